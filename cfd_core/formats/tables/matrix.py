"""Adjacency matrices, with names along both edges, along the top, or nowhere."""

from __future__ import annotations

from collections.abc import Mapping

from cfd_core import limits
from cfd_core.errors import quoted
from cfd_core.formats import typed
from cfd_core.formats.cells import folded
from cfd_core.formats.names import Names
from cfd_core.formats.tables import headings
from cfd_core.formats.tables.table import HEADER_ROWS, Sheet, Table, cell, filled
from cfd_core.model.edits import Edge

_MARKS = {**dict.fromkeys(("x", "yes", "y", "true", "✓"), True), **dict.fromkeys(("no", "n", "false"), False)}


_Graph = tuple[Table, list[str], list[Edge]]


def read(sheet: Sheet) -> _Graph | None:
    """The table, the ids and the links, if the sheet holds a matrix."""
    tops = range(min(HEADER_ROWS, len(sheet.rows) - 1))
    table = next(filter(None, (_labelled(sheet, top) for top in tops)), None)
    return _with_names(table) if table else _unlabelled(sheet)


def _labelled(sheet: Sheet, top: int) -> Table | None:
    """A matrix whose header has the names of its first or last column, in any order."""
    header, last = sheet.rows[top], sheet.rows[-1]
    below = len(sheet.rows) - top - 1
    if not 2 <= len(filled(header)) <= below + 3 or len(filled(header)) < below - 3:
        return None
    known = Names(filled(header), "item")
    left = next(column for column, text in enumerate(last) if text)
    for side in (left, len(header) - 1):
        labels = [cell(row, side) for row in sheet.rows[top + 1 :] if row != header]
        labels = [text for text in labels if text and not headings.is_total(text)]
        hits = {found[0] for text in labels if (found := known.candidates(text))}
        corner = cell(header, side)
        # R and space-separated files have no cell in the corner, so the names stand one column early.
        shifted = not sheet.name and side == 0 and len(last) == len(header) + 1
        if len(hits) < max(2, 0.75 * len(labels)) or (not shifted and typed.looks_numeric(corner)):
            continue
        if not shifted and corner in hits:
            continue
        table = Table(sheet, top, key=side)
        if shifted:
            table.header = ("", *header)
        return table
    return None


def _with_names(table: Table) -> _Graph:
    labels, columns = Names(filled(table.column(table.key)), "item"), dict[str, int]()
    for column, text in enumerate(table.header):
        if not text or column == table.key or headings.is_total(text):
            continue
        is_item = text in labels or all(map(_is_entry, table.column(column, table.body[:HEADER_ROWS])))
        if is_item and columns.setdefault(str(text), column) != column:
            raise table.error(table.top, column, f"the column {quoted(text)} is there twice. Remove one.")
    known, rows = Names(columns, "item"), dict[str, int]()
    for row, name in table.names(table.key, table.records("item", known.__contains__), known):
        table.once(rows, name, row, f"the row {quoted(name)}")
    for name in (name for name in columns if name not in rows):
        raise table.error(
            table.top, columns[name], f"the matrix has no row {quoted(name)}. Add it, or remove the column."
        )
    table.notes += known.notes()
    table.note_unused({table.key, *columns.values()})
    # The rows give the spelling, since headings are often restyled.
    names = {row: str(table.text(row, table.key)) for row in rows.values()}
    return _links(table, names, {columns[name]: names[row] for name, row in rows.items()})


def _is_entry(text: str) -> bool:
    return text in typed.BLANKS or folded(text) in _MARKS or typed.looks_numeric(text)


def _unlabelled(sheet: Sheet) -> _Graph | None:
    size = len(filled(sheet.rows[-1]))
    start = len(sheet.rows) - size
    if size < 3 or start < 0 or any(len(filled(row)) > 1 for row in sheet.rows[: max(0, start - 1)]):
        return None
    square = [filled(row) for row in sheet.rows[start:]]
    if any(len(row) != size for row in square) or not all(map(typed.looks_numeric, set().union(*square))):
        return None
    header = filled(sheet.rows[start - 1]) if start else []
    if len(header) > 1 and len(set(header)) != size:
        return None
    is_binary = all(typed.number(text, ".") in (0, 1) for text in set().union(*square))
    if not (is_binary or square == [list(column) for column in zip(*square, strict=True)]):
        return None
    table = Table(sheet, start - 1) if len(header) > 1 else Table(sheet, start, headless=True)
    names = [str(name) for name in header] if len(header) > 1 else [str(n + 1) for n in range(size)]
    if len(header) <= 1:
        table.notes.append(f"The matrix has no names, so its items are called 1 to {size}.")
    used = [column for column, text in enumerate(sheet.rows[-1]) if text]
    return _links(table, dict(enumerate(names, start)), dict(zip(used, names, strict=True)))


def _links(table: Table, rows: Mapping[int, str], columns: Mapping[int, str]) -> _Graph:
    """Given the item of each row and column. Any number but 0 is a link, and so is a mark such as "x"."""
    numbers: dict[str, object] = dict.fromkeys(typed.BLANKS, 0)
    edges = []
    for row, name in rows.items():
        for column, other in columns.items():
            if (text := cell(table.rows[row], column)) not in numbers:
                numbers[text] = (
                    _MARKS[folded(text)] if folded(text) in _MARKS else table.number(row, column, True)
                )
            if numbers[text] and other != name:
                edges.append((name, other))
        limits.require_at_most(len(edges), 2 * limits.MAX_EDGES, "links")
    if not set(numbers.values()) <= {0, 1}:
        table.notes.append("Every number other than 0 in the matrix is a link. Its size is left out.")
    return table, list(rows.values()), edges
