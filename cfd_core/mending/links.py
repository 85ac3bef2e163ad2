"""Keeping the links in step with the outlines, by the rules with which a plan is read."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from cfd_core.adjacency.corridors import CORRIDOR_GAP, storey_links
from cfd_core.drawing.regions import region
from cfd_core.formats.spatial import kinds
from cfd_core.mending.spaces import guessed_scale, scale_of
from cfd_core.model import edits
from cfd_core.model.project import LIFT, STAIRS, Outline, Project
from cfd_core.planning.stairs import flights, regions, storeys_of
from cfd_core.planning.suites import drawn_suites, linked_through


class _Storey(NamedTuple):
    """All that decides the links on one level. `ways` can be walked through, and `scale` and `gap` are in
    metres."""

    ids: tuple[str, ...]
    rooms: tuple[Outline, ...]
    ways: tuple[Outline, ...]
    has_corridors: bool
    scale: float
    gap: float


def relinked(before: Project, after: Project) -> Project:
    """`after` with the links that its outlines gain or lose against `before`. Changes by hand stay."""
    old, new = _storeys(before), _storeys(after)

    def links(project: Project, own: list[_Storey], others: list[_Storey]) -> list[edits.Edge]:
        found = [*(link for one in own if one not in others for link in _links(one)), *flights(project)]
        linked = {room for link in found for room in link}
        return list(linked_through(found, {a: b for a, b in drawn_suites(project).items() if a in linked}))

    return edits.follow_links(after, links(before, old, new), links(after, new, old))


def _storeys(project: Project) -> list[_Storey]:
    walked = [shape for shape in project.backdrop if shape.kind in kinds.WALKED_THROUGH]
    found = []
    for level, rooms in (storey for own in storeys_of(project).values() for storey in own.items()):
        ways = [shape for shape in walked if level in (shape.levels or (level,))]
        scale = scale_of(rooms) or guessed_scale(regions(rooms))
        found.append(
            _Storey(
                tuple(room.id for room in rooms),
                tuple(room.outline for room in rooms),
                tuple(shape.outline for shape in ways),
                any(shape.kind not in (STAIRS, LIFT) for shape in ways),
                # A plan is in metres, though its listed areas are a little off its outlines.
                1 if 0.9 < scale < 1.1 else scale,
                CORRIDOR_GAP if project.gap is None else project.gap,
            )
        )
    return found


@lru_cache(maxsize=16)
def _links(storey: _Storey) -> list[edits.Edge]:
    if len(storey.rooms) < 2:
        return []
    rooms, ways = (
        shapely.transform(np.array([*map(region, outlines)], dtype=object), lambda xy: xy * storey.scale)
        for outlines in (storey.rooms, storey.ways)
    )
    near, along = storey_links(rooms, ways, storey.gap, are_drawn=storey.has_corridors)
    return [(storey.ids[a], storey.ids[b]) for a, b in sorted(near | along)]
