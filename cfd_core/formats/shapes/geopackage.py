"""GeoPackage, read by SQLite in memory. Only plain tables are read, so no query of the file's own runs."""

from __future__ import annotations

import sqlite3
from contextlib import closing

from cfd_core.errors import InputError, listing, quoted
from cfd_core.formats.attributes import LONGEST_SHARED_NAME, as_name
from cfd_core.formats.reading import Upload
from cfd_core.formats.shapes import wkb
from cfd_core.formats.spatial.features import MAX_FEATURES, MAX_POINTS, Layer, feature, within_limits
from cfd_core.limits import MAX_FILE_BYTES, require_at_most

_ENVELOPE_BYTES = (0, 32, 48, 48, 64, 0, 0, 0)
_BROKEN = {"type": "broken"}
_MAX_LAYERS = 1_000


def read_layers(upload: Upload) -> list[Layer]:
    # Bytes 18 and 19 may ask for a write-ahead log, which a database in memory cannot have.
    image = upload.data[:18] + b"\x01\x01" + upload.data[20:]
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            database.text_factory = lambda raw: raw.decode("utf-8", "replace")
            database.deserialize(image)
            database.execute("PRAGMA trusted_schema = OFF")
            database.execute("PRAGMA cell_size_check = ON")
            return _layers(database)
    except (sqlite3.Error, MemoryError, UnicodeError):
        raise InputError("this GeoPackage is damaged or cut short. Save or download it again.") from None


def _layers(database: sqlite3.Connection) -> list[Layer]:
    listed = database.execute("SELECT name, sql FROM sqlite_master WHERE type = 'table' AND rootpage > 0")
    tables = {str(name).lower() for name, sql in listed if str(sql).upper().startswith("CREATE TABLE")}
    if not {"gpkg_geometry_columns", "gpkg_spatial_ref_sys"} <= tables:
        raise InputError("this database is not a GeoPackage with shapes. Export the map as a GeoPackage.")
    systems = {row.get("srs_id"): _crs(row) for row in _rows(database, "gpkg_spatial_ref_sys")}
    entries = {as_name(row.get("table_name")): row for row in _rows(database, "gpkg_geometry_columns")}
    require_at_most(len(entries), _MAX_LAYERS, "layers")
    layers = []
    points = 0
    read: set[str] = set()
    for name, entry in entries.items():
        table = str(entry.get("table_name"))
        if table.lower() in tables - read:
            read.add(table.lower())
            rows = _rows(database, table)
            blobs = [_blob(row, str(entry.get("column_name"))) for row in rows]
            features = within_limits(
                feature(number, row, _geometry(blob))
                for number, (row, blob) in enumerate(zip(rows, blobs, strict=True), 1)
            )
            layers.append(Layer(name[:LONGEST_SHARED_NAME], features, systems.get(entry.get("srs_id"))))
            points += sum(one.points for one in features)
            require_at_most(points, MAX_POINTS, "or more corners")
            require_at_most(sum(len(layer.features) for layer in layers), MAX_FEATURES, "or more features")
    if views := [quoted(name) for name in entries.keys() - {layer.name for layer in layers}]:
        note = f"Left out {listing(sorted(views))}: only layers stored as tables are read, not views."
        layers.append(Layer("", [], notes=(note,)))
    return layers


def _rows(database: sqlite3.Connection, table: str) -> list[dict[str, object]]:
    """The stored columns of a table. Computed ones are left out, as they could be of any size."""
    columns = [
        str(name)
        for name, hidden in database.execute("SELECT name, hidden FROM pragma_table_xinfo(?)", (table,))
        if not hidden
    ]
    names = ", ".join(map(_identifier, columns))
    rows = []
    size = 0
    for values in database.execute(f"SELECT {names} FROM {_identifier(table)} NOT INDEXED"):
        rows.append(dict(zip(columns, values, strict=True)))
        # A column's default is stored once, but may stand in every row.
        size += sum(len(value) if isinstance(value, str | bytes) else 8 for value in values)
        require_at_most(len(rows), MAX_FEATURES, "features")
        require_at_most(size, MAX_FILE_BYTES, "unpacked bytes")
    return rows


def _blob(row: dict[str, object], column: str) -> object:
    return next((value for name, value in row.items() if name.lower() == column.lower()), None)


def _identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _crs(row: dict[str, object]) -> str | None:
    if str(row.get("organization")).upper() in ("EPSG", "ESRI"):
        return f"{row['organization']}:{row.get('organization_coordsys_id')}"
    definition = str(row.get("definition") or "undefined")
    return None if "undefined" in definition[:40].lower() else definition


def _geometry(blob: object) -> object:
    """GeoJSON for a blob: "GP", a version, flags, the system's id, an envelope, then well-known binary."""
    if blob is None:
        return None
    if not isinstance(blob, bytes) or len(blob) < 13 or not blob.startswith(b"GP"):
        return _BROKEN
    require_at_most(len(blob) // 32, MAX_POINTS, "or more corners")
    try:
        return wkb.geometry(blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :])
    except ValueError:
        return _BROKEN
