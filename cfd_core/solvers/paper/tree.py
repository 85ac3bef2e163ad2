"""Proportionality on a tree, by a dynamic program with matchings (Theorem 3.4).

A_v[i, S] is the most that agent i can get from a bundle in D(v) that holds v, while the agents in S are
content inside D(v). Unlike the printed recurrence, it counts i's value for v itself. Sets of agents are
bit masks. The cost is m·n·Bell(n) matchings.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from cfd_core.model.allocation import NOBODY, Bundles, from_owners
from cfd_core.model.budget import Budget, TooLarge
from cfd_core.model.instance import Instance
from cfd_core.model.steps import Steps
from cfd_core.solvers.paper.classes import Forest
from cfd_core.solvers.paper.matching import cheapest_matching
from cfd_core.solvers.paper.narration.tree import ProgramNarrator

MAX_AGENTS = 7
MAX_WORK = 40_000


class _Entry(NamedTuple):
    value: int
    sent: dict[int, int]
    """The agents that go into the subtree of each child."""


class _Program:
    def __init__(self, instance: Instance, tree: Forest, needs: Sequence[int]) -> None:
        self.instance, self.tree, self.needs = instance, tree, needs
        self.agents = [agent for agent, need in enumerate(needs) if need] or [0]
        self.everyone = sum(1 << agent for agent in self.agents)
        self.children: list[list[int]] = [[] for _ in tree.items]
        for place, parent in enumerate(tree.parent[:-1]):
            self.children[parent].append(place)
        self.table: list[dict[tuple[int, int], _Entry]] = []
        self.served: list[dict[int, int]] = []
        """For each place v, the sets that can be content inside D(v), each with an agent who then holds v."""

    def work(self) -> int:
        count = len(self.agents)
        splits = len(_partitions((1 << count) - 1))
        return count * sum(splits * len(c) if len(c) > 1 else 2 ** (count - 1) for c in self.children)

    def fill(self, place: int) -> None:
        entries = {}
        served: dict[int, int] = {}
        for agent in self.agents:
            for others in _subsets(self.everyone & ~(1 << agent)):
                if entry := self._entry(place, agent, others):
                    entries[agent, others] = entry
                    if entry.value >= self.needs[agent]:
                        served.setdefault(others | 1 << agent, agent)
        self.table.append(entries)
        self.served.append(served)

    def _entry(self, place: int, agent: int, others: int) -> _Entry | None:
        children = self.children[place]
        own = self.instance.values[agent][self.tree.items[place]]
        whole = own + sum(self.table[child][agent, 0].value for child in children)
        best = None
        for parts in _partitions(others):
            if len(parts) > len(children):
                break
            losses = [[self._loss(child, agent, part) for child in children] for part in parts]
            if (matching := cheapest_matching(losses)) is not None:
                value = whole - sum(row[column] or 0 for row, column in zip(losses, matching, strict=True))
                if best is None or value > best.value:
                    best = _Entry(value, {children[c]: part for part, c in zip(parts, matching, strict=True)})
        return best

    def _loss(self, child: int, agent: int, part: int) -> int | None:
        """What `agent` loses in D(child) if `part` is content there: u_i(D(z)) - w(P, z) in the paper."""
        entries = self.table[child]
        if (agent, part) in entries:
            return entries[agent, 0].value - entries[agent, part].value
        return entries[agent, 0].value if part in self.served[child] else None

    def bundles(self, place: int, group: int) -> Bundles:
        """The allocation of D(place) that contents `group`."""
        owners = [NOBODY] * len(self.tree.items)
        stack = [(place, NOBODY, group)]
        while stack:
            place, agent, group = stack.pop()
            if (agent, group) not in self.table[place]:
                agent = self.served[place][group]
                group &= ~(1 << agent)
            owners[self.tree.items[place]] = agent
            sent = self.table[place][agent, group].sent
            stack += [(child, agent, sent.get(child, 0)) for child in self.children[place]]
        return from_owners(owners, len(self.needs))


def by_matchings(
    instance: Instance, tree: Forest, needs: Sequence[int], budget: Budget, steps: Steps = None
) -> Bundles | None:
    """Content every agent on a tree, or None if that cannot be done."""
    program = _Program(instance, tree, needs)
    if len(program.agents) > MAX_AGENTS or program.work() > MAX_WORK:
        raise TooLarge
    narrator = None if steps is None else ProgramNarrator(instance, tree, steps)
    for place in range(len(tree.items)):
        budget.require_time()
        program.fill(place)
        if narrator:
            largest = max(program.served[place], key=int.bit_count, default=0)
            cells = {key: entry.value for key, entry in program.table[place].items()}
            narrator.vertex(place, cells, needs, program.bundles(place, largest) if largest else ())
    root = len(tree.items) - 1
    bundles = program.bundles(root, program.everyone) if program.everyone in program.served[root] else None
    if narrator:
        narrator.conclude(bundles)
    return bundles


def _subsets(group: int) -> Iterator[int]:
    subset = 0
    yield subset
    while subset := (subset - group) & group:
        yield subset


@cache
def _partitions(group: int) -> list[tuple[int, ...]]:
    """The ways to split `group` into non-empty parts, those with the fewest parts first."""
    if not group:
        return [()]
    lowest = group & -group
    rest = group ^ lowest
    splits = [(lowest | mates, *others) for mates in _subsets(rest) for others in _partitions(rest ^ mates)]
    return sorted(splits, key=len)
