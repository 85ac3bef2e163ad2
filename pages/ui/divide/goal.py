"""What a plan is asked to do: the recommendation or a concept, and the options of the search."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import streamlit as st

from cfd_core.concepts import CONCEPTS, applicable
from cfd_core.errors import counted, listing
from cfd_core.model.budget import DEFAULT_TIME_LIMIT
from cfd_core.model.instance import Instance
from cfd_core.model.numbers import amount
from cfd_core.model.project import Pieces
from cfd_core.planning import divide, in_hand
from cfd_core.planning.plan import RECOMMENDED, Origin, digest, origin_of
from cfd_core.planning.reserve import drawn_on_reserve, growth, with_reserve
from pages.ui import forms, handover, state
from pages.ui.canvas.controls import colour_picker
from pages.ui.divide import ask, charts
from pages.ui.text import plain

_AUTOMATIC = "automatic"


def tools(instance: Instance) -> None:
    project, concepts = state.project(), applicable(CONCEPTS, instance)
    goal = _goal()
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        if project.words.subject == "graph":
            _goal_picker(instance, label_visibility="collapsed")
        _settings(instance, goal == RECOMMENDED and not instance.chores)
        if project.words.subject != "graph":
            st.space("stretch")
        from_today = in_hand.starts_from_today(project, instance)
        steady = goal == RECOMMENDED and (from_today or in_hand.has_plan_to_keep(project, instance))
        steady = steady and not _is_void_draft()
        if steady:
            st.button(
                "Start afresh",
                on_click=solve,
                args=(True,),
                disabled=ask.is_running(),
                help="Recommend the most compact plan, however much it changes. Locks still hold.",
            )
        label = "Recommend a plan" if goal == RECOMMENDED else "Divide"
        is_asked = goal == RECOMMENDED and in_hand.may_be_carried_out(project, instance)
        if not is_asked:
            st.button(label, type="primary", on_click=solve, disabled=ask.is_running())
    if is_asked:
        _ask_if_moved_in()
    elif goal != RECOMMENDED or instance.chores:
        concept = concepts["egalitarian" if goal == RECOMMENDED else goal]
        named = "" if project.words.subject == "graph" else f"{concept.label}. "
        st.caption(plain(named + concept.sentence))
    elif from_today:
        most = _max_people()
        limit = "as few moves as possible" if most is None else f"at most {counted(most, 'move')}"
        st.caption(f"The fairest change from today with {limit}. “Start from today” sets how many.")
    elif project.has_bids:
        st.caption("Everything goes to those who bid most for it, in few pieces, and the others are paid.")
    elif project.money:
        aim = "Few changes" if steady else "Compact lots"
        st.caption(f"{aim}. Nobody pays over {_tolerance():g}% of what is due, or else as little as can be.")
    else:
        aim = "A new recommendation stays close to this plan" if steady else "The most compact plan"
        within = f"within {_tolerance():g}% of the best for the worst-off {project.agent_noun}"
        st.caption(plain(f"{aim}, {within}."))
    grown, area = growth(project)
    if goal == RECOMMENDED and area:
        size = f"{float(project.units.typed(area)):,g} {project.units.area}"
        st.checkbox(
            plain(f"Take {size} from the reserve first, for the growth of {listing(grown, 3)}"),
            True,
            key=_key("use-reserve"),
            help="That is what the newcomers earn. The reserve becomes that much smaller.",
        )


def _ask_if_moved_in() -> None:
    def from_this_plan() -> None:
        forms.edit(in_hand.after_the_move)
        recommend(from_today=True)

    question = "Do people already sit where it put them?"
    yes, no = "Yes: move as few as possible", "Not yet: update the plan"
    if in_hand.is_overtaken_by_list(state.project()):
        question = "The list gives people other rooms than the plan. Which should the new one start from?"
        yes, no = "Start from the list's rooms", "Update the plan"
    st.markdown(f"**The staff has changed since this plan. {question}**")
    with st.container(horizontal=True, gap="xsmall"):
        button = partial(st.button, disabled=ask.is_running())
        button(yes, type="primary", on_click=from_this_plan)
        button(no, on_click=solve)


def options(instance: Instance) -> str | None:
    """What few need. For rooms and land that is all of the theory. Returns the attribute to colour by."""
    project, goal = state.project(), _goal()
    exact = partial(st.toggle, key=charts.EXACT, persist_state="session")
    if is_graph := project.words.subject == "graph":
        exact("Exact fractions")
    with st.popover("Options", key="divide-options"):
        colour_by = colour_picker(project, "divide-colour")
        if not is_graph:
            exact("Exact fractions, bounds and cut links")
            _goal_picker(instance, width=420)
        if goal in CONCEPTS:
            methods = [_AUTOMATIC, *divide.methods(project, instance, goal)]
            st.selectbox("Method", methods, key=_key(f"method-{goal}"), help="Those that fit this case.")
        number = partial(st.number_input, persist_state="session")
        number("Time limit, seconds", 1, ask.MOST_SECONDS, int(DEFAULT_TIME_LIMIT), 5, key=ask.SECONDS)
        number("Seed", 0, 2**31 - 1, key=ask.SEED, help="Another seed may find another plan.")
    return colour_by


def _goal_picker(instance: Instance, **looks: Any) -> None:
    titles = _titles(instance)
    looks |= {"key": _key("goal"), "persist_state": "session", "filter_mode": None}
    st.selectbox("Goal", list(titles), list(titles).index(_goal()), titles.__getitem__, **looks)


def solve(fresh: bool = False) -> None:
    """Start on the goal that is chosen, around whatever is locked."""
    goal = _goal()
    if goal == RECOMMENDED:
        fresh = fresh or _is_void_draft()
        recommend(fresh=fresh, max_people=None if fresh else _max_people())
    else:
        method = st.session_state.get(_key(f"method-{goal}"), _AUTOMATIC)
        ask.for_plan(divide.solve, concept=goal, method=None if method == _AUTOMATIC else method)


def _is_void_draft() -> bool:
    """Whether the plan in hand has never been on paper, and rests on inputs that have been corrected."""
    project = state.project()
    return (
        project.plan is not None
        and digest(project.plan.allocation) in handover.drafts()
        and in_hand.is_void_as_draft(project, state.instance())
    )


def title() -> str:
    return _titles(state.instance())[_goal()]


def _settings(instance: Instance, recommending: bool) -> None:
    project, has_areas = state.project(), any(instance.areas) and not instance.chores
    pieces = project.pieces or 1
    with st.popover(f"Settings: {_pieces_title(pieces).lower()}"):
        offered = [1, 2, 3, *(["today"] if project.today else []), "any", pieces]
        st.selectbox(
            f"A {project.words.share} may be in",
            list(dict.fromkeys(offered)),
            offered.index(pieces),
            format_func=_pieces_title,
            help="A piece hangs together along the links. Recommend uses as few pieces as it can.",
            filter_mode=None,
            **forms.bound("divide-pieces", pieces, lambda project, most: replace(project, pieces=most)),
        )
        if recommending:
            st.number_input(
                "Tolerance, %",
                0.0,
                100.0,
                _tolerance(),
                1.0,
                "%g",
                key=_key("tolerance"),
                help="How far from the fairest a plan may be, to be compact or to change less.",
                persist_state="session",
            )
        if recommending and has_areas:
            st.number_input(
                "Minimum area, %",
                0,
                100,
                None if _key("min-area") in st.session_state else _min_area(),
                5,
                key=_key("min-area"),
                placeholder="Automatic",
                help="A tenth of the headcount earns a tenth of the area. Everyone gets at least this much "
                "of what they earn. Automatic is a band of 95 to 110%, which widens where it must. "
                "With money there is none, and with norms everyone gets what they need.",
                persist_state="session",
            )
        if has_areas:
            now = float(project.units.typed(project.reserve.min_area)) if project.reserve else 0.0
            st.number_input(
                f"Reserve, {project.units.area}",
                0.0,
                value=now,
                step=10.0,
                format="%g",
                help=plain(f"One block of {project.words.items} that nobody gets, kept for later growth."),
                **forms.bound(
                    "divide-reserve",
                    now,
                    lambda project, area: with_reserve(project, project.units.stored(amount(area))),
                ),
            )


def _pieces_title(pieces: Pieces) -> str:
    titles = {1: "One piece", "today": "As many pieces as today", "any": "Any number of pieces"}
    return titles.get(pieces, f"Up to {pieces} pieces")


def recommend(**options: Any) -> None:
    if st.session_state.get(_key("use-reserve")) and growth(state.project())[1]:
        state.update(drawn_on_reserve(state.project()))
    least = _min_area()
    min_area = None if least is None else Fraction(least, 100)
    ask.for_plan(
        divide.recommend, tolerance=Fraction(amount(_tolerance()), 100), min_area=min_area, **options
    )


def _titles(instance: Instance) -> dict[str, str]:
    labels = {name: concept.label for name, concept in applicable(CONCEPTS, instance).items()}
    return {RECOMMENDED: "The plan that we recommend", **labels}


def _key(name: str) -> str:
    """Choices start afresh with each project that is opened."""
    return f"divide-{name}-{state.session().opened}"


def _origin() -> Origin:
    plan = state.project().plan
    return origin_of(plan, state.instance()) if plan else Origin()


def _goal() -> str:
    """The goal chosen, or after a refresh the one that the plan in hand was made for."""
    goal = st.session_state.get(_key("goal"), _origin().goal)
    return goal if goal in applicable(CONCEPTS, state.instance()) else RECOMMENDED


def _tolerance() -> float:
    return st.session_state.get(_key("tolerance"), float(100 * _origin().tolerance))


def _max_people() -> int | None:
    """The limit of the plan in hand, as long as Recommend starts from today."""
    return _origin().max_people if in_hand.starts_from_today(state.project(), state.instance()) else None


def _min_area() -> int | None:
    asked = _origin().area_asked
    return st.session_state.get(_key("min-area"), None if asked is None else round(100 * asked))
