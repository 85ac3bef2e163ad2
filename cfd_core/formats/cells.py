"""Cells of a table. Every cell is text, so that "007", "2.10" and "NA" stay what they are."""

from __future__ import annotations

import re
import unicodedata
from datetime import date

from cfd_core.errors import InputError

_REPLACED = dict.fromkeys((0xAD, 0x200B, 0x200E, 0x200F, 0x2060, 0xFEFF)) | dict.fromkeys((0xA0, 0x202F), " ")
# In Windows-1250 the byte of "²" is a lone ogonek, which nobody writes.
_REPLACED[ord("˛")] = "²"
_CONTROLS = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
# Excel's errors in English, German and French, and LibreOffice's. Too narrow a column gives ###.
_ERROR = re.compile(r"#(?:N/A|NV|NAME\?|NOM\?|GETTING_DATA|[A-ZÄÖÜ/0]{3,12}!|##+)|(?:Err|Fehler):\d{3}")


class Stored(str):
    """A cell that a workbook holds as a number. It has a decimal point, and may have lost zeros."""

    __slots__ = ()


class Dated(str):
    """A cell that a workbook holds as a date, which is what Excel makes of 2.10 or 1/3."""

    day: date

    def __new__(cls, day: date) -> Dated:
        cell = super().__new__(cls, day.isoformat())
        cell.day = day
        return cell

    def __reduce__(self) -> tuple[type[Dated], tuple[date]]:
        return Dated, (self.day,)


class Tidied(str):
    """A cell without its stray spaces and the like. As `raw`, it may be a name of its own."""

    __slots__ = ("raw",)
    raw: str


def text_cell(raw: str) -> str:
    text = tidy(raw)
    if text == raw or not text:
        return text
    cell = Tidied(text)
    cell.raw = raw
    return cell


def as_written(cell: str) -> str:
    return cell.raw if isinstance(cell, Tidied) else cell


def as_id(cell: str) -> str:
    """A cell as the name of something new."""
    if isinstance(cell, Dated):
        raise InputError(
            f"Excel turned this name into the date {cell}. Format the column as text and retype it."
        )
    return str(cell)


def is_error(cell: str) -> bool:
    """Whether a cell holds a spreadsheet's error, such as #N/A. CSV keeps these as text."""
    return bool(_ERROR.fullmatch(cell))


def is_typed(cell: str) -> bool:
    """Whether a cell is spelled as a person typed it, and not as a workbook stored it."""
    return not isinstance(cell, Stored | Dated)


def without_controls(text: str) -> str:
    return text if text.isprintable() else _CONTROLS.sub("", text)


def tidy(text: str) -> str:
    """`text` without the spaces around it and the invisible characters that copying leaves."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_REPLACED))
    return without_controls(text).strip()


def folded(text: str) -> str:
    """What two spellings of a name share, whatever their letter case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", tidy(text)).casefold().split())
