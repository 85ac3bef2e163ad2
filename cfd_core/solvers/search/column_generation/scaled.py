"""A question in the small whole numbers of column generation, always rounded in the bundle's favour."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cfd_core.model.constraints import Measure
from cfd_core.model.graph import Neighbours
from cfd_core.solvers.search.column_generation.master import MOST_POINTS
from cfd_core.solvers.search.encoding import Encoding
from cfd_core.solvers.search.problem import NOBODY, UNLIMITED

Numbers = NDArray[np.int64]
Region = NDArray[np.bool_]
Vector = NDArray[np.float64]

_MOST_RULE_ROWS = 4
"""An agent's further totals are left out, which only loosens the bound."""
_FARTHEST, _STAIRS = 32, 8
"""In links. Where an agent is limited to one level, a link between two levels counts as several."""
_LEVEL_BITS = 62
"""Further levels share a bit with these, and then count as one."""


@dataclass(frozen=True)
class ScaledProblem:
    """Rows are those of `Master`. An agent's points are her values divided by `divisor`, rounded up."""

    neighbours: Neighbours
    welfare: int
    most_pieces: Numbers
    pin: Numbers
    weight: Vector
    divisor: Sequence[int]
    amount: Numbers  # By agent, row and item.
    unit: Vector  # By agent and row.
    least: Numbers
    most: Numbers
    allowed: Numbers  # By agent and item.
    levels: Numbers  # By agent and item: a bit for its level, or 0.
    most_levels: Numbers
    next_to: Sequence[tuple[int, int]]

    def points(self, values: Sequence[int]) -> list[int]:
        return [
            min(2 * MOST_POINTS, -(-v // divisor)) for v, divisor in zip(values, self.divisor, strict=True)
        ]

    @cached_property
    def _links(self) -> tuple[Numbers, Numbers]:
        """Both ends of each link, in both directions."""
        degrees = list(map(len, self.neighbours))
        ends = np.array([u for near in self.neighbours for u in near], dtype=np.int64)
        return np.repeat(np.arange(len(degrees)), degrees), ends

    def beside(self, region: Region) -> Region:
        """The items with a link into the region."""
        starts, ends = self._links
        return np.bincount(ends[region[starts]], minlength=len(region)) > 0

    @cached_property
    def distances(self) -> NDArray[np.int8]:
        """Between all items, up to `_FARTHEST`. They only guide the choice of cuts and branches."""
        level = self.levels[np.argmin(self.most_levels)] * (self.most_levels.min() == 1)
        table = np.full((len(level),) * 2, _FARTHEST, dtype=np.int8)
        np.fill_diagonal(table, 0)
        links = [
            (v, u, 1 if level[u] == level[v] else _STAIRS) for v, u in np.transpose(self._links).tolist()
        ]
        for _ in range(_FARTHEST):
            before = table.copy()
            for v, u, length in links:
                np.minimum(table[v], table[u] + length, out=table[v])
            if np.array_equal(table, before):
                break
            links.reverse()
        return table

    def widened(self, more: int) -> ScaledProblem:
        """With `more` items that count for nothing and are allowed to nobody."""
        amount, allowed = (
            np.concatenate([table, np.zeros((*table.shape[:-1], more), dtype=np.int64)], axis=-1)
            for table in (self.amount, self.allowed)
        )
        pin = np.append(self.pin, np.full(more, NOBODY))
        return replace(self, pin=pin, amount=amount, allowed=allowed)

    def part(self, agents: Sequence[int], items: Sequence[int]) -> ScaledProblem:
        """The problem of some agents and items, numbered anew. The items hold those agents' pins only."""
        place = {item: at for at, item in enumerate(items)}
        number = {agent: at for at, agent in enumerate(agents)}
        return replace(
            self,
            neighbours=tuple(tuple(place[u] for u in self.neighbours[v] if u in place) for v in items),
            pin=np.array([number.get(agent, NOBODY) for agent in self.pin[items].tolist()], dtype=np.int64),
            divisor=[self.divisor[agent] for agent in agents],
            amount=self.amount[agents][:, :, items],
            allowed=self.allowed[agents][:, items],
            levels=self.levels[agents][:, items],
            next_to=[(number[a], number[b]) for a, b in self.next_to if a in number and b in number],
            **{
                name: getattr(self, name)[agents]
                for name in ("most_pieces", "most_levels", "weight", "unit", "least", "most")
            },
        )


def scaled_problem(encoding: Encoding) -> ScaledProblem:
    """It holds bans, pins, neighbours, and limits on levels, areas and other totals."""
    p, instance = encoding.problem, encoding.question.instance
    limits = [_limits(encoding, agent)[:_MOST_RULE_ROWS] for agent in range(p.agents)]
    shape = p.agents, 1 + max(map(len, limits))
    amount, unit = np.zeros((*shape, p.items), dtype=np.int64), np.zeros(shape)
    least, most = np.zeros(shape, dtype=np.int64), np.zeros(shape, dtype=np.int64)
    divisors = [-(-total // MOST_POINTS) for total in instance.totals]
    for agent, (values, total, divisor) in enumerate(
        zip(instance.values, instance.totals, divisors, strict=True)
    ):
        amount[agent, 0], unit[agent, 0] = [-(-value // divisor) for value in values], divisor / total
        for row, (entries, low, high) in enumerate(limits[agent], 1):
            by = 1 + int(entries.sum()) // MOST_POINTS
            amount[agent, row] = entries // by
            whole = int(amount[agent, row].sum())
            least[agent, row] = min(whole + 1, max(0, low // by - p.items) if by > 1 else low)
            most[agent, row], unit[agent, row] = min(whole, high // by), 1 / max(1, whole)
    levels, most_levels = np.zeros((p.agents, p.items), dtype=np.int64), np.full(p.agents, _LEVEL_BITS)
    clauses = instance.constraints.clauses
    for clause in clauses:
        if clause.measure == Measure.LABELS and (clause.high or _LEVEL_BITS) < most_levels[clause.agent]:
            levels[clause.agent] = [0 if n < 0 else 1 << int(n) % _LEVEL_BITS for n in clause.column]
            most_levels[clause.agent] = clause.high
    return ScaledProblem(
        instance.neighbours,
        p.welfare,
        most_pieces=np.array(p.most_pieces, dtype=np.int64),
        pin=np.array(p.pin, dtype=np.int64),
        weight=np.array(p.weight),
        divisor=divisors,
        amount=amount,
        unit=unit,
        least=least,
        most=most,
        allowed=(encoding.worths.T >= 0).astype(np.int64),
        levels=levels,
        most_levels=most_levels,
        next_to=[(c.agent, c.other) for c in clauses if c.measure == Measure.LINKS and c.low],
    )


def _limits(encoding: Encoding, agent: int) -> list[tuple[Numbers, int, int]]:
    """Each of her totals: its amount for each item, its least and its most."""
    p, limits = encoding.problem, []
    if p.least_area[agent] or p.most_area[agent] < UNLIMITED:
        limits.append((np.asarray(p.area), p.least_area[agent], p.most_area[agent]))
    for c in p.clause_list[p.first_clause[agent] : p.first_clause[agent + 1]]:
        if p.clause_measure[c] == Measure.SUM:
            entries = np.asarray(p.clause_entry)[p.clause_column[c] : p.clause_column[c] + p.items]
            limits.append((entries, p.clause_low[c], p.clause_high[c]))
    return limits
