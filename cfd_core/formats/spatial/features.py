"""What every format of shapes is read into, before any choice of the user's applies."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from cfd_core import limits
from cfd_core.formats.attributes import Attributes, plain
from cfd_core.formats.reading import Guess

DEGREES = "OGC:CRS84"
LAYER = "layer"
# Maps hold many doors, trees and lines beside their items.
MAX_FEATURES = 5 * limits.MAX_ITEMS
MAX_POLYGONS = 2 * limits.MAX_ITEMS
MAX_POINTS = 5_000_000

Points = list[list[float]]
Polygons = list[list[Points]]
Form = Literal["polygon", "loop", "spot", "nothing", "broken"]

_FARTHEST = 1e12
_DEPTH_OF_POINTS = {"Point": 0, "MultiPoint": 1, "LineString": 1, "MultiLineString": 2}


@dataclass(frozen=True, slots=True)
class Feature:
    """A "polygon" or a closed line ("loop") has `polygons` with closed rings; any other point or line is a
    "spot" at its first point, and a line keeps its `lines`. `number` counts from 1 in its file. `area`
    is in m², where the file states one. `doubts` say, a sentence each, why a person should check it.
    A space `is_odd` if what is drawn in it speaks against an office. `opens_to` has the numbers of the
    features beyond its doorways, where those are known, and 0 for the outside."""

    number: int
    properties: Attributes
    form: Form
    polygons: Polygons = field(default_factory=list)
    spot: list[float] | None = None
    lines: list[Points] = field(default_factory=list)
    area: float | None = None
    doubts: tuple[str, ...] = ()
    is_odd: bool = False
    opens_to: frozenset[int] = frozenset()

    @property
    def points(self) -> int:
        return sum(len(ring) for polygon in self.polygons for ring in polygon)

    @property
    def geometry(self) -> dict[str, Any]:
        if len(self.polygons) == 1:
            return {"type": "Polygon", "coordinates": self.polygons[0]}
        return {"type": "MultiPolygon", "coordinates": self.polygons}


@dataclass(frozen=True, slots=True)
class Layer:
    """`crs` is the coordinate system as the file states it: a code, WKT, or None. A file with no such
    system may state the `unit` of its coordinates, a key of `options.METRES_IN`."""

    name: str
    features: list[Feature]
    crs: str | None = None
    notes: tuple[str, ...] = ()
    unit: str | None = None
    guesses: tuple[Guess, ...] = ()


def within_limits(features: Iterable[Feature]) -> list[Feature]:
    """The features as a list. It stops at the first one that is over a limit."""
    kept = []
    points = polygons = 0
    for one in features:
        kept.append(one)
        points += one.points
        polygons += one.form == "polygon"
        limits.require_at_most(polygons, MAX_POLYGONS, "or more polygons")
        limits.require_at_most(len(kept), MAX_FEATURES, "or more features")
        limits.require_at_most(points, MAX_POINTS, "or more corners")
    return kept


def feature(number: int, properties: Mapping[str, object], geometry: object) -> Feature:
    """The feature of a GeoJSON geometry, which may be anything at all. Heights are dropped."""
    kept = plain(properties)
    try:
        parts = list(_parts(geometry, 0))
        if drawn := [part for kind, part in parts if kind == "Polygon" and part]:
            polygons = [rings for rings in map(_polygon, drawn) if rings]
            return Feature(number, kept, "polygon" if polygons else "broken", polygons)
        for kind, part in parts:
            if part and kind in _DEPTH_OF_POINTS:
                if kind == "LineString" and len(part) > 3 and part[0] == part[-1]:
                    return Feature(number, kept, "loop", [[_points(part)]])
                lines = {"LineString": [part], "MultiLineString": part}.get(kind, [])
                for _ in range(_DEPTH_OF_POINTS[kind]):
                    part = part[0]
                return Feature(
                    number,
                    kept,
                    "spot",
                    spot=_points([part])[0],
                    lines=[_points(one) for one in lines if len(one) > 1],
                )
    except (TypeError, ValueError, LookupError, OverflowError):
        return Feature(number, kept, "broken")
    return Feature(number, kept, "nothing")


def _parts(geometry: Any, depth: int) -> Iterator[tuple[str, Any]]:
    if not geometry:
        return
    kind = geometry["type"]
    if kind == "GeometryCollection" and depth < limits.MAX_NESTING:
        for part in geometry["geometries"]:
            yield from _parts(part, depth + 1)
    elif kind == "MultiPolygon":
        yield from (("Polygon", rings) for rings in geometry["coordinates"])
    elif kind == "Polygon" or kind in _DEPTH_OF_POINTS:
        yield kind, geometry["coordinates"]
    else:
        raise ValueError(kind)


def _polygon(raw: Any) -> list[Points]:
    """The closed rings of a polygon, or none if its outer ring has under three corners."""
    rings = [_points(ring) for ring in raw]
    for ring in rings:
        if ring and ring[0] != ring[-1]:
            ring.append(ring[0])
    return [ring for ring in rings if len(ring) > 3] if len(rings[0]) > 3 else []


def _points(raw: Any) -> Points:
    points = [[float(point[0]), float(point[1])] for point in raw]
    if not all(abs(x) < _FARTHEST and abs(y) < _FARTHEST for x, y in points):
        raise ValueError("out of range")
    return points
