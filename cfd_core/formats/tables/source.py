"""The sheets of an upload, be it a workbook or text."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from cfd_core.errors import InputError, within
from cfd_core.formats import archive, signatures, text
from cfd_core.formats.reading import Guess, Reading, Upload
from cfd_core.formats.tables import delimited, workbook
from cfd_core.formats.tables.table import MAX_ROWS, Sheet
from cfd_core.model.project import Project

SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".csv", ".tsv", ".tab", ".txt")
_Reading = TypeVar("_Reading", bound=Reading)


def read_into(project: Project, upload: Upload, read: Callable[[Project, list[Sheet]], _Reading]) -> _Reading:
    """What `read` makes of the project and a file's sheets, with the notes on the file itself."""
    with within(upload.name):
        require_items(project)
        sheets, notes, guesses = sheets_of(upload)
        return read(project, sheets).adding(notes, guesses)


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
    return [replace(sheet, choices=upload.choices) for sheet in sheets], notes, guesses
