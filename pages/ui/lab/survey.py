"""The survey: one question over many graphs, as a gallery and a table that fill while it runs."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from cfd_core import lab
from cfd_core.errors import counted
from cfd_core.formats.reading import Upload
from cfd_core.lab.graphs import CLASSES, codes_of
from cfd_core.lab.question import CONJECTURED_ITEMS
from cfd_core.lab.surveys import Scope, Survey, confirmed_row, saved_in, survey_scope
from cfd_core.model.budget import DEFAULT_TIME_LIMIT
from pages.ui import frame, jobs, state
from pages.ui.lab import controls, exhibit

_CYCLES, _FILE, _SAVED = "Short cycles", "From a file", "Saved surveys"
_JOB = "lab.survey"
_ROW_JOB = "lab.survey-row"


def show() -> None:
    sources, row = [*(f"All {name}" for name in CLASSES), _CYCLES, _FILE, _SAVED], controls.row()
    with row:
        source = controls.choice("Graphs", "survey-source", sources, 155)
    if source == _SAVED:
        _saved(row)
        return
    with row:
        if source == _FILE:
            codes = _uploaded()
        elif source == _CYCLES:
            most = controls.number("Items, at most", "survey-cycles", CONJECTURED_ITEMS, 3, 30, 100)
            codes = codes_of(f"cycle:3-{most}")
        else:
            name = source.removeprefix("All ")
            largest = CLASSES[name][0]
            most = controls.number("Items, at most", f"survey-items-{largest}", 6, 1, largest, 100)
            with st.spinner("Listing the graphs"):
                codes = codes_of(f"{name}:{most}")
        key, usual = ("cycle-agents", None) if source == _CYCLES else ("survey-agents", 3)
        least = st.number_input(
            "Agents", 1, 60, usual, placeholder="any", width=85, **controls.remembered(key)
        )
        ratios = bool(st.session_state.get("lab-survey-ratios"))
        lacks, has = ("mms", "") if ratios else controls.lacks_and_has("survey", ["mms"])
        options = controls.options(
            "survey",
            types=True,
            alpha="mms" in f"{has}+{lacks}".split("+") and not ratios,
            diameter=(lacks, has) == ("mms", ""),
            each=DEFAULT_TIME_LIMIT,
            more=_more,
        )
        buttons = st.container(horizontal=True, gap="xsmall", width="content")
    if not codes and source != _FILE:
        st.info("This class has no graph of so few items.")
    elif not codes:
        st.info("Under File, upload the graphs in graph6 or sparse6, as nauty's geng writes them.")
    if not lacks:
        st.info("Choose what no allocation is to be.")
    if not lacks or not codes:
        return
    agents = range(least, max(least, st.session_state["lab-survey-most-agents"] or 0) + 1) if least else None
    same = controls.same_allocation("survey") and not ratios
    setting: dict[str, Any] = options.setting | {"has": has, "same_allocation": same, "ratios": ratios}
    if agents is None:
        # More agents than items need no search, so these are types enough.
        setting["types"] = setting["types"] or most
    scope = survey_scope(codes, agents, lacks, **setting)
    path = scope.path_in(state.session().store.folder)
    work = controls.Work(lab.survey, (codes, agents, lacks), setting, {"each": options.seconds, "save": path})
    survey = scope.saved(path)
    with buttons:
        label = "Go on" if survey.rows and survey.waiting else "Survey"
        controls.start_button("survey", label, work, math.inf, options.seed)
    if (jobs.running(_JOB) or not survey.rows) and controls.is_asked("survey", work):
        jobs.watch(_JOB)
        if jobs.running(_JOB):
            _live(scope, path)
            return
    survey = scope.saved(path)
    if survey.rows and not jobs.running(_JOB):
        hint = "Forget the rows shown here. Those of other graphs stay."
        buttons.button(
            f"Clear {counted(len(survey.rows), 'row')}", on_click=scope.clear, args=(path,), help=hint
        )
    _results(survey)


def _saved(row: DeltaGenerator) -> None:
    saved = {
        f"{each.scope} ({counted(len(each.rows), 'row')})": each
        for each in saved_in(state.session().store.folder)
    }
    if saved:
        _results(saved[row.selectbox("Question", list(saved), width=800)])
    else:
        st.info("No survey has been saved yet.")


def _more() -> None:
    st.toggle("Find each graph's worst ratio to MMS", **controls.remembered("survey-ratios"))
    controls.same_allocation_switch("survey")
    controls.optional("Every number of agents up to", "survey-most-agents", "only the one chosen", 60)


def _uploaded() -> tuple[str, ...]:
    """The graphs of the last file. The uploader forgets it on leaving the view, as for Divide."""
    kept = controls.remembered("codes")["key"]
    known, codes = st.session_state.get(kept, (None, ()))
    with st.popover("File", icon=":material/upload:", key="lab-survey-file"), frame.attempt():
        file = st.file_uploader("A graph6 or sparse6 file, with one graph a line", max_upload_size=1)
        if file is not None and file.file_id != known:
            # The graphs of the file before must not pass for those of one that is refused.
            codes = ()
            st.session_state.pop(kept, None)
            with st.spinner("Reading the graphs"):
                codes = codes_of(Upload(file.name, file.getvalue()))
            st.session_state[kept] = (file.file_id, codes)
    return cast("tuple[str, ...]", codes)


@st.fragment(run_every=2)
def _live(scope: Scope, path: Path) -> None:
    survey = scope.saved(path)
    _heading(survey)
    if survey.rows:
        st.image(survey.gallery(), width="stretch")


def _heading(survey: Survey) -> None:
    with st.container(key="lab-survey-heading"):
        st.markdown(f"**{survey.scope}** {survey.headline}")


def _results(survey: Survey) -> None:
    _heading(survey)
    if not survey.rows:
        st.markdown(
            "Z3 answers where Find or refute would, and else the hunt. Each row is saved as it ends, "
            "so you can stop, close the tab and go on later. With more seconds a row, undecided rows are "
            "tried again."
        )
        if count := len(saved_in(state.session().store.folder)):
            label, choice = f"Show {counted(count, 'saved survey')}", {"lab-survey-source": _SAVED}
            st.button(label, on_click=st.session_state.update, args=(choice,))
        return
    pictures, table, tally = st.tabs(["Gallery", "Table", "Tally"])
    with tally:
        exhibit.rows(survey.tally(), "tally", 450)
    with pictures.container(gap="xsmall"):
        with st.spinner("Drawing the graphs"):
            sheet = survey.gallery()
        with st.container(horizontal=True, vertical_alignment="center"):
            answer = "answer: “none” is a proof that it has no counterexample"
            answer = "worst ratio" if survey.scope.ratios else answer
            st.caption(f"Under each graph are its graph6 code and its {answer}. The table has the reasons.")
            exhibit.download("Gallery as SVG", sheet, "survey.svg")
        st.image(sheet, width="stretch")
        if len(survey.rows) > survey.MOST_PICTURES:
            st.caption(f"These are the first {survey.MOST_PICTURES:,}. The table has all.")
    left, middle, right = table.columns([0.36, 0.3, 0.34])
    ordered = survey.found_first()
    cells = ordered.table()
    with left.container(gap="xsmall"):
        long = cells[0].index("reason")
        brief = [[row[0], *row[long + 2 :], *row[1:long]] for row in cells]
        chosen = ordered.rows[exhibit.rows(brief, "survey", 400, select=True) or 0]
        with st.container(horizontal=True, vertical_alignment="center"):
            exhibit.csv_button(cells, "survey")
            st.caption("Tick a row to see its graph.")
    project = survey.project(chosen)
    with right.container(gap="xsmall"):
        exhibit.verdict(chosen.status, f"Graph {chosen.graph6}. {chosen.reason}")
        if chosen.values:
            jobs.ensure(_ROW_JOB, confirmed_row, replace(survey, rows=(chosen,)))
            project = jobs.watch(_ROW_JOB, label="Finding an allocation to show", quiet=True) or project
            exhibit.values(project, survey.question)
    with middle.container(gap="xsmall"):
        exhibit.counterexample(project, height=400)
