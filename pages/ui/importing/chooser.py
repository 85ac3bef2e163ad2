"""The upload field. A project file opens at once, and any other file in a preview."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import streamlit as st

from cfd_core.errors import listing
from cfd_core.formats.load import lists_beside_plans, with_lists
from cfd_core.formats.load import read as read_upload
from cfd_core.formats.reading import Upload
from cfd_core.formats.sheets import XLSX_TYPE
from cfd_core.formats.tables.template import workbook as template_workbook
from cfd_core.model.project import Project
from pages.ui import forms, frame, state
from pages.ui.importing import preview
from pages.ui.importing.pending import Pending, discard, uploader_key
from pages.ui.text import plain


def upload_panel(key: str = "open") -> None:
    """Opens any supported file as a new project. It shows a dialog, so it cannot stand in one."""
    file_chooser("A project, floor plan, parcel map, room list, graph or picture", key)
    st.caption(
        "Drop them all at once: a plan or map with its lists of rooms, staff, prices or heirs.",
        help="DXF, PDF, SVG, IFC, PNG, JPEG · GeoJSON, IMDF, OSM, zipped shapefile, GeoPackage, KML, "
        "INSPIRE · Excel, ODS, CSV · GraphML, GEXF, GML, DOT, graph6, GAL, NetworkX JSON",
    )
    st.download_button(
        "No file yet? Fill in this workbook",
        partial(template_workbook, Project()),
        "rooms.xlsx",
        XLSX_TYPE,
        key=f"template-{key}",
        on_click="ignore",
        icon=":material/download:",
        type="tertiary",
    )


def file_chooser(
    label: str, slot: str, suffixes: Sequence[str] | None = None, as_picture: bool = False
) -> None:
    """With `as_picture`, the files go behind the canvas of the project in hand."""
    name = f"upload.pending.{slot}"
    files = st.file_uploader(label, type=suffixes, accept_multiple_files=True, key=uploader_key(slot))
    kept = f"upload.kept.{slot}"
    lists: list[Upload] = st.session_state.get(kept, [])
    if not files:
        st.session_state.pop(name, None)
        forms.show_error(name)
        if lists:
            st.caption(plain(f"Kept for the next drawing or map: {listing([one.name for one in lists])}."))
            st.button("Forget the lists", f"forget-{slot}", on_click=st.session_state.pop, args=(kept, None))
        return
    key = f"import-{files[0].file_id}-{len(files)}"

    def show() -> None:
        if name not in st.session_state or st.session_state[name].key != key:
            uploads = [Upload(file.name, file.getvalue()) for file in files]
            st.session_state[name] = Pending(with_lists(uploads, lists), slot, key)
            if not as_picture:
                preview.require_readable(st.session_state[name])
        _show(st.session_state[name], as_picture)

    if not forms.attempt(show, place=name):
        # Left in the field, a refused file would be read again together with the next one.
        refused = st.session_state[name].uploads
        discard(slot)
        st.session_state[kept] = lists_beside_plans(refused)
        st.rerun()


def _show(pending: Pending, as_picture: bool) -> None:
    first = pending.uploads[0]
    if not as_picture and [*preview.sorted_files(pending, pending.uploads)] == ["project"]:
        project = read_upload(first).project
        state.open_project(project)
        discard(pending.slot)
        frame.go(frame.next_page(project))
        return

    @st.dialog(
        plain(listing([upload.name for upload in pending.uploads], 3)),
        width="large",
        on_dismiss=partial(discard, pending.slot),
    )
    def dialog() -> None:
        with frame.attempt():
            preview.show(pending, as_picture)

    dialog()
