"""The lists of the items that are set aside."""

from __future__ import annotations

import streamlit as st

from cfd_core.errors import plural
from cfd_core.model.project import Aside, Project
from cfd_core.planning.building import aside_as, with_only_aside
from pages.ui import forms, state
from pages.ui.text import plain

_LISTS: dict[Aside, str] = {
    "barrier": "Barriers: no share runs through them",
    "passage": "Passages: their neighbours count as linked",
}


def aside_panel() -> None:
    project = state.project()
    nouns = plural(project.item_noun)
    st.caption(plain(f"Set aside the {nouns} that nobody should get."))
    for how, label in _LISTS.items():
        aside_list(project, how, label)


def aside_list(project: Project, how: Aside, label: str) -> None:
    key = f"aside-{how}"
    st.session_state[key] = aside_as(project, how)
    st.multiselect(
        label,
        list(project.item_by_id),
        format_func=lambda item: shown_name(project, item),
        key=key,
        placeholder=f"Choose {plural(project.item_noun)}",
        disabled=not project.items,
        on_change=lambda: forms.edit(with_only_aside, st.session_state[key], how),
    )


def shown_name(project: Project, item: str) -> str:
    label = project.item_by_id[item].label
    return f"{label} ({item})" if label and label != item else item
