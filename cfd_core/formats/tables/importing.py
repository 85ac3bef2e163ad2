"""From the sheets of a file to a project: telling what each sheet holds, and putting them together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import PurePath

from cfd_core import limits
from cfd_core.errors import InputError, counted, listing, quoted
from cfd_core.formats import preflib, signatures, typed, uses
from cfd_core.formats.attributes import as_name, columns_of
from cfd_core.formats.names import Names
from cfd_core.formats.reading import Guess, Reading, Upload
from cfd_core.formats.tables import (
    account,
    columns,
    groups,
    headings,
    inventory,
    joining,
    links,
    matrix,
    places,
    prices,
    rooms,
    source,
    staff,
    values,
    wish_lists,
)
from cfd_core.formats.tables.columns import AGENTS, CASH, ITEMS, PEOPLE, PRICES, VALUES, WISHES
from cfd_core.formats.tables.joining import ABOUT_AGENTS
from cfd_core.formats.tables.schema import STAFF_LIST
from cfd_core.formats.tables.table import Sheet, Table, filled
from cfd_core.formats.tables.template import HELP_SHEET
from cfd_core.model.edits import Edge, distinct_edges
from cfd_core.model.project import Item, Project, Wishes
from cfd_core.planning import appraisal

_OF_ROOMS, _OF_LAND = (ITEMS, PEOPLE, AGENTS, VALUES), (ITEMS, PRICES, AGENTS, CASH, VALUES)
_WIDE = 5


# A new project.


def read(upload: Upload) -> Reading:
    """The project in a room list, an edge list, a matrix, or a workbook with those and agents and values."""
    with source.opened(Project(), upload, limits.MAX_EDGES + 1_000) as (sheets, told):
        reading = told(_new_project(sheets))
    return replace(reading, project=replace(reading.project, title=as_name(PurePath(upload.name).stem)))


def _new_project(sheets: Sequence[Sheet]) -> Reading:
    names, notes = [sheet.name for sheet in sheets], []
    if sum(name.startswith("By ") for name in names) > 1 and "Verdicts" in names:
        raise InputError(
            "this workbook is a plan that was handed over, and has no links or values. Open its project, "
            "then load the workbook where plans are made, as today's occupancy or as a plan to compare."
        )
    if {"Space", "Floor"} <= {*names} and {"Facility", "Component"} & {*names}:
        others = listing([quoted(name) for name in names if name != "Space"], 20)
        notes.append(f'This is a COBie workbook, so only "Space" is read, and not {others}.')
        sheets = [sheets[names.index("Space")]]
    if all(staff.is_list(sheet) and names_roles(sheet) for sheet in sheets):
        raise InputError("this is a staff list. Open the rooms first, then add it on the Groups page.")
    graph, rest = _graph(sheets)
    return graph.then(_agents(graph.project, rest, beside_graph=True)[0]).adding(notes)


def _as_room_list(sheet: Sheet) -> Table:
    """The cells count if it has the headings of a list, or a column of areas, or is too wide for links."""
    headed = columns.completed(sheet, Project(), ITEMS, by_cells=False)
    header, roles = filled(headed.header), headed.columns
    is_of_agents = sheet.about in ABOUT_AGENTS or roles.get("agent") == 0 or "entitlement" in roles
    if is_of_agents or any(map(typed.looks_numeric, header)) or links.find(sheet) or staff.is_list(sheet):
        return headed
    listed = columns.completed(sheet, Project(), ITEMS)
    is_list = rooms.is_list(headed) or (len(header) >= _WIDE and not matrix.read(sheet))
    return listed if is_list or ("area" in listed.choices and links.is_unlikely(sheet, sheet.top)) else headed


def _graph(sheets: Sequence[Sheet]) -> tuple[Reading, list[Sheet]]:
    """The graph, and the sheets that are no part of it."""
    open_sheets = [s for s in sheets if s.about not in ABOUT_AGENTS] or list(sheets)
    open_sheets = [s for s in open_sheets if not staff.is_list(s)] or open_sheets
    room_lists, link_lists, matrices = [], [], []
    for sheet in open_sheets:
        if (table := links.find(sheet)) and not {"area", "next"} & table.columns.keys():
            link_lists.append(table)
        elif rooms.is_list(table := _as_room_list(sheet)):
            room_lists.append(table)
        elif square := matrix.read(sheet):
            matrices.append(square)
        elif _is_of_links(sheet):
            link_lists.append(links.without_header(sheet))
    if not (room_lists or link_lists or matrices):
        largest = max(open_sheets, key=lambda sheet: sum(len(row) > 1 for row in sheet.rows))
        if rooms.is_bare_list(table := _as_room_list(largest)):
            room_lists.append(table)
        else:
            # It may yet be a room list, if the user says which column names the rooms.
            options = ("", *map(str, filled(table.header)[:200]))
            table.guesses += [
                Guess("item", "Number", "", options),
                Guess("area", "Area", "", options),
            ]
            link_lists.append(links.without_header(largest))
    project, edges, known = Project(), list[Edge](), None
    if room_lists := _of_one_list([*map(inventory.with_full_key, room_lists)]):
        # A sheet may as well link pipes or people.
        named = Names((name for table in room_lists for name in table.column(table.key)), "item")
        link_lists = [t for t in link_lists if _is_of_links(t) or any(n in named for n in links.mentioned(t))]
        room_lists = [columns.offered(table, project) for table in room_lists]
        project, edges = rooms.read(room_lists, set().union(*map(links.mentioned, link_lists)))
        known = Names(project.item_by_id, project.item_noun)
    linking = [*(links.read(table, known) for table in link_lists), *matrices]
    for _, _, more in linking:
        edges += [(known.find(a), known.find(b)) for a, b in more] if known else more
    items = project.items or tuple(map(Item, dict.fromkeys(name for _, ids, _ in linking for name in ids)))
    project = replace(project, items=items, edges=distinct_edges(edges))
    written = columns_of(item.attributes for item in items)
    used = uses.read(project, project.item_by_id, sheets[0].choices, written)
    used = used.then(places.with_entrances(used.project))
    used = used.then(places.with_pins(used.project, sheets[0], of_staff=False))
    reading = Reading(used.project, (_summary(project, edges), *used.notes))
    if area := sum(float(item.area or 0) for item in items):
        total = project.units.text(area, 0 if project.units.shown(area) >= 1000 else 1)
        reading = reading.adding([f"Their area is {total} in all."])
    tables = [*room_lists, *(table for table, _, _ in linking)]
    reading = reading.adding(dict.fromkeys(n for t in tables for n in t.notes))
    rest = [sheet for sheet in sheets if all(sheet.name != table.name for table in tables)]
    return reading.adding(known.notes() if known else (), used.guesses), rest


def _is_of_links(sheet: Sheet) -> bool:
    return sheet.name.casefold() in ("links", "edges")


def _of_one_list(tables: Sequence[Table]) -> list[Table]:
    """The tables that list rooms, such as one a floor. A later one with known rooms is about those."""
    has_named = any(table.about == "item" for table in tables)
    lists: list[Table] = []
    seen: set[str] = set()
    for table in sorted(tables, key=lambda table: table.about != "item"):
        names = set(table.column(table.key)) - {""}
        is_further = (
            not has_named
            and headings.role(table.heading(table.key)) == "item"
            and 2 * len(names & seen) < len(names)
        )
        if not lists or table.header == lists[0].header or headings.is_level(table.name) or is_further:
            lists.append(table)
            seen |= names
    return lists


def _summary(project: Project, listed: Sequence[Edge]) -> str:
    text = f"Read {counted(len(project.items), project.item_noun)} and {counted(len(project.edges), 'link')}."
    if loops := [a for a, b in listed if a == b]:
        text += f" Left out the links of {listing(loops)} to {'itself' if len(loops) == 1 else 'themselves'}."
    if len(listed) - len(loops) > len(project.edges):
        text += " A link that is given twice counts once."
    if not project.edges and len(project.items) > 1:
        text += ' Add a column "next to" or "corridor", or draw the links.'
    return text


# Into a project that has its items.


def read_into(project: Project, upload: Upload) -> Reading:
    """`project` with the agents, people, values or prices in a file. Data on the items gives a `Join`."""
    source.require_items(project)
    if preflib.is_preflib(upload):
        return preflib.read_into(project, upload)
    if signatures.is_map(upload):
        return prices.read(project, upload)
    with source.opened(project, upload) as (sheets, told):
        return told(_read_sheets(project, source.listed(project, sheets, partial(_as_list, project))))


def read_room_list(project: Project, upload: Upload) -> joining.Join:
    """As `joining.join`, with the people of any staff list on the workbook's other sheets."""
    with source.opened(project, upload) as (sheets, told):
        source.require_items(project)
        are_staff = [staff.is_list(s) or (names_roles(s) and "item" not in s.table().columns) for s in sheets]
        kinds = [PEOPLE if is_staff and not all(are_staff) else ITEMS for is_staff in are_staff]
        tables = [columns.completed(sheet, project, kind) for sheet, kind in zip(sheets, kinds, strict=True)]
        tables = [columns.offered(table, project) for table in tables]
        join = joining.join_sheets(project, [table for table in tables if table.kind == ITEMS])
        if not (of_staff := [table for table in tables if table.kind == PEOPLE]):
            return told(join)
        people = _read_sheets(join.project, of_staff)
        notes = (f"{join.notes[0]} {people.notes[0]}", *join.notes[1:], *people.notes[1:])
        return told(replace(join, project=people.project, notes=notes))


def describes_items(project: Project, upload: Upload) -> bool:
    """Whether a file holds prices or other data on the project's items, and not agents, values or wishes."""
    try:
        sheets = [_as_list(project, sheet) for sheet in source.sheets_of(upload)[0]]
    except InputError:
        return False
    others = [sheet for sheet in sheets if not _has_prices(project, sheet, sheets)]
    return not others or bool(_item_data(project, others))


def lists_people(project: Project, upload: Upload) -> bool:
    """Whether a file holds staff lists and nothing else."""
    try:
        return all(_as_list(project, sheet).kind == PEOPLE for sheet in source.sheets_of(upload)[0])
    except InputError:
        return False


def names_roles(sheet: Sheet) -> bool:
    """Whether it has the headings of people and their roles, be it with or without their groups."""
    return {"person", "role"} <= sheet.table(schema=STAFF_LIST).columns.keys()


def _as_list(project: Project, sheet: Sheet) -> Sheet:
    """The sheet as the list that the user says it is, or else its headings, or else its cells."""
    if (by_headings := _kind_by_headings(project, sheet)) == WISHES:
        return sheet
    names = filled(sheet.table(project).column("agent"))
    # Groups that come again and again may be those of a staff list.
    repeat = names and 3 * len(set(names)) <= 2 * len(names) and not project.is_land
    has_roles = not project.is_land and names_roles(sheet)
    is_plain = by_headings in (PEOPLE, CASH) or (by_headings == AGENTS and not repeat and not has_roles)
    by_cells = None if is_plain else columns.kind_of(sheet, project)
    if has_roles and sheet.has_twins and not is_plain and by_cells != ITEMS:
        # A small group's sheet has too few cells to tell by.
        by_cells = PEOPLE
    found = by_headings if by_headings == PRICES and by_cells != AGENTS else by_cells or by_headings
    kind = sheet.choices.get("about") or found
    is_guessed = kind != by_headings and not sheet.choices.get("about")
    # On land, unknown headings over figures are seldom the names of heirs.
    is_odd = not kind and project.is_land and project.agent_by_name.keys().isdisjoint(sheet.rows[sheet.top])
    options = _OF_LAND if project.is_land else _OF_ROOMS
    sheet.guesses.append(Guess("about", "The table lists", kind or VALUES, options, "", is_guessed or is_odd))
    if kind == CASH and is_guessed and not any(t[:1] in "-−" for r in sheet.rows for t in filled(r)):
        sheet.guesses[-1] = replace(sheet.guesses[-1], value="", rival=kind)
        raise InputError(f"the amounts in {sheet.title} may be cash or debts. Choose what the table lists.")
    if kind not in (PEOPLE, *_OF_LAND):
        return sheet
    if kind == VALUES or (kind == AGENTS != found and values.find(sheet, project)):
        return replace(sheet, kind=VALUES)
    table = columns.offered(columns.completed(sheet, project, kind), project)
    return table if kind != AGENTS or groups.is_list(table, project) else replace(sheet, kind=VALUES)


def _kind_by_headings(project: Project, sheet: Sheet) -> str:
    if wish_lists.find(sheet, project):
        return WISHES
    if staff.is_list(sheet):
        return PEOPLE
    if account.is_list(sheet):
        return CASH
    if prices.is_list(sheet, project):
        return PRICES
    if sheet.about != "value" and groups.is_list(sheet.table(project), project):
        return AGENTS
    return ITEMS if joining.is_room_data(sheet, project) else ""


def _as_table(project: Project, sheet: Sheet, kind: str) -> Table:
    """A sheet whose cells were not asked is read by its headings."""
    if isinstance(sheet, Table) and sheet.kind == kind:
        return sheet
    return columns.offered(columns.completed(sheet, project, kind, by_cells=False), project)


def _read_sheets(project: Project, sheets: Sequence[Sheet]) -> Reading:
    words = project.words
    if unread := {s.title: remedy for s in sheets if isinstance(s, Table) and (remedy := columns.lacking(s))}:
        if not (rest := [sheet for sheet in sheets if sheet.title not in unread]):
            title = sheets[0].title
            raise InputError(f"the headings and cells of {title} leave a doubt. {unread[title]}")
        return _read_sheets(project, rest).adding(f"Left out {title}. {unread[title]}" for title in unread)
    if data := _item_data(project, sheets):
        others = [
            f"Left out {s.title}, beside the data on the {words.items}." for s in sheets if s.kind != ITEMS
        ]
        return joining.join_sheets(project, data, is_later=True).adding(others)
    of_graph = [sheet for sheet in sheets if len(sheets) > 1 and _is_graph_sheet(sheet)]
    notes = [f"Left out {sheet.title}: open the file as a graph to use it." for sheet in of_graph]
    rest = [sheet for sheet in sheets if all(sheet is not other for other in of_graph)]
    known, room_lists = Names.of_items(project), filter(rooms.is_list, (sheet.table() for sheet in of_graph))
    listed = [name for table in room_lists for name in filled(table.column(table.key))]
    if any(name in known for name in listed) and (gone := dict.fromkeys(n for n in listed if n not in known)):
        notes.append(f"No longer in the project: {listing(list(gone))}.")
        for sheet in (sheet for sheet in rest if sheet.about == "value"):
            kept = [row for row, cells in enumerate(sheet.rows) if not row or cells[0] not in gone]
            sheet.rows, sheet.lines = [sheet.rows[row] for row in kept], [sheet.lines[row] for row in kept]
    reading, found = _agents(project, rest)
    if found:
        return replace(reading, project=appraisal.followed(reading.project, project)).adding(notes)
    if columns.price_columns(table := sheets[0].table()) and "agent" not in table.columns:
        return prices.read_table(project, _as_table(project, sheets[0], PRICES))
    examples = listing([quoted(item.id) for item in project.items[:3]])
    raise InputError(
        f"found no values in it. Choose what the table lists, and then its columns. A table of values names "
        f"the {words.items} as the project does (such as {examples}), in a column or in the header."
    )


def _has_prices(project: Project, sheet: Sheet, sheets: Sequence[Sheet]) -> bool:
    """A sheet of rates may name classes of land that only another sheet gives to the parcels."""
    is_beside = project.is_land and len(sheets) > 1 and not project.has_bids
    return sheet.kind == PRICES or (is_beside and bool(columns.price_columns(sheet.table())))


def _item_data(project: Project, sheets: Sequence[Sheet]) -> list[Table]:
    """The sheets with data on the items, unless the file is about agents or prices too."""
    data = [sheet for sheet in sheets if isinstance(sheet, Table) and sheet.kind == ITEMS]
    is_mixed = any(sheet.kind not in ("", ITEMS) or sheet.about in ABOUT_AGENTS for sheet in sheets)
    is_mixed = is_mixed or any(_has_prices(project, sheet, sheets) for sheet in sheets)
    return [] if is_mixed and len(data) < len(sheets) else data


def _is_graph_sheet(sheet: Sheet) -> bool:
    if sheet.about in ABOUT_AGENTS or sheet.kind == PEOPLE:
        return False
    table = sheet.table()
    has_links = sheet.about == "item" or bool({"next", "corridor"} & table.columns.keys())
    return (has_links and rooms.is_list(table)) or _is_of_links(sheet)


def _agents(before: Project, sheets: Sequence[Sheet], beside_graph: bool = False) -> tuple[Reading, bool]:
    """The project with what the sheets say about agents, and whether they said anything.

    Sheets that make agents come first, and then those on parcels, as they tell what the others hold. Beside a
    graph a workbook may hold anything, so of those others only the ones named for agents must be readable.
    """
    kinds = {sheet.name: sheet.kind or _kind_by_headings(before, sheet) for sheet in sheets}
    staff_lists = [_as_table(before, sheet, PEOPLE) for sheet in sheets if kinds[sheet.name] == PEOPLE]
    reading = staff.read_tables(before, staff_lists) if staff_lists else Reading(before)
    found, valued = bool(staff_lists), dict[str, str]()
    stages = {AGENTS: 0, CASH: 0, ITEMS: 1 if before.is_land else 2}
    others = (sheet for sheet in sheets if kinds[sheet.name] != PEOPLE)
    for sheet in sorted(others, key=lambda sheet: stages.get(kinds[sheet.name], 2)):
        project = reading.project
        has_values = sheet.kind == ITEMS and not project.agent_by_name.keys().isdisjoint(
            sheet.rows[sheet.top]
        )
        kind = "" if has_values else sheet.kind or _kind_by_headings(project, sheet)
        try:
            step = _read_sheet(project, sheet, kind, valued, alone=len(sheets) == 1)
        except InputError as error:
            if not beside_graph or sheet.about in ABOUT_AGENTS or kind in (AGENTS, CASH, PRICES):
                raise
            why = f" See {error}" if str(error).startswith(f"{sheet.title}, ") else ""
            reading = reading.adding([f"Left out {sheet.title}: it cannot be read as values.{why}"])
            continue
        if step:
            reading, found = reading.then(step), True
        elif sheet.name != HELP_SHEET:
            reading = reading.adding(
                [f"Left out {sheet.title}: it names no {before.item_noun} with a value."]
            )
    project = reading.project
    known = {*before.agent_by_name, *(person.agent for person in project.people)}
    plain = [
        quoted(agent.name) for agent in project.agents if agent.name not in known and agent.wishes == Wishes()
    ]
    if plain and not (project.is_land or (project.money and (project.money.price or project.money.bids))):
        how = f"{project.words.items} {'by area' if any(item.area for item in project.items) else 'equally'}"
        reading = reading.adding(
            [f"These have no values of their own, and value the {how}: {listing(plain)}."]
        )
    return reading, found


def _read_sheet(
    project: Project, sheet: Sheet, kind: str, valued: dict[str, str], alone: bool
) -> Reading | None:
    readers = {CASH: account.read, AGENTS: groups.read, PRICES: prices.read_table, ITEMS: _with_item_data}
    if table := kind == WISHES and wish_lists.find(sheet, project):
        return wish_lists.read(project, table)
    if not alone and kind != AGENTS and max(map(len, sheet.rows)) < 2:
        return None
    if kind in readers:
        return readers[kind](project, _as_table(project, sheet, kind))
    found = values.find(joining.by_names(sheet, project), project)
    return values.read(project, found, valued) if found else None


def _with_item_data(project: Project, table: Table) -> Reading:
    join = joining.join_sheets(project, [table])
    listed = {item for _, item in join.matched}
    if not prices.picks_estate(project, table, listed, must_price=False):
        return join
    for place, text, why in join.unmatched[:1]:
        raise InputError(f"{place} ({quoted(text)}): {why}. Correct or delete the row.")
    notes = (note for note in join.notes if not note.startswith(joining.NO_ROW))
    return prices.estate_of(join.project, listed).adding(notes, join.guesses)
