"""The portfolio: a list of engines that take turns at one goal, each round longer than the last."""

from __future__ import annotations

from cfd_core.model.allocation import Bundles
from cfd_core.model.budget import Budget
from cfd_core.model.claim import confirm_bound
from cfd_core.solvers.search.encoding import Encoding
from cfd_core.solvers.search.goals import Goal
from cfd_core.solvers.search.jit.runner import Runner
from cfd_core.solvers.search.question import usable_part
from cfd_core.solvers.search.scheduler import Scheduler


def run_portfolio(
    goal: Goal, budget: Budget, start: Bundles | None = None, effort: int | None = None
) -> bool:
    """Search until the goal is reached or the budget ends. True if nothing better is left to find."""
    question, instance = goal.question, goal.instance
    start = start or (question.moves.today if question.moves else None)
    start = start and usable_part(instance, start)
    if start:
        goal.offer(start)
    runner = Runner(instance, budget, effort, bool(goal.envy))
    exhausted = False
    if runner.left() and not goal.is_reached():
        encoding = Encoding(question, goal.envy, goal.welfare)
        exhausted = encoding.clashing or Scheduler(encoding, goal, runner, start).run()
    if goal.best is None:
        goal.offer((frozenset(),) * len(instance.agents))
    if span := goal.span():
        confirm_bound(*span)
    return exhausted
