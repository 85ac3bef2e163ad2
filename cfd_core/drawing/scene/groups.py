"""The groups of items that get one colour and one name: bundles, and parts that belong to nobody."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from cfd_core.drawing.layout import positions
from cfd_core.drawing.scene import lettering, marks, outlines, palette
from cfd_core.drawing.scene.arrangement import Arrangement
from cfd_core.drawing.scene.elements import Tag, Zone
from cfd_core.drawing.scene.placing import FreeSpace
from cfd_core.errors import InputError
from cfd_core.instances import usable_edges
from cfd_core.model import graph
from cfd_core.model.project import Agent, Project

_MOST_TAGS = 80
_MOST_DETACHED_NAMED = 5
_LONGEST_NAME = 40


@dataclass(frozen=True, slots=True)
class Group:
    """Items that get one name: a bundle, a piece of one, or a part that belongs to nobody.

    A bundle in more pieces than allowed is `broken`, and the smallest pieces, which are too many, are
    `detached`. Only `named` groups get a tag.
    """

    name: str
    items: tuple[str, ...]
    fill: str
    broken: bool = False
    detached: bool = False
    named: bool = True


def bundles_of(
    project: Project,
    allocation: Mapping[str, Collection[str]],
    numbered: bool,
    in_pieces: Mapping[str, Sequence[Collection[str]]],
) -> dict[str, list[Group]]:
    """Each agent's bundle as its connected pieces, largest first. Passages and labs join what they touch.

    Where there are many pieces, their names would hide the plan, so only each bundle's largest is named.
    """
    if not allocation:
        return {}
    neighbours = positions.neighbours_of(project)
    index = {item.id: v for v, item in enumerate(project.items) if not item.aside}
    passages = {v for v, item in enumerate(project.items) if item.aside == "passage"}
    passages |= {v for v in index.values() if project.items[v].use == "lab"}
    colours = palette.agent_colours(project)

    def pieces_of(items: Collection[str]) -> list[frozenset[int]]:
        held = {index[item] for item in items if item in index}
        found = (piece & held for piece in graph.pieces(neighbours, held | passages))
        return sorted(filter(None, found), key=len, reverse=True)

    def allowed(agent: Agent) -> int:
        stated = agent.pieces or project.pieces or 1
        if stated == "today":
            return max(
                1, len(pieces_of(project.today.allocation.get(agent.name, ()) if project.today else ()))
            )
        return len(index) if stated == "any" else stated

    pieces = {name: pieces_of(allocation[name]) for name in colours if name in allocation}
    most = {name: allowed(project.agent_by_name[name]) for name in pieces}
    if in_pieces:
        for name in pieces:
            given = (frozenset(index[item] for item in piece) for piece in in_pieces[name])
            pieces[name] = sorted(given, key=len, reverse=True)
    elif max(most.values(), default=1) > 1 and passages:
        # A long corridor joins less than it touches. Within their limit, the pieces are those of the verdict.
        with suppress(InputError):
            links = [(index[a], index[b]) for a, b in usable_edges(project)]
            near = graph.neighbours_from_edges(len(project.items), links)
            for name, own in pieces.items():
                exact = sorted(graph.pieces(near, frozenset().union(*own)), key=len, reverse=True)
                pieces[name] = exact if len(exact) <= most[name] else own
    all_named = sum(len(own[1:]) for own in pieces.values()) <= _MOST_DETACHED_NAMED

    def title(name: str, number: int, count: int) -> str:
        if numbered:
            return str(list(colours).index(name) + 1)
        which = f" ({number} of {count})" if all_named else f" ({count} pieces)"
        return lettering.one_line(name, _LONGEST_NAME) + which * (count > 1)

    return {
        name: [
            Group(
                title(name, number, len(own)),
                tuple(project.items[v].id for v in sorted(piece)),
                colours[name],
                broken=len(own) > most[name],
                detached=number > most[name],
                named=all_named or number == 1,
            )
            for number, piece in enumerate(own, 1)
        ]
        for name, own in pieces.items()
    }


def reserve_of(items: Collection[str]) -> list[Group]:
    return [Group("Reserve", tuple(items), palette.RESERVE)] if items else []


def parts_of(pieces: Sequence[Collection[str]] | Mapping[str, Collection[str]]) -> list[Group]:
    if not isinstance(pieces, Mapping):
        pieces = {f"Piece {number}": piece for number, piece in enumerate(pieces, 1)}
    tints = [palette.mixed(colour, "#ffffff", 0.5) for colour in palette.colours(min(len(pieces), 24))]
    return [
        Group(lettering.one_line(name), tuple(sorted(piece)), tints[number % len(tints)], named=number < 24)
        for number, (name, piece) in enumerate(pieces.items())
    ]


def shapes_of(groups: Sequence[Group], edges: Iterable[tuple[str, str]]) -> dict[str, str]:
    """A shape for each colour, such that neighbours whose colours look alike have different shapes."""
    fill = {item: group.fill for group in groups for item in group.items}
    alike = defaultdict(set)
    for one, other in {(fill[a], fill[b]) for a, b in edges if a in fill and b in fill}:
        if one != other and palette.difference(one, other) < palette.ALIKE:
            alike[one].add(other)
            alike[other].add(one)
    shapes = {palette.RESERVE: "diamond"}
    for colour in dict.fromkeys(group.fill for group in groups if group.fill != palette.RESERVE):
        shapes[colour] = min(marks.SHAPES, key=[shapes.get(near) for near in alike[colour]].count)
    return shapes


def named(groups: Sequence[Group], view: Arrangement) -> list[Group]:
    """The groups that get a tag, once on each level that they reach."""
    found = []
    for group in groups:
        on_level = defaultdict(list)
        for item in group.items if group.named else ():
            on_level[view.spots[item].shift].append(item)
        found += [replace(group, items=tuple(items)) for items in on_level.values()]
    return sorted(found, key=lambda group: (group.detached, -len(group.items)))[:_MOST_TAGS]


# Tinted grounds under dots, which make a bundle read as one territory.


_MOST_ITEMS = 600
_WASH = 0.2
_GLOW = ("#ffc400", 0.5)


def grounds(
    groups: Sequence[Group], focus: Collection[str], edges: Sequence[tuple[str, str]], view: Arrangement
) -> tuple[Zone, ...]:
    """A wash under each group and a glow under `focus`. In a tangled graph a wash would only blur."""
    spots = view.spots
    if len(spots) > _MOST_ITEMS:
        return ()
    reach = 0.47 * view.spacing if len(spots) > 30 else min(0.42 * view.spacing, 1.4 * view.dot)

    def zone(items: Collection[str], reach: float, colour: str, opacity: float) -> Zone:
        at = {
            item: (spots[item].x, spots[item].y)
            for item in items
            if item in spots and not spots[item].outline
        }
        lines = tuple(
            (at[a], at[b]) for a, b in edges if a in at and b in at and spots[a].shift == spots[b].shift
        )
        return Zone(outlines.around(tuple(at.values()), lines, reach) if at else (), colour, opacity)

    zones = [zone(group.items, reach, group.fill, _WASH) for group in groups if len(edges) <= 3 * len(spots)]
    zones.append(zone(sorted(focus), 1.12 * reach, *_GLOW))
    return tuple(zone for zone in zones if zone.outline)


# Where the names of bundles stand.


def tags(groups: Sequence[Group], space: FreeSpace, pixel: float) -> list[Tag]:
    """A tag for each group. The smallest choose first, as they have the fewest places to choose from."""
    size = pixel * (16 if len(space.spots) <= 40 else 13 if len(groups) <= 12 else 11)
    placed = []
    for group in sorted(groups, key=lambda group: len(group.items)):
        tag = Tag(group.name, 0, 0, size, group.fill, (0, 0), group.broken)
        plate = lettering.plate_of(tag)
        (x, y), anchor = space.place(group.items, plate.width, plate.height)
        placed.append(replace(tag, x=x, y=y, anchor=anchor))
    return placed
