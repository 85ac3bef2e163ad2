"""Which rooms of a plan are offices when no room list says so."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import shapely

from cfd_core.adjacency.corridors import FEWEST_ON_A_STOREY
from cfd_core.formats.cells import folded
from cfd_core.formats.spatial import geometry, kinds
from cfd_core.model.project import Use

# In m² and metres.
_SMALLEST, _LARGEST = 5, 50
_NARROWEST = 1.8
_WORD = re.compile(r"(?<!\S)[^\W\d_]{2}[^\d\s]*(?!\S)")
_IN_A_WING = re.compile(r"[A-Z]{2,4} \d\S*")
_ANY_ROOM = frozenset(("room", "rm", "raum", "zimmer", "salle", "sala", "space", "unit", "no", "nr"))
_POSTS = re.compile(
    r"\b(?:prof(?:essor)?|faculty(?! of)|lecturer|postdocs?|dean|director|manager|chair(?:man)?|president"
    r"|secretary|assistant|administration|sekr)\b"
)


def uses_of(
    types: Sequence[str], names: Sequence[str], shapes: np.ndarray, are_odd: Sequence[bool]
) -> list[Use | None]:
    """The use of each room, or None where it is in doubt.

    A known word in its type or name decides. Any other room is an office only if it is labelled as the
    offices of this plan are, has their size and shape, and is not odd.
    """
    known = [_known(kind) or _known(name) for kind, name in zip(types, names, strict=True)]
    words = [_words(kind) or _words(name) for kind, name in zip(types, names, strict=True)]
    offices = [room for room, use in enumerate(known) if use == "workplace"]
    is_closet, is_unlike = _unlike_offices(shapes, offices)
    unknown = [room for room, use in enumerate(known) if not use]
    possible = [room for room in unknown if not is_unlike[room] and not are_odd[room]]
    usual = _labels_of_offices(Counter(words[room] for room in possible), len(offices))
    uses = [None if use == "workplace" and tiny else use for use, tiny in zip(known, is_closet, strict=True)]
    for room in possible:
        if words[room] in usual or _POSTS.search(words[room]):
            uses[room] = "workplace"
    return uses


def _known(text: str) -> Use | None:
    """A name such as "Gang Li" may be a person's, so it makes no corridor or stair."""
    # Some PDFs have a space within a word.
    use = kinds.use_of(text) or kinds.use_of(text.replace(" ", "", 1))
    return None if use in ("corridor", "stair") else use


def _words(text: str) -> str:
    """What a label says besides a number."""
    found = () if _IN_A_WING.fullmatch(text) else _WORD.findall(folded(text))
    return " ".join(word for word in found if word.rstrip(".") not in _ANY_ROOM)


def _labels_of_offices(labels: Counter[str], offices: int) -> set[str]:
    """Which of the unknown `labels` stand for offices, if so many rooms are called `offices` outright.

    A bare number does, unless the plan names most of its offices. Words do only if many rooms have them,
    and next to none is called an office. They may then be the names of people or teams. If most are one word,
    that may be "office" in another language, unless the plan has a known word for it.
    """
    bare, worded = labels.pop("", 0), labels.total()
    usual = {""} if offices <= 2 * bare else set()
    # A handful of rooms shows no custom of naming, so there a majority will do.
    margin = 1 if offices + bare + worded < FEWEST_ON_A_STOREY else 10
    if worded <= max(margin * offices, bare / 2):
        return usual
    ((word, count),) = labels.most_common(1)
    if 2 * count <= worded:
        return usual | set(labels)
    return usual if offices else usual | {word}


def _unlike_offices(shapes: np.ndarray, offices: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    """The rooms that cannot hold a desk, and those that are small, large, narrow or slender.

    As the scale may be a guess, they must be so beside the other rooms too.
    """
    if len(shapes) < FEWEST_ON_A_STOREY:
        return np.zeros(len(shapes), bool), np.zeros(len(shapes), bool)
    areas = shapely.area(shapes)
    usual = float(np.median(areas))
    least = smallest = min(_SMALLEST, usual / 2)
    if len(offices) >= FEWEST_ON_A_STOREY:
        least, usual = max(least, areas[offices].min() * 2 / 3), float(np.median(areas[offices]))
    half_width = min(_NARROWEST, usual**0.5 / 2) / 2
    is_narrow = shapely.is_empty(shapely.buffer(shapes, -half_width, quad_segs=1))
    is_other_size = (areas < least) | (areas > max(_LARGEST, 2.5 * usual))
    return areas < 0.7 * smallest, is_other_size | is_narrow | (geometry.slenderness(shapes) > 8)
