"""The connected pieces of a project's graph, and the shortest links that would join them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from scipy.cluster.hierarchy import DisjointSet

from cfd_core.drawing.layout import positions
from cfd_core.drawing.layout.levels import levels_of
from cfd_core.drawing.scene import outlines
from cfd_core.instances import usable_neighbours
from cfd_core.model import graph
from cfd_core.model.project import Item, Project

Piece = tuple[str, ...]

MOST_ITEMS_FOR_JOINS = 2_000
"""Beyond this `shortest_joins` takes over a second, which every edit would have to wait for."""


class Join(NamedTuple):
    """A link to add. `metres` is the gap between two outlines on one level, and None for other items.
    Between outlines on different levels it runs `through_ceiling`, where nobody can walk."""

    a: str
    b: str
    metres: float | None = None
    through_ceiling: bool = False


def pieces_of(project: Project) -> list[Piece]:
    """The pieces of the items that are not set aside, the largest first. Passages join what they touch."""
    ids = [item.id for item in project.divided]
    found = graph.pieces(usable_neighbours(project), range(len(ids)))
    return [tuple(ids[v] for v in sorted(piece)) for piece in sorted(found, key=len, reverse=True)]


def shortest_joins(project: Project) -> list[Join]:
    """One link fewer than there are pieces, which together make them one. The shortest stand first.

    They are a minimum spanning tree under the distance between outlines, or else between positions. Each
    level is joined in itself first, and then to the next one up where the two are still apart. No link
    is proposed between buildings.
    """
    pieces = pieces_of(project)
    if len(pieces) < 2:
        return []
    piece_of = {item: number for number, piece in enumerate(pieces) for item in piece}
    items = [item for item in positions.with_positions(project).items if item.id in piece_of]
    shapes = np.array([_shape(item) for item in items])
    numbers = np.array([piece_of[item.id] for item in items])
    joined = DisjointSet(range(len(pieces)))
    joins = []
    buildings: dict[str | None, list[int]] = {}
    for number, item in enumerate(items):
        buildings.setdefault(item.building, []).append(number)
    levels = levels_of(project)
    groups = (
        [own[v] for v in group]
        for own in buildings.values()
        for group in _groups([items[v] for v in own], levels)
    )
    for members in groups:
        for length, a, b in _spanning_links(shapes[members], numbers[members], joined):
            one, other = items[members[a]], items[members[b]]
            on_one_level = not (one.levels and other.levels and set(one.levels).isdisjoint(other.levels))
            are_drawn = bool(one.outline and other.outline)
            metres = length if are_drawn and on_one_level else None
            join = Join(one.id, other.id, metres, are_drawn and not on_one_level)
            joins.append((not on_one_level, length, join))
    return [join for *_, join in sorted(joins, key=lambda entry: entry[:2])]


def _shape(item: Item) -> shapely.Geometry:
    if item.outline and not (region := outlines.region(item.outline)).is_empty:
        return region
    return shapely.Point((item.x, item.y) if positions.is_placed(item) else (0, 0))


def _groups(items: Sequence[Item], levels: Sequence[str]) -> list[list[int]]:
    """The items of each level, of each two levels that follow each other, and at last all of them."""
    on_level: dict[str, list[int]] = {level: [] for level in levels}
    for number, item in enumerate(items):
        for level in item.levels:
            on_level[level].append(number)
    floors = [members for members in on_level.values() if members]
    return [*floors, *(lower + upper for lower, upper in pairwise(floors)), list(range(len(items)))]


def _spanning_links(
    shapes: np.ndarray, pieces: np.ndarray, joined: DisjointSet
) -> Iterator[tuple[float, int, int]]:
    """Borůvka's method: each round links every piece to its nearest, and so at least halves their number."""
    while True:
        roots, labels = np.unique([joined[piece] for piece in pieces.tolist()], return_inverse=True)
        if len(roots) < 2:
            return
        lengths, nearest = _nearest_in_another_piece(shapes, labels)
        by_length = np.argsort(lengths, kind="stable")
        _, firsts = np.unique(labels[by_length], return_index=True)
        for shape in by_length[np.sort(firsts)].tolist():
            if nearest[shape] >= 0 and joined.merge(int(pieces[shape]), int(pieces[nearest[shape]])):
                yield float(lengths[shape]), shape, int(nearest[shape])


def _nearest_in_another_piece(shapes: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each shape, the distance to the nearest with another label, and which that is.

    Two labels differ in some bit, so a search for each bit meets every pair, however many labels there are.
    The shapes of the largest piece get -1: the other pieces reach it anyway.
    """
    lengths, nearest = np.full(len(shapes), np.inf), np.full(len(shapes), -1)
    asking = labels != np.bincount(labels).argmax()
    for bit in range(int(labels.max()).bit_length()):
        for side in (0, 1):
            mine = np.flatnonzero(asking & (labels >> bit & 1 == side))
            theirs = np.flatnonzero(labels >> bit & 1 != side)
            (asked, found), distances = shapely.STRtree(shapes[theirs]).query_nearest(
                shapes[mine], return_distance=True, all_matches=False
            )
            better = distances < lengths[mine[asked]]
            lengths[mine[asked[better]]] = distances[better]
            nearest[mine[asked[better]]] = theirs[found[better]]
    return lengths, nearest
