"""The words in a picture of a plan, read by the program Tesseract.

On a whole plan Tesseract takes walls and furniture for letters. So the lines of text are cut out here, and it
is shown them upright, black on white and at one size.
"""

from __future__ import annotations

import io
import os
import re
import shutil
import subprocess
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import shapely
from PIL import Image, ImageOps
from scipy import ndimage
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from cfd_core.errors import InputError
from cfd_core.formats.tracing.labels import is_number

HOW_TO_INSTALL = "To have room numbers read from a picture, install the free program Tesseract."

_LOOKALIKES = str.maketrans("oødil|sbzaäöü", "000111582440u")
_AROUND = np.ones((3, 3), bool)
_MOST_LINES = 1_500
_SURE = 75
# In pixels. Tesseract takes no page higher than 32,767.
_SMALLEST_LETTER, _LARGEST_LETTER, _SHORTEST_WALL = 6, 90, 61
_HEIGHT, _ROW, _MARGIN, _ROWS_A_PAGE = 26, 56, 20, 500


class Word(NamedTuple):
    """`start` and `end` are at half its height, in pixels from the upper left corner."""

    text: str
    start: complex
    end: complex
    height: float
    is_sure: bool

    @property
    def at(self) -> complex:
        return (self.start + self.end) / 2

    @property
    def box(self) -> tuple[int, int, int, int]:
        """Left, top, right and bottom, with a little to spare."""
        xs, ys = sorted((self.start.real, self.end.real)), sorted((self.start.imag, self.end.imag))
        dx, dy = (2, self.height / 2 + 2) if ys[0] == ys[1] else (self.height / 2 + 2, 2)
        return round(xs[0] - dx), round(ys[0] - dy), round(xs[1] + dx), round(ys[1] + dy)


class _Line(NamedTuple):
    """A line of text, upright. Its column x lies at `start + x * step` in the picture."""

    image: Image.Image
    start: complex
    step: complex
    letters: int


def is_installed() -> bool:
    return shutil.which("tesseract") is not None


def read(image: Image.Image, numbers: Mapping[str, str], is_name: Callable[[str], object]) -> list[Word]:
    """Where the listed numbers stand, and the lines that pass `is_name`. `numbers` has them by each way
    in which they may be written. All other legible words come with no text.

    Whatever may be a number is read twice, the second time wider. It is sure if both readings agree, and is
    dropped if they give different listed numbers. With no list to hold it against, no number is sure.
    """
    lines = sorted(_lines(image), key=lambda line: -min(line.letters, 3))[:_MOST_LINES]
    listed = _matcher(numbers)
    found, first, legible = [], {}, list[Word]()
    for number, words in enumerate(_recognised(lines)):
        text = " ".join(word.text for word in words)
        legible += (
            word._replace(text="") for word in words if word.is_sure and re.search(r"\w.*\w.*\w", word.text)
        )
        if _numbers_in(words, listed) or re.search(r"\d.?\d", text):
            first[number] = words
        elif words and _joined(words).is_sure and is_name(text):
            found.append(_joined(words))
    again = _recognised([_widened(lines[number]) for number in first])
    for readings in zip(first.values(), again, strict=True):
        one, other = (_numbers_in(words, listed) for words in readings)
        for text, word in (other | one).items():
            rivals = [rival for own in (one, other) for rival in own.values() if rival.text != text]
            if not numbers or all(abs(rival.at - word.at) > word.height for rival in rivals):
                is_sure = text in one and text in other and (one[text].is_sure or other[text].is_sure)
                found.append(word._replace(is_sure=is_sure and bool(numbers)))
    return _once_each(found, set(numbers.values()) or {listed(word.text) for word in found}) + legible


def _once_each(words: Sequence[Word], numbers: Collection[str]) -> list[Word]:
    """Of the readings at one place the longest counts, and of a number's places the likeliest.

    A number is unsure if it has several, or if it may be what is legible of a number that was not found.
    """
    kept: list[Word] = []
    for word in sorted(words, key=lambda word: (-len(word.text), not word.is_sure)):
        if all(abs(word.at - one.at) > word.height * (4 if word.text == one.text else 1) for one in kept):
            kept.append(word)
    placed = [word for word in kept if word.text in numbers]

    def rank(word: Word) -> tuple[bool, bool]:
        # Beside another number, it may be that of the suite.
        return word.is_sure, sum(abs(one.at - word.at) < 3 * word.height for one in placed) < 2

    best = {word.text: rank(word) for word in sorted(placed, key=rank)}
    kept = [word for word in kept if word.text not in best or rank(word) == best[word.text]]
    times = Counter(word.text for word in kept)
    missing = "\n".join(number for number in numbers if number not in times)
    return [
        word._replace(is_sure=False)
        if word.text in numbers and (times[word.text] > 1 or word.text in missing)
        else word
        for word in kept
    ]


def _matcher(numbers: Mapping[str, str]) -> Callable[[str], str]:
    """From a word to the listed number that it is, or the only one that it looks like, or to "".

    With no list, whatever has the form of a room number is one.
    """
    if not numbers:
        return lambda text: text if is_number(text) and re.search(r"\d\D?\d", text) and len(text) > 2 else ""

    def outline(text: str) -> str:
        return re.sub(r"[\W_]", "", text.casefold().strip("|").translate(_LOOKALIKES))

    exact = {text.casefold(): number for text, number in numbers.items()}
    times = Counter(map(outline, exact))
    alike = {outline(text): exact[text] for text in exact if len(text) > 2 and times[outline(text)] == 1}

    def listed(text: str) -> str:
        # Hatching reads as "III", which is not 111.
        has_digit = any(map(str.isdigit, text))
        return exact.get(text.casefold()) or (alike.get(outline(text), "") if has_digit else "")

    return listed


def _numbers_in(words: Sequence[Word], listed: Callable[[str], str]) -> dict[str, Word]:
    """A whole line, such as "B 204", comes before its words."""
    whole = [_joined(words)] if words and listed(_joined(words).text) else words
    # The dot of "083." may be all that was seen of "083.3".
    return {
        number: word._replace(text=number, is_sure=word.is_sure and word.text[-1] not in ".-")
        for word in whole
        if (number := listed(word.text))
    }


def _joined(words: Sequence[Word]) -> Word:
    text, is_sure = " ".join(word.text for word in words), all(word.is_sure for word in words)
    return words[0]._replace(text=text, end=words[-1].end, is_sure=is_sure)


def _widened(line: _Line) -> _Line:
    image = line.image.resize((round(1.35 * line.image.width), line.image.height), Image.Resampling.BICUBIC)
    return line._replace(image=image, step=line.step / 1.35)


def _recognised(lines: Sequence[_Line]) -> list[list[Word]]:
    """The words of each line. The lines are pasted below each other on the pages of one TIFF."""
    if not lines:
        return []
    size = max(line.image.width for line in lines) + 2 * _MARGIN, _ROW * min(len(lines), _ROWS_A_PAGE)
    pages = [Image.new("L", size, "white") for _ in range(0, len(lines), _ROWS_A_PAGE)]
    for number, line in enumerate(lines):
        page, row = divmod(number, _ROWS_A_PAGE)
        pages[page].paste(line.image, (_MARGIN, row * _ROW + (_ROW - line.image.height) // 2))
    pages[0].save(file := io.BytesIO(), "TIFF", save_all=True, append_images=pages[1:], dpi=(300, 300))
    done = subprocess.run(
        ["tesseract", "-", "-", "--psm", "6", "-c", "tessedit_do_invert=0", "-c", "tessedit_create_tsv=1"],
        input=file.getvalue(),
        capture_output=True,
        env=os.environ | {"OMP_THREAD_LIMIT": "1"},
        check=False,
    )
    if done.returncode:
        raise InputError("the program Tesseract failed. Install it again, with its data for English.")
    found: list[list[Word]] = [[] for _ in lines]
    for cells in (row.split("\t") for row in done.stdout.decode().splitlines()[1:]):
        page, (left, top, width, height), text = int(cells[1]) - 1, map(int, cells[6:10]), cells[11].strip()
        if text and (number := page * _ROWS_A_PAGE + (top + height // 2) // _ROW) < len(lines):
            _, start, step, _ = lines[number]
            start += step * (left - _MARGIN)
            is_sure = float(cells[10]) > _SURE
            found[number].append(Word(text, start, start + step * width, _HEIGHT * abs(step), is_sure))
    return found


def _lines(image: Image.Image) -> Iterator[_Line]:
    """Dark and light text that runs across, up or down."""
    shades = np.asarray(image.convert("L"))
    paper = ndimage.median_filter(shades[::8, ::8], 7).astype(np.float32)
    paper = paper.repeat(8, 0).repeat(8, 1)[: shades.shape[0], : shades.shape[1]]
    dark, light = 1 - shades / (paper + 1), (shades - paper) / (256 - paper) * (paper < 190)
    seen: set[tuple[int, ...]] = set()
    # Black letters stand out from grey furniture only at a high threshold, and hairlines need a low one.
    for ink, least in ((dark, 0.55), (dark, 0.06), (light, 0.25)):
        marks, boxes = _letters((ink > least) & (ink > 0.35 * ndimage.maximum_filter(ink, 5)))
        is_across = np.zeros(len(boxes), bool)
        for own in _in_rows(boxes):
            if cut := _cut(ink, marks, boxes, own):
                is_across[own] = len(own) > 2
                yield from _unless_seen(seen, cut)
        turned = boxes[:, [1, 0, 3, 2]]
        for own in _in_rows(turned):
            if 2 * is_across[own].sum() + 2 < len(own) and (cut := _cut(ink.T, marks.T, turned, own)):
                start, step, width = 1j * cut.start.conjugate(), 1j * cut.step, cut.image.width
                down = _Line(ImageOps.flip(cut.image), start, step, cut.letters)
                up = _Line(ImageOps.mirror(cut.image), start + width * step, -step, cut.letters)
                yield from _unless_seen(seen, down, up)


def _unless_seen(seen: set[tuple[int, ...]], *lines: _Line) -> Sequence[_Line]:
    """The lines, unless the first has its ends within a few pixels of one that was `seen`."""
    ends = lines[0].start, lines[0].start + lines[0].image.width * lines[0].step
    cells = [part / 6 for end in ends for part in (end.real, end.imag)]
    if tuple(map(round, cells)) in seen:
        return ()
    seen.update(product(*((int(cell), int(cell) + 1) for cell in cells)))
    return lines


def _letters(ink: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The number of each pixel's mark, and each mark's left, top, right and bottom. Long lines are left out
    first, as letters touch them. What is no letter has an empty box, and so has the mark 0."""
    ruled = np.zeros_like(ink)
    for axis in (0, 1):
        long = ndimage.minimum_filter1d(ink, _SHORTEST_WALL, axis)
        ruled |= ndimage.maximum_filter1d(long, _SHORTEST_WALL + 2, axis)
    marks, _ = ndimage.label(ink & ~ruled, _AROUND)
    sides = [(xs.start, ys.start, xs.stop, ys.stop) for ys, xs in ndimage.find_objects(marks)]
    boxes = np.array([(0, 0, 0, 0), *sides])
    short, long = np.sort(boxes[:, 2:] - boxes[:, :2]).T
    # The frame around a number, or what is left of it.
    is_frame = np.zeros(len(boxes), bool)
    is_frame[marks[ndimage.maximum_filter(ruled, 3)]] = True
    is_frame &= (4 * short < long) & (long > _SMALLEST_LETTER)
    sized = np.flatnonzero(
        (long >= _SMALLEST_LETTER) & (short <= _LARGEST_LETTER) & (long < 6 * _LARGEST_LETTER)
    )
    shapes = shapely.box(*boxes[sized].T)
    outer, _ = shapely.STRtree(shapes).query(shapes, "contains_properly")
    is_frame[sized[np.bincount(outer, minlength=len(sized)) > 1]] = True
    boxes[is_frame] = 0
    return marks, boxes


def _in_rows(boxes: np.ndarray) -> list[np.ndarray]:
    """The marks of about one height that follow each other closely."""
    widths, heights = (boxes[:, 2:] - boxes[:, :2]).T
    letters = np.flatnonzero(
        (heights >= _SMALLEST_LETTER) & (heights <= _LARGEST_LETTER) & (widths < 6 * heights)
    )
    (left, top, right, _), height = boxes[letters].T, heights[letters]
    reach = shapely.box(left - 0.45 * height, top + 0.35 * height, right + 0.45 * height, top + 0.65 * height)
    pairs = shapely.STRtree(reach).query(reach)
    pairs = pairs[:, height[pairs].max(axis=0) < 1.6 * height[pairs].min(axis=0)]
    row = connected_components(coo_array((np.ones(pairs.shape[1]), tuple(pairs)), (len(letters),) * 2))[1]
    order = np.argsort(row, kind="stable")
    return np.split(letters[order], np.flatnonzero(np.diff(row[order])) + 1) if len(letters) else []


def _cut(ink: np.ndarray, marks: np.ndarray, boxes: np.ndarray, own: np.ndarray) -> _Line | None:
    """The marks `own` with the dots and dashes between them, or None if they do not look like text."""
    (left, top), (right, bottom) = boxes[own, :2].min(axis=0), boxes[own, 2:].max(axis=0)
    height = bottom - top
    if not 1.1 * height < right - left < 16 * height or height > 1.6 * np.median(
        boxes[own, 3] - boxes[own, 1]
    ):
        return None
    pad = height // 4 + 1
    left, top = max(left - pad, 0), max(top - pad, 0)
    window = np.s_[top : bottom + pad, left : right + pad]
    around = boxes[marks[window]]
    is_text = (around[..., 2] > 0) & (around[..., :2] >= (left, top)).all(axis=2)
    is_text &= (around[..., 2:] <= (right + pad, bottom + pad)).all(axis=2)
    # A line through letters crosses many strokes, whichever way it runs. One along hatching does not.
    across, down = (np.diff(is_text, axis=axis).sum() / 2 for axis in (1, 0))
    if across < 2.4 * height or down < (0.6 if len(own) > 2 else 0.9) * (right - left - 2 * pad):
        return None
    shades = ink[window] * ndimage.binary_dilation(is_text, _AROUND) / np.percentile(ink[window][is_text], 80)
    image, zoom = Image.fromarray((255 - 255 * shades.clip(0, 1)).astype(np.uint8)), _HEIGHT / height
    image = image.resize((round(image.width * zoom), round(image.height * zoom)), Image.Resampling.BICUBIC)
    return _Line(image, complex(left, top + len(shades) / 2), 1 / zoom, len(own))
