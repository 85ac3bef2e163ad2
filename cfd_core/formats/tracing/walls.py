"""Which lines of a drawing are walls. A segment is a row of two complex points, in metres."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import numpy as np
import shapely
from scipy.spatial import KDTree

from cfd_core.formats.tracing import doors, ink
from cfd_core.formats.tracing.floor import CLUTTER, OPENINGS, WALLS, Floor, is_for
from cfd_core.formats.tracing.labels import places
from cfd_core.formats.tracing.linework import Stroke, as_lines, as_points, as_xy, segments_of
from cfd_core.formats.tracing.spaces import LARGEST_TAG, THICKEST_WALL, pairs

_FEWEST_LABELS = 8
_LEAST_GAIN = 0.4
_MOST_LABELS = 300
_OUTWARDS = np.array([1, 1j, -1, -1j])
_WIDEST_HATCHING = 1.0
_FEWEST_HATCHES = 100


def walls_of(floor: Floor, scale: float) -> dict[str, np.ndarray]:
    """The segments on each layer of walls, without doors, hatching and the boxes around labels.

    Unless the user chooses the layers, the labels tell them. With too few labels, the layers that are named
    for walls and openings count, or else all but clutter.
    """
    hatching = hatching_layers(floor.by_layer)
    plain = [name for name in floor.by_layer if not is_for(name, CLUTTER) and name not in hatching]
    plain = plain or list(floor.by_layer)
    named = [name for name in plain if is_for(name, WALLS) or name == ink.LAYER]
    named += [name for name in plain if named and is_for(name, OPENINGS)]
    labels = places(floor.main_labels) * scale
    heights = np.array([label.text.height for label in floor.main_labels]) * scale
    swings = doors.of_door_size(floor.swings, scale)
    arcs = {id(stroke) for swing in swings for stroke in swing.strokes}

    def segments(layer: str) -> np.ndarray:
        strokes = [stroke for stroke in floor.by_layer.get(layer, ()) if id(stroke) not in arcs]
        found = segments_of(
            [ring for stroke in strokes for ring in (stroke.points, *stroke.holes)], 0.02 / scale
        )
        return _without_tags(_without_hatching(doors.without_leaves(found, swings) * scale), labels, heights)

    if (asked := floor.options.wall_layers) is not None:
        return {name: segments(name) for name in asked}
    if len(np.unique(labels)) < _FEWEST_LABELS:
        return {name: segments(name) for name in named or plain}
    layers = {name: segments(name) for name in plain}
    return {name: layers[name] for name in _parting(layers, np.unique(labels), named)}


def _parting(layers: Mapping[str, np.ndarray], labels: np.ndarray, known: Collection[str]) -> list[str]:
    """The layers whose segments part the labels from each other and enclose them, with the `known` ones.

    Between two neighbouring labels lie a room, one wall and a room. So a line from one to the other scores
    if it is cut, less the part of it between the first cut and the last, which furniture, tiles and grid
    lines widen. A line outwards scores a quarter if it is cut. Layers are added while they raise the score,
    and beside `known` layers only if they raise it by much.
    """
    own = labels[:: 1 + len(labels) // _MOST_LABELS]
    gaps, near = KDTree(as_xy(labels)).query(as_xy(own), [2, 3])
    ends = np.hstack([labels[near], own[:, None] + 2 * np.median(gaps) * _OUTWARDS])
    probes = np.stack([np.repeat(own, ends.shape[1]), ends.ravel()], axis=1)
    first, last = np.array([_cuts(probes, segments) for segments in layers.values()]).swapaxes(0, 1)

    def score(chosen: list[int]) -> float:
        widths = (last[chosen].max(axis=0, initial=-1) - first[chosen].min(axis=0, initial=1)).reshape(
            ends.shape
        )
        between, outwards = np.hsplit(widths, [near.shape[1]])
        return (1 - between[between >= 0]).sum() + (outwards >= 0).sum() / len(_OUTWARDS)

    chosen = [number for number, name in enumerate(layers) if name in known]
    least_gain = _LEAST_GAIN + (len(own) / 10 if known else 0)
    useful = np.flatnonzero((last >= 0).any(axis=1)).tolist()
    while useful:
        best = max(useful, key=lambda layer: score([*chosen, layer]))
        if score([*chosen, best]) < score(chosen) + least_gain:
            break
        chosen.append(best)
    return [name for number, name in enumerate(layers) if number in chosen]


def _cuts(probes: np.ndarray, segments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How far along each probe it is cut first and last, as a part of its length: 1 and -1 if it is not."""
    probe, segment = pairs(shapely.STRtree(as_lines(segments)), as_lines(probes), 20_000_000)
    # In the frame of its probe, which runs along the real axis from 0 to 1.
    a, b = ((segments[segment] - probes[probe, :1]) / np.diff(probes[probe])).T
    crosses = a.imag * b.imag < 0
    cut = (a + (b - a) * a.imag / np.where(crosses, a.imag - b.imag, 1)).real
    crosses &= (cut > 0) & (cut < 1)
    first, last = np.ones(len(probes)), -np.ones(len(probes))
    np.minimum.at(first, probe[crosses], cut[crosses])
    np.maximum.at(last, probe[crosses], cut[crosses])
    return first, last


def _without_tags(segments: np.ndarray, labels: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """A box or a circle around a label is no wall. Where few labels have one, it is a small room."""
    lines = as_lines(np.round(segments, 3))
    near = np.unique(
        shapely.STRtree(lines).query(as_points(labels), "dwithin", distance=4 * heights + 0.1)[1]
    )
    rings = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines[near])))
    boxes = shapely.convex_hull(rings[shapely.is_closed(rings)])
    label, box = shapely.STRtree(boxes).query(as_points(labels), "within")
    areas, lengths = shapely.area(boxes[box]), shapely.length(boxes[box])
    is_tag = (areas < LARGEST_TAG) & (areas < heights[label] * lengths)
    if 4 * is_tag.sum() < len(labels):
        return segments
    tags = shapely.buffer(shapely.boundary(boxes[box[is_tag]]), 0.01, quad_segs=1)
    return np.delete(segments, near[shapely.STRtree(lines[near]).query(tags, "contains")[1]], axis=0)


def hatching_layers(layers: Mapping[str, list[Stroke]]) -> set[str]:
    """The layers of many lines that nearly all run in one direction, which the other layers rarely take."""
    lengths = {}
    for name, strokes in layers.items():
        along = np.diff(segments_of([stroke.points for stroke in strokes])).ravel()
        by_degree = np.bincount(np.angle(along, deg=True).round().astype(int) % 180, np.abs(along), 180)
        lengths[name] = by_degree + np.roll(by_degree, 1) + np.roll(by_degree, -1), by_degree.sum()
    everywhere, total = (sum(part) for part in zip(*lengths.values(), (np.zeros(180), 0), strict=True))
    return {
        name
        for name, (own, length) in lengths.items()
        if len(layers[name]) >= _FEWEST_HATCHES
        and own.max() > 0.9 * length
        and (everywhere - own)[own.argmax()] < (total - length) / 10
    }


def _without_hatching(segments: np.ndarray) -> np.ndarray:
    """Hatching and the treads of stairs are many close parallel lines, drawn one after the other."""
    along = segments[:, 1] - segments[:, 0]
    heading = along / np.maximum(np.abs(along), 1e-12)
    is_parallel = np.abs((heading[1:] * heading[:-1].conj()).imag) < 0.02
    sideways = (np.diff(segments[:, 0]) * heading[:-1].conj()).imag
    goes_on = is_parallel & (np.abs(sideways) < _WIDEST_HATCHING)
    run = np.cumsum(np.append(False, ~goes_on))[: len(segments)]
    # The pieces of one wall are in line, or go to and fro between its two faces.
    steps = np.bincount(run[1:], goes_on & (np.abs(sideways) > 0.1), len(segments))
    widths = np.abs(np.bincount(run[1:], goes_on * sideways, len(segments)))
    return segments[((steps < 5) | (widths < 2 * THICKEST_WALL))[run]]
