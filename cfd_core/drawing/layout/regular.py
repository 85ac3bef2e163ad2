"""The textbook drawings of paths, cycles, stars, cliques, trees and grids. Neighbours lie about 1 apart."""

from __future__ import annotations

import math
from collections.abc import Sequence

from cfd_core.model import graph
from cfd_core.model.graph import Neighbours
from cfd_core.solvers.paper import classes

Point = tuple[float, float]

_LONGEST_ROW = 14
_MOST_LEAVES_IN_LAYERS = 24


def line(size: int) -> list[Point]:
    """Left to right; a long path winds back and forth."""
    width = size if size <= _LONGEST_ROW else max(10, math.ceil(math.sqrt(2.4 * size)))
    places = (divmod(v, width) for v in range(size))
    return [(float(width - 1 - step if row % 2 else step), -1.5 * row) for row, step in places]


def circle(size: int, least_radius: float = 0.0) -> list[Point]:
    """Clockwise from the top."""
    radius = max(least_radius, 0.5 / math.sin(math.pi / size) if size > 1 else 0.0)
    angles = (2 * math.pi * v / size for v in range(size))
    return [(radius * math.sin(angle), radius * math.cos(angle)) for angle in angles]


def hub(size: int) -> list[Point]:
    """The first point, with the others round it."""
    return [(0.0, 0.0), *circle(size - 1, least_radius=1.0)]


def layers(neighbours: Neighbours, root: int) -> list[Point]:
    """A tree hanging from `root`: a column for each leaf, and each parent midway above its children."""
    depth = distances(neighbours, root)
    order, stack = [], [root]
    while stack:
        order.append(vertex := stack.pop())
        stack += [near for near in reversed(neighbours[vertex]) if depth[near] > depth[vertex]]
    leaves = [v for v in order if all(depth[near] < depth[v] for near in neighbours[v])]
    x = {leaf: float(column) for column, leaf in enumerate(leaves)}
    for vertex in reversed(order):
        if below := [x[near] for near in neighbours[vertex] if depth[near] > depth[vertex]]:
            x[vertex] = (min(below) + max(below)) / 2
    drop = max(1.1, 0.4 * len(leaves) / max(1, *depth))
    return [(x[v], -drop * depth[v]) for v in range(len(neighbours))]


def recognised(neighbours: Neighbours) -> list[Point] | None:
    """The textbook drawing of a connected graph, whatever the order of its items, or None if it has none."""
    size = len(neighbours)
    degrees = [len(near) for near in neighbours]
    is_tree = sum(degrees) == 2 * (size - 1)
    if order := classes.path_order(neighbours) or classes.cycle_order(neighbours):
        return _in_order(order, line(size) if is_tree else circle(size))
    if min(degrees) == size - 1:
        return circle(size)
    if is_tree and max(degrees) == size - 1:
        return _in_order(sorted(range(size), key=lambda v: -degrees[v]), hub(size))
    if is_tree and degrees.count(1) <= _MOST_LEAVES_IN_LAYERS:
        points = layers(neighbours, _centre(neighbours))
        return points if min(y for _, y in points) > -12 else None
    return _grid(neighbours)


def distances(neighbours: Neighbours, start: int) -> list[int]:
    """The number of links from `start` to each vertex of a connected graph."""
    found = graph.distances(neighbours, [start])
    return [found[vertex] for vertex in range(len(neighbours))]


def _in_order(order: Sequence[int], points: Sequence[Point]) -> list[Point]:
    return [point for _, point in sorted(zip(order, points, strict=True))]


def _centre(tree: Neighbours) -> int:
    reach = distances(tree, 0)
    one = distances(tree, reach.index(max(reach)))
    other = distances(tree, one.index(max(one)))
    return min(range(len(tree)), key=lambda v: max(one[v], other[v]))


def _grid(neighbours: Neighbours) -> list[Point] | None:
    """In a grid, the distances to the two ends of one side give a vertex's row and column."""
    corners = [v for v, near in enumerate(neighbours) if len(near) == 2]
    if len(corners) != 4:
        return None
    first = distances(neighbours, corners[0])
    _, below, beside, _ = sorted(corners, key=first.__getitem__)
    width, height = first[beside], first[below]
    second = distances(neighbours, beside)
    points = [((a - b + width) / 2, (width - a - b) / 2) for a, b in zip(first, second, strict=True)]
    is_full = len(set(points)) == len(points) == (width + 1) * (height + 1)
    steps = (math.dist(points[v], points[w]) for v, near in enumerate(neighbours) for w in near)
    return points if is_full and all(step == 1 for step in steps) else None
