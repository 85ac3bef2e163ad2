"""Which spaces of a building are rooms, and what they are for. The room list decides; without one, their
names and shapes do."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from cfd_core.adjacency import corridors
from cfd_core.errors import counted, listing, quoted
from cfd_core.formats.attributes import Attributes, columns_of, names_in
from cfd_core.formats.cells import folded
from cfd_core.formats.names import NAME, Key, common_prefix
from cfd_core.formats.shapes import naming, offices
from cfd_core.formats.spatial import kinds
from cfd_core.formats.spatial.features import Feature
from cfd_core.formats.spatial.options import ListedRoom, RoomList, ShapeOptions
from cfd_core.model.project import Item, Project, Use

_FEWEST_ON_A_FLOOR = 4


class Spaces(NamedTuple):
    """The kind and the use of each space, and the names of those that are `doubtful`. Their use is None.
    `numbers` are the listed ones that were found, and `column` holds them."""

    kinds: list[str]
    uses: list[Use | None]
    doubtful: dict[int, str]
    numbers: frozenset[str] = frozenset()
    column: str | None = None


def decided(
    features: Sequence[Feature],
    shapes: np.ndarray,
    levels: Sequence[tuple[str, ...]],
    given: Sequence[str],
    options: ShapeOptions,
    *,
    is_map: bool,
) -> Spaces:
    """`given` are the kinds by names and layers. A listed space is a room whatever its kind, which then only
    proposes its use. A type of a map that is chosen to be divided is a workplace."""
    rows, is_area = [one.properties for one in features], shapely.get_dimensions(shapes) == 2
    drawn = [row if kept else {} for row, kept in zip(rows, is_area, strict=True)]
    id_columns = naming.id_columns(drawn)
    column, entries = _match(drawn, options.room_list, id_columns, 1 / 3 if is_map else 0)
    if not entries:
        column, entries = _match(drawn, options.room_list, _other_numbers(drawn, options.room_list), 1 / 3)
    if not entries:
        column, entries = _match(drawn, options.room_list, id_columns, 1 / 3, in_names=True)
    entries = _one_space_a_row(entries, shapes, levels, options.room_list)
    names = [
        name or number for name, number in zip(names_in(rows, "name"), names_in(rows, "ref"), strict=True)
    ]
    named = [kinds.use_of(name) for name in names]
    # OpenStreetMap calls a corridor a room too, unless it has a tag for its type.
    found = [
        (is_map and kind == kinds.ROOM and not row.get("room") and kinds.known_name(name)) or kind
        for kind, name, row in zip(given, names, rows, strict=True)
    ]
    for space in () if is_map else np.flatnonzero(corridors.are_corridors(shapes, levels)).tolist():
        if named[space] in (None, "corridor") and (
            kinds.is_item(found[space]) or found[space] in kinds.IN_DOUBT
        ):
            found[space] = kinds.CORRIDOR
    # "Gang Li" may be a person, so only a name's whole kind makes a corridor or a stair.
    uses: list[Use | None] = [use if use in ("lab", "common") else "workplace" for use in named]
    chosen = options.kinds or ()
    if entries:
        for space, kind in enumerate(found):
            if entries[space]:
                found[space], uses[space] = (
                    kind if kind in chosen else kinds.ROOM,
                    kinds.USES.get(kind, uses[space]),
                )
            elif (kinds.is_item(kind) or kind in kinds.IN_DOUBT) and is_area[space]:
                if (kinds.use_of(kind) or named[space]) == "common" and kind not in chosen:
                    found[space] = kinds.LEFT_OUT
                elif kinds.is_item(kind):
                    found[space] = kinds.UNLISTED
        matched = names_in([row for row, entry in zip(rows, entries, strict=True) if entry], column or "")
        is_id = column not in id_columns or naming.are_room_numbers(matched)
        return Spaces(found, uses, {}, frozenset(entries) - {""}, column if is_id else None)
    rooms = [space for space, kind in enumerate(found) if kinds.is_item(kind) and is_area[space]]
    types = [kinds.type_of(rows[space], found[space]) for space in rooms]
    guessed = offices.uses_of(
        types if len(set(types)) > 1 else [""] * len(rooms),
        [names[space] for space in rooms],
        shapes[rooms],
        [features[space].is_odd for space in rooms],
    )
    for space, use in zip(rooms, guessed, strict=True):
        uses[space] = "workplace" if found[space] != kinds.ROOM and found[space] in chosen else use
    doubtful = {
        space: own or names[space] for space, own in zip(rooms, types, strict=True) if not uses[space]
    }
    return Spaces(found, uses, doubtful)


def on_doubtful(names: Sequence[str]) -> list[str]:
    note = (
        f"Some spaces do not look like offices, so the use of {counted(len(names), 'space')} is in doubt: "
        f"{listing([quoted(name or 'no name') for name in dict.fromkeys(names)])}. "
        "Nobody is seated there until you choose their use, or add a room list."
    )
    return [note] if names else []


def _other_numbers(rows: Sequence[Attributes], room_list: RoomList) -> list[str]:
    """The columns whose cells mostly differ and are too long to be counts, which would fit by chance."""
    found = []
    for column in columns_of(rows) if room_list else ():
        texts = list(filter(None, names_in(rows, column)))
        if 2 * len({text for text in texts if len(text) > 2}) > len(texts):
            found.append(column)
    return found


def _match(
    rows: Sequence[Attributes],
    room_list: RoomList,
    columns: Sequence[str],
    least: float,
    *,
    in_names: bool = False,
) -> tuple[str | None, list[str]]:
    """The column that fits the list best, and the entry for each space or "". Nothing unless the `least`
    part of the list or of the spaces is matched."""
    entries = list(dict.fromkeys(room.number for room in room_list))
    prefix = common_prefix(entries, or_number=True)
    best: tuple[str | None, list[str]] = None, []
    most = (0, 0)
    for column in columns if entries else ():
        texts = names_in(rows, column)
        known = tuple(map(Item, filter(None, dict.fromkeys(texts))))
        key = Key(Project(items=known, item_noun="room"), NAME)
        entry_of = {text: entry for entry in entries for text in key.items(entry, prefix, in_names=in_names)}
        # Of two columns that fit equally, the one that is spelt like the list names the rooms.
        fit = len(set(entry_of.values())), sum(text == entry for text, entry in entry_of.items())
        if len(entry_of) >= least * min(len(entries), len(known)) and fit > most:
            best, most = (column, [entry_of.get(text, "") for text in texts]), fit
    return best


def _one_space_a_row(
    entries: Sequence[str], shapes: np.ndarray, levels: Sequence[tuple[str, ...]], room_list: RoomList
) -> list[str]:
    """Where a level has a number more often than the list, the largest spaces keep it.

    The others would get no type from the list, and its area would count on top of theirs.
    """
    listed, taken = Counter(room.number for room in room_list), Counter[tuple[str, tuple[str, ...]]]()
    kept = list(entries)
    for space in np.argsort(-shapely.area(shapes), kind="stable").tolist() if entries else ():
        entry = entries[space]
        taken[entry, levels[space]] += 1
        if re.search(r"\d", entry) and taken[entry, levels[space]] > listed[entry]:
            kept[space] = ""
    return kept


def not_found(room_list: RoomList, found: Collection[str], seen: Collection[str]) -> list[str]:
    """The listed rooms that are not `found`, but for those that are plainly on another floor or in another
    building than the numbers `seen` on the plan. If none is seen, the list is not of this plan."""
    places = Counter(room.number for room in room_list)
    here = [room for room in room_list if room.number in seen]
    # A number that several floors have speaks for all of them, unless another number has told which.
    drawn = {_place(room) for room in here if places[room.number] == 1}
    explained = {room.number for room in here if _place(room) in drawn}
    drawn |= {_place(room) for room in here if room.number not in explained}
    series = Counter(_series(room.number) for room in room_list)
    drawn_series = {"", *(_series(room.number) for room in here)}

    def is_elsewhere(room: ListedRoom) -> bool:
        own = _series(room.number)
        is_other_series = own not in drawn_series and series[own] >= _FEWEST_ON_A_FLOOR
        return _place(room) not in drawn or (is_other_series and not room.level)

    kept = (room.number for room in room_list if room.number in seen or not is_elsewhere(room))
    return [number for number in dict.fromkeys(kept) if number not in found]


def _place(room: ListedRoom) -> tuple[str, str]:
    return folded(room.building), folded(room.level)


def _series(number: str) -> str:
    """What the room numbers of one floor start with, or "" if a number does not tell.

    >>> _series("4101A"), _series("PH-B2.113"), _series("G12"), _series("1012"), _series("Blue Room")
    ('4', 'ph2', '', '1', '')
    """
    found = re.match(r"(?:([^\W\d_]{2,})[-. ])?\D{0,3}(?:(\d{1,2})[-./]\D?\d|(\d)\d\d)", folded(number))
    return "".join(found.groups("")) if found else ""
