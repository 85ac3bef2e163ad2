"""Every usable shape of a file, in metres and with its kind and levels: all that the user can choose from."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely

from cfd_core import limits
from cfd_core.errors import InputError, counted, listing
from cfd_core.formats.attributes import Attributes, columns_of, matching
from cfd_core.formats.shapes import listed, naming, register
from cfd_core.formats.shapes.projection import to_metres
from cfd_core.formats.shapes.sources import Source
from cfd_core.formats.spatial import geometry, kinds, levels
from cfd_core.formats.spatial.features import LAYER, Feature, within_limits
from cfd_core.formats.spatial.options import ShapeOptions
from cfd_core.model.project import NO_ROADS, Use, require_known

_LARGEST_TYPICAL_ROOM = 80
_LARGEST_HALL = 5_000
_LARGEST_BY_A_CORRIDOR = 400
_NARROW_ROAD = 3
_OF_ROOMS = (r"(?:room|raum)[ _]?(?:no|nr|num|number|nummer|id|name)?", "indoor")


@dataclass(frozen=True, slots=True)
class Survey:
    """`features`, `shapes`, `kinds`, `uses` and `levels` run in step. The shapes are valid polygons, and the
    points of stairs and lifts that are not drawn as polygons. `options` has the columns and units that were
    used, and `usual_kinds` are the kinds that are items unless the user says otherwise. `undrawn` are the
    parcels that the file lists without a usable outline, and `listed` the numbers of the room list that
    were found. `doubtful` has the name of each shape whose use is in doubt."""

    features: list[Feature]
    shapes: np.ndarray
    kinds: list[str]
    uses: list[Use | None]
    levels: list[tuple[str, ...]]
    columns: list[str]
    usual_kinds: set[str]
    indoors: bool
    crs: str | None
    options: ShapeOptions
    notes: list[str]
    doubt: str
    undrawn: list[Feature]
    listed: frozenset[str]
    doubtful: dict[int, str]


def may_be_a_building(source: Source) -> bool:
    """Whether a file is a drawing or a model, or has columns or kinds that speak of rooms or levels."""
    columns = columns_of(feature.properties for feature in source.features)
    return bool(source.unit or matching(columns, (*_OF_ROOMS, *levels.COLUMNS)) or _has_indoor_kinds(source))


def _has_indoor_kinds(source: Source) -> bool:
    """Land may have a "corridor" too, but not beside stairs, lifts or toilets."""
    rows = [feature.properties for feature in source.features if feature.form == "polygon"]
    found = set(kinds.kinds_of(rows, column)) if (column := kinds.kind_column(rows)) else set()
    return kinds.CORRIDOR in found and not found.isdisjoint((kinds.STAIRS, kinds.LIFT, kinds.TOILETS))


def survey(source: Source, options: ShapeOptions) -> Survey:
    level_column = options.level_column
    if level_column is None:
        outlined = [feature.properties for feature in source.features if feature.form == "polygon"]
        level_column = next(iter(matching(columns_of(outlined), levels.COLUMNS)), "")
        if not level_column and may_be_a_building(source):
            level_column = levels.likely_column(outlined)
    source = replace(source, features=within_limits(_with_repeats(source.features, level_column)))
    current, retired = register.current(source.features)
    source = replace(source, features=current, notes=(*source.notes, *retired))
    named = columns_of(feature.properties for feature in source.features)
    of_rooms = bool(source.sheets or matching(named, _OF_ROOMS))
    of_land = not of_rooms and any(map(kinds.OF_LAND.match, named))
    indoors = of_rooms or (not of_land and bool(level_column or _has_indoor_kinds(source)))
    if indoors and not source.sheets:
        source = replace(source, features=naming.with_bracketed_numbers(source.features))
    unit = source.unit if source.sheets else options.unit or source.unit
    built = geometry.built(source.features)
    lines = {} if indoors else _centre_lines(source.features, built)
    projected = to_metres(built, source.crs, unit, indoors)
    projected.shapes[[*lines]] = shapely.buffer(projected.shapes[[*lines]], _NARROW_ROAD / 2, quad_segs=2)
    shapes, mended = geometry.repaired(projected.shapes)
    is_area = shapely.get_dimensions(shapes) == 2
    if not is_area.any():
        raise InputError(
            f"no polygon in the file has an area. {projected.note} Check that, or export it again."
        )
    rows = [feature.properties for feature in source.features]
    drawn = [row for row, kept in zip(rows, is_area, strict=True) if kept]
    columns = columns_of(drawn)
    chosen = (
        options.id_column,
        options.label_column,
        options.level_column,
        options.kind_column,
        options.area_column,
    )
    require_known(filter(None, chosen), columns, "the chosen columns", "column")

    is_osm = kinds.is_osm_indoor(drawn)
    size = np.median(shapely.area(shapes[is_area]))
    main_layers = source.main_layers
    main = [row for row in drawn if not main_layers or row.get(LAYER) in main_layers]
    kind_column, all_kinds = _kinds(source, main, options.kind_column, is_osm)
    largest = _LARGEST_BY_A_CORRIDOR if kinds.CORRIDOR in all_kinds else _LARGEST_TYPICAL_ROOM
    is_small = not of_land and size < (_LARGEST_HALL if indoors else largest)
    indoors = bool(is_small or is_osm or source.sheets)
    if not indoors and main_layers:
        main_layers |= _more_parcels(main_layers, rows, shapes)
    is_main = [not main_layers or row.get(LAYER) in main_layers for row in rows]
    if not indoors:
        all_kinds = [
            kinds.land_kind(row, kind_column) if kept else str(row.get(LAYER))
            for row, kept in zip(rows, is_main, strict=True)
        ]
    for number, kind in lines.items():
        all_kinds[number] = kind
    spaces = listed.Spaces(all_kinds, ["workplace"] * len(rows), {})
    if indoors:
        on_levels = [levels.levels_of(row, level_column) for row in rows]
        spaces = listed.decided(
            source.features, shapes, on_levels, all_kinds, options, is_map=not source.unit
        )
    all_kinds = spaces.kinds
    main_kinds = {kind for kind, kept in zip(all_kinds, is_main, strict=True) if kept}
    usual = set(filter(kinds.is_item, main_kinds)) if indoors else main_kinds - {kinds.ROAD, *NO_ROADS}
    undrawn = [
        number
        for number, one in enumerate(source.features)
        if not (indoors or is_area[number])
        and is_main[number]
        and all_kinds[number] != kinds.ROAD
        and one.properties
        and one.form in ("polygon", "broken", "nothing")
    ]
    is_kept = is_area.copy()
    is_kept[undrawn] = True

    joins_levels = indoors & np.isin(np.array(all_kinds, dtype=object), (kinds.STAIRS, kinds.LIFT))
    marks = np.flatnonzero(joins_levels & (shapely.get_dimensions(shapes) == 0))
    # A stair that is drawn both as a room and as a line counts once.
    twice = shapely.STRtree(shapes[joins_levels & is_area]).query_nearest(shapes[marks], max_distance=3)[0]
    kept = sorted({*np.flatnonzero(is_area).tolist(), *np.delete(marks, twice).tolist()})
    all_levels = [levels.levels_of(rows[number], level_column) for number in kept]
    limits.require_at_most(len({one for some in all_levels for one in some}), levels.MAX_LEVELS, "levels")
    limits.require_at_most(sum(map(len, all_levels)), 5 * limits.MAX_ITEMS, "shapes on levels")
    return Survey(
        features=[source.features[number] for number in kept],
        shapes=shapes[kept],
        kinds=[all_kinds[number] for number in kept],
        uses=[spaces.uses[number] for number in kept],
        levels=all_levels,
        columns=columns,
        usual_kinds=usual,
        indoors=indoors,
        crs=projected.crs,
        doubt=projected.note if projected.is_in_doubt else "",
        options=replace(
            options,
            id_column=spaces.column if options.id_column is None else options.id_column,
            level_column=level_column,
            kind_column=kind_column,
            unit=options.unit if source.sheets else projected.unit,
        ),
        notes=[
            *([] if source.sheets or (source.unit and not options.unit) else [projected.note]),
            *source.notes,
            *_faults(source.features, is_kept, mended),
        ],
        undrawn=[source.features[number] for number in undrawn],
        listed=spaces.numbers,
        doubtful={shape: spaces.doubtful[n] for shape, n in enumerate(kept) if n in spaces.doubtful},
    )


def _more_parcels(main_layers: frozenset[str], rows: list[Attributes], shapes: np.ndarray) -> set[str]:
    """The other layers of parcels: they lie elsewhere, and are called so or have the same columns."""
    by_layer: dict[str, list[int]] = {}
    for number in np.flatnonzero(shapely.get_dimensions(shapes) == 2).tolist():
        by_layer.setdefault(str(rows[number].get(LAYER)), []).append(number)
    main = [number for layer in main_layers for number in by_layer.pop(layer, [])]
    columns, parcels = set(columns_of(rows[number] for number in main)), shapely.STRtree(shapes[main])
    found = set()
    for layer, own in by_layer.items():
        inside = parcels.query(shapely.point_on_surface(shapes[own]), "within")[0]
        around = shapely.STRtree(shapes[own]).query(shapely.point_on_surface(shapes[main]), "within")[1]
        is_alike = kinds.OF_LAND.search(layer) or columns == set(columns_of(rows[number] for number in own))
        if is_alike and layer != kinds.ROAD and 5 * len({*inside, *around}) < len(own):
            found.add(layer)
    return found


def _kinds(
    source: Source, drawn: list[Attributes], column: str | None, is_osm: bool
) -> tuple[str, list[str]]:
    rows = [feature.properties for feature in source.features]
    if is_osm and not column:
        return "", [kinds.osm_kind(row) for row in rows]
    if column is None:
        column = kinds.kind_column(drawn) or (LAYER if source.main_layers else "")
    found = kinds.kinds_of(rows, column)
    if source.main_layers:
        by_layer = kinds.kinds_of(rows, LAYER)
        found = [
            kind if row.get(LAYER) in source.main_layers or not kinds.is_item(kind) else layer
            for row, kind, layer in zip(rows, found, by_layer, strict=True)
        ]
    return column, found


def _centre_lines(features: list[Feature], built: np.ndarray) -> dict[int, str]:
    """The kinds of the roads, streams and railways that are lines. Their points in `built` become these."""
    lines = {
        number: kind
        for number, one in enumerate(features)
        if (one.lines or one.form == "loop") and (kind := kinds.line_kind(one.properties))
    }
    for number in lines:
        built[number] = shapely.MultiLineString(features[number].lines or features[number].polygons[0])
    return lines


def _with_repeats(features: list[Feature], column: str) -> Iterator[Feature]:
    """A room that repeats is another room on each level, and a stair that repeats is one stair."""
    for one in features:
        repeats = levels.repeats_of(one.properties, column) if "repeat_on" in one.properties else ()
        if not repeats:
            yield one
            continue
        own = ";".join(levels.levels_of(one.properties, column))
        is_stair = kinds.osm_kind(one.properties) in (kinds.STAIRS, kinds.LIFT)
        for level in [";".join((own, *repeats))] if is_stair else filter(None, (own, *repeats)):
            yield replace(one, properties={**one.properties, column: level})


def _faults(features: list[Feature], is_kept: np.ndarray, mended: np.ndarray) -> list[str]:
    notes = []
    forms = Counter(feature.form for feature, kept in zip(features, is_kept, strict=True) if not kept)
    if others := forms["spot"] + forms["loop"] + forms["nothing"]:
        notes.append(f"Left out {counted(others, 'feature')} with no outline, such as points and lines.")
    is_drawn = np.array([feature.form in ("polygon", "broken") for feature in features])
    for faulty, sentence in (
        (is_drawn & ~is_kept, "Left out {} whose outline is broken or has no area (number {} in the file)."),
        (mended, "Repaired {} whose outline crosses itself (number {} in the file)."),
    ):
        if numbers := [str(features[place].number) for place in np.flatnonzero(faulty)]:
            notes.append(sentence.format(counted(len(numbers), "shape"), listing(numbers)))
    return notes
