"""A sheet of cells, and the table on it: its header, and its rows without titles, units and totals."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from statistics import median
from typing import Any, TypeVar

from cfd_core import limits
from cfd_core.errors import InputError, listing, quoted
from cfd_core.formats import typed
from cfd_core.formats.cells import Stored, folded, is_error, is_typed
from cfd_core.formats.names import Names
from cfd_core.formats.reading import Guess, Reading, Refusal
from cfd_core.formats.tables import headings
from cfd_core.formats.tables.schema import OTHER_TABLES, Column, Schema
from cfd_core.model.numbers import Number, exact
from cfd_core.model.project import Project
from cfd_core.model.words import LAND

Row = Sequence[str]
Roles = Mapping[str, int]
Where = int | str | None
"""A column, by its number or its role. The cells of a missing one are empty."""

MAX_ROWS = limits.MAX_VALUES + 1_000
MAX_CELLS = 3 * MAX_ROWS
HEADER_ROWS = 40
"""How far down a header may stand, and how many rows are looked at to tell what a column holds."""

NAMING = ("item", "id", "name")
SKIP = "skip"
UNUSED_COLUMNS = "Left out the column"
_MOST_NOTES = 12
_MARKS = {"point": ".", "comma": ","}
_LEAST_PARCEL = 50
_WITH_UNIT = re.compile(r"(.{0,60}?\d) ?([^\W\d].{0,20})")
_HA_A_CA = re.compile(r"(?:(\d{1,9}) ?ha ?)?(?:(\d{1,9}) ?a ?)?(?:(\d\d?) ?(?:ca|m2))?")
_Value = TypeVar("_Value")


def cell(row: Row, column: int | None) -> str:
    return row[column] if column is not None and column < len(row) else ""


def filled(row: Iterable[str]) -> list[str]:
    return [text for text in row if text]


def letters(column: int) -> str:
    """Excel's name for a column: A for 0, AA for 26."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def area_in(text: str, mark: str | None, trust_point: bool = True) -> Number | None:
    """The m² in a cell that has its own unit, as "2 acres" or "1 ha 20 a 5 ca", or else None."""
    if text[-1:] in ("a", "²", "2") and "a" in text and (units := _HA_A_CA.fullmatch(folded(text))):
        hectares, ares, metres = map(int, units.groups("0"))
        return 10_000 * hectares + 100 * ares + metres
    match = None if text[-1:] in "013456789" else _WITH_UNIT.fullmatch(text)
    if match and (own := headings.area_unit(match[2])):
        return exact(typed.amount(match[1], mark, trust_point) * headings.AREA_UNITS[own][0])
    return None


def _mark_that_fits(cells: Sequence[str], measured: Sequence[Number | None], unit: str | None) -> str | None:
    """The decimal mark with which areas such as "13.000" are those on the map, if only one will do."""
    pairs = [
        (text, area) for text, area in zip(cells, measured, strict=False) if area and typed.is_ambiguous(text)
    ]
    sizes = [headings.AREA_UNITS[each][0] for each in ([unit] if unit else ("m²", "ha", "acres"))]
    ratios = {mark: [area / Fraction(typed.number(text, mark)) for text, area in pairs] for mark in ".,"}
    marks = [m for m, own in ratios.items() if own and any(0.8 < median(own) / size < 1.25 for size in sizes)]
    return marks[0] if len(marks) == 1 else None


class ForeignLine(int):
    """The number of a row that has been added from another `sheet`."""

    sheet: str

    def __new__(cls, line: int, sheet: str) -> ForeignLine:
        made = super().__new__(cls, line)
        made.sheet = sheet
        return made


@dataclass
class Sheet:
    """The rows that hold anything, with their numbers in `lines`, so that a message can name the place.

    `name` is empty for a text file. `trust_point` says that "1.234" is a decimal here, as in a file
    whose cells are parted by commas. `choices` are the user's, and may name the heading of each role.
    `guesses` is one list for all sheets of a file, and grows as they are read. `has_twins` says that another
    sheet has the same header, and `kind` which list it is, once that is settled.
    """

    name: str
    rows: Sequence[Row]
    lines: Sequence[int]
    trust_point: bool = False
    choices: Mapping[str, str] = field(default_factory=dict)
    guesses: list[Guess] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    has_twins: bool = False
    kind: str = ""

    @property
    def title(self) -> str:
        return f"sheet {quoted(self.name)}" if self.name else "the table"

    @property
    def about(self) -> str | None:
        """The role that the sheet's name has, such as "item" for "Rooms"."""
        return headings.role(self.name)

    def roles(
        self, row: int, project: Project | None = None, schema: Schema = OTHER_TABLES
    ) -> dict[str, int]:
        """The column of each role, if this row is the header."""
        found = headings.columns(self.rows[row], schema, project)
        for role in (column.role for column in schema if column.role in self.choices):
            if not (wanted := folded(self.choices[role])):
                found.pop(role, None)
            elif wanted in (spellings := [*map(folded, self.rows[row])]):
                column = spellings.index(wanted)
                found = {other: c for other, c in found.items() if c != column} | {role: column}
        return found

    def with_rows(self, rows: Sequence[Row], lines: Sequence[int] = (), notes: Iterable[str] = ()) -> Sheet:
        shared = (self.trust_point, self.choices, self.guesses)
        return Sheet(self.name, rows, lines or self.lines, *shared, [*self.notes, *notes], self.has_twins)

    def table(self, project: Project | None = None, schema: Schema = OTHER_TABLES) -> Table:
        """The table with the columns that its headings name."""
        roles = self.roles(self.top, project, schema)
        return Table(self, self.top, roles, headings.first_of(roles, *NAMING) or 0)

    @cached_property
    def top(self) -> int:
        """The row of the header. A later one with more known headings wins over the first full row."""
        rows = [filled(row) for row in self.rows[:HEADER_ROWS]]
        top = self._first_full_row(rows)
        known = [sum(headings.is_known(text) for text in row[:50]) for row in rows]
        for row, cells in enumerate(rows[top + 1 :], top + 1):
            is_wordy = not any(map(typed.looks_numeric, cells[:50]))
            is_plain = is_wordy and 2 * known[row] > len(cells) > 1 and known[row] > known[top]
            if is_plain or (known[top] < 2 and row <= top + 3 and self._heads(rows, row, top)):
                top = row
        return top

    def _heads(self, rows: Sequence[Row], row: int, top: int) -> bool:
        """Whether a row has one heading such as "Room", and fits the rows under it better than `top` does."""
        roles, width = self.roles(row), max(map(len, rows[row + 1 :]), default=0)
        if headings.role(rows[top][0]) == "item" or not 0 < width <= len(rows[row]) or self.is_link(row):
            return False
        has_figures = [any(map(typed.looks_numeric, cells)) for cells in rows[row : row + 2]]
        is_better = len(rows[top]) != len(rows[row]) or len(rows[row]) == 1 or has_figures == [False, True]
        return "next" in roles or (is_better and headings.role(rows[row][0]) in ("item", "agent"))

    def _first_full_row(self, rows: Sequence[Row]) -> int:
        """Or the one under it, if this is a title or spans the headings there."""
        widest = max(map(len, rows))
        full = [
            top
            for top, row in enumerate(rows)
            if (2 * len(row) > widest or len(self.roles(top)) > 1) and not row[0].endswith(":")
        ]
        for top, below in pairwise(full):
            if self._spans(top):
                return top + 1
            is_wordy = not any(map(typed.looks_numeric, rows[below]))
            has_figures = any(typed.looks_numeric(text) for row in rows[below + 1 :] for text in row)
            spans = any(a and a == b for a, b in zip(self.rows[top], self.rows[below], strict=False))
            is_title = len(set(rows[top])) < len(rows[below]) and (spans or has_figures or len(rows[top]) < 3)
            is_better = len(self.roles(below)) > max(1, len(self.roles(top)))
            if not is_wordy or rows[top] == rows[below] or not (is_title or is_better):
                return top
        return full[-1] if full else 0

    def _spans(self, top: int) -> bool:
        """Whether the next row has only words, none under the first heading, and one in a gap."""
        upper, lower = self.rows[top : top + 2]
        first = upper.index(filled(upper)[0])
        fills = any(text and not cell(upper, column) for column, text in enumerate(lower))
        is_wordy = len(filled(lower)) > 1 and not any(map(typed.looks_numeric, lower))
        return fills and is_wordy and cell(lower, first) in ("", upper[first])

    def place(self, row: int, column: int | None = None) -> str:
        line, name = self._origin(row)
        if not name:
            return f"line {line}" if column is None else f"line {line}, column {column + 1}"
        return f"sheet {quoted(name)}, " + (
            f"row {line}" if column is None else f"cell {letters(column)}{line}"
        )

    def _origin(self, row: int) -> tuple[int, str]:
        line = self.lines[row]
        return line, line.sheet if isinstance(line, ForeignLine) else self.name

    def choose(self, key: str, label: str, options: Sequence[str], guess: str, rival: str = "") -> str:
        """The user's choice among `options`, or else the `guess`, which is shown and can be changed."""
        wanted = [
            each for each in options if key in self.choices and folded(each) == folded(self.choices[key])
        ]
        self.guesses.append(Guess(key, label, (*wanted, guess)[0], tuple(options), "" if wanted else rival))
        return self.guesses[-1].value

    def address(self, row: int) -> str:
        """What the user's choice of rows to leave out calls this one."""
        line, name = self._origin(row)
        return f"{name.replace(',', '')}!{line}" if name else str(line)

    def is_link(self, row: int) -> bool:
        """Whether a row such as "Office, Hall" is a link and no header: another row has one of its ends."""
        ends = filled(self.rows[row])
        others = map(filled, self.rows) if len(ends) == 2 else ()
        return any(len(other) == 2 and (other[0] in ends) != (other[1] in ends) for other in others)


class Table(Sheet):
    """The header is the row `top`, and the column `key` names each row. In a `headless` table the data
    starts at `top` instead. `notes` grows as it is read."""

    def __init__(
        self, sheet: Sheet, top: int, columns: Roles | None = None, key: int = 0, *, headless: bool = False
    ) -> None:
        super().__init__(sheet.name, sheet.rows, sheet.lines, sheet.trust_point, sheet.choices, sheet.guesses)
        self.notes, self.kind = list(sheet.notes), sheet.kind
        self.top, self.key = top - headless, key
        self.header: Row = () if headless else sheet.rows[top]
        self.columns = dict(columns or {})
        self.guessed: set[str] = set()
        """The roles whose columns the user should look at, as their headings said nothing."""
        self.parts: dict[int, list[int]] = {}
        """For some rows, the further ones whose areas add to theirs."""
        self._mark: str | None = None
        self._amounts: dict[str, Number] = {}
        for row in range(top):
            self.leave_out(row, "it stands above the table")

    @property
    def body(self) -> range:
        return range(self.top + 1, len(self.rows))

    @cached_property
    def next_columns(self) -> list[int]:
        """There may be several, such as "Neighbour 1" and "Neighbour 2"."""
        if "next" in self.choices:
            return [self.columns["next"]] if "next" in self.columns else []
        return [column for column, heading in enumerate(self.header) if headings.role(heading) == "next"]

    def assign(self, role: str, column: int) -> None:
        self.columns = {other: c for other, c in self.columns.items() if c != column} | {role: column}

    def _index(self, column: Where) -> int | None:
        return self.columns.get(column) if isinstance(column, str) else column

    def text(self, row: int, column: Where) -> str:
        return cell(self.rows[row], self._index(column))

    def heading(self, column: Where) -> str:
        return cell(self.header, self._index(column))

    def column(self, column: Where, rows: Iterable[int] | None = None) -> list[str]:
        index, all_rows = self._index(column), self.rows
        return [cell(all_rows[row], index) for row in (self.body if rows is None else rows)]

    # What the user is told.

    def error(self, row: int, column: Where, message: object) -> InputError:
        """It offers to leave out the row, and all others with the same cell."""
        index = self._index(column)
        alike = (
            r
            for r in self.body
            if r == row or (index is not None and self.text(r, index) == self.text(row, index))
        )
        skipped = self.choices.get(SKIP, "")
        more = ", ".join(filled([skipped, *map(self.address, alike if row > self.top else ())]))
        offer = (
            [Guess(SKIP, "Rows to leave out", skipped, ("", skipped, more), more)] if more != skipped else []
        )
        return Refusal.offering(f"{self.place(row, index)}: {message}", offer)

    def reading(self, project: Project, *first_notes: str) -> Reading:
        return Reading(project, first_notes).adding(dict.fromkeys(self.notes))

    def tell(self, sentence: str, names: Iterable[str], most: int = 6) -> None:
        """Note the `sentence` with the `names` in place of its braces, if there are any."""
        if listed := listing(list(names), most):
            self.notes.append(listed.join(sentence.rsplit("{}", 1)))

    def leave_out(self, row: int, why: str) -> None:
        if len(self.notes) < _MOST_NOTES:
            start = quoted(", ".join(filled(self.rows[row])[:4]))
            self.notes.append(f"Left out {self.place(row)} ({start}): {why}.")
        elif len(self.notes) == _MOST_NOTES:
            self.notes.append(f"Left out more such rows of {self.title}, from {self.place(row)} on.")

    def note_unused(self, used: Collection[int | None]) -> None:
        """Tell of the columns that hold something and are not `used`."""
        unused = {c for row in self.body for c, text in enumerate(self.rows[row]) if text}.difference(used)
        if names := [quoted(self.heading(column) or letters(column)) for column in sorted(unused)]:
            self.notes.append(f"{UNUSED_COLUMNS}{'s' * (len(names) > 1)} {listing(names)} of {self.title}.")

    def ask(
        self, key: str, label: str, options: Sequence[str], column: Where, problem: str, guess: str = ""
    ) -> str:
        """The user's choice among `options`, or else the `guess`. With neither, the `problem` is raised."""
        if not (answer := self.choose(key, label, options, guess, "" if guess else options[0])):
            raise self.error(self.top, column, problem)
        return answer

    # The rows of data.

    def records(
        self, noun: str, is_known: Callable[[str], bool] = lambda _: False, lenient: bool = False
    ) -> list[int]:
        """The rows of data, each of which has a name in the column `key`.

        A row called "Total" is data only if `is_known` says that this is a name. If `lenient`, rows that
        lack the name are among them.
        """
        rows, of_items = [], self.key == headings.first_of(self.columns, "item", "id")
        for row in self.body:
            cells = self.rows[row]
            name = cell(cells, self.key)
            if not self.name and self.header and any(cells[len(self.header) :]):
                remedy = (
                    "Put double quotes around a cell that holds the separator, or add the missing heading."
                )
                raise self.error(row, None, f"the line has more cells than the header. {remedy}")
            if (why := self._why_not_data(row, name, of_items)) and not (name and is_known(name)):
                self.leave_out(row, why)
            elif cells == self.header and len(cells) > 1:
                self.leave_out(row, "it repeats the header")
            elif name or lenient:
                rows.append(row)
            else:
                raise self.error(row, self.key, f"the {noun} is missing. Fill it in, or leave the row out.")
        self.refuse_errors(
            rows, {self.key, *(c for r, c in self.columns.items() if r not in ("note", "total"))}
        )
        self.refuse_errors([self.top], range(len(self.header)))
        return rows

    def _why_not_data(self, row: int, name: str, of_items: bool) -> str | None:
        cells, is_first = self.rows[row], row == self.top + 1
        if (
            headings.is_total(name)
            or (of_items and headings.is_subtotal(name))
            or (self.key and headings.is_total(cells[0]) and self._sums_up(row))
            or (self._is_foot(row) and self._is_unknown_total(row, name, of_items))
            or (not name and (any(map(headings.is_total, filled(cells))) or self._sums_up(row)))
            or (not name and len(filled(cells)) < 4 and any(map(headings.is_subtotal, filled(cells))))
        ):
            return "it holds totals"
        if self._is_caption(row, name, of_items):
            return "it is a heading or a remark"
        if is_first and name and name == self.heading(self.key):
            return "it is part of the header"
        is_wordy = not name and not any(map(typed.looks_numeric, cells))
        if (is_wordy and (is_first or len(filled(cells)) == 1)) or self.is_units(row):
            return "it holds units or remarks"
        return None

    def is_units(self, row: int) -> bool:
        cells = filled(self.rows[row]) if row == self.top + 1 and self.header else ["none"]
        return all(text[0] + text[-1] in ("()", "[]") or text in typed.BLANKS for text in cells)

    def _is_caption(self, row: int, name: str, of_items: bool) -> bool:
        """Whether a name stands alone among full rows, and is like "Second floor" or a remark at the foot."""
        if len(filled(self.rows[row])) > 1:
            return False
        if of_items and "price" in self.columns and re.fullmatch(r"\D+", name):
            return True
        if " " not in name and not re.search("geschoss$|^basement$|^mezzanine$", name, re.I):
            return False
        near = self.rows[max(self.top + 1, row - 3) : row + 4]
        is_foot = self._is_foot(row)
        is_like = (of_items or is_foot) and headings.is_caption(name)
        is_apart = is_foot and self.lines[row] > self.lines[row - 1] + 1
        return (is_like or is_apart) and any(len(filled(cells)) > 1 for cells in near)

    def _is_foot(self, row: int) -> bool:
        """Whether only remarks follow."""
        return len(self.rows) - row < 10 and all(len(filled(cells)) == 1 for cells in self.rows[row + 1 :])

    def _is_unknown_total(self, row: int, name: str, of_items: bool) -> bool:
        """A word under numbered items, or a whole share under the heirs', in a row that sums them up."""
        if of_items:
            are_numbered = re.search(r"\d", self.text(self.body[0], self.key))
            return (
                bool(are_numbered)
                and not re.search(r"\d", name)
                and row > self.top + 2
                and self._sums_up(row)
            )
        share = self.text(row, "entitlement")
        is_whole = row > self.top + 2 and typed.looks_numeric(share) and typed.number(share, ".") in (1, 100)
        return is_whole and self._sums_up(row, [self.columns["entitlement"]])

    def _sums_up(self, row: int, columns: Iterable[int] = ()) -> bool:
        """Whether `row` is at the foot, and one of its numbers is about the sum of those above it."""
        for column in (columns or range(len(self.rows[row]))) if self._is_foot(row) else ():
            if typed.looks_numeric(text := self.text(row, column)):
                above = filter(typed.looks_numeric, self.column(column, range(self.top + 1, row)))
                total = sum(float(typed.number(each, ".")) for each in above)
                if abs(total - float(typed.number(text, "."))) <= abs(total) / 200:
                    return True
        return False

    def refuse_errors(self, rows: Iterable[int], columns: Collection[int]) -> None:
        """Raise InputError at the first of these cells that holds an error such as #N/A."""
        for row in rows:
            for column in columns:
                if is_error(text := cell(self.rows[row], column)):
                    raise self.error(row, column, f"the cell holds the error {text}. Correct it.")

    def once(self, rows: dict[Any, int], name: Hashable, row: int, what: str, hint: str = "") -> None:
        """Enter `row` as that of `name`. Raises InputError, which speaks of `what`, if it has another."""
        if (first := rows.setdefault(name, row)) != row:
            problem = f"{what} is there twice, also in {self.place(first)}. Rename or remove one.{hint}"
            raise self.error(row, self.key, problem)

    def filled_down(self, column: Where, rows: Sequence[int], noun: str) -> list[str]:
        """A column in which, if nothing is named twice, each name stands for the empty cells under it, as
        merged cells leave them."""
        cells = self.column(column, rows)
        named = [folded(text) for text in cells if text]
        if not any(cells[:1]) or len(named) == len(cells) or len(set(named)) < len(named):
            return cells
        self.notes.append(f"Where the {noun} is empty, took the one above it.")
        above = cells[0]
        return [above := text or above for text in cells]

    # What the cells hold.

    def parsed(self, row: int, column: Where, parse: Callable[..., _Value], *more: Any) -> _Value:
        """What `parse` makes of a cell and of `more`. Its InputError names the cell."""
        try:
            return parse(self.text(row, column), *more)
        except InputError as error:
            raise self.error(row, column, error) from None

    def names(self, column: Where, rows: Collection[int], known: Names) -> Iterator[tuple[int, str]]:
        """Each row with the known name in `column`. A name spelled out in one row is not meant in another."""
        spelled = set(filter(is_typed, self.column(column, rows)))
        return ((row, self.parsed(row, column, known.find, spelled)) for row in rows)

    def decimal_mark(self, cells: Sequence[str]) -> str | None:
        """The one that these cells show. Where none does and it matters, the user may choose."""
        mark = typed.decimal_mark(cells)
        if mark is None and any(map(typed.is_ambiguous, set(cells))):
            return _MARKS.get(self.choose("decimal", "Decimal mark", ("", *_MARKS), ""))
        return mark

    def learn_mark(self, columns: Iterable[Where], rows: Collection[int]) -> None:
        """Settle what "1.234" means here, from the other numbers in these cells."""
        self._mark = self.decimal_mark([text for column in columns for text in self.column(column, rows)])
        self._amounts.clear()

    def number(self, row: int, column: Where, signed: bool = False) -> Number | None:
        """The number in a cell, or None if it is empty."""
        text = self.text(row, column)
        if text in typed.BLANKS:
            return None
        # As text, "1.234" may mean another number than the one that a workbook stores.
        remember = not signed and not isinstance(text, Stored)
        if remember and (known := self._amounts.get(text)) is not None:
            return known
        number = self.parsed(
            row, column, typed.number if signed else typed.amount, self._mark, self.trust_point
        )
        if remember and len(self._amounts) < 100_000:
            self._amounts[text] = number
        return number

    def value(self, row: int, column: Column, items: Names) -> Any:
        return self.parsed(row, column.role, column.parse, items, self._mark, self.trust_point)

    def entitlement(self, row: int, column: Where) -> Number:
        if not (number := self.number(row, column)):
            raise self.error(row, column, "the entitlement is missing or 0. Use a number above 0.")
        return number

    def area(self, row: int, column: Where, unit: str) -> Number | None:
        """In m². The cell's own unit counts before `unit`."""
        if column == "area" and typed.is_unstated(self.text(row, column)):
            return None
        if (own := self.parsed(row, column, area_in, self._mark, self.trust_point)) is not None:
            return own
        area = self.number(row, column)
        return area if area is None or unit == "m²" else exact(area * headings.AREA_UNITS[unit][0])

    def areas(
        self,
        role: str,
        rows: Sequence[int],
        noun: str = "",
        measured: Sequence[Number | None] = (),
        usual: str = "m²",
    ) -> list[Number | None]:
        """The areas in the column of `role`, in m². The user's choice of a unit counts first, then the
        heading or the row of units under it, then the areas that a map has `measured` for `rows`, then the
        `usual` unit of the project."""
        if role not in self.columns:
            return [None] * len(rows)

        def in_unit(unit: str) -> list[Number | None]:
            parts = (
                [self.area(each, role, unit) for each in (row, *self.parts.get(row, ()))] for row in rows
            )
            return [exact(sum(filter(None, own))) if own[1:] else own[0] for own in parts]

        below = "" if not self.body or self.body[0] in rows[:1] else self.text(self.body[0], role)
        written = headings.area_unit(f"{self.heading(role)} {'' if below[:1].isdigit() else below}")
        stated = chosen if (chosen := self.choices.get("area-unit")) in headings.AREA_UNITS else written
        self.learn_mark([role], rows)
        if self._mark is None and any(map(typed.is_ambiguous, self.column(role, rows))):
            self._mark = _mark_that_fits(self.column(role, rows), measured, stated)
        if stated == "m²" and noun in LAND:
            # Nobody measures a parcel to a thousandth of a square metre, so 12.500 may be thousands.
            self.trust_point = False
        if not any(areas := in_unit(stated or "m²")):
            return areas
        if not stated and all(headings.area_unit(text) for text in filled(self.column(role, rows))):
            return areas
        if stated:
            unit, rival = stated, ""
        elif usual != "m²" and not any(measured):
            unit, rival = usual, "m²"
        else:
            unit, rival = self._unstated_unit(role, noun, areas, measured)
        self.choose("area-unit", "Unit of area", tuple(headings.AREA_UNITS), unit, rival)
        if unit != "m²" and (unit != "ft²" or noun in LAND):
            self.notes.append(f"Converted the areas from {unit} to m².")
        return areas if stated or unit == "m²" else in_unit(unit)

    @property
    def is_in_feet(self) -> bool:
        """Whether `areas` has read its figures as ft²."""
        return any((guess.key, guess.value) == ("area-unit", "ft²") for guess in self.guesses)

    def _unstated_unit(
        self, role: str, noun: str, areas: Sequence[Number | None], measured: Sequence[Number | None]
    ) -> tuple[str, str]:
        """The unit of areas that name none, and its rival. Land is priced by area, so a doubt is refused."""
        heading, size = quoted(self.heading(role)), median(float(area) for area in areas if area)
        ratios = [float(own / area) for area, own in zip(areas, measured, strict=False) if area and own]
        for unit in ("m²", "ha", "acres", "ares", "km²", "ft²") if ratios else ():
            if 0.8 < median(ratios) / headings.AREA_UNITS[unit][0] < 1.25:
                return unit, ""
        unknown = bool(re.search(r"[(\[]", self.heading(role)))
        odd = not 0.5 < median(ratios) < 2 if ratios else size < _LEAST_PARCEL or unknown
        if noun in LAND and odd:
            problem = f"{heading} names no known unit, and {size:g} m² does not fit a {noun} here."
            self.choose("area-unit", "Unit of area", ("", *headings.AREA_UNITS), "", "ha")
            raise self.error(self.top, role, f"{problem} Choose its unit, or another column.")
        if unknown:
            self.notes.append(f"{heading} names no unit that is known, so it is taken as m².")
            return "m²", "ft²"
        if noun not in ("room", "office") or size < 100:
            return "m²", ""
        rival = "mm²" if size > 1e6 else "cm²" if size > 2e4 else "ft²"
        self.notes.append(f"No unit is given. As m², these are odd sizes for a {noun}: are they {rival}?")
        return "m²", rival
