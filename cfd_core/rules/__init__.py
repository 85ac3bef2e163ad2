"""The kinds of rule, one file each. A kind that a project can state is one more entry in `KINDS`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from cfd_core.errors import InputError, quoted, within
from cfd_core.model.project import Project, StatedRule
from cfd_core.model.reserve import Reserved
from cfd_core.model.rule import Rule
from cfd_core.rules.diameter import Diameter
from cfd_core.rules.items import Forbidden, Pinned, lab_rules
from cfd_core.rules.levels import Levels
from cfd_core.rules.moves import MoveLimit
from cfd_core.rules.neighbours import Apart, NextTo
from cfd_core.rules.payment import payment_rules
from cfd_core.rules.seating import seating_rules
from cfd_core.rules.stated import StatedKind
from cfd_core.rules.total import AtLeast, AtMost, Quantity, Total

__all__ = ["AtLeast", "AtMost", "Forbidden", "MoveLimit", "Pinned"]

KINDS: tuple[type[StatedKind], ...] = (Total, Levels, Diameter, NextTo, Apart)


def kind_named(name: str) -> type[StatedKind] | None:
    return next((kind for kind in KINDS if kind.kind == name), None)


def sentence(stated: StatedRule, project: Project) -> str:
    """A stated rule in words, with no full stop: "Robotics needs at least 1 room whose type is lab"."""
    kind = kind_named(stated.kind)
    return kind.sentence(stated, project) if kind else f"A rule of the unknown kind {quoted(stated.kind)}"


def rules_of(project: Project) -> Iterator[Rule]:
    """All rules of a project but its locks. Raises InputError if one is unfinished."""
    index = {item.id: number for number, item in enumerate(project.divided)}
    numbers = {agent.name: number for number, agent in enumerate(project.agents)}
    for number, agent in enumerate(project.agents):
        for item in agent.pinned:
            if item not in index:
                raise InputError(
                    f"{project.agent_noun} {quoted(agent.name)} is pinned to {quoted(item)}, which is set "
                    f"aside. Remove the pin or take the {project.item_noun} back."
                )
        if agent.pinned:
            yield Pinned((number,), frozenset(index[item] for item in agent.pinned), source="pinned")
        if banned := frozenset(index[item] for item in agent.forbidden if item in index):
            yield Forbidden((number,), banned, source="forbidden")
        if agent.min_area:
            yield AtLeast(
                (number,), agent.min_area, quantity=Quantity(units=project.units), source="min_area"
            )
        if agent.max_area is not None:
            yield AtMost((number,), agent.max_area, quantity=Quantity(units=project.units), source="max_area")
    for place, stated in enumerate(project.rules):
        with within(f"rule {place + 1} ({sentence(stated, project)})"):
            if (kind := kind_named(stated.kind)) is None:
                raise InputError(f"use one of {', '.join(known.kind for known in KINDS)}.")
            agents = [numbers[name] for name in dict.fromkeys(stated.agents or numbers)]
            built = [replace(rule, source=place) for rule in kind.build(stated, project, agents)]
        yield from built
    if project.reserve and project.reserve.min_area:
        yield Reserved((), project.reserve.min_area, source="reserve")
    yield from lab_rules(project)
    yield from seating_rules(project)
    yield from payment_rules(project)


def without(project: Project, rule: Rule) -> Project:
    """`project` without the rule, or the part of one, that `rule` came from. Others stay bound by it."""
    if rule.source == "reserve":
        return replace(project, reserve=None)
    agent = project.agents[rule.agents[0]]
    if isinstance(rule.source, int):
        stated = project.rules[rule.source]
        others = tuple(name for name in stated.agents or project.agent_by_name if name != agent.name)
        kept = [replace(stated, agents=others)] if others and len(rule.agents) == 1 else []
        if isinstance(rule, Total) and stated.min and stated.max is not None:
            own = replace(stated, agents=(agent.name,))
            kept.append(replace(own, min=None) if isinstance(rule, AtLeast) else replace(own, max=None))
        return replace(
            project, rules=(*project.rules[: rule.source], *kept, *project.rules[rule.source + 1 :])
        )
    change: dict[str, Any]
    if isinstance(rule, Pinned | Forbidden) and rule.source in ("pinned", "forbidden"):
        gone = {project.divided[item].id for item in rule.items}
        change = {rule.source: tuple(item for item in getattr(agent, rule.source) if item not in gone)}
    elif rule.source in ("min_area", "max_area", "max_payment"):
        change = dict.fromkeys([rule.source])
    else:
        raise ValueError(f"a rule from {rule.source!r} is not stored in the project")
    return replace(project, agents=tuple(replace(a, **change) if a is agent else a for a in project.agents))
