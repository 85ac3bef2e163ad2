"""Envy-freeness: every item is given out, and nobody prefers another's bundle, entitlements counted."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial

from cfd_core.concepts.concept import ForChores, Request
from cfd_core.concepts.condition import Condition
from cfd_core.concepts.verdict import Witness
from cfd_core.model.allocation import Bundles
from cfd_core.model.budget import OutOfTime, TooLarge
from cfd_core.model.envy import Envy, UpTo, envies
from cfd_core.model.instance import Instance
from cfd_core.model.leftovers import hand_out
from cfd_core.model.numbers import share_text
from cfd_core.model.result import Result
from cfd_core.solvers import chores, search
from cfd_core.solvers.conditions import Fault
from cfd_core.solvers.methods import ENVY_FREE_PATH, SEARCH

_CLOSEST_EFFORT = 200_000


def no_envy(holds: str, up_to: UpTo | None = None) -> Condition:
    """The condition of this concept, and with `up_to` of those that forgive one item."""

    def faults(instance: Instance, bundles: Bundles, among: Collection[int]) -> Iterator[Fault]:
        for envy in envies(instance, bundles, up_to, among):
            yield Fault(envy.gap, partial(_witness, instance, bundles, envy))

    return Condition(holds, lambda instance, budget: partial(faults, instance))


def _witness(instance: Instance, bundles: Bundles, envy: Envy) -> Witness:
    gap = share_text(envy.gap)
    gap += " of the whole" if gap.endswith("%") else ""
    without = "" if envy.without is None else f", even without {instance.items[envy.without]}"
    text = f"{instance.agents[envy.agent]} envies {instance.agents[envy.other]} by {gap}{without}."
    return Witness(text, (envy.agent, envy.other), bundles[envy.agent if instance.chores else envy.other])


def by_search(request: Request, condition: Condition, up_to_one: bool) -> Result:
    """For goods, the compiled search knows envy, and envy up to one outer item."""
    found = search.least_envy(request.instance, request.budget, up_to_one=up_to_one)
    if found.bundles is None:
        return request.no_allocation(SEARCH, found.proven)
    return _conclude(request, condition, SEARCH, found.bundles, up_to_one, found.proven and not found.met)


def _conclude(
    request: Request, condition: Condition, method: str, bundles: Bundles, up_to_one: bool, impossible: bool
) -> Result:
    if any(condition.witnesses(request.instance, bundles, request.budget)):
        return condition.failed(request, method, bundles, impossible)
    bundles = request.finish(bundles, keep="ef1" if up_to_one else "envy-free")
    return request.result("solved", method, bundles, f"All is given out, and {condition.holds}.")


def solve(request: Request) -> Result:
    if ENVY_FREE_PATH in request.methods and not ENVY_FREE_PATH.misfit(request.instance):
        with suppress(TooLarge, OutOfTime):
            return _on_path(request)
        if request.steps:
            request.steps.clear()
    return by_search(request, _CONDITION, up_to_one=False)


def _on_path(request: Request) -> Result:
    instance = request.instance
    order = ENVY_FREE_PATH.recognise(instance.neighbours)
    found = ENVY_FREE_PATH.run(instance, order, request.budget, request.steps)
    bundles = found or search.least_envy(instance, request.budget, effort=_CLOSEST_EFFORT).bundles
    bundles = hand_out(instance, bundles or (frozenset(),) * len(instance.agents))
    return _conclude(request, _CONDITION, ENVY_FREE_PATH.name, bundles, False, impossible=found is None)


def _solve_chores(request: Request) -> Result:
    """Whoever envies nobody carries no more than her entitlement, which is far quicker to refute."""
    instance, budget = request.instance, request.budget
    with budget.side_question():
        fair = chores.least_ratio(
            instance, instance.entitlements, budget, enough=Fraction(1), effort=_CLOSEST_EFFORT
        )
    return _CONDITION.solve(request, refuted=fair.proven if fair.bundles is None else (fair.bound or 0) > 1)


_CONDITION = no_envy("nobody envies anybody")

ENVY_FREE = _CONDITION.concept(
    name="envy-free",
    term="envy-free",
    heading="Envy-free",
    title="Nobody would swap",
    sentence="All is given out, and nobody would rather have another's bundle, allowing for entitlements.",
    formula=r"s_i(A_i)/w_i \ge s_i(A_j)/w_j \quad \text{for all } i, j",
    solve=solve,
    methods=(ENVY_FREE_PATH,),
    chores=ForChores(
        title="Nobody would swap",
        sentence="Nobody would rather have another's chores, allowing for entitlements.",
        formula=r"s_i(A_i)/w_i \le s_i(A_j)/w_j \quad \text{for all } i, j",
        solve=_solve_chores,
    ),
)
