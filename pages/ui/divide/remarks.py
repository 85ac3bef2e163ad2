"""The lists' remarks that the plan did not use, each with what became of its person or room."""

from __future__ import annotations

import streamlit as st

from cfd_core.errors import listing, quoted
from cfd_core.formats.tables import places
from cfd_core.model.allocation import owners
from cfd_core.model.project import Project
from cfd_core.planning import pins
from pages.ui import forms, state
from pages.ui.text import plain

_KEY = "divide-remarks"
_MOST_LINES = 40


def fixed_rooms() -> None:
    """For when no plan is valid: the seats and rooms that a remark, or the user, has fixed."""
    project, remarks = state.project(), places.room_remarks(state.project())
    fixed = {item: (a.name, remarks[item]) for a in project.agents for item in a.pinned if item in remarks}
    fixed |= {
        p.seat: (p.name, p.remark or remarks.get(p.seat, "")) for p in pins.pinned_people(project) if p.seat
    }
    if fixed:
        st.caption("These rooms are fixed, which may be why. Free one, and recommend again.")
    for item, (who, remark) in list(fixed.items())[:_MOST_LINES]:
        label = f"Free {project.item_by_id[item].name}, fixed for {who}"
        label += f" ({quoted(remark)})" if remark else ""
        st.button(
            plain(label), f"{_KEY}-{item}", on_click=forms.edit, args=(pins.unpin, [item]), size="small"
        )


def show() -> None:
    project = state.project()
    if not project.plan or project.is_land or not (lines := _lines(project)):
        return
    with (
        st.expander(f"Remarks to check: {len(lines):,}", expanded=True, key=_KEY),
        st.container(gap="xsmall"),
    ):
        with st.container(height=300 if len(lines) > 12 else "content", border=False):
            st.markdown("  \n".join(lines[:_MOST_LINES]))
        people = {p.name: p for p in sorted(project.people, key=lambda p: not p.remark)}
        rooms = {item.id: item.name for item in project.divided}
        with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
            room = st.selectbox("Give room", rooms, None, rooms.__getitem__, placeholder="Choose", width=110)
            who = st.selectbox("to", {**people, **project.agent_by_name}, None, placeholder="Person or group")
            args = (pins.pin, room, *((people[who].agent, who) if who in people else (who,)))
            st.button(
                "Fix", on_click=forms.edit, args=args, kwargs={"place": _KEY}, disabled=not (room and who)
            )
        forms.show_error(_KEY)
        st.caption("Then recommend again. Remarks on people are for you alone, and are not saved.")


def _lines(project: Project) -> list[str]:
    assert project.plan is not None
    seats, holders, items = project.plan.seats, owners(project.plan.allocation), project.item_by_id
    rows = [
        (person.name, items[seats[person.name]].name if person.name in seats else "no seat", person.remark)
        for person in places.unused_on_people(project)
    ]
    for room, remark in places.unused_on_rooms(project).items():
        seated = listing([name for name, seat in seats.items() if seat == room], 2)
        rows.append((items[room].name, seated or holders.get(room, "empty"), remark))
    by_remark: dict[str, list[str]] = {}
    for name, outcome, remark in rows:
        by_remark.setdefault(remark, []).append(f"**{plain(name)}** ({plain(outcome)})")
    # What many rows say, such as "new", seldom asks for anything.
    ordered = sorted(by_remark.items(), key=lambda pair: len(pair[1]))
    return [f"{listing(who, 6)}: {plain(remark)}" for remark, who in ordered]
