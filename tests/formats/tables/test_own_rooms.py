"""A column of a staff list may say who is to have a room of her own."""

import pytest

from cfd_core.formats.tables import remarks, staff
from tests.formats.tables.samples import floor, graph, upload, valued


def read(project, heading, *cells):
    rows = (f"{name},Payroll,Clerk,{cell}" for name, cell in zip(("Ann Lee", "Bo Wu"), cells, strict=True))
    return staff.read(project, upload("\n".join([f"Name,Group,Role,{heading}", *rows]))).project


@pytest.mark.parametrize("heading", ["Private office?", "Own room (yes/no)", "Office required (Y/N)"])
def test_a_yes_gives_a_room_of_her_own_and_a_later_list_takes_it_back(heading):
    project = read(floor(["101", "102"]), heading, "yes", "")
    assert [(p.per_room, p.needs) for p in project.people] == [(1, {}), (None, {})]
    assert [p.per_room for p in read(project, heading, "N", "Y").people] == [None, 1]


def test_other_headings_about_offices_ask_for_none():
    assert not any(map(remarks.heads_own_rooms, ("Needs office key", "Office", "Prefers own office?")))


@pytest.mark.parametrize("heading", ["Space type", "Office type", "Seating", "Workspace", "Unterbringung"])
@pytest.mark.parametrize(
    "cells", [("Private", "Cubicle"), ("Office", "Open plan"), ("Einzelbüro", "Doppelbüro")]
)
def test_a_column_of_kinds_of_room_says_who_sits_alone(heading, cells):
    assert [p.per_room for p in read(floor(["101", "102"]), heading, *cells).people] == [1, None]


@pytest.mark.parametrize("cells", [("Office", "Hybrid"), ("single", "married"), ("own", "shared")])
def test_other_columns_with_such_words_seat_nobody_alone(cells):
    assert [p.per_room for p in read(floor(["101", "102"]), "Mode", *cells).people] == [None, None]


def test_a_column_that_is_left_out_is_named_first_and_can_be_chosen():
    rows = upload(
        "Name,Group,Role,Door?\nAnn Lee,Payroll,Clerk,no\nBo Wu,Payroll,Director,no\nCy Ode,Payroll,Clerk,yes"
    )
    reading = staff.read(floor(["101", "102"]), rows)
    assert reading.notes[1].startswith('Left out the column "Door?"') and len(reading.notes) > 2
    chosen = staff.read(floor(["101", "102"]), rows.choosing({"own-room": "Door?"}))
    assert [p.per_room for p in chosen.project.people] == [None, None, 1]
    assert not any("Door?" in note for note in chosen.notes)


def test_a_danish_list_gives_own_offices_and_the_ground_floor():
    rooms = graph("room,area,level,next to\nA,20,1,B\nB,20,2,").project
    rows = "name,group,Eget kontor,remark\nIda,A,Ja,kørestol - stueetagen\nOle,A,,ikke eget kontor"
    people = valued(rows, rooms).project.people
    assert [(p.per_room, p.needs) for p in people] == [(1, {"level": ("1",)}), (None, {})]
