"""The workbook on which one agent marks her wishes: handing it out, and reading it back."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from cfd_core.errors import InputError, counted, quoted
from cfd_core.formats import sheets, typed
from cfd_core.formats.cells import as_written, folded, is_typed
from cfd_core.formats.names import Names, join_list
from cfd_core.formats.reading import Reading
from cfd_core.formats.tables import headings, schema
from cfd_core.formats.tables.table import Sheet, Table, filled
from cfd_core.model import edits
from cfd_core.model.project import LIKINGS, Agent, Project, Wishes
from cfd_core.planning import wishes as scale
from cfd_core.rules.payment import least_bids

_LIKINGS = {word: liking for liking, word in LIKINGS.items()}


def handout(project: Project, name: str) -> bytes:
    """A workbook that lists the items, with what the agent has wished so far, and shows where they lie."""
    return _handout(project, name, _pictures(project))


def _pictures(project: Project) -> dict[str, bytes]:
    # Drawing takes a while to import, and reading a workbook needs none of it.
    from cfd_core.drawing.printing import blank_png

    png = blank_png(project)
    return {"Plan": png} if png else {}


def _handout(project: Project, name: str, pictures: Mapping[str, bytes]) -> bytes:
    agent = project.agent_by_name[name]
    items = [item for item in project.items if item.aside is None]
    facts: dict[str, list[sheets.Cell]] = {
        "Name": [item.label if item.label != item.id else None for item in items],
        "Level": [join_list(item.levels) for item in items],
        f"Area ({project.units.area})": [item.area and project.units.typed(item.area) for item in items],
    }
    for attribute in scale.weighable(project):
        if not headings.role(attribute) and folded(attribute) != "amount" and len(facts) < 9:
            facts[attribute] = [scale.kind_of(item, attribute) for item in items]
    facts = {heading.capitalize(): cells for heading, cells in facts.items() if any(cells)}
    marks = [
        LIKINGS[liking] if (liking := scale.liking(agent.wishes or Wishes(), item)) else None
        for item in items
    ]
    values = agent.values if _has_typed(project, agent) else {}
    amounts = [sheets.exact_cell(values.get(item.id)) for item in items]
    columns: dict[str, Sequence[sheets.Cell]] = {project.item_noun.capitalize(): [item.id for item in items]}
    columns |= {"Wish": marks, "Amount": amounts, **facts, "As sent": marks}
    if any(amount is not None for amount in amounts):
        columns["Amount as sent"] = amounts
    noun, choices = project.item_noun, {1: list(_LIKINGS)[::-1]}
    help_lines = [
        f"Under Wish, choose love, like, dislike or avoid for any {noun} you care about.",
        f"Or instead, under Amount, give every {noun} a number on any scale. Empty counts as 0.",
    ]
    if project.money and project.has_bids:
        del columns["Wish"], columns["As sent"], choices[1]
        currency = project.money.currency or "money"
        empty = "An empty cell counts as 0."
        if project.money.price:
            columns["Least bid"] = [sheets.exact_cell(least) for least in least_bids(project).values()]
            empty = "An empty cell or a lower amount counts as the least bid."
        help_lines = [
            f"Under Amount, write what each {noun} is worth to you in {currency}. {empty}",
            f"You may get a {noun} at your amount, and the payments are worked out from all amounts.",
        ]
    above = [["Wishes of", name], *([line] for line in help_lines)]
    above += [["Leave the other columns as they are. Then save the file and send it back."]]
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    return sheets.to_xlsx({"Wishes": sheets.Form(rows, above, choices)}, pictures)


def file_name(name: str) -> str:
    """A name for an agent's workbook that every system accepts."""
    words = re.findall(r"[\w&+-]+", name)
    return " ".join(["wishes", *words])[:70] + ".xlsx"


def handouts(project: Project, names: Iterable[str]) -> bytes:
    """A zip archive with the workbook of each named agent."""
    out = io.BytesIO()
    pictures, taken = _pictures(project), set()
    with zipfile.ZipFile(out, "w") as packed:
        for number, name in enumerate(names, 1):
            if (path := file_name(name)).casefold() in taken:
                path = path.replace(".xlsx", f" ({number}).xlsx")
            taken.add(path.casefold())
            packed.writestr(path, _handout(project, name, pictures))
    return out.getvalue()


def find(sheet: Sheet, project: Project) -> Table | None:
    table = sheet.table(project, schema.WISH_LIST)
    if "wish" in table.columns:
        fits = table.heading("wish") not in project.agent_by_name
    else:
        fits = "amount" in table.columns and any(
            folded(filled(row)[0]) == "wishes of" for row in sheet.rows[: table.top]
        )
    return table if fits and "item" in table.columns else None


def read(project: Project, table: Table) -> Reading:
    """`project` with the wishes or amounts of the agent whose name stands above the table.

    Only cells that differ from what was sent are taken, so what was painted meanwhile stays. A table that
    does not say what was sent counts as sent empty.
    """
    agent, items = project.agent_by_name[_whose(table, project)], Names.of_items(project)
    # The lines above the table are our own.
    table.notes.clear()
    rows = _rows(table, project, items)
    # People write beside the table. The columns with a heading of ours only describe the items.
    table.note_unused(
        [c for c, heading in enumerate(table.header) if heading and headings.role(heading) != "note"]
    )
    table.notes += items.notes()
    return _amounts(table, project, agent, rows) or _marks(table, project, agent, rows)


def _amounts(table: Table, project: Project, agent: Agent, rows: Mapping[str, int]) -> Reading | None:
    """The project with the agent's amounts as her values, or None if she changed none and may have marked."""
    who = quoted(agent.name)
    table.trust_point = table.trust_point and not project.has_bids
    table.learn_mark(["amount", "sent amount"], rows.values())
    given = {item: table.number(row, "amount") for item, row in rows.items()}
    changed = {
        item: given[item] for item, row in rows.items() if given[item] != table.number(row, "sent amount")
    }
    if "wish" in table.columns and not (changed or project.has_bids):
        return None
    if not any(given.values()):
        raise InputError(f"{table.title} holds no amounts of {who}. Fill in the column Amount.")
    if project.has_bids and "wish" in table.columns:
        raise InputError(f"{table.title} asks for wishes, not bids. Send {who} a new workbook.")
    amounts = {**given, **agent.values, **changed} if _has_typed(project, agent) else given
    values = {item: amount for item in project.item_by_id if (amount := amounts.get(item)) is not None}
    least = "the appraisal" if project.has_bids and project.money and project.money.price else "0"
    table.tell(
        f"These have none, and count as {least}: {{}}.", (i.id for i in project.divided if i.id not in values)
    )
    if any(table.column("wish", rows.values())) or not scale.is_plain(agent.wishes or Wishes()):
        table.notes.append(f"The amounts take the place of the marks of {who}.")
    project = edits.change_agent(project, agent.name, values=values, wishes=None, ranked=False)
    return table.reading(project, f"Read the amounts of {who} for {counted(len(values), project.item_noun)}.")


def _has_typed(project: Project, agent: Agent) -> bool:
    return not (agent.wishes or (project.has_bids and agent.ranked))


def _marks(table: Table, project: Project, agent: Agent, rows: Mapping[str, int]) -> Reading:
    before, who = agent.wishes or Wishes(), quoted(agent.name)
    marks = {item: table.parsed(row, "wish", _liking) for item, row in rows.items()}
    new, kept, overruled = {}, [], []
    for item, row in rows.items():
        now = scale.liking(before, project.item_by_id[item])
        was = _LIKINGS.get(folded(table.text(row, "sent")), 0)
        if marks[item] == now:
            continue
        if marks[item] == was and (was or table.text(row, "wish") in typed.BLANKS):
            kept.append(item)
        else:
            new[item] = marks[item]
            overruled += [item] if now != was else []
    table.tell("Kept what was marked here for {}, as the workbook leaves that alone.", kept)
    table.tell("The workbook overrules what was marked here for {}.", overruled)
    summary = (
        f"Read the wishes of {who}: {counted(sum(map(bool, marks.values())), project.item_noun)} marked."
    )
    if agent.wishes is None and agent.values:
        if not new:
            return table.reading(project, summary, f"The values that were typed for {who} stay.")
        table.notes.append(f"They replace the values that were typed for {who}.")
    wishes = replace(scale.painted(project, before, new), returned=True)
    return table.reading(scale.with_wishes(project, agent.name, wishes), summary)


def _rows(table: Table, project: Project, items: Names) -> dict[str, int]:
    """The row of each item. Those that were deleted or renamed since it went out are left out."""
    records = table.records(items.noun, items.__contains__)
    spelled = {as_written(text) for text in table.column("item", records) if is_typed(text)}
    present, gone = [], []
    for row, text in zip(records, table.column("item", records), strict=True):
        # A deleted "2.1" must not be taken for the "2.10" of another row.
        if any(item == as_written(text) or item not in spelled for item in items.candidates(text)):
            present.append(row)
        elif all(table.text(row, role) in typed.BLANKS for role in ("wish", "amount")):
            gone.append(text)
        else:
            table.leave_out(row, f"there is no such {items.noun}")
    if not present:
        raise InputError(
            f"{table.title} names none of the {project.words.items}. Open the project that it was made for."
        )
    table.tell("No longer in the project, and not marked: {}.", gone)
    rows: dict[str, int] = {}
    for row, item in table.names("item", present, items):
        table.once(rows, item, row, f"{items.noun} {quoted(item)}")
    return rows


def _whose(table: Table, project: Project) -> str:
    for row in range(table.top):
        cells = filled(table.rows[row])
        if len(cells) > 1 and (folded(cells[0]) == "wishes of" or headings.role(cells[0]) == "agent"):
            column = list(table.rows[row]).index(cells[1], 1)
            return table.parsed(row, column, Names.of_agents(project).find)
    raise InputError(
        f'{table.title} does not say whose wishes it holds. Write "Wishes of" in the first cell above '
        f"the table, and the name of the {project.agent_noun} beside it."
    )


def _liking(text: str) -> int:
    if text not in typed.BLANKS and folded(text).rstrip(".!") not in _LIKINGS:
        raise InputError(f"{quoted(text)} is not a wish. Choose one of {', '.join(_LIKINGS)}.")
    return _LIKINGS.get(folded(text).rstrip(".!"), 0)
