"""From what a search found to a Result: checked once more, with its plan, payments, changes and seats."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from cfd_core.errors import people_listing
from cfd_core.model.allocation import Bundles, to_names
from cfd_core.model.budget import Budget, Progress
from cfd_core.model.claim import Claim, confirm_bound
from cfd_core.model.instance import Instance
from cfd_core.model.leftovers import undivided
from cfd_core.model.project import Project
from cfd_core.model.result import Result
from cfd_core.model.rule import Rule
from cfd_core.planning import claims
from cfd_core.planning.adjust import lock_note, with_locks
from cfd_core.planning.moves import moved
from cfd_core.planning.occupancy import changes
from cfd_core.planning.payments import settle
from cfd_core.planning.plan import FEW_MOVES, RECOMMENDED, Origin, make_plan
from cfd_core.planning.seats import Seats, seat
from cfd_core.planning.walks import may_skip_doors
from cfd_core.rules.payment import amounts_of
from cfd_core.rules.seating import Sitter
from cfd_core.rules.validity import violations
from cfd_core.solvers.methods import SEARCH

_SEATING_TIME, _SECONDS_PER_SEAT, _SECONDS_PER_KNOWN_SEAT = 0.05, 0.0012, 0.0007
"""The seats get a part of the time, and so much for each person without and with a room today."""


@dataclass(frozen=True)
class Answer:
    """`cut` is the project with its new parts, if the search has cut parcels.

    Where Recommend has no valid plan, it may show the closest one, which `breaks_rules`.
    The seats must give people what the search `assumed` that they need, as the claim's scope promises it.
    """

    origin: Origin
    bundles: Bundles | None = None
    conflict: tuple[Rule, ...] = ()
    cut: Project | None = None
    spread: Mapping[str, Claim] = field(default_factory=dict)
    breaks_rules: bool = False
    assumed: Mapping[str, Sitter] = field(default_factory=dict)


def impossible(goal: str, *reasons: str, conflict: tuple[Rule, ...], scope: tuple[str, ...] = ()) -> Answer:
    origin = Origin(goal, "impossible", SEARCH, reasons, claim=Claim(proven=True, scope=scope))
    return Answer(origin, conflict=conflict)


def time_to_search(project: Project, budget: Budget, most_stay: bool = False) -> Budget:
    """The time less what the seats take. If `most_stay` where they sit today, that is little."""
    if not project.people:
        return budget
    known = 0 if most_stay else _SECONDS_PER_KNOWN_SEAT
    seconds = sum(known if person.today else _SECONDS_PER_SEAT for person in project.people)
    return budget.part(1 - _SEATING_TIME, spare=min(seconds, budget.remaining() / 2))


def result_of(project: Project, instance: Instance, answer: Answer, budget: Budget) -> Result:
    origin = _with_links_named(project, instance, answer.origin)
    bundles, on_locks = answer.bundles, lock_note(project)
    seats = _seats(project, instance, answer, budget)
    moves = moved(project, seats.by_person) if seats else None
    if origin.from_today and seats and moves and not seats.proven:
        origin = replace(origin, notes=(*origin.notes, claims.seated_in_haste(len(moves))))
    names = seats.unseated if seats else ()
    unseated = f"Without a desk: {people_listing(names, len(names))}." if names else ""
    assert origin.status is not None
    result = Result(
        origin.goal,
        origin.status,
        origin.method,
        instance,
        bundles,
        " ".join(filter(None, (*origin.notes, claims.assumed(origin.claim.scope), on_locks, unseated))),
        claim=origin.claim,
        replay=origin.replay or None,
        conflict=answer.conflict,
        spread=answer.spread,
        project=project,
    )
    if bundles is None:
        return result
    if not answer.breaks_rules:
        _confirm(project, instance, bundles, origin)
    allocation = to_names(instance, bundles)
    headcounts = {a.name: a.entitlement for a in project.agents} if project.reserve or project.people else {}
    rooms = {person.name: person.today for person in project.people if person.today}
    stored = replace(origin, locked=bool(on_locks), headcounts=headcounts, rooms_then=rooms)
    plan = make_plan(instance, allocation, stored)
    if settlement := settle(project, bundles):
        result = replace(result, payments={each.agent: each.payment for each in settlement.accounts})
    before = project.today if origin.goal == FEW_MOVES or origin.from_today else project.plan or project.today
    if before:
        result = replace(result, changes=changes(project, before.allocation, allocation))
    if seats is None:
        return replace(result, plan=plan)
    return replace(result, plan=replace(plan, seats=seats.by_person), seats=seats.by_person, moved=moves)


def _seats(project: Project, instance: Instance, answer: Answer, budget: Budget) -> Seats | None:
    if answer.bundles is None or not project.people:
        return None
    budget.report(Progress("Finding seats.", answer.bundles))
    is_steady = answer.origin.before is not None and not answer.origin.from_today
    stored = project.plan.seats if project.plan and is_steady else None
    return seat(project, instance, answer.bundles, stored, answer.assumed)


def _with_links_named(project: Project, instance: Instance, origin: Origin) -> Origin:
    """`origin` with the scope of its proofs, where a plan that they do not cover could pass the verdict."""
    claim, is_recommended = origin.claim, origin.goal in (RECOMMENDED, FEW_MOVES)
    says_more = any(note != claims.NOBODY_MOVES for note in origin.notes)
    has_proof = is_recommended and says_more and (claim.proven or origin.from_today)
    if not (has_proof or origin.status == "impossible" or claim.bound is not None):
        return origin
    if not may_skip_doors(project, instance):
        return origin
    sentence = claims.links_scope(project.item_noun)
    if is_recommended:
        return replace(origin, claim=replace(claim, scope=(*claim.scope, sentence)))
    return replace(origin, notes=(*origin.notes, claims.assumed([sentence])))


def _confirm(project: Project, instance: Instance, bundles: Bundles, origin: Origin) -> None:
    """Raise RuntimeError for a wrong answer."""
    if faults := violations(with_locks(project, instance), bundles):
        raise RuntimeError(f"the search gave an invalid allocation: {faults[0].text}")
    if origin.goal == RECOMMENDED and origin.claim.value is not None:
        confirm_bound(origin.claim.value, origin.claim.bound, minimise=instance.chores)
    if origin.goal == RECOMMENDED and amounts_of(project) and undivided(instance, bundles):
        raise RuntimeError("a plan with money does not give everything out")
