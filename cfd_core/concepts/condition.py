"""A concept that is stated as the faults that a complete allocation must not have.

That one function gives it a check and a solver.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import count, islice
from typing import Any

from cfd_core.concepts.concept import Concept, Request
from cfd_core.concepts.verdict import MOST_WITNESSES, Verdict, Witness
from cfd_core.errors import listing
from cfd_core.model.allocation import Bundles, item_names
from cfd_core.model.budget import Budget, OutOfTime, Progress
from cfd_core.model.claim import Claim
from cfd_core.model.instance import Instance
from cfd_core.model.leftovers import undivided
from cfd_core.model.partitions import MAX_ITEMS
from cfd_core.model.result import Result
from cfd_core.solvers import chores, search
from cfd_core.solvers.conditions import Faults, backtrack, climb, is_allowed
from cfd_core.solvers.methods import SEARCH

_FIRST_EFFORT = 5_000
"""The compiled search's moves in the first turn. Each turn is twice as long as the last."""
_MOVES_PER_CLIMB, _MOVES_PER_NODE = 20, 5
"""About so many compiled moves pass for each step of hill climbing and of backtracking."""


@dataclass(frozen=True)
class Condition:
    """`holds` is a clause that says what is true of an allocation with no fault."""

    holds: str
    faults: Callable[[Instance, Budget], Faults]

    def concept(self, **fields: Any) -> Concept:
        """The concept with this check and solver, and a quick check, unless `fields` say otherwise."""
        usual: dict[str, Any] = {"check": self.check, "solve": self.solve, "quick": True}
        return Concept(faults=self.faults, **usual | fields)

    def witnesses(self, instance: Instance, bundles: Bundles, budget: Budget) -> Iterator[Witness]:
        if left := undivided(instance, bundles):
            yield Witness(f"Nobody gets {listing(item_names(instance, left))}.", items=left)
        for fault in self.faults(instance, budget)(bundles, range(len(bundles))):
            yield fault.witness()

    def check(self, instance: Instance, bundles: Bundles, budget: Budget) -> Verdict:
        found: list[Witness] = []
        try:
            found.extend(islice(self.witnesses(instance, bundles, budget), MOST_WITNESSES))
        except OutOfTime:
            return Verdict.unless(found, proven=False)
        return Verdict.unless(found)

    def solve(self, request: Request, refuted: bool = False) -> Result:
        instance, budget = request.instance, request.budget
        found = _satisfy(instance, self.faults(instance, budget), budget, refuted)
        if found.met:
            return request.result("solved", SEARCH, found.bundles, f"All is given out, and {self.holds}.")
        if found.bundles is None and found.proven:
            return self._without_complete(request)
        if found.bundles is None:
            return request.no_allocation(SEARCH, proven=False)
        return self.failed(request, SEARCH, found.bundles, found.proven)

    def failed(self, request: Request, method: str, closest: Bundles, impossible: bool) -> Result:
        """The result where no allocation without a fault was found."""
        instance, budget = request.instance, request.budget
        first = self.check(instance, closest, budget).witnesses[:1]
        flaw = "".join(f" In the closest one found: {witness.text}" for witness in first)
        if not impossible:
            reason = f"The search ended before it could give out all so that {self.holds}, or rule that out."
            return request.result("undecided", method, closest, reason + flaw)
        within = " within the rules" if instance.has_rules else ""
        reason = f"No allocation gives out everything{within} so that {self.holds}.{flaw}"
        reason = request.too_many_pieces() or reason
        return request.result("impossible", method, closest, reason, closest_proven=not budget.expired())

    def _without_complete(self, request: Request) -> Result:
        instance, budget = request.instance, request.budget
        with budget.side_question():
            if instance.chores:
                found = chores.within_caps(instance, {}, budget)
            elif (found := search.complete_allocation(instance, budget)).bundles is None:
                found = search.best_ratio(instance, [Fraction(0)] * len(instance.agents), budget)
        if found.bundles is None:
            return request.no_allocation(SEARCH, found.proven)
        return self.failed(request, SEARCH, found.bundles, impossible=True)


def _satisfy(instance: Instance, faults: Faults, budget: Budget, refuted: bool = False) -> Claim:
    """A complete allocation with no fault (`met`), or else the closest found. `proven` rules one out.

    If the caller has `refuted` it, only one turn is taken.
    """
    everyone = range(len(instance.agents))
    best: Bundles | None = None
    least = (math.inf, 0)

    def distance(bundles: Bundles) -> tuple[float, int]:
        gaps = [float(fault.gap) for fault in faults(bundles, everyone)]
        return sum(gaps), len(gaps)

    def offer(bundles: Bundles | None) -> bool:
        nonlocal best, least
        if bundles is not None and is_allowed(instance, bundles):
            best = best or bundles
            if (found := distance(bundles)) < least:
                best, least = bundles, found
                budget.report(Progress("Found a closer allocation.", best))
        return least == (0, 0)

    # By whether envy is forgiven up to one item: the compiled searches that go on, and their last finds.
    starts: dict[bool, Bundles | None] = dict.fromkeys(
        [False] if instance.chores or instance.pieces else [False, True]
    )

    def heuristics(effort: int) -> Iterator[Bundles | None]:
        """Allocations with little envy or light loads from the compiled search, and a climb from the best."""
        for up_to_one, start in list(starts.items()):
            with budget.side_question():
                if instance.chores:
                    found = chores.least_ratio(
                        instance, instance.entitlements, budget, effort=effort, start=start
                    )
                else:
                    found = search.least_envy(
                        instance, budget, up_to_one=up_to_one, effort=effort, start=start
                    )
            starts[up_to_one] = found.bundles
            if found.proven:
                del starts[up_to_one]
            yield found.bundles
        if best:
            yield climb(instance, best, distance, effort // _MOVES_PER_CLIMB, budget, (0, 0))

    tree = backtrack(instance, faults, budget)
    with suppress(OutOfTime):
        for turn in count():
            effort = _FIRST_EFFORT << min(turn, 40)
            if "hill climbing" not in budget.params.off and any(map(offer, heuristics(effort))):
                return Claim(bundles=best, proven=True, met=True)
            if refuted:
                break
            if len(instance.items) <= MAX_ITEMS:
                nodes = effort // _MOVES_PER_NODE
                for bundles in islice(tree, nodes):
                    nodes -= 1
                    if offer(bundles):
                        return Claim(bundles=best, proven=True, met=True)
                if nodes:
                    return Claim(bundles=best, proven=True)
            budget.require_time()
    return Claim(bundles=best, proven=refuted)
