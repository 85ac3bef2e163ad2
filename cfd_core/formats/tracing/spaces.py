"""The spaces that walls enclose, although doors leave them open and lines do not quite meet.

First each free end of a wall is carried on across its opening. Then the plane is cut into Delaunay
triangles along the walls, and these are merged across their open edges, the longest first, as in a
watershed. Two regions stay apart where they meet in a neck: an edge clearly shorter than either is wide.
All lengths are metres. The cost is about n log n for n metres of wall.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, QhullError

from cfd_core.adjacency.nearby import near_pairs
from cfd_core.errors import InputError
from cfd_core.formats.tracing.linework import as_complex, as_lines, as_points, as_xy
from cfd_core.limits import require_at_most

SINGLE_DOOR = 1.3
WIDEST_OPENING = 2.5
THICKEST_WALL = 0.55
LARGEST_TAG = 3
SMALLEST_UNNAMED = 1.5
MAX_SEGMENTS = 300_000

_NARROWEST_SPACE = 0.55
_SMALLEST_SPACE = 0.4
_LARGEST_ALCOVE = 2.0
_LARGEST_FURNITURE = 8.0
_SMALLEST_CORRIDOR = 25
_NECK = 0.85
_GRID = 0.001
_TOUCH = 0.02
_SHORTEST = 0.15
_STEP = 0.6
_MOST_ROUNDS = 3
_CROWDED = 80_000
_MAX_SAMPLES = 400_000
_NO_DOORS = np.zeros((0, 2), complex)
_TANGLED = "too many lines cross each other to be walls. Choose the layers that hold only the walls."


class Space(NamedTuple):
    """`openings` has a point in each of its doorways and other gaps."""

    shape: shapely.Polygon
    openings: tuple[complex, ...]


class _Mesh(NamedTuple):
    """Edge k runs between the points `ends[k]` and has the triangles `sides[k]`. The first four points
    are corners far outside."""

    points: np.ndarray
    delaunay: Delaunay
    ends: np.ndarray
    sides: np.ndarray
    is_open: np.ndarray
    is_bridge: np.ndarray

    @property
    def lengths(self) -> np.ndarray:
        return np.abs(np.diff(self.points[self.ends])[:, 0])

    @property
    def areas(self) -> np.ndarray:
        a, b, c = self.points[self.delaunay.simplices].T
        return np.abs(((b - a).conj() * (c - a)).imag) / 2


def spaces(walls: np.ndarray, labels: np.ndarray, doors: np.ndarray = _NO_DOORS) -> list[Space]:
    """`walls` has a row of two complex points for each segment. `labels` are points in distinct rooms, as
    far as known: two of them are kept apart at a neck of any width, and others only at that of a door.
    `doors` are segments across openings that are known.

    Furniture and columns that stand free count as floor. Neither the outside nor a wall's inside is a space.
    """
    walls = walls[np.abs(walls[:, 1] - walls[:, 0]) > 2 * _GRID]
    require_at_most(len(walls), MAX_SEGMENTS, "lines of wall")
    if len(walls) < 3:
        return []
    origin = complex(np.median(walls.real), np.median(walls.imag))
    # Triangles lose their precision beside a stray line that lies kilometres away.
    walls = (walls - origin)[np.abs(walls - origin).max(axis=1) < 3_000]
    walls = _without_furniture(walls, labels - origin)
    if len(walls) < 3:
        return []
    try:
        mesh = _mesh(walls, np.concatenate([_bridges(walls), doors - origin]))
    except QhullError:
        raise InputError(_TANGLED) from None
    outside = (mesh.delaunay.simplices < 4).any(axis=1)
    claimed = outside.copy()
    seeds = mesh.delaunay.find_simplex(as_xy(labels - origin).reshape(-1, 2))
    claimed[seeds[seeds >= 0]] = True
    region = _with_alcoves(mesh, _watershed(mesh, claimed), claimed, outside)
    return _outlined(mesh, region, outside, origin)


def pairs(
    tree: shapely.STRtree, probes: np.ndarray, most: int, predicate: str | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The probes and lines that meet, or without a `predicate` those whose boxes do."""
    found = [(np.zeros(0, int), np.zeros(0, int))]
    for batch, mine, theirs in near_pairs(tree, probes, most=most, problem=_TANGLED, predicate=predicate):
        found.append((mine + batch.start, theirs))
    return np.concatenate([pair[0] for pair in found]), np.concatenate([pair[1] for pair in found])


def components(links: np.ndarray | tuple[np.ndarray, np.ndarray], count: int) -> np.ndarray:
    """For each number below `count`, that of its group. The two rows of `links` join them."""
    return connected_components(coo_array((np.ones(len(links[0])), tuple(links)), (count, count)))[1]


def _without_furniture(walls: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Furniture is a small, stout outline that touches no other, and is no room with a label."""
    lines = as_lines(walls)
    meeting = pairs(shapely.STRtree(lines), lines, 200_000 + 12 * len(lines), "intersects")
    thing = components(meeting, len(lines))
    order = np.argsort(thing, kind="stable")
    things = shapely.multilinestrings(lines[order], indices=thing[order])
    hulls = shapely.convex_hull(things)
    areas = shapely.area(hulls)
    is_furniture = (areas < _LARGEST_FURNITURE) & (areas > shapely.length(hulls) * THICKEST_WALL / 4)
    labelled = shapely.STRtree(hulls).query(as_points(labels), "within")[1]
    is_furniture[labelled[areas[labelled] > LARGEST_TAG]] = False
    rims = shapely.intersection(
        shapely.boundary(hulls[is_furniture]), shapely.buffer(things[is_furniture], _TOUCH, quad_segs=1)
    )
    is_furniture[is_furniture] = shapely.length(rims) > 0.85 * shapely.length(hulls[is_furniture])
    return walls[~is_furniture[thing]] if len(things) > is_furniture.sum() else walls


def _bridges(walls: np.ndarray) -> np.ndarray:
    """From each free end of a wall straight on to the other jamb, or to a wall across it a door's width away.

    An end is free if no other wall meets it; the short cap of a wall that is drawn as two lines is no wall.
    """
    lengths = np.abs(walls[:, 1] - walls[:, 0])
    sources = np.concatenate([walls[lengths > THICKEST_WALL], walls[lengths > THICKEST_WALL, ::-1]])
    start = sources[:, 1]
    heading = (start - sources[:, 0]) / np.abs(start - sources[:, 0])
    reach = as_xy(np.stack([start, start + heading * WIDEST_OPENING], axis=1))
    boxes = shapely.box(*(reach.min(axis=1) - _TOUCH).T, *(reach.max(axis=1) + _TOUCH).T)
    ray, wall = pairs(shapely.STRtree(as_lines(walls)), boxes, 4_000_000)
    # In the frame of its ray, which runs along the real axis from 0.
    a, b = ((walls[wall] - start[ray, None]) * heading[ray, None].conj()).T
    in_line = np.maximum(np.abs(a.imag), np.abs(b.imag)) < _TOUCH
    meets = (np.minimum(a.imag, b.imag) < _TOUCH) & (np.maximum(a.imag, b.imag) > -_TOUCH)
    part = np.clip(a.imag / np.where(in_line, 1, a.imag - b.imag + 1e-12), 0, 1)
    hit = np.where(in_line, np.where(a.real < b.real, a, b), a + part * (b - a))
    is_cap = ~in_line & (lengths[wall] <= THICKEST_WALL)
    goes_on = in_line & (hit.real <= _TOUCH) & (np.maximum(a.real, b.real) > _TOUCH)
    is_joined = goes_on | (meets & ~in_line & ~is_cap & (np.abs(hit.real) <= _TOUCH))
    ahead = np.flatnonzero(meets & (hit.real > _TOUCH) & ~np.isin(ray, ray[is_joined]))
    is_jamb = in_line | is_cap
    ahead = ahead[np.lexsort((hit.real[ahead] - _TOUCH * is_jamb[ahead], ray[ahead]))]
    first = ahead[np.diff(ray[ahead], prepend=-1) > 0]
    first = first[hit.real[first] <= np.where(is_jamb[first], WIDEST_OPENING, SINGLE_DOOR)]
    return np.stack([start[ray[first]], start[ray[first]] + heading[ray[first]] * hit[first]], axis=1)


def _mesh(walls: np.ndarray, bridges: np.ndarray) -> _Mesh:
    # Frames of windows and the like are most of a real plan's lines, and close no gap that a neck would not.
    chains = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(as_lines(walls))))
    walls = shapely.simplify(chains[shapely.length(chains) > _SHORTEST], _TOUCH / 4, preserve_topology=False)
    lines = np.concatenate([walls, as_lines(bridges)])
    tree = shapely.STRtree(lines[: len(walls)])
    noded = shapely.get_parts(shapely.union_all(shapely.multilinestrings(lines), grid_size=_GRID))
    step = max(_STEP, shapely.length(noded).sum() / _MAX_SAMPLES)
    xy, owner = shapely.get_coordinates(shapely.segmentize(noded, step), return_index=True)
    require_at_most(len(xy), 4 * _MAX_SAMPLES, "corners and crossings of walls")
    points, number = np.unique(as_complex(xy), return_inverse=True)
    pieces = np.sort(np.stack([number[:-1], number[1:]], axis=1)[owner[1:] == owner[:-1]])
    corners = (2 * np.abs(points).max() + 10) * np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])
    points, pieces = np.append(corners, points), pieces + len(corners)
    for done in range(1, _MOST_ROUNDS + 1):
        # Plans are full of points on one circle, which Qhull is slow to sort out.
        delaunay = Delaunay(as_xy(points) + np.random.default_rng(0).uniform(-5e-5, 5e-5, (len(points), 2)))
        triangle, corner = np.nonzero(delaunay.neighbors > np.arange(len(delaunay.simplices))[:, None])
        ends = np.sort(delaunay.simplices[triangle[:, None], (corner[:, None] + (1, 2)) % 3]).astype(np.int64)
        edge_keys, piece_keys = ends @ (len(points), 1), pieces @ (len(points), 1)
        is_missing = ~np.isin(piece_keys, edge_keys, assume_unique=True) & (
            np.abs(np.diff(points[pieces])[:, 0]) > _SHORTEST
        )
        # A drawing this crowded has most of its missing pieces inside its walls.
        if done == _MOST_ROUNDS or len(points) > _CROWDED or not is_missing.any():
            break
        points, pieces = _quartered(points, pieces, is_missing)
        require_at_most(len(points), 4 * _MAX_SAMPLES, "corners and crossings of walls")
    sides = np.stack([triangle, delaunay.neighbors[triangle, corner]], axis=1)
    is_open = ~np.isin(edge_keys, piece_keys, assume_unique=True)
    middles = as_points(points[pieces].mean(axis=1))
    near = np.unique(shapely.STRtree(middles).query(lines[len(walls) :], "dwithin", distance=2 * _GRID)[1])
    on_wall = near[tree.query(middles[near], "dwithin", distance=2 * _GRID)[0]]
    return _Mesh(
        points, delaunay, ends, sides, is_open, np.isin(edge_keys, piece_keys[np.setdiff1d(near, on_wall)])
    )


def _quartered(points: np.ndarray, pieces: np.ndarray, which: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Short enough, a piece of wall is an edge of the triangulation, or else a neck that holds."""
    start, end = pieces[which].T
    added = points[start, None] + (points[end] - points[start])[:, None] * (0.25, 0.5, 0.75)
    chains = np.column_stack([start, len(points) + np.arange(added.size).reshape(-1, 3), end])
    quarters = np.sort(np.stack([chains[:, :-1].ravel(), chains[:, 1:].ravel()], axis=1))
    return np.append(points, added), np.concatenate([pieces[~which], quarters])


def _watershed(mesh: _Mesh, claimed: np.ndarray) -> np.ndarray:
    """The region of each triangle, named by one of its triangles."""
    parent = list(range(len(claimed)))
    width, area, is_claimed = [0.0] * len(parent), mesh.areas.tolist(), claimed.tolist()

    def root(triangle: int) -> int:
        while parent[triangle] != triangle:
            parent[triangle] = parent[parent[triangle]]
            triangle = parent[triangle]
        return triangle

    def is_door(room: int, way: int, length: float) -> bool:
        """A wide door, too, parts a room with a label from a long space with none."""
        is_long = area[way] > max(_SMALLEST_CORRIDOR, 3 * width[way] ** 2)
        return is_claimed[room] and is_long and length < min(WIDEST_OPENING, 0.6 * width[room])

    lengths = mesh.lengths
    order = np.flatnonzero(mesh.is_open)
    order = order[np.argsort(-lengths[order], kind="stable")]
    for one, other, length in zip(*mesh.sides[order].T.tolist(), lengths[order].tolist(), strict=True):
        a, b = root(one), root(other)
        if a == b:
            continue
        if length < _NECK * min(width[a], width[b]) and (
            (is_claimed[a] and is_claimed[b])
            or (length <= SINGLE_DOOR and min(area[a], area[b]) > _SMALLEST_SPACE)
            or length < _NARROWEST_SPACE / 2
            or is_door(a, b, length)
            or is_door(b, a, length)
        ):
            continue
        if area[a] < area[b]:
            a, b = b, a
        parent[b] = a
        width[a], area[a] = max(width[a], width[b], length), area[a] + area[b]
        is_claimed[a] |= is_claimed[b]
    return np.array([root(triangle) for triangle in range(len(parent))])


def _passages(mesh: _Mesh, region: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The two regions, the length and the middle of each edge that parts regions with no wall."""
    pairs = region[mesh.sides]
    kept = (mesh.is_open | mesh.is_bridge) & (pairs[:, 0] != pairs[:, 1])
    return pairs[kept], mesh.lengths[kept], mesh.points[mesh.ends[kept]].mean(axis=1)


def _with_alcoves(mesh: _Mesh, region: np.ndarray, claimed: np.ndarray, outside: np.ndarray) -> np.ndarray:
    """Give a room what has no label and opens on it alone, if that is small or not behind a door."""
    count = len(region)
    is_claimed = np.bincount(region, claimed, count) > 0
    pairs, lengths, _ = _passages(mesh, region)
    free = pairs[~is_claimed[pairs].any(axis=1)]
    group = components(free.T, count)
    areas = np.bincount(group[region], mesh.areas, count)
    opening: defaultdict[int, defaultdict[int, float]] = defaultdict(lambda: defaultdict(float))
    for (a, b), length in zip(pairs.tolist(), lengths.tolist(), strict=True):
        if is_claimed[a] != is_claimed[b]:
            alcove, room = (b, a) if is_claimed[a] else (a, b)
            opening[group[alcove]][room] += length
    joins = np.full(count, -1)
    beyond = set(region[outside].tolist())
    for alcove, rooms in opening.items():
        (room, length), *others = rooms.items()
        is_recess = areas[alcove] < THICKEST_WALL / 2 * length
        is_open = areas[alcove] < _LARGEST_ALCOVE or length > WIDEST_OPENING
        if not others and room not in beyond and is_open and not is_recess and length > _NARROWEST_SPACE / 2:
            joins[alcove] = room
    return np.where(joins[group[region]] >= 0, joins[group[region]], region)


def _outlined(mesh: _Mesh, region: np.ndarray, outside: np.ndarray, origin: complex) -> list[Space]:
    is_kept = np.bincount(region, mesh.areas, len(region)) >= _SMALLEST_SPACE
    is_kept[region[outside]] = False
    pairs = region[mesh.sides]
    edge, side = np.nonzero(is_kept[pairs] & (pairs[:, :1] != pairs[:, 1:]))
    names, owner = np.unique(pairs[edge, side], return_inverse=True)
    if not len(names):
        return []
    order = np.argsort(owner, kind="stable")
    borders = shapely.multilinestrings(as_lines(mesh.points[mesh.ends[edge[order]]]), indices=owner[order])
    shapes, of = shapely.get_parts(
        shapely.simplify(shapely.build_area(borders), 3 * _GRID), return_index=True
    )
    cores = shapely.buffer(shapes, -_NARROWEST_SPACE / 2, quad_segs=1)
    shapes, of, cores = (values[~shapely.is_empty(cores)] for values in (shapes, of, cores))

    passages, lengths, middles = _passages(mesh, region)
    widths: defaultdict[tuple[int, ...], float] = defaultdict(float)
    openings: defaultdict[int, list[complex]] = defaultdict(list)
    for pair, length, middle in zip(np.sort(passages).tolist(), lengths, middles + origin, strict=True):
        if widths[tuple(pair)] <= _NARROWEST_SPACE < widths[tuple(pair)] + length:
            for name in pair:
                openings[name].append(complex(middle))
        widths[tuple(pair)] += length

    rooms = shapely.STRtree(shapely.point_on_surface(cores[shapely.area(shapes) > 2 * _LARGEST_ALCOVE]))
    found = []
    for shape, name in zip(shapes, names[of].tolist(), strict=True):
        holes = [ring for ring in shape.interiors if len(rooms.query(shapely.Polygon(ring), "contains"))]
        whole = shapely.transform(
            shapely.Polygon(shape.exterior, holes), lambda xy: xy + as_xy(np.array(origin))
        )
        found.append(Space(whole, tuple(openings[name])))
    tree = shapely.STRtree([space.shape for space in found])
    around, inside = tree.query(tree.geometries, "contains_properly")
    return [found[number] for number in np.setdiff1d(np.arange(len(found)), inside[around != inside])]
