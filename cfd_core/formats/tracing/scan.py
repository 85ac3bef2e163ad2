"""The rooms of a scan, a photo or a drawing's picture, and the numbers on a sheet that has no text."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np
import shapely
from PIL import Image, ImageDraw

from cfd_core.errors import InputError
from cfd_core.formats import picture
from cfd_core.formats.confined import report
from cfd_core.formats.names import common_prefix
from cfd_core.formats.reading import Upload
from cfd_core.formats.spatial import kinds
from cfd_core.formats.spatial.options import RoomList
from cfd_core.formats.tracing import glyphs, ink, labels, lettering, readings
from cfd_core.formats.tracing.floor import Room
from cfd_core.formats.tracing.lettering import Word
from cfd_core.formats.tracing.linework import INVISIBLE, Drawing, Stroke, as_xy, scaled, segments_of
from cfd_core.formats.tracing.spaces import spaces
from cfd_core.model.project import Picture

_LARGEST_BITES = 3.5
_MOST_PAGES = 6
_FEWEST_NUMBERS, _FEWEST_NAMED = 3, 9
# With so many lines of outlined text, the rest of a page's text is not in a picture.
_MANY_LINES = 100
_NEARLY_ALL = 0.9
_DRAWN_PIXELS = 3_200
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
    """If the sheets' text lacks the room numbers, they are sought among the strokes or in the pixels."""
    prefix = common_prefix([room.number for room in room_list], or_number=True)
    numbers = {room.number.removeprefix(cut): room.number for cut in (prefix, "") for room in room_list}
    listed = set(map(labels.key, numbers))
    drawings = [sheet if sheet.texts else _ungrouped(sheet, listed) for sheet in drawings]
    texts = [label for sheet in drawings for label in labels.labels(sheet.texts, listed)]
    written = {labels.key(one.number) for one in texts if (one.is_listed if listed else one.is_usual)}
    named = _named([stroke for sheet in drawings for stroke in sheet.strokes], listed)
    known = len(written | named.intersection(listed))
    # Shapes that are called by numbers do not settle it, as they may be the letters and not the rooms.
    if len(written) >= _FEWEST_NAMED or len(written) >= _NEARLY_ALL * len(room_list) > 0:
        return drawings
    has_labels = len(texts) >= _FEWEST_NUMBERS or len(named) >= _FEWEST_NAMED
    is_bare = known < min(_FEWEST_NUMBERS, len(listed) / 2) if listed else not has_labels
    changed = {}
    for number, sheet in enumerate(one for one in drawings if not one.shows_no_floor):
        if number < _MOST_PAGES:
            report(0.4, f"Recognising the numbers {sheet.title and 'on'} {sheet.title}")
            changed[id(sheet)] = _recognised(sheet, numbers, is_bare=is_bare)
        elif is_bare:
            changed[id(sheet)] = _noted(
                sheet, f"Numbers are recognised on the first {_MOST_PAGES} sheets only."
            )
    return [changed.get(id(sheet), sheet) for sheet in drawings]


def _named(strokes: Sequence[Stroke], listed: Collection[str]) -> set[str]:
    """The keys of the room numbers that shapes and layers are called by."""
    names = {name for stroke in strokes for name in (stroke.name, stroke.layer)}
    return {labels.key(labels.in_name(name, listed)) for name in names} - {""}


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


def _recognised(sheet: Drawing, numbers: Mapping[str, str], *, is_bare: bool) -> Drawing:
    """With the text that its strokes spell, or else with the text in its pixels.

    Unless the sheet `is_bare` of labels, it changes only if its strokes spell many numbers that no shape
    is called by.
    """
    strokes = replace(sheet, strokes=sheet.strokes + sheet.white).seen(()).strokes
    drawn = list(glyphs.lines_in(strokes))
    if not sheet.render and len(drawn) < _FEWEST_NUMBERS:
        return sheet
    if not lettering.is_installed():
        return _noted(sheet, lettering.HOW_TO_INSTALL) if is_bare else sheet
    read = [(line, words) for line, words in zip(drawn, lettering.in_glyphs(drawn), strict=True) if words]
    found = readings.labels_in([words for _, words in read], numbers, are_drawn=True)
    text = [line for line, words in read if _is_text(words, found)]
    letters = {id(strokes[number]) for line in text for number in line.strokes}
    rest = [stroke for stroke in sheet.strokes if id(stroke) not in letters]
    if not is_bare:
        named = _named(rest, set(map(labels.key, numbers)))
        news = [word for word in found if word.is_sure and labels.key(word.text) not in named]
        if readings.count(news, numbers) < max(_FEWEST_NAMED, readings.count(found, numbers) / 5):
            return sheet
    image, (left, bottom, right, top) = sheet.render() if sheet.render else _drawn(strokes, text)
    corner, pixel = complex(left, top), (right - left) / image.width
    lines = [words for line, words in read if not sheet.render or glyphs.is_in(image, line, corner, pixel)]
    every = found
    if len(lines) < len(read):
        found = readings.labels_in(lines, numbers, are_drawn=True)
    places = {word.at for word in found}
    covered = [word for word in every if word.at not in places]
    spells_little = len(text) < _MANY_LINES and readings.count(every, numbers) < _FEWEST_NUMBERS
    if sheet.render and is_bare and spells_little:
        lines = lettering.in_picture(image, corner, pixel)
        found = readings.labels_in(lines, numbers, are_drawn=False)
    count = readings.count(found + covered, numbers, with_names=True)
    if count < (1 if numbers else _FEWEST_NUMBERS):
        return _noted(sheet, f"No room number was recognised on {sheet.title or 'the sheet'}.")

    unsure = frozenset(
        part for word in found + covered if not word.is_sure for part in (word.text, *word.text.split())
    )
    sheet = replace(sheet, strokes=rest, texts=sheet.texts[:], unsure=unsure)
    for layer, words in (("text", found), (INVISIBLE, covered)):
        for word in words:
            sheet.write(layer, word.text, word.at, word.height)
    if sheet.render and len(rest) < count / 2:
        legible = [word for line in lines for word in line if word.is_sure and len(word.text) > 2]
        for outline in ink.outlines(ink.ink_of(_without(image, found + legible, corner, pixel))[0]):
            sheet.draw(ink.LAYER, complex(left, bottom) + outline * pixel)
    sheet.picture = Picture(picture.sheet_of(image).data, left, bottom, right - left, top - bottom)
    return sheet


def _is_text(words: Sequence[Word], found: Sequence[Word]) -> bool:
    """Whether a line is a legible word, or is about as high as a label that was `found` and legible or close
    to it. A row of rooms may be read as "LL"."""
    line = lettering.joined(words)
    variety = max((len(set(word.text)) for word in words if word.is_sure), default=0)
    return variety > 2 or any(
        2 / 3 < label.height / line.height < 3 / 2
        and (variety > 1 or abs(label.at - line.at) < 3 * label.height)
        for label in found
    )


def _sizes(strokes: Sequence[Stroke]) -> np.ndarray:
    return np.array([abs(stroke.points - stroke.points[0]).max() for stroke in strokes])


def _drawn(strokes: Sequence[Stroke], text: Sequence[glyphs.Line]) -> tuple[Image.Image, Sequence[float]]:
    """The picture of a DXF or an SVG, in which a person can check what was read. Stray lines are cut off."""
    box = np.percentile(as_xy(np.concatenate([stroke.points for stroke in strokes])), (0.05, 99.95), axis=0)
    side = np.ptp(box, axis=0).max()
    left, bottom, right, top = box.ravel() + np.array([-1, -1, 1, 1]) * side / 30
    zoom = _DRAWN_PIXELS / max(right - left, top - bottom)
    image = Image.new("L", (round((right - left) * zoom), round((top - bottom) * zoom)), "white")
    pen, letters = ImageDraw.Draw(image), {number for line in text for number in line.strokes}
    for points in (stroke.points for number, stroke in enumerate(strokes) if number not in letters):
        xy = as_xy((points - complex(left, top)).conj() * zoom).clip(-1e5, 1e5)
        pen.line(xy.ravel().tolist(), ink.NO_WALL, 2)
    for line in text:
        glyphs.paint(image, line, complex(left, top), 1 / zoom)
    return image, (left, bottom, right, top)


def _without(image: Image.Image, words: Sequence[Word], corner: complex, pixel: float) -> Image.Image:
    """Large letters, and those that touch a wall, would be traced as walls."""
    blank = image.convert("L")
    for word in words:
        line = shapely.linestrings(as_xy((np.array([word.start, word.end]) - corner).conj() / pixel))
        left, top, right, bottom = map(round, line.buffer(word.height / pixel / 2, cap_style="flat").bounds)
        around = np.asarray(blank.crop(box := (left - 2, top - 2, right + 2, bottom + 2)))
        blank.paste(int(np.median([*around[[0, -1]].ravel(), *around[:, [0, -1]].ravel()])), box)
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
