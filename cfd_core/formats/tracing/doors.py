"""Door swings: they show where the openings are, and their size tells the scale of a drawing."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from cfd_core.formats.tracing.linework import Stroke, as_lines, as_points

USUAL_WIDTH = 0.88

_WIDTHS = (0.45, 1.5)
# A leaf lies this close to a radius of its swing, as a part of that radius.
_BESIDE = 0.08
_AT_A_JAMB = 0.2


class Swing(NamedTuple):
    """An arc about `hinge` from `start` to `end`, drawn by `strokes`."""

    strokes: Sequence[Stroke]
    hinge: complex
    start: complex
    end: complex

    @property
    def width(self) -> float:
        return abs(self.start - self.hinge)


def swings(strokes: Sequence[Stroke]) -> list[Swing]:
    """The strokes that are up to a quarter of a circle, perhaps with the leaf at one end."""
    found = []
    for chain in _chains(strokes):
        if 5 <= len(chain) + len(chain[0].points) - 1 <= 70:
            points = chain[0].points.tolist() + [complex(stroke.points[1]) for stroke in chain[1:]]
            parts = (points, points[1:], points[:-1], points[1:-1])
            if arc := next(filter(None, map(_arc, parts)), None):
                found.append(Swing(chain, *arc))
    return found


def _chains(strokes: Sequence[Stroke]) -> list[list[Stroke]]:
    """Some programs print a curve as single lines, each from the end of the last."""
    chains: list[list[Stroke]] = []
    end = None
    for stroke in strokes:
        is_line = len(stroke.points) == 2
        if not is_line or stroke.points[0] != end:
            chains.append([])
        chains[-1].append(stroke)
        end = stroke.points[1] if is_line else None
    return chains


def _arc(points: list[complex]) -> tuple[complex, complex, complex] | None:
    start, end = points[0], points[-1]
    middle, chord = points[len(points) // 2] - start, end - start
    turn = (middle.conjugate() * chord).imag
    if len(points) < 5 or abs(turn) <= 1e-9 * abs(chord) ** 2:
        return None
    hinge = start + (abs(middle) ** 2 * chord - abs(chord) ** 2 * middle) / (2j * turn)
    radius = abs(start - hinge)
    is_round = all(abs(abs(point - hinge) - radius) < 0.015 * radius for point in points)
    is_short = 0.15 * radius < abs(chord) < 1.55 * radius and abs(middle) < abs(chord)
    return (hinge, start, end) if is_round and is_short else None


def usual_width(strokes: Sequence[Stroke], arcs: Sequence[Swing]) -> float | None:
    """The median width of the quarter circles that have a line ending at their hinge, if there are three."""
    wide = [arc for arc in arcs if abs(arc.end - arc.start) > 1.3 * arc.width]
    if len(wide) < 3:
        return None
    corners = np.concatenate([stroke.points for stroke in strokes if len(stroke.points) < 6] or [np.zeros(1)])
    hinges = as_points(np.array([arc.hinge for arc in wide]))
    _, distances = shapely.STRtree(as_points(corners)).query_nearest(
        hinges, return_distance=True, all_matches=False
    )
    widths = np.array([arc.width for arc in wide])
    widths = widths[distances < _BESIDE * widths]
    return float(np.median(widths)) if len(widths) >= 3 else None


def of_door_size(arcs: Sequence[Swing], scale: float) -> list[Swing]:
    return [arc for arc in arcs if _WIDTHS[0] < arc.width * scale < _WIDTHS[1]]


def shut(doors: Sequence[Swing], walls: np.ndarray, scale: float) -> np.ndarray:
    """Each door as a segment across its opening: from a wall to a wall, or to the other leaf of a pair."""
    if not doors or not len(walls):
        return walls[:0]
    radii = _radii(doors) * scale
    reach, ends = _AT_A_JAMB * np.abs(radii[:, 1] - radii[:, 0]), as_points(radii[:, 1])
    tree = shapely.STRtree(as_lines(walls))

    def at_a_wall(part: float) -> np.ndarray:
        near = tree.query(as_points(radii @ (1 - part, part)), "dwithin", distance=reach)[0]
        return np.bincount(near, minlength=len(radii)) > 0

    one, other = shapely.STRtree(ends).query(ends, "dwithin", distance=reach)
    is_paired = np.bincount(one, np.abs(radii[one, 0] - radii[other, 0]) > 8 * reach[one]) > 0
    return radii[at_a_wall(0) & ~at_a_wall(0.5) & (at_a_wall(1) | is_paired)]


def _radii(doors: Sequence[Swing]) -> np.ndarray:
    return np.array([(door.hinge, end) for door in doors for end in (door.start, door.end)])


def without_leaves(segments: np.ndarray, doors: Sequence[Swing]) -> np.ndarray:
    """The segments that do not run from a hinge to an end of its swing."""
    if not doors or not len(segments):
        return segments
    radii = _radii(doors)
    widths = np.abs(radii[:, 1] - radii[:, 0])
    middles = shapely.STRtree(as_points(segments.mean(axis=1)))
    radius, near = middles.query(as_points(radii.mean(axis=1)), "dwithin", distance=_BESIDE * widths)
    along, leaf = np.diff(segments[near])[:, 0], np.diff(radii[radius])[:, 0]
    is_leaf = np.minimum(np.abs(along - leaf), np.abs(along + leaf)) < _BESIDE * widths[radius]
    return np.delete(segments, near[is_leaf], axis=0)
