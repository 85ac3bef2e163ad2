"""The rooms of one drawing, in its own unit: its closed outlines, or else the spaces between its walls."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from cfd_core.adjacency.corridors import FEWEST_ON_A_STOREY
from cfd_core.errors import listing, quoted
from cfd_core.formats.spatial import geometry
from cfd_core.formats.spatial.kinds import (
    CORRIDOR,
    LIFT,
    ROOM,
    STAIRS,
    UNNAMED,
    UNNUMBERED,
    known_name,
    use_of,
)
from cfd_core.formats.tracing import doors, guesses, labels, leaders, symbols
from cfd_core.formats.tracing.floor import Floor, Room
from cfd_core.formats.tracing.labels import Naming
from cfd_core.formats.tracing.linework import as_points, scaled, segments_of
from cfd_core.formats.tracing.outlines import outlined
from cfd_core.formats.tracing.spaces import SMALLEST_UNNAMED, THICKEST_WALL, spaces
from cfd_core.formats.tracing.walls import walls_of

_SMALLEST_ROOM = 5
_STAIR_WIDTH = 2.4
_LARGEST_LANDING = 15
# Times the listed area.
_LEAKED = 20
_ON_STEPS = ("up", "dn", "down", "вверх", "вниз")


class Found(NamedTuple):
    """Rooms and other spaces, the layers that they came from, and the doubts about the sheet as a whole.
    `unwalled` are the pairs of numbers in one space whose areas are a guess for that."""

    rooms: list[Room]
    outline_layers: Sequence[str]
    wall_layers: Sequence[str]
    doubts: list[str]
    unwalled: list[tuple[str, str]]


def rooms_of(floor: Floor, scale: float) -> Found | None:
    """None if there is no room. `scale` is the metres in a unit, and need only be roughly right."""
    asked = floor.options
    seeks_outlines = asked.outline_layers or (asked.outline_layers is None and not asked.wall_layers)
    rooms, outline_layers = outlined(floor, scale) if seeks_outlines else ([], ())
    walls = {} if rooms or asked.outline_layers else walls_of(floor, scale)
    rooms = rooms or _between(floor, np.concatenate([segments_of([]), *walls.values()]), scale)
    rooms = _by_numbers(floor, _without_frame(floor, rooms), are_outlined=not walls)
    doubts = []
    several = [room.naming for room in rooms if room.kind == ROOM]
    unwalled = [
        (one.number, other)
        for one in several
        for other in one.others
        if not known_name(one.name) and not floor.listed.get(labels.key(one.number))
    ]
    # With no list, further numbers in many rooms, or in a named one, may be those of desks or doors.
    are_few = 3 * sum(bool(one.others) for one in several) < len(several)
    placed_labels = leaders.followed(
        floor.labels, floor.drawing.strokes, np.array([one.shape for one in rooms])
    )
    rooms = [
        part
        for room in rooms
        for part in guesses.parted(floor, room, placed_labels, are_few and not room.naming.name)
    ]
    rooms = guesses.with_lost(floor, rooms, scale, are_outlined=not walls)
    if not any(label.is_listed for label in floor.labels):
        doubts.append(
            "A sheet has no number as the list writes it, so which spaces are rooms is a guess. Check them."
            if floor.listed
            else "With no room list, which spaces are rooms is a guess. Check them, or add the list."
        )
        placed = {number for one in rooms for number in (one.naming.number, *one.naming.others)}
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
        Found(rooms, outline_layers, list(walls), doubts, unwalled)
        if any(room.kind == ROOM for room in rooms)
        else None
    )


def with_symbols(floor: Floor, rooms: Sequence[Room], scale: float) -> list[Room]:
    """A space with treads is a stair, as is a landing marked "up", unless it is listed or has another use."""
    lines = [stroke.points * scale for stroke in floor.drawing.strokes]
    shapes, segments = scaled([room.shape for room in rooms], scale), segments_of(lines, 0.02)
    treads = symbols.treads_among(segments)
    are_odd = symbols.have_fixtures(shapes, lines)
    flights, found = symbols.flights(treads), []
    rows = zip(rooms, shapes, symbols.are_stairs(shapes, treads), are_odd, strict=True)
    for room, shape, has_treads, is_odd in rows:
        is_known = labels.key(room.naming.number) in floor.listed or use_of(room.naming.name)
        words = room.naming.name.casefold().split()
        has_steps = bool(words) and all(word in _ON_STEPS for word in words)
        is_small = shape.area < _LARGEST_LANDING
        is_landing = has_steps and is_small and shapely.dwithin(flights, shape, THICKEST_WALL).any()
        kind = STAIRS if (has_treads or is_landing) and not is_known else room.kind
        if kind == ROOM and has_steps and not room.naming.number:
            kind = UNNUMBERED
        naming = room.naming._replace(name="") if has_steps else room.naming
        found.append(room._replace(kind=kind, naming=naming, is_odd=room.is_odd or is_odd or has_steps))
    found = _with_lifts(floor, found, scaled(symbols.lifts(segments), 1 / scale))
    flights = scaled(flights, 1 / scale)
    return [*_with_open_stairs(floor, found, flights, scale), *_stairs_between(found, flights, scale)]


def _stairs_between(rooms: Sequence[Room], flights: np.ndarray, scale: float) -> Iterator[Room]:
    """Treads that are drawn like walls leave only a gap among the spaces. A band of windows is narrower."""
    shapes = shapely.make_valid([room.shape for room in rooms])
    for flight in flights:
        around = np.flatnonzero(shapely.intersects(shapes, flight)).tolist()
        gap = flight - shapely.union_all(shapes[around])
        is_wide = gap.area > flight.area / 2 and not gap.buffer(-_STAIR_WIDTH / 3 / scale).is_empty
        if is_wide and len(around) > 2 and all(rooms[n].kind != STAIRS for n in around):
            yield Room(max(shapely.get_parts(gap), key=shapely.area), Naming(), STAIRS)


def _with_lifts(floor: Floor, rooms: list[Room], cars: np.ndarray) -> list[Room]:
    """A lift is a space with a label such as "ELEV-2", or a drawn car, which may be part of the corridor."""

    def is_lift(room: Room) -> bool:
        number, name, *_ = room.naming
        filled = shapely.area(cars[shapely.contains(room.shape, shapely.centroid(cars))]).sum()
        is_shown = known_name(number) == LIFT or (2 * filled > room.shape.area and not use_of(name))
        return is_shown and labels.key(number) not in floor.listed

    found = [room._replace(kind=LIFT) if is_lift(room) else room for room in rooms]
    known = [room.shape for room in found if LIFT in (room.kind, known_name(room.naming.name))]
    others = (car for car in cars if not shapely.contains(known, car.centroid).any())
    return [*found, *(Room(car, Naming(), LIFT) for car in others)]


def _with_open_stairs(floor: Floor, rooms: list[Room], flights: np.ndarray, scale: float) -> list[Room]:
    """A stair with no door is part of a corridor. Its treads show where, or else its label does."""
    shapes = np.array([room.shape for room in rooms], dtype=object)
    signs = leaders.brought_inside(floor.labels, floor.drawing.strokes, shapes)
    places = as_points(labels.places([one for one in signs if known_name(one.name) == STAIRS]))
    known = [
        *flights,
        *(room.shape for room in rooms if (known_name(room.naming.name) or room.kind) in (STAIRS, LIFT)),
    ]
    # A sign may stand before its stair.
    places = np.delete(
        places, shapely.STRtree(known).query(places, "dwithin", distance=2 * _STAIR_WIDTH / scale)[0]
    )
    stairs = [*flights, *shapely.buffer(places, _STAIR_WIDTH / 2 / scale, cap_style="square")]
    found = []
    for room in rooms:
        is_open = (
            room.kind != STAIRS
            and guesses.is_way(room)
            and labels.key(room.naming.number) not in floor.listed
        )
        for stair in stairs if is_open else ():
            whole = shapely.make_valid(room.shape)
            if (part := (whole & stair).buffer(0)).area > stair.area / 2 and part.area < whole.area / 2:
                found.append(Room(part, Naming(), STAIRS))
                room = room._replace(shape=(whole - stair).buffer(0))
        found.append(room)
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
    found = spaces(walls, places := labels.places(seeds) * scale, shut)
    # The inside of a thick wall is wide enough for a space only at its corners.
    found = [
        one
        for one in found
        if not _is_strip(one.shape) or shapely.contains(one.shape, as_points(places)).any()
    ]
    shapes = scaled([space.shape for space in found], 1 / scale)
    slenderness = geometry.slenderness(scaled(shapes, scale))
    rooms = []
    for space, shape, naming, slender in zip(
        found, shapes, floor.namings(shapes, scale), slenderness, strict=True
    ):
        # A classroom may have three doors too.
        is_way = slender > 8 or len(space.openings) > (2 if slender > 5 else 4)
        if naming.number or naming.name:
            rooms.append(Room(shape, naming, ROOM, doorways=tuple(at / scale for at in space.openings)))
        elif is_way and space.shape.area > 4 and len(found) > 2:
            rooms.append(Room(shape, naming, CORRIDOR))
        elif space.shape.area >= SMALLEST_UNNAMED:
            rooms.append(Room(shape, naming, UNNAMED if floor.main_labels else ROOM))
    return rooms


def _is_strip(space: shapely.Polygon) -> bool:
    return space.area > SMALLEST_UNNAMED and 2 * space.area / space.length < THICKEST_WALL


def _without_frame(floor: Floor, rooms: list[Room]) -> list[Room]:
    """The paper between a sheet's frame and its plan is a rectangle around the rooms, with more area."""
    if len(rooms) < (2 if floor.patterns else FEWEST_ON_A_STOREY):
        return rooms
    largest, *others = sorted(rooms, key=lambda room: -room.shape.area)
    numbers = {label.number for label in floor.labels if label.is_usual}
    # The address in a title block may look like a room's number.
    is_room = (
        labels.key(largest.naming.number) in floor.listed
        if floor.listed
        else largest.naming.number in numbers
    )
    # Through a gap in its outer wall, a room runs out to the frame. Its number is then placed by a guess.
    if area := floor.listed.get(labels.key(largest.naming.number)):
        is_room = largest.shape.area * floor.rough_scale**2 < _LEAKED * area
    if is_room or use_of(largest.naming.name) in ("workplace", "lab", "corridor"):
        return rooms
    # The cells of a title block may lie outside it, and take a corner off it.
    plan = [room for room in others if room.naming.number in numbers] or others
    shapes, hull = np.array([room.shape for room in others]), largest.shape.convex_hull
    is_around = 3 * sum(hull.contains_properly(room.shape) for room in plan) > 2 * len(plan)
    inside = shapely.area(shapes[shapely.contains_properly(hull, shapes)]).sum()
    is_frame = is_around and hull.area > 0.85 * hull.envelope.area and largest.shape.area > inside
    return [room for room in rooms if room is not largest] if is_frame else rooms


def _by_numbers(floor: Floor, rooms: list[Room], *, are_outlined: bool) -> list[Room]:
    """Where rooms go by numbers, another space is as likely a shaft, a street, a yard or a legend. So it is
    a room of doubtful use if it has a label of its own and lies among the rooms, and else none."""
    spaces = [room for room in rooms if room.kind == ROOM]
    areas = {room.naming.number: room.shape.area for room in spaces if room.naming.number}
    usual = areas.keys() & {label.number for label in floor.labels if label.is_usual}
    # An outline was drawn for a room, so only a pattern of numbers speaks against it.
    if not usual and (not are_outlined or not floor.main_labels) and 3 * len(areas) > 2 * len(spaces):
        usual = set(areas)
    if are_outlined and floor.listed:
        return rooms
    if not usual:
        labelled = sum(any(room.naming) for room in spaces) if are_outlined and floor.main_labels else 0
        are_few = 3 * labelled > 2 * len(spaces)
        return [one._replace(is_odd=are_few and one.kind == ROOM and not any(one.naming)) for one in rooms]
    size = np.median([areas[number] for number in usual])
    numbered = shapely.GeometryCollection([room.shape for room in spaces if room.naming.number in usual])
    plan = numbered.convex_hull
    times = Counter(room.naming.number or room.naming.name for room in spaces)

    def judged(room: Room) -> Room:
        label = room.naming.number or room.naming.name
        if room.kind != ROOM or room.naming.number in usual:
            return room
        # Beside the plan, an unknown word is a street or a title.
        reach = 4 * size**0.5 if room.naming.number or use_of(label) else 0
        fits = size / 4 < room.shape.area < 100 * size and plan.distance(room.shape.centroid) <= reach
        if label and times[label] == 1 and fits and not floor.listed:
            return room._replace(is_odd=True)
        return room._replace(kind=UNNUMBERED if label else UNNAMED)

    return list(map(judged, rooms))
