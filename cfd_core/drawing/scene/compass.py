"""A scale bar and a north arrow, for a plan whose items have a place on the earth."""

from __future__ import annotations

import cmath
import math
from dataclasses import replace

import numpy as np
import shapely

from cfd_core.drawing.regions import region
from cfd_core.drawing.scene import marks
from cfd_core.drawing.scene.elements import Box, Scene, Spot, Stroke, Text
from cfd_core.model.project import Project

_MOST_FITTED = 40
_WORST_FIT = 0.02
# In pixels.
_LONGEST_BAR, _ROW, _ARROW, _TEXT, _GROUND = 150, 40, 12, 11, 420


def with_compass(scene: Scene, project: Project) -> Scene:
    """`scene` with both in a row below it, or as it is if its scale is not known."""
    metre = _metre_east(scene, project)
    if metre is None:
        return scene
    pixel = scene.pixel
    most = _LONGEST_BAR * pixel / abs(metre)
    power = 10 ** math.floor(math.log10(most))
    metres = max(step * power for step in (1, 2, 5) if step * power <= most)
    left, y = scene.box.left + 10 * pixel, scene.box.bottom - 0.65 * _ROW * pixel
    right = left + metres * abs(metre)
    middle, north = complex(right + 40 * pixel, y + 6 * pixel), 1j * metre / abs(metre) * _ARROW * pixel
    arrow = [middle + north * corner for corner in (1, -1 + 0.5j, -0.5, -1 - 0.5j)]
    bar = ((left, y + 5 * pixel), (left, y), (right, y), (right, y + 5 * pixel))
    # What is drawn of the surroundings reaches beyond the box.
    ground = Box(
        left - _GROUND * pixel, y - _ROW * pixel, scene.box.right + _GROUND * pixel, scene.box.bottom
    )
    strokes = (
        Stroke((marks.rounded(ground, 0),), "paper", 0, fill="paper"),
        Stroke((bar,), "ink", 1.4 * pixel),
        Stroke((tuple((point.real, point.imag) for point in arrow),), "ink", pixel, fill="ink"),
    )
    length = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
    texts = (
        Text(length, (left + right) / 2, y + 10 * pixel, _TEXT * pixel),
        Text("N", middle.real + 20 * pixel, middle.imag, _TEXT * pixel),
    )
    row = Box(left, scene.box.bottom - _ROW * pixel, middle.real + 30 * pixel, y)
    box = Box.around([scene.box, row])
    return replace(scene, box=box, strokes=scene.strokes + strokes, texts=scene.texts + texts)


def _metre_east(scene: Scene, project: Project) -> complex | None:
    """A step of one metre to the east, as drawn: a least-squares fit of the outlines to the source's shapes.

    So it stays true when the drawing has been turned.
    """
    import pyproj

    from cfd_core.drawing.coordinates import to_degrees

    turn: complex = 1
    spots = [n.spot for n in scene.nodes if n.spot.outline and project.item_by_id[n.spot.id].geometry]
    if len(spots) == 1:
        # One item gives nothing to fit, but the others lie on the same plane.
        others = (item for item in project.items if item.outline and item.geometry)
        spots = [Spot(item.id, 0, 0, 0, item.outline) for item in others]
        turn = scene.turn
    if not project.crs or len(spots) < 2:
        return None
    spots = spots[:: 1 + len(spots) // _MOST_FITTED]
    try:
        sources = [shapely.geometry.shape(project.item_by_id[spot.id].geometry).centroid for spot in spots]
        transformer = to_degrees(project.crs)
        east, north = transformer.transform([point.x for point in sources], [point.y for point in sources])
        centres = [region(spot.outline).centroid for spot in spots]
        drawn = np.array(
            [complex(at.x, at.y) - complex(*s.shift) for at, s in zip(centres, spots, strict=True)]
        )
    except (ValueError, TypeError, KeyError, AttributeError, RuntimeError, shapely.errors.ShapelyError):
        # A project file may hold any JSON as a geometry, and any text as its system.
        return None
    count = len(spots)
    bearings, _, distances = pyproj.Geod(ellps="WGS84").inv(east[:1] * count, north[:1] * count, east, north)
    true = np.array(
        [cmath.rect(far, math.radians(90 - to)) for far, to in zip(distances, bearings, strict=True)]
    )
    true, drawn = true - true.mean(), drawn - drawn.mean()
    if not np.linalg.norm(true) > 0:
        return None
    metre = complex(np.vdot(true, drawn) / np.vdot(true, true))
    return metre * turn if np.linalg.norm(drawn - metre * true) < _WORST_FIT * np.linalg.norm(drawn) else None
