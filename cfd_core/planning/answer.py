"""From what a search found to a Result: checked once more, with its plan, payments, changes and seats."""

from __future__ import annotations

from dataclasses import dataclass, replace

from cfd_core.errors import listing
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
from cfd_core.planning.seats import seat
from cfd_core.rules.payment import amounts_of
from cfd_core.rules.validity import violations
from cfd_core.solvers.methods import SEARCH

_SEATING_TIME = 0.1


@dataclass(frozen=True)
class Answer:
    """`cut` is the project with its new parts, if the search has cut parcels."""

    origin: Origin
    bundles: Bundles | None = None
    conflict: tuple[Rule, ...] = ()
    cut: Project | None = None


def impossible(goal: str, *reasons: str, conflict: tuple[Rule, ...], scope: tuple[str, ...] = ()) -> Answer:
    origin = Origin(goal, "impossible", SEARCH, reasons, claim=Claim(proven=True, scope=scope))
    return Answer(origin, conflict=conflict)


def time_to_search(project: Project, budget: Budget) -> Budget:
    """In a project with people, a part of the time is kept back to seat them."""
    return budget.part(1 - _SEATING_TIME) if project.people else budget


def result_of(project: Project, instance: Instance, answer: Answer, budget: Budget) -> Result:
    origin, bundles, on_locks = answer.origin, answer.bundles, lock_note(project)
    assert origin.status is not None
    result = Result(
        origin.goal,
        origin.status,
        origin.method,
        instance,
        bundles,
        " ".join(filter(None, (*origin.notes, claims.assumed(origin.claim.scope), on_locks))),
        claim=origin.claim,
        replay=origin.replay or None,
        conflict=answer.conflict,
        project=project,
    )
    if bundles is None:
        return result
    _confirm(project, instance, bundles, origin)
    allocation = to_names(instance, bundles)
    headcounts = {agent.name: agent.entitlement for agent in project.agents} if project.reserve else {}
    plan = make_plan(instance, allocation, replace(origin, locked=bool(on_locks), headcounts=headcounts))
    if settlement := settle(project, bundles):
        result = replace(result, payments={each.agent: each.payment for each in settlement.accounts})
    before = project.today if origin.goal == FEW_MOVES or origin.from_today else project.plan or project.today
    if before:
        result = replace(result, changes=changes(project, before.allocation, allocation))
    if not project.people:
        return replace(result, plan=plan)

    budget.report(Progress("Finding seats.", bundles))
    is_steady = origin.before is not None and not origin.from_today
    stored = project.plan.seats if project.plan and is_steady else None
    found = seat(project, instance, bundles, budget, stored)
    if names := found.unseated:
        result = replace(result, reason=f"{result.reason} Without a desk: {listing(names, len(names))}.")
    seats = found.by_person
    return replace(result, plan=replace(plan, seats=seats), seats=seats, moved=moved(project, seats))


def _confirm(project: Project, instance: Instance, bundles: Bundles, origin: Origin) -> None:
    """Raise RuntimeError for a wrong answer. Beside its "impossible", Recommend shows a plan that fails."""
    if (origin.goal, origin.status) == (RECOMMENDED, "impossible"):
        return
    if faults := violations(with_locks(project, instance), bundles):
        raise RuntimeError(f"the search gave an invalid allocation: {faults[0].text}")
    if origin.goal == RECOMMENDED and origin.claim.value is not None:
        confirm_bound(origin.claim.value, origin.claim.bound, minimise=instance.chores)
    if origin.goal == RECOMMENDED and amounts_of(project) and undivided(instance, bundles):
        raise RuntimeError("a plan with money does not give everything out")
