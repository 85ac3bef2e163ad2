"""Formulas in linear real arithmetic which say that no allocation is fair under unknown values.

They are solved by counterexample-guided inductive synthesis (CEGIS). Their parts come from `verify`, which
gives the reason for each reduction.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from cfd_core.lab import verify
from cfd_core.lab.prove import symmetry
from cfd_core.lab.prove.arguments import Claim
from cfd_core.lab.prove.smt import Session
from cfd_core.lab.table import Array, Profile, Row, Table
from cfd_core.lab.verify import joined
from cfd_core.model.budget import Progress
from cfd_core.model.numbers import whole_numbers
from cfd_core.model.partitions import Partition, members

_ALLOCATIONS_A_ROUND = 30
_FIRST_WINDOW = 40
_WIDENING = 6


class Formula:
    """Says that under the values `self.values[type][item]` no allocation of `table` is fair.

    It starts with no allocation. Z3 proposes values, the fairest allocations under them are ruled out, and
    so on. A formula that holds only some allocations is weaker than the whole, so a no is final.
    """

    def __init__(self, solver: Session, table: Table, claim: Claim) -> None:
        self.solver, self.table, self.claim = solver, table, claim
        self.spread, self.group = tuple(map(len, table.agents_of)), claim.symmetries()
        self.values = [
            [solver.declare(f"v{kind}_{item}", "Real") for item in range(table.graph.size)]
            for kind in range(len(self.spread))
        ]
        self.ruled_out: list[list[list[int]]] = []
        premises = verify.mms_premises if claim.concept == "mms" else verify.envy_premises
        solver.require(joined("and", premises(claim, self.spread, self.group)))

    def slack(self, kind: int, row: Row) -> Array:
        """For each allocation, how far the agents of this type are from complaining; below 0 if one does."""
        return self.table.slack(self.claim.concept, kind, row, self.claim.alpha)

    def counterexample(self, *assumed: str) -> Profile | None:
        """Values under which no allocation is fair, or None if there are none under the assumptions."""
        while self.solver.satisfiable(*assumed):
            rows = tuple(map(whole_numbers, self.solver.numbers(self.values)))
            slack = np.minimum.reduce([self.slack(kind, row) for kind, row in enumerate(rows)])
            fair = np.flatnonzero(slack >= 0)
            if not len(fair):
                return Profile(rows, self.spread)
            for index in fair[np.argsort(-slack[fair], kind="stable")[:_ALLOCATIONS_A_ROUND]]:
                self.ruled_out.append(list(map(members, self.table.allocation(index))))
                self.solver.require(verify.unfair(self.claim, self.spread, self.ruled_out[-1]))
            news = f"{len(self.spread)} types: {len(self.ruled_out):,} allocations ruled out"
            self.solver.budget.report(Progress(news))
        return None


class MmsFormula(Formula):
    """No allocation gives everyone `alpha` times her maximin share or, of chores, at most that.

    `small` holds the items that nobody can value at `alpha` or more, as the prover has shown.
    """

    def __init__(self, solver: Session, table: Table, claim: Claim, small: int) -> None:
        super().__init__(solver, table, claim)
        self._chosen: dict[Partition, list[str]] = {}
        limit = f"(/ {claim.alpha.numerator} {claim.alpha.denominator})"
        solver.require(
            joined("and", (f"(< {row[v]} {limit})" for row in self.values for v in members(small)))
        )

    def slack(self, kind: int, row: Row) -> Array:
        if self.table.chores:
            return super().slack(kind, row)
        need = -(-self.claim.alpha * sum(row) // len(self.table.type_of))
        surplus = ((self.table.worth(row) - need) / sum(row)).astype(float)
        return np.minimum.reduce([surplus[self.table.owned[agent]] for agent in self.table.agents_of[kind]])

    def search(self, partitions: Sequence[Partition]) -> Profile | None:
        """A counterexample in which each type's own partition is one of `partitions`, or None.

        The partitions come in lazily, the most even first: each round allows several times as many.
        """
        window: list[list[Partition]] = []
        size, goal = 0, _FIRST_WINDOW
        for orbit in self._orbits(partitions):
            window.append(orbit)
            size += len(orbit)
            if size >= goal and 2 * size < len(partitions):
                goal = _WIDENING * size
                if found := self._search_among(window, f"{size:,} of {len(partitions):,} partitions"):
                    return found
        return self._search_among(window, "All partitions")

    def _orbits(self, partitions: Sequence[Partition]) -> Iterator[list[Partition]]:
        """In the order that `verify.mms_partitions` gives them, so that the same allocations refute both."""
        seen: set[Partition] = set()
        for partition in sorted(
            partitions, key=lambda pieces: (sum(p.bit_count() ** 2 for p in pieces), pieces)
        ):
            if partition not in seen:
                self.solver.budget.require_time()
                seen.update(orbit := verify.orbit(partition, self.group, symmetry.move_partition))
                yield orbit

    def _search_among(self, window: list[list[Partition]], extent: str) -> Profile | None:
        this_round = self.solver.declare(f"round{len(window)}")
        choices = [self._choice(partition) for orbit in window for partition in orbit]
        for kind in range(1, len(self.values)):
            self.solver.require(f"(=> {this_round} {joined('or', (choice[kind] for choice in choices))})")
        for number, orbit in enumerate(window, 1):
            self.solver.budget.report(Progress(f"{extent}: case {number:,} of {len(window):,}"))
            lead = self._choice(orbit[0])[0]
            if found := self.counterexample(this_round, lead):
                return found
            if lead not in self.solver.needed():
                break
            done = (name for partition in orbit for name in self._choice(partition)[1:])
            self.solver.require(f"(not (and {this_round} {joined('or', done)}))")
        self.solver.require(f"(not {this_round})")
        return None

    def _choice(self, partition: Partition) -> list[str]:
        """For each type, the constant which says that this partition is her own."""
        if partition not in self._chosen:
            choices = [f"p{kind}_{len(self._chosen)}" for kind in range(len(self.values))]
            for kind, choice in enumerate(choices):
                bounds = verify.worth_one_each(kind, map(members, partition))
                self.solver.require(f"(=> {self.solver.declare(choice)} {bounds})")
            self._chosen[partition] = choices
        return self._chosen[partition]
