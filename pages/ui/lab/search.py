"""Find: look for a counterexample with Z3 or by the hunt, or for the worst ratio to MMS."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import streamlit as st

from cfd_core import lab
from cfd_core.errors import counted
from cfd_core.lab import graphs
from cfd_core.lab.finding import Finding
from cfd_core.lab.question import PROVABLE, Question, ask, property_names
from cfd_core.lab.worst_ratio import Guarantee
from cfd_core.model.project import Project
from pages.ui import state
from pages.ui.lab import controls, exhibit

_Z3, _HUNT, _RATIO = "Find or refute", "Hunt", "Worst ratio"
_WAYS = {
    _Z3: "Z3 searches all real values. The answer is a counterexample in small whole numbers, a proof that "
    "there is none, or undecided. Agents have equal entitlements and no rules.",
    _HUNT: "The hunt climbs from seeded random values, on all cores. It takes any concepts and larger graphs "
    "than Z3 does, but finding nothing proves nothing.",
    _RATIO: "If so, what multiple of their maximin shares can all still get? Counterexamples move one end of "
    "the range, and Z3's proofs the other.",
}
_OWN, _CODE, _ANY = "This project's", "graph6 code", "any family"
_SMALL_PROJECT = 16


def show() -> None:
    with controls.row():
        way = controls.choice("Way", "way", list(_WAYS), 150)
        graph, families = _graph(way == _HUNT)
        project = state.project()
        usual = min(max(2, len(project.agents)), _SMALL_PROJECT) if _is_small(project) else 4
        agents = controls.number("Agents", "agents", usual, 1, 60, 75)
        lacks, has = controls.lacks_and_has("find", ["ef1", "pareto"]) if way == _HUNT else ("mms", "")
        if way == _Z3:
            names = [name for name in PROVABLE if name in property_names(controls.chores("find"))]
            lacks = controls.choice("No allocation is", "property", names, 130)
        options = controls.options(
            "find",
            types=True,
            alpha=way != _RATIO and "mms" in f"{has}+{lacks}".split("+"),
            diameter=(lacks, has) == ("mms", ""),
            more=lambda: _switches(way),
        )
        button = st.container(width="content")
    if not lacks:
        st.info("Choose what no allocation is to be.")
        return
    setting: dict[str, Any] = options.setting
    if way == _HUNT:
        setting |= {"has": has, "same_allocation": controls.same_allocation("find")}
        question, sizes = ask(agents, lacks, **setting), families and families[1]
        work = controls.Work(
            lab.hunt, (families[0] if families else graph, agents, lacks), setting | {"items": sizes}
        )
    else:
        setting["types"] = setting["types"] or agents
        count = None if way == _Z3 and st.session_state["lab-any-number"] else agents
        question, setting = ask(count, lacks, **setting), setting | {"proof": st.session_state["lab-proof"]}
        work = controls.Work(lab.find, (graph, count, lacks), setting)
        if way == _RATIO:
            work = controls.Work(lab.worst_mms_ratio, (graph, agents), setting)
    with button:
        controls.start_button("find", "Find", work, options.seconds, options.seed)
    left, right = st.columns([0.56, 0.44])
    with right.container(gap="xsmall"):
        answer = controls.answer("find", work)
        if answer is None:
            st.markdown(f"**{question}**\n\n{_WAYS[way]}")
        shown = _answer(answer, question) if answer else None
    with left.container(gap="xsmall"):
        exhibit.counterexample(shown or graph)


def _is_small(project: Project) -> bool:
    return 0 < len(project.divided) <= _SMALL_PROJECT


def _graph(several: bool) -> tuple[Project, tuple[list[str], range] | None]:
    """The graph to draw. For `several` graphs, also their families and sizes, unless one graph is chosen."""
    project = state.project()
    options = [*([_OWN] if project.divided else []), *graphs.FAMILIES, *([_ANY] if several else []), _CODE]
    family = controls.choice(
        "Graph", "graph", options, 150, options.index(_OWN if _is_small(project) else "cycle")
    )
    if family == _OWN:
        # Opening a counterexample changes the title, and the answer is to stay.
        return replace(graphs.as_graph(project), title=""), None
    if family == _CODE:
        code = st.text_input("Code", "FMohg", width=125, **controls.remembered("code"))
        return graphs.as_graph(code or "@"), None
    least = controls.number("Items from", "least", 4, 1, graphs.MOST_ITEMS, 80) if several else 0
    size = controls.number("to" if several else "Items", "items", 8, 1, graphs.MOST_ITEMS, 75)
    names = list(graphs.FAMILIES) if family == _ANY else [family]
    graph = graphs.member(names[0], size, st.session_state.get("lab-seed-find", 0))
    return graph, (names, range(min(least, size), max(least, size) + 1)) if several else None


def _switches(way: str) -> None:
    if way == _HUNT:
        controls.same_allocation_switch("find")
        return
    if way == _Z3:
        hint = "Asks about any number of agents. The number under Agents then counts their types."
        st.toggle("Any number of agents of these types", help=hint, **controls.remembered("any-number"))
    hint = "What is proven comes as a file that `cfd lab verify` checks."
    st.toggle("Write out the proof", help=hint, **controls.remembered("proof"))


def _answer(answer: Finding | Guarantee, question: Question) -> Project | None:
    """Show the answer, and give the counterexample to draw."""
    shown = answer.project
    if isinstance(answer, Guarantee):
        exhibit.verdict(
            "undecided" if answer.low < answer.high else answer.status, answer.reason, answer.headline
        )
    else:
        exhibit.verdict(answer.status, f"{answer.headline} {answer.reason}")
        if answer.smaller:
            label = f"Show the smaller one, with {counted(len(answer.smaller.items), 'item')}"
            shown = answer.smaller if st.toggle(label, key="lab-smaller") else shown
    if answer.proof:
        exhibit.download("Proof in SMT-LIB", answer.proof, "proof.smt2")
    if shown:
        exhibit.values(shown, question)
    return shown
