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
from cfd_core.errors import InputError, counted, listing, people_listing, quoted
from cfd_core.formats import typed
from cfd_core.formats.attributes import as_name, columns_of, made_distinct
from cfd_core.formats.cells import folded
from cfd_core.formats.names import NAME, Colleagues, Key, Names, common_prefix, split_list, usual_spellings
from cfd_core.formats.reading import Reading, Upload
from cfd_core.formats.tables import columns, groups, headings, leavers, places, remarks, schema, source
from cfd_core.formats.tables.edited import Edit, Line, Taken, lines_of, parser
from cfd_core.formats.tables.lifts import Lifts
from cfd_core.formats.tables.table import UNUSED_COLUMNS, Sheet, Table, filled
from cfd_core.model import edits, need, ranks
from cfd_core.model.numbers import Number, as_text, exact
from cfd_core.model.project import Agent, Person, Plan, Project, Role, Wishes
from cfd_core.model.storeys import height
from cfd_core.planning import occupancy, wishes
from cfd_core.planning.provision import shared_today
from cfd_core.planning.uses import with_uses
from cfd_core.rules.seating import desk_attribute, desks_of
from cfd_core.rules.total import ID, matches, whose

_LEAST_PER_DESK = 8
"""In m². With norms the area is looked after, so an estimate of desks need only say how many fit."""
_WORKING_DAYS = 5
_SHORTEST_WEEK = 35
_SURVEYED_ITEMS = 5
_MOST_QUESTIONS = 20
_LIMITS = ("alone", "sharing")
_UNKNOWN_ROLES, _UNUSED, _NO_GROUP = (
    "These roles are not understood",
    "These remarks are not used",
    "No group",
)
_ACCESS = ("Took the remark on", "Left out the remark on")
_LABS_AS_OFFICES = "These labs are shared out like offices"
TO_CHECK = (
    leavers.NO_DESK,
    leavers.ENDED,
    _UNKNOWN_ROLES,
    _UNUSED,
    UNUSED_COLUMNS,
    _NO_GROUP,
    _LABS_AS_OFFICES,
    *_ACCESS,
    *places.TO_CHECK,
)
"""The notes that start so are those which the user should not miss."""
_PRESENCE = ("desk", "days", "fte")
_OWN_DESK = frozenset(("own", "fixed", "assigned", "dedicated", "personal", "fest"))
_OFFICE_STAFF = re.compile(r"\badmin\b|administrat|clerk|reception|office manager|sachbearbeit|verwaltung")
_TIME_WORDS = re.compile(
    r"(?<![a-z])(?:[fp]\W?t|(?:full|part).?time|(?:voll|teil)zeit|(?:vol|deel)tijd|temps \w+"
    r"|fte|vzä|h|hrs|hours|std|days?|tage?)\b\.?",
    re.IGNORECASE,
)
_PROFESSOR = re.compile(r"(?:univ\W+)?prof(?:essor)?\b", re.IGNORECASE)
_FORM_OF_ADDRESS = re.compile(r"\b(?:mrs?|ms|mx|miss|herr|frau|mme|dhr|mevr)\b\.?", re.IGNORECASE)
_FILLERS = frozenset(("group", "team", "lab", "ag", "fg", "the", "and", "&"))
Needs = dict[str, tuple[str, ...]]


# Reading a file.


def read(project: Project, upload: Upload) -> Reading:
    """`project` with the people of a staff list."""
    return source.read_into(project, upload, _read_sheets, columns.PEOPLE)


def _read_sheets(project: Project, sheets: Sequence[Table]) -> Reading:
    if not (tables := [table for table in sheets if not columns.lacking(table)]):
        raise InputError(f"found no staff list. Choose the columns of the name and the {project.agent_noun}.")
    others = (sheet.title for sheet in sheets if columns.lacking(sheet))
    return read_tables(project, tables).adding(f"Left out {title}: it is no staff list." for title in others)


def is_list(sheet: Sheet) -> bool:
    """Whether its headings are those of a staff list, and not of one of rooms, groups or values."""
    table = columns.with_one_person_a_row(sheet, Project()).table(schema=schema.STAFF_LIST)
    if not table.columns.keys() >= {"person", "agent"} or any(
        headings.role(heading) in ("area", "value", "wish")
        or re.search(
            "head ?count|entitlement|desks|desk spaces|capacity|seats|plätze", headings.words(heading[:60])
        )
        for heading in table.header
    ):
        return False
    names, teams = filled(table.column("person")), filled(table.column("agent"))
    is_plain = bool(table.columns.keys() & {"first-name", "role", "needs"})
    return is_plain or (len(set(teams)) < len(teams) and 5 * len(set(names)) > 4 * len(names))


@dataclass(slots=True, eq=False)
class _Entry:
    """A person's row, and then those of her other contracts."""

    table: Table
    row: int
    name: str
    group: str
    further: list[_Entry]

    def text(self, role: str) -> str:
        return "" if typed.is_unstated(text := self.table.text(self.row, role)) else text

    def figure(self, role: str) -> Number | None:
        text = _TIME_WORDS.sub("", self.text(role)[:100]).strip(" (),")
        return self.table.parsed(self.row, role, lambda _: schema.small_amount(text)) if text else None

    def part(self, role: str, whole: Number) -> Number | None:
        """A figure above 1 is out of that `whole`."""
        return Fraction(figure, whole) if (figure := self.figure(role)) and figure > 1 else figure


def read_tables(project: Project, tables: Sequence[Table]) -> Reading:
    """The listed people replace those of the groups that are named.

    A list with several groups, and at least half of the earlier ones, is taken for the whole staff.
    """
    tables = _without_older_sheets(tables)
    first, earlier = tables[0], project.people
    if not (entries := [entry for table in tables for entry in _entries(table, project)]):
        raise InputError("the staff list has a header but no people. Add one person a row.")
    _correct_misspelt_groups(project, entries)
    entries = _each_once(entries)
    _keep_earlier_names(project, entries)
    sizes = Counter(entry.group for entry in entries)
    project, renamed = _with_new_group_names(project, {entry.name: entry.group for entry in entries})
    first.tell("Renamed {}.", (f"{quoted(old)} to {quoted(new)}" for old, new in renamed.items()))
    _tell_namesakes_apart(project, entries)
    listed = {folded(entry.name) for entry in entries}
    staffed = dict.fromkeys(p.agent for p in project.people)
    others = [p for p in project.people if p.agent not in sizes and folded(p.name) not in listed]
    stated = {role for table in tables for role in table.columns}
    has_presence = not stated.isdisjoint(_PRESENCE)
    has_norms = need.has_norms(project) or (has_presence and any(item.area for item in project.divided))
    people = _people(project, entries, others)
    changed = _with_parents(_with_people(project, [*others, *people], sizes, has_norms), entries)
    changed = _with_chosen_limits(project, changed, first)
    missing = [name for name in staffed if name not in sizes]
    is_whole = len(sizes) > 1 and 2 * len(missing) <= len(staffed)
    gone = missing if is_whole else [name for name in missing if all(p.agent != name for p in others)]
    changed = groups.without_unlisted(changed, first, gone or missing, bool(gone))
    _tell_changes(first, project, changed)
    if has_norms and not (need.has_norms(project) or project.area_per_desk or desk_attribute(project)):
        changed = replace(changed, area_per_desk=_LEAST_PER_DESK)
        first.notes.append(
            f"No {project.item_noun} states its desks, so each has one for every "
            f"{project.units.typed_text(_LEAST_PER_DESK)}. "
            "Change that under People, or add a room list."
        )
    if "today" in stated and 2 * sum(bool(person.today) for person in people) >= len(people):
        changed = occupancy.with_today(changed, _occupancy(changed, earlier))
        first.notes.append(f"Took their {project.words.items} as today's occupancy.")
        first.notes += shared_today(changed, changed.today, "It counts for")
    changed = _with_remarks(project, changed, first, listed)
    if not (earlier or changed.today or changed.plan):
        changed = _with_labs_as_offices(changed, first)
    summary = f"Read {counted(len(people), 'person')} in {counted(len(sizes), project.agent_noun)}."
    asked = [_desks_asked(changed, first)] if has_presence else []
    told = sorted((n for table in tables for n in table.notes), key=lambda n: not n.startswith(TO_CHECK))
    notes = dict.fromkeys((summary, *unmet_needs(changed), *asked, *told))
    return Reading(changed).adding(notes)


def _with_remarks(before: Project, after: Project, table: Table, listed: Collection[str]) -> Project:
    """`after` with the rooms and neighbours that remarks name. Those on stairs have their own notes."""
    after = places.with_neighbours(places.without_lapsed_pins(before, after))
    reading, unused = places.with_pins(after, table, of_staff=True), dict[str, list[str]]()
    table.notes += reading.notes
    for person in places.unused_on_people(reading.project):
        if person.near and remarks.neighbour(person.remark):
            table.notes.append(
                f"Took the remark on {quoted(person.name)} as a wish to be near {person.near}."
            )
        elif folded(person.name) in listed and not remarks.asks_no_stairs(headings.words(person.remark)):
            unused.setdefault(quoted(person.remark), []).append(person.name)
    table.tell(f"{_UNUSED}: {{}}.", (f"{r} ({people_listing(names, 2)})" for r, names in unused.items()), 20)
    return reading.project


def _with_labs_as_offices(project: Project, table: Table) -> Project:
    """Where the offices cannot seat everybody, a lab that is as full of desks as an office counts as one.

    Otherwise its area would count for nobody's share, though people must sit there.
    """
    rooms = list(zip(project.divided, desks_of(project), strict=True))
    offices = sum(desks for item, desks in rooms if item.use != "lab")
    labs = [v for v, desks in rooms if v.use == "lab" and 0 < (v.area or 0) <= desks * need.AREA_PER_DESK]
    if not labs or offices >= sum(need.desk_part(project, person) for person in project.people):
        return project
    if table.choose("labs", "Labs full of desks count as", ("offices", "labs"), "offices") == "labs":
        return project
    table.tell(
        f"{_LABS_AS_OFFICES}, as the offices have only {offices:,} desks: {{}}.", (v.name for v in labs)
    )
    return wishes.refreshed(with_uses(project, {item.id: "workplace" for item in labs}), project)


def _with_chosen_limits(before: Project, after: Project, table: Table) -> Project:
    """The user may let heads share, and give a head's room to a new role whose title is not understood."""
    new = {name: role for name, role in after.roles.items() if name not in before.roles}
    heads, roles = [name for name, role in new.items() if role.per_room], dict(after.roles)
    if heads and table.choose("heads", "Professors and heads", _LIMITS, "alone") == "sharing":
        roles |= {name: replace(new[name], per_room=None) for name in heads}
    unknown = [name for name in new if not ranks.is_known(name)]
    highest = max((role.area or 0 for role in roles.values()), default=0) or None
    for name in unknown[:_MOST_QUESTIONS]:
        if table.choose(f"role {name}", f"The role {quoted(name)}", _LIMITS, "sharing") == "alone":
            roles[name] = Role(per_room=1, area=highest)
    table.tell(
        "These sit alone by their role: {}.", (quoted(name) for name in new if roles[name].per_room), 20
    )
    sharing = (quoted(name) for name in unknown if not roles[name].per_room)
    order = "In a group that is listed from senior to junior, that order decides who sits alone."
    share = f"may share a {after.item_noun} until you change it"
    table.tell(f"{_UNKNOWN_ROLES}, and {share}: {{}}. {order}", sharing, 20)
    return replace(after, roles=roles)


def _without_older_sheets(tables: Sequence[Table]) -> Sequence[Table]:
    """Of sheets with mostly the same people, the one named for the latest year counts, or else the first."""
    names = {t.name: {folded(leavers.name_in(t, row)) for row in t.body} - {""} for t in tables}
    largest = max(names.values(), key=len)
    alike = [title for title, own in names.items() if 2 * len(own & largest) > len(largest)]
    if len(alike) < 2:
        return tables
    latest = max(alike, key=lambda title: re.findall(r"20\d\d", title))
    rival = next(title for title in alike if title != latest)
    chosen = tables[0].choose("sheet", "Sheet of the staff", alike, latest, rival)
    kept = [table for table in tables if table.name == chosen or table.name not in alike]
    others = (quoted(title) for title in alike if title != chosen)
    kept[0].tell(f"Read the sheet {quoted(chosen)}, and not {{}}, with mostly the same people.", others)
    return kept


def _entries(table: Table, project: Project) -> list[_Entry]:
    limits.require_at_most(len(table.body), limits.MAX_PEOPLE, "people")
    _offer_own_desks(table)
    rows, noun = leavers.staff_rows(table), project.agent_noun
    # The group may be named only in the row of somebody who has left.
    group_in = dict(zip(rows, table.filled_down("agent", rows, noun), strict=True))
    rows = leavers.present(table, rows)
    cells = _with_missing_groups(project, table, {row: group_in[row] for row in rows})
    known, listed = Names.of_agents(project), Names(cells, noun)
    firsts = {text: (text not in known and _first_group(text, listed, known)) or text for text in set(cells)}
    usual = usual_spellings(firsts[text] for text in cells)
    entries, joint = [], []
    for row, text in zip(rows, cells, strict=True):
        name = as_name(leavers.name_in(table, row))
        title = _FORM_OF_ADDRESS.sub("", table.text(row, "title")).strip()
        if not (typed.is_unstated(title) or folded(name).startswith(f"{folded(title)} ")):
            name = as_name(f"{title} {name}")
        if (group := firsts[text]) != text:
            joint.append(f"{quoted(name)} with {quoted(group)}")
        group = table.parsed(row, "agent", lambda _, g: known.find(g) if g in known else usual[g], group)
        entries.append(
            _Entry(table, row, name, group if group in project.agent_by_name else as_name(group), [])
        )
    table.tell(f"A member of several {project.words.agents} sits with the first: {{}}.", joint)
    table.notes += known.notes()
    return entries


def _with_missing_groups(project: Project, table: Table, cells: Mapping[int, str]) -> list[str]:
    """Who has no group stays in her earlier one, or else joins the others who have none."""
    # "NA" may be Numerical Analysis.
    stated = [
        str(text) for text in dict.fromkeys(cells.values()) if text == "NA" or not typed.is_unstated(text)
    ]
    lacking = set(cells.values()).difference(stated)
    missing = [row for row, text in cells.items() if text in lacking]
    if missing and 2 * len(missing) >= len(cells):
        problem = f"the {project.agent_noun} is missing, in {counted(len(missing), 'row')} in all."
        raise table.error(missing[0], "agent", f"{problem} Fill it in, or leave them out.")
    earlier = {folded(person.name): person.agent for person in project.people}
    taken, told = dict(cells), list[str]()
    for row in missing:
        name = leavers.name_in(table, row)
        taken[row] = guess = earlier.get(folded(name), _NO_GROUP)
        if len(told) < _MOST_QUESTIONS:
            options = [*dict.fromkeys((guess, *stated[:200]))]
            taken[row] = table.choose(
                f"group of {name}", f"Group of {quoted(name)}", options, guess, stated[0]
            )
        told.append(f"{quoted(name)} into {quoted(taken[row])}")
    table.tell(f"{_NO_GROUP} is stated for some. Put {{}}.", told, 12)
    return list(taken.values())


def _correct_misspelt_groups(project: Project, entries: Sequence[_Entry]) -> None:
    """A new group of one or two is taken for a larger one whose name differs by a slip, or is the long form.

    With a head, one other letter is no slip: Macroeconomics may stand beside Microeconomics.
    """
    sizes, table = Counter(entry.group for entry in entries), entries[0].table
    headed = {entry.group for entry in entries if ranks.sits_alone(entry.text("role"))}
    small = [name for name, size in sizes.items() if size <= 2 and name not in project.agent_by_name]
    larger = sizes.most_common(200)
    meant = {}
    for name in small[:200]:
        near = [other for other, size in larger if size > 2 * sizes[name] and _is_slip(name, other)]
        if name in headed:
            near = [other for other in near if len(other) != len(name) or sorted(other) == sorted(name)]
        else:
            near += [other for other, size in larger if size > 2 * sizes[name] and _is_short_for(name, other)]
        if len(set(near)) == 1:
            key, label = f"{project.agent_noun} {name}", f"Meaning of {quoted(name)}"
            meant[name] = table.choose(key, label, (near[0], name), near[0], name)
    slips = (f"{quoted(name)} for {quoted(other)}" for name, other in meant.items() if name != other)
    table.tell("Took as misspelt: {}.", slips)
    for entry in entries:
        entry.group = meant.get(entry.group, entry.group)


def _is_slip(name: str, other: str) -> bool:
    """Whether one letter of a long word is missing, added or wrong, or two are swapped. So is a word such as
    "group".

    >>> _is_slip("Sytems", "Systems"), _is_slip("Physics II", "Physics I"), _is_slip("Group1", "Group2")
    (True, False, False)
    """
    words = folded(name).split(), folded(other).split()
    if [w for w in words[0] if w not in _FILLERS] == [w for w in words[1] if w not in _FILLERS]:
        return True
    pairs = [(a, b) for a, b in zip(*words, strict=False) if a != b]
    if len(words[0]) != len(words[1]) or len(pairs) != 1:
        return False
    a, b = pairs[0]
    if len(b) < 5 or re.search(r"\d", a + b):
        return False
    while a[:1] == b[:1]:
        a, b = a[1:], b[1:]
    return a[1:] in (b, b[1:]) or a == b[1:] or a == b[1::-1] + b[2:]


def _is_short_for(name: str, other: str) -> bool:
    """Whether it has the initials of `other`, or at least three letters from the start of each word.

    >>> _is_short_for("Poli. Sci", "Political Science"), _is_short_for("CS", "Computer Science")
    (True, True)
    >>> _is_short_for("Physics I", "Physics II"), _is_short_for("Lab 101", "Lab 1010")
    (False, False)
    """
    short, long = (re.findall(r"\w+", folded(text)) for text in (name, other))
    if len(long) > 1 and short == ["".join(word[0] for word in long)]:
        return True
    return len(short) == len(long) > 0 and all(
        a == b or (len(a) > 2 and a.isalpha() and b.startswith(a)) for a, b in zip(short, long, strict=True)
    )


def _offer_own_desks(table: Table) -> None:
    """The days on site say what is needed. Who is promised a desk alone is the user's choice to make."""
    if "own-desk" in table.choices or not table.columns.keys() & {"days", "fte"}:
        return
    for column, heading in enumerate(table.header[:200]):
        rows = [row for row in table.body if folded(table.text(row, column)) in _OWN_DESK]
        if rows and re.search("desk|seat|office|work|platz|büro|plek|bureau", folded(heading)):
            table.guesses[:] = [
                replace(g, rival=str(heading)) if g.key == "own-desk" else g for g in table.guesses
            ]
            table.tell(
                f"The column {quoted(heading)} seems to promise a desk of their own to {{}}. It is not used, "
                'unless you choose it under "Own desk".',
                (quoted(leavers.name_in(table, row)) for row in rows),
            )
            return


def _first_group(text: str, listed: Names, known: Names) -> str | None:
    """The first group of a cell that names several. "Vision and Logic" may be one, unless both exist."""
    parts = [part for part in re.split(r" *[;,/|&+\n] *| and | und | et ", text) if part]
    names = [re.sub(r" *\(?\d+ ?%\)?$", "", part) for part in parts]
    exist = [name in listed or name in known for name in names]
    return names[0] if len(names) > 1 and (all(exist) or (";" in text and any(exist))) else None


def _with_parents(project: Project, entries: Sequence[_Entry]) -> Project:
    """A group's institute is the one that most of its people have."""
    named = [(entry.group, as_name(text)) for entry in entries if (text := entry.text("parent"))]
    usual = usual_spellings(name for _, name in named)
    parents = dict(
        pair for pair, _ in reversed(Counter((group, usual[n]) for group, n in named).most_common())
    )
    return replace(
        project, agents=tuple(replace(a, parent=parents.get(a.name, a.parent)) for a in project.agents)
    )


def _desk_parts(entries: Sequence[_Entry]) -> list[Number | None]:
    """Each one's part of a desk: as stated, else by her days on site, else by her FTE, else None.

    Whoever has a room alone has a whole desk, unless she is a guest. An FTE of 0 says who pays, and no more.
    Nor does one above a half count: two such people cannot take turns at a desk. Nor does that of office
    staff, who keep confidential files at theirs.
    """
    whole_desk = 100 if any((entry.figure("desk") or 0) > _WORKING_DAYS for entry in entries) else 1
    one_post, parts = _one_post(entries), list[Number | None]()
    for entry in entries:
        part = entry.part("desk", whole_desk)
        fte = sum(each.part("fte", one_post) or 0 for each in (entry, *entry.further))
        if (days := entry.figure("days")) is not None and days > 7:
            problem = f"{as_text(days)} days do not fit into a week. Give the days on site a week."
            raise entry.table.error(entry.row, "days", problem)
        if part is None and folded(entry.text("own-desk")) in _OWN_DESK | typed.YES:
            part = 1
        elif part is None and not ranks.sits_alone(role := entry.text("role")):
            keeps_files = ranks.is_secretary(role) or _OFFICE_STAFF.search(role[:100].casefold())
            by_contract = fte if fte and 2 * fte <= 1 and not keeps_files else None
            part = by_contract if days is None else Fraction(days, _WORKING_DAYS)
        parts.append(None if part is None else exact(min(1, Fraction(part).limit_denominator(100))))
    return parts


def _one_post(entries: Sequence[_Entry]) -> Number:
    """The FTE of a full post: 1, or 100 in percent, or the hours of a week."""
    most = max(entry.figure("fte") or 0 for entry in entries)
    if most <= _WORKING_DAYS:
        return 1
    return 100 if most >= 50 or "%" in entries[0].table.heading("fte") else max(most, _SHORTEST_WEEK)


def _desks_asked(project: Project, table: Table) -> str:
    desks = sum(need.desk_part(project, person) for person in project.people)
    stated = [quoted(table.heading(role)) for role in _PRESENCE if role in table.columns]
    basis = f"By {', or else '.join(stated)}, they" if stated else "They"
    why = ""
    if "fte" in table.columns:
        why = " By FTE, a post above a half takes a whole desk, and so does a head or a secretary."
    return f"{basis} ask for {counted(math.ceil(desks), 'desk')}.{why}"


def _each_once(entries: Sequence[_Entry]) -> list[_Entry]:
    """Somebody with two contracts has two rows, and needs one desk.

    Rows with one name are one person if their personnel number is the same. Without numbers, they are taken
    for one if their FTEs add up to one post at most.
    """
    table = entries[0].table
    alike: dict[tuple[str, str], list[_Entry]] = {}
    for entry in entries:
        alike.setdefault((entry.text("number"), folded(entry.name)), []).append(entry)
    one_post = _one_post(entries)
    for (number, _), (first, *further) in alike.items():
        is_one = bool(number)
        if further and not number:
            ftes = [entry.part("fte", one_post) or 1 for entry in (first, *further)]
            options = ("one person", "namesakes")
            guess, rival = options if sum(ftes) <= 1 else options[::-1]
            key, label = f"rows of {first.name}", f"The rows of {quoted(first.name)}"
            is_one = table.choose(key, label, options, guess, rival) == "one person"
        first.further = further if is_one else []
    again = [quoted(entry.name) for entry in entries if entry.further]
    table.tell("These have several contracts, and count once, by the first: {}.", again)
    later = {each for entry in entries for each in entry.further}
    return [entry for entry in entries if entry not in later]


def _keep_earlier_names(project: Project, entries: Sequence[_Entry]) -> None:
    """ "Berg, Dr Anna" is last year's "Anna Berg" of the same group, and keeps her name and her seat."""
    earlier, listed = {folded(p.name) for p in project.people}, {folded(entry.name) for entry in entries}
    new = {entry.name: entry for entry in entries if folded(entry.name) not in earlier}
    gone = {p.name: p.agent for p in project.people if folded(re.sub(r" \(\d+\)$", "", p.name)) not in listed}
    if not (new and gone):
        return
    among_new, among_gone = Colleagues(new), Colleagues(gone)
    pairs = {(name, old) for name in new for old in among_gone.called(name)}
    pairs |= {(name, old) for old in gone for name in among_new.called(old)}
    pairs = {(name, old) for name, old in pairs if new[name].group == gone[old]}
    times = Counter(name for pair in pairs for name in pair)
    same = sorted(pair for pair in pairs if times[pair[0]] == times[pair[1]] == 1)
    entries[0].table.tell("Found again: {}.", (f"{quoted(name)} as {quoted(old)}" for name, old in same))
    for name, old in same:
        new[name].name = old


def _with_new_group_names(project: Project, group_of: Mapping[str, str]) -> tuple[Project, dict[str, str]]:
    """A group that is gone, while most of its people make up most of a new one, has only been renamed."""
    before, after = Counter(person.agent for person in project.people), Counter(group_of.values())
    moves = Counter((p.agent, group_of[p.name]) for p in project.people if p.name in group_of)
    renamed = {
        old: new
        for (old, new), count in moves.items()
        if old not in after and new not in project.agent_by_name and 2 * count > max(before[old], after[new])
    }
    agents = (replace(agent, name=renamed.get(agent.name, agent.name)) for agent in project.agents)
    return edits.with_agents(project, agents, renamed) if renamed else project, renamed


def _tell_namesakes_apart(project: Project, entries: Sequence[_Entry]) -> None:
    """Whoever is "Wei Li (2)" in her group stays so, and is not mistaken for Wei Li."""
    earlier: dict[tuple[str, str], list[str]] = {}
    for person in project.people:
        earlier.setdefault((re.sub(r" \(\d+\)$", "", person.name), person.agent), []).append(person.name)
    names = {e: own.pop(0) for e in entries if (own := earlier.get((e.name, e.group)))}
    names |= {entry: entry.name for entry in entries if entry not in names}
    new = {
        entry: name
        for entry, name in zip(names, made_distinct([*names.values()]), strict=True)
        if name != entry.name
    }
    entries[0].table.tell("Took namesakes for different people: {}.", map(quoted, new.values()))
    for entry, name in new.items():
        entry.name = name


def _people(project: Project, entries: Sequence[_Entry], others: Sequence[Person]) -> list[Person]:
    """What the list has no column for stays as it was."""
    reader, noun = _NeedReader(project), project.item_noun
    rooms = Key(project, NAME, common_prefix(list({entry.text("today") for entry in entries} - {""})))
    # Before the first plan, a bare "101" may be in the building that they leave.
    is_lived_in = bool(project.plan or project.today)
    colleagues = Colleagues([*(entry.name for entry in entries), *(person.name for person in others)])
    before = {folded(p.name): p for p in project.people}
    roles = {folded(role): role for role in project.roles}
    tables = {entry.table.name: entry.table for entry in entries}
    further = {name: _further_columns(table, reader) for name, table in tables.items()}
    lifts = Lifts(project)
    by_lift = [entry for entry in entries if remarks.asks_near_lift(entry.text("remark")[:200])]
    people, lost = [], {"today": dict[str, None](), "near": dict[str, None]()}
    alone = list[str]()
    for entry, desk in zip(entries, _desk_parts(entries), strict=True):
        table, role = entry.table, as_name(entry.text("role"))
        fields: dict[str, Any] = (
            {"role": roles.setdefault(folded(role), role)} if "role" in table.columns else {}
        )
        if table.columns.keys() & {*_PRESENCE, "own-desk"}:
            fields["desk"] = desk
        ticked, own_rooms = further[table.name]
        ticks = [table.header[c] for c in ticked if folded(table.text(entry.row, c)) in typed.YES]
        ticks += (from_remark := _need_in_remark(project, entry, reader, lifts.levels))
        fields["is_remark_read"] = bool(from_remark)
        stated = split_list(entry.text("needs"))
        wanted = [text for text in (*stated, *ticks) if remarks.asks_own_room(text) is None]
        if wanted or ticked or "needs" in table.columns:
            fields["needs"] = reader.read(wanted)
        old = before.get(folded(entry.name)) or Person(entry.name, entry.group)
        own_room = remarks.asks_own_room("; ".join((entry.text("remark")[:200], *stated)))
        if own_rooms is not None:
            kind = table.text(entry.row, own_rooms)
            own_room = own_room or folded(kind) in typed.YES or remarks.is_private(kind)
        if own_room is not None:
            fields["per_room"] = 1 if own_room else None
        if fields.get("per_room", old.per_room) == 1:
            # Two with half a desk each could still be put into one room.
            fields["desk"] = 1
            alone.append(quoted(entry.name))
        if "remark" in table.columns:
            is_kind = own_rooms == table.columns["remark"] or not places.is_remark(entry.text("remark"))
            fields["remark"] = "" if is_kind else str(entry.text("remark")[:200])
        for what in lost.keys() & table.columns:
            text = entry.text(what)
            found = (
                rooms.items(text) or (rooms.without_code(text) if is_lived_in else [])
                if what == "today"
                else [n for n in colleagues.called(text) if n != entry.name]
            )
            fields[what] = found[0] if len(found) == 1 else None
            if text and len(found) != 1:
                lost[what][quoted(text)] = None
        if not fields.get("role", old.role) and _PROFESSOR.match(entry.name):
            fields["role"] = roles.setdefault("professor", "Professor")
        seat = old.seat if old.agent == entry.group else None
        person = replace(old, name=entry.name, agent=entry.group, seat=seat, **fields)
        if entry in by_lift and (near := _near_a_lift(project, lifts, person, len(by_lift))):
            person = replace(person, needs={**person.needs, ID: near})
            table.notes.append(
                f"{quoted(entry.name)} gets one of the {project.words.items} nearest to a lift."
            )
        if from_remark and not stated and _is_settled(project, old, person):
            person = replace(person, needs=old.needs)
            table.notes.append(f"The needs of {quoted(entry.name)} stay as they are under People.")
        people.append(person)
    entries[0].table.tell(f'Left out under "Room today", as it fits no one {noun}: {{}}.', lost["today"])
    entries[0].table.tell('Left out under "Near", as it fits no one person: {}.', lost["near"])
    entries[0].table.tell(
        f'These get a {noun} of their own: {{}}. See "Most per room" under People.', alone, 20
    )
    return people


def _is_settled(project: Project, old: Person, new: Person) -> bool:
    """Whether a remark, read again, would undo a correction and drive her from a room that suits her."""
    seat = project.plan.seats.get(old.name) if project.plan else None
    room = project.item_by_id.get(old.seat or seat or old.today or "")
    is_suited = room is not None and matches(room, old.needs) and not matches(room, new.needs)
    return is_suited and old.is_remark_read


def _near_a_lift(project: Project, lifts: Lifts, person: Person, people: int) -> tuple[str, ...]:
    """The nearest offices that meet her other needs, and the nearest that her group holds, so that it can
    stay where it is. She keeps her own room, unless her need is new."""
    offices = [item for item in lifts.offices if matches(item, person.needs)]
    plan = project.plan or project.today
    held = plan.allocation.get(person.agent, ()) if plan else ()
    near = [*lifts.nearest(offices, people), *lifts.nearest([v for v in offices if v.id in held], people)]
    own = [person.seat]
    if all(other.needs for other in project.people if other.name == person.name):
        own += [person.today, plan.seats.get(person.name) if plan else None]
    return tuple(item.id for item in offices if near and item.id in (*near, *own))


def _need_in_remark(project: Project, entry: _Entry, reader: _NeedReader, by_lift: set[str]) -> list[str]:
    """Who cannot take stairs needs a step-free room or, with none listed, the ground floor or a lift."""
    words, noun = headings.words(entry.text("remark")[:200]), project.item_noun
    if not (remarks.asks_no_stairs(words) or remarks.asks_storey(words)):
        return []
    remark, notes = f"the remark on {quoted(entry.name)}", entry.table.notes
    if remarks.asks_no_stairs(words) and reader.has("step_free") and reader.is_surveyed("step_free"):
        notes.append(f"Took {remark} as the need for a step-free {noun}.")
        return ["step_free"]
    levels = {item.levels[0] for item in project.divided if item.levels and item.use == "workplace"}
    ground = sorted(level for level in levels if height(level) == 0)
    above = sorted(level for level in levels if 0 < height(level) < math.inf)
    # A mezzanine is reached by steps.
    lowest = min(above, key=lambda level: (height(level) % 1 > 0, height(level)), default=None)
    if named := sorted(level for level in levels if height(level) == remarks.storey(words)):
        notes.append(f"Took {remark} as the need for level {named[0]}.")
        return [f"level={' or '.join(named)}"]
    if not remarks.asks_no_stairs(words):
        return []
    if remarks.asks_near_lift(entry.text("remark")[:200]) and not (
        by_lift or remarks.asks_ground_floor(words)
    ):
        notes.append(f"Left out {remark}, as no lift was found. Pick a {noun} beside the plan.")
        return []
    if ground and (remarks.asks_ground_floor(words) or not by_lift):
        notes.append(f"Took {remark} as the need for a {noun} on the ground floor.")
        return [f"level={' or '.join(ground)}"]
    # Where levels are counted from 1, that is the ground floor.
    if lowest and height(lowest) == 1 and remarks.asks_ground_floor(words):
        notes.append(f"Took {remark} as the need for level {lowest}. Check that it is the ground floor.")
        return [f"level={lowest}"]
    if by_lift:
        notes.append(f"Took {remark} as the need for a level with a lift. Check the {noun} for steps.")
        return [f"level={' or '.join(sorted(by_lift.union(ground)))}"]
    if len(levels) > 1 and lowest:
        notes.append(
            f"Took {remark} as the need for level {lowest}, as no lift is known. "
            "Check that it can be reached from the entrance without steps."
        )
        return [f"level={lowest}"]
    notes.append(f"Left out {remark}, as no step-free {noun} is known. Add a room list that says so.")
    return []


def _further_columns(table: Table, reader: _NeedReader) -> tuple[list[int], int | None]:
    """The columns such as "Wheelchair", in which a yes is a need, and the one that says who sits alone.

    With few cells filled, such a column may have been taken for the remarks.
    """
    own = {column for role, column in table.columns.items() if role != "remark"}
    free = {str(heading): c for c, heading in enumerate(table.header) if heading and c not in own}
    likely = (
        heading
        for heading, column in free.items()
        if remarks.heads_own_rooms(heading)
        or (
            column != table.columns.get("remark")
            and remarks.are_kinds_of_room({table.text(row, column) for row in table.body})
        )
    )
    chosen = table.choose("own-room", "Own office", ("", *free), next(likely, "")) if free else ""
    ticks = [column for heading, column in free.items() if heading != chosen and reader.is_feature(heading)]
    used = [*ticks, free[chosen]] if chosen else ticks
    table.refuse_errors(table.body, used)
    table.note_unused({*table.columns.values(), *used} - {table.columns.get("number")})
    return ticks, free.get(chosen)


def _tell_changes(table: Table, before: Project, after: Project) -> None:
    old, staying = before.agent_by_name, {folded(person.name) for person in after.people}
    resized = (a.name for a in after.agents if old.get(a.name, a).entitlement != a.entitlement)
    table.tell(
        f"Added as new {after.words.agents}: {{}}.",
        (quoted(n) for n in after.agent_by_name if old and n not in old),
    )
    table.tell("Changed the headcount of: {}.", map(quoted, resized))
    table.tell(
        "No longer listed: {}.", (quoted(p.name) for p in before.people if folded(p.name) not in staying)
    )
    roles = {name: role for name, role in after.roles.items() if name not in before.roles}
    norms = (f"{name} {as_text(after.units.typed(role.area))}" for name, role in roles.items() if role.area)
    table.tell(f"The norms in {after.units.area} for a whole desk, until you change them: {{}}.", norms, 20)
    lowered = (name for name, role in roles.items() if role.area and role.area != need.usual_role(name).area)
    table.tell("Lowered the usual norm to the size of the offices here for: {}.", lowered)


def _occupancy(project: Project, earlier: Iterable[Person]) -> dict[str, tuple[str, ...]]:
    """A room that several groups share counts for the one with the most people in it.

    A room in which nobody sat before either, such as a lab, stays with its holder. With no occupancy so
    far, the plan in hand tells who that is, if most sit where it put them.
    """
    holder: dict[str, str] = {}
    for (room, group), _ in Counter((p.today, p.agent) for p in project.people if p.today).most_common():
        holder.setdefault(room, group)
    left = {person.today for person in earlier}
    before = project.today
    if before is None and project.plan:
        stayed = [project.plan.seats.get(p.name) == p.today for p in project.people if p.today]
        before = project.plan if 2 * sum(stayed) > len(stayed) else None
    for group, held in before.allocation.items() if before else ():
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
    agents = [replace(agent, entitlement=sizes.get(agent.name, agent.entitlement)) for agent in agents]
    project = replace(project, agents=tuple(agents), people=people)
    earlier_guesses = {need.usual_role(name).area: role.guessed_area for name, role in roles.items()}
    for role, usual in need.default_roles(project).items():
        if role and role not in roles:
            area = (earlier_guesses.get(need.usual_role(role).area) or usual.area) if norms else None
            roles[role] = replace(usual, area=area, guessed_area=area)
    return replace(project, roles=roles)


# Needs and colleagues, as people write them.


class _NeedReader:
    """Reads "step-free" as an attribute that is yes, "lab" as the value of one, and "level=0 or 1"."""

    def __init__(self, project: Project) -> None:
        self._values: dict[str, tuple[str, str]] = {}
        self._yes: dict[str, dict[str, None]] = {}
        for name, kind in {(k, wishes.kind_of(i, k)): None for i in project.divided for k in i.attributes}:
            if folded(kind) in typed.YES:
                self._yes.setdefault(name, {})[kind] = None
            else:
                self._values.setdefault(folded(kind), (name, kind))
        # Of a map's "wheelchair" and a list's "step-free", the one that says yes somewhere counts.
        names = sorted(columns_of(item.attributes for item in project.items), key=self._yes.__contains__)
        self._attributes = {_feature(name): name for name in names}
        self._offices = [item for item in project.divided if item.use != "lab"]
        self._levels = sorted({item.levels[0] for item in project.divided if item.levels})

    def has(self, feature: str) -> bool:
        """Whether some item says yes to it."""
        return self._attributes.get(feature) in self._yes

    def is_surveyed(self, feature: str) -> bool:
        """Whether it is stated for more than a stray item, such as the one cafe that a map marks."""
        stating = sum(self._attributes.get(feature) in item.attributes for item in self._offices)
        return stating >= min(_SURVEYED_ITEMS, len(self._offices) / 20) > 0

    def is_feature(self, heading: str) -> bool:
        feature = _feature(heading)
        return feature == "step_free" or self.has(feature)

    def read(self, entries: Iterable[str]) -> Needs:
        needs: Needs = {}
        for entry in entries:
            name, sign, wanted = (part.strip() for part in entry.replace(":", "=", 1).partition("="))
            if folded(entry) in typed.NO or folded(entry) in typed.BLANKS:
                continue
            attribute = self._attributes.get(_feature(name), _feature(name))
            if sign and wanted:
                values = tuple(wanted.split(" or "))
            elif _feature(name) not in self._attributes and (levels := self._levels_named(folded(name))):
                attribute, values = "level", levels
            elif _feature(name) not in self._attributes and folded(name) in self._values:
                attribute, value = self._values[folded(name)]
                values = (value,)
            else:
                values = tuple(self._yes.get(attribute, ["yes"]))
            needs[attribute] = tuple(dict.fromkeys((*needs.get(attribute, ()), *values)))
        return needs

    def _levels_named(self, words: str) -> tuple[str, ...]:
        """By words such as "level 2" or "ground floor", which is level 1 where levels are counted from 1."""
        storey = remarks.storey(words)
        if remarks.asks_ground_floor(words):
            storey = int(0 not in map(height, self._levels))
        return tuple(level for level in self._levels if height(level) == storey)


def _feature(name: str) -> str:
    words = headings.words(name[:200])
    return "step_free" if remarks.STEP_FREE.fullmatch(words) else words.replace(" ", "_")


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


# The tables that people edit in the app. A bad cell is reported, and the rest is taken.


def person_lines(project: Project) -> list[Line]:
    return lines_of({person.name: person for person in project.people}, schema.people_columns(project))


def take_people(project: Project, lines: Sequence[Line]) -> Taken:
    """The people become those of `lines`. A group that is left with nobody and nothing goes."""
    old = {p.name: p for p in project.people}
    agents = Names.of_agents(project)
    items = Names.of_items(project)
    needs, roles = _NeedReader(project), {folded(role): role for role in project.roles}
    missing = f"the {agents.noun} is missing. Type one."

    def parse(column: schema.Column, text: str) -> object:
        match column.role:
            case "agent" if not text:
                raise InputError(missing)
            case "agent":
                return agents.find(text) if text in agents else text
            case "role":
                return roles.setdefault(folded(text), text)
            case "needs":
                return needs.read(split_list(text))
            case "today" | "near":
                return (
                    (items.find(text) if column.role == "today" else colleagues.find(text, name))
                    if text
                    else None
                )
        return column.parse(text, items)

    edit = Edit(lines, old, "person", (*schema.PEOPLE, schema.DESK, schema.PER_ROOM), parse)
    colleagues, people = Colleagues(edit.names.values()), []
    for row, name in list(edit.names.items()):
        was = old.get(lines[row].origin or "") or Person(name, "")
        person = edit.changed(row, replace(was, name=name))
        if not person.agent:
            edit.problems.append(f"row {row + 1} ({quoted(edit.names.pop(row))}), Group: {missing}")
            continue
        # A wish to be near somebody follows her new name, and a seat chosen by hand lies in the old group.
        near = edit.renamed.get(was.near or "") if person.near == was.near else person.near
        people.append(replace(person, near=near, seat=was.seat if person.agent == was.agent else None))
    group_of = {person.name: person.agent for person in people}
    changed = _with_people(_with_new_group_names(project, group_of)[0], people, (), need.has_norms(project))
    for name in sorted(
        {p.agent for p in project.people} & changed.agent_by_name.keys() - {*group_of.values()}
    ):
        if _has_own_data(changed, name):
            edit.problems.append(
                f"{quoted(name)} has no people left, and still gets a share. Delete it if it is gone."
            )
        else:
            changed = edits.with_agents(changed, (agent for agent in changed.agents if agent.name != name))

    def renamed(rooms: Mapping[str, str]) -> dict[str, str]:
        return {edit.renamed[name]: room for name, room in rooms.items() if name in edit.renamed}

    def reseated(plan: Plan, before: Plan) -> Plan:
        seats = {**plan.seats, **renamed(before.seats)}
        return replace(plan, seats=seats, details=edits.with_rooms_then(plan, renamed))

    plan = changed.plan and project.plan and reseated(changed.plan, project.plan)
    return edit.taken(replace(changed, plan=plan, plans=tuple(map(reseated, changed.plans, project.plans))))


def _has_own_data(project: Project, name: str) -> bool:
    """Whether a group is more than the name that was typed for its people."""
    agent = project.agent_by_name[name]
    is_ruled = any(name in rule.agents for rule in project.rules)
    return is_ruled or agent != Agent(name, agent.values, agent.entitlement, wishes=Wishes())


def role_lines(project: Project) -> list[Line]:
    """A line for each role that somebody has."""
    return lines_of(
        {p.role: project.roles.get(p.role, Role()) for p in project.people if p.role},
        schema.ROLES,
        project.units,
    )


def take_roles(project: Project, lines: Sequence[Line]) -> Taken:
    edit = Edit(
        lines, {line.cells[0] for line in lines}, "role", schema.ROLES, parser(project), project.units
    )
    roles = {name: edit.changed(row, project.roles.get(name, Role())) for row, name in edit.names.items()}
    return edit.taken(replace(project, roles={**project.roles, **roles}))
