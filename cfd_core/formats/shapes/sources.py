"""Tell a file's format from its content, and join its layers into one list of features.

Every format is read from bytes in memory by code that cannot open a file or an address. GDAL is not used,
because it picks a driver by content, and some drivers follow the paths and addresses that a file names.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from importlib import import_module
from itertools import takewhile
from pathlib import PurePath, PurePosixPath

import numpy as np
import shapely

from cfd_core.errors import InputError, listing, quoted, within
from cfd_core.formats import archive, signatures, text
from cfd_core.formats.attributes import (
    LONGEST_SHARED_NAME,
    Attributes,
    as_name,
    columns_of,
    made_distinct,
    matching,
)
from cfd_core.formats.reading import Guess, Upload, distinct
from cfd_core.formats.shapes import geojson, geopackage, imdf, kml, shapefiles
from cfd_core.formats.spatial import geometry, levels
from cfd_core.formats.spatial.features import LAYER, MAX_FEATURES, MAX_POINTS, Feature, Layer
from cfd_core.formats.spatial.kinds import OF_LAND, is_road_layer, known_name
from cfd_core.formats.spatial.options import ShapeOptions
from cfd_core.formats.tracing import Traced, read_drawings, reader_of
from cfd_core.formats.tracing.linework import Drawing, layer_names
from cfd_core.limits import require_at_most
from cfd_core.model.project import ROAD, Picture
from cfd_core.model.storeys import height

_XML_START = re.compile(rb"[\s\x00\xef\xbb\xbf\xfe\xff]*<")
_LEVEL_WORD = re.compile(
    r"(?<![a-z])(?:[eouk]g|g[fr]?|gr?nd|grd|[bl]|ground|first|second|third|basement)(?![a-z])|[\W\d_]", re.I
)
_MAIN_LAYER = re.compile(r"parcel|flurst|dzia[lł]k|room|raum|räume|office|field|\blots?\b", re.I)
_BUILDING = re.compile(
    r"(?:building|bldg|block|haus|bau|gebäude|bâtiment)[ -](?:\d{1,3}|[a-z]{1,12})\b", re.I
)
_MAP_SUFFIXES = (".geojson", ".json", ".kml", ".gpkg", ".ifc", ".osm", ".gml")


@dataclass(frozen=True, slots=True)
class Source:
    """All the features of a file. Where it has several layers, each feature names its own in the property
    "layer", and `main_layers` are those whose shapes are items unless the user says otherwise.

    Drawings have no features yet: they are `sheets`. `traces` keeps the rooms last found on them.
    Each of their `pictures` comes with the name of its building, or with "".
    Several `buildings` are each a source of their own, whose title is the building's name.
    """

    title: str
    features: list[Feature]
    crs: str | None
    main_layers: frozenset[str]
    notes: tuple[str, ...]
    unit: str | None = None
    sheets: tuple[Drawing, ...] = ()
    guesses: tuple[Guess, ...] = ()
    choices: Mapping[str, str] = field(default_factory=dict)
    buildings: tuple[Source, ...] = ()
    pictures: tuple[tuple[str, Picture], ...] = ()
    traces: dict[ShapeOptions, Traced] = field(default_factory=dict)

    @property
    def drawing_layers(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The layers of the drawings that have lines, and those that have text."""
        return layer_names(self.sheets)


def read_source(*uploads: Upload) -> Source:
    """One file, or several that are buildings or the storeys of one."""
    stems = [_stem(upload.name) for upload in uploads]
    title = stems[0] if len(uploads) == 1 else _common_title(stems)
    drawings = _drawings(uploads)
    if drawings:
        return Source(title, [], None, frozenset(), (), "m", _sheets(drawings), choices=uploads[0].choices)
    layers: list[Layer] = []
    floors = []
    files: dict[str, list[Layer]] = {}
    for upload, name in zip(uploads, made_distinct(stems), strict=True):
        with within(upload.name) if len(uploads) > 1 else nullcontext():
            own = _archive_layers(upload) if archive.is_archive(upload) else _layers(upload, name)
            are_roads = is_road_layer(name) and not all(map(is_road_layer, stems))
            own = [
                _as_roads(layer) if are_roads or (len(own) > 1 and is_road_layer(layer.name)) else layer
                for layer in own
            ]
            own = own if are_roads else _usable(own)
        if len(uploads) > 1 and not are_roads:
            files[name], main = own, _main(own)
            own = [replace(layer, name=name if layer is main else f"{layer.name} {name}") for layer in own]
            floors.append(name)
        layers += own
    guesses = distinct(guess for layer in layers for guess in layer.guesses)
    if _are_buildings(list(map(_main, files.values()))):
        buildings = tuple(_joined(name, own, []) for name, own in files.items())
        features = [feature for each in buildings for feature in each.features]
        source = replace(buildings[0], title=listing(list(files)), features=features, buildings=buildings)
    else:
        source = _joined(title, layers, floors)
        names_buildings = source.unit or layers[0].name == imdf.UNITS
        source = by_building(source) if names_buildings and len(uploads) == 1 else source
    return replace(source, guesses=guesses, choices=uploads[0].choices)


def _are_buildings(files: Sequence[Layer]) -> bool:
    """Whether files have storeys of their own at the same heights, and are not the wings on one map."""
    heights = [set(map(height, _stated_levels(layer))) for layer in files]
    if not any(len(own) > 1 for own in heights):
        return False
    if len({(layer.crs, layer.unit) for layer in files}) > 1:
        return True
    are_level = sum(map(len, heights)) > len(set().union(*heights))
    return are_level and (files[0].unit is not None or _lie_on_top(files))


def by_building(source: Source) -> Source:
    """With the buildings of a model, an IMDF map or drawings, which are named only if there are several."""
    features: dict[str, list[Feature]] = {}
    for one in source.features:
        features.setdefault(str(one.properties.get("building", source.title)), []).append(one)
    buildings = tuple(replace(source, title=name, features=own) for name, own in features.items())
    return replace(source, buildings=buildings if len(buildings) > 1 else ())


def _stem(name: str) -> str:
    return as_name(PurePath(name).stem[:LONGEST_SHARED_NAME])


def _common_title(stems: Sequence[str]) -> str:
    """The words that all the names start with."""
    words = zip(*(re.split(r"[ _-]+|(?<=[a-z]{2})(?=\d)", stem) for stem in stems), strict=False)
    common = " ".join(same[0] for same in takewhile(lambda same: len(set(same)) == 1, words))
    return re.sub(r" ?\b(?:floor|level|storey)$", "", common, flags=re.I) or "Building"


def _drawings(uploads: Sequence[Upload]) -> list[Upload]:
    """The files if they are drawings, or the drawings of one kind in an archive that holds no map."""
    if len(uploads) == 1 and archive.is_archive(uploads[0]):
        paths = [PurePosixPath(path) for path in archive.names(uploads[0])]
        suffixes = {path.suffix.lower() for path in paths}
        best = next((suffix for suffix in (".dxf", ".svg", ".pdf") if suffix in suffixes), None)
        if best is None or suffixes & {".shp", *_MAP_SUFFIXES}:
            return []
        files = sorted(archive.unpack(uploads[0]).items())
        return [Upload(path, data, uploads[0].choices) for path, data in files if path.lower().endswith(best)]
    drawings = [upload for upload in uploads if reader_of(upload)]
    if drawings and len(drawings) < len(uploads):
        raise InputError("drawings and maps cannot be the storeys of one building. Choose files of one kind.")
    return drawings


def _sheets(uploads: Sequence[Upload]) -> tuple[Drawing, ...]:
    """The sheets of all files, each with the building and the level that its file's name stands for."""
    require_at_most(len(uploads), levels.MAX_LEVELS, "drawings")
    files, stems = read_drawings(uploads), [_stem(upload.name) for upload in uploads]
    buildings = _buildings(stems, [sum(not sheet.shows_no_floor for sheet in file) for file in files])
    sheets = []
    for building in dict.fromkeys(buildings):
        own = [number for number, name in enumerate(buildings) if name == building]
        titles = [stems[number] for number in own]
        names = levels.of_titles(titles) if len(own) > 1 else [building and levels.in_title(titles[0])]
        for number, level in zip(own, names, strict=True):
            sheets += [replace(sheet, level=level, building=building) for sheet in files[number]]
    return tuple(sheets)


def _buildings(stems: Sequence[str], pages: Sequence[int]) -> list[str]:
    """The building of each drawing, or "" if all are of one.

    They are of several if their names say so, or state a level twice, or state none and each has many pages.
    """
    stated, rests = list(map(levels.in_title, stems)), list(map(levels.without_level, stems))
    if all(stated):
        are_several = len(set(stated)) < len(stated) or all(map(_BUILDING.search, rests))
    else:
        are_several = not any(stated) and (min(pages) > 1 or all(map(_BUILDING.fullmatch, rests)))
    return rests if are_several and len(set(rests)) > 1 else [""] * len(stems)


def _as_roads(layer: Layer) -> Layer:
    """Unless the layer is of parcels that are named after their road."""
    if _MAIN_LAYER.search(layer.name):
        return layer
    features = [replace(one, properties={"highway": ROAD, **one.properties}) for one in layer.features]
    return replace(layer, name=ROAD, features=features)


def _usable(layers: list[Layer]) -> list[Layer]:
    if units := imdf.units(layers):
        layers = [units]
    if any(map(_polygons, layers)):
        return layers
    layers = [replace(layer, features=list(map(_filled, layer.features))) for layer in layers]
    if not any(map(_polygons, layers)):
        notes = dict.fromkeys(note for layer in layers for note in layer.notes)
        remedy = "Export the rooms or parcels as polygons, not as points or lines."
        raise InputError(" ".join(["there is no usable polygon in the file.", *notes, remedy]))
    return [
        *layers,
        Layer("", [], notes=("The file has no polygons, so its closed lines were read as outlines.",)),
    ]


def _main(layers: Sequence[Layer]) -> Layer:
    return max(
        layers,
        key=lambda one: (
            one.name != ROAD and bool(_polygons(one)),
            bool(_polygons(one) and _MAIN_LAYER.search(one.name)),
            _polygons(one),
        ),
    )


def _joined(title: str, layers: list[Layer], floors: list[str]) -> Source:
    """`floors` are the names of the layers that are known to be storeys."""
    notes = list(dict.fromkeys(note for layer in layers for note in layer.notes))
    main = _main(layers)
    elsewhere = [layer for layer in layers if layer.features and layer.crs != main.crs]
    for layer in elsewhere:
        if _polygons(layer) and (
            layer.name in floors or OF_LAND.search(layer.name) or _same_columns(layer, main)
        ):
            raise InputError(
                f"{quoted(layer.name)} is in another coordinate system than {quoted(main.name)}. "
                "Export both in one system, or open one alone."
            )
    if others := [quoted(layer.name) for layer in elsewhere]:
        notes.append(f"Left out {listing(others)}, in another coordinate system than {quoted(main.name)}.")
    layers = [layer for layer in layers if layer.features and layer.crs == main.crs]
    if sum(1 for layer in layers if _polygons(layer)) == 1:
        features = [feature for layer in layers for feature in layer.features]
        return Source(title, features, main.crs, frozenset(), tuple(notes), main.unit)
    floors = floors or [layer.name for layer in layers if _polygons(layer) and _are_alike(layer, main)]
    # The sheets of a cadastre are alike too, but they lie side by side.
    are_storeys = len(floors) > 1 and (
        all(map(levels.in_title, floors)) or _lie_on_top([layer for layer in layers if layer.name in floors])
    )
    level_of = dict(zip(floors, levels.of_titles(floors), strict=True)) if are_storeys else {}
    features = []
    for layer in layers:
        level = level_of.get(layer.name) or levels.in_title(layer.name)
        level = level or next((one for one in level_of.values() if one in re.split(r"[ _]", layer.name)), "")
        added = {"level": level} if level and not _stated_levels(layer) else {}
        features += [
            replace(one, properties={**added, **one.properties, LAYER: layer.name}) for one in layer.features
        ]
    if len(floors) > 1:
        whole = "the storeys of one building" if are_storeys else "one map"
        notes.append(f"Read {listing(list(map(quoted, floors)))} as {whole}.")
    return Source(title, features, main.crs, frozenset(floors), tuple(notes), main.unit)


def _are_alike(layer: Layer, main: Layer) -> bool:
    """Whether a layer holds what the main one does: their names differ only in a number or a level, or
    they have the same columns and other levels."""
    if _LEVEL_WORD.sub("", layer.name).casefold() == _LEVEL_WORD.sub("", main.name).casefold():
        return True
    own, mains = _stated_levels(layer), _stated_levels(main)
    are_titled = levels.in_title(layer.name) not in ("", levels.in_title(main.name)) and not known_name(
        layer.name
    )
    return _same_columns(layer, main) and (
        bool(own and own.isdisjoint(mains)) or (are_titled and not _MAIN_LAYER.search(main.name))
    )


def _same_columns(layer: Layer, main: Layer) -> bool:
    return set(columns_of(_rows(layer))) == set(columns_of(_rows(main)))


def _rows(layer: Layer) -> list[Attributes]:
    return [feature.properties for feature in layer.features]


def _stated_levels(layer: Layer) -> set[str]:
    """The levels of its polygons. A few points with a floor, such as signs, do not place the rooms."""
    rows = [one.properties for one in layer.features if one.form == "polygon"] or _rows(layer)
    column = next(iter(matching(columns_of(rows), levels.COLUMNS)), "")
    return {level for row in rows for level in levels.levels_of(row, column)}


def _lie_on_top(layers: Sequence[Layer]) -> bool:
    """Whether the middles of a fifth of all shapes lie in a shape of another layer."""
    built = [
        geometry.built([one for one in layer.features if one.form == "polygon"][:500]) for layer in layers
    ]
    shapes, owner = np.concatenate(built), np.repeat(np.arange(len(built)), list(map(len, built)))
    tree = shapely.STRtree(shapes)
    middles = zip(shapely.centroid(shapes), owner, strict=True)
    return 5 * sum((owner[tree.query(middle, "within")] != own).any() for middle, own in middles) > len(
        shapes
    )


def _layers(upload: Upload, name: str) -> list[Layer]:
    kind = signatures.plan_kind(upload)
    if kind == "geopackage":
        return geopackage.read_layers(upload)
    layers = _text_layers(upload, name, kind)
    notes, guesses = text.guessed(upload)
    return [replace(layer, notes=(*notes, *layer.notes), guesses=guesses) for layer in layers]


def _text_layers(upload: Upload, name: str, kind: str) -> list[Layer]:
    if kind in ("ifc", "osm", "inspire"):
        return import_module(f"{__package__}.{kind}").read_layers(upload)
    if _XML_START.match(upload.data):
        return [kml.read_layer(upload, name)]
    if upload.suffix in shapefiles.PARTS:
        raise InputError("this is one part of a shapefile. Zip its .shp, .shx, .dbf and .prj together.")
    if upload.suffix in (".zip", ".kmz", ".imdf", ".gpkg", ".kml") and b"{" not in upload.data[:16]:
        raise InputError(f"this is not a {upload.suffix} file, or it is damaged. Save or download it again.")
    return [geojson.read_layer(upload, name)]


def _archive_layers(upload: Upload) -> list[Layer]:
    files = {PurePosixPath(path): data for path, data in archive.unpack(upload).items()}
    folded = {str(path).lower(): data for path, data in files.items()}
    layers: list[Layer] = []
    unread = []
    points = 0
    for path, data in sorted(files.items()):
        suffix, name = path.suffix.lower(), as_name(path.stem[:LONGEST_SHARED_NAME])
        known = len(layers)
        with within(as_name(path)):
            if suffix == ".shp":
                stem = str(path)[: -len(suffix)].lower()
                parts = {part: folded[stem + part] for part in shapefiles.PARTS if stem + part in folded}
                layers.append(shapefiles.read_layer(parts, name, upload.choices.get("encoding")))
            elif suffix in _MAP_SUFFIXES and (suffix != ".json" or b'"features"' in data):
                layers += _layers(Upload(path.name, data, upload.choices), name)
            elif suffix not in shapefiles.PARTS and path.name != "manifest.json":
                unread.append(quoted(as_name(path.name)))
        points += sum(feature.points for layer in layers[known:] for feature in layer.features)
        require_at_most(points, MAX_POINTS, "or more corners")
        require_at_most(sum(len(layer.features) for layer in layers), MAX_FEATURES, "or more features")
    if not layers:
        raise InputError(
            "the archive holds no .shp, GeoJSON, GeoPackage or KML file. "
            "Unpack it and choose the file inside, or zip all the parts of the shapefile."
        )
    if unread:
        layers.append(Layer("", [], notes=(f"Did not read {listing(unread)} in the archive.",)))
    return layers


def _polygons(layer: Layer) -> int:
    return sum(feature.form == "polygon" for feature in layer.features)


def _filled(feature: Feature) -> Feature:
    return replace(feature, form="polygon") if feature.form == "loop" else feature
