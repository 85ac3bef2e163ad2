"""How fair a plan can be with money: the least that must be paid, or the greatest surplus by the bids.

Every item is given out, as every chore is. So the searches for chores answer these questions too.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from cfd_core.errors import InputError
from cfd_core.model.allocation import NOBODY, Bundles, from_owners, to_owners
from cfd_core.model.budget import Budget, Progress
from cfd_core.model.claim import Claim
from cfd_core.model.instance import Instance
from cfd_core.model.numbers import Number, whole_numbers
from cfd_core.model.rule import Rule
from cfd_core.planning import claims
from cfd_core.planning.recommend.request import Fairness, Request, Terms
from cfd_core.rules import AtLeast, AtMost
from cfd_core.rules.payment import Amounts, LeastSurplus, MostPaid
from cfd_core.rules.validity import violations
from cfd_core.solvers import search
from cfd_core.solvers.chores.loads import least_ratio

_PROOF_EFFORT = 300_000
"""No pruning knows the surplus, so a proof comes within so many steps or not at all."""


def as_chores(instance: Instance) -> Instance:
    """`instance` as one in which only complete allocations are valid."""
    return replace(instance, chores=True)


def even_payments(request: Request, budget: Budget) -> Fairness:
    """Each payment within the tolerance of its due, or else what each must raise as low as it can be.

    The claim's value is the greatest part of her due that an agent pays. Where the estate has cash, an agent
    may receive any amount. In a consolidation, each lot is held to its owner's part of the land given out.
    """
    plain = _with_plain_limits(request.instance)
    # These limits are stricter by under a cent, so only a plan that meets the aim proves anything.
    if plain.rules != request.instance.rules:
        fairness = _even_payments(replace(request, instance=plain), budget.part(0.6))
        if fairness.claim.met:
            return fairness
    return _even_payments(request, budget)


def _even_payments(request: Request, budget: Budget) -> Fairness:
    assert request.amounts is not None
    instance, tolerance, amounts = request.instance, request.tolerance, request.amounts
    if is_consolidation := amounts.claimed is not None:
        amounts = replace(amounts, claimed=None, cash=0)
    budget.report(Progress("Looking for lots of even worth."))
    whole = _complete(instance, request.starts, budget.part(0.5), amounts)
    if whole.bundles is None:
        return Fairness(replace(whole, scope=request.scope), None, instance)
    prices, dues, has_cash = amounts.rows[0], amounts.dues(whole.bundles), amounts.cash > 0
    if min(dues) <= 0:
        raise InputError(
            "the debts take up the whole estate, so nothing is due to anyone. Check the account."
        )
    lows, highs = (
        [due * (1 + sign * tolerance) - advance for due, advance in zip(dues, amounts.advances, strict=True)]
        for sign in (-1, 1)
    )
    enough, even = instance.with_rules(*_limits(prices, () if has_cash else lows, highs)), Claim(proven=True)
    if min(highs) >= 0:
        even = _complete(
            enough, [request.in_hand or whole.bundles, *request.starts], budget.part(0.6), amounts
        )
    if even.bundles is None:
        claim, plan = _least_paid(instance, amounts, highs, whole.bundles, budget.part(0.8))
    else:
        claim, plan = Claim(proven=True, bundles=even.bundles, met=True), even.bundles
    claim = replace(claim, scope=request.scope)
    note = claims.payments(claim, tolerance, even, has_cash, is_consolidation)
    if claim.met and not has_cash:
        terms = Terms(_limits(prices, lows, highs), claims.payment_terms(tolerance, is_consolidation))
        return Fairness(claim, plan, enough, note=note, terms=terms)

    worths = amounts.worths(plan)
    # The cash, and what some must pay beyond the tolerance, may go to any of the others.
    rows = zip(amounts.payments(plan), worths, highs, strict=True)
    spare = max(amounts.cash, 0) + sum(payment for payment, worth, high in rows if worth > high)
    lows = [low - spare for low in lows]
    highs = [max(high, Fraction(worth)) for high, worth in zip(highs, worths, strict=True)]
    plan = _complete(instance.with_rules(*_limits(prices, lows, highs)), [plan], budget).bundles or plan
    enough = instance.with_rules(*_limits(prices, list(map(min, lows, amounts.worths(plan))), highs))
    terms = Terms(_limits(prices, (), highs), claims.excess_terms(tolerance, claim.met, is_consolidation))
    return Fairness(claim, plan, enough, note=note, terms=terms)


def _with_plain_limits(instance: Instance) -> Instance:
    """If all is given out at an appraisal, a limit on a payment is one on worth, which is quicker to keep."""

    def plain(rule: Rule) -> Rule:
        if isinstance(rule, MostPaid) and (most := rule.amounts.most_worth(rule.agents[0], rule.most)) >= 0:
            return AtMost(rule.agents, most, rule.amounts.rows[0])
        return rule

    return (
        instance
        if instance.constraints.reserve
        else replace(instance, rules=tuple(map(plain, instance.rules)))
    )


def _complete(
    instance: Instance, starts: Sequence[Bundles], budget: Budget, amounts: Amounts | None = None
) -> Claim:
    """With `amounts`, lots that are even but scattered stand in if the search ends without an answer."""
    if valid := [start for start in starts if not violations(as_chores(instance), start)]:
        return Claim(proven=True, bundles=valid[0])
    with budget.side_question():
        found = search.complete_allocation(instance, budget, starts[0] if starts else None)
    if found.proven or amounts is None:
        return found
    dealt = _dealt(instance, amounts)
    return found if violations(as_chores(instance), dealt) else Claim(proven=True, bundles=dealt)


def _dealt(instance: Instance, amounts: Amounts) -> Bundles:
    """The dearest item first, each to the agent who is farthest below her due and may have it."""
    c, prices, agents = instance.constraints, amounts.rows[0], range(len(instance.agents))
    owners = to_owners(tuple(c.pinned), len(prices))
    room = [float(amounts.most_worth(a, 0) - sum(prices[item] for item in c.pinned[a])) for a in agents]
    for item in sorted(range(len(prices)), key=prices.__getitem__, reverse=True):
        if owners[item] == NOBODY and (takers := [a for a in agents if item not in c.forbidden[a]]):
            owners[item] = max(takers, key=room.__getitem__)
            room[owners[item]] -= float(prices[item])
    return from_owners(owners, len(room))


def _limits(prices: tuple[Number, ...], lows: Sequence[Number], highs: Sequence[Number]) -> tuple[Rule, ...]:
    return (
        *(AtLeast((agent,), low, prices) for agent, low in enumerate(lows) if low > 0),
        *(AtMost((agent,), high, prices) for agent, high in enumerate(highs)),
    )


def _least_paid(
    instance: Instance, amounts: Amounts, highs: Sequence[Number], plan: Bundles, budget: Budget
) -> tuple[Claim, Bundles]:
    """Lower the greatest payment over due, hold that agent there, and so on until the rest keep `highs`."""
    prices, dues = amounts.rows[0], amounts.dues(plan)
    scaled = whole_numbers([*prices, *amounts.advances])
    loads = replace(as_chores(instance), values=(scaled[: len(prices)],) * len(dues))
    targets, rounds = [due / sum(prices) for due in dues], []
    while any(targets):
        with budget.side_question():
            found = least_ratio(loads, targets, budget.part(0.6), start=plan, carried=scaled[len(prices) :])
        plan = found.bundles or plan
        worths, paid = amounts.worths(plan), amounts.payments(plan)
        worst = max((a for a, target in enumerate(targets) if target), key=lambda a: paid[a] / dues[a])
        value = paid[worst] / dues[worst]
        proven = found.proven or value == _plainly_paid(instance, amounts, dues)
        rounds.append(replace(found, value=value, proven=proven, bound=None, met=False))
        if worths[worst] <= highs[worst]:
            break
        loads, targets[worst] = loads.with_rules(AtMost((worst,), worths[worst], prices)), Fraction(0)
    return rounds[0] if rounds else Claim(0, proven=True), plan


def _plainly_paid(instance: Instance, amounts: Amounts, dues: Sequence[Fraction]) -> Fraction:
    """A lower bound on the greatest payment over due: each has her pins, and somebody has each other item."""
    c, prices, agents = instance.constraints, amounts.rows[0], range(len(dues))
    paid = [worth + amounts.advances[a] - dues[a] for a, worth in enumerate(amounts.worths(tuple(c.pinned)))]
    free = set() if c.reserve else set(range(len(prices))).difference(*c.pinned)
    for_items = (
        min((paid[a] + prices[v]) / dues[a] for a in agents if v not in c.forbidden[a]) for v in free
    )
    return max(*(paid[a] / dues[a] for a in agents), *for_items, Fraction(-1))


def greatest_surplus(request: Request, budget: Budget) -> Fairness:
    """The greatest sum of the winners' bids. The claim's value is the surplus, which must not be negative."""
    instance, amounts = request.instance, request.amounts
    assert amounts is not None
    budget.report(Progress("Looking for the greatest surplus."))
    whole = _complete(instance, request.starts, budget.part(0.5))
    if whole.bundles is None:
        return Fairness(replace(whole, scope=request.scope), None, instance)
    highest = _to_highest_bidders(instance, amounts, whole.bundles)
    plan, proven = highest, not violations(instance, highest)
    if not proven:
        gains = replace(request, in_hand=None).costs().gains
        costs = search.Costs(links=dict.fromkeys(instance.edges, 0), gains=gains)
        starts = [whole.bundles, highest, *request.starts]
        plan = search.compact(instance, starts, budget.part(0.5), costs) or whole.bundles
    step = Fraction(1, math.lcm(*{bid.denominator for row in amounts.rows for bid in row}))
    while not proven:
        more = instance.with_rules(LeastSurplus((), amounts.surplus(plan) + step, amounts))
        with budget.side_question():
            found = search.complete_allocation(more, budget.part(0.5), effort=_PROOF_EFFORT)
        plan, proven = found.bundles or plan, found.proven and found.bundles is None
        if found.bundles is None:
            break
    surplus, no_loss = amounts.surplus(plan), LeastSurplus((), 0, amounts)
    claim = Claim(surplus, surplus if proven else amounts.surplus(highest), proven, request.scope, plan)
    forcing = instance.rules
    if surplus < 0 and proven:
        forcing = search.minimal_conflict(as_chores(instance.with_rules(no_loss)), budget).rules
    # The note goes to all heirs, and what one of them can pay is her own affair.
    causes = [
        f"{rule.who(instance)} can pay only so much" if isinstance(rule, MostPaid) else rule.phrase(instance)
        for rule in forcing
        if rule != no_loss
    ]
    enough = instance.with_rules(replace(no_loss, least=min(surplus, Fraction(0))))
    return Fairness(claim, plan, enough, note=claims.surplus(claim, causes))


def _to_highest_bidders(instance: Instance, amounts: Amounts, whole: Bundles) -> Bundles:
    """Each item of `whole` with whoever bids most for it, of those whom pins and bans leave."""
    c, agents = instance.constraints, range(len(whole))
    pins = to_owners(tuple(c.pinned), len(instance.items))
    owners = to_owners(whole, len(instance.items))
    for item, owner in enumerate(owners):
        if owner != NOBODY and pins[item] == NOBODY:
            bidders = (agent for agent in agents if item not in c.forbidden[agent])
            owners[item] = max(bidders, key=lambda agent: amounts.rows[agent][item])
    return from_owners(owners, len(whole))
