"""Two options for housing a new group. The recommended one weighs the group's shape against moves.

The other answers the same question with less weight on the shape or, if the group lies apart, with more.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from cfd_core.model.allocation import Bundle
from cfd_core.model.budget import Budget
from cfd_core.model.graph import pieces
from cfd_core.model.result import Result
from cfd_core.planning import claims
from cfd_core.planning.alternative import Outcome, other_option, outcome_of
from cfd_core.planning.answer import Answer
from cfd_core.planning.occupancy import with_pieces
from cfd_core.planning.plan import with_alternative
from cfd_core.planning.recommend.change import fit
from cfd_core.planning.recommend.origin import answer_to
from cfd_core.planning.recommend.request import Request
from cfd_core.planning.walks import FEW_STEPS, usual_walk

_FEWER_MOVES, _TOGETHER = 0.03, 3
"""The `cohesion` of the other option."""
_HEAD = 3
"""A head who moves counts as so many people."""
_FIRST_PART = 0.6
_FEW_METRES = 10


def both_options(request: Request, budget: Budget) -> list[Answer]:
    """The answer to `request`, and then any valid one for the other option."""
    project, today = request.project, request.today
    rows = zip(project.agents, today.bundles if today else (), strict=False)
    new = [a for a, (agent, own) in enumerate(rows) if not (own or agent.locked or agent.pieces == 1)]
    if today is None or not new or request.max_people is not None:
        return [answer_to(request, budget)]
    first = answer_to(request, budget.part(_FIRST_PART))
    if first.bundles is None and first.origin.status == "undecided":
        return [answer_to(request, budget)]
    if first.bundles is None or first.breaks_rules:
        return [first]
    plan, instance = first.bundles, request.instance
    has_moves = any(group.losses.keys() - own for group, own in zip(today.groups, plan, strict=True))
    is_split = any(len(pieces(instance.neighbours, plan[a])) > 1 for a in new)
    if is_split or (not has_moves and any(_is_strung_out(request, plan[a]) for a in new)):
        scope = (*request.scope, claims.together_scope(project.agent_noun))
        other = replace(_in_places(request, new, 1), cohesion=_TOGETHER, scope=scope)
    elif has_moves:
        is_held = not fit.splits_unasked(request) and all(instance.most_pieces(a) == 1 for a in new)
        other = _in_places(request, new, fit.MOST_PLACES) if is_held else request
        other = replace(other, cohesion=_FEWER_MOVES)
    else:
        return [first]
    with budget.side_question():
        second = answer_to(replace(other, starts=(plan,)), budget)
    if second.bundles is None or second.breaks_rules:
        return [first]
    takes_lab = any(request.idle_labs.intersection(own).difference(*plan) for own in second.bundles)
    return [first] if takes_lab else [first, second]


def _is_strung_out(request: Request, bundle: Bundle) -> bool:
    """Whether it hangs together only by way of a stair or a long chain of links."""
    today = request.today
    assert today is not None
    walk = today.walks.estimate(bundle) if today.walks else 0
    return walk > usual_walk(request.instance.area(bundle)) or len({today.levels[v] for v in bundle}) > 1


def _in_places(request: Request, new: list[int], places: int) -> Request:
    instance = request.instance
    most = tuple(places if a in new else instance.most_pieces(a) for a in range(len(instance.agents)))
    project = with_pieces(request.project, {instance.agents[a]: places for a in new})
    return replace(request, project=project, instance=replace(instance, pieces=most))


def chosen(request: Request, results: list[Result]) -> Result:
    """The one to recommend, with the other as its `alternative` unless one is no worse in any way."""
    if len(results) == 1:
        return results[0]
    project, instance = request.project, request.instance
    outcomes = [outcome_of(project, instance, each.plan) for each in results if each.plan]
    order = preferred(*outcomes)
    if not fit.splits_unasked(request) and outcomes[1].spread > outcomes[0].spread:
        # More places than the project allows are only offered.
        order = (0, 1) if 1 in order else (0,)
    if len(order) == 1:
        return results[order[0]]
    first, second = (results[k] for k in order)
    assert second.plan is not None
    second = replace(
        second, plan=replace(second.plan, details={**second.plan.details, "is_alternative": True})
    )
    return replace(_beside(first, second), alternative=_beside(second, first))


def preferred(first: Outcome, second: Outcome) -> tuple[int, ...]:
    """The places of those worth showing. The `first` is recommended unless the second is plainly better."""
    has_rooms = sum(new.rooms for new in second.new) >= sum(new.rooms for new in first.new)
    is_better = has_rooms and _is_as_good(second, first) and not _is_as_good(first, second)
    order = (1, 0) if is_better else (0, 1)
    best, other = ((first, second)[k] for k in order)
    is_needless = _is_as_good(best, other) and best.heads <= other.heads and best.moves <= other.moves
    return order[:1] if is_needless else order


def _is_as_good(one: Outcome, other: Outcome) -> bool:
    """It harms no more, lies nearly as close, and spends a move only to save a level or a place apart."""
    (places, levels, walk), (most_places, most_levels, longest) = one.spread, other.spread
    is_as_close = places <= most_places and levels <= most_levels and walk <= longest + _FEW_METRES
    harms = len(one.split) > len(other.split) or _least(one) < _least(other)
    further = one.moves - other.moves + (_HEAD - 1) * (one.heads - other.heads)
    saved = most_levels - levels + (most_places - places if longest > FEW_STEPS else 0)
    return is_as_close and not harms and further <= saved


def _least(outcome: Outcome) -> Fraction:
    return min(outcome.short.values(), default=Fraction(1))


def _beside(result: Result, other: Result) -> Result:
    assert result.project and result.plan and other.plan
    plan = with_alternative(result.instance, result.plan, other.plan)
    return replace(
        result, plan=plan, reason=f"{result.reason} {other_option(result.project, result.instance, plan)}"
    )
