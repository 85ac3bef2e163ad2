"""A shapefile, from the bytes of its parts."""

from __future__ import annotations

import codecs
import io
import logging
import re
import struct
import warnings
from collections.abc import Mapping
from itertools import islice

import shapefile

from cfd_core.errors import InputError, counted
from cfd_core.formats import text
from cfd_core.formats.spatial.features import MAX_FEATURES, MAX_POINTS, Layer, feature, within_limits
from cfd_core.limits import MAX_JSON_ENTRIES, require_at_most

PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")

_MAGIC = b"\x00\x00\x27\x0a"
_HEADER_BYTES = 100
# Byte 29 of a .dbf can name its code page. Windows-1252 is left to the guess, as it is often wrong.
_DRIVERS = {
    "cp437": b"\x01\x09\x0b\x0d\x0f\x11\x15\x18\x19\x1b",
    "cp850": b"\x02\x0a\x0e\x10\x12\x14\x16\x1a\x1d\x25\x37",
    "cp852": b"\x1f\x22\x23\x40\x64\x87",
    "cp865": b"\x08\x17\x66",
    "cp863": b"\x1c\x6c",
    "cp866": b"\x26\x65",
    "cp860": b"\x24",
    "cp861": b"\x67",
    "cp737": b"\x6a\x86",
    "cp857": b"\x6b\x88",
    "cp874": b"\x50\x7c",
    "cp932": b"\x13\x7b",
    "cp936": b"\x4d\x7a",
    "cp949": b"\x4e\x79",
    "cp950": b"\x4f\x78",
    "cp1255": b"\x7d",
    "cp1256": b"\x7e",
    "cp1250": b"\xc8",
    "cp1251": b"\xc9",
    "cp1254": b"\xca",
    "cp1253": b"\xcb",
    "cp1257": b"\xcc",
}
_CODE_PAGES = {driver: page for page, drivers in _DRIVERS.items() for driver in drivers}
_DAMAGE = (shapefile.ShapefileException, struct.error, ValueError, LookupError, ArithmeticError, EOFError)

# The library would log to standard error what the notes already say.
logging.getLogger("shapefile").addHandler(logging.NullHandler())


def read_layer(parts: Mapping[str, bytes], name: str, chosen: str | None = None) -> Layer:
    """`parts` holds the files by suffix. Only the .shp is needed. `chosen` is the user's encoding."""
    stated = chosen or _stated_encoding(parts)
    encoding = text.encoding_of(_words(parts.get(".dbf", b"")), stated)
    guess_notes, guesses = text.described(encoding, stated)
    notes = list(guess_notes)
    with warnings.catch_warnings(action="ignore"):
        try:
            geometries = _geometries(parts)
            if ".dbf" in parts:
                rows = _rows(parts, len(geometries), encoding, notes)
            else:
                rows = {number: {} for number in range(len(geometries))}
                notes.append("There is no .dbf, so the shapes have no names or attributes.")
        except InputError:
            raise
        except _DAMAGE:
            raise InputError("the shapefile is damaged or cut short. Export and zip it again.") from None
    features = within_limits(feature(number + 1, row, geometries[number]) for number, row in rows.items())
    crs = parts.get(".prj", b"").decode("utf-8-sig", "replace").strip()
    return Layer(name, features, crs or None, tuple(notes), guesses=guesses)


def _geometries(parts: Mapping[str, bytes]) -> list[object]:
    data = parts[".shp"]
    if not data.startswith(_MAGIC) or len(data) < _HEADER_BYTES:
        raise ValueError("not a shapefile")
    # Byte 32 says whether a point also has a height and a measure, which double its size.
    require_at_most(len(data) // (16 if data[32] < 10 else 32), 2 * MAX_POINTS, "corners")
    require_at_most(len(parts.get(".shx", b"")) // 8, MAX_FEATURES, "features")
    reader = shapefile.Reader(
        shp=io.BytesIO(data), shx=io.BytesIO(parts[".shx"]) if ".shx" in parts else None
    )
    # A record with a negative length would lead back to itself, and none is shorter than 12 bytes.
    most = min(len(data) // 12, MAX_FEATURES + 1)
    geometries: list[object] = []
    points = 0
    for shape in islice(reader.iterShapes(), most):
        points += len(shape.points)
        require_at_most(points, MAX_POINTS, "or more corners")
        if 16 * points > len(data):
            raise ValueError("records overlap")
        try:
            geometries.append(shape.__geo_interface__ if shape.points else None)
        except (*_DAMAGE, shapefile.GeoJSON_Error, shapefile.RingSamplingError):
            geometries.append({"type": "broken"})
    return geometries


def _rows(
    parts: Mapping[str, bytes], shapes: int, encoding: str, notes: list[str]
) -> dict[int, dict[str, object]]:
    """The attributes by the number of the shape, from 0. Deleted records are not among them."""
    rows = _records(parts[".dbf"], shapes, encoding)
    cut = 0
    for row in rows.values():
        for key, value in row.items():
            # A field holds so many bytes, and the last letter may not have fitted.
            if isinstance(value, str) and value.endswith("\ufffd"):
                row[key] = value.rstrip("\ufffd")
                cut += 1
    if cut:
        notes.append(f"Dropped a letter that is cut in half, at the end of {counted(cut, 'cell')}.")
    return rows


def _words(data: bytes) -> bytes:
    """The text of a .dbf: the names of its fields, and its records."""
    start = int.from_bytes(data[8:10], "little")
    names = (data[at : at + 11] for at in range(32, min(start, len(data)) - 32, 32))
    return b" ".join([*names, data[start:]]).translate(None, b"\x00\x1a")


def _records(data: bytes, shapes: int, encoding: str) -> dict[int, dict[str, object]]:
    reader = shapefile.Reader(dbf=io.BytesIO(data), encoding=encoding, encodingErrors="replace")
    if reader.numRecords != shapes:
        raise InputError(
            f"the .shp has {shapes:,} shapes but the .dbf {reader.numRecords:,} rows. Export them again."
        )
    require_at_most(shapes * len(reader.fields), MAX_JSON_ENTRIES, "cells in the .dbf")
    return {record.oid: dict(record.as_dict()) for record in reader.iterRecords() if record is not None}


def _stated_encoding(parts: Mapping[str, bytes]) -> str | None:
    stated = parts.get(".cpg", b"")[:40].decode("ascii", "ignore").strip().lower()
    if match := re.fullmatch(r"(?:iso.?)?8859.?(\d+)", stated):
        stated = f"iso8859-{match[1]}"
    elif match := re.fullmatch(r"(?:ansi|oem|windows|cp)?.??(\d{3,4})", stated):
        stated = f"cp{match[1]}"
    try:
        name = codecs.lookup(stated).name
    except (LookupError, ValueError):
        return _CODE_PAGES.get(int.from_bytes(parts.get(".dbf", b"")[29:30]))
    return name if re.match("utf-8|cp|iso8859|koi8|gb|big5|shift|euc|mac", name) else None
