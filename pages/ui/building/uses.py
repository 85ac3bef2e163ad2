"""The table of uses: what each type of room is for."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import streamlit as st

from cfd_core.mending.uses import room_types, set_use
from cfd_core.mending.view import NAMES
from cfd_core.model.project import USES, Project, Use
from cfd_core.planning.wishes import LEVEL, weighable
from pages.ui import forms
from pages.ui.text import plain

_MOST_ROWS = 30


def uses_table(project: Project, light_up: Callable[[tuple[str, ...]], None]) -> None:
    """`light_up` is a callback, and gets the spaces of the type whose name is clicked."""
    st.markdown(
        "**Uses**", help="Only workplaces and labs are given to groups, and only workplaces get desks."
    )
    types = room_types(project, st.session_state.get("uses-column"))
    with st.container(key="room-uses", gap="xxsmall"):
        for each in types[:_MOST_ROWS]:
            name, size, choice = st.columns([0.38, 0.25, 0.37], gap="xxsmall", vertical_alignment="center")
            key = f"use-{each.name}-{each.use}"
            label = plain(each.name[:1].upper() + each.name[1:])
            name.button(label, f"show-{key}", type="tertiary", on_click=light_up, args=(each.spaces,))
            size.caption(
                f"{len(each.spaces):,}" + (f" · {project.units.text(each.area)}" if each.area else "")
            )
            choice.selectbox(
                plain(f"Use of {each.name}"),
                USES,
                USES.index(each.use) if each.use else None,
                NAMES.__getitem__,
                placeholder="In doubt",
                label_visibility="collapsed",
                filter_mode=None,
                **forms.bound(key, each.spaces, partial(with_use, each.spaces)),
            )
            forms.show_error(key)
    if len(types) > _MOST_ROWS:
        st.caption(f"For the {len(types) - _MOST_ROWS:,} rarer types, click their rooms.")
    if columns := [name for name in weighable(project) if name != LEVEL]:
        st.selectbox(
            "Column of the type",
            columns,
            None,
            key="uses-column",
            placeholder="Take the types from another column",
            label_visibility="collapsed",
        )


def with_use(spaces: tuple[str, ...], project: Project, use: Use | None) -> Project:
    return set_use(project, spaces, use) if use else project
