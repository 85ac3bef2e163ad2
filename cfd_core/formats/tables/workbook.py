"""The sheets of a workbook: .xlsx, also in its strict form, .xlsb, .xls and .ods."""

from __future__ import annotations

import io
import re
import warnings
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from functools import lru_cache
from typing import Any

from defusedxml import ElementTree

from cfd_core import limits
from cfd_core.errors import InputError, quoted
from cfd_core.formats import archive
from cfd_core.formats.cells import Dated, Stored, is_error, text_cell
from cfd_core.formats.confined import confined
from cfd_core.formats.reading import Upload
from cfd_core.formats.sheets import EXCEL_ROWS
from cfd_core.formats.tables.table import MAX_CELLS, Sheet, cell, letters

MAX_SHEETS = 1_100
_SMALL = 2_000_000
"""An .xlsx that unpacks to fewer bytes cannot do harm, so it needs no process of its own."""
# How a workbook writes control characters, such as _x000D_ for the carriage return.
_ESCAPE = re.compile(r"_x(00[01][0-9A-Fa-f])_")
_STRICT = b"purl.oclc.org/ooxml/spreadsheetml"
_ZEROS = re.compile(r"(0{1,20})(?:\.(0{1,20}))?")
_NO_RESULT = re.compile(rb"(?:</f>|<f\b[^<>]*/>)(?:<v ?/>|<v></v>)?</c>")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):\1(\d{1,7})"')
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"

_Merged = list[tuple[int, int, int]]
"""The cells that are merged downwards: the column from 0, and the first and last row from 1."""


def read_sheets(upload: Upload) -> tuple[list[Sheet], list[str]]:
    """The visible sheets that hold anything, and notes. A formula counts as its last saved result.

    openpyxl reads .xlsx, as it also gives the formats that show a number as 007 or 2.10.
    """
    parts = archive.unpack(upload) if archive.is_archive(upload) else {}
    if not any(path.endswith("workbook.xml") and _STRICT not in data for path, data in parts.items()):
        return confined(_read_other, upload.data, what="workbook")
    if archive.unpacked_size(upload) < _SMALL:
        return _read_xlsx(upload.data, parts)
    return confined(_read_xlsx, upload.data, parts, what="workbook")


def _read_xlsx(data: bytes, parts: dict[str, bytes]) -> tuple[list[Sheet], list[str]]:
    try:
        # openpyxl warns of every feature of Excel that it does not keep.
        with warnings.catch_warnings(action="ignore"):
            return _xlsx_sheets(data, parts)
    except (InputError, MemoryError):
        raise
    except Exception:
        # On a damaged file openpyxl raises whatever its parsers happen to meet.
        raise InputError("the workbook is damaged. Open it in Excel and save it again as .xlsx.") from None


def _xlsx_sheets(data: bytes, parts: dict[str, bytes]) -> tuple[list[Sheet], list[str]]:
    from openpyxl import load_workbook
    from openpyxl.utils import column_index_from_string

    book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    limits.require_at_most(len(book.worksheets), MAX_SHEETS, "sheets")
    formulas = None
    sheets, notes = [], []
    cells = 0
    for source in book.worksheets:
        if source.sheet_state != "visible":
            notes.append(f"Left out the hidden sheet {quoted(source.title)}.")
            continue
        # A read-only sheet has no public way to its merged cells.
        xml = parts[source._worksheet_path]
        merged = [
            (column_index_from_string(c.decode()) - 1, int(a), int(b)) for c, a, b in _MERGED.findall(xml)
        ]
        if _NO_RESULT.search(xml):
            formulas = formulas or load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
            _require_results(source, formulas[source.title])
        rows = []
        for raw in _rows(source):
            limits.require_at_most(cells := cells + len(raw) + 1, MAX_CELLS, "cells")
            rows.append([_text(each.value, each) if each.value is not None else "" for each in raw])
        sheets.append(_sheet(source.title, rows, merged))
    return [sheet for sheet in sheets if sheet.rows], notes


def _read_other(data: bytes) -> tuple[list[Sheet], list[str]]:
    """calamine fills the whole rectangle between the cells, so a small file can ask for any memory."""
    from python_calamine import CalamineError, CalamineWorkbook, CellError, PasswordError, SheetVisibleEnum

    upload = Upload("", data)
    ods = archive.unpack(upload).get("content.xml") if archive.is_archive(upload) else None
    sheets, notes = [], []
    cells = 0
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        limits.require_at_most(len(book.sheet_names), MAX_SHEETS, "sheets")
        tables = ElementTree.fromstring(ods).findall(f"*/*/{_ODS_TABLE}table") if ods else []
        for index, about in enumerate(book.sheets_metadata):
            if about.visible != SheetVisibleEnum.Visible:
                notes.append(f"Left out the hidden sheet {quoted(about.name)}.")
                continue
            source = book.get_sheet_by_index(index, load_merged_cells=not ods)
            cells += (source.total_height + 1) * (source.total_width + 1)
            limits.require_at_most(cells, MAX_CELLS, "cells")
            raw = source.to_python(skip_empty_area=False, preserve_errors=True)
            rows = [[v.value if isinstance(v, CellError) else _text(v) for v in row] for row in raw]
            if ods:
                merged = _complete_ods(about.name, tables[index], rows)
            else:
                merged = [(a[1], a[0] + 1, b[0] + 1) for a, b in source.merged_cell_ranges if a[1] == b[1]]
            sheets.append(_sheet(about.name or f"Sheet{index + 1}", rows, merged))
    except PasswordError:
        raise InputError("the workbook has a password. Save it again without one.") from None
    except InputError:
        raise
    except (CalamineError, ElementTree.ParseError, LookupError, ValueError):
        raise InputError("this is a damaged workbook, or another kind of file. Save it as .xlsx.") from None
    return [sheet for sheet in sheets if sheet.rows], notes


def _complete_ods(title: str, table: Any, rows: list[list[str]]) -> _Merged:
    """Add what calamine does not tell of an .ods sheet: errors, formulas with no result, and merged cells."""
    merged, line = [], 1
    for row in table.iter(f"{_ODS_TABLE}table-row"):
        column, end = 0, line + int(row.get(f"{_ODS_TABLE}number-rows-repeated", 1))
        for entry in row:
            last = column + int(entry.get(f"{_ODS_TABLE}number-columns-repeated", 1))
            types = [value for name, value in entry.items() if name.endswith("}value-type")]
            if entry.get(f"{_ODS_TABLE}formula") and not types and not len(entry):
                raise _no_result(title, column, line)
            if "error" in types:
                shown = "".join(entry.itertext()).strip()
                for cells in rows[line - 1 : end - 1]:
                    cells[column:last] = [shown if is_error(shown) else "#VALUE!"] * (last - column)
            if (span := int(entry.get(f"{_ODS_TABLE}number-rows-spanned", 1))) > 1:
                merged.append((column, line, line + span - 1))
            column = last
        line = end
    return merged


def _sheet(title: str, cells: list[list[str]], merged: _Merged) -> Sheet:
    lines = array("l", (line for line, row in enumerate(cells, 1) if _trimmed(row)))
    rows = [cells[line - 1] for line in lines]
    _fill_merged(rows, lines, merged)
    return Sheet(title, rows, lines)


def _trimmed(row: list[str]) -> list[str]:
    while row and not row[-1]:
        row.pop()
    return row


def _fill_merged(rows: list[list[str]], lines: Sequence[int], merged: _Merged) -> None:
    """Repeat a cell that is merged downwards, such as a corridor's name, in each row beside it."""
    cells = 0
    for column, first, last in merged:
        top, end = bisect_left(lines, first), bisect_right(lines, last)
        cells += max(0, end - top) * (column + 1)
        limits.require_at_most(cells, MAX_CELLS, "merged cells")
        if top < end and (text := cell(rows[top], column)):
            for row in rows[top + 1 : end]:
                row += [""] * (column + 1 - len(row))
                row[column] = text


def _rows(source: Any) -> Iterator[Any]:
    # Many programs state a wrong size, and openpyxl would cut or pad the sheet to it.
    source.reset_dimensions()
    cells = 0
    for line, row in enumerate(source.iter_rows(), 1):
        cells += len(row)
        limits.require_at_most(line, EXCEL_ROWS, "rows")
        limits.require_at_most(cells, MAX_CELLS, "cells")
        yield row


def _require_results(source: Any, formulas: Any) -> None:
    pairs: Iterable[Any] = zip(_rows(source), _rows(formulas), strict=True)
    for line, (results, written) in enumerate(pairs, 1):
        for column, (result, formula) in enumerate(zip(results, written, strict=True)):
            if formula.data_type == "f" and result.value is None and result.data_type == "n":
                raise _no_result(source.title, column, line)


def _no_result(title: str, column: int, line: int) -> InputError:
    return InputError(
        f"sheet {quoted(title)}, cell {letters(column)}{line}: the formula has no saved result. "
        "Open the workbook in Excel and save it again."
    )


def _text(value: object, source: Any = None) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return _number(value, "" if source is None else source.number_format)
    if isinstance(value, date):
        return Dated(value.date() if isinstance(value, datetime) else value)
    return text_cell(_ESCAPE.sub(lambda match: chr(int(match[1], 16)), str(value)))


@lru_cache(maxsize=65_536)
def _number(value: float, number_format: str) -> Stored:
    """The number with Excel's 15 digits, and with the zeros that its format shows, as in 007 or 2.10."""
    text = str(value) if isinstance(value, int) else f"{value:.15g}"
    if (zeros := _ZEROS.fullmatch(number_format)) and value >= 0 and "e" not in text:
        whole, _, decimals = text.partition(".")
        decimals = decimals.ljust(len(zeros[2] or ""), "0")
        text = whole.zfill(len(zeros[1])) + (f".{decimals}" if decimals else "")
    return Stored(text)
