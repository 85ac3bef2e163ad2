"""Shapely shapes for features: building them, repairing them, finding strays, and drawing outlines."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from itertools import accumulate, pairwise
from typing import TypeVar

import numpy as np
import shapely

from cfd_core.formats.spatial.features import Feature
from cfd_core.model.project import Outline

_Part = TypeVar("_Part")

_STRAY_FACTOR = 10
_STRAY_SHARE = 0.1
# Repair costs as much as a ring has crossings, and only a scribble is this much longer than it is wide.
_MAX_WINDING = 100


def built(features: Sequence[Feature]) -> np.ndarray:
    """A multipolygon for each polygon, a point for each other feature that has a place, else None."""
    shapes = np.full(len(features), None)
    areas = [number for number, feature in enumerate(features) if feature.form == "polygon"]
    parts = [features[number].polygons for number in areas]
    polygons = [polygon for part in parts for polygon in part]
    rings = [ring for polygon in polygons for ring in polygon]
    offsets = tuple(np.array([0, *accumulate(map(len, lists))]) for lists in (rings, polygons, parts))
    points = np.array([point for ring in rings for point in ring])
    # GEOS divides by the square of an edge's length, which must not round to 0.
    points[np.abs(points) < 1e-50] = 0
    shapes[areas] = shapely.from_ragged_array(shapely.GeometryType.MULTIPOLYGON, points, offsets)
    for number, feature in enumerate(features):
        if feature.form in ("spot", "loop"):
            shapes[number] = shapely.Point(feature.spot or feature.polygons[0][0][0])
    return shapes


def repaired(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The shapes made valid, with None for any that has no area, and which of them were mended."""
    shapes = shapes.copy()
    is_area = shapely.get_dimensions(shapes) == 2
    invalid = is_area & ~shapely.is_valid(shapes)
    for number in np.flatnonzero(invalid):
        shape, shapes[number] = shapes[number], None
        if shape.length <= _MAX_WINDING * shape.envelope.length:
            with suppress(shapely.errors.GEOSException):
                shapes[number] = shapely.make_valid(shape, method="structure", keep_collapsed=False)
    empty = is_area & ~(shapely.area(shapes) > 1e-6)
    shapes[empty] = None
    return shapes, invalid & ~empty


def strays(shapes: np.ndarray) -> np.ndarray:
    """Which shapes are among the few, two or up to a tenth, that lie ten times as far out as all others."""
    bounds = shapely.bounds(shapes)
    middle = np.median((bounds[:, :2] + bounds[:, 2:]) / 2, axis=0)
    near = shapely.distance(shapes, shapely.Point(middle))
    order = np.argsort(near)
    reach = np.maximum.accumulate(np.hypot(*np.abs(bounds.reshape(-1, 2, 2) - middle).max(axis=1).T)[order])
    jumps = np.flatnonzero(near[order][1:] > _STRAY_FACTOR * reach[:-1]) + 1
    jumps = jumps[jumps >= max(2, len(shapes) - max(2, _STRAY_SHARE * len(shapes)), (len(shapes) + 1) / 2)]
    far = np.zeros(len(shapes), dtype=bool)
    if len(jumps):
        far[order[jumps[0] :]] = True
    return far


def outlines(shapes: np.ndarray) -> list[Outline]:
    """Outlines to the millimetre, without points that no drawing could show. Rings are closed."""
    if not len(shapes):
        return []
    simple = shapely.simplify(shapes, np.sqrt(shapely.area(shapes)) / 1000)
    polygons, owners = shapely.get_parts(simple, return_index=True)
    rings, ring_owners = shapely.get_rings(polygons, return_index=True)
    points, point_owners = shapely.get_coordinates(rings, return_index=True)
    corners = list(zip(*(points.round(3) + 0.0).T.tolist(), strict=True))
    as_rings = _grouped(corners, point_owners, len(rings))
    return _grouped(_grouped(as_rings, ring_owners, len(polygons)), owners, len(shapes))


def _grouped(parts: Sequence[_Part], owners: np.ndarray, count: int) -> list[tuple[_Part, ...]]:
    cuts = np.searchsorted(owners, np.arange(count + 1)).tolist()
    return [tuple(parts[start:end]) for start, end in pairwise(cuts)]


def centres(shapes: np.ndarray) -> np.ndarray:
    """A point inside each shape: its centroid where that lies inside."""
    points = shapely.centroid(shapes)
    outside = ~shapely.contains(shapes, points)
    points[outside] = shapely.point_on_surface(shapes[outside])
    return shapely.get_coordinates(points)


def slenderness(shapes: np.ndarray) -> np.ndarray:
    """About how many times as long as wide each shape in metres is, plus two. Notches do not count."""
    plain = shapely.buffer(shapely.buffer(shapes, 0.5, join_style="mitre"), -0.5, join_style="mitre")
    return shapely.length(plain) ** 2 / np.maximum(4 * shapely.area(plain), 1e-9)
