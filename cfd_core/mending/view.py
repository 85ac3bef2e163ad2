"""The picture in which a plan is checked: its spaces in the colours of their uses, over the drawing."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import lru_cache

import shapely

from cfd_core.drawing.regions import region
from cfd_core.drawing.scene import marks, outlines
from cfd_core.drawing.scene.build import scene
from cfd_core.drawing.scene.elements import Box, KeyEntry, Scene, Stroke
from cfd_core.mending.doubts import placeholders
from cfd_core.mending.spaces import grey_spaces, is_plan, middle
from cfd_core.mending.uses import use_of
from cfd_core.model import edits
from cfd_core.model.project import Item, Outline, Project, Ring, Shape, Use

NAMES: dict[Use, str] = {
    "workplace": "Workplace",
    "lab": "Lab",
    "common": "Common room",
    "corridor": "Corridor",
    "stair": "Stair",
}
_FILLS: dict[Use | None, str] = {
    "workplace": "#a9d3f2",
    "lab": "#dcb8e4",
    "common": "#b9e3c6",
    "corridor": "#e3e5e8",
    "stair": "#f3e36b",
    None: "#ffd9c2",
}
_LIT, _CHOSEN, _INK = "#d55e00", "#8ff5e8", "#14181f"


def plan_scene(
    project: Project,
    level: str | None = None,
    *,
    lit: Collection[str] = (),
    chosen: str = "",
    proposed: Iterable[edits.Edge] = (),
    boxes: Iterable[Ring] = (),
) -> Scene:
    """The grey spaces are nodes too, so they can be clicked. Rooms that have no place are left out."""
    grey, hidden = grey_spaces(project), placeholders(project) if is_plan(project) else set()
    every: dict[str, Item | Shape] = {**grey, **project.item_by_id}
    items = [
        Item(name, None, *middle(s.outline), s.name or " ", s.levels, s.outline) for name, s in grey.items()
    ]
    items += [replace(item, use="workplace", aside=None) for item in project.items if item.id not in hidden]
    items = [_legible(item) for item in items]
    bare = Project(
        project.title,
        tuple(items),
        tuple(edge for edge in project.edges if hidden.isdisjoint(edge)),
        item_noun=project.item_noun,
        backdrop=() if grey else project.backdrop,
        pictures=tuple(replace(picture, traced=False) for picture in project.pictures),
    )
    drawn = scene(bare, level=level, proposed=proposed)
    uses = {node.spot.id: use_of(every[node.spot.id]) for node in drawn.nodes}
    nodes, strokes, lit = [], list(drawn.strokes), set(lit)
    for node in drawn.nodes:
        name, use = node.spot.id, uses[node.spot.id]
        about = f"{grey[name].name} ({grey[name].kind})".strip(" ") if name in grey else node.tooltip
        # A ring alone is lost among the walls of a drawing.
        fill = _CHOSEN if name == chosen and project.pictures else _FILLS[use]
        nodes.append(replace(node, fill=fill, tooltip=f"{about}\n{NAMES[use] if use else 'In doubt'}"))
        if name in lit and name != chosen:
            strokes.append(replace(marks.ring(node.spot, _LIT, drawn.pixel)[-1], width=1.5 * drawn.pixel))
    strokes += [
        stroke
        for node in nodes
        if node.spot.id == chosen
        for stroke in marks.ring(node.spot, "ink", drawn.pixel)
    ]
    for corners in boxes:
        turned = [complex(*corner) * drawn.turn for corner in (*corners, corners[0])]
        strokes.append(
            Stroke((tuple((z.real, z.imag) for z in turned),), "ink", 2 * drawn.pixel, dashed=True)
        )
    texts = tuple(replace(t, colour=_INK) if t.item in uses and t.halo != "paper" else t for t in drawn.texts)
    if project.pictures and chosen in project.item_by_id and project.item_by_id[chosen].doubts:
        # The drawing's own number must show, to be compared.
        texts = tuple(text for text in texts if text.item != chosen)
    key = [KeyEntry(NAMES[use] if use else "In doubt", fill) for use, fill in _FILLS.items()]
    box = drawn.box
    # A sheet's margins and title block would only make the rooms smaller.
    if any(picture.traced for picture in project.pictures) and len(drawn.panels) == 1:
        rooms = [outlines.extent_of(node.spot) for node in nodes if node.spot.id not in grey]
        box = Box.around(rooms).grown(drawn.spacing) if rooms else box
    is_building = project.words.subject == "rooms"
    return replace(
        drawn,
        nodes=tuple(nodes),
        texts=texts,
        strokes=tuple(strokes),
        key=tuple(key) if is_building else (),
        box=box,
    )


def _legible(item: Item) -> Item:
    """With its number where there is most room, if a column or a wall stands near its middle."""
    if not region(item.outline).area or item.x is None or item.y is None:
        return item
    x, y, radius = _widest_place(item.outline)
    return (
        item if outlines.clearance(item.outline, item.x, item.y) > 0.6 * radius else replace(item, x=x, y=y)
    )


@lru_cache(maxsize=12_000)
def _widest_place(outline: Outline) -> tuple[float, float, float]:
    shape = region(outline)
    radius = shapely.maximum_inscribed_circle(shape, shape.area**0.5 / 20)
    x, y = radius.coords[0]
    return x, y, radius.length
