"""The greatest worst ratio of share to target, from any method that decides whether needs can be met.

This is how the paper's methods for proportionality extend to egalitarian welfare.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction

from cfd_core.model.allocation import Bundles, worst_ratio
from cfd_core.model.budget import Budget, OutOfTime, Progress
from cfd_core.model.instance import Instance
from cfd_core.model.steps import Steps

Decide = Callable[[Sequence[int], Budget, Steps], Bundles | None]


def bisect_ratio(
    instance: Instance,
    targets: Sequence[Fraction],
    decide: Decide,
    budget: Budget,
    enough: Fraction | None = None,
    steps: Steps = None,
) -> tuple[Bundles, Fraction]:
    """The best allocation found and a proven bound on the ratio; they meet unless time runs out.

    Some target must be above 0. The ratio `enough` is tried first, and ends the search if it is reached.
    `steps` records that attempt, or else the attempt that reached the optimum.
    """
    owed = [agent for agent, target in enumerate(targets) if target]
    best: Bundles = (frozenset(),) * len(targets)
    low, high = Fraction(0), 1 / max(targets)

    def needs_for(ratio: Fraction) -> list[int]:
        return [instance.need(agent, ratio * target) for agent, target in enumerate(targets)]

    guess = high / 2 if enough is None else enough
    with suppress(OutOfTime):
        while low < high and (enough is None or low < enough):
            needs = needs_for(guess)
            found = decide(needs, budget, steps if guess == enough else None)
            if found is None:
                # In every allocation, somebody falls at least one unit short of her need.
                high = min(high, max((needs[a] - 1) / (instance.totals[a] * targets[a]) for a in owed))
            else:
                best, low = found, worst_ratio(instance, found, targets) or low
                budget.report(Progress("Found a better allocation.", best, float(low), float(high)))
            guess = (low + high) / 2
        if steps is not None and enough is None and low:
            decide(needs_for(low), budget, steps)
    return best, high
