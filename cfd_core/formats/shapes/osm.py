"""OpenStreetMap's XML, as its website, JOSM and Overpass write it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any
from xml.etree.ElementTree import Element

import shapely

from cfd_core.errors import counted
from cfd_core.formats import xml_tree
from cfd_core.formats.attributes import as_float, as_name
from cfd_core.formats.reading import Upload
from cfd_core.formats.spatial.features import DEGREES, MAX_POINTS, Feature, Layer, feature, within_limits
from cfd_core.limits import require_at_most

_Point = tuple[float, float]
# A closed way with one of these keys is a fence or a ring road, unless another tag makes it an area.
_LINES = frozenset(("highway", "barrier", "railway", "waterway"))
_AREAS = frozenset(("indoor", "building", "landuse", "room", "amenity", "leisure"))


def read_layers(upload: Upload) -> list[Layer]:
    root = xml_tree.parse(upload, "osm")
    notes: tuple[str, ...] = ()
    reader = _Reader(root)
    features = within_limits(reader.features())
    if reader.incomplete:
        notes += (f"Left out {counted(reader.incomplete, 'outline')} of which the file holds only a part.",)
    return [Layer(as_name(PurePath(upload.name).stem), features, DEGREES, notes)]


class _Reader:
    def __init__(self, root: Element) -> None:
        # An editor keeps what was deleted in the file until it is uploaded.
        self.elements = [e for e in root if e.get("action") != "delete" and e.get("visible") != "false"]
        self.nodes = {e.get("id"): _point(e) for e in self.elements if e.tag == "node"}
        self.ways = {e.get("id"): e for e in self.elements if e.tag == "way"}
        self.incomplete = self.corners = 0

    def features(self) -> Iterator[Feature]:
        for number, element in enumerate(self.elements, 1):
            tags = {tag.get("k", ""): tag.get("v", "") for tag in element.iterfind("tag")}
            if element.tag == "node" and tags:
                point = _point(element)
                geometry = point and {"type": "Point", "coordinates": point}
            elif element.tag == "way" and tags:
                geometry = self._way(element, tags)
            elif element.tag == "relation" and tags.get("type") == "multipolygon":
                del tags["type"]
                geometry = self._multipolygon(element)
            else:
                continue
            if geometry:
                yield feature(number, {**tags, "id": f"{element.tag}/{element.get('id')}"}, geometry)
            else:
                self.incomplete += 1

    def _line(self, way: Element | None) -> list[_Point]:
        """No points if one is missing. Overpass may write them into the way itself."""
        points = (
            [] if way is None else [_point(nd) or self.nodes.get(nd.get("ref")) for nd in way.iterfind("nd")]
        )
        self.corners += len(points)
        require_at_most(self.corners, MAX_POINTS, "or more corners")
        return list(filter(None, points)) if all(points) and len(points) > 1 else []

    def _way(self, way: Element, tags: Mapping[str, str]) -> dict[str, Any] | None:
        if not (line := self._line(way)):
            return None
        is_line = tags.get("area") == "no" or (
            tags.get("area") != "yes" and tags.keys() & _LINES and not tags.keys() & _AREAS
        )
        if len(line) > 3 and line[0] == line[-1] and not is_line:
            return {"type": "Polygon", "coordinates": [line]}
        return {"type": "LineString", "coordinates": line}

    def _multipolygon(self, relation: Element) -> dict[str, Any] | None:
        """A ring may be made of several ways, in any order and direction. Rings within rings are holes."""
        lines = [
            self._line(member) or self._line(self.ways.get(member.get("ref")))
            for member in relation.iterfind("member")
            if member.get("type") == "way"
        ]
        if not lines or not all(lines):
            return None
        area = shapely.build_area(shapely.MultiLineString(lines))
        return None if area.is_empty else area.__geo_interface__


def _point(element: Element) -> _Point | None:
    east, north = as_float(element.get("lon")), as_float(element.get("lat"))
    return None if east is None or north is None or abs(east) > 180 or abs(north) > 90 else (east, north)
