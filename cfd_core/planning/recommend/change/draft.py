"""A first plan for a change from today, by annealing on one cost that is counted in moves.

The cost weighs the people who move against heads in small rooms, labs, area and offices that are lacking, and
groups that are split or strung out. Of the project's rules it knows seats, pins, bans, areas and pieces.
"""

from __future__ import annotations

import math
import random
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import accumulate, chain
from statistics import median_high, median_low
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cfd_core.model.allocation import NOBODY, Bundle, Bundles, from_owners, to_owners
from cfd_core.model.budget import Budget
from cfd_core.model.graph import Neighbours, distances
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
from cfd_core.planning.recommend.request import Request
from cfd_core.planning.recommend.suitability import private_rooms
from cfd_core.planning.walks import usual_walk
from cfd_core.rules.seating import ANY_NUMBER, Sitter
from cfd_core.solvers.search.annealing.rehousing import BANNED, Rehousing, begin_rehousing, rehouse
from cfd_core.solvers.search.jit.dialect import floats, ints
from cfd_core.solvers.search.jit.runner import Runner

MOST_ITEMS = 1500
"""The tables grow with the square of the items."""
_HEAD_MOVES, _SMALL_FOR_NEW, _SMALL_FOR_OLD, _NOT_PRIVATE = 6.0, 5.0, 18.0, 30.0
"""What a head's seat costs beside the move: any, one that is too small for her, and a lab or open plan."""
_CHIEF_MOVES, _SMALLER = 5.0, 8.0
"""The further cost if she is a chair or higher, and times the part of her area of today that she loses."""
_FEW_DESKS, _CROWDED, _CROWDED_SENIOR = 2, 2.0, 10.0
"""What a seat costs in a room with more desks than these, and than today's."""
_PER_NORM_LACKING = 50.0
_SHORT_OF_AREA, _SHORT_OF_DUE = 120.0, 30.0
"""The first costs about 1 at 90% of the area, and 7.5 at 75%. The second is for a new group without norms."""
_LAB, _CHANGE = 60.0, 0.05
_OUT_OF_RANK = 2.5
"""For a junior in an office that is meant for heads, and a new head in one that is not."""
_PIECE_OF_NEW, _PIECE_OF_OLD = 2.2, 15.0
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
_METRES_PER_LINK, _MOST_LINKS = 6, 20
"""Stand-ins for the walks among rooms that are not drawn."""
_NEAREST = 6
_FEW_PEOPLE, _FEW_OF_ROLE = 10, 3
"""Fewer do not show what is usual in a building, or for a role."""
_FRESH, _REHEATED, _COLD, _FROZEN = 7.0, 3.0, 0.35, 0.03
"""The temperature at which a run starts from today or from the best plan, and at which each kind ends."""
_FIRST_ATTEMPTS, _MOST_ATTEMPTS = 1000, 8000
"""For each item, in a run. The first runs are short, so that there is soon a plan."""
_FOUND_AGAIN, _STALE_RUNS = 5, 24
"""The search ends when so many fresh runs have met the best cost, or so many runs have not lowered it."""
_AS_GOOD = 0.5
"""For that, costs that differ by less count as equal."""
_FEW_MOVES, _HASTE = 1, 2
"""Where so few move, little is left to gain, and a run counts as so many more."""

_Plan = tuple[list[int], list[int]]
"""The owner of each item, and the seat of each person."""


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
    project, size = request.project, len(instance.items)
    people = sorted(
        (p for p in project.people if kinds[p.name].part),
        key=lambda p: (instance.agent_index[p.agent], kinds[p.name].items is None, kinds[p.name].per_room),
    )
    s = _state(request, instance, kinds, people, places)
    s.seed = random.Random(budget.seed).getrandbits(62) + 1
    start = best = list(s.best_owner), list(s.best_seat)
    if hint:
        best = list(to_owners(hint, size)), start[1]
    runner = Runner(instance, budget.part(0.6) if request.cohesion < 1 else budget, is_long=True)
    # Nothing is charged for the shape that a group has today.
    s.piece_cost, s.shape_weight = floats(s.agents), _floats([1] * s.agents)
    runner.once(begin_rehousing, s)
    shapes = (shape if instance.most_pieces(a) < size else BANNED for a, shape in enumerate(s.shape))
    s.usual_shape = _floats(list(shapes))
    _weigh_shapes(s, request, request.cohesion)
    if (found := _cheapest(s, runner, start, best)) is None:
        return None
    if request.cohesion < 1:
        _weigh_shapes(s, request, _AMONG_EQUALS)
        s.best_owner, s.best_seat = map(_ints, found)
        runner.once(begin_rehousing, s)
        s.most_moves = s.total_moves
        found = _cheapest(s, Runner(instance, budget, is_long=True), start, found) or found
    owners, seats = found
    return Draft(from_owners(owners, s.agents), {p.name: v for p, v in zip(people, seats, strict=True)})


def _cheapest(s: Rehousing, runner: Runner, start: _Plan, best: _Plan) -> _Plan | None:
    """The runs begin by turns from the `best` plan and from the `start`."""
    size = s.items
    least, again, stale, runs, attempts = BANNED, 0, 0, 0, float(_FIRST_ATTEMPTS)
    while again < _FOUND_AGAIN and stale < _STALE_RUNS and runner.left():
        is_fresh = runs % 2 == 1
        s.best_owner, s.best_seat = map(_ints, start if is_fresh else best)
        s.attempts_left, s.best_cost = size * round(attempts), BANNED
        s.temperature = _FRESH if is_fresh else _REHEATED
        s.cooling = ((_COLD if is_fresh else _FROZEN) / s.temperature) ** (1 / s.attempts_left)
        runner.once(begin_rehousing, s)
        runner.run(rehouse, s, 2**62)
        if s.best_cost < least - _AS_GOOD:
            again, stale = 0, 0
        else:
            again, stale = again + (is_fresh and s.best_cost < min(least + _AS_GOOD, BANNED)), stale + 1
        if s.best_cost < least - 1e-3:
            least, best = s.best_cost, (list(s.best_owner), list(s.best_seat))
        moves = sum(home not in (NOBODY, v) for home, v in zip(s.home, best[1], strict=True))
        stale += _HASTE * (stale > 0 and least < BANNED and moves <= _FEW_MOVES)
        runs, attempts = runs + 1, min(_MOST_ATTEMPTS, 1.3 * attempts, max(_FIRST_ATTEMPTS, 4 * size**2))
    return None if least == BANNED else best


def _weigh_shapes(s: Rehousing, request: Request, cohesion: float) -> None:
    assert request.today is not None
    is_new = np.array([not own for own in request.today.bundles])
    members = np.array([group.people.total() for group in request.today.groups])
    weights = cohesion * np.maximum(1, members / _SMALL_GROUP)
    s.piece_cost = _floats(np.where(is_new, _PIECE_OF_NEW * weights, _PIECE_OF_OLD))
    s.shape_weight = _floats(np.where(is_new, _SHAPE_OF_NEW * weights, 1))


def _state(
    request: Request,
    instance: Instance,
    kinds: Mapping[str, Sitter],
    people: Sequence[Person],
    places: Sequence[int],
) -> Rehousing:
    """The kernels' state, in which the best plan is today's, within the pins and bans."""
    today, size, count = request.today, len(instance.items), len(instance.agents)
    assert today is not None
    s, constraints = Rehousing(items=size, agents=count), instance.constraints
    s.most_moves = (
        today.most_moves if request.max_people is None else min(request.max_people, today.most_moves)
    )
    s.area, s.desks, s.level = _floats(instance.areas), _ints(today.desks), _ints(today.levels)
    s.holder, pins = _ints(to_owners(today.bundles, size)), to_owners(tuple(constraints.pinned), size)
    s.is_pinned = _ints([pin != NOBODY for pin in pins])
    _add_walks(s, request)

    room_cost, saved = np.full((count, size), _CHANGE), np.zeros((count, size))
    room_cost[:, sorted(request.idle_labs)] = _LAB
    for agent, (own, group) in enumerate(zip(today.bundles, today.groups, strict=True)):
        room_cost[agent] += _GAIN if own else 0
        room_cost[agent, sorted(own)] = -_CHANGE - _hardships(request, agent)
        room_cost[agent, sorted(constraints.forbidden[agent])] = BANNED
        if not group.counts_people:
            saved[agent, list(group.losses)] = list(group.losses.values())
    s.room_cost, s.moves_saved = _floats(room_cost), _ints(saved)
    s.all_moves = _ints([group.most_moves for group in today.groups])
    s.wanted_area, s.least_area = _floats(_wanted_areas(request)), _floats(constraints.min_area)
    s.is_office = _ints(office_flags(request))
    s.wanted_offices = _ints(wanted_offices(request) or [0] * count)
    s.most_area = _floats([BANNED if most is None else most for most in constraints.max_area])
    s.free_pieces, s.most_pieces = _ints(list(map(instance.most_pieces, range(count)))), _ints(places)
    is_new = np.array([not own for own in today.bundles])
    s.lack_cost = _floats(np.where(is_new & (not request.needs), _SHORT_OF_DUE, _SHORT_OF_AREA))
    s.stranded_cost = _floats([_STRANDED if own else 0 for own in today.bundles])
    walks = np.array([usual_walk(area) for area in request.needs or map(instance.area, today.bundles)])
    s.usual_walk = _floats(walks * np.where(is_new, WALK_OF_NEW, 1))

    agents = [instance.agent_index[p.agent] for p in people]
    s.first_person = _ints([0, *accumulate(map(agents.count, range(count)))])
    s.home = _ints([instance.item_index.get(p.today or "", NOBODY) for p in people])
    s.unit = math.lcm(*(kinds[p.name].part.denominator for p in people))
    s.part = _ints([int(kinds[p.name].part * s.unit) for p in people])
    s.per_room = _ints([kinds[p.name].per_room for p in people])
    s.seat_cost = _floats(list(_seat_costs(request, kinds, people)))

    kept = (
        a if a != NOBODY and v not in constraints.forbidden[a] else NOBODY for v, a in enumerate(s.holder)
    )
    s.best_owner = _ints([a if pin == NOBODY else pin for a, pin in zip(kept, pins, strict=True)])
    s.best_seat, s.seat, s.settled_seat = (ints(len(people), NOBODY) for _ in range(3))
    s.owner, s.rooms, s.size, s.moves = ints(size, NOBODY), ints(count * size), ints(count), ints(count)
    s.cost, s.shape, s.faults, s.usual_shape = (floats(count) for _ in range(4))
    s.pressure = floats(count + 1)
    s.load, s.capacity, s.reach = ints(size), ints(size), floats(size)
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


def _add_walks(s: Rehousing, request: Request) -> None:
    neighbours, is_linked = request.instance.neighbours, np.zeros((s.items, s.items))
    for v, others in enumerate(neighbours):
        is_linked[v, list(others)] = 1
    walks = request.today and request.today.walks
    metres = walks.estimates if walks else _metres_by_links(neighbours)
    nearest = np.argsort(metres, axis=1, kind="stable")[:, : _NEAREST + 1].tolist()
    near = [[*neighbours[v], *(u for u in row if u != v)] for v, row in enumerate(nearest)]
    s.metres, s.is_linked = _floats(metres), _ints(is_linked)
    s.first_near, s.near = _ints([0, *accumulate(map(len, near))]), _ints(list(chain(*near)))


def _metres_by_links(neighbours: Neighbours) -> np.ndarray:
    links = np.full((len(neighbours), len(neighbours)), float(_MOST_LINKS))
    for v in range(len(neighbours)):
        reached = distances(neighbours, [v], most=_MOST_LINKS)
        links[v, list(reached)] = list(reached.values())
    return _METRES_PER_LINK * links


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

    A head is not charged for what she lacks today, nor a new one for what the median head lacks.
    """
    instance, today, norms = request.instance, request.today, norms_alone(request.project)
    assert today is not None
    areas, items = np.array(instance.areas, float), np.arange(len(instance.items))
    is_private = np.isin(items, list(private_rooms(instance, today.desks)))
    is_meant = np.isin(items, list(offices_for_heads(request.project)))
    is_dark = np.isin(items, list(dark_rooms(request.project)))
    crowded, above_rank = crowded_rooms(request), rooms_above_rank(request)
    homes = (instance.item_index.get(p.today or "") for p in people if p.name in norms)
    usual = math.floor(median_high([areas[v] for v in homes if v is not None] or [BANNED]))
    for person in people:
        costs, home = np.zeros(len(items)), instance.item_index.get(person.today or "")
        if norm := float(norms.get(person.name, 0)):
            enough = float(NEARLY * norms[person.name])
            least = min(enough, usual if home is None else areas[home])
            small = _SMALL_FOR_NEW if home is None else _SMALL_FOR_OLD if least == enough else 0
            costs += (0 if home is None else _HEAD_MOVES) + (areas < enough)
            costs += (areas < least) * (small + _PER_NORM_LACKING * (least - areas) / norm)
            if home is not None and areas[home]:
                costs += _SMALLER * np.maximum(0, 1 - areas / areas[home])
                costs += _CHIEF_MOVES if rank_of(person.role) <= Rank.VICE_PRESIDENT else 0
            if home is not None and not is_dark[home]:
                costs[is_dark] += _SMALL_FOR_OLD
            if is_meant.any() and (home is None or is_meant[home]):
                seniority = max(0, Rank.JUNIOR_HEAD - rank_of(person.role))
                lack = _OUT_OF_RANK * request.cohesion if home is None else seniority + _SMALL_FOR_OLD
                costs[~is_meant] += lack
                costs[np.array(today.desks) > _FEW_DESKS] += _CROWDED
            if home is None or is_private[home]:
                costs[~is_private] = _NOT_PRIVATE
        elif home is None:
            costs[is_meant] += _GAIN
        costs[list(above_rank.get(person.name, ()))] += _OUT_OF_RANK
        if person.name in crowded:
            costs[list(crowded[person.name])] += _CROWDED_SENIOR if _is_senior(request, person) else _CROWDED
        if (suitable := kinds[person.name].items) is not None:
            costs[~np.isin(items, list(suitable))] = BANNED
        yield costs


def _floats(values: ArrayLike | Sequence[Number | float]) -> array[float]:
    return array("d", np.asarray(values, np.float64).tobytes())


def _ints(values: ArrayLike) -> array[int]:
    return array("q", np.asarray(values, np.int64).tobytes())
