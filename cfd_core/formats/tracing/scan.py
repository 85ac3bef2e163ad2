"""The rooms of a scan, a photo or a drawing's picture, and the numbers on a sheet that has no text."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import compress
from operator import is_

import numpy as np
import shapely
from PIL import Image, ImageChops, ImageDraw

from cfd_core.errors import InputError
from cfd_core.formats import picture
from cfd_core.formats.confined import report
from cfd_core.formats.names import common_prefix
from cfd_core.formats.reading import Upload
from cfd_core.formats.spatial import kinds, levels
from cfd_core.formats.spatial.options import RoomList
from cfd_core.formats.tracing import ink, labels, lettering
from cfd_core.formats.tracing.floor import Room
from cfd_core.formats.tracing.linework import Drawing, Stroke, as_xy, scaled, segments_of
from cfd_core.formats.tracing.spaces import spaces
from cfd_core.model.project import Picture

_LARGEST_BITES = 3.5
_MOST_PAGES = 6
_FEWEST_NUMBERS, _FEWEST_NAMED = 3, 9
_FEWEST_CORNERS = 500
_LETTER_PIXELS = 30
# As a part of the sheet.
_LARGEST_LETTER = 1 / 35
# The longer side of a picture that is read.
_FEWEST_PIXELS, _MOST_PIXELS = 2_400, 5_000


def read(upload: Upload) -> list[Drawing]:
    """A PNG or a JPEG, as a sheet that is blank until its numbers are read."""
    return [Drawing(on_paper=True, render=partial(_rendered, upload.data))]


def _rendered(data: bytes) -> tuple[Image.Image, Sequence[float]]:
    image = picture.decoded(data)
    zoom = min(max(max(image.size), _FEWEST_PIXELS), _MOST_PIXELS) / max(image.size)
    image = image.resize((round(image.width * zoom) or 1, round(image.height * zoom) or 1))
    return image, (0, 0, *image.size)


def with_numbers(drawings: Sequence[Drawing], room_list: RoomList) -> Sequence[Drawing]:
    """If the sheets' text lacks the listed numbers, or with no list all labels, they are sought in pixels."""
    prefix = common_prefix([room.number for room in room_list])
    numbers = {room.number.removeprefix(cut): room.number for cut in (prefix, "") for room in room_list}
    listed = set(map(labels.key, numbers))
    plain = [sheet if sheet.texts else _ungrouped(sheet, listed) for sheet in drawings]
    # Often only some rooms have a group.
    if all(map(is_, plain, drawings)) and _are_labelled(drawings, listed):
        return drawings
    drawings = plain
    pages = [one for one in drawings if not one.shows_no_floor and (one.render or _may_have_letters(one))]
    changed = {}
    for number, sheet in enumerate(pages):
        if not lettering.is_installed():
            changed[id(sheet)] = _noted(sheet, lettering.HOW_TO_INSTALL)
        elif number < _MOST_PAGES:
            report(0.4, f"Recognising the numbers {sheet.title and 'on'} {sheet.title}")
            changed[id(sheet)] = _recognised(sheet, numbers)
        else:
            changed[id(sheet)] = _noted(
                sheet, f"Numbers are recognised on the first {_MOST_PAGES} sheets only."
            )
    return [changed.get(id(sheet), sheet) for sheet in drawings]


def _are_labelled(drawings: Sequence[Drawing], listed: Collection[str]) -> bool:
    """By their text, or by the names of their shapes and layers."""
    texts = [label for sheet in drawings for label in labels.labels(sheet.texts, listed)]
    names = {name for sheet in drawings for stroke in sheet.strokes for name in (stroke.name, stroke.layer)}
    found = {labels.in_name(name, listed) for name in names} - {""}
    if not listed:
        return len(texts) >= _FEWEST_NUMBERS or len(found) >= _FEWEST_NAMED
    found = {labels.key(number) for number in (*found, *(label.number for label in texts))}
    return len(found.intersection(listed)) >= min(_FEWEST_NUMBERS, len(listed) / 2)


def _ungrouped(sheet: Drawing, listed: Collection[str]) -> Drawing:
    """Where groups are called by room numbers and hold letters, outlines and letters get a layer each."""
    sizes = _sizes(sheet.strokes)
    largest = {sheet.strokes[number].layer: sizes[number] for number in np.argsort(sizes)}
    least = {layer: size / 4 for layer, size in largest.items() if labels.in_name(layer, listed)}
    strokes, lettered = [], set()
    for stroke, size in zip(sheet.strokes, sizes, strict=True):
        if size < least.get(stroke.layer, 0) and stroke.is_closed:
            lettered.add(stroke.layer)
            stroke = stroke._replace(layer="letters", name="")
        elif stroke.layer in least:
            stroke = stroke._replace(layer="groups", name=stroke.layer)
        strokes.append(stroke)
    return replace(sheet, strokes=strokes) if len(lettered) >= _FEWEST_NAMED else sheet


def _noted(sheet: Drawing, note: str) -> Drawing:
    return replace(sheet, notes=[*sheet.notes, note])


def _recognised(sheet: Drawing, numbers: Mapping[str, str]) -> Drawing:
    """Of other words, only those that tell a use or a level are kept: the rest may be people's names."""
    image, (left, bottom, right, top) = sheet.render() if sheet.render else _drawn(sheet.seen(()).strokes)
    words = lettering.read(image, numbers, lambda text: kinds.known_name(text) or levels.in_title(text))
    found = {word.text for word in words if word.text in numbers.values() or labels.is_number(word.text)}
    if len(found) < (1 if numbers else _FEWEST_NUMBERS):
        return _noted(sheet, f"No room number was recognised on {sheet.title or 'the sheet'}.")
    size = (right - left) / image.width
    boxes = np.array([word.box for word in words]) * (size, -size, size, -size) + (left, top, left, top)
    strokes = _without_letters(sheet.strokes, boxes)
    unsure = frozenset(word.text for word in words if not word.is_sure)
    sheet = replace(sheet, strokes=strokes, texts=sheet.texts[:], unsure=unsure)
    for word in words:
        at = complex(left, top) + word.at.conjugate() * size
        sheet.write("text", word.text, at, word.height * size)
    if len(strokes) < len(found) / 2:
        for line in ink.outlines(ink.ink_of(_without(image, words))[0]):
            sheet.draw(ink.LAYER, complex(left, bottom) + line * size)
    sheet.picture = Picture(picture.sheet_of(image).data, left, bottom, right - left, top - bottom)
    return sheet


def _sizes(strokes: Sequence[Stroke]) -> np.ndarray:
    return np.array([abs(stroke.points - stroke.points[0]).max() for stroke in strokes])


def _extent(strokes: Sequence[Stroke]) -> tuple[np.ndarray, float]:
    """The box around all but stray lines, and its longer side."""
    box = np.percentile(as_xy(np.concatenate([stroke.points for stroke in strokes])), (0.05, 99.95), axis=0)
    return box, float(np.ptp(box, axis=0).max())


def _may_have_letters(sheet: Drawing) -> bool:
    if not (strokes := sheet.seen(()).strokes):
        return False
    is_small = _sizes(strokes) < _extent(strokes)[1] * _LARGEST_LETTER
    return sum(len(stroke.points) for stroke in compress(strokes, is_small)) > _FEWEST_CORNERS


def _drawn(strokes: Sequence[Stroke]) -> tuple[Image.Image, Sequence[float]]:
    """A DXF or an SVG, with its small strokes in black. If most of these are rings, they are filled."""
    (box, side), sizes = _extent(strokes), _sizes(strokes)
    left, bottom, right, top = box.ravel() + np.array([-1, -1, 1, 1]) * side / 30
    is_small = sizes < side * _LARGEST_LETTER
    usual = max(np.median(sizes[is_small]), side / _MOST_PIXELS)
    zoom = np.clip(_LETTER_PIXELS / usual, _FEWEST_PIXELS / side, _MOST_PIXELS / side)
    letters = Image.new("1", (round((right - left) * zoom), round((top - bottom) * zoom)))
    image = Image.new("L", letters.size, "white")
    are_outlines = 2 * sum(stroke.is_closed for stroke in compress(strokes, is_small)) > is_small.sum()
    for stroke, small in zip(strokes, is_small, strict=True):
        line = as_xy((stroke.points - complex(left, top)).conj() * zoom).clip(-1e5, 1e5)
        if small and are_outlines and stroke.is_closed:
            # The hole in a letter is a ring of its own.
            (x, y), (width, height) = line.min(axis=0).astype(int), np.ptp(line, axis=0).astype(int) + 3
            ImageDraw.Draw(mask := Image.new("1", (width, height))).polygon(
                (line - (x, y)).ravel().tolist(), 1
            )
            letters.paste(ImageChops.logical_xor(letters.crop((x, y, x + width, y + height)), mask), (x, y))
        else:
            ImageDraw.Draw(image).line(
                line.ravel().tolist(), 0 if small and not are_outlines else ink.NO_WALL, 2
            )
    image.paste(0, mask=letters)
    return image, (left, bottom, right, top)


def _without_letters(strokes: Sequence[Stroke], boxes: np.ndarray) -> list[Stroke]:
    """Letters lie in the `boxes` of words, or are as small as those and on a layer that is mostly letters."""
    lines = [shapely.linestrings(as_xy(stroke.points)) for stroke in strokes]
    read = set(shapely.STRtree(lines).query(shapely.box(*boxes.T), "contains")[1].tolist())
    is_small = _sizes(strokes) < 1.5 * np.median(abs(boxes[:, 2:] - boxes[:, :2]).min(axis=1))
    small, letters = (
        Counter(one.layer for one in compress(strokes, is_small)),
        Counter(strokes[n].layer for n in read),
    )
    return [
        stroke
        for number, stroke in enumerate(strokes)
        if number not in read and not (is_small[number] and 2 * letters[stroke.layer] > small[stroke.layer])
    ]


def _without(image: Image.Image, words: Sequence[lettering.Word]) -> Image.Image:
    """Large letters, and those that touch a wall, would be traced as walls."""
    blank = image.convert("L")
    for word in words:
        around = np.asarray(blank.crop(word.box))
        blank.paste(int(np.median([*around[[0, -1]].ravel(), *around[:, [0, -1]].ravel()])), word.box)
    return blank


def rooms_in(behind: Picture, *, all_lines: bool = False) -> list[shapely.Polygon]:
    """All spaces that the picture's walls enclose, where the picture lies.

    In the picture of a drawing, only with `all_lines` do those count that were not taken for walls.
    """
    corner, size = np.array([behind.x, behind.y]), np.array([behind.width, behind.height])
    found = _rooms(behind.data, behind.width if behind.traced else None, all_lines or not behind.traced)
    return shapely.transform(found, lambda xy: corner + xy * size).tolist()


def room_at(behind: Picture, point: shapely.Point) -> shapely.Polygon:
    for all_lines in (False, True):
        room = min(rooms_in(behind, all_lines=all_lines), key=point.distance, default=None)
        # A click on a letter or a door that touches the wall is still meant for the room.
        if room is not None and room.distance(point) <= room.area**0.5 / 25:
            return room
    raise InputError("no walls enclose that point. Click inside the room, or drag a box around it.")


@lru_cache(maxsize=8)
def _rooms(data: str, metres_wide: float | None, all_lines: bool) -> np.ndarray:
    """The spaces of a picture, in parts of its width and height."""
    image = picture.pixels(data).convert("L")
    if not all_lines:
        image = image.point(lambda grey: 255 if grey == ink.NO_WALL else grey)
    dark, scale = ink.ink_of(image, metres_wide and metres_wide / image.width)
    found = [space.shape for space in spaces(segments_of(ink.outlines(dark)) * scale, np.zeros(0, complex))]
    # What a frame leaves around the building is no room.
    rooms = [_tidied(shape) for shape in found if shapely.Polygon(shape.exterior).area < 1.3 * shape.area]
    return shapely.transform(np.array(rooms, dtype=object), lambda xy: xy / scale / image.size)


def tidied(rooms: Sequence[Room], metres: float) -> list[Room]:
    """Rooms that were traced from ink, each with a plainer outline unless that reaches into another."""
    shapes = scaled([room.shape if room.kind == kinds.ROOM else None for room in rooms], metres)
    for number in np.flatnonzero(shapely.area(shapes) > 0):
        plain = _tidied(shapes[number])
        if shapely.intersects(plain, shapes).sum() == 1:
            shapes[number] = plain
    return [
        room._replace(shape=new or room.shape)
        for room, new in zip(rooms, scaled(shapes, 1 / metres), strict=True)
    ]


def _tidied(room: shapely.Polygon) -> shapely.Polygon:
    """A room in metres, without the bites that a door's swing takes, and the wobble of the ink."""
    reach = min(0.2, room.area / room.length)
    core = room.buffer(-reach).buffer(reach, join_style="mitre")
    for whole in (core.minimum_rotated_rectangle, core.convex_hull):
        if abs(whole.area - room.area) < min(_LARGEST_BITES, room.area / 6):
            return whole.simplify(0.06)
    return room.simplify(0.06)
