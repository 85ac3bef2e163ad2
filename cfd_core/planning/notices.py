"""What one group is told of a plan of rooms, on paper and by its private link.

A notice names the group's own people. It names no other group, none of their people, and nobody's needs.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from cfd_core.errors import counted, listing, people_listing, plural
from cfd_core.model.graph import pieces
from cfd_core.model.need import desk_part
from cfd_core.model.numbers import as_text
from cfd_core.model.project import Person
from cfd_core.planning.decision import Decision, Group, Space
from cfd_core.planning.plan import BY_HAND
from cfd_core.planning.provision import GUESSED_AREAS, small_rooms

_ALL = 1000


@dataclass(frozen=True, slots=True)
class Notice:
    """`lost` and `gained` give the reason for each item, and `seats` say who will sit in it.

    `moves` are sentences. `movers` has the new item of each person who moves.
    """

    lost: Mapping[str, str] = field(default_factory=dict)
    gained: Mapping[str, str] = field(default_factory=dict)
    moves: tuple[str, ...] = ()
    seats: Mapping[str, str] = field(default_factory=dict)
    movers: Mapping[str, str | None] = field(default_factory=dict)


def notice(decision: Decision, agent: str) -> Notice:
    group, seated = decision.groups[agent], defaultdict(list)
    for person in group.people:
        if item := decision.report.seats.get(person.name):
            part = desk_part(decision.project, person)
            seated[item].append(_titled(person, "" if part == 1 else f"{as_text(part)} desk"))
    return Notice(
        {
            item: f"{_why_lost(decision, group, item)} {_who_leaves(group, item)}".strip()
            for item in group.lost
        },
        {
            item: f"{_whose_today(decision, item)} {_why_gained(decision, group, item)}".strip()
            for item in group.gained
        },
        tuple(_moves(decision, group)),
        {item: people_listing(people, _ALL) for item, people in seated.items()},
        {step.person.name: step.target for step in group.steps},
    )


def in_short(decision: Decision, agent: str) -> Iterator[str]:
    group = decision.groups[agent]
    where = (
        f" in {listing(group.row.buildings)}"
        if group.row.buildings and decision.has_several_buildings
        else ""
    )
    yield f"You get {decision.describe(group.planned)}{where}."
    if group.today and not group.is_new:
        yield from _against_today(decision, group, group.today)
    if (need := group.need) and group.people:
        area = f"{decision.project.units.short_text(need.area)} and " if need.area else ""
        desks = counted(int(need.desks), "desk")
        yield f"With {counted(len(group.people), 'person')}, you need {area}{desks}."
        if need.desks < len(group.people):
            yield "Part-timers count as part of a desk. Any who share one must agree on their days."
    if sentence := small_rooms(decision.report, group.people):
        yield sentence
    if decision.project.guessed_areas:
        yield GUESSED_AREAS


def _against_today(decision: Decision, group: Group, today: Space) -> Iterator[str]:
    noun = decision.project.item_noun
    if group.lost or group.gained:
        verbs = {"give up": group.lost, "gain": group.gained}
        change = " and ".join(f"{verb} {counted(len(items), noun)}" for verb, items in verbs.items() if items)
        yield f"Today you have {decision.describe(today)}. You {change}."
    else:
        yield f"These are your {plural(noun)} of today."
    if decision.report.moved is not None:
        count = len(group.steps)
        yield f"{count or 'None'} of your people {'move' if count > 1 else 'moves'}."


def _why_lost(decision: Decision, group: Group, item: str) -> str:
    """Each reason is a fact that can be checked on the plan. None guesses at what the search had in mind."""
    project, report, name = decision.project, decision.report, group.row.agent
    if project.item_by_id[item].aside:
        return f"It is closed or has another use, so no {project.agent_noun} gets it."
    if item in project.agent_by_name[name].forbidden:
        return "A rule says that you must not have it."
    if item in report.reserve:
        return "It goes into the reserve."
    if item not in report.owners:
        return f"It will stand empty{_if_scattering(decision, group, item)}.{_enough_without(group)}"
    taker, other = decision.groups[report.owners[item]], f"another {project.agent_noun}"
    if item in project.agent_by_name[taker.row.agent].pinned:
        why = f"It was set down for {other} before the rest was divided."
    elif taker.today and item in taker.today.items:
        why = f"You share it with {other} today, which keeps it."
    elif taker.is_new:
        why = f"It goes to a new {project.agent_noun}, which has no {project.words.items} yet."
    elif taker.lacks_desks_today:
        why = f"It goes to {other}, which has too few desks today."
    elif taker.lost:
        why = f"It goes to {other}, which gives up {project.words.items} elsewhere."
    elif _area_for_its_size(taker) < _area_for_its_size(group):
        why = f"It goes to {other}, which has less space for its size than you have today."
    else:
        why = f"{'The organiser' if report.origin.goal == BY_HAND else 'The plan'} gives it to {other}."
    return why + _enough_without(group)


def _if_scattering(decision: Decision, group: Group, item: str) -> str:
    instance, most = decision.report.instance, group.row.most_pieces
    kept = {instance.item_index[each] for each in (*group.row.items, item)}
    if most is None or len(pieces(instance.neighbours, kept)) <= most:
        return ""
    return f": with it, your {decision.project.words.items} would lie in more separate places than allowed"


def _enough_without(group: Group) -> str:
    need, planned = group.need, group.planned
    if need is None or (planned.desks or 0) < need.desks:
        return ""
    has_area = need.area is not None and (planned.area or 0) >= need.area
    enough = f"enough {'area and ' if has_area else ''}desks"
    if group.gained:
        return f" With what you gain, you have {enough}."
    return f" You have {enough} without it."


def _who_leaves(group: Group, item: str) -> str:
    if not any(person.today for person in group.people):
        return ""
    people = [_titled(person) for person in group.people if person.today == item]
    who = people_listing(people, _ALL) or "None of your people"
    return f"{who} {'sit' if people[1:] else 'sits'} there today."


def _whose_today(decision: Decision, item: str) -> str:
    if item in decision.occupied:
        return f"Another {decision.project.agent_noun} gives it up."
    return "It is empty today."


def _why_gained(decision: Decision, group: Group, item: str) -> str:
    items = decision.project.words.items
    if item in decision.project.agent_by_name[group.row.agent].pinned:
        return "It was set down for you before the rest was divided."
    if group.is_new:
        return f"You have no {items} yet."
    if group.lacks_desks_today:
        return "You have too few desks today."
    if group.lost:
        return f"It makes up for {items} that you give up."
    if group.need and group.need.area and group.today and (group.today.area or 0) < group.need.area:
        return "You have less area today than you need."
    return "It adds to your share."


def _area_for_its_size(group: Group) -> float:
    today = group.today
    return float(((today.area or len(today.items)) if today else 0) / group.row.entitlement)


def _moves(decision: Decision, group: Group) -> Iterator[str]:
    names, last = decision.report.names, decision.steps[-1].number if decision.steps else 0
    for number, person, target, together in group.steps:
        to = f"to {names[target]}" if target else "and has no seat yet"
        at_once = " All who have this step move at the same time." if together else ""
        verb = "moves from" if target else "leaves"
        yield f"Step {number} of {last}: {_titled(person)} {verb} {names[person.today or '']} {to}.{at_once}"
    if new := [person.name for person in decision.newcomers if person.agent == group.row.agent]:
        when = f"After step {last}" if last else f"Once the {decision.project.words.items} are handed over"
        yield f"{when}, {people_listing(new, _ALL)} can move in."


def _titled(person: Person, more: str = "") -> str:
    facts = ", ".join(filter(None, (person.role, more)))
    return f"{person.name} ({facts})" if facts else person.name
