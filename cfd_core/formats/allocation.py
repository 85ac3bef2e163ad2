"""An allocation made elsewhere: a result, `{agent: [items]}`, a table, or GeoJSON."""

from __future__ import annotations

import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import chain
from typing import Any

from cfd_core.errors import InputError, counted, listing, quoted, within
from cfd_core.formats import exact_json, signatures, typed
from cfd_core.formats.cells import Stored, folded, is_typed
from cfd_core.formats.names import Names
from cfd_core.formats.reading import Upload
from cfd_core.formats.sheets import to_xlsx
from cfd_core.formats.tables import headings, joining
from cfd_core.formats.tables.source import sheets_of
from cfd_core.formats.tables.table import HEADER_ROWS, Sheet, Table, cell, filled
from cfd_core.formats.text import decode, guessed
from cfd_core.model.project import Project

Allocation = dict[str, tuple[str, ...]]
_VACANT = re.compile("vacant|free|empty|none|nobody|unallocated|unassigned|set aside|frei|reserve|0|-1")


def blank_occupancy(project: Project) -> bytes:
    """A workbook with a row for each item, in which to write who has it today."""
    header = [project.item_noun.capitalize(), project.agent_noun.capitalize()]
    return to_xlsx({"Today": [header, *([item.id, ""] for item in project.items if item.aside is None)]})


def read_allocation(project: Project, upload: Upload) -> tuple[Allocation, tuple[str, ...]]:
    """Every agent's items, and notes. It may be partial, in pieces, or give an item to several agents.

    Raises InputError for an unknown item or agent.
    """
    items, agents = Names.of_items(project), Names.of_agents(project)
    bundles: dict[str, dict[str, None]] = {agent.name: {} for agent in project.agents}
    notes: list[str] = []
    with within(upload.name):
        if signatures.start_of(upload).startswith("{") or upload.suffix in (".json", ".geojson"):
            notes += guessed(upload)[0]
            pairs = _from_json(exact_json.parse(decode(upload)), project, items, agents)
        else:
            pairs = _from_sheets(upload, project, items, agents, notes)
        for agent, item in pairs:
            bundles[agent][item] = None
    given = set().union(*bundles.values())
    served = sum(map(bool, bundles.values()))
    summary = f"Read {counted(len(given), project.item_noun)} of {counted(served, project.agent_noun)}."
    if left := [item.id for item in project.items if item.id not in given and item.aside is None]:
        summary += f" Nobody has {listing(left)}."
    allocation = {agent: tuple(bundle) for agent, bundle in bundles.items()}
    return allocation, (summary, *notes, *items.notes(), *agents.notes())


def _is_vacant(text: str, agents: Names) -> bool:
    return text not in agents and (text in typed.BLANKS or bool(_VACANT.fullmatch(folded(text).strip("()"))))


def _from_json(document: Any, project: Project, items: Names, agents: Names) -> Iterator[tuple[str, str]]:
    if isinstance(document, dict) and document.get("type") == "FeatureCollection":
        yield from _from_features(document.get("features"), project, items, agents)
        return
    if isinstance(document, dict) and document.get("format") == "cfd-project":
        document = document.get("plan") or {"allocation": None}
    if isinstance(document, dict) and not isinstance(document.get("allocation", []), list):
        document = document["allocation"]
        if document is None:
            raise InputError("the file holds no allocation. Solve first, or choose another file.")
    if not isinstance(document, dict):
        raise InputError('this is no allocation. Write it as {"agent": ["item", …], …}.')
    for name, bundle in document.items():
        agent = agents.find(name)
        with within(f"the bundle of {quoted(name)}"):
            if not isinstance(bundle, list):
                raise InputError(f"{quoted(bundle)} must be a list. Write it as […].")
            yield from ((agent, items.find(_name(entry))) for entry in bundle)


def _name(raw: Any) -> str:
    if type(raw) in (int, float, Decimal):
        return Stored(raw)
    if not isinstance(raw, str):
        raise InputError(f"{quoted(raw)} is not a name. Put the name in double quotes.")
    return raw


def _from_features(features: Any, project: Project, items: Names, agents: Names) -> Iterator[tuple[str, str]]:
    found = False
    for number, feature in enumerate(features if isinstance(features, list) else (), 1):
        properties = feature.get("properties") if isinstance(feature, dict) else None
        if not isinstance(properties, dict):
            continue
        keys = list(properties)
        roles = headings.columns(keys, nouns={project.item_noun: "item", project.agent_noun: "agent"})
        if "agent" not in roles:
            continue
        found = True
        owner = properties[keys[roles["agent"]]]
        key = headings.first_of(roles, "id", "item")
        with within(f"feature {number}"):
            if owner is not None and not _is_vacant(_name(owner), agents):
                name = properties.get("id", feature.get("id", None if key is None else properties[keys[key]]))
                yield agents.find(_name(owner)), items.find(_name(name))
    if not found:
        raise InputError(f'no feature has the property "{project.agent_noun}". Add it, beside "id".')


def _from_sheets(
    upload: Upload, project: Project, items: Names, agents: Names, notes: list[str]
) -> Iterator[tuple[str, str]]:
    sheets, more, _ = sheets_of(upload)
    notes += more
    for place, sheet in enumerate(sheets):
        sheets[place], found_by = joining.by_names(sheet, project)
        notes += found_by
    headed = (sheet.table(("item", "id"), lambda roles: "agent" in roles, project) for sheet in sheets)
    if (
        table := next(filter(None, chain(headed, (_by_names(s, items, agents) for s in sheets))), None)
    ) is None:
        columns = f'the columns "{project.item_noun}" and "{project.agent_noun}"'
        raise InputError(f"found no table with {columns}. Give the two columns these headings.")
    if not (rows := table.records(project.item_noun, items.__contains__)):
        raise InputError(f"{table.title} has a header but no rows. Add one {project.item_noun} a row.")
    spelled = set(filter(is_typed, table.column(table.key)))
    for row, agent in table.names(
        "agent", [r for r in rows if not _is_vacant(table.text(r, "agent"), agents)], agents
    ):
        if isinstance(table.text(row, table.key), Stored):
            yield agent, table.parsed(row, table.key, items.find, spelled)
        else:
            yield from ((agent, item) for item in table.parsed(row, table.key, items.find_listed))
    notes += table.notes
    if len(sheets) > 1:
        notes.append(f"Read {table.title} only.")


def _by_names(sheet: Sheet, items: Names, agents: Names) -> Table | None:
    """The table whose first row of data is the first with an item and an agent, whatever its headings."""
    for start, row in enumerate(sheet.rows[:HEADER_ROWS]):
        who = next((column for column, text in enumerate(row) if text and text in agents), None)
        key = next((c for c, text in enumerate(row) if text and c != who and text in items), None)
        if who is not None and key is not None:
            while start and cell(sheet.rows[start - 1], key) in items:
                start -= 1
            headed = start > 0 and len(filled(sheet.rows[start - 1])) >= len(filled(row))
            return Table(sheet, start - headed, {"item": key, "agent": who}, key, headless=not headed)
    return None
