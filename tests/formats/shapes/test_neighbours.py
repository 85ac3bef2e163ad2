import itertools
import random

import pytest
import shapely
from shapely import affinity

from tests.maps import box, links, read_map, row_of, says, shape


def test_a_stretch_of_wall_links_and_a_corner_does_not():
    plan = [box("a", 0, 0), box("b", 4, 0), box("c", 8, 5), box("d", 0, 5, width=3)]
    assert links(read_map(plan).project) == {"a-b", "a-d"}


@pytest.mark.parametrize(("apart", "linked"), [(-0.04, True), (0.04, True), (0.08, False)])
def test_five_centimetres_of_slack_are_allowed(apart, linked):
    assert bool(read_map([box("a", 0, 0), box("b", 4 + apart, 0)], gap=0).project.edges) == linked


@pytest.mark.parametrize("apart", [-0.04, -0.01, 0, 0.01, 0.04])
def test_slack_does_not_make_a_corner_a_wall(apart):
    assert not read_map([box("a", 0, 0), box("b", 4 + apart, 5 - abs(apart))]).project.edges


def test_a_corridor_is_backdrop_and_rooms_are_linked_across_it():
    reading = read_map([*row_of("ab"), box("Corridor", 0, 5, 8, 2), *row_of("cd", y=7)])
    assert links(reading.project) == {"a-b", "c-d", "a-c", "b-d"}
    assert [shape.kind for shape in reading.project.backdrop] == ["corridor"]
    assert says(reading, "across a corridor")


def test_a_gap_never_jumps_a_third_item():
    strips = [box("a", 0, 0, 10, 50), box("strip", 10, 0, 1, 50), box("b", 11, 0, 10, 50)]
    assert links(read_map(strips, gap=15).project) == {"a-strip", "b-strip"}


def test_a_parcel_in_a_hole_and_each_part_of_a_multipolygon_have_neighbours():
    ring = shapely.box(0, 0, 30, 30) - shapely.box(10, 10, 20, 20)
    both = shapely.MultiPolygon([shapely.box(30, 0, 40, 10), shapely.box(60, 0, 70, 10)])
    land = [shape(ring, name="ring"), box("core", 10, 10, 10, 10), shape(both, name="two"), box("z", 70, 0)]
    reading = read_map(land)
    assert links(reading.project) == {"core-ring", "ring-two", "two-z"}
    assert [item.area for item in reading.project.items] == [100, 800, 200, 20]
    assert says(reading, 'counted as one parcel each: "two"')


def test_shapes_that_overlap_are_linked_with_a_warning():
    reading = read_map([box("a", 0, 0), box("b", 3, 0)])
    assert links(reading.project) == {"a-b"}
    assert says(reading, '"a" with "b"')


def cells_face(cells, one, other, gap):
    """Whether a straight line of at most `gap` empty cells runs from a cell of one to a cell of the other."""
    for (x, y), (dx, dy) in itertools.product(cells, ((1, 0), (-1, 0), (0, 1), (0, -1))):
        ahead = (cells.get((x + dx * step, y + dy * step)) for step in range(1, gap + 2))
        if cells[x, y] == one and next(filter(None, ahead), None) == other:
            return True
    return False


@pytest.mark.parametrize("seed", range(25))
def test_links_agree_with_a_walk_over_grid_cells_however_the_plan_is_turned(seed):
    rng = random.Random(seed)
    cells = {
        cell: rng.choice("abcdefghij") for cell in rng.sample(list(itertools.product(range(9), repeat=2)), 25)
    }
    angle, names = rng.uniform(0, 360), sorted(set(cells.values()))
    squares = {n: [shapely.box(x, y, x + 1, y + 1) for (x, y), at in cells.items() if at == n] for n in names}
    plan = [shape(affinity.rotate(shapely.union_all(squares[n]), angle, (0, 0)), name=n) for n in names]
    for gap in (0, 1, 2, 5):
        expected = {f"{a}-{b}" for a, b in itertools.combinations(names, 2) if cells_face(cells, a, b, gap)}
        assert links(read_map(plan, gap=gap, unit="m").project) == expected


@pytest.mark.parametrize("seed", range(5))
def test_a_larger_gap_only_adds_links_and_none_is_longer_than_the_gap(seed):
    rng = random.Random(seed)
    sites = shapely.MultiPoint([(rng.uniform(0, 300), rng.uniform(0, 300)) for _ in range(40)])
    cells = shapely.get_parts(shapely.voronoi_polygons(sites))
    land = {f"p{n}": cell.buffer(-rng.uniform(0, 5)) for n, cell in enumerate(cells)}
    before = set()
    for gap in (0, 2, 4, 7, 16, 40):
        edges = set(read_map([shape(cell, name=n) for n, cell in land.items()], gap=gap).project.edges)
        assert before <= edges
        assert all(land[a].distance(land[b]) <= gap + 0.06 for a, b in edges)
        before = edges
    assert len(before) > 60


@pytest.mark.parametrize(("road", "gap"), [(0, 0), (8, 15), (22, 30), (80, 0)])
def test_land_is_linked_across_its_roads_only_when_told_and_the_gap_for_that_is_named(road, gap):
    land = [box("a", 0, 0, 50, 50), box("b", 50, 0, 50, 50), box("c", 100 + road, 0, 50, 50)]
    reading = read_map(land)
    assert ("b-c" in links(reading.project)) == (road == 0)
    assert says(reading, f"A gap of {gap} m would link them") == bool(gap)
    assert ("b-c" in links(read_map(land, gap=gap).project)) == (road < 30)


def test_parcel_numbers_are_found_under_a_heading_that_is_not_known():
    land = [
        shape(
            shapely.box(50 * n, 0, 50 * n + 50, 50),
            kennz=f"0531200{n}__",
            flst=f"10{n}/2",
            qm=n,
            art="ABC"[n],
        )
        for n in range(3)
    ]
    assert list(read_map(land).project.item_by_id) == ["100/2", "101/2", "102/2"]
    assert list(read_map(land, id_column="").project.item_by_id) == ["1", "2", "3"]
