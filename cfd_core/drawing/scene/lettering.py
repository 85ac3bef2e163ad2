"""Words in a scene: making any text one line, and the room that it takes."""

from __future__ import annotations

import math
import unicodedata
from functools import lru_cache

import numpy as np

from cfd_core.drawing.scene.elements import Box, Tag, Text

TAG_HEIGHT = 1.55
"""The height of a tag's plate, as a multiple of the size of its letters."""

LEADING = 1.15
# Persian and Hindi spelling needs these two characters, which have no shape.
_JOINERS = "\u200c\u200d"


def one_line(text: str, most: int = 28) -> str:
    """`text` without control characters or line breaks, cut short if it is long."""
    if not text.isprintable():
        text = "".join(
            character if character.isprintable() or character in _JOINERS else " " for character in text
        )
    text = unicodedata.normalize("NFC", text.strip())
    return text if len(text) <= most else text[: most - 1] + "…"


@lru_cache(maxsize=20_000)
def width_of(text: str) -> float:
    """About how wide `text` is in a sans-serif font of size 1. No font is at hand to ask."""

    def width(character: str) -> float:
        if unicodedata.category(character) in ("Mn", "Cf"):
            return 0
        if character in "iIjlft.,:;!|'()/ r-" or unicodedata.category(character) == "Mc":
            return 0.32
        if character in "mwMW%…@" or unicodedata.east_asian_width(character) in "WF":
            return 0.95
        return 0.68 if character.isupper() else 0.56

    return max(0.5, sum(map(width, text)))


def box_of(text: Text) -> Box:
    width, height = width_of(text.text) * text.size, LEADING * text.size
    cos, sin = (abs(ratio(math.radians(text.degrees))) for ratio in (math.cos, math.sin))
    return Box.centred(text.x, text.y, cos * width + sin * height, sin * width + cos * height)


def plate_of(tag: Tag) -> Box:
    return Box.centred(tag.x, tag.y, (width_of(tag.text) + 0.9) * tag.size, TAG_HEIGHT * tag.size)


def overlaps(boxes: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The common area of each of `boxes` with each of `others`."""
    sides = np.minimum(boxes[:, None, 2:], others[:, 2:]) - np.maximum(boxes[:, None, :2], others[:, :2])
    return sides.clip(0).prod(axis=2)
