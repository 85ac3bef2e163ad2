"""The rows of a staff list that ask for no desk: totals, vacancies, leavers and remote staff."""

from __future__ import annotations

import re
from datetime import date, timedelta

from cfd_core.errors import quoted
from cfd_core.formats.cells import folded
from cfd_core.formats.tables import headings
from cfd_core.formats.tables.table import Table, filled

_OPEN_POST = (
    r"vacan(?:t|cy|te)|vacature|vakan[tz]|unbesetzt|unfilled|n\.? ?n\.?|tb[acdh]"
    r"|open (?:post|position|req|role)|new (?:post|hire|starter)"
    r"|to be (?:appointed|confirmed|hired|recruited)|[àa] (?:recruter|pourvoir)"
)
_VACANCY = re.compile(rf"\W*(?:poste )?(?:{_OPEN_POST})(?: ?[-(:#\d].*| post| position)?\W*|\?+")
_VACANT_POST = re.compile(rf".*\b(?:vacan(?:t|cy)|\((?:{_OPEN_POST})\)$).*")
_LEFT = re.compile(
    r"(?:(?:has )?left|terminated|resigned|retired|inactive|leaver|former|ausgeschieden|uit dienst|partie?)"
    r"(?:(?: (?:in|on|am|zum|per|le|en|end of))?(?: \w{3,9})?[ :(]+\d[\w ./-]*\)?)?\.?"
)
_FORMER_STAFF = re.compile(r"alumni|former|leavers|left\b|ehemalig|ausgeschieden|anciens|uit dienst")
_REMOTE = re.compile(
    r"(?:works |fully |100 ?% )?remote(?:ly)?(?: only)?|(?:needs )?no (?:desk|office)(?: needed| required)?"
    r"|kein(?:en)? (?:büro|arbeitsplatz)"
)
_COUNT = re.compile(r"(?:(?:head ?)?count|anzahl|aantal|effectif):?", re.IGNORECASE)
_DAY_OF_LEAVING = re.compile(r"left|leav|last day|exit|terminat|austritt|uit dienst|départ|sortie")
_KINDS = {"vacancies": "Vacant posts", "leavers": "Those who have left", "remote": "Remote staff"}
NO_DESK, ENDED = "No desk for", "The end date has passed"
_WAYS = ("leave out", "seat")
_NAME = ("first-name", "name-prefix", "person")


def name_in(table: Table, row: int) -> str:
    return " ".join(filled(table.text(row, part) for part in _NAME))


def staff_rows(table: Table) -> list[int]:
    """The rows of people and posts, without headings and totals."""
    # With a first name and a group, "Sum" is a surname.
    named = (
        row for row in table.body if table.text(row, "first-name").isalpha() and table.text(row, "agent")
    )
    surnames = {table.text(row, "person") for row in named}
    rows = table.records("name", is_known=surnames.__contains__, lenient=True)
    return [row for row in rows if not _is_left_out(table, row)]


def present(table: Table, rows: list[int]) -> list[int]:
    """The rows of the people to seat. The user is told of the others, and may choose to seat them."""
    kinds = {row: _kind(table, row) for row in rows}
    for kind, label in _KINDS.items():
        own = [row for row in rows if kinds[row] == kind]
        if own and table.choose(kind, label, _WAYS, _WAYS[0]) == _WAYS[0]:
            names = (quoted(name) if (name := name_in(table, row)) else table.place(row) for row in own)
            table.tell(f"{NO_DESK} {label.lower()}: {{}}.", names, 12)
            rows = [row for row in rows if kinds[row] != kind]
    # A contract may have been renewed since the list was made, so its end alone takes nobody's desk.
    if ended := {row: quoted(name_in(table, row)) for row in rows if kinds[row] == "ended"}:
        if table.choose("ended", "Those past their end date", _WAYS, "seat", "leave out") == "seat":
            table.tell(f"{ENDED} for {{}}. They keep a desk, unless you leave them out.", ended.values(), 12)
        else:
            table.tell(f"{NO_DESK} those past their end date: {{}}.", ended.values(), 12)
            rows = [row for row in rows if row not in ended]
    for row in rows:
        if not name_in(table, row):
            raise table.error(row, "person", "the name is missing. Fill it in, or leave the row out.")
    return rows


def _is_left_out(table: Table, row: int) -> bool:
    cells, name = filled(table.rows[row]), name_in(table, row)
    words = [text for text in cells if re.search(r"[^\W\d_]", text)]
    totals = [t for t in words if headings.is_total(t) or headings.is_subtotal(t) or _COUNT.fullmatch(t)]
    # The label and the count may stand under the two halves of a name.
    parts = (table.text(row, part) for part in _NAME)
    is_person = any(part in words and part not in totals for part in parts)
    if not is_person and table.text(row, "role") not in set(words) - set(totals) and (totals or not words):
        table.leave_out(row, "it holds totals")
    elif len(cells) == 1 and (row == table.body[-1] or ":" in name):
        table.leave_out(row, "it is a heading or a remark")
    else:
        return False
    return True


def _kind(table: Table, row: int) -> str:
    """The key in `_KINDS`, "ended" or "". Any column but the name and the group may say it."""
    name, naming = folded(name_in(table, row)[:100]), [table.columns.get(r) for r in (*_NAME, "agent")]
    cells = [folded(text[:100]) for c, text in enumerate(table.rows[row][:200]) if text and c not in naming]
    if _VACANT_POST.fullmatch(name) or any(map(_VACANCY.fullmatch, [name] if name else cells)):
        return "vacancies"
    cells += re.findall(r"\((.+)\)", name)
    is_former = _FORMER_STAFF.match(folded(table.name))
    has_ended = is_past(table.text(row, "end"), date.today())
    has_left = has_ended and _DAY_OF_LEAVING.search(folded(table.heading("end")))
    if is_former or has_left or any(map(_LEFT.fullmatch, cells)):
        return "leavers"
    parts = (re.split(r" ?[,;] ?| [-–] ", text.rstrip(".")) for text in cells)
    return (
        "remote" if any(all(map(_REMOTE.fullmatch, own)) for own in parts) else "ended" if has_ended else ""
    )


def is_past(text: str, today: date) -> bool:
    """Whether a date lies before this month, in whichever order it has its day and month.

    >>> [is_past(text, date(2027, 6, 15)) for text in ("31.05.27", "03/08/2027", "2027-03-08", "May 2026")]
    [True, False, True, True]
    """
    if re.fullmatch(r"[3-6]\d{4}", text):
        text = str(date(1899, 12, 30) + timedelta(int(text)))  # Excel's count of days
    figures = re.findall(r"\d+", re.sub(r"[ T]\d\d?:.*", "", text[:40]))
    years = [int(each) for each in figures if len(each) == 4]
    if not years and len(figures) == 3 and len(figures[2]) == 2:
        years = [2000 + int(figures.pop())]
    small = [int(each) for each in figures if len(each) <= 2]
    # Words may name the month, and "2026/27" is an academic year.
    is_iso = re.match(r"\d{4}\D\d\d?\D\d", text)
    if len(years) != 1 or years[0] < 1990 or (re.match(r"\d{4}\D\d", text) and not is_iso):
        return False
    months = small[:1] if is_iso else [] if re.search(r"[^\W\d]", text) else [n for n in small if n <= 12]
    return (years[0], max(months, default=12)) < (today.year, today.month)
