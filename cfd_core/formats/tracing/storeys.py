"""From drawings to the features of a plan: which sheets show a floor, and which level each is."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np
import shapely
from PIL import Image, ImageDraw

from cfd_core.errors import InputError, listing, quoted
from cfd_core.formats.confined import report
from cfd_core.formats.picture import cropped, sheet_of
from cfd_core.formats.spatial import geometry, levels
from cfd_core.formats.spatial.features import Feature, feature, within_limits
from cfd_core.formats.spatial.kinds import ROOM, UNLISTED, UNNUMBERED, known_name, use_of
from cfd_core.formats.spatial.options import ShapeOptions
from cfd_core.formats.tracing import Traced, ink, labels, outside, scales, scan
from cfd_core.formats.tracing.floor import Floor, Room
from cfd_core.formats.tracing.labels import Naming
from cfd_core.formats.tracing.linework import INVISIBLE, Drawing, Text, as_points, as_xy, layer_names, scaled
from cfd_core.formats.tracing.rooms import Found, rooms_of, with_symbols
from cfd_core.formats.tracing.spaces import THICKEST_WALL
from cfd_core.model.project import Picture
from cfd_core.model.storeys import MEZZANINE
from cfd_core.model.storeys import height as storey_height

_NO_ROOMS = (
    "found no rooms in the drawing. It needs closed outlines of the rooms, or walls with a number or a "
    "name in each room. In the app you can choose its layers, or click on the rooms of a picture of it."
)
_AREA_TOLERANCE = 1.35
_FEWEST_OF_A_KIND, _MANY_ROOMS = 4, 8
_PIXELS = 3_000
_PIXELS_A_METRE = 40
# In metres.
_MARGIN = 6


class _Sheet(NamedTuple):
    floor: Floor
    found: Found
    scale: scales.Scale


class _Storey(NamedTuple):
    """Its rooms lie where the sheet has them. Its `origin` there is the point (0, 0) of the building."""

    sheet: _Sheet
    level: str
    rooms: list[Room]
    origin: complex = 0j


def traced(drawings: Sequence[Drawing], options: ShapeOptions) -> Traced:
    chosen = {*(options.outline_layers or ()), *(options.wall_layers or ()), *(options.text_layers or ())}
    floors = [Floor(_with_covered_numbers(one, options).seen(chosen), options) for one in drawings]
    notes = [note for floor in floors for note in floor.drawing.notes]
    hidden = {name for one in drawings for names in layer_names([one]) for name in one.hidden & set(names)}
    if unseen := list(map(quoted, sorted(hidden - chosen))):
        notes.append(f"Did not read the hidden layers {listing(unseen)}, unless you choose them.")
    sheets = _at_one_scale(_with_plans(list(_sheets(_with_common_patterns(_own_floors(floors))))))
    if not sheets:
        raise InputError(" ".join([_NO_ROOMS, *notes]))
    read = {id(sheet.floor.drawing) for sheet in sheets}
    if unread := [one.drawing.title for one in floors if id(one.drawing) not in read]:
        notes.append(f"Found no floor plan of its own with rooms on {listing(unread, 12)}.")
    buildings = groupby(sheets, key=lambda sheet: sheet.floor.drawing.building)
    storeys = [storey for _, own in buildings for storey in _storeys(list(own))]
    if len(storeys) > len(sheets):
        names = listing([storey.level for storey in storeys], 12)
        notes.append(f"Took the plans that lie side by side for the levels {names}.")
    features: list[Feature] = []
    for storey in storeys:
        features += _features(len(features) + 1, storey)
    outlines = sorted({name for sheet in sheets for name in sheet.found.outline_layers})
    walls = sorted({name for sheet in sheets for name in sheet.found.wall_layers})
    sources = [
        f"The rooms are {source} {listing(list(map(quoted, layers)), 3)}."
        for layers, source in (
            (outlines, "the closed outlines on"),
            (walls, "the spaces between the lines of"),
        )
        if layers
    ]
    doubts = list(dict.fromkeys(doubt for sheet in sheets for doubt in sheet.found.doubts))
    if unwalled := [f"{one} and {other}" for sheet in sheets for one, other in sheet.found.unwalled]:
        pairs = listing([f"between {pair}" for pair in unwalled], 3)
        doubts.append(f"The drawing shows no wall {pairs}. Check the areas of these rooms.")
    if any(sheet.floor.drawing.picture for sheet in sheets):
        doubts.insert(0, "The room numbers were recognised in the picture, so they are a guess.")
    written = {labels.key(label.number) for sheet in sheets for label in sheet.floor.labels}
    return Traced(
        within_limits(features),
        tuple(dict.fromkeys([*(sheet.scale.note for sheet in sheets), *sources, *doubts, *notes])),
        {
            "unit": sheets[0].scale.unit,
            "scale": sheets[0].scale.metres,
            "outline_layers": tuple(outlines),
            "wall_layers": tuple(walls),
            "text_layers": tuple(sorted({name for sheet in sheets for name in sheet.floor.text_layers})),
        },
        " ".join(doubts + [sheet.scale.note for sheet in sheets if sheet.scale.is_guess][:1]),
        tuple((storey.sheet.floor.drawing.building, _picture(storey)) for storey in storeys),
        {room.number for room in options.room_list if labels.key(room.number) in written},
        any(sheet.scale.is_rough for sheet in sheets),
    )


def _with_covered_numbers(drawing: Drawing, options: ShapeOptions) -> Drawing:
    """Some maps are painted over the architect's plan, and show few of its room numbers. Then the numbers,
    areas and uses under the paint are read, but no other words, which may be people's names."""
    covered = [text for text in drawing.texts if text.layer == INVISIBLE]
    if not covered or options.text_layers is not None:
        return drawing
    visible = Floor(drawing.seen(()), options)
    found = labels.labels(covered, visible.listed)
    if sum(one.is_usual for one in found) <= 2 * sum(one.is_usual for one in visible.placed_labels):
        return drawing
    plain = (one for one in found if not one.name or (" " not in one.name and use_of(one.name)))
    texts = [one.text._replace(layer="text") for one in plain if one.is_usual or not one.number]
    note = "Most room numbers are not visible on the sheet. Read them from under what covers them."
    return replace(drawing, texts=drawing.texts + texts, notes=[*drawing.notes, note])


def _with_common_patterns(floors: Sequence[Floor]) -> list[Floor]:
    """A sheet with too few rooms to show how they are numbered goes by the other sheets."""
    usual = [labels.patterns_of(floor.placed_labels) for floor in floors]
    common = frozenset().union(*usual)
    return [
        one if own or not common else replace(one, patterns=common)
        for one, own in zip(floors, usual, strict=True)
    ]


def _own_floors(floors: Sequence[Floor]) -> list[Floor]:
    """The sheets that show a floor of their own. If a file has pages with listed rooms, only they do."""
    plans = []
    for _, file in groupby(floors, key=lambda floor: (floor.drawing.building, floor.drawing.level)):
        pages = _with_floors([page for page in file if page.drawing.strokes])
        with_listed = [page for page in pages if any(label.is_listed for label in page.placed_labels)]
        if with_listed and UNLISTED not in (pages[0].options.kinds or ()):
            pages = with_listed
        plans += _without_repeats(pages) if len(pages) > 1 else pages
    return plans


def _with_floors(pages: Sequence[Floor]) -> list[Floor]:
    """Whatever its heading, a page shows a floor if it has many room numbers that no other plan has."""

    def numbers(page: Floor) -> set[str]:
        return {labels.key(one.number) for one in page.placed_labels if one.is_usual or one.is_listed}

    known = {number for page in pages if not page.drawing.shows_no_floor for number in numbers(page)}
    return [p for p in pages if not p.drawing.shows_no_floor or len(numbers(p) - known) >= _MANY_ROOMS]


def _without_repeats(pages: Sequence[Floor]) -> list[Floor]:
    """Without the pages that repeat another's room numbers, as a ceiling plan or a schedule does.

    Of these the first counts whose numbers are spread widest. Pages that state different levels repeat
    nothing, nor does a number that the room list has several times.
    """
    pages = _without_details(pages)
    times = pages[0].times_listed
    numbered = [[one for one in labels.main(page.placed_labels) if one.number] for page in pages]
    places = [as_xy(labels.places(some) if some else np.zeros(1)) for some in numbered]
    spread = [np.ptp(np.percentile(xy, (20, 80), axis=0), axis=0).prod() for xy in places]
    numbers = [{labels.key(one.number) for one in some} for some in numbered]
    kept: list[int] = []
    for page in sorted(range(len(pages)), key=lambda page: spread[page] < max(spread) / 2):
        level = _stated_level(pages[page])
        written = {labels.key(one.number) for one in pages[page].placed_labels}
        alike = [numbers[one] for one in kept if not level or _stated_level(pages[one]) in ("", level)]
        if not any(
            2 * sum(times[number] < 2 for number in other & written) > min(len(other), len(numbers[page]))
            for other in alike
        ):
            kept.append(page)
    return [pages[page] for page in sorted(kept)]


def _without_details(pages: Sequence[Floor]) -> list[Floor]:
    """Without the data sheets and enlargements of a few rooms that another page of their level shows."""
    stated = list(map(_stated_level, pages))
    rooms = [labels.rooms_in(one for one in page.placed_labels if one.is_usual) for page in pages]

    def is_detail(page: Floor, level: str) -> bool:
        plans = (own for own, other in zip(rooms, stated, strict=True) if not level or other in ("", level))
        return labels.are_parts_of(page.placed_labels, set().union(*plans))

    return [
        page
        for page, level, own in zip(pages, stated, rooms, strict=True)
        if own or not is_detail(page, level)
    ]


def _level_in_small_print(floor: Floor) -> str:
    """A title block may say "FLOOR 2" under the building's name. It counts if no text is another level."""
    named = {text.words for text in floor.drawing.texts if levels.in_title(text.words)}
    found = {levels.in_title(words) for words in named if len(MEZZANINE.sub("", words).split()) <= 2}
    return found.pop() if len(found) == 1 else ""


def _stated_level(floor: Floor) -> str:
    return next(filter(None, map(levels.in_title, floor.drawing.headings)), "")


def _sheets(floors: Sequence[Floor]) -> Iterator[_Sheet]:
    """Those that have rooms. Where the rooms show that the rough scale was far off, they are sought again."""
    for number, floor in enumerate(floors):
        report(
            0.4 + 0.5 * number / len(floors),
            f"Finding the rooms {floor.drawing.title and 'on'} {floor.drawing.title}",
        )
        if found := rooms_of(floor, rough := scales.rough(floor)):
            if not scales.is_near(better := scales.of_rooms(floor, found.rooms).metres, rough, 1.15):
                found = rooms_of(floor, better) or found
            if floor.drawing.picture and ink.LAYER in found.wall_layers:
                found = found._replace(rooms=scan.tidied(found.rooms, better))
            scale = scales.of_rooms(floor, found.rooms)
            rooms = outside.removed(with_symbols(floor, found.rooms, scale.metres), floor, scale.metres)
            yield _Sheet(floor, found._replace(rooms=rooms), scale)


def _with_plans(sheets: list[_Sheet]) -> list[_Sheet]:
    """A sheet with no label, or with only a name or two, is a cover or a detail if others have more."""

    def rank(sheet: _Sheet) -> int:
        namings = [room.naming for room in sheet.found.rooms if room.kind == ROOM]
        is_named = any(one.name for one in namings)
        return 2 if any(one.number for one in namings) or (is_named and len(namings) > 2) else is_named

    best = max(map(rank, sheets), default=0)
    return [sheet for sheet in sheets if rank(sheet) == best]


def _at_one_scale(sheets: list[_Sheet]) -> list[_Sheet]:
    """Pages at one scale must get exactly the same, or their stairs would not lie above each other."""
    pages = [sheet for sheet in sheets if sheet.floor.drawing.on_paper]
    if len(pages) < 2:
        return sheets
    with_doors = max(pages, key=lambda page: bool(page.floor.scale_by_doors))
    common = scales.of_rooms(with_doors.floor, [room for page in pages for room in page.found.rooms])

    def fits(sheet: _Sheet) -> bool:
        is_alike = sheet.scale.is_guess or scales.is_near(sheet.scale.metres, common.metres, 1.05)
        return sheet.floor.drawing.on_paper and is_alike

    return [sheet._replace(scale=common) if fits(sheet) else sheet for sheet in sheets]


def _storeys(sheets: Sequence[_Sheet]) -> list[_Storey]:
    """Those of one building: a storey for each sheet, or for each plan on its only sheet."""
    if len(sheets) == 1 and len(side_by_side := _side_by_side(sheets[0])) > 1:
        return side_by_side
    names = [sheet.floor.drawing.title for sheet in sheets]
    if sheets[1:] or sheets[0].floor.drawing.page:
        names = levels.of_sheets(list(zip(*map(_possible_levels, sheets), strict=True)), names)
    return [_Storey(sheet, name, sheet.found.rooms) for sheet, name in zip(sheets, names, strict=True)]


def _possible_levels(sheet: _Sheet) -> tuple[str, ...]:
    """By the room list, by the file's name, by the sheet's title, and by the room numbers."""
    floor, drawing = sheet.floor, sheet.floor.drawing
    numbers = [room.naming.number for room in sheet.found.rooms if room.kind == ROOM and room.naming.number]
    keys = {key for key in map(labels.key, numbers) if floor.times_listed[key] == 1}
    rows = [room.level for room in floor.options.room_list if labels.key(room.number) in keys]
    listed = levels.of_most([own[0] for own in map(levels.parsed, rows) if own])
    of_file = "" if drawing.page else drawing.level
    stated = _stated_level(floor) or _level_in_small_print(floor)
    by_numbers = levels.of_most(list(map(levels.in_number, numbers))) if drawing.page else ""
    if by_numbers and any(map(MEZZANINE.fullmatch, (listed, *drawing.headings))):
        by_numbers += "M"
    # A list's level 0 may be the basement, and the name must show that.
    hides_basement = storey_height(of_file or stated) < 0 <= storey_height(listed)
    return "" if hides_basement else listed, of_file, stated, by_numbers


def _side_by_side(sheet: _Sheet) -> list[_Storey]:
    """A plan that stands apart takes its level from the nearest title. Their lower left corners coincide."""
    if len(titles := _titles(sheet.floor)) < 2:
        return []
    shapes = np.array([room.shape for room in sheet.found.rooms], dtype=object)
    widened = shapely.buffer(shapes, outside.BETWEEN_PLANS / 2 / sheet.scale.metres, quad_segs=1)
    plans = shapely.get_parts(shapely.union_all(widened))
    plan_of = shapely.STRtree(plans).nearest(shapely.point_on_surface(shapes))
    middles = as_points(np.array([text.at + text.offset for text in titles]))
    found: dict[str, list[Room]] = {}
    for room, title in zip(sheet.found.rooms, shapely.STRtree(middles).nearest(plans)[plan_of], strict=True):
        found.setdefault(levels.in_title(titles[title].words) or titles[title].words, []).append(room)
    return [
        _Storey(sheet, level, rooms, complex(*shapely.total_bounds([room.shape for room in rooms])[:2]))
        for level, rooms in found.items()
    ]


def _titles(floor: Floor) -> list[Text]:
    """The largest texts that name a level, and those of their size that speak of a floor."""
    height = max((text.height for text in floor.drawing.texts if levels.in_title(text.words)), default=0)
    # A sign such as "To floor 3" is no larger than a room's label.
    if height <= np.median([one.text.height for one in floor.main_labels] or [0]):
        return []
    large = (text for text in floor.drawing.texts if text.height > 0.9 * height)
    return [text for text in large if levels.in_title(text.words) or "floor" in text.words.lower()]


def _once_each(storey: _Storey) -> list[Room]:
    """A number has one room on a storey, unless the list has it more often. Parts that touch are
    one room, and of those that do not the largest is, unless it is called a corridor or the like."""
    times = storey.sheet.floor.times_listed
    by_number: dict[str, list[Room]] = {}
    for room in storey.rooms:
        by_number.setdefault(labels.key(room.naming.number) if room.kind == ROOM else "", []).append(room)
    found = []
    for number, rooms in by_number.items():
        if number and len(rooms) > 1 and times[number] < 2:
            hair = 0.02 / storey.sheet.scale.metres
            whole = shapely.union_all(
                shapely.buffer([room.shape for room in rooms], hair, join_style="mitre")
            )
            parts = shapely.buffer(shapely.get_parts(whole), -hair, join_style="mitre")
            by_size = sorted(rooms, key=lambda room: (bool(known_name(room.naming.name)), -room.shape.area))
            inside = by_size[0].shape.point_on_surface()
            own, *others = sorted(parts, key=inside.distance)
            doubts = ("Its number stands in another space too.",) if others else ()
            rooms = [by_size[0]._replace(shape=own, doubts=doubts)]
            rooms += [Room(part, Naming(), UNNUMBERED) for part in others]
        found += rooms
    return found


def _doubted(storey: _Storey, rooms: list[Room]) -> Iterator[Room]:
    """A room whose wall was missed has swallowed a neighbour or a corridor. Its stated area shows that, or
    else its size and shape beside those of the others."""
    floor, found, scale = storey.sheet
    sizes: dict[str, list[float]] = {}
    for room in (room for room in rooms if room.kind == ROOM):
        for kind in {"", room.naming.name}:
            sizes.setdefault(kind, []).append(room.shape.area)
    usual = {kind: np.median(own) for kind, own in sizes.items() if len(own) >= _FEWEST_OF_A_KIND}
    for room in rooms:
        doubt, area = "", room.shape.area
        if known := floor.listed.get(labels.key(room.naming.number)) or room.naming.area:
            is_near = scales.is_near(known, area * scale.metres**2, _AREA_TOLERANCE)
            doubt = "" if is_near else "Its outline is far from its stated area."
        elif found.wall_layers and usual and not room.doubts:
            times = area / usual.get(room.naming.name, usual[""])
            filled = area / room.shape.convex_hull.area
            is_large = times > 2.5 and (filled < 0.9 or room.naming.name in usual.keys() - {""})
            is_long = geometry.slenderness(scaled([room.shape], scale.metres))[0] > 8
            if is_large or (times > 1 and (filled < 0.75 or (is_long and not use_of(room.naming.name)))):
                doubt = "It is large or ragged, and may hold a corridor or a neighbour."
        if room.naming.number in floor.drawing.unsure:
            room = room._replace(
                doubts=(*room.doubts, "Its number is read from a picture, and may be wrong.")
            )
        yield room._replace(doubts=(*room.doubts, doubt)) if doubt else room


def _features(first: int, storey: _Storey) -> Iterator[Feature]:
    """A doorway leads to the nearest other space, if that is no farther than a wall is thick."""
    rooms = list(_doubted(storey, _once_each(storey)))
    tree, reach = shapely.STRtree([room.shape for room in rooms]), THICKEST_WALL / storey.sheet.scale.metres

    def beyond(own: int, at: complex) -> int:
        door = shapely.Point(at.real, at.imag)
        others = [n for n in sorted(tree.query(door, "dwithin", distance=reach).tolist()) if n != own]
        return first + min(others, key=lambda n: door.distance(rooms[n].shape)) if others else 0

    for n, room in enumerate(rooms):
        opens_to = frozenset(beyond(n, at) for at in room.doorways)
        yield replace(_feature(first + n, storey, room), opens_to=opens_to)


def _feature(place: int, storey: _Storey, room: Room) -> Feature:
    number, name, stated, _ = room.naming
    floor, _, scale = storey.sheet
    properties = {
        "ref": floor.spellings.get(labels.key(number), number) or name,
        "name": name if number else "",
        "level": storey.level,
        "category": room.kind,
        "building": floor.drawing.building or None,
    }
    shape = shapely.transform(
        room.shape, lambda xy: (xy - (storey.origin.real, storey.origin.imag)) * scale.metres
    )
    # An area that is far from the drawn one is that of another room, or of a whole flat.
    area = stated if stated and scales.is_near(stated, shape.area, 2) else None
    drawn = feature(place, properties, shape.__geo_interface__)
    return replace(drawn, area=area, doubts=room.doubts, is_odd=room.is_odd)


def _picture(storey: _Storey) -> Picture:
    """The lines and labels around the rooms, in metres. Only the walls are dark enough to stop a fill."""
    floor, found, scale = storey.sheet
    shown = [room.shape for room in storey.rooms if room.kind == ROOM] or [
        room.shape for room in storey.rooms
    ]
    if storey.rooms is found.rooms:
        shown += as_points(labels.places([label for label in floor.labels if label.is_listed])).tolist()
    left, bottom, right, top = shapely.total_bounds(shown) + np.array([-1, -1, 1, 1]) * _MARGIN / scale.metres
    on_levels = (storey.level,) if storey.level else ()
    if (whole := floor.drawing.picture) and (
        part := whole if storey.rooms is found.rooms else cropped(whole, (left, bottom, right, top))
    ):
        corner, k = (complex(part.x, part.y) - storey.origin) * scale.metres, scale.metres
        return Picture(part.data, corner.real, corner.imag, part.width * k, part.height * k, on_levels)
    zoom = min(_PIXELS / max(right - left, top - bottom), _PIXELS_A_METRE * scale.metres)
    image = Image.new("L", (round((right - left) * zoom) or 1, round((top - bottom) * zoom) or 1), "white")
    pen, walls = ImageDraw.Draw(image), {*found.wall_layers, *found.outline_layers}

    def pixels(points: np.ndarray) -> list[float]:
        return ((points - complex(left, top)).conj() * zoom).view(float).clip(-1e5, 1e5).tolist()

    for stroke in sorted(floor.drawing.strokes, key=lambda stroke: stroke.layer in walls):
        colour, weight = (0, 2) if stroke.layer in walls else (ink.NO_WALL, 1)
        pen.line(pixels(stroke.points), colour, weight)
    # A room shows its own number, but where it is in doubt the label's place tells more.
    plain = {room.naming.number for room in storey.rooms if room.kind == ROOM and not room.doubts} - {""}
    for label in (label for label in floor.main_labels if label.number not in plain):
        x, y = pixels(np.array([label.text.at]))
        pen.text(
            (x, y),
            label.number or label.name,
            "black",
            anchor="mm",
            font_size=max(10, 0.45 * zoom / scale.metres),
        )
    corner = (complex(left, bottom) - storey.origin) * scale.metres
    width, height = (float(side * scale.metres) for side in (right - left, top - bottom))
    return Picture(sheet_of(image).data, corner.real, corner.imag, width, height, on_levels)
