"""Room data: joining a table to the items of a project, by their names or by another unique column."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from cfd_core import limits
from cfd_core.errors import InputError, counted, listing, quoted
from cfd_core.formats import typed, uses
from cfd_core.formats.attributes import are_distinct, as_name
from cfd_core.formats.cells import folded
from cfd_core.formats.names import NAME, Key, Names, split_list
from cfd_core.formats.reading import Reading, Upload
from cfd_core.formats.spatial.levels import in_number
from cfd_core.formats.spatial.options import ListedRoom, RoomList
from cfd_core.formats.tables import columns, headings, inventory, keys, places, rooms, source, staff
from cfd_core.formats.tables.table import Sheet, Table, filled
from cfd_core.model.edits import distinct_edges, with_graph
from cfd_core.model.project import Project
from cfd_core.planning import appraisal, wishes

_DESCRIPTIVE = frozenset(("area", "level", "building", "name", "id", "next", "corridor", "order", "note"))
ABOUT_AGENTS = ("agent", "value", "wish")
NO_ROW = "No row names"
_FEW_ROWS = 5
_NO_ROOMS = Project(item_noun="room")
_SAMPLE = 300
_FIGURE = re.compile(r"[-+−€$£]? ?\d[\d.,/' ]*(?:[eE][+-]?\d+)? ?[%€$£]?|#.*")


@dataclass(frozen=True, slots=True, kw_only=True)
class Join(Reading):
    """The project with the table's data, and what a preview shows.

    `matched` pairs a cell with an item's id, and `unmatched` has the place, the cell and the reason for each
    other row. `missing` are the items without a row, and `columns` the attributes that were written.
    """

    matched: tuple[tuple[str, str], ...]
    unmatched: tuple[tuple[str, str, str], ...]
    missing: tuple[str, ...]
    columns: tuple[str, ...]

    @property
    def doubt(self) -> str:
        """A warning if so many rows match nothing that a storey or a sheet of the map may be lacking."""
        lost, names = len(self.unmatched), [quoted(text) for _, text, _ in self.unmatched]
        is_many = lost > max(_FEW_ROWS, len(self.matched) / 10)
        return f"{lost:,} rows of the list match nothing, and are left out: {listing(names, 3)}." * is_many


def join(project: Project, upload: Upload) -> Join:
    """`project` with the columns of a table as areas and attributes. An empty cell changes nothing.

    Raises InputError if no row names an item.
    """
    return source.read_into(project, upload, join_sheets, columns.ITEMS)


def join_sheets(project: Project, sheets: Sequence[Table], *, is_later: bool = False) -> Join:
    """A list that `is_later` than its floor plan had no say in which spaces became rooms."""
    has_list = any(sheet.about == "item" for sheet in sheets)
    joined, taken, has_areas = Reading(project), list[str](), False
    matched, unmatched = list[tuple[str, str]](), list[tuple[str, str, str]]()
    unnamed = set(project.item_by_id)
    for table in sheets:
        is_beside = table.about in ABOUT_AGENTS or (has_list and table.about != "item")
        key = None if is_beside and len(sheets) > 1 else keys.find(table, project)
        if not (key or is_beside) and rooms.is_bare_list(table):
            key = Key(project, NAME)
        if not key:
            joined = joined.adding([f"Left out {table.title}: it is no list of these {project.words.items}."])
            continue
        keys.confirm(table, key, project)
        rows, left, fitted = _rows(table, key, project)
        unnamed -= fitted
        matched += [(str(table.text(row, table.key)), item) for item, row in rows.items()]
        for row in sorted(left):
            text = table.text(row, table.key) or ", ".join(filled(table.rows[row])[:4])
            unmatched.append((table.place(row), str(text), left[row]))
        changed, written = _with_rows(joined.project, table, key, rows)
        taken += [name for name in written if name not in taken]
        has_areas |= any(table.column("area", rows.values()))
        if any(text not in key and text.removeprefix(key.prefix) in key for text, _ in matched):
            table.notes.append(f"Ignored the {quoted(key.prefix)} that the names start with.")
        by = "" if key.by == NAME else f" with the attribute {quoted(key.by)}"
        joined = joined.then(
            table.reading(changed, f"Matched the column {quoted(table.heading(table.key))}{by}.")
        )
    if not matched:
        first = "".join(f" ({place}, {quoted(text)}: {why})" for place, text, why in unmatched[:1])
        examples = listing([quoted(item.id) for item in project.items[:3]])
        raise InputError(
            f"no row names one of the {project.words.items}{first}. "
            f"Choose the column that has their names, such as {examples}."
        )
    listed = dict.fromkeys(item for _, item in matched)
    used = _followed(project, joined.project, listed, taken, sheets[0])
    used = used.then(
        uses.without_unlisted(project, used.project, listed if is_later else {*listed, *unnamed})
    )
    missing = tuple(item for item in project.item_by_id if item not in listed)
    result = Join(
        replace(used.project, guessed_areas=False) if has_areas else used.project,
        matched=tuple(matched),
        unmatched=tuple(unmatched),
        missing=missing,
        columns=tuple(taken),
    )
    headline, *summary = _summary(project, joined.project, result, has_areas)
    return result.adding([headline, *used.notes, *summary, *joined.notes], used.guesses)


def with_columns(
    project: Project, table: Table, key: Key, rows: Mapping[str, int], besides: Collection[int]
) -> Project:
    """`project` with each item's row as its area and attributes, but for the columns `besides`."""
    changed, written = _with_rows(project, table, key, rows, besides)
    return _followed(project, changed, rows, written, table).project


def named_by(project: Project, table: Table, key: Key, rows: Mapping[str, int]) -> Project:
    """Parcels that were found by an attribute are called as in the list, with the section that stands before
    their number. Where the id only counts the map's shapes, that name takes its place."""
    if key.by == NAME or project.parts or rows.keys() != project.item_by_id.keys():
        return project
    names = {}
    for item in project.items:
        before = table.text(rows[item.id], table.key - 1) if table.key else ""
        is_section = len(before) <= 3 and folded(before).lstrip("0") in keys.cells_of(item)
        names[item.id] = as_name(f"{before if is_section else ''} {item.attributes[key.by]}")
    ids = {v.id: names[v.id] if v.id.isdigit() and v.reference == v.id else v.id for v in project.items}
    are_numbers = all(re.search(r"\d", name) for name in names.values())
    if not (are_numbers and are_distinct([*names.values()]) and are_distinct([*ids.values()])):
        return project
    items = (
        replace(v, id=ids[v.id], label=None if ids[v.id] == names[v.id] else names[v.id])
        for v in project.items
    )
    return with_graph(project, items, ((ids[a], ids[b]) for a, b in project.edges), ids)


def room_list(upload: Upload) -> RoomList:
    """The rooms in a list, for reading a drawing that has no items yet."""
    listed: dict[ListedRoom, float | None] = {}
    with source.opened(_NO_ROOMS, upload) as (sheets, _):
        tables = list(filter(None, map(_as_room_list, sheets)))
        # A summary has the number of "Rooms" of each type or floor.
        lists = [t for t in tables if not (t.key and re.fullmatch("rooms|räume", folded(t.heading(t.key))))]
        for table in lists or tables:
            columns.offered(table, _NO_ROOMS)
            rows = [row for row in table.records("room", lenient=True) if table.text(row, table.key)]
            rows = inventory.own_rows(table, rows)
            for row, area in zip(rows, table.areas("area", rows), strict=True):
                number, building = str(table.text(row, table.key)), inventory.building_of(table, row)
                room = ListedRoom(number, None, str(inventory.level_of(table, row)), building or "")
                listed[room] = None if area is None else float(area)
    return tuple(room._replace(area=area) for room, area in listed.items())


def _as_room_list(sheet: Sheet) -> Table | None:
    table = columns.completed(sheet, _NO_ROOMS, columns.ITEMS)
    if "item" in table.guessed and staff.is_list(table):
        return None
    return inventory.with_full_key(table) if rooms.is_list(table) or rooms.is_bare_list(table) else None


def better_key(project: Project, upload: Upload) -> dict[str, str]:
    """The choice of the column that names the rooms on a plan, if `room_list` took another."""
    with suppress(InputError):
        is_open = project.words.subject == "rooms" and "item" not in upload.choices
        for sheet in source.sheets_of(upload)[0] if is_open else ():
            listed, table = _as_room_list(sheet), sheet.table(project)
            if keys.find(table, project) and (not listed or listed.key != table.key):
                return {"item": str(table.heading("item"))} if table.heading("item") else {}
    return {}


# Telling what a table is.


def is_room_data(sheet: Sheet, project: Project) -> bool:
    """A column of numbers under an unknown heading is most likely an agent's, unless those such as "desks"
    and "type" are at least as many."""
    table = sheet.table(project)
    if sheet.about == "value" or not keys.find(table, project):
        return False
    if table.columns.keys() & {"value", "wish"} or "Amount" in table.header:
        return False
    agents, rows = Names.of_agents(project), table.body[:_SAMPLE]
    facts = unknown = used = 0
    for column, heading in enumerate(table.header):
        cells = filled(table.column(column, rows))
        if column == table.key or not heading or not cells:
            continue
        if heading in agents or heading in project.item_by_id:
            return False
        used += 1
        if headings.is_fact(heading) or headings.is_price(heading):
            facts += 1
        elif headings.role(heading) in _DESCRIPTIVE:
            continue
        elif any(map(_FIGURE.fullmatch, cells)):
            unknown += 1
        elif headings.role(heading) == "agent" or any(text in agents for text in cells):
            # With items that come again, this is one value a line.
            unknown += len(set(table.column(table.key, rows))) < len(rows)
    return facts >= unknown and used > 0


def by_names(sheet: Sheet, project: Project) -> Sheet:
    """A sheet that lists items by an attribute, such as GEOID, with their ids in its place."""
    table = sheet.table(project)
    key = keys.find(table, project) if any(item.attributes for item in project.items[:2_000]) else None
    if key is None or key.by == NAME:
        return sheet
    rows = [list(row) for row in sheet.rows]
    for row in table.body:
        if len(items := key.items(table.text(row, table.key))) == 1:
            rows[row][table.key] = items[0]
    rows[table.top] = ["" if headings.role(heading) == "item" else heading for heading in table.header]
    rows[table.top][table.key] = project.item_noun
    found = sheet.with_rows(rows, notes=[f"Found the {project.words.items} by {quoted(key.by)}."])
    return replace(found, kind=sheet.kind)


# Taking the rows.


def _rows(table: Table, key: Key, project: Project) -> tuple[dict[str, int], dict[int, str], set[str]]:
    """The row of each item, why each other row is left out, and the items that some row fits.

    All rows that disagree on one item are left out. A tall room is drawn on several levels, of which its
    number tells its own.
    """
    noun = project.item_noun
    limits.require_at_most(len(table.body), 5 * limits.MAX_ITEMS, "rows")
    found = keys.candidates(
        table, key, project, table.records(noun, lambda text: bool(key.items(text)), lenient=True)
    )
    claims: dict[str, list[int]] = {}
    left: dict[int, str] = {}
    for row in inventory.own_rows(table, list(found), _likely_building(table, project, found)):
        level = (in_number(table.text(row, table.key)),) if found[row][1:] else None
        fitting = [item for item in found[row] if project.item_by_id[item].levels[:1] == level] or found[row]
        if len(fitting) == 1:
            claims.setdefault(fitting[0], []).append(row)
        elif found[row]:
            left[row] = f"it fits {listing([quoted(item) for item in found[row]], 3)}"
        else:
            # A list names the stairs and toilets too, which a plan has as its backdrop.
            absent = f"there is no such {noun}{' to divide' * bool(project.backdrop)}"
            left[row] = absent if table.text(row, table.key) else f"it names no {noun}"
    rows = {}
    for item, own in claims.items():
        if len(own) > 1:
            own = [row for row in own if keys.is_in_place(table, row, project.item_by_id[item])] or own
            own = [row for row in own if table.text(row, table.key) == item] or own
            left |= {row: f"there is no such {noun} there" for row in claims[item] if row not in own}
        if len({tuple(table.rows[row]) for row in own}) == 1:
            rows[item] = own[0]
        else:
            left |= dict.fromkeys(own, f"{len(own)} rows that differ name this {noun}")
    return rows, left, {item for items in found.values() for item in items}


def _likely_building(table: Table, project: Project, found: Mapping[int, list[str]]) -> str:
    """For a project of one building, and a list in which some of its numbers are in several: the building
    that has the most of them."""
    if any(map(keys.buildings, project.items[:_SAMPLE])):
        return ""
    items: dict[str, set[str]] = {}
    for row, named in found.items():
        items.setdefault(inventory.building_of(table, row) or "", set()).update(named)
    repeats = sum(map(len, items.values())) > len(set().union(*items.values()))
    return max(items, key=lambda building: len(items[building])) if repeats else ""


def _with_rows(
    project: Project, table: Table, key: Key, rows: Mapping[str, int], besides: Collection[int] = ()
) -> tuple[Project, list[str]]:
    """As `rooms.described`, and with the links that the rows add."""
    project, written = rooms.described(project, table, rows, besides)
    edges = []
    for name, row in rows.items():
        cells = (table.text(row, column) for column in table.next_columns if column != table.key)
        for text in (text for cell in cells for text in _entries(cell, key)):
            if len(found := key.items(text)) == 1:
                edges.append((name, found[0]))
            elif not typed.is_nothing(text):
                table.leave_out(row, f"only its link to {quoted(text)}, which is not known")
        limits.require_at_most(len(edges), 2 * limits.MAX_EDGES, "links")
    return replace(project, edges=distinct_edges([*project.edges, *edges])) if edges else project, written


def _entries(cell: str, key: Key) -> list[str]:
    """A cell "2,02" is the one room 2.02, unless there are the rooms 2 and 02."""
    parts = split_list(cell)
    return [cell] if parts[1:] and key.items(cell) and not all(map(key.items, parts)) else parts


def _followed(
    before: Project, after: Project, listed: Collection[str], written: Collection[str], sheet: Sheet
) -> Reading:
    """`after` with the uses, values and prices that follow from its new data.

    A use that was chosen earlier stays while the room's type does, and any reason to withhold it.
    """
    attribute = uses.possible_types(after, written)
    is_chosen = any(key.startswith(("use", "offices")) for key in sheet.choices)
    if attribute and not is_chosen:
        old = uses.reasons_to_withhold(before, written)
        if old or any(item.use != "workplace" for item in before.items):
            new = uses.reasons_to_withhold(after, written)
            listed = [v for v in listed if _differs(before, after, v, attribute) or old.get(v) != new.get(v)]
    used = uses.read(rooms.with_one_spelling(after), listed, sheet.choices, written)
    has_remarks = any(headings.role(name) == "note" for name in written)
    if has_remarks or attribute:
        used = used.then(places.with_entrances(used.project))
    if has_remarks:
        used = used.then(places.with_pins(used.project, sheet, of_staff=False))
    return replace(used, project=appraisal.followed(wishes.refreshed(used.project, before), before))


def _differs(before: Project, after: Project, name: str, attribute: str) -> bool:
    old, new = (project.item_by_id[name].attributes.get(attribute) for project in (before, after))
    return old != new


def far_areas(before: Project, after: Project) -> list[str]:
    return [
        f"{old.name} ({after.units.figure(old.area, 1)} to {after.units.text(new.area, 1)})"
        for old, new in zip(before.items, after.items, strict=True)
        if old.area and new.area is not None and not 4 * old.area <= 5 * new.area <= 6 * old.area
    ]


def changed_areas(before: Project, after: Project) -> Iterator[str]:
    if far := far_areas(before, after):
        yield f"The area changes by over a fifth for {listing(far, 3)}. Check the unit and the names."


def _summary(before: Project, after: Project, join: Join, has_areas: bool) -> Iterator[str]:
    taken = listing([*(["area"] if has_areas else []), *map(quoted, join.columns)])
    matched = (
        f"Matched {len(before.items) - len(join.missing):,} of {counted(len(before.items), before.item_noun)}"
    )
    is_drawn = any(item.outline for item in before.items)
    if is_drawn and (unplaced := sum(not before.item_by_id[item].outline for _, item in join.matched)):
        matched += f" ({unplaced:,} of them not found on the plan)"
    yield f"{matched}, and took their {taken}." if taken else f"{matched}."
    if rows := [f"{quoted(text)} ({place}: {why})" for place, text, why in join.unmatched]:
        yield f"Left out {counted(len(rows), 'row')}: {listing(rows, 3)}."
    if join.missing:
        yield f"{NO_ROW} {listing(join.missing)}."
    yield from changed_areas(before, after)
    if has_areas and before.money and before.money.price:
        by_rate = any(appraisal.rate_of(before.item_by_id[name]) for _, name in join.matched)
        yield "Prices that go by a rate follow the new areas." if by_rate else "The prices stay as they are."
    if replaced := [
        quoted(column)
        for column in join.columns
        if any(
            column in item.attributes and _differs(before, after, item.id, column) for item in before.items
        )
    ]:
        yield f"It replaces earlier entries under {listing(replaced)}."
    if (links := len(after.edges) - len(before.edges)) > 0:
        yield f"Added {counted(links, 'link')}."
