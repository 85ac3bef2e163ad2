"""Numbers as people type them, in any country."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction

from cfd_core.errors import InputError, quoted
from cfd_core.formats.cells import Dated, Stored, is_typed, tidy
from cfd_core.model import numbers
from cfd_core.model.numbers import Number

BLANKS = frozenset(("", "-", "–", "—"))
"""What people put in a cell to say that it holds nothing."""
YES = frozenset(("yes", "y", "x", "true", "1", "ja", "oui", "sí", "si", "sì", "tak", "ano"))
NO = frozenset(("no", "n", "false", "0", "nein", "non", "nee"))

_NOT_KNOWN = re.compile(r"\?+|na|n\.a\.|tb[acd]|unknown|not known|k\. ?a\.|unbekannt", re.IGNORECASE)
_UNIT = re.compile(r"^[€$£] ?| ?(?:[€$£]|eur|usd|gbp|chf|m²|m2|m\^2|sqm|sq\.? ?m|qm)$", re.IGNORECASE)
_WIDE_SIGNS = {code: unicodedata.normalize("NFKC", chr(code)) for code in range(0xFF01, 0xFF5F)}
_SIGNS = _WIDE_SIGNS | {ord("−"): "-", ord("’"): "'", 0x2009: " "}
_FRACTIONS = {sign: unicodedata.normalize("NFKC", sign).replace("⁄", "/") for sign in "½⅓⅔¼¾⅕⅖⅗⅘⅙⅚⅛⅜⅝⅞"}
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_ONE_MARK = re.compile(r"[+-]?\d*([.,])\d+(?:[eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([., '])\d{3}(?:\2\d{3})*+)(?:(?!\2)([.,])(\d+))?", re.ASCII)


def amount(text: str, mark: str | None = None, trust_point: bool = True) -> Number:
    """Like `number`, for a value or an area, which is never negative."""
    found = number(text, mark, trust_point)
    if found.numerator < 0:
        raise InputError(f"{quoted(text)} is negative. Use 0 or more.")
    return found


def number(text: str, mark: str | None = None, trust_point: bool = True) -> Number:
    """The exact number in `text`. `mark` is the decimal mark of the numbers around it, if they show one.

    Without that, "1,234" is refused as ambiguous, and so is "1.234" unless `trust_point` is set.

    >>> number("1,5"), number("1/3"), number("1.234,5 m²"), number("1,234", ".")
    (Fraction(3, 2), Fraction(1, 3), Fraction(2469, 2), 1234)
    """
    if isinstance(text, Dated):
        raise InputError(
            f"Excel turned this number into the date {text}. Format the cell as text and retype it."
        )
    if isinstance(text, Stored):
        return numbers.exact(text)
    bare = _bare(text)
    try:
        found = numbers.exact(_with_point(bare.removesuffix("%").rstrip(), mark, trust_point))
    except InputError as error:
        raise InputError(str(error).replace(quoted(bare), quoted(text))) from None
    return numbers.exact(Fraction(found, 100)) if bare.endswith("%") else found


def looks_numeric(text: str) -> bool:
    """Whether `text` is written like a number, be it negative or ambiguous."""
    try:
        number(text, ".")
    except InputError:
        return False
    return True


def is_ambiguous(text: str) -> bool:
    """Whether `text` is like "140.000", which has decimals in one country and thousands in another."""
    return is_typed(text) and bool(_EITHER_WAY.fullmatch(_bare(text)))


def is_nothing(text: str) -> bool:
    """Whether a cell for a list of names says that there are none."""
    return text in BLANKS or text.casefold() in ("none", "n/a", "keine")


def is_unstated(text: str) -> bool:
    """Whether a cell says "nothing" or "not known". Not for money: an unknown sum is not 0."""
    return is_nothing(text) or bool(_NOT_KNOWN.fullmatch(text))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that `cells` use, or None if they show none or both."""
    marks = set()
    for cell in {cell for cell in cells if is_typed(cell) and not cell.isdigit()}:
        bare = _bare(cell).removesuffix("%").rstrip()
        if _EITHER_WAY.fullmatch(bare):
            continue
        if match := _ONE_MARK.fullmatch(bare):
            marks.add(match[1])
        elif match := _GROUPED.fullmatch(bare):
            marks.add(match[3] or {",": ".", ".": ","}.get(match[2], ""))
    marks.discard("")
    return marks.pop() if len(marks) == 1 else None


def _bare(text: str) -> str:
    return _FRACTIONS.get(text) or _UNIT.sub("", tidy(text).translate(_SIGNS))


def _with_point(text: str, mark: str | None, trust_point: bool) -> str:
    if match := _EITHER_WAY.fullmatch(text):
        sign = match[1]
        if mark is None and not (sign == "." and trust_point):
            raise InputError(
                f"{quoted(text)} may have decimals or thousands. "
                f"Write {text}0 for the small number, or {text.replace(sign, '')} for the large one."
            )
        return text.replace(sign, "." if mark in (sign, None) else "")
    if _ONE_MARK.fullmatch(text):
        return text.replace(",", ".")
    if match := _GROUPED.fullmatch(text):
        return f"{match[1].replace(match[2], '')}.{match[4] or 0}"
    return text
