"""The least weighted sum of costs, as the greatest sum of savings.

If an item that costs c is a good worth K - c, a complete allocation is worth m·K less its cost. So a ceiling
on the savings is a lower bound on the cost, and with a large enough K the best allocation is complete.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from cfd_core.model.allocation import Bundles
from cfd_core.model.budget import Budget, OutOfTime, Progress
from cfd_core.model.claim import Claim
from cfd_core.model.instance import Instance
from cfd_core.model.leftovers import hand_out
from cfd_core.model.partitions import MAX_ITEMS
from cfd_core.model.rule import Witness
from cfd_core.solvers import search
from cfd_core.solvers.conditions import Fault, backtrack, is_allowed

ROUGH_SCALE = 100_000


class _Savings(Instance):
    """Goods on one scale for all, so that a sum of shares is a sum of values."""

    @cached_property
    def totals(self) -> tuple[int, ...]:
        return (max(map(sum, self.values)),) * len(self.agents)


def as_goods(instance: Instance, values: Sequence[Sequence[int]]) -> Instance:
    return replace(instance, values=tuple(map(tuple, values)), chores=False)


def least_total(instance: Instance, budget: Budget, start: Bundles | None = None) -> Claim:
    """The least sum of shares. `bound` is a proven lower bound on it."""
    exact = math.lcm(*filter(None, instance.totals))
    # The quickest proofs need small numbers. Weights that are rounded down still give a true lower bound.
    rough = ROUGH_SCALE * max(instance.totals)
    bound, found = Fraction(0), Claim(bundles=start, proven=False)
    for scale, part in ((rough, 0.7), (exact, 1))[not 0 < rough < exact :]:
        weights = [scale // (total or scale) for total in instance.totals]
        found = least_weighted_cost(instance, weights, budget.part(part), found.bundles)
        if found.bundles is None:
            return found
        bound = max(bound, Fraction(found.bound or 0) / scale)
    assert found.value is not None
    return replace(found, value=found.value / exact, bound=bound)


def least_weighted_cost(
    instance: Instance, weights: Sequence[int], budget: Budget, start: Bundles | None = None
) -> Claim:
    """The least sum of each agent's cost times her weight."""
    costs = [[weight * cost for cost in row] for weight, row in zip(weights, instance.values, strict=True)]
    best, bound = start, cheapest_holders(instance, costs)

    def price(bundles: Bundles) -> int:
        return sum(row[item] for row, bundle in zip(costs, bundles, strict=True) for item in bundle)

    def offer(bundles: Bundles | None) -> None:
        nonlocal best
        if bundles and is_allowed(instance, bundles) and (best is None or price(bundles) < price(best)):
            best = bundles
            budget.report(Progress("Found an allocation that costs less.", best))

    def watch(progress: Progress) -> None:
        offer(progress.bundles)
        if progress.compiling:
            budget.report(progress)

    def no_cheaper(bundles: Bundles, _: Collection[int]) -> Iterator[Fault]:
        if best and price(bundles) >= price(best):
            yield Fault(Fraction(1), lambda: Witness("Another allocation costs no more."))

    if best is None:
        blank = as_goods(instance, [[1] * len(row) for row in costs])
        first = search.complete_allocation(blank, budget.part(1, watch))
        if first.bundles is None:
            return first
        best = first.bundles
    dearest = [max(column) for column in zip(*costs, strict=True)]
    # Small savings guide annealing better. Large ones make sure that nothing is left over for its cost.
    for worth, part in ((max(dearest) + 1, 0.6 if instance.rules else 1), (sum(dearest) + 1, 1)):
        if bound >= price(best) or budget.expired():
            break
        goods = as_goods(instance, [[worth - cost for cost in row] for row in costs])
        savings = _Savings(*(getattr(goods, name) for name in Instance.__dataclass_fields__))
        found = search.best_utilitarian(savings, budget.part(part, watch), start=best)
        offer(found.bundles and hand_out(savings, found.bundles))
        if not instance.constraints.reserve and found.bound is not None:
            bound = max(bound, worth * len(dearest) - math.floor(Fraction(found.bound) * savings.totals[0]))
    # With a reserve, complete allocations differ in their number of items, and savings prove nothing.
    if instance.constraints.reserve and len(dearest) <= MAX_ITEMS:
        with suppress(OutOfTime):
            for bundles in backtrack(instance, no_cheaper, budget):
                offer(bundles)
            bound = price(best)
    return Claim(Fraction(price(best)), Fraction(bound), bound >= price(best), bundles=best)


def cheapest_holders(instance: Instance, costs: Sequence[Sequence[int]]) -> int:
    """The cost if each item went to whoever may have it and minds it least, connected or not."""
    if instance.constraints.reserve:
        return 0
    bans = instance.constraints.forbidden
    return sum(
        min((cost for cost, banned in zip(column, bans, strict=True) if item not in banned), default=0)
        for item, column in enumerate(zip(*costs, strict=True))
    )
