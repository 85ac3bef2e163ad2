"""Getting a building or an estate ready: items set aside, and agents taken along to a newer plan."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from cfd_core.errors import InputError, quoted
from cfd_core.model import edits
from cfd_core.model.project import UNDIVIDED_USES, Aside, Item, Project, require_known
from cfd_core.planning.wishes import refreshed

# Setting items aside, such as the kitchen, so that nobody gets them.


def set_aside(project: Project, ids: Iterable[str], how: Aside | None) -> Project:
    """Make the items barriers or passages, or with None take them back. Their links and values stay."""
    chosen = set(ids)
    require_known(sorted(chosen), project.item_by_id, "setting aside", project.item_noun)
    for agent in project.agents if how else ():
        if pin := next((item for item in agent.pinned if item in chosen), None):
            raise InputError(
                f"{project.agent_noun} {quoted(agent.name)} must have {quoted(pin)}, so it cannot be set "
                "aside. Remove that rule first."
            )
    return replace(
        project,
        items=tuple(_set_aside(item, how) if item.id in chosen else item for item in project.items),
        locked=tuple(item for item in project.locked if not (how and item in chosen)),
    )


def _set_aside(item: Item, how: Aside | None) -> Item:
    if how is None and item.use in UNDIVIDED_USES:
        return item.with_use("workplace")
    return replace(item, aside=how)


def aside_as(project: Project, how: Aside) -> list[str]:
    return [item.id for item in project.items if item.aside == how]


def with_only_aside(project: Project, ids: Iterable[str], how: Aside) -> Project:
    """Make exactly these items the barriers, or the passages."""
    chosen = set(ids)
    return set_aside(set_aside(project, set(aside_as(project, how)) - chosen, None), chosen, how)


# Taking the agents of one project along to another graph, such as a newer plan of the building.


def with_agents_of(new: Project, old: Project) -> Project:
    """`new` with the agents and plans of `old`. All that `old` says of an item stays where its id does."""
    special = {item.id: item for item in old.items if item.aside or item.use != "workplace"}
    items = (
        replace(item, aside=was.aside, use=was.use) if (was := special.get(item.id)) else item
        for item in new.items
    )
    moved = refreshed(edits.with_graph(old, items, new.edges))
    return replace(
        moved,
        title=new.title,
        item_noun=new.item_noun,
        backdrop=new.backdrop,
        pictures=new.pictures,
        crs=new.crs,
        gap=new.gap,
    )
