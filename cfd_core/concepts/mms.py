"""The maximin share guarantee: every agent gets at least her maximin share, or of chores at most."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from cfd_core.concepts.concept import Concept, ForChores, Request
from cfd_core.concepts.maximin import MaximinShares, efforts
from cfd_core.concepts.proportional import conclude, in_points, misses, reaches, refutes, shortfall
from cfd_core.concepts.verdict import Verdict, Witness
from cfd_core.model.allocation import Bundles, shares
from cfd_core.model.budget import Budget, OutOfTime, Progress
from cfd_core.model.claim import Claim
from cfd_core.model.instance import Instance
from cfd_core.model.result import Result
from cfd_core.solvers import methods, search
from cfd_core.solvers.methods import LAST_DIMINISHER, LONGEST_PREFIX

_OWED = "their maximin share"
_ALLOCATION_EFFORT = 50
"""How many times more steps go into finding the allocation than into the shares, in each turn."""
_PART_FOR_EASY_SHARES = 0.7
"""Values of many digits make even a small instance hard, and the allocation needs some time too."""


def check(instance: Instance, bundles: Bundles, budget: Budget) -> Verdict:
    """Only the shares of agents who do worse than their entitlement need any work."""
    known, got = MaximinShares(instance), shares(instance, bundles)
    inexact = f"a maximin share of at {'most' if instance.chores else 'least'}"

    def short() -> Iterator[Witness]:
        for agent, (needed, enough) in enumerate(zip(known.needed(), known.enough(), strict=True)):
            if misses(instance, got[agent], needed):
                called = "the maximin share of" if needed == enough else inexact
                yield shortfall(instance, agent, bundles[agent], needed, called)

    def unsettled() -> list[int]:
        return [agent for agent, enough in enumerate(known.enough()) if misses(instance, got[agent], enough)]

    for effort in efforts(budget):
        for agent in unsettled():
            known.narrow(agent, budget, effort)
        verdict = Verdict.unless(short(), proven=not unsettled())
        if verdict.answer != "unknown" or search.is_too_late(instance, budget):
            break
    return verdict


def solve(request: Request) -> Result:
    known = MaximinShares(request.instance)
    if len(request.instance.items) <= request.budget.params.exact_shares_items or known.forest is not None:
        request.budget.report(Progress("Working out the maximin shares."))
        known.narrow_all(request.budget.part(_PART_FOR_EASY_SHARES), steps=request.steps)
    if not known.exact:
        return _solve_from_ranges(request, known)
    owed = known.enough()
    found = _by_procedure(request, owed) or _reach(request, owed)
    return conclude(request, found, known.ranges(), _OWED, refutes(request.instance, found))


def _by_procedure(request: Request, owed: list[Fraction]) -> Claim | None:
    """The two methods that always reach maximin shares, and decide nothing else."""
    instance = request.instance
    method = LONGEST_PREFIX if instance.chores else LAST_DIMINISHER
    if method not in request.methods or method.misfit(instance):
        return None
    points = [in_points(instance, agent, share) for agent, share in enumerate(owed)]
    try:
        bundles = method.run(
            instance, method.recognise(instance.neighbours), points, request.budget, request.steps
        )
    except OutOfTime:
        bundles = (frozenset(),) * len(owed)
    return Claim(bundles=bundles, method=method.name)


def _reach(
    request: Request, owed: list[Fraction], effort: int | None = None, start: Bundles | None = None
) -> Claim:
    return methods.best_ratio(
        request.instance,
        owed,
        request.budget,
        request.methods,
        enough=Fraction(1),
        effort=effort,
        start=start,
        steps=request.steps,
    )


def _solve_from_ranges(request: Request, known: MaximinShares) -> Result:
    """Take turns between the allocation and the shares, for exact shares are hard and rarely needed.

    An allocation that reaches the better ends of the ranges is an answer, and at first those are the
    entitlements. If none reaches even the worse ends, there is no answer.
    """
    instance, budget = request.instance, request.budget
    best, impossible = None, False
    for effort in efforts(budget):
        exact = known.exact
        if request.steps:
            request.steps.clear()
        found = _reach(request, known.enough(), None if exact else _ALLOCATION_EFFORT * effort, best)
        if exact or (found.bundles is None and found.proven):
            impossible |= refutes(instance, found)
            break
        if found.bundles is not None:
            best = found.bundles
            known.learn_from(best, budget)
        known.narrow_all(budget, effort)
        if search.is_too_late(instance, budget) or reaches(instance, found, known.enough()):
            # The bound was proven for other targets than those now known.
            found = Claim(bundles=best, method=found.method)
            break
        if not impossible and not known.exact:
            with budget.side_question():
                impossible = refutes(
                    instance, _reach(request, known.needed(), _ALLOCATION_EFFORT * effort, best)
                )
    return conclude(request, found, known.ranges(), _OWED, impossible)


MMS = Concept(
    name="mms",
    term="MMS",
    heading="Maximin share (MMS)",
    title="Everyone gets what they could secure by cutting",
    sentence="Everyone gets at least as much as if they cut the whole into connected pieces and chose last.",
    formula=r"s_i(A_i) \ge \max_{P_1, \dots, P_n} \min_j s_i(P_j) \, w_i / w_j \quad \text{for all } i",
    check=check,
    solve=solve,
    one_piece="it is defined by cutting the whole into one connected piece for each agent",
    methods=(LAST_DIMINISHER, *(m for m in methods.FOR_TARGETS if m is not methods.PATH_GREEDY)),
    chores=ForChores(
        title="Nobody carries more than they could secure by cutting",
        sentence="Nobody carries more than if they cut all the work into connected pieces and chose last.",
        formula=r"s_i(A_i) \le \min_{P_1, \dots, P_n} \max_j s_i(P_j) \, w_i / w_j \quad \text{for all } i",
        methods=(LONGEST_PREFIX,),
    ),
)
