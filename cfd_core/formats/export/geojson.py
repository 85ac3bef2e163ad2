"""The plan as GeoJSON: a feature for each item with its agent, or one for each agent's whole lot."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from typing import Any

import shapely

from cfd_core.errors import InputError, plural
from cfd_core.formats import exact_json
from cfd_core.formats.export.tables import kind_of
from cfd_core.model.project import Item, Project, Ring
from cfd_core.planning.report import PlanReport


def write(report: PlanReport) -> bytes:
    """Shapes are those of the file that was read. A project that had no such file gives those it draws."""
    project = report.project
    shapes, changes, reserve = _shapes(project), report.changes_by_item, set(report.reserve)
    features = [
        {
            "type": "Feature",
            "geometry": shapes[item.id],
            "properties": {
                "id": item.id,
                "agent": report.owners.get(item.id),
                "label": item.label,
                "level": ";".join(item.levels) or None,
                "area": None if item.area is None else float(item.area),
                "aside": item.aside,
            }
            | ({"part_of": item.part_of} if project.parts else {})
            | ({"reserve": item.id in reserve} if reserve else {})
            | ({"change": kind_of(changes[item.id]) if item.id in changes else None} if changes else {}),
        }
        for item in project.items
    ]
    return _document(project, features)


def lots(report: PlanReport) -> bytes:
    """Each agent's items as one shape on each level, with the borders between them dissolved.

    The reserve is a lot with no agent.
    """
    project = report.project
    shapes, reserve = _shapes(project), set(report.reserve)
    held = defaultdict(list)
    for item in project.items:
        if item.id in report.owners or item.id in reserve:
            held[report.owners.get(item.id), item.levels[:1]].append(item)
    features = []
    for (agent, level), items in held.items():
        try:
            parts = [shapely.geometry.shape(shapes[item.id]) for item in items if shapes[item.id]]
            whole = shapely.union_all(shapely.make_valid(parts, method="structure"))
        except (ValueError, TypeError, KeyError, AttributeError, shapely.errors.ShapelyError):
            raise InputError(
                f"the shapes of the {plural(project.item_noun)} are damaged. Load their file again."
            ) from None
        areas = [item.area for item in items if item.area is not None]
        properties = {
            "agent": agent,
            "level": level[0] if level else None,
            "items": ", ".join(report.names[item.id] for item in items),
            "area": float(sum(areas)) if areas else None,
            "blocks": int(shapely.get_num_geometries(whole)),
        }
        geometry = None if whole.is_empty else json.loads(shapely.to_geojson(shapely.orient_polygons(whole)))
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    return _document(project, features)


def _shapes(project: Project) -> dict[str, Any]:
    """An item that was drawn later may have no place in the source's coordinates. Where those are of no
    known system, all items are then given as they are drawn."""
    is_whole = project.crs or all(item.geometry for item in project.items if item.outline)
    has_source = is_whole and any(item.geometry for item in project.items)
    return {item.id: item.geometry if has_source else _as_drawn(item) for item in project.items}


def _document(project: Project, features: list[dict[str, Any]]) -> bytes:
    has_source = any(item.geometry for item in project.items)
    document: dict[str, Any] = {"type": "FeatureCollection", "name": project.title or "plan"}
    if has_source and project.crs and project.crs not in ("EPSG:4326", "OGC:CRS84"):
        # RFC 7946 dropped this member, but GDAL, and so QGIS, still reads it.
        name = re.sub(r"^EPSG:", "urn:ogc:def:crs:EPSG::", project.crs)
        document["crs"] = {"type": "name", "properties": {"name": name}}
    return (exact_json.write({**document, "features": features}) + "\n").encode("utf-8", "backslashreplace")


def _as_drawn(item: Item) -> dict[str, Any] | None:
    if item.outline:
        return {"type": "MultiPolygon", "coordinates": [list(map(_closed, part)) for part in item.outline]}
    return None if item.x is None or item.y is None else {"type": "Point", "coordinates": [item.x, item.y]}


def _closed(ring: Ring) -> Ring:
    return ring if ring[:1] == ring[-1:] else (*ring, ring[0])
