"""What a plan of rooms decides, against need and against today. No sentence here names a person."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from cfd_core.errors import counted, listing
from cfd_core.model.graph import removable
from cfd_core.model.need import NEARLY, Need, default_norms, desk_part, has_norms, norms_alone
from cfd_core.model.numbers import Number, percent
from cfd_core.model.project import Person, Project, Role
from cfd_core.planning import claims, needs, provision
from cfd_core.planning.alternative import other_option
from cfd_core.planning.report import PlanReport, Row

_MOST_LISTED, _MOST_NAMED = 12, 3
_NOT_DIVIDED = {"common": "common room", "corridor": "corridor", "stair": "stair"}


class Space(NamedTuple):
    """Some rooms. `area` leaves labs out. A figure is None where the project does not hold it."""

    items: tuple[str, ...]
    area: Number | None
    desks: int | None


class Step(NamedTuple):
    """One person's move. Those with the same `number` wait for each other, and so move at the same time."""

    number: int
    person: Person
    target: str | None
    together: bool


@dataclass(frozen=True, slots=True)
class Group:
    """One agent before and after. `need` is in whole desks.

    `need` is None without a staff list, and `today` without an occupancy.
    """

    row: Row
    people: tuple[Person, ...]
    need: Need | None
    today: Space | None
    planned: Space
    lost: tuple[str, ...]
    gained: tuple[str, ...]
    steps: tuple[Step, ...]

    @property
    def ratio(self) -> Fraction:
        """Its area against its need or, without norms, its share against its entitlement."""
        if self.need and self.need.area and self.planned.area is not None:
            return Fraction(self.planned.area) / self.need.area
        return self.row.ratio

    @property
    def is_new(self) -> bool:
        return self.today is not None and not self.today.items

    @property
    def lacks_desks_today(self) -> bool:
        desks = self.today and self.today.desks
        return self.need is not None and desks is not None and desks < self.need.desks


def is_decision(project: Project) -> bool:
    """Whether the project houses people, so that its papers are a decision paper and notices."""
    houses = bool(project.people) or (project.item_noun == "room" and project.today is not None)
    return houses and not project.money and project.kind == "goods"


def held_today(project: Project, agent: str) -> set[str]:
    """Her items of today, with those in which her people sit beside another agent's."""
    held = project.today.allocation.get(agent, ()) if project.today else ()
    return {*held, *(person.today for person in project.people if person.agent == agent and person.today)}


class Decision:
    def __init__(self, report: PlanReport) -> None:
        self.report, self.project = report, report.project
        self._desks = needs.desks(self.project) if self.project.people or report.rows[0].desks else {}
        self._order = {item: number for number, item in enumerate(self.project.item_by_id)}

    def space(self, items: Collection[str]) -> Space:
        area = sum(self.project.item_by_id[item].office_area for item in items)
        desks = sum(self._desks.get(item, 0) for item in items)
        return Space(
            self._sorted(items), area if self.report.has_areas else None, desks if self._desks else None
        )

    @cached_property
    def knows_today(self) -> bool:
        return self.project.today is not None or any(person.today for person in self.project.people)

    @cached_property
    def has_several_buildings(self) -> bool:
        return len({item.building for item in self.project.divided}) > 1

    @cached_property
    def groups(self) -> dict[str, Group]:
        project, found = self.project, {}
        for row in self.report.rows:
            today, planned = held_today(project, row.agent), set(row.items)
            found[row.agent] = Group(
                row,
                tuple(person for person in project.people if person.agent == row.agent),
                row.need and row.need._replace(desks=math.ceil(row.need.desks)),
                self.space(today) if self.knows_today else None,
                self.space(planned),
                self._sorted(today - planned),
                self._sorted(planned - today) if self.knows_today else (),
                tuple(step for step in self.steps if step.person.agent == row.agent),
            )
        return found

    @cached_property
    def steps(self) -> list[Step]:
        """The moves in the order in which they can be made. Newcomers follow them."""
        people, steps = {person.name: person for person in self.project.people}, []
        number, ring = 0, None
        for move in self.report.moved or ():
            number += ring is None or ring != move.get("swap")
            ring = move.get("swap")
            steps.append(Step(number, people[move["person"]], move["to"], ring is not None))
        return steps

    @cached_property
    def newcomers(self) -> list[Person]:
        """Those who get a seat and have none today. Empty if nobody's seat of today is known."""
        if self.report.moved is None:
            return []
        return [p for p in self.project.people if not p.today and p.name in self.report.seats]

    @cached_property
    def occupied(self) -> set[str]:
        """The items that somebody holds today."""
        return {item for group in self.groups.values() if group.today for item in group.today.items}

    @cached_property
    def total_need(self) -> Need:
        every = [group.need for group in self.groups.values() if group.need]
        area = sum(need.area or 0 for need in every)
        return Need(area if has_norms(self.project) else None, sum(need.desks for need in every))

    @cached_property
    def roles(self) -> list[tuple[list[str], int, Role]]:
        """Roles that are treated alike, with their number of people. Empty if none has a norm or limit."""
        alike: dict[tuple[Number | None, ...], list[Person]] = {}
        # Somebody's own limit often has a private reason.
        for person in (replace(p, per_room=None) for p in self.project.people):
            role = self.project.role_of(person)
            alike.setdefault((role.area, role.desk, role.per_room), []).append(person)
        if list(alike) == [(None, None, None)]:
            return []
        return [
            (list(dict.fromkeys(p.role or "No role" for p in own)), len(own), self.project.role_of(own[0]))
            for own in alike.values()
        ]

    @property
    def title(self) -> str:
        """A project is often called after its file, so the heading also says what the paper is about."""
        about = f"{'Change' if self.knows_today else 'Allocation'} of {self.project.words.items}"
        name = " ".join(self.project.title.replace("_", " ").split())
        return about if name in ("", "Building") else f"{about}: {name}"

    def in_short(self) -> list[str]:
        """What is decided, who moves and what falls short: facts of the plan, which rest on no condition."""
        what = self._changes() if self.knows_today else self._in_all()
        return list(filter(None, (what, self._who_moves(), self._shortfalls())))

    @property
    def search_notes(self) -> tuple[str, ...]:
        """The findings that are shown with the report's conditions. Why there is no plan is a remark."""
        report = self.report
        return report.findings if report.valid and report.origin.status not in (None, "impossible") else ()

    @property
    def remarks(self) -> tuple[str, ...]:
        """The notes that belong beside the verdict."""
        report = self.report
        return report.remarks if self.search_notes else (*report.findings, *report.remarks)

    def decided(self) -> Iterator[str]:
        """What is decided besides what `in_short` says."""
        project, report = self.project, self.report
        if self.knows_today:
            yield self._in_all()
        yield from filter(None, [other_option(project, report.stated, report.plan)])
        yield from self._vacant_today()
        yield from self._still_vacant()
        yield from self._who_comes_to_share()
        yield from self._buildings()
        labs, empty = report.open_labs, report.empty
        for items, what in ((empty, "Left empty"), (report.reserve, "Kept as a reserve")):
            if items:
                yield f"{what}: {self.describe(self.space(items))}."
        given: dict[tuple[str, bool], list[str]] = {}
        for item, agent in report.owners.items():
            if project.item_by_id[item].use == "lab" and item not in held_today(project, agent):
                given.setdefault((agent, self._joins(item)), []).append(report.names[item])
        for (agent, joins), own in given.items():
            go = f"labs {listing(own, len(own))} go" if own[1:] else f"lab {own[0]} goes"
            why = f", to join that {project.agent_noun}'s {project.words.items}" if joins else ""
            yield f"The {go} to {agent}{why}."
        if labs:
            names = listing([report.names[item] for item in labs], _MOST_LISTED)
            yield f"Not decided here: who gets the {'labs' if labs[1:] else 'lab'} {names}."

    def assumptions(self) -> Iterator[str]:
        """What the figures rest on. The rules and the search's own assumptions come with the report."""
        project, noun = self.project, self.project.item_noun
        if has_norms(project):
            yield "The area that a person needs is the norm of the role, times the part of a desk taken."
            yield from self._default_norms()
        else:
            yield f"No norms are set, so each {project.agent_noun} is due an area in proportion to its size."
        if alone := norms_alone(project).values():
            norm = "the norm" if has_norms(project) else f"the usual {project.units.typed_text(max(alone))}"
            yield (
                f"Whoever sits alone by role should have a {noun} of at least {percent(NEARLY)} of {norm}. "
                f"For that, a {project.agent_noun} may get more than it is due."
            )
        if sharing := sum(desk_part(project, person) < 1 for person in project.people):
            asked = math.ceil(sum(desk_part(project, person) for person in project.people))
            whole = f", or {self.total_need.desks:,} as each {project.agent_noun} needs whole desks"
            yield (
                f"By their time on site, only part of a desk is counted for {counted(sharing, 'person')}. "
                f"All together ask for {counted(asked, 'desk')}"
                f"{whole if asked < self.total_need.desks else ''}."
            )
            if asked < sum(desk_part(project, person) > 0 for person in project.people):
                yield (
                    "Those who share a desk must agree on their days. The plan does not know who comes when."
                )
        if project.people and self._desks:
            yield self._desks_rest_on()
        if labs := sum(item.use == "lab" for item in project.divided):
            stay = (
                " A lab stays with its present holder, unless a rule says otherwise." if project.today else ""
            )
            yield f"The area of labs is not counted ({counted(labs, noun)}).{stay}"
        aside = Counter(_NOT_DIVIDED.get(item.use, f"other {noun}") for item in project.items if item.aside)
        if aside:
            yield f"Not divided: {listing([counted(count, kind) for kind, count in aside.items()])}."
        if project.pieces == "today":
            yield f"A {project.agent_noun} may be in as many separate places as it is today."
        split = (project.agent_by_name[row.agent] for row in self.report.rows if row.pieces > 1)
        if own := {a.name: a.pieces for a in split if isinstance(a.pieces, int) and a.pieces > 1}:
            yield f"The plan may put {claims.places(own)}."
        if self.report.by_need_alone:
            yield f"No {project.agent_noun} has stated wishes, so {project.words.items} count by their area."
        else:
            yield f"The wishes of the {project.words.agents} count. The appendix shows how they fare."

    def describe(self, space: Space) -> str:
        """Such as "5 rooms (120 m², 9 desks)". Labs are counted apart, as their area is left out."""
        labs = sum(self.project.item_by_id[item].use == "lab" for item in space.items)
        but = " without labs" if labs else ""
        sizes = [self.project.units.short_text(space.area) + but] if space.area else []
        sizes += [counted(space.desks, "desk")] if space.desks else []
        rooms = counted(len(space.items) - labs, self.project.item_noun)
        rooms += f" and {counted(labs, 'lab')}" if labs else ""
        return f"{rooms} ({', '.join(sizes)})" if sizes else rooms

    def _default_norms(self) -> Iterator[str]:
        normed = {p.role for p in self.project.people if self.project.role_of(p).area}
        if usual := default_norms(self.project):
            which = "" if len(usual) == len(normed) else f" for {listing(usual, _MOST_LISTED)}"
            yield f"The norms{which} are this program's defaults, and come from no regulation."
            if not (which or self.report.origin.from_today):
                yield "They are minimums. Where space allows, people are spread out."

    def _joins(self, item: str) -> bool:
        instance = self.report.instance
        own = self.report.bundles[instance.agent_index[self.report.owners[item]]]
        return instance.item_index[item] not in removable(instance.neighbours, own)

    def _buildings(self) -> Iterator[str]:
        if not self.has_several_buildings:
            return
        housed: dict[str, list[str]] = {}
        for row in self.report.rows:
            for building in row.buildings:
                housed.setdefault(building, []).append(row.agent)
        for building, names in housed.items():
            yield f"In {building}: {listing(names, _MOST_LISTED)}."

    def _in_all(self) -> str:
        project, count = self.project, len(self.groups)
        people = f" with {counted(len(project.people), 'person')}" if project.people else ""
        who = f"{counted(count, project.agent_noun)}{people} {'get' if count > 1 else 'gets'}"
        return f"The {who} {self.describe(self.space(self.report.owners))} in all."

    def _changes(self) -> str:
        groups, noun, told = self.groups.items(), self.project.item_noun, []
        for verbs, items in {
            ("is new and gets", "are new and get"): {name: g.gained for name, g in groups if g.is_new},
            ("gives up", "give up"): {name: g.lost for name, g in groups},
            ("gains", "gain"): {name: g.gained for name, g in groups if not g.is_new},
        }.items():
            if names := [name for name in items if items[name]]:
                count = len(set().union(*items.values()))
                who = counted(len(names), self.project.agent_noun) if names[_MOST_NAMED:] else listing(names)
                told.append(f"{who} {verbs[len(names) > 1]} {counted(count, noun)}")
        return f"{'; '.join(told) or f'No {noun} changes hands'}."

    def _who_moves(self) -> str:
        if self.report.moved is None:
            return ""
        count, present = len(self.steps), sum(bool(person.today) for person in self.project.people)
        move = (
            f"Of the {counted(present, 'person')} here today, {count:,} {'moves' if count == 1 else 'move'}"
        )
        new = len(self.newcomers)
        arrive = f", and room is made for {counted(new, 'newcomer')}" if new else ""
        return f"{move if count else 'Nobody moves'}{arrive}."

    @cached_property
    def _offices(self) -> set[str]:
        return {item.id for item in self.project.divided if item.use != "lab" and self._desks.get(item.id)}

    def _vacant_today(self) -> Iterator[str]:
        """How little room there is for newcomers tells the signer why others move or a group is split."""
        if not (self.newcomers and (self.steps or self._shortfalls())):
            return
        project, noun = self.project, self.project.item_noun
        taken = {person.today for person in project.people}
        for group in self.groups.values():
            if group.today and not any(person.today for person in group.people):
                taken.update(group.today.items)
        if vacant := self._offices - taken:
            yield f"Vacant today: {self.describe(self.space(vacant))}."
        else:
            yield f"No {noun} with a desk is vacant today."

    def _still_vacant(self) -> Iterator[str]:
        """The offices that a group keeps after a change with nobody in them, if its people are listed."""
        project, report = self.project, self.report
        listed, taken = {person.agent for person in project.people}, set(report.seats.values())
        vacant = [
            f"{report.names[item]} ({agent})"
            for item, agent in report.owners.items()
            if agent in listed and item in self._offices and item not in taken
        ]
        # With norms, the verdict names them.
        if vacant and self.newcomers and not report.goes_by_need:
            yield f"Kept with nobody seated: {listing(vacant, _MOST_LISTED)}."

    def _who_comes_to_share(self) -> Iterator[str]:
        people, seats = self.project.people, self.report.seats
        before, after = Counter(person.today for person in people), Counter(seats.values())
        if roles := Counter(
            p.role or "No role"
            for p in people
            if p.today and before[p.today] == 1 < after[seats.get(p.name, "")]
        ):
            who = listing([f"{role} ({count})" for role, count in roles.items()], _MOST_LISTED)
            yield f"Sharing a {self.project.item_noun} under this plan, who would otherwise sit alone: {who}."

    def _shortfalls(self) -> str:
        report, agent, item = self.report, self.project.agent_noun, self.project.item_noun
        short = provision.short_of_area(report)
        found = (
            (len(short), agent, f"over {percent(report.tolerance)} short of area"),
            (sum(row.pieces > 1 for row in report.rows), agent, "in several places"),
            (len(provision.cramped(report, self.project.people)), "person", f"alone in too small a {item}"),
        )
        told = [f"{counted(count, noun)} {how}" for count, noun, how in found if count]
        there = sum(report.instance.areas)
        needed = sum(row.need.area or 0 for row in report.rows if row.need)
        is_tight = short and there < needed * (1 - report.tolerance)
        units = self.project.units
        why = f" The norms ask for {units.text(needed)}, and there are only {units.figure(there)}."
        return f"The plan leaves {listing(told)}.{why if is_tight else ''}" if told else ""

    def _desks_rest_on(self) -> str:
        project = self.project
        offices = Project(items=tuple(item for item in project.divided if item.use != "lab"))
        unstated = needs.without_desks(offices)
        per_desk = project.area_per_desk or needs.usual_area_per_desk(project)
        if not unstated:
            return f"Desks are as listed for each {project.item_noun}."
        estimate = f"one desk for each {project.units.typed_text(per_desk)}" if per_desk else "none"
        return (
            f"No number of desks is listed for {counted(unstated, project.item_noun)}: {estimate} is assumed."
        )

    def _sorted(self, items: Collection[str]) -> tuple[str, ...]:
        return tuple(sorted(items, key=self._order.__getitem__))
