"""The master problem: a mixture of bundles for each agent, and the prices that keep the mixtures apart.

It is solved by a proximal bundle method; docs/search.md has the sources. Each round finds the prices that are
best for the columns in the pool and near a centre, by shifting weight between two columns of one agent at a
time. The master works in floats and only proposes prices. Bounds come from pricing, in whole numbers.
"""

from __future__ import annotations

import math

from cfd_core.solvers.search.jit.dialect import Floats, Ints, State, entry, kernel
from cfd_core.solvers.search.problem import NASH, NO_WELFARE, NOBODY, UTILITARIAN

ONE = 2**44
"""A share of 1, in the whole numbers of pricing. With the limits below, no sum reaches `-NONE / 2`."""
NONE = -(2**61)
MOST_POINTS = 2**26
MOST_ITEMS = 2**11
_MOST_PRICE, _MOST_SCALE = 2.0, 512.0
LOG_MARGIN = 64
"""More than a logarithm is off by, once it is multiplied by ONE."""
PAUSED, PRICED = 0, 1
_SWEEPS_PER_LOOK = 8


class Master(State):
    """Tables of agents by items are flat, at `agent * items + item`.

    A row is a sum over an agent's bundle that has limits. Row 0 is her value in points, and each further one
    a rule, such as her area. Its multiplier, the `scale`, rewards the sum if positive and charges it if not.
    """

    items: int
    agents: int
    rows: int
    welfare: int
    whole_bundles: (
        int  # Whether each column meets her need, or has its own logarithm, and not only their mix.
    )
    first: Ints
    near: Ints
    allowed: Ints
    pin: Ints
    regions: Ints  # By agent: a bit for each region that she must meet. By agent and item: those it is in.
    in_regions: Ints
    weight: Floats
    size: Floats  # By item: its usual price, or 0 if at most one agent may have it.

    # By agent and row; `amount` also by item.
    amount: Ints
    unit: Floats
    least: Ints
    most: Ints
    mean: Floats
    scale: Floats
    centre_scale: Floats

    # The pool has `room` slots for each agent. A slot's items start at `slot * items`.
    room: int
    members: Ints
    count: Ints  # -1 if the slot is free.
    key: Ints
    total: Ints  # By slot and row.
    gain: Floats
    part: Floats  # Its weight in the mixture.
    live: Ints  # Whether it keeps the bans, pins and needs of the moment.
    used_at: Ints
    clock: int

    # The prices: the centre, plus `stride` times the size for each unit of load above the capacity.
    stride: float
    sweeps: int  # The most. They end once the regret is at most `roughness` times the promised fall.
    roughness: float
    capacity: float  # 1 for welfare. For needs, the least that serves all; the prices then add up to 1.
    centre: Floats
    load: Floats
    raw: Floats  # The price before it is cut off at 0.
    predicted: float  # The fall of the bound that the pool promises, and the bound by the pool at the centre.
    estimate: float

    # Pricing.
    agent: int
    price: Ints
    multiplier: Ints  # The scales, for each unit of the row.
    cost: Ints  # The agent's price for each item, with her rules' multipliers.
    profit: Ints  # The same taken from her bid.
    ceiling: Ints  # By agent: no bundle has a greater surplus.
    bundle: Ints
    owner: Ints
    mark: Ints


# The pool.


@kernel
def _is_live(s: Master, agent: int, slot: int, pins: int) -> bool:
    missing = s.regions[agent]
    for place in range(slot * s.items, slot * s.items + s.count[slot]):
        v = s.members[place]
        if not s.allowed[agent * s.items + v]:
            return False
        pins -= 1 if s.pin[v] == agent else 0
        missing &= ~s.in_regions[agent * s.items + v]
    s.steps -= 2 * s.count[slot]
    need = s.least[agent * s.rows]
    return pins + missing == 0 and (
        s.total[slot * s.rows] >= need if s.whole_bundles else s.count[slot] >= min(need, 1)
    )


@kernel
def count_pins(s: Master, agent: int) -> int:
    pins = 0
    for v in range(s.items):
        pins += 1 if s.pin[v] == agent else 0
    return pins


@kernel
def logarithm(s: Master, agent: int, points: float) -> float:
    return s.weight[agent] * math.log(max(points, 1e-200) * s.unit[agent * s.rows])


@kernel
def _rate(s: Master, agent: int, slot: int, pins: int) -> None:
    s.live[slot] = 1 if s.count[slot] >= 0 and _is_live(s, agent, slot, pins) else 0
    s.gain[slot] = 0.0
    if not s.live[slot]:
        s.part[slot] = 0.0
    elif s.whole_bundles and s.welfare == NASH:
        s.gain[slot] = logarithm(s, agent, float(s.total[slot * s.rows]))


@kernel
def add_column(s: Master, agent: int, count: int) -> None:
    """Put the first `count` items of `bundle` in the pool, in place of the column that was idle longest."""
    key = 0
    for place in range(count):
        code = (s.bundle[place] + 1) * 1540483477 % 2147483647
        key += code * code % 1099511627689
    slot = agent * s.room
    for other in range(slot, slot + s.room):
        if s.count[other] == count and s.key[other] == key:
            s.used_at[other] = s.clock
            return
        if s.part[other] < s.part[slot] or (
            s.part[other] == s.part[slot] and s.used_at[other] < s.used_at[slot]
        ):
            slot = other
    s.count[slot], s.key[slot], s.used_at[slot], s.part[slot] = count, key, s.clock, 0.0
    for place in range(count):
        s.members[slot * s.items + place] = s.bundle[place]
    for row in range(s.rows):
        total = 0
        for place in range(count):
            total += s.amount[(agent * s.rows + row) * s.items + s.bundle[place]]
        s.total[slot * s.rows + row] = total
    _rate(s, agent, slot, count_pins(s, agent))
    s.steps -= 3 * s.room + 20 * count + s.items


@entry
def take_plan(s: Master) -> int:
    """Add the bundles of `owner` to the pool."""
    for agent in range(s.agents):
        count = 0
        for v in range(s.items):
            if s.owner[v] == agent:
                s.bundle[count] = v
                count += 1
        add_column(s, agent, count)
    return 0


@entry
def refresh_pool(s: Master) -> int:
    """Bring the pool up to date with the bans, pins and needs."""
    for agent in range(s.agents):
        pins = count_pins(s, agent)
        for slot in range(agent * s.room, (agent + 1) * s.room):
            _rate(s, agent, slot, pins)
    return 0


# The restricted master problem.


@kernel
def _set_scales(s: Master, agent: int) -> None:
    stiffness = s.stride / s.weight[agent]
    for row in range(1 if s.whole_bundles or s.welfare == UTILITARIAN else 0, s.rows):
        at = agent * s.rows + row
        free = s.centre_scale[at] - stiffness * s.mean[at]
        if row == 0 and s.welfare == NASH:
            scale = (free + math.sqrt(free * free + 4 * s.stride)) / 2
        else:
            scale = max(0.0, free + stiffness * s.least[at] * s.unit[at])
            scale += min(0.0, free + stiffness * s.most[at] * s.unit[at]) if row else 0.0
        s.scale[at] = max(-_MOST_SCALE, min(scale, _MOST_SCALE))


@kernel
def _surplus(s: Master, agent: int, slot: int, prices: Floats, scales: Floats) -> float:
    surplus = s.gain[slot]
    for row in range(s.whole_bundles, s.rows):
        at = agent * s.rows + row
        surplus += scales[at] * s.total[slot * s.rows + row] * s.unit[at]
    for place in range(slot * s.items, slot * s.items + s.count[slot]):
        surplus -= max(0.0, prices[s.members[place]])
    s.steps -= 4 + s.count[slot]
    return surplus


@kernel
def _best_column(s: Master, agent: int, prices: Floats, scales: Floats, since: int) -> int:
    """The live column with the greatest surplus, of those in use since that clock."""
    best, most = NOBODY, -1e300
    for slot in range(agent * s.room, (agent + 1) * s.room):
        if s.live[slot] and s.used_at[slot] >= since:
            surplus = _surplus(s, agent, slot, prices, scales)
            if surplus > most:
                best, most = slot, surplus
    s.steps -= s.room
    return best


@kernel
def _shift(s: Master, agent: int, slot: int, part: float) -> None:
    s.part[slot] += part
    for place in range(slot * s.items, slot * s.items + s.count[slot]):
        v = s.members[place]
        s.raw[v] += part * s.stride * s.size[v]
    for row in range(s.rows):
        at = agent * s.rows + row
        s.mean[at] += part * s.total[slot * s.rows + row] * s.unit[at]
    s.steps -= 4 + s.count[slot]


@kernel
def _improve(s: Master, agent: int, since: int) -> None:
    """Shift weight from each of her columns to the best one, as far as it pays."""
    best = _best_column(s, agent, s.raw, s.scale, since)
    s.used_at[best] = s.clock
    own = 0.0
    for place in range(best * s.items, best * s.items + s.count[best]):
        s.mark[s.members[place]] = 1
        own += s.size[s.members[place]]
    for slot in range(agent * s.room, (agent + 1) * s.room):
        if s.part[slot] <= 0 or slot == best:
            continue
        slope = _surplus(s, agent, best, s.raw, s.scale) - _surplus(s, agent, slot, s.raw, s.scale)
        if slope <= 0:
            continue
        curvature = own + 1e-12
        for place in range(slot * s.items, slot * s.items + s.count[slot]):
            curvature += s.size[s.members[place]] * (1 - 2 * s.mark[s.members[place]])
        for row in range(1 if s.whole_bundles or s.welfare == UTILITARIAN else 0, s.rows):
            apart = (s.total[best * s.rows + row] - s.total[slot * s.rows + row]) * s.unit[
                agent * s.rows + row
            ]
            curvature += apart * apart / s.weight[agent]
        part = min(s.part[slot], slope / (max(curvature, 1e-12) * s.stride))
        _shift(s, agent, slot, -part)
        _shift(s, agent, best, part)
        _set_scales(s, agent)
        s.steps -= 20 + s.count[slot]
    for place in range(best * s.items, best * s.items + s.count[best]):
        s.mark[s.members[place]] = 0


@kernel
def _fit_capacity(s: Master) -> None:
    """One Newton step towards prices that add up to 1."""
    total, slope, sizes = 0.0, 0.0, 0.0
    for v in range(s.items):
        total += max(0.0, s.raw[v])
        slope += s.size[v] if s.raw[v] > 0 else 0.0
        sizes += s.size[v]
    rise = (total - 1) / (slope if slope > 0 else sizes) if sizes > 0 else 0.0
    s.capacity += rise / s.stride
    for v in range(s.items):
        s.raw[v] -= rise * s.size[v]
    s.steps -= 3 * s.items


@kernel
def _mix(s: Master) -> None:
    """Make each agent's weights add up to 1, and compute all that follows from them."""
    for v in range(s.items):
        s.raw[v] = s.centre[v] - s.stride * s.size[v] * s.capacity if s.size[v] > 0 else 0.0
    for agent in range(s.agents):
        total = 0.0
        for slot in range(agent * s.room, (agent + 1) * s.room):
            total += s.part[slot]
        if total <= 1e-9:
            s.part[_best_column(s, agent, s.centre, s.centre_scale, 0)] += 1.0
            total += 1.0
        for row in range(s.rows):
            s.mean[agent * s.rows + row] = 0.0
        for slot in range(agent * s.room, (agent + 1) * s.room):
            if s.part[slot] > 0:
                part, s.part[slot], s.used_at[slot] = s.part[slot] / total, 0.0, s.clock
                _shift(s, agent, slot, part)
        _set_scales(s, agent)


@kernel
def _pool_bound(s: Master, prices: Floats, scales: Floats) -> float:
    """What the bound would be at these prices if the pool held every bundle."""
    bound = 0.0
    for v in range(s.items):
        bound += max(0.0, prices[v])
    for agent in range(s.agents):
        bound += _surplus(s, agent, _best_column(s, agent, prices, scales, 0), prices, scales)
        for row in range(1 if s.whole_bundles or s.welfare == UTILITARIAN else 0, s.rows):
            at = agent * s.rows + row
            if row == 0 and s.welfare == NASH:
                bound += s.weight[agent] * (math.log(s.weight[agent] / max(scales[at], 1e-200)) - 1)
            else:
                bound -= scales[at] * (s.least[at] if scales[at] > 0 else s.most[at]) * s.unit[at]
    return bound


@kernel
def _regret(s: Master) -> float:
    """What the agents would gain by their best columns in place of their mixtures. It is 0 at the optimum."""
    regret = 0.0
    for agent in range(s.agents):
        regret += _surplus(s, agent, _best_column(s, agent, s.raw, s.scale, 0), s.raw, s.scale)
        for slot in range(agent * s.room, (agent + 1) * s.room):
            if s.part[slot] > 0:
                regret -= s.part[slot] * _surplus(s, agent, slot, s.raw, s.scale)
    return regret


@entry
def propose_prices(s: Master) -> int:
    """Solve the master roughly, and leave its prices in `raw`. Returns 0 if an agent has no column."""
    for agent in range(s.agents):
        if _best_column(s, agent, s.centre, s.centre_scale, 0) == NOBODY:
            return 0
    s.clock += 1
    _mix(s)
    s.estimate = _pool_bound(s, s.centre, s.centre_scale)
    for sweep in range(s.sweeps + 1):
        if s.welfare == NO_WELFARE:
            _fit_capacity(s)
        if sweep and sweep % _SWEEPS_PER_LOOK == 0:
            regret = _regret(s)
            s.predicted = s.estimate - _pool_bound(s, s.raw, s.scale) + regret
            if regret <= s.roughness * s.predicted + 1e-7 or sweep == s.sweeps:
                break
        for agent in range(s.agents):
            # Most sweeps look only at the columns of this round and the last.
            _improve(s, agent, s.clock - 1 if sweep % 4 else 0)
    return 1


@entry
def judge_prices(s: Master) -> int:
    """After pricing, move the centre to the new prices if they are better. Returns 1 if they are."""
    s.estimate = _pool_bound(s, s.centre, s.centre_scale)
    bound = _pool_bound(s, s.raw, s.scale)
    if bound >= s.estimate:
        return 0
    s.estimate = bound
    for v in range(s.items):
        s.centre[v] = max(0.0, s.raw[v])
    for at in range(s.agents * s.rows):
        s.centre_scale[at] = s.scale[at]
    return 1


@entry
def find_loads(s: Master) -> int:
    """How much of each item each agent's mixture takes. Returns 1 if their heaviest columns are disjoint.

    Those are left in `owner`, where an item in several goes to the last.
    """
    disjoint = 1
    for v in range(s.items):
        s.owner[v] = NOBODY
    for agent in range(s.agents):
        best = agent * s.room
        for slot in range(agent * s.room, (agent + 1) * s.room):
            best = slot if s.part[slot] > s.part[best] else best
        for place in range(best * s.items, best * s.items + s.count[best]):
            disjoint &= 1 if s.owner[s.members[place]] == NOBODY else 0
            s.owner[s.members[place]] = agent
    for at in range(s.agents * s.items):
        s.load[at] = 0.0
    for slot in range(s.agents * s.room):
        for place in range(s.count[slot] if s.part[slot] > 0 else 0):
            s.load[slot // s.room * s.items + s.members[slot * s.items + place]] += s.part[slot]
    s.steps -= 4 * s.agents * (s.items + s.room)
    return disjoint


# What both ways of pricing share. From here on, numbers are whole.


@kernel
def set_bids(s: Master, agent: int, multiplier: int) -> None:
    s.multiplier[agent * s.rows] = multiplier
    for v in range(s.items):
        profit = multiplier * s.amount[agent * s.rows * s.items + v] - s.cost[v]
        s.profit[v] = profit if s.allowed[agent * s.items + v] else NONE


@kernel
def set_profits(s: Master, agent: int) -> int:
    """Fill `cost` and `profit` for an agent. Returns what her rules add to the surplus of any bundle."""
    base, constant = agent * s.rows, 0
    for v in range(s.items):
        s.price[v] = int(max(0.0, min(s.raw[v], _MOST_PRICE)) * ONE)
        s.cost[v] = s.price[v]
    for at in range(base + 1, base + s.rows):
        multiplier = s.multiplier[at] = int(s.scale[at] * s.unit[at] * ONE)
        constant -= multiplier * (s.least[at] if multiplier > 0 else s.most[at])
        for v in range(s.items):
            s.cost[v] -= multiplier * s.amount[at * s.items + v]
    # Rounded up, as the sum of shares needs it.
    set_bids(s, agent, int(min(s.scale[base], _MOST_SCALE) * s.unit[base] * ONE) + 1)
    s.steps -= s.items * (4 + s.rows)
    return constant


@kernel
def touching_point(s: Master, agent: int) -> float:
    """The value at which her utility equals its linear ceiling, which is her bid plus `intercept`."""
    if s.welfare == NASH:
        return s.weight[agent] * ONE / s.multiplier[agent * s.rows]
    return float(s.least[agent * s.rows])


@kernel
def intercept(s: Master, agent: int) -> int:
    if s.welfare == NASH:
        return int((logarithm(s, agent, touching_point(s, agent)) - s.weight[agent]) * ONE) + LOG_MARGIN
    return -s.multiplier[agent * s.rows] * s.least[agent * s.rows] if s.welfare == NO_WELFARE else 0
