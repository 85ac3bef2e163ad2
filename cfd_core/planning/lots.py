"""Lots that are to be drawn, and the pieces of a lot on the ground."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from cfd_core.drawing.scene.outlines import region
from cfd_core.instances import as_instance
from cfd_core.model import edits
from cfd_core.model.allocation import Bundle
from cfd_core.model.graph import neighbours_from_edges, pieces
from cfd_core.model.instance import Instance
from cfd_core.model.project import Plan, Project
from cfd_core.planning.plan import digest, is_out_of_date, is_untouched

_SAME_GAP = 1.0


@dataclass(frozen=True, slots=True)
class Draw:
    """These lots are drawn among these agents."""

    lots: tuple[str, ...]
    agents: tuple[str, ...]


def equals(project: Project) -> list[list[str]]:
    """The groups of agents who can swap lots without changing any payment or breaking any rule."""
    if not project.money or project.has_bids or project.is_consolidation:
        return []
    named = {name for rule in project.rules for name in rule.agents}
    groups: dict[object, list[str]] = {}
    for a in project.agents:
        if not (a.pinned or a.locked or a.name in named):
            limits = (a.min_area, a.max_area, a.max_payment, a.pieces, frozenset(a.forbidden))
            groups.setdefault((a.entitlement, a.advance, a.debt, limits), []).append(a.name)
    return [names for names in groups.values() if len(names) > 1]


def with_draw(project: Project, drawn: bool) -> Project:
    return replace(project, money=project.money and replace(project.money, drawn=drawn))


def aliases(project: Project) -> dict[str, str]:
    """For each agent whose lot is to be drawn, what that lot is called in place of her name."""
    is_drawn = project.money and project.money.drawn
    drawing = {name for names in equals(project) for name in names} if is_drawn else set()
    return {name: f"Lot {n}" for n, name in enumerate(project.agent_by_name, 1) if name in drawing}


def unnamed(project: Project, plan: Plan) -> tuple[Project, Plan, tuple[Draw, ...]]:
    """The project and the plan as they are shown: a lot that is to be drawn is called by its number."""
    if not (lots := aliases(project)):
        return project, plan, ()
    agents = (replace(agent, name=lots.get(agent.name, agent.name)) for agent in project.agents)
    hidden = edits.with_agents(replace(project, plan=plan), agents, lots)
    assert hidden.plan is not None
    renamed = hidden.plan
    if not is_out_of_date(plan, as_instance(project)):
        renamed = replace(renamed, fingerprint=as_instance(hidden).fingerprint)
    if is_untouched(plan):
        renamed = replace(renamed, details={**plan.details, "digest": digest(renamed.allocation)})
    # In the order of the alphabet, the names do not suggest who has which lot.
    draws = (Draw(tuple(lots[name] for name in names), tuple(sorted(names))) for names in equals(project))
    return hidden, renamed, tuple(draws)


def places(project: Project, instance: Instance, bundle: Bundle) -> int:
    """The pieces of a bundle on the ground, where a parcel may lie in several places."""
    items = {number: project.item_by_id[instance.items[number]] for number in bundle}
    if not project.is_land or all(len(item.outline) < 2 for item in items.values()):
        return len(pieces(instance.neighbours, bundle))
    parts: dict[int, dict[int, Any]] = {}
    count = 0
    for number, item in items.items():
        parts[number] = dict(
            enumerate([region((polygon,)) for polygon in item.outline] or [region(())], count)
        )
        count += len(parts[number])
    edges: list[tuple[int, int]] = []
    for a in bundle:
        for b in bundle.intersection(instance.neighbours[a]):
            gaps = {(i, j): p.distance(q) for i, p in parts[a].items() for j, q in parts[b].items()}
            # A link joins the nearest parts. The distance to a missing outline is NaN, which joins them all.
            edges += [pair for pair, gap in gaps.items() if not gap > min(gaps.values()) + _SAME_GAP]
    return len(pieces(neighbours_from_edges(count, edges), range(count)))
