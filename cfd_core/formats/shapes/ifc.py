"""IFC models: each space as seen from above, with its number, name and storey."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np
import shapely

from cfd_core import limits
from cfd_core.errors import InputError, counted, listing, quoted
from cfd_core.formats.attributes import LONGEST_SHARED_NAME, as_name, made_distinct
from cfd_core.formats.confined import confined
from cfd_core.formats.reading import Upload
from cfd_core.formats.spatial.features import Feature, Layer, feature, within_limits
from cfd_core.formats.text import decode

_SCHEMA = re.compile(r"FILE_SCHEMA\s*\(\s*\(\s*'([^']{0,40})'")
_KNOWN_SCHEMA = re.compile(r"IFC(?:2X3|4|4X[123])(?:_(?:ADD|TC|RC)\d)?", re.IGNORECASE)
_GRID = 1e-4
"""In metres. Corners of triangles that lie closer are one corner."""


class _Storey(NamedTuple):
    elevation: float
    level: str
    building: str
    """Empty in a model of one building."""


def read_layers(upload: Upload) -> list[Layer]:
    text = decode(upload)
    schemas = _SCHEMA.findall(text)
    # The library loads its code for a schema by that name.
    if unknown := [name for name in schemas or [""] if not _KNOWN_SCHEMA.fullmatch(name)]:
        raise InputError(f"the model's schema is {quoted(unknown[0])}. Export it as IFC2X3, IFC4 or IFC4X3.")
    if "END-ISO-10303-21" not in text[-2_000:]:
        raise InputError("the model is cut short. Export or download it again.")
    features, notes = confined(spaces_in, text.lstrip(), what="model")
    return [Layer(as_name(PurePath(upload.name).stem), features, None, tuple(notes), unit="m")]


def spaces_in(text: str) -> tuple[list[Feature], list[str]]:
    """The spaces in metres, and notes. A damaged model can crash this, so call it confined."""
    import ifcopenshell

    model = ifcopenshell.file.from_string(text)
    levels, spaces = _levels(model), model.by_type("IfcSpace")
    if not spaces:
        raise InputError("the model has no spaces. Export it again, with its rooms or zones as IfcSpace.")
    left_out: dict[str, list[str]] = {}

    def features() -> Iterator[Feature]:
        for number, space in enumerate(spaces, 1):
            why = _why_no_room(space)
            outline = None if why else _outline(space)
            if outline is None:
                why = why or "with no usable shape"
                left_out.setdefault(why, []).append(quoted(as_name(space.Name or f"#{space.id()}")))
            else:
                drawn = feature(number, _properties(space, _storey(space, levels)), outline.__geo_interface__)
                yield replace(drawn, area=_stated_area(space, outline.area))
        for number, (properties, outline) in enumerate(_stairs(model, levels), len(spaces) + 1):
            yield feature(number, properties, outline.__geo_interface__)

    found = within_limits(features())
    notes = [
        f"Left out {counted(len(names), 'space')} {why}: {listing(names)}." for why, names in left_out.items()
    ]
    if stated := sum(one.area is not None for one in found):
        notes.append(f"The areas of {counted(stated, 'space')} are the floor areas that the model states.")
    return found, notes


def _why_no_room(space: Any) -> str:
    from ifcopenshell.util.element import get_aggregate, get_parts, get_predefined_type, get_pset

    kind = get_predefined_type(space) or getattr(space, "InteriorOrExteriorSpace", None)
    if kind == "GFA":
        return "marked as gross floor area"
    if kind == "EXTERNAL" or get_pset(space, "Pset_SpaceCommon", "IsExternal") is True:
        return "marked as open air"
    whole = get_aggregate(space)
    if space.CompositionType == "PARTIAL" and whole and whole.is_a("IfcSpace") and whole.Representation:
        return "marked as a part of another"
    is_group = space.CompositionType == "COMPLEX" and any(part.is_a("IfcSpace") for part in get_parts(space))
    return "marked as a group of others" if is_group else ""


def _levels(model: Any) -> dict[int, _Storey]:
    """The name and the height in metres of each storey. Namesakes at one height, as in two wings, are one."""
    from ifcopenshell.util.element import get_aggregate

    storeys: dict[Any, list[Any]] = {}
    for storey in model.by_type("IfcBuildingStorey"):
        storeys.setdefault(get_aggregate(storey), []).append(storey)
    names = made_distinct(
        [as_name(getattr(each, "Name", None) or "Building")[:LONGEST_SHARED_NAME] for each in storeys]
    )
    return {
        key: storey
        for name, own in zip(names, storeys.values(), strict=True)
        for key, storey in _levels_of_building(model, own, name if len(names) > 1 else "").items()
    }


def _levels_of_building(model: Any, own: list[Any], building: str) -> dict[int, _Storey]:
    from ifcopenshell.util.placement import get_storey_elevation
    from ifcopenshell.util.unit import calculate_unit_scale

    scale = calculate_unit_scale(model)
    storeys = {
        storey.id(): (
            as_name(storey.Name or "Level")[:LONGEST_SHARED_NAME],
            round(float(get_storey_elevation(storey) or storey.Elevation or 0) * scale, 2),
        )
        for storey in own
    }
    distinct = sorted(set(storeys.values()), key=lambda storey: storey[::-1])
    # Commas and semicolons would part a name into several levels.
    names = made_distinct([as_name(re.sub("[,;]", " ", name)) for name, _ in distinct])
    name_of = dict(zip(distinct, names, strict=True))
    return {key: _Storey(storey[1], name_of[storey], building) for key, storey in storeys.items()}


def _storey(element: Any, levels: Mapping[int, _Storey]) -> _Storey | None:
    from ifcopenshell.util.element import get_aggregate, get_container

    for _ in range(limits.MAX_NESTING):
        element = get_aggregate(element) or get_container(element, should_get_direct=True)
        if element is None or element.id() in levels:
            break
    return levels.get(element.id()) if element else None


def _properties(space: Any, storey: _Storey | None) -> dict[str, object]:
    from ifcopenshell.util.element import get_pset

    return {
        "ref": space.Name,
        "name": space.LongName,
        "GlobalId": space.GlobalId,
        "occupancy": get_pset(space, "Pset_SpaceOccupancyRequirements", "OccupancyNumber"),
        **({key: fact for key, fact in storey._asdict().items() if fact != ""} if storey else {}),
    }


def _stated_area(space: Any, measured: float) -> float | None:
    """The net or else the gross floor area among a space's quantities, in m², unless it is far off."""
    from ifcopenshell.util.element import get_psets
    from ifcopenshell.util.unit import calculate_unit_scale

    scale = calculate_unit_scale(space.file, "AREAUNIT")
    sets = get_psets(space, qtos_only=True).values()
    areas = (scale * (each.get(name) or 0) for name in ("NetFloorArea", "GrossFloorArea") for each in sets)
    return next((area for area in areas if measured / 2 < area < 2 * measured), None)


def _stairs(model: Any, levels: Mapping[int, _Storey]) -> Iterator[tuple[dict[str, object], Any]]:
    """Each stair, on its own storey and the next one with spaces. Few models draw a space for it on both."""
    from ifcopenshell.util.element import get_parts

    used = sorted({s for space in model.by_type("IfcSpace") if (s := _storey(space, levels))})
    for stair in model.by_type("IfcStair"):
        if not (foot := _storey(stair, levels)):
            continue
        own = [s for s in used if s.building == foot.building]
        start = max((s for s in own if s <= foot), default=None)
        top = next((s for s in own if s.elevation > foot.elevation), None)
        parts = [part for part in (stair, *get_parts(stair)) if not part.is_a("IfcRailing")]
        if start and top and (outlines := [*filter(None, map(_outline, parts))]):
            yield (
                {"name": "Stairs", "level": f"{start.level};{top.level}", "building": foot.building or None},
                shapely.union_all(outlines).convex_hull,
            )


def _outline(element: Any) -> Any:
    """The shadow of a body, or else what the lines of its footprint enclose, or None."""
    for of_lines in (False, True):
        try:
            outline = _shadow(element, of_lines)
        except (RuntimeError, shapely.errors.GEOSException):
            continue
        if outline.area > 0:
            return outline.simplify(_GRID)
    return None


def _shadow(element: Any, of_lines: bool) -> Any:
    from ifcopenshell import geom, ifcopenshell_wrapper

    settings = geom.settings()
    settings.set("use-world-coords", True)
    settings.set("disable-opening-subtractions", True)
    drawn = element.Representation.Representations if element.Representation else ()
    lines = [each for each in drawn if each.RepresentationIdentifier == "FootPrint"]
    if not (lines if of_lines else drawn):
        return shapely.Polygon()
    if of_lines:
        settings.set("dimensionality", ifcopenshell_wrapper.CURVES)
    shape = geom.create_shape(settings, element, *lines[:of_lines])
    corners = np.array(shape.geometry.verts).reshape(-1, 3)[:, :2]
    if of_lines:
        edges = shapely.linestrings(corners[np.array(shape.geometry.edges, int).reshape(-1, 2)])
        return shapely.build_area(shapely.union_all(edges, grid_size=_GRID))
    triangles = shapely.polygons(corners[np.array(shape.geometry.faces, int).reshape(-1, 3)])
    return shapely.union_all(triangles[shapely.area(triangles) > _GRID**2], grid_size=_GRID)
