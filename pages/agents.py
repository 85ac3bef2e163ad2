"""Agents: who gets a share, their entitlements, what each item is worth to each, and the rules."""

import streamlit as st

from cfd_core.model.project import Project
from cfd_core.planning.appraisal import has_own_values
from pages.ui import frame, state, steps
from pages.ui.agents import files, money, people, picture, readiness, rules, tables, wishes
from pages.ui.canvas.controls import level_picker
from pages.ui.text import plain

AGENTS, PEOPLE, VALUES, WISHES, RULES, FILES = VIEWS = (
    "Agents",
    "People",
    "Values",
    "Collect wishes",
    "Rules",
    "Upload or paste",
)
LAPTOP_WIDTH = 1232
OWN_VALUES = "agents-own-values"


def show() -> None:
    project = state.project()
    if not project.items:
        st.info(
            f"Draw or upload the {plain(project.words.items)} first. Then say here who shares them.",
            title="Nothing to share yet",
        )
        frame.link("Graph")
        return
    view, level = top_row(project)
    side = 0.38 if view == WISHES else min(tables.width(project) / LAPTOP_WIDTH, 0.7)
    left, right = st.columns([1 - side, side])
    left = left.container(gap="xsmall")
    with left.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        words = "Wishes of" if view == WISHES else f"{picture.value_word(project)}s of"
        is_own = view in (VALUES, WISHES) or (view in (AGENTS, FILES) and project.words.subject == "graph")
        agent = picture.agent_picker(project, words) if is_own else None
        brush = wishes.brush(agent) if view == WISHES else None
    blanks = None
    with right.container(gap="xsmall"), frame.attempt():
        if view == FILES:
            files.show(project)
            readiness.warnings(project)
        elif view == RULES and project.agents:
            blanks = rules.show(project)
        elif view == PEOPLE:
            people.show(project)
        elif agent is None or view == AGENTS:
            first_step(project)
        elif view == VALUES:
            tables.values(project, agent)
        else:
            wishes.show(project, agent)
            readiness.warnings(project)
    with left.container(gap="xsmall"), frame.attempt():
        if blanks:
            picture.counted_by(project, blanks, level)
        elif view in (AGENTS, FILES) and (missing := files.waiting_items()) is not None:
            picture.without_row(project, missing, level)
        elif agent is None:
            picture.common(project, level)
        else:
            picture.show(project, agent, level, brush)


def first_step(project: Project) -> None:
    """Who shares, and the money. On land that is all that most estates need."""
    words, chores = project.words, project.kind == "chores"
    if project.is_land:
        files.uploader(f"Upload the prices, or a table of {plain(words.agents)}", "agents-land")
    tables.agents(project)
    if chores:
        tables.chores_switch(project)
    if project.money:
        money.show(project, project.money)
    elif project.is_land and not chores:
        money.offer()
    elif not chores:
        with st.expander("Money, or chores", key="agents-rare", type="compact"):
            money.offer()
            tables.chores_switch(project)
    if project.is_land and not has_own_values(project):
        label = f"The {plain(words.agents)} have wishes or values of their own"
        st.toggle(label, key=OWN_VALUES, persist_state="session")


def top_row(project: Project) -> tuple[str, str | None]:
    names = {AGENTS: plain(project.words.page("Agents")), VALUES: f"{picture.value_word(project)}s"}
    unused = {PEOPLE: not project.people}
    if project.has_bids:
        names |= {VALUES: "Bids", WISHES: "Collect bids"}
    if project.is_land:
        names[AGENTS] += " and worth"
        is_asked = st.session_state.get(OWN_VALUES) or st.session_state.get("agents-view") in (VALUES, WISHES)
        alike = not (is_asked or has_own_values(project))
        unused |= {VALUES: alike, WISHES: alike}
    titles = {view: names.get(view, view) for view in VIEWS if not unused.get(view)}
    with st.container(horizontal=True, vertical_alignment="center"):
        view = steps.pick("agents-view", titles)
        st.space("stretch")
        level = level_picker(project, "agents-level")
        readiness.next_step(project)
    return view, level


with frame.page("Agents"):
    show()
