"""The ids and labels of the shapes that are items."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from cfd_core.errors import counted, listing, quoted
from cfd_core.formats.attributes import (
    Attributes,
    are_distinct,
    columns_of,
    made_distinct,
    matching,
    names_in,
)
from cfd_core.formats.names import bracketed_number
from cfd_core.formats.spatial.features import Feature
from cfd_core.model.project import ASSESSORS, REFERENCES

_FOR_PEOPLE = (
    "ref",
    "flurst(?:ue|ü)cksnummer",
    r"(?:room|raum|parcel|lot|plot|unit|field)[ _]?(?:no|nr|num|number|nummer|id|name)?",
    "name",
    "label",
)
_FOR_PROGRAMS = (
    REFERENCES,
    "@?id",
    "apn|pin|geoid\\d*",
    "code",
    "number|numero|nummer|num|nr|no",
)
_LAST_RESORT = (r"(?!fid$|objectid$).*(?:id|name|code)\d*", "fid|objectid")
_LABELS = (*_FOR_PEOPLE, "number|numero|nummer|num|nr|no", r"name_?\d+", "alt_name|nom|nombre|nome")
_MEASURES = re.compile(r"area|fl(?:ä|ae?)che|opp|surf|superf|size|m[2²]|sq|leng|perim|date|time|ph?one", re.I)
_ROOM_NUMBER = re.compile(r"(?:[^\W\d_]{1,4}[-. ]?)?\d[\w./-]{0,11}")
# One balcony on every floor does not spoil a column of room numbers.
_ENOUGH_DISTINCT = 0.95
# State and district, Flur, numerator, denominator and sequence. Underscores fill what a parcel lacks.
_GERMAN_REFERENCE = re.compile(r"\d{6}(\d{3}|___)(\d{5})(\d{4}|____)(?:00|__)", re.ASCII)


class Names(NamedTuple):
    ids: list[str]
    labels: list[str | None]
    id_column: str
    label_column: str
    source_note: str
    notes: list[str]


def names(
    rows: Sequence[Attributes],
    numbers: Sequence[int],
    id_column: str | None,
    label_column: str | None,
    levels: Sequence[str] = (),
    is_land: bool = False,
    listed: Collection[str] = (),
) -> Names:
    """Ids from the column that people know the items by, where it tells them apart, else from a technical
    one, else from one that looks the part, else from `numbers`, their places in the file.
    None for a column asks for this choice. With `levels`, an id that is on several says which.
    Rooms that are `listed` by number are called by it, as the list spells it."""
    if id_column is None:
        id_column = _id_column(rows) or _likely_numbers(rows) or ("" if is_land else _door_numbers(rows))
    given = names_in(rows, id_column)
    wanted = [name or (f"#{n}" if id_column else str(n)) for name, n in zip(given, numbers, strict=True)]
    storeys = Counter(name for name, _ in set(zip(wanted, levels, strict=False)))
    for place, level in enumerate(levels):
        if storeys[wanted[place]] > 1:
            wanted[place] += f" (level {level})" if level.lstrip("-").isdigit() else f" ({level})"
    ids = made_distinct(wanted)
    label_is_open = label_column is None
    label_column = _label_column(rows, id_column) if label_column is None else label_column
    shown = [label for label in names_in(rows, label_column) if label]
    if is_land and label_is_open and 2 * len(set(shown)) < len(shown):
        # Many rooms may be called "Office", but a name that many parcels share is that of their district.
        label_column = ""
    texts = names_in(rows, label_column)
    if label_is_open and are_room_numbers(listed) and are_room_numbers(given):
        # A map's names tell of an earlier use or occupant, such as "Classroom 213" or "Dr Wu's office".
        spelling = {number.casefold(): number for number in listed}
        label_column, texts = "", [spelling.get(name.casefold(), "") for name in given]
    labels = [
        own if storeys[own] > 1 else None if label in ("", name) else label
        for label, name, own in zip(texts, ids, given, strict=True)
    ]
    if id_column.casefold() == "iddzialki" and not label_column:
        # A Polish reference ends in the parcel's number.
        labels = [name.rpartition(".")[2] if "." in name else None for name in given]
    elif not label_column and re.fullmatch(REFERENCES, id_column, re.I):
        labels = _german_numbers(given) or labels
    elif not label_column and label_is_open and (label_column := _assessors_column(rows, id_column)):
        labels = [number or None for number in names_in(rows, label_column)]
    source = f"come from {quoted(id_column)}" if id_column else "are the shapes' numbers in the file"
    source += f", and the labels from {quoted(label_column)}" if label_column and any(labels) else ""
    notes = []
    if id_column and (missing := given.count("")):
        notes.append(f"Named {counted(missing, 'shape')} with no {quoted(id_column)} by number, like #1.")
    if repeated := [quoted(name) for name, count in Counter(wanted).items() if count > 1]:
        notes.append(f"Added (2), (3) and so on to ids that repeat: {listing(repeated)}.")
    return Names(ids, labels, id_column, label_column, f"The ids {source}.", notes)


def are_room_numbers(texts: Collection[str]) -> bool:
    """Whether most are like "2.01" or "SF547A", and neither names nor the keys of a database."""
    return 2 * sum(bool(_ROOM_NUMBER.fullmatch(text)) for text in texts) > len(texts)


def with_bracketed_numbers(features: Sequence[Feature]) -> list[Feature]:
    """Where most names are like "Office (2.01)", the number becomes the "ref" of a shape that has none."""
    given = names_in([one.properties for one in features], "name")
    numbers = list(map(bracketed_number, given))
    if 2 * len({*numbers} - {""}) <= sum(map(bool, given)):
        return list(features)
    return [
        replace(one, properties={"ref": number, **one.properties}) if number else one
        for one, number in zip(features, numbers, strict=True)
    ]


def natural_key(name: str) -> list[str]:
    """Sorts "room 2" before "room 10"."""
    return [part.rjust(20, "0") if part.isdigit() else part for part in re.split(r"(\d+)", name.casefold())]


def id_columns(rows: Sequence[Attributes]) -> list[str]:
    """The columns by which a room list may name the shapes."""
    return matching(columns_of(rows), (*_FOR_PEOPLE, *_FOR_PROGRAMS, "GlobalId"))


def _german_numbers(references: Sequence[str]) -> list[str | None]:
    """The parcels' numbers, like 77/2, with the Flur if they repeat. Empty unless that tells all apart."""
    numbers: list[str | None] = []
    with_flur: list[str | None] = []
    for reference in references:
        if not (match := _GERMAN_REFERENCE.fullmatch(reference)):
            return []
        flur, numerator, denominator = (part.lstrip("0_") for part in match.groups())
        number = f"{numerator}/{denominator}" if denominator else numerator
        numbers.append(number)
        with_flur.append(f"Flur {flur} Nr. {number}" if flur else number)
    return next((labels for labels in (numbers, with_flur) if len(set(labels)) == len(labels)), [])


def _assessors_column(rows: Sequence[Attributes], id_column: str) -> str:
    """The assessor's parcel numbers, where gaps in them have left the ids to a column such as "gid"."""
    if matching([id_column], (*_FOR_PEOPLE, ASSESSORS)):
        return ""
    for column in matching(columns_of(rows), (ASSESSORS,)):
        numbers = [number for number in names_in(rows, column) if number]
        if 2 * len(numbers) >= len(rows) and len(set(numbers)) >= _ENOUGH_DISTINCT * len(numbers):
            return column
    return ""


def _id_column(rows: Sequence[Attributes]) -> str:
    columns = columns_of(rows)
    for column in matching(columns, (*_FOR_PEOPLE, REFERENCES)):
        if len(set(names_in(rows, column)) - {""}) >= _ENOUGH_DISTINCT * len(rows):
            return column
    for column in matching(columns, (*_FOR_PROGRAMS, *_LAST_RESORT)):
        if are_distinct(names_in(rows, column)):
            return column
    return _label_column(rows, "") or next(iter(matching(columns, _FOR_PROGRAMS)), "")


def _likely_numbers(rows: Sequence[Attributes]) -> str:
    """The column with the shortest texts that have digits and all differ. Amounts are not stored as text."""
    lengths = {
        column: max(map(len, texts))
        for column in columns_of(rows)
        if are_distinct(texts := names_in(rows, column))
        and not _MEASURES.search(column)
        and all(isinstance(row[column], str) and re.search(r"\d", str(row[column])) for row in rows)
    }
    return min(lengths, key=lengths.__getitem__, default="")


def _door_numbers(rows: Sequence[Attributes]) -> str:
    """Like `_likely_numbers`, where some spaces have no number and a few share one."""
    counts = {}
    for column in columns_of(rows):
        cells = (row.get(column) for row in rows)
        texts = [cell for cell in cells if isinstance(cell, str) and re.search(r"\d", cell)]
        is_distinct = len(set(texts)) > max(len(rows) / 2, 0.8 * len(texts))
        if is_distinct and not _MEASURES.search(column):
            counts[column] = len(set(texts))
    return max(counts, key=counts.__getitem__, default="")


def _label_column(rows: Sequence[Attributes], id_column: str) -> str:
    """The first column of names that most items have, unless the ids are such names already."""
    if matching([id_column], _FOR_PEOPLE):
        return ""
    columns = matching(columns_of(rows), _LABELS)
    return next((name for name in columns if 2 * sum(map(bool, names_in(rows, name))) >= len(rows)), "")
