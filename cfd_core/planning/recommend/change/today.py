"""Who is where today, and what it costs to change that."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from cfd_core.errors import counted
from cfd_core.model.allocation import Bundles
from cfd_core.model.graph import Neighbours, pieces
from cfd_core.model.instance import Instance
from cfd_core.model.project import Project
from cfd_core.model.rule import Rule, Witness
from cfd_core.planning.adjust import locked_sitters
from cfd_core.planning.occupancy import occupancy
from cfd_core.planning.seats import can_stay
from cfd_core.planning.walks import Walks, walks_of
from cfd_core.rules.levels import level_numbers
from cfd_core.rules.seating import Sitter, desks_of


@dataclass(frozen=True)
class Group:
    """An agent's `people`, counted by kind and by the item in which they could stay, or None.

    `losses` has the moves that losing each item costs, and `most_moves` are those if nothing stays. Without
    `counts_people`, a move is an item that is given up. She `is_seated` if nobody who counts must move.
    """

    people: Counter[tuple[Sitter, int | None]]
    losses: Counter[int]
    most_moves: int
    counts_people: bool
    is_seated: bool


@dataclass(frozen=True)
class Today:
    bundles: Bundles
    groups: tuple[Group, ...]
    desks: tuple[int, ...]
    levels: tuple[int, ...]
    walks: Walks | None = None

    @cached_property
    def losses(self) -> Counter[int]:
        """For each item, the moves that it costs to clear it."""
        return sum((group.losses for group in self.groups), Counter[int]())

    @property
    def most_moves(self) -> int:
        return sum(group.most_moves for group in self.groups)


@dataclass(frozen=True)
class ShortWalks(Rule):
    """No two items of the agent's bundle are more than `most` metres apart."""

    most: float
    walks: Walks = field(repr=False, compare=False)

    survives_shrinking = True

    def holds(self, instance: Instance, bundles: Bundles) -> bool:
        return self.walks.estimate(bundles[self.agents[0]]) <= self.most

    def witness(self, instance: Instance, bundles: Bundles) -> Witness:
        text = f"{self.who(instance)} has a walk of over {self.most:.0f} m."
        return Witness(text, self.agents, bundles[self.agents[0]])

    def phrase(self, instance: Instance) -> str:
        return f"{self.who(instance)} may have no walk of over {self.most:.0f} m"


@dataclass(frozen=True)
class FewBlocks(Rule):
    """The agent's bundle has at most `most` pieces by the links in `beside`, which keep to one level."""

    most: int
    beside: Neighbours = field(repr=False, compare=False)

    def holds(self, instance: Instance, bundles: Bundles) -> bool:
        return len(pieces(self.beside, bundles[self.agents[0]])) <= self.most

    def witness(self, instance: Instance, bundles: Bundles) -> Witness:
        text = f"{self.who(instance)} lies in more than {counted(self.most, 'block')}."
        return Witness(text, self.agents, bundles[self.agents[0]])

    def phrase(self, instance: Instance) -> str:
        return f"{self.who(instance)} may lie in at most {counted(self.most, 'block')}"


def counts_people(project: Project) -> bool:
    """Whether a move is a person who changes rooms, and not an item that is given up."""
    return any(person.today for person in project.people)


def today_of(project: Project, instance: Instance, kinds: Mapping[str, Sitter] | None = None) -> Today:
    """An agent with nobody on the staff list counts her items, or she could be cleared out for nothing.

    `kinds` stand in for what seating knows of each person.
    """
    bundles, desks = occupancy(project, instance), desks_of(project)
    kinds, has_rooms = kinds or locked_sitters(project, instance), counts_people(project)
    groups = []
    for name, bundle in zip(instance.agents, bundles, strict=True):
        own = [person for person in project.people if person.agent == name and kinds[person.name].part]
        rooms = {person.name: instance.item_index.get(person.today or "") for person in own}
        people = Counter((kinds[person], room) for person, room in rooms.items())
        is_seated = all(can_stay(instance, bundles, desks, own, kinds, rooms))
        if has_rooms and own:
            losses = Counter(room for room in rooms.values() if room is not None)
            groups.append(Group(people, losses, sum(bool(person.today) for person in own), True, is_seated))
        else:
            groups.append(Group(people, Counter(bundle), len(bundle), False, True))
    return Today(bundles, tuple(groups), desks, level_numbers(project), walks_of(project, instance))
