"""The integer program of a change from today.

It models only some agents, each on a domain of items. The others keep what is not taken from them, and the
people in what is taken count as moved. Seats, pins, sums, levels and neighbours are exact. Connectivity is
added by the caller: in a form that is sufficient, to find plans, or necessary, to prove bounds.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from cfd_core.model.allocation import Bundle, Bundles
from cfd_core.model.budget import Budget
from cfd_core.model.constraints import Clause, Measure
from cfd_core.model.instance import Instance
from cfd_core.model.numbers import Number
from cfd_core.planning.integer_program import IntegerProgram, Row
from cfd_core.planning.recommend.change.blocks import Blocks
from cfd_core.planning.recommend.change.today import ShortWalks, Today
from cfd_core.rules.seating import Sitter

_MOST_PAIRED = 200
"""Among more items, a walk that is too long is left to the exact check."""
_SLACK = 1e-6
"""Rounding must not cut a plan off. What it lets in fails the exact check."""


class Solution(NamedTuple):
    """`bound` is a lower bound on the objective, and infinite if there is no solution."""

    bundles: Bundles | None
    moves: int
    bound: float


class Program(IntegerProgram):
    """`holds[agent][item]` is 1 if she gets it. `moves` and `changes` (items lost or gained) are sums."""

    def __init__(self, instance: Instance, today: Today, domains: Mapping[int, Collection[int]]) -> None:
        self._instance, self._today = instance, today
        super().__init__()
        self.holds = {agent: {v: self.variable() for v in sorted(items)} for agent, items in domains.items()}
        self.one = self.variable()
        self.require({self.one: 1}, low=1)
        self.moves: Row = defaultdict(float)
        self.changes: Row = defaultdict(float)
        self.takers: dict[int, list[int]] = defaultdict(list)
        for holds in self.holds.values():
            for v, x in holds.items():
                self.takers[v].append(x)
        for takers in self.takers.values():
            if len(takers) > 1:
                self.require(dict.fromkeys(takers, 1), high=1)
        for agent, (bundle, group) in enumerate(zip(today.bundles, today.groups, strict=True)):
            if agent in self.holds:
                self._add_agent(agent)
                continue
            for v in bundle:
                for x in self.takers[v]:
                    self.moves[x] += group.losses[v]
                    self.changes[x] += 1

    def _add_agent(self, agent: int) -> None:
        instance, holds, group = self._instance, self.holds[agent], self._today.groups[agent]
        own, constraints = self._today.bundles[agent], instance.constraints
        self.moves[self.one] += group.most_moves
        self.changes[self.one] += len(own)
        for v, x in holds.items():
            self.changes[x] += -1 if v in own else 1
            if not group.counts_people:
                self.moves[x] -= group.losses[v]
        self._add_seats(agent)
        if pinned := constraints.pinned[agent]:
            self.require({holds[v]: 1 for v in pinned if v in holds}, low=len(pinned))
        self._add_sum(agent, instance.areas, constraints.min_area[agent], constraints.max_area[agent])
        for clause in constraints.clauses:
            if clause.agent != agent:
                continue
            if clause.measure == Measure.SUM:
                self._add_sum(agent, clause.column, clause.low, clause.high)
            elif clause.measure == Measure.LABELS and clause.high is not None:
                self.require(
                    dict.fromkeys(self.labels(agent, clause.column).values(), 1), high=int(clause.high)
                )
            elif clause.measure == Measure.LINKS and clause.other in self.holds:
                self._add_contact(clause)
        for rule in instance.rules:
            if isinstance(rule, ShortWalks) and rule.agents == (agent,) and len(holds) <= _MOST_PAIRED:
                for v, x in holds.items():
                    walks = rule.walks.estimates[v]
                    if far := {y: 1.0 for u, y in holds.items() if walks[u] > rule.most}:
                        self.require(far | {x: len(far)}, high=len(far))

    def _add_sum(self, agent: int, column: Sequence[Number], low: Number, high: Number | None) -> None:
        if low or high is not None:
            scale = Fraction(max(low, *column) or 1)
            row = {x: float(column[v] / scale) for v, x in self.holds[agent].items() if column[v]}
            self.require(row, low / scale - _SLACK, math.inf if high is None else high / scale + _SLACK)

    def labels(self, agent: int, column: Sequence[Number]) -> dict[Number, int]:
        """A variable for each label in `column` but -1, which is 1 if she has an item with it."""
        used: dict[Number, int] = defaultdict(self.variable)
        for v, x in self.holds[agent].items():
            if column[v] != -1:
                self.at_most_sum(x, [used[column[v]]])
        return used

    def _add_contact(self, clause: Clause) -> None:
        theirs, contacts = self.holds[clause.other], []
        for v, x in self.holds[clause.agent].items():
            near = [theirs[u] for u in self._instance.neighbours[v] if u in theirs]
            if clause.high == 0:
                for y in near:
                    self.require({x: 1, y: 1}, high=1)
            elif near:
                contacts.append(self.variable(whole=False))
                self.at_most_sum(contacts[-1], [x])
                self.at_most_sum(contacts[-1], near)
        if clause.low:
            self.require(dict.fromkeys(contacts, 1), low=1)

    def _add_seats(self, agent: int) -> None:
        """Each item is used for so many desks, which suits those who may share with as many.

        Where all take a whole desk, items of one size that nobody can stay in form one pool of desks.
        """
        group, desks = self._today.groups[agent], self._today.desks
        kinds = Counter[Sitter]()
        for (kind, _), count in group.people.items():
            kinds[kind] += count
        is_whole = all(kind.part == 1 for kind in kinds)
        pools: dict[tuple[int, tuple[Sitter, ...], int | None], list[int]] = defaultdict(list)
        for v, x in self.holds[agent].items():
            suited = [kind for kind in kinds if desks[v] and (kind.items is None or v in kind.items)]
            sizes = sorted({min(desks[v], kind.per_room, kinds.total()) for kind in suited})
            uses = [self.variable() for _ in sizes] if len(sizes) > 1 else [x] * len(sizes)
            if len(sizes) > 1:
                self.require(dict.fromkeys(uses, 1.0) | {x: -1}, 0, 0)
            for size, use in zip(sizes, uses, strict=True):
                able = tuple(kind for kind in suited if kind.per_room >= size)
                pools[size, able, None if is_whole and v not in group.losses else v].append(use)
        seated: dict[Sitter, Row] = {kind: {} for kind in kinds}
        for (size, able, room), uses in pools.items():
            load = dict.fromkeys(uses, -float(size))
            for kind in able:
                count = self.variable(kinds[kind], whole=not is_whole)
                load[count], seated[kind][count] = float(kind.part), 1
                if group.counts_people and room is not None and (present := group.people[kind, room]):
                    staying = self.variable(present)
                    self.at_most_sum(staying, [count])
                    self.require({staying: 1, uses[0]: -present}, high=0)
                    self.moves[staying] -= 1
            self.require(load, high=0)
        for kind, row in seated.items():
            self.require(row, kinds[kind], kinds[kind])

    # Sufficient for connectivity.

    def connect_in_order(self, agent: int, order: Sequence[int]) -> None:
        """Each of her items but the first of a piece has a neighbour of hers that is earlier in `order`."""
        holds, earlier, firsts = self.holds[agent], set[int](), []
        for v in order:
            firsts.append(self.variable(whole=False))
            before = (holds[u] for u in self._instance.neighbours[v] if u in earlier)
            self.at_most_sum(holds[v], [firsts[-1], *before])
            earlier.add(v)
        self.require(dict.fromkeys(firsts, 1), high=self._instance.most_pieces(agent))

    def connect_to_block(self, agent: int, blocks: Sequence[Bundle], links: int) -> list[int]:
        """She has at most one of `blocks`, and else only what she reaches from it in so many `links`.

        Returns the variable that chooses each block.
        """
        holds = self.holds[agent]
        chosen, reached = self._choose(agent, blocks)
        self.require(dict.fromkeys(chosen, 1), high=1)
        for _ in range(links):
            further = {}
            for v, x in holds.items():
                near = [y for u in (v, *self._instance.neighbours[v]) for y in reached.get(u, ())]
                if near:
                    further[v] = [self.variable(whole=False)]
                    self.at_most_sum(further[v][0], near)
                    self.at_most_sum(further[v][0], [x])
            reached = further
        for v, x in holds.items():
            self.at_most_sum(x, reached.get(v, ()))
        return chosen

    def _choose(self, agent: int, blocks: Sequence[Bundle]) -> tuple[list[int], dict[int, list[int]]]:
        """A variable for each block that gives it to her, and for each item those of the blocks it is in."""
        chosen, within = [self.variable() for _ in blocks], defaultdict(list)
        for block, y in zip(blocks, chosen, strict=True):
            for v in sorted(block):
                within[v].append(y)
        for v, ys in within.items():
            self.require(dict.fromkeys(ys, 1.0) | {self.holds[agent][v]: -1}, high=0)
        return chosen, within

    # Necessary for connectivity.

    def require_block(self, agent: int, blocks: Blocks, costs: Mapping[int, int]) -> None:
        """She has one of the blocks, or pays what any other place costs."""
        chosen, _ = self._choose(
            agent, [block for block in blocks.found if block <= self.holds[agent].keys()]
        )
        if blocks.beyond < math.inf:
            chosen.append(self.variable())
            paid = {x: float(costs[v]) for v, x in self.holds[agent].items() if costs[v]}
            self.require(paid | {chosen[-1]: -blocks.beyond}, low=0)
            self.changes[chosen[-1]] += 1
        self.require(dict.fromkeys(chosen, 1), 1, 1)

    def add_cuts(self, agent: int, regions: Iterable[Bundle]) -> None:
        """If she has an item in a region, she has one on its border, or one of her pieces starts in it."""
        holds, neighbours = self.holds[agent], self._instance.neighbours
        firsts = {v: self.variable(whole=False) for v in holds}
        self.require(dict.fromkeys(firsts.values(), 1), high=self._instance.most_pieces(agent))
        for v, x in holds.items():
            self.at_most_sum(firsts[v], [x])
            self.at_most_sum(x, [firsts[v], *(holds[u] for u in neighbours[v] if u in holds)])
        for region in regions:
            inside, entered = sorted(region & holds.keys()), self.variable(whole=False)
            border = sorted({u for v in inside for u in neighbours[v] if u in holds} - region)
            self.at_most_sum(entered, [*(firsts[v] for v in inside), *(holds[u] for u in border)])
            for v in inside:
                self.at_most_sum(holds[v], [entered])

    def exclude(self, bundles: Mapping[int, Bundle]) -> None:
        """These agents do not all have just these bundles."""
        row = {x: -1.0 if v in own else 1 for a, own in bundles.items() for v, x in self.holds[a].items()}
        self.require(row, low=1 - sum(map(len, bundles.values())))

    def solve(self, objective: Row, nodes: int, budget: Budget | None = None) -> Solution:
        values, bound, _ = self.minimise(objective, nodes, budget, gap=1e-3 if budget else 0)
        if values is None:
            return Solution(None, 0, bound)
        given = {a: frozenset(v for v, x in own.items() if values[x] > 0.5) for a, own in self.holds.items()}
        taken = frozenset[int]().union(*given.values())
        bundles = tuple(given.get(agent, own - taken) for agent, own in enumerate(self._today.bundles))
        return Solution(bundles, round(sum(values[x] * f for x, f in self.moves.items())), bound)
