"""Remarks that tie a person or a group to a room, or a room to its entrance, and those that stay unused.

The room list is mostly read before the staff list, so both are looked at whenever either is read.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from cfd_core.errors import InputError, listing, quoted
from cfd_core.formats import typed, uses
from cfd_core.formats.attributes import columns_of
from cfd_core.formats.cells import folded
from cfd_core.formats.names import NAME, Colleagues, Key
from cfd_core.formats.reading import Reading
from cfd_core.formats.spatial.kinds import use_of
from cfd_core.formats.tables import headings, remarks
from cfd_core.formats.tables.table import Sheet
from cfd_core.model import need, ranks
from cfd_core.model.project import Person, Project
from cfd_core.planning import pins, suites, wishes
from cfd_core.planning.uses import with_uses
from cfd_core.rules.seating import desk_attribute

_FIXED, _REFUSED, _ENTERED, _UNUSED = TO_CHECK = (
    "Fixed by a remark",
    "Could not follow the remark",
    "These go with the room that they are entered through",
    "These remarks on rooms are not used",
)
_FILLERS = frozenset(("group", "team", "lab", "office", "s", "ag", "fg", "the", "and"))
_SAME = {"chair": "head", "dept": "department"}
_MOST_PINS = 200


class _Claim(NamedTuple):
    remark: str
    room: str
    group: str
    person: str | None


def room_remarks(project: Project) -> dict[str, str]:
    """By id, what the room list says under a heading such as "Remarks"."""
    names = columns_of(item.attributes for item in project.items) if project.words.subject == "rooms" else ()
    notes = [name for name in names if headings.role(name) == "note"]
    cells = {v.id: [wishes.kind_of(v, name) for name in notes] for v in project.items if notes}
    texts = {room: "; ".join(filter(is_remark, own))[:200] for room, own in cells.items()}
    return {room: text for room, text in texts.items() if text}


def is_remark(text: str) -> bool:
    return not (typed.is_unstated(text) or folded(text) in typed.YES | typed.NO)


def unused_on_rooms(project: Project) -> dict[str, str]:
    """The remarks on rooms that are given out, which neither fix the room nor name its entrance.

    "No window" is used in seating, unless the plan has a head in that room.
    """
    used = {*_entrances(project), *(c.room for c in _of_rooms(project) if _holds(project, c))}
    found, seats = room_remarks(project).items(), project.plan.seats if project.plan else {}
    of_heads = {seats.get(person.name) for person in project.people if ranks.sits_alone(person.role)}
    used |= {room for room, text in found if re.fullmatch(need.NO_WINDOW, text, re.I)} - of_heads
    return {room: text for room, text in found if room not in used and not project.item_by_id[room].aside}


def unused_on_people(project: Project) -> list[Person]:
    """Those whose remark has settled neither her room nor that she sits alone. A wish may be unmet."""
    placed = {claim.person for claim in _of_people(project) if _holds(project, claim)}
    others = (person for person in project.people if person.remark and person.name not in placed)
    return [person for person in others if remarks.asks_own_room(person.remark) is None]


def with_entrances(project: Project) -> Reading:
    """The links that follow from remarks on entrances and, until there is a plan, from lettered rooms."""
    if not (outer := ({} if project.plan else suites.drawn_suites(project)) | _entrances(project)):
        return Reading(project)
    pairs = [f"{project.item_by_id[a].name} with {project.item_by_id[b].name}" for a, b in outer.items()]
    changed = replace(project, edges=suites.linked_through(project.edges, outer))
    return Reading(changed, (f"{_ENTERED}: {listing(pairs, 12)}.",))


def with_pins(project: Project, sheet: Sheet, *, of_staff: bool) -> Reading:
    """`project` with the rooms that remarks give to people and groups, unless the user turns that off."""
    claims = [*(_of_people(project) if of_staff else ()), *_of_rooms(project), *_of_reception(project)]
    claims = claims[:_MOST_PINS]
    ways = ("fix the room", "ignore")
    if claims and sheet.choose("pins", "Remarks that name a place", ways, ways[0]) == "ignore":
        claims = []
    fixed, notes = dict[str, str](), list[str]()
    for claim in claims:
        if claim.person in fixed:
            continue
        try:
            changed = pins.pin(_given_out(project, claim), claim.room, claim.group, claim.person)
        except InputError as error:
            notes.append(f"{_REFUSED} {quoted(claim.remark)}: {error}")
            continue
        who, room = claim.person or claim.group, project.item_by_id[claim.room].name
        fixed[claim.person or room] = f"{room} for {who} ({quoted(claim.remark)})"
        project = changed
    if fixed:
        notes.insert(0, f"{_FIXED}: {listing(list(fixed.values()), 20)}.")
    # What names a group or a post may yet be used by a staff list.
    texts = room_remarks(project).items()
    special = _special_rooms(project) if texts else set()
    waits = {
        room: bool(remarks.holder(text)) or ranks.sits_alone(text) or room in special for room, text in texts
    }
    unused = [
        f"{quoted(text)} ({project.item_by_id[room].name})"
        for room, text in unused_on_rooms(project).items()
        if (waits[room] if of_staff else project.people or not waits[room])
    ]
    if unused:
        notes.append(f"{_UNUSED}: {listing(unused, 20)}.")
    return Reading(project, tuple(notes), tuple(g for g in sheet.guesses if g.key == "pins"))


def without_lapsed_pins(before: Project, after: Project) -> Project:
    """A room is no longer fixed for somebody who has left her group, or whose remark on it is gone."""
    now, remarked = {p.name: p for p in after.people}, {claim.person for claim in _of_people(before)}
    for old in pins.pinned_people(before):
        new = now.get(old.name)
        if not new or new.seat != old.seat or (old.name in remarked and new.remark != old.remark):
            after = pins.unpin(after, [old.seat], old.name)
    return after


def with_neighbours(project: Project) -> Project:
    """`project` with a wish for each remark such as "next to the chair" that names one colleague."""
    colleagues, people = Colleagues(p.name for p in project.people), []
    for person in project.people:
        text = "" if person.near else remarks.neighbour(person.remark)
        other = _person_called(project, colleagues, text) if text else None
        people.append(replace(person, near=other.name) if other and other is not person else person)
    return replace(project, people=tuple(people))


def _holds(project: Project, claim: _Claim) -> bool:
    if claim.person:
        return any((p.name, p.seat) == (claim.person, claim.room) for p in project.people)
    return claim.room in project.agent_by_name[claim.group].pinned


def _given_out(project: Project, claim: _Claim) -> Project:
    """A reception that is somebody's place is a workplace, and so is an office that was reserved for her."""
    item, types = project.item_by_id[claim.room], uses.type_attribute(project)
    if item.use != "common":
        return project
    _, is_not_ours = uses.reasons_to_withhold(project, item.attributes).get(item.id, ("", False))
    listed = use_of(wishes.kind_of(item, types or ""))
    if is_not_ours or (listed == "common" and not (claim.person or item.id in _receptions(project))):
        return project
    changed = with_uses(project, {item.id: "lab" if listed == "lab" else "workplace"})
    return wishes.refreshed(changed, project)


def _room_called(rooms: Key, names: list[str]) -> str | None:
    found = next(filter(None, (rooms.items(name) or rooms.without_code(name) for name in names)), [])
    return found[0] if len(found) == 1 else None


def _entrances(project: Project) -> dict[str, str]:
    rooms = Key(project, NAME)
    found = {
        room: _room_called(rooms, remarks.entrance(text)) for room, text in room_remarks(project).items()
    }
    given = {item.id for item in project.divided}
    return {a: b for a, b in found.items() if b and a in given and found.get(b) != a}


def _of_people(project: Project) -> Iterator[_Claim]:
    rooms = Key(project, NAME)
    for person in project.people:
        if person.remark and (room := _room_called(rooms, remarks.place(person.remark))):
            yield _Claim(person.remark, room, person.agent, person.name)


def _of_rooms(project: Project) -> Iterator[_Claim]:
    """A lab, or several rooms, go to the group of the person who is named."""
    texts, colleagues = room_remarks(project), Colleagues(p.name for p in project.people)
    times, groups = Counter(texts.values()), {_words(name): name for name in project.agent_by_name}
    titles = {folded(person.role) for person in project.people if ranks.sits_alone(person.role)}
    titles |= {"chair", "head", "dept chair", "department chair", "dept head", "department head"}
    holders = {text: text for text in times if times[text] == 1 and folded(text) in titles}
    holders |= {text: name for text in times if (name := remarks.holder(text))}
    people = {text: _person_called(project, colleagues, name) for text, name in holders.items()}
    special = _special_rooms(project) if texts else set()
    for room, text in texts.items():
        person, is_lab = people.get(text), project.item_by_id[room].use == "lab" or use_of(text) == "lab"
        if person and times[text] == 1 and not is_lab:
            if person.seat in (None, room):
                yield _Claim(text, room, person.agent, person.name)
        elif text in holders and (group := groups.get(_words(holders[text])) or (person and person.agent)):
            yield _Claim(text, room, group, None)
        elif room in special:
            named = {groups.get(_words(clause)) for clause in remarks.settled_clauses(text)}
            if len(own := [name for name in named if name]) == 1:
                yield _Claim(text, room, own[0], None)


def _of_reception(project: Project) -> Iterator[_Claim]:
    """Before there is a plan, the only receptionist gets the only reception that has a desk."""
    people = [person for person in project.people if ranks.post_of(person.role) is ranks.Post.RECEPTIONIST]
    if len(people) != 1 or people[0].seat or people[0].today or project.plan or project.today:
        return
    if len(rooms := _receptions(project)) == 1:
        ((room, kind),) = rooms.items()
        yield _Claim(kind, room, people[0].agent, people[0].name)


def _special_rooms(project: Project) -> set[str]:
    """A group that is named beside a lab or a reception needs it. Beside an office it may only sit there."""
    return {*_receptions(project), *(item.id for item in project.items if item.use == "lab")}


def _receptions(project: Project) -> dict[str, str]:
    """By id, the type of each room that it calls a reception, if that has a desk."""
    types, desks = uses.type_attribute(project) or "", desk_attribute(project) or ""
    kinds = {
        v.id: wishes.kind_of(v, types) for v in project.items if wishes.kind_of(v, desks) not in ("", "0")
    }
    return {room: kind for room, kind in kinds.items() if ranks.post_of_room(kind) is ranks.Post.RECEPTIONIST}


def _words(name: str) -> frozenset[str]:
    words = frozenset(re.findall(r"\w+", folded(name)))
    return frozenset(_SAME.get(word, word) for word in words - _FILLERS or words)


def _person_called(project: Project, colleagues: Colleagues, text: str) -> Person | None:
    """The one person with that name, or the highest in that post. A remark may say who heads a department."""
    named, post = colleagues.called(text), _words(text)
    found: dict[ranks.Rank, list[Person]] = {}
    for person in project.people if not post <= {"prof", "professor"} else ():
        titles = [
            person.role,
            *[person.remark] * bool(person.remark and remarks.asks_own_room(person.remark)),
        ]
        for title in (title for title in titles if post <= _words(title)):
            if ranks.rank_of(title) <= ranks.Rank.HEAD or post == _words(title):
                found.setdefault(ranks.rank_of(title), []).append(person)
                break
    fitting = found[min(found)] if found else [person for person in project.people if person.name in named]
    return fitting[0] if len(fitting) == 1 else None
