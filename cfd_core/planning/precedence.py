"""Single rooms by rank: the order that people check first, which a cost of crowding does not ensure."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import partial
from itertools import groupby
from statistics import median_high

from cfd_core.model.need import NEARLY
from cfd_core.model.project import Person
from cfd_core.model.ranks import Post, is_known, is_secretary, leads, post_of, rank_of
from cfd_core.planning.comfort import Room
from cfd_core.rules.seating import Sitter, free_desks

_FEW_PEERS = 2
"""With fewer people listed right after one of the same role, a list may be in order by chance."""
_WEIGHT_BY_FIT = {1: 1.2, 0: 1.0, -1: 0.85}
"""What the area of a faculty or staff office counts for, as it is meant for somebody or for others."""


def _seniority(roles: Sequence[str]) -> dict[str, int]:
    """The rank of each role, with the highest least.

    Where some are not understood and the list runs from senior to junior, its order ranks them all.
    """
    runs = [role for role, _ in groupby(roles)]
    known = [rank_of(role) for role in runs if is_known(role)]
    is_sorted = len(set(runs)) == len(runs) <= len(roles) - _FEW_PEERS and known == sorted(known)
    by_order = is_sorted and all(runs) and len(known) < len(runs)
    return {role: n if by_order else rank_of(role) for n, role in enumerate(runs)}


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
    with a lower norm or rank, a peer of the group's head, or a student. She takes the other's seat, so that
    must suit her, and a secretary joins one person at most. Each step betters the highest of those whom it
    moves, so this ends.
    A room for one kind, such as a chair's office or a reception, counts as larger than all others to her,
    and she is not put out of it. Next comes a window, in a room that is large enough. A faculty or staff
    office only counts as somewhat larger to its kind. A student takes a free desk in a room for students
    sooner than one meant for others or a desk beside a senior. Others claim a one-desk room from students.
    """
    inside: dict[int, set[str]] = defaultdict(set)
    for name, room in seats.items():
        inside[room].add(name)
    posts = {p.name: post_of(p.role) for p in people}
    seniority = _seniority([p.role for p in people])
    leaders = {p.name for p in people if leads(p.role) or p.per_room == 1}
    place = {
        p.name: (-norms[p.name], seniority[p.role], p.name not in leaders, posts[p.name] == Post.STUDENT)
        for p in people
        if seats.get(p.name) in rooms
    }
    secretaries = {p.name for p in people if is_secretary(p.role)}
    students = {name for name in place if posts[name] == Post.STUDENT}
    for_students = [v for v, room in rooms.items() if room.post == Post.STUDENT]
    usual = median_high([rooms[v].area for v in singles] or [0])

    def fits(name: str, room: int, beside: Collection[str] = ()) -> bool:
        suitable = kinds[name].items
        has_desk = free_desks(rooms[room].desks, [kinds[each] for each in (name, *beside)]) >= 0
        is_quiet = len(beside) < 2 or name not in secretaries
        return has_desk and is_quiet and (suitable is None or room in suitable)

    def least(name: str) -> float:
        return float(NEARLY) * min(norms[name], usual)

    def standing(name: str, room: int) -> tuple[int, bool, float]:
        suits, area = rooms[room].fit(posts[name], kinds[name].per_room), rooms[room].area
        is_good = area >= least(name) and not rooms[room].is_dark
        if rooms[room].post in (Post.HEAD, Post.STAFF) and name not in students:
            return 0, is_good, _WEIGHT_BY_FIT[suits] * area
        if rooms[room].post != Post.STUDENT and name not in students and kinds[name].per_room != 1:
            suits = max(0, suits)
        return suits, is_good, area

    def move(name: str, room: int) -> None:
        inside[seats[name]].remove(name)
        inside[room].add(name)
        seats[name] = room

    def gather_students() -> None:
        for name in sorted(students):
            own = seats[name]
            if own not in for_students and (rooms[own].post is not None or not inside[own] <= students):
                free = (v for v in for_students if fits(name, v, inside[v]))
                move(name, max(free, key=lambda v: rooms[v].area / (1 + len(inside[v])), default=own))

    def gives_way(holder: str, name: str) -> bool:
        is_junior, room = holder in place and place[holder] > place[name], seats[holder]
        return is_junior and standing(holder, room)[0] <= max(0, standing(name, room)[0])

    def claim(name: str) -> int | None:
        own, mates = seats[name], inside[seats[name]] - {name}
        has_student_desk = name in students and any(
            v == own or fits(name, v, inside[v]) for v in for_students
        )
        for room in sorted(sorted(singles), key=partial(standing, name), reverse=True):
            area, holders = rooms[room].area, inside[room]
            if (
                area < least(name)
                if mates
                else own in singles and standing(name, room) <= standing(name, own)
            ):
                continue
            if has_student_desk and standing(name, room)[0] < 0:
                continue
            is_over_students = rooms[room].desks == 1 and name not in students and holders <= students
            if holders and (is_over_students or (len(holders) == 1 and (not mates or kinds[name].part == 1))):
                if fits(name, room) and all(
                    gives_way(holder, name) and fits(holder, own, mates | holders - {holder})
                    for holder in holders
                ):
                    return room
            elif not holders and fits(name, room):
                gains_window = rooms[own].is_dark and standing(name, room)[:2] > standing(name, own)[:2]
                if mates or kinds[name].per_room == 1 or (gains_window and name not in students):
                    return room
        return None

    # A claim can put a student back where she was taken from, so there is a second round.
    for _ in range(2):
        gather_students()
        is_settled = False
        while not is_settled:
            is_settled = True
            for name in sorted(place, key=place.__getitem__):
                if (better := claim(name)) is not None:
                    is_settled = False
                    for holder in list(inside[better]):
                        move(holder, seats[name])
                    move(name, better)
