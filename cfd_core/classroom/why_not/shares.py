"""Why not everyone can reach a target share: the proportional one, or her maximin share."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

from cfd_core.classroom.why_not.cases import (
    MOST_CASES,
    bundle_cases,
    case_name,
    partition_case,
    smallest_table,
)
from cfd_core.concepts.maximin import maximin_share
from cfd_core.concepts.proportional import in_points, misses
from cfd_core.errors import counted, listing
from cfd_core.model.allocation import Bundle, Bundles
from cfd_core.model.budget import Budget, GaveUp
from cfd_core.model.instance import Instance
from cfd_core.model.numbers import share_text
from cfd_core.model.partitions import BitGraph, members
from cfd_core.model.steps import Step, Table
from cfd_core.solvers.paper.narration.narrator import Narrator

# "No partition is left" takes more trust than this many cases that a student can see.
_WORTH_OF_SEEING = 12


def demand(instance: Instance) -> str:
    return "Accepts" if instance.chores else "Needs"


def _suppose(instance: Instance) -> str:
    return f"Suppose that {'nobody carries more than' if instance.chores else 'everyone gets'}"


def proportional_needs(instance: Instance, steps: list[Step]) -> list[int]:
    tell = Narrator(instance, steps)
    needs = [in_points(instance, agent, share) for agent, share in enumerate(instance.entitlements)]
    rows = tuple(
        (tell.name(agent), str(instance.totals[agent]), share_text(share), str(needs[agent]))
        for agent, share in enumerate(instance.entitlements)
    )
    text = f"{_suppose(instance)} her proportional share. In whole points, {tell.needs_of_all(needs)}."
    tell.say(Step("target", text, table=Table(("Agent", "Total", "Share", demand(instance)), rows)))
    return needs


def maximin_needs(instance: Instance, steps: list[Step], budget: Budget) -> list[int]:
    """Each type's own best partition. It shows that she is owed at least so much, which is all we use."""
    tell = Narrator(instance, steps)
    needs = [0] * len(instance.agents)
    for agents in instance.types:
        first = agents[0]
        own = maximin_share(instance, first, budget)
        owed = own.high if instance.chores else own.low
        for agent in agents:
            needs[agent] = in_points(instance, agent, owed)
        steps.append(own_partition(instance, agents, own.pieces if owed else (), owed))
    rows = tuple((tell.name(agent), str(need)) for agent, need in enumerate(needs))
    text = f"{_suppose(instance)} her maximin share. In whole points, {tell.needs_of_all(needs)}."
    tell.say(Step("target", text, table=Table(("Agent", demand(instance)), rows)))
    return needs


def own_partition(instance: Instance, agents: Sequence[int], pieces: Bundles, share: Fraction) -> Step:
    """The maximin partition of agents of one type. `pieces` is empty if their share is 0."""
    tell = Narrator(instance, [])
    first, who = agents[0], tell.names(agents)
    shape = " within the limit on diameter" * any(rule.binds_pieces for rule in instance.rules)
    worst, verb = (max, "costing") if instance.chores else (min, "worth")
    if not pieces:
        why = (
            "No chore costs anything"
            if instance.chores
            else f"Every partition{shape} has a piece worth nothing"
        )
        return Step("own", f"{why} to {who}: the maximin share is 0.")
    worths = [instance.value(first, piece) for piece in pieces]
    rows = [(who, *map(str, worths))]
    link = ","
    if not instance.equal_entitlements:
        due = instance.entitlements
        scaled = [worth * due[first] / other for worth, other in zip(worths, due, strict=True)]
        rows += [("Meant for", *instance.agents), ("Scaled to her entitlement", *map(str, scaled))]
        link = f". Scaled from each holder's entitlement to hers, the worst comes to {worst(scaled)},"
    text = (
        f"The best partition for {who}{shape} has pieces {verb} {listing(list(map(str, worths)), 8)} "
        f"out of {instance.totals[first]}{link} so the maximin share is {share_text(share)}."
    )
    table = Table(("Cost to" if instance.chores else "Worth to", *map(tell.bundle, pieces)), tuple(rows))
    return Step("own", text, agent=first, pieces=tuple(filter(None, pieces)), table=table)


def refute(instance: Instance, needs: Sequence[int], budget: Budget) -> list[Step] | None:
    """The shorter of two arguments that the needs cannot all be met, or None if both are too long."""
    graph = BitGraph(instance.neighbours)
    smallest = _smallest_bundles(instance, graph, needs)
    arguments = []
    if not instance.has_rules:
        with suppress(GaveUp):
            arguments.append(_by_partitions(instance, graph, needs, smallest, budget))
    if cases := bundle_cases(instance, smallest):
        keeps = " and keep her rules" if instance.has_rules else ""
        text = (
            f"The table lists each agent's smallest connected bundles that are enough for her{keeps}. "
            "Whatever she gets must contain one of them."
        )
        arguments.append([Step("bundles", text, table=smallest_table(instance, smallest)), *cases])
    return min(
        filter(None, arguments),
        key=lambda steps: sum(step.kind == "case" for step in steps) or _WORTH_OF_SEEING,
        default=None,
    )


def enough_for(instance: Instance, needs: Sequence[int], pieces: Bundles) -> dict[int, set[int]]:
    """For each agent who asks anything, the places of the pieces that would do."""
    return {
        agent: {
            p for p, piece in enumerate(pieces) if not misses(instance, instance.value(agent, piece), need)
        }
        for agent, need in enumerate(needs)
        if need or instance.chores
    }


def could_work(instance: Instance, needs: Sequence[int], pieces: Bundles) -> bool:
    """Whether each piece would do for somebody."""
    asking = [(agent, need) for agent, need in enumerate(needs) if need or instance.chores]
    return all(
        any(not misses(instance, instance.value(agent, piece), need) for agent, need in asking)
        for piece in pieces
    )


def as_bundles(partition: Sequence[int]) -> Bundles:
    return tuple(sorted((frozenset(members(mask)) for mask in partition), key=min))


def _smallest_bundles(instance: Instance, graph: BitGraph, needs: Sequence[int]) -> dict[int, list[Bundle]]:
    """For each agent who cannot go empty-handed, the bundles that would do and hold no other that would."""
    connected = [
        frozenset(members(mask))
        for root in range(graph.size)
        for mask in graph.connected_sets(root, graph.everything >> root << root)
    ]
    connected.sort(key=lambda bundle: (len(bundle), sorted(bundle)))
    smallest = {}
    for agent in range(len(instance.agents)):
        found: list[Bundle] = []
        own = [rule for rule in instance.rules if rule.agents == (agent,) and not rule.reads_all_bundles]
        for bundle in (frozenset[int](), *connected):
            if instance.value(agent, bundle) < needs[agent] or any(less <= bundle for less in found):
                continue
            alone = tuple(bundle if other == agent else frozenset() for other in range(len(needs)))
            if all(rule.holds(instance, alone) for rule in own):
                found.append(bundle)
        if all(found):
            smallest[agent] = found
    return smallest


def _by_partitions(
    instance: Instance,
    graph: BitGraph,
    needs: Sequence[int],
    smallest: dict[int, list[Bundle]],
    budget: Budget,
) -> list[Step] | None:
    count = len(smallest)
    every = graph.partitions(count, budget, complete=False)
    hopeful = [pieces for pieces in map(as_bundles, every) if could_work(instance, needs, pieces)]
    if len(hopeful) > MOST_CASES:
        return None
    text = (
        "Spare items can always join a neighbour, so we need a partition into "
        f"{counted(count, 'connected piece')}, "
        "each enough for somebody."
    )
    table = smallest_table(instance, smallest)
    steps = [Step("bundles", text, table=table)]
    least = min((len(bundles[0]) for bundles in smallest.values() if bundles), default=1)
    size = ""
    if least > 1:
        small = "single item" if least == 2 else f"piece of under {least} items"
        bound = "exactly" if least * count == len(instance.items) else "at least"
        size = f"No {small} is enough for anybody, so each piece has {bound} {least} items. "
    left = f"only {len(hopeful)}" if hopeful else "none"
    text = f"{size}Of {counted(len(every), 'partition')} of the graph, {left} could work."
    steps.append(Step("count", text, table=table))
    for number, pieces in enumerate(hopeful, 1):
        name = case_name("partition", number, len(hopeful))
        steps.append(
            partition_case(instance, name, pieces, enough_for(instance, needs, pieces), "be enough for")
        )
    return steps
