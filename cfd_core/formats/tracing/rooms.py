"""The rooms of one drawing, in its own unit: its closed outlines, or else the spaces between its walls."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from cfd_core.errors import counted, listing, quoted
from cfd_core.formats.spatial import geometry
from cfd_core.formats.spatial.kinds import CORRIDOR, ROOM, STAIRS, UNNAMED, UNNUMBERED, known_name, use_of
from cfd_core.formats.tracing import doors, labels, symbols
from cfd_core.formats.tracing.floor import Floor, Room
from cfd_core.formats.tracing.labels import Naming
from cfd_core.formats.tracing.linework import as_points, scaled, segments_of
from cfd_core.formats.tracing.outlines import outlined
from cfd_core.formats.tracing.spaces import SMALLEST_UNNAMED, spaces
from cfd_core.formats.tracing.walls import walls_of

_SMALLEST_ROOM = 5


class Found(NamedTuple):
    """Rooms and other spaces, the layers that they came from, and the doubts about the sheet as a whole."""

    rooms: list[Room]
    outline_layers: Sequence[str]
    wall_layers: Sequence[str]
    doubts: list[str]


def rooms_of(floor: Floor, scale: float) -> Found | None:
    """None if there is no room. `scale` is the metres in a unit, and need only be roughly right."""
    asked = floor.options
    seeks_outlines = asked.outline_layers or (asked.outline_layers is None and not asked.wall_layers)
    rooms, outline_layers = outlined(floor, scale) if seeks_outlines else ([], ())
    walls = {} if rooms or asked.outline_layers else walls_of(floor, scale)
    rooms = rooms or _between(floor, np.concatenate([segments_of([]), *walls.values()]), scale)
    rooms = _by_numbers(floor, rooms, are_outlined=not walls)
    namings, doubts = [room.naming for room in rooms], []
    several = [room.naming for room in rooms if room.kind == ROOM]
    if shared := [f"{quoted(other)} in {quoted(one.number)}" for one in several for other in one.others]:
        doubts.append(
            f"No wall parts {counted(len(shared), 'number')} from another room's: {listing(shared, 3)}."
        )
    # With no list, further numbers in many rooms, or in a named one, may be those of desks or doors.
    are_few = 3 * sum(bool(one.others) for one in several) < len(several)
    rooms = [part for room in rooms for part in _parted(floor, room, are_few and not room.naming.name)]
    if not any(label.is_listed for label in floor.labels):
        if walls or not all(one.number for one in namings):
            doubts.append(
                "With no room list, which spaces are rooms is a guess. Check them, or add the list."
            )
        placed = {number for one in namings for number in (one.number, *one.others)}
        if lost := sorted({label.number for label in floor.main_labels} - placed - {""}):
            doubts.append(f"Found no room around {listing(list(map(quoted, lost)))}.")
        bare = [
            n
            for n, room in enumerate(rooms)
            if room.kind == UNNAMED and room.shape.area * scale**2 > _SMALLEST_ROOM
        ]
        has_pattern = any(label.is_usual for label in floor.labels)
        if len(bare) > sum(room.kind == ROOM for room in rooms) and not has_pattern:
            doubts.append(
                f"Most spaces have no label. Check that the {len(bare):,} taken for rooms are rooms."
            )
            for number in bare:
                rooms[number] = rooms[number]._replace(
                    kind=ROOM, doubts=("It has no label, so it may be no room.",)
                )
    return (
        Found(rooms, outline_layers, list(walls), doubts)
        if any(room.kind == ROOM for room in rooms)
        else None
    )


def with_symbols(floor: Floor, rooms: Sequence[Room], scale: float) -> list[Room]:
    """A space with treads is a stair, unless it is listed or its name tells another use."""
    lines = [stroke.points * scale for stroke in floor.drawing.strokes]
    shapes, segments = scaled([room.shape for room in rooms], scale), segments_of(lines)
    are_odd = symbols.are_crossed(shapes, segments) | symbols.have_fixtures(shapes, lines)
    found = []
    for room, has_treads, is_odd in zip(rooms, symbols.are_stairs(shapes, segments), are_odd, strict=True):
        is_known = labels.key(room.naming.number) in floor.listed or use_of(room.naming.name)
        found.append(room._replace(kind=STAIRS if has_treads and not is_known else room.kind, is_odd=is_odd))
    return found


def _between(floor: Floor, walls: np.ndarray, scale: float) -> list[Room]:
    # A note or a finish would part a room at its narrowest place, so only what names a space is a seed.
    height = np.median([label.text.height for label in floor.main_labels] or [0])
    seeds = floor.main_labels + [
        one
        for one in floor.labels
        if known_name(one.name) or (len(one.number) > 2 and abs(one.text.height - height) < height / 8)
    ]
    shut = doors.shut(doors.of_door_size(floor.swings, scale), walls, scale)
    found = spaces(walls, labels.places(seeds) * scale, shut)
    shapes = scaled([space.shape for space in found], 1 / scale)
    slenderness = geometry.slenderness(scaled(shapes, scale))
    rooms = []
    for space, shape, naming, slender in zip(
        found, shapes, floor.namings(shapes, scale), slenderness, strict=True
    ):
        # A classroom may have three doors too.
        is_way = slender > 8 or (slender > 5 and space.openings > 2) or space.openings > 4
        if naming.number or naming.name:
            rooms.append(Room(shape, naming, ROOM))
        elif is_way and space.shape.area > 4 and len(found) > 2:
            rooms.append(Room(shape, naming, CORRIDOR))
        elif space.shape.area >= SMALLEST_UNNAMED:
            rooms.append(Room(shape, naming, UNNAMED if floor.main_labels else ROOM))
    return _within_the_frame(rooms, scale)


def _by_numbers(floor: Floor, rooms: list[Room], *, are_outlined: bool) -> list[Room]:
    """Where rooms go by numbers, another space is as likely a shaft, a street, a yard or a legend."""
    usual = {label.number for label in floor.labels if label.is_usual}
    numbers = [room.naming.number for room in rooms if room.kind == ROOM]
    if not floor.main_labels and 4 * numbers.count("") < len(numbers):
        # The outlines are called by numbers.
        usual = set(numbers) - {""}
    is_numbered = [number in usual if usual else bool(number) for number in numbers]
    # An outline was drawn for a room, so only a pattern of numbers speaks against it.
    if sum(is_numbered) <= len(numbers) * (1 / 3 if usual else 2 / 3) or (
        are_outlined and (floor.listed or not usual)
    ):
        return rooms
    kept = {number for number, counts in zip(numbers, is_numbered, strict=True) if counts}
    return [
        room._replace(kind=UNNUMBERED if room.naming.number or room.naming.name else UNNAMED)
        if room.kind == ROOM and room.naming.number not in kept
        else room
        for room in rooms
    ]


def _within_the_frame(rooms: list[Room], scale: float) -> list[Room]:
    """A sheet's frame makes a space with the building as a hole. That and the title block are no rooms."""
    named = shapely.STRtree([room.shape.representative_point() for room in rooms if room.kind == ROOM])
    for margin in sorted(rooms, key=lambda room: -room.shape.area)[:3]:
        holes = shapely.MultiPolygon([shapely.Polygon(ring) for ring in margin.shape.interiors])
        inside = len(named.query(holes, "contains"))
        is_corridor = inside < len(named) and margin.shape.buffer(-2 / scale).is_empty
        if not is_corridor and inside > len(named) / 2:
            shapely.prepare(holes)
            return [room for room in rooms if holes.contains(room.shape.representative_point())]
    return rooms


def _parted(floor: Floor, room: Room, by_pattern: bool) -> list[Room]:
    """Listed rooms with no wall between them each get what is nearest to their number. With no list and
    `by_pattern`, so do those with usual numbers."""
    if not room.naming.others:
        return [room]
    numbers = {room.naming.number, *room.naming.others}
    inside = (
        one
        for one in floor.labels
        if (one.is_listed if floor.listed else by_pattern and one.is_usual) and one.number in numbers
    )
    points = {
        one.text.at: one.number
        for one in inside
        if shapely.contains_xy(room.shape, one.text.at.real, one.text.at.imag)
    }
    places = {number: at for at, number in points.items()}
    if len(places) < 2:
        return [room._replace(doubts=("It holds the numbers of several rooms.",))]
    seeds = shapely.multipoints(as_points(np.array(list(places.values()))))
    cells = shapely.get_parts(shapely.voronoi_polygons(seeds, extend_to=room.shape, ordered=True))
    parts = shapely.buffer(shapely.intersection(cells, shapely.make_valid(room.shape)), 0)
    doubts = ("No wall parts it from the next room.",)
    return [Room(part, Naming(number), ROOM, doubts) for number, part in zip(places, parts, strict=True)]
