"""A sheet with its header found: the rows of data, without titles, units and totals."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from statistics import median
from typing import Any

from cfd_core.errors import InputError, listing, quoted
from cfd_core.formats import typed
from cfd_core.formats.cells import Stored, folded, is_error, is_typed
from cfd_core.formats.names import Names
from cfd_core.formats.reading import Guess
from cfd_core.formats.tables import headings, schema
from cfd_core.formats.tables.sheet import HEADER_ROWS, Row, Sheet, cell, filled, letters
from cfd_core.model.numbers import Number, exact
from cfd_core.model.words import LAND

_MOST_NOTES = 12
_LEAST_PARCEL = 50
_WITH_UNIT = re.compile(r"(.{0,60}?\d) ?([^\W\d].{0,20})")


class Table:
    """The header is the sheet's row `top`. In a `headless` table the data starts there instead.

    `notes` and `guesses` grow as it is read.
    """

    def __init__(
        self, sheet: Sheet, top: int, nouns: Mapping[str, str] | None = None, *, headless: bool = False
    ) -> None:
        self.sheet = sheet
        self.top = top - headless
        self.header: Row = () if headless else sheet.rows[top]
        self.columns = {} if headless else sheet.roles(top, nouns)
        self.guesses: list[Guess] = []
        self.notes: list[str] = []
        for row in range(top):
            self.leave_out(row, "it stands above the table")
        self.trust_point = sheet.trust_point
        self._mark: str | None = None
        self._amounts: dict[str, Number] = {}

    @classmethod
    def find(
        cls, sheet: Sheet, fits: Callable[[Mapping[str, int]], bool], nouns: Mapping[str, str] | None = None
    ) -> Table | None:
        """The table under the row whose roles `fits` accepts. Of several, the one with the most roles."""
        found = [sheet.roles(top, nouns) for top in range(min(HEADER_ROWS, len(sheet.rows)))]
        fitting = [top for top, roles in enumerate(found) if fits(roles)]
        return cls(sheet, max(fitting, key=lambda top: len(found[top])), nouns) if fitting else None

    @property
    def body(self) -> range:
        return range(self.top + 1, len(self.sheet.rows))

    def text(self, row: int, column: int | None) -> str:
        return cell(self.sheet.rows[row], column)

    def column(self, column: int | None, rows: Iterable[int] | None = None) -> list[str]:
        all_rows = self.sheet.rows
        return [cell(all_rows[row], column) for row in (self.body if rows is None else rows)]

    def leave_out(self, row: int, why: str) -> None:
        if len(self.notes) < _MOST_NOTES:
            self.notes.append(self.sheet.left_out(row, why))
        elif len(self.notes) == _MOST_NOTES:
            self.notes.append(
                f"Left out more such rows of {self.sheet.title}, from {self.sheet.place(row)} on."
            )

    def records(
        self, key: int, noun: str, is_known: Callable[[str], bool] = lambda _: False, lenient: bool = False
    ) -> list[int]:
        """The rows of data, each of which has a name in column `key`.

        A row called "Total" is data only if `is_known` says that this is a name. If `lenient`, rows that
        lack the name are among them.
        """
        rows = []
        heading = folded(cell(self.header, key))
        of_items = key == headings.first_of(self.columns, "item", "id")
        for row in self.body:
            cells = self.sheet.rows[row]
            name = cell(cells, key)
            if not self.sheet.name and self.header and any(cells[len(self.header) :]):
                raise self.sheet.error(
                    row,
                    None,
                    "the line has more cells than the header. Put double quotes around a cell that holds the "
                    "separator, or add the missing heading.",
                )
            if (
                (headings.is_total(name) or (of_items and headings.is_subtotal(name))) and not is_known(name)
            ) or (key and headings.is_total(cells[0]) and self._sums_up(row) and not is_known(name)):
                self.leave_out(row, "it holds totals")
            elif of_items and self._is_caption(row, name) and not is_known(name):
                self.leave_out(row, "it is a heading or a remark")
            elif row == self.top + 1 and name and name == cell(self.header, key) and not is_known(name):
                self.leave_out(row, "it is part of the header")
            elif name and not (
                self._is_units(row, key, is_known) or self._repeats_header(row, name, heading)
            ):
                rows.append(row)
            elif why := self._why_not_data(row):
                self.leave_out(row, why)
            elif lenient:
                rows.append(row)
            else:
                raise self.sheet.error(row, key, f"the {noun} is missing. Fill it in, or delete the row.")
        used = {key, *(column for role, column in self.columns.items() if role not in ("note", "total"))}
        self.refuse_errors(rows, used)
        self.refuse_errors([self.top], range(len(self.header)))
        return rows

    def refuse_errors(self, rows: Iterable[int], columns: Collection[int]) -> None:
        """Raise InputError at the first of these cells that holds an error such as #N/A."""
        for row in rows:
            for column in columns:
                if is_error(text := self.text(row, column)):
                    raise self.sheet.error(row, column, f"the cell holds the error {text}. Correct it.")

    def _is_caption(self, row: int, name: str) -> bool:
        if " " not in name and not name.endswith("geschoss"):
            return False
        near = self.sheet.rows[max(self.top + 1, row - 3) : row + 4]
        alone = len(filled(self.sheet.rows[row])) == 1
        return alone and headings.is_caption(name) and any(len(filled(cells)) > 1 for cells in near)

    def _repeats_header(self, row: int, name: str, heading: str) -> bool:
        return name.casefold() == heading and len(self.header) > 1 and self.sheet.rows[row] == self.header

    def _is_units(self, row: int, key: int, is_known: Callable[[str], bool]) -> bool:
        if row != self.top + 1 or not self.header or is_known(self.text(row, key)):
            return False
        cells = filled(self.sheet.rows[row])
        return all(text[0] + text[-1] in ("()", "[]") or text in typed.BLANKS for text in cells)

    def _why_not_data(self, row: int) -> str | None:
        cells = filled(self.sheet.rows[row])
        if cells == filled(self.header):
            return "it repeats the header"
        if any(map(headings.is_total, cells)) or self._sums_up(row):
            return "it holds totals"
        if not any(map(typed.looks_numeric, cells)) and (row == self.top + 1 or len(cells) == 1):
            return "it holds units or remarks"
        return None

    def _sums_up(self, row: int) -> bool:
        """Whether `row` is the last one, and one of its numbers is about the sum of those above it."""
        if row != self.body[-1]:
            return False
        for column, text in enumerate(self.sheet.rows[row]):
            if typed.looks_numeric(text):
                above = filter(typed.looks_numeric, self.column(column, self.body[:-1]))
                total = sum(float(typed.number(each, ".")) for each in above)
                if abs(total - float(typed.number(text, "."))) <= abs(total) / 200:
                    return True
        return False

    def learn_mark(self, columns: Collection[int], rows: Iterable[int]) -> None:
        """Settle what "1.234" means here, from the other numbers in these cells."""
        all_rows = self.sheet.rows
        self._mark = typed.decimal_mark(cell(all_rows[row], column) for row in rows for column in columns)
        self._amounts.clear()

    def number(self, row: int, column: int | None, signed: bool = False) -> Number | None:
        """The number in a cell, or None if it is empty."""
        text = cell(self.sheet.rows[row], column)
        if text in typed.BLANKS:
            return None
        # As text, "1.234" may mean another number than the one that a workbook stores.
        remember = not signed and not isinstance(text, Stored)
        if remember and (known := self._amounts.get(text)) is not None:
            return known
        try:
            read = typed.number if signed else typed.amount
            number = read(text, self._mark, trust_point=self.trust_point)
        except InputError as error:
            raise self.sheet.error(row, column, error) from None
        if remember and len(self._amounts) < 100_000:
            self._amounts[text] = number
        return number

    def value(self, row: int, column: schema.Column, items: Names) -> Any:
        """The value of a field in a row."""
        place = self.columns[column.role]
        try:
            return column.parse(self.text(row, place), items, self._mark, self.trust_point)
        except InputError as error:
            raise self.sheet.error(row, place, error) from None

    def offer(self, role: str, label: str, required: bool = False, tell: bool = True) -> None:
        """Let the user choose another column for `role`, and tell if another one would fit too."""
        taken = str(cell(self.header, self.columns.get(role)))
        others = [str(text) for text in filled(self.header)[:200]]
        rivals = [text for text in others if text != taken and headings.role(text) == role]
        if role in self.sheet.choices or not (taken and tell):
            rivals = []
        if rivals:
            named = listing([quoted(text) for text in rivals])
            self.notes.append(f"{label}: took {quoted(taken)}, not {named}.")
        options = tuple(dict.fromkeys([*others, taken] if required else ["", *others, taken]))
        self.guesses.append(Guess(role, label, taken, options, rivals[0] if rivals else ""))

    def areas(
        self, role: str, rows: Sequence[int], noun: str = "", measured: Sequence[Number | None] = ()
    ) -> list[Number | None]:
        """The areas in the column of `role`, in m². A cell's own unit counts first, then the user's choice,
        then the heading or the row of units under it, then the areas that a map has `measured` for `rows`."""
        column = self.columns.get(role)
        if role == "area":
            self.offer(role, "Area")
        if column is None:
            return [None] * len(rows)
        heading = self.header[column]
        below = "" if not self.body or self.body[0] in rows[:1] else self.text(self.body[0], column)
        chosen = self.sheet.choices.get("area-unit")
        stated = headings.area_unit(f"{heading} {'' if below[:1].isdigit() else below}")
        stated = chosen if chosen in headings.AREA_UNITS else stated
        self.learn_mark([column], rows)
        if stated == "m²" and noun in LAND:
            # Nobody measures a parcel to a thousandth of a square metre, so 12.500 may be thousands.
            self.trust_point = False
        areas = [self.area(row, column, stated or "m²") for row in rows]
        if not any(areas):
            return areas
        unit, rival = (stated, "") if stated else self._unstated_unit(column, noun, areas, measured)
        if unit != "m²":
            areas = areas if stated else [self.area(row, column, unit) for row in rows]
            self.notes.append(f"Converted the areas from {unit} to m².")
        self.guesses.append(Guess("area-unit", "Unit of area", unit, tuple(headings.AREA_UNITS), rival))
        return areas

    def _unstated_unit(
        self, column: int, noun: str, areas: Sequence[Number | None], measured: Sequence[Number | None]
    ) -> tuple[str, str]:
        """The unit of areas that name none, and its rival. Land is priced by area, so a doubt is refused."""
        heading, size = quoted(self.header[column]), median(float(area) for area in areas if area)
        ratios = [float(own / area) for area, own in zip(areas, measured, strict=False) if area and own]
        for unit in ("m²", "ha", "acres", "ares", "km²", "ft²") if ratios else ():
            if 0.8 < median(ratios) / headings.AREA_UNITS[unit][0] < 1.25:
                return unit, ""
        unknown = bool(re.search(r"[(\[]", self.header[column]))
        odd = not 0.5 < median(ratios) < 2 if ratios else size < _LEAST_PARCEL or unknown
        if noun in LAND and odd:
            raise self.sheet.error(
                self.top,
                column,
                f"{heading} names no known unit, and {size:g} m² does not fit a {noun} here. "
                'Write the unit in the heading, as in "area (ha)" or "area (m²)".',
            )
        if unknown:
            self.notes.append(f"{heading} names no unit that is known, so it is taken as m².")
            return "m²", "ft²"
        if noun not in ("room", "office") or size < 100:
            return "m²", ""
        rival = "mm²" if size > 1e6 else "cm²" if size > 2e4 else "ft²"
        self.notes.append(f"No unit is given. As m², these are odd sizes for a {noun}: are they {rival}?")
        return "m²", rival

    def area(self, row: int, column: int, unit: str) -> Number | None:
        text = self.text(row, column)
        match = None if text[-1:] in "013456789" else _WITH_UNIT.fullmatch(text)
        if match and (own := headings.area_unit(match[2])):
            try:
                size = typed.amount(match[1], self._mark, trust_point=self.trust_point)
            except InputError as error:
                raise self.sheet.error(row, column, error) from None
            return exact(size * headings.AREA_UNITS[own][0])
        area = self.number(row, column)
        return area if area is None or unit == "m²" else exact(area * headings.AREA_UNITS[unit][0])

    def names(self, column: int, rows: Collection[int], known: Names) -> Iterator[tuple[int, str]]:
        """Each row with the known name in `column`. A name spelled out in one row is not meant in another."""
        cells = self.column(column, rows)
        spelled = {text for text in cells if is_typed(text)}
        for row, text in zip(rows, cells, strict=True):
            try:
                yield row, known.find(text, spelled)
            except InputError as error:
                raise self.sheet.error(row, column, error) from None

    def listed(self, row: int, column: int | None, known: Names) -> tuple[str, ...]:
        text = self.text(row, column)
        try:
            return () if typed.is_nothing(text) and text not in known else known.find_listed(text)
        except InputError as error:
            raise self.sheet.error(row, column, error) from None

    def note_unused(self, used: Collection[int | None]) -> None:
        """Tell of the columns that hold something and are not `used`."""
        used = set(used)
        rows = self.sheet.rows
        unused = sorted(
            {c for row in self.body for c, text in enumerate(rows[row]) if text and c not in used}
        )
        if unused:
            names = [quoted(cell(self.header, column) or letters(column)) for column in unused]
            self.notes.append(
                f"Left out the column{'s' * (len(names) > 1)} {listing(names)} of {self.sheet.title}."
            )
