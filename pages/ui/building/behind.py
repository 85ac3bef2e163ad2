"""Putting a picture behind a level, and lining it up with the items."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import streamlit as st

from cfd_core.formats import picture
from cfd_core.model.project import Picture, Project
from pages.ui import forms
from pages.ui.importing.chooser import file_chooser

_STEPS = {"Coarse": 0.05, "Fine": 0.005}
_MOVES = (
    ("Left", "back", -1, 0),
    ("Right", "forward", 1, 0),
    ("Up", "upward", 0, 1),
    ("Down", "downward", 0, -1),
)


def picture_panel(project: Project, level: str | None) -> None:
    title = "Move the picture, or add another" if project.pictures else "Put a picture behind"
    with st.expander(title), st.container(gap="xsmall"):
        file_chooser("PNG, JPEG or PDF", "picture", picture.SUFFIXES, as_picture=True)
        if picture.on_level(project, level):
            _lining_up(level)


def _lining_up(level: str | None) -> None:
    def button(label: str, icon: str, edit: Callable[[Picture], Picture | None]) -> None:
        args = (picture.changed, level, edit)
        st.button(label, icon=f":material/{icon}:", key=f"picture-{icon}", on_click=forms.edit, args=args)

    size = st.segmented_control("Steps", list(_STEPS), default="Coarse", required=True, key="picture-step")
    step = _STEPS[size]
    with st.container(horizontal=True, gap="xsmall"):
        for label, arrow, right, up in _MOVES:
            button(label, f"arrow_{arrow}", partial(picture.adjusted, right=right * step, up=up * step))
        button("Larger", "zoom_in", partial(picture.adjusted, scale=1 + 2 * step))
        button("Smaller", "zoom_out", partial(picture.adjusted, scale=1 / (1 + 2 * step)))
        button("Turn the picture alone", "rotate_right", picture.turned)
        button("Remove the picture", "delete", lambda _: None)
