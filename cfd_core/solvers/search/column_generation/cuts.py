"""Subset-row cuts: of any three items, at most one bundle has two or more.

Mixtures break this where bundles pass through each other in a corridor. A cut is one more item, which every
bundle with two of the three takes. So the master and pricing treat it as they treat the others.
"""

from __future__ import annotations

import math

import numpy as np

from cfd_core.solvers.search.column_generation.relaxation import Relaxation
from cfd_core.solvers.search.turn import Work

Cut = tuple[int, ...]

_ITEMS_PER_NEW_CUT = 6
_LEAST_EXCESS, _CANDIDATES_PER_ITEM = 0.05, 3
_SPREAD_PENALTY = 0.4
"""For each link between a cut's items. The farther apart they are, the more cells must remember them."""
_GROWTH_PER_EXCESS = 30
"""A cut may add so many arcs for each unit by which it is broken, times the root of the diagrams' arcs."""
_MOST_ARCS = 300_000
"""A cut at most triples the cells, whose numbers have 20 bits."""
_IDLE_PRICE = 0.02
"""Of the mean price of an item."""
_STEPS_PER_ITEM = 50_000


def room_for_cuts(items: int) -> int:
    return min(3 * items // 2, 600)


class Cuts:
    """The cuts of a relaxation at its root."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._r, self._uncut = relaxation, list(relaxation.shared)
        self._cuts: list[Cut] = []
        self._tried: set[Cut] = set()

    def add(self) -> Work[bool]:
        """Add cuts that the mixture breaks, and drop idle ones. False if it found too few to go on."""
        r, items = self._r, self._r.items
        broken, prices = self._broken(), dict(zip(self._cuts, r.prices[items:].tolist(), strict=False))
        yield from r.turn.spend(_STEPS_PER_ITEM * items)
        busy = [cut for cut in self._cuts if prices[cut] > _IDLE_PRICE / items]
        if 4 * len(busy) < 3 * len(self._cuts):
            self._tried -= set(self._cuts) - set(busy)
            self._cuts, r.shared[:] = [], self._uncut
            for cut in busy:
                yield from self._try(cut, math.inf)
        before, covered, wanted = len(self._cuts), set[int](), 1 + items // _ITEMS_PER_NEW_CUT
        for cut, excess in broken:
            if covered.isdisjoint(cut) and len(self._cuts) < min(before + wanted, len(r.prices) - items):
                self._tried.add(cut)
                if (yield from self._try(cut, _GROWTH_PER_EXCESS * excess * math.sqrt(self._arcs()))):
                    covered.update(cut)
        yield from r.set_cuts(self._cuts, [prices.get(cut, 0.0) for cut in self._cuts])
        return 4 * (len(self._cuts) - before) > wanted

    def _arcs(self) -> int:
        return sum(len(diagram.arcs) for diagram in self._r.shared)

    def _try(self, cut: Cut, most_growth: float) -> Work[bool]:
        """Add the cut to the diagrams, unless they would grow too much."""
        r = self._r
        if self._arcs() > _MOST_ARCS:
            return False
        diagrams = [r.restrictor.with_cut(each, cut, r.items + len(self._cuts)) for each in r.shared]
        if fits := sum(len(each.arcs) for each in diagrams) - self._arcs() <= most_growth:
            self._cuts.append(cut)
            r.shared[:] = diagrams
        yield from r.turn.spend(0)
        return fits

    def _broken(self) -> list[tuple[Cut, float]]:
        """Cuts that the mixture breaks, and by how much. The most promising come first."""
        r, distances = self._r, self._r.scaled.distances
        _, parts, sizes, members = r.columns(0.003)
        has = np.zeros((r.items, len(parts)))
        has[members, np.repeat(np.arange(len(parts)), sizes)] = 1
        together, found = (has * parts) @ has.T, {}
        np.fill_diagonal(together, 0)
        for v in range(r.items):
            near, with_v = np.flatnonzero(together[v] > 0.1), has[v] > 0
            among, beside = np.ix_(near, near), has[near][:, with_v]
            all_three = (beside * parts[with_v]) @ beside.T
            pairs = together[v, near][:, None] + together[v, near] + together[among]
            spread = distances[v, near][:, None] + distances[v, near] + distances[among]
            excess = np.triu(pairs - 2 * all_three - 1, 1)
            merit = excess / (1 + _SPREAD_PENALTY * spread)
            for at in np.argsort(-merit, axis=None, kind="stable")[:_CANDIDATES_PER_ITEM].tolist():
                cut = tuple(sorted((v, *near[list(divmod(at, len(near)))].tolist())))
                if excess.flat[at] > _LEAST_EXCESS and cut not in self._tried:
                    found[cut] = merit.flat[at], excess.flat[at]
        return [(cut, found[cut][1]) for cut in sorted(found, key=lambda cut: -found[cut][0])]
