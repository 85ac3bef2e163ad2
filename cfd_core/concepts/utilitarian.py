"""Utilitarian welfare: the greatest sum of shares, or for chores the least."""

from __future__ import annotations

from fractions import Fraction

from cfd_core.concepts.concept import Concept, ForChores, Request
from cfd_core.concepts.verdict import Verdict, check_best
from cfd_core.model.allocation import Bundles, shares
from cfd_core.model.budget import Budget
from cfd_core.model.claim import Claim
from cfd_core.model.instance import Instance
from cfd_core.model.numbers import percent, percents_apart
from cfd_core.model.result import Result
from cfd_core.solvers import chores, search
from cfd_core.solvers.methods import SEARCH


def score(instance: Instance, bundles: Bundles) -> Fraction:
    return sum(shares(instance, bundles), Fraction(0))


def _optimise(instance: Instance, budget: Budget, start: Bundles | None = None) -> Claim:
    return (chores.least_total if instance.chores else search.best_utilitarian)(instance, budget, start=start)


def check(instance: Instance, bundles: Bundles, budget: Budget) -> Verdict:
    ours = score(instance, bundles)

    def beats(other: Bundles) -> bool:
        return score(instance, other) < ours if instance.chores else score(instance, other) > ours

    def describe(other: Bundles) -> str:
        here, there = percents_apart(ours, score(instance, other), digits=2)
        better = "less" if instance.chores else "more"
        return f"The shares add up to {here}; in another allocation they add up to {better}, {there}."

    return check_best(budget, lambda within: _optimise(instance, within, bundles), beats, describe)


def solve(request: Request) -> Result:
    found = _optimise(request.instance, request.budget)
    if found.bundles is None:
        return request.no_allocation(SEARCH, found.proven, found.bound)
    bundles = request.finish(found.bundles, keep="utilitarian")
    objective = score(request.instance, bundles)
    measure = f"The shares add up to {percent(objective)}."
    return request.best_found(SEARCH, bundles, objective, found.bound, found.proven, measure)


UTILITARIAN = Concept(
    name="utilitarian",
    term="utilitarian",
    heading="Utilitarian",
    title="The most in total",
    sentence="The shares add up to as much as possible, even if somebody gets little or nothing.",
    formula=r"\max_A \sum_i s_i(A_i)",
    check=check,
    solve=solve,
    optimum=True,
    chores=ForChores(
        title="The least in total",
        sentence="The shares of the cost add up to as little as possible, even if somebody does most of it.",
        formula=r"\min_A \sum_i s_i(A_i)",
    ),
)
