"""The search that works on any graph: local search for good allocations, exact search for proofs.

Every function returns within its budget. `effort` caps the work in moves of the local search, which makes
some ten million a second. `min_shares` are what the agents must get, and `start` is a hint.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from cfd_core.model.allocation import Bundles
from cfd_core.model.budget import Budget
from cfd_core.model.claim import Claim
from cfd_core.model.instance import Instance
from cfd_core.model.leftovers import undivided
from cfd_core.rules import MoveLimit, conflicts
from cfd_core.rules.conflicts import Conflict
from cfd_core.solvers.search import reserve
from cfd_core.solvers.search.annealing import rehousing
from cfd_core.solvers.search.annealing.compaction import Costs, compact
from cfd_core.solvers.search.annealing.polish import improve
from cfd_core.solvers.search.goals import CompleteGoal, EnvyGoal, RatioGoal
from cfd_core.solvers.search.jit.native import warm_up
from cfd_core.solvers.search.jit.runner import is_too_late
from cfd_core.solvers.search.portfolio import run_portfolio
from cfd_core.solvers.search.question import Keep, Question
from cfd_core.solvers.search.welfare import NashGoal, NashScore, UtilitarianGoal

__all__ = [
    "Costs",
    "Keep",
    "MoveLimit",
    "any_allocation",
    "best_nash",
    "best_ratio",
    "best_utilitarian",
    "compact",
    "complete_allocation",
    "conflict_or_allocation",
    "find_conflict",
    "improve",
    "is_ruled_out",
    "is_too_late",
    "least_envy",
    "minimal_conflict",
    "nash_beats",
    "rehousing",
    "warm_up",
]

_FEW_ITEMS = 10
"""Up to so many, a search proves a conflict by itself."""


def best_ratio(
    instance: Instance,
    targets: Sequence[Fraction],
    budget: Budget,
    *,
    enough: Fraction | None = None,
    min_shares: Sequence[Fraction] | None = None,
    moves: MoveLimit | None = None,
    start: Bundles | None = None,
    effort: int | None = None,
) -> Claim:
    """The greatest worst ratio of share to target, targets of 0 aside. It stops at a ratio of `enough`.

    If all targets are 0, any allocation within the rules, `min_shares` and `moves` is best, and has no value.
    """
    if instance.constraints.reserve:
        nothing = Fraction(0)
        found = best_ratio(
            reserve.as_agent(instance.with_rules(moves) if moves else instance),
            [*targets, nothing],
            reserve.hidden_from(budget),
            enough=enough,
            min_shares=min_shares and [*min_shares, nothing],
            start=start and reserve.with_bundle(instance, start),
            effort=effort,
        )
        bundles, closest = (each and each[:-1] for each in (found.bundles, found.closest))
        return replace(found, bundles=bundles, closest=closest)
    goal = RatioGoal(Question(instance, min_shares, moves), budget, targets, enough)
    exhausted = run_portfolio(goal, budget, start, effort)
    if goal.best is None:
        return Claim(bound=goal.bound, proven=exhausted, closest=goal.closest[1])
    if goal.bound is None:
        return Claim(proven=True, bundles=goal.best, met=True)
    bound = goal.score if exhausted else goal.bound
    return Claim(goal.score, bound, goal.score == bound, bundles=goal.best, met=goal.is_met())


def complete_allocation(
    instance: Instance,
    budget: Budget,
    start: Bundles | None = None,
    effort: int | None = None,
    *,
    min_shares: Sequence[Fraction] | None = None,
) -> Claim:
    """Any allocation that gives out all items but the reserve. `proven` without one rules it out."""
    goal = CompleteGoal(Question(instance, min_shares), budget)
    exhausted = run_portfolio(goal, budget, start, effort)
    return Claim(bundles=goal.best, proven=exhausted or goal.best is not None, met=goal.best is not None)


def minimal_conflict(instance: Instance, budget: Budget) -> Conflict:
    """A smallest set of rules that no allocation keeps, given that no allocation keeps them all."""
    return conflicts.narrow(instance, partial(_decide, budget), budget)


def find_conflict(instance: Instance, budget: Budget) -> Conflict | None:
    """Rules that are proven to conflict, whatever other rules there are. Call it before a search."""
    return conflict_or_allocation(instance, budget)[0]


def conflict_or_allocation(instance: Instance, budget: Budget) -> tuple[Conflict | None, Bundles | None]:
    """A conflict, the first allocation that keeps the rules, or neither, in a third of the time left."""
    if not instance.rules or len(instance.items) <= _FEW_ITEMS:
        return None, None
    part = budget.part(1 / 3)
    return conflicts.find(instance, partial(_decide, part), part)


def is_ruled_out(instance: Instance, budget: Budget) -> bool:
    """Whether it is proven, with a bounded effort, that no allocation keeps the rules."""
    return conflicts.is_ruled_out(instance, partial(_decide, budget))


def any_allocation(instance: Instance, budget: Budget, effort: int | None = None) -> Claim:
    """Some allocation that keeps the rules. `proven` without one rules it out."""
    with budget.side_question():
        if instance.chores:
            blank = replace(
                instance, values=((1,) * len(instance.items),) * len(instance.agents), chores=False
            )
            return complete_allocation(blank, budget, effort=effort)
        return best_ratio(instance, [Fraction(0)] * len(instance.agents), budget, effort=effort)


def _decide(budget: Budget, instance: Instance, effort: int) -> tuple[Bundles | None, bool]:
    found = any_allocation(instance, budget, effort)
    return found.bundles, found.proven


def least_envy(
    instance: Instance,
    budget: Budget,
    *,
    up_to_one: bool = False,
    min_shares: Sequence[Fraction] | None = None,
    start: Bundles | None = None,
    effort: int | None = None,
) -> Claim:
    """A complete allocation without envy (`met`), or else the one found with the least.

    The value is the envy in total. `proven` without `met` says that there is none without envy.
    """
    goal = EnvyGoal(Question(instance, min_shares), budget, up_to_one)
    exhausted = run_portfolio(goal, budget, start, effort)
    if exhausted and (goal.best is None or undivided(instance, goal.best)):
        # The proof passed over all complete allocations that have envy, and the closest is one of those.
        with budget.side_question():
            whole = complete_allocation(instance, budget, min_shares=min_shares, effort=effort).bundles
        if whole is not None:
            run_portfolio(goal, budget, whole, effort)
    if exhausted and goal.best is None:
        nothing = [Fraction(0)] * len(instance.agents)
        fallback = best_ratio(instance, nothing, budget, min_shares=min_shares, effort=effort)
        return Claim(bundles=fallback.bundles, proven=fallback.proven)
    envy = None if goal.best is None else -goal.score[1]
    return Claim(envy, proven=exhausted or goal.is_reached(), bundles=goal.best, met=goal.is_reached())


def best_nash(instance: Instance, budget: Budget, *, start: Bundles | None = None) -> Claim:
    """As many agents with a positive share as possible, then the greatest weighted product of theirs."""
    return _most_welfare(NashGoal(Question(instance), budget), budget, start)


def best_utilitarian(instance: Instance, budget: Budget, *, start: Bundles | None = None) -> Claim:
    """The greatest sum of shares."""
    return _most_welfare(UtilitarianGoal(Question(instance), budget), budget, start)


def nash_beats(instance: Instance, bundles: Bundles, others: Bundles) -> bool:
    """Whether `bundles` have strictly more Nash welfare than `others`."""
    question = Question(instance)
    return NashScore(instance, question.values(bundles)) > NashScore(instance, question.values(others))


def _most_welfare(goal: NashGoal | UtilitarianGoal, budget: Budget, start: Bundles | None) -> Claim:
    proven = run_portfolio(goal, budget, start) or goal.is_reached()
    if goal.best is None:
        return Claim(bound=goal.bound(), proven=proven)
    return Claim(goal.objective(), goal.objective() if proven else goal.bound(), proven, bundles=goal.best)
