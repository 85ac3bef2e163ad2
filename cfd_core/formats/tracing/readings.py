"""The labels among the words that were recognised on a sheet, and which listed rooms they stand for."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from itertools import combinations

import numpy as np

from cfd_core.formats.spatial import kinds, levels
from cfd_core.formats.tracing import labels
from cfd_core.formats.tracing.lettering import Word, joined, plain
from cfd_core.formats.tracing.linework import Text

_LOOKALIKES = str.maketrans("dsbza", "05824")
_AMOUNT = re.compile(r"\d+[.,] ?\d\d")
_MOST_LINES, _MOST_WORDS = 5, 4


def _rough(text: str) -> str:
    return re.sub(r"[\W_]", "", plain(text).translate(_LOOKALIKES))


def labels_in(lines: Sequence[Sequence[Word]], numbers: Mapping[str, str], *, are_drawn: bool) -> list[Word]:
    """The listed numbers, and other numbers, areas, uses and levels. The rest may be people's names, and is
    kept only if there is no list and the lines `are_drawn`. Without a list, only those can be sure."""
    lines = [[part for word in line for part in _parted(word, numbers)] for line in lines if line]
    lines = list(_with_areas(lines))
    found, used = matched(lines, numbers)
    takes_all, others = are_drawn and not numbers, list[Word]()
    for line in lines:
        words = [
            word._replace(is_sure=takes_all and all(one.is_sure for one in line))
            for word in line
            if word not in used
            and (
                word.is_sure
                or (not numbers and _is_number(word.text))
                or (are_drawn and kinds.use_of(word.text))
            )
        ]
        # A line with several numbers runs through several rooms.
        is_row = sum(_is_number(word.text) for word in words) > 1
        own = [
            word
            for word in (words if is_row or not words else [joined(words)])
            if _is_label(word.text, takes_all)
        ]
        own = own or [word for word in words if _is_number(word.text)]
        others += (word for word in own if all(abs(word.at - one.at) > word.height for one in found))
    return found + apart(others)


def _is_label(text: str, takes_names: bool) -> bool:
    is_name = kinds.use_of(text) or levels.in_title(text) or (takes_names and len(set(text)) > 1)
    return bool(is_name) or _is_number(text) or _is_area(text)


def _parted(word: Word, numbers: Collection[str]) -> list[Word]:
    """The numbers of narrow rooms may touch. They are of one length, and start alike."""
    for size in range(3, len(word.text) // 2 + 1) if word.text not in numbers else ():
        texts = [word.text[start : start + size] for start in range(0, len(word.text), size)]
        are_alike = len({(len(text), text[:2]) for text in texts}) == 1 and len(set(texts)) == len(texts)
        if are_alike and all(map(_is_number, texts)):
            ends = np.linspace(word.start, word.end, len(texts) + 1)
            return [word._replace(text=text, start=ends[n], end=ends[n + 1]) for n, text in enumerate(texts)]
    return [word]


def _is_area(text: str) -> bool:
    return any(label.area for label in labels.labels([Text("", text, 0, 0)], ()))


def _with_areas(lines: Sequence[Sequence[Word]]) -> Iterator[Sequence[Word]]:
    """A figure and the unit of area beside it or below it become one word, which is no room's number."""
    units = {
        n
        for n, line in enumerate(lines)
        if not _has_digit((text := joined(line).text)[:-1]) and _is_area(f"1 {text}")
    }
    for line, following in zip(lines, _following(lines), strict=True):
        if len(line) == 1 and (below := sorted(units.intersection(following))):
            line = [line[0], *(word._replace(end=line[0].end) for word in lines[below[0]])]
        figures = [n for n in range(len(line)) if _is_area(joined(line[n:]).text)]
        yield [*line[: figures[-1]], joined(line[figures[-1] :])] if figures else line


def count(found: Sequence[Word], numbers: Mapping[str, str], *, with_names: bool = False) -> int:
    """How many listed numbers were found, or with no list how many numbers, and perhaps names."""
    texts = {word.text for word in found}
    if numbers:
        return len(texts.intersection(numbers.values()))
    return sum(any(map(_is_number, text.split())) or (with_names and len(text) > 2) for text in texts)


def _is_number(text: str) -> bool:
    return labels.is_number(text) and len(text) > 2 and sum(map(str.isdigit, text)) > 1


def matched(lines: Sequence[Sequence[Word]], numbers: Mapping[str, str]) -> tuple[list[Word], set[Word]]:
    """Where the listed numbers stand, and the words that they were read from. `numbers` has them by each way
    in which they may be written.

    A number that stands nowhere as it is listed is sought among texts that look like it, and is then unsure.
    A text that looks like several numbers is none of them.
    """
    phrases = {phrase: joined(phrase) for phrase in _phrases(lines, max(map(len, numbers), default=0))}
    meanings: dict[str, set[str]] = {}
    for text, number in numbers.items():
        meanings.setdefault(_rough(text), set()).add(number)
    spellings = set(map(plain, numbers))
    fits, guesses = dict[tuple[Word, ...], Word](), dict[tuple[Word, ...], Word]()
    for phrase, word in phrases.items():
        # "10,26" is an area, even if its unit is not legible, and not room 1026.
        if _AMOUNT.fullmatch(word.text) and _rough(word.text) in numbers:
            continue
        number, *others = meanings.get(_rough(word.text), [""])
        if word.text in numbers:
            fits[phrase] = word._replace(text=numbers[word.text])
        # Hatching reads as "III", which is not 111.
        elif number and not others and len(word.text) > 2 and _has_digit(word.text) >= _has_digit(number):
            (fits if plain(word.text) in spellings else guesses)[phrase] = word._replace(text=number)
    missing = set(numbers.values()) - {word.text for word in fits.values()}
    fits |= {phrase: word._replace(is_sure=False) for phrase, word in guesses.items() if word.text in missing}
    left = {phrase: _rough(word.text) for phrase, word in phrases.items() if phrase not in fits}
    missing -= {word.text for word in guesses.values()}
    near = [(phrase, number) for number in sorted(missing) for phrase in _near(number, left)]
    times = Counter(phrase for phrase, _ in near)
    fits |= {one: phrases[one]._replace(text=text, is_sure=False) for one, text in near if times[one] == 1}

    found, used = list[Word](), set[Word]()
    for phrase, word in sorted(fits.items(), key=lambda fit: (-len(fit[1].text), not fit[1].is_sure)):
        if used.isdisjoint(phrase):
            found.append(word)
            used.update(phrase)
    sure = {word.text for word in found if word.is_sure}
    found = [word for word in found if word.is_sure or word.text not in sure]
    # Of two readings of one place, a sure one is kept. If both are sure, one text lies on the other.
    rivals = [[one.is_sure for one in found if _are_rivals(word, one)] for word in found]
    found = [
        word._replace(is_sure=word.is_sure and not any(own))
        for word, own in zip(found, rivals, strict=True)
        if word.is_sure or not own
    ]
    return _once_each(apart(found), set(numbers.values())), used


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _following(lines: Sequence[Sequence[Word]]) -> list[list[int]]:
    """For each line, the lines in which its text may go on: to the right, or else below."""
    wholes = [joined(line) for line in lines]
    starts, ends = np.array([(line.start, line.end) for line in wholes]).reshape(-1, 2).T
    heights, following = np.array([line.height for line in wholes]), []
    for line in wholes:
        # In heights of the line, from its start.
        unit = line.height * np.exp(1j * np.angle(line.end - line.start))
        start, end = (starts - line.start) / unit, (ends - line.start) / unit
        length = abs(line.end - line.start) / line.height
        is_right = (abs(start.imag) < 0.5) & (abs(start.real - length - 1.2) < 1.5)
        is_below = (abs(start.imag + 1.7) < 1) & (start.real < length + 1) & (end.real > -3)
        is_alike = (end.real > start.real) & (heights < 1.6 * line.height) & (1.6 * heights > line.height)
        options = np.flatnonzero((is_right | is_below) & is_alike)
        following.append(options[np.lexsort((start.real[options], is_below[options]))][:2].tolist())
    return following


def _phrases(lines: Sequence[Sequence[Word]], longest: int) -> Iterator[tuple[Word, ...]]:
    """Each line, alone and with the lines that follow it up to the `longest` number's length, and the parts
    of it that may be a number."""
    following = _following(lines)
    chains = [[number] for number in range(len(lines))]
    for chain in chains:
        yield (phrase := tuple(word for number in chain for word in lines[number]))
        if len(chain) < _MOST_LINES and sum(len(word.text) for word in phrase) < longest:
            chains += ([*chain, number] for number in following[chain[-1]])
    for words in lines:
        is_numbers = all(_has_digit(word.text) for word in words)
        for first, last in combinations(range(len(words) + 1), 2):
            text = "".join(word.text for word in words[first:last])
            if last - first <= _MOST_WORDS and _has_digit(text) and (len(text) > 2 or is_numbers):
                yield tuple(words[first:last])


def _near(number: str, texts: Mapping[tuple[Word, ...], str]) -> list[tuple[Word, ...]]:
    """The phrases that are most like a listed name. They have its digits, and five in six of its other Latin
    characters. Any character may stand for a letter of another alphabet, and a digit for the only letter."""
    wanted, digits = _rough(number), "".join(re.findall(r"\d", number))
    letters = re.findall(r"[^\W\d_]", number)
    known = len(digits) if len(letters) == 1 else sum(map(str.isascii, wanted))
    slips, free = (known - len(digits)) // 6, len(wanted) - known
    is_latin = all(map(str.isascii, map(plain, letters)))
    as_digits, scores = re.sub(r"[^\W\d_]", r"\\d", re.escape(number)), {}
    for phrase, text in texts.items() if known > 2 and slips + free else ():
        if digits in text and abs(len(text) - len(wanted)) <= slips + (0 if is_latin else (free + 1) // 2):
            # "204B" is not "204A", and a name that is legible is no other name.
            word = joined(phrase)
            is_other = is_latin and (not re.fullmatch(as_digits, word.text) if free else word.is_sure)
            common = sum(block.size for block in SequenceMatcher(None, wanted, text).get_matching_blocks())
            if common >= known - slips and not is_other:
                scores[phrase] = common, -abs(len(text) - len(wanted))
    best = max(scores.values(), default=None)
    return [phrase for phrase, score in scores.items() if score == best]


def _are_rivals(one: Word, other: Word) -> bool:
    return (
        one.text != other.text
        and len(one.text) == len(other.text)
        and abs(one.at - other.at) < one.height / 2
    )


def apart(words: Sequence[Word]) -> list[Word]:
    """Of the readings at one place, the longest."""
    kept: list[Word] = []
    for word in sorted(words, key=lambda word: (-len(word.text), not word.is_sure)):
        if all(abs(word.at - one.at) > word.height * (4 if word.text == one.text else 0.8) for one in kept):
            kept.append(word)
    return kept


def _once_each(words: Sequence[Word], numbers: Collection[str]) -> list[Word]:
    """Of a number's places, the likeliest.

    A number is unsure if it has several, or if it may be what is legible of a number that was not found.
    """

    def rank(word: Word) -> tuple[bool, bool]:
        # Beside another number, it may be that of the suite.
        return word.is_sure, sum(abs(one.at - word.at) < 3 * word.height for one in words) < 2

    best = {word.text: rank(word) for word in sorted(words, key=rank)}
    kept = [word for word in words if rank(word) == best[word.text]]
    times = Counter(word.text for word in kept)
    missing = "\n".join(number for number in numbers if number not in times)
    return [
        word._replace(is_sure=False) if times[word.text] > 1 or word.text in missing else word
        for word in kept
    ]
