"""Rooms that a drawing has as closed outlines."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
import shapely

from cfd_core.adjacency.nearby import near_pairs
from cfd_core.formats.spatial import geometry
from cfd_core.formats.spatial.kinds import CORRIDOR, ROOM, UNNAMED, known_name, use_of
from cfd_core.formats.tracing import ink, labels
from cfd_core.formats.tracing.floor import CLUTTER, OPENINGS, ROOMS, WALLS, Floor, Room, is_for, short
from cfd_core.formats.tracing.labels import Naming
from cfd_core.formats.tracing.linework import Stroke, as_points, scaled
from cfd_core.formats.tracing.spaces import LARGEST_TAG, SMALLEST_UNNAMED, THICKEST_WALL

_NO_LAYER = re.compile(r"0|layer ?\d+|(?:lines|dashes|fill) .*", re.I)


def outlined(floor: Floor, scale: float) -> tuple[list[Room], Sequence[str]]:
    """The rooms and their layers, or nothing if the drawing does not outline its rooms."""
    asked = floor.options.outline_layers
    strokes = [stroke for stroke in floor.drawing.strokes if stroke.is_closed and stroke.layer != ink.LAYER]
    shapes = scaled([stroke.polygon for stroke in strokes], scale)
    # Hatching is thousands of small outlines that cross themselves, and repairs are slow.
    is_large = shapely.area(shapes) > 0.05
    shapes[is_large] = geometry.repaired(shapes[is_large])[0]
    is_wide = shapely.area(shapes) > (0.05 if asked else 0.3)
    is_wide[is_wide] = shapely.area(shapely.buffer(shapes[is_wide], -THICKEST_WALL / 4, quad_segs=1)) > 0
    strokes = [stroke for stroke, kept in zip(strokes, is_wide, strict=True) if kept]
    shapes = scaled(shapes[is_wide], 1 / scale)
    counts = Counter(stroke.layer for stroke in strokes)
    # Some drawings have a layer for each room.
    single = {
        name
        for name, count in counts.items()
        if count <= 2 and len(floor.by_layer[name]) <= 4 and _is_plain(name) and not _NO_LAYER.fullmatch(name)
    }
    layers = (
        asked or _by_labels(floor, strokes, shapes, scale) or _by_names(floor, strokes, shapes, single, scale)
    )
    if not layers:
        return [], ()
    wanted = {*layers, *filter(_kind, counts)}
    chosen = [number for number, stroke in enumerate(strokes) if stroke.layer in wanted]
    if len(floor.main_labels) > 1 and not asked:
        others = [n for n, one in enumerate(strokes) if one.layer not in wanted and _is_plain(one.layer)]
        chosen += _beside(shapes, chosen, others)
    rooms = []
    namings = floor.namings(shapes[chosen], scale)
    prints_numbers = 2 * sum(bool(one.number) for one in namings) > sum(map(any, namings))
    for number, naming in zip(chosen, namings, strict=True):
        layer = strokes[number].layer
        # With no labels, a layer such as "Offices" is all that tells what a room is.
        is_telling = layer in single or (len(floor.main_labels) <= 1 and use_of(short(layer)))
        own = strokes[number].name or (short(layer) if is_telling else "")
        if layer not in wanted and not naming.number:
            rooms.append(Room(shapes[number], naming, UNNAMED))
            continue
        unseen = labels.in_name(own, floor.listed)
        # Where the sheet prints its numbers, a room with a name instead is known by that, and not by its id.
        goes_by_name = prints_numbers and naming.name and labels.key(unseen) not in floor.listed
        if unseen and not naming.number and not goes_by_name:
            naming = naming._replace(number=unseen)
        elif not naming.number and not naming.name:
            naming = naming._replace(name=own)
        rooms.append(Room(shapes[number], naming, _kind(layer) or ROOM))
    return _side_by_side(rooms, scale), layers


def _is_plain(layer: str) -> bool:
    return not is_for(layer, WALLS, OPENINGS, CLUTTER)


def _is_of_rooms(layer: str) -> bool:
    return is_for(layer, ROOMS) and not re.search("wall|furn|gross", layer, re.I)


def _kind(layer: str) -> str | None:
    """The kind of all outlines on a layer such as "Elevators"."""
    return next(filter(None, map(known_name, re.findall(r"[^\W\d_]+", short(layer)))), None)


def _by_labels(floor: Floor, strokes: list[Stroke], shapes: np.ndarray, scale: float) -> list[str]:
    """The layers whose outlines hold nearly all the labels, one each, or half if they are named for rooms."""
    if (count := len(floor.main_labels)) < 2:
        return []
    layer_of = np.array([stroke.layer for stroke in strokes], dtype=object)
    shape, label = shapely.STRtree(as_points(labels.places(floor.main_labels))).query(shapes, "contains")
    areas, heights = shapely.area(shapes[shape]), np.array([one.text.height for one in floor.main_labels])
    # A small box or an oval that is drawn around a room's number is not the room.
    is_oval = np.isclose(areas, np.pi / 4 * shapely.area(shapely.envelope(shapes[shape])), rtol=0.04)
    is_large = (areas * scale**2 > LARGEST_TAG) & ~is_oval
    is_own = (areas > heights[label] * shapely.length(shapes[shape])) | is_large
    is_own &= np.bincount(shape, is_own, len(shapes))[shape] <= 3
    shape, label = shape[is_own], label[is_own]
    holding, counts = Counter(layer_of[np.unique(shape)]), Counter(layer_of)
    titled = sorted(filter(_is_of_rooms, holding))
    if len(set(label[np.isin(layer_of[shape], titled)])) >= count / 2:
        return titled
    # Nor are symbols and furniture that happen to lie under the numbers.
    roomy = set(layer_of[shape[areas[is_own] * scale**2 > SMALLEST_UNNAMED]])
    layers = sorted(name for name in roomy if 2 * holding[name] >= min(counts[name], 1.8 * count))
    inside = np.isin(layer_of[shape], layers)
    return layers if len(set(shape[inside])) >= 0.6 * count and len(set(label[inside])) >= 0.9 * count else []


def _by_names(
    floor: Floor, strokes: list[Stroke], shapes: np.ndarray, single: set[str], scale: float
) -> list[str]:
    """The layers of outlines that are called by numbers. With no labels, all with room-sized ones."""
    single = {name for name in single if not _kind(name)}
    counts = Counter(stroke.layer for stroke in strokes)
    numbered = {name for name in single if labels.in_name(short(name), floor.listed)}
    numbered |= {stroke.layer for stroke in strokes if labels.in_name(stroke.name, floor.listed)}
    if sum(counts[name] for name in numbered) > max(1, len(floor.main_labels) / 2):
        return sorted(numbered)
    titled = list(filter(_is_of_rooms, counts))
    is_all_closed = len(strokes) >= 0.8 * len(floor.drawing.strokes)
    if len(floor.main_labels) > 1 or not (titled or len(single) > 1 or is_all_closed):
        return []
    sizes, layer_of = shapely.area(shapes) * scale**2, np.array([stroke.layer for stroke in strokes])
    roomy = [
        name for name in filter(_is_plain, counts) if np.median(sizes[layer_of == name]) > SMALLEST_UNNAMED
    ]
    return sorted({*titled, *roomy} or (counts if is_all_closed else ()))


def _beside(shapes: np.ndarray, rooms: list[int], others: list[int]) -> list[int]:
    """The outlines on other layers that are about as large as the rooms, and lie beside them."""
    own, found = shapes[rooms], []
    ratios = shapely.area(shapes) / np.median(shapely.area(own))
    for number in [number for number in others if 1 / 5 < ratios[number] < 20][:2_000]:
        shape = shapes[number]
        common = shapely.intersection(own[shapely.intersects(own, shape)], shape)
        if shapely.area(common).sum() < shape.area / 10:
            found.append(number)
            own = np.append(own, shape)
    return found


def _side_by_side(rooms: list[Room], scale: float) -> list[Room]:
    """Outlines that are drawn twice count once, and a room within a room is cut out of it. Of an outline
    around the whole floor, what the rooms leave free is the corridor."""
    rooms = sorted(rooms, key=lambda room: (not room.naming.number, not room.naming.name))
    shapes = np.array([room.shape for room in rooms], dtype=object)
    areas = shapely.area(shapes)
    inner: defaultdict[int, list[int]] = defaultdict(list)
    gone = set()
    problem = "too many outlines lie on top of each other. Choose the layers that hold only the rooms."
    tree = shapely.STRtree(shapely.point_on_surface(shapes))
    for batch, around, inside in near_pairs(
        tree, shapes, most=10_000 + 8 * len(rooms), problem=problem, predicate="contains"
    ):
        around = around + batch.start
        around, inside = around[around != inside], inside[around != inside]
        common = shapely.area(shapely.intersection(shapes[around], shapes[inside]))
        for large, small, area in zip(around.tolist(), inside.tolist(), common, strict=True):
            if area > 0.9 * max(areas[large], areas[small]):
                gone.add(max(large, small))
            elif area > 0.9 * areas[small]:
                inner[large].append(small)
    for large in sorted(inner.keys() - gone, key=lambda number: areas[number]):
        parts = [small for small in inner[large] if small not in gone]
        named = [small for small in parts if rooms[small].naming.number or rooms[small].naming.name]
        is_floor = len(named or parts) > 2 and areas[parts].sum() > areas[large] / 3
        if not is_floor:
            # What has no name and stands in a room is furniture.
            gone |= set(parts) - set(named)
        rest = shapes[large].difference(shapely.union_all(shapes[parts if is_floor else named]))
        if is_floor:
            wall = THICKEST_WALL / 2 / scale
            rest = rest.buffer(-wall, join_style="mitre").buffer(wall, join_style="mitre")
        rooms[large] = Room(rest, Naming(), CORRIDOR) if is_floor else rooms[large]._replace(shape=rest)
    return [room for number, room in enumerate(rooms) if number not in gone and not room.shape.is_empty]
