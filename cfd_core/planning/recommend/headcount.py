"""Offices by headcount: every group gets about as many for each of its people.

Area says little of how many must share. A group can have its due in a few large rooms, while another holds
more rooms than people, or offices stay empty. So each group has a least number of offices, and a greatest.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate
from statistics import median_low

from cfd_core.model.allocation import Bundle, Bundles
from cfd_core.model.budget import Budget, Progress
from cfd_core.model.instance import Instance
from cfd_core.model.need import AREA_PER_DESK, NEARLY, default_norms, needs_of, norms_alone
from cfd_core.model.project import Project
from cfd_core.model.rule import Rule
from cfd_core.planning.recommend.request import Request
from cfd_core.rules import AtLeast, AtMost
from cfd_core.rules.levels import Levels
from cfd_core.rules.obstacles import obstacles
from cfd_core.rules.seating import desk_attribute, desks_of
from cfd_core.rules.total import Quantity
from cfd_core.rules.validity import violations
from cfd_core.solvers.search import best_ratio

_SLACK = Fraction(1, 6)
"""This part of the offices beside the heads' is due to nobody. That lets groups lie together, and with norms
it stays empty. It fades to nothing where nearly all can sit alone, since each room then shows."""
_SLACK_AT_STATED_DESKS = Fraction(1, 3)
"""To fill the desks that a room list states is no hardship, and better than a second level."""
_MOST_DESKS_EACH = 2
"""Beyond so many for each that it needs, a group gets no unusually large rooms to make up its offices."""


def counts_offices(request: Request) -> bool:
    """Whether rooms go to a staff list, and the user has set neither a minimum area nor most norms."""
    project = request.project
    if request.today or request.amounts or not (project.people and any(request.instance.areas)):
        return False
    if not request.needs:
        return request.min_area is None
    usual = default_norms(project)
    return 2 * sum(person.role in usual for person in project.people) > len(project.people)


def offices_of(project: Project, instance: Instance) -> Bundle:
    """The rooms that some group may have, and in which one person can well sit."""
    rooms = {v for v, desks in enumerate(desks_of(project)) if desks and instance.areas[v]}
    least = NEARLY * min(AREA_PER_DESK, median_low([instance.areas[v] for v in rooms] or [0]))
    banned = frozenset.intersection(*instance.constraints.forbidden)
    return frozenset(v for v in rooms - banned if instance.areas[v] >= least)


def offices_due(project: Project, offices: Bundle) -> tuple[list[int], Fraction]:
    """One for each head and the same part of one for each other desk, rounded by the largest remainders.

    That part is at most 1. Where desks are stated, the median office is at least halfway from single to full.
    Also the slack: the part of them that a group would give for lying on fewer levels.
    """
    alone = norms_alone(project)
    heads = Counter(person.agent for person in project.people if person.name in alone)
    others = {name: need.desks - heads[name] for name, need in needs_of(project).items()}
    rate = Fraction(max(0, len(offices) - len(alone))) / (sum(others.values()) or 1)
    has_desks = desk_attribute(project) is not None
    slack = min(_SLACK_AT_STATED_DESKS if has_desks else _SLACK, 2 * (1 - rate) ** 2)
    rate = rate * (1 - slack) if rate < 1 else Fraction(1)
    if offices and has_desks:
        desks = desks_of(project)
        rate = min(rate, Fraction(2, 1 + median_low(desks[v] for v in offices)))
    exact = [heads[name] + rate * count for name, count in others.items()]
    left = math.floor(sum(each % 1 for each in exact))
    rounded_up = sorted(range(len(exact)), key=lambda a: (-(exact[a] % 1), exact[a]))[:left]
    return [math.floor(each) + (a in rounded_up) for a, each in enumerate(exact)], slack


def office_rules(
    request: Request, instances: Sequence[Instance], plan: Bundles, budget: Budget
) -> tuple[list[Rule], Bundles]:
    """Limits on each group's offices, and a plan that keeps them.

    Each has the offices due, or else the greatest part of them that was found for all. Where some must share,
    none has more offices than people, if such a plan was found. A plan in hand need have no more than it has.
    `plan` is valid in all `instances`. Each is looser than the last, and is used if that is not enough. So is
    a second level for a group that has one in `plan`, but never a third.
    """
    project, offices = request.project, offices_of(request.project, request.instance)
    due, slack = offices_due(project, offices)
    sizes = Counter(person.agent for person in project.people)
    most = {a: sizes[agent.name] for a, agent in enumerate(project.agents) if agent.name in sizes}
    if request.in_hand:
        held = [len(own & offices) for own in request.in_hand]
        due = [min(count, has or count) for count, has in zip(due, held, strict=True)]
        most = {a: max(count, held[a]) for a, count in most.items()}
    if not (offices and any(due)):
        return [], plan
    column = tuple(int(v in offices) for v in range(len(request.instance.items)))

    def part_of_due(plan: Bundles) -> Fraction:
        parts = (Fraction(len(own & offices), count) for own, count in zip(plan, due, strict=True) if count)
        return min(Fraction(1), *parts)

    def most_offices(instance: Instance, budget: Budget) -> Bundles:
        by_count = replace(instance, values=(column,) * len(due))
        targets = [Fraction(count, len(offices)) for count in due]
        with budget.side_question():
            found = best_ratio(by_count, targets, budget, enough=Fraction(1), start=plan).bundles
        return found if found and part_of_due(found) >= part_of_due(plan) else plan

    budget.report(Progress("Evening out how many must share a room."))
    if max(request.site.levels) > 0 and not request.in_hand:
        two_levels = levels_kept(request, plan, least=2)
        instances = [
            instances[0].with_rules(*levels_kept(request, plan)),
            *(instance.with_rules(*two_levels) for instance in instances),
        ]
    for instance in instances:
        if part_of_due(plan) < 1:
            plan = most_offices(instance, budget.part(0.4))
        if part_of_due(plan) >= 1 - max(slack, request.tolerance):
            break
    words, caps = Quantity(None, project.item_noun), list[Rule]()
    if len(offices) < len(project.people):
        caps += [AtMost((a,), count, column, words) for a, count in most.items() if count < len(offices)]
    if violations(capped := instance.with_rules(*caps), plan) and not any(obstacles(capped)):
        plan = most_offices(capped, budget)
    least = [math.ceil(part_of_due(plan) * count) for count in due]
    rules = [AtLeast((a,), count, column, words) for a, count in enumerate(least) if count > 1]
    return [*rules, *(cap for cap in caps if cap.holds(instance, plan))], plan


def without_idle_desks(request: Request, rules: Sequence[Rule], plan: Bundles) -> list[Rule]:
    """The `office_rules`, with fewer offices for a group whose rooms are so large that most desks stay empty.

    `plan` has no room that a group could give up under those rules.
    """
    project, offices = request.project, offices_of(request.project, request.instance)
    if desk_attribute(project) is None:
        return list(rules)
    desks, needs = desks_of(project), list(needs_of(project).values())

    def eased(rule: AtLeast) -> Rule:
        (agent,) = rule.bound(len(plan))
        most = max(_MOST_DESKS_EACH * needs[agent].desks, median_low(desks[v] for v in offices) * rule.limit)
        totals = accumulate(sorted(desks[v] for v in plan[agent] & offices))
        return replace(rule, limit=min(rule.limit, sum(total <= most for total in totals)))

    return [eased(rule) if isinstance(rule, AtLeast) else rule for rule in rules]


def levels_kept(request: Request, plan: Bundles, least: int = 1) -> list[Rule]:
    """No group lies on more levels than in `plan`, or than `least`."""
    levels = request.site.levels
    counts = (max(least, len({levels[v] for v in own} - {-1})) for own in plan)
    return [Levels((agent,), count, levels) for agent, count in enumerate(counts)]
