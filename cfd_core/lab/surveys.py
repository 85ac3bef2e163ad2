"""One question over many graphs. Each row is saved as it ends, so that a survey can stop and go on.

Its file has a line of JSON for the question, and then one for each row.
"""

from __future__ import annotations

import hashlib
import json
import math
import re
import time
from collections import Counter
from collections.abc import Iterable
from contextlib import closing, suppress
from dataclasses import asdict, dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any

from cfd_core import limits
from cfd_core.drawing.layout.positions import with_positions
from cfd_core.errors import InputError, counted, listing
from cfd_core.lab.existence import find_or_refute, hunt_on
from cfd_core.lab.finding import Finding, aligned, confirmed, values_text
from cfd_core.lab.gallery import sheet
from cfd_core.lab.graphs import as_graph, codes_of, extent, with_values
from cfd_core.lab.parallel import Time, as_budget, parallel_map, within_seconds
from cfd_core.lab.question import Question, ask
from cfd_core.lab.table import Profile
from cfd_core.lab.worst_ratio import Guarantee, proven_ratio
from cfd_core.model.budget import DEFAULT_TIME_LIMIT, Budget, Progress
from cfd_core.model.project import Project

_FORMAT = "cfd-survey"
_VERSION = 1
_STATUSES = ("found", "undecided", "none")

Key = tuple[str, int | None]
"""A graph6 code and a number of agents."""


@dataclass(frozen=True, slots=True)
class Row:
    """The answer for one graph. `values` has a row for each agent, by vertex, if a counterexample was found.

    `time_limit` is the time that the graph was given, and None if there was no limit. In a survey of ratios,
    the worst ratio to MMS is from the fraction `low` to `high`.
    """

    graph6: str
    status: str
    basis: str | None
    reason: str
    seconds: float
    time_limit: float | None
    values: list[list[int]] | None = None
    agents: int | None = None
    low: str | None = None
    high: str | None = None

    @property
    def key(self) -> Key:
        return self.graph6, self.agents

    @property
    def ratio(self) -> str:
        return (self.low or "") if self.low == self.high else f"{self.low} to {self.high}"

    @property
    def profile(self) -> Profile:
        values = tuple(map(tuple, self.values or ()))
        return Profile(values, (1,) * len(values))

    def may_gain_from(self, seconds: float) -> bool:
        """Whether it is still open, and had less time than this."""
        is_open = self.status == "undecided" or self.low != self.high
        return is_open and self.time_limit is not None and self.time_limit < seconds


@dataclass(frozen=True)
class Scope:
    """Graphs in graph6, and `questions` that differ in their number of agents alone."""

    codes: tuple[str, ...] = field(repr=False)
    questions: tuple[Question, ...]
    ratios: bool = False

    @cached_property
    def keys(self) -> list[Key]:
        return [(code, question.agents) for code in self.codes for question in self.questions]

    @property
    def several(self) -> bool:
        return len(self.questions) > 1

    def question(self, agents: int | None) -> Question:
        return next(question for question in self.questions if question.agents == agents)

    def to_dict(self) -> dict[str, Any]:
        agents = {"agents": [question.agents for question in self.questions]} if self.several else {}
        return self.questions[-1].to_dict() | agents | ({"ratios": True} if self.ratios else {})

    def __str__(self) -> str:
        last = self.questions[-1]
        who = listing([*(str(question.agents) for question in self.questions[:-1]), last.who], 20)
        if self.ratios:
            return f"What is the worst ratio to MMS of the best {last.allocation} to {who}?"
        return f"Are there values for {who} under which {last.what}?"

    def path_in(self, folder: Path) -> Path:
        """Where the app keeps somebody's answers to the question, whichever graphs it was asked of."""
        with suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        return folder / f"survey-{_digest(self.to_dict())}.jsonl"

    def proof_in(self, folder: Path, key: Key) -> Path:
        """A graph6 code is no file name, so a digest stands for it and for the question."""
        code, question = key[0], self.question(key[1]).to_dict()
        return folder / f"{extent(code)[0]}-items-{_digest([code, question, self.ratios])}.smt2"

    def saved(self, path: Path) -> Survey:
        """What the file holds so far."""
        return self.collected(_read(path, self))

    def collected(self, rows: dict[Key, Row]) -> Survey:
        done = tuple(rows[key] for key in self.keys if key in rows)
        return Survey(self, done, len(self.keys) - len(done))

    def clear(self, path: Path) -> None:
        """Take the rows of these graphs out of the file. Those of other graphs stay."""
        own, fresh = set(self.keys), path.with_suffix(".part")
        others = [row for key, row in _read(path, self).items() if key not in own]
        fresh.unlink(missing_ok=True)
        _append(fresh, self, others)
        fresh.replace(path)


@dataclass(frozen=True)
class Survey:
    """The rows so far, in the order of the graphs. `waiting` rows have not had their turn."""

    scope: Scope
    rows: tuple[Row, ...] = field(repr=False)
    waiting: int
    proofs: int | None = None

    MOST_PICTURES = 1_000

    @property
    def question(self) -> Question:
        """That for the most agents."""
        return self.scope.questions[-1]

    @property
    def counts(self) -> dict[str, int]:
        seen = Counter(row.status for row in self.rows)
        return {status: seen[status] for status in ("found", "none", "undecided")}

    @property
    def headline(self) -> str:
        (found, none, undecided), noun = self.counts.values(), "case" if self.scope.several else "graph"
        if not self.rows:
            return f"{counted(self.waiting, noun)} to go."
        rest = f" {self.waiting:,} more to go." if self.waiting else ""
        if self.proofs is not None:
            rest += f" The folder holds {counted(self.proofs, 'proof')} for them."
        return (
            f"{counted(len(self.rows), noun)}: {found:,} with a counterexample, "
            f"{none:,} proven to have none, {undecided:,} undecided.{rest}"
        )

    def found_first(self) -> Survey:
        """The same rows: counterexamples first, then the undecided graphs."""
        return replace(self, rows=tuple(sorted(self.rows, key=lambda row: _STATUSES.index(row.status))))

    def project(self, row: Row) -> Project:
        """The graph of a row, with the values of its counterexample if it has one."""
        question = self.scope.question(row.agents)
        title = f"Graph {row.graph6}" + (f": {question.what}" if row.values else "")
        return with_positions(with_values(as_graph(row.graph6), row.profile, question, title))

    def table(self) -> list[list[Any]]:
        heading = ["graph6", "items", "links", "status", "basis", "seconds", "reason", "values"]
        more = (["agents"] if self.scope.several else []) + (["ratio"] if self.scope.ratios else [])
        return [heading + more] + [
            [
                *(row.graph6, *extent(row.graph6), row.status, row.basis or "", row.seconds),
                *(row.reason, values_text(row.values or []), *(getattr(row, name) for name in more)),
            ]
            for row in self.rows
        ]

    def tally(self) -> list[list[str]]:
        """For each number of agents and of items, how many graphs have each answer or ratio."""
        groups: dict[tuple[int, int], Counter[str]] = {}
        for row in sorted(self.rows, key=lambda row: Fraction(row.low or 0)):
            size = row.agents or 0, extent(row.graph6)[0]
            groups.setdefault(size, Counter())[row.ratio or row.status] += 1
        return [["agents", "items", "graphs", "ratios" if self.scope.ratios else "answers"]] + [
            [str(agents or "any"), str(items), str(n.total()), ", ".join(f"{k} ({v})" for k, v in n.items())]
            for (agents, items), n in sorted(groups.items())
        ]

    def gallery(self) -> str:
        """An SVG sheet with a small picture of each graph, those with counterexamples first."""

        def caption(row: Row) -> str:
            word = row.ratio or row.status.replace(
                "found", "found" if self.scope.several else "counterexample"
            )
            return (f"{row.agents} agents: " if self.scope.several else "") + word

        shown = self.found_first().rows[: self.MOST_PICTURES]
        return sheet([(row.graph6, row.status, caption(row)) for row in shown])

    def to_dict(self) -> dict[str, Any]:
        rows = list(map(asdict, self.rows))
        return {"question": self.scope.to_dict(), **self.counts, "waiting": self.waiting, "rows": rows}

    def __str__(self) -> str:
        rows = [(*row[:6], *row[8:], row[7]) for row in self.table()]
        tally = [aligned(self.tally())] if self.scope.several or self.scope.ratios else []
        return "\n\n".join([aligned(rows), *tally, f"{self.scope}\n{self.headline}"])

    def _repr_svg_(self) -> str:
        return self.gallery()


def saved_in(folder: Path) -> list[Survey]:
    """The surveys that the app has kept in `folder`, each with all its rows, the latest first."""
    found = []
    for path in sorted(folder.glob("survey-*.jsonl"), key=lambda path: -path.stat().st_mtime):
        with suppress(InputError, KeyError, TypeError), path.open(encoding="utf-8", errors="replace") as file:
            asked = dict(_object(file.readline())["question"])
            agents, ratios = asked.pop("agents"), asked.pop("ratios", False)
            questions = tuple(ask(n, **asked) for n in (agents if isinstance(agents, list) else [agents]))
            rows = _read(path, scope := Scope((), questions, ratios))
            found.append(replace(scope, codes=tuple(dict.fromkeys(code for code, _ in rows))).collected(rows))
    return [survey for survey in found if survey.rows]


def survey_scope(sources: Any, agents: Any, lacks: Any, ratios: bool = False, **setting: Any) -> Scope:
    """What a survey is asked. `agents` is a number or several, and `setting` as for `ask`."""
    counts = list(islice(agents, limits.MAX_AGENTS + 1)) if isinstance(agents, Iterable) else [agents]
    if not counts or (None in counts and (ratios or counts[1:])):
        raise InputError("the number of agents is missing. Give one or several.")
    questions = sorted({ask(count, lacks, **setting) for count in counts}, key=lambda each: each.agents or 0)
    if ratios and (questions[0].lacks, questions[0].has, questions[0].alpha) != (("mms",), (), 1):
        raise InputError("the ratios are those to MMS. Leave out the other properties and α.")
    return Scope(codes_of(sources), tuple(questions), bool(ratios))


def confirmed_row(survey: Survey, *, budget: Budget) -> Project:
    """The counterexample in a survey's first row, with the allocation that the exact solver shows for it."""
    project, question = survey.project(survey.rows[0]), survey.scope.question(survey.rows[0].agents)
    shown = confirmed(as_graph(project), survey.rows[0].profile, question, budget=budget).project
    return replace(project, plan=shown.plan if shown else None)


def survey(
    graphs: Iterable[Any] | str | PathLike[str],
    agents: int | Iterable[int] | None = None,
    property: Any = "mms",
    *,
    has: Any = None,
    same_allocation: bool = False,
    types: int | None = None,
    alpha: object = 1,
    chores: bool = False,
    diameter: int | None = None,
    ratios: bool = False,
    each: float = DEFAULT_TIME_LIMIT,
    save: str | PathLike[str] | None = None,
    proofs: str | PathLike[str] | None = None,
    workers: int | None = None,
    time_limit: Time = math.inf,
    seed: int = 0,
) -> Survey:
    """Ask one question of all `graphs`, for one or several numbers of agents, with `each` seconds a row.

    Z3 answers where `find` would, and else the hunt. With `ratios`, each row has the worst ratio to MMS. Rows
    go to the file `save` as they end, and the same call goes on from there. The folder `proofs` gets a
    proof for each row that has one. A saved row is done again only with more time, or for its proof.
    """
    setting: dict[str, Any] = {"types": types, "alpha": alpha, "chores": chores, "diameter": diameter}
    scope = survey_scope(
        graphs, agents, property, ratios, has=has, same_allocation=same_allocation, **setting
    )
    path, folder = None if save is None else Path(save), Path(proofs) if proofs else None
    budget = as_budget(time_limit, seed)
    Budget(each)
    if math.isinf(each) and not scope.questions[0].provable:
        raise InputError("the hunt goes on for as long as it finds nothing. Give each graph a time limit.")
    rows = _read(path, scope) if path else {}
    if path:
        _append(path, scope, [])
    if folder and not scope.questions[0].provable:
        raise InputError("the hunt proves nothing. Leave out the proofs, or ask about one provable property.")
    if folder:
        folder.mkdir(exist_ok=True)

    def is_due(key: Key) -> bool:
        if key not in rows or rows[key].may_gain_from(each):
            return True
        provable = rows[key].status == "none" or rows[key].low not in (None, "0")
        return bool(folder and provable and not scope.proof_in(folder, key).exists())

    due, total = list(filter(is_due, scope.keys)), len(scope.keys)
    tasks = ((code, scope.question(agents), scope.ratios, bool(proofs), each) for code, agents in due)
    with closing(parallel_map(_row, tasks, 1 if scope.questions[0].has_own else workers, budget)) as ended:
        for done, (_, (row, proof)) in enumerate(ended, total - len(due) + 1):
            if folder and proof:
                scope.proof_in(folder, row.key).write_text(proof, encoding="utf-8")
            # A second run for the proof alone may get less far than the first.
            if row.key not in rows or rows[row.key].may_gain_from(each):
                rows[row.key] = row
                if path:
                    _append(path, scope, [row])
            budget.report(Progress(f"{done:,} of {counted(total, 'row')}.", done=done / total))
    written = sum(scope.proof_in(folder, key).exists() for key in scope.keys) if folder else None
    return replace(scope.collected(rows), proofs=written)


def _row(
    code: str, question: Question, ratios: bool, proof: bool, each: float, *, budget: Budget
) -> tuple[Row, str | None]:
    start, graph, part = time.monotonic(), as_graph(code), within_seconds(budget, each)
    row = Row(code, "undecided", None, "", 0, None if math.isinf(each) else each, agents=question.agents)
    answer: Finding | Guarantee
    if ratios:
        try:
            answer = proven_ratio(graph, question, proof=proof, budget=part)
        except InputError as why:
            return replace(row, reason=str(why)), None
        row = replace(row, low=str(answer.low), high=str(answer.high))
    else:
        if question.provable:
            answer = find_or_refute(graph, question, minors=False, proof=proof, budget=part)
        else:
            answer = hunt_on(graph, question, workers=1, minors=False, budget=part)
        row = replace(row, basis=answer.basis)
    agents = answer.project.agents if answer.project else ()
    values = [list(map(int, agent.values.values())) for agent in agents] or None
    seconds = round(time.monotonic() - start, 2)
    return replace(
        row, status=answer.status, reason=answer.reason, values=values, seconds=seconds
    ), answer.proof


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:16]


def _read(path: Path, scope: Scope) -> dict[Key, Row]:
    """The latest row of each graph. A line that was cut short is passed over, so its graph is done again."""
    try:
        lines = path.read_text(encoding="utf-8-sig", errors="replace").splitlines() if path.exists() else []
    except OSError as error:
        raise InputError(f"{path}: the file cannot be read ({error.strerror}). Check its name.") from None
    if not lines:
        return {}
    head = _object(lines[0])
    if head.get("format") != _FORMAT:
        raise InputError(f"{path}: this is not the file of a survey, and is left alone. Choose another name.")
    if head.get("version") != _VERSION:
        raise InputError(f"{path}: a newer release wrote this survey. Upgrade, or choose another name.")
    if head.get("question") != scope.to_dict():
        raise InputError(
            f"{path}: this survey is of another question, {head.get('question')}. Choose another name."
        )
    # The rows of release 1.0.0 have none of these keys.
    defaults = {"agents": scope.questions[0].agents, "low": None, "high": None}
    return {row.key: row for line in lines[1:] if (row := _parsed(defaults | _object(line)))}


def _append(path: Path, scope: Scope, rows: Iterable[Row]) -> None:
    """Add `rows`, after the heading if the file is new."""
    try:
        with path.open("a", encoding="utf-8", newline="\n") as file:
            if not file.tell():
                file.write(json.dumps({"format": _FORMAT, "version": _VERSION, "question": scope.to_dict()}))
            # The line break comes first, so that a line which was cut short never swallows this one.
            file.writelines(f"\n{json.dumps(asdict(row))}" for row in rows)
    except OSError as error:
        raise InputError(
            f"{path}: the file cannot be written ({error.strerror}). Choose another place."
        ) from None


def _object(line: str) -> dict[str, Any]:
    try:
        parsed = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return parsed if isinstance(parsed, dict) else {}


def _parsed(fields: dict[str, Any]) -> Row | None:
    match fields:
        case {
            "graph6": str(code),
            "status": "found" | "none" | "undecided" as status,
            "basis": str() | None as basis,
            "reason": str(reason),
            "seconds": int() | float() as seconds,
            "time_limit": int() | float() | None as time_limit,
            "values": list() | None as values,
            "agents": int() | None as agents,
            "low": str() | None as low,
            "high": str() | None as high,
        } if (status == "found") == bool(values) and all(map(_are_values, values or ())):
            if all(re.fullmatch(r"[0-9]{1,99}(/[1-9][0-9]{0,99})?", end or "0") for end in (low, high)):
                return Row(code, status, basis, reason, seconds, time_limit, values, agents, low, high)
    return None


def _are_values(row: object) -> bool:
    return isinstance(row, list) and all(isinstance(value, int) for value in row)
