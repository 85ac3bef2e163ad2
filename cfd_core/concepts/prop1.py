"""Proportionality up to one more item, which must keep the agent's bundle connected."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import partial

from cfd_core.concepts.condition import Condition
from cfd_core.concepts.verdict import Witness
from cfd_core.model.allocation import Bundle, Bundles
from cfd_core.model.instance import Instance
from cfd_core.model.numbers import share_text
from cfd_core.solvers.conditions import Fault


def _faults(instance: Instance, bundles: Bundles, among: Collection[int]) -> Iterator[Fault]:
    for agent in among:
        bundle, row = bundles[agent], instance.values[agent]
        border = {near for item in bundle for near in instance.neighbours[item]} - bundle
        extra = sorted(border if bundle else range(len(row)), key=lambda item: (row[item], -item))[-1:]
        if (gap := instance.entitlements[agent] - instance.share(agent, (*bundle, *extra))) > 0:
            yield Fault(gap, partial(_witness, instance, agent, bundle, extra))


def _witness(instance: Instance, agent: int, bundle: Bundle, extra: list[int]) -> Witness:
    share, owed = instance.share(agent, (*bundle, *extra)), instance.entitlements[agent]
    even = f"Even with {instance.items[extra[0]]}, " if extra else "With no item to add, "
    text = (
        f"{even}{instance.agents[agent]} gets {share_text(share, owed)}, "
        f"short of the fair share of {share_text(owed, share)}."
    )
    return Witness(text, (agent,), bundle)


PROP1 = Condition(
    "everyone is within one neighbouring item of their fair share",
    lambda instance, _: partial(_faults, instance),
).concept(
    name="prop1",
    term="PROP1",
    heading="Proportional up to one item (PROP1)",
    title="Everyone gets their share, give or take one",
    sentence="All is given out, and everyone would reach their share with one more item beside their own.",
    formula=r"s_i(A_i \cup \{v\}) \ge w_i \quad \text{for some } v \text{ with } "
    r"A_i \cup \{v\} \text{ connected}",
    one_piece="the item that it adds must keep the bundle in one piece",
)
