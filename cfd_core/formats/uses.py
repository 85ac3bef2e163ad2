"""The use of each room, from the type that a room list gives it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import chain

from cfd_core.errors import InputError, counted, listing, quoted
from cfd_core.formats import typed
from cfd_core.formats.attributes import columns_of
from cfd_core.formats.cells import folded
from cfd_core.formats.names import usual_spellings
from cfd_core.formats.reading import Guess, Reading, Refusal
from cfd_core.formats.spatial.kinds import ROOM, use_of
from cfd_core.formats.tables import headings, inventory
from cfd_core.model.project import USES, Item, Project, Use
from cfd_core.planning.uses import USE_IN_DOUBT, in_doubt, with_uses
from cfd_core.planning.wishes import kind_of
from cfd_core.rules.seating import desk_attribute

_TYPE_HEADING = re.compile(
    r"(?:room |space |feature )?(?:type|category|kind|use|usage|function)(?: name| description)?"
    r"|(?:type|category|kind|use|function) of (?:room|space|use)|raum(?:art|typ)|nutzung(?:sart)?"
    r"|used (?:as|for)|ruimte(?:soort|type)|type de (?:local|salle)"
)
_NOT_OURS = re.compile(
    r"\b(?:not? (?:ours|available|usable|(?:to be |for )?(?:allocat|assign)(?:e|able|ion|ment))"
    r"|(?:do not|don.t|not to be|cannot be) (?:allocate|assign|give|used?$)(?:e?[dn])?"
    r"|unavailable|unusable|(?:^|(?<=[-–,;:] ))offline|out of (?:use|service)|sublet"
    r"|being (?:renovat|refurbish|remodell?)ed|under (?:renovation|refurbishment|construction|repair)"
    r"|closed (?:until|till|for|since)|im umbau|wird (?:renoviert|saniert)"
    r"|(?:an)?other (?:department|dept|school|faculty|institute|unit|tenant)"
    r"|nicht (?:zu )?(?:vergeben|belegen|verfügbar|nutzbar|unser\w*)|gesperrt|fremd(?:nutz|verm|beleg)\w+"
    r"|andere[rs]? (?:institut|fakultät|fachbereich|abteilung|afdeling)|autre (?:service|département)"
    r"|ne pas (?:attribuer|affecter)|indisponible|niet (?:van ons|toewijzen|beschikbaar))\b"
)
_MAYBE_NOT_OURS = re.compile(
    r"\b(?:belongs to|(?:le[tn]t?|leased|loaned|on loan) to|reserved|gehört|reserviert|vermietet|réservé)\b"
)
_OURS_HEADING = re.compile(r"(?:assignable|allocat(?:e|able)|to allocate|ours|in scope|belegbar) ?\??")
_LEAST_PER_DESK = 3
"""In m². Seats that are closer than this stand round a table, or in rows."""
_NUMBERED = re.compile(r"[^\W\d_]{4}.* (\S*\d\S*)")
_MOST_TYPES = 200
WITHHELD = "Nobody is given"
_ALL, _NO_TYPE = "all", "no type"


def type_attribute(project: Project, among: Collection[str] | None = None) -> str | None:
    """The attribute that gives rooms their type: of those called so, or else of those that hold a few words
    such as "office" and "WC", the one that tells the most uses."""
    if project.words.subject != "rooms":
        return None
    names = [name for name in _attributes(project) if among is None or name in among]
    # A drawing gives all its rooms the category "room", which must not hide the list's column.
    headed = [
        name for name in filter(_is_headed, names) if {kind_of(v, name) for v in project.items} - {"", ROOM}
    ]
    fitting = headed or [name for name in names if _are_types(_few_words(project, name))]
    known = {name: sum(bool(use_of(kind_of(item, name))) for item in project.items) for name in fitting}
    return max(filter(known.get, known), key=known.__getitem__, default=None)


def possible_types(project: Project, among: Collection[str] | None = None) -> str | None:
    """The `type_attribute`, or else one whose words we do not know, but which may tell the offices."""
    if (known := type_attribute(project, among)) or project.words.subject != "rooms":
        return known
    names = [name for name in _attributes(project) if among is None or name in among]
    has_uses = any(item.use != "workplace" for item in project.items) and type_attribute(project)
    likely = (name for name in names if not has_uses and _may_be_types(project, name))
    of_names = (name for name in among or () if headings.role(name) == "name")
    telling = (name for name in of_names if are_uses([kind_of(item, name) for item in project.items]))
    return next(chain(filter(_is_headed, names), telling, likely), None)


def are_uses(names: Sequence[str]) -> bool:
    """Whether most names of rooms are like "Office 2" and "Kitchen", and some are not of offices."""
    found = [use_of(name) for name in names if name]
    return (
        2 * found.count(None) < len(found) and "workplace" in found and bool({*found} - {None, "workplace"})
    )


def _is_headed(attribute: str) -> bool:
    return bool(_TYPE_HEADING.fullmatch(folded(attribute).replace("_", " ")))


def _few_words(project: Project, attribute: str) -> Counter[str]:
    """The words under a heading that is not known, if they come again and again."""
    words = Counter(filter(None, (kind_of(item, attribute) for item in project.items[:2_000])))
    is_wordy = all(re.search(r"[^\W\d]{2}", word) for word in words) and not headings.role(attribute)
    return words if is_wordy and 1 < len(words) < 0.7 * words.total() else Counter()


def _are_types(words: Counter[str]) -> bool:
    """Offices are the commonest type. Departments may be called "Library" too, but seldom two of them."""
    uses = [use_of(word) for word, _ in words.most_common()]
    others = sum(use not in (None, "lab", "workplace") for use in uses)
    return (
        uses[:1] == ["workplace"]
        or (uses[:1] == [None] and others > 1)
        or ("workplace" in uses and others > 1)
    )


def _may_be_types(project: Project, attribute: str) -> bool:
    """Whether it holds a few words that are no answers, holders or buildings, and one has no desks."""
    words = _few_words(project, attribute)
    if headings.is_fact(attribute) or inventory.is_holder(attribute) or typed.YES & set(map(folded, words)):
        return False
    if all(kind_of(item, attribute) == item.building for item in project.items):
        return False
    return bool(
        words.keys() - {kind_of(project.item_by_id[room], attribute) for room in _with_desks(project)}
    )


def _with_desks(project: Project) -> set[str]:
    desks = desk_attribute(project) or ""
    return {item.id for item in project.items if kind_of(item, desks) not in ("", "0")}


def read(
    project: Project,
    listed: Collection[str],
    choices: Mapping[str, str],
    written: Collection[str] | None = None,
) -> Reading:
    """`project` with uses for the `listed` rooms, by their types, desks and remarks.

    Of a list, only the attributes that it has just `written` count.
    """
    if stated := _stated_uses(project):
        return Reading(stated)
    if project.words.subject != "rooms" or not (listed := set(listed)):
        return Reading(project)
    reading = _by_types(project, listed, choices, written)
    reasons = {} if choices.get("use") == "" else reasons_to_withhold(reading.project, written or ())
    # "Reserved for Robotics" does not withhold a room that Robotics must have.
    pinned = {room for agent in project.agents for room in agent.pinned}
    listed -= {room for room, (_, is_sure) in reasons.items() if room in pinned and not is_sure}
    held = {v.id: reasons[v.id] for v in reading.project.divided if v.id in listed and v.id in reasons}
    if not held:
        return reading
    is_kept = folded(choices.get("withheld", "")) == "divide"
    ways = ("leave out", "divide")
    reading = reading.adding([], [Guess("withheld", "Not ours, or with no desks", ways[is_kept], ways)])
    if is_kept:
        return reading
    changed = with_uses(reading.project, dict.fromkeys(held, "common"))
    changed = in_doubt(changed, (room for room, (_, is_sure) in held.items() if not is_sure))
    named = listing([f"{changed.item_by_id[room].name} ({why})" for room, (why, _) in held.items()], 12)
    return Reading(changed, (f"{WITHHELD} {named}.", *reading.notes), reading.guesses)


def reasons_to_withhold(project: Project, attributes: Collection[str]) -> dict[str, tuple[str, bool]]:
    """For each room that these attributes rule out: why, and whether that is beyond doubt."""
    desks, found = desk_attribute(project) or "", {}
    for item in project.items if desks in attributes and _states_desks(project) else ():
        if item.use == "workplace" and (count := kind_of(item, desks)) in ("", "0"):
            found[item.id] = ("no desks", bool(count))
    for name in attributes:
        texts = {item.id: kind_of(item, name)[:200] for item in project.items if name in item.attributes}
        is_question = _OURS_HEADING.fullmatch(folded(name))
        # Beside "yes", "not available" speaks of a projector or the like.
        is_feature = not is_question and not (typed.YES - {"1", "x"}).isdisjoint(map(folded, texts.values()))
        for room, text in () if is_feature else texts.items():
            is_closed = folded(text) == "closed" and headings.role(name) == "note"
            if is_closed or (is_question and folded(text) in typed.NO):
                found[room] = (f"{name} {quoted(text)}", True)
            elif (is_sure := _NOT_OURS.search(folded(text))) or _MAYBE_NOT_OURS.search(folded(text)):
                found[room] = (quoted(text), bool(is_sure))
    return found


def _states_desks(project: Project) -> bool:
    """Whether so many offices have desks that the lack of them says something."""
    offices = {item.id for item in project.divided if item.use == "workplace"}
    stating = len(offices & _with_desks(project))
    return stating > 2 and 2 * stating > len(offices) and not project.area_per_desk


def without_unlisted(before: Project, after: Project, listed: Collection[str]) -> Reading:
    """The first list that gives a floor plan its desks or types says which rooms there are to give."""
    is_first = any(find(after) not in (None, find(before)) for find in (desk_attribute, type_attribute))
    taken = {*listed, *(room for agent in after.agents for room in agent.pinned)}
    rooms = [item.id for item in after.divided if item.outline and item.id not in taken]
    if not (rooms and is_first and after.words.subject == "rooms") or after.plan or after.today:
        return Reading(after)
    note = f"{WITHHELD} the {counted(len(rooms), 'room')} that the list lacks, until you choose a use."
    return Reading(in_doubt(with_uses(after, dict.fromkeys(rooms, "common")), rooms), (note,))


def _by_types(
    project: Project, listed: Collection[str], choices: Mapping[str, str], written: Collection[str] | None
) -> Reading:
    """A room of an unknown type is a workplace if it has desks, and else what its name on the drawing says.

    Failing both, it is in doubt and is not divided. If the list tells its offices neither by type nor by
    desks, the user is asked for them.
    """
    with_desks, desks = _with_desks(project), desk_attribute(project) or ""
    attribute, options = choices.get("use", possible_types(project, written)), _attributes(project)
    guesses = [Guess("use", "Column of the room's type", "", ("", *options))]
    if attribute not in options:
        settled = (v.id for v in project.items if USE_IN_DOUBT in v.doubts and v.id in listed)
        offices_by_desks: dict[str, Use] = {room: "workplace" for room in settled if room in with_desks}
        return Reading(with_uses(project, offices_by_desks), (), tuple(guesses))
    guesses[0] = replace(guesses[0], value=attribute)
    usual = usual_spellings(kind_of(item, attribute) for item in project.items)
    types = {item.id: usual[kind_of(item, attribute)] or _NO_TYPE for item in project.items}
    known = {
        name: as_use(choices[f"use of {name}"]) if f"use of {name}" in choices else use_of(name)
        for name in sorted(set(types.values()))
    }
    # A column that only may hold types does not undo a use that is settled.
    is_sure = "use" in choices or _is_headed(attribute) or attribute == type_attribute(project, [attribute])
    found = {
        item.id: known[types[item.id]]
        or (_use_by_desks(item, desks) if item.id in with_desks else _use_by_name(item))
        for item in project.items
        if item.id in listed and (known[types[item.id]] or is_sure or item.use == "workplace" or item.doubts)
    }
    offices_by_type = {room for room in found if known[types[room]] == "workplace"}
    if len(offices_by_type & with_desks) > max(2, len(offices_by_type) / 2):
        # Where offices state their desks, a type that never has any is no office.
        possible = {_NO_TYPE, *(types[room] for room in with_desks)}
        no_offices = (r for r in found if not known[types[r]] and types[r] not in possible)
        found |= {room: "common" for room in no_offices if found[room] != "lab"}
    if None in found.values() and not (with_desks or "workplace" in known.values()):
        unknown = Counter(name for name in types.values() if not known[name])
        guesses.append(offices := _offices(project, unknown, is_sure, choices))
        if offices.value == _ALL:
            found = {room: use for room, use in found.items() if use}
        elif not offices.value:
            problem = f"nothing says which {project.words.items} are offices, but {quoted(attribute)} may."
            raise Refusal.offering(f'{problem} Choose their type, or "{_ALL}".', guesses)
        found |= {room: "workplace" for room in found if not found[room] and types[room] == offices.value}
    uses: dict[str, Use] = {room: use or "common" for room, use in found.items()}
    doubtful = [room for room, use in found.items() if not use]
    in_question, first_rooms = {types[room] for room in doubtful}, {types[r]: r for r in reversed(uses)}
    for name, room in sorted(first_rooms.items())[:_MOST_TYPES]:
        rival = "workplace" if name in in_question else ""
        guesses.append(Guess(f"use of {name}", f"Use of {quoted(name)}", uses[room], USES, rival))
    changed = in_doubt(with_uses(_called_by_type(project, uses, attribute), uses), doubtful)
    return Reading(changed, tuple(_notes(project, changed, attribute, doubtful)), tuple(guesses))


def _offices(project: Project, unknown: Counter[str], are_types: bool, choices: Mapping[str, str]) -> Guess:
    """Which of the `unknown` types the offices have. It is guessed only if most rooms have no type, or the
    only one that is unknown."""
    options = [name for name, _ in unknown.most_common(_MOST_TYPES)]
    is_plain = 2 * unknown[options[0]] > len(project.items) and (options[0] == _NO_TYPE or not options[1:])
    wanted = folded(choices.get("offices", options[0] if are_types and is_plain else ""))
    value = next((name for name in (*options, _ALL) if folded(name) == wanted), "")
    return Guess("offices", "Type of the offices", value, ("", *options, _ALL), "" if value else options[0])


def _use_by_desks(item: Item, desks: str) -> Use | None:
    count = kind_of(item, desks)
    is_packed = item.area and count.isdecimal() and int(count) > max(2, item.area / _LEAST_PER_DESK)
    return None if is_packed else "workplace"


def _use_by_name(item: Item) -> Use | None:
    """A name such as "Gang Li" may be a person's, so it makes no corridor or stair."""
    use = use_of(kind_of(item, "name"))
    return None if use in ("corridor", "stair") else use


def _called_by_type(project: Project, uses: Mapping[str, Use], attribute: str) -> Project:
    """A workplace that the drawing calls "Kitchen 12" is labelled "Office 12", if that is its listed type."""
    labels = {}
    for item in project.items:
        kind, numbered = kind_of(item, attribute), _NUMBERED.fullmatch(item.id)
        is_drawn_name = numbered and not item.label and item.attributes.get("name") == item.id
        if numbered and is_drawn_name and uses.get(item.id) == use_of(kind) == "workplace" != use_of(item.id):
            labels[item.id] = f"{kind} {numbered[1]}"
    if len(set(labels.values())) < len(labels):
        return project
    return replace(project, items=tuple(replace(v, label=labels.get(v.id, v.label)) for v in project.items))


def as_use(text: str) -> Use:
    if (use := next((use for use in USES if use == folded(text)), None)) is None:
        raise InputError(f"{quoted(text)} is no use. Write one of {', '.join(USES)}.")
    return use


def _attributes(project: Project) -> list[str]:
    return columns_of(item.attributes for item in project.items)[:_MOST_TYPES]


def _stated_uses(project: Project) -> Project | None:
    """A column "Use" that holds only our own words, as our workbook does, is the use and no attribute."""
    name = next((name for name in _attributes(project) if folded(name) == "use"), None)
    cells = {item.id: kind_of(item, name) for item in project.items if name and name in item.attributes}
    if not cells or not set(cells.values()) <= set(USES):
        return None
    items = tuple(
        replace(item, attributes={key: cell for key, cell in item.attributes.items() if key != name})
        for item in project.items
    )
    return with_uses(replace(project, items=items), {item: as_use(text) for item, text in cells.items()})


def _notes(before: Project, after: Project, attribute: str, doubtful: list[str]) -> list[str]:
    counts = {use: sum(item.use == use for item in after.items) for use in USES}
    words = {use: "common room" if use == "common" else use for use in USES}
    notes = []
    if counts["workplace"] < len(after.items):
        found = listing([counted(count, words[use]) for use, count in counts.items() if count])
        notes.append(f"By {quoted(attribute)} there are {found}. Only workplaces and labs are divided.")
    if doubtful:
        types = dict.fromkeys(kind_of(after.item_by_id[item], attribute) or _NO_TYPE for item in doubtful)
        notes.append(
            f"The use of {listing(list(map(quoted, types)))} is in doubt, so nobody is seated in "
            f"{listing(doubtful)} until you choose one."
        )
    if (flights := len(after.edges) - len(before.edges)) > 0:
        notes.append(f"The stairs in the list join the storeys, by {counted(flights, 'link')}.")
    return notes
