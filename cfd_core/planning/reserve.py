"""The reserve in a plan: measuring against what is divided, and drawing on it when agents grow."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

from cfd_core.model.allocation import Bundles
from cfd_core.model.instance import Instance
from cfd_core.model.numbers import Number
from cfd_core.model.project import Project, Reserve
from cfd_core.model.reserve import Reserved, reserve_of
from cfd_core.planning.plan import settings_of
from cfd_core.rules import Forbidden


def divided(instance: Instance, bundles: Bundles) -> Instance:
    """`instance` with the reserve fixed where `bundles` leave it: nobody's to take, and no part of the whole.

    Items keep their numbers. An agent who values nothing else keeps her values, as a share needs a whole.
    """
    reserve = reserve_of(instance, bundles)
    if not reserve:
        return instance
    rows = (
        tuple(0 if item in reserve else value for item, value in enumerate(row)) for row in instance.values
    )
    return replace(
        instance,
        values=tuple(new if any(new) else old for new, old in zip(rows, instance.values, strict=True)),
        rules=(
            *(rule for rule in instance.rules if not isinstance(rule, Reserved)),
            Reserved((), max(instance.constraints.reserve, instance.area(reserve)), source="reserve"),
            *(Forbidden((agent,), reserve, source="reserve") for agent in range(len(bundles))),
        ),
    )


def with_reserve(project: Project, min_area: Number) -> Project:
    """Ask for a reserve of `min_area`, or for none with 0."""
    kept = project.reserve or Reserve(min_area)
    return replace(project, reserve=replace(kept, min_area=min_area) if min_area else None)


def growth(project: Project) -> tuple[list[str], Number]:
    """Who has grown or come since the plan in hand was made, and what the reserve can give for that.

    That is the area which keeps the area per head as it was, in whole units, or else the whole reserve.
    """
    if project.reserve is None or project.plan is None:
        return [], 0
    headcounts = settings_of(project.plan).headcounts
    then, now = sum(headcounts.values()), sum(agent.entitlement for agent in project.agents)
    if not 0 < then < now:
        return [], 0
    grown = [agent.name for agent in project.agents if agent.entitlement > headcounts.get(agent.name, 0)]
    in_use = sum(item.area or 0 for item in project.divided) - project.reserve.min_area
    return grown, max(0, min(project.reserve.min_area, math.ceil(in_use * Fraction(now - then) / then)))


def drawn_on_reserve(project: Project) -> Project:
    """`project` with its reserve smaller by what `growth` gives. That growth then counts as met."""
    if not (area := growth(project)[1]) or project.reserve is None or project.plan is None:
        return project
    now = {agent.name: str(agent.entitlement) for agent in project.agents}
    plan = replace(project.plan, details={**project.plan.details, "headcounts": now})
    return with_reserve(replace(project, plan=plan), project.reserve.min_area - area)
