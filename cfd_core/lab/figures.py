"""Figures of one instance: its best ratio to MMS, the prices of connectivity and the Pareto front."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from cfd_core.concepts.maximin import MaximinShares, efforts
from cfd_core.errors import InputError, counted
from cfd_core.lab.enumeration import allocations_with, in_one_piece
from cfd_core.lab.finding import aligned
from cfd_core.lab.graphs import MOST_ITEMS
from cfd_core.lab.parallel import Time, as_budget
from cfd_core.lab.question import PARETO, SEARCH_SECONDS
from cfd_core.model.allocation import Bundles, shares, to_names, worst_ratio
from cfd_core.model.budget import Budget, GaveUp, Progress
from cfd_core.model.instance import Instance
from cfd_core.model.leftovers import hand_out
from cfd_core.model.numbers import share_text
from cfd_core.model.project import Project
from cfd_core.model.result import Range
from cfd_core.solvers import methods, search


@dataclass(frozen=True, slots=True)
class Bounds:
    """A number that is proven to lie from `low` to `high`. `high` is None where no bound is known."""

    low: Fraction
    high: Fraction | None

    def to_dict(self) -> dict[str, str | None]:
        return {"low": str(self.low), "high": None if self.high is None else str(self.high)}

    def __str__(self) -> str:
        if self.low == self.high:
            return str(self.low)
        # Rounded outwards, so that what is shown is proven too.
        low = f"{self.low * 10_000 // 1 / 10_000:g}"
        return (
            f"at least {low}"
            if self.high is None
            else f"from {low} to {-(-self.high * 10_000 // 1) / 10_000:g}"
        )


@dataclass(frozen=True)
class BestRatio:
    """`ratio` is None if all maximin shares are 0, or if there is no allocation."""

    ratio: Bounds | None
    reason: str
    allocation: dict[str, list[str]] | None = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        ratio = self.ratio and self.ratio.to_dict()
        return {"ratio": ratio, "reason": self.reason, "allocation": self.allocation}

    def __str__(self) -> str:
        bundles = (self.allocation or {}).items()
        return "\n".join(
            [self.reason, *(f"{name}: {', '.join(items) or 'nothing'}" for name, items in bundles)]
        )


def best_mms_ratio(source: Project | Instance, *, time_limit: Time = SEARCH_SECONDS) -> BestRatio:
    """The greatest multiple of their maximin shares that all agents can get at once. Of chores, the least."""
    instance, budget = in_one_piece(source), as_budget(time_limit)
    known, bundles = MaximinShares(instance), None
    # Until the maximin shares are exact, they take turns with the search, so Stop leaves some of both.
    for effort in efforts(budget):
        budget.report(Progress("Working out the maximin shares."))
        known.narrow_all(budget, effort)
        lows, highs = [share.low for share in known.ranges()], [share.high for share in known.ranges()]
        if not any(highs):
            return BestRatio(None, "Every maximin share is 0, so there is no ratio.", None)
        targets, exact = lows if all(lows) and not instance.chores else highs, known.exact
        with budget.side_question():
            found = methods.best_ratio(
                instance, targets, budget, effort=None if exact else effort, start=bundles
            )
        bundles = found.bundles or bundles
        if exact or budget.expired() or (found.proven and bundles is None):
            break
    if bundles is None:
        reason = "No allocation keeps all the rules." if found.proven else "No allocation was found in time."
        return BestRatio(None, reason, None)
    if instance.chores:
        ratio = Bounds(Fraction(found.bound or 0), worst_ratio(instance, bundles, lows))
    else:
        bundles = hand_out(instance, bundles)
        bound = Fraction(found.bound) if targets == lows and found.bound is not None else None
        ratio = Bounds(worst_ratio(instance, bundles, highs) or Fraction(0), bound)
    ended = (
        "" if ratio.low == ratio.high else " That much is proven; the search ended before it could say more."
    )
    return BestRatio(ratio, f"The best ratio to MMS is {ratio}.{ended}", to_names(instance, bundles))


@dataclass(frozen=True, slots=True)
class Price:
    """An agent's maximin share on the graph and without it. `price` is None where the less is 0."""

    connected: Bounds
    free: Bounds
    price: Bounds | None


@dataclass(frozen=True)
class Prices:
    by_agent: dict[str, Price]

    def table(self) -> list[list[str]]:
        return [["agent", "maximin share", "without the graph", "price of connectivity"]] + [
            [name, str(p.connected), str(p.free), _price_text(p)] for name, p in self.by_agent.items()
        ]

    def to_dict(self) -> dict[str, Any]:
        by_agent = {
            name: {
                "connected": p.connected.to_dict(),
                "free": p.free.to_dict(),
                "price": p.price and p.price.to_dict(),
            }
            for name, p in self.by_agent.items()
        }
        return {"by_agent": by_agent}

    def __str__(self) -> str:
        return aligned(self.table())


def price_of_connectivity(source: Project | Instance, *, time_limit: Time = SEARCH_SECONDS) -> Prices:
    """For each agent, how many times better her maximin share is without the graph."""
    instance, budget = in_one_piece(source), as_budget(time_limit)
    budget.report(Progress("Working out the maximin shares on the graph."))
    connected = _maximin_shares(instance, budget.part(0.5))
    size = len(instance.items)
    if all(share.exact == weight for share, weight in zip(connected, instance.entitlements, strict=True)):
        free = connected
    elif size > MOST_ITEMS:
        free = tuple(
            Range(Fraction(0), Fraction(1) if instance.chores else weight) for weight in instance.entitlements
        )
    else:
        budget.report(Progress("Working out the maximin shares without the graph."))
        clique = tuple((*range(item), *range(item + 1, size)) for item in range(size))
        free = _maximin_shares(replace(instance, neighbours=clique), budget)
    rows = zip(instance.agents, connected, free, strict=True)
    return Prices({name: _price(on, off, instance.chores) for name, on, off in rows})


def _maximin_shares(instance: Instance, budget: Budget) -> tuple[Range, ...]:
    known, turns = MaximinShares(instance), efforts(budget)
    while True:
        known.narrow_all(budget, next(turns))
        if budget.expired() or known.exact:
            return known.ranges()


def _price_text(price: Price) -> str:
    if price.price:
        return str(price.price)
    return "infinite" if price.free.low else "not known" if price.free.high else "undefined"


def _price(connected: Range, free: Range, chores: bool) -> Price:
    # Dropping the graph never lowers a share of goods, and never raises one of chores.
    less, more = (free, connected) if chores else (connected, free)
    below, above = Bounds(less.low, min(less.high, more.high)), Bounds(max(less.low, more.low), more.high)
    high = more.high / less.low if less.low else None
    price = Bounds(max(Fraction(1), above.low / below.high), high) if below.high else None
    return Price(above, below, price) if chores else Price(below, above, price)


@dataclass(frozen=True)
class Front:
    """Pairs of shares that no allocation beats, each with an allocation. All are proven; unless `finished`,
    those at the end, where the first agent gets most, are missing."""

    agents: tuple[str, ...]
    points: tuple[tuple[Fraction, ...], ...]
    allocations: tuple[dict[str, list[str]], ...] = field(repr=False)
    finished: bool

    @property
    def reason(self) -> str:
        points = counted(len(self.points), "point")
        return f"The Pareto front has {points}." if self.finished else f"The search ended after {points}."

    def table(self) -> list[list[str]]:
        return [[*(f"Share of {agent}" for agent in self.agents), *self.agents]] + [
            [*map(str, point), *map(", ".join, allocation.values())]
            for point, allocation in zip(self.points, self.allocations, strict=True)
        ]

    def to_dict(self) -> dict[str, Any]:
        points = [
            {"shares": dict(zip(self.agents, map(str, point), strict=True)), "allocation": allocation}
            for point, allocation in zip(self.points, self.allocations, strict=True)
        ]
        return {"finished": self.finished, "points": points}

    def __str__(self) -> str:
        return f"{self.reason}\n{aligned(self.table())}"


def pareto_front(source: Project | Instance, *, time_limit: Time = SEARCH_SECONDS) -> Front:
    """For two agents, all pairs of shares that no allocation beats."""
    instance = in_one_piece(source)
    if len(instance.agents) != 2:
        raise InputError(f"the Pareto front is for two agents, not {len(instance.agents)}. Keep two of them.")
    found, finished = (_front_of_chores if instance.chores else _front)(instance, as_budget(time_limit))
    points = dict(sorted({shares(instance, bundles): bundles for bundles in found}.items()))
    return Front(
        instance.agents, tuple(points), tuple(to_names(instance, b) for b in points.values()), finished
    )


def _front(instance: Instance, budget: Budget) -> tuple[list[Bundles], bool]:
    """Give the first agent a least share, the second the most that is then possible, then the first too."""
    found: list[Bundles] = []
    zero, least, proven = Fraction(0), Fraction(0), True
    while least <= 1:
        with budget.side_question():
            best = search.best_ratio(instance, [zero, Fraction(1)], budget, min_shares=[least, zero])
            if best.proven and best.bundles is not None:
                min_shares = [least, instance.share(1, best.bundles[1])]
                best = search.best_ratio(
                    instance, [Fraction(1), zero], budget, min_shares=min_shares, start=best.bundles
                )
        proven = best.proven
        if not proven or best.bundles is None:
            break
        found.append(hand_out(instance, best.bundles))
        least = instance.share(0, best.bundles[0]) + Fraction(1, instance.totals[0])
        budget.report(Progress(f"{counted(len(found), 'point')}, up to a share of {share_text(least)}."))
    return found, proven


def _front_of_chores(instance: Instance, budget: Budget) -> tuple[list[Bundles], bool]:
    """It comes from the list of all allocations, so it is whole or empty."""
    try:
        return list(allocations_with(instance, (PARETO,), Fraction(1), budget)), True
    except GaveUp:
        return [], False
