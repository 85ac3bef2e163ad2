"""What DXF, PDF and SVG are read into: lines and text on layers, in the file's own unit, with y up."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import shapely
from PIL import Image

from cfd_core.formats.attributes import LONGEST_SHARED_NAME, as_name
from cfd_core.limits import require_at_most
from cfd_core.model.project import Picture

MAX_STROKES = 500_000
MAX_POINTS = 2_000_000
MAX_TEXTS = 100_000
INVISIBLE = "invisible text"

_FARTHEST = 1e12
_MANY_POINTS = 30
# An outline is closed if its ends are this close, as a part of its size.
_HAIR = 0.002
_FLOOR = re.compile(r"floor plan|grundriss|plan d|planta|plattegrond", re.I)
_NO_FLOOR = re.compile(
    r"\b(?:elevations?|sections?|site plan|roof(?! (?:below|above|terrace|garden|deck|access))"
    r"|ansicht(?:en)?|schnitte?|lageplan|coupe)\b",
    re.I,
)
_STEPS = np.linspace(0, 1, 7)[1:, None]
_BERNSTEIN = np.array([1, 3, 3, 1]) * _STEPS ** np.arange(4) * (1 - _STEPS) ** np.arange(3, -1, -1)


class Stroke(NamedTuple):
    """A polyline whose points are complex numbers. A closed one ends where it starts.

    `holes` are the inner rings of a filled area, and `name` is what the file calls this one shape.
    """

    layer: str
    points: np.ndarray
    holes: tuple[np.ndarray, ...] = ()
    name: str = ""

    @property
    def is_closed(self) -> bool:
        return len(self.points) > 3 and self.points[0] == self.points[-1]

    @property
    def polygon(self) -> shapely.Polygon:
        return shapely.Polygon(as_xy(self.points), [as_xy(hole) for hole in self.holes])


class Text(NamedTuple):
    """One line of text. It is placed at `at`, and its middle lies about `offset` from there."""

    layer: str
    words: str
    at: complex
    height: float
    offset: complex = 0j


@dataclass(slots=True)
class Drawing:
    """One sheet. A CAD file is drawn at full size, in the `unit` that its header may state. A drawing
    `on_paper` has an unknown scale, and `paper_metres` is the length of its unit on the sheet, if known.

    `hidden` layers hold what a viewer does not show. Where a file has no layers, each pen counts as one.
    While a `window` is set, what is added is clipped to it. Among several files, each stands for a `level`,
    for a `building`, or for both.

    `render` gives a page's pixels and the box that they fill. If its numbers were read from those, the sheet
    has them as its `picture`, and `unsure` has the numbers that were hard to read. Shapes that a PDF fills
    with `white` are no walls, but may be letters.
    """

    page: int = 0
    level: str = ""
    building: str = ""
    on_paper: bool = False
    unit: str | None = None
    paper_metres: float | None = None
    strokes: list[Stroke] = field(default_factory=list)
    texts: list[Text] = field(default_factory=list)
    hidden: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    points: int = 0
    window: shapely.Geometry | None = None
    render: Callable[[], tuple[Image.Image, Sequence[float]]] | None = None
    picture: Picture | None = None
    unsure: frozenset[str] = frozenset()
    white: list[Stroke] = field(default_factory=list)

    def seen(self, chosen: Collection[str]) -> Drawing:
        """Without the hidden layers, but for those that the user has `chosen`."""
        hidden = self.hidden.difference(chosen)
        strokes = [stroke for stroke in self.strokes if stroke.layer not in hidden]
        return replace(self, strokes=strokes, texts=[text for text in self.texts if text.layer not in hidden])

    @property
    def title(self) -> str:
        return f"{self.level} page {self.page}".strip() if self.page else self.level

    @property
    def headings(self) -> list[str]:
        """The largest texts, which say what the sheet shows."""
        return [text.words for text in sorted(self.texts, key=lambda text: -text.height)[:6]]

    @property
    def shows_no_floor(self) -> bool:
        """Whether this is a page of a set whose heading calls it a section, an elevation or the like."""
        headings = " ".join(self.headings)
        return bool(self.page and _NO_FLOOR.search(headings) and not _FLOOR.search(headings))

    def draw(
        self,
        layer: str,
        points: Sequence[complex] | np.ndarray,
        holes: tuple[np.ndarray, ...] = (),
        name: str = "",
    ) -> None:
        """Add a stroke, unless it is a dot or lies nowhere. Raises InputError over the limits."""
        self.points += len(points) + sum(map(len, holes))
        require_at_most(self.points, MAX_POINTS, "or more corners")
        require_at_most(len(self.strokes) + 1, MAX_STROKES, "or more lines")
        line = np.asarray(points, dtype=complex)
        if len(line) < 2 or not all(abs(ring).max() < _FARTHEST for ring in (line, *holes)):
            return
        if len(line) > 4 and abs(line[-1] - line[0]) < _HAIR * abs(line - line[0]).max():
            line = np.append(line[:-1], line[0])
        if self.window is None or self.window.covers(whole := shapely.linestrings(as_xy(line))):
            self.strokes.append(Stroke(layer, line, holes, name))
        elif self.window.intersects(whole):
            seen = shapely.line_merge(self.window.intersection(whole))
            if Stroke(layer, line).is_closed and (area := shapely.make_valid(shapely.Polygon(whole))).area:
                # An outline that loses only a strip stays closed.
                inside = self.window.intersection(area)
                seen = (
                    inside.exterior
                    if inside.geom_type == "Polygon" and inside.area > 0.9 * area.area
                    else seen
                )
            parts = map(shapely.get_coordinates, shapely.get_parts(seen))
            self.strokes += [Stroke(layer, as_complex(part), (), name) for part in parts]

    def write(self, layer: str, words: str, at: complex, height: float, offset: complex = 0j) -> None:
        require_at_most(len(self.texts) + 1, MAX_TEXTS, "or more texts")
        words = as_name(words[:LONGEST_SHARED_NAME])
        is_clipped = self.window is not None and not shapely.contains_xy(self.window, at.real, at.imag)
        if words and not is_clipped and abs(at) + abs(offset) < _FARTHEST and 0 <= height < _FARTHEST:
            self.texts.append(Text(layer, words, at, height, offset))


def window(
    rings: Sequence[Sequence[complex] | np.ndarray], outer: shapely.Geometry | None
) -> shapely.Geometry:
    """What the rings of a clip enclose, within an `outer` window. A line on its edge is inside."""
    polygons = [shapely.Polygon(as_xy(np.asarray(ring))) for ring in rings if len(ring) > 2]
    inside = shapely.union_all(shapely.make_valid(polygons))
    inside = inside.buffer(inside.length * 1e-5, join_style="mitre")
    inside = inside if outer is None else inside.intersection(outer)
    shapely.prepare(inside)
    return inside


def rectangle(left: float, bottom: float, right: float, top: float) -> np.ndarray:
    return np.array([complex(left, bottom), complex(right, bottom), complex(right, top), complex(left, top)])


def layer_names(drawings: Sequence[Drawing]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The layers that have lines, and those that have text."""
    lines = {stroke.layer for drawing in drawings for stroke in drawing.strokes}
    return tuple(sorted(lines)), tuple(sorted({text.layer for drawing in drawings for text in drawing.texts}))


def bezier(*controls: complex) -> list[complex]:
    """Points along a cubic Bézier curve, after its start."""
    return [*(_BERNSTEIN[:-1] @ np.array(controls)).tolist(), controls[-1]]


def segments_of(lines: Sequence[np.ndarray], tolerance: float = 0) -> np.ndarray:
    """A row of two points for each straight piece of the polylines. Long ones are thinned to `tolerance`."""
    lines = [thinned(line, tolerance) if tolerance and len(line) > _MANY_POINTS else line for line in lines]
    points = np.concatenate([np.zeros(0, complex), *lines])
    jumps = np.cumsum([len(line) for line in lines[:-1]], dtype=int) - 1
    return np.delete(np.stack([points[:-1], points[1:]], axis=1), jumps, axis=0)


def thinned(line: np.ndarray, tolerance: float) -> np.ndarray:
    simple = shapely.simplify(shapely.linestrings(line.real, line.imag), tolerance, preserve_topology=False)
    return as_complex(shapely.get_coordinates(simple))


def scaled(shapes: Sequence[shapely.Geometry] | np.ndarray, factor: float) -> np.ndarray:
    return shapely.transform(np.array(shapes, dtype=object), lambda xy: xy * factor)


def as_xy(points: np.ndarray) -> np.ndarray:
    return np.stack((points.real, points.imag), axis=-1)


def as_points(points: np.ndarray) -> np.ndarray:
    return shapely.points(as_xy(points))


def as_lines(segments: np.ndarray) -> np.ndarray:
    return shapely.linestrings(as_xy(segments).reshape(-1, 2, 2))


def as_complex(xy: np.ndarray) -> np.ndarray:
    return xy[..., 0] + 1j * xy[..., 1]
