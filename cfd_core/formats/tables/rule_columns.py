"""Rules as columns of a table of agents, such as "min labs", "desks per head", "max levels" and "next to"."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from cfd_core import rules
from cfd_core.errors import counted, plural, quoted
from cfd_core.formats.cells import folded
from cfd_core.formats.names import Names
from cfd_core.formats.tables import headings
from cfd_core.formats.tables.table import Table
from cfd_core.model.numbers import Number
from cfd_core.model.project import Project, StatedRule
from cfd_core.planning import wishes
from cfd_core.rules.stated import Maximum, Pair

_LIMIT = re.compile(
    r"(?:(?P<max>max|maximum|at most) |(?P<min>min|minimum|at least|needs) )?(?:(?:number|no) of |an? )?"
    r"(?P<what>.+?)(?P<needed> needed| required)?(?P<each> per (?:head|person|entitlement))?"
)
_ANSWERS: Mapping[str, int | None] = {"yes": 1, "x": 1, "no": None}


def is_rule(heading: str) -> bool:
    return _pair_kind(heading) is not None or _limit(heading) is not None


def read(table: Table, project: Project, rows: Mapping[str, int]) -> tuple[Project, list[int]]:
    """`project` with the rules in the agents' `rows`, and the columns that were used.

    A column replaces the rules of its kind that these agents had, so a corrected table can be read again.
    """
    used: list[int] = []
    stated: list[StatedRule] = []
    kept = list(project.rules)
    for column, heading in enumerate(table.header):
        if kind := _pair_kind(heading):
            kept = [r for r in kept if r.kind != kind or not rows.keys() >= set(r.agents)]
            stated += _pairs(table, column, kind, project, rows)
        elif not (limit := _limit(heading)):
            continue
        elif blank := _blank_rule(limit, project):
            side = "max" if limit["max"] else "min"
            limits = {
                name: _number(table, row, column, blank, project.units.area) for name, row in rows.items()
            }
            kept = [part for rule in kept for part in _released(rule, blank, side, limits, project)]
            stated += _limited(blank, side, limits, project)
        else:
            table.notes.append(
                f"Made no rule of {quoted(heading)}: no attribute of the {project.words.items} is, or "
                f"holds, {quoted(limit['what'])}. Add that to them, then read this table again."
            )
            continue
        used.append(column)
    new = [rule for place, rule in enumerate(stated) if rule not in kept and rule not in stated[:place]]
    project = replace(project, rules=(*kept, *new))
    if new:
        shown = "; ".join(rules.sentence(rule, project) for rule in new[:4])
        table.notes.append(f"Read {counted(len(new), 'rule')}: {shown}{'; and more' * (len(new) > 4)}.")
    return project, used


def _pair_kind(heading: str) -> str | None:
    # A room list has many words for "next to", and all of them do here too.
    words = "next to" if headings.role(heading) == "next" else headings.words(heading[:60])
    return _kind_headed(words, Pair)


def _kind_headed(words: str, form: type) -> str | None:
    fitting = (kind for kind in rules.KINDS if issubclass(kind, form) and re.fullmatch(kind.heading, words))
    return next((kind.kind for kind in fitting), None)


def _limit(heading: str) -> re.Match[str] | None:
    match = None if headings.role(heading) else _LIMIT.fullmatch(headings.words(heading[:100]))
    return match if match and any(match.group("min", "max", "needed", "each")) else None


def _pairs(
    table: Table, column: int, kind: str, project: Project, rows: Mapping[str, int]
) -> list[StatedRule]:
    agents = Names.of_agents(project)
    pairs: dict[frozenset[str], StatedRule] = {}
    for name, row in rows.items():
        for other in table.parsed(row, column, agents.find_listed):
            if other == name:
                raise table.error(row, column, f"{quoted(name)} names itself. Name another one.")
            pairs.setdefault(frozenset((name, other)), StatedRule(kind, (name, other)))
    table.notes += agents.notes()
    return list(pairs.values())


def _blank_rule(limit: re.Match[str], project: Project) -> StatedRule | None:
    """The rule that a heading names, without agents and limits."""
    what, nouns = limit["what"], {project.words.items, project.item_noun, "rooms", "items"}
    if limit["max"] and not limit["each"] and (maximum := _kind_headed(what, Maximum)):
        return StatedRule(maximum)
    total = StatedRule("total", per_entitlement=bool(limit["each"]))
    if what in nouns:
        return total
    what = " ".join(word for word in what.split() if word not in nouns and word != "with")

    def fits(text: str) -> bool:
        word = headings.words(text[:100])
        return what in (word, plural(word)) or plural(what) == word

    for attribute in wishes.numeric_attributes(project):
        if fits(attribute):
            return replace(total, of=attribute)
    kinds = {(key, wishes.kind_of(item, key)): None for item in project.items for key in item.attributes}
    for attribute, kind in kinds:
        if fits(kind) or (folded(kind) == "yes" and fits(attribute)):
            return replace(total, where={attribute: (kind,)})
    return None


def _number(table: Table, row: int, column: int, blank: StatedRule, unit: str) -> Number | None:
    if (answer := folded(table.text(row, column))) in _ANSWERS:
        return _ANSWERS[answer]
    if blank.of == wishes.AREA:
        return table.area(row, column, headings.area_unit(table.header[column]) or unit)
    number = table.number(row, column)
    if blank.kind != "total" and number is not None and number.denominator != 1:
        raise table.error(row, column, f"{quoted(table.text(row, column))} is no whole number. Use one.")
    return number


def _with_limit(rule: StatedRule, side: str, limit: Number | None, agents: Sequence[str]) -> StatedRule:
    rule = replace(rule, agents=tuple(agents))
    return replace(rule, max=limit) if side == "max" else replace(rule, min=limit)


def _limited(
    blank: StatedRule, side: str, limits: Mapping[str, Number | None], project: Project
) -> Iterator[StatedRule]:
    """One rule for each limit in the column. If all agents have the same, it is a rule for all."""
    by_limit: dict[Number, list[str]] = {}
    for name, limit in limits.items():
        if limit or (limit == 0 and side == "max"):
            by_limit.setdefault(limit, []).append(name)
    kind = rules.kind_named(blank.kind)
    differs = kind is not None and issubclass(kind, Maximum) and kind.differs_for_all
    for limit, names in by_limit.items():
        for_all = len(names) == len(project.agents) > 1 and not differs
        yield _with_limit(blank, side, limit, () if for_all else names)


def _released(
    rule: StatedRule, blank: StatedRule, side: str, limits: Mapping[str, Number | None], project: Project
) -> Iterator[StatedRule]:
    """What is left of an earlier rule. An empty cell ends an agent's own rule, but not one for all."""
    bound = rule.agents or tuple(project.agent_by_name)
    freed = [name for name in bound if name in limits and (rule.agents or limits[name] is not None)]
    same = replace(rule, agents=(), min=None, max=None, extra={}) == blank
    if not (same and freed and getattr(rule, side) is not None):
        yield rule
        return
    if others := [name for name in bound if name not in freed]:
        yield replace(rule, agents=tuple(others))
    rest = _with_limit(rule, side, None, freed)
    if rest.min is not None or rest.max is not None:
        yield rest
