"""Items that an agent must have, or must not have. Locks come down to these."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any, ClassVar

from cfd_core.errors import listing
from cfd_core.model.allocation import Bundles, item_names
from cfd_core.model.constraints import Constraints
from cfd_core.model.instance import Instance
from cfd_core.model.project import Project
from cfd_core.model.rule import ProjectDraft, Rule, Witness


@dataclass(frozen=True)
class ItemRule(Rule):
    items: frozenset[int]

    tracked = True
    key: ClassVar[str]
    """The field of an agent that holds the items."""

    def parts(self) -> Iterator[Rule]:
        return (replace(self, items=frozenset([item])) for item in sorted(self.items))

    def store(self, instance: Instance, draft: ProjectDraft) -> None:
        agent = draft.agents[self.agents[0]]
        items: Any = tuple(dict.fromkeys([*getattr(agent, self.key), *item_names(instance, self.items)]))
        draft.agents[self.agents[0]] = replace(agent, **{self.key: items})


class Pinned(ItemRule):
    key = "pinned"
    survives_growth = True

    def holds(self, instance: Instance, bundles: Bundles) -> bool:
        return self.items <= bundles[self.agents[0]]

    def witness(self, instance: Instance, bundles: Bundles) -> Witness:
        missing = self.items - bundles[self.agents[0]]
        text = f"{self.who(instance)} must have {_named(instance, missing)}, but does not."
        return Witness(text, self.agents, missing)

    def phrase(self, instance: Instance) -> str:
        verb = {"locked": "is locked to", "lab": "keeps the lab"}.get(str(self.source), "must have")
        return f"{self.who(instance)} {verb} {_named(instance, self.items, 20)}"

    def encode(self, constraints: Constraints) -> None:
        constraints.pin(self.agents[0], self.items)


class Forbidden(ItemRule):
    key = "forbidden"
    survives_shrinking = True

    def holds(self, instance: Instance, bundles: Bundles) -> bool:
        return self.items.isdisjoint(bundles[self.agents[0]])

    def witness(self, instance: Instance, bundles: Bundles) -> Witness:
        banned = self.items & bundles[self.agents[0]]
        text = f"{self.who(instance)} must not have {_named(instance, banned)}, but does."
        return Witness(text, self.agents, banned)

    def phrase(self, instance: Instance) -> str:
        verb = "is locked, and so cannot take" if self.source == "locked" else "must not have"
        return f"{self.who(instance)} {verb} {_named(instance, self.items, 20)}"

    def encode(self, constraints: Constraints) -> None:
        constraints.forbid(self.agents[0], self.items)


def joined(rules: Iterable[Rule]) -> tuple[Rule, ...]:
    """`rules`, with each agent's run of single pins or bans as one rule again."""
    merged: list[Rule] = []
    for _, run in groupby(rules, key=lambda rule: (type(rule), rule.agents, rule.source)):
        first, *rest = run
        if isinstance(first, ItemRule):
            items = first.items.union(*(rule.items for rule in rest if isinstance(rule, ItemRule)))
            merged.append(replace(first, items=items))
        else:
            merged += [first, *rest]
    return tuple(merged)


def lab_rules(project: Project) -> Iterator[Rule]:
    """A lab stays with today's holder, unless it is forbidden to her or pinned to another."""
    if project.today is None:
        return
    labs = {item.id: v for v, item in enumerate(project.divided) if item.use == "lab"}
    pinned = {item for agent in project.agents for item in agent.pinned}
    for number, agent in enumerate(project.agents):
        held = set(project.today.allocation.get(agent.name, ())) - pinned - set(agent.forbidden)
        if own := frozenset(labs[item] for item in held if item in labs):
            yield Pinned((number,), own, source="lab")


def _named(instance: Instance, items: Iterable[int], most: int = 6) -> str:
    return listing(item_names(instance, items), most)
