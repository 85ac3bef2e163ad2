"""A first plan as its people will see it, by annealing on rooms and seats together.

The stages before know a group by its sums, so they can leave seniors in a shared or dark room beside empty
offices. Here each seat has a cost by its person's rank, which is weighed against the shapes of the groups.
"""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from cfd_core.model.allocation import NOBODY, Bundles, from_owners, leftovers, to_owners
from cfd_core.model.budget import Budget, Progress
from cfd_core.model.instance import Instance
from cfd_core.model.need import dark_rooms, norms_alone, room_posts, usual_role
from cfd_core.model.numbers import Number
from cfd_core.model.project import Person
from cfd_core.model.ranks import Post, Rank, fit, post_of, rank_of
from cfd_core.planning.adjust import locked_sitters
from cfd_core.planning.minimum_area import area_kept, earned_areas, with_min_area
from cfd_core.planning.recommend.headcount import counts_offices, offices_due, offices_of
from cfd_core.planning.recommend.housing import (
    MOST_ITEMS,
    TWO_DOORS,
    Layout,
    anneal,
    as_floats,
    as_ints,
    at_desks,
    housing_state,
)
from cfd_core.planning.recommend.need import ceilings, costs_with_empty, with_empty
from cfd_core.planning.recommend.request import Fairness, Request
from cfd_core.planning.recommend.second_pieces import with_seconds
from cfd_core.planning.recommend.suitability import in_large_room, office_staff, private_rooms
from cfd_core.planning.seats import seat
from cfd_core.planning.walks import usual_walk
from cfd_core.rules.seating import Seating, Sitter, desks_of
from cfd_core.rules.validity import violations
from cfd_core.solvers.search.annealing.rehousing import BANNED, Rehousing
from cfd_core.solvers.search.jit.runner import Runner

_WEIGHTS = dict(zip(Rank, (4, 4, 3, 2, 1.7, 1.4, 1.1, 1, 0.6, 0.35, 0.1), strict=True))
"""How much a person's seat counts. The next four are multiplied by this."""
_SHARED, _DARK, _FOR_STUDENTS = 2.5, 3.0, 3.0
_SMALL, _ANY_LACK = 8.0, 0.3
"""The first is times x * (x + the second), where her room lacks the part x of the usual norm."""
_CHIEF_NORM, _OF_LARGEST = 1.3, 0.9
"""A chair or higher wants so many times a head's norm, and the highest of all that of the largest single."""
_NOT_PRIVATE, _HER_OWN, _ANOTHERS_OWN, _FOR_OTHERS = 15.0, -3.0, 2.0, 0.4
"""Open plan for a head; a chair's office or reception, if it is hers or not; other rooms for another kind."""
_SCALE = 0.15
"""This turns the costs of `compactness` into the ones here."""
_SHAPE, _PIECE, _STRANDED, _IDLE, _EMPTY_PLACE = 2.0, 3.0, 3.0, 4.0, 2.0
_EXTRA_PIECE, _SKIPPED_DOOR = 12.0, 7.0
"""For a second piece that has yet to be granted, and for one that is only a door or two off."""
_ROOM = 1.2
"""For each room that a group takes, so that it does not spread for small gains."""
_SLACK = 4
"""In m². A group that has its most may still exchange a room for a better one that is so much larger."""
_OWNED = 1000.0
"""What each room saves that has an owner. Empty rooms are the last agent's, so that their places count."""
_COLD, _WARM, _HOT, _ATTEMPTS = 0.15, 1.0, 4.0, 500
"""Many short runs in which groups are placed anew do better than a few long ones."""
_MOST_PLACED, _OTHER_LEVEL = 5, 100
"""The groups that are placed anew at a time, and the metres that another level then counts for."""
_STALE_RUNS = 40
"""The search ends after so many runs for each group have found nothing better."""
_GAIN, _LEEWAY = 0.2, 8.0
"""A plan is better if it costs so much less. The search goes on from any that costs at most so much more."""


def suits_people(request: Request) -> bool:
    is_first = request.in_hand is None and not request.instance.constraints.reserve
    return is_first and counts_offices(request) and len(request.instance.items) <= MOST_ITEMS


def suited(request: Request, fairness: Fairness, plan: Bundles, budget: Budget) -> Bundles:
    """The cheapest plan found that keeps the rules, and leaves the worst-off as much area as `plan`.

    The annealing does not know every rule, so each result is checked.
    """
    instance, targets = request.instance, request.needs or earned_areas(request.instance)
    level = area_kept(instance, targets, plan, Fraction(1))
    allowed = with_min_area(instance if request.needs else fairness.enough, targets, level)
    # Where every need is met, no proof rests on the pieces.
    if request.needs and level == 1 and (two := with_seconds(request)):
        allowed = replace(allowed, pieces=two)
    kinds = _sitters(request)
    people = at_desks(request, kinds)
    s = _state(request, allowed, plan, kinds, people, budget.seed)
    runner, rng = Runner(instance, budget, is_long=True), random.Random(budget.seed)
    budget.report(Progress("Fitting the rooms to the people.", plan))

    seats = seat(request.project, instance, plan).by_person
    owners = list(to_owners((*plan, leftovers(instance, plan)), s.items))
    current = owners, [instance.item_index.get(seats.get(p.name, ""), NOBODY) for p in people]
    # With every room held in place, a run finds what `plan` costs.
    pinned, s.is_pinned = s.is_pinned, as_ints([1] * s.items)
    current = anneal(s, runner, current, _WARM, _COLD, _ATTEMPTS)
    s.is_pinned, least, stale = pinned, s.best_cost, 0
    while stale < _STALE_RUNS * s.agents and runner.left():
        groups = rng.sample(range(len(plan)), min(len(plan), rng.randint(2, _MOST_PLACED)))
        start = _placed_anew(s, current, groups, rng) if stale % 4 else current
        loose = [v for v, a in enumerate(current[0]) if a in groups or a == len(plan) or not stale % 4]
        found = anneal(s, runner, start, _HOT if stale else _WARM, _COLD, _ATTEMPTS, loose)
        stale += 1
        bundles = from_owners(found[0], s.agents)[:-1]
        if s.best_cost < min(least + _LEEWAY, BANNED) and not violations(allowed, bundles):
            current = found
            if s.best_cost < least - _GAIN:
                plan, least, stale = bundles, s.best_cost, 0
    return plan


def _sitters(request: Request) -> dict[str, Sitter]:
    """What each person needs, with the offices to which an earlier stage has confined a group's heads."""
    project, instance = request.project, request.instance
    kinds, alone = locked_sitters(project, instance), norms_alone(project)
    stated, staff = set(kinds.values()), office_staff(project)
    for rule in (rule for rule in instance.rules if isinstance(rule, Seating)):
        heads = [
            p.name
            for p in project.people
            if p.name in alone and rule.agents == (instance.agent_index[p.agent],)
        ]
        confined = [
            kind.items or frozenset() for kind, n in rule.people if kind not in stated for _ in range(n)
        ]
        if len(confined) < len(heads):
            heads = [name for name in heads if name not in staff]
        if len(confined) == len(heads):
            kinds |= {name: in_large_room(kinds[name], 0, frozenset().union(*confined)) for name in heads}
    return kinds


def _placed_anew(s: Rehousing, layout: Layout, groups: Sequence[int], rng: random.Random) -> Layout:
    """The `groups` leave their rooms, and each takes as many around a pinned or random one."""
    empty = s.agents - 1
    owners = [empty if a in groups and not s.is_pinned[v] else a for v, a in enumerate(layout[0])]
    for group in sorted(groups, key=lambda a: a not in owners):
        rooms = (v for v, a in enumerate(owners) if a == empty and not s.is_pinned[v])
        if free := [v for v in rooms if s.room_cost[group * s.items + v] < BANNED]:
            v = rng.choice([u for u, a in enumerate(owners) if a == group and s.is_office[u]] or free)
            ways = sorted(
                (s.metres[v * s.items + u] + _OTHER_LEVEL * (s.level[u] != s.level[v]), u) for u in free
            )
            for _, u in ways[: layout[0].count(group) - owners.count(group)]:
                owners[u] = group
    return owners, layout[1]


def _state(
    request: Request,
    instance: Instance,
    plan: Bundles,
    kinds: Mapping[str, Sitter],
    people: Sequence[Person],
    seed: int,
) -> Rehousing:
    """Labs stay as in `plan`. Without norms no further room stays empty, and with them nobody is favoured."""
    project, count = request.project, len(plan)
    if request.needs:
        highest = _highest(request, people)
        front = [v for v, post in room_posts(project).items() if post in (Post.RECEPTIONIST, Post.SECRETARY)]
        more = {p.agent: highest[p.name] + instance.area(front) for p in people if p.name in highest}
        rows = zip(ceilings(request, plan), plan, instance.agents, strict=True)
        instance = instance.with_rules(
            *(
                replace(r, limit=max(r.limit + more.get(a, 0), instance.area(own) + _SLACK))
                for r, own, a in rows
            )
        )
    s = housing_state(request, with_empty(instance), kinds, people, seed)
    costs = costs_with_empty(request, None)
    room_cost = -_SCALE * np.array(costs.gains) - _OWNED
    room_cost[:count] += _ROOM + _SCALE * np.array(costs.pulls)
    for agent, banned in enumerate(instance.constraints.forbidden):
        room_cost[agent, sorted(banned)] = BANNED
    if not request.needs:
        room_cost[count, [v for own in plan for v in own]] += _OWNED / 2
    s.room_cost, s.holder = as_floats(room_cost), as_ints([count] * s.items)
    for v, item in enumerate(project.divided):
        s.is_pinned[v] |= item.use == "lab"
        for at, u in enumerate(instance.neighbours[v], s.first_near[v]):
            s.border_cost[at] = _SCALE * costs.links[min(u, v), max(u, v)]

    offices = offices_of(project, instance)
    due = zip(offices_due(project, offices)[0], plan, strict=True)
    s.is_office = as_ints([v in offices for v in range(s.items)])
    s.wanted_offices = as_ints([*(min(number, len(own & offices)) for number, own in due), 0])
    s.most_pieces, s.free_pieces = s.free_pieces, as_ints([1] * s.agents)
    is_extra = np.array([instance.most_pieces(a) > request.instance.most_pieces(a) for a in range(count)])
    s.piece_cost = as_floats([*np.where(is_extra, _EXTRA_PIECE, _PIECE), _EMPTY_PLACE])
    s.next_door_rebate = as_floats([*(is_extra * (_EXTRA_PIECE - _SKIPPED_DOOR)), 0])
    s.next_door_metres = as_floats([TWO_DOORS] * s.agents)
    s.shape_weight, s.stranded_cost = as_floats([_SHAPE] * count + [0]), as_floats([_STRANDED] * s.agents)
    s.idle_cost = as_floats([_IDLE] * count + [0])
    s.usual_walk = as_floats([*(usual_walk(instance.area(own)) for own in plan), 0])
    weights = [_weight(person, kinds[person.name]) for person in people]
    s.seat_cost = as_floats(list(_seat_costs(request, kinds, people)))
    s.sharing_cost = as_floats(_SHARED * np.array(weights))
    return s


def _highest(request: Request, people: Sequence[Person]) -> dict[str, Number]:
    """A chair or higher who outranks all in the other groups, with the area of the largest single office."""
    first, desks = min(people, key=lambda p: rank_of(p.role), default=None), desks_of(request.project)
    if first is None or rank_of(first.role) > Rank.VICE_PRESIDENT:
        return {}
    peers = {p.agent for p in people if rank_of(p.role) == rank_of(first.role)}
    singles = (request.instance.areas[v] for v in private_rooms(request.instance, desks) if desks[v] == 1)
    return {first.name: max(singles, default=0)} if len(peers) == 1 else {}


def _weight(person: Person, kind: Sitter) -> float:
    rank = Rank.STUDENT if post_of(person.role) == Post.STUDENT else rank_of(person.role)
    return _WEIGHTS[min(rank, Rank.JUNIOR_HEAD) if kind.per_room == 1 else rank] * float(kind.part)


def _seat_costs(
    request: Request, kinds: Mapping[str, Sitter], people: Sequence[Person]
) -> Iterator[np.ndarray]:
    """For each person, what each item costs as her seat."""
    project, instance = request.project, request.instance
    areas, items = np.array(instance.areas, float), np.arange(len(instance.items))
    desks = desks_of(project)
    is_private = np.isin(items, list(private_rooms(instance, desks)))
    is_dark, meant = np.isin(items, list(dark_rooms(project))), room_posts(project)
    highest = _highest(request, people)
    chairs = sorted(rank_of(person.role) for person in people if post_of(person.role) == Post.CHAIR)
    entitled = chairs[: sum(room == Post.CHAIR for room in meant.values())]
    for person in people:
        kind, post = kinds[person.name], post_of(person.role)
        weight, norm = _weight(person, kind), float(usual_role(person.role).area or 1)
        norm *= _CHIEF_NORM if rank_of(person.role) <= Rank.VICE_PRESIDENT else 1
        norm = max(norm, _OF_LARGEST * float(highest.get(person.name, 0)))
        lack = np.maximum(0, 1 - areas / norm)
        costs = weight * (_SMALL * lack * (lack + _ANY_LACK) + _DARK * is_dark)
        if kind.per_room == 1:
            costs[~is_private] += _NOT_PRIVATE
        for v, room in meant.items():
            if room != room.broad:
                is_hers = room == post or (fit(room, post) > 0 and room.broad == Post.STAFF and desks[v] > 1)
                is_hers &= room != Post.CHAIR or rank_of(person.role) in entitled
                costs[v] += max(1, weight) * (_HER_OWN - _DARK * is_dark[v]) if is_hers else _ANOTHERS_OWN
            elif fit(room, post) < 0:
                costs[v] += _FOR_STUDENTS * weight if room == Post.STUDENT else _FOR_OTHERS
        if kind.items is not None:
            costs[~np.isin(items, list(kind.items))] = BANNED
        yield costs
