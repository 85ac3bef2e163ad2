"""Recommend by need, the band of area, buildings and institutes, walks, and too few desks."""

import random
import re
from dataclasses import replace
from fractions import Fraction
from itertools import chain, pairwise, product

import pytest

from cfd_core import check, load, recommend, solve
from cfd_core.instances import as_instance
from cfd_core.model.edits import change_agent
from cfd_core.model.need import needs_of
from cfd_core.model.project import Agent, Item, Person, Plan, Project, Role, Wishes
from cfd_core.planning import wishes
from cfd_core.planning.occupancy import with_plan_as_today
from cfd_core.planning.recommend.request import request_of
from cfd_core.planning.report import PlanReport
from tests import brute_force
from tests.instances import shared_file


def corridor(areas, building=None, desks=2):
    """Rooms of 4 m by 4 m in a row."""
    items = []
    for n, area in enumerate(areas):
        outline = ((((4 * n, 0), (4 * n + 4, 0), (4 * n + 4, 4), (4 * n, 4)),),)
        place = {"x": 4 * n + 2, "y": 2, "outline": outline, "building": building}
        items.append(Item(f"{building or ''}{n}", area, attributes={"desks": desks}, **place))
    return items


def staffed(corridors, groups, norm=9, parents=()):
    """`groups` has the parts of a desk that each one's people take."""
    edges = tuple((a.id, b.id) for row in corridors for a, b in pairwise(row))
    project = Project(items=tuple(chain(*corridors)), edges=edges, item_noun="room", agent_noun="group")
    agents = tuple(
        replace(wishes.new_agent(project, name, len(parts)), parent=dict(parents).get(name))
        for name, parts in groups.items()
    )
    people = tuple(
        Person(f"{name}{n}", name, "Staff", desk=part)
        for name, parts in groups.items()
        for n, part in enumerate(parts)
    )
    return replace(project, agents=agents, people=people, roles={"Staff": Role(area=norm)})


def is_valid(instance, bundles):
    whole = all(brute_force.piece_count(instance, bundle) <= 1 for bundle in bundles)
    return whole and brute_force.keeps_rules(instance, bundles)


@pytest.mark.parametrize("seed", range(12))
def test_needs_are_met_if_they_can_be_and_no_room_could_be_given_up(seed):
    rng = random.Random(seed)
    parts = [1, Fraction(3, 5), Fraction(2, 5)]
    groups = {name: rng.choices(parts, k=rng.randint(2, 4)) for name in "AB"}
    project = staffed([corridor(rng.choices([8, 12, 20], k=6))], groups, rng.choice([9, 14, 20]))
    instance, needs = as_instance(project), [need.area for need in needs_of(project).values()]

    def level(bundles):
        return min(Fraction(instance.area(own)) / need for own, need in zip(bundles, needs, strict=True))

    best = max(level(each) for each in brute_force.divisions(instance) if is_valid(instance, each))
    result = recommend(project, time_limit=60)
    assert result.status == "solved" and is_valid(instance, result.bundles)
    assert level(result.bundles) >= (1 if best >= 1 else (best - Fraction(1, 100)) * Fraction(95, 100))
    assert ("No plan meets every need" in result.reason) == (best < 1)
    for agent, own in enumerate(result.bundles):
        for room in own:
            less = tuple(each - {room} for each in result.bundles)
            assert instance.area(less[agent]) < needs[agent] or not is_valid(instance, less)


def test_the_surplus_lies_together_and_the_report_sets_need_against_provision():
    project = staffed([corridor([18] * 9)], {"A": [1, 1, 1], "B": [Fraction(3, 5)] * 3})
    report = PlanReport(project, recommend(project, time_limit=60).plan)
    assert [row.need_sentence for row in report.rows] == [
        "needs 27 m² and 3 desks; gets 36 and 4",
        "needs 16 m² and 2 desks; gets 18 and 2",
    ]
    assert (True, "6 rooms with 108 m² stay empty, together.") in report.checks
    assert report.tone == "success" and all(met for met, _ in report.checks)
    assert [row.walk for row in report.rows] == [4, 0]


def test_a_wish_decides_where_a_need_is_met_and_a_professor_gets_a_room_of_her_norm():
    project = staffed([corridor([18, 18, 18, 10, 10, 18])], {"A": [1], "B": [1]})
    people = (replace(project.people[0], role="Professor"), project.people[1])
    project = replace(project, people=people, roles={**project.roles, "Professor": Role(1, 18)})
    project = wishes.paint(project, "B", ["1"], 2)
    allocation = recommend(project, time_limit=60).allocation
    assert allocation["B"] == ["1"] and [project.item_by_id[v].area for v in allocation["A"]] == [18]


@pytest.mark.parametrize("seed", range(6))
def test_as_few_institutes_as_can_be_lie_in_two_buildings(seed):
    rng = random.Random(seed)
    sizes = {name: rng.randint(1, 2) for name in "ABCDE"}
    parents = {name: rng.choice("PQ") for name in sizes}
    north = rng.randint(2, sum(sizes.values()) - 2)
    rooms = {"N": north, "S": sum(sizes.values()) - north + 1}
    groups = {name: [1] * size for name, size in sizes.items()}
    project = staffed([corridor([9] * n, name, 1) for name, n in rooms.items()], groups, parents=parents)

    def split(homes):
        return sum(len({homes[name] for name in sizes if parents[name] == parent}) > 1 for parent in "PQ")

    choices = (dict(zip(sizes, homes, strict=True)) for homes in product("NS", repeat=5))
    fitting = [h for h in choices if all(sum(sizes[g] for g in h if h[g] == b) <= rooms[b] for b in rooms)]
    allocation = recommend(replace(project, pieces=2), time_limit=60).allocation
    assert all(len({room[0] for room in own}) == 1 for own in allocation.values())
    assert split({name: own[0][0] for name, own in allocation.items()}) == min(map(split, fitting))


def test_the_groups_of_an_institute_lie_side_by_side():
    parents = dict(zip("ABCD", "PQPQ", strict=True))
    project = staffed([corridor([9] * 8, desks=1)], {name: [1, 1] for name in parents}, parents=parents)
    allocation = recommend(project, time_limit=60).allocation
    order = "".join(parents[name] for name in sorted(allocation, key=allocation.get))
    assert order in ("PPQQ", "QQPP")


def test_silence_does_not_pay_within_the_band():
    project = Project(items=tuple(items := corridor([10] * 20)), edges=tuple(pairwise(v.id for v in items)))
    project = replace(project, agents=tuple(wishes.new_agent(project, name) for name in "AB"))
    project = wishes.paint(
        wishes.paint(project, "A", map(str, range(8)), 2), "A", map(str, range(12, 20)), -2
    )
    banded, free = recommend(project, time_limit=60), recommend(project, min_area=0, time_limit=60)
    assert banded.scope == ("Each agent has 95% to 110% of the area earned.",)
    assert len(banded.allocation["B"]) == 10 < len(free.allocation["B"])


def test_the_band_widens_where_it_must():
    items = corridor([10, 10, 10])
    agents = tuple(Agent(name, dict.fromkeys("012", 10), wishes=Wishes()) for name in "AB")
    result = recommend(Project(items=tuple(items), edges=(("0", "1"), ("1", "2")), agents=agents))
    assert result.scope == ("Each agent has 65% to 170% of the area earned.",)
    assert sorted(map(len, result.allocation.values())) == [1, 2]


def test_where_people_do_not_fit_the_best_plan_is_shown_with_who_lacks_a_desk():
    project = staffed([corridor([18] * 4)], {"A": [1] * 5, "B": [1] * 5})
    result = recommend(project, time_limit=60)
    report = PlanReport(project, result.plan)
    assert result.status == "impossible" and len(result.seats) == 8
    assert report.headline == "Not everyone fits" and "at least 2 more desks" in report.notes[0]
    assert len(report.unseated) == 2 and all(name in result.reason for name in report.unseated)
    assert not any(name in text for name in report.unseated for text in report.origin.notes)


def test_a_plan_in_hand_may_skip_a_few_doors_but_not_a_wing():
    project = staffed([corridor([18] * 12)], {"A": [1], "B": [1]})
    near, far = {"A": ("0", "4"), "B": ("1", "2")}, {"A": ("0", "11"), "B": ("1", "2")}
    assert [check(project, each).valid for each in (near, far)] == [True, False]
    assert [PlanReport(project, Plan("Plan", each)).valid for each in (near, far)] == [True, False]
    locked = change_agent(replace(project, plan=Plan("Plan", near)), "A", locked=True)
    assert recommend(locked, time_limit=60).allocation["A"] == ["0", "4"]


def test_a_proof_says_that_it_keeps_to_the_links_where_a_plan_by_hand_need_not():
    project = staffed([corridor([18] * 3)], {"A": [1], "B": [1]})
    project = change_agent(change_agent(project, "A", pinned=("0", "2")), "B", pinned=("1",))
    assert check(project, {"A": ("0", "2"), "B": ("1",)}).valid
    recommended, solved = recommend(project, time_limit=60), solve(project, "egalitarian", time_limit=60)
    assert recommended.status == solved.status == "impossible" and solved.scope == ()
    assert recommended.scope[0].endswith("no door skipped.") and recommended.scope[0] in solved.reason
    assert "skipped" not in recommend(replace(project, pieces="any"), time_limit=60).reason


@pytest.mark.parametrize("seed", range(3))
def test_the_empty_rooms_of_two_storeys_lie_in_one_place(seed):
    rng = random.Random(seed)
    storeys = [
        [replace(room, building=None, levels=(name,)) for room in corridor(rng.choices([11, 18], k=7), name)]
        for name in "12"
    ]
    project = staffed(storeys, {name: [1] * rng.randint(3, 4) for name in "ABC"})
    project = replace(project, edges=(*project.edges, ("16", "26")))
    result = recommend(project, time_limit=60)
    assert brute_force.piece_count(result.instance, frozenset(range(14)).difference(*result.bundles)) == 1


@pytest.mark.slow
def test_hybrid_work_in_two_buildings():
    plans = [shared_file(f"data/offices/{name}") for name in ("E3D.ifc", "KIT-EDC.ifc")]
    jobs = shared_file("jobs")
    project = load(plans, attributes=jobs / "hybrid-rooms.xlsx", people=jobs / "hybrid-staff.xlsx")
    assert round(sum(need.desks for need in needs_of(project).values())) == 165
    report = PlanReport(project, recommend(project, time_limit=20).plan)
    assert not report.unseated and all(met for met, _ in report.checks)
    assert (True, "Each group and each institute is in one building.") in report.checks


@pytest.mark.parametrize("seed", range(20))
def test_the_bound_holds_for_every_plan_within_the_band_that_the_scope_names(seed):
    rng = random.Random(seed)
    items = corridor(rng.choices([10, 12, 15], k=7))
    project = Project(items=tuple(items), edges=(*pairwise(v.id for v in items), ("0", "6")))
    project = replace(project, agents=tuple(wishes.new_agent(project, n, rng.randint(2, 3)) for n in "AB"))
    for name in "AB":
        project = wishes.paint(project, name, rng.sample("0123456", 2), rng.choice([-2, 2]))
    result = recommend(project, time_limit=60)
    instance, (low, high) = (
        result.instance,
        (Fraction(int(n), 100) for n in re.findall(r"\d+", result.scope[0])),
    )

    def is_within(bundles):
        pairs = zip(bundles, instance.entitlements, strict=True)
        return all(low <= instance.area(own) / (w * sum(instance.areas)) <= high for own, w in pairs)

    rivals = [each for each in brute_force.allocations(instance) if is_within(each)]
    assert result.bundles in rivals and not result.unallocated
    shares = (zip(brute_force.shares(instance, each), instance.entitlements, strict=True) for each in rivals)
    assert result.bound == max(min(share / w for share, w in each) for each in shares)


def test_a_plan_in_hand_just_outside_the_band_is_kept():
    project = Project(items=tuple(items := corridor([10] * 20)), edges=tuple(pairwise(v.id for v in items)))
    project = replace(project, agents=tuple(wishes.new_agent(project, name) for name in "AB"))
    project = wishes.paint(project, "A", map(str, range(9)), 2)
    rooms = tuple(project.item_by_id)
    result = recommend(replace(project, plan=Plan("Plan", {"A": rooms[:9], "B": rooms[9:]})), time_limit=60)
    assert result.changes == [] and result.scope == ("Each agent has 90% to 120% of the area earned.",)


@pytest.mark.parametrize(("areas", "large"), [([18, 14, 18, 11], {0, 2}), ([18, 14, 13, 11], {0, 1})])
def test_where_large_rooms_are_scarce_a_smaller_one_suits_a_head(areas, large):
    project = staffed([corridor(areas)], {"A": [1]})
    project = replace(project, roles=dict.fromkeys(project.roles, Role(per_room=1, area=18)))
    (rule,) = request_of(project, as_instance(project)).suitable
    assert rule.people[0][0].items == large


def test_a_change_in_which_nobody_moves_assumes_nothing():
    project = staffed([corridor([18] * 3)], {"A": [1], "B": [1]})
    project = with_plan_as_today(replace(project, plan=recommend(project, time_limit=60).plan))
    assert recommend(replace(project, plan=None), time_limit=60).reason == "Nobody has to move."
