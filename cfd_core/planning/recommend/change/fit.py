"""The restrictions that make a change fit to propose. They may cost moves, or put a group in several places.

Nobody is given a lab unasked, no group is short of space or strung out, and heads have fitting offices.
Where the plan with the fewest moves falls short of that, a draft weighs these aims against moves. Each is
then lowered to what the draft reaches, so that there is always a plan within the restrictions.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from cfd_core.model.allocation import Bundle, Bundles, item_names
from cfd_core.model.budget import Budget
from cfd_core.model.graph import neighbours_from_edges, pieces
from cfd_core.model.instance import Instance
from cfd_core.model.need import NEARLY, dark_rooms, norms_alone, offices_for_heads
from cfd_core.model.numbers import Number
from cfd_core.model.ranks import Rank, rank_of
from cfd_core.model.rule import Rule
from cfd_core.planning import claims
from cfd_core.planning.recommend.change.draft import (
    WALK_OF_NEW,
    Draft,
    crowded_rooms,
    draft_change,
    office_flags,
    rooms_above_rank,
    wanted_offices,
)
from cfd_core.planning.recommend.change.search import Search
from cfd_core.planning.recommend.change.today import FewBlocks, ShortWalks, Today, today_of
from cfd_core.planning.recommend.housing import MOST_ITEMS
from cfd_core.planning.recommend.request import Request
from cfd_core.planning.recommend.suitability import private_rooms, rooms_from
from cfd_core.planning.suites import inner_rooms
from cfd_core.planning.walks import usual_walk
from cfd_core.rules import AtLeast
from cfd_core.rules.items import Forbidden
from cfd_core.rules.seating import Sitter, seating_rules
from cfd_core.rules.validity import violations

MANY_MOVES = 5
"""From so many moves on, one more place for a group that is here may be the lesser evil."""
LEAST_OF_NEED, _FAR_TOO_LITTLE = Fraction(9, 10), Fraction(3, 4)
MOST_PLACES = 3
_CLOSE = 20
"""A new group may always have a walk of so many metres."""


class Restriction(NamedTuple):
    """`rooms` has, for some people, the rooms in which they may sit."""

    scope: str
    rules: tuple[Rule, ...] = ()
    rooms: Mapping[str, Bundle] = {}


class Restricted(NamedTuple):
    """A search, with what each person needs in it, a sentence on each restriction, and any draft."""

    search: Search
    kinds: Mapping[str, Sitter]
    scope: tuple[str, ...] = ()
    draft: Bundles | None = None


def may_draft(request: Request) -> bool:
    """Whether a draft may be called for, so that time must be left for it."""
    is_small = len(request.instance.items) <= MOST_ITEMS
    return _has_norms_or_labs(request) or (is_small and bool(wanted_offices(request)))


def splits_unasked(request: Request) -> bool:
    """Whether a new group may get several places in the recommended plan."""
    return request.project.pieces == "today" and may_draft(request)


def _has_norms_or_labs(request: Request) -> bool:
    """Without either, only a new group, a harsh plan or a head's lost office is a reason to move more."""
    return bool(request.needs or request.bans_on(request.idle_labs))


def most_fitting(request: Request, first: Restricted, budget: Budget) -> Restricted | None:
    """A search that has a plan within restrictions. None if there is no call for any, or no such plan."""
    search, most = first.search, request.max_people
    is_harsh = most is None and search.best is not None and _is_harsh(request, search.best)
    is_open = search.best is None or not all(search.today.bundles)
    is_wanted = is_harsh or _has_norms_or_labs(request) or (is_open and may_draft(request))
    wanted = _restrictions(request, None, is_wanted)
    ruled = _under(request, first, wanted)
    is_fit = ruled.search.best is not None and ruled.search.moves <= search.moves
    if not is_wanted and (is_fit or search.best is None):
        return None
    stated = tuple(map(search.instance.most_pieces, range(len(search.instance.agents))))
    places = (_most_places(request) if is_wanted else ()) or stated
    is_few = search.moves <= most if most is not None else search.moves < MANY_MOVES or places == stated
    may_split = any(count > 1 and not own for count, own in zip(places, search.today.bundles, strict=True))
    if most is None and may_split:
        is_few = places != stated and not search.moves
    if is_fit and is_few and not is_harsh:
        return ruled
    draft = None
    if len(search.instance.items) <= MOST_ITEMS:
        closed = search.instance.with_rules(*_closed_suites(request).rules)
        loose = replace(closed, pieces=places)
        hint = next((plan for plan in request.starts if not violations(loose, plan)), search.best)
        draft = draft_change(request, closed, first.kinds, places, hint, budget.part(0.8))
    if draft:
        wanted = _restrictions(request, draft, is_wanted)
        counts = (len(pieces(search.instance.neighbours, own)) for own in draft.bundles)
        if (granted := tuple(map(max, stated, counts))) != stated:
            wider = search.restricted(replace(search.instance, pieces=granted), search.today)
            first = first._replace(search=wider)
    # The draft does not know every rule of the project. If it breaks one, restrictions may have to go.
    for count in range(len(wanted), -1, -1):
        ruled = _under(request, first, wanted[:count])
        if draft and not violations(ruled.search.instance, draft.bundles):
            if ruled.search.count(draft.bundles) <= ruled.search.moves:
                ruled.search.take(draft.bundles)
            ruled = ruled._replace(draft=draft.bundles)
        elif count and not budget.expired():
            ruled.search.fewest_moves(budget.part(0.6), most or 0)
        if ruled.search.best and (most is None or ruled.search.moves <= most):
            return ruled if count or ruled.draft else None
    return None


def _is_harsh(request: Request, plan: Bundles) -> bool:
    """Whether `plan` leaves a group far too few offices or too little area, or takes a head's room."""
    instance = request.instance
    rules = (*_enough_offices(request, None).rules, *_not_squeezed(request, None).rules)
    alone = norms_alone(request.project) if may_draft(request) else {}
    heads = (p for p in request.project.people if p.name in alone or rank_of(p.role) <= Rank.VICE_PRESIDENT)
    homes = ((instance.agent_index[p.agent], instance.item_index.get(p.today or "")) for p in heads)
    return any(v is not None and v not in plan[agent] for agent, v in homes) or not all(
        rule.holds(instance, plan) for rule in rules
    )


def _restrictions(request: Request, draft: Draft | None, in_full: bool) -> list[Restriction]:
    """Those that restrict anything here, lowered to what the `draft` keeps. The last is given up first."""
    plan = draft.bundles if draft else None
    found = [_no_open_labs(request, plan), _near_need(request, plan), _rooms_for_heads(request, draft)]
    found += [_closed_suites(request)]
    if in_full:
        found += [_enough_offices(request, plan), _no_crowding(request, draft), _by_rank(request, draft)]
        found += [_short_walks(request, plan), _few_blocks(request, plan), _heads_stay(request, draft)]
        found += [_newcomers_close(request, plan), _not_squeezed(request, plan)]
    return [each for each in found if each.rules or each.rooms]


def _no_open_labs(request: Request, plan: Bundles | None = None) -> Restriction:
    bans = request.bans_on(request.idle_labs)
    given = frozenset(v for ban in bans for v in ban.items & plan[ban.agents[0]]) if plan else frozenset()
    rules = tuple(replace(ban, items=ban.items - given) for ban in bans if ban.items - given)
    scope = claims.labs_scope(request.project.agent_noun, item_names(request.instance, given))
    return Restriction(scope, rules)


def _closed_suites(request: Request) -> Restriction:
    """No group gains a room that is entered through one in which another group sits today."""
    today, instance = request.today, request.instance
    assert today is not None
    scope = claims.suites_scope(request.project.agent_noun)
    users = {v: agent for agent, group in enumerate(today.groups) for v in group.losses}
    inner = {v: users[outer] for v, outer in inner_rooms(request.project).items() if outer in users}
    bans = (
        Forbidden((agent,), frozenset(v for v in inner if inner[v] != agent) - own - pinned)
        for agent, (own, pinned) in enumerate(zip(today.bundles, instance.constraints.pinned, strict=True))
    )
    return Restriction(scope, tuple(ban for ban in bans if ban.items))


def _near_need(request: Request, plan: Bundles | None = None) -> Restriction:
    """Where the offices are less than all needs together, the least part falls in proportion."""
    instance, needs = request.instance, request.needs
    assert request.today is not None
    held = [
        instance.area(own) if own else need for own, need in zip(request.today.bundles, needs, strict=False)
    ]
    level = LEAST_OF_NEED * min(Fraction(1), Fraction(sum(instance.areas)) / (sum(needs) or 1))
    for own, before, need in zip(plan or (), held, needs, strict=False):
        if instance.area(own) < min(before, need):
            level = min(level, Fraction(instance.area(own)) / need)
    level = Fraction(math.floor(100 * level), 100)
    areas = enumerate(min(level * need, before) for need, before in zip(needs, held, strict=True))
    rules = tuple(AtLeast((agent,), least) for agent, least in areas if least)
    return Restriction(claims.near_need_scope(level, request.project.agent_noun), rules)


def _not_squeezed(request: Request, plan: Bundles | None) -> Restriction:
    """Without norms, no move is saved by taking a group far below its due."""
    areas = [LEAST_OF_NEED * area for area in request.areas_kept] if may_draft(request) else []
    if plan:
        areas = [
            min(area, Fraction(request.instance.area(own))) for area, own in zip(areas, plan, strict=False)
        ]
    rules = tuple(AtLeast((agent,), least) for agent, least in enumerate(areas) if least)
    return Restriction(claims.squeeze_scope(LEAST_OF_NEED, request.project.agent_noun), rules)


def _enough_offices(request: Request, plan: Bundles | None) -> Restriction:
    """Until a draft shows what can be had for few moves, only a great lack is ruled out."""
    flags, rules = office_flags(request), []
    for agent, wanted in enumerate(wanted_offices(request)):
        if (
            least := min(wanted, sum(flags[v] for v in plan[agent]))
            if plan
            else math.ceil(_FAR_TOO_LITTLE * wanted)
        ):
            rules.append(AtLeast((agent,), least, flags))
    return Restriction(claims.offices_scope(request.project.agent_noun), tuple(rules))


def _rooms_for_heads(request: Request, draft: Draft | None) -> Restriction:
    """A private office near her norm, or as good as today's. Without norms, only a large room is kept.

    She has daylight, unless she lacks it today.
    """
    instance, project, today = request.instance, request.project, request.today
    assert today is not None
    private, norms, wanted = private_rooms(instance, today.desks), norms_alone(project), {}
    seats = frozenset(v for v, count in enumerate(today.desks) if count)
    meant, dark = offices_for_heads(project), dark_rooms(project)

    @cache
    def fitting(least: Number, is_private: bool) -> Bundle:
        return rooms_from(instance, least) & (private if is_private else seats)

    for person in project.people:
        home, least = instance.item_index.get(person.today or ""), NEARLY * norms.get(person.name, 0)
        if least and (request.needs or home in fitting(least, False)):
            own = [v for v in (home, draft.seats[person.name] if draft else None) if v is not None]
            if (area := min((instance.areas[v] for v in own), default=least)) < least:
                least = Fraction(math.floor(area))
            rooms = fitting(least, bool(request.needs) and private.issuperset(own))
            if meant.issuperset(own):
                rooms = rooms & meant or rooms
            if dark.isdisjoint(own):
                rooms = rooms - dark or rooms
            if rooms and not seats <= rooms:
                wanted[person.name] = rooms
    return Restriction(claims.heads_scope(project.item_noun), rooms=wanted)


def _heads_stay(request: Request, draft: Draft | None) -> Restriction:
    """A head moves only if the draft has weighed that and moves her. A limit on moves lifts this."""
    project, heads = request.project, norms_alone(request.project)
    homes = {
        p.name: request.instance.item_index.get(p.today or "") for p in project.people if p.name in heads
    }
    seats = draft.seats if draft and request.max_people is None else {}
    rooms = {name: frozenset([v]) for name, v in seats.items() if homes.get(name) == v}
    return Restriction(claims.HEADS_STAY, rooms=rooms)


def _no_crowding(request: Request, draft: Draft | None) -> Restriction:
    scope = claims.crowding_scope(request.project.item_noun)
    return Restriction(scope, rooms=_all_but(request, crowded_rooms(request), draft))


def _by_rank(request: Request, draft: Draft | None) -> Restriction:
    return Restriction(claims.BY_RANK, rooms=_all_but(request, rooms_above_rank(request), draft))


def _all_but(request: Request, unfit: Mapping[str, Bundle], draft: Draft | None) -> dict[str, Bundle]:
    items = frozenset(range(len(request.instance.items)))
    return {
        name: items - own for name, own in unfit.items() if own and not (draft and draft.seats[name] in own)
    }


def _short_walks(request: Request, plan: Bundles | None) -> Restriction:
    """One limit for all, in tens of metres. A group whose farthest walk is longer today may keep it."""
    instance, today = request.instance, request.today
    assert today is not None
    if today.walks is None or len(instance.items) > MOST_ITEMS:
        return Restriction("")
    agents = [a for a in range(len(instance.agents)) if instance.most_pieces(a) < len(instance.items)]
    before = {a: today.walks.estimate(today.bundles[a]) for a in agents}
    after = {a: today.walks.estimate(plan[a]) for a in agents} if plan else {}
    usual = usual_walk(max(request.needs or map(instance.area, today.bundles)))
    most = 10 * math.ceil(max([usual, *(walk for a, walk in after.items() if walk > before[a])]) / 10)
    rules = tuple(ShortWalks((a,), max(most, walk), today.walks) for a, walk in before.items())
    is_binding = today.walks.estimates.max() > most
    scope = claims.walks_scope(most, request.project.agent_noun, request.project.units)
    return Restriction(scope, rules if is_binding else ())


def _newcomers_close(request: Request, plan: Bundles | None) -> Restriction:
    """The draft has weighed a new group's places against moves, so no move is saved by scattering it more."""
    today = request.today
    assert today is not None
    new = [a for a, own in enumerate(today.bundles) if not own]
    if today.walks is None or not new:
        return Restriction("")
    usual = WALK_OF_NEW * usual_walk(max(request.needs[a] for a in new) if request.needs else 0)
    most = math.ceil(max(_CLOSE, *(today.walks.estimate(plan[a]) if plan else usual for a in new)))
    scope = claims.new_walks_scope(most, request.project.agent_noun, request.project.units)
    return Restriction(scope, tuple(ShortWalks((a,), most, today.walks) for a in new))


def _few_blocks(request: Request, plan: Bundles | None) -> Restriction:
    """Rooms that only stairs join lie apart to those who use them. A new group's aim is one block."""
    instance, today = request.instance, request.today
    assert today is not None
    size, level = len(instance.items), today.levels
    links = [(u, v) for u, v in instance.edges if level[u] == level[v]]
    beside, rules = neighbours_from_edges(size, links), []
    for agent, own in enumerate(today.bundles):
        if len(links) < len(instance.edges) and instance.most_pieces(agent) < size:
            found = (len(pieces(beside, bundle)) for bundle in (own, plan[agent] if plan else own))
            rules.append(FewBlocks((agent,), max(instance.most_pieces(agent), *found), beside))
    return Restriction(claims.blocks_scope(request.project.agent_noun), tuple(rules))


def _most_places(request: Request) -> tuple[int, ...]:
    """The pieces to which a new group's arrival may lead. Empty without one, or if the project states all."""
    instance, project, today = request.instance, request.project, request.today
    assert today is not None
    if project.pieces != "today" or all(today.bundles):
        return ()
    rows = enumerate(zip(project.agents, today.bundles, strict=True))
    return tuple(
        instance.most_pieces(a) + (0 if agent.pieces or agent.locked else 1 if own else MOST_PLACES - 1)
        for a, (agent, own) in rows
    )


def _under(request: Request, first: Restricted, chosen: Sequence[Restriction]) -> Restricted:
    kinds = dict(first.kinds)
    # Seating takes needs of one name to be met by the same items.
    numbers: dict[Bundle, int] = {}
    for name, rooms in (pair for each in chosen for pair in each.rooms.items()):
        kind, number = kinds[name], numbers.setdefault(rooms, len(numbers))
        if items := rooms if kind.items is None else rooms & kind.items:
            kinds[name] = kind._replace(needs=f"{kind.needs} in set {number}", items=items)
    ruled = first.search.instance.with_rules(*(rule for each in chosen for rule in each.rules))
    today = first.search.today
    if kinds != first.kinds:
        ruled, today = seated_as(request, ruled, kinds)
    return Restricted(first.search.restricted(ruled, today), kinds, tuple(each.scope for each in chosen))


def seated_as(request: Request, instance: Instance, kinds: Mapping[str, Sitter]) -> tuple[Instance, Today]:
    """The question in which people need what `kinds` say."""
    rules = (rule for rule in seating_rules(request.project, [*kinds.values()]) if rule not in instance.rules)
    return instance.with_rules(*rules), today_of(request.project, request.instance, kinds)


def why_passed_over(request: Request, fewer: Search, what: str) -> str:
    """A sentence if the plan with `fewer` moves leaves a group far too little area."""
    assert fewer.best is not None
    instance, plan = request.instance, fewer.best
    short = [rule.agents[0] for rule in _near_need(request).rules if not rule.holds(instance, plan)]
    part, agent = min(
        ((Fraction(instance.area(plan[a])) / request.needs[a], a) for a in short), default=(Fraction(1), 0)
    )
    return (
        claims.passed_over(fewer.moves, what, instance.agents[agent], part) if part < _FAR_TOO_LITTLE else ""
    )
