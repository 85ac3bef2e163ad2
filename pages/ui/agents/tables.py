"""The two editable tables, of agents and of values, with the ways to fill them."""

from __future__ import annotations

import secrets
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from cfd_core.errors import listing, plural
from cfd_core.formats.tables import schema
from cfd_core.formats.tables.edited import (
    add_agent,
    agent_lines,
    take_agents,
    take_values,
    value_lines,
)
from cfd_core.model.project import Agent, Project
from cfd_core.model.rankings import ranking_text, with_ranking
from cfd_core.model.rankings import rule as ranking_rule
from cfd_core.planning import wishes
from pages.ui import forms, state, table
from pages.ui.agents import readiness
from pages.ui.agents.picture import short_name, value_word
from pages.ui.table import Column
from pages.ui.text import plain, sentence

_MOST_CELLS = 30_000
_MARGINS = 64


def agents(project: Project) -> None:
    noun, items = plain(project.agent_noun), plain(plural(project.item_noun))
    form = st.form("agents-add", border=False)
    with form.container(horizontal=True, vertical_alignment="bottom", gap="xsmall", wrap=False):
        st.text_input(f"New {noun}", key="agents-new-name", placeholder="Name")
        size = {"room": "Headcount, or 1", "parcel": "A part, such as 1/4"}.get(project.item_noun, "1")
        st.text_input(
            schema.agent_columns(project)[1].heading, key="agents-new-size", placeholder=size, width=160
        )
        st.form_submit_button("Add", on_click=_add, type="secondary" if project.agents else "primary")
    forms.show_error("agents-add")
    hint = "Or type in the table, or paste rows from a spreadsheet."
    if project.item_noun == "room" and not project.people:
        hint += ' A staff list goes under "Upload or paste".'
    if not project.is_land:
        st.caption(hint)
    table.edit("agents-agents", _agent_columns(project), agent_lines, take_agents, grows=True)
    readiness.warnings(project)
    if project.is_land:
        return
    how = "by area" if any(item.area for item in project.items) else "equally"
    chores, words = project.kind == "chores", f"{value_word(project).lower()}s"
    st.caption(
        f"Only the name is needed: a new {noun} {'weighs' if chores else 'values'} "
        f"the {items} {how} until you enter {words} or wishes. "
        "To delete a row, click its number and press Delete."
    )


def chores_switch(project: Project) -> None:
    chores = project.kind == "chores"
    st.toggle(
        "These are chores: less is better", chores, **forms.bound("agents-kind", chores, wishes.with_kind)
    )
    st.caption("Such as corridors to clean. All are given out, and typed numbers count as costs.")


def width(project: Project) -> int:
    """The pixels that the table of agents needs to show all of its columns."""
    return _MARGINS + sum(column.width for column in _agent_columns(project))


def _agent_columns(project: Project) -> list[Column]:
    name, entitlement, *others = table.columns_of(schema.agent_columns(project), project)
    name = replace(name, width=table.width_for(project.agent_by_name, least=108))
    return [name, replace(entitlement, default="1"), *others]


def _add() -> None:
    fields = ("agents-new-name", "agents-new-size")
    if forms.edit(add_agent, *(st.session_state[field] for field in fields), place="agents-add"):
        st.session_state.update(dict.fromkeys(fields, ""))


def values(project: Project, chosen: Agent) -> None:
    # Sealed bids are each agent's own amounts, so nothing fills them in.
    if not project.has_bids:
        _fills(project, chosen)
    items = plain(plural(project.item_noun))
    if len(project.items) > _MOST_CELLS:
        st.info(
            f'With over {_MOST_CELLS:,} {items} the table is not shown. Use a fill, or "Upload or paste".'
        )
        return
    everyone = len(project.items) * len(project.agents) <= _MOST_CELLS
    names = list(project.agent_by_name) if everyone else [chosen.name]
    lines = partial(value_lines, names=names)
    titles = (line.cells[0] for line in value_lines(project, ()))
    columns = [Column(sentence(project.item_noun), table.width_for(titles), fixed=True)]
    columns += [Column(name, table.width_for([name]), right=True) for name in names]
    if project.has_bids:
        st.caption("Type amounts of money, such as 25000 or 1500,50.")
    else:
        st.caption("Type on any scale: 3, 2.5, 2,5 or 1/3. An empty cell is 0.")
    table.edit("agents-values", columns, lines, partial(take_values, names=names))
    readiness.warnings(project)
    replaced, lost = st.session_state.get("agents.replaced", (None, ()))
    if replaced is project:
        st.warning(plain(f"This replaced the wishes of {listing(lost)}. Undo brings them back."))
    st.caption(f'A pasted block lands cell by cell. "Upload or paste" matches the {items} by name instead.')
    if not everyone:
        st.caption(f"A table this large shows only the {plain(project.agent_noun)} on the picture.")
    if not project.has_bids:
        _ranking(project, chosen)


def _ranking(project: Project, agent: Agent) -> None:
    shown = ranking_text(project, agent.name) if agent.ranked else ""
    key = forms.key("agents-ranking", agent.name, shown)

    def take() -> None:
        if text := st.session_state[key].strip():
            _replace_values(with_ranking(state.project(), agent.name, text))

    with st.expander("Or type a ranking", key="agents-rank", type="compact"):
        st.text_input(
            f"Ranking of {plain(agent.name)}, the best first",
            shown,
            key=key,
            on_change=partial(forms.attempt, take, place="agents-ranking"),
            placeholder=" > ".join(item.id for item in project.divided[:3]),
        )
        forms.show_error("agents-ranking")
        st.caption(plain(f'Put ">" between them, or "=" for a tie. {ranking_rule(project)}'))


def _replace_values(changed: Project) -> None:
    """Wishes that go with the old values do not go without a word."""
    lost = wishes.overwritten(state.project(), changed)
    state.update(changed)
    if lost:
        st.session_state["agents.replaced"] = (state.project(), lost)


def _fills(project: Project, chosen: Agent) -> None:
    words = f"{value_word(project).lower()}s"
    ways: dict[str, Callable[[Project, list[str]], Project]] = {f"Equal {words}": wishes.equal}
    for attribute in wishes.numeric_attributes(project):
        ways[f"{words.capitalize()} by {attribute}"] = partial(wishes.by_attribute, attribute=attribute)
    ways[f"Random {words}, 1 to 10"] = lambda now, names: wishes.at_random(now, names, secrets.randbits(32))
    for name in project.agent_by_name:
        ways[f"The {words} of {name}"] = partial(wishes.copy, source=name)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        st.markdown("Fill with", width="content")
        way = st.selectbox("Fill with", list(ways), key="agents-fill", label_visibility="collapsed")
        targets = {
            "one": (f"For {plain(short_name(chosen))}", [chosen.name]),
            "all": ("For all", [*project.agent_by_name]),
        }
        for key, (label, names) in targets.items():
            if st.button(
                label, key=f"agents-fill-{key}", help=f"Replaces the {words}. Undo brings them back."
            ):
                _replace_values(ways[way](state.project(), names))
                st.rerun()
