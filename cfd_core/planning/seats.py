"""Who sits where, by an integer program for each set of agents whose people wish to be near each other.

A plan stores its seats, so that one change by hand changes one thing. `_Gain` lists the aims, and `comfort`
and `precedence` then improve on what they leave open. The work is limited by counts alone, so the same plan
always gets the same seats.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from cfd_core.model.allocation import Bundles, bundles_of
from cfd_core.model.graph import Neighbours, distances, neighbours_from_edges, pieces
from cfd_core.model.instance import Instance
from cfd_core.model.need import AREA_PER_DESK, dark_rooms, room_posts, usual_role
from cfd_core.model.numbers import Number
from cfd_core.model.project import Person, Plan, Project
from cfd_core.model.ranks import Post, fit, is_secretary, post_of, rank_of
from cfd_core.planning.comfort import Room, privacy_of, settle_in
from cfd_core.planning.integer_program import IntegerProgram
from cfd_core.planning.precedence import seat_by_rank
from cfd_core.rules.levels import level_numbers
from cfd_core.rules.seating import (
    ANY_NUMBER,
    Sitter,
    desk_attribute,
    desks_of,
    free_desks,
    is_private,
    sitters,
)

_USUAL_NORMS: Mapping[int | None, int] = {1: 18, 2: 12}
"""In m², by how many may share a room."""
_ALONE = 10
"""Where desks are too few, somebody with a room of her own is not put out to seat a roomful."""
_FAR = 16
"""In links. Beyond this it is all the same, and another level counts half as much."""
_TO_HEAD = 3
"""A link between a secretary and her head counts as so many of a move."""
_MOST_NODES = 2_000
_GREATEST_WEIGHT = 100_000
"""Times the tolerance of HiGHS for whole numbers, this stays well below 1."""


class _Gain(NamedTuple):
    """What a variable adds to each aim. Each aim gives way to those before it."""

    locked: int = 0
    with_needs: int = 0
    seated: int = 0
    stored: int = 0
    today: int = 0
    near: int = 0
    in_office: int = 0
    meant: int = 0
    area_alone: int = 0


@dataclass(frozen=True, slots=True)
class Seats:
    """Each seated person's item. `proven` says that no other seating meets more wishes.

    `unmet` are the people whose wish to be near somebody is not met, and `displaced` those whose locked seat
    cannot be kept.
    """

    by_person: Mapping[str, str]
    unseated: tuple[str, ...]
    unmet: tuple[str, ...]
    displaced: tuple[str, ...]
    proven: bool


def seat(
    project: Project,
    instance: Instance,
    bundles: Bundles,
    stored: Mapping[str, str] | None = None,
    assumed: Mapping[str, Sitter] | None = None,
) -> Seats:
    """Seats in `bundles`, which need not be valid. Whoever can keep her `stored` seat does.

    `assumed` is what the search for `bundles` took people to need, where that is more than the project says.
    """
    stored = stored or {}
    by_name = {person.name: person for person in project.people}
    agent, desks, levels = instance.agent_index, desks_of(project), level_numbers(project)
    wishes = ((agent[p.agent], agent[by_name[p.near].agent]) for p in project.people if p.near is not None)
    kinds = dict(zip(by_name, sitters(project, project.people), strict=True)) | dict(assumed or {})
    people = [person for person in project.people if kinds[person.name].part]
    clusters = pieces(neighbours_from_edges(len(agent), wishes), {agent[p.agent] for p in people})
    norms = {person.name: _norm(project, person) for person in people}
    by_role = {role: privacy_of(role) for role in {person.role for person in people}}
    privacy = {person.name: by_role[person.role] for person in people}
    labs = {v for v, item in enumerate(project.divided) if item.use == "lab"}
    dark = dark_rooms(project)
    meant, posts = room_posts(project), {person.name: post_of(person.role) for person in people}
    has_desks = desk_attribute(project) is not None
    rooms: dict[str, int] = {}
    proven = True

    def is_near(a: str, b: str) -> bool:
        return a in rooms and b in rooms and rooms[b] in (rooms[a], *instance.neighbours[rooms[a]])

    def wishes_met(among: Sequence[Person]) -> int:
        return sum(p.near is not None and is_near(p.name, p.near) for p in among)

    for cluster in clusters:
        own = [p for p in people if agent[p.agent] in cluster]
        wanted = {p.name: instance.item_index.get(p.seat or stored.get(p.name) or p.today or "") for p in own}
        if all(can_stay(instance, bundles, desks, own, kinds, wanted)):
            rooms |= {name: room for name, room in wanted.items() if room is not None}
            continue
        found, best = _Program(instance, bundles, desks, own, kinds, norms, stored, labs, meant).solve()
        rooms, proven = rooms | found, proven and best
        placed = {p.name: instance.items[found[p.name]] for p in own if p.name in found}
        free = {p.name for p in own if placed.get(p.name) not in (p.seat, stored.get(p.name), p.today)}
        for number in sorted(cluster):
            members = [p for p in own if agent[p.agent] == number]
            # Nobody goes to a lab for comfort, unless it is in use anyway.
            usable = bundles[number] - labs.difference(rooms.values())
            offices = {
                v: _room(instance, desks, v, meant.get(v), v in dark) for v in sorted(usable) if desks[v]
            }
            walks = _walks(instance, levels, members, rooms, free, offices)
            near = partial(wishes_met, [p for p in own if p.near])
            settle_in(rooms, free, offices, kinds, norms, privacy, posts, walks, near)
            tied = {name for p in own if p.near for name in (p.name, p.near)}
            untied = [p for p in members if p.name in free and p.name not in tied]
            singles = {v for v, room in offices.items() if room.is_private}
            # Only stated desks show that a large room is open plan, and only if it is the exception.
            if not has_desks or 2 * len(singles) < len(offices):
                singles |= {
                    v for v, room in offices.items() if room.is_measured and not _is_open(instance, v)
                }
            seat_by_rank(rooms, untied, offices, singles, kinds, norms)
            heads = [p for p in members if kinds[p.name].per_room == 1 and p.name in rooms]
            secretaries = [
                p.name for p in members if p.name in free and not p.near and is_secretary(p.role or "")
            ]
            if heads and secretaries:
                head = min(heads, key=lambda p: (-norms[p.name], rank_of(p.role or "")))
                way = _links_from(instance, levels, [rooms[head.name]], offices)
                walks |= {name: {v: _TO_HEAD * links for v, links in way.items()} for name in secretaries}
                settle_in(
                    rooms, free - {p.name for p in heads}, offices, kinds, norms, privacy, posts, walks, near
                )
                # No senior's claim takes a secretary off her head's level.
                level = frozenset(v for v in offices if levels[v] == levels[rooms[head.name]])
                staying = {
                    name: kinds[name]._replace(items=level & (kinds[name].items or level))
                    for name in secretaries
                    if rooms.get(name) in level
                }
                seat_by_rank(rooms, untied, offices, singles, kinds | staying, norms)

    named = {p.name: instance.items[rooms[p.name]] for p in people if p.name in rooms}
    return Seats(
        named,
        tuple(p.name for p in people if p.name not in rooms),
        tuple(p.name for p in people if p.near is not None and not is_near(p.name, p.near)),
        tuple(p.name for p in people if p.seat is not None and p.seat != named.get(p.name)),
        proven,
    )


def seats_in(project: Project, instance: Instance, plan: Plan) -> Seats:
    """The seats that are stored with `plan`, and new ones for those whose seat no longer fits."""
    return seat(project, instance, bundles_of(instance, plan.allocation), plan.seats)


def can_stay(
    instance: Instance,
    bundles: Bundles,
    desks: Sequence[int],
    people: Sequence[Person],
    kinds: Mapping[str, Sitter],
    rooms: Mapping[str, int | None],
) -> Iterator[bool]:
    """For each person, whether her item in `rooms` is her agent's, suits her, and holds all who are in it."""
    together: dict[tuple[str, int | None], list[Sitter]] = defaultdict(list)
    for person in people:
        together[person.agent, rooms[person.name]].append(kinds[person.name])
    for person in people:
        room, suitable = rooms[person.name], kinds[person.name].items
        yield (
            room is not None
            and room in bundles[instance.agent_index[person.agent]]
            and (suitable is None or room in suitable)
            and free_desks(desks[room], together[person.agent, room]) >= 0
        )


def desks_left(project: Project, seats: Mapping[str, str]) -> dict[str, Number]:
    """The free desks of each item that has a limit."""
    seated: dict[str | None, list[Sitter]] = defaultdict(list)
    for person, kind in zip(project.people, sitters(project, project.people), strict=True):
        seated[seats.get(person.name)].append(kind)
    rooms = zip(project.divided, desks_of(project), strict=True)
    return {item.id: free_desks(count, seated[item.id]) for item, count in rooms if count < ANY_NUMBER}


def _norm(project: Project, person: Person) -> int:
    """The m² that suit her at a whole desk. Without a norm for her role, those who share least need most."""
    role = project.role_of(person)
    return math.ceil(role.area or _USUAL_NORMS.get(role.per_room) or usual_role(person.role).area or 0)


def _walks(
    instance: Instance,
    levels: Sequence[int],
    people: Sequence[Person],
    seats: Mapping[str, int],
    free: Collection[str],
    offices: Collection[int],
) -> dict[str, dict[int, int]]:
    """If some of an agent's `people` stay, how far each office is for the others, from their old rooms.

    A newcomer counts from those who stay.
    """
    staying = sorted({seats[p.name] for p in people if p.name in seats and p.name not in free})
    old = {p.name: instance.item_index.get(p.today or "") for p in people if staying and p.name in free}
    ways = {
        v: _links_from(instance, levels, staying if v is None else [v], offices) for v in set(old.values())
    }
    return {name: ways[v] for name, v in old.items()}


def _links_from(
    instance: Instance, levels: Sequence[int], starts: Sequence[int], offices: Collection[int]
) -> dict[int, int]:
    links, own_levels = distances(instance.neighbours, starts, most=_FAR), {levels[v] for v in starts}
    return {v: links.get(v, _FAR) + (0 if levels[v] in own_levels else _FAR // 2) for v in offices}


def _is_open(instance: Instance, item: int) -> bool:
    return instance.items[item] in instance.open_plan


def _room(instance: Instance, desks: Sequence[int], item: int, post: Post | None, is_dark: bool) -> Room:
    """An item without an area is as large as its desks suggest."""
    area = instance.areas[item] or AREA_PER_DESK * desks[item]
    is_office = instance.areas[item] or not any(instance.areas)
    is_single = bool(is_office) and is_private(area, desks[item]) and not _is_open(instance, item)
    return Room(float(area), desks[item], is_single, bool(instance.areas[item]), post, is_dark)


class _Program(IntegerProgram):
    """People of one kind share a variable for each item, which counts them.

    Those among them with the same locked, stored or present seats have one more for each such item.
    """

    # These programs are small, and quicker without it.
    presolve = False
    relax_first = True

    def __init__(
        self,
        instance: Instance,
        bundles: Bundles,
        desks: Sequence[int],
        people: Sequence[Person],
        kinds: Mapping[str, Sitter],
        norms: Mapping[str, int],
        stored: Mapping[str, str],
        labs: Collection[int],
        meant: Mapping[int, Post],
    ) -> None:
        super().__init__()
        self._gains: dict[int, _Gain] = {}
        named = {name for p in people if p.near is not None for name in (p.name, p.near)}
        alike: dict[object, list[Person]] = defaultdict(list)
        for p in people:
            post = post_of(p.role) if meant and kinds[p.name].per_room == 1 else None
            alike[p.agent, kinds[p.name], norms[p.name], post, p.name in named and p.name].append(p)
        self._keeping: list[tuple[list[Person], dict[int, int]]] = []
        self._sets: list[tuple[list[Person], dict[int, int]]] = []
        occupants: dict[int, dict[int, int]] = defaultdict(dict)
        self._unit = math.lcm(*(kinds[p.name].part.denominator for p in people))
        self._parts: dict[int, int] = {}
        for group in alike.values():
            first = group[0]
            per_room, _, suitable, part = kinds[first.name]
            counts = {}
            # Single moves and swaps cannot clear a full room for somebody who sits alone, so it is an aim.
            norm = norms[first.name] if per_room == 1 == part else 0
            for v in sorted(bundles[instance.agent_index[first.agent]]):
                if desks[v] and (suitable is None or v in suitable):
                    gain = _Gain(
                        seated=_ALONE if per_room == 1 else 1,
                        with_needs=int(bool(first.needs)),
                        in_office=int(bool(labs) and v not in labs),
                        meant=max(0, fit(meant.get(v), post_of(first.role))) if norm else 0,
                        area_alone=int(min(norm, instance.areas[v]))
                        * (is_private(instance.areas[v], desks[v]) and not _is_open(instance, v)),
                    )
                    counts[v] = self.variable(min(len(group), min(desks[v], per_room) // part))
                    self._gains[counts[v]] = gain
                    self._parts[counts[v]] = int(part * self._unit)
                    occupants[v][counts[v]] = per_room
            self.require(dict.fromkeys(counts.values(), 1), high=len(group))
            self._sets.append((group, counts))
            self._keep_seats(group, counts, instance.item_index, stored)
        for v, limits in occupants.items():
            wanted = math.ceil(sum(self.most[x] * self._parts[x] for x in limits) / self._unit)
            self._limit_sharing(limits, min(desks[v], max(limits.values()), wanted))
        choices = {group[0].name: counts for group, counts in self._sets}
        for p in people:
            if p.near in choices:
                self._wish(choices[p.name], choices[p.near], instance.neighbours)

    def _keep_seats(
        self,
        group: Sequence[Person],
        counts: Mapping[int, int],
        index: Mapping[str, int],
        stored: Mapping[str, str],
    ) -> None:
        alike: dict[tuple[int, ...], list[Person]] = defaultdict(list)
        for p in group:
            alike[tuple(index.get(item or "", -1) for item in (p.seat, stored.get(p.name), p.today))].append(
                p
            )
        kept_in: dict[int, list[int]] = defaultdict(list)
        for (locked, before, today), own in alike.items():
            kept = {v: self.variable(len(own)) for v in sorted(counts.keys() & {locked, before, today})}
            for v, x in kept.items():
                self._gains[x] = _Gain(locked=v == locked, stored=v == before, today=v == today)
                kept_in[v].append(x)
            if len(kept) > 1:
                self.require(dict.fromkeys(kept.values(), 1), high=len(own))
            self._keeping.append((own, kept))
        for v, kept_here in kept_in.items():
            self.require(dict.fromkeys(kept_here, 1.0) | {counts[v]: -1}, high=0)

    def _limit_sharing(self, limits: Mapping[int, int], desks: int) -> None:
        """An item holds `desks`, or is used for one smaller number, which suits those with such `limits`."""
        load = {x: self._parts[x] for x in limits}
        uses = {size: self.variable() for size in sorted(set(limits.values())) if size < desks}
        lost = {use: (desks - size) * self._unit for size, use in uses.items()}
        self.require(load | lost, high=desks * self._unit)
        if len(uses) > 1:
            self.require(dict.fromkeys(uses.values(), 1), high=1)
        for most in uses:
            strict = {x: load[x] for x, limit in limits.items() if limit <= most}
            held = {use: -size * self._unit for size, use in uses.items() if size <= most}
            self.require(strict | held, high=0)

    def _wish(self, own: Mapping[int, int], other: Mapping[int, int], neighbours: Neighbours) -> None:
        for v, x in own.items():
            met = self.variable()
            self._gains[met] = _Gain(near=1)
            self.at_most_sum(met, [x])
            self.at_most_sum(met, (other[u] for u in (v, *neighbours[v]) if u in other))

    def solve(self) -> tuple[dict[str, int], bool]:
        """Each seated person's item, and whether that is proven the best. The aims go in order."""
        counts, proven = np.zeros(len(self.most), int), True
        people = sum(len(group) for group, _ in self._sets)
        aims: list[np.ndarray] = []
        for aim in filter(np.any, np.array([self._gains.get(x, _Gain()) for x in range(len(counts))], int).T):
            # Each program has a fixed cost, so an aim joins the one before it if that can outweigh it safely.
            weight = people * aim.max() + 1
            if aims and weight * aims[-1].max() <= _GREATEST_WEIGHT:
                aims[-1] = weight * aims[-1] + aim
            else:
                aims.append(aim)
        for aim in aims:
            loss = {int(x): -int(aim[x]) for x in np.flatnonzero(aim)}
            found = self.minimise(loss, _MOST_NODES)
            if found.values is not None and aim @ found.values.round() >= aim @ counts:
                counts = found.values.round().astype(int)
            proven &= found.proven
            self.require(loss, high=-int(aim @ counts))
        seats: dict[str, int] = {}
        for group, variables in (*self._keeping, *self._sets):
            places = Counter({v: int(counts[x]) for v, x in variables.items()})
            places -= Counter(seats[p.name] for p in group if p.name in seats)
            waiting = [p.name for p in group if p.name not in seats]
            seats.update(zip(waiting, places.elements(), strict=False))
        return seats, proven
