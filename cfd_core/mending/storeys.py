"""Storeys that are drawn side by side on one sheet."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import chain, combinations, count

import numpy as np
import shapely
from shapely.affinity import translate

from cfd_core.adjacency.corridors import FEWEST_ON_A_STOREY, THICKEST_WALL
from cfd_core.drawing.layout.levels import levels_of
from cfd_core.errors import InputError, quoted
from cfd_core.formats import picture
from cfd_core.mending import spaces
from cfd_core.mending.links import relinked
from cfd_core.mending.rooms import Point, spaces_within
from cfd_core.mending.uses import use_of
from cfd_core.model import edits
from cfd_core.model.project import Item, Project, Ring
from cfd_core.planning.stairs import regions


def side_by_side(project: Project) -> dict[str, Ring]:
    """A box for each storey of one sheet, if they lie apart. A room's storey is the level that the list gives
    it, or else the first digit of its number."""
    rooms = [item for item in project.items if item.outline]
    if project.words.subject != "rooms" or not _is_one_sheet(project):
        return {}
    by_storey: dict[str, list[Item]] = {}
    for room in rooms:
        number = re.search(r"(\d)\.?\d\d", room.id)
        for storey in room.levels or (number.groups() if number else ()):
            by_storey.setdefault(storey, []).append(room)
    boxes = {
        storey: shapely.box(*shapely.total_bounds(regions(own)))
        for storey, own in sorted(by_storey.items())
        if len(own) >= max(FEWEST_ON_A_STOREY, len(rooms) / 10)
    }
    if len(boxes) < 2 or any(a.dwithin(b, THICKEST_WALL) for a, b in combinations(boxes.values(), 2)):
        return {}
    return {storey: tuple(box.exterior.coords[:-1]) for storey, box in boxes.items()}


def _is_one_sheet(project: Project) -> bool:
    """Whether all levels, if there are any, came from a list, and the drawing knows of none."""
    if len({item.building for item in project.items}) > 1:
        return False
    return not levels_of(project) or any(not one.levels for one in project.pictures)


def as_one_storey(project: Project) -> Project:
    """Say that a sheet shows one level."""
    items = (replace(item, levels=("1",)) if item.outline else item for item in project.items)
    return replace(project, items=tuple(items))


def likely_level(
    project: Project, corners: Sequence[Point], level: str | None, taken: Collection[str]
) -> str:
    """A name for the storey inside `corners`: the first digit of most room numbers, or the next free one."""
    taken = {*taken, *(() if _is_one_sheet(project) else set(levels_of(project)) - {level})}
    rooms = [name for name in spaces_within(project, corners, level) if name in project.item_by_id]
    digits = Counter(next(filter(str.isdigit, name), "") for name in rooms)
    usual = (digit for digit, times in digits.items() if digit and 3 * times > 2 * len(rooms))
    return next(name for name in chain(usual, map(str, count(1))) if name not in taken)


def make_storeys(project: Project, boxes: Mapping[str, Sequence[Point]], level: str | None = None) -> Project:
    """Make a level of what lies in each box, by its name and corners, and lay them on top of each other.

    A space outside all boxes goes to the nearest. With `level`, only that level's sheet is divided.
    """
    level = None if _is_one_sheet(project) else level
    others = set(levels_of(project)) - {level} if level else set()
    if wrong := [name for name in boxes if name in others or not name.strip()]:
        raise InputError(f"{quoted(wrong[0])} cannot be a new level. Give each storey a name of its own.")
    if not boxes or (not level and len(levels_of(project)) > 1 and not _is_one_sheet(project)):
        raise InputError("choose the level whose sheet shows several storeys, and drag a box around each.")
    names, frames = list(boxes), np.array([shapely.Polygon(corners) for corners in boxes.values()])
    here = spaces.spaces_on(project, level)
    storey_of = {
        id(space): int(np.argmin(shapely.distance(frames, shapely.Point(spaces.middle(space.outline)))))
        for space in here.values()
    }
    members = [[one for one in here.values() if storey_of[id(one)] == storey] for storey in range(len(names))]
    rooms = [shapely.union_all(regions(one for one in own if use_of(one))) for own in members]
    footprints = [frame if own.is_empty else own for frame, own in zip(frames, rooms, strict=True)]
    stairs = [regions(one for one in own if use_of(one) == "stair") for own in members]
    shifts = [_shift(*own, footprints[0], stairs[0]) for own in zip(footprints, stairs, strict=True)]

    def moved(space: spaces.Space) -> spaces.Space:
        if (storey := storey_of.get(id(space))) is None:
            # A room with no place yet may be on any of the new levels.
            return replace(space, levels=()) if level in space.levels and level not in boxes else space
        return replace(spaces.moved(space, *shifts[storey]), levels=(names[storey],))

    behind = picture.on_level(project, level)
    pictures = [one for one in project.pictures if one is not behind]
    for name, frame, own, (dx, dy) in zip(names, frames, rooms, shifts, strict=True):
        if behind and (part := picture.cropped(behind, frame.union(own).buffer(frame.length / 200).bounds)):
            pictures.append(replace(part, x=part.x + dx, y=part.y + dy, levels=(name,)))
    storey = {item.id: storey_of.get(id(item)) for item in project.items}
    across = [(a, b) for a, b in project.edges if len({storey[a], storey[b]} - {None}) > 1]
    items, backdrop = tuple(map(moved, project.items)), tuple(map(moved, project.backdrop))
    changed = replace(edits.unlink(project, across), items=items, backdrop=backdrop, pictures=tuple(pictures))
    return relinked(project, changed)


def _shift(
    storey: shapely.Geometry, stairs: np.ndarray, first: shapely.Geometry, first_stairs: np.ndarray
) -> tuple[float, float]:
    """Of the shifts that line up a side, the middle or a stair, the one that lays most stairs on those of the
    first storey, and then most of the floor."""
    left, bottom, right, top = (np.array(first.bounds) - storey.bounds).tolist()
    shifts = [(x, y) for x in (left, right, (left + right) / 2) for y in (bottom, top, (bottom + top) / 2)]
    middles = [shapely.get_coordinates(shapely.centroid(own[:8])) for own in (first_stairs, stairs)]
    shifts += [(x, y) for x, y in (middles[0][:, None] - middles[1]).reshape(-1, 2).tolist()]
    below = shapely.union_all(first_stairs)

    def fit(shift: tuple[float, float]) -> tuple[int, float]:
        met = shapely.intersects(below, shapely.points(middles[1] + shift)).sum()
        # Any one stair can be laid on any other.
        return (met if met > 1 else 0), round(translate(storey, *shift).intersection(first).area, 1)

    x, y = max(shifts, key=fit)
    return round(x, 3), round(y, 3)
