"""Adjusting by hand: the brush, the locks, and solving the rest again."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import streamlit as st

from cfd_core.drawing.edits import Edit
from cfd_core.drawing.scene.palette import agent_colours
from cfd_core.errors import counted
from cfd_core.planning import adjust, lots
from pages.ui import forms, state
from pages.ui.canvas.component import Brush
from pages.ui.canvas.controls import dot
from pages.ui.divide import ask, goal
from pages.ui.text import plain

# A brush's value starts with its tool, so that no agent's name can be taken for another tool.
_GIVE, _LOCK, _UNLOCK = "Give to ", "Lock", "Unlock"
_PAINT, _NOBODY = "Paint", "Nobody"
_TOOL, _CHIPS, _LIST = "divide-tool", "divide-brush", "divide-brushes"
_NEUTRAL = "#8a94a0"
_MOST_CHIPS = 12


def tools() -> Brush:
    project = state.project()
    colours = agent_colours(project)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        tool = st.segmented_control(
            "Tool",
            (_PAINT, _LOCK, _UNLOCK),
            default=_PAINT,
            required=True,
            key=_TOOL,
            label_visibility="collapsed",
        )
        st.caption(f"Click or drag over {plain(project.words.items)}.", width="stretch")
        with st.popover(f"Lock whole {project.words.share}s"):
            _bundle_locks()
        st.button(
            "Solve the rest",
            type="primary",
            on_click=goal.solve,
            disabled=ask.is_running(),
            help=f"Keeps what is locked, and mends or divides the rest. Goal: {plain(goal.title())}.",
        )
    name = _paint_pot(colours, disabled=tool != _PAINT)
    return Brush(f"{_GIVE}{name}", colours.get(name, "empty")) if tool == _PAINT else Brush(tool, _NEUTRAL)


def locks_in_force() -> None:
    """A reminder where plans are asked for, since locks bind every search."""
    project = state.project()
    if locked := adjust.locked_items(project):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            kept = counted(len(locked), f"locked {project.item_noun}")
            st.markdown(f":material/lock: A new plan keeps {plain(kept)}.")
            st.button("Unlock everything", on_click=forms.edit, args=(adjust.unlock_all,), size="small")


def _paint_pot(colours: Mapping[str, str], disabled: bool) -> str:
    """The agent to paint for, or "" for nobody."""
    names, alias = [*colours, ""], lots.aliases(state.project())
    common: dict[str, Any] = {"label_visibility": "collapsed", "disabled": disabled}
    if len(colours) > _MOST_CHIPS:
        return st.selectbox(
            "Brush",
            names,
            format_func=lambda name: _GIVE + (alias.get(name, name) or "nobody"),
            key=_LIST,
            **common,
        )

    def chip(name: str) -> str:
        return f"{dot(colours[name])} {plain(alias.get(name, name))}" if name else f"○ {_NOBODY}"

    chosen = st.pills(
        "Brush",
        names,
        default=names[0],
        required=True,
        format_func=chip,
        key=_CHIPS,
        size="small",
        **common,
    )
    return chosen or ""


def stroke(edit: Edit) -> None:
    project = state.project()
    brush = _chosen_brush() if edit.stale else edit.brush
    if brush in (_LOCK, _UNLOCK):
        changed = adjust.lock_items(project, dict.fromkeys(edit.items, brush == _LOCK))
    else:
        agent = brush.removeprefix(_GIVE) or None
        changed = adjust.paint(project, state.instance(), dict.fromkeys(edit.items, agent))
    state.update(changed)


def _chosen_brush() -> str:
    """What the widgets say. They travel with a stroke, which may be made before the canvas hears of them."""
    chosen = st.session_state
    pot = _LIST if len(state.project().agents) > _MOST_CHIPS else _CHIPS
    return f"{_GIVE}{chosen.get(pot) or ''}" if chosen.get(_TOOL, _PAINT) == _PAINT else chosen[_TOOL]


def _bundle_locks() -> None:
    project = state.project()
    locked = [agent.name for agent in project.agents if agent.locked]
    st.multiselect(
        f"{project.words.share.capitalize()}s that stay exactly as they are",
        list(project.agent_by_name),
        locked,
        disabled=project.plan is None,
        **forms.bound("divide-locked", locked, adjust.lock_bundles),
    )
    forms.show_error("divide-locked")
    st.button("Unlock everything", on_click=forms.edit, args=(adjust.unlock_all,), type="tertiary")
