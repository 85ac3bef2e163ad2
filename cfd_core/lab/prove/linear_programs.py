"""Improves a counterexample to MMS by linear programs.

Every allocation fails some agent. Fix one such agent for each, and fix each type's own partition. What is
then asked of a type's values is linear, and does not involve the other types. All maximin shares must be
above 0, as they are in the prover's counterexamples. The ratios of chores are negative here, so that lower
is always worse.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from cfd_core.lab.prove.smt import minimiser, total
from cfd_core.lab.table import Array, Profile, Table
from cfd_core.model.budget import Budget
from cfd_core.model.numbers import whole_numbers


def best_ratio(table: Table, profile: Profile) -> Fraction:
    """The greatest fraction of their maximin shares that an allocation gives to all agents."""
    ratios, scale = _ratios(table, profile)
    return Fraction(int(ratios.min(axis=0).max()), scale)


def with_lower_ratio(table: Table, profile: Profile, budget: Budget) -> Profile:
    """Values whose best ratio is as low as these programs can push it."""
    names = [f"v{item}" for item in range(table.graph.size)]
    while True:
        lower = profile
        for kind in range(len(profile.rows)):
            blamed = _blamed(table, lower, kind)
            formulas = [
                *([] if table.chores else ["(>= ratio 0)"]),
                *_secures(table, lower, kind, names, "1"),
                *(f"(<= {_signed(table, total(names, bundle))} ratio)" for bundle in blamed),
            ]
            if blamed and (solution := minimiser([*names, "ratio"], "Real", formulas, budget)):
                lower = lower.with_row(kind, whole_numbers(solution[:-1]))
        if best_ratio(table, lower) >= best_ratio(table, profile):
            return profile
        profile = lower


def with_least_sums(table: Table, profile: Profile, alpha: Fraction, budget: Budget) -> Profile:
    """Whole numbers with small sums, under which the best ratio is still below `alpha`."""
    names = [f"v{item}" for item in range(table.graph.size)]
    worse = ">" if table.chores else "<"
    for kind, row in enumerate(profile.rows):
        formulas = [
            "(>= share 1)",
            f"(= sum {total(names, table.graph.everything)})",
            f"(<= sum {sum(row)})",
            *_secures(table, profile, kind, names, "share"),
            *(
                f"({worse} (* {alpha.denominator} {total(names, bundle)}) (* {alpha.numerator} share))"
                for bundle in _blamed(table, profile, kind, table.sign * alpha)
            ),
        ]
        if solution := minimiser([*names, "share", "sum"], "Int", formulas, budget):
            profile = profile.with_row(kind, [int(value) for value in solution[:-2]])
    return profile


def _ratios(table: Table, profile: Profile) -> tuple[Array, int]:
    """Every agent's ratio to her maximin share in every allocation, and their common denominator."""
    shares = [table.maximin(table.worth(row))[0] for row in profile.rows]
    scale = math.lcm(*shares)
    worths = [
        table.sign * table.worth([value * (scale // share) for value in row])
        for row, share in zip(profile.rows, shares, strict=True)
    ]
    return np.stack([worths[kind][table.owned[agent]] for agent, kind in enumerate(table.type_of)]), scale


def _blamed(table: Table, profile: Profile, kind: int, alpha: Fraction | None = None) -> list[int]:
    """The bundles that this type must find too small: its worst in each allocation that falls to it.

    Those are the allocations in which all other types reach `alpha` or, without one, do no worse than it.
    """
    ratios, scale = _ratios(table, profile)
    own = table.agents_of[kind]
    others = np.delete(ratios, own, axis=0).min(axis=0)
    open_ones = others >= (ratios[own].min(axis=0) if alpha is None else math.ceil(alpha * scale))
    worst = table.owned[own][ratios[own].argmin(axis=0), np.arange(ratios.shape[1])]
    return [table.bundles[number] for number in np.unique(worst[open_ones])]


def _secures(table: Table, profile: Profile, kind: int, names: Sequence[str], share: str) -> Iterator[str]:
    yield from (f"(>= {name} 0)" for name in names)
    for piece in table.maximin(table.worth(profile.rows[kind]))[1]:
        yield f"({'<=' if table.chores else '>='} {total(names, piece)} {share})"


def _signed(table: Table, term: str) -> str:
    return f"(- {term})" if table.chores else term
