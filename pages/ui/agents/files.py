"""Agents, values, wishes and room data from files or pasted text, with what was read and left out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import streamlit as st

from cfd_core.errors import counted, plural
from cfd_core.formats.reading import Guess, Upload
from cfd_core.formats.sheets import XLSX_TYPE
from cfd_core.formats.tables import batch, groups, template
from cfd_core.formats.tables.joining import Join
from cfd_core.model.project import Project
from cfd_core.runtime.storage.names import file_stem
from pages.ui import forms, guesses, state
from pages.ui.text import plain, sentence

_PASTED = "agents-pasted"
_LAST = "agents.last-read"
_MOST_NOTES = 8


@dataclass(frozen=True, slots=True)
class _Read:
    """What the box `name` was last given, read into the project `before`.

    Room data, a list whose columns were guessed from their cells, and one that would remove agents, wait
    to be confirmed. All else gives `after` at once.
    """

    name: str
    epoch: int
    uploads: Sequence[Upload]
    before: Project
    after: Project
    found: batch.Batch
    waits: bool


def show(project: Project) -> None:
    agents, items = plain(plural(project.agent_noun)), plain(plural(project.item_noun))
    values = "costs" if project.kind == "chores" else "values"
    uploader(
        f"Upload a table of {agents}, {values} or prices, a staff list, or a list of the {items}",
        "agents-upload",
    )
    st.caption(
        f"{values.capitalize()} may have the {items} as rows, as columns, or one a line. A table of {agents} "
        f'has the headings "{plain(project.agent_noun)}" and "entitlement". '
        f"A list of the {items} adds its columns, such as type and desks, for rules to use."
    )
    with st.form("agents-paste", border=False):
        st.text_area("Or paste cells from a spreadsheet, with their headings", key=_PASTED, height=110)
        st.form_submit_button("Read the pasted table", on_click=_read_pasted)
    report(_PASTED)
    st.download_button(
        "Download this project as a workbook to fill in",
        partial(template.workbook, project),
        f"{file_stem(project.title)}.xlsx",
        XLSX_TYPE,
        on_click="ignore",
        icon=":material/download:",
        type="tertiary",
    )


def uploader(label: str, name: str) -> None:
    # A new key empties the box, so that a corrected file of the same name is read alone.
    turn = st.session_state.get(f"{name}.turn", 0)
    key = f"{name}-{turn}"

    def read() -> None:
        st.session_state[f"{name}.turn"] = turn + 1
        _read(name, [Upload(file.name, file.getvalue()) for file in st.session_state[key]], state.project())

    with st.container(key=name):
        st.file_uploader(label, accept_multiple_files=True, key=key, on_change=read)
    report(name)


def read_list(name: str, upload: Upload) -> None:
    """Read a file that another box was given. `report(name)` tells what came of it."""
    _read(name, [upload], state.project())


def waiting_items() -> list[str] | None:
    """While room data waits to be confirmed, the items that it has no row for."""
    last = _last()
    return list(last.found.join.missing) if last and last.waits and last.found.join else None


def _last() -> _Read | None:
    last: _Read | None = st.session_state.get(_LAST)
    return last if last and last.epoch == state.epoch() else None


def _read_pasted() -> None:
    if text := st.session_state[_PASTED]:
        _read(_PASTED, [Upload("the pasted table", text.encode("utf-8", "replace"))], state.project())


def _read(name: str, uploads: Sequence[Upload], before: Project, confirmed: bool = False) -> _Read:
    found = batch.read(before, uploads)
    is_guessed = not found.problems and any(guess.by_cells for guess in found.guesses)
    waits = not confirmed and (found.join is not None or is_guessed or bool(_question(found)))
    state.update(before if waits else found.project)
    if name == _PASTED and not (waits or found.problems):
        st.session_state[_PASTED] = ""
    st.session_state[_LAST] = _Read(name, state.epoch(), uploads, before, state.project(), found, waits)
    return st.session_state[_LAST]


def _read_again(last: _Read, choices: Mapping[str, str], confirmed: bool = False) -> None:
    """In place of the last reading, unless the project has been changed since."""
    before = last.before if state.project() is last.after else state.project()
    _read(last.name, [upload.choosing(choices) for upload in last.uploads], before, confirmed)


def _question(found: batch.Batch) -> Guess | None:
    return next((guess for guess in found.guesses if guess.key == groups.UNLISTED and guess.rival), None)


def report(name: str) -> None:
    last = _last()
    with st.container(key=f"{name}-report", gap="xsmall"):
        if last is None or last.name != name:
            return
        for problem in last.found.problems:
            forms.error(problem)
        if last.waits and (question := _question(last.found)):
            _ask_about_unlisted(last, question)
        elif last.waits:
            _confirm(last)
        if notes := last.found.notes:
            text = "  \n".join(f":small[{plain(note)}]" for note in notes)
            with st.container(height=260 if len(notes) > _MOST_NOTES else "content", border=False):
                if last.waits:
                    st.info(text, title="Preview: nothing is changed yet")
                else:
                    st.success(text, icon=":material/check:")
        if last.waits and last.found.join:
            _preview(last, last.found.join)
        if last.waits or state.project() is last.after:
            _second_thoughts(last)


def _ask_about_unlisted(last: _Read, question: Guess) -> None:
    st.warning(plain(f"{question.label}. Are they gone?"), icon=":material/help:")
    with st.container(horizontal=True, gap="xsmall"):
        st.button("Remove them", type="primary", on_click=_read_again, args=(last, {}, True))
        st.button("Keep them", on_click=_read_again, args=(last, {groups.UNLISTED: groups.KEEP}))
        st.button("Cancel", on_click=st.session_state.pop, args=(_LAST, None))


def _confirm(last: _Read) -> None:
    with st.container(horizontal=True, gap="xsmall"):
        label = f"Add to the {plain(last.before.words.items)}" if last.found.join else "Take the list"
        st.button(label, type="primary", on_click=_read_again, args=(last, {}, True))
        st.button("Cancel", on_click=st.session_state.pop, args=(_LAST, None))


def _preview(last: _Read, join: Join) -> None:
    noun = last.before.item_noun
    with st.expander(f"{counted(len(join.matched), 'row')} matched, {len(join.unmatched):,} left out"):
        items = join.project.item_by_id
        rows = [[cell, f"({why})", *[""] * len(join.columns)] for _, cell, why in join.unmatched]
        rows += [
            [cell, item, *(str(items[item].attributes.get(column, "")) for column in join.columns)]
            for cell, item in join.matched
        ]
        headings = ["In the table", sentence(noun), *join.columns]
        st.dataframe(rows, column_config={str(c): heading for c, heading in enumerate(headings)}, height=240)


def _second_thoughts(last: _Read) -> None:
    """Each guess can be overruled, the first being what the table is about."""
    found = last.found
    if shown := [guess for guess in found.guesses if guess.key != "about" or len(last.uploads) == 1]:
        in_doubt = guesses.need_a_look([guess for guess in shown if guess.key != groups.UNLISTED])
        is_open = in_doubt or bool(found.problems) or any(upload.choices for upload in last.uploads)
        with st.expander("Change how it is read", expanded=is_open):
            guesses.show(shown, "agents-guess", partial(_read_again, last))
