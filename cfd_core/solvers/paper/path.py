"""Proportionality on a path: the greedy for one type (Section 3.1) and the table over types (Theorem 3.3)."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise, product
from typing import NamedTuple

from cfd_core.model.allocation import Bundles
from cfd_core.model.budget import Budget, TooLarge
from cfd_core.model.instance import Instance
from cfd_core.model.numbers import whole_numbers
from cfd_core.model.steps import Steps
from cfd_core.solvers.paper.narration.path import EnvyNarrator, GreedyNarrator, TableNarrator

MAX_TABLE_WORK = 250_000


def greedy(
    instance: Instance, order: Sequence[int], needs: Sequence[int], budget: Budget, steps: Steps = None
) -> Bundles | None:
    """Content agents of one type, or None if that cannot be done. Linear time.

    Each piece ends as soon as it is worth enough. The last agent also takes the tail of the path.
    """
    budget.require_time()
    narrator = None if steps is None else GreedyNarrator(instance, needs[0], steps)
    row = instance.values[0]
    pieces: list[frozenset[int]] = []
    start = worth = 0
    for end, item in enumerate(order, 1):
        worth += row[item]
        if narrator:
            narrator.grow(pieces, order[start:end])
        if worth >= needs[0]:
            last = len(pieces) == len(needs) - 1
            pieces.append(frozenset(order[start : len(order) if last else end]))
            if narrator:
                narrator.take(pieces, tail=order[end:] if last else ())
            if last:
                return tuple(pieces)
            start, worth = end, 0
    if narrator:
        narrator.fail(pieces, order[start:])
    return None


class TypeTable:
    """The table of Theorem 3.3 for stretches of `order`.

    The paper's A_i[j_1, …, j_p] can only turn from 0 to 1 as i grows, so one number stands for a whole
    column: the shortest prefix that contents j_t agents of each type t. That takes ∏(n_t + 1) cells, each
    filled by p binary searches. Agents who need nothing are left out.
    """

    def __init__(
        self, instance: Instance, order: Sequence[int], needs: Sequence[int], most_work: int
    ) -> None:
        groups: dict[object, list[int]] = {}
        for agent, need in enumerate(needs):
            if need:
                groups.setdefault((instance.values[agent], need), []).append(agent)
        self.types = list(groups.values())
        sizes = [len(agents) + 1 for agents in self.types]
        if math.prod(sizes) * len(sizes) > most_work:
            raise TooLarge
        self._order = order
        self._agent_count = len(needs)
        self._cells = list(product(*map(range, sizes)))
        self._strides = [math.prod(sizes[kind + 1 :]) for kind in range(len(sizes))]
        self._needs = [needs[agents[0]] for agents in self.types]
        self._sums = [
            [0, *accumulate(map(instance.values[agents[0]].__getitem__, order))] for agents in self.types
        ]

    def fill(self, start: int, stop: int, narrator: TableNarrator | None = None) -> Bundles | None:
        """Bundles within `order[start:stop]` that content everyone, or None."""
        never = stop + 1
        ends = [start] + [never] * (len(self._cells) - 1)
        last_type = [0] * len(ends)
        for cell in range(1, len(ends)):
            for kind, count in enumerate(self._cells[cell]):
                if count and (before := ends[cell - self._strides[kind]]) < never:
                    sums = self._sums[kind]
                    end = bisect_left(sums, sums[before] + self._needs[kind], before, never)
                    if end < ends[cell]:
                        ends[cell], last_type[cell] = end, kind
            if narrator:
                bundles = self._bundles(cell, ends, last_type) if ends[cell] < never else None
                narrator.cell(self._cells[cell], last_type[cell], bundles)
        return self._bundles(len(ends) - 1, ends, last_type) if ends[-1] < never else None

    def _bundles(self, cell: int, ends: list[int], last_type: list[int]) -> Bundles:
        bundles: list[frozenset[int]] = [frozenset()] * self._agent_count
        while cell:
            kind = last_type[cell]
            before = cell - self._strides[kind]
            agent = self.types[kind][self._cells[cell][kind] - 1]
            bundles[agent] = frozenset(self._order[ends[before] : ends[cell]])
            cell = before
        return tuple(bundles)


def by_types(
    instance: Instance, order: Sequence[int], needs: Sequence[int], budget: Budget, steps: Steps = None
) -> Bundles | None:
    """Content every agent on a path, or None if that cannot be done."""
    table = TypeTable(instance, order, needs, MAX_TABLE_WORK)
    budget.require_time()
    narrator = None if steps is None else TableNarrator(instance, table.types, needs, steps)
    bundles = table.fill(0, len(order), narrator)
    if narrator:
        narrator.conclude(bundles)
    return bundles


# Complete envy-free allocations on a path, by types (Theorem 4.3).
#
# The paper guesses what each type's pieces are worth to it, then fills a table. Here a type's guess is made
# when its first piece is cut, so only guesses that some prefix of the path bears out are ever tried. The
# table has exactly n_t pieces for each type, and skips no item.


MAX_WORK = 1_000_000


class _Cell(NamedTuple):
    """The items before `end` are in `counts[t]` pieces for type t. `levels[t]` is the guess of a type that
    has a piece, and otherwise the least guess with which it envies no piece so far."""

    end: int
    counts: tuple[int, ...]
    levels: tuple[int, ...]


class _Table:
    def __init__(self, instance: Instance, order: Sequence[int], budget: Budget) -> None:
        self.types = instance.types
        first = [agents[0] for agents in self.types]
        self.weights = whole_numbers([instance.entitlements[agent] for agent in first])
        self.sums = [[0, *accumulate(map(instance.values[agent].__getitem__, order))] for agent in first]
        # Whoever envies nobody in a complete allocation has her proportional share.
        levels = tuple(instance.need(agent, instance.entitlements[agent]) for agent in first)
        self.start = _Cell(0, (0,) * len(first), levels)
        self.budget = budget
        self.tried = 0

    def successors(self, cell: _Cell) -> Iterator[tuple[int, _Cell]]:
        """Each type that can take a next piece, with the cell that this leads to."""
        for kind, sums in enumerate(self.sums):
            if cell.counts[kind] == len(self.types[kind]):
                continue
            counts = tuple(count + (other == kind) for other, count in enumerate(cell.counts))
            for end in range(bisect_left(sums, sums[cell.end] + cell.levels[kind]), len(sums)):
                self._count_work()
                levels = self._levels_after(cell, kind, end, counts)
                if levels is None:
                    break
                yield kind, _Cell(end, counts, levels)

    def _levels_after(
        self, cell: _Cell, kind: int, end: int, counts: Sequence[int]
    ) -> tuple[int, ...] | None:
        """None if the piece, and so any longer one, is envied or leaves too little for those waiting."""
        levels = []
        for other, sums in enumerate(self.sums):
            worth = sums[end] - sums[cell.end]
            level = max(cell.levels[other], -(-worth * self.weights[other] // self.weights[kind]))
            waiting = len(self.types[other]) - counts[other]
            if (cell.counts[other] and level > cell.levels[other]) or sums[-1] - sums[end] < waiting * level:
                return None
            levels.append(level)
        return tuple(levels)

    def _count_work(self) -> None:
        self.tried += 1
        if self.tried * len(self.types) > MAX_WORK:
            raise TooLarge
        if self.tried % 256 == 1:
            self.budget.require_time()


def envy_free(
    instance: Instance, order: Sequence[int], budget: Budget, steps: Steps = None
) -> Bundles | None:
    """A complete envy-free allocation, or None if there is none. Polynomial for a fixed number of types."""
    table = _Table(instance, order, budget)
    narrator = None if steps is None else EnvyNarrator(instance, steps)
    seen = {table.start}
    trail = [(-1, table.start, table.successors(table.start))]

    def bundles() -> Bundles:
        held: list[frozenset[int]] = [frozenset()] * len(instance.agents)
        for (_, before, _), (agent, after, _) in pairwise(trail):
            held[agent] = frozenset(order[before.end : after.end])
        return tuple(held)

    while trail:
        agent, _, options = trail[-1]
        kind, cell = next((option for option in options if option[1] not in seen), (0, None))
        if cell is None:
            if narrator:
                narrator.take_back(bundles(), agent)
            trail.pop()
            continue
        seen.add(cell)
        agent = table.types[kind][cell.counts[kind] - 1]
        if len(trail) == len(instance.agents) and cell.end < len(order):
            continue
        trail.append((agent, cell, table.successors(cell)))
        if narrator:
            narrator.cut(bundles(), agent, is_guess=cell.counts[kind] == 1)
        if len(trail) > len(instance.agents):
            return bundles()
    return None
