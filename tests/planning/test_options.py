"""A change from today offers few moves and a new group that lies together, and recommends one by a rule."""

import json
import random
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import pytest

from cfd_core import load, recommend, save
from cfd_core.cli import main
from cfd_core.errors import InputError
from cfd_core.instances import as_instance
from cfd_core.model.budget import Budget
from cfd_core.model.edits import change_agent
from cfd_core.model.project import Role
from cfd_core.planning.alternative import Housing, Outcome, _line, options, take_alternative
from cfd_core.planning.decision import Decision
from cfd_core.planning.occupancy import with_today
from cfd_core.planning.plan import origin_of, replay_command
from cfd_core.planning.recommend.change.options import preferred
from cfd_core.planning.recommend.change.search import Search
from cfd_core.planning.recommend.change.today import today_of
from cfd_core.planning.report import PlanReport
from tests.planning.test_change import all_plans, occupied
from tests.planning.test_recommend_need import a_year_later, offices, with_heads


def corridor_of(row, newcomers):
    """`row` has a letter for the one who sits in each single office, or a dot if it is empty."""
    today = {f"{group}0": str(v) for v, group in enumerate(row) if group != "."}
    groups = {name[0]: [1] for name in today} | {"N": [1] * newcomers}
    return a_year_later(offices(*[(9, 1)] * len(row)), groups, today)


def places(rooms):
    return sum(v - 1 not in rooms for v in rooms)


@pytest.mark.parametrize("seed", range(8))
def test_both_options_have_the_fewest_moves_by_brute_force(seed):
    rng = random.Random(seed)
    row, size = rng.sample("ABC....", 7), rng.randint(2, 4)
    fewest = {
        most: min(
            sum(row[v] != "." for v in rooms)
            for rooms in combinations(range(7), size)
            if places(rooms) <= most
        )
        for most in (1, 3)
    }
    result = recommend(corridor_of(row, size), time_limit=60)
    found = sorted((len(r.moved), places(r.bundles[-1])) for r in (result, result.alternative) if r)
    assert [moves for moves, _ in found] == sorted(set(fewest.values()))
    assert found[-1][1] == 1 and found[0][1] <= 3


@pytest.mark.parametrize(("count", "said"), [(0, "none"), (1, "1")])
def test_an_advisor_with_a_private_office_is_not_called_a_head(count, said):
    project = corridor_of("AB.", 1)
    advisor = replace(project.people[0], role="Advisor", per_room=1)
    project = replace(project, people=(advisor, *project.people[1:]))
    line = _line(project, Outcome(1, count, (Housing("N", 1, 1, 1, 0),)))
    assert line == f"1 person moves ({said} entitled to a private office), and N has 1 room in 1 place"


@pytest.fixture(scope="module")
def result():
    return recommend(corridor_of("..AB.", 3), time_limit=60)


def test_the_other_option_is_taken_and_given_back_from_a_saved_project(result, tmp_path):
    save(replace(result.project, plan=result.plan), tmp_path / "p.json")
    project = load(tmp_path / "p.json")
    assert options(project, as_instance(project), project.plan) == [
        (
            "Fewer moves",
            "nobody moves, and N has 3 rooms a short walk apart, with walks of up to 16 m",
            False,
            False,
        ),
        (
            "New group together",
            "1 person moves, and N has 3 rooms in 1 place, with walks of up to 8 m",
            True,
            True,
        ),
    ]
    other = take_alternative(project)
    report = PlanReport(other, other.plan)
    assert report.valid and not report.out_of_date and report.seats == result.alternative.seats
    assert report.headline == "Alternative change from today" and other.agents[-1].pieces == 2
    said = f"In the other option (new group together), {options(other, report.stated, other.plan)[1].line}."
    assert said in Decision(report).decided()
    assert take_alternative(other) == project


def test_the_command_replays_the_other_option(result, tmp_path, capsys):
    other = take_alternative(replace(result.project, plan=result.plan))
    save(other, tmp_path / "p.json")
    command = replay_command(origin_of(other.plan, as_instance(other)), result.alternative.bundles)
    main([*command.replace("PROJECT", str(tmp_path / "p.json")).split()[1:], "--json"])
    assert json.loads(capsys.readouterr().out)["seats"] == result.alternative.seats


def test_a_plan_that_was_changed_by_hand_has_no_other_option(result):
    plan = replace(result.plan, allocation={**result.plan.allocation, "N": ("0", "1")})
    with pytest.raises(InputError, match="no alternative"):
        take_alternative(replace(result.project, plan=plan))


def lying(moves, count, walk, heads=0, **harms):
    return Outcome(moves, heads, (Housing("N", 3, count, 1, walk),), **harms)


@pytest.mark.parametrize(
    ("first", "second", "shown"),
    [
        (lying(3, 1, 10), lying(0, 3, 60), (0, 1)),
        (lying(0, 3, 60), lying(7, 1, 10), (0, 1)),
        (lying(2, 2, 30), lying(3, 1, 30), (1, 0)),
        (lying(2, 2, 30), lying(4, 1, 10), (0, 1)),
        (lying(2, 2, 30), lying(3, 1, 10, heads=1), (0, 1)),
        (lying(2, 2, 30), lying(3, 1, 10, split=("A",)), (0, 1)),
        (lying(2, 2, 30), lying(3, 1, 10, short={"A": Fraction(4, 5)}), (0, 1)),
        (lying(3, 2, 30), lying(1, 1, 10, heads=1), (1, 0)),
        (lying(3, 2, 30), lying(3, 1, 10), (1,)),
        (lying(3, 1, 10), lying(3, 2, 30), (0,)),
        (lying(3, 1, 10), lying(2, 1, 15), (1,)),
        (lying(3, 1, 10), Outcome(0, 0, (Housing("N", 2, 1, 1, 5),)), (0, 1)),
        (lying(3, 1, 15), lying(3, 1, 10), (0,)),
        (lying(0, 2, 30), lying(3, 1, 45), (0, 1)),
    ],
)
def test_the_rule_for_the_default(first, second, shown):
    assert preferred(first, second) == shown


def test_two_juniors_move_so_that_a_new_group_is_not_scattered():
    result = recommend(corridor_of(".AB.CD.EF.GH", 3), time_limit=60)
    assert len(result.moved) == 2 and places(result.bundles[-1]) == 1


def test_an_option_that_only_a_stair_joins_is_not_called_together():
    row = offices(*[(9, 1)] * 5)
    rooms = [replace(room, levels=(level,)) for room, level in zip(row, "11223", strict=True)]
    result = recommend(a_year_later(rooms, {"A": [1], "N": [1] * 3}, {"A0": "2"}), time_limit=60)
    labels = [option.label for option in options(result.project, result.instance, result.plan)]
    assert labels == ["Fewer moves", "New group closer"]


def test_juniors_make_way_for_a_new_group_rather_than_one_head():
    project = a_year_later(
        offices((18, 1), (18, 1), (18, 1), (18, 2), (18, 2)),
        {"A": [1], "B": [1, 1], "N": [1, 1]},
        {"A0": "1", "B0": "3", "B1": "3"},
    )
    project = change_agent(with_heads(project, "A0"), "N", pinned=("2",))
    result = recommend(replace(project, pieces=1), time_limit=60)
    assert {move["person"] for move in result.moved} == {"B0", "B1"}


@pytest.mark.parametrize("seed", range(1, 20, 2))
def test_no_move_is_left_that_handing_back_one_room_would_save(seed):
    project = occupied(seed)
    instance, plans = all_plans(project)
    today = today_of(project, instance)
    for start in sorted(plans, key=plans.get)[-3:]:
        search = Search(instance, today, lambda plan: None)
        search.take(start)
        search.undo_needless_moves(Budget(60))
        assert search.moves == plans[search.best] <= plans[start]
        for agent, group in enumerate(today.groups):
            for v in group.losses:
                undone = tuple(own | {v} if a == agent else own - {v} for a, own in enumerate(search.best))
                assert plans.get(undone, search.moves) >= search.moves


@pytest.mark.parametrize("kinds", [("Faculty Office", "Office"), ("Office", "Faculty Office")])
def test_a_junior_moves_past_an_empty_office_that_is_meant_for_heads(kinds):
    row = offices(*[(18, 1)] * 3)
    row = [
        replace(room, attributes={**room.attributes, "Type": kind})
        for room, kind in zip(row, (kinds[0], "Faculty Office", kinds[1]), strict=True)
    ]
    project = with_heads(a_year_later(row, {"A": [1], "N": [1]}, {"A0": "1"}), "N0")
    project = replace(project, agents=(project.agents[0], replace(project.agents[1], pinned=("1",))))
    assert recommend(project, time_limit=60).seats["A0"] == str(2 * kinds.index("Office"))


def test_only_the_best_off_group_gives_up_a_room_to_stand_empty():
    row = offices((3, 1), (9, 1), (12, 1), (12, 1), (9, 1))
    project = a_year_later(row, {"A": [1], "B": [1], "N": [1]}, {"A0": "1", "B0": "2"})
    project = with_today(project, {"A": ["0", "1"], "B": ["2", "3"]})
    allocation = recommend(project, time_limit=60).allocation
    assert (allocation["A"], allocation["B"]) == (["0", "1"], ["2"])


def test_a_junior_takes_a_vacant_office_for_heads_rather_than_lose_a_room_of_her_own():
    row = offices((18, 1), (18, 2), (18, 1))
    kinds = ("Faculty Office", "Office", "Office")
    rooms = [replace(v, attributes={**v.attributes, "Type": k}) for v, k in zip(row, kinds, strict=True)]
    project = a_year_later(rooms, {"A": [1, 1], "N": [1]}, {"A0": "1", "A1": "2"})
    project = with_today(with_heads(project, "N0"), {"A": ["0", "1", "2"]})
    agents = (replace(agent, pinned=(room,)) for agent, room in zip(project.agents, "02", strict=True))
    project = replace(project, agents=tuple(agents))
    assert recommend(project, time_limit=60).seats == {"A0": "1", "A1": "0", "N0": "2"}


@pytest.mark.parametrize("dark", "02")
def test_a_senior_who_must_move_keeps_daylight(dark):
    row = offices(*[(18, 1)] * 3)
    row = [replace(v, attributes={**v.attributes, "Window": "no" if v.id == dark else "yes"}) for v in row]
    project = with_heads(a_year_later(row, {"A": [1], "N": [1]}, {"A0": "1"}), "N0")
    project = replace(
        project,
        people=(replace(project.people[0], role="Lecturer"), project.people[1]),
        roles={**project.roles, "Lecturer": Role(area=12)},
        agents=(project.agents[0], replace(project.agents[1], pinned=("1",))),
    )
    assert recommend(project, time_limit=60).seats["A0"] == str(2 - int(dark))


def test_a_junior_moves_so_that_a_new_head_has_daylight():
    row = offices(*[(18, 1)] * 2)
    row = [replace(v, attributes={**v.attributes, "Window": v.id == "0"}) for v in row]
    project = with_heads(a_year_later(row, {"A": [1], "N": [1]}, {"A0": "0"}), "N0")
    assert recommend(project, time_limit=60).seats == {"A0": "1", "N0": "0"}
