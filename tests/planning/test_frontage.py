"""Frontage from roads, from gaps and by painting, against a walk over grid cells."""

import itertools
import math
import random

import pytest
import shapely
from shapely import affinity

from cfd_core import InputError, recommend, solve
from cfd_core.formats import project_file
from cfd_core.formats.load import read
from cfd_core.formats.reading import Upload
from cfd_core.formats.shapes import read_shapes
from cfd_core.model.edits import with_agents
from cfd_core.model.project import Agent
from cfd_core.planning import frontage
from cfd_core.planning.appraisal import appraise
from cfd_core.rules import sentence
from tests.maps import box, geojson, read_map, shape, zipped

# The road runs along y = -4. "back" lies behind "west", and "island" by itself.
ESTATE = [
    box("west", 0, 0, 30, 20),
    box("east", 30, 0, 40.5, 20),
    box("back", 0, 20, 30, 20),
    box("island", 0, 90, 30, 20),
]
CENTRE_LINE = shapely.LineString([(-900, -4), (900, -4)])


def metres(project):
    return {item.id: float(item.attributes["frontage"]) for item in project.items}


@pytest.mark.parametrize("seed", range(10))
def test_frontage_across_gaps_agrees_with_a_walk_over_cells(seed):
    rng = random.Random(seed)
    cells = rng.sample(list(itertools.product(range(8), repeat=2)), 30)
    angle = rng.uniform(0, 360)
    squares = [shapely.box(12 * x, 12 * y, 12 * x + 12, 12 * y + 12) for x, y in cells]
    land = [
        shape(affinity.rotate(one, angle, (0, 0)), name=str(cell))
        for cell, one in zip(cells, squares, strict=True)
    ]
    project = read_map(land, unit="m").project
    # A blank that is enclosed and nearly convex is a missing parcel.
    blank = shapely.union_all(
        [shapely.box(x, y, x + 1, y + 1) for x in range(-1, 9) for y in range(-1, 9) if (x, y) not in cells]
    )
    holes = [
        one
        for one in shapely.get_parts(blank)
        if one.bounds[0] >= 0 and one.area > 0.7 * one.convex_hull.area
    ]
    filled = [(x, y) for x in range(8) for y in range(8) if any(shapely.contains_xy(holes, x + 0.5, y + 0.5))]
    land_cells, sides = {*cells, *filled}, ((1, 0), (-1, 0), (0, 1), (0, -1))

    def faces_land(x, y, dx, dy):
        here, *ahead = [(x + dx * step, y + dy * step) in land_cells for step in range(4)]
        return here and not ahead[0] and any(ahead)

    # A mouth is one or two cell sides with no land beside them, between two that face a road in one line.
    mouths = set()
    for (x, y), (dx, dy), width in itertools.product(land_cells, sides, (1, 2)):
        *between, last = [(x + dy * step, y + dx * step) for step in range(1, width + 2)]
        pairs = {frozenset({(a, b), (a + dx, b + dy)}) for a, b in between}
        if (
            faces_land(x, y, dx, dy)
            and faces_land(*last, dx, dy)
            and land_cells.isdisjoint(set().union(*pairs))
        ):
            mouths |= pairs
    for outer_edge in (False, True):
        expected = dict.fromkeys(map(str, cells), 0)
        for (x, y), (dx, dy) in itertools.product(cells, sides):
            ray = [(x + dx * step, y + dy * step) for step in (1, 2, 3)]
            faces = faces_land(x, y, dx, dy) or any(
                frozenset(pair) in mouths for pair in itertools.pairwise(ray)
            )
            expected[str((x, y))] += 12 * (ray[0] not in land_cells and (outer_edge or faces))
        assert metres(frontage.from_gaps(project, outer_edge=outer_edge)) == pytest.approx(expected, abs=0.11)


@pytest.mark.parametrize(
    "reading",
    [
        lambda: read_map([*ESTATE, box("A1", -900, -8, 1800, 8, highway="residential")]),
        lambda: read_map([*ESTATE, shape(CENTRE_LINE, highway="track")]),
        lambda: read(
            Upload(
                "a.zip",
                zipped({"parcels.geojson": geojson(ESTATE), "roads.geojson": geojson([shape(CENTRE_LINE)])}),
            )
        ),
        lambda: read_shapes(
            [Upload("a.geojson", geojson(ESTATE)), Upload("roads.geojson", geojson([shape(CENTRE_LINE)]))]
        ),
    ],
)
def test_roads_as_areas_or_centre_lines_give_frontage_and_show_what_is_cut_off(reading):
    project = frontage.from_roads(reading().project)
    assert metres(project) == {"west": 30, "east": 40.5, "back": 0, "island": 0}
    assert frontage.cut_off(project) == [("island",)]
    assert not frontage.cut_off(frontage.painted(project, {"island"}, True))
    assert project_file.loads(project_file.dumps(project)) == project


@pytest.mark.parametrize(("use", "roads"), [("", ["lane"]), ("Weg", ["path"])])
def test_roads_among_the_neighbours_are_told_by_their_use_or_else_their_shape(use, roads):
    fields = [box(str(n), 40 * n, 0, 40, 100, Nutzung="Acker") for n in range(10)]
    lane, strip = box("lane", 0, -6, 400, 6, Nutzung="Acker"), box("strip", -8, 0, 8, 400, Nutzung="Acker")
    cadastre = read_map([*fields, lane, strip, box("path", 0, 100, 40, 20, Nutzung=use or "Acker")]).project
    project = frontage.among_neighbours(cadastre, ["0"])
    assert [shape.name for shape in project.backdrop if shape.kind == "road"] == roads
    assert metres(project) == {"0": 40}
    # A guess can be taken back wherever it lies.
    farther = frontage.among_neighbours(cadastre, ["1"])
    assert set(roads) <= {shape.name for shape in frontage.adjoining(farther)}


@pytest.mark.parametrize("seed", range(8))
def test_recommend_cuts_no_land_off_from_its_road_where_a_plan_within_the_tolerance_does_not(seed):
    rng, cells = random.Random(seed), list(itertools.product(range(3), repeat=2))
    prices = [rng.randint(20, 60) for _ in cells]
    features = [
        box(f"{x}{y}", 90 * x, 90 * y, 90, 90, price=price)
        for (x, y), price in zip(cells, prices, strict=True)
    ]
    project = with_agents(read_map(features).project, [Agent(name) for name in "ABC"])
    project = frontage.painted(appraise(project, "price"), {"00", "10", "20"}, True)

    def is_good(owners):
        reached = {(x, 0) for x in range(3)}
        holder = dict(zip(cells, owners, strict=True))
        for a, b in list(itertools.product(cells, repeat=2)) * 6:
            if a in reached and holder[a] == holder[b] and math.dist(a, b) == 1:
                reached.add(b)
        return len(reached) == 9

    def is_even(owners):
        worths = (sum(p for p, owner in zip(prices, owners, strict=True) if owner == name) for name in "ABC")
        return all(10 * abs(3 * worth - sum(prices)) <= sum(prices) for worth in worths)

    result = recommend(project, tolerance=0.1, time_limit=60)
    holders = {item: name for name, items in result.allocation.items() for item in items}
    found = [holders[f"{x}{y}"] for x, y in cells]
    plans = (("A", *others) for others in itertools.product("ABC", repeat=8))
    assert is_even(found) and is_good(found) == any(map(is_good, filter(is_even, plans)))


def test_gaps_are_not_taken_for_roads_unasked_in_a_map_of_scattered_parcels():
    cadastre = read_map([box("a", 0, 0, 400, 20), box("b", 0, 40, 400, 20), box("c", 0, 900, 50, 50)]).project
    assert not frontage.has_frontage(frontage.among_neighbours(cadastre, ["a", "b"]))


def test_land_opposite_the_mouth_of_a_side_street_lies_on_the_road():
    north = [box("west", 0, 20, 100, 80), box("strip", 100, 20, 15, 80), box("field", 115, 20, 105, 80)]
    project = frontage.found(
        read_map([*north, box("a", 0, -40, 100, 40), box("b", 120, -40, 100, 40)]).project
    )
    assert metres(project) == {"west": 100, "strip": 15, "field": 105, "a": 140, "b": 140}
    field = project.item_by_id["field"]
    ends = frontage.stretches(project, field, [item for item in project.items if item is not field])
    assert abs(ends[:, 0] - ends[:, 1]).sum() == pytest.approx(105, abs=0.05)


def test_a_notch_between_two_parcels_is_no_road():
    fields = [shapely.box(-50, 0, 0, 200), affinity.rotate(shapely.box(0, 0, 50, 200), -25, (0, 0))]
    project = read_map(
        [shape(one, name=name) for name, one in zip("ab", fields, strict=True)], unit="m"
    ).project
    assert metres(frontage.found(project)) == {"a": 0, "b": 0}


def test_the_rule_keeps_a_lot_from_lying_behind_another():
    project = read_map(ESTATE[:3]).project
    with pytest.raises(InputError, match="no parcel lies on a road"):
        frontage.with_rule(project)
    heirs = [Agent("Ann", {"back": 9, "west": 1}), Agent("Ben", {"west": 1, "east": 1})]
    project = frontage.painted(with_agents(project, heirs), {"west", "east"}, True)
    ruled = frontage.with_rule(frontage.with_rule(project))
    assert [sentence(rule, ruled).partition(" needs ")[2] for rule in ruled.rules] == [
        "at least 4 m of road frontage"
    ]
    assert [sorted(solve(one, "utilitarian").to_dict()["allocation"]["Ann"]) for one in (project, ruled)] == [
        ["back"],
        ["back", "west"],
    ]
    assert frontage.with_rule(ruled, None) == project


def test_a_neighbour_that_overlaps_a_little_is_no_road():
    parcels = [box("field", 0, 0, 100, 50), box("strip", 99.9, 0, 15, 50), box("next", 114.9, 0, 80, 50)]
    assert metres(frontage.from_gaps(read_map(parcels).project))["field"] == 0
