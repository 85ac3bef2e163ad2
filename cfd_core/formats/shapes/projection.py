"""From a file's own coordinates to metres on a plane near the origin."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely
from pyproj import CRS, Geod, Proj, Transformer
from pyproj.exceptions import ProjError

from cfd_core.drawing.coordinates import known_system
from cfd_core.formats.spatial import units
from cfd_core.formats.spatial.features import DEGREES
from cfd_core.formats.spatial.options import METRES_IN, UNITS

_Move = Callable[[np.ndarray], np.ndarray]

_MAX_AREA_DISTORTION = 0.01
# An edge of 500 m that is straight in degrees bends by under a centimetre on the plane.
_STRAIGHT_DEGREES = 0.005
_MAX_ADDED_POINTS = 500_000
_LARGEST_USUAL_PARCEL = 5e6
_CORNERS_OF_A_BORDER = 20


@dataclass(frozen=True, slots=True)
class Projected:
    """`crs` names the file's coordinates, if they have a name. `unit` is None where the file states them.
    A shape that has no place on the plane is None in `shapes`."""

    shapes: np.ndarray
    crs: str | None
    unit: str | None
    note: str
    is_in_doubt: bool = False


def to_metres(shapes: np.ndarray, stated: str | None, unit: str | None, indoors: bool) -> Projected:
    """Degrees go through an equal-area projection around the shapes' middle. So does a projected system
    that distorts areas there by over 1%, such as Web Mercator; any other is only shifted and scaled.

    A `unit` overrules the system. With neither, the size of the shapes tells, as rooms if they are `indoors`.
    """
    polygons = shapes[shapely.get_dimensions(shapes) == 2]
    bounds = shapely.bounds(polygons)
    middle = bounds[_most_central(bounds[:, :2]), :2]
    crs = known_system(stated) if stated and not unit else None
    lead = "The file states no coordinate system"
    if crs and crs.is_geographic:
        scale = math.degrees(crs.axis_info[0].unit_conversion_factor)
        if _on_globe(middle * scale) and not (indoors and _size(bounds) * scale > 0.1):
            in_degrees = shapely.transform(shapes, lambda points: points * scale)
            note = "Turned the coordinates from degrees into metres."
            return Projected(_from_degrees(in_degrees, middle * scale), _name(crs), None, note)
        lead = "The coordinates are too large for the degrees that the file states"
    elif crs and 1e-6 < crs.axis_info[0].unit_conversion_factor < 1e6:
        note = f"The coordinates are in {_name(crs) if crs.to_authority() else 'a stated system'}."
        return Projected(_from_system(shapes, crs, middle), _name(crs), None, note)
    elif stated:
        lead = "The file's coordinate system is not known"
    doubt = ""
    if unit:
        note = f"Read the coordinates as {UNITS[unit]}."
    else:
        unit, doubt = _likely_unit(polygons, bounds, indoors)
        note = f"{lead}. Read the coordinates as {UNITS[unit]}{doubt}."
    if unit == "degrees":
        return Projected(_from_degrees(shapes, middle), DEGREES, unit, note, bool(doubt))
    return Projected(_scaled(shapes, middle, METRES_IN[unit]), None, unit, note, bool(doubt))


def _most_central(points: np.ndarray) -> int:
    """A median of each coordinate alone could fall between two clusters, or across the date line."""
    return int(np.argmin(np.abs(points - np.median(points, axis=0)).sum(axis=1)))


@lru_cache(maxsize=16)
def _name(crs: CRS) -> str:
    authority = crs.to_authority()
    return ":".join(authority) if authority else crs.to_wkt()


def _on_globe(points: np.ndarray) -> np.ndarray:
    return (np.abs(points[..., 0]) <= 360) & (np.abs(points[..., 1]) <= 90)


def _size(bounds: np.ndarray) -> float:
    return float(np.median((bounds[:, 2:] - bounds[:, :2]).max(axis=1)))


def _likely_unit(polygons: np.ndarray, bounds: np.ndarray, indoors: bool) -> tuple[str, str]:
    """The unit of coordinates that state none, with the end of a sentence where there is a doubt."""
    check = ": check the total area, and choose another unit if it is wrong"
    if _look_like_degrees(polygons, bounds, indoors):
        return "degrees", check * (_size(bounds) > 0.5)
    areas = shapely.area(polygons)
    if indoors and (unit := units.of_rooms(areas, "m")) != "m":
        return unit, f", to fit the size of the rooms{check}"
    is_usual = units.are_rooms(areas) if indoors else 1 < np.median(areas) < _LARGEST_USUAL_PARCEL
    # The grids of surveyors start far away, and the drawings of architects at the origin.
    is_local = np.abs(bounds[:, :2].min(axis=0)).max() < 5 * _size(bounds) and np.median(areas) > 1e4
    return "m", check * bool(not is_usual or is_local)


def _look_like_degrees(polygons: np.ndarray, bounds: np.ndarray, indoors: bool) -> bool:
    """A small plan in metres fits on the globe too, but its rooms would be the size of countries. What sets
    it apart from a map of countries is that it starts near the origin, or has round or few corners."""
    if np.mean(_on_globe(bounds[:, :2]) & _on_globe(bounds[:, 2:])) <= 0.5:
        return False
    if _size(bounds) < 0.5:
        return True
    is_round = np.allclose(bounds, bounds.round(3), rtol=0, atol=1e-9)
    is_plain = np.median(shapely.get_num_coordinates(polygons)) < _CORNERS_OF_A_BORDER
    starts_at_origin = np.abs(bounds[:, :2].min(axis=0)).max() < 5 * _size(bounds)
    return len(bounds) >= 10 and not (indoors or is_round or is_plain or starts_at_origin)


def _scaled(shapes: np.ndarray, middle: np.ndarray, metres: float) -> np.ndarray:
    origin = np.round(middle * metres, -3) if np.abs(middle * metres).max() > 10_000 else 0
    return shapely.transform(shapes, lambda points: points * metres - origin)


def _from_system(shapes: np.ndarray, crs: CRS, middle: np.ndarray) -> np.ndarray:
    metres = crs.axis_info[0].unit_conversion_factor
    if crs.is_projected and crs.geodetic_crs:
        try:
            # Staying on the system's own datum needs no grid file.
            inverse = Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)
        except ProjError:
            return _scaled(shapes, middle, metres)
        scale = math.degrees(crs.geodetic_crs.axis_info[0].unit_conversion_factor)

        def in_degrees(points: np.ndarray) -> np.ndarray:
            return np.column_stack(inverse.transform(points[:, 0], points[:, 1])) * scale

        square = in_degrees(middle + np.array([[0, 0], [100, 0], [100, 100], [0, 100]]) / metres)
        true_area = abs(Geod(ellps="WGS84").polygon_area_perimeter(*square.T)[0])
        if _on_globe(square).all() and abs(true_area / 100**2 - 1) > _MAX_AREA_DISTORTION:
            return _from_degrees(_moved(shapes, in_degrees), square[0])
    return _scaled(shapes, middle, metres)


def _from_degrees(shapes: np.ndarray, middle: np.ndarray) -> np.ndarray:
    longitude, latitude = middle if _on_globe(middle) else (0, 0)
    plane = Proj(proj="laea", lon_0=longitude, lat_0=latitude, ellps="WGS84")

    def around_middle(points: np.ndarray) -> np.ndarray:
        points[~_on_globe(points)] = np.nan
        points[:, 0] -= 360 * np.round((points[:, 0] - longitude) / 360)
        return points

    shapes = _moved(shapes, around_middle)
    lengths = np.nan_to_num(shapely.length(shapes))
    step = max(_STRAIGHT_DEGREES, lengths.sum() / _MAX_ADDED_POINTS)
    # GEOS would rebuild an invalid shape as it adds points, and could lose a part of it.
    long = lengths > 2 * step
    long[long] = shapely.is_valid(shapes[long])
    shapes[long] = shapely.segmentize(shapes[long], step)
    return _moved(shapes, lambda points: np.column_stack(plane(points[:, 0], points[:, 1])))


def _moved(shapes: np.ndarray, move: _Move) -> np.ndarray:
    """The shapes with their points moved, and None for a shape with a point that goes nowhere."""
    points, owners = shapely.get_coordinates(shapes, return_index=True)
    points = move(points)
    lost = ~np.isfinite(points).all(axis=1)
    points[lost] = 0
    moved = shapely.set_coordinates(shapes.copy(), points)
    moved[owners[lost]] = None
    return moved
