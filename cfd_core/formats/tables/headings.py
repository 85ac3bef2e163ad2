"""What the heading of a column says it holds, in English, German or French."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import lru_cache

from cfd_core.formats.cells import folded
from cfd_core.formats.tables.schema import OTHER_TABLES, ROOM, TOTAL
from cfd_core.model.words import LAND

_PATTERNS = {column.role: "|".join(column.patterns) for column in OTHER_TABLES}
_ROLE = re.compile("|".join(f"(?P<{role}>{pattern})" for role, pattern in _PATTERNS.items()))
_FOOT = Fraction("0.3048")


def _square(sign: str, word: str) -> str:
    return rf"{sign}\^?2|sq(?:uare)? ?(?:{sign}s?|{word})|(?:{sign}|{word}) sq(?:uared?)?"


AREA_UNITS = {
    "m²": (Fraction(1), _square("m", "met(?:re|er)s?") + "|qm|quadratmeter|mq"),
    "ft²": (_FOOT**2, _square("ft", "f(?:ee|oo)t|footage") + "|(?:n|na|g|r|u|a)?sf|pi2"),
    "ha": (Fraction(10_000), "ha|hectares?|hektar"),
    "acres": (43_560 * _FOOT**2, "ac|acres?|acreage"),
    "ares": (Fraction(100), "ares?|ar"),
    "km²": (Fraction(10**6), _square("km", "kilomet(?:re|er)s?")),
    "yd²": (9 * _FOOT**2, _square("yd", "yards?")),
    "mi²": ((5_280 * _FOOT) ** 2, _square("mi", "miles?")),
    "in²": ((_FOOT / 12) ** 2, _square("in", "inch(?:es)?")),
    "cm²": (Fraction(1, 10**4), _square("cm", "centimet(?:re|er)s?")),
    "mm²": (Fraction(1, 10**6), _square("mm", "millimet(?:re|er)s?")),
}
"""The square metres in each unit, and how it is written."""
_UNIT = re.compile(
    r"\s*[(\[].*|[ ,/]+(?:in |en )?(?:" + "|".join(pattern for _, pattern in AREA_UNITS.values()) + ")$"
)
_YEAR = re.compile(r" (?:in |for )?((?:19|20)\d\d)(?:[/ ]\d\d(?:\d\d)?)?\b")
_CLEAR = re.compile(
    r"entitlements?|(?:total )?head ?count.*|(?:research |working )?group(?: name)?|agent|team|owner|heir"
    r"|(?:arbeits)?gruppe|groupe|area|(?:net|usable|nutz).*"
)
_VAGUE = re.compile(r"unit|space|field|hall|size|weight|share|chair|person|rooms|offices|section|gross.*")
"""Of two headings of one role a clear one wins, as "Headcount" over "FTE", and a vague one loses."""
_FACT = re.compile(
    r"(?:(?:number|no) of |anzahl )?(?:desks?|seats|workplaces|workstations|arbeitsplätze|plätze|windows?)"
    r"|fenster|capacity|(?:room |space )?(?:type|category|kind|use|usage|function)|raumart|raumtyp|nutzung"
    r"|price|appraisal|rent|step free|accessible|soil|zoning"
)
_PRICE = re.compile(
    r"price|apprais(?:al|ed)|worth|valuation|market value|preis|(?:verkehrs|richt|schätz)wert|prix"
    r"|\b(?:gutachten|schätzung|estimation|expertise)\b"
)
_SUBTOTAL = re.compile(rf"{TOTAL}\b.*|.*\s{TOTAL}:?")
_LEVEL = re.compile(
    r".*\b(?:floor|level|storey|[eé]tage|ebene|\w*geschoss|basement|ground|[eoudk]g|rdc)(?:\b.*|\d+)|[lef]?\d\d?(?:og|ug|f)?"
)
_SECTION = re.compile(r".*: .*|.*\b(?:floor|level|storey|wing|building|etage|étage|\w*geschoss)\b.*")


@lru_cache(maxsize=4_096)
def role(heading: str) -> str | None:
    """The role that a heading names, such as "area" for "Area (m²)", or None."""
    if len(heading) > 60:
        return None
    if match := _ROLE.fullmatch(words(heading)):
        return match.lastgroup
    # "Headcount 2026" is a headcount, but "Room 2026" is a room.
    match = _ROLE.fullmatch(_UNIT.sub("", _YEAR.sub("", words(heading))))
    return match.lastgroup if match and match.lastgroup in ("entitlement", "area") else None


def _spaced(heading: str) -> str:
    return " ".join(re.sub(r"[_.:\-]", " ", folded(heading)).split())


def words(heading: str) -> str:
    """A heading in small letters, without its unit and what it has in brackets."""
    return _UNIT.sub("", _spaced(heading))


def is_fact(heading: str) -> bool:
    """Whether a heading is like "Desks" or "Type", which describes items and names no agent."""
    return len(heading) <= 60 and bool(_FACT.fullmatch(words(heading)))


def is_price(heading: str) -> bool:
    """Whether a heading says that it holds prices, and not just values or amounts."""
    return bool(_PRICE.search(folded(heading[:100])))


def area_unit(text: str) -> str | None:
    """The key in `AREA_UNITS` of the unit that a heading or a cell names."""
    spaced = _spaced(text[:200])
    if re.search(r"[(\[]a[)\]]", spaced):
        return "ares"
    found = (
        unit
        for unit, (_, pattern) in AREA_UNITS.items()
        if re.search(rf"(?<![^\W\d])(?:{pattern})\b", spaced)
    )
    return next(found, None)


def is_total(text: str) -> bool:
    return text[:1] in "TtSsGgAaMmDdZz" and not text[-1:].isdigit() and role(text) == "total"


def is_subtotal(text: str) -> bool:
    """Whether `text` is like "Total, first floor", which no item is called but an agent may be."""
    return " " in text and len(text) <= 60 and bool(_SUBTOTAL.fullmatch(text.casefold()))


def is_level(name: str) -> bool:
    """Whether a sheet is called like a floor."""
    return bool(_LEVEL.fullmatch(_spaced(name))) and role(name) is None


def is_caption(text: str) -> bool:
    """Whether a cell that stands alone in its row is like "Second floor" or "Source: estates office"."""
    return len(text.split(maxsplit=4)) > 4 or (len(text) <= 200 and bool(_SECTION.fullmatch(text.casefold())))


def item_noun(heading: str) -> str:
    """The word for the items under this heading."""
    word = folded(heading)
    if re.match(f"{ROOM}|space", word):
        return "room"
    return next((noun for noun in ("office", *LAND) if word.startswith(noun)), "item")


def columns(
    header: Sequence[str], nouns: Mapping[str, str] | None = None, chosen: Mapping[str, str] | None = None
) -> dict[str, int]:
    """The column of each role. `nouns` gives further headings a role: {"desk": "item"}.

    `chosen` has the user's heading for some roles, or "" for no column.
    """
    own = {folded(noun): its_role for noun, its_role in (nouns or {}).items()}
    found: dict[str, int] = {}
    for column, heading in enumerate(header):
        if heading[:1].isalpha() and (its_role := role(heading) or (own and own.get(folded(heading)))):
            first = found.setdefault(its_role, column)
            if first != column and _rank(heading) > _rank(header[first]):
                found[its_role] = column
    for its_role, wanted in (chosen or {}).items():
        if its_role in _PATTERNS and not wanted:
            found.pop(its_role, None)
        elif its_role in _PATTERNS and folded(wanted) in (spellings := [*map(folded, header)]):
            column = spellings.index(folded(wanted))
            found = {other: c for other, c in found.items() if c != column} | {its_role: column}
    return found


def _rank(heading: str) -> tuple[int, str]:
    """Of two that are equally clear, the later year wins."""
    bare, year = _YEAR.sub("", words(heading)), _YEAR.search(_spaced(heading))
    return bool(_CLEAR.fullmatch(bare)) - bool(_VAGUE.fullmatch(bare)), year[1] if year else "now"


def first_of(found: Mapping[str, int], *roles: str) -> int | None:
    return next((found[name] for name in roles if name in found), None)
