"""How fair a plan can be without money: the best for the worst-off agent, and no envy if that is cheap."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

from cfd_core.instances import as_instance, as_project
from cfd_core.model.allocation import Bundles, from_names, item_names, to_names
from cfd_core.model.budget import Budget, Progress
from cfd_core.model.claim import Claim
from cfd_core.model.constraints import Constraints
from cfd_core.model.edits import remove_items
from cfd_core.model.envy import envies
from cfd_core.model.instance import Instance
from cfd_core.model.leftovers import undivided
from cfd_core.planning import claims
from cfd_core.planning.leximin import at_least, fairest, score
from cfd_core.planning.recommend.request import Fairness, Request, Terms
from cfd_core.rules.validity import violations
from cfd_core.solvers import search

ENVY_PRICE = Fraction(2, 100)
"""The part of her share that the worst-off agent may give up in the fairest plan so that nobody envies."""
_MOST_COMPACT_TOLERANCES = 3
_LIKELY_GAIN, _HELD_BACK = Fraction(1, 3), Fraction(1, 4)
"""While a fairer plan may exist, the tolerance counts from this part of the way to the bound, so that finding
it unsettles nothing. At most that part of the tolerance is held back."""


def fairest_shares(request: Request, budget: Budget) -> Fairness:
    instance, tolerance, in_hand = request.instance, request.tolerance, request.in_hand
    valid = [plan for plan in (in_hand, *request.starts) if plan and not violations(instance, plan)]
    start = max(valid, key=lambda plan: score(instance, plan), default=in_hand)
    claim = replace(fairest(instance, budget.part(0.9), start=start), scope=request.scope)
    if claim.bundles is None:
        return Fairness(claim, None, instance)
    best, price = score(instance, claim.bundles), min(ENVY_PRICE, tolerance)
    calm = _remove_envy(instance, claim.bundles, price, budget)
    plan = calm.bundles or claim.bundles

    least = _least(instance, best, tolerance)
    if in_hand is None and best >= 1 - tolerance:
        # A shortfall that is fair enough must not grow into one that is not.
        least = max(least, 1 - tolerance)
    if in_hand is None and claim.bound is not None:
        hoped = best + min((Fraction(claim.bound) - best) * _LIKELY_GAIN, best * tolerance * _HELD_BACK)
        least = max(least, hoped * (1 - tolerance))
    elif in_hand is not None and best * (1 - tolerance) <= score(instance, in_hand) < 1:
        # One objection must not overturn a plan that was fair enough, for the sake of its last percent.
        least = best * (1 - tolerance)
    least = min(least, score(instance, plan))
    stated = Fraction(math.floor(least * 1000), 1000)
    rules = at_least(instance, stated).rules[len(instance.rules) :]
    return Fairness(
        claim,
        plan,
        at_least(instance, least),
        at_least(instance, _least(instance, best, _MOST_COMPACT_TOLERANCES * tolerance)),
        # Where all value the items alike, envy says no more than the shares do.
        claims.envy(calm, best, price) if calm.bundles or len(set(instance.values)) > 1 else "",
        terms=Terms(rules, claims.share_terms(stated, request.project.agent_noun)),
    )


def _least(instance: Instance, best: Fraction, tolerance: Fraction) -> Fraction:
    """The lowest score within `tolerance` of `best`.

    Proportionality is not given up, unless all value alike. It then takes an exactly even split, whatever
    that looks like.
    """
    is_protected = best >= 1 and len(set(instance.values)) > 1
    return max(best * (1 - tolerance), Fraction(is_protected))


def _remove_envy(instance: Instance, best: Bundles, price: Fraction, budget: Budget) -> Claim:
    """An allocation without envy that costs the worst-off at most `price`, with its score.

    The search for no envy hands out every item. So what `best` leaves, such as spare rooms or one that is
    cut off, is taken out of the question first. A failure then proves nothing.
    """
    worst, found = score(instance, best), Claim()
    if not any(envies(instance, best)):
        return Claim(worst, bundles=best)
    budget.report(Progress("Looking for a plan without envy that is nearly as good.", best))
    left = undivided(instance, best)
    in_play = [1 - instance.share(agent, left) for agent in range(len(best))]
    if not all(in_play):
        return found
    part = _without_items(instance, left) if left else instance
    with budget.side_question():
        for least in (_least(instance, worst, price), _least(instance, worst, price / 4), worst):
            if found.value is not None and found.value >= least:
                continue
            min_shares = [least * w / p for w, p in zip(instance.entitlements, in_play, strict=True)]
            start = from_names(part, to_names(instance, found.bundles or best))
            outcome = search.least_envy(part, budget.part(0.8), min_shares=min_shares, start=start)
            if not outcome.met or outcome.bundles is None:
                return replace(found, proven=outcome.proven and not left)
            better = search.improve(part, outcome.bundles, budget, min_shares=min_shares, keep="envy-free")
            if violations(instance, whole := from_names(instance, to_names(part, better))):
                break
            found = Claim(score(instance, whole), bundles=whole)
    return found


def _without_items(instance: Instance, items: frozenset[int]) -> Instance:
    """The smaller question keeps only the rules on single items and on area."""
    plain = (
        rule for rule in instance.rules if Constraints(len(instance.agents), [rule]).only_items_and_areas
    )
    project = as_project(replace(instance, rules=tuple(plain)))
    return as_instance(remove_items(project, item_names(instance, items)))
