"""A limit on what a bundle adds up to: its area, its desks, or its number of labs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from cfd_core.errors import InputError, listing, plural, quoted, within
from cfd_core.model.allocation import Bundles
from cfd_core.model.constraints import Clause, Constraints, Measure
from cfd_core.model.instance import Instance
from cfd_core.model.numbers import Number, amount, as_text, exact, to_json
from cfd_core.model.project import Item, Project, StatedRule
from cfd_core.model.rule import ProjectDraft, Rule, Witness
from cfd_core.model.units import METRES, Units
from cfd_core.rules.stated import Side, StatedKind, subject

AREA = "area"
FRONTAGE = "frontage"

ID = "id"


@dataclass(frozen=True, slots=True)
class Quantity:
    """The words for a sum. `of` is AREA, an attribute, or None for a count of `noun`."""

    of: str | None = AREA
    noun: str = "item"
    where: str = ""
    units: Units = METRES

    def figure(self, number: Number) -> str:
        return as_text(self.units.typed(number) if self.of == AREA else number)

    def words(self, number: Number, limit: str = "") -> str:
        figure = f"{limit} {self.figure(number)}".lstrip()
        if self.of is None:
            return f"{figure} {self.noun if number == 1 else plural(self.noun)} {self.where}".rstrip()
        scope = f" in {plural(self.noun)} {self.where}" if self.where else ""
        if self.of == AREA:
            return f"an area of {figure} {self.units.area}{scope}"
        if self.of == FRONTAGE:
            return f"{figure} m of road frontage{scope}"
        return f"{figure} {self.of.removesuffix('s') if number == 1 else self.of}{scope}"


@dataclass(frozen=True)
class Total(StatedKind):
    """One limit on the sum of `amounts` over a bundle, or on its area if there are no `amounts`."""

    limit: Number
    amounts: tuple[Number, ...] | None = field(default=None, repr=False)
    quantity: Quantity = field(default=Quantity(), compare=False)

    kind = "total"
    hint = "The picture shows the {items} that count."

    def holds(self, instance: Instance, bundles: Bundles) -> bool:
        total = self.total(instance, bundles)
        return total >= self.limit if self.survives_growth else total <= self.limit

    def phrase(self, instance: Instance) -> str:
        verb, side = ("needs", "at least") if self.survives_growth else ("may have", "at most")
        return f"{self.who(instance)} {verb} {self.quantity.words(self.limit, side)}"

    def total(self, instance: Instance, bundles: Bundles) -> Number:
        return sum(map((self.amounts or instance.areas).__getitem__, bundles[self.agents[0]]))

    def witness(self, instance: Instance, bundles: Bundles) -> Witness:
        total = self.total(instance, bundles)
        side = "under the minimum" if total < self.limit else "over the maximum"
        limit = self.quantity.figure(self.limit)
        text = f"{self.who(instance)} has {self.quantity.words(total)}, {side} of {limit}."
        return Witness(text, self.agents, bundles[self.agents[0]])

    def encode(self, constraints: Constraints) -> None:
        low, high = (self.limit, None) if self.survives_growth else (0, self.limit)
        if self.amounts is None:
            constraints.limit_area(self.agents[0], low, high)
        else:
            constraints.clauses.append(Clause(Measure.SUM, self.agents[0], low, high, self.amounts))

    def store(self, instance: Instance, draft: ProjectDraft) -> None:
        side, agent = "min" if self.survives_growth else "max", draft.agents[self.agents[0]]
        limit: Any = self.limit
        if self.amounts is None and getattr(agent, f"{side}_area") is None:
            draft.agents[self.agents[0]] = replace(agent, **{f"{side}_area": limit})
        else:
            of = AREA if self.amounts is None else _as_attribute(self.amounts, self.quantity, draft.items)
            draft.rules.append(StatedRule(self.kind, (agent.name,), of, **{side: limit}))

    @classmethod
    def verbs(cls) -> Mapping[str, Side | None]:
        return {"needs at least": "min", "may have at most": "max"}

    @classmethod
    def build(cls, stated: StatedRule, project: Project, agents: Sequence[int]) -> Iterator[Rule]:
        if stated.min is None and stated.max is None:
            raise InputError('it has no limit. Give it a "min", a "max" or both.')
        amounts = None
        if stated.of != AREA or stated.where:
            amounts = tuple(
                amount_of(item, stated.of) if matches(item, stated.where) else 0 for item in project.divided
            )
        quantity = _quantity(stated, project)
        for agent in agents:
            factor = project.agents[agent].entitlement if stated.per_entitlement else 1
            if stated.min:
                yield AtLeast((agent,), stated.min * factor, amounts, quantity)
            if stated.max is not None:
                yield AtMost((agent,), stated.max * factor, amounts, quantity)

    @classmethod
    def sentence(cls, stated: StatedRule, project: Project) -> str:
        quantity = _quantity(stated, project)
        if stated.max is None:
            claim = f"needs {quantity.words(stated.min or 0, 'at least')}"
        elif stated.min:
            claim = f"needs {quantity.words(stated.max, f'{quantity.figure(stated.min)} to')}"
        else:
            claim = f"may have {quantity.words(stated.max, 'at most')}"
        return f"{subject(stated, project)} {claim}{' per head' * stated.per_entitlement}"


class AtLeast(Total):
    survives_growth = tracked = True


class AtMost(Total):
    survives_shrinking = True


def _as_attribute(amounts: Sequence[Number], quantity: Quantity, items: list[Item]) -> str | None:
    """Give `items` the `amounts` as an attribute, and return its name. A plain count needs none."""
    if set(amounts) == {1}:
        return None
    name = f"{quantity.of or plural(quantity.noun)} {quantity.where}".strip()
    cells = list(map(to_json, amounts))
    while name == AREA or (name in items[0].attributes and [v.attributes[name] for v in items] != cells):
        name = f"other {name}"
    if name not in items[0].attributes:
        items[:] = (
            replace(item, attributes={**item.attributes, name: cell})
            for item, cell in zip(items, cells, strict=True)
        )
    return name


def amount_of(item: Item, of: str | None) -> Number:
    """What `item` adds to a sum of `of`. A missing attribute is 0."""
    if of is None:
        return 1
    raw = item.area if of == AREA else attribute_of(item, of)
    if raw is None or raw == "":
        return 0
    with within(f"{quoted(of)} of {quoted(item.id)}"):
        return amount(raw)


def matches(item: Item, where: Mapping[str, Sequence[str]]) -> bool:
    """Whether each attribute in `where` has one of its values, as text and in any case.

    "level" stands for the item's first level and "id" for its id, unless it has an attribute of that name.
    """
    for name, wanted in where.items():
        raw = attribute_of(item, name)
        if raw is None and _folded(name) == "level" and item.levels:
            raw = item.levels[0]
        raw = item.id if raw is None and name == ID else raw
        if _spellings(raw).isdisjoint(map(_folded, wanted)):
            return False
    return True


def attribute_of(item: Item, name: str) -> Any:
    if name in item.attributes:
        return item.attributes[name]
    return next((raw for key, raw in item.attributes.items() if _folded(key) == _folded(name)), None)


def _spellings(raw: Any) -> set[str]:
    spellings = {_folded("" if raw is None else str(raw))}
    if isinstance(raw, bool):
        spellings.add("yes" if raw else "no")
    elif not isinstance(raw, str):
        with suppress(InputError):
            spellings.add(as_text(exact(raw)))
    return spellings


def _folded(text: str) -> str:
    return text.strip().casefold()


def whose(where: Mapping[str, Sequence[str]]) -> str:
    return listing([f"whose {name} is {' or '.join(wanted)}" for name, wanted in where.items()], len(where))


def _quantity(stated: StatedRule, project: Project) -> Quantity:
    return Quantity(stated.of, project.item_noun, whose(stated.where), project.units)
