"""The explanation beneath the picture: sentences, figures, concepts and envy."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction

import streamlit as st

from cfd_core.check import check_within
from cfd_core.concepts import Verdict
from cfd_core.drawing.scene.palette import agent_colours
from cfd_core.errors import counted, listing
from cfd_core.formats.export.tables import holdings
from cfd_core.planning import in_hand
from cfd_core.planning.report import PlanReport
from pages.ui import jobs, state
from pages.ui.canvas.controls import dot
from pages.ui.divide import ask, charts, columns
from pages.ui.text import plain
from pages.ui.verdicts import verdict_list

_MOST_SENTENCES = 100
_MOST_LISTED = 200
_MOST_LEVELS = 60
_MOST_IN_MATRIX = 30
_CHECK_SECONDS, _LONG_CHECK_SECONDS = 4, 60
_LONGER = "divide.check-longer"
_OFFERS = {
    "egalitarian": "Use the plan that is better for the worst-off",
    "pareto": "Use the plan that is worse for nobody",
}


def show(report: PlanReport) -> Mapping[str, Verdict] | None:
    """Draw it all, and return the verdicts on the concepts if it shows any."""
    project = report.project
    if 1 < len(report.stack) <= _MOST_LEVELS:
        st.subheader("Who is on which level", anchor=False)
        charts.stack_chart(report, agent_colours(project))
    st.subheader(f"What each {plain(project.agent_noun)} gets", anchor=False)
    _sentences(report)
    if len(report.rows) > _MOST_SENTENCES:
        st.caption(f"These are the first {_MOST_SENTENCES}. The table has everyone.")
    for title, items in (("The reserve", report.reserve), *report.left_over.items()):
        if items:
            count = counted(len(items), project.item_noun)
            st.markdown(plain(f"{title}: {count} ({_listed(report, items)})."))
    if report.reserve:
        st.caption("Shares are parts of what lies outside the reserve.")
    if not report.settlement or len(report.rows) > _MOST_SENTENCES:
        _table(report)
    if report.by_need_alone or (project.is_land and report.settlement and not report.for_concept):
        return None
    title = "Fairness of the lots alone, before payments" if project.money else "Envy, and other standards"
    is_open = report.for_concept or (project.words.subject == "graph" and not project.money)
    place = st.container() if is_open else st.expander(title)
    concepts, envy = place.columns(2 if len(report.rows) <= 12 else [0.36, 0.64], gap="medium")
    with envy:
        _envy(report)
    with concepts:
        return _concepts(report)


def _sentences(report: PlanReport) -> None:
    colours, lines = agent_colours(report.project), []
    for row, sentence, wishes in zip(
        report.rows[:_MOST_SENTENCES], report.sentences, report.wishes, strict=False
    ):
        items = f"{_listed(report, row.items)}." if row.items else ""
        details = f"  \n:small[{plain(f'{items} {wishes}'.strip())}]" if items or wishes else ""
        lines.append(f"{dot(colours[row.agent])} {plain(sentence)}{details}")
    with st.container(key="divide-sentences"):
        st.markdown("\n\n".join(lines))


def _listed(report: PlanReport, items: Sequence[str]) -> str:
    return listing([report.names[item] for item in items] if report.project.is_land else items, _MOST_LISTED)


def _table(report: PlanReport) -> None:
    rows = report.rows
    figures = {
        "Share": [columns.figure(row.share) for row in rows],
        "Entitlement": [columns.figure(row.entitlement) for row in rows],
        "Share ÷ entitlement": [columns.figure(row.ratio) for row in rows],
        "Maximin share": [charts.target_text(target) for target in report.origin.targets.values()],
    }
    cells = {
        "Name": [row.agent for row in rows],
        **holdings(report),
        "Spare desks": [row.spare_desks for row in rows],
        **({} if report.settlement or report.goes_by_need else figures),
        "Gets": [_listed(report, row.items) for row in rows if len(rows) > _MOST_SENTENCES],
    }
    if {row.most_pieces for row in rows} == {None}:
        del cells["Pieces allowed"]
    table = {
        name: [float(cell) if isinstance(cell, Fraction) else cell for cell in column]
        for name, column in cells.items()
        if any(cell is not None for cell in column)
    }
    looks = dict.fromkeys(figures, columns.figures())
    looks |= {
        name: st.column_config.NumberColumn(format="%,.1f") for name in table if name.startswith("Area")
    }
    looks["Name"] = columns.names(report.project.agent_noun.capitalize(), report.instance.agents)
    st.dataframe(table, hide_index=True, column_config=looks, height="content" if len(rows) <= 25 else 500)


def _envy(report: PlanReport) -> None:
    st.subheader("Who envies whom", anchor=False)
    if len(report.rows) > _MOST_IN_MATRIX:
        rows = [listing(envied, 50) or "nobody" for envied in report.envied]
        st.dataframe({"Name": report.instance.agents, "Envies": rows}, hide_index=True)
        return
    st.caption(
        "Read along a row: what each share is worth in those eyes, measured against its owner's entitlement. "
        f"A figure {'below' if report.chores else 'above'} the row's own is envy, marked with “!”."
    )
    charts.envy_chart(report)


def _concepts(report: PlanReport) -> Mapping[str, Verdict] | None:
    st.subheader("Which concepts it meets", anchor=False)
    if not report.valid:
        jobs.forget(ask.CHECK_JOB)
        st.caption("The concepts are judged once the plan is valid.")
        return None
    caption = (
        "These ideas of fairness pull apart, so hardly any plan meets them all. They judge it against every "
        "valid plan, with no regard to a minimum area, to locks, to moves or to the tolerance."
    )
    if report.reserve:
        caption += " The reserve stays where it is."
    if report.stated.pieces:
        caption += " Those that are defined only for shares in one piece are left out."
    st.caption(caption)
    this_plan = (report.instance.fingerprint, report.bundles)
    longer = st.session_state.get(_LONGER) == this_plan
    place = st.empty()
    # The quick verdicts show at once; those that need a search follow.
    verdicts = report.verdicts
    with place.container():
        verdict_list(verdicts, chores=report.chores)
    seconds = _LONG_CHECK_SECONDS if longer else _CHECK_SECONDS
    jobs.ensure(ask.CHECK_JOB, check_within, report.instance, report.bundles, time_limit=seconds)
    checked = jobs.watch(ask.CHECK_JOB, label="Checking the other concepts", quiet=not longer)
    if checked is None:
        return verdicts
    verdicts = PlanReport(report.project, report.plan, report.stated, searched=checked.verdicts).verdicts
    with place.container():
        verdict_list(verdicts, chores=report.chores)
    with st.container(horizontal=True):
        if not longer and any(verdict.answer == "unknown" for verdict in verdicts.values()):
            st.button(
                "Check for up to a minute", on_click=st.session_state.update, args=({_LONGER: this_plan},)
            )
        for name, label in _OFFERS.items():
            if better := next(
                (witness.better for witness in verdicts.get(name, Verdict("unknown")).witnesses), None
            ):
                plan = in_hand.plan_of_witness(state.project(), state.instance(), better)
                caution = (
                    "It may be less compact, and may not keep the minimum area. Undo brings back this plan."
                )
                ask.offer_plan(label, plan, f"divide-better-{name}", help=caution)
    return verdicts
