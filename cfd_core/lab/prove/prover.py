"""Decides whether a graph has a counterexample: by an argument where one applies, and else by Z3."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from cfd_core.errors import counted
from cfd_core.lab import verify
from cfd_core.lab.graphs import neighbours_of
from cfd_core.lab.prove import arguments, symmetry
from cfd_core.lab.prove.arguments import Answer, Claim
from cfd_core.lab.prove.formulas import Formula, MmsFormula
from cfd_core.lab.prove.smt import OutOfSteps, Session, StepLimit
from cfd_core.lab.question import Question, in_words
from cfd_core.lab.table import Profile, Table
from cfd_core.model.budget import Budget, GaveUp
from cfd_core.model.graph import edges_of, induced, neighbours_from_edges
from cfd_core.model.partitions import BitGraph, Partition, members
from cfd_core.model.project import Project

LARGEST_CHECKED_FOREST = 10
"""Up to this size a forest goes to Z3, so that the lab checks the theorems on trees instead of quoting."""

_KEPT_BY_MORE_LINKS = ("ef1", "ef1-any", "prop1")
_SIDE_STEPS = 20_000_000
_NO_PARTITION = (
    "Going through all partitions shows that each has a piece of one item. The agent whose partition it is "
    "takes that item, and the others have an allocation of the rest."
)


class Prover:
    """Answers claims, and remembers the smaller ones that it proves on the way."""

    def __init__(self) -> None:
        self._lemmas: dict[tuple[Claim, bool], Answer | None] = {}

    def decide(self, claim: Claim, budget: Budget, steps: int | None = None) -> Answer:
        """Raises GaveUp if time or `steps` run out, or if the graph is too large."""
        checks_theorem = (
            arguments.is_forest(claim.neighbours) and len(claim.neighbours) <= LARGEST_CHECKED_FOREST
        )
        return self._decide(claim, budget, StepLimit(steps), quote=not checks_theorem)

    def _decide(self, claim: Claim, budget: Budget, limit: StepLimit, *, quote: bool) -> Answer:
        claim = replace(claim, types=min(claim.types, claim.agents))
        if answer := arguments.for_incomplete(claim, budget):
            return answer
        if claim.concept != "mms":
            return arguments.for_complete(claim) or self._complete(claim, budget, limit)
        return arguments.for_mms(claim, quote) or self._mms(claim, budget, limit, quote)

    def _lemma(self, claim: Claim, budget: Budget, limit: StepLimit, *, quote: bool) -> Answer | None:
        """The proof of a smaller claim, if one is found on the steps at hand."""
        budget.require_time()
        if (claim, quote) not in self._lemmas:
            try:
                answer = self._decide(claim, budget, limit, quote=quote)
            except OutOfSteps:
                return None
            self._lemmas[claim, quote] = None if answer.profile else answer
        return self._lemmas[claim, quote]

    def _mms(self, claim: Claim, budget: Budget, limit: StepLimit, quote: bool) -> Answer:
        """Whoever values one item at her target can leave with it, as that costs the others one piece at
        most. So where the claim holds for the rest of the graph and one agent fewer, the item is small.
        """
        graph = BitGraph(claim.neighbours)
        if claim.chores:
            return _ask_z3(claim, graph, claim.partitions(graph, budget), 0, budget, limit)
        crowded = graph.size < 2 * claim.agents
        # Listing the partitions first turns a graph that is too large away before any lemma is tried.
        partitions = [] if crowded else claim.partitions(graph, budget)
        side_limit = limit if crowded or limit.steps is not None else StepLimit(_SIDE_STEPS)
        small, lemmas = 0, []
        for orbit in symmetry.item_orbits(graph):
            rest = replace(
                claim,
                neighbours=induced(claim.neighbours, members(graph.everything ^ 1 << orbit[0])),
                agents=claim.agents - 1,
            )
            if lemma := self._lemma(rest, budget, side_limit, quote=quote):
                small |= sum(1 << item for item in orbit)
                lemmas.append(lemma)
        if crowded and small == graph.everything:
            return arguments.by_single_item(claim, lemmas)
        if crowded:
            partitions = claim.partitions(graph, budget)
        alone = {1 << item for item in members(small)}
        partitions = [partition for partition in partitions if alone.isdisjoint(partition)]
        return _ask_z3(claim, graph, partitions, small, budget, limit)

    def _complete(self, claim: Claim, budget: Budget, limit: StepLimit) -> Answer:
        graph, term = BitGraph(claim.neighbours), in_words((claim.concept,))
        more_links = claim.concept in _KEPT_BY_MORE_LINKS and len(edges_of(claim.neighbours)) >= graph.size
        if more_links and arguments.has_spanning_path(graph, budget):
            path = neighbours_from_edges(graph.size, ((item, item + 1) for item in range(graph.size - 1)))
            if self._lemma(replace(claim, neighbours=path), budget, limit, quote=True):
                reason = (
                    f"A path runs through all {graph.size} items. Z3 finds no counterexample on that path, "
                    f"and an allocation that is {term} there is {term} here."
                )
                return Answer(None, "solver", reason)
        return _ask_z3(claim, graph, claim.partitions(graph, budget), 0, budget, limit)


def refutation(claim: Claim, budget: Budget) -> verify.Allocations | None:
    """Allocations that prove the claim with no argument and no lemma, or None if it is false."""
    graph, refuted = BitGraph(claim.neighbours), verify.Allocations()
    found = _search(claim, graph, claim.partitions(graph, budget), 0, budget, StepLimit(), refuted)
    return None if found else refuted


def written_proof(graph: Project, question: Question, budget: Budget) -> tuple[str | None, str]:
    """The proof in SMT-LIB that `question` has no counterexample, or else words to add to the reason."""
    neighbours, allocations = neighbours_of(graph), verify.Allocations()
    claims = Claim.all_of(question, neighbours)
    stated = {
        "items": list(graph.item_by_id),
        "links": edges_of(neighbours),
        "agents": question.agents,
        "types": question.types,
        "property": claims[0].concept,
        "alpha": str(question.alpha),
        "chores": question.chores,
        "diameter": question.diameter,
    }
    try:
        for claim in claims:
            if (refuted := refutation(claim, budget)) is None:
                raise RuntimeError(f"Z3 refutes an argument of the lab's for {claim}.")
            allocations |= refuted
        return "".join(f"{line}\n" for line in verify.lines(stated, claims[0].symmetries(), allocations)), ""
    except (GaveUp, verify.Rejected) as why:
        return None, f" There is no proof in SMT-LIB. {str(why)[:1].upper()}{str(why)[1:]}"


def _ask_z3(
    claim: Claim, graph: BitGraph, partitions: list[Partition], small: int, budget: Budget, limit: StepLimit
) -> Answer:
    # Most counterexamples need few types, and these are both quicker to find and easier to read.
    for types in range(2 if claim.concept == "mms" else 1, min(claim.types, 3)):
        side_limit = StepLimit(min(_SIDE_STEPS, (limit.steps or 4 * _SIDE_STEPS) // 4))
        with suppress(OutOfSteps):
            if found := _search(
                replace(claim, types=types), graph, partitions, small, budget, side_limit, {}
            ):
                return Answer(found, "solver", "Z3 found the values.")
    refuted = verify.Allocations()
    if found := _search(claim, graph, partitions, small, budget, limit, refuted):
        return Answer(found, "solver", "Z3 found the values.")
    if not partitions:
        return Answer(None, "solver", _NO_PARTITION)
    allocations = counted(sum(map(len, refuted.values())), "allocation")
    return Answer(None, "solver", f"Z3 proved it for all real values, with {allocations} in its formula.")


def _search(
    claim: Claim,
    graph: BitGraph,
    partitions: list[Partition],
    small: int,
    budget: Budget,
    limit: StepLimit,
    refuted: verify.Allocations,
) -> Profile | None:
    """A counterexample. The allocations for each spread of the types that has none join `refuted`."""
    spreads = verify.spreads(claim.agents, claim.types)
    for counts in sorted(spreads, key=lambda spread: abs(spread[0] * claim.types - claim.agents)):
        table = Table(graph, partitions, counts, budget, claim.chores)
        formula: Formula
        if claim.concept == "mms":
            found = (formula := MmsFormula(Session(budget, limit), table, claim, small)).search(partitions)
        else:
            found = (formula := Formula(Session(budget, limit), table, claim)).counterexample()
        if found:
            return found
        refuted[counts] = formula.ruled_out
    return None
