"""What the items offer to the needs of agents: their kinds, what can be added up, and their desks."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import replace

from cfd_core.errors import counted, listing, plural, quoted
from cfd_core.model.need import AREA_PER_DESK
from cfd_core.model.project import Project
from cfd_core.planning.wishes import AREA, LEVEL, kind_of, numeric_attributes
from cfd_core.rules import seating
from cfd_core.rules.total import attribute_of

MOST_KINDS = 60
"""An attribute with more values than this names the items, and does not sort them."""

Kind = tuple[str, str]
"""An attribute and one of its values, such as ("type", "lab")."""


def measures(project: Project) -> dict[str, str]:
    """What a total can be `of`, with the word that follows its number."""
    names = numeric_attributes(Project(items=project.divided))
    return {"": plural(project.item_noun)} | {
        name: project.units.area if name == AREA else name for name in names
    }


def kinds(project: Project) -> dict[Kind, int]:
    """The kinds of item that a total can be kept to, with the number of each. Words come before numbers."""
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    spelling: dict[str, str] = {}
    for item in project.divided:
        first_level = replace(item, levels=() if LEVEL in item.attributes else item.levels[:1])
        for attribute in {**item.attributes, LEVEL: None}:
            if kind := kind_of(first_level, attribute):
                counts[attribute][spelling.setdefault(kind.casefold(), kind)] += 1
    everyone = [len(project.divided)]
    sorting = [name for name, of in counts.items() if len(of) <= MOST_KINDS and [*of.values()] != everyone]
    sorting.sort(key=lambda name: all(kind.lstrip("-")[:1].isdigit() for kind in counts[name]))
    return {(name, kind): count for name in sorting for kind, count in sorted(counts[name].items())}


def unvalued(project: Project) -> list[str]:
    """A sentence on the items that are worth 0 to all, such as one drawn after the values were typed."""
    counting = (item for item in project.divided if item.use != "lab")
    items = [item for item in counting if not any(a.values.get(item.id) for a in project.agents)]
    is_appraised = project.has_bids and project.money and project.money.price
    if project.kind == "chores" or is_appraised or not 0 < len(items) < len(project.divided):
        return []
    verb = "is" if len(items) == 1 else "are"
    return [
        f"{counted(len(items), project.item_noun)} {verb} worth 0 to every {project.agent_noun}, and will "
        f"not count toward any share: {listing([quoted(item.name) for item in items])}."
    ]


def desks(project: Project) -> dict[str, int]:
    """The desks of each item, stated or estimated. Those that take any number of people are left out."""
    counts = zip(project.divided, seating.desks_of(project), strict=True)
    return {item.id: count for item, count in counts if count < seating.ANY_NUMBER}


def without_desks(project: Project) -> int:
    """How many items do not state their desks."""
    name = seating.desk_attribute(project) or seating.DESKS
    return sum(attribute_of(item, name) in (None, "") for item in project.divided)


def usual_area_per_desk(project: Project) -> int | None:
    """What counts if the project gives no area per desk. None where items state their desks."""
    return AREA_PER_DESK if without_desks(project) == len(project.divided) else None
