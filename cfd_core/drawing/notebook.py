"""Pictures for a notebook, which asks an object for its `_repr_html_`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from html import escape

from cfd_core.drawing.render.svg import to_svg
from cfd_core.drawing.scene.build import scene
from cfd_core.errors import counted, listing
from cfd_core.model.project import Project

_MOST_DRAWN_ITEMS = 2_000
_MOST_CAPTIONED_ITEMS = 40
_MOST_CAPTIONED_TYPES = 4


def project_html(project: Project) -> str:
    """The project with its plan in hand, if it has one."""
    sizes = [counted(len(project.items), project.item_noun), counted(len(project.edges), "link")]
    text = listing([*sizes, counted(len(project.agents), project.agent_noun)])
    return html(f"{project.title or 'A project'}: {text}.", project)


def html(text: str, project: Project | None, allocation: Mapping[str, Sequence[str]] | None = None) -> str:
    """`text` under a picture of `allocation`, or of the plan in hand, unless that is too large to draw."""
    picture = ""
    if project and 0 < len(project.items) <= _MOST_DRAWN_ITEMS:
        captions, note = value_captions(project)
        allocation = allocation or (project.plan.allocation if project.plan else None)
        svg = to_svg(scene(project, allocation, captions=captions))
        picture = svg.replace("<svg ", '<svg style="width: auto; height: auto; max-height: 30em" ', 1)
        text = f"{text}\n{note}".strip()
    return f'<div>{picture}<pre style="white-space: pre-wrap">{escape(text)}</pre></div>'


def value_captions(project: Project) -> tuple[dict[str, str] | None, str]:
    """Each item's value to each type of agent, and the sentence that says so. Nothing if these are many."""
    types: dict[tuple[str, ...], list[str]] = {}
    for agent in project.agents if len(project.items) <= _MOST_CAPTIONED_ITEMS else ():
        row = tuple(str(agent.values.get(item, 0)) for item in project.item_by_id)
        types.setdefault(row, []).append(agent.name)
    if not 0 < len(types) <= _MOST_CAPTIONED_TYPES:
        return None, ""
    captions = dict(zip(project.item_by_id, map(" · ".join, zip(*types, strict=True)), strict=True))
    whose = " · ".join(listing(names, 2 if len(names) == 2 else 1) for names in types.values())
    return captions, f"Under each item is its {'cost' if project.kind == 'chores' else 'value'} to {whose}."
