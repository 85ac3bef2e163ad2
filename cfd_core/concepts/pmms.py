"""Pairwise maximin shares among neighbours: nobody gains by cutting two bundles anew and choosing last."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache, partial

from cfd_core.concepts.concept import Request
from cfd_core.concepts.condition import Condition
from cfd_core.concepts.verdict import Witness
from cfd_core.errors import InputError
from cfd_core.model.allocation import Bundle, Bundles
from cfd_core.model.budget import Budget, OutOfTime
from cfd_core.model.graph import induced
from cfd_core.model.instance import Instance
from cfd_core.model.numbers import share_text
from cfd_core.model.partitions import BitGraph, members
from cfd_core.model.result import Result
from cfd_core.solvers import methods, search
from cfd_core.solvers.conditions import Fault, Faults

_ENVY_FREE_EFFORT = 10_000_000
_HALVES = (Fraction(1, 2),) * 2


def _misfit(instance: Instance) -> str | None:
    return None if instance.equal_entitlements else "it needs equal entitlements"


def _faults(instance: Instance, budget: Budget) -> Faults:
    if reason := _misfit(instance):
        raise InputError(f"pmms does not apply: {reason}. Use mms, or make the entitlements equal.")
    secured = lru_cache(maxsize=100_000)(partial(_secured, instance, budget))

    def faults(bundles: Bundles, among: Collection[int]) -> Iterator[Fault]:
        for agent in among:
            own, has = bundles[agent], instance.value(agent, bundles[agent])
            border = {near for item in own for near in instance.neighbours[item]}
            for other in among:
                theirs = bundles[other]
                # With half of the two bundles, she has all that a cut could secure.
                if instance.value(agent, theirs) > has + 1 and not (own and border.isdisjoint(theirs)):
                    value = secured(agent, own | theirs, has)
                    if value > has:
                        gap = Fraction(value - has, instance.totals[agent])
                        yield Fault(gap, partial(_witness, instance, bundles, agent, other, gap))

    return faults


def _secured(instance: Instance, budget: Budget, agent: int, items: Bundle, has: int) -> int:
    """The worse part's value in a cut of `items` in two: above `has` if any cut's is. Raises OutOfTime."""
    order = sorted(items)
    row, neighbours = (
        tuple(instance.values[agent][item] for item in order),
        induced(instance.neighbours, order),
    )
    shape = [rule for rule in instance.rules if rule.binds_pieces and rule.agents == (agent,)]
    if len(row) <= budget.params.listed_cuts_items and not shape:
        graph = BitGraph(neighbours)
        parts = graph.connected_sets(0, graph.everything, 1)
        worths = (sum(row[v] for v in members(p)) for p in parts if graph.is_connected(graph.everything ^ p))
        return max(min(worth, sum(row) - worth) for worth in worths)
    rules = tuple(replace(rule, agents=(copy,)) for rule in shape for copy in (0, 1))
    names = tuple(instance.items[item] for item in order)
    pair = Instance(names, neighbours, (0,) * len(row), ("1", "2"), (row, row), _HALVES, rules)
    enough = Fraction(2 * (has + 1), sum(row))
    with budget.side_question():
        found = methods.best_ratio(pair, _HALVES, budget, enough=enough)
    value = min(pair.value(0, part) for part in found.bundles or [()])
    if value <= has and (found.bound is None or found.bound >= enough):
        raise OutOfTime
    return value


def _witness(instance: Instance, bundles: Bundles, agent: int, other: int, gap: Fraction) -> Witness:
    has = instance.share(agent, bundles[agent])
    text = (
        f"{instance.agents[agent]} gets {share_text(has, has + gap)}, but could cut this bundle and that of "
        f"{instance.agents[other]} into two parts worth at least {share_text(has + gap, has)} each."
    )
    return Witness(text, (agent, other), bundles[agent] | bundles[other])


def solve(request: Request) -> Result:
    """Without envy nobody would cut anew, and on a large graph that is far easier to find and to confirm."""
    instance = request.instance
    if len(instance.items) > 2 * request.budget.params.listed_cuts_items and not _misfit(instance):
        found = search.least_envy(instance, request.budget, effort=_ENVY_FREE_EFFORT)
        if found.met:
            reason = f"All is given out, and {_CONDITION.holds}."
            return request.result("solved", methods.SEARCH, found.bundles, reason)
    return _CONDITION.solve(request)


_CONDITION = Condition("nobody would gain by cutting anew with a neighbour", _faults)

PMMS = _CONDITION.concept(
    name="pmms",
    term="PMMS",
    heading="Pairwise maximin share (PMMS)",
    title="Nobody would cut again with a neighbour",
    sentence="All is given out, and nobody gains by cutting anew with a neighbour and choosing last.",
    formula=r"s_i(A_i) \ge \max_{P_1, P_2 \subseteq A_i \cup A_j} \min_k s_i(P_k) \quad "
    r"\text{if } A_i \cup A_j \text{ is connected}",
    solve=solve,
    quick=False,
    misfit=_misfit,
    one_piece="it is defined by cutting two bundles into two connected pieces",
)
