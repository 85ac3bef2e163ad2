"""Lower bounds on the extra levels and the extra pieces of all plans that are fair enough.

An integer program assigns agents to zones, which are levels or the components of the graph, as if items could
be split. On small questions an exact search then tries every way to share out so many extras.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import combinations_with_replacement

import numpy as np

from cfd_core.model.allocation import NOBODY, Bundles, to_owners
from cfd_core.model.budget import Budget
from cfd_core.model.claim import Claim, confirm_bound
from cfd_core.model.constraints import Measure
from cfd_core.model.graph import pieces
from cfd_core.model.instance import Instance
from cfd_core.planning import claims
from cfd_core.planning.integer_program import IntegerProgram
from cfd_core.planning.recommend.request import Fairness, Request
from cfd_core.planning.walks import may_skip_doors
from cfd_core.rules.levels import Levels
from cfd_core.solvers.search import any_allocation, complete_allocation

_FEW_ITEMS, _MOST_ITEMS = 12, 150
"""Up to the first, the exact search mostly needs no program. Beyond the second, it is not tried."""
_MOST_SEARCHES, _EFFORT = 130, 20_000_000
"""The searches for one number of extras share the effort."""
_MOST_CHOICES, _MOST_NODES = 300, 200
_WHOLE, _SLACK = 1000, 1e-3
"""The program is solved in floating point, so every column is scaled to this sum and its limits loosened."""


def spread_claims(request: Request, fairness: Fairness, plan: Bundles, budget: Budget) -> dict[str, Claim]:
    """By "level" and "piece", where a share can have several: those of `plan` beyond each share's first."""
    if fairness.terms is None:
        return {}
    instance, levels = request.instance.with_rules(*fairness.terms.rules), request.site.levels
    size, project = len(instance.items), request.project
    is_complete = sum(map(len, plan)) == size
    scope = [*request.scope, claims.terms_scope(fairness.terms.clause, is_complete, project.item_noun)]
    if may_skip_doors(project, instance):
        scope.insert(-1, claims.links_scope(project.item_noun))
    measures = *(request.amounts.rows[:1] if request.amounts else ()), instance.areas, instance.values[0]
    sizes = np.array(next(filter(any, measures)), float)

    def claim(counts: list[int], zones: Sequence[int], limited: Callable[[list[int]], Instance]) -> Claim:
        value, bound = sum(max(0, count - 1) for count in counts), 0
        is_small = size <= _FEW_ITEMS and math.comb(len(plan) + value - 1, value) <= _MOST_SEARCHES
        if value and not is_small and not budget.expired():
            bound = _by_assignment(instance, zones, sizes, is_complete, budget)
        while bound < value and _is_too_few(bound, instance, limited, is_complete, budget):
            bound += 1
        confirm_bound(value, bound, minimise=True)
        return Claim(Fraction(value), Fraction(bound), value == bound, tuple(scope))

    def on_levels(most: list[int]) -> Instance:
        return instance.with_rules(*(Levels((agent,), count, levels) for agent, count in enumerate(most)))

    def in_pieces(most: list[int]) -> Instance:
        allowed = tuple(map(min, most, instance.pieces))
        return replace(instance, pieces=allowed if max(allowed) > 1 else ())

    found = {}
    if instance.pieces:
        components = to_owners(tuple(pieces(instance.neighbours, range(size))), size)
        found["piece"] = claim([len(pieces(instance.neighbours, own)) for own in plan], components, in_pieces)
    if max(levels) > 0:
        found["level"] = claim([len({levels[v] for v in own} - {-1}) for own in plan], levels, on_levels)
    return found


def _is_too_few(
    extras: int,
    instance: Instance,
    limited: Callable[[list[int]], Instance],
    is_complete: bool,
    budget: Budget,
) -> bool:
    """Whether it is proven that there is no plan, whoever gets the `extras`."""
    agents = range(len(instance.agents))
    searches = math.comb(len(agents) + extras - 1, extras)
    if len(instance.items) > _MOST_ITEMS or searches > _MOST_SEARCHES:
        return False
    find = complete_allocation if is_complete else any_allocation
    for takers in combinations_with_replacement(agents, extras):
        question = limited([1 + takers.count(agent) for agent in agents])
        with budget.side_question():
            found = find(question, budget, effort=_EFFORT // (searches + 2))
        if found.bundles is not None or not found.proven:
            return False
    return True


def _by_assignment(
    instance: Instance, zones: Sequence[int], sizes: np.ndarray, is_complete: bool, budget: Budget
) -> int:
    """The program's bound. For each agent and zone it has whether she is there, and how much she takes.

    At any price for a unit of size, a bundle's sum over a column is at most the price of its size, and what
    the items in its zones have above their price. Items in zone -1 are free to take.
    """
    count, names = len(instance.agents), np.unique(zones)
    if not 1 < len(names) <= _MOST_CHOICES / count:
        return 0
    program, known, sizes = IntegerProgram(), instance.constraints, sizes * (_WHOLE / sizes.sum())
    member, pins = names[:, None] == np.array(zones), np.array(to_owners(tuple(known.pinned), len(sizes)))
    present = np.array([[program.variable() for _ in names] for _ in range(count)])
    taken = np.array([[program.variable(_WHOLE, whole=False) for _ in names] for _ in range(count)])
    for agent, (there, amounts) in enumerate(zip(present, taken, strict=True)):
        limits, allowed = list(_lower_limits(instance, agent)), np.isin(pins, (NOBODY, agent))
        allowed[list(known.forbidden[agent])] = False
        for column, low in limits:
            allowed &= column >= min(low, 0)
        program.require(dict.fromkeys(there[names >= 0], 1), low=1)
        for is_there, amount, items in zip(there, amounts, member, strict=True):
            program.require({is_there: sizes[items & allowed].sum() + _SLACK, amount: -1}, low=0)
            if (own := items & (pins == agent)).any():
                program.require({is_there: 1}, low=1)
                program.require({amount: 1}, low=sizes[own].sum() - _SLACK)
        for column, low in limits:
            rates = np.quantile(column[sizes > 0] / sizes[sizes > 0], np.linspace(0, 1, 9), method="nearest")
            for price in {0.0, *rates.round(9)}:
                above = member @ (np.maximum(column - price * sizes, 0) * allowed)
                program.require(dict(zip(there, above, strict=True)) | dict.fromkeys(amounts, price), low)
    for amounts, whole in zip(taken.T, member @ sizes, strict=True):
        program.require(dict.fromkeys(amounts, 1), whole - _SLACK if is_complete else 0, whole + _SLACK)
    bound = program.minimise(dict.fromkeys(present[:, names >= 0].flat, 1), _MOST_NODES, budget).bound
    return math.ceil(bound - 0.01) - count if count < bound < math.inf else 0


def _lower_limits(instance: Instance, agent: int) -> Iterator[tuple[np.ndarray, float]]:
    """Columns, each with the least sum of her bundle, scaled and loosened. An upper limit is negated."""
    known = instance.constraints
    limits = [(instance.areas, known.min_area[agent], known.max_area[agent])]
    for clause in known.clauses:
        if clause.agent == agent and clause.measure == Measure.SUM:
            limits.append((clause.column, clause.low, clause.high))
    for column, low, high in limits:
        if whole := sum(column):
            parts = np.array([float(_WHOLE * entry / whole) for entry in column])
            if low > 0:
                yield parts, float(_WHOLE * low / whole) - _SLACK
            if high is not None:
                yield -parts, -float(_WHOLE * high / whole) - _SLACK
