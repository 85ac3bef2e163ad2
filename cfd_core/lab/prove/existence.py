"""Find or refute: a counterexample on a given graph, or the proof that there is none."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, TypeVar

from cfd_core import generators
from cfd_core.errors import InputError, counted, listing
from cfd_core.lab.finding import Finding, Status, aligned, conclude
from cfd_core.lab.graphs import neighbours_of
from cfd_core.lab.parallel import within_seconds
from cfd_core.lab.prove.arguments import Answer, Claim
from cfd_core.lab.prove.worst_ratio import Guarantee, worst_ratio
from cfd_core.lab.question import PROVABLE, Question, ask, name_of, whole
from cfd_core.model.budget import Budget, GaveUp, Progress
from cfd_core.model.project import Project

Proven = TypeVar("Proven", Finding, Guarantee)
_MOST_ITEMS = 30


def find_or_refute(
    graph: Project, question: Question, *, minors: bool = True, proof: bool = False, budget: Budget
) -> Finding:
    """With `proof`, a "none" is proven once more, in a form that others can check."""
    if not question.provable:
        asked = "+".join(map(name_of, question.lacks))
        raise InputError(f"Z3 takes one of {listing(PROVABLE)}, not {asked}. Use the hunt for that.")
    finding = _settled(graph, question, minors, budget)
    return with_proof(finding, graph, question, budget) if proof and finding.status == "none" else finding


def proven_ratio(graph: Project, question: Question, *, proof: bool, budget: Budget) -> Guarantee:
    """The worst ratio. With `proof`, a part of the time goes to proving the end that is guaranteed."""
    known = worst_ratio(graph, question, budget=budget.part(0.6 if proof else 1))
    safe = known.high if question.chores else known.low
    return with_proof(known, graph, replace(question, alpha=safe), budget) if proof and safe else known


def with_proof(answer: Proven, graph: Project, question: Question, budget: Budget) -> Proven:
    """`answer` with the proof that `question` has no counterexample, or with the reason why there is none."""
    from cfd_core.lab.prove.prover import written_proof

    try:
        return replace(answer, proof=written_proof(graph, question, budget))
    except GaveUp as why:
        return replace(answer, reason=f"{answer.reason} There is no proof in SMT-LIB. {why}")


def _settled(graph: Project, question: Question, minors: bool, budget: Budget) -> Finding:
    from cfd_core.lab.prove.prover import Prover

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
        return f"{aligned([list(map(str, row)) for row in self.table()])}\n\n{self.headline}"


def settle_cycles(most_items: int, *, chores: bool = False, budget: Budget) -> Cycles:
    """Each case gets half of the time that is left, so that a hard one leaves some for the rest."""
    most_items = whole(most_items, "the number of items", _MOST_ITEMS, least=3)
    cases = []
    for items in range(3, most_items + 1):
        # The argument for one agent more than items holds for any number above.
        for agents in range(1, items + 2):
            budget.report(Progress(f"The cycle of {items} with {counted(agents, 'agent')}."))
            part = within_seconds(budget, budget.remaining() / 2)
            finding = find_or_refute(
                generators.cycle(items), ask(agents, "mms", chores=chores), minors=False, budget=part
            )
            cases.append(Case(items, f"{agents} or more" if agents > items else str(agents), finding))
    return Cycles(most_items, tuple(cases))
