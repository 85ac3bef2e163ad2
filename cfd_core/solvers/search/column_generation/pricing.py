"""Exact pricing: each agent's best bundle at given prices, by dynamic programs over her diagram.

With a linear utility that is a maximum-weight connected subgraph, one number a cell. For the configuration
LP a cell holds a Pareto list of labels, each a value and a cost. The linear program's inside and outside
weights bound what a label can still become, and so keep the lists short.
"""

from __future__ import annotations

from cfd_core.solvers.search.column_generation.diagram import CELL, EMPTY_CELL, LEFT, OUT, RIGHT
from cfd_core.solvers.search.column_generation.master import (
    LOG_MARGIN,
    NONE,
    ONE,
    PAUSED,
    PRICED,
    Master,
    add_column,
    count_pins,
    intercept,
    logarithm,
    set_bids,
    set_profits,
    touching_point,
)
from cfd_core.solvers.search.column_generation.restriction import Passes, fill_inside, fill_outside
from cfd_core.solvers.search.jit.dialect import Ints, entry, kernel
from cfd_core.solvers.search.problem import NASH

BUCKETS = 128
MOST_DRAFTS = 2**14
_COSTLY_PASSES = 8
"""After a long pass over labels, so many of an agent's next also prune by a lower and a higher scale."""


class Pricer(Master, Passes):
    origins: Ints  # By agent: where her diagram starts, and its number of cells.
    sizes: Ints
    offset: Ints  # By agent: no bundle's surplus is more than this above its profit.

    columns_per_pass: int
    longest_pass: int  # In steps.
    overflows: int  # How often the labels were too many.
    scale_step: Ints  # By agent: the last change of her scale, in thousandths, while it only serves to prune.
    costly_passes: Ints  # By agent: for how many more passes her labels are likely to be many.
    spread: float  # The factor between those scales and her own.
    shortfall: Ints  # By agent: how far her last best surplus was below its linear ceiling.

    # By arc of the root: the best surplus of a bundle that closes there, and its cell or label.
    closings: int
    score: Ints
    source: Ints

    # By cell.
    first_label: Ints
    other_outside: Ints  # Two for each cell: `outside` plus `base` at the lower and the higher scale.

    # By label. Those of a cell are drafted in buckets by value, and then stored by falling value and cost.
    labels: int
    most_labels: int
    points: Ints
    paid: Ints
    made_of: Ints  # The two labels below, 30 bits each, and a bit that says whether `of_item` is taken.
    of_item: Ints
    drafts: int
    draft: Ints  # Points, paid, made of, and the next draft.
    bucket: Ints
    lowest: int
    highest: int

    # For the agent in hand.
    may_be_empty: int
    cutoff: int  # Labels that cannot exceed this are dropped.
    base: int
    slope: int
    lower_slope: int  # 0 if the other scales are not in use.
    higher_slope: int
    touch: int
    shift: int
    cheapest_rest: int  # The least that further items can add to the cost.
    stack: Ints


@kernel
def _list_closings(s: Pricer) -> None:
    """Right after `fill_inside`: the closing cells, with their profits."""
    first = s.first_arc[s.origin + s.cells - 1]
    s.closings = s.first_arc[s.origin + s.cells] - first
    for k in range(s.closings):
        s.source[k] = s.arcs[first + k] >> LEFT & CELL
        s.score[k] = s.inside[s.source[k]]
    s.steps -= 2 * s.closings


@kernel
def _best_closing(s: Pricer) -> int:
    best = 0
    for k in range(s.closings):
        if s.score[k] > s.score[best]:
            best = k
    s.steps -= s.closings
    return best


@kernel
def _trace_cell(s: Pricer, cell: int) -> int:
    """Put the items behind a cell's inside profit in `bundle`. Returns their number."""
    count, top = 0, 1
    s.stack[0] = cell
    while top:
        top -= 1
        cell = s.stack[top]
        v = s.item[s.origin + cell]
        for at in range(s.first_arc[s.origin + cell], s.first_arc[s.origin + cell + 1]):
            arc = s.arcs[at]
            left, right = arc >> LEFT & CELL, arc >> RIGHT & CELL
            s.steps -= 5
            if s.inside[left] + s.inside[right] + s.profit[v] * (arc & 1) == s.inside[cell]:
                s.bundle[count], s.stack[top], s.stack[top + 1] = v, left, right
                count, top = count + (arc & 1), top + 2
                break
    return count


@kernel
def _trace_label(s: Pricer, label: int) -> int:
    count, top = 0, 1
    s.stack[0] = label
    while top:
        top -= 1
        label = s.stack[top]
        if label:
            made_of = s.made_of[label]
            s.bundle[count], s.stack[top], s.stack[top + 1] = (
                s.of_item[label],
                made_of >> 31,
                made_of >> 1 & 2**30 - 1,
            )
            count, top = count + (made_of & 1), top + 2
            s.steps -= 5
    return count


@kernel
def _add_best(s: Pricer, agent: int, labelled: bool) -> None:
    """Add the best bundles of a few closing cells to the pool."""
    for _ in range(s.columns_per_pass):
        best = _best_closing(s)
        if s.score[best] > NONE // 2:
            s.score[best] = NONE
            count = _trace_label(s, s.source[best]) if labelled else _trace_cell(s, s.source[best])
            add_column(s, agent, count)


@kernel
def _utility_ceiling(s: Pricer, agent: int, points: int) -> int:
    """Her utility from the touching point on, and its linear ceiling before that."""
    if points < s.touch:
        return s.base + s.slope * points
    return int(logarithm(s, agent, float(points)) * ONE) + LOG_MARGIN if s.welfare == NASH else 0


@kernel
def _utility(s: Pricer, agent: int, points: int) -> int:
    if points < s.least[agent * s.rows]:
        return NONE
    return int(logarithm(s, agent, float(points)) * ONE) + LOG_MARGIN if s.welfare == NASH else 0


@kernel
def _add_draft(s: Pricer, points: int, paid: int, made_of: int) -> None:
    """Draft a label, unless one of its bucket dominates it. A bucket is a chain by falling value."""
    draft = s.draft
    b = min(BUCKETS - 2, points >> s.shift)
    if s.welfare != NASH and points == s.touch:
        b = BUCKETS - 1
    s.lowest, s.highest = min(s.lowest, b), max(s.highest, b)
    before, at = 0, s.bucket[b]
    while at and draft[at] >= points:
        if draft[at + 1] <= paid:
            return
        if draft[at] == points:
            break
        before, at = at, draft[at + 3]
        s.steps -= 2
    if at and draft[at + 1] >= paid:
        draft[at], draft[at + 1], draft[at + 2] = points, paid, made_of
    elif s.drafts < MOST_DRAFTS:
        s.drafts += 1
        new = 4 * s.drafts
        draft[new], draft[new + 1], draft[new + 2], draft[new + 3] = points, paid, made_of, at
        if before:
            draft[before + 3] = new
        else:
            s.bucket[b] = new


@kernel
def _draft_along(s: Pricer, agent: int, arc: int, v: int, end: int) -> None:
    """Draft each pair of labels below the arc that may exceed the cutoff, while steps are above `end`."""
    left, right, taken = arc >> LEFT & CELL, arc >> RIGHT & CELL, arc & 1
    own_points = s.amount[agent * s.rows * s.items + v] if taken else 0
    own_cost = s.cost[v] if taken else 0
    # No label that costs this much, or more than its bid less this, can get there.
    cost_limit = -s.cutoff - s.cheapest_rest if s.welfare != NASH else -NONE
    rest = s.outside[arc >> OUT]
    needed, lower, higher = s.cutoff - rest - s.base, NONE, NONE
    if s.lower_slope:
        lower, higher = (
            s.cutoff - s.other_outside[2 * (arc >> OUT)],
            s.cutoff - s.other_outside[2 * (arc >> OUT) + 1],
        )
    cap = s.touch if s.welfare != NASH else -NONE
    for b in range(s.first_label[right], s.first_label[right + 1]):
        more_points, more_cost = s.points[b] + own_points, s.paid[b] + own_cost
        if s.slope * more_points - more_cost + s.inside[left] <= needed or s.steps < end:
            continue
        for a in range(s.first_label[left + 1] - 1, s.first_label[left] - 1, -1):
            points, paid = min(cap, s.points[a] + more_points), s.paid[a] + more_cost
            s.steps -= 2
            if paid >= cost_limit:
                break
            margin = min(s.lower_slope * points - lower, s.higher_slope * points - higher)
            if (
                min(margin, s.slope * points - needed) > paid
                and _utility_ceiling(s, agent, points) - paid + rest > s.cutoff
            ):
                s.steps -= 6
                _add_draft(s, points, paid, a << 31 | b << 1 | taken)
            if points == cap:
                break


@kernel
def _store(s: Pricer, v: int) -> None:
    """Turn the drafts that no other dominates into labels."""
    cheapest = -NONE
    for b in range(s.highest, s.lowest - 1, -1):
        at, s.bucket[b] = s.bucket[b], 0
        while at:
            if s.draft[at + 1] < cheapest:
                label, cheapest = s.labels, s.draft[at + 1]
                s.points[label], s.paid[label] = s.draft[at], cheapest
                s.made_of[label], s.of_item[label] = s.draft[at + 2], v
                s.labels += 1
            at = s.draft[at + 3]
    s.steps -= 10 + max(0, s.highest - s.lowest) + 4 * s.drafts


@kernel
def _fill_labels(s: Pricer, agent: int) -> bool:
    """The labels of all cells, and in `score` each closing cell's best. False if they are too many."""
    end, least = s.steps - s.longest_pass, max(s.cutoff - s.base, NONE // 2)
    fill_outside(s, least)
    s.first_label[EMPTY_CELL], s.labels = 0, 1
    for cell in range(EMPTY_CELL + 1, s.cells - 1):
        s.first_label[cell] = s.labels
        rest = s.outside[cell]
        if s.inside[cell] + rest <= least:
            continue
        if s.lower_slope and min(s.other_outside[2 * cell], s.other_outside[2 * cell + 1]) == NONE:
            continue
        s.drafts, s.lowest, s.highest, v = 0, BUCKETS, 0, s.item[s.origin + cell]
        for at in range(s.first_arc[s.origin + cell], s.first_arc[s.origin + cell + 1]):
            arc = s.arcs[at]
            below = s.inside[arc >> LEFT & CELL] + s.inside[arc >> RIGHT & CELL]
            s.steps -= 3
            if below + s.profit[v] * (arc & 1) > least - rest:
                _draft_along(s, agent, arc, v, end)
        _store(s, v)
        if s.drafts >= MOST_DRAFTS or s.labels + MOST_DRAFTS >= s.most_labels or s.steps < end:
            return False
    s.first_label[s.cells - 1], cutoff = s.labels, s.cutoff
    _list_closings(s)
    for k in range(s.closings):
        cell, s.score[k] = s.source[k], NONE
        for label in range(s.first_label[cell], s.first_label[cell + 1]):
            surplus = _utility(s, agent, s.points[label]) - s.paid[label]
            if surplus > max(s.score[k], cutoff):
                s.score[k], s.source[k] = surplus, label
        s.cutoff = max(s.cutoff, s.score[k])
    s.steps -= s.cells
    return True


@kernel
def _best_in_pool(s: Pricer, agent: int) -> int:
    best = 0 if s.may_be_empty else NONE // 4
    for slot in range(agent * s.room, (agent + 1) * s.room):
        if s.live[slot]:
            surplus = _utility(s, agent, s.total[slot * s.rows])
            for place in range(slot * s.items, slot * s.items + s.count[slot]):
                surplus -= s.cost[s.members[place]]
            s.steps -= 4 + s.count[slot]
            best = max(best, surplus)
    return best


@kernel
def _adjust_scale(s: Pricer, agent: int) -> None:
    """Move her scale towards where her most profitable bundle has the right size. There it prunes best."""
    points, count = 0, _trace_cell(s, s.source[_best_closing(s)])
    for place in range(count):
        points += s.amount[agent * s.rows * s.items + s.bundle[place]]
    add_column(s, agent, count)
    sign = 1 if points < s.touch else -1
    last = s.scale_step[agent] * sign
    s.scale_step[agent] = sign * (min(100, last + last // 2 + 1) if last > 0 else max(2, -last // 2))
    at = agent * s.rows
    s.scale[at] = max(1e-3, s.scale[at] * (1 + s.scale_step[agent] / 1000))


@kernel
def _fill_other_outside(s: Pricer, agent: int, known: int) -> int:
    """Bound the labels that have too much value or too little. Returns the least of the linear ceilings."""
    ceiling = -NONE
    for side in range(3):
        slope = s.slope if side == 2 else 1 + int(s.slope * (s.spread if side else 1 / s.spread))
        set_bids(s, agent, slope)
        base, best = intercept(s, agent), fill_inside(s)
        ceiling = min(ceiling, base + (max(best, 0) if s.may_be_empty else best))
        if side < 2:
            s.lower_slope, s.higher_slope = s.higher_slope, slope
            least = max(known - base, NONE // 2)
            fill_outside(s, least)
            for cell in range(s.cells):
                alive = s.inside[cell] + s.outside[cell] > least
                s.other_outside[2 * cell + side] = s.outside[cell] + base if alive else NONE
    return ceiling


@kernel
def _price_whole_bundles(s: Pricer, agent: int, linear: int) -> int:
    """A ceiling on her surplus, given the linear one."""
    s.slope, s.touch = s.multiplier[agent * s.rows], int(min(touching_point(s, agent), 1e15))
    s.touch += 1 if s.welfare == NASH else 0
    s.shift, s.cheapest_rest = 0, 0
    span = s.touch * (2 if s.welfare == NASH else 1)
    while span >> s.shift >= BUCKETS - 2:
        s.shift += 1
    for v in range(s.items):
        s.cheapest_rest += min(0, s.cost[v])
    _adjust_scale(s, agent)
    known, s.lower_slope, s.higher_slope = _best_in_pool(s, agent), 0, 0
    ceiling, before = linear, s.steps
    if s.costly_passes[agent] and linear > known:
        s.costly_passes[agent] -= 1
        ceiling = linear = _fill_other_outside(s, agent, known)
    # A high cutoff leaves few labels, so it starts near the last answer and drops until one is above it.
    depth = s.shortfall[agent] + s.shortfall[agent] // 4 + ONE // (500 * s.agents)
    while ceiling > known:
        s.cutoff = cutoff = max(known, linear - depth)
        if not _fill_labels(s, agent):
            s.overflows += 1
            break
        _add_best(s, agent, True)
        ceiling, known, depth = s.cutoff, s.cutoff if s.cutoff > cutoff else known, 3 * depth
    if before - s.steps > 12 * (s.first_arc[s.origin + s.cells] - s.first_arc[s.origin]):
        s.costly_passes[agent] = _COSTLY_PASSES
    s.shortfall[agent] = max(0, min(linear - ceiling, ONE // (10 * s.agents)))
    return max(ceiling, known)


@entry
def price_by_diagram(s: Pricer) -> int:
    """Price the agents from `agent` on: add their best bundles to the pool, and fill `ceiling`."""
    while s.agent < s.agents:
        if s.steps <= 0:
            return PAUSED
        agent = s.agent
        constant = set_profits(s, agent)
        s.base, s.origin, s.cells = intercept(s, agent), s.origins[agent], s.sizes[agent]
        s.offset[agent], best = s.base + constant, fill_inside(s)
        _list_closings(s)
        s.may_be_empty = 0 if s.least[agent * s.rows] or s.regions[agent] or count_pins(s, agent) else 1
        if s.may_be_empty:
            add_column(s, agent, 0)
        linear = s.base + (max(best, 0) if s.may_be_empty else best)
        if best == NONE:
            s.ceiling[agent] = s.offset[agent] if s.may_be_empty else NONE
        elif s.whole_bundles:
            s.ceiling[agent] = _price_whole_bundles(s, agent, linear) + constant
        else:
            _add_best(s, agent, False)
            s.ceiling[agent] = linear + constant
        s.agent += 1
    return PRICED
