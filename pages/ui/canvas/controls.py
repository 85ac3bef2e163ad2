"""Widgets beside a canvas: the choice of level and of colours, and the picture as a file."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from functools import partial

import streamlit as st

from cfd_core.drawing.layout.levels import level_title, levels_of
from cfd_core.drawing.render.png import to_png
from cfd_core.drawing.render.svg import to_svg
from cfd_core.drawing.render.tikz import to_tikz
from cfd_core.drawing.scene.build import Scene
from cfd_core.drawing.scene.colouring import attributes_of
from cfd_core.model.project import Project
from cfd_core.runtime.storage.names import file_stem
from pages.ui.text import plain

_MOST_BUTTONS = 6
_MOST_ITEMS_SIDE_BY_SIDE = 150


def level_picker(project: Project, key: str, narrow: bool = False) -> str | None:
    """The chosen level, or None for all side by side. Draws nothing unless there are several.

    Where names could not be read side by side, as on a `narrow` screen, it opens on the fullest level.
    """
    levels = levels_of(project)
    if len(levels) < 2:
        return None
    names = {"": "All levels"} | {level: level_title(level) for level in levels}
    turn = st.session_state.get(f"level.{key}.turn")
    key = f"level.{key}.{hash((*levels, turn))}"
    if turn and turn[0] in levels:
        st.session_state.setdefault(f"{key}.first", turn[0])
    sizes = Counter(level for item in project.items for level in item.levels)
    # Kept, so that an edit does not turn to another level.
    crowded = narrow or sizes.total() > _MOST_ITEMS_SIDE_BY_SIDE
    first = st.session_state.setdefault(f"{key}.first", max(levels, key=sizes.__getitem__) if crowded else "")
    if len(levels) > _MOST_BUTTONS:
        chosen = st.selectbox(
            "Level",
            list(names),
            index=list(names).index(first),
            format_func=names.__getitem__,
            key=key,
            label_visibility="collapsed",
            width=180,
        )
    else:
        chosen = st.segmented_control(
            "Level",
            list(names),
            default=first,
            required=True,
            format_func=lambda level: plain(names[level]),
            key=key,
            label_visibility="collapsed",
        )
    return chosen or None


def turn_to(project: Project, key: str, items: Sequence[str]) -> None:
    """Turn the picker of a large project to the level with most of `items`, once for these items."""
    counts = Counter(level for item in items for level in project.item_by_id[item].levels[:1])
    if counts and len(project.items) > _MOST_ITEMS_SIDE_BY_SIDE:
        turn_to_level(key, counts.most_common(1)[0][0], tuple(items))


def turn_to_level(key: str, level: str, reason: Hashable) -> None:
    """Turn a picker to `level`, once for this reason."""
    if st.session_state.get(f"level.{key}.turn") != (level, reason):
        st.session_state[f"level.{key}.turn"] = level, reason
        st.rerun()


def colour_picker(project: Project, key: str) -> str | None:
    """The attribute to colour by, or None for the usual colours. Draws nothing without attributes."""
    attributes = attributes_of(project)
    if not attributes:
        return None
    return st.selectbox(
        "Colour by",
        attributes,
        index=None,
        placeholder="Colour by…",
        format_func=lambda name: f"Colour by {name}",
        key=f"colour.{key}.{hash(tuple(attributes))}",
        label_visibility="collapsed",
        width=190,
    )


def dot(colour: str) -> str:
    """Markdown for a dot in the colour `#rrggbb`."""
    return f':color[●]{{foreground="{colour}"}}'


def picture_downloads(scene: Scene, key: str) -> None:
    """A button for each kind of picture file. A file is made only when its button is pressed."""
    if scene.message:
        return
    kinds = (
        (
            "SVG",
            "svg",
            "image/svg+xml",
            partial(to_svg, scene),
            "Sharp at any size, for documents and the web.",
        ),
        ("PNG", "png", "image/png", partial(to_png, scene), "An image for slides and e-mail."),
        ("TikZ", "tex", "application/x-tex", partial(to_tikz, scene, standalone=True), "A figure for LaTeX."),
    )
    with st.container(horizontal=True, gap="small"):
        for label, suffix, mime, make, purpose in kinds:
            st.download_button(
                label,
                make,
                f"{file_stem(scene.title)}.{suffix}",
                mime,
                key=f"picture.{key}.{suffix}",
                help=purpose,
                on_click="ignore",
                icon=":material/download:",
            )
