"""Counts and lists the allocations of one instance that have some properties, with entitlements and rules."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice
from typing import Any

import numpy as np

from cfd_core.concepts import concept_named
from cfd_core.concepts.maximin import MaximinShares
from cfd_core.errors import InputError, counted
from cfd_core.instances import as_instance
from cfd_core.lab.graphs import to_networkx
from cfd_core.lab.parallel import Time, as_budget
from cfd_core.lab.question import (
    OPTIMA,
    PARETO,
    SEARCH_SECONDS,
    Own,
    Properties,
    fraction_of_mms,
    in_words,
    properties,
    whole,
)
from cfd_core.lab.table import undominated
from cfd_core.model.allocation import Bundles, shares, to_names
from cfd_core.model.budget import Budget, GaveUp, Progress
from cfd_core.model.instance import Instance
from cfd_core.model.leftovers import hand_out
from cfd_core.model.partitions import BitGraph, members
from cfd_core.model.project import Project
from cfd_core.rules import validity
from cfd_core.solve import solve_within
from cfd_core.solvers import search

LISTED = 1_000

_MOST_COMPARED = 1_000_000


@dataclass(frozen=True)
class Enumeration:
    """`count` is exact if `finished`, and a lower bound if not. `allocations` are the first of them."""

    count: int
    finished: bool
    reason: str
    instance: Instance = field(repr=False)
    listed: tuple[Bundles, ...] = field(repr=False)

    @property
    def allocations(self) -> list[dict[str, list[str]]]:
        return [to_names(self.instance, bundles) for bundles in self.listed]

    def table(self) -> list[list[str]]:
        """A heading and a row for each allocation, with each agent's items and share."""
        agents = self.instance.agents
        return [[*agents, *(f"Share of {agent}" for agent in agents)]] + [
            [
                *map(", ".join, to_names(self.instance, bundles).values()),
                *map(str, shares(self.instance, bundles)),
            ]
            for bundles in self.listed
        ]

    def to_dict(self) -> dict[str, Any]:
        return {
            "count": self.count,
            "finished": self.finished,
            "reason": self.reason,
            "allocations": self.allocations,
        }

    def __str__(self) -> str:
        lines = [
            "; ".join(f"{agent}: {', '.join(items) or 'nothing'}" for agent, items in allocation.items())
            for allocation in self.allocations
        ]
        more = [f"… and {self.count - len(lines):,} more."] if self.count > len(lines) else []
        return "\n".join([self.reason, *lines, *more])


def in_one_piece(source: Project | Instance) -> Instance:
    if (instance := as_instance(source)).pieces:
        raise InputError(
            'the lab keeps every bundle in one piece, and this project allows more. Set "pieces" to 1.'
        )
    return instance


def allocations(
    source: Project | Instance,
    concept: Any,
    *,
    alpha: object = 1,
    partial: bool = False,
    most: int = LISTED,
    time_limit: Time = SEARCH_SECONDS,
) -> Enumeration:
    """Count the allocations that meet `concept`, and list the first `most`.

    Those in which a leftover item could still join a bundle count only if `partial`. The concept may be a
    function of the graph, the values and the bundles.
    """
    instance, budget = in_one_piece(source), as_budget(time_limit)
    wanted, most = properties(concept, instance.chores), whole(most, "the number to list", _MOST_COMPARED, 0)
    fraction = fraction_of_mms(alpha, wanted, instance.chores)
    count, listed, words = 0, list[Bundles](), in_words(wanted, fraction)
    try:
        for bundles in allocations_with(instance, wanted, fraction, budget, partial=partial):
            count += 1
            if count <= most:
                listed.append(bundles)
            if not count % 2_000:
                budget.report(Progress(f"{count:,} allocations so far."))
    except GaveUp as why:
        known = f"At least {_are(count)}" if count else "It is undecided how many allocations are"
        return Enumeration(count, False, f"{known} {words}. {why}", instance, tuple(listed))
    reason = f"Exactly {_are(count)} {words}." if count else f"No allocation is {words}."
    return Enumeration(count, True, reason, instance, tuple(listed))


def allocations_with(
    instance: Instance, wanted: Properties, alpha: Fraction, budget: Budget, *, partial: bool = False
) -> Iterator[Bundles]:
    """Unless `partial`, only allocations in which no leftover can join a bundle. Raises GaveUp."""
    graph = BitGraph(instance.neighbours)
    sign, tests = -1 if instance.chores else 1, []
    needs = [min(0, sign * total) for total in instance.totals]
    for name in wanted:
        if name != PARETO:
            bounds, test = _condition(instance, name, alpha, budget)
            for agent, bound in enumerate(bounds):
                needs[agent] = max(needs[agent], instance.need(agent, sign * bound))
            tests.append(test)
    found = _allocations(instance, graph, needs, partial, budget)
    # Whatever beats an allocation that meets the needs meets them too.
    for bundles in _optimal(instance, found, budget) if PARETO in wanted else found:
        budget.require_time()
        if all(test(bundles) for test in tests):
            yield bundles


def test_of(instance: Instance, wanted: str | Own, budget: Budget) -> Callable[[Bundles], bool]:
    """The test of whether a valid allocation has a property. It raises GaveUp if time runs out."""
    if not isinstance(wanted, str):
        graph = to_networkx(instance.neighbours)
        return lambda bundles: bool(wanted(graph, list(map(list, instance.values)), list(map(set, bundles))))
    concept = concept_named(wanted, instance.chores)

    def checked(bundles: Bundles) -> bool:
        if (answer := concept.check(instance, bundles, budget).answer) == "unknown":
            raise GaveUp("An allocation was not judged in time.")
        return answer == "yes"

    return checked


def exact_maximin_shares(instance: Instance, budget: Budget) -> list[Fraction]:
    known = MaximinShares(instance)
    known.narrow_all(budget)
    if not known.exact:
        raise GaveUp("The maximin shares were not found in time.")
    return known.enough()


def _condition(
    instance: Instance, name: str | Own, alpha: Fraction, budget: Budget
) -> tuple[Sequence[Fraction], Callable[[Bundles], bool]]:
    """A property as each agent's least share (of chores, her greatest), if any, and a test of the rest."""
    owed = instance.entitlements
    if name == "mms":
        return [alpha * share for share in exact_maximin_shares(instance, budget)], lambda bundles: True
    if name not in OPTIMA:
        shared_out = name == "envy-free" and not instance.constraints.reserve
        return owed if name == "proportional" or shared_out else (), test_of(instance, name, budget)
    with budget.side_question():
        result = solve_within(instance, str(name), budget)
    if result.status == "undecided":
        raise GaveUp("The optimum was not proven in time.")
    if (best := result.bundles) is None:
        return (), lambda bundles: False
    if name == "egalitarian":
        return [Fraction(result.objective or 0) * weight for weight in owed], lambda bundles: True
    if name == "nash":
        return (), lambda bundles: not search.nash_beats(instance, best, bundles)
    return (), lambda bundles: sum(shares(instance, bundles)) == result.objective


def _allocations(
    instance: Instance, graph: BitGraph, needs: Sequence[int], partial: bool, budget: Budget
) -> Iterator[Bundles]:
    """The first free item goes into a bundle of one of the waiting agents, or to nobody.

    Costs count as negative values, and so do their `needs`.
    """
    sign = -1 if instance.chores else 1
    if instance.chores:
        complete = not instance.constraints.reserve
    else:
        complete = not partial and not instance.has_rules and graph.is_connected(graph.everything)
    nothing = frozenset[int]()

    def deal(free: int, given: dict[int, frozenset[int]]) -> Iterator[Bundles]:
        waiting, items = [agent for agent in range(len(needs)) if agent not in given], members(free)
        if any(max(0, sign * instance.value(agent, items)) < needs[agent] for agent in waiting):
            return
        if complete and len(graph.components(free)) > len(waiting):
            return
        if not free or not waiting:
            yield tuple(given.get(agent, nothing) for agent in range(len(needs)))
            return
        for piece in [free] if complete and len(waiting) == 1 else graph.connected_sets(items[0], free):
            budget.require_time()
            bundle = frozenset(members(piece))
            for agent in waiting:
                c = instance.constraints
                fits = c.pinned[agent] <= bundle and c.forbidden[agent].isdisjoint(bundle)
                if fits and sign * instance.value(agent, bundle) >= needs[agent]:
                    yield from deal(free ^ piece, given | {agent: bundle})
        if not complete:
            yield from deal(free ^ 1 << items[0], given)

    for bundles in deal(graph.everything, {}):
        if instance.has_rules and validity.violations(instance, bundles):
            continue
        if complete or partial or instance.chores or hand_out(instance, bundles) == bundles:
            yield bundles


def _optimal(instance: Instance, found: Iterator[Bundles], budget: Budget) -> list[Bundles]:
    candidates = list(islice(found, _MOST_COMPARED))
    if len(candidates) == _MOST_COMPARED:
        raise GaveUp("There are too many allocations to compare them all.")
    values = [[instance.value(agent, bundle) for agent, bundle in enumerate(each)] for each in candidates]
    columns = np.array(values, np.int64 if sum(instance.totals) < 2**62 else object).reshape(
        -1, len(instance.agents)
    )
    best = undominated(-columns.T if instance.chores else columns.T, np.ones(len(candidates), bool), budget)
    return [candidates[index] for index in np.flatnonzero(best)]


def _are(count: int) -> str:
    return f"{counted(count, 'allocation')} {'is' if count == 1 else 'are'}"
