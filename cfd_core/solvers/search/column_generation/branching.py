"""Branch and price: depth first over where each agent is, with the relaxation's ceiling at each node."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from cfd_core.model.allocation import NOBODY, Bundles, from_owners
from cfd_core.solvers.search.column_generation.relaxation import Node, Relaxation
from cfd_core.solvers.search.column_generation.scaled import Region, Vector
from cfd_core.solvers.search.turn import Work

_PATIENCE = 3
_LONGEST_MOVE = 8
"""In links. A bundle that must go farther loses no more by it."""
_STEPS_PER_NODE = 200_000
"""What Python adds."""

Branch = Callable[[], None]


class Aim(Protocol):
    """What an allocation must reach to be worth finding. It may rise as allocations are offered."""

    def needs(self) -> list[int]: ...

    def threshold(self) -> int: ...

    def offer(self, bundles: Bundles) -> bool:
        """Judge the allocation exactly. True if it is kept."""


class Choice(NamedTuple):
    """Branches that cover a node, the likelier first. `merit` is the worth of what both change."""

    merit: float
    branches: tuple[Branch, Branch]


def branch_and_price(relaxation: Relaxation, aim: Aim, most_steps: float) -> Work[bool]:
    """True if no allocation is left that reaches the aim, and False once `most_steps` are taken."""
    r = relaxation
    root, end = r.save(), r.turn.used + most_steps
    stack: list[tuple[Node, Branch]] = [(root, lambda: None)]
    while stack and r.turn.used < end:
        node, branch = stack.pop()
        r.load(node)
        branch()
        if choice := (yield from _choose(r, aim)):
            node = r.save()
            stack += [(node, branch) for branch in reversed(choice.branches)]
    r.load(root)
    return not stack


def _choose(r: Relaxation, aim: Aim) -> Work[Choice | None]:
    """How to branch, or None if the node holds nothing more."""
    while True:
        threshold = aim.threshold()
        if (yield from r.solve(aim.needs(), threshold, _PATIENCE)) < threshold:
            return None
        loads, bundles = r.mixture()
        if bundles is None or not aim.offer(bundles):
            break
    yield from r.fix_by_reduced_costs(threshold)
    allowed, pin = r.allowed[:, : r.items] > 0, r.pin[: r.items]
    for contacts, (a, b) in zip(r.contacts, r.scaled.next_to, strict=True):
        contacts &= allowed[a] & r.scaled.beside(allowed[b])
        if not contacts.any():
            return None
    if not (undecided := allowed & (pin == NOBODY)).any():
        aim.offer(from_owners(pin.tolist(), len(allowed)))
        return None
    places = _Places(r, loads)
    yield from r.turn.spend(_STEPS_PER_NODE + 100 * loads.size)
    choices = (
        _by_item(r, loads, undecided),
        places.by_region(),
        *map(places.by_contact, range(len(r.contacts))),
    )
    return max(choices, key=lambda choice: choice.merit)


def _by_item(r: Relaxation, loads: Vector, undecided: Region) -> Choice:
    """She gets an item or not. Dear items that she has half of come first, and then those that she has."""
    merits = 2 * loads * np.maximum(0, 1 - loads) * (r.prices[: r.items] + 1e-6) + 1e-12 * loads
    agent, item = map(int, np.unravel_index(np.argmax(np.where(undecided, merits, -1)), loads.shape))
    return Choice(merits[agent, item], (partial(r.give, agent, item), partial(r.ban, agent, item)))


class _Places:
    """Where the mixture's columns are. A branch is rated by how many links it moves them, at what price."""

    def __init__(self, r: Relaxation, loads: Vector) -> None:
        self._r, (self._agents, parts, sizes, members) = r, r.columns(0.02)
        self._away = np.minimum.reduceat(r.scaled.distances[members], np.cumsum(sizes) - sizes)
        """By column and item."""
        self._parts = (self._agents == np.arange(len(loads))[:, None]) * parts
        self._stakes = (loads * r.prices[: r.items]).sum(axis=1) * len(loads) / r.items * r.may_meet()

    def _mean(self, by_column: np.ndarray) -> Vector:
        """By agent and item."""
        return self._parts @ by_column / np.maximum(1e-9, self._parts.sum(axis=1, keepdims=True))

    def by_region(self) -> Choice:
        """An agent has an item within some distance of a centre, or she has none."""
        r, radius = self._r, self._mean(self._away).astype(np.int8)
        beyond = self._away - radius[self._agents]
        inwards, outwards = (self._mean(np.clip(links, 0, _LONGEST_MOVE)) for links in (beyond, 1 - beyond))
        merits = np.sqrt(inwards * outwards) * self._stakes[:, None]
        agent, centre = best = divmod(int(np.argmax(merits)), r.items)
        region = r.scaled.distances[centre] <= radius[best]
        meet, ban = partial(r.meet, agent, region), partial(r.ban, agent, region)
        return Choice(merits[best], (meet, ban) if inwards[best] <= outwards[best] else (ban, meet))

    def by_contact(self, pair: int) -> Choice:
        """Two who must be neighbours touch nearer to where the one is, or to where the other is."""
        r, contacts, (a, b) = self._r, self._r.contacts[pair], self._r.scaled.next_to[pair]
        mean = self._mean(self._away)
        leaning = mean[a] - mean[b]
        nearer = 2 * leaning < leaning[contacts].min() + leaning[contacts].max()
        halves = contacts & nearer, contacts & ~nearer
        moves = [self._move(a, half) + self._move(b, r.scaled.beside(half)) for half in halves]
        first, second = (partial(r.touch, pair, halves[k]) for k in np.argsort(moves, kind="stable"))
        return Choice(np.sqrt(moves[0] * moves[1]) if halves[0].any() else 0.0, (first, second))

    def _move(self, agent: int, region: Region) -> float:
        links = self._away[:, region].min(axis=1, initial=_LONGEST_MOVE)
        return float(self._stakes[agent] * (self._parts[agent] @ links))
