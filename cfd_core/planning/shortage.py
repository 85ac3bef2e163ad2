"""Where people do not all fit: the question with as few of them left out as could be found."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from fractions import Fraction

from cfd_core.errors import counted, listing, quoted
from cfd_core.model.allocation import Bundles
from cfd_core.model.budget import Budget
from cfd_core.model.instance import Instance
from cfd_core.model.project import Project
from cfd_core.model.rule import Rule
from cfd_core.rules.obstacles import irreducible
from cfd_core.rules.seating import Seating, Sitter, seating_rules, unseated
from cfd_core.solvers.search import best_ratio


def lacks_desks(conflict: Sequence[Rule]) -> bool:
    """Whether rules clash for want of desks alone, and not over what somebody needs of a room."""
    rules = [rule for rule in conflict if isinstance(rule, Seating)]
    if not rules or len(rules) < len(conflict):
        return False
    return bool(desks_lacking(rules)) or not any(sitter.needs for rule in rules for sitter, _ in rule.people)


def desks_lacking(among: Sequence[Rule]) -> int:
    """How many there are too few even if everyone could sit anywhere."""
    rules = [rule for rule in among if isinstance(rule, Seating)]
    everyone = sorted((limit for rule in rules for limit in rule.limits("")), reverse=True)
    return unseated(everyone, rules[0].desks) if rules else 0


def limits_note(project: Project, bundles: Bundles) -> str:
    """Names the roles whose limit keeps somebody from an empty desk of her group, and the way out."""

    def lacking(lifted: Collection[str]) -> int:
        roles = {
            n: replace(role, per_room=None) if n in lifted else role for n, role in project.roles.items()
        }
        return sum(
            unseated(rule.limits(""), [rule.desks[v] for v in bundles[rule.agents[0]]])
            for rule in seating_rules(replace(project, roles=roles))
        )

    limited = [name for name, role in project.roles.items() if role.per_room]
    least = lacking(limited)
    if not (gained := lacking(()) - least):
        return ""
    names = irreducible(limited, lambda lifted: lacking(lifted) == least)
    limits = [(quoted(name), project.roles[name].per_room) for name in names]
    cause = listing(
        [f"{name} sits alone" if n == 1 else f"{name} allows {n} to a room" for name, n in limits]
    )
    return (
        f"Desks stay empty as the role {cause}. Without that, {counted(gained, 'more desk')} could be taken. "
        "Change “Most per room” in the table of roles, under People."
        + (" On the command line, use --choose heads=sharing." if any(n == 1 for _, n in limits) else "")
    )


def with_fewer_seats(instance: Instance, budget: Budget) -> tuple[Instance, Bundles] | None:
    """`instance` with seats for fewer people, and a valid allocation of it. None if none was found.

    Groups bear the shortage in proportion to their size, and those who share most go without first. The
    number left out doubles its step until there is a plan, and is then bisected.
    """
    order, nothing = _order_of_leaving(instance), [Fraction(0)] * len(instance.agents)
    too_few = 0
    while too_few + 1 < len(order) and (
        short := desks_lacking(_without(instance, order[: too_few + 1]).rules)
    ):
        too_few += short
    best: tuple[Instance, Bundles] | None = None
    enough, step = len(order) + 1, 1 + len(order) // 20
    while too_few + 1 < enough and not (best and budget.expired()):
        count = (too_few + enough) // 2 if best else min(len(order), too_few + step)
        fewer = _without(instance, order[:count])
        with budget.side_question():
            found = best_ratio(fewer, nothing, budget.part(0.3), start=best[1] if best else None)
        if found.bundles is None:
            too_few, step = count, 2 * step
        else:
            enough, best = count, (fewer, found.bundles)
    return best


def _order_of_leaving(instance: Instance) -> list[tuple[int, Sitter]]:
    """Each person with her agent, by Sainte-Laguë's method. First come those whom no room suits,
    and last all others who have needs, as they cannot make do with any desk that happens to be free."""
    places = []
    for rule in instance.rules:
        if isinstance(rule, Seating):
            people = [sitter for sitter, count in reversed(rule.people) for _ in range(count)]
            people.sort(key=lambda sitter: bool(sitter.needs))
            for place, sitter in enumerate(people):
                is_suited = sitter.items is None or any(rule.desks[v] for v in sitter.items)
                turn = is_suited, bool(sitter.needs), Fraction(2 * place + 1, len(people))
                places.append((turn, rule.agents[0], sitter))
    return [(agent, sitter) for _, agent, sitter in sorted(places, key=lambda each: each[0])]


def _without(instance: Instance, leaving: list[tuple[int, Sitter]]) -> Instance:
    gone, rules = Counter(leaving), []
    for rule in instance.rules:
        if isinstance(rule, Seating):
            left = ((sitter, count - gone[rule.agents[0], sitter]) for sitter, count in rule.people)
            if not (people := tuple(kind for kind in left if kind[1])):
                continue
            rule = replace(rule, people=people)
        rules.append(rule)
    return replace(instance, rules=tuple(rules))
