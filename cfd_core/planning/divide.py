"""The questions that can be put to a project. Each keeps its locks, and gives a Result with its plan."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import wraps
from typing import ParamSpec

from cfd_core.errors import InputError, counted, listing, quoted, within
from cfd_core.instances import as_instance, as_project
from cfd_core.model.allocation import Allocation, Bundles, bundles_of, owners, to_names, to_owners
from cfd_core.model.budget import Budget, Progress
from cfd_core.model.claim import Claim
from cfd_core.model.instance import Instance
from cfd_core.model.leftovers import hand_out, undivided
from cfd_core.model.numbers import exact
from cfd_core.model.project import Plan, Project
from cfd_core.model.result import Result, Status
from cfd_core.planning import claims
from cfd_core.planning import recommend as recommending
from cfd_core.planning.adjust import lock_note, require_sound_locks, with_locks
from cfd_core.planning.compactness import site_of
from cfd_core.planning.leximin import fairest, score
from cfd_core.planning.minimum_area import earned_areas, with_min_area
from cfd_core.planning.moves import moved
from cfd_core.planning.occupancy import (
    best_known,
    changes,
    count_moves,
    fewest_moves,
    occupancy,
    with_today,
)
from cfd_core.planning.payments import settle, too_dear_note
from cfd_core.planning.plan import (
    DEFAULT_TOLERANCE,
    FAIREST,
    FEW_MOVES,
    RECOMMENDED,
    Origin,
    make_plan,
    origin_of,
    origin_of_result,
    settings_of,
)
from cfd_core.planning.recommend import change
from cfd_core.planning.recommend.change.today import Today, today_of
from cfd_core.planning.recommend.money import as_chores
from cfd_core.planning.recommend.origin import origin_of_change, origin_of_recommendation
from cfd_core.planning.recommend.request import Recommendation, Request, about_agents
from cfd_core.planning.reserve import divided
from cfd_core.planning.seats import Seats, seat, seats_in
from cfd_core.planning.shortage import desks_lacking, lacks_desks, with_fewer_seats
from cfd_core.rules.conflicts import Conflict
from cfd_core.rules.payment import amounts_of, require_amounts
from cfd_core.rules.validity import violations
from cfd_core.solve import methods_for, solve_within
from cfd_core.solvers.methods import SEARCH
from cfd_core.solvers.search import MoveLimit, find_conflict, minimal_conflict

_Arguments = ParamSpec("_Arguments")
_SEATING_TIME = 0.1


def _seating(question: Callable[_Arguments, Result]) -> Callable[_Arguments, Result]:
    """In a project with people, keep a part of the time back from `question`, and seat them in its plan."""

    @wraps(question)
    def ask(*args: _Arguments.args, **options: _Arguments.kwargs) -> Result:
        project, budget = args[0], options["budget"]
        if not (isinstance(project, Project) and project.people and isinstance(budget, Budget)):
            return question(*args, **options)
        options["budget"] = budget.part(1 - _SEATING_TIME)
        result = question(*args, **options)
        if result.bundles is None:
            return result
        budget.report(Progress("Finding seats.", result.bundles))
        assert result.plan is not None
        origin = origin_of(result.plan, result.instance)
        is_steady = origin.before is not None and not origin.from_today
        stored = project.plan.seats if project.plan and is_steady else None
        found = seat(project, result.instance, result.bundles, budget, stored)
        seats, plan = found.by_person, replace(result.plan, seats=found.by_person)
        if names := found.unseated:
            result = replace(result, reason=f"{result.reason} Without a desk: {listing(names, len(names))}.")
        return replace(result, plan=plan, seats=seats, moved=moved(project, seats))

    return ask


@_seating
def solve(
    project: Project, concept: str, *, method: str | None = None, steps: bool = False, budget: Budget
) -> Result:
    instance = as_instance(project)
    result = solve_within(_locked(project, instance), concept, budget, method=method, steps=steps)
    origin = replace(origin_of_result(result), stopped=_cut_short(result.status, budget))
    answer = _result(project, instance, result.bundles, origin)
    return replace(
        answer,
        ranges=result.ranges,
        closest_proven=result.closest_proven,
        steps=result.steps,
        conflict=result.conflict,
    )


@_seating
def recommend(
    source: Project | Instance,
    *,
    tolerance: float | Fraction = DEFAULT_TOLERANCE,
    min_area: float | Fraction | None = None,
    fresh: bool = False,
    from_today: bool = False,
    max_people: int | None = None,
    start: Bundles | None = None,
    resume: bool = False,
    replay: str | None = None,
    budget: Budget,
) -> Result:
    """With `resume`, the search that made the plan in hand goes on, close to the plan that it began from.

    A recommendation that ran out of time is a hint for the next, so that searching on never does worse.
    With a `replay`, which is also the budget's, a plan in hand that has this text is made again.
    `from_today` or `max_people` ask for a change from today whatever is in hand. `start` is a hint for it.
    """
    project, instance = _both(source)
    require_amounts(project)
    if _may_cut(project):
        return _with_cuts(project, tolerance, min_area, budget)
    locked = _locked(project, instance)
    in_hand, hint = _starting_points(project, instance, resume, replay)
    _require_count(max_people, "the limit on the people who move")
    if fresh and max_people is not None:
        raise InputError(
            "a fresh plan does not start from today, so it has no limit on moves. Ask for one of them."
        )
    asked = from_today or max_people is not None
    today = (
        _today(project, instance) if not fresh and (asked or starts_from_today(project, instance)) else None
    )
    if today:
        # A plan that was made afresh would lead the search away from today.
        in_hand, hint = today.bundles, start or (hint if settings_of(project.plan).from_today else None)
    request = Request(
        locked,
        site_of(project, instance),
        _part(tolerance, "the tolerance"),
        None if min_area is None else _part(min_area, "the minimum area"),
        amounts_of(project),
        None if fresh else in_hand,
        (hint,) if hint else (),
        project.agent_noun,
        **about_agents(project, instance),
    )
    anchors = [plan and to_owners(plan, len(instance.items)) for plan in (request.in_hand, hint)]
    subject = locked.fingerprint, request.tolerance, request.min_area, anchors, request.institutes
    budget.bind(str((*subject, max_people, [group.losses for group in today.groups]) if today else subject))
    if today and (result := _change(project, instance, request, today, max_people, budget)):
        return result
    if instance.chores:
        # Chores have no tolerance to spend.
        result = solve_within(locked, "egalitarian", budget)
        origin = replace(
            origin_of_result(result), goal=RECOMMENDED, stopped=_cut_short(result.status, budget)
        )
        origin = replace(origin, replay=budget.replay_text(), seed=budget.seed)
        return replace(_result(project, instance, result.bundles, origin), conflict=result.conflict)
    if conflict := find_conflict(locked, budget):
        result = _impossible(
            project, instance, RECOMMENDED, claims.no_plan(project, False, conflict), conflict
        )
        return _seating_most(project, request, result, bool(today), budget)
    found = recommending.recommend(request, budget)
    if not found.plans:
        return _seating_most(
            project, request, _no_plan(project, instance, found, budget), bool(today), budget
        )
    origin = replace(
        origin_of_recommendation(project, instance, found),
        area_asked=request.min_area,
        from_today=bool(today),
        hint=hint,
        stopped=budget.stopped(),
        replay=budget.replay_text(),
        seed=budget.seed,
    )
    return _result(project, instance, *_with_choice(instance, origin, RECOMMENDED))


def starts_from_today(project: Project, instance: Instance) -> bool:
    """Whether Recommend does so unasked: unless a plan is in hand that has nothing to do with today."""
    if project.today is None or instance.chores or project.money:
        return False
    if project.plan is None or not any(project.plan.allocation.values()):
        return True
    is_today = owners(project.plan.allocation) == owners(project.today.allocation)
    return is_today or settings_of(project.plan).from_today


def _today(project: Project, instance: Instance) -> Today:
    if project.money:
        raise InputError("with money everything is given out anew, so no plan starts from today.")
    return today_of(project, instance)


def _change(
    project: Project, instance: Instance, request: Request, today: Today, most: int | None, budget: Budget
) -> Result | None:
    """None if no plan is valid, however many move. The usual stages then name the rules that clash."""
    hint = request.starts[0] if request.starts else None
    if request.min_area and any(earned := earned_areas(request.instance)):
        ruled = with_min_area(request.instance, earned, request.min_area)
        request = replace(
            request, instance=ruled, scope=(claims.area_scope(request.min_area, project.agent_noun),)
        )
    found = change.change_from_today(request.instance, today, request.needs, most, hint, budget)
    if found.moves.value is None and found.moves.proven:
        return None
    origin = replace(
        origin_of_change(project, request, today, found, most),
        area_asked=request.min_area,
        tolerance=request.tolerance,
        hint=hint,
        stopped=budget.stopped(),
        replay=budget.replay_text(),
        seed=budget.seed,
    )
    return _result(project, instance, None if found.fairness.value is None else found.moves.bundles, origin)


def _may_cut(project: Project) -> bool:
    if not (project.parts or any(item.cut for item in project.items)):
        return False
    # Coordinate systems take a while to import, and most projects cut nothing.
    from cfd_core.planning.cuts.edits import open_to_cuts

    return bool(open_to_cuts(project))


def _with_cuts(
    project: Project, tolerance: float | Fraction, min_area: float | Fraction | None, budget: Budget
) -> Result:
    """The result's project has the new parts. If no lines are found, the plan is one of whole parcels."""
    from cfd_core.planning.recommend.cuts import recommend_cuts

    require_sound_locks(project, as_instance(project))
    tolerance = _part(tolerance, "the tolerance")
    min_area = None if min_area is None else _part(min_area, "the minimum area")
    cutting = recommend_cuts(project, tolerance, min_area, budget)
    project, instance = _both(cutting.project)
    if cutting.origin:
        budget.bind(str((cutting.subject, tolerance, min_area)))
        origin = replace(cutting.origin, area_asked=min_area, stopped=budget.stopped())
        origin = replace(origin, replay=budget.replay_text(), seed=budget.seed)
        return _result(project, instance, *_with_choice(instance, origin, RECOMMENDED))
    with budget.side_question():
        whole = recommend(cutting.unmarked, tolerance=tolerance, min_area=min_area, fresh=True, budget=budget)
    claim = replace(whole.claim, scope=(*whole.scope, claims.uncut_scope(project.item_noun)))
    if whole.plan is None:
        reason = " ".join((*cutting.notes, whole.reason, claims.assumed(claim.scope[-1:])))
        return replace(whole, project=project, claim=claim, reason=reason)
    origin = origin_of(whole.plan, instance)
    said = {name: each._replace(notes=(*cutting.notes, *each.notes)) for name, each in origin.choices.items()}
    origin = replace(origin, claim=claim, choices=said)
    return _result(project, instance, *_with_choice(instance, origin, RECOMMENDED))


def _starting_points(
    project: Project, instance: Instance, resume: bool, replay: str | None
) -> tuple[Bundles | None, ...]:
    """The plan to stay close to, and a hint."""
    if project.plan is None:
        return None, None
    held, before = bundles_of(instance, project.plan.allocation), origin_of(project.plan, instance)
    if replay and "".join(replay.lower().split()) == before.replay:
        return before.before, before.hint
    in_hand = held if has_plan_to_keep(project, instance) else None
    if before.goal == RECOMMENDED and (resume or before.stopped):
        in_hand = before.before
    if (before.goal, before.status) == (RECOMMENDED, "undecided") or before.stopped:
        return in_hand, before.choices[FAIREST].bundles if FAIREST in before.choices else held
    return in_hand, None


def _no_plan(project: Project, instance: Instance, found: Recommendation, budget: Budget) -> Result:
    request, claim = found.request, found.fairness.claim
    if not claim.proven:
        notes = (claims.no_plan_in_time(project, bool(request.amounts)),)
        origin = Origin(RECOMMENDED, "undecided", SEARCH, notes, claim=claim, stopped=budget.stopped())
        return _result(project, instance, None, origin)
    conflict = minimal_conflict(as_chores(request.instance) if request.amounts else request.instance, budget)
    reason = claims.no_plan(project, bool(request.amounts), conflict)
    return _impossible(project, instance, RECOMMENDED, reason, conflict, claim.scope)


def _seating_most(
    project: Project, request: Request, refused: Result, from_today: bool, budget: Budget
) -> Result:
    """Where only desks are lacking, the answer stays "impossible", and shows the best plan found."""
    if request.amounts or not lacks_desks(refused.conflict):
        return refused
    if (found := with_fewer_seats(request.instance, budget.part(0.5))) is None:
        return refused
    fewer, start = found
    request = replace(request, instance=fewer, starts=(start,), suitable=())
    plans = recommending.recommend(request, budget).plans
    bundles, instance = hand_out(fewer, plans.get(RECOMMENDED, start)), refused.instance
    reason = claims.too_few_desks(desks_lacking(instance.rules))
    origin = Origin(
        RECOMMENDED, "impossible", SEARCH, (reason,), replay=budget.replay_text(), seed=budget.seed
    )
    plan = make_plan(instance, to_names(instance, bundles), replace(origin, from_today=from_today))
    return replace(refused, bundles=bundles, plan=plan, reason=reason, replay=origin.replay)


def _impossible(
    project: Project,
    instance: Instance,
    goal: str,
    reason: str,
    conflict: Conflict,
    scope: tuple[str, ...] = (),
) -> Result:
    reasons = filter(None, (reason, too_dear_note(project, instance) if goal == RECOMMENDED else ""))
    origin = Origin(goal, "impossible", SEARCH, tuple(reasons), claim=Claim(proven=True, scope=scope))
    return replace(_result(project, instance, None, origin), conflict=conflict.rules)


def has_plan_to_keep(project: Project, instance: Instance) -> bool:
    """Whether a recommendation stays close to some plan. What a stopped search left is nobody's habit."""
    if (
        project.plan is None
        or instance.chores
        or not any(project.plan.allocation.values())
        or _may_cut(project)
    ):
        return False
    origin = origin_of(project.plan, instance)
    return not origin.stopped or origin.before is not None


def choices(project: Project, instance: Instance) -> dict[str, Plan]:
    """The different plans that came with the recommendation in hand, from the fairest to the most compact."""
    origin = origin_of(project.plan, instance) if project.plan else Origin()
    recommended = origin.choices.get(RECOMMENDED)
    plans = {}
    for name, choice in origin.choices.items():
        if name == RECOMMENDED or recommended is None or choice.bundles != recommended.bundles:
            bundles, its_origin = _with_choice(instance, origin, name)
            plans[name] = make_plan(instance, to_names(instance, bundles), its_origin)
    return plans


def methods(project: Project, instance: Instance, concept: str) -> list[str]:
    return methods_for(with_locks(project, instance), concept)


@_seating
def reallocate(
    source: Project | Instance,
    today: Allocation | None = None,
    *,
    max_moves: int | None = None,
    budget: Budget,
) -> Result:
    """The fairest plan within `max_moves` from today, or with the fewest moves that make today valid."""
    _require_count(max_moves, "the limit on moves")
    project, instance = _both(source)
    if today is not None:
        project, instance = _both(replace(with_today(project, today), pieces=project.pieces))
    locked, now = _locked(project, instance), occupancy(project, instance)
    if conflict := find_conflict(locked, budget):
        return _impossible(project, instance, FEW_MOVES, claims.no_plan(project, False, conflict), conflict)
    occupied = sum(map(len, now))
    fewest = fewest_moves(locked, now, budget.part(0.4))
    needed, note = None if fewest.value is None else int(fewest.value), claims.fewest_moves(fewest)
    limit = needed if max_moves is None else min(int(max_moves), occupied)
    found = Claim(bundles=None, proven=(fewest.bound or 0) > (occupied if limit is None else limit))
    if limit is not None and not found.proven:
        within_limit = MoveLimit(now, limit)
        start = best_known(locked, within_limit, (fewest.bundles, *_known(project, instance)))
        found = fairest(locked, budget, moves=within_limit, start=start)
    if limit is None or found.bundles is None:
        status: Status = "impossible" if found.proven else "undecided"
        how = "There is no valid plan" if found.proven else "No valid plan was found"
        too_few = f"{how} within {counted(max_moves, 'move')}." if max_moves is not None and needed else ""
        result = _result(project, instance, None, Origin(FEW_MOVES, status, SEARCH, (too_few, note)))
        if fewest.bundles is None and fewest.proven:
            named = solve_within(locked, "proportional", budget)
            return replace(result, reason=f"{result.reason} {named.reason}", conflict=named.conflict)
        return result
    origin = _moves_origin(project, instance, found, limit)
    if max_moves is None and not fewest.proven:
        origin = replace(origin, status="undecided")
    origin = replace(origin, notes=(*origin.notes, note), stopped=_cut_short(origin.status, budget))
    return _result(project, instance, found.bundles, origin)


def seats(project: Project, *, budget: Budget) -> Seats:
    """Who sits where in the plan in hand."""
    return seats_in(project, as_instance(project), project.plan or Plan("Plan", {}), budget)


def curve(project: Project, *, budget: Budget) -> dict[int, Claim]:
    """The fairest allocation found for each of several limits on the people who move."""
    instance = as_instance(project)
    needs = about_agents(project, instance)["needs"]
    return change.fairness_curve(_locked(project, instance), _today(project, instance), needs, budget)


def plan_of_witness(project: Project, instance: Instance, better: Bundles) -> Plan:
    """The allocation that a check found to be better, held to the same settings as the plan in hand."""
    return make_plan(instance, to_names(instance, better), settings_of(project.plan))


def cut_short(project: Project, bundles: Bundles) -> Result:
    """The result of a search that never came back from its last report."""
    notes = ("The search was cut short. This is the best it had found.",)
    origin = replace(settings_of(project.plan), status="undecided", notes=notes, stopped=True)
    instance = as_instance(project)
    origin = replace(origin, from_today=starts_from_today(project, instance))
    # A report is no answer, and need not be valid yet: chores may still be left over.
    plan = make_plan(instance, to_names(instance, bundles), origin)
    return Result(origin.goal, "undecided", "", instance, bundles, notes[0], project=project, plan=plan)


def is_setback(project: Project, instance: Instance, result: Result) -> bool:
    """Whether `result` is of an unfinished search, and the plan in hand is valid and better for its goal."""
    if project.plan is None or result.plan is None or result.bundles is None:
        return False
    origin, old = origin_of(result.plan, instance), origin_of(project.plan, instance)
    held = bundles_of(instance, project.plan.allocation)
    if not origin.stopped or held == result.bundles or violations(with_locks(project, instance), held):
        return False
    if origin.from_today:
        return old.from_today and not old.stopped and old.max_people == origin.max_people
    if origin.goal == FEW_MOVES:
        today = occupancy(project, instance)
        if count_moves(today, held) > count_moves(today, result.bundles):
            return False
    elif origin.goal == RECOMMENDED and old.goal == RECOMMENDED and not old.stopped:
        # It is fairer only until the tolerance has been spent on compactness.
        return True
    if old.goal == origin.goal != RECOMMENDED and old.status == "solved":
        return True
    if origin.goal in ("nash", "utilitarian"):
        ours, theirs = origin.claim.value or 0, old.claim.value or 0
        return old.goal == origin.goal and (theirs < ours if instance.chores else theirs > ours)
    ours, theirs = (score(divided(instance, each), each) for each in (result.bundles, held))
    return theirs < ours if instance.chores else theirs > ours


def _both(source: Project | Instance) -> tuple[Project, Instance]:
    instance = as_instance(source)
    return source if isinstance(source, Project) else as_project(instance), instance


def _part(raw: object, what: str) -> Fraction:
    with within(what):
        number = Fraction(exact(raw))
        if not 0 <= number <= 1:
            raise InputError(f"{quoted(raw)} is not from 0 to 1. Give it as a fraction of 1: 5% is 0.05.")
    return number


def _require_count(raw: object, what: str) -> None:
    if raw is not None and (not isinstance(raw, numbers.Integral) or int(raw) < 0):
        raise InputError(f"{what} is {quoted(raw)}. Use a whole number, 0 or more.")


def _cut_short(status: Status | None, budget: Budget) -> bool:
    return status == "undecided" and budget.stopped()


def _known(project: Project, instance: Instance) -> list[Bundles]:
    return [bundles_of(instance, plan.allocation) for plan in (project.plan, *project.plans) if plan]


def _locked(project: Project, instance: Instance) -> Instance:
    require_sound_locks(project, instance)
    return with_locks(project, instance)


def _with_choice(instance: Instance, origin: Origin, name: str) -> tuple[Bundles, Origin]:
    bundles, notes = origin.choices[name]
    claim = replace(origin.claim, value=score(divided(instance, bundles), bundles))
    return bundles, replace(origin, notes=notes, claim=claim)


def _moves_origin(project: Project, instance: Instance, found: Claim, most: int) -> Origin:
    assert found.bundles is not None
    claim = replace(found, value=score(instance, found.bundles), scope=(claims.moves_scope(most),))
    notes = (claims.worst_off(claim, project.agent_noun),)
    return Origin(FEW_MOVES, "solved" if found.proven else "undecided", SEARCH, notes, claim=claim)


def _result(project: Project, instance: Instance, bundles: Bundles | None, origin: Origin) -> Result:
    assert origin.status is not None
    on_locks = lock_note(project)
    result = Result(
        origin.goal,
        origin.status,
        origin.method,
        instance,
        bundles,
        " ".join(filter(None, (*origin.notes, claims.assumed(origin.claim.scope), on_locks))),
        claim=origin.claim,
        replay=origin.replay or None,
        project=project,
    )
    if bundles is None:
        return result
    if faults := violations(with_locks(project, instance), bundles):
        raise RuntimeError(f"the search gave an invalid allocation: {faults[0].text}")
    if origin.goal == RECOMMENDED and not instance.chores:
        _confirm_recommendation(project, instance, bundles, origin.claim)
    allocation = to_names(instance, bundles)
    headcounts = {agent.name: agent.entitlement for agent in project.agents} if project.reserve else {}
    plan = make_plan(instance, allocation, replace(origin, locked=bool(on_locks), headcounts=headcounts))
    if settlement := settle(project, bundles):
        result = replace(result, payments={each.agent: each.payment for each in settlement.accounts})
    before = project.today if origin.goal == FEW_MOVES or origin.from_today else project.plan or project.today
    return replace(
        result, plan=plan, changes=changes(project, before.allocation, allocation) if before else None
    )


def _confirm_recommendation(project: Project, instance: Instance, bundles: Bundles, claim: Claim) -> None:
    if claim.value is not None and claim.bound is not None and claim.value > claim.bound:
        raise RuntimeError(f"a plan has a score of {claim.value}, above its bound of {claim.bound}")
    if amounts_of(project) and undivided(instance, bundles):
        raise RuntimeError("a plan with money does not give everything out")
