"""Fixing a room for a group or one of its people, before there is a plan or against the one in hand."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

from cfd_core.errors import InputError, listing
from cfd_core.instances import usable_neighbours
from cfd_core.model.graph import pieces
from cfd_core.model.project import Agent, Person, Project
from cfd_core.planning.plan import is_untouched
from cfd_core.planning.suites import inner_rooms
from cfd_core.rules.seating import desks_of, free_desks, sitters
from cfd_core.rules.total import ID


def with_rooms_accepted(project: Project, rooms: Mapping[str, str]) -> Project:
    """A need that lists rooms, such as those near a lift, gains the one that the user picks for a person."""

    def accepted(person: Person) -> Person:
        listed, room = person.needs.get(ID), rooms.get(person.name)
        if listed is None or room is None or room in listed:
            return person
        return replace(person, needs={**person.needs, ID: (*listed, room)})

    return replace(project, people=tuple(map(accepted, project.people)))


def pin(project: Project, item: str, agent: str, person: str | None = None) -> Project:
    """The agent must have `item`, and the `person` sits there. Raises InputError if that cannot be.

    Unless the project states its pieces, the agent may have two, so that one room does not drag her others
    along, and one for each of her pins that lie apart. In a first plan, an inner room brings its entrance.
    A first plan for people in one building grants a second piece itself, and only where that is needed.
    So does the one after it, unless it was adjusted by hand.
    """
    index = {each.id: number for number, each in enumerate(project.divided)}
    room, own = f"{project.item_noun} {project.item_by_id[item].name}", project.agent_by_name[agent]
    if item not in index:
        raise InputError(f"{room} is not given out.")
    if item in own.forbidden:
        raise InputError(f"{agent} must not have {room}.")
    if others := [other.name for other in project.agents if item in other.pinned and other is not own]:
        raise InputError(f"{others[0]} must have {room}.")
    if person:
        project = unpin(
            project, {p.seat for p in pinned_people(project) if p.name == person} - {item}, person
        )
        project, own = with_rooms_accepted(project, {person: item}), project.agent_by_name[agent]
        mates = [p for p in project.people if (p.agent, p.seat) == (agent, item) and p.name != person]
        seated = sitters(project, [*(p for p in project.people if p.name == person), *mates])
        if seated[0].items is not None and index[item] not in seated[0].items:
            raise InputError(f"{room} does not meet the needs of {person}.")
        if free_desks(desks_of(project)[index[item]], seated) < 0:
            beside = f" beside {listing([p.name for p in mates])}" if mates else ""
            raise InputError(f"{room} has no desk for {person}{beside}.")
    if item not in own.pinned:
        own = replace(
            own, pinned=tuple(dict.fromkeys([*own.pinned, item, *_entrance(project, index[item], own)]))
        )
        if project.pieces is None and not isinstance(own.pieces, str):
            is_drawn = any(each.outline for each in project.items)
            placed = (v for v in own.pinned if v in index and (project.item_by_id[v].outline or not is_drawn))
            is_by_hand = project.plan and not is_untouched(project.plan)
            is_first = project.people and not (is_by_hand or project.today or project.reserve)
            links, fixed = usable_neighbours(project), {index[v] for v in placed}
            # In a first plan, she can also have a free room that lies between two of hers.
            taken = {index.get(v) for each in project.agents for v in each.pinned}
            near = {u for v in fixed for u in links[v] if is_first and u not in taken}
            apart = len(pieces(links, fixed | {u for u in near if len(fixed.intersection(links[u])) > 1}))
            if apart > 1 or not is_first or len({each.building for each in project.divided}) > 1:
                own = replace(own, pieces=max(own.pieces or 1, apart, 2))
    return replace(
        project,
        agents=tuple(own if each.name == agent else each for each in project.agents),
        people=tuple(replace(p, seat=item) if p.name == person else p for p in project.people),
    )


def _entrance(project: Project, room: int, agent: Agent) -> list[str]:
    """The room through which this one is entered, if nothing keeps it from the agent."""
    outer = inner_rooms(project).get(room)
    taken = {*agent.forbidden, *(item for each in project.agents for item in each.pinned)}
    return (
        []
        if outer is None or project.today or project.divided[outer].id in taken
        else [project.divided[outer].id]
    )


def unpin(project: Project, items: Collection[str | None], person: str | None = None) -> Project:
    """Unlock the seats in `items`, or only that of the `person`, and unpin those in which none is left."""
    people = tuple(
        replace(p, seat=None) if p.seat in items and person in (None, p.name) else p for p in project.people
    )
    free = set(items) - {p.seat for p in people}
    agents = (replace(a, pinned=tuple(v for v in a.pinned if v not in free)) for a in project.agents)
    return replace(project, agents=tuple(agents), people=people)


def pinned_people(project: Project) -> list[Person]:
    """Those whose seat is locked to an item that their agent must have."""
    return [p for p in project.people if p.seat in project.agent_by_name[p.agent].pinned]
