"""Outlines for the room numbers that no wall encloses, or that share a space. Each comes with a doubt."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely
from shapely import affinity

from cfd_core.formats.spatial.kinds import CORRIDOR, ROOM, known_name, use_of
from cfd_core.formats.tracing import labels, leaders
from cfd_core.formats.tracing.floor import Floor, Room
from cfd_core.formats.tracing.labels import Label, Naming
from cfd_core.formats.tracing.linework import as_complex, as_points, as_xy
from cfd_core.formats.tracing.spaces import THICKEST_WALL

# In m².
_SLIVER, _CLOSET = 1, 4
# In heights of the text. The rows of a table lie closer.
_LEAST_SPACING = 3
# As parts of a room's area and of its side.
_AREA_OFF, _CUT = 0.15, 0.001
_MOST_SIDES = 40


def parted(floor: Floor, room: Room, placed: Sequence[Label], by_pattern: bool) -> list[Room]:
    """Listed rooms with no wall between them are parted in line with a wall if their areas tell which, or
    else each get what is nearest to their number. With no list and `by_pattern`, so do those with usual
    numbers. The `placed` labels stand where their leader lines end."""
    if not room.naming.others:
        return [room]
    numbers = {room.naming.number, *room.naming.others}
    inside = (
        one
        for one in placed
        if (one.is_listed if floor.listed else by_pattern and one.is_usual) and one.number in numbers
    )
    points = {
        one.text.at: one.number
        for one in inside
        if shapely.contains_xy(room.shape, one.text.at.real, one.text.at.imag)
    }
    places = {number: at for at, number in points.items()}
    if len(places) < 2:
        # If it has swallowed a room, its listed area shows that.
        has_area = floor.listed.get(labels.key(room.naming.number))
        return [room if has_area else room._replace(doubts=("It holds the numbers of several rooms.",))]
    spots = dict(zip(places, as_points(np.array(list(places.values()))), strict=True))
    areas = {number: floor.listed.get(labels.key(number)) or 0 for number in places}
    rest, parts = shapely.make_valid(room.shape), {}
    for number in sorted(places, key=areas.__getitem__)[:-1] if all(areas.values()) else ():
        area = room.shape.area * areas[number] / sum(areas.values())
        others = [spot for other, spot in spots.items() if other != number]
        if part := _cut_off(rest, spots[number], others, area):
            parts[number], rest = part, rest - part
            del spots[number]
    cells = _cells(np.array(list(spots.values())), rest)
    parts |= zip(spots, shapely.intersection(cells, rest), strict=True)
    doubts = ("The drawing shows no wall between it and the next room.",)
    return [Room(parts[number].buffer(0), Naming(number), ROOM, doubts) for number in places]


def _cut_off(
    space: shapely.Geometry, spot: shapely.Point, others: Sequence[shapely.Point], area: float
) -> shapely.Geometry | None:
    """The part around `spot`, of about this area and without the `others`, that a cut in line with one of
    the space's sides takes off."""
    rings = (as_complex(shapely.get_coordinates(one)) for one in shapely.get_rings(shapely.get_parts(space)))
    sides = [(start, end) for ring in rings for start, end in pairwise(ring) if start != end]
    found = []
    for start, end in sorted(sides, key=lambda side: -abs(side[1] - side[0]))[:_MOST_SIDES]:
        along = (end - start) / abs(end - start) * space.envelope.length
        # A thin strip, as a line along the side itself may miss it by rounding.
        line = shapely.linestrings(as_xy(np.array([start - along, start + along])))
        strip = line.buffer(_CUT * area**0.5)
        for part in shapely.get_parts(space - strip):
            if part.intersects(spot) and not part.intersects(others).any():
                found.append(part)
    fitting = (part for part in found if abs(part.area - area) < _AREA_OFF * area)
    return min(fitting, key=lambda part: abs(part.area - area), default=None)


def with_lost(floor: Floor, rooms: list[Room], scale: float, *, are_outlined: bool) -> list[Room]:
    """A number with no room, or with a sliver between walls, gets what the other rooms leave free of a square
    around it. That has its listed area or about that of the usual office, and is turned like the nearest.
    A number with a leader line gets the closed outline at the line's end, if there is one."""
    numbered = (room for room in rooms if room.kind == ROOM and room.naming.number)
    sound = [
        one for one in numbered if are_outlined or one.naming.area or one.shape.area * scale**2 > _SLIVER
    ]
    if not sound or not (lost := _lost(floor, sound)):
        return rooms
    shapes = shapely.STRtree([room.shape for room in sound])
    alike = [room for room in sound if use_of(room.naming.name) == "workplace"] or sound
    usual, wall = np.median([room.shape.area for room in alike]), THICKEST_WALL / 2 / scale
    spaces = np.array([room.shape for room in rooms], dtype=object)
    led = dict(
        zip(floor.labels, leaders.brought_inside(floor.labels, floor.drawing.strokes, spaces), strict=True)
    )
    points = as_points(labels.places([led[label] for label in lost]))
    cells = _cells(points, shapely.multipoints(points).envelope.buffer(2 * usual**0.5))
    for label, point, cell in zip(lost, points, cells, strict=True):
        is_led, area = led[label] != label, floor.listed.get(labels.key(label.number))
        half = 0.6 * (min(usual, max(area or 0, _CLOSET) / scale**2) if area or is_led else usual) ** 0.5
        sides = np.diff(as_complex(shapely.get_coordinates(shapes.geometries[shapes.nearest(point)])))
        square = affinity.rotate(
            point.buffer(half, cap_style="square"), np.angle(max(sides, key=abs), deg=True)
        )
        name, closet = label.name, None
        if is_led:
            closet = _outline_around(floor, point, _SLIVER / scale**2, usual)
            square = closet or square & shapely.make_valid(min(spaces, key=point.distance))
        if is_led and not floor.listed:
            name = labels.namings(np.array([point.buffer(label.text.height)]), list(led.values()))[0].name
            if known_name(name):
                continue
        # With no list, a number that was given no outline is most likely that of a corridor or a desk.
        if are_outlined and not floor.listed:
            number, name, *_ = labels.namings(np.array([square.intersection(cell)]), floor.labels)[0]
            if number != label.number or use_of(name) != "workplace":
                continue
        others = [room for room in rooms if room.naming.number != label.number]
        near = {n: room for n, room in enumerate(others) if room.shape.intersects(square)}
        taken = [
            room.shape
            for room in near.values()
            if room.kind in (ROOM, CORRIDOR) and not (is_way(room) and room.shape.intersects(point))
        ]
        free = closet or square.intersection(cell).difference(shapely.union_all(shapely.make_valid(taken)))
        parts = shapely.get_parts(
            free.buffer(-wall, join_style="mitre").buffer(wall, join_style="mitre") & free
        )
        if shape := min(
            parts[shapely.area(parts) * scale**2 > _SLIVER / 2], key=point.distance, default=None
        ):
            for n, room in near.items():
                others[n] = room._replace(shape=(shapely.make_valid(room.shape) - shape).buffer(0))
            doubts = () if closet else ("No walls enclose its number, so its outline is a guess.",)
            guessed = Room(shape, Naming(label.number, name), ROOM, doubts, is_odd=True)
            rooms = [*(room for room in others if room.shape.area), guessed]
    return rooms


def is_way(room: Room) -> bool:
    return room.kind == CORRIDOR or known_name(room.naming.name) == CORRIDOR


def _outline_around(floor: Floor, point: shapely.Point, least: float, most: float) -> shapely.Polygon | None:
    """The smallest closed stroke around a point with an area in this range."""
    outlines = np.array([one.polygon for one in floor.drawing.strokes if one.is_closed], dtype=object)
    around = (one for one in outlines[shapely.contains(outlines, point)] if one.is_valid)
    return min((one for one in around if least < one.area < most), key=shapely.area, default=None)


def _lost(floor: Floor, rooms: Sequence[Room]) -> list[Label]:
    """The numbers that none of the rooms has, but for those that stand in a table."""
    placed = {labels.key(room.naming.number) for room in rooms}
    if floor.listed:
        wanted = {one.number for one in floor.labels if one.is_listed}
    else:
        wanted = set(labels.in_runs({one.number for one in floor.labels if one.is_usual}))
        wanted -= {number for room in rooms for number in room.naming.others}
    numbers = list({one.text.at: one for one in floor.labels if one.number in wanted}.values())
    points, lost = shapely.STRtree(as_points(labels.places(numbers))), {}
    for label, point in zip(numbers, points.geometries, strict=True):
        if labels.key(label.number) not in placed:
            near = points.query(point, "dwithin", _LEAST_SPACING * label.text.height)
            if len({numbers[one].number for one in near}) < 3:
                lost[labels.key(label.number)] = label
    return list(lost.values())


def _cells(points: np.ndarray, around: shapely.Geometry) -> np.ndarray:
    """For each of some distinct points, what is nearest to it."""
    if len(points) == 1:
        return np.array([around])
    return shapely.get_parts(
        shapely.voronoi_polygons(shapely.multipoints(points), extend_to=around, ordered=True)
    )
