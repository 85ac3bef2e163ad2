"""Which building each group goes to: one each, and as few as can be for each institute."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product

from cfd_core.model.allocation import Bundle
from cfd_core.model.budget import Budget, Progress
from cfd_core.model.graph import pieces
from cfd_core.planning import claims
from cfd_core.planning.integer_program import IntegerProgram
from cfd_core.planning.minimum_area import BAND, area_kept, earned_areas, most_area
from cfd_core.planning.recommend.request import Request
from cfd_core.rules import Forbidden
from cfd_core.rules.seating import Seating

_LOADS = (1.0, 0.92, 0.84)
"""How full the buildings may get, in one try after another. Rooms are whole, so sums may promise too much."""
_COMFORTABLE_LOAD = 0.8
_MOST_CHOICES, _MOST_NODES = 3_000, 500


def choose_buildings(request: Request, budget: Budget) -> Request:
    """Ban each group from all buildings but one, unless that would cost anybody area.

    A share in one piece is in one building anyway. A plan in hand has made the choice already.
    """
    instance, buildings = request.instance, request.site.buildings
    if len(set(buildings)) < 2 or request.in_hand or request.amounts or not any(instance.areas):
        return request
    if not (request.institutes or instance.pieces):
        return request
    budget.report(Progress("Choosing a building for everyone."))
    targets, wanted = (request.needs, Fraction(1)) if request.needs else (earned_areas(instance), BAND[0])
    anywhere = most_area(instance, targets, wanted, budget.part(0.3), request.starts).bundles
    if anywhere is None:
        return request
    level = area_kept(instance, targets, anywhere, wanted)
    for homes in _assignments(request, [float(level * area) for area in targets], budget):
        away = (frozenset(v for v, own in enumerate(buildings) if own != home) for home in homes)
        ruled = instance.with_rules(*(Forbidden((agent,), items) for agent, items in enumerate(away)))
        plan = most_area(ruled, targets, level, budget.part(0.6), ()).bundles
        if plan and area_kept(instance, targets, plan, level) >= level:
            scope = claims.buildings_scope(instance.agents, homes)
            return replace(request, instance=ruled, starts=(plan,), scope=(*request.scope, scope))
    return request


def _assignments(request: Request, areas: Sequence[float], budget: Budget) -> Iterator[list[str]]:
    """Each group's building, for ever lighter loads. A group in one piece must fit a piece of the graph."""
    instance, buildings = request.instance, request.site.buildings
    parts = [
        part
        for own in (
            {v for v, each in enumerate(buildings) if each == name} for name in dict.fromkeys(buildings)
        )
        for part in ([frozenset(own)] if instance.pieces else pieces(instance.neighbours, own))
    ]
    seen = []
    for load in _LOADS if len(parts) * len(areas) <= _MOST_CHOICES else ():
        chosen = None if budget.expired() else _packed(request, parts, areas, load)
        if chosen is None:
            return
        if (homes := [buildings[min(parts[part])] for part in chosen]) not in seen:
            seen.append(homes)
            yield homes


def _packed(
    request: Request, parts: Sequence[Bundle], areas: Sequence[float], load: float
) -> list[int] | None:
    """Each group's part, by an integer program. In this order it seeks few buildings for each institute, no
    part that is nearly full, few parts for each institute, and parts that the groups like."""
    instance, homes = request.instance, [request.site.buildings[min(part)] for part in parts]
    program, groups, places = IntegerProgram(), range(len(areas)), range(len(parts))
    seating = {rule.agents[0]: rule for rule in instance.rules if isinstance(rule, Seating)}
    holds = [
        [program.variable(_may_hold(request, g, part, seating.get(g))) for part in parts] for g in groups
    ]
    fullest = program.variable(load, whole=False)
    program.require({fullest: 1}, low=min(load, _COMFORTABLE_LOAD))
    costs = {holds[g][k]: -0.1 * _liking(request, g, parts[k]) for g in groups for k in places}
    costs[fullest] = 1_000
    for choices in holds:
        program.require(dict.fromkeys(choices, 1), 1, 1)
    for k, part in enumerate(parts):
        program.require(
            {holds[g][k]: areas[g] for g in groups} | {fullest: -float(instance.area(part))}, high=0
        )
        if seating:
            desks = sum(next(iter(seating.values())).desks[v] for v in part)
            taken = {holds[g][k]: len(rule.limits("")) for g, rule in seating.items()}
            program.require(taken | {fullest: -desks}, high=0)
    for home in () if request.needs else dict.fromkeys(homes):
        # With no norms all is handed out, so a building must not be far too large for its groups.
        area = sum(float(instance.area(parts[k])) for k in places if homes[k] == home)
        own = {holds[g][k]: areas[g] for g in groups for k in places if homes[k] == home}
        program.require(own, low=area * float(BAND[0] / BAND[1]))
    for members in request.institutes:
        in_building = {home: program.variable() for home in dict.fromkeys(homes)}
        in_part = [program.variable() for _ in parts]
        costs |= dict.fromkeys(in_building.values(), 10_000) | dict.fromkeys(in_part, 1)
        for g, k in product(members, places):
            program.at_most_sum(holds[g][k], [in_building[homes[k]]])
            program.at_most_sum(holds[g][k], [in_part[k]])
    values = program.minimise(costs, _MOST_NODES, gap=1e-4).values
    return None if values is None else [int(values[choices].argmax()) for choices in holds]


def _liking(request: Request, agent: int, part: Bundle) -> float:
    """Her share of `part` over its share of the area."""
    instance = request.instance
    return float(instance.share(agent, part) * sum(instance.areas) / (instance.area(part) or 1))


def _may_hold(request: Request, agent: int, part: Bundle, seating: Seating | None) -> bool:
    rules, allowed = request.instance.constraints, part - request.instance.constraints.forbidden[agent]
    needs = (sitter.items for sitter, _ in seating.people if sitter.items is not None) if seating else ()
    return bool(allowed) and rules.pinned[agent] <= allowed and all(items & allowed for items in needs)
