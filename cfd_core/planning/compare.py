"""Plans kept by name, and how they differ."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from itertools import chain, count

from cfd_core.errors import InputError, quoted
from cfd_core.model.instance import Instance
from cfd_core.model.project import Plan, Project
from cfd_core.planning import in_hand
from cfd_core.planning.occupancy import changes


def keep(project: Project, plan: Plan, name: str) -> Project:
    """Keep `plan` under `name`, or under a free one if that is blank. No kept plan is ever overwritten."""
    name = name.strip() or free_name(project)
    if any(kept.name == name for kept in project.plans):
        raise InputError(
            f"a plan called {quoted(name)} is kept already. Choose another name, or remove that."
        )
    return replace(project, plans=(*project.plans, replace(plan, name=name)))


def free_name(project: Project, wanted: str = "") -> str:
    """`wanted`, with a number if that is taken."""
    taken = {plan.name for plan in project.plans}
    names = (
        chain([wanted], (f"{wanted} ({n})" for n in count(2))) if wanted else (f"Plan {n}" for n in count(1))
    )
    return next(name for name in names if name not in taken)


def forget(project: Project, name: str) -> Project:
    return replace(project, plans=tuple(plan for plan in project.plans if plan.name != name))


def all_plans(project: Project, instance: Instance) -> dict[str, Plan]:
    """The plan in hand, those that came with it, today's and the kept ones, under labels that differ."""
    kept = {plan.name: plan for plan in project.plans}
    beside = [
        (name.capitalize(), plan)
        for name, plan in reversed(in_hand.choices(project, instance).items())
        if project.plan and plan.allocation != project.plan.allocation
    ]
    others = {}
    for label, plan in (("Plan in hand", project.plan), *beside, ("Today", project.today)):
        while label in kept:
            label += " *"
        if plan is not None:
            others[label] = plan
    return others | kept


def first_pair(project: Project, plans: Mapping[str, Plan]) -> tuple[str, str]:
    """The labels to compare at first: the latest plan that differs from the first one, and the first."""
    first, *others = plans
    differing = (
        label
        for label in reversed(others)
        if changes(project, plans[label].allocation, plans[first].allocation)
    )
    return next(differing, others[-1]), first
