"""The shapes and text of an SVG file. svgelements works out the paths; the tree is walked here, so that
copies made by <use> are counted as they are made, and nothing outside the file is opened."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import shapely
import svgelements
from svgelements import Matrix

from cfd_core.errors import InputError, counted
from cfd_core.formats import xml_tree
from cfd_core.formats.attributes import LONGEST_SHARED_NAME, as_name
from cfd_core.formats.reading import Upload
from cfd_core.formats.text import guessed
from cfd_core.formats.tracing.linework import (
    INVISIBLE,
    MAX_POINTS,
    MAX_STROKES,
    Drawing,
    as_points,
    rectangle,
    window,
)
from cfd_core.formats.tracing.walls import hatching_layers
from cfd_core.limits import MAX_NESTING, require_at_most

_SHAPES = {
    "path": svgelements.Path,
    "rect": svgelements.Rect,
    "line": svgelements.SimpleLine,
    "polyline": svgelements.Polyline,
    "polygon": svgelements.Polygon,
    "circle": svgelements.Circle,
    "ellipse": svgelements.Ellipse,
}
_GEOMETRY = re.compile(r"d|points|[cr]?[xy][12]?|r|width|height")
_INHERITED = (
    "stroke",
    "stroke-width",
    "stroke-dasharray",
    "fill",
    "font-size",
    "text-anchor",
    "visibility",
    "opacity",
    "fill-opacity",
)
_LABEL = "{http://www.inkscape.org/namespaces/inkscape}label"
_HREF = "{http://www.w3.org/1999/xlink}href"
_MADE_UP = re.compile(
    r"#?(?:g|svg|path|rect|circle|ellipse|poly\w+|layer|group|surface|page|shape|vector)[ _-]*[\d_-]*", re.I
)
_BEFORE_DIGIT = re.compile(r"^_(?:x3(\d)_|(?=\d))")
"""An id cannot begin with a digit, so editors write 104 as _104 or _x31_04."""
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,2})?")
_WHITE = re.compile(r"white|#fff|#ffffff|rgb\(255, ?255, ?255\)", re.I)
_SOLID = re.compile(r"#(?:\w{3}){1,2}|rgb\(.*|(?!none|transparent|inherit)[a-z]+", re.I)
_CURVE_STEPS, _FEWEST_CORNERS = 6, 6
_LETTER = 0.55
# Converters from PDF may put each path in a group within that of the last. Browsers stop at this depth.
_DEEPEST = 5_000


def read(upload: Upload) -> list[Drawing]:
    root = xml_tree.parse(upload, "svg", deepest=_DEEPEST)
    walk = _Walk(root)
    visits = [walk.visit(root, Matrix.scale(1, -1), {}, "", 0)]
    while visits:
        if (inner := next(visits[-1], None)) is None:
            visits.pop()
        else:
            visits.append(inner)
    walk.split_by_pens()
    walk.hide_unseen()
    walk.hide_covered_letters()
    walk.drawing.notes += guessed(upload)[0]
    if walk.broken:
        walk.drawing.notes.append(f"Left out {counted(walk.broken, 'damaged object')} of the drawing.")
    return [walk.drawing]


def _declarations(text: str) -> dict[str, str]:
    pairs = (part.partition(":") for part in text.split(";"))
    return {name.strip(): value.strip() for name, _, value in pairs}


def _number(text: str | None, default: float = 0) -> float:
    found = _NUMBER.search(text or "")
    return float(found[0]) if found else default


def _given_name(element: Element) -> str:
    """What a person called an element, as against an id that the drawing program made up."""
    names = (as_name(element.get(key, "")[:LONGEST_SHARED_NAME]) for key in (_LABEL, "data-name", "id"))
    given = next((name for name in names if name and not _MADE_UP.fullmatch(name)), "")
    return _BEFORE_DIGIT.sub(r"\1", given)


def _is_seen(style: dict[str, str]) -> bool:
    is_clear = _number(style.get("opacity"), 1) == 0
    return not is_clear and style.get("display") != "none" and style.get("visibility") != "hidden"


def _lines(element: Element, matrix: Matrix) -> list[list[complex]]:
    shape = _SHAPES[element.tag]({name: text for name, text in element.items() if _GEOMETRY.fullmatch(name)})
    return [[_moved(point, matrix) for point in line] for line in _subpaths(shape)]


class _Fill(NamedTuple):
    """A filled shape, which is painted over the first `texts` texts and the first `strokes` strokes."""

    shape: shapely.Geometry
    texts: int
    strokes: int
    is_opaque: bool
    is_white: bool


class _Walk:
    def __init__(self, root: Element) -> None:
        self.drawing = Drawing(on_paper=True, hidden={INVISIBLE})
        self.root = root
        self.by_id = {f"#{element.get('id')}": element for element in root.iter()}
        self.rules: dict[str, dict[str, str]] = {}
        for sheet in root.iter("style"):
            for rule in (sheet.text or "").split("}"):
                selectors, _, body = rule.partition("{")
                for selector in selectors.split(",")[:100]:
                    self.rules.setdefault(selector.strip(), {}).update(_declarations(body[:2_000]))
        self.visits = self.letters = self.broken = 0
        self.fills: list[_Fill] = []
        self.white_texts: set[int] = set()
        self.pens: list[str] = []
        self.has_pictures = root.find(".//image") is not None

    def split_by_pens(self) -> None:
        """An imported page is one group. If that has hatching among its walls, its pens count as layers."""
        strokes, by_pen = self.drawing.strokes, defaultdict(list)
        for stroke, pen in zip(strokes, self.pens, strict=True):
            by_pen[pen].append(stroke)
        hatched = {stroke.layer for pen in hatching_layers(by_pen) for stroke in by_pen[pen]}
        for page, count in Counter(stroke.layer for stroke in strokes).most_common(1):
            if page in hatched and count > 0.9 * len(strokes):
                pairs = zip(strokes, self.pens, strict=True)
                strokes[:] = [one._replace(layer=pen) if one.layer == page else one for one, pen in pairs]

    def hide_unseen(self) -> None:
        """Text under an opaque fill, and white text on white. If that is most of it, the file is evidently
        styled from outside."""
        texts = self.drawing.texts
        middles = as_points(np.array([text.at + text.offset for text in texts], dtype=complex))
        unseen = set() if self.has_pictures else set(self.white_texts)
        covered = set()
        for text, number in shapely.STRtree([fill.shape for fill in self.fills]).query(middles, "within").T:
            if text < (fill := self.fills[number]).texts and fill.is_opaque and texts[text].height:
                covered.add(text)
            elif not fill.is_white:
                unseen.discard(text)
        for text in unseen | covered if 2 * len(unseen | covered) <= len(texts) else ():
            texts[text] = texts[text]._replace(layer=INVISIBLE)

    def hide_covered_letters(self) -> None:
        """Outlines with a letter's curves that lie under a much larger opaque fill, unless most do."""
        strokes, fills = self.drawing.strokes, [fill for fill in self.fills if fill.is_opaque]
        curved = [n for n, one in enumerate(strokes) if one.is_closed and len(one.points) > _FEWEST_CORNERS]
        boxes = shapely.envelope(np.array([strokes[number].polygon for number in curved], dtype=object))
        covered = {
            curved[box]
            for box, fill in shapely.STRtree([fill.shape for fill in fills]).query(boxes, "within").T
            if curved[box] < fills[fill].strokes and 4 * boxes[box].area < fills[fill].shape.area
        }
        for number in covered if 2 * len(covered) <= len(curved) else ():
            strokes[number] = strokes[number]._replace(layer=INVISIBLE)

    def _style(self, element: Element, outer: dict[str, str]) -> dict[str, str]:
        style = {name: outer[name] for name in _INHERITED if name in outer} | element.attrib
        for selector in (element.tag, *(f".{name}" for name in element.get("class", "").split())):
            style |= self.rules.get(selector, {})
        return style | _declarations(element.get("style", ""))

    def visit(
        self, element: Element, matrix: Matrix, outer: dict[str, str], layer: str, copies: int
    ) -> Iterator[Any]:
        """Yields the visits of its children for the caller to run, as Python's stack is too short."""
        self.visits += 1
        self.letters += sum(map(len, element.attrib.values())) * (element.tag != "image")
        require_at_most(self.visits, MAX_STROKES, "or more shapes")
        require_at_most(self.letters, 15 * MAX_POINTS, "or more characters of shapes")
        if copies > MAX_NESTING:
            raise InputError("a part of the SVG holds a copy of itself. Export it again as plain SVG.")
        style = self._style(element, outer)
        if style.get("display") == "none" or (element.tag == "g" and _number(style.get("opacity"), 1) == 0):
            return
        outer_window = self.drawing.window
        children = list(element) if element.tag in ("svg", "g", "a", "switch", "symbol") else []
        try:
            if "transform" in element.attrib:
                matrix = Matrix(element.get("transform")) * matrix
            if (clip := self.by_id.get(style.get("clip-path", "")[3:].strip("('\" )"))) is not None:
                self._clip(clip, matrix)
            if element.tag in ("svg", "symbol"):
                matrix = self._viewport(element, matrix, outer | style if element.tag == "symbol" else style)
            elif element.tag == "use":
                matrix = Matrix.translate(_number(element.get("x")), _number(element.get("y"))) * matrix
                target = self.by_id.get(element.get("href") or element.get(_HREF, ""))
                children = [] if target is None else [target]
            elif element.tag == "text":
                self._write(element, matrix, style, layer or "text")
            elif element.tag == "circle" and _is_seen(style) and re.search(r"\d", _given_name(element)):
                # A dot that is called by a number marks a room, as a text does.
                middle = _moved(complex(_number(element.get("cx")), _number(element.get("cy"))), matrix)
                self.drawing.write(layer or "text", _given_name(element), middle, 0)
            elif element.tag in _SHAPES and style.get("visibility") != "hidden":
                self._draw(element, matrix, style, layer)
        except InputError:
            raise
        except (ValueError, TypeError, ArithmeticError, LookupError, AttributeError, shapely.GEOSException):
            self.broken += 1
            children = []
        if element.tag == "g" and len(children) > 2:
            layer = _given_name(element) or layer
        for child in children:
            if child.tag != "symbol" or element.tag == "use":
                yield self.visit(child, matrix, style, layer, copies + (element.tag == "use"))
        self.drawing.window = outer_window

    def _clip(self, clip: Element, matrix: Matrix) -> None:
        shapes = [shape for shape in clip if shape.tag in _SHAPES]
        self.letters += sum(len(text) + 100 for shape in shapes for text in shape.attrib.values())
        if shapes and clip.get("clipPathUnits") != "objectBoundingBox":
            matrix = Matrix(clip.get("transform", "")) * matrix
            rings = [
                line for one in shapes for line in _lines(one, Matrix(one.get("transform", "")) * matrix)
            ]
            self.drawing.window = window(rings, self.drawing.window)

    def _viewport(self, element: Element, matrix: Matrix, style: dict[str, str]) -> Matrix:
        """An <svg> shows only its own rectangle, and an inner one is moved and scaled into that."""
        is_inner = element is not self.root
        box = svgelements.Viewbox(element.get("viewBox", ""), element.get("preserveAspectRatio"))
        frame = [_number(element.get("x")), _number(element.get("y"))]
        frame += [
            0 if "%" in style.get(side, "") else _number(style.get(side)) for side in ("width", "height")
        ]
        x, y, width, height = frame if is_inner else (box.x, box.y, box.width, box.height)
        if width and height and style.get("overflow") != "visible":
            corners = [_moved(corner, matrix) for corner in rectangle(x, y, x + width, y + height)]
            self.drawing.window = window([corners], self.drawing.window)
        if is_inner and width and height and box.width and box.height:
            inner = (box.x, box.y, box.width, box.height, box.preserve_aspect_ratio)
            return Matrix(box.viewbox_transform(*frame, *inner)) * matrix
        return Matrix.translate(x, y) * matrix if is_inner else matrix

    def _draw(self, element: Element, matrix: Matrix, style: dict[str, str], layer: str) -> None:
        stroke, fill = style.get("stroke", "none")[:30], style.get("fill", "black")[:30]
        width = _number(style.get("stroke-width"), 1) * abs(matrix.determinant) ** 0.5
        kind = "lines" if style.get("stroke-dasharray", "none") == "none" else "dashes"
        pen = as_name(f"fill {fill}" if stroke == "none" else f"{kind} {width:.2g} px {stroke}")
        # A shape with no paint is a room to click on if it has a name, and else the frame of a text.
        pen = "named shapes" if pen == "fill none" and _given_name(element) else pen
        layer = layer or pen
        lines, first = _lines(element, matrix), len(self.drawing.strokes)
        for line in lines:
            # A line with no paint of its own gets it from the page that shows the file.
            is_area = style.get("fill", "none") != "none" or (layer == "named shapes" and len(line) > 3)
            if stroke == "none" and is_area and line[0] != line[-1]:
                line.append(line[0])
            self.drawing.draw(layer, line, name=_given_name(element))
        self.pens += [pen] * (len(self.drawing.strokes) - len(self.pens))
        # Several rings may be a wall with holes.
        is_opaque = len(lines) == 1 and bool(_SOLID.fullmatch(style.get("fill", "")))
        is_opaque &= min(_number(style.get(name), 1) for name in ("opacity", "fill-opacity")) == 1
        self.fills += [
            _Fill(ring.polygon, len(self.drawing.texts), first, is_opaque, bool(_WHITE.fullmatch(fill)))
            for ring in self.drawing.strokes[first:]
            if ring.is_closed and fill != "none"
        ]

    def _write(self, element: Element, matrix: Matrix, style: dict[str, str], layer: str) -> None:
        """A <tspan> with a place of its own starts a line, and any other goes on with the last."""
        lines: list[tuple[complex, float, dict[str, str], list[str]]] = []
        x = y = 0.0
        for part in element.iter():
            if part.tag not in ("text", "tspan"):
                continue
            own = self._style(part, style)
            size = _number(own.get("font-size"), 12)
            down = _number(part.get("dy")) * (size if "em" in part.get("dy", "") else 1)
            last_y, x, y = y, _number(part.get("x"), x), _number(part.get("y"), y) + down
            if not lines or y != last_y or not "".join(lines[-1][3]).strip():
                lines.append((complex(x, y), size, own, []))
            if _is_seen(own) and _number(style.get("opacity"), 1):
                lines[-1][3].append(part.text or "")
            if _is_seen(style) and part is not element:
                lines[-1][3].append(part.tail or "")
        for start, size, own, parts in lines:
            words = "".join(parts).strip()
            across = {"middle": 0, "end": -0.5}.get(own.get("text-anchor", ""), 0.5) * _LETTER * len(words)
            at, middle = _moved(start, matrix), _moved(start + size * complex(across, -0.35), matrix)
            first = len(self.drawing.texts)
            self.drawing.write(layer, words, at, size * abs(matrix.determinant) ** 0.5, middle - at)
            if _WHITE.fullmatch(own.get("fill", "")) and own.get("stroke", "none") == "none":
                self.white_texts.update(range(first, len(self.drawing.texts)))


def _moved(point: complex, m: Matrix) -> complex:
    return complex(m.a * point.real + m.c * point.imag + m.e, m.b * point.real + m.d * point.imag + m.f)


def _subpaths(shape: svgelements.Shape) -> Iterator[list[complex]]:
    line: list[complex] = []
    for segment in shape.segments(transformed=False):
        if isinstance(segment, svgelements.Move):
            yield from [line] * bool(line)
            line = []
        elif isinstance(segment, svgelements.Curve):
            line += [complex(*segment.point(step / _CURVE_STEPS)) for step in range(1, _CURVE_STEPS)]
        line.append(complex(*segment.end))
    yield from [line] * bool(line)
