"""Recommend as a change from today: move the fewest people, and among such plans take the fairest.

It keeps the restrictions of `fit` where it can. The band on area is left out, as it would force moves.
A minimum area that the user gives is a rule.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import product

from cfd_core.model.allocation import Bundles, item_names, to_names
from cfd_core.model.budget import Budget, Progress
from cfd_core.model.claim import Claim
from cfd_core.model.instance import Instance
from cfd_core.model.need import norms_alone
from cfd_core.model.numbers import Number, whole_numbers
from cfd_core.model.reserve import Reserved, reserve_of
from cfd_core.planning import claims
from cfd_core.planning.adjust import locked_sitters
from cfd_core.planning.leximin import score
from cfd_core.planning.minimum_area import earned_areas, with_min_area
from cfd_core.planning.occupancy import fewest_moves, nearest_valid, occupancy, places_note
from cfd_core.planning.recommend.change import fit
from cfd_core.planning.recommend.change.next_door import with_rooms_next_door
from cfd_core.planning.recommend.change.search import Scale, Search
from cfd_core.planning.recommend.change.today import Group, Today, counts_people
from cfd_core.planning.recommend.need import without_idle_labs
from cfd_core.planning.recommend.request import Fairness, Request
from cfd_core.planning.recommend.suitability import PARTS_OF_NORM, in_large_room, private_rooms, rooms_from
from cfd_core.planning.reserve import divided
from cfd_core.rules.seating import Sitter
from cfd_core.rules.validity import violations
from cfd_core.solvers.search import reserve

_CURVE = (0, 0.005, 0.0125, 0.025, 0.05, 0.1)
"""The limits on the chart: these parts of everybody may move besides the fewest."""
_LARGE = 500


def fewest_moves_first(request: Request, budget: Budget) -> Fairness:
    """It is proven if no plan within the limit is fairer and, without a limit, none moves fewer.

    It has no note if no plan is valid however many move.
    """
    project, instance, today, most = request.project, request.instance, request.today, request.max_people
    assert today is not None
    scope, hint = request.scope, request.starts[0] if request.starts else None
    if request.min_area and any(earned := earned_areas(instance)):
        instance = with_min_area(instance, earned, request.min_area)
        scope += (claims.area_scope(request.min_area, project.agent_noun),)
    what = "person" if counts_people(project) else project.item_noun
    kinds: Mapping[str, Sitter] = locked_sitters(project, request.instance)
    # Until there is a plan, the reserve has no place.
    has_draft = fit.may_draft(request) and not instance.constraints.reserve
    if has_draft:
        search, reserve_scope = _begun(instance, today, hint, budget), tuple[str, ...]()
        search.fewest_moves(budget.part(0.15 if request.needs else 0.3), most or 0)
    else:
        search, reserve_scope = _fewest(instance, today, most or 0, hint, budget, 0.6)
    unrestricted, found = search, fit.Restricted(search, kinds)
    if search.best or has_draft:
        found = fit.most_fitting(request, found, budget.part(0.85)) or found
    if found.search is not unrestricted:
        found.search.fewest_moves(budget.part(0.5), most or 0)
    elif has_draft:
        _persist(search, most or 0, budget, 0.5)
    search = found.search
    if most is None:
        search.undo_needless_moves(budget.part(0.3))
    if search.best is None and search.bound >= search.moves:
        return Fairness(Claim(proven=True), None, instance)
    is_within = search.best is not None and (most is None or search.moves <= most)
    assumed = {name: kind for name, kind in found.kinds.items() if kind != kinds[name]}
    kinds = found.kinds
    scope += (*found.scope, *reserve_scope) if found.scope else ()
    scale, is_fairest = _scale(search.instance, request.needs), False
    if is_within:
        budget.report(Progress("Making it fairer with no more moves.", search.best))
        is_fairest = search.fairest(scale, search.moves if most is None else most, budget.part(0.75))
        suited = search
        if search.best != found.draft:
            suited = _with_rooms_for_heads(request, search, kinds, scale, budget.part(0.6))
            suited.fewest_changes(scale, budget)
        final = suited.without_surplus(request.needs)
        final = without_idle_labs(replace(request, instance=suited.instance), final, suited.count)
        search.take(with_rooms_next_door(request, final, partial(_is_no_worse, suited, scale, final)))
        search.bound = min(search.bound, search.moves)
    plan, is_fewest = search.best, search.bound >= search.moves
    moves = Claim(Fraction(search.moves) if plan else None, Fraction(search.bound), is_fewest)

    holders = zip(instance.agents, today.groups, strict=True)
    unlisted = [name for name, group in holders if group.losses and not group.counts_people]
    if unlisted and what == "person":
        scope += (claims.unlisted_scope(unlisted, project.item_noun),)
    on_moves = claims.fewest_people(moves, most, what)
    within = claims.people_scope(int(moves.value or 0) if most is None else most, what)
    if plan is None or not is_within:
        is_proven = most is not None and search.bound > most
        claim = Claim(proven=is_proven, scope=(*scope, within) if is_proven else scope)
        return Fairness(claim, None, instance, note=on_moves)

    if found.scope and unrestricted.best and unrestricted.moves < search.moves:
        on_moves += f" {fit.why_passed_over(request, unrestricted, what)}".rstrip()
    unused = frozenset(v for v in request.idle_labs.difference(*plan, *today.bundles) if today.desks[v])
    if unused and search.moves >= fit.MANY_MOVES:
        on_moves += f" {claims.labs_unused(item_names(instance, unused))}"
    if on_places := places_note(project, instance, plan):
        on_moves += f" {on_places}"
    value = score(divided(instance, plan), plan)
    claim = Claim(value, value if is_fairest and not request.needs else None, scope=scope)
    if request.needs:
        is_short = sum(instance.areas) < sum(request.needs)
        on_fairness = claims.needs_met(scale.level(plan), is_fairest or is_short, limited=not is_short)
    else:
        on_fairness = claims.worst_off(claim, project.agent_noun)
    if on_fairness:
        claim = replace(claim, scope=tuple(dict.fromkeys((*scope, *reserve_scope, within))))
    elif not search.moves:
        # That nobody moves and every need is met holds whatever was assumed.
        claim = replace(claim, scope=())
    claim = replace(claim, proven=is_fairest and (moves.proven or most is not None))
    note = f"{on_moves} {on_fairness}".strip()
    return Fairness(claim, plan, instance, note=note, is_final=True, assumed=assumed)


def _is_no_worse(search: Search, scale: Scale, plan: Bundles, other: Bundles) -> bool:
    is_as_fair = scale.level(other) >= scale.level(plan)
    return is_as_fair and not violations(search.instance, other) and search.count(other) <= search.count(plan)


def _with_rooms_for_heads(
    request: Request, search: Search, kinds: Mapping[str, Sitter], scale: Scale, budget: Budget
) -> Search:
    """A search whose best plan is as fair, moves no more, and has large rooms for the heads who need a room.

    It is `search` itself if none was found.
    """
    project, instance, plan = request.project, search.instance, search.best
    assert plan is not None
    norms = norms_alone(project)
    heads = [person for person in project.people if person.name in norms]
    held = to_names(instance, plan)
    seeking = [person.name for person in heads if person.today not in held[person.agent]]
    arriving = [person.name for person in heads if not person.today]
    fair = instance.with_rules(*scale.rules(scale.level(plan), above=False))
    most = search.moves if request.max_people is None else request.max_people
    private = private_rooms(instance, search.today.desks)
    parts = (*reversed(PARTS_OF_NORM), Fraction(0))
    for part, names in product(parts, dict.fromkeys(map(tuple, (seeking, arriving)))):
        wanted = dict(kinds)
        for name in names:
            least = part * norms[name]
            wanted[name] = in_large_room(kinds[name], least, rooms_from(instance, least) & private)
        if wanted != kinds and not budget.expired():
            ruled, today = fit.seated_as(request, fair, wanted)
            if suited := search.narrowed(ruled, today, most, budget.part(0.4)):
                return suited
    return search


def start_from_today(request: Request, budget: Budget) -> Request:
    """On a large site a valid plan is hard to find from nothing, so a fresh one starts from today's."""
    if (
        request.project.today is None
        or request.in_hand
        or request.starts
        or len(request.instance.items) < _LARGE
    ):
        return request
    today = occupancy(request.project, request.instance)
    mended = nearest_valid(request.instance, [Counter(own) for own in today], today, budget)
    return replace(request, starts=(mended,)) if mended else request


def fairness_curve(
    instance: Instance, today: Today, needs: Sequence[Number], budget: Budget
) -> dict[int, Claim]:
    """The fairest plan found, with its level, for several limits on the moves."""
    search, _ = _fewest(instance, today, 0, None, budget, 0.3)
    if search.best is None:
        return {}
    scale, points = _scale(search.instance, needs), {}
    more = (max(step, round(part * today.most_moves)) for step, part in enumerate(_CURVE))
    limits = sorted({min(search.moves + extra, today.most_moves) for extra in more})
    for done, limit in enumerate(limits):
        proven = search.fairest(scale, limit, budget.part(1 / (len(limits) - done)))
        points[limit] = Claim(scale.level(search.best), proven=proven, bundles=search.best)
    return points


def _fewest(
    instance: Instance, today: Today, enough: int, hint: Bundles | None, budget: Budget, time: float
) -> tuple[Search, tuple[str, ...]]:
    """The search after its first aim, which gets a part of the `time` unless it has no plan by then.

    The reserve is one more newcomer at first. From then on it stays where it is, as the scope says.
    """
    search = _begun(instance, today, hint, budget)
    _persist(search, enough, budget, time)
    if search.best is None or not instance.constraints.reserve:
        return search, ()
    plan = search.best[: len(instance.agents)]
    placed = divided(instance, plan)
    placed = replace(placed, rules=tuple(rule for rule in placed.rules if not isinstance(rule, Reserved)))
    around = Search(placed, today, search.on_plan)
    around.take(plan)
    around.bound = search.bound
    return around, (claims.reserve_scope(item_names(instance, reserve_of(instance, plan))),)


def _begun(instance: Instance, today: Today, hint: Bundles | None, budget: Budget) -> Search:
    size, has_reserve = len(instance.agents), bool(instance.constraints.reserve)

    def report(bundles: Bundles) -> None:
        budget.report(Progress("Moving as few as possible.", bundles[:size]))

    if has_reserve:
        nobody = Group(Counter(), Counter(), 0, False, True)
        wider = replace(today, bundles=(*today.bundles, frozenset()), groups=(*today.groups, nobody))
        search = Search(reserve.as_agent(instance), wider, report)
    else:
        search = Search(instance, today, report)
    if hint and not violations(instance, hint):
        search.take(reserve.with_bundle(instance, hint) if has_reserve else hint)
    return search


def _persist(search: Search, enough: int, budget: Budget, time: float) -> None:
    search.fewest_moves(budget.part(time), enough)
    if search.best is None and search.bound < search.moves:
        # The general search knows every rule, though it counts items.
        with budget.side_question():
            found = fewest_moves(search.instance, search.today.bundles, budget.part(0.4))
        if found.bundles is not None:
            search.take(found.bundles)
        elif found.proven:
            search.bound = search.moves
    if search.best is None or (enough and search.moves > enough >= search.bound):
        search.fewest_moves(budget.part(0.8), enough)


def _scale(instance: Instance, needs: Sequence[Number]) -> Scale:
    if not needs:
        return Scale(
            instance.values,
            [w * total for w, total in zip(instance.entitlements, instance.totals, strict=True)],
        )
    areas = whole_numbers(instance.areas)
    unit = Fraction(sum(areas)) / sum(instance.areas)
    return Scale([areas] * len(needs), [need * unit for need in needs], Fraction(1))
