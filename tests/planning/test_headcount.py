"""Offices by headcount, and single rooms by rank."""

import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, permutations

import pytest

from cfd_core import recommend
from cfd_core.instances import as_instance
from cfd_core.model.budget import Budget
from cfd_core.model.need import usual_role
from cfd_core.model.project import Item, Person, Project
from cfd_core.planning import claims, wishes
from cfd_core.planning.recommend.headcount import office_rules, offices_due, offices_of
from cfd_core.planning.recommend.request import request_of
from cfd_core.planning.seats import seat
from tests import brute_force

LADDER = ["President", "Vice President", "IT Director", "Manager", "Senior Consultant", "Consultant"]


def company(areas, groups, norms=False, desks=None):
    """Rooms in a row. `groups` has each one's titles."""
    attributes = {"desks": desks} if desks else {}
    items = tuple(Item(str(n), area, attributes=attributes) for n, area in enumerate(areas))
    edges = tuple((a.id, b.id) for a, b in pairwise(items))
    project = Project(items=items, edges=edges, item_noun="room", agent_noun="group")
    people = tuple(Person(f"{g}{n}", g, role) for g, own in groups.items() for n, role in enumerate(own))
    roles = {p.role: usual_role(p.role) if norms else replace(usual_role(p.role), area=None) for p in people}
    agents = tuple(wishes.new_agent(project, name, len(own)) for name, own in groups.items())
    return replace(project, agents=agents, people=people, roles=roles)


def rooms_held(result):
    return [len(own) for own in result.bundles]


@pytest.mark.parametrize("seed", range(40))
def test_nobody_has_less_than_a_junior_or_shares_beside_an_empty_office(seed):
    rng = random.Random(seed)
    areas = rng.choices([16, 18, 22, 27, 30, 45, 61], k=rng.randint(5, 8))
    titles = [*rng.sample(LADDER[:3], 2), *rng.choices(LADDER[3:], k=rng.randint(2, 5))]
    project = company(areas, {"A": rng.sample(titles, len(titles))}, norms=seed % 2)
    seats = seat(project, as_instance(project), (frozenset(range(len(areas))),)).by_person
    load = Counter(seats.values())
    seated = [(LADDER.index(p.role), seats[p.name]) for p in project.people if p.name in seats]
    for (rank, room), (lower, other) in permutations(seated, 2):
        if rank < lower and load[other] == 1:
            assert load[room] == 1 and areas[int(room)] >= areas[int(other)]
    assert len(load) == min(len(areas), len(seated))


def test_a_locked_seat_and_a_wish_come_before_rank():
    project = company([30, 16, 18, 25, 20], {"A": ["Consultant", "Consultant", *LADDER[:3]]})
    first, second, *rest = project.people
    project = replace(project, people=(replace(first, seat="0"), replace(second, near="A0"), *rest))
    seats = seat(project, as_instance(project), (frozenset(range(5)),)).by_person
    assert seats == {"A0": "0", "A1": "1", "A2": "3", "A3": "4", "A4": "2"}


@pytest.mark.parametrize(
    ("rooms", "desks", "due"),
    [(40, None, [20, 10]), (29, None, [19, 9]), (16, None, [9, 4]), (40, 3, [10, 6]), (2, None, [1, 1])],
)
def test_offices_are_due_by_headcount(rooms, desks, due):
    groups = {"A": ["Director", *["Analyst"] * 19], "B": ["Director", *["Analyst"] * 9]}
    project = company([27] * rooms, groups, desks=desks)
    assert offices_due(project, offices_of(project, as_instance(project)))[0] == due


@pytest.mark.parametrize("seed", range(12))
def test_all_get_the_greatest_part_of_their_offices_that_any_plan_gives(seed):
    rng = random.Random(seed)
    groups = {name: ["Analyst"] * rng.randint(2, 5) for name in "AB"}
    project = company(rng.choices([18, 27, 45], k=6), groups)
    sizes = rng.sample([Fraction(2, 5), Fraction(1, 5)], 2)
    whole = sum(item.area for item in project.items)
    agents = (replace(a, min_area=part * whole) for a, part in zip(project.agents, sizes, strict=True))
    project = replace(project, agents=tuple(agents))
    instance = as_instance(project)
    due, _ = offices_due(project, frozenset(range(6)))

    def part(plan):
        return min(1, *(Fraction(len(own), count) for own, count in zip(plan, due, strict=True)))

    valid = [
        plan
        for plan in brute_force.divisions(instance)
        if all(brute_force.piece_count(instance, own) <= 1 for own in plan)
        and brute_force.keeps_rules(instance, plan)
    ]
    rules, plan = office_rules(request_of(project, instance), [instance], min(valid, key=part), Budget(60))
    keeping = [each for each in valid if brute_force.keeps_rules(instance.with_rules(*rules), each)]
    assert plan in keeping and part(plan) == max(map(part, valid))


def test_in_single_offices_rooms_go_by_heads_and_the_scope_says_so():
    project = company([18] * 6 + [24] * 6, {"A": ["Analyst"] * 6, "B": ["Analyst"] * 6})
    result = recommend(project, time_limit=60)
    assert rooms_held(result) == [6, 6] and claims.headcount_scope("group") in result.claim.scope
    assert sorted(rooms_held(recommend(project, min_area=0, time_limit=60))) == [5, 7]


def ample():
    return company([27] * 12, {name: ["Professor", *["PhD student"] * 7] for name in "AB"}, norms=True)


def test_with_ample_space_people_spread_out_and_some_rooms_stay_empty():
    result = recommend(ample(), time_limit=60)
    assert rooms_held(result) == [5, 5] and max(Counter(result.seats.values()).values()) == 2


def test_norms_of_the_user_are_kept_to():
    project = ample()
    project = replace(project, roles={**project.roles, "PhD student": replace(usual_role(""), area=8)})
    assert rooms_held(recommend(project, time_limit=60)) == [4, 4]


def test_nobody_is_moved_together_again_when_another_group_grows():
    project = ample()
    first = recommend(project, time_limit=60)
    more = tuple(Person(f"New{n}", "B", "PhD student") for n in range(5))
    second = recommend(replace(project, plan=first.plan, people=project.people + more), time_limit=60)
    assert all(second.seats[name] == room for name, room in first.seats.items())


def test_a_group_among_open_plan_rooms_does_not_get_them_all_to_make_up_its_offices():
    project = company([70] * 5 + [24] * 12, {"A": ["Analyst"] * 8, "B": ["Analyst"] * 8}, norms=True)
    items = tuple(replace(v, attributes={"desks": 8 if v.area == 70 else 2}) for v in project.items)
    first, second = project.agents
    result = recommend(
        replace(project, items=items, agents=(replace(first, pinned=("0",)), second)), time_limit=60
    )
    assert rooms_held(result) == [2, 5]
