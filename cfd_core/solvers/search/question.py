"""What is asked of the search."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from fractions import Fraction
from typing import Literal

from cfd_core.model.allocation import Bundles
from cfd_core.model.graph import pieces
from cfd_core.model.instance import Instance
from cfd_core.rules import MoveLimit
from cfd_core.rules.validity import in_few_pieces

Keep = Literal["envy-free", "ef1", "nash", "utilitarian"]
"""A property that `improve` must not lose."""


class Question:
    """An instance with the constraints that hold whatever the objective."""

    def __init__(
        self, instance: Instance, min_shares: Sequence[Fraction] | None = None, moves: MoveLimit | None = None
    ) -> None:
        self.instance = (
            instance.with_rules(moves) if moves and moves.most < sum(map(len, moves.today)) else instance
        )
        self.min_values = [
            instance.need(i, min_shares[i]) if min_shares else 0 for i in range(len(instance.agents))
        ]
        self.moves = self.instance.constraints.moves

    def values(self, bundles: Bundles) -> list[int]:
        return [self.instance.value(agent, bundle) for agent, bundle in enumerate(bundles)]

    def allows(self, bundles: Bundles, values: Sequence[int]) -> bool:
        """Whether `bundles`, worth `values` to their owners, are valid and keep every constraint."""
        return (
            all(map(operator.ge, values, self.min_values))
            and self.instance.keeps_rules(bundles)
            and sum(map(len, bundles)) == len(frozenset().union(*bundles))
            and in_few_pieces(self.instance, bundles)
        )


def usable_part(instance: Instance, bundles: Bundles) -> Bundles:
    """Each bundle with its owner's pins and without her bans, cut down to her largest pieces.

    It is empty if the pins lie in more pieces than she may have.
    """
    pins, bans = instance.constraints.pinned, instance.constraints.forbidden
    taken = set[int]().union(*pins)
    usable = []
    for agent, (bundle, pinned, forbidden) in enumerate(zip(bundles, pins, bans, strict=True)):
        parts = pieces(instance.neighbours, (bundle - taken | pinned) - forbidden)
        parts.sort(key=lambda part: (pinned.isdisjoint(part), -len(part)))
        kept = frozenset[int]().union(*parts[: instance.most_pieces(agent)])
        usable.append(kept if pinned <= kept else frozenset())
        taken |= usable[-1]
    return tuple(usable)
