"""Mending a floor plan: after each edit the links, areas and seats are those of the plan as it now is."""

import math
import random
from dataclasses import replace

import pytest
import shapely
from PIL import Image, ImageDraw

from cfd_core import InputError
from cfd_core.drawing.layout.positions import with_positions
from cfd_core.drawing.regions import region
from cfd_core.drawing.scene.build import scene
from cfd_core.formats import picture, project_file
from cfd_core.formats.tracing.ink import NO_WALL
from cfd_core.formats.tracing.scan import room_at
from cfd_core.mending import rooms, sheet, spaces, storeys, uses
from cfd_core.mending.doubts import doubts_of, nearest_by_number, placeholders, settle
from cfd_core.mending.view import plan_scene
from cfd_core.model import edits
from cfd_core.model.project import Agent, Item, Person, Picture, Plan, Project, Shape
from cfd_core.planning.pieces import pieces_of
from cfd_core.planning.uses import in_doubt, with_uses
from tests.floors import as_scan, floor
from tests.maps import box, links, read_map


def corners(left, bottom, right, top):
    return (left, bottom), (right, bottom), (right, top), (left, top)


def wing(names="abcd", x=0, **properties):
    """Rooms of 4 by 5 m in a row, under a corridor."""
    row = [box(name, x + 4 * n, 0, **properties) for n, name in enumerate(names)]
    return [*row, box("Corridor", x, 5, 4 * len(names), 2, **properties)]


def read(features):
    """The project, and a function from the file's coordinates to the project's."""
    project = read_map(features).project
    first = project.items[0]
    dx, dy = (
        a - b
        for a, b in zip(
            region(first.outline).bounds[:2], shapely.geometry.shape(first.geometry).bounds, strict=False
        )
    )
    return project, lambda *xy: tuple(value + (dx, dy)[n % 2] for n, value in enumerate(xy))


def areas(project):
    return {item.id: item.area for item in project.items}


def kinds(project):
    return [doubt.kind for doubt in doubts_of(project)]


def occupied(project):
    items = tuple(replace(item, attributes={"Desks": 2}) for item in project.items)
    return replace(
        project,
        items=items,
        agents=(Agent("G", {"a": 3, "b": 4}), Agent("H", {"b": 8}, forbidden=("a",))),
        people=(Person("Ann", "G", today="a"), Person("Bo", "H", today="b", seat="b")),
        plan=Plan("Plan", {"G": ("a",), "H": ("b", "c")}, seats={"Ann": "a", "Bo": "b"}),
    )


def test_merged_rooms_have_the_area_desks_values_and_people_of_both():
    merged = rooms.merge_rooms(occupied(read(wing())[0]), "a", "b")
    assert (areas(merged), links(merged)) == ({"a": 40, "c": 20, "d": 20}, {"a-c", "c-d"})
    assert merged.item_by_id["a"].attributes["Desks"] == 4
    assert [agent.values for agent in merged.agents] == [{"a": 7}, {"a": 8}]
    assert [person.today for person in merged.people] == ["a", "a"]
    assert merged.plan.allocation == {"G": ("a",), "H": ("c",)}
    with pytest.raises(InputError, match="do not lie side by side"):
        rooms.merge_rooms(merged, "a", "d")


@pytest.mark.parametrize("pair", ["ab", "ba"])
@pytest.mark.parametrize(("stated", "merged"), [(39, 39), (27, 47), (21, 41)])
def test_an_area_that_was_stated_for_both_halves_does_not_grow_in_a_merge(pair, stated, merged):
    project = edits.change_item(read(wing("abcdef"))[0], "a", area=stated)
    assert areas(rooms.merge_rooms(project, *pair))[pair[0]] == merged


def test_a_wall_between_merged_rooms_goes():
    merged = rooms.merge_rooms(read([box("a", 0, 0), box("b", 4.3, 0)])[0], "b", "a")
    assert len(merged.item_by_id["b"].outline) == 1


def test_a_short_line_splits_a_room_from_wall_to_wall():
    project, at = read(wing())
    split = rooms.split_room(occupied(project), at(3, 2), at(3, 3))
    assert areas(split) == {"a": 15, "a b": 5, "b": 20, "c": 20, "d": 20}
    assert links(split) == {"a-a b", "a b-b", "b-c", "c-d"}
    assert split.agents[0].values["a"] == 3 * split.agents[0].values["a b"] == 2.25
    assert (split.plan.allocation["G"], split.agents[1].forbidden) == (("a", "a b"),) * 2
    assert sum(item.attributes["Desks"] for item in split.items) == 8
    with pytest.raises(InputError, match="crosses no room"):
        rooms.split_room(project, at(50, 2), at(50, 3))


def test_a_listed_area_stays_with_its_room_when_a_missed_wall_is_drawn():
    project, at = read(wing())
    project = edits.add_item(edits.change_item(project, "a", area=12), Item("X", 7, attributes={"Desks": 1}))
    assert kinds(project) == ["place"]
    named = rooms.rename_room(rooms.split_room(project, at(2.5, 1), at(2.5, 4)), "a b", "x")
    assert areas(named) == {"a": 12, "X": 7, "b": 20, "c": 20, "d": 20}
    assert {"X-a", "X-b"} < links(named)
    assert not kinds(named)


def test_a_box_is_trimmed_by_the_rooms_that_it_grazes_and_cut_out_of_others():
    project, at = read(wing())
    added = rooms.add_room(project, corners(*at(15.8, 0, 20, 5)))
    assert areas(added) == areas(project) | {"new 1": 20}
    assert links(added) - links(project) == {"d-new 1"}
    assert areas(rooms.add_room(project, corners(*at(14, 0, 20, 5)))) == areas(project) | {
        "d": 10,
        "new 1": 30,
    }
    moved = rooms.place_room(project, "a", corners(*at(12, 0, 16, 5)))
    assert links(moved) == {"b-c", "a-c"}
    assert doubts_of(moved)[0].spaces == ("d",), "a room that is covered waits for another place"
    assert rooms.add_room(moved, at(1, 1)).items[-1].area == 20, "the place that it left is still a space"
    with pytest.raises(InputError, match='that is "b" already'):
        rooms.place_room(project, "a", at(5, 1))


def test_a_box_is_meant_for_the_room_under_it_before_any_grey_space():
    project, at = read([box("small", 0, 0, 2, 2), box("big", 10, 0, 9, 9), box("Corridor", 0, 2, 2, 5)])
    boxes = ((0, 0, 2, 7), (11, 1, 13, 3), (0, 3, 2, 7))
    under = [rooms.room_under(project, corners(*at(*one))) for one in boxes]
    assert under == ["small", "big", *spaces.grey_spaces(project)]


def test_an_outline_with_no_area_does_not_stop_the_mending():
    project, at = read(wing(level="1"))
    flat = ((((0, 0), (1, 1), (0, 0)),),)
    project = edits.add_item(project, Item("flat", 5, 0, 0, levels=("1",), outline=flat))
    project = replace(project, backdrop=(*project.backdrop, Shape(flat, ("1",), "stairs"), Shape(flat)))
    project = rooms.add_room(project, corners(*at(16, 0, 20, 5)))
    assert "d-new 1" in links(project)
    assert (kinds(project), len(plan_scene(project).nodes)) == (["pieces"], 7)


def test_a_new_outline_has_its_place_in_the_coordinates_of_the_file():
    project, at = read([*wing(x=700), box("e", 700, 7)])
    new = rooms.add_room(project, corners(*at(716, 0, 720, 5))).items[-1]
    assert shapely.geometry.shape(new.geometry).bounds == pytest.approx((716, 0, 720, 5), abs=0.01)


@pytest.mark.parametrize("names", ["a", "abcd"])
def test_a_room_beside_a_single_row_has_its_place_in_the_file_too(names):
    project, at = read(wing(names, x=700))
    new = rooms.add_room(project, corners(*at(700, 7, 704, 12))).items[-1]
    assert shapely.geometry.shape(new.geometry).bounds == pytest.approx((700, 7, 704, 12), abs=0.01)


def test_new_rooms_are_linked_by_the_gap_that_the_plan_was_read_with():
    at = read(wing())[1]
    for gap, across in ((0, set()), (3.5, {"a-new 1"})):
        project = project_file.loads(project_file.dumps(read_map(wing(), gap=gap).project))
        assert links(rooms.add_room(project, corners(*at(0, 7, 4, 12)))) - links(project) == across


def test_links_that_were_made_or_cut_by_hand_stay():
    project, _ = read(wing("abcde"))
    project = edits.unlink(edits.link(project, [("a", "e")]), [("a", "b")])
    assert links(rooms.remove_rooms(project, ["d"])) == {"a-e", "b-c", "c-e"}


@pytest.mark.parametrize("seed", range(6))
def test_after_any_edits_the_links_are_those_of_a_fresh_reading(seed):
    dice = random.Random(seed)
    project, _ = read([*wing("abcdef"), *(box(name, 4 * n, 7) for n, name in enumerate("ghijkl"))])
    for _ in range(4):
        room = dice.choice(project.items)
        beside = [
            v.id
            for v in project.items
            if v is not room and region(v.outline).intersection(region(room.outline)).length
        ]
        if (way := dice.randrange(3)) == 0:
            project = rooms.remove_rooms(project, [room.id])
        elif way == 1 and beside:
            project = rooms.merge_rooms(project, room.id, beside[0])
        else:
            project = rooms.split_room(project, (room.x + 0.3, room.y - 1), (room.x + 0.3, room.y + 1))
    drawn = {**project.item_by_id, "Corridor": project.backdrop[0]}
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": region(one.outline).__geo_interface__}
        for name, one in drawn.items()
    ]
    fresh = read_map(features).project
    assert links(fresh) <= links(project)
    assert len(project.edges) <= len(fresh.edges) + 1
    assert areas(project) == pytest.approx(areas(fresh), abs=0.05)
    assert project_file.loads(project_file.dumps(project)) == project


def with_unlisted(project, at):
    def grey(name, x, use):
        return Shape(spaces.outline_of(shapely.box(*at(x, 0, x + 4, 5))), (), "unlisted space", name, use)

    return replace(project, backdrop=(*project.backdrop, grey("e", 16, "workplace"), grey("f", 20, "common")))


def test_unlisted_spaces_are_taken_all_at_once_or_one_by_one_or_left():
    project = with_unlisted(*(read_wing := read(wing())))
    (doubt,) = doubts_of(project)
    taken = uses.take_spaces(project, doubt.spaces)
    assert [item.id for item in taken.divided] == list("abcde"), "nobody is seated in an unlisted kitchen"
    assert (taken.item_by_id["e"].area, "d-e" in links(taken), kinds(taken)) == (20, True, [])
    assert rooms.add_room(project, read_wing[1](17, 1)).items[-1].id == "e"
    left = settle(project, doubt.spaces)
    assert (left.items, left.edges, len(left.backdrop), kinds(left)) == (project.items, project.edges, 3, [])
    assert areas(rooms.merge_rooms(project, doubt.spaces[0], "d"))["d"] == 40


def test_the_table_has_each_type_and_a_choice_settles_its_doubt():
    project, at = read(wing())
    typed = zip(project.items, ("Office", "office", "SC", "Office"), strict=True)
    project = replace(project, items=tuple(replace(item, attributes={"Type": kind}) for item, kind in typed))
    project = with_unlisted(in_doubt(with_uses(project, {"c": "common"}), ["c"]), at)
    rows = [(each.name, each.use, len(each.spaces), each.area) for each in uses.room_types(project)]
    assert rows == [
        ("unlisted space", None, 2, 40),
        ("SC", None, 1, 20),
        ("Office", "workplace", 3, 60),
        ("corridor", "corridor", 1, 32),
    ]
    assert (kinds(project), kinds(uses.set_use(project, ["c"], "common"))) == (["use", "grey"], ["grey"])
    assert kinds(settle(project, ["c"])) == ["use", "grey"], "a right outline tells no use"
    assert "c" in [item.id for item in uses.set_use(project, ["c"], "lab").divided]
    corridor = uses.room_types(project)[-1].spaces[0]
    assert rooms.rename_room(project, corridor, "Hall").item_by_id["Hall"].use == "corridor"


def test_rooms_with_no_number_have_their_names_as_types():
    project = Project(items=tuple(map(Item, ["Office", "Office (2)", "Lab 1", "Lab 2"])), item_noun="room")
    assert [each.name for each in uses.room_types(project)] == ["Lab", "Office"]


def test_the_types_of_the_list_are_shown_and_not_those_of_the_map():
    listed = [("Office", "workplace")] * 4 + [("Kitchen", "common")]
    items = (
        Item(str(n), use=use, attributes={"category": "classroom", "Used as": kind})
        for n, (kind, use) in enumerate(listed)
    )
    types = uses.room_types(Project(items=tuple(items), item_noun="room"))
    assert [each.name for each in types] == ["Office", "Kitchen"]


def test_storeys_on_one_sheet_are_stacked_with_their_pictures_and_joined_at_marked_stairs():
    project, at = read([*wing(["101", "102", "103"]), *wing(["201", "202", "203"], x=20)])
    image = Image.new("RGB", (400, 100), "red")
    image.paste("blue", (200, 0, 400, 100))
    drawing = Picture(picture.sheet_of(image).data, *at(-4, -2), 40, 10, traced=True)
    project = replace(project, pictures=(drawing,))
    assert (scene(project).pictures, len(plan_scene(project).pictures)) == ((), 1)
    # The second box misses most of room 203.
    boxes = [corners(*at(19, -1, 29, 8)), corners(*at(-2, -2, 13, 7))]
    names = storeys.likely_names(project, boxes)
    stacked = storeys.make_storeys(project, dict(zip(names, boxes, strict=True)))
    assert all(item.levels == (item.id[0],) for item in stacked.items)
    assert stacked.item_by_id["103"].outline == stacked.item_by_id["203"].outline
    assert links(stacked) == {"101-102", "102-103", "201-202", "202-203"}
    for one, colour in zip(stacked.pictures, [(0, 0, 255), (255, 0, 0)], strict=True):
        assert {found for _, found in picture.pixels(one.data).getcolors()} == {colour}
        assert (
            shapely.box(one.x, one.y, one.x + one.width, one.y + one.height)
            .buffer(0.1)
            .contains(region(stacked.items[2].outline))
        )
    assert kinds(stacked) == ["stairs"]
    stacked = rooms.mark_stair(stacked, corners(*at(32, 0, 35, 5)), "1")
    stacked = rooms.mark_stair(stacked, at(30, 2), "2")
    assert (kinds(stacked), pieces_of(stacked)) == ([], [("101", "102", "103", "201", "202")])


def test_room_numbers_tell_storeys_that_lie_apart_but_not_the_wings_of_one():
    def plan(gap):
        first, second = ([f"{level}0{n}" for n in range(6)] for level in "12")
        return read([*wing(first), *wing(second, x=24 + gap)])[0]

    assert kinds(plan(0)) == kinds(storeys.as_one_storey(plan(3))) == []
    assert kinds(plan(3)) == ["storeys"]
    stacked = storeys.make_storeys(plan(3), storeys.side_by_side(plan(3)))
    assert all(item.levels == (item.id[0],) for item in stacked.items)


def test_levels_that_only_the_list_gives_are_stacked_too():
    project, at = read([*wing("abcdef"), *wing("ghijkl", x=27)])
    items = tuple(replace(item, levels=("EG" if item.id < "g" else "OG",)) for item in project.items)
    drawing = Picture(picture.sheet_of(Image.new("RGB", (60, 10))).data, *at(-4, -2), 60, 10, traced=True)
    project = replace(project, items=items, pictures=(drawing,))
    assert ("f-g" in links(project), kinds(project)) == (True, ["storeys"])
    stacked = storeys.make_storeys(project, storeys.side_by_side(project), "OG")
    assert ("f-g" in links(stacked), kinds(stacked)) == (False, ["stairs"])
    assert stacked.item_by_id["a"].outline == stacked.item_by_id["g"].outline


def test_buildings_on_one_sheet_are_stacked_each_by_itself_and_at_one_scale():
    def numbers(start):
        return [f"{start}{n}" for n in range(6)]

    small = [box(name, 2 * n, 40, 2, 2.5) for n, name in enumerate(numbers("11"))]
    ground = [*wing(numbers("00"))[:-1], *wing(numbers("01"), x=60)[:-1]]
    project, at = read([*ground, *wing(numbers("10"), x=27)[:-1], *small])
    assert (kinds(project)[0], storeys.side_by_side(project)) == ("storeys", {})
    boxes = [corners(*at(x - 1, y - 1, x + 25, y + 6)) for x, y in ((0, 0), (27, 0), (60, 0), (0, 40))]
    names = storeys.likely_names(project, boxes)
    assert names == [(f"Building {building}", level) for building in "12" for level in "01"]
    stacked = storeys.make_storeys(project, dict(zip(names, boxes, strict=True)), rescale=True)
    assert set(areas(stacked).values()) == {20}
    for lower, upper in (("003", "103"), ("013", "113")):
        assert region(stacked.item_by_id[lower].outline).equals(region(stacked.item_by_id[upper].outline))
    for x, start, level in ((2, "00", "0"), (2, "10", "1"), (62, "01", "0"), (62, "11", "1")):
        assert [doubt.spaces for doubt in doubts_of(stacked)] == [tuple(numbers(start))]
        stacked = rooms.mark_stair(stacked, at(x, 6), level)
    assert (kinds(stacked), len(pieces_of(stacked))) == ([], 2)


def test_a_click_in_a_corridor_adds_a_stair_and_keeps_the_corridor():
    project, at = read([*wing("abcd", level="1"), *wing("efgh", level="2")])
    for level in "12":
        project = rooms.mark_stair(project, at(14, 6), level)
    assert "d-h" in links(project)
    assert sorted(shape.kind for shape in project.backdrop) == ["corridor", "corridor", "stairs", "stairs"]


def test_a_known_area_scales_the_plan_and_settles_its_doubt():
    project = replace(read(wing("abc"))[0], guessed_areas=True)
    assert kinds(project) == ["scale"]
    for ids, area in ((["a"], 5), (["a", "b", "c"], 15)):
        scaled = sheet.measure_area(project, ids, area)
        assert (areas(scaled), kinds(scaled)) == ({"a": 5, "b": 5, "c": 5}, [])
    with pytest.raises(InputError, match="above 0"):
        sheet.measure_area(project, ["a"], 0)


def test_a_common_room_with_no_place_is_not_drawn_beside_the_plan():
    project = edits.add_item(edits.add_item(read(wing())[0], Item("WC", use="common")), Item("e"))
    assert [node.spot.id for node in scene(project).nodes] == list("abcde")


def test_a_missing_room_is_sought_beside_the_nearest_number():
    project = edits.add_item(read(wing(["A9", "A10", "B12", "B20"]))[0], Item("B11"))
    assert [nearest_by_number(project, room) for room in ("B11", "A9")] == ["B12", "A9"]


def test_rooms_that_are_cut_off_are_a_doubt_with_its_links():
    project, _ = read([*wing("ab"), *wing("cd", x=30)])
    (doubt,) = doubts_of(project)
    assert [set(link) for link in doubt.links] == [{"b", "c"}]
    assert not kinds(edits.link(project, doubt.links))


def scanned(plan, listed=True, k=30):
    """The project with its picture, and the middle of each room on it."""
    file, middles = as_scan(plan, k)
    project = with_positions(Project(items=tuple(map(Item, plan.rooms if listed else ())), item_noun="room"))
    project = picture.with_picture(project, picture.read(file))
    (one,) = project.pictures
    return project, {n: (one.x + x * one.width, one.y + y * one.height) for n, (x, y) in middles.items()}


@pytest.mark.slow
@pytest.mark.parametrize(("wall", "turn", "k"), [(0.12, 0, 30), (0.24, 1.5, 22), (0, 20, 40)])
def test_a_click_on_a_scan_fills_to_the_walls_and_one_length_gives_the_areas(wall, turn, k):
    plan = floor(6, seed=k, wall=wall, turn=turn, furnished=False)
    project, middles = scanned(plan, k=k)
    for name, middle in middles.items():
        assert doubts_of(project)[0].spaces[0] == name
        project = rooms.place_room(project, name, middle)
    assert kinds(project)[0] == "scale"
    apart = plan.rooms["1.01"].centroid.distance(plan.rooms["1.06"].centroid)
    project = sheet.measure(project, math.dist(middles["1.01"], middles["1.06"]), apart)
    assert {item.id: float(item.area) for item in project.items} == pytest.approx(plan.areas, rel=0.07)
    assert plan.beside < set(map(frozenset, project.edges))
    assert all(plan.rooms[a].distance(plan.rooms[b]) < 3.5 for a, b in project.edges)


def test_a_click_on_a_scan_fills_dark_and_hatched_rooms():
    image = Image.new("RGB", (1500, 500), "white")
    pen = ImageDraw.Draw(image)
    for x in range(700, 1300, 16):
        pen.line((x, 400, x + 300, 100), "red", 4)
    pen.rectangle((0, 0, 1000, 500), "white")
    pen.rectangle((1300, 0, 1500, 500), "white")
    for x, fill in ((100, "red"), (400, "red"), (700, "white"), (1000, None)):
        pen.rectangle((x, 100, x + 300, 400), fill, "black", 3)
    behind = Picture(picture.sheet_of(image).data, 0, 0, 150, 50)
    project = Project(items=tuple(map(Item, "abcd")), item_noun="room", pictures=(behind,))
    for n, name in enumerate("abcd"):
        project = rooms.place_room(project, name, (25 + 30 * n, 25))
        bounds = region(project.item_by_id[name].outline).bounds
        assert bounds == pytest.approx((10 + 30 * n, 10, 40 + 30 * n, 40), abs=1)


def test_a_click_on_a_drawing_fills_to_other_lines_only_where_no_walls_are():
    image = Image.new("L", (800, 400), "white")
    for left, top, grey in ((100, 200, NO_WALL), (100, 100, 0), (500, 100, NO_WALL)):
        ImageDraw.Draw(image).rectangle((left, top, left + 200, 300), None, grey, 2)
    behind = Picture(picture.sheet_of(image).data, 0, 0, 20, 10, traced=True)
    for x in (5, 15):
        assert room_at(behind, shapely.Point(x, 4)).area == pytest.approx(25, rel=0.06)


def test_a_known_length_scales_the_plan_and_its_links_but_no_stated_area():
    project, at = read([*wing("abc")[:-1], box("d", 0, 7)])
    behind = Picture(picture.sheet_of(Image.new("RGB", (4, 4))).data, *at(0, 0), 12, 12, traced=True)
    project = replace(edits.change_item(project, "c", area=70), pictures=(behind,))
    scaled = sheet.measure(project, 4, 8)
    assert areas(scaled) == {"a": 80, "b": 80, "c": 70, "d": 80}
    assert (scaled.pictures[0].width, links(project) - links(scaled)) == (24, {"a-d"})
    listed = replace(project, items=tuple(replace(v, area=v.area + n) for n, v in enumerate(project.items)))
    assert areas(sheet.measure(listed, 4, 8)) == areas(listed)


def test_all_rooms_of_a_scan_with_no_list_take_two_steps():
    project, middles = scanned(floor(8, per_row=4, furnished=False), listed=False)
    project = sheet.find_spaces(project)
    project = uses.take_spaces(project, doubts_of(project)[0].spaces)
    assert len({rooms.space_at(project, middle) for middle in middles.values()} & {*project.item_by_id}) == 8
    assert len(pieces_of(project)) == 1
    with pytest.raises(InputError, match="no further space"):
        sheet.find_spaces(project)


def test_a_click_invents_no_room_and_a_second_picture_is_a_second_level():
    plan = floor(4, furnished=False)
    project, middles = scanned(plan)
    assert placeholders(
        replace(project, items=tuple(Item(v, x=n, y=n * n) for n, v in enumerate(middles)))
    ) == set(middles)
    (behind,) = project.pictures
    for x in (behind.x + behind.width / 50, behind.x - 1):
        with pytest.raises(InputError, match="no walls"):
            rooms.place_room(project, "1.01", (x, behind.y + behind.height / 2))
    project = rooms.place_room(project, "1.01", middles["1.01"])
    second = picture.read(as_scan(plan)[0])
    project = picture.with_picture(project, second, picture.next_level(project))
    project = rooms.place_room(project, "1.02", middles["1.01"], "2")
    assert [item.levels for item in project.items] == [("1",), ("2",), (), ()]
    assert (project.edges, placeholders(project)) == ((), {"1.03", "1.04"})
    again = picture.with_picture(project, replace(second, aspect=1), "1")
    assert sorted(one.levels for one in again.pictures) == [("1",), ("2",)]


def test_items_that_were_put_somewhere_are_no_placeholders():
    assert not placeholders(Project(items=tuple(Item(f"r{n}", x=n + 0.5, y=3 * n + 1) for n in range(4))))
