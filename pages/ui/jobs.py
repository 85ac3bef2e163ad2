"""Long work on a page: start it under a key, then watch it on every run.

A job from `start` outlasts a reload and the opening of another project. One from `ensure` ends with either,
as the page asks for it again. Any job ends when another is started under its key.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from cfd_core.model.budget import DEFAULT_TIME_LIMIT, Progress
from cfd_core.runtime.jobs.job import Call, Job
from cfd_core.runtime.jobs.pool import STOPPED, Pool
from cfd_core.runtime.jobs.register import Register, Scope, Tab
from cfd_core.runtime.jobs.warm_up import warm_up
from pages.ui import forms, state
from pages.ui.text import plain, sentence

_POOL = Pool()
_REGISTER = Register(_POOL, lambda session: runtime.get_instance().is_active_session(session))
_QUICK_SECONDS = 0.25


def start(
    key: str,
    function: Callable[..., Any],
    /,
    *args: Any,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    scope: Scope = "project",
    about: Any = None,
    **kwargs: Any,
) -> None:
    """Run `function(*args, budget=Budget(time_limit, seed), **kwargs)` in a worker process.

    With a time limit of a minute or less it may be begun twice, so it must not write files. The job is seen
    while this project is in hand or, with the scope "person", under any. `about` is kept with it.
    """
    job = _REGISTER.start(_tab(), key, Call(function, args, kwargs, time_limit, seed), scope, about)
    # A quick answer appears in the same run, with no flash of a progress bar.
    job.done.wait(_QUICK_SECONDS)


def ensure(
    key: str,
    function: Callable[..., Any],
    /,
    *args: Any,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    **kwargs: Any,
) -> None:
    """Like `start`, unless the job under `key` is this very call. Safe to call on every run."""
    if call(key) != Call(function, args, kwargs, time_limit, seed):
        start(key, function, *args, time_limit=time_limit, seed=seed, scope="view", **kwargs)


def watch(key: str, *, label: str = "Working", quiet: bool = False) -> Any:
    """The job's result, on every run once it is there. Until then None, with progress and Stop drawn.

    `quiet` draws one line of text and no Stop.
    A job that failed shows its message and gives None.
    """
    job = _job(key)
    if job is None:
        return None
    if not job.done.is_set():
        (_in_the_queue if queued(key) else _at_work)(key, job, label, quiet)
        return None
    if job.fault is not None:
        (st.info if job.fault == STOPPED else st.error)(plain(sentence(job.fault)))
    return job.result


def result(key: str) -> Any:
    """The job's result if it is there, with nothing drawn."""
    job = _job(key)
    return job.result if job and job.done.is_set() else None


def running(key: str) -> bool:
    job = _job(key)
    return job is not None and not job.done.is_set()


def queued(key: str) -> bool:
    """Whether the job waits for a worker. `watch` runs the page again when that ends."""
    job = _job(key)
    return job is not None and _POOL.place(job) > 0


def best(key: str) -> Progress | None:
    """The latest report with an allocation. It outlives a worker that was killed."""
    job = _job(key)
    return job.best if job else None


def call(key: str) -> Call | None:
    job = _job(key)
    return job.call if job else None


def about(key: str) -> Any:
    """What `start` was given to keep with the job. Unlike the session's state, it outlasts a reload."""
    entry = _REGISTER.find(_tab(), key)
    return entry.about if entry else None


def stopped(key: str) -> bool:
    """Whether the job was told to end before its time: by Stop, or because its tab stayed closed."""
    job = _job(key)
    return job is not None and job.stopping


def forget(key: str) -> None:
    """Stop the job, if it runs, and drop its result."""
    _REGISTER.forget(_tab(), key)


def arrive() -> None:
    """Called on every run. A tab that has just been reloaded keeps the jobs going that it had before."""
    forms.remembered("jobs.arrived", lambda: _REGISTER.arrive(_tab()))


def warm_a_worker() -> None:
    """Once for each tab, if there is no worker, so that the first solve need not wait for one."""
    if not st.session_state.get("jobs.warmed") and _POOL.is_cold():
        _REGISTER.start(_tab(), "jobs.warm", Call(warm_up), "person")
    st.session_state["jobs.warmed"] = True


def _job(key: str) -> Job | None:
    entry = _REGISTER.find(_tab(), key)
    return entry.job if entry else None


def _tab() -> Tab:
    context, session = get_script_run_ctx(), state.session()
    assert context is not None
    return Tab(context.session_id, session.store.folder, (session.key, *session.former_keys))


# Only a few jobs are at work, but a whole class may be in the queue, so those poll less often.
@st.fragment(run_every=1)
def _in_the_queue(key: str, job: Job, label: str, quiet: bool) -> None:
    if not queued(key):
        st.rerun()
    _progress(key, job, label, quiet)


@st.fragment(run_every=0.5)
def _at_work(key: str, job: Job, label: str, quiet: bool) -> None:
    if not running(key):
        st.rerun()
    _progress(key, job, label, quiet)


def _progress(key: str, job: Job, label: str, quiet: bool) -> None:
    if quiet:
        st.caption(plain(_status(job, label)))
        return
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        used = job.elapsed() / max(job.call.time_limit, 0.001)
        st.progress(min(1.0, max(used, job.progress.done if job.progress else 0)), plain(_status(job, label)))
        st.button(
            "Stop",
            key=f"jobs.stop.{key}",
            on_click=_POOL.stop,
            args=(job,),
            disabled=job.stopping,
            help="Stop now and keep the best found so far.",
        )


def _status(job: Job, label: str) -> str:
    news = job.progress.message if job.progress else f"{label}…"
    if (place := _POOL.place(job)) > 0:
        return f"Waiting for a free worker: number {place} in the queue."
    if job.stopping:
        return "Stopping…"
    if job.paused:
        return news
    limit = f" of {job.call.time_limit:g}" if math.isfinite(job.call.time_limit) else ""
    return f"{news} " + f"({job.elapsed():.0f}{limit} s)".replace(" ", "\N{NO-BREAK SPACE}")
