"""Well-known binary, the form of a geometry inside a GeoPackage.

Shapely's reader is not used: it refuses the curved types in which cadastres store even their straight
parcels, and it follows nested collections to any depth.
"""

from __future__ import annotations

import cmath
import math
import struct
from itertools import pairwise
from typing import Any

from cfd_core.formats.spatial.features import Points
from cfd_core.limits import MAX_NESTING

_POINT, _LINE, _POLYGON, _ARCS, _COMPOUND_CURVE, _CURVE_POLYGON = 1, 2, 3, 8, 9, 10
_COLLECTIONS = (4, 5, 6, 7, 11, 12, 15)
_MAX_ARCS = 10_000


def geometry(data: bytes) -> dict[str, Any]:
    """The GeoJSON geometry, with arcs as short lines. Raises ValueError if `data` is none."""
    try:
        return _Reader(data).geometry(0)
    except (struct.error, KeyError, IndexError, TypeError, ArithmeticError) as error:
        raise ValueError("not well-known binary") from error


class _Reader:
    def __init__(self, data: bytes) -> None:
        self.data = data
        self.place = 0
        self.arcs = 0

    def geometry(self, depth: int) -> dict[str, Any]:
        if depth > MAX_NESTING:
            raise ValueError("nested too deep")
        order = "><"[self._take("B")[0]]
        extra, kind = divmod(self._count(order), 1000)
        # The thousands say whether a point also has a height, a measure or both.
        width = (2, 3, 3, 4)[extra]
        if kind == _POINT:
            return {"type": "Point", "coordinates": self._take(f"{order}{width}d")}
        if kind in (_LINE, _ARCS):
            points = self._points(order, width)
            if kind == _ARCS:
                self.arcs += len(points) // 2
                if self.arcs > _MAX_ARCS:
                    raise ValueError("too many arcs")
                points = along_arcs(points)
            return {"type": "LineString", "coordinates": points}
        if kind == _POLYGON:
            rings = [self._points(order, width) for _ in range(self._count(order))]
            return {"type": "Polygon", "coordinates": rings}
        parts = [self.geometry(depth + 1) for _ in range(self._count(order))]
        if kind == _COMPOUND_CURVE:
            return {"type": "LineString", "coordinates": [p for part in parts for p in part["coordinates"]]}
        if kind == _CURVE_POLYGON:
            return {"type": "Polygon", "coordinates": [part["coordinates"] for part in parts]}
        if kind in _COLLECTIONS:
            return {"type": "GeometryCollection", "geometries": parts}
        raise ValueError("unknown type")

    def _points(self, order: str, width: int) -> Points:
        numbers = self._take(f"{order}{self._count(order) * width}d")
        return [[x, y] for x, y in zip(numbers[0::width], numbers[1::width], strict=True)]

    def _count(self, order: str) -> int:
        return self._take(f"{order}I")[0]

    def _take(self, layout: str) -> tuple[Any, ...]:
        values = struct.unpack_from(layout, self.data, self.place)
        self.place += struct.calcsize(layout)
        return values


def along_arcs(points: Points, degrees: float = 3) -> Points:
    """Points on a chain of circular arcs, each given by its start, a point on it and its end, at most
    `degrees` apart.

    An arc gives the same points from either end, so two parcels that share it still touch.
    """
    corners = [complex(*point) for point in points]
    line = corners[:1]
    for start, middle, end in zip(corners[0::2], corners[1::2], corners[2::2], strict=False):
        a, b = middle - start, end - start
        turn = (a.conjugate() * b).imag
        if b and abs(turn) <= 1e-9 * abs(a) * abs(b):
            line.append(end)
            continue
        centre = start + (1j * (abs(b) ** 2 * a - abs(a) ** 2 * b) / (2 * turn) if b else a / 2)
        for first, last in pairwise((start, middle, end)):
            sweep = cmath.phase((last - centre) / (first - centre)) % math.tau - math.tau * (turn < 0)
            steps = math.ceil(abs(sweep) / math.radians(degrees))
            line += [centre + (first - centre) * cmath.rect(1, sweep * k / steps) for k in range(1, steps)]
            line.append(last)
    return [[point.real, point.imag] for point in line]
