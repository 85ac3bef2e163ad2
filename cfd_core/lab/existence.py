"""Whether a counterexample exists: Z3 finds or refutes one on a given graph, and the hunt tries many."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import count, product
from typing import Any

from cfd_core import generators
from cfd_core.errors import InputError, counted, listing
from cfd_core.lab.finding import Finding, Status, aligned, conclude
from cfd_core.lab.graphs import (
    FAMILIES,
    as_graph,
    checked_family,
    checked_sizes,
    families_in,
    member,
    neighbours_of,
)
from cfd_core.lab.hill_climbing import climb
from cfd_core.lab.parallel import Time, as_budget, parallel_map, within_seconds
from cfd_core.lab.prove.arguments import Answer, Claim
from cfd_core.lab.prove.prover import Prover, written_proof
from cfd_core.lab.question import CONJECTURED_ITEMS, PROVABLE, SEARCH_SECONDS, Question, ask, name_of, whole
from cfd_core.lab.table import Profile
from cfd_core.model.budget import Budget, GaveUp, Progress
from cfd_core.model.graph import Neighbours
from cfd_core.model.project import Project

_MOST_ITEMS = 30


def find(
    graph: Any,
    agents: int | None = None,
    property: str = "mms",
    *,
    types: int | None = None,
    alpha: object = 1,
    chores: bool = False,
    diameter: int | None = None,
    proof: bool = False,
    time_limit: Time = SEARCH_SECONDS,
    seed: int = 0,
) -> Finding:
    """Values under which no allocation has the property, or the proof that there are none.

    With `types` and no `agents`, the question is about any number of agents. With `proof`, a "none" comes
    with SMT-LIB for another solver to check.
    """
    question = ask(agents, property, types=types, alpha=alpha, chores=chores, diameter=diameter)
    budget = as_budget(time_limit, seed)
    return find_or_refute(as_graph(graph, budget.seed), question, proof=proof, budget=budget)


def find_or_refute(
    graph: Project, question: Question, *, minors: bool = True, proof: bool = False, budget: Budget
) -> Finding:
    """With `proof`, a "none" is proven once more, in a form that others can check."""
    if not question.provable:
        asked = "+".join(map(name_of, question.lacks))
        raise InputError(f"Z3 takes one of {listing(PROVABLE)}, not {asked}. Use the hunt for that.")
    finding = _settled(graph, question, minors, budget)
    if not proof or finding.status != "none":
        return finding
    text, why_none = written_proof(graph, question, budget)
    return replace(finding, proof=text, reason=finding.reason + why_none)


def _settled(graph: Project, question: Question, minors: bool, budget: Budget) -> Finding:

    prover, claims = Prover(), Claim.all_of(question, neighbours_of(graph))
    answers: list[Answer] = []
    for claim in claims:
        try:
            if answers:
                budget.require_time()
            answer = prover.decide(claim, budget)
        except GaveUp as why:
            reached = f" There is none for fewer than {claim.agents} agents." if answers else ""
            advice = "" if budget.expired() else " The hunt takes larger graphs."
            return Finding("undecided", question, f"{why}{reached}{advice}")
        if answer.profile:
            how = answer.reason
            return conclude(graph, answer.profile, question, answer.basis, how, minors=minors, budget=budget)
        answers.append(answer)
    if question.agents:
        return Finding("none", question, answers[0].reason, answers[0].basis)
    by_solver = [str(c.agents) for c, answer in zip(claims, answers, strict=True) if answer.basis == "solver"]
    if by_solver:
        reason = f"Z3 settles {listing(by_solver, len(by_solver))} agents, and arguments all other numbers."
        return Finding("none", question, reason, "solver")
    return Finding("none", question, "An argument settles each number of agents.", "argument")


def hunt(
    where: Any,
    agents: int,
    lacks: Any,
    *,
    has: Any = None,
    same_allocation: bool = False,
    items: int | Iterable[int] | None = None,
    types: int | None = None,
    alpha: object = 1,
    chores: bool = False,
    diameter: int | None = None,
    workers: int | None = None,
    time_limit: Time = SEARCH_SECONDS,
    seed: int = 0,
) -> Finding:
    """Search for values under which some allocation is `has` but none is `lacks`. It never answers "none".

    `where` is a graph, text such as "cycle,grid:6-12" or, with `items`, the names of one or more families.
    With `same_allocation`, one allocation is to be `has` and not `lacks`. Either may be a function of the
    graph, the values and the bundles.
    """
    setting: dict[str, Any] = {"types": types, "alpha": alpha, "chores": chores, "diameter": diameter}
    question = ask(agents, lacks, has=has, same_allocation=same_allocation, **setting)
    if isinstance(where, str) and items is None:
        where, items = families_in(where) or (where, None)
    if isinstance(where, str) and (items is not None or where in FAMILIES):
        where = [where]
    if isinstance(where, list | tuple) != (items is not None):
        raise InputError("give either a graph, or families together with their numbers of items.")
    if items is not None and not where:
        raise InputError(f"there is no family of graphs. Choose one of {', '.join(FAMILIES)}.")
    ground = (
        as_graph(where) if items is None else list(product(checked_sizes(items), map(checked_family, where)))
    )
    return hunt_on(ground, question, workers=workers, budget=as_budget(time_limit, seed))


def hunt_on(
    where: Project | list[tuple[int, str]],
    question: Question,
    *,
    workers: int | None = None,
    minors: bool = True,
    budget: Budget,
) -> Finding:
    """`where` is a graph, or sizes and families that the runs take in turn.

    The first run that succeeds counts, so the answer does not depend on the number of workers.
    """
    if question.agents is None:
        raise InputError("the number of agents is missing. The hunt needs it.")
    if isinstance(where, Project):
        checked_sizes(len(where.items))

    def graph_of(run: int) -> Project:
        if isinstance(where, Project):
            return where
        size, family = where[run % len(where)]
        return member(family, size, (budget.seed, run))

    def tasks() -> Iterator[tuple[Neighbours, Question, str]]:
        for run in count():
            yield neighbours_of(graph_of(run)), question, f"run {budget.seed} {run}"

    workers = 1 if question.has_own else workers
    ended: dict[int, Profile | None] = {}
    first_open = 0
    with closing(parallel_map(_run, tasks(), workers, budget)) as runs:
        for run, profile in runs:
            ended[run] = profile
            while first_open in ended and ended[first_open] is None:
                del ended[first_open]
                first_open += 1
            if first_open in ended:
                break
            budget.report(Progress(f"{counted(first_open, 'run')} of hill climbing, nothing found yet."))
    for run in sorted(ended):
        if profile := ended[run]:
            how = f"Run {run + 1} of the hunt with seed {budget.seed} found the values."
            return conclude(graph_of(run), profile, question, "search", how, minors=minors, budget=budget)
    if done := first_open + len(ended):
        outcome = f"{counted(done, 'run')} of hill climbing found nothing"
    else:
        outcome = "The hunt ended within its first run of hill climbing"
    return Finding("undecided", question, f"{outcome}, which proves nothing.")


def _run(neighbours: Neighbours, question: Question, seed: str, *, budget: Budget) -> Profile | None:
    try:
        return climb(neighbours, question, seed, budget)
    except GaveUp:
        return None


@dataclass(frozen=True, slots=True)
class Case:
    """`agents` is a number or, for all numbers above the items, such as "8 or more"."""

    items: int
    agents: str
    finding: Finding


@dataclass(frozen=True)
class Cycles:
    """Every cycle of up to `most_items` items with every number of agents."""

    most_items: int
    cases: tuple[Case, ...]

    @property
    def status(self) -> Status:
        statuses = {case.finding.status for case in self.cases}
        return "found" if "found" in statuses else "undecided" if "undecided" in statuses else "none"

    @property
    def headline(self) -> str:
        if self.status == "none":
            items = "chores" if self.cases[0].finding.question.chores else "items"
            by_solver = sum(case.finding.basis == "solver" for case in self.cases)
            return (
                f"Proven: every cycle of up to {self.most_items} {items} has an MMS allocation, for any "
                f"number of agents and any values. Of {counted(len(self.cases), 'case')}, the solver settles "
                f"{by_solver} and an argument {len(self.cases) - by_solver}."
            )
        open_cases = sum(case.finding.status == "undecided" for case in self.cases)
        rest = (
            f"Undecided: {open_cases} of {len(self.cases)} cases." if open_cases else "All cases are decided."
        )
        first = next((case for case in self.cases if case.finding.status == "found"), None)
        if first is None:
            return f"No counterexample was found. {rest}"
        return f"The first counterexample has {first.agents} agents on the cycle of {first.items}. {rest}"

    def table(self) -> list[list[Any]]:
        return [["items", "agents", "status", "basis", "reason"]] + [
            [case.items, case.agents, case.finding.status, case.finding.basis or "", case.finding.reason]
            for case in self.cases
        ]

    def to_dict(self) -> dict[str, Any]:
        cases = [{"items": case.items, "agents": case.agents} | case.finding.to_dict() for case in self.cases]
        return {"status": self.status, "reason": self.headline, "cases": cases}

    def __str__(self) -> str:
        return f"{aligned(self.table())}\n\n{self.headline}"


def cycles(
    items: int = CONJECTURED_ITEMS, *, chores: bool = False, time_limit: Time = SEARCH_SECONDS
) -> Cycles:
    """Settle MMS on every cycle of up to `items` items, for every number of agents.

    Each case gets half of the time that is left, so that a hard one leaves some for the rest.
    """
    most_items, budget = whole(items, "the number of items", _MOST_ITEMS, least=3), as_budget(time_limit)
    cases = []
    for size in range(3, most_items + 1):
        # The argument for one agent more than items holds for any number above.
        for agents in range(1, size + 2):
            budget.report(Progress(f"The cycle of {size} with {counted(agents, 'agent')}."))
            part = within_seconds(budget, budget.remaining() / 2)
            finding = find_or_refute(
                generators.cycle(size), ask(agents, "mms", chores=chores), minors=False, budget=part
            )
            cases.append(Case(size, f"{agents} or more" if agents > size else str(agents), finding))
    return Cycles(most_items, tuple(cases))
