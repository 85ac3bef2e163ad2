"""A change from today is one that an administrator would propose, and says what that has cost."""

import random
import re
from dataclasses import replace
from fractions import Fraction
from itertools import combinations_with_replacement, permutations

import pytest

from cfd_core import recommend
from cfd_core.instances import as_instance
from cfd_core.model.budget import Budget
from cfd_core.model.edits import change_agent
from cfd_core.model.project import Item, Role
from cfd_core.planning import claims
from cfd_core.planning.adjust import locked_sitters
from cfd_core.planning.occupancy import with_granted_pieces, with_plan_as_today, with_today
from cfd_core.planning.recommend.change.draft import draft_change
from cfd_core.planning.recommend.change.search import Search
from cfd_core.planning.recommend.change.today import today_of
from cfd_core.planning.recommend.request import request_of
from cfd_core.planning.report import PlanReport
from tests import brute_force
from tests.planning.test_change import all_plans, occupied
from tests.planning.test_recommend_need import a_year_later, offices, with_heads, with_shortcut


def around_a_lab(desks, areas=(9, 9)):
    rooms = offices((areas[0], 1), (0, desks), (areas[1], 1), (9, 1))
    return with_shortcut(a_year_later(rooms, {"A": [1], "N": [1, 1]}, {"A0": "3"}))


@pytest.mark.parametrize(
    ("areas", "plan"), [((10, 9), {"A": ["0"], "N": ["2", "3"]}), ((9, 10), {"A": ["2"], "N": ["0", "3"]})]
)
def test_a_move_is_spent_so_that_no_lab_is_a_link(areas, plan):
    """The two ways round differ only in the area that A gets, who needs 10 m²."""
    project = around_a_lab(0, areas)
    people = (replace(project.people[0], role="Senior"), *project.people[1:])
    project = replace(project, people=people, roles={**project.roles, "Senior": Role(area=10)})
    result = recommend(replace(project, pieces=1), time_limit=60)
    assert result.allocation == plan and result.status == "solved"
    assert "1 person moves, and no valid plan does with fewer (proven)." in result.reason
    assert claims.labs_scope("group") in result.scope


def held_in_place(desks):
    return change_agent(around_a_lab(desks), "A", pinned=("3",))


@pytest.mark.parametrize("desks", [0, 2])
def test_a_new_group_lies_in_two_places_rather_than_in_a_lab(desks):
    project = held_in_place(desks)
    result = recommend(project, time_limit=60)
    assert result.allocation["N"] == ["0", "2"] and "A short walk parts the rooms of N" in result.reason
    taken = replace(with_granted_pieces(project, project, result.project), plan=result.plan)
    report = PlanReport(taken, taken.plan)
    assert [agent.pieces for agent in taken.agents] == [None, 2] and report.valid and not report.out_of_date
    again = recommend(taken, replay=result.replay)
    assert (again.allocation, again.reason) == (result.allocation, result.reason)
    later = with_plan_as_today(taken)
    assert later.agents == project.agents and as_instance(later).pieces == (1, 2)


def test_stated_pieces_are_kept_even_at_the_price_of_a_lab():
    result = recommend(change_agent(held_in_place(0), "N", pieces=1), time_limit=60)
    assert result.allocation["N"] == ["0", "1", "2"] and claims.labs_scope("group") not in result.scope


def test_a_lab_is_given_to_a_group_that_the_offices_cannot_seat():
    project = a_year_later(offices((9, 1), (0, 2), (9, 1)), {"A": [1], "N": [1] * 3}, {"A0": "2"})
    assert "1" in recommend(project, time_limit=60).allocation["N"]


def test_a_new_group_that_cannot_lie_together_is_not_refused():
    project = a_year_later(offices(*[(9, 1)] * 3), {"A": [1], "N": [1, 1]}, {"A0": "1"})
    project = change_agent(project, "A", pinned=("1",))
    assert recommend(project, time_limit=60).allocation["N"] == ["0", "2"]
    assert recommend(replace(project, pieces=1), time_limit=60).status == "impossible"


@pytest.mark.parametrize(("most", "room"), [(None, "0"), (0, "1")])
def test_a_new_group_is_not_left_far_below_its_need_beside_a_surplus(most, room):
    project = a_year_later(offices((30, 3), (10, 3)), {"A": [1], "N": [1] * 3}, {"A0": "0"})
    result = recommend(project, max_people=most, time_limit=60)
    assert result.allocation["N"] == [room]
    assert ("as it gave N 37% of the area needed" in result.reason) == (most is None)
    assert (claims.near_need_scope(Fraction(9, 10), "group") in result.scope) == (most is None)


@pytest.mark.parametrize("empty", [(70, 7), (14, 1)])
def test_a_move_is_spent_on_a_fitting_office_for_a_new_head(empty):
    project = a_year_later(offices((20, 1), empty), {"A": [1], "N": [1]}, {"A0": "0"})
    result = recommend(with_heads(project, "N0"), time_limit=60)
    assert result.seats == {"A0": "1", "N0": "0"} and len(result.scope) > 1


def test_the_level_that_is_named_is_that_of_the_plan():
    said = claims.needs_met(Fraction(905, 1000), True, Fraction(94, 100))
    assert "the worst-off has 90% of it; a less practical plan reaches 94%." in said


def test_a_newcomer_shares_an_office_rather_than_sit_in_the_lab_of_her_group():
    project = a_year_later(offices((18, 2), (0, 4)), {"A": [1, 1]}, {"A0": "0"})
    project = change_agent(project, "A", pinned=("1",))
    assert recommend(project, time_limit=60).seats == {"A0": "0", "A1": "0"}


@pytest.mark.parametrize("seed", range(16))
def test_no_plan_in_the_stated_scope_moves_fewer(seed):
    rng = random.Random(seed)
    row = offices(*rng.choices([(0, 0), (0, 2), (9, 1), (10, 2), (20, 2)], k=4), (30, 3), (9, 1))
    rng.shuffle(order := [room.id for room in row if room.use != "lab"])
    project = a_year_later(row, {"A": [1, 1], "N": [1] * 3}, {"A0": order[0], "A1": order[1]})
    result = recommend(project, time_limit=60)
    instance, scope = as_instance(result.project), " ".join(result.scope)
    today = {int(v) for v in order[:2]}
    floor = re.search(r"at least (\d+)% of the area needed", scope)
    exempt = "".join(re.findall(r"other than (.*?), unless", scope))
    part = Fraction(int(floor[1]), 100) if floor else 0

    def keeps(plan):
        has_lab = any(row[v].use == "lab" and str(v) not in exempt for own in plan for v in own)
        has_area = instance.area(plan[0]) >= min(18 * part, instance.area(today))
        return has_area and instance.area(plan[1]) >= 27 * part and not (has_lab and "lab" in scope)

    plans = list(filter(keeps, brute_force.allocations(instance)))
    assert result.status == "solved" and result.bundles in plans
    assert len(result.moved) == min(len(today - plan[0]) for plan in plans)


def test_the_seats_spare_a_head_as_the_scope_says_though_a_small_room_would_save_a_move():
    row = offices((20, 1), (12, 1), (20, 1))
    project = a_year_later(row, {"A": [1, 1], "N": [1]}, {"A0": "0", "A1": "2"})
    result = recommend(change_agent(with_heads(project, "A0"), "N", pinned=("0",)), time_limit=60)
    assert claims.heads_scope("room") in result.scope
    assert result.seats == {"A0": "2", "A1": "1", "N0": "0"}
    assert len(result.moved) == 2 and "2 people move" in result.reason


def along_a_corridor(*rooms):
    """Drawn offices, each given by its place in metres and its desks."""
    return [
        Item(
            str(v),
            9 * desks,
            x + 2,
            2,
            outline=((((x, 0), (x + 4, 0), (x + 4, 4), (x, 4)),),),
            attributes={"desks": desks},
        )
        for v, (x, desks) in enumerate(rooms)
    ]


@pytest.mark.parametrize(("door", "moves", "places"), [(16, 0, 2), (200, 8, None)])
def test_a_new_group_is_split_to_save_moves_only_within_a_short_walk(door, moves, places):
    rooms = along_a_corridor((0, 8), (8, 8), (door, 8), (door + 8, 8))
    today = {f"{group}{n}": room for group, room in ("A1", "B3") for n in range(8)}
    project = a_year_later(rooms, {"A": [1] * 8, "B": [1] * 8, "N": [1] * 12}, today)
    result = recommend(replace(project, item_noun="room"), time_limit=60)
    assert (len(result.moved), result.project.agents[2].pieces) == (moves, places)
    assert result.status == "solved" and (not moves or claims.walks_scope(40, "group") in result.scope)


def test_a_group_skips_a_door_rather_than_move_its_people():
    rooms = along_a_corridor(*((4 * n, 1) for n in range(7)))
    today = {"A0": "0", "A1": "1", "B0": "2", "C0": "4", "C1": "5"}
    groups = {"A": [1] * 3, "B": [1], "C": [1] * 2, "N": [1]}
    project = change_agent(a_year_later(rooms, groups, today), "B", pinned=("2",))
    result = recommend(replace(project, item_noun="room"), time_limit=60)
    assert result.allocation["A"] == ["0", "1", "3"] and not result.moved
    assert "A short walk parts the rooms of A" in result.reason and "places" not in result.reason
    assert not any("places" in text for _, text in PlanReport(result.project, result.plan).checks)


def test_a_neighbour_shifts_so_that_a_new_head_has_a_large_office():
    rooms = offices((9, 1), (9, 1), (18, 1), (9, 1), (12, 1))
    project = a_year_later(rooms, {"A": [1], "B": [1, 1], "N": [1]}, {"A0": "1", "B0": "2", "B1": "3"})
    result = recommend(with_heads(project, "N0"), time_limit=60)
    assert result.seats["N0"] == "2" and len(result.moved) == 1 and result.project.agents[1].pieces is None


@pytest.mark.parametrize("seed", range(1, 40, 2))
def test_a_draft_within_a_limit_on_moves_agrees_with_brute_force(seed):
    project = occupied(seed)
    instance, plans = all_plans(project)
    request = replace(request_of(project, instance), today=today_of(project, instance))
    places = [instance.most_pieces(agent) for agent in range(len(instance.agents))]
    kinds, fewest = locked_sitters(project, instance), min(plans.values(), default=0)
    for most in (None, fewest, max(0, fewest - 1)):
        draft = draft_change(replace(request, max_people=most), instance, kinds, places, None, Budget(60))
        allowed = [plan for plan, moves in plans.items() if most is None or moves <= most]
        assert draft.bundles in allowed if allowed else draft is None


def test_a_move_is_spent_to_keep_a_new_group_on_one_level():
    rooms = [
        replace(room, levels=(level,)) for room, level in zip(offices(*[(9, 1)] * 4), "1122", strict=True)
    ]
    project = a_year_later(rooms, {"A": [1], "B": [1], "N": [1, 1]}, {"A0": "0", "B0": "3"})
    result = recommend(project, time_limit=60)
    assert result.allocation["N"] in (["0", "1"], ["2", "3"]) and len(result.moved) == 1
    assert result.status == "solved" and claims.blocks_scope("group") in result.scope


def test_too_little_area_in_all_is_not_blamed_on_the_time(monkeypatch):
    monkeypatch.setattr(Search, "fairest", lambda *_: False)
    project = a_year_later(offices((8, 1), (8, 1)), {"A": [1], "N": [1]}, {"A0": "0"})
    assert "No plan meets every need for area." in recommend(project, time_limit=60).reason


def test_somebody_who_sits_alone_goes_to_an_empty_office_rather_than_a_crowded_room():
    rooms = offices((9, 1), (36, 4), (9, 1), (9, 1))
    today = {"A0": "2", "A1": "1", "A2": "1"}
    project = change_agent(a_year_later(rooms, {"A": [1] * 3, "N": [1, 1]}, today), "N", pinned=("2",))
    result = recommend(project, time_limit=60)
    assert result.seats["A0"] == "0" and claims.crowding_scope("room") in result.scope


def test_no_peer_makes_way_for_somebody_whose_roommate_has_left():
    today = {f"A{n}": room for n, room in enumerate("0011121")} | dict.fromkeys(("B0", "B1", "B2"), "3")
    rooms = offices((18, 2), (45, 5), (18, 2), (27, 3))
    groups = {"A": [1] * 7, "B": [1] * 3, "N": [1, 1]}
    project = change_agent(a_year_later(rooms, groups, today), "N", pinned=("2",))
    result = recommend(replace(project, roles={"Staff": Role(area=9)}), time_limit=60)
    assert result.moved == [{"person": "A5", "from": "2", "to": "1"}]


def test_nobody_moves_to_house_newcomers_better_than_all_others():
    rooms = offices((13, 1), (13, 1), (18, 1), (13, 1))
    project = a_year_later(rooms, {"A": [1], "B": [1], "C": [1], "N": [1]}, {"A0": "0", "B0": "1", "C0": "2"})
    result = recommend(with_heads(project, "A0", "B0", "N0"), time_limit=60)
    assert result.moved == [] and result.seats["N0"] == "3"


def in_single_offices(row, newcomers, norm):
    """`row` has a letter for the group of the one who sits in each large office, or a dot if it is empty."""
    today = {f"{group}{row[:v].count(group)}": str(v) for v, group in enumerate(row) if group != "."}
    groups = {group: [1] * row.count(group) for group in sorted(set(row) - {"."})}
    project = a_year_later(offices(*[(27, 3)] * len(row)), groups | {"N": [1] * newcomers}, today)
    return replace(project, roles={"Staff": Role(area=norm)})


@pytest.mark.parametrize("norm", [None, 9])
def test_empty_offices_reach_the_newcomers_through_a_chain_of_moves(norm):
    result = recommend(in_single_offices(".AAAABBBCCC..", 3, norm), time_limit=60)
    assert len(set(result.alternative.seats.values())) == 13 and result.alternative.moved == []
    assert len(set(result.seats.values())) == 13 and len(result.moved) == 3
    assert result.status == "solved" and claims.offices_scope("group") in result.scope


def test_juniors_move_rather_than_a_dean():
    today = {"A0": "1", "B0": "4", "B1": "4"}
    rooms = offices((18, 2), (18, 1), (18, 1), (18, 1), (18, 2), (18, 1))
    project = a_year_later(rooms, {"A": [1], "B": [1, 1], "N": [1] * 3}, today)
    people = (replace(project.people[0], role="Dean"), *project.people[1:])
    roles = {**project.roles, "Dean": Role(per_room=1, area=18)}
    result = recommend(replace(project, people=people, roles=roles, pieces=1), time_limit=60)
    assert {move["person"] for move in result.moved} == {"B0", "B1"} and claims.HEADS_STAY in result.scope


@pytest.mark.parametrize("seed", range(6))
def test_a_draft_has_the_least_cost_by_brute_force(seed):
    """In one short corridor of double offices, a plan costs only moves, changes, and what groups lack."""
    rng = random.Random(seed)
    areas, first = rng.choices([12, 16, 20], k=7), rng.randrange(3)
    homes = {"A": [first, first + 1], "B": [first + 2, first + 3, first + 4]}
    today = {f"{group}{n}": str(own[n // 2]) for group, own in homes.items() for n in range(2 * len(own))}
    sizes = {"A": 4, "B": 6, "N": rng.randint(2, 4)}
    project = a_year_later(
        offices(*[(area, 2) for area in areas]), {name: [1] * size for name, size in sizes.items()}, today
    )
    held = {group: sum(areas[v] for v in own) for group, own in homes.items()}
    usual = max(min(1, held[group] / (9 * sizes[group])) for group in homes)
    wanted = {group: min(held[group], 9 * sizes[group]) for group in homes} | {"N": usual * 9 * sizes["N"]}

    def cost(group, bundle):
        own, lacking = set(homes.get(group, ())), max(0, 1 - sum(areas[v] for v in bundle) / wanted[group])
        changes = 0.05 * (len(bundle - own) - len(bundle & own)) + 0.5 * bool(own) * len(bundle - own)
        return 2 * len(own - bundle) + changes + 120 * lacking * min(lacking, 0.4)

    runs = [frozenset(range(a, b + 1)) for a, b in combinations_with_replacement(range(7), 2)]
    least = min(
        sum(map(cost, sizes, plan))
        for plan in permutations(runs, 3)
        if len(frozenset().union(*plan)) == sum(map(len, plan))
        and all(2 * len(bundle) >= size for bundle, size in zip(plan, sizes.values(), strict=True))
    )
    instance = as_instance(project)
    request = replace(request_of(project, instance), today=today_of(project, instance))
    draft = draft_change(request, instance, locked_sitters(project, instance), [1] * 3, None, Budget(60))
    assert sum(map(cost, sizes, draft.bundles)) == pytest.approx(least)


def test_without_norms_too_a_new_group_that_cannot_lie_together_is_not_refused():
    project = change_agent(in_single_offices(".AAAAAAAAAA.", 4, None), "A", pinned=("1", "10"))
    result = recommend(project, time_limit=60)
    assert result.allocation["N"] == ["0", "11"] and result.moved == []


def test_nobody_moves_where_an_empty_open_plan_room_and_an_office_house_a_new_group():
    row = offices(*[(12, 1)] * 8, (60, 5), (20, 1), (60, 5))
    today = {f"A{n}": str(min(n, 8)) for n in range(12)}
    project = with_heads(a_year_later(row, {"A": [1] * 12, "N": [1] * 5}, today), "N0")
    result = recommend(project, time_limit=60)
    assert result.moved == [] and result.allocation["N"] == ["9", "10"] and result.seats["N0"] == "9"


def test_a_vacated_office_that_nobody_else_can_reach_stays_with_its_group():
    row = offices((12, 1), (60, 5), (12, 1), (12, 1))
    project = a_year_later(row, {"A": [1, 1], "B": [1], "N": [1]}, {"A0": "1", "A1": "1", "B0": "2"})
    project = with_today(project, {"A": ["0", "1"], "B": ["2"]})
    assert recommend(project, time_limit=60).allocation == {"A": ["0", "1"], "B": ["2"], "N": ["3"]}


def test_a_lack_of_area_is_not_blamed_on_a_building_that_has_enough():
    project = a_year_later(offices((20, 2), (17, 2), (9, 1)), {"A": [1], "N": [1, 1]}, {"A0": "0"})
    project = change_agent(project, "N", forbidden=("2",))
    result = recommend(project, time_limit=60)
    assert result.allocation["N"] == ["1"] and not result.moved
    assert "No plan within the conditions of the search meets every need for area." in result.reason


def test_without_norms_no_move_is_saved_by_squeezing_a_group_below_its_due():
    """Clearing A's large room moves one person, and leaves A 60% of its due. Each room of B holds two."""
    rooms = offices((40, 2), *[(10, 2)] * 5, *[(30, 3)] * 3)
    today = {f"A{n}": str(min(n, 5)) for n in range(7)} | {f"B{n}": str(6 + n // 2) for n in range(6)}
    project = replace(a_year_later(rooms, {"A": [1] * 7, "B": [1] * 6, "N": [1] * 2}, today), roles={})
    project = change_agent(replace(project, pieces=1), "N", entitlement=Fraction(3, 4))
    result = recommend(project, time_limit=60)
    assert "0" in result.allocation["A"] and len(result.moved) == 2
    assert claims.squeeze_scope(Fraction(9, 10), "group") in result.scope


def test_without_norms_a_move_is_spent_so_that_a_new_group_does_not_get_half_its_due():
    rooms = offices((10, 1), *[(20, 1)] * 11)
    today = {f"A{n}": str(n + 1) for n in range(11)}
    result = recommend(
        replace(a_year_later(rooms, {"A": [1] * 11, "N": [1]}, today), roles={}), time_limit=60
    )
    assert result.allocation["N"] == ["11"] and len(result.moved) == 1


@pytest.mark.parametrize("dark", ["0", "1"])
def test_a_head_who_must_move_is_not_sent_to_the_basement(dark):
    rooms = [replace(v, levels=("-1" if v.id == dark else "0",)) for v in offices((20, 1), (20, 1), (20, 1))]
    project = with_heads(a_year_later(rooms, {"A": [1], "N": [1]}, {"A0": "2"}), "A0")
    project = change_agent(project, "N", pinned=("2",))
    assert recommend(project, time_limit=60).seats["A0"] != dark


@pytest.mark.parametrize("empty", ["0", "4"])
def test_a_group_gains_the_room_next_door_rather_than_one_across_a_passage(empty):
    row = offices(*[(9, 1)] * 11)
    rooms = row[3:8]
    rooms[int(empty)] = row[0 if empty == "0" else 10]
    rooms = [replace(room, id=str(number)) for number, room in enumerate(rooms)]
    project = a_year_later(rooms, {"A": [1] * 4}, {"A0": "1", "A1": "2", "A2": "3"})
    assert set(recommend(project, time_limit=60).allocation["A"]) == set("01234") - {empty}
