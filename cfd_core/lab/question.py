"""What the lab is asked: a size of instance, and what a counterexample has and lacks."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from cfd_core import limits
from cfd_core.concepts import ALL_CONCEPTS, concept_named, defined_for
from cfd_core.errors import InputError, counted, listing, quoted, within
from cfd_core.model.numbers import exact

PARETO = "pareto"
OPTIMA = ("egalitarian", "nash", "utilitarian")
PROVABLE = ("mms", "ef1", "ef1-any", "efx", "prop1", "pmms")
CAN_FAIL = ("proportional", "envy-free", "mms", "ef1")
SEARCH_SECONDS = 60.0
CONJECTURED_ITEMS = 7

SAMPLES = 30
TOP = 100
SECONDS_EACH = 2.0
DRAWS = {
    "uniform": "whole values drawn evenly from 0 to {top:,}",
    "identical": "one row of whole values for all agents, drawn evenly from 0 to {top:,}",
    "binary": "values of 0 or 1, each as likely as the other",
    "correlated": "values of up to {top:,}: three quarters common to all agents, and a quarter her own",
}
"""How an experiment draws its values."""

Own = Callable[[Any, list[list[int]], list[set[int]]], object]
"""A researcher's own property: whether the bundles have it, given the NetworkX graph and the values."""

Properties = tuple[str | Own, ...]
"""Properties that one allocation is to have all at once."""


@dataclass(frozen=True, slots=True)
class Question:
    """Are there values under which no allocation is `lacks`, although some allocation is `has`?

    With `same_allocation` it asks for one allocation that is `has` but not `lacks`. Agents have equal
    entitlements and no rules. `agents` is None for any number of them, and "mms" means `alpha` times MMS.
    A `diameter` binds the bundles, and the pieces that define a maximin share.
    """

    agents: int | None
    types: int
    lacks: Properties
    has: Properties = ()
    alpha: Fraction = Fraction(1)
    same_allocation: bool = False
    chores: bool = False
    diameter: int | None = None

    @property
    def has_own(self) -> bool:
        return any(map(callable, (*self.lacks, *self.has)))

    @property
    def provable(self) -> bool:
        """Whether Z3 can be asked."""
        return not self.has and len(self.lacks) == 1 and self.lacks[0] in PROVABLE

    @property
    def who(self) -> str:
        if self.agents is None:
            return f"any number of agents of at most {counted(self.types, 'type')}"
        of_types = f" of at most {counted(self.types, 'type')}" if self.types < self.agents else ""
        return counted(self.agents, "agent") + of_types

    @property
    def what(self) -> str:
        """What holds in a counterexample, as a clause."""
        allocation = self.allocation
        has, lacks = in_words(self.has, self.alpha), in_words(self.lacks, self.alpha)
        if self.same_allocation:
            return f"an {allocation} is {has}, but not {lacks}"
        return f"some {allocation} is {has}, but none is {lacks}" if has else f"no {allocation} is {lacks}"

    @property
    def allocation(self) -> str:
        shape = "" if self.diameter is None else f" with diameters up to {self.diameter}"
        return f"allocation{' of chores' if self.chores else ''}{shape}"

    def __str__(self) -> str:
        return f"Are there values for {self.who} under which {self.what}?"

    def to_dict(self) -> dict[str, Any]:
        """A survey's file is known by this, so a question about goods of any shape gains no key."""
        return {
            "agents": self.agents,
            "types": self.types,
            "lacks": list(map(name_of, self.lacks)),
            "has": list(map(name_of, self.has)),
            "alpha": str(self.alpha),
            "same_allocation": self.same_allocation,
            **({"chores": True} if self.chores else {}),
            **({} if self.diameter is None else {"diameter": self.diameter}),
        }


def ask(
    agents: int | None,
    lacks: Any,
    *,
    has: Any = None,
    types: int | None = None,
    alpha: object = 1,
    same_allocation: bool = False,
    chores: bool = False,
    diameter: int | None = None,
) -> Question:
    """A checked question. `lacks` and `has` are as `properties` takes them."""
    if agents is None and types is None:
        raise InputError("the number of agents is missing. Give it, or the number of types.")
    count = None if agents is None else whole(agents, "the number of agents", limits.MAX_AGENTS)
    kinds = whole(count if types is None else types, "the number of types", limits.MAX_AGENTS)
    lacking, having = properties(lacks, chores), properties(has, chores) if has else ()
    if same_allocation and not having:
        raise InputError("an allocation that lacks one thing must have another. Say what it has.")
    if set(lacking) <= set(having):
        raise InputError(f"whatever is {in_words(having)} is {in_words(lacking)}. Ask for something else.")
    if not same_allocation and _always_met(lacking):
        raise InputError(
            f"some allocation is always {in_words(lacking)}. Join it to what it may clash with, as in "
            f"ef1+{lacking[-1]}, or ask about one and the same allocation."
        )
    if diameter is not None:
        diameter = whole(diameter, "the diameter", limits.MAX_ITEMS)
        if (*lacking, *having) != ("mms",):
            raise InputError("a limit on the diameter goes with mms alone. Leave it out, or ask about mms.")
    fraction = fraction_of_mms(alpha, (*lacking, *having), chores)
    kinds = min(kinds, count or kinds)
    question = Question(count, kinds, lacking, having, fraction, same_allocation, bool(chores), diameter)
    if count is None and not question.provable:
        raise InputError(f"the number of agents is missing. Only {listing(PROVABLE)} can do without it.")
    return question


def _always_met(wanted: Properties) -> bool:
    """Every optimum is reached, and by a Pareto optimal allocation too."""
    rest = [each for each in wanted if each != PARETO]
    return len(rest) < 2 and all(each in OPTIMA for each in rest)


def property_names(chores: bool = False) -> list[str]:
    return list(defined_for(ALL_CONCEPTS, chores))


def properties(given: Any, chores: bool = False) -> Properties:
    """From names joined by "+", a function, or a list of these. Pareto optimality is the last name."""
    parts = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    names = [name.strip() for part in parts if not callable(part) for name in str(part).lower().split("+")]
    for name in names if parts else [""]:
        if name not in ALL_CONCEPTS:
            known = ", ".join(property_names(chores))
            raise InputError(f"there is no property {quoted(name)}. Use one of {known}, or join them by +.")
        concept_named(name, chores)
    return (*(name for name in ALL_CONCEPTS if name in names), *filter(callable, parts))


def fraction_of_mms(alpha: object, wanted: Properties, chores: bool) -> Fraction:
    with within("the fraction α"):
        fraction = Fraction(exact(alpha))
    if not (fraction >= 1 if chores else 0 < fraction <= 1):
        use = "of 1 or more for chores, such as 7/6" if chores else "above 0 and at most 1, such as 3/4"
        raise InputError(f"the fraction α is {quoted(alpha)}. Use a number {use}.")
    if fraction != 1 and "mms" not in wanted:
        raise InputError("only the maximin share has a fraction α. Leave it out, or ask about mms.")
    return fraction


def whole(number: object, what: str, most: int, least: int = 1) -> int:
    if (
        isinstance(number, bool)
        or not isinstance(number, numbers.Integral)
        or not least <= int(number) <= most
    ):
        raise InputError(f"{what} is {quoted(number)}. Use a whole number from {least} to {most:,}.")
    return int(number)


def name_of(each: object) -> str:
    return each if isinstance(each, str) else str(getattr(each, "__name__", type(each).__name__))


def in_words(wanted: Properties, alpha: Fraction = Fraction(1)) -> str:
    def term(each: str | Own) -> str:
        if not isinstance(each, str):
            return name_of(each)
        return (f"{alpha}-" if each == "mms" and alpha != 1 else "") + concept_named(each).term

    return listing(list(map(term, wanted)), most=len(wanted))
