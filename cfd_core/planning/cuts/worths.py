"""Who gets a part of which parcel, and what each part is worth. All amounts are whole cents.

Agents and parcels are numbered. A taker is a pair of an agent and a parcel of which she gets a part.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import cycle, islice

from cfd_core.model.budget import Budget
from cfd_core.model.numbers import Number
from cfd_core.rules.payment import Amounts

Taker = tuple[int, int]


def fair_worths(amounts: Amounts, limits: Sequence[Number | None]) -> list[int]:
    """What each agent's land may be worth so that she pays nothing, or only her part of the debts.

    What one cannot pay within her limit falls to the others.
    """
    weights, land = amounts.entitlements, sum(amounts.rows[0])
    worths = [amounts.most_worth(agent, 0) for agent in range(len(weights))]
    debts, weight_left = max(Fraction(0), land - sum(worths)), Fraction(1)
    most = [debts if limit is None else limit for limit in limits]
    for agent in sorted(range(len(weights)), key=lambda agent: most[agent] / weights[agent]):
        paid = min(most[agent], debts * weights[agent] / weight_left)
        worths[agent], debts, weight_left = worths[agent] + paid, debts - paid, weight_left - weights[agent]
    cents = [math.floor(100 * worth) for worth in worths]
    # The odd cents go to those who can still pay them.
    able = [a for a, limit in enumerate(limits) if not limit or worths[a] < amounts.most_worth(a, limit)]
    by_remainder = sorted(able or range(len(cents)), key=lambda agent: cents[agent] - 100 * worths[agent])
    for agent in islice(cycle(by_remainder), max(0, round(100 * (land - debts)) - sum(cents))):
        cents[agent] += 1
    return cents


@dataclass(frozen=True)
class Sharing:
    """`rooms` has what each agent may still get beside her whole parcels, and `landless` those who have none.

    Each parcel has a price, and the worth of its smallest part. No taker is `banned`.
    """

    rooms: Sequence[int]
    weights: Sequence[Fraction]
    prices: Sequence[int]
    smallest: Sequence[int]
    landless: Collection[int] = ()
    banned: Collection[Taker] = ()

    def best(self, takers: Collection[Taker], budget: Budget) -> dict[Taker, int]:
        """Add or drop one taker at a time: for the least to be paid, land for all, and the fewest parts."""
        found = self.worths(takers)
        while True:
            better = (
                each
                for each in map(self.worths, self._near(found, budget))
                if self._cost(each) < self._cost(found)
            )
            if (step := next(better, None)) is None:
                return found
            found = step

    def worths(self, takers: Collection[Taker]) -> dict[Taker, int]:
        """The worths that minimise the sum of (what an agent gets − her room)² / her weight.

        So nobody exceeds her room if that can be, and what room is left is shared by weight. The sum is
        convex, so it is least when no chain of parts can pass on a cent with a gain.
        """
        worths = dict.fromkeys(sorted(takers), 0)
        for parcel, price in enumerate(self.prices):
            own = [taker for taker in worths if taker[1] == parcel]
            for number, taker in enumerate(own):
                worths[taker] = (price + number) // len(own)
        step = 1 << max(self.prices).bit_length()
        while step:
            chain = self._gaining_chain(worths, step)
            for giver, receiver in chain:
                worths[giver] -= step
                worths[receiver] += step
            step = step if chain else step // 2
        return worths

    def excess(self, worths: Mapping[Taker, int]) -> int:
        """What the agents must pay for their parts."""
        return sum(
            max(0, got - max(0, room)) for got, room in zip(self._totals(worths), self.rooms, strict=True)
        )

    def _totals(self, worths: Mapping[Taker, int]) -> list[int]:
        totals = [0] * len(self.rooms)
        for (agent, _), worth in worths.items():
            totals[agent] += worth
        return totals

    def _cost(self, worths: Mapping[Taker, int]) -> tuple[int, ...]:
        too_small = sum(worth < self.smallest[parcel] for (_, parcel), worth in worths.items())
        landless = set(self.landless) - {agent for agent, _ in worths}
        return too_small, self.excess(worths), len(landless), len(worths)

    def _near(self, worths: Mapping[Taker, int], budget: Budget) -> Iterator[set[Taker]]:
        takers, totals = set(worths), self._totals(worths)
        left = [room - got for room, got in zip(self.rooms, totals, strict=True)]
        is_uneven = self.excess(worths) > 0
        for agent in sorted(range(len(left)), key=lambda agent: -left[agent]):
            if left[agent] > 0 and (is_uneven or (agent in self.landless and not totals[agent])):
                new = ((agent, parcel) for parcel in range(len(self.prices)))
                yield from (takers | {each} for each in new if each not in takers and each not in self.banned)
        for taker in sorted(takers, key=lambda taker: (worths[taker], taker)):
            if sum(parcel == taker[1] for _, parcel in takers) > 1 and not budget.expired():
                yield takers - {taker}

    def _gaining_chain(self, worths: Mapping[Taker, int], step: int) -> list[tuple[Taker, Taker]]:
        """Pairs of parts of one parcel, by which `step` passes from one agent to another with a gain."""
        totals = self._totals(worths)
        over = {agent: totals[agent] - self.rooms[agent] for agent, _ in worths}
        saved, added = (
            {agent: (2 * each + sign * step) / self.weights[agent] for agent, each in over.items()}
            for sign in (-1, 1)
        )
        # An agent whom a higher one reaches can reach nobody new, so each is visited once.
        chains: dict[int, list[tuple[Taker, Taker]]] = {}
        for first in sorted(over, key=lambda agent: (-saved[agent], agent)):
            reached = [] if first in chains else [first]
            chains.setdefault(first, [])
            for agent in reached:
                for parcel, smallest in enumerate(self.smallest):
                    if worths.get((agent, parcel), 0) - step >= smallest:
                        for other in (a for a, p in worths if p == parcel and a not in chains):
                            chains[other] = [*chains[agent], ((agent, parcel), (other, parcel))]
                            reached.append(other)
            last = min(reached, key=added.__getitem__, default=None)
            if last is not None and added[last] < saved[first]:
                return chains[last]
        return []
