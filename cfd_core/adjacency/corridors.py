"""Corridors: telling them by their shape, and linking the rooms along them that face no other."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from itertools import combinations

import numpy as np
import shapely
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import Delaunay

from cfd_core.adjacency.neighbours import Pair, neighbours, overlaps

CORRIDOR_GAP = 3.5
THICKEST_WALL = 0.6
FARTHEST_UNDRAWN = 15
FEWEST_ON_A_STOREY = 6

_DETOUR = 3
_LEAST_DETOUR = 45
_LONGEST_SHORTCUT = 30
_MOST_FOR_SHORTCUTS = 2_000
_SHORTEST = 12
_FEWEST_BESIDE = 7


def are_corridors(shapes: np.ndarray, levels: Sequence[tuple[str, ...]]) -> list[bool]:
    """Which shapes are six times as long as wide, no wider than a corridor, and touch many on their level."""
    # Door swings and furniture take bites, which would lengthen the outline.
    whole = shapely.buffer(shapely.buffer(shapes, 0.5, join_style="mitre"), -0.5, join_style="mitre")
    areas, lengths = shapely.area(whole), shapely.length(whole) / 2
    is_long = (lengths > _SHORTEST) & (lengths**2 > 8 * areas) & (areas < CORRIDOR_GAP * lengths)
    tree = shapely.STRtree(shapes)

    def beside(shape: int) -> int:
        near = tree.query(shapes[shape], "dwithin", distance=THICKEST_WALL).tolist()
        return sum(other != shape and levels[other] == levels[shape] for other in near)

    return [bool(long) and beside(shape) >= _FEWEST_BESIDE for shape, long in enumerate(is_long)]


def storey_links(
    rooms: np.ndarray, ways: np.ndarray, gap: float, *, are_drawn: bool
) -> tuple[set[Pair], set[Pair]]:
    """The links between the neighbours on one storey, and the further ones along its corridors."""
    near = neighbours(rooms, gap) | overlaps(rooms).keys()
    return near, corridor_links(rooms, near, ways, are_drawn=are_drawn) if gap >= CORRIDOR_GAP else set()


def corridor_links(
    rooms: np.ndarray, links: Collection[Pair], ways: np.ndarray, *, are_drawn: bool
) -> set[Pair]:
    """The fewest short links that make one piece of the rooms beside each run of `ways`, such as corridors
    and stairs, and those that save a long way round.

    Unless corridors `are_drawn` beside most rooms, a storey has one wherever pieces are near.
    """
    joined = DisjointSet(range(len(rooms)))
    for a, b in links:
        joined.merge(a, b)
    runs = shapely.get_parts(shapely.union_all(shapely.buffer(ways, THICKEST_WALL / 2, quad_segs=2)))
    run, room = shapely.STRtree(rooms).query(runs, "dwithin", distance=THICKEST_WALL / 2)
    beside = np.split(room, np.flatnonzero(np.diff(run)) + 1)
    found: set[Pair] = set()
    for number, members in zip(np.unique(run), beside, strict=False):
        found.update(_spanning(rooms, np.sort(members), joined, runs[number]))
    if not (are_drawn and 2 * len(set(room.tolist())) > len(rooms)) and len(rooms) >= FEWEST_ON_A_STOREY:
        found.update(_spanning(rooms, np.arange(len(rooms)), joined, None))
    for number, members in zip(np.unique(run), beside, strict=False):
        if 1 < len(members) <= _MOST_FOR_SHORTCUTS:
            found.update(_shortcuts(rooms, np.sort(members), runs[number], [*links, *found]))
    return found


def _shortcuts(
    rooms: np.ndarray, members: np.ndarray, way: shapely.Geometry, links: list[Pair]
) -> Iterator[Pair]:
    """A greedy spanner: rooms with a straight walk between them along `way` are linked, the nearest first, if
    the links so far lead round by several times as far."""
    import networkx as nx

    graph, middles = nx.Graph(links), shapely.get_coordinates(shapely.centroid(rooms)).tolist()
    doors = _doors(rooms[members], way)
    a, b = shapely.STRtree(doors).query(doors, "dwithin", distance=_LONGEST_SHORTCUT)
    walks = shapely.shortest_line(doors[a[a < b]], doors[b[a < b]])
    shapely.prepare(way := way.buffer(0.01, quad_segs=1))
    pairs = np.stack([members[a[a < b]], members[b[a < b]]], axis=1)[shapely.covers(way, walks)]

    def metres(one: int, other: int, _: object = None) -> float:
        return math.dist(middles[one], middles[other])

    known: dict[int, dict[int, float]] = {}
    for one, other in sorted(pairs.tolist(), key=lambda pair: round(metres(*pair), 3)):
        reach = max(_DETOUR * metres(one, other), _LEAST_DETOUR)
        # New links only shorten the ways, so one that was short enough still is.
        if known.get(one, {}).get(other, math.inf) > reach:
            known[one] = nx.single_source_dijkstra_path_length(graph, one, 2 * reach, metres)
        if known[one].get(other, math.inf) > reach:
            graph.add_edge(one, other)
            yield one, other


def _doors(rooms: np.ndarray, way: shapely.Geometry) -> np.ndarray:
    """Where each room could have a door to `way`."""
    return shapely.intersection(shapely.buffer(rooms, THICKEST_WALL / 2, quad_segs=1), way)


def _part_off_way(rooms: np.ndarray, pairs: np.ndarray, way: shapely.Geometry) -> np.ndarray:
    """For each pair, about what part of the straight line from door to door is off `way`."""
    ends, places = np.unique(pairs, return_inverse=True)
    lines = shapely.shortest_line(*_doors(rooms[ends], way)[places.reshape(-1, 2).T])
    points = shapely.line_interpolate_point(lines[:, None], np.linspace(0.1, 0.9, 5), normalized=True)
    shapely.prepare(way)
    return 1 - shapely.dwithin(way, points, THICKEST_WALL).mean(axis=1)


def _spanning(
    rooms: np.ndarray, members: np.ndarray, joined: DisjointSet, way: shapely.Geometry | None
) -> Iterator[Pair]:
    """Kruskal's method, on the edges of a Delaunay triangulation of the members' middles.

    What is off the `way` counts as a detour, so two wings are joined by the corridor and not across the yard.
    """
    if len({joined[room] for room in members.tolist()}) < 2:
        return
    if len(members) < 30:
        pairs = np.array(list(combinations(members, 2)))
    else:
        middles = shapely.get_coordinates(shapely.centroid(rooms[members]))
        triangles = Delaunay(middles - middles.mean(axis=0), qhull_options="QJ").simplices
        pairs = members[np.unique(np.sort(triangles[:, [0, 1, 1, 2, 0, 2]].reshape(-1, 2)), axis=0)]
    pairs = pairs[[not joined.connected(a, b) for a, b in pairs.tolist()]]
    lengths = shapely.distance(*rooms[pairs.T]).round(3)
    if way is not None and len(members) <= _MOST_FOR_SHORTCUTS:
        lengths *= 1 + _DETOUR * _part_off_way(rooms, pairs, way)
    for place in np.argsort(lengths, kind="stable").tolist():
        a, b = pairs[place].tolist()
        if (way is not None or lengths[place] <= FARTHEST_UNDRAWN) and joined.merge(a, b):
            yield a, b
