"""The bar at the top of every page: navigation, the project's name, undo, redo and download."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from cfd_core.formats import project_file
from cfd_core.model.project import Project
from cfd_core.runtime.storage.names import file_stem
from cfd_core.runtime.storage.session import UNTITLED
from pages.ui import forms, state
from pages.ui.text import plain

Slot = DeltaGenerator
PAGES = {
    "Start": "app.py",
    "Graph": "pages/graph.py",
    "Agents": "pages/agents.py",
    "Divide": "pages/divide.py",
    "Classroom": "pages/classroom.py",
    "Lab": "pages/lab.py",
}
_NOUNS = {
    "item_noun": ("What is divided", ("room", "parcel", "item")),
    "agent_noun": ("Who gets a share", ("group", "owner", "heir", "agent")),
}


def address() -> dict[str, str]:
    """The query parameters that bring a refreshed tab back to its project."""
    session = state.session()
    return {state.PARAMETER: session.key} if session.revision else {}


def navigation(current: str) -> Slot:
    """Draw the links, and return the place for `tools`."""
    words = state.project().words
    with st.container(key="frame-bar", horizontal=True, vertical_alignment="center", gap="xsmall"):
        with st.container(key="frame-links", horizontal=True, gap=None, wrap=False, width="content"):
            for name, script in PAGES.items():
                with st.container(key="frame-here" if name == current else None, width="content"):
                    st.page_link(script, label=plain(words.page(name)), query_params=address())
        return st.container(key="frame-tools").empty()


def tools(turn: str) -> None:
    """`turn` keeps the keys apart when the tools are drawn twice in one run."""
    session = state.session()
    with st.container(
        horizontal=True, horizontal_alignment="right", vertical_alignment="center", gap="xsmall", wrap=False
    ):
        title = session.project.title or UNTITLED
        with st.popover(plain(title[:80]), type="tertiary", key=f"frame-title-{turn}", wrap=False):
            _settings(turn)
        for label, action, steps in (
            ("Undo", session.undo, session.past),
            ("Redo", session.redo, session.future),
        ):
            st.button(
                label,
                key=f"frame-{label.lower()}-{turn}",
                icon=f":material/{label.lower()}:",
                on_click=action,
                disabled=not steps,
                size="small",
            )
        st.download_button(
            "Download project",
            lambda: project_file.dumps(session.project).encode(),
            f"{file_stem(session.project.title)}.json",
            "application/json",
            key=f"frame-download-{turn}",
            icon=":material/download:",
            on_click="ignore",
            size="small",
        )


def _settings(turn: str) -> None:
    project = state.project()

    def bound(field: str) -> dict[str, Any]:
        return forms.bound(f"frame-{field}-{turn}", getattr(project, field), partial(_with_word, field))

    st.text_input("Project title", project.title, **bound("title"))
    for field, (label, usual) in _NOUNS.items():
        noun = getattr(project, field)
        options = list(dict.fromkeys((*usual, noun)))
        st.selectbox(
            label,
            options,
            options.index(noun),
            accept_new_options=True,
            help="The word that the pages and the report use. Pick one, or type your own in the singular.",
            **bound(field),
        )
    if not project.is_land and any(item.area for item in project.items):
        st.checkbox(
            "Show square feet",
            project.feet,
            **forms.bound(f"frame-feet-{turn}", project.feet, lambda now, feet: replace(now, feet=feet)),
        )
    st.caption(
        "Not saved: see the notice." if state.session().save_fault else "Every change is saved at once."
    )


def _with_word(field: str, project: Project, typed: str | None) -> Project:
    text = (typed or "").strip()
    return replace(project, **{field: text}) if text or field == "title" else project  # type: ignore[arg-type]
