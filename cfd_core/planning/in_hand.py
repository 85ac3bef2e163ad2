"""The plan in hand, as the next search sees it and as it compares with what a search has found."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from cfd_core.instances import as_instance
from cfd_core.model.allocation import Bundles, bundles_of, owners, to_names
from cfd_core.model.instance import Instance
from cfd_core.model.project import UNDIVIDED_USES, Plan, Project
from cfd_core.model.result import Result
from cfd_core.planning.adjust import with_locks
from cfd_core.planning.leximin import score
from cfd_core.planning.occupancy import count_moves, occupancy, with_plan_as_today
from cfd_core.planning.pins import pinned_people
from cfd_core.planning.plan import (
    FAIREST,
    FEW_MOVES,
    RECOMMENDED,
    Origin,
    is_out_of_date,
    is_untouched,
    make_plan,
    origin_of,
    settings_of,
)
from cfd_core.planning.reserve import divided
from cfd_core.rules.items import Forbidden, Pinned
from cfd_core.rules.validity import violations

_VOID = Fraction(1, 5)
"""Nobody has moved into a plan that gives out this part of its rooms as stores, kitchens and the like."""


def starts_from_today(project: Project, instance: Instance) -> bool:
    """Whether Recommend does so unasked: unless a plan is in hand that has nothing to do with today."""
    if project.today is None or instance.chores or project.money:
        return False
    if project.plan is None or not any(project.plan.allocation.values()):
        return True
    is_today = owners(project.plan.allocation) == owners(project.today.allocation)
    return is_today or settings_of(project.plan).from_today or _is_moved_into(project, project.plan, instance)


def _is_moved_into(project: Project, plan: Plan, instance: Instance) -> bool:
    """Whether a later staff list has nine in ten where a fresh `plan` put them. A few may have swapped."""
    stayed = [plan.seats[p.name] == p.today for p in project.people if p.today and p.name in plan.seats]
    is_lived_in = bool(stayed) and 10 * sum(stayed) >= 9 * len(stayed)
    return is_lived_in and not settings_of(plan).from_today and is_out_of_date(plan, instance)


def may_be_carried_out(project: Project, instance: Instance) -> bool:
    """Whether people have joined or left since the plan in hand, which seats others elsewhere than today.

    That is either a correction before the move or a change after it, and only the user knows which.
    """
    if (plan := project.plan) is None or _is_moved_into(project, plan, instance):
        return False
    if settings_of(plan).from_today and is_overtaken_by_list(project):
        return False
    today = {person.name: person.today for person in project.people}
    has_moves = any(plan.seats.get(name, room) != room for name, room in today.items())
    then, now = settings_of(plan).headcounts, {agent.name: agent.entitlement for agent in project.agents}
    has_left = any(now.get(name, 0) < count for name, count in then.items())
    # A plan may lack someone's seat for want of desks, and then nobody can have moved in by it.
    has_joined = bool(today.keys() - plan.seats.keys()) and plan.details.get("status") != "impossible"
    return has_moves and (has_joined or has_left) and is_out_of_date(plan, instance)


def _rooms_given_since(project: Project) -> dict[str, str]:
    then = settings_of(project.plan).rooms_then
    return {p.name: p.today for p in project.people if p.today and p.today != then.get(p.name)}


def is_overtaken_by_list(project: Project) -> bool:
    """Whether people's rooms are later than the plan in hand: most of those it moves have been given one."""
    if project.plan is None or project.today is None:
        return False
    seats, then, given = project.plan.seats, settings_of(project.plan).rooms_then, _rooms_given_since(project)
    movers = [p.name for p in project.people if p.today and seats.get(p.name) not in (None, then.get(p.name))]
    return bool(given) and 2 * sum(name in given for name in movers) >= len(movers)


def after_the_move(project: Project) -> Project:
    """`project` once the plan in hand has been carried out. Every room that was given since is kept."""
    if is_overtaken_by_list(project):
        return project
    return with_plan_as_today(project, _rooms_given_since(project))


def part_set_aside_by_use(project: Project) -> Fraction:
    """The part of the items of the plan in hand that have since been found to be no workplaces or labs."""
    given = [project.item_by_id[v] for v in owners(project.plan.allocation)] if project.plan else []
    return Fraction(sum(item.use in UNDIVIDED_USES for item in given), len(given) or 1)


def is_void_as_draft(project: Project, instance: Instance) -> bool:
    """Whether the plan in hand is not worth keeping, given that it has never been on paper.

    That is so if it gives out rooms whose use has changed, or if a first plan for a staff list is no longer
    valid. To mend that by few changes would strand a group on two levels for the sake of nobody. But whoever
    bans a room, or asks for one beside a group's own, is amending the plan that she sees.
    """
    if project.plan is None or starts_from_today(project, instance):
        return False
    by_hand = sum(bool(person.seat) for person in project.people) - len(pinned_people(project))
    is_first_seating = bool(project.people) and not by_hand
    bundles = bundles_of(instance, project.plan.allocation)
    reach = tuple(own.union(*(instance.neighbours[v] for v in own)) for own in bundles)
    amendments = [
        rule
        for rule in instance.rules
        if isinstance(rule, Forbidden) or (isinstance(rule, Pinned) and rule.holds(instance, reach))
    ]
    rest = replace(instance, rules=tuple(rule for rule in instance.rules if rule not in amendments))
    return part_set_aside_by_use(project) > 0 or (is_first_seating and bool(violations(rest, bundles)))


def parcels_to_cut(project: Project) -> list[str]:
    if not (project.parts or any(item.cut for item in project.items)):
        return []
    # Coordinate systems take a while to import, and most projects cut nothing.
    from cfd_core.planning.cuts.edits import open_to_cuts

    return open_to_cuts(project)


def has_plan_to_keep(project: Project, instance: Instance) -> bool:
    """Whether a recommendation stays close to some plan.

    A plan from a stopped search is not kept, nor an untouched one that rested on many wrong uses.
    """
    if project.plan is None or instance.chores or parcels_to_cut(project):
        return False
    if is_untouched(project.plan) and part_set_aside_by_use(project) >= _VOID:
        return False
    origin = origin_of(project.plan, instance)
    return any(project.plan.allocation.values()) and (not origin.stopped or origin.before is not None)


def starting_points(
    project: Project, instance: Instance, resume: bool, replay: str | None
) -> tuple[Bundles | None, Bundles | None]:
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


def choices(project: Project, instance: Instance) -> dict[str, Plan]:
    """The different plans that came with the recommendation in hand, from the fairest to the most compact."""
    origin = origin_of(project.plan, instance) if project.plan else Origin()
    recommended = origin.choices.get(RECOMMENDED)
    plans = {}
    for name, choice in origin.choices.items():
        if name == RECOMMENDED or recommended is None or choice.bundles != recommended.bundles:
            allocation = to_names(instance, choice.bundles)
            plans[name] = make_plan(instance, allocation, with_choice(instance, origin, name))
    return plans


def with_choice(instance: Instance, origin: Origin, name: str) -> Origin:
    bundles, notes = origin.choices[name]
    claim = replace(origin.claim, value=score(divided(instance, bundles), bundles))
    return replace(origin, notes=notes, claim=claim)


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
