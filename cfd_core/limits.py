"""The largest input that is accepted. docs/reference.md lists these for users."""

from __future__ import annotations

from cfd_core.errors import InputError

MAX_ITEMS = 200_000
MAX_EDGES = 2_000_000
MAX_AGENTS = 1_000
MAX_PEOPLE = 100_000
MAX_VALUES = 5_000_000
MAX_FILE_BYTES = 200_000_000
MAX_READER_BYTES = 2_000_000_000
MAX_READER_SECONDS = 120
MAX_NESTING = 64
MAX_JSON_OBJECTS = 4_500_000
MAX_JSON_LISTS = 10_000_000
MAX_JSON_ENTRIES = 25_000_000
MAX_FOREIGN_LISTS = 6_000_000
MAX_DIGITS = 200
MAX_EXPONENT = 200
MAX_COMMON_DENOMINATOR_DIGITS = 1_000
MAX_PICTURE_BYTES = 20_000_000
MAX_PICTURE_PIXELS = 60_000_000
MAX_LINK_CHARACTERS = 8_000
MAX_GAP = 1_000
"""In metres, between shapes that are linked."""


def require_at_most(count: int, limit: int, what: str) -> None:
    """Refuse `count` of `what` (a plural, such as "items") if that is over `limit`."""
    if count > limit:
        raise InputError(f"{count:,} {what} are over the limit of {limit:,}. Use a smaller part of the data.")
