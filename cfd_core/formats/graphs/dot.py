"""Graphviz DOT. NetworkX's reader is not used, as it drops the edges inside subgraphs."""

from __future__ import annotations

import html
import re
from typing import NamedTuple

from cfd_core import limits
from cfd_core.errors import InputError, quoted
from cfd_core.formats.attributes import typed
from cfd_core.formats.graphs.draft import Draft, finish
from cfd_core.formats.reading import Reading, Upload
from cfd_core.formats.text import decode

_KEYWORDS = frozenset(("strict", "graph", "digraph", "subgraph", "node", "edge"))
_TOKEN = re.compile(
    r"""(?:\s+|//[^\n]*|\#[^\n]*|/\*.*?\*/)*+
    (?:(?P<sign>--|->|[{}\[\];,=:+<])
      |"(?P<text>(?:[^"\\]++|\\.)*+)"
      |(?P<word>-?(?:[\w.]|[^\x00-\x7f\s])++)
      |(?P<other>.|\Z))""",
    re.VERBOSE | re.DOTALL,
)
_ANGLE = re.compile("[<>]")
_TAG = re.compile("<[^<>]*>")
_ENTITY = re.compile(r"&#\d{8,}")
_LOOKS = re.compile(
    r"shape|style|\w*color\w*|font\w+|width|height|fixedsize|penwidth|peripheries|margin|sides|skew|"
    r"distortion|orientation|regular|image\w*|URL|href|target|labelloc|rects|xlp|_\w+_"
)
_MAX_SETTINGS = 10_000
_MAX_MENTIONS = 10 * limits.MAX_EDGES
_Members = dict[str, None]
"""Node ids in order."""


def read(upload: Upload) -> Reading:
    text = decode(upload)
    limits.require_at_most((text.count("--") + text.count("->")) // 2, limits.MAX_EDGES, "edges")
    tokens = _Tokens(text)
    draft = _Parser(tokens).graph()
    if tokens.next.kind != "end":
        tokens.expect("strict", "graph", "digraph")
        draft.notes.append("The file holds several graphs. Read only the first.")
    return finish(draft, upload)


class _Parser:
    def __init__(self, tokens: _Tokens) -> None:
        self.tokens = tokens
        self.draft = Draft()
        self.subgraphs: dict[str, _Members] = {}
        self.mentions = 0

    def graph(self) -> Draft:
        self.tokens.take("strict")
        self.draft.directed = self.tokens.expect("graph", "digraph").kind == "digraph"
        if self.tokens.next.kind == "name":
            self.tokens.name()
        self._block({}, 0)
        self.tokens.take(";")
        for key, node in self.draft.nodes.items():
            if isinstance(label := node.attributes.get("label"), str):
                node.attributes["label"] = re.sub(r"\\[nlr]", " ", label.replace("\\N", key, 3))
        return self.draft

    def _block(self, outer: dict[str, object], depth: int) -> _Members:
        """The nodes in `{ … }`. `outer` holds the attributes that new nodes start with."""
        if depth > limits.MAX_NESTING:
            raise InputError(f"subgraphs are nested over {limits.MAX_NESTING} levels deep. Flatten them.")
        preset = self.draft.copy_of(outer)
        members: _Members = {}
        self.tokens.expect("{")
        while not self.tokens.take("}"):
            if keyword := self.tokens.take("node", "edge", "graph"):
                settings = self._attributes()
                if keyword.kind == "node":
                    preset.update(settings)
            elif not self.tokens.take(";"):
                members.update(self._chain(preset, depth))
        return members

    def _chain(self, preset: dict[str, object], depth: int) -> _Members:
        """A statement such as `a [area=2]` or `a -> {b c} -> d`."""
        is_block = self.tokens.next.kind in ("subgraph", "{")
        ends = [self._end(preset, depth)]
        while self.tokens.take("--", "->"):
            ends.append(self._end(preset, depth))
            limits.require_at_most(len(ends[-2]) * len(ends[-1]), limits.MAX_EDGES, "edges")
            for a in ends[-2]:
                for b in ends[-1]:
                    self.draft.link(a, b)
        settings = self._attributes()
        if len(ends) == 1 and not is_block:
            for key in ends[0]:
                self.draft.nodes[key].attributes.update(
                    self.draft.copy_of(settings) if len(ends[0]) > 1 else settings
                )
        return {key: None for end in ends for key in end}

    def _end(self, preset: dict[str, object], depth: int) -> _Members:
        """The nodes at one end of an edge: a subgraph, or names with commas between them."""
        members: _Members = {}
        if self.tokens.take("subgraph") or self.tokens.next.kind == "{":
            if self.tokens.next.kind == "name":
                members = self.subgraphs.setdefault(self.tokens.name(), {})
            if self.tokens.next.kind == "{":
                members.update(self._block(preset, depth + 1))
            self.mentions += len(members)
            limits.require_at_most(self.mentions, _MAX_MENTIONS, "mentions of nodes in subgraphs")
            return members
        while not members or self.tokens.take(","):
            key = self.tokens.name()
            if self.tokens.take("="):
                # This sets an attribute of the graph.
                self.tokens.name()
                self.tokens.take(",")
                break
            while self.tokens.take(":"):
                # A port says only where on the node the edge is drawn.
                self.tokens.name()
            self.draft.node(key, preset)
            members[key] = None
        return members

    def _attributes(self) -> dict[str, object]:
        """The settings in any number of `[ … ]`, without those that only say how a node looks."""
        settings: dict[str, object] = {}
        while self.tokens.take("["):
            while not self.tokens.take("]"):
                key = self.tokens.name()
                value = self.tokens.name() if self.tokens.take("=") else "true"
                self.tokens.take(",", ";")
                limits.require_at_most(len(settings), _MAX_SETTINGS, "attributes in one statement")
                if not _LOOKS.fullmatch(key):
                    settings[key] = value if key in ("label", "name") else typed(value)
        return settings


class _Token(NamedTuple):
    """`kind` is "name", "end", a keyword in lower case, or the sign itself."""

    kind: str
    text: str
    start: int


class _Tokens:
    """Reads `text` one token at a time. `next` is the token that `take` will give."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._place = 0
        self.next = self._scan()

    def take(self, *kinds: str) -> _Token | None:
        """The next token, if it is of one of these kinds."""
        if self.next.kind not in kinds:
            return None
        token, self.next = self.next, self._scan()
        return token

    def expect(self, *kinds: str) -> _Token:
        if token := self.take(*kinds):
            return token
        wanted = " or ".join("a name" if kind == "name" else f'"{kind}"' for kind in kinds)
        found = "the end of the file" if self.next.kind == "end" else quoted(self.next.text)
        raise self._error(self.next.start, f"expected {wanted}, not {found}")

    def name(self) -> str:
        """A name, which may be several quoted parts with "+" between them."""
        parts = [self.expect("name").text]
        while self.take("+"):
            parts.append(self.expect("name").text)
        return "".join(parts)

    def _scan(self) -> _Token:
        match = _TOKEN.match(self._text, self._place)
        assert match and match.lastgroup, "the last branch of the pattern matches anything"
        kind, text, start = match.lastgroup, match[match.lastgroup], match.start(match.lastgroup)
        self._place = match.end()
        if kind == "text":
            return _Token("name", text.replace("\\\n", "").replace('\\"', '"'), start)
        if kind == "word":
            return _Token(text.lower() if text.lower() in _KEYWORDS else "name", text, start)
        if text == "<":
            return _Token("name", self._markup(start), start)
        if kind == "other" and text:
            problem = "a quote is never closed" if text == '"' else f"{quoted(text)} must be in double quotes"
            raise self._error(start, problem)
        return _Token(text or "end", text, start)

    def _markup(self, start: int) -> str:
        """The words of a name in angle brackets, without its tags."""
        depth = 0
        for angle in _ANGLE.finditer(self._text, start):
            depth += 1 if angle[0] == "<" else -1
            if not depth:
                self._place = angle.end()
                words = _TAG.sub(" ", self._text[start + 1 : angle.start()])
                # Python refuses to convert a very long run of digits.
                return html.unescape(_ENTITY.sub("", words))
        raise self._error(start, 'a "<" is never closed')

    def _error(self, place: int, problem: str) -> InputError:
        line = self._text.count("\n", 0, place) + 1
        return InputError(f"line {line}: {problem}. Correct it there.")
