"""The project file, as docs/project-file.md describes it."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields, replace
from decimal import Decimal
from functools import cache
from typing import Any, TypeVar, get_args

from cfd_core import limits
from cfd_core.errors import InputError, listing, quoted, within
from cfd_core.formats import exact_json, migration
from cfd_core.model import numbers
from cfd_core.model.project import (
    USES,
    Agent,
    Aside,
    Asset,
    Cut,
    Item,
    Money,
    Person,
    Picture,
    Plan,
    Project,
    Reserve,
    Role,
    Shape,
    StatedRule,
    Wishes,
    Zone,
)

FORMAT = "cfd-project"
VERSION = 3

_Record = TypeVar("_Record")
_Reader = Callable[[Any], Any]


def loads(text: str) -> Project:
    return from_dict(exact_json.parse(text))


def read(text: str) -> tuple[Project, tuple[str, ...]]:
    """The project, and a note on any keys that count for nothing in a file of its version."""
    return _read(exact_json.parse(text))


def dumps(project: Project) -> str:
    """The project file, with one item, link or agent a line."""
    lines = []
    for key, value in to_dict(project).items():
        if isinstance(value, list | tuple) and value:
            written = "[\n  " + ",\n  ".join(map(exact_json.write, value)) + "\n ]"
        else:
            written = exact_json.write(value)
        lines.append(f" {exact_json.write(key)}: {written}")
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


def _record(kind: Callable[..., _Record]) -> Callable[[Any], _Record]:
    def read(raw: Any) -> _Record:
        known: dict[str, Any] = {}
        extra = {}
        for key, value in _object(raw).items():
            if (read_key := _READERS[kind].get(key)) is None:
                extra[key] = value
            elif value is not None:
                try:
                    known[key] = read_key(value)
                except InputError as error:
                    raise InputError(f"{key}: {error}") from None
        for key, default in _defaults(kind).items():
            if default is MISSING and key not in known:
                raise InputError(f'"{key}" is missing. Add it.')
        return kind(**known, extra=extra)

    return read


@cache
def _defaults(kind: Any) -> Mapping[str, Any]:
    return {
        field.name: field.default if field.default_factory is MISSING else field.default_factory()
        for field in fields(kind)
        if field.name != "extra"
    }


_FLAG = _one_of(False, True)
_IDS = _list_of(_text)
_OUTLINE = _list_of(_list_of(_list_of(_pair_of(_coordinate), "point"), "ring"), "polygon")
_LIKINGS = _mapping_of(_one_of(-2, -1, 0, 1, 2))
_READERS: Mapping[Any, Mapping[str, _Reader]] = {
    Item: {
        "id": _text,
        "area": numbers.amount,
        "x": _coordinate,
        "y": _coordinate,
        "label": _text,
        "levels": _IDS,
        "outline": _OUTLINE,
        "geometry": _object,
        "attributes": _object,
        "rates": _list_of(_record(Zone), "zone"),
        "cut": _record(Cut),
        "part_of": _text,
        "aside": _one_of(*get_args(Aside)),
        "use": _one_of(*USES),
        "building": _text,
        "doubts": _IDS,
    },
    Zone: {"outline": _OUTLINE, "rate": numbers.amount, "name": _text},
    Cut: {
        "min_area": numbers.amount,
        "min_frontage": numbers.amount,
        "bearing": _coordinate,
        "turned": _FLAG,
        "lines": _list_of(_coordinate, "line"),
    },
    Wishes: {"items": _LIKINGS, "attributes": _mapping_of(_LIKINGS), "returned": _FLAG, "typed": _values},
    Agent: {
        "name": _text,
        "values": _values,
        "entitlement": numbers.amount,
        "pinned": _IDS,
        "forbidden": _IDS,
        "min_area": numbers.amount,
        "max_area": numbers.amount,
        "wishes": _record(Wishes),
        "locked": _FLAG,
        "ranked": _FLAG,
        "max_payment": numbers.amount,
        "receipt": _text,
        "parent": _text,
        "advance": numbers.amount,
        "pieces": _pieces,
    },
    Shape: {"outline": _OUTLINE, "levels": _IDS, "kind": _text, "name": _text, "use": _one_of(*USES)},
    StatedRule: {
        "kind": _text,
        "agents": _IDS,
        "of": _text,
        "where": _mapping_of(_choices),
        "min": numbers.amount,
        "max": numbers.amount,
        "per_entitlement": _FLAG,
    },
    Person: {
        **dict.fromkeys(("name", "agent", "role", "near", "today", "seat"), _text),
        "needs": _mapping_of(_choices),
        "desk": numbers.amount,
    },
    Role: dict.fromkeys(("per_room", "area", "desk"), numbers.amount),
    Asset: {"name": _text, "amount": numbers.exact},
    Money: {
        **dict.fromkeys(("price", "currency", "appraiser", "owner"), _text),
        "bids": _FLAG,
        "drawn": _FLAG,
        "assets": _list_of(_record(Asset), "asset"),
        "deduction": numbers.amount,
    },
    Reserve: {"min_area": numbers.amount},
    Picture: {
        "data": _text,
        "levels": _IDS,
        "shared": _FLAG,
        "traced": _FLAG,
        **dict.fromkeys(("x", "y", "width", "height"), _coordinate),
    },
    Plan: {
        "name": _text,
        "allocation": _mapping_of(_IDS),
        "fingerprint": _text,
        "details": _object,
        "seats": _mapping_of(_text),
    },
    Project: {
        "title": _text,
        "items": _list_of(_record(Item), "item", limits.MAX_ITEMS),
        "edges": _list_of(_pair_of(_text), "link", limits.MAX_EDGES),
        "agents": _list_of(_record(Agent), "agent", limits.MAX_AGENTS),
        "item_noun": _text,
        "agent_noun": _text,
        "backdrop": _list_of(_record(Shape), "shape"),
        "pictures": _list_of(_record(Picture), "picture"),
        "crs": _text,
        "plan": _record(Plan),
        "locked": _IDS,
        "today": _record(Plan),
        "plans": _list_of(_record(Plan), "plan"),
        "rules": _list_of(_record(StatedRule), "rule"),
        "reserve": _record(Reserve),
        "kind": _one_of("goods", "chores"),
        "people": _list_of(_record(Person), "person", limits.MAX_ITEMS),
        "roles": _mapping_of(_record(Role)),
        "area_per_desk": numbers.amount,
        "money": _record(Money),
        "wholes": _list_of(_record(Item), "item", limits.MAX_ITEMS),
        "pieces": _pieces,
    },
}
_ALWAYS_WRITTEN = {Project: ("title", "items", "edges", "agents"), Agent: ("values",)}
_NUMBERS = (
    *("rate", "min_frontage"),
    "area",
    "entitlement",
    "min_area",
    "max_area",
    "min",
    "max",
    "max_payment",
    "advance",
    "amount",
    "deduction",
    "area_per_desk",
)


def _entry(record: Any) -> dict[str, Any]:
    entry = {}
    kind: Any = type(record)
    for key, default in _defaults(kind).items():
        value = getattr(record, key)
        if value != default or key in _ALWAYS_WRITTEN.get(kind, ()):
            entry[key] = _written(key, value)
    return entry | {key: value for key, value in record.extra.items() if key not in entry}


def _written(key: str, value: Any) -> Any:
    if key == "desk":
        return int(value) if value.denominator == 1 else str(value)
    if key in _NUMBERS:
        return numbers.to_json(value)
    if key == "values" and set(map(type, value.values())) == {int}:
        return dict(value)
    if key in ("values", "typed"):
        return {item: numbers.to_json(number) for item, number in value.items()}
    if key == "roles":
        return {name: _entry(role) for name, role in value.items()}
    if key in ("where", "needs"):
        return {name: wanted[0] if len(wanted) == 1 else list(wanted) for name, wanted in value.items()}
    if type(value) in _READERS:
        return _entry(value)
    if isinstance(value, tuple):
        return [_entry(part) if type(part) in _READERS else part for part in value]
    return value
