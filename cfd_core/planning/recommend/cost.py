"""The last stage of a recommendation: the cheapest plan among those that are fair enough."""

from __future__ import annotations

from dataclasses import replace

from cfd_core.model.allocation import Bundles
from cfd_core.model.budget import Budget, Progress
from cfd_core.model.instance import Instance
from cfd_core.model.leftovers import hand_out
from cfd_core.model.reserve import Reserved
from cfd_core.planning.plan import FAIREST, MOST_COMPACT, RECOMMENDED
from cfd_core.planning.recommend.need import spread_out
from cfd_core.planning.recommend.occupants import suited, suits_people
from cfd_core.planning.recommend.request import Fairness, Request
from cfd_core.planning.recommend.starts import detours, even_lots
from cfd_core.rules.validity import violations
from cfd_core.solvers.search import compact
from cfd_core.solvers.search.question import usable_part


def cheapest(request: Request, fairness: Fairness, budget: Budget) -> dict[str, Bundles]:
    """The recommended plan and, where fairness can be traded for shape, the two ends of that trade."""
    assert fairness.plan is not None
    if fairness.is_final:
        return {RECOMMENDED: fairness.plan}
    if not suits_people(request):
        return _by_shape(request, fairness, budget)
    plans = _by_shape(request, fairness, budget.part(0.4))
    return plans | {RECOMMENDED: suited(request, fairness, plans[RECOMMENDED], budget)}


def _by_shape(request: Request, fairness: Fairness, budget: Budget) -> dict[str, Bundles]:
    assert fairness.plan is not None
    if request.needs:
        return {RECOMMENDED: spread_out(request, fairness, budget)}
    if fairness.looser is None:
        return {RECOMMENDED: _minimise_cost(request, fairness, fairness.enough, budget)}
    chosen = _minimise_cost(request, fairness, fairness.enough, budget.part(0.88))
    with budget.side_question():
        afresh = replace(request, in_hand=None, starts=(chosen,))
        tightest = _minimise_cost(afresh, fairness, fairness.looser, budget)
    if request.in_hand is None and not violations(fairness.enough, tightest):
        chosen = tightest
    return {FAIREST: fairness.plan, RECOMMENDED: chosen, MOST_COMPACT: tightest}


def _minimise_cost(request: Request, fairness: Fairness, allowed: Instance, budget: Budget) -> Bundles:
    """The cheapest plan found that keeps the rules of `allowed`, as the fairest plan does."""
    assert fairness.plan is not None
    in_hand, costs = request.in_hand, request.costs()
    starts = [fairness.plan, *(start for start in request.starts if not violations(allowed, start))]
    if in_hand is not None:
        # Any other plan changes more, so only bids can be a reason to look for one.
        is_valid = not violations(allowed, in_hand) and hand_out(request.instance, in_hand) == in_hand
        if is_valid and sum(map(len, in_hand)) >= sum(map(len, fairness.plan)) and not request.has_bids:
            return in_hand
        starts += [in_hand, *detours(allowed, in_hand, bool(request.amounts), budget.seed)]
        if request.amounts is None:
            # A room that is refused may stay empty. To reach it, another bundle might have to cut its way in.
            starts.insert(0, usable_part(allowed, in_hand))
    elif request.amounts and not request.has_bids:
        starts.append(even_lots(allowed, request.amounts.rows[0]))
    budget.report(
        Progress("Making the shares compact." if in_hand is None else "Changing little.", fairness.plan)
    )
    # The reserve has its place, from which all are banned. As a bundle it would swell to shorten borders.
    fixed = replace(allowed, rules=tuple(rule for rule in allowed.rules if not isinstance(rule, Reserved)))
    has_walks = request.site.walks is not None and in_hand is None
    plan = compact(fixed, starts, budget.part(0.7 if has_walks else 1), costs) or fairness.plan
    if has_walks:
        plan = compact(fixed, [plan], budget, request.costs(around=plan)) or plan
    return hand_out(allowed, plan) if in_hand else plan
