"""Which texts of a drawing are room numbers, names and areas, and what they say of the shapes they lie in."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from cfd_core.formats.spatial.kinds import use_of
from cfd_core.formats.tracing.linework import Text, as_points, as_xy

_NUMBER = re.compile(r"-?(?:[^\W\d_]{1,4}[-.])?(?:[^\W\d_]{1,4}[-./ ]?)?\d{1,5}(?:[-./_]?[^\W_]{1,5}){0,3}")
_LEAD = re.compile(
    r"\b(?:room|rm|raum|zimmer|salle|sala|no|nr|каб|ауд|пом)(?:\b\.? ?|_)(?=\S*\d)|^(?:#|(?-i:No))(?=\d{3})",
    re.I,
)
_CAPTION = re.compile(r"^[^\d:]{1,20}: ?(?=\S)")
_AREA = re.compile(
    r"(\d[\d.,]*) ?(?:([mм] ?[2²]|qm|mq|sq\.? ?m|кв\. ?м)"
    r"|(?:n|a|g|na)?sf|s\.f|sq\.? ?f(?:ee)?t|ft[2²])(?!\w)\.?",
    re.I,
)
# Not "M2.10", which is a room.
_UNIT_FIRST = re.compile(r"(?<!\w)(mq|qm|m2(?=\.? \d+,))\.? ?(\d+[.,]\d\d?)(?!\w)", re.I)
_MEASURE = re.compile(r"\d ?(?:['\"°%]|[x×] ?\d|(?:mm|cm|m|ft)\b)|\d ?: ?\d|[=±@]|^\+|:$|^\(")
# One room with the numbers of two, as in "109, 111".
_PAIR = re.compile(r"((\S*\d)\d\d\w?) ?[,&+] ?\2\d\d\w?")
_BETWEEN_WORDS = re.compile(r"[\s,;()&+]+|(?<=\d\d)[-_/](?=[^\W\d_]{4})")
_LOOSE_HYPHEN = re.compile(r"^([^\W\d_]{1,2}) ?[-–] ?(?=\d)")
# What stands between a number and a name. Chinese and Japanese have no space there.
_BESIDE_A_NUMBER = re.compile(
    r"(?<=\d\d) ?[-–_/,:] ?(?=[^\W\d_]{4})|(?<=\d\d)(?=[一-鿿]{2})|(?<=[一-鿿]{2})(?=\d{3})"
)
_LONE_LETTER = re.compile(r"(?:([A-ZА-Я]) (\d\S{2,})|(\d\S{2,}) ([A-ZА-Я])) (\D{3,})")
_DECIMAL = re.compile(r"\d+\.\d\d")
_WING = re.compile(r"[A-Z]{2,4} \d\S*")
# Cyrillic letters that look like Latin ones are typed for them, and the other way round.
_TWINS = str.maketrans("авекмнорстх", "abekmhopctx")
_SQUARE_FOOT = 0.3048**2
_MOST_WORDS = 4
_LINE_SPACING = 2.6
_FEWEST_OF_A_PATTERN = 8


class Label(NamedTuple):
    """A text as a room's `number`, its `name`, or its `area` in m². One line may hold several of these.

    A number `is_usual` if it has the pattern of the listed numbers, or with no list that of most rooms.
    """

    text: Text
    number: str = ""
    name: str = ""
    area: float | None = None
    is_listed: bool = False
    is_usual: bool = False


class Naming(NamedTuple):
    """What the labels in one shape say. `others` are numbers of further rooms that lie in the same shape."""

    number: str = ""
    name: str = ""
    area: float | None = None
    others: tuple[str, ...] = ()


def key(number: str) -> str:
    """The same for "Room A 2.01", "A-2.01" and "a2.01"."""
    bare = _LEAD.sub("", unicodedata.normalize("NFKC", number).strip(), count=1)
    bare = bare.replace(" ", "").casefold().translate(_TWINS)
    return re.sub(r"(?<=[^\W\d_])[-.](?=\d)|(?<=\d)[-.](?=[^\W\d_])", "", bare)


def is_number(words: str) -> bool:
    return len(words) <= 20 and bool(_NUMBER.fullmatch(words)) and not _MEASURE.search(words)


def labels(texts: Iterable[Text], listed: Collection[str], patterns: Collection[str] = ()) -> list[Label]:
    """`listed` holds the `key` of each room of a list. Without it, numbers are told from measures and codes
    of doors by their form: among the numbers of one form, size and layer, few repeat.
    The `patterns` of other sheets count where this one shows none of its own."""
    found = _with_wings([_label(text, listed) for text in _joined(texts, listed)])
    forms: defaultdict[tuple[str, str, str], list[Label]] = defaultdict(list)
    for label in found:
        forms[_form(label)].append(label)
    numbers = {form: {label.number for label in own} for form, own in forms.items()}
    repeating = {form for form, own in forms.items() if 2 * len(numbers[form]) < len(own)}
    measures = repeating | {form for form, own in forms.items() if _are_amounts(own)}
    found = [
        label._replace(number="") if _form(label) in measures and not label.is_listed else label
        for label in found
    ]
    usual = {_pattern(label.number) for label in found if label.is_listed} or _commonest_pattern(found)
    usual = usual or {_pattern(label.number) for label in found}.intersection(patterns)
    # Areas and measures may have the pattern of the rooms, in another print.
    alike = [label for label in found if _pattern(label.number) in usual]
    sure = {one.number for one in alike if one.is_listed} or set(in_runs({one.number for one in alike}))
    shares = {form: len(own & sure) / len(own) for form, own in numbers.items() if form[1] in usual}
    least = max(shares.values(), default=0) / 4
    unlike = {form for form in shares if shares[form] < least and len(numbers[form]) >= _FEWEST_OF_A_PATTERN}
    counting = set(in_runs({label.number for label in found}))

    def judged(label: Label) -> Label:
        if label.is_listed or (usual & _patterns(label.number) and _form(label) not in unlike):
            return label._replace(is_usual=True)
        is_measure = usual and not listed and label.number.isdigit() and label.number not in counting
        return label._replace(number="") if is_measure else label

    return [label for label in map(judged, found) if label.number or label.name or label.area]


def patterns_of(found: Iterable[Label]) -> frozenset[str]:
    """Those of the usual numbers, but for short ones, which grid lines and notes have too."""
    return frozenset(_pattern(label.number) for label in found if label.is_usual) - {"short"}


def _are_amounts(found: Sequence[Label]) -> bool:
    """Areas and spot heights have two decimals, like room 4.12. But they do not count upwards."""
    numbers = {label.number for label in found}
    if len(numbers) < _FEWEST_OF_A_PATTERN or not all(map(_DECIMAL.fullmatch, numbers)):
        return False
    wholes = {number[:-3] for number in numbers}
    return len(wholes) > 2 and 3 * len(in_runs(numbers)) < len(numbers)


def rooms_in(found: Iterable[Label]) -> set[str]:
    """The numbers without what tells a room's parts and doors apart, as in "2194A1"."""
    return {re.sub(r"(?<=\d{3})[^\W\d_]\d?$", "", label.number) for label in found if label.number}


def are_parts_of(found: Sequence[Label], rooms: set[str]) -> bool:
    """Whether several numbers, and most of those in the pattern of the `rooms`, belong to one of them."""
    patterns = set(map(_pattern, rooms)) - {"short"}
    alike = {one.number: room for one in found for room in rooms_in([one]) if _pattern(room) in patterns}
    return sum(room in rooms for room in alike.values()) > max(1, len(alike) / 2)


def _with_wings(found: list[Label]) -> list[Label]:
    """A few capitals before several numbers, as in "FJN 102", belong to them."""
    wings = Counter(one.name for one in found if _WING.fullmatch(one.text.words) and not use_of(one.name))
    return [
        one._replace(number=f"{one.name} {one.number}", name="")
        if one.name and one.number and wings[one.name] > 1 and not one.is_listed
        else one
        for one in found
    ]


def _joined(texts: Iterable[Text], listed: Collection[str]) -> list[Text]:
    """A number, an area or a listed name that is broken over two lines, as one text."""
    joined: list[Text] = []
    for text in _units_after_figures(_whole_numbers(texts, listed)):
        last = joined[-1] if joined else None
        if last and abs(last.at + last.offset - text.at - text.offset) < _LINE_SPACING * text.height:
            is_broken = last.words[-1] in "-." and is_number(last.words + text.words)
            words = last.words + text.words if is_broken else f"{last.words} {text.words}"
            is_area = _AREA.fullmatch(words) and text.words[0].isalpha()
            if key(words) in listed or is_area or (is_broken and len(last.words) < 4):
                joined[-1] = last._replace(words=words, at=(last.at + text.at) / 2)
                continue
        joined.append(text)
    return joined


def _whole_numbers(texts: Iterable[Text], listed: Collection[str]) -> list[Text]:
    """Some programs start a new text wherever the font changes, as in "Б", "-108" and "б"."""
    whole: list[Text] = []
    for text in texts:
        if whole and _goes_on(last := whole[-1], text):
            words = last.words + text.words
            is_affix = len(last.words.strip("-.")) == 1 or len(text.words) == 1 or text.words[0] in "-./"
            is_one_figure = last.words[-1].isdigit() and text.words[0].isdigit()
            if key(words) in listed or (is_affix and not is_one_figure and is_number(words)):
                whole[-1] = last._replace(words=words, offset=last.offset + (text.at - last.at) / 4)
                continue
        whole.append(text)
    return whole


def _goes_on(last: Text, text: Text) -> bool:
    """Whether `text` starts on the line of `last`, about where that ends."""
    if text.layer != last.layer or not text.height or abs(text.height - last.height) > text.height / 5:
        return False
    step = (text.at - last.at) / text.height
    ways = (step, step * last.offset.conjugate() / (abs(last.offset) or 1))
    return any(
        abs(way.imag) < 0.05 and 0.3 * len(last.words) < way.real < 0.8 * len(last.words) + 0.4
        for way in ways
    )


def _units_after_figures(texts: Sequence[Text]) -> list[Text]:
    """A unit of area on a line of its own follows the nearest figure, wherever the file has it."""
    figures = [n for n, text in enumerate(texts) if re.fullmatch(r"\d[\d.,]*", text.words)]
    units = [
        n for n, text in enumerate(texts) if text.words[:1].isalpha() and _AREA.fullmatch(f"1{text.words}")
    ]
    places: list[float] = list(range(len(texts)))
    if figures and units:
        middles = as_xy(np.array([text.at + text.offset for text in texts]))
        for unit, gap, nearest in zip(units, *KDTree(middles[figures]).query(middles[units]), strict=True):
            height = texts[unit].height
            if gap < _LINE_SPACING * height and abs(texts[figures[nearest]].height - height) < height / 5:
                places[unit] = figures[nearest] + 0.5
    return [texts[n] for n in np.argsort(places, kind="stable")]


def in_name(name: str, listed: Collection[str]) -> str:
    """The room number in the name of a shape or a layer, or "".

    >>> in_name("map-3-67", {"3-67"}), in_name("424_1", {"424"}), in_name("E14-548", ()), in_name("Lab", ())
    ('3-67', '424', 'E14-548', '')
    >>> in_name("ff-4-17", ()), in_name("cubicle-212A", ()), in_name("Floor2-212A", ())
    ('4-17', '', '212A')
    """
    name = re.sub(r"(?i)^(?:floor|level)\d+[-_](?=\w*\d\d\d)", "", name)
    tail = re.sub(r"^(?:[^\W\d_]+[-_ ])+(?=\w*\d)", "", name)
    forms = (name, tail, re.sub(r"_\d$", "", tail))
    # A prefix in small letters and the count of a room's parts are a programmer's, and on no door.
    bare = re.sub(r"^[a-z]{2,}[-_](?=\w*\d)|(?<=\w\w\d)_\d$", "", name)
    return next((form for form in forms if key(form) in listed), bare if is_number(name) else "")


def _pattern(number: str) -> str:
    """
    >>> _pattern("G212A"), _pattern("GS09"), _pattern("PH-B2.113"), _pattern("212A"), _pattern("2er")
    ('a0', 'aa0', 'aa-a0.0', '000', 'short')
    """
    form = re.sub(r"\d", "0", re.sub(r"[^\W\d_]", "a", number.replace(" ", "")))
    if re.fullmatch(r"00?a*|a0", form):
        return "short"
    form = re.sub(r"(?<=0)a+$|(?<=0\.)a(?=0)", "", form)
    return form if form.isdigit() else re.sub("0+", "0", form)


def _patterns(number: str) -> set[str]:
    """Its own, and that of the room which "209.5" or "127-5" is a part of."""
    number = pair[1] if (pair := _PAIR.fullmatch(number)) else re.sub(r"^[A-Z]{2,4} ", "", number)
    return {
        _pattern(number),
        _pattern(re.sub(r"(?<=\w{3})[-._/]\d{1,2}$|(?<=\d)[-_]\d{1,2}$", "", number)),
    }


def _commonest_pattern(found: Sequence[Label]) -> set[str]:
    """The pattern of the numbers that look most like those of rooms, if they are enough to stand for a list.

    Unlike measures and codes, rooms count upwards. Unlike doors, they are in large print and have a name or
    an area beside them. Grid lines and notes have short numbers, which count half, and only against others.
    """
    times = Counter((label.number, _form(label)) for label in found)
    numbers = [label for label in found if label.number and times[label.number, _form(label)] == 1]
    words = KDTree(as_xy(_middles([label for label in found if label.name or label.area])))
    by_pattern: defaultdict[str, dict[str, float]] = defaultdict(dict)
    for label, gap in zip(numbers, words.query(as_xy(_middles(numbers)))[0], strict=True):
        # A dot that marks a room has no height.
        weight = (label.text.height or 1) * (2 if gap <= _LINE_SPACING * label.text.height else 1)
        for pattern in sorted(_patterns(label.number)):
            by_pattern[pattern][label.number] = weight / (2 if pattern == "short" else 1)
    fewest = max(_FEWEST_OF_A_PATTERN, len({label.name for label in found}) / 5)
    weights = {
        pattern: sum(own[number] for number in in_runs(own))
        for pattern, own in by_pattern.items()
        if len(own) >= fewest
    }
    best = max(weights, key=weights.__getitem__, default="")
    return {best} if weights.keys() - {"short"} and 3 * len(in_runs(by_pattern[best])) > fewest else set()


def in_runs(numbers: Collection[str]) -> list[str]:
    """The numbers that have a neighbour in counting.

    >>> in_runs(["A101", "A103b", "2400", "2500", "M-0A", "M-0B"])
    ['A101', 'A103b']
    """
    counts = [int(re.sub(r"\D", "", f"0{number}")) for number in numbers]
    near = {count + step for count in counts for step in (-10, -2, -1, 1, 2, 10)}
    return [number for number, count in zip(numbers, counts, strict=True) if count in near]


def _middles(found: Sequence[Label]) -> np.ndarray:
    return np.array([label.text.at + label.text.offset for label in found], dtype=complex)


def _form(label: Label) -> tuple[str, str, str]:
    return label.text.layer, _pattern(label.number), f"{label.text.height:.1g}"


def _label(text: Text, listed: Collection[str]) -> Label:
    words, area = _CAPTION.sub("", unicodedata.normalize("NFKC", text.words)), None
    if key(words) in listed:
        return Label(text, _LEAD.sub("", words, count=1), is_listed=True)
    if stated := _AREA.search(words := _UNIT_FIRST.sub(r"\2 \1", words)):
        digits = re.sub(r",(?=\d{3}\b)", "", stated[1]).replace(",", ".")
        if re.fullmatch(r"\d{1,6}(?:\.\d{1,4})?", digits):
            area = float(digits) * (1 if stated[2] else _SQUARE_FOOT)
        words = words[: stated.start()].strip(" ,(-–")
    parts = _BESIDE_A_NUMBER.sub(" ", _LOOSE_HYPHEN.sub(r"\1-", _LEAD.sub("", words, count=1))).split()
    # "B 204" and "204 B" are numbers, "Bedroom 2" is a name, and "Office 204" both.
    if (
        re.fullmatch(r"\S{3,} [^\W\d_]", " ".join(parts))
        and is_number(parts[0])
        and not _MEASURE.search(words)
    ):
        return Label(text, "".join(parts), area=area)
    pieces = _BETWEEN_WORDS.split(" ".join(parts).strip("()"))
    for number, rest in ((pieces[0], pieces[1:]), (pieces[-1], pieces[:-1])):
        if key(number) in listed and len(number) > 2 and len(pieces) <= 2 * _MOST_WORDS:
            return Label(text, number, _name(" ".join(rest)), area, is_listed=True)
    if _PAIR.fullmatch(words):
        return Label(text, words, area=area)
    if not parts or len(parts) > _MOST_WORDS + 1 or _MEASURE.search(words):
        return Label(text, area=area)
    if len(parts) == 2 and len(parts[0]) == 1 and key(parts[1]) not in listed and is_number(words):
        return Label(text, words, area=area)
    if (lettered := _LONE_LETTER.fullmatch(" ".join(parts))) and use_of(lettered[5]):
        parts = ["".join(filter(None, lettered.groups()[:4])), lettered[5]]
    for number, rest in ((parts[0], parts[1:]), (parts[-1], parts[:-1])):
        if key(number) in listed or (is_number(number) and (len(number) > 2 or not rest)):
            return Label(text, number, _name(" ".join(rest)), area, key(number) in listed)
    return Label(text, name=_name(words), area=area)


def _name(words: str) -> str:
    is_code = re.search(r"\d", words) and not re.search(r" |[^\W\d_]{5}", words)
    has_letters = sum(map(str.isalpha, words)) > words.isascii()
    return words if has_letters and not is_code and len(words.split()) <= _MOST_WORDS else ""


def main(found: Sequence[Label]) -> list[Label]:
    """One for each room, more or less: the usual numbers, or all numbers, or names if those are far more."""
    numbers = [label for label in found if label.number]
    names = [label for label in found if label.name]
    # Grid lines and notes have numbers of one or two characters.
    weight = sum(3 if len(label.number) > 2 else 1 for label in numbers)
    return [label for label in numbers if label.is_usual] or (numbers if weight >= len(names) else names)


def places(found: Sequence[Label]) -> np.ndarray:
    return np.array([label.text.at for label in found], dtype=complex)


def namings(shapes: np.ndarray, found: Sequence[Label], reach: float = 0) -> list[Naming]:
    """A label belongs to the smallest shape around it, or else to the nearest within `reach`. Of several,
    the listed one wins, then the usual, the largest, the shortest, and the farthest from the walls."""
    points = as_points(places(found))
    shape, label = shapely.STRtree(points).query(shapes, "dwithin", distance=reach)
    order = np.lexsort((shapely.area(shapes)[shape], shapely.distance(shapes[shape], points[label]), label))
    first = order[np.diff(label[order], prepend=-1) > 0]
    depths = shapely.distance(points[label[first]], shapely.boundary(shapes)[shape[first]])
    inside: list[list[tuple[float, Label]]] = [[] for _ in shapes]
    for owner, place, depth in zip(
        shape[first].tolist(), label[first].tolist(), depths.tolist(), strict=True
    ):
        inside[owner].append((depth, found[place]))
    named = [_naming(some) for some in inside]
    numbers = sum(bool(one.number) for one in named)
    if 3 * numbers >= sum(bool(one.name) for one in named) or any(label.is_usual for label in found):
        return named
    # Where rooms go by names, a stray number is that of a grid line or a note.
    by_name = (_naming([(depth, label) for depth, label in some if not label.number]) for some in inside)
    return [one if one.name else other for one, other in zip(by_name, named, strict=True)]


def _naming(inside: list[tuple[float, Label]]) -> Naming:
    def rank(entry: tuple[float, Label]) -> tuple[float, ...]:
        depth, label = entry
        height = float(f"{label.text.height:.2g}")
        return label.is_listed, label.is_usual, bool(label.number), height, -len(label.number), depth

    ranked = [label for _, label in sorted(inside, key=rank, reverse=True)]
    area = next((label.area for label in ranked if label.area), None)
    main = next((label for label in ranked if label.number or label.name), None)
    if main is None:
        return Naming(area=area)
    near = [
        label
        for label in ranked
        if label.name
        and abs((label.text.at - main.text.at).imag) <= _LINE_SPACING * main.text.height
        and abs((label.text.at - main.text.at).real) <= 3 * _LINE_SPACING * main.text.height
    ]
    lines = sorted(near[:3], key=lambda label: -label.text.at.imag) or [one for one in ranked if one.name][:1]
    others = (
        label.number
        for label in ranked
        if label.number not in ("", main.number) and (label.is_listed or _form(label) == _form(main))
    )
    return Naming(main.number, " ".join(label.name for label in lines), area, tuple(dict.fromkeys(others)))
