"""Exercise sheets and their answer sheets, as one HTML file that prints, or as a LaTeX document."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from cfd_core.classroom.board import render, value_board
from cfd_core.classroom.exercises import Exercise, Recipe, generate
from cfd_core.classroom.practice import MAXIMIN, meaning, posed, task
from cfd_core.concepts.maximin import maximin_share
from cfd_core.drawing.render.latex_text import escape
from cfd_core.drawing.render.svg import to_svg
from cfd_core.drawing.render.tikz import to_tikz
from cfd_core.drawing.scene.build import Scene, scene
from cfd_core.errors import listing
from cfd_core.formats import latex, link
from cfd_core.instances import as_instance
from cfd_core.model.allocation import Bundles, to_names
from cfd_core.model.budget import Budget
from cfd_core.model.graph import removable
from cfd_core.solvers.paper.narration.narrator import Narrator

NO_ANSWERS = {"answers": "no"}
"""The setting of every link that goes to students."""

_LATEX_HEAD = r"""\documentclass[a4paper]{article}
\usepackage[margin=2cm]{geometry}
\usepackage{tikz}
\setlength{\parindent}{0pt}
\newsavebox{\graph}
\begin{document}
"""
# A picture is scaled to the width of half a page, and down again if it is then too tall.
_LATEX_FIT = r"""\sbox{\graph}{\resizebox{0.65\linewidth}{!}{\usebox{\graph}}}
\ifdim\ht\graph>5cm \resizebox{!}{5cm}{\usebox{\graph}}\else\usebox{\graph}\fi"""


@dataclass(frozen=True, slots=True)
class Entry:
    """One exercise as it is printed. `lines` are the answer, or the definition on a sheet of questions."""

    exercise: Exercise
    task: str
    picture: Scene
    lines: tuple[str, ...]


def entries(exercises: Sequence[Exercise], answers: bool, budget: Budget) -> list[Entry]:
    return [_answer(exercise, budget) if answers else _question(exercise) for exercise in exercises]


def to_html(title: str, sheet: Sequence[Entry], page: str) -> str:
    """Each exercise links to itself on the classroom `page`, where a student can paint it."""
    blocks = [
        {
            "entry": entry,
            "svg": to_svg(entry.picture),
            "table": value_board(entry.exercise.project, as_instance(entry.exercise.project)),
            "link": link.write(
                link.Link(entry.exercise.project, "try", entry.exercise.goal, NO_ANSWERS), page
            ),
        }
        for entry in sheet
    ]
    return render("sheet.html", title=title, blocks=blocks)


def to_latex(title: str, sheet: Sequence[Entry]) -> str:
    parts = [f"{_LATEX_HEAD}\\section*{{{escape(title)}}}"]
    for entry in sheet:
        project = entry.exercise.project
        parts += [
            f"\\begin{{minipage}}{{\\linewidth}}\n\\subsection*{{{escape(project.title)}}}\n{escape(entry.task)}",
            f"\\begin{{center}}\n\\begin{{lrbox}}{{\\graph}}\n{to_tikz(entry.picture)}\\end{{lrbox}}\n{_LATEX_FIT}",
            f"\\medskip\n{latex.value_table(project)}\\end{{center}}",
            *map(escape, entry.lines),
            "\\end{minipage}\n\n\\bigskip\\bigskip",
        ]
    return "\n\n".join([*parts, "\\end{document}\n"])


def _question(exercise: Exercise) -> Entry:
    project, goal = exercise.project, exercise.goal
    return Entry(exercise, task(project, goal), scene(project), (meaning(project, goal),))


def _answer(exercise: Exercise, budget: Budget) -> Entry:
    painted = posed(exercise.project, exercise.goal)
    instance, bundles = as_instance(painted), exercise.solution
    tell = Narrator(instance)
    lines = []
    for agent, bundle in enumerate(bundles):
        line = f"{tell.name(agent)}: {tell.bundle(bundle)}, worth {tell.worth(agent, bundle)}"
        if exercise.goal == "proportional":
            line += f", where {instance.need(agent, instance.entitlements[agent])} is needed"
        elif exercise.goal == "mms":
            line += f", where {instance.need(agent, maximin_share(instance, agent, budget).low)} is needed"
        elif exercise.goal != MAXIMIN:
            others = [other for other in range(len(bundles)) if other != agent]
            line += f", against {listing([_view(tell, bundles, agent, other) for other in others])}"
        lines.append(f"{line}.")
    if exercise.goal == MAXIMIN:
        worst = min(instance.value(0, bundle) for bundle in bundles)
        lines.append(f"The maximin share is {worst} of {instance.totals[0]}.")
    lines.append("Other answers may be right too.")
    picture = scene(painted, to_names(instance, bundles))
    return Entry(exercise, task(exercise.project, exercise.goal), picture, tuple(lines))


def _view(tell: Narrator, bundles: Bundles, agent: int, other: int) -> str:
    """What another's bundle is worth to the agent and, if she envies it, the item that ends the envy."""
    instance, bundle = tell.instance, bundles[other]
    view = f"{tell.worth(agent, bundle)} for that of {tell.name(other)}"
    if instance.value(agent, bundle) <= instance.value(agent, bundles[agent]):
        return view
    dropped = max(sorted(removable(instance.neighbours, bundle)), key=instance.values[agent].__getitem__)
    return f"{view} ({tell.worth(agent, bundle - {dropped})} without {tell.items([dropped])})"


@dataclass(frozen=True, slots=True)
class Homework:
    """`files` maps "exercises.html", "answers.html", "exercises.tex" and "answers.tex" to their text."""

    exercises: tuple[Exercise, ...]
    files: dict[str, str]


def set_homework(recipe: Recipe, page: str, *, budget: Budget) -> Homework:
    """`page` is the address of the classroom that the sheets link to."""
    exercises = generate(recipe, budget=budget)
    files = {}
    for name in ("exercises", "answers"):
        # The answers must not depend on what is left of the clock.
        sheet = entries(exercises, name == "answers", Budget(float("inf")))
        title = f"Connected fair division: {name}"
        files[f"{name}.html"] = to_html(title, sheet, page)
        files[f"{name}.tex"] = to_latex(title, sheet)
    return Homework(exercises, files)
