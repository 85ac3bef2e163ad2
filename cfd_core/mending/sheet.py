"""Edits of a whole sheet: its scale, and finding the spaces on a scan."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import shapely

from cfd_core.adjacency.corridors import are_corridors
from cfd_core.errors import InputError
from cfd_core.formats import picture
from cfd_core.formats.spatial.kinds import CORRIDOR, UNNAMED
from cfd_core.formats.tracing.scan import rooms_in
from cfd_core.mending import spaces
from cfd_core.mending.links import relinked
from cfd_core.model.project import Item, Project, Shape
from cfd_core.planning.stairs import regions


def measure(project: Project, length: float, metres: float, level: str | None = None) -> Project:
    """Bring the plan to the scale at which a drawn `length` is `metres` long. Stated areas stay.

    The levels of a drawing share their scale, and each scan has its own.
    """
    if not (length > 0 and 1e-6 < metres / length < 1e6):
        raise InputError("a length must be above 0. Mark it again, and type its metres.")
    factor, behind = metres / length, picture.on_level(project, level)
    level = level if behind and behind.levels and not behind.traced else None
    here = spaces.spaces_on(project, level).values()
    rooms, chosen = [one for one in here if isinstance(one, Item)], set(map(id, here))
    # Where most areas are stated, one that fits its outline is stated too.
    are_measured = 2 * sum(map(spaces.is_measured, rooms)) > len(rooms)

    def scaled(room: Item) -> Item:
        new = spaces.moved(room, factor=factor)
        follows = room.area is None or (are_measured and spaces.is_measured(room))
        return replace(new, area=spaces.area_of(new.outline, 1)) if follows else new

    changed = replace(
        project,
        guessed_areas=False,
        items=tuple(scaled(item) if id(item) in chosen else item for item in project.items),
        backdrop=tuple(spaces.moved(s, factor=factor) if id(s) in chosen else s for s in project.backdrop),
        pictures=tuple(
            picture.moved(p, factor=factor) if p is behind or not level else p for p in project.pictures
        ),
    )
    return relinked(project, changed)


def measure_area(project: Project, ids: Collection[str], area: float, level: str | None = None) -> Project:
    """As `measure`, by the m² that these spaces have together."""
    here = spaces.spaces_on(project, None)
    drawn = shapely.area(regions(here[name] for name in ids if name in here)).sum()
    if not (drawn and area > 0):
        raise InputError("an area must be above 0, and of rooms that lie on the plan. Choose others.")
    return measure(project, drawn**0.5, area**0.5, level)


def find_spaces(project: Project, level: str | None = None) -> Project:
    """Add all that the walls of a level's picture enclose, and that is still free, as grey spaces."""
    behind = picture.on_level(project, level)
    taken = shapely.union_all(regions(spaces.spaces_on(project, level).values()))
    found = [
        one for one in (rooms_in(behind) if behind else ()) if one.intersection(taken).area < one.area / 5
    ]
    if not behind or not found:
        raise InputError("found no further space between the walls. Drag a box around each room instead.")
    shapes = np.array(found, dtype=object)
    # Hatching and furniture enclose many specks.
    shapes = shapes[shapely.area(shapes) > np.percentile(shapely.area(shapes), 75) / 6]
    scale = spaces.guessed_scale(shapes)
    are_ways = are_corridors(shapely.transform(shapes, lambda xy: xy * scale), [()] * len(shapes))
    grey = (
        Shape(spaces.outline_of(shape), behind.levels, CORRIDOR if is_way else UNNAMED)
        for shape, is_way in zip(shapes, are_ways, strict=True)
    )
    return relinked(project, replace(project, backdrop=(*project.backdrop, *grey)))
