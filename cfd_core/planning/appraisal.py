"""One appraisal that all agents accept: a price for each item, which is also everybody's value of it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from cfd_core.errors import InputError, listing, quoted
from cfd_core.model.numbers import Number, exact, money_text, to_json
from cfd_core.model.project import Item, Money, Project
from cfd_core.planning import consolidation, wishes
from cfd_core.rules.payment import PRICE, prices_of
from cfd_core.rules.total import amount_of

RATE = "rate in use per m²"
"""The attribute that keeps the rate by which an item's price was worked out."""

BUILT = "built, of the sum in use"
"""The attribute that keeps how much of an item's price is for its buildings."""


def classes(project: Project, attribute: str) -> dict[str, Number]:
    """The area of each class of land, which is a value of `attribute`. Items without one are the class ""."""
    areas: dict[str, Number] = {}
    for item in project.divided:
        kind = wishes.kind_of(item, attribute)
        areas[kind] = areas.get(kind, 0) + (item.area or 0)
    return dict(sorted(areas.items()))


def set_money(project: Project, money: Money | None) -> Project:
    """While money is on, any number of pieces is allowed, unless the project states another limit."""
    pieces = project.pieces
    if money and not project.money:
        pieces = pieces or "any"
    elif project.money and not money and pieces == "any":
        pieces = None
    return replace(project, money=money, pieces=pieces)


def appraise(
    project: Project, attribute: str, rates: Mapping[str, Number] | None = None, currency: str | None = None
) -> Project:
    """`project` settled in money, with the prices as every agent's values. Sealed bids stay as they are.

    The prices stand in `attribute`. With `rates`, it holds classes of land, each with its price per m².
    `currency` is by default the project's. Raises InputError if an item has no price.
    """
    if rates is not None:
        project, attribute = with_prices(project, {}, class_rates(project, attribute, rates)), PRICE
    prices_of(project, attribute)
    money = project.money or Money()
    money = replace(money, price=attribute, currency=money.currency if currency is None else currency)
    project = set_money(project, money)
    if money.bids:
        return project
    values = _values(project, attribute)
    agents = tuple(replace(agent, values=values, wishes=None, ranked=False) for agent in project.agents)
    project = replace(project, agents=agents)
    return consolidation.with_current_claims(project)


def class_rates(project: Project, attribute: str, rates: Mapping[str, Number]) -> dict[str, Number]:
    """Each item's price per m², from that of its class of land in `attribute`."""
    if unknown := [kind for kind in classes(project, attribute) if kind not in rates]:
        named = listing([quoted(kind) if kind else "those with none" for kind in unknown])
        raise InputError(f"under {quoted(attribute)}, there is no price for {named}. Give one, or 0.")
    kinds = {item.id: wishes.kind_of(item, attribute) for item in project.items}
    return {item: rates[kind] for item, kind in kinds.items() if kind in rates}


def with_prices(
    project: Project, prices: Mapping[str, Number], rates: Mapping[str, Number] | None = None
) -> Project:
    """`project` with `prices`, or else the areas times `rates`, as its only prices."""
    rates = rates or {}
    if unsized := [item.id for item in project.divided if item.id in rates and item.area is None]:
        raise InputError(f"{listing(unsized)} cannot be priced by area. Give each {project.item_noun} one.")
    items = []
    for item in project.items:
        attributes = {
            name: v for name, v in item.attributes.items() if name.casefold() not in (PRICE, RATE, BUILT)
        }
        if item.id in prices:
            attributes[PRICE] = to_json(prices[item.id])
        elif item.id in rates and item.area is not None:
            attributes[PRICE] = to_json(_to_cent(rates[item.id] * item.area))
            attributes[RATE] = to_json(rates[item.id])
        items.append(replace(item, attributes=attributes))
    return replace(project, items=tuple(items))


def rate_of(item: Item) -> Number | None:
    """The rate that the item's price follows. A price that was changed by hand follows none."""
    if RATE not in item.attributes or item.area is None:
        return None
    try:
        rate = amount_of(item, RATE)
        return rate if _to_cent(rate * item.area) == amount_of(item, PRICE) else None
    except InputError:
        return None


def _to_cent(amount: Number) -> Number:
    return exact(Fraction(round(100 * amount), 100))


def followed(project: Project, before: Project) -> Project:
    """`project` after an edit: prices follow areas by their rates, and claims and values follow prices."""
    if not (project.money and project.money.price):
        return project
    if project.items is not before.items:
        items = tuple(_repriced(item, before.item_by_id.get(item.id)) for item in project.items)
        if any(new is not old for new, old in zip(items, project.items, strict=True)):
            project = replace(project, items=items)
    project = consolidation.followed(project, before)
    return project if project.has_bids else _with_values_followed(project, before)


def _repriced(item: Item, old: Item | None) -> Item:
    if (
        old is None
        or item.area in (None, old.area)
        or item.attributes.get(PRICE) != old.attributes.get(PRICE)
    ):
        return item
    if (rate := rate_of(old)) is None:
        return item
    return replace(item, attributes={**item.attributes, PRICE: to_json(_to_cent(rate * (item.area or 0)))})


def _with_values_followed(project: Project, before: Project) -> Project:
    """New agents, and those who valued by the old prices, value by the new."""
    assert project.money is not None and project.money.price is not None
    old = _values(before, before.money.price) if before.money and before.money.price else None
    names = [
        agent.name
        for agent in project.agents
        if agent.values == old or (agent.name not in before.agent_by_name and agent.wishes)
    ]
    return wishes.with_values(project, dict.fromkeys(names, _values(project, project.money.price)))


def overruled(before: Project, after: Project) -> list[str]:
    """The agents whose own values or wishes an appraisal has replaced."""
    old = _values(before, before.money.price) if before.money and before.money.price else None
    return [
        agent.name
        for agent in before.agents
        if agent.values not in ({}, old, after.agent_by_name[agent.name].values)
        and not (agent.wishes and wishes.is_plain(agent.wishes))
    ]


def has_own_values(project: Project) -> bool:
    """Whether the agents bid, or one of them has values that are neither the areas nor the prices."""
    if project.has_bids or project.kind == "chores":
        return True
    prices = _values(project, project.money.price) if project.money and project.money.price else None
    return any(
        not wishes.is_plain(agent.wishes) if agent.wishes else agent.values not in ({}, prices)
        for agent in project.agents
    )


def notes(project: Project) -> list[str]:
    """The whole price, and the items that are worth nothing. Raises InputError if an item has no price."""
    if not (project.money and project.money.price):
        return []
    prices = prices_of(project, project.money.price)
    whole = money_text(sum(prices.values()), project.money.currency)
    use = "no bid counts for less" if project.has_bids else f"every {project.agent_noun} values them so"
    sentences = [f"The {project.words.items} are worth {whole}, and {use}."]
    if worthless := [project.item_by_id[item].name for item, price in prices.items() if not price]:
        sentences.append(f"These have a price of 0: {listing(worthless)}.")
    return sentences


def _values(project: Project, attribute: str) -> dict[str, Number]:
    return {item.id: amount_of(item, attribute) for item in project.items}
