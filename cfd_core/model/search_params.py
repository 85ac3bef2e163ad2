"""How a search divides its work, and what each engine did with its part. A `Budget` carries both."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class SearchParams:
    """No setting makes an answer wrong. A step is about one look at an array, and an effort is 30 steps."""

    off: frozenset[str] = frozenset()
    """Engines that take no turn: names from `scheduler.ENGINES`, or "hill climbing" of `conditions`."""
    steps_before_columns: float = 1_000_000
    """A question of a few dozen items is often answered sooner than the decision diagram is built."""
    steps_before_descent: float = 10_000_000
    """Most questions are answered sooner than this, and need no better bound on the way."""
    steps_before_repair: float = 3_000_000
    """Annealing keeps all but tight rules sooner than this."""
    steps_before_threads: float = 5_000_000
    """In shorter searches threads cost more than they save, and engines gain by sharing results at once."""
    steps_before_plans: float = 200_000_000
    """Annealing alone solves small questions sooner than this."""
    steps_before_treewidth: float = 500_000_000
    """So long it waits for the multipliers of column generation, which skips the largest questions."""
    most_arcs: int = 1_500_000
    """With a larger diagram, pricing is relaxed. A grid of 10 by 10 has a million."""
    quick_proof_steps: int = 1_500_000_000
    """Branch and price tries so long for a whole proof, and then lowers the bound by degrees."""
    longest_pricing_pass: int = 40_000_000
    """A pass over labels cannot pause, so one that would keep Stop waiting ends with the linear bound."""
    first_effort: int = 20_000
    """The first turn of questions that take turns, as maximin shares and guesses for chores do."""
    misses_per_round: int = 3
    """For chores: after so many guesses that were neither reached nor refuted, the effort doubles."""
    subgradient_steps: int = 12
    """For chores: how often the agents' weights are changed to raise the lower bound."""
    exact_shares_items: int = 12
    """Up to so many items, maximin shares are worked out exactly before anything else."""
    listed_cuts_items: int = 10
    """For `pmms`: up to so many items, listing all cuts in two is quicker than setting up a search."""


@dataclass(slots=True)
class EngineStatistics:
    """An engine's steps, its turns that improved the best allocation or the bound, and its proofs."""

    steps: int = 0
    finds: int = 0
    bounds: int = 0
    proofs: int = 0
