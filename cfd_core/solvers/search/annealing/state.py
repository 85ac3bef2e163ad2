"""The state of the local search, its random numbers, and its energy."""

from __future__ import annotations

from typing import Protocol

from cfd_core.solvers.search.jit.dialect import Floats, Ints, kernel
from cfd_core.solvers.search.problem import ANY_ENVY, NOBODY, Division, utility

# What the search is after.
BEST_RATIO, MOST_WELFARE, LEAST_ENVY = 0, 1, 2
LOW_BITS = 2**32 - 1


class Seeded(Protocol):
    seed: int


class Walker(Division):
    """An allocation under change. Bundles keep their pins, bans and limits on pieces; the rest is penalised.

    Energy is measured in shares, so an ordinary item is worth about 1 / items.
    """

    aim: int
    seed: int
    stake: Floats  # Targets, scaled to add up to 1, and the ratio that one point of value adds.
    rate: Floats
    min_value: Ints
    least_welfare: float
    area_unit: float
    capped: int  # Whether a bundle may have to leave an item to nobody.
    complete: int  # Whether all items must be given out, but for `reserved` of them.
    reserved: int
    is_tight: int  # Whether the `demand` for some `scarce` amount, such as desks, is nearly all of it.
    scarce: Ints
    demand: Ints
    is_repairing: int  # Whether clauses lose weight too, and `best` is what has the `least_penalty`.
    least_penalty: float
    planting: int  # Whether a run begins by seeding empty bundles.

    # The schedule: each number is multiplied by its factor at each of the stages.
    stages_left: int
    stage_steps: int
    stage_left: int
    temperature: float
    cooling: float
    width: float  # How far above `level` a ratio still counts.
    narrowing: float
    level: float
    rank: int  # `level` follows the ratio of this rank in the best allocation.
    cut_weight: float  # The energy of an edge between two bundles.
    enough: float

    size: Ints
    pieces: Ints  # By agent, where `counts_pieces` holds.
    term: Floats
    fault: Ints
    faults: int
    penalties: Floats  # By clause, with their weights, and as they would be after the move on trial.
    penalty_weight: Floats
    trial_penalty: Floats
    clause_unit: Floats  # One over the mean of the entries above 0.
    moved: int
    move_price: float  # The energy of each move from today over the limit.
    unowned: int
    cut: int
    total_welfare: float
    total_envy: float
    envious: int

    batch: Ints
    kept: int
    saved: Ints
    edge_items: Ints  # All items with a neighbour of another owner, and perhaps some more.
    edge_count: int
    on_edge: Ints
    link: Ints
    head: Ints
    tail: Ints

    # The best allocation of this run, and the items whose owner may differ from it.
    best: Ints
    best_key: Floats
    best_cut: int
    improved: int
    key: Floats
    key_size: int
    order: Ints
    changed: Ints
    changed_count: int
    is_changed: Ints


@kernel
def randrange(s: Seeded, count: int) -> int:
    """A random number from 0 to count - 1, by Marsaglia's multiply with carry."""
    s.seed = 2083801278 * (s.seed & LOW_BITS) + (s.seed >> 32)
    return ((s.seed & LOW_BITS) * count) >> 32


@kernel
def counts_pieces(s: Walker, agent: int) -> bool:
    """The moves keep one piece connected by themselves, and any number needs no count."""
    return agent != NOBODY and 1 < s.most_pieces[agent] < s.items


@kernel
def breach(s: Walker, agent: int, value: int, area: int) -> float:
    """The penalty for missing her minimum share or her limits on area; 0 only if she meets them."""
    short = max(0, s.min_value[agent] - value) * s.unit[agent]
    short += (max(0, s.least_area[agent] - area) + max(0, area - s.most_area[agent])) * s.area_unit
    return 3 * short + 0.3 / s.items if short > 0 else 0.0


@kernel
def energy(s: Walker, agent: int, value: int, area: int) -> float:
    """One agent's part of the energy, envy aside."""
    if agent == NOBODY:
        return 0.0
    total = breach(s, agent, value, area)
    if s.aim == MOST_WELFARE:
        return total - utility(s, agent, value)
    gap = s.level + s.width - value * s.rate[agent]
    if gap > 0:
        # Steeper for those who are further behind, but not without end, or they would freeze the rest.
        slope = min(gap / s.width, 4.0)
        total += s.stake[agent] * slope * (gap - slope * s.width / 2)
    return total


@kernel
def _envy(s: Walker, i: int, j: int) -> float:
    n = s.agents
    seen = s.seen[j * n + i] - s.spare[j * n + i] - s.rounding[i]
    return max(0.0, seen * s.weight_below[i] - s.held[i] * s.weight[j]) * s.unit[i] / s.weight[j]


@kernel
def envy_around(s: Walker, a: int, b: int) -> tuple[float, int]:
    """The envy that a and b feel or cause, in shares, and the number of envious pairs."""
    total, count = 0.0, 0
    if s.envy == ANY_ENVY:
        return total, count
    s.steps -= 6 * s.agents
    for side in range(2):
        one = a if side == 0 else b
        for other in range(s.agents if one != NOBODY else 0):
            if other != one and (side == 0 or other != a):
                felt, caused = _envy(s, one, other), _envy(s, other, one)
                total += felt + caused
                count += (1 if felt > 0 else 0) + (1 if caused > 0 else 0)
    return total, count
