"""Road access: the metres of each parcel's boundary on a road, and the rule that every lot has some."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely

from cfd_core.adjacency.neighbours import neighbours, with_barriers
from cfd_core.adjacency.walls import SLACK, Sights, sights
from cfd_core.drawing.scene.outlines import outline_of, region
from cfd_core.errors import InputError
from cfd_core.model import graph
from cfd_core.model.edits import remove_items
from cfd_core.model.numbers import Number
from cfd_core.model.project import NEIGHBOUR, NO_ROADS, ROAD, Item, Project, Shape, StatedRule
from cfd_core.planning.pieces import Piece
from cfd_core.planning.roads import missing_parcels, road_parcels
from cfd_core.rules.total import FRONTAGE, amount_of

USUAL_MINIMUM = 4
ROAD_WIDTHS = (2.5, 30)
WIDEST_VERGE = 8
WAY_IN = 2.5
"""The metres of frontage that a vehicle needs."""

_FACING, _PARALLEL = 0.5, 0.95
"""Cosines. The sides of a road run nearly parallel, unlike those of a notch between two parcels."""
_FULL = 0.5
_WIDEST_MOUTH = 35
"""The metres between the corners of a side street, which may be cut off or rounded."""
_SURROUNDINGS = 2 * ROAD_WIDTHS[1]


def is_land(project: Project) -> bool:
    return bool(project.items) and (project.is_land or project.item_noun == "lot" or has_frontage(project))


def has_roads(project: Project) -> bool:
    return any(shape.kind == ROAD for shape in project.backdrop)


def has_frontage(project: Project) -> bool:
    return any(FRONTAGE in item.attributes for item in project.items)


def is_checkable(project: Project) -> bool:
    """Whether the frontage is known, or the map shows enough to find it."""
    return has_frontage(project) or any(shape.kind in (ROAD, NEIGHBOUR) for shape in project.backdrop)


def on_a_road(item: Item) -> bool:
    return amount_of(item, FRONTAGE) > 0


def way_in(item: Item) -> float:
    """The metres that count towards `WAY_IN`. A whole parcel on a road keeps the way in that it has."""
    return WAY_IN if on_a_road(item) and not item.part_of else float(amount_of(item, FRONTAGE))


def among_neighbours(project: Project, own: Collection[str]) -> Project:
    """`project` with only these parcels and their likely frontage. Nearby parcels stay as a backdrop."""
    estate = shapely.union_all([region(project.item_by_id[item].outline) for item in own])
    around = estate.buffer(_SURROUNDINGS, quad_segs=3)
    shapely.prepare(around)
    items = project.items
    others = [
        n for n, item in enumerate(items) if item.id not in own and around.intersects(region(item.outline))
    ]
    roads = () if has_roads(project) else road_parcels(items, others)
    outside = (
        Shape(items[n].outline, kind=ROAD if n in roads else NEIGHBOUR, name=items[n].reference)
        for n in others
    )
    backdrop = []
    for shape in (*project.backdrop, *outside):
        if around.intersects(region(shape.outline)):
            parts = shapely.get_parts(around & region(shape.outline))
            near = shapely.MultiPolygon(list(parts[shapely.area(parts) > 0]))
            backdrop.append(replace(shape, outline=outline_of(near, 3)))
    kept = replace(remove_items(project, project.item_by_id.keys() - set(own)), backdrop=tuple(backdrop))
    if has_frontage(kept) or estate.is_empty:
        return kept
    # Where the map lacks much of the land around, a gap is as likely to be somebody's field.
    is_full = shapely.union_all([estate, *(region(s.outline) for s in backdrop)]).area > _FULL * around.area
    likely = found(kept) if is_full else from_roads(kept) if has_roads(kept) else kept
    return likely if any(map(on_a_road, likely.items)) else kept


def adjoining(project: Project) -> list[Shape]:
    """The neighbouring parcels that come near enough to give the land access, and all taken for roads."""
    land = shapely.union_all([region(item.outline) for item in project.items])
    named = (shape for shape in project.backdrop if shape.name and shape.kind in (NEIGHBOUR, ROAD))
    return [s for s in named if s.kind == ROAD or land.dwithin(region(s.outline), WIDEST_VERGE)]


def with_roads_toggled(project: Project, names: Collection[str]) -> Project:
    """These neighbouring parcels become roads, or cease to be. Frontage changes only beside them."""
    other = {NEIGHBOUR: ROAD, ROAD: NEIGHBOUR}
    backdrop = (
        replace(s, kind=other.get(s.kind, s.kind)) if s.name in names else s for s in project.backdrop
    )
    changed = replace(project, backdrop=tuple(backdrop))
    pairs = zip(found(project).items, found(changed).items, strict=True)
    is_first = not has_frontage(project)
    return _set(changed, {new.id: new.attributes[FRONTAGE] for old, new in pairs if is_first or old != new})


def found(project: Project) -> Project:
    """Frontage on the map's roads. Where it has none, or they are guesses among parcels, also across gaps."""
    ways = [from_roads] if has_roads(project) else []
    if not ways or _neighbours(project):
        ways.append(from_gaps)
    each = zip(*(find(project).items for find in ways), strict=True)
    return _set(
        project, {own[0].id: max(item.attributes[FRONTAGE] for item in own) for own in each if own[0].outline}
    )


def from_roads(project: Project) -> Project:
    """Frontage is the boundary that faces a road across at most a verge, with no parcel between."""
    items, shapes = _outlined(project)
    roads = _roads(project)
    if roads.is_empty:
        raise InputError("the map has no roads. Take the gaps between the parcels as roads, or paint them.")
    seen, widths = _facing_roads(shapes, roads)
    return _with(project, items, np.bincount(seen.viewer, widths, len(items)))


def stretches(project: Project, item: Item, others: Iterable[Item]) -> np.ndarray:
    """Where the frontage of `item` lies: a row with both ends of each stretch, as complex numbers.

    It faces the map's roads. Failing that, a parcel that is said to have frontage has it across a gap,
    or else wherever it adjoins none of the `others`.
    """
    own, roads = region(item.outline), _roads(project)
    near = np.array([own, *(region(other.outline) for other in others), *_neighbours(project)])
    near = near[shapely.dwithin(near, own, _SURROUNDINGS)]
    found = np.empty((0, 2), complex)
    if FRONTAGE in item.attributes and not on_a_road(item):
        return found
    if roads.intersects(own.buffer(WIDEST_VERGE)):
        seen, widths = _facing_roads(near.copy(), roads)
        found = _of_first(seen, np.zeros_like(widths), widths)
    if not len(found) and on_a_road(item):
        seen = sights(_with_mouths_closed(np.array([*near, *missing_parcels(near)])), ROAD_WIDTHS[1])
        is_open = _across_a_gap(seen, near)
        start, end = (seen.width_within(width) * is_open for width in ROAD_WIDTHS)
        found = _of_first(seen, start, end)
    if not len(found) and on_a_road(item):
        adjoining = shapely.union_all(shapely.buffer(near[1:], ROAD_WIDTHS[0]))
        rims = shapely.get_exterior_ring(shapely.get_parts(own))
        points, line = shapely.get_coordinates(
            shapely.get_parts(shapely.difference(rims, adjoining)), return_index=True
        )
        found = np.column_stack((points[:-1] @ (1, 1j), points[1:] @ (1, 1j)))[line[:-1] == line[1:]]
    return found[found[:, 0] != found[:, 1]]


def from_gaps(project: Project, *, outer_edge: bool = False) -> Project:
    """Frontage is the boundary that faces another parcel, or the mouth of a side street, across the width
    of a road. With `outer_edge` it is all that does not adjoin a parcel, for a map that roads bound.
    A stream or a railway is no road."""
    items, shapes = _outlined(project)
    shapes = np.array([*shapes, *missing_parcels(shapes)])
    shapes = shapes if outer_edge else _with_mouths_closed(shapes)
    barriers = np.array([region(shape.outline) for shape in project.backdrop if shape.kind in NO_ROADS])
    return _with(project, items, _open_boundaries(shapes, barriers, outer_edge))


def painted(project: Project, ids: Collection[str], on_road: bool) -> Project:
    """A parcel that is said to lie on a road keeps its frontage, or gets a side of a square of its area."""
    metres = {
        item.id: max(USUAL_MINIMUM, round(float(item.area or 0) ** 0.5)) if on_road else 0
        for item in project.items
        if item.id in ids and on_road != on_a_road(item)
    }
    return _set(project, metres)


def rule_of(project: Project) -> StatedRule | None:
    """The rule that every lot reaches a road, if the project has it."""
    found = (
        rule for rule in project.rules if (rule.kind, rule.of) == ("total", FRONTAGE) and not rule.agents
    )
    return next(found, None)


def with_rule(project: Project, metres: Number | None = USUAL_MINIMUM) -> Project:
    """With the rule that every lot has `metres` of frontage, for any earlier one. None drops it."""
    rules = [rule for rule in project.rules if rule is not rule_of(project)]
    if metres is not None:
        if not any(map(on_a_road, project.items)):
            raise InputError(
                f"no {project.item_noun} lies on a road yet. Find the frontage first, or paint it."
            )
        rules.append(StatedRule("total", of=FRONTAGE, min=metres))
    return replace(project, rules=tuple(rules))


def cut_off(project: Project, lot: Iterable[str] | None = None) -> list[Piece]:
    """The blocks of parcels that touch and have no way in, in all the land or in one `lot`."""
    items = project.divided if lot is None else [project.item_by_id[item] for item in lot]
    found = graph.pieces(touching(project, items), range(len(items)))
    blocks = [tuple(items[number].id for number in sorted(block)) for block in found]
    return [block for block in blocks if sum(way_in(project.item_by_id[item]) for item in block) < WAY_IN]


def touching(project: Project, items: Sequence[Item]) -> graph.Neighbours:
    """Which of `items` share a boundary, or without outlines are linked."""
    if items and all(item.outline for item in items):
        pairs = neighbours(np.array([region(item.outline) for item in items]), 0)
    else:
        place = {item.id: number for number, item in enumerate(items)}
        pairs = {(place[a], place[b]) for a, b in project.edges if a in place and b in place}
    return graph.neighbours_from_edges(len(items), pairs)


def _outlined(project: Project) -> tuple[list[Item], np.ndarray]:
    """The items that have an outline, and their shapes followed by those of the neighbours."""
    items = [item for item in project.items if item.outline]
    if not items:
        raise InputError(f"the {project.words.items} have no outlines. Paint those that lie on a road.")
    return items, np.array([*(region(item.outline) for item in items), *_neighbours(project)])


def _neighbours(project: Project) -> list[shapely.Geometry]:
    return [region(shape.outline) for shape in project.backdrop if shape.kind == NEIGHBOUR]


def _open_boundaries(shapes: np.ndarray, barriers: np.ndarray, outer_edge: bool) -> np.ndarray:
    (narrowest, widest), count = ROAD_WIDTHS, len(shapes)
    reach = (WIDEST_VERGE if len(barriers) else narrowest) if outer_edge else widest
    seen = sights(with_barriers(shapes, barriers) if len(barriers) else shapes, reach)
    is_barrier = seen.seen == count
    if outer_edge:
        closed = np.where(is_barrier, seen.width_within(reach), seen.width_within(narrowest))
        return shapely.length(shapes) - np.bincount(seen.viewer, closed, count)[:count]
    across = (seen.width_within(widest) - seen.width_within(narrowest)) * _across_a_gap(seen, shapes)
    return np.bincount(seen.viewer, across * ~is_barrier, count)[:count]


def _with_mouths_closed(shapes: np.ndarray) -> np.ndarray:
    """`shapes`, and a thin one across the mouth of each side street, for the land opposite to face.

    A mouth is open ground between two stretches of frontage that are in line.
    """
    narrowest, widest = ROAD_WIDTHS
    seen = sights(shapes, widest)
    kept = _across_a_gap(seen, shapes) & (seen.near > narrowest) & (seen.far <= widest) & (seen.width > SLACK)
    start, end = seen.near_end[kept], seen.far_end[kept]
    # Turn each stretch so that its parcel lies on the left.
    left = (start + end) / 2 + 1j * (end - start) / seen.width[kept] * SLACK
    is_turned = ~shapely.contains_xy(shapes[seen.viewer[kept]], left.real, left.imag)
    start, end = np.where(is_turned, (end, start), (start, end))
    heading = (end - start) / seen.width[kept]
    starts, ends = (shapely.points(z.real, z.imag) for z in (start, end))
    tree = shapely.STRtree(starts)
    before, after = tree.query(ends, "dwithin", SLACK)
    loose = np.setdiff1d(np.arange(len(ends)), before[_cosine(heading[before], heading[after]) > _PARALLEL])
    before, after = tree.query(ends[loose], "dwithin", _WIDEST_MOUTH)
    before = loose[before]
    step = start[after] - end[before]
    is_ahead = _cosine(step, heading[before]) > _PARALLEL
    pairs = np.flatnonzero(is_ahead & (_cosine(heading[before], heading[after]) > _PARALLEL))
    pairs = pairs[np.argsort(abs(step[pairs]), kind="stable")]
    nearest = pairs[np.unique(before[pairs], return_index=True)[1]]
    lines = shapely.shortest_line(ends[before[nearest]], starts[after[nearest]])
    beside_land = shapely.STRtree(shapes).query(shapely.centroid(lines), "dwithin", narrowest / 2)[0]
    return np.append(shapes, shapely.buffer(np.delete(lines, beside_land), SLACK / 10, cap_style="flat"))


def _cosine(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.cos(np.angle(a) - np.angle(b))


def _across_a_gap(seen: Sights, shapes: np.ndarray) -> np.ndarray:
    """Where parcels overlap a little, a boundary starts within the next one and looks across that."""
    middle, along = (seen.near_end + seen.far_end) / 2, seen.far_end - seen.near_end
    tree, sides = shapely.STRtree(shapes), np.zeros((2, len(middle)), bool)
    for side, metres in zip(sides, (1j, -1j), strict=True):
        beside = middle + metres * np.exp(1j * np.angle(along))
        side[tree.query(shapely.points(beside.real, beside.imag), "within")[0]] = True
    return (seen.facing > _PARALLEL) & (seen.seen != seen.viewer) & ~sides.all(axis=0)


def _roads(project: Project) -> shapely.Geometry:
    return shapely.union_all([region(shape.outline) for shape in project.backdrop if shape.kind == ROAD])


def _facing_roads(shapes: np.ndarray, roads: shapely.Geometry) -> tuple[Sights, np.ndarray]:
    """The stretches of boundary, and how much of each is frontage."""
    # A track may be drawn over the parcels that it crosses.
    crossed = shapely.STRtree(shapes).query(roads, "intersects")
    shapes[crossed] = shapely.difference(shapes[crossed], roads)
    seen = sights(np.append(shapes, roads), WIDEST_VERGE)
    return seen, seen.width_within(WIDEST_VERGE) * (seen.seen == len(shapes)) * (seen.facing > _FACING)


def _of_first(seen: Sights, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """The first shape's stretches, from `start` to `end` metres along each. Under a metre is no way in."""
    kept = (seen.viewer == 0) & (end > start)
    if (end - start)[kept].sum() < 1:
        kept[:] = False
    origin, metre = seen.near_end[kept], (seen.far_end - seen.near_end)[kept] / seen.width[kept]
    return np.column_stack((origin + metre * start[kept], origin + metre * end[kept]))


def _with(project: Project, items: list[Item], metres: np.ndarray) -> Project:
    """To the decimetre. Under a metre is a corner, and no way in."""
    tenths = np.where(metres < 1, 0, np.rint(10 * metres)).astype(int).tolist()[: len(items)]
    return _set(
        project, {item.id: n / 10 if n % 10 else n // 10 for item, n in zip(items, tenths, strict=True)}
    )


def _set(project: Project, metres: Mapping[str, float]) -> Project:
    items = (
        replace(item, attributes={**item.attributes, FRONTAGE: metres.get(item.id, 0)})
        if item.id in metres or FRONTAGE not in item.attributes
        else item
        for item in project.items
    )
    return replace(project, items=tuple(items))
