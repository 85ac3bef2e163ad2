"""What a search has established about an objective, and under what assumptions."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

from cfd_core.model.allocation import Bundles


@dataclass(frozen=True, slots=True)
class Claim:
    """The best `value` found, with the `bundles` that reach it, and a `bound` that no allocation passes.

    `proven` says that no allocation is better or, without bundles, that there is none. Both proofs hold among
    the allocations that keep the project's rules and the `scope`, which has a sentence for each further
    assumption. `met` says that the bundles have what was asked for, such as a high enough value or no envy.
    `method` names the algorithm, where there was a choice. Where no valid allocation was found, `closest` may
    hold one that breaks few rules.
    """

    value: Fraction | float | None = None
    bound: Fraction | float | None = None
    proven: bool = False
    scope: tuple[str, ...] = ()
    bundles: Bundles | None = None
    met: bool = False
    method: str = ""
    closest: Bundles | None = None


def confirm_bound(value: Fraction | float, bound: Fraction | float | None, *, minimise: bool = False) -> None:
    """Raise RuntimeError if an allocation's `value` beats the `bound` that was proven for all allocations."""
    if bound is None or (value >= bound if minimise else value <= bound):
        return
    if not (isinstance(value, float) and math.isclose(value, bound)):
        raise RuntimeError(f"an allocation reaches {value}, which beats the proven bound of {bound}")
