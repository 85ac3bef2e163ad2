"""The spaces of a floor plan, which are its rooms and the grey shapes of its backdrop, and their sizes."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import count
from typing import Any, TypeVar

import numpy as np
import shapely

from cfd_core.drawing.coordinates import frame_of
from cfd_core.drawing.regions import region
from cfd_core.formats.spatial import geometry
from cfd_core.formats.spatial.units import USUAL_ROOM
from cfd_core.model.numbers import Number, exact
from cfd_core.model.project import Item, Outline, Project, Shape
from cfd_core.planning.uses import USE_IN_DOUBT

Space = TypeVar("Space", Item, Shape)

_MOST_FITTED = 50


def is_plan(project: Project) -> bool:
    """Whether there is a picture or an outline to mend."""
    return bool(project.pictures) or any(item.outline for item in project.items)


def grey_spaces(project: Project) -> dict[str, Shape]:
    """The shapes of a building's backdrop. Each has an id that says where it is, so no edit changes it."""
    found = {}
    for shape in project.backdrop if project.words.subject == "rooms" else ():
        if not region(shape.outline).is_empty:
            x, y = middle(shape.outline)
            found[f"{shape.kind} at {x:.2f}, {y:.2f} {';'.join(shape.levels)}".strip()] = shape
    return found


def spaces_on(project: Project, level: str | None) -> dict[str, Item | Shape]:
    """The rooms with an outline and the grey spaces, on one level or on all."""
    every: dict[str, Item | Shape] = {**grey_spaces(project), **project.item_by_id}
    return {
        name: space
        for name, space in every.items()
        if region(space.outline).area and (not level or level in (space.levels or (level,)))
    }


def without_grey(project: Project, ids: Iterable[str]) -> Project:
    grey = grey_spaces(project)
    gone = {id(grey[name]) for name in ids if name in grey}
    return replace(project, backdrop=tuple(shape for shape in project.backdrop if id(shape) not in gone))


@lru_cache(maxsize=12_000)
def middle(outline: Outline) -> tuple[float, float]:
    ((x, y),) = geometry.centres(np.array([region(outline)])).round(3).tolist()
    return x, y


def outline_of(shape: shapely.Geometry) -> Outline:
    return geometry.outlines(np.array([shape]))[0]


def scale_of(rooms: Iterable[Item]) -> float | None:
    """The metres in a unit of the project, by the rooms whose area is known. A scan has its own unit."""
    sizes = ((room.area, region(room.outline).area) for room in rooms if room.outline)
    ratios = [float(area) / size for area, size in sizes if area and size]
    return math.sqrt(np.median(ratios)) if ratios else None


def guessed_scale(shapes: np.ndarray) -> float:
    """The metres in a unit, if the middle one of these spaces is a usual room."""
    return math.sqrt(USUAL_ROOM / np.median(shapely.area(shapes)))


def is_measured(room: Item, scale: float | None = 1) -> bool:
    """Whether a room's area is that of its outline, and so was not stated."""
    return room.area is None or math.isclose(area_of(room.outline, scale) or 0, room.area, rel_tol=0.003)


def area_of(outline: Outline, scale: float | None) -> Number | None:
    return exact(Fraction(max(1, round(100 * region(outline).area * scale**2)), 100)) if scale else None


def beside(project: Project, room: Item) -> list[Item]:
    """The other rooms with an outline that share the room's level and building."""
    own = (room.levels[:1], room.building)
    return [v for v in project.items if v.outline and v.id != room.id and (v.levels[:1], v.building) == own]


def outlined(project: Project, room: Item, outline: Outline) -> Item:
    """`room` with another outline, which is not in doubt. A measured area follows, and a stated one stays."""
    others = beside(project, room)
    scale = 1 if room.area and is_measured(room) else scale_of(others)
    x, y = middle(outline)
    return replace(
        room,
        x=x,
        y=y,
        outline=outline,
        area=area_of(outline, scale) if is_measured(room, scale) else room.area,
        geometry=_in_source(others, region(outline))
        or _like_one([room, *others], region(outline), project.crs),
        doubts=doubts_of_use(room),
    )


def doubts_of_use(room: Item) -> tuple[str, ...]:
    """What is left of a room's doubts once its outline is right."""
    return tuple(doubt for doubt in room.doubts if doubt == USE_IN_DOUBT)


def _in_source(others: Sequence[Item], shape: shapely.Geometry) -> dict[str, Any] | None:
    """`shape` in the coordinates of the source file, by the affine map that fits the other rooms' middles."""
    known = [room for room in others if room.geometry]
    known = known[:: len(known) // _MOST_FITTED + 1]
    try:
        there = shapely.get_coordinates([shapely.geometry.shape(room.geometry).centroid for room in known])
    except (ValueError, TypeError, KeyError, AttributeError, shapely.errors.ShapelyError):
        return None
    here = shapely.get_coordinates([region(room.outline).centroid for room in known])
    if len(here) < 3 or len(here) != len(there):
        return None
    start, end = here.mean(axis=0), there.mean(axis=0)
    matrix, _, rank, _ = np.linalg.lstsq(here - start, there - end, rcond=0.01)
    moved = shapely.transform(shape, lambda points: (points - start) @ matrix + end)
    return json.loads(shapely.to_geojson(moved)) if rank == 2 else None


def _like_one(rooms: Sequence[Item], shape: shapely.Geometry, crs: str | None) -> dict[str, Any] | None:
    """As `_in_source`, by the corners of one room, for rooms that are too few or lie in a row."""
    frame = next(filter(None, (frame_of(room, crs) for room in rooms[:_MOST_FITTED] if room.geometry)), None)
    return json.loads(shapely.to_geojson(shapely.transform(shape, frame.to_map))) if frame else None


def moved(space: Space, dx: float = 0, dy: float = 0, factor: float = 1) -> Space:
    """Scaled about the origin, and then shifted."""
    outline = outline_of(shapely.transform(region(space.outline), lambda xy: xy * factor + (dx, dy)))
    if isinstance(space, Item):
        x, y = middle(outline)
        return replace(space, x=x, y=y, outline=outline)
    return replace(space, outline=outline)


def new_ids(project: Project) -> Iterator[str]:
    """Ids for new rooms: numbers where the rooms are simply counted, and else ones that ask for a name."""
    prefix = "" if "1" in project.item_by_id or not project.items else "new "
    return (name for number in count(1) if (name := f"{prefix}{number}") not in project.item_by_id)
