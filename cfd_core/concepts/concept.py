"""What a concept consists of, and the request that it answers."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

from cfd_core.concepts.verdict import Verdict
from cfd_core.errors import InputError
from cfd_core.model.allocation import Bundles
from cfd_core.model.budget import Budget
from cfd_core.model.claim import Claim, confirm_bound
from cfd_core.model.graph import pieces
from cfd_core.model.instance import Instance
from cfd_core.model.leftovers import hand_out
from cfd_core.model.result import Result, Status
from cfd_core.model.steps import Steps
from cfd_core.solvers import chores, search
from cfd_core.solvers.conditions import Faults
from cfd_core.solvers.methods import Method

_QUICKLY_HANDED_OUT = 50_000


@dataclass(frozen=True)
class Request:
    """One call of `solve`. `methods` may be tried before the general search, in this order."""

    concept: str
    instance: Instance
    budget: Budget
    methods: Sequence[Method]
    polish: bool
    steps: Steps

    def finish(
        self, bundles: Bundles, targets: Sequence[Fraction] | None = None, keep: search.Keep | None = None
    ) -> Bundles:
        """Hand out the leftovers and move to a better allocation that still meets `targets` and `keep`."""
        if self.instance.chores:
            even = self.polish and targets is not None
            return chores.even_out(self.instance, bundles, targets or (), self.budget) if even else bundles
        from_scratch = not any(bundles) and len(self.instance.items) > _QUICKLY_HANDED_OUT
        if from_scratch and search.is_too_late(self.instance, self.budget):
            return bundles
        # What is complete may still hold a reserve that could be handed out in part, and that may breed envy.
        fill = (lambda same: same) if keep in ("envy-free", "ef1") else partial(hand_out, self.instance)
        bundles = fill(bundles)
        if not self.polish or self.budget.expired():
            return bundles
        with self.budget.side_question():
            return fill(search.improve(self.instance, bundles, self.budget, min_shares=targets, keep=keep))

    def result(
        self, status: Status, method: str, bundles: Bundles | None, reason: str, **more: Any
    ) -> Result:
        return Result(self.concept, status, method, self.instance, bundles, reason, **more)

    def no_allocation(
        self, method: str, proven: bool, bound: Fraction | float | None = None, **more: Any
    ) -> Result:
        """The result where nothing was found that keeps the rules."""
        if self.instance.chores and (reason := self.too_many_pieces()):
            return self.result("impossible", method, None, reason, closest_proven=False)
        if proven:
            return self.result("impossible", method, None, "No allocation keeps all the rules.", **more)
        reason = "The search ended before it found an allocation that keeps all the rules."
        return self.result("undecided", method, None, reason, claim=Claim(bound=bound), **more)

    def too_many_pieces(self) -> str | None:
        """The reason why no allocation is complete, where the graph alone gives one."""
        instance = self.instance
        parts, count = len(pieces(instance.neighbours, range(len(instance.items)))), len(instance.agents)
        most = sum(instance.pieces) or count
        if parts <= most + bool(instance.constraints.reserve):
            return None
        limit = f" who may have {most} pieces in all" if instance.pieces else ""
        return f"The graph is in {parts} separate pieces, too many to give out among {count}{limit}."

    def best_found(
        self,
        method: str,
        bundles: Bundles,
        objective: Fraction | float,
        bound: Fraction | float | None,
        proven: bool,
        measure: str,
    ) -> Result:
        """The result of a concept with an objective. `measure` is a sentence that states it."""
        confirm_bound(objective, bound, minimise=self.instance.chores)
        if proven or (isinstance(objective, Fraction) and objective == bound):
            reason = f"{measure} No allocation does better."
            return self.result("solved", method, bundles, reason, claim=Claim(objective, objective, True))
        reason = f"{measure} The search ended before it could prove this the best"
        if bound and objective:
            gap = 1 - Fraction(min(objective, bound)) / Fraction(max(objective, bound))
            reason += f"; it is at most {max(1, math.ceil(gap * 1000)) / 10:g}% from the best possible"
        return self.result("undecided", method, bundles, f"{reason}.", claim=Claim(objective, bound))


@dataclass(frozen=True)
class ForChores:
    """What is different of a concept when the values are costs. Without `solve`, the solver is the same."""

    title: str
    sentence: str
    formula: str
    solve: Callable[[Request], Result] | None = None
    methods: tuple[Method, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Concept:
    """A fairness concept: its labels, a `check` of a valid allocation, and its solver.

    `title` and `sentence` are plain words, and `formula` is LaTeX. `term` ends the sentence "this allocation
    is …", and `heading` is its name in a textbook. If `quick`, the check needs no search. An `optimum` is
    always reached, while other concepts may be impossible. `chores` is its meaning for chores, or the reason
    why it has none, and `misfit` any other such reason. `one_piece` says why its definition needs every share
    to be one piece, if it does. A concept without `faults` must go on holding when some gain and nobody
    loses.
    """

    name: str
    term: str
    heading: str
    title: str
    sentence: str
    formula: str
    check: Callable[[Instance, Bundles, Budget], Verdict]
    solve: Callable[[Request], Result]
    methods: tuple[Method, ...] = ()
    quick: bool = False
    optimum: bool = False
    chores: ForChores | str = "it is defined for goods only"
    faults: Callable[[Instance, Budget], Faults] | None = None
    one_piece: str | None = None
    misfit: Callable[[Instance], str | None] = lambda instance: None

    @property
    def label(self) -> str:
        """Plain words first and the term second."""
        return f"{self.title} ({self.term})"

    def refusal(self, instance: Instance) -> str | None:
        """A sentence that says why the concept has no meaning with the pieces that `instance` allows."""
        if instance.pieces and self.one_piece:
            return f"{self.name} does not apply where a share may be in several pieces: {self.one_piece}."
        return None

    def for_chores(self) -> Concept:
        if isinstance(self.chores, str):
            raise InputError(f"{self.name} does not apply to chores: {self.chores}. Use another concept.")
        return replace(self, **vars(replace(self.chores, solve=self.chores.solve or self.solve)))
