"""Coordinate systems, and the way between a map's own coordinates and the plane on which it is drawn.

An item's outline is simplified and rounded. Whatever must be exact starts from its `geometry` instead.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely
from pyproj import CRS, Proj, Transformer
from pyproj.exceptions import ProjError

from cfd_core.drawing.regions import region
from cfd_core.model.project import Item

Move = Callable[[np.ndarray], np.ndarray]
"""From rows of x and y to rows of x and y."""

_CODE = re.compile(
    r"(?:urn:[\w:.,-]{0,30}?:|https?://[\w./]{0,40}/)?(EPSG|ESRI)[:/][\d.:/]{0,12}?(\d{1,6})(?:(?:\+|,crs:)[\w:.]{1,30})?",
    re.I,
)
_WKT = re.compile(r"(?:PROJ|GEOG|GEOD|COMPD_|COMPOUND|LOCAL_|ENG)CR?S\s*\[", re.I)
_EXTENSION = re.compile(r',\s*EXTENSION\["[^"]*","[^"]*"\]', re.I)
# These are the ways in which WKT can hold a PROJ string or name a grid file.
_NAMES_A_FILE = re.compile(r'EXTENSION|FILE\s*[\[(]|GEOIDMODEL|"PROJ[ -]|DERIVINGCONVERSION', re.I)
_MAX_WKT_CHARACTERS = 20_000
_METRES_IN_A_UNIT = (1, 0.01, 0.001, 0.3048, 0.0254)
_ROUNDING = 0.002
"""An outline's corners are those of the map, to the millimetre."""
_LOOSEST_FIT = 0.05


@lru_cache(maxsize=16)
def known_system(stated: str) -> CRS | None:
    """The system of a code or of plain WKT. No other text reaches PROJ, which would open files it names."""
    stated = stated[:_MAX_WKT_CHARACTERS].strip()
    try:
        if re.search(r"CRS:?84$", stated, re.I):
            return CRS.from_authority("OGC", "CRS84")
        if code := _CODE.fullmatch(stated):
            crs = CRS.from_authority(code[1].upper(), code[2])
        elif _WKT.match(stated) and not _NAMES_A_FILE.search(plain := _EXTENSION.sub("", stated)):
            # With no "=" left there is no PROJ string, and GDAL writes one into the names of datums.
            crs = CRS.from_wkt(plain.replace("=", " "))
        else:
            return None
        crs = crs.sub_crs_list[0] if crs.is_compound else crs
        crs = (crs.source_crs or crs) if crs.is_bound else crs
    except (ProjError, UnicodeError):
        return None
    return crs if crs.is_geographic or crs.is_projected or crs.is_engineering else None


@dataclass(frozen=True, slots=True)
class Frame:
    """An item's exact `shape` on the plane, and the same shape `on_map`, corner for corner."""

    shape: shapely.Geometry
    on_map: shapely.Geometry
    to_plane: Move
    to_map: Move


@lru_cache(maxsize=8)
def to_degrees(stated: str) -> Transformer:
    """From a system to longitude and latitude. Raises ValueError if it is not known, and ProjError if it
    cannot be turned into degrees."""
    if (system := known_system(stated)) is None:
        raise ValueError(stated)
    return Transformer.from_crs(system, "OGC:CRS84", always_xy=True)


def frame_of(item: Item, crs: str | None) -> Frame | None:
    """None if the item comes from no map, or its outline is no longer that of the map.

    A project does not store its projection. It is found again by fitting the map's corners to the outline's.
    """
    drawn = region(item.outline)
    try:
        on_map = shapely.force_2d(shapely.geometry.shape(item.geometry))
        if not on_map.is_valid:
            on_map = shapely.make_valid(on_map, method="structure", keep_collapsed=False)
    except (ValueError, TypeError, KeyError, AttributeError, shapely.errors.ShapelyError):
        return None
    if not (on_map.area and drawn.area):
        return None
    fits = []
    for forward, back in _projections(on_map, known_system(crs) if crs else None):
        if np.isfinite(forward(shapely.get_coordinates(on_map))).all():
            fits.append(_fitted(on_map, drawn, forward, back))
            if fits[-1][0] < _ROUNDING:
                break
    miss, frame = min(fits, key=lambda fit: fit[0], default=(math.inf, None))
    return frame if miss < _LOOSEST_FIT else None


def as_complex(points: np.ndarray) -> np.ndarray:
    return points[:, 0] + 1j * points[:, 1]


def as_rows(points: np.ndarray) -> np.ndarray:
    return np.column_stack((points.real, points.imag))


def _projections(on_map: shapely.Geometry, crs: CRS | None) -> Iterator[tuple[Move, Move]]:
    """The ways to metres that a reader of maps may have taken, up to a shift and a small turn."""

    def scaled(metres: float) -> tuple[Move, Move]:
        return lambda points: points * metres, lambda points: points / metres

    if crs is None or not crs.is_geographic:
        yield from map(scaled, [crs.axis_info[0].unit_conversion_factor] if crs else _METRES_IN_A_UNIT)
    if crs is None or crs.geodetic_crs is None:
        return
    try:
        angles = Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)
        degrees = math.degrees(crs.geodetic_crs.axis_info[0].unit_conversion_factor)
        longitude, latitude = np.array(angles.transform(*on_map.centroid.coords[0])) * degrees
        plane = Proj(proj="laea", lon_0=longitude, lat_0=latitude, ellps="WGS84")
    except ProjError:
        return

    def forward(points: np.ndarray) -> np.ndarray:
        return np.column_stack(plane(*np.array(angles.transform(*points.T)) * degrees))

    def roughly_back(points: np.ndarray) -> np.ndarray:
        east, north = np.array(plane(points[:, 0], points[:, 1], inverse=True)) / degrees
        return np.column_stack(angles.transform(east, north, direction="INVERSE"))

    # One step of correction removes whatever error the inverse projection has.
    yield forward, lambda points: roughly_back(2 * points - forward(roughly_back(points)))


def _fitted(
    on_map: shapely.Geometry, drawn: shapely.Geometry, forward: Move, back: Move
) -> tuple[float, Frame]:
    """The frame that turns and shifts the projected corners onto the drawn ones, and its error."""
    projected = shapely.transform(on_map, forward)
    own, wanted = (as_complex(shapely.get_coordinates(each)) for each in (projected, drawn))
    source, target = (complex(*each.centroid.coords[0]) for each in (projected, drawn))
    turn = 1 + 0j
    for _ in range(4):
        corners = shapely.STRtree(shapely.points(as_rows((own - source) * turn + target)))
        matched = own[corners.nearest(shapely.points(as_rows(wanted)))]
        misses = np.abs((matched - source) * turn + target - wanted)
        # A long edge in degrees is drawn with more corners than the map has.
        close = misses <= 2 * np.median(misses) + _ROUNDING
        source, target = matched[close].mean(), wanted[close].mean()
        angle = float(np.angle(np.vdot(matched[close] - source, wanted[close] - target)))
        # A turn that the rounding of the outline explains is none.
        turn = 1 + 0j if abs(angle) * np.abs(wanted - target).max() < _ROUNDING else np.exp(1j * angle)

    def to_plane(points: np.ndarray) -> np.ndarray:
        return as_rows((as_complex(forward(points)) - source) * turn + target)

    def to_map(points: np.ndarray) -> np.ndarray:
        return back(as_rows((as_complex(points) - target) / turn + source))

    return float(np.median(misses)), Frame(shapely.transform(on_map, to_plane), on_map, to_plane, to_map)
