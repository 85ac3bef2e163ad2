"""Room lists: one item a row, with a "next to" column or with corridors whose rooms are in order."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, get_args

from cfd_core import limits
from cfd_core.errors import InputError, quoted
from cfd_core.formats import typed, uses
from cfd_core.formats.attributes import columns_of, made_distinct
from cfd_core.formats.cells import Dated, Stored, as_id, folded
from cfd_core.formats.names import Names, join_list, lost_zero_hint, split_list, usual_spellings
from cfd_core.formats.tables import headings, inventory
from cfd_core.formats.tables.price_units import amounts_in, is_built
from cfd_core.formats.tables.table import MAX_CELLS, NAMING, Table, filled
from cfd_core.model import numbers
from cfd_core.model.edits import Edge
from cfd_core.model.need import DESK_HEADINGS
from cfd_core.model.project import Aside, Item, Project
from cfd_core.model.words import LAND
from cfd_core.rules.seating import DESKS

_FACTS = frozenset(("area", "next", "corridor", "level", "aside"))
_ASIDE: Mapping[str, Aside | None] = {"no": None, **{how: how for how in get_args(Aside)}}


def is_list(table: Table) -> bool:
    """Whether a table has the headings of a room list."""
    roles, is_named = table.columns, table.about == "item"
    if roles.keys().isdisjoint(NAMING):
        # As in "state, borders": the first column holds the items, whatever it is called.
        fits = roles.get("next") == 1 and roles.get("area") != 0
    else:
        fits = is_named or not _FACTS.isdisjoint(roles)
    return fits and (is_named or not table.is_link(table.top))


def is_bare_list(table: Table) -> bool:
    """Whether it lists rooms, about which nothing may be said that makes links or areas."""
    fits = "item" in table.columns or {"id", "x", "y"} <= table.columns.keys()
    return fits and len(table.header) >= len(filled(table.rows[-1])) and not table.is_link(table.top)


def read(tables: Sequence[Table], linked: Collection[str]) -> tuple[Project, list[Edge]]:
    """The rooms of some tables, such as one for each floor, and their links.

    `linked` holds the names that other sheets link, so that a room called "Total" is not lost.
    """
    noun = headings.item_noun(tables[0].heading(tables[0].key), tables[0].name, tables[0].header)
    is_guessed = {"item", "area"} <= tables[0].choices.keys()
    if noun == "item" and headings.area_unit(tables[0].heading("area")) in ("ha", "acres") and is_guessed:
        noun = "parcel"
    elif noun == "item" and (is_guessed or {"building", "level"} <= tables[0].columns.keys()):
        noun = "room"
    records = [(table, _records(table, noun, linked)) for table in tables]
    _tell_apart(records)
    items: list[Item] = []
    for table, rows in records:
        items += _items(table, _first_rows(table, rows, noun), noun)
    for table, rows in records:
        # With nothing but a room and its neighbours, the table is a list of links.
        if len(filled(table.header)) - 1 == len(table.next_columns) > 0:
            items += _only_mentioned(table, Names((item.id for item in items), noun), rows)
    known = Names((item.id for item in items), noun)
    edges = [edge for table, rows in records for edge in _links(table, rows, known)]
    tables[-1].notes += known.notes()
    agent_noun = "group" if noun in ("room", "office") else "agent"
    feet = noun not in LAND and any(table.is_in_feet for table in tables)
    project = Project(items=tuple(items), item_noun=noun, agent_noun=agent_noun, feet=feet)
    return with_one_spelling(project), edges


def _records(table: Table, noun: str, linked: Collection[str]) -> list[int]:
    if "only" not in table.choices:
        limits.require_at_most(len(set(table.column(table.key))), limits.MAX_ITEMS, f"{noun}s")
    mentioned = {name for text in set(_mentioned(table, table.body)) for name in (text, *split_list(text))}
    mentioned -= typed.BLANKS
    if not (rows := table.records(noun, lambda name: name in linked or name in mentioned)):
        raise InputError(f"{table.title} has a header but no {noun}s. Add one {noun} a row.")
    return inventory.own_rows(table, rows)


def _tell_apart(records: Sequence[tuple[Table, list[int]]]) -> None:
    """Rename the rooms whose number comes again in another building, on another level or on another sheet.

    "101" becomes "101 (North)" in its own row, and among the neighbours of the rooms in that place.
    """
    places: dict[str, set[tuple[str, ...]]] = {}
    for table, rows in records:
        for row in rows:
            places.setdefault(table.text(row, table.key), set()).add(inventory.place_of(table, row))
    new: dict[tuple[str, tuple[str, ...]], str] = {}
    for name, found in places.items():
        for parts in ((0,), (1,), (2,), (0, 1), (0, 1, 2)) if len(found) > 1 else ():
            told = {place: ", ".join(place[part] for part in parts if place[part]) for place in found}
            if all(told.values()) and len(set(told.values())) == len(found):
                new |= {(name, place): f"{name} ({text})" for place, text in told.items()}
                break
    for table, rows in records if new else ():
        table.rows = renamed = [list(row) for row in table.rows]
        for row in rows:
            cells, place = renamed[row], inventory.place_of(table, row)
            cells[table.key] = new.get((cells[table.key], place), cells[table.key])
            for column in table.next_columns:
                names = split_list(table.text(row, column))
                if any((name, place) in new for name in names):
                    cells[column] = join_list(new.get((name, place), name) for name in names)
    records[0][0].tell("Told apart those with the same name: {}.", sorted(new.values()))


def _first_rows(table: Table, rows: list[int], noun: str) -> dict[str, int]:
    """Each id with its first row. An id may come again to give more neighbours or corridors, and with
    another label, which then tells the two apart."""
    linking = {*table.next_columns, *map(table.columns.get, ("corridor", "side", "order"))} - {None}
    first: dict[str, int] = {}
    relabelled = []
    for row in rows:
        name, label = table.parsed(row, table.key, as_id), table.text(row, "name")
        if name in first and label and label != table.text(first[name], "name") and not linking:
            relabelled.append(name := f"{name} ({label})")
        cells = ((c, text) for c, text in enumerate(table.rows[row]) if text and c not in linking)
        if name not in first or not linking or any(text != table.text(first[name], c) for c, text in cells):
            table.once(first, name, row, f"{noun} {quoted(name)}", lost_zero_hint(name))
    limits.require_at_most(len(first), limits.MAX_ITEMS, f"{noun}s")
    table.tell(
        f"These have the number of another {noun}, and are told apart by their labels: {{}}.", relabelled
    )
    if len(first) < len(rows):
        table.notes.append(
            f"Some {noun}s have several rows. Each counts once, with the links of all its rows."
        )
    # Between 2.09 and 2.11, a workbook's number 2.1 was most likely typed as 2.10.
    digits = {n: len(n.partition(".")[2]) for n in table.column(table.key, rows) if isinstance(n, Stored)}
    most = max(digits.values(), default=0)
    table.tell(
        "Excel may have dropped a zero at the end of {}. If so, format the column as text and retype it.",
        (quoted(name) for name, count in digits.items() if 0 < count < most),
    )
    return first


def _items(table: Table, rows: Mapping[str, int], noun: str) -> tuple[Item, ...]:
    x, y = (table.columns["x"], table.columns["y"]) if {"x", "y"} <= table.columns.keys() else (None, None)
    label = table.columns.get("name")
    table.learn_mark(["area", x, y], rows.values())
    items = []
    for name, row in rows.items():
        across, up = table.number(row, x, True), table.number(row, y, True)
        item = Item(name, label=str(table.text(row, label)) or None)
        items.append(item if across is None or up is None else replace(item, x=float(across), y=float(up)))
    bare = Project(items=tuple(items), item_noun=noun)
    only_label = None if uses.are_uses(table.column(label, rows.values())) else label
    project, columns = described(bare, table, rows, {x, y, only_label, table.columns.get("order")})
    if "area" in table.columns:
        table.tell("No area is given for {}.", (item.id for item in project.items if not item.area))
    table.tell("Kept as attributes: {}.", map(quoted, columns))
    return project.items


# What a row says of its room, in a room list and in data on rooms that are there already.


def described(
    project: Project, table: Table, rows: Mapping[str, int], besides: Collection[int | None] = ()
) -> tuple[Project, list[str]]:
    """`project` with each item's row but for the columns `besides`, and the attributes that were written.

    An empty cell changes nothing.
    """
    items, lines = dict(project.item_by_id), list(rows.values())
    measured = [items[name].area if items[name].outline else None for name in rows]
    areas = table.areas("area", lines, project.item_noun, measured, project.units.area)
    own = {table.key, *map(table.columns.get, ("area", "level", "aside")), *table.next_columns, *besides}
    spelling = {folded(name): name for name in columns_of(item.attributes for item in project.items)}
    others = {spelling.get(folded(h), h): cells for h, cells in _attributes(table, own, lines).items()}
    levels = _listed_levels(project, table, rows)
    for index, (name, row) in enumerate(rows.items()):
        item, new = items[name], {h: cells[index] for h, cells in others.items() if cells[index] != ""}
        items[name] = replace(
            item,
            area=item.area if areas[index] is None else areas[index],
            levels=item.levels or levels[name],
            attributes={**item.attributes, **new},
            aside=table.parsed(row, "aside", _aside) if table.text(row, "aside") else item.aside,
            building=inventory.building_of(table, row) or item.building,
        )
    feet = project.feet or (table.is_in_feet and not project.is_land)
    return replace(project, items=tuple(items.values()), feet=feet), [
        h for h, cells in others.items() if set(cells) - {""}
    ]


def _listed_levels(project: Project, table: Table, rows: Mapping[str, int]) -> dict[str, tuple[str, ...]]:
    """The levels of each row, by the plan's names: "2nd" is where most drawn rooms of the "2nd" lie."""
    texts = {name: inventory.level_of(table, row) for name, row in rows.items()}
    drawn: dict[str, Counter[tuple[str, ...]]] = {}
    for name, text in texts.items():
        if text and (item := project.item_by_id[name]).outline:
            drawn.setdefault(folded(text), Counter())[item.levels] += 1
    usual = {text: found.most_common(1)[0][0] for text, found in drawn.items()}
    return {
        name: usual.get(folded(text)) or tuple(map(str, split_list(text))) for name, text in texts.items()
    }


def with_one_spelling(project: Project) -> Project:
    usual = usual_spellings(item.building for item in project.items if item.building)
    items = (
        item
        if not item.building or usual[item.building] == item.building
        else replace(item, building=usual[item.building])
        for item in project.items
    )
    return replace(project, items=tuple(items))


def _aside(text: str) -> Aside | None:
    if folded(text) not in _ASIDE:
        raise InputError(f'{quoted(text)} is not known. Write "barrier", "passage", "sold" or "undivided".')
    return _ASIDE[folded(text)]


def _attributes(table: Table, own: set[int | None], rows: Sequence[int]) -> dict[str, list[Any]]:
    """The cells of each column but the `own` ones, by its heading. An empty cell is ""."""
    others = [column for column, heading in enumerate(table.header) if heading and column not in own]
    limits.require_at_most(len(others) * len(rows), MAX_CELLS, "cells")
    table.refuse_errors(rows, [c for c in others if headings.role(table.header[c]) != "note"])
    found: dict[str, list[Any]] = {}
    for column in others:
        if (heading := _attribute_name(table, column)) in found and headings.role(heading) == "note":
            heading = made_distinct([*found, heading])[-1]
        if heading in found:
            raise table.error(table.top, column, f"the heading {quoted(heading)} is there twice. Rename one.")
        found[heading] = _attribute(table, column, rows)
    table.note_unused(own | set(others))
    return found


def _attribute_name(table: Table, column: int) -> str:
    """Its heading, unless that would hide what the column was chosen for."""
    heading = str(table.header[column])
    if column == table.columns.get("desks") and not re.fullmatch(DESK_HEADINGS, folded(heading)):
        return DESKS
    is_built_on = column == table.columns.get("buildings") and not is_built(heading)
    return f"Building value: {heading}" if is_built_on else heading


def _attribute(table: Table, column: int, rows: Collection[int]) -> list[Any]:
    """A column as JSON values: numbers if all its cells plainly are, else the text as it stands."""
    cells = table.column(column, rows)
    if column == table.columns.get("buildings") or is_built(table.header[column]):
        amounts = amounts_in(table, column, rows, scaled=False)
        return [numbers.to_json(amounts[row]) if row in amounts else "" for row in rows]
    if column == table.columns.get("desks"):
        cells = _desk_counts(table, cells)
    figures = ["" if typed.is_unstated(text) else text for text in cells]
    if any(figures) and not any(re.match(r"0\d|.*/", text) for text in figures):
        mark = typed.decimal_mark(cells)
        trust_point = table.trust_point and not headings.is_price(table.header[column])
        try:
            return [text and numbers.to_json(typed.number(text, mark, trust_point)) for text in figures]
        except InputError as error:
            if 2 * sum(map(typed.looks_numeric, filled(figures))) > len(filled(figures)):
                table.notes.append(f"Kept {quoted(table.header[column])} as text, not as numbers: {error}")
    return [str(text) for text in cells]


def _desk_counts(table: Table, cells: list[str]) -> list[str]:
    """Among figures, "2 (+1)", "2/3" and "2-3" are 2, and "varies" is not stated."""
    stated = [text for text in cells if not (typed.is_unstated(text) or folded(text) == "nan")]
    if 2 * sum(bool(re.match(r"(?:about|approx\w*|ca|up to|max)?\W*\d", t)) for t in stated) <= len(stated):
        return cells
    odd = (
        text
        for text in cells
        if not (typed.is_nothing(text) or (typed.looks_numeric(text) and "/" not in text))
    )
    firsts = {text: "".join(re.findall(r"\d+", text)[:1]) for text in odd if not isinstance(text, Dated)}
    table.tell(
        "Of the desks, read {}.", (f"{quoted(text)} as {n or 'not stated'}" for text, n in firsts.items())
    )
    return [firsts.get(text, text) for text in cells]


# The links of a room list.


def _mentioned(table: Table, rows: Collection[int]) -> list[str]:
    """The cells that list neighbours."""
    return [text for column in table.next_columns for text in table.column(column, rows) if text]


def _only_mentioned(table: Table, known: Names, rows: list[int]) -> list[Item]:
    cells = [text for text in _mentioned(table, rows) if text not in known]
    parts = (part for text in cells for part in split_list(text) if not typed.is_nothing(part))
    new = [*dict.fromkeys(str(p) for p in parts if p not in known and not all(w in known for w in p.split()))]
    table.tell("Added those that stand only among the neighbours: {}.", new)
    return [Item(name) for name in new]


def _links(table: Table, rows: list[int], known: Names) -> list[Edge]:
    edges: list[Edge] = []
    for row in rows:
        for column in table.next_columns:
            edges += [
                (str(table.text(row, table.key)), b) for b in table.parsed(row, column, known.find_listed)
            ]
        limits.require_at_most(len(edges), 2 * limits.MAX_EDGES, "links")
    return [*edges, *_along_corridors(table, rows, known.noun)] if "corridor" in table.columns else edges


def _along_corridors(table: Table, rows: list[int], noun: str) -> Iterator[Edge]:
    """Each room is next to the following one on its side, and to the one in its place on the other side."""
    cells = zip(rows, table.filled_down("corridor", rows, "corridor"), strict=True)
    ways_of = {row: [way for way in split_list(text) if way not in typed.BLANKS] for row, text in cells}
    limits.require_at_most(sum(map(len, ways_of.values())), limits.MAX_EDGES, "places on corridors")
    usual = usual_spellings(way for ways in ways_of.values() for way in ways)
    corridors: dict[tuple[str, str, str], dict[str, list[str]]] = {}
    for row in sorted(rows, key=lambda row: table.number(row, "order", True) or 0):
        building, level, side = (folded(table.text(row, role)) for role in ("building", "level", "side"))
        for way in ways_of[row]:
            sides = corridors.setdefault((building, level, usual[way]), {})
            sides.setdefault(side, []).append(str(table.text(row, table.key)))
    for sides in corridors.values():
        for names in sides.values():
            yield from pairwise(names)
        for left, right in pairwise(sides.values()):
            yield from zip(left, right, strict=False)
    facing = ", and to the one facing it" if "side" in table.columns else ""
    sentence = f"Linked each {noun} to the next on its corridor{facing}. The corridors: {{}}."
    table.tell(sentence, map(quoted, dict.fromkeys(usual.values())), 12)
    table.tell("No corridor is given for {}.", table.column(table.key, (r for r in rows if not ways_of[r])))
