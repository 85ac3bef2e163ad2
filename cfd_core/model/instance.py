"""The instance: what the algorithms see. Items and agents are numbered from 0."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, is_dataclass, replace
from fractions import Fraction
from functools import cached_property

from cfd_core.model.constraints import Constraints
from cfd_core.model.graph import Neighbours, edges_of
from cfd_core.model.numbers import Number
from cfd_core.model.rule import Rule


@dataclass(frozen=True)
class Instance:
    """A graph of items and the agents who divide it.

    `values[i][v]` is agent i's value for item v, scaled to the smallest whole numbers; each row has a
    positive sum, unless the items are `chores` and the values costs. `entitlements` add up to 1.
    Build one with `as_instance` or `cfd_core.from_networkx`.
    """

    items: tuple[str, ...]
    neighbours: Neighbours
    areas: tuple[Number, ...]
    agents: tuple[str, ...]
    values: tuple[tuple[int, ...], ...]
    entitlements: tuple[Fraction, ...]
    rules: tuple[Rule, ...] = ()
    chores: bool = False
    pieces: tuple[int, ...] = ()
    """The most pieces of each agent's bundle, or nothing if all have one. Any number is that of the items."""
    account: object = field(default=None, compare=False, repr=False)
    """What payments depend on besides the values. Only the fingerprint reads it."""
    open_plan: frozenset[str] = field(default=frozenset(), repr=False)
    """The items that the room list calls open plan. However few their desks, they are no private offices."""

    def most_pieces(self, agent: int) -> int:
        return self.pieces[agent] if self.pieces else 1

    def with_rules(self, *rules: Rule) -> Instance:
        return replace(self, rules=(*self.rules, *rules)) if rules else self

    @cached_property
    def constraints(self) -> Constraints:
        return Constraints(len(self.agents), self.rules)

    def keeps_rules(self, bundles: tuple[frozenset[int], ...]) -> bool:
        return all(rule.holds(self, bundles) for rule in self.rules)

    @cached_property
    def totals(self) -> tuple[int, ...]:
        return tuple(map(sum, self.values))

    def value(self, agent: int, bundle: Iterable[int]) -> int:
        return sum(map(self.values[agent].__getitem__, bundle))

    def share(self, agent: int, bundle: Iterable[int]) -> Fraction:
        return Fraction(self.value(agent, bundle), self.totals[agent] or 1)

    def need(self, agent: int, share: Number) -> int:
        """The least value that gives `agent` at least `share`."""
        return -(-share.numerator * self.totals[agent] // share.denominator)

    def area(self, bundle: Iterable[int]) -> Number:
        return sum(map(self.areas.__getitem__, bundle))

    @cached_property
    def edges(self) -> tuple[tuple[int, int], ...]:
        return edges_of(self.neighbours)

    @cached_property
    def types(self) -> tuple[tuple[int, ...], ...]:
        """The agents, grouped by equal shares, entitlement, pieces and rules."""
        own: list[set[object]] = [set() for _ in self.agents]
        for rule in self.rules:
            for agent in range(len(own)) if rule.reads_all_bundles else rule.agents:
                # A rule on several agents tells each of them from all others.
                alone = len(rule.agents) == 1 < len(own) and not rule.reads_all_bundles
                own[agent].add(replace(rule, agents=()) if alone else agent)
        groups: dict[object, list[int]] = {}
        for agent, key in enumerate(zip(self.values, self.entitlements, map(frozenset, own), strict=True)):
            groups.setdefault((key, self.most_pieces(agent)), []).append(agent)
        return tuple(map(tuple, groups.values()))

    @property
    def has_rules(self) -> bool:
        return bool(self.rules)

    @cached_property
    def equal_entitlements(self) -> bool:
        return len(set(self.entitlements)) == 1

    @cached_property
    def item_index(self) -> Mapping[str, int]:
        return {item: index for index, item in enumerate(self.items)}

    @cached_property
    def agent_index(self) -> Mapping[str, int]:
        return {agent: index for index, agent in enumerate(self.agents)}

    @cached_property
    def fingerprint(self) -> str:
        """A digest that changes whenever the answer to a question about the instance might."""
        known: dict[int, str] = {}
        rules = sorted({_digest(rule, known) for rule in self.rules})
        # The order of the rules changes no answer, and neither does stating one piece.
        pieces = [self.most_pieces(agent) for agent in range(len(self.agents))]
        graph = (self.items, self.neighbours, self.areas)
        parts = (graph, self.agents, self.values, self.entitlements, self.chores, pieces, rules)
        return _digest(parts if self.account is None else (*parts, self.account), known)


def _digest(part: object, known: dict[int, str]) -> str:
    """The same for equal values in any process. `known` has those of the tuples seen, which rules share."""
    if id(part) in known:
        return known[id(part)]
    entries: list[object]
    if is_dataclass(part):
        entries = [type(part).__name__, *(getattr(part, each.name) for each in fields(part) if each.compare)]
    elif isinstance(part, tuple | list | frozenset):
        entries = sorted(part) if isinstance(part, frozenset) else list(part)
    else:
        return ascii(part) if isinstance(part, str) else str(part)
    texts = (str(entry) if type(entry) is int else _digest(entry, known) for entry in entries)
    digest = hashlib.sha256(",".join(texts).encode()).hexdigest()[:16]
    if isinstance(part, tuple):
        known[id(part)] = digest
    return digest
