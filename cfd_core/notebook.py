"""Lets a notebook draw a project and a result. The model lies below the drawing, and cannot do so itself."""

from __future__ import annotations

from dataclasses import replace

from cfd_core.instances import as_project
from cfd_core.model.project import Project
from cfd_core.model.result import Result


def add_pictures() -> None:
    """Give both classes the method `_repr_html_`. The drawing is slow to load, so it waits for a call."""
    for kind in (Project, Result):
        setattr(kind, "_repr_html_", _html)  # noqa: B010


def _html(shown: Project | Result) -> str:
    from cfd_core.drawing import notebook

    if isinstance(shown, Project):
        return notebook.project_html(shown)
    project = shown.project or as_project(replace(shown.instance, rules=()))
    return notebook.html(str(shown), replace(project, plan=None), shown.allocation)
