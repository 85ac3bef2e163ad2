"""A room list that says whom an office is for, and how many desks it has."""

from dataclasses import replace
from itertools import pairwise

import pytest

import cfd_core
from cfd_core.model.need import default_roles
from cfd_core.model.project import Agent, Item, Person, Project
from cfd_core.model.ranks import is_office_for_head
from cfd_core.planning.plan import Plan
from cfd_core.planning.provision import seat_checks
from cfd_core.planning.report import PlanReport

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
    assert is_office_for_head(kind)


@pytest.mark.parametrize(
    "kind", ["Office", "Staff Office", "Faculty Lounge", "Faculty Office Service", "PhD office", "Professor"]
)
def test_other_rooms(kind):
    assert not is_office_for_head(kind)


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


def test_the_verdict_names_the_room_of_a_head_without_such_an_office():
    project = department([FACULTY, ("Office", 14, 2), STUDENTS])
    result = cfd_core.recommend(project, time_limit=2)
    assert (result.seats["Logic 0"], result.seats["Logic 1"]) == ("0", "1")
    sentence = "Given to somebody who sits alone by role, though listed for another use: 1."
    assert (None, sentence) in seat_checks(PlanReport(project, result.plan))


@pytest.mark.parametrize("sits_there_today", [False, True])
def test_a_head_elsewhere_is_a_shortcoming_if_there_are_offices_for_all(sits_there_today):
    project = department([FACULTY, ("Office", 14, 2), STUDENTS, FACULTY])
    if sits_there_today:
        people = tuple(replace(p, today=room) for p, room in zip(project.people, "01222", strict=True))
        project = replace(project, people=people)
    checks = seat_checks(PlanReport(project, Plan("Plan", {"Logic": ("0", "1", "2")})))
    ((holds, text),) = (check for check in checks if "another use: 1." in check[1])
    assert holds is (None if sits_there_today else False)
    advice = "The list has 2 offices for the 2 in such roles. Starting afresh with up to 2 pieces may help."
    assert text.endswith(advice) != sits_there_today
