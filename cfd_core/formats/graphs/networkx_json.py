"""The JSON that NetworkX writes: node-link (also D3's, whose links count the nodes) and adjacency."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from cfd_core.errors import InputError
from cfd_core.formats import exact_json
from cfd_core.formats.attributes import as_name
from cfd_core.formats.graphs.draft import Draft, finish
from cfd_core.formats.reading import Reading, Upload
from cfd_core.formats.text import decode
from cfd_core.limits import MAX_EDGES, MAX_ITEMS, require_at_most

_Ends = tuple[str | None, str | None]


def read(upload: Upload) -> Reading:
    text = decode(upload)
    # Counting words is far quicker than parsing. Links may have ids too, and so may a node's attributes.
    if '"adjacency"' not in text:
        require_at_most(text.count('"id"') - text.count('"source"'), 5 * MAX_ITEMS, "ids")
    document = exact_json.parse_foreign(text)
    if not isinstance(document, dict):
        raise InputError('a NetworkX graph is an object with "nodes". Choose another file.')
    draft = Draft(directed=document.get("directed") is True, lists_both_ends="adjacency" in document)
    nodes = _list(document.get("nodes"), "nodes", MAX_ITEMS)
    entries = [entry if isinstance(entry, dict) else {"id": entry} for entry in nodes]
    has_ids = any("id" in entry for entry in entries)
    for number, entry in enumerate(entries):
        node = draft.declare(_key(entry.get("id")) if has_ids else str(number))
        node.attributes.update((key, value) for key, value in entry.items() if key != "id")
    edges: Iterable[_Ends]
    if "adjacency" in document:
        edges = _adjacency(_list(document["adjacency"], "adjacency"), list(draft.nodes))
    else:
        edges = _links(document, entries, draft)
    for edge in edges:
        draft.link(*edge)
    return finish(draft, upload)


def _adjacency(rows: list[Any], keys: list[str]) -> Iterator[_Ends]:
    if len(rows) != len(keys):
        raise InputError(f'"adjacency" has {len(rows)} lists for {len(keys)} nodes. Give each node one.')
    for key, row in zip(keys, rows, strict=True):
        for entry in _list(row, "adjacency"):
            yield key, _key(entry.get("id") if isinstance(entry, dict) else entry)


def _links(document: dict[str, Any], nodes: list[dict[str, Any]], draft: Draft) -> list[_Ends]:
    name = "links" if "links" in document else "edges"
    if name not in document:
        raise InputError('the graph has "nodes" but no "links", "edges" or "adjacency". Add one of them.')
    raw = [_ends(entry) for entry in _list(document[name], name)]
    edges = [(_key(a), _key(b)) for a, b in raw]
    ends = {end for edge in edges for end in edge}
    if ends <= draft.nodes.keys():
        return edges
    # D3 and NetworkX 1 point to a node by its place in the list, and some files by its name.
    by_name = {_key(node.get("name")): key for node, key in zip(nodes, draft.nodes, strict=True)}
    if None not in ends and len(by_name) == len(nodes) and ends <= by_name.keys():
        return [(by_name[a], by_name[b]) for a, b in edges]
    by_place = {str(place): key for place, key in enumerate(draft.nodes)}
    if ends <= by_place.keys() and ends.isdisjoint(draft.nodes):
        draft.notes.append("The links name no node's id, so they were read as places in the list of nodes.")
        return [(by_place[str(a)], by_place[str(b)]) for a, b in edges]
    return edges


def _ends(entry: object) -> tuple[object, object]:
    if isinstance(entry, dict):
        return entry.get("source", entry.get("from")), entry.get("target", entry.get("to"))
    return (entry[0], entry[1]) if isinstance(entry, list) and len(entry) >= 2 else (None, None)


def _key(raw: object) -> str | None:
    """A node's id as text. A list stands for a tuple, as in NetworkX's grids."""
    if isinstance(raw, list) and all(isinstance(part, str | int | float) for part in raw):
        return f"({', '.join(map(as_name, raw))})"
    return as_name(raw) if isinstance(raw, str | int | float) else None


def _list(raw: object, name: str, most: int = 2 * MAX_EDGES) -> list[Any]:
    if not isinstance(raw, list):
        raise InputError(f'"{name}" must be a list. Write it as […].')
    require_at_most(len(raw), most, f'entries of "{name}"')
    return raw
