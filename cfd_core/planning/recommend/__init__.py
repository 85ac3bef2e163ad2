"""The plan that we would defend, by the ε-constraint method.

Restrict the question, find how fair a plan can be, then minimise one cost among the plans that are fair
enough. What is proven of fairness, levels and pieces holds within the scope that the first stage names.
"""

from __future__ import annotations

from dataclasses import replace

from cfd_core.model.budget import Budget
from cfd_core.model.project import Project
from cfd_core.planning.plan import RECOMMENDED
from cfd_core.planning.recommend.bounds import spread_claims
from cfd_core.planning.recommend.buildings import choose_buildings
from cfd_core.planning.recommend.change.fairness import fewest_moves_first
from cfd_core.planning.recommend.cost import cheapest
from cfd_core.planning.recommend.institutes import place_institutes
from cfd_core.planning.recommend.money import even_payments, greatest_surplus
from cfd_core.planning.recommend.need import meet_needs, without_idle_labs
from cfd_core.planning.recommend.request import Fairness, Recommendation, Request
from cfd_core.planning.recommend.restrict import (
    keep_area,
    keep_offices,
    keep_rooms_for_heads,
    leave_labs_open,
    place_reserve,
)
from cfd_core.planning.recommend.second_pieces import with_pieces_of
from cfd_core.planning.recommend.shares import fairest_shares
from cfd_core.rules.total import FRONTAGE, amount_of


def recommend(request: Request, budget: Budget) -> Recommendation:
    """Each stage gets a part of the time that is left, and does nothing where it does not apply."""
    request = place_reserve(request, budget.part(0.35))
    request = choose_buildings(request, budget.part(0.3))
    request = leave_labs_open(request, budget.part(0.2))
    request = keep_rooms_for_heads(request, budget.part(0.2))
    request = keep_offices(request, budget.part(0.3))
    request = keep_area(request, budget.part(0.15))
    fairness = _how_fair(request, budget, 0.35)
    if fairness.plan is None and not (fairness.claim.proven or request.today):
        fairness = _how_fair(request, budget, 0.8)
    if fairness.plan is None:
        return Recommendation(request, fairness, {})
    if not fairness.is_final:
        fairness = replace(fairness, plan=without_idle_labs(request, fairness.plan))
    request = place_institutes(request, fairness, budget.part(0.2))
    has_back_land = bool(request.amounts) and _has_back_land(request.project)
    plans = cheapest(request, fairness, budget.part(0.6 if has_back_land else 0.95))
    if not fairness.is_final:
        request = with_pieces_of(request, plans[RECOMMENDED])
    if has_back_land:
        # Geometry takes a while to import.
        from cfd_core.planning.recommend.lots import keep_access

        plans = {RECOMMENDED: keep_access(request, fairness.enough, plans[RECOMMENDED], budget.part(0.9))}
    if not fairness.is_final:
        plans = {name: without_idle_labs(request, plan) for name, plan in plans.items()}
    spread = spread_claims(request, fairness, plans[RECOMMENDED], budget)
    return Recommendation(request, fairness, plans, spread)


def _has_back_land(project: Project) -> bool:
    """Whether some parcels lie on a road and others do not."""
    return len({amount_of(item, FRONTAGE) > 0 for item in project.divided}) == 2


def _how_fair(request: Request, budget: Budget, time: float) -> Fairness:
    """The project says what is fair: to move few people, to meet needs, to pay little, or to share alike."""
    if request.today:
        return fewest_moves_first(request, budget)
    if request.needs:
        return meet_needs(request, budget.part(time))
    if request.amounts:
        return (greatest_surplus if request.has_bids else even_payments)(request, budget.part(time))
    return fairest_shares(request, budget.part(time))
