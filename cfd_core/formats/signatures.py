"""Telling a plan, a map or a workbook by its content, whatever the file is called."""

from __future__ import annotations

import re

from cfd_core.errors import InputError
from cfd_core.formats import archive
from cfd_core.formats.reading import Upload

COMPOUND = b"\xd0\xcf\x11\xe0"
"""The start of a file of Office before 2007, and of any workbook with a password."""

PLANS = {
    "dxf": "a DXF drawing",
    "dwg": "a DWG drawing",
    "pdf": "a PDF",
    "svg": "an SVG drawing",
    "ifc": "an IFC model",
    "geopackage": "a GeoPackage",
    "kml": "a KML map",
    "osm": "a map of OpenStreetMap",
    "inspire": "a GML map",
}
"""What each kind of plan is called, by the module that reads it."""

_MAPS = (".geojson", ".shp", ".gpkg", ".kml")
_STARTS = {
    "dxf": r"(?:999\s*?\n[^\n]*\n\s*)*0\s*?\n\s*SECTION\s|AutoCAD Binary DXF",
    "dwg": r"AC10\d\d[\x00-\x08]",
    "pdf": "%PDF-",
    "ifc": "ISO-10303-21;",
    "geopackage": "SQLite format 3",
}
_BEFORE_ROOT = r"(?:<\?.*?\?>\s*+|<!--.*?-->\s*+|<!DOCTYPE(?:[^>\[]|\[.*?\])*+>\s*+)*+"
_ROOT = re.compile(rf"{_BEFORE_ROOT}<(?:[\w.-]+:)?([\w.-]+)(?=[\s>/])", re.DOTALL | re.IGNORECASE)
# A name such as <b>x</b> may start a table, so a short tag is not enough.
_MARKUP = re.compile(r"<(?:\?xml|!|html|table|[\w:]{3,40}(?:\s++[\w:]++=|>\s*+<))", re.IGNORECASE)
_PAJEK = re.compile(r"(?:%[^\n]*+\s++)*+\*(?:vertices|network)\b", re.IGNORECASE)


def start_of(upload: Upload) -> str:
    """The first part of a file, a letter a byte, or else as UTF-16 or UTF-32 where its zeros show that."""
    start = upload.data[:16_000].decode("latin-1")
    if re.match("(?:\xff\xfe|\xfe\xff|\x00\x00\xfe\xff)?(?:\x00{0,3}[\t-~]\x00|\x00[\t-~]){4}", start):
        start = start.replace("\x00", "").lstrip("\xff\xfe")
    return start.removeprefix("\xef\xbb\xbf").lstrip(" \t\r\n").replace("\r\n", "\n").replace("\r", "\n")


def xml_root(upload: Upload) -> str:
    """The name of the first element, without its prefix, or ""."""
    return match[1] if (match := _ROOT.match(start_of(upload))) else ""


def plan_kind(upload: Upload) -> str:
    """The key in `PLANS` of a drawing or a map, or "" if its start does not show it to be one."""
    start, root = start_of(upload), xml_root(upload)
    if root in ("svg", "kml", "osm"):
        return root
    if root and re.search(r"opengis\.net/(?:gml|wfs)", start):
        return "inspire"
    return next((kind for kind, pattern in _STARTS.items() if re.match(pattern, start, re.DOTALL)), "")


def is_image(upload: Upload) -> bool:
    return upload.data.startswith((b"\x89PNG", b"\xff\xd8\xff"))


def is_workbook(upload: Upload) -> bool:
    if not archive.is_archive(upload):
        return upload.data.startswith(COMPOUND)
    names = archive.names(upload)
    return "content.xml" in names or any(path.startswith("xl/") for path in names)


def refuse_lookalikes(upload: Upload) -> None:
    """Raises InputError for text that would pass for a table."""
    if _PAJEK.match(start_of(upload)):
        raise InputError("this is a Pajek graph, which is not read. Save it as GraphML or a list of links.")
    if _MARKUP.match(start_of(upload)):
        raise InputError("this is a web page or XML of an unknown kind. Save the table as .xlsx or CSV.")


def is_map(upload: Upload) -> bool:
    """Whether a file that might be a table holds shapes with coordinates."""
    if archive.is_archive(upload):
        return not is_workbook(upload) and any(name.lower().endswith(_MAPS) for name in archive.names(upload))
    is_geojson = upload.suffix == ".json" and (b'"coordinates"' in upload.data or b'"rings"' in upload.data)
    return is_geojson or upload.suffix in _MAPS or plan_kind(upload) in ("geopackage", "inspire")
