"""The canvas of the Agents page: one agent's values as a heat map, or her wishes to paint."""

from __future__ import annotations

from contextlib import suppress

import streamlit as st

from cfd_core.drawing.edits import Edit
from cfd_core.drawing.scene.build import scene
from cfd_core.drawing.scene.colouring import wish_heat
from cfd_core.drawing.scene.palette import Heat
from cfd_core.errors import InputError
from cfd_core.formats import rule_sentence
from cfd_core.model.project import Agent, Project
from cfd_core.planning import needs, wishes
from cfd_core.rules.payment import prices_of
from pages.ui import state
from pages.ui.canvas.component import Brush, canvas
from pages.ui.text import plain, sentence

_KEY, _HEIGHT = "agents-canvas", 530


def agent_picker(project: Project, words: str) -> Agent | None:
    if not project.agents:
        return None
    st.markdown(words, width="content")
    name = st.selectbox(
        words,
        list(project.agent_by_name),
        key="agents-chosen",
        label_visibility="collapsed",
        width=210,
        persist_state="page",
    )
    return project.agent_by_name[name]


def value_word(project: Project) -> str:
    return "Bid" if project.has_bids else "Cost" if project.kind == "chores" else "Value"


def short_name(agent: Agent) -> str:
    """The name as it fits on a button."""
    return agent.name if len(agent.name) <= 18 else f"{agent.name[:17]}…"


def show(project: Project, agent: Agent, level: str | None, brush: Brush | None) -> None:
    items = project.divided
    if brush and agent.wishes:
        heat = wish_heat({item.id: wishes.liking(agent.wishes, item) for item in items})
    else:
        heat = Heat({item.id: agent.values.get(item.id, 0) for item in items}, value_word(project), low=0)
    drawn = scene(project, level=level, heat=heat, focus=agent.pinned, marked=agent.forbidden)
    canvas(drawn, _KEY, mode="paint" if brush else "view", height=_HEIGHT, on_edit=_stroke, brush=brush)
    if agent.pinned or agent.forbidden:
        st.caption("A solid ring: must have. A dashed ring: must not have.")


def counted_by(project: Project, blanks: rule_sentence.Blanks, level: str | None) -> None:
    """The items that count toward the total in a rule."""
    amounts, unit = rule_sentence.amounts(project, blanks), needs.measures(project)[blanks.of]
    heat = Heat(amounts, sentence(unit), low=0) if blanks.of else None
    focus = amounts if blanks.where and not blanks.of else ()
    canvas(scene(project, level=level, heat=heat, focus=focus), _KEY, height=_HEIGHT)
    st.caption(plain(f"There are {float(sum(amounts.values())):,.10g} {unit} to be had."))


def common(project: Project, level: str | None) -> None:
    """What holds for all: the prices or the desks, with a ring around what somebody must have."""
    heat = None
    if project.money and project.money.price:
        with suppress(InputError):
            heat = Heat(prices_of(project, project.money.price), "Worth", low=0)
    if project.people and (desks := needs.desks(project)):
        heat = Heat(desks, "Desks", low=0)
    pinned = [item for agent in project.agents for item in agent.pinned]
    canvas(scene(project, level=level, heat=heat, focus=pinned), _KEY, height=_HEIGHT)
    if pinned:
        st.caption("A solid ring: somebody must have it.")


def without_row(project: Project, items: list[str], level: str | None) -> None:
    canvas(scene(project, level=level, marked=items), _KEY, height=_HEIGHT)
    if items:
        st.caption(plain(f"A dashed ring: the table has no row for this {project.item_noun}."))


def _stroke(edit: Edit) -> None:
    liking, _, name = edit.brush.partition(" ")
    if edit.stale:
        # Another brush or agent was picked, and the stroke came before the canvas had heard of it.
        liking = st.session_state.get("agents-brush", liking)
        name = st.session_state.get("agents-chosen", name)
    agent = state.project().agent_by_name.get(name)
    if edit.kind == "paint" and agent and agent.wishes:
        state.update(wishes.paint(state.project(), name, edit.items, int(liking)))
