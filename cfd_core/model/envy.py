"""Envy, exactly: i envies j if s_i(A_i)/w_i < s_i(A_j)/w_j, and for chores if it is greater."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from fractions import Fraction
from functools import cache
from typing import Literal, NamedTuple

from cfd_core.model.allocation import Bundles
from cfd_core.model.graph import removable
from cfd_core.model.instance import Instance
from cfd_core.model.numbers import whole_numbers

UpTo = Literal["outer", "any", "every"]
"""The item whose loss must end an envy: the best outer one (EF1), the best of all (EF1-any), or every outer
one (EFX). An outer item leaves the rest connected. It is a good of the envied, or a chore of the envious."""


class Envy(NamedTuple):
    """`agent` is `excess / scale` of the whole from being level with `other`, even `without` that item."""

    agent: int
    other: int
    excess: int
    scale: int
    without: int | None

    @property
    def gap(self) -> Fraction:
        return Fraction(self.excess, self.scale)


def envies(
    instance: Instance, bundles: Bundles, up_to: UpTo | None = None, among: Collection[int] | None = None
) -> Iterator[Envy]:
    """Each pair with envy, of all agents or `among` some, by the envious. Costs O(agents × items)."""
    agents = range(len(bundles)) if among is None else among
    weights, chores = whole_numbers(instance.entitlements), instance.chores
    # In order, the items of a large bundle are read several times faster.
    ordered = [sorted(bundle) for bundle in bundles]
    outer = cache(lambda holder: removable(instance.neighbours, bundles[holder]))
    pick = min if up_to == "every" else max
    for agent in agents:
        row, own = instance.values[agent], instance.value(agent, ordered[agent])
        for other in agents:
            excess = instance.value(agent, ordered[other]) * weights[agent] - own * weights[other]
            excess, holder, opposite = (-excess, agent, other) if chores else (excess, other, agent)
            without = None
            if excess > 0 and up_to:
                without = pick(ordered[holder] if up_to == "any" else outer(holder), key=row.__getitem__)
                excess -= row[without] * weights[opposite]
            if excess > 0:
                yield Envy(agent, other, excess, weights[other] * instance.totals[agent], without)


def total_envy(instance: Instance, bundles: Bundles, up_to: UpTo | None = None) -> Fraction:
    """The gaps of all pairs, added up."""
    found = list(envies(instance, bundles, up_to))
    common = math.lcm(*{envy.scale for envy in found})
    return Fraction(sum(envy.excess * (common // envy.scale) for envy in found), common)


def envy_matrix(instance: Instance, bundles: Bundles) -> tuple[tuple[Fraction, ...], ...]:
    """At `[i][j]`, j's bundle as a share in i's eyes, divided by j's entitlement."""
    pairs = list(zip(bundles, instance.entitlements, strict=True))
    return tuple(
        tuple(instance.share(agent, bundle) / entitlement for bundle, entitlement in pairs)
        for agent in range(len(bundles))
    )
