"""The row of settings above each view of the lab, and the job that its button starts."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from cfd_core.lab.parallel import run_tool
from cfd_core.lab.question import SEARCH_SECONDS, property_names
from pages.ui import jobs

_JOBS = ("find", "survey", "instance", "experiment")


@dataclass(frozen=True, slots=True)
class Options:
    """What few people change. `setting` has the keywords for the tool, and for its question."""

    setting: dict[str, Any]
    seconds: float
    seed: int


@dataclass(frozen=True, slots=True)
class Work:
    """A call of one of the lab's lab. Two that differ only in their limits ask the same."""

    tool: Callable[..., Any]
    args: tuple[Any, ...]
    kwargs: dict[str, Any] = field(default_factory=dict)
    limits: dict[str, Any] = field(default_factory=dict, compare=False)


def remembered(key: str) -> dict[str, Any]:
    """The arguments that make a widget keep its value, and count among the settings of a job."""
    st.session_state.setdefault("lab.settings", set()).add(f"lab-{key}")
    return {"key": f"lab-{key}", "persist_state": "session"}


def come_back() -> None:
    """After a reload, put back the view and the settings of the jobs that are still there."""
    if "lab.settings" not in st.session_state:
        st.session_state["lab.settings"] = set()
        started = filter(None, (jobs.about(f"lab.{key}") for key in _JOBS))
        for _, _, settings in sorted(started, key=lambda about: about[0]):
            st.session_state.update(settings)


def row() -> DeltaGenerator:
    return st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall")


def number(label: str, key: str, default: int, least: int, most: int, width: int = 125) -> int:
    return st.number_input(label, least, most, default, width=width, **remembered(key))


def choice(label: str, key: str, options: Sequence[str], width: int, index: int = 0) -> str:
    return st.selectbox(label, options, index, width=width, **remembered(key))


def joined(label: str, key: str, default: Sequence[str], width: int, chores: bool) -> str:
    """Properties that one allocation has all at once."""
    look: dict[str, Any] = {"width": width, "placeholder": None if default else "(optional)"}
    return "+".join(st.multiselect(label, property_names(chores), default, **look, **remembered(key)))


def lacks_and_has(key: str, default: Sequence[str]) -> tuple[str, str]:
    same, costs = same_allocation(key), chores(key)
    lacks = joined(
        "An allocation is not" if same else "No allocation is", f"{key}-lacks", default, 230, costs
    )
    return lacks, joined(f"although {'it' if same else 'some allocation'} is", f"{key}-has", [], 200, costs)


def options(
    key: str,
    *,
    types: bool = False,
    alpha: bool = False,
    diameter: bool = False,
    kind: bool = True,
    each: float | None = None,
    seeded: bool = True,
    more: Callable[[], Any] = list,
) -> Options:
    """With `each`, the time is that of one row, and not of the whole."""
    setting: dict[str, Any] = {}
    with st.popover("Options", key=f"lab-options-{key}"):
        if kind:
            hint = "The values are costs, and every item must be given."
            setting["chores"] = st.toggle("Chores", help=hint, **remembered(f"chores-{key}"))
        more()
        if types:
            setting["types"] = optional("Types of agents, at most", f"types-{key}", "all may differ")
        if diameter:
            setting["diameter"] = optional("Diameter of a bundle, at most", f"diameter-{key}", "no limit")
        if alpha:
            label = "α: mms means this multiple of the maximin share"
            setting["alpha"] = st.text_input(label, "1", **remembered(f"alpha-{key}")) or "1"
        label, step = ("Seconds for each row", 1.0) if each else ("Time limit in seconds", 10.0)
        seconds = st.number_input(
            label, 0.1, 1e6, each or SEARCH_SECONDS, step, "%g", **remembered(f"seconds-{key}")
        )
        seed = st.number_input("Seed", 0, 2**31, 0, **remembered(f"seed-{key}")) if seeded else 0
    return Options(setting, seconds, seed)


def optional(label: str, key: str, placeholder: str, most: int = 1_000) -> int | None:
    return st.number_input(label, 1, most, None, placeholder=placeholder, **remembered(key))


def same_allocation_switch(key: str) -> None:
    hint = "Looks for one allocation that has the properties on the right and lacks those on the left."
    st.toggle("Ask about one and the same allocation", help=hint, **remembered(f"same-{key}"))


def same_allocation(key: str) -> bool:
    return bool(st.session_state.get(f"lab-same-{key}"))


def chores(key: str) -> bool:
    return bool(st.session_state.get(f"lab-chores-{key}"))


def start_button(key: str, label: str, work: Work, seconds: float, seed: int) -> None:
    """The job belongs to the person, so it goes on under any project."""
    if st.button(label, type="primary", key=f"lab-start-{key}"):
        names = st.session_state["lab.settings"] & set(st.session_state)
        jobs.start(
            f"lab.{key}",
            run_tool,
            work.tool,
            *work.args,
            time_limit=seconds,
            seed=seed,
            scope="person",
            about=(time.time(), work, {name: st.session_state[name] for name in names}),
            **work.kwargs,
            **work.limits,
        )


def is_asked(key: str, work: Work) -> bool:
    """Whether the view's job is for `work`. If it is for another question, this says so and leads back."""
    _, asked, settings = jobs.about(f"lab.{key}") or (0, work, {})
    if asked != work:
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            if jobs.running(f"lab.{key}"):
                st.caption("Another question is still being worked on. Asking this one stops that.")
            else:
                st.caption("The last answer was to another question.")
            st.button(
                "Back to its settings", type="tertiary", on_click=st.session_state.update, args=(settings,)
            )
    return bool(asked == work)


def answer(key: str, work: Work) -> Any:
    """The answer to `work`, with progress and Stop until it is there."""
    return jobs.watch(f"lab.{key}") if is_asked(key, work) else None
