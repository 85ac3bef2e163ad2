"""All allocations of a small graph as arrays, so that values can be tried against them in one go.

The concepts are stated here afresh, with no code of the solver's, so that each can confirm the other.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, combinations, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cfd_core.model.budget import Budget, GaveUp
from cfd_core.model.partitions import MAX_PARTITIONS, BitGraph, Partition, members

MAX_ALLOCATIONS = 3_000_000
_MAX_DEALS = 200_000

SLACKS = ("proportional", "envy-free", "mms", "ef1", "ef1-any", "efx", "prop1", "pmms")

Row = tuple[int, ...]
Array = NDArray[Any]


class Profile(NamedTuple):
    """Whole-number values: a row for each type, and how many agents are of it."""

    rows: tuple[Row, ...]
    counts: tuple[int, ...]

    @property
    def by_agent(self) -> list[Row]:
        return [row for row, count in zip(self.rows, self.counts, strict=True) for _ in range(count)]

    def with_row(self, kind: int, row: Sequence[int]) -> Profile:
        return Profile((*self.rows[:kind], tuple(row), *self.rows[kind + 1 :]), self.counts)


class Table:
    """Every way to deal the pieces of `partitions` to agents, of whom `counts[t]` are of type t.

    Deals that differ only within a type are there once, and where a partition has fewer pieces than there
    are agents, the others go empty. `owned[i, a]` is the number of agent i's bundle in allocation a.
    With `chores` the values are costs, and `sign` is -1.
    """

    def __init__(
        self,
        graph: BitGraph,
        partitions: Sequence[Partition],
        counts: Sequence[int],
        budget: Budget,
        chores: bool = False,
    ) -> None:
        self.graph, self.chores, self.sign = graph, chores, -1 if chores else 1
        self.type_of = [kind for kind, count in enumerate(counts) for _ in range(count)]
        self.agents_of = [range(end - c, end) for end, c in zip(accumulate(counts), counts, strict=True)]
        self.bundles = [0, *sorted({piece for partition in partitions for piece in partition})]
        self._budget = budget
        self._holds = self._matrix(self.bundles)
        number = {bundle: index for index, bundle in enumerate(self.bundles)}
        agents, room = len(self.type_of), MAX_ALLOCATIONS
        blocks = [np.zeros((0, agents), np.int32)]
        self.cuts = blocks[0]
        for size in sorted({len(partition) for partition in partitions}):
            budget.require_time()
            cuts = np.array([[*map(number.get, p), 0] for p in partitions if len(p) == size], np.int32)
            deals = list(islice(_deals(tuple(range(size)), tuple(counts), size), _MAX_DEALS))
            room -= len(deals) * len(cuts)
            if room < 0 or len(deals) == _MAX_DEALS:
                raise GaveUp("There are too many allocations to go through.")
            blocks.append(cuts[:, deals].reshape(-1, agents))
            if size == agents or chores:
                self.cuts = np.concatenate([self.cuts, cuts[:, np.minimum(np.arange(agents), size)]])
        self.owned = np.ascontiguousarray(np.concatenate(blocks).T)

    def worth(self, row: Sequence[int]) -> Array:
        """The exact value of every bundle."""
        return self._holds @ _vector(row)

    def maximin(self, worth: Array) -> tuple[int, list[int]]:
        """An agent's maximin value, and pieces that reach it, from her `worth` of the bundles."""
        if not len(self.cuts):
            return 0, []
        worst = (self.sign * worth)[self.cuts.T].min(axis=0)
        best = worst.argmax()
        return self.sign * int(worst[best]), [self.bundles[number] for number in self.cuts[best]]

    def allocation(self, index: int) -> list[int]:
        return [self.bundles[number] for number in self.owned[:, index]]

    def slack(self, concept: str, kind: int, row: Row, alpha: Fraction = Fraction(1)) -> Array:
        """For each allocation, how far the agents of a type are from complaining; below 0 if one does.

        The sign is exact, and the size only guides a search.
        """
        if concept not in (SLACKS[:4] if self.chores else SLACKS):
            raise ValueError(f"The lab's tables do not know the concept {concept}.")
        worth = own = envied = self.sign * self.worth(row)
        agents, total = self.agents_of[kind], sum(row)
        need: Array | int
        if concept == "prop1":
            own = worth + (self._borders * _vector(row)).max(axis=1)
        elif concept == "ef1" and self.chores:
            own = worth + (self._spares * _vector(row)).max(axis=1)
        elif concept == "efx":
            envied = worth - np.where(self._spares, _vector(row), total).min(axis=1)
        elif concept in ("ef1", "ef1-any"):
            envied = worth - ((self._spares if concept == "ef1" else self._holds) * _vector(row)).max(axis=1)
        got = own[self.owned[agents]]
        if concept == "mms":
            need = math.ceil(self.sign * alpha * self.maximin(self.worth(row))[0])
        elif concept in ("proportional", "prop1"):
            need = math.ceil(Fraction(self.sign * total, len(self.type_of)))
        elif concept == "pmms":
            halves, starts, pairs = self._splits
            shares = np.maximum.reduceat((halves @ _vector(row)).min(axis=0), starts)
            need = shares[pairs[agents]].max(axis=1)
        else:
            # Her own bundle is among those she looks at, but she never envies it.
            need = envied[self.owned].max(axis=0)
        slack = np.asarray((got - need).min(axis=0) / total, float)
        return slack if concept in ("proportional", "mms") else np.where(self._complete, slack, -1)

    @cached_property
    def _complete(self) -> Array:
        return np.asarray(self._holds.sum(axis=1)[self.owned].sum(axis=0) == self.graph.size)

    @cached_property
    def _spares(self) -> Array:
        return self._for_each_bundle(spare_items)

    @cached_property
    def _borders(self) -> Array:
        return self._for_each_bundle(joinable_items)

    @cached_property
    def _splits(self) -> tuple[Array, Array, Array]:
        """The halves of all `splits`, where each union's begin, and the union for each two agents."""
        masks = np.array(self.bundles, np.int64)[self.owned]
        unions, pairs = np.unique(masks[:, None] | masks[None], return_inverse=True)
        halves, starts = [(0, 0)], [0]
        for union in unions.tolist():
            self._budget.require_time()
            starts.append(len(halves))
            halves += splits(self.graph, union) or [(0, 0)]
            if len(halves) > MAX_PARTITIONS:
                raise GaveUp("There are too many ways to share out two bundles again.")
        others = 1 - np.eye(len(masks), dtype=int)[:, :, None]
        matrices = np.stack([self._matrix(side) for side in zip(*halves, strict=True)])
        return matrices, np.array(starts), (pairs.reshape(len(masks), *masks.shape) + 1) * others

    def _for_each_bundle(self, items: Callable[[BitGraph, int], int]) -> Array:
        masks = []
        for bundle in self.bundles:
            self._budget.require_time()
            masks.append(items(self.graph, bundle))
        return self._matrix(masks)

    def _matrix(self, masks: Sequence[int]) -> Array:
        return np.array(masks, np.int64)[:, None] >> np.arange(self.graph.size) & 1


def spare_items(graph: BitGraph, bundle: int) -> int:
    """The items of `bundle` whose loss leaves it connected."""
    return sum(1 << item for item in members(bundle) if graph.is_connected(bundle ^ 1 << item))


def joinable_items(graph: BitGraph, bundle: int) -> int:
    """The items outside `bundle` whose gain leaves it connected."""
    return _with_neighbours(graph, bundle) ^ bundle if bundle else graph.everything


def splits(graph: BitGraph, union: int) -> list[tuple[int, int]]:
    """All ways to cut `union` into two connected halves. There are none if it is in pieces."""
    if not union or not graph.is_connected(union):
        return []
    halves = graph.connected_sets(members(union)[0], union, 1)
    return [(half, union ^ half) for half in halves if half != union and graph.is_connected(union ^ half)]


def partitions_of(
    graph: BitGraph, counts: Sequence[int], budget: Budget, *, complete: bool, diameter: int | None = None
) -> list[Partition]:
    """The sets of so many disjoint bundles that hold every item or, unless `complete`, that none can join."""
    if diameter is None:
        return [each for count in counts for each in graph.partitions(count, budget, complete=complete)]
    shapes, found, tried = _shapes(graph, diameter, budget), list[Partition](), 0
    known = {shape for row in shapes for shape in row}
    growth = {b: sum(1 << v for v in members(joinable_items(graph, b)) if b | 1 << v in known) for b in known}
    stack: list[tuple[Partition, int, int]] = [((), graph.everything, 0)]
    while stack:
        budget.require_time()
        if (tried := tried + 1) > 10 * MAX_PARTITIONS or len(found) > MAX_PARTITIONS:
            raise GaveUp("The graph has too many partitions to go through.")
        chosen, free, left_out = stack.pop()
        if not free or len(chosen) == max(counts):
            rest = free | left_out
            if len(chosen) in counts and not (rest if complete else any(growth[b] & rest for b in chosen)):
                found.append(tuple(sorted(chosen)))
            continue
        first = free & -free
        stack += [((*chosen, b), free ^ b, left_out) for b in shapes[first.bit_length() - 1] if not b & ~free]
        if not complete:
            stack.append((chosen, free ^ first, left_out | first))
    return sorted(found)


def _shapes(graph: BitGraph, diameter: int, budget: Budget) -> list[list[int]]:
    """The bundles within the `diameter`, by their lowest item."""

    def ball(item: int, inside: int) -> int:
        reached = 1 << item
        for _ in range(min(diameter, graph.size)):
            reached = _with_neighbours(graph, reached) & inside
        return reached

    shapes: list[list[int]] = [[] for _ in range(graph.size)]
    for root, row in enumerate(shapes):
        for number, piece in enumerate(
            graph.connected_sets(root, ball(root, graph.everything >> root << root))
        ):
            budget.require_time()
            if number > MAX_PARTITIONS:
                raise GaveUp("The graph has too many bundles to go through.")
            if all(ball(item, piece) == piece for item in members(piece)):
                row.append(piece)
    return shapes


def _with_neighbours(graph: BitGraph, items: int) -> int:
    for item in members(items):
        items |= graph.near[item]
    return items


def undominated(shares: Array, asked: Array, budget: Budget) -> Array:
    """Which of the `asked` columns of `shares` no other column beats: none is as large in all rows."""
    best = np.zeros(shares.shape[1], bool)
    order = np.argsort(-shares.sum(axis=0), kind="stable")
    while asked[order].any():
        budget.require_time()
        # Nothing beats the largest sum among those left, and whatever it beats can go.
        rest, top = shares[:, order], shares[:, order[:1]]
        best[order[(rest == top).all(axis=0)]] = True
        order = order[(rest > top).any(axis=0)]
    return np.asarray(best & asked)


def _vector(row: Sequence[int]) -> Array:
    # Callers multiply sums by small numbers; Python's own integers take over well before 64 bits end.
    return np.array(row, np.int64 if sum(row) < 2**31 else object)


def _deals(pieces: tuple[int, ...], counts: tuple[int, ...], nothing: int) -> Iterator[tuple[int, ...]]:
    if not counts:
        yield ()
        return
    for taken in range(max(0, len(pieces) - sum(counts[1:])), min(counts[0], len(pieces)) + 1):
        for own in combinations(pieces, taken):
            for rest in _deals(tuple(p for p in pieces if p not in own), counts[1:], nothing):
                yield (*own, *[nothing] * (counts[0] - taken), *rest)
