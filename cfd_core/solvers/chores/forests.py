"""Maximin shares for chores on a forest, and the allocation on a path. Equal entitlements and no rules."""

from __future__ import annotations

from collections.abc import Sequence

from cfd_core.model.allocation import Bundle, Bundles
from cfd_core.model.budget import Budget
from cfd_core.model.instance import Instance
from cfd_core.model.steps import Step, Steps, Table
from cfd_core.solvers.paper.classes import Forest
from cfd_core.solvers.paper.narration.narrator import Narrator


def maximin_cost(instance: Instance, forest: Forest, agent: int, budget: Budget) -> tuple[int, int, Bundles]:
    """The least cost of the dearest piece, as a proven range, with pieces within its upper end.

    The forest has no more trees than there are agents. A binary search, with O(m log m) a guess.
    """
    count = len(instance.agents)
    row = [instance.values[agent][item] for item in forest.items]
    low, high = max(*row, -(-sum(row) // count)), sum(row)
    while low < high and not budget.expired():
        guess = (low + high) // 2
        low, high = (low, guess) if len(_fewest_tops(forest, row, guess)) <= count else (guess + 1, high)
    tops = {place: piece for piece, place in enumerate(_fewest_tops(forest, row, high))}
    return low, high, forest.bundles(tops, count)


def _fewest_tops(forest: Forest, row: Sequence[int], cap: int) -> list[int]:
    """The top places of the fewest pieces within `cap`. Each item keeps its cheapest branches, bottom-up."""
    branches: list[list[tuple[int, int]]] = [[] for _ in row]
    tops = []
    for place, parent in enumerate(forest.parent):
        load = row[place]
        for cost, child in sorted(branches[place]):
            if load + cost <= cap:
                load += cost
            else:
                tops.append(child)
        if parent < 0:
            tops.append(place)
        else:
            branches[parent].append((load, place))
    return tops


def longest_prefix(
    instance: Instance, order: Sequence[int], caps: Sequence[int], budget: Budget, steps: Steps = None
) -> Bundles:
    """Whoever accepts the longest start of what is left of the path takes it. O(m·n).

    All is given out if no cap is below the agent's maximin share: what leaves holds the first remaining piece
    of everybody's best partition, so whoever waits still has one piece fewer than there were agents.
    """
    tell = None if steps is None else Narrator(instance, steps)
    held: list[Bundle] = [frozenset()] * len(caps)
    waiting, start = list(range(len(caps))), 0
    if tell:
        text = "Each agent accepts chores up to her maximin share: the dearest piece of her best partition."
        tell.say(Step("start", text, table=tell.by_agent({"Accepts": caps})))
    while waiting and start < len(order):
        ends = {agent: _reach(instance.values[agent], order, start, caps[agent]) for agent in waiting}
        taker = max(waiting, key=ends.__getitem__)
        piece = frozenset(order[start : ends[taker]])
        if tell:
            offers = {agent: order[start:end] for agent, end in ends.items()}
            table = Table(
                ("Agent", "Would take", "Cost", "Accepts"),
                tuple(
                    (tell.name(a), tell.bundle(o), tell.worth(a, o), str(caps[a])) for a, o in offers.items()
                ),
                ((waiting.index(taker), 1),),
            )
            first = tell.items([order[start]])
            text = (
                f"From {first} on, each goes as far as she can bear, and nobody gets past {tell.name(taker)}."
            )
            tell.say(Step("propose", text, tuple(held), piece, taker, table=table))
        held[taker], start = piece, ends[taker]
        waiting.remove(taker)
        if tell:
            text = f"{tell.name(taker)} takes {tell.bundle(piece)}, at a cost of {tell.worth(taker, piece)}."
            tell.say(Step("take", text, tuple(held), piece, taker, table=table))
    return tuple(held)


def _reach(row: Sequence[int], order: Sequence[int], end: int, cap: int) -> int:
    while end < len(order) and (cap := cap - row[order[end]]) >= 0:
        end += 1
    return end
