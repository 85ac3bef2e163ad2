"""Single rooms by rank: the order that people check first, which a cost of crowding does not ensure."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import partial
from statistics import median_high

from cfd_core.model.need import NEARLY
from cfd_core.model.project import Person
from cfd_core.model.ranks import fit, is_secretary, post_of, rank_of
from cfd_core.planning.comfort import Room
from cfd_core.rules.seating import Sitter, free_desks


def seat_by_rank(
    seats: dict[str, int],
    people: Sequence[Person],
    rooms: Mapping[int, Room],
    singles: Collection[int],
    kinds: Mapping[str, Sitter],
    norms: Mapping[str, int],
) -> None:
    """Change the `seats` of these `people` of one agent until none could claim one of the `singles`.

    Whoever sits alone claims the larger room of a junior who does too. Whoever shares claims an empty room
    or, if she takes a whole desk, that of a junior, unless it is too small for her. A junior is someone
    with a lower norm, or else a lower rank. She takes the other's seat, so that must suit her, and a
    secretary joins one person at most. Each step betters the highest of those whom it moves, so this ends.
    An office that is meant for her kind counts as larger than all others, and nobody is put out of one
    by somebody for whom it is not meant.
    """
    inside: dict[int, set[str]] = defaultdict(set)
    for name, room in seats.items():
        inside[room].add(name)
    place = {p.name: (-norms[p.name], rank_of(p.role)) for p in people if seats.get(p.name) in rooms}
    secretaries = {p.name for p in people if is_secretary(p.role)}
    posts = {p.name: post_of(p.role) for p in people}
    usual = median_high([rooms[v].area for v in singles] or [0])

    def fits(name: str, room: int, beside: Collection[str] = ()) -> bool:
        suitable = kinds[name].items
        has_desk = free_desks(rooms[room].desks, [kinds[each] for each in (name, *beside)]) >= 0
        is_quiet = len(beside) < 2 or name not in secretaries
        return has_desk and is_quiet and (suitable is None or room in suitable)

    def standing(name: str, room: int) -> tuple[int, float]:
        return fit(rooms[room].post, posts[name]), rooms[room].area

    def claim(name: str) -> int | None:
        own, mates = seats[name], inside[seats[name]] - {name}
        least = float(NEARLY) * min(norms[name], usual)
        for room in sorted(sorted(singles), key=partial(standing, name), reverse=True):
            area, holders = rooms[room].area, inside[room]
            if area < least if mates else own in singles and standing(name, room) <= standing(name, own):
                continue
            if len(holders) == 1 and (not mates or kinds[name].part == 1):
                (holder,) = holders
                is_junior = holder in place and place[holder] > place[name]
                if not is_junior or standing(holder, room)[0] > max(0, standing(name, room)[0]):
                    continue
                if fits(name, room) and fits(holder, own, mates):
                    return room
            elif mates and not holders and fits(name, room):
                return room
        return None

    is_settled = False
    while not is_settled:
        is_settled = True
        for name in sorted(place, key=place.__getitem__):
            if (better := claim(name)) is not None:
                own, is_settled = seats[name], False
                seats.update(dict.fromkeys(inside[better], own) | {name: better})
                inside[own], inside[better] = inside[own] - {name} | inside[better], {name}
