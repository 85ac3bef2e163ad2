"""Which parcels lie on a road, and the rule that every lot reaches one."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from cfd_core.drawing.edits import Edit
from cfd_core.errors import counted, listing, plural, quoted
from cfd_core.model.numbers import as_text
from cfd_core.model.project import ROAD, Project
from cfd_core.planning import frontage
from pages.ui import forms, state
from pages.ui.building.aside import shown_name
from pages.ui.building.pieces import remembered
from pages.ui.canvas.component import Brush
from pages.ui.graph import drawing
from pages.ui.text import plain

ACCESS = "road access"

_ON, _OFF = "On a road", "No road"
_MOST_BLOCKS = 3


def roads_panel() -> tuple[Project, dict[str, Any]]:
    """Returns the project with the attribute ACCESS to colour by, and the arguments for painting."""
    project = state.project()
    nouns = plural(project.item_noun)
    reached = sum(map(frontage.on_a_road, project.items))
    if any(item.outline for item in project.items):
        _finders(project, primary=not reached)
        _road_parcels(project)
    brush = st.segmented_control(
        plain(f"Or paint the {nouns} on the canvas"),
        (_ON, _OFF),
        default=_ON,
        required=True,
        key="roads-brush",
    )
    if frontage.has_frontage(project):
        st.markdown(plain(f"{reached:,} of {counted(len(project.items), project.item_noun)} lie on a road."))
        _cut_off(project)
    rule = frontage.rule_of(project)
    st.session_state["roads-rule"] = rule is not None
    st.checkbox(
        "Every lot reaches a road",
        key="roads-rule",
        disabled=not reached and rule is None,
        on_change=forms.edit,
        args=(frontage.with_rule, None if rule else frontage.USUAL_MINIMUM),
    )
    if rule and rule.min:
        st.caption(f"Each gets at least {as_text(rule.min)} m of frontage. Change that among the rules.")
    items = (
        replace(item, attributes={ACCESS: _ON if frontage.on_a_road(item) else _OFF})
        for item in project.items
    )
    gestures = {
        "mode": "paint",
        "on_edit": _paint,
        "brush": Brush(brush, "paper" if brush == _ON else "empty"),
    }
    return replace(project, items=tuple(items)), gestures


def _finders(project: Project, primary: bool) -> None:
    has_roads = frontage.has_roads(project)
    st.markdown(
        "Find the frontage" + (", in the place of the present one" if frontage.has_frontage(project) else "")
    )
    ways = [
        ("From the roads of the map", frontage.from_roads, "The boundary that faces a road."),
        (
            "From the gaps",
            frontage.from_gaps,
            "A gap of {:g} to {:g} m counts as a road.".format(*frontage.ROAD_WIDTHS),
        ),
        (
            "From the gaps and the outer edge",
            partial(frontage.from_gaps, outer_edge=True),
            "For a map that has roads all around it.",
        ),
    ]
    with st.container(horizontal=True, gap="xsmall"):
        for number, (label, find, purpose) in enumerate(ways[not has_roads :]):
            is_first = primary and not number
            st.button(
                label,
                help=purpose,
                type="primary" if is_first else "secondary",
                on_click=forms.edit,
                args=(frontage.with_access, find),
            )


def _road_parcels(project: Project) -> None:
    if widths := frontage.adjoining(project):
        roads = [name for name in widths if any((s.name, s.kind) == (name, ROAD) for s in project.backdrop)]
        st.multiselect(
            "Neighbouring parcels that are roads",
            list(widths),
            roads,
            format_func=lambda name: f"{name}, about {widths[name]:.0f} m wide",
            **forms.bound("roads-parcels", tuple(roads), _with_roads),
        )
        forms.show_error("roads-parcels")


def _with_roads(project: Project, names: list[str]) -> Project:
    return frontage.with_access(project, frontage.with_road_parcels, names)


def _cut_off(project: Project) -> None:
    if blocks := remembered(frontage.cut_off, project):
        names = [
            listing([quoted(shown_name(project, item)) for item in block], 3)
            for block in blocks[:_MOST_BLOCKS]
        ]
        more = "; and more" if len(blocks) > _MOST_BLOCKS else ""
        verb = "is" if len(blocks) == 1 else "are"
        words = f"{counted(len(blocks), 'block')} {verb} cut off from all roads: {'; '.join(names)}{more}."
        st.warning(plain(words), icon=":material/wrong_location:")


def _paint(edit: Edit) -> None:
    if edit.kind == "paint":
        state.update(frontage.painted(state.project(), set(edit.items), edit.brush == _ON))
    else:
        drawing.apply(edit)
