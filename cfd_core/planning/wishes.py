"""Values for people who will not type a hundred numbers: by area, scaled by their wishes."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from cfd_core.errors import InputError, counted, did_you_mean, quoted, within
from cfd_core.model import edits, rankings
from cfd_core.model.numbers import Number, amount, exact
from cfd_core.model.project import Agent, Item, Project, Wishes

STEP = Fraction(1, 8)
"""An item is worth its area, times 0.75 (avoid) to 1.25 (love). For a chore's cost it is the reverse."""

AREA, LEVEL = "area", "level"
MOST_KINDS = 12


def base_worth(project: Project) -> dict[str, Number]:
    """Each item's area. One that has none counts as the median item, and all count 1 if none has an area.

    Beside workplaces a lab counts 0, as it is no office area.
    """
    worth = _sizes(project)
    if any(item.use == "workplace" for item in project.divided):
        worth.update((item.id, 0) for item in project.items if item.use == "lab")
    return worth


def _sizes(project: Project) -> dict[str, Number]:
    areas = sorted((item.area for item in project.items if item.area), key=float)
    if not areas:
        return dict.fromkeys(project.item_by_id, 1)
    return {item.id: areas[len(areas) // 2] if item.area is None else item.area for item in project.items}


def kind_of(item: Item, attribute: str) -> str:
    """The item's value of `attribute` as text, or "" if it has none."""
    if attribute == LEVEL and item.levels:
        return ", ".join(item.levels)
    value = item.attributes.get(attribute)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None or isinstance(value, list | dict) else str(value)


def weighable(project: Project) -> dict[str, dict[str, int]]:
    """The attributes that sort the items into a few kinds, with the number of items of each kind."""
    items = project.divided
    kinds: dict[str, Counter[str]] = {LEVEL: Counter()}
    for item in items:
        for attribute in {LEVEL: None, **item.attributes}:
            if kind := kind_of(item, attribute):
                kinds.setdefault(attribute, Counter())[kind] += 1
    return {
        attribute: dict(sorted(counts.items()))
        for attribute, counts in kinds.items()
        if 0 < len(counts) <= MOST_KINDS and max(counts.values()) < len(items)
    }


def liking(wishes: Wishes, item: Item) -> int:
    """What is painted on the item, or else the sum of the likings of its attributes, within -2 to 2."""
    return wishes.items[item.id] if item.id in wishes.items else _by_attributes(wishes, item)


def _by_attributes(wishes: Wishes, item: Item) -> int:
    if not wishes.attributes:
        return 0
    total = sum(likings.get(kind_of(item, attribute), 0) for attribute, likings in wishes.attributes.items())
    return max(-2, min(2, total))


def values_from(
    project: Project, wishes: Wishes, base: Mapping[str, Number] | None = None
) -> dict[str, Number]:
    """The values that `wishes` yield. Give `base_worth(project)` as `base` to save work on many agents."""
    base = base or base_worth(project)
    if is_plain(wishes):
        return dict(base)
    sign = -1 if project.kind == "chores" else 1
    likings = ((item.id, liking(wishes, item)) for item in project.items)
    # A lab counts with its area for whoever wishes for it.
    sizes = base if all(base.values()) else _sizes(project)
    scaled = {v: _scaled((sizes if level > 0 else base)[v], sign * level) for v, level in likings if level}
    return {**base, **scaled, **wishes.typed}


@lru_cache(maxsize=65_536)
def _scaled(worth: Number, liking: int) -> Number:
    return exact(worth * (1 + liking * STEP))


def new_agent(project: Project, name: str, entitlement: Number = 1) -> Agent:
    """An agent with no wishes yet, who values the items by area. Under sealed bids she has no values."""
    if project.has_bids:
        return Agent(name, entitlement=entitlement)
    return Agent(name, base_worth(project), entitlement, wishes=Wishes())


def with_wishes(project: Project, name: str, wishes: Wishes) -> Project:
    """Give one agent these wishes, and the values that they yield in place of hers."""
    return edits.change_agent(project, name, wishes=wishes, values=values_from(project, wishes), ranked=False)


def paint(project: Project, name: str, ids: Iterable[str], liking: int) -> Project:
    wishes = project.agent_by_name[name].wishes or Wishes()
    return with_wishes(project, name, painted(project, wishes, dict.fromkeys(ids, liking)))


def painted(project: Project, wishes: Wishes, likings: Mapping[str, int]) -> Wishes:
    """`wishes` with these likings of items. Neutral is stored only where it overrules an attribute.

    A value that was typed for one of these items gives way.
    """
    items = dict(wishes.items)
    for item in (project.item_by_id[name] for name in likings if name in project.item_by_id):
        items[item.id] = likings[item.id]
        if items[item.id] == 0 == _by_attributes(wishes, item):
            del items[item.id]
    return replace(wishes, items=items, typed={v: n for v, n in wishes.typed.items() if v not in likings})


def weigh(project: Project, name: str, attribute: str, kind: str, liking: int) -> Project:
    """Set an agent's liking for all items whose `attribute` is `kind`."""
    wishes = project.agent_by_name[name].wishes or Wishes()
    likings = {key: n for key, n in {**wishes.attributes.get(attribute, {}), kind: liking}.items() if n}
    attributes = {key: each for key, each in {**wishes.attributes, attribute: likings}.items() if each}
    return with_wishes(project, name, replace(wishes, attributes=attributes))


def overwritten(before: Project, after: Project) -> list[str]:
    """The agents who had entered wishes, and whose wishes are others after their values were replaced."""
    pairs = zip(before.agents, after.agents, strict=True)
    return [a.name for a, b in pairs if a.wishes and not is_plain(a.wishes) and a.wishes != b.wishes]


def is_missing(agent: Agent) -> bool:
    """Whether nothing has been heard from the agent: no workbook, no wish and no typed value."""
    wishes = agent.wishes
    return not (any(agent.values.values()) if wishes is None else wishes.returned or not is_plain(wishes))


def nobody_wished(project: Project) -> bool:
    """Whether every agent values the items by their area alone."""
    base = base_worth(project)
    return all(
        is_plain(a.wishes) if a.wishes else all(a.values.get(v.id, 0) == base[v.id] for v in project.divided)
        for a in project.agents
    )


def is_plain(wishes: Wishes) -> bool:
    """Whether these wishes leave every item at its area."""
    return not (wishes.items or wishes.attributes or wishes.typed)


def refreshed(project: Project, before: Project | None = None) -> Project:
    """`project` with the values that come from wishes brought in line with its items.

    Typed values stay. The project itself is returned if nothing changes. Given the project `before` an
    edit, this costs O(items) where the edit touched no id, area, use, level or attribute.
    """
    if not any(agent.wishes for agent in project.agents):
        return project
    same_kind = before is not None and before.kind == project.kind
    if before and same_kind and (before.items is project.items or _facts(before) == _facts(project)):
        return project
    base = base_worth(project)
    agents = tuple(
        replace(agent, values=values)
        if agent.wishes and (values := values_from(project, agent.wishes, base)) != agent.values
        else agent
        for agent in project.agents
    )
    return project if agents == project.agents else replace(project, agents=agents)


def _facts(project: Project) -> list[object]:
    return [(item.id, item.area, item.use, item.levels, item.attributes) for item in project.items]


def with_values(project: Project, values: Mapping[str, Mapping[str, Number]]) -> Project:
    """Give the named agents these values. They no longer come from wishes, unless they are unchanged."""
    agents = tuple(
        replace(agent, values=values[agent.name], wishes=None, ranked=False)
        if agent.name in values and values[agent.name] != agent.values
        else agent
        for agent in project.agents
    )
    return replace(project, agents=agents)


def with_typed_values(project: Project, values: Mapping[str, Mapping[str, Number]]) -> Project:
    """Like `with_values`, but wishes stay, and are overruled for just the items whose value differs."""
    for name, given in values.items():
        agent = project.agent_by_name[name]
        if given == agent.values:
            continue
        if project.has_bids and (agent.wishes or agent.ranked):
            # Her other cells hold areas or points, which must not become bids.
            kept = agent.wishes.typed if agent.wishes else {}
            bids = {item: n for item, n in given.items() if item in kept or n != agent.values.get(item)}
            project = with_values(project, {name: bids})
        elif agent.wishes and (agent.wishes.items or agent.wishes.attributes):
            wished = values_from(project, replace(agent.wishes, typed={}))
            typed = {item: given.get(item, 0) for item in wished if given.get(item, 0) != wished[item]}
            project = with_wishes(project, name, replace(agent.wishes, typed=typed))
        else:
            project = with_values(project, {name: given})
    return project


def with_kind(project: Project, chores: bool) -> Project:
    """Turn goods into chores or back. Wishes and rankings keep their sense, and typed numbers stay."""
    changed = refreshed(replace(project, kind="chores" if chores else "goods"))
    for agent in project.agents:
        if agent.ranked:
            changed = rankings.with_ranking(changed, agent.name, rankings.ranking_text(project, agent.name))
    return changed


def _fill(
    project: Project,
    names: Collection[str],
    values: Mapping[str, Number],
    wishes: Wishes | None,
    ranked: bool = False,
) -> Project:
    if project.has_bids:
        raise InputError(f"sealed bids cannot be filled in. Each {project.agent_noun} gives her own.")
    agents = (
        replace(a, values=values, wishes=wishes, ranked=ranked) if a.name in names else a
        for a in project.agents
    )
    return replace(project, agents=tuple(agents))


def equal(project: Project, names: Collection[str]) -> Project:
    return _fill(project, names, dict.fromkeys(project.item_by_id, 1), None)


def by_area(project: Project, names: Collection[str]) -> Project:
    """Values that follow the areas from now on, with no wishes."""
    return _fill(project, names, base_worth(project), Wishes())


def by_attribute(project: Project, names: Collection[str], attribute: str) -> Project:
    """Values from a numeric attribute of the items. An item without it is worth 0."""
    known = numeric_attributes(project)
    if attribute not in known:
        hint = did_you_mean(attribute, known) or " Choose one that holds a number of 0 or more."
        raise InputError(f"the {project.words.items} have no numeric attribute {quoted(attribute)}.{hint}")
    if attribute == AREA and any(item.area for item in project.items):
        return by_area(project, names)
    with within(f"attribute {quoted(attribute)}"):
        raw = {item.id: item.attributes.get(attribute) for item in project.items}
        return _fill(project, names, {key: amount(v) for key, v in raw.items() if v not in (None, "")}, None)


def at_random(project: Project, names: Collection[str], seed: int) -> Project:
    """Whole numbers from 1 to 10, drawn for each agent."""
    draw = random.Random(seed)
    for name in names:
        project = _fill(project, [name], {item.id: draw.randint(1, 10) for item in project.items}, None)
    return project


def copy(project: Project, names: Collection[str], source: str) -> Project:
    """The values of the agent `source`, with the wishes that they come from."""
    agent = project.agent_by_name[source]
    return _fill(project, names, agent.values, agent.wishes, agent.ranked)


def numeric_attributes(project: Project) -> list[str]:
    """The attributes that can serve as values: never negative or text, and above 0 somewhere."""
    positive = {AREA: None} if any(item.area for item in project.items) else {}
    unfit = set()
    for item in project.items:
        for key, value in item.attributes.items():
            if isinstance(value, str) and value.isascii() and value.isdigit():
                value = float(value)
            if type(value) in (int, float, Decimal) and value >= 0:
                if value:
                    positive[key] = None
            elif value not in (None, ""):
                unfit.add(key)
    return [key for key in positive if key not in unfit]


def granted(project: Project, agent: Agent, bundle: Collection[str]) -> str:
    """How many of the items that she has marked are in `bundle`, as the object of "gets", or "".

    Items that are set aside do not count, as nobody could get them.
    """
    if agent.wishes is None or is_plain(agent.wishes):
        return ""
    likings = {item.id: liking(agent.wishes, item) for item in project.divided}
    parts, noun = [], project.item_noun
    for sign, feeling in ((1, "liked or loved"), (-1, "unwanted")):
        marked = {item for item, level in likings.items() if sign * level > 0}
        got = len(marked.intersection(bundle))
        if len(marked) > 1:
            parts.append(f"{got or 'none'} of the {counted(len(marked), noun)} marked as {feeling}")
        elif marked:
            parts.append(f"{'the' if got else 'not the'} one {noun} marked as {feeling}")
    return ", and ".join(parts)


def as_wishes(project: Project, name: str) -> Project:
    """Put wishes in place of an agent's typed values, by each item's value for its area.

    At twice her average she loves it, at a quarter above she likes it, and the rest is neutral. Chores
    that cost her as much she avoids or dislikes.
    """
    worth, values = _sizes(project), project.agent_by_name[name].values
    space = {item.id: float(worth[item.id]) for item in project.divided}
    average = sum(float(values.get(item, 0)) for item in space) / (sum(space.values()) or 1)
    keenness = {
        item: float(values.get(item, 0)) / size / (average or 1) for item, size in space.items() if size
    }
    sign = -1 if project.kind == "chores" else 1
    likings = {item: sign * (2 if ratio >= 2 else 1) for item, ratio in keenness.items() if ratio >= 1.25}
    if kept := project.agent_by_name[name].wishes:
        # Only the values that were typed beside her wishes are turned.
        likings = {item: likings.get(item, 0) for item in kept.typed}
        return with_wishes(project, name, painted(project, kept, likings))
    return with_wishes(project, name, Wishes(likings))
