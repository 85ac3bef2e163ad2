"""A plan's origin: what was asked and what was found. docs/project-file.md lists the stored keys."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple, get_args

from cfd_core.errors import InputError
from cfd_core.model.allocation import (
    NOBODY,
    Allocation,
    Bundles,
    bundles_of,
    from_owners,
    to_names,
    to_owners,
)
from cfd_core.model.claim import Claim
from cfd_core.model.instance import Instance
from cfd_core.model.numbers import Number, amount
from cfd_core.model.project import Plan
from cfd_core.model.result import Range, Result, Status

RECOMMENDED = "recommended"
FEW_MOVES = "moves"
BY_HAND = "hand"

FAIREST, MOST_COMPACT = "fairest", "most compact"
CHOICES = (FAIREST, RECOMMENDED, MOST_COMPACT)

DEFAULT_TOLERANCE = Fraction(5, 100)
_NOT_NESTED = ("alternative", "rooms_then", "headcounts")
"""The details that a plan does not store again for its alternative."""


class Choice(NamedTuple):
    """One of the plans that a recommendation sets side by side, with what is known of it."""

    bundles: Bundles
    notes: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Origin:
    """How a plan came about. `goal` is a concept's name, RECOMMENDED, FEW_MOVES or BY_HAND.

    It holds only what took a search to find out. Whatever is quick to check is checked afresh.
    """

    goal: str = BY_HAND
    status: Status | None = None
    method: str = ""
    notes: tuple[str, ...] = ()
    targets: Mapping[str, Range] = field(default_factory=dict)
    """Maximin shares."""
    claim: Claim = field(default_factory=Claim)
    replay: str = ""
    seed: int = 0
    locked: bool = False
    """What the search proved holds only among plans that keep the locks of the time."""
    stopped: bool = False
    choices: Mapping[str, Choice] = field(default_factory=dict)
    before: Bundles | None = None
    """The plan that this one was to stay close to."""
    from_today: bool = False
    """It was made as a change from today, in which `max_people` may move, or else as few as can."""
    max_people: int | None = None
    hint: Bundles | None = None
    """The unfinished plan that the search went on from."""
    alternative: Plan | None = None
    """The other option of a change from today. It is the recommended one if this plan `is_alternative`."""
    is_alternative: bool = False
    split: tuple[str, ...] = ()
    """The agents whose `pieces` this recommendation has raised."""
    min_area: Fraction | None = None
    """The part of her earned area that each agent is to have."""
    area_asked: Fraction | None = None
    """The part that the user asked for, if it was not left to the product."""
    tolerance: Fraction = DEFAULT_TOLERANCE
    headcounts: Mapping[str, Number] = field(default_factory=dict)
    """The entitlements as they were typed then, in a project with a reserve or people."""
    rooms_then: Mapping[str, str] = field(default_factory=dict)
    """Where people sat when the plan was made."""


def make_plan(instance: Instance, allocation: Allocation, origin: Origin, name: str = "Plan") -> Plan:
    size = len(instance.items)
    numbers = {
        "area_floor": origin.min_area,
        "area_asked": origin.area_asked,
        "tolerance": None if origin.tolerance == DEFAULT_TOLERANCE else origin.tolerance,
        "objective": origin.claim.value,
        "bound": origin.claim.bound,
        "max_people": origin.max_people,
    }
    details = {
        "goal": origin.goal,
        "status": origin.status,
        "method": origin.method,
        "notes": list(origin.notes),
        "targets": {agent: [str(known.low), str(known.high)] for agent, known in origin.targets.items()},
        **{key: str(number) for key, number in numbers.items() if number is not None},
        "scope": list(origin.claim.scope),
        "replay": origin.replay,
        "seed": origin.seed,
        "locked": origin.locked,
        "stopped": origin.stopped,
        "choices": {
            label: {"owners": to_owners(choice.bundles, size), "notes": list(choice.notes)}
            for label, choice in origin.choices.items()
        },
        "before": origin.before and to_owners(origin.before, size),
        "from_today": origin.from_today,
        "hint": origin.hint and to_owners(origin.hint, size),
        "split": list(origin.split),
        "headcounts": {agent: str(count) for agent, count in origin.headcounts.items()},
        "rooms_then": dict(origin.rooms_then),
        "digest": digest(allocation) if origin.status else None,
    }
    bundles = {agent: tuple(items) for agent, items in allocation.items()}
    return Plan(name, bundles, instance.fingerprint, {key: value for key, value in details.items() if value})


def from_result(result: Result) -> Plan:
    """The plan of a result. It is empty if the result has no allocation."""
    return result.plan or make_plan(result.instance, result.allocation or {}, origin_of_result(result))


def origin_of_result(result: Result) -> Origin:
    ranges = result.ranges if result.concept.startswith("mms") else None
    targets = dict(zip(result.instance.agents, ranges, strict=True)) if ranges else {}
    return Origin(
        result.concept,
        result.status,
        result.method,
        (result.reason,),
        targets,
        replace(result.claim, proven=result.status == "solved"),
    )


def settings_of(plan: Plan | None) -> Origin:
    """What is left of a plan's origin once its allocation or its inputs change: what it was asked to keep."""
    details = plan.details if plan else {}
    tolerance = _part(details.get("tolerance"))
    most = _number(details.get("max_people"))
    counts = {agent: _number(count) for agent, count in _mapping(details.get("headcounts")).items()}
    return Origin(
        min_area=_part(details.get("area_floor")),
        area_asked=_part(details.get("area_asked")),
        from_today=bool(details.get("from_today")),
        max_people=None if most is None else int(most),
        tolerance=DEFAULT_TOLERANCE if tolerance is None else tolerance,
        headcounts={agent: count for agent, count in counts.items() if count},
        rooms_then=_mapping(details.get("rooms_then")),
    )


def origin_of(plan: Plan, instance: Instance) -> Origin:
    """What can still be said of `plan`.

    What a search found holds only for the inputs and the allocation that it had. If either has changed,
    in the app or in an editor, or the details cannot be read, the plan counts as made by hand.
    """
    details = plan.details
    goal, status, method, replay = (details.get(key) for key in ("goal", "status", "method", "replay"))
    if plan.fingerprint != instance.fingerprint:
        return settings_of(plan)
    by_hand = replace(settings_of(plan), before=_bundles(details.get("before"), instance))
    if not (is_untouched(plan) and isinstance(goal, str) and status in get_args(Status)):
        return by_hand
    stored = {label: _mapping(_mapping(details.get("choices")).get(label)) for label in CHOICES}
    return replace(
        by_hand,
        goal=goal,
        status=status,
        method=method if isinstance(method, str) else "",
        notes=_notes(details.get("notes")),
        targets=_targets(details.get("targets"), instance),
        claim=Claim(
            _number(details.get("objective")),
            _number(details.get("bound")),
            status == "solved",
            _notes(details.get("scope")),
        ),
        replay=replay if isinstance(replay, str) else "",
        seed=int(_number(details.get("seed")) or 0),
        hint=_bundles(details.get("hint"), instance),
        alternative=_alternative(plan, instance),
        is_alternative=bool(details.get("is_alternative")),
        split=split_by(plan),
        locked=bool(details.get("locked")),
        stopped=bool(details.get("stopped")),
        choices={
            label: Choice(bundles, _notes(choice.get("notes")))
            for label, choice in stored.items()
            if (bundles := _bundles(choice.get("owners"), instance))
        },
    )


def with_alternative(instance: Instance, plan: Plan, other: Plan) -> Plan:
    stored = {
        "owners": to_owners(bundles_of(instance, other.allocation), len(instance.items)),
        "seats": dict(other.seats),
        "fingerprint": other.fingerprint,
        "details": {key: value for key, value in other.details.items() if key not in _NOT_NESTED},
    }
    return replace(plan, details={**plan.details, "alternative": stored})


def _alternative(plan: Plan, instance: Instance) -> Plan | None:
    stored = _mapping(plan.details.get("alternative"))
    if (bundles := _bundles(stored.get("owners"), instance)) is None:
        return None
    allocation = {agent: tuple(items) for agent, items in to_names(instance, bundles).items()}
    seats = {name: v for name, v in _mapping(stored.get("seats")).items() if v in instance.items}
    shared = {key: plan.details[key] for key in _NOT_NESTED if key in plan.details}
    details = {**_mapping(stored.get("details")), **shared}
    return replace(
        plan, allocation=allocation, seats=seats, fingerprint=str(stored.get("fingerprint")), details=details
    )


def split_by(plan: Plan) -> tuple[str, ...]:
    return _notes(plan.details.get("split"))


def replay_command(origin: Origin, bundles: Bundles) -> str:
    """The command that makes these bundles again from the project, if they are a recommendation's."""
    if not origin.replay or (origin.choices and origin.choices.get(RECOMMENDED, (None,))[0] != bundles):
        return ""
    flags = {
        "replay": origin.replay,
        "seed": origin.seed or None,
        "tolerance": None if origin.tolerance == DEFAULT_TOLERANCE else origin.tolerance,
        "min-area": origin.area_asked,
        "max-people": origin.max_people,
    }
    words = ["cfd recommend PROJECT", *(f"--{k} {v}" for k, v in flags.items() if v is not None)]
    return " ".join([*words, "--alternative"] if origin.is_alternative else words)


def is_out_of_date(plan: Plan, instance: Instance) -> bool:
    """Whether the inputs have changed since `plan` was made. One that names no inputs never is."""
    return plan.fingerprint not in ("", instance.fingerprint)


def is_untouched(plan: Plan) -> bool:
    """Whether `plan` still has the allocation that a search gave it."""
    return plan.details.get("digest") == digest(plan.allocation)


def digest(allocation: Allocation) -> str:
    """A short text that changes when an item changes hands."""
    bundles = sorted((agent, sorted(items)) for agent, items in allocation.items() if items)
    return hashlib.sha256(ascii(bundles).encode()).hexdigest()[:16]


def _mapping(raw: Any) -> Mapping[str, Any]:
    return raw if isinstance(raw, dict) else {}


def _notes(raw: Any) -> tuple[str, ...]:
    return tuple(note for note in raw if note and isinstance(note, str)) if isinstance(raw, list) else ()


def _number(raw: Any) -> Fraction | None:
    try:
        return Fraction(amount(raw))
    except InputError:
        return None


def _part(raw: Any) -> Fraction | None:
    number = _number(raw)
    return number if number is not None and number <= 1 else None


def _bundles(owners: Any, instance: Instance) -> Bundles | None:
    if not isinstance(owners, list) or len(owners) != len(instance.items):
        return None
    count = len(instance.agents)
    return from_owners(owners, count) if all(type(o) is int and NOBODY <= o < count for o in owners) else None


def _targets(raw: Any, instance: Instance) -> dict[str, Range]:
    targets = {}
    for agent in instance.agents:
        pair = _mapping(raw).get(agent)
        low, high = map(_part, pair) if isinstance(pair, list) and len(pair) == 2 else (None, None)
        if low is None or high is None or low > high:
            return {}
        targets[agent] = Range(low, high)
    return targets
