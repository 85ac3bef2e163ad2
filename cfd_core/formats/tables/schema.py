"""The columns of each table, stated once for the import, the editor and the template."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Any, Literal

from cfd_core.errors import InputError, quoted
from cfd_core.formats import typed
from cfd_core.formats.cells import folded
from cfd_core.formats.names import Names, join_list, split_list
from cfd_core.formats.sheets import Cell, exact_cell
from cfd_core.model.numbers import Number, as_text
from cfd_core.model.project import Project
from cfd_core.model.units import METRES, Units

Kind = Literal["text", "list", "items", "needs", "entitlement", "area", "money", "pieces", "part", "count"]


@dataclass(frozen=True, slots=True, eq=False)
class Column:
    """`role` is the column's key in a table that is read, and in the user's choices. It is also the field of
    the item, agent or person, unless that is `stored_as` another.

    `pattern` matches the headings that are read as this column; of several, the clearest comes first.
    `width` is in pixels, and `empty` is what an empty cell stands for.
    """

    role: str
    pattern: str | tuple[str, ...]
    heading: str = ""
    kind: Kind = "text"
    width: int = 90
    stored_as: str = ""
    empty: int | None = None

    @property
    def field(self) -> str:
        return self.stored_as or self.role

    def help(self, project: Project) -> str | None:
        words = {"item": project.item_noun, "items": project.words.items, "agent": project.agent_noun}
        return _HELP[self.heading].format(**words, unit=project.units.area) if self.heading in _HELP else None

    @property
    def is_area(self) -> bool:
        return self.field.endswith("area")

    def text(self, record: object, units: Units = METRES) -> str:
        """What the editor shows of `record`."""
        value = getattr(record, self.field)
        if self.is_area and value:
            return as_text(units.typed(value))
        if self.kind in ("list", "items"):
            return join_list(value)
        if self.kind == "needs":
            return ", ".join(
                name if wanted == ("yes",) else f"{name}={' or '.join(wanted)}"
                for name, wanted in value.items()
            )
        return "" if value in (None, self.empty) else value if isinstance(value, str) else as_text(value)

    def cell(self, record: object) -> Cell:
        """What a workbook holds of `record`."""
        value = getattr(record, self.field)
        if self.kind in ("entitlement", "area", "money"):
            return exact_cell(value)
        return join_list(value) if self.kind in ("list", "items") else value

    def parse(self, text: str, items: Names, mark: str | None = None, trust_point: bool = True) -> Any:
        """The field's value in a cell. `mark` and `trust_point` are as for `typed.number`."""
        if self.kind == "text":
            return str(text) or None
        if self.kind == "list":
            return tuple(split_list(text))
        if self.kind == "items":
            return items.find_listed(text)
        if text in typed.BLANKS or (self.empty == 0 and typed.is_nothing(text)):
            return 1 if self.kind == "entitlement" else self.empty
        if self.kind in ("pieces", "count"):
            return _count(text, ("today", "any") if self.kind == "pieces" else ())
        if self.kind == "part":
            return small_amount(text)
        # In money a point is not taken on trust, as 20.000 is twenty thousand to half of Europe.
        trust_point = trust_point and self.kind != "money"
        if self.kind == "entitlement" and typed.number(text, mark, trust_point) <= 0:
            raise InputError(f"{quoted(text)} would give no share at all. Use a number above 0.")
        return typed.amount(text, mark, trust_point)


def _count(text: str, words: tuple[str, ...]) -> int | str:
    if match := re.fullmatch(r"0*([1-9][0-9]{0,5})(?:[.,]0+)?", word := folded(text)):
        return int(match[1])
    if word in words:
        return word
    what, others = ("pieces", '"today" or "any"') if words else ("people", "or nothing")
    raise InputError(f"{quoted(text)} is no number of {what}. Use 1 or more, {others}.")


def small_amount(text: str) -> Number:
    """A number such as 0.6, 0,6, 3/5 or 60%, in which a comma can only be the decimal mark."""
    return typed.amount(text, "," if "," in text else ".")


Schema = tuple[Column, ...]
ROOM = "room|rm|raum|räume|zimmer|salle"
TOTAL = (
    "(?:(?:grand |sub[ -]?|sous[ -])?tota(?:ls?|al|le|lt)|sum|(?:zwischen|gesamt)?summe|gesamt"
    "|gesamtergebnis|somme|insgesamt|summ?a|delsumma|razem|ogółem)"
)
_ITEM = f"(?:{ROOM}|office|büro|bureau|item|parcel|parcelle|flurstück|plot|lot|node|vertex|field|unit|space)"
_AGENT = (
    "(?:(?:research |working )?group|agent|team|owner|person|occupant|heir|erben?|chair|department|player"
    "|(?:arbeits)?gruppe|lehrstuhl|professur|abteilung|groupe|équipe|héritier"
    "|beneficiary|legatee|co.?heir|miterben?)"
)
_AREAS = (
    rf"(?:(?:{_ITEM}|floor|total|(?:net|gross)(?: floor| internal)?|usable|assignable|rentable|nutz|grund)"
    " ?)?(?:area|size|fläche|flaeche|grösse|surface|superficie|contenance)(?: net| gross)?"
    "|(?:(?:net|gross|usable|assignable|rentable) ){0,2}"
    "(?:m2|sqm|sq ?ft|square (?:feet|footage|met(?:re|er)s))"
    "|qm|n?asf|n[iu]a|nu?f|hectares|acre(?:s|age)"
)
_LEVELS = (
    "levels?|(?:level|floor|storey|flr?)(?: ?(?:name|no|nr|number|id|code|key|level))?"
    "|[eé]tage|stockwerk|geschoss"
)
_NEIGHBOURS = (
    "(?:next|adjacent|adjoins|adjoining|borders|linked|connected|neighbou?r(?:s|ing)?|neben|nachbarn?"
    rf"|voisins?)(?: to)?(?: ?{_ITEM}s?)?(?: ?\d{{1,2}})?|(?:left|right|opposite) neighbou?r"
)
_ENTITLEMENTS = (
    "entitlements?|(?:total )?head ?count(?: total)?|(?:group|team) size|ftes?|weight|share"
    "|anteil|erbteil|erbquote|effectif|fraction|quote part|share (?:of|in) (?:the )?estate"
    "|(?:(?:number|no) of |anzahl )?(?:people|persons|staff|members|employees|personen|mitarbeiter)"
)
_BUILDINGS = (
    "(?:building|bldg|bl|gebäude)(?: ?(?:name|no|nr|number|nummer|code|id|key))?|haus|bâtiment",
    "site|standort|wing|section",
)
_MOST = "(?:max|maximum|most)"

ITEMS = (
    Column(
        "item", rf"{_ITEM}(?:s| ?(?:id|no|nr|number|nummer|code|key|#))?", "Name", width=100, stored_as="id"
    ),
    Column("area", _AREAS, "Area", "area", 72),
    Column("level", _LEVELS, "Level", "list", 72, stored_as="levels"),
    Column(
        "name",
        rf"(?:(?:{_ITEM}|full) ?)?(?:name|label|bezeichnung)|nom|shown as",
        "Shown as",
        stored_as="label",
    ),
)
PLACES = (Column("aside", "(?:set )?aside", "Set aside"), Column("x", "x", "x"), Column("y", "y", "y"))
"""The further columns of items in a workbook. The app edits these on the canvas."""

LINKS = (
    Column("from", "(?:from|source)(?: id)?|src|tail|origin|von", "From"),
    Column("to", "(?:to|target)(?: id)?|dst|dest|head|destination|nach", "To"),
)

ENTITLEMENT = Column("entitlement", _ENTITLEMENTS, "Entitlement", "entitlement", 108)
_HEADCOUNT = replace(ENTITLEMENT, heading="Headcount")
_SHARE = replace(ENTITLEMENT, heading="Share", width=72)
PIECES = Column("pieces", f"(?:{_MOST} )?pieces", "Pieces", "pieces", 72)
PARENT = Column("parent", "parent|institute", "Institute", width=110)
MAX_PAYMENT = Column("max_payment", f"{_MOST} payment|can pay(?: at most)?", "Can pay at most", "money", 128)
_ADVANCES = (
    "(?:gifts?|advance(?:ment)?s?)(?: already)?(?: received)?(?: in advance)?"
    "|received (?:in advance|already|before)"
    "|(?:lifetime|earlier|prior|previous) gifts?|already received"
    "|vorempfang|vorempfänge|schenkung(?:en)?|avancement d(?:.hoirie|e part(?: successorale)?)"
    "|don(?:ation)?s?(?: (?:reçue?s?|antérieure?s?|manuels?|rapportables?|[àa] rapporter))+|donations?"
)
ADVANCE = Column("advance", _ADVANCES, "Gift received", "money", 112, empty=0)
_DEBTS = "(?:debts?(?: owed)?|owe[sd])(?:(?: to)?(?: the)? estate)?|schulden|darlehen|dettes?(?: envers.*)?"
DEBT = Column("debt", _DEBTS, "Owes the estate", "money", 124, empty=0)
_PINNED = (
    "pinned|(?:must|shall|(?:is )?to) (?:have|get|keep|receive|retain)|keeps|retains"
    "|(?:muss|soll) (?:behalten|erhalten|bekommen)|behält|übernimmt|attribution préférentielle"
)
AGENTS = (
    Column("agent", rf"{_AGENT}(?:s| ?name)?|assigned to|allocated to|occupied by", "Name", stored_as="name"),
    ENTITLEMENT,
    Column("pinned", _PINNED, "Must have", "items", 98),
    Column("forbidden", "forbidden|must not have|must not get", "Must not have", "items", 122),
    Column("min_area", "(?:min|minimum|least) area", "Min area", "area"),
    Column("max_area", f"{_MOST} area", "Max area", "area", 94),
    PIECES,
)

_FIRST = "(?:first|given|preferred) ?names?|forenames?|vornamen?|prénom|voornaam|förnamn|imię"
_LAST = "(?:last|family) ?name|surname|nachname|familienname|nom de famille|achternaam|efternamn|nazwisko"
_NAMES = (
    f"{_LAST}|last|lname",
    "(?:(?:full|display|employee|staff|person) ?)?name|nom(?: complet)?"
    "|(?:last )?name, (?:vorname|first name)",
    "person|employee|staff member|occupant|mitarbeiter(?:[/* ]?in(?:nen)?)?|naam|medewerker",
)
_GROUPS = (
    "(?:research |working )?group(?: name)?|agent|team|(?:arbeits)?gruppe|groupe|équipe",
    "chair|lehrstuhl|professur|lab|org(?:ani[sz]ation(?:al)?)? ?unit|organisationseinheit|ag|fachgebiet"
    "|research (?:area|theme|cluster|cent(?:re|er))|(?:vak|onderzoeks|leerstoel)?groep",
    "department(?: name)?|dept|abteilung|service|division|section|unit|institute?|afdeling|sectie",
    r"\w+ (?:group|team|unit|dept|department)|program(?:me)?"
    r"|(?:department|dept|group|team|unit) ?(?:/|&| or ) ?\w+",
)
_ROLES = (
    "role|rolle|rôle",
    "(?:position|job|post)(?: title| description)?|(?:working|business) title|function|funktion|fonction"
    "|functie|poste|tätigkeit|(?:stellen|dienst)bezeichnung",
    "(?:staff )?category|rank|grade|statu[st]|title",
)
_ROOMS_TODAY = (
    "(?:current|today'?s?) (?:room|office)|(?:room|office) today|today",
    "(?:room|office|raum|büro|zimmer|bureau)(?: ?(?:no|nr|number|nummer))?",
)
_NUMBERS = "(?:employee|staff|personnel|person|personal|pers) ?(?:id|no|nr|number|nummer)|matricule|id"
_DAYS = (
    "(?:(?:office|on ?site|campus|presence) )days(?: (?:a|per) week|/week)?"
    "|präsenztage|bürotage|jours sur site"
    "|days (?:(?:a|per) week )?(?:on ?site|on campus|present|in(?: the)? office)(?: (?:a|per) week|/week)?"
)
_PERCENT = "(?:in |en )?(?:%|per ?cent(?:age)?|prozent|fte)"
_WORKING_TIME = (
    "hours|(?:working |work |contract(?:ed)? )(?:hours|time)|(?:part|full) time|contract|post|employment"
    "|appt|appointment|effort|workload|arbeitszeit|teilzeit|stelle|umfang|temps de travail"
)
_FTE = (
    r"(?:\w+ ){0,2}fte(?: ?%)?|full time equivalent|vzä|vze|stellen(?:anteil|umfang)|pensum|etp|quotité"
    "|fraction|aanstelling|deeltijdfactor"
    "|beschäftigungs(?:grad|umfang)|taux d.(?:activité|occupation)|employment (?:level|rate|percentage)"
    f"|(?:{_WORKING_TIME}) ?{_PERCENT}|{_PERCENT} ?(?:of )?(?:{_WORKING_TIME}|fte)",
    "(?:weekly|contract(?:ed)?|working) hours|hours(?: (?:a|per) |/)week|wochen(?:stunden|arbeitszeit)"
    "|(?:std|stunden|hrs) ?/ ?(?:woche|wk|week)",
)
_ENDS = (
    "(?:(?:contract|appointment|appt|expected) )?(?:end|leav(?:e|ing)|term(?:ination)?|exit|expiry) date"
    "|(?:contract |employed )?(?:ends?|until)|end of contract|date (?:left|of leaving)|last day|left|leaving"
    "|vertragsende|(?:befristet|vertrag) bis|austritt(?:sdatum)?|(?:datum )?uit dienst"
    "|einddatum(?: contract)?|date de (?:fin|départ|sortie)(?: de contrat)?|fin de contrat"
)
_NOTES = "notes?|comments?|remarks?|(?:be|an|op)merk[ui]ng(?:en)?|remarques?|observations?"
_PARENTS = ("institute?|parent", "department(?: name)?|dept|abteilung|fachbereich|school|faculty|fakultät")
PEOPLE = (
    Column("person", _NAMES, "Name", width=130, stored_as="name"),
    Column("agent", _GROUPS, "Group", width=110),
    Column("role", _ROLES, "Role", width=100),
    Column("needs", "(?:special )?(?:needs|requirements)|accessibility|bedarf|besoins", "Needs", "needs"),
    Column("near", "(?:sits? )?(?:near|next to|close to)|nähe|près de", "Near"),
    Column("today", _ROOMS_TODAY, "Room today", width=100),
)
DESK = Column("desk", "desk (?:share|part|ratio)|(?:share|part) of (?:a )?desk", "Desk", "part", 64)
PER_ROOM = Column("per_room", "", "Most per room", "count", 120)
STAFF_LIST = (
    *PEOPLE,
    DESK,
    Column("days", _DAYS, "Days on site"),
    Column("fte", _FTE, "FTE"),
    Column("own-desk", "(?!)", "Own desk"),
    Column("remark", _NOTES, "Remark"),
    Column("first-name", f"{_FIRST}|first|fname", "First name"),
    Column("end", _ENDS, "End date"),
    Column("name-prefix", "tussenvoegsels?|voorvoegsels?|namenszusatz"),
    Column("number", _NUMBERS),
)
"""All that is read of a staff list. Its headings mean other things than in the other tables."""
INSTITUTE = Column("parent", _PARENTS, "Institute")
"""In a staff list, beside another column for the group."""
ROLES = (
    Column("role", "", "Role"),
    PER_ROOM,
    Column("area", "", "Area", "part"),
    Column("desk", "", "Desk", "part"),
)

ACCOUNT = (
    Column("asset", "assets?(?: (?:or|and) debts?)?|cash|vermögen|aktiva|actif", "Asset or debt"),
    Column("price", "amount|value|balance|betrag|wert|montant|valeur", "Amount", "money", stored_as="amount"),
    Column("debt", "debts?|liabilit(?:y|ies)|schulden|passiva|dettes?|passif"),
)

OTHER_TABLES = (
    *ITEMS,
    *PLACES,
    *LINKS,
    *AGENTS,
    PARENT,
    MAX_PAYMENT,
    ADVANCE,
    DEBT,
    Column("id", "id|no|nr|number|nummer|code|ref"),
    Column("next", _NEIGHBOURS),
    Column("corridor", "corridor|hallway|hall|street|flur|gang|couloir"),
    Column("side", "side|seite|côté"),
    Column("order", "order|position|reihenfolge|ordre"),
    Column("building", _BUILDINGS),
    Column("values_from", "values from|values by"),
    Column("value", "values?|utility|score|points|rating|wert|valeur"),
    Column("first-name", _FIRST),
    Column("last-name", _LAST),
    Column("desks", "(?!)"),
    Column("buildings", "(?!)"),
    Column("wish", "wish|wishes|liking|wunsch|souhait"),
    Column("note", _NOTES),
    Column("total", f"{TOTAL}|average|mean|durchschnitt|mittelwert|moyenne"),
)
"""All that is read of tables of items, links, agents and values."""
OCCUPANCY = tuple(column for column in OTHER_TABLES if column.role in ("item", "id", "agent"))
WISH_LIST = (
    *OTHER_TABLES,
    Column("amount", "amount", "Amount"),
    Column("sent", "as sent", "As sent"),
    Column("sent amount", "amount as sent", "Amount as sent"),
)
"""What was sent is repeated in columns of its own, so that only the agent's own changes are taken."""

_HELP = {
    "Headcount": "It decides how much a {agent} gets, unless the roles of its people have norms.",
    "Entitlement": "The headcount, or the part of an estate. Only the proportions matter.",
    "Share": "The part of the whole that is due, such as 1/4. Only the proportions matter.",
    "Owes the estate": "A debt that is not repaid, but taken off what the {agent} gets.",
    "Must have": "The {items} that it gets in any case (pinned), with commas between them.",
    "Must not have": "The {items} that it never gets (forbidden), with commas between them.",
    "Min area": "The least area that it gets, in {unit}.",
    "Max area": "The most area that it gets, in {unit}. Use it to keep spare {items} free.",
    "Pieces": 'The most pieces of its share: a number, "today" or "any". If empty, as for the project.',
    "Institute": "Those of one institute are kept in one building, and side by side, where that can be.",
    "Gift received": "What was received in advance. It is added to the estate, and counts towards the part.",
    "Can pay at most": "No plan asks for a higher payment. An empty cell sets no limit.",
    "Group": "A name that is not there yet adds a {agent}.",
    "Needs": "What the {item} must have, by its data: step_free, or type=lab. Commas go between them.",
    "Near": "A colleague to sit with or next to, if that can be done.",
    "Desk": "The part of a desk that the person takes: 0.6 for three days a week. If empty, as for the role.",
    "Most per room": "1 for somebody who sits alone. If empty, as for the role.",
    "Room today": "People keep their place where they can.",
}


def people_columns(project: Project) -> Schema:
    """The table of people. It has their parts of a desk and their own limits only if any is stated."""
    has_parts = any(project.role_of(p).desk is not None or p.desk is not None for p in project.people)
    return (*PEOPLE, DESK, PER_ROOM) if has_parts or any(p.per_room for p in project.people) else PEOPLE


def agent_columns(project: Project) -> Schema:
    """The table of agents. It has their pieces and institutes only if the project states any.

    With money it has their gifts and payments, and limits on area and pieces only if an agent has one.
    """
    stated = {column for column in (*AGENTS, ADVANCE, DEBT, PARENT) if any(map(column.text, project.agents))}
    if project.money:
        shown = {*AGENTS[:4], MAX_PAYMENT, *(() if project.is_consolidation else (ADVANCE, DEBT))}
    else:
        shown = {column for column in AGENTS if project.pieces is not None or column is not PIECES}
    size = _SHARE if project.is_land else _HEADCOUNT if project.words.subject == "rooms" else ENTITLEMENT
    return tuple(
        size if column is ENTITLEMENT else column
        for column in (*AGENTS, ADVANCE, DEBT, MAX_PAYMENT, PARENT)
        if column in shown | stated
    )
