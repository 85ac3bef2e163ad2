"""Recommend as a change from today, against brute force."""

import random
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import pairwise

import pytest

import cfd_core
from cfd_core.cli import main
from cfd_core.errors import InputError
from cfd_core.formats.tables import staff
from cfd_core.instances import as_instance
from cfd_core.model import edits
from cfd_core.model.allocation import bundles_of
from cfd_core.model.budget import Budget
from cfd_core.model.project import Agent, Item, Person, Plan, Project, Role
from cfd_core.planning import adjust, divide, in_hand
from cfd_core.planning.decision import Decision
from cfd_core.planning.occupancy import with_today
from cfd_core.planning.recommend.change import blocks, search
from cfd_core.planning.recommend.change.today import today_of
from cfd_core.planning.report import PlanReport
from cfd_core.rules.seating import desks_of, sitters
from tests import brute_force, buildings
from tests.instances import RULE_KINDS, make_project, ruled_project, shared_file

KINDS = tuple(kind for kind in RULE_KINDS if kind not in ("money", "people"))


def occupied(seed):
    """Two times in three with people. The last agent is often new, and today need not be valid."""
    rng = random.Random(seed)
    project = ruled_project(seed, KINDS, items=6)
    if seed % 2:
        project = replace(project, rules=(), reserve=None)
    names, ids = list(project.agent_by_name), list(project.item_by_id)
    holders = {item: rng.choice([None, *names[:-1], *names[: rng.choice([1, 3])]]) for item in ids} | {
        ids[0]: "A"
    }
    today = {name: [item for item in ids if holders[item] == name] for name in names}
    items = [
        replace(v, attributes={**v.attributes, "desks": rng.choice([1, 1, 2, 3])}) for v in project.items
    ]
    people = [
        Person(
            f"{name}{n}",
            name,
            rng.choice("abcc"),
            {"type": ("lab",)} if rng.random() < 0.1 else {},
            today=rng.choice(today[name] * 4 + [None, rng.choice(ids)]),
            desk=Fraction(1, 2) if seed % 5 == 0 and n else None,
        )
        for name in names
        for n in range(rng.randint(1, 3) if seed % 3 else 0)
    ]
    project = replace(project, items=tuple(items), people=tuple(people), roles={"a": Role(1), "b": Role(2)})
    return with_today(project, today)


def all_plans(project):
    """Every valid allocation, with its moves."""
    instance, desks = as_instance(project), desks_of(project)
    today = bundles_of(instance, project.today.allocation)

    @cache
    def moves(agent, bundle):
        if not any(person.today for person in project.people):
            return len(today[agent] - bundle)
        own = [person for person in project.people if person.agent == instance.agents[agent]]
        ways = brute_force.seatings(sitters(project, own), bundle, desks)
        return min(sum(p.today not in (None, f"v{v}") for p, v in zip(own, way, strict=True)) for way in ways)

    plans = brute_force.allocations(instance)
    return instance, {plan: sum(moves(agent, own) for agent, own in enumerate(plan)) for plan in plans}


@pytest.mark.parametrize("seed", range(48))
def test_the_fewest_people_and_the_fairest_plan_agree_with_brute_force(seed, monkeypatch):
    if seed % 4 == 3:
        monkeypatch.setattr(search.Search, "_find", lambda *_: False)
        monkeypatch.setattr(search.Search, "_anneal", lambda *_: None)
        monkeypatch.setattr(blocks, "_MOST_STEPS", 3)
    project = occupied(seed)
    instance, plans = all_plans(project)
    fewest = min(plans.values(), default=0)
    for most in (None, fewest + 1, fewest - 1) if fewest else (None, 1):
        result = cfd_core.recommend(project, max_people=most, time_limit=300)
        allowed = [plan for plan, moves in plans.items() if moves <= (fewest if most is None else most)]
        assert result.status == ("solved" if allowed else "impossible")
        if not allowed:
            continue
        assert result.bundles in allowed
        assert result.moved is None or len(result.moved) == plans[result.bundles]
        if not project.reserve:
            assert result.objective == max(
                brute_force.score(instance, "egalitarian", each) for each in allowed
            )


@pytest.mark.parametrize("seed", range(1, 16, 2))
def test_the_curve_agrees_with_brute_force(seed):
    project = occupied(seed)
    instance, plans = all_plans(project)
    points = divide.curve(project, budget=Budget(300))
    assert min(points, default=None) == min(plans.values(), default=None)
    for most, point in points.items():
        scores = (brute_force.score(instance, "egalitarian", plan) for plan in plans if plans[plan] <= most)
        assert point.proven and point.value == max(scores) and plans[point.bundles] <= most


def test_empty_rooms_are_taken_before_those_that_a_group_holds():
    project = make_project([(0, 1), (1, 2), (2, 3), (3, 4)], [[0, 0, 1, 0, 0], [1, 0, 0, 0, 1]], [9] * 5)
    people = (Person("a", "A", today="v2"), Person("new", "B"))
    result = cfd_core.recommend(with_today(replace(project, people=people), {"A": ["v0", "v1", "v2"]}))
    assert (result.moved, result.changes) == ([], [{"item": "v4", "from": None, "to": "B"}])


@pytest.mark.parametrize(("heads", "loser"), [((1, 3), "A"), ((3, 1), "B")])
def test_among_equals_the_room_comes_from_the_group_with_the_most_to_spare(heads, loser):
    rows, edges = [[1] * 6 + [0], [1] * 6 + [0], [0] * 6 + [1]], [(v, v + 1) for v in range(5)]
    project = make_project(edges, rows, [9] * 6 + [1], entitlement=[*heads, 1], forbidden=[(), (), ("v6",)])
    people = (Person("a", "A", today="v1"), Person("b", "B", today="v4"), Person("new", "C"))
    project = with_today(replace(project, people=people), {"A": ["v0", "v1", "v2"], "B": ["v3", "v4", "v5"]})
    assert [change["from"] for change in cfd_core.recommend(project, time_limit=300).changes] == [loser]


def test_a_change_stays_a_change_when_it_is_asked_again_edited_or_replayed():
    project = replace(buildings.arrival(), plan=None)
    result = cfd_core.recommend(project, time_limit=300)
    assert result.moved == [] and "Nobody has to move" in result.reason
    project = adjust.with_plan(project, result.plan)
    assert cfd_core.recommend(project, replay=result.replay).plan == result.plan
    edited = adjust.paint(project, as_instance(project), {"r1": "Robotics"})
    assert cfd_core.recommend(edited, time_limit=300).moved == []


def test_a_locked_person_stays_and_a_fresh_plan_says_how_many_it_moves():
    project = replace(buildings.arrival(), plan=None)
    project = replace(project, people=(*project.people, Person("P. 8", "Robotics")))
    for name in ("P. 1", "P. 2"):
        locked = adjust.lock_seat(project, name, next(p.today for p in project.people if p.name == name))
        result = cfd_core.recommend(locked, time_limit=300)
        assert result.status == "solved" and name not in [move["person"] for move in result.moved]
    fresh = cfd_core.recommend(project, fresh=True, time_limit=300)
    said = Decision(PlanReport(project, fresh.plan)).in_short()[1]
    assert said.startswith(f"Of the 5 people here today, {len(fresh.moved)} move")


@pytest.mark.parametrize(
    "options", [{"max_people": -1}, {"max_people": 1.5}, {"max_people": 1, "fresh": True}]
)
def test_a_bad_limit_is_refused(options):
    with pytest.raises(InputError, match="limit"):
        cfd_core.recommend(buildings.arrival(), **options)


def test_a_limit_needs_today():
    with pytest.raises(InputError, match="not known"):
        cfd_core.recommend(replace(buildings.arrival(), today=None, plan=Plan("Plan", {})), max_people=1)


@pytest.mark.slow
def test_an_arrival_in_a_real_building_moves_two_people(capsys):
    files = {"attributes": "rooms.xlsx", "people": "staff.xlsx", "today": "today.csv"}
    flags = [f"--{flag}={shared_file(f'jobs/arrival-{name}')}" for flag, name in files.items()]
    main(["recommend", str(shared_file("data/floors/tu_dresden_apb.geojson")), *flags, "--time-limit=300"])
    said = capsys.readouterr().out
    assert "2 people move, and no valid plan does with fewer (proven)." in said
    assert "In the other option (new group together), 3 people move" in said


@pytest.mark.slow
@pytest.mark.parametrize(("name", "most"), [("occupied-1", 4), ("occupied-2", 3)])
def test_an_arrival_in_an_occupied_building_moves_few(name, most):
    result = cfd_core.recommend(cfd_core.load(shared_file(f"jobs/{name}.json")), time_limit=15)
    assert len(result.moved) <= most


@pytest.mark.parametrize("seed", range(1, 12, 2))
def test_a_change_too_wide_for_the_integer_programs_is_annealed(seed, monkeypatch):
    project = replace(occupied(seed), people=())
    _, plans = all_plans(project)
    monkeypatch.setattr(search, "_MOST_MODELLED", 0)
    monkeypatch.setattr(search.Search, "_rules_out", lambda self, *_: self.best is not None)
    monkeypatch.setattr(search.Search, "fairest", lambda *_: False)
    assert plans[cfd_core.recommend(project, time_limit=300).bundles] == min(plans.values())


def test_annealing_moves_somebody_else_rather_than_a_head():
    project = make_project([(0, 1), (1, 2), (2, 3)], [[1] * 4] * 2, [9] * 4, forbidden=[(), ("v1", "v3")])
    for head, taken in (("v0", 2), ("v2", 0)):
        people = [Person(v, "A", "a" if v == head else "", today=v) for v in ("v0", "v2")]
        staffed = replace(project, people=(*people, Person("new", "B")), roles={"a": Role(1)}, pieces="any")
        staffed = with_today(staffed, {"A": ["v0", "v2"]})
        instance = as_instance(staffed)
        found = search.Search(instance, today_of(staffed, instance), lambda bundles: None)
        found._anneal(search._Question(instance, 2, "moves"), Budget(300))
        assert found.best[1] == {taken}


def test_a_group_that_has_shrunk_gives_up_the_vacant_rooms_that_it_does_not_need():
    project = buildings.arrival()
    project = edits.with_agents(replace(project, plan=None, pieces="any"), project.agents[:2])
    assert not cfd_core.recommend(project, time_limit=300).unallocated
    result = cfd_core.recommend(replace(project, roles={"Professor": Role(1, 18)}), time_limit=300)
    assert result.moved == [] and result.allocation == {"Logic": ["r1", "r3"], "Vision": ["r4", "r5"]}


def test_stray_rooms_are_given_up_before_those_beside_the_group():
    project = make_project([(0, 1), (1, 2), (3, 4)], [[1] * 5], [9] * 5)
    project = replace(project, people=(Person("a", "A", "b", today="v0"),), roles={"b": Role(area=18)})
    result = cfd_core.recommend(with_today(project, {"A": ["v0", "v1", "v4"]}), time_limit=300)
    assert result.allocation == {"A": ["v0", "v1"]}


def test_a_new_group_takes_one_room_more_to_stay_in_one_wing():
    # The two large rooms face each other at the ends of a long corridor.
    rooms = [(-4, 1), (0, 3), (50, 3), (54, 1), (58, 2), (62, 1)]
    outlines = [((((x, 0), (x + 4, 0), (x + 4, 4), (x, 4)),),) for x, _ in rooms]
    items = tuple(
        Item(str(v), 10 * desks, x + 2, 2, outline=outlines[v], attributes={"desks": desks})
        for v, (x, desks) in enumerate(rooms)
    )
    project = Project(
        items=items,
        edges=tuple((str(v), str(v + 1)) for v in range(5)),
        agents=tuple(Agent(name, {v.id: v.area for v in items}) for name in ("Old", "New")),
        item_noun="room",
        people=(Person("O", "Old", "a", today="0"), *(Person(f"N{n}", "New", "a") for n in range(6))),
        roles={"a": Role(area=9)},
    )
    result = cfd_core.recommend(with_today(project, {"Old": ["0"]}), time_limit=300)
    assert sorted(result.allocation["New"]) == ["2", "3", "4"]


@pytest.mark.parametrize(("swapped", "is_change"), [(0, True), (2, True), (10, False)])
def test_a_later_staff_list_that_follows_the_plan_leads_to_a_change_from_today(swapped, is_change):
    ids = [str(n) for n in range(22)]
    items = tuple(Item(v, area=12, attributes={"desks": 1}) for v in ids)
    values = dict.fromkeys(ids, 1)
    first = Project(
        items=items,
        edges=tuple(pairwise(ids)),
        agents=(Agent("A", values, entitlement=22),),
        people=tuple(Person(f"P{v}", "A") for v in ids),
    )
    planned = replace(first, plan=cfd_core.recommend(first).plan)
    rooms = {person.name: planned.plan.seats[person.name] for person in first.people[:-1]}
    rooms |= zip(rooms, reversed([*rooms.values()][:swapped]), strict=False)
    later = replace(
        planned,
        agents=(Agent("A", values, entitlement=21), Agent("B", values)),
        people=(*(Person(name, "A", today=room) for name, room in rooms.items()), Person("New", "B")),
    )
    later = with_today(later, {"A": tuple(rooms.values())})
    assert in_hand.starts_from_today(later, as_instance(later)) == is_change
    assert in_hand.may_be_carried_out(later, as_instance(later)) != is_change


def test_nobody_is_thought_to_have_moved_in_by_a_plan_that_lacked_desks():
    project = Project(
        items=(Item("1", 20, attributes={"desks": 2}),),
        agents=(Agent("A", {"1": 1}, entitlement=2),),
        people=(Person("Ann", "A", role="Lecturer"), Person("Ben", "A", role="Lecturer")),
        roles={"Lecturer": Role(per_room=1)},
    )
    short = cfd_core.recommend(project)
    assert short.status == "impossible" and len(short.plan.seats) == 1
    sharing = replace(project, plan=short.plan, roles={})
    assert not in_hand.may_be_carried_out(sharing, as_instance(sharing))


def test_a_planned_move_is_carried_out_although_the_person_and_her_old_room_were_renamed():
    details = {"rooms_then": {"Ann": "1"}}
    project = Project(
        items=(Item("1", 20), Item("2", 20)),
        agents=(Agent("A", {"1": 1, "2": 1}),),
        people=(Person("Ann", "A", today="1"),),
        plan=Plan("Plan", {"A": ("2",)}, details=details, seats={"Ann": "2"}),
    )
    project = edits.rename_item(project, "1", "101")
    (line,) = staff.person_lines(project)
    project = staff.take_people(project, [replace(line, cells=("Anne", *line.cells[1:]))]).project
    assert [(p.name, p.today) for p in in_hand.after_the_move(project).people] == [("Anne", "2")]
