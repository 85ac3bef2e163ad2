"""Starting from today's occupancy: loading it, the moves from it, and fairness against moves."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st

from cfd_core.errors import InputError, counted, plural
from cfd_core.formats.allocation import blank_occupancy, read_with_guesses
from cfd_core.formats.reading import Upload, guesses_of
from cfd_core.formats.tables.importing import lists_people
from cfd_core.model.instance import Instance
from cfd_core.model.need import goes_by_need
from cfd_core.model.project import Project
from cfd_core.model.result import Change
from cfd_core.planning import adjust, divide
from cfd_core.planning.occupancy import changes as changes_between
from cfd_core.planning.occupancy import sharing_notes, with_plan_as_today, with_today
from cfd_core.planning.plan import settings_of
from cfd_core.planning.recommend.change.today import counts_people
from pages.ui import choice, forms, guesses, jobs, state
from pages.ui.agents import files
from pages.ui.divide import ask, charts, compare, goal, picture
from pages.ui.text import plain

_TODAY, _PLAN = "Today", "Plan in hand"
_SHOWN, _NOTES, _ASKED = "divide-shown", "divide.today-notes", "divide.asked-moves"
_CURVE_JOB, _STAFF = "divide-curve", "divide-today-staff"


def tools() -> bool:
    """Draw the tools, and say whether the picture is to show today rather than the plan in hand."""
    project = state.project()
    if project.today is None:
        choice.steer(_SHOWN, _TODAY)
        return False
    if ask.found_no_plan() and st.session_state.pop(_ASKED, False):
        choice.steer(_SHOWN, _TODAY)
    items = plain(plural(project.item_noun))
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
        shown = choice.pick(_SHOWN, (_TODAY, _PLAN), _switch)
        st.space("stretch")
        most = settings_of(project.plan).max_people
        key = forms.key("divide-moves", most)
        st.number_input(
            _limit_title(),
            0,
            value=most,
            key=key,
            placeholder="As few as possible",
            help="More moves can buy a fairer plan. The chart below shows how much.",
            width=230,
        )
        st.button(
            "Recommend the change", type="primary", on_click=_solve, args=(key,), disabled=ask.is_running()
        )
    st.caption(f"Empty {items} are used first. Every change is picked out in the plan, and listed below.")
    return shown == _TODAY


def changes() -> list[Change]:
    project = state.project()
    if project.today is None or project.plan is None:
        return []
    return changes_between(project, project.today.allocation, project.plan.allocation)


def details(instance: Instance) -> None:
    project = state.project()
    if project.today is None:
        return
    listed, curve = st.columns(2, gap="medium")
    with listed:
        _move_list()
    with curve:
        _curve(instance)


def loader() -> None:
    project = state.project()
    item, agent, items = map(plain, (project.item_noun, project.agent_noun, project.words.items))
    if project.today is None:
        st.markdown(
            f"**Who has what today?** See how fair that is, and how few moves mend it. Upload a table of "
            f"{item} and {agent}, or a staff list. It may leave some out, and any {agent} may be scattered."
        )
    else:
        held = sum(map(len, project.today.allocation.values()))
        st.markdown(
            f"**Today {held:,} of {len(project.divided):,} {items} are held.** If labs or vacant {items} are "
            f"missing, upload a table of {item} and {agent}."
        )
    key = forms.key("divide-today-file", project.today)
    st.file_uploader(
        "Today's occupancy", label_visibility="collapsed", key=key, on_change=_uploaded, args=(key,)
    )
    forms.show_error(_NOTES)
    files.report(_STAFF)
    read_into, said, upload, made = st.session_state.get(_NOTES, (None, (), None, ()))
    if said and read_into is project.today:
        st.caption(plain(" ".join(said)))
    if made and read_into is project.today:
        with st.expander("Change how it is read", expanded=not said or guesses.need_a_look(made)):
            guesses.show(made, _NOTES, lambda new: forms.attempt(_load, upload.choosing(new), place=_NOTES))
    with st.container(horizontal=True, gap="xsmall"):
        st.download_button(
            "A table to fill in", lambda: blank_occupancy(project), "today.xlsx", on_click="ignore"
        )
        if project.today is not None:
            st.button("Forget today", on_click=lambda: state.update(replace(state.project(), today=None)))
        is_new = project.today is None or changes() or _has_moves(project)
        if project.plan and any(project.plan.allocation.values()) and is_new:
            st.button("Use the plan in hand as today", on_click=forms.edit, args=(with_plan_as_today,))


def _has_moves(project: Project) -> bool:
    seats = project.plan.seats if project.plan else {}
    return any(seats.get(person.name, person.today) != person.today for person in project.people)


def _uploaded(key: str) -> None:
    if file := st.session_state[key]:
        forms.attempt(lambda: _load(Upload(file.name, file.getvalue())), place=_NOTES)


def _load(upload: Upload) -> None:
    """A refused file is kept too, as another choice may mend it."""
    project = state.project()
    if lists_people(project, upload):
        st.session_state.pop(_NOTES, None)
        files.read_list(_STAFF, upload)
        return
    try:
        allocation, reading = read_with_guesses(project, upload)
    except InputError as error:
        st.session_state[_NOTES] = project.today, (), upload, guesses_of(error)
        raise
    loaded = with_today(project, allocation)
    said = (*reading.notes, *sharing_notes(project, allocation))
    st.session_state[_NOTES] = loaded.today, said, upload, reading.guesses
    state.update(loaded)


def _switch(key: str, shown: str) -> str | None:
    return st.segmented_control(
        "Show", (_TODAY, _PLAN), default=shown, required=True, key=key, label_visibility="collapsed"
    )


def _limit_title() -> str:
    project = state.project()
    items = plain(plural(project.item_noun).capitalize())
    return "People who may move" if counts_people(project) else f"{items} that may be given up"


def _solve(limit_key: str) -> None:
    """The search goes on from the chart's plan, so that it gives at least what the chart has promised."""
    most, is_current = st.session_state[limit_key], jobs.about(_CURVE_JOB) == _inputs(state.instance())
    points = (jobs.result(_CURVE_JOB) if is_current else None) or {}
    within = [point.bundles for limit, point in points.items() if most is not None and limit <= most]
    choice.steer(_SHOWN, _PLAN)
    st.session_state[_ASKED] = True
    if jobs.running(_CURVE_JOB):
        jobs.forget(_CURVE_JOB)
    goal.recommend(from_today=True, max_people=most, start=within[-1] if within else None)


def _move_list() -> None:
    project, found = state.project(), changes()
    if project.plan is None or (ask.found_no_plan() and choice.chosen(_SHOWN) == _TODAY):
        st.subheader("Moves", anchor=False)
        st.caption("There is no new plan yet.")
        return
    report = picture.report(project.plan)
    if moved := report.moved:
        st.subheader(f"{counted(len(moved), 'person')} to move, in this order", anchor=False)
        table: dict[str, list[object]] = {
            "Person": [move["person"] for move in moved],
            "From": [report.names[move["from"]] for move in moved],
            "To": [report.names.get(move["to"] or "") for move in moved],
            "Swap": [move.get("swap") for move in moved],
        }
        st.dataframe(
            {title: cells for title, cells in table.items() if any(cells)}, hide_index=True, placeholder=""
        )
        if any(table["Swap"]):
            st.caption(
                "Those with the same number under “Swap” wait for each other, and move at the same time."
            )
    st.subheader(plain(f"The plan in hand changes {counted(len(found), project.item_noun)}"), anchor=False)
    if found:
        compare.change_list(found)


def _curve(instance: Instance) -> None:
    project = state.project()
    assert project.today is not None
    if not settings_of(project.plan).from_today:
        return
    st.subheader("What more moves buy", anchor=False)
    if jobs.about(_CURVE_JOB) != (inputs := _inputs(instance)):
        jobs.start(_CURVE_JOB, divide.curve, project, time_limit=2 * ask.time_limit(), about=inputs)
    points = jobs.watch(_CURVE_JOB, label="Charting", quiet=True)
    if points:
        due = "area ÷ need" if goes_by_need(project) else "share ÷ entitlement"
        charts.curve_chart(points, _limit_title(), f"Worst-off {project.agent_noun}: {due}")
        if len({point.value for point in points.values()}) == 1:
            st.caption(f"Nothing fairer was found with up to {counted(max(points), 'move')}.")
        st.caption(
            "The chart keeps only your rules, and the separate places allowed now. A recommended change "
            "also protects single offices and labs, and may add places, so its figures can differ."
        )
    elif points is not None:
        st.caption("No valid plan was found.")


def _inputs(instance: Instance) -> object:
    """All that the chart depends on."""
    project = state.project()
    return adjust.with_locks(project, instance).fingerprint, project.today, project.people
