"""What a map does not say outright: its unit, its storeys, and which rooms hang together."""

import json
import random

import pytest
import shapely
from shapely import affinity

from cfd_core import load
from cfd_core.formats.load import read
from cfd_core.formats.reading import Upload
from cfd_core.formats.shapes import read_shapes
from cfd_core.formats.spatial.options import ShapeOptions
from cfd_core.planning.pieces import pieces_of
from tests.instances import shared_file
from tests.maps import box, geojson, links, read_map, row_of, says, shape, zipped


def figures(project):
    area = round(sum(item.area for item in project.items))
    return len(project.items), area, len(project.edges), len(pieces_of(project))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("faults/1-one-layer-a-floor.zip", (5, 100, 3, 2)),
        ("faults/1b-layers-with-stairs.zip", (5, 100, 4, 1)),
        ("faults/3-metres-as-degrees.geojson", (10, 200, 9, 1)),
        ("faults/3b-millimetres.geojson", (3, 60, 2, 1)),
        ("faults/3c-own-system-in-feet.gpkg", (2, 1858, 1, 1)),
        ("faults/4b-two-rooms.dxf", (2, 40, 1, 1)),
        ("faults/5-walls.geojson", (4, 80, 3, 1)),
        ("faults/5b-corridor-divided.geojson", (3, 60, 2, 1)),
        ("faults/6-repeat-on.geojson", (8, 160, 5, 3)),
        ("faults/6b-half-level.geojson", (5, 100, 4, 1)),
    ],
)
def test_files_that_were_misread(name, expected):
    assert figures(load(shared_file(name))) == expected


def test_each_storey_of_a_real_map_with_thick_walls_is_one_piece():
    assert figures(load(shared_file("data/drawings/demo-map.geojson")))[::3] == (164, 3)


@pytest.mark.parametrize(
    ("unit", "word"), [(1, "metres."), (100, "centimetres, to"), (1000, "millimetres, to")]
)
def test_the_unit_of_a_plan_is_checked_against_the_size_of_its_rooms(unit, word):
    plan = [
        box(f"r{n}", (4 * n + 0.4175) * unit, -30.4175 * unit, 4 * unit, 5 * unit, level=1) for n in range(10)
    ]
    reading = read_map(plan)
    assert figures(reading.project) == (10, 200, 9, 1)
    assert says(reading, f"as {word}")


def test_huge_shapes_at_the_origin_are_read_with_a_doubt():
    assert says(
        read_map([box(n, 4000 * x, 0, 4000, 5000) for x, n in enumerate("ab")]), "check the total area"
    )


@pytest.mark.parametrize("code", ["EPSG:2263+6360", "urn:ogc:def:crs,crs:EPSG::2263,crs:EPSG::6360"])
def test_a_system_with_heights_keeps_its_feet_unless_a_unit_is_given(code):
    upload = Upload("a.geojson", geojson([box("a", 1e6, 2e5, 100, 100)], crs={"properties": {"name": code}}))
    assert figures(read(upload).project)[1] == 929
    assert figures(read(upload, ShapeOptions(unit="m")).project)[1] == 10_000


def test_files_that_lie_on_top_are_storeys_and_those_side_by_side_one_map():
    lower, upper = geojson(row_of(["a", "b", "Stairs"])), geojson(row_of(["c", "d", "Stairs"]))
    for reading in (
        read_shapes([Upload("annex_1.geojson", lower), Upload("annex_2.geojson", upper)]),
        read(Upload("a.zip", zipped({"rooms_1.geojson": lower, "rooms_2.geojson": upper}))),
    ):
        assert links(reading.project) == {"a-b", "c-d", "b-d"}
        assert reading.project.item_by_id["c"].levels == ("2",)
    sheets = {f"parcels_{n}.geojson": geojson([box(f"p{n}", 30 * n, 0, 30, 30)]) for n in (1, 2)}
    assert links(read(Upload("a.zip", zipped(sheets))).project) == {"p1-p2"}


def test_a_room_that_repeats_is_another_room_and_a_stair_passes_a_half_level():
    plan = [
        box("a", 0, 0, indoor="room", level="0", repeat_on="1"),
        box("m", 0, 0, indoor="room", level="0.5"),
    ]
    project = read_map([*plan, box("s", 4, 0, indoor="room", stairs="yes", level="0-1")]).project
    assert links(project) == {"a-m", "a (2)-m"}


def test_the_kind_may_be_in_feature_type():
    plan = [*row_of("ab", feature_type="unit"), box("C", 0, 5, 8, 2, feature_type="corridor")]
    assert list(read_map(plan).project.item_by_id) == ["a", "b"]


@pytest.mark.parametrize("seed", range(8))
def test_rooms_along_a_corridor_are_one_piece_and_two_buildings_are_two(seed):
    rng = random.Random(seed)
    angle, plan, counts = rng.uniform(0, 360), [], []
    for house, y in (("a", 0), ("b", 21)):
        places = rng.sample([(x, side) for x in range(0, 200, 5) for side in (-5.2, 6.2)], rng.randint(2, 40))
        parts = {
            f"{house}{n}": shapely.box(x, y + at, x + 4.8, y + at + 5) for n, (x, at) in enumerate(places)
        }
        parts[f"Corridor {house}"] = shapely.box(0, y, 200, y + 6)
        plan += [shape(affinity.rotate(part, angle, (0, 0)), name=name) for name, part in parts.items()]
        counts.append(len(places))
    pieces = pieces_of(read_map(plan, unit="m").project)
    assert sorted({item[0] for item in piece} for piece in pieces) in ([{"a"}, {"b"}], [{"b"}, {"a"}])
    assert sorted(map(len, pieces)) == sorted(counts)


def test_a_map_with_unknown_headings_goes_by_its_cells_and_the_room_list(tmp_path):
    numbers = ["2-01", "2-02", "2-03", "2-04", "2-05", "2-06", "2-06"]
    spaces = [("office", number) for number in numbers] + [("toilet", None), ("stairs", None)]
    outlines = [shapely.box(4 * n, 0, 4 * n + 4, 5) for n in range(len(spaces))] + [shapely.box(0, 5, 36, 7)]
    features = [
        {
            "type": "Feature",
            "properties": {"Soort": kind, "Kamer": number},
            "geometry": shapely.geometry.mapping(outline),
        }
        for (kind, number), outline in zip([*spaces, ("hallway", None)], outlines, strict=True)
    ]
    plan, rooms = tmp_path / "plan.geojson", tmp_path / "rooms.csv"
    plan.write_text(json.dumps({"type": "FeatureCollection", "features": features}), encoding="utf-8")
    offices = "".join(f"{number},Office\n" for number in numbers[:5])
    rooms.write_text(f"Room no.,Type of room\n{offices}2-06,Meeting room\n", encoding="utf-8")

    alone = load(plan, unit="m")
    assert sorted(each.kind for each in alone.backdrop) == ["corridor", "stairs", "toilets"]
    project = load(plan, unit="m", attributes=rooms)
    uses = dict.fromkeys(numbers[:5], "workplace") | {"2-06": "common"}
    assert {item.id: item.use for item in project.items} == uses


def typed_floor(spaces):
    return [
        shape(shapely.box(4 * n, 0, 4 * n + 4, 5), Func=kind, DEUR=number, Area=f"{19 + n / 10}" if n else "")
        for n, (kind, number) in enumerate([*spaces, ("hallway", None), ("stairs", None)])
    ]


def test_door_numbers_are_the_ids_though_one_is_missing_and_one_repeats():
    numbers = [*(f"1-0{n}" for n in range(1, 8)), "1-07", None]
    project = read_map(typed_floor(("office", number) for number in numbers), unit="m").project
    assert set(project.item_by_id) == {*numbers[:7], "1-07 (2)", "#9"}


def test_where_a_map_has_offices_its_other_types_seat_nobody():
    types = [*["office"] * 12, "lectureroom", "lab", "patio", "unwalkable", "arrow"]
    floor = typed_floor((kind, f"R{n}") for n, kind in enumerate(types))
    reading = read_map(floor, unit="m")
    others = {v.id: (v.use, bool(v.doubts)) for v in reading.project.items if v.use != "workplace"}
    assert others == {"R12": ("common", False), "R13": ("lab", False), "R14": ("common", True)}
    assert len(reading.project.items) == 15 and says(reading, 'in doubt: "patio"')
    chosen = read_map(floor, unit="m", kinds=("office", "patio")).project
    assert [item.use for item in chosen.items] == ["workplace"] * 13


def test_one_floor_in_millimetres_is_a_building_by_its_hallway_and_stairs():
    floor = typed_floor(("office", f"R{n}") for n in range(8))
    for one in floor:
        outline = affinity.scale(shapely.geometry.shape(one["geometry"]), 1000, 1000, origin=(0, 0))
        one["geometry"] = shapely.geometry.mapping(outline)
    project = read_map(floor).project
    assert project.item_noun == "room" and [item.area for item in project.items] == [20] * 8


def test_areas_stored_as_text_are_not_taken_for_door_numbers():
    floor = typed_floor(("office", f"1-00{n}") for n in range(8))[1:]
    assert set(read_map(floor, unit="m").project.item_by_id) == {f"1-00{n}" for n in range(1, 8)}
