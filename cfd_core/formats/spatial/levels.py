"""Levels as maps write them."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache, reduce
from operator import and_

from cfd_core import limits
from cfd_core.formats.attributes import Value, as_float, as_name, columns_of, made_distinct
from cfd_core.model.storeys import ORDINALS, height

COLUMNS = (
    "level",
    "floor",
    "storey",
    r"(?:level|floor)_?(?:no|nr|num|number|id|name)",
    "[eé]tage",
    "geschoss",
)
NO_LEVEL = "no level"
MAX_LEVELS = 500

_IN_HEADING = re.compile(
    r"^(?!.*(?:access|secur|noise|area|space|size|m2|height|type|finish|load|fl[aä]e?che|h[oö]e?he))"
    r".*(?:level|floor|storey|lvl|[eé]tage|geschoss|ebene)",
    re.I,
)
_RANGE = re.compile(r"(-?\d{1,3}) ?[-–] ?(-?\d{1,3})")
_NUMBERED = re.compile(
    r"(?:floor|level|storey|[eé]tage|geschoss|ebene|niveau|\bog)(?: ?|-)(-?\d{1,3})(?!\d)|"
    r"(?<!\d)(\d{1,2})(?:st|nd|rd|th|er?|\.)? ?(?:floor|[eé]tage|og|obergeschoss|stock)\b",
    re.I,
)
_BASEMENT = re.compile(r"\b(?:(\d)\.? ?)?(?:ug|kg|basement|keller)\b", re.I)
_SPELLED = [
    re.compile(rf"\b(?:{words})\b", re.I)
    for words in ("ground floor|eg|erdgeschoss|rdc", *(f"{word} floor" for word in ORDINALS))
]
_IN_NUMBER = re.compile(r"(?:[A-Z]{1,4}[-. ])?(?:(B|G)|(\d{1,2})[-.]|(\d)(?=\d\d))[-.]?\d{2,3}[A-Za-z]?")
_HYPHEN = re.compile(r"(?<=[^\W\d_])-(?=\d)")


def likely_column(rows: Sequence[Mapping[str, Value]]) -> str:
    """In a building, one with a heading such as "ZLevel" and a few small whole numbers, or ""."""
    for column in filter(_IN_HEADING.search, columns_of(rows)):
        cells = {as_name(row.get(column, "")) for row in rows} - {""}
        if len(cells) > 1 and all(re.fullmatch(r"-?\d{1,2}", cell) for cell in cells):
            return column
    return ""


def levels_of(properties: Mapping[str, Value], column: str) -> tuple[str, ...]:
    return parsed(as_name(properties.get(column, ""))) if column else ()


def repeats_of(properties: Mapping[str, Value], column: str) -> tuple[str, ...]:
    """The further levels that have a copy of the feature, by OpenStreetMap's "repeat_on"."""
    own = levels_of(properties, column)
    repeats = levels_of(properties, "repeat_on") if column == "level" else ()
    return tuple(level for level in repeats if level not in own)


def in_title(title: str) -> str:
    """The level that the title of a file, a layer or a page names, or "".

    >>> in_title("Hall_floor-1"), in_title("SECOND FLOOR PLAN"), in_title("Haus A 3.OG"), in_title("Plan 7")
    ('-1', '2', '3', '')
    >>> in_title("FLOOR 1 MEZZANINE"), in_title("Level 2M")
    ('1M', '2M')
    """
    title = title.replace("_", " ")
    storey = _storey_in(title)
    is_half = re.search(rf"mezz|entresol|zwischengeschoss|\b{storey}M\b", title, re.I)
    return f"{storey}M" if storey and is_half else storey


def _storey_in(title: str) -> str:
    if found := _NUMBERED.search(title):
        return str(int(found[1] or found[2]))
    if found := _BASEMENT.search(title):
        return f"-{found[1] or 1}"
    return next((str(storey) for storey, words in enumerate(_SPELLED) if words.search(title)), "")


def without_level(title: str) -> str:
    """
    >>> without_level("Hall_floor-1"), without_level("Haus A 3.OG"), without_level("North ground floor")
    ('Hall', 'Haus A', 'North')
    """
    title = title.replace("_", " ")
    for words in (_NUMBERED, _BASEMENT, *_SPELLED):
        title = words.sub("", title)
    return " ".join(title.split()).strip(" -") or "Building"


def of_titles(titles: Sequence[str]) -> list[str]:
    """A level for each of the files or layers of one building: the one it names, or what sets it apart.

    >>> of_titles(["Annex_1_unit", "Annex_02_unit"]), of_titles(["EG", "1.OG"])
    (['1', '2'], ['0', '1'])
    >>> of_titles(["floor-1", "floor-2"]), of_titles(["floor-1", "floor0"])
    (['1', '2'], ['-1', '0'])
    >>> of_titles(["Hall_01-01", "Hall_02-01"])
    ['1', '2']
    """
    if all(_HYPHEN.search(title) for title in titles):
        titles = [_HYPHEN.sub(" ", title) for title in titles]
    if all(stated := list(map(in_title, titles))):
        return stated
    words = [re.findall(r"(?<![^\W_])-\d+|\d+|[^\W\d_]+", title) for title in titles]
    common = reduce(and_, map(Counter, words))
    rests = [" ".join((Counter(some) - common).elements()) for some in words]
    names = [level or parsed(rest or "0")[0] for level, rest in zip(stated, rests, strict=True)]
    return made_distinct(names)


def in_number(number: str) -> str:
    """The level that a room's number suggests, or "".

    >>> [in_number(number) for number in ("214A", "PH-3.12", "B04", "G12", "38")]
    ['2', '3', '-1', '0', '']
    """
    storey = "".join(found.groups("")) if (found := _IN_NUMBER.fullmatch(number)) else ""
    return {"B": "-1", "G": "0"}.get(storey) or (storey and str(int(storey)))


def of_most(levels: Sequence[str]) -> str:
    """The level of more than two thirds of some rooms, or ""."""
    return next((level for level, times in Counter(levels).items() if 3 * times > 2 * len(levels)), "")


def of_sheets(sources: Sequence[Sequence[str]], titles: Sequence[str]) -> list[str]:
    """A level for each sheet, from the first source that puts it at a height of its own.

    The others keep their `titles`. All do if that would upset the order of the sheets.

    >>> of_sheets([["B", "1", "1"], ["", "1", "1M"]], "abc"), of_sheets([["1", "", "2"]], ["p1", "p5", "p6"])
    (['B', '1', '1M'], ['p1', 'p5', 'p6'])
    """
    names: dict[int, str] = {}
    for source in sources:
        waiting = {sheet: name for sheet, name in enumerate(source) if sheet not in names}
        times = Counter(map(height, [*names.values(), *waiting.values()]))
        names |= {
            n: name for n, name in waiting.items() if height(name) < math.inf and times[height(name)] == 1
        }
    found = [names.get(sheet, title) for sheet, title in enumerate(titles)]
    is_in_order = in_order(found) in (found, found[::-1])
    return found if len(names) == len(titles) or is_in_order else list(titles)


@lru_cache(maxsize=4_096)
def parsed(text: str) -> tuple[str, ...]:
    """
    >>> parsed("-1-2"), parsed("0;02"), parsed("EG")
    (('-1', '0', '1', '2'), ('0', '2'), ('EG',))
    """
    found: dict[str, None] = {}
    for part in map(str.strip, re.split("[;,]", text.replace("−", "-"))):
        if match := _RANGE.fullmatch(part):
            low, high = sorted(map(int, match.groups()))
            found.update(dict.fromkeys(map(str, range(low, high + 1))))
        elif part:
            number = as_float(part) if len(part) < 7 and "e" not in part.lower() else None
            found[part if number is None else as_name(number)] = None
        limits.require_at_most(len(found), MAX_LEVELS, "levels")
    return tuple(found)


def in_order(levels: Iterable[str], elevations: Mapping[str, float] | None = None) -> list[str]:
    """The distinct levels from the lowest to the highest, by their elevations or else by their names."""
    names = sorted(set(levels), key=lambda level: (height(level), level))
    return (
        sorted(names, key=elevations.__getitem__) if elevations and elevations.keys() >= set(names) else names
    )
