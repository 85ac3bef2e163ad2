"""Need against provision, and where groups lie, in words."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING

from cfd_core.errors import counted, listing
from cfd_core.model.leftovers import empty_places
from cfd_core.model.numbers import percent
from cfd_core.model.project import Plan, Project

if TYPE_CHECKING:
    from cfd_core.planning.report import PlanReport, Row

_MOST_SHARED = 5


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
    """Such as "needs 212 m² and 17 desks; gets 205 and 18". Empty where no need is known."""
    if row.need is None:
        return ""
    desks = counted(math.ceil(row.need.desks), "desk")
    if row.need.area is None or row.area is None:
        return f"needs {desks}; gets {row.desks}" if row.desks is not None else ""
    # Rounding must not hide a shortfall, or make one up.
    digits = 1 if row.area < row.need.area and round(row.area) == round(row.need.area) else 0
    needed, given = (f"{float(area):,.{digits}f}" for area in (row.need.area, row.area))
    if row.desks is None:
        return f"needs {needed} m²; gets {given}"
    return f"needs {needed} m² and {desks}; gets {given} and {row.desks}"


def need_checks(report: PlanReport) -> Iterator[tuple[bool, str]]:
    """Whether everyone has the area that she needs, and what stays empty."""
    project = report.project
    needs = [(row.area or 0, row.need.area, row) for row in report.rows if row.need and row.need.area]
    if not (needs and report.goes_by_need):
        return
    area, need, worst = min(needs, key=lambda each: Fraction(each[0]) / each[1])
    if area >= need:
        given, needed = sum(each[0] for each in needs), sum(each[1] for each in needs)
        totals = f"{float(needed):,.0f} m² are needed, and {float(given):,.0f} are given"
        yield True, f"Every {project.agent_noun} has the area that it needs: {totals}."
    elif area >= need * (1 - report.tolerance):
        yield True, f"Near enough: the worst-off, {worst.agent}, {need_sentence(worst)}."
    else:
        short = sum(area < need * (1 - report.tolerance) for area, need, _ in needs)
        others = f" {short} are short by over {percent(report.tolerance)}." if short > 1 else ""
        yield False, f"The worst-off, {worst.agent}, {need_sentence(worst)}.{others}"
    instance = report.instance
    if places := empty_places(instance, report.bundles):
        empty = [v for place in places for v in place if instance.areas[v]]
        rooms = f"{counted(len(empty), project.item_noun)} with {float(instance.area(empty)):,.0f} m²"
        where = "" if len(empty) == 1 else f", in {len(places)} places" if places[1:] else ", together"
        yield True, f"{rooms} {'stays' if len(empty) == 1 else 'stay'} empty{where}."


def place_checks(report: PlanReport) -> Iterator[tuple[bool, str]]:
    """Who lies in several buildings, and the farthest walk."""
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
    if farthest := max((row for row in report.rows if row.walk), key=lambda row: row.walk or 0, default=None):
        yield True, f"The farthest walk within a {noun} is about {farthest.walk} m, in {farthest.agent}."
