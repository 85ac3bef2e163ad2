"""What surrounds every page: the bar at the top, notices about saving, and a net under all errors."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from functools import cache
from typing import Any

import streamlit as st

from cfd_core.errors import InputError
from cfd_core.model.project import Project
from cfd_core.resources import ASSETS
from pages.ui import bar, forms, jobs, notices, patches, state, table, visitor
from pages.ui.text import plain

_PRODUCT = "Connected fair division"

# `cfd` has done this already, but `streamlit run app.py` has not.
patches.apply()


@contextmanager
def page(name: str) -> Iterator[None]:
    """Wrap the whole of the page `name`. Each page does so itself, as a deep link skips app.py."""
    st.set_page_config(
        page_title=_PRODUCT if name == "Start" else f"{state.project().words.page(name)} · {_PRODUCT}",
        page_icon=str(ASSETS / "icon.svg"),
        layout="wide",
    )
    st.html(ASSETS / "styles.css")
    top, messages, body = st.container(key="frame-top"), st.empty(), st.container(key="frame-body")
    foot = st.container(key="frame-foot")
    with top:
        tools = bar.navigation(name)
        run_on_reconnect()
    with foot:
        _keep_cookie()
    jobs.arrive()
    # Drawn before the page, in case it stops early, and again after it, in case it changed the project.
    before = _shown()
    _draw(tools, messages, "before")
    with body, attempt():
        yield
    if _shown() != before:
        _draw(tools, messages, "after")
    with foot:
        run_scripts(f"{name} {state.session().opened}")
    if name in ("Start", "Divide", "Classroom"):
        jobs.warm_a_worker()


@contextmanager
def attempt() -> Iterator[None]:
    """Show an error raised inside as a message in its place, and go on with the rest of the page."""
    try:
        yield
    except InputError as error:
        forms.error(error)
    except Exception as error:
        logging.getLogger(__name__).exception("A page failed")
        forms.error(
            f"Something went wrong in this program ({type(error).__name__}). Your project is safe: "
            "undo the last change, or download the project from the bar above."
        )


def link(name: str, label: str = "Go to {}", icon: str | None = ":material/arrow_forward:") -> None:
    """A link to the page `name`, such as "Agents". Its title in this project goes where `label` has {}."""
    label = label.replace("{}", plain(state.project().words.page(name)))
    st.page_link(bar.PAGES[name], label=label, icon=icon, icon_position="right", query_params=bar.address())


def go(name: str) -> None:
    """Switch to the page `name`. Not for use in a callback."""
    st.switch_page(bar.PAGES[name], query_params=bar.address())


def next_page(project: Project) -> str:
    """The page on which work on `project` goes on."""
    return "Graph" if not project.items else "Divide" if project.agents else "Agents"


def _shown() -> object:
    session = state.session()
    history = (bool(session.past), bool(session.future), bool(session.revision))
    return (
        session.key,
        session.epoch,
        session.project.title,
        history,
        session.save_fault,
        len(session.notices),
    )


def _draw(tools: bar.Slot, messages: bar.Slot, turn: str) -> None:
    for name, value in bar.address().items():
        if st.query_params.get(name) != value:
            st.query_params[name] = value
    if not bar.address():
        st.query_params.pop(state.PARAMETER, None)
    with tools:
        bar.tools(turn)
    notices.show(messages, turn)


@st.fragment(run_every=24 * 3600)
def run_on_reconnect() -> None:
    """A restarted server knows no widget until the page has run, and would drop the user's first edit.

    The browser asks for a run on reconnecting only if the page has a timed fragment.
    """


def _keep_cookie() -> None:
    """Comes before the page's body, so that a reload during a slow first run finds what that run opened."""
    component("frame", "visitor")(
        key="frame-visitor",
        data=visitor.offer(),
        on_cookie_change=lambda: state.follow_cookie(st.session_state["frame-visitor"].get("cookie")),
        height=0,
    )


def run_scripts(place: str = "") -> None:
    """They come last, so that their receipt tells the browser that the run is over.

    The page is scrolled to its top when the `place` changes.
    """
    component("frame", "outbox", "clicks", "mount")(
        key="frame-scripts",
        data={"receipt": asdict(table.receipt()), "place": place},
        on_edits_change=lambda: table.receive("frame-scripts"),
        height=0,
    )


@cache
def component(folder: str, *scripts: str) -> Any:
    """Made of the scripts with these names in a folder of assets. Streamlit calls the last."""
    source = "\n".join((ASSETS / folder / f"{name}.js").read_text("utf-8") for name in scripts)
    return st.components.v2.component(f"cfd_{folder}_{scripts[-1]}", js=source)
