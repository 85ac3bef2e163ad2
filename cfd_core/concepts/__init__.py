"""The fairness concepts. A new one is a `Concept` in a file of this folder, and an entry here."""

from __future__ import annotations

from cfd_core.concepts.concept import Concept
from cfd_core.concepts.egalitarian import EGALITARIAN
from cfd_core.concepts.envy_free import ENVY_FREE
from cfd_core.concepts.mms import MMS
from cfd_core.concepts.nash import NASH
from cfd_core.concepts.pareto import PARETO, with_pareto
from cfd_core.concepts.pmms import PMMS
from cfd_core.concepts.prop1 import PROP1
from cfd_core.concepts.proportional import PROPORTIONAL
from cfd_core.concepts.stochastic_dominance import SD_ENVY_FREE, SD_PROPORTIONAL
from cfd_core.concepts.up_to_one import EF1, EF1_ANY, EFX
from cfd_core.concepts.utilitarian import UTILITARIAN
from cfd_core.concepts.verdict import Verdict as Verdict
from cfd_core.errors import InputError, quoted
from cfd_core.model.instance import Instance


def _by_name(*concepts: Concept) -> dict[str, Concept]:
    return {concept.name: concept for concept in concepts}


CONCEPTS = _by_name(PROPORTIONAL, ENVY_FREE, MMS, EF1, EGALITARIAN, NASH, UTILITARIAN)
"""The goals that the pages offer."""

STANDARDS = CONCEPTS | _by_name(PARETO)
"""What the pages and the report judge a plan by."""

RANKED = _by_name(SD_PROPORTIONAL, SD_ENVY_FREE)
"""What they also judge it by if some agent gave a ranking."""

ALL_CONCEPTS = CONCEPTS | _by_name(EF1_ANY, EFX, PROP1, PMMS) | RANKED | _by_name(PARETO)
"""All that has a name of its own. Pareto optimality, which is the costliest to check, comes last."""


def concept_named(name: str, chores: bool = False) -> Concept:
    """The concept, with its words, check and solver for goods or for `chores`. Raises InputError."""
    asked = name.lower().replace(" ", "") if isinstance(name, str) else ""
    plain = asked.removesuffix("+pareto")
    if plain not in ALL_CONCEPTS:
        raise InputError(
            f"there is no concept {quoted(name)}. Use one of {', '.join(ALL_CONCEPTS)}, or NAME+pareto."
        )
    concept = ALL_CONCEPTS[plain].for_chores() if chores else ALL_CONCEPTS[plain]
    return concept if plain in (asked, PARETO.name) else with_pareto(concept)


def defined_for(concepts: dict[str, Concept], chores: bool) -> dict[str, Concept]:
    """`concepts` as they are for goods. For `chores`, those that have a meaning there, in that meaning."""
    if not chores:
        return concepts
    return {name: each.for_chores() for name, each in concepts.items() if not isinstance(each.chores, str)}


def applicable(concepts: dict[str, Concept], instance: Instance) -> dict[str, Concept]:
    """Those of `concepts` that have a meaning for the instance's kind of items and its pieces."""
    defined = defined_for(concepts, instance.chores)
    return {name: each for name, each in defined.items() if not each.refusal(instance)}
