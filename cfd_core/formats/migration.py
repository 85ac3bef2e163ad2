"""Bring a project file of an earlier version up to date, without changing what it means."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from cfd_core.errors import InputError
from cfd_core.instances import as_instance
from cfd_core.model import numbers
from cfd_core.model.instance import Instance
from cfd_core.model.project import Agent, Plan, Project, Wishes
from cfd_core.model.rule import Rule
from cfd_core.planning import claims
from cfd_core.planning.plan import FEW_MOVES, RECOMMENDED, settings_of
from cfd_core.rules.payment import CENT, MostPaid
from cfd_core.rules.seating import Seating

_NEW_KEYS: Mapping[int, Sequence[str]] = {
    2: (
        *("rules", "reserve", "kind", "pictures", "people", "roles", "area_per_desk", "money"),
        *("agents/*/ranked", "agents/*/max_payment", "agents/*/wishes/typed", "picture/levels"),
    ),
    3: (
        *("pieces", "agents/*/pieces", "agents/*/parent", "agents/*/advance", "money/assets"),
        *("items/*/building", "items/*/use", "people/*/desk", "roles/*/area", "roles/*/desk"),
        "roles/*/guessed_area",
        *(
            *("wholes", "items/*/rates", "items/*/cut", "items/*/part_of"),
            "picture/shared",
            "pictures/*/shared",
            "agents/*/receipt",
            "agents/*/debt",
            "plan/seats",
            "plans/*/seats",
            "today/seats",
        ),
        *("items/*/doubts", "backdrop/*/name", "backdrop/*/use", "picture/traced", "pictures/*/traced"),
        *("money/appraiser", "money/owner", "money/deduction", "money/drawn", "gap", "guessed_areas"),
        *("people/*/per_room", "people/*/is_remark_read"),
        "chosen_columns",
        "file_title",
        "feet",
    ),
}
"""The keys that each version defines first, by their path. A star stands for every entry."""

_SMALL_AREA = 20
"""Up to so many m², a bid may equal its item's area by chance."""
_NEEDS = re.compile(r"(must seat [\d,]+ \w+ in at least [\d,]+ [^(]+?) \(\d+ in an? (?:[^()]|\([^()]*\))*\)")


def rename_own_keys(document: dict[str, Any], version: int) -> tuple[dict[str, Any], list[str]]:
    """`document` with new names for those of its own keys that a later version defines, and the old names."""
    found: dict[str, None] = {}

    def renamed(node: Any, path: Sequence[str]) -> Any:
        step, *rest = path
        if isinstance(node, list) and step == "*":
            return [renamed(entry, rest) for entry in node]
        if isinstance(node, dict) and step == "*":
            return {name: renamed(entry, rest) for name, entry in node.items()}
        if not isinstance(node, dict) or step not in node:
            return node
        if rest:
            return node | {step: renamed(node[step], rest)}
        found[step] = None
        return {f"{key} (version {version})" if key == step else key: entry for key, entry in node.items()}

    for later, paths in _NEW_KEYS.items():
        for path in paths if later > version else ():
            document = renamed(document, path.split("/"))
    return document, list(found)


def from_before_version_3(project: Project) -> Project:
    """Every bundle was one piece. That is stated wherever money or an occupancy would now allow more."""
    project = _with_new_fingerprints(project)
    if project.money or project.today or any(person.today for person in project.people):
        project = replace(project, pieces=1)
    if project.money and project.money.bids and not project.money.price:
        project = replace(project, agents=tuple(_without_stand_ins(project, a) for a in project.agents))
    plans = [plan and _with_scope(project, _without_needs(plan)) for plan in (project.plan, *project.plans)]
    return replace(project, plan=plans[0], plans=tuple(filter(None, plans[1:])))


def _with_scope(project: Project, plan: Plan) -> Plan:
    """What a search assumed was only in some of its notes. In version 1 they also counted the locks."""
    details, scope = dict(plan.details), []
    if details.get("goal") == RECOMMENDED:
        if level := settings_of(plan).min_area:
            scope.append(claims.area_scope(level, project.agent_noun))
        if project.reserve:
            scope.append("The reserve stays where it is.")
        if project.money and not project.money.bids:
            scope.append("The payments are bounded.")
    elif details.get("goal") == FEW_MOVES:
        scope.append("There are no more moves than were allowed.")
    if details.get("locked") and isinstance(notes := details.get("notes"), list):
        details["notes"] = [note for note in notes if not str(note).endswith(" held in place.")]
    return replace(plan, details=details | {"scope": scope} if scope else details)


def _without_stand_ins(project: Project, agent: Agent) -> Agent:
    """Areas or an earlier appraisal stood in for bids. They stay, but as wishes, which are no bids."""
    if agent.wishes or agent.ranked:
        return agent
    items, values = project.items, agent.values
    areas = {item.id for item in items if _SMALL_AREA < values.get(item.id, 0) == item.area}
    # One round bid among others may equal its item's area by chance.
    if len(areas) == 1 < len(values) and values[min(areas)] % 100 == 0:
        areas = set()
    if not (areas or any(_repeats(project, values, name) for item in items[:1] for name in item.attributes)):
        return agent
    typed = {item.id: values.get(item.id, 0) for item in items if item.id not in areas}
    return replace(agent, wishes=Wishes(typed=typed))


def _repeats(project: Project, values: Mapping[str, numbers.Number], attribute: str) -> bool:
    """Whether `values` copy an attribute. With a single item, that must hold of all agents."""
    try:
        column = {item.id: numbers.amount(item.attributes.get(attribute) or 0) for item in project.items}
    except InputError:
        return False
    return values == column and (len(column) > 1 or all(a.values == column for a in project.agents))


def _without_needs(plan: Plan) -> Plan:
    """The reason for "impossible" named people's needs, and a plan's notes go on papers."""
    notes = plan.details.get("notes")
    if not isinstance(notes, list):
        return plan
    notes = [_NEEDS.sub(r"\1", note) if isinstance(note, str) else note for note in notes]
    return replace(plan, details={**plan.details, "notes": notes})


def _with_new_fingerprints(project: Project) -> Project:
    """`project` with today's fingerprint on the plans that were current. The others stay out of date."""
    if not any(plan and plan.fingerprint for plan in (project.plan, project.today, *project.plans)):
        return project
    try:
        instance = as_instance(project)
    except InputError:
        return project
    old = _old_fingerprint(instance)

    def renew(plan: Plan) -> Plan:
        return replace(plan, fingerprint=instance.fingerprint) if plan.fingerprint == old else plan

    return replace(
        project,
        plan=project.plan and renew(project.plan),
        today=project.today and renew(project.today),
        plans=tuple(map(renew, project.plans)),
    )


def _old_fingerprint(instance: Instance) -> str:
    """A plan stores nothing else of its inputs, so only this tells whether it was current.

    It was taken of the rules' encoding. If a rule's encoding changes, its old clauses belong here.
    """
    # A limit on payments had no room for rounding.
    rules = (replace(r, most=r.most - CENT) if isinstance(r, MostPaid) else r for r in instance.rules)
    c = replace(instance, rules=tuple(rules)).constraints
    per_agent = (map(sorted, c.pinned), map(sorted, c.forbidden), map(str, c.min_area), map(str, c.max_area))
    numbers = [str(number) for number in (*instance.areas, *instance.entitlements)]
    parts: list[object] = [instance.items, instance.neighbours, instance.agents, instance.values, numbers]
    parts.append(list(zip(*per_agent, strict=True)))
    if c.clauses or c.reserve or instance.chores:
        clauses = [
            (k.measure.value, k.agent, k.other, *map(str, (k.low, k.high, *k.column))) for k in c.clauses
        ]
        parts += [clauses, list(map(_beyond_encoding, instance.rules)), str(c.reserve), instance.chores]
    return hashlib.sha256(ascii(tuple(parts)).encode()).hexdigest()[:16]


def _beyond_encoding(rule: Rule) -> object:
    if isinstance(rule, Seating):
        return [(sitter.per_room, sitter.needs, sorted(sitter.items or ()), n) for sitter, n in rule.people]
    if isinstance(rule, MostPaid):
        return str(rule.most), [list(map(str, row)) for row in rule.amounts.rows]
    return rule.binds_pieces
