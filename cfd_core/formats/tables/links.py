"""Edge lists, with or without a header."""

from __future__ import annotations

import re
from collections import Counter

from cfd_core import limits
from cfd_core.errors import InputError, quoted
from cfd_core.formats import typed
from cfd_core.formats.cells import as_id, folded
from cfd_core.formats.names import Names, likeness
from cfd_core.formats.tables import headings
from cfd_core.formats.tables.table import HEADER_ROWS, Roles, Row, Sheet, Table, cell, filled
from cfd_core.model.edits import Edge

_END = re.compile(r"(from|to|source|target)[ _](.+)|(.+?)[ _]?([12])|(.+)[ _]([abij])")
_PAIRS = (
    {"u", "v"},
    {"i", "j"},
    {"left", "right"},
    {"parent", "child"},
    {"start", "end"},
    {"first", "second"},
)
_ARROWS = frozenset(("-", "--", "–", "->", "<->", "→", "~"))


def find(sheet: Sheet) -> Table | None:
    """The edge list under a header such as "source, target" or "room 1, room 2"."""
    for top, row in enumerate(sheet.rows[:HEADER_ROWS]):
        roles = sheet.roles(top)
        if ends := _headed_ends(row, roles):
            words = {folded(row[column]) for column in ends}
            below = (cell(each, column) for each in sheet.rows[top + 1 :] for column in ends)
            # "u v" or "room 1, room 2" is a link, not a header, if such names come again.
            is_link = set(map(headings.role, words)) != {"from", "to"} and any(
                _is_like(t, words) for t in below
            )
            # "room, occupant 1, occupant 2" lists rooms.
            if is_link or roles.get("item", ends[0]) not in ends:
                return None
            return Table(sheet, top, roles | {"from": ends[0], "to": ends[1]})
    return None


def _headed_ends(row: Row, roles: Roles) -> tuple[int, int] | None:
    if "from" in roles and "to" in roles:
        return roles["from"], roles["to"]
    words = {folded(text): column for column, text in enumerate(row[:50]) if text}
    for pair in _PAIRS:
        if pair <= words.keys():
            first, second = sorted(words[word] for word in pair)
            return first, second
    stems: dict[str, list[tuple[bool, int]]] = {}
    for word, column in words.items():
        if (match := _END.fullmatch(word)) and (stem := match[2] or match[3] or match[5]).isalpha():
            later = (match[1] or match[4] or match[6]) in ("to", "target", "2", "b", "j")
            if len(stem) > 2 or stem == "id":
                stems.setdefault(stem, []).append((later, column))
    return next(((min(e)[1], max(e)[1]) for e in stems.values() if len(e) == 2), None)


def _is_like(text: str, words: set[str]) -> bool:
    name = text.casefold()
    return any(name == word or (len(word) > 3 and name.startswith(word[:-1])) for word in words) or (
        len(name) == 1 and name.isalpha() and all(len(word) == 1 for word in words)
    )


def is_unlikely(sheet: Sheet, top: int) -> bool:
    """Whether no name stands in both of the first two columns, as the ends of links would."""
    first, second = ({cell(row, column) for row in sheet.rows[top + 1 :]} - {""} for column in (0, 1))
    return first.isdisjoint(second)


def without_header(sheet: Sheet) -> Table:
    """The edge list in a sheet with no known heading. Raises InputError if the rows are not pairs."""
    rows = sheet.rows
    start = next(
        (i for i, row in enumerate(rows) if filled(row)[1:] and not filled(row)[0].endswith(":")), None
    )
    if start is None:
        raise InputError(
            f"{sheet.title} has no row with two cells. Write one link a row, or give the rooms a heading "
            'such as "room".'
        )
    first, second = [column for column, text in enumerate(rows[start]) if text][:2]
    if all(cell(row, second) in _ARROWS for row in rows[start:]):
        return Table(sheet, start, {"from": first, "to": second + 1}, headless=True)
    has_header = _is_unknown_header(sheet, start, first, second)
    table = Table(sheet, start, {"from": first, "to": second}, headless=not has_header)
    if has_header:
        table.leave_out(start, "it is taken as the header")
    else:
        link = f"{quoted(rows[start][first])} to {quoted(rows[start][second])}"
        table.notes.append(f"Found no header, so {sheet.place(start)} is the link from {link}.")
    _require_pairs(table)
    return table


def _is_unknown_header(sheet: Sheet, top: int, first: int, second: int) -> bool:
    """Whether words stand over numbers, or the first row counts the items and the links."""
    head, below = sheet.rows[top], sheet.rows[top + 1 :]
    if head[second] == str(len(below)) and head[first].isdigit() and len(below) > 3:
        names = {cell(row, column) for row in below for column in (first, second)}
        if head[first] == str(len(names)) and not {head[first], head[second]} <= names:
            return True
    sample = below[:HEADER_ROWS]
    return not any(map(typed.looks_numeric, head)) and any(
        len(sample) > 1 and all(typed.looks_numeric(cell(r, c)) for r in sample)
        for c, text in enumerate(head)
        if text
    )


def _require_pairs(table: Table) -> None:
    remedy = 'Add a header: "from" and "to" for links, or "room", "area" and "next to" for a room list.'
    top = max(0, table.top)
    facts = {"area", "next", "corridor", "level", "agent"} & headings.columns(table.rows[top]).keys()
    if facts and not table.is_link(top):
        raise InputError(
            f'{table.title} has the column "{min(facts)}" but none that names the rooms. {remedy}'
        )
    widths = Counter(len(filled(table.rows[row])) for row in table.body)
    usual = max((width for width in widths if width > 1), key=widths.__getitem__, default=2)
    sample = table.body[:HEADER_ROWS]
    bits = sum(text in ("0", "1") for row in sample for text in table.rows[row])
    if usual > 2 and len(sample) > 2 and bits >= usual * len(sample) - 2:
        raise InputError(
            f"{table.title} looks like an adjacency matrix, but is no full square of numbers. "
            "Give it one row and one column for each item, with a number in every cell."
        )
    for row in table.body:
        cells = filled(table.rows[row])
        if len(cells) > 2 and (
            len(cells) != usual or not (table.header or all(map(typed.looks_numeric, cells[2:])))
        ):
            raise table.error(
                row, None, f"expected the two ends of a link, but found {len(cells)} cells. {remedy}"
            )
    left, right = ([typed.looks_numeric(t) for t in table.column(c, sample) if t] for c in ("from", "to"))
    if right and all(right) and not any(left):
        raise InputError(f"{table.title} pairs names with numbers, so it is no list of links. {remedy}")


def read(table: Table, known: Names | None) -> tuple[Table, list[str], list[Edge]]:
    """The table, the ids and the links. With `known` rooms, every end must be one of them."""
    limits.require_at_most(len(table.body), 2 * limits.MAX_EDGES, "links")
    columns, name_of = (table.columns["from"], table.columns["to"]), known.find if known else as_id
    ids: dict[str, str] = {}
    edges, lone = [], []
    for row in table.body:
        if why := _why_no_link(table, row):
            table.leave_out(row, why)
            continue
        table.refuse_errors([row], columns)
        names = (table.parsed(row, column, name_of) for column in columns if table.text(row, column))
        ends = [ids.setdefault(name, name) for name in names]
        limits.require_at_most(len(ids), limits.MAX_ITEMS, "items")
        if len(ends) == 2:
            edges.append((ends[0], ends[1]))
        elif not table.name and len(table.header) > 1 and "," in ends[0]:
            raise table.error(row, None, "the line is not parted like the header. Correct it.")
        else:
            lone += ends
    if not ids and known is None:
        raise InputError(f"{table.title} has a header but no links. Add one link a row.")
    table.tell("These stand alone in a row, and are items without a link there: {}.", lone)
    table.note_unused(columns)
    if known:
        return table, list(ids), edges
    # pandas writes 2 as 2.0 in a column with a gap. Other names that look alike may well be different.
    whole = {
        name: name[:-2] for name in ids if name.endswith(".0") and name[:-2].isdigit() and name[:-2] in ids
    }
    table.tell("Took as whole numbers: {}.", map(quoted, whole))
    keys = {name: likeness(name) for name in ids if name not in whole}
    alike = Counter(keys.values())
    twins = (quoted(name) for name, key in keys.items() if alike[key] > 1)
    table.tell("Kept apart names that differ only in letter case, spacing or zeros: {}.", twins)
    return table, list(keys), [(whole.get(a, a), whole.get(b, b)) for a, b in edges]


def mentioned(table: Table) -> set[str]:
    """The names that some row links to another."""
    pairs = ((table.text(r, "from"), table.text(r, "to")) for r in table.body if not _why_no_link(table, r))
    return {name for pair in pairs if all(pair) for name in pair}


def _why_no_link(table: Table, row: int) -> str | None:
    if row + 1 == len(table.rows):
        first, *others = filled(table.rows[row])
        is_sum = headings.is_total(first) and all(map(typed.looks_numeric, others))
        if is_sum and not any(first in table.column(end, table.body[:-1]) for end in ("from", "to")):
            return "it holds totals"
    if table.is_units(row):
        return "it holds units or remarks"
    if not (table.text(row, "from") or table.text(row, "to")):
        return "it names no link"
    return "it repeats the header" if table.rows[row] == table.header else None
