"""The search for a first allocation that keeps tight rules, by clause weighting at one temperature.

A clause weighs more for as long as it is broken, and less again once it is kept. So a shortage is pushed from
bundle to bundle until it meets a surplus, where annealing would freeze it in place.
"""

from __future__ import annotations

import math
from functools import cached_property

from cfd_core.model.allocation import NOBODY, from_owners
from cfd_core.solvers.search.annealing.engine import walker_for
from cfd_core.solvers.search.annealing.initial_solution import initial_solution
from cfd_core.solvers.search.annealing.moves import ENOUGH, anneal
from cfd_core.solvers.search.annealing.state import BEST_RATIO, Walker
from cfd_core.solvers.search.encoding import Encoding
from cfd_core.solvers.search.goals import Goal
from cfd_core.solvers.search.jit.dialect import floats, ints
from cfd_core.solvers.search.jit.runner import Runner
from cfd_core.solvers.search.problem import ANY_ENVY, UNLIMITED

_TEMPERATURE = 0.45
"""In ordinary items."""
_STAGE_STEPS_PER_ITEM = 60
_STAGES = 100_000
"""A run that has found nothing in so many starts afresh."""


class Repair:
    """It tells the goal of its closest allocation, which keeps pins, bans and limits on pieces."""

    def __init__(self, encoding: Encoding, goal: Goal, runner: Runner) -> None:
        self._encoding, self._goal, self._runner = encoding, goal, runner
        self._is_running = False

    @cached_property
    def _walker(self) -> Walker:
        """Built at the first turn, which most searches never give."""
        s = walker_for(self._encoding, self._goal, self._runner.budget.seed)
        s.aim, s.stake, s.key_size, s.enough = BEST_RATIO, floats(s.agents), 0, -math.inf
        s.temperature, s.width, s.cooling, s.narrowing = _TEMPERATURE / s.items, 1.0, 1.0, 1.0
        s.is_repairing, s.planting, s.least_penalty = 1, 1, math.inf
        s.stage_steps = _STAGE_STEPS_PER_ITEM * s.items
        return s

    @staticmethod
    def supports(problem: Encoding) -> bool:
        p = problem.problem
        has_reserve = problem.question.instance.constraints.reserve
        return p.clauses > 0 and p.envy == ANY_ENVY and p.most_moves == UNLIMITED and not has_reserve

    def run(self, steps: int) -> bool:
        s, runner = self._walker, self._runner
        if not self._is_running:
            s.best, s.stages_left, s.stage_left = ints(s.items, NOBODY), _STAGES, 0
            if not runner.once(initial_solution, s):
                return False
        status = runner.run(anneal, s, steps)
        self._is_running = not status
        if s.improved:
            s.improved, bundles = 0, from_owners(s.best, s.agents)
            if status == ENOUGH:
                self._goal.offer(bundles)
            else:
                self._goal.closest = s.least_penalty, bundles
        return False
