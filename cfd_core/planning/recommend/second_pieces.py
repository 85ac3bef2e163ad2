"""A second piece for as few groups as need one, where a first plan for a staff list is poor without."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from cfd_core.model.allocation import Bundles
from cfd_core.model.budget import Budget
from cfd_core.model.instance import Instance
from cfd_core.model.need import NEARLY
from cfd_core.model.rule import Rule
from cfd_core.planning import claims
from cfd_core.planning.minimum_area import area_kept, earned_areas, most_area, with_min_area
from cfd_core.planning.occupancy import pieces_beyond
from cfd_core.planning.recommend.headcount import levels_kept
from cfd_core.planning.recommend.need import cheapest_with_empty, costs_with_empty
from cfd_core.planning.recommend.request import Request
from cfd_core.planning.recommend.restrict import restricted
from cfd_core.planning.recommend.suitability import Suitability
from cfd_core.rules.obstacles import obstacles
from cfd_core.rules.seating import Seating, desks_of

_CLEAR_GAIN = Fraction(15, 100)
"""The part of its area that the worst-off group must gain to be worth a second piece."""
_MOST_SPLIT = 2
"""For the sake of the heads' offices, no more groups are split than so many, or a quarter of all."""


def with_seconds(request: Request) -> tuple[int, ...]:
    """The most pieces that each group can be granted. It is empty if none can be."""
    project, instance = request.project, request.instance
    # A plan in hand that lacks a room which has been fixed since cannot be kept.
    is_kept = request.in_hand and all(map(frozenset.issuperset, request.in_hand, instance.constraints.pinned))
    is_first = not (request.today or is_kept or request.amounts) and project.pieces is None
    is_plain = len(set(request.site.buildings)) == 1 and not project.reserve
    if not (is_first and is_plain and project.people and any(instance.areas)):
        return ()
    return tuple(
        instance.most_pieces(a) if agent.pieces or agent.locked else 2
        for a, agent in enumerate(project.agents)
    )


def with_pieces_of(request: Request, plan: Bundles) -> Request:
    """`request` with the pieces that were granted while `plan` was fitted to its people."""
    instance, two = request.instance, with_seconds(request)
    if not (two and request.needs and (further := pieces_beyond(instance, plan))):
        return request
    granted = _allowing(instance, {name: two[instance.agent_index[name]] for name in further})
    return replace(request, instance=granted, split_for=request.split_for or claims.FITTING_ROOMS)


def grant_second_pieces(request: Request, budget: Budget) -> Request:
    """They are granted if only so all have seats, heads have their offices, or no group is far short.

    Offices that the room list means for heads also come before the last of a group's area. A lab
    that only joins offices brings nobody closer, so a second piece is better.
    """
    project, instance, suitability = request.project, request.instance, request.suitability
    if not (two := with_seconds(request)):
        return request
    targets = request.needs or earned_areas(instance)
    enough = min(Fraction(1), NEARLY * sum(instance.areas) / (sum(targets) or 1))

    def best(ruled: Instance, level: Fraction, time: float, *starts: Bundles) -> tuple[Fraction, Bundles]:
        """The part of its area that the worst-off group has, in a plan. It is -1 if none was found."""
        plan = (
            None
            if any(obstacles(ruled))
            else most_area(ruled, targets, level, budget.part(time), starts).bundles
        )
        return (area_kept(instance, targets, plan, level), plan) if plan else (Fraction(-1), ())

    steps = (suitability.wanted, dict.fromkeys(suitability.wanted, 1)) if suitability.is_labelled else ()
    demands = replace(instance, rules=tuple(_demands(instance)))
    scope = claims.heads_scope(project.item_noun)
    desks = desks_of(project)
    no_bridges = request.bans_on(frozenset(v for v in request.idle_labs if not desks[v]))
    for rules in dict.fromkeys(tuple(suitability.rules(counts)) for counts in (*steps, dict[int, int]())):
        ruled = instance.with_rules(*rules, *no_bridges)
        level, plan = best(ruled, enough, 0.4, *request.starts)
        if level + _CLEAR_GAIN > enough and plan:
            return restricted(request, rules, plan, scope)
        if not (plan or best(demands, Fraction(0), 0.2)[1]):
            # The user's own rules or people's needs conflict, and the answer is to name them.
            return request
        ruled = ruled.with_rules(*levels_kept(request, (frozenset[int](),) * len(two), least=2))
        loose = replace(ruled, pieces=two)
        higher, split = best(loose, enough, 0.5, *filter(None, [plan]))
        if higher < level + _CLEAR_GAIN or (rules and higher < enough - _CLEAR_GAIN):
            continue
        by_post, split = Suitability(by_post=suitability.by_post, bans=suitability.bans).secured(
            loose, targets, higher, split, budget.part(0.3)
        )
        ruled = ruled.with_rules(*by_post)
        roomy = with_min_area(replace(ruled, pieces=two), targets, higher)
        split = cheapest_with_empty(roomy, [split], costs_with_empty(request, None), budget.part(0.4))
        for name in pieces_beyond(instance, split):
            fewer = _allowing(ruled, {n: c for n, c in pieces_beyond(instance, split).items() if n != name})
            reached, other = best(fewer, higher, 0.4, split)
            if reached >= higher:
                split = other
        if rules and len(pieces_beyond(instance, split)) > max(_MOST_SPLIT, len(two) // 4):
            continue
        aim = claims.OFFICES_FOR_HEADS if rules else claims.ENOUGH_AREA if plan else claims.SEATS_ALL
        granted = _allowing(instance, pieces_beyond(instance, split))
        request = replace(request, instance=granted, starts=(split,), split_for=aim)
        return restricted(request, [*rules, *by_post], split, scope)
    return request


def _demands(instance: Instance) -> Iterator[Rule]:
    """The rules, with seats only for people who have needs."""
    for rule in instance.rules:
        if not isinstance(rule, Seating):
            yield rule
        elif people := tuple(kind for kind in rule.people if kind[0].needs):
            yield replace(rule, people=people)


def _allowing(instance: Instance, counts: dict[str, int]) -> Instance:
    most = tuple(counts.get(name, instance.most_pieces(a)) for a, name in enumerate(instance.agents))
    return replace(instance, pieces=most if max(most) > 1 else ())
