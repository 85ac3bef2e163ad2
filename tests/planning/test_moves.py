"""The order of moves, and changing seats by hand."""

import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import pytest

import cfd_core
from cfd_core.errors import InputError
from cfd_core.formats import project_file
from cfd_core.instances import as_instance
from cfd_core.model import edits
from cfd_core.model.project import Person, Plan
from cfd_core.planning import adjust
from cfd_core.planning.consultation import uphold
from cfd_core.planning.moves import moved
from cfd_core.planning.report import PlanReport
from cfd_core.planning.seats import seat
from cfd_core.rules.seating import desks_of, sitters
from tests import brute_force
from tests.instances import make_project
from tests.planning.test_seats import ROLES, corridor


@pytest.mark.parametrize("seed", range(40))
def test_no_room_is_ever_too_full_while_people_move(seed):
    rng = random.Random(seed)
    people = [Person(f"P{n}", "A", rng.choice(["Professor", "Postdoc", "", ""])) for n in range(5)]
    project = corridor([{"desks": count} for count in (1, 1, 2, 2)], people)
    ways = list(brute_force.seatings(sitters(project, people), range(4), desks_of(project))) or [(0,) * 5]
    now, then = list(rng.choice(ways)), rng.choice(ways)
    project = replace(
        project, people=tuple(replace(p, today=f"v{v}") for p, v in zip(people, now, strict=True))
    )
    moves = moved(project, {p.name: f"v{v}" for p, v in zip(people, then, strict=True)})
    assert len(moves) == sum(a != b for a, b in zip(now, then, strict=True))
    for move, following in zip(moves, [*moves[1:], {}], strict=False):
        now[int(move["person"][1])] = int(move["to"][1])
        assert tuple(now) in ways or ("swap" in move and move["swap"] == following.get("swap"))
    assert tuple(now) == then


def test_a_chain_starts_at_the_empty_room_and_only_a_ring_is_a_swap():
    people = [Person(name, "A", today=f"v{v}") for v, name in enumerate("abcd")] + [Person("new", "A")]
    project = corridor([{"desks": 1}] * 5, people)
    assert moved(project, {"a": "v1", "b": "v4", "c": "v3", "d": "v2", "new": "v0"}) == [
        {"person": "b", "from": "v1", "to": "v4"},
        {"person": "a", "from": "v0", "to": "v1"},
        {"person": "c", "from": "v2", "to": "v3", "swap": 1},
        {"person": "d", "from": "v3", "to": "v2", "swap": 1},
    ]


@pytest.mark.parametrize("areas", [[11, 26, 18], [26, 11, 18], [18, 11, 26]])
def test_rooms_suit_the_role(areas):
    people = (Person("Assistant", "A"), Person("Postdoc", "A", "Postdoc"), Person("Head", "A", "Professor"))
    project = replace(make_project([], [[1] * 3], areas), people=people, roles=ROLES)
    seats = seat(project, as_instance(project), (frozenset(range(3)),)).by_person
    assert [project.item_by_id[seats[p.name]].area for p in people] == [11, 18, 26]


def test_part_timers_spread_out_and_leave_a_professor_alone():
    half = Fraction(1, 2)
    people = [
        Person("Emeritus", "A", "Professor", desk=half),
        *(Person(name, "A", desk=half) for name in "abcd"),
    ]
    project = corridor([{"desks": 2}] * 3, people)
    seats = seat(project, as_instance(project), (frozenset(range(3)),)).by_person
    assert sorted(Counter(seats.values()).values()) == [1, 2, 2]
    assert list(seats.values()).count(seats["Emeritus"]) == 1


@pytest.mark.parametrize(("old", "new"), [("v1", "v0"), ("v5", "v6")])
def test_somebody_who_must_move_stays_near_her_old_room(old, new):
    people = [Person("stays", "A", today="v3"), Person("moves", "A", today=old)]
    project = corridor([{"desks": 1}] * 7, people)
    assert seat(project, as_instance(project), (frozenset({0, 3, 6}),)).by_person["moves"] == new


def test_where_desks_are_too_few_the_professor_keeps_hers():
    people = [Person("Head", "A", "Professor"), *(Person(name, "A") for name in "abcd")]
    project = corridor([{"desks": 2}] * 2, people)
    seats = seat(project, as_instance(project), (frozenset({0, 1}),))
    assert "Head" in seats.by_person and len(seats.unseated) == 2


def planned():
    people = [Person("Head", "A", "Professor"), *(Person(name, "A") for name in "abc"), Person("z", "B")]
    seats = {"Head": "v2", "a": "v0", "b": "v0", "c": "v1", "z": "v4"}
    plan = Plan("Plan", {"A": ("v0", "v1", "v2"), "B": ("v4", "v5")}, seats=seats)
    return replace(corridor([{"desks": 2}] * 6, people, agents=2), plan=plan)


def seats_of(project):
    return PlanReport(project, project.plan).seats


def test_moving_one_person_moves_nobody_else_and_is_saved():
    project = planned()
    after = adjust.move_people(project, as_instance(project), {"a": "v1"})
    assert seats_of(project_file.loads(project_file.dumps(after))) == {**project.plan.seats, "a": "v1"}
    assert seats_of(adjust.lock_seat(after, "a", None)) == seats_of(after)
    swapped = adjust.move_people(project, as_instance(project), {"Head": "v1", "c": "v2"})
    assert seats_of(swapped) == {**project.plan.seats, "Head": "v1", "c": "v2"}


@pytest.mark.parametrize(
    ("room", "why"), [("v2", "beside Head"), ("v0", "beside a and b"), ("v5", "not have")]
)
def test_a_move_into_a_full_or_foreign_room_is_refused(room, why):
    with pytest.raises(InputError, match=why):
        adjust.move_people(planned(), as_instance(planned()), {"c": room})


def test_taking_a_room_reseats_only_those_in_it_and_never_a_locked_person():
    project = adjust.lock_seat(planned(), "Head", "v2")
    instance = as_instance(project)
    with pytest.raises(InputError, match="Head is locked"):
        adjust.paint(project, instance, {"v2": "B"})
    assert seats_of(adjust.paint(project, instance, {"v0": None, "v3": "A"})).items() >= {
        ("Head", "v2"),
        ("c", "v1"),
    }
    assert seats_of(adjust.paint(project, instance, {"v0": None, "v1": None})) == {"Head": "v2", "z": "v4"}


def test_a_new_plan_keeps_a_locked_seat_and_a_locked_empty_room():
    project = adjust.lock_items(planned(), {"v5": True})
    project = replace(project, plan=Plan("Plan", {"A": ("v2", "v3", "v4"), "B": ("v0",)}))
    result = cfd_core.recommend(adjust.lock_seat(project, "Head", "v4"), fresh=True, time_limit=300)
    assert result.plan.seats["Head"] == "v4" and result.unallocated == ["v5"]
    assert adjust.with_plan(project, result.plan).locked == ("v5",)


def test_an_upheld_objection_unlocks_the_seats_in_that_room():
    project = uphold(adjust.lock_seat(planned(), "Head", "v2"), "A", "v2")
    assert cfd_core.recommend(project, time_limit=300).seats["Head"] != "v2"


def test_a_change_by_hand_keeps_the_list_of_changes():
    project = replace(make_project([(0, 1), (1, 2), (2, 3)], [[1] * 4] * 2), plan=Plan("P", {"A": ("v0",)}))
    project = adjust.with_plan(project, cfd_core.recommend(project, time_limit=300).plan)
    project = adjust.paint(project, as_instance(project), {"v3": None})
    assert [change["item"] for change in PlanReport(project, project.plan).changes] == ["v1", "v2"]


def test_stored_seats_follow_a_renamed_room_and_forget_who_has_left():
    project = edits.rename_item(planned(), "v2", "hall")
    assert replace(project, people=project.people[:1]).plan.seats == {"Head": "hall"}
