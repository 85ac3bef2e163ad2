import json
from dataclasses import fields, replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cfd_core import InputError, limits, load
from cfd_core.cli import main
from cfd_core.formats import project_file
from cfd_core.instances import as_instance, as_project
from cfd_core.model import edits
from cfd_core.model.project import Person, Project
from cfd_core.planning.plan import is_out_of_date
from tests.instances import random_instance

# Add files to this folder, but never edit one: they stand for what people have stored.
RELEASED = Path(__file__).parent / "released"
VERSION_1 = (RELEASED / "project-v1.json").read_text(encoding="utf-8")


def exactly(text):
    return json.loads(text, parse_float=Decimal)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_file_of_each_version_is_saved_as_version_3_with_nothing_lost(version):
    text = (RELEASED / f"project-v{version}.json").read_text(encoding="utf-8")
    expected = exactly(text) | {"version": 3}
    if version < 3:
        expected["pieces"] = 1
    else:
        assert expected["items"][0].pop("use") == "workplace", "a default is not written"
    if version == 1:
        expected["pictures"] = [expected.pop("picture")]
    project = project_file.loads(text)
    if version == 1:
        expected["plan"]["fingerprint"] = as_instance(project).fingerprint
    assert exactly(project_file.dumps(project)) == expected


def test_a_version_1_file_keeps_its_meaning():
    project = project_file.loads(VERSION_1)
    instance = as_instance(project)
    assert instance.items == ("007", "2.10", "NA")
    assert instance.edges == ((0, 1), (1, 2))
    assert instance.areas == (Fraction(37, 2), Fraction(37, 3), 12)
    assert instance.values[1] == (0, 1, 10**19 + 10)
    assert instance.entitlements == (Fraction(12, 13), Fraction(1, 13))
    assert project.plan.fingerprint == instance.fingerprint


def test_the_fingerprint_of_version_3_stays_as_it_is():
    """It rests on the names of the rules' classes and on their fields. Changing those takes a migration."""
    project = load(RELEASED / "project-v3.json")
    assert project.plan.fingerprint == as_instance(project).fingerprint


def test_an_upgrade_puts_no_plan_out_of_date_and_makes_none_current():
    """Release 1.1.0 wrote these projects, each with two current plans and one for other entitlements."""
    kinds = set()
    for line in (RELEASED / "plans-of-1.1.0.jsonl").read_text(encoding="utf-8").splitlines():
        project = project_file.loads(project_file.dumps(project_file.loads(line)))
        instance = as_instance(project)
        kinds |= {type(rule).__name__ for rule in instance.rules}
        assert [is_out_of_date(plan, instance) for plan in (project.plan, *project.plans)] == [
            False,
            False,
            True,
        ]
    assert {"AtLeast", "Levels", "Diameter", "NextTo", "Apart", "Seating", "MostPaid", "Reserved"} <= kinds


def test_keys_of_version_2_mean_nothing_in_a_version_1_file_and_are_kept():
    own = {
        "rules": "No pets",
        "reserve": {"min_area": 5},
        "kind": "chores",
        "pictures": 3,
        "people": 12,
        "money": "none",
    }
    document = json.loads(VERSION_1) | own
    document["picture"]["levels"] = "all"
    document["agents"][0] |= {"ranked": "first", "max_payment": "ask"}
    document["agents"][0]["wishes"]["typed"] = "in May"
    project, notes = project_file.read(json.dumps(document))
    assert (project.rules, project.reserve, project.kind) == ((), None, "goods")
    assert 'set "version" to 3' in notes[0]
    assert project_file.read(project_file.dumps(project)) == (project, ())
    assert {key: project.extra[f"{key} (version 1)"] for key in own} == own
    assert project.agents[0].extra["max_payment (version 1)"] == "ask"
    assert project.agents[0].wishes.extra["typed (version 1)"] == "in May"
    assert project.pictures[0].extra["levels (version 1)"] == "all"


def test_keys_of_version_3_mean_nothing_in_a_version_2_file_and_are_kept():
    given = {
        "version": 2,
        "pieces": "any",
        "items": [{"id": "a", "use": "store"}, {"id": "b"}],
        "agents": [{"name": "A", "values": {"a": 1}, "pieces": "of furniture"}],
        "roles": {"Guest": {"area": "north"}},
    }
    project = project_file.from_dict(given)
    assert as_instance(project).most_pieces(0) == 1
    written = project_file.to_dict(project)
    assert "pieces" not in written and written["pieces (version 2)"] == given["pieces"]
    assert written["items"][0] == {"id": "a", "use (version 2)": "store"}
    assert written["agents"][0]["pieces (version 2)"] == "of furniture"
    assert written["roles"] == {"Guest": {"area (version 2)": "north"}}


def test_pieces_are_read_for_the_project_and_each_agent_and_survive_edits():
    project = project_file.loads((RELEASED / "project-v3.json").read_text(encoding="utf-8"))
    assert as_instance(project).pieces == (2, 3, 1)
    renamed = replace(project.agents[1], name="Optics")
    edited = edits.with_agents(project, [project.agents[0], renamed], {"Vision": "Optics"})
    assert as_instance(edits.rename_item(edited, "1.01", "101")).pieces == (2, 3)


@pytest.mark.parametrize(("flag", "pieces"), [("2", 2), ("today", "today"), ("any", "any")])
def test_the_caller_overrules_the_pieces_of_a_file(flag, pieces, capsys):
    path = RELEASED / "project-v1.json"
    assert load(path, pieces=pieces).pieces == pieces
    assert main(["convert", str(path), "--pieces", flag]) == 0
    assert project_file.loads(capsys.readouterr().out).pieces == pieces


def test_every_field_is_in_some_released_file():
    records = []
    for path in RELEASED.glob("project-*.json"):
        project = project_file.loads(path.read_text(encoding="utf-8"))
        records += [
            project,
            *project.wholes,
            *project.pictures,
            *project.rules,
            *project.people,
            *project.roles.values(),
            project.money,
            project.reserve,
            project.plan,
            *project.plans,
            *project.items,
            *project.backdrop,
        ]
        records += [*project.agents, *(agent.wishes for agent in project.agents)]
    known = [(record, field.name) for record in filter(None, records) for field in fields(record)]
    used = {(type(record), name) for record, name in known if getattr(record, name) not in (None, (), {}, "")}
    never_stored = {(Person, "remark")}
    assert used == {(type(record), name) for record, name in known} - never_stored


def test_unfinished_projects_and_random_ones_survive_saving():
    projects = [as_project(random_instance(n, entitlements=True, rules=True, huge=n % 2)) for n in range(40)]
    for project in (Project(), *projects):
        assert project_file.loads(project_file.dumps(project)) == project


def document(item='{"id": "a"}', value="1", more=""):
    return f'{{"items": [{item}], "agents": [{{"name": "Logic", "values": {{"a": {value}}}}}]{more}}}'


def test_a_version_written_as_a_float_is_the_same_version():
    assert project_file.loads(document(more=', "version": 1.0')) == project_file.loads(document())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (document(more=', "version": 4'), "version 4.*Upgrade"),
        (document(more=', "version": 3, "pieces": 0'), 'allows "0" pieces'),
        (document(more=', "version": 3, "pieces": true'), 'allows "True" pieces'),
        (document(more=', "version": 3, "pieces": "two"'), 'allows "two" pieces'),
        (document(value="-1"), 'agent "Logic": values: "a".*negative'),
        (document(value='"many"'), 'agent "Logic": values: "a".*not a number'),
        (document(value="true"), "not a number"),
        (document(item='{"id": "\\"NaN"},\n{"id": "a"}', value="NaN"), "line 2: NaN is not a number"),
        (document(more=', "version": 1.5'), "Use a whole number up to 3"),
        (document(value='"1/0"'), "divides by zero"),
        (document(value="1e999999999"), "out of range"),
        (document(value="9" * 5000), "too long"),
        (document(value='1, "a": 2'), '"a" is there twice'),
        (document(item='{"id": "a"}, {"id": "a"}'), 'item "a" is there twice'),
        (document(item='{"id": "aa"}'), 'no item "a". Did you mean "aa"'),
        (document(item='{"area": 3}'), 'item 1: "id" is missing'),
        (document(more=', "edges": [["a", "z"]]'), 'link 1: there is no item "z"'),
        (document(more=', "edges": [["a"]]'), "link 1.*pair"),
        (
            document(more=', "picture": {"data": "x.png", "x": 0, "y": 0, "width": 1, "height": 1}'),
            "embedded",
        ),
        (document(more=f', "deep": {"[" * 100_000}{"]" * 100_000}'), f"over {limits.MAX_NESTING} levels"),
        ('{"items": [\n{"id": "a"},]}', "line 2, column"),
    ],
    ids=lambda text: text[-40:],
)
def test_a_fault_is_named_with_its_place(text, message):
    with pytest.raises(InputError, match=message):
        project_file.loads(text)


@pytest.mark.parametrize(
    ("key", "entry", "limit"),
    [("items", '{"id": "a"}', limits.MAX_ITEMS), ("agents", '{"name": "a"}', limits.MAX_AGENTS)],
)
def test_one_past_a_limit_is_refused(key, entry, limit):
    with pytest.raises(InputError, match=f"{limit + 1:,} {key} are over the limit"):
        project_file.loads(f'{{"{key}": [{",".join([entry] * (limit + 1))}]}}')


def test_too_many_objects_are_refused_unparsed_but_braces_in_text_do_not_count():
    many = "{}," * (limits.MAX_JSON_OBJECTS + 1)
    with pytest.raises(InputError, match="over 4,500,000 objects"):
        project_file.loads(f"[{many} not JSON")
    assert project_file.loads(json.dumps({"title": f'"\\[{many}'})).title.endswith(many)


def places(value):
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4) | st.just("007"),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner, max_size=2),
    max_leaves=4,
)


@pytest.mark.slow
@settings(max_examples=600, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10_000), ANY_JSON)
def test_any_damage_gives_a_project_that_saves_or_an_input_error(place, damage):
    damaged = json.loads(VERSION_1)
    everywhere = list(places(damaged))
    holder, key = everywhere[place % len(everywhere)]
    holder[key] = damage
    try:
        project = project_file.loads(json.dumps(damaged))
    except InputError as error:
        assert str(error).endswith((".", "?"))
    else:
        assert project_file.loads(project_file.dumps(project)) == project
