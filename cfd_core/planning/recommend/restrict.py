"""What Recommend assumes beyond the project's rules. Each step adds rules, and a sentence to the scope."""

from __future__ import annotations

import math
import operator
import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from cfd_core.model.allocation import Bundle, Bundles, item_names
from cfd_core.model.budget import Budget, Progress
from cfd_core.model.claim import Claim
from cfd_core.model.instance import Instance
from cfd_core.model.leftovers import hand_out, undivided
from cfd_core.model.reserve import reserve_of
from cfd_core.model.rule import Rule
from cfd_core.planning import claims
from cfd_core.planning.leximin import at_least, fairest, score
from cfd_core.planning.minimum_area import (
    BAND,
    area_kept,
    area_ratios,
    by_area,
    earned_areas,
    most_area,
    with_max_area,
    with_min_area,
)
from cfd_core.planning.recommend.headcount import counts_offices, office_rules
from cfd_core.planning.recommend.request import Request
from cfd_core.planning.reserve import divided
from cfd_core.rules.obstacles import obstacles
from cfd_core.rules.validity import violations
from cfd_core.solvers.search import best_ratio, compact

_ROUGH_MIN_AREA = Fraction(85, 100)
_WITHOUT_LABS = Fraction(9, 10)
_BAND_STEP = Fraction(5, 100)
_RESERVES_DRAWN = 100
_TIE_BREAK = 0.01


def leave_labs_open(request: Request, budget: Budget) -> Request:
    """No lab is a shortcut between offices, unless the worst-off would otherwise lose a tenth of her area."""
    instance = request.instance
    bans = request.bans_on(request.idle_labs.difference(*request.in_hand or ()))
    if request.today or not (bans and any(instance.areas)):
        return request
    banned, targets = instance.with_rules(*bans), request.needs or earned_areas(instance)
    starts = (*filter(None, [request.in_hand]), *request.starts)
    if any(obstacles(banned)):
        return request
    if (plan := most_area(banned, targets, _WITHOUT_LABS, budget.part(0.6), starts).bundles) is None:
        return request
    if (level := area_kept(instance, targets, plan, _WITHOUT_LABS)) < _WITHOUT_LABS:
        clearly_more = level / _WITHOUT_LABS
        other = most_area(instance, targets, clearly_more, budget, [plan]).bundles
        if other and area_kept(instance, targets, other, Fraction(1)) >= clearly_more:
            return request
    scope = (*request.scope, claims.labs_scope(request.project.agent_noun))
    without_labs = (start for start in request.starts if all(ban.holds(banned, start) for ban in bans))
    return replace(request, instance=banned, starts=(*without_labs, plan), scope=scope)


def keep_rooms_for_heads(request: Request, budget: Budget) -> Request:
    """Without norms, large rooms for those who sit alone come before the last tenth of the band of area.

    Of a plan in hand, only what it has is kept.
    """
    instance, suitability = request.instance, request.suitability
    if request.today or request.needs or not (any(suitability.wanted.values()) or suitability.by_post):
        return request
    if request.in_hand:
        reached = suitability.reached(instance, request.in_hand)
        held = {agent: min(count, reached[agent]) for agent, count in suitability.wanted.items()}
        suitability = replace(suitability, wanted=held, by_post=(), caps=(), bans=())
    earned, wanted = earned_areas(instance), BAND[0] if request.min_area is None else request.min_area
    starts = (*filter(None, [request.in_hand]), *request.starts)
    if (plan := most_area(instance, earned, wanted, budget.part(0.3), starts).bundles) is None:
        return request
    level = area_kept(instance, earned, plan, wanted)
    if request.min_area is None:
        level *= _ROUGH_MIN_AREA / BAND[0]
    rules, plan = suitability.secured(instance, earned, level, plan, budget)
    return restricted(request, rules, plan, claims.heads_scope(request.project.item_noun))


def keep_offices(request: Request, budget: Budget) -> Request:
    """Without norms, offices go by headcount, within the band or, if need be, a tenth below it."""
    if request.needs or not counts_offices(request):
        return request
    instance, earned = request.instance, earned_areas(request.instance)
    starts = (*filter(None, [request.in_hand]), *request.starts)
    if (plan := most_area(instance, earned, BAND[0], budget.part(0.3), starts).bundles) is None:
        return request
    parts = BAND[0], BAND[0] - _BAND_STEP, _ROUGH_MIN_AREA
    levels = dict.fromkeys(area_kept(instance, earned, plan, part) for part in parts)
    roomy = [with_min_area(instance, earned, level) for level in levels]
    if max(request.site.levels) > 0 and not request.in_hand:
        plan = compact(roomy[0], [plan], budget.part(0.3), request.costs()) or plan
    rules, plan = office_rules(request, roomy, plan, budget)
    return restricted(request, rules, plan, claims.headcount_scope(request.project.agent_noun))


def restricted(request: Request, rules: Sequence[Rule], plan: Bundles, scope: str) -> Request:
    """`request` under further `rules`, which `plan` keeps and `scope` puts into words."""
    if not rules:
        return request
    return replace(
        request,
        instance=request.instance.with_rules(*rules),
        starts=(plan, *request.starts),
        scope=tuple(dict.fromkeys((*request.scope, scope))),
    )


def keep_area(request: Request, budget: Budget) -> Request:
    """Keep each agent near the area that she earns: within a band, or above the part that was asked for.

    Where values have little to do with area, as prices may, the band can leave an agent well short of her
    entitlement who need not be. It is then dropped, but never for rooms.
    """
    if request.today:
        return request
    instance, earned = request.instance, earned_areas(request.instance)
    wanted = (Fraction(0) if request.amounts else BAND[0]) if request.min_area is None else request.min_area
    if not (wanted and any(earned)) or request.needs:
        return replace(request, min_area=Fraction(0))
    if request.min_area is None:
        roomy, level, most = _band(request, earned, budget.part(0.6))
    else:
        roomy, most = most_area(instance, earned, wanted, budget.part(0.6), request.starts), None
        level = area_kept(instance, earned, roomy.bundles, wanted) if roomy.bundles else wanted
    if roomy.bundles is None:
        return replace(request, min_area=Fraction(0))
    ruled, notes = with_min_area(instance, earned, level), list(request.notes)
    if most is not None:
        ruled = with_max_area(ruled, earned, most)
    if level < wanted and not (most and request.in_hand and not roomy.proven):
        notes.append(claims.area_lowered(wanted, level, roomy.proven, request.scope))
    if not level:
        return replace(request, min_area=level, notes=tuple(notes))
    kept = _towards_proportional(ruled, roomy.bundles, budget.part(0.5))
    best = without = score(instance, kept)
    if best < 1 and request.amounts is None and not (request.keeps_band and most):
        free = _towards_proportional(instance, kept, budget)
        without = score(instance, free)
        if not violations(ruled, free):
            kept, best = free, without
    # Both searches were short, so only a clear difference counts.
    costs = best < min(without, Fraction(1)) * (1 - request.tolerance)
    if costs and request.min_area is None:
        note = claims.area_dropped(level, best, request.project.agent_noun)
        return replace(request, min_area=Fraction(0), notes=(*request.notes, note))
    if costs:
        notes.append(claims.area_cost(best, without, request.project.agent_noun))
    return replace(
        request,
        instance=ruled,
        min_area=level,
        starts=(*request.starts, kept),
        scope=(*request.scope, claims.area_scope(level, request.project.agent_noun, most)),
        notes=tuple(notes),
    )


def _band(request: Request, earned: Sequence[Fraction], budget: Budget) -> tuple[Claim, Fraction, Fraction]:
    """The narrowest band found that has a plan which hands out all it can, with that plan."""
    instance, (low, high) = request.instance, BAND
    if request.in_hand:
        # A plan in hand that is not far outside is not overturned for the band's sake.
        ratios = [ratio for ratio, _ in area_ratios(instance, earned, request.in_hand)]
        if min(ratios) >= _ROUGH_MIN_AREA:
            low, high = _widened(min(ratios), max(ratios))
    found = most_area(with_max_area(instance, earned, high), earned, low, budget.part(0.6), request.starts)
    if found.bundles is None or area_kept(instance, earned, found.bundles, low) < low:
        found = most_area(instance, earned, low, budget, [found.bundles] if found.bundles else request.starts)
    if found.bundles is None:
        return found, low, high
    low, high = _widened(area_kept(instance, earned, found.bundles, low), high)
    plan, even = found.bundles, by_area(instance)
    if not violations(capped := with_max_area(even, earned, high), plan):
        plan = hand_out(capped, plan)
    plan = hand_out(even, plan)
    most, _ = max(area_ratios(instance, earned, plan))
    return replace(found, bundles=plan), *_widened(low, max(high, most))


def _widened(least: Fraction, most: Fraction) -> tuple[Fraction, Fraction]:
    """The band that holds both. Whole steps leave the later stages some room."""
    low = min(BAND[0], least // _BAND_STEP * _BAND_STEP)
    return low, max(BAND[1] + 2 * (BAND[0] - low), math.ceil(most / _BAND_STEP) * _BAND_STEP)


def _towards_proportional(instance: Instance, start: Bundles, budget: Budget) -> Bundles:
    with budget.side_question():
        found = best_ratio(instance, instance.entitlements, budget, enough=Fraction(1), start=start)
    return found.bundles or start


def place_reserve(request: Request, budget: Budget) -> Request:
    """Fix where the reserve lies. Shares are parts of what is divided, so no score means anything before."""
    instance, plan = request.instance, request.in_hand
    if request.today or not instance.constraints.reserve:
        return request
    if not (plan and _reserve_can_stay(instance, plan)):
        budget.report(Progress("Finding a place for the reserve."))
        # The band takes a search of its own for each place, and the places could not be compared under it.
        is_banded = request.keeps_band and request.min_area is None and request.amounts is None
        with budget.side_question():
            plan = _with_best_reserve(
                replace(request, min_area=_ROUGH_MIN_AREA) if is_banded else request, budget
            )
    if plan is None:
        return request
    scope = claims.reserve_scope(item_names(instance, reserve_of(instance, plan)))
    return replace(
        request,
        instance=divided(instance, plan),
        starts=(*request.starts, plan),
        scope=(*request.scope, scope),
    )


def _reserve_can_stay(instance: Instance, plan: Bundles) -> bool:
    return not violations(instance, plan) and reserve_of(instance, plan).isdisjoint(undivided(instance, plan))


def _with_best_reserve(request: Request, budget: Budget) -> Bundles | None:
    """The reserve goes where it is missed least. If that leaves an agent short, other places are tried."""
    instance, tolerance = request.instance, request.tolerance
    ruled = keep_area(request, budget.part(0.1)).instance
    first = fairest(ruled, budget.part(0.3)).bundles
    if first is None:
        return None
    near = at_least(ruled, score(ruled, first) * (1 - tolerance / 2))
    # Other things being equal, the reserve lies out of the way, on items with few links.
    costs, links = request.costs(), [_TIE_BREAK * len(others) for others in instance.neighbours]
    costs = replace(costs, gains=[list(map(operator.add, row, links)) for row in costs.gains])
    best = hand_out(ruled, compact(near, [first], budget.part(0.5), costs) or first)
    value = score(divided(instance, best), best)
    # Where all value alike, 100% for everyone is a matter of luck.
    if value >= (1 - tolerance if len(set(instance.values)) == 1 else 1):
        return _with_settled_reserve(request, best, budget.part(0.5))
    for reserve in (reserve_of(instance, best), *_other_reserves(instance, budget.seed)):
        if budget.expired():
            break
        around = divided(instance, _leaving(instance, reserve))
        plan = _fairest_in(request, around, best, budget.part(0.25))
        if plan and score(around, plan) > value:
            best, value = plan, score(around, plan)
    return _with_settled_reserve(request, best, budget)


def _with_settled_reserve(request: Request, plan: Bundles, budget: Budget) -> Bundles:
    """What the fairest plan leaves beside the reserve joins it, and that changes which plan is fairest."""
    instance = request.instance
    while again := _fairest_in(request, divided(instance, plan), plan, budget.part(0.5)):
        if not reserve_of(instance, again) > reserve_of(instance, plan):
            break
        plan = again
    return plan


def _fairest_in(request: Request, instance: Instance, start: Bundles, budget: Budget) -> Bundles | None:
    ruled = keep_area(replace(request, instance=instance, starts=(start,)), budget.part(0.3))
    return fairest(ruled.instance, budget, start=ruled.starts[-1]).bundles


def _other_reserves(instance: Instance, seed: int) -> Iterator[Bundle]:
    """Connected sets with enough area, each grown at random. On a small graph they are nearly all."""
    rng, seen = random.Random(seed), set()
    free = frozenset(range(len(instance.items))).difference(*instance.constraints.pinned)
    for _ in range(_RESERVES_DRAWN):
        reserve, near = frozenset[int](), free
        while near and instance.area(reserve) < instance.constraints.reserve:
            reserve |= {rng.choice(sorted(near))}
            near = free.intersection(u for v in reserve for u in instance.neighbours[v]) - reserve
        if instance.area(reserve) >= instance.constraints.reserve and reserve not in seen:
            seen.add(reserve)
            yield reserve


def _leaving(instance: Instance, reserve: Bundle) -> Bundles:
    nothing = (frozenset[int](),) * (len(instance.agents) - 1)
    return frozenset(range(len(instance.items))) - reserve, *nothing
