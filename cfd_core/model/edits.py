"""Changes to a project that keep everything else in it. Each returns a new project."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from cfd_core.model.numbers import Number, exact
from cfd_core.model.project import Agent, Item, Person, Plan, Project

Edge = tuple[str, str]
_Value = TypeVar("_Value")


def distinct_edges(edges: Iterable[Edge]) -> tuple[Edge, ...]:
    """`edges` in order, without loops and without repeats in either direction."""
    kept: dict[Edge, Edge] = {}
    for a, b in edges:
        if a != b:
            kept.setdefault((a, b) if a < b else (b, a), (a, b))
    return tuple(kept.values())


def with_graph(
    project: Project, items: Iterable[Item], edges: Iterable[Edge], renamed: Mapping[str, str] | None = None
) -> Project:
    """Replace the graph. Values, rules, wishes and plans follow `renamed` (old id to new) and stay for
    the items that remain. `items` and `edges` use the new ids."""
    items = tuple(items)
    remaining = {item.id for item in items}
    renamed = renamed or {}
    taken = set(renamed.values())
    new_id = {item.id: item.id for item in project.items if item.id not in taken} | dict(renamed)
    new_id = {old: new for old, new in new_id.items() if new in remaining}

    def ids(old: Iterable[str]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(new_id[item] for item in old if item in new_id))

    def keyed(old: Mapping[str, _Value]) -> dict[str, _Value]:
        return {new_id[item]: value for item, value in old.items() if item in new_id}

    agents = tuple(
        replace(
            agent,
            values=keyed(agent.values),
            pinned=ids(agent.pinned),
            forbidden=ids(agent.forbidden),
            wishes=agent.wishes
            and replace(agent.wishes, items=keyed(agent.wishes.items), typed=keyed(agent.wishes.typed)),
        )
        for agent in project.agents
    )

    def seats(rooms: Mapping[str, str]) -> dict[str, str]:
        return {name: new_id[item] for name, item in rooms.items() if item in new_id}

    plans = changed_plans(
        project,
        lambda plan: replace(
            plan,
            allocation={name: ids(bundle) for name, bundle in plan.allocation.items()},
            seats=seats(plan.seats),
            details=with_rooms_then(plan, seats),
        ),
    )
    people = tuple(
        replace(person, today=new_id.get(person.today or ""), seat=new_id.get(person.seat or ""))
        for person in project.people
    )
    edges, locked = distinct_edges(edges), ids(project.locked)
    return replace(project, items=items, edges=edges, agents=agents, locked=locked, people=people, **plans)


def with_agents(
    project: Project, agents: Iterable[Agent], renamed: Mapping[str, str] | None = None
) -> Project:
    """Replace the agents. Their rules, people and bundles in the plans follow `renamed` (old name to new)."""
    agents = tuple(agents)
    remaining = {agent.name for agent in agents}
    renamed = renamed or {}
    taken = set(renamed.values())
    new_name = {agent.name: agent.name for agent in project.agents if agent.name not in taken} | dict(renamed)
    plans = changed_plans(
        project,
        lambda plan: replace(
            plan,
            allocation={
                new_name[n]: own for n, own in plan.allocation.items() if new_name.get(n) in remaining
            },
        ),
    )
    rules = []
    for rule in project.rules:
        bound = tuple(new_name[name] for name in rule.agents if new_name.get(name) in remaining)
        # A rule goes with the last agent it binds, or it would bind them all. One with no limit is about a
        # pair, and goes with either.
        if len(bound) == len(rule.agents) or (bound and (rule.min, rule.max) != (None, None)):
            rules.append(replace(rule, agents=bound))
    if renamed and project.money and project.money.owner:
        project = _with_owners_renamed(project, project.money.owner, renamed)
    staying = [person for person in project.people if new_name.get(person.agent) in remaining]
    people = without_lost_wishes(replace(person, agent=new_name[person.agent]) for person in staying)
    return replace(project, agents=agents, rules=tuple(rules), people=people, **plans)


def _with_owners_renamed(project: Project, attribute: str, renamed: Mapping[str, str]) -> Project:
    def changed(item: Item) -> Item:
        old = owner_of(item, attribute)
        new = renamed.get(old, old)
        return item if new == old else replace(item, attributes={**item.attributes, attribute: new})

    return replace(project, items=tuple(map(changed, project.items)))


def owner_of(item: Item, attribute: str) -> str:
    """Who holds `item` by the register, or "" if it names nobody."""
    cell = item.attributes.get(attribute)
    return "" if cell is None else " ".join(str(cell).split())


def without_lost_wishes(people: Iterable[Person]) -> tuple[Person, ...]:
    """`people`, of whom none wishes to be near somebody who is not among them."""
    by_name = {person.name: person for person in people}
    return tuple(p if p.near in by_name else replace(p, near=None) for p in by_name.values())


def changed_plans(project: Project, changed: Callable[[Plan], Plan]) -> dict[str, Any]:
    return {
        "plan": project.plan and changed(project.plan),
        "today": project.today and changed(project.today),
        "plans": tuple(map(changed, project.plans)),
    }


def with_rooms_then(plan: Plan, renamed: Callable[[Mapping[str, str]], dict[str, str]]) -> Mapping[str, Any]:
    """The plan's details, with the rooms of people then and in its alternative under the new names."""

    def with_renamed(details: Mapping[str, Any], key: str) -> Mapping[str, Any]:
        if not isinstance(rooms := details.get(key), Mapping):
            return details
        return {**details, key: renamed({name: str(room) for name, room in rooms.items()})}

    details = with_renamed(plan.details, "rooms_then")
    if isinstance(other := details.get("alternative"), Mapping):
        return {**details, "alternative": with_renamed(other, "seats")}
    return details


def add_item(project: Project, item: Item) -> Project:
    return replace(project, items=(*project.items, item))


def change_item(project: Project, item_id: str, **fields: Any) -> Project:
    """Set fields of one item, other than its id."""
    return replace(
        project,
        items=tuple(replace(item, **fields) if item.id == item_id else item for item in project.items),
    )


def rename_item(project: Project, old: str, new: str) -> Project:
    items = (replace(item, id=new) if item.id == old else item for item in project.items)
    edges = ((new if a == old else a, new if b == old else b) for a, b in project.edges)
    return with_graph(project, items, edges, {old: new})


def remove_items(project: Project, ids: Iterable[str]) -> Project:
    gone = set(ids)
    items = (item for item in project.items if item.id not in gone)
    return with_graph(project, items, (edge for edge in project.edges if gone.isdisjoint(edge)))


def absorb_item(project: Project, kept: str, gone: str) -> Project:
    """`kept` takes over the links, values, rules and people of `gone`. In a plan it keeps its own holder."""

    def with_one_holder(plan: Plan) -> Plan:
        if not any(kept in bundle for bundle in plan.allocation.values()):
            return plan
        allocation = {name: tuple(v for v in own if v != gone) for name, own in plan.allocation.items()}
        return replace(plan, allocation=allocation)

    def summed(agent: Agent) -> Agent:
        if gone not in agent.values:
            return agent
        values = {item: value for item, value in agent.values.items() if item != gone}
        return replace(agent, values=values | {kept: exact(values.get(kept, 0) + agent.values[gone])})

    agents = tuple(map(summed, project.agents))
    project = replace(project, agents=agents, **changed_plans(project, with_one_holder))
    edges = ((kept if a == gone else a, kept if b == gone else b) for a, b in project.edges)
    return with_graph(project, (v for v in project.items if v.id != gone), edges, {kept: kept, gone: kept})


def add_part(project: Project, whole: str, new: Item, part: Number) -> Project:
    """`new` is cut from `whole`, and takes this `part` of its values. It has the same holders and rules."""

    def both(ids: tuple[str, ...]) -> tuple[str, ...]:
        return (*ids, new.id) if whole in ids else ids

    def shared(agent: Agent) -> Agent:
        values, wishes = dict(agent.values), agent.wishes
        if whole in values and part:
            values |= {whole: exact(values[whole] * (1 - part)), new.id: exact(values[whole] * part)}
        if wishes and whole in wishes.items:
            wishes = replace(wishes, items={**wishes.items, new.id: wishes.items[whole]})
        return replace(agent, values=values, wishes=wishes, forbidden=both(agent.forbidden))

    plans = changed_plans(
        project, lambda plan: replace(plan, allocation={n: both(own) for n, own in plan.allocation.items()})
    )
    agents = tuple(map(shared, project.agents))
    return replace(project, items=(*project.items, new), agents=agents, locked=both(project.locked), **plans)


def link(project: Project, edges: Iterable[Edge]) -> Project:
    return replace(project, edges=distinct_edges((*project.edges, *edges)))


def unlink(project: Project, edges: Iterable[Edge]) -> Project:
    gone = {frozenset(edge) for edge in edges}
    return replace(project, edges=tuple(edge for edge in project.edges if frozenset(edge) not in gone))


def follow_links(project: Project, before: Iterable[Edge], after: Iterable[Edge]) -> Project:
    """Go from the links that a rule gave `before` to those that it gives now. Changes by hand stay."""
    old, new = ({frozenset(edge): edge for edge in edges} for edges in (before, after))
    project = unlink(project, (edge for pair, edge in old.items() if pair not in new))
    return link(project, (edge for pair, edge in new.items() if pair not in old))


def change_agent(project: Project, name: str, **fields: Any) -> Project:
    """Set fields of one agent, other than her name."""
    agents = tuple(replace(agent, **fields) if agent.name == name else agent for agent in project.agents)
    return replace(project, agents=agents)


def without_private_pictures(project: Project) -> Project:
    """`project` as it may be drawn for others than the organiser."""
    shared = tuple(picture for picture in project.pictures if picture.shared)
    return project if shared == project.pictures else replace(project, pictures=shared)


def share_pictures(project: Project, shared: bool) -> Project:
    return replace(project, pictures=tuple(replace(picture, shared=shared) for picture in project.pictures))
