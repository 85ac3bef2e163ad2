"""The answer that `solve`, `recommend` and `reallocate` give."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, NotRequired, TypedDict

from cfd_core.model import allocation as allocations
from cfd_core.model.allocation import Bundles
from cfd_core.model.claim import Claim
from cfd_core.model.instance import Instance
from cfd_core.model.numbers import Number, percent, share_text
from cfd_core.model.project import Plan, Project
from cfd_core.model.reserve import reserve_of
from cfd_core.model.rule import Rule
from cfd_core.model.steps import Step

Status = Literal["solved", "impossible", "undecided"]

Change = TypedDict("Change", {"item": str, "from": str | None, "to": str | None})
"""An item that changes hands. None stands for nobody."""

Move = TypedDict("Move", {"person": str, "from": str, "to": str | None, "swap": NotRequired[int]})
"""A person who changes rooms. She has no seat if `to` is None. Those of one `swap` move at the same time."""


@dataclass(frozen=True, slots=True)
class Range:
    """A share that is proven to lie from `low` to `high`."""

    low: Fraction
    high: Fraction

    @property
    def exact(self) -> Fraction | None:
        return self.low if self.low == self.high else None


@dataclass(frozen=True)
class Result:
    """A status with its allocation: the one that meets the concept, the closest, or the best so far.

    `reason` says in words what was found. `closest_proven` is false if, after impossibility was proven,
    the allocation was not proven the closest. `objective` and `bound` are exact except for `nash`.
    `conflict` is a minimal set of rules that no allocation keeps. A question to a `project` also gives the
    `plan` to store in it, and the `changes` from its plan in hand or from today's occupancy; with people
    each one's item in `seats` and who has `moved`, and with money what each agent pays in `payments`.
    A recommendation's `spread` has a claim on its extras for "level" and for "piece", where it can have any.
    A change from today may have an `alternative`, with fewer moves or with the new group together.
    """

    concept: str
    status: Status
    method: str
    instance: Instance = field(repr=False)
    bundles: Bundles | None = field(repr=False)
    reason: str = ""
    ranges: tuple[Range, ...] | None = field(default=None, repr=False)
    claim: Claim = field(default_factory=Claim, repr=False)
    replay: str | None = field(default=None, repr=False, compare=False)
    closest_proven: bool = True
    steps: tuple[Step, ...] = field(default=(), repr=False)
    conflict: tuple[Rule, ...] = field(default=(), repr=False)
    project: Project | None = field(default=None, repr=False, compare=False)
    plan: Plan | None = field(default=None, repr=False, compare=False)
    changes: list[Change] | None = field(default=None, repr=False, compare=False)
    seats: Mapping[str, str] | None = field(default=None, repr=False, compare=False)
    moved: list[Move] | None = field(default=None, repr=False, compare=False)
    payments: Mapping[str, Decimal] | None = field(default=None, repr=False, compare=False)
    spread: Mapping[str, Claim] = field(default_factory=dict, repr=False, compare=False)
    alternative: Result | None = field(default=None, repr=False, compare=False)

    @property
    def objective(self) -> Fraction | float | None:
        return self.claim.value

    @property
    def bound(self) -> Fraction | float | None:
        return self.claim.bound

    @property
    def scope(self) -> tuple[str, ...]:
        return self.claim.scope

    @property
    def allocation(self) -> dict[str, list[str]] | None:
        """Every agent's items, or None if there is no allocation."""
        return None if self.bundles is None else allocations.to_names(self.instance, self.bundles)

    @property
    def unallocated(self) -> list[str]:
        return allocations.item_names(self.instance, allocations.leftovers(self.instance, self.bundles or ()))

    @property
    def reserve(self) -> list[str] | None:
        """The items of the reserve, which are also unallocated. None if there is none."""
        if self.bundles is None or not self.instance.constraints.reserve:
            return None
        return allocations.item_names(self.instance, reserve_of(self.instance, self.bundles))

    @property
    def shares(self) -> dict[str, Fraction] | None:
        if self.bundles is None:
            return None
        return dict(zip(self.instance.agents, allocations.shares(self.instance, self.bundles), strict=True))

    @property
    def targets(self) -> dict[str, Fraction | None] | None:
        """What each agent is owed under `proportional` or `mms`; None where only a range is known."""
        if self.ranges is None:
            return None
        return {agent: known.exact for agent, known in zip(self.instance.agents, self.ranges, strict=True)}

    @property
    def worst_ratio(self) -> Fraction | None:
        """The least ratio of share to target, or for chores the greatest, where all targets are exact."""
        if self.bundles is None or self.ranges is None or any(known.exact is None for known in self.ranges):
            return None
        return allocations.worst_ratio(self.instance, self.bundles, [known.low for known in self.ranges])

    def to_dict(self) -> dict[str, Any]:
        """The result as plain JSON values, with fractions as text."""
        ranges = zip(self.instance.agents, self.ranges or (), strict=False)
        conflict = [rule.phrase(self.instance) for rule in self.conflict] or None
        optional = {
            "changes": self.changes,
            "reserve": self.reserve,
            "conflict": conflict,
            "replay": self.replay,
            **{
                f"extra_{unit}s": {
                    "value": int(c.value or 0),
                    "bound": int(c.bound or 0),
                    "scope": list(c.scope),
                }
                for unit, c in self.spread.items()
            },
            "cuts": self._cuts() or None,
            "seats": self.seats and dict(self.seats),
            "moved": self.moved,
            "alternative": self.alternative and self.alternative.to_dict(),
            "payments": {agent: f"{amount:f}" for agent, amount in (self.payments or {}).items()} or None,
        }
        return {
            "concept": self.concept,
            "status": self.status,
            "method": self.method,
            "reason": self.reason,
            "allocation": self.allocation,
            "unallocated": self.unallocated,
            "shares": _texts(self.shares),
            "targets": _texts(self.targets),
            "target_ranges": {name: [str(r.low), str(r.high)] for name, r in ranges if r.exact is None},
            "worst_ratio": _text(self.worst_ratio),
            "objective": None if self.objective is None else float(self.objective),
            "objective_exact": str(self.objective) if isinstance(self.objective, Fraction) else None,
            "bound": self._plain_bound(),
            "scope": list(self.scope),
            "closest_proven": self.closest_proven,
            **{key: value for key, value in optional.items() if value is not None},
        }

    def __str__(self) -> str:
        lines = [f"{self.concept}: {self.status} ({self.method})", self.reason]
        shares = self.shares or {}
        finest = max(
            (*shares.values(), *(known.low for known in self.ranges or ())),
            key=lambda share: share.denominator,
            default=0,
        )
        for agent, (name, items) in enumerate((self.allocation or {}).items()):
            owed = f", target {_range_text(self.ranges[agent], finest)}" if self.ranges else ""
            lines.append(
                f"{name} (share {share_text(shares[name], finest)}{owed}): {', '.join(items) or 'nothing'}"
            )
        return "\n".join([*lines, *self.further_lines()])

    def further_lines(self) -> list[str]:
        """A line each on the reserve, the other leftovers, the payments and the seats, if any."""
        reserve = self.reserve or []
        lists = {
            "Reserve": reserve,
            "Unallocated": [item for item in self.unallocated if self.bundles and item not in reserve],
            "Payments": [
                f"{agent} {'receives' if amount < 0 else 'pays'} {abs(amount):f}"
                for agent, amount in (self.payments or {}).items()
            ],
            "Seats": [f"{person} in {item}" for person, item in (self.seats or {}).items()],
        }
        return [f"{name}: {', '.join(entries)}" for name, entries in lists.items() if entries]

    def _cuts(self) -> list[dict[str, Any]]:
        wholes, parts = (self.project.wholes, self.project.parts) if self.project else ((), {})
        return [
            {
                "item": whole.id,
                "bearing": cut.bearing,
                "lines": list(cut.lines),
                "parts": [part.id for part in parts[whole.id]],
            }
            for whole in wholes
            if whole.id in parts and (cut := whole.cut)
        ]

    def _plain_bound(self) -> float | None:
        if self.bound is None:
            return None
        near = float(self.bound)
        # A bound that was rounded towards the objective would no longer be one.
        if self.instance.chores:
            return math.nextafter(near, -math.inf) if near > self.bound != self.objective else near
        return math.nextafter(near, math.inf) if near < self.bound != self.objective else near


def _range_text(known: Range, beside: Number) -> str:
    if known.exact is not None:
        return share_text(known.exact, beside)
    return f"from {percent(known.low, 2)} to {percent(known.high, 2)}"


def _text(number: Fraction | None) -> str | None:
    return None if number is None else str(number)


def _texts(numbers: dict[str, Any] | None) -> dict[str, str | None] | None:
    return None if numbers is None else {name: _text(number) for name, number in numbers.items()}
