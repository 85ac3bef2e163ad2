"""The project file, as docs/project-file.md describes it.

Its keys are the fields of the model's dataclasses, and each is read as its annotation says.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields, is_dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any, Literal, get_args, get_origin, get_type_hints

from cfd_core import limits
from cfd_core.errors import InputError, listing, quoted, within
from cfd_core.formats import exact_json, migration
from cfd_core.model import numbers
from cfd_core.model.project import Agent, Outline, Picture, Project

FORMAT = "cfd-project"
VERSION = 3

LineCache = dict[int, tuple[object, str]]
"""By `id`, a part of a project and its line. Holding the part keeps its `id` from being used again."""
_Reader = Callable[[Any], Any]


def loads(text: str) -> Project:
    return from_dict(exact_json.parse(text))


def read(text: str) -> tuple[Project, tuple[str, ...]]:
    """The project, and a note on any keys that count for nothing in a file of its version."""
    return _read(exact_json.parse(text))


def dumps(project: Project, cached: LineCache | None = None) -> str:
    """The project file, with one item, link or agent a line.

    With the `cached` lines of the last call, which this one replaces, only what has changed is encoded again.
    """
    before: LineCache = cached or {}
    now: LineCache = {}

    def line(part: object) -> str:
        known = before.get(id(part))
        now[id(part)] = known or (part, exact_json.write(_entry(part) if is_dataclass(part) else part))
        return now[id(part)][1]

    lines = []
    for key, value in {"format": FORMAT, "version": VERSION, **_entry(project, nested=False)}.items():
        if isinstance(value, list | tuple) and value:
            written = "[\n  " + ",\n  ".join(map(line, value)) + "\n ]"
        else:
            written = exact_json.write(value)
        lines.append(f" {exact_json.write(key)}: {written}")
    if cached is not None:
        cached.clear()
        cached.update(now)
    text = "{\n" + ",\n".join(lines) + "\n}\n"
    # Half a surrogate pair has no UTF-8 form, but this escape of it is valid JSON.
    return text.encode("utf-8", "backslashreplace").decode("utf-8")


def from_dict(document: Any) -> Project:
    return _read(document)[0]


def _read(document: Any) -> tuple[Project, tuple[str, ...]]:
    if not isinstance(document, dict) or document.get("format", FORMAT) != FORMAT:
        raise InputError(f'this is not a project file. Its "format" must be "{FORMAT}".')
    version = document.get("version", 1)
    # Programs that hold all numbers as floats write 1.0.
    if type(version) not in (int, float) or version < 1 or version % 1:
        raise InputError(f'"version" is {quoted(version)}. Use a whole number up to {VERSION}.')
    if version > VERSION:
        raise InputError(
            f"the file has format version {int(version)}, and this release reads up to version {VERSION}. "
            "Upgrade connected-fair-division to open it."
        )
    given = {key: value for key, value in document.items() if key not in ("format", "version")}
    given, unused = migration.rename_own_keys(given, int(version))
    picture = given.pop("picture", None)
    project = _record(Project)(given)
    if picture is not None:
        with within("picture"):
            project = replace(project, pictures=(_record(Picture)(picture), *project.pictures))
    if version < 3:
        project = migration.from_before_version_3(project)
    if not unused:
        return project, ()
    keys = listing([quoted(key) for key in unused])
    return project, (f'Not used: {keys}. To use such keys, set "version" to {VERSION}.',)


def to_dict(project: Project) -> dict[str, Any]:
    return {"format": FORMAT, "version": VERSION, **_entry(project)}


def _text(raw: Any) -> str:
    if type(raw) is int:
        return str(raw)
    if not isinstance(raw, str):
        raise InputError(f"{quoted(raw)} must be text. Put it in double quotes.")
    if not raw.isascii() and any("\ud800" <= character <= "\udfff" for character in raw):
        raise InputError("the text holds half of a Unicode character. Type it again.")
    return raw


def _coordinate(raw: Any) -> float:
    number = float(raw) if isinstance(raw, float | Decimal) else float(numbers.exact(raw))
    if not math.isfinite(number):
        raise InputError(f"{quoted(raw)} is out of range for a position. Use a smaller number.")
    return number


def _one_of(*choices: object) -> _Reader:
    def read(raw: Any) -> Any:
        if raw not in choices:
            raise InputError(f"{quoted(raw)} is not allowed. Use one of {', '.join(map(str, choices))}.")
        return choices[choices.index(raw)]

    return read


def _object(raw: Any) -> dict[str, Any]:
    if not isinstance(raw, dict):
        raise InputError(f"{quoted(raw)} must be an object. Write it as {{…}}.")
    return raw


def _list_of(read: _Reader, noun: str = "entry", limit: int | None = None) -> _Reader:
    def read_all(raw: Any) -> tuple[Any, ...]:
        if not isinstance(raw, list | tuple):
            raise InputError(f"{quoted(raw)} must be a list. Write it as […].")
        if limit is not None:
            limits.require_at_most(len(raw), limit, f"{noun}s")
        entries = []
        for entry in raw:
            try:
                entries.append(read(entry))
            except InputError as error:
                name = entry.get("id", entry.get("name")) if isinstance(entry, dict) else None
                raise InputError(f"{noun} {quoted(name) if name else len(entries) + 1}: {error}") from None
        return tuple(entries)

    return read_all


def _pair_of(read: _Reader) -> _Reader:
    def read_both(raw: Any) -> tuple[Any, Any]:
        if not isinstance(raw, list | tuple) or len(raw) != 2:
            raise InputError(f"{quoted(raw)} must be a pair. Write it as […, …].")
        return read(raw[0]), read(raw[1])

    return read_both


def _mapping_of(read: _Reader) -> _Reader:
    def read_all(raw: Any) -> dict[str, Any]:
        entries = {}
        for key, value in _object(raw).items():
            try:
                if value is not None:
                    entries[key] = read(value)
            except InputError as error:
                raise InputError(f"{quoted(key)}: {error}") from None
        return entries

    return read_all


def _values(raw: Any) -> dict[str, Any]:
    given = _object(raw).values()
    # Whole numbers stay as they are, and building a second table of millions of them is slow.
    if set(map(type, given)) == {int} and min(given) >= 0 and max(given) < 2**64:
        return raw
    return _mapping_of(numbers.amount)(raw)


def _choices(raw: Any) -> tuple[str, ...]:
    """One value of an attribute, or a list of them, as text."""

    def choice(entry: Any) -> str:
        return str(entry).lower() if isinstance(entry, bool | float | Decimal) else _text(entry)

    return _list_of(choice)(raw if isinstance(raw, list | tuple) else [raw])


def _pieces(raw: Any) -> Any:
    """The project checks the value. Programs that hold all numbers as floats write 2.0."""
    return int(raw) if isinstance(raw, float) and raw.is_integer() else raw


_BY_TYPE: Mapping[object, _Reader] = {
    str: _text,
    bool: _one_of(False, True),
    float: _coordinate,
    int: numbers.amount,
    Outline: _list_of(_list_of(_list_of(_pair_of(_coordinate), "point"), "ring"), "polygon"),
    tuple[tuple[str, str], ...]: _list_of(_pair_of(_text), "link", limits.MAX_EDGES),
    Mapping[str, Any]: _object,
    Mapping[str, int]: _mapping_of(_one_of(-2, -1, 0, 1, 2)),
    Mapping[str, numbers.Number]: _values,
}
_BY_KEY = {
    "amount": numbers.exact,
    "pieces": _pieces,
    **dict.fromkeys(("where", "needs"), _mapping_of(_choices)),
}
_MOST = {"item": limits.MAX_ITEMS, "agent": limits.MAX_AGENTS, "person": limits.MAX_ITEMS}
_ALWAYS_WRITTEN = {Project: ("title", "items", "edges", "agents"), Agent: ("values",)}


def _reader(hint: Any) -> _Reader:
    origin, parts = get_origin(hint), get_args(hint)
    if hint in _BY_TYPE:
        return _BY_TYPE[hint]
    if origin is None:
        return _record(hint)
    if origin is Literal:
        return _one_of(*parts)
    if origin is Mapping:
        return _mapping_of(_reader(parts[1]))
    if origin is tuple:
        noun = "entry" if parts[0] in (str, float) else parts[0].__name__.removeprefix("Stated").lower()
        return _list_of(_reader(parts[0]), noun, _MOST.get(noun))
    # Of a union the first part tells: the others are None, or Fraction beside int.
    return _reader(parts[0])


@cache
def _record(kind: Any) -> _Reader:
    hints, defaults = get_type_hints(kind), _defaults(kind)
    readers = {key: _BY_KEY.get(key) or _reader(hints[key]) for key in defaults}

    def read(raw: Any) -> Any:
        known, extra = {}, {}
        for key, value in _object(raw).items():
            if key not in readers:
                extra[key] = value
            elif value is not None:
                try:
                    known[key] = readers[key](value)
                except InputError as error:
                    raise InputError(f"{key}: {error}") from None
        for key, default in defaults.items():
            if default is MISSING and key not in known:
                raise InputError(f'"{key}" is missing. Add it.')
        return kind(**known, extra=extra)

    return read


@cache
def _defaults(kind: Any) -> Mapping[str, Any]:
    return {
        field.name: field.default if field.default_factory is MISSING else field.default_factory()
        for field in fields(kind)
        if field.name not in ("extra", "remark")
    }


def _entry(record: Any, nested: bool = True) -> dict[str, Any]:
    """Unless `nested`, its tuples stay as they are."""
    entry = {}
    kind: Any = type(record)
    for key, default in _defaults(kind).items():
        value = getattr(record, key)
        if value != default or key in _ALWAYS_WRITTEN.get(kind, ()):
            entry[key] = _written(key, value) if nested or not isinstance(value, tuple) else value
    return entry | {key: value for key, value in record.extra.items() if key not in entry}


def _written(key: str, value: Any) -> Any:
    if type(value) in (int, Fraction):
        return str(value) if key == "desk" and value.denominator > 1 else numbers.to_json(value)
    if key == "values" and set(map(type, value.values())) == {int}:
        return dict(value)
    if key in ("values", "typed", "roles"):
        return {name: _written("", each) for name, each in value.items()}
    if key in ("where", "needs"):
        return {name: wanted[0] if len(wanted) == 1 else list(wanted) for name, wanted in value.items()}
    if isinstance(value, tuple):
        return list(map(_entry, value) if value and is_dataclass(value[0]) else value)
    return _entry(value) if is_dataclass(value) else value
