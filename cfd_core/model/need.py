"""What people need: their part of a desk, and the area that the norms of their roles give them."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from cfd_core.model.numbers import Number
from cfd_core.model.project import Person, Project, Role

AREA_PER_DESK = 9
"""In m², where a project gives neither desks nor a figure of its own."""
NEARLY = Fraction(85, 100)
"""A room with less than this part of its occupant's norm is too small for her."""

_HEAD_NORM, _LEAST_HEAD_NORM = 18, 10
HEAD = Role(per_room=1, area=_HEAD_NORM)
_USUAL_ROLES = {
    r"(?:(?:full|assoc(?:iate)?|assistant|asst|junior|senior|research|clinical|teaching|distinguished|endowed"
    r"|regents|tenured?|track|bijzonder|apl|a?o|univ\w*|stiftungs|[wc]\d"
    r"|(?:chair|dean|director|head)(?: and)?) ?){0,3}"
    r"(?:prof(?:ess?or(?:in|a|e|essa|ial)?|esseure?|essur)?|hoogleraar|catedrátic[oa])\b.*"
    r"|(?:w[123]|c[34]|reader|lehrstuhlinhaber(?:in)?|uhd|universitair hoofddocent)\b.*|pr|pu|dr[12]"
    r"|(?:(?:associate|assistant|vice|deputy|acting|interim|department|dept|managing|executive|general"
    r"|scientific|technical|administrative|academic|research|institute|programme|program) ){0,2}"
    r"(?:dean|de[ck]aa?n(?:in)?|dire[ck]t(?:or(?:in)?|eur|rice)|chair|head)(?: (?:of|for|in|and|d[eu]?) .+)?"
    r"|(?:\w+ ){0,2}group (?:leader|head)|principal investigator|pi"
    r"|c[efiot]o|chief \w+ officer|(?:[se]?vp|(?:vice )?president)\b.*"
    r"|geschäftsführer(?:in)?|\w*leit(?:er(?:in)?|ung)": HEAD,
    r"post ?doc.*|pdra|(?:senior |principal )?(?:lecturer|research fellow)|senior (?:researcher|scientist)"
    r"|mcf\b.*|maîtr\w+ de conférences?|chargée? de recherche|ud|universitair docent"
    r"|oberingenieur(?:in)?|privatdozent(?:in)?|akad\w* (?:ober)?r(?:at|ätin)": Role(area=12),
    r"(?:student|undergraduate|graduate) (?:assistant|worker)|student|intern|hiwi|[sw]hk"
    r"|(?:stud\w* )?hilfskraft|undergraduate|stagiaire\b.*|student assistent": Role(area=6),
    r".*": Role(area=AREA_PER_DESK),
}
_RANKS = {
    r"\b(?:assoc|deputy|vice|stellv|stv|apl|w2|c3|reader|uhd)": 1,
    r"\b(?:assistant|asst|junior|w1)": 2,
    r"\b(?:dean|dekan|department chair|head of department)": -1,
}
SECRETARY = (
    r"se[ck]r[eé]t|segretar|(?:team|office|personal|executive|management|['’]s) ?assist|\b[pe]a\b"
    r"|assist\w+ (?:to|de direction|der|des)\b"
)
_GUESTS = re.compile(r"visiting|guest|gast|[eé]m[eé]rit|honorar|adjunct|retired|invité")


class Need(NamedTuple):
    """The sums over an agent's people. `area` is None in a project without norms."""

    area: Number | None
    desks: Number


def usual_role(name: str) -> Role:
    """The default limit and norm of a role. They are our own guesses, and come from no regulation."""
    words = " ".join(re.findall(r"[^\W_]+", re.split(r"[(\[]", name[:100].casefold())[0]))
    if _GUESTS.search(name[:100].casefold()) or is_secretary(name[:100]):
        return Role(area=AREA_PER_DESK)
    return next(role for pattern, role in _USUAL_ROLES.items() if re.fullmatch(pattern, words))


def default_roles(project: Project) -> dict[str, Role]:
    """The usual role for each on the staff list, with no norm above what the building offers its heads.

    If the heads had the largest offices and most were still too small, the middle one sets the highest norm.
    """
    roles = {name: usual_role(name) for name in dict.fromkeys(person.role for person in project.people)}
    heads = sum(roles[person.role] == HEAD for person in project.people)
    largest = sorted(filter(None, (item.office_area for item in project.divided)), reverse=True)[:heads]
    if not largest or (middle := largest[(len(largest) - 1) // 2]) >= NEARLY * _HEAD_NORM:
        return roles
    most = max(_LEAST_HEAD_NORM, math.floor(middle))
    return {name: replace(role, area=min(role.area or 0, most)) for name, role in roles.items()}


def rank_of(role: str) -> int:
    """Among roles with one norm: -1 for a dean, 0 for a head, 1 for an associate, 2 for an assistant."""
    return next((rank for words, rank in _RANKS.items() if re.search(words, role.casefold())), 0)


def is_secretary(role: str) -> bool:
    return re.search(SECRETARY, role.casefold()) is not None


def desk_part(project: Project, person: Person) -> Number:
    """Her own figure, else her role's, else a whole desk."""
    if person.desk is not None:
        return person.desk
    part = project.role_of(person).desk
    return 1 if part is None else part


def norms_alone(project: Project) -> dict[str, Number]:
    """By name, the norms of those who take a whole desk and have a room to themselves by their role.

    A role without a norm counts with its default one.
    """
    people = project.people if _is_office_space(project) else ()
    heads = [p for p in people if project.role_of(p).per_room == 1 and desk_part(project, p) == 1]
    defaults = {} if all(project.role_of(p).area for p in heads) else default_roles(project)
    return {p.name: project.role_of(p).area or defaults[p.role].area or 0 for p in heads}


def _is_office_space(project: Project) -> bool:
    """Whether there are areas, and no money to even things out."""
    return project.kind == "goods" and not project.money and any(item.office_area for item in project.divided)


def has_norms(project: Project) -> bool:
    return any(project.role_of(person).area for person in project.people)


def goes_by_need(project: Project) -> bool:
    """Whether a plan is made and judged by the norms."""
    return has_norms(project) and _is_office_space(project)


def needs_of(project: Project) -> dict[str, Need]:
    """Each agent's need. A role without a norm counts with the project's area per desk.

    So does each head of an agent who has no people on the staff list.
    """
    usual, normed = project.area_per_desk or AREA_PER_DESK, has_norms(project)
    own: dict[str, list[tuple[Number, Number]]] = {agent.name: [] for agent in project.agents}
    for person in project.people:
        own[person.agent].append((project.role_of(person).area or usual, desk_part(project, person)))
    needs = {}
    for agent in project.agents:
        people = own[agent.name] or [(usual, agent.entitlement)]
        area = sum(norm * part for norm, part in people)
        needs[agent.name] = Need(area if normed else None, sum(part for _, part in people))
    return needs


def entitlements_of(project: Project) -> list[Number]:
    """The area that each agent needs, where there are norms, and else the entitlement that she states."""
    if not has_norms(project):
        return [agent.entitlement for agent in project.agents]
    # An entitlement is positive, also that of a group whose people need no desk.
    return [need.area or 1 for need in needs_of(project).values()]
