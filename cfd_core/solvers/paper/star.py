"""Proportionality on a star, by matching (Theorem 3.2)."""

from __future__ import annotations

from collections.abc import Sequence

from cfd_core.model.allocation import Bundles
from cfd_core.model.budget import Budget, TooLarge
from cfd_core.model.instance import Instance
from cfd_core.model.steps import Steps
from cfd_core.solvers.paper.matching import cheapest_matching
from cfd_core.solvers.paper.narration.star import StarNarrator

MAX_MATCHING_CELLS = 1_000_000


def by_matching(
    instance: Instance, centre: int, needs: Sequence[int], budget: Budget, steps: Steps = None
) -> Bundles | None:
    """Content every agent on a star, or None if that cannot be done. Costs one matching a type.

    Each agent in turn holds the centre. Every other agent can then have one leaf only, and the matching
    finds them the leaves that the holder misses least.
    """
    leaves = instance.neighbours[centre]
    if len(needs) * len(leaves) > MAX_MATCHING_CELLS:
        raise TooLarge
    narrator = None if steps is None else StarNarrator(instance, centre, needs, steps)
    tried = set()
    for holder, row in enumerate(instance.values):
        if (row, needs[holder]) in tried:
            continue
        tried.add((row, needs[holder]))
        budget.require_time()
        others = [agent for agent, need in enumerate(needs) if need and agent != holder]
        # A cost depends on the leaf alone, so the matchable sets form a matroid, and ranks, which are
        # small, pick the same leaves as the values would.
        rank = {value: number for number, value in enumerate(sorted(set(row)))}
        matching = cheapest_matching(
            [
                [rank[row[leaf]] if instance.values[agent][leaf] >= needs[agent] else None for leaf in leaves]
                for agent in others
            ]
        )
        bundles = None
        if matching is not None:
            taken = {
                agent: frozenset([leaves[column]]) for agent, column in zip(others, matching, strict=True)
            }
            taken[holder] = frozenset(range(len(row))).difference(*taken.values())
            bundles = tuple(taken.get(agent, frozenset()) for agent in range(len(needs)))
        if narrator:
            narrator.attempt(holder, others, bundles)
        if bundles is not None and instance.value(holder, bundles[holder]) >= needs[holder]:
            return bundles
    if narrator:
        narrator.fail()
    return None
