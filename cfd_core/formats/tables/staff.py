"""Staff lists: one person a row, with her group and role. They yield the groups and their headcounts.

Only what seating needs is kept, as such lists also hold salaries and dates of birth.
"""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from cfd_core import limits
from cfd_core.errors import InputError, counted, listing, plural, quoted, within
from cfd_core.formats import typed
from cfd_core.formats.attributes import as_name, columns_of, made_distinct
from cfd_core.formats.cells import folded, tidy
from cfd_core.formats.names import NAME, Key, Names, common_prefix, split_list
from cfd_core.formats.reading import Guess, Reading, Upload, distinct
from cfd_core.formats.tables import headings, schema, unlisted
from cfd_core.formats.tables.edited import Line, Taken, lines_of, noted, row_names, with_origins
from cfd_core.formats.tables.sheet import HEADER_ROWS, Row, Sheet, filled
from cfd_core.formats.tables.source import sheets_of
from cfd_core.formats.tables.table import Table
from cfd_core.model import edits, need
from cfd_core.model.numbers import Number, as_text, exact
from cfd_core.model.project import Agent, Person, Plan, Project, Role, Wishes
from cfd_core.planning import occupancy, wishes
from cfd_core.planning.provision import shared_today
from cfd_core.rules.seating import desk_attribute
from cfd_core.rules.total import matches, whose

_LEAST_PER_DESK = 8
"""In m². With norms the area is looked after, so an estimate of desks need only say how many fit."""
_WORKING_DAYS = 5
_OWN_DESK = frozenset(("own", "fixed", "assigned", "dedicated", "personal", "fest"))
_STEP_FREE = re.compile(
    r"step ?free(?: access)?|wheelchair(?: user| access)?|accessible|barrierefrei|rollstuhl"
)
_YES = frozenset(("yes", "y", "x", "true", "1", "ja", "oui"))
_NO = frozenset(("no", "n", "false", "0", "nein", "non"))
Needs = dict[str, tuple[str, ...]]


# Reading a file.


def read(project: Project, upload: Upload) -> Reading:
    """`project` with the people of a staff list."""
    with within(upload.name):
        sheets, notes, guesses = sheets_of(upload)
        tables = [table for sheet in sheets if (table := find(sheet, by_sheet=len(sheets) > 1))]
        if not (tables := [table for table in tables if "agent" in table.columns] or tables):
            raise InputError(f'found no staff list. Give it the headings "name" and "{project.agent_noun}".')
        reading = read_tables(project, tables)
        notes += [
            f"Left out {s.title}: it is no staff list."
            for s in sheets
            if all(t.sheet is not s for t in tables)
        ]
    return Reading(reading.project, (*reading.notes, *notes), (*reading.guesses, *guesses))


def find(sheet: Sheet, by_sheet: bool = False) -> Table | None:
    """The table with a column of names and one of groups. With `by_sheet`, the sheet may be the group."""
    found = [_columns(row, sheet.choices) for row in sheet.rows[:HEADER_ROWS]]
    top = max(range(len(found)), key=lambda row: len(found[row]))
    if "person" not in found[top] or not ("agent" in found[top] or (by_sheet and "role" in found[top])):
        return None
    table = Table(sheet, top)
    table.columns = found[top]
    return table


def recognised(sheet: Sheet) -> Table | None:
    """The staff list on a sheet that might as well list rooms, groups or values."""
    table = find(sheet)
    if table is None or sheet.choices.get("about") == "agents":
        return None
    for heading in table.header:
        if headings.role(heading) in ("area", "value", "wish") or re.search(
            "head ?count|entitlement|desks", headings.words(heading[:60])
        ):
            return None
    names, groups = (filled(table.column(table.columns[role])) for role in ("person", "agent"))
    if table.columns.keys() & {"first-name", "role", "needs"}:
        return table
    return table if len(set(groups)) < len(groups) and 5 * len(set(names)) > 4 * len(names) else None


def _columns(header: Row, chosen: Mapping[str, str]) -> dict[str, int]:
    words = [headings.words(heading[:60]) for heading in header[:200]]
    found: dict[str, int] = {}
    for role, patterns in ((column.role, column.patterns) for column in schema.STAFF_LIST):
        fitting = [c for pattern in patterns for c, word in enumerate(words) if re.fullmatch(pattern, word)]
        if role in chosen:
            named = [
                c for c, heading in enumerate(header) if heading and folded(heading) == folded(chosen[role])
            ]
            fitting = named or fitting * bool(chosen[role])
        # An institute is the parent only beside another column for the group.
        if fitting := [c for c in fitting if role != "parent" or c != found.get("agent")]:
            found[role] = fitting[0]
    return found


@dataclass(frozen=True, slots=True)
class _Entry:
    table: Table
    row: int
    name: str
    group: str
    further: tuple[_Entry, ...] = ()
    """The rows of her other contracts."""

    def text(self, role: str) -> str:
        text = self.table.text(self.row, self.table.columns.get(role))
        return "" if typed.is_nothing(text) else text


def read_tables(project: Project, tables: Sequence[Table]) -> Reading:
    """The listed people replace those of the groups that are named.

    A list with several groups, and at least half of the earlier ones, is taken for the whole staff.
    """
    notes: list[str] = []
    entries = _each_once([entry for table in tables for entry in _entries(table, project)], notes)
    if not entries:
        raise InputError("the staff list has a header but no people. Add one person a row.")
    sizes = Counter(entry.group for entry in entries)
    earlier = project.people
    project = _with_new_group_names(project, {entry.name: entry.group for entry in entries}, notes)
    names = _person_names(project, entries)
    if twins := [quoted(name) for name, entry in zip(names, entries, strict=True) if name != entry.name]:
        notes.append(f"Took namesakes for different people: {listing(twins)}.")
    listed = set(map(folded, names))
    staffed = dict.fromkeys(person.agent for person in project.people)
    missing = [name for name in staffed if name not in sizes]
    others = [p for p in project.people if p.agent not in sizes and folded(p.name) not in listed]
    is_whole = len(sizes) > 1 and 2 * len(missing) <= len(staffed)
    emptied = [name for name in missing if all(person.agent != name for person in others)]
    people = _people(project, entries, names, others, notes)
    has_presence = any(table.columns.keys() & {"desk", "days", "fte"} for table in tables)
    has_norms = need.has_norms(project) or (has_presence and any(item.area for item in project.divided))
    changed = _with_parents(_with_people(project, [*others, *people], sizes, has_norms), entries)
    changed = unlisted.settle(
        changed, tables[0], missing if is_whole else emptied or missing, is_whole or bool(emptied)
    )
    notes += _changes(project, changed)
    new_roles = {name: role for name, role in changed.roles.items() if name not in project.roles}
    if caps := [f"{name} {role.per_room}" for name, role in new_roles.items() if role.per_room]:
        notes.append(f"At most so many to a room, until you change it: {listing(caps)}.")
    if norms := [f"{name} {as_text(role.area)}" for name, role in new_roles.items() if role.area]:
        notes.append(f"The norms in m² for a whole desk, until you change them: {listing(norms, 20)}.")
    if has_presence:
        notes.insert(0, _desks_asked(changed, tables[0]))
    if has_norms and not (need.has_norms(project) or project.area_per_desk or desk_attribute(project)):
        changed = replace(changed, area_per_desk=_LEAST_PER_DESK)
        notes.append(
            f"No {project.item_noun} states its desks, so each has one for every {_LEAST_PER_DESK} m². "
            "Change that under People, or add a room list."
        )
    has_rooms = any("today" in table.columns for table in tables)
    if has_rooms and 2 * sum(bool(person.today) for person in people) >= len(people):
        changed = occupancy.with_today(changed, _occupancy(changed, earlier))
        notes.append(f"Took their {plural(project.item_noun)} as today's occupancy.")
        notes += shared_today(changed, changed.today, "It counts for")
    guesses: list[Guess] = []
    for table in tables:
        notes += table.notes
        guesses += table.guesses
    summary = f"Read {counted(len(people), 'person')} in {counted(len(sizes), project.agent_noun)}."
    return Reading(changed, (summary, *unmet_needs(changed), *dict.fromkeys(notes)), distinct(guesses))


def _entries(table: Table, project: Project) -> list[_Entry]:
    key, column = table.columns["person"], table.columns.get("agent")
    limits.require_at_most(len(table.body), limits.MAX_PEOPLE, "people")
    for each in schema.STAFF_LIST:
        if each.heading:
            table.offer(each.role, each.heading, required=each.role == "person", tell=False)
    _offer_own_desks(table)
    rows = []
    for row in table.records(key, "name"):
        if len(filled(table.sheet.rows[row])) == 1 and (row == table.body[-1] or ":" in table.text(row, key)):
            table.leave_out(row, "it is a heading or a remark")
        else:
            rows.append(row)
    cells = [table.sheet.name] * len(rows) if column is None else table.column(column, rows)
    if cells and cells[0] and len(set(filled(cells))) == len(filled(cells)) < len(cells):
        table.notes.append(f"Where the {project.agent_noun} is empty, took the one above it.")
        above = cells[0]
        cells = [above := text or above for text in cells]
    known = Names.of_agents(project)
    # Of "Robotics", "ROBOTICS" and "Robotics.", the commonest names the group.
    spellings = {folded(text).rstrip("."): as_name(text) for text, _ in Counter(cells).most_common()[::-1]}
    entries, joint = [], []
    for row, text in zip(rows, cells, strict=True):
        name = as_name(f"{table.text(row, table.columns.get('first-name'))} {table.text(row, key)}")
        if text not in known and (first := _first_group(text, spellings, known)):
            joint.append(f"{quoted(name)} with {quoted(first)}")
            text = first
            spellings.setdefault(folded(text).rstrip("."), as_name(text))
        try:
            if text in typed.BLANKS:
                raise InputError(f"the {project.agent_noun} is missing. Fill it in, or delete the row.")
            group = known.find(text) if text in known else spellings[folded(text).rstrip(".")]
        except InputError as error:
            raise table.sheet.error(row, column, error) from None
        entries.append(_Entry(table, row, name, group))
    if joint:
        table.notes.append(
            f"A member of several {plural(project.agent_noun)} sits with the first: {listing(joint)}."
        )
    table.notes += known.notes()
    return entries


def _offer_own_desks(table: Table) -> None:
    """The days on site say what is needed. Who is promised a desk alone is the user's choice to make."""
    if "own-desk" in table.sheet.choices or not table.columns.keys() & {"days", "fte"}:
        return
    for column, heading in enumerate(table.header[:200]):
        if heading and (count := sum(folded(text) in _OWN_DESK for text in table.column(column))):
            offers = (replace(g, rival=str(heading)) if g.key == "own-desk" else g for g in table.guesses)
            table.guesses[:] = offers
            table.notes.append(
                f"By {quoted(heading)}, {counted(count, 'person')} would not share. To give each of them a "
                'whole desk, choose that column under "Own desk".'
            )
            return


def _first_group(text: str, spellings: Mapping[str, str], known: Names) -> str | None:
    """The first group of a cell that names several. "Vision and Logic" may be one, unless both exist."""
    parts = [part for part in re.split(r" *[;,/|&+\n] *| and | und | et ", text) if part]
    names = [re.sub(r" *\(?\d+ ?%\)?$", "", part) for part in parts]
    exist = [folded(name).rstrip(".") in spellings or name in known for name in names]
    return names[0] if len(names) > 1 and (all(exist) or (";" in text and any(exist))) else None


def _with_parents(project: Project, entries: Sequence[_Entry]) -> Project:
    """A group's institute is the one that most of its people have."""
    named = [(entry.group, as_name(text)) for entry in entries if (text := entry.text("parent"))]
    counts = Counter((group, folded(name).rstrip(".")) for group, name in named)
    spellings = {folded(name).rstrip("."): name for _, name in reversed(named)}
    parents = {group: spellings[parent] for (group, parent), _ in reversed(counts.most_common())}
    agents = tuple(replace(agent, parent=parents.get(agent.name, agent.parent)) for agent in project.agents)
    return replace(project, agents=agents)


def _desk_parts(entries: Sequence[_Entry]) -> list[Number | None]:
    """Each one's part of a desk: as stated, else by her days on site, else by her FTE, else None.

    Whoever has a room alone has a whole desk, unless she is a guest. An FTE of 0 says who pays, and no more.
    """
    figures = {role: [_figure(entry, role) for entry in entries] for role in ("desk", "days", "fte")}
    # A column of 50, 75 and 100 is in percent.
    in_percent = {
        role: any(n is not None and n > _WORKING_DAYS for n in row) for role, row in figures.items()
    }
    parts: list[Number | None] = []
    for entry, desk, days, fte in zip(entries, *figures.values(), strict=True):
        if days is not None and days > 7:
            problem = f"{as_text(days)} days do not fit into a week. Give the days on site a week."
            raise entry.table.sheet.error(entry.row, entry.table.columns["days"], problem)
        if desk is not None:
            part = Fraction(desk, 100 if in_percent["desk"] and desk > 1 else 1)
        elif folded(entry.text("own-desk")) in _OWN_DESK | _YES:
            part = Fraction(1)
        elif need.usual_role(entry.text("role")) == need.HEAD:
            part = None
        elif days is not None:
            part = Fraction(days, _WORKING_DAYS)
        else:
            part = Fraction(fte, 100 if in_percent["fte"] and fte > 1 else 1) if fte else None
        parts.append(None if part is None else exact(min(Fraction(1), part.limit_denominator(100))))
    return parts


def _figure(entry: _Entry, role: str) -> Number | None:
    column = entry.table.columns.get(role)
    text = entry.table.text(entry.row, column)
    if typed.is_nothing(text):
        return None
    try:
        figure = _amount(text)
    except InputError as error:
        raise entry.table.sheet.error(entry.row, column, error) from None
    return figure + sum(_figure(other, role) or 0 for other in entry.further if role == "fte")


def _amount(text: str) -> Number:
    """A small number such as 0.6, 0,6, 3/5 or 60%, in which a comma can only be the decimal mark."""
    return typed.amount(text, "," if "," in text else ".")


def _desks_asked(project: Project, table: Table) -> str:
    desks = sum(need.desk_part(project, person) for person in project.people)
    columns = [quoted(table.header[table.columns[r]]) for r in ("desk", "days", "fte") if r in table.columns]
    basis = f"By {', or else '.join(columns)}, they" if columns else "They"
    return f"{basis} ask for {counted(math.ceil(desks), 'desk')}."


def _each_once(entries: Sequence[_Entry], notes: list[str]) -> list[_Entry]:
    """Somebody with two contracts has two rows under one personnel number, and needs one desk."""
    first: dict[object, _Entry] = {}
    again = []
    for place, entry in enumerate(entries):
        key = entry.text("number") or place, folded(entry.name)
        if first.setdefault(key, entry) is not entry:
            first[key] = replace(first[key], further=(*first[key].further, entry))
            again.append(quoted(entry.name))
    if again:
        notes.append(
            f"These have several rows under one number, and count once, by the first: {listing(again)}."
        )
    return list(first.values())


def _with_new_group_names(project: Project, group_of: Mapping[str, str], notes: list[str]) -> Project:
    """A group that is gone, while most of its people make up most of a new one, has only been renamed."""
    before, after = Counter(person.agent for person in project.people), Counter(group_of.values())
    moves = Counter((p.agent, group_of[p.name]) for p in project.people if p.name in group_of)
    renamed = {
        old: new
        for (old, new), count in moves.items()
        if old not in after and new not in project.agent_by_name and 2 * count > max(before[old], after[new])
    }
    if not renamed:
        return project
    notes.append(f"Renamed {listing([f'{quoted(old)} to {quoted(new)}' for old, new in renamed.items()])}.")
    agents = (replace(agent, name=renamed.get(agent.name, agent.name)) for agent in project.agents)
    return edits.with_agents(project, agents, renamed)


def _person_names(project: Project, entries: Sequence[_Entry]) -> list[str]:
    """Distinct names. Whoever is "Wei Li (2)" in her group stays so, and is not mistaken for Wei Li."""
    earlier: dict[tuple[str, str], list[str]] = {}
    for person in project.people:
        earlier.setdefault((re.sub(r" \(\d+\)$", "", person.name), person.agent), []).append(person.name)
    kept = {e: own.pop(0) for e in entries if (own := earlier.get((e.name, e.group)))}
    new = [entry for entry in entries if entry not in kept]
    kept |= zip(new, made_distinct([*kept.values(), *(e.name for e in new)])[len(kept) :], strict=True)
    return [kept[entry] for entry in entries]


def _people(
    project: Project,
    entries: Sequence[_Entry],
    names: Sequence[str],
    others: Sequence[Person],
    notes: list[str],
) -> list[Person]:
    reader, rooms = _NeedReader(project), Key(project, NAME)
    prefix = common_prefix(list({entry.text("today") for entry in entries} - {""}))
    colleagues = _Colleagues([*names, *(person.name for person in others)])
    before = {folded(person.name): person for person in project.people}
    roles = {folded(role): role for role in project.roles}
    ticked = {id(table): _tick_columns(table, reader) for table in {e.table: None for e in entries}}
    people, lost = [], {"today": list[str](), "near": list[str]()}
    for name, entry, desk in zip(names, entries, _desk_parts(entries), strict=True):
        table, role = entry.table, as_name(entry.text("role"))
        ticks = [table.header[c] for c in ticked[id(table)] if folded(table.text(entry.row, c)) in _YES]
        if _STEP_FREE.search(headings.words(entry.text("remark")[:200])):
            remark, step_free = f"the remark on {quoted(name)}", f"step-free {project.item_noun}"
            if reader.has("step_free"):
                ticks.append("step_free")
                notes.append(f"Took {remark} as the need for a {step_free}.")
            else:
                notes.append(f"Left out {remark}, as no {step_free} is known. Add a room list that says so.")
        today = rooms.items(entry.text("today"), prefix) if entry.text("today") else []
        near = [other for other in colleagues.called(entry.text("near")) if other != name]
        for what, found in (("today", today), ("near", near)):
            if entry.text(what) and len(found) != 1:
                lost[what].append(quoted(entry.text(what)))
        fields: dict[str, Any] = {
            "role": roles.setdefault(folded(role), role),
            "needs": reader.read([*split_list(entry.text("needs")), *ticks]),
            "near": near[0] if len(near) == 1 else None,
            "today": today[0] if len(today) == 1 else None,
            "desk": desk,
        }
        # What the list has no column for stays as it was.
        stated = {"desk" if column in ("days", "fte", "own-desk") else column for column in table.columns}
        if ticked[id(table)] or ticks:
            stated.add("needs")
        old = before.get(folded(name)) or Person(name, entry.group)
        person = replace(
            old, name=name, agent=entry.group, seat=old.seat if old.agent == entry.group else None
        )
        people.append(replace(person, **{field: new for field, new in fields.items() if field in stated}))
    for what, heading, noun in (("today", "Room today", project.item_noun), ("near", "Near", "person")):
        if cells := list(dict.fromkeys(lost[what])):
            notes.append(f"Left out under {quoted(heading)}, as it fits no one {noun}: {listing(cells)}.")
    return people


def _tick_columns(table: Table, reader: _NeedReader) -> list[int]:
    """The columns such as "Wheelchair", in which a yes is a need."""
    own = set(table.columns.values())
    ticks = [c for c, heading in enumerate(table.header) if c not in own and reader.is_feature(heading)]
    table.refuse_errors(table.body, ticks)
    table.note_unused({*own, *ticks} - {table.columns.get("number")})
    return ticks


def _changes(before: Project, after: Project) -> list[str]:
    old, staying = before.agent_by_name, {folded(person.name) for person in after.people}
    sentences = {
        f"Added as new {plural(after.agent_noun)}": [
            quoted(n) for n in after.agent_by_name if old and n not in old
        ],
        "The headcount is now the entitlement of": [
            quoted(agent.name)
            for agent in after.agents
            if old.get(agent.name, agent).entitlement != agent.entitlement
        ],
        "No longer listed": [quoted(p.name) for p in before.people if folded(p.name) not in staying],
    }
    return [f"{start}: {listing(names)}." for start, names in sentences.items() if names]


def _occupancy(project: Project, earlier: Iterable[Person]) -> dict[str, tuple[str, ...]]:
    """A room that several groups share counts for the one with the most people in it.

    A room in which nobody sat before either, such as a lab, stays with its holder.
    """
    holder: dict[str, str] = {}
    for (room, group), _ in Counter((p.today, p.agent) for p in project.people if p.today).most_common():
        holder.setdefault(room, group)
    left = {person.today for person in earlier}
    for group, held in project.today.allocation.items() if project.today else ():
        holder = {room: group for room in held if room not in left} | holder
    rooms = [room for room in project.item_by_id if room in holder]
    return {name: tuple(room for room in rooms if holder[room] == name) for name in project.agent_by_name}


def _with_people(
    project: Project, people: Iterable[Person], listed: Collection[str] = (), norms: bool = False
) -> Project:
    """The headcount becomes the entitlement of the `listed` groups, and of those where it was so before.

    A new group values by area, and a new role gets its usual limit and, with `norms`, its usual area.
    """
    people = edits.without_lost_wishes(people)
    known, earlier = project.agent_by_name, Counter(person.agent for person in project.people)
    counts = Counter(person.agent for person in people)
    sizes = {
        g: n for g, n in counts.items() if g in listed or g not in known or known[g].entitlement == earlier[g]
    }
    base = wishes.base_worth(project)
    new = [name for name in sizes if name not in project.agent_by_name]
    limits.require_at_most((len(project.agents) + len(new)) * len(base), limits.MAX_VALUES, "values")
    agents = [*project.agents, *(Agent(name, base, wishes=Wishes()) for name in new)]
    roles = dict(project.roles)
    for role in dict.fromkeys(person.role for person in people if person.role and person.role not in roles):
        usual = need.usual_role(role)
        roles[role] = usual if norms else replace(usual, area=None)
    agents = [replace(agent, entitlement=sizes.get(agent.name, agent.entitlement)) for agent in agents]
    return replace(project, agents=tuple(agents), people=people, roles=roles)


# Needs and colleagues, as people write them.


class _NeedReader:
    """Reads "step-free" as an attribute that is yes, "lab" as the value of one, and "level=0 or 1"."""

    def __init__(self, project: Project) -> None:
        self._attributes = {_feature(name): name for name in columns_of(i.attributes for i in project.items)}
        self._values: dict[str, tuple[str, str]] = {}
        self._yes: dict[str, dict[str, None]] = {}
        for name, kind in {(k, wishes.kind_of(i, k)): None for i in project.items for k in i.attributes}:
            if folded(kind) in _YES:
                self._yes.setdefault(name, {})[kind] = None
            else:
                self._values.setdefault(folded(kind), (name, kind))

    def has(self, feature: str) -> bool:
        """Whether some item says yes to it."""
        return self._attributes.get(feature) in self._yes

    def is_feature(self, heading: str) -> bool:
        return _feature(heading) == "step_free" or self.has(_feature(heading))

    def read(self, entries: Iterable[str]) -> Needs:
        needs: Needs = {}
        for entry in entries:
            name, sign, wanted = (part.strip() for part in entry.replace(":", "=", 1).partition("="))
            if folded(entry) in _NO or folded(entry) in typed.BLANKS:
                continue
            attribute = self._attributes.get(_feature(name), _feature(name))
            if sign and wanted:
                values = tuple(wanted.split(" or "))
            elif _feature(name) not in self._attributes and folded(name) in self._values:
                attribute, value = self._values[folded(name)]
                values = (value,)
            else:
                values = tuple(self._yes.get(attribute, ["yes"]))
            needs[attribute] = tuple(dict.fromkeys((*needs.get(attribute, ()), *values)))
        return needs


def _feature(name: str) -> str:
    words = headings.words(name[:200])
    return "step_free" if _STEP_FREE.fullmatch(words) else words.replace(" ", "_")


def unmet_needs(project: Project) -> list[str]:
    """A sentence for each need that no item meets. While there is one, no plan is valid."""
    by_need: dict[str, list[Person]] = {}
    for person in project.people:
        if person.needs:
            by_need.setdefault(whose(person.needs), []).append(person)
    return [
        f"There is no {project.item_noun} {need}, so no plan can seat "
        f"{listing([quoted(person.name) for person in people], 3)}. Add that to the data, or drop the need."
        for need, people in list(by_need.items())[:200]
        if not any(matches(item, people[0].needs) for item in project.divided)
    ][:6]


class _Colleagues:
    """Finds "Anna Berg" as "Berg, Anna", as "Prof. Berg", or by any part of her name that nobody shares."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = dict.fromkeys(names)
        self._with_word: dict[str, set[str]] = {}
        for name in self._names:
            for word in self._words(name):
                self._with_word.setdefault(word, set()).add(name)

    def called(self, text: str) -> list[str]:
        if text in self._names:
            return [str(text)]
        holders = sorted((self._with_word.get(word, set()) for word in self._words(text)), key=len)
        found = sorted(set.intersection(*holders)) if holders else []
        return [name for name in found if self._words(name) == self._words(text)] or found

    @staticmethod
    def _words(name: str) -> set[str]:
        return set(re.findall(r"\w+", folded(name))) - {"prof", "professor", "dr", "mr", "mrs", "ms"}


# The tables that people edit in the app. A bad cell is reported, and the rest is taken.


def person_lines(project: Project) -> list[Line]:
    return lines_of({person.name: person for person in project.people}, schema.people_columns(project))


def take_people(project: Project, lines: Sequence[Line]) -> Taken:
    """The people become those of `lines`. A group that is left with nobody and nothing goes."""
    problems: list[str] = []
    old = {person.name: person for person in project.people}
    names = row_names(lines, old, "person", problems)
    renamed = {line.origin: name for line, name in zip(lines, names, strict=True) if line.origin and name}
    editor = _Editor(project, _Colleagues(filter(None, names)))
    people = []
    for place, (line, name) in enumerate(zip(lines, names, strict=True)):
        if name is None:
            continue
        was = old.get(line.origin or "") or Person(name, "")
        person = replace(was, name=name, near=renamed.get(was.near or ""))
        for column, text in zip((*schema.PEOPLE[1:], schema.DESK), line.cells[1:], strict=False):
            with noted(problems, f"row {place + 1} ({quoted(name)}), {column.heading}"):
                # A wish to be near somebody follows her new name, though the cell still shows the old one.
                if column.role == "near" and text in renamed and renamed[text] != name:
                    person = replace(person, near=renamed[text])
                elif text != column.text(was) or not person.agent:
                    person = editor.changed(person, column.role, tidy(text))
            if not person.agent:
                names[place] = None
                break
        else:
            people.append(person)
    group_of = {person.name: person.agent for person in people}
    changed = _with_people(_with_new_group_names(project, group_of, []), people, (), need.has_norms(project))
    emptied = {person.agent for person in project.people} & changed.agent_by_name.keys() - {
        *group_of.values()
    }
    for name in sorted(emptied):
        if _has_own_data(changed, name):
            problems.append(
                f"{quoted(name)} has no people left, and still gets a share. Delete it if it is gone."
            )
        else:
            changed = edits.with_agents(changed, (agent for agent in changed.agents if agent.name != name))

    def reseated(plan: Plan, before: Plan) -> Plan:
        seats = {renamed[name]: seat for name, seat in before.seats.items() if name in renamed}
        return replace(plan, seats={**plan.seats, **seats})

    plan = changed.plan and project.plan and reseated(changed.plan, project.plan)
    changed = replace(changed, plan=plan, plans=tuple(map(reseated, changed.plans, project.plans)))
    return Taken(changed, with_origins(lines, names), problems)


def _has_own_data(project: Project, name: str) -> bool:
    """Whether a group is more than the name that was typed for its people."""
    agent = project.agent_by_name[name]
    is_ruled = any(name in rule.agents for rule in project.rules)
    return is_ruled or agent != Agent(name, agent.values, agent.entitlement, wishes=Wishes())


class _Editor:
    def __init__(self, project: Project, colleagues: _Colleagues) -> None:
        self.agents, self.items = Names.of_agents(project), Names.of_items(project)
        self.needs, self.colleagues = _NeedReader(project), colleagues
        self.roles = {folded(role): role for role in project.roles}

    def changed(self, person: Person, column: str, text: str) -> Person:
        if column == "agent":
            if not text:
                raise InputError(f"the {self.agents.noun} is missing. Type one.")
            # A seat that was chosen by hand lies in the rooms of the old group.
            return replace(person, agent=self.agents.find(text) if text in self.agents else text, seat=None)
        if column == "role":
            return replace(person, role=self.roles.setdefault(folded(text), text))
        if column == "needs":
            return replace(person, needs=self.needs.read(split_list(text)))
        if column == "desk":
            return replace(person, desk=None if text in typed.BLANKS else _amount(text))
        if column == "today":
            return replace(person, today=self.items.find(text) if text else None)
        found = [name for name in self.colleagues.called(text) if name != person.name]
        if text and len(found) != 1:
            fits = (
                f"fits {listing([quoted(name) for name in found], 3)}"
                if found
                else "is nobody else in the list"
            )
            raise InputError(f"{quoted(text)} {fits}. Type the full name.")
        return replace(person, near=found[0] if found else None)


def role_lines(project: Project) -> list[Line]:
    """A line for each role that somebody has: its name, `per_room`, area and part of a desk."""
    lines = []
    for name in dict.fromkeys(person.role for person in project.people if person.role):
        role = project.roles.get(name, Role())
        figures = ("" if each is None else as_text(each) for each in (role.per_room, role.area, role.desk))
        lines.append(Line(name, (name, *figures)))
    return lines


def take_roles(project: Project, lines: Sequence[Line]) -> Taken:
    roles, problems = dict(project.roles), list[str]()
    for line in lines:
        for key, text in zip(("per_room", "area", "desk"), map(tidy, line.cells[1:]), strict=False):
            name = line.origin or ""
            with noted(problems, quoted(name)):
                if (
                    key == "per_room"
                    and text not in typed.BLANKS
                    and not re.fullmatch("0*[1-9][0-9]{0,5}", text)
                ):
                    raise InputError(f"{quoted(text)} cannot share a room. Use 1 or more, or nothing.")
                figure: Any = None if text in typed.BLANKS else _amount(text)
                roles[name] = replace(roles.get(name, Role()), **{key: figure})
    return Taken(replace(project, roles=roles), list(lines), problems)
