"""The project in hand under the lab's instruments: counts, the best ratio, prices and the Pareto front."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import streamlit as st

from cfd_core import lab
from cfd_core.errors import InputError
from cfd_core.examples import example
from cfd_core.lab.enumeration import in_one_piece
from pages.ui import frame, state
from pages.ui.lab import controls, exhibit
from pages.ui.text import plain, sentence

_COUNT = "Count allocations"
_MEASURES: dict[str, tuple[Callable[..., Any], str]] = {
    _COUNT: (
        lab.allocations,
        "Counts and lists the allocations that have all the chosen properties.",
    ),
    "Best MMS ratio": (
        lab.best_mms_ratio,
        "The best multiple of their maximin shares that all can get at once.",
    ),
    "Price of connectivity": (
        lab.price_of_connectivity,
        "How many times better each agent's maximin share is without the graph.",
    ),
    "Pareto front": (lab.pareto_front, "For two agents, all pairs of shares that no allocation beats."),
}


def show() -> None:
    try:
        instance = in_one_piece(state.instance())
    except InputError as missing:
        st.info(plain(sentence(str(missing))), title="This view needs another project")
        st.button("Open the paper's cycle of 8", on_click=state.open_project, args=(example("cycle8"),))
        frame.link("Agents" if state.project().items else "Graph", "Make your own")
        return
    with controls.row():
        name = controls.choice("Measure", "measure", list(_MEASURES), 220)
        function, meaning = _MEASURES[name]
        counting = name == _COUNT
        wanted = controls.joined("that are", "count", ["ef1"], 320, instance.chores) if counting else ""
        more = _partial_switch if counting else list
        options = controls.options(
            "instance", seeded=False, kind=False, alpha="mms" in wanted.split("+"), more=more
        )
        work = controls.Work(function, (instance,))
        if counting:
            setting = options.setting | {"partial": st.session_state["lab-partial"]}
            work = controls.Work(function, (instance, wanted), setting)
        if wanted or not counting:
            controls.start_button("instance", "Work it out", work, options.seconds, options.seed)
    left, right = st.columns([0.52, 0.48])
    with right.container(gap="xsmall"):
        answer = controls.answer("instance", work)
        st.markdown(meaning)
        allocation = None if answer is None else _answer(function, answer)
    with left.container():
        exhibit.picture(state.project(), allocation)


def _partial_switch() -> None:
    label = "Also count allocations that leave items out needlessly"
    st.toggle(label, **controls.remembered("partial"))


def _answer(tool: Callable[..., Any], answer: Any) -> Any:
    """Show the answer, and give the allocation to draw."""
    if tool is lab.price_of_connectivity:
        exhibit.rows(answer.table(), "prices", 400)
        if any(each.price and each.price.low != each.price.high for each in answer.by_agent.values()):
            st.caption("A range is proven; the search ended before it could say more.")
        exhibit.csv_button(answer.table(), "prices")
        return None
    with st.container(key="lab-verdict"):
        st.markdown(f"**{plain(answer.reason)}**")
    if tool is lab.best_mms_ratio:
        return answer.allocation
    if not (allocations := answer.allocations):
        return None
    if is_front := tool is lab.pareto_front:
        _front_chart(answer)
    elif answer.count > len(allocations):
        st.caption(f"These are the first {len(allocations):,}.")
    table = answer.table()
    chosen = exhibit.rows(table, f"instance-{is_front}", 170 if is_front else 350, select=True)
    with st.container(horizontal=True, vertical_alignment="center"):
        exhibit.csv_button(table, "front" if is_front else "allocations")
        st.caption("Tick a row to see it in the picture.")
    return allocations[chosen or 0]


def _front_chart(found: Any) -> None:
    axes = {
        axis: {"field": axis, "type": "quantitative", "title": f"Share of {agent}", "axis": {"format": "%"}}
        for axis, agent in zip("xy", found.agents, strict=True)
    }
    points = [{"x": float(x), "y": float(y)} for x, y in found.points]
    mark = {"type": "line", "interpolate": "step-before", "point": {"size": 60}}
    st.vega_lite_chart(points, {"mark": mark, "encoding": axes}, height=220, alt="The Pareto front")
