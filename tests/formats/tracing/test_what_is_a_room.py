"""The room list decides which spaces are rooms. Without one, their labels and shapes do."""

import io
import shutil
from itertools import pairwise
from pathlib import Path

import ezdxf
import numpy as np
import pypdf
import pytest
import shapely

from cfd_core import load
from cfd_core.drawing.regions import region
from cfd_core.formats.load import load_with_notes, read
from cfd_core.formats.reading import Upload
from cfd_core.formats.shapes import ifc, listed
from cfd_core.formats.spatial.features import Feature
from cfd_core.formats.spatial.options import ListedRoom, ShapeOptions
from cfd_core.formats.tracing import dxf, labels, pdf
from cfd_core.formats.tracing.linework import Drawing, Text
from cfd_core.mending.rooms import place_room
from cfd_core.planning.pieces import pieces_of
from cfd_core.planning.uses import USE_IN_DOUBT
from tests.benchmarks.drawings import misplaced
from tests.floors import as_dxf, as_pdf, floor, saved
from tests.maps import read_map, row_of, says, shape

SAMPLES = Path(__file__).with_name("samples")


@pytest.fixture(autouse=True)
def _models_in_this_process(monkeypatch):
    monkeypatch.setattr(ifc, "confined", lambda function, *args, what: function(*args))


def numbers(count, prefix=""):
    return [f"{prefix}{101 + number}" for number in range(count)]


def with_list(tmp_path, name, rows, **options):
    (tmp_path / "list.csv").write_text("\n".join(rows))
    return load_with_notes(SAMPLES / name, attributes=tmp_path / "list.csv", **options)


def divided(project):
    return [item.id for item in project.items if not item.aside]


@pytest.mark.parametrize(
    ("name", "rooms", "area"),
    [
        ("numbered-corridor.pdf", numbers(8), 160),
        ("wc-variants.pdf", numbers(5), 100),
        ("service-names.ifc", numbers(3), 60),
        ("external.ifc", numbers(3), 60),
        ("partial-spaces.ifc", numbers(4), 100),
        ("room-names.dxf", numbers(6), 288),
        ("outline-1um-open.dxf", numbers(6), 120),
        ("street-names.pdf", numbers(8), 160),
        ("schedule-page.pdf", numbers(8), 160),
        ("drawing-set.pdf", numbers(8), 160),
        ("door-tags.pdf", numbers(8, "NB-Ø2."), 160),
        ("keyed-labels-zh.dxf", numbers(7), 140),
    ],
)
def test_only_the_rooms_are_divided(name, rooms, area):
    project = load(SAMPLES / name)
    assert divided(project) == list(project.item_by_id) == rooms
    assert sum(item.area for item in project.items) == area


@pytest.mark.parametrize("code", ["1410-", "1410.", "APB-"])
def test_the_list_may_have_the_buildings_code_where_the_drawing_has_none(tmp_path, code):
    rows = ["Room,Area,Desks", *(f"{number},20,3" for number in numbers(8, code))]
    reading = with_list(tmp_path, "numbered-corridor.pdf", rows)
    assert [item.attributes["Desks"] for item in reading.project.divided] == [3] * 8
    assert not any("is a guess" in note for note in reading.notes)


def test_a_dot_with_a_number_marks_the_space_around_it():
    project = load(SAMPLES / "marker-layer.svg", choose={"scale": "0.05"})
    assert {item.id: item.area for item in project.items} == dict.fromkeys(numbers(8), 20)


@pytest.mark.parametrize(
    ("name", "count", "labelled"),
    [
        ("unlabelled-fills.svg", 8, numbers(3)),
        ("few-labels.dxf", 6, ["AULA"]),
        ("no-labels-dashed-wall.pdf", 8, []),
    ],
)
def test_where_most_spaces_have_no_label_they_are_rooms_to_check(name, count, labelled):
    reading = load_with_notes(SAMPLES / name)
    assert len(reading.project.items) == count
    assert {item.id for item in reading.project.items if item.aside} <= {"AULA"}
    assert set(labelled) <= reading.project.item_by_id.keys()
    assert says(reading, "Most spaces have no label")


def test_with_no_labels_the_layers_tell_the_uses():
    items = load(SAMPLES / "halls-in-cm.dxf").items
    assert (len(items), sum(item.area for item in items)) == (8, 860)
    assert [item.id for item in items if item.use == "workplace"] == ["Offices"]


def test_plans_side_by_side_are_levels_on_top_of_each_other():
    rooms = load(SAMPLES / "floors-side-by-side.dxf").item_by_id
    assert len(rooms) == 16
    assert all(item.levels == (item.id[0],) for item in rooms.values())
    assert (rooms["003"].x, rooms["003"].y) == pytest.approx((rooms["103"].x, rooms["103"].y), abs=0.01)


def test_the_types_of_the_list_give_the_uses():
    project = load(SAMPLES / "numbers.dxf", attributes=SAMPLES / "numbers.xlsx")
    others = {"4.01": "stair", "4.04": "common", "4.09": "common", "4.16": "common", "4.20": "corridor"}
    assert {item.id: item.use for item in project.items if item.aside} == others
    assert (len(divided(project)), len(pieces_of(project))) == (12, 1)


def test_a_number_on_two_floors_takes_the_row_of_its_floor(tmp_path):
    floors = [shutil.copy(SAMPLES / "same-floor1.dxf", tmp_path / f"floor{level}.dxf") for level in (1, 2)]
    project = load(floors, attributes=SAMPLES / "same.xlsx")
    assert len(project.items) == 32
    assert all((str(item.attributes["Desks"]),) == item.levels for item in project.items)
    assert ("R01 (level 1)", "R01 (level 2)") in project.edges


def test_a_listed_room_is_a_room_whatever_its_label_says(tmp_path):
    reading = with_list(
        tmp_path, "service-names.ifc", ["Room,Type", "101,Office", "104,Office", "107,Office"]
    )
    assert divided(reading.project) == ["101", "104", "107"]


def test_unlisted_spaces_stay_on_the_plan_until_they_are_chosen(tmp_path):
    rows = ["Room,Desks", "101,1", "102,2", "108,1"]
    reading = with_list(tmp_path, "street-names.pdf", rows)
    assert divided(reading.project) == ["101", "102", "108"]
    assert len(reading.project.backdrop) == 8
    assert says(reading, "5 spaces that the room list lacks")
    chosen = with_list(tmp_path, "street-names.pdf", rows, choose={"divide": "room,unlisted space"})
    assert divided(chosen.project) == numbers(8)


def test_a_listed_room_that_is_not_found_stays(tmp_path):
    reading = with_list(tmp_path, "wc-variants.pdf", ["Room,Area", *(f"{one},20" for one in numbers(6))])
    assert (reading.project.items[-1].id, reading.project.items[-1].area) == ("106", 20)
    assert says(reading, 'Did not find 1 room of the list: "106"')
    beside = reading.project.item_by_id["105"]
    placed = place_room(reading.project, "106", (beside.x + 4, beside.y))
    assert region(placed.item_by_id["106"].outline).area == pytest.approx(20, rel=0.05)
    assert {"105", "106"} in map(set, placed.edges)
    reading = with_list(tmp_path, "wc-variants.pdf", ["Room,Area", *(f"{one},20" for one in numbers(12))])
    assert divided(reading.project) == numbers(12)


@pytest.mark.parametrize(
    ("rows", "kept"),
    [
        (["201", "202", "203", "204", "Blue Room", "7", "301"], ["Blue Room", "7", "301"]),
        (["201,1", "202,1", "203,1", "204,1", "150,2"], ["201", "202", "203", "204"]),
        (["150,1,A", "101,1,B", "151,1,B"], ["150"]),
    ],
)
def test_only_rows_of_other_floors_and_buildings_are_left_out(tmp_path, rows, kept):
    columns = rows[0].count(",") + 1
    here = [",".join((number, "1", "A")[:columns]) for number in numbers(5)]
    header = ",".join(("Room", "Level", "Building")[:columns])
    reading = with_list(
        tmp_path,
        "wc-variants.pdf",
        [f"{row},{'Desks' if row == header else 1}" for row in (header, *here, *rows)],
    )
    assert [item.id for item in reading.project.items if not item.outline] == kept
    assert says(reading, 'Read only the building "A"' if columns == 3 else "Left out")


def test_on_a_drawing_with_no_text_each_listed_room_takes_one_click():
    plan = floor(6, furnished=False)
    plan.texts = []
    project = read(as_dxf(plan), ShapeOptions(room_list=tuple(map(ListedRoom, plan.rooms)))).project
    assert [(item.id, item.outline) for item in project.items] == [(name, ()) for name in plan.rooms]
    grey = [region(shape.outline) for shape in project.backdrop]
    shift = shapely.total_bounds(grey)[2:] - shapely.total_bounds([*plan.rooms.values()])[2:]
    for name, room in plan.rooms.items():
        project = place_room(project, name, tuple(room.centroid.coords[0] + shift))
    areas = {item.id: region(item.outline).area for item in project.items}
    assert areas == pytest.approx(plan.areas, rel=0.05)
    assert len(pieces_of(project)) == 1


def test_numbers_that_touch_in_a_pdf_stay_apart():
    writer = pypdf.PdfWriter(clone_from=SAMPLES / "wc-variants.pdf")
    font = next(iter(writer.pages[0]["/Resources"]["/Font"]))
    content = pypdf.generic.ContentStream(None, None)
    content.set_data(f"BT {font} 9 Tf 50 50 Td (B501) Tj (B502) Tj 0 40 Td (Con) Tj (Cord) Tj ET".encode())
    writer.pages[0].replace_contents(content)
    writer.write(file := io.BytesIO())
    (sheet,) = pdf.read(Upload("a.pdf", file.getvalue()))
    assert sorted(text.words for text in sheet.texts) == ["B501", "B502", "ConCord"]


def test_a_room_that_has_swallowed_another_is_in_doubt():
    rooms = "".join(
        f'<path d="M{x} 0V50"/><text x="{x + 15}" y="25" font-size="3" fill="black">{101 + x // 40}</text>'
        for x in range(0, 320, 40)
    )
    walls = "".join(f'<path d="M{d}"/>' for d in ("0 0H360", "360 0V70", "360 70H0", "0 70V0", "0 50H280"))
    project = read(
        Upload("a.svg", f'<svg stroke="black" fill="none">{rooms}{walls}</svg>'.encode()),
        ShapeOptions(scale=0.1, room_list=tuple(map(ListedRoom, numbers(8)))),
    ).project
    assert [item.id for item in project.items if item.doubts] == ["108"]


def test_with_no_list_nobody_is_seated_in_a_numbered_closet():
    plan = floor(10, furnished=False)
    x, y = plan.rooms["1.01"].bounds[:2]
    closet = shapely.box(x - 1.5, y, x - 0.3, y + 1.5)
    spaces = [*plan.rooms.values(), closet]
    found = listed.decided(
        [Feature(n, {"ref": str(101 + n)}, "polygon") for n in range(11)],
        np.array(spaces),
        [()] * 11,
        ["room"] * 11,
        ShapeOptions(),
        is_map=False,
    )
    assert found.uses == [*["workplace"] * 10, None]


def test_the_list_decides_on_a_map_too():
    features = [*row_of(["101", "102", "Lift", "104", "105", "106"]), shape(shapely.Point(1, 1), name="107")]
    listed = tuple(ListedRoom(name) for name in ("101", "102", "Lift", "104", "105", "107"))
    reading = read_map(features, room_list=listed)
    assert divided(reading.project) == ["101", "102", "104", "105", "107"]
    assert (reading.project.item_by_id["Lift"].use, reading.project.item_by_id["107"].outline) == (
        "stair",
        (),
    )
    assert [shape.kind for shape in reading.project.backdrop] == ["unlisted space"]
    assert "106" in divided(read_map(features, room_list=listed, kinds=("room", "unlisted space")).project)
    assert len(divided(read_map(features, room_list=(ListedRoom("Orchard"),)).project)) == 5


def test_with_no_list_the_commonest_pattern_of_numbers_stands_for_one():
    plan = floor(10, furnished=False)
    plan.texts = [("GS01" if words == "1.10" else words, at) for words, at in plan.texts]
    plan.texts = [(words, at) for words, at in plan.texts if words != "Office"]
    # Each door's tag stands farther from the walls than the room's number does.
    middles = [(at, words[2:]) for words, at in plan.texts if words in plan.rooms]
    plan.texts = [(words, (x, y + 1.2 * (words in plan.rooms))) for words, (x, y) in plan.texts]
    plan.texts += [(f"D{number}-1", at) for at, number in middles[:6]]
    project = read(as_dxf(plan)).project
    assert divided(project) == sorted(set(plan.rooms) - {"1.10"})
    assert project.item_by_id["GS01"].doubts == (USE_IN_DOUBT,)


def test_beside_a_pattern_of_numbers_no_space_without_a_label_is_divided():
    plan = floor(18, furnished=False)
    plan.texts = [(words, at) for words, at in plan.texts if words <= "1.08"]
    assert divided(read(as_dxf(plan)).project) == sorted(plan.rooms)[:8]


def test_a_listed_room_is_found_once_however_a_map_writes_its_number():
    text = """<svg><rect id="map-1-01" width="40" height="50"/>
        <rect id="102_0" x="40" width="40" height="25"/>
        <rect id="102_1" x="40" y="25" width="40" height="25"/>
        <rect id="103" x="80" width="40" height="50"/><rect id="103_1" x="160" width="20" height="50"/>
        <rect x="120" width="40" height="50"/>
        <text x="130" y="20" font-size="5">Blue<tspan x="130" y="26">Room</tspan></text></svg>"""
    listed = ShapeOptions(
        room_list=tuple(ListedRoom(name) for name in ("1-01", "102", "103", "Blue Room")), scale=0.1
    )
    project = read(Upload("a.svg", text.encode()), listed).project
    assert {item.id: item.area for item in project.items} == {
        "1-01": 20,
        "102": 20,
        "103": 20,
        "Blue Room": 20,
    }
    assert [item.id for item in project.items if item.doubts] == ["103"]


def test_an_unknown_name_among_offices_is_in_doubt_however_many_common_rooms_there_are():
    names = ["Office", "Office", "Kitchen", "Meeting room", "Store", "Supermarket"]
    rows = [Feature(1, {"ref": name}, "polygon") for name in names]
    shapes = np.array([shapely.box(4 * n, 0, 4 * n + 4, 5) for n in range(len(names))])
    uses = listed.decided(rows, shapes, [()] * 6, ["room"] * 6, ShapeOptions(), is_map=False).uses
    assert uses == ["workplace", "workplace", "common", "common", "common", None]


def row_of_rooms(inside="", count=8, **options):
    """Rooms of 4 by 5 m, numbered from 101, with a decimetre as the unit."""
    rooms = "".join(
        f'<rect x="{40 * n}" width="40" height="50"/>'
        f'<text x="{40 * n + 17}" y="45" font-size="3">{101 + n}</text>'
        for n in range(count)
    )
    text = f'<svg stroke="black" fill="none"><g id="Rooms">{rooms}</g>{inside}</svg>'
    return read(Upload("a.svg", text.encode()), ShapeOptions(scale=0.1, **options)).project


def test_treads_make_a_stair_and_fixtures_a_doubt_but_tiles_nothing():
    treads = "".join(f'<path d="M5 {y}h15"/>' for y in range(5, 38, 3))
    basins = "".join(f'<circle cx="{x}" cy="5" r="2"/>' for x in range(85, 120, 7))
    tiles = "".join(f'<path d="M120.5 {2 + n}h39M{120.5 + n} 2v39"/>' for n in np.linspace(0, 39, 11))
    project = row_of_rooms(treads + basins + tiles)
    assert divided(project) == ["102", *numbers(8)[3:]]
    assert [item.id for item in project.items if item.doubts] == ["103"]
    assert [(shape.name, shape.kind) for shape in project.backdrop] == [("101", "stairs")]
    assert divided(row_of_rooms(treads + basins, room_list=tuple(map(ListedRoom, numbers(8))))) == numbers(8)


def test_a_number_follows_its_leader_into_a_small_room():
    closet = '<g id="Rooms"><rect y="50" width="20" height="20"/><g/><g/></g><path d="M10 20V60"/>'
    project = row_of_rooms(closet + '<text x="7" y="17" font-size="3">109</text>')
    assert (project.item_by_id["101"].area, project.item_by_id["109"].area) == (20, 4)


def test_a_list_decides_however_few_of_its_rooms_are_found():
    project = row_of_rooms(room_list=tuple(map(ListedRoom, ("101", *numbers(19)[9:]))))
    assert [item.id for item in project.items if item.outline] == ["101"]


def test_a_room_does_not_reach_through_its_double_door():
    arcs = [
        [(x + side * 9 * np.cos(turn), 50 - 9 * np.sin(turn)) for turn in np.linspace(0, np.pi / 2, 7)]
        for x, side in ((0, 1), (18, -1))
    ]
    lines = "".join(f'<path d="M{a} {b}L{c} {d}"/>' for arc in arcs for (a, b), (c, d) in pairwise(arc))
    # The door fills the end of a room that is as wide as the passage behind it.
    walls = '<path d="M0 0H18V50V120H0V50Z"/><text x="6" y="20" font-size="3">101</text>'
    text = f'<svg stroke="black" fill="none">{walls}<g stroke-width=".2">{lines}</g></svg>'
    options = ShapeOptions(scale=0.1, wall_layers=("lines 1 px black",), room_list=(ListedRoom("101"),))
    assert read(Upload("a.svg", text.encode()), options).project.item_by_id["101"].area == 9


@pytest.mark.parametrize(
    ("rooms", "others", "height"),
    [
        (numbers(9), [str(2000 + 150 * n) for n in range(14)], 1.2),
        (numbers(9, "A"), [f"D-{n}-1" for n in range(14)], 0.5),
        ([str(n) for n in range(1, 13)], [f"M-0{letter}" for letter in "ABCDEFGHIJKLMN"], 1),
        (numbers(9), ["1er", "2er"], 1),
    ],
)
def test_room_numbers_are_told_from_measures_and_codes(rooms, others, height):
    texts = [
        Text("0", words, 10j * n, 1 if words in rooms else height) for n, words in enumerate(rooms + others)
    ]
    assert [label.number for label in labels.labels(texts, ()) if label.is_usual] == rooms


def test_an_area_whose_unit_is_on_the_next_line_is_no_number():
    (label,) = labels.labels([Text("0", "115", 0j, 1), Text("0", "SQ. FT.", -1.5j, 1)], ())
    assert (label.number, label.name, label.area) == ("", "", pytest.approx(10.68, abs=0.01))


def test_a_spline_of_many_pieces_keeps_its_shape_in_few_corners():
    document = ezdxf.new()
    turns = np.linspace(0, np.pi, 60)
    document.modelspace().add_spline(np.stack([np.cos(turns), np.sin(turns)], axis=1).tolist())
    (stroke,) = dxf.read(saved(document))[0].strokes
    assert 10 < len(stroke.points) < 100
    assert np.abs(stroke.points) == pytest.approx(1, abs=0.002)


def test_a_large_indoor_map_is_linked_confined(monkeypatch):
    monkeypatch.setattr("cfd_core.formats.shapes.plan._MANY_CORNERS", 5)
    monkeypatch.setattr("cfd_core.formats.shapes.plan._links", None)
    rooms = [shape(shapely.box(4 * n, 0, 4 * n + 4, 5), name=str(101 + n), level="1") for n in range(2)]
    assert read_map(rooms).project.edges == (("101", "102"),)


def text_at(words, x, y=25):
    return f'<text x="{x}" y="{y}" font-size="3" text-anchor="middle">{words}</text>'


def between_walls(labels_by_room, extra="", numbers=()):
    """A row of rooms of 4 by 5 m. None leaves a gap with no outer walls."""
    walls = "".join(
        f'<path d="M{40 * n} 0h40v50h-40z"/>{text_at(words, 40 * n + 20)}'
        for n, words in enumerate(labels_by_room)
        if words is not None
    )
    text = f'<svg><g stroke="black" fill="none">{walls}</g>{extra}</svg>'
    options = ShapeOptions(
        scale=0.1, wall_layers=("lines 1 px black",), room_list=tuple(map(ListedRoom, numbers))
    )
    return read(Upload("a.svg", text.encode()), options).project


@pytest.mark.parametrize("given", [numbers(9), ()])
def test_a_number_that_no_walls_enclose_gets_the_gap_between_its_neighbours(given):
    project = between_walls([*numbers(4), None, *numbers(9)[5:]], text_at("105", 180), given)
    assert [item.id for item in project.items if item.doubts] == ["105"]
    assert region(project.item_by_id["105"].outline).area == pytest.approx(20, rel=0.1)
    assert {"104", "105"} in map(set, project.edges)
    assert ("105" in divided(project)) == bool(given)


def test_the_rows_of_a_table_get_no_outline():
    table = "".join(text_at(109 + n, 400, 4 * n) for n in range(4))
    project = between_walls(numbers(8), table, numbers(12))
    assert [item.id for item in project.items if item.outline] == numbers(8)


@pytest.mark.parametrize(
    ("printed", "in_list"),
    [
        ("S 108", "S108"),
        ("A-108", "А108"),
        ("108，110", "108，110"),
        ("108, 110", "110"),
        ("108-Office", "108"),
        ("Office (108)", "108"),
        ("108 Head of School 12' x 14'", "108"),
    ],
)
def test_a_room_is_called_as_the_list_writes_it(printed, in_list):
    project = between_walls([*numbers(4), printed], numbers=[*numbers(4), in_list])
    assert {item.id: item.area for item in project.items} == dict.fromkeys([*numbers(4), in_list], 20)


def test_a_desk_does_not_take_the_number_of_its_room():
    assert not between_walls(["101 A", "102", "101"], numbers=["101", "102"]).item_by_id["101"].doubts


def test_with_no_list_pairs_and_wings_are_numbers():
    rooms = [*numbers(6, "FJN "), "RLO 201", "RLO 202", "107,109"]
    assert set(divided(between_walls(rooms))) == set(rooms)


def test_among_numbers_a_name_of_its_own_makes_a_room_but_a_measure_does_not():
    project = between_walls([*numbers(4), "Library", "Forum", "O.C.", "O.C.", "2400", *numbers(8)[4:]])
    assert divided(project) == numbers(8)
    assert {item.id: item.doubts for item in project.items if item.aside} == {
        "Library": (),
        "Forum": (USE_IN_DOUBT,),
    }


def test_a_bare_number_is_in_doubt_only_where_most_offices_are_named():
    named = [*(f"Kontor {number}" for number in numbers(6)), "Fjernvarme 110"]
    assert divided(between_walls([*named, "107", "108", "109"])) == numbers(9)
    project = between_walls([*named, "107"])
    assert divided(project) == numbers(6) and project.item_by_id["107"].doubts == (USE_IN_DOUBT,)


def test_numbers_with_names_beside_them_win_over_more_door_tags():
    texts = [Text("0", f"D{101 + n}", 50 + 10j * n, 1) for n in range(14)]
    texts += [
        Text("0", words, 10j * n - 1.5j * (words == "Bed"), 1)
        for n in range(9)
        for words in (str(101 + n), "Bed")
    ]
    assert [label.number for label in labels.labels(texts, ()) if label.is_usual] == numbers(9)


def test_areas_in_the_pattern_of_the_rooms_are_no_numbers():
    rooms = [f"4.{n:02}" for n in range(1, 10)]
    texts = [Text("0", words, 10j * n, 1) for n, words in enumerate(rooms)]
    texts += [Text("0", f"{11 + n}.37", 5 + 10j * n, 0.5) for n in range(9)]
    for given in ((), rooms[:3]):
        assert [label.number for label in labels.labels(texts, given) if label.is_usual] == rooms


def test_the_benchmark_finds_no_room_whose_number_stands_elsewhere():
    project = row_of_rooms(count=3)
    sheet = Drawing(
        texts=[Text("0", words, x - 25j, 3) for words, x in (("101", 20), ("102", 100), ("103", 20))]
    )
    assert misplaced(project.items, [sheet], 0.1) == {"102", "103"}
    sheet.draw("0", [95 - 25j, 60 - 25j])
    assert misplaced(project.items, [sheet], 0.1) == {"103"}


def test_a_number_that_stands_in_a_straight_corridor_is_in_doubt():
    corridor = '<path d="M0 50h320v20H0z" stroke="black" fill="none"/>' + text_at("109", 100, 60)
    project = between_walls(numbers(8), corridor, numbers(9))
    assert [item.id for item in project.items if item.doubts] == ["109"]


def test_the_unpainted_frames_of_texts_are_no_walls():
    walls = "".join(f'<path d="M{40 * n} 0h40v20m0 9v21h-40" stroke="black"/>' for n in range(9))
    frames = "".join(
        f'<path d="M{40 * n + 5} 15h30v20h-30"/><path d="M{40 * n + 5} 15v20"/>' for n in range(9)
    )
    texts = "".join(text_at(101 + n, 40 * n + 20) for n in range(9))
    text = f'<svg><g fill="none">{walls}<path d="M0 0v50M360 0v50" stroke="black"/>{frames}</g>{texts}</svg>'
    project = read(Upload("a.svg", text.encode()), ShapeOptions(scale=0.1)).project
    assert {item.id: item.area for item in project.items} == dict.fromkeys(numbers(9), 20)


@pytest.mark.parametrize("listed", [(), ("107", "229")])
def test_a_figure_above_a_unit_is_an_area_in_whatever_order_the_file_has_them(listed):
    lines = [("SQ. FT.", -3j), ("107", 8j), ("229", 0j), ("OFFICE", 70 + 0j)]
    found = labels.labels([Text("text", words, at, 3) for words, at in lines], listed)
    assert [one.number for one in found if one.number] == ["107"]
    assert [round(one.area) for one in found if one.area] == [21]


@pytest.mark.parametrize("turn", [1, 1j])
def test_a_number_that_is_stored_in_pieces_is_one(turn):
    def row(y, *pieces):
        return [Text("0", words, (x + 1j * y) * turn, 1, 0.4 * len(words) * turn) for words, x in pieces]

    texts = row(0, ("Б", 0), ("-108", 0.7), ("б", 3.1)) + row(9, ("Ж", 0), ("-109", 1.1))
    texts += row(18, ("1", 0), ("2", 0.9)) + row(27, ("Lab", 0), ("204", 2.4)) + row(36, ("Д", 0), ("110", 3))
    found = [one.number for one in labels.labels(texts, ()) if one.number]
    assert found == ["Б-108б", "Ж-109", "1", "2", "204", "110"]


def test_spaces_around_a_hyphen_do_not_spoil_a_number():
    written = ["A - 28", "A- 30", "A-32"]
    assert divided(between_walls(written)) == ["A-28", "A-30", "A-32"]
    assert divided(between_walls(written, numbers=["A28", "A30", "A32"])) == ["A28", "A30", "A32"]


def test_spot_heights_are_no_numbers_but_the_rooms_of_three_wings_are():
    def read_numbers(written):
        texts = [Text("0", words, 10j * n, 1) for n, words in enumerate(written)]
        return [label.number for label in labels.labels(texts, ())]

    assert read_numbers([f"{431 + 0.36 * n:.2f}" for n in range(9)]) == []
    rooms = [f"{wing}.{n}" for wing in (431, 432, 433) for n in (61, 63, 65)]
    assert read_numbers(rooms) == rooms


def test_service_rooms_are_not_divided_in_any_of_several_languages():
    names = ["Коридор", "Banheiro", "Chodba", "Putzraum", "配电室", "Boiler", "UP", "Кабинет", "Ahu Riser"]
    project = between_walls([*(f"{name} {101 + n}" for n, name in enumerate(names)), "110"])
    assert divided(project) == ["108", "110"]
    assert USE_IN_DOUBT in project.item_by_id["109"].doubts


def outlines(*rooms):
    """A row of closed outlines, each with an id and a label."""
    shapes = "".join(
        f'<rect id="{name}" x="{40 * n}" width="40" height="50" fill="tan"/>{text_at(words, 40 * n + 20)}'
        for n, (name, words) in enumerate(rooms)
    )
    return read(Upload("a.svg", f"<svg>{shapes}</svg>".encode()), ShapeOptions(scale=0.1)).project


def test_an_outline_with_no_label_among_named_ones_is_in_doubt():
    project = outlines(("", "Gauss"), ("", "Borel"), ("", "Riesz"), ("", ""))
    assert divided(project) == ["Borel", "Gauss", "Riesz"]
    assert [item.doubts for item in project.items if item.aside] == [(USE_IN_DOUBT,)]


def test_a_printed_name_wins_over_an_id_only_where_numbers_are_printed():
    assert set(outlines(("11", "11"), ("12", "12"), ("19", "Gauss")).item_by_id) == {"11", "12", "Gauss"}
    assert set(outlines(("11", "Borel"), ("12", "Riesz"), ("19", "Gauss")).item_by_id) == {"11", "12", "19"}


@pytest.mark.parametrize(
    ("written", "is_floor"), [(["103", "103A1", "104B"], False), (["201", "202", "103"], True)]
)
def test_the_data_sheet_of_a_room_is_no_floor(written, is_floor):
    whole, small = floor(10), floor(4)
    for plan, names in ((whole, numbers(10)), (small, written)):
        plan.texts = [(name, plan.rooms[f"1.{n:02}"].centroid.coords[0]) for n, name in enumerate(names, 1)]
    small.texts += [(f"EQ-{n}5", (n, -2)) for n in range(1, 6)]
    project = read(as_pdf(whole, small), ShapeOptions()).project
    assert len({item.levels for item in project.items}) == 1 + is_floor


def test_a_wide_door_does_not_give_a_room_the_corridor():
    # The jambs of room 101 are not in line, so nothing closes its door of 1.6 m.
    walls = "M0 0h320v75H0zM0 50h12M28 52h12M40 50h280" + "".join(f"M{40 * n} 0v52" for n in range(1, 8))
    texts = "".join(text_at(101 + n, 40 * n + 20) for n in range(8))
    text = f'<svg><path d="{walls}" stroke="black" fill="none"/>{texts}</svg>'
    project = read(Upload("a.svg", text.encode()), ShapeOptions(scale=0.1)).project
    assert divided(project) == numbers(8)
    assert project.item_by_id["101"].area == pytest.approx(20, abs=1)


def test_a_spline_of_many_pieces_keeps_its_shape():
    document, ring = ezdxf.new(), 5 * np.exp(1j * np.linspace(0, 2 * np.pi, 60))
    document.modelspace().add_open_spline([(point.real, point.imag) for point in ring])
    (stroke,) = dxf.read(saved(document))[0].strokes
    assert stroke.is_closed
    assert stroke.polygon.area == pytest.approx(25 * np.pi, rel=0.01)


@pytest.mark.parametrize(
    ("words", "number", "name"),
    [
        *((f"101{mark}Office", "101", "Office") for mark in ("-", " - ", ", ", ": ", "_")),
        *((words, "101", "") for words in ("#101", "№101", "каб.101")),
        ("101办公室", "101", "办公室"),
        ("办公室101", "101", "办公室"),
        ("B 1.01 Büro", "B1.01", "Büro"),
        ("101 A Office", "101A", "Office"),
        ("101 J Smith", "101", "J Smith"),
        ("101-A", "101-A", ""),
    ],
)
def test_with_no_list_a_number_is_told_from_the_name_on_its_line(words, number, name):
    (label,) = labels.labels([Text("0", words, 0j, 1)], ())
    assert (label.number, label.name) == (number, name)


@pytest.mark.parametrize(("other", "kept"), [("Store", ("Store", 30)), ("Lobby", ("Office", 20))])
def test_a_repeated_number_keeps_the_name_of_its_own_space(other, kept):
    larger = '<path d="M160 0h60v50h-60z" stroke="black" fill="none"/>' + text_at(f"{other} 101", 190)
    room = between_walls(["Office 101", "102", "103", "104"], larger).item_by_id["101"]
    assert (room.attributes["name"], room.area) == kept


def sheet_of_offices(more="", last='<rect x="280" width="40" height="50"/>'):
    """Eight offices with no scale. The `last` is the outline of 108."""
    outlines = "".join(f'<rect x="{40 * n}" width="40" height="50"/>' for n in range(7))
    texts = "".join(
        f'<text x="{40 * n + 15}" y="24">OFFICE</text><text x="{40 * n + 17}" y="28">{101 + n}</text>'
        for n in range(8)
    )
    rooms = f'<g id="Rooms" stroke="black" fill="none">{outlines}{last}{more}</g>'
    return read(Upload("a.svg", f'<svg font-size="3">{rooms}{texts}</svg>'.encode())).project


def test_the_scale_is_guessed_from_the_offices_and_not_from_the_cubicles():
    cubicles = "".join(
        f'<rect x="{20 * n}" y="70" width="20" height="25"/><text x="{20 * n + 7}" y="85">{120 + n}</text>'
        for n in range(12)
    )
    project = sheet_of_offices(cubicles)
    assert {item.id: item.area for item in project.divided} == dict.fromkeys(numbers(8), 16)
    assert len(project.items) == 20


def test_an_office_with_no_outline_gets_a_guessed_one_but_a_desk_does_not():
    project = sheet_of_offices('<text x="100" y="80">109</text>', last="")
    assert divided(project) == list(project.item_by_id) == numbers(8)
    assert [item.id for item in project.items if item.doubts] == ["108"]


def test_the_frame_of_a_sheet_is_no_space():
    project = sheet_of_offices('<rect x="-60" y="-100" width="440" height="250"/>')
    assert (list(project.item_by_id), project.backdrop) == (numbers(8), ())


def test_a_shape_to_click_on_is_a_room_although_it_is_not_closed():
    shapes = (
        f'<polyline id="Floor1-{101 + n}" points="{x},0 {x},50 {x + 40},50 {x + 40},0" fill="none"/>'
        for n, x in enumerate(range(0, 320, 40))
    )
    project = read(Upload("a.svg", f"<svg>{''.join(shapes)}</svg>".encode())).project
    assert {item.id: item.area for item in project.items} == dict.fromkeys(numbers(8), 16)
