"""Why no allocation that gives out everything will do: for envy, and for any concept of chores."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import permutations

from cfd_core.classroom.why_not.cases import MOST_CASES, Accepted, allocation_cases, case_name, partition_case
from cfd_core.classroom.why_not.shares import as_bundles, could_work, enough_for
from cfd_core.concepts import concept_named
from cfd_core.errors import counted
from cfd_core.model.allocation import Bundles
from cfd_core.model.budget import Budget, GaveUp, OutOfTime
from cfd_core.model.instance import Instance
from cfd_core.model.partitions import BitGraph
from cfd_core.model.steps import Step
from cfd_core.solvers.conditions import backtrack


def refute(
    instance: Instance, concept: str, budget: Budget, caps: Sequence[int] | None = None
) -> list[Step] | None:
    """Go through the partitions of the whole graph. None if there are too many.

    `caps` are the most that each agent accepts of chores, if that is what `concept` asks.
    """
    if instance.constraints.reserve:
        return _with_reserve(instance, concept, budget)
    count = len(instance.agents)
    graph = BitGraph(instance.neighbours)
    islands = graph.components(graph.everything)
    if len(islands) > count:
        text = (
            f"Every item must be given out, but the graph has {len(islands)} separate parts and "
            "a bundle lies in one."
        )
        return [Step("case", text, pieces=as_bundles(islands))]
    none_empty = concept == "envy-free" and not instance.chores
    sizes = range(count if none_empty else 1, count + 1)
    try:
        every = [as_bundles(p) for size in sizes for p in graph.partitions(size, budget, complete=True)]
    except GaveUp:
        return None
    hopeful = [(*pieces, *[frozenset[int]()] * (count - len(pieces))) for pieces in every]
    ways = f"{counted(len(every), 'partition')} into {'at most ' * (not none_empty)}"
    ways += counted(count, "connected piece")
    text = f"Every item must be given out, and the graph has {ways}."
    if none_empty or caps is not None:
        limits = caps or [instance.need(agent, share) for agent, share in enumerate(instance.entitlements)]
        hopeful = [pieces for pieces in hopeful if could_work(instance, limits, pieces)]
        why = "Without envy, each piece is worth a proportional share to its holder."
        why = "Every chore must be done, in a piece that somebody accepts." if instance.chores else why
        text = f"{why} Of {ways}, {len(hopeful) or 'none'} could work."
    steps = [Step("count", text)]
    if instance.has_rules or not (caps or instance.equal_entitlements):
        handed = (way for pieces in hopeful for way in dict.fromkeys(permutations(pieces)))
        cases = allocation_cases(instance, concept, handed, budget)
        if cases is None:
            return None
        text = f"There are {counted(len(cases), 'way')} to hand" if len(cases) != 1 else "One way hands"
        return [*steps, Step("count", f"{text} them out{' within the rules' * instance.has_rules}."), *cases]
    if len(hopeful) > MOST_CASES:
        return None
    verb = {"envy-free": "avoid envy for", "ef1": "keep envy within one item for"}.get(concept, "do for")
    for number, pieces in enumerate(hopeful, 1):
        accepted = (
            enough_for(instance, caps, pieces) if caps else _content_with(instance, pieces, concept, budget)
        )
        name = case_name("partition", number, len(hopeful))
        steps.append(partition_case(instance, name, pieces, accepted, verb))
    return steps


def _with_reserve(instance: Instance, concept: str, budget: Budget) -> list[Step] | None:
    try:
        ways = filter(None, backtrack(instance, lambda bundles, among: iter(()), budget))
        cases = allocation_cases(instance, concept, ways, budget)
    except OutOfTime:
        return None
    if cases is None:
        return None
    text = (
        f"All but the reserve must be given out. The rules leave {counted(len(cases), 'way')} to do so, "
        "if it does not matter which of two agents of one type gets which bundle."
    )
    return [Step("count", text), *cases]


def _content_with(instance: Instance, pieces: Bundles, concept: str, budget: Budget) -> Accepted:
    """With equal entitlements it does not matter who holds the other pieces, so n rotations tell all."""
    count = len(pieces)
    accepted: Accepted = {agent: set() for agent in range(count)}
    for turn in range(count):
        bundles = pieces[turn:] + pieces[:turn]
        verdict = concept_named(concept, instance.chores).check(instance, bundles, budget)
        for agent in accepted.keys() - {witness.agents[0] for witness in verdict.witnesses}:
            accepted[agent].add((agent + turn) % count)
    return accepted
