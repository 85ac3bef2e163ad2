"""Recommend as a change from today: move the fewest people, and among such plans take the fairest.

The band on area is left out, as it would force moves. A minimum area that the user gives is a rule.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from cfd_core.model.allocation import Bundles, item_names
from cfd_core.model.budget import Budget, Progress
from cfd_core.model.claim import Claim
from cfd_core.model.instance import Instance
from cfd_core.model.numbers import Number, whole_numbers
from cfd_core.model.reserve import Reserved, reserve_of
from cfd_core.planning import claims
from cfd_core.planning.occupancy import fewest_moves
from cfd_core.planning.recommend.change.search import Scale, Search
from cfd_core.planning.recommend.change.today import Group, Today
from cfd_core.planning.reserve import divided
from cfd_core.rules.validity import violations
from cfd_core.solvers.search import reserve

_CURVE = (0, 0.005, 0.0125, 0.025, 0.05, 0.1)
"""The limits on the chart: these parts of everybody may move besides the fewest."""


@dataclass(frozen=True)
class Change:
    """`moves` has the plan, its moves and a bound on those of any valid plan. `fairness` has its level."""

    moves: Claim
    fairness: Claim


def change_from_today(
    instance: Instance,
    today: Today,
    needs: Sequence[Number],
    most: int | None,
    hint: Bundles | None,
    budget: Budget,
) -> Change:
    """The fairest plan within `most` moves, or within the fewest. With `needs`, fair is to meet them."""
    search, scope = _fewest(instance, today, most or 0, hint, budget, 0.6)
    if search.best is None or (most is not None and search.moves > most):
        return Change(_moves(search), Claim())
    scale = _scale(search.instance, needs)
    limit = search.moves if most is None else most
    budget.report(Progress("Making it fairer with no more moves.", search.best))
    proven = search.fairest(scale, limit, budget.part(0.75))
    search.fewest_changes(scale, budget)
    if needs:
        search.leave_surplus_empty(needs)
    return Change(_moves(search), Claim(scale.level(search.best), proven=proven, scope=scope))


def fairness_curve(
    instance: Instance, today: Today, needs: Sequence[Number], budget: Budget
) -> dict[int, Claim]:
    """The fairest plan found, with its level, for several limits on the moves."""
    search, _ = _fewest(instance, today, 0, None, budget, 0.3)
    if search.best is None:
        return {}
    scale, points = _scale(search.instance, needs), {}
    more = (max(step, round(part * today.most_moves)) for step, part in enumerate(_CURVE))
    limits = sorted({min(search.moves + extra, today.most_moves) for extra in more})
    for done, limit in enumerate(limits):
        proven = search.fairest(scale, limit, budget.part(1 / (len(limits) - done)))
        points[limit] = Claim(scale.level(search.best), proven=proven, bundles=search.best)
    return points


def _fewest(
    instance: Instance, today: Today, enough: int, hint: Bundles | None, budget: Budget, time: float
) -> tuple[Search, tuple[str, ...]]:
    """The search after its first aim, which gets a part of the `time` unless it has no plan by then.

    The reserve is one more newcomer at first. From then on it stays where it is, as the scope says.
    """
    size, has_reserve = len(instance.agents), bool(instance.constraints.reserve)

    def report(bundles: Bundles) -> None:
        budget.report(Progress("Moving as few as possible.", bundles[:size]))

    if has_reserve:
        nobody = Group(Counter(), Counter(), 0, False, True)
        wider = replace(today, bundles=(*today.bundles, frozenset()), groups=(*today.groups, nobody))
        search = Search(reserve.as_agent(instance), wider, report)
    else:
        search = Search(instance, today, report)
    if hint and not violations(instance, hint):
        search.take(reserve.with_bundle(instance, hint) if has_reserve else hint)
    search.fewest_moves(budget.part(time), enough)
    if search.best is None and search.bound < search.moves:
        # The general search knows every rule, though it counts items.
        with budget.side_question():
            found = fewest_moves(search.instance, search.today.bundles, budget.part(0.4))
        if found.bundles is not None:
            search.take(found.bundles)
        elif found.proven:
            search.bound = search.moves
    if search.best is None or (enough and search.moves > enough >= search.bound):
        search.fewest_moves(budget.part(0.8), enough)
    if search.best is None or not has_reserve:
        return search, ()
    plan = search.best[:size]
    placed = divided(instance, plan)
    placed = replace(placed, rules=tuple(rule for rule in placed.rules if not isinstance(rule, Reserved)))
    around = Search(placed, today, report)
    around.take(plan)
    around.bound = search.bound
    return around, (claims.reserve_scope(item_names(instance, reserve_of(instance, plan))),)


def _moves(search: Search) -> Claim:
    value = None if search.best is None else Fraction(search.moves)
    return Claim(value, Fraction(search.bound), search.bound >= search.moves, bundles=search.best)


def _scale(instance: Instance, needs: Sequence[Number]) -> Scale:
    if not needs:
        return Scale(
            instance.values,
            [w * total for w, total in zip(instance.entitlements, instance.totals, strict=True)],
        )
    areas = whole_numbers(instance.areas)
    unit = Fraction(sum(areas)) / sum(instance.areas)
    return Scale([areas] * len(needs), [need * unit for need in needs], Fraction(1))
