"""A scene as a flat list of strokes, discs, texts and pictures, which is all that an export has to draw.

Lengths are in pixels from the upper left corner, so a picture's (x, y) is its upper left corner too. The
paper is white, and colours are `#rrggbb`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from textwrap import wrap

from cfd_core.drawing.scene import lettering, marks, palette
from cfd_core.drawing.scene.elements import Box, KeyEntry, Legend, Node, Scene, Stroke, Tag, Text
from cfd_core.model.project import Outline, Picture, Ring

DASH, DASH_GAP = 2.4, 1.6
"""As multiples of a line's width."""

PICTURE_OPACITY = 0.75
_SMALLEST_TEXT = 3.5
_LEGEND_HEIGHT = 34
_LEGEND_WIDTH = 420
_KEY_HEIGHT, _KEY_TEXT, _SWATCH = 22, 12, 13


@dataclass(frozen=True, slots=True)
class Disc:
    x: float
    y: float
    radius: float
    colour: str
    width: float
    fill: str


Part = Stroke | Disc | Text | Picture


@dataclass(frozen=True, slots=True)
class Figure:
    width: float
    height: float
    parts: tuple[Part, ...]


def figure(scene: Scene) -> Figure:
    """The parts from the bottom up, at the size of a usual canvas."""
    if scene.message:
        lines = enumerate(wrap(lettering.one_line(scene.message, 400), 90))
        return Figure(760, 90, tuple(Text(line, 380, 25 + 20 * row, 14, _hex("ink")) for row, line in lines))
    least = _LEGEND_WIDTH * scene.pixel if scene.legend or scene.key else 0
    paper = _Paper(Box.centred(*scene.box.centre, max(least, scene.box.width), scene.box.height), scene.pixel)
    width, height = paper.box.width / scene.pixel, paper.box.height / scene.pixel
    parts = [*_beneath(scene, paper), *_graph(scene, paper), *_above(scene, paper)]
    rows = _key_rows(scene.key, width)
    if (scene.backdrop or scene.pictures or scene.zones) and (scene.legend or rows):
        # What lies behind the items reaches beyond the box, and must not show under the key.
        bottom = height + _LEGEND_HEIGHT * bool(scene.legend) + _KEY_HEIGHT * len(rows) + 1
        ground = ((0, height), (width, height), (width, bottom), (0, bottom))
        parts.append(Stroke((ground,), _hex("paper"), 0, fill=_hex("paper")))
    if scene.legend:
        parts += _legend(scene.legend, width / 2, height + _LEGEND_HEIGHT / 2)
        height += _LEGEND_HEIGHT
    for row in rows:
        parts += _key(row, width / 2, height + _KEY_HEIGHT / 2)
        height += _KEY_HEIGHT
    return Figure(width, height, tuple(parts))


@dataclass(frozen=True, slots=True)
class _Paper:
    box: Box
    pixel: float

    def at(self, x: float, y: float) -> tuple[float, float]:
        return (x - self.box.left) / self.pixel, (self.box.top - y) / self.pixel

    def lines(self, lines: Iterable[Ring]) -> tuple[Ring, ...]:
        return tuple(tuple(self.at(x, y) for x, y in line) for line in lines)

    def areas(self, outline: Outline, edge: str, width: float, fill: str) -> list[Stroke]:
        return [Stroke(self.lines(rings), _hex(edge), width, fill=_hex(fill)) for rings in outline]


def _beneath(scene: Scene, paper: _Paper) -> Iterator[Part]:
    for picture in scene.pictures:
        corner = paper.at(picture.x, picture.y + picture.height)
        yield Picture(picture.data, *corner, picture.width / scene.pixel, picture.height / scene.pixel)
    wall = min(0.9, 0.06 * scene.spacing / scene.pixel)
    for outline in scene.backdrop:
        yield from paper.areas(outline, "empty", wall, "backdrop")
    for zone in scene.zones:
        wash = palette.mixed("paper", zone.colour, zone.opacity)
        # A wash that is not see-through would hide the picture.
        yield from () if scene.pictures else paper.areas(zone.outline, wash, wall, wash)
    for node in scene.nodes:
        if scene.is_scattered:
            yield from paper.areas(node.spot.outline, palette.rim_colour(node.fill), 1.5, node.fill)
        else:
            edge = "faint" if node.fill in palette.LIGHT else "paper"
            yield from paper.areas(node.spot.outline, edge, wall, node.fill)


def _graph(scene: Scene, paper: _Paper) -> Iterator[Part]:
    centre = {node.spot.id: paper.at(node.spot.x, node.spot.y) for node in scene.nodes}
    for link in scene.links if scene.show_links else ():
        ends = (centre[link.a], centre[link.b])
        yield Stroke((ends,), _hex(link.colour), link.width / scene.pixel, dashed=link.dashed)
    yield from (_dot(node, paper) for node in scene.nodes if not node.spot.outline)


def _dot(node: Node, paper: _Paper) -> Part:
    spot, radius = node.spot, node.spot.radius / paper.pixel
    edge, width = _hex(palette.rim_colour(node.fill)), min(1.0, radius / 8)
    if node.shape == "dot":
        return Disc(*paper.at(spot.x, spot.y), radius, edge, width, _hex(node.fill))
    return Stroke(
        paper.lines([marks.corners(node.shape, spot.x, spot.y, spot.radius)]),
        edge,
        width,
        fill=_hex(node.fill),
    )


def _above(scene: Scene, paper: _Paper) -> Iterator[Part]:
    for stroke in filter(lambda stroke: stroke.lines, scene.strokes):
        fill = stroke.fill and _hex(stroke.fill)
        yield Stroke(
            paper.lines(stroke.lines), _hex(stroke.colour), stroke.width / scene.pixel, stroke.dashed, fill
        )
    hatched = {node.spot.id for node in scene.nodes if node.shape != "dot"}
    for text in scene.texts:
        if text.size >= _SMALLEST_TEXT * scene.pixel:
            yield _words(text, paper, scene.show_links or text.item in hatched or text.halo == "paper")
    for tag in scene.tags:
        yield Stroke(paper.lines([(tag.anchor, (tag.x, tag.y))]), tag.fill, 1.5)
    for tag in scene.tags:
        yield from _plate(tag, paper)


def _words(text: Text, paper: _Paper, over_lines: bool) -> Text:
    halo = _hex(text.halo) if text.halo and over_lines else None
    size, colour = text.size / paper.pixel, _hex(text.colour)
    return Text(text.text, *paper.at(text.x, text.y), size, colour, halo, degrees=text.degrees)


def _plate(tag: Tag, paper: _Paper) -> Iterator[Part]:
    plate = lettering.plate_of(tag)
    yield Stroke(paper.lines([marks.rounded(plate, 0.4 * tag.size)]), _hex("paper"), 1.2, fill=tag.fill)
    if tag.broken:
        around = marks.rounded(plate.grown(1.5 * paper.pixel), 0.5 * tag.size)
        yield Stroke(paper.lines([around]), _hex("alert"), 1.8, dashed=True)
    yield Text(
        tag.text, *paper.at(tag.x, tag.y), tag.size / paper.pixel, palette.text_colour(tag.fill), bold=True
    )


def _legend(legend: Legend, middle: float, y: float) -> Iterator[Part]:
    size, step = 12, 14
    title, low, high = map(lettering.one_line, (legend.title, legend.low, legend.high))
    widths = [size * (lettering.width_of(text) + 0.8) for text in (title, low, high)]
    x = middle - (sum(widths) + step * len(legend.colours)) / 2
    yield Text(title, x + widths[0] / 2, y, size, _hex("ink"), bold=True)
    yield Text(low, x + widths[0] + widths[1] / 2, y, size, _hex("ink"))
    x += widths[0] + widths[1]
    for colour in legend.colours:
        yield Stroke(
            (((x, y - 6), (x + step, y - 6), (x + step, y + 6), (x, y + 6)),), colour, 0.5, fill=colour
        )
        x += step
    yield Text(high, x + widths[2] / 2, y, size, _hex("ink"))


def _key_width(entry: KeyEntry) -> float:
    return _KEY_TEXT * (lettering.width_of(entry.text) + 1.4) + _SWATCH * bool(entry.fill or entry.dashed)


def _key_rows(key: Sequence[KeyEntry], width: float) -> list[list[KeyEntry]]:
    rows: list[list[KeyEntry]] = []
    for entry in key:
        if not rows or sum(map(_key_width, [*rows[-1], entry])) > width:
            rows.append([])
        rows[-1].append(entry)
    return rows


def _key(row: Sequence[KeyEntry], middle: float, y: float) -> Iterator[Part]:
    x = middle - sum(map(_key_width, row)) / 2
    for entry in row:
        start, x = x + 0.5 * _KEY_TEXT, x + _key_width(entry)
        if has_swatch := bool(entry.fill or entry.dashed):
            square = marks.rounded(Box.centred(start + _SWATCH / 2, y, _SWATCH, _SWATCH), 1)
            edge = _hex("ink" if entry.dashed else "faint")
            yield Stroke(
                (square,), edge, 1.5 if entry.dashed else 0.6, entry.dashed, entry.fill and _hex(entry.fill)
            )
        centre = x - _KEY_TEXT * (lettering.width_of(entry.text) / 2 + 0.5)
        yield Text(entry.text, centre, y, _KEY_TEXT, _hex("ink"), bold=not has_swatch)


def _hex(colour: str) -> str:
    return palette.LIGHT.get(colour, colour)
