"""Which list a sheet is, and which of its columns holds what.

The headings decide, and where they say nothing the cells do. Readers get a table with its columns settled.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations, pairwise, product, zip_longest
from statistics import median
from typing import Literal

from cfd_core.errors import quoted
from cfd_core.formats import typed
from cfd_core.formats.attributes import made_distinct
from cfd_core.formats.cells import folded
from cfd_core.formats.names import NAME, Key, Names, common_prefix, split_list
from cfd_core.formats.reading import Guess
from cfd_core.formats.tables import headings, keys, rule_columns, schema
from cfd_core.formats.tables.price_units import (
    CURRENCY,
    bare_figure,
    is_built,
    is_money,
    unit_columns,
    unit_in,
)
from cfd_core.formats.tables.table import NAMING, Row, Sheet, Table, cell, filled, letters
from cfd_core.model.need import DESK_HEADINGS
from cfd_core.model.project import Project

ITEMS, PEOPLE, AGENTS, PRICES, CASH, TODAY = "items", "people", "agents", "prices", "cash", "today"
VALUES, WISHES = "values", "wishes"
_SAMPLE = 300
_MOST_COLUMNS = 60
_COORDINATE = re.compile(r"-?\d+[.,]\d{4,}")
_THREE_UNITS = re.compile(r"(?:.* )?ha\|(?:a|ar|ares?)\|(?:ca|m2|qm|centiares?)")
_ROLE = re.compile(
    "prof|do[ckt]t?o|docen|phd|post|le[ck]t|stud|se[ck]ret|as+ist|dire[ckt]t|head|leit|manager"
)
"""Stems that the names of posts have in many languages."""
_HOURS = re.compile("hours|time|contract|zeit|stunden", re.IGNORECASE)
_PLACES = re.compile(
    r"desk|seat|capacit|occupancy|pl[aä]tz|pla[dts]s|postes|places|plek|puestos|postazion|\bap\b"
)
_MOST_PLACES = (
    rf"max\w* (?:(?:number|no|nb) (?:of |de )?|anzahl |aantal )?(?:{DESK_HEADINGS}|occupan(?:cy|ts)"
    r"|people|staff|person(?:s|en|nes)?|(?:work ?|desk )?(?:spaces|places)|belegung|postes|(?:werk)?plekken)"
)
"""In a room list these count desks. In a list of groups, "Max ..." is a rule."""
_TITLE = re.compile(
    r"(?:(?:prof|professor|drs?|dra|dott|ssa|pd|univ|apl|jun|habil|dipl|ing|ir|mag|rer|nat|pol|med|phil|h\.c"
    r"|sir|dame|mrs?|ms|mx|miss|herr|frau|mme|dhr|mevr)\b\W*)+",
    re.IGNORECASE,
)
_NO_ROLE = re.compile(rf"{_TITLE.pattern}|\D{{0,6}}\d+", re.IGNORECASE)
_FULL_NAME = re.compile(r"([^\W\d_][^\d@()]*[ ,][^\d@()]*[^\d@() ])(?: ?\((.+)\))?")
_DITTO = re.compile(r'-? ?["”〃] ?-?|ditto|dito|dto\.?|idem|as above', re.IGNORECASE)
_SECTION, _SHEET = "Sub-heading", "Sheet"


class _Cells:
    """A sample of one column. `texts` and `figures` leave out the cells that are empty."""

    def __init__(self, view: _View, index: int) -> None:
        self.view, self.index, self.heading = view, index, str(view.table.header[index])
        self.all = ["" if typed.is_nothing(t) else t for t in view.table.column(index, view.rows)]
        self.texts = filled(self.all)
        self.kinds = len(set(self.texts))
        self.is_full = 5 * len(self.texts) >= 4 * len(self.all) > 0
        self.is_unique = self.is_full and 5 * self.kinds > 4 * len(self.texts)
        self.is_words: bool = self.mostly(
            lambda text: re.search(r"[^\W\d]{2}", text) and not keys.figures_in(text)
        )

    def mostly(self, test: Callable[[str], object]) -> bool:
        return 3 * sum(bool(test(text)) for text in self.texts) > 2 * len(self.texts)

    @cached_property
    def figures(self) -> list[float]:
        """Empty unless this is a column of numbers, and does more than count the rows."""
        found = [own[0] for own in map(keys.figures_in, self.texts) if own]
        return found if 3 * len(found) > 2 * len(self.texts) and not keys.counts_rows(self.texts) else []

    def beside(self, role: str) -> list[tuple[str, str]]:
        """The cells that are not empty, each with the one in the column of `role`."""
        others = self.view.table.column(role, self.view.rows)
        return [(own, other) for own, other in zip(self.all, others, strict=True) if own]


class _View:
    """A sheet under its header, with the columns that no known heading or choice has taken."""

    def __init__(self, sheet: Sheet, project: Project, known: schema.Schema) -> None:
        self.project, self.table = project, sheet.table(project, known)
        self.rows = [
            row
            for row in self.table.body[:_SAMPLE]
            if len(cells := filled(sheet.rows[row])) > 1
            and sheet.rows[row] != self.table.header
            and not any(headings.is_total(text) or headings.is_subtotal(text) for text in cells)
        ]
        header = self.table.header[:_MOST_COLUMNS]
        self.cells = [_Cells(self, index) for index, heading in enumerate(header) if heading]
        headed = headings.columns(header, known, project).values()
        named = [c for c in self.cells if c.index in headed or _is_known(c.heading)]
        self.is_foreign = 2 * len(named) < len(self.cells)
        self.key = Key(project, NAME)

    def best(self, score: _Score) -> _Cells | None:
        """The first of the free columns with the highest score above 0."""
        taken = set(self.table.columns.values())
        free = (c for c in self.cells if c.texts and c.index not in taken and not _is_spoken_for(c.heading))
        scores = {cells: score(cells) for cells in free}
        return max(filter(scores.get, scores), key=scores.__getitem__, default=None)

    def of(self, role: str) -> _Cells | None:
        return next((cells for cells in self.cells if cells.index == self.table.columns.get(role)), None)


_Score = Callable[[_Cells], float]


def _is_known(heading: str) -> bool:
    return bool(headings.role(heading)) or headings.is_fact(heading) or headings.is_price(heading)


def _is_spoken_for(heading: str) -> bool:
    return (headings.is_fact(heading) and not is_built(f"{heading} value")) or rule_columns.is_rule(heading)


# How well a column's cells fit each role.


def _numbers(cells: _Cells) -> float:
    """Of rooms, where there is no project to compare them with."""
    is_measure = (_area(cells) and headings.area_unit(cells.heading)) or cells.mostly(_COORDINATE.fullmatch)
    if keys.counts_rows(cells.texts) or is_measure or not cells.is_full:
        return 0
    is_code = cells.mostly(lambda text: len(text) <= 20 and re.search(r"\d", text))
    return 1 + is_code if 2 * cells.kinds > len(cells.texts) else 0


def _area(cells: _Cells) -> float:
    """By its unit, by the areas on the map, or else by being of the size of rooms."""
    view = cells.view
    if not cells.figures or _is_marked(cells):
        return 0
    pairs = [
        (text, [view.project.item_by_id[v] for v in view.key.items(name)])
        for text, name in cells.beside("item")
    ]
    fits = any(
        3 * sum(any(keys.is_area_of(item, text, 0.12, [unit]) for item in own) for text, own in pairs)
        > 2 * max(1, sum(bool(own) for _, own in pairs))
        for unit in (keys.LAND_UNITS if view.project.is_land else ("m²", "ft²"))
    )
    if (
        headings.role(cells.heading) == "area"
        or cells.mostly(headings.area_unit)
        or (headings.area_unit(cells.heading) and not unit_in(cells.heading))
    ):
        return 2 + fits
    is_roomy = not view.project.is_land and view.is_foreign and 6 <= median(cells.figures) <= 80
    has_decimals = any(figure % 1 for figure in cells.figures) and not cells.mostly(_COORDINATE.fullmatch)
    return fits or 0.5 * (is_roomy and has_decimals)


def _level(cells: _Cells) -> float:
    """Words for floors, or the figure with which each room's number starts."""
    starts = [re.sub(r"\D", "", name).startswith(text) for text, name in cells.beside("item")]
    is_named = cells.mostly(lambda text: not typed.looks_numeric(text) and headings.is_level(text))
    return cells.is_full and not cells.is_unique and (is_named or 10 * sum(starts) > 9 * len(starts))


def _desks(cells: _Cells) -> float:
    """Small whole numbers. A few may be large, as totals are not known by name in every language."""
    large = sum(n > 60 for n in cells.figures)
    are_few = 10 * large < len(cells.figures) and all(n % 1 == 0 and n >= 0 for n in cells.figures)
    if not are_few or headings.counts_use(cells.heading):
        return 0
    is_likely = cells.view.is_foreign and median(cells.figures) <= 6 and cells.kinds > 1
    return 2 if _PLACES.search(folded(cells.heading)) else is_likely


def _names(cells: _Cells) -> float:
    """Of people or heirs: words that differ, and are no addresses."""
    is_name = cells.is_words and cells.mostly(lambda text: not re.search(r"[\d@]", text))
    return is_name and cells.is_full and 2 * cells.kinds >= len(cells.texts) and 1 + cells.is_unique


def _first_names(cells: _Cells) -> float:
    """Beside a column that has only a part of each name."""
    last = cells.view.of("person")
    if last is None or abs(last.index - cells.index) > 2 or not _names(cells) or _roles(cells):
        return 0
    return all(2 * sum(" " in text for text in own.texts) < len(own.texts) for own in (cells, last))


def _few_words(cells: _Cells) -> bool:
    return cells.is_words and 1 < cells.kinds < 0.7 * len(cells.texts)


def _roles(cells: _Cells) -> float:
    known = sum(bool(_ROLE.search(folded(text))) for text in cells.texts) / len(cells.texts)
    return known if cells.is_words and cells.is_full and known > 1 / 3 else 0


def _groups(cells: _Cells) -> float:
    """Known ones, or else words that stand in long runs and share rooms. Merged cells leave gaps."""
    agents = Names.of_agents(cells.view.project)
    if cells.mostly(agents.__contains__) or cells.heading in (_SECTION, _SHEET):
        return 3 + (cells.heading != _SHEET)
    is_merged = cells.is_words and cells.all[0] and 1 < cells.kinds == len(cells.texts) < len(cells.all) / 2
    is_lopsided = 6 * max(Counter(cells.texts).values()) > 5 * len(cells.texts)
    if not (is_merged or (_few_words(cells) and cells.is_full and not is_lopsided)):
        return 0
    runs = 1 + sum(a != b for a, b in pairwise(cells.texts))
    mates = [pair for pair in cells.beside("today") if pair[1]]
    are_together = len({room for _, room in mates}) / len(set(mates)) if mates else 0
    return (cells.kinds / runs + min(cells.kinds, 4) / 4 + 2 * are_together) / 2


def _headed_groups(cells: _Cells) -> float:
    is_headed = cells.heading == _SECTION or "agent" in headings.columns([cells.heading], schema.STAFF_LIST)
    return is_headed and cells.kinds > 1


def _holders(cells: _Cells) -> float:
    agents = Names.of_agents(cells.view.project)
    return sum(text in agents for text in cells.texts)


def _other_roles(cells: _Cells) -> float:
    """Words that no list of ours knows, but which come again in the groups."""
    is_spread = len(set(cells.beside("agent"))) > 1.5 * cells.kinds
    return cells.view.is_foreign and _few_words(cells) and cells.is_full and cells.kinds > 2 and is_spread


def _fte(cells: _Cells) -> float:
    whole = max(cells.figures, default=0)
    is_part = whole in (1, 100) and cells.kinds > 1 and min(cells.figures) >= whole / 20
    is_likely = cells.view.is_foreign or (
        cells.mostly(re.compile("%").search) and _HOURS.search(cells.heading)
    )
    return bool(is_likely) and is_part and 4 * cells.figures.count(whole) > len(cells.figures)


def _items(cells: _Cells) -> float:
    key = Key(cells.view.project, NAME, common_prefix(cells.texts))
    is_count = keys.counts_rows(cells.texts) or (cells.view.project.is_land and _amounts(cells))
    hits = sum(any(map(key.items, (text, *split_list(re.sub(r"[()]", ",", text))))) for text in cells.texts)
    return hits if 2 * hits >= len(cells.texts) and not is_count else 0


def _remarks(cells: _Cells) -> float:
    return cells.is_words and not cells.is_full and max(map(len, cells.texts))


def _shares(cells: _Cells) -> float:
    """Parts of a whole. Groups of people may have headcounts instead."""
    total, is_land = sum(cells.figures), cells.view.project.is_land
    if not cells.is_full or not total:
        # One share may be missing, which the reader will then say.
        return is_land and len(cells.figures) > 1 and all(0 < n < 1 for n in cells.figures)
    last = cells.figures[-1]
    if last in (1, 100) and len(cells.figures) > 2 and abs(total / last - 2) < 0.001:
        total /= 2
    if abs(total - 1) < 0.02 or abs(total - 100) < 0.1:
        return 3
    if is_land and all(0 < n < 1 for n in cells.figures):
        return 2
    most = 12 if is_land else 999
    return 2 * cells.mostly(re.compile("[/%]").search) or all(
        n % 1 == 0 and 0 < n <= most for n in cells.figures
    )


def _is_marked(cells: _Cells) -> bool:
    return is_money(cells.heading) or cells.mostly(CURRENCY.search)


def _amounts(cells: _Cells) -> float:
    """Money by its currency. Else large figures that are round or have cents, unlike years and postcodes."""
    if not cells.figures or headings.area_unit(cells.heading):
        return 0
    is_like = any(n < 0 or n % 1 for n in cells.figures) or all(n % 50 == 0 for n in cells.figures)
    return 2 * _is_marked(cells) or (is_like and 1000 <= max(cells.figures) < 10**8)


def _buildings(cells: _Cells) -> float:
    """Beside the price of the land: an amount that most parcels lack."""
    others = (c for c in cells.view.cells if c is not cells and c is not cells.view.of("area"))
    is_rare = 0 < sum(map(bool, cells.figures)) <= 2 * len(cells.all) / 3
    is_like = is_built(cells.heading) or (is_rare and _amounts(cells))
    return is_like and any(c.is_full and _has_prices(c) for c in others)


def _prices(cells: _Cells) -> float:
    """A sum or product of two other columns, or else the only amount. Any other is the user's choice."""
    view = cells.view
    taken = {view.table.columns.get(role) for role in ("item", "area", "buildings")}
    rivals = [c for c in view.cells if c.figures and c.index not in taken and _may_be_price(c)]
    marked = [c for c in rivals if _is_marked(c)]
    if cells in rivals and any(_follows(cells, *pair) for pair in combinations(view.cells[:20], 2)):
        return 2
    return [cells] == (marked or rivals)


def _may_be_price(cells: _Cells) -> bool:
    """Numbers of sections and classes of soil are small and whole. Nor are years prices."""
    are_years = all(1900 <= n <= 2100 for n in cells.figures)
    is_small = (max(cells.figures) < 100 or are_years) and not any(n % 1 for n in cells.figures)
    return _is_marked(cells) or bool(headings.area_unit(cells.heading)) or not is_small


def _follows(cells: _Cells, first: _Cells, second: _Cells) -> bool:
    if cells in (first, second) or not (first.figures and second.figures):
        return False
    rows = zip(*(map(keys.figures_in, c.all) for c in (cells, first, second)), strict=True)
    fits = [
        any(
            whole > 100 and abs(made - whole) <= whole / 200
            for whole in own
            for a in left or [0]
            for b in right or [0]
            for made in (a + b, a * b, a * b / 10_000)
        )
        for own, left, right in rows
    ]
    is_sum = any(a and b for a, b in zip(first.all, second.all, strict=True))
    return is_sum and 10 * sum(fits) > 9 * len(fits) and not is_built(cells.heading) and not _area(cells)


def price_columns(table: Table) -> list[int]:
    """The columns whose headings most clearly name prices. Whole prices win over rates, and a total over its
    parts. The worth of the buildings alone is no whole price, where there is a rate for the land."""
    if "price" in table.columns:
        return [table.columns["price"]]
    if len(filled(table.header)) < 2 or any(map(_is_figure, table.header)):
        return []
    words = [folded(text[:100]) for text in table.header]
    ranks = {
        column: (
            any(map(_is_figure, table.column(column, table.body[:200]))),
            not headings.area_unit(word.replace("preis", " ")),
            bool(re.search("total|gesamt", word)),
            max(re.findall(r"\b(?:19|20)\d\d\b", word), default="now"),
        )
        for column, word in enumerate(words)
        if is_money(word) and column != table.columns.get("buildings")
    }
    land = {column: rank for column, rank in ranks.items() if not is_built(words[column])}
    has_gaps = not all(text for column in ranks for text in table.column(column, table.body[:200]))
    if max(land.values())[:2] == (True, False) if land else has_gaps:
        ranks = land
    return [column for column, rank in ranks.items() if rank == max(ranks.values())]


def _is_figure(text: str) -> bool:
    return typed.looks_numeric(bare_figure(text))


@dataclass(frozen=True, slots=True)
class _Role:
    """A column that the user can choose, and that is sought by its cells if it has a `score`. It may be
    `only` for land, for indoors, or for a list that makes a new project."""

    key: str
    label: str
    score: _Score | None = None
    only: Literal["", "land", "indoors", "new"] = ""

    def fits(self, project: Project) -> bool:
        return self.only in ("", "land" if project.is_land else "indoors", "" if project.items else "new")


@dataclass(frozen=True, slots=True)
class _List:
    """Its known headings, and its roles in the order in which they are sought. One of the roles `naming`
    names the rows. It cannot be read without the roles `needed`, each of which has its word."""

    known: schema.Schema
    roles: Sequence[_Role]
    naming: Sequence[str] = ()
    needed: Mapping[str, str] = field(default_factory=dict)


_LISTS = {
    ITEMS: _List(
        (
            schema.Column("desks", f"{DESK_HEADINGS}|{_MOST_PLACES}"),
            *schema.OTHER_TABLES,
        ),
        [
            _Role("item", "Number", _numbers),
            _Role("area", "Area", _area),
            _Role("level", "Level", _level, "indoors"),
            _Role("desks", "Desks", _desks, "indoors"),
            _Role("building", "Building", only="indoors"),
            _Role("next", "Next to", only="new"),
            _Role("corridor", "Corridor", only="new"),
        ],
        NAMING,
    ),
    PEOPLE: _List(
        schema.STAFF_LIST,
        [
            _Role("today", "Room today", _items),
            _Role("person", "Name", _names),
            _Role("first-name", "First name", _first_names),
            _Role("role", "Role", _roles),
            _Role("title", "Title", lambda cells: cells.mostly(_TITLE.fullmatch)),
            _Role("agent", "Group", _groups),
            _Role("role", "Role", _other_roles),
            _Role("fte", "FTE", _fte),
            _Role("remark", "Remark", _remarks),
            *(_Role(each.role, each.heading) for each in schema.STAFF_LIST if each.heading),
            _Role("parent", "Institute"),
        ],
        ("person",),
        {"person": "names", "agent": "groups"},
    ),
    AGENTS: _List(
        schema.OTHER_TABLES,
        [
            _Role("entitlement", "Share or headcount", _shares),
            _Role("agent", "Name", _names),
            _Role("first-name", "First name", only="land"),
            _Role("last-name", "Last name", only="land"),
            _Role("pinned", "Must have", _items),
            _Role("advance", "Gift received", only="land"),
            _Role("debt", "Owes the estate", only="land"),
            _Role("max_payment", "Can pay at most", only="land"),
            _Role("forbidden", "Must not have"),
        ],
        ("agent", "name", "first-name"),
    ),
    PRICES: _List(
        schema.OTHER_TABLES,
        [
            _Role("item", "Parcel"),
            _Role("area", "Area", _area),
            _Role("buildings", "Worth of buildings", _buildings),
            _Role("price", "Price", _prices),
        ],
        needed={"price": "prices"},
    ),
    CASH: _List(
        schema.ACCOUNT,
        [_Role("price", "Amount", _amounts), _Role("asset", "Asset or debt", lambda cells: cells.is_words)],
        ("asset", "debt"),
        {"asset": "assets", "price": "amounts"},
    ),
    TODAY: _List(
        schema.OCCUPANCY,
        [_Role("agent", "Held by", _holders), _Role("item", "Number", _items)],
        ("item", "id"),
    ),
}


def kind_of(sheet: Sheet, project: Project) -> str | None:
    """The list that the cells show. None for a table of values, whose headings are names."""
    if project.words.subject == "graph" or sheet.about in ("value", "wish"):
        return None
    view = _View(_tidied(sheet, project, PEOPLE), project, ())
    agents, items = Names.of_agents(project), Names.of_items(project)
    header = filled(view.table.header)
    if not view.rows or any(
        h in agents or h in items or headings.role(h) in ("value", "wish") for h in header
    ):
        return None
    found = keys.find(view.table, project)
    view.key = found or view.key
    view.table.columns = {"item": view.table.key} if found else {}
    key, area, names = view.of("item"), view.best(_area), view.best(_names)
    groups = view.best(lambda cells: cells is not names and _groups(cells))
    shares = view.best(_shares) if names and names.is_unique else None
    if project.is_land and shares and not (area or (key and key.is_full and _shares(shares) < 3)):
        return AGENTS
    comes_first = names is not None and not (key and key.is_unique and key.index < names.index)
    if not project.is_land and comes_first and groups and not area:
        return PEOPLE
    if key and key.is_full:
        amounts = [c for c in view.cells if c is not key and c is not area and _has_prices(c)]
        if view.is_foreign or (area and not _is_known(area.heading)):
            is_list = bool(area or view.best(lambda cells: _few_words(cells) and not _holders(cells)))
        else:
            is_list = bool(project.is_land and area and len(amounts) == 1)
        if project.is_land and not project.has_bids and amounts:
            is_only = len(amounts) == 1 and len(view.cells) > 2
            above = filled(sheet.rows[sheet.top - 1]) if sheet.top else []
            is_spanned = len(above) > 1 and any(map(is_money, above))
            return PRICES if is_list or is_only or is_spanned or not _is_known(key.heading) else None
        if project.is_land and not project.money and any(map(_lacks_prices, view.cells)):
            return PRICES
        return ITEMS if is_list and (key.is_unique or area) else None
    if project.is_land and view.best(lambda cells: bool(cells.figures and (area or unit_in(cells.heading)))):
        return PRICES
    if project.is_land:
        is_cash = names and view.best(_amounts) and not view.best(_holders)
        return CASH if is_cash and project.agents else None
    return AGENTS if shares else None


def _lacks_prices(cells: _Cells) -> bool:
    """Whether a column may be meant for prices that were never filled in."""
    if is_money(cells.heading):
        return not (is_built(cells.heading) or any(map(keys.figures_in, cells.texts)))
    return cells.view.is_foreign and not cells.texts and not _is_known(cells.heading)


def _has_prices(cells: _Cells) -> bool:
    is_other = headings.role(cells.heading) or is_built(cells.heading)
    return bool(cells.figures) and _may_be_price(cells) and not is_other


def completed(sheet: Sheet, project: Project, kind: str, by_cells: bool = True) -> Table:
    """The sheet as that list. What its cells show is entered among the choices, as if the user had chosen."""
    declared = _LISTS[kind]
    known = (*declared.known, *(schema.Column(role.key, "(?!)") for role in declared.roles))
    view = _View(_tidied(sheet, project, kind) if by_cells else sheet, project, known)
    table, table.kind = view.table, kind
    guessed = _guess(view) if by_cells else {}
    table.choices, table.guessed = {**table.choices, **guessed}, set(guessed)
    if kind != ITEMS and (key := headings.first_of(table.columns, *declared.naming)) is not None:
        table.columns[declared.naming[0]] = key
    table.key = headings.first_of(table.columns, *declared.naming or NAMING) or 0
    if kind == ITEMS and not any(item.id.endswith(".0") for item in project.items):
        _drop_points(table)
    elif kind == PRICES:
        units = {*unit_columns(table), *(c for c, text in enumerate(table.header) if is_built(text))}
        units -= {table.columns.get("buildings"), table.columns.get("price")}
        table.columns = {role: column for role, column in table.columns.items() if column not in units}
        if len(named := price_columns(table)) == 1:
            table.assign("price", named[0])
    elif kind == PEOPLE:
        beside = ["" if c == table.columns.get("agent") else text for c, text in enumerate(table.header)]
        table.columns |= table.with_rows([beside]).roles(0, schema=(schema.INSTITUTE,))
    elif kind == AGENTS and folded(table.heading("area")) == "size":
        table.columns.setdefault("entitlement", table.columns["area"])
    elif kind == AGENTS and project.is_land and view.best(lambda c: c.mostly(re.compile(r"\d").search)):
        # A figure on an heir that is left out may be a parcel to keep.
        table.guessed.add("pinned")
    labels = {role.key: role.label for role in declared.roles}
    taken = [f"{quoted(text)} as {labels[role]}" for role, text in guessed.items() if not is_built(text)]
    table.tell("By their cells, took {}.", taken, 12)
    return table


def _drop_points(table: Table) -> None:
    """A program that stores every number as a float writes room 101 as "101.0"."""
    dotted = [row for row in table.body if "." in table.text(row, table.key)]
    if dotted[1:] and all(re.fullmatch(r"\d{2,}\.0", table.text(row, table.key)) for row in dotted):
        table.rows = rows = [list(row) for row in table.rows]
        for row in dotted:
            rows[row][table.key] = rows[row][table.key].removesuffix(".0")
        table.notes.append('Dropped the ".0" that the numbers end in.')


def _guess(view: _View) -> dict[str, str]:
    """Give the table the columns that its cells show and its headings do not. Returns their headings."""
    table, project, guessed = view.table, view.project, dict[str, str]()
    kind, declared = table.kind, _LISTS[table.kind]
    settled = {role for role, heading in table.choices.items() if not heading}
    if kind in (ITEMS, PRICES) and project.items:
        settled.add("item")
        stated = table.columns.get("item")
        view.key = keys.find(table, project) or view.key
        if stated is not None and stated != table.columns["item"]:
            guessed["item"] = str(table.heading("item"))
    elif (stated := headings.first_of(table.columns, *declared.naming)) is not None:
        cells = filled(table.column(stated, view.rows))
        is_count = keys.are_tallies(cells) or ("item" not in table.columns and keys.counts_rows(cells))
        if is_count and "item" not in table.choices and view.best(_numbers):
            table.columns = {role: c for role, c in table.columns.items() if c != stated}
        else:
            settled.add(declared.naming[0])
    held = None if "agent" in table.choices else view.of("agent")
    is_outdone = held and kind == TODAY and not _holders(held) and view.best(_holders)
    # A column that is empty, or the same for all, does not tell the groups.
    is_uniform = held and kind == PEOPLE and held.kinds < 2 and not _holders(held)
    if is_outdone or (held and not held.texts and _SECTION in table.header):
        del table.columns["agent"]
    elif held and is_uniform and (better := view.best(_headed_groups)):
        table.columns["agent"], guessed["agent"] = better.index, better.heading
    titles = None if "role" in table.choices else view.of("role")
    if titles and titles.mostly(_NO_ROLE.fullmatch) and view.best(_roles):
        del table.columns["role"]
    if kind == PRICES and "price" not in table.columns:
        table.columns = {role: c for role, c in table.columns.items() if role not in ("value", "total")}
        if any(headings.is_price(c.heading) and not is_built(c.heading) for c in view.cells):
            settled.add("price")
    for role in declared.roles:
        is_open = role.fits(project) and role.key not in {*table.columns, *settled}
        if is_open and role.score and (best := view.best(role.score)):
            table.columns[role.key], guessed[role.key] = best.index, best.heading
    if {"person", "first-name"} <= guessed.keys():
        # Nothing tells which is the family name, so both stay in their order.
        both = sorted((table.columns["first-name"], table.columns["person"]))
        for name, column in zip(("first-name", "person"), both, strict=True):
            table.columns[name], guessed[name] = column, str(table.header[column])
    return guessed


def offered(table: Table, project: Project) -> Table:
    """Let the user choose another column for each role, and tell where another heading would fit too."""
    labels = {r.key: r.label for r in _LISTS[table.kind].roles if r.fits(project) or r.key in table.columns}
    if len(table.next_columns) > 1:
        labels.pop("next", None)
    options = ("", *dict.fromkeys(map(str, filled(table.header)[:200])))
    for role, label in labels.items():
        taken = str(table.heading(role))
        is_open = (
            taken and role not in (*table.choices, "advance", "debt") and table.kind not in (PEOPLE, TODAY)
        )
        rivals = [text for text in options if is_open and text != taken and headings.role(text) == role]
        table.tell(f"{label}: took {quoted(taken)}, not {{}}.", map(quoted, rivals))
        table.guesses.append(Guess(role, label, taken, options, "".join(rivals[:1]), role in table.guessed))
    return table


def lasting_choices(sheet: Sheet) -> dict[str, str]:
    """Those that say what its columns hold, and so are right for any list with its headings."""
    roles = {role.key for declared in _LISTS.values() for role in declared.roles}
    header = {"", *map(folded, sheet.rows[sheet.top])}
    return {
        key: value
        for key, value in sheet.choices.items()
        if key == "about" or key.startswith("amounts in ") or (key in roles and folded(value) in header)
    }


def lacking(table: Table) -> str:
    """What to do about a column without which the table cannot be read, or ""."""
    needed = _LISTS[table.kind].needed
    is_whole = table.columns.keys() >= needed.keys() or (table.kind == PRICES and price_columns(table))
    return "" if is_whole else f"Choose the column of the {', and that of the '.join(needed.values())}."


def _tidied(sheet: Sheet, project: Project, kind: str) -> Sheet:
    """With a header in which every column has a name of its own, and sub-headings as one more column."""
    sheet = with_one_person_a_row(sheet, project) if kind == PEOPLE else sheet
    top, lines = sheet.top, list(sheet.lines)
    rows = list(_with_one_header(_with_one_area(sheet.rows, top), top))
    items, agents, notes = Names.of_items(project), Names.of_agents(project), []

    def is_data(column: int, text: str) -> bool:
        tests = (items.__contains__, agents.__contains__, keys.figures_in)
        cells = [cell(row, column) for row in rows[top + 1 : top + 20] if row != rows[top]]
        return text in cells or any(test(text) and any(map(test, cells)) for test in tests)

    header = rows[top]
    width = max(map(len, rows[top : top + _SAMPLE])) if sheet.name else len(header)
    beyond = (text for row in rows[top + 1 :] for text in row[len(header) : width])
    has_remarks = kind == ITEMS and any(text[:1].isalpha() for text in beyond)
    if not headings.columns(header, schema.STAFF_LIST if kind == PEOPLE else schema.OTHER_TABLES) and any(
        is_data(column, text) for column, text in enumerate(header[:_MOST_COLUMNS]) if text
    ):
        notes.append(f"Found no header, so {sheet.place(top)} is read as data.")
        rows.insert(top, header := [""] * len(header))
        lines.insert(top, lines[top])
    elif all(map(_is_known, filled(header))) and kind not in (PEOPLE, TODAY) and not has_remarks:
        return sheet.with_rows(rows)
    used = [bool(cell(header, c) or any(cell(row, c) for row in rows[top + 1 :])) for c in range(width)]
    names = [cell(header, c) or (f"Column {letters(c)}" if used[c] else "") for c in range(width)]
    own = iter(made_distinct(filled(names)))
    names = [name and next(own) for name in names]
    rows = [names if row == header else row for row in rows]
    for row in range(top + 2, len(rows)) if kind == PEOPLE else ():
        if any(map(_DITTO.fullmatch, rows[row])):
            rows[row] = [
                cell(rows[row - 1], c) if _DITTO.fullmatch(t) else t for c, t in enumerate(rows[row])
            ]
    kept, added = list(range(len(rows))), {}
    if kind in (PEOPLE, TODAY) and (sections := dict(_sections(rows, top, items))):
        kept = [row for row in kept if row < top - 1 or row == top or row in sections]
        added = {top: _SECTION, **sections}
    elif kind in (PEOPLE, TODAY) and sheet.has_twins:
        full = (row for row in range(top, len(rows)) if len(filled(rows[row])) > 1)
        added = {row: _SHEET if rows[row] is names else sheet.name for row in full}
    rows = [[*(cell(rows[r], c) for c in range(width)), added[r]] if r in added else rows[r] for r in kept]
    return sheet.with_rows(rows, [lines[row] for row in kept], notes)


def with_one_person_a_row(sheet: Sheet, project: Project) -> Sheet:
    """The same sheet, unless it has a column of full names for each group.

    A role may follow in brackets, or in a column without a heading.
    """
    top = next((at for at, row in enumerate(sheet.rows[:_SAMPLE]) if len(filled(row)) > 1), None)
    if top is None or len(sheet.rows) > _SAMPLE:
        return sheet
    header, items = sheet.rows[top], Names.of_items(project)
    # "Logic Group" is a group, though it would also head a column of groups.
    known = headings.columns([text for text in filled(header)[:1] if " " not in text], schema.STAFF_LIST)
    if known or "person" in headings.columns(header, schema.STAFF_LIST) or any(map(headings.role, header)):
        return sheet
    below = [r for r in range(top + 1, len(sheet.rows)) if headings.role(cell(sheet.rows[r], 0)) != "name"]
    rows, lines, full = list[Row](), list[int](), Counter[str]()
    for (column, group), row in product(enumerate(header[:_MOST_COLUMNS]), below):
        text = cell(sheet.rows[row], column)
        if not (group and text) or (row == below[-1] != below[0] and typed.looks_numeric(text)):
            continue
        match = None if text in items else _FULL_NAME.fullmatch(text[:200])
        full[group] += 1 if match else -1
        name, role = match.groups("") if match else (text, "")
        beside = "" if cell(header, column + 1) else cell(sheet.rows[row], column + 1)
        rows.append((name, group, role or beside))
        lines.append(sheet.lines[row])
    # Most cells of each column are full names, and hardly any comes twice.
    if len(full) < 2 or min(full.values()) <= 0 or 10 * len({row[0] for row in rows}) < 9 * len(rows):
        return sheet
    note = "Took each column as a group, with its people under the heading."
    return sheet.with_rows([("Name", "Group", "Role"), *rows], [sheet.lines[top], *lines], [note])


def _with_one_header(rows: Sequence[Row], top: int) -> Sequence[Row]:
    """A heading in the row above fills a gap, or goes before a unit or a word such as "No."."""
    upper, lower = rows[top - 1], rows[top]
    used = {c for row in rows[top : top + _SAMPLE] for c, text in enumerate(row) if text}
    fills = any(text and c in used and not cell(lower, c) for c, text in enumerate(upper))
    is_title = not top or len(filled(upper)) < 2 or filled(upper)[0].endswith(":")
    if is_title or not (fills or headings.columns(upper)):
        return rows
    header = []
    for above, own in zip_longest(upper[: max(used) + 1], lower, fillvalue=""):
        is_same = headings.role(above) and headings.role(above) == headings.role(own)
        both = own if is_same else f"{above} {own}".strip()
        is_part = not own or headings.role(both) or (headings.area_unit(own) and not _is_known(own))
        is_part = is_part or (_PLACES.search(folded(above)) and headings.role(own) in (None, "total"))
        header.append(both if is_part and above != own else own)
    return [*rows[: top - 1], [", ".join(filled(upper))], header, *rows[top + 1 :]]


def _with_one_area(rows: Sequence[Row], top: int) -> list[Row]:
    """Land registers give an area in three columns: hectares, ares and square metres."""
    units = [folded(heading).rstrip(".") for heading in rows[top][:_MOST_COLUMNS]]
    starts = (c for c in range(len(units)) if _THREE_UNITS.fullmatch("|".join(units[c : c + 3])))
    if (start := next(starts, None)) is None:
        return list(rows)

    def joined(row: Row) -> str:
        parts = zip(row[start : start + 3], ("ha", "a", "ca"), strict=False)
        return "Area (m²)" if row is rows[top] else " ".join(f"{text} {unit}" for text, unit in parts if text)

    return [*rows[:top], *([*row[:start], joined(row), "", "", *row[start + 3 :]] for row in rows[top:])]


def _sections(rows: Sequence[Sequence[str]], top: int, items: Names) -> Iterator[tuple[int, str]]:
    """Each row of data with the sub-heading above it, if the list starts with one and has more."""
    sample = [row for row in rows[top + 1 : top + _SAMPLE] if len(filled(row)) > 2]
    most = {c: max(n) for c in range(len(rows[top])) if (n := [*_figures(cell(row, c) for row in sample)])}

    def is_heading(row: Row) -> bool:
        """Beside the name it may have a remark such as "Head: Prof. Berg", or a sum that is nobody's own."""
        (_, name), *rest = [(c, text) for c, text in enumerate(row) if text] or [(0, "")]
        if not name or name in items or rest[1:]:
            return False
        is_total = headings.is_total(name) or headings.is_subtotal(name)
        sums = (n > 1.2 * most[c] for c, text in rest if c in most for n in _figures([text]))
        return not rest or (not is_total and (": " in rest[0][1] or any(sums)))

    alone = {r for r, row in enumerate(rows) if is_heading(row)}
    heads = {r for r in alone if r >= top - 1 and r + 1 not in alone and r + 1 < len(rows)}
    first = top + 1 if top + 1 in heads else top - 1
    repeats = Counter(map(tuple, rows))[tuple(rows[top])] > 1
    if first in heads and len(heads - {top - 1, first}) > 0 and (first > top or repeats):
        name = filled(rows[first])[0]
        last = max({*range(len(rows))} - alone)
        for row in range(top + 1, last + 1):
            if row in heads:
                name = filled(rows[row])[0]
            elif rows[row] != rows[top]:
                yield (
                    row,
                    re.sub(r" ?(?:\(\d+[^()]*\)|:)$|(?i:^(?:\w+ )?(?:group|team|\w*gruppe): )", "", name),
                )


def _figures(cells: Iterable[str]) -> Iterator[float]:
    return (n for text in cells for n in keys.figures_in(text)[:1])
