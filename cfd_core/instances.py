"""From the project that people edit to the instance that the algorithms see, and back."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from cfd_core import limits
from cfd_core.errors import InputError, quoted, within
from cfd_core.model.graph import Neighbours, neighbours_from_edges, pieces
from cfd_core.model.instance import Instance
from cfd_core.model.need import entitlements_of, is_open_plan
from cfd_core.model.numbers import Number, whole_numbers
from cfd_core.model.passages import links_through_passages
from cfd_core.model.project import Agent, Item, Pieces, Project
from cfd_core.model.rule import ProjectDraft
from cfd_core.rules import rules_of
from cfd_core.rules.payment import amounts_of, bids_of, least_bids, require_amounts


def as_instance(source: Project | Instance) -> Instance:
    """The instance of a project, without the items set aside. Raises InputError if it is unfinished."""
    if isinstance(source, Instance):
        return source
    if not isinstance(source, Project):
        raise InputError(f"expected a project or an instance, not a {type(source).__name__}. Use load().")
    items = source.divided
    if not items:
        raise InputError(f"there is no {source.item_noun} to divide. Add at least one.")
    if not source.agents:
        raise InputError(f"there is no {source.agent_noun} yet. Add at least one, with values.")
    limits.require_at_most(len(items) * len(source.agents), limits.MAX_VALUES, "values (items × agents)")
    with within("the entitlements"):
        weights = whole_numbers(entitlements_of(source))
    total = sum(weights)
    prices = least_bids(source)
    most_pieces = pieces_allowed(source)
    return Instance(
        items=tuple(item.id for item in items),
        neighbours=usable_neighbours(source),
        areas=tuple(item.office_area for item in items),
        agents=tuple(agent.name for agent in source.agents),
        values=tuple(_values(source, agent, prices) for agent in source.agents),
        entitlements=tuple(Fraction(weight, total) for weight in weights),
        rules=tuple(rules_of(source)),
        chores=source.kind == "chores",
        pieces=most_pieces if max(most_pieces) > 1 else (),
        account=amounts_of(source),
        open_plan=frozenset(item.id for item in items if is_open_plan(item)),
    )


def pieces_allowed(project: Project) -> tuple[int, ...]:
    """The most pieces of each agent's bundle. Any number is that of the items."""
    stated = [agent.pieces or project.pieces or 1 for agent in project.agents]
    index = {item.id: number for number, item in enumerate(project.divided)}
    neighbours = usable_neighbours(project) if "today" in stated else ()

    def allowed(agent: Agent, most: Pieces) -> int:
        if most == "today":
            held = project.today.allocation.get(agent.name, ()) if project.today else ()
            return max(1, len(pieces(neighbours, (index[item] for item in held if item in index))))
        return len(index) if most == "any" else min(most, len(index))

    return tuple(map(allowed, project.agents, stated))


def usable_neighbours(project: Project) -> Neighbours:
    """The graph of the items that are divided, by their numbers."""
    index = {item.id: number for number, item in enumerate(project.divided)}
    return neighbours_from_edges(len(index), ((index[a], index[b]) for a, b in usable_edges(project)))


def usable_edges(project: Project) -> list[tuple[str, str]]:
    """The links between items that are not set aside, with those that run through passages."""
    aside = {item.id for item in project.items if item.aside}
    edges = [edge for edge in project.edges if edge[0] not in aside and edge[1] not in aside]
    return edges + links_through_passages(project)


def _values(project: Project, agent: Agent, prices: Mapping[str, Number]) -> tuple[int, ...]:
    values = [agent.values.get(item, 0) for item in prices]
    if project.has_bids:
        values = list(bids_of(project, agent))
        if not any(values):
            require_amounts(project)
    elif not any(values):
        values = list(prices.values())
    with within(f"{project.agent_noun} {quoted(agent.name)}"):
        row = whole_numbers(values)
    if not any(row) and project.kind != "chores":
        raise InputError(
            f"{project.agent_noun} {quoted(agent.name)} values nothing. "
            f"Give at least one {project.item_noun} a value above 0."
        )
    return row


def as_project(instance: Instance) -> Project:
    """A project whose instance is `instance`. Raises InputError if a rule has no stored form."""
    ids = instance.items
    limits_on_pieces = instance.pieces or [None] * len(instance.agents)
    agents = zip(
        instance.agents, instance.values, whole_numbers(instance.entitlements), limits_on_pieces, strict=True
    )
    draft = ProjectDraft(
        [Item(item, area or None) for item, area in zip(ids, instance.areas, strict=True)],
        [
            Agent(name, dict(zip(ids, row, strict=True)), weight, pieces=most)
            for name, row, weight, most in agents
        ],
    )
    for rule in instance.rules:
        rule.store(instance, draft)
    return Project(
        "",
        tuple(draft.items),
        tuple((ids[a], ids[b]) for a, b in instance.edges),
        tuple(draft.agents),
        rules=tuple(draft.rules),
        reserve=draft.reserve,
        kind="chores" if instance.chores else "goods",
    )
