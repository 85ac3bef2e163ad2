"""Cycles, through the path's table: every allocation leaves some link unused, so try each cut."""

from __future__ import annotations

from collections.abc import Sequence

from cfd_core.model.allocation import Bundles
from cfd_core.model.budget import Budget
from cfd_core.model.instance import Instance
from cfd_core.model.steps import Steps
from cfd_core.solvers.paper.narration.path import narrate_cut
from cfd_core.solvers.paper.path import MAX_TABLE_WORK, TypeTable


def by_cuts(
    instance: Instance, order: Sequence[int], needs: Sequence[int], budget: Budget, steps: Steps = None
) -> Bundles | None:
    """Content every agent on a cycle, or None if that cannot be done. Costs m tables of Theorem 3.3."""
    size = len(order)
    table = TypeTable(instance, [*order, *order], needs, min(MAX_TABLE_WORK, 4 * MAX_TABLE_WORK // size))
    for cut in range(size):
        budget.require_time()
        bundles = table.fill(cut, cut + size)
        if steps is not None:
            narrate_cut(instance, (order[cut - 1], order[cut]), bundles, steps)
        if bundles is not None:
            return bundles
    return None
