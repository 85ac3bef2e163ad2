"""What a person should still check on a floor plan. A doubt goes away once it is settled."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from typing import Literal

from cfd_core.drawing.layout.levels import level_title
from cfd_core.drawing.layout.positions import with_positions
from cfd_core.errors import counted
from cfd_core.formats.shapes.naming import natural_key
from cfd_core.formats.spatial import kinds
from cfd_core.mending.spaces import doubts_of_use, grey_spaces, is_plan
from cfd_core.mending.storeys import storeys_on_sheet
from cfd_core.mending.uses import set_use
from cfd_core.model import edits
from cfd_core.model.project import Item, Project
from cfd_core.planning.pieces import MOST_ITEMS_FOR_JOINS, shortest_joins
from cfd_core.planning.stairs import stairs_of, storeys_of
from cfd_core.planning.uses import USE_IN_DOUBT

Kind = Literal["scale", "storeys", "place", "use", "shape", "grey", "stairs", "pieces"]


@dataclass(frozen=True, slots=True)
class Doubt:
    """`spaces` are the ids of the rooms or grey spaces that it is about, and `links` would settle it.

    The `topic` stays the same while the counts in the `text` go down.
    """

    kind: Kind
    text: str
    spaces: tuple[str, ...] = ()
    links: tuple[edits.Edge, ...] = ()

    @property
    def topic(self) -> str:
        return re.sub(r"[\d,]+ \w+", "", self.text) if self.kind != "stairs" else self.kind


def doubts_of(project: Project) -> list[Doubt]:
    """In the order in which they are best settled: the rooms first, and their links last."""
    noun = project.item_noun
    found = []
    if storeys := storeys_on_sheet(project):
        found.append(Doubt("storeys", f"{counted(len(storeys), 'storey')} seem to lie side by side"))
    if is_plan(project) and (waiting := tuple(item.id for item in unplaced(project))):
        found.append(Doubt("place", f"{counted(len(waiting), noun)} with no place on the plan", waiting))
    noted: dict[str, list[str]] = {}
    for item in project.items:
        for text in item.doubts if item.use not in ("corridor", "stair") else ():
            noted.setdefault(text, []).append(item.id)
    for text, ids in noted.items():
        rooms = counted(len(ids), noun)
        if text == USE_IN_DOUBT:
            found.append(Doubt("use", f"{rooms} of unknown use, where nobody is seated", tuple(ids)))
        else:
            found.append(Doubt("shape", f"{text.removesuffix('.')} ({rooms})", tuple(ids)))
    grey = grey_spaces(project)
    for own, words in (
        ({kinds.UNLISTED}, "that the list lacks"),
        (kinds.IN_DOUBT - {kinds.UNLISTED}, "with no number"),
    ):
        if spaces := tuple(name for name, shape in grey.items() if shape.kind in own):
            found.append(Doubt("grey", f"{counted(len(spaces), 'space')} {words}, not divided", spaces))
    if project.guessed_areas or (
        project.pictures and any(v.outline and v.area is None for v in project.items)
    ):
        found.append(Doubt("scale", "The drawing has no scale, so all areas are a guess"))
    return [*found, *_of_links(project)] if is_plan(project) and project.pieces != "any" else found


def _of_links(project: Project) -> Iterator[Doubt]:
    placed = edits.remove_items(project, [item.id for item in project.items if not item.outline])
    if len(placed.items) > MOST_ITEMS_FOR_JOINS or not (joins := shortest_joins(placed)):
        return
    if any(join.through_ceiling for join in joins):
        yield from islice(_of_stairs(placed), 1)
    if links := tuple((join.a, join.b) for join in joins if not join.through_ceiling):
        ends = tuple(dict.fromkeys(a for a, _ in links))
        yield Doubt(
            "pieces",
            f"{counted(len(links), 'link')} missing between {project.words.items} that lie apart",
            ends,
            links,
        )


def _of_stairs(project: Project) -> Iterator[Doubt]:
    """Each is about the rooms of the storey that lacks its stair."""
    rooms, stairs = project.item_by_id, stairs_of(project)
    joined = {
        (rooms[a].building, frozenset((one, other)))
        for a, b in project.edges
        for one in rooms[a].levels
        for other in rooms[b].levels
    }
    for building, storeys in storeys_of(project).items():
        for lower, upper in pairwise(storeys):
            if (building, frozenset((lower, upper))) not in joined:
                text = f"No stair joins {level_title(lower)} and {level_title(upper)}"
                has_stair = any(lower in stair.levels for stair in stairs.get(building, ()))
                bare = tuple(room.id for room in storeys[upper if has_stair else lower])
                yield Doubt("stairs", f"{text} of {building}" if building else text, bare)


def settle(project: Project, ids: Collection[str]) -> Project:
    """Take these spaces as they are: rooms keep their outlines, and grey spaces stay undivided.

    A room's use stays in doubt until one is set.
    """
    project = set_use(project, [name for name in ids if name not in project.item_by_id], "common")
    items = (replace(v, doubts=doubts_of_use(v)) if v.id in ids else v for v in project.items)
    return replace(project, items=tuple(items))


def accept_areas(project: Project) -> Project:
    return replace(project, guessed_areas=False)


def unplaced(project: Project, level: str | None = None) -> list[Item]:
    """The items with no outline, on `level` or on none. A corridor or a common room needs no place."""
    return [
        item
        for item in project.items
        if not item.outline
        and item.use not in ("common", "corridor")
        and (not level or level in (item.levels or (level,)))
    ]


def nearest_by_number(project: Project, room: str) -> str:
    """`room` if it has a place. Else the placed room beside it in the order of numbers, or ""."""
    ids = sorted((item.id for item in project.items if item.outline or item.id == room), key=natural_key)
    if room not in project.item_by_id or project.item_by_id[room].outline:
        return room
    at = ids.index(room)
    beside = ids[max(at - 1, 0) : at] + ids[at + 1 : at + 2]
    return max(beside, key=lambda other: list(map(str.__eq__, room, other)), default="")


def placeholders(project: Project) -> set[str]:
    """The items whose position says nothing of where they lie: nobody has put them anywhere."""
    waiting = [item for item in project.items if not item.outline]
    is_building = project.words.subject == "rooms"
    if len(waiting) < len(project.items) and (project.pictures or is_building):
        return {item.id for item in waiting}
    if project.pictures and is_building and not project.edges:
        return {item.id for item in waiting}
    if project.edges or len(waiting) < max(3, len(project.items)):
        return set()
    blank = with_positions(Project(items=tuple(replace(item, x=None, y=None) for item in waiting)))
    return {
        a.id for a, b in zip(waiting, blank.items, strict=True) if (a.x, a.y) in ((b.x, b.y), (None, None))
    }
