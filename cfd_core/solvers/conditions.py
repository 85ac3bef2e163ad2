"""Two searches for complete allocations that know a concept only by its faults, for goods and for chores.

Late acceptance hill climbing finds allocations, and backtracking over bundles proves that there is
none. Both run in plain Python: they serve the concepts that the compiled search has no kernels for.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Collection, Iterator
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

from cfd_core.model.allocation import NOBODY, Bundles, to_owners, with_bundle
from cfd_core.model.budget import Budget
from cfd_core.model.graph import pieces
from cfd_core.model.instance import Instance
from cfd_core.model.leftovers import undivided
from cfd_core.model.partitions import BitGraph, members
from cfd_core.model.rule import Witness
from cfd_core.rules.validity import in_few_pieces


class Fault(NamedTuple):
    """How far some agents are from content, and the sentence for it, which is only made on demand."""

    gap: Fraction
    witness: Callable[[], Witness]


Faults = Callable[[Bundles, Collection[int]], Iterator[Fault]]
"""The faults that lie in the bundles of the given agents, whatever the others get. May raise OutOfTime."""


def is_allowed(instance: Instance, bundles: Bundles) -> bool:
    """Whether disjoint bundles are complete, and keep the rules and the limits on pieces."""
    return (
        not undivided(instance, bundles)
        and instance.keeps_rules(bundles)
        and in_few_pieces(instance, bundles)
    )


def climb(
    instance: Instance,
    start: Bundles,
    cost: Callable[[Bundles], Any],
    steps: int,
    budget: Budget,
    goal: Any = None,
) -> Bundles:
    """The cheapest allocation met in `steps` moves, each to one no dearer than now or a while ago."""
    rng = random.Random(f"{budget.seed} {steps}")
    best = now = start
    least = price = cost(start)
    history = [price] * (1 + steps // (10 * len(instance.items)))
    owners = to_owners(now, len(instance.items))
    for step in range(steps):
        if least == goal or budget.expired():
            break
        trial = _neighbour(instance, now, owners, rng)
        if trial is None or ((instance.rules or instance.pieces) and not is_allowed(instance, trial)):
            continue
        if (asked := cost(trial)) <= max(price, history[step % len(history)]):
            now, price, owners = trial, asked, to_owners(trial, len(owners))
            if price < least:
                best, least = now, price
        history[step % len(history)] = price
    return best


def _neighbour(instance: Instance, bundles: Bundles, owners: list[int], rng: random.Random) -> Bundles | None:
    """Two agents swap, or an item changes hands, along with whatever its loss would cut off."""
    changed = list(bundles)
    roaming = [agent for agent, bundle in enumerate(bundles) if not bundle or instance.most_pieces(agent) > 1]
    if rng.random() < 0.05:
        a, b = rng.randrange(len(bundles)), rng.randrange(len(bundles))
        changed[a], changed[b] = changed[b], changed[a]
        return tuple(changed)
    for _ in range(20):
        item = rng.randrange(len(owners))
        giver = owners[item]
        takers = [owners[near] for near in instance.neighbours[item] if owners[near] not in (giver, NOBODY)]
        if giver != NOBODY and (takers or roaming):
            taker = rng.choice(takers + roaming)
            rest = sorted(pieces(instance.neighbours, bundles[giver] - {item}), key=len, reverse=True)
            changed[giver] = frozenset().union(*rest[: instance.most_pieces(giver)])
            changed[taker] |= bundles[giver] - changed[giver]
            return tuple(changed)
    return None


def backtrack(instance: Instance, faults: Faults, budget: Budget) -> Iterator[Bundles | None]:
    """Every complete allocation with no fault, up to the order of agents of one type, and None at each node.

    The lowest free item goes to each waiting agent in each bundle that she may have. Raises OutOfTime.
    """
    graph, size = BitGraph(instance.neighbours), len(instance.agents)
    # A rule that names no agent may still tell them apart, as a limit on moves does.
    alike = all(rule.agents for rule in instance.rules)
    types = instance.types if alike else [(agent,) for agent in range(size)]
    local = [rule for rule in instance.rules if not rule.reads_all_bundles]
    rules = [[rule for rule in local if agent in rule.agents] for agent in range(size)]

    def extend(
        bundles: Bundles, served: frozenset[int], free: int, reserve: bool
    ) -> Iterator[Bundles | None]:
        if not free:
            if is_allowed(instance, bundles) and not any(faults(bundles, range(size))):
                yield bundles
            return
        holders = size - len(served) + reserve
        room = sum(instance.most_pieces(agent) for agent in range(size) if agent not in served) + reserve
        if len(graph.components(free)) > room:
            return
        takers = [a for kind in types for a in islice((a for a in kind if a not in served), 1)]
        root = (free & -free).bit_length() - 1
        most = max(map(instance.most_pieces, takers), default=1)
        masks = (
            graph.scattered_sets(root, free, most) if most > 1 else graph.connected_sets(root, free, room - 1)
        )
        for mask in masks if holders > 1 else [free]:
            budget.require_time()
            yield None
            if len(graph.components(free ^ mask)) >= room:
                continue
            bundle, parts = frozenset(members(mask)), len(graph.components(mask)) if most > 1 else 1
            for agent in (taker for taker in takers if parts <= instance.most_pieces(taker)):
                more, now = with_bundle(bundles, agent, bundle), served | {agent}
                kept = all(rule.holds(instance, more) for rule in rules[agent] if now.issuperset(rule.agents))
                if kept and not any(faults(more, now)):
                    yield from extend(more, now, free ^ mask, reserve)
            if reserve and parts == 1 and instance.area(bundle) >= instance.constraints.reserve:
                yield from extend(bundles, served, free ^ mask, False)

    yield from extend(
        (frozenset(),) * size, frozenset(), graph.everything, bool(instance.constraints.reserve)
    )
