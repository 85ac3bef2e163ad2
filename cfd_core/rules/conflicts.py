"""Minimal conflicts: where the rules allow no allocation, a smallest set of them that already allows none."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from cfd_core.errors import listing
from cfd_core.model.allocation import Bundles
from cfd_core.model.budget import Budget
from cfd_core.model.graph import pieces
from cfd_core.model.instance import Instance
from cfd_core.model.rule import Rule
from cfd_core.rules.items import Forbidden, ItemRule, Pinned, joined
from cfd_core.rules.obstacles import irreducible, obstacles

_MOST_ROUNDS = 200
_MOST_RULES_TO_THIN = 8
_STEPS = 2_000_000
"""For one of the many questions about a few rules."""
_MORE_STEPS = 12_000_000
"""For the question whether all rules can be kept, and for the proof that a few cannot."""

Decide = Callable[[Instance, int], tuple[Bundles | None, bool]]
"""Within so many steps: some allocation of an instance, or None and whether there is proven to be none."""


@dataclass(frozen=True, slots=True)
class Conflict:
    """Rules that are proven to conflict. `smallest` is false if a smaller set was not ruled out in time."""

    rules: tuple[Rule, ...]
    smallest: bool
    text: str


def find(instance: Instance, decide: Decide, budget: Budget) -> tuple[Conflict | None, Bundles | None]:
    """Rules that are proven to conflict, or an allocation that keeps them all. It may find neither.

    A search under all rules seldom proves anything, as it tries every way to keep those that do not matter.
    So counting comes first, and then searches under few rules. Without an allocation, a set of rules is cut
    down for as long as the rest yields none either, and what is left is searched for longer.
    """
    if obstacle := next(obstacles(instance), None):
        conflict = _thinned(replace(instance, rules=obstacle.rules), decide, budget)
        in_all = obstacle.text[0].lower() + obstacle.text[1:]
        return replace(conflict, text=f"{in_all} {conflict.text}") if obstacle.shown else conflict, None
    bundles, proven = decide(instance, _MORE_STEPS)
    if bundles is not None or proven:
        return _thinned(instance, decide, budget) if bundles is None else None, bundles
    for rules in _suspects(instance):
        search = _Search(replace(instance, rules=rules), decide, budget)
        if not budget.expired() and (numbers := search.suspected_conflict()):
            suspected = replace(instance, rules=joined(search.rules[number] for number in numbers))
            if decide(suspected, _MORE_STEPS) == (None, True):
                return _thinned(suspected, decide, budget), None
    return None, None


def is_ruled_out(instance: Instance, decide: Decide) -> bool:
    return any(obstacles(instance)) or decide(instance, _MORE_STEPS) == (None, True)


def _suspects(instance: Instance) -> Iterator[tuple[Rule, ...]]:
    """The rules of each agent, then of each pair that a rule is about, then all. Pins bind everyone."""
    bound = dict.fromkeys(frozenset(rule.agents) for rule in instance.rules if 0 < len(rule.agents) <= 2)
    for agents in sorted(bound, key=len):
        yield tuple(r for r in instance.rules if agents.issuperset(r.agents) or isinstance(r, Pinned))
    yield instance.rules


def _thinned(instance: Instance, decide: Decide, budget: Budget) -> Conflict:
    """The rules of `instance` conflict. If they are few, drop those that are not needed for that."""
    search = _Search(instance, decide, budget)
    counted = next(obstacles(instance), None) is not None
    kept = irreducible(range(len(search.rules)), search.is_counted_out if counted else search.is_ruled_out)
    if counted and len(kept) <= _MOST_RULES_TO_THIN:
        kept = irreducible(kept, search.is_ruled_out)
    rules = tuple(search.rules[number] for number in kept)
    return Conflict(rules, len(rules) <= 1, _sentence(instance, rules))


def narrow(instance: Instance, decide: Decide, budget: Budget) -> Conflict:
    """A smallest set of rules that no allocation keeps, given that no allocation keeps them all.

    A deletion filter gives a set with none to spare. Then implicit hitting sets: a conflict holds, for every
    allocation, a rule that it breaks. So a smallest set that does so for the allocations seen is either a
    conflict or yields a new allocation.
    """
    search = _Search(instance, decide, budget)
    conflict, smallest = irreducible(range(len(search.rules)), search.is_ruled_out), False
    broken = [list(range(len(search.rules)))]
    for _ in range(_MOST_ROUNDS):
        candidate = _hitting_set(broken, len(conflict) - 1, budget)
        if budget.expired():
            break
        if candidate is None:
            smallest = True
            break
        bundles, proven = search.keeping(candidate)
        if bundles is None:
            if proven:
                conflict, smallest = sorted(candidate), True
            break
        broken.append(search.few_broken(bundles))
    rules = tuple(search.rules[number] for number in conflict)
    return Conflict(rules, smallest, _sentence(instance, rules))


class _Search:
    """Rules go by their number in `rules`."""

    def __init__(self, instance: Instance, decide: Decide, budget: Budget) -> None:
        self.rules = [part for rule in instance.rules for part in rule.parts()]
        self._instance, self._decide, self._budget = instance, decide, budget

    def _under(self, kept: Iterable[int]) -> Instance:
        return replace(self._instance, rules=joined(self.rules[number] for number in kept))

    def is_counted_out(self, kept: Iterable[int]) -> bool:
        return next(obstacles(self._under(kept)), None) is not None

    def keeping(self, kept: Iterable[int]) -> tuple[Bundles | None, bool]:
        some = self._under(kept)
        return (None, True) if next(obstacles(some), None) else self._decide(some, _STEPS)

    def is_ruled_out(self, kept: Iterable[int]) -> bool:
        return not self._budget.expired() and self.keeping(kept) == (None, True)

    def suspected_conflict(self) -> list[int]:
        """Few rules for which no allocation is found, or none if one is found for all."""
        is_proven = False

        def fails(kept: Iterable[int]) -> bool:
            nonlocal is_proven
            if self._budget.expired():
                return False
            bundles, proven = self.keeping(kept)
            is_proven |= bundles is None and proven
            return bundles is None and (proven or not is_proven)

        everything = range(len(self.rules))
        return irreducible(everything, fails) if fails(everything) else []

    def few_broken(self, bundles: Bundles) -> list[int]:
        """The rules that some allocation breaks, starting from `bundles` and mending what can be mended."""
        everything = range(len(self.rules))
        broken = self._broken(everything, bundles)
        for number in everything:
            if number in broken and not self._budget.expired():
                mended, _ = self.keeping(n for n in everything if n == number or n not in broken)
                broken = broken if mended is None else self._broken(broken, mended)
        return sorted(broken)

    def _broken(self, numbers: Iterable[int], bundles: Bundles) -> set[int]:
        return {number for number in numbers if not self.rules[number].holds(self._instance, bundles)}


def _hitting_set(sets: list[list[int]], most: int, budget: Budget) -> list[int] | None:
    """A smallest set of at most `most` numbers with one from each of `sets`."""
    for size in range(1, most + 1):
        stack: list[list[int]] = [[]]
        while stack and not budget.expired():
            chosen = stack.pop()
            missed = [numbers for numbers in sets if not any(number in numbers for number in chosen)]
            if not missed:
                return chosen
            if len(chosen) < size:
                stack += [[*chosen, number] for number in min(missed, key=len)]
    return None


def _sentence(instance: Instance, conflict: Sequence[Rule]) -> str:
    rules = joined(conflict)
    for pins in rules:
        others = [rule for rule in rules if rule is not pins]
        if isinstance(pins, Pinned) and (blocked := _blocking(instance, pins, others)) is not None:
            rest = listing([rule.phrase(instance) for rule in others], most=20)
            lies = "which lies" if len(blocked) == 1 else "which lie"
            why = f"{rest}, {lies} between them" if rest else "no links join them"
            return f"{pins.phrase(instance)}, but {why}."
    if not rules:
        return "the whole is in more pieces than the shares can cover."
    lone = len(conflict) == 1 and len(conflict[0].agents) == 1
    outcome = "and no allocation can meet all of this"
    if lone:
        one_piece = instance.most_pieces(conflict[0].agents[0]) == 1
        outcome = f"which no share in {'one piece' if one_piece else 'the pieces allowed'} can meet"
    return f"{listing([rule.phrase(instance) for rule in rules], most=20)}, {outcome}."


def _blocking(instance: Instance, pins: Pinned, others: Sequence[Rule]) -> set[int] | None:
    """The items that `others` keep from the pinned agent, if that is all they do and it parts her pins."""
    blocked: set[int] = set()
    for rule in others:
        if not isinstance(rule, ItemRule) or isinstance(rule, Forbidden) != (rule.agents == pins.agents):
            return None
        blocked |= rule.items
    free = pieces(instance.neighbours, set(range(len(instance.items))) - blocked)
    parted = sum(not piece.isdisjoint(pins.items) for piece in free) > instance.most_pieces(pins.agents[0])
    return blocked if parted and blocked.isdisjoint(pins.items) else None
