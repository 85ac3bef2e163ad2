"""The questions that can be put to a project. Each keeps its locks, and gives a Result with its plan."""

from __future__ import annotations

import numbers
from dataclasses import replace
from fractions import Fraction

from cfd_core.errors import InputError, counted, quoted, within
from cfd_core.instances import as_instance, as_project
from cfd_core.model.allocation import Allocation, Bundles, bundles_of
from cfd_core.model.budget import Budget
from cfd_core.model.claim import Claim
from cfd_core.model.instance import Instance
from cfd_core.model.numbers import exact
from cfd_core.model.project import Plan, Project
from cfd_core.model.result import Result, Status
from cfd_core.planning import claims
from cfd_core.planning.adjust import require_sound_locks, with_locks
from cfd_core.planning.answer import Answer, impossible, result_of, time_to_search
from cfd_core.planning.in_hand import parcels_to_cut, starting_points, starts_from_today
from cfd_core.planning.leximin import fairest, score
from cfd_core.planning.occupancy import (
    best_known,
    fewest_moves,
    occupancy,
    pieces_beyond,
    with_pieces,
    with_today,
)
from cfd_core.planning.plan import (
    DEFAULT_TOLERANCE,
    FEW_MOVES,
    Origin,
    origin_of,
    origin_of_result,
    settings_of,
)
from cfd_core.planning.recommend.change.fairness import fairness_curve
from cfd_core.planning.recommend.change.options import both_options, chosen
from cfd_core.planning.recommend.change.today import Today, today_of
from cfd_core.planning.recommend.request import Request, request_of
from cfd_core.planning.seats import Seats, seats_in
from cfd_core.rules.payment import require_amounts
from cfd_core.solve import methods_for, solve_within
from cfd_core.solvers.methods import SEARCH
from cfd_core.solvers.search import MoveLimit, find_conflict


def solve(
    project: Project, concept: str, *, method: str | None = None, steps: bool = False, budget: Budget
) -> Result:
    instance, searching = as_instance(project), time_to_search(project, budget)
    found = solve_within(_locked(project, instance), concept, searching, method=method, steps=steps)
    origin = replace(origin_of_result(found), stopped=found.status == "undecided" and budget.stopped())
    result = result_of(project, instance, Answer(origin, found.bundles, found.conflict), budget)
    return replace(result, ranges=found.ranges, closest_proven=found.closest_proven, steps=found.steps)


def methods(project: Project, instance: Instance, concept: str) -> list[str]:
    return methods_for(with_locks(project, instance), concept)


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
    require_sound_locks(project, instance)
    _require_count(max_people, "the limit on the people who move")
    if fresh and max_people is not None:
        raise InputError(
            "a fresh plan does not start from today, so it has no limit on moves. Ask for one of them."
        )
    in_hand, hint = starting_points(project, instance, resume, replay)
    is_change = not fresh and (from_today or max_people is not None or starts_from_today(project, instance))
    split = origin_of(project.plan, instance).split if project.plan else ()
    if split and (is_change or fresh or in_hand is None):
        # The question is again the one that the plan in hand answered.
        project, instance = _both(with_pieces(project, dict.fromkeys(split)))
        split = ()
    if today := _today(project, instance) if is_change else None:
        # A plan that was made afresh would lead the search away from today.
        in_hand, hint = today.bundles, start or (hint if settings_of(project.plan).from_today else None)
    request = replace(
        request_of(project, instance),
        tolerance=_part(tolerance, "the tolerance"),
        min_area=None if min_area is None else _part(min_area, "the minimum area"),
        in_hand=None if fresh else in_hand,
        starts=(hint,) if hint else (),
        today=today,
        max_people=max_people,
    )
    if parcels_to_cut(project):
        from cfd_core.planning.recommend.cuts import answer_with_cuts

        answers = [answer_with_cuts(request, time_to_search(project, budget))]
    else:
        budget.bind(request.subject)
        answers = both_options(request, time_to_search(project, budget, is_change))
    text = budget.replay_text() if answers[0].bundles else ""
    return chosen(request, [_recommended(request, instance, each, split, text, budget) for each in answers])


def _recommended(
    request: Request, instance: Instance, answer: Answer, split: tuple[str, ...], replay: str, budget: Budget
) -> Result:
    """The result, in a project that has the cuts and pieces which the plan needs."""
    project, is_change, hint = request.project, request.today is not None, next(iter(request.starts), None)
    origin = replace(
        answer.origin,
        tolerance=request.tolerance,
        area_asked=request.min_area,
        from_today=is_change,
        max_people=request.max_people,
        hint=None if answer.cut else hint,
        stopped=budget.stopped(),
        replay=replay,
        seed=budget.seed,
    )
    is_sound = is_change and not answer.breaks_rules
    places = (
        pieces_beyond(request.instance, answer.bundles or ()) if is_sound else dict.fromkeys(origin.split, 2)
    )
    if answer.cut:
        project, instance = _both(answer.cut)
    elif places:
        project, instance = _both(with_pieces(project, places))
        split = tuple(places)
    return result_of(project, instance, replace(answer, origin=replace(origin, split=split)), budget)


def curve(project: Project, *, budget: Budget) -> dict[int, Claim]:
    """The fairest allocation found for each of several limits on the people who move."""
    instance = as_instance(project)
    needs = request_of(project, instance).needs
    return fairness_curve(_locked(project, instance), _today(project, instance), needs, budget)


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
    answer = _within_moves(project, instance, max_moves, time_to_search(project, budget, most_stay=True))
    origin = replace(answer.origin, stopped=answer.origin.status == "undecided" and budget.stopped())
    return result_of(project, instance, replace(answer, origin=origin), budget)


def _within_moves(project: Project, instance: Instance, max_moves: int | None, budget: Budget) -> Answer:
    locked, now = _locked(project, instance), occupancy(project, instance)
    if conflict := find_conflict(locked, budget):
        return impossible(FEW_MOVES, claims.no_plan(project, False, conflict), conflict=conflict.rules)
    occupied = sum(map(len, now))
    fewest = fewest_moves(locked, now, budget.part(0.4))
    if fewest.bundles is None and not fewest.proven:
        fewest = fewest_moves(locked, now, budget)
    needed, note = None if fewest.value is None else int(fewest.value), claims.fewest_moves(fewest)
    limit = needed if max_moves is None else min(int(max_moves), occupied)
    found = Claim(proven=(fewest.bound or 0) > (occupied if limit is None else limit))
    if limit is not None and not found.proven:
        within_limit = MoveLimit(now, limit)
        known = (bundles_of(instance, plan.allocation) for plan in (project.plan, *project.plans) if plan)
        start = best_known(locked, within_limit, (fewest.bundles, *known))
        found = fairest(locked, budget, moves=within_limit, start=start)
    if limit is None or found.bundles is None:
        status: Status = "impossible" if found.proven else "undecided"
        how = "There is no valid plan" if found.proven else "No valid plan was found"
        too_few = f"{how} within {counted(max_moves, 'move')}." if max_moves is not None and needed else ""
        if fewest.bundles is None and fewest.proven:
            named = solve_within(locked, "proportional", budget)
            return impossible(FEW_MOVES, too_few, note, named.reason, conflict=named.conflict)
        return Answer(Origin(FEW_MOVES, status, SEARCH, (too_few, note)))
    claim = replace(found, value=score(instance, found.bundles), scope=(claims.moves_scope(limit),))
    status = "solved" if found.proven and (fewest.proven or max_moves is not None) else "undecided"
    notes = claims.worst_off(claim, project.agent_noun), note
    return Answer(Origin(FEW_MOVES, status, SEARCH, notes, claim=claim), found.bundles)


def seats(project: Project, *, budget: Budget) -> Seats:
    """Who sits where in the plan in hand. A worker passes a `budget`, which seating does not need."""
    return seats_in(project, as_instance(project), project.plan or Plan("Plan", {}))


def _both(source: Project | Instance) -> tuple[Project, Instance]:
    instance = as_instance(source)
    return source if isinstance(source, Project) else as_project(instance), instance


def _locked(project: Project, instance: Instance) -> Instance:
    require_sound_locks(project, instance)
    return with_locks(project, instance)


def _today(project: Project, instance: Instance) -> Today:
    if project.money:
        raise InputError("with money everything is given out anew, so no plan starts from today.")
    return today_of(project, instance)


def _part(raw: object, what: str) -> Fraction:
    with within(what):
        number = Fraction(exact(raw))
        if not 0 <= number <= 1:
            raise InputError(f"{quoted(raw)} is not from 0 to 1. Give it as a fraction of 1: 5% is 0.05.")
    return number


def _require_count(raw: object, what: str) -> None:
    if raw is not None and (not isinstance(raw, numbers.Integral) or int(raw) < 0):
        raise InputError(f"{what} is {quoted(raw)}. Use a whole number, 0 or more.")
