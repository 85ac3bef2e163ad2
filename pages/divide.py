"""Divide: ask for a plan, see it with its verdict, adjust it, compare it and hand it over."""

import streamlit as st

from cfd_core.errors import InputError
from cfd_core.model.instance import Instance
from cfd_core.planning.report import PlanReport
from pages.ui import frame, state
from pages.ui.building.pieces import preflight_panel
from pages.ui.canvas.controls import colour_picker, level_picker
from pages.ui.divide import (
    adjust,
    ask,
    charts,
    choices,
    compare,
    cuts,
    explain,
    goal,
    picture,
    seats,
    summary,
    today,
)
from pages.ui.handover import handover_panel
from pages.ui.rounds import organiser
from pages.ui.text import plain, sentence

MAKE, ADJUST, CUT, TODAY, SEATS, COMPARE, HAND_OVER = VIEWS = (
    "Make a plan",
    "Adjust by hand",
    "Cut",
    "Start from today",
    "Seats",
    "Compare",
    "Hand over",
)


def show() -> None:
    try:
        instance = state.instance()
    except InputError as missing:
        st.info(plain(sentence(str(missing))), title="Nothing to divide yet")
        page = "Agents" if any(item.aside is None for item in state.project().items) else "Graph"
        frame.link(page)
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        unused = {
            TODAY: instance.chores or (state.project().is_land and not state.project().today),
            SEATS: not state.project().people,
            CUT: not cuts.is_offered(state.project()),
        }
        views = [view for view in VIEWS if not unused.get(view)]
        view = st.segmented_control(
            "Step", views, default=MAKE, required=True, key="divide-view", label_visibility="collapsed"
        )
        st.space("stretch")
        level = level_picker(state.project(), "divide-level")
        colour_by = colour_picker(state.project(), "divide-colour")
        if not (state.project().is_land and state.project().money):
            st.toggle("Exact fractions", key=charts.EXACT, persist_state="session")
    if view == COMPARE:
        ask.progress()
        compare.show(instance, level)
    elif view == SEATS:
        ask.progress()
        seats.show(level)
    else:
        workbench(view, instance, level, colour_by)


def workbench(view: str, instance: Instance, level: str | None, colour_by: str | None) -> None:
    """The tools over the picture, the verdict beside it, and the explanation beneath."""
    left, right = st.columns([0.64, 0.36])
    with right.container():
        running = ask.progress()
        if ask.is_impossible():
            cuts.offer(instance)
    with left.container(gap="xsmall"):
        with st.container(gap="xsmall"):
            if view == MAKE:
                goal.tools(instance)
            brush = adjust.tools() if view == ADJUST else None
            parcel = cuts.tools() if view == CUT else None
            shows_today = view == TODAY and today.tools()
        project = state.project()
        plan = project.today if shows_today else project.plan
        found = PlanReport(project, plan, instance, exact=charts.is_exact()) if plan and not running else None
        if running:
            picture.improving(level)
        elif parcel:
            cuts.show(parcel)
        else:
            changes = found.changes if found and view == MAKE else None
            changes = today.changes() if view == TODAY and not shows_today else changes
            picture.show(plan, level, colour_by, brush, [change["item"] for change in changes or ()])
    with right.container(gap="xsmall"):
        with st.container(gap="xsmall"):
            if view == MAKE and not running:
                preflight_panel()
            if view in (MAKE, TODAY) and not running:
                adjust.locks_in_force()
            if view == TODAY and project.today is None:
                with st.container(border=True):
                    today.loader()
        downloads = st.container()
        if not running:
            summary.show(instance, found, in_hand=not shows_today, asking=view == MAKE)
        with st.container(gap="xsmall"):
            if found and view in (MAKE, CUT) and not ask.is_impossible():
                cuts.offer(instance, found.tolerance)
            if shows_today:
                today.notes()
            if found:
                summary.shares(found)
        if view in (MAKE, TODAY):
            goal.options(instance, with_method=view == MAKE)
    with st.container():
        if view == TODAY and not running:
            today.details(instance)
        if view == MAKE and found:
            choices.show(instance, found, level)
    if found and plan:
        verdicts = explain.show(found)
        if view == HAND_OVER:
            with downloads:
                organiser.publishing(project)
                handover_panel(project, plan, verdicts)


with frame.page("Divide"):
    show()
