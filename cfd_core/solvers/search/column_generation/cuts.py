"""Cuts: inequalities that all allocations keep, and that the relaxation's mixture breaks.

Each cut is one more item, which certain bundles take and which only one of them can have. So the master and
pricing treat it as they treat the others.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from cfd_core.solvers.search.column_generation.diagram import Diagram
from cfd_core.solvers.search.column_generation.relaxation import Relaxation
from cfd_core.solvers.search.column_generation.scaled import Numbers, Region
from cfd_core.solvers.search.turn import Work

_LEAST_PART = 0.003
_MOST_BORDERS, _LEAST_BORDER_EXCESS = 8, 0.15
"""For each pair of neighbours."""
_ITEMS_PER_NEW_CUT = 6
_LEAST_EXCESS, _CANDIDATES_PER_ITEM, _NEAREST = 0.05, 3, 40
_SPREAD_PENALTY = 0.4
"""For each link between a cut's items. The farther apart they are, the more cells must remember them."""
_GROWTH_PER_EXCESS = 30
"""A cut may add so many arcs for each unit by which it is broken, times the root of the diagrams' arcs."""
_MOST_ARCS = 300_000
"""A cut at most triples the cells, whose numbers have 20 bits."""
_IDLE_PRICE = 0.02
"""Of the mean price of an item."""
_STEPS_PER_ITEM = 80_000


class Triple(NamedTuple):
    """A subset-row cut, taken by each bundle with two of three items.

    A mixture breaks it where bundles pass through each other in a corridor.
    """

    items: tuple[int, ...]


class Border(NamedTuple):
    """Of two who must be neighbours, the first takes it if she is within `side`, and the second if she is
    nowhere beside that."""

    pair: tuple[int, int]
    side: tuple[bool, ...]


def room_for_cuts(items: int, diagram: Diagram | None) -> int:
    return min(3 * items // 2, 600) if diagram and len(diagram.arcs) < _MOST_ARCS else 0


class Cuts:
    """A relaxation's cuts at its root. Triples are in the shared diagrams, and borders in two agents'."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._r, self._uncut = relaxation, list(relaxation.shared)
        self._triples: list[Triple] = []
        self._tried: set[Triple] = set()
        self._borders: list[Border] = []

    def add(self) -> Work[bool]:
        """Add cuts that the mixture breaks, and drop idle ones. False if it found too few to go on."""
        r, items = self._r, self._r.items
        if not (room := len(r.prices) - items):
            return False
        prices = dict(zip((*self._triples, *self._borders), r.prices[items:].tolist(), strict=False))
        busy = {cut for cut, price in prices.items() if price > _IDLE_PRICE / items}
        borders = [each for each in self._borders if each in busy]
        for pair in r.scaled.next_to:
            if sum(each.pair == pair for each in borders) < _MOST_BORDERS:
                borders += self._broken_border(pair)
        self._borders = list(dict.fromkeys(borders))[: room - len(self._triples)]
        are_many = yield from self._add_triples(busy, room - len(self._borders))
        yield from r.set_cuts([prices.get(cut, 0.0) for cut in (*self._triples, *self._borders)], self._takes)
        for item, border in enumerate(self._borders, items + len(self._triples)):
            for agent, region in self._escapes(border):
                r.diagrams[agent] = r.restrictor.with_charge(r.diagrams[agent], region, item)
                yield from r.turn.spend(0)
        return are_many

    def _escapes(self, border: Border) -> Iterator[tuple[int, Region]]:
        """Each of the two, with the region in which an item spares her the cut."""
        side = np.array(border.side)
        return zip(border.pair, (~side, self._r.scaled.beside(side)), strict=True)

    def _takes(self, agents: Numbers, has: Region) -> Region:
        """By column and cut, for columns with these agents and items."""
        takes = np.zeros((len(has), len(self._triples) + len(self._borders)), dtype=bool)
        for k, triple in enumerate(self._triples):
            takes[:, k] = has[:, list(triple.items)].sum(axis=1) >= 2
        for k, border in enumerate(self._borders, len(self._triples)):
            for agent, region in self._escapes(border):
                takes[:, k] |= (agents == agent) & ~has[:, region].any(axis=1)
        return takes

    def _broken_border(self, pair: tuple[int, int]) -> list[Border]:
        """The most broken of the borders that lie between the two, or around one of them, if there is one."""
        distances, (agents, parts, sizes, members) = self._r.scaled.distances, self._r.columns(_LEAST_PART)
        starts = np.cumsum(sizes) - sizes
        ours, theirs = (
            (parts * (agents == i)) @ np.minimum.reduceat(distances[members], starts) for i in pair
        )
        loads = {}
        for order in np.round(ours - theirs), distances[ours.argmin()], -distances[theirs.argmin()]:
            for last in np.unique(order):
                border = Border(pair, tuple((order <= last).tolist()))
                loads[border] = sum(
                    parts @ ((agents == agent) & ~np.logical_or.reduceat(region[members], starts))
                    for agent, region in self._escapes(border)
                )
        # Many are about as good, and the middle one of those moves both agents.
        least = max(1 + _LEAST_BORDER_EXCESS, max(loads.values()) - 0.02)
        broken = [border for border, load in loads.items() if load > least]
        return broken[len(broken) // 2 :][:1]

    def _add_triples(self, busy: Collection[object], room: int) -> Work[bool]:
        r, kept = self._r, [triple for triple in self._triples if triple in busy]
        broken = yield from self._broken_triples()
        if 4 * len(kept) < 3 * len(self._triples):
            self._tried -= set(self._triples) - set(kept)
            self._triples, r.shared[:] = [], self._uncut
            for triple in kept:
                yield from self._try(triple, math.inf)
        before, covered, wanted = len(self._triples), set[int](), 1 + r.items // _ITEMS_PER_NEW_CUT
        for triple, excess in broken:
            if covered.isdisjoint(triple.items) and len(self._triples) < min(before + wanted, room):
                self._tried.add(triple)
                if (yield from self._try(triple, _GROWTH_PER_EXCESS * excess * math.sqrt(self._arcs()))):
                    covered.update(triple.items)
        return 4 * (len(self._triples) - before) > wanted

    def _arcs(self) -> int:
        return sum(len(diagram.arcs) for diagram in self._r.shared)

    def _try(self, triple: Triple, most_growth: float) -> Work[bool]:
        """Add the cut to the diagrams, unless they would grow too much."""
        r = self._r
        if self._arcs() > _MOST_ARCS:
            return False
        diagrams = [
            r.restrictor.with_cut(each, triple.items, r.items + len(self._triples)) for each in r.shared
        ]
        if fits := sum(len(each.arcs) for each in diagrams) - self._arcs() <= most_growth:
            self._triples.append(triple)
            r.shared[:] = diagrams
        yield from r.turn.spend(0)
        return fits

    def _broken_triples(self) -> Work[list[tuple[Triple, float]]]:
        """Those that the mixture breaks, and by how much. The most promising come first."""
        r, distances = self._r, self._r.scaled.distances
        _, parts, sizes, members = r.columns(_LEAST_PART)
        has = np.zeros((r.items, len(parts)))
        has[members, np.repeat(np.arange(len(parts)), sizes)] = 1
        found = {}
        for v in range(r.items):
            yield from r.turn.spend(_STEPS_PER_ITEM)
            near = np.argsort(distances[v], kind="stable")[1:_NEAREST]
            near = near[has[near] @ (has[v] * parts) > 0.1]
            weighted = has[near] * parts
            with_v, all_three = weighted @ has[v], (weighted * has[v]) @ has[near].T
            pairs = with_v[:, None] + with_v + weighted @ has[near].T
            spread = distances[v, near][:, None] + distances[v, near] + distances[np.ix_(near, near)]
            excess = np.triu(pairs - 2 * all_three - 1, 1)
            merit = excess / (1 + _SPREAD_PENALTY * spread)
            for at in np.argsort(-merit, axis=None, kind="stable")[:_CANDIDATES_PER_ITEM].tolist():
                cut = Triple(tuple(sorted((v, *near[list(divmod(at, len(near)))].tolist()))))
                if excess.flat[at] > _LEAST_EXCESS and cut not in self._tried:
                    found[cut] = merit.flat[at], excess.flat[at]
        return [(cut, found[cut][1]) for cut in sorted(found, key=lambda cut: -found[cut][0])]
