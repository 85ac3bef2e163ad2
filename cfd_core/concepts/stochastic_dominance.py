"""Proportionality and envy-freeness for all values that fit the agents' rankings.

Values in a given order are sums of rows that are 1 on the k highest items and 0 elsewhere. So it is enough
to count who holds those items, for each k that splits no tie.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from fractions import Fraction
from functools import cache, partial
from itertools import groupby

from cfd_core.concepts.concept import ForChores
from cfd_core.concepts.condition import Condition
from cfd_core.concepts.verdict import Witness
from cfd_core.errors import counted
from cfd_core.model.allocation import NOBODY, Bundle, Bundles, to_owners
from cfd_core.model.budget import Budget
from cfd_core.model.instance import Instance
from cfd_core.model.numbers import whole_numbers
from cfd_core.solvers.conditions import Fault, Faults


def _tiers(instance: Instance, agent: int) -> list[tuple[int, ...]]:
    """Her items from the highest value or cost down, with ties together."""
    row = instance.values[agent]
    order = sorted(range(len(row)), key=row.__getitem__, reverse=True)
    return [tuple(tier) for _, tier in groupby(order, row.__getitem__)]


def _top_words(instance: Instance, count: int) -> str:
    """ "their 3 best items", or "their worst chore"."""
    noun = "worst chore" if instance.chores else "best item"
    return f"their {noun if count == 1 else counted(count, noun)}"


def _shortfalls(instance: Instance, budget: Budget) -> Faults:
    ranked, sign = cache(partial(_tiers, instance)), -1 if instance.chores else 1

    def faults(bundles: Bundles, among: Collection[int]) -> Iterator[Fault]:
        for agent in among:
            top = held = 0
            due, worst = instance.entitlements[agent], (0, 0, 0)
            for tier in ranked(agent):
                top, held = top + len(tier), held + len(bundles[agent].intersection(tier))
                if (gap := sign * (due.numerator * top - due.denominator * held)) > worst[0]:
                    worst = (gap, top, held)
            if worst[0]:
                witness = partial(_shortfall, instance, agent, bundles[agent], *worst[1:])
                yield Fault(Fraction(worst[0], due.denominator), witness)

    return faults


def _shortfall(instance: Instance, agent: int, bundle: Bundle, top: int, held: int) -> Witness:
    text = (
        f"{instance.agents[agent]} has {held or 'none'} of {_top_words(instance, top)}, which is too "
        f"{'much' if instance.chores else 'little'} if the others hardly count."
    )
    return Witness(text, (agent,), bundle)


SD_PROPORTIONAL = Condition("it is proportional for all values that fit the rankings", _shortfalls).concept(
    name="sd-proportional",
    term="SD-proportional",
    heading="Proportional by rankings (SD-proportional)",
    title="Everyone gets their share, whatever values fit their ranking",
    sentence="Of their best k items, everyone gets at least the part that they are entitled to, for every k.",
    formula=r"|A_i \cap T| \ge w_i |T| \quad \text{for each set } T \text{ of } i\text{'s best items}",
    chores=ForChores(
        title="Nobody carries more than their share, whatever costs fit their ranking",
        sentence="Of their worst k chores, nobody gets more than their part, for any k.",
        formula=r"|A_i \cap T| \le w_i |T| \quad \text{for each set } T \text{ of } i\text{'s worst chores}",
    ),
)


def _envies(instance: Instance, budget: Budget) -> Faults:
    ranked, weights = cache(partial(_tiers, instance)), whole_numbers(instance.entitlements)
    sign = -1 if instance.chores else 1

    def faults(bundles: Bundles, among: Collection[int]) -> Iterator[Fault]:
        owners = to_owners(bundles, len(instance.items))
        for agent in among:
            top, held = 0, [0] * len(bundles)
            worst: dict[int, tuple[int, int, int, int]] = {}
            for tier in ranked(agent):
                top += len(tier)
                holders = [owners[item] for item in tier if owners[item] != NOBODY]
                for holder in holders:
                    held[holder] += 1
                # Envy grows only when the other gains a good, or when she herself gains a chore.
                for other in (among if agent in holders else ()) if instance.chores else holders:
                    gap = sign * (held[other] * weights[agent] - held[agent] * weights[other])
                    if other in among and gap > worst.get(other, (0,))[0]:
                        worst[other] = (gap, top, held[agent], held[other])
            for other, (gap, *counts) in sorted(worst.items()):
                yield Fault(Fraction(gap, weights[other]), partial(_envy, instance, agent, other, *counts))

    return faults


def _envy(instance: Instance, agent: int, other: int, top: int, own: int, theirs: int) -> Witness:
    name, envied = instance.agents[agent], instance.agents[other]
    text = (
        f"{name} has {own or 'none'} of {_top_words(instance, top)} and {envied} has {theirs or 'none'}, "
        f"so {name} envies {envied} if the others hardly count."
    )
    return Witness(text, (agent, other))


SD_ENVY_FREE = Condition("it is envy-free for all values that fit the rankings", _envies).concept(
    name="sd-envy-free",
    term="SD-envy-free",
    heading="Envy-free by rankings (SD-envy-free)",
    title="Nobody would swap, whatever values fit their ranking",
    sentence="Of anybody's best k items, nobody else gets more, allowing for entitlements, for any k.",
    formula=r"|A_i \cap T|/w_i \ge |A_j \cap T|/w_j \quad \text{for each set } T "
    r"\text{ of } i\text{'s best items}",
    chores=ForChores(
        title="Nobody would swap, whatever costs fit their ranking",
        sentence="Of anybody's worst k chores, nobody else gets fewer, allowing for entitlements, for any k.",
        formula=r"|A_i \cap T|/w_i \le |A_j \cap T|/w_j \quad \text{for each set } T "
        r"\text{ of } i\text{'s worst chores}",
    ),
)
