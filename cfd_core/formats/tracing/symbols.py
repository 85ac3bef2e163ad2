"""What the lines inside a space say of its use, in any language. All lengths are metres."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from shapely import affinity

from cfd_core.formats.tracing.linework import as_lines, as_points, as_xy
from cfd_core.formats.tracing.spaces import THICKEST_WALL, pairs

_TREAD_DEPTHS = (0.17, 0.45)
_TREAD_WIDTHS = (0.6, 4)
_FEWEST_TREADS = 6
_LANDING = 1.5
_FIXTURE_SIZES = (0.25, 0.7)
_CAR_SIDES = (1.25, 3.2)
_JAMB = 0.25
_SLACK = 0.08


def treads_among(segments: np.ndarray) -> np.ndarray:
    """Treads are equal lines with another a step away on each side. Tiles cross."""
    lengths = np.abs(segments[:, 1] - segments[:, 0])
    segments = segments[(lengths > _TREAD_WIDTHS[0]) & (lengths < _TREAD_WIDTHS[1])]
    segments = np.unique(np.sort(segments.round(2)), axis=0)
    middles, along = segments.mean(axis=1), segments[:, 1] - segments[:, 0]
    points = as_points(middles)
    a, b = pairs(shapely.STRtree(points), shapely.buffer(points, _TREAD_DEPTHS[1], quad_segs=1), 20_000_000)
    step = (middles[b] - middles[a]) / along[a] * np.abs(along[a])
    is_equal = np.minimum(np.abs(along[a] - along[b]), np.abs(along[a] + along[b])) < _SLACK
    is_next = is_equal & (np.abs(step.real) < _SLACK) & (np.abs(step.imag) > _TREAD_DEPTHS[0])
    treads = np.intersect1d(a[is_next & (step.imag > 0)], a[is_next & (step.imag < 0)])
    inner = as_lines(middles[treads, None] + along[treads, None] * (-0.48, 0.48))
    return segments[np.delete(treads, pairs(shapely.STRtree(inner), inner, 20_000_000, "crosses")[0])]


def are_stairs(shapes: np.ndarray, treads: np.ndarray) -> np.ndarray:
    """A tenth of a stair is treads."""
    middles, widths = treads.mean(axis=1), np.abs(treads[:, 1] - treads[:, 0])
    covered = _sum_inside(shapes, middles, widths * np.mean(_TREAD_DEPTHS))
    return (_sum_inside(shapes, middles, 1) >= 3) & (covered > shapely.area(shapes) / 10)


def flights(treads: np.ndarray) -> np.ndarray:
    """The rectangle around each group of treads that are enough to lead to another storey."""
    middles = as_points(treads.mean(axis=1))
    groups = shapely.get_parts(shapely.union_all(shapely.buffer(as_lines(treads), _LANDING / 2, quad_segs=1)))
    found = []
    for group in groups:
        if len(own := treads[shapely.contains(group, middles)]) >= _FEWEST_TREADS:
            angle = np.angle(own[0, 1] - own[0, 0], deg=True)
            upright = affinity.rotate(shapely.multilinestrings(as_lines(own)), -angle, (0, 0))
            found.append(
                affinity.rotate(upright.envelope.buffer(_TREAD_DEPTHS[1], join_style="mitre"), angle, (0, 0))
            )
    return np.array(found, dtype=object)


def lifts(segments: np.ndarray) -> np.ndarray:
    """The crossed boxes of a car's size with walls on three sides. A duct has four, and a skylight fewer."""
    lengths = np.abs(segments[:, 1] - segments[:, 0]) / 2**0.5
    diagonals = segments[(lengths > _CAR_SIDES[0]) & (lengths < _CAR_SIDES[1])]
    middles = as_points(diagonals.mean(axis=1))
    # A diagonal may stop short at a jamb.
    near = pairs(shapely.STRtree(middles), shapely.buffer(middles, _JAMB / 2, quad_segs=1), 20_000_000)
    corners = np.stack([diagonals[near[0]], diagonals[near[1]]], axis=2).reshape(-1, 4)
    sides = np.abs(corners - np.roll(corners, 1, axis=1))
    is_box = np.abs(np.abs(corners[:, 0] - corners[:, 2]) - np.abs(corners[:, 1] - corners[:, 3])) < _JAMB
    corners = corners[is_box & (sides.min(axis=1) > _CAR_SIDES[0]) & (sides.max(axis=1) < _CAR_SIDES[1])]
    lines, found = shapely.STRtree(as_lines(segments) if len(corners) else []), list[shapely.Polygon]()
    for box in {box.mean().round(1): box for box in corners}.values():
        edges = (box + np.roll(box, 1)) / 2
        out = (edges - box.mean()) / np.abs(edges - box.mean())
        # Three from each side, as one may pass where two walls meet. They start outside the box's own line.
        starts = edges + 1j * out * np.array([[-_JAMB], [0], [_JAMB]])
        rays = as_lines((starts[..., None] + out[:, None] * (_SLACK, THICKEST_WALL)).reshape(-1, 2))
        stopped = np.bincount(np.unique(lines.query(rays, "intersects")[0]) % 4, minlength=4)
        is_walled = (stopped >= 2).sum() == 3
        if is_walled and not shapely.contains_xy(found, box.mean().real, box.mean().imag).any():
            found.append(shapely.Polygon(as_xy(box)))
    return np.array(found, dtype=object)


def have_fixtures(shapes: np.ndarray, lines: Sequence[np.ndarray]) -> np.ndarray:
    """Toilets are full of small curved things. If many rooms are, those are chairs or icons."""
    curves = [line for line in lines if len(line) > 6]
    sizes = np.array([np.abs(line - line[0]).max() for line in curves])
    middles = np.array([line.mean() for line in curves], dtype=complex)
    counts = _sum_inside(shapes, middles[(sizes > _FIXTURE_SIZES[0]) & (sizes < _FIXTURE_SIZES[1])], 1)
    found = counts > np.maximum(2, shapely.area(shapes) / 6)
    return found & (7 * found.sum() < len(shapes))


def _sum_inside(shapes: np.ndarray, points: np.ndarray, weights: np.ndarray | float) -> np.ndarray:
    shape, point = shapely.STRtree(as_points(points)).query(shapes, "contains")
    return np.bincount(shape, np.broadcast_to(weights, points.shape)[point], len(shapes))
