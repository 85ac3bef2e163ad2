"""Text whose cells are parted by commas, semicolons, tabs, bars or spaces."""

from __future__ import annotations

import csv
import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain, islice
from typing import Any

from cfd_core import limits
from cfd_core.errors import InputError
from cfd_core.formats.cells import text_cell
from cfd_core.formats.sheets import unguarded
from cfd_core.formats.tables import headings
from cfd_core.formats.tables.table import HEADER_ROWS, MAX_CELLS, MAX_ROWS, Sheet, filled

_SEPARATORS = "\t;,|"
_MOST_COLUMNS = limits.MAX_ITEMS + 100
_END = "\x00"
_LINE = re.compile(r"[^\n]*+\n|[^\n]++")
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[ ,;\t]*\n', re.IGNORECASE)
_COMMENT = re.compile(r"[#%]+(?: |$)")
_SETTING = re.compile(r"^\s*+[\w-]++: | = ")
_RULE = re.compile(r"[|: ]*+---[-|: ]*+\n?")
_TUPLE = re.compile(r"\(('?)([^,()']++)\1, ?('?)([^,()']++)\3\),?\s*")
# NetworkX writes the attributes of each link after it, as a Python dictionary.
_ATTRIBUTES = re.compile(r"[ \t]\{(?:'.*)?\} *$")


def parse(text: str, most_rows: int = MAX_ROWS) -> tuple[Sheet, list[str]]:
    """The sheet in `text`, and notes. The separator is the one that gives the most regular table."""
    limits.require_at_most(text.count("\n"), most_rows, "lines")
    limits.require_at_most(max(map(text.count, _SEPARATORS)), MAX_CELLS, "cells")
    stated = _SEPARATOR_LINE.match(text)
    left_out: Counter[str] = Counter()
    separator = stated[1] if stated else _separator(list(islice(filter(str.strip, _lines(text)), 200)))
    if separator == " ":
        limits.require_at_most(text.count(" "), MAX_CELLS, "cells")
    lines = _lines(text, left_out)
    if stated:
        lines = chain(["\n"], islice(lines, 1, None))
    # Equal cells then share one string, which halves the memory of a large table.
    clean = lru_cache(maxsize=262_144)(lambda text: text_cell(unguarded(text)))
    rows, numbers = [], array("l")
    # A space after the separator may be part of a name, but must not hide an opening quote.
    padded = separator == " " or bool(re.search(f'(?m)(?:^|{re.escape(separator)}) +"', text))
    reader = _reader(chain(lines, [_END]), separator, padded)
    start = 1
    try:
        for cells in reader:
            if cells == [_END]:
                break
            if cells and cells[-1].endswith(_END):
                raise csv.Error
            if len(cells) > _MOST_COLUMNS:
                limits.require_at_most(len(cells), _MOST_COLUMNS, f"cells in line {start}")
            row = tuple(map(clean, cells))
            if any(row):
                rows.append(row)
                numbers.append(start)
            start = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'line {start}: a double quote (") is never closed, or a cell is far too long. Correct that line.'
        ) from None
    notes = [f"Left out {what} ({count} in all)." for what, count in left_out.items() if count]
    return Sheet("", rows, numbers, trust_point=separator in ", "), notes


def is_table(text: str) -> bool:
    """Whether text under an unknown name starts like a table: with known headings, or with even rows."""
    lines = list(islice(filter(str.strip, _lines(text[:100_000])), 200))
    separator = _separator(lines)
    rows = [filled(row) for row in _sample(lines, separator)]
    if separator == " " and 2 * sum(bool(_SETTING.search(line)) for line in lines) > len(lines):
        return False
    if any(len(headings.columns(row[:50])) > max(1, len(row) // 4) for row in rows[:HEADER_ROWS]):
        return True
    return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=-1) >= 0.8 * len(rows)


def _lines(text: str, left_out: Counter[str] | None = None) -> Iterator[str]:
    """The lines of `text`, with comments blanked so that the others keep their numbers."""
    left_out = Counter() if left_out is None else left_out
    leading = True
    for match in _LINE.finditer(text):
        line = match[0]
        if line.startswith("```") or (line[0] == "|" and _RULE.fullmatch(line)):
            line = "\n"
        elif line[0] == "(" and (pair := _TUPLE.fullmatch(line[:2_000])):
            line = f"{pair[2]},{pair[4]}\n"
        elif (
            line[0] in "#%" and _COMMENT.match(line) and (leading or not any(s in line for s in _SEPARATORS))
        ):
            left_out["the comment lines, which start with # or %"] += 1
            line = "\n"
        elif line.endswith(("}\n", "}", "} \n")) and (attributes := _ATTRIBUTES.search(line[:2_000])):
            left_out["the attributes of links"] += "'" in attributes[0]
            line = line[: attributes.start()] + "\n"
        leading = leading and not line.strip()
        yield line


def _reader(lines: Iterable[str], separator: str, padded: bool = True) -> Any:
    if separator == " ":
        lines = (line.replace("\t", " ").strip(" \n") + "\n"[: line != _END] for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=padded)


def _separator(lines: list[str]) -> str:
    lines = [line[:100_000] for line in lines]
    tables = {separator: _sample(lines, separator) for separator in f"{_SEPARATORS} "}
    best = max(_SEPARATORS, key=lambda separator: _score(tables[separator]))
    parted = sum(_height(row) for row in tables[best] if len(row) > 1)
    if not parted and lines and headings.role(lines[0].strip()) in ("item", "id", "name", "agent"):
        return ","
    spaced = [filled(row) for row in tables[" "]]
    decimal_commas = best == "," and all(len(row) > 2 and "," not in "".join(row[:2]) for row in spaced)
    if decimal_commas and all(re.fullmatch(r"\d+(,\d+)?", text) for row in spaced for text in row[2:]):
        return " "
    return best if 2 * parted >= len(lines) or _score(tables[best]) >= _score(tables[" "]) else " "


def _sample(lines: list[str], separator: str) -> list[list[str]]:
    try:
        return list(_reader(lines, separator))
    except csv.Error:
        return []


def _score(rows: list[list[str]]) -> int:
    """The lines that are parted at all, again those of the usual width, and most of all known headings."""
    parted = [row for row in rows if len(row) > 1]
    widths = Counter(len(row) for row in parted for _ in range(_height(row)))
    known = max((len(headings.columns(row[:50])) for row in parted[:HEADER_ROWS]), default=0)
    return widths.total() + max(widths.values(), default=0) + 3 * known


def _height(row: list[str]) -> int:
    """The lines that a row takes, as a quoted cell may hold line breaks."""
    return 1 + sum(text.count("\n") for text in row)
