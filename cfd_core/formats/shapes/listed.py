"""Which spaces of a building are rooms, and what they are for. The room list decides; without one, their
names and shapes do."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from cfd_core.adjacency import corridors
from cfd_core.errors import counted, listing, quoted
from cfd_core.formats.attributes import Attributes, names_in
from cfd_core.formats.names import NAME, Key, common_prefix
from cfd_core.formats.shapes import naming
from cfd_core.formats.spatial import kinds
from cfd_core.formats.spatial.options import RoomList, ShapeOptions
from cfd_core.model.project import Item, Project, Use


class Spaces(NamedTuple):
    """The kind and the use of each space, and notes on those that are in doubt. Their use is None."""

    kinds: list[str]
    uses: list[Use | None]
    notes: list[str]


def decided(
    rows: Sequence[Attributes],
    shapes: np.ndarray,
    levels: Sequence[tuple[str, ...]],
    given: Sequence[str],
    options: ShapeOptions,
    *,
    is_map: bool,
) -> Spaces:
    """`given` are the kinds by names and layers. A listed space is a room whatever its kind, which then only
    proposes its use. A map states its kinds, so there only a list changes them."""
    is_area = shapely.get_dimensions(shapes) == 2
    entries = matches(
        [row if kept else {} for row, kept in zip(rows, is_area, strict=True)], options.room_list
    )
    if is_map and not entries:
        return Spaces(list(given), ["workplace"] * len(rows), [])
    names = [
        name or number for name, number in zip(names_in(rows, "name"), names_in(rows, "ref"), strict=True)
    ]
    named = [kinds.use_of(name) for name in names]
    found = list(given)
    for space in () if is_map else np.flatnonzero(corridors.are_corridors(shapes, levels)).tolist():
        if named[space] in (None, "corridor") and (
            kinds.is_item(found[space]) or found[space] == kinds.UNNAMED
        ):
            found[space] = kinds.CORRIDOR
    # "Gang Li" may be a person, so only a name's whole kind makes a corridor or a stair.
    uses: list[Use | None] = [use if use in ("lab", "common") else "workplace" for use in named]
    if entries:
        chosen = options.kinds or ()
        for space, kind in enumerate(found):
            if entries[space]:
                found[space], uses[space] = (
                    kind if kind in chosen else kinds.ROOM,
                    kinds.USES.get(kind, uses[space]),
                )
            elif kinds.is_item(kind) and is_area[space]:
                found[space] = kinds.UNLISTED
        note = (
            f"{counted(found.count(kinds.UNLISTED), 'space')} that the room list lacks will not be divided. "
            "If the list is partial, take them in the step Check."
        )
        return Spaces(found, uses, [note] if kinds.UNLISTED in set(found).difference(chosen) else [])
    rooms = [space for space, kind in enumerate(found) if kinds.is_item(kind)]
    unknown = [space for space in rooms if named[space] not in ("workplace", "lab", "common")]
    if not unknown or sum(named[space] == "workplace" for space in rooms) <= len(unknown):
        return Spaces(found, uses, [])
    for space in unknown:
        uses[space] = None
    types = listing([quoted(name or "no name") for name in dict.fromkeys(names[space] for space in unknown)])
    note = (
        f"The plan names its offices, so the use of {counted(len(unknown), 'other')} is in doubt: "
        f"{types}. Nobody is seated there until you choose their use, or add a room list."
    )
    return Spaces(found, uses, [note])


def matches(rows: Sequence[Attributes], room_list: RoomList) -> list[str]:
    """The list's entry for each space, or "". Nothing if the list is evidently not of these spaces."""
    entries = list(dict.fromkeys(number for number, _ in room_list))
    prefix = common_prefix(entries)
    best: list[str] = []
    for column in naming.id_columns(rows) if entries else ():
        texts = names_in(rows, column)
        known = tuple(map(Item, filter(None, dict.fromkeys(texts))))
        key = Key(Project(items=known, item_noun="room"), NAME)
        entry_of = {text: entry for entry in entries for text in key.items(entry, prefix)}
        if 3 * len(entry_of) >= min(len(entries), len(known)) and len(entry_of) > len(set(best) - {""}):
            best = [entry_of.get(text, "") for text in texts]
    return best


def not_found(rows: Sequence[Attributes], room_list: RoomList, written: Collection[str]) -> list[str]:
    """The listed rooms that have no space. If over a fifth of the list is not even `written` on the plan,
    the list covers more than is drawn, and those rows do not count."""
    found = set(matches(rows, room_list))
    missing = list(dict.fromkeys(number for number, _ in room_list if number not in found))
    on_the_plan = [number for number in missing if number in written]
    return missing if 5 * (len(missing) - len(on_the_plan)) <= len(room_list) else on_the_plan
