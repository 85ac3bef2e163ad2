"""Agents: who gets a share, their entitlements, what each item is worth to each, and the rules."""

import streamlit as st

from cfd_core.model.project import Project
from cfd_core.planning.appraisal import has_own_values
from pages.ui import frame, state, steps
from pages.ui.agents import files, money, people, picture, readiness, rules, tables, wishes
from pages.ui.canvas.controls import level_picker
from pages.ui.text import plain

AGENTS, PEOPLE, VALUES, WISHES, RULES, MONEY, FILES = VIEWS = (
    "Agents",
    "People",
    "Values",
    "Collect wishes",
    "Rules",
    "Money",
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
        is_common = view in (RULES, PEOPLE) or (project.is_land and view not in (VALUES, WISHES))
        agent = None if is_common else picture.agent_picker(project, words)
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
        elif view == MONEY and project.money:
            money.show(project, project.money)
            readiness.warnings(project)
        elif (view == AGENTS or agent is None) and project.is_land:
            heirs_and_worth(project)
        elif view == AGENTS or agent is None:
            tables.agents(project)
            rare_needs(project)
        elif view == VALUES:
            tables.values(project, agent)
        else:
            wishes.show(project, agent)
            readiness.warnings(project)
    with left.container(gap="xsmall"), frame.attempt():
        if blanks:
            picture.counted_by(project, blanks, level)
        elif view == PEOPLE:
            picture.desks(project, level)
        elif view in (AGENTS, FILES) and (missing := files.waiting_items()) is not None:
            picture.without_row(project, missing, level)
        elif project.is_land and agent is None:
            picture.prices(project, level)
        else:
            picture.show(project, agent, level, brush)


def heirs_and_worth(project: Project) -> None:
    """On land, all that most estates need is on this one step."""
    files.uploader(f"Upload the prices, or a table of {plain(project.words.agents)}", "agents-land")
    tables.agents(project)
    if project.money:
        money.show(project, project.money)
    elif project.kind == "chores":
        tables.chores_switch(project)
    else:
        money.offer(on_start=lambda: None)
    if not has_own_values(project):
        label = f"The {plain(project.words.agents)} have wishes or values of their own"
        st.toggle(label, key=OWN_VALUES, persist_state="session")


def rare_needs(project: Project) -> None:
    chores = project.kind == "chores"
    with st.expander("Money, or chores", key="agents-rare", type="compact", expanded=chores):
        if project.agents and not (project.money or chores):
            money.offer(on_start=lambda: st.session_state.update({"agents-view": MONEY}))
        if chores or not project.money:
            tables.chores_switch(project)
        else:
            st.caption("Money is in use. Chores cannot be evened out with it.")


def top_row(project: Project) -> tuple[str, str | None]:
    names = {AGENTS: plain(project.words.page("Agents")), VALUES: f"{picture.value_word(project)}s"}
    unused = {PEOPLE: not project.people, MONEY: not (project.money and project.agents)}
    if project.has_bids:
        names |= {VALUES: "Bids", WISHES: "Collect bids"}
    if project.is_land:
        names[AGENTS] += " and worth"
        is_asked = st.session_state.get(OWN_VALUES) or st.session_state.get("agents-view") in (VALUES, WISHES)
        alike = not (is_asked or has_own_values(project))
        unused |= {MONEY: True, VALUES: alike, WISHES: alike}
    titles = {view: names.get(view, view) for view in VIEWS if not unused.get(view)}
    with st.container(horizontal=True, vertical_alignment="center"):
        view = steps.pick("agents-view", titles)
        st.space("stretch")
        level = level_picker(project, "agents-level")
        readiness.next_step(project)
    return view, level


with frame.page("Agents"):
    show()
