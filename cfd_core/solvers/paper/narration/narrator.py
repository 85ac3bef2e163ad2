"""What all narrators share: the list of steps, and names and values as they stand in a sentence.

Values are told in the instance's whole points, which a class can add up faster than fractions.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import starmap

from cfd_core.errors import listing
from cfd_core.model.allocation import Bundles, item_names
from cfd_core.model.instance import Instance
from cfd_core.model.steps import Steps, Table

_MOST_NAMED = 10


class Narrator:
    def __init__(self, instance: Instance, steps: Steps = None) -> None:
        self.instance = instance
        self.say = ([] if steps is None else steps).append
        self.demand = "Accepts" if instance.chores else "Needs"

    def name(self, agent: int) -> str:
        return self.instance.agents[agent]

    def names(self, agents: Iterable[int]) -> str:
        return listing([self.name(agent) for agent in agents])

    def items(self, items: Iterable[int]) -> str:
        """One item by its name, and several as a set."""
        names = item_names(self.instance, items)
        return names[0] if len(names) == 1 else _as_set(names)

    def bundle(self, items: Iterable[int]) -> str:
        """A set even if it has one item, whose name could pass for a word: "takes {I}"."""
        return _as_set(item_names(self.instance, items))

    def worth(self, agent: int, items: Iterable[int]) -> str:
        return str(self.instance.value(agent, items))

    def needs_of_all(self, needs: Sequence[int]) -> str:
        """ "each needs 5", or "Ann needs 5 and Ben needs 4"."""
        verb = "accepts at most" if self.instance.chores else "needs"
        if len(set(needs)) == 1:
            return f"each {verb} {needs[0]}"
        return listing([f"{self.name(agent)} {verb} {need}" for agent, need in enumerate(needs)])

    def by_agent(self, columns: Mapping[str, Iterable[object]], agents: Iterable[int] | None = None) -> Table:
        """A table with a row for each of `agents`, or for all."""
        names = self.instance.agents if agents is None else map(self.name, agents)
        rows = zip(names, *(map(str, column) for column in columns.values()), strict=True)
        return Table(("Agent", *columns), tuple(rows))

    def needs_table(self, needs: Sequence[int], bundles: Bundles, heading: str = "") -> Table:
        """What each agent needs and what she gets, which is marked where it will not do."""
        got, sign = list(starmap(self.instance.value, enumerate(bundles))), -1 if self.instance.chores else 1
        short = tuple((agent, 2) for agent, need in enumerate(needs) if sign * got[agent] < sign * need)
        return replace(self.by_agent({heading or self.demand: needs, "Gets": got}), marked=short)

    def envy_table(self, bundles: Bundles) -> Table:
        """What each bundle is worth to each agent, with her own marked."""
        holders = [agent for agent, bundle in enumerate(bundles) if bundle]
        rows = tuple(
            (self.name(agent), *(self.worth(agent, bundles[holder]) for holder in holders))
            for agent in range(len(bundles))
        )
        marked = tuple((holder, column) for column, holder in enumerate(holders, 1))
        return Table(("In the eyes of", *(f"Piece of {self.name(h)}" for h in holders)), rows, marked)


def _as_set(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return f"{{{', '.join(names[:_MOST_NAMED])}{more}}}" if names else "nothing"
