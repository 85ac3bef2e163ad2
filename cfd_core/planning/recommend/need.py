"""Recommend where roles have norms: every group gets its need, and what is left stays empty, together."""

from __future__ import annotations

import math
import operator
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import islice
from statistics import median_low
from typing import NamedTuple

import numpy as np

from cfd_core.model.allocation import Bundle, Bundles, leftovers, with_bundle
from cfd_core.model.budget import Budget, Progress
from cfd_core.model.claim import Claim
from cfd_core.model.graph import pieces
from cfd_core.model.instance import Instance
from cfd_core.model.leftovers import empty_places, hand_out
from cfd_core.model.numbers import Number
from cfd_core.model.reserve import Reserved
from cfd_core.model.rule import Rule
from cfd_core.planning import claims
from cfd_core.planning.leximin import score
from cfd_core.planning.minimum_area import area_kept, area_ratios, most_area, with_min_area
from cfd_core.planning.recommend.headcount import (
    counts_offices,
    levels_kept,
    office_rules,
    without_idle_desks,
)
from cfd_core.planning.recommend.request import Fairness, Request, Terms
from cfd_core.planning.recommend.suitability import (
    PARTS_OF_NORM,
    changes_towards,
    suitability_of,
    within_reach,
)
from cfd_core.planning.walks import usual_walk
from cfd_core.rules import AtLeast, AtMost
from cfd_core.rules.levels import Levels
from cfd_core.rules.validity import violations
from cfd_core.solvers.search import Costs, compact, reserve

_EMPTY_ROOM = 8
"""What it saves to leave a room of mean area empty, on the scale of `compactness`."""
_WISH = 40
"""What a room of mean area would save if a group valued it twice as much as its area."""
_EMPTY_PLACE = 150
"""What each further place of the empty rooms costs: more than if they took in two more levels."""
_BLOCK = 15
"""The least that a block beyond a gap costs. There are rooms to spare, so few groups need one."""
_FAVOURED = Fraction(5, 4)
"""A group with so many times the usual part of its need, and a room too many, makes the others object."""
_MOST_TRIALS = 12
"""Ways to top up one group that are weighed."""
_MOST_ATTEMPTS, _ATTEMPTED_ITEMS = 6, 400
"""A larger building gets fewer attempts, as each takes longer."""


class _Rank(NamedTuple):
    """Less is better, in this order."""

    labs: int = 0
    steps_lacking: int = 0
    has_spare_room: bool = False
    third_levels: int = 0
    favoured: int = 0
    strung_out: int = 0
    strays: int = 0
    small_rooms: int = 0
    extra_places: int = 0
    cost: float = 0


def meet_needs(request: Request, budget: Budget) -> Fairness:
    """A plan that gives everyone her need, or else the same greatest part of it."""
    instance, needs = request.instance, request.needs
    found = most_area(
        instance, needs, Fraction(1), budget.part(0.7), (*filter(None, [request.in_hand]), *request.starts)
    )
    if found.bundles is None:
        return Fairness(replace(found, scope=request.scope), None, instance)
    plan, level = found.bundles, area_kept(instance, needs, found.bundles, Fraction(1))
    if request.in_hand is None:
        for_heads, plan = request.suitability.secured(instance, needs, level, plan, budget)
        instance = instance.with_rules(*for_heads)
    else:
        by_post, both = (*request.suitability.by_post, *request.suitability.bans), (request.in_hand, plan)
        instance = instance.with_rules(*(r for r in by_post if all(r.holds(instance, each) for each in both)))
    # Where every need is met, nothing is claimed of other plans.
    scope = request.scope if level < 1 else ()
    claim = Claim(score(instance, plan), proven=level == 1 or found.proven, scope=scope)
    least = level if level == 1 else level * (1 - request.tolerance)
    stated = Fraction(math.floor(least * 1000), 1000)
    rules = tuple(AtLeast((agent,), stated * need) for agent, need in enumerate(needs))
    terms = Terms(rules, claims.need_terms(stated, request.project.agent_noun))
    return Fairness(claim, plan, with_min_area(instance, needs, least), terms=terms)


def spread_out(request: Request, fairness: Fairness, budget: Budget) -> Bundles:
    """The `least_rooms` among the plans that give out offices by headcount.

    The plan for the bare needs comes first. It shows how few levels will do, and what heads can have.
    """
    assert fairness.plan is not None
    if not counts_offices(request):
        return least_rooms(request, fairness, budget)
    plan, enough = fairness.plan, fairness.enough
    if request.in_hand:
        rules, plan = office_rules(request, [enough], plan, budget.part(0.3))
    else:
        plan = least_rooms(request, fairness, budget.part(0.5))
        rules, plan = office_rules(request, [request.suitability.kept(enough, plan)], plan, budget.part(0.35))
        lean = without_surplus(enough.with_rules(*rules), request.needs, plan)
        rules = without_idle_desks(request, rules, lean) + levels_kept(request, plan)
    return least_rooms(request, replace(fairness, plan=plan, enough=enough.with_rules(*rules)), budget)


def least_rooms(request: Request, fairness: Fairness, budget: Budget) -> Bundles:
    """A plan from which no group could give up a room, unless a head would then have one that is too small.

    Of those found, it has the least `_Rank`.
    """
    assert fairness.plan is not None
    enough, in_hand, needs = fairness.enough, request.in_hand, request.needs
    suitability = request.suitability
    wanted = suitability.rules(suitability.wanted)
    stated = replace(enough, rules=tuple(rule for rule in enough.rules if rule not in wanted))
    in_use = _in_use(request)

    @cache
    def trimmed(plan: Bundles) -> Bundles:
        if any(enough.area(own) < need for own, need in zip(plan, needs, strict=True)):
            plan = hand_out(enough, plan)
        if in_hand is None:
            plan = suitability.with_large_rooms(enough, plan, request.site.levels)
            plan = _with_better_rooms(request, suitability.kept(stated, plan), plan)
        return without_surplus(
            suitability.kept(stated, plan), needs, plan, lambda a, own: in_use[a].isdisjoint(plan[a] - own)
        )

    if in_hand and not violations(enough, in_hand):
        return trimmed(in_hand)
    plan = trimmed(fairness.plan)
    budget.report(Progress("Leaving the surplus empty.", plan))

    @cache
    def rank(plan: Bundles) -> _Rank:
        if in_hand:
            return _Rank(cost=_cost(request, plan))
        reached = suitability.reached(enough, plan)
        lacking = sum(len(steps) - reached[agent] for agent, steps in suitability.steps.items())
        labs = sum(len(own & request.idle_labs) for own in plan)
        has_spare = without_surplus(stated, needs, plan) != plan
        favoured = sum(not rule.holds(enough, plan) for rule in ceilings(request, plan))
        places = max(0, len(empty_places(enough, plan)) - 1)
        strung_out = sum(_strung_out(request, own) for own in plan)
        small = sum(bool(request.unwelcome[v]) for own in plan for v in own) - labs
        strays = request.site.spread(plan).extra_levels + sum(map(request.site.strays, plan))
        third_levels = sum(max(0, len({request.site.levels[v] for v in own} - {-1}) - 2) for own in plan)
        cost = _cost(request, plan)
        return _Rank(
            labs, lacking, has_spare, third_levels, favoured, strung_out, strays, small, places, cost
        )

    def improved(plan: Bundles, around: Bundles | None, budget: Budget) -> Bundles:
        costs = costs_with_empty(request, around)
        limited = suitability.kept(stated, plan).with_rules(*_limits(request, plan))
        costs = costs if in_hand else replace(costs, piece=_EMPTY_PLACE)
        stricter = ceilings(request, plan) if rank(plan).favoured else _one_level_less(request, plan)
        if stricter and not in_hand:
            found = trimmed(
                cheapest_with_empty(limited.with_rules(*stricter), [plan], costs, budget.part(0.5))
            )
            if rank(found) < rank(plan):
                return found
        return min(plan, trimmed(cheapest_with_empty(limited, [plan], costs, budget)), key=rank)

    # Whether the empty rooms come together is settled early in a run, so several short ones do better.
    # It depends most on the start, so each has its own.
    attempts = 1 if in_hand else max(1, min(_MOST_ATTEMPTS, _ATTEMPTED_ITEMS // len(enough.items)))
    starts = [plan, *filter(None, [in_hand])]
    for number in range(attempts):
        part = budget.part(1 / (attempts + 0.7 - number))
        if number:
            part.seed += number
            starts = [most_area(enough, needs, Fraction(0), part.part(0.3), ()).bundles or plan]
        free = trimmed(cheapest_with_empty(enough, starts, costs_with_empty(request, None), part.part(0.45)))
        plan = min(plan, improved(free, None, part), key=rank)
        if rank(plan)._replace(labs=0, cost=0) == _Rank() or budget.expired():
            break
    for time in (0.4, 0.6):
        if not budget.expired():
            plan = improved(plan, plan, budget.part(time))
    return plan if in_hand else _topped_up(request, stated, plan, rank, budget)


def _in_use(request: Request) -> Bundles:
    """The rooms of the plan in hand in which people were spread out. They are not moved together again."""
    project, index = request.project, request.instance.item_index
    if not (request.in_hand and project.plan and counts_offices(request)):
        return (frozenset(),) * len(request.needs)
    seats = {index.get(project.plan.seats.get(person.name, "")) for person in project.people}
    return tuple(own & seats for own in request.in_hand)


def _topped_up(
    request: Request, instance: Instance, plan: Bundles, rank: Callable[[Bundles], _Rank], budget: Budget
) -> Bundles:
    """Groups that are short, and heads below their full norm, gain from rooms nearby where nobody loses.

    Only the shape of the empty rooms and the borders may suffer for it.
    """
    needs, levels = request.needs, request.site.levels
    full = suitability_of(request.project, instance, (*PARTS_OF_NORM, 1))

    def gains(plan: Bundles) -> Iterator[Bundles]:
        areas = [min(instance.area(own), need) for own, need in zip(plan, needs, strict=True)]
        kept = full.kept(with_min_area(instance, areas, Fraction(1)), plan)
        short = [a for ratio, a in sorted(area_ratios(instance, needs, plan)) if ratio < 1]
        steps: list[Rule] = [AtLeast((a,), min(needs[a], areas[a] + 1)) for a in short]
        steps += [full.steps[a][n] for a, n in full.reached(instance, plan).items() if full.steps[a][n:]]
        for step in steps:
            for trial in islice(changes_towards(step, kept, plan, levels), _MOST_TRIALS):
                if budget.expired():
                    return
                trial = without_surplus(kept.with_rules(step), needs, trial)
                is_lean = without_surplus(request.suitability.kept(instance, trial), needs, trial) == trial
                if is_lean and all(map(operator.le, rank(trial)[:-2], rank(plan)[:-2])):
                    yield trial

    while not budget.expired() and (better := next(gains(plan), None)):
        plan = better
    return plan


def _with_better_rooms(request: Request, instance: Instance, plan: Bundles) -> Bundles:
    """Groups exchange their labs and very small rooms for empty offices nearby, where that is valid."""
    unwelcome, rules = request.unwelcome, _rules_by_agent(instance)
    for agent, item in [(a, v) for a, own in enumerate(plan) for v in sorted(own) if unwelcome[v]]:
        for more in (frozenset[int](), *within_reach(instance, plan, agent, request.site.levels)):
            trial = with_bundle(plan, agent, plan[agent] - {item} | more)
            is_enough = instance.area(trial[agent]) >= min(request.needs[agent], instance.area(plan[agent]))
            is_better = sum(unwelcome[v] for v in more) < unwelcome[item]
            if is_better and is_enough and _is_valid_for(instance, rules[agent], trial, agent):
                plan = trial
                break
    return plan


def _rules_by_agent(instance: Instance) -> list[list[Rule]]:
    rules: list[list[Rule]] = [[] for _ in instance.agents]
    for rule in instance.rules:
        for agent in rule.bound(len(rules)):
            rules[agent].append(rule)
    return rules


def _is_valid_for(instance: Instance, rules: Sequence[Rule], plan: Bundles, agent: int) -> bool:
    is_whole = len(pieces(instance.neighbours, plan[agent])) <= instance.most_pieces(agent)
    return is_whole and all(rule.holds(instance, plan) for rule in rules)


def ceilings(request: Request, plan: Bundles) -> list[AtMost]:
    """The area above which each group is favoured, beside what the median group has in `plan`."""
    instance, needs = request.instance, request.needs
    ratios = [max(ratio, Fraction(1)) for ratio, _ in area_ratios(instance, needs, plan)]
    usual = median_low(ratios or [Fraction(1)])
    room = median_low(Fraction(area) for area in instance.areas if area)
    return [AtMost((a,), max(_FAVOURED * usual * need, usual * need + room)) for a, need in enumerate(needs)]


def _one_level_less(request: Request, plan: Bundles) -> Sequence[Rule]:
    """The rule that the group with the smallest outpost on another level does without it."""
    levels, outposts = request.site.levels, []
    for agent, own in enumerate(plan):
        if len(counts := Counter(levels[v] for v in own if levels[v] >= 0)) > 1:
            outposts.append((Fraction(min(counts.values()), len(own)), agent, len(counts) - 1))
    return [Levels((agent,), most, levels) for _, agent, most in sorted(outposts)[:1]]


def _strung_out(request: Request, bundle: Bundle) -> int:
    """By how many tens of metres the farthest walk is longer than so much area calls for."""
    walk = request.site.walks.farthest(bundle) if request.site.walks else 0
    enough = usual_walk(request.instance.area(bundle))
    return math.ceil(max(0, walk - enough) / 10) if math.isfinite(walk) else 0


def _limits(request: Request, plan: Bundles) -> Iterator[Rule]:
    """To close a gap among the empty rooms, no group may spread to a further level, or swell.

    The room that it took would be given up as a surplus, and the gap would open again.
    """
    instance = request.instance
    smallest = min(filter(None, instance.areas), default=0)
    for agent, (own, need) in enumerate(zip(plan, request.needs, strict=True)):
        yield AtMost((agent,), max(instance.area(own), need + smallest))
    yield from levels_kept(request, plan)


def without_surplus(
    instance: Instance,
    needs: Sequence[Number],
    plan: Bundles,
    suffices: Callable[[int, Bundle], bool] = lambda agent, bundle: True,
) -> Bundles:
    """`plan` without the rooms that a group can give up and still have its need, pieces and rules, and a
    bundle that `suffices`. Stray rooms go first, and then those beside the most empty rooms."""
    rules = _rules_by_agent(instance)

    def spare_room(agent: int) -> int | None:
        own, empty = plan[agent], leftovers(instance, plan)
        spare = max(0, instance.area(own) - needs[agent])
        small = (item for item in own if instance.areas[item] <= spare)
        size = {v: len(piece) for piece in pieces(instance.neighbours, own) for v in piece}
        for item in sorted(
            small, key=lambda v: (size[v], -len(empty.intersection(instance.neighbours[v])), v)
        ):
            trial = with_bundle(plan, agent, own - {item})
            if suffices(agent, trial[agent]) and _is_valid_for(instance, rules[agent], trial, agent):
                return item
        return None

    before = None
    # Under a rule between two groups, what one gives up may free a room of the other.
    while plan != before:
        before = plan
        for agent in range(len(needs)):
            while (item := spare_room(agent)) is not None:
                plan = with_bundle(plan, agent, plan[agent] - {item})
    return plan


def without_idle_labs(
    request: Request, plan: Bundles, moves: Callable[[Bundles], int] = lambda plan: 0
) -> Bundles:
    """A group keeps a lab without which there would be more `moves`."""
    instance, labs = request.instance, request.idle_labs

    def suffices(agent: int, own: Bundle) -> bool:
        return plan[agent] - own <= labs and moves(with_bundle(plan, agent, own)) <= moves(plan)

    return without_surplus(instance, list(map(instance.area, plan)), plan, suffices) if labs else plan


def with_empty(instance: Instance) -> Instance:
    """`instance` with a last agent for the empty rooms, so that their pieces and levels have a cost."""
    count, size = len(instance.agents), len(instance.items)
    weights = (*instance.entitlements, min(instance.entitlements))
    return replace(
        instance,
        agents=(*instance.agents, "empty"),
        values=(*instance.values, (1,) * size),
        entitlements=tuple(weight / sum(weights) for weight in weights),
        pieces=(*map(instance.most_pieces, range(count)), size),
        # The reserve has its place, from which all are banned.
        rules=tuple(rule for rule in instance.rules if not isinstance(rule, Reserved)),
    )


def costs_with_empty(request: Request, around: Bundles | None) -> Costs:
    """The request's costs, with a gain for wishes and a row for the empty rooms."""
    instance, costs = request.instance, request.costs(around)
    values = np.array(
        [
            [value / total for value in row]
            for row, total in zip(instance.values, instance.totals, strict=True)
        ]
    )
    areas = np.array(instance.areas, float)
    sizes = np.where(areas > 0, areas / (areas.mean() or 1), 1)
    # Beside an agent's median room, as it is the wish that counts, and not the size of a room.
    per_metre = np.divide(values, areas, out=np.zeros_like(values), where=areas > 0)
    usual = np.array([np.median(row[row > 0]) if row.any() else 1 for row in per_metre])[:, None]
    wishes = _WISH * sizes * np.clip(per_metre / usual - 1, -1, 1) * (areas > 0)
    gains = np.vstack([np.array(costs.gains) + wishes.round(3), _EMPTY_ROOM * sizes])
    # Where only the empty rooms may be in pieces, one more of those is better than a group on two levels.
    piece = costs.piece if instance.pieces else 0.9 * costs.piece
    return replace(costs, gains=gains.tolist(), piece=piece, block=max(costs.block, _BLOCK))


def cheapest_with_empty(instance: Instance, starts: list[Bundles], costs: Costs, budget: Budget) -> Bundles:
    """As `compact`, but any number of rooms may stay empty, and those are to lie together too."""
    whole = [(*start, leftovers(instance, start)) for start in starts]
    found = compact(with_empty(instance), whole, reserve.hidden_from(budget), costs)
    return (found or whole[0])[:-1]


def _cost(request: Request, plan: Bundles) -> float:
    instance = request.instance
    return costs_with_empty(request, plan).of(with_empty(instance), (*plan, leftovers(instance, plan)))
