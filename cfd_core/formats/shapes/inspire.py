"""Maps in the Geography Markup Language, 2 and 3, as cadastres publish them under INSPIRE.

No schema and no `xlink:href` is followed.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import count
from xml.etree.ElementTree import Element

from pyproj import CRS
from pyproj.exceptions import CRSError

from cfd_core.errors import InputError, counted
from cfd_core.formats import signatures, xml_tree
from cfd_core.formats.attributes import LONGEST_SHARED_NAME, as_name, as_number, typed
from cfd_core.formats.reading import Upload
from cfd_core.formats.shapes.wkb import along_arcs
from cfd_core.formats.spatial.features import (
    DEGREES,
    MAX_POINTS,
    Feature,
    Layer,
    Points,
    feature,
    within_limits,
)
from cfd_core.limits import require_at_most

_MEMBERS = frozenset(("member", "featureMember", "featureMembers"))
_POLYGONS = frozenset(("Polygon", "PolygonPatch"))
_RINGS = (("exterior", "outerBoundaryIs"), ("interior", "innerBoundaryIs"))
_POSITIONS = frozenset(("pos", "posList", "coordinates"))
_ARCS = frozenset(("Arc", "ArcString", "Circle"))
_OTHER_CURVES = re.compile(r"(?:Arc|Circle)\w*By\w+|\w*Spline|Bezier|Clothoid|OffsetCurve")
# The German cadastres refer to their files under names that look like those of parcels.
_NO_PROPERTIES = frozenset(("boundedBy", "zeigtAufExternes"))
# The level of a zone is no storey.
_ZONES = {"levelName": "rank", "level": "rank order"}
_MOST_LAYERS = 200
_NUMBER = re.compile(r"[^\s,]+")
_EPSG = re.compile(r"epsg(?:\.xml#|:(?:[\d.]*:)?|/[\d.]+/)(\d{4,6})\b", re.IGNORECASE)
# The German cadastres name their systems in a register of their own.
_GERMAN = {
    "ETRS89_UTM32": 25832,
    "ETRS89_UTM33": 25833,
    **{f"DE_DHDN_3GK{n}": 31464 + n for n in range(2, 6)},
}


def read_layers(upload: Upload) -> list[Layer]:
    """A layer for each type of feature, and for each rank of zones, as these lie on top of each other."""
    root = xml_tree.parse(upload, signatures.xml_root(upload))
    notes: tuple[str, ...] = ()
    numbers = sum(1 for e in root.iter() if e.tag in _POSITIONS for _ in _NUMBER.finditer(e.text or ""))
    require_at_most(numbers // 3, MAX_POINTS, "or more corners")
    usual = _stated(root, "srsName")
    groups: list[tuple[str, str | None]] = []

    def features() -> Iterator[Feature]:
        for number, element in enumerate(_features(root), 1):
            drawn = next((part for part in element if any(e.tag in _POLYGONS for e in part.iter())), None)
            crs, north_first = _system(usual if drawn is None else _stated(drawn, "srsName") or usual)
            properties = _properties(element)
            groups.append((as_name(properties.get("rank") or element.tag)[:LONGEST_SHARED_NAME], crs))
            yield feature(number, properties, None if drawn is None else _geometry(drawn, north_first))

    layers: dict[tuple[str, str | None], list[Feature]] = {}
    for found, group in zip(within_limits(features()), groups, strict=True):
        layers.setdefault(group, []).append(found)
    require_at_most(len(layers), _MOST_LAYERS, "types of feature")
    if linked := sum(1 for e in root.iter() if e.tag in (*_MEMBERS, "surfaceMember") and not len(e)):
        notes += (f"Did not follow {counted(linked, 'link')} to shapes that are stored elsewhere.",)
    return [Layer(name, found, crs, notes) for (name, crs), found in layers.items()] or [
        Layer("", [], None, notes)
    ]


def _features(element: Element) -> Iterator[Element]:
    for child in element:
        if element.tag in _MEMBERS and not any(part.tag in _MEMBERS for part in child):
            yield child
        else:
            yield from _features(child)


def _stated(element: Element, attribute: str) -> str:
    return next((value for each in element.iter() if (value := each.get(attribute))), "")


@lru_cache(maxsize=64)
def _system(name: str) -> tuple[str | None, bool]:
    """The coordinate system, and whether north comes first.

    A URN or an address in the OGC's register promises the system's own order of axes. By custom, the short
    "EPSG:4326" has east first.
    """
    if name.upper().endswith("CRS84"):
        return DEGREES, False
    if code := _GERMAN.get(name.rpartition(":")[2].partition("*")[0]):
        return f"EPSG:{code}", False
    if not (match := _EPSG.search(name)):
        return name[:LONGEST_SHARED_NAME] or None, False
    try:
        north_first = CRS.from_epsg(int(match[1])).axis_info[0].direction == "north"
    except (CRSError, IndexError):
        north_first = False
    return f"EPSG:{match[1]}", north_first and (name.lower().startswith("urn:") or "/def/crs/" in name)


def _properties(element: Element) -> dict[str, object]:
    """Each property that holds one text. Of one that holds several, such as an id with its register, each."""
    properties: dict[str, object] = {}
    for part in element:
        leaves = [leaf for leaf in part.iter() if not len(leaf) and (leaf.text or "").strip()]
        if part.tag in _NO_PROPERTIES or any(leaf.tag in _POSITIONS for leaf in leaves):
            continue
        if part.tag == "flurstuecksnummer":
            properties[part.tag] = "/".join((leaf.text or "").strip() for leaf in leaves)
            continue
        tags = Counter(leaf.tag for leaf in leaves)
        for leaf in leaves:
            text = (leaf.text or "").strip()
            # Only a measure is surely a number. A parcel "2.10" must not become 2.1.
            value = as_number(text) if leaf.get("uom") else typed(text) if str(typed(text)) == text else text
            name = part.tag if len(tags) == 1 else leaf.tag
            properties.setdefault(_ZONES.get(name, name) if "Zoning" in element.tag else name, value)
    own = next((value for key, value in element.items() if key.endswith("}id") or key == "fid"), None)
    return {"id": own, **properties}


def _geometry(drawn: Element, north_first: bool) -> dict[str, object]:
    size = 3 if _stated(drawn, "srsDimension") == "3" else 2
    corners = count(1)

    def ring(element: Element) -> Points:
        points = []
        for point in _points(element, size):
            # Three corners of an arc can become over a hundred.
            require_at_most(next(corners), MAX_POINTS, "or more corners")
            points.append(point[::-1] if north_first else point)
        return points

    try:
        polygons = [
            [ring(part) for tags in _RINGS for part in polygon if part.tag in tags]
            for polygon in _polygons(drawn)
        ]
    except InputError:
        raise
    except (ValueError, IndexError, ArithmeticError):
        return {"type": "broken"}
    return {"type": "MultiPolygon", "coordinates": polygons}


def _polygons(element: Element) -> Iterator[Element]:
    for child in element:
        yield from [child] if child.tag in _POLYGONS else _polygons(child)


def _points(
    element: Element, size: int, curved: bool = True, backwards: bool = False
) -> Iterator[list[float]]:
    """The corners along a ring or a part of one."""
    backwards ^= element.get("orientation") == "-"
    step = -1 if backwards else 1
    if element.tag in _POSITIONS:
        yield from _positions(element, size)[::step]
    elif element.tag == "curveMember" and not len(element):
        raise ValueError("a part of the ring is stored elsewhere")
    elif _OTHER_CURVES.fullmatch(element.tag):
        raise ValueError("a curve of this kind is not read")
    elif element.tag in _ARCS and curved:
        points = list(_points(element, size, curved=False))[::step]
        yield from _circle(points) if element.tag == "Circle" else along_arcs(points)
    else:
        for child in element[::step]:
            yield from _points(child, size, curved, backwards)


def _positions(element: Element, size: int) -> Points:
    words = (element.text or "").split()
    if element.tag == "coordinates":
        return [[float(number) for number in point.split(",")[:2]] for point in words]
    size = len(words) if element.tag == "pos" else size
    if len(words) % size:
        raise ValueError("a corner is cut short")
    return [[float(words[at]), float(words[at + 1])] for at in range(0, len(words), size)]


def _circle(points: Points) -> Points:
    """Corners on the circle through three points, so many that its area is right to 1 in 70,000."""
    a, b, c = (complex(x, y) for x, y in points)
    bend = (c - a) / (b - a)
    opposite = a + (b - a) * (bend - abs(bend) ** 2) / (1j * bend.imag)
    return along_arcs([points[0], [opposite.real, opposite.imag], points[0]], degrees=0.5)
