"""Changing what rooms are for. Stairs that lie above each other join their storeys."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from cfd_core.errors import InputError, quoted
from cfd_core.model import edits
from cfd_core.model.project import Item, Project, Use, require_known

USE_IN_DOUBT = "Its use is not known, so nobody is seated in it."


def with_uses(project: Project, uses: Mapping[str, Use]) -> Project:
    """`project` with these uses. Raises InputError if a room that is pinned would no longer be divided."""
    require_known(uses, project.item_by_id, "the uses", project.item_noun)
    items = tuple(_settled(item, uses[item.id]) if item.id in uses else item for item in project.items)
    if items == project.items:
        return project
    aside = {item.id for item in items if item.aside and item.id in uses}
    for agent in project.agents:
        if pin := next((item for item in agent.pinned if item in aside), None):
            raise InputError(
                f"{project.agent_noun} {quoted(agent.name)} must have {quoted(pin)}, so its use cannot be "
                f"{quoted(uses[pin])}. Remove that rule first."
            )
    changed = replace(project, items=items, locked=tuple(v for v in project.locked if v not in aside))
    if not any(item.outline for item in items):
        return changed
    # Shapely takes a while to import, and a room list alone does not need it.
    from cfd_core.planning.stairs import flights

    return edits.follow_links(changed, flights(project), flights(changed))


def _settled(item: Item, use: Use) -> Item:
    doubts = tuple(doubt for doubt in item.doubts if doubt != USE_IN_DOUBT)
    return replace(item if item.use == use else item.with_use(use), doubts=doubts)


def in_doubt(project: Project, ids: Iterable[str]) -> Project:
    """Mark these common rooms as such only for want of a known use."""
    if not (chosen := set(ids)):
        return project
    items = (replace(v, doubts=(*v.doubts, USE_IN_DOUBT)) if v.id in chosen else v for v in project.items)
    return replace(project, items=tuple(items))
