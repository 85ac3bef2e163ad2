"""The items that an allocation leaves, and handing them out."""

from __future__ import annotations

import heapq
from collections import deque
from collections.abc import Iterator
from itertools import islice

from cfd_core.model.allocation import NOBODY, Bundle, Bundles, from_owners, leftovers, to_owners, with_bundle
from cfd_core.model.graph import pieces
from cfd_core.model.instance import Instance
from cfd_core.model.reserve import Reserved, core_of, reserve_of, to_spare
from cfd_core.model.rule import Rule


def undivided(instance: Instance, bundles: Bundles) -> Bundle:
    """The items that keep an allocation from being complete: all leftovers but those the reserve needs.

    A reserve that could grow at will would end all envy by taking everything.
    """
    reserve = reserve_of(instance, bundles)
    return (leftovers(instance, bundles) - reserve).union(to_spare(instance, bundles, reserve))


def empty_places(instance: Instance, bundles: Bundles) -> list[Bundle]:
    """The pieces of what is left beside the reserve, but for those with no area, such as a lab alone."""
    left = leftovers(instance, bundles) - reserve_of(instance, bundles)
    return [part for part in pieces(instance.neighbours, left) if instance.area(part)]


def hand_out(instance: Instance, bundles: Bundles) -> Bundles:
    """Grow the bundles until no leftover can join one within the rules.

    Whoever is worst off takes next. An agent with nothing starts from the leftover that she likes best.
    So does one who may have another piece, but only once no bundle can grow.
    """
    if instance.constraints.only_items_and_areas:
        return _grown(instance, bundles)
    if core := core_of(instance, bundles):
        # Most of a reserve that is far too large goes in one pass, without a check for each item.
        bundles = _grown(instance, bundles, core)
    # An item that was refused may be welcome once others have joined, as under a limit on diameter.
    while (fuller := _grown(instance, bundles)) != bundles:
        bundles = fuller
    return bundles


def _grown(instance: Instance, bundles: Bundles, reserve: Bundle = frozenset()) -> Bundles:
    owners = to_owners(bundles, len(instance.items))
    left = dict.fromkeys(item for item, owner in enumerate(owners) if owner == NOBODY and item not in reserve)
    if not left:
        return bundles
    areas = [instance.area(bundle) for bundle in bundles]
    values = [instance.value(agent, bundle) for agent, bundle in enumerate(bundles)]
    borders = [deque(near for item in sorted(b) for near in instance.neighbours[item]) for b in bundles]
    seeds: dict[int, Iterator[int]] = {}
    weights = [max(float(weight), 1e-300) for weight in instance.entitlements]

    def standing(agent: int, needs_seed: bool = False) -> tuple[bool, float, int]:
        return needs_seed, values[agent] / (instance.totals[agent] or 1) / weights[agent], agent

    c, grown = instance.constraints, [set(bundle) for bundle in bundles]
    at_risk: list[list[Rule]] = [[] for _ in bundles]
    for rule in () if c.only_items_and_areas else instance.rules:
        if not (rule.survives_growth or (reserve and isinstance(rule, Reserved))):
            for agent in rule.bound(len(bundles)):
                at_risk[agent].append(rule)

    def may_take(agent: int, item: int) -> bool:
        cap = c.max_area[agent]
        if item in c.forbidden[agent] or (cap is not None and areas[agent] + instance.areas[item] > cap):
            return False
        if not at_risk[agent]:
            return True
        trial = with_bundle(bundles, agent, bundles[agent] | {item})
        return all(rule.holds(instance, trial) for rule in at_risk[agent])

    def has_spare_piece(agent: int) -> bool:
        most = instance.most_pieces(agent)
        return most > 1 and (
            len(grown[agent]) < most or len(pieces(instance.neighbours, grown[agent])) < most
        )

    queue = sorted(map(standing, range(len(bundles))))
    while queue and left:
        needs_seed, _, agent = heapq.heappop(queue)
        row, border = instance.values[agent], borders[agent]
        if needs_seed or not grown[agent]:
            if agent not in seeds:
                seeds[agent] = iter(sorted(left, key=row.__getitem__, reverse=True))
            border.extend(islice((v for v in seeds[agent] if v in left and may_take(agent, v)), 1))
        while border and (border[0] not in left or not may_take(agent, border[0])):
            border.popleft()
        if border:
            item = border.popleft()
            owners[item] = agent
            del left[item]
            values[agent] += row[item]
            if c.max_area[agent] is not None:
                areas[agent] += instance.areas[item]
            grown[agent].add(item)
            if not c.only_items_and_areas:
                bundles = with_bundle(bundles, agent, bundles[agent] | {item})
            border.extend(instance.neighbours[item])
            heapq.heappush(queue, standing(agent))
        elif not needs_seed and has_spare_piece(agent):
            heapq.heappush(queue, standing(agent, needs_seed=True))
    return from_owners(owners, len(bundles))
