"""What a search is after. A goal judges allocations exactly, keeps the best, and says what would beat it."""

from __future__ import annotations

import copy
import heapq
import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, islice
from operator import itemgetter
from typing import Any

from cfd_core.model.allocation import Bundles
from cfd_core.model.budget import Budget, Progress
from cfd_core.model.constraints import Moves
from cfd_core.model.envy import total_envy
from cfd_core.model.leftovers import undivided
from cfd_core.model.numbers import percent
from cfd_core.solvers.search.annealing.state import BEST_RATIO, LEAST_ENVY
from cfd_core.solvers.search.problem import ANY_ENVY, ENVY_UP_TO_ONE, NO_ENVY, NO_WELFARE
from cfd_core.solvers.search.question import Question


class Goal:
    """`best` is the allowed allocation with the greatest `rank` so far."""

    aim, envy, welfare = BEST_RATIO, ANY_ENVY, NO_WELFARE
    complete = False

    def __init__(self, question: Question, budget: Budget) -> None:
        def report(goal: Goal) -> None:
            if goal.best and any(goal.best):
                budget.report(goal.progress())

        self.question, self.instance = question, question.instance
        self.announce: Callable[[Goal], None] = report
        self.targets: Sequence[Fraction] = self.instance.entitlements
        self.enough: Fraction | None = None
        self.best: Bundles | None = None
        self.values: list[int] = []
        self.score: Any = None
        self.closest: tuple[float, Bundles | None] = math.inf, None
        """The least penalty for broken rules so far, with its allocation."""

    def offer(self, bundles: Bundles) -> bool:
        """Keep and report `bundles` if they are allowed and the best so far."""
        if bundles == self.best:
            return False
        values = self.question.values(bundles)
        score = self.rank(bundles, values)
        if score is None or (self.best is not None and not score > self.score):
            return False
        if not self.question.allows(bundles, values):
            return False
        self.best, self.values, self.score = bundles, values, score
        self.announce(self)
        return True

    def fork(self, announce: Callable[[Goal], None] = lambda goal: None) -> Goal:
        """A copy for an engine of its own, which calls `announce` with each better allocation."""
        twin = copy.copy(self)
        twin.announce = announce
        return twin

    def adopt(self, other: Goal, bound: bool = True) -> bool:
        """Take a fork's allocation if it is better, and its bound if it is lower. True for the former."""
        self.closest = min(self.closest, other.closest, key=itemgetter(0))
        if (
            other.best is None
            or other.best is self.best
            or (self.best is not None and not other.score > self.score)
        ):
            return False
        self.best, self.values, self.score = other.best, other.values, other.score
        return True

    def rank(self, bundles: Bundles, values: list[int]) -> Any:
        """Something that is greater for better allocations, or None for one that does not count."""
        raise NotImplementedError

    def progress(self) -> Progress:
        return Progress("Found a better allocation.", self.best)

    def is_reached(self) -> bool:
        """Whether there is no need to search on."""
        return False

    def needs(self, cutoff: Fraction | None = None) -> list[int]:
        """The least value that each agent has in any allocation still worth finding, and above `cutoff`."""
        return self.question.min_values

    def threshold(self, cutoff: Fraction | None = None) -> float:
        """The least welfare of such an allocation."""
        return 0.0

    def span(self) -> tuple[Fraction, Fraction] | None:
        """The best allocation's level and the proven ceiling, if the goal has such numbers yet."""
        return None

    def rule_out(self, cutoff: Fraction) -> None:
        """Take a bound from the proof that no allocation still worth finding is above `cutoff`."""

    def wants(self) -> list[float]:
        """The shares to which the first prices are fitted."""
        total = sum(self.targets)
        return [float(target / total) if total else 0.0 for target in self.targets]

    def learn_prices(self, scales: Sequence[float], total: float) -> None:
        """Take a bound from multipliers, and the Lagrangian's value at them."""


class RatioGoal(Goal):
    """The greatest worst ratio of share to target. With no positive target, any allowed allocation."""

    def __init__(
        self, question: Question, budget: Budget, targets: Sequence[Fraction], enough: Fraction | None
    ) -> None:
        super().__init__(question, budget)
        self.targets, self.enough = targets, enough
        pairs = enumerate(zip(targets, self.instance.totals, strict=True))
        self.owed = {agent: Fraction(target * total) for agent, (target, total) in pairs if target}
        self.bound: Fraction | None = None
        if self.owed:
            self.lower_bound_to(1 / Fraction(max(targets)))
            if len(self.owed) > len(self.instance.items):
                self.bound = Fraction(0)
            elif len({self.instance.values[agent] for agent in self.owed}) == 1:
                self.lower_bound_to(1 / Fraction(sum(targets)))
            if question.moves:
                self._bound_by_moves(question.moves)

    def _bound_by_moves(self, moves: Moves) -> None:
        """At best nobody loses by a move, and each one gives whoever is then worst off her favourite item."""
        occupied = frozenset[int]().union(*moves.today)

        def ratios(agent: int) -> Iterator[Fraction]:
            gains = sorted(
                (self.instance.values[agent][v] for v in occupied - moves.today[agent]), reverse=True
            )
            unmoved = self.instance.totals[agent] - sum(gains)
            return (value / self.owed[agent] for value in accumulate(gains, initial=unmoved))

        for ceiling in islice(heapq.merge(*map(ratios, self.owed)), moves.most, moves.most + 1):
            self.lower_bound_to(ceiling)

    def lower_bound_to(self, ceiling: Fraction) -> None:
        """Values are whole, so the bound drops further, to a ratio that some agent can have."""
        reachable = max(math.floor(ceiling * owed) / owed for owed in self.owed.values())
        self.bound = reachable if self.bound is None else min(self.bound, reachable)

    def adopt(self, other: Goal, bound: bool = True) -> bool:
        if bound and isinstance(other, RatioGoal) and other.bound is not self.bound:
            assert self.bound is not None and other.bound is not None
            self.bound = min(self.bound, other.bound)
        return super().adopt(other)

    def rank(self, bundles: Bundles, values: list[int]) -> Fraction:
        ratios = (Fraction(values[i] * owed.denominator, owed.numerator) for i, owed in self.owed.items())
        return min(ratios, default=Fraction(0))

    def progress(self) -> Progress:
        if self.bound is None:
            return Progress("Found an allocation that keeps the rules.", self.best)
        message = f"So far, everyone gets at least {percent(self.score)} of their target."
        return Progress(message, self.best, _plain(self.score), _plain(self.bound))

    def is_met(self) -> bool:
        if self.best is None:
            return False
        return not self.owed or (self.enough is not None and self.score >= self.enough)

    def is_reached(self) -> bool:
        return self.is_met() or (self.best is not None and self.score == self.bound)

    def needs(self, cutoff: Fraction | None = None) -> list[int]:
        needs = list(self.question.min_values)
        for agent, owed in self.owed.items() if self.best is not None else ():
            needs[agent] = max(needs[agent], math.floor(max(self.score, cutoff or 0) * owed) + 1)
        return needs

    def span(self) -> tuple[Fraction, Fraction] | None:
        return None if self.best is None or self.bound is None else (self.score, self.bound)

    def rule_out(self, cutoff: Fraction) -> None:
        self.lower_bound_to(max(cutoff, self.score))

    def learn_prices(self, scales: Sequence[float], total: float) -> None:
        asked = sum(Fraction(scale) * target for scale, target in zip(scales, self.targets, strict=True))
        if asked:
            price = total + math.fsum(s * want for s, want in zip(scales, self.wants(), strict=True))
            self.lower_bound_to(Fraction(max(0.0, price) * (1 + 1e-12) + 1e-13) / asked)


class CompleteGoal(Goal):
    """Any allocation that leaves no item over."""

    complete = True

    def __init__(self, question: Question, budget: Budget) -> None:
        super().__init__(question, budget)
        self.targets = [Fraction(0)] * len(self.targets)

    def rank(self, bundles: Bundles, values: list[int]) -> int | None:
        return None if undivided(self.instance, bundles) else 0

    def is_reached(self) -> bool:
        return self.best is not None


class EnvyGoal(Goal):
    """As few items left over as possible, then the least envy in total."""

    aim, complete = LEAST_ENVY, True

    def __init__(self, question: Question, budget: Budget, up_to_one: bool) -> None:
        super().__init__(question, budget)
        self.envy = ENVY_UP_TO_ONE if up_to_one else NO_ENVY

    def rank(self, bundles: Bundles, values: list[int]) -> tuple[int, Fraction]:
        left = len(undivided(self.instance, bundles))
        return -left, -total_envy(self.instance, bundles, "outer" if self.envy == ENVY_UP_TO_ONE else None)

    def progress(self) -> Progress:
        return Progress("Found an allocation with less envy.", self.best)

    def is_reached(self) -> bool:
        return self.score == (0, 0)

    def needs(self, cutoff: Fraction | None = None) -> list[int]:
        if self.envy == ENVY_UP_TO_ONE or self.instance.constraints.reserve:
            return self.question.min_values
        # Whoever envies nobody when all is given out has her proportional share.
        pairs = enumerate(zip(self.question.min_values, self.instance.entitlements, strict=True))
        return [max(least, self.instance.need(agent, weight)) for agent, (least, weight) in pairs]


def _plain(ratio: Fraction) -> float:
    return float(min(ratio, Fraction(10**300)))
