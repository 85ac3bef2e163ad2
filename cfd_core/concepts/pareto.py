"""Pareto optimality: no allocation is better for somebody and worse for nobody. Also `NAME+pareto`."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from cfd_core.concepts import nash, utilitarian
from cfd_core.concepts.concept import Concept, ForChores, Request
from cfd_core.concepts.maximin import efforts
from cfd_core.concepts.verdict import Verdict, Witness
from cfd_core.errors import listing
from cfd_core.model.allocation import Bundles, shares
from cfd_core.model.budget import Budget, OutOfTime
from cfd_core.model.claim import Claim
from cfd_core.model.instance import Instance
from cfd_core.model.leftovers import hand_out
from cfd_core.model.partitions import MAX_ITEMS
from cfd_core.model.result import Result, Status
from cfd_core.solvers import chores, search
from cfd_core.solvers.conditions import backtrack
from cfd_core.solvers.methods import SEARCH


def check(instance: Instance, bundles: Bundles, budget: Budget) -> Verdict:
    """Ask for each agent in turn whether she can do one unit better while nobody does worse."""
    got = shares(instance, bundles)
    if not instance.chores and shares(instance, fuller := hand_out(instance, bundles)) != got:
        return _beaten(instance, got, fuller)
    open_agents = [agent for agent, share in enumerate(got) if share != (0 if instance.chores else 1)]
    turns = efforts(budget)
    while open_agents:
        effort = next(turns)
        for agent in list(open_agents):
            if budget.expired():
                return Verdict("unknown")
            found = _better_for(instance, bundles, agent, budget, effort)
            if found.bundles is not None:
                return _beaten(instance, got, found.bundles)
            if found.proven:
                open_agents.remove(agent)
    return Verdict("yes")


def _better_for(instance: Instance, bundles: Bundles, agent: int, budget: Budget, effort: int) -> Claim:
    if instance.chores:
        caps = {each: instance.value(each, bundle) - (each == agent) for each, bundle in enumerate(bundles)}
        return chores.within_caps(instance, caps, budget, bundles, effort)
    min_shares = list(shares(instance, bundles))
    min_shares[agent] += Fraction(1, instance.totals[agent])
    with budget.side_question():
        found = search.best_ratio(
            instance, [Fraction(0)] * len(min_shares), budget, min_shares=min_shares, effort=effort
        )
    return replace(found, bundles=found.bundles and hand_out(instance, found.bundles))


def _beaten(instance: Instance, got: tuple[Fraction, ...], better: Bundles) -> Verdict:
    gainers = tuple(agent for agent, share in enumerate(shares(instance, better)) if share != got[agent])
    names = listing([instance.agents[agent] for agent in gainers])
    text = f"Another allocation is better for {names}, and worse for nobody."
    return Verdict("no", (Witness(text, gainers, better=better),))


def with_pareto(concept: Concept) -> Concept:
    """The concept `NAME+pareto`: one allocation that has both."""

    def check_both(instance: Instance, bundles: Bundles, budget: Budget) -> Verdict:
        first = concept.check(instance, bundles, budget.part(0.5))
        second = first if first.answer == "no" else check(instance, bundles, budget)
        return Verdict.unless(second.witnesses, proven=first.answer == second.answer == "yes")

    return replace(
        concept,
        name=f"{concept.name}+pareto",
        term=f"{concept.term} and {PARETO.term}",
        heading=f"{concept.heading} and {PARETO.term}",
        title=f"{concept.title}, and nobody can gain unless another loses",
        sentence=f"{concept.sentence} {PARETO.sentence}",
        check=check_both,
        solve=lambda request: _solve_both(concept, request),
        quick=False,
    )


def _solve_both(concept: Concept, request: Request) -> Result:
    result = concept.solve(request)
    if (
        result.status != "solved"
        or result.bundles is None
        or concept.solve in (nash.solve, utilitarian.solve)
    ):
        return result
    found: Bundles | None
    if concept.faults is None:
        found, proven = _improved(request, result.bundles, request.budget)
    else:
        found, proven = _among_all(request, concept, result.bundles)
    if found is None and proven:
        reason = f"Some allocation is {concept.term}, but another beats each such one: none is {PARETO.term}."
        return replace(result, status="impossible", method=SEARCH, reason=reason)
    status: Status = "solved" if proven else "undecided"
    more = "It is" if proven else "The search ended before it could find one that is proven"
    reason = f"{result.reason} {more} {PARETO.term} too."
    return replace(result, status=status, bundles=found or result.bundles, reason=reason)


def _improved(request: Request, bundles: Bundles, budget: Budget) -> tuple[Bundles, bool]:
    """Follow improvements, and say whether the last is proven to have none."""
    instance = request.instance
    while (verdict := check(instance, bundles, budget)).answer == "no":
        better = verdict.witnesses[0].better or bundles
        bundles = replace(request, budget=budget).finish(better, targets=shares(instance, better))
    return bundles, verdict.answer == "yes"


def _among_all(request: Request, concept: Concept, start: Bundles) -> tuple[Bundles | None, bool]:
    """An improvement may break the condition. So try two optimal allocations, and then all that meet it."""
    instance, budget = request.instance, request.budget
    small = len(instance.items) <= MAX_ITEMS
    found, proven = _improved(request, start, budget.part(0.25))
    if proven and concept.check(instance, found, budget).answer == "yes":
        return found, True
    if not instance.chores:
        with budget.side_question():
            balanced = search.best_nash(instance, budget.part(0.4 if small else 1))
        whole = balanced.bundles and hand_out(instance, balanced.bundles)
        if balanced.proven and whole and concept.check(instance, whole, budget).answer == "yes":
            return whole, True
    if not small or concept.faults is None:
        return None, False
    sign, beaten_by = -1 if instance.chores else 1, [shares(instance, found)]
    with suppress(OutOfTime):
        for bundles in filter(None, backtrack(instance, concept.faults(instance, budget), budget)):
            got = shares(instance, bundles)
            if any(
                r != got and all(sign * (a - b) >= 0 for a, b in zip(r, got, strict=True)) for r in beaten_by
            ):
                continue
            verdict = check(instance, bundles, budget)
            if verdict.answer != "no":
                return bundles, verdict.answer == "yes"
            beaten_by.append(shares(instance, verdict.witnesses[0].better or bundles))
        return None, True
    return None, False


_TITLE = "Nobody can gain unless another loses"
_SENTENCE = "No other plan is better for someone and worse for nobody."
_FORMULA = r"s_i(B_i) \ge s_i(A_i) \text{ for all } i \implies s_i(B_i) = s_i(A_i) \text{ for all } i"

PARETO = Concept(
    title=_TITLE,
    sentence=_SENTENCE,
    formula=_FORMULA,
    check=check,
    solve=utilitarian.solve,
    name="pareto",
    term="Pareto optimal",
    heading="Pareto optimal",
    optimum=True,
    chores=ForChores(_TITLE, _SENTENCE, _FORMULA.replace(r"\ge", r"\le")),
)
