"""Lettered rooms go with the room of their number, and listed rooms with the levels of the plan."""

from dataclasses import replace

import pytest

import cfd_core
from cfd_core.formats.tables import joining, staff
from cfd_core.mending import rooms
from cfd_core.model.project import Item
from cfd_core.planning import pins
from tests.formats.tables.samples import upload
from tests.maps import box, read_map

PLACES = {"1": 0, "2A": 4, "2": 8, "2B": 12, "3": 16, "3A": 20, "4": 24}


def floor(*undrawn):
    project = read_map([box(name, x, 0, level="2") for name, x in PLACES.items()]).project
    project = replace(project, items=(*project.items, *map(Item, undrawn)))
    rows = (f"{name},2nd,Office,2,{32 if name == '2' else 20}" for name in (*PLACES, *undrawn))
    return joining.join(project, upload("\n".join(["Room,Level,Type,Desks,Area", *rows]))).project


def beside(project, room):
    return {other for edge in project.edges if room in edge for other in edge} - {room}


def test_a_suite_is_linked_through_its_entrance_but_a_single_lettered_room_is_not():
    project = floor()
    assert beside(project, "2A") == beside(project, "2B") == {"2"}
    assert beside(project, "2") == {"1", "2A", "2B", "3"} and beside(project, "3A") == {"3", "4"}


def test_a_room_that_the_plan_lacks_waits_on_the_level_of_its_fellows_and_joins_its_suite():
    project = floor("2C")
    assert project.item_by_id["2C"].levels == ("2",)
    x, y = project.item_by_id["2"].x, project.item_by_id["2"].y + 2.5
    placed = rooms.place_room(project, "2C", [(x - 4, y), (x + 4, y), (x + 4, y + 3), (x - 4, y + 3)], "2")
    assert beside(placed, "2C") == beside(placed, "2A") == {"2"}


def test_a_fixed_room_in_a_suite_brings_its_entrance():
    project = staff.read(floor(), upload("Name,Group\nAnn,Logic\nBo,Optics")).project
    assert pins.pin(project, "2A", "Logic").agents[0].pinned == ("2A", "2")
    assert pins.pin(pins.pin(project, "2", "Optics"), "2A", "Logic").agents[0].pinned == ("2A",)


@pytest.mark.parametrize("seed", range(2))
def test_a_new_group_gets_no_room_behind_that_of_another(seed):
    homes = [
        ("Logic", "1"),
        ("Logic", "2"),
        ("Logic", "2B"),
        ("Optics", "3"),
        ("Optics", "3A"),
        ("Optics", "4"),
    ]
    rows = [f"P{n},{group},Postdoc,{room}" for n, (group, room) in enumerate([*homes, ("New", "")])]
    project = staff.read(floor(), upload("\n".join(["Name,Group,Role,Room", *rows]))).project
    given = cfd_core.recommend(project, time_limit=30, seed=seed).plan.allocation["New"]
    assert given and ("2" in given or {"2A", "2B"}.isdisjoint(given))


def test_before_a_first_plan_only_fixed_rooms_that_lie_apart_split_a_group():
    project = staff.read(floor("9"), upload("Name,Group\nAnn,Logic\nBo,Optics")).project
    project = pins.pin(pins.pin(project, "1", "Logic"), "9", "Logic")
    assert project.agents[0].pieces is None and pins.pin(project, "4", "Logic").agents[0].pieces == 2


def test_two_fixed_rooms_split_a_group_only_if_the_room_between_them_is_taken():
    row = read_map([box(name, 4 * int(name), 0) for name in "123"]).project
    row = replace(row, edges=(("1", "2"), ("2", "3")))
    project = pins.pin(staff.read(row, upload("Name,Group\nAnn,Logic\nBo,Optics")).project, "1", "Logic")
    assert pins.pin(project, "3", "Logic").agents[0].pieces is None
    assert pins.pin(pins.pin(project, "2", "Optics"), "3", "Logic").agents[0].pieces == 2


@pytest.mark.parametrize(("third", "pieces"), [("", None), ("\nCy,Optics", 2)])
def test_a_room_that_is_fixed_after_a_first_plan_brings_a_second_piece_only_where_needed(third, pieces):
    """With a third person, the suite leaves one group far short unless Logic is split."""
    project = staff.read(floor(), upload(f"Name,Group\nAnn,Logic\nBo,Optics{third}")).project
    plan = cfd_core.recommend(project, time_limit=30).plan
    room = "4" if "1" in plan.allocation["Logic"] else "1"
    fixed = pins.pin(replace(project, plan=plan), room, "Logic", "Ann")
    result = cfd_core.recommend(fixed, time_limit=30)
    assert fixed.agents[0].pieces is None and result.seats["Ann"] == room
    assert (result.project or fixed).agents[0].pieces == pieces
    by_hand = replace(project, plan=replace(plan, details={}))
    assert pins.pin(by_hand, room, "Logic").agents[0].pieces == 2
