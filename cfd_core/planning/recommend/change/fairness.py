"""A change from today as a stage of Recommend: its plan, and what is known of it."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace
from fractions import Fraction

from cfd_core.model.budget import Budget
from cfd_core.model.claim import Claim
from cfd_core.planning import claims
from cfd_core.planning.leximin import score
from cfd_core.planning.minimum_area import earned_areas, with_min_area
from cfd_core.planning.occupancy import nearest_valid, occupancy
from cfd_core.planning.recommend.change import change_from_today
from cfd_core.planning.recommend.change.today import counts_people
from cfd_core.planning.recommend.request import Fairness, Request
from cfd_core.planning.reserve import divided

_LARGE = 500


def fewest_moves_first(request: Request, budget: Budget) -> Fairness:
    """It is proven if no plan within the limit is fairer and, without a limit, none moves fewer.

    It has no note if no plan is valid however many move.
    """
    project, instance, today, most = request.project, request.instance, request.today, request.max_people
    assert today is not None
    scope, hint = request.scope, request.starts[0] if request.starts else None
    if request.min_area and any(earned := earned_areas(instance)):
        instance = with_min_area(instance, earned, request.min_area)
        scope += (claims.area_scope(request.min_area, project.agent_noun),)
    found = change_from_today(instance, today, request.needs, most, hint, budget)
    moves, fairness = found.moves, found.fairness
    if moves.value is None and moves.proven:
        return Fairness(Claim(proven=True), None, instance)

    what = "person" if counts_people(project) else project.item_noun
    holders = zip(instance.agents, today.groups, strict=True)
    unlisted = [name for name, group in holders if group.losses and not group.counts_people]
    if unlisted and what == "person":
        scope += (claims.unlisted_scope(unlisted, project.item_noun),)
    on_moves = claims.fewest_people(moves, most, what)
    within = claims.people_scope(int(moves.value or 0) if most is None else most, what)
    if fairness.value is None or moves.bundles is None:
        is_proven = most is not None and (moves.bound or 0) > most
        claim = Claim(proven=is_proven, scope=(*scope, within) if is_proven else scope)
        return Fairness(claim, None, instance, note=on_moves)

    value = score(divided(instance, moves.bundles), moves.bundles)
    claim = Claim(value, value if fairness.proven and not request.needs else None, scope=scope)
    if request.needs:
        on_fairness = claims.needs_met(Fraction(math.floor(fairness.value * 100), 100), fairness.proven)
    else:
        on_fairness = claims.worst_off(claim, project.agent_noun)
    if on_fairness:
        claim = replace(claim, scope=(*scope, *fairness.scope, within))
    claim = replace(claim, proven=fairness.proven and (moves.proven or most is not None))
    return Fairness(claim, moves.bundles, instance, note=f"{on_moves} {on_fairness}".strip(), is_final=True)


def start_from_today(request: Request, budget: Budget) -> Request:
    """On a large site a valid plan is hard to find from nothing, so a fresh one starts from today's."""
    if (
        request.project.today is None
        or request.in_hand
        or request.starts
        or len(request.instance.items) < _LARGE
    ):
        return request
    today = occupancy(request.project, request.instance)
    mended = nearest_valid(request.instance, [Counter(own) for own in today], today, budget)
    return replace(request, starts=(mended,)) if mended else request
