"""Rules that cannot be kept together, found by counting and with no search.

Each obstacle is a proof. Finding none proves nothing.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, TypeVar

from cfd_core.errors import counted, listing, plural, quoted
from cfd_core.model.allocation import Bundle
from cfd_core.model.constraints import Constraints, Measure
from cfd_core.model.graph import Neighbours, distances
from cfd_core.model.instance import Instance
from cfd_core.model.numbers import Number, as_text
from cfd_core.model.reserve import Reserved
from cfd_core.model.rule import Rule
from cfd_core.rules.diameter import Diameter
from cfd_core.rules.items import Pinned, joined
from cfd_core.rules.levels import Levels
from cfd_core.rules.neighbours import Apart, NextTo
from cfd_core.rules.seating import ANY_NUMBER, Seating, unseated
from cfd_core.rules.total import AtLeast, AtMost

_Entry = TypeVar("_Entry")


class Obstacle(NamedTuple):
    """`text` is for the organiser. A sum that tells nobody's needs is also `shown` in a result."""

    rules: tuple[Rule, ...]
    text: str
    shown: bool = False


class _Need(NamedTuple):
    """`rule` asks that its agent's bundle adds up to at least `least` in the column of this number."""

    rule: Rule
    column: int
    least: Number


def obstacles(instance: Instance) -> Iterator[Obstacle]:
    """Those with the fewest rules come first."""
    yield from _contested(instance)
    yield from _torn_pairs(instance)
    yield from _broken_by_pins(instance)
    yield from _pins_too_far_apart(instance)
    sums = _Sums(instance)
    yield from sums.out_of_reach()
    yield from sums.too_much_in_all()
    yield from _too_few_seats(instance)


def irreducible(entries: Iterable[_Entry], still_fails: Callable[[list[_Entry]], bool]) -> list[_Entry]:
    """A deletion filter: drop all `entries`, then halves, quarters and so on, as long as the rest fails."""
    kept = list(entries)
    size = 2 * len(kept)
    while size > 1:
        size, start = (size + 1) // 2, 0
        while start < len(kept):
            if still_fails(rest := kept[:start] + kept[start + size :]):
                kept = rest
            else:
                start += size
    return kept


def _contested(instance: Instance) -> Iterator[Obstacle]:
    claims: dict[int, dict[int, Pinned]] = defaultdict(dict)
    for rule in instance.rules:
        if isinstance(rule, Pinned):
            for item in sorted(rule.items):
                claims[item][rule.agents[0]] = rule
    for item, by_agent in claims.items():
        if len(by_agent) > 1:
            names = listing([instance.agents[agent] for agent in by_agent])
            yield Obstacle(
                tuple(replace(rule, items=frozenset([item])) for rule in by_agent.values()),
                f"{names} must have {quoted(instance.items[item])}, but only one can.",
            )


def _torn_pairs(instance: Instance) -> Iterator[Obstacle]:
    apart = {frozenset(rule.agents): rule for rule in instance.rules if isinstance(rule, Apart)}
    for rule in instance.rules:
        if isinstance(rule, NextTo) and (other := apart.get(frozenset(rule.agents))):
            yield Obstacle((rule, other), f"{rule.phrase(instance)}, and must not be.")


def _broken_by_pins(instance: Instance) -> Iterator[Obstacle]:
    """A rule that survives shrinking, and fails for the pinned items alone, fails for any larger bundles."""
    pinned = tuple(instance.constraints.pinned)
    for rule in instance.rules:
        if rule.survives_shrinking and not rule.holds(instance, pinned):
            part = next(part for part in rule.parts() if not part.holds(instance, pinned))
            pins = _fewest_pins(instance, part)
            why = listing([each.phrase(instance) for each in pins], most=20) or "Not enough is there"
            yield Obstacle((*pins, part), f"{why}, but {part.phrase(instance)}.")


def _fewest_pins(instance: Instance, broken: Rule) -> tuple[Rule, ...]:
    def break_it(pins: list[Rule]) -> bool:
        return not broken.holds(instance, tuple(Constraints(len(instance.agents), joined(pins)).pinned))

    single = (part for rule in instance.rules if isinstance(rule, Pinned) for part in rule.parts())
    return joined(irreducible(single, break_it))


def _pins_too_far_apart(instance: Instance) -> Iterator[Obstacle]:
    """An agent in one piece has pins that no path joins within one of her upper limits."""
    pins = [rule for rule in instance.rules if isinstance(rule, Pinned)]
    for cap in instance.rules:
        if isinstance(cap, Diameter | Levels | AtMost) and instance.most_pieces(agent := cap.agents[0]) == 1:
            pinned = instance.constraints.pinned[agent]
            is_new = len(pinned) > 1 and cap.holds(instance, tuple(instance.constraints.pinned))
            if is_new and not pinned <= _in_reach(instance, pinned, cap):
                own = [rule for rule in pins if rule.agents == cap.agents]
                why = listing([rule.phrase(instance) for rule in own])
                yield Obstacle((*own, cap), f"{why}, which cannot be joined if {cap.phrase(instance)}.")


def _in_reach(instance: Instance, pinned: Bundle, cap: Diameter | Levels | AtMost) -> set[int]:
    """Items that a path from the first pin reaches under `cap`, among them every pin that one does."""
    start = min(pinned)
    if isinstance(cap, Diameter):
        return _ball(instance.neighbours, start, cap.most)
    if isinstance(cap, Levels):
        used = {cap.levels[item] for item in pinned} | {-1}
        allowed = {item for item, level in enumerate(cap.levels) if level in used or len(used) <= cap.most}
        return set(distances(instance.neighbours, [start], allowed))
    # Dijkstra's method. The pins are paid for at the start.
    costs, reached = cap.amounts or instance.areas, set[int]()
    queue = [(sum(costs[item] for item in pinned), start)]
    while queue and queue[0][0] <= cap.limit and not pinned <= reached:
        spent, item = heapq.heappop(queue)
        if item not in reached:
            reached.add(item)
            for near in instance.neighbours[item]:
                heapq.heappush(queue, (spent + (0 if near in pinned else costs[near]), near))
    return reached


def _ball(neighbours: Neighbours, centre: int, radius: int) -> set[int]:
    ball, rim = {centre}, {centre}
    while radius and (rim := {near for item in rim for near in neighbours[item]} - ball):
        ball, radius = ball | rim, radius - 1
    return ball


class _Sums:
    """The lower limits that the rules put on sums over bundles. Equal columns have the same number."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._columns: list[tuple[Number, ...]] = []
        self._totals: list[Number] = []
        self._numbers: dict[tuple[Number, ...], int] = {}
        self._seen: dict[int, tuple[int, object]] = {}
        self._orders: dict[tuple[int, int], list[int]] = {}
        self._level_sums: dict[tuple[int, int], list[Number]] = {}
        self._needs: list[list[_Need]] = [[] for _ in instance.agents]
        for rule in instance.rules:
            if isinstance(rule, AtLeast):
                self._add(rule, rule.amounts or instance.areas, rule.limit)
            elif isinstance(rule, Seating):
                for clause in Constraints(len(instance.agents), [rule]).clauses:
                    if clause.measure == Measure.SUM:
                        self._add(rule, clause.column, clause.low)

    def _add(self, rule: Rule, column: tuple[Number, ...], least: Number) -> None:
        self._needs[rule.agents[0]].append(_Need(rule, self._number(column), least))

    def _number(self, column: tuple[Number, ...]) -> int:
        # Rules share their columns, and hashing thousands of fractions for each rule is slow.
        if id(column) not in self._seen:
            if (number := self._numbers.setdefault(column, len(self._columns))) == len(self._columns):
                self._columns.append(column)
                self._totals.append(sum(column))
            self._seen[id(column)] = number, column
        return self._seen[id(column)][0]

    def out_of_reach(self) -> Iterator[Obstacle]:
        """An agent's lower limit that one of her upper limits does not let her reach."""
        for cap in self._instance.rules:
            if isinstance(cap, AtMost | Levels | Diameter):
                short = (need.rule for need in self._needs[cap.agents[0]] if not self._can_reach(need, cap))
                for rule in dict.fromkeys(short):
                    yield Obstacle(
                        (rule, cap), f"{rule.phrase(self._instance)}, but {cap.phrase(self._instance)}."
                    )

    def _can_reach(self, need: _Need, cap: AtMost | Levels | Diameter) -> bool:
        """It also can if no bundle has enough, since `cap` is then not to blame."""
        gains, total = self._columns[need.column], self._totals[need.column]
        if need.least > total:
            return True
        if isinstance(cap, Diameter):
            # Each piece lies within `most` links of any of its items.
            pieces, neighbours = self._instance.most_pieces(cap.agents[0]), self._instance.neighbours
            balls = (_ball(neighbours, item, cap.most) for item in range(len(gains)))
            return any(pieces * sum(gains[item] for item in ball) >= need.least for ball in balls)
        if isinstance(cap, Levels):
            return total - sum(self._by_level(need.column, cap.levels)[cap.most :]) >= need.least
        costs = self._columns[number := self._number(cap.amounts or self._instance.areas)]
        missing, left = need.least, cap.limit
        # The fractional knapsack: no whole items do better.
        for item in self._by_yield(need.column, number):
            if costs[item] > left:
                return gains[item] * left >= missing * costs[item]
            missing, left = missing - gains[item], left - costs[item]
            if missing <= 0:
                break
        return True

    def _by_level(self, column: int, levels: tuple[int, ...]) -> list[Number]:
        """The column's sum on each level, falling."""
        if (key := (column, id(levels))) not in self._level_sums:
            sums: dict[int, Number] = defaultdict(int)
            for level, gain in zip(levels, self._columns[column], strict=True):
                sums[level] += gain
            self._level_sums[key] = sorted((sums[level] for level in sums if level >= 0), reverse=True)
        return self._level_sums[key]

    def _by_yield(self, gain: int, cost: int) -> list[int]:
        if (gain, cost) not in self._orders:
            gains, costs = self._columns[gain], self._columns[cost]
            useful = (item for item, amount in enumerate(gains) if amount)
            self._orders[gain, cost] = sorted(useful, key=lambda item: Fraction(costs[item]) / gains[item])
        return self._orders[gain, cost]

    def too_much_in_all(self) -> Iterator[Obstacle]:
        """The agents' lower limits on one column, and for area the reserve, add up to more than there is."""
        instance = self._instance
        asked: dict[int, list[_Need]] = defaultdict(list)
        for needs in self._needs:
            greatest = {need.column: need for need in sorted(needs, key=lambda need: need.least)}
            for column, need in greatest.items():
                asked[column].append(need)
        if reserves := [rule for rule in instance.rules if isinstance(rule, Reserved)]:
            largest, areas = max(reserves, key=lambda rule: rule.min_area), self._number(instance.areas)
            asked[areas].append(_Need(largest, areas, largest.min_area))
        for column, needs in asked.items():
            total, in_all = self._totals[column], sum(need.least for need in needs)
            quantities = [need.rule.quantity for need in needs if isinstance(need.rule, AtLeast)]
            if in_all > total and quantities:
                words = quantities[0].words(in_all)
                text = f"The rules ask for {words} in all, but the total is {as_text(total)}."
                yield Obstacle(tuple(need.rule for need in needs), text, shown=True)


def _too_few_seats(instance: Instance) -> Iterator[Obstacle]:
    """Those left without a seat if all could sit anywhere, and likewise among those with each need."""
    rules = [rule for rule in instance.rules if isinstance(rule, Seating)]
    suitable = {"": None} | {sitter.needs: sitter.items for rule in rules for sitter, _ in rule.people}
    for need, items in suitable.items() if rules else ():
        # Several rules on one agent are about the same people, who must not be counted twice.
        strictest = {rule.agents: rule for rule in sorted(rules, key=lambda rule: len(rule.limits(need)))}
        limits = {rule: rule.limits(need) for rule in rules if strictest[rule.agents] is rule}
        everyone = sorted((limit for own in limits.values() for limit in own), reverse=True)
        desks = rules[0].desks if items is None else [rules[0].desks[item] for item in items]
        if short := unseated(everyone, desks):
            which = f"{plural(rules[0].noun)} {need}".rstrip()
            text = f"The {which} leave {short:,} of {counted(len(everyone), 'person')} without a seat."
            if not all(rule.is_whole for rule in rules):
                text = f"The {which} lack {short:,} of the {counted(len(everyone), 'desk')} that are needed."
            if not unseated([ANY_NUMBER] * len(everyone), desks):
                text += " There are enough desks, but the limits on people per room keep some empty."
            yield Obstacle(tuple(rule for rule, own in limits.items() if own), text, shown=not need)
