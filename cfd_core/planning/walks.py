"""How far it is from room to room, and rooms that are only a few steps apart."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import chain, combinations

import numpy as np

from cfd_core.check import Report, check_within
from cfd_core.concepts.concept import Concept
from cfd_core.model.allocation import Bundle, Bundles
from cfd_core.model.budget import Budget
from cfd_core.model.graph import neighbours_from_edges, pieces
from cfd_core.model.instance import Instance
from cfd_core.model.numbers import Number
from cfd_core.model.passages import metres, rooms_between
from cfd_core.model.project import Item, Outline, Project, Shape
from cfd_core.planning import claims

STAIR_METRES = 15
"""What one flight of stairs counts for."""
FEW_STEPS = 25
"""In metres from middle to middle. That is two rooms with some 10 m of corridor between their doors."""
NEAR = 60
"""In metres. Rooms with no longer walk between them are near each other; undrawn ones, if on one level."""
_SHORT_WALK, _WALK_PER_SIDE = 40, 3.5
"""In metres, and in sides of a square of the group's area."""
_OTHER_BUILDING = 500
_IN_SIGHT, _AROUND_CORNER, _HALF_CORRIDOR, _MOST_SHAPES = 35, 1.4, 1.5, 4000
"""Up to the first, in metres, a walk is at most the second times the straight line, if that is indoors."""

_Pair = tuple[int, int]
_Level = tuple[str, ...]


def usual_walk(area: Number) -> float:
    """No walk in a group with this area need be longer."""
    return max(_SHORT_WALK, _WALK_PER_SIDE * math.sqrt(area))


class Walks:
    """Walks along the links, in metres from the middle of one room to that of the next.

    They are estimates: a plan shows no doors. `shortcuts` are further ways. With no way, a walk is infinite.
    """

    def __init__(
        self, items: Sequence[Item], links: Sequence[_Pair], shortcuts: Iterable[_Pair] = ()
    ) -> None:
        from scipy.sparse import coo_array

        ways = {(a, b): _AROUND_CORNER * metres(items[a], items[b]) for a, b in shortcuts}
        ways |= {(min(a, b), max(a, b)): _length(items[a], items[b]) for a, b in links}
        ends, lengths = np.array(list(ways), np.int32).reshape(-1, 2).T, np.maximum(0.1, list(ways.values()))
        one_way = coo_array((lengths, tuple(ends)), shape=(len(items), len(items))).tocsr()
        self._graph = one_way.maximum(one_way.T)
        self._items = items

    @cached_property
    def estimates(self) -> np.ndarray:
        """The walks from each item to each. Where no links lead, it is the straight way and one flight.

        A room that has no place yet is just near every other.
        """
        walks, items = self.among(range(len(self._items))), self._items
        x, y = np.array([(v.x or 0, v.y or 0) for v in items], float).T
        buildings = np.array([v.building or "" for v in items])
        straight = np.hypot(x - x[:, None], y - y[:, None]).round(1) + STAIR_METRES
        is_placed = np.array([v.x is not None for v in items])
        straight[~(is_placed & is_placed[:, None])] = NEAR
        unlinked = np.where(buildings == buildings[:, None], straight, _OTHER_BUILDING)
        return np.where(np.isfinite(walks), walks, unlinked)

    def among(self, items: Sequence[int]) -> np.ndarray:
        """The walks from each of `items` to each, at a cost that grows with how far apart they lie."""
        from scipy.sparse.csgraph import dijkstra

        # No walk is longer than that by way of the first item. One metre more allows for rounding.
        longest = 2 * self._starting_at(items[0])[items].max() + 1
        return dijkstra(self._graph, indices=items, limit=longest)[:, items].round(1)

    def farthest(self, bundle: Bundle) -> float:
        own = sorted(bundle)
        return float(self.among(own).max()) if own else 0.0

    def estimate(self, bundle: Bundle) -> float:
        """The farthest walk by the `estimates`, among the rooms that have a place."""
        own = [v for v in bundle if self._items[v].x is not None]
        return float(self.estimates[np.ix_(own, own)].max(initial=0))

    def from_middle(self, bundle: Bundle) -> np.ndarray:
        """The walks from the item of `bundle` that is nearest to the others."""
        own = sorted(bundle)
        return self._starting_at(own[np.argmin(np.minimum(self.among(own), 1e6).sum(axis=1))])

    def _starting_at(self, item: int) -> np.ndarray:
        from scipy.sparse.csgraph import dijkstra

        return dijkstra(self._graph, indices=item).round(1)


def _length(a: Item, b: Item) -> float:
    changes_level = a.levels and b.levels and set(a.levels).isdisjoint(b.levels)
    return metres(a, b) + (STAIR_METRES if changes_level else 0)


def walks_of(project: Project, instance: Instance) -> Walks | None:
    """None unless the items are rooms with outlines, which are in metres."""
    if not _are_drawn_rooms(project):
        return None
    spaces: list[Item | Shape] = [*project.items, *project.backdrop]
    rooms = tuple((v.x, v.y, v.levels[:1]) if v.outline else None for v in project.divided)
    floors = tuple((one.outline, one.levels[:1]) for one in spaces if one.outline)
    is_one_plan = len({v.building for v in project.divided}) == 1 and len(floors) <= _MOST_SHAPES
    piece = {v: n for n, own in enumerate(pieces(instance.neighbours, range(len(rooms)))) for v in own}
    pairs = _shortcuts(rooms, floors) if is_one_plan else ()
    return Walks(project.divided, instance.edges, ((a, b) for a, b in pairs if piece[a] == piece[b]))


@lru_cache(maxsize=4)
def _shortcuts(
    rooms: tuple[tuple[float | None, float | None, _Level] | None, ...],
    spaces: tuple[tuple[Outline, _Level], ...],
) -> list[_Pair]:
    """The pairs of rooms on a level with a short straight line indoors. Links seldom cross a hall."""
    import shapely

    from cfd_core.drawing.regions import region

    found: list[_Pair] = []
    for level in dict.fromkeys(room[2] for room in rooms if room):
        own = np.array([v for v, room in enumerate(rooms) if room and room[2] == level])
        middles = np.array([room[:2] for room in rooms if room and room[2] == level], float)
        shapes = [region(outline) for outline, levels in spaces if levels == level]
        indoors = shapely.union_all(shapely.buffer(shapes, _HALF_CORRIDOR, quad_segs=1))
        shapely.prepare(indoors)
        points = shapely.points(middles)
        pairs = shapely.STRtree(points).query(points, "dwithin", distance=_IN_SIGHT).T
        pairs = pairs[pairs[:, 0] < pairs[:, 1]]
        found += map(tuple, own[pairs[shapely.covers(indoors, shapely.linestrings(middles[pairs]))]].tolist())
    return found


def _are_drawn_rooms(project: Project) -> bool:
    """A listed room that was not found on the drawing has no links, and so lies on no walk."""
    if project.words.subject != "rooms":
        return False
    undrawn = {v.id for v in project.divided if not v.outline or v.x is None}
    return 2 * len(undrawn) < len(project.divided) and undrawn.isdisjoint(chain(*project.edges))


def may_skip_doors(project: Project, instance: Instance) -> bool:
    """Whether `with_short_walks` could make a plan valid that no search would consider."""
    agents, size = range(len(instance.agents)), len(instance.items)
    return _are_drawn_rooms(project) and any(instance.most_pieces(agent) < size for agent in agents)


def with_short_walks(project: Project, instance: Instance, bundles: Bundles) -> Instance:
    """`instance` with a link between the pieces of a bundle that lie a few steps apart on one level.

    A search keeps to the links. A plan that people made is not invalid because it skips a door or two.
    """
    split = [parts for bundle in bundles if len(parts := pieces(instance.neighbours, bundle)) > 1]
    walks = walks_of(project, instance) if split else None
    if walks is None:
        return instance
    levels = [project.item_by_id[item].levels[:1] for item in instance.items]
    links = []
    for parts in split:
        own = sorted(frozenset().union(*parts))
        apart, at = walks.among(own), {item: number for number, item in enumerate(own)}
        for one, other in combinations(parts, 2):
            pairs = ((apart[at[a], at[b]], a, b) for a in one for b in other if levels[a] == levels[b])
            if (nearest := min(pairs, default=None)) and nearest[0] <= FEW_STEPS:
                links.append(nearest[1:])
    return replace(instance, neighbours=neighbours_from_edges(len(levels), (*instance.edges, *links)))


def interruptions(project: Project, instance: Instance, bundles: Bundles) -> list[list[int]]:
    """For each bundle, the rooms of other agents that it must pass to be in as few pieces as it is."""
    if not _are_drawn_rooms(project):
        return [[] for _ in bundles]
    held, items, found = frozenset().union(*bundles), project.divided, []
    for bundle in bundles:
        links = ((a, b) for a in bundle for b in instance.neighbours[a] if a < b and b in bundle)
        passed = {ab: rooms_between(items, instance.neighbours, *ab) & held - bundle for ab in links}
        direct = neighbours_from_edges(len(items), (ab for ab, rooms in passed.items() if not rooms))
        part = {v: number for number, own in enumerate(pieces(direct, bundle)) for v in own}
        found.append(sorted({v for (a, b), rooms in passed.items() if part[a] != part[b] for v in rooms}))
    return found


def check_with_walks(
    project: Project, instance: Instance, bundles: Bundles, budget: Budget, concepts: Mapping[str, Concept]
) -> Report:
    """The report on a plan that may skip doors. The plans that it is compared with keep to the links."""
    report = check_within(with_short_walks(project, instance, bundles), bundles, budget, concepts)
    if report.valid and may_skip_doors(project, instance) and not all(c.quick for c in concepts.values()):
        return replace(report, scope=(claims.links_scope(project.item_noun),))
    return report
