"""The sheets of an upload, be it a workbook or text."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import TypeVar

from cfd_core.errors import InputError, listing, quoted, within
from cfd_core.formats import archive, signatures, text
from cfd_core.formats.cells import folded
from cfd_core.formats.reading import Guess, Reading, Refusal, Upload
from cfd_core.formats.tables import columns, delimited, workbook
from cfd_core.formats.tables.price_units import unit_in
from cfd_core.formats.tables.table import MAX_ROWS, SKIP, ForeignLine, Row, Sheet, Table, filled
from cfd_core.model.project import Project

SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".csv", ".tsv", ".tab", ".txt")
_Reading = TypeVar("_Reading", bound=Reading)
_Listed = TypeVar("_Listed", bound=Sheet)


def read_into(
    project: Project, upload: Upload, read: Callable[[Project, list[Table]], _Reading], kind: str
) -> _Reading:
    """What `read` makes of the project and a file's sheets, each of which is a list of that `kind`."""
    with opened(project, upload) as (sheets, told):
        require_items(project)
        tables = listed(project, sheets, partial(columns.completed, project=project, kind=kind))
        return told(read(project, [columns.offered(table, project) for table in tables]))


@contextmanager
def opened(
    project: Project, upload: Upload, most_rows: int = MAX_ROWS
) -> Iterator[tuple[list[Sheet], Callable[[_Reading], _Reading]]]:
    """The sheets, and what adds the guesses and the notes on the file itself to a reading of them.

    An InputError inside becomes a Refusal with the guesses, so that the user can choose otherwise.
    """
    with within(upload.name):
        sheets, notes, encoding = sheets_of(upload, most_rows)
        sheets = [replace(s, choices={**_earlier_choices(project, s), **s.choices}) for s in sheets]
        chosen = {_digest(sheet): own for sheet in sheets if (own := columns.lasting_choices(sheet))}

        def told(reading: _Reading) -> _Reading:
            if chosen:
                kept = {**reading.project.chosen_columns, **chosen}
                reading = replace(reading, project=replace(reading.project, chosen_columns=kept))
            return reading.adding(notes, [*sheets[0].guesses, *encoding])

        try:
            yield sheets, told
        except InputError as error:
            refusal = Refusal.offering(error, [*sheets[0].guesses, *encoding])
            raise refusal if refusal.guesses else InputError(str(error)) from None


def listed(project: Project, sheets: list[Sheet], as_list: Callable[[Sheet], _Listed]) -> list[_Listed]:
    """Each sheet `as_list`. Like sheets of prices, or of data on parcels, are one list."""
    done: dict[object, _Listed] = {}
    for sheet in (sheet for sheet in sheets if _header(sheet) not in done):
        own = as_list(sheet)
        if sheet.has_twins and own.kind in (columns.PRICES, columns.ITEMS if project.is_land else None):
            done[_header(sheet)] = as_list(_joined([s for s in sheets if _header(s) == _header(sheet)]))
        else:
            done[sheet.name] = own
    return list(done.values())


def _header(sheet: Sheet) -> tuple[str, ...]:
    return tuple(sheet.rows[sheet.top])


def _earlier_choices(project: Project, sheet: Sheet) -> Mapping[str, str]:
    """Those for its header, or else for a list whose chosen columns it has too, as next year's does."""
    header = set(map(folded, filled(_header(sheet))))
    named = ({k: v for k, v in own.items() if v and k != "about"} for own in project.chosen_columns.values())
    alike = [own for own in named if own and header.issuperset(map(folded, own.values()))]
    return project.chosen_columns.get(_digest(sheet), alike[-1] if alike else {})


def _digest(sheet: Sheet) -> str:
    """A list with no header starts with somebody's data, so the row itself is not kept."""
    return hashlib.sha256(ascii([*map(folded, _header(sheet))]).encode()).hexdigest()[:16]


def _joined(sheets: list[Sheet]) -> Sheet:
    titles, units = listing([quoted(sheet.name) for sheet in sheets]), set()
    rows, lines = list[Row](), list[int]()
    for sheet in sheets:
        remarks = (row for at, row in enumerate(sheet.rows) if at < sheet.top or len(filled(row)) == 1)
        units.add(frozenset(filled(unit_in(text) for row in remarks for text in row)))
        start = sheet.top + 1 if rows else 0
        rows += sheet.rows[start:]
        lines += [ForeignLine(line, sheet.name) for line in sheet.lines[start:]]
    if len(units) > 1:
        raise InputError(f"the sheets {titles} state different units. List all of it on one sheet.")
    return sheets[0].with_rows(rows, lines, [f"Read the sheets {titles} as one list."])


def require_items(project: Project) -> None:
    if not project.items:
        raise InputError(f"the project has no {project.words.items} yet. Open or draw the graph first.")


def sheets_of(upload: Upload, most_rows: int = MAX_ROWS) -> tuple[list[Sheet], list[str], tuple[Guess, ...]]:
    """At least one sheet that holds something, notes, and the guess of an encoding."""
    if kind := signatures.plan_kind(upload):
        raise InputError(f"this is {signatures.PLANS[kind]}, not a table. Choose a workbook or a CSV file.")
    guesses: tuple[Guess, ...] = ()
    if signatures.is_workbook(upload):
        sheets, notes = workbook.read_sheets(upload)
    elif archive.is_archive(upload):
        raise InputError("this is a zip archive, not a table. Unpack it, and choose the file inside.")
    else:
        signatures.refuse_lookalikes(upload)
        content, (guessed, guesses) = text.decode(upload), text.guessed(upload)
        if content.lstrip().startswith(('{"', "{\n", "[{", "[\n")):
            raise InputError("this is JSON, not a table. Choose a workbook or a CSV file.")
        sheet, notes = delimited.parse(content, most_rows)
        sheets, notes = [sheet] if sheet.rows else [], [*guessed, *notes]
    if not sheets:
        raise InputError("the file is empty. Choose another file.")
    made: list[Guess] = []
    if skipped := upload.choices.get(SKIP):
        sheets = [kept for sheet in sheets if (kept := _without(sheet, skipped)).rows] or sheets
        notes.append(f"Left out these rows, as chosen: {skipped}.")
        made.append(Guess(SKIP, "Rows to leave out", skipped, ("", skipped)))
    counts = Counter(map(_header, sheets))
    sheets = [
        replace(s, choices=upload.choices, guesses=made, has_twins=counts[_header(s)] > 1) for s in sheets
    ]
    return sheets, notes, guesses


def _without(sheet: Sheet, skipped: str) -> Sheet:
    addresses = set(map(str.strip, skipped.split(",")))
    kept = [row for row in range(len(sheet.rows)) if sheet.address(row) not in addresses]
    return sheet.with_rows([sheet.rows[row] for row in kept], [sheet.lines[row] for row in kept])
