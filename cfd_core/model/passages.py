"""The links that run along corridors, and past common rooms and labs."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import combinations

from cfd_core import limits
from cfd_core.model.graph import Neighbours, neighbours_from_edges, pieces
from cfd_core.model.project import Item, Project
from cfd_core.model.storeys import height

_REACH = 8
"""In metres, from middle to middle: across a corridor, or two doors along it."""
_PAST_COMMON = 15
"""Likewise, past several common rooms in a row."""
_IN_LINE = 1.1
"""A room lies between two others if the way by it is at most so many times the straight one."""

_Pair = tuple[int, int]


def links_through_passages(project: Project) -> list[tuple[str, str]]:
    """With those past labs, which part the offices on either side no more than a common room does."""
    items = project.items
    labs = {v for v, item in enumerate(items) if item.use == "lab" and not item.aside}
    if not (labs or any(item.aside == "passage" for item in items)):
        return []
    index = {item.id: number for number, item in enumerate(items)}
    edges = [(index[a], index[b]) for a, b in project.edges]
    links = _links(items, edges)
    if labs:
        without_labs = [replace(item, use="common") if v in labs else item for v, item in enumerate(items)]
        links = list(dict.fromkeys(links + _links(without_labs, edges, labs)))
        # An office behind a lab may reach the corridor only through it.
        neighbours = neighbours_from_edges(len(items), edges + links)
        doors = (_doors(without_labs, neighbours, run) for run in pieces(neighbours, labs))
        links += _needed(without_labs, neighbours, [], [ab for own in doors for ab in combinations(own, 2)])
    return [(items[a].id, items[b].id) for a, b in links]


def _links(items: Sequence[Item], edges: Sequence[_Pair], labs: Collection[int] = ()) -> list[_Pair]:
    """The items beside a run of passages are all linked, and so are those beside a run of common rooms.

    Along corridors that are drawn, that would make a whole building one room. There, only rooms that are
    near each other are linked, with as few further links as keep the rooms of a run in one piece.
    Nor does a core of stores and kitchens link the far sides of a floor, unless nothing else on that floor
    joins them. Common rooms by a stair link the floors below and above them only as a last resort too,
    and the same holds for the rooms along one wall of a library or a hall that have another between them,
    for the far sides of one of the `labs`, and for rooms on different floors that are not both by the stair.
    """
    passages = {v for v, item in enumerate(items) if item.aside == "passage"}
    neighbours = neighbours_from_edges(len(items), edges)
    common = {v for v in passages if items[v].use == "common"}
    links: list[_Pair] = []
    far: list[_Pair] = []
    for run in (*pieces(neighbours, passages - common), *pieces(neighbours, common)):
        doors = _doors(items, neighbours, run)
        is_way = any(items[v].use in ("corridor", "stair") for v in run)
        is_drawn = all(items[v].outline and items[v].x is not None for v in (*run, *doors))
        if is_way and is_drawn:
            links += _along(items, neighbours, run, doors)
            continue
        _require_few(len(edges) + len(links) + len(far), doors)
        is_core = is_drawn and run <= common
        heights = {height(level) for v in run for level in items[v].levels if height(level) % 1 == 0}
        by_stairs = _by_stairs(items, neighbours, run, doors) if is_core else set(doors)
        for a, b in combinations(doors, 2):
            is_far = is_core and metres(items[a], items[b]) > _PAST_COMMON
            is_far = is_far and run.intersection(neighbours[a], neighbours[b]).issubset(labs)
            is_far = is_far or (is_core and bool(rooms_between(items, neighbours, a, b)))
            is_far = is_far or (set(items[a].levels).isdisjoint(items[b].levels) and not {a, b} <= by_stairs)
            if is_far or (is_core and _skips_level(items[a], items[b], heights)):
                far.append((a, b))
            else:
                links.append((a, b))
    if far:
        links += _needed(items, neighbours, links, far)
    return links


def _by_stairs(
    items: Sequence[Item], neighbours: Neighbours, run: frozenset[int], doors: Sequence[int]
) -> set[int]:
    """The doors at either end of the run's flights: those that adjoin a landing, and the nearest to it."""
    landings = {
        v
        for v in run
        if len(items[v].levels) > 1 or any(items[u].levels != items[v].levels for u in neighbours[v])
    }
    found = set() if landings else set(doors)
    for v in landings:
        beside = ((metres(items[u], items[v]), u) for u in doors if items[u].levels == items[v].levels)
        found.update(neighbours[v], (u for _, u in sorted(beside)[:1]))
    return found


def rooms_between(items: Sequence[Item], neighbours: Neighbours, a: int, b: int) -> set[int]:
    """The neighbours of either room that lie in line between the two."""
    one, other = items[a], items[b]
    return {
        v
        for v in {*neighbours[a], *neighbours[b]} - {a, b}
        if not (room := items[v]).aside and room.x is not None and one.levels == room.levels == other.levels
        if metres(one, room) + metres(room, other) <= _IN_LINE * metres(one, other)
    }


def _skips_level(a: Item, b: Item, heights: set[float]) -> bool:
    pairs = [sorted((height(one), height(other))) for one in a.levels for other in b.levels]
    return any(pairs and all(low < between < high for low, high in pairs) for between in heights)


def _needed(
    items: Sequence[Item], neighbours: Neighbours, links: list[_Pair], far: list[_Pair]
) -> list[_Pair]:
    """The shortest of the `far` pairs that join what the other links leave apart, on each level first."""
    rooms = {v for v, item in enumerate(items) if not item.aside}
    root = {v: v for v in rooms}
    near = [*links, *((v, u) for v in rooms for u in neighbours[v] if u in rooms)]
    by_length = sorted((metres(items[a], items[b]), a, b) for a, b in far)
    needed = []
    for on_one_level in (True, False):
        for a, b in near:
            if (items[a].levels == items[b].levels) == on_one_level:
                _join(root, a, b)
        for _, a, b in by_length:
            if (items[a].levels == items[b].levels) == on_one_level and _join(root, a, b):
                needed.append((a, b))
    return needed


def _join(root: dict[int, int], a: int, b: int) -> bool:
    """Union-find: whether `a` and `b` were apart."""
    ends = []
    for v in (a, b):
        while root[v] != v:
            root[v] = root[root[v]]
            v = root[v]
        ends.append(v)
    root[ends[0]] = ends[1]
    return ends[0] != ends[1]


def metres(a: Item, b: Item) -> float:
    """From middle to middle, as seen from above."""
    return math.hypot((a.x or 0) - (b.x or 0), (a.y or 0) - (b.y or 0))


def _doors(items: Sequence[Item], neighbours: Neighbours, run: frozenset[int]) -> list[int]:
    return sorted({near for v in run for near in neighbours[v] if not items[near].aside})


def _require_few(others: int, doors: Sequence[int]) -> None:
    count = others + len(doors) * (len(doors) - 1) // 2
    limits.require_at_most(count, limits.MAX_EDGES, "links through passages")


def _along(
    items: Sequence[Item], neighbours: Neighbours, run: frozenset[int], doors: Sequence[int]
) -> Iterator[_Pair]:
    """Kruskal's method, after the near pairs on each level and the nearest rooms to each flight of stairs."""
    root = {v: v for v in doors}

    def nearest(v: int, level: tuple[str, ...]) -> int:
        return min(on_level.get(level, doors), key=lambda door: metres(items[door], items[v]))

    on_level: dict[tuple[str, ...], list[int]] = {}
    for v in doors:
        on_level.setdefault(items[v].levels[:1], []).append(v)
    for own in on_level.values():
        _require_few(0, own)
        for length, a, b in sorted((metres(items[a], items[b]), a, b) for a, b in combinations(own, 2)):
            if _join(root, a, b) or length <= _REACH:
                yield a, b
    for v in sorted(run) if doors else ():
        for u in neighbours[v]:
            if u in run and u > v and items[u].levels[:1] != items[v].levels[:1]:
                a, b = nearest(v, items[v].levels[:1]), nearest(u, items[u].levels[:1])
                if a != b:
                    _join(root, a, b)
                    yield a, b
    for level in on_level:
        # A stair that is one item on several levels has no flights.
        ways = [
            v for v in sorted(run) if len(items[v].levels) > 1 and level[:1] and level[0] in items[v].levels
        ]
        a = nearest(ways[0], level) if ways else on_level[level][0]
        for other in on_level:
            if other != level and _join(root, a, b := nearest(a, other)):
                yield a, b
