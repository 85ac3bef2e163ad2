"""A recommendation as a plan stores it: the claim, and a few sentences on each choice or on why not."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from cfd_core.errors import counted
from cfd_core.model.allocation import Bundles, to_owners
from cfd_core.model.budget import Budget
from cfd_core.model.claim import Claim
from cfd_core.model.leftovers import hand_out
from cfd_core.model.result import Status
from cfd_core.planning import claims
from cfd_core.planning.answer import Answer, impossible
from cfd_core.planning.in_hand import with_choice
from cfd_core.planning.leximin import score
from cfd_core.planning.minimum_area import area_kept
from cfd_core.planning.occupancy import pieces_beyond, places_note
from cfd_core.planning.payments import too_dear_note
from cfd_core.planning.plan import RECOMMENDED, Choice, Origin, origin_of_result
from cfd_core.planning.recommend import recommend
from cfd_core.planning.recommend.change.fairness import start_from_today
from cfd_core.planning.recommend.money import as_chores
from cfd_core.planning.recommend.need import without_idle_labs
from cfd_core.planning.recommend.request import Recommendation, Request
from cfd_core.planning.recommend.second_pieces import grant_second_pieces
from cfd_core.planning.recommend.suitability import Suitability
from cfd_core.planning.reserve import divided
from cfd_core.planning.shortage import desks_lacking, lacks_desks, limits_note, with_fewer_seats
from cfd_core.rules.conflicts import Conflict
from cfd_core.rules.obstacles import obstacles
from cfd_core.rules.validity import violations
from cfd_core.solve import solve_within
from cfd_core.solvers.methods import SEARCH
from cfd_core.solvers.search import any_allocation, conflict_or_allocation, minimal_conflict

_FAULTS_NAMED = 5
_QUICK_TRY = 1_000_000
"""Moves of the local search. Ordinary rules are kept within so many."""


def answer_to(request: Request, budget: Budget) -> Answer:
    if request.instance.chores:
        # Chores have no tolerance to spend.
        result = solve_within(request.instance, "egalitarian", budget)
        return Answer(replace(origin_of_result(result), goal=RECOMMENDED), result.bundles, result.conflict)
    asked = start_from_today(request, budget.part(0.1))
    request = grant_second_pieces(asked, budget.part(0.35))
    if _is_hard_to_keep_rules(request, budget):
        conflict, found_first = conflict_or_allocation(request.instance, budget.part(0.5))
        if conflict:
            return _refusal(request, conflict, claims.no_plan(request.project, False, conflict), (), budget)
        if request.in_hand is None and request.amounts is None:
            first = (
                Claim(bundles=found_first)
                if found_first
                else any_allocation(request.instance, budget.part(0.85))
            )
            if first.bundles:
                request = replace(request, starts=(*request.starts, first.bundles))
            elif first.closest and not first.proven:
                return _closest(request, first.closest)
    found = recommend(request, budget)
    if found.plans:
        plan, assumed = found.plans[RECOMMENDED], found.fairness.assumed
        return Answer(_origin(asked, found), plan, spread=found.spread, assumed=assumed)

    claim, ruled, with_money = found.fairness.claim, found.request.instance, bool(request.amounts)
    if found.fairness.note or not claim.proven:
        status: Status = "impossible" if claim.proven else "undecided"
        note = found.fairness.note or claims.no_plan_in_time(request.project, with_money)
        return Answer(Origin(RECOMMENDED, status, SEARCH, (note,), claim=claim))
    if request.today:
        # No number of moves helps. The stages of a fresh plan name the rules that conflict.
        return answer_to(replace(request, today=None), budget)
    conflict = minimal_conflict(as_chores(ruled) if with_money else ruled, budget)
    reason = claims.no_plan(request.project, with_money, conflict)
    return _refusal(request, conflict, reason, claim.scope, budget)


def _is_hard_to_keep_rules(request: Request, budget: Budget) -> bool:
    instance = request.instance
    if request.today or not instance.rules or any(not violations(instance, plan) for plan in request.starts):
        return False
    return any(obstacles(instance)) or any_allocation(instance, budget.part(0.1), _QUICK_TRY).bundles is None


def _closest(request: Request, bundles: Bundles) -> Answer:
    faults = [fault.text for fault in violations(request.instance, bundles)[:_FAULTS_NAMED]]
    notes = claims.no_plan_in_time(request.project, False), "This is the closest that it found.", *faults
    notes += tuple(filter(None, [limits_note(request.project, bundles)]))
    return Answer(Origin(RECOMMENDED, "undecided", SEARCH, notes), bundles, breaks_rules=True)


def _refusal(
    request: Request, conflict: Conflict, reason: str, scope: tuple[str, ...], budget: Budget
) -> Answer:
    """Where only desks are lacking, the answer stays "impossible", and shows the best plan found."""
    instance, rules = request.instance, conflict.rules
    lacks_only_desks = not request.amounts and lacks_desks(rules)
    if not (lacks_only_desks and (found := with_fewer_seats(instance, budget.part(0.5)))):
        too_dear = too_dear_note(request.project, instance)
        return impossible(RECOMMENDED, reason, too_dear, conflict=rules, scope=scope)
    fewer, start = found
    plans = recommend(
        replace(request, instance=fewer, starts=(start,), suitability=Suitability()), budget
    ).plans
    plan = without_idle_labs(replace(request, instance=fewer), hand_out(fewer, plans.get(RECOMMENDED, start)))
    notes = claims.too_few_desks(desks_lacking(instance.rules)), limits_note(request.project, plan)
    answer = impossible(RECOMMENDED, *filter(None, notes), conflict=rules)
    return replace(answer, bundles=plan, breaks_rules=True)


def _origin(asked: Request, found: Recommendation) -> Origin:
    instance, request, claim, plans = asked.instance, found.request, found.fairness.claim, found.plans
    origin = Origin(
        RECOMMENDED,
        "solved" if claim.proven else "undecided",
        SEARCH,
        before=request.in_hand,
        min_area=request.min_area or None,
    )
    if found.fairness.is_final:
        return replace(origin, notes=(found.fairness.note,), claim=claim)
    if not request.needs:
        # Shares are parts of all but the reserve. The claim is not about a plan that has made it larger.
        plans = {n: p for n, p in plans.items() if divided(instance, p).values == request.instance.values}
    if RECOMMENDED not in plans:
        plans, claim = {RECOMMENDED: found.plans[RECOMMENDED]}, Claim(claim.value)
        origin = replace(origin, status="undecided")
    if request.split_for:
        split = {name: None for plan in plans.values() for name in pieces_beyond(instance, plan)}
        origin = replace(origin, split=tuple(split))
    choices = {}
    for name, plan in plans.items():
        steady = name == RECOMMENDED and request.in_hand is not None
        notes = [_changes(request, plan) if steady else ""]
        notes += _fairness(found, claim, plan, "fewer changes" if steady else "compact shares")
        if request.split_for:
            notes.insert(0, places_note(request.project, instance, plan, request.split_for))
        if name == RECOMMENDED:
            notes.append(claims.spread(found.spread, request.project.agent_noun))
        choices[name] = Choice(plan, tuple(filter(None, (*notes, *request.notes))))
    if any(each.bound for each in found.spread.values()):
        claim = replace(claim, scope=tuple(dict.fromkeys((*claim.scope, *request.scope))))
    # With money, the claim is about payments. The stored figure is always the worst-off agent's score.
    claim = replace(claim, bound=None) if request.amounts else claim
    return with_choice(instance, replace(origin, claim=claim, choices=choices), RECOMMENDED)


def _fairness(found: Recommendation, claim: Claim, plan: Bundles, aim: str) -> list[str]:
    request, fairness = found.request, found.fairness
    if request.needs and fairness.plan:
        level, best = (
            area_kept(request.instance, request.needs, p, Fraction(1)) for p in (plan, fairness.plan)
        )
        return [claims.needs_met(level, claim.proven, best) if best < 1 else ""]
    if request.amounts:
        return [fairness.note]
    value, noun = score(request.instance, plan), request.project.agent_noun
    if plan == fairness.plan:
        own = replace(claim, value=value, met=claim.met and plan == claim.bundles)
        return [claims.worst_off(own, noun), fairness.note]
    if claim.value is not None and value < claim.value:
        return [claims.given_up(value, claim, aim, noun)]
    return [claims.worst_off(replace(claim, value=value, met=False), noun)]


def _changes(request: Request, plan: Bundles) -> str:
    size = len(request.instance.items)
    pairs = zip(to_owners(request.in_hand or (), size), to_owners(plan, size), strict=True)
    count = sum(old != new for old, new in pairs)
    return f"It changes {counted(count, request.project.item_noun)}." if count else "Nothing needs to change."
