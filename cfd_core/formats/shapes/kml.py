"""KML, as Google Earth and My Maps write it. Network links, styles and overlays are never followed."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from cfd_core.errors import counted
from cfd_core.formats import xml_tree
from cfd_core.formats.attributes import LONGEST_SHARED_NAME, as_number, typed
from cfd_core.formats.reading import Upload
from cfd_core.formats.spatial.features import DEGREES, MAX_POINTS, Layer, feature, within_limits
from cfd_core.limits import require_at_most

_TEXT_TYPES = ("string", "wstring", "xsd:string")
_LONGEST_DESCRIPTION = 200


def read_layer(upload: Upload, name: str) -> Layer:
    root = xml_tree.parse(upload, "kml", "Document", "Folder", "Placemark")
    notes: tuple[str, ...] = ()
    types = {field.get("name"): field.get("type") for field in root.iter("SimpleField")}
    commas = sum((coordinates.text or "").count(",") for coordinates in root.iter("coordinates"))
    require_at_most(commas // 2, MAX_POINTS, "or more corners")
    features = within_limits(
        feature(number, _properties(mark, folder, types), _geometry(mark))
        for number, (mark, folder) in enumerate(_placemarks(root, ""), 1)
    )
    if links := len(root.findall(".//NetworkLink")):
        notes += (f"Did not follow {counted(links, 'link')} to other files.",)
    return Layer(name, features, DEGREES, notes)


def _placemarks(element: Element, folder: str) -> Iterator[tuple[Element, str]]:
    if element.tag == "Placemark":
        yield element, folder
        return
    if element.tag == "Folder":
        folder = (element.findtext("name") or folder)[:LONGEST_SHARED_NAME]
    for child in element:
        yield from _placemarks(child, folder)


def _properties(mark: Element, folder: str, types: dict[str | None, str | None]) -> dict[str, object]:
    properties: dict[str, object] = {"name": mark.findtext("name"), "id": mark.get("id"), "folder": folder}
    description = mark.findtext("description") or ""
    if len(description) <= _LONGEST_DESCRIPTION:
        properties["description"] = description
    for data in mark.iter("Data"):
        text = data.findtext("value") or ""
        # No type is stated here, and a room "2.10" must not become 2.1.
        properties[data.get("name", "")] = typed(text) if str(typed(text)) == text.strip() else text
    for data in mark.iter("SimpleData"):
        text = data.text or ""
        is_text = (types.get(data.get("name")) or "string") in _TEXT_TYPES
        properties[data.get("name", "")] = text if is_text else as_number(text)
    return properties


def _geometry(mark: Element) -> dict[str, Any]:
    parts: list[dict[str, Any]] = []
    for polygon in mark.iter("Polygon"):
        rings = (
            *polygon.findall("outerBoundaryIs//coordinates"),
            *polygon.findall("innerBoundaryIs//coordinates"),
        )
        parts.append({"type": "Polygon", "coordinates": [_points(ring) for ring in rings]})
    if not parts:
        parts = [{"type": "LineString", "coordinates": _points(line)} for line in mark.iter("coordinates")]
    return {"type": "GeometryCollection", "geometries": parts}


def _points(coordinates: Element) -> list[list[str]]:
    # Spaces belong only between points, but people also type them after the commas.
    text = re.sub(r"\s*+,\s*+", ",", re.sub(r"\s\s+", " ", coordinates.text or ""))
    return [point.split(",") for point in text.split(maxsplit=text.count(","))]
