"""Starting from today's occupancy, which may be partial or in pieces.

A move is an item that is occupied today and does not stay with its occupant. A vacant item is free to give.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from cfd_core.errors import InputError, counted, listing, plural
from cfd_core.instances import as_instance
from cfd_core.model.allocation import Allocation, Bundles, bundles_of, owners
from cfd_core.model.budget import Budget, Progress
from cfd_core.model.claim import Claim
from cfd_core.model.graph import pieces
from cfd_core.model.instance import Instance
from cfd_core.model.leftovers import hand_out
from cfd_core.model.project import Pieces, Plan, Project
from cfd_core.model.result import Change
from cfd_core.planning import claims
from cfd_core.planning.leximin import score
from cfd_core.planning.plan import FEW_MOVES, settings_of, split_by
from cfd_core.planning.seats import seats_in
from cfd_core.planning.walks import with_short_walks
from cfd_core.rules.validity import violations
from cfd_core.solvers.search import Costs, MoveLimit, best_ratio, compact
from cfd_core.solvers.search.question import usable_part

_CHANGE, _LEVEL = 0.05, 0.6
"""What an item that changes hands costs beside its moves, and each level beyond a bundle's first."""


def with_today(project: Project, allocation: Allocation) -> Project:
    """Today's occupancy is a fact and not a result, so it names no inputs and is never out of date.

    Unless the project states its pieces, every agent may from now on have as many as today.
    """
    if not any(allocation.values()):
        raise InputError(
            f"in this occupancy no {project.agent_noun} has any {project.item_noun}. Fill in who has what."
        )
    today, plan = Plan("Today", _one_occupant(allocation)), project.plan
    counts_moves = plan and (plan.details.get("goal") == FEW_MOVES or settings_of(plan).from_today)
    if plan and counts_moves and today != project.today:
        # What was proven of its moves held for the other occupancy. Without its digest it is a plan by hand.
        plan = replace(
            plan,
            details={key: entry for key, entry in plan.details.items() if key not in ("digest", "before")},
        )
    return replace(project, today=today, plan=plan, pieces=project.pieces or "today")


def with_plan_as_today(project: Project, rooms: Mapping[str, str] = {}) -> Project:
    """The plan in hand has been carried out: its groups hold its items, and its seats are people's rooms.

    Those in `rooms` sit there instead. Such a room goes to their group unless its holder's people are in it.
    """
    if (plan := project.plan) is None:
        raise InputError("there is no plan in hand. Make one first.")
    seats = plan.seats or (seats_in(project, as_instance(project), plan).by_person if project.people else {})
    people = tuple(replace(p, today=rooms.get(p.name) or seats.get(p.name)) for p in project.people)
    holders = owners(plan.allocation)
    occupied = {p.today for p in people if p.today and holders.get(p.today) == p.agent}
    taken = {p.today: p.agent for p in people if p.today and p.name in rooms and p.today not in occupied}
    allocation = {agent: [v for v in own if v not in taken] for agent, own in plan.allocation.items()}
    for item, agent in taken.items():
        allocation.setdefault(agent, []).append(item)
    # From now on, today's occupancy allows the pieces that were granted for this plan.
    project = with_pieces(project, dict.fromkeys(split_by(plan)))
    return with_today(replace(project, people=people), allocation)


def sharing_notes(project: Project, allocation: Allocation) -> list[str]:
    """A sentence on the items that `with_today` takes from a second occupant, if there are any."""
    counts = Counter(item for items in allocation.values() for item in items)
    shared = [item for item, count in counts.items() if count > 1]
    first = f"the first of them in the list of {plural(project.agent_noun)}"
    return [f"Several share {listing(shared)}; each {project.item_noun} counts for {first}."] * bool(shared)


def occupancy(project: Project, instance: Instance) -> Bundles:
    if instance.chores:
        raise InputError("moves from today are for goods only. Solve the chores afresh.")
    if project.today is None:
        raise InputError("today's occupancy is not known. Load it first.")
    return bundles_of(instance, _one_occupant(project.today.allocation))


def _one_occupant(allocation: Allocation) -> dict[str, tuple[str, ...]]:
    first = {item: agent for agent, items in reversed(list(allocation.items())) for item in items}
    return {agent: tuple(v for v in items if first[v] == agent) for agent, items in allocation.items()}


def changes(project: Project, before: Allocation, after: Allocation) -> list[Change]:
    """Every item whose holder differs, in the project's order. Applied to `before`, they give `after`.

    So items that were empty count too, and one that has been set aside goes to nobody.
    """
    old, new = owners(_one_occupant(before)), owners(_one_occupant(after))
    rows = ((item.id, old.get(item.id), None if item.aside else new.get(item.id)) for item in project.items)
    return [{"item": item, "from": source, "to": target} for item, source, target in rows if source != target]


def count_moves(today: Bundles, bundles: Bundles) -> int:
    return sum(len(before - after) for before, after in zip(today, bundles, strict=True))


def pieces_beyond(instance: Instance, bundles: Bundles) -> dict[str, int]:
    """The pieces of each agent who has more than she may."""
    counts = enumerate(len(pieces(instance.neighbours, bundle)) for bundle in bundles)
    return {instance.agents[agent]: count for agent, count in counts if count > instance.most_pieces(agent)}


def places_note(project: Project, instance: Instance, bundles: Bundles, aim: str = "") -> str:
    """What is said of those who have more pieces than they may, if any do."""
    if not (linked := pieces_beyond(instance, bundles)):
        return ""
    walked = pieces_beyond(with_short_walks(project, instance, bundles), bundles)
    return claims.in_several_places(linked, walked, aim)


def allowing_pieces(project: Project, instance: Instance, bundles: Bundles) -> Project:
    """`project` in which each agent may have as many pieces as she has in `bundles`."""
    return with_pieces(project, pieces_beyond(instance, bundles))


def with_granted_pieces(project: Project, asked: Project, answered: Project) -> Project:
    """`project` with the changes that a recommendation made to the pieces of the project it was `asked`."""
    pairs = zip(asked.agents, answered.agents, strict=True)
    counts = {new.name: new.pieces for old, new in pairs if new.pieces != old.pieces}
    return with_pieces(project, counts) if counts else project


def with_pieces(project: Project, counts: Mapping[str, Pieces | None]) -> Project:
    agents = (replace(agent, pieces=counts.get(agent.name, agent.pieces)) for agent in project.agents)
    return replace(project, agents=tuple(agents))


def nearest_valid(
    instance: Instance,
    losses: Sequence[Mapping[int, float]],
    start: Bundles,
    budget: Budget,
    levels: Sequence[int] = (),
) -> Bundles | None:
    """A valid allocation with few moves, by annealing. `losses` are by agent and item."""
    gains = np.full((len(losses), len(instance.items)), -_CHANGE)
    for agent, own in enumerate(losses):
        gains[agent, list(own)] = [moves + _CHANGE for moves in own.values()]
    links = dict.fromkeys(instance.edges, _CHANGE / 5)
    costs = Costs(level=_LEVEL, links=links, levels=levels, gains=gains.tolist())
    with budget.side_question():
        return compact(instance, [usable_part(instance, start), start], budget, costs)


def fewest_moves(instance: Instance, today: Bundles, budget: Budget) -> Claim:
    """The valid allocation with the fewest moves, by bisection.

    None has fewer moves than `bound`, which is above the number of occupied items if there is none at all.
    """
    if not violations(instance, today):
        return Claim(Fraction(0), Fraction(0), proven=True, bundles=today)
    best = nearest_valid(instance, [Counter(own) for own in today], today, budget.part(0.4))
    at_least, low, high = 0, 0, count_moves(today, best) if best else sum(map(len, today)) + 1
    most = high - 1
    while low < high and not budget.expired():
        budget.report(Progress(f"Looking for a plan within {counted(most, 'move')}.", best))
        with budget.side_question():
            limit = MoveLimit(today, most)
            found = best_ratio(
                instance, [Fraction(0)] * len(today), budget.part(0.5 if best else 1), moves=limit
            )
        if found.bundles is not None:
            best = found.bundles
            high = count_moves(today, best)
        else:
            low = most + 1
            at_least = low if found.proven else at_least
        most = (low + high) // 2
    return Claim(Fraction(high) if best else None, Fraction(at_least), proven=at_least == high, bundles=best)


def best_known(instance: Instance, limit: MoveLimit, known: Iterable[Bundles | None]) -> Bundles | None:
    """The fairest of `known` that is valid and within the limit. A tie goes to the earlier one."""
    allowed = (
        hand_out(instance, bundles)
        for bundles in known
        if bundles and count_moves(limit.today, bundles) <= limit.most and not violations(instance, bundles)
    )
    return max(allowed, key=lambda bundles: score(instance, bundles), default=None)
