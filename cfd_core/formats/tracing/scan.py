"""Placing the rooms of a list on a scan or a photo: a click fills to the walls, and outlines give links."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

import numpy as np
import shapely

from cfd_core.adjacency.corridors import CORRIDOR_GAP, corridor_links
from cfd_core.adjacency.neighbours import neighbours
from cfd_core.drawing.layout.positions import with_positions
from cfd_core.drawing.scene.outlines import region
from cfd_core.errors import InputError, quoted
from cfd_core.formats import picture
from cfd_core.formats.shapes import geometry
from cfd_core.formats.shapes.units import USUAL_ROOM
from cfd_core.formats.tracing import ink
from cfd_core.formats.tracing.linework import segments_of
from cfd_core.formats.tracing.spaces import spaces
from cfd_core.model import edits
from cfd_core.model.numbers import Number, exact
from cfd_core.model.project import Item, Picture, Project

# A room that is not filled gets a round mark, which tells it from one that has no place yet.
_MARK_CORNERS = 12
_MARK_RADIUS = 1 / 120
_LARGEST_BITES = 3.5


def unplaced(project: Project, level: str | None = None) -> list[Item]:
    """The items that have no outline yet, on `level` or on no level at all."""
    return [
        item
        for item in project.items
        if not item.outline and (not level or level in (item.levels or (level,)))
    ]


def following(project: Project, level: str | None, start: str | None) -> str | None:
    """The first item with no place from `start` on, or else the first of all."""
    waiting = [item.id for item in unplaced(project, level)]
    order = {item.id: number for number, item in enumerate(project.items)}
    first = order.get(start or "", 0)
    return next((item for item in waiting if order[item] >= first), next(iter(waiting), None))


def has_no_list(project: Project) -> bool:
    """Whether every item came from a click, and none from a room list."""
    return all(item.id == str(number) and item.outline for number, item in enumerate(project.items, 1))


def placeholders(project: Project) -> set[str]:
    """The items whose position says nothing of where they lie: nobody has put them anywhere."""
    waiting = unplaced(project)
    if project.pictures and len(waiting) < len(project.items):
        return {item.id for item in waiting}
    if project.edges or len(waiting) < max(3, len(project.items)):
        return set()
    blank = with_positions(Project(items=tuple(replace(item, x=None, y=None) for item in waiting)))
    return {
        a.id for a, b in zip(waiting, blank.items, strict=True) if (a.x, a.y) in ((b.x, b.y), (None, None))
    }


def placed_only(project: Project) -> Project:
    """The items that somebody has put somewhere, with no agents or plans."""
    bare = replace(project, agents=(), rules=(), plan=None, today=None, plans=())
    return edits.remove_items(bare, placeholders(project))


def place(
    project: Project, item: str | None, x: float, y: float, level: str | None, *, fill: bool = True
) -> Project:
    """Give `item` the outline of the room around a point of a picture, or without `fill` a mark there.

    With None for `item` the room is a new one. An item with no area gets one if others give the scale.
    Raises InputError where the walls enclose no room, or another item has it.
    """
    behind = picture.on_level(project, level)
    point = shapely.Point(x, y)
    if behind is None or not (0 < x - behind.x < behind.width and 0 < y - behind.y < behind.height):
        raise InputError("that point is not on the picture. Click inside a room.")
    level = level or next(iter(behind.levels), None)
    shape = _room_at(behind, point) if fill else point.buffer(_MARK_RADIUS * behind.width, _MARK_CORNERS // 4)
    for other in _on_level(project, level):
        taken = region(other.outline)
        if other.id != item and (taken.contains(point) or taken.intersection(shape).area > shape.area / 2):
            raise InputError(f"that is {quoted(other.name)} already. Click in another {project.item_noun}.")
    if item is None:
        item = next(
            str(n)
            for n in range(len(project.items) + 1, 2 * len(project.items) + 2)
            if str(n) not in project.item_by_id
        )
        project = edits.add_item(project, Item(item))
    old, scale = project.item_by_id[item], _scale(_on_level(project, level))
    ((x, y),) = geometry.centres(np.array([shape])).round(3).tolist()
    return edits.change_item(
        project,
        item,
        x=x,
        y=y,
        outline=geometry.outlines(np.array([shape]))[0],
        levels=old.levels or ((level,) if level else ()),
        area=_area(shape, scale) if old.area is None and scale and fill else old.area,
    )


def measured(project: Project, level: str | None, length: float, metres: float) -> Project:
    """Give an area to the filled rooms that have none, from a drawn `length` that is `metres` long."""
    if not (length > 0 and 0 < metres < 1e6):
        raise InputError("a length must be above 0. Mark it again, and type its metres.")
    bare = {item.id for item in _on_level(project, level) if item.area is None and not _is_mark(item)}
    items = (
        replace(item, area=_area(region(item.outline), metres / length)) if item.id in bare else item
        for item in project.items
    )
    return replace(project, items=tuple(items))


def proposed_links(project: Project) -> list[edits.Edge]:
    """The links that are still missing among the placed rooms of each level: between outlines as in a
    floor plan, and from a mark to each room with no third one between them."""
    found: list[edits.Edge] = []
    for level in sorted({level for item in project.items for level in item.levels}) or [""]:
        items = _on_level(project, level)
        filled = [item for item in items if not _is_mark(item)]
        if len(filled) > 1:
            shapes = np.array([region(item.outline) for item in filled])
            scale = _scale(filled) or math.sqrt(USUAL_ROOM / np.median(shapely.area(shapes)))
            shapes = shapely.transform(shapes, lambda xy, scale=scale: xy * scale)
            near = neighbours(shapes, CORRIDOR_GAP)
            near |= corridor_links(shapes, near, shapes[:0], are_drawn=False)
            found += [(filled[a].id, filled[b].id) for a, b in sorted(near)]
        found += _by_nearness(items)
    known = set(map(frozenset, project.edges))
    return [edge for edge in edits.distinct_edges(found) if frozenset(edge) not in known]


def _by_nearness(items: Sequence[Item]) -> Iterator[edits.Edge]:
    """The edges at marks of the relative neighbourhood graph: no third room is nearer to both ends."""
    points = np.array([complex(item.x or 0, item.y or 0) for item in items])
    for mark in (number for number, item in enumerate(items) if _is_mark(item)):
        away = np.abs(points - points[mark])
        near = np.argsort(away, kind="stable")[1:13]
        for other in near.tolist():
            if not (np.maximum(away[near], np.abs(points[near] - points[other])) < 0.9 * away[other]).any():
                yield items[mark].id, items[other].id


def _on_level(project: Project, level: str | None) -> list[Item]:
    return [item for item in project.items if item.outline and (not level or level in item.levels)]


def _is_mark(item: Item) -> bool:
    shape = region(item.outline)
    return len(item.outline[0][0]) == _MARK_CORNERS + 1 and shape.length**2 < 13 * shape.area


def _scale(items: Sequence[Item]) -> float | None:
    """The metres in a unit of the project, by the filled rooms whose area is known."""
    drawn = ((item.area, region(item.outline).area) for item in items if not _is_mark(item))
    ratios = [float(area) / size for area, size in drawn if area and size]
    return math.sqrt(np.median(ratios)) if ratios else None


def _area(shape: shapely.Geometry, scale: float) -> Number:
    return exact(Fraction(max(1, round(10 * shape.area * scale**2)), 10))


def _room_at(behind: Picture, point: shapely.Point) -> shapely.Polygon:
    rooms, size = _rooms(behind.data)
    stretch, corner = np.array([behind.width, behind.height]) / size, np.array([behind.x, behind.y])
    inside = shapely.transform(point, lambda xy: (xy - corner) / stretch)
    # A click on a letter or a door that touches the wall is still meant for the room.
    found = rooms.query_nearest(inside, max_distance=0.15)
    if not len(found):
        raise InputError(
            "no walls enclose that point. Click inside the room, or turn off “Fill to the walls”."
        )
    return shapely.transform(rooms.geometries[found[0]], lambda xy: corner + xy * stretch)


@lru_cache(maxsize=8)
def _rooms(data: str) -> tuple[shapely.STRtree, np.ndarray]:
    """The spaces of a picture, and its width and height, in metres as far as the size of its rooms tells."""
    image = picture.pixels(data)
    dark, scale = ink.ink_of(image)
    found = [space.shape for space in spaces(segments_of(ink.outlines(dark)) * scale, np.zeros(0, complex))]
    # What a frame leaves around the building is no room.
    rooms = [_tidied(shape) for shape in found if shapely.Polygon(shape.exterior).area < 1.3 * shape.area]
    return shapely.STRtree(rooms), np.array(image.size) * scale


def _tidied(room: shapely.Polygon) -> shapely.Polygon:
    """Without the bites that a door's swing takes, and the wobble of the ink."""
    reach = min(0.2, room.area / room.length)
    core = room.buffer(-reach).buffer(reach, join_style="mitre")
    for whole in (core.minimum_rotated_rectangle, core.convex_hull):
        if abs(whole.area - room.area) < min(_LARGEST_BITES, room.area / 6):
            return whole.simplify(0.06)
    return room.simplify(0.06)
