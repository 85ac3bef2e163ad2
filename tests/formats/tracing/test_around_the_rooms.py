"""Frames, call-outs, leader lines, open stairs and area labels."""

import pytest
from shapely.geometry import shape

from cfd_core.drawing.regions import region
from cfd_core.formats.load import load_with_notes, read
from cfd_core.formats.reading import Upload
from cfd_core.formats.spatial.options import ListedRoom, ShapeOptions
from cfd_core.formats.tracing import labels, readings
from cfd_core.formats.tracing.lettering import Word
from cfd_core.formats.tracing.linework import Text
from tests.floors import as_dxf, floor
from tests.maps import says

NUMBERS = [str(number) for number in range(101, 109)]
TREADS = "".join(f'<path d="M{x} 55v12"/>' for x in range(200, 230, 3))


def text(x, y, words):
    return f'<text x="{x}" y="{y}" font-size="3">{words}</text>'


def sheet(more="", walls="", first=101):
    """Eight rooms of 4 by 5 m along a corridor, in decimetres."""
    rooms = "".join(f'<path d="M{40 * n} 0v50"/>' for n in range(1, 8))
    numbers = "".join(text(40 * n + 17, 25, first + n) for n in range(8))
    walls = f'<g id="Walls"><path d="M0 0H320V79H0Z"/><path d="M0 50H320"/>{rooms}{walls}</g>'
    return f'<svg stroke="black" fill="none">{walls}{numbers}<g id="Notes">{more}</g></svg>'


def project_of(drawing, listed=NUMBERS):
    options = ShapeOptions(scale=0.1, wall_layers=("Walls",), room_list=tuple(map(ListedRoom, listed)))
    return read(Upload("a.svg", drawing.encode()), options).project


def kinds(project):
    return sorted(one.kind for one in project.backdrop)


@pytest.mark.parametrize(
    "outside",
    [
        '<path d="M-90 -90H410V170H-90Z"/><path d="M-90 30H0M320 30H410"/>',
        '<path d="M20 -22H100V-10H20Z"/><path d="M120 -22H200V-10H120Z"/>',
        '<path d="M-5.4 -5.4H325V84H-5.4Z"/><path d="M60 -5.4V0M-5.4 40H0"/>',
    ],
    ids=["a frame in two parts", "call-outs", "a thick outer wall"],
)
def test_what_lies_outside_is_no_space(outside):
    project = project_of(sheet(text(30, -15, "Dean") + text(130, -15, "Archive"), outside))
    assert list(project.item_by_id) == NUMBERS
    assert kinds(project) == ["corridor"]


@pytest.mark.parametrize("escaped", ["_{}0{}", "_x3{}_0{}"])
def test_the_ids_of_shapes_are_room_numbers_without_their_escapes(tmp_path, escaped):
    paths = [tmp_path / f"North_Hall{level}.svg" for level in (1, 2)]
    for level, path in enumerate(paths, 1):
        rooms = (f'<path id="{escaped.format(level, n)}" d="M{40 * n} 0h39v50h-39z"/>' for n in range(1, 9))
        path.write_text(f"<svg>{''.join(rooms)}</svg>")
    project = load_with_notes(paths, choose={"scale": "0.1"}).project
    assert list(project.item_by_id)[:8] == NUMBERS and project.title == "North Hall"


def test_an_address_does_not_make_the_frame_a_room():
    assert kinds(project_of(sheet(text(0, 160, 999), '<path d="M-90 -90H410V170H-90Z"/>'))) == ["corridor"]


@pytest.mark.parametrize(("walls", "area"), [('<path d="M103 53H121V68H103Z"/>', 2.7), ("", None)])
def test_a_closet_lies_where_its_leader_ends(walls, area):
    project = project_of(sheet(text(105, 105, 109) + '<path d="M110 100L112 62"/>', walls), [*NUMBERS, "109"])
    closet, office = project.item_by_id["109"], project.item_by_id["103"]
    assert region(closet.outline).distance(region(office.outline)) < 0.5
    assert (float(closet.area) == area and not closet.doubts) if area else (closet.area < 6 and closet.doubts)


@pytest.mark.parametrize(("stair", "links"), [(TREADS, 1), (text(210, 63, "STAIR"), 1), ("", 0)])
def test_a_stair_in_a_corridor_joins_the_levels(tmp_path, stair, links):
    paths = [tmp_path / f"floor {level}.svg" for level in (1, 2)]
    for level, path in enumerate(paths, 1):
        path.write_text(
            sheet(stair + '<text x="30" y="63" font-size="4">Corridor</text>', first=100 * level + 1)
        )
    reading = load_with_notes(paths, choose={"scale": "0.1", "walls": "Walls"})
    assert [edge for edge in reading.project.edges if edge[0][0] != edge[1][0]] == [("106", "206")] * links
    assert says(reading, "No stair or lift") == (not links)


@pytest.mark.parametrize(("width", "stairs"), [(30, 1), (9, 0)], ids=["treads", "panes"])
def test_treads_that_are_drawn_like_walls_are_a_stair(width, stairs):
    treads = "".join(
        f'<path d="M{x} {50 - width}v{width}"/>' for x in sorted(range(121, 160, 3), key=lambda x: x % 4)
    )
    walls = f'<path d="M120 {50 - width}h40"/>{treads}'
    drawing = sheet(walls=walls).replace(text(137, 25, 104), text(137, 10, 104))
    assert kinds(project_of(drawing)).count("stairs") == stairs


def test_the_notes_say_once_what_holds_with_the_list(tmp_path):
    paths, rows = [], ["Room,Area,Type"]
    for level, count in ((1, 8), (2, 7)):
        paths.append(tmp_path / f"floor {level}.svg")
        paths[-1].write_text(sheet(text(17, 40, f"{level}01A"), first=100 * level + 1))
        rows += [f"{level}0{n},20,{'Stair' if n == 7 else 'Office'}" for n in range(1, count + 1)]
    (tmp_path / "list.csv").write_text("\n".join(rows))
    listed, alone = (
        " ".join(load_with_notes(paths, attributes=a).notes) for a in (tmp_path / "list.csv", None)
    )
    assert listed.count("The scale comes from") == listed.count("The stairs in the list join") == 1
    assert "No stair" not in listed
    assert "no wall" not in listed
    assert not load_with_notes(paths, attributes=tmp_path / "list.csv").project.item_by_id["101"].doubts
    assert alone.count("no wall") == 1


def test_two_numbers_in_a_corridor_are_no_news():
    plan = floor(8)
    plan.texts += [("1.20", (2, 6.3)), ("Corridor", (2, 5.85)), ("1.21", (8, 6))]
    assert not says(read(as_dxf(plan)), "no wall")


@pytest.mark.parametrize(
    ("words", "area"),
    [("mq. 10,26", 10.26), ("mq.10,26", 10.26), ("10,26 mq", 10.26), ("10,26 m2", 10.26), ("120 NSF", 11.15)],
)
def test_an_area_is_no_room_number(words, area):
    listed = {"1026": "1026", "120": "120"}
    (label,) = labels.labels([Text("", words, 0, 1)], listed)
    assert (label.number, label.area) == ("", pytest.approx(area, abs=0.01))
    line = [Word(word, 4 * n, 4 * n + 3, 1, True) for n, word in enumerate(words.split())]
    assert [word.text for word in readings.labels_in([line], listed, are_drawn=True)] == [words]


def test_a_figure_with_decimals_is_no_whole_number_but_a_mezzanine_has_rooms():
    assert not readings.matched([[Word("10,26", 0, 3, 1, True)]], {"1026": "1026"})[0]
    assert labels.labels([Text("", "M2.10", 0, 1)], ())[0].number == "M2.10"


def doors(y):
    return "".join(f'<path d="M{x} {y}v9a9 9 0 0 0 9 -9"/>' for x in range(5, 320, 40))


@pytest.mark.parametrize(("more", "corridors"), [("", 1), (doors(0), 2)], ids=["a margin", "a gallery"])
def test_a_strip_beside_the_building_is_a_corridor_only_if_doors_open_onto_it(more, corridors):
    project = project_of(sheet(doors(50) + more, '<path d="M0 0V-30H320V0"/>'))
    assert kinds(project) == ["corridor"] * corridors


@pytest.mark.parametrize(("words", "stairs"), [("UP DN", 1), ("UP", 1), ("Files", 0)])
def test_a_landing_beside_treads_is_a_stair(words, stairs):
    treads = "".join(f'<path d="M{x} 79v12"/>' for x in range(222, 250, 3))
    walls = '<path d="M190 79V104H220V79"/>'
    assert kinds(project_of(sheet(text(195, 92, words) + treads, walls))).count("stairs") == stairs


def areas_in(drawing):
    options = ShapeOptions(scale=0.1, room_list=tuple(map(ListedRoom, NUMBERS)))
    items = read(Upload("a.svg", drawing.encode()), options).project.items
    return {item.id: float(item.area) for item in items if item.outline}


def test_an_imported_page_is_read_by_its_pens_however_deep_its_groups_are_nested():
    hatches = [f'<g><path stroke="gold" d="M{n * 37 % 1_200 / 4} 2l20 20"/>' for n in range(1_200)]
    body = sheet().partition(">")[2].removesuffix("</svg>").replace(' id="Walls"', "")
    page = f'<g id="Ground">{body}{"".join(hatches)}{"</g>" * len(hatches)}</g>'
    found = areas_in(f'<svg stroke="black" fill="none">{page}</svg>')
    assert found == pytest.approx(dict.fromkeys(NUMBERS, 20), rel=0.02)


def test_hatching_in_any_order_is_no_wall_on_a_floor_with_few_numbers():
    hatches = "".join(f'<path d="M{n * 61 % 150 * 2} 2l20 20"/>' for n in range(150))
    found = areas_in(sheet(hatches).replace(' id="Walls"', "").replace(">108<", "><"))
    assert found == pytest.approx(dict.fromkeys(NUMBERS[:-1], 20), rel=0.02)


def test_a_large_oval_around_a_number_is_not_its_room():
    ovals = "".join(f'<ellipse cx="{40 * n + 20}" cy="24" rx="17" ry="7"/>' for n in range(8))
    found = areas_in(sheet(ovals).replace('font-size="3"', 'font-size="7"'))
    assert found == pytest.approx(dict.fromkeys(NUMBERS, 20), rel=0.02)


def test_two_numbers_that_are_led_into_one_space_share_it():
    outside = (
        text(285, -12, 108) + text(330, 40, 109) + '<path d="M287 -9L290 10"/><path d="M329 39L319.8 42"/>'
    )
    project = project_of(sheet(outside).replace(text(297, 25, 108), ""), [*NUMBERS, "109"])
    one, other = (shape(project.item_by_id[number].geometry) for number in ("108", "109"))
    assert (one | other).area == pytest.approx(20, rel=0.02)
    assert min(one.area, other.area) > 4


def test_a_room_that_runs_out_to_the_frame_does_not_swallow_the_sheet():
    drawing = sheet(walls='<path d="M-90 -90H410V170H-90Z"/>').replace("M0 0H320V79H0Z", "M40 0H320V79H0V50")
    listed = tuple(ListedRoom(number, 20.0) for number in NUMBERS)
    options = ShapeOptions(scale=0.1, wall_layers=("Walls",), room_list=listed)
    room = read(Upload("a.svg", drawing.encode()), options).project.item_by_id["101"]
    assert 5 < region(room.outline).area < 60 and room.doubts
