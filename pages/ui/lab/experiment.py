"""Experiments: how often each concept can be met on random instances, as they grow."""

from __future__ import annotations

import math

import streamlit as st

from cfd_core import lab
from cfd_core.lab.graphs import FAMILIES, MOST_ITEMS
from cfd_core.lab.question import CAN_FAIL, DRAWS, SAMPLES, SECONDS_EACH, TOP, property_names
from pages.ui.lab import controls, exhibit


def show() -> None:
    with controls.row():
        family = controls.choice("Graphs", "experiment-family", list(FAMILIES), 115)
        least = controls.number("Items from", "experiment-least", 4, 1, MOST_ITEMS, 80)
        most = controls.number("to", "experiment-most", 10, 1, MOST_ITEMS, 70)
        agents = controls.number("Agents", "experiment-agents", 4, 1, 60, 70)
        samples = controls.number("Samples", "experiment-samples", SAMPLES, 1, 100_000, 80)
        names = property_names(controls.chores("experiment"))
        concepts = st.multiselect("Concepts", names, CAN_FAIL, width=480, **controls.remembered("concepts"))
        options = controls.options("experiment", each=SECONDS_EACH, more=_more)
        top, step = st.session_state["lab-experiment-top"], st.session_state["lab-experiment-step"]
        sizes = range(min(least, most), max(least, most) + 1, step)
        values = st.session_state["lab-experiment-values"]
        setting = options.setting | {"samples": samples, "top": top, "values": values}
        work = controls.Work(
            lab.experiment, (family, sizes, agents, concepts), setting, {"each": options.seconds}
        )
        if concepts:
            controls.start_button("experiment", "Run", work, math.inf, options.seed)
    done = controls.answer("experiment", work)
    if done is None:
        st.markdown(
            "**How often can each concept be met?**\n\n"
            f"For each size, {samples:,} instances get {DRAWS[values].format(top=top)}. "
            "The exact solver decides each concept. Stop keeps the instances that are done."
        )
        return
    left, right = st.columns([0.68, 0.32])
    left.vega_lite_chart(done.chart())
    with right.container(gap="xsmall"):
        with st.container(key="lab-verdict"):
            st.markdown(f"**{done.headline}**")
        st.markdown(
            "Error bars are Wilson's 95% intervals over the decided instances. Those that ran out of time "
            "are counted apart, in the lower plot."
        )
        exhibit.csv_button(done.table(), "experiment")


def _more() -> None:
    controls.choice("Values", "experiment-values", list(DRAWS), 280)
    controls.number("Highest value", "experiment-top", TOP, 1, 10**9, 280)
    controls.number("Step between sizes", "experiment-step", 1, 1, 100, 280)
