"""The lab's answer to a question, and the last steps to it: shrinking and confirming a counterexample."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Literal

from cfd_core.drawing import notebook
from cfd_core.drawing.layout.positions import with_positions
from cfd_core.errors import counted, listing
from cfd_core.formats import project_file
from cfd_core.instances import as_instance
from cfd_core.lab import shrink
from cfd_core.lab.graphs import links_text, neighbours_of, with_values
from cfd_core.lab.judge import decide_exactly
from cfd_core.lab.parallel import within_seconds
from cfd_core.lab.question import Question, in_words
from cfd_core.lab.table import Profile
from cfd_core.model.allocation import to_names
from cfd_core.model.budget import Budget, GaveUp, Progress
from cfd_core.model.project import Project
from cfd_core.model.result import Result
from cfd_core.planning.plan import Origin, from_result, make_plan

Status = Literal["found", "none", "undecided"]
Basis = Literal["argument", "solver", "search"]


@dataclass(frozen=True)
class Finding:
    """With "found", `project` is the counterexample, and `smaller` one on fewer items, if any was found.

    "none" is a proof, which rests on `basis`. `confirmed` says that the exact solver agrees with what was
    found; only the lack of time leaves it false. A project's `plan` is then the allocation that the
    question asked for, or else the closest one. `ratio` is the best ratio to MMS, where that is what fails.
    `proof` is SMT-LIB for a "none", if that was asked for.
    """

    status: Status
    question: Question
    reason: str
    basis: Basis | None = None
    project: Project | None = field(default=None, repr=False)
    smaller: Project | None = field(default=None, repr=False)
    confirmed: bool = False
    ratio: Fraction | None = None
    proof: str | None = field(default=None, repr=False)

    @property
    def headline(self) -> str:
        who, what = self.question.who, self.question.what
        if self.project:
            return f"With these values for {counted(len(self.project.agents), 'agent')}, {what}."
        if self.status == "none":
            lacks = in_words(self.question.lacks, self.question.alpha)
            return f"Whatever the values, some {self.question.allocation} to {who} is {lacks}."
        return f"It is undecided whether there are values for {who} under which {what}."

    def to_dict(self) -> dict[str, Any]:
        return {
            "status": self.status,
            "project": self.project and project_file.to_dict(self.project),
            "smaller": self.smaller and project_file.to_dict(self.smaller),
            "question": self.question.to_dict(),
            "basis": self.basis,
            "reason": self.reason,
            "confirmed": self.confirmed,
            "ratio": None if self.ratio is None else str(self.ratio),
        }

    def __str__(self) -> str:
        parts = [f"{self.status}: {self.headline}\n{self.reason}"]
        if self.project:
            parts.append(described(self.project))
        if self.smaller:
            parts.append(f"With only {counted(len(self.smaller.items), 'item')}:\n{described(self.smaller)}")
        return "\n\n".join(parts)

    def _repr_html_(self) -> str:
        return notebook.html(str(self), self.project)


def conclude(
    graph: Project,
    profile: Profile,
    question: Question,
    basis: Basis,
    how: str,
    *,
    minors: bool,
    budget: Budget,
) -> Finding:
    """Shrink and confirm. With `minors`, also look for a counterexample on fewer items."""

    budget.report(Progress("Found one. Making its numbers small."))
    if basis != "argument":
        profile = shrink.small_numbers(neighbours_of(graph), profile, question, budget)
    budget.report(Progress("Found one. Confirming it with the exact solver."))
    finding = confirmed(graph, profile, question, budget=within_seconds(budget, math.inf))
    finding = replace(finding, basis=basis, reason=f"{how} {finding.reason}")
    if minors and basis != "argument":
        budget.report(Progress("Found one. Trying fewer items."))
        if less := shrink.fewer_items(graph, profile, question, budget):
            values = shrink.small_numbers(neighbours_of(less[0]), less[1], question, budget)
            smaller = confirmed(less[0], values, question, budget=within_seconds(budget, math.inf))
            finding = replace(finding, smaller=smaller.project if smaller.confirmed else None)
    return finding


def described(project: Project) -> str:
    """The values as a table of text, then the links, and the allocation that the question asked for."""
    ids = list(project.item_by_id)
    rows = [["", *ids], *([a.name, *(str(a.values[item]) for item in ids)] for a in project.agents)]
    lines = [aligned(rows), f"Links: {links_text(project)}"]
    if project.plan:
        bundles = (", ".join(items) or "nothing" for items in project.plan.allocation.values())
        lines.append(f"{project.plan.name}: {' | '.join(bundles)}")
    return "\n".join(lines)


def values_text(rows: list[list[int]]) -> str:
    """All agents' values in one cell of a table."""
    return " | ".join(" ".join(map(str, row)) for row in rows)


def aligned(rows: Sequence[Sequence[object]]) -> str:
    cells = [list(map(str, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def confirmed(graph: Project, profile: Profile, question: Question, *, budget: Budget) -> Finding:
    """The counterexample as a project, with the exact solver's word on it and an allocation to show."""
    title = f"{question.what[:1].upper()}{question.what[1:]}: {counted(sum(profile.counts), 'agent')}"
    title = f"{title}, {counted(len(graph.items), 'item')}"
    project = with_positions(with_values(graph, profile, question, title))
    instance = as_instance(project)
    try:
        decision = decide_exactly(instance, question, budget)
    except GaveUp:
        return Finding("found", question, "The exact solver had no time left to confirm it.", project=project)
    if not decision.is_counterexample:
        raise RuntimeError(f"The exact solver refutes the lab's counterexample {profile} on {graph.edges}.")
    reason, ratio, result = "The exact solver confirms it.", None, decision.result
    if decision.shown is not None:
        name = f"An allocation that is {in_words(question.has, question.alpha)}"
        plan = make_plan(instance, to_names(instance, decision.shown), Origin(), name)
        project = replace(project, plan=plan)
    elif result is not None and result.status == "impossible" and result.bundles is not None:
        project = replace(project, plan=replace(from_result(result), name="The closest allocation"))
        if result.concept == "mms" and result.closest_proven and (ratio := result.worst_ratio) is not None:
            reason = f"The exact solver confirms it: the best ratio to MMS is {ratio}."
            reason += _shares_in_values(result, profile)
    elif result is not None and result.status == "solved" and result.bundles is not None:
        first, rest = (in_words(part, question.alpha) for part in (question.lacks[:1], question.lacks[1:]))
        name = f"An allocation that is {first}, but not {rest}"
        project = replace(project, plan=replace(from_result(result), name=name))
    return Finding("found", question, reason, project=project, confirmed=True, ratio=ratio)


def _shares_in_values(result: Result, profile: Profile) -> str:
    """The maximin shares on the scale of the table, so that a reader can check the example by hand."""
    if not result.ranges or any(share.exact is None for share in result.ranges):
        return ""
    worths = [str(share.low * sum(row)) for share, row in zip(result.ranges, profile.by_agent, strict=True)]
    if len(set(worths)) == 1:
        return f" Every maximin share is worth {worths[0]}."
    return f" The maximin shares are worth {listing(worths, len(worths))}."
