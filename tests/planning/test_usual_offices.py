"""What a building's own lists and sizes say about who belongs where."""

from dataclasses import replace

import pytest

from cfd_core.formats.tables import joining, staff
from cfd_core.model.project import Plan, Role
from cfd_core.planning.provision import cramped
from cfd_core.planning.report import PlanReport
from tests.formats.tables.samples import upload
from tests.maps import box, read_map

STAFF = "Name,Group,Role,FTE\nAnn,A,Vice Provost,1\nBo,A,Director,1\nCy,A,Receptionist,1"


def building(rooms):
    project = read_map([box(f"r{n}", 4 * n, 0) for n in range(len(rooms))]).project
    rows = ["Room,Type,Desks,Area,Notes", *(f"r{n},{room}" for n, room in enumerate(rooms))]
    return staff.read(joining.join(project, upload("\n".join(rows))).project, upload(STAFF)).project


def test_a_bare_title_and_a_reception_with_a_desk_fix_their_rooms():
    project = building(["Office,1,20,Vice Provost", "Office,1,20,", "Reception,1,20,"])
    assert [person.seat for person in project.people] == ["r0", None, "r2"]
    project = building(["Office,1,20,Director", "Office,1,20,Director", "Reception,0,20,"])
    assert not any(person.seat for person in project.people)


def test_the_usual_single_office_is_too_small_only_by_a_norm_of_the_user():
    project = building(["Office,1,20,", "Office,1,7,", *["Office,1,10,"] * 10])

    def verdict(project, room):
        plan = Plan("Plan", {"A": ("r0", "r1", "r2", "r3")}, seats={"Ann": "r0", "Bo": room, "Cy": "r3"})
        return [ok for ok, text in PlanReport(project, plan).checks if "norm" in text and room in text]

    assert verdict(project, "r2") == [None] and verdict(project, "r1") == [False]
    assert verdict(replace(project, roles={**project.roles, "Director": Role(1, 16)}), "r2") == [False]


def test_shared_rooms_do_not_set_the_norm_of_heads():
    project = building(["Office,4,40,", "Office,3,30,", "Office,1,12,", "Office,1,12,"])
    assert project.roles["Director"].area == 12


@pytest.mark.parametrize("column", ["FTE", "Phone"])
def test_heads_who_are_all_housed_alike_are_no_shortcoming_with_or_without_norms(column):
    project = building(["Office,1,12,"] * 3 + ["Office,1,7,"] + ["Office,2,24,"] * 4)
    rows = [f"Name,Group,Role,{column}", *(f"P{n},A,Director,1" for n in range(4))]
    project = staff.read(replace(project, people=(), roles={}), upload("\n".join(rows))).project
    plan = Plan("Plan", {"A": ("r0", "r1", "r2", "r3")}, seats={f"P{n}": f"r{n}" for n in range(4)})
    assert [person.name for _, _, person in cramped(PlanReport(project, plan), project.people)] == ["P3"]


def test_a_title_on_a_room_is_not_called_unused_before_the_staff_list_is_read():
    project = read_map([box("r0", 0, 0), box("r1", 4, 0)]).project
    reading = joining.join(project, upload("Room,Desks,Notes\nr0,1,Vice Provost\nr1,1,sink"))
    assert 'These remarks on rooms are not used: "sink" (r1).' in reading.notes
