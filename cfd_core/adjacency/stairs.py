"""The links that stairs and lifts make between levels."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import chain, pairwise

import numpy as np
import shapely

from cfd_core.adjacency.neighbours import Pair
from cfd_core.adjacency.walls import SLACK
from cfd_core.model.storeys import height

_FARTHEST_FROM_STAIRS = 50
_MOST_OFFSET = 10
"""In metres, between two sheets' shapes of one stair, if other stairs are matched already."""


def stair_links(
    shapes: np.ndarray,
    members: Mapping[str, np.ndarray],
    stairs: np.ndarray,
    stair_levels: Sequence[tuple[str, ...]],
    order: Sequence[str],
) -> set[Pair]:
    """For each stair or lift and two consecutive levels, the pair of items nearest to it on those levels.

    `members` holds the items of each chosen level, as places in `shapes`, and `order` all levels. A stair
    is one shape on several levels, or a shape on each that overlaps the one below. Of the others, as on
    plans that do not share their origin, the nearest two are taken for one stair, and so are any close two.
    """
    halves = [level for level in order if height(level) % 1 > 0]
    on_level: dict[str, list[int]] = {}
    for stair, levels in enumerate(stair_levels):
        low, high = min(map(height, levels), default=0), max(map(height, levels), default=0)
        for level in {*levels, *(half for half in halves if low < height(half) < high)}:
            on_level.setdefault(level, []).append(stair)
    nearest = {
        level: _nearest(shapes, members[level], stairs, on_level[level])
        for level in members
        if level in on_level
    }
    links = set()
    whole = [level for level in order if level not in halves]
    # A stair may pass a half level that has no room near it.
    for lower, upper in dict.fromkeys((*pairwise(order), *pairwise(whole))):
        below, above = nearest.get(lower, {}), nearest.get(upper, {})
        between = order[order.index(lower) + 1 : order.index(upper)]
        below = {
            stair: below[stair]
            for stair in below
            if not any(stair in nearest.get(half, ()) for half in between)
        }
        flights = [(stair, stair) for stair in below if stair in above]
        tops = [stair for stair in above if len(stair_levels[stair]) == 1]
        tree = shapely.STRtree(stairs[tops])
        feet = [stair for stair in below if len(stair_levels[stair]) == 1]
        for stair in feet:
            over = [tops[top] for top in sorted(tree.query(stairs[stair], predicate="intersects"))]
            offsets = shapely.distance(shapely.centroid(stairs[over]), stairs[stair].centroid)
            flights += [(stair, over[np.argmin(offsets)])] if over else []
        if feet and tops and not between:
            (foot, top), gaps = tree.query_nearest(stairs[feet], return_distance=True)
            for k in np.argsort(gaps, kind="stable"):
                pair = feet[foot[k]], tops[top[k]]
                if not flights or (gaps[k] <= _MOST_OFFSET and set(pair).isdisjoint(chain(*flights))):
                    flights.append(pair)
        links |= {(min(below[a], above[b]), max(below[a], above[b])) for a, b in flights}
    return {(a, b) for a, b in links if a != b}


def _nearest(
    shapes: np.ndarray, members: np.ndarray, stairs: np.ndarray, present: list[int]
) -> dict[int, int]:
    """The item nearest to each stair. Of several that touch it, the one whose middle is nearest."""
    tree = shapely.STRtree(shapes[members])
    found = {}
    for stair in present:
        _, distances = tree.query_nearest(
            stairs[stair], max_distance=_FARTHEST_FROM_STAIRS, return_distance=True
        )
        if len(distances):
            tied = members[np.sort(tree.query(stairs[stair], "dwithin", distance=distances[0] + SLACK))]
            offsets = shapely.distance(shapely.centroid(shapes[tied]), stairs[stair].centroid)
            found[stair] = int(tied[np.argmin(offsets)])
    return found
