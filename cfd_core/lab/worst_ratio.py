"""The worst ratio to the maximin shares that any values can force on a graph.

The search works with a level from 0 to 1: the ratio for goods, and its inverse for chores.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import combinations
from typing import Any

import networkx as nx

from cfd_core.drawing import notebook
from cfd_core.errors import InputError, counted
from cfd_core.formats import project_file
from cfd_core.lab import shrink
from cfd_core.lab.finding import confirmed, described
from cfd_core.lab.graphs import as_graph, neighbours_of, to_networkx
from cfd_core.lab.parallel import Time, as_budget
from cfd_core.lab.prove import linear_programs
from cfd_core.lab.prove.arguments import Claim, for_incomplete
from cfd_core.lab.prove.prover import Prover, written_proof
from cfd_core.lab.prove.smt import OutOfSteps
from cfd_core.lab.question import SEARCH_SECONDS, Question, ask
from cfd_core.lab.table import Profile, Table
from cfd_core.model.budget import Budget, GaveUp, Progress
from cfd_core.model.graph import Neighbours, neighbours_from_edges
from cfd_core.model.partitions import BitGraph
from cfd_core.model.project import Project

_FIRST_STEPS = 4_000_000
_SEARCH_PART = 0.85
_JUST_ABOVE = Fraction(1, 10**9)
_CORE_SIZES = 4
_MOST_BLOCKS = 3
_MOST_NEIGHBOURS = 30


@dataclass(frozen=True)
class Guarantee:
    """The worst ratio is from `low` to `high`. Of goods, everyone can get `low` times her maximin share
    whatever the values, and in `project` no more than `high`. Of chores it is the other way round.

    `project` is None until some values do worse than 1. `cited` is the source of the guarantee, if the lab
    has not proven it. `proof` is SMT-LIB for the guarantee, if that was asked for.
    """

    low: Fraction
    high: Fraction
    reason: str
    project: Project | None = field(default=None, repr=False)
    cited: str | None = None
    proof: str | None = field(default=None, repr=False)

    @property
    def status(self) -> str:
        return "found" if self.project else "none" if self.low == self.high else "undecided"

    @property
    def headline(self) -> str:
        size = f"exactly {self.low}" if self.low == self.high else f"from {self.low} (cited) to {self.high}"
        return f"The worst ratio to MMS is {size if self.cited else size.replace(' (cited)', '')}."

    def to_dict(self) -> dict[str, Any]:
        project = self.project and project_file.to_dict(self.project)
        ends = {"low": str(self.low), "high": str(self.high)}
        return {**ends, "reason": self.reason, "project": project, "cited": self.cited}

    def __str__(self) -> str:
        return f"{self.headline}\n{self.reason}" + (f"\n\n{described(self.project)}" if self.project else "")

    def _repr_html_(self) -> str:
        return notebook.html(str(self), self.project)


class _Search:
    """Proves the level `low`, for the reason `proof`, and holds values that force `high`.

    They are on the graph `core`, whose items stand for the items `kept` of the whole.
    """

    def __init__(self, claim: Claim, budget: Budget) -> None:

        self.claim, self._prover = claim, Prover()
        self.low, self.proof, self.cited = max(_guarantees(claim), key=lambda known: known[0])
        self.high = self._trial = Fraction(1)
        self.worst: Profile | None = None
        self.core, self.kept = claim.neighbours, list(range(len(claim.neighbours)))

        def relay(progress: Progress) -> None:
            low, high = sorted(map(self.ratio, (self.low, self.high)))
            budget.report(
                Progress(f"From {low} to {high}. Trying {self.ratio(self._trial)}: {progress.message}")
            )

        self._budget = budget.part(_SEARCH_PART, relay)

    def ratio(self, level: Fraction) -> Fraction:
        return 1 / level if self.claim.chores else level

    def run(self) -> None:
        """Ask for values that do worse than the worst so far. Where that is hard, prove less meanwhile."""

        whole, steps = (self.core, self.kept), _FIRST_STEPS
        for core in _cores(self.claim, self._budget) if self.low < 1 else ():
            with suppress(OutOfSteps):
                while self.low < self.high and not self._try(self.high, *core, steps):
                    pass
        # A forest guarantees 1 by a theorem, which the prover checks if the forest is small.
        trial, unchecked = self.high, self.low == 1
        while self.low < self.high or unchecked:
            unchecked = False
            try:
                if proof := self._try(trial, *whole, steps):
                    self.low, self.proof, self.cited, steps = trial, proof, None, 2 * steps
                trial = self.high
            except OutOfSteps:
                if trial - self.low > (self.high - self.low) / 4:
                    trial = _between(self.low, trial)
                else:
                    trial, steps = self.high, 4 * steps

    def _try(self, level: Fraction, core: Neighbours, kept: list[int], steps: int) -> str | None:
        """The reason why `core` guarantees `level`. If it does not, `high` falls."""

        self._budget.require_time()
        self._trial, claim = level, replace(self.claim, neighbours=core, alpha=self.ratio(level))
        answer = self._prover.decide(claim, self._budget, steps)
        if answer.profile is None:
            return answer.reason
        bits = BitGraph(core)
        partitions = claim.partitions(bits, self._budget)
        table = Table(bits, partitions, answer.profile.counts, self._budget, claim.chores)

        def keep(values: Profile) -> None:
            self.high = self.ratio(abs(linear_programs.best_ratio(table, values)))
            self.worst, self.core, self.kept = values, core, kept

        keep(answer.profile)
        keep(linear_programs.with_lower_ratio(table, answer.profile, self._budget))
        return None


def worst_mms_ratio(
    graph: Any,
    agents: int,
    *,
    types: int | None = None,
    chores: bool = False,
    diameter: int | None = None,
    proof: bool = False,
    time_limit: Time = SEARCH_SECONDS,
    seed: int = 0,
) -> Guarantee:
    """The best α for which α times MMS can always be had on the graph, as a proven range.

    With `proof`, the end that is guaranteed comes with SMT-LIB for others to check.
    """
    question = ask(agents, "mms", types=types, chores=chores, diameter=diameter)
    budget = as_budget(time_limit, seed)
    return proven_ratio(as_graph(graph, budget.seed), question, proof=proof, budget=budget)


def proven_ratio(graph: Project, question: Question, *, proof: bool, budget: Budget) -> Guarantee:
    """The worst ratio. With `proof`, a part of the time goes to proving the end that is guaranteed."""
    known = _worst_ratio(graph, question, budget.part(0.6 if proof else 1))
    safe = known.high if question.chores else known.low
    if not proof or not safe:
        return known
    text, why_none = written_proof(graph, replace(question, alpha=safe), budget)
    return replace(known, proof=text, reason=known.reason + why_none)


def _worst_ratio(graph: Project, question: Question, budget: Budget) -> Guarantee:

    if question.agents is None:
        raise InputError("the number of agents is missing. Give it.")
    search, end = _Search(Claim.of(question, neighbours_of(graph), question.agents), budget), ""
    try:
        if none := for_incomplete(search.claim, budget):
            raise InputError(f"there is no ratio. {none.reason} Take more agents.")
        search.run()
    except GaveUp as why:
        end = f" {why}"
    safe, forced, project = search.ratio(search.low), search.ratio(search.high), None
    always, worst = ("At most", "At least") if question.chores else ("At least", "At most")
    reason = f"{always} {safe}: {search.proof}" if safe else "No lower bound above 0 is proven."
    if search.worst:
        near = replace(question, alpha=search.ratio(search.high + _JUST_ABOVE))
        small = shrink.small_numbers(search.core, search.worst, near, budget)
        values = [dict(zip(search.kept, row, strict=True)) for row in small.rows]
        rows = tuple(tuple(row.get(item, 0) for item in range(len(graph.items))) for row in values)
        finding = confirmed(graph, Profile(rows, small.counts), near, budget=budget)
        assert finding.project is not None
        forced = finding.ratio or forced
        project = replace(finding.project, title=f"At best {forced} of MMS: {question.who}")
        is_whole = search.core == search.claim.neighbours
        lifted = "" if is_whole else f" on {len(search.kept)} items, and the others are worth 0"
        reason += f" {worst} {forced}: Z3 found the values{lifted}. {finding.reason}"
    return Guarantee(min(safe, forced), max(safe, forced), reason + end, project, search.cited)


def _guarantees(claim: Claim) -> Iterator[tuple[Fraction, str, str | None]]:
    """Levels that hold without a search, each with its reason and, if it is only cited, its source."""
    graph, agents = to_networkx(claim.neighbours), claim.agents
    parts = nx.number_connected_components(graph)
    if claim.chores:
        yield Fraction(1, agents), "All chores together cost no more than that.", None
    if claim.diameter is not None:
        yield Fraction(0), "", None
        return
    cuts = graph.number_of_edges() - len(graph) + parts
    effect = (
        "and merging pieces makes up for the cuts" if claim.chores else "and each piece keeps its best part"
    )
    reason = f"Cutting {counted(cuts, 'link')} leaves a forest, where MMS exists, {effect}."
    yield Fraction(1, cuts + 1), reason if cuts else "MMS exists on every forest.", None
    if claim.chores or parts > 1 or max(map(len, claim.neighbours)) > _MOST_NEIGHBOURS:
        return
    if nx.density(graph) == 1:
        source = "Garg and Taki, An Improved Approximation Algorithm for Maximin Shares"
        yield Fraction(3, 4), f"This is cited for cliques, from {source}.", source
    rays = max(2, *(nx.max_weight_clique(nx.complement(graph.subgraph(graph[v])), None)[1] for v in graph))
    source = "Approximating Proportional and Maximin Allocations on D-Claw-Free Graphs (JAIR)"
    reason = f"This is cited for graphs with no induced star of {rays + 1} links, from {source}."
    yield Fraction(agents, rays * (agents - 1) + 1), reason, source


def _cores(claim: Claim, budget: Budget) -> Iterator[tuple[Neighbours, list[int]]]:
    """Small graphs whose counterexamples lift to a large one, with the value 0 for all further items.

    What hangs on one item can go, and so can an item of two links, whose neighbours are then linked. Neither
    changes which sets of the other items can be bundles together.
    """
    graph, least = to_networkx(claim.neighbours), 2 * claim.agents
    if len(graph) < least + _CORE_SIZES or claim.diameter or (claim.chores and not nx.is_connected(graph)):
        return
    for block in sorted(nx.biconnected_components(graph), key=len, reverse=True)[:_MOST_BLOCKS]:
        core, small = graph.subgraph(block).copy(), []
        while len(core) >= least:
            budget.require_time()
            if len(core) < least + _CORE_SIZES:
                kept = sorted(core)
                links = ((kept.index(a), kept.index(b)) for a, b in core.edges)
                small.append((neighbours_from_edges(len(kept), links), kept))
            if not (inner := [item for item in core if len(core[item]) == 2]):
                break
            gone = next((item for item in reversed(inner) if not core.has_edge(*core[item])), inner[-1])
            core.add_edges_from(combinations(list(core[gone]), 2))
            core.remove_node(gone)
        yield from reversed(small)


def _between(low: Fraction, high: Fraction) -> Fraction:
    """A plain fraction near the middle."""
    middle, denominator = (low + high) / 2, 2
    while abs((near := middle.limit_denominator(denominator)) - middle) > (high - low) / 6:
        denominator *= 2
    return near
