"""The two XML formats for graphs: GraphML, with what yEd and Gephi add to it, and GEXF in any version."""

from __future__ import annotations

from dataclasses import dataclass
from xml.etree.ElementTree import Element

from cfd_core.errors import InputError, counted
from cfd_core.formats import xml_tree
from cfd_core.formats.attributes import Value, as_float, as_number
from cfd_core.formats.graphs.draft import Draft, Node, Position, finish, position
from cfd_core.formats.reading import Reading, Upload

_NUMERIC = ("int", "integer", "long", "short", "byte", "float", "double", "bigdecimal", "biginteger")


@dataclass(frozen=True, slots=True)
class _Key:
    """An attribute as GraphML and GEXF declare it."""

    name: str
    kind: str = "string"
    default: str | None = None

    def value(self, text: str) -> Value:
        if self.kind.lower() == "boolean":
            return text.strip().lower() in ("true", "1")
        return as_number(text) if self.kind.lower() in _NUMERIC else text


def read(upload: Upload) -> Reading:
    root = xml_tree.parse(upload, "graphml", "gexf")
    if not (graphs := root.findall("graph")):
        raise InputError("there is no <graph> in the file. Save it again.")
    graph = graphs[0]
    declared = [key for key in root.findall("key") if key.get("for", "all") in ("node", "all")]
    keys = {
        key.get("id"): _Key(
            key.get("attr.name") or key.get("title") or key.get("id", ""),
            key.get("attr.type") or key.get("type", ""),
            key.findtext("default"),
        )
        for key in (*declared, *graph.findall("attributes[@class='node']/attribute"))
    }
    preset = {key.name: key.value(key.default) for key in keys.values() if key.default}
    draft = Draft(directed=graph.get("edgedefault", graph.get("defaultedgetype")) == "directed")
    boxes = set()
    for element in graph.iter("node"):
        if element.find("graph") is not None or element.get("yfiles.foldertype"):
            boxes.add(element.get("id"))
        else:
            _read_node(element, keys, draft.declare(element.get("id"), preset))
    draft.link_all([(edge.get("source"), edge.get("target")) for edge in graph.iter("edge")], boxes)
    if hyperedges := len(graph.findall(".//hyperedge")):
        draft.notes.append(f"Left out {counted(hyperedges, 'hyperedge')}.")
    if graph.get("mode") == "dynamic":
        draft.notes.append("The graph changes over time. Read every node and link that it ever has.")
    draft.first_of(len(graphs))
    return finish(draft, upload)


def _read_node(element: Element, keys: dict[str | None, _Key], node: Node) -> None:
    """GraphML has <data>. GEXF has <attvalue>, whose "for" was "id" in version 1.0, and the rest."""
    for data in (*element.findall("data"), *element.findall("attvalues/attvalue")):
        if len(data):
            if label := _drawn_label(data):
                node.attributes["label"] = label
            node.position = _drawn_centre(data) or node.position
        else:
            name = data.get("key") or data.get("for") or data.get("id", "")
            key = keys.get(name) or _Key(name)
            node.attributes[key.name] = key.value(data.get("value", data.text or ""))
    if label := element.get("label", ""):
        node.attributes["label"] = label
    if (place := element.find("position")) is not None:
        node.position = position(place.get("x"), place.get("y"))


def _drawn_label(data: Element) -> str:
    """yEd's desktop editor writes <NodeLabel>; yEd Live writes <Label>, in either of two ways."""
    texts = (
        *(label.text for label in data.iter("NodeLabel")),
        *(label.get("Text") or label.findtext("Label.Text") for label in data.iter("Label")),
    )
    return next((text for text in texts if text and text.strip()), "")


def _drawn_centre(data: Element) -> Position | None:
    for box in (*data.iter("Geometry"), *data.iter("RectD")):
        sides = {name.lower(): as_float(value) or 0.0 for name, value in box.items()}
        x, y = sides.get("x", 0) + sides.get("width", 0) / 2, sides.get("y", 0) + sides.get("height", 0) / 2
        return position(x, y, y_down=True)
    return None
