"""Divide: ask for a plan, see it with its verdict, adjust it, compare it and hand it over."""

import streamlit as st

from cfd_core.errors import InputError, counted
from pages.ui import frame, state, steps
from pages.ui.building.pieces import preflight_panel
from pages.ui.canvas.controls import level_picker
from pages.ui.divide import adjust, ask, compare, cuts, explain, goal, picture, remarks, seats, summary, today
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
    project = state.project()
    unused = {
        TODAY: instance.chores or (project.is_land and not project.today),
        SEATS: not project.people,
        CUT: not cuts.is_offered(project),
    }
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        view = steps.pick("divide-view", {view: view for view in VIEWS if not unused.get(view)})
        st.space("stretch")
        level = level_picker(project, "divide-level")
        colour_by = goal.options(instance)
    if view == COMPARE:
        ask.progress()
        compare.show(level)
    elif view == SEATS:
        ask.progress()
        seats.show(level)
    else:
        workbench(view, level, colour_by)


def workbench(view: str, level: str | None, colour_by: str | None) -> None:
    """The tools over the picture, the verdict beside it, and the explanation beneath."""
    options = st.container()
    left, right = st.columns([0.64, 0.36])
    with right.container():
        running = ask.progress()
        # A plan that has just come in may have brought further places for a group.
        instance = state.instance()
        if ask.is_impossible():
            cuts.offer(instance)
    if view in (MAKE, TODAY) and not running:
        with options:
            summary.options(instance)
    with left.container(gap="xsmall"):
        with st.container(gap="xsmall"):
            if view == MAKE:
                goal.tools(instance)
            brush = adjust.tools() if view == ADJUST else None
            parcel = cuts.tools() if view == CUT else None
            shows_today = view == TODAY and today.tools()
        project = state.project()
        plan = project.today if shows_today else project.plan
        found = picture.report(plan) if plan and not running else None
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
                preflight_panel(bool(project.people and found and found.valid))
            if view in (MAKE, TODAY) and not running:
                adjust.locks_in_force()
            if view == TODAY and (shows_today or project.today is None):
                with st.container(border=True):
                    today.loader()
        downloads = st.container()
        if not running:
            may_cut = view in (MAKE, CUT) and not ask.is_impossible()
            summary.show(instance, found, in_hand=not shows_today, asking=view == MAKE, may_cut=may_cut)
        with st.container(gap="xsmall"):
            if view == MAKE and not running:
                if ask.found_no_plan() or (found and not found.valid and not found.out_of_date):
                    remarks.fixed_rooms()
                remarks.show()
            if found:
                summary.shares(found)
    with st.container():
        if view == TODAY and not running:
            today.details(instance)
        if view == MAKE and found and found.changes:
            st.subheader(plain(f"It changes {counted(len(found.changes), project.item_noun)}"), anchor=False)
            compare.change_list(found.changes)
    if found and plan:
        verdicts = explain.show(found)
        if view == HAND_OVER:
            with downloads:
                organiser.publishing(project)
                handover_panel(project, plan, verdicts)


with frame.page("Divide"):
    show()
