import cmath
import math
import random
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import shapely
from shapely import affinity
from shapely.affinity import translate

from cfd_core import generators
from cfd_core.drawing.edits import Edit, apply_edit, on_its_level
from cfd_core.drawing.layout import positions
from cfd_core.drawing.regions import region
from cfd_core.drawing.render.png import to_png
from cfd_core.drawing.render.svg import to_svg
from cfd_core.drawing.render.tikz import to_tikz
from cfd_core.drawing.scene import lettering, palette
from cfd_core.drawing.scene.build import scene
from cfd_core.errors import InputError
from cfd_core.examples import example
from cfd_core.model import edits
from cfd_core.model.project import Agent, Item, Project, Shape
from tests.buildings import big_building
from tests.fields import land

PATH = replace(generators.path(5), agents=(Agent("Ann", {"1": 1, "2": 2}), Agent("Bob")))
ANN, BOB = palette.agent_colours(PATH).values()


def fills(drawn):
    return {node.spot.id: node.fill for node in drawn.nodes}


def slanted(project, degrees):
    turn = cmath.rect(1, math.radians(degrees))

    def at(x, y):
        point = complex(x, y) * turn
        return point.real, point.imag

    def item(old):
        x, y = at(old.x, old.y)
        return replace(old, x=x, y=y, outline=((tuple(at(*point) for point in old.outline[0][0]),),))

    return replace(project, items=tuple(map(item, project.items)))


def test_bundles_and_their_inner_links_have_the_agents_colours_and_names():
    drawn = scene(PATH, {"Ann": ["1", "2"], "Bob": ["3", "4", "gone"], "Nobody": ["5"]})
    assert fills(drawn) == {"1": ANN, "2": ANN, "3": BOB, "4": BOB, "5": "empty"}
    assert [link.colour for link in drawn.links] == [ANN, "faint", BOB, "faint"]
    assert {(tag.text, tag.fill) for tag in drawn.tags} == {("Ann", ANN), ("Bob", BOB)}


def test_a_bundle_in_pieces_says_so_unless_a_passage_joins_it():
    allocation = {"Ann": ["1", "2", "4"]}
    assert {tag.text for tag in scene(PATH, allocation).tags if tag.broken} == {
        "Ann (1 of 2)",
        "Ann (2 of 2)",
    }
    assert [tag.text for tag in scene(edits.change_item(PATH, "3", aside="passage"), allocation).tags] == [
        "Ann"
    ]


def test_scattered_bundles_are_named_once_and_every_stray_piece_is_ringed():
    project = replace(generators.path(10), agents=PATH.agents)
    drawn = scene(project, {"Ann": ["1", "2", "4", "6", "8"], "Bob": ["3", "5", "7", "9", "10"]})
    assert sorted(tag.text for tag in drawn.tags) == ["Ann (4 pieces)", "Bob (4 pieces)"]
    assert {stroke.item for stroke in drawn.strokes if stroke.colour == "alert"} == set("345678")


def test_changed_items_keep_their_colour_while_the_others_turn_pale():
    drawn = scene(PATH, {"Ann": ["1", "2"], "Bob": ["3"]}, changed=["2"])
    assert (fills(drawn)["2"], fills(drawn)["4"]) == (ANN, "empty")
    assert palette.difference(fills(drawn)["1"], ANN) > palette.ALIKE
    assert {stroke.item for stroke in drawn.strokes if stroke.dashed} == {"2"}


def test_wishes_for_and_against_differ_for_colour_blind_readers():
    heat = palette.Heat(dict(zip("12345", range(-2, 3), strict=True)), stops=palette.FOR_AND_AGAINST)
    colours = tuple(fills(scene(PATH, heat=heat)).values())
    assert colours == palette.FOR_AND_AGAINST
    assert min(palette.difference(*pair) for pair in combinations(colours, 2)) > palette.ALIKE


def test_a_heat_map_darkens_with_the_value():
    drawn = scene(PATH, heat={"1": 0, "2": 1, "3": 4})
    lightness = [sum(palette.channels(fills(drawn)[item])) for item in "123"]
    assert lightness[0] > lightness[1] > lightness[2]
    assert (fills(drawn)["4"], drawn.legend.low, drawn.legend.high) == ("empty", "0", "4")


def test_marks_go_to_their_items_and_move_nothing():
    drawn = scene(PATH, {"Ann": ["1"]}, focus=["2"], marked=["3"], locked=["4"])
    assert {stroke.item for stroke in drawn.strokes} == {"2", "3", "4"}
    assert {stroke.item for stroke in drawn.strokes if stroke.dashed} == {"3"}
    assert [node.spot for node in drawn.nodes] == [node.spot for node in scene(PATH).nodes]


def test_the_colours_differ_for_colour_blind_readers_and_never_change():
    assert len(set(palette.colours(200))) == 200
    assert palette.colours(20)[:9] == palette.colours(9)
    assert min(palette.difference(*pair) for pair in combinations(palette.colours(8), 2)) > 15
    assert palette.difference("#cc0000", "#5a5a00") < 20 < palette.difference("#cc0000", "#0000cc")


def test_two_dozen_colours_differ_to_normal_sight():
    def oklab(colour):
        rgb = np.array(list(palette.channels(colour))) / 255
        linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
        cones = [[0.4122, 0.5363, 0.0514], [0.2119, 0.6807, 0.1074], [0.0883, 0.2817, 0.63]]
        axes = [[0.2105, 0.7936, -0.0041], [1.978, -2.4286, 0.4506], [0.0259, 0.7828, -0.8087]]
        return axes @ np.cbrt(cones @ linear)

    for count, least in ((18, 0.12), (24, 0.09)):
        assert min(math.dist(*pair) for pair in combinations(map(oklab, palette.colours(count)), 2)) > least


def test_the_reserve_is_named_and_hatched_unlike_what_is_merely_left_over():
    building = big_building(1, 8, 1)
    drawn = scene(building, {"Research group 1": ["1.01"]}, reserve=["1.03", "1.05"])
    assert {tag.text for tag in drawn.tags} == {"Research group 1", "Reserve"}
    assert {node.spot.id for node in drawn.nodes if node.shape != "dot"} == {"1.03", "1.05"}
    assert (fills(drawn)["1.03"], fills(drawn)["1.02"]) == (palette.RESERVE, "empty")


def test_an_attribute_colours_the_items_with_a_key_and_the_bundles_keep_their_names():
    kinds = ("Lab", "office", "lab", None, "Lab")
    items = tuple(replace(i, attributes={"type": kind}) for i, kind in zip(PATH.items, kinds, strict=True))
    drawn = scene(replace(PATH, items=items), {"Ann": ["1", "2"]}, colour_by="type")
    key = {entry.text: entry.fill for entry in drawn.key}
    assert list(key) == ["type:", "Lab", "office", "not given"]
    assert list(fills(drawn).values()) == [key[kind] for kind in ("Lab", "office", "Lab", "not given", "Lab")]
    assert len(set(key.values())) == 4
    assert [(tag.text, tag.fill) for tag in drawn.tags] == [("Ann", palette.NEUTRAL)]
    assert all(text in to_svg(drawn) for text in key)


def test_many_numbers_get_a_scale_that_is_the_same_on_every_level():
    building = big_building(2, 10, 2)
    items = tuple(replace(item, attributes={"rent": str(5 * n)}) for n, item in enumerate(building.items))
    building = replace(building, items=items)
    whole, upper = (scene(building, level=level, colour_by="rent") for level in (None, "2"))
    assert (upper.legend.title, upper.legend.low, upper.legend.high) == ("rent", "0", "95")
    assert fills(upper).items() <= fills(whole).items()


def test_neighbours_among_many_agents_differ_in_colour_or_else_in_shape():
    grid = generators.grid(8, 8)
    grid = replace(grid, agents=tuple(Agent(name) for name in grid.item_by_id))
    node = {node.spot.id: node for node in scene(grid, {name: [name] for name in grid.item_by_id}).nodes}
    alike = [(a, b) for a, b in grid.edges if palette.difference(node[a].fill, node[b].fill) < palette.ALIKE]
    assert alike
    assert all(node[a].shape != node[b].shape for a, b in alike)


def test_levels_stand_side_by_side_or_alone():
    building = big_building(3, 10, 3)
    regions = [region(node.spot.outline) for node in scene(building).nodes]
    assert shapely.union_all(regions).area == pytest.approx(sum(region.area for region in regions))
    assert {item[0] for item in fills(scene(building, level="2"))} == {"2"}


def test_a_level_with_a_name_of_its_own_is_not_called_level_twice():
    items = tuple(Item(level, x=0, y=0, levels=(level,)) for level in ("Ground floor", "Level 1", "B2"))
    headings = [text.text for text in scene(Project(items=items)).texts if text.item is None]
    assert headings == ["Level B2", "Ground floor", "Level 1"]


def test_labels_stay_inside_their_rooms_and_names_do_not_cover_each_other():
    for project in (example("building"), slanted(big_building(1, 30, 5), 60)):
        drawn = scene(project, project.plan.allocation)
        rooms = {node.spot.id: region(node.spot.outline) for node in drawn.nodes}
        assert {text.item for text in drawn.texts} == set(rooms)
        for text in drawn.texts:
            level = shapely.box(*lettering.box_of(replace(text, degrees=0)))
            assert rooms[text.item].contains(affinity.rotate(level, text.degrees))
        assert not any(a.overlap(b) for a, b in combinations(map(lettering.plate_of, drawn.tags), 2))


@pytest.mark.parametrize("level", [None, "2"])
def test_the_names_of_twenty_groups_cover_no_room(level):
    building = big_building()
    drawn = scene(building, building.plan.allocation, level=level)
    rooms = shapely.union_all([region(node.spot.outline) for node in drawn.nodes])
    assert len(drawn.tags) >= (5 if level else 20)
    assert not any(rooms.intersects(shapely.box(*lettering.plate_of(tag))) for tag in drawn.tags)


def test_a_slanted_building_is_drawn_square_but_land_keeps_north_up():
    building = slanted(big_building(1, 10, 2), 20)
    for node in scene(building).nodes:
        room = region(node.spot.outline)
        assert room.envelope.area == pytest.approx(room.area)
    land = replace(building, items=tuple(replace(item, levels=()) for item in building.items))
    assert scene(land).nodes[0].spot.outline == land.items[0].outline


def test_an_item_added_to_a_slanted_level_beside_others_shows_where_it_was_put():
    building = slanted(big_building(2, 10, 2), 20)
    drawn = scene(building)
    room = next(node.spot for node in drawn.nodes if node.spot.id == "2.04")
    added = apply_edit(building, on_its_level(Edit("add", ("new",), room.x + 1, room.y), drawn))
    spot = scene(added).nodes[-1].spot
    assert added.items[-1].levels == ("2",)
    assert (spot.x, spot.y) == pytest.approx((room.x + 1, room.y), abs=0.02)


def test_far_off_shapes_do_not_spoil_the_view():
    building = example("building")
    far = ((((9e5, 9e5), (9e5 + 5, 9e5), (9e5, 9e5 + 5)),),)
    strayed = edits.add_item(building, Item("shed", outline=far))
    drawn = scene(replace(strayed, backdrop=(*building.backdrop, Shape(far))))
    assert drawn.box.width < 1.1 * scene(building).box.width
    assert "shed" in fills(drawn)


@pytest.mark.parametrize("far", [(9000, 0), (-4000, 7000), (100, -30_000)])
def test_land_in_places_far_apart_is_drawn_closer_at_its_true_scale(far):
    near = {name: shapely.box(100 * n, 0, 100 * n + 100, 300) for n, name in enumerate("FGH")}
    parcels = near | {name: translate(near[own], *far) for name, own in ("XF", "YG")}
    drawn = scene(land(parcels, [(shapely.box(-9e4, -9e4, 9e4, 9e4), 1)]))
    shapes = {node.spot.id: region(node.spot.outline) for node in drawn.nodes}
    assert max(drawn.box.width, drawn.box.height) < 1000
    assert [shape.area for shape in shapes.values()] == pytest.approx([30_000] * 5, rel=0.01)
    assert shapely.union_all(list(shapes.values())).area == pytest.approx(150_000, rel=0.01)
    assert shapes["X"].distance(shapes["Y"]) < 0.01 and shapes["X"].distance(shapes["F"]) > 30
    assert any(region(outline).distance(shapes["G"]) < 3 for outline in drawn.backdrop), "the road stays"
    assert any("closer together" in text.text for text in drawn.texts)


def test_a_graph_too_large_to_draw_has_a_message_in_every_export():
    drawn = scene(generators.path(positions.MAX_DRAWN_ITEMS + 1))
    assert not drawn.nodes
    assert all("too large to draw" in text for text in (drawn.message, to_svg(drawn), to_tikz(drawn)))


def test_edits_keep_the_values_of_the_items_that_remain():
    project = PATH
    for edit in (
        Edit("rename", ("1",), name="One"),
        Edit("add", ("6", "2"), 0, 1),
        Edit("delete", ("3",)),
        Edit("link", ("3", "5")),
        Edit("unlink", ("5", "4")),
        Edit("move", ("2",), 7, 7),
    ):
        project = apply_edit(project, edit)
    assert project.agents[0].values == {"One": 1, "2": 2}
    assert project.edges == (("One", "2"), ("2", "6"))
    with pytest.raises(InputError, match='already a "2"'):
        apply_edit(project, Edit("rename", ("One",), name="2"))


@pytest.mark.parametrize("seed", range(60))
def test_any_project_is_drawn_with_finite_numbers(seed):
    """Outlines that cross themselves or are empty, shared places, odd scales and missing positions."""
    rng = random.Random(seed)
    scale = rng.choice((1e-7, 1, 1, 1e7))

    def point():
        return scale * rng.randint(0, 4), scale * rng.randint(0, 4)

    def outline():
        polygons = (
            [[point() for _ in range(rng.randint(0, 6))] for _ in range(rng.randint(0, 2))] for _ in "ab"
        )
        return tuple(tuple(map(tuple, rings)) for rings in polygons) if rng.random() < seed % 3 / 2 else ()

    ids = [rng.choice(("", "A long name ")) + str(number) for number in range(rng.randint(0, 7))]
    items = tuple(
        Item(
            name,
            None,
            *rng.choice((point(), (None, None))),
            None,
            rng.choice(((), ("1",), ("2",))),
            outline(),
        )
        for name in ids
    )
    links = tuple(pair for pair in combinations(ids, 2) if rng.random() < 0.4)
    project = Project("", items, links, PATH.agents[1:], backdrop=(Shape(outline()),))
    heat = rng.choice((None, dict.fromkeys(ids, 1)))
    drawn = scene(project, {"Bob": ids[:4]}, focus=ids[:2], locked=ids[1:3], heat=heat)
    assert sorted(fills(drawn)) == sorted(ids)
    assert not any(word in to_svg(drawn) + to_tikz(drawn) for word in ("nan", "inf"))
    assert seed % 6 or to_png(drawn).startswith(b"\x89PNG")
