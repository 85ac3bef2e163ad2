"""The use of each type of room, and the lists of the items that are set aside."""

from __future__ import annotations

from functools import partial

import streamlit as st

from cfd_core.errors import plural
from cfd_core.mending.uses import room_types, set_use
from cfd_core.model.project import USES, Aside, Project, Use
from cfd_core.planning.building import aside_as, with_only_aside
from pages.ui import forms, state
from pages.ui.text import plain

_LISTS: dict[Aside, str] = {
    "barrier": "Barriers: no share runs through them",
    "passage": "Passages: their neighbours count as linked",
}


def aside_panel() -> None:
    project = state.project()
    _types(project)
    nouns = plural(project.item_noun)
    examples = ", such as the server room or the kitchen" if project.item_noun == "room" else ""
    st.caption(plain(f"Set aside the {nouns} that nobody should get{examples}."))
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


def _types(project: Project) -> None:
    """The use of each type of room, where a room list has given types."""
    types = room_types(project)
    if project.words.subject != "rooms":
        return
    st.caption("The use of each type. Only workplaces and labs are divided, and only workplaces get desks.")
    with st.container(key="room-uses", gap="xxsmall"):
        for each in types:
            name, choice = st.columns([0.55, 0.45], vertical_alignment="center")
            name.markdown(plain(f"{each.name or 'No type'} ({len(each.spaces)})"))
            choice.selectbox(
                plain(f"Use of {each.name or 'no type'}"),
                USES,
                USES.index(each.use) if each.use else None,
                placeholder="In doubt",
                label_visibility="collapsed",
                filter_mode=None,
                **forms.bound(f"use-{each.name}-{each.use}", each.use, partial(_with_use, each.spaces)),
            )
            forms.show_error(f"use-{each.name}-{each.use}")


def _with_use(items: tuple[str, ...], project: Project, use: Use) -> Project:
    return set_use(project, items, use)


def shown_name(project: Project, item: str) -> str:
    label = project.item_by_id[item].label
    return f"{label} ({item})" if label and label != item else item
