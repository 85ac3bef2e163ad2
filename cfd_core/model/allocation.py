"""Allocations: `Bundles` by number, in the instance's order, and an `Allocation` by name."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from cfd_core.errors import quoted
from cfd_core.model.instance import Instance
from cfd_core.model.project import require_known

Bundle = frozenset[int]
Bundles = tuple[Bundle, ...]
Allocation = Mapping[str, Sequence[str]]

NOBODY = -1


def from_owners(owners: Iterable[int], agent_count: int) -> Bundles:
    """Bundles from each item's owner, who may be NOBODY."""
    bundles: list[list[int]] = [[] for _ in range(agent_count)]
    for item, owner in enumerate(owners):
        if owner != NOBODY:
            bundles[owner].append(item)
    return tuple(map(frozenset, bundles))


def to_owners(bundles: Bundles, item_count: int) -> list[int]:
    owners = [NOBODY] * item_count
    for agent, bundle in enumerate(bundles):
        for item in bundle:
            owners[item] = agent
    return owners


def from_names(instance: Instance, allocation: Allocation) -> Bundles:
    """Bundles from `{agent: [items]}`. An agent who is not listed gets nothing."""
    require_known(allocation, instance.agent_index, "the allocation", "agent")
    for agent, items in allocation.items():
        require_known(items, instance.item_index, f"the bundle of {quoted(agent)}", "item")
    return tuple(
        frozenset(instance.item_index[item] for item in allocation.get(agent, ()))
        for agent in instance.agents
    )


def bundles_of(instance: Instance, allocation: Allocation) -> Bundles:
    """The bundles of a stored plan, without the items that have been set aside since it was made."""
    usable = instance.item_index
    return from_names(
        instance, {agent: [item for item in items if item in usable] for agent, items in allocation.items()}
    )


def to_names(instance: Instance, bundles: Bundles) -> dict[str, list[str]]:
    return {
        agent: item_names(instance, bundle) for agent, bundle in zip(instance.agents, bundles, strict=True)
    }


def item_names(instance: Instance, items: Iterable[int]) -> list[str]:
    return [instance.items[item] for item in sorted(items)]


def with_bundle(bundles: Bundles, agent: int, bundle: Bundle) -> Bundles:
    return (*bundles[:agent], bundle, *bundles[agent + 1 :])


def leftovers(instance: Instance, bundles: Bundles) -> Bundle:
    return frozenset(range(len(instance.items))).difference(*bundles)


def shares(instance: Instance, bundles: Bundles) -> tuple[Fraction, ...]:
    """Each agent's share of her own bundle."""
    return tuple(instance.share(agent, bundle) for agent, bundle in enumerate(bundles))


def worst_ratio(instance: Instance, bundles: Bundles, targets: Sequence[Fraction]) -> Fraction | None:
    """The least ratio of share to target, or for chores the greatest. Targets of 0 do not count."""
    pairs = zip(shares(instance, bundles), targets, strict=True)
    worst = max if instance.chores else min
    return worst((share / target for share, target in pairs if target), default=None)


def owners(allocation: Allocation) -> dict[str, str]:
    """Each allocated item's agent."""
    return {item: agent for agent, items in allocation.items() for item in items}
