"""One drawing under the user's choices: its labels, its doors and what its layers are named for."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from cfd_core.formats.spatial.options import METRES_IN, ShapeOptions
from cfd_core.formats.tracing import doors, labels, leaders
from cfd_core.formats.tracing.labels import Label, Naming
from cfd_core.formats.tracing.linework import Drawing, Stroke, as_points, as_xy
from cfd_core.formats.tracing.spaces import THICKEST_WALL

ROOMS = re.compile(r"room|space|(?<![a-z])area|r[aä]+um|fl[aä]e?che|pi[eè]ce|local|locaux|ruimte|zone", re.I)
WALLS = re.compile(r"wall|w[aä]e?nd|mauer|(?<![a-z])mur|cloison|pared|parede|partition|v[aæä]g", re.I)
OPENINGS = re.compile(r"door|t[uü]e?r(?:en)?\b|porte|puerta|window|fenster|fen[eê]tre|glaz|opening", re.I)
CLUTTER = re.compile(
    r"dim|bema|cot(?:e|a)|furn|m[oö]e?b|equip|fixt|sanit|plumb|case|elec|hvac|grid|axis|axes|achs|raster|"
    r"hatch|schraff|patt|title|ttlb|border|frame|rahmen|defpoints|roof|ceil|clng|beam|foot|slab|stem|dashes"
    r"|^fill none$",
    re.I,
)
# In metres.
_USUAL_SPACING = 3.5
_FARTHEST_MIDDLE = 0.8


class Room(NamedTuple):
    """A space in the drawing's own unit. `doubts` say, a sentence each, why a person should check it.
    It `is_odd` if it has the symbols of toilets, or no number like the others. `doorways` has a point in each
    of its openings, where those are known."""

    shape: shapely.Geometry
    naming: Naming
    kind: str
    doubts: tuple[str, ...] = ()
    is_odd: bool = False
    doorways: tuple[complex, ...] = ()


def short(layer: str) -> str:
    """A layer's name without that of the file which it was bound from."""
    return re.split(r"\$\d+\$|\|", layer)[-1]


def is_for(layer: str, *purposes: re.Pattern[str]) -> bool:
    return any(words.search(short(layer)) for words in purposes)


@dataclass(frozen=True)
class Floor:
    """`patterns` are those of the room numbers on the other sheets."""

    drawing: Drawing
    options: ShapeOptions
    patterns: frozenset[str] = frozenset()

    @cached_property
    def listed(self) -> dict[str, float | None]:
        """The areas in the room list, by the `labels.key` of each room."""
        return {labels.key(room.number): room.area for room in self.options.room_list}

    @cached_property
    def spellings(self) -> dict[str, str]:
        """How the room list writes each number, by its key."""
        return {labels.key(room.number): room.number for room in self.options.room_list}

    @cached_property
    def times_listed(self) -> Counter[str]:
        """On how many levels the list has each number."""
        places = {(labels.key(room.number), room.level) for room in self.options.room_list}
        return Counter(number for number, _ in places)

    @cached_property
    def text_layers(self) -> tuple[str, ...]:
        if self.options.text_layers is not None:
            return self.options.text_layers
        shown = {text.layer for text in self.drawing.texts}
        plain = {name for name in shown if not is_for(name, CLUTTER, OPENINGS)}
        with_listed = {text.layer for text in self.drawing.texts if labels.key(text.words) in self.listed}
        return tuple(sorted({*(plain or shown), *filter(ROOMS.search, shown), *with_listed}))

    @cached_property
    def placed_labels(self) -> list[Label]:
        layers = set(self.text_layers)
        texts = (text for text in self.drawing.texts if text.layer in layers)
        return labels.labels(texts, self.listed, self.patterns)

    @cached_property
    def labels(self) -> list[Label]:
        """Each moved towards its middle, but not far: a text may be longer than its room."""
        most = _FARTHEST_MIDDLE / self.rough_scale
        texts = (label.text for label in self.placed_labels)
        moved = (one._replace(at=one.at + one.offset * most / max(most, abs(one.offset))) for one in texts)
        return [label._replace(text=text) for label, text in zip(self.placed_labels, moved, strict=True)]

    @cached_property
    def main_labels(self) -> list[Label]:
        return labels.main(self.labels)

    def namings(self, shapes: np.ndarray, scale: float) -> list[Naming]:
        """What the labels say of each shape."""
        found = leaders.followed(self.labels, self.drawing.strokes, shapes)
        return labels.namings(shapes, found, THICKEST_WALL / 4 / scale)

    @cached_property
    def swings(self) -> list[doors.Swing]:
        return doors.swings(self.drawing.strokes)

    @cached_property
    def scale_by_doors(self) -> float | None:
        width = doors.usual_width(self.drawing.strokes, self.swings)
        return doors.USUAL_WIDTH / width if width else None

    @cached_property
    def rough_scale(self) -> float:
        """Metres in a unit, to a factor of about two: by the doors, the labels' spacing or the extent."""
        if self.scale_by_doors:
            return self.scale_by_doors
        main = labels.main(self.placed_labels)
        points = as_points(labels.places(main))
        if len(points) > 1:
            (mine, _), gaps = shapely.STRtree(points).query_nearest(
                points, return_distance=True, exclusive=True
            )
            heights = np.array([label.text.height for label in main])
            if len(gaps := gaps[gaps > 3 * heights[mine] + 1e-9]):
                return _USUAL_SPACING / float(np.median(gaps))
        corners = as_xy(np.concatenate([stroke.points for stroke in self.drawing.strokes]))
        extent = np.ptp(np.percentile(corners, (1, 99), axis=0), axis=0).max()
        return max(8, len(corners) ** 0.5) / max(float(extent), 1e-9)

    @cached_property
    def by_layer(self) -> dict[str, list[Stroke]]:
        found = defaultdict(list)
        for stroke in self.drawing.strokes:
            found[stroke.layer].append(stroke)
        return dict(sorted(found.items()))

    def has_thick_walls(self, unit: str) -> bool:
        """Whether many walls that are drawn as outlines would be thicker than walls are. Many drawings state
        inches only because their program's template does."""
        walls = [one.polygon for one in self.drawing.strokes if one.is_closed and is_for(one.layer, WALLS)]
        widths = 2 * shapely.area(walls) / shapely.length(walls) * METRES_IN[unit]
        return len(walls) > 20 and np.percentile(widths, 75) > THICKEST_WALL
