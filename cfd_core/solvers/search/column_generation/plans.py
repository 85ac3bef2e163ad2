"""Better allocations from the relaxation: annealing from its mixture, then exact steps from there.

Annealing alone soon freezes who is where in a building. The relaxation knows that better, so each chain of
short runs starts with the agents where its mixture has them. Branch and price then recombines the best
plans, and divides the bundles of a few neighbours anew (large neighbourhood search).
"""

from __future__ import annotations

import math
import random
from array import array
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from cfd_core.model.allocation import NOBODY, Bundles, from_owners, to_owners
from cfd_core.solvers.search.annealing.engine import LocalSearch, Schedule
from cfd_core.solvers.search.column_generation.branching import branch_and_price
from cfd_core.solvers.search.column_generation.diagram import FEW_ARCS, build_diagram
from cfd_core.solvers.search.column_generation.engine import ColumnGeneration
from cfd_core.solvers.search.column_generation.master import ONE
from cfd_core.solvers.search.column_generation.relaxation import Relaxation
from cfd_core.solvers.search.column_generation.scaled import Numbers, ScaledProblem, Vector, scaled_problem
from cfd_core.solvers.search.encoding import Encoding
from cfd_core.solvers.search.goals import Goal, RatioGoal
from cfd_core.solvers.search.jit.runner import Runner
from cfd_core.solvers.search.problem import NASH, UNLIMITED
from cfd_core.solvers.search.question import usable_part
from cfd_core.solvers.search.turn import Turn, Work

_STEPS_PER_ITEM = 9_000
"""The length of a short run. Many of these in a row do better on buildings than one long run."""
_FIRST_RUN = Schedule(temperature=(0.4, 0.1), width=(15.0, 5.0))
_REHEATS = (
    Schedule(temperature=(0.25, 0.05), width=(10.0, 2.0)),
    Schedule(temperature=(0.4, 0.06), width=(8.0, 2.0)),
)
_LAST_RUN = Schedule(temperature=(0.15, 0.02), width=(2.0, 0.5))
_STALE_RUNS = 16
"""A chain ends after so many runs that found nothing better, or after half as many if it lags."""
_STEPS_PER_RUN = 300_000
"""What Python adds to a run."""
_LEAST_CLAIM = 0.25
_GUIDANCE = 0.8
"""The part of its value that an item loses, in a chain's first run, for an agent who has none of it."""
_ELITE, _PARENTS = 6, 3
_EXACT_STEPS_PER_ITEM = 300_000
"""Recombining and dividing anew each get about as many steps as a chain takes."""


class Subproblem:
    """The aim of dividing some items better among some agents, while the rest of a plan stays."""

    def __init__(
        self, goal: Goal, scaled: ScaledProblem, plan: Bundles, agents: list[int], items: list[int]
    ) -> None:
        self._goal, self._agents, self._items = goal, agents, items
        self.scaled, self.plan = scaled.part(agents, items), plan
        self._level = self._level_of(goal.question.values(plan))

    def _level_of(self, values: Sequence[int]) -> Fraction | float:
        goal, totals = self._goal, self._goal.instance.totals
        if isinstance(goal, RatioGoal):
            return min((values[i] / goal.owed[i] for i in self._agents if i in goal.owed), default=0)
        if goal.welfare == NASH:
            terms = zip(self._agents, self.scaled.weight, strict=True)
            return math.fsum(
                w * (math.log(values[i]) - math.log(totals[i])) if values[i] else -1e3 for i, w in terms
            )
        return math.fsum(values[i] / totals[i] for i in self._agents)

    def needs(self) -> list[int]:
        goal = self._goal
        needs = list(goal.question.min_values if isinstance(goal, RatioGoal) else goal.needs())
        for i, owed in goal.owed.items() if isinstance(goal, RatioGoal) else ():
            needs[i] = max(needs[i], math.floor(self._level * owed) + 1)
        return self.scaled.points([needs[i] for i in self._agents])

    def threshold(self) -> int:
        return 0 if isinstance(self._goal, RatioGoal) else int((self._level + 1e-6) * ONE)

    def here(self, plan: Bundles) -> Bundles:
        """A plan's bundles by the part's numbers."""
        return tuple(frozenset(at for at, v in enumerate(self._items) if v in plan[i]) for i in self._agents)

    def offer(self, bundles: Bundles) -> bool:
        changed = {
            i: frozenset(self._items[at] for at in bundle)
            for i, bundle in zip(self._agents, bundles, strict=True)
        }
        plan = tuple(changed.get(agent, bundle) for agent, bundle in enumerate(self.plan))
        values = self._goal.question.values(plan)
        if (level := self._level_of(values)) <= self._level or not self._goal.question.allows(plan, values):
            return False
        self.plan, self._level = plan, level
        self._goal.offer(plan)
        return True


class PlanSearch:
    """Each of `mixtures` says how much of each item each agent has. They may change between turns."""

    def __init__(self, encoding: Encoding, goal: Goal, runner: Runner) -> None:
        self._encoding, self._goal, self._runner, self._turn = encoding, goal, runner, Turn(runner)
        self._rng = random.Random(runner.budget.seed)
        self._work, self._group = self._search(), 3.0
        self._exact_steps = _EXACT_STEPS_PER_ITEM * encoding.problem.items
        self.mixtures: tuple[Vector, ...] = ()

    @staticmethod
    def supports(problem: Encoding) -> bool:
        return ColumnGeneration.supports(problem)

    # Most searches end before its first turn, so these are made only then.

    @cached_property
    def _scaled(self) -> ScaledProblem:
        return scaled_problem(self._encoding)

    @cached_property
    def _chain(self) -> Goal:
        return self._goal.fork(self._pass_on)

    @cached_property
    def _annealing(self) -> LocalSearch:
        return LocalSearch(self._encoding, self._chain, self._runner)

    def run(self, steps: int) -> bool:
        self._turn.advance(self._work, steps)
        return False

    def _pass_on(self, chain: Goal) -> None:
        if self._goal.adopt(chain):
            self._goal.announce(self._goal)

    def _search(self) -> Work[bool]:
        """Fresh chains, and after every few of them more work on one of the best plans."""
        chain, elite, rng = self._chain, list[Goal](), self._rng
        while True:
            for is_root, parents in (True, 0), (False, 0), (False, 2):
                plans = [each.best for each in rng.sample(elite, min(len(elite), parents)) if each.best]
                relaxed = self.mixtures[0] if is_root else rng.choice(self.mixtures)
                mixture = (relaxed + self._owners(plans)) / (1 + len(plans))
                chain.best = None
                yield from self._anneal(self._first_run(mixture))
                if self._is_promising():
                    yield from self._divide_anew()
                elite = _ranked([*elite, chain.fork(), self._goal.fork()])
            first, *others = sorted(rng.sample(range(len(elite)), min(len(elite), _PARENTS)))
            chain.best = None
            chain.adopt(elite[first], bound=False)
            yield from self._recombine([plan for place in (first, *others) if (plan := elite[place].best)])
            yield from self._divide_anew()
            yield from self._anneal(chain.best)
            elite[first] = chain.fork()

    def _is_promising(self) -> bool:
        """Whether the chain is behind the goal's best by less than a third of the gap."""
        own, best = self._chain.span(), self._goal.span()
        return bool(own and best and 3 * (best[0] - own[0]) <= best[1] - best[0])

    def _rounded(self, mixture: Vector) -> Bundles:
        """Each item goes to one who has much of it, and each agent keeps her largest pieces."""
        claims = mixture * [[1 + self._rng.random()] for _ in mixture]
        owners = np.where(claims.max(axis=0) > _LEAST_CLAIM, claims.argmax(axis=0), NOBODY)
        return usable_part(self._goal.instance, from_owners(owners.tolist(), len(mixture)))

    def _first_run(self, mixture: Vector) -> Bundles | None:
        """A run from the mixture, in which each agent undervalues the items that it does not give her."""
        s = self._annealing.walker
        true = s.value, s.rate, s.unit
        finer = 16 if max(true[0]) < UNLIMITED // (16 * s.items) else 1
        liking = finer * (1 - _GUIDANCE + _GUIDANCE * np.sqrt(np.minimum(1, mixture.T)))
        s.value = array("q", (np.asarray(s.value) * liking.ravel()).astype(np.int64).tobytes())
        s.rate, s.unit = (array("d", np.asarray(each) / finer / (1 - _GUIDANCE / 3)) for each in true[1:])
        self._annealing.run(6 * _STEPS_PER_ITEM * s.items, _FIRST_RUN, self._rounded(mixture))
        s.value, s.rate, s.unit = true
        return self._where_it_ended()

    def _where_it_ended(self) -> Bundles | None:
        """The last state of annealing. None if it could not join some agent's pins, and so never began."""
        s, instance = self._annealing.walker, self._goal.instance
        bundles = from_owners(s.owner, s.agents)
        return bundles if all(map(frozenset.issubset, instance.constraints.pinned, bundles)) else None

    def _anneal(self, start: Bundles | None) -> Work[None]:
        """A chain of runs, each from where the last ended, until they have long found nothing better."""
        chain, annealing, steps = self._chain, self._annealing, _STEPS_PER_ITEM * len(self._scaled.pin)
        stale = 0
        while stale < (_STALE_RUNS if self._is_promising() else _STALE_RUNS // 2):
            yield from self._turn.spend(_STEPS_PER_RUN)
            before = chain.best
            annealing.run(steps, self._rng.choice(_REHEATS), start)
            start, stale = self._where_it_ended(), stale + 1 if chain.best is before else 0
        annealing.run(3 * steps, _LAST_RUN, chain.best)

    def _owners(self, plans: list[Bundles]) -> Numbers:
        """In how many of the plans each agent has each item."""
        counts = np.zeros_like(self._scaled.allowed)
        for plan in plans:
            for agent, bundle in enumerate(plan):
                counts[agent, list(bundle)] += 1
        return counts

    def _recombine(self, plans: list[Bundles]) -> Work[None]:
        """Look for a better plan in which each item has an owner that it has in one of these."""
        mask = np.minimum(1, self._owners(plans))
        yield from self._solve(plans[0], list(range(len(mask))), mask, self._exact_steps)

    def _divide_anew(self) -> Work[None]:
        """Solve groups of neighbours again, more of them while that goes quickly and fewer when not."""
        plan, end = self._chain.best, self._turn.used + self._exact_steps
        while plan and self._turn.used < end and len(plan) > 2:
            agents = self._neighbouring(plan, round(self._group))
            before = self._chain.best
            plan, is_best = yield from self._solve(plan, agents, None, self._exact_steps // 4)
            if self._chain.best is not before:
                end = max(end, self._turn.used + self._exact_steps // 2)
            self._group = max(2.0, min(len(plan) - 1, self._group + (0.2 if is_best else -0.5)))

    def _solve(
        self, plan: Bundles, agents: list[int], mask: Numbers | None, steps: int
    ) -> Work[tuple[Bundles, bool]]:
        """The plan with these agents' items and the free ones divided anew, and whether that is the best."""
        others = set[int]().union(*(bundle for agent, bundle in enumerate(plan) if agent not in agents))
        items = [v for v in range(len(self._scaled.pin)) if v not in others]
        aim = Subproblem(self._chain, self._scaled, plan, agents, items)
        if mask is not None:
            aim.scaled.allowed[:] &= mask[agents][:, items]
        most = int(aim.scaled.most_pieces.max())
        diagram = yield from build_diagram(aim.scaled.neighbours, FEW_ARCS, self._turn, most)
        if diagram is None or not items:
            return plan, False
        r = Relaxation(aim.scaled, diagram, self._turn)
        yield from r.apply_rules()
        for pair in self._scaled.next_to:
            for agent, other in pair, pair[::-1]:
                if agent in agents and other not in agents:
                    theirs = np.isin(np.arange(len(self._scaled.pin)), list(plan[other]))
                    r.meet(agents.index(agent), self._scaled.beside(theirs)[items])
        r.add(aim.here(plan))
        if (yield from r.solve(aim.needs(), aim.threshold(), 8)) < aim.threshold():
            return plan, True
        r.use_whole_bundles()
        exhausted = yield from branch_and_price(r, aim, steps)
        return aim.plan, exhausted

    def _neighbouring(self, plan: Bundles, count: int) -> list[int]:
        """Agents whose bundles hang together, from one of the worst off."""
        goal, rng, neighbours = self._goal, self._rng, self._scaled.neighbours
        owners, agents = to_owners(plan, len(neighbours)), list(range(len(plan)))
        rng.shuffle(agents)
        if isinstance(goal, RatioGoal) and rng.random() < 0.7:
            values = goal.question.values(plan)
            agents.sort(key=lambda i: values[i] / goal.owed[i] if i in goal.owed else math.inf)
        chosen = agents[:1]
        while len(chosen) < count:
            near = [owners[u] for i in chosen for v in sorted(plan[i]) for u in neighbours[v]]
            others = [i for i in near if i != NOBODY and i not in chosen]
            chosen.append(rng.choice(others or [i for i in agents if i not in chosen]))
        return sorted(chosen)


def _ranked(goals: list[Goal]) -> list[Goal]:
    """The best few with different allocations, the best first."""
    different = {goal.best: goal for goal in goals if goal.best is not None}
    return sorted(different.values(), key=lambda goal: goal.score, reverse=True)[:_ELITE]
