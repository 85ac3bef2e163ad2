"""The same graph as two editable tables."""

from __future__ import annotations

from functools import partial

import streamlit as st

from cfd_core.errors import counted, plural
from cfd_core.formats.tables import schema
from cfd_core.formats.tables.edited import (
    attribute_columns,
    item_lines,
    link_lines,
    new_column,
    take_items,
    take_links,
    without_column,
)
from cfd_core.model.project import Project
from pages.ui import forms, state, table
from pages.ui.table import Column
from pages.ui.text import plain, sentence

_MOST_ROWS = 50_000
_MOST_CELLS = 100_000
_COLUMNS, _NEW = "graph.columns", "graph-new-column"
_HOW = "Type, or paste rows from a spreadsheet. To delete a row, click its number and press Delete."


def show(project: Project) -> None:
    nouns = plural(project.item_noun)
    names = {"items": plain(sentence(nouns)), "links": "Links"}
    with st.container(horizontal=True, vertical_alignment="center"):
        chosen = st.segmented_control(
            "Table",
            list(names),
            default="items",
            required=True,
            format_func=names.__getitem__,
            key="graph-table",
            label_visibility="collapsed",
        )
        if chosen == "links":
            st.session_state.setdefault("graph-add-items", not project.items)
            add_items = st.checkbox(plain(f"New names become {nouns}"), key="graph-add-items")
    if len(project.edges if chosen == "links" else project.items) > _MOST_ROWS:
        st.info(f"A table of over {_MOST_ROWS:,} rows is not shown. Change the file and open it again.")
    elif chosen == "links":
        columns = table.columns_of(schema.LINKS, project)
        take = partial(take_links, add_items=add_items)
        table.edit("graph-links", columns, link_lines, take, grows=True)
        st.caption(plain(f"A link says that two {nouns} are neighbours. {_HOW}"))
    else:
        facts = _attributes(project)
        columns = [*table.columns_of(schema.ITEMS, project), *(Column(name, 100) for name in facts)]
        lines = partial(item_lines, columns=facts)
        table.edit("graph-items", columns, lines, partial(take_items, columns=facts), grows=True)
        st.caption(f"Only the name is needed. {_HOW}")
        _columns(facts)


def _attributes(project: Project) -> list[str]:
    """The attributes in the table, the latest first. Their order holds still, as a change redraws the table.

    An empty column is no part of the project, so the tab remembers it.
    """
    names: list[str] = forms.remembered(_COLUMNS, list)
    names[:0] = [name for name in attribute_columns(project) if name not in names]
    return names[: max(1, _MOST_CELLS // max(1, len(project.items)))]


def _columns(facts: list[str]) -> None:
    names = st.session_state[_COLUMNS]

    def add() -> None:
        names.insert(0, new_column(state.project(), st.session_state[_NEW], names))
        st.session_state[_NEW] = ""

    def remove(name: str) -> None:
        forms.edit(without_column, name)
        names[:] = [other for other in names if other != name]

    with st.container(horizontal=True, gap="xsmall", wrap=False):
        form = st.form("graph-column", border=False)
        with form.container(horizontal=True, gap="xsmall", wrap=False):
            hint = "New column, such as type or desks"
            st.text_input("New column", key=_NEW, placeholder=hint, label_visibility="collapsed")
            st.form_submit_button("Add the column", on_click=partial(forms.attempt, add, place=_NEW))
        if facts:
            with st.popover("Remove a column"):
                for name in facts:
                    key = f"graph-remove-{hash(name)}"
                    st.button(plain(name), key=key, on_click=remove, args=(name,), type="tertiary")
    forms.show_error(_NEW)
    if hidden := len(names) - len(facts):
        st.caption(f"A table this long leaves out {counted(hidden, 'more column')}.")
