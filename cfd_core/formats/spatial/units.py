"""The unit of a floor plan, told from the size of its rooms."""

from __future__ import annotations

import math

import numpy as np

from cfd_core.formats.spatial.options import METRES_IN

USUAL_ROOM = 16
USUAL = ("m", "cm", "mm", "ft", "in")
"""The units that are guessed. Others count only where they are stated."""

# A building may be mostly halls or mostly cupboards, but its lower quartile is seldom outside this range.
_SMALL_ROOMS = (1.5, 50)


def are_rooms(square_metres: np.ndarray) -> bool:
    return bool(_SMALL_ROOMS[0] <= np.percentile(square_metres, 25) <= _SMALL_ROOMS[1])


def are_possible(square_metres: np.ndarray) -> bool:
    """Whether these can be rooms, halls or parcels at all. Millimetres that are taken for inches cannot."""
    return bool(0.5 <= np.median(square_metres) <= 5_000)


def of_rooms(areas: np.ndarray, stated: str | None = None) -> str:
    """The `stated` unit if rooms of these areas can be in it, and else the one that makes them most usual.

    Few plans are in feet or inches without saying so, and these must fit twice as well.
    """
    if stated and are_rooms(areas * METRES_IN[stated] ** 2):
        return stated
    middle = max(float(np.median(areas)), 1e-30)

    def oddness(unit: str) -> float:
        return abs(math.log2(middle * METRES_IN[unit] ** 2 / USUAL_ROOM)) + (unit in ("ft", "in"))

    # Read as feet, halls of 100 m² would pass for offices.
    return stated if stated in ("m", "mm") and oddness(stated) < 6 else min(USUAL, key=oddness)
