"""The walls in a scan or a photograph, as the outlines of its ink."""

from __future__ import annotations

import numpy as np
import shapely
from PIL import Image
from scipy import ndimage

from cfd_core.formats.tracing.linework import MAX_POINTS, as_complex
from cfd_core.limits import require_at_most

LAYER = "pictures"
NO_WALL = 131
"""The grey of furniture and the like in the pictures that are made of drawings."""

# Ink is this much darker than the paper around it. Shadows and tinted rooms are not.
_DARK, _PALEST = 0.35, 0.14
_WHITE = 0.85
# In pixels.
_NARROWEST_FILL = 9
_HATCHED_CELL = 24
_SHORTEST_WALL = 21
# Letters, dashes and specks span less than these metres.
_SMALLEST_MARK = 1.3
_HALF_A_ROOM = 1.6
_USUAL_SHEET = 40


def outlines(ink: np.ndarray) -> list[np.ndarray]:
    """Polylines of complex points, in pixels from the lower left corner."""
    ink = np.pad(ink[::-1], 1)
    edges = [_runs(ink), _runs(ink.T)[..., ::-1]]
    require_at_most(sum(map(len, edges)), MAX_POINTS // 2, "corners in the picture's lines")
    if not len(edges[0]):
        return []
    merged = shapely.line_merge(shapely.multilinestrings(np.concatenate(edges) - 1.0))
    lines = shapely.simplify(shapely.get_parts(merged), 0.9, preserve_topology=False)
    xy, owner = shapely.get_coordinates(lines, return_index=True)
    return np.split(as_complex(xy), np.flatnonzero(np.diff(owner)) + 1)


def ink_of(image: Image.Image, scale: float | None = None) -> tuple[np.ndarray, float]:
    """Which pixels belong to long dark marks, and the metres in a pixel: `scale`, or else a guess."""
    grey = image.convert("L")
    # Each pixel is compared with the brightest near it. So light may be uneven, and of a dark fill only the
    # rim and the lines on it are ink.
    reach, shades = max(_NARROWEST_FILL, max(grey.size) // 350) | 1, np.asarray(grey)
    # Among large halls the guess of the scale is too small, but no letter spans more than this of a sheet.
    widest_letter = max(40, max(grey.size) / 60)
    marks, short, long = _marks(shades > _WHITE * np.percentile(shades[::8, ::8], 95))
    on_dark = ndimage.uniform_filter(shades, 3 * reach) < _WHITE * shades
    white_letters = ndimage.maximum_filter(((short > reach) & (long < widest_letter))[marks] & on_dark, 5)
    paper = ndimage.maximum_filter(shades * ~white_letters, reach)
    # A hairline is pale, but unlike the edge of a shadow it has lighter paper on both sides.
    darkness = 1 - shades / (ndimage.minimum_filter(paper, reach) + np.float32(1))
    is_line = darkness > np.clip(ndimage.maximum_filter(darkness, 7) / 2, _PALEST, _DARK)
    is_ink = is_line | (shades < np.float32(1 - _DARK) * paper)
    marks, _, sizes = _marks(_without_hatching(is_ink))
    scale = scale or _metres_in_a_pixel((sizes > sizes.max() / 8)[marks])
    return (sizes > min(_SMALLEST_MARK / scale, widest_letter))[marks], scale


def _marks(pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The number of each pixel's connected mark, and each mark's short and long side. 0 is no mark."""
    marks, _ = ndimage.label(pixels, np.ones((3, 3)))
    sides = [(ys.stop - ys.start, xs.stop - xs.start) for ys, xs in ndimage.find_objects(marks)]
    short, long = np.sort([(0, 0), *sides]).T
    return marks, short, long


def _without_hatching(ink: np.ndarray) -> np.ndarray:
    """Where slanted lines fill a whole area, only level and upright ones are kept."""
    across, up = ink[2:, 2:] != ink[:-2, :-2], ink[2:, :-2] != ink[:-2, 2:]
    rising, falling = (
        np.asarray(Image.fromarray(edges).convert("L").reduce(_HATCHED_CELL)) / 255 for edges in (across, up)
    )
    cells = ndimage.binary_opening(np.abs(rising - falling) > 0.08, np.ones((3, 3)))
    if not cells.any():
        return ink
    cells = np.pad(ndimage.binary_dilation(cells, np.ones((3, 3)), iterations=2), (0, 1), "edge")
    hatched = cells.repeat(_HATCHED_CELL, 0).repeat(_HATCHED_CELL, 1)[: ink.shape[0], : ink.shape[1]]
    level, upright = (
        ndimage.maximum_filter1d(ndimage.minimum_filter1d(ink, _SHORTEST_WALL, axis), _SHORTEST_WALL, axis)
        for axis in (1, 0)
    )
    return np.where(hatched, level | upright, ink)


def _metres_in_a_pixel(ink: np.ndarray) -> float:
    """From how far the middles of the enclosed spaces lie from the ink."""
    step = max(1, max(ink.shape) // 800)
    small = np.asarray(Image.fromarray(ink).convert("L").reduce(step)) > 0
    depth = ndimage.distance_transform_edt(~small)
    is_middle = (depth >= ndimage.maximum_filter(depth, 5)) & (depth > 3)
    middles, count = ndimage.label(ndimage.binary_dilation(is_middle, iterations=2))
    inner = np.setdiff1d(np.arange(1, count + 1), [*middles[[0, -1]].ravel(), *middles[:, [0, -1]].ravel()])
    if not len(inner) or not small.any():
        return _USUAL_SHEET / max(ink.shape)
    depths = np.array(ndimage.maximum(depth, middles, inner))
    # Weighted, as the pockets behind doors and in walls outnumber the rooms.
    usual = np.percentile(depths, 60, weights=depths, method="inverted_cdf")
    return _HALF_A_ROOM / (step * float(usual))


def _runs(ink: np.ndarray) -> np.ndarray:
    """The level stretches of the ink's boundary, each as two points (x, y)."""
    side = np.diff(ink.view(np.int8), axis=0)
    runs = []
    for sign in (1, -1):
        row, column = np.nonzero(np.diff(side == sign, axis=1))
        runs.append(np.stack([column + 1, row + 1], axis=1).reshape(-1, 2, 2))
    return np.concatenate(runs)
