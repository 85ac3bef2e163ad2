"""What a sheet shows outside its building: the paper in a frame, roofs and yards, legends and call-outs."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress

import numpy as np
import shapely

from cfd_core.formats.spatial.kinds import CORRIDOR, ROOM, known_name, use_of
from cfd_core.formats.tracing import labels
from cfd_core.formats.tracing.floor import Floor, Room
from cfd_core.formats.tracing.linework import as_points, scaled
from cfd_core.formats.tracing.spaces import THICKEST_WALL

# In metres.
BETWEEN_PLANS = 3
_HIGHEST_BOX = 3
_REACH = 3
# Times the usual room.
_VAST = 20


def removed(rooms: list[Room], floor: Floor, metres: float) -> list[Room]:
    """The building is where the room numbers are. Outside it lie a corridor or a vast space that is mostly
    beyond their reach, a margin, whatever stands far apart, and a low box that touches nothing else."""
    shapes = shapely.make_valid(scaled([room.shape for room in rooms], metres))
    usual = [one for one in floor.labels if one.is_usual or one.is_listed]
    numbers, points = {one.number for one in usual}, as_points(labels.places(usual) * metres)
    # Beside listed rooms, an outline with no label at all does not make a plan.
    is_listed = any(one.is_listed for one in usual)
    is_room = np.array(
        [one.kind == ROOM and not one.is_odd and (any(one.naming) or not is_listed) for one in rooms]
    )
    is_sure = np.array([one.naming.number in numbers for one in rooms]) if numbers else is_room
    if not is_sure.any():
        return rooms
    around = shapely.union_all(shapely.buffer([*shapes[is_sure], *points], _REACH, join_style="mitre"))
    areas = shapely.area(shapes)
    is_open = (areas > _VAST * np.median(areas[is_sure])) | [one.kind == CORRIDOR for one in rooms]
    is_open &= ~is_sure & [one.kind != ROOM or one.is_odd or not use_of(one.naming.name) for one in rooms]
    kept = ~is_open
    kept[is_open] = shapely.area(shapes[is_open] & around.convex_hull) > areas[is_open] / 2
    hinges = as_points(np.array([swing.hinge for swing in floor.swings], dtype=complex) * metres)
    kept[is_open] &= ~_are_margins(shapes[is_open], shapes[is_sure], hinges)
    kept[kept] = _reached(shapes[kept], [*shapes[kept & is_room], *points], BETWEEN_PLANS)

    is_box = np.array(
        [not (one.naming.number or known_name(one.naming.name) or known_name(one.kind)) for one in rooms]
    )
    is_box &= ~is_sure & shapely.is_empty(shapely.buffer(shapes, -_HIGHEST_BOX / 2, quad_segs=1))
    between = around.buffer(-_REACH, join_style="mitre")
    kept[kept] = _reached(shapes[kept], [between, *shapes[kept & ~is_box]], THICKEST_WALL)
    return list(compress(rooms, kept))


def _are_margins(shapes: np.ndarray, rooms: np.ndarray, hinges: np.ndarray) -> np.ndarray:
    """A strip beside the building is no corridor if the rooms have their doors elsewhere."""

    def beside(others: np.ndarray) -> np.ndarray:
        near = shapely.STRtree(others).query(shapes, "dwithin", distance=THICKEST_WALL)[0]
        return np.bincount(near, minlength=len(shapes))

    hull = shapely.union_all(shapely.convex_hull(rooms)).convex_hull
    is_outside = shapely.area(shapes & hull) < shapely.area(shapes) / 10
    return is_outside & (len(hinges) >= len(rooms)) & (4 * beside(hinges) < beside(rooms))


def _reached(shapes: np.ndarray, starts: Sequence[shapely.Geometry], gap: float) -> np.ndarray:
    """Whether each shape hangs together with one of the `starts`, across gaps of at most this width."""
    groups = shapely.get_parts(shapely.union_all(shapely.buffer(shapes, gap / 2, quad_segs=1)))
    reached = groups[np.unique(shapely.STRtree(groups).query(starts, "intersects")[1])]
    return np.isin(np.arange(len(shapes)), shapely.STRtree(shapes).query(reached, "intersects")[1])
