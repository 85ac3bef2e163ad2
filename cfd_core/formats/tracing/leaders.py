"""The label of a small room stands outside it, with a line that leads there."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from cfd_core.formats.tracing.labels import Label, places
from cfd_core.formats.tracing.linework import Stroke, as_points

# In heights of its number.
_LABEL_SIZE = 8


def followed(labels: list[Label], strokes: Sequence[Stroke], shapes: np.ndarray) -> list[Label]:
    """A number that has no shape to itself moves, with the words around it, along a line that starts beside
    it and ends in a small shape with no number. Unlike a wall or a door, such a line starts on no outline,
    and it ends on none unless the number is outside all shapes."""
    numbers = [label for label in labels if label.is_usual]
    if not numbers or not len(shapes):
        return labels
    points, tree = as_points(places(numbers)), shapely.STRtree(shapes)
    label, shape = tree.query(points, "within")
    counts, height = np.bincount(shape, minlength=len(shapes)), np.median([n.text.height for n in numbers])
    is_spare = ~np.isin(np.arange(len(numbers)), label[counts[shape] == 1])
    lines, areas = _lines(strokes, height), shapely.area(shapes)
    small = shapes[(counts == 0) & (areas < 4 * np.median(areas[shape] if len(shape) else 0))]
    empty, line = shapely.STRtree(as_points(lines[:, 1])).query(small, "contains")
    ends, targets = as_points(lines[line]), small[empty]
    on_outline = shapely.STRtree(ends.ravel()).query(shapely.boundary(shapes), "dwithin", distance=height / 8)
    nearest = shapely.STRtree(points).nearest(ends[:, 0])
    starts_free, ends_free = ~np.isin(np.arange(ends.size), on_outline[1]).reshape(-1, 2).T
    is_outside = ~np.isin(nearest, label)
    is_free = starts_free & (ends_free | is_outside) & ~shapely.contains(targets, ends[:, 0])
    distances = shapely.distance(points[nearest], ends[:, 0])
    gaps = shapely.shortest_line(points[nearest], ends[:, 0])
    is_free[shapely.STRtree(gaps).query(shapely.boundary(shapes), "intersects")[1]] = False
    tips: dict[int, complex] = {}
    taken = set()
    for one in np.argsort(distances, kind="stable").tolist():
        is_leader = is_free[one] and is_spare[nearest[one]] and distances[one] < _LABEL_SIZE * height
        # Rooms that only cupboards divide are one shape, so several lines may lead there from outside.
        has_space = empty[one] not in taken or is_outside[one]
        if is_leader and nearest[one] not in tips and has_space:
            tips[nearest[one]] = lines[line[one], 1]
            taken.add(empty[one])
    # A number may also be longer than its closet is wide.
    for number, one in shapely.STRtree(small).query(points, "dwithin", distance=height / 2).T.tolist():
        if is_spare[number] and number not in tips and one not in taken:
            tips[number] = complex(*small[one].representative_point().coords[0])
            taken.add(one)
    return _moved(labels, numbers, tips, height)


def brought_inside(labels: list[Label], strokes: Sequence[Stroke], shapes: np.ndarray) -> list[Label]:
    """A number that stands clear of all shapes moves along the nearest line from there into any of them."""
    numbers = [label for label in labels if label.is_usual]
    if not numbers or not len(shapes):
        return labels
    height, tree = np.median([one.text.height for one in numbers]), shapely.STRtree(shapes)

    def are_near(points: np.ndarray, distance: float = 0) -> np.ndarray:
        return np.isin(np.arange(len(points)), tree.query(as_points(points), "dwithin", distance)[0])

    lines, at = _lines(strokes, height), places(numbers)
    lines = lines[are_near(lines[:, 1]) & ~are_near(lines[:, 0])]
    on_outline = shapely.STRtree(as_points(lines.ravel())).query(
        shapely.boundary(shapes), "dwithin", distance=height / 4
    )
    lines = np.delete(lines, on_outline[1] // 2, axis=0)
    nearest = shapely.STRtree(as_points(at)).nearest(as_points(lines[:, 0]))
    gaps, is_outside = np.abs(at[nearest] - lines[:, 0]), ~are_near(at, 2 * height)
    tips = {
        nearest[one]: lines[one, 1]
        for one in np.argsort(-gaps, kind="stable")
        if is_outside[nearest[one]] and gaps[one] < _LABEL_SIZE * height
    }
    return _moved(labels, numbers, tips, height)


def _lines(strokes: Sequence[Stroke], height: float) -> np.ndarray:
    """The start and the end of each stroke that may be a leader, both ways round."""
    lines = np.array([one.points[[0, -1]] for one in strokes if len(one.points) < 4], complex).reshape(-1, 2)
    lines = np.concatenate([lines, lines[:, ::-1]])
    return lines[np.abs(lines[:, 1] - lines[:, 0]) > 2 * height]


def _moved(labels: list[Label], numbers: list[Label], tips: dict[int, complex], height: float) -> list[Label]:
    """`tips` has the new places of some `numbers`. The words around each go with it."""
    moved, tree = list(labels), shapely.STRtree(as_points(places(numbers)))
    for place, own in enumerate(tree.nearest(as_points(places(labels))).tolist()):
        text = labels[place].text
        if own in tips and abs(apart := text.at - numbers[own].text.at) < _LABEL_SIZE * height:
            moved[place] = labels[place]._replace(text=text._replace(at=tips[own] + apart / 1_000))
    return moved
