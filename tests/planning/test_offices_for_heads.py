"""A room list that says whom an office is for, and how many desks it has."""

from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import pytest

import cfd_core
from cfd_core.formats.tables.places import unused_on_rooms
from cfd_core.instances import as_instance
from cfd_core.model.budget import Budget
from cfd_core.model.need import default_roles
from cfd_core.model.project import Agent, Item, Person, Project
from cfd_core.model.ranks import Post, fit, post_of, post_of_room
from cfd_core.planning.comfort import Room
from cfd_core.planning.plan import Plan
from cfd_core.planning.precedence import seat_by_rank
from cfd_core.planning.provision import seat_checks
from cfd_core.planning.recommend.suitability import suitability_of
from cfd_core.planning.report import PlanReport
from cfd_core.planning.seats import seat
from cfd_core.rules.seating import sitters

FACULTY, STUDENTS = ("Faculty Office", 13, 1), ("Grad Student Office", 21, 4)


def department(rooms, groups=("Logic",)):
    items = tuple(
        Item(str(number), area, attributes={"Room Use": kind, "Stations": desks})
        for number, (kind, area, desks) in enumerate(rooms)
    )
    roles = ["Professor", "Asst Prof", *["PhD student"] * 3]
    project = Project(
        items=items,
        edges=tuple((a.id, b.id) for a, b in pairwise(items)),
        agents=tuple(Agent(name, {item.id: item.area for item in items}) for name in groups),
        people=tuple(Person(f"{name} {n}", name, role) for name in groups for n, role in enumerate(roles)),
    )
    return replace(project, roles=default_roles(project))


@pytest.mark.parametrize(
    "kind", ["Faculty Office", "OFFICE - FACULTY", "Professor's office", "Professorenbüro", "Büro (Prof.)"]
)
def test_offices_for_heads(kind):
    assert post_of_room(kind) == Post.HEAD


@pytest.mark.parametrize(
    "kind", ["Office", "Staff Office", "Faculty Lounge", "Faculty Office Service", "PhD office", "Professor"]
)
def test_other_rooms(kind):
    assert post_of_room(kind) != Post.HEAD


def test_default_norms_follow_the_room_list():
    roles = department([FACULTY, FACULTY, STUDENTS, STUDENTS]).roles
    assert (roles["Professor"].area, roles["PhD student"].area) == (13, 6)
    roles = department([("Office", 13, 1), *[("Office", 21, 2)] * 2]).roles
    assert (roles["Professor"].area, roles["PhD student"].area) == (18, 9)


@pytest.mark.parametrize("norm", [13, 18])
def test_professors_get_faculty_offices_though_others_are_larger(norm):
    project = department([STUDENTS, STUDENTS, FACULTY, FACULTY] * 2, ("Logic", "Vision"))
    roles = {
        name: replace(role, area=norm) if role.per_room else role for name, role in project.roles.items()
    }
    seats = cfd_core.recommend(replace(project, roles=roles), time_limit=2).seats
    for person in project.people:
        kind = project.item_by_id[seats[person.name]].attributes["Room Use"]
        assert kind == (STUDENTS if person.role == "PhD student" else FACULTY)[0]


@pytest.mark.parametrize(("area", "is_named"), [(11, True), (14, False)])
def test_the_verdict_names_the_room_of_a_head_with_a_lesser_office(area, is_named):
    project = department([FACULTY, ("Office", area, 2), STUDENTS])
    result = cfd_core.recommend(project, time_limit=2)
    assert (result.seats["Logic 0"], result.seats["Logic 1"]) == ("0", "1")
    sentence = "Used as a private office, though small for that or listed for another use: 1."
    assert ((None, sentence) in seat_checks(PlanReport(project, result.plan))) == is_named


@pytest.mark.parametrize("sits_there_today", [False, True])
def test_a_head_elsewhere_is_a_shortcoming_if_there_are_offices_for_all(sits_there_today):
    project = replace(department([FACULTY, ("Office", 11, 2), STUDENTS, FACULTY]), pieces=1)
    if sits_there_today:
        people = tuple(replace(p, today=room) for p, room in zip(project.people, "01222", strict=True))
        project = replace(project, people=people)
    checks = seat_checks(PlanReport(project, Plan("Plan", {"Logic": ("0", "1", "2")})))
    ((holds, text),) = (check for check in checks if "another use: 1." in check[1])
    assert holds is (None if sits_there_today else False)
    advice = "The list has 2 offices for the 2 in such roles. Starting afresh with up to 2 pieces may help."
    assert text.endswith(advice) != sits_there_today


@pytest.mark.parametrize(
    ("kind", "title", "expected"),
    [
        ("Chair's Office", "Professor & Dept Chair", 2),
        ("Chair's Office", "Assistant to the Chair", -1),
        ("Faculty Office", "Dean", 1),
        ("Reception", "Receptionist", 2),
        ("Sekretariat", "Sekretärin", 2),
        ("Staff Office", "Graduate Coordinator", 1),
        ("Admin office", "Secretary", 1),
        ("Staff Office", "PhD student", -1),
        ("Grad Student Office", "Graduate TA", 1),
        ("TA Office", "PhD candidate", 1),
        ("Doktorandenbüro", "Doktorandin", 1),
        ("Bureau doctorants", "Doctorant", 1),
        ("Postdoc Office", "Postdoctoral Researcher", 1),
        ("Visitor Office", "Professor Emeritus", 1),
        ("Adjunct Office", "Lecturer", -1),
        ("Research Office", "Postdoc", 0),
        ("Student Lounge", "PhD student", 0),
    ],
)
def test_for_whom_a_room_is_meant(kind, title, expected):
    assert fit(post_of_room(kind), post_of(title)) == expected


@pytest.mark.parametrize("backwards", [False, True])
def test_rooms_go_to_the_people_for_whom_they_are_meant(backwards):
    staff = {
        "Chair's Office": ("Office", "Department Chair"),
        "Reception": ("Office", "Receptionist"),
        "Staff Office": ("Office", "Administrator"),
        "Faculty Office": ("Logic", "Professor"),
        "Postdoc Office": ("Logic", "Postdoc"),
        "Grad Office": ("Logic", "PhD student"),
    }
    kinds = list(staff)[:: -1 if backwards else 1]
    project = department([(kind, 18 + n, 1) for n, kind in enumerate(kinds)], ("Office", "Logic"))
    project = replace(project, people=tuple(Person(kind, *person) for kind, person in staff.items()))
    seats = cfd_core.recommend(replace(project, roles=default_roles(project)), time_limit=2).seats
    assert seats == {kind: str(n) for n, kind in enumerate(kinds)}


def test_one_group_gets_a_second_piece_so_that_all_heads_have_their_offices():
    project = department([FACULTY] * 4 + [STUDENTS] * 3, ("Logic", "Vision"))
    result = cfd_core.recommend(project, time_limit=20)
    assert {result.seats[p.name] for p in project.people if p.role != "PhD student"} == set("0123")
    (split,) = (agent.name for agent in result.project.agents if agent.pieces == 2)
    assert result.reason.startswith(f"This puts {split} in 2 places, as no plan with fewer places was found")
    taken = replace(result.project, plan=result.plan)
    report = PlanReport(taken, taken.plan)
    assert report.valid and any("places. No plan with fewer places" in text for _, text in report.checks)
    for fresh in (False, True):
        again = cfd_core.recommend(taken, fresh=fresh, time_limit=20)
        assert len(again.plan.details["split"]) == sum(a.pieces == 2 for a in again.project.agents) == 1
    stated = cfd_core.recommend(replace(project, pieces=1), time_limit=20)
    assert stated.plan and not any(agent.pieces for agent in stated.project.agents)


def test_a_second_piece_seats_everybody():
    project = department([("Office", 18, 1)] * 4 + [("Office", 27, 3)] * 2, ("Logic", "Vision"))
    result = cfd_core.recommend(project, time_limit=20)
    assert len(result.seats) == 10 and "was found that seats everybody" in result.reason
    assert cfd_core.recommend(replace(project, pieces=1), time_limit=20).status == "impossible"


@pytest.mark.parametrize("backwards", [False, True])
def test_the_dean_has_one_of_the_best_offices(backwards):
    areas = [18, 18, 18, 18, 18, 24, 24, 24][:: -1 if backwards else 1]
    project = department([("Office", area, 1) for area in areas], ("Logic", "Vision"))
    roles = {"Logic": ("Dean", "Secretary"), "Vision": ("Professor", "Professor")}
    people = tuple(Person(f"{g} {n}", g, role) for g in roles for n, role in enumerate(roles[g]))
    project = replace(project, people=people)
    seats = cfd_core.recommend(replace(project, roles=default_roles(project)), time_limit=2).seats
    assert areas[int(seats["Logic 0"])] == 24


def test_a_need_that_can_be_met_does_not_bar_a_second_piece():
    project = replace(department([("Office", 18, 1)] * 2 + [("Grad Office", 27, 3)]), edges=(("0", "1"),))
    first = replace(project.people[0], needs={"Room Use": ("Office",)})
    assert len(cfd_core.recommend(replace(project, people=(first, *project.people[1:]))).seats) == 5


@pytest.mark.parametrize(("norm", "is_named"), [(18, False), (20, True)])
def test_a_faculty_office_is_too_small_only_by_the_users_own_norm(norm, is_named):
    project = department([FACULTY, ("Faculty Office", 20, 1), STUDENTS])
    roles = {name: replace(r, area=norm) if r.per_room else r for name, r in project.roles.items()}
    checks = seat_checks(PlanReport(replace(project, roles=roles), Plan("Plan", {"Logic": ("0", "1", "2")})))
    assert any("less than 85%" in text for _, text in checks) == is_named


def with_staff(project, **groups):
    people = tuple(Person(f"{g} {n}", g, role) for g, own in groups.items() for n, role in enumerate(own))
    project = replace(project, people=people)
    return replace(project, roles=default_roles(project))


def seats_in_all(project):
    seats = seat(project, as_instance(project), (frozenset(range(len(project.items))),)).by_person
    return [int(seats[person.name]) for person in project.people]


@pytest.mark.parametrize("says", [{"Notes": "no window"}, {"Notes": "Fensterlos"}, {"Window": "no"}])
def test_an_instructor_has_the_spare_window_office_and_students_their_own_room(says):
    project = department([FACULTY, ("Faculty Office", 11, 1), ("Shared Office", 16, 2), STUDENTS])
    items = [replace(v, attributes={**v.attributes, **says}) if v.id == "2" else v for v in project.items]
    roles = ["Professor", "Senior Instructor", *["Graduate TA"] * 3]
    project = with_staff(replace(project, items=tuple(items), item_noun="room"), Logic=roles)
    professor, instructor, *students = seats_in_all(project)
    assert (professor, instructor) == (0, 1) and set(students) <= {2, 3}
    assert not unused_on_rooms(project)
    dark = replace(project, plan=Plan("Plan", {"Logic": ("2",)}, seats={"Logic 0": "2"}))
    assert list(unused_on_rooms(dark)) == ["2"] * ("Notes" in says)
    assert (None, "In use, though listed as having no window: 2.") in seat_checks(PlanReport(dark, dark.plan))


@pytest.mark.parametrize("dark", [0, 1])
def test_a_head_has_the_window_though_students_could_fill_that_room(dark):
    project = department([("Office", 13, 2)] * 2)
    items = [replace(v, attributes={**v.attributes, "Window": v.id != str(dark)}) for v in project.items]
    project = with_staff(replace(project, items=tuple(items)), Logic=["Professor", *["PhD student"] * 2])
    assert seats_in_all(project) == [1 - dark, dark, dark]


def test_the_reception_is_no_private_office():
    project = department([("Front office / reception", 21, 2), ("Office", 15, 1)])
    project = with_staff(project, Logic=["Department Manager", "Office Assistant"])
    manager, assistant = project.people
    assert seats_in_all(replace(project, people=(replace(manager, per_room=1), assistant))) == [1, 0]


def test_no_student_has_a_faculty_office_while_the_students_room_has_a_desk():
    project = department([FACULTY, FACULTY, STUDENTS])
    assert seats_in_all(project)[2:] == [2, 2, 2]
    assert seats_in_all(with_staff(project, Logic=["Professor", *["Graduate TA"] * 3]))[1:] == [2, 2, 2]
    assert seats_in_all(with_staff(project, Logic=["Professor", *["Graduate TA"] * 5])).count(2) == 4


def test_a_group_without_students_gives_up_a_room_for_students():
    project = department([STUDENTS, STUDENTS, ("Office", 21, 4)], ("Office", "Logic", "Vision"))
    students = ["PhD student"] * 3
    project = with_staff(project, Office=["Clerk"] * 3, Logic=students, Vision=students)
    instance, start = as_instance(project), tuple(frozenset([v]) for v in range(3))
    _, plan = suitability_of(project, instance).secured(instance, [18] * 3, Fraction(1), start, Budget(20))
    assert plan[0] == {2}


def test_a_student_who_shares_elsewhere_does_not_claim_a_faculty_office():
    people = [Person(name, "Logic", "Graduate TA") for name in "AB"]
    rooms = {0: Room(13, 1, True, True, Post.HEAD), 1: Room(16, 2, True, True)}
    rooms[2] = Room(36, 6, False, True, Post.STUDENT)
    kinds = dict(zip("AB", sitters(department([FACULTY]), people), strict=True))
    seats = {"A": 1, "B": 1}
    seat_by_rank(seats, people, rooms, {0, 1}, kinds, {"A": 6, "B": 6})
    assert seats == {"A": 1, "B": 1}


@pytest.mark.parametrize(
    ("roles", "alone"),
    [
        (["Lehtori", "Postdoc", "Postdoc", "Tutkija", "Tutkija"], "Lehtori"),
        (["Lehtori", "Postdoc", "Tutkija", "Postdoc", "Tutkija"], "Postdoc"),
        (["Lehtori", "Clerk", "Clerk", "Postdoc", "Postdoc"], "Postdoc"),
    ],
)
def test_unknown_titles_rank_by_a_list_only_if_it_is_sorted_by_seniority(roles, alone):
    people = [Person(name, "Logic", role) for name, role in zip("ABCDE", roles, strict=True)]
    rooms = {0: Room(11, 1, True, True), 1: Room(36, 4, False, True)}
    kinds = dict(zip("ABCDE", sitters(department([FACULTY]), people), strict=True))
    seats = {**dict.fromkeys("ABCD", 1), "E": 0}
    seat_by_rank(seats, people, rooms, {0}, kinds, dict.fromkeys(seats, 9))
    assert [p.role for p in people if seats[p.name] == 0] == [alone]


@pytest.mark.parametrize(
    ("other", "takes_it"),
    [
        (("Office", 12, 1), False),
        (("Office", 16, 1), True),
        (("Staff Office", 14, 1), False),
        (("Staff Office", 16, 1), True),
    ],
)
def test_a_head_leaves_a_faculty_office_to_her_assistant_only_for_a_clearly_larger_room(other, takes_it):
    project = department([("Faculty Office", 11, 1), other])
    assert seats_in_all(with_staff(project, Logic=["Associate Dean", "Office Assistant"]))[0] == takes_it


def test_the_dean_gets_the_deans_office_though_its_area_suggests_three_desks():
    project = department([("Dean's Office", 28, 1), ("Office", 9, 1), *[("Faculty Office", 18, 1)] * 3])
    items = tuple(replace(v, attributes={"Room Use": v.attributes["Room Use"]}) for v in project.items)
    project = with_staff(replace(project, items=items), Logic=["Dean", "Office Assistant"])
    assert cfd_core.recommend(project, time_limit=2).seats["Logic 0"] == "0"


def test_a_postdoc_alone_in_the_area_of_a_desk_is_no_shortcoming_by_a_default_norm():
    project = with_staff(department([("Office", 9, 1), ("Office", 18, 1)]), Logic=["Postdoc", "Professor"])
    plan = Plan("Plan", {"Logic": ("0", "1")})
    assert not list(seat_checks(PlanReport(project, plan)))
    own = {**project.roles, "Postdoc": replace(project.roles["Postdoc"], area=13)}
    assert [holds for holds, _ in seat_checks(PlanReport(replace(project, roles=own), plan))] == [False]
