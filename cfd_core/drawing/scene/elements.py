"""What a scene is made of. Lengths are in the project's own unit, with y pointing up.

A colour is `#rrggbb` or a name from `palette.LIGHT`. An element with an `item` belongs to that item, and
goes with it when it is dragged.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from cfd_core.errors import counted
from cfd_core.model.project import Outline, Picture, Ring


class Box(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float

    @classmethod
    def around(cls, boxes: Iterable[Box]) -> Box:
        left, bottom, right, top = zip(*boxes, strict=True)
        return cls(min(left), min(bottom), max(right), max(top))

    @classmethod
    def centred(cls, x: float, y: float, width: float, height: float) -> Box:
        return cls(x - width / 2, y - height / 2, x + width / 2, y + height / 2)

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.top - self.bottom

    @property
    def centre(self) -> tuple[float, float]:
        return (self.left + self.right) / 2, (self.bottom + self.top) / 2

    def grown(self, margin: float) -> Box:
        return Box(self.left - margin, self.bottom - margin, self.right + margin, self.top + margin)

    def shifted(self, dx: float, dy: float) -> Box:
        return Box(self.left + dx, self.bottom + dy, self.right + dx, self.top + dy)

    def overlap(self, other: Box) -> float:
        """The area that the two have in common."""
        width = min(self.right, other.right) - max(self.left, other.left)
        return max(0.0, width) * max(0.0, min(self.top, other.top) - max(self.bottom, other.bottom))


@dataclass(frozen=True, slots=True)
class Spot:
    """Where an item is drawn: as its outline, or else as a dot. `radius` is the room for its label.

    `shift` is how far its level was moved to stand beside the others.
    """

    id: str
    x: float
    y: float
    radius: float
    outline: Outline = ()
    shift: tuple[float, float] = (0.0, 0.0)


@dataclass(frozen=True, slots=True)
class Node:
    """An item as it looks. `shape` is one of `marks.SHAPES`."""

    spot: Spot
    label: str
    fill: str
    tooltip: str
    shape: str = "dot"


@dataclass(frozen=True, slots=True)
class Link:
    a: str
    b: str
    colour: str
    width: float
    dashed: bool = False


@dataclass(frozen=True, slots=True)
class Zone:
    """A see-through ground under some dots."""

    outline: Outline
    colour: str
    opacity: float


@dataclass(frozen=True, slots=True)
class Stroke:
    """Lines above the items: a ring, a border, hatching or a sign. With a `fill`, the lines are closed."""

    lines: tuple[Ring, ...]
    colour: str
    width: float
    dashed: bool = False
    fill: str | None = None
    item: str | None = None


@dataclass(frozen=True, slots=True)
class Text:
    """One line, centred on (x, y) and turned anticlockwise. The `halo` keeps links out of it."""

    text: str
    x: float
    y: float
    size: float
    colour: str = "ink"
    halo: str | None = None
    item: str | None = None
    degrees: float = 0.0
    bold: bool = False


@dataclass(frozen=True, slots=True)
class Tag:
    """A bundle's name on a plate of its colour, centred on (x, y) and tied to the item at `anchor`."""

    text: str
    x: float
    y: float
    size: float
    fill: str
    anchor: tuple[float, float]
    broken: bool = False


@dataclass(frozen=True, slots=True)
class Panel:
    """A level, where it is drawn, and how far it was moved to get there."""

    level: str | None
    box: Box
    shift: tuple[float, float] = (0.0, 0.0)


@dataclass(frozen=True, slots=True)
class Legend:
    """A heat map's scale."""

    title: str
    low: str
    high: str
    colours: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class KeyEntry:
    """What a fill means, or a `dashed` ring. With neither, it heads the entries after it."""

    text: str
    fill: str | None = None
    dashed: bool = False


@dataclass(frozen=True)
class Scene:
    """From the bottom up: pictures, backdrop, zones, outlines, links, dots, strokes, texts and tags.

    `box` holds all that matters. `spacing` is the usual distance between items, and `pixel` the length of
    a pixel when the box fills a canvas. `message` stands in place of a graph that is too large to draw.
    A point of the project, as a complex number, times `turn` is that point in the scene.
    """

    box: Box
    spacing: float
    pixel: float
    title: str = ""
    noun: str = "item"
    nodes: tuple[Node, ...] = ()
    links: tuple[Link, ...] = ()
    show_links: bool = True
    backdrop: tuple[Outline, ...] = ()
    zones: tuple[Zone, ...] = ()
    turn: complex = 1
    pictures: tuple[Picture, ...] = ()
    strokes: tuple[Stroke, ...] = ()
    texts: tuple[Text, ...] = ()
    tags: tuple[Tag, ...] = ()
    panels: tuple[Panel, ...] = ()
    legend: Legend | None = None
    key: tuple[KeyEntry, ...] = ()
    free_number: int = 1
    message: str = ""

    @property
    def is_scattered(self) -> bool:
        """Whether the items are specks, which need a line in their own colour to be seen at all."""
        return self.spacing < 5 * self.pixel

    @property
    def description(self) -> str:
        """The picture in words, for those who cannot see it."""
        names = ", ".join(dict.fromkeys(tag.text for tag in self.tags))
        counts = f"{counted(len(self.nodes), self.noun)} and {counted(len(self.links), 'link')}"
        return self.message or (f"{counts}. Named: {names}." if names else f"{counts}.")
