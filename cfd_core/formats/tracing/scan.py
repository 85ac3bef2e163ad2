"""The rooms of a scan, a photo or a drawing's picture."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
import shapely

from cfd_core.errors import InputError
from cfd_core.formats import picture
from cfd_core.formats.tracing import ink
from cfd_core.formats.tracing.linework import segments_of
from cfd_core.formats.tracing.spaces import spaces
from cfd_core.model.project import Picture

_LARGEST_BITES = 3.5


def rooms_in(behind: Picture) -> list[shapely.Polygon]:
    """All spaces that the picture's walls enclose, where the picture lies."""
    corner, size = np.array([behind.x, behind.y]), np.array([behind.width, behind.height])
    found = _rooms(behind.data, behind.width if behind.traced else None)
    return shapely.transform(found, lambda xy: corner + xy * size).tolist()


def room_at(behind: Picture, point: shapely.Point) -> shapely.Polygon:
    room = min(rooms_in(behind), key=point.distance, default=None)
    # A click on a letter or a door that touches the wall is still meant for the room.
    if room is None or room.distance(point) > room.area**0.5 / 25:
        raise InputError("no walls enclose that point. Click inside the room, or drag a box around it.")
    return room


@lru_cache(maxsize=8)
def _rooms(data: str, metres_wide: float | None) -> np.ndarray:
    """The spaces of a picture, in parts of its width and height."""
    image = picture.pixels(data)
    dark, scale = ink.ink_of(image, metres_wide and metres_wide / image.width)
    found = [space.shape for space in spaces(segments_of(ink.outlines(dark)) * scale, np.zeros(0, complex))]
    # What a frame leaves around the building is no room.
    rooms = [_tidied(shape) for shape in found if shapely.Polygon(shape.exterior).area < 1.3 * shape.area]
    return shapely.transform(np.array(rooms, dtype=object), lambda xy: xy / scale / image.size)


def _tidied(room: shapely.Polygon) -> shapely.Polygon:
    """Without the bites that a door's swing takes, and the wobble of the ink."""
    reach = min(0.2, room.area / room.length)
    core = room.buffer(-reach).buffer(reach, join_style="mitre")
    for whole in (core.minimum_rotated_rectangle, core.convex_hull):
        if abs(whole.area - room.area) < min(_LARGEST_BITES, room.area / 6):
            return whole.simplify(0.06)
    return room.simplify(0.06)
