"""Rooms that suit their people, by moves and swaps that lower a convex cost of crowding."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

from cfd_core.model.need import NEARLY
from cfd_core.model.ranks import Post, Rank, fit, is_secretary, rank_of, sits_alone
from cfd_core.rules.seating import ANY_NUMBER, Sitter

Names = tuple[str, ...]

_MOST_TRIALS = 200_000
_NOT_ALONE = 20
"""What each roommate of somebody whose role has a room of its own costs, in m² of her norm."""
_TOO_SMALL = 3
"""What each m² costs that such a room lacks of her norm. A lab or an open-plan office lacks all."""
_CRAMPED = 6
"""What each m² costs besides by which anybody's single room is well under her norm."""
_MEANT_FOR_HEAD, _MEANT = 100, 15
"""What each step of `fit` saves a head, and all others in a room together. So nobody crowds in for it."""
_TAKING_TURNS = 5
"""What each person in a room costs beyond its desks."""
_DARK = 2
"""What a room with no window costs anybody, and so many times what sharing costs her besides."""
_LINK = 0.2
"""What a link of the way costs for each m² of a norm. So those with the higher norms stay nearest."""


class Room(NamedTuple):
    area: float
    desks: int
    is_private: bool
    is_measured: bool
    post: Post | None = None
    is_dark: bool = False

    def fit(self, post: Post | None, per_room: int) -> int:
        """As `fit`, but a reception is no office of one's own."""
        is_public = self.post == Post.RECEPTIONIST != post and per_room == 1
        return -1 if is_public else fit(self.post, post)


class Privacy(NamedTuple):
    """What it costs somebody that her room is `shared`, and each time that its people double beyond two."""

    shared: float = 0
    crowded: float = 0


_PRIVACY = {Rank.MANAGER: Privacy(7, 6), Rank.SENIOR: Privacy(6, 5), Rank.POSTDOC: Privacy(4, 4)}


def privacy_of(role: str) -> Privacy:
    """Single rooms go by rank, and then to secretaries."""
    if is_secretary(role):
        return Privacy(1, 12)
    return Privacy(8, 6) if sits_alone(role) else _PRIVACY.get(rank_of(role), Privacy())


def settle_in(
    seats: dict[str, int],
    free: Collection[str],
    rooms: Mapping[int, Room],
    kinds: Mapping[str, Sitter],
    norms: Mapping[str, float],
    privacy: Mapping[str, Privacy],
    posts: Mapping[str, Post | None],
    walks: Mapping[str, Mapping[int, int]],
    wishes_met: Callable[[], int],
) -> None:
    """Change the `seats` of the `free` people among one agent's `rooms`, and meet no fewer wishes.

    A room costs the square of its people's norms over its area. So people spread out, and those with the
    higher norms get the larger rooms. Somebody with a part of a desk counts half by that, and half as a head.
    Those in `walks` have a length, in links, for each room, and would rather not go far.
    """
    inside: dict[int, Names] = dict.fromkeys(rooms, ())
    for name, room in seats.items():
        if room in inside:
            inside[room] += (name,)
    # The first of those who differ in nothing stands for all, so that few costs are worked out.
    first: dict[object, str] = {}
    alike = {
        name: first.setdefault(
            (kinds[name], norms[name], privacy[name], posts[name], name in walks and name), name
        )
        for people in inside.values()
        for name in people
    }

    @cache
    def cost(v: int, people: Names) -> float:
        area, desks, is_private, is_measured, _, is_dark = rooms[v]
        demand, extra = 0.0, float(_TAKING_TURNS * max(0, len(people) - desks))
        # A large office is no room of one's own, however few are in it.
        doublings = math.log2(max(1, len(people), desks / 2 if desks < ANY_NUMBER else 0))
        for name in people:
            per_room, _, suitable, part = kinds[name]
            if suitable is not None and v not in suitable:
                return math.inf
            desks, demand = min(desks, per_room), demand + norms[name] * (1 + float(part)) / 2
            shared, crowded = privacy[name]
            extra += float(part) * (shared * min(1, doublings) + crowded * max(0, doublings - 1))
            extra += float(part) * _DARK * (1 + shared) * is_dark
            if name in walks:
                extra += _LINK * norms[name] * walks[name][v]
            own = area if is_private or per_room > 1 else 0
            if per_room == 1:
                extra += _NOT_ALONE * (len(people) - 1) + _TOO_SMALL * max(0, norms[name] * part - own)
            suits = rooms[v].fit(posts[name], per_room)
            if suits > 0 and per_room == 1:
                extra -= suits * _MEANT_FOR_HEAD * float(part)
            elif suits > 0 or per_room == 1:
                extra -= suits * _MEANT / len(people)
            if len(people) == 1 and (is_measured or not own):
                cramped = _CRAMPED * max(0, float(NEARLY * part) * norms[name] - own)
                # Whoever may share would rather have one roommate, but not three.
                extra += cramped if per_room == 1 else min(cramped, shared + crowded / 2)
        return math.inf if sum(kinds[name].part for name in people) > desks else demand**2 / area + extra

    @cache
    def departures(people: Names) -> list[tuple[Names, Names]]:
        """Nobody, one of each kind, or all who are free; and those who then stay."""
        movable = tuple(name for name in people if name in free)
        ways = dict.fromkeys([(), *{alike[name]: (name,) for name in movable}.values(), movable])
        return [(out, tuple(name for name in people if name not in out)) for out in ways]

    @cache
    def kinds_of(people: Names) -> Names:
        return tuple(sorted(alike[name] for name in people))

    trials, wishes = 0, wishes_met()

    def put(v: int, people: Names) -> None:
        inside[v] = people
        seats.update(dict.fromkeys(people, v))

    def improve(changed: set[int], fixed: int | None = None) -> None:
        """Moves and swaps between two rooms, other than the `fixed` one, as long as any helps."""
        nonlocal trials
        while changed and trials < _MOST_TRIALS:
            fresh, changed = changed, set()
            for v, u in combinations(rooms, 2):
                if (v not in fresh and u not in fresh) or fixed in (v, u) or trials >= _MOST_TRIALS:
                    continue
                in_v, in_u = inside[v], inside[u]
                now = cost(v, kinds_of(in_v)) + cost(u, kinds_of(in_u))
                trials += len(departures(in_v)) * len(departures(in_u))
                for (out, stay), (back, remain) in product(departures(in_v), departures(in_u)):
                    if cost(v, kinds_of(stay + back)) + cost(u, kinds_of(remain + out)) >= now - 1e-9:
                        continue
                    put(v, stay + back)
                    put(u, remain + out)
                    if wishes_met() >= wishes:
                        changed |= {v, u}
                        break
                    put(v, in_v)
                    put(u, in_u)

    def total() -> float:
        return sum(cost(v, kinds_of(people)) for v, people in inside.items())

    def try_room(head: str, room: int) -> None:
        """She takes `room`, its people go where they fit best, and the rest adapt. It is kept if it helps."""
        nonlocal trials
        trials += len(rooms) * (1 + len(inside[room]))
        before, least = dict(inside), total()
        put(seats[head], ())
        put(room, (head,))
        for name in before[room]:
            best = min(
                rooms, key=lambda v: cost(v, kinds_of((*inside[v], name))) - cost(v, kinds_of(inside[v]))
            )
            put(best, (*inside[best], name))
            if total() == math.inf:
                break
        else:
            improve({v for v in rooms if inside[v] != before[v]}, room)
        if total() < least - 1e-9 and wishes_met() >= wishes:
            improve(set(rooms))
        else:
            for v, people in before.items():
                put(v, people)

    improve(set(rooms))
    # No single swap frees the desks that a head blocks, or clears a fuller room for her.
    for head in [name for name in alike if name in free and kinds[name].per_room == 1]:
        for v in {room: v for v, room in rooms.items() if room.is_private}.values():
            own = rooms[seats[head]]
            is_larger = own.area < min(norms[head], rooms[v].area) or not own.is_private
            is_larger |= rooms[v].fit(posts[head], 1) > own.fit(posts[head], 1)
            is_movable = inside[seats[head]] == (head,) and all(name in free for name in inside[v])
            if is_movable and (is_larger or rooms[v].desks < own.desks) and trials < _MOST_TRIALS:
                try_room(head, v)
