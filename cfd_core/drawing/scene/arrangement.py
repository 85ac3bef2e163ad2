"""Where things go and how large they are: levels side by side, far-off items, the size of dots."""

from __future__ import annotations

import cmath
import math
import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from cfd_core.drawing.layout.levels import buildings_of_levels, is_on, items_on, level_title, levels_of
from cfd_core.drawing.regions import cleaned
from cfd_core.drawing.scene import labels, lettering, outlines
from cfd_core.drawing.scene.elements import Box, Node, Panel, Spot, Text
from cfd_core.drawing.scene.places import Place, places_of
from cfd_core.model.project import ROAD, Item, Outline, Picture, Project

DOT = 0.3
"""A dot's radius, as a part of the spacing."""

_WIDEST_SPACING = 130
_FAR = 6
_USUAL_ROOM = 48
"""In pixels, along its longer side."""
_QUIET = "#56616e"


@dataclass(frozen=True, slots=True)
class Viewport:
    """The pixels for which lines and names are sized; by default those of a usual canvas.

    A label that would be smaller than `least_text` stands beside its item. With a `part`, only those items
    are shown, and the others are a backdrop. If it is `surrounded`, the backdrop fills the viewport and has
    its labels. If `numbered`, a bundle bears its agent's number for her name, and unless `tagged` it bears
    neither. A `draft` leaves the bundles out, to tell quickly how large the labels will be.
    """

    width: float = 760
    height: float = 460
    least_text: float = 0
    part: frozenset[str] | None = None
    numbered: bool = False
    tagged: bool = True
    draft: bool = False
    surrounded: bool = False


@dataclass(frozen=True)
class Arrangement:
    spots: dict[str, Spot]
    backdrop: tuple[Outline, ...]
    roads: tuple[Outline, ...]
    panels: tuple[Panel, ...]
    headings: tuple[Text, ...]
    box: Box
    spacing: float
    pixel: float
    dot: float
    pictures: tuple[Picture, ...]


def arranged(project: Project, level: str | None, viewport: Viewport) -> Arrangement:
    """Arrange one level, or all if `level` is None. Every item must have a position."""
    items, part = items_on(project, level), viewport.part
    backdrop = [(shape.outline, shape.levels) for shape in project.backdrop]
    roads = [shape.outline for shape in project.backdrop if shape.kind == ROAD]
    others = [item for item in items if part is not None and item.id not in part]
    if part is not None:
        backdrop += [(item.outline, item.levels) for item in others]
        items = [item for item in items if item.id in part]
    pictures = [picture for picture in project.pictures if is_on(picture.levels, level)]
    is_map = project.is_land and not pictures and 2 * sum(bool(item.outline) for item in items) > len(items)
    items, strays = (items, []) if is_map else _without_strays(items, pictures)
    places, borders = places_of({item.id: _extent(item) for item in items}) if is_map else ([], ())
    moves = {item: place.shift for place in places for item in place.items}
    if places:
        items = [_moved(item, *moves[item.id]) for item in items]
        backdrop = [(place.clipped(outline), levels) for place in places for outline, levels in backdrop]
        backdrop.append((borders, ()))
        roads = [place.clipped(outline) for place in places for outline in roads]
    boxes = [(_extent(item), item.levels[:1]) for item in items]
    boxes += [(place.frame.shifted(*place.shift), ()) for place in places]
    if part is None:
        boxes += [(Box(p.x, p.y, p.x + p.width, p.y + p.height), p.levels) for p in pictures]
    core = Box.around([box for box, _ in boxes] or [Box(0, 0, 0, 0)])
    if viewport.surrounded and items:
        core = _with_surroundings(core, items, others, viewport)
    shapes = [(drawn, levels) for outline, levels in backdrop if (drawn := cleaned(outline))]
    # Corridors may widen the view a little, but a site boundary or a far-off shed may not.
    near = core.grown(0.2 * max(core.width, core.height))
    extents = [outlines.extent(outline) for outline, _ in shapes]
    if part is None:
        core = Box.around([core, *(box for box in extents if Box.around([near, box]) == near)])
    shapes = [shape for shape, box in zip(shapes, extents, strict=True) if box.overlap(near)]

    panels = _panels(boxes, core, levels_of(project), viewport) if level is None else []
    panels = panels or [Panel(level, core)]
    panel_of = {panel.level: panel for panel in panels}
    spots = []
    for item in items:
        dx, dy = next((panel_of[own] for own in item.levels if own in panel_of), panels[0]).shift
        outline = cleaned(item.outline, dx, dy)
        east, north = moves.get(item.id, (0, 0))
        shift = dx + east, dy + north
        spots.append(Spot(item.id, (item.x or 0) + dx, (item.y or 0) + dy, 0, outline, shift))
    beneath = tuple(
        cleaned(outline, *panel.shift)
        for panel in panels
        for outline, levels in shapes
        if is_on(levels, panel.level)
    )
    behind = tuple(
        replace(picture, x=picture.x + panel.shift[0], y=picture.y + panel.shift[1])
        for panel in panels
        for picture in pictures
        if is_on(picture.levels, panel.level)
    )

    box = Box.around(panel.box for panel in panels)
    named_inside = labels.fit_in_dots([item.name for item in items if not item.outline])
    spots, spacing, dot = _sized(spots, box, bool(pictures), named_inside)
    if not all(spot.outline for spot in spots):
        box = box.grown(0.45 * spacing)
    pixel = max(box.width / viewport.width, box.height / viewport.height, spacing / _WIDEST_SPACING)
    buildings = buildings_of_levels(project)
    headings = [
        Text(
            lettering.one_line(
                f"{buildings.get(panel.level or '', '')} {level_title(panel.level or '')}".strip()
            ),
            panel.box.centre[0],
            panel.box.top + max(_gap(core) / 3, 9 * pixel),
            14 * pixel,
            halo="paper",
        )
        for panel in panels
        if len(panels) > 1
    ]
    if viewport.surrounded:
        headings += _labels_within(box, others, pixel)
    if places:
        note = "The frames are drawn closer together than they lie."
        headings.append(Text(note, box.centre[0], box.bottom - 12 * pixel, 11 * pixel))
    if strays:
        row, heading = _row_of_strays(strays, box, pixel)
        spots += row
        headings.append(heading)
        box = Box.around([box, *(Box.centred(s.x, s.y, 4 * s.radius, 4 * s.radius) for s in row)])
    in_view = Place([], near, (0, 0))
    return Arrangement(
        {s.id: s for s in spots},
        beneath,
        tuple(filter(None, map(in_view.clipped, roads))),
        tuple(panels),
        tuple(headings),
        box,
        spacing,
        pixel,
        dot,
        behind,
    )


def _extent(item: Item) -> Box:
    outline = cleaned(item.outline)
    return outlines.extent(outline) if outline else Box.centred(item.x or 0, item.y or 0, 0, 0)


def _with_surroundings(core: Box, items: Sequence[Item], others: Sequence[Item], viewport: Viewport) -> Box:
    """As much of the floor around `core` as fits, at a scale at which the usual item holds its label."""
    usual = statistics.median(max(box.width, box.height) for box in map(_extent, items))
    pixel = max(core.width / viewport.width, core.height / viewport.height, usual / _USUAL_ROOM)
    view = Box.centred(*core.centre, pixel * viewport.width, pixel * viewport.height)
    floor = Box.around([core, *(box for box in map(_extent, others) if box.overlap(view))])
    return Box(*map(max, view[:2], floor[:2]), *map(min, view[2:], floor[2:]))


def _labels_within(box: Box, items: Sequence[Item], pixel: float) -> list[Text]:
    """The labels that can be read of these items of the backdrop."""
    spots = [Spot(item.id, item.x or 0, item.y or 0, 0, cleaned(item.outline)) for item in items]
    nodes = [Node(s, v.name, "backdrop", "") for s, v in zip(spots, items, strict=True) if s.outline]
    return [
        replace(text, size=min(text.size, 9 * pixel), colour=_QUIET, item=None)
        for text in labels.item_texts(nodes, {}, 0, pixel)
        if text.size >= 6.5 * pixel and Box.around([box, lettering.box_of(text)]) == box
    ]


def _moved(item: Item, dx: float, dy: float) -> Item:
    outline = cleaned(item.outline, dx, dy)
    return replace(item, x=(item.x or 0) + dx, y=(item.y or 0) + dy, outline=outline)


def _without_strays(items: list[Item], pictures: Sequence[Picture]) -> tuple[list[Item], list[Item]]:
    """Split off the few items that lie several times farther out than all the others."""
    if len(items) < 4:
        return items, []
    points = np.array([(item.x, item.y) for item in items], dtype=float)
    reach = np.hypot(*(points - np.median(points, axis=0)).T)
    ordered = np.sort(reach)
    # Rooms are clicked onto a picture one corner at a time, and none of them is astray.
    least = max((math.hypot(picture.width, picture.height) for picture in pictures), default=0)
    for kept in range(len(items) - max(1, len(items) // 10), len(items)):
        if ordered[kept - 1] > 0 and ordered[kept] > max(least, _FAR * ordered[kept - 1]):
            is_near = dict(zip((item.id for item in items), reach < ordered[kept], strict=True))
            return [i for i in items if is_near[i.id]], [i for i in items if not is_near[i.id]]
    return items, []


def _row_of_strays(strays: Sequence[Item], box: Box, pixel: float) -> tuple[list[Spot], Text]:
    step = pixel * min(60, 600 / math.sqrt(4 * len(strays)))
    across = min(len(strays), max(1, int(box.width / step)))
    left, top = box.centre[0] - step * (across - 1) / 2, box.bottom - 44 * pixel
    row = [
        Spot(item.id, left + step * (number % across), top - step * (number // across), step / 5)
        for number, item in enumerate(strays)
    ]
    return row, Text("Far off, and not to scale:", box.centre[0], box.bottom - 16 * pixel, 12 * pixel)


def _panels(
    boxes: Sequence[tuple[Box, Sequence[str]]], core: Box, levels: list[str], viewport: Viewport
) -> list[Panel]:
    """A panel a level in the grid that fills a canvas best, or none if the levels do not hide each other."""
    on_level = {level: [box for box, own in boxes if level in own] for level in levels}
    margin = 0.01 * max(core.width, core.height) or 0.01
    extents = {level: Box.around(own).grown(margin) for level, own in on_level.items() if own}
    if not any(
        a.overlap(b) > 0.3 * min(a.width * a.height, b.width * b.height)
        for a, b in pairwise(extents.values())
    ):
        return []
    width, height = core.width + _gap(core), core.height + _gap(core)
    count = len(extents)
    across = min(
        range(1, count + 1),
        key=lambda n: max(n * width / viewport.width, -(-count // n) * height / viewport.height),
    )
    shifts = ((width * (number % across), -height * (number // across)) for number in range(count))
    return [Panel(level, core.shifted(*shift), shift) for level, shift in zip(extents, shifts, strict=True)]


def _gap(core: Box) -> float:
    return 0.16 * max(core.width, core.height) or 1.0


def _sized(
    spots: list[Spot], box: Box, on_picture: bool, named_inside: bool
) -> tuple[list[Spot], float, float]:
    """The spots with their radii, the spacing and the usual radius. Dots shrink where they crowd."""
    span = max(box.width, box.height)
    points = np.array([(spot.x, spot.y) for spot in spots]).reshape(-1, 2)
    distinct = np.unique(points, axis=0)
    if len(distinct) > 1:
        gaps = KDTree(distinct).query(points, k=2)[0][:, 1]
        spacing = max(float(np.quantile(gaps, 0.6)), span / 400)
    else:
        gaps, spacing = np.full(len(spots), math.inf), span or 1.0
    if on_picture and span:
        spacing = min(spacing, span / 16)
    # Between few dots the links show anyway; among many, the colour needs all the room there is.
    usual = spacing * (DOT if span < 16 * spacing or on_picture else 0.38)
    usual *= 1 if named_inside else 0.7
    sharing = Counter((spot.x, spot.y) for spot in spots if not spot.outline)
    passed: Counter[tuple[float, float]] = Counter()
    sized = []
    for spot, gap in zip(spots, gaps.tolist(), strict=True):
        point = (spot.x, spot.y)
        if spot.outline:
            sized.append(replace(spot, radius=outlines.clearance(spot.outline, *point)))
        elif sharing[point] > 1:
            passed[point] += 1
            aside = cmath.rect(0.7 * usual, 2 * math.pi * passed[point] / sharing[point])
            radius = 0.65 * usual * math.sin(math.pi / sharing[point])
            sized.append(replace(spot, x=spot.x + aside.real, y=spot.y + aside.imag, radius=radius))
        else:
            sized.append(replace(spot, radius=min(usual, max(0.46 * gap, 0.35 * usual))))
    return sized, spacing, usual
