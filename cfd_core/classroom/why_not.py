"""Arguments that no fair allocation exists, made from the instance and short enough to check by hand.

An argument is a list of steps, with one of the kind "case" for each case, or None if the cases are too many.
The solver has shown that no allocation exists, so a case that cannot be refuted is an error.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, islice, permutations

from cfd_core.concepts import ALL_CONCEPTS, concept_named
from cfd_core.concepts.maximin import maximin_share
from cfd_core.concepts.proportional import in_points, misses, targets_in_points
from cfd_core.errors import counted, listing
from cfd_core.model.allocation import Bundle, Bundles
from cfd_core.model.budget import Budget, GaveUp, OutOfTime
from cfd_core.model.instance import Instance
from cfd_core.model.numbers import share_text
from cfd_core.model.partitions import BitGraph, members
from cfd_core.model.result import Result
from cfd_core.model.steps import Step, Table
from cfd_core.rules.validity import violations
from cfd_core.solve import solve_within
from cfd_core.solvers.conditions import backtrack
from cfd_core.solvers.paper.narration.narrator import Narrator

MOST_ITEMS = 14
MOST_AGENTS = 8
MOST_CASES = 150
_CASES_BEFORE_A_COUNT = 12
"""Up to so many cases that a student can see are a better argument than "no partition is left"."""
Accepted = dict[int, set[int]]
"""For each agent, the places of the pieces that would content her."""
COUNTEREXAMPLES = {
    "mms": "eight-cycle",
    "proportional": "mms-not-proportional",
    "envy-free": "proportional-not-envy-free",
    "ef1": "star-no-ef1",
}
"""For each concept, an example of the gallery in which no allocation meets it."""


def argue(result: Result, budget: Budget) -> tuple[Step, ...]:
    """The steps of an argument for a result that is impossible.

    The last step's kind is "impossible" after a full argument, and "too-long" if the cases are too many.
    """
    instance, concept, closest = result.instance, result.concept, result.bundles or ()
    term = ALL_CONCEPTS[concept].term
    small = len(instance.items) <= MOST_ITEMS and len(instance.agents) <= MOST_AGENTS
    steps = _cases(instance, concept, budget) if small else None
    shown = " The picture shows the closest one found." if closest else ""
    if steps is None:
        text = f"The solver proves that no allocation is {term}, but no short argument by cases was found."
        return (Step("too-long", text + shown, closest),)
    text = f"No other case is left, so no allocation is {term}.{shown}"
    return (*steps, Step("impossible", text, closest, table=_evidence(result)))


def _evidence(result: Result) -> Table | None:
    """The numbers by which a student can check the result's allocation."""
    instance, bundles = result.instance, result.bundles
    if not bundles or not any(bundles):
        return None
    tell = Narrator(instance)
    if result.ranges is None:
        return tell.envy_table(bundles)
    needs = targets_in_points(result)
    return tell.needs_table(needs, bundles) if needs else None


def _cases(instance: Instance, concept: str, budget: Budget) -> list[Step] | None:
    steps: list[Step] = []
    if instance.chores and solve_within(instance, "utilitarian", budget).bundles is None:
        # With no way to give all chores out, there may be no maximin shares to speak of.
        return None if budget.expired() else _refute_complete(instance, "ef1", budget)
    if concept == "mms":
        needs = maximin_needs(instance, steps, budget)
    elif concept == "proportional":
        needs = proportional_needs(instance, steps)
    elif (
        concept == "envy-free"
        and not (instance.constraints.reserve or instance.chores)
        and solve_within(instance, "proportional", budget).status == "impossible"
    ):
        text = (
            "If all is given out and nobody envies, everyone has her proportional share. "
            "Even that fails here."
        )
        steps.append(Step("start", text))
        needs = proportional_needs(instance, steps)
    else:
        return _refute_complete(instance, concept, budget)
    # Needs that were cut short by the clock may be possible to meet.
    if budget.expired():
        return None
    cases = (
        _refute_complete(instance, concept, budget, needs)
        if instance.chores
        else _refute_needs(instance, needs, budget)
    )
    return cases and [*steps, *cases]


# Why not everyone can reach a target: her proportional share, or her maximin share.


def proportional_needs(instance: Instance, steps: list[Step]) -> list[int]:
    needs = [in_points(instance, agent, share) for agent, share in enumerate(instance.entitlements)]
    more = {"Total": instance.totals, "Share": list(map(share_text, instance.entitlements))}
    steps.append(_target(instance, "proportional", needs, more))
    return needs


def _target(
    instance: Instance, share: str, needs: Sequence[int], more: Mapping[str, Sequence[object]]
) -> Step:
    tell, gets = Narrator(instance), "nobody carries more than" if instance.chores else "everyone gets"
    text = f"Suppose that {gets} her {share} share. In whole points, {tell.needs_of_all(needs)}."
    return Step("target", text, table=tell.by_agent({**more, tell.demand: needs}))


def maximin_needs(instance: Instance, steps: list[Step], budget: Budget) -> list[int]:
    """Each type's own best partition. It shows that she is owed at least so much, which is all we use."""
    needs = [0] * len(instance.agents)
    for agents in instance.types:
        first = agents[0]
        own = maximin_share(instance, first, budget)
        owed = own.high if instance.chores else own.low
        for agent in agents:
            needs[agent] = in_points(instance, agent, owed)
        steps.append(own_partition(instance, agents, own.pieces if owed else (), owed))
    steps.append(_target(instance, "maximin", needs, {}))
    return needs


def own_partition(instance: Instance, agents: Sequence[int], pieces: Bundles, share: Fraction) -> Step:
    """The maximin partition of agents of one type. `pieces` is empty if their share is 0."""
    tell = Narrator(instance)
    first, who = agents[0], tell.names(agents)
    shape = " within the limit on diameter" if any(rule.binds_pieces for rule in instance.rules) else ""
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


def _refute_needs(instance: Instance, needs: Sequence[int], budget: Budget) -> list[Step] | None:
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
        key=lambda steps: sum(step.kind == "case" for step in steps) or _CASES_BEFORE_A_COUNT,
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
    candidates = [pieces for pieces in map(as_bundles, every) if could_work(instance, needs, pieces)]
    if len(candidates) > MOST_CASES:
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
    left = f"only {len(candidates)}" if candidates else "none"
    text = f"{size}Of {counted(len(every), 'partition')} of the graph, {left} could work."
    steps.append(Step("count", text, table=table))
    for number, pieces in enumerate(candidates, 1):
        name = case_name("partition", number, len(candidates))
        steps.append(
            partition_case(instance, name, pieces, enough_for(instance, needs, pieces), "be enough for")
        )
    return steps


# Why no complete allocation will do: for envy, and for any concept of chores.


def _refute_complete(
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
    candidates = [(*pieces, *[frozenset[int]()] * (count - len(pieces))) for pieces in every]
    ways = f"{counted(len(every), 'partition')} into {'' if none_empty else 'at most '}"
    ways += counted(count, "connected piece")
    text = f"Every item must be given out, and the graph has {ways}."
    if none_empty or caps is not None:
        limits = caps or [instance.need(agent, share) for agent, share in enumerate(instance.entitlements)]
        candidates = [pieces for pieces in candidates if could_work(instance, limits, pieces)]
        why = "Without envy, each piece is worth a proportional share to its holder."
        why = "Every chore must be done, in a piece that somebody accepts." if instance.chores else why
        text = f"{why} Of {ways}, {len(candidates) or 'none'} could work."
    steps = [Step("count", text)]
    if instance.has_rules or not (caps or instance.equal_entitlements):
        handed = (way for pieces in candidates for way in dict.fromkeys(permutations(pieces)))
        cases = allocation_cases(instance, concept, handed, budget)
        if cases is None:
            return None
        text = f"There are {counted(len(cases), 'way')} to hand" if len(cases) != 1 else "One way hands"
        return [
            *steps,
            Step("count", f"{text} them out{' within the rules' if instance.has_rules else ''}."),
            *cases,
        ]
    if len(candidates) > MOST_CASES:
        return None
    verb = {"envy-free": "avoid envy for", "ef1": "keep envy within one item for"}.get(concept, "do for")
    for number, pieces in enumerate(candidates, 1):
        accepted = (
            enough_for(instance, caps, pieces) if caps else _content_with(instance, pieces, concept, budget)
        )
        name = case_name("partition", number, len(candidates))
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


# The three ways to split an argument into cases.


def case_name(noun: str, number: int, count: int) -> str:
    return f"The only {noun}" if count == 1 else f"{noun.capitalize()} {number} of {count}"


def partition_case(instance: Instance, name: str, pieces: Bundles, accepted: Accepted, verb: str) -> Step:
    """Why these pieces cannot be handed out: some agents accept fewer pieces than they number (Hall)."""
    tell = Narrator(instance)
    agents = list(accepted)
    groups = (group for size in range(1, len(agents) + 1) for group in combinations(agents, size))
    crowded = next(
        group for group in groups if len(set().union(*map(accepted.__getitem__, group))) < len(group)
    )
    wanted = sorted(set().union(*map(accepted.__getitem__, crowded)))
    last = crowded[-1]
    best, falls = (min, "must carry") if instance.chores else (max, "falls short with")
    rest = best(instance.value(last, piece) for place, piece in enumerate(pieces) if place not in wanted)
    if wanted:
        text = (
            f"only {listing([tell.bundle(pieces[place]) for place in wanted], 8)} would {verb} "
            f"{tell.names(crowded)}. Serve {tell.names(crowded[:-1])}, and {tell.name(last)} "
            f"{falls} {rest} at best."
        )
    else:
        text = f"no piece would {verb} {tell.name(last)}, who {falls} {rest} at best."
    table = Table(
        ("Cost to" if instance.chores else "Worth to", *map(tell.bundle, pieces)),
        tuple((tell.name(agent), *(tell.worth(agent, piece) for piece in pieces)) for agent in agents),
        tuple((row, place + 1) for row, agent in enumerate(agents) for place in sorted(accepted[agent])),
    )
    focus = frozenset[int]().union(*(pieces[place] for place in wanted))
    return Step("case", f"{name}: {text}", (), focus, last, tuple(filter(None, pieces)), table)


def bundle_cases(instance: Instance, smallest: dict[int, list[Bundle]]) -> list[Step] | None:
    """Give one agent after another each of her smallest sufficient bundles, until somebody has none left.

    A case also ends where the bundles break a rule that no larger ones could mend. None if one does not end.
    """
    tell = Narrator(instance)

    def dead_ends(held: dict[int, Bundle]) -> Iterator[tuple[dict[int, Bundle], int | str | None]]:
        bundles = tuple(held.get(agent, frozenset()) for agent in range(len(instance.agents)))
        broken = (
            rule for rule in instance.rules if rule.survives_shrinking and not rule.holds(instance, bundles)
        )
        if (rule := next(broken, None)) or len(held) == len(smallest):
            yield held, rule.phrase(instance) if rule else None
            return
        taken = frozenset[int]().union(*held.values())
        free = {
            agent: [bundle for bundle in bundles if taken.isdisjoint(bundle)]
            for agent, bundles in smallest.items()
            if agent not in held
        }
        agent = min(free, key=lambda waiting: len(free[waiting]))
        if not free[agent]:
            yield held, agent
        for bundle in free[agent]:
            yield from dead_ends({**held, agent: bundle})

    found = list(islice(dead_ends({}), MOST_CASES + 1))
    if len(found) > MOST_CASES or any(end is None for _, end in found):
        return None
    steps = []
    table = smallest_table(instance, smallest)
    for number, (held, short) in enumerate(found, 1):
        given = listing([f"{tell.name(agent)} has {tell.bundle(held[agent])}" for agent in held], 8)
        bundles = tuple(held.get(agent, frozenset()) for agent in range(len(instance.agents)))
        opening = (
            f"{case_name('case', number, len(found))}: if {given}, then" if held else "Whatever is given,"
        )
        if not isinstance(short, int):
            steps.append(Step("case", f"{opening} the rule that {short} is broken for good.", bundles))
            continue
        text = (
            f"{opening} every bundle that would do for {tell.name(short)} has lost an item."
            if held
            else f"No connected bundle at all would do for {tell.name(short)}."
        )
        marked = replace(table, marked=((list(smallest).index(short), 1),))
        steps.append(Step("case", text, bundles, agent=short, table=marked))
    return steps


def smallest_table(instance: Instance, smallest: dict[int, list[Bundle]]) -> Table:
    tell = Narrator(instance)
    sets = [", ".join(map(tell.bundle, bundles)) or "none" for bundles in smallest.values()]
    return tell.by_agent({"Smallest bundles that would do": sets}, smallest)


def allocation_cases(
    instance: Instance, concept: str, ways: Iterable[Bundles], budget: Budget
) -> list[Step] | None:
    """Each of `ways` that keeps the rules, with the witness of the concept's own check."""
    in_time = (way for way in ways if budget.expired() or not violations(instance, way))
    found = list(islice(in_time, MOST_CASES + 1))
    if len(found) > MOST_CASES or budget.expired():
        return None
    steps = []
    for number, bundles in enumerate(found, 1):
        witnesses = concept_named(concept, instance.chores).check(instance, bundles, budget).witnesses
        if not witnesses and budget.expired():
            return None
        steps.append(
            Step("case", f"{case_name('allocation', number, len(found))}: {witnesses[0].text}", bundles)
        )
    return steps
