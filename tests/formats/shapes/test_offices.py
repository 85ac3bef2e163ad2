"""Which rooms are offices when there is no room list."""

import numpy as np
import pytest
import shapely

from cfd_core.formats.shapes.offices import uses_of
from cfd_core.mending.uses import room_types
from tests.maps import read_map, shape

PEOPLE = ["Ann Berg", "Bo Chen", "Cy Dahl", "Di Ek", "Ed Frey", "Flo Gil"]


def offices(names, widths=()):
    """A letter for each room: w for a workplace, c for a common room, ? for a doubt."""
    widths = [*widths, *[4] * len(names)][: len(names)]
    shapes = np.array([shapely.box(0, 0, width, 4) for width in widths])
    uses = uses_of([""] * len(names), names, shapes, [False] * len(names))
    return "".join((use or "?")[0] for use in uses)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["Office"] * 3 + ["Dallas", "Medina", "Starr", "Uvalde", "Kitchen"], "www????c"),
        (["Office"] * 2 + ["Ward"] * 6, "ww??????"),
        (["Office"] * 5 + ["Director", "Room 107"], "wwwwww?"),
        (["Office", "101", "102", "Room 103", "104", "105"], "wwwwww"),
        (["101", "102", "103", "104", "105", "Sporthalle"], "wwwww?"),
        (["Työhuone"] * 5 + ["Neuvottelu", "Sauna"], "wwwww??"),
        ([*PEOPLE, "107", "Store"], "wwwwwwwc"),
        (["OFFIC E", "Office", "Office", "PLAN T", "Office", "Office"], "wwwcww"),
    ],
)
def test_a_room_is_an_office_only_if_it_is_labelled_as_the_offices_are(names, expected):
    assert offices(names) == expected


def test_a_hall_or_a_closet_is_in_doubt_unless_it_is_called_an_office_and_holds_a_desk():
    assert offices([str(101 + n) for n in range(8)], [20, 1, 10]) == "??wwwwww"
    assert offices(["Office"] * 8, [20, 1.1, 0.5]) == "ww?wwwww"


def row_of(rooms, widths=()):
    widths = [*widths, *[4] * len(rooms)]
    features = [
        shape(shapely.box(sum(widths[:n]), 0, sum(widths[: n + 1]), 4), ref=str(101 + n), level="1", **tags)
        for n, tags in enumerate(rooms)
    ]
    return read_map(features, unit="m").project


@pytest.mark.parametrize("tags", [{"indoor": "room"}, {}])
@pytest.mark.parametrize("column", ["type", "room", "usage"])
def test_the_types_of_a_map_tell_its_offices(tags, column):
    types = ["office"] * 6 + ["shower-male", "first-aid", "other", "other"]
    project = row_of([{**tags, column: kind} for kind in types])
    assert [item.use for item in project.items] == ["workplace"] * 6 + ["common"] * 4
    assert [item.id for item in project.items if item.doubts] == ["109", "110"]


def test_closets_and_halls_are_asked_about_apart():
    project = row_of([{"indoor": "room"}] * 9, [1, 1, 20])
    assert [(each.name, each.use, len(each.spaces)) for each in room_types(project)] == [
        ("small room", None, 2),
        ("large room", None, 1),
        ("room", "workplace", 6),
    ]


@pytest.mark.parametrize(
    ("tags", "links"), [({}, 1), ({"type": "underground-parking"}, 0), ({"amenity": "parking"}, 0)]
)
def test_an_open_area_links_rooms_unless_it_is_a_car_park(tags, links):
    project = row_of([{"indoor": "room"}, {"indoor": "area", **tags}, {"indoor": "room"}], [4, 8])
    assert len(project.items) == 2 and len(project.edges) == links
