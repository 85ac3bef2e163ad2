"""`check`: which concepts an allocation meets, wherever it was made."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from cfd_core.concepts import ALL_CONCEPTS, STANDARDS, applicable, concept_named, defined_for
from cfd_core.concepts.concept import Concept
from cfd_core.concepts.verdict import Verdict, Witness
from cfd_core.model import allocation as allocations
from cfd_core.model.allocation import Bundles
from cfd_core.model.budget import Budget, Progress
from cfd_core.model.instance import Instance
from cfd_core.rules import validity


@dataclass(frozen=True)
class Report:
    """`violations` say why the bundles are no valid allocation. `verdicts` are by concept.

    `scope` has what the verdicts assume of the other allocations that they compare with.
    """

    instance: Instance = field(repr=False)
    bundles: Bundles = field(repr=False)
    violations: tuple[Witness, ...]
    verdicts: Mapping[str, Verdict]
    scope: tuple[str, ...] = ()

    @property
    def valid(self) -> bool:
        return not self.violations

    @property
    def rules(self) -> list[tuple[str, bool]]:
        """Each rule in words, once for each agent that it binds, and whether it holds."""
        instance = self.instance
        return [(rule.phrase(instance), rule.holds(instance, self.bundles)) for rule in instance.rules]

    def to_dict(self) -> dict[str, Any]:
        """The report as plain JSON values, with fractions as text."""
        instance = self.instance
        return {
            "valid": self.valid,
            "violations": [self._witness(witness) for witness in self.violations],
            "rules": [{"text": text, "holds": holds} for text, holds in self.rules],
            "unallocated": allocations.item_names(instance, allocations.leftovers(instance, self.bundles)),
            "shares": dict(
                zip(instance.agents, map(str, allocations.shares(instance, self.bundles)), strict=True)
            ),
            "concepts": {
                name: {"answer": verdict.answer, "witnesses": [self._witness(w) for w in verdict.witnesses]}
                for name, verdict in self.verdicts.items()
            },
            **({"scope": list(self.scope)} if self.scope else {}),
        }

    def _witness(self, witness: Witness) -> dict[str, Any]:
        return {
            "text": witness.text,
            "agents": [self.instance.agents[agent] for agent in witness.agents],
            "items": allocations.item_names(self.instance, witness.items),
            "better": witness.better and allocations.to_names(self.instance, witness.better),
        }


def concepts_to_check(instance: Instance, names: Iterable[str] | None = None) -> dict[str, Concept]:
    """The concepts of these names, or else all that have a meaning for `instance`."""
    if names is None:
        every = defined_for(ALL_CONCEPTS, instance.chores).items()
        return {name: concept for name, concept in every if not concept.misfit(instance)}
    return {concept.name: concept for concept in (concept_named(name, instance.chores) for name in names)}


def check_within(
    instance: Instance, bundles: Bundles, budget: Budget, concepts: Mapping[str, Concept] | None = None
) -> Report:
    """`check`, on a budget, by default for the standards that pages show. Invalid bundles meet no concept.

    The questions that need a search share the time, and those left open then share what remains.
    """
    concepts = applicable(STANDARDS, instance) if concepts is None else concepts
    violations = tuple(validity.violations(instance, bundles))

    def at_once(concept: Concept) -> Verdict:
        if refusal := concept.refusal(instance):
            return Verdict("does not apply", (Witness(refusal),))
        if violations:
            return Verdict("no", violations[:1])
        return concept.check(instance, bundles, budget) if concept.quick else Verdict("unknown")

    verdicts = {name: at_once(concept) for name, concept in concepts.items()}
    for last_round in (False, True):
        open_names = [name for name, verdict in verdicts.items() if verdict.answer == "unknown"]
        for done, name in enumerate(open_names):
            if last_round and budget.expired():
                break
            budget.report(Progress(f"Checking: {name}."))
            fraction = 1 / (len(open_names) - done) if last_round else 1 / (3 * len(open_names))
            verdicts[name] = concepts[name].check(instance, bundles, budget.part(fraction))
    return Report(instance, bundles, violations, verdicts)
