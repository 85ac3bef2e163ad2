"""Maximin shares: the most that an agent can secure by cutting connected pieces and choosing last.

The share is the greatest min_j s_i(P_j)·w_i/w_j, with all rules aside but a limit on diameter for all. That
is w_i times the egalitarian optimum among copies of agent i who have everyone's entitlements, so it is never
above w_i. For chores it is the least max_j over complete allocations, and never below w_i if she has a cost.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from cfd_core.model.allocation import Bundles, leftovers
from cfd_core.model.budget import Budget
from cfd_core.model.instance import Instance
from cfd_core.model.result import Range
from cfd_core.model.steps import Steps
from cfd_core.solvers import methods, search
from cfd_core.solvers.chores import forests
from cfd_core.solvers.paper import classes, tree_mms

_QUICK_VALUES = 100_000


@dataclass(frozen=True, slots=True)
class Maximin:
    """A proven range for a maximin share, with pieces, one for each agent, that secure its worse end."""

    low: Fraction
    high: Fraction
    pieces: Bundles


def efforts(budget: Budget) -> Iterator[int]:
    """Ever larger step budgets, for taking turns between questions that may each be hard."""
    effort = budget.params.first_effort
    while True:
        yield effort
        effort = min(4 * effort, 2**60)


class MaximinShares:
    """What is known of every agent's maximin share. Agents with the same values share the work."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        first: dict[tuple[int, ...], int] = {}
        self._twin = [first.setdefault(row, agent) for agent, row in enumerate(instance.values)]
        nothing = (frozenset[int](),) * len(instance.agents)
        # Kept as ratios to the entitlement, which twins have in common.
        self._known = {agent: Maximin(*self._first_range(agent), nothing) for agent in first.values()}

    @cached_property
    def forest(self) -> classes.Forest | None:
        """The graph as a forest, if the shares can be had from that in polynomial time."""
        instance = self._instance
        plain = instance.equal_entitlements and not any(rule.binds_pieces for rule in instance.rules)
        forest = classes.rooted_forest(instance.neighbours) if plain else None
        return (
            None if instance.chores and forest and forest.parent.count(-1) > len(instance.agents) else forest
        )

    def of(self, agent: int) -> Maximin:
        known, weight = self._known[self._twin[agent]], self._instance.entitlements[agent]
        return Maximin(known.low * weight, known.high * weight, known.pieces)

    def ranges(self) -> tuple[Range, ...]:
        return tuple(Range(known.low, known.high) for known in map(self.of, range(len(self._twin))))

    @property
    def exact(self) -> bool:
        return all(known.low == known.high for known in self._known.values())

    def enough(self) -> list[Fraction]:
        """The end of each range that is sure to content the agent."""
        return [known.low if self._instance.chores else known.high for known in self.ranges()]

    def needed(self) -> list[Fraction]:
        """The other end, which she is proven to be owed."""
        return [known.high if self._instance.chores else known.low for known in self.ranges()]

    def narrow_all(self, budget: Budget, effort: int | None = None, steps: Steps = None) -> None:
        """Work on every share, with `effort` steps of search between them."""
        for agent in self._known:
            self.narrow(agent, budget, effort and max(1, effort // len(self._known)), steps)

    def narrow(self, agent: int, budget: Budget, effort: int | None = None, steps: Steps = None) -> None:
        instance, agent = self._instance, self._twin[agent]
        known = self._known[agent]
        if known.low == known.high and steps is None:
            return
        if search.is_too_late(instance, budget):
            return
        if self.forest is not None:
            if instance.chores:
                low, high, pieces = forests.maximin_cost(instance, self.forest, agent, budget)
            else:
                low, high, pieces = tree_mms.maximin_value(instance, self.forest, agent, budget, steps)
            unit = Fraction(len(instance.agents), instance.totals[agent] or 1)
            self._known[agent] = Maximin(max(known.low, low * unit), min(known.high, high * unit), pieces)
            return
        start = known.pieces if any(known.pieces) else None
        with budget.side_question():
            found = methods.best_ratio(
                self._copies(agent), instance.entitlements, budget, effort=effort, start=start
            )
        if instance.chores and found.bundles is None and found.proven:
            # No allocation is complete, so nothing is left to find out.
            self._known[agent] = replace(known, low=known.high)
        elif found.bound is not None and instance.chores:
            self._known[agent] = replace(known, low=max(known.low, Fraction(found.bound)))
        elif found.bound is not None:
            self._known[agent] = replace(known, high=min(known.high, Fraction(found.bound)))
        if found.bundles is not None:
            self._learn(agent, found.bundles)

    def learn_from(self, bundles: Bundles, budget: Budget) -> None:
        """Any allocation is a way of cutting, and so secures everyone something."""
        instance = self._instance
        is_cut = not leftovers(instance, bundles) if instance.chores else all(bundles)
        for agent in self._known if is_cut else ():
            self._learn(agent, bundles)
            if len(instance.items) * len(self._known) > _QUICK_VALUES and search.is_too_late(
                instance, budget
            ):
                return

    def _learn(self, agent: int, pieces: Bundles) -> None:
        instance, known = self._instance, self._known[agent]
        ratios = [instance.share(agent, p) / w for p, w in zip(pieces, instance.entitlements, strict=True)]
        if instance.chores and max(ratios) <= known.high:
            self._known[agent] = replace(known, high=max(ratios), pieces=pieces)
        elif not instance.chores and min(ratios) > known.low:
            self._known[agent] = replace(known, low=min(ratios), pieces=pieces)

    def _copies(self, agent: int) -> Instance:
        instance, count = self._instance, len(self._instance.agents)
        return replace(
            instance,
            values=(instance.values[agent],) * count,
            rules=tuple(rule for rule in instance.rules if rule.binds_pieces),
        )

    def _first_range(self, agent: int) -> tuple[Fraction, Fraction]:
        instance, row = self._instance, self._instance.values[agent]
        if not instance.chores:
            return Fraction(0), Fraction(len(row) - row.count(0) >= len(instance.agents))
        if not any(row):
            return Fraction(0), Fraction(0)
        dearest = Fraction(max(row), instance.totals[agent]) / max(instance.entitlements)
        return max(Fraction(1), dearest), 1 / min(instance.entitlements)


def maximin_share(instance: Instance, agent: int, budget: Budget, steps: Steps = None) -> Maximin:
    """One agent's maximin share. On a forest with equal entitlements, `steps` records the binary search."""
    shares = MaximinShares(instance)
    shares.narrow(agent, budget, steps=steps)
    return shares.of(agent)
