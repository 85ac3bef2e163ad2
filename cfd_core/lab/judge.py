"""Two judges of whether values are a counterexample, which share no code.

A table tries them against all allocations of a small graph, thousands of times a second. Each property is an
array with a slack for every allocation: 0 or more where the allocation has it. The sign is exact, and the
size only guides the search. The exact solver judges larger graphs, and confirms whatever the lab finds.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np

from cfd_core.concepts.proportional import misses
from cfd_core.lab.enumeration import allocations_with, exact_maximin_shares, test_of
from cfd_core.lab.graphs import instance_of, to_networkx
from cfd_core.lab.parallel import within_seconds
from cfd_core.lab.question import OPTIMA, PARETO, Own, Properties, Question
from cfd_core.lab.table import SLACKS, Array, Profile, Table, partitions_of, undominated
from cfd_core.model.allocation import Bundles, shares
from cfd_core.model.budget import Budget, GaveUp
from cfd_core.model.graph import Neighbours
from cfd_core.model.instance import Instance
from cfd_core.model.partitions import BitGraph, members
from cfd_core.model.result import Result
from cfd_core.solve import solve_within

JUDGED = (*SLACKS, *OPTIMA, PARETO)

_COST_OF_A_CALL = 300
"""How many cells of a table take as long as one call of a researcher's own property."""

_STEEPNESS = 20
_NEAR_TIE = 1e-9
_SOLVER_SECONDS = 2.0
_UNDECIDED = "The exact solver ran out of time."


class TableJudge:
    """The table holds the allocations that no leftover item can join. Raises GaveUp if there are too many."""

    def __init__(
        self, neighbours: Neighbours, counts: tuple[int, ...], question: Question, budget: Budget
    ) -> None:
        graph, self._agents = BitGraph(neighbours), sum(counts)
        sizes = range(min(self._agents, graph.size), 0, -1)
        partitions = partitions_of(graph, sizes, budget, complete=question.chores, diameter=question.diameter)
        # An own property need not treat agents of one type alike.
        counts = (1,) * self._agents if question.has_own else counts
        self.table = Table(graph, partitions, counts, budget, question.chores)
        self.cost = 1 + self.table.owned.size * (_COST_OF_A_CALL if question.has_own else 1)
        self._question = question
        self._budget = budget
        # A step of the search changes one row, and most steps are taken back.
        self._slack_of_type = lru_cache(maxsize=6 * len(counts))(self.table.slack)

    def distance(self, profile: Profile) -> float:
        """0 for a counterexample, and otherwise larger the further the values are from one."""
        question = self._question
        if not self.table.owned.size:
            return math.inf if question.has else 0
        if question.has_own:
            profile = Profile(tuple(profile.by_agent), (1,) * self._agents)
        lacks = self.slack(question.lacks, profile)
        if not question.has:
            return _weight(lacks)
        has = self.slack(question.has, profile)
        if has.max() < 0:
            return 1 - _STEEPNESS * float(has.max()) + _weight(lacks)
        if question.same_allocation:
            least = float(lacks[has >= 0].min())
            return 0 if least < 0 else 1 + _STEEPNESS * least
        return _weight(lacks)

    def slack(self, wanted: Properties, profile: Profile) -> Array:
        slack = np.ones(self.table.owned.shape[1])
        for name in wanted:
            if not isinstance(name, str):
                slack[self._failing(name, profile, np.flatnonzero(slack >= 0))] = -1 / _STEEPNESS
            elif name == PARETO:
                # It comes late, so only the allocations that have all else need the costly test.
                asked = slack >= 0
                slack[asked & ~undominated(self._shares(profile), asked, self._budget)] = -1 / _STEEPNESS
            elif name in OPTIMA:
                slack = np.minimum(slack, self._short_of_best(name, profile))
            else:
                for kind, row in enumerate(profile.rows):
                    slack = np.minimum(slack, self._slack_of_type(name, kind, row, self._question.alpha))
        return slack

    def _failing(self, own: Own, profile: Profile, allocations: Array) -> list[int]:
        graph, failing = to_networkx(self.table.graph.neighbours), []
        for index in allocations:
            self._budget.require_time()
            bundles = [set(members(bundle)) for bundle in self.table.allocation(index)]
            if not own(graph, list(map(list, profile.rows)), bundles):
                failing.append(index)
        return failing

    def _short_of_best(self, name: str, profile: Profile) -> Array:
        shares = self._shares(profile)
        if name != "nash":
            score = shares.min(axis=0) if name == "egalitarian" else shares.sum(axis=0)
            return np.asarray((score - score.max()) / math.lcm(*map(sum, profile.rows)), float)
        served, factors = (shares > 0).sum(axis=0), np.maximum(shares, 1)
        logs = np.where(served == served.max(), np.log(factors.astype(float)).sum(axis=0), -np.inf)
        near = np.flatnonzero(logs >= logs.max() - _NEAR_TIE)
        products = factors[:, near].astype(object).prod(axis=0)
        slack = np.clip((logs - logs.max()) / self._agents, -1, -_NEAR_TIE)
        slack[near[products == products.max()]] = 0
        return np.asarray(slack)

    def _shares(self, profile: Profile) -> Array:
        """Every agent's share in every allocation, over a common denominator. Costs are negative.

        They are sorted within a type, because the table holds one of the ways to deal a type's bundles.
        """
        table, scale = self.table, math.lcm(*map(sum, profile.rows))
        blocks = [
            np.sort(table.worth([value * (scale // sum(row)) for value in row])[table.owned[agents]], axis=0)
            for row, agents in zip(profile.rows, table.agents_of, strict=True)
        ]
        return table.sign * np.concatenate(blocks)


def _weight(slack: Array) -> float:
    """How much there is to get rid of: the allocations that have the property, the safer the heavier."""
    return math.log1p(float((1 + _STEEPNESS * slack[slack >= 0]).sum()))


class SolverJudge:
    """Asks the exact solver, for graphs with too many allocations for a table, and concepts that it lacks."""

    cost = 5_000_000

    def __init__(self, neighbours: Neighbours, question: Question, budget: Budget) -> None:
        self._neighbours, self._question, self._budget = neighbours, question, budget

    def distance(self, profile: Profile) -> float:
        self._budget.require_time()
        part = within_seconds(self._budget, _SOLVER_SECONDS)
        try:
            decision = decide_exactly(
                instance_of(self._neighbours, profile, self._question), self._question, part
            )
        except GaveUp:
            return math.inf
        if decision.is_counterexample:
            return 0
        ratio = float(decision.result.worst_ratio or 0) if decision.result else None
        return 10 if ratio is None else 1 + (1 / ratio if ratio and self._question.chores else ratio)


Judge = TableJudge | SolverJudge


def judge_for(neighbours: Neighbours, counts: tuple[int, ...], question: Question, budget: Budget) -> Judge:
    if not all(callable(each) or each in JUDGED for each in (*question.lacks, *question.has)):
        return SolverJudge(neighbours, question, budget)
    try:
        return TableJudge(neighbours, counts, question, budget)
    except GaveUp:
        budget.require_time()
        return SolverJudge(neighbours, question, budget)


@dataclass(frozen=True, slots=True)
class Decision:
    """`shown` is an allocation that has what is asked for, and `result` the answer on what is to lack."""

    is_counterexample: bool
    shown: Bundles | None = None
    result: Result | None = None


def decide_exactly(instance: Instance, question: Question, budget: Budget) -> Decision:
    """Ask the exact solver. Raises GaveUp."""
    alpha = question.alpha
    with budget.side_question():
        shown = _one_with(instance, question.has, alpha, budget)[0] if question.has else None
        if question.has and shown is None:
            return Decision(False)
        if shown is not None and question.same_allocation:
            if has_all(instance, shown, question.lacks, alpha, budget):
                others = allocations_with(instance, question.has, alpha, budget)
                lacking = (
                    each for each in others if not has_all(instance, each, question.lacks, alpha, budget)
                )
                shown = next(lacking, None)
            return Decision(shown is not None, shown)
        found, result = _one_with(instance, question.lacks, alpha, budget)
    return Decision(found is None, shown, result)


def _one_with(
    instance: Instance, wanted: Properties, alpha: Fraction, budget: Budget
) -> tuple[Bundles | None, Result | None]:
    result = None
    if isinstance(first := wanted[0], str):
        # A utilitarian allocation is Pareto optimal.
        result = solve_within(instance, "utilitarian" if first == PARETO else first, budget)
        if result.status == "undecided":
            raise GaveUp(_UNDECIDED)
        if result.status == "impossible":
            if first != "mms" or alpha == 1 or (result.bundles is None and result.closest_proven):
                return None, result
            ratio = result.worst_ratio
            short = ratio is None or (ratio > alpha if instance.chores else ratio < alpha)
            if ratio is None or (short and not result.closest_proven):
                raise GaveUp(_UNDECIDED)
            if short:
                return None, result
        if result.bundles is not None and has_all(instance, result.bundles, wanted[1:], alpha, budget):
            return result.bundles, result
    return next(allocations_with(instance, wanted, alpha, budget), None), result


def has_all(
    instance: Instance, bundles: Bundles, wanted: Properties, alpha: Fraction, budget: Budget
) -> bool:
    """Whether a valid allocation has these properties. Raises GaveUp."""
    for name in wanted:
        if isinstance(name, str) and name == "mms" and alpha != 1:
            owed = zip(shares(instance, bundles), exact_maximin_shares(instance, budget), strict=True)
            if any(misses(instance, share, alpha * maximin) for share, maximin in owed):
                return False
        elif not test_of(instance, name, budget)(bundles):
            return False
    return True
