"""Geometry of outlines in a scene: their extent, common border and hatching."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import shapely

from cfd_core.drawing.regions import region
from cfd_core.drawing.scene.elements import Box, Spot
from cfd_core.model.project import Outline, Ring


@lru_cache(maxsize=12_000)
def extent(outline: Outline) -> Box:
    xs, ys = zip(*(point for polygon in outline for point in polygon[0]), strict=True)
    return Box(min(xs), min(ys), max(xs), max(ys))


def extent_of(spot: Spot) -> Box:
    dot = Box.centred(spot.x, spot.y, 2 * spot.radius, 2 * spot.radius)
    return extent(spot.outline) if spot.outline else dot


def outline_of(shape: shapely.Geometry, digits: int) -> Outline:
    """All corners of a polygon or multipolygon, rounded."""
    rounded = shapely.transform(shape, lambda points: points.round(digits) + 0.0)
    return tuple(_lines(shapely.get_rings(part)) for part in shapely.get_parts(rounded) if not part.is_empty)


@lru_cache(maxsize=12_000)
def clearance(outline: Outline, x: float, y: float) -> float:
    """The distance from (x, y) to the nearest wall."""
    shape = region(outline)
    return 0.0 if shape.is_empty else shape.boundary.distance(shapely.Point(x, y))


@lru_cache(maxsize=12_000)
def room_for_text(
    outline: Outline, x: float, y: float, width: float, height: float
) -> tuple[float, float, int]:
    """How far a box of this width and height about (x, y) can be scaled before it meets a wall.

    Returns that scale for a level box and for one along the longest wall, and that wall's degrees.
    """
    rings = [np.array(ring) @ (1, 1j) - complex(x, y) for polygon in outline for ring in polygon]
    starts, ends = np.concatenate(rings), np.concatenate([np.roll(ring, -1) for ring in rings])
    walls = ends - starts
    degrees = round(float(np.angle(walls[np.abs(walls).argmax()], deg=True) + 85) % 180 - 85)
    turns = np.exp(-1j * np.radians([[0], [degrees]]))
    a, b = ((z * turns).real / width + 1j * (z * turns).imag / height for z in (starts, walls))
    # In these units the box is a square, and it first meets a wall at an end or on a diagonal.
    with np.errstate(all="ignore"):
        parts = np.array([-(a.real + sign * a.imag) / (b.real + sign * b.imag) for sign in (1, -1)])
    met = a + np.concatenate([np.nan_to_num(parts).clip(0, 1), np.zeros((1, *a.shape))]) * b
    level, along = (2 * np.maximum(abs(met.real), abs(met.imag)).min(axis=(0, 2))).tolist()
    return level, along, degrees


def nearest_point(outline: Outline, x: float, y: float) -> tuple[float, float]:
    """The point of the outline that is nearest to (x, y), which is that point if it lies inside."""
    line = shapely.shortest_line(region(outline), shapely.Point(x, y))
    return (x, y) if line is None else line.coords[0]


@lru_cache(maxsize=2_000)
def upper_right(outline: Outline, margin: float) -> tuple[float, float] | None:
    """The point farthest up and right that is `margin` from every wall, if there is one."""
    inner = shapely.get_coordinates(region(outline).buffer(-margin, join_style="mitre")).tolist()
    return max(((x, y) for x, y in inner), key=sum, default=None)


@lru_cache(maxsize=256)
def around(points: Ring, lines: tuple[Ring, ...], reach: float) -> Outline:
    """All that is within `reach` of the points and lines, without the small holes between them."""
    parts = [shapely.MultiPoint(points), *map(shapely.LineString, lines)]
    whole = shapely.union_all(shapely.buffer(parts, reach, quad_segs=8)).simplify(reach / 100)
    return tuple(
        _lines([piece.exterior, *(hole for hole in piece.interiors if hole.length > 10 * reach)])
        for piece in shapely.get_parts(whole)
        if not piece.is_empty
    )


@lru_cache(maxsize=256)
def merged(outlines: tuple[Outline, ...], slack: float) -> shapely.Geometry:
    """The union, with cracks narrower than twice `slack` closed."""
    swollen = shapely.buffer(
        [region(outline) for outline in outlines], slack, join_style="mitre", mitre_limit=2
    )
    return shapely.union_all(swollen).buffer(-slack, join_style="mitre", mitre_limit=2).simplify(slack / 4)


def border(shape: shapely.Geometry) -> tuple[Ring, ...]:
    return () if shape.is_empty else _lines(shapely.get_parts(shape.boundary))


def hatching(shape: shapely.Geometry, degrees: float, gap: float) -> tuple[Ring, ...]:
    """Parallel lines `gap` apart, cut to `shape`."""
    if shape.is_empty:
        return ()
    box = Box(*shape.bounds)
    (x, y), reach = box.centre, math.hypot(box.width, box.height) / 2
    dx, dy = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    steps = math.ceil(reach / gap)
    middles = ((x - dy * gap * step, y + dx * gap * step) for step in range(-steps, steps + 1))
    rules = [((a - dx * reach, b - dy * reach), (a + dx * reach, b + dy * reach)) for a, b in middles]
    return _lines(shapely.get_parts(shapely.MultiLineString(rules).intersection(shape)))


def _lines(parts: Iterable[shapely.Geometry]) -> tuple[Ring, ...]:
    lines = (shapely.get_coordinates(part).tolist() for part in parts)
    return tuple(tuple(map(tuple, line)) for line in lines if len(line) > 1)
