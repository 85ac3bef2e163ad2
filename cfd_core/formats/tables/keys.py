"""The column of a table that names a project's items, and the item that each row means."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache

from cfd_core.errors import InputError, quoted
from cfd_core.formats import typed
from cfd_core.formats.attributes import as_name, columns_of
from cfd_core.formats.cells import folded, is_typed
from cfd_core.formats.names import NAME, Key, common_prefix
from cfd_core.formats.tables import headings, inventory
from cfd_core.formats.tables.price_units import bare_figure, split_rate
from cfd_core.formats.tables.table import Roles, Table, area_in, filled
from cfd_core.model.project import Item, Project
from cfd_core.model.storeys import ORDINALS

_NO_KEYS = frozenset(("area", "next", "level", "x", "y", "order", "entitlement", "value", "from", "to"))
_SPELLED_LEVELS = {
    word + end: str(level) for level, word in enumerate(("ground", *ORDINALS)) for end in ("", " floor")
}
_SAMPLE = 300
_MOST_COLUMNS = 200
_MANY = 40
LAND_UNITS = ("m²", "ha", "ares", "acres")


def of(project: Project) -> list[Key]:
    """The names first, then each attribute in which half of the items differ. The numbers of parcels come
    again in each section, so on land any attribute of numbers will do."""
    keys = [Key(project, NAME)]
    sample = project.items[:2_000]
    for name in columns_of(item.attributes for item in sample)[:_MOST_COLUMNS]:
        cells = [item.attributes[name] for item in sample if type(item.attributes.get(name)) in (str, int)]
        kinds = set(map(str, cells))
        are_numbers = project.is_land and len(kinds) > 8 and all(text[:1].isdigit() for text in kinds)
        if name != NAME and (are_numbers or 2 * len(kinds) > len(sample)):
            keys.append(Key(project, name))
    return keys


def find(table: Table, project: Project) -> Key | None:
    """What the column that names the most items names them by. It becomes the table's key.

    A heading counts first, as desks 1, 2 and 3 may be ids too. On land the rest of the row counts before it.
    """
    keys, headed = of(project), table.roles(table.top, project)
    wanted = [key for key in keys if key.by == table.choices.get("match")] or keys
    best = max(_fitting_columns(table, headed, wanted, project), key=lambda each: each[0], default=None)
    if best is None or (not headed and best[2].items(table.header[best[1]])):
        return None
    _, table.key, key, prefix = best
    key.prefix = prefix
    table.assign("item", table.key)
    return key


def confirm(table: Table, key: Key, project: Project) -> None:
    """Offer the other keys. Raises InputError if the numbers may mean other items than those they fit."""
    ways = [key, *(other for other in of(project) if other.by != key.by)]
    pairs = zip(table.column(table.key), table.column("area"), strict=True)
    named = [(text, area) for text, area in pairs if key.items(text)]
    # Other items than those meant would show in their areas.
    fits = (
        any(is_area_of(project.item_by_id[v], area, 0.2, (*LAND_UNITS, "ft²")) for v in key.items(text))
        for text, area in named[:_SAMPLE]
    )
    if 2 * sum(fits) <= len(named[:_SAMPLE]) and folded(table.heading(table.key)) != folded(key.by):
        require_meant(table, table.key, [text for text, _ in named], ways, project)
    if ways[1:]:
        table.choose("match", f"Compared with each {project.item_noun}'s", [way.by for way in ways], key.by)


def require_meant(
    table: Table, column: int | str, cells: Sequence[str], ways: Sequence[Key], project: Project
) -> None:
    """Ask for the key, if the `cells` may fit the first of these `ways` by chance."""
    (key, *others), items = ways, project.words.items
    is_open = project.is_land and not project.money and key.by == NAME
    if rival := next((other for other in others if is_open and _is_rival(other, key, cells, project)), None):
        ways = [rival, *(way for way in ways if way is not rival)]
        problem = f"the numbers fit both the {items}' names on the map and their {quoted(rival.by)}."
    elif _may_count_shapes(key, cells, project):
        problem = (
            f"the numbers fit the {items}' {quoted(key.by)}, but on the map that may only count the shapes."
        )
    else:
        return
    label, remedy = f"Compared with each {project.item_noun}'s", "Choose what they are compared with."
    table.ask("match", label, [way.by for way in ways], column, f"{problem} {remedy}")


def _may_count_shapes(key: Key, cells: Sequence[str], project: Project) -> bool:
    """Whether a map's shapes have so many of the numbers up to the listed ones, that a few fit by chance."""
    is_map = (project.is_land or project.crs) and any(item.geometry for item in project.items)
    names = (v.id if key.by == NAME else as_name(v.attributes.get(key.by, "")) for v in project.items)
    numbers = {int(name) for name in names if name.isdecimal() and len(name) < 10}
    matches = (re.fullmatch(r"\D*(\d{1,9})(?:\.0?)?", text) for text in cells)
    listed = numbers.intersection(int(match[1]) for match in matches if match)
    if not (is_map and listed and len(numbers) == len(project.items)):
        return False
    last = max(1, *listed)
    return (sum(number <= last for number in numbers) / last) ** min(len(listed), 4) > 0.05


def _is_rival(other: Key, key: Key, cells: Sequence[str], project: Project) -> bool:
    """Whether most cells name other items by an attribute, which does more than count the map's shapes."""
    differing = sum(bool(own := other.items(text)) and own != key.items(text) for text in cells)
    values = [str(item.attributes.get(other.by, "")) for item in project.items]
    return 2 * differing > len(cells) and not counts_rows(values)


def _fitting_columns(
    table: Table, roles: Roles, keys: Sequence[Key], project: Project
) -> Iterator[tuple[tuple[int, ...], int, Key, str]]:
    """Each column that may name the items: a score, the column, the key and what the names start with."""
    stated = headings.first_of(roles, "item", "id")
    chosen = folded(table.choices.get("item", "")) in map(folded, filled(table.header))
    for column, heading in enumerate(table.header[:_MOST_COLUMNS]):
        if column != stated and (chosen or headings.is_fact(heading) or headings.role(heading) in _NO_KEYS):
            continue
        cells = list(dict.fromkeys(filled(table.column(column, table.body[: 20 * _SAMPLE]))))
        # "Offices" may head a count.
        is_tally = are_tallies(filled(table.column(column, table.body[:_SAMPLE])))
        is_counter = counts_rows(cells) and roles.get("item") != column
        cells = cells[:: len(cells) // _SAMPLE + 1]
        prefix = common_prefix([c for c in cells if not headings.is_total(c)], or_number=not project.is_land)
        are_counts = all(map(typed.looks_numeric, cells)) and any(len(text) < 4 for text in cells)
        for key in keys:
            hits = sum(bool(key.items(text, prefix)) for text in cells)
            exact = sum(bool(key.items(text)) for text in cells) if prefix and hits else hits
            headed = column == stated or folded(heading) == folded(key.by)
            is_plain = column == stated and key.by == NAME and not (is_counter or is_tally)
            is_whole = is_plain and exact == len(cells)
            if not hits or not (headed or 2 * hits >= len(cells)):
                continue
            borne_out = _borne_out(table, column, key, project) if project.is_land else 0
            is_meant = headed or key.by in (NAME, table.choices.get("match"))
            is_chance = (is_counter and project.is_land) or (are_counts and not is_meant)
            if borne_out or not is_chance:
                rank = hits + exact + is_plain * len(cells) // 2
                score = (borne_out, is_whole, not (is_counter or is_tally), headed or not column, rank)
                yield score, column, key, prefix
            if is_whole and not project.is_land:
                return


def _borne_out(table: Table, column: int, key: Key, project: Project) -> int:
    """The rows in which an area or a word, such as a place, fits just one of the items that the row may name.
    It is 0 if that is so of under half."""
    rows = [table.rows[row] for row in table.body[:_MANY] if key.items(table.text(row, column))]
    count = 0
    for row in rows:
        others = [text for c, text in enumerate(row[:_MANY]) if c != column]
        words = {folded(text) for text in others if text[:1].isalpha()}
        scores = [
            2 * any(is_area_of(item, text) for text in others) + bool(words & cells_of(item))
            for item in map(project.item_by_id.__getitem__, key.items(row[column])[: 5 * _MANY])
        ]
        count += max(scores) > 0 and scores.count(max(scores)) == 1
    return count if 2 * count > len(rows) > 1 else 0


def cells_of(item: Item) -> set[str]:
    return {folded(as_name(value)).lstrip("0") for value in item.attributes.values()}


def counts_rows(cells: Sequence[str]) -> bool:
    """Whether a column only counts 1, 2, 3 and so on."""
    numbers = [text.removesuffix(".0").rstrip(".") for text in cells if text[:1].isdigit()]
    return len(numbers) > 2 and numbers == [str(n) for n in range(1, len(numbers) + 1)]


def are_tallies(cells: Sequence[str]) -> bool:
    """Whether small numbers come again and again."""
    return 2 * len(set(cells)) < len(cells) and all(text.isdigit() and len(text) < 3 for text in cells)


def figures_in(text: str) -> list[float]:
    """What a cell may mean as a number, whatever its unit. "1.500" is both 1,500 and 1.5."""
    return _figures_in(text, type(text)) if len(text) < 40 and any(map(str.isnumeric, text)) else []


@lru_cache(maxsize=4_096)
def _figures_in(text: str, _kind: type) -> list[float]:
    found, amount = set(), split_rate(text)[0]
    for mark in ".,":
        with suppress(InputError, OverflowError):
            found.add(float(area_in(amount, mark) or typed.number(bare_figure(amount), mark)))
    return sorted(found, reverse=True)


def is_area_of(item: Item, text: str, tolerance: float = 0.02, units: Sequence[str] = LAND_UNITS) -> bool:
    area = float(item.area or 0)
    sizes = (figure * float(headings.AREA_UNITS[unit][0]) for figure in figures_in(text) for unit in units)
    return any(abs(size - area) < tolerance * area for size in sizes)


def candidates(table: Table, key: Key, project: Project, rows: Sequence[int]) -> dict[int, list[str]]:
    """The items that each row may name. Among several, the row's level and building decide, and on land
    its area and other cells, such as the section."""
    found, spelled = {}, set(filter(is_typed, table.column(table.key, rows)))
    for row, text in zip(rows, table.column(table.key, rows), strict=True):
        items = key.items(text) if text else []
        if len(items) > 1 and project.is_land:
            scores = {item: _agreement(table, row, project.item_by_id[item]) for item in items}
            best = max(scores.values())
            items = [item for item in items if scores[item] == best]
        if len(items) > 1:
            items = [item for item in items if item == text or item not in spelled] or items
            items = [item for item in items if is_in_place(table, row, project.item_by_id[item])] or items
        found[row] = items
    return found


def _agreement(table: Table, row: int, item: Item) -> tuple[bool, int]:
    own = cells_of(item)
    others = (text for c, text in enumerate(table.rows[row]) if text and c != table.key)
    return is_area_of(item, table.text(row, "area")), sum(folded(text).lstrip("0") in own for text in others)


def is_in_place(table: Table, row: int, item: Item) -> bool:
    """Whether the row's level and building, as far as both sides have them, are the item's."""
    pairs = [(inventory.level_of(table, row), item.levels), (table.text(row, "building"), buildings(item))]
    known = [(_place(text), map(_place, own)) for text, own in pairs if text and own]
    return bool(known) and all(text in own for text, own in known)


def buildings(item: Item) -> list[str]:
    named = (str(value) for name, value in item.attributes.items() if headings.role(name) == "building")
    return filled([*named, item.building or ""])


def _place(text: str) -> str:
    """What "2", "02", "Level 2", "2nd floor" and "Second" share."""
    numbers = re.findall(r"-?\d{1,9}", text)
    return str(int(numbers[0])) if len(numbers) == 1 else _SPELLED_LEVELS.get(folded(text), folded(text))
