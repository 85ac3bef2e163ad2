"""A recommendation in which some parcels may be cut.

Each of them is first sliced into thin strips, so that the usual search chooses the whole parcels and the
sides together, under all rules. Then each agent's strips become one part, and the lines move to the exact
worths.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from cfd_core.instances import as_instance
from cfd_core.model.allocation import bundles_of, to_names
from cfd_core.model.budget import Budget, Progress
from cfd_core.model.claim import Claim
from cfd_core.model.instance import Instance
from cfd_core.model.numbers import Number
from cfd_core.model.project import Plan, Project
from cfd_core.model.rule import Rule
from cfd_core.planning import claims
from cfd_core.planning.answer import Answer
from cfd_core.planning.cuts import edits
from cfd_core.planning.cuts.even import CannotCut, Evened, evened, first_fault
from cfd_core.planning.cuts.parcel import Parcel
from cfd_core.planning.cuts.worths import fair_worths
from cfd_core.planning.in_hand import with_choice
from cfd_core.planning.plan import RECOMMENDED, Choice, Origin
from cfd_core.planning.recommend import recommend
from cfd_core.planning.recommend.origin import answer_to
from cfd_core.planning.recommend.request import Request, request_of
from cfd_core.rules import AtLeast, AtMost
from cfd_core.rules.payment import Amounts, MostPaid, amounts_of
from cfd_core.solvers.methods import SEARCH
from cfd_core.solvers.search import complete_allocation

_FEWEST_STRIPS, _STRIPS_FOR_AN_AGENT, _FEWEST_IN_A_PARCEL = 24, 3, 4


def answer_with_cuts(request: Request, budget: Budget) -> Answer:
    """A parcel for which no lines are found stays whole, and the search starts again without it."""
    project, ids, notes = request.project, edits.open_to_cuts(request.project), []
    for item in ids:
        project = edits.joined(project, item)
    budget.bind(str((_asked_of(project, request).subject, [project.item_by_id[item].cut for item in ids])))
    while ids:
        try:
            cut, advice = _cut(project, ids, request, budget.part(0.7))
        except CannotCut as failure:
            notes.append(f"{str(failure)[0].upper()}{str(failure)[1:]}")
            ids.remove(failure.parcel)
        else:
            return replace(_answer(cut, [*advice, *notes]), cut=edits.cut_like(project, cut))
    with budget.side_question():
        whole = answer_to(_asked_of(project, request), budget)
    origin = whole.origin
    claim = replace(origin.claim, scope=(*origin.claim.scope, claims.uncut_scope(project.item_noun)))
    said = {name: each._replace(notes=(*notes, *each.notes)) for name, each in origin.choices.items()}
    origin = replace(origin, notes=(*notes, *origin.notes), claim=claim, choices=said)
    return replace(whole, origin=origin, cut=project)


def _asked_of(project: Project, request: Request) -> Request:
    """A fresh plan with the settings of `request`, for the same land in other parts."""
    fresh = request_of(project, as_instance(project))
    return replace(fresh, tolerance=request.tolerance, min_area=request.min_area)


def _cut(project: Project, ids: Sequence[str], asked: Request, budget: Budget) -> Evened:
    sliced = _sliced(project, ids)
    request = _asked_of(sliced, asked)
    instance, amounts = request.instance, request.amounts
    assert amounts is not None
    # Strips are too coarse for a limit on payments, which the exact lines then keep.
    rules = tuple(rule for rule in instance.rules if not isinstance(rule, MostPaid))
    request = replace(request, instance=replace(instance, rules=rules))
    with budget.side_question():
        request = _leave_room(request, _bands(sliced, ids, request.instance, amounts), budget.part(0.5))
        found = recommend(request, budget.part(0.9))
    first = Parcel(project, ids[0])
    if not found.plans:
        raise CannotCut(first, "no plan was found that keeps the rules with its parts.")
    budget.report(Progress("Drawing the lines."))
    allocation = {name: tuple(items) for name, items in to_names(instance, found.plans[RECOMMENDED]).items()}
    cut = evened(replace(sliced, plan=Plan("Plan", allocation)), ids, budget)
    if fault := first_fault(cut.project):
        raise CannotCut(first, f"the lines that were found break a rule. {' '.join((fault, *cut.advice))}")
    return cut


def _sliced(project: Project, ids: Sequence[str]) -> Project:
    whole = sum(Parcel(project, item).price for item in ids) or 1
    count = max(_FEWEST_STRIPS, _STRIPS_FOR_AN_AGENT * len(project.agents))
    for item in ids:
        parcel = Parcel(project, item)
        own = max(_FEWEST_IN_A_PARCEL, math.ceil(count * parcel.price / whole))
        strips = parcel.strips()
        project = edits.split(parcel, strips, strips.lines_for([1 / own] * own))
    return project


def _leave_room(request: Request, bands: Iterable[Sequence[Rule]], budget: Budget) -> Request:
    """The first band that can be kept replaces the tolerance. With none, payments are made low."""
    for band in bands:
        banded = request.instance.with_rules(*band)
        if plan := complete_allocation(banded, budget.part(0.5)).bundles:
            return replace(request, instance=banded, starts=(plan,), tolerance=Fraction(1))
    return request


def _bands(
    sliced: Project, ids: Sequence[str], instance: Instance, amounts: Amounts
) -> Iterator[tuple[Rule, ...]]:
    """Sets of rules, each of which leaves only what lines can even out. The first asks for fewer parts."""
    prices, is_strip = amounts.rows[0], [item.part_of in ids for item in sliced.divided]
    widest = max(price for price, strip in zip(prices, is_strip, strict=True) if strip)
    parcels = [Parcel(sliced, item) for item in ids]
    smallest = min(widest / Fraction(4), *(Fraction(parcel.smallest_cents, 100) for parcel in parcels))
    fair = fair_worths(amounts, [agent.max_payment for agent in sliced.agents])
    pinned = [sum(map(prices.__getitem__, items)) for items in instance.constraints.pinned]
    highs = [max(Fraction(cents, 100), Fraction(own)) for cents, own in zip(fair, pinned, strict=True)]

    def with_strips_at(price: Number) -> tuple[Number, ...]:
        return tuple(price if strip else own for own, strip in zip(prices, is_strip, strict=True))

    def with_a_part(agent: int, high: Fraction) -> Iterator[Rule]:
        """Her whole parcels are worth just `high`, or she has a part and there is room for it."""
        yield AtMost((agent,), high + widest, prices)
        yield AtMost((agent,), high, with_strips_at(smallest))
        if high - pinned[agent] >= smallest:
            yield AtLeast((agent,), high, with_strips_at(high))

    if sum(highs) - sum(prices) >= widest:
        yield tuple(AtMost((agent,), high, prices) for agent, high in enumerate(highs))
    yield tuple(rule for agent, high in enumerate(highs) for rule in with_a_part(agent, high))


def _answer(project: Project, notes: Sequence[str]) -> Answer:
    instance, amounts = as_instance(project), amounts_of(project)
    assert amounts is not None and project.plan is not None
    bundles = bundles_of(instance, project.plan.allocation)
    fair = fair_worths(amounts, [agent.max_payment for agent in project.agents])
    is_even = all(
        round(100 * worth) <= most for worth, most in zip(amounts.worths(bundles), fair, strict=True)
    )
    said = (*(line for item in project.parts for line in Parcel(project, item).sentences()), *notes)
    said = (claims.cuts(is_even, sum(amounts.payments(bundles))), *said)
    origin = Origin(
        RECOMMENDED,
        "solved" if is_even else "undecided",
        SEARCH,
        claim=Claim(proven=is_even),
        choices={RECOMMENDED: Choice(bundles, said)},
    )
    return Answer(with_choice(instance, origin, RECOMMENDED), bundles)
