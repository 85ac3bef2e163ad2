"""Land in places far apart, drawn closer together at their true scale, each in a frame."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import shapely

from cfd_core.drawing.regions import cleaned, region
from cfd_core.drawing.scene import outlines
from cfd_core.drawing.scene.elements import Box
from cfd_core.model.project import Outline

_EMPTIEST = 2.5
"""Gaps are closed if the whole is so many times as long as what lies along it."""
_MARGIN, _LINE = 0.06, 0.004


class Place(NamedTuple):
    """`frame` lies around the `items` where they really are. They are drawn moved by `shift`."""

    items: list[str]
    frame: Box
    shift: tuple[float, float]

    def clipped(self, outline: Outline) -> Outline:
        if not (outline := cleaned(outline)) or not outlines.extent(outline).overlap(self.frame):
            return ()
        inside = region(outline).intersection(shapely.box(*self.frame))
        return cleaned(outlines.outline_of(inside.buffer(0), 3), *self.shift)

    def border(self, width: float) -> Outline:
        box = self.frame.shifted(*self.shift)
        return outlines.outline_of(shapely.box(*box.grown(width)) - shapely.box(*box), 3)


def places_of(boxes: Mapping[str, Box]) -> tuple[list[Place], Outline]:
    """The places of the items with these extents, and their borders. There are none if all lie close.

    Empty bands across the whole map are narrowed, so that west stays west and north stays north. The place
    with the most items stays where it is.
    """
    axes = [[box[axis::2] for box in boxes.values()] for axis in (0, 1)]
    size = max(sum(high - low for low, high in _merged(spans, 0)) for spans in axes)
    whole = Box.around(boxes.values())
    if not 0 < _EMPTIEST * size < max(whole.width, whole.height):
        return [], ()
    gap = 3 * _MARGIN * size
    bands = [_merged(spans, gap) for spans in axes]
    starts = [[low for low, _ in own] for own in bands]
    moves = [[0, *accumulate(a[1] + gap - b[0] for a, b in pairwise(own))] for own in bands]
    cells = defaultdict(list)
    for item, box in boxes.items():
        cells[bisect_right(starts[0], box.left) - 1, bisect_right(starts[1], box.bottom) - 1].append(item)
    column, row = max(cells, key=lambda cell: len(cells[cell]))
    places = [
        Place(
            items,
            Box.around(map(boxes.__getitem__, items)).grown(_MARGIN * size),
            (moves[0][x] - moves[0][column], moves[1][y] - moves[1][row]),
        )
        for (x, y), items in cells.items()
    ]
    borders = tuple(polygon for place in places for polygon in place.border(_LINE * size))
    return (places, borders) if len(places) > 1 else ([], ())


def _merged(spans: Sequence[tuple[float, ...]], gap: float) -> list[tuple[float, float]]:
    """In order, with those that are at most `gap` apart as one."""
    merged: list[tuple[float, float]] = []
    for low, high in sorted(spans):
        if merged and low <= merged[-1][1] + gap:
            merged[-1] = merged[-1][0], max(high, merged[-1][1])
        else:
            merged.append((low, high))
    return merged
