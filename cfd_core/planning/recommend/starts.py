"""Plans that are cheap but may break limits. The search for the cheapest valid plan mends them."""

from __future__ import annotations

import heapq
import random
from bisect import bisect
from collections.abc import Iterator, Sequence
from itertools import accumulate, islice
from statistics import fmean

from cfd_core.model.allocation import NOBODY, Bundle, Bundles, to_owners
from cfd_core.model.graph import distances, pieces
from cfd_core.model.instance import Instance
from cfd_core.model.numbers import Number

_MOST_ITEMS, _NEAREST_TAKERS, _TRIES, _KEPT = 5, 3, 60, 5


def even_lots(instance: Instance, prices: Sequence[Number]) -> Bundles:
    """Lots with prices by the entitlements, by recursive bisection. Most are one piece, near their pins."""
    neighbours, pinned, weights = instance.neighbours, instance.constraints.pinned, instance.entitlements

    def halved(items: Bundle, agents: list[int]) -> Iterator[tuple[int, Bundle]]:
        if len(agents) == 1 or not items:
            yield from ((agent, items) for agent in agents)
            return
        order = []
        for part in pieces(neighbours, items):
            one = distances(neighbours, [[*distances(neighbours, [min(part)], part)][-1]], part)
            other = distances(neighbours, [[*one][-1]], part)
            order += [v for _, v in sorted((one[v] - other[v], v) for v in part)]
        place = {item: at for at, item in enumerate(order)}
        agents = sorted(
            agents, key=lambda a: fmean([place[v] for v in pinned[a] & items] or [len(order) / 2])
        )
        first, second = agents[: len(agents) // 2], agents[len(agents) // 2 :]
        sums = list(accumulate(prices[item] for item in order))
        cut = bisect(sums, sums[-1] * sum(weights[a] for a in first) / sum(weights[a] for a in agents))
        yield from halved(frozenset(order[:cut]), first)
        yield from halved(frozenset(order[cut:]), second)

    return tuple(lot for _, lot in sorted(halved(frozenset(range(len(prices))), list(range(len(weights))))))


def detours(instance: Instance, plan: Bundles, gives_all: bool, seed: int) -> list[Bundles]:
    """Plans in which a bundle reaches each such item by a path. They change little.

    An item must change hands if it is pinned to another or, where the plan `gives_all`, banned or left over.
    """
    known, size, rng = instance.constraints, len(instance.items), random.Random(seed)
    owners, pins = to_owners(plan, size), to_owners(tuple(known.pinned), size)
    takers = {}
    for item, (owner, pin) in enumerate(zip(owners, pins, strict=True)):
        if pin not in (NOBODY, owner):
            takers[item] = [pin]
        elif gives_all and (item in known.forbidden[owner] if owner != NOBODY else not known.reserve):
            near = dict.fromkeys(owners[v] for v in distances(instance.neighbours, [item]))
            allowed = (agent for agent in near if agent != NOBODY and item not in known.forbidden[agent])
            takers[item] = list(islice(allowed, _NEAREST_TAKERS))
        if len(takers) > _MOST_ITEMS:
            return []
    found = {}
    for _ in range(_TRIES if takers and all(takers.values()) else 0):
        other = plan
        for item, agents in takers.items():
            taker = rng.choice(agents)
            closed = known.forbidden[taker] | {v for v, pin in enumerate(pins) if pin not in (NOBODY, taker)}
            other = _taken(instance, other, taker, _path(instance, item, other[taker], closed, rng))
        found[other] = sum(len(new - old) for old, new in zip(plan, other, strict=True))
    return sorted(found, key=found.__getitem__)[:_KEPT]


def _path(instance: Instance, item: int, bundle: Bundle, closed: Bundle, rng: random.Random) -> Bundle:
    """A shortest path from `item` to `bundle` under random lengths, or else the item alone."""
    queue: list[tuple[float, tuple[int, ...]]] = [(0.0, (item,))]
    seen = {item, *closed}
    while queue:
        length, path = heapq.heappop(queue)
        if not bundle.isdisjoint(instance.neighbours[path[-1]]):
            return frozenset(path)
        for near in instance.neighbours[path[-1]]:
            if near not in seen:
                seen.add(near)
                heapq.heappush(queue, (length + rng.expovariate(1), (*path, near)))
    return frozenset({item})


def _taken(instance: Instance, plan: Bundles, taker: int, path: Bundle) -> Bundles:
    """`plan` with the path for `taker`, and with it the pieces that it cuts off and that are too many."""
    taken = set(path)
    for agent, bundle in enumerate(plan):
        if agent != taker and bundle & path:
            pinned = instance.constraints.pinned[agent]
            parts = sorted(
                pieces(instance.neighbours, bundle - path), key=lambda p: (not p & pinned, -len(p))
            )
            taken.update(*parts[instance.most_pieces(agent) :])
    return tuple(bundle | taken if agent == taker else bundle - taken for agent, bundle in enumerate(plan))
