"""Need against provision, and where groups lie, in words."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from statistics import median_low
from typing import TYPE_CHECKING

from cfd_core.errors import counted, listing
from cfd_core.model.leftovers import empty_places
from cfd_core.model.need import (
    AREA_PER_DESK,
    NEARLY,
    default_norms,
    desk_part,
    is_windowless,
    norms_alone,
    offices_for_heads,
    room_posts,
    usual_role,
)
from cfd_core.model.numbers import Number, percent
from cfd_core.model.project import Person, Plan, Project
from cfd_core.model.ranks import fit, post_of
from cfd_core.planning.recommend.suitability import fit_for_heads
from cfd_core.rules.seating import desks_of

if TYPE_CHECKING:
    from cfd_core.planning.report import PlanReport, Row
    from cfd_core.planning.summary import Check

GUESSED_AREAS = "All areas are estimates, as the drawing has no scale. They may be far off."
_MOST_SHARED, _MOST_SMALL_ROOMS = 5, 12
_FEW_SINGLES, _FEW_ALIKE = 10, 3
"""Fewer single offices, or people with one norm, do not show what is usual in a building."""


def shared_today(project: Project, plan: Plan | None, verb: str) -> list[str]:
    """A sentence on each room in which people of several groups sit today, and which `plan` gives to one."""
    sitting: dict[str, dict[str, None]] = defaultdict(dict)
    for person in project.people:
        if person.today:
            sitting[person.today][person.agent] = None
    holders = {item: agent for agent, items in plan.allocation.items() for item in items} if plan else {}
    sentences = [
        f"{listing(list(groups))} share {project.item_by_id[item].name} today. {verb} {holders[item]}."
        for item, groups in sitting.items()
        if len(groups) > 1 and item in holders
    ]
    more = len(sentences) - _MOST_SHARED
    return sentences if more < 2 else [*sentences[:_MOST_SHARED], f"{more} more are shared today."]


def need_sentence(row: Row) -> str:
    """Such as "needs 212 m² and 17 desks; gets 205 m² and 18 desks". Empty where no need is known."""
    if row.need is None:
        return ""
    desks = counted(math.ceil(row.need.desks), "desk")
    if row.need.area is None or row.area is None:
        return f"needs {desks}; gets {row.desks}" if row.desks is not None else ""
    # Rounding must not hide a shortfall, or make one up.
    digits = (
        1 if row.area < row.need.area and row.units.text(row.area) == row.units.text(row.need.area) else 0
    )
    needed, given = (row.units.text(area, digits) for area in (row.need.area, row.area))
    if row.desks is None:
        return f"needs {needed}; gets {given}"
    return f"needs {needed} and {desks}; gets {given} and {counted(int(row.desks), 'desk')}"


def short_of_area(report: PlanReport) -> list[Row]:
    """Those who lack more than the tolerance of the area that they need."""
    rows, least = report.rows if report.goes_by_need else (), 1 - report.tolerance
    return [row for row in rows if row.need and (row.area or 0) < (row.need.area or 0) * least]


def need_checks(report: PlanReport) -> Iterator[Check]:
    """Whether everyone has the area that she needs, and what stays empty."""
    project = report.project
    needs = [(row.area or 0, row.need.area, row) for row in report.rows if row.need and row.need.area]
    if not (needs and report.goes_by_need):
        return
    area, need, worst = min(needs, key=lambda each: Fraction(each[0]) / each[1])
    if area >= need:
        given, needed = sum(each[0] for each in needs), sum(each[1] for each in needs)
        totals = f"{project.units.text(needed)} are needed, and {project.units.figure(given)} are given"
        yield True, f"Every {project.agent_noun} has the area that it needs: {totals}."
    elif area >= need * (1 - report.tolerance):
        yield True, f"Near enough: the worst-off, {worst.agent}, {need_sentence(worst)}."
    else:
        short = len(short_of_area(report))
        agents, tolerance = counted(short, project.agent_noun), percent(report.tolerance)
        others = f" In all, {agents} are short by over {tolerance}." if short > 1 else ""
        yield False, f"The worst-off, {worst.agent}, {need_sentence(worst)}.{others}"
    instance = report.instance
    if places := empty_places(instance, report.bundles):
        empty = [instance.item_index[item] for item in report.empty]
        rooms = f"{counted(len(empty), project.item_noun)} with {project.units.text(instance.area(empty))}"
        where = "" if len(empty) == 1 else f", in {len(places)} places" if places[1:] else ", together"
        levels = {project.item_by_id[item].levels[:1] for item in report.empty}
        if len(levels) > len(places):
            where = f", on {len(levels)} levels"
        yield None, f"{rooms} {'stays' if len(empty) == 1 else 'stay'} empty{where}."


def seat_checks(report: PlanReport) -> Iterator[Check]:
    """What the sums of areas hide: rooms that are too small or dark, and rooms in which nobody sits."""
    project, noun = report.project, report.project.item_noun
    if sentence := small_rooms(report, project.people):
        yield False, sentence
    heads, told = norms_alone(project), cramped(report, project.people)
    modest = (each for each in _unsuited(report, project.people) if each not in told)
    if usual := [report.names[report.seats[p.name]] for _, _, p in modest if p.name in heads]:
        text = "Of the usual size here, but under the default norm of the role"
        yield None, f"{text}: {listing(usual, _MOST_SMALL_ROOMS)}."
    yield from _heads_elsewhere(report)
    if dark := [report.names[v.id] for v in project.divided if v.id in report.occupants and is_windowless(v)]:
        yield None, f"In use, though listed as having no window: {listing(dark, _MOST_SMALL_ROOMS)}."
    if report.goes_by_need and report.valid and (vacant := _vacant(report)):
        area = float(sum(project.item_by_id[item].office_area for item in vacant))
        names = listing([report.names[item] for item in vacant])
        rooms = f"{counted(len(vacant), noun)} with {project.units.text(area)}"
        yield None, f"Nobody sits yet in {rooms} that the {project.words.agents} hold: {names}."


def _heads_elsewhere(report: PlanReport) -> Iterator[Check]:
    """Where half of the heads could have an office meant for them, the seats of those with a worse one.

    It is a shortcoming if there are such offices for all, and the plan puts a head elsewhere anew.
    """
    project, instance = report.project, report.instance
    heads, meant = norms_alone(project), offices_for_heads(project)
    if report.for_concept or not report.valid or 2 * len(meant) < len(heads):
        return
    seated = [(p, report.seats[p.name]) for p in project.people if p.name in heads and p.name in report.seats]
    fitting = fit_for_heads(project, instance)
    others = [(person, item) for person, item in seated if instance.item_index[item] not in fitting]
    if not others:
        return
    names = listing([report.names[item] for _, item in others])
    text = f"Used as a private office, though small for that or listed for another use: {names}."
    if len(meant) < len(heads) or all(item == person.today for person, item in others):
        yield None, text
        return
    text += f" The list has {counted(len(meant), 'office')} for the {len(heads):,} in such roles."
    if project.pieces == 1:
        text += " Starting afresh with up to 2 pieces may help."
    yield False, text


def _vacant(report: PlanReport) -> list[str]:
    """The offices that go to a group on the staff list, and in which nobody sits."""
    staffed, items = {person.agent for person in report.project.people}, report.project.item_by_id
    held = (item for item, agent in report.owners.items() if agent in staffed and items[item].office_area)
    return [item for item in held if item not in report.occupants]


def cramped(report: PlanReport, people: Sequence[Person]) -> list[tuple[Number, Number, Person]]:
    """Those under their norm. Where that is only our guess, they must also be worse off than is usual here.

    Usual are the middle single office, and the middle room of those with the same norm who sit alone. To
    somebody who could be asked to share, the area of one desk is enough.
    """
    project, found = report.project, _unsuited(report, people)
    if not found:
        return []
    rooms = zip(project.divided, desks_of(project), strict=True)
    singles = [item.office_area for item, desks in rooms if desks == 1 and item.office_area]
    alike: dict[Number | None, list[Number]] = defaultdict(list)
    for person in project.people:
        if (seat := report.seats.get(person.name)) and report.occupants[seat] == 1:
            alike[usual_role(person.role).area].append(project.item_by_id[seat].office_area)
    guessed = default_norms(project)

    def is_usual(area: Number, person: Person) -> bool:
        samples = (singles, _FEW_SINGLES), (alike[usual_role(person.role).area], _FEW_ALIKE)
        is_guess = person.role in guessed or not project.role_of(person).area
        usual = [median_low(own) for own, few in samples if len(own) >= few]
        if project.role_of(person).per_room != 1:
            usual.append(AREA_PER_DESK)
        return is_guess and any(area >= NEARLY * each for each in usual)

    return [(area, norm, person) for area, norm, person in found if not is_usual(area, person)]


def _unsuited(report: PlanReport, people: Sequence[Person]) -> list[tuple[Number, Number, Person]]:
    """A room that the list means for her kind is not too small by a norm that is only our guess."""
    if not (found := _under_norm(report, people)):
        return []
    meant, guessed = room_posts(report.project), default_norms(report.project)

    def is_meant(person: Person) -> bool:
        room = report.instance.item_index[report.seats[person.name]]
        return person.role in guessed and fit(meant.get(room), post_of(person.role)) > 0

    return [(area, norm, person) for area, norm, person in found if not is_meant(person)]


def _under_norm(report: PlanReport, people: Sequence[Person]) -> list[tuple[Number, Number, Person]]:
    """Those of `people` who sit alone and well under their norm, worst first, after their area and norm."""
    project, found = report.project, []
    norms = {p.name: area for p in people if report.goes_by_need and (area := project.role_of(p).area)}
    norms |= norms_alone(project)
    if report.for_concept or not (norms and report.valid):
        return []
    for person in people:
        if person.name in report.seats and report.occupants[report.seats[person.name]] == 1:
            norm = norms.get(person.name, 0) * desk_part(project, person)
            if 0 < (area := project.item_by_id[report.seats[person.name]].office_area) < NEARLY * norm:
                found.append((area, norm, person))
    return sorted(found, key=lambda each: each[0] / each[1])


def small_rooms(report: PlanReport, people: Sequence[Person]) -> str:
    """On the rooms of those of `people` who are cramped, and on empty rooms that would do."""
    project, instance, noun = report.project, report.instance, report.project.item_noun
    if not (found := cramped(report, people)):
        return ""
    seats, (area, norm, worst) = report.seats, found[0]
    sits = f"{counted(len(found), 'person')} {'sit' if found[1:] else 'sits'} alone"
    rooms = [report.names[seats[person.name]] for _, _, person in found]
    rooms[0] += f" ({project.units.text(area, 1)} against {project.units.shown(norm):.3g})"
    basis = "the norm" if project.role_of(worst).area else "what is usual for the role"
    size = f"less than {percent(NEARLY)} of {basis}"
    if len(found) < len(_under_norm(report, people)):
        size = "too little space for the role even by this building's standard"
    text = f"{sits} in {size}, in {listing(rooms, _MOST_SMALL_ROOMS)}."
    empty = [instance.item_index[item] for item in (*report.empty, *_vacant(report))]
    fitting = {(v, p.agent) for _, norm, p in found for v in empty if instance.areas[v] >= NEARLY * norm}
    if not fitting:
        return f"{text} No empty {noun} is large enough."
    levels = report.site.levels
    beside = ((u, who) for v, who in fitting for u in (v, *instance.neighbours[v]) if levels[u] == levels[v])
    if not any(u in report.bundles[instance.agent_index[who]] for u, who in beside):
        return f"{text} No empty {noun} that is large enough adjoins their {project.agent_noun}."
    if all(person.today == seats[person.name] for _, _, person in found):
        return f"{text} That is so today, and nobody is moved for it."
    return text


def _is_stacked(report: PlanReport, row: Row) -> bool:
    if len(row.levels) < 3:
        return False
    sizes = sorted(sum(size for _, size, _ in holders) for holders in report.stack.values())
    return sum(row.levels.values()) <= sum(sizes[-2:])


def place_checks(report: PlanReport) -> Iterator[Check]:
    """Who lies in several buildings or on many levels, the farthest walk, and whether areas are guessed."""
    project, noun = report.project, report.project.agent_noun
    if len(set(report.site.buildings)) > 1:
        homes: dict[str, set[str]] = defaultdict(set)
        for agent, row in zip(project.agents, report.rows, strict=True):
            if agent.parent:
                homes[agent.parent].update(row.buildings)
        groups = [row.agent for row in report.rows if len(row.buildings) > 1]
        institutes = [name for name, own in homes.items() if len(own) > 1]
        if groups:
            yield False, f"In more than one building: {listing(groups)}."
        elif institutes:
            yield True, f"Each {noun} is in one building. In more than one as a whole: {listing(institutes)}."
        else:
            yield True, f"Each {noun}{' and each institute' if homes else ''} is in one building."
    if project.people and (stacked := [row.agent for row in report.rows if _is_stacked(report, row)]):
        yield False, f"On three or more levels, though two would hold them: {listing(stacked)}."
    if farthest := max((row for row in report.rows if row.walk), key=lambda row: row.walk or 0, default=None):
        walk = project.units.length_text(farthest.walk or 0)
        yield None, f"The farthest walk within a {noun} is about {walk}, in {farthest.agent}."
    if project.guessed_areas:
        yield False, GUESSED_AREAS
