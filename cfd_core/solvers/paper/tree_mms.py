"""Maximin shares on a tree (Theorem 5.4): the last diminisher (Proposition 5.1) and the binary search
for each share (Lemma 5.3). The proofs carry over to forests. They need equal entitlements and no rules."""

from __future__ import annotations

from collections.abc import Sequence

from cfd_core.model.allocation import Bundles
from cfd_core.model.budget import Budget
from cfd_core.model.instance import Instance
from cfd_core.model.steps import Steps
from cfd_core.solvers.paper.classes import Forest
from cfd_core.solvers.paper.narration.tree import DiminisherNarrator, ShareNarrator


def last_diminisher(
    instance: Instance, forest: Forest, needs: Sequence[int], budget: Budget, steps: Steps = None
) -> Bundles | None:
    """Algorithm 1, in one pass of O(m·n). It succeeds if no need is above the agent's maximin share.

    With higher needs a failure proves nothing, so this is no test of proportionality. Going bottom-up, the
    first subtree that contents somebody is one that meets line 7: nobody is content with a child's.
    """
    narrator = None if steps is None else DiminisherNarrator(instance, forest, needs, steps)
    waiting = {agent: [*map(row.__getitem__, forest.items), 0] for agent, row in enumerate(instance.values)}
    cuts: dict[int, int] = {}
    for place, parent in enumerate(forest.parent):
        if place % 1024 == 0:
            budget.require_time()
        # The last agent takes all that is left of her tree (lines 3 and 4).
        if len(waiting) > 1 or parent < 0:
            taker = next((agent for agent, worth in waiting.items() if worth[place] >= needs[agent]), None)
            if taker is not None:
                if narrator:
                    narrator.round(place, list(waiting), taker)
                cuts[place] = taker
                del waiting[taker]
                continue
        for worth in waiting.values():
            worth[parent] += worth[place]
    if any(needs[agent] for agent in waiting):
        return None
    return forest.bundles(cuts, len(needs))


def maximin_value(
    instance: Instance, forest: Forest, agent: int, budget: Budget, steps: Steps = None
) -> tuple[int, int, Bundles]:
    """The agent's maximin value as a proven range, with pieces that are each worth its lower end.

    The two ends meet unless time runs out. The value can be 0. Each of the O(log total) guesses costs one
    pass of the last diminisher among n copies of the agent.
    """
    count = len(instance.agents)
    narrator = None if steps is None else ShareNarrator(instance, agent, steps)
    row = [*map(instance.values[agent].__getitem__, forest.items), 0]
    low, high = 0, instance.totals[agent] // count
    best: dict[int, int] = {}
    while low < high and not budget.expired():
        guess = (low + high + 1) // 2
        cuts = _cuts_among_copies(row, forest.parent, guess, count)
        if narrator:
            narrator.guess(low, high, guess, forest.bundles(cuts, count))
        if len(cuts) == count:
            low, best = guess, cuts
        else:
            high = guess - 1
    pieces = forest.bundles(best, count)
    if narrator and low == high:
        narrator.conclude(low, pieces)
    return low, high, pieces


def _cuts_among_copies(row: list[int], parents: list[int], need: int, count: int) -> dict[int, int]:
    """The last diminisher's pass where all agents are alike, so that one running sum serves them all."""
    worth = row.copy()
    cuts: dict[int, int] = {}
    for place, parent in enumerate(parents):
        if worth[place] < need:
            worth[parent] += worth[place]
        else:
            cuts[place] = len(cuts)
            if len(cuts) == count:
                break
    return cuts
