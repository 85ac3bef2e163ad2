"""XML without entities, so that a file can neither name another nor grow as it is read."""

from __future__ import annotations

import io
from xml.etree.ElementTree import Element, ParseError
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException, ElementTree

from cfd_core.errors import InputError, quoted
from cfd_core.formats.reading import Upload
from cfd_core.formats.text import decode
from cfd_core.limits import MAX_EDGES, MAX_ITEMS, MAX_NESTING, require_at_most

MAX_ELEMENTS = 5_000_000
MAX_ATTRIBUTES = 15_000_000

# An edge may be listed in both directions, and a map holds points and lines beside its items.
_COUNTED = {
    "node": (MAX_ITEMS, "nodes"),
    "edge": (2 * MAX_EDGES, "edges"),
    "Placemark": (5 * MAX_ITEMS, "features"),
}


def parse(upload: Upload, *roots: str, deepest: int = MAX_NESTING) -> Element:
    """The root element, which must be one of `roots`.

    Tags lose their namespaces, as programs disagree on those.
    """
    text = decode(upload)
    # Counting tags is far quicker than building a tree that is then refused.
    # The nodes of OpenStreetMap are corners, not items.
    is_osm = "osm" in roots
    for tag, (most, what) in ({} if is_osm else _COUNTED).items():
        require_at_most(text.count(f"<{tag} ") + text.count(f"<{tag}>"), most, what)
    require_at_most(text.count("<") - text.count("</"), MAX_ELEMENTS, "XML elements")
    require_at_most(text.count("="), MAX_ATTRIBUTES, "XML attributes")
    depth = nodes = 0
    root = Element("")
    try:
        for event, element in ElementTree.iterparse(io.StringIO(text.lstrip()), ("start", "end")):
            if event == "start":
                depth += 1
                if depth > deepest:
                    raise InputError(f"the XML is nested over {deepest:,} levels deep. Flatten it.")
            else:
                depth -= 1
                element.tag = element.tag.rpartition("}")[2]
                root = element
                if element.tag == "node" and not is_osm:
                    # The count above misses tags with a prefix or a line break.
                    require_at_most(nodes := nodes + 1, MAX_ITEMS, "or more nodes")
    except DefusedXmlException:
        raise InputError(
            "the XML defines entities, which could point to other files. Remove its DOCTYPE."
        ) from None
    except ParseError as error:
        line, column = error.position
        raise InputError(
            f"line {line}, column {column + 1}: this is not valid XML ({ErrorString(error.code)}). "
            "Correct it there, or save the file again."
        ) from None
    if root.tag not in roots:
        raise InputError(f"the XML starts with {quoted(root.tag)}, not {quoted(roots[0])}. Check its format.")
    return root
