"""Who sits where in the plan in hand: finding a person, moving her by hand, and unmet wishes."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import streamlit as st

from cfd_core.drawing.edits import Edit
from cfd_core.errors import counted, people_listing
from cfd_core.model.project import Person
from cfd_core.planning import adjust, divide
from cfd_core.planning.seats import Seats, seats_in
from cfd_core.rules.total import whose
from pages.ui import forms, jobs, state
from pages.ui.divide import columns, picture
from pages.ui.text import plain
from pages.ui.verdicts import ticks

_JOB, _PERSON = "divide-seats", "divide-person"


def show(level: str | None) -> None:
    project = state.project()
    if project.plan is None:
        st.info("Make a plan first. Seats are found within its shares.", title="No plan yet")
        return
    left, right = st.columns([0.55, 0.45])
    people = {person.name: person for person in project.people}
    with right.container(gap="xsmall"):
        name = st.selectbox("Find a person", people, None, key=_PERSON, placeholder="Type a name")
        seats = _seats()
        room = seats.by_person.get(name) if seats and name else None
        if seats:
            if name:
                _person(people[name], seats)
            _verdict(seats)
            _table(seats)
    with left:
        if room and level is not None:
            level = next(iter(project.item_by_id[room].levels), level)
        picture.seats(level, seats.by_person if seats else {}, room, _carry)


def _seats() -> Seats | None:
    """Stored seats are there at once. A plan that has none yet is seated by a worker."""
    project = state.project()
    if project.plan and project.plan.seats:
        return seats_in(project, state.instance(), project.plan)
    jobs.ensure(_JOB, divide.seats, project)
    found: Seats | None = jobs.watch(_JOB, label="Seating", quiet=True)
    return found


def _carry(edit: Edit) -> None:
    """A click finds the person, and a drag moves her too."""
    source, target = edit.items
    if edit.name in (person.name for person in state.project().people):
        st.session_state[_PERSON] = edit.name
    if source != target:
        state.update(adjust.move_people(state.project(), state.instance(), {edit.name: target}))


def _person(person: Person, seats: Seats) -> None:
    project, room = state.project(), seats.by_person.get(person.name)
    assert project.plan is not None
    rooms = list(project.plan.allocation.get(person.agent, ()))
    others = [name for name, item in seats.by_person.items() if item == room and name != person.name]
    company = f"with {people_listing(others)}" if others else "alone"
    where = f"sits in {_name(room)}, {company}" if room else "has no seat"
    with st.container(border=True, gap="xsmall", key="divide-seat"):
        st.markdown(plain(f"{person.name} ({', '.join(filter(None, (person.role, person.agent)))}) {where}."))
        mates = [
            other.name
            for other in project.people
            if other.agent == person.agent
            and other.seat is None
            and seats.by_person.get(other.name) not in (None, room)
        ]
        with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
            _choose("Move to, and lock there", rooms, lambda item: {person.name: item}, _name)
            if room and mates:
                _choose("Or swap with", mates, lambda mate: {person.name: seats.by_person[mate], mate: room})
        forms.show_error(_PERSON)
        if person.seat is not None:
            st.button(
                "Unlock this seat",
                on_click=forms.edit,
                args=(adjust.lock_seat, person.name, None),
                size="small",
            )
        elif room:
            st.button("Lock this seat", on_click=_move, args=({person.name: room},), size="small")


def _choose(
    label: str,
    options: list[str],
    moves: Callable[[str], Mapping[str, str]],
    shown: Callable[[str], str] = str,
) -> None:
    """A box that acts on a choice and is empty again, so that a refused one does not seem to hold."""
    key = f"divide-seat-{label}"

    def act() -> None:
        chosen, st.session_state[key] = st.session_state[key], None
        if chosen is not None:
            _move(moves(chosen))

    st.selectbox(label, options, None, shown, key=key, on_change=act, placeholder="Choose")


def _name(item: str | None) -> str:
    return state.project().item_by_id[item].name if item else ""


def _move(rooms: Mapping[str, str]) -> None:
    forms.edit(adjust.move_people, state.instance(), rooms, place=_PERSON)


def _verdict(seats: Seats) -> None:
    people = state.project().people
    checks = [
        (
            not seats.unseated,
            f"No seat for {people_listing(seats.unseated)}." if seats.unseated else "Everyone has a seat.",
        )
    ]
    if seats.displaced:
        checks.append((False, f"The locked seat cannot be kept for {people_listing(seats.displaced)}."))
    if seats.unmet:
        wishes = [f"{person.name} near {person.near}" for person in people if person.name in seats.unmet]
        checks.append((False, f"Not met: {people_listing(wishes)}."))
    elif any(person.near for person in people):
        checks.append((True, "Everyone who wished to be near somebody is."))
    with st.container(key="divide-seating", gap="xxsmall"):
        ticks(checks)
        if seated_today := [person for person in people if person.today is not None]:
            staying = sum(seats.by_person.get(person.name) == person.today for person in seated_today)
            st.markdown(
                f"{counted(staying, 'person')} of {len(seated_today):,} can stay where they sit today."
            )
        if not seats.proven:
            st.caption("The search was cut short: another seating may meet more wishes.")


def _table(seats: Seats) -> None:
    project = state.project()
    order = {name: number for number, name in enumerate(project.agent_by_name)}
    people = sorted(project.people, key=lambda p: (order[p.agent], seats.by_person.get(p.name, "")))
    cells: dict[str, list[str | None]] = {
        "Name": [person.name for person in people],
        "Agent": [person.agent for person in people],
        "Role": [person.role or None for person in people],
        "Seat": [_name(seats.by_person.get(person.name)) or "(no seat)" for person in people],
        "Today": [_name(person.today) or None for person in people],
        "Needs": [whose(person.needs).removeprefix("whose ") or None for person in people],
        "Locked to": [_name(person.seat) or None for person in people],
        "Near": [p.near and p.near + " (not met)" * (p.name in seats.unmet) for p in people],
    }
    table = {name: column for name, column in cells.items() if any(column)}
    looks = {
        "Agent": columns.names(project.agent_noun.capitalize(), project.agent_by_name),
        "Seat": project.item_noun.capitalize(),
    }
    st.dataframe(table, hide_index=True, column_config=looks, placeholder="")
