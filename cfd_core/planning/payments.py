"""Evening out a division in money: what each agent pays or receives, and who pays whom."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import combinations

from cfd_core.errors import listing, plural
from cfd_core.model.allocation import Bundles
from cfd_core.model.instance import Instance
from cfd_core.model.numbers import Number, cents_as_decimal, to_cents
from cfd_core.model.project import Money, Project
from cfd_core.planning import appraisal, wishes
from cfd_core.rules.payment import amounts_of

ESTATE, FUND = "The estate's account", "The fund"

_MOST_FOR_FEWEST = 12
"""Finding the fewest transfers is NP-hard. Up to so many agents, every subset is tried."""


@dataclass(frozen=True, slots=True)
class Account:
    """One agent's figures, by the appraisal or by her own bids. She receives a negative `payment`."""

    agent: str
    worth: Decimal
    due: Decimal
    payment: Decimal
    advance: Decimal = Decimal(0)

    @property
    def gain(self) -> Decimal:
        """What she ends with, beyond her due."""
        return self.worth + self.advance - self.payment - self.due


@dataclass(frozen=True, slots=True)
class Transfer:
    payer: str
    payee: str
    amount: Decimal


@dataclass(frozen=True, slots=True)
class Settlement:
    """The payments add up to `balance`, which goes to `common`: the estate's account, or the fund."""

    currency: str
    bids: bool
    accounts: tuple[Account, ...]
    transfers: tuple[Transfer, ...]
    common: str = ESTATE

    def in_sentence(self, party: str) -> str:
        return party.lower() if party == self.common else party

    @property
    def balance(self) -> Decimal:
        return sum((account.payment for account in self.accounts), Decimal("0.00"))


def with_money(project: Project, money: Money | None) -> Project:
    """Turn money or sealed bids on or off.

    No value counts as a bid unless it was given as one, and no bid lives on as a value that others may see.
    """
    if money and money.bids:
        money = replace(money, owner=None, deduction=0)
    changed = appraisal.set_money(project, money)
    if changed.has_bids == project.has_bids:
        return changed
    agents = (replace(agent, values={}, wishes=None, ranked=False, receipt=None) for agent in project.agents)
    changed = replace(changed, agents=tuple(agents))
    if changed.has_bids:
        return changed
    if money and money.price:
        return appraisal.appraise(changed, money.price)
    return wishes.by_area(changed, changed.agent_by_name)


def settle(project: Project, bundles: Bundles) -> Settlement | None:
    """None if the project uses no money, or if its bids or shares are incomplete."""
    if project.money is None or (amounts := amounts_of(project)) is None:
        return None
    common = FUND if project.is_consolidation else ESTATE
    names = [*(agent.name for agent in project.agents), common]
    worths = [round(100 * worth) for worth in amounts.worths(bundles)]
    advances = [round(100 * advance) for advance in amounts.advances]
    exact = amounts.payments(bundles)
    *paid, paid_out = to_cents([*exact, -sum(exact, Fraction(0))])
    dues = [worth + advance - payment for worth, advance, payment in zip(worths, advances, paid, strict=True)]
    if amounts.bids:
        # Where there is no loss, rounding must not show one.
        gains = amounts.surplus(bundles) >= 0
        dues = [
            min(round(100 * due), rest) if gains else round(100 * due)
            for due, rest in zip(amounts.dues(bundles), dues, strict=True)
        ]
    moved = _with_fund(paid) if project.is_consolidation else transfers([*paid, paid_out])
    figures = (map(cents_as_decimal, column) for column in (worths, dues, paid, advances))
    return Settlement(
        project.money.currency,
        amounts.bids,
        tuple(map(Account, names, *figures)),
        tuple(Transfer(names[a], names[b], cents_as_decimal(cents)) for a, b, cents in moved),
        common,
    )


def too_dear(project: Project, instance: Instance, tolerance: Fraction | None = None) -> list[str]:
    """The items that no agent can take, beside those that she must have, within her limit on payments.

    With a `tolerance`, that part of her due is a limit too. Nothing is told of sealed bids.
    """
    amounts = amounts_of(project)
    if amounts is None or amounts.bids:
        return []
    if amounts.claimed is not None and tolerance is not None:
        amounts = replace(amounts, claimed=None)
    prices, c = amounts.rows[0], instance.constraints
    room: list[Number | float] = []
    for number, agent in enumerate(project.agents):
        limits = [] if agent.max_payment is None else [agent.max_payment]
        if tolerance is not None:
            limits.append(tolerance * amounts.entitlements[number] * amounts.mass(sum(prices)))
        held = sum(prices[item] for item in c.pinned[number])
        room.append(amounts.most_worth(number, min(limits)) - held if limits else math.inf)
    pinned, richest = (
        set[int]().union(*c.pinned),
        sorted(range(len(room)), key=room.__getitem__, reverse=True),
    )
    return [
        instance.items[item]
        for item, price in enumerate(prices)
        if item not in pinned
        and price > next((room[a] for a in richest if item not in c.forbidden[a]), price)
    ]


def too_dear_note(project: Project, instance: Instance, tolerance: Fraction | None = None) -> str:
    names = [project.item_by_id[item].name for item in too_dear(project, instance, tolerance)]
    noun = project.item_noun if len(names) == 1 else plural(project.item_noun)
    return f"Nobody can take {noun} {listing(names)} within the limits on payments." if names else ""


def _with_fund(payments: Sequence[int]) -> list[tuple[int, int, int]]:
    """(payer, payee, amount) if all settle with one more party."""
    fund = len(payments)
    return [(a, fund, cents) if cents > 0 else (fund, a, -cents) for a, cents in enumerate(payments) if cents]


def transfers(payments: Sequence[int]) -> list[tuple[int, int, int]]:
    """(payer, payee, amount) that settle `payments`. Nobody both pays and receives.

    A set of k agents whose payments add up to 0 settles in k - 1, so the most such sets give the fewest.
    """
    found = []
    for group in _balanced_sets(tuple(agent for agent, cents in enumerate(payments) if cents), payments):
        left = {agent: payments[agent] for agent in group}
        while any(left.values()):
            payer, payee = max(left, key=left.__getitem__), min(left, key=left.__getitem__)
            amount = min(left[payer], -left[payee])
            left[payer], left[payee] = left[payer] - amount, left[payee] + amount
            found.append((payer, payee, amount))
    return found


def _balanced_sets(agents: tuple[int, ...], payments: Sequence[int]) -> list[tuple[int, ...]]:
    @cache
    def most_sets(rest: tuple[int, ...]) -> list[tuple[int, ...]]:
        others = (chosen for size in range(1, len(rest) - 2) for chosen in combinations(rest[1:], size))
        sets = [
            (rest[0], *chosen) for chosen in others if payments[rest[0]] == -sum(payments[a] for a in chosen)
        ]
        splits = ([first, *most_sets(tuple(a for a in rest if a not in first))] for first in sets)
        return max(splits, key=len, default=[rest])

    return most_sets(agents) if len(agents) <= _MOST_FOR_FEWEST else [agents]
