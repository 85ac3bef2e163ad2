"""Proportionality: every agent's share is at least her entitlement, or for chores at most.

It is the plain case of owing each agent a target, so `mms` takes its words and conclusions from here.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from cfd_core.concepts.concept import Concept, ForChores, Request
from cfd_core.concepts.verdict import Verdict, Witness
from cfd_core.model.allocation import Bundle, Bundles, worst_ratio
from cfd_core.model.budget import Budget
from cfd_core.model.claim import Claim, confirm_bound
from cfd_core.model.instance import Instance
from cfd_core.model.numbers import share_text
from cfd_core.model.result import Range, Result
from cfd_core.solvers import methods


def misses(instance: Instance, share: Fraction | float, target: Fraction | int) -> bool:
    return share > target if instance.chores else share < target


def in_points(instance: Instance, agent: int, target: Fraction) -> int:
    """The least whole value that meets `target`, or the greatest whole cost."""
    return (math.floor if instance.chores else math.ceil)(target * instance.totals[agent])


def targets_in_points(result: Result) -> list[int]:
    """Each agent's target as `in_points` gives it, or nothing unless all are exact."""
    exact = [known.exact for known in result.ranges or ()]
    needs = [
        in_points(result.instance, agent, share) for agent, share in enumerate(exact) if share is not None
    ]
    return needs if len(needs) == len(exact) else []


def shortfall(instance: Instance, agent: int, bundle: Bundle, target: Fraction, called: str) -> Witness:
    """The witness that `agent` misses `target`, which is `called` so in the sentence."""
    share = instance.share(agent, bundle)
    shares = (share, abs(target - share), target)
    got, gap, owed = (share_text(each, *shares) for each in shares)
    verb, side = ("carries", "over") if instance.chores else ("gets", "short of")
    text = f"{instance.agents[agent]} {verb} {got}, which is {gap} {side} {called} {owed}."
    return Witness(text, (agent,), bundle)


def reaches(instance: Instance, found: Claim, targets: Sequence[Fraction]) -> bool:
    if found.bundles is None:
        return False
    ratio = worst_ratio(instance, found.bundles, targets)
    return ratio is None or not misses(instance, ratio, 1)


def refutes(instance: Instance, found: Claim) -> bool:
    """Whether it is proven that no allocation reaches the targets."""
    if found.bundles is None and found.proven:
        return True
    return found.bound is not None and misses(instance, found.bound, 1)


def conclude(
    request: Request, found: Claim, ranges: tuple[Range, ...], owed: str, impossible: bool
) -> Result:
    """The result for the best allocation found. `owed` names the target, as in "their maximin share"."""
    instance = request.instance
    if instance.chores:
        goal, reached = f"keeps everyone within {owed}", f"Nobody carries more than {owed}."
        all_have, worst_has = "nobody carries more than", "the worst-off carries"
    else:
        goal, reached = f"gives everyone {owed}", f"Everyone gets at least {owed}."
        all_have, worst_has = "everyone gets at least", "the worst-off gets"
    if found.bundles is None:
        if impossible and not found.proven:
            reason = f"No allocation {goal}."
            return request.result(
                "impossible", found.method, None, reason, ranges=ranges, closest_proven=False
            )
        # Chores that cannot all be given out have no maximin shares.
        return request.no_allocation(found.method, found.proven, ranges=None if instance.chores else ranges)
    targets = [known.low if instance.chores else known.high for known in ranges]
    level = (max if instance.chores else min)(Fraction(1), _ratio(instance, found.bundles, targets))
    bundles = request.finish(found.bundles, targets=[level * target for target in targets])
    ratio = _ratio(instance, bundles, targets)
    confirm_bound(ratio, found.bound, minimise=instance.chores)
    if not misses(instance, ratio, 1):
        return request.result("solved", found.method, bundles, reached, ranges=ranges)
    best_found = f"In the best one found, {all_have} {share_text(ratio)} of it."
    if not impossible:
        reason = f"The search ended before it could tell whether an allocation {goal}. {best_found}"
        return request.result("undecided", found.method, bundles, reason, ranges=ranges)
    closest = ratio == found.bound and all(known.exact is not None for known in ranges)
    best = f"At best, {worst_has} {share_text(ratio)} of it." if closest else best_found
    reason = f"No allocation {goal}{_cause(instance, targets)}. {best}"
    return request.result("impossible", found.method, bundles, reason, ranges=ranges, closest_proven=closest)


def _ratio(instance: Instance, bundles: tuple[Bundle, ...], targets: Sequence[Fraction]) -> Fraction:
    ratio = worst_ratio(instance, bundles, targets)
    return Fraction(1) if ratio is None else ratio


def _cause(instance: Instance, targets: Sequence[Fraction]) -> str:
    owed = [agent for agent, target in enumerate(targets) if target]
    wanted = sum(map(any, zip(*(instance.values[agent] for agent in owed), strict=True)))
    if wanted < len(owed) and not instance.chores:
        verb = "is" if wanted == 1 else "are"
        return f": {len(owed)} are owed something, and there {verb} only {wanted} worth having"
    limits = ["within the rules"] if instance.has_rules else []
    if not instance.pieces:
        limits.insert(0, "in one piece")
    elif min(instance.pieces) < len(instance.items):
        limits.insert(0, "in as few pieces as are allowed")
    return f" {' and '.join(limits)}".rstrip()


def check(instance: Instance, bundles: Bundles, budget: Budget) -> Verdict:
    return Verdict.unless(
        shortfall(instance, agent, bundle, instance.entitlements[agent], "the fair share of")
        for agent, bundle in enumerate(bundles)
        if misses(instance, instance.share(agent, bundle), instance.entitlements[agent])
    )


def solve(request: Request) -> Result:
    owed = request.instance.entitlements
    found = methods.best_ratio(
        request.instance, owed, request.budget, request.methods, enough=Fraction(1), steps=request.steps
    )
    ranges = tuple(Range(share, share) for share in owed)
    return conclude(request, found, ranges, "their fair share", refutes(request.instance, found))


PROPORTIONAL = Concept(
    name="proportional",
    term="proportional",
    heading="Proportional",
    title="Everyone gets at least their share",
    sentence="In their own eyes, everyone gets at least the part of the whole that they are entitled to.",
    formula=r"s_i(A_i) \ge w_i \quad \text{for all } i",
    check=check,
    solve=solve,
    methods=methods.FOR_TARGETS,
    quick=True,
    chores=ForChores(
        title="Nobody carries more than their share",
        sentence="In their own eyes, nobody has more than their part of the whole cost.",
        formula=r"s_i(A_i) \le w_i \quad \text{for all } i",
    ),
)
