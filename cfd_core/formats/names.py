"""Finding the item or agent that a cell names, however a person or a spreadsheet spelled it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from decimal import Decimal
from functools import cached_property

from cfd_core.errors import InputError, did_you_mean, listing, quoted
from cfd_core.formats.attributes import as_name
from cfd_core.formats.cells import Dated, Stored, as_written, folded, is_typed
from cfd_core.formats.typed import is_nothing
from cfd_core.model.project import Item, Project

NAME = "name"
"""Rows are matched with the items' ids and labels, and not with an attribute."""
_SIGN_BY_LETTER = re.compile(r"(?<=[^\W\d])[ ._/-]+(?=\d)|(?<=\d)[ ._/-]+(?=[^\W\d])")
_PREFIX = re.compile(r"\d*+[^\W\d]\w*+[ ._/-]++|[^\W\d]++(?=\d)")
_BUILDING_NUMBER = re.compile(r"\d{3,}+[ ._/-]++(?=\w.{2})")
_NUMBER = re.compile(r"\d{1,40}(?:[.,]\d{1,40})?(?:[eE][+-]?\d{1,3})?", re.ASCII)
_DAY_AND_MONTH = re.compile(r"(\d\d?)[./-](\d\d?)", re.ASCII)
_DIGITS = str.maketrans("OoIl", "0011")
_LOOK_LATIN = str.maketrans("АВЕКМНОРСТХаеорсх", "ABEKMHOPCTXaeopcx")
_WORD = re.compile(r"[^\s/&+]+")
_REMARK = re.compile(r"([^()]+?) ?\(([^()]*[^()\d][^()]*)\)")
_BRACKETED_NUMBER = re.compile(r"[^()]+\((?=[^\d)]*+\d)([^\s()]{3,})\)")
_LIST_ENTRY = re.compile(r' *+"((?:[^"]|"")*+)"|([^,;|\n]+)')


class Names:
    """The known names of one kind. A look-up takes constant time, and `notes` tells of each guess."""

    def __init__(self, names: Iterable[str], noun: str, items: Sequence[Item] = ()) -> None:
        """`items` are also found by their labels, their references in the land register, or as in "ZH 82"."""
        self.noun = noun
        self._names = dict.fromkeys(names)
        self._items = items
        self._guessed: dict[str, str] = {}

    @classmethod
    def of_items(cls, project: Project) -> Names:
        return cls(project.item_by_id, project.item_noun, project.items)

    @classmethod
    def of_agents(cls, project: Project) -> Names:
        return cls(project.agent_by_name, project.agent_noun)

    def __contains__(self, cell: str) -> bool:
        return bool(self.candidates(cell))

    def candidates(self, cell: str) -> list[str]:
        """The names that `cell` may stand for: by spelling, else by label, else by what Excel made of it."""
        if isinstance(cell, Dated):
            # Excel reads 2.10 as a day and a month, in either order, and 2.45 as February 1945.
            day, month, year = cell.day.day, cell.day.month, cell.day.year % 100
            by_year = self._by_date.get(frozenset((month, year)), []) if day == 1 and year > 12 else []
            return self._by_date.get(frozenset((day, month)), []) + by_year
        # The number 2.1 in a workbook may as well have been typed as 2.10.
        if isinstance(cell, Stored) and (found := self._by_number.get(_number(cell))):
            return found
        for text in (as_written(cell), cell):
            if text in self._names:
                return [str(text)]
        key, number = folded(cell), _number(cell)
        return (
            self._by_spelling.get(key)
            or self._by_label.get(key)
            or self._by_number.get(number)
            or self._by_label.get(number)
            or self._by_spelling.get(key.removeprefix(f"{self.noun} "))
            or self._by_spelling.get(key.removesuffix("."))
            or []
        )

    def without_code(self, cell: str) -> list[str]:
        """The rooms with that name after the code that nearly all have, as "101" is in "R3-101"."""
        return self.candidates(self._code + as_written(cell)) if self._code else []

    def find(self, cell: str, besides: Collection[str] = ()) -> str:
        """The one name that `cell` stands for. If several fit, those in `besides` are ruled out."""
        found = self.candidates(cell) or self.without_code(cell)
        if len(found) > 1:
            found = [name for name in found if name not in besides] or found
        if not found:
            # Among many numbers, all those that differ in one digit are equally near to "2O1".
            near = self.candidates(cell.translate(_DIGITS)) or self._names
            hint = did_you_mean(cell, near) or f" Correct the name, or add that {self.noun} first."
            raise InputError(f"there is no {self.noun} {quoted(cell)}.{hint}")
        if len(found) > 1:
            raise InputError(
                f"{quoted(cell)} fits {listing([quoted(name) for name in found])}. "
                "Type the one that you mean, in a cell formatted as text."
            )
        shown = self._shown.get(found[0], found[:1])
        if not {cell, as_written(cell)} & {found[0], *shown}:
            self._guessed[cell] = shown[0]
        return found[0]

    def find_listed(self, cell: str) -> tuple[str, ...]:
        """The names in a cell that lists several, such as "2.01, 2.10"."""
        if is_nothing(cell) and cell not in self:
            return ()
        parts = [cell] if as_written(cell) in self._names and is_typed(cell) else split_list(cell)
        if len(parts) > 1 and cell in self and (cell in self._names or not all(p in self for p in parts)):
            parts = [cell]
        found: list[str] = []
        for part in parts:
            # "House (A 12)" and "A 12 (the house)" both name A 12.
            halves = _REMARK.fullmatch(part) if part not in self else None
            if halves and len(known := [half for half in halves.groups() if half in self]) == 1:
                part = known[0]
            words = [] if part in self else [word for word in _WORD.findall(part) if word != "and"]
            found += map(self.find, words if words and all(word in self for word in words) else [part])
        return tuple(dict.fromkeys(found))

    def notes(self) -> list[str]:
        pairs = [f"{quoted(cell)} as {quoted(name)}" for cell, name in self._guessed.items()]
        return (
            [f"Matched {self.noun} names that were written differently: {listing(pairs)}."] if pairs else []
        )

    def _index(self, key: Callable[[str], Hashable]) -> dict[Hashable, list[str]]:
        index: dict[Hashable, list[str]] = {}
        for name in self._names:
            index.setdefault(key(name), []).append(name)
        index.pop(None, None)
        return index

    @cached_property
    def _code(self) -> str:
        return common_prefix([item.name for item in self._items]) if self.noun == "room" else ""

    @cached_property
    def _shown(self) -> dict[str, list[str]]:
        return {item.id: [item.name, item.reference] for item in self._items}

    @cached_property
    def _by_spelling(self) -> dict[Hashable, list[str]]:
        return self._index(folded)

    @cached_property
    def _by_number(self) -> dict[Hashable, list[str]]:
        return self._index(_number)

    @cached_property
    def _by_date(self) -> dict[Hashable, list[str]]:
        return self._index(
            lambda name: (m := _DAY_AND_MONTH.fullmatch(name)) and frozenset(map(int, m.groups()))
        )

    @cached_property
    def _by_label(self) -> dict[Hashable, list[str]]:
        index: dict[Hashable, list[str]] = {}
        for item in self._items:
            label = item.label or ""
            keys = {folded(label), _number(label), folded(item.reference)}
            # A German reference is filled up with underscores, which people leave out.
            if item.reference.endswith("__"):
                keys.add(folded(item.reference.rstrip("_")))
            if section := folded(as_name(item.attributes.get("section", ""))).lstrip("0"):
                keys |= {section + gap + folded(item.name).lstrip("0") for gap in (" ", "")}
            for key in keys - {"", None}:
                index.setdefault(key, []).append(item.id)
        return index


class Key(Names):
    """The items by their names, or by an attribute that tells most of them apart.

    `prefix` is what the cells have before the names, such as the code of a building.
    """

    def __init__(self, project: Project, by: str, prefix: str = "") -> None:
        self.by, self.prefix, self._ids = by, prefix, dict[str, list[str]]()
        for item in project.items:
            if text := item.id if by == NAME else as_name(item.attributes.get(by, "")):
                self._ids.setdefault(text, []).append(item.id)
        super().__init__(self._ids, project.item_noun, project.items if by == NAME else ())

    @cached_property
    def _by_plain_spelling(self) -> dict[Hashable, list[str]]:
        return self._index(_plain_spelling)

    @cached_property
    def _by_number_in_name(self) -> dict[Hashable, list[str]]:
        return self._index(lambda name: _plain_spelling(_number_in(name)) or None)

    def items(self, text: str, prefix: str = "", *, in_names: bool = True) -> list[str]:
        """The ids that a cell may mean. "A-101" is "A 101", and with the prefix "A-" it is "101" too.
        Failing that and `in_names`, "101" is the room "Office 101", and "Office (101)" the room "101"."""
        found = self.candidates(text) or self._by_plain_spelling.get(_plain_spelling(text))
        found = found or self.candidates(text.removeprefix(prefix or self.prefix))
        if not found and in_names and self.noun == "room":
            found = self._by_number_in_name.get(_plain_spelling(text)) or self.candidates(
                bracketed_number(text)
            )
        return [item for name in found for item in self._ids[name]]


class Colleagues:
    """Finds "Anna Berg" as "Berg, Anna", as "Prof. Berg", or by any part of her name that nobody shares."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = dict.fromkeys(names)
        self._with_word: dict[str, set[str]] = {}
        for name in self._names:
            for word in self._words(name):
                self._with_word.setdefault(word, set()).add(name)

    def called(self, text: str) -> list[str]:
        if text in self._names:
            return [str(text)]
        holders = sorted((self._with_word.get(word, set()) for word in self._words(text)), key=len)
        found = sorted(set.intersection(*holders)) if holders else []
        return [name for name in found if self._words(name) == self._words(text)] or found

    def find(self, text: str, besides: str) -> str:
        if len(found := [name for name in self.called(text) if name != besides]) != 1:
            fits = (
                f"fits {listing([quoted(name) for name in found], 3)}"
                if found
                else "is nobody else in the list"
            )
            raise InputError(f"{quoted(text)} {fits}. Type the full name.")
        return found[0]

    @staticmethod
    def _words(name: str) -> set[str]:
        return set(re.findall(r"\w+", folded(name))) - {"prof", "professor", "dr", "mr", "mrs", "ms"}


def bracketed_number(name: str) -> str:
    """The room number at the end of a name such as "Lab S2 (05C12)", or ""."""
    return match[1] if (match := _BRACKETED_NUMBER.fullmatch(name)) else ""


def _number_in(name: str) -> str:
    """The room number in a name that has words too, or "". One or two digits may be a mere count.

    >>> _number_in("Lab S2 (05C12)"), _number_in("2.01 Office"), _number_in("Office 2"), _number_in("A 101")
    ('05C12', '2.01', '', '')
    """
    numbers = [word for word in re.findall(r"[^\s(),:]{3,}", name) if re.search(r"\d", word)]
    has_words = len(numbers) == 1 and re.search(r"[^\W\d]{3}", name.replace(numbers[0], ""))
    return numbers[0] if has_words else bracketed_number(name)


def _plain_spelling(name: str) -> str:
    """Without the signs beside its letters, and with Latin letters for the Cyrillic ones that look alike."""
    return _SIGN_BY_LETTER.sub("", folded(name.translate(_LOOK_LATIN)))


def common_prefix(cells: Sequence[str], *, or_number: bool = False) -> str:
    """What nearly all names start with, such as the code of the building in "APB-1002".

    `or_number` also takes the "1410-" of "1410-219", for a list that is known to be about these rooms.
    """
    matches = (_PREFIX.match(text) or (or_number and _BUILDING_NUMBER.match(text)) for text in cells)
    starts = Counter(match[0] for match in matches if match)
    return next((start for start, count in starts.most_common(1) if count > 0.9 * len(cells) >= 1), "")


def usual_spellings(names: Iterable[str]) -> dict[str, str]:
    """For each name the commonest of its spellings, such as "Main" for "MAIN" and "Main."."""
    counts = Counter(names)
    usual = {folded(name).rstrip("."): name for name, _ in reversed(counts.most_common())}
    return {name: usual[folded(name).rstrip(".")] for name in counts}


def _number(text: str) -> Decimal | None:
    return Decimal(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def likeness(name: str) -> Hashable:
    """What names share that a person or a spreadsheet might take for the same."""
    word = folded(name)
    return word if (number := _number(word)) is None else number


def lost_zero_hint(name: str) -> str:
    """For a name that is there twice: a sentence with a leading space if Excel may be to blame, else ""."""
    hint = " If Excel dropped a zero, as in 2.10 or 007, format the cell as text and retype the name."
    return hint if _number(name) is not None else ""


def split_list(cell: str) -> list[str]:
    """The entries of a cell, parted by commas, semicolons, bars or lines. Double quotes protect these."""
    if isinstance(cell, Stored | Dated):
        return [cell]
    entries = (inside.replace('""', '"') or bare.strip() for inside, bare in _LIST_ENTRY.findall(cell))
    return [entry for entry in entries if entry]


def join_list(names: Iterable[str]) -> str:
    """The cell that `split_list` reads back as `names`."""
    return ", ".join(
        '"' + name.replace('"', '""') + '"' if re.search(r'[,;|\n"]', name) else name for name in names
    )
