"""A first plan suits the people who will sit in it."""

import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest

from cfd_core import load, recommend, save
from cfd_core.instances import as_instance
from cfd_core.model.allocation import NOBODY
from cfd_core.model.budget import Budget
from cfd_core.model.edits import change_agent
from cfd_core.model.need import default_norms, default_roles
from cfd_core.model.project import Person
from cfd_core.planning.adjust import as_it_stands, locked_sitters, paint
from cfd_core.planning.in_hand import is_void_as_draft
from cfd_core.planning.occupancy import with_plan_as_today
from cfd_core.planning.plan import Plan
from cfd_core.planning.provision import seat_checks
from cfd_core.planning.recommend import cost
from cfd_core.planning.recommend.housing import anneal, as_floats, as_ints, at_desks, housing_state
from cfd_core.planning.recommend.request import request_of
from cfd_core.planning.report import PlanReport
from cfd_core.rules.seating import desks_of
from cfd_core.solvers.search.jit.runner import Runner
from tests.planning.test_offices_for_heads import department

OFFICE, SHARED = ("Office", 13, 1), ("Office", 26, 3)


def staffed(rooms, **groups):
    people = [Person(f"{name} {n}", name, role) for name in groups for n, role in enumerate(groups[name])]
    project = replace(department(rooms, tuple(groups)), people=tuple(people))
    return replace(project, roles=default_roles(project))


@pytest.mark.parametrize("seed", range(10))
def test_the_annealing_finds_the_least_cost_of_rooms_seats_sharing_and_borders(seed):
    rng, size = random.Random(seed), 5
    desks = [rng.choice([1, 2, 2]) for _ in range(size)]
    project = staffed([("Office", 20, count) for count in desks], A=["Postdoc"] * 2, B=["Postdoc"] * 2)
    instance = as_instance(project)
    request, kinds = request_of(project, instance), locked_sitters(project, instance)
    rooms, seats = ([[rng.uniform(-2, 3) for _ in range(size)] for _ in range(rows)] for rows in (2, 4))
    sharing, idle, border = [rng.uniform(0, 2) for _ in range(4)], rng.uniform(0, 2), rng.uniform(0, 2)

    def price(owners, places):
        load = Counter(places)
        total = sum(rooms[a][v] + idle * (v not in load) for v, a in enumerate(owners) if a != NOBODY)
        total += sum(seats[p][v] + sharing[p] * (load[v] - 1) for p, v in enumerate(places))
        return total + border * sum(owners[v] != owners[v + 1] for v in range(size - 1))

    least = min(
        price(owners, places)
        for owners in product((NOBODY, 0, 1), repeat=size)
        for places in product(*([v for v in range(size) if owners[v] == p // 2] for p in range(4)))
        if all(places.count(v) <= desks[v] for v in places)
    )
    s = housing_state(request, instance, kinds, at_desks(request, kinds), seed)
    s.room_cost, s.seat_cost, s.sharing_cost, s.idle_cost = map(
        as_floats, (rooms, seats, sharing, [idle] * 2)
    )
    s.shape_weight, s.stranded_cost, s.usual_walk = (as_floats([0, 0]) for _ in range(3))
    s.holder, s.is_office = as_ints([NOBODY] * size), as_ints([1] * size)
    s.wanted_offices, s.most_pieces = as_ints([0, 0]), as_ints([size, size])
    for v in range(size):
        for at in range(len(instance.neighbours[v])):
            s.border_cost[s.first_near[v] + at] = border
    start, runner = ([NOBODY] * size, [NOBODY] * 4), Runner(instance, Budget(60))
    runs = [(anneal(s, runner, start, 4, 0.1, 1000), s.best_cost) for _ in range(3)]
    assert all(price(*found) == pytest.approx(claimed) for found, claimed in runs)
    assert min(claimed for _, claimed in runs) == pytest.approx(least)


def seniors_sharing(project, result):
    load = Counter(result.seats.values())
    return sum(load[result.seats[p.name]] > 1 for p in project.people if p.role == "Senior Lecturer")


def test_fewer_seniors_share_than_by_the_sums_alone_and_no_group_falls_short(monkeypatch):
    roles = ["Professor", *["Senior Lecturer"] * 2, *["PhD student"] * 4]
    projects = [
        staffed(random.Random(seed).sample([OFFICE] * 6 + [SHARED] * 8, 14), A=roles, B=roles)
        for seed in range(4)
    ]
    fitted = [recommend(project, time_limit=60) for project in projects]
    for project, result in zip(projects, fitted, strict=True):
        report = PlanReport(result.project, result.plan)
        assert report.valid and all(row.area >= row.need.area for row in report.rows)
        assert seniors_sharing(project, result) == 0
    monkeypatch.setattr(cost, "suits_people", lambda _: False)
    assert sum(seniors_sharing(project, recommend(project, time_limit=60)) for project in projects) > 0


def test_a_count_that_leaves_out_rooms_of_the_usual_size_is_not_called_one_by_the_norm():
    project = staffed([("Office", area, 1) for area in (6, *[8] * 9, *[30] * 8)], A=["Professor"] * 4)
    plan = Plan("Plan", {"A": ("0", "1", "2", "3")})
    (said,) = (text for holds, text in seat_checks(PlanReport(project, plan)) if holds is False)
    assert said.startswith("1 person sits alone in too little space for the role even by this building's")


@pytest.mark.parametrize(
    ("wish", "is_void"),
    [({"pinned": ("2",)}, False), ({"forbidden": ("0",)}, False), ({"pinned": ("4",)}, True)],
)
def test_a_draft_is_kept_if_it_is_only_amended(wish, is_void):
    project = replace(staffed([OFFICE] * 5, A=["Postdoc"] * 2), plan=Plan("Plan", {"A": ("0", "1")}))
    project = change_agent(project, "A", **wish)
    assert is_void_as_draft(project, as_instance(project)) == is_void


def test_a_default_norm_stays_known_as_one_when_the_offices_change(tmp_path):
    (tmp_path / "rooms.csv").write_text("Room,Area,Corridor\n1,11,A\n2,11,A\n3,11,A\n")
    (tmp_path / "staff.csv").write_text("Name,Group,Position,FTE\nAda,A,Professor,1\nBo,A,Professor,1\n")
    project = load(tmp_path / "rooms.csv", people=tmp_path / "staff.csv")
    save(replace(project, items=tuple(replace(v, area=14) for v in project.items)), tmp_path / "p.json")
    project = load(tmp_path / "p.json")
    assert project.roles["Professor"].area == 11 and default_norms(project) == ["Professor"]
    assert not default_norms(
        replace(project, roles={"Professor": replace(project.roles["Professor"], area=12)})
    )
    (tmp_path / "staff.csv").write_text("Name,Group,Position,FTE\nAda,A,Professor,1\nCy,A,Director,1\n")
    assert load(tmp_path / "p.json", people=tmp_path / "staff.csv").roles["Director"].area == 11


def test_a_room_that_is_painted_in_relieves_those_who_share():
    project = staffed([SHARED, OFFICE], A=["Postdoc", "PhD student"])
    project = replace(project, plan=Plan("Plan", {"A": ("0",)}, seats={"A 0": "0", "A 1": "0"}))
    painted = paint(project, as_instance(project), {"1": "A"})
    assert set(painted.plan.seats.values()) == {"0", "1"}


def test_a_painted_plan_stores_the_seats_that_it_shows():
    project = staffed([OFFICE] * 3, A=["Postdoc", "Postdoc"])
    project = replace(project, plan=Plan("Plan", {"A": ("0", "1")}, seats={"A 0": "0", "A 1": "1"}))
    for stroke in ({"0": None}, {"2": "A"}):
        project = paint(project, as_instance(project), stroke)
    assert {person.today for person in with_plan_as_today(project).people} == {"1", "2"}


def test_a_group_that_is_painted_room_by_room_sits_by_rank_in_the_end():
    project = staffed([OFFICE, ("Office", 19, 1)], A=["Professor", "Asst Prof"])
    for room in "01":
        project = paint(project, as_instance(project), {room: "A"})
    assert project.plan.seats == {"A 0": "1", "A 1": "0"}


@pytest.mark.parametrize("head", [0, 1])
def test_the_head_of_a_group_has_a_larger_office_than_her_peer(head):
    roles = ["Professor (area head)" if n == head else "Professor" for n in range(2)]
    project = staffed([OFFICE, ("Office", 19, 1)], A=roles)
    assert paint(project, as_instance(project), {"0": "A", "1": "A"}).plan.seats[f"A {head}"] == "1"


def test_whoever_gets_her_room_of_today_back_returns_to_it():
    project = staffed([OFFICE] * 3, A=["Postdoc", "Postdoc"])
    plan = Plan("Plan", {"A": ("0", "1", "2")}, seats={"A 0": "0", "A 1": "1"})
    project = with_plan_as_today(replace(project, plan=plan))
    for owner, room in ((None, "2"), ("A", "0")):
        project = paint(project, as_instance(project), {"0": owner})
        assert project.plan.seats == {"A 0": room, "A 1": "1"}


def test_part_timers_get_a_desk_each_rather_than_leave_the_next_office_empty():
    project = staffed([("Office", 13, 2)] * 3, A=["PhD student"] * 4)
    project = replace(project, people=tuple(replace(p, desk=Fraction(1, 2)) for p in project.people))
    assert max(Counter(recommend(project, time_limit=60).seats.values()).values()) <= 2


def test_a_group_skips_a_door_rather_than_seat_its_heads_in_the_dark():
    project = staffed([OFFICE] * 7, A=["Professor"] * 4, B=["Postdoc"])
    items = tuple(replace(v, attributes={**v.attributes, "Window": v.id not in "01"}) for v in project.items)
    project = change_agent(replace(project, items=items), "A", pinned=("2", "3"))
    project = change_agent(project, "B", pinned=("4",))
    result = recommend(project, time_limit=60)
    assert result.allocation["A"] == [*"2356"] and "This puts A in 2 places" in result.reason
    assert PlanReport(result.project, result.plan).valid
    assert recommend(replace(project, pieces=1), time_limit=60).allocation["A"] == [*"0123"]


def test_a_manager_with_an_office_of_her_own_takes_no_faculty_office_for_that():
    rooms = [("Chair's office", 13, 1), OFFICE, *[("Faculty Office", 13, 1)] * 3]
    project = staffed(rooms, Office=["Department Chair", "Department Manager"], Logic=["Professor"])
    chair, manager, professor = project.people
    project = replace(project, people=(chair, replace(manager, per_room=1), professor))
    assert recommend(project, time_limit=60).allocation["Office"] == ["0", "1"]


def test_the_department_office_goes_to_its_staff():
    rooms = [("Dept office (open plan)", 40, 4), *[OFFICE] * 2, ("Office", 40, 4)]
    groups = {"Logic": ["Professor", *["PhD student"] * 3], "Office": ["Dean", *["Program Coordinator"] * 3]}
    for row, office in ((rooms, "0"), (rooms[::-1], "3")):
        assert office in recommend(staffed(row, **groups), time_limit=60).allocation["Office"]


def test_a_desk_that_is_lacking_for_a_need_is_told_from_one_that_is_lacking_anyway():
    project = staffed([OFFICE] * 2, A=["Postdoc"] * 3)
    people = (replace(project.people[0], needs={"id": ("1",)}), *project.people[1:])
    report = PlanReport(replace(project, people=people), Plan("Plan", {"A": ("0",)}))
    assert len(report.unseated) == 2 and report.unsuited == ["A 0"]


@pytest.mark.parametrize("backwards", [False, True])
def test_the_highest_of_all_gets_the_largest_single_office(backwards):
    rooms = [("Office", area, 1) for area in (60, 13, 13, 30)]
    groups = {"Board": ["CEO", "Analyst"], "Sales": ["Vice President", "Analyst"]}
    project = staffed(rooms[::-1] if backwards else rooms, **groups)
    assert project.item_by_id[recommend(project, time_limit=60).seats["Board 0"]].area == 60


@pytest.mark.parametrize("backwards", [False, True])
def test_the_chairs_office_goes_to_the_chair_and_not_to_the_head_of_an_area(backwards):
    rooms = [("Chair's Office", 17, 1), OFFICE, OFFICE, ("Office", 19, 1)]
    groups = {"Logic": ["Professor (area head)", "Analyst"], "Office": ["Professor & Dept Chair", "Analyst"]}
    seats = recommend(staffed(rooms[::-1] if backwards else rooms, **groups), time_limit=60).seats
    assert seats["Office 0"] == ("3" if backwards else "0")


def test_a_plan_can_be_kept_with_its_pieces_but_not_with_too_few_desks():
    project = replace(staffed([OFFICE] * 3, A=["Postdoc"] * 2), plan=Plan("Plan", {"A": ("0", "2")}, "older"))
    report = PlanReport(kept := as_it_stands(project), kept.plan)
    assert report.valid and not report.out_of_date and kept.agents[0].pieces == 2
    assert as_it_stands(replace(project, plan=Plan("Plan", {"A": ("0",)}))) is None


@pytest.mark.parametrize("heading", ["Desks", "Work places", "Postes de travail"])
def test_two_or_three_desks_are_two(tmp_path, heading):
    (tmp_path / "rooms.csv").write_text(f"Room,Area,{heading},Corridor\n1,40,2/3,A\n2,40,1,A\n3,40,3,A\n")
    assert desks_of(load(tmp_path / "rooms.csv")) == (2, 1, 3)


@pytest.mark.parametrize("backwards", [False, True])
def test_the_director_s_office_is_not_for_the_head_of_a_group(backwards):
    rooms = [("Director's office", 20, 1), *[("Office", 22, 1)] * 3]
    groups = {
        "Logic": ["Professor, head of group", "Postdoc"],
        "Office": ["Director", "Head of administration"],
    }
    result = recommend(staffed(rooms[::-1] if backwards else rooms, **groups), time_limit=60)
    assert result.seats["Office 0"] == ("3" if backwards else "0")
