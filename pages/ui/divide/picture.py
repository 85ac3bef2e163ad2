"""The canvas of the Divide page: the plan in hand or, while a job runs, the best so far."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Collection, Mapping
from typing import Any

import streamlit as st

from cfd_core.drawing.edits import Edit
from cfd_core.drawing.scene.arrangement import Viewport
from cfd_core.drawing.scene.build import Scene, scene
from cfd_core.model.project import Plan
from cfd_core.planning import lots
from cfd_core.planning.adjust import locked_items, with_plan
from cfd_core.planning.cuts.edits import as_kept
from cfd_core.planning.plan import settings_of
from cfd_core.planning.report import PlanReport
from cfd_core.planning.seats import desks_left
from pages.ui import forms, jobs, state
from pages.ui.canvas.component import Brush, canvas
from pages.ui.canvas.controls import turn_to
from pages.ui.divide import adjust, ask, charts
from pages.ui.text import plain

_KEY = "divide-canvas"
_REPORTS, _MOST_REPORTS = "divide.reports", 12
_HEIGHT, _SMALL_HEIGHT = 520, 400
_MOST_WITH_NAMES = 40
# Leaves room for two rows of brushes.
_HEIGHT_TO_PAINT = 500


def show(
    plan: Plan | None, level: str | None, colour_by: str | None, brush: Brush | None, changed: Collection[str]
) -> None:
    project = state.project()
    if changed and settings_of(plan).from_today:
        turn_to(project, "divide-level", list(changed))
    locked = locked_items(project) if plan is project.plan else ()
    drawn = _scene(plan, level=level, changed=changed, locked=locked, colour_by=colour_by)
    height = _HEIGHT_TO_PAINT if brush else _HEIGHT
    canvas(drawn, _KEY, mode="paint" if brush else "view", height=height, on_edit=adjust.stroke, brush=brush)


def report(plan: Plan) -> PlanReport:
    """The last few reports are kept until the project changes, so a click does not work them out again."""
    project = state.project()
    if st.session_state.get(_REPORTS, (None,))[0] is not project:
        st.session_state[_REPORTS] = project, deque(maxlen=_MOST_REPORTS)
    known, key = st.session_state[_REPORTS][1], (plan, plan is project.today, charts.is_exact())
    found = next((kept for asked, kept in known if asked == key), None)
    if found is None:
        known.append((key, found := _as_shown(plan)))
    return found


def _as_shown(plan: Plan) -> PlanReport:
    """A kept plan has its own cuts, and a lot that is to be drawn has no name."""
    project, plan = as_kept(state.project(), plan)
    if plan is not project.today:
        project, plan, _ = lots.unnamed(project, plan)
    instance = state.instance() if project is state.project() else None
    return PlanReport(project, plan, instance, exact=charts.is_exact())


def small(plan: Plan, level: str | None, key: str, changed: Collection[str]) -> None:
    """One of two plans that stand side by side."""
    canvas(_scene(plan, level=level, changed=changed), key, height=_SMALL_HEIGHT)


def seats(
    level: str | None, seated: Mapping[str, str], found: str | None, on_edit: Callable[[Edit], object]
) -> None:
    """The plan in hand with names and free desks, and with the item that was `found` lit.

    Names cannot be read on the whole of a large project, so there one bundle is drawn at a time.
    """
    project = state.project()
    names: dict[str, list[str]] = defaultdict(list)
    for name, item in seated.items():
        names[item].append(name)
    free = {
        item: [f"{round(float(left), 2):g} free"]
        for item, left in desks_left(project, seated).items()
        if left > 0
    }
    captions = {item: "\n".join([*names.get(item, ()), *free.get(item, ())]) for item in (*names, *free)}
    locked = [person.seat for person in project.people if person.seat]
    part, is_large = None, len(project.items) > _MOST_WITH_NAMES
    if is_large and project.plan:
        part = _bundle_to_show(project.plan.allocation, found)
    if part:
        levels = {level for item in part for level in project.item_by_id[item].levels[:1]}
        level = levels.pop() if len(levels) == 1 else level if level in levels else None
    has_names = bool(part) or not is_large
    drawn = _scene(
        project.plan,
        viewport=Viewport(part=part, tagged=not part),
        level=level,
        focus=[found] if found else (),
        captions=captions if seated and has_names else None,
        locked=locked,
    )
    canvas(drawn, _KEY, mode="carry", height=_HEIGHT_TO_PAINT, on_edit=on_edit, loads=names)
    noun = project.item_noun
    st.caption(plain(f"Drag a name to another {noun}." if has_names else f"Click any {noun} to see names."))


def _bundle_to_show(allocation: Mapping[str, Collection[str]], found: str | None) -> frozenset[str] | None:
    """The chosen one, or None for the whole plan. Finding an item turns to its bundle."""
    holders = [name for name, bundle in allocation.items() if bundle]
    first = next((name for name in holders if found in allocation[name]), None)
    chosen = st.selectbox(
        "Show",
        [*holders, ""],
        holders.index(first) if first else 0,
        lambda name: name or "The whole plan",
        key=forms.key("divide-seats-shown", (holders, found)),
        label_visibility="collapsed",
        filter_mode=None,
    )
    return frozenset(allocation[chosen]) if chosen else None


def improving(level: str | None) -> None:
    """In the queue there is nothing new to draw, and a class that redrew it would hold up the server."""
    st.fragment(_best_so_far, run_every=None if jobs.queued(ask.JOB) else 1)(level)


def _best_so_far(level: str | None) -> None:
    project, best = state.project(), ask.best_so_far()
    plan = with_plan(project, best.plan).plan if best and best.plan else None
    canvas(_scene(plan, level=level, locked=locked_items(project)), _KEY, height=_HEIGHT)


def _scene(plan: Plan | None, **looks: Any) -> Scene:
    if plan is None:
        return scene(state.project(), None, **looks)
    shown = report(plan)
    return scene(
        shown.project, shown.plan.allocation, reserve=shown.reserve, in_pieces=shown.walked_pieces, **looks
    )
