"""Graph: what is divided, and what lies next to what."""

from dataclasses import replace
from typing import Any

import streamlit as st

from cfd_core.drawing.scene.build import scene
from cfd_core.errors import counted, plural
from cfd_core.formats.tracing.scan import unplaced
from cfd_core.model.project import Project
from cfd_core.planning.frontage import is_land
from cfd_core.planning.pieces import pieces_of
from pages.ui import forms, frame, state
from pages.ui.building.aside import aside_panel
from pages.ui.building.picture import picture_panel
from pages.ui.building.pieces import pieces_panel
from pages.ui.building.roads import ACCESS, roads_panel
from pages.ui.canvas.component import canvas
from pages.ui.canvas.controls import colour_picker, level_picker, picture_downloads
from pages.ui.graph import drawing, starters, tables
from pages.ui.importing import upload_panel
from pages.ui.text import plain

DRAW, TABLES, PIECES, ASIDE, ROADS, PICTURE = VIEWS = (
    "Draw or upload",
    "Tables",
    "Pieces",
    "Set aside",
    "Roads",
    "Picture behind",
)
HEIGHT = 600


def show() -> None:
    project = state.project()
    view, level, colour_by = steps(project)
    left, right = st.columns([0.45, 0.55] if view == TABLES else [0.67, 0.33])
    pieces: list[tuple[str, ...]] = []
    proposed: list[tuple[str, str]] = []
    brush = None
    shown = project
    gestures: dict[str, Any] = {}
    with right.container(gap="small" if view == DRAW else "xsmall"), frame.attempt():
        summary(project, offer_pieces=view != PIECES)
        if view == DRAW:
            ways_to_start(project)
            drawing.arranging(project)
        elif view == TABLES:
            tables.show(project)
        elif view == PIECES:
            pieces, proposed = pieces_panel()
        elif view == ASIDE:
            brush = drawing.aside_brush(project)
            aside_panel()
        elif view == ROADS:
            (shown, gestures), colour_by = roads_panel(), ACCESS
        else:
            tracing = picture_panel(level)
            shown, proposed, gestures = tracing.project, tracing.proposed, tracing.canvas
    drawn = scene(shown, level=level, pieces=pieces, proposed=proposed, colour_by=colour_by)
    with left:
        if brush:
            gestures = {"mode": "paint", "on_edit": drawing.paint_aside, "brush": brush}
        canvas(
            drawn, "graph-canvas", height=HEIGHT, **(gestures or {"mode": "draw", "on_edit": drawing.apply})
        )
    if view == DRAW and project.items:
        with right.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            st.markdown("Save the picture", width="content")
            picture_downloads(replace(drawn, show_links=True), "graph")


def steps(project: Project) -> tuple[str, str | None, str | None]:
    views = [view for view in VIEWS if view != ROADS or is_land(project)]
    if forms.remembered("graph-view", lambda: first_view(project)) not in views:
        st.session_state["graph-view"] = first_view(project)
    with st.container(horizontal=True, vertical_alignment="center"):
        view = st.segmented_control(
            "Step", views, required=True, key="graph-view", label_visibility="collapsed"
        )
        st.space("stretch")
        colour_by = colour_picker(project, "graph") if view in (DRAW, TABLES) else None
        level = level_picker(project, "graph-level")
        if project.items:
            frame.link("Agents", "Next: {}")
    return view or DRAW, level, colour_by


def first_view(project: Project) -> str:
    if project.pictures and (not project.edges or any(not item.aside for item in unplaced(project))):
        return PICTURE
    return PIECES if project.edges and len(pieces_of(project)) > 1 else DRAW


def ways_to_start(project: Project) -> None:
    """Whoever divides rooms or land brings a file, and has little use for a standard graph."""
    if project.item_noun == Project().item_noun:
        starters.panel(project)
        upload_panel()
    else:
        upload_panel()
        starters.panel(project, folded=True)


def summary(project: Project, offer_pieces: bool) -> None:
    with st.container(
        key="graph-summary", horizontal=True, vertical_alignment="center", height=32, border=False
    ):
        if not project.items:
            st.markdown(f"**Draw the {plain(plural(project.item_noun))}, or start from one of these.**")
            return
        counts = f"{counted(len(project.items), project.item_noun)}, {counted(len(project.edges), 'link')}"
        st.markdown(f"**{plain(counts)}**", width="content")
        if offer_pieces and (count := len(pieces_of(project))) > 1:
            st.button(
                f"In {count:,} pieces",
                icon=":material/warning:",
                type="tertiary",
                help="A share cannot reach from one piece to another. Click to see them and join them.",
                on_click=st.session_state.update,
                args=({"graph-view": PIECES},),
            )


with frame.page("Graph"):
    show()
