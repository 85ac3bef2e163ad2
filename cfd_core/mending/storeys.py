"""Storeys that are drawn side by side on one sheet."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import chain, combinations, count
from typing import Any

import numpy as np
import shapely
from shapely.affinity import translate

from cfd_core.adjacency.corridors import FEWEST_ON_A_STOREY, THICKEST_WALL
from cfd_core.drawing.layout.levels import levels_of
from cfd_core.errors import InputError, quoted
from cfd_core.formats import picture
from cfd_core.formats.tracing.linework import scaled
from cfd_core.mending import spaces
from cfd_core.mending.links import relinked
from cfd_core.mending.rooms import Point, spaces_within
from cfd_core.mending.uses import use_of
from cfd_core.model import edits
from cfd_core.model.project import Agent, Item, Project, Ring, require_known
from cfd_core.model.storeys import height
from cfd_core.planning.stairs import regions
from cfd_core.planning.wishes import LEVEL

_STOREY = re.compile(r"(\d)\.?\d\d")

Name = str | tuple[str, str]
"""A level, or a building and a level."""


def storeys_on_sheet(project: Project) -> dict[str, shapely.Geometry]:
    """The rooms of each storey, if one sheet shows several that do not touch. A room's storey is the level
    that the list gives it, or else the first digit of its number."""
    rooms = [item for item in project.items if item.outline]
    if project.words.subject != "rooms" or not _is_one_sheet(project):
        return {}
    by_storey: dict[str, list[Item]] = {}
    for room in rooms:
        for storey in room.levels or _STOREY.findall(room.id)[:1]:
            by_storey.setdefault(storey, []).append(room)
    found = {
        storey: shapely.GeometryCollection(list(regions(own)))
        for storey, own in sorted(by_storey.items())
        if len(own) >= max(FEWEST_ON_A_STOREY, len(rooms) / 10)
    }
    return found if _lie_apart(found.values()) else {}


def side_by_side(project: Project) -> dict[str, Ring]:
    """A box for each of `storeys_on_sheet`, unless the boxes would meet, as those of several buildings do."""
    boxes = {storey: shapely.box(*rooms.bounds) for storey, rooms in storeys_on_sheet(project).items()}
    if not _lie_apart(boxes.values()):
        return {}
    return {storey: tuple(box.exterior.coords[:-1]) for storey, box in boxes.items()}


def _lie_apart(shapes: Collection[shapely.Geometry]) -> bool:
    return len(shapes) > 1 and not any(a.dwithin(b, THICKEST_WALL) for a, b in combinations(shapes, 2))


def _is_one_sheet(project: Project) -> bool:
    """Whether all levels, if there are any, came from a list, and the drawing knows of none."""
    if len({item.building for item in project.items}) > 1:
        return False
    return not levels_of(project) or any(not one.levels for one in project.pictures)


def as_one_storey(project: Project) -> Project:
    """Say that a sheet shows one level."""
    items = (replace(item, levels=("1",)) if item.outline else item for item in project.items)
    return replace(project, items=tuple(items))


def rename_level(project: Project, level: str, name: str) -> Project:
    """Rules and needs follow. Levels are ordered by their names, and the stairs are linked in that order."""
    name = " ".join(name.split())
    require_known([level], levels_of(project), "the level to rename", "level")
    if not name or name.casefold() in (other.casefold() for other in levels_of(project) if other != level):
        raise InputError(f"{quoted(name)} cannot name this level. Give each storey a name of its own.")
    if levels_of(project)[1:] and height(level) < height(name) == math.inf:
        raise InputError(
            f'{quoted(name)} does not tell the storey. Add its number, as in "{height(level):g} {name}".'
        )

    def renamed(levels: Sequence[str]) -> tuple[str, ...]:
        return tuple(name if one == level else one for one in levels)

    def followed(where: Mapping[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
        return {key: renamed(own) if key.casefold() == LEVEL else own for key, own in where.items()}

    def with_likings(agent: Agent) -> Agent:
        if not (agent.wishes and (old := agent.wishes.attributes.get(LEVEL))):
            return agent
        new = dict(zip(renamed(list(old)), old.values(), strict=True))
        return replace(
            agent, wishes=replace(agent.wishes, attributes={**agent.wishes.attributes, LEVEL: new})
        )

    changed = replace(
        project,
        items=tuple(replace(one, levels=renamed(one.levels)) for one in project.items),
        backdrop=tuple(replace(one, levels=renamed(one.levels)) for one in project.backdrop),
        pictures=tuple(replace(one, levels=renamed(one.levels)) for one in project.pictures),
        rules=tuple(replace(rule, where=followed(rule.where)) for rule in project.rules),
        people=tuple(replace(person, needs=followed(person.needs)) for person in project.people),
        agents=tuple(map(with_likings, project.agents)),
    )
    return changed if renamed(levels_of(project)) == tuple(levels_of(changed)) else relinked(project, changed)


def likely_names(project: Project, boxes: Sequence[Sequence[Point]], level: str | None = None) -> list[Name]:
    """For each box the first digit of most room numbers in it, or else the next free one.

    Where a digit comes again, another building starts.
    """
    others = set() if _is_one_sheet(project) else set(levels_of(project)) - {level}
    buildings: list[list[str]] = [[]]
    for corners in boxes:
        rooms = [name for name in spaces_within(project, corners, level) if name in project.item_by_id]
        digits = Counter(digit for name in rooms for digit in _STOREY.findall(name)[:1])
        usual = [
            digit for digit, times in digits.items() if 3 * times > 2 * digits.total() and digit not in others
        ]
        if usual and usual[0] in buildings[-1]:
            buildings.append([])
        free = (name for name in chain(usual, map(str, count(1))) if name not in {*others, *buildings[-1]})
        buildings[-1].append(next(free))
    return [
        (f"Building {number}", name) if buildings[1:] else name
        for number, levels in enumerate(buildings, 1)
        for name in levels
    ]


def make_storeys(
    project: Project,
    boxes: Mapping[Any, Sequence[Point]],
    level: str | None = None,
    *,
    rescale: bool = False,
) -> Project:
    """Make a level of what lies in each box, by its `Name` and corners, and stack those of a building.

    A space outside all boxes goes to the nearest. With `level`, only that level's sheet is divided.
    With `rescale` the storeys are drawn at different scales, and each is made to fit on the first.
    """
    level = None if _is_one_sheet(project) else level
    others = set(levels_of(project)) - {level} if level else set()
    names = [name if isinstance(name, tuple) else ("", name) for name in boxes]
    if wrong := [name for building, name in names if (name in others and not building) or not name.strip()]:
        raise InputError(f"{quoted(wrong[0])} cannot be a new level. Give each storey a name of its own.")
    if not boxes or (not level and len(levels_of(project)) > 1 and not _is_one_sheet(project)):
        raise InputError("choose the level whose sheet shows several storeys, and drag a box around each.")
    frames = np.array([shapely.Polygon(corners) for corners in boxes.values()])
    here = spaces.spaces_on(project, level)
    storey_of = {
        id(space): int(np.argmin(shapely.distance(frames, shapely.Point(spaces.middle(space.outline)))))
        for space in here.values()
    }
    members = [[one for one in here.values() if storey_of[id(one)] == storey] for storey in range(len(names))]
    rooms = [shapely.union_all(regions(one for one in own if use_of(one))) for own in members]
    footprints = [frame if own.is_empty else own for frame, own in zip(frames, rooms, strict=True)]
    stairs = [regions(one for one in own if use_of(one) == "stair") for own in members]
    moves = []
    for (building, _), footprint, own in zip(names, footprints, stairs, strict=True):
        first = [other for other, _ in names].index(building)
        bounds = shapely.bounds([footprints[first], footprint])
        factor = float(np.divide(*(bounds[:, 2:] - bounds[:, :2])).min()) if rescale else 1
        own, footprint = scaled(own, factor), scaled([footprint], factor)[0]
        moves.append((*_shift(footprint, own, footprints[first], stairs[first]), factor))

    def moved(space: spaces.Space) -> spaces.Space:
        if (storey := storey_of.get(id(space))) is None:
            # A room with no place yet may be on any of the new levels.
            is_renamed = level in space.levels and level not in (name for _, name in names)
            return replace(space, levels=()) if is_renamed else space
        building, name = names[storey]
        new = replace(spaces.moved(space, *moves[storey]), levels=(name,))
        if isinstance(new, Item):
            area = spaces.area_of(new.outline, 1) if new.area and spaces.is_measured(space) else new.area
            return replace(new, building=building or new.building, area=area if rescale else new.area)
        return new

    behind = picture.on_level(project, level)
    pictures = [one for one in project.pictures if one is not behind]
    for (_, name), frame, own, move in zip(names, frames, rooms, moves, strict=True):
        if behind and (part := picture.cropped(behind, frame.union(own).buffer(frame.length / 200).bounds)):
            pictures.append(replace(picture.moved(part, *move), levels=(name,)))
    storey = {item.id: storey_of.get(id(item)) for item in project.items}
    across = [(a, b) for a, b in project.edges if len({storey[a], storey[b]} - {None}) > 1]
    changed = replace(
        edits.unlink(project, across),
        items=tuple(map(moved, project.items)),
        backdrop=tuple(map(moved, project.backdrop)),
        pictures=picture.one_for_each_level(pictures),
    )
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
