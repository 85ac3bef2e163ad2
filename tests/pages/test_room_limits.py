"""No guessed limit keeps postdocs from a desk, and the answer names a limit that keeps anybody from one."""

from dataclasses import replace

import pytest

import cfd_core
from cfd_core.formats.reading import Upload
from cfd_core.formats.tables import staff
from cfd_core.model.project import Item, Project, Role


def department(*roles, choices=None):
    rooms = Item("a", 16, attributes={"desks": 2}), Item("b", 60, attributes={"desks": 6})
    rows = "".join(f"Person {n},A,{role}\n" for n, role in enumerate(roles))
    upload = Upload("staff.csv", f"Name,Group,Position\n{rows}".encode(), choices=choices or {})
    return staff.read(Project("T", rooms, (("a", "b"),), item_noun="room"), upload).project


def test_postdocs_and_lecturers_fill_a_large_office():
    result = cfd_core.recommend(department("Professor", *["Postdoc", "Lecturer"] * 3))
    assert result.status == "solved" and len(result.seats) == 7


def test_with_more_professors_than_rooms_the_answer_names_the_cause_and_a_way_out_that_works(open_page):
    project = department(*["Professor"] * 3)
    result = cfd_core.recommend(project)
    cause = 'the role "Professor" sits alone. Without that, 1 more desk could be taken.'
    assert result.status == "impossible" and cause in result.reason and "heads=sharing" in result.reason
    assert len(cfd_core.recommend(department(*["Professor"] * 3, choices={"heads": "sharing"})).seats) == 3
    open_page("divide", project).click("Recommend a plan").until("sits alone")


@pytest.mark.parametrize(("desks", "is_named"), [(6, True), (2, False)])
def test_only_a_limit_that_keeps_desks_empty_is_named(desks, is_named):
    project = department(*["Postdoc"] * 5)
    rooms = project.items[0], replace(project.items[1], attributes={"desks": desks})
    result = cfd_core.recommend(replace(project, items=rooms, roles={"Postdoc": Role(2), "Dean": Role(1)}))
    assert result.status == "impossible" and "Dean" not in result.reason and "heads=" not in result.reason
    assert ('"Postdoc" allows 2 to a room' in result.reason) == is_named
