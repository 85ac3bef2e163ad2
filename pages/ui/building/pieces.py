"""A graph in pieces: the links that would join it, and the checks before solving."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

import streamlit as st

from cfd_core.errors import counted, listing, plural, quoted
from cfd_core.mending.doubts import placeholders
from cfd_core.model import edits
from cfd_core.model.numbers import as_text
from cfd_core.model.project import Project
from cfd_core.planning.building import set_aside
from cfd_core.planning.pieces import MOST_ITEMS_FOR_JOINS, Join, Piece, shortest_joins
from cfd_core.planning.preflight import Findings, Misfit, preflight, split
from pages.ui import forms, frame, state
from pages.ui.building.aside import shown_name
from pages.ui.text import plain

_Found = TypeVar("_Found")

_MOST_LISTED = 8
_MOST_MISFITS = 3


def pieces_panel() -> tuple[list[Piece], list[tuple[str, str]]]:
    """Returns the pieces and the proposed links, to be drawn. Both are empty if the graph is in one piece."""
    project = state.project()
    found = remembered(preflight, project)
    if found is None:
        if any(item.aside is None for item in project.items):
            st.markdown(
                f":green[:material/check_circle:] The {plain(plural(project.item_noun))} are in one piece."
            )
        return [], []
    st.markdown(f"**{plain(_headline(project, found))}.** {plain(_consequence(project, found))}")
    if found.is_harmless:
        return found.pieces, []
    joins = _proposed(project) or []
    _join_button("pieces")
    joins = [join for join in joins if not join.through_ceiling]
    if joins:
        st.caption("The shortest links that would join them are dashed in red. Or add them one by one:")
    for number, join in enumerate(joins[:_MOST_LISTED]):
        st.button(
            plain(_described(project, join)),
            icon=":material/add_link:",
            key=f"pieces-join-{number}",
            on_click=forms.edit,
            args=(edits.link, [(join.a, join.b)]),
        )
    _isolated(project, found, "pieces")
    return found.pieces, [(join.a, join.b) for join in joins]


def preflight_panel(is_housed: bool = False) -> None:
    """Names isolated items and agents who fit in no piece, with remedies. Silent if none can arise.

    Once everybody `is_housed` by a valid plan, the pieces are news only if somebody fits in none.
    """
    project = state.project()
    found = remembered(preflight, project)
    if found is None or found.is_harmless or ((found.as_built or is_housed) and not found.misfits):
        return
    label = f":orange[:material/warning:] {plain(_headline(project, found))}"
    with st.expander(label, expanded=project.plan is None), st.container(key="preflight", gap="xsmall"):
        st.markdown(plain(_consequence(project, found)))
        with st.container(horizontal=True, vertical_alignment="center"):
            _join_button("preflight")
            frame.link("Graph", "See them")
        _isolated(project, found, "preflight")
        for number, misfit in enumerate(found.misfits[:_MOST_MISFITS]):
            _misfit(misfit, number)
        if others := [quoted(misfit.agent) for misfit in found.misfits[_MOST_MISFITS:]]:
            st.markdown(plain(f"No piece is large enough for {listing(others)} either."))


def remembered(find: Callable[[Project], _Found], project: Project) -> _Found:
    key, inputs = (
        f"building.{find.__name__}",
        (
            project.items,
            project.edges,
            project.agents,
            project.item_noun,
            len(project.pictures),
            project.pieces,
            project.today,
        ),
    )
    if key not in st.session_state or st.session_state[key][0] != inputs:
        st.session_state[key] = (inputs, find(project))
    return st.session_state[key][1]


def _headline(project: Project, found: Findings) -> str:
    return f"The {plural(project.item_noun)} are in {len(found.pieces):,} pieces"


def _consequence(project: Project, found: Findings) -> str:
    sizes = listing([f"{len(piece):,}" for piece in found.pieces], 5)
    if found.is_harmless:
        return f"Their sizes are {sizes}. A share may be in as many pieces, so they need no links."
    reach = (
        "reach from one to another"
        if max(found.allowed, default=1) == 1
        else "lie in more of them than it may have pieces"
    )
    words = f"Their sizes are {sizes}. A share cannot {reach}"
    if 0 < sum(found.allowed) < len(found.pieces):
        return f"{words}, so with {counted(len(project.agents), project.agent_noun)} some go to nobody."
    return f"{words}."


def _described(project: Project, join: Join) -> str:
    a, b = (project.item_by_id[item].name for item in (join.a, join.b))
    return f"{a} to {b}" + ("" if join.metres is None else f" ({join.metres:,.1f} m apart)")


def _waiting(project: Project) -> list[str]:
    """The items with no place yet, but for those that are set aside."""
    return [item for item in remembered(placeholders, project) if not project.item_by_id[item].aside]


def _proposed(project: Project) -> list[Join] | None:
    """None where they would take long to find."""
    if len(project.items) > MOST_ITEMS_FOR_JOINS:
        return None
    return [] if _waiting(project) else remembered(shortest_joins, project)


def _join_button(key: str) -> None:
    project = state.project()
    if waiting := _waiting(project):
        st.markdown(
            plain(
                f"No links are proposed while {counted(len(waiting), project.item_noun)} "
                f"{'has' if len(waiting) == 1 else 'have'} no place on a plan. Open the list together with "
                "its floor plan, click them onto a picture, or draw the links."
            )
        )
        return
    joins = _proposed(project)
    count = sum(not join.through_ceiling for join in joins or ())
    if joins is not None and not count:
        if joins:
            st.markdown("No stair joins the levels. Mark the stairs in the step Check.")
        return

    def linked(now: Project) -> Project:
        return edits.link(now, [(j.a, j.b) for j in remembered(shortest_joins, now) if not j.through_ceiling])

    st.button(
        f"Link the pieces ({counted(count, 'link')})" if count else "Link the pieces",
        help="Adds the shortest links that join the pieces of each level.",
        key=f"{key}-join",
        on_click=forms.edit,
        args=(linked,),
    )


def _isolated(project: Project, found: Findings, key: str) -> None:
    if not found.isolated:
        return
    names = listing([quoted(shown_name(project, item)) for item in found.isolated])
    verb = "has" if len(found.isolated) == 1 else "have"
    st.markdown(plain(f"{names} {verb} no neighbour: whoever gets such a {project.item_noun} gets no other."))
    if found.spare:
        st.button(
            plain(f"Set {counted(len(found.spare), project.item_noun)} aside"),
            key=f"{key}-aside",
            on_click=forms.edit,
            args=(set_aside, found.spare, "barrier"),
        )


def _misfit(misfit: Misfit, number: int) -> None:
    st.markdown(f"**{plain(misfit.agent)}** fits in no piece. {plain(misfit.reason)}")
    if misfit.parts:
        st.button(
            plain(f"Split it into {listing([as_text(part.entitlement) for part in misfit.parts])}"),
            help="Divides its entitlement (its headcount) among parts that keep its values.",
            key=f"preflight-split-{number}",
            on_click=forms.edit,
            args=(split, misfit),
        )
