"""What each agent pays to even a division out, and the rule that she pays no more than she can."""

from __future__ import annotations

import operator
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from cfd_core.errors import InputError, listing, plural, quoted
from cfd_core.model.allocation import Bundles
from cfd_core.model.constraints import Clause, Constraints, Measure
from cfd_core.model.instance import Instance
from cfd_core.model.numbers import Number, as_text, money_text, to_cents
from cfd_core.model.project import Agent, Asset, Item, Project
from cfd_core.model.rule import Rule, Witness
from cfd_core.rules.total import AREA, amount_of, attribute_of

PRICE = "price"
"""The attribute that prices are kept in, unless the project names another."""

CENT = Fraction(1, 100)
_ROUNDED_SHARES = Fraction(1, 100)
"""Three shares of 0.33 are thirds."""
_DECIMALS_OR_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")


@dataclass(frozen=True)
class Amounts:
    """What each item is worth to each agent in money: by one appraisal, or by her own `bids`.

    `cash` is the assets less the debts, and `advances` has what each agent has received already or owes.
    In a consolidation, `claimed` is the sum of the claims, and a fund takes or gives what is left over.
    """

    rows: tuple[tuple[Number, ...], ...] = field(repr=False)
    entitlements: tuple[Fraction, ...]
    bids: bool
    advances: tuple[Number, ...]
    cash: Number = 0
    claimed: Number | None = None

    def worths(self, bundles: Bundles) -> list[Number]:
        """A search may add the reserve as a last bundle, which does not count."""
        return [sum(map(row.__getitem__, bundle)) for row, bundle in zip(self.rows, bundles, strict=False)]

    def mass(self, items: Number) -> Number:
        """All that is divided, if the items that are given out are worth `items`."""
        return items + self._besides_items if self.claimed is None else self.claimed

    def dues(self, bundles: Bundles) -> list[Fraction]:
        """Each agent's part of the mass, at the appraisal or at her own bids."""
        if self.bids:
            given = frozenset[int]().union(*bundles[: len(self.rows)])
            wholes = [sum(map(row.__getitem__, given)) for row in self.rows]
        else:
            wholes = [sum(self.worths(bundles))] * len(self.rows)
        return [weight * self.mass(whole) for weight, whole in zip(self.entitlements, wholes, strict=True)]

    def surplus(self, bundles: Bundles) -> Fraction:
        """By how much the winners' bids exceed what is due. Under one appraisal there is no surplus."""
        if not self.bids:
            return Fraction(0)
        return Fraction(self.mass(sum(self.worths(bundles))) - sum(self.dues(bundles)))

    def payments(self, bundles: Bundles) -> list[Fraction]:
        """Knaster's procedure: each pays what she has over her due, less her part of the surplus.

        A negative amount is received.
        """
        # Each agent's limit on payments asks this of the same bundles.
        key = tuple(map(frozenset, bundles))
        if (found := self._last_payments.get(key)) is None:
            self._last_payments.clear()
            found = self._last_payments[key] = self._payments(bundles)
        return list(found)

    @cached_property
    def _last_payments(self) -> dict[Bundles, list[Fraction]]:
        return {}

    def _payments(self, bundles: Bundles) -> list[Fraction]:
        surplus = self.surplus(bundles)
        rows = zip(self.worths(bundles), self.advances, self.dues(bundles), self.entitlements, strict=True)
        return [worth + advance - due - weight * surplus for worth, advance, due, weight in rows]

    def most_worth(self, agent: int, payment: Number) -> Fraction:
        """No bundle that is worth more leaves `agent` paying `payment` or less."""
        mass = self.mass(self._wholes[agent]) + self._greatest_surplus
        return payment + self.entitlements[agent] * mass - self.advances[agent]

    @cached_property
    def _besides_items(self) -> Number:
        return self.cash + sum(self.advances)

    @cached_property
    def _wholes(self) -> list[Number]:
        return list(map(sum, self.rows)) if self.bids else [sum(self.rows[0])] * len(self.rows)

    @cached_property
    def _greatest_surplus(self) -> Number:
        if not self.bids:
            return 0
        highest = sum(map(max, zip(*self.rows, strict=True)))
        return highest - sum(map(operator.mul, self.entitlements, self._wholes))


def prices_of(project: Project, attribute: str, items: Sequence[Item] | None = None) -> dict[str, Number]:
    """The price of `items`, by default those divided. Raises InputError if one has none: that is never 0."""
    priced = project.divided if items is None else items
    cells = {item.id: item.area if attribute == AREA else attribute_of(item, attribute) for item in priced}
    noun, place = project.item_noun, f"under {quoted(attribute)}"
    missing = [quoted(item) for item, cell in cells.items() if cell in (None, "")]
    prices = {item.id: amount_of(item, attribute) for item in priced}
    if items is None and not any(prices.values()):
        raise InputError(f"no {noun} has a price {place}. Enter the prices.")
    if missing:
        aside = f", or set the {noun} aside" if items is None else ""
        raise InputError(
            f"there is no price {place} for {noun if len(missing) == 1 else plural(noun)} "
            f"{listing(missing)}. Enter one, if only 0{aside}."
        )
    for item, cell in cells.items():
        if isinstance(cell, str) and _DECIMALS_OR_THOUSANDS.fullmatch(cell.strip()):
            raise InputError(
                f"the price of {noun} {quoted(item)} {place}, {quoted(cell)}, may have decimals or "
                f"thousands. Write it as {cell}0 or as {cell.replace('.', '')}."
            )
    return prices


def has_bid(project: Project, agent: Agent) -> bool:
    """Whether her values are amounts that she gave. Those made from areas, wishes or a ranking are not."""
    typed = agent.wishes is None and not agent.ranked
    return typed and any(agent.values.get(item.id) for item in project.divided)


def missing_bids(project: Project) -> list[str]:
    """The names of the agents who have not bid. Empty if the project has no sealed bids."""
    if not project.has_bids:
        return []
    return [agent.name for agent in project.agents if not has_bid(project, agent)]


def why_no_payments(project: Project) -> str:
    """What keeps the amounts from being worked out, or "" if nothing does.

    Fractions that do not add up to 1 mean a forgotten heir, and scaling them would hide that.
    """
    if missing := missing_bids(project):
        return f"there are no bids yet from {listing(missing)}, and every {project.agent_noun} must bid."
    shares = [agent.entitlement for agent in project.agents]
    total = Fraction(sum(shares))
    if project.money and shares and max(shares) < 1 and abs(total - 1) > _ROUNDED_SHARES:
        return (
            f"the shares of the {plural(project.agent_noun)} add up to {as_text(total)}, not to 1. "
            "Add whoever is missing, or give whole numbers such as 4, 2 and 1 if only the proportion counts."
        )
    return ""


def require_amounts(project: Project) -> None:
    if reason := why_no_payments(project):
        raise InputError(reason)


def least_bids(project: Project) -> dict[str, Number]:
    """Each divided item's price in the appraisal, or 0 if there is no appraisal."""
    price = project.money and project.money.price
    return prices_of(project, price) if price else {item.id: 0 for item in project.divided}


def bids_of(project: Project, agent: Agent) -> tuple[Number, ...]:
    """Her bid for each divided item. The appraisal stands in for an empty cell and for a lower amount."""
    return tuple(max(least, agent.values.get(item, 0)) for item, least in least_bids(project).items())


def assets_of(project: Project) -> list[Asset]:
    """The assets and debts that are stated, and the proceeds of the items that are sold."""
    if project.money is None:
        return []
    sold = [item for item in project.items if item.aside == "sold"]
    prices = prices_of(project, project.money.price or PRICE, sold)
    proceeds = (Asset(f"Sale of {project.item_noun} {item.name}", prices[item.id]) for item in sold)
    return [*project.money.assets, *proceeds]


def amounts_of(project: Project) -> Amounts | None:
    """None if the project uses no money, or if there is a reason `why_no_payments`."""
    money = project.money
    if money is None or not (money.price or money.bids) or why_no_payments(project):
        return None
    total = sum(agent.entitlement for agent in project.agents)
    weights = tuple(Fraction(agent.entitlement) / total for agent in project.agents)
    advances = tuple(agent.advance + agent.debt for agent in project.agents)
    cash = sum(asset.amount for asset in assets_of(project))
    if money.bids:
        rows = tuple(bids_of(project, agent) for agent in project.agents)
        return Amounts(rows, weights, True, advances, cash)
    prices = tuple(least_bids(project).values())
    claimed = None
    if money.price and project.is_consolidation:
        prices_of(project, money.price, [item for item in project.items if item.aside == "common works"])
        claimed = total * (1 - money.deduction)
    return Amounts((prices,) * len(weights), weights, False, advances, cash, claimed)


def payment_rules(project: Project) -> Iterator[MostPaid]:
    capped = {i: agent.max_payment for i, agent in enumerate(project.agents) if agent.max_payment is not None}
    if not (capped and project.money):
        return
    require_amounts(project)
    if amounts := amounts_of(project):
        for agent, most in capped.items():
            yield MostPaid((agent,), most, amounts, project.money.currency, source="max_payment")


@dataclass(frozen=True)
class MostPaid(Rule):
    """An agent pays at most `most`. That hangs on every bundle, so the rule counts as one on all agents."""

    most: Number
    amounts: Amounts
    currency: str = field(compare=False)

    reads_all_bundles = True

    def holds(self, instance: Instance, bundles: Bundles) -> bool:
        paid, agent = self.amounts.payments(bundles), self.agents[0]
        if not self.most < paid[agent] < self.most + CENT:
            return paid[agent] <= self.most
        # What counts is the payment as it is settled, in whole cents.
        return to_cents([*paid, -sum(paid, Fraction(0))])[agent] <= 100 * self.most

    def witness(self, instance: Instance, bundles: Bundles) -> Witness:
        paid, most = self.amounts.payments(bundles)[self.agents[0]], money_text(self.most, self.currency)
        text = (
            f"{self.who(instance)} would pay {money_text(paid, self.currency)}, but can pay at most {most}."
        )
        return Witness(text, self.agents, bundles[self.agents[0]])

    def phrase(self, instance: Instance) -> str:
        return f"{self.who(instance)} can pay at most {money_text(self.most, self.currency)}"

    def encode(self, constraints: Constraints) -> None:
        """Her bundle may be worth her due and `most`, and with bids her part of the greatest surplus too."""
        agent = self.agents[0]
        most = self.amounts.most_worth(agent, self.most + CENT)
        # Below 0 the rule cannot hold, and 0 is a weaker limit that every kernel can read.
        clause = Clause(Measure.SUM, agent, high=max(most, Fraction(0)), column=self.amounts.rows[agent])
        constraints.clauses.append(clause)


@dataclass(frozen=True)
class LeastSurplus(Rule):
    """The winners' bids exceed what is due by at least `least`."""

    least: Number
    amounts: Amounts

    def holds(self, instance: Instance, bundles: Bundles) -> bool:
        return self.amounts.surplus(bundles) >= self.least

    def witness(self, instance: Instance, bundles: Bundles) -> Witness:
        return Witness("The winners' bids add up to too little.")

    def phrase(self, instance: Instance) -> str:
        return "the winners' bids must cover what is due"
