"""What makes bundles an allocation: disjoint, in few enough pieces, and within the rules."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from cfd_core.errors import listing
from cfd_core.model.allocation import Bundles, item_names
from cfd_core.model.graph import pieces
from cfd_core.model.instance import Instance
from cfd_core.model.leftovers import undivided
from cfd_core.model.rule import Witness


def violations(instance: Instance, bundles: Bundles) -> list[Witness]:
    """Every way in which `bundles` fail to be an allocation; none if they are valid."""
    found = list(_overlaps(instance, bundles))
    for agent, bundle in enumerate(bundles):
        parts = pieces(instance.neighbours, bundle)
        if len(parts) > (most := instance.most_pieces(agent)):
            apart = bundle.difference(*sorted(parts, key=len, reverse=True)[:most])
            allowed = f", and may be in {most}" if most > 1 else ""
            text = (
                f"What {instance.agents[agent]} gets is in {len(parts)} pieces{allowed}: "
                f"{_named(instance, apart)} cannot be reached from the rest."
            )
            found.append(Witness(text, (agent,), apart))
    if instance.chores and (left := undivided(instance, bundles)):
        found.append(
            Witness(f"Nobody gets {_named(instance, left)}, and every chore must be done.", items=left)
        )
    return found + [
        rule.witness(instance, bundles) for rule in instance.rules if not rule.holds(instance, bundles)
    ]


def in_few_pieces(instance: Instance, bundles: Bundles) -> bool:
    """Whether no bundle has more pieces than its owner may have."""
    return all(
        len(bundle) <= (most := instance.most_pieces(agent))
        or len(pieces(instance.neighbours, bundle)) <= most
        for agent, bundle in enumerate(bundles)
    )


def _overlaps(instance: Instance, bundles: Bundles) -> Iterator[Witness]:
    holders: dict[int, int] = {}
    for agent, bundle in enumerate(bundles):
        for item in sorted(bundle):
            if (first := holders.setdefault(item, agent)) != agent:
                both = f"{instance.agents[first]} and {instance.agents[agent]}"
                yield Witness(
                    f"{instance.items[item]} is given to both {both}.", (first, agent), frozenset([item])
                )


def _named(instance: Instance, items: Iterable[int]) -> str:
    return listing(item_names(instance, items))
