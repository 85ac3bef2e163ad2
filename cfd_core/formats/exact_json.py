"""JSON, with what is too large or nested too deep refused. Our own loses no digit."""

from __future__ import annotations

import json
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal, InvalidOperation
from functools import partial
from typing import Any, NoReturn

from cfd_core import limits
from cfd_core.errors import InputError, quoted

_BEFORE_CONSTANT = re.compile(r'(?:[^"NI]++|"(?:[^"\\]++|\\.)*+")*+')
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{},"'))
_NEXT_VALUE = re.compile(r"[^\s\x1e]")


def parse(text: str) -> Any:
    """A number that a float would round comes as a Decimal. A repeated key and NaN are refused."""
    with _errors():
        _refuse_oversized(text)
        refuse = partial(_refuse_constant, text)
        return json.loads(text, parse_float=_decimal, parse_constant=refuse, object_pairs_hook=_object)


def parse_foreign(text: str) -> Any:
    """What other programs write, with floats and NaN: one value, or the list of several that stand one a
    line. Keep no part of it as it is: it may be nested deeper than a project file allows."""
    # Three bytes of text can take a hundred of memory, so the size of the file is no bound.
    limits.require_at_most(
        text.count("[") + text.count("{"), limits.MAX_FOREIGN_LISTS, "JSON lists and objects"
    )
    limits.require_at_most(text.count(","), limits.MAX_JSON_ENTRIES, "JSON values")
    values, end = list[Any](), 0
    with _errors():
        while (start := _NEXT_VALUE.search(text, end)) or not values:
            value, end = json.JSONDecoder().raw_decode(text, start.start() if start else end)
            values.append(value)
            limits.require_at_most(len(values), limits.MAX_ITEMS, "JSON documents in one file")
    return values if values[1:] else values[0]


@contextmanager
def _errors() -> Iterator[None]:
    try:
        yield
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg}). "
            "Correct it there, or save the file again."
        ) from None
    except RecursionError:
        raise InputError(f"the JSON is nested over {limits.MAX_NESTING} levels deep. Flatten it.") from None
    except InputError:
        raise
    except (ValueError, InvalidOperation):
        raise InputError(f"a number is too long. Use at most {limits.MAX_DIGITS} digits.") from None


def write(value: Any) -> str:
    """JSON on one line, with each Decimal written as the number that it is."""
    return _ENCODER.encode(value).replace(f'"{_MARK}', "").replace(f'{_MARK}"', "")


def _marked(number: object) -> str:
    if not isinstance(number, Decimal):
        raise TypeError(f"{type(number).__name__} is not a JSON value")
    return f"{_MARK}{number}{_MARK}"


# The encoder can write a Decimal only as text. This mark, which no user can know, shows which quotes must go.
_MARK = secrets.token_hex(8)
_ENCODER = json.JSONEncoder(ensure_ascii=False, allow_nan=False, default=_marked)


def _refuse_oversized(text: str) -> None:
    """Count the signs outside of strings, which takes a fraction of the time and memory of parsing."""
    signs = re.sub(rb"\\.", b"", text.encode("utf-8", "replace")).translate(None, _NOT_STRUCTURE)
    signs = re.sub(rb'"[^"]*"', b"", signs.replace(b'""', b""))
    for sign, most, what in (
        (b"{", limits.MAX_JSON_OBJECTS, "objects"),
        (b"[", limits.MAX_JSON_LISTS, "lists"),
        (b",", limits.MAX_JSON_ENTRIES, "entries"),
    ):
        if signs.count(sign) > most:
            raise InputError(f"the JSON has over {most:,} {what}. Use a smaller part of the data.")
    brackets = signs.translate(bytes.maketrans(b"{}", b"[]"), b",")
    for _ in range(limits.MAX_NESTING):
        brackets = brackets.replace(b"[]", b"")
    if b"[]" in brackets:
        raise RecursionError


def _decimal(text: str) -> float | Decimal:
    near = float(text)
    if (len(text) <= 15 and "e" not in text and "E" not in text) or repr(near) == text:
        return near
    return Decimal(text)


def _refuse_constant(text: str, constant: str) -> NoReturn:
    """The parser does not say where it is. As all before is valid, it is at the first such word unquoted."""
    line = text.count("\n", 0, _BEFORE_CONSTANT.match(text).end()) + 1  # type: ignore[union-attr]
    raise InputError(f"line {line}: {constant} is not a number. Replace it with one, or with null.")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries = dict(pairs)
    if len(entries) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(f"the key {quoted(key)} is there twice in one object. Remove one.")
            seen.add(key)
    return entries
