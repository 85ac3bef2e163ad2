"""What the prover is asked and answers, and the cases that a short argument settles without Z3."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from cfd_core.lab import verify
from cfd_core.lab.prove import symmetry
from cfd_core.lab.question import Question, in_words, name_of
from cfd_core.lab.table import Profile, partitions_of
from cfd_core.model.budget import Budget
from cfd_core.model.graph import Neighbours, edges_of, pieces
from cfd_core.model.partitions import BitGraph, Partition, members

Proof = Literal["argument", "solver"]


class Claim(verify.Claim):
    @staticmethod
    def of(question: Question, neighbours: Neighbours, agents: int) -> Claim:
        concept, types = name_of(question.lacks[0]), min(question.types, agents)
        return Claim(neighbours, agents, types, concept, question.alpha, question.chores, question.diameter)

    @staticmethod
    def all_of(question: Question, neighbours: Neighbours) -> list[Claim]:
        """With more agents than items, all these properties can always be had."""
        counts = [question.agents] if question.agents else range(1, len(neighbours) + 1)
        return [Claim.of(question, neighbours, agents) for agents in counts]

    def symmetries(self) -> list[symmetry.Permutation]:
        """Generators of the automorphisms that a proof uses. For MMS they keep the order of twins."""
        graph = BitGraph(self.neighbours)
        rank = {item: place for twins in symmetry.twin_classes(graph) for place, item in enumerate(twins)}
        return symmetry.generators(graph, [rank[v] for v in sorted(rank)] if self.concept == "mms" else None)

    def partitions(self, graph: BitGraph, budget: Budget) -> list[Partition]:
        """Those that a proof needs. Often an agent with nothing may as well be given an item."""
        if self.chores:
            none_empty = self.concept == "mms" and self.diameter is None and graph.size >= self.agents
        else:
            none_empty = self.concept == "mms" or (self.concept == "ef1" and graph.size > self.agents)
        counts = [self.agents] if none_empty else range(1, self.agents + 1)
        return partitions_of(graph, counts, budget, complete=self.complete, diameter=self.diameter)


@dataclass(frozen=True, slots=True)
class Answer:
    """A counterexample to a claim or, if `profile` is None, the reason why there is none.

    A larger proof that uses this one names its `means`, and says whether it `repeats` the single-item step.
    """

    profile: Profile | None
    basis: Proof
    reason: str
    means: frozenset[str] = frozenset(["a proof of Z3's"])
    repeats: bool = False


_MOST_PATH_STATES = 100_000
_TWO_IN_PIECES = (
    "If both agents' own partitions lie in the same piece of the graph, they cut and choose there. "
    "If not, each takes one of her own bundles, in different pieces."
)


def for_mms(claim: Claim, quote: bool) -> Answer | None:
    """Without `quote`, a forest is left to Z3."""
    forest, size = is_forest(claim.neighbours), len(claim.neighbours)
    if claim.chores and claim.agents >= size:
        reason, name = "Each chore can go to an agent of its own.", "one chore each"
    elif claim.agents > size:
        reason, name = "With more agents than items, every maximin share is 0.", "shares of 0"
    elif claim.types == 1:
        reason, name = "Agents of one type can share out their own best partition.", "their own partition"
    elif claim.agents == 2 and (quote or not forest) and (claim.chores or claim.diameter is None):
        reason, name = "Two agents can cut and choose.", "cut and choose"
        if len(pieces(claim.neighbours, range(size))) > 1 and not claim.chores:
            reason = _TWO_IN_PIECES
    elif not (quote and forest):
        return None
    elif claim.chores:
        name = "the theorem on chores (docs/trees.md)"
        reason = f"The graph has no cycle, so by {name} each agent can get a part of one of her own pieces."
    elif claim.diameter is not None:
        name = "the deepest piece (docs/trees.md)"
        reason = f"The graph has no cycle, so giving away {name} again and again serves everyone."
    else:
        reason = "The graph has no cycle, so the last diminisher serves everyone (Theorem 5.4)."
        name = "the last diminisher (Theorem 5.4)"
    return Answer(None, "argument", reason, frozenset([name]))


def by_single_item(claim: Claim, lemmas: list[Answer]) -> Answer:
    means = frozenset[str]().union(*(lemma.means for lemma in lemmas))
    repeated = "repeating this and then " if any(lemma.repeats for lemma in lemmas) else ""
    reason = (
        f"With fewer than {2 * claim.agents} items, an agent's own partition has a piece of one item. She "
        f"takes it, and the others are served on the rest by {repeated}{' or '.join(sorted(means))}."
    )
    basis: Proof = "solver" if any(lemma.basis == "solver" for lemma in lemmas) else "argument"
    return Answer(None, basis, reason, means, repeats=True)


def for_incomplete(claim: Claim, budget: Budget) -> Answer | None:
    """Any values are a counterexample where every item must be given, and cannot be."""
    size = len(claim.neighbours)
    if claim.complete and len(pieces(claim.neighbours, range(size))) > claim.agents:
        reason = "The graph has more pieces than there are agents, so no allocation is complete."
    elif claim.complete and claim.diameter and not claim.partitions(BitGraph(claim.neighbours), budget):
        reason = "So few bundles of that diameter cannot hold every chore."
    else:
        return None
    return Answer(Profile(((1,) * size,), (claim.agents,)), "argument", reason)


def for_complete(claim: Claim) -> Answer | None:
    """For the concepts other than MMS."""
    if len(claim.neighbours) <= claim.agents and claim.concept != "prop1":
        reason = f"Nobody needs to get more than one item, and that is always {in_words((claim.concept,))}."
        return Answer(None, "argument", reason)
    if claim.agents == 1:
        return Answer(None, "argument", "A single agent takes everything and envies nobody.")
    return None


def is_forest(neighbours: Neighbours) -> bool:
    return len(edges_of(neighbours)) + len(pieces(neighbours, range(len(neighbours)))) == len(neighbours)


def has_spanning_path(graph: BitGraph, budget: Budget) -> bool:
    """May miss a path in a large graph, which only costs a short cut."""
    stack = [(1 << item, item) for item in range(graph.size)]
    seen = set(stack)
    while stack and len(seen) < _MOST_PATH_STATES:
        budget.require_time()
        visited, end = stack.pop()
        if visited == graph.everything:
            return True
        ahead = {(visited | 1 << item, item) for item in members(graph.near[end] & ~visited)} - seen
        seen |= ahead
        stack += sorted(ahead)
    return False
