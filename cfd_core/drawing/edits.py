"""What people do on the canvas, and what that does to a project."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal

from cfd_core.drawing.layout.positions import with_positions
from cfd_core.drawing.scene.elements import Scene
from cfd_core.errors import InputError, quoted
from cfd_core.model import edits
from cfd_core.model.project import Item, Project, Ring

Kind = Literal[
    "add",
    "move",
    "link",
    "unlink",
    "rename",
    "delete",
    "paint",
    "mend",
    "measure",
    "slide",
    "turn",
    "carry",
    "undo",
    "redo",
]


@dataclass(frozen=True, slots=True)
class Edit:
    """One gesture. `items` are those that it touched; for "add", the new one and any to link it to.

    "add" and "move" have a place, and "measure" an `end` too. "rename" has a `name`, and "paint" the
    `brush` that was in hand. That is `stale` if another may have been chosen and not yet reached the canvas.
    "carry" takes the line of a caption with this `name` from the first item to the second.
    "slide" takes the line whose number is `name` from a place to `end`, and "turn" points it that way.
    "mend" is a click or a drag with the tool of this `name`. A drag has the `corners` of its box, and a
    click that adds to the selection has the `brush` "more".
    """

    kind: Kind
    items: tuple[str, ...] = ()
    x: float | None = None
    y: float | None = None
    level: str | None = None
    name: str = ""
    brush: str = ""
    stale: bool = False
    end: tuple[float, float] | None = None
    corners: Ring = ()

    @property
    def length(self) -> float:
        return math.dist((self.x or 0, self.y or 0), self.end) if self.end else 0.0


def on_its_level(edit: Edit, scene: Scene) -> Edit:
    """Turn a place in `scene`, where levels may stand side by side, into a level and a place on it."""
    if edit.x is None or edit.y is None:
        return edit
    point = (edit.x, edit.y)
    panel = min(scene.panels, key=lambda panel: math.dist(panel.box.centre, point))
    dx, dy = next((node.spot.shift for node in scene.nodes if node.spot.id in edit.items[:1]), panel.shift)
    digits = 1 - math.floor(math.log10(scene.pixel))

    def in_project(x: float, y: float) -> tuple[float, float]:
        place = complex(x - dx, y - dy) / scene.turn
        return round(place.real, digits), round(place.imag, digits)

    if edit.end:
        (left, top), (right, bottom) = point, edit.end
        corners = ((left, top), (right, top), (right, bottom), (left, bottom))
        edit = replace(edit, end=in_project(*edit.end), corners=tuple(in_project(*one) for one in corners))
    x, y = in_project(*point)
    return replace(edit, x=x, y=y, level=panel.level)


def apply_edit(project: Project, edit: Edit) -> Project:
    """The project after a change to its graph. Values, rules and plans stay for the items that remain.

    An edit of items that are gone changes nothing, and neither does adding an item that is there.
    """
    project = with_positions(project)
    known = [item for item in edit.items if item in project.item_by_id]
    match edit.kind, known:
        case "add", _ if edit.items[0] not in known:
            new = Item(edit.items[0], x=edit.x, y=edit.y, levels=(edit.level,) if edit.level else ())
            return edits.link(edits.add_item(project, new), [(item, new.id) for item in known])
        case "move", [item]:
            return edits.change_item(project, item, x=edit.x, y=edit.y)
        case "link", [a, b]:
            return edits.link(project, [(a, b)])
        case "unlink", [a, b]:
            return edits.unlink(project, [(a, b)])
        case "delete", [_, *_]:
            return edits.remove_items(project, known)
        case "rename", [item]:
            return _renamed(project, project.item_by_id[item], edit.name.strip())
    return project


def _renamed(project: Project, item: Item, name: str) -> Project:
    """Change what the canvas shows: the label if the item has one, and else its id."""
    if item.label and item.label != item.id:
        return edits.change_item(project, item.id, label=name or None)
    if name != item.id and name in project.item_by_id:
        raise InputError(f"There is already a {quoted(name)}. Choose another name.")
    return edits.rename_item(edits.change_item(project, item.id, label=None), item.id, name)
