"""Playback: the buttons, one sentence, and the picture with the tables beside it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from cfd_core.classroom import board
from cfd_core.drawing.scene.build import Scene
from cfd_core.model.steps import Step
from pages.ui.canvas.component import canvas
from pages.ui.classroom import settings
from pages.ui.classroom.subject import Subject

HEIGHT = 430
_ROW_HEIGHT = 225


def toolbar() -> DeltaGenerator:
    return st.container(key="classroom-tools", horizontal=True, vertical_alignment="center", gap="xsmall")


def stepper(steps: Sequence[Step], identity: object) -> Step:
    """The buttons, and the step that they have reached. Playback starts again when `identity` changes."""
    last = len(steps)
    at = min(last, settings.step(identity))

    def button(label: str, by: int, **look: Any) -> None:
        def move() -> None:
            settings.held()["step"] = str(min(last, max(1, min(last, settings.step(identity)) + by)))

        at_end = at == (last if by > 0 else 1)
        st.button(label, key=f"classroom-step-{label.lower()}", on_click=move, disabled=at_end, **look)

    with st.container(
        key="classroom-stepper",
        horizontal=True,
        horizontal_alignment="right",
        vertical_alignment="center",
        gap="xsmall",
    ):
        st.markdown(f"Step {at:,} of {last:,}", width="content")
        button("First", -last)
        button("Back", -1, shortcut="Left")
        button("Next", 1, shortcut="Right", type="primary")
        button("Last", last)
    return steps[at - 1]


def say(text: str, tone: str = "") -> None:
    """The sentence in large type. `tone` is "good", "bad", "hint" or empty."""
    st.html(board.render("sentence.html", text=text, tone=tone))


def columns() -> Sequence[DeltaGenerator]:
    return st.container(key="classroom-columns").columns([0.56, 0.44], gap="medium")


def picture(scene: Scene, key: str, signs: str, *, height: int = HEIGHT, **painting: Any) -> None:
    """The canvas, with a line beneath it that explains its `signs`."""
    canvas(scene, key, height=height, **painting)
    st.html(board.render("key.html", text=signs))


def show(subject: Subject, step: Step) -> Scene:
    project, instance = subject.project, subject.instance
    say(step.text, board.tone(step))
    scene = board.picture(project, instance, step)
    signs = board.key_to(instance, step)
    if board.is_long_row(project):
        with st.container(gap="xxsmall"):
            picture(scene, "classroom-row", signs, height=_ROW_HEIGHT)
        values_place, table_place = columns()
    else:
        left, values_place = columns()
        table_place = values_place
        with left.container(gap="xxsmall"):
            picture(scene, "classroom", signs)
    with values_place:
        # With empty bundles the table keeps its last column, and so its shape, from step to step.
        bundles = step.bundles or (frozenset(),) * len(instance.agents)
        if values := board.value_board(project, instance, bundles, step.focus, step.agent):
            st.html(values)
    if step.table:
        table_place.html(board.render("table.html", table=step.table))
    return scene
