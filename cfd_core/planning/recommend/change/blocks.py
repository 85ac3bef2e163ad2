"""Where an agent who has nothing today can go in one piece, by best-first search over connected sets."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from cfd_core.model.allocation import Bundle, with_bundle
from cfd_core.model.constraints import Measure
from cfd_core.model.instance import Instance
from cfd_core.model.numbers import Number

_MOST_STEPS = 40_000
_MOST_BLOCKS = 120
_MOST_GROWN = 40


class Blocks(NamedTuple):
    """Connected sets that are enough for her. A bundle that holds none of them costs at least `beyond`."""

    found: list[Bundle]
    beyond: float


def cheapest_blocks(
    instance: Instance, agent: int, allowed: Bundle, costs: Mapping[int, int], most: int
) -> Blocks:
    """The cheapest sets within `allowed` that cost at most `most`. If the steps run out, greedy ones too."""
    nothing = (frozenset[int](),) * len(instance.agents)
    rules = [rule for rule in instance.rules if tuple(rule.bound(len(nothing))) == (agent,)]
    sums = [
        ([float(amount) for amount in column], float(low) * (1 - 1e-9))
        for column, low in _lower_limits(instance, agent)
    ]

    def keeps(block: Sequence[int], of_growth: bool) -> bool:
        trial = with_bundle(nothing, agent, frozenset(block))
        chosen = (rule for rule in rules if (rule.survives_growth if of_growth else rule.survives_shrinking))
        return all(rule.holds(instance, trial) for rule in chosen)

    def is_enough(block: Sequence[int]) -> bool:
        return all(sum(map(column.__getitem__, block)) >= low for column, low in sums) and keeps(block, True)

    # Each set is reached once: an item that is passed over on the border stays `seen`.
    heap: list[tuple[int, int, tuple[int, ...], tuple[int, ...], int]] = []
    seen = sum(1 << v for v in range(len(instance.items)) if v not in allowed)
    for v in sorted(allowed):
        seen |= 1 << v
        if costs[v] <= most:
            heapq.heappush(heap, (costs[v], -1, (v,), (), seen))
    found: list[Bundle] = []
    steps = 0
    while heap and steps < _MOST_STEPS and len(found) < _MOST_BLOCKS:
        cost, _, block, border, seen = heapq.heappop(heap)
        if is_enough(block):
            if keeps(block, False):
                found.append(frozenset(block))
            continue
        fresh = tuple(u for u in instance.neighbours[block[-1]] if not seen >> u & 1)
        border, seen = border + fresh, seen | sum(1 << u for u in fresh)
        for place, u in enumerate(border, 1):
            if cost + costs[u] <= most:
                heapq.heappush(heap, (cost + costs[u], -len(block) - 1, (*block, u), border[place:], seen))
                steps += 1
    if heap and len(found) < _MOST_BLOCKS:

        def price(v: int) -> float:
            return (costs[v] + 0.1) / (min((column[v] / low for column, low in sums), default=1) + 1e-9)

        prices = {v: price(v) for v in allowed}
        grown = {_grown(instance, seed, prices, is_enough) for seed in allowed}
        fitting = (block for block in grown if block and keeps(sorted(block), False))
        found += sorted(fitting, key=lambda block: (sum(costs[v] for v in block), sorted(block)))[
            :_MOST_GROWN
        ]
    return Blocks(found, heap[0][0] if heap else math.inf)


def _lower_limits(instance: Instance, agent: int) -> list[tuple[Sequence[Number], Number]]:
    constraints = instance.constraints
    limits: list[tuple[Sequence[Number], Number]] = [(instance.areas, constraints.min_area[agent])]
    limits += [(c.column, c.low) for c in constraints.clauses if (c.measure, c.agent) == (Measure.SUM, agent)]
    return [(column, low) for column, low in limits if low]


def _grown(
    instance: Instance, seed: int, prices: Mapping[int, float], is_enough: Callable[[Sequence[int]], bool]
) -> Bundle:
    """`seed` with the cheapest item on its border, again and again until it is enough. Else nothing."""
    block, border, seen = [], [(0.0, seed)], {seed}
    while border:
        block.append(heapq.heappop(border)[1])
        if is_enough(block):
            return frozenset(block)
        for u in instance.neighbours[block[-1]]:
            if u in prices and u not in seen:
                seen.add(u)
                heapq.heappush(border, (prices[u], u))
    return frozenset()
