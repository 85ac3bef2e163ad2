"""The widgets for the choices in reading a plan. Those that the user leaves alone are the reader's."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import streamlit as st

from cfd_core.errors import counted, plural
from cfd_core.formats.attributes import columns_of
from cfd_core.formats.spatial.options import METRES_IN, UNITS, ShapeOptions
from cfd_core.limits import MAX_GAP
from cfd_core.model.units import FEET, Units
from pages.ui.importing.pending import Pending
from pages.ui.text import plain

if TYPE_CHECKING:
    from cfd_core.formats.shapes.plan import Preview, Source

# The values of these choices come from a column, so they lapse when another column is chosen.
_LAPSING: dict[str, dict[str, Any]] = {
    "buildings": {"levels": None, "kinds": None},
    "level_column": {"levels": None},
    "kind_column": {"kinds": None},
    "wall_layers": {"outline_layers": None},
    "outline_layers": {"wall_layers": None},
}


def chosen(pending: Pending) -> ShapeOptions:
    return st.session_state.get(f"{pending.key}.options", ShapeOptions())


def widgets(pending: Pending, source: Source, shown: Preview | None, units: Units) -> None:
    """`shown` is the latest preview that could be made, if any."""
    used = shown.options if shown else ShapeOptions()
    asked, metres = chosen(pending), float(units.metres)

    def field(widget: Callable[..., Any], name: str, label: str, *args: Any, **more: Any) -> None:
        key = f"{pending.key}-{name}"
        value = getattr(asked, name) if getattr(asked, name) is not None else getattr(used, name)
        if widget == st.multiselect:
            value = [one for one in value or () if one in args[0]]
        st.session_state[key] = round(value / metres, 1) if name == "gap" and units == FEET else value
        widget(label, *args, key=key, on_change=_choose, args=(pending, name, key, metres), **more)

    def column(name: str, label: str, none: str, columns: Sequence[str]) -> None:
        field(st.selectbox, name, label, ["", *columns], format_func=lambda option: option or none)

    if shown:
        if len(shown.buildings) > 1:
            field(st.multiselect, "buildings", "Buildings", shown.buildings)
        with st.container(horizontal=True, gap="xsmall", wrap=False):
            if len(shown.levels) > 1:
                used = replace(used, levels=None)
                field(st.multiselect, "levels", "Levels", shown.levels, placeholder="All levels")
            nouns = plural(shown.reading.project.item_noun)
            hint = f"Also links {nouns} that face each other across a corridor or road this wide."
            label = "Gap in feet" if units == FEET else "Gap in metres"
            field(st.number_input, "gap", label, 0.0, float(MAX_GAP), step=0.5, format="%g", help=hint)
        if shown.road_gap:
            st.button(
                f"Link across roads of up to {shown.road_gap:g} m",
                on_click=st.session_state.update,
                args=({f"{pending.key}.options": replace(asked, gap=shown.road_gap)},),
            )
    if source.sheets:
        lines, texts = pending.kept("layers", lambda: source.drawing_layers, id(source))
        on_paper = any(drawing.on_paper for drawing in source.sheets)
        with st.expander("Layers and unit", expanded=not shown), st.container(gap="xsmall"):
            field(st.multiselect, "wall_layers", "Layers of the walls", lines, placeholder="None")
            field(st.multiselect, "outline_layers", "Or of the rooms' outlines", lines, placeholder="None")
            if len(texts) > 1:
                field(st.multiselect, "text_layers", "Layers of the room numbers", texts)
            if not on_paper:
                field(st.selectbox, "unit", "The drawing is in", list(METRES_IN), format_func=UNITS.get)
    columns = shown.columns if shown else columns_of(feature.properties for feature in source.features)
    with st.expander("Names and columns", expanded=not shown), st.container(gap="xsmall"):
        with st.container(horizontal=True, gap="xsmall", wrap=False):
            column("id_column", "Id", "(number them)", columns)
            column("label_column", "Label", "(the id)", columns)
        column("level_column", "Level", "(one level)", columns)
        if shown and shown.reading.project.is_land:
            column("area_column", "Registered area", "(as measured)", columns)
            column("kind_column", "Class of parcel", "(none)", columns)
            if len(shown.kinds) > 1:
                counts = {kind: f"{kind} ({count:,})" for kind, count in shown.kinds.items()}
                field(st.multiselect, "kinds", "Classes to divide", list(counts), format_func=counts.get)
        if not source.sheets:
            stated = "The system that the file states"
            field(
                st.selectbox,
                "unit",
                "The coordinates are in",
                list(UNITS),
                format_func=UNITS.get,
                placeholder=stated,
            )
        pending.guesses("plan", source.guesses)
        if shown and shown.strays:
            field(st.checkbox, "keep_strays", plain(f"Keep {counted(shown.strays, 'far-off shape')}"))


def _choose(pending: Pending, name: str, key: str, metres: float) -> None:
    """A gap is typed in a unit of so many `metres`."""
    value = st.session_state[key] * metres if name == "gap" else st.session_state[key]
    if isinstance(value, list):
        value = tuple(value) if value or name in ("kinds", "outline_layers") else None
    changes: dict[str, Any] = {name: value, **_LAPSING.get(name, {})}
    st.session_state[f"{pending.key}.options"] = replace(chosen(pending), **changes)
