"""What the heading of a column says it holds, in English, German or French."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache, lru_cache

from cfd_core.formats.cells import folded
from cfd_core.formats.tables.schema import ACCOUNT, OTHER_TABLES, ROOM, STAFF_LIST, TOTAL, Schema
from cfd_core.model.need import DESK_HEADINGS
from cfd_core.model.project import Project
from cfd_core.model.units import FEET
from cfd_core.model.words import LAND

_FOOT = Fraction(FEET.metres)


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
_IN_USE = re.compile(r"occupied|\b(?:used|in use|free|vacant|current|actual|frei|ist)\b|belegt|bezet|occupés")
_FACT = re.compile(
    rf"{DESK_HEADINGS}|(?:(?:number|no) of )?windows?"
    r"|fenster|(?:room |space )?(?:type|category|kind|use|usage|function)|raumart|raumtyp|nutzung"
    r"|price|appraisal|rent|step free|accessible|soil|zoning"
    r"|buildings|(?:buildings?|house) value|value of (?:the )?buildings|improvements|gebäudewert|bâtiments"
)
_PRICE = re.compile(
    r"price|apprais(?:al|ed)|worth|valuation|market value|preis|(?:verkehrs|richt|schätz)wert|prix"
    r"|\b(?:gutachten|schätzung|estimation|expertise)\b"
)
_SUBTOTAL = re.compile(rf"{TOTAL}\b.*|.*\s{TOTAL}:?")
_LEVEL = re.compile(
    r".*\b(?:floor|level|storey|[eé]tage|ebene|\w*geschoss|basement|ground|[eoudk]g|rdc)(?:\b.*|\d+)|[lef]?\d\d?(?:og|ug|f)?"
)
_SECTION = re.compile(
    r".*: .*|.*\b(?:floor|level|storey|wing|building|basement|mezzanine|etage|étage|\w*geschoss)\b.*"
)


def role(heading: str) -> str | None:
    """The role that a heading names, such as "area" for "Area (m²)", or None."""
    return _meaning(heading, OTHER_TABLES)[0]


@lru_cache(maxsize=4_096)
def _meaning(heading: str, schema: Schema) -> tuple[str | None, tuple[int, int, str]]:
    """A heading's role, and its rank among those of that role. Of two equally clear, the later year wins."""
    if len(heading) <= 60:
        bare, year = _UNIT.sub("", _YEAR.sub("", words(heading))), _YEAR.search(_spaced(heading))
        # What stands in brackets counts only where the rest says nothing, as in "Hours (%)".
        whole = _spaced(re.sub(r"[()\[\],]", " ", folded(heading)))
        if match := _pattern(schema).fullmatch(bare) or _pattern(schema).fullmatch(whole):
            _, column, tier = str(match.lastgroup).split("_")
            clarity = bool(_CLEAR.fullmatch(bare)) - bool(_VAGUE.fullmatch(bare) or counts_use(heading))
            # "Headcount 2026" is a headcount, but "Room 2026" is a room.
            if (name := schema[int(column)].role) in ("entitlement", "area") or bare == words(heading):
                return name, (-int(tier), clarity, year[1] if year else "now")
    return None, (0, 0, "")


@cache
def _pattern(schema: Schema) -> re.Pattern[str]:
    tiers = ((c.pattern,) if isinstance(c.pattern, str) else c.pattern for c in schema)
    return re.compile(
        "|".join(f"(?P<_{c}_{t}>{p})" for c, own in enumerate(tiers) for t, p in enumerate(own))
    )


def _spaced(heading: str) -> str:
    return " ".join(re.sub(r"[_.:\-]", " ", folded(heading)).split())


def words(heading: str) -> str:
    """A heading in small letters, without its unit and what it has in brackets."""
    return _UNIT.sub("", _spaced(heading))


def is_fact(heading: str) -> bool:
    """Whether a heading is like "Desks" or "Type", which describes items and names no agent."""
    return len(heading) <= 60 and bool(_FACT.fullmatch(words(heading)))


def counts_use(heading: str) -> bool:
    """Whether a heading is like "Desks (occupied)", and so does not count all that there are."""
    return bool(_IN_USE.search(folded(heading)))


def is_price(heading: str) -> bool:
    """Whether a heading says that it holds prices, and not just values or amounts."""
    return bool(_PRICE.search(folded(heading[:100])))


def is_known(heading: str) -> bool:
    """Whether it is a heading of any of the lists."""
    has_role = any(_meaning(heading, schema)[0] for schema in (OTHER_TABLES, STAFF_LIST, ACCOUNT))
    return has_role or is_fact(heading) or is_price(heading)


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
    return text[:1] in "TtSsGgAaMmDdZzRrOoIi" and not text[-1:].isdigit() and role(text) == "total"


def is_subtotal(text: str) -> bool:
    """Whether `text` is like "Total, first floor", which no item is called but an agent may be."""
    return " " in text and len(text) <= 60 and bool(_SUBTOTAL.fullmatch(text.casefold()))


def is_level(name: str) -> bool:
    """Whether a sheet is called like a floor."""
    return bool(_LEVEL.fullmatch(_spaced(name))) and role(name) is None


def is_caption(text: str) -> bool:
    """Whether a cell that stands alone in its row is like "Second floor" or "Source: estates office"."""
    return len(text.split(maxsplit=4)) > 4 or (len(text) <= 200 and bool(_SECTION.fullmatch(text.casefold())))


def item_noun(heading: str, sheet: str, header: Sequence[str]) -> str:
    """The word for the items under `heading`: by that, by their sheet, or by a column such as "Room type"."""
    for word in map(folded, (heading, sheet)):
        if re.match(f"{ROOM}|space", word):
            return "room"
        if noun := next((noun for noun in ("office", *LAND) if word.startswith(noun)), None):
            return noun
    is_unnamed = role(heading) != "item"
    return (
        "room" if is_unnamed and any(re.match(r"(?:room|raum)(?!s)", folded(h)) for h in header) else "item"
    )


def columns(
    header: Sequence[str], schema: Schema = OTHER_TABLES, project: Project | None = None
) -> dict[str, int]:
    """The column of each role. The project's own nouns are headings too."""
    nouns = {folded(project.agent_noun): "agent", folded(project.item_noun): "item"} if project else {}
    found: dict[str, int] = {}
    for column, heading in enumerate(header):
        if heading[:1].isalpha() or heading[:1] == "%":
            name, rank = _meaning(heading, schema)
            name = name or nouns.get(folded(heading))
            if name and (name not in found or rank > _meaning(header[found[name]], schema)[1]):
                found[name] = column
    return found


def first_of(found: Mapping[str, int], *roles: str) -> int | None:
    return next((found[name] for name in roles if name in found), None)
