"""Penalties for broken clauses, shaped so that a bundle is led towards keeping them.

A penalty is counted in ordinary items. Its weight rises for as long as the clause stays broken.
"""

from __future__ import annotations

from cfd_core.solvers.search.annealing.state import Walker
from cfd_core.solvers.search.clauses import (
    DIAMETER,
    LABELS,
    SEATS,
    SUM,
    links_to,
    list_bundle,
    too_far,
    unseated,
)
from cfd_core.solvers.search.jit.dialect import kernel
from cfd_core.solvers.search.problem import NOBODY

WEIGHT_GROWTH = 1.25
"""For each stage of a run. A clause that is broken in all 40 ends up outweighing everything else."""
WEIGHT_STEP, WEIGHT_DECAY = 0.1, 0.98
"""For each stage of a repair. A clause that stays broken comes to weigh six times as much."""
MOST_LINKS_SOUGHT = 24


@kernel
def _distance_to_help(s: Walker, c: int) -> int:
    """The links from the bundle to the nearest item that would help with a lower limit."""
    at, end = 0, list_bundle(s, s.clause_agent[c])
    for place in range(end):
        s.label[s.queue[place]] = 0
    while at < end and s.label[s.queue[at]] < MOST_LINKS_SOUGHT:
        v = s.queue[at]
        at += 1
        s.steps -= 2 + s.first[v + 1] - s.first[v]
        for edge in range(s.first[v], s.first[v + 1]):
            u = s.near[edge]
            if s.stamp[u] == s.clock:
                continue
            if s.clause_measure[c] == SUM:
                helps = s.clause_entry[s.clause_column[c] + u] > 0
            else:
                helps = s.owner[u] == s.clause_other[c]
            if helps:
                return s.label[v] + 1
            s.queue[end], s.stamp[u], s.label[u] = u, s.clock, s.label[v] + 1
            end += 1
    return MOST_LINKS_SOUGHT


@kernel
def _items_on_rarest_label(s: Walker, c: int) -> int:
    least = s.items
    for at in range(s.first_tally[c], s.first_tally[c + 1]):
        if 0 < s.tally[at] < least:
            least = s.tally[at]
    s.steps -= s.first_tally[c + 1] - s.first_tally[c]
    return least


@kernel
def penalty(s: Walker, c: int) -> float:
    """0 only if the clause is kept."""
    measure, total, low, high = s.clause_measure[c], s.clause_total[c], s.clause_low[c], s.clause_high[c]
    if measure == SUM:
        if total < low:
            return 3 * (low - total) * s.clause_unit[c] + 0.3 * _distance_to_help(s, c)
        return 0.3 + 3 * (total - high) * s.clause_unit[c] if total > high else 0.0
    if measure == LABELS:
        if total <= high:
            return 0.0
        # Losing a label must pay, however many items lie on the next rarest.
        rarest = _items_on_rarest_label(s, c)
        return 6 * (total - high - 1) + 1 + 5 * rarest / (rarest + 5)
    if measure == SEATS:
        return 2.0 * unseated(s, c)
    if measure == DIAMETER:
        return float(too_far(s, c))
    links = links_to(s, s.clause_agent[c], s.clause_other[c])
    if links < low:
        return 1 + 0.5 * _distance_to_help(s, c)
    return 1.0 + links if links > high else 0.0


@kernel
def try_clauses(s: Walker, a: int, b: int) -> float:
    """The rise in energy from the clauses of two agents whose bundles have just changed."""
    rise = 0.0
    for side in range(2):
        agent = a if side == 0 else b
        for k in range(s.first_clause[max(agent, 0)], s.first_clause[agent + 1]):
            c = s.clause_list[k]
            if side == 0 or a == NOBODY or (s.clause_agent[c] != a and s.clause_other[c] != a):
                s.trial_penalty[c] = penalty(s, c)
                rise += (s.trial_penalty[c] - s.penalties[c]) * s.penalty_weight[c]
    return rise


@kernel
def keep_trial(s: Walker, agent: int) -> None:
    for k in range(s.first_clause[agent], s.first_clause[agent + 1]):
        c = s.clause_list[k]
        s.faults += (1 if s.trial_penalty[c] > 0 else 0) - (1 if s.penalties[c] > 0 else 0)
        s.penalties[c] = s.trial_penalty[c]


@kernel
def at_stake(s: Walker, agent: int) -> float:
    """The most energy that a change of the agent's bundle can save on clauses."""
    total = 0.0
    for k in range(s.first_clause[max(agent, 0)], s.first_clause[agent + 1]):
        total += s.penalties[s.clause_list[k]] * s.penalty_weight[s.clause_list[k]]
    return total


@kernel
def raise_weights(s: Walker) -> None:
    for c in range(s.clauses):
        if s.penalties[c] > 0:
            s.penalty_weight[c] *= WEIGHT_GROWTH


@kernel
def adapt_weights(s: Walker) -> bool:
    """Raise the weights of broken clauses, and let all decay. True if the penalty is the least so far."""
    total = 0.0
    for c in range(s.clauses):
        total += s.penalties[c]
        excess = (s.penalty_weight[c] * s.items - 1) * WEIGHT_DECAY
        s.penalty_weight[c] = (1 + excess + (WEIGHT_STEP if s.penalties[c] > 0 else 0.0)) / s.items
    for agent in range(s.agents):
        total += s.term[agent] * s.items
    s.steps -= 2 * s.clauses + s.agents
    if total >= s.least_penalty:
        return False
    s.least_penalty = total
    return True
