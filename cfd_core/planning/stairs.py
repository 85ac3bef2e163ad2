"""The links that a project's stairs and lifts make between its levels."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np
import shapely

from cfd_core.adjacency.stairs import stair_links
from cfd_core.drawing.regions import region
from cfd_core.model.edits import Edge
from cfd_core.model.project import LIFT, STAIRS, Item, Project, Shape
from cfd_core.model.storeys import height


def storeys_of(project: Project) -> dict[str | None, dict[str, list[Item]]]:
    """The rooms with an outline, by building and then by level, from the lowest up."""
    found: dict[str | None, dict[str, list[Item]]] = {}
    for item in project.items:
        for level in (item.levels or ("",)) if region(item.outline).area else ():
            found.setdefault(item.building, {}).setdefault(level, []).append(item)
    return {
        building: {level: own[level] for level in sorted(own, key=lambda level: (height(level), level))}
        for building, own in found.items()
    }


def stairs_of(project: Project) -> dict[str | None, list[Item | Shape]]:
    """The stairs and lifts by building. One in the backdrop is in that of the nearest room."""
    buildings = storeys_of(project)
    found: dict[str | None, list[Item | Shape]] = {}
    for shape in project.backdrop:
        if shape.kind in (STAIRS, LIFT) and region(shape.outline).area:
            near = nearest_room(project.items, shape) if len(buildings) > 1 else None
            found.setdefault(near.building if near else next(iter(buildings), None), []).append(shape)
    for room in project.items:
        if room.use == "stair" and region(room.outline).area:
            found.setdefault(room.building, []).append(room)
    return found


def flights(project: Project) -> Iterator[Edge]:
    """A stair that is a room is linked itself. One in the backdrop links the nearest rooms."""
    every = stairs_of(project)
    for building, storeys in storeys_of(project).items():
        rooms = list({room.id: room for own in storeys.values() for room in own}.values())
        if stairs := [stair for stair in every.get(building, ()) if stair.levels]:
            place = {room.id: number for number, room in enumerate(rooms)}
            pairs = stair_links(
                regions(rooms),
                {level: np.array([place[room.id] for room in own]) for level, own in storeys.items()},
                regions(stairs),
                [stair.levels for stair in stairs],
                list(storeys),
            )
            yield from ((rooms[a].id, rooms[b].id) for a, b in sorted(pairs))


def nearest_room(rooms: Iterable[Item], space: Item | Shape) -> Item | None:
    """The nearest of the `rooms` with an outline on the levels of `space`, or on any if it has none."""
    levels = set(space.levels)
    beside = [
        room
        for room in rooms
        if region(room.outline).area and (not levels or levels.intersection(room.levels))
    ]
    return beside[np.argmin(shapely.distance(regions(beside), region(space.outline)))] if beside else None


def regions(spaces: Iterable[Item | Shape]) -> np.ndarray:
    return np.array([region(space.outline) for space in spaces], dtype=object)
