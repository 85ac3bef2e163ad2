"""How many metres a unit of a drawing is."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cfd_core.formats.spatial import units
from cfd_core.formats.spatial.kinds import ROOM, use_of
from cfd_core.formats.spatial.options import METRES_IN, UNITS
from cfd_core.formats.tracing import labels
from cfd_core.formats.tracing.floor import Floor, Room

_RATIO = re.compile(r"(?<![\d:.])1 ?: ?(\d{2,3}0?)(?![\d:])")
_INCH_TO_A_FOOT = re.compile(r"(\d)/(\d{1,2}) ?\" ?= ?1 ?'")
_OPEN_PLAN = re.compile("open|cubicle|workstation|desk|gro(?:ß|ss)raum", re.I)
_FEWEST_OFFICES = 5


class Scale(NamedTuple):
    """The `metres` in a unit of the drawing, with the sentence on how they were found."""

    metres: float
    note: str
    unit: str | None = None
    is_guess: bool = False
    is_rough: bool = False
    """Nothing on the sheet states a size."""


def is_near(one: float, other: float, factor: float) -> bool:
    return 1 / factor <= one / other <= factor


def rough(floor: Floor) -> float:
    """The metres in a unit, as well as they can be told before the rooms are known."""
    if chosen := _chosen(floor):
        return chosen.metres
    if floor.drawing.on_paper:
        return floor.rough_scale
    factor = 1.5 if floor.scale_by_doors else 4
    return METRES_IN[_unit_near(floor.rough_scale, floor.drawing.unit, factor) or _nearest(floor.rough_scale)]


def of_rooms(floor: Floor, spaces: Sequence[Room]) -> Scale:
    """The first that tells: the user, the room list, the areas in the labels, and then what is likely."""
    if chosen := _chosen(floor):
        return chosen
    rooms = [room for room in spaces if room.kind == ROOM]
    areas = np.array([room.shape.area for room in rooms])
    for source, known in (
        ("the room list", [floor.listed.get(labels.key(room.naming.number)) for room in rooms]),
        ("the labels", [room.naming.area for room in rooms]),
    ):
        ratios = np.sqrt(
            [area / drawn for area, drawn in zip(known, areas, strict=True) if area and area > 0]
        )
        metres = float(np.median(ratios)) if len(ratios) else 0
        # An area in a label may be that of a part of the room, or of a whole flat.
        agreeing = sum(is_near(ratio, metres, 1.1) for ratio in ratios)
        if metres and (source == "the room list" or agreeing >= min(3, len(rooms) / 3)):
            if not floor.drawing.on_paper and (unit := _unit_near(metres, floor.drawing.unit, 1.25)):
                return _in_unit(unit, floor.drawing.unit, f"the areas in {source}")
            return Scale(metres, f"The scale comes from the areas in {source}.")
    return _of_paper(floor, rooms) if floor.drawing.on_paper else _of_model(floor, areas)


def _chosen(floor: Floor) -> Scale | None:
    if floor.options.scale:
        return Scale(floor.options.scale, "The scale is as you set it.")
    if unit := floor.options.unit:
        return Scale(METRES_IN[unit], f"Read the drawing in {UNITS[unit]}.", unit)
    return None


def _of_model(floor: Floor, areas: np.ndarray) -> Scale:
    stated = floor.drawing.unit
    unit = _unit_near(floor.scale_by_doors, stated, 1.3) if floor.scale_by_doors else None
    if unit and units.are_rooms(areas * METRES_IN[unit] ** 2):
        return _in_unit(unit, stated, "the width of the doors")
    if not stated or not units.are_possible(areas * METRES_IN[stated] ** 2) or floor.has_thick_walls(stated):
        return _in_unit(units.of_rooms(areas), stated, "the size of the rooms")
    if units.are_rooms(areas * METRES_IN[stated] ** 2):
        return _in_unit(stated, stated, "the size of the rooms")
    note = f"Read the drawing in {UNITS[stated]}, as it states. Check the rooms' odd sizes."
    return Scale(METRES_IN[stated], note, stated, is_guess=True)


def _of_paper(floor: Floor, rooms: Sequence[Room]) -> Scale:
    by_doors, areas = floor.scale_by_doors, np.array([room.shape.area for room in rooms])
    remedy = "Check the total area, and correct it with a room list or with Measure in the step Check."
    words = "\n".join(text.words for text in floor.drawing.texts)
    inches = [12 * int(below) / int(above) for above, below in _INCH_TO_A_FOOT.findall(words) if int(above)]
    for ratio in (*map(float, _RATIO.findall(words)), *inches):
        metres = ratio * (floor.drawing.paper_metres or 0)
        if metres and units.are_rooms(areas * metres**2) and is_near(metres, by_doors or metres, 1.25):
            return Scale(metres, f"Took the scale 1:{ratio:g} that the sheet states. {remedy}", is_guess=True)
    # Closets, cubicles or classrooms may outnumber the offices.
    names = (room.naming.name for room in rooms)
    offices = areas[[use_of(name) == "workplace" and not _OPEN_PLAN.search(name) for name in names]]
    noun, areas = ("office", offices) if len(offices) >= _FEWEST_OFFICES else ("room", areas)
    basis = "the width of the doors" if by_doors else f"a usual {noun} of {units.USUAL_ROOM} m²"
    note = f"The drawing has no scale, so the areas are a guess from {basis}. {remedy}"
    metres = by_doors or math.sqrt(units.USUAL_ROOM / float(np.median(areas)))
    return Scale(metres, note, is_guess=True, is_rough=True)


def _in_unit(unit: str, stated: str | None, basis: str) -> Scale:
    if unit == stated:
        note = f"Read the drawing in {UNITS[unit]}, as it states and as fits {basis}."
    else:
        lead = f"The drawing states {UNITS[stated]}" if stated else "The drawing states no unit"
        note = f"{lead}. Read it in {UNITS[unit]}, to fit {basis}: check the total area."
    return Scale(METRES_IN[unit], note, unit, is_guess=unit != stated)


def _nearest(metres: float) -> str:
    return min(units.USUAL, key=lambda unit: abs(math.log(METRES_IN[unit] / metres)))


def _unit_near(metres: float, stated: str | None, factor: float) -> str | None:
    fitting = filter(None, (stated, _nearest(metres)))
    return next((unit for unit in fitting if is_near(metres, METRES_IN[unit], factor)), None)
