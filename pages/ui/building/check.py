"""The step Check: the doubts about a floor plan, and the tools that mend it."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import streamlit as st

from cfd_core.drawing.edits import Edit
from cfd_core.drawing.layout.levels import level_title, levels_of
from cfd_core.drawing.scene.elements import Scene
from cfd_core.errors import InputError, counted
from cfd_core.formats import picture
from cfd_core.mending import rooms, sheet, spaces, storeys
from cfd_core.mending.doubts import Doubt, accept_areas, doubts_of, nearest_by_number, settle, unplaced
from cfd_core.mending.uses import set_use, take_spaces, use_of
from cfd_core.mending.view import NAMES, plan_scene
from cfd_core.model import edits
from cfd_core.model.project import USES, Item, Project, Ring, Shape, Use
from pages.ui import forms, state
from pages.ui.building.behind import picture_panel
from pages.ui.building.uses import uses_table, with_use
from pages.ui.canvas.controls import turn_to_level
from pages.ui.graph import drawing
from pages.ui.text import plain

_OF_BUILDINGS = ("merge", "split", "stair", "storey")
_TOOLS = ("select", "add", "place", "delete", "rename", *_OF_BUILDINGS, "link", "measure")


@dataclass
class _Progress:
    """Where the user is. `doubt` is the topic of the open doubt, and `step` the place in its spaces.
    `seen` is the last doubt to whose level the view has turned.

    A space that she has `picked` on the plan comes before that. `tool` is the one last handed to her, with a
    count, so that she can put it down. `boxes` are the storeys, and `marked` the length, that she has drawn.
    """

    doubt: str = ""
    seen: object = None
    step: int | None = None
    picked: str = ""
    lit: tuple[str, ...] = ()
    tool: tuple[str, int] = ("select", 0)
    boxes: list[Ring] = field(default_factory=list)
    marked: Edit | None = None

    def go(self, doubt: str, step: int | None, tool: str = "") -> None:
        self.doubt, self.step, self.picked, self.lit = doubt, step, "", ()
        if tool:
            self.tool = tool, self.tool[1] + 1

    def light_up(self, ids: tuple[str, ...]) -> None:
        self.lit, self.picked = ids, ids[0] if len(ids) == 1 else ""


def check_panel(level: str | None) -> tuple[Scene, dict[str, Any]]:
    """Returns the picture, and the arguments that give the canvas its tools."""
    project, progress = state.project(), _progress()
    doubt, chosen = _in_hand(project, level)
    space = project.item_by_id.get(chosen) or spaces.grey_spaces(project).get(chosen)
    if space and level and space.levels and level not in space.levels:
        turn_to_level("graph-level", space.levels[0], chosen)
    if doubt and progress.seen != (seen := (doubt.topic, doubt.kind == "stairs" and doubt.spaces[0])):
        progress.seen = seen
        _turn_to(project, doubt, level)
    is_building = project.words.subject == "rooms"
    if progress.boxes:
        _storeys(project, progress, level)
    if progress.marked:
        _length(progress, progress.marked)
    for number, each in enumerate(_doubts(project)):
        if each is doubt:
            with st.container(border=True, gap="xsmall", key="check-doubt"):
                _doubt(project, each, chosen if chosen in each.spaces else "", level)
        else:
            args = (each.topic, None, _tool_for(each))
            st.button(
                plain(each.text),
                f"other-doubt-{number}",
                icon=":material/help:",
                type="tertiary",
                on_click=progress.go,
                args=args,
            )
    if not doubt and project.items:
        st.markdown(":green[:material/check_circle:] No doubt is left. Look over the plan all the same.")
    behind = picture.on_level(project, level)
    if (
        is_building
        and behind
        and not behind.traced
        and not any(s.levels == behind.levels for s in project.backdrop)
    ):
        st.button("Find all spaces on the picture", on_click=forms.edit, args=(sheet.find_spaces, level))
    if is_building and project.items:
        _card(project, progress.lit or ((chosen,) if space and space.outline else ()))
        uses_table(project, progress.light_up)
        _level_names(project)
    picture_panel(project, level)

    lit = progress.lit or (doubt.spaces if doubt else ())
    boxes = progress.boxes
    if doubt and doubt.kind == "storeys" and not boxes:
        boxes = list(storeys.side_by_side(project).values())
    drawn = plan_scene(
        project, level, lit=lit, chosen=chosen, proposed=doubt.links if doubt else (), boxes=boxes
    )
    tools = [tool for tool in _TOOLS if is_building or tool not in _OF_BUILDINGS]
    outlined = [item for item in project.items if item.outline]
    if not any(item.area is None or (is_building and project.pictures) for item in outlined):
        tools.remove("measure")
    if not spaces.is_plan(project):
        tools = ["select"]
    return drawn, {
        "mode": "mend",
        "on_edit": partial(_apply, level),
        "tools": tools,
        "tool": progress.tool,
        "hint": _name(project, chosen) and f"Click inside {_name(project, chosen)}, or drag a box around it.",
        "look": "" if progress.picked else _look(project, chosen),
    }


def _progress() -> _Progress:
    def first() -> _Progress:
        project = state.project()
        waits = spaces.is_plan(project) and unplaced(project)
        return _Progress(tool=("place" if waits else "select" if project.items else "add", 0))

    return forms.remembered("check.progress", first)


def _doubts(project: Project) -> list[Doubt]:
    if st.session_state.get("check.doubts", [None])[0] is not project:
        st.session_state["check.doubts"] = project, doubts_of(project)
    return st.session_state["check.doubts"][1]


def _in_hand(project: Project, level: str | None) -> tuple[Doubt | None, str]:
    """The open doubt, and the id of the space that the card and the tool Place are about, or ""."""
    progress, doubts = _progress(), _doubts(project)
    doubt = next((each for each in doubts if each.topic == progress.doubt), next(iter(doubts), None))
    if doubt and doubt.topic != progress.doubt:
        progress.doubt, progress.step = doubt.topic, None
        if progress.tool[0] == "place" and doubt.kind not in ("place", "shape"):
            progress.go(doubt.topic, None, "select")
    if progress.picked in project.item_by_id or progress.picked in spaces.grey_spaces(project):
        return doubt, progress.picked
    if doubt and doubt.kind == "place" and progress.step is None:
        return doubt, next((item.id for item in unplaced(project, level)), "")
    if doubt and doubt.spaces and progress.step is not None:
        return doubt, doubt.spaces[progress.step % len(doubt.spaces)]
    return doubt, ""


def _turn_to(project: Project, doubt: Doubt, level: str | None) -> None:
    placed = spaces.spaces_on(project, None)
    levels = [one for name in doubt.spaces if name in placed for one in placed[name].levels]
    if level and levels and level not in levels:
        turn_to_level("graph-level", levels[0], (doubt.topic, doubt.spaces[0]))


def _look(project: Project, chosen: str) -> str:
    """A room that the reader missed is near those with the next numbers. On a scan, the view stays."""
    is_scan = project.pictures and not any(one.traced for one in project.pictures)
    return chosen if is_scan else nearest_by_number(project, chosen)


def _tool_for(doubt: Doubt) -> str:
    return {"place": "place", "stairs": "stair"}.get(doubt.kind, "select")


def _name(project: Project, space: str) -> str:
    if grey := spaces.grey_spaces(project).get(space):
        return grey.name or grey.kind
    return project.item_by_id[space].name if space in project.item_by_id else ""


def _doubt(project: Project, doubt: Doubt, chosen: str, level: str | None) -> None:
    progress = _progress()
    st.markdown(f":orange[:material/help:] **{plain(doubt.text)}**")

    def button(label: str, *edit: Any) -> None:
        st.button(plain(label), on_click=forms.edit, args=edit)

    def go(step: int) -> None:
        progress.go(
            doubt.topic, step % len(doubt.spaces), "place" if doubt.kind in ("place", "shape") else ""
        )

    if doubt.spaces and doubt.kind != "stairs":
        at = doubt.spaces.index(chosen) if chosen else None
        with st.container(horizontal=True, gap="xxsmall", wrap=False):
            key = forms.key("check-space", doubt.topic, chosen, len(doubt.spaces))
            names: dict[str, Item | Shape] = {**spaces.grey_spaces(project), **project.item_by_id}
            st.button("Back", on_click=go, args=((at or 0) - 1,))
            st.selectbox(
                "Go to",
                range(len(doubt.spaces)),
                at,
                lambda step: f"{step + 1}: {names[doubt.spaces[step]].name or 'no number'}",
                key,
                on_change=lambda: go(st.session_state[key] or 0),
                placeholder="Go to one",
                label_visibility="collapsed",
            )
            st.button("Next", on_click=go, args=(0 if at is None else at + 1,))
    with st.container(horizontal=True, gap="xsmall", vertical_alignment="center"):
        if doubt.kind == "scale":
            st.button("Measure a known length", on_click=progress.go, args=(doubt.topic, None, "measure"))
            if project.guessed_areas:
                button("The areas are right", accept_areas)
            _known_area(project, level)
        elif doubt.kind == "storeys":
            if boxes := storeys.side_by_side(project):
                button("Lay them on top of each other", storeys.make_storeys, boxes)
            else:
                st.button("Drag a box around each", on_click=progress.go, args=(doubt.topic, None, "storey"))
            button("It is one storey", storeys.as_one_storey)
        elif doubt.kind == "place" and chosen:
            button("It is not on this plan", rooms.remove_rooms, [chosen])
        elif doubt.kind == "use":
            st.caption("Choose their uses below, or")
            button("Leave them as common rooms", set_use, doubt.spaces, "common")
            button("All are workplaces", set_use, doubt.spaces, "workplace")
        elif doubt.kind == "shape":
            if chosen:
                button("It is right", settle, [chosen])
            button("All are right", settle, doubt.spaces)
        elif doubt.kind == "grey":
            button("Divide them all", take_spaces, doubt.spaces)
            button("Leave them out", settle, doubt.spaces)
        elif doubt.kind == "stairs":
            st.button("Mark a stair on each", on_click=progress.go, args=(doubt.topic, None, "stair"))
        elif doubt.kind == "pieces":
            button(f"Add {counted(len(doubt.links), 'link')}, as dashed in red", edits.link, doubt.links)


def _known_area(project: Project, level: str | None) -> None:
    ids = _progress().lit or tuple(item.id for item in project.divided if item.outline)
    what = _name(project, ids[0]) if len(ids) == 1 else f"the {counted(len(ids), project.item_noun)}"

    def measure() -> None:
        area = (st.session_state["check-area"] or 0) * float(project.units.stored(1))
        if forms.edit(sheet.measure_area, ids, area, level):
            _progress().go("", None)

    st.number_input(
        plain(f"Or type the area of {what} in {project.units.area}"),
        0.01,
        10_000_000.0,
        None,
        format="%g",
        key="check-area",
        help="For the area of one room, click it first.",
        on_change=measure,
    )


def _card(project: Project, ids: tuple[str, ...]) -> None:
    every: dict[str, Item | Shape] = {**spaces.grey_spaces(project), **project.item_by_id}
    if not (ids := tuple(name for name in ids if name in every)):
        return
    first, uses = every[ids[0]], {use_of(every[name]) for name in ids}
    area = (
        f", {project.units.text(first.area, 1)}" if isinstance(first, Item) and first.area is not None else ""
    )
    use = uses.pop() if len(uses) == 1 else None

    def with_chosen(project: Project, use: Use | None) -> Project:
        # The next click with Shift starts a new selection.
        _progress().light_up(())
        return with_use(ids, project, use)

    st.segmented_control(
        counted(len(ids), "space") if ids[1:] else plain(f"{_name(project, ids[0])}{area}"),
        USES,
        default=use,
        format_func=lambda use: NAMES[use].split()[0],
        **forms.bound("check-use", (ids, use), with_chosen),
    )
    forms.show_error("check-use")


def _level_names(project: Project) -> None:
    def rename(level: str, project: Project, name: str) -> Project:
        return storeys.rename_level(project, level, name)

    if levels := levels_of(project):
        with st.expander("Rename the levels"), st.container(gap="xsmall"):
            st.caption("The names give the order, as in Basement, Ground, 1, 1M, 2 East.")
            for number, level in enumerate(levels):
                name = f"check-level-{number}"
                st.text_input(
                    plain(level_title(level)), level, **forms.bound(name, level, partial(rename, level))
                )
                forms.show_error(name)


def _storeys(project: Project, progress: _Progress, level: str | None) -> None:
    likely = storeys.likely_names(project, progress.boxes, level)
    names = [name if isinstance(name, tuple) else ("", name) for name in likely]
    keys = [f"check-storey-{hash(box)}" for box in zip(progress.boxes, names, strict=True)]

    def make() -> None:
        typed = [tuple(st.session_state[key + part].strip() for part in ("-building", "")) for key in keys]
        if len(set(typed)) < len(typed):
            raise InputError("two storeys have one name. Give each its own.")
        boxes, rescale = dict(zip(typed, progress.boxes, strict=True)), st.session_state["check-scales"]
        state.update(storeys.make_storeys(state.project(), boxes, level, rescale=rescale))
        progress.boxes.clear()
        progress.go("", None, "place" if unplaced(state.project()) else "select")

    with st.container(border=True, gap="xsmall"):
        with st.container(horizontal=True, gap="xsmall"):
            label = f"Make {counted(len(progress.boxes), 'storey')}"
            st.button(label, type="primary", on_click=forms.attempt, args=(make,))
            st.button("Clear the boxes", on_click=progress.boxes.clear)
        st.checkbox(
            "They are drawn at different scales",
            key="check-scales",
            help="Each storey is then scaled to fit on the first of its building.",
        )
        for number, (key, (building, name)) in enumerate(zip(keys, names, strict=True), 1):
            with st.container(horizontal=True, gap="xsmall", wrap=False, vertical_alignment="center"):
                st.caption(f"Box {number}: level", width=90)
                st.text_input(f"Level in box {number}", name, key=key, label_visibility="collapsed", width=80)
                st.text_input(
                    f"Building in box {number}",
                    building,
                    key=f"{key}-building",
                    placeholder="Building, if several",
                    label_visibility="collapsed",
                )


def _length(progress: _Progress, marked: Edit) -> None:
    project = state.project()

    def measure() -> None:
        metres = (st.session_state["check-metres"] or 0) * float(project.units.metres)
        if forms.edit(sheet.measure, marked.length, metres, marked.level):
            progress.marked = None
            progress.go("", None, "select")

    label = f"The marked length in {'feet' if project.feet else 'metres'}"
    st.number_input(label, 0.01, 10_000.0, None, format="%g", key="check-metres", on_change=measure)


def _apply(shown: str | None, edit: Edit) -> None:
    project, progress, level = state.project(), _progress(), edit.level or shown
    point = (edit.x or 0, edit.y or 0)
    place: rooms.Place = edit.corners or point
    match edit.name if edit.kind == "mend" else edit.kind:
        case "select" if edit.items and edit.brush == "more":
            progress.light_up(tuple(sorted({*progress.lit} ^ {*edit.items})))
        case "select":
            progress.light_up(edit.items) if edit.items else progress.go(progress.doubt, None)
        case "add":
            state.update(rooms.add_room(project, place, level))
        case "place" if room := _in_hand(project, level)[1] or (
            edit.corners and rooms.room_under(project, edit.corners, level)
        ):
            state.update(rooms.place_room(project, room, place, level))
            progress.light_up(())
        case "place" if edit.items:
            progress.light_up(edit.items)
        case "place":
            raise InputError(
                f"first click the {project.item_noun} that is to be placed. For a new one, take Add."
            )
        case "delete":
            state.update(
                rooms.remove_rooms(project, edit.items or rooms.spaces_within(project, edit.corners, level))
            )
        case "rename":
            state.update(rooms.rename_room(project, edit.items[0], edit.name))
        case "merge":
            state.update(rooms.merge_rooms(project, *edit.items))
        case "split" if edit.end:
            state.update(rooms.split_room(project, point, edit.end, level))
        case "stair":
            state.update(rooms.mark_stair(project, place, level))
        case "storey":
            progress.boxes.append(edit.corners)
        case "measure":
            progress.marked = edit
        case _:
            drawing.apply(edit)
