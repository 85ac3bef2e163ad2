"""The lifts of a building: which levels they serve, and which offices lie nearest to them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

from cfd_core.formats.spatial.kinds import known_name
from cfd_core.model.graph import distances, neighbours_from_edges
from cfd_core.model.project import LIFT, Item, Project, Shape
from cfd_core.model.storeys import height

_FEWEST_NEAR, _NEAR_METRES = 4, 20


class Lifts:
    """By the drawing, or by a room's name or type."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self.offices = [item for item in project.divided if item.use == "workplace"]
        self._drawn = [shape for shape in project.backdrop if shape.kind == LIFT]
        self._listed = [
            item
            for item in project.items
            if item.use == "stair"
            and any(known_name(str(text)) == LIFT for text in (item.name, *item.attributes.values()))
        ]

    @cached_property
    def levels(self) -> set[str]:
        """Those with offices that a lift serves. A list names a lift's shaft on one level or on all.
        A drawing may leave it blank on a storey that it passes through, or on that of the entrance."""
        levels = {level for item in self.offices for level in item.levels[:1]}
        drawn = {level for shape in self._drawn for level in shape.levels or levels}
        if drawn and (above := [level for level in levels if height(level) >= 0 and height(level) % 1 == 0]):
            drawn.add(min(above, key=height))
        low, high = min(map(height, drawn), default=0), max(map(height, drawn), default=0)
        drawn |= {level for level in levels if low < height(level) < high and height(level) % 1 == 0}
        listed = {level for lift in self._listed for level in lift.levels}
        return levels & {*drawn, *(levels if len(listed) == 1 else listed)}

    def nearest(self, offices: Sequence[Item], people: int) -> list[str]:
        """Of the `offices` on each level, the nearest quarter, and more if so many `people` ask for them.

        Those that are far all the same are left out, if enough others remain.
        """
        by_level: dict[tuple[str | None, str], list[Item]] = {}
        for item in offices:
            if item.id in self._ways:
                by_level.setdefault((item.building, item.levels[0]), []).append(item)
        found, fewest = [], _FEWEST_NEAR + 2 * (people - 1)
        for own in by_level.values():
            count = max(len(own) // 4, fewest)
            found += sorted((item.id for item in own), key=self._ways.__getitem__)[:count]
        near = [room for room in found if self._ways[room][0] <= _NEAR_METRES]
        return near if len(near) >= fewest else found

    @cached_property
    def _ways(self) -> dict[str, tuple[float, float]]:
        """From each office on a level with a lift: the metres in a straight line, and then the links."""
        items = self._project.items
        number = {item.id: n for n, item in enumerate(items)}
        neighbours = neighbours_from_edges(
            len(items), ((number[a], number[b]) for a, b in self._project.edges)
        )
        links = distances(neighbours, [number[lift.id] for lift in self._listed])
        ways = {
            item.id: (self._metres(item), links.get(number[item.id], math.inf))
            for item in self.offices
            if item.levels and item.levels[0] in self.levels
        }
        return {room: way for room, way in ways.items() if min(way) < math.inf}

    def _metres(self, office: Item) -> float:
        # Most staff lists need no geometry, and shapely is slow to import.
        from cfd_core.drawing.regions import region

        every: list[Item | Shape] = [*self._drawn, *self._listed]
        outlined = [lift for lift in every if region(lift.outline).area and office.outline]
        beside = [lift for lift in outlined if office.levels[0] in lift.levels] or outlined
        return min(
            (region(one.outline).distance(region(office.outline).centroid) for one in beside),
            default=math.inf,
        )
