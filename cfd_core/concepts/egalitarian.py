"""Egalitarian welfare: the best ratio of share to entitlement for whoever is worst off."""

from __future__ import annotations

import math
from fractions import Fraction

from cfd_core.concepts.concept import Concept, ForChores, Request
from cfd_core.concepts.verdict import Verdict, check_best
from cfd_core.model.allocation import Bundles, worst_ratio
from cfd_core.model.budget import Budget
from cfd_core.model.claim import Claim
from cfd_core.model.instance import Instance
from cfd_core.model.numbers import percent, percents_apart
from cfd_core.model.result import Result
from cfd_core.solvers import methods


def score(instance: Instance, bundles: Bundles) -> Fraction:
    """The worst share divided by its entitlement. 1 is just proportional."""
    return worst_ratio(instance, bundles, instance.entitlements) or Fraction(0)


def check(instance: Instance, bundles: Bundles, budget: Budget) -> Verdict:
    ours, sign = score(instance, bundles), -1 if instance.chores else 1
    steps = [w * total for w, total in zip(instance.entitlements, instance.totals, strict=True) if total]
    if instance.chores and not ours:
        return Verdict("yes")
    next_score = sign * min((math.floor(sign * ours * step) + 1) / step for step in steps)

    def optimise(within: Budget) -> Claim:
        found = methods.best_ratio(instance, instance.entitlements, within, enough=next_score, start=bundles)
        return Claim(
            bundles=found.bundles, proven=found.bound is not None and sign * found.bound < sign * next_score
        )

    def describe(other: Bundles) -> str:
        here, there = percents_apart(ours, score(instance, other), digits=2)
        verb = "carries" if instance.chores else "gets"
        better = "less, at most" if instance.chores else "more, at least"
        return (
            f"The worst-off {verb} {here} of their fair share; "
            f"in another allocation everyone {verb} {better} {there}."
        )

    return check_best(budget, optimise, lambda other: sign * score(instance, other) > sign * ours, describe)


def solve(request: Request) -> Result:
    instance = request.instance
    owed = instance.entitlements
    found = methods.best_ratio(instance, owed, request.budget, request.methods, steps=request.steps)
    if found.bundles is None:
        return request.no_allocation(found.method, found.proven, found.bound)
    level = score(instance, found.bundles)
    bundles = request.finish(found.bundles, targets=[level * weight for weight in owed])
    objective = score(instance, bundles)
    measure = (
        f"The worst-off {'carries' if instance.chores else 'gets'} {percent(objective)} of their fair share."
    )
    return request.best_found(found.method, bundles, objective, found.bound, found.proven, measure)


EGALITARIAN = Concept(
    name="egalitarian",
    term="egalitarian",
    heading="Egalitarian",
    title="The best for the worst-off",
    sentence="Whoever gets the least, against what they are entitled to, gets as much as possible.",
    formula=r"\max_A \min_i s_i(A_i)/w_i",
    check=check,
    solve=solve,
    optimum=True,
    methods=methods.FOR_TARGETS,
    chores=ForChores(
        title="The best for the worst-off",
        sentence="Whoever carries the most, against their part of the work, carries as little as possible.",
        formula=r"\min_A \max_i s_i(A_i)/w_i",
    ),
)
