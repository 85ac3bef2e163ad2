"""The classroom's views, topics and settings. Links carry these names, so each is kept for ever."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING

from cfd_core.classroom.known import CELLS
from cfd_core.classroom.lessons import LESSONS
from cfd_core.classroom.practice import TASKS
from cfd_core.classroom.reductions import REDUCTIONS

if TYPE_CHECKING:
    from cfd_core.lab.question import Question

TABS = {"watch": "Watch", "try": "Try it", "homework": "Homework", "gallery": "Gallery", "map": "Map"}
UNDER_MAP = {"map": "Results", "hardness": "Hardness", "definitions": "Definitions"}
ANSWER = "why-not"
"""The view of an exercise's answer: a solution, or the argument that there is none."""

TAB_OF = {tab: tab for tab in TABS} | dict.fromkeys(UNDER_MAP, "map") | {ANSWER: "try"}
TOPICS: Mapping[str, Collection[str]] = {
    "watch": LESSONS,
    "try": TASKS,
    ANSWER: TASKS,
    "map": CELLS,
    "hardness": REDUCTIONS,
}
RECIPE = ("seed", "task", "shape", "items", "agents", "count")


def is_setting(name: str) -> bool:
    """Whether the classroom keeps this parameter of an address."""
    prefixes = ("painting-", *(f"{reduction}-" for reduction in REDUCTIONS))
    return name in ("agent", "step", "answers", "mine", *RECIPE) or name.startswith(prefixes)


def place_of_counterexample(question: Question) -> tuple[str, str] | None:
    """The view and topic that show it: why the one thing that it lacks is impossible, or else a task."""
    lacks, has = question.lacks, question.has
    if len(lacks) == 1 and lacks[0] in TASKS and not question.same_allocation:
        return ANSWER, str(lacks[0])
    return next((("try", str(name)) for name in (*has, *lacks) if name in TASKS), None)
