"""A graph as a file states it, and the project that is made of it."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath

from cfd_core import limits
from cfd_core.errors import InputError, counted, listing, quoted
from cfd_core.formats import attributes
from cfd_core.formats.attributes import Attributes, as_float, as_name
from cfd_core.formats.reading import Reading, Upload
from cfd_core.model import numbers
from cfd_core.model.edits import distinct_edges
from cfd_core.model.project import Item, Project, require_known

Position = tuple[float, float]

_ENTRY_BYTES = 100
_NAMES = ("label", "name", r"name_?\d+")
_PLANE = (("x", "y"), ("pos_?x", "pos_?y"))
_GLOBE = (("lon|lng|long|longitude", "lat|latitude"), (r"intptlon\d*", r"intptlat\d*"))


@dataclass(slots=True)
class Node:
    """The attribute "label" or "name", if there is one, is what people call the node. y points up."""

    attributes: dict[str, object] = field(default_factory=dict)
    position: Position | None = None


@dataclass(slots=True)
class Draft:
    """Nodes by the file's own ids, and edges that may repeat or be loops.

    In a format that `lists_both_ends` of each edge, a repeat is not worth a note.
    """

    nodes: dict[str, Node] = field(default_factory=dict)
    edges: list[tuple[str, str]] = field(default_factory=list)
    directed: bool = False
    lists_both_ends: bool = False
    notes: list[str] = field(default_factory=list)
    _copied: int = 0

    def node(self, key: str, preset: Mapping[str, object] | None = None) -> Node:
        """The node of that id. If it is new, it is made with the attributes `preset`."""
        if key not in self.nodes:
            limits.require_at_most(len(self.nodes) + 1, limits.MAX_ITEMS, "nodes")
            self.nodes[key] = Node(self.copy_of(preset or {}))
        return self.nodes[key]

    def copy_of(self, attributes: Mapping[str, object]) -> dict[str, object]:
        """What a file states once for many nodes counts against the limit of size each time."""
        self._copied += sum(_ENTRY_BYTES + len(key) + len(str(value)) for key, value in attributes.items())
        limits.require_at_most(self._copied, limits.MAX_FILE_BYTES, "bytes of default attributes")
        return dict(attributes)

    def declare(self, key: str | None, preset: Mapping[str, object] | None = None) -> Node:
        """A new node, in formats that list each node once."""
        if key is None:
            raise InputError(f"node {len(self.nodes) + 1} has no id. Give it one.")
        if key in self.nodes:
            raise InputError(f"the node id {quoted(key)} is there twice. Rename one.")
        return self.node(key, preset)

    def link(self, a: str | None, b: str | None) -> None:
        if a is None or b is None:
            raise InputError(f"edge {len(self.edges) + 1} lacks a source or a target. Give it both.")
        # Many formats list each edge in both directions.
        limits.require_at_most(len(self.edges) // 2, limits.MAX_EDGES, "edges")
        self.edges.append((a, b))

    def link_all(self, edges: Sequence[tuple[str | None, str | None]], boxes: set[str | None]) -> None:
        """The `boxes` only group other nodes, and are left out with the links that end at one."""
        for edge in (kept := list(filter(boxes.isdisjoint, edges))):
            self.link(*edge)
        if boxes:
            ends = f", and {counted(lost, 'link')} to them" if (lost := len(edges) - len(kept)) else ""
            self.notes.append(f"Left out the boxes of {counted(len(boxes), 'group')} of nodes{ends}.")

    def first_of(self, graphs: int) -> None:
        if graphs > 1:
            self.notes.append(f"The file holds {graphs:,} graphs. Read only the first.")


def position(x: object, y: object, *, y_down: bool = False) -> Position | None:
    across, up = as_float(x), as_float(y)
    if across is None or up is None:
        return None
    return across, 0.0 - up if y_down else up


def finish(draft: Draft, upload: Upload) -> Reading:
    """The project of a draft. Items take the nodes' names as ids if no two are the same."""
    if not draft.nodes:
        raise InputError("the graph has no nodes. Choose another file.")
    for number, edge in enumerate(draft.edges, 1):
        if edge[0] not in draft.nodes or edge[1] not in draft.nodes:
            require_known(edge, draft.nodes, f"edge {number}", "node")
    notes = list(draft.notes)
    rows = [attributes.plain(node.attributes) for node in draft.nodes.values()]
    ids, labels = _names(list(draft.nodes), rows, notes)
    places, in_degrees = _positions(list(draft.nodes.values()), rows)
    areas = _areas(rows, places if in_degrees else [], notes)
    points = [place or (None, None) for place in places]
    items = tuple(
        Item(name, area, x, y, label=label, attributes=row)
        for name, area, (x, y), label, row in zip(ids, areas, points, labels, rows, strict=True)
    )
    id_of = dict(zip(draft.nodes, ids, strict=True))
    edges = distinct_edges((id_of[a], id_of[b]) for a, b in draft.edges)
    loops = sum(a == b for a, b in draft.edges)
    if draft.directed:
        notes.append("Ignored the direction of the links.")
    if (repeats := len(draft.edges) - loops - len(edges)) and not draft.lists_both_ends:
        notes.append(f"Merged {counted(repeats, 'repeated link')}.")
    if loops:
        notes.append(f"Left out {counted(loops, 'link')} from an item to itself.")
    if kept := attributes.columns_of(rows):
        notes.append(f"Kept these attributes: {listing([quoted(column) for column in kept])}.")
    summary = f"Read {counted(len(items), 'item')} and {counted(len(edges), 'link')}."
    return Reading(Project(as_name(PurePath(upload.name).stem), items, edges), (summary, *notes))


def _names(keys: list[str], rows: list[Attributes], notes: list[str]) -> tuple[list[str], list[str | None]]:
    """The ids and the labels. The attribute that they come from is taken out of `rows`."""
    own = attributes.made_distinct([as_name(key) or "unnamed" for key in keys])
    columns = attributes.matching(attributes.columns_of(rows), _NAMES)
    if not columns:
        return own, [None] * len(own)
    options = {
        column: [name or key for name, key in zip(attributes.names_in(rows, column), own, strict=True)]
        for column in columns
    }
    column = next((column for column in columns if attributes.are_distinct(options[column])), columns[0])
    names = options[column]
    for row in rows:
        row.pop(column, None)
    if not attributes.are_distinct(names):
        notes.append(
            f"The names in {quoted(column)} repeat, so they are labels and the nodes keep their ids."
        )
        return own, [None if name == key else name for name, key in zip(names, own, strict=True)]
    if names != own:
        notes.append(f"Took the names from {quoted(column)}.")
    return names, [None] * len(own)


def _positions(nodes: list[Node], rows: list[Attributes]) -> tuple[list[Position | None], bool]:
    """The positions, from attributes if the format has none, and whether they are degrees."""
    places = [node.position or _pair(node.attributes.get("pos")) for node in nodes]
    if any(places):
        for row in rows:
            row.pop("pos", None)
        return places, False
    columns = attributes.columns_of(rows)
    for pair in (*_PLANE, *_GLOBE):
        xs, ys = (attributes.matching(columns, [pattern]) for pattern in pair)
        places = [position(row.get(xs[0]), row.get(ys[0])) for row in rows] if xs and ys else places
        if any(places):
            if pair in _GLOBE:
                return places, True
            for row in rows:
                row.pop(xs[0], None)
                row.pop(ys[0], None)
            break
    return places, False


def _pair(raw: object) -> Position | None:
    parts = re.split(r"[\s,]+", raw.strip("()[]! ")) if isinstance(raw, str) else raw
    return position(parts[0], parts[1]) if isinstance(parts, list) and len(parts) >= 2 else None


def _areas(
    rows: list[Attributes], degrees: Sequence[Position | None], notes: list[str]
) -> list[numbers.Number | None]:
    """The attribute "area" as the items' areas, unless it is so small that it must be square degrees."""
    column = next(iter(attributes.matching(attributes.columns_of(rows), ["area"])), None)
    sizes = [as_float(row.get(column)) if column else None for row in rows]
    sizes = [size if size is not None and (size == 0 or size >= 1e-30) else None for size in sizes]
    known = [size for size in sizes if size is not None]
    if placed := [place for place in degrees if place]:
        span = math.prod(max(axis) - min(axis) for axis in zip(*placed, strict=True))
        if known and sum(known) < 10 * span:
            notes.append(f"{quoted(column)} looks like square degrees, not m², so it is only an attribute.")
            return [None] * len(rows)
    for row, size in zip(rows, sizes, strict=True):
        if column and size is not None:
            del row[column]
    if known:
        lacking = len(sizes) - len(known)
        gaps = f" It holds no usable number for {counted(lacking, 'item')}." if lacking else ""
        notes.append(f"Took the areas from {quoted(column)}.{gaps}")
    return [None if size is None else numbers.exact(size) for size in sizes]
