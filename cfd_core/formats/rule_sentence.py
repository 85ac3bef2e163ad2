"""Stating a rule by filling the blanks of a sentence."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from cfd_core import rules
from cfd_core.errors import InputError, plural, within
from cfd_core.formats import typed
from cfd_core.model.numbers import Number, as_text
from cfd_core.model.project import Project, StatedRule
from cfd_core.planning.needs import Kind
from cfd_core.rules.stated import Maximum, StatedKind
from cfd_core.rules.total import AREA, amount_of, matches


@dataclass(frozen=True, slots=True)
class Blanks:
    """A sentence as it was filled in. No `agents` means all of them, and no `of` a count of items."""

    agents: Sequence[str]
    verb: str
    number: str = ""
    of: str = ""
    where: Sequence[Kind] = ()
    per_head: bool = False
    other: str | None = None


def verbs(project: Project) -> list[str]:
    """Those that can mean something in this project."""
    return [verb for kind in rules.KINDS if kind.is_offered(project) for verb in kind.verbs()]


def kind_with(verb: str) -> type[StatedKind]:
    return next(kind for kind in rules.KINDS if verb in kind.verbs())


def amounts(project: Project, blanks: Blanks) -> dict[str, Number]:
    """What each item adds to the total that `blanks` speak of. Those that add nothing are left out."""
    where = _where(blanks.where)
    found = {item.id: amount_of(item, blanks.of or None) for item in project.divided if matches(item, where)}
    return {
        v: project.units.typed(amount) if blanks.of == AREA else amount
        for v, amount in found.items()
        if amount
    }


def with_rule(project: Project, blanks: Blanks) -> Project:
    """Add what `blanks` say. It replaces an earlier rule that differs only in its number."""
    stated = list(project.rules)
    for new in _stated(project, blanks):
        same = (place for place, old in enumerate(stated) if _without_number(old) == _without_number(new))
        place = next(same, len(stated))
        stated[place : place + 1] = [new]
    return replace(project, rules=tuple(stated))


def without_rule(project: Project, rule: StatedRule) -> Project:
    return replace(project, rules=tuple(other for other in project.rules if other != rule))


def _stated(project: Project, blanks: Blanks) -> list[StatedRule]:
    kind = kind_with(blanks.verb)
    agents = tuple(name for name in project.agent_by_name if name in blanks.agents)
    if (side := kind.verbs()[blanks.verb]) is None:
        if blanks.other is None:
            raise InputError(f"the sentence ends with a {project.agent_noun}. Choose one.")
        others = [name for name in agents or project.agent_by_name if name != blanks.other]
        if not others:
            raise InputError(f"it needs two different {plural(project.agent_noun)}. Change one.")
        return [StatedRule(kind.kind, (name, blanks.other)) for name in others]
    if not blanks.number.strip():
        raise InputError("the number is missing. Type one.")
    with within("the number"):
        number = typed.amount(blanks.number)
    if issubclass(kind, Maximum):
        if number.denominator != 1 or number < kind.least:
            raise InputError(
                f"{as_text(number)} is no number of {plural(kind.unit)}. Use a whole number above 0."
            )
        return [StatedRule(kind.kind, agents, max=number)]
    if blanks.of == AREA:
        number = project.units.stored(number)
    low, high = (number, None) if side == "min" else (None, number)
    return [
        StatedRule(kind.kind, agents, blanks.of or None, _where(blanks.where), low, high, blanks.per_head)
    ]


def _where(chosen: Sequence[Kind]) -> dict[str, tuple[str, ...]]:
    """An item must fit every attribute, with any of the values chosen for it."""
    return {name: tuple(sorted(kind for each, kind in chosen if each == name)) for name, _ in chosen}


def _without_number(rule: StatedRule) -> object:
    limits = (rule.min is None, rule.max is None, rule.per_entitlement)
    return rule.kind, set(rule.agents), rule.of, rule.where, limits
