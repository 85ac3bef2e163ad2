"""The inner loop of a change from today: simulated annealing on who has each room and who sits in it.

Costs are counted in moves of one person. A lack of seats, too many pieces, an area outside its limits and too
many moves are faults, whose weight rises while they last. Only a state without faults is kept.
"""

from __future__ import annotations

import math

from cfd_core.solvers.search.annealing.state import randrange
from cfd_core.solvers.search.jit.dialect import Floats, Ints, State, entry, kernel
from cfd_core.solvers.search.problem import NOBODY

BANNED = 1e9
"""The cost of a room that an agent must not have, or in which a person cannot sit."""
PER_OFFICE_LACKING, SHORT_OF_OFFICES = 4.0, 6.0
"""Each office that is lacking costs the first, and the second times the part that is lacking."""
NEAR_METRES, PER_METRE_OF_GAP, PER_METRE_OF_WALK = 20.0, 0.4, 0.15
"""A gap between a group's rooms costs from the first on, and a link from twice that. So does
a farthest walk beyond the usual one."""
TOO_FAR, PER_METRE_TOO_FAR = 1.5, 0.6
"""Beyond so many times the usual walk, each metre costs this much more."""
PER_LEVEL, PER_FLIGHT = 2.5, 4.0
"""A flight joins two of a group's blocks."""
_LEAST_PRESSURE, _MOST_PRESSURE, _RISING, _FALLING, _STAGE = 2.0, 1e4, 1.07, 0.98, 5
"""The weight of a fault changes by one of the factors after each stage of so many attempts for each item."""
_UNLINKED, _OTHER_LEVEL = 1e6, 1e5
"""Added to the metres, so that a spanning tree takes links, and keeps to a level, where it can."""
_FURTHER_ROOMMATE = 0.4
TAKING_TURNS = 1.5
"""For each person in a room beyond its desks. One who stays where she is does not pay her part of that."""
_STEPS_PER_ATTEMPT = 200


class Rehousing(State):
    """Tables have a row of `items` entries for each item, agent or person."""

    items: int
    agents: int
    seed: int
    unit: int  # The parts of a whole desk.
    most_moves: int

    area: Floats  # By item.
    desks: Ints
    is_office: Ints
    level: Ints
    holder: Ints  # Today's.
    is_pinned: Ints
    is_loose: Ints  # Only these take part in a run. The first `loose_count` entries of `loose` list them.
    loose: Ints
    loose_count: int
    metres: Floats
    is_linked: Ints
    first_near: Ints  # Where an item's entries in `near` begin. Their owners are offered it most often.
    near: Ints
    border_cost: Floats  # For each entry of `near`, if the two items have different owners.

    first_person: Ints  # By agent. Her people follow each other, those with the least choice first.
    room_cost: Floats
    moves_saved: Ints  # If she keeps an item whose people are not counted.
    all_moves: Ints
    wanted_area: Floats
    lack_cost: Floats  # Times the square of the part of that area which is lacking.
    wanted_offices: Ints
    least_area: Floats
    most_area: Floats
    free_pieces: Ints
    most_pieces: Ints
    piece_cost: Floats
    next_door_rebate: Floats  # Taken off once, if such a piece lies within the next.
    next_door_metres: Floats
    stranded_cost: Floats  # For a room with at most one person, and no other of hers beside it.
    idle_cost: Floats  # For a room in which nobody sits.
    shape_weight: Floats
    usual_walk: Floats
    usual_shape: Floats  # So much of the cost of her shape is free.

    home: Ints  # By person: the room in which she can stay, or NOBODY.
    part: Ints
    per_room: Ints
    seat_cost: Floats
    sharing_cost: Floats  # For the first desk that others use in her room. A further one costs less.

    owner: Ints
    rooms: Ints  # A row for each agent, of which `size` entries count.
    size: Ints
    seat: Ints
    settled_seat: Ints  # As before the attempt.
    cost: Floats  # By agent, without her shape.
    shape: Floats
    faults: Floats
    moves: Ints
    total_cost: float
    total_moves: int
    faulty: int

    load: Ints  # By item, and only right for the agent who was last seated.
    sitting: Ints
    capacity: Ints
    reach: Floats  # By place in a row of `rooms`.

    temperature: float
    cooling: float  # The factor at each attempt.
    pressure: Floats  # By agent, the weight of a fault. The last entry is for too many moves.
    attempts_left: int
    best_owner: Ints
    best_seat: Ints
    best_cost: float


# Rooms and seats.


@kernel
def _hand_over(s: Rehousing, v: int, taker: int) -> None:
    giver = s.owner[v]
    if giver != NOBODY:
        at = giver * s.items
        while s.rooms[at] != v:
            at += 1
        s.size[giver] -= 1
        s.rooms[at] = s.rooms[giver * s.items + s.size[giver]]
    if taker != NOBODY:
        s.rooms[taker * s.items + s.size[taker]] = v
        s.size[taker] += 1
    s.owner[v] = taker
    for at in range(s.first_near[v], s.first_near[v + 1]):
        other = s.owner[s.near[at]]
        s.total_cost += s.border_cost[at] * ((1 if other == giver else 0) - (1 if other == taker else 0))


@kernel
def _fits(s: Rehousing, p: int, v: int) -> bool:
    has_space = s.load[v] + s.part[p] <= min(s.capacity[v], s.per_room[p]) * s.unit
    return has_space and s.seat_cost[p * s.items + v] < BANNED


@kernel
def _shared(s: Rehousing, others: int) -> float:
    """How much a room is shared in which `others` parts of desks are in use."""
    return min(others / s.unit, 1 + _FURTHER_ROOMMATE * (others / s.unit - 1))


@kernel
def _sit(s: Rehousing, p: int, v: int) -> None:
    s.seat[p] = v
    s.load[v] += s.part[p]
    s.sitting[v] += 1
    s.capacity[v] = min(s.capacity[v], s.per_room[p])


@kernel
def _seat_all(s: Rehousing, agent: int, mover: int, room: int) -> None:
    """The `mover`, if any, has the first choice of `room`. Who can go home does, and the rest fill in."""
    row, first, end = agent * s.items, s.first_person[agent], s.first_person[agent + 1]
    for at in range(row, row + s.size[agent]):
        v = s.rooms[at]
        s.load[v], s.sitting[v], s.capacity[v] = 0, 0, s.desks[v]
    if mover != NOBODY and _fits(s, mover, room):
        _sit(s, mover, room)
    else:
        mover = NOBODY
    for p in range(first, end):
        if p != mover:
            v, s.seat[p] = s.seat[p], NOBODY
            if v != NOBODY and s.owner[v] == agent and _fits(s, p, v):
                _sit(s, p, v)
    for p in range(first, end):
        v, home = s.seat[p], s.home[p]
        if p != mover and home != NOBODY and home != v and s.owner[home] == agent and _fits(s, p, home):
            if v != NOBODY:
                s.load[v] -= s.part[p]
                s.sitting[v] -= 1
            _sit(s, p, home)
    for p in range(first, end):
        if s.seat[p] == NOBODY:
            best, least = NOBODY, BANNED
            for at in range(row, row + s.size[agent]):
                v = s.rooms[at]
                cost = s.seat_cost[p * s.items + v] + 0.1 * max(0, min(s.capacity[v], 20) - s.per_room[p])
                cost += s.sharing_cost[p] * _shared(s, s.load[v])
                cost += TAKING_TURNS if s.sitting[v] >= s.desks[v] else 0.0
                if cost < least and _fits(s, p, v):
                    best, least = v, cost
            if best != NOBODY:
                _sit(s, p, best)


# Costs.


@kernel
def _sums(s: Rehousing, agent: int) -> tuple[float, float, int]:
    """The cost of her rooms, area and seats, her faults in those, and her moves."""
    row, cost, faults, moves, area = agent * s.items, 0.0, 0.0, s.all_moves[agent], 0.0
    missing = s.wanted_offices[agent]
    for at in range(row, row + s.size[agent]):
        v = s.rooms[at]
        cost, moves, area = cost + s.room_cost[row + v], moves - s.moves_saved[row + v], area + s.area[v]
        missing -= s.is_office[v]
        cost += s.idle_cost[agent] if s.load[v] == 0 else 0.0
    if missing > 0:
        cost += missing * (PER_OFFICE_LACKING + SHORT_OF_OFFICES * missing / s.wanted_offices[agent])
    for p in range(s.first_person[agent], s.first_person[agent + 1]):
        if s.seat[p] == NOBODY:
            faults += 3.0 if s.per_room[p] == 1 else 1.0
        elif s.seat[p] == s.home[p]:
            moves -= 1
        else:
            v = s.seat[p]
            cost += s.seat_cost[p * s.items + v] + s.sharing_cost[p] * _shared(s, s.load[v] - s.part[p])
            cost += TAKING_TURNS * max(0, s.sitting[v] - s.desks[v]) / s.sitting[v]
    if area < s.wanted_area[agent]:
        lacking = 1 - area / s.wanted_area[agent]
        cost += s.lack_cost[agent] * lacking * min(lacking, 0.4)
    outside = max(s.least_area[agent] - area, area - s.most_area[agent])
    return cost + moves, faults + (1 + outside / 10 if outside > 1e-9 else 0.0), moves


@kernel
def _spread(s: Rehousing, agent: int) -> tuple[float, float]:
    """The cost of her shape, and her pieces too many. The gaps are those of Prim's spanning tree."""
    row, size = agent * s.items, s.size[agent]
    cost, farthest, pieces, next_door, levels, latest = 0.0, 0.0, 1, 0, 0, 0
    for k in range(size):
        v, is_first, is_beside = s.rooms[row + k], True, size == 1
        for j in range(size):
            u = s.rooms[row + j]
            farthest = max(farthest, s.metres[v * s.items + u])
            if s.level[u] == s.level[v]:
                is_first = is_first and j >= k
                is_near = s.metres[v * s.items + u] <= NEAR_METRES
                is_beside = is_beside or (is_near and s.is_linked[v * s.items + u] != 0)
        levels += 1 if is_first else 0
        cost += s.stranded_cost[agent] if not is_beside and s.load[v] <= s.unit else 0.0
        s.reach[k] = BANNED
    for _ in range(size - 1):
        s.reach[latest], v, nearest = -1.0, s.rooms[row + latest], BANNED
        for k in range(size):
            if s.reach[k] >= 0:
                u = s.rooms[row + k]
                way = s.metres[v * s.items + u] + (0.0 if s.is_linked[v * s.items + u] else _UNLINKED)
                s.reach[k] = min(s.reach[k], way + (0.0 if s.level[u] == s.level[v] else _OTHER_LEVEL))
                if s.reach[k] < nearest:
                    latest, nearest = k, s.reach[k]
        free = 2 * NEAR_METRES
        if nearest >= _UNLINKED:
            pieces, nearest, free = pieces + 1, nearest - _UNLINKED, NEAR_METRES
            next_door += 1 if nearest <= s.next_door_metres[agent] else 0
        if nearest >= _OTHER_LEVEL:
            cost, nearest = cost + PER_FLIGHT, nearest - _OTHER_LEVEL
        cost += PER_METRE_OF_GAP * max(0.0, nearest - free)
    cost += PER_LEVEL * (levels - 1) * max(0, levels - 1) + PER_METRE_OF_WALK * max(
        0.0, farthest - s.usual_walk[agent]
    )
    cost += PER_METRE_TOO_FAR * max(0.0, farthest - TOO_FAR * s.usual_walk[agent])
    further = max(0, pieces - s.free_pieces[agent])
    granted = s.piece_cost[agent] * further - s.next_door_rebate[agent] * min(1, further, next_door)
    cost = s.shape_weight[agent] * max(0.0, cost - s.usual_shape[agent])
    return cost + granted, 2.0 * max(0, pieces - s.most_pieces[agent])


@kernel
def _settle_agent(
    s: Rehousing, agent: int, sums: tuple[float, float, int], shape: tuple[float, float]
) -> None:
    if agent != NOBODY:
        faults = sums[1] + shape[1]
        s.total_cost += sums[0] + shape[0] - s.cost[agent] - s.shape[agent]
        s.total_moves += sums[2] - s.moves[agent]
        s.faulty += (1 if faults > 0 else 0) - (1 if s.faults[agent] > 0 else 0)
        s.cost[agent], s.shape[agent], s.faults[agent], s.moves[agent] = sums[0], shape[0], faults, sums[2]
        for p in range(s.first_person[agent], s.first_person[agent + 1]):
            s.settled_seat[p] = s.seat[p]


# Moves.


@kernel
def _reseat(s: Rehousing, agent: int, room: int, has_mover: bool) -> tuple[tuple[float, float, int], float]:
    """Seat her people anew. Returns her `_sums`, and the rise in energy if her shape were to cost nothing."""
    if agent == NOBODY:
        return (0.0, 0.0, 0), 0.0
    first, end = s.first_person[agent], s.first_person[agent + 1]
    mover = NOBODY
    if has_mover and end > first and s.owner[room] == agent:
        # The lesser of two draws favours the heads.
        mover = first + min(randrange(s, end - first), randrange(s, end - first))
    _seat_all(s, agent, mover, room)
    sums = _sums(s, agent)
    return sums, sums[0] - s.cost[agent] - s.shape[agent] + s.pressure[agent] * (sums[1] - s.faults[agent])


@kernel
def _accepts(s: Rehousing, a: int, b: int, v: int, w: int, borders: float) -> bool:
    """Whether the state is kept in which a has got w and b has got v, and the `borders` cost so much more."""
    allowance = -s.temperature * math.log((randrange(s, 1 << 30) + 1) / (1 << 30))
    sums_a, rise_a = _reseat(s, a, w, randrange(s, 4) == 0)
    sums_b, rise_b = _reseat(s, b, v, a == NOBODY or randrange(s, 4) == 0)
    moves = s.total_moves + sums_a[2] + sums_b[2]
    moves -= (0 if a == NOBODY else s.moves[a]) + (0 if b == NOBODY else s.moves[b])
    rise = rise_a + rise_b + borders
    rise += s.pressure[s.agents] * (max(moves, s.most_moves) - max(s.total_moves, s.most_moves))
    if rise > allowance:
        return False
    shape_a = (0.0, 0.0) if a == NOBODY else _spread(s, a)
    shape_b = (0.0, 0.0) if b == NOBODY else _spread(s, b)
    rise += shape_a[0] + shape_b[0] + s.pressure[max(0, a)] * shape_a[1] + s.pressure[max(0, b)] * shape_b[1]
    if rise > allowance:
        return False
    _settle_agent(s, a, sums_a, shape_a)
    _settle_agent(s, b, sums_b, shape_b)
    return True


@kernel
def _restore_seats(s: Rehousing, agent: int) -> None:
    if agent != NOBODY:
        for p in range(s.first_person[agent], s.first_person[agent + 1]):
            s.seat[p] = s.settled_seat[p]


@kernel
def _may_have(s: Rehousing, taker: int, v: int) -> bool:
    return not s.is_pinned[v] and (taker == NOBODY or s.room_cost[taker * s.items + v] < BANNED)


@kernel
def _attempt(s: Rehousing) -> None:
    """Somebody changes seats, or a room changes hands, perhaps for another in return."""
    v, kind = s.loose[randrange(s, s.loose_count)], randrange(s, 16)
    a, nearby = s.owner[v], s.first_near[v + 1] - s.first_near[v]
    if kind < 2:
        if a != NOBODY and not _accepts(s, NOBODY, a, v, v, 0.0):
            _restore_seats(s, a)
        return
    if kind < 4:
        b = s.holder[v]
    elif kind < 7 or nearby == 0:
        b = randrange(s, s.agents + 1) - 1
    else:
        b = s.owner[s.near[s.first_near[v] + randrange(s, nearby)]]
    if a == b or not _may_have(s, b, v):
        return
    w, before = v, s.total_cost
    if b != NOBODY and s.size[b] and randrange(s, 3) == 0:
        w = s.rooms[b * s.items + randrange(s, s.size[b])]
        if not (s.is_loose[w] and _may_have(s, a, w)):
            return
        _hand_over(s, w, a)
    _hand_over(s, v, b)
    if not _accepts(s, a, b, v, w, s.total_cost - before):
        _hand_over(s, w, b)
        _hand_over(s, v, a)
        _restore_seats(s, a)
        _restore_seats(s, b)


@kernel
def _adapt_pressure(s: Rehousing) -> None:
    """A fault that lasts weighs more, until it passes to a neighbour, and so on to where there is space."""
    for k in range(s.agents + 1):
        has_fault = s.faults[k] > 0 if k < s.agents else s.total_moves > s.most_moves
        factor = _RISING if has_fault else _FALLING
        s.pressure[k] = min(_MOST_PRESSURE, max(_LEAST_PRESSURE, s.pressure[k] * factor))


@entry
def begin_rehousing(s: Rehousing) -> int:
    """Begin a run from `best_owner` and `best_seat`."""
    for v in range(s.items):
        _hand_over(s, v, s.best_owner[v])
    for k in range(s.agents + 1):
        s.pressure[k] = _LEAST_PRESSURE
    for agent in range(s.agents):
        for p in range(s.first_person[agent], s.first_person[agent + 1]):
            s.seat[p] = s.best_seat[p]
        _seat_all(s, agent, NOBODY, NOBODY)
        _settle_agent(s, agent, _sums(s, agent), _spread(s, agent))
    return 1


@entry
def rehouse(s: Rehousing) -> int:
    """Go on with the run until the steps are used up. Returns 1 once it is over."""
    while s.steps > 0 and s.attempts_left > 0:
        if s.faulty == 0 and s.total_moves <= s.most_moves and s.total_cost < s.best_cost - 1e-6:
            s.best_cost = s.total_cost
            for v in range(s.items):
                s.best_owner[v] = s.owner[v]
            for p in range(s.first_person[s.agents]):
                s.best_seat[p] = s.seat[p]
        _attempt(s)
        s.temperature *= s.cooling
        if s.attempts_left % (_STAGE * s.loose_count) == 0:
            _adapt_pressure(s)
        s.steps, s.attempts_left = s.steps - _STEPS_PER_ATTEMPT, s.attempts_left - 1
    return 0 if s.attempts_left else 1
