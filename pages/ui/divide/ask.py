"""Putting a question to a worker, showing how it goes, and taking its plan in hand."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from cfd_core.model.budget import DEFAULT_TIME_LIMIT
from cfd_core.model.project import Plan, Project
from cfd_core.model.result import Result
from cfd_core.planning import adjust, divide, in_hand, unmet_needs
from cfd_core.planning.cuts.edits import as_kept, cut_like
from cfd_core.planning.occupancy import with_granted_pieces
from cfd_core.planning.plan import digest
from cfd_core.runtime.jobs.job import Call
from pages.ui import handover, jobs, state
from pages.ui.text import plain

JOB = "divide"
CHECK_JOB = "divide-check"
SECONDS, SEED = "divide-time", "divide-seed"
MOST_SECONDS = 3600
_NEEDS_JOB = "divide-needs-behind"
_LAST = "divide.last"
_MOST_OFFERS = 8


@dataclass(frozen=True)
class _Ended:
    """The last question. What is said of it stays on the page until `project` changes.

    `result` is None if the job failed, and `not_taken` says why its plan was not taken in hand.
    """

    call: Call
    project: Project
    result: Result | None
    not_taken: str = ""


def start(key: str, function: Callable[..., Any], seconds: float | None = None, **options: Any) -> None:
    """Run `function` on the project in a worker, with the time limit and the seed."""
    jobs.forget(CHECK_JOB)
    seed = st.session_state.get(SEED, 0)
    jobs.start(key, function, state.project(), time_limit=seconds or time_limit(), seed=seed, **options)


def time_limit() -> float:
    return st.session_state.get(SECONDS, DEFAULT_TIME_LIMIT)


def for_plan(function: Callable[..., Result], seconds: float | None = None, **options: Any) -> None:
    st.session_state.pop(_LAST, None)
    start(JOB, function, seconds, **options)


def is_running() -> bool:
    return jobs.running(JOB)


def best_so_far() -> Result | None:
    """The best allocation that the search has reported, for the project as it was when the search began."""
    call, best = jobs.call(JOB), jobs.best(JOB)
    return in_hand.cut_short(call.args[0], best.bundles) if call and best and best.bundles else None


def progress() -> bool:
    """Show how the job is going, take its plan in hand, and say whether it still runs."""
    call, last = jobs.call(JOB), st.session_state.get(_LAST)
    if last and last.project is not state.project():
        del st.session_state[_LAST]
        if last.result is None:
            jobs.forget(JOB)
            return False
    if call is not None:
        outdated = not adjust.same_plan_and_locks(call.args[0], state.project())
        if outdated and not jobs.stopped(JOB):
            # A lock or a stroke came after the question, be it only by a moment.
            _again(call)
            st.rerun()
        running = is_running()
        result = jobs.watch(JOB, label="Dividing")
        if running and result is None:
            if not is_running():
                st.rerun()
            return True
        # If the worker was lost, or had to be ended, what it had reported is not.
        parts = state.project().wholes
        _take(call, result or best_so_far(), outdated)
        if state.project().wholes != parts:
            # The page began with the items as they were before the new cuts.
            st.rerun()
    _report()
    return False


def found_no_plan() -> bool:
    """Whether the last thing that happened is a question whose plan is not the one in hand."""
    last = _last()
    return last is not None and (last.result is None or last.result.plan is None or bool(last.not_taken))


def is_impossible() -> bool:
    """Whether the last thing that happened is a question that has no answer."""
    last = _last()
    return last is not None and last.result is not None and last.result.status == "impossible"


def offer_more_time() -> None:
    """A button to ask again for longer, as long as the undecided answer is the last thing that happened."""
    last = _last()
    if last is None or last.result is None or last.result.status != "undecided":
        return
    minutes = min(MOST_SECONDS // 60, max(1, int(last.call.time_limit * 5 / 60)))
    if minutes * 60 > last.call.time_limit:
        st.button(
            "Search for up to a minute" if minutes == 1 else f"Search for up to {minutes} minutes",
            on_click=_search_on,
            args=(last.call, minutes * 60),
            icon=":material/more_time:",
            size="small",
        )


def offer_plan(
    label: str, plan: Plan, key: str, then: Callable[[], None] = lambda: None, **looks: Any
) -> None:
    """A button that takes `plan` in hand. If that would drop locks, it names them and asks first."""

    def take() -> None:
        state.update(adjust.with_seats_stored(adjust.with_plan(*as_kept(state.project(), plan))))
        then()

    if lost := adjust.locks_lost(state.project(), plan):
        with st.popover(label, key=f"{key}-locks", **looks):
            st.markdown(plain(f"This plan does not keep what you locked: {lost}."))
            st.button("Use it and drop these locks", key=key, on_click=take)
    else:
        st.button(label, key=key, on_click=take, **looks)


def _last() -> _Ended | None:
    last = st.session_state.get(_LAST)
    return last if last and last.project is state.project() else None


def _again(call: Call) -> None:
    for_plan(call.function, call.time_limit, **call.kwargs)


def _search_on(call: Call, seconds: float) -> None:
    """A recommendation goes on as it began: afresh, or close to the plan that was in hand then."""
    more = {"resume": True} if call.function is divide.recommend else {}
    _again(replace(call, time_limit=seconds, kwargs={**call.kwargs, **more}))


def _take(call: Call, result: Result | None, outdated: bool) -> None:
    not_taken = ""
    if result is not None:
        jobs.forget(JOB)
    if result is not None and result.plan is not None:
        project = cut_like(state.project(), result.project or state.project())
        if outdated:
            not_taken = "The plan or its locks were changed during the search."
        elif project is state.project() and in_hand.is_setback(state.project(), state.instance(), result):
            not_taken = "The search had found nothing better yet."
        else:
            project = with_granted_pieces(project, call.args[0], result.project or call.args[0])
            # A plan that stays close to one on paper is no mere draft.
            before, drafts = state.project().plan, handover.drafts()
            if before is None or call.kwargs.get("fresh") or digest(before.allocation) in drafts:
                drafts.add(digest(result.plan.allocation))
            state.update(adjust.with_seats_stored(adjust.with_plan(project, result.plan)))
    st.session_state[_LAST] = _Ended(call, state.project(), result, not_taken)


def _report() -> None:
    last = _last()
    if last is None or last.result is None or not found_no_plan():
        return
    result = last.result
    unchanged = " The plan in hand is unchanged." * bool(state.project().plan)
    with st.container(key="divide-no-plan", gap="xsmall"):
        if last.not_taken:
            st.warning(last.not_taken + unchanged, title="Stopped early")
        elif result.status == "impossible":
            st.error(plain(result.reason + unchanged), title="Impossible")
        else:
            st.warning(plain(result.reason + unchanged), title="Undecided")
        if result.conflict and result.project == state.project():
            _whose_needs(result)
            _offer_to_drop(last.call, result)


def _whose_needs(result: Result) -> None:
    if unmet_needs.people_with_needs(state.project(), result.conflict):
        jobs.ensure(_NEEDS_JOB, unmet_needs.by_search, state.project(), result.conflict)
        if needs := jobs.watch(_NEEDS_JOB, label="Looking at people's needs", quiet=True):
            where = f"You can change a need under {state.project().words.page('Agents')} → People."
            st.info(
                plain(f"{needs} {where} No paper or link shows this."),
                title="For you alone: the needs behind this",
            )


def _offer_to_drop(call: Call, result: Result) -> None:
    def drop(number: int) -> None:
        state.update(adjust.without_rule(state.project(), result.conflict[number]))
        _again(call)

    # A lab follows its use. People cannot be dropped, only given more desks or fewer needs.
    # A search's own rules have no source.
    offers = [
        (n, rule) for n, rule in enumerate(result.conflict) if rule.source not in ("people", "lab", None)
    ]
    if offers:
        st.caption("Drop one of these rules and search again. Undo brings it back.")
    for number, rule in offers[:_MOST_OFFERS]:
        label = f"Drop: {plain(rule.phrase(result.instance))}"
        st.button(label, key=f"divide-drop-{number}", on_click=drop, args=(number,), size="small")
