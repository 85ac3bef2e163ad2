"""One seeded run of hill climbing on the values. It finds counterexamples, but never proves."""

from __future__ import annotations

import math
import random

from cfd_core.lab.judge import judge_for
from cfd_core.lab.question import Question
from cfd_core.lab.table import Profile
from cfd_core.model.budget import Budget
from cfd_core.model.graph import Neighbours

_MOST_STEPS = 4_000
_WORK_A_RUN = 200_000_000
_STEPS_A_START = 1_000
_TEMPERATURE = 0.05


def climb(neighbours: Neighbours, question: Question, seed: str, budget: Budget) -> Profile | None:
    """A counterexample, or None once the run's steps are used. Raises GaveUp if time runs out."""
    assert question.agents is not None
    rng = random.Random(seed)
    types = min(question.types, rng.choice([1 + ("mms" in question.lacks), 2, 3, question.types]))
    counts = tuple(len(range(kind, question.agents, types)) for kind in range(types))
    judge = judge_for(neighbours, counts, question, budget)
    steps = max(40, min(_MOST_STEPS, _WORK_A_RUN // judge.cost))
    for _ in range(math.ceil(steps / _STEPS_A_START)):
        # Values that just reach the maximin share are the hardest to satisfy, so most starts keep to those.
        even = question.lacks == ("mms",) and len(neighbours) >= question.agents and rng.random() < 0.9
        values = _Values(neighbours, counts, question.agents if even else None, rng)
        distance = judge.distance(values.profile)
        for _ in range(min(steps, _STEPS_A_START)):
            if not distance:
                break
            budget.require_time()
            before = values.step()
            after = judge.distance(values.profile)
            if after <= distance or rng.random() < math.exp((distance - after) / _TEMPERATURE):
                distance = after
            else:
                values.profile, values.pieces = before
        if not distance:
            return values.profile
    return None


class _Values:
    """Values on a random walk. With `count`, each type keeps a partition into so many equal pieces."""

    def __init__(
        self, neighbours: Neighbours, counts: tuple[int, ...], count: int | None, rng: random.Random
    ) -> None:
        self._neighbours, self._count, self._rng = neighbours, count, rng
        self._top = rng.choice((4, 5, 6, 8, 10, 12) if count else (1, 2, 3, 5, 9, 20))
        self.pieces: list[list[list[int]]] = [[] for _ in counts]
        self.profile = Profile(((),) * len(counts), counts)
        for kind in range(len(counts)):
            self._draw(kind)

    def step(self) -> tuple[Profile, list[list[list[int]]]]:
        """Change one type's values, and return how things stood before."""
        before, rng = (self.profile, list(self.pieces)), self._rng
        kind = rng.randrange(len(self.pieces))
        row, piece = list(self.profile.rows[kind]), rng.choice(self.pieces[kind])
        giver, taker = rng.sample(piece, 2) if len(piece) > 1 else piece * 2
        if rng.random() < 0.05:
            self._draw(kind)
            return before
        if self._count or rng.random() < 0.5:
            amount = rng.randint(min(1, row[giver]), row[giver])
            row[giver] -= amount
            row[taker] += amount
        else:
            row[taker] = rng.choice((rng.randint(0, self._top), row[taker] + 1, max(0, row[taker] - 1)))
        if any(row):
            self.profile = self.profile.with_row(kind, row)
        return before

    def _draw(self, kind: int) -> None:
        rng, size = self._rng, len(self._neighbours)
        if self._count is None:
            self.pieces[kind] = [list(range(size))]
            row = [rng.randint(0, self._top) for _ in range(size)]
            row[rng.randrange(size)] += not any(row)
        else:
            tries = (self._cut(self._count) for _ in range(6))
            self.pieces[kind] = min(tries, key=lambda pieces: sum(len(piece) ** 2 for piece in pieces))
            row = [0] * size
            for piece in self.pieces[kind]:
                for item in rng.choices(piece, k=self._top):
                    row[item] += 1
        self.profile = self.profile.with_row(kind, row)

    def _cut(self, count: int) -> list[list[int]]:
        """Connected pieces of like size: the smallest that has a neighbour joins one, again and again."""
        rng, near = self._rng, self._neighbours
        pieces = {item: [item] for item in range(len(near))}
        home, closed = list(pieces), set[int]()
        while len(pieces) > count and len(closed) < len(pieces):
            own = min(pieces.keys() - closed, key=lambda key: (len(pieces[key]), rng.random()))
            if others := sorted({home[v] for item in pieces[own] for v in near[item]} - {own}):
                other = min(others, key=lambda key: len(pieces[key]) + 2 * rng.random())
                for item in pieces[own]:
                    home[item] = other
                pieces[other] += pieces.pop(own)
            else:
                closed.add(own)
        return list(pieces.values())
