"""Lines that even out what the whole parcels of a plan leave uneven."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice, permutations
from statistics import fmean
from typing import NamedTuple

from cfd_core.errors import InputError, counted
from cfd_core.instances import as_instance
from cfd_core.model.allocation import bundles_of, owners
from cfd_core.model.budget import Budget
from cfd_core.model.graph import pieces
from cfd_core.model.project import Plan, Project
from cfd_core.planning import frontage
from cfd_core.planning.cuts.edits import allocation_of, by_hand, open_to_cuts, split
from cfd_core.planning.cuts.parcel import Parcel
from cfd_core.planning.cuts.strips import Strips, along_sides
from cfd_core.planning.cuts.worths import Sharing, Taker, fair_worths
from cfd_core.rules.payment import amounts_of, least_bids
from cfd_core.rules.validity import violations

_ORDERS_TRIED, _ORDERS_COMPARED, _ORDERS_ADJUSTED = 120, 12, 6
_TURN = 5
"""Other bearings are tried in steps of so many degrees."""

Layout = tuple[tuple[str, ...], tuple[float, ...]]
"""The agents in the order of their parts, and the lines between them."""


class Evened(NamedTuple):
    """The project with its cuts, and sentences on how the user could make it more even."""

    project: Project
    advice: tuple[str, ...] = ()


class CannotCut(InputError):
    """No lines were found for `parcel`, for this `reason`."""

    def __init__(self, parcel: Parcel, reason: str) -> None:
        super().__init__(f"{parcel.title} is not cut: {reason}")
        self.parcel = parcel.id


def even_out(project: Project) -> Project:
    """Draw new lines in the parcels that may be cut. All others stay with their agents."""
    if not (found := open_to_cuts(project)):
        raise InputError(f"no {project.item_noun} may be cut that is neither pinned nor locked.")
    return by_hand(evened(project, found, Budget()).project)


def evened(
    project: Project,
    ids: Sequence[str],
    budget: Budget,
    *,
    same_takers: bool = False,
    same_bearings: bool = False,
) -> Evened:
    """`project` with these parcels cut, and their parts given out in its plan. Raises CannotCut.

    Who has a part of a parcel in the plan, and on which side, is kept where it can be. With `same_takers`,
    nobody is given a part or loses one. With `same_bearings`, the present ones are tried first.
    """
    parcels, names = [Parcel(project, item) for item in ids], list(project.agent_by_name)
    held = owners(project.plan.allocation) if project.plan else {}
    sharing = _sharing(project, parcels, held)
    places: dict[Taker, float] = {}
    for number, parcel in enumerate(parcels):
        sides = [held.get(item.id) for item in parcel.items]
        allowed = [agent for agent in range(len(names)) if (agent, number) not in sharing.banned]
        if not allowed:
            raise CannotCut(parcel, f"no {project.agent_noun} may have it.")
        for agent in [agent for agent in allowed if names[agent] in sides] or allowed[:1]:
            places[agent, number] = fmean([n for n, name in enumerate(sides) if name == names[agent]] or [0])

    def laid_out(worths: Mapping[Taker, int]) -> Evened:
        result = Evened(project)
        for number, item in enumerate(ids):
            takers = sorted((t for t in worths if t[1] == number), key=lambda t: places.get(t, math.inf))
            # Those who have no other land take their places in the order of the list.
            free = iter(sorted(taker for taker in takers if taker[0] in sharing.landless))
            listed = [next(free) if taker[0] in sharing.landless else taker for taker in takers]
            orders = [tuple(names[agent] for agent, _ in order) for order in (listed, takers)]
            shares = {names[a]: worths[a, number] / max(1, sharing.prices[number]) for a, _ in takers}
            parcel = Parcel(result.project, item)
            bearing = parcel.bearing if same_bearings or parcel.cut.turned else parcel.usual_bearing
            step = _best_layout(parcel, bearing, shares, orders)
            result = Evened(step.project, result.advice + step.advice)
        return result

    as_placed = sharing.worths(places)
    best = as_placed if same_takers else sharing.best(places, budget)
    result = laid_out(best)
    if first_fault(result.project) and best != as_placed:
        return min(result, laid_out(as_placed), key=lambda each: len(_faults(each.project)[0]))
    return result


def first_fault(project: Project) -> str:
    """How the plan in hand breaks a rule, or ""."""
    return next(iter(_faults(project)[0]), "")


def _sharing(project: Project, parcels: Sequence[Parcel], held: Mapping[str, str]) -> Sharing:
    amounts, prices = amounts_of(project), least_bids(project)
    assert amounts is not None
    parts = {item.id for parcel in parcels for item in parcel.items}
    if left := prices.keys() - parts - held.keys():
        raise InputError(
            f"the plan leaves out {counted(len(left), project.item_noun)}. Give out all the others first."
        )
    own: dict[str, list[str]] = {name: [] for name in project.agent_by_name}
    for item in prices.keys() - parts:
        own[held[item]].append(item)
    fair = fair_worths(amounts, [agent.max_payment for agent in project.agents])
    return Sharing(
        [
            most - round(100 * sum(map(prices.__getitem__, items)))
            for most, items in zip(fair, own.values(), strict=True)
        ],
        amounts.entitlements,
        [round(100 * parcel.price) for parcel in parcels],
        [parcel.smallest_cents for parcel in parcels],
        {number for number, items in enumerate(own.values()) if not items},
        {
            (a, p)
            for a, agent in enumerate(project.agents)
            for p, parcel in enumerate(parcels)
            if agent.locked or any(item.id in agent.forbidden for item in parcel.items)
        },
    )


def _best_layout(
    parcel: Parcel, bearing: float, shares: Mapping[str, float], preferred: Sequence[tuple[str, ...]]
) -> Evened:
    """Of the layouts that are found, the one with the fewest faults, landlocked blocks and pieces."""
    orders = list(dict.fromkeys([*preferred, *(order[::-1] for order in preferred)]))
    orders = list(dict.fromkeys([*orders, *islice(permutations(orders[0]), _ORDERS_TRIED)]))
    strips, advice = parcel.strips(bearing), ""
    is_even = any(_exact_layouts(parcel, strips, shares, orders))
    if other := None if is_even else _other_bearing(parcel, strips.bearing, shares, orders):
        if parcel.cut.turned:
            advice = f"Turn the lines to {other.bearing:g}° to give each part of {parcel.title} its worth."
        else:
            strips = other
    layouts = list(islice(_exact_layouts(parcel, strips, shares, orders), _ORDERS_COMPARED))
    layouts = layouts or _nearest_layouts(parcel, strips, shares, orders)
    if not layouts:
        fault = parcel.fault(strips, strips.lines_for([shares[name] for name in orders[0]]))
        remedy = advice or "No other bearing was found that works."
        if parcel.least_frontage and not advice:
            metres = strips.frontage(strips.width)
            remedy += f" It has {metres:.1f} m on the road. With no least frontage, a right of way can serve."
        raise CannotCut(
            parcel, f"with {len(shares)} parts and the lines at {strips.bearing:g}°, {fault}. {remedy}"
        )

    def cost(project: Project) -> tuple[int, int, int]:
        assert project.plan is not None
        faults, count = _faults(project)
        closed = (frontage.cut_off(project, project.plan.allocation[name]) for name in shares)
        return len(faults), sum(map(len, closed)), count

    best = min((_given_out(parcel, strips, layout) for layout in layouts), key=cost)
    return Evened(best, (advice,) if advice else ())


def _exact_layouts(
    parcel: Parcel, strips: Strips, shares: Mapping[str, float], orders: Sequence[tuple[str, ...]]
) -> Iterator[Layout]:
    known: dict[tuple[float, ...], tuple[float, ...] | None] = {}
    for order in orders:
        wanted = tuple(shares[name] for name in order)
        if wanted not in known:
            lines = strips.lines_for(wanted)
            known[wanted] = None if lines and parcel.fault(strips, lines) else lines
        if (found := known[wanted]) is not None:
            yield order, found


def _nearest_layouts(
    parcel: Parcel, strips: Strips, shares: Mapping[str, float], orders: Sequence[tuple[str, ...]]
) -> list[Layout]:
    """Where a part must be larger than its worth to be of use, the layouts that miss least."""
    misses = {}
    for order in orders[:_ORDERS_ADJUSTED]:
        wanted = [shares[name] for name in order]
        lines = strips.nearest_lines(wanted, lambda start, end: not parcel.shortfall(strips, start, end, 0))
        if lines and not parcel.fault(strips, lines):
            got = strips.between(strips.worth, lines)
            misses[order, lines] = round(sum(abs(a - b) for a, b in zip(got, wanted, strict=True)), 6)
    return [layout for layout, miss in misses.items() if miss == min(misses.values())]


def _other_bearing(
    parcel: Parcel, bearing: float, shares: Mapping[str, float], orders: Sequence[tuple[str, ...]]
) -> Strips | None:
    """One at which all parts are sound: square to another road, along a side, or the nearest found."""
    turned = (round(bearing + turn) % 180 for turn in sorted(range(_TURN - 90, 91, _TURN), key=abs)[1:])
    for strips in map(parcel.strips, (*parcel.square_bearings, *along_sides(parcel.shape), *turned)):
        if any(_exact_layouts(parcel, strips, shares, orders[:_ORDERS_ADJUSTED])):
            return strips
    return None


def _given_out(parcel: Parcel, strips: Strips, layout: Layout) -> Project:
    order, lines = layout
    project = split(parcel, strips, lines)
    plan = project.plan or Plan("Plan", {})
    parts = (item.id for item in Parcel(project, parcel.id).items)
    held = owners(plan.allocation) | dict(zip(parts, order, strict=True))
    return replace(project, plan=replace(plan, allocation=allocation_of(project, held)))


def _faults(project: Project) -> tuple[list[str], int]:
    """How the plan in hand breaks the rules, and its number of pieces."""
    assert project.plan is not None
    instance = as_instance(project)
    bundles = bundles_of(instance, project.plan.allocation)
    count = sum(len(pieces(instance.neighbours, bundle)) for bundle in bundles)
    return [fault.text for fault in violations(instance, bundles)], count
