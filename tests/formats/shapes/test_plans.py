"""From features to a project: levels, kinds, names and badly drawn shapes."""

from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
import shapely

from cfd_core import InputError
from cfd_core.adjacency.corridors import CORRIDOR_GAP, corridor_links
from cfd_core.adjacency.neighbours import neighbours
from cfd_core.formats import project_file
from cfd_core.formats.shapes import listed
from cfd_core.formats.spatial import levels
from tests.maps import box, links, read_map, row_of, says, shape


def two_floors(**stair):
    rooms = [*row_of(["1a", "1b"], level="1", indoor="room"), *row_of(["2a", "2b"], level="2", indoor="room")]
    return [*rooms, box("s", 8, 0, indoor="room", **stair)]


@pytest.mark.parametrize(
    "stair", [{"stairs": "yes", "level": "1-2"}, {"highway": "elevator", "level": "1;2"}]
)
def test_floors_are_joined_only_at_a_stair_or_lift(stair):
    assert links(read_map(two_floors(**stair)).project) == {"1a-1b", "2a-2b", "1b-2b"}


def test_a_stair_may_be_drawn_once_on_each_floor():
    plan = [*row_of(["1a", "1b", "Stairs"], floor="EG"), *row_of(["2a", "2b", "Stairs"], floor="1. OG")]
    assert links(read_map(plan).project) == {"1a-1b", "2a-2b", "1b-2b"}


@pytest.mark.parametrize(("offset", "flights"), [(8, {"1a-2a", "1j-2j"}), (20, {"1a-2a"})])
def test_each_stair_finds_its_own_on_a_sheet_that_is_a_little_off(offset, flights):
    plan = [one for n in "12" for one in row_of([n + c for c in "abcdefghij"], floor=n)]
    plan += [box("Stairs", 0, 5, floor=n) for n in "12"]
    plan += [box("Stairs", 36, 5, floor="1"), box("Stairs", 36 + offset, 5, floor="2")]
    assert {link for link in links(read_map(plan).project) if link[0] != link[3]} == flights


@pytest.mark.parametrize("column", ["ZLevel", "BLDG_FLOOR", "lvl"])
def test_levels_are_found_under_any_heading_that_speaks_of_them(column):
    plan = [
        one
        for n in (1, 2)
        for one in row_of(
            [f"{n}a", f"{n}b"], indoor="room", access_level=3 - n, floor_area=10 + n, **{column: n}
        )
    ]
    assert [item.levels for item in read_map(plan).project.items] == [("1",), ("1",), ("2",), ("2",)]


def test_one_level_can_be_chosen():
    reading = read_map(two_floors(stairs="yes", level="1-2"), levels=("2",))
    assert links(reading.project) == {"2a-2b"}
    assert reading.project.title == "map, level 2"
    assert says(reading, "Left out level 1.")
    with pytest.raises(InputError, match=r'no item on level "7"\. Choose among 1 and 2'):
        read_map(two_floors(stairs="yes", level="1-2"), levels=("7",))


@pytest.mark.parametrize(
    ("text", "expected"),
    [("-1-2", "-1 0 1 2"), ("0;02", "0 2"), ("1.5", "1.5"), ("-3--2", "-3 -2"), ("EG", "EG")],
)
def test_levels_as_maps_write_them(text, expected):
    assert levels.parsed(text) == tuple(expected.split())


def test_named_levels_come_in_the_order_of_their_height():
    names = ["B2", "UG", "Ground floor", "First floor", "2. OG", "10"]
    assert levels.in_order(reversed(names)) == names


def test_toilets_and_the_outline_of_the_building_are_no_items():
    plan = [*row_of("ab", indoor="room"), box("wc", 8, 0, indoor="room", amenity="toilets")]
    reading = read_map([*plan, box("house", 0, 0, 12, 5, building="yes")])
    assert list(reading.project.item_by_id) == ["a", "b"]
    assert says(reading, "1 × toilets")
    assert list(read_map(plan, kinds=("room", "toilets")).project.item_by_id) == ["a", "b", "wc"]


def test_an_untagged_outline_around_the_rooms_is_left_out():
    reading = read_map([*row_of("abc"), box("site", -1, -1, 14, 7)])
    assert links(reading.project) == {"a-b", "b-c"}
    assert says(reading, "drawn around other shapes")


def test_a_far_off_shape_is_left_out_unless_it_is_wanted():
    plan = [*row_of("abc"), box("lost", 90_000, 0)]
    assert list(read_map(plan).project.item_by_id) == ["a", "b", "c"]
    assert says(read_map(plan), "number 4 in the file), far away")
    assert "lost" in read_map(plan, keep_strays=True).project.item_by_id


def test_bad_outlines_are_repaired_or_left_out_and_named():
    plan = [
        box("a", 0, 0),
        shape({"type": "Polygon", "coordinates": [[[4, 0], [8, 4], [8, 0], [4, 4], [4, 0]]]}, name="bow tie"),
        shape(
            {"type": "Polygon", "coordinates": [[[0, 5, 9], [4, 5, 9], [4, 9, 9], [0, 9, 9]]]}, name="open"
        ),
        shape({"type": "Polygon", "coordinates": [[[0, 0], [1, 1], [2, 2], [0, 0]]]}, name="flat"),
        shape({"type": "Polygon", "coordinates": [[["x", None]]]}, name="junk"),
        shape(shapely.Point(1, 1), name="door"),
        shape(None, name="nowhere"),
    ]
    reading = read_map(plan)
    assert {item.id: item.area for item in reading.project.items} == {"a": 20, "bow tie": 8, "open": 16}
    assert links(reading.project) == {"a-bow tie", "a-open"}
    for words in ("Left out 2 features with no outline", "number 4 and 5 in the file", "Repaired 1 shape"):
        assert says(reading, words)


def test_closed_lines_serve_where_there_is_no_polygon():
    lines = [shape(shapely.LineString(shapely.box(x, 0, x + 4, 5).exterior), name=f"r{x}") for x in (0, 4)]
    assert links(read_map(lines).project) == {"r0-r4"}
    with pytest.raises(InputError, match="no usable polygon"):
        read_map([shape(shapely.Point(1, 1))])


def test_names_that_repeat_become_labels_and_the_columns_can_be_chosen():
    plan = [box("Office", 4 * n, 0, id=f"way/{n}", door=f"D{n}") for n in range(3)]
    assert read_map(plan).project.item_by_id["way/0"].label == "Office"
    chosen = read_map(plan, id_column="name", label_column="door").project
    assert {item.id: item.label for item in chosen.items} == {
        "Office": "D0",
        "Office (2)": "D1",
        "Office (3)": "D2",
    }
    with pytest.raises(InputError, match=r'no column "dor"\. Did you mean "door"'):
        read_map(plan, id_column="dor")


def test_a_plan_survives_the_project_file():
    project = read_map(
        [*two_floors(stairs="yes", level="1-2"), box("x", 0, 5, indoor="room", desks=3)]
    ).project
    assert project.item_by_id["x"].attributes["desks"] == 3
    assert project_file.loads(project_file.dumps(project)) == project


@pytest.mark.parametrize("gap", [-1, float("nan"), float("inf")])
def test_a_gap_that_is_no_distance_is_refused(gap):
    with pytest.raises(InputError, match="Use a number from 0"):
        read_map(row_of("ab"), gap=gap)


def test_a_corridor_round_a_yard_is_linked_all_the_way_round():
    ring = shapely.box(0, 0, 40, 40).difference(shapely.box(2, 2, 38, 38))
    cells = [(x, y) for x in range(-4, 44, 4) for y in range(-4, 44, 4) if (x in (-4, 40)) != (y in (-4, 40))]
    rooms = np.array([shapely.box(x, y, x + 4, y + 4) for x, y in cells if y != -4 or not 12 <= x <= 20])
    near = neighbours(rooms, CORRIDOR_GAP)
    graph = nx.Graph([*near, *corridor_links(rooms, near, np.array([ring]), are_drawn=True)])
    assert max(map(len, nx.minimum_cycle_basis(graph))) > 30
    assert len(graph.edges) < len(near) + 8


@pytest.mark.parametrize("depth", [4, 20])
def test_two_wings_are_joined_by_the_corridor_and_not_across_the_yard(depth):
    way = shapely.union_all([shapely.box(-6, 0, 26, 2), *(shapely.box(x, 0, x + 2, 90) for x in (-6, 24))])
    # The far ends of the wings are a little nearer to each other.
    left = [shapely.box(-4, 2 + 4 * n, n / 100, 6 + 4 * n) for n in range(depth)]
    rooms = np.array([*left, *(shapely.box(20, 2 + 4 * n, 24, 6 + 4 * n) for n in range(depth))])
    near = neighbours(rooms, CORRIDOR_GAP)
    assert corridor_links(rooms, near, np.array([way]), are_drawn=True) == {(0, depth)}


def test_of_two_columns_that_fit_the_list_the_one_spelt_like_it_is_taken():
    rows = [{"de": f"B-E-{n}", "en": f"B-E.{n}"} for n in range(1, 5)]
    rooms = [SimpleNamespace(number=row["en"]) for row in rows]
    assert listed._match(rows, rooms, ["de", "en"], 0)[0] == "en"
