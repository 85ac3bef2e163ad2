"""The table of uses: each type of space, with its count and area, and what it is for."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from statistics import median

from cfd_core.formats.attributes import columns_of, made_distinct
from cfd_core.formats.spatial import kinds
from cfd_core.formats.uses import as_use, possible_types, type_attribute
from cfd_core.mending import spaces
from cfd_core.mending.links import relinked
from cfd_core.model.project import STAIRS, UNDIVIDED_USES, Item, Project, Shape, Use, require_known
from cfd_core.planning.stairs import nearest_room
from cfd_core.planning.uses import USE_IN_DOUBT, with_uses
from cfd_core.planning.wishes import kind_of

_GREY_KINDS: dict[Use, str] = {"corridor": kinds.CORRIDOR, "stair": STAIRS, "common": "common room"}


@dataclass(frozen=True, slots=True)
class RoomType:
    """Spaces of one type and one use, which is None while it is in doubt. `area` is in m²."""

    name: str
    use: Use | None
    spaces: tuple[str, ...]
    area: float


def use_of(space: Item | Shape) -> Use | None:
    """None where it is in doubt. A room that is set aside counts as common."""
    if isinstance(space, Shape):
        return None if space.kind in kinds.IN_DOUBT else kinds.USES.get(space.kind, "common")
    if USE_IN_DOUBT in space.doubts:
        return None
    return "common" if space.aside and space.use not in UNDIVIDED_USES else space.use


def room_types(project: Project, attribute: str | None = None) -> list[RoomType]:
    """The rooms by `attribute`, or else by their types or names, and the grey spaces by their kinds.

    Those in doubt come first, and then the most numerous.
    """
    attribute = attribute or _usual_attribute(project)
    names = {item.id: _called(item) for item in project.items}
    # Names that hardly repeat are those of people, and no types.
    are_types = 2 * len(set(names.values())) <= len(names)
    scale = spaces.scale_of(project.items)
    usual = median([float(v.area) for v in project.items if v.area and v.use == "workplace"] or [0])
    every: dict[str, Item | Shape] = {**project.item_by_id, **spaces.grey_spaces(project)}
    rows: dict[tuple[str, Use | None], list[tuple[str, str, float]]] = {}
    for name, space in every.items():
        use = use_of(space)
        if isinstance(space, Shape):
            kind, area = space.kind, spaces.area_of(space.outline, scale)
        else:
            kind = kind_of(space, attribute) if attribute else ""
            # A drawing gives all its rooms this one kind.
            kind = "" if kind == kinds.ROOM else kind
            kind = kind or (names[name] if are_types or use != "workplace" else "")
            kind = kind or (_GREY_KINDS.get(use) if use else _by_size(space, usual)) or project.item_noun
            area = space.area
        rows.setdefault((kind.casefold(), use), []).append((kind, name, float(area or 0)))
    types = [
        RoomType(own[0][0], use, tuple(name for _, name, _ in own), sum(area for *_, area in own))
        for (_, use), own in rows.items()
    ]
    return sorted(types, key=lambda each: (each.use is not None, -len(each.spaces), each.name))


def _by_size(room: Item, usual: float) -> str:
    """Closets and halls with no name are decided apart from the rooms that are as large as a workplace."""
    if not (room.area and usual) or usual <= 2 * room.area <= 4 * usual:
        return "room with no name"
    return "small room" if room.area < usual else "large room"


def _usual_attribute(project: Project) -> str | None:
    """Where a map and a room list both give types, those that go with the uses."""
    is_open = any(USE_IN_DOUBT in item.doubts for item in project.items)
    likeliest = (possible_types if is_open else type_attribute)(project)

    def mixed_types(attribute: str) -> int:
        pairs = {(kind_of(item, attribute), item.use) for item in project.items}
        return len(pairs) - len(dict(pairs))

    if likeliest is None or not mixed_types(likeliest):
        return likeliest
    others = (name for name in columns_of(item.attributes for item in project.items) if name != likeliest)
    fitting = (name for name in others if not mixed_types(name) and type_attribute(project, [name]))
    return next(fitting, likeliest)


def _called(room: Item) -> str:
    """Its name without a number at the end, as "Meeting room" for "Meeting room (2)"."""
    name = kind_of(room, "name") or (room.name if re.match(r"(?!new \d).*[^\W\d_]{3}", room.name) else "")
    return re.sub(r"[\W\d_]+$", "", re.sub(r"\((?:level |\S*\d).*", "", name))


def set_use(project: Project, ids: Collection[str], use: Use) -> Project:
    """Give rooms or grey spaces a use. A grey space that is to be divided becomes a room."""
    grey, use = spaces.grey_spaces(project), as_use(use)
    require_known(ids, grey.keys() | project.item_by_id, "the uses", project.item_noun)
    rooms = {name: use for name in ids if name not in grey}
    items = (replace(v, aside=None) if v.id in rooms and v.aside else v for v in project.items)
    changed = with_uses(replace(project, items=tuple(items)), rooms)
    chosen = [name for name in ids if name in grey and use_of(grey[name]) != use]
    if use in _GREY_KINDS:
        backdrop = tuple(replace(grey[name], kind=_grey_kind(grey[name], use)) for name in chosen)
        changed = spaces.without_grey(changed, chosen)
        changed = replace(changed, backdrop=changed.backdrop + backdrop)
    else:
        changed = as_rooms(changed, chosen, use)
    return relinked(project, changed)


def _grey_kind(shape: Shape, use: Use) -> str:
    return kinds.LEFT_OUT if use == "common" and shape.kind in kinds.IN_DOUBT else _GREY_KINDS[use]


def take_spaces(project: Project, ids: Collection[str]) -> Project:
    """Make rooms of grey spaces, each with the use that its name tells."""
    require_known(ids, spaces.grey_spaces(project), "the spaces to take", "grey space")
    return relinked(project, as_rooms(project, ids))


def as_rooms(project: Project, ids: Collection[str], use: Use | None = None) -> Project:
    """The grey spaces as the last rooms of `project`, with no links yet."""
    grey = spaces.grey_spaces(project)
    shapes = [grey[name] for name in ids]
    fresh = spaces.new_ids(project)
    names = made_distinct([*project.item_by_id, *(shape.name or next(fresh) for shape in shapes)])
    rooms = []
    for shape, name in zip(shapes, names[len(project.items) :], strict=True):
        near = nearest_room(project.items, shape)
        building = near.building if near else None
        own = use or kinds.USES.get(shape.kind, shape.use)
        room = Item(name, levels=shape.levels, use=own, building=building)
        rooms.append(spaces.outlined(project, room, shape.outline))
    return replace(spaces.without_grey(project, ids), items=(*project.items, *rooms))
