"""Positions for the items that have none. An item that has a position keeps it."""

from __future__ import annotations

import cmath
import math
import statistics
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from itertools import count

from cfd_core.drawing.layout import regular
from cfd_core.drawing.layout.regular import Point
from cfd_core.model.graph import Neighbours, induced, neighbours_from_edges, pieces
from cfd_core.model.project import Item, Project

MAX_DRAWN_ITEMS = 10_000
MAX_DRAWN_LINKS = 40_000
FARTHEST = 1e15
"""Beyond this, floats cannot tell neighbours apart, so such a coordinate counts as missing."""


def is_drawable(item_count: int, link_count: int) -> bool:
    return item_count <= MAX_DRAWN_ITEMS and link_count <= MAX_DRAWN_LINKS


def is_placed(item: Item) -> bool:
    return item.x is not None and item.y is not None and abs(item.x) < FARTHEST and abs(item.y) < FARTHEST


def with_positions(project: Project) -> Project:
    """The project with an x and a y for every item, or as it is if it is too large to draw.

    An item goes inside its outline, or else beside a neighbour that has a place. Pieces of the graph with
    no position at all are laid out below the rest. Where three or more items all lie on one spot, as some
    programs write them, none counts as placed.
    """
    items = project.items
    if not is_drawable(len(items), len(project.edges)):
        return project
    known = {v: point for v, item in enumerate(items) if (point := _own_position(item)) is not None}
    if len(known) > 2 and len(set(known.values())) == 1 and not any(item.levels for item in items):
        known = {}
    elif all(map(is_placed, items)):
        return project
    neighbours = neighbours_of(project)
    step = _typical_step(project, neighbours, known)
    _place_beside_neighbours(neighbours, known, step)
    left = min((point.real for point in known.values()), default=0.0)
    top = min((point.imag - 2 * step for point in known.values()), default=0.0)
    rest = [v for v in range(len(items)) if v not in known]
    for v, (x, y) in zip(rest, _laid_out(induced(neighbours, rest)), strict=True):
        known[v] = complex(left + step * x, top + step * y)
    digits = 3 - math.floor(math.log10(step))

    def placed(item: Item, point: complex) -> Item:
        if (item.x, item.y) == (point.real, point.imag):
            return item
        return replace(item, x=round(point.real, digits), y=round(point.imag, digits))

    return replace(project, items=tuple(placed(item, known[v]) for v, item in enumerate(items)))


def laid_out_again(project: Project) -> Project:
    """Forget the positions of the items that have no outline, and find new ones."""
    items = tuple(item if item.outline else replace(item, x=None, y=None) for item in project.items)
    return with_positions(replace(project, items=items))


def neighbours_of(project: Project) -> Neighbours:
    """The links as drawn, by the items' numbers. Items that are set aside count like any other."""
    index = {item.id: v for v, item in enumerate(project.items)}
    return neighbours_from_edges(len(index), ((index[a], index[b]) for a, b in project.edges))


def _own_position(item: Item) -> complex | None:
    if is_placed(item):
        return complex(item.x or 0, item.y or 0)
    if not item.outline:
        return None
    from cfd_core.drawing.regions import region

    inside = region(item.outline).representative_point()
    return None if inside.is_empty else complex(inside.x, inside.y)


def _typical_step(project: Project, neighbours: Neighbours, known: Mapping[int, complex]) -> float:
    lengths = [abs(known[v] - known[w]) for v in known for w in neighbours[v] if w in known]
    if any(lengths):
        return max(1e-12, statistics.median(filter(None, lengths)))
    points = list(known.values())
    spread = max((abs(point - points[0]) for point in points), default=0.0)
    if spread:
        return max(1e-12, spread / math.sqrt(len(points)))
    return next((picture.width / 20 for picture in project.pictures if picture.width > 0), 1.0)


def _place_beside_neighbours(neighbours: Neighbours, known: dict[int, complex], step: float) -> None:
    """Spread out from the placed vertices, each time to the first free spot on a spiral."""

    def cell(point: complex) -> tuple[int, int]:
        return round(point.real / step * 2), round(point.imag / step * 2)

    taken = set(map(cell, known.values()))
    turns: dict[complex, int] = {}
    queue = list(known)
    for vertex in queue:
        for new in neighbours[vertex]:
            if new in known:
                continue
            around = [known[near] for near in neighbours[new] if near in known]
            centre = sum(around) / len(around)
            for turn in count(turns.get(centre, 0)):
                spot = centre + cmath.rect(0.5 * step * math.sqrt(turn), 2.4 * turn)
                x, y = cell(spot)
                if not any((x + i, y + j) in taken for i in (-1, 0, 1) for j in (-1, 0, 1)):
                    break
            turns[centre], known[new] = turn, spot
            taken.add((x, y))
            queue.append(new)


@lru_cache(maxsize=16)
def _laid_out(neighbours: Neighbours) -> tuple[Point, ...]:
    """Each piece by itself, then the pieces on shelves, largest first, below and right of the origin."""
    drawings = []
    for piece in sorted(map(sorted, pieces(neighbours, range(len(neighbours)))), key=len, reverse=True):
        xs, ys = zip(*_connected(induced(neighbours, piece)), strict=True)
        left, top = min(xs), max(ys)
        points = [(x - left, y - top) for x, y in zip(xs, ys, strict=True)]
        drawings.append((piece, points, max(xs) - left + 1.4, top - min(ys) + 1.4))
    shelf_width = max(8.0, math.sqrt(1.8 * sum(width * height for *_, width, height in drawings)))
    placed: dict[int, Point] = {}
    left = top = bottom = 0.0
    for piece, points, width, height in drawings:
        if left and left + width > shelf_width:
            left, top = 0.0, bottom
        placed.update({v: (left + x, top + y) for v, (x, y) in zip(piece, points, strict=True)})
        left, bottom = left + width, min(bottom, top - height)
    return tuple(placed[v] for v in range(len(neighbours)))


def _connected(neighbours: Neighbours) -> list[Point]:
    if (points := regular.recognised(neighbours)) is not None:
        return points
    from cfd_core.drawing.layout.stress import stress_layout

    return [(point.real, point.imag) for point in stress_layout(neighbours).tolist()]
