"""The engines of the portfolio, and the share of each round's steps that the scheduler gives them.

A step is about one look at an array, and the compiled kernels take some 500 million a second.
"""

from __future__ import annotations

from collections.abc import Iterator

from cfd_core.model.allocation import Bundles
from cfd_core.solvers.search.annealing.engine import Annealing
from cfd_core.solvers.search.annealing.repair import Repair
from cfd_core.solvers.search.branch_and_bound.engine import BranchAndBound, Descent
from cfd_core.solvers.search.column_generation.engine import ColumnGeneration, DualSolution
from cfd_core.solvers.search.column_generation.plans import PlanSearch
from cfd_core.solvers.search.encoding import Encoding
from cfd_core.solvers.search.goals import Goal
from cfd_core.solvers.search.jit.runner import Runner
from cfd_core.solvers.search.rounds import Engine, Rounds, Slot
from cfd_core.solvers.search.treewidth.engine import TreewidthSearch

ENGINES: dict[str, type[Engine]] = {
    "annealing": Annealing,
    "repair": Repair,
    "branch and bound": BranchAndBound,
    "descent": Descent,
    "plans": PlanSearch,
    "branch and price": ColumnGeneration,
    "treewidth": TreewidthSearch,
}
"""In the order of their turns."""

FIRST_STEPS_PER_PAIR, MOST_FIRST_STEPS_PER_ITEM = 30, 3_000
"""The first round lets annealing try one move for each pair of items, but at most 100 for each item."""
GROWTH = 1.2
"""Longer runs of annealing find more, and at this rate all earlier rounds cost only five times the last."""
EARLY_STEPS, EARLY_COLUMNS_SHARE, EARLY_TABLES_SHARE = 100_000_000, 20.0, 100.0
"""A corridor or a floor is proven within so many steps if the multipliers and the tables get most of them."""
PLANS_SHARE, WIDE_PLANS_SHARE = 2.5, 0.5
"""On wide graphs, bundles pass each other more easily, and long runs of annealing do better than chains."""
BRANCHING_SHARE = 1.5
"""For branch and price once a proof is far off, and it only lowers the bound."""
STALE_ROUNDS = 3
"""After so many rounds with no better allocation, the incumbent is likely a best one."""
REPAIR_SHARE = 4.0
"""Until there is an allocation that keeps the rules."""
PROOF_FACTOR = 1.8
"""Branch and price takes its steps nearly twice as fast as the others, and should never wait for them."""
DESCENT_SHARE = 0.2
FAR_SHARE, NEAR_SHARE = 0.1, 6.0
"""The shares of an exact engine whose proof is far off, and of one that has only the proof left to do."""
FAR_BOUNDS = 3
"""Each of the descent's bounds costs a few times the last. With fewer than these, a proof is far off."""
WEAK_SHARE = 0.5
"""For annealing where plans from the relaxation do better, and for branch and price where it is weak."""


class Scheduler:
    """It alone keeps the standing. Between turns it reads each engine, and passes on what others need."""

    def __init__(self, encoding: Encoding, goal: Goal, runner: Runner, start: Bundles | None) -> None:
        self._goal, self._runner, self._params, self._start = goal, runner, runner.budget.params, start
        self._rounds, self._items = Rounds(goal, runner), encoding.problem.items
        slots = [
            self._rounds.slot(name, kind, encoding)
            for name, kind in ENGINES.items()
            if kind.supports(encoding)
        ]
        self._slots = [slot for slot in slots if slot.name not in self._params.off]
        engines = [slot.engine for slot in self._slots]
        self._descent = next((each for each in engines if isinstance(each, Descent)), None)
        self._columns = next((each for each in engines if isinstance(each, ColumnGeneration)), None)
        self._tables = next((each for each in engines if isinstance(each, TreewidthSearch)), None)
        self._steps = self._stale_rounds = 0

    def run(self) -> bool:
        """Give turns until the goal is reached or the budget ends. True if nothing better is left to find."""
        goal, runner, rounds = self._goal, self._runner, self._rounds
        steps = self._items * min(FIRST_STEPS_PER_PAIR * self._items, MOST_FIRST_STEPS_PER_ITEM)
        while runner.left() and not goal.is_reached():
            before, self._steps = goal.best, runner.used
            at_once = not runner.is_limited and runner.used > self._params.steps_before_threads
            if (rounds.side_by_side if at_once else rounds.one_by_one)(self._turns(steps, at_once)):
                return True
            if runner.used == self._steps:
                break
            self._stale_rounds = self._stale_rounds + 1 if goal.best is before else 0
            steps = int(steps * GROWTH)
        return False

    def _turns(self, steps: int, at_once: bool) -> Iterator[tuple[Slot, int]]:
        given = 0.0
        for slot in self._slots:
            self._rounds.update(slot)
            # A share as large as all before it fills a second core, and so takes no time from them.
            share = self._share(slot.engine, second_core=given if at_once and given else 1.0)
            given += share
            if share:
                self._pass_on(slot.engine)
                yield slot, int(steps * share)

    def _pass_on(self, engine: Engine) -> None:
        if isinstance(engine, Annealing):
            engine.start = self._start
        elif isinstance(engine, PlanSearch) and self._dual:
            engine.mixtures = self._dual.mixtures
        elif isinstance(engine, TreewidthSearch) and self._dual:
            engine.scales = self._dual.scales

    def _share(self, engine: Engine, second_core: float) -> float:
        """The engine's steps for each step of the round."""
        params, steps, dual = self._params, self._steps, self._dual
        match engine:
            case Annealing():
                return WEAK_SHARE if self._needs_plans else 1.0
            case Repair() if self._goal.best is None and steps >= params.steps_before_repair:
                # It starts from nothing, and a short search does better to mend its start.
                return 0.0 if self._start and self._runner.is_limited else REPAIR_SHARE
            case BranchAndBound():
                return self._branching_share()
            case Descent() if (
                steps > params.steps_before_descent and self._goal.span() and not self._needs_plans
            ):
                return DESCENT_SHARE
            case PlanSearch() if dual and steps > params.steps_before_plans:
                return PLANS_SHARE if dual.is_narrow else WIDE_PLANS_SHARE
            case ColumnGeneration() if steps > params.steps_before_columns and engine.is_of_use():
                return self._columns_share(engine, second_core)
            case TreewidthSearch() if self._has_tables and (dual or steps > params.steps_before_treewidth):
                return EARLY_TABLES_SHARE if dual and steps < EARLY_STEPS else second_core
        return 0.0

    def _branching_share(self) -> float:
        if self._descent is None or self._steps <= self._params.steps_before_descent or not self._goal.span():
            return 1.0
        if self._descent.rungs_done < FAR_BOUNDS or self._needs_plans:
            return FAR_SHARE
        is_near = self._descent.rungs_done > FAR_BOUNDS and self._stale_rounds >= STALE_ROUNDS
        return NEAR_SHARE if is_near else 1.0

    def _columns_share(self, columns: ColumnGeneration, second_core: float) -> float:
        if columns.dual and columns.is_weak:
            return WEAK_SHARE
        if columns.dual and self._has_tables:
            return 1.0
        if self._has_tables and self._steps < EARLY_STEPS:
            return EARLY_COLUMNS_SHARE
        return BRANCHING_SHARE if columns.is_far else PROOF_FACTOR * second_core

    @property
    def _dual(self) -> DualSolution | None:
        return self._columns.dual if self._columns else None

    @property
    def _has_tables(self) -> bool:
        """Whether the dynamic program over all agents is at work. It is then likeliest to give the proof."""
        return self._tables is not None and self._tables.is_of_use()

    @property
    def _needs_plans(self) -> bool:
        """Whether a proof is far off on a narrow graph, where plans from the relaxation gain the most."""
        columns, dual = self._columns, self._dual
        return bool(columns and dual and dual.is_narrow and columns.is_far and not columns.is_weak)
