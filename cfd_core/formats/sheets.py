"""Writing workbooks and CSV in which text stays text: no name is run as a formula or turned into a number."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any

from cfd_core.errors import InputError
from cfd_core.formats.cells import without_controls
from cfd_core.model.numbers import Number, as_text

Cell = str | int | float | Fraction | Decimal | None
XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
EXCEL_ROWS = 1_048_576
_EXCEL_DIGITS = 15
_FORMULA = re.compile(r"'*\s*[=+\-@]")


@dataclass(frozen=True, slots=True)
class Form:
    """A sheet with more than a table: rows of text above it, and a list to choose from for some columns."""

    rows: Sequence[Sequence[Cell]]
    above: Sequence[Sequence[Cell]] = ()
    choices: Mapping[int, Sequence[str]] = field(default_factory=dict)


def exact_cell(number: Number | None) -> Cell:
    """A cell that loses nothing of `number`: text such as "1/3" where Excel would round it."""
    if number is None:
        return None
    text = as_text(number)
    return text if "/" in text or len(text) > _EXCEL_DIGITS else number


def to_csv(rows: Iterable[Sequence[Cell]]) -> bytes:
    """UTF-8 with the mark that Excel needs. Text that would run as a formula gets an apostrophe before it."""
    out = io.StringIO()
    csv.writer(out).writerows([_csv_cell(cell) for cell in row] for row in rows)
    return out.getvalue().encode("utf-8-sig", "replace")


def unguarded(cell: str) -> str:
    """`cell` without the apostrophe that `to_csv` puts before a formula."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _csv_cell(cell: Cell) -> object:
    if isinstance(cell, str):
        return f"'{cell}" if _FORMULA.match(cell) else cell
    return _plain_number(cell) if isinstance(cell, Fraction) else cell


def _plain_number(number: Fraction) -> int | float:
    return number.numerator if number.denominator == 1 else float(number)


def to_xlsx(
    sheets: Mapping[str, Iterable[Sequence[Cell]] | Form], pictures: Mapping[str, bytes] | None = None
) -> bytes:
    """A workbook with a sheet for each title. The first row of each table is its header.

    Each PNG in `pictures` gets a sheet after these.
    """
    from openpyxl import Workbook
    from openpyxl.drawing.image import Image

    forms = {title: rows if isinstance(rows, Form) else Form(list(rows)) for title, rows in sheets.items()}
    for title, form in forms.items():
        if len(form.above) + len(form.rows) > EXCEL_ROWS:
            raise InputError(
                f'the sheet "{title}" has more rows than Excel holds. Use CSV or the project file.'
            )
    book, out = Workbook(write_only=True), io.BytesIO()
    try:
        for title, form in forms.items():
            sheet = book.create_sheet(re.sub(r"[\\/*?:\[\]]", " ", _legal(title))[:31].strip("' "))
            _lay_out(sheet, form)
            for line, row in enumerate((*form.above, *form.rows)):
                sheet.append([_xlsx_cell(sheet, cell, heading=line == len(form.above)) for cell in row])
        for title, png in (pictures or {}).items():
            picture, sheet = Image(io.BytesIO(png)), book.create_sheet(title)
            # Our pictures have about two dots to a pixel, to stay sharp when zoomed.
            picture.width, picture.height = picture.width // 2, picture.height // 2
            sheet.sheet_view.showGridLines = False
            sheet.add_image(picture, "A1")
        book.save(out)
    except OSError as error:
        # openpyxl writes each sheet to a temporary file first.
        raise InputError(f"the workbook cannot be made ({error.strerror}). Free some disk space.") from None
    return out.getvalue()


def distinct_titles(names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """For each name, a title that can name a sheet or a file, and differs from all others in any case."""
    titles, seen = [], {title.casefold() for title in taken}
    for name in names:
        stem = " ".join(re.sub(r"""[\\/*?:\[\]<>|"'\u202a-\u202e\u2066-\u2069]""", " ", _legal(name)).split())
        title, number = stem[:31].strip(), 1
        while not title or title.casefold() in seen:
            number += 1
            title = f"{stem[:23]} ({number})".strip()
        seen.add(title.casefold())
        titles.append(title)
    return titles


def _legal(text: str) -> str:
    return without_controls(text).encode("utf-8", "replace").decode("utf-8")


def _xlsx_cell(sheet: Any, value: Cell, heading: bool) -> object:
    if not isinstance(value, str):
        return _plain_number(value) if isinstance(value, Fraction) else value
    if not value:
        return None
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font, PatternFill

    cell = WriteOnlyCell(sheet, _legal(value))
    cell.data_type, cell.number_format = "s", "@"
    if heading:
        cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor="DDE6F0")
    return cell


def _lay_out(sheet: Any, form: Form) -> None:
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.datavalidation import DataValidation

    first = len(form.above) + 2
    sheet.freeze_panes = f"A{first}"
    for column in range(len(form.rows[0]) if form.rows else 0):
        cells = [row[column] for row in form.rows[:200] if column < len(row)]
        lengths = [len(cell) for cell in cells if isinstance(cell, str)]
        letter = get_column_letter(column + 1)
        sheet.column_dimensions[letter].width = min(100, max([8, *lengths]) + 3)
        if len(lengths) == len(cells) > 1:
            # So that a room added below as 2.10 stays text too.
            sheet.column_dimensions[letter].number_format = "@"
        if column in form.choices:
            choice = DataValidation("list", f'"{",".join(form.choices[column])}"', allow_blank=True)
            choice.add(f"{letter}{first}:{letter}{first + max(0, len(form.rows) - 2)}")
            sheet.data_validations.append(choice)
