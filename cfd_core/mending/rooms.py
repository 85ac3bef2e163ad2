"""Adding, placing, removing, renaming, merging and splitting rooms.

A `Place` is in the coordinates of the outlines. A point stands for the space around it, and corners for the
polygon through them. Wherever a room is named, the id of a grey space will do too.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from fractions import Fraction

import shapely
from shapely.affinity import scale
from shapely.ops import split

from cfd_core.drawing.edits import Edit, apply_edit
from cfd_core.drawing.regions import region
from cfd_core.errors import InputError, quoted
from cfd_core.formats import picture
from cfd_core.formats.attributes import made_distinct
from cfd_core.formats.spatial.kinds import IN_DOUBT, UNNAMED
from cfd_core.formats.tracing.scan import room_at
from cfd_core.mending import spaces
from cfd_core.mending.links import relinked
from cfd_core.mending.uses import as_rooms, set_use, use_of
from cfd_core.model import edits
from cfd_core.model.numbers import Number, exact
from cfd_core.model.project import STAIRS, Item, Project, Shape, require_known
from cfd_core.planning.stairs import nearest_room, regions
from cfd_core.rules.seating import desk_attribute
from cfd_core.rules.total import amount_of

Point = tuple[float, float]
Place = Point | Sequence[Point]

# In metres.
_HALF_A_STAIR = 1.2
# A stated area above so many times the drawn one may be that of a larger room.
_FAR_ABOVE_OUTLINE = 1.25


def add_room(project: Project, place: Place, level: str | None = None) -> Project:
    """The new room is the last item. A click on a grey space makes a room of it, under its own number."""
    name = "" if _geometry(place).area else space_at(project, place, level)
    if (grey := spaces.grey_spaces(project).get(name)) and (grey.name or grey.kind in IN_DOUBT):
        return relinked(project, as_rooms(project, [name], "workplace"))
    new = Item(next(spaces.new_ids(project)))
    return place_room(edits.add_item(project, new), new.id, place, level)


def place_room(project: Project, room: str, place: Place, level: str | None = None) -> Project:
    """Give a room another outline, or its first. Corners cut it out of the spaces that they reach into.

    If it leaves much of its old outline, that stays as a grey space.
    Raises InputError for a point that no walls enclose, or that lies in another room.
    """
    changed, (item,) = _rooms(project, [room])
    changed, new = _cleared(edits.change_item(changed, item.id, outline=()), place, level)
    near = nearest_room(changed.items, new)
    building = item.building or (near.building if near else None)
    levels = item.levels if set(new.levels) <= set(item.levels) else new.levels
    placed = spaces.outlined(changed, replace(item, levels=levels, building=building), new.outline)
    left = _without_slivers(
        region(item.outline).difference(region(new.outline)), _sliver(region(new.outline))
    )
    if left.area > region(new.outline).area / 6:
        grey = Shape(spaces.outline_of(left), item.levels, UNNAMED)
        changed = replace(changed, backdrop=(*changed.backdrop, grey))
    return relinked(project, _with(changed, placed))


def mark_stair(project: Project, place: Place, level: str | None = None) -> Project:
    """The space at `place` becomes a stair. In a corridor, or where there is no space, a stair is added."""
    name, point = space_at(project, place, level), _geometry(place)
    here = spaces.spaces_on(project, level)
    if name and (use_of(here[name]) != "corridor" or point.area):
        return set_use(project, [name], "stair")
    if here and not point.area:
        reach = _HALF_A_STAIR / (
            spaces.scale_of(project.items) or spaces.guessed_scale(regions(here.values()))
        )
        stair = Shape(spaces.outline_of(point.buffer(reach, cap_style="square")), (), STAIRS)
        near = here.get(name) or nearest_room(project.items, stair)
        stair = replace(stair, levels=(level,) if level else near.levels if near else ())
        return relinked(project, replace(project, backdrop=(*project.backdrop, stair)))
    changed, new = _cleared(project, place, level)
    return relinked(project, replace(changed, backdrop=(*changed.backdrop, replace(new, kind=STAIRS))))


def remove_rooms(project: Project, ids: Collection[str]) -> Project:
    require_known(ids, spaces.grey_spaces(project).keys() | project.item_by_id, "removing", project.item_noun)
    return relinked(project, edits.remove_items(spaces.without_grey(project, ids), ids))


def rename_room(project: Project, room: str, name: str) -> Project:
    """With the name of a room that has no place yet, that room takes this one's place."""
    changed, (item,) = _rooms(project, [room])
    same = (v for v in changed.items if not v.outline and name.strip().casefold() == v.name.casefold())
    if (listed := next(same, None)) and item.outline:
        placed = replace(listed, levels=item.levels, building=listed.building or item.building)
        changed = edits.absorb_item(changed, listed.id, item.id)
        return relinked(project, _with(changed, spaces.outlined(changed, placed, item.outline)))
    return apply_edit(relinked(project, changed), Edit("rename", (item.id,), name=name))


def merge_rooms(project: Project, first: str, second: str) -> Project:
    """One room under the name of the first, with the areas, desks, values and people of both.

    A room keeps its name against a grey space, and a stated area too. An area that was stated for the whole,
    of which only a part was drawn, does not grow.
    """
    changed, (kept, gone) = _rooms(
        project, sorted((first, second), key=lambda v: v not in project.item_by_id)
    )
    one, other = region(kept.outline), region(gone.outline)
    wall = max(_sliver(one), _sliver(other))
    if first == second or kept.levels != gone.levels or not shapely.dwithin(one, other, 3 * wall):
        raise InputError(f"{quoted(kept.name)} and {quoted(gone.name)} do not lie side by side on one level.")
    wall = one.distance(other) + wall / 4
    whole = one.union(other).buffer(wall, join_style="mitre").buffer(-wall, join_style="mitre")
    merged = spaces.outlined(changed, kept, spaces.outline_of(whole))
    if {first, second} <= project.item_by_id.keys() and kept.area is not None and gone.area is not None:
        areas, to_metres = [kept.area + gone.area], spaces.scale_of(spaces.beside(changed, kept)) or 0
        for area, part in ((kept.area, one), (gone.area, other)):
            if to_metres and area > _FAR_ABOVE_OUTLINE * part.area * to_metres**2:
                areas.append(area)
        merged = replace(merged, area=exact(min(areas, key=lambda a: abs(a - whole.area * to_metres**2))))
    if (desks := desk_attribute(project)) and amount_of(gone, desks):
        merged = _with_desks(merged, desks, amount_of(kept, desks) + amount_of(gone, desks))
    return relinked(project, _with(edits.absorb_item(changed, kept.id, gone.id), merged))


def split_room(project: Project, start: Point, end: Point, level: str | None = None) -> Project:
    """Cut the space that the line crosses most, from wall to wall.

    The larger part keeps the name and the people. The other, which is the last item, goes to the same
    group. They share the area, desks and values by their sizes, unless the area was that of one part alone.
    """
    line, here = shapely.LineString([start, end]), spaces.spaces_on(project, level)
    crossed = {name: region(space.outline).intersection(line).length for name, space in here.items()}
    if not any(crossed.values()):
        raise InputError(f"that line crosses no {project.item_noun}. Drag it across one.")
    name = max(crossed, key=crossed.__getitem__)
    large, small = _halves(region(here[name].outline), line)
    if isinstance(space := here[name], Shape):
        parts = (replace(space, outline=spaces.outline_of(part)) for part in (large, small))
        return relinked(
            project, replace(project, backdrop=(*spaces.without_grey(project, [name]).backdrop, *parts))
        )
    new_id = made_distinct([*project.item_by_id, f"{name} b"])[-1]
    kept = spaces.outlined(project, space, spaces.outline_of(large))
    new = spaces.outlined(project, replace(space, id=new_id, label=None, area=None), spaces.outline_of(small))
    part = Fraction(round(1000 * small.area / (small.area + large.area)), 1000)
    drawn = spaces.area_of(space.outline, spaces.scale_of(spaces.beside(project, space)))
    if space.area and drawn and space.area < drawn * (1 - part / 2):
        part = Fraction(0)
    elif space.area:
        new = replace(new, area=exact(round(space.area * part, 2)))
        kept = replace(kept, area=exact(space.area - (new.area or 0)))
    if (desks := desk_attribute(project)) and (count := amount_of(space, desks)):
        moved = int(count * part + Fraction(1, 4))
        kept, new = _with_desks(kept, desks, count - moved), _with_desks(new, desks, moved)
    return relinked(project, edits.add_part(_with(project, kept), name, new, part))


def space_at(project: Project, place: Place, level: str | None = None) -> str:
    """The smallest space around a point, or the one that mostly coincides with a polygon, or else ""."""
    shape = _geometry(place)
    fits = {}
    for name, space in spaces.spaces_on(project, level).items():
        if (own := region(space.outline)).intersects(shape):
            fits[name] = (
                own.intersection(shape).area / own.union(shape).area if shape.area else 1 + 1 / own.area
            )
    return max((name for name in fits if fits[name] > 0.3), key=fits.__getitem__, default="")


def room_under(project: Project, corners: Sequence[Point], level: str | None = None) -> str:
    """The room that a polygon is most likely a better outline of, or else such a grey space, or ""."""
    shape = _geometry(corners)
    rooms = {
        name: region(v.outline) for name, v in spaces.spaces_on(project, level).items() if isinstance(v, Item)
    }
    common = {name: own.intersection(shape).area for name, own in rooms.items()}
    likely = (name for name, own in rooms.items() if 2 * common[name] > min(own.area, shape.area))
    return max(likely, key=common.__getitem__, default="") or space_at(project, corners, level)


def spaces_within(project: Project, corners: Sequence[Point], level: str | None = None) -> list[str]:
    """The spaces that lie mostly inside a polygon."""
    shape = _geometry(corners)
    here = {name: region(space.outline) for name, space in spaces.spaces_on(project, level).items()}
    return [name for name, own in here.items() if own.intersection(shape).area > own.area / 2]


def _geometry(place: Place) -> shapely.Geometry:
    points = shapely.points(place)
    if isinstance(points, shapely.Point):
        return points
    if len(points) < 3 or not (polygon := shapely.Polygon(points)).is_valid:
        raise InputError("those corners enclose no room. Give three or more, in their order around it.")
    return polygon


def _rooms(project: Project, ids: Sequence[str]) -> tuple[Project, list[Item]]:
    """`project` with these as rooms, if they were grey spaces, and the rooms."""
    grey = spaces.grey_spaces(project)
    require_known(ids, grey.keys() | project.item_by_id, "the plan", project.item_noun)
    changed = as_rooms(project, [name for name in ids if name in grey])
    new = iter(changed.items[len(project.items) :])
    return changed, [next(new) if name in grey else changed.item_by_id[name] for name in ids]


def _with(project: Project, room: Item) -> Project:
    return replace(project, items=tuple(room if item.id == room.id else item for item in project.items))


def _with_desks(room: Item, attribute: str, count: Number) -> Item:
    return replace(room, attributes={**room.attributes, attribute: int(count)})


def _cleared(project: Project, place: Place, level: str | None) -> tuple[Project, Shape]:
    """The space that `place` stands for, and `project` with it cut out of all others.

    A room that it only grazes trims it, unless that is in doubt.
    A room that it mostly covers is left with no place.
    """
    shape, behind = _geometry(place), picture.on_level(project, level)
    if not level:
        near = nearest_room(project.items, Shape(spaces.outline_of(shape.buffer(0.01))))
        level = next(iter((behind.levels if behind else ()) or (near.levels if near else ())), None)
    here, is_click = spaces.spaces_on(project, level), not shape.area
    if is_click:
        found = here.get(space_at(project, place, level))
        if isinstance(found, Item) and not (found.doubts and behind):
            raise InputError(f"that is {quoted(found.name)} already. Drag a box to cut a room out of it.")
        if isinstance(found, Shape) and (found.kind in IN_DOUBT or not behind):
            shape = region(found.outline)
        elif behind and 0 < shape.x - behind.x < behind.width and 0 < shape.y - behind.y < behind.height:
            shape = room_at(behind, shape)
        else:
            raise InputError("no walls are drawn around that point. Drag a box there.")
    sliver = _sliver(shape)
    touched = {name: space for name, space in here.items() if region(space.outline).intersection(shape).area}
    for name, space in list(touched.items()):
        own = region(space.outline)
        is_grazed = own.intersection(shape).buffer(-sliver).is_empty
        if isinstance(space, Item) and not space.doubts and (is_click or is_grazed):
            shape = shape.difference(region(touched.pop(name).outline))
    shape = _largest(_without_slivers(shape, sliver / 2))
    if shape.is_empty:
        raise InputError(f"there is no space for a {project.item_noun} there. Drag a larger box.")
    rests = []
    for space in touched.values():
        own = region(space.outline)
        rest = _without_slivers(own.difference(shape), sliver / 2)
        is_gone = rest.area < own.area / 5
        if isinstance(space, Shape):
            rests += [] if is_gone else [replace(space, outline=spaces.outline_of(rest))]
        elif is_gone:
            project = _with(project, replace(space, outline=(), geometry=None))
        else:
            cut = spaces.outlined(project, space, spaces.outline_of(_largest(rest)))
            project = _with(project, replace(cut, doubts=space.doubts))
    backdrop = (*spaces.without_grey(project, touched).backdrop, *rests)
    return replace(project, backdrop=backdrop), Shape(spaces.outline_of(shape), (level,) if level else ())


def _sliver(room: shapely.Geometry) -> float:
    """Half the width of what, beside a room of this size, is a wall or a slip of the hand."""
    return room.area**0.5 / 12


def _without_slivers(shape: shapely.Geometry, reach: float) -> shapely.Geometry:
    return shape.buffer(-reach, join_style="mitre").buffer(reach, join_style="mitre").intersection(shape)


def _largest(shape: shapely.Geometry) -> shapely.Geometry:
    return max(
        (part for part in shapely.get_parts(shape) if part.area), key=shapely.area, default=shapely.Polygon()
    )


def _halves(shape: shapely.Geometry, line: shapely.LineString) -> tuple[shapely.Geometry, shapely.Geometry]:
    """The larger and the smaller part. Of a bent room, only the arm that the line crosses is cut."""
    factor = 2 * shape.length / line.length + 2
    chords = shapely.get_parts(scale(line, factor, factor).intersection(shape))
    chord = max(chords, key=lambda chord: chord.buffer(1e-6).intersection(line).length)
    parts = sorted(split(shape, scale(chord, 1.001, 1.001)).geoms, key=shapely.area, reverse=True)
    if len(parts) <= shapely.get_num_geometries(shape) or parts[1].area < shape.area / 200:
        raise InputError("that line does not cut it in two. Drag it from one wall to the opposite one.")
    return shapely.union_all([parts[0], *parts[2:]]), parts[1]
