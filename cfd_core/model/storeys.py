"""The order of levels, from their names."""

from __future__ import annotations

import math
import re

_GROUND = re.compile(r"(?:g|gr|gr?nd|grd|ground)(?: ?(?:fl?|floor|level))?|eg|rdc|erdgeschoss", re.I)
_BELOW = re.compile(
    r"(?:b|ll) ?(?:\d|$)|(?:\d\.? ?)?(?:ug|kg|untergeschoss)|lg|lower (?:level|ground)|basement|bsmt|cellar"
    r"|keller|tiefgarage|sous-sol",
    re.I,
)
MEZZANINE = re.compile(r"\bmezz\w*|\bentresol|\bzwischengeschoss|(?<=\d) ?m\b|^m$", re.I)
ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")


def height(level: str) -> float:
    """The storey that a level's name stands for, with 0 for the ground floor. A mezzanine is a half above.

    >>> [height(level) for level in ("B", "Level -2", "G", "1M", "Floor 2 Mezzanine", "Annex")]
    [-1, -2.0, 0, 1.5, 2.5, inf]
    """
    if MEZZANINE.search(level):
        return height(MEZZANINE.sub("", level).strip()) + 0.5
    digits = re.search(r"(?:(?<!\S)-)?\d{1,9}(?:\.\d{1,9})?", level)
    if _BELOW.match(level):
        return -abs(float(digits[0])) if digits else -1
    if digits:
        return float(digits[0])
    words = (storey for storey, word in enumerate(ORDINALS, 1) if level.lower().startswith(word))
    return 0 if _GROUND.fullmatch(level) else next(words, math.inf)
