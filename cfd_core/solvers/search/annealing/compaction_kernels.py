"""The inner loop of compaction: simulated annealing on `Costs`, with the rules and the pieces as penalties.

Every move exchanges a batch of items between two holders. Amounts of violation are counted in mean items.
"""

from __future__ import annotations

import math

from cfd_core.solvers.search.annealing.moves import cut_off, give, keep_best, may_exchange, note_change
from cfd_core.solvers.search.annealing.penalties import at_stake, keep_trial, raise_weights, try_clauses
from cfd_core.solvers.search.annealing.state import Walker, breach, randrange
from cfd_core.solvers.search.clauses import walk
from cfd_core.solvers.search.jit.dialect import Floats, Ints, entry, kernel
from cfd_core.solvers.search.problem import NOBODY

RUNNING, FINISHED, IMPROVED = 0, 1, 2
RISING, FALLING = 1.08, 0.96
"""The factors of an agent's urgency after a stage at whose end she breaks a limit, and after any other."""
HALF_PART = 4.0
"""A part of so many items, on another level or in another block, bears half of the cost that is smoothed."""
MOST_SMOOTH_COST = 14.0
"""In ordinary moves. A level that cost more would freeze the bundles. The best is judged at full cost."""


class Compactor(Walker):
    link_cost: Floats  # By edge, as `near` is.
    near_in_block: Ints  # As `near`, but a far link leads back to the item itself.
    has_far_links: int
    level_of: Ints
    levels: int
    level_cost: float
    block_cost: float
    piece_cost: float
    loss: Floats  # What it costs that a holder has an item, at `item * (agents + 1) + holder + 1`.
    most_unowned: int
    scale: float  # What an ordinary move costs.
    first_limit: Ints  # The clauses on sums that most items add to. They are not in `clause_list`.
    limit_list: Ints

    movable: Ints
    movable_count: int
    unchecked: int  # Whether shapes are ignored, until an allocation may be the best.
    careful: int  # Whether to return with each better allocation, as some rule is not encoded.
    pressure: float  # The energy of one mean item of violation, and its factor at each stage.
    pressing: float
    reward: float  # The energy saved by a mean item's worth of share, and its factor at each stage.
    fading: float
    scatter_weight: float  # The factor of the pressure for too many pieces.
    urgency: Floats  # Each agent's own factor of the pressure.

    first_member: Ints  # Each bundle as a doubly linked list.
    next_member: Ints
    previous_member: Ints
    on_level: Ints  # At `agent * levels + level`.
    violation: Floats
    shape: Floats  # Each bundle's cost for pieces, levels and blocks.
    smooth_shape: Floats  # The same with a slope towards fewer.
    scatter: Floats  # The violation of the limit on pieces.
    cost: float  # Of links and items.
    best_cost: float
    best_ratio: float
    checked_at: int  # The steps that were left in the stage when an unchecked run last walked the bundles.


# The allocation and its figures.


@kernel
def _move(s: Compactor, v: int, taker: int) -> float:
    """Give v to `taker`. Returns the rise in the cost of links and items."""
    giver, rise = s.owner[v], _flip_cost(s, v, taker)
    if giver != NOBODY:
        before, after = s.previous_member[v], s.next_member[v]
        if before == NOBODY:
            s.first_member[giver] = after
        else:
            s.next_member[before] = after
        if after != NOBODY:
            s.previous_member[after] = before
        _count(s, giver, v, -1)
    if taker != NOBODY:
        s.previous_member[v], s.next_member[v] = NOBODY, s.first_member[taker]
        if s.first_member[taker] != NOBODY:
            s.previous_member[s.first_member[taker]] = v
        s.first_member[taker] = v
        _count(s, taker, v, 1)
    give(s, v, taker)
    return rise


@kernel
def _count(s: Compactor, agent: int, v: int, sign: int) -> None:
    s.home[agent] = s.first_member[agent]
    if s.level_of[v] >= 0:
        s.on_level[agent * s.levels + s.level_of[v]] += sign
    for k in range(s.first_limit[agent], s.first_limit[agent + 1]):
        c = s.limit_list[k]
        s.clause_total[c] += sign * s.clause_entry[s.clause_column[c] + v]


@kernel
def _flip_cost(s: Compactor, v: int, taker: int) -> float:
    giver, row = s.owner[v], v * (s.agents + 1) + 1
    rise = s.loss[row + taker] - s.loss[row + giver]
    for edge in range(s.first[v], s.first[v + 1]):
        owner = s.owner[s.near[edge]]
        rise += s.link_cost[edge] * ((1 if owner == giver else 0) - (1 if owner == taker else 0))
    return rise


@kernel
def _violation(s: Compactor, agent: int, v: int, sign: int) -> float:
    """How far the agent's sums would be outside their limits with v added (1), taken (-1) or left (0)."""
    total = s.items * breach(s, agent, 0, s.held_area[agent] + sign * s.area[v]) / 3
    for k in range(s.first_limit[agent], s.first_limit[agent + 1]):
        c = s.limit_list[k]
        amount = s.clause_total[c] + sign * s.clause_entry[s.clause_column[c] + v]
        if amount < s.clause_low[c] or amount > s.clause_high[c]:
            total += 0.02 + max(s.clause_low[c] - amount, amount - s.clause_high[c]) * s.clause_unit[c]
    return total


@kernel
def _part(size: int) -> float:
    return 0.3 + size / (size + HALF_PART)


@kernel
def _walk_part(s: Compactor, v: int, across_far: bool) -> int:
    """Put v's block, or its piece, in the queue. Returns its size."""
    near = s.near
    s.near = near if across_far else s.near_in_block
    size = walk(s, v, s.owner[v])
    s.near = near
    return size


@kernel
def _extra_parts(s: Compactor, agent: int, across_far: bool) -> tuple[int, float]:
    """The bundle's blocks, or its pieces, beyond the largest: their number, and the same smoothed."""
    v, began, met, count, smooth, largest = s.first_member[agent], s.clock, 0, 0, 0.0, 0
    while met < s.size[agent]:
        if s.stamp[v] <= began:
            size = _walk_part(s, v, across_far)
            met, count, smooth, largest = met + size, count + 1, smooth + _part(size), max(largest, size)
        v = s.next_member[v]
    return (count - 1, smooth - _part(largest)) if count > 1 else (0, 0.0)


@kernel
def _extra_levels(s: Compactor, agent: int) -> tuple[int, float]:
    count, smooth, largest = 0, 0.0, 0
    for at in range(agent * s.levels, (agent + 1) * s.levels):
        if s.on_level[at]:
            count, smooth, largest = count + 1, smooth + _part(s.on_level[at]), max(largest, s.on_level[at])
    return (count - 1, smooth - _part(largest)) if count > 1 else (0, 0.0)


@kernel
def _shape(s: Compactor, agent: int) -> tuple[float, float, float]:
    """The bundle's `shape`, `smooth_shape` and `scatter`."""
    if agent == NOBODY:
        return 0.0, 0.0, 0.0
    levels, smooth_levels = _extra_levels(s, agent)
    blocks, smooth_blocks = _extra_parts(s, agent, False)
    pieces, smooth_pieces = blocks, smooth_blocks
    if blocks and s.has_far_links:
        pieces, smooth_pieces = _extra_parts(s, agent, True)
    most = MOST_SMOOTH_COST * s.scale
    exact = s.level_cost * levels + s.block_cost * blocks + s.piece_cost * pieces
    smooth = min(most, s.level_cost) * smooth_levels + min(most, s.block_cost) * smooth_blocks
    smooth += min(most, s.piece_cost) * smooth_pieces
    excess = pieces + 1 - s.most_pieces[agent]
    return exact, smooth, 3 * excess * smooth_pieces / pieces if excess > 0 else 0.0


@kernel
def _settle(s: Compactor, agent: int, shape: tuple[float, float, float]) -> None:
    """Bring the figures of a bundle that has changed up to date."""
    if agent != NOBODY:
        s.shape[agent], s.smooth_shape[agent], s.scatter[agent] = shape
        s.violation[agent] = _violation(s, agent, 0, 0)
        fault = 1 if s.violation[agent] + s.scatter[agent] > 0 else 0
        s.faults, s.fault[agent] = s.faults + fault - s.fault[agent], fault
        keep_trial(s, agent)


# Energy.


@kernel
def _sums_rise(s: Compactor, agent: int, v: int, sign: int) -> float:
    """The rise in energy from a holder's sums since they were settled, with v as in `_violation`."""
    if agent == NOBODY:
        return 0.0
    return s.pressure * s.urgency[agent] * (_violation(s, agent, v, sign) - s.violation[agent])


@kernel
def _unowned_energy(s: Compactor, unowned: int) -> float:
    return 2 * s.pressure * max(0, unowned - s.most_unowned)


@kernel
def _reward(s: Compactor, v: int, agent: int) -> float:
    return 0.0 if agent == NOBODY else s.reward * s.items * s.worth[v * s.agents + agent]


@kernel
def _shape_energy(s: Compactor, agent: int, smooth: float, scatter: float) -> float:
    return 0.0 if agent == NOBODY else smooth + s.pressure * s.urgency[agent] * s.scatter_weight * scatter


@kernel
def _stakes(s: Compactor, agent: int) -> tuple[float, float]:
    """The energy of the bundle's shape, and that of its broken clauses. No move can save more."""
    if agent == NOBODY:
        return 0.0, 0.0
    shape = _shape_energy(s, agent, s.smooth_shape[agent], s.scatter[agent])
    return shape, s.pressure * s.items * at_stake(s, agent)


# Moves.


@kernel
def _try(s: Compactor, a: int, b: int, count: int, allowance: float) -> bool:
    """Exchange the batch between a and b, if the energy rises by at most `allowance`."""
    if not may_exchange(s, a, b, count):
        return False
    s.steps -= 20
    (shape_a, clauses_a), (shape_b, clauses_b) = _stakes(s, a), _stakes(s, b)
    linear, rise = 0.0, -shape_a - shape_b - _unowned_energy(s, s.unowned)
    for place in range(count):
        v = s.batch[place]
        taker = b if s.owner[v] == a else a
        rise += _reward(s, v, s.owner[v]) - _reward(s, v, taker)
        linear += _move(s, v, taker)
    rise += linear + _sums_rise(s, a, 0, 0) + _sums_rise(s, b, 0, 0) + _unowned_energy(s, s.unowned)
    if rise <= allowance + clauses_a + clauses_b:
        new_a = (0.0, 0.0, 0.0) if s.unchecked else _shape(s, a)
        new_b = (0.0, 0.0, 0.0) if s.unchecked else _shape(s, b)
        rise += _shape_energy(s, a, new_a[1], new_a[2]) + _shape_energy(s, b, new_b[1], new_b[2])
        may_pass = rise <= allowance + clauses_a + clauses_b
        if may_pass and rise + s.pressure * s.items * try_clauses(s, a, b) <= allowance:
            s.cost += linear
            _settle(s, a, new_a)
            _settle(s, b, new_b)
            for place in range(count):
                note_change(s, s.batch[place])
            return True
    for place in range(count):
        _move(s, s.batch[place], b if s.owner[s.batch[place]] == a else a)
    return False


@kernel
def _shift(s: Compactor, v: int, b: int, allowance: float, alone: bool) -> bool:
    """Try to give v to b, alone or with the pieces that it cuts off. Most such moves fail on v itself."""
    a = s.owner[v]
    s.steps -= 10 + s.first[v + 1] - s.first[v]
    rise = _flip_cost(s, v, b) + _sums_rise(s, a, v, -1) + _sums_rise(s, b, v, 1)
    rise += _reward(s, v, a) - _reward(s, v, b) - _unowned_energy(s, s.unowned)
    if s.clauses or not s.unchecked:
        (shape_a, clauses_a), (shape_b, clauses_b) = _stakes(s, a), _stakes(s, b)
        rise -= shape_a + shape_b + clauses_a + clauses_b
    if rise > allowance + (0 if alone else 2 * s.scale):
        return False
    s.batch[0] = v
    return _try(s, a, b, 1 if alone else cut_off(s, v), allowance)


@kernel
def _any_neighbour(s: Compactor, v: int) -> int:
    degree = s.first[v + 1] - s.first[v]
    return s.near[s.first[v] + randrange(s, degree)] if degree else v


@kernel
def _trade_parts(s: Compactor, v: int, w: int, b: int, allowance: float) -> bool:
    """Try to give v's block or piece to b, and half of the time that of b's item w in return."""
    across_far, count = randrange(s, 2) == 0, 0
    for side in range(2 if s.owner[w] == b and randrange(s, 2) == 0 else 1):
        for place in range(_walk_part(s, w if side else v, across_far)):
            s.batch[count] = s.queue[place]
            count += 1
    return _try(s, s.owner[v], b, count, allowance)


@kernel
def _attempt(s: Compactor) -> bool:
    s.steps -= 4
    v, kind = s.movable[randrange(s, s.movable_count)], randrange(s, 16)
    w = _any_neighbour(s, v)
    a, b = s.owner[v], s.owner[w]
    if kind == 0 or (kind == 1 and s.scattered and not s.unchecked):
        w = s.movable[randrange(s, s.movable_count)]
        b = s.owner[w] if randrange(s, 4) else randrange(s, s.agents + 1) - 1
    if a == b or (b == NOBODY and s.most_unowned == 0):
        return False
    allowance = -s.temperature * math.log((randrange(s, 1 << 30) + 1) / (1 << 30))
    if s.unchecked:
        return _shift(s, v, b, allowance, True)
    # A trade of parts costs as much as they are large, so it is tried that much less often.
    if randrange(s, 4 + s.items // s.agents * (1 if kind <= 1 else 8)) == 0:
        return _trade_parts(s, v, w, b, allowance)
    if randrange(s, 2 if kind <= 1 else 8) == 0:
        w = w if kind <= 1 else _any_neighbour(s, _any_neighbour(s, w))
        if s.owner[w] != b:
            return False
        s.batch[0], s.batch[1] = v, w
        return _try(s, a, b, 2, allowance)
    return _shift(s, v, b, allowance, s.scattered != 0 and randrange(s, 2) == 0)


# A run.


@kernel
def _record(s: Compactor) -> bool:
    """Keep the allocation if it is valid, and the cheapest so far or as cheap and fairer."""
    margin, cost, ratio = 1e-6 * s.scale, s.cost, 1e300
    if s.faults or s.unowned > s.most_unowned or cost > s.best_cost + margin:
        return False
    if s.unchecked:
        # Walking all bundles after every move would undo what an unchecked run saves.
        if cost > s.best_cost - margin or s.checked_at - s.stage_left < 8 * s.items:
            return False
        s.checked_at = s.stage_left
    s.steps -= s.agents
    for agent in range(s.agents):
        shape = _shape(s, agent) if s.unchecked else (s.shape[agent], 0.0, 0.0)
        cost += shape[0] if shape[2] == 0 else 1e300
        ratio = min(ratio, s.held[agent] * s.rate[agent]) if s.stake[agent] > 0 else ratio
    if cost > s.best_cost + margin or (cost > s.best_cost - margin and ratio <= s.best_ratio):
        return False
    s.best_cost, s.best_ratio = cost, ratio
    keep_best(s)
    return True


@entry
def begin_shapes(s: Compactor) -> int:
    """Begin a run from the owners in `best`."""
    s.changed_count = 0
    for v in range(s.items):
        s.is_changed[v] = 0
        if s.owner[v] != s.best[v]:
            s.cost += _move(s, v, s.best[v])
    for c in range(s.clauses):
        s.penalty_weight[c] = 1 / s.items
    for agent in range(s.agents):
        s.urgency[agent] = 1.0
        try_clauses(s, agent, NOBODY)
        _settle(s, agent, (0.0, 0.0, 0.0) if s.unchecked else _shape(s, agent))
    return 1


@entry
def anneal_shapes(s: Compactor) -> int:
    """Go on with the run until the steps are used up, it is over, or a careful one has improved."""
    while s.steps > 0:
        if s.stage_left <= 0:
            if s.stages_left == 0:
                return FINISHED
            s.stages_left, s.stage_left = s.stages_left - 1, s.stage_steps
            s.checked_at = s.stage_steps + 8 * s.items
            s.temperature, s.pressure, s.reward = (
                s.temperature * s.cooling,
                s.pressure * s.pressing,
                s.reward * s.fading,
            )
            for agent in range(0 if s.unchecked else s.agents):
                s.urgency[agent] = max(1.0, s.urgency[agent] * (RISING if s.fault[agent] else FALLING))
            if s.stages_left % 5 == 0:
                raise_weights(s)
        before = s.steps
        improved = _attempt(s) and _record(s)
        s.stage_left -= before - s.steps
        if improved and s.careful:
            return IMPROVED
    return RUNNING
