"""Procedures from outside the paper, for whole goods, with equal entitlements and no rules."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

import networkx as nx

from cfd_core.model.allocation import Bundle, Bundles
from cfd_core.model.envy import envies
from cfd_core.model.graph import Neighbours, is_connected, removable
from cfd_core.model.instance import Instance
from cfd_core.model.steps import Step, Table
from cfd_core.solvers.paper.classes import path_order
from cfd_core.solvers.paper.narration.narrator import Narrator


def bipolar_order(neighbours: Neighbours) -> list[int] | None:
    """An order of the items whose every start and every end is connected, or None if there is none.

    There is one exactly if the biconnected blocks form a path. It may begin anywhere inside an end block, and
    go on with any neighbour that leaves the rest connected. Costs O(items × links).
    """
    rest = frozenset(range(len(neighbours)))
    if (order := path_order(neighbours)) or not is_connected(neighbours, rest):
        return order
    inner = set(removable(neighbours, rest))
    blocks = nx.biconnected_components(nx.Graph(dict(enumerate(neighbours))))
    order, reached = [], {item for block in blocks if len(block - inner) <= 1 for item in block}
    while rest:
        item = next((item for item in removable(neighbours, rest) if item in reached), None)
        if item is None:
            return None
        reached = {*(reached if order else ()), *neighbours[item]}
        order.append(item)
        rest -= {item}
    return order


def cut_and_choose(instance: Instance, order: Sequence[int], steps: list[Step]) -> Bundles:
    """Discrete cut and choose along a bipolar order, after Bilò et al. Complete and EF1, in linear time.

    The cutter names the first item that tips the balance: whichever side it joins is the better one for her.
    The chooser takes a side, and the cutter gets the other with that item. So the cutter envies nobody, and
    the chooser's envy ends without the item. On a path, any cut in two has a part within one side: so MMS.
    """
    tell = Narrator(instance, steps)
    cutter, chooser = instance.agents
    total = instance.totals[0]
    on_path = path_order(instance.neighbours) is not None
    way = "along the path" if on_path else "in an order that keeps both sides in one piece"
    text = f"{cutter} will cut and {chooser} will choose, so {cutter} walks {way} to find the middle."
    route = Table(
        ("Step", *map(str, range(1, len(order) + 1))), (("Item", *(instance.items[v] for v in order)),)
    )
    tell.say(Step("start", text, table=None if on_path else route))
    for place, worth in enumerate(accumulate(instance.values[0][item] for item in order)):
        walked = frozenset(order[: place + 1])
        tips = 2 * worth >= total
        text = f"To {cutter}, {tell.bundle(walked)} is worth {worth} and the rest {total - worth}: "
        text += f"{tell.items(order[place : place + 1])} tips the balance." if tips else "not yet half."
        tell.say(Step("weigh", text, focus=walked, agent=0, table=None if on_path else route))
        if tips:
            break
    tie = frozenset([order[place]])
    left, right = frozenset(order[:place]), frozenset(order[place + 1 :])
    parts = (left, tie, right)
    table = Table(
        ("Worth to", "Before", tell.items(tie), "After"),
        tuple((tell.name(agent), *(tell.worth(agent, part) for part in parts)) for agent in (0, 1)),
    )
    text = (
        f"{cutter} sets {tell.items(tie)} aside, and would be content with either side "
        f"if {tell.items(tie)} came with it."
    )
    tell.say(Step("cut", text, focus=tie, agent=0, pieces=tuple(filter(None, (left, right))), table=table))
    chosen, other = (left, right) if instance.value(1, left) >= instance.value(1, right) else (right, left)
    text = (
        f"{chooser} chooses {tell.bundle(chosen)}, worth {tell.worth(1, chosen)} "
        f"against {tell.worth(1, other)} for the other side."
    )
    tell.say(Step("choose", text, (frozenset(), chosen), chosen, 1, table=table))
    bundles = (other | tie, chosen)
    text = f"{cutter} takes the other side with {tell.items(tie)}, worth {tell.worth(0, bundles[0])}."
    tell.say(Step("take", text, bundles, bundles[0], 0, table=table))
    envious = instance.value(1, bundles[0]) > instance.value(1, chosen)
    text = (
        f"{cutter} envies nobody, and the envy of {chooser} ends without {tell.items(tie)}: this is EF1."
        if envious
        else "Neither envies the other: this is EF1, and here even envy-free."
    )
    tell.say(Step("done", text, bundles, tie if envious else frozenset(), table=table))
    return bundles


def moving_knife(instance: Instance, order: Sequence[int], steps: list[Step]) -> Bundles:
    """The moving knife, which gives each of n agents at least (total - (n - 1) · her best item) / n.

    That is her mark t. A piece that goes to somebody else was below t before its last item, so it costs her
    less than t plus her best item, and n - 1 of those leave her t. The allocation is complete. O(m·n) steps.
    The guarantee is of the kind that Suksompong proves for contiguous blocks.
    """
    tell = Narrator(instance, steps)
    count = len(instance.agents)
    marks = [max(0, -(((count - 1) * max(row) - sum(row)) // count)) for row in instance.values]
    held: list[Bundle] = [frozenset()] * count
    waiting = list(range(count))
    best = [max(row) for row in instance.values]
    text = (
        f"The knife cannot split an item, so each agent asks a little less than 1/{count}: "
        f"her mark is (total − {count - 1} × best item) / {count}, rounded up."
    )
    tell.say(
        Step("start", text, table=tell.by_agent({"Total": instance.totals, "Best item": best, "Mark": marks}))
    )
    start = 0
    for end in range(1, len(order) + 1):
        if len(waiting) == 1:
            break
        piece = frozenset(order[start:end])
        callers = [agent for agent in waiting if instance.value(agent, piece) >= marks[agent]]
        behind = [instance.value(agent, piece) for agent in waiting]
        table = tell.by_agent({"Behind the knife": behind, "Mark": [marks[a] for a in waiting]}, waiting)
        table = replace(table, marked=tuple((waiting.index(agent), 1) for agent in callers))
        calls = (
            f"{tell.names(callers)} {'call' if callers[1:] else 'calls'} stop" if callers else "nobody calls"
        )
        text = f"The knife moves past {tell.items([order[end - 1]])}, and {calls}."
        tell.say(Step("move", text, tuple(held), piece, table=table))
        if callers:
            taker, start = callers[0], end
            held[taker] = piece
            waiting.remove(taker)
            worth = tell.worth(taker, piece)
            text = f"{tell.name(taker)} takes {tell.bundle(piece)}, worth {worth}, and leaves."
            tell.say(Step("take", text, tuple(held), piece, taker, table=table))
    last = waiting[0]
    held[last] = frozenset(order[start:])
    if held[last]:
        text = f"{tell.name(last)} takes the rest, worth {tell.worth(last, held[last])}."
        tell.say(Step("take", text, tuple(held), held[last], last))
    totals = tell.by_agent({"Gets": map(tell.worth, range(count), held), "Mark": marks})
    text = "Everyone has reached her mark, so each is within one best item of a proportional share."
    tell.say(Step("done", text, tuple(held), table=totals))
    return tuple(held)


def round_robin(instance: Instance, neighbours: Neighbours, steps: list[Step]) -> Bundles:
    """Agents take turns to pick their best free item next to their own. It promises neither EF1 nor MMS."""
    tell = Narrator(instance, steps)
    held: list[Bundle] = [frozenset()] * len(instance.agents)
    free, picking = set(range(len(neighbours))), list(range(len(held)))
    tell.say(Step("start", "The agents take turns, and each picks her best free item next to what she has."))
    while free and picking:
        for agent in list(picking):
            if not free:
                break
            own, name = held[agent], tell.name(agent)
            near = {v for item in own for v in neighbours[item]} & free if own else free
            if not near:
                picking.remove(agent)
                text = f"{name} is walled in: no free item is next to {tell.bundle(own)}."
                tell.say(Step("pass", text, tuple(held), own, agent))
                continue
            item = max(sorted(near), key=instance.values[agent].__getitem__)
            text = f"{name} picks {tell.items([item])}, worth {tell.worth(agent, [item])}"
            text += f", from {tell.bundle(near)} within reach." if own else "."
            held[agent] |= {item}
            free.remove(item)
            tell.say(Step("take", text, tuple(held), frozenset([item]), agent))
    bundles = tuple(held)
    envy = next(envies(instance, bundles, "outer"), None)
    if free:
        text = f"Nobody can reach {tell.bundle(free)}, so not all is given out: this is not EF1."
    elif envy and envy.without is not None:
        less = bundles[envy.other] - {envy.without}
        text = (
            f"{tell.name(envy.agent)} has {tell.worth(envy.agent, bundles[envy.agent])} and values the "
            f"bundle of {tell.name(envy.other)} at {tell.worth(envy.agent, less)} even without "
            f"{tell.items([envy.without])}: this is not EF1."
        )
    else:
        text = "All is given out and any envy ends without one outer item: this time it is EF1."
    tell.say(Step("fail" if free or envy else "done", text, bundles, table=tell.envy_table(bundles)))
    return bundles
