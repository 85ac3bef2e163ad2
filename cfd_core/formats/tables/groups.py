"""Tables of agents: one a row, with her entitlement and rules."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from cfd_core import limits
from cfd_core.errors import InputError, counted, listing, quoted
from cfd_core.formats import typed
from cfd_core.formats.cells import folded
from cfd_core.formats.names import NAME, Key, Names, split_list
from cfd_core.formats.reading import Reading
from cfd_core.formats.tables import headings, keys, rule_columns, schema
from cfd_core.formats.tables.price_units import CURRENCY, amounts_in, is_money, without_dates
from cfd_core.formats.tables.table import Table, filled, letters
from cfd_core.model import edits
from cfd_core.model.numbers import Number
from cfd_core.model.project import Agent, Project, Wishes
from cfd_core.planning import wishes

UNLISTED, REMOVE, KEEP = "unlisted", "remove", "keep"
"""The choice of what becomes of the agents that a newer list no longer has, and its options."""
_FIELDS = (*schema.AGENTS[1:], schema.PARENT, schema.MAX_PAYMENT, schema.ADVANCE, schema.DEBT)
_OF_HEIRS = re.compile(r"\b(?:heirs?|beneficiary|legatee|(?:mit)?erben?|héritiers?)\b")
_FACTS = frozenset((*(column.role for column in _FIELDS), "values_from"))
_AMOUNTS = {"gifts": "advance", "debts": "debt", "limits on payments": "max_payment"}
_PERSONAL = re.compile(
    r"phone|\btel|mobil|fax|add?res|anschrift|post ?code"
    r"|\b(?:zip|plz|age|alter|iban|born)\b|birth|\bgeb[ou.]|mail"
)


def is_list(table: Table, project: Project) -> bool:
    """Whether a table has the headings of one of agents, and no items among them."""
    roles, items = table.columns.keys(), Names.of_items(project)
    if not roles & {"agent", "name", "first-name"}:
        return False
    if "item" in roles and not (roles >= {"agent", "entitlement"} and _counts_items(table, project)):
        return False
    if any(text in items and not headings.role(text) for text in filled(table.header)):
        return False
    if "agent" in roles and (len(filled(table.header)) == 1 or any(map(rule_columns.is_rule, table.header))):
        return True
    has_sizes = "agent" in roles and folded(table.heading("area")) == "size"
    return table.about == "agent" or has_sizes or bool(_FACTS & roles - {"parent", "debt"})


def _counts_items(table: Table, project: Project) -> bool:
    """Whether the column of items is like "Rooms", which counts or lists those of each agent."""
    heading = headings.words(table.heading("item"))
    return "value" not in table.columns and (
        heading.endswith(("s", "räume")) or heading == project.words.items
    )


def read(project: Project, table: Table) -> Reading:
    """`project` with the table's agents added or changed. New ones value by area."""
    titles = (table.name, *(text for row in table.rows[: table.top + 1] for text in row))
    are_heirs = "advance" in table.columns or any(_OF_HEIRS.search(folded(t or "")) for t in titles)
    if project.is_land and not project.agents and (are_heirs or "agent" in table.choices):
        project = replace(project, agent_noun="heir")
    noun, known, items = project.agent_noun, Names.of_agents(project), Names.of_items(project)
    limits.require_at_most(len(table.body) - 2, limits.MAX_AGENTS, f"{noun}s")
    rows = table.records(noun, lambda name: name in known or _is_no_sum(table, name))
    if not rows and not table.name:
        raise InputError(f"the table has a header but no {noun}s. Add one {noun} a row.")
    limits_on_area = (role for role in ("min_area", "max_area") if role in table.columns)
    areas = {role: table.areas(role, rows, usual=project.units.area) for role in limits_on_area}
    limited = [c for c, heading in enumerate(table.header) if rule_columns.is_rule(heading)]
    table.learn_mark(["entitlement", *areas, *(c for c in limited if c not in table.next_columns)], rows)
    agents, seen, base = dict(project.agent_by_name), dict[str, int](), wishes.base_worth(project)
    naming = dict.fromkeys(
        table.columns[r] for r in ("first-name", "agent", "last-name") if r in table.columns
    )
    amounts = {table.columns[role]: role for role in _AMOUNTS.values() if role in table.columns}
    if project.is_land:
        amounts |= _further_amounts(table, rows, {*naming, *map(table.columns.get, _FACTS)})
        for role in ("pinned", "forbidden"):
            cells = [name for text in table.column(role, rows) for name in split_list(text)]
            keys.require_meant(table, role, cells, [Key(project, NAME)], project)
    money = [(role, amounts_in(table, column, rows)) for column, role in amounts.items()]
    for index, row in enumerate(rows):
        parts = filled(table.text(row, column) for column in naming)
        name = " ".join(parts) if parts[1:] else parts[0]
        name = table.parsed(row, table.key, lambda _, n: known.find(n) if n in known else str(n), name)
        table.once(seen, name, row, f"{noun} {quoted(name)}")
        if name not in agents:
            limits.require_at_most((len(agents) + 1) * len(base), limits.MAX_VALUES, "values")
        fields: dict[str, Any] = _fields(table, row, items, money) | {
            role: each[index] for role, each in areas.items()
        }
        agents[name] = replace(agents.get(name) or Agent(name, base, wishes=Wishes()), **fields)
    staffed = {person.agent for person in project.people}
    missing = [name for name in project.agent_by_name if name not in seen and name not in staffed]
    # A table that restates the others, and has a new name for a missing one, is a corrected one.
    restated = seen.keys() & project.agent_by_name.keys()
    is_corrected = "entitlement" in table.columns and len(missing) <= len(restated) < len(seen)
    project = without_unlisted(replace(project, agents=tuple(agents.values())), table, missing, is_corrected)
    table.notes += known.notes() + items.notes()
    project, ruled = rule_columns.read(table, project, seen)
    table.note_unused({*naming, *map(table.columns.get, _FACTS), *amounts, *ruled})
    project = _with_sources(table, project, seen)
    return table.reading(project, f"Read {counted(len(seen), noun)} from {table.title}.")


def without_unlisted(project: Project, table: Table, names: Collection[str], are_gone: bool) -> Project:
    """`project` without these agents if they `are_gone`, unless the user chooses otherwise."""
    if not names:
        return project
    named = listing([quoted(name) for name in names], 20)
    label = f"{project.words.agents.capitalize()} that are not in the list: {named}"
    if table.choose(UNLISTED, label, (REMOVE, KEEP), *((REMOVE, KEEP) if are_gone else (KEEP,))) == KEEP:
        table.notes.append(f"Not in the list, and left as they are: {named}.")
        return project
    table.notes.insert(0, f"Not in the list, and removed with their wishes and rules: {named}.")
    return edits.with_agents(project, (agent for agent in project.agents if agent.name not in names))


def _is_no_sum(table: Table, name: str) -> bool:
    """Whether a row called "Total" is a name: it has rules, or an entitlement too small for a sum."""
    rows = dict(zip(table.column(table.key), table.body, strict=True))
    listed = (table.text(rows[name], rule) for rule in ("pinned", "forbidden"))
    if headings.is_total(name) and any(text not in typed.BLANKS and not text.isdigit() for text in listed):
        return True
    cells = {each: table.text(row, "entitlement") for each, row in rows.items()}
    sizes = {each: typed.number(text, ".") for each, text in cells.items() if typed.looks_numeric(text)}
    own = sizes.pop(name, None)
    return own is not None and own <= max(sizes.values(), default=own) and [*sizes.values()] != [own]


def _further_amounts(table: Table, rows: Sequence[int], used: Collection[int | None]) -> dict[int, str]:
    """Cells cannot tell a gift from a debt, so the user says what an heir's other amounts are."""
    found, options = {}, (*_AMOUNTS, "other")
    for column in sorted({c for row in rows for c, text in enumerate(table.rows[row]) if text} - {*used}):
        heading = table.heading(column) or f"Column {letters(column)}"
        if rule_columns.is_rule(heading) or not _may_be_money(heading, table.column(column, rows)):
            continue
        label = f"The amounts in {quoted(heading)} are"
        problem = (
            f"the amounts in {quoted(heading)} may be {listing(options, last=' or ')}. Choose what they are."
        )
        if (meant := table.ask(f"amounts in {heading}", label, options, column, problem)) in _AMOUNTS:
            found[column] = _AMOUNTS[meant]
    return found


def _may_be_money(heading: str, cells: Sequence[str]) -> bool:
    """Whether there are figures, which are no years of birth, telephone numbers or the like."""
    figures = [own[0] for own in map(keys.figures_in, cells) if own and own[0]]
    is_marked = is_money(heading) or any(map(CURRENCY.search, cells))
    are_years = len(figures) == len(cells) > 1 and all(1900 < n < 2100 for n in figures)
    are_codes = (are_years or min(figures, default=0) > 10**8) and any(n % 100 for n in figures)
    is_count = figures == [*range(1, len(cells) + 1)]
    is_other = are_codes or is_count or headings.role(heading) in ("id", "area")
    if not is_marked and (is_other or _PERSONAL.search(folded(heading))):
        return False
    return bool(figures) or any(re.search(r"\b\d[\d.,' ]+\d\b", without_dates(text)) for text in cells)


def _fields(
    table: Table, row: int, items: Names, money: Sequence[tuple[str, Mapping[int, Number]]]
) -> dict[str, Any]:
    """All but the areas, which have units. An empty column of entitlements changes none.

    Of several columns of `money`, gifts and debts add up, and the lowest limit holds.
    """
    fields: dict[str, Any] = {}
    if any(table.column("entitlement")):
        fields["entitlement"] = table.entitlement(row, "entitlement")
    for column in _FIELDS:
        if own := [amounts for role, amounts in money if role == column.role]:
            stated = [amounts[row] for amounts in own if row in amounts]
            fields[column.field] = min(stated, default=None) if column is schema.MAX_PAYMENT else sum(stated)
        elif column.role in table.columns and column.kind not in ("area", "entitlement"):
            fields[column.field] = table.value(row, column, items)
    return fields


def _with_sources(table: Table, project: Project, rows: Mapping[str, int]) -> Project:
    """Fill the values of the agents whose row names an attribute, or says "equal"."""
    sources: dict[str, list[str]] = {}
    for name, row in rows.items():
        if source := table.text(row, "values_from"):
            sources.setdefault(source, []).append(name)
    attributes = Names(wishes.numeric_attributes(project) if sources else (), "numeric attribute")
    for source, names in sources.items():
        if source not in attributes and folded(source) in ("equal", "equally"):
            project = wishes.equal(project, names)
        else:
            project = wishes.by_attribute(
                project, names, table.parsed(rows[names[0]], "values_from", attributes.find)
            )
    return project
