"""Simulated annealing over allocations: its moves, then its loop."""

from __future__ import annotations

import math

from cfd_core.solvers.search.annealing.penalties import (
    adapt_weights,
    at_stake,
    keep_trial,
    raise_weights,
    try_clauses,
)
from cfd_core.solvers.search.annealing.recombination import recombine
from cfd_core.solvers.search.annealing.state import (
    BEST_RATIO,
    LEAST_ENVY,
    MOST_WELFARE,
    Walker,
    breach,
    counts_pieces,
    energy,
    envy_around,
    randrange,
)
from cfd_core.solvers.search.clauses import count_item, list_bundle, walk
from cfd_core.solvers.search.jit.dialect import entry, kernel
from cfd_core.solvers.search.problem import ANY_ENVY, ENVY_UP_TO_ONE, NO_WELFARE, NOBODY, find_spare, utility

# The moves of the local search. Each names a batch of items that change hands between two agents.


@kernel
def give(s: Walker, v: int, taker: int) -> None:
    """Change one item's owner, and all the sums."""
    n, giver = s.agents, s.owner[v]
    s.owner[v] = taker
    for side in range(2):
        agent, sign = (giver, -1) if side == 0 else (taker, 1)
        if agent == NOBODY:
            s.unowned += sign
            continue
        s.size[agent] += sign
        s.held[agent] += sign * s.value[v * n + agent]
        s.held_area[agent] += sign * s.area[v]
        if s.clauses:
            count_item(s, agent, v, sign)
        if s.today[v] == agent:
            s.moved -= sign
        if s.envy != ANY_ENVY:
            s.steps -= n
            for other in range(n):
                s.seen[agent * n + other] += sign * s.value[v * n + other]
    for edge in range(s.first[v], s.first[v + 1]):
        owner = s.owner[s.near[edge]]
        s.cut += (1 if owner == giver else 0) - (1 if owner == taker else 0)
    s.steps -= 8 + s.first[v + 1] - s.first[v]


@kernel
def _group(s: Walker, label: int) -> int:
    while s.low[label] != label:
        s.low[label] = s.low[s.low[label]]
        label = s.low[label]
    return label


@kernel
def _separate(s: Walker, agent: int, end: int, without: int) -> tuple[int, int]:
    """Walk the agent's pieces from the first `end` items of `queue`, side by side, until one is left.

    So the cost is that of the smaller ones. Returns the new end of the queue, and how many were finished.
    """
    queue, stamp, label, open_ends = s.queue, s.stamp, s.label, s.resume
    for place in range(end):
        label[queue[place]], s.low[place], open_ends[place] = place, place, 1
    at, alive, finished = 0, end, 0
    while alive > 1:
        w = queue[at]
        at += 1
        mine = _group(s, label[w])
        s.steps -= 4 + 2 * (s.first[w + 1] - s.first[w])
        for edge in range(s.first[w], s.first[w + 1]):
            u = s.near[edge]
            if s.owner[u] != agent or u == without:
                continue
            if stamp[u] != s.clock:
                queue[end], stamp[u], label[u] = u, s.clock, mine
                end += 1
                open_ends[mine] += 1
            elif label[u] != mine:
                theirs = _group(s, label[u])
                if theirs != mine:
                    s.low[theirs] = mine
                    open_ends[mine] += open_ends[theirs]
                    alive -= 1
        open_ends[mine] -= 1
        if open_ends[mine] == 0 and alive > 1:
            alive -= 1
            finished += 1
    return end, finished


@kernel
def cut_off(s: Walker, v: int) -> int:
    """Put v in the batch, with all but one of the parts that its piece falls into. Returns their number.

    `kept` gets an item of the part that stays.
    """
    agent, queue, label, open_ends = s.owner[v], s.queue, s.label, s.resume
    s.batch[0], s.kept = v, NOBODY
    if agent == NOBODY:
        return 1
    s.clock += 1
    end = 0
    for edge in range(s.first[v], s.first[v + 1]):
        u = s.near[edge]
        if s.owner[u] == agent:
            queue[end], s.stamp[u] = u, s.clock
            end += 1
    end, finished = _separate(s, agent, end, v)
    if not finished:
        s.kept = queue[0] if end > 0 else NOBODY
        return 1
    count = 1
    for place in range(end):
        if open_ends[_group(s, label[queue[place]])] == 0:
            s.batch[count] = queue[place]
            count += 1
        else:
            s.kept = queue[place]
    return count


@kernel
def _pieces_at_batch(s: Walker, agent: int, count: int) -> int:
    """How many of the agent's pieces are in the batch or next to it. An exchange alters no other piece."""
    if not counts_pieces(s, agent):
        return 0
    s.clock += 1
    end = 0
    for place in range(count):
        v = s.batch[place]
        s.steps -= 2 + s.first[v + 1] - s.first[v]
        for edge in range(s.first[v] - 1, s.first[v + 1]):
            u = v if edge < s.first[v] else s.near[edge]
            if s.owner[u] == agent and s.stamp[u] != s.clock:
                s.queue[end], s.stamp[u] = u, s.clock
                end += 1
    return 1 + _separate(s, agent, end, NOBODY)[1] if end else 0


@kernel
def _append_queue(s: Walker, size: int, count: int) -> int:
    """Add the first `size` items of the queue to a batch of `count` items. Returns the new count."""
    for place in range(size):
        s.batch[count + place] = s.queue[place]
    return count + size


@kernel
def _common_energy(s: Walker, welfare: float) -> float:
    total = s.cut_weight * s.cut + max(0, s.moved - s.most_moves) * s.move_price
    if s.complete:
        total += s.unowned * 4 / s.items
    if s.aim != MOST_WELFARE and welfare < s.least_welfare:
        total += 3 * (s.least_welfare - welfare) + 0.3 / s.items
    return total


@kernel
def _welfare_of(s: Walker, a: int, b: int) -> float:
    if s.welfare == NO_WELFARE:
        return 0.0
    s.steps -= 10
    total = utility(s, a, s.held[a]) if a != NOBODY else 0.0
    return total + (utility(s, b, s.held[b]) if b != NOBODY else 0.0)


@kernel
def _exchange(s: Walker, a: int, b: int, count: int) -> None:
    for place in range(count):
        give(s, s.batch[place], b if s.owner[s.batch[place]] == a else a)


@kernel
def _keep_pieces(s: Walker, a: int, b: int, count: int) -> bool:
    """Right after an exchange: count the pieces anew, unless a or b now has too many."""
    if not (counts_pieces(s, a) or counts_pieces(s, b)):
        return True
    more_a, more_b = _pieces_at_batch(s, a, count), _pieces_at_batch(s, b, count)
    _swap_owners(s, a, b, count)
    more_a, more_b = more_a - _pieces_at_batch(s, a, count), more_b - _pieces_at_batch(s, b, count)
    _swap_owners(s, a, b, count)
    if more_a > _spare_pieces(s, a) or more_b > _spare_pieces(s, b):
        return False
    if more_a:
        s.pieces[a] += more_a
    if more_b:
        s.pieces[b] += more_b
    return True


@kernel
def _swap_owners(s: Walker, a: int, b: int, count: int) -> None:
    for place in range(count):
        s.owner[s.batch[place]] = b if s.owner[s.batch[place]] == a else a


@kernel
def _spare_pieces(s: Walker, agent: int) -> int:
    """How many more pieces an agent with a bundle may have."""
    if counts_pieces(s, agent):
        return s.most_pieces[agent] - s.pieces[agent]
    return 0 if agent == NOBODY else s.most_pieces[agent] - 1


@kernel
def note_change(s: Walker, v: int) -> None:
    if not s.is_changed[v]:
        s.changed[s.changed_count], s.is_changed[v] = v, 1
        s.changed_count += 1
    for edge in range(s.first[v] - 1, s.first[v + 1]):
        u = v if edge < s.first[v] else s.near[edge]
        if not s.on_edge[u]:
            s.edge_items[s.edge_count], s.on_edge[u] = u, 1
            s.edge_count += 1


@kernel
def rate_agent(s: Walker, agent: int) -> None:
    """Bring the agent's energy and her count of broken constraints up to date."""
    s.term[agent] = energy(s, agent, s.held[agent], s.held_area[agent])
    fault = 1 if breach(s, agent, s.held[agent], s.held_area[agent]) > 0 else 0
    s.faults += fault - s.fault[agent]
    s.fault[agent] = fault


@kernel
def _move_home(s: Walker, agent: int, home: int) -> int:
    """Returns the home that the agent had."""
    if agent == NOBODY:
        return NOBODY
    before, s.home[agent] = s.home[agent], home
    return before


@kernel
def may_exchange(s: Walker, a: int, b: int, count: int) -> bool:
    """Whether pins and bans let the batch change hands."""
    for place in range(count):
        v = s.batch[place]
        taker = b if s.owner[v] == a else a
        if s.pin[v] != NOBODY or (taker != NOBODY and s.worth[v * s.agents + taker] < 0):
            return False
    return True


@kernel
def _try_batch(s: Walker, a: int, b: int, count: int, home_a: int, home_b: int, allowance: float) -> bool:
    """Exchange the batch between a and b, if the rules let it and the energy rises by at most `allowance`."""
    n = s.agents
    if not may_exchange(s, a, b, count):
        return False
    envy_before, envious_before = envy_around(s, a, b)
    welfare = s.total_welfare - _welfare_of(s, a, b)
    rise = -_common_energy(s, s.total_welfare)
    _exchange(s, a, b, count)
    for side in range(2):
        agent = a if side == 0 else b
        if agent != NOBODY:
            rise += energy(s, agent, s.held[agent], s.held_area[agent]) - s.term[agent]
            if s.envy == ENVY_UP_TO_ONE:
                for other in range(n):
                    s.saved[side * n + other] = s.spare[agent * n + other]
                find_spare(s, agent, home_a if side == 0 else home_b)
    envy, envious = envy_around(s, a, b)
    welfare += _welfare_of(s, a, b)
    rise += _common_energy(s, welfare) + (envy - envy_before) * (1 if s.aim == LEAST_ENVY else 3)
    accepted = rise <= allowance + (at_stake(s, a) + at_stake(s, b) if s.clauses else 0.0)
    home_a, home_b = _move_home(s, a, home_a), _move_home(s, b, home_b)
    if accepted and s.clauses:
        accepted = rise + try_clauses(s, a, b) <= allowance
    if accepted and s.scattered:
        accepted = _keep_pieces(s, a, b, count)
    if accepted:
        s.total_welfare, s.total_envy = welfare, s.total_envy + envy - envy_before
        s.envious += envious - envious_before
        for place in range(count):
            note_change(s, s.batch[place])
    else:
        _exchange(s, a, b, count)
        _move_home(s, a, home_a)
        _move_home(s, b, home_b)
    for side in range(2):
        agent = a if side == 0 else b
        if agent != NOBODY and accepted:
            keep_trial(s, agent)
            rate_agent(s, agent)
        elif agent != NOBODY and s.envy == ENVY_UP_TO_ONE:
            for other in range(n):
                s.spare[agent * n + other] = s.saved[side * n + other]
    s.steps -= 30
    return accepted


# The loop of simulated annealing.


RUNNING, FINISHED, ENOUGH = 0, 1, 2


@kernel
def _fill_key(s: Walker) -> bool:
    """Describe the allocation by numbers to be raised, the first above all. False if it is clearly worse."""
    key, order = s.key, s.order
    if s.aim == MOST_WELFARE:
        # Rounded, so that the drift of a running sum does not pass for progress.
        key[0] = float(int(s.total_welfare * 1e11))
    elif s.aim == LEAST_ENVY:
        key[0], key[1] = (
            -float(s.unowned - s.reserved),
            -1.0 - int(min(s.total_envy, 1e6) * 1e11) if s.envious else 0.0,
        )
    else:
        s.steps -= s.key_size
        for k in range(s.key_size):
            if s.held[order[k]] * s.rate[order[k]] < s.best_key[0]:
                return False
        for k in range(s.key_size):
            agent, place = order[k], k
            ratio = s.held[agent] * s.rate[agent]
            while place > 0 and key[place - 1] > ratio:
                key[place], order[place] = key[place - 1], order[place - 1]
                place -= 1
            key[place], order[place] = ratio, agent
    return True


@kernel
def keep_best(s: Walker) -> None:
    for place in range(s.changed_count):
        v = s.changed[place]
        s.best[v], s.is_changed[v] = s.owner[v], 0
    s.best_cut, s.changed_count, s.improved = s.cut, 0, 1


@kernel
def _record(s: Walker) -> bool:
    """Keep the allocation if it meets all constraints and is the best of this run."""
    if s.faults or s.moved > s.most_moves or s.total_welfare < s.least_welfare:
        return False
    if s.aim != LEAST_ENVY and s.complete and (s.envious or s.unowned > s.reserved):
        return False
    if not _fill_key(s):
        return False
    k = 0
    while k < s.key_size and s.key[k] == s.best_key[k]:
        k += 1
    if (s.key[k] < s.best_key[k]) if k < s.key_size else (s.cut >= s.best_cut and not s.is_repairing):
        return False
    for k in range(s.key_size):
        s.best_key[k] = s.key[k]
    keep_best(s)
    return True


@kernel
def _is_enough(s: Walker) -> bool:
    if s.aim == LEAST_ENVY:
        return s.envious == 0 and s.unowned == s.reserved
    return s.aim == BEST_RATIO and s.best_key[0] >= s.enough


@kernel
def _other_side(s: Walker, place: int) -> int:
    """A neighbour of another owner for an item of the edge list. With none, the item leaves the list."""
    v = s.edge_items[place]
    begin, degree = s.first[v], s.first[v + 1] - s.first[v]
    offset = randrange(s, degree)
    for k in range(degree):
        u = s.near[begin + (offset + k if offset + k < degree else offset + k - degree)]
        s.steps -= 1
        if s.owner[u] != s.owner[v]:
            return u
    s.edge_count -= 1
    s.edge_items[place], s.on_edge[v] = s.edge_items[s.edge_count], 0
    return NOBODY


@kernel
def _shift(s: Walker, v: int, taker: int, allowance: float) -> bool:
    """Try to give v to `taker`, with the parts that it cuts off unless the giver may keep them."""
    n, giver = s.agents, s.owner[v]
    if s.envy == ANY_ENVY and giver != NOBODY and taker != NOBODY and s.moved <= s.most_moves:
        # Most moves fail on the one item alone, before any walk.
        rise = energy(s, giver, s.held[giver] - s.value[v * n + giver], s.held_area[giver] - s.area[v])
        rise += energy(s, taker, s.held[taker] + s.value[v * n + taker], s.held_area[taker] + s.area[v])
        if s.clauses:
            rise -= at_stake(s, giver) + at_stake(s, taker)
        if rise - s.term[giver] - s.term[taker] > allowance + s.cut_weight * (s.first[v + 1] - s.first[v]):
            return False
    s.batch[0] = v
    count = 1 if s.scattered and _spare_pieces(s, giver) else cut_off(s, v)
    return _try_batch(s, giver, taker, count, s.kept, v, allowance)


@kernel
def _allowance(s: Walker) -> float:
    """The rise in energy that a move is allowed, by the Metropolis rule."""
    s.steps -= 16
    return -s.temperature * math.log((randrange(s, 1 << 30) + 1) / (1 << 30))


@kernel
def _gather_at(s: Walker, v: int, whole: bool, count: int) -> int:
    """Add v, or its `whole` piece, to a batch of `count` items. Returns the new count."""
    s.queue[0] = v
    return _append_queue(s, walk(s, v, s.owner[v]) if whole else 1, count)


@kernel
def _jump(s: Walker) -> bool:
    """A move that ignores the borders: an item or a piece goes to anybody, or two of them are swapped."""
    allowance, v, u = _allowance(s), randrange(s, s.items), randrange(s, s.items)
    a, b, is_swap = s.owner[v], s.owner[u], randrange(s, 2) == 0
    if not is_swap:
        b = randrange(s, s.agents)
    if a == b or b == NOBODY or s.most_pieces[b] == 1:
        return False
    # A piece costs as much as it is large, so it is tried that much less often.
    whole = a != NOBODY and randrange(s, 2 + s.size[a] // s.most_pieces[a]) == 0
    if not is_swap and not whole:
        return _spare_pieces(s, b) > 0 and _shift(s, v, b, allowance)
    if (a != NOBODY and s.most_pieces[a] == 1) or not (whole or _spare_pieces(s, b)):
        return False
    count = _gather_at(s, v, whole, 0)
    return _try_batch(s, a, b, _gather_at(s, u, whole, count) if is_swap else count, u, v, allowance)


@kernel
def _may_recombine(s: Walker, a: int, b: int) -> bool:
    return a != b and min(a, b) != NOBODY and s.most_pieces[a] == 1 and s.most_pieces[b] == 1


@kernel
def _attempt(s: Walker) -> bool:
    """Draw a move, and make it if the energy allows."""
    if s.scattered and randrange(s, 2):
        return _jump(s)
    allowance = _allowance(s)
    # A trade of two bundles costs as much as they are large, so it is tried that much less often.
    kind = randrange(s, 16 + 8 * s.items // s.agents)
    if kind == 0:
        a, b = randrange(s, s.agents), randrange(s, s.agents)
        if a == b or s.pins[a] or s.pins[b] or (s.most_pieces[a] == 1) != (s.most_pieces[b] == 1):
            return False
        count = _append_queue(s, list_bundle(s, a), 0)
        return _try_batch(
            s, a, b, _append_queue(s, list_bundle(s, b), count), s.home[b], s.home[a], allowance
        )
    if kind == 1 or s.edge_count == 0:
        v, taker = randrange(s, s.items), randrange(s, s.agents)
        if s.size[taker] > 0:
            taker = NOBODY if s.capped else s.owner[v]
    else:
        place = randrange(s, s.edge_count)
        v, u = s.edge_items[place], _other_side(s, place)
        taker = s.owner[v if u == NOBODY else u]
        if s.is_tight and kind % 2 == 0 and _may_recombine(s, s.owner[v], taker):
            count, home_a, home_b = recombine(s, s.owner[v], taker)
            return count > 0 and _try_batch(s, s.owner[v], taker, count, home_a, home_b, allowance)
    return taker != s.owner[v] and _shift(s, v, taker, allowance)


@entry
def anneal(s: Walker) -> int:
    """Go on with the run until it is over, has found enough, or the steps are used up."""
    moved = s.stage_left == 0
    while True:
        if moved and _record(s) and _is_enough(s):
            return ENOUGH
        if s.stage_left <= 0:
            if s.stages_left == 0:
                return FINISHED
            s.stages_left -= 1
            s.stage_left = s.stage_steps
            s.temperature *= s.cooling
            s.width *= s.narrowing
            if not s.is_repairing:
                raise_weights(s)
            elif adapt_weights(s):
                keep_best(s)
            # Priced near the worth of one more move, the limit is crossed and regained with better moves.
            s.move_price *= 1.6 if s.moved > s.most_moves else 0.7
            if s.aim == BEST_RATIO and s.rank < s.key_size:
                s.level = max(s.level, s.best_key[s.rank])
            for agent in range(s.agents):
                rate_agent(s, agent)
        if s.steps <= 0:
            return RUNNING
        before = s.steps
        moved = _attempt(s)
        s.stage_left -= before - s.steps
