"""From DXF, PDF and SVG to rooms, against floors whose rooms are known from how they were made."""

import random
from dataclasses import replace

import ezdxf
import pypdfium2
import pytest
import shapely
from PIL import Image

from cfd_core import InputError, load
from cfd_core.drawing.regions import region
from cfd_core.formats import picture, tracing
from cfd_core.formats.export import export
from cfd_core.formats.load import read
from cfd_core.formats.reading import Upload
from cfd_core.formats.shapes import read_shapes
from cfd_core.formats.shapes.plan import read_plan
from cfd_core.formats.shapes.sources import read_source
from cfd_core.formats.spatial.options import ListedRoom, ShapeOptions
from cfd_core.formats.tables import joining
from cfd_core.formats.tracing import guesses
from cfd_core.formats.tracing.floor import Floor, Room
from cfd_core.formats.tracing.labels import Naming
from cfd_core.formats.tracing.linework import Drawing, Text
from cfd_core.formats.tracing.scan import room_at
from cfd_core.mending.doubts import doubts_of
from cfd_core.mending.sheet import measure
from cfd_core.model.project import Agent, Person, Plan
from cfd_core.planning.pieces import pieces_of
from tests import floors
from tests.floors import as_dxf, as_pdf, as_svg, floor, saved
from tests.instances import shared_file
from tests.maps import links, says, zipped


def areas(project):
    return {item.id: float(item.area) for item in project.items}


def assert_is(project, plan, within=0.015):
    assert areas(project) == pytest.approx(plan.areas, rel=within)
    linked = set(map(frozenset, project.edges))
    assert plan.beside <= linked
    assert all(plan.rooms[a].distance(plan.rooms[b]) < 5 for a, b in linked)
    assert len(pieces_of(project)) == 1


def listing(*plans):
    return ShapeOptions(room_list=tuple(ListedRoom(*entry) for plan in plans for entry in plan.areas.items()))


@pytest.mark.parametrize("seed", range(12))
def test_any_floor_of_walls_doors_and_numbers_gives_its_rooms(seed):
    rng = random.Random(seed)
    plan = floor(
        rng.choice((4, 8, 12)),
        seed,
        wall=rng.choice((0, 0.1, 0.24)),
        turn=rng.choice((0, rng.uniform(0, 360))),
        sloppy=rng.choice((0, 0.008)),
        per_row=4,
    )
    unit, header = rng.choice(list(floors.METRES_IN)), rng.choice(list(floors.HEADER_CODES))
    assert_is(read(as_dxf(plan, unit, header, layered=rng.random() < 0.5)).project, plan)
    assert_is(read(as_pdf(plan, rotate=rng.choice((0, 90))), listing(plan)).project, plan)
    assert_is(read(as_svg(plan), listing(plan)).project, plan)


def test_areas_stay_a_guess_until_a_list_or_a_measurement_gives_the_scale():
    plan = floor(4)
    project = read(as_svg(plan)).project
    assert "scale" in [doubt.kind for doubt in doubts_of(project)]
    staffed = replace(project, agents=(Agent("A", {"1.01": 1}),), people=(Person("Ann", "A"),))
    paper = export(staffed, Plan("Plan", {"A": ("1.01",)}), ".html").decode()
    assert "All areas are estimates" in paper
    table = "Room,Area\n" + "".join(f"{room},{area:.1f}\n" for room, area in plan.areas.items())
    listed = joining.join(project, Upload("rooms.csv", table.encode())).project
    for known in (listed, measure(project, 1, 2), read(as_svg(plan), listing(plan)).project):
        assert not known.guessed_areas


@pytest.mark.parametrize("how", [{"version": "R12"}, {"binary": True}, {"name": "plan.txt"}])
def test_a_dxf_however_it_was_saved(how):
    plan = floor(4)
    project = read(as_dxf(plan, **how)).project
    assert_is(project, plan)
    assert project.item_by_id["1.01"].attributes["name"] == "Office"
    assert sorted(shape.kind for shape in project.backdrop) == ["corridor", "stairs"]


@pytest.mark.parametrize("ending", [b"\r\n", b"\r", b"  \n"])
def test_a_dxf_however_its_lines_end(ending):
    plan = floor(2)
    assert_is(read(Upload("a.dxf", as_dxf(plan).data.replace(b"\n", ending))).project, plan)


def square(x, y=0, width=4, depth=5):
    return [(x, y), (x + width, y), (x + width, y + depth), (x, y + depth)]


def drawn(unit=6, version="R2010"):
    document = ezdxf.new(version, units=unit)
    return document, document.modelspace()


@pytest.mark.parametrize("layer", ["ROOMS", "0"])
def test_outlines_as_polylines_hatches_and_blocks_count_once_each(layer):
    document, space = drawn()
    on = {"layer": layer}
    space.add_lwpolyline(square(0), close=True, dxfattribs=on)
    space.add_hatch(dxfattribs=on).paths.add_polyline_path(square(0))
    space.add_hatch(dxfattribs=on).paths.add_polyline_path(square(4))
    document.blocks.new("CELL").add_lwpolyline(square(0, 0, 2, 5), close=True)
    document.blocks.new("PAIR").add_blockref("CELL", (0, 0), {"xscale": 2})
    space.add_blockref("PAIR", (8, 0), on).add_attrib("NR", "103", (10, 2))
    space.add_text("101").set_placement((2, 2))
    space.add_mtext("{\\fArial;Büro}\\P102\\P20,0 m²", {"char_height": 0.2, "insert": (5, 3)})
    project = read(saved(document)).project
    assert (areas(project), links(project)) == ({"101": 20, "102": 20, "103": 20}, {"101-102", "102-103"})
    assert project.item_by_id["102"].attributes["name"] == "Büro"


@pytest.mark.parametrize("names", [("E1-10", "E1-11A", "E1-12"), ("Küche", "Studio", "Archive")])
def test_rooms_are_named_by_their_layers_and_a_header_that_cannot_be_loses_to_their_size(names):
    document, space = drawn(unit=6, version="R2000")
    for number, name in enumerate(names):
        space.add_lwpolyline(square(400 * number, 0, 400, 500), close=True, dxfattribs={"layer": name})
    space.add_lwpolyline(square(-20, -20, 1240, 540), close=True, dxfattribs={"layer": "Walls"})
    reading = read(saved(document))
    assert areas(reading.project) == dict.fromkeys(names, 20)
    assert says(reading, "states metres. Read it in centimetres")
    assert areas(read(saved(document), ShapeOptions(unit="in")).project)[names[0]] == pytest.approx(129.03)


def test_a_box_around_a_number_is_no_room_and_measures_are_no_numbers():
    plan = floor(4, furnished=False)
    for words, (x, y) in list(plan.texts):
        if words in plan.rooms:
            plan.lines.append(("A-WALL", [*square(x - 0.5, y - 0.1, 1.2, 0.5), (x - 0.5, y - 0.1)]))
            plan.texts.append(("5000", (x, y + 1.5)))
    assert_is(read(as_pdf(plan), listing(plan)).project, plan)
    assert_is(read(as_svg(plan)).project, plan, within=0.06)


def test_hatching_with_the_pen_of_the_walls_is_no_wall():
    plan = floor(4, furnished=False)
    left, bottom, right, top = plan.rooms["1.01"].bounds
    for step in range(1, int((top - bottom) / 0.3)):
        plan.lines.append(("A-WALL", [(left, bottom + 0.3 * step), (right, bottom + 0.3 * step)]))
    assert_is(read(as_dxf(plan)).project, plan)


def test_the_labels_tell_the_walls_from_tiles_and_grid_lines_whatever_their_pens():
    plan = floor(8)
    left, bottom, right, top = plan.bounds
    for step in range(int((right - left) / 0.6)):
        plan.lines.append(("Tiles", [(left + 0.6 * step, bottom), (left + 0.6 * step, top)]))
        plan.lines.append(("Tiles", [(left, bottom + 0.3 * step), (right, bottom + 0.3 * step)]))
    plan.lines += [("Lines", [(left - 2, y), (right + 2, y)]) for y in (1.5, 10.5)]
    plan.lines = [
        ({"A-WALL": "L1", "A-FURN": "L2"}.get(layer, layer), points) for layer, points in plan.lines
    ]
    reading = read(as_dxf(plan))
    assert_is(reading.project, plan)
    assert {guess.key: guess.value for guess in reading.guesses}["walls"] == "L1"


def test_a_choice_that_does_not_bear_on_the_rooms_does_not_trace_again(monkeypatch):
    source, traced = read_source(as_dxf(floor(2))), []
    monkeypatch.setattr(
        "cfd_core.formats.shapes.plan.trace", lambda *args: traced.append(1) or tracing.trace(*args)
    )
    for options in (
        ShapeOptions(),
        ShapeOptions(gap=0),
        ShapeOptions(id_column="", kinds=("room", "stairs")),
    ):
        read_plan(source, options)
    assert len(traced) == 1
    read_plan(source, ShapeOptions(wall_layers=("A-WALL",)))
    assert len(traced) == 2


@pytest.mark.parametrize(
    ("names", "places"),
    [
        (["North EG", "North 1.OG", "South EG"], [("North", "0"), ("North", "1"), ("South", "0")]),
        (["Building A", "Building B"], [("Building A",), ("Building B",)]),
        (["Building A lower", "Building A upper"], [(None, "lower"), (None, "upper")]),
    ],
)
def test_the_names_of_drawings_tell_their_buildings(names, places):
    files = [as_dxf(floor(2, level=level), name=f"{name}.dxf") for level, name in enumerate(names)]
    project = read_shapes(files).project
    place_of = {item.id: (item.building, *item.levels) for item in project.items}
    assert [place_of[f"{level}.01"] for level in range(len(names))] == places
    assert all(place_of[a][0] == place_of[b][0] for a, b in project.edges)
    for item in project.items:
        behind = picture.on_level(project, next(iter(item.levels), None))
        seen, own = room_at(behind, shapely.Point(item.x, item.y)), region(item.outline)
        assert seen.intersection(own).area > 0.8 * seen.union(own).area


def test_confined_reading_of_a_drawing_includes_its_links(monkeypatch):
    upload = as_dxf(floor(2))
    monkeypatch.setattr(tracing, "confined", lambda function, *args, what: function(*args))
    monkeypatch.setattr("cfd_core.formats.shapes.plan._links", None)
    assert read(upload).project.edges == (("1.01", "1.02"),)


def test_two_numbers_in_one_room_are_told_of():
    plan = floor(4)
    x, y = plan.rooms["1.01"].centroid.coords[0]
    plan.texts.append(("1.99", (x, y + 1.8)))
    assert says(read(as_dxf(plan)), "The drawing shows no wall between 1.01 and 1.99.")


def test_the_layers_can_be_chosen():
    plan = floor(4)
    upload = as_dxf(plan)
    assert {guess.key: guess.value for guess in read(upload).guesses}["walls"] == "A-DOOR,A-WALL"
    assert_is(read(upload.choosing({"walls": "A-WALL"})).project, plan)
    desks = read(upload.choosing({"outlines": "", "walls": "A-WALL", "text": ""})).project
    assert set(desks.item_by_id).isdisjoint(plan.rooms)
    with pytest.raises(InputError, match=r'no layer "WALL"\. Choose among "A-DOOR", "A-FURN" and "A-WALL"'):
        read(upload.choosing({"walls": "WALL"}))


def test_a_scale_on_paper_is_a_stated_guess_until_something_tells_it():
    plan = floor(4)
    assert says(read(as_pdf(plan)), "a guess from the width of the doors")
    stated = read(as_pdf(plan, titles=["Scale 1:200"]))
    assert says(stated, "Took the scale 1:200")
    assert_is(stated.project, plan)
    assert says(read(as_pdf(plan, titles=["Scale 1:100"])), "a guess"), "it was printed at half size"
    assert_is(read(as_svg(plan, k=20).choosing({"scale": "0.05"})).project, plan)


def test_pages_files_and_an_archive_are_storeys_joined_by_their_stairs():
    plans = [floor(4, level=level) for level in (0, 1)]
    files = [
        as_dxf(plan, name=name)
        for plan, name in zip(plans, ("Haus A EG.dxf", "Haus A 1.OG.dxf"), strict=True)
    ]
    pages = as_pdf(plans[0], *plans, titles=["Section A", "Ground floor", "First floor"])
    archive = Upload("a.zip", zipped({file.name: file.data for file in files}))
    for reading in (read_shapes(files), read(archive), read(pages, listing(*plans))):
        project = reading.project
        assert {item.id: item.levels for item in project.items} == {
            n: (n[0],) for p in plans for n in p.rooms
        }
        assert {edge for edge in links(project) if edge[0] != edge[5]} == {"0.01-1.01"}
    assert read_shapes(files).project.title == "Haus A"


@pytest.mark.parametrize(("rooms", "heading"), [(2, "Roof below"), (8, "Roof"), (8, "Section B")])
def test_no_word_on_a_page_loses_a_storey(rooms, heading):
    plans = [floor(rooms, level=level) for level in (0, 1)]
    project = read(as_pdf(*plans, titles=["Ground floor", heading]), listing(*plans)).project
    assert {item.id for item in project.items if item.outline} == {n for plan in plans for n in plan.rooms}


@pytest.mark.slow
def test_the_room_list_scales_a_pdf_in_load_confined(tmp_path):
    plan = floor(4)
    for file in (as_pdf(plan), floors.room_list(plan)):
        (tmp_path / file.name).write_bytes(file.data)
    project = load(tmp_path / "floor.pdf", attributes=tmp_path / "rooms.csv")
    assert_is(project, plan, within=0.001)
    assert project.item_by_id["1.01"].attributes["Desks"] > 0


def test_a_scan_is_refused_with_what_to_do(tmp_path):
    Image.new("RGB", (40, 20)).save(tmp_path / "scan.pdf")
    with pytest.raises(InputError, match=r"found no rooms.*click on the rooms of a picture"):
        load(tmp_path / "scan.pdf")


@pytest.mark.parametrize(
    ("name", "count", "some"),
    [
        # Of its 75 numbered outlines, E14-464 is the corridor of a suite.
        ("medialab_floor4.dxf", 74, {"E14-474": 255, "E15-468": 114.4}),
        # These areas are stated in its labels.
        ("hal9k.dxf", 9, {"Fællesrum": 60, "Værksted": 25, "Metalværksted": 10, "Kemilab": 4.5}),
        # Its entry and its hall are corridors.
        pytest.param("house_floorplan.dxf", 16, {"BEDROOM 2": 13.8, "Pantry": 2.7}, marks=pytest.mark.slow),
        # Five more outlines have no label, and two repeat "H863". They are drawn in grey.
        ("concordia_hall8.svg", 67, {}),
    ],
)
def test_real_drawings(name, count, some):
    project = load(shared_file(f"data/drawings/{name}"))
    assert (len(project.items), len(pieces_of(project))) == (count, 1)
    assert {room: areas(project)[room] for room in some} == pytest.approx(some, rel=0.015)


@pytest.mark.slow
def test_a_real_pdf_whose_walls_are_pictures(tmp_path):
    pages = pypdfium2.PdfDocument.new()
    pages.import_pages(pypdfium2.PdfDocument(shared_file("data/drawings/facility_building.pdf")), [1, 4])
    pages.save(tmp_path / "plan-and-elevations.pdf")
    project = load(tmp_path / "plan-and-elevations.pdf")
    assert {level for item in project.items for level in item.levels} == {"page 1"}
    found = areas(project)
    assert 7 < found["SHOP"] / found["TOOLS"] < 10
    assert ("SHOP", "TOOLS") in project.edges


def test_listed_rooms_with_no_wall_between_them_share_the_space():
    document, space = drawn()
    for x, width, numbers in ((0, 4, ["101"]), (4, 8, ["102", "103"])):
        space.add_lwpolyline(square(x, 0, width), close=True, dxfattribs={"layer": "Rooms"})
        for place, number in enumerate(numbers):
            space.add_text(number, height=0.01).set_placement((x + 2 + 4 * place, 2))
    listed = ShapeOptions(room_list=tuple(map(ListedRoom, ("101", "102", "103"))))
    assert areas(read(saved(document), listed).project) == pytest.approx(
        {"101": 20, "102": 20, "103": 20}, 0.01
    )


def test_the_area_in_a_label_wins_over_the_measured_one():
    document, space = drawn()
    for place, stated in enumerate(("19.5", "20", "95")):
        space.add_lwpolyline(square(4 * place), close=True, dxfattribs={"layer": "Rooms"})
        space.add_text(f"10{place} {stated} m²", height=0.1).set_placement((4 * place + 1, 2))
    assert areas(read(saved(document)).project) == {"100": 19.5, "101": 20, "102": 20}


def test_in_a_real_model_of_offices_nobody_is_seated_in_the_rest():
    project = load(shared_file("data/offices/E3D.ifc"))
    assert [item.attributes["name"] for item in project.items if not item.aside] == ["Office"] * 59
    assert sum(shape.kind == "corridor" for shape in project.backdrop) >= 6


@pytest.mark.parametrize("has_second_door", [False, True])
def test_an_office_off_open_plan_is_linked_only_within_its_suite(has_second_door, tmp_path):
    """102 and 103 open into 101. Behind their back wall lies 104."""
    rooms = {"101": (0, 0, 12, 8), "102": (12, 0, 16, 4), "103": (12, 4, 16, 8), "104": (16, 0, 21, 8)}
    doors = [(12, 2), (12, 6), (0, 4), (21, 4), *[(16, 2)] * has_second_door]
    walls = shapely.union_all([shapely.box(*box).boundary for box in rooms.values()])
    walls = walls.difference(shapely.MultiPoint(doors).buffer(0.45))
    drawing = ezdxf.new(units=6)
    for line in walls.geoms:
        drawing.modelspace().add_lwpolyline(line.coords, dxfattribs={"layer": "A-WALL"})
    for number, box in rooms.items():
        drawing.modelspace().add_text(number, height=0.3).set_placement(shapely.box(*box).centroid.coords[0])
    drawing.saveas(tmp_path / "suite.dxf")
    second = {("102", "104")} if has_second_door else {("102", "103")}
    assert set(load(tmp_path / "suite.dxf").edges) == {("101", "102"), ("101", "103"), *second}


def test_pages_take_the_levels_that_their_small_print_names():
    plans = [floor(8, level=level) for level in (1, 2)]
    pages = (replace(p, texts=[*p.texts, (f"FLOOR {n}", (0, -5))]) for n, p in enumerate(plans, 1))
    project = read(as_pdf(*pages), listing(*plans)).project
    assert {item.levels for item in project.items} == {("1",), ("2",)}


@pytest.mark.parametrize("turn", [0, 33])
def test_an_office_that_is_open_to_the_corridor_ends_in_line_with_its_wall(turn):
    def turned(shape):
        return shapely.affinity.rotate(shape, turn, origin=(0, 0))

    office, corridor = turned(shapely.box(20, 2, 23, 6)), turned(shapely.box(0, 0, 36, 2))
    listed = {"219": office, "201": corridor}
    texts = [Text("", number, complex(*shape.centroid.coords[0]), 0.2) for number, shape in listed.items()]
    options = ShapeOptions(room_list=tuple(ListedRoom(number, one.area) for number, one in listed.items()))
    space = Room(shapely.union(office, corridor, grid_size=1e-6), Naming("201", others=("219",)), "room")
    parts = guesses.parted(sheet := Floor(Drawing(texts=texts), options), space, sheet.labels, False)
    assert sorted(part.naming.number for part in parts) == ["201", "219"]
    assert all((part.shape ^ listed[part.naming.number]).area < 0.1 and part.doubts for part in parts)
