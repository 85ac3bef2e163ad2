"""Recommend by need, the band of area, buildings and institutes, walks, and too few desks."""

import io
import random
import re
import zipfile
from dataclasses import replace
from fractions import Fraction
from itertools import chain, pairwise, product

import pytest

from cfd_core import check, load, recommend, solve
from cfd_core.formats.export import export, papers
from cfd_core.instances import as_instance
from cfd_core.model.edits import change_agent
from cfd_core.model.need import needs_of
from cfd_core.model.project import Agent, Item, Person, Plan, Project, Role, Wishes
from cfd_core.planning import claims, wishes
from cfd_core.planning.decision import Decision
from cfd_core.planning.occupancy import with_plan_as_today, with_today
from cfd_core.planning.recommend import origin
from cfd_core.planning.recommend.need import _strung_out, without_idle_labs
from cfd_core.planning.recommend.request import request_of
from cfd_core.planning.recommend.suitability import suitability_of
from cfd_core.planning.report import PlanReport
from cfd_core.rules import AtMost
from cfd_core.rules.obstacles import obstacles
from cfd_core.rules.seating import desks_of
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
    project = staffed([corridor(rng.choices([8, 12, 20], k=6))], groups, rng.choice([10, 14, 20]))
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
        "needs 27 m² and 3 desks; gets 36 m² and 4 desks",
        "needs 16 m² and 2 desks; gets 18 m² and 2 desks",
    ]
    assert (None, "6 rooms with 108 m² stay empty, together.") in report.checks
    assert report.tone == "success" and all(met is not False for met, _ in report.checks)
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


@pytest.mark.parametrize(("rooms", "places"), [(("0", "4"), 1), (("0", "11"), 2)])
def test_rooms_that_lay_together_still_do_a_year_later(rooms, places):
    project = staffed([corridor([18] * 12)], {"A": [1], "B": [1]})
    plan = Plan("Plan", {"A": rooms, "B": ("1", "2")})
    for each in (project, replace(project, today=plan, pieces="today")):
        report = PlanReport(each, plan)
        assert report.rows[0].pieces == places
        assert (b"A (1 of 2)" in export(each, plan, ".svg")) == (places == 2)
    assert ((None, "Not every group lies together: A is in 2 places.") in report.checks) == (places == 2)


@pytest.mark.parametrize(
    ("a", "b", "between"),
    [
        ("02", "13", "A and B, others have 1 and 2"),
        ("04", "12", "A, others have 1 and 2"),
        ("01", "23", ""),
        ("02", "34", ""),
    ],
)
def test_the_verdict_names_rooms_of_others_between_a_groups_own(a, b, between):
    project = staffed([corridor([18] * 5)], {"A": [1], "B": [1]})
    project = replace(project, edges=(*project.edges, ("0", "2"), ("1", "3")))
    checks = PlanReport(project, Plan("Plan", {"A": tuple(a), "B": tuple(b)})).checks
    ((is_ticked, text),) = (check for check in checks if "together" in check[1])
    assert text.endswith(f"Between those of {between}." if between else "lie together.")
    assert is_ticked is (None if between else True)


def test_a_proof_says_that_it_keeps_to_the_links_where_a_plan_by_hand_need_not():
    project = staffed([corridor([18] * 3)], {"A": [1], "B": [1]})
    project = change_agent(change_agent(project, "A", pinned=("0", "2")), "B", pinned=("1",))
    by_hand = {"A": ("0", "2"), "B": ("1",)}
    report = check(project, by_hand)
    assert report.valid and report.to_dict()["scope"][0].endswith("along a corridor.")
    assert check(project, by_hand, concepts="proportional").scope == ()
    recommended, solved = recommend(project, time_limit=60), solve(project, "egalitarian", time_limit=60)
    assert recommended.status == solved.status == "impossible" and solved.scope == ()
    assert recommended.scope[0].endswith("along a corridor.") and recommended.scope[0] in solved.reason
    assert "linked" not in recommend(replace(project, pieces="any"), time_limit=60).reason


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
    assert not report.unseated and all(met is not False for met, _ in report.checks)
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


def with_heads(project, *names):
    people = tuple(replace(p, role="Professor") if p.name in names else p for p in project.people)
    return replace(project, people=people, roles={**project.roles, "Professor": Role(1, 18)})


def offices(*rooms):
    """A corridor of rooms with these areas and desks. An area of 0 is a lab."""
    pairs = zip(corridor([area or 30 for area, _ in rooms]), rooms, strict=True)
    return [replace(v, attributes={"desks": d}, use="workplace" if area else "lab") for v, (area, d) in pairs]


def area_of(project, result, name):
    return project.item_by_id[result.seats[name]].area


@pytest.mark.parametrize("seed", range(8))
def test_no_head_is_cramped_beside_an_empty_room_that_would_do(seed):
    rng = random.Random(seed)
    row = offices(*rng.choices([(12, 1), (12, 1), (16, 1), (24, 2)], k=11))
    project = with_heads(staffed([row], {"A": [1] * 4, "B": [1] * 4}), "A0", "A1", "B0", "B1")
    result = recommend(project, time_limit=60)
    for name in ("A0", "A1", "B0", "B1"):
        beside = {str(int(v) + step) for v in result.allocation[name[0]] for step in (-1, 1)}
        fitting = [v for v in result.unallocated if v in beside and project.item_by_id[v].area >= 16]
        assert area_of(project, result, name) >= 16 or not fitting
    small = {result.seats[name] for name in ("A0", "A1", "B0", "B1") if area_of(project, result, name) < 16}
    said = [text for _, text in PlanReport(project, result.plan).checks if " norm" in text or "usual" in text]
    named = (re.sub(r"\(.*?\)", "", re.split(r", in |: ", text)[1]) for text in said)
    assert {room for text in named for room in re.findall(r"\d+", text)} == small
    # By a norm of the user's own, each of those rooms is a shortcoming.
    own = replace(project, roles={**project.roles, "Professor": Role(1, 17)})
    crosses = [text for met, text in PlanReport(own, result.plan).checks if met is False]
    assert [int(text.split()[0]) for text in crosses] == ([len(small)] if small else [])


def without_norms(project):
    return replace(project, roles={name: replace(role, area=None) for name, role in project.roles.items()})


@pytest.mark.parametrize("roles", [replace, without_norms])
def test_in_a_full_building_each_head_gets_one_of_the_large_rooms(roles):
    row = offices((8, 1), (8, 1), (8, 1), (8, 1), (8, 1), (16, 1), (16, 1), (8, 1))
    project = roles(with_heads(staffed([row], {"A": [1] * 4, "B": [1] * 4}, norm=6), "A0", "B0"))
    project = replace(project, edges=(*project.edges, ("0", "7")))
    result = recommend(project, time_limit=60)
    assert [area_of(project, result, name) for name in ("A0", "B0")] == [16, 16]


def test_without_norms_a_head_comes_before_the_band_and_the_verdict_says_if_she_is_cramped():
    row = offices((8, 1), (8, 1), (8, 1), (8, 1), (8, 1), (16, 1))
    project = without_norms(with_heads(staffed([row], {"A": [1] * 3, "B": [1] * 3}), "A0"))
    project = wishes.paint(project, "B", ["5"], 2)
    result = recommend(project, time_limit=60)
    assert result.seats["A0"] == "5" and "Those who sit alone" in result.scope[0]
    report = PlanReport(project, Plan("By hand", {"A": ("0", "1", "2"), "B": ("3", "4", "5")}))
    sentence = "1 person sits alone in less than 85% of what is usual for the role, in"
    assert (
        False,
        f"{sentence} {report.seats['A0']} (8.0 m² against 18). No empty room is large enough.",
    ) in report.checks


def test_two_rules_on_the_seats_of_one_group_do_not_count_its_people_twice():
    project = with_heads(staffed([offices((8, 1), (16, 1), (8, 1))], {"A": [1] * 3}), "A0")
    request = request_of(project, as_instance(project))
    (rule,) = request.suitability.rules(request.suitability.wanted)
    assert not any(obstacles(request.instance.with_rules(rule)))


def test_where_desks_are_short_as_many_heads_as_can_be_get_a_large_room_and_the_verdict_names_the_rest():
    row = offices((12, 1), (24, 2), (12, 1), (12, 1), (24, 2), (12, 1))
    project = with_heads(staffed([row], {"A": [1] * 3, "B": [1] * 4}), "A0", "B0")
    result = recommend(project, time_limit=60)
    assert sorted(area_of(project, result, name) for name in ("A0", "B0")) == [12, 24]
    small = result.seats[min("A0", "B0", key=lambda name: area_of(project, result, name))]
    sentence = f"1 person sits alone in less than 85% of the norm, in {small} (12.0 m² against 18)."
    report = PlanReport(project, result.plan)
    assert (False, f"{sentence} No empty room is large enough.") in report.checks
    assert (report.tone, report.headline) == ("warning", "Recommended plan, with 1 shortcoming")
    assert recommend(replace(project, plan=result.plan), time_limit=60).changes == []


def test_a_lab_is_no_bridge_and_a_cupboard_no_office_where_there_is_another_way():
    row = offices((9, 1), (0, 0), (9, 1), (0, 0), (6, 1), (12, 1), (12, 1))
    project = staffed([row], {"A": [1, 1]})
    result = recommend(project, time_limit=60)
    assert result.allocation == {"A": ["5", "6"]}
    report = PlanReport(project, result.plan)
    assert report.left_over == {"Left empty": ("0", "2", "4"), "Labs given to nobody": ("1", "3")}
    assert any(text.startswith("3 rooms with 24 m² stay empty") for _, text in report.checks)


def test_without_norms_a_lab_counts_for_nobody_and_stays_open_unless_it_is_wished_for():
    project = staffed([offices((0, 0), (18, 2), (18, 2), (0, 0))], {"A": [1], "B": [1]}, norm=None)
    result = recommend(project, time_limit=60)
    assert result.unallocated == ["0", "3"] and PlanReport(project, result.plan).worst_off.ratio == 1
    assert recommend(replace(project, plan=result.plan), time_limit=60).changes == []
    assert recommend(wishes.paint(project, "A", ["3"], 2), time_limit=60).allocation["A"] == ["2", "3"]


@pytest.mark.parametrize(("between", "linked"), [([(0, 0)], 1), ([(0, 0), (0, 2)], 1), ([(0, 0), (9, 1)], 0)])
def test_labs_do_not_part_the_offices_on_either_side_but_another_office_does(between, linked):
    project = staffed([offices((9, 1), *between, (9, 1))], {"A": [1, 1]})
    assert (len(between) + 1 in as_instance(project).neighbours[0]) == linked
    assert "1" in recommend(project, time_limit=60).unallocated


def test_a_number_that_is_on_two_levels_is_printed_once():
    rooms = [replace(v, id=f"7 (level {v.id})", label="7") for v in corridor([18] * 2)]
    report = PlanReport(staffed([rooms], {"A": [1]}), Plan("Plan", {"A": ()}))
    assert list(report.names.values()) == ["7 (level 0)", "7 (level 1)"]


def test_the_far_sides_of_a_large_lab_are_not_linked():
    rooms = corridor([18] * 8)
    rooms[7] = replace(rooms[7], x=2, y=22)  # The corridor runs around the lab.
    project, lab = staffed([rooms], {"A": [1]}), replace(rooms[3], id="lab", y=12, use="lab")
    project = replace(project, items=(*rooms, lab), edges=(*project.edges, ("0", "lab"), ("lab", "7")))
    assert 7 not in as_instance(project).neighbours[0]


def with_shortcut(project):
    """Lab 1 opens on room 0 and on a hall that leads to room 2. The other way there is by room 3."""
    edges = ("0", "1"), ("1", "hall"), ("hall", "2"), ("2", "3"), ("3", "0")
    return replace(project, items=(*project.items, Item("hall", use="corridor")), edges=edges)


def test_an_office_behind_a_lab_is_linked_to_the_corridor():
    project = with_shortcut(staffed([offices((9, 1), (0, 0), (9, 1), (9, 1))], {"A": [1] * 3}))
    assert recommend(replace(project, edges=project.edges[:-1])).allocation == {"A": ["0", "2", "3"]}


def around_b(area):
    project = staffed([offices((area, 2), (0, 0), (9, 1), (9, 1))], {"A": [1, 1], "B": [1]})
    return change_agent(with_shortcut(project), "B", pinned=("3",))


def test_a_group_has_a_little_less_than_its_need_rather_than_a_lab_as_a_shortcut():
    result = recommend(around_b(17), time_limit=60)
    assert result.allocation["A"] == ["0"] and claims.labs_scope("group") in result.scope
    assert recommend(replace(result.project, plan=result.plan), time_limit=60).changes == []


def test_a_first_plan_puts_a_group_in_two_places_rather_than_join_them_by_a_lab():
    result = recommend(around_b(12), time_limit=60)
    assert result.allocation["A"] == ["0", "2"] and "A short walk parts the rooms of A" in result.reason


def test_the_paper_says_why_a_group_gets_a_lab_that_it_cannot_do_without():
    project = replace(around_b(12), pieces=1)
    report = PlanReport(project, recommend(project, time_limit=60).plan)
    assert "The lab 1 goes to A, to join that group's rooms." in Decision(report).decided()


def test_no_group_gets_far_more_than_the_others_so_that_the_empty_rooms_lie_together():
    project = staffed([offices((10, 1), (10, 1), (10, 1), (40, 4), (10, 1))], {name: [1] for name in "ABC"})
    agents = tuple(replace(agent, forbidden=("0",)) for agent in project.agents)
    assert recommend(replace(project, agents=agents), time_limit=60).unallocated == ["0", "3"]


@pytest.mark.parametrize(("area", "rooms", "tens"), [(7, 11, 0), (7, 16, 2), (30, 16, 0)])
def test_a_group_is_strung_out_if_its_walk_is_long_for_its_area(area, rooms, tens):
    project = staffed([corridor([area] * rooms)], {"A": [1]})
    assert _strung_out(request_of(project, as_instance(project)), frozenset(range(rooms))) == tens


def test_with_norms_no_desk_is_estimated_for_a_room_under_two_thirds_of_the_area_per_desk():
    project = staffed([[replace(v, attributes={}) for v in corridor([Fraction(47, 10), 6])]], {"A": [1]})
    assert desks_of(project) == (0, 1) and desks_of(replace(project, roles={})) == (1, 1)


def test_with_too_few_desks_whoever_has_needs_is_seated_and_labs_stay_open():
    row = offices((0, 0), (18, 2), (18, 2), (0, 0))
    row[1] = replace(row[1], attributes={"desks": 2, "step_free": "yes"})
    project = staffed([row], {"A": [1] * 3, "B": [1] * 3})
    people = (replace(p, needs={"step_free": ("yes",)}) if p.name == "B2" else p for p in project.people)
    result = recommend(replace(project, people=tuple(people)), time_limit=60)
    assert result.status == "impossible" and result.seats["B2"] == "1" and result.unallocated == ["0", "3"]


def a_year_later(row, groups, today):
    project = staffed([row], groups)
    people = tuple(replace(p, today=today.get(p.name)) for p in project.people)
    held = {name: sorted({v for person, v in today.items() if person[0] == name}) for name in groups}
    return with_today(replace(project, people=people), held)


@pytest.mark.parametrize("head", ["B0", "A1"])
def test_a_change_finds_a_large_room_for_a_new_head_if_nobody_more_moves(head):
    row = offices((12, 1), (12, 1), (12, 1), (12, 1), (12, 1), (20, 1), (12, 1), (12, 1))
    today = {"A0": "4"} if head == "A1" else {"A0": "7", "A1": "6"}
    project = with_heads(a_year_later(row, {"A": [1, 1], "B": [1, 1, 1]}, today), head)
    result = recommend(project, time_limit=60)
    assert result.moved == [] and result.seats[head] == "5"


@pytest.mark.parametrize(
    ("pieces", "most", "moves", "area"),
    [("today", None, 0, 20), ("today", 1, 0, 20), (1, None, 2, 20), (1, 1, 1, 12)],
)
def test_a_head_is_not_moved_to_a_small_room_to_save_a_move_unless_limits_force_it(pieces, most, moves, area):
    row = offices((12, 1), (20, 1), (12, 1), (12, 2), (12, 1), (12, 1))
    groups, today = {"A": [1], "B": [1, 1, 1], "C": [1, 1]}, {"A0": "1", "C0": "3", "C1": "3"}
    project = with_heads(a_year_later(row, groups, today), "A0")
    result = recommend(replace(project, pieces=pieces), max_people=most, time_limit=60)
    assert (len(result.moved), area_of(project, result, "A0")) == (moves, area)
    assert any("sit alone" in sentence for sentence in result.scope) == (moves == 2)


@pytest.mark.parametrize(("beyond", "kept"), [(0, ["0", "1", "2"]), (1, ["0", "1"])])
def test_a_vacated_room_stays_with_its_group_only_if_it_would_stand_empty_alone(beyond, kept):
    today = {"A0": "0", "A1": "1", "A2": "2", "B0": str(3 + beyond)}
    project = a_year_later(offices(*[(9, 1)] * (4 + beyond)), {"A": [1, 1], "B": [1]}, today)
    result = recommend(project, time_limit=60)
    spare = (None, "Nobody sits yet in 1 room with 9 m² that the groups hold: 2.")
    assert result.allocation["A"] == kept
    assert (spare in PlanReport(project, result.plan).checks) == (not beyond)


@pytest.mark.parametrize("area", [9, 18])
def test_no_group_gives_up_a_vacated_room_while_a_better_off_one_keeps_its_own(area):
    today = {"A0": "0", "A1": "1", "A2": "2", "A3": "3", "B0": "5", "B1": "7", "B2": "6"}
    row = offices(*[(9, 1)] * 3, (area, 1), *[(9, 1)] * 4)
    project = a_year_later(row, {"A": [1, 1, 1], "B": [1, 1]}, today)
    assert recommend(project, time_limit=60).allocation == {"A": list("0123"), "B": list("567")}


def test_the_papers_keep_room_numbers_whole_and_say_that_areas_are_guessed():
    row = [replace(room, label=f"3-16{room.id}") for room in corridor([18, 18])]
    project = replace(staffed([row], {"A": [1] * 3}), title="Building", guessed_areas=True)
    report = PlanReport(project, recommend(project, time_limit=60).plan)
    notice = zipfile.ZipFile(io.BytesIO(papers.statements(report))).read("notice A.html").decode()
    for page in (papers.common(report).decode(), notice):
        assert '<span class="unbroken">3-160</span>' in page and "All areas are estimates" in page
        assert "<h1>Allocation of rooms</h1>" in page


def test_the_allocation_that_the_search_for_a_conflict_finds_is_kept(monkeypatch):
    monkeypatch.setattr(origin, "_is_hard_to_keep_rules", lambda request, budget: True)
    monkeypatch.setattr(origin, "any_allocation", None)
    assert recommend(staffed([corridor([18] * 11)], {"A": [1], "B": [1]}), time_limit=60).status == "solved"


def test_a_change_in_which_nobody_moves_assumes_nothing():
    project = staffed([corridor([18] * 3)], {"A": [1], "B": [1]})
    project = with_plan_as_today(replace(project, plan=recommend(project, time_limit=60).plan))
    assert recommend(replace(project, plan=None), time_limit=60).reason == "Nobody has to move."


@pytest.mark.parametrize(("levels", "is_cross"), [("112333", True), ("122234", False), ("112222", False)])
def test_a_group_on_three_levels_is_a_cross_if_two_would_hold_it(levels, is_cross):
    row = [replace(v, levels=(level,)) for v, level in zip(offices(*[(9, 1)] * 6), levels, strict=True)]
    report = PlanReport(staffed([row], {"A": [1] * 5}), Plan("Plan", {"A": tuple("01234")}))
    assert ((False, "On three or more levels, though two would hold them: A.") in report.checks) == is_cross


def between_two_empty_rooms():
    """A group of five has the middle one of three rooms, and one of six arrives."""
    today = {f"A{n}": "1" for n in range(5)}
    project = a_year_later(offices((45, 5), (45, 5), (45, 5)), {"A": [1] * 5, "N": [1] * 6}, today)
    return replace(project, pieces=1)


def test_by_default_a_new_group_takes_the_empty_rooms_on_both_sides_rather_than_move_five():
    result = recommend(replace(between_two_empty_rooms(), pieces="today"), time_limit=60)
    assert result.moved == [] and result.allocation == {"A": ["1"], "N": ["0", "2"]}


def test_where_many_must_move_a_plan_with_the_new_group_in_two_places_is_offered():
    project = between_two_empty_rooms()
    result = recommend(project, time_limit=60)
    assert (
        len(result.moved) == 5
        and "(fewer moves), nobody moves, and N has 2 rooms a short walk apart" in result.reason
    )
    assert result.project == project and result.alternative.moved == []
    assert [agent.pieces for agent in result.alternative.project.agents] == [None, 2]


def test_a_head_gets_the_large_room_of_a_neighbour_who_can_take_an_empty_one():
    row = offices((12, 1), (12, 1), (18, 1), (12, 1), (18, 1))
    project = with_heads(staffed([row], {"A": [1, 1], "B": [1, 1]}), "A0", "B0")
    request = request_of(project, as_instance(project))
    plan = frozenset({0, 1}), frozenset({2, 3})
    better = request.suitability.with_large_rooms(request.instance, plan, request.site.levels)
    assert better == (frozenset({0, 1, 2}), frozenset({3, 4}))
    full = request.instance.with_rules(AtMost((1,), 29))
    assert request.suitability.with_large_rooms(full, plan, request.site.levels) == plan


def test_no_room_is_left_alone_on_another_level_so_that_the_empty_rooms_lie_together():
    levels = "1111222223333"
    row = [
        replace(room, levels=(level,)) for room, level in zip(offices(*[(9, 1)] * 13), levels, strict=True)
    ]
    project = staffed([row], {"A": [1] * 3, "B": [1] * 5, "C": [1] * 3})
    report = PlanReport(project, recommend(project, time_limit=60).plan)
    assert [len(row.levels) for row in report.rows] == [1, 1, 1]


@pytest.mark.parametrize("cells", [{"desks": 7}, {"desks": 2, "Use": "Work area"}])
def test_an_open_plan_room_is_no_office_for_a_head(cells):
    hall, *offices = corridor([70, 11, 11])
    project = staffed([[replace(hall, attributes=cells), *offices]], {"A": [1]})
    roles = {**project.roles, "Head": Role(per_room=1, area=18)}
    project = replace(project, roles=roles, people=(*project.people, Person("Head", "A", "Head")))
    instance = as_instance(project)
    suitability = suitability_of(project, instance)
    assert suitability.wanted == {0: 1}
    (rule,) = suitability.steps[0]
    assert next(kind.items for kind, _ in rule.people if kind.per_room == 1) == {1, 2}
    assert suitability.reached(instance, (frozenset((0, 1)),)) == {0: 1}


def test_a_group_keeps_the_lab_that_saves_a_move():
    row = offices((20, 2), (20, 1), (0, 1), (0, 1))
    project = a_year_later(row, {"A": [1, 1, 1]}, {"A0": "0", "A1": "0", "A2": "1"})
    request = request_of(project, as_instance(project))
    plan = (frozenset(range(4)),)
    assert without_idle_labs(request, plan) == (frozenset((0, 1)),)
    assert without_idle_labs(request, plan, lambda plan: 2 not in plan[0]) == (frozenset((0, 1, 2)),)


@pytest.mark.parametrize(
    "rooms",
    [
        [(19, 1), (11, 1), (9, 1), (16, 1), (11, 1), (19, 1), (9, 1)],
        [(11, 1), (19, 1), (8, 1), (19, 1), (11, 1), (16, 1), (9, 1)],
    ],
)
def test_heads_get_their_full_norm_where_an_empty_room_next_door_has_it(rooms):
    project = with_heads(staffed([offices(*rooms)], {"A": [1] * 3, "B": [1] * 3}), "A0", "B0")
    result = recommend(project, time_limit=60)
    assert area_of(project, result, "A0") == area_of(project, result, "B0") == 19
    assert recommend(replace(project, plan=result.plan), time_limit=60).changes == []


@pytest.mark.parametrize("flip", [1, -1])
def test_a_room_without_desks_does_not_make_up_a_need_where_offices_can(flip):
    rooms = offices(*[(12, 0), (8, 2), (8, 1), (8, 1), (8, 1)][::flip])
    project = staffed([rooms], {"A": [1, 1]})
    given = recommend(project, time_limit=60).allocation["A"]
    assert all(project.item_by_id[v].attributes["desks"] for v in given)


@pytest.mark.parametrize(("upstairs", "is_near"), [(8, True), (80, False)])
def test_rooms_far_apart_on_two_levels_are_not_said_to_lie_together(upstairs, is_near):
    row = corridor([18] * 21)
    rooms = [replace(row[0], levels=("0",)), replace(row[upstairs // 4], levels=("1",))]
    between = replace(row[19], id="hall", levels=("0",), use="common")
    project = staffed([rooms if is_near else [rooms[0], between, rooms[1]]], {"A": [1, 1]})
    checks = PlanReport(project, Plan("Plan", {"A": tuple(room.id for room in rooms)})).checks
    ((is_ticked, text),) = (check for check in checks if "more than one level" in check[1])
    assert (is_ticked, "those of A lie far apart" in text) == ((True, False) if is_near else (None, True))


def test_empty_rooms_that_a_stair_joins_are_not_said_to_lie_together():
    row = [replace(v, levels=(str(n // 2),)) for n, v in enumerate(offices(*[(18, 1)] * 3))]
    project = staffed([row], {"A": [1]})
    checks = PlanReport(project, Plan("Plan", {"A": (row[0].id,)})).checks
    assert (None, "2 rooms with 36 m² stay empty, on 2 levels.") in checks
