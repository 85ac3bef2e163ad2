"""A column of a staff list may say who is to have a room of her own."""

import pytest

from cfd_core.formats.tables import remarks, staff
from tests.formats.tables.samples import floor, upload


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
