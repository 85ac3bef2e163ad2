"""GML, the Graph Modelling Language. NetworkX's reader is not used, as it refuses files from Gephi and yEd
for missing or repeated labels, repeated edges and letters beyond ASCII."""

from __future__ import annotations

import html
import re
from itertools import islice

from cfd_core.errors import InputError, quoted
from cfd_core.formats.attributes import as_name, as_number
from cfd_core.formats.graphs.draft import Draft, Node, finish, position
from cfd_core.formats.reading import Reading, Upload
from cfd_core.formats.text import decode
from cfd_core.limits import MAX_EDGES, MAX_ITEMS, MAX_NESTING, require_at_most

_TOKEN = re.compile(r'#[^\n]*|"[^"]*"|[\[\]"]|[^\s\[\]"]+')
_NODE = re.compile(r"node\s{0,99}\[")
_MAX_ENTRIES = 4 * MAX_EDGES
_ENTITY = re.compile(r"&(?:#\d{1,7}|#x[\da-fA-F]{1,6}|\w{1,20});")
_Entries = list[tuple[str, "str | _Entries"]]
"""Keys with their values. Text keeps its quotes, which tell it from a number."""


def read(upload: Upload) -> Reading:
    text = decode(upload)
    if text.lstrip().startswith("<"):
        raise InputError("this is GML for maps, not for graphs. Save it as GeoJSON or GeoPackage.")
    require_at_most(sum(1 for _ in islice(_NODE.finditer(text), MAX_ITEMS + 1)), MAX_ITEMS, "or more nodes")
    require_at_most(text.count("["), _MAX_ENTRIES // 2, "lists")
    top = _parse(text)
    graphs = _lists(top, "graph")
    if not graphs:
        raise InputError('there is no "graph [ … ]" in the file. Save it again as GML.')
    draft = Draft(directed=_text(graphs[0], "directed") == "1")
    from_yed = "yfiles" in (_text(top, "creator") or "").lower()
    boxes = set()
    for entries in _lists(graphs[0], "node"):
        if _text(entries, "isgroup") == "1":
            boxes.add(_text(entries, "id"))
        else:
            _read_node(entries, draft.declare(_text(entries, "id")), from_yed)
    draft.link_all(
        [(_text(edge, "source"), _text(edge, "target")) for edge in _lists(graphs[0], "edge")], boxes
    )
    draft.first_of(len(graphs))
    return finish(draft, upload)


def _read_node(entries: _Entries, node: Node, from_yed: bool) -> None:
    for key, value in entries:
        if isinstance(value, str) and key.lower() not in ("id", "gid"):
            is_text = value.startswith('"') or key.lower() == "label"
            node.attributes[key] = _unquoted(value) if is_text else as_number(value)
    # NetworkX writes a pair as the same key twice.
    if len(pair := [value for key, value in entries if key == "pos"]) > 1:
        node.position = position(pair[0], pair[1])
    for graphics in _lists(entries, "graphics"):
        node.position = position(_text(graphics, "x"), _text(graphics, "y"), y_down=from_yed)


def _parse(text: str) -> _Entries:
    open_lists: list[_Entries] = [[]]
    key = None
    matches = _TOKEN.finditer(text)
    for match in islice(matches, 2 * _MAX_ENTRIES):
        token = match[0]
        if token[0] == "#":
            continue
        if key is None and token == "]" and len(open_lists) > 1:
            open_lists.pop()
        elif key is None and (token[0].isalpha() or token[0] == "_"):
            key = token
        elif key is not None and token == "[":
            if len(open_lists) > MAX_NESTING:
                raise InputError(f"the lists are nested over {MAX_NESTING} levels deep. Flatten them.")
            inner: _Entries = []
            open_lists[-1].append((key, inner))
            open_lists.append(inner)
            key = None
        elif key is not None and token not in ("]", '"'):
            open_lists[-1].append((key, token))
            key = None
        else:
            line = text.count("\n", 0, match.start()) + 1
            wanted = "a key" if key is None else f"a value for {quoted(key)}"
            raise InputError(f"line {line}: expected {wanted}, not {quoted(token)}. Correct it there.")
    require_at_most(_MAX_ENTRIES + bool(next(matches, None)), _MAX_ENTRIES, "or more entries")
    if key is not None or len(open_lists) > 1:
        raise InputError('the file ends before its last "]". It may be cut short: save it again.')
    return open_lists[0]


def _lists(entries: _Entries, name: str) -> list[_Entries]:
    return [value for key, value in entries if key.lower() == name and isinstance(value, list)]


def _text(entries: _Entries, name: str) -> str | None:
    found = (value for key, value in entries if key.lower() == name and isinstance(value, str))
    return next((as_name(_unquoted(value)) for value in found), None)


def _unquoted(value: str) -> str:
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), value.strip('"'))
