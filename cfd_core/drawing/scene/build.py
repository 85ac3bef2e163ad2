"""From a project and an allocation to a picture that any renderer can draw."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from cfd_core.drawing.layout import positions, turning
from cfd_core.drawing.layout.levels import items_on, level_title
from cfd_core.drawing.scene import colouring, labels, lettering, marks, outlines, palette
from cfd_core.drawing.scene.arrangement import Arrangement, Viewport, arranged
from cfd_core.drawing.scene.elements import Box, Link, Node, Scene, Stroke, Tag, Text, Zone
from cfd_core.drawing.scene.groups import (
    Group,
    bundles_of,
    grounds,
    named,
    parts_of,
    reserve_of,
    shapes_of,
    tags,
)
from cfd_core.drawing.scene.palette import Heat
from cfd_core.drawing.scene.placing import FreeSpace
from cfd_core.errors import counted
from cfd_core.model import edits
from cfd_core.model.numbers import Number
from cfd_core.model.project import UNDIVIDED_USES, Item, Project
from cfd_core.model.units import Units


def scene(
    project: Project,
    allocation: Mapping[str, Collection[str]] | None = None,
    *,
    level: str | None = None,
    reserve: Collection[str] = (),
    in_pieces: Mapping[str, Sequence[Collection[str]]] = {},
    colour_by: str | colouring.Colouring | None = None,
    focus: Collection[str] = (),
    pieces: Sequence[Collection[str]] | Mapping[str, Collection[str]] = (),
    heat: Heat | Mapping[str, Number | float] | None = None,
    captions: Mapping[str, str] | None = None,
    marked: Collection[str] = (),
    changed: Collection[str] = (),
    locked: Collection[str] = (),
    links: bool | None = None,
    proposed: Iterable[tuple[str, str]] = (),
    viewport: Viewport | None = None,
) -> Scene:
    """The picture of one `level`, or of all side by side. Unknown items and agents are passed over.

    `allocation` may be partial or broken, and `in_pieces` has its pieces if the links do not tell them.
    `pieces` are parts that belong to nobody, with or without names. `heat`, or else the attribute
    `colour_by`, takes over the fill. `captions` stand under the items. Items in `focus` glow and get a heavy
    ring, `marked` ones a dashed ring and `locked` ones a padlock. `changed` ones are marked, and all others
    turn pale. Links show unless the items have outlines, or as `links` says; `proposed` ones are dashed and
    always show.
    """
    if any(picture.traced for picture in project.pictures):
        project = replace(project, pictures=tuple(p for p in project.pictures if p.shared or not p.traced))
    project = _without_unplaced(project)
    project, viewport = positions.with_positions(project), viewport or Viewport()
    if viewport.draft:
        allocation, reserve = None, ()
    part = viewport.part
    shown = {item.id: item for item in items_on(project, level) if part is None or item.id in part}
    edges = [(a, b) for a, b in project.edges if a in shown and b in shown]
    if not positions.is_drawable(len(shown), len(edges)) or not all(map(positions.is_placed, shown.values())):
        return _too_large(project)
    square, turn = turning.squared(project)
    view = arranged(square, level, viewport)
    bundles, parts = (
        bundles_of(project, allocation or {}, viewport.numbered, in_pieces),
        [*parts_of(pieces), *reserve_of(reserve)],
    )
    owner = {item: name for name, groups in bundles.items() for group in groups for item in group.items}
    groups = [
        replace(group, items=here, fill=palette.NEUTRAL if colour_by else group.fill)
        for group in (*parts, *(group for groups in bundles.values() for group in groups))
        if (here := tuple(item for item in group.items if item in shown))
    ]
    group_of = {item: group for group in groups for item in group.items}
    shapes = shapes_of(groups, edges)
    colours = None
    if heat is not None:
        colours = colouring.by_heat(heat if isinstance(heat, Heat) else Heat(heat))
    elif colour_by:
        colours = colouring.by_attribute(project, colour_by) if isinstance(colour_by, str) else colour_by
    captions, locked, changed = captions or {}, set(locked), set(changed)

    nodes = []
    for name, spot in view.spots.items():
        item, group = shown[name], group_of.get(name)
        fill = colours.fills.get(name, "empty") if colours else group.fill if group else "empty"
        if changed and group and not colours and name not in changed:
            fill = palette.paled(fill)
        notes = [owner.get(name) or (group.name if group else ""), captions.get(name, "")]
        notes += [colours.notes.get(name, "") if colours else "", "Locked" if name in locked else ""]
        shape = shapes[group.fill] if group else "dot"
        nodes.append(
            Node(
                spot,
                item.label or name,
                "paper" if item.aside else fill,
                _tooltip(item, notes, project.units),
                shape,
            )
        )
    is_plan = 2 * sum(bool(node.spot.outline) for node in nodes) > len(nodes)
    show_links = not is_plan if links is None else links
    texts = [*view.headings, *labels.item_texts(nodes, captions, view.spacing, view.pixel)]
    texts, ties, names = _placed(texts, groups, edges if show_links else (), view, viewport)
    strokes = _group_marks(groups, shapes, view, heavy=bool(colour_by)) + _item_marks(
        shown, view, focus, {*marked, *changed}, locked
    )
    strokes += _proposals(proposed, view) + ties
    zones = grounds([] if heat is not None else groups, focus, edges, view)
    is_dense = len(edges) > 3 * len(nodes) or (bool(zones) and len(nodes) > 30)
    box = Box.around(
        [
            view.box,
            *(outlines.extent(zone.outline) for zone in zones),
            *map(lettering.box_of, texts),
            *map(lettering.plate_of, names),
        ]
    )
    return Scene(
        box=box.grown(6 * view.pixel),
        spacing=view.spacing,
        pixel=view.pixel,
        title=project.title,
        noun=project.item_noun,
        nodes=tuple(nodes),
        links=tuple(_link(a, b, group_of, view, is_dense) for a, b in edges),
        show_links=show_links,
        zones=(*(Zone(road, palette.ROAD, palette.ROAD_OPACITY) for road in view.roads), *zones),
        turn=turn,
        backdrop=view.backdrop,
        pictures=view.pictures,
        strokes=tuple(strokes),
        texts=tuple(texts),
        tags=tuple(names),
        panels=view.panels,
        legend=colours.legend if colours else None,
        key=colours.key if colours else (),
        free_number=1 + max((int(i) for i in project.item_by_id if i.isdecimal() and len(i) < 10), default=0),
    )


def _without_unplaced(project: Project) -> Project:
    """A floor plan does not show the listed corridors and common rooms that were never found on it."""
    if project.is_land or 2 * sum(bool(item.outline) for item in project.items) <= len(project.items):
        return project
    linked = {item for edge in project.edges for item in edge}
    lost = [v.id for v in project.items if v.use in UNDIVIDED_USES and not v.outline and v.id not in linked]
    return edits.remove_items(project, lost) if lost else project


def _too_large(project: Project) -> Scene:
    message = (
        f"With {counted(len(project.items), project.item_noun)} and {len(project.edges):,} links, this "
        f"graph is too large to draw (the most is {positions.MAX_DRAWN_ITEMS:,} and "
        f"{positions.MAX_DRAWN_LINKS:,}). It can still be edited as tables, divided and exported."
    )
    return Scene(Box(0, 0, 760, 80), 50, 1, project.title, message=message)


def _placed(
    texts: list[Text],
    groups: Sequence[Group],
    links: Iterable[tuple[str, str]],
    view: Arrangement,
    viewport: Viewport,
) -> tuple[list[Text], list[Stroke], list[Tag]]:
    """The texts, with those that are too small moved beside their items; the lines to these; the tags."""
    least = viewport.least_text * view.pixel
    # Paper cannot grow, and a picture that was shrunk to fit it would have smaller letters.
    widest = 1.08 * viewport.width if least else math.inf
    small = [text for text in texts if text.size < least and text.item is not None]
    tagged = named(groups, view) if viewport.tagged else []
    if not small and not tagged:
        return texts, [], []
    texts = [text for text in texts if text.size >= least or text.item is None]
    seen = [text for text in texts if text.size > 4 * view.pixel]
    space = FreeSpace(list(view.spots.values()), links, seen, view.box, view.pixel, widest)
    moved, ties = labels.called_out(small, least, space)
    return texts + moved, ([ties] if small else []), tags(tagged, space, view.pixel)


def _link(a: str, b: str, group_of: Mapping[str, Group], view: Arrangement, slim: bool) -> Link:
    one, other, pixel = view.spots[a], view.spots[b], view.pixel
    group = group_of.get(a) if group_of.get(a) is group_of.get(b) else None
    thin = min(2 * pixel, max(0.05 * view.spacing, 0.6 * pixel))
    if one.shift != other.shift:
        return Link(a, b, group.fill if group else "faint", thin, dashed=True)
    if one.outline or other.outline:
        # On its own colour a bundle's link would not show.
        return Link(a, b, palette.mixed(group.fill, "#000000", 0.5) if group else "link", 1.5 * thin)
    if group:
        width = min(9 * pixel, 0.55 * min(one.radius, other.radius))
        return Link(a, b, group.fill, max(1.2 * thin, 0.55 * width if slim else width))
    return Link(a, b, "link" if view.pictures else "faint", thin)


def _proposals(proposed: Iterable[tuple[str, str]], view: Arrangement) -> list[Stroke]:
    ends = [(view.spots[a], view.spots[b]) for a, b in proposed if a in view.spots and b in view.spots]
    lines = tuple(((a.x, a.y), (b.x, b.y)) for a, b in ends)
    return [Stroke(lines, "alert", 2.5 * view.pixel, dashed=True)] if lines else []


def _group_marks(
    groups: Sequence[Group], shapes: Mapping[str, str], view: Arrangement, heavy: bool
) -> list[Stroke]:
    borders, alerts = [], []
    for group in groups:
        spots = [view.spots[item] for item in group.items]
        hatch = palette.mixed(group.fill, palette.text_colour(group.fill), 0.55)
        borders += marks.bundle_border(spots, shapes[group.fill], hatch, view.pixel, heavy)
        if group.detached:
            alerts += [
                stroke for spot in spots for stroke in marks.ring(spot, "alert", view.pixel, dashed=True)
            ]
    return borders + alerts


def _item_marks(
    shown: Mapping[str, Item],
    view: Arrangement,
    focus: Collection[str],
    marked: Collection[str],
    locked: Collection[str],
) -> list[Stroke]:
    strokes, focus, marked = [], set(focus), set(marked)
    for name, spot in view.spots.items():
        if aside := shown[name].aside:
            strokes.append(marks.set_aside(spot, aside != "passage", view.pixel))
        if name in focus:
            strokes += marks.ring(spot, "ink", view.pixel)
        if name in marked:
            strokes += marks.ring(spot, "ink", view.pixel, dashed=True, out=2.4 if name in focus else 1)
        if name in locked:
            strokes += marks.padlock(spot, view.pixel)
    return strokes


def _tooltip(item: Item, notes: Iterable[str], units: Units) -> str:
    name = item.id if item.label in (None, "", item.id) else f"{item.label} ({item.id})"
    facts = [f"{colouring.figure(units.shown(item.area))} {units.area}" if item.area is not None else ""]
    facts.append(", ".join(map(level_title, item.levels)))
    aside = f"Set aside: {item.aside}" if item.aside else ""
    return "\n".join(filter(None, [name, " · ".join(filter(None, facts)), aside, *notes]))
