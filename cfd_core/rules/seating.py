"""An agent's people all get a seat in her bundle.

Each sits in one item that matches her needs. The parts of a desk that those in an item take add up to at
most its desks, and to at most the least `per_room` among their roles.
"""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple

from cfd_core.errors import counted
from cfd_core.model.allocation import Bundles
from cfd_core.model.constraints import Clause, Constraints, Measure
from cfd_core.model.instance import Instance
from cfd_core.model.need import AREA_PER_DESK, DESK_HEADINGS, desk_part, has_norms
from cfd_core.model.numbers import Number
from cfd_core.model.project import Person, Project
from cfd_core.model.rule import Rule, Witness
from cfd_core.rules.total import amount_of, attribute_of, matches, whose

DESKS = "desks"
ANY_NUMBER = 1_000_000
"""Stands for no limit on the people in one item."""
_OPEN_PLAN, _GROUP_OFFICE_DESKS, _GROUP_OFFICE_AREA = 5, 4, 32


class Sitter(NamedTuple):
    """All that seating knows of a person. `items` are those that meet her `needs`, or None without needs.

    `part` is how much of a desk she takes.
    """

    per_room: int
    needs: str = ""
    items: frozenset[int] | None = None
    part: Number = 1


def desk_attribute(project: Project) -> str | None:
    """The attribute that counts desks: "desks", or else the first whose name means the same."""
    names = dict.fromkeys(name for item in project.divided for name in item.attributes)
    fitting = (name for name in names if re.fullmatch(DESK_HEADINGS, name.strip().casefold()))
    return min(fitting, key=lambda name: name.casefold() != DESKS, default=None)


def desks_of(project: Project) -> tuple[int, ...]:
    """The desks of each item that is divided.

    They are estimated from the area if no item states any, or if the project has an area per desk. A small
    room has one from half that area, or with norms from two thirds. A lab has only those that it states.
    """
    name = desk_attribute(project) or DESKS
    stated = [attribute_of(item, name) not in (None, "") for item in project.divided]
    per_desk = project.area_per_desk or (None if any(stated) else AREA_PER_DESK)
    least = Fraction(2, 3) if has_norms(project) else Fraction(1, 2)
    desks = []
    for item, known in zip(project.divided, stated, strict=True):
        if known or per_desk is None or item.use == "lab":
            count = math.floor(amount_of(item, name))
        elif item.area is None:
            count = 0 if any(stated) else ANY_NUMBER
        else:
            count = max(item.area // per_desk, item.area >= least * per_desk)
        desks.append(min(int(count), ANY_NUMBER))
    return tuple(desks)


def is_private(area: Number, desks: int) -> bool:
    """Whether an item can be one person's office. A lab has no office `area`, and open plan many `desks`."""
    too_many = _GROUP_OFFICE_DESKS if area >= _GROUP_OFFICE_AREA else _OPEN_PLAN
    return bool(area) and not too_many <= desks < ANY_NUMBER


def sitters(project: Project, people: Sequence[Person]) -> list[Sitter]:
    suitable: dict[str, frozenset[int] | None] = {"": None}
    found = []
    for person in people:
        if (needs := whose(person.needs)) not in suitable:
            suitable[needs] = frozenset(
                v for v, item in enumerate(project.divided) if matches(item, person.needs)
            )
        per_room = project.role_of(person).per_room or ANY_NUMBER
        found.append(Sitter(per_room, needs, suitable[needs], desk_part(project, person)))
    return found


def free_desks(desks: int, seated: Collection[Sitter]) -> Number:
    """How many of an item's `desks` can still be taken beside those who are `seated` in it."""
    return min([desks, *(each.per_room for each in seated)]) - sum(each.part for each in seated)


def seating_rules(project: Project, given: Sequence[Sitter] = ()) -> Iterator[Seating]:
    """One for each agent with people. Those `given` stand in for the `sitters` of the project's people."""
    if not project.people:
        return
    desks, own = desks_of(project), {agent.name: Counter[Sitter]() for agent in project.agents}
    for person, sitter in zip(project.people, given or sitters(project, project.people), strict=True):
        if sitter.part:
            own[person.agent][sitter] += 1
    for agent, people in enumerate(own.values()):
        if people:
            yield Seating((agent,), kinds_in_order(people), desks, project.item_noun, source="people")


def kinds_in_order(people: Counter[Sitter]) -> tuple[tuple[Sitter, int], ...]:
    return tuple(sorted(people.items(), key=lambda kind: (*kind[0][:2], -kind[0].part)))


@dataclass(frozen=True)
class Seating(Rule):
    """`people` are counted by kind, those who share least first."""

    people: tuple[tuple[Sitter, int], ...]
    desks: tuple[int, ...] = field(repr=False)
    noun: str = field(compare=False)

    survives_growth = True

    def holds(self, instance: Instance, bundles: Bundles) -> bool:
        bundle = bundles[self.agents[0]]
        if any(self._unseated(bundle, *need) for need in self._needs().items()):
            return False
        if self.is_whole and len(self._needs()) == 1:
            return True
        rooms = [(self.desks[v], self._suits(v)) for v in bundle if self.desks[v]]
        # The items that meet the most needs are filled first, as those people have the least choice.
        rooms.sort(key=lambda room: (-sum(room[1]), room))
        return _parts_fit(self.people, tuple(rooms))

    @property
    def is_whole(self) -> bool:
        """Whether everybody takes a whole desk."""
        return all(sitter.part == 1 for sitter, _ in self.people)

    def _suits(self, item: int) -> tuple[bool, ...]:
        return tuple(sitter.items is None or item in sitter.items for sitter, _ in self.people)

    # These words reach papers that circulate, so they must not show that anybody has needs.

    def witness(self, instance: Instance, bundles: Bundles) -> Witness:
        bundle = bundles[self.agents[0]]
        short = counted(max(1, self._unseated(bundle, "", None)), "person")
        return Witness(f"{self.who(instance)} has no seat for at least {short}.", self.agents, bundle)

    def phrase(self, instance: Instance) -> str:
        people, rooms = counted(sum(n for _, n in self.people), "person"), _fewest_rooms(self.limits(""))
        return f"{self.who(instance)} must seat {people} in at least {counted(rooms, self.noun)}"

    def encode(self, constraints: Constraints) -> None:
        agent = self.agents[0]
        for needs, items in self._needs().items():
            limits = self.limits(needs)
            column, has_desks = _columns(self.desks, items)
            constraints.clauses += [
                Clause(Measure.SEATS, agent, len(limits), column=column, per_room=tuple(limits)),
                # These follow from it. They are sums, so they can be added up over all agents.
                Clause(Measure.SUM, agent, len(limits), column=column),
                Clause(Measure.SUM, agent, _fewest_rooms(limits), column=has_desks),
            ]
        # Whoever sits alone blocks all desks of her item. Her needs may leave her only items with several.
        blocked = sum(
            count * (min((self.desks[v] for v in sitter.items if self.desks[v]), default=1) - 1)
            for sitter, count in self.people
            if sitter.items and sitter.per_room == 1 == sitter.part
        )
        if blocked:
            column, _ = _columns(self.desks, None)
            constraints.clauses.append(
                Clause(Measure.SUM, agent, len(self.limits("")) + blocked, column=column)
            )

    def _needs(self) -> dict[str, frozenset[int] | None]:
        """Each need with its items, and last "" for everyone."""
        return {sitter.needs: sitter.items for sitter, _ in self.people if sitter.needs} | {"": None}

    def limits(self, needs: str) -> list[int]:
        """The `per_room` of each desk that the people with `needs` take, or that all take, falling."""
        if needs not in self._limits:
            chosen = (kind for kind in self.people if needs in ("", kind[0].needs))
            self._limits[needs] = _desk_limits((kind.per_room, kind.part * count) for kind, count in chosen)
        return self._limits[needs]

    @cached_property
    def _limits(self) -> dict[str, list[int]]:
        return {}

    def _unseated(self, bundle: frozenset[int], needs: str, items: frozenset[int] | None) -> int:
        """How many of the people with `needs` get no seat even by themselves."""
        return unseated(self.limits(needs), [self.desks[v] for v in bundle if items is None or v in items])


@lru_cache(maxsize=16)
def _columns(desks: tuple[int, ...], items: frozenset[int] | None) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The desks of `items`, and 1 for each that has any. Most agents ask for the same."""
    column = tuple(count if items is None or v in items else 0 for v, count in enumerate(desks))
    return column, tuple(min(1, count) for count in column)


def unseated(limits: Sequence[int], desks: Sequence[int]) -> int:
    """How many people without needs get no seat. `limits` are their `per_room`, falling.

    The largest item takes as many as it can of those who share most, and so on. No other way stays ahead of
    this.
    """
    seated = 0
    for count in sorted(desks, reverse=True):
        taken = 0
        while taken < count and seated + taken < len(limits) and limits[seated + taken] > taken:
            taken += 1
        seated += taken
    return len(limits) - seated


def _desk_limits(parts: Iterable[tuple[int, Number]], unit: int = 1) -> list[int]:
    """The `per_room` of each desk that is needed, falling, from rising pairs of `per_room` and parts.

    Parts are poured together as if a person could be split over desks, and `unit` of them fill one. Desks
    are whole, so whoever can seat the people can seat these.
    """
    limits: list[int] = []
    taken: Number = 0
    for per_room, part in parts:
        taken += part
        limits += [per_room] * (-(-taken // unit) - len(limits))
    return limits[::-1]


@lru_cache(maxsize=20_000)
def _parts_fit(
    people: tuple[tuple[Sitter, int], ...], rooms: tuple[tuple[int, tuple[bool, ...]], ...]
) -> bool:
    """Bin packing, depth first. `rooms` have their desks and the kinds of people that they suit."""
    unit = math.lcm(*(sitter.part.denominator for sitter, _ in people))
    parts = [int(sitter.part * unit) for sitter, _ in people]
    limits = [sitter.per_room for sitter, _ in people]
    order = sorted(range(len(people)), key=lambda k: not people[k][0].needs)
    by_need: dict[str, list[int]] = {}
    for k, (sitter, _) in enumerate(people):
        for needs in {"", sitter.needs}:
            by_need.setdefault(needs, []).append(k)

    def may_fit(done: int, left: tuple[int, ...], needs: str) -> bool:
        """Whether those who are left with `needs`, or all, would fit if their parts could be split."""
        kinds = by_need[needs]
        suitable = [count for count, suits in rooms[done:] if not needs or suits[kinds[0]]]
        return not unseated(_desk_limits(((limits[k], parts[k] * left[k]) for k in kinds), unit), suitable)

    def fillings(left: tuple[int, ...], able: Sequence[int], free: int) -> Iterator[tuple[int, ...]]:
        """Who is left after each filling that has no space for one more of the last kind."""
        if not able:
            yield left
            return
        k, most = able[0], min(left[able[0]], free // parts[able[0]])
        for count in range(most, -1, -1) if able[1:] else (most,):
            yield from fillings(
                (*left[:k], left[k] - count, *left[k + 1 :]), able[1:], free - count * parts[k]
            )

    def after(room: int, left: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
        count, suits = rooms[room]
        for size in sorted(
            {min(count, limit) for limit, waiting in zip(limits, left, strict=True) if waiting}
        ):
            able = [k for k in order if left[k] and suits[k] and limits[k] >= size]
            yield from fillings(left, able, size * unit)

    stack, seen = [iter([tuple(count for _, count in people)])], set()
    while stack:
        done, left = len(stack) - 1, next(stack[-1], None)
        if left is None:
            stack.pop()
        elif not any(left):
            return True
        elif (done, left) not in seen:
            seen.add((done, left))
            if all(may_fit(done, left, needs) for needs in by_need):
                stack.append(after(done, left))
    return False


def _fewest_rooms(limits: Sequence[int]) -> int:
    return math.ceil(sum(Fraction(count, limit) for limit, count in Counter(limits).items()))
