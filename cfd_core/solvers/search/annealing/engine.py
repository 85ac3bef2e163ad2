"""The local search: runs of annealing, whose best allocations are offered to the goal."""

from __future__ import annotations

import random
from array import array
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from cfd_core.model.allocation import NOBODY, Bundles, from_owners, to_owners
from cfd_core.model.reserve import random_reserve, reserve_of
from cfd_core.solvers.search.annealing.initial_solution import initial_solution
from cfd_core.solvers.search.annealing.moves import RUNNING, anneal
from cfd_core.solvers.search.annealing.state import BEST_RATIO, LEAST_ENVY, MOST_WELFARE, Walker
from cfd_core.solvers.search.clauses import SUM
from cfd_core.solvers.search.encoding import Encoding
from cfd_core.solvers.search.goals import Goal
from cfd_core.solvers.search.jit.dialect import Ints, floats, ints
from cfd_core.solvers.search.jit.runner import Runner
from cfd_core.solvers.search.problem import ANY_ENVY, UNLIMITED

_STAGES = 40
_TIGHT = 0.95
"""Where lower limits ask for this part of a total, half of the moves recombine two bundles."""
_STEPS_BETWEEN_OFFERS = 20_000_000


@dataclass(frozen=True, slots=True)
class Schedule:
    """Temperature and width at the start and the end of a run, and a cut edge's weight, in average items."""

    temperature: tuple[float, float] = (0.5, 0.02)
    width: tuple[float, float] = (3.0, 0.5)
    cut_weight: float = 0.0


# A wide run lets value flow to whoever likes it most, and a narrow one evens out the last few items.
_AFRESH = {
    BEST_RATIO: (Schedule(temperature=(0.4, 0.04), width=(15.0, 2.0)),),
    MOST_WELFARE: (Schedule(temperature=(0.5, 0.02)), Schedule(temperature=(1.5, 0.05))),
    LEAST_ENVY: (Schedule(temperature=(4.0, 0.2)), Schedule(temperature=(6.0, 0.3), cut_weight=0.2)),
}
_AGAIN = {
    BEST_RATIO: (
        Schedule(temperature=(0.12, 0.02), width=(6.0, 1.5)),
        Schedule(temperature=(0.15, 0.02), width=(2.0, 0.5)),
    ),
    MOST_WELFARE: (Schedule(temperature=(0.15, 0.02)),),
    LEAST_ENVY: (Schedule(temperature=(1.0, 0.1)), Schedule(temperature=(0.3, 0.02))),
}


class Annealing:
    """Runs of the local search, afresh and from the incumbent in turn. With a `start`, that comes first."""

    def __init__(self, encoding: Encoding, goal: Goal, runner: Runner) -> None:
        self._search, self._goal = LocalSearch(encoding, goal, runner), goal
        self.start: Bundles | None = None
        self._runs = 0

    @staticmethod
    def supports(problem: Encoding) -> bool:
        return True

    def run(self, steps: int) -> bool:
        again = self._runs % 2 == (0 if self.start else 1)
        origin = (self._goal.best or self.start) if again else None
        schedules = (_AGAIN if origin else _AFRESH)[self._goal.aim]
        self._search.run(steps, schedules[self._runs // 2 % len(schedules)], origin)
        self._runs += 1
        return False


class LocalSearch:
    def __init__(self, encoding: Encoding, goal: Goal, runner: Runner) -> None:
        self._encoding, self._goal, self._runner = encoding, goal, runner
        self.walker = walker_for(encoding, goal, runner.budget.seed)
        self._random = random.Random(runner.budget.seed)

    def run(self, steps: int, schedule: Schedule, start: Bundles | None = None) -> None:
        """One run of about `steps` steps, from nothing or from bundles that keep pins, bans and pieces."""
        s, runner = self.walker, self._runner
        steps = int(min(steps, runner.left()))
        if self._goal.instance.constraints.reserve:
            start = self._set_reserve_aside(start)
        s.best = array("q", to_owners(start, s.items)) if start else ints(s.items, NOBODY)
        s.temperature, s.width = schedule.temperature[0] / s.items, schedule.width[0] * s.agents / s.items
        if s.aim != LEAST_ENVY and s.most_moves == UNLIMITED and not schedule.cut_weight:
            # With many pieces no border has to be pushed past another, and small gains decide.
            s.temperature *= max(0.05, min(1, 3 * s.agents / sum(s.most_pieces)))
        s.cooling = (schedule.temperature[1] / schedule.temperature[0]) ** (1 / _STAGES)
        s.narrowing = (schedule.width[1] / schedule.width[0]) ** (1 / _STAGES)
        s.cut_weight, s.level, s.move_price = schedule.cut_weight / s.items, 0.0, 4 / s.items
        s.stages_left, s.stage_steps, s.stage_left = _STAGES, 1 + steps // _STAGES, 0
        s.planting = int(not start or s.most_moves == UNLIMITED)
        if not runner.once(initial_solution, s):
            return
        status = runner.once(anneal, s)
        while True:
            if status == RUNNING:
                status = runner.run(anneal, s, _STEPS_BETWEEN_OFFERS + 200 * s.items * s.agents)
            if s.improved:
                s.improved = 0
                self._goal.offer(from_owners(s.best, s.agents))
            if status != RUNNING or not runner.left() or self._goal.is_reached():
                return

    def _set_reserve_aside(self, start: Bundles | None) -> Bundles | None:
        """Forbid a reserve to all for one run: that of `start`, or else one drawn at random."""
        s, instance = self.walker, self._goal.instance
        reserve = reserve_of(instance, start) if start else frozenset[int]()
        if instance.area(reserve) < instance.constraints.reserve or not start or not any(start):
            free = frozenset(range(s.items)).difference(*instance.constraints.pinned)
            start, reserve = None, random_reserve(instance, free, self._random)
        s.worth, s.reserved = array("d", self._encoding.problem.worth), len(reserve)
        np.asarray(s.worth).reshape(s.items, s.agents)[list(reserve)] = -1
        return start


def walker_for(encoding: Encoding, goal: Goal, seed: int) -> Walker:
    p = encoding.problem
    items, agents = p.items, p.agents
    total = Fraction(sum(goal.targets) or 1)
    stakes = [max(1e-30, float(target / total)) if target else 0.0 for target in goal.targets]
    owed = [agent for agent in range(agents) if stakes[agent]]
    s = Walker(**vars(p))
    s.make_room()
    s.aim, s.seed = goal.aim, (1 + seed % 1_000_003 << 32) + (seed * 2654435761 + 12345) % 2**32
    s.stake = array("d", stakes if goal.aim == BEST_RATIO else [0.0] * agents)
    s.rate = array("d", (unit / stake if stake else 0.0 for unit, stake in zip(p.unit, stakes, strict=True)))
    s.min_value = array("q", (encoding.points(*each) for each in enumerate(goal.question.min_values)))
    s.least_welfare, s.area_unit = -1e300, 1 / max(1, sum(p.area))
    s.capped = int(not all(p.may_grow) or bool(np.any(encoding.worths < 0)))
    s.complete = int(goal.complete or goal.envy != ANY_ENVY)
    s.penalties, s.penalty_weight, s.trial_penalty = (floats(p.clauses) for _ in range(3))
    columns = (np.asarray(p.clause_entry)[at : at + items] for at in p.clause_column)
    s.clause_unit = array("d", (np.count_nonzero(column) / max(1, column.sum()) for column in columns))
    s.enough = 1e300 if goal.enough is None else float(min(goal.enough * total, Fraction(10**30)))
    if not owed:
        s.enough = -1e301
    s.order, s.key_size = array("q", owed), len(owed) if goal.aim == BEST_RATIO else 2
    s.term, s.key, s.best_key = floats(agents), floats(agents + 2), floats(agents + 2)
    s.size, s.pieces, s.fault, s.head, s.tail = (ints(agents) for _ in range(5))
    s.batch, s.edge_items, s.on_edge, s.changed, s.is_changed = (ints(items) for _ in range(5))
    s.saved, s.link = ints(2 * agents), ints(len(p.near))
    _find_scarce(s)
    return s


def _find_scarce(s: Walker) -> None:
    """Look for the amount of which the lower limits on sums ask the greatest part."""
    demands: dict[int, Ints] = defaultdict(lambda: ints(s.agents))
    for c in range(s.clauses):
        if s.clause_measure[c] == SUM:
            demand, agent = demands[s.clause_column[c]], s.clause_agent[c]
            demand[agent] = max(demand[agent], s.clause_low[c])
    s.scarce, s.demand, most = ints(0), ints(0), _TIGHT
    for at, demand in demands.items():
        amounts = s.clause_entry[at : at + s.items]
        if (part := sum(demand) / max(1, sum(amounts))) > most:
            s.is_tight, s.scarce, s.demand, most = 1, amounts, demand, part
