"""What people need: their part of a desk, and the area that the norms of their roles give them."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from fractions import Fraction
from statistics import median_high, median_low
from typing import NamedTuple

from cfd_core.model.numbers import Number
from cfd_core.model.project import Item, Person, Project, Role
from cfd_core.model.ranks import Post, Rank, post_of, post_of_room, rank_of, sits_alone
from cfd_core.model.storeys import height

DESK_HEADINGS = (
    "(?:(?:number|no) of |anzahl )?(?:desks?|work ?(?:place|space)s|(?:work ?)?stations|seats)"
    "|(?:anzahl )?(?:arbeits)?plätze|capacity|postes de travail|werkplekken|arbejdspladser"
)
NO_WINDOW = (
    r"\b(?:(?:no|without) (?:windows?|daylight|natural light)|windowless"
    r"|(?:kein|ohne) (?:fenster|tageslicht)|fensterlos"
    r"|sans fenêtres?|geen raam|sin ventanas?|senza finestr[ae])\b"
)
_OPEN_PLAN = re.compile(
    r"open[ -](?:plan(?: office)?|office|space)|(?:open )?work ?area|cubicles?|bullpen|walk[ -]?through"
    r"|gro(?:ß|ss)raum(?:büro)?|durchgangszimmer",
    re.I,
)
AREA_PER_DESK = 9
"""In m², where a project gives neither desks nor a figure of its own."""
NEARLY = Fraction(85, 100)
"""A room with less than this part of its occupant's norm is too small for her."""

_HEAD_NORM, _LEAST_HEAD_NORM = 18, 10
MOST_DESKS_OF_HEAD = 2
HEAD = Role(per_room=1, area=_HEAD_NORM)
_NORMS = {Rank.MANAGER: 12, Rank.SENIOR: 12, Rank.POSTDOC: 12, Rank.STAFF: AREA_PER_DESK, Rank.STUDENT: 6}


class Need(NamedTuple):
    """The sums over an agent's people. `area` is None in a project without norms."""

    area: Number | None
    desks: Number


def usual_role(name: str) -> Role:
    """The default limit and norm of a role. They are our own guesses, and come from no regulation."""
    return HEAD if sits_alone(name) else Role(area=_NORMS[rank_of(name)])


def default_roles(project: Project) -> dict[str, Role]:
    """The usual role for each on the staff list, with no norm above what the building offers.

    If the heads had the largest offices and most were still too small, the middle one sets the highest norm.
    Only offices that are meant for heads count for that, or else those with few desks, if half of the heads
    can have one. Ordinary staff need no more than a stated desk has in the middle shared office.
    """
    roles = {name: usual_role(name) for name in dict.fromkeys(person.role for person in project.people)}
    heads = sum(roles[person.role] == HEAD for person in project.people)
    offices = [item for item in project.divided if item.office_area]
    meant = [project.divided[v] for v in offices_for_heads(project)]
    private = [item for item in offices if _stated_desks(item) <= MOST_DESKS_OF_HEAD]
    fitting = next((own for own in (meant, private) if 2 * len(own) >= heads), offices)
    largest = sorted((item.office_area for item in fitting), reverse=True)
    middle = median_high(largest[:heads] or [_HEAD_NORM])
    most = _HEAD_NORM if middle >= NEARLY * _HEAD_NORM else max(_LEAST_HEAD_NORM, math.floor(middle))
    per_desk = [item.office_area // desks for item in offices if (desks := _stated_desks(item)) > 1]
    shared = max(_NORMS[Rank.STUDENT], median_low(per_desk or [AREA_PER_DESK]))
    return {
        name: replace(role, area=min(role.area or 0, shared if role.area == AREA_PER_DESK else most))
        for name, role in roles.items()
    }


def room_posts(project: Project) -> dict[int, Post]:
    """For whom the room list means an item, such as a "Grad Office", if the staff list has such people.

    A room with many desks is not for a head, and one with none is for nobody.
    """
    present = {post.broad for person in project.people if (post := post_of(person.role)) is not None}
    needs_desks, posts = not project.area_per_desk and any(map(_stated_desks, project.divided)), {}
    for v, item in enumerate(project.divided if present else ()):
        named = (post_of_room(cell) for cell in item.attributes.values() if isinstance(cell, str))
        post = min((post for post in named if post is not None), default=None)
        if post is None or post.broad not in present or not item.office_area:
            continue
        desks = _stated_desks(item)
        if (desks or not needs_desks) and (post.broad != Post.HEAD or desks <= MOST_DESKS_OF_HEAD):
            posts[v] = post
    return posts


def offices_for_heads(project: Project) -> frozenset[int]:
    """The items that the room list means for those who sit alone by role, such as a "Faculty Office"."""
    return frozenset(v for v, post in room_posts(project).items() if post.broad == Post.HEAD)


def is_windowless(item: Item) -> bool:
    """Whether the room list says so, in a remark or in a column for windows."""
    return any(
        str(cell).strip().casefold() in ("no", "n", "nein", "false", "0")
        if re.fullmatch(r"(?:(?:number|no) of )?windows?\??|fenster", name.strip(), re.I)
        else re.search(NO_WINDOW, str(cell), re.I)
        for name, cell in item.attributes.items()
    )


def is_open_plan(item: Item) -> bool:
    """Whether a whole cell of the room list says so, such as the use "Work area"."""
    return any(_OPEN_PLAN.fullmatch(c.strip()) for c in item.attributes.values() if isinstance(c, str))


def dark_rooms(project: Project) -> frozenset[int]:
    """The divided items that have no window or lie below ground."""
    rooms = enumerate(project.divided)
    return frozenset(
        v for v, item in rooms if is_windowless(item) or (item.levels and height(item.levels[0]) < 0)
    )


def _stated_desks(item: Item) -> int:
    """0 unless a whole number is stated."""
    cells = (str(c) for name, c in item.attributes.items() if re.fullmatch(DESK_HEADINGS, name.strip(), re.I))
    return next((int(cell) for cell in cells if re.fullmatch(r"\d{1,6}", cell)), 0)


def default_norms(project: Project) -> list[str]:
    """The roles on the staff list whose norm is one of our guesses."""
    roles, defaults = {p.role: project.role_of(p) for p in project.people}, default_roles(project)
    return [
        name
        for name, role in roles.items()
        if role.area and role.area in (role.guessed_area, defaults[name].area, usual_role(name).area)
    ]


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
