"""Try it: paint the bundles, and get the verdicts, a hint, and a solution or the reason why there is none."""

from __future__ import annotations

import string
import zlib
from collections.abc import Mapping
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from cfd_core.classroom import board, practice
from cfd_core.classroom.exercises import is_exercise
from cfd_core.classroom.practice import MAXIMIN, TASKS, Advice
from cfd_core.classroom.views import ANSWER
from cfd_core.classroom.why_not import COUNTEREXAMPLES
from cfd_core.concepts.verdict import Verdict
from cfd_core.drawing.edits import Edit
from cfd_core.drawing.scene.build import Scene
from cfd_core.drawing.scene.palette import agent_colours
from cfd_core.model.allocation import NOBODY, Bundles, from_owners, to_owners
from cfd_core.model.instance import Instance
from cfd_core.model.project import Project
from cfd_core.model.steps import Step
from pages.ui import jobs
from pages.ui.canvas.component import Brush
from pages.ui.classroom import place, settings, stage, subject
from pages.ui.classroom.subject import Shown, Subject
from pages.ui.text import plain
from pages.ui.verdicts import verdict_list

_ERASER = ""
_MOST_BUTTONS = 6
_MOST_PAINTINGS = 30
_LETTERS = string.ascii_letters
_HINTED = "classroom.hinted"


class _Attempt:
    """A student's painting. It is no part of the project, so that it never overwrites a plan.

    It is kept as a setting with one character an item, named after the graph, the agents and the values.
    """

    def __init__(self, project: Project, instance: Instance, you: int) -> None:
        self.name = f"painting-{_digest(instance.neighbours, instance.agents, you)}-{_values_digest(project)}"
        self._instance = instance

    @property
    def bundles(self) -> Bundles:
        letters = settings.held().get(self.name, "")[: len(self._instance.items)]
        known = _LETTERS[: len(self._instance.agents)]
        return from_owners((known.find(letter) for letter in letters), len(known))

    def paint(self, edit: Edit) -> None:
        instance = self._instance
        owners = to_owners(self.bundles, len(instance.items))
        # A stroke may be quicker than the newly picked colour is to reach the canvas.
        brush = st.session_state.get(_brush_key(instance.agents), edit.brush) if edit.stale else edit.brush
        for item in set(edit.items) & instance.item_index.keys():
            owners[instance.item_index[item]] = instance.agent_index.get(brush, NOBODY)
        self.clear()
        held = settings.held()
        held[self.name] = "".join("-" if owner == NOBODY else _LETTERS[owner] for owner in owners)
        for name in [name for name in held if name.startswith("painting-")][:-_MOST_PAINTINGS]:
            del held[name]

    def clear(self) -> None:
        settings.held().pop(self.name, None)
        st.session_state.pop(_HINTED, None)
        if place.view() == ANSWER:
            place.go("try")


def keep_paintings(before: Project, after: Project) -> None:
    """What was painted stays when a value is changed."""
    old, new, held = _values_digest(before), _values_digest(after), settings.held()
    held |= {name.removesuffix(old) + new: text for name, text in held.items() if name.endswith(old)}


def _values_digest(project: Project) -> str:
    return _digest(*(board.row_text(project, agent.name) for agent in project.agents))


def _digest(*parts: object) -> str:
    return f"{zlib.crc32(ascii(parts).encode()):08x}"


def show() -> Shown:
    tools, before = stage.toolbar(), place.topic()
    with tools:
        goal = place.topic_picker("Task", {name: each.title for name, each in TASKS.items()}, 260)
        chosen = subject.choose(partial(practice.misfit, goal), TASKS[goal].example)
        names = chosen.instance.agents
        you = settings.agent("You are", names, width=120) if goal == MAXIMIN else 0
    project = practice.posed(chosen.project, goal, you)
    instance = board.as_typed(project)
    attempt = _Attempt(chosen.project, instance, you)
    helped = settings.answers_shown() or not is_exercise(chosen.project)
    if place.view() == ANSWER and (not helped or before not in ("", goal)):
        place.go("try")
    subject.note(chosen)
    with st.container(key="classroom-job"):
        answer = _advice(instance, goal, attempt) if place.view() == ANSWER else None
    task = practice.task(chosen.project, goal, you)
    if answer and answer.argument:
        with tools:
            st.button("Try it yourself", on_click=place.go, args=("try",))
            step = stage.stepper(answer.argument, (instance.fingerprint, goal))
        picture = stage.show(Subject(project, instance), step)
    else:
        picture = _painting(project, instance, goal, task, attempt, answer, tools, helped)
    st.markdown(f"**The task.** {plain(task)} {plain(practice.meaning(project, goal))}")
    subject.about(chosen, COUNTEREXAMPLES.get(goal, TASKS[goal].example), spoils=answer is None)
    return Shown(chosen, picture, {"agent": names[you]} if you else {})


def _painting(
    project: Project,
    instance: Instance,
    goal: str,
    task: str,
    attempt: _Attempt,
    answer: Advice | None,
    tools: DeltaGenerator,
    helped: bool,
) -> Scene:
    """The painting, or the solution in `answer`, with the values and the verdicts beside it."""
    headline = st.empty()
    left, right = stage.columns()
    values = right.empty()
    hinted = place.view() != ANSWER and st.session_state.get(_HINTED) == attempt.name
    with right.container(key="classroom-hint"):
        hint = _advice(instance, goal, attempt) if hinted else None
    bundles = (answer and answer.solution) or attempt.bundles
    with right.container(key="classroom-verdicts", gap="xsmall"):
        mark = practice.mark(instance, goal, bundles, _verdicts(project, instance, goal, bundles))
    with headline:
        if answer and answer.solution:
            stage.say(f"{task} {answer.needs}Here is one solution.", "hint")
        elif advice := answer or hint:
            stage.say(advice.hint, "hint")
        else:
            stage.say(*mark or (task,))
    with tools:
        brush = _brush(project)
        with st.container(horizontal=True, horizontal_alignment="right", gap="xsmall"):
            if place.view() == ANSWER:
                st.button("My painting", on_click=place.go, args=("try",))
            elif helped:
                idle = hinted or (mark is not None and mark[1] == "good")
                st.button(
                    "Hint", on_click=st.session_state.update, args=({_HINTED: attempt.name},), disabled=idle
                )
                st.button(
                    "Answer", on_click=place.go, args=(ANSWER,), help="A solution, or why there is none"
                )
            st.button("Clear", on_click=attempt.clear, disabled=not any(attempt.bundles))
    step = Step(
        "paint", task, bundles, hint.focus if hint else frozenset(), instance.agent_index.get(brush.value)
    )
    picture = board.picture(project, instance, step)
    with left.container(gap="xxsmall"):
        signs = board.key_to(instance, step, "you" if goal == MAXIMIN else "everyone")
        stage.picture(picture, "classroom-try", signs, mode="paint", on_edit=attempt.paint, brush=brush)
    if table := board.value_board(project, instance, bundles, step.focus, step.agent):
        values.html(table)
    return picture


def _verdicts(project: Project, instance: Instance, goal: str, bundles: Bundles) -> Mapping[str, Verdict]:
    """List the verdicts. Those that need a search follow when a worker has found them."""
    names = practice.judged(project, goal)
    verdicts = practice.judge_at_once(instance, names, bundles)
    listed = st.empty()
    if reason := practice.why_no_allocation(instance, bundles):
        listed.markdown(reason)
    else:
        if any(verdict.answer == "unknown" for verdict in verdicts.values()):
            jobs.ensure("classroom.judge", practice.judge, instance, names, bundles)
            verdicts = jobs.watch("classroom.judge", label="Checking the rest", quiet=True) or verdicts
        if goal != MAXIMIN:
            with listed:
                verdict_list(verdicts, witnesses=1, chores=instance.chores)
    return verdicts


def _brush_key(agents: tuple[str, ...]) -> str:
    return f"classroom-brush-{abs(hash(agents))}"


def _brush(project: Project) -> Brush:
    colours = agent_colours(project)
    options = [*colours, _ERASER]
    key = _brush_key(tuple(colours))
    if len(colours) > _MOST_BUTTONS:
        name = st.selectbox(
            "Colour",
            options,
            format_func=lambda name: name or "Eraser",
            key=key,
            label_visibility="collapsed",
            width=220,
        )
    else:
        labels = {name: f':color[●]{{foreground="{c}"}} {plain(name[:14])}' for name, c in colours.items()}
        name = st.segmented_control(
            "Colour",
            options,
            default=options[0],
            required=True,
            format_func=lambda name: labels.get(name, ":material/ink_eraser: Eraser"),
            key=key,
            label_visibility="collapsed",
            wrap=True,
        )
    return Brush(name, colours.get(name))


def _advice(instance: Instance, goal: str, attempt: _Attempt) -> Advice | None:
    jobs.ensure("classroom.advice", practice.advise, instance, goal, attempt.bundles)
    return jobs.watch("classroom.advice", label="Looking for a solution")
