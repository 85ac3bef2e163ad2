"""Suites: rooms such as 308A and 308B, which are entered through 308 and so should go to its group."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from statistics import median

from cfd_core.instances import usable_neighbours
from cfd_core.model.edits import Edge, distinct_edges
from cfd_core.model.project import Item, Project

_LETTERED = re.compile(r"(.*\d)[ .-]?[A-Za-z]")
_FEWEST, _MOST = 2, 6
"""A single "330A" is often a room that was put in later, with its own door. A large suite may be shared."""
_LARGER = 1.5
"""An entrance is so many times as large as the usual room off it. Equal rooms are mostly a row."""


def drawn_suites(project: Project) -> dict[str, str]:
    """For each lettered room, the workplace or lab of its number, if they share a wall."""
    drawn = {item.id: item for item in project.items if item.outline}
    lettered: dict[str, list[Item]] = {}
    for item in project.items if project.words.subject == "rooms" else ():
        if (number := _number(item.id)) in drawn and not drawn[number].aside:
            lettered.setdefault(number, []).append(item)
    return {
        room.id: number
        for number, rooms in lettered.items()
        if _FEWEST <= len(rooms) <= _MOST
        and (drawn[number].area or 0) >= _LARGER * median(float(room.area or 0) for room in rooms)
        for room in rooms
        if room.outline and _share_wall(room, drawn[number])
    }


def linked_through(edges: Iterable[Edge], entrances: Mapping[str, str]) -> tuple[Edge, ...]:
    """A room that is entered through another is linked to that alone, which takes over its other links."""
    moved = ((entrances.get(a, a), entrances.get(b, b)) for a, b in edges)
    return distinct_edges([*moved, *entrances.items()])


def inner_rooms(project: Project) -> dict[int, int]:
    """The lettered rooms that are linked only to the room of their number, with that, as in an instance."""
    ids = [item.id for item in project.divided]
    if project.words.subject != "rooms" or not any(map(_number, ids)):
        return {}
    ends = ((v, min(near)) for v, near in enumerate(usable_neighbours(project)) if len(near) == 1)
    return {v: outer for v, outer in ends if _number(ids[v]) == ids[outer]}


def _number(name: str) -> str:
    return match[1] if (match := _LETTERED.fullmatch(name)) else ""


def _share_wall(a: Item, b: Item) -> bool:
    from cfd_core.adjacency.corridors import THICKEST_WALL
    from cfd_core.drawing.regions import region

    return a.levels == b.levels and bool(region(a.outline).distance(region(b.outline)) <= THICKEST_WALL)
