"""The levels of a project: their order, their names and what is on them."""

from __future__ import annotations

import re
from collections.abc import Sequence

from cfd_core.model.project import Item, Picture, Project
from cfd_core.model.storeys import height


def levels_of(project: Project) -> list[str]:
    """The levels of the items and pictures, from the lowest up, building by building."""
    on_levels: list[Item | Picture] = [*project.items, *project.pictures]
    ordered = sorted(
        {level for each in on_levels for level in each.levels}, key=lambda level: (height(level), level)
    )
    own = buildings_of_levels(project)
    return sorted(ordered, key=own.__getitem__) if own.keys() >= set(ordered) else ordered


def buildings_of_levels(project: Project) -> dict[str, str]:
    """The building of each level, if there are several and no two have a level of one name."""
    pairs = {(level, item.building or "") for item in project.items for level in item.levels}
    own = dict(pairs)
    return own if len(own) == len(pairs) and len(set(own.values())) > 1 else {}


def level_title(level: str) -> str:
    """A level's name, with "Level" before it unless it has a word of its own, as "Ground floor" has.

    >>> level_title("2"), level_title("-1"), level_title("-2")
    ('Level 2', 'Basement', 'Basement 2')
    """
    if below := re.fullmatch(r"-([1-9])", level):
        return f"Basement {below[1]}".removesuffix(" 1")
    return level if re.search(r"[^\W\d_]{2}", level) else f"Level {level}"


def items_on(project: Project, level: str | None) -> list[Item]:
    return [item for item in project.items if is_on(item.levels, level)]


def is_on(levels: Sequence[str], level: str | None) -> bool:
    """What has no level is on all of them."""
    return level is None or not levels or level in levels
