"""Labs in which people must sit, as the offices are too few."""

import pytest

from cfd_core.formats import load
from cfd_core.formats.tables import staff
from tests.formats.tables.samples import upload

ROOMS = "Room,Area,Type,Desks,Corridor\n1,18,Office,2,A\n2,18,Office,2,A\n3,42,Lab,6,A\n4,80,Lab,2,A"


def people(count):
    return upload("\n".join(["Name,Group,Role", *(f"P{n},G{n % 2},PhD student" for n in range(count))]))


def labs(project):
    return [item.id for item in project.items if item.use == "lab"]


@pytest.mark.parametrize(("count", "left", "worth"), [(4, ["3", "4"], 0), (5, ["4"], 42)])
def test_a_lab_full_of_desks_counts_as_an_office_only_if_its_desks_are_needed(count, left, worth):
    project = staff.read(load.read(upload(ROOMS)).project, people(count)).project
    assert labs(project) == left
    assert [agent.values["3"] for agent in project.agents] == [worth, worth]


def test_labs_stay_labs_by_choice_and_for_a_later_list():
    rooms = load.read(upload(ROOMS)).project
    assert labs(staff.read(rooms, people(5).choosing({"labs": "labs"})).project) == ["3", "4"]
    assert labs(staff.read(staff.read(rooms, people(4)).project, people(5)).project) == ["3", "4"]
