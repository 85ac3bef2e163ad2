"""Changes by hand to the plan in hand, and the locks that keep them on solving again."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import compress

from cfd_core.errors import InputError, counted, listing, quoted
from cfd_core.instances import as_instance
from cfd_core.model.allocation import Allocation, bundles_of, owners, to_names
from cfd_core.model.instance import Instance
from cfd_core.model.need import desk_part
from cfd_core.model.project import Person, Plan, Project, require_known
from cfd_core.model.rule import Rule
from cfd_core.planning.occupancy import allowing_pieces
from cfd_core.planning.pins import with_rooms_accepted
from cfd_core.planning.plan import Origin, is_out_of_date, make_plan, origin_of, settings_of
from cfd_core.planning.seats import can_stay, seats_in
from cfd_core.planning.walks import with_short_walks
from cfd_core.rules import Forbidden, Pinned, without
from cfd_core.rules.seating import Sitter, desks_of, free_desks, seating_rules, sitters
from cfd_core.rules.validity import violations

_SEAT = "locked to "


def paint(project: Project, instance: Instance, changes: Mapping[str, str | None]) -> Project:
    """Give each item to its agent in `changes`, or to nobody. Locked items and bundles stay as they are.

    Raises InputError if locks leave nothing to change.
    """
    before = owners(project.plan.allocation) if project.plan else {}
    after: dict[str, str | None] = dict(before)
    fixed = set(locked_items(project))
    sitting = {p.seat: p.name for p in _locked_people(project) if before.get(p.seat or "") == p.agent}
    closed = {agent.name for agent in project.agents if agent.locked}
    refusal = ""
    for item, agent in changes.items():
        known = item in instance.item_index and (agent is None or agent in instance.agent_index)
        if not known or before.get(item) == agent:
            continue
        if item in sitting:
            refusal = (
                f"{sitting[item]} is locked to {project.item_noun} {quoted(item)}. Unlock the seat first."
            )
        elif item in fixed:
            refusal = f"{project.item_noun} {quoted(item)} is locked. Unlock it first."
        elif agent in closed:
            refusal = f"the share of {quoted(agent)} is locked. Unlock it first."
        else:
            after[item] = agent
    if after == before:
        if refusal:
            raise InputError(refusal)
        return project
    allocation: dict[str, list[str]] = {agent: [] for agent in instance.agents}
    for item in instance.items:
        if (owner := after.get(item)) is not None:
            allocation[owner].append(item)
    plan = _by_hand(project, instance, allocation)
    # A group is seated anew if a room that it gains would stay empty, or is somebody's of today, or if it
    # lacked desks. Its seats were a makeshift then, except for those who sit where they do today.
    seats = seats_in(project, instance, plan).by_person
    taken = set(seats.values())
    taken -= {p.today for p in project.people if p.today and after.get(p.today) == p.agent}
    short = {p.agent for p in project.people if p.name not in plan.seats and desk_part(project, p)}
    gained = ((item, agent) for item, agent in after.items() if before.get(item) != agent)
    anew = {agent for item, agent in gained if item not in taken or agent in short}
    free = {p.name for p in project.people if p.agent in anew and plan.seats.get(p.name) != p.today}
    if free:
        kept = replace(plan, seats={name: item for name, item in plan.seats.items() if name not in free})
        seats = seats_in(project, instance, kept).by_person
    return with_plan(project, replace(plan, seats=seats))


def with_seats_stored(project: Project) -> Project:
    """The plan in hand stores every seat that its papers show, as next year's list starts from those."""
    if project.plan is None or not project.people:
        return project
    seats = seats_in(project, as_instance(project), project.plan).by_person
    return replace(project, plan=replace(project.plan, seats=seats))


def _by_hand(project: Project, instance: Instance, allocation: Allocation) -> Plan:
    """The plan in hand after a change. It keeps its settings, its seats and what its changes count from."""
    if project.plan is None:
        return make_plan(instance, allocation, Origin())
    origin = replace(settings_of(project.plan), before=origin_of(project.plan, instance).before)
    return replace(make_plan(instance, allocation, origin), seats=project.plan.seats)


def as_it_stands(project: Project) -> Project | None:
    """`project` with its plan taken as made by hand for today's inputs, and with the pieces that it has.

    None if the plan would still be invalid. What a search had proven of it is dropped.
    """
    if project.plan is None:
        return None
    bundles = bundles_of(instance := as_instance(project), project.plan.allocation)
    project = allowing_pieces(project, with_short_walks(project, instance, bundles), bundles)
    if violations(with_short_walks(project, instance := as_instance(project), bundles), bundles):
        return None
    return with_seats_stored(replace(project, plan=_by_hand(project, instance, to_names(instance, bundles))))


def with_plan(project: Project, plan: Plan) -> Project:
    """Take `plan` in hand. A lock stays only where the plan leaves what it holds with the same agent."""
    # Items and agents may have been removed while the plan was being found.
    allocation = {
        agent: tuple(item for item in items if item in project.item_by_id)
        for agent, items in plan.allocation.items()
        if agent in project.agent_by_name
    }
    plan = replace(plan, allocation=allocation)
    old = project.plan.allocation if project.plan else {}
    before, after = owners(old), owners(plan.allocation)
    locked = tuple(item for item in project.locked if after.get(item) == before.get(item))
    changed = {
        agent.name
        for agent in project.agents
        if agent.locked and set(old.get(agent.name, ())) != set(plan.allocation.get(agent.name, ()))
    }
    agents = tuple(replace(a, locked=False) if a.name in changed else a for a in project.agents)
    return replace(project, plan=plan, locked=locked, agents=agents)


def locks_lost(project: Project, plan: Plan) -> str:
    """The locks that taking `plan` in hand would drop, in words, if there are any."""
    after = with_plan(project, plan)
    pairs = zip(project.agents, after.agents, strict=True)
    shares = [f"the share of {old.name}" for old, new in pairs if old.locked and not new.locked]
    return listing(shares + [f"{project.item_noun} {v}" for v in project.locked if v not in after.locked])


def same_plan_and_locks(one: Project, other: Project) -> bool:
    def state(project: Project) -> object:
        held = owners(project.plan.allocation) if project.plan else {}
        return held, set(project.locked), {agent.name for agent in project.agents if agent.locked}

    return state(one) == state(other)


def lock_note(project: Project) -> str:
    """A sentence on the locks that bind a search, if there are any."""
    items, seats = locked_items(project), _locked_people(project)
    has_locks = items or any(agent.locked for agent in project.agents)
    held = [counted(len(items), f"locked {project.item_noun}")] if has_locks else []
    held += [counted(len(seats), "chosen seat")] if seats else []
    return f"This is with {listing(held)} held in place." if held else ""


def lock_items(project: Project, changes: Mapping[str, bool]) -> Project:
    """Lock items to their agents in the plan in hand, or unlock them. An empty item is locked empty.

    Unlocking an item of a locked bundle opens the bundle, and leaves its other items locked singly.
    """
    owned = owners(project.plan.allocation) if project.plan else {}
    opened = {owned.get(item) for item, on in changes.items() if not on}
    singly = (*project.locked, *(item for item in locked_items(project) if owned.get(item) in opened))
    usable = {item.id for item in project.divided} if project.plan else set()
    wanted = dict.fromkeys(singly, True) | dict(changes)
    project = lock_bundles(project, {a.name for a in project.agents if a.locked and a.name not in opened})
    return replace(project, locked=tuple(item for item, on in wanted.items() if on and item in usable))


def lock_bundles(project: Project, names: Collection[str]) -> Project:
    """Lock the bundles of just these agents. A locked bundle neither loses nor gains an item."""
    return replace(project, agents=tuple(replace(a, locked=a.name in names) for a in project.agents))


def lock_seat(project: Project, name: str, item: str | None) -> Project:
    """Lock a person's seat to `item`, or unlock it with None. The stored seats stay as they are."""
    return replace(
        project, people=tuple(replace(p, seat=item) if p.name == name else p for p in project.people)
    )


def move_people(project: Project, instance: Instance, rooms: Mapping[str, str]) -> Project:
    """Seat each person in her item of `rooms`, and lock her there. Nobody else moves.

    Raises InputError if one of them does not fit.
    """
    people, plan = {person.name: person for person in project.people}, project.plan
    require_known(rooms, people, "the move", "person")
    if plan is None:
        raise InputError("there is no plan in hand. Make one first.")
    before = seats_in(project, instance, plan).by_person
    project = with_rooms_accepted(project, rooms)
    seats, desks = {**before, **rooms}, desks_of(project)
    kinds = dict(zip(people, sitters(project, project.people), strict=True))
    for name, item in rooms.items():
        room, agent, suitable = f"{project.item_noun} {quoted(item)}", people[name].agent, kinds[name].items
        if item not in plan.allocation.get(agent, ()) or item not in instance.item_index:
            raise InputError(f"{agent} does not have {room}. Give it to them under “Adjust by hand” first.")
        if suitable is not None and instance.item_index[item] not in suitable:
            raise InputError(f"{room} does not meet the needs of {name}.")
        together = [other for other, seat in seats.items() if seat == item]
        if free_desks(desks[instance.item_index[item]], [kinds[other] for other in together]) < 0:
            others = listing([other for other in together if other != name])
            beside = f" beside {others}. Move somebody out first, or swap seats" if others else ""
            raise InputError(f"{room} has no desk for {name}{beside}.")
        project = lock_seat(project, name, item)
    if seats != before and origin_of(plan, instance).from_today and not is_out_of_date(plan, instance):
        # What was proven of the people who move held for the other seats.
        plan = _by_hand(project, instance, plan.allocation)
    return replace(project, plan=replace(plan, seats=seats))


def unlock_all(project: Project) -> Project:
    return replace(lock_bundles(project, ()), locked=())


def locked_items(project: Project) -> list[str]:
    """The items that are locked, singly or with their bundle."""
    owned = owners(project.plan.allocation) if project.plan else {}
    single = set(project.locked)
    held = [item for item, agent in owned.items() if item in single or project.agent_by_name[agent].locked]
    return held + [item for item in project.locked if project.plan and item not in owned]


def _holders(project: Project) -> dict[str, str]:
    """Who must have each item, or else has it in the plan in hand. With no plan, that of today counts."""
    plan = project.plan or project.today
    pinned = {item: agent.name for agent in project.agents for item in agent.pinned}
    return (owners(plan.allocation) if plan else {}) | pinned


def _locked_people(project: Project) -> list[Person]:
    """Those whose locked seat is their agent's."""
    owned = _holders(project)
    return [p for p in project.people if p.seat and owned.get(p.seat) == p.agent]


def _as_locked(project: Project, instance: Instance) -> Instance:
    """A locked bundle may skip a door or two, as any in a plan in hand may."""
    bundles = bundles_of(instance, project.plan.allocation if project.plan else {})
    locked = (
        own if agent.locked else frozenset() for agent, own in zip(project.agents, bundles, strict=True)
    )
    return with_short_walks(project, instance, tuple(locked))


def require_sound_locks(project: Project, instance: Instance) -> None:
    """Refuse a locked bundle that no search can mend: it has too many pieces, or breaks a rule that no
    open bundle has a part in."""
    locked = {number for number, agent in enumerate(project.agents) if agent.locked}
    if project.plan is None or not locked:
        return
    bundles = bundles_of(instance, project.plan.allocation)
    settled = tuple(rule for rule in instance.rules if locked.issuperset(rule.bound(len(instance.agents))))
    for fault in violations(replace(_as_locked(project, instance), rules=settled), bundles):
        if fault.agents and locked.issuperset(fault.agents):
            raise InputError(
                f"the share of {quoted(instance.agents[fault.agents[0]])} is locked, but it is not valid. "
                f"{fault.text} Unlock it, or mend it and lock it again."
            )


def with_locks(project: Project, instance: Instance) -> Instance:
    """`instance` with the project's locks as rules."""
    instance = instance.with_rules(*_seat_rules(project, instance))
    if project.plan is None:
        return instance
    single = {instance.item_index[item] for item in project.locked if item in instance.item_index}
    everything = frozenset(range(len(instance.items)))
    rules: list[Rule] = []
    bundles = bundles_of(instance, project.plan.allocation)
    instance = _as_locked(project, instance)
    empty = frozenset(single).difference(*bundles)
    for number, bundle in enumerate(bundles):
        whole = project.agents[number].locked
        if held := bundle if whole else bundle & single:
            rules.append(Pinned((number,), held, source="locked"))
        if whole:
            rules.append(Forbidden((number,), everything - bundle, source="locked"))
        elif empty:
            rules.append(Forbidden((number,), empty, source="locked empty"))
    return instance.with_rules(*rules)


def locked_sitters(project: Project, instance: Instance) -> dict[str, Sitter]:
    """What seating knows of each person, where a locked seat that can be kept is a need for that item."""
    kinds = dict(zip((p.name for p in project.people), sitters(project, project.people), strict=True))
    if not (locked := _locked_people(project)):
        return kinds
    held = {name: [*{p.seat or "" for p in locked if p.agent == name}] for name in project.agent_by_name}
    rooms = {p.name: instance.item_index.get(p.seat or "") for p in locked}
    kept = can_stay(instance, bundles_of(instance, held), desks_of(project), locked, kinds, rooms)
    for person in compress(locked, list(kept)):
        room = instance.item_index[person.seat or ""]
        kinds[person.name] = kinds[person.name]._replace(needs=f"{_SEAT}{room}", items=frozenset([room]))
    return kinds


def _seat_rules(project: Project, instance: Instance) -> Iterator[Rule]:
    """Each agent with locked seats must seat her people around them, and so keeps those items."""
    if not _locked_people(project):
        return
    for rule in seating_rules(project, list(locked_sitters(project, instance).values())):
        if seats := [v for kind, _ in rule.people if kind.needs.startswith(_SEAT) for v in kind.items or ()]:
            yield Pinned(rule.agents, frozenset(seats), source="locked")
            yield rule


def without_rule(project: Project, rule: Rule) -> Project:
    """`project` without a rule of a conflict, which may be a lock."""
    if isinstance(rule, Pinned) and rule.source == "pinned":
        seats = {(project.agents[rule.agents[0]].name, project.divided[item].id) for item in rule.items}
        people = tuple(replace(p, seat=None) if (p.agent, p.seat) in seats else p for p in project.people)
        project = replace(project, people=people)
    if rule.source not in ("locked", "locked empty"):
        return without(project, rule)
    if isinstance(rule, Pinned) or (isinstance(rule, Forbidden) and rule.source == "locked empty"):
        items = {project.divided[item].id: False for item in rule.items}
        people = tuple(replace(p, seat=None) if p.seat in items else p for p in project.people)
        return lock_items(replace(project, people=people), items)
    opened = project.agents[rule.agents[0]].name
    return lock_bundles(project, {a.name for a in project.agents if a.locked and a.name != opened})
