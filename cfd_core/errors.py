"""The error that bad input raises, and the pieces that its messages are made of."""

from __future__ import annotations

import copy
import difflib
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice

_IRREGULAR = {"person": "people", "child": "children", "vertex": "vertices"}


class InputError(ValueError):
    """Bad input. The message names the file, the place and the remedy."""


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put `place`, such as a file's name, before the message of any InputError raised inside, once."""
    try:
        yield
    except InputError as error:
        placed = copy.copy(error)
        placed.args = (f"{place}: {str(error).removeprefix(f'{place}: ')}",)
        raise placed from None


def quoted(text: object) -> str:
    """A user's text as it stands in a message, cut short if it is long."""
    shown = str(text)
    return f'"{shown}"' if len(shown) <= 60 else f'"{shown[:57]}…"'


def listing(names: Sequence[str], most: int = 6, comma: str = ", ", last: str = " and ") -> str:
    """Names as in a sentence: "a, b and c", or "a, b and 4 more"."""
    if len(names) > most:
        return f"{comma.join(names[:most])}{last}{len(names) - most} more"
    if len(names) > 1:
        return f"{comma.join(names[:-1])}{last}{names[-1]}"
    return "".join(names)


def people_listing(names: Sequence[str], most: int = 6) -> str:
    """As `listing`, but semicolons part names that have commas: "Smit, Eva; Osei, Kofi; and 4 more"."""
    if any("," in name for name in names):
        return listing(names, most, "; ", " and " if len(names) == 2 <= most else "; and ")
    return listing(names, most)


def plural(noun: str) -> str:
    """The plural of an English noun: rooms, offices, families, people."""
    if noun in _IRREGULAR:
        return _IRREGULAR[noun]
    if noun.endswith(("s", "x", "z", "ch", "sh")):
        return f"{noun}es"
    return f"{noun[:-1]}ies" if noun.endswith("y") and noun[-2:-1] not in "aeiou" else f"{noun}s"


def counted(count: int, noun: str) -> str:
    """A count with its noun: "1 room" or "1,200 rooms"."""
    return f"{count:,} {noun if count == 1 else plural(noun)}"


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence with the known names nearest to `name`, with a leading space, or "" if none is near."""
    # difflib is slow, and a refusal must be quick.
    folded = {candidate.casefold()[:80]: candidate for candidate in islice(known, 20_000)}
    near = difflib.get_close_matches(name.casefold()[:80], folded, n=3, cutoff=0.5)
    names = [folded[match] for match in near]
    for other in names:
        if other != name and unicodedata.normalize("NFC", other) == unicodedata.normalize("NFC", name):
            return (
                f" {quoted(other)} looks the same, but its accents are encoded differently. Copy that name."
            )
    return f" Did you mean {' or '.join(map(quoted, names))}?" if names else ""
