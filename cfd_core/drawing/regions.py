"""Outlines as shapely's geometry, however badly they were drawn."""

from __future__ import annotations

from functools import lru_cache

import shapely

from cfd_core.model.project import Outline


def cleaned(outline: Outline, dx: float = 0.0, dy: float = 0.0) -> Outline:
    """Moved by (dx, dy), without the rings that have fewer than three points."""
    polygons = tuple(
        tuple(ring for ring in polygon if len(ring) > 2)
        for polygon in outline
        if polygon and len(polygon[0]) > 2
    )
    if not (dx or dy):
        return polygons
    return tuple(tuple(tuple((x + dx, y + dy) for x, y in ring) for ring in rings) for rings in polygons)


@lru_cache(maxsize=12_000)
def region(outline: Outline) -> shapely.Geometry:
    """A valid polygon or multipolygon, which may be empty."""
    whole = shapely.MultiPolygon([(rings[0], rings[1:]) for rings in cleaned(outline)])
    return whole if whole.is_valid else shapely.make_valid(whole, method="structure", keep_collapsed=False)
