"""A first plan for a change from today, by annealing on one cost that is counted in moves.

The cost weighs the people who move against heads in small rooms, labs, area and offices that are lacking, and
groups that are split or strung out. Of the project's rules it knows seats, pins, bans, areas and pieces.
"""

from __future__ import annotations

import math
import random
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from statistics import median_high, median_low
from typing import NamedTuple

import numpy as np

from cfd_core.model.allocation import NOBODY, Bundle, Bundles, from_owners, to_owners
from cfd_core.model.budget import Budget
from cfd_core.model.graph import pieces
from cfd_core.model.instance import Instance
from cfd_core.model.need import (
    AREA_PER_DESK,
    NEARLY,
    dark_rooms,
    desk_part,
    needs_of,
    norms_alone,
    offices_for_heads,
)
from cfd_core.model.numbers import Number
from cfd_core.model.project import Person
from cfd_core.model.ranks import Post, Rank, is_secretary, post_of, rank_of
from cfd_core.planning.recommend.headcount import offices_of
from cfd_core.planning.recommend.housing import (
    TWO_DOORS,
    Layout,
    anneal,
    as_floats,
    as_ints,
    at_desks,
    housing_state,
)
from cfd_core.planning.recommend.request import Request
from cfd_core.planning.recommend.suitability import private_rooms
from cfd_core.planning.walks import usual_walk
from cfd_core.rules.seating import ANY_NUMBER, Sitter
from cfd_core.solvers.search.annealing.rehousing import BANNED, NEAR_METRES, Rehousing, begin_rehousing
from cfd_core.solvers.search.jit.runner import Runner

_HEAD_MOVES, _SMALL_FOR_NEW, _SMALL_FOR_OLD, _NOT_PRIVATE = 6.0, 5.0, 18.0, 30.0
"""What a head's seat costs beside the move: any, one that is too small for her, and a lab or open plan."""
_CHIEF_MOVES, _SMALLER = 5.0, 8.0
"""The further cost if she is a chair or higher, and times the part of her area of today that she loses."""
_FEW_DESKS, _CROWDED, _CROWDED_SENIOR = 2, 2.0, 10.0
"""What a seat costs in a room with more desks than these, and than today's."""
_PER_NORM_LACKING, _DARK_FOR_NEW = 50.0, 0.4
_SHORT_OF_AREA, _SHORT_OF_DUE = 120.0, 30.0
"""The first costs about 1 at 90% of the area, and 7.5 at 75%. The second is for a new group without norms."""
_OFFICES_WITHOUT_NORMS = 0.9
"""Without norms, no move is spent on the last tenth of the offices of a group whose people share anyway."""
_LAB, _CHANGE = 60.0, 0.05
_OUT_OF_RANK = 2.5
"""For a junior in an office that is meant for heads, and a new head in one that is not."""
_PIECE_OF_NEW, _PIECE_OF_OLD = 2.2, 15.0
_NEXT_DOOR, _NEXT_DOOR_OF_OLD = 7.0, 1.2
"""The most that it costs if a few doors part a group's rooms in two. The first is divided by its people."""
_STRANDED = 6.0
_SHAPE_OF_NEW, _SMALL_GROUP = 0.4, 6
"""The weight of a new group's shape: a second level costs 2.6 moves, and a walk of 50 m about 5.

It grows in proportion for a group with more people than the second number."""
_AMONG_EQUALS = 0.3
"""The cohesion among plans with equally few moves. With more, offices would be given up for shape."""
WALK_OF_NEW = 0.6
"""The part of the usual walk that costs nothing in a new group."""
_FROM_TIGHT = 0.3
"""The most that it costs to take a room from a group that is then tighter than the median one."""
_GAIN = 0.5
"""For a room that a group takes besides those of today, so that it collects no empty ones as a bridge."""
_FEW_PEOPLE, _FEW_OF_ROLE = 10, 3
"""Fewer do not show what is usual in a building, or for a role."""
_FRESH, _REHEATED, _COLD, _FROZEN = 7.0, 3.0, 0.35, 0.03
"""The temperature at which a run starts from today or from the best plan, and at which each kind ends."""
_FIRST_ATTEMPTS, _MOST_ATTEMPTS = 1000, 8000
"""For each item, in a run. The first runs are short, so that there is soon a plan."""
_SMALL_BUILDING, _WHOLE_EVERY, _AROUND = 80, 15, 20
"""With more rooms than the first, only every so many runs take in all. Heat would undo most of the plan."""
_FOUND_AGAIN, _STALE_RUNS = 5, 24
"""The search ends when so many fresh runs have met the best cost, or so many runs have not lowered it."""
_AS_GOOD = 0.5
"""For that, costs that differ by less count as equal."""
_FEW_MOVES, _HASTE = 1, 2
"""Where so few move, little is left to gain, and a run counts as so many more."""


class Draft(NamedTuple):
    """`seats` has the item of each person who takes a desk."""

    bundles: Bundles
    seats: Mapping[str, int]


def draft_change(
    request: Request,
    instance: Instance,
    kinds: Mapping[str, Sitter],
    places: Sequence[int],
    hint: Bundles | None,
    budget: Budget,
) -> Draft | None:
    """The cheapest plan found in which each agent has at most so many `places`.

    The `hint` must keep the pins and bans. Where `cohesion` is lowered to save moves, a second search with
    no more moves gives the shape more weight again.
    """
    size, people = len(instance.items), at_desks(request, kinds)
    s = _state(request, instance, kinds, people, places, budget.seed)
    start = best = list(s.best_owner), list(s.best_seat)
    if hint:
        best = list(to_owners(hint, size)), start[1]
    runner = Runner(instance, budget.part(0.6) if request.cohesion < 1 else budget, is_long=True)
    # Nothing is charged for the shape that a group has today.
    s.shape_weight = as_floats([1] * s.agents)
    runner.once(begin_rehousing, s)
    shapes = (shape if instance.most_pieces(a) < size else BANNED for a, shape in enumerate(s.shape))
    s.usual_shape = as_floats(list(shapes))
    _weigh_shapes(s, request, request.cohesion)
    if (found := _cheapest(s, runner, start, best)) is None:
        return None
    if request.cohesion < 1:
        _weigh_shapes(s, request, _AMONG_EQUALS)
        s.best_owner, s.best_seat = map(as_ints, found)
        runner.once(begin_rehousing, s)
        s.most_moves = s.total_moves
        found = _cheapest(s, Runner(instance, budget, is_long=True), start, found) or found
    owners, seats = found
    return Draft(from_owners(owners, s.agents), {p.name: v for p, v in zip(people, seats, strict=True)})


def _cheapest(s: Rehousing, runner: Runner, start: Layout, best: Layout) -> Layout | None:
    """The runs begin by turns from the `best` plan and from the `start`."""
    size, rng = s.items, random.Random(s.seed)
    least, again, stale, runs, attempts = BANNED, 0.0, 0.0, 0, float(_FIRST_ATTEMPTS)
    while again < _FOUND_AGAIN and stale < _STALE_RUNS and runner.left():
        is_fresh = runs % 2 == 1
        is_local = size > _SMALL_BUILDING and (least < BANNED or not runs) and (runs + 1) % _WHOLE_EVERY
        loose = _surroundings(s, best, rng) if is_local else range(size)
        run = (start, _FRESH, _COLD) if is_fresh else (best, _REHEATED, _FROZEN)
        found, effort = anneal(s, runner, *run, round(attempts), loose), len(loose) / size
        if s.best_cost < least - _AS_GOOD:
            again, stale = 0, 0
        else:
            again += effort * (is_fresh and s.best_cost < min(least + _AS_GOOD, BANNED))
            stale += effort
        if s.best_cost < least - 1e-3:
            least, best = s.best_cost, found
        moves = sum(home not in (NOBODY, v) for home, v in zip(s.home, best[1], strict=True))
        stale += effort * _HASTE * (stale > 0 and least < BANNED and moves <= _FEW_MOVES)
        runs, attempts = (
            runs + 1,
            min(_MOST_ATTEMPTS, 1.3**effort * attempts, max(_FIRST_ATTEMPTS, 4 * size**2)),
        )
    return None if least == BANNED else best


def _surroundings(s: Rehousing, plan: Layout, rng: random.Random) -> set[int]:
    """The rooms that are vacant today or that `plan` changes, and those around one of each kind."""
    vacant = set(range(s.items)).difference(s.home)
    changed = {v for v, owner in enumerate(plan[0]) if owner != s.holder[v]}
    loose = vacant | changed
    for rooms in (vacant, changed):
        middle = rng.choice(sorted(rooms) or range(s.items))
        loose.update(np.argsort(s.metres[middle * s.items : (middle + 1) * s.items])[:_AROUND].tolist())
    return loose


def _weigh_shapes(s: Rehousing, request: Request, cohesion: float) -> None:
    assert request.today is not None
    is_new = np.array([not own for own in request.today.bundles])
    members = np.array([group.people.total() for group in request.today.groups])
    weights = cohesion * np.maximum(1, members / _SMALL_GROUP)
    s.piece_cost = as_floats(np.where(is_new, _PIECE_OF_NEW * weights, _PIECE_OF_OLD))
    is_whole = [len(pieces(request.instance.neighbours, own)) < 2 for own in request.today.bundles]
    next_door = np.where(is_new, _NEXT_DOOR / np.maximum(1, members), _NEXT_DOOR_OF_OLD)
    s.next_door_rebate = as_floats(is_whole * np.maximum(0, s.piece_cost - next_door))
    # Without norms it is less sure what a group that is here gains by skipping a door.
    s.next_door_metres = as_floats(np.where(is_new, NEAR_METRES, TWO_DOORS if request.needs else 0))
    s.shape_weight = as_floats(np.where(is_new, _SHAPE_OF_NEW * weights, 1))


def _state(
    request: Request,
    instance: Instance,
    kinds: Mapping[str, Sitter],
    people: Sequence[Person],
    places: Sequence[int],
    seed: int,
) -> Rehousing:
    """The kernels' state, in which the best plan is today's, within the pins and bans."""
    today, size, count = request.today, len(instance.items), len(instance.agents)
    assert today is not None
    s, constraints = housing_state(request, instance, kinds, people, seed), instance.constraints
    s.most_moves = (
        today.most_moves if request.max_people is None else min(request.max_people, today.most_moves)
    )
    s.holder, pins = as_ints(to_owners(today.bundles, size)), to_owners(tuple(constraints.pinned), size)

    room_cost, saved = np.full((count, size), _CHANGE), np.zeros((count, size))
    room_cost[:, sorted(request.idle_labs)] = _LAB
    for agent, (own, group) in enumerate(zip(today.bundles, today.groups, strict=True)):
        room_cost[agent] += _GAIN if own else 0
        room_cost[agent, sorted(own)] = -_CHANGE - _hardships(request, agent)
        room_cost[agent, sorted(constraints.forbidden[agent])] = BANNED
        if not group.counts_people:
            saved[agent, list(group.losses)] = list(group.losses.values())
    s.room_cost, s.moves_saved = as_floats(room_cost), as_ints(saved)
    s.all_moves = as_ints([group.most_moves for group in today.groups])
    s.wanted_area = as_floats(_wanted_areas(request))
    s.is_office = as_ints(office_flags(request))
    s.most_pieces = as_ints(places)
    is_new = np.array([not own for own in today.bundles])
    offices = np.array(wanted_offices(request) or [0] * count)
    can_spare = (offices < np.diff(s.first_person)) & (not request.needs)
    s.wanted_offices = as_ints(np.where(can_spare, np.rint(_OFFICES_WITHOUT_NORMS * offices), offices))
    s.lack_cost = as_floats(np.where(is_new & (not request.needs), _SHORT_OF_DUE, _SHORT_OF_AREA))
    s.stranded_cost = as_floats([_STRANDED if own else 0 for own in today.bundles])
    walks = np.array([usual_walk(area) for area in request.needs or map(instance.area, today.bundles)])
    s.usual_walk = as_floats(walks * np.where(is_new, WALK_OF_NEW, 1))

    s.home = as_ints([instance.item_index.get(p.today or "", NOBODY) for p in people])
    s.seat_cost = as_floats(list(_seat_costs(request, kinds, people)))

    kept = (
        a if a != NOBODY and v not in constraints.forbidden[a] else NOBODY for v, a in enumerate(s.holder)
    )
    s.best_owner = as_ints([a if pin == NOBODY else pin for a, pin in zip(kept, pins, strict=True)])
    return s


def _hardships(request: Request, agent: int) -> np.ndarray:
    """For each of her rooms of today, in order, what it costs beside the moves that she loses it."""
    assert request.today is not None
    instance, held = request.instance, request.today.bundles
    parts = [
        float(instance.area(own) / need)
        for own, need in zip(held, request.needs, strict=False)
        if own and need
    ]
    if not (parts and request.needs[agent]):
        return np.zeros(len(held[agent]))
    left = np.array(
        [instance.area(held[agent] - {v}) / request.needs[agent] for v in sorted(held[agent])], float
    )
    return np.clip(median_high(parts) - left, 0, _FROM_TIGHT)


def _wanted_areas(request: Request) -> list[float]:
    """Each agent's need, or if that is less, her area of today and the norms of her newcomers.

    A new group wants no greater part of its need than the median group has today. Without norms, these are
    the areas that a change should leave.
    """
    project, today = request.project, request.today
    assert today is not None
    if not request.needs:
        return [float(area) for area in request.areas_kept] or [0.0] * len(today.bundles)
    settled = tuple(p for p in project.people if p.today)
    before = needs_of(replace(project, people=settled))
    staffed, wanted = {p.agent for p in settled}, []
    pairs = zip(today.bundles, request.needs, strict=True)
    parts = [min(1.0, float(request.instance.area(own) / need)) for own, need in pairs if own and need]
    usual = median_high(parts or [1.0])
    for name, need, own in zip(request.instance.agents, request.needs, today.bundles, strict=True):
        growth = max(0, need - (before[name].area or 0)) if name in staffed else 0
        wanted.append(float(min(need, request.instance.area(own) + growth) if own else usual * need))
    return wanted


def office_flags(request: Request) -> tuple[int, ...]:
    """For each item, 1 if it is an office and no lab."""
    offices = offices_of(request.project, request.instance)
    return tuple(int(v in offices and item.use != "lab") for v, item in enumerate(request.project.divided))


def wanted_offices(request: Request) -> tuple[int, ...]:
    """For each agent, the offices in which her people sit, and those for her newcomers.

    Newcomers share as others of their roles do. Where people work in open plan, a new group can do with an
    empty room of that kind and offices for its heads. It is empty where too few sit in offices to tell.
    """
    project, index, is_office = request.project, request.instance.item_index, office_flags(request)
    parts = {p.name: part for p in project.people if (part := desk_part(project, p))}
    people = [p for p in project.people if p.name in parts]
    seated = [p for p in people if p.today and p.today in index and is_office[index[p.today]]]
    # Without norms, a limit on moves asks for fairer shares, which these numbers would hinder.
    if len(seated) < _FEW_PEOPLE or not (request.needs or request.max_people is None):
        return ()
    loads: dict[str | None, Number] = defaultdict(int)
    for p in seated:
        loads[p.today] += parts[p.name]

    @cache
    def per_desk(role: str) -> Fraction:
        """The part of an office that a whole desk of this role usually has."""
        peers = [p for p in seated if p.role == role]
        if len(peers) < _FEW_OF_ROLE:
            peers = [p for p in seated if project.role_of(p).per_room != 1] or seated
        return median_low(Fraction(1) / max(1, loads[p.today]) for p in peers)

    def usual(own: Iterable[Person]) -> Number:
        return sum(1 if project.role_of(p).per_room == 1 else parts[p.name] * per_desk(p.role) for p in own)

    assert request.today is not None
    desks = request.today.desks
    open_plan = {v for v, flag in enumerate(is_office) if flag} - private_rooms(request.instance, desks)
    in_use = {v for v in open_plan if request.instance.items[v] in loads}
    free_desks = max((desks[v] for v in open_plan - in_use), default=0) if in_use else 0
    wanted = []
    for name in request.instance.agents:
        own = [p for p in people if p.agent == name]
        now = len({p.today for p in seated if p.agent == name})
        homeless = usual(p for p in own if p.today not in index)
        sharing = [p for p in own if project.role_of(p).per_room is None]
        if not now and sharing and sum(parts[p.name] for p in sharing) <= free_desks:
            homeless = min(homeless, 1 + usual(p for p in own if p not in sharing))
        wanted.append(max(now, math.floor(min(usual(own), now + homeless))))
    return tuple(wanted)


def _is_senior(request: Request, person: Person) -> bool:
    """A secretary counts too, as her work needs quiet and she receives visitors."""
    return (request.project.role_of(person).area or 0) > AREA_PER_DESK or is_secretary(person.role)


def crowded_rooms(request: Request) -> dict[str, Bundle]:
    """The rooms with too many desks for each who sits alone today or has a higher norm, but is no head.

    A senior with daylight today keeps that too. Somebody beside an empty desk does not count as sitting alone
    if most of her role in her group share with several, or one of those would move just to make way for her.
    """
    project, today, heads = request.project, request.today, norms_alone(request.project)
    assert today is not None
    occupants, crowded = Counter(person.today for person in project.people), {}
    dark = dark_rooms(project)
    company: dict[tuple[str, str], list[int]] = defaultdict(list)
    for person in project.people:
        if person.today:
            company[person.agent, person.role].append(occupants[person.today])

    @cache
    def beyond(most: int) -> Bundle:
        return frozenset(v for v, desks in enumerate(today.desks) if most < desks < ANY_NUMBER)

    for person in project.people if request.needs or wanted_offices(request) else ():
        home = request.instance.item_index.get(person.today or "")
        if home is None or person.name in heads or not desk_part(project, person):
            continue
        usually_shares = today.desks[home] > 1 and median_low(company[person.agent, person.role]) > _FEW_DESKS
        if (occupants[person.today] == 1 and not usually_shares) or _is_senior(request, person):
            crowded[person.name] = beyond(max(_FEW_DESKS, today.desks[home]))
        if _is_senior(request, person) and home not in dark:
            crowded[person.name] |= dark
    return crowded


def rooms_above_rank(request: Request) -> dict[str, Bundle]:
    """For each junior who is here today, the offices meant for heads, and singles larger than her head's.

    Whoever sits alone today may have one of the former rather than share, if her group holds it or the
    newcomers leave no other office vacant. A student may only if she has such an office today.
    """
    project, instance, today, heads = (
        request.project,
        request.instance,
        request.today,
        norms_alone(request.project),
    )
    assert today is not None
    homes = {
        p.name: instance.item_index[p.today]
        for p in project.people
        if p.today and p.today in instance.item_index
    }
    largest: dict[str, Number] = {}
    for p in project.people:
        if p.name in heads and p.name in homes:
            largest[p.agent] = max(largest.get(p.agent, 0), instance.areas[homes[p.name]])
    meant, singles = offices_for_heads(project), [v for v, desks in enumerate(today.desks) if desks == 1]
    larger = {
        agent: frozenset(v for v in singles if instance.areas[v] > area) for agent, area in largest.items()
    }
    occupants = Counter(homes.values())
    vacant = {v for v, flag in enumerate(office_flags(request)) if flag and not occupants[v]} - meant
    has_others = len(vacant) > sum(p.name not in homes and p.name not in heads for p in project.people)

    def above(person: Person) -> Bundle:
        home, rooms = homes[person.name], larger.get(person.agent, frozenset())
        if occupants[home] > 1 or (home not in meant and post_of(person.role) == Post.STUDENT):
            rooms |= meant
        elif has_others:
            rooms |= meant - today.bundles[instance.agent_index[person.agent]]
        return rooms - {home}

    juniors = (p for p in project.people if p.name in homes and p.name not in heads and desk_part(project, p))
    return {p.name: above(p) for p in juniors}


def _seat_costs(
    request: Request, kinds: Mapping[str, Sitter], people: Sequence[Person]
) -> Iterable[np.ndarray]:
    """For each person, what each item costs as a new seat.

    A head is not charged for what she lacks today, nor a new one for what the median head, or peer, lacks.
    """
    instance, today, norms = request.instance, request.today, norms_alone(request.project)
    assert today is not None
    areas, items = np.array(instance.areas, float), np.arange(len(instance.items))
    is_private = np.isin(items, list(private_rooms(instance, today.desks)))
    is_meant = np.isin(items, list(offices_for_heads(request.project)))
    is_dark = np.isin(items, list(dark_rooms(request.project)))
    crowded, above_rank = crowded_rooms(request), rooms_above_rank(request)
    homes = ((p, instance.item_index.get(p.today or "")) for p in people if p.name in norms)
    offices = [(rank_of(p.role), areas[v]) for p, v in homes if v is not None]

    def usual(person: Person) -> int:
        every = [area for _, area in offices] or [BANNED]
        peers = [area for rank, area in offices if rank == rank_of(person.role)]
        return math.floor(min(map(median_high, (every, peers if len(peers) >= _FEW_OF_ROLE else every))))

    for person in people:
        costs, home = np.zeros(len(items)), instance.item_index.get(person.today or "")
        if norm := float(norms.get(person.name, 0)):
            enough = float(NEARLY * norms[person.name])
            least = min(enough, usual(person) if home is None else areas[home])
            small = _SMALL_FOR_NEW if home is None else _SMALL_FOR_OLD if least == enough else 0
            costs += (0 if home is None else _HEAD_MOVES) + (areas < enough)
            costs += (areas < least) * (small + _PER_NORM_LACKING * (least - areas) / norm)
            if home is not None and areas[home]:
                costs += _SMALLER * np.maximum(0, 1 - areas / areas[home])
                costs += _CHIEF_MOVES if rank_of(person.role) <= Rank.VICE_PRESIDENT else 0
            if home is None or not is_dark[home]:
                costs[is_dark] += _SMALL_FOR_NEW if home is None else _SMALL_FOR_OLD
            if is_meant.any() and (home is None or is_meant[home]):
                seniority = max(0, Rank.JUNIOR_HEAD - rank_of(person.role))
                lack = _OUT_OF_RANK * request.cohesion if home is None else seniority + _SMALL_FOR_OLD
                costs[~is_meant] += lack
                costs[np.array(today.desks) > _FEW_DESKS] += _CROWDED
            if home is None or is_private[home]:
                costs[~is_private] = _NOT_PRIVATE
        elif home is None:
            costs[is_meant] += _GAIN
            costs[is_dark] += _DARK_FOR_NEW
        costs[list(above_rank.get(person.name, ()))] += _OUT_OF_RANK
        if person.name in crowded:
            costs[list(crowded[person.name])] += _CROWDED_SENIOR if _is_senior(request, person) else _CROWDED
        if (suitable := kinds[person.name].items) is not None:
            costs[~np.isin(items, list(suitable))] = BANNED
        yield costs
