"""The two ends of housing a new group: the fewest moves, and the group together. One is recommended.

They answer the same question, and differ only in the places that a new group may have.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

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
from cfd_core.planning.walks import NEAR

_HEAD = 3
"""A head who moves counts as so many people."""
_FIRST_PART = 0.55


def both_ends(request: Request, budget: Budget) -> list[Answer]:
    """The answer to `request`, and then any valid one at the other end."""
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
    is_split = any(len(pieces(instance.neighbours, plan[a])) > 1 for a in new)
    on_levels = any(len({today.levels[v] for v in plan[a]}) > 1 for a in new)
    has_moves = any(group.losses.keys() - own for group, own in zip(today.groups, plan, strict=True))
    if is_split or on_levels:
        places = 1
    elif has_moves and not fit.splits_unasked(request) and all(instance.most_pieces(a) == 1 for a in new):
        places = fit.MOST_PLACES
    else:
        return [first]
    most = tuple(places if a in new else instance.most_pieces(a) for a in range(len(plan)))
    other = replace(
        request,
        project=with_pieces(project, {instance.agents[a]: places for a in new}),
        instance=replace(instance, pieces=most),
        starts=(),
        together=places == 1,
        scope=(*request.scope, *([claims.together_scope(project.agent_noun)] if places == 1 else [])),
    )
    with budget.side_question():
        second = answer_to(other, budget)
    if second.bundles is None or second.breaks_rules:
        return [first]
    takes_lab = any(request.idle_labs.intersection(own).difference(*plan) for own in second.bundles)
    return [first] if takes_lab else [first, second]


def chosen(request: Request, results: list[Result]) -> Result:
    """The one to recommend, with the other as its `alternative` unless one is no worse in any way."""
    if len(results) == 1:
        return results[0]
    project, instance = request.project, request.instance
    outcomes = [outcome_of(project, instance, each.plan) for each in results if each.plan]
    sizes = sum(person.agent in {new.agent for new in outcomes[0].new} for person in project.people)
    order = preferred(outcomes[0], outcomes[1], sizes)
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


def preferred(first: Outcome, second: Outcome, newcomers: int) -> tuple[int, ...]:
    """The places of those worth showing, the recommended one first.

    Nobody moves if the new groups then lie near each other. Otherwise they are kept together, unless that
    moves more further people than there are `newcomers`, or harms a further group.
    """
    both = first, second
    order = sorted((0, 1), key=lambda k: both[k].spread, reverse=True)
    few, many = (both[k] for k in order)
    (places, levels, walk), (most_places, most_levels, longest) = many.spread, few.spread
    is_closer = levels < most_levels or (walk < longest if longest else places < most_places)
    if places > len(many.new) or not is_closer:
        return (min(order, key=lambda k: both[k].moves),)
    is_dear = many.moves - few.moves + (_HEAD - 1) * (many.heads - few.heads) > newcomers
    harms = len(many.split) > len(few.split) or _least(many) < _least(few)
    is_near = all(new.walk <= NEAR if new.walk else new.levels == 1 for new in few.new)
    has_fewer_rooms = sum(new.rooms for new in many.new) < sum(new.rooms for new in few.new)
    has_merit = harms or many.heads > few.heads or (is_near and has_fewer_rooms)
    if many.moves < few.moves or (many.moves == few.moves and not has_merit):
        return (order[1],)
    return tuple(order if is_dear or harms or (is_near and not few.moves) else reversed(order))


def _least(outcome: Outcome) -> Fraction:
    return min(outcome.short.values(), default=Fraction(1))


def _beside(result: Result, other: Result) -> Result:
    assert result.project and result.plan and other.plan
    plan = with_alternative(result.instance, result.plan, other.plan)
    return replace(
        result, plan=plan, reason=f"{result.reason} {other_option(result.project, result.instance, plan)}"
    )
