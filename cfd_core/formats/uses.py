"""The use of each room, from the type that a room list gives it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace

from cfd_core.errors import InputError, counted, listing, quoted
from cfd_core.formats.attributes import columns_of
from cfd_core.formats.cells import folded
from cfd_core.formats.reading import Guess, Reading
from cfd_core.formats.spatial.kinds import use_of
from cfd_core.formats.tables import headings
from cfd_core.model.project import USES, Item, Project, Use
from cfd_core.planning.uses import in_doubt, with_uses
from cfd_core.planning.wishes import kind_of
from cfd_core.rules.seating import desk_attribute

_TYPE_HEADING = re.compile(
    r"(?:room |space |feature )?(?:type|category|kind|use|usage|function)(?: name| description)?"
    r"|(?:type|category|kind|use|function) of (?:room|space|use)|raum(?:art|typ)|nutzung(?:sart)?"
)
_NUMBERED = re.compile(r"[^\W\d_]{4}.* (\S*\d\S*)")
_MOST_TYPES = 200


def type_attribute(project: Project, among: Collection[str] | None = None) -> str | None:
    """The attribute that gives rooms their type: of those called so, or else of those that hold a few words
    such as "office" and "WC", the one that tells the most uses."""
    if project.words.subject != "rooms":
        return None
    names = [name for name in _attributes(project) if among is None or name in among]
    headed = [name for name in names if _TYPE_HEADING.fullmatch(folded(name).replace("_", " "))]
    fitting = headed or [name for name in names if _are_types(_few_words(project, name))]
    known = {name: sum(bool(use_of(kind_of(item, name))) for item in project.items) for name in fitting}
    return max(filter(known.get, known), key=known.__getitem__, default=None)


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


def _may_be_types(project: Project, attribute: str, is_foreign: bool) -> bool:
    """Whether words that we do not know may tell offices from other rooms, and not wings or a yes from a no.

    Under known headings there must be a sign of it: a word such as "WC", or one whose rooms have no desks.
    """
    words = _few_words(project, attribute).most_common()
    if not words or len(words[0][0]) < 4 or (len(words) == 2 and words[0][1] < 2 * words[1][1]):
        return False
    desks = desk_attribute(project) or ""
    seated = {kind_of(item, attribute) for item in project.items if kind_of(item, desks) not in ("", "0")}
    signs = (use_of(word) == "common" or (seated and word not in seated) for word, _ in words[1:])
    return is_foreign or any(signs)


def read(
    project: Project,
    listed: Collection[str],
    choices: Mapping[str, str],
    written: Collection[str] | None = None,
    is_foreign: bool = False,
) -> Reading:
    """`project` with uses for the `listed` rooms, by their types.

    A room of an unknown type is a workplace if it has desks, and else what its name on the drawing says.
    Failing both, it is in doubt and is not divided. But if the list tells its offices neither by type nor by
    desks, the commonest of the unknown types is taken for them. Of a list, only the attributes that it has
    just `written` count. It `is_foreign` if most of its headings are unknown.
    """
    if stated := _stated_uses(project):
        return Reading(stated)
    if project.words.subject != "rooms" or not (listed := set(listed)):
        return Reading(project)
    names = _attributes(project) if written is None else written
    likely = (name for name in names if _may_be_types(project, name, is_foreign))
    attribute = choices.get("use", type_attribute(project, written) or next(likely, ""))
    guesses = [Guess("use", "Column of the room's type", attribute, ("", *_attributes(project)))]
    if attribute not in _attributes(project):
        rival = "" if "use" in choices else next((name for name in names if _few_words(project, name)), "")
        hint = f"No column is known to give each room's type. If {quoted(rival)} does, choose it."
        return Reading(project, (hint,) if rival else (), (replace(guesses[0], value="", rival=rival),))
    types: dict[str, list[Item]] = {}
    for item in project.items:
        types.setdefault(folded(kind_of(item, attribute)), []).append(item)
    desks = desk_attribute(project) or ""
    with_desks = {item.id for item in project.items if kind_of(item, desks) not in ("", "0")}
    unknown_types = [kind for kind in sorted(types) if not use_of(kind)]
    if with_desks or "workplace" in map(use_of, types):
        offices = []
    elif len(unknown_types) == len(types) and _TYPE_HEADING.fullmatch(folded(attribute)):
        offices = unknown_types
    else:
        offices = sorted(unknown_types, key=lambda kind: -len(types[kind]))[:1]
    uses: dict[str, Use] = {}
    doubtful: list[str] = []
    for kind, rooms in sorted(types.items())[:_MOST_TYPES]:
        if not (own := [item for item in rooms if item.id in listed]):
            continue
        name = kind_of(rooms[0], attribute) or "no type"
        key = f"use of {name}"
        known = as_use(choices[key]) if key in choices else use_of(name)
        unknown = []
        for item in own:
            use = known or ("workplace" if item.id in with_desks else _use_by_name(item))
            if use is None and kind not in offices:
                use = "common"
                unknown.append(item.id)
            uses[item.id] = use or "workplace"
        doubtful += unknown
        rival = "workplace" if unknown else ""
        guesses.append(Guess(key, f"Use of {quoted(name)}", uses[own[0].id], USES, rival))
    changed = in_doubt(with_uses(_called_by_type(project, uses, attribute), uses), doubtful)
    return Reading(changed, tuple(_notes(project, changed, attribute, doubtful)), tuple(guesses))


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
        types = dict.fromkeys(kind_of(after.item_by_id[item], attribute) or "no type" for item in doubtful)
        notes.append(
            f"The use of {listing(list(map(quoted, types)))} is in doubt, so nobody is seated in "
            f"{listing(doubtful)} until you choose one."
        )
    if (flights := len(after.edges) - len(before.edges)) > 0:
        notes.append(f"The stairs in the list join the storeys, by {counted(flights, 'link')}.")
    return notes
