"""The tables that people edit in the app, as rows of text. A bad cell is reported, and the rest is taken."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, TypeVar

from cfd_core.errors import InputError, quoted, within
from cfd_core.formats import attributes, typed
from cfd_core.formats.cells import folded, tidy
from cfd_core.formats.names import Names
from cfd_core.formats.tables import headings, schema
from cfd_core.formats.tables.table import area_in
from cfd_core.model import edits
from cfd_core.model.numbers import Number, as_text, to_json
from cfd_core.model.project import Agent, Asset, Item, Person, Project, Role, Wishes
from cfd_core.model.units import METRES, Units
from cfd_core.planning import appraisal, consolidation, wishes
from cfd_core.rules.payment import PRICE
from cfd_core.rules.total import amount_of, attribute_of

_Record = TypeVar("_Record", Agent, Asset, Item, Person, Role)
_Parser = Callable[[schema.Column, str], Any]


@dataclass(frozen=True, slots=True)
class Line:
    """A row of cells. `origin` names the agent or item that it stands for, and is None in a new row."""

    origin: str | None
    cells: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Taken:
    """The project with the good cells, the lines as they were typed, and a message for each bad cell."""

    project: Project
    lines: list[Line]
    problems: list[str]


def lines_of(records: Mapping[str, object], columns: schema.Schema, units: Units = METRES) -> list[Line]:
    """A line for each record. The first of the `columns` holds its name."""
    return [
        Line(name, (name, *(column.text(each, units) for column in columns[1:])))
        for name, each in records.items()
    ]


class Edit:
    """The lines of a table, as they are taken. `parse` gives the value of a column's cell.

    `names` has the name of each row that has one, and `renamed` each origin's name of now.
    """

    def __init__(
        self,
        lines: Sequence[Line],
        known: Collection[str],
        noun: str,
        columns: schema.Schema,
        parse: _Parser,
        units: Units = METRES,
    ) -> None:
        self.lines, self.problems = lines, list[str]()
        self._columns, self._parse, self._units = columns, parse, units
        self.names = {row: name for row, name in enumerate(self._usable_names(known, noun)) if name}
        self.renamed = {origin: name for row, name in self.names.items() if (origin := lines[row].origin)}

    def _usable_names(self, known: Collection[str], noun: str) -> list[str | None]:
        """Where the typed name cannot be used it is the old one, or None in a new line."""
        lines, names = self.lines, list[str | None]()
        for number, line in enumerate(lines, 1):
            name = line.cells[0] if line.cells[0] in known else str(tidy(line.cells[0]))
            names.append(name or line.origin)
            # A new row of agents starts with an entitlement of 1.
            if not name and (line.origin or any(tidy(text) not in ("", "1") for text in line.cells)):
                self.problems.append(f"row {number}: the name is missing. Type one, or delete the row.")
        # Falling back to an old name may clash with a line that has just taken it.
        while twice := {name for name, count in Counter(filter(None, names)).items() if count > 1}:
            free = twice - {
                line.origin for line, name in zip(lines, names, strict=True) if name == line.origin
            }
            for row, (line, held) in enumerate(zip(lines, names, strict=True)):
                if held in free:
                    free.remove(held)
                elif held in twice and held != line.origin:
                    self.problems.append(f"row {row + 1}: {noun} {quoted(held)} is there twice. Rename one.")
                    names[row] = line.origin
        return names

    def changed(self, row: int, record: _Record) -> _Record:
        """`record` with the cells of `row` that differ. A bad one adds to `problems`, and changes nothing."""
        for column, text in zip(self._columns[1:], self.lines[row].cells[1:], strict=False):
            if text != column.text(record, self._units):
                with noted(self.problems, f"row {row + 1} ({quoted(self.names[row])}), {column.heading}"):
                    record = replace(record, **{column.field: self._value(column, tidy(text))})
        return record

    def _value(self, column: schema.Column, text: str) -> Any:
        if not column.is_area or self._units == METRES:
            return self._parse(column, text)
        return area_in(text, ".") or ((figure := self._parse(column, text)) and self._units.stored(figure))

    def taken(self, project: Project) -> Taken:
        lines = [Line(self.names.get(row), line.cells) for row, line in enumerate(self.lines)]
        return Taken(project, lines, self.problems)


def parser(project: Project, mark: str | None = None) -> _Parser:
    items = Names.of_items(project)
    return lambda column, text: column.parse(text, items, mark)


@contextmanager
def noted(problems: list[str], place: str) -> Iterator[None]:
    """Add the message of an InputError to `problems`, and go on."""
    try:
        with within(place):
            yield
    except InputError as error:
        problems.append(str(error))


# Agents and their values.


def agent_lines(project: Project) -> list[Line]:
    """On land a part stays a fraction, and parcels go by their short numbers where those tell them apart."""
    columns = schema.agent_columns(project)
    if not project.is_land:
        return lines_of(project.agent_by_name, columns, project.units)
    short, lines = _short_names(project), []
    for agent in project.agents:
        pinned, forbidden = (tuple(short[item] for item in ids) for ids in (agent.pinned, agent.forbidden))
        shown = replace(agent, pinned=pinned, forbidden=forbidden)
        name, part, *others = (column.text(shown) for column in columns)
        if agent.entitlement < 1 and agent.entitlement.denominator <= 100:
            part = str(agent.entitlement)
        lines.append(Line(name, (name, part, *others)))
    return lines


def _short_names(project: Project) -> dict[str, str]:
    """Each item's label where that can mean no other item, and else its id."""
    names = Names.of_items(project)
    return {i.id: i.label if i.label and names.candidates(i.label) == [i.id] else i.id for i in project.items}


def take_agents(project: Project, lines: Sequence[Line]) -> Taken:
    """The agents become those of `lines`. A renamed one keeps her values, and a new one values by area."""
    known, base = project.agent_by_name, wishes.base_worth(project)
    columns, agents = schema.agent_columns(project), []
    edit = Edit(lines, known, project.agent_noun, columns, parser(project), project.units)
    for row, name in edit.names.items():
        # A new line comes again with every later edit, and by then stands for an agent with values.
        origin = lines[row].origin or ("" if name in edit.renamed else name)
        old = known.get(origin) or Agent(name, base, wishes=Wishes())
        new = edit.changed(row, replace(old, name=name))
        # An autosave encodes again only the agents who are new objects.
        agents.append(old if new == old else new)
    return edit.taken(edits.with_agents(project, agents, edit.renamed))


def add_agent(project: Project, name: str, entitlement: str) -> Project:
    """`project` with one more agent, who values the items by area."""
    name = tidy(name)
    if not name:
        raise InputError(f"the new {project.agent_noun} has no name. Type one.")
    if name in project.agent_by_name:
        raise InputError(f"{project.agent_noun} {quoted(name)} is there already. Choose another name.")
    with within(f"the entitlement of {quoted(name)}"):
        agent = wishes.new_agent(
            project, name, schema.ENTITLEMENT.parse(tidy(entitlement), Names.of_items(project))
        )
    return replace(project, agents=(*project.agents, agent))


def value_lines(project: Project, names: Sequence[str]) -> list[Line]:
    """A line for each item that is not set aside: its name, then the value of each named agent."""
    columns = [project.agent_by_name[name].values for name in names]
    return [
        Line(item.id, (_title(item.id, item.label), *(_shown(values.get(item.id)) for values in columns)))
        for item in project.items
        if item.aside is None
    ]


def _shown(number: Number | None) -> str:
    return "" if number is None else as_text(number)


def _title(name: str, label: str | None) -> str:
    return name if label in (None, "", name) else f"{label} ({name})"


def take_values(project: Project, lines: Sequence[Line], names: Sequence[str]) -> Taken:
    """The named agents get the values in `lines`, which are laid out as by `value_lines`."""
    values = {name: dict(project.agent_by_name[name].values) for name in names}
    changed = [
        (line.origin, name, tidy(text))
        for line in lines
        for name, text in zip(names, line.cells[1:], strict=True)
        if line.origin and text != _shown(values[name].get(line.origin))
    ]
    # The table itself shows decimal points, so among decimal commas "1.234" may mean either.
    commas = typed.decimal_mark(text for _, _, text in changed) == ","
    # A bid of 300.000 is three hundred thousand to half of Europe.
    trust_point = not (commas or project.has_bids)
    problems: list[str] = []
    for item, name, text in changed:
        with noted(problems, f"{project.item_noun} {quoted(item)}, {project.agent_noun} {quoted(name)}"):
            if text in typed.BLANKS:
                values[name].pop(item, None)
            else:
                mark = "," if commas and "," in text else None
                values[name][item] = typed.amount(text, mark, trust_point=trust_point)
    return Taken(wishes.with_typed_values(project, values), list(lines), problems)


# Settings and prices.


def with_area_per_desk(project: Project, text: str) -> Project:
    if (text := tidy(text)) in typed.BLANKS:
        return replace(project, area_per_desk=None)
    with within("the area per desk"):
        area = area_in(text, None) or project.units.stored(typed.amount(text))
        if area == 0:
            raise InputError("0 would give endless desks. Use a number above 0.")
    return replace(project, area_per_desk=area)


def with_deduction(project: Project, text: str) -> Project:
    """`text` is a percentage."""
    with within("the deduction"):
        part = Fraction(typed.amount(tidy(text.strip().removesuffix("%")) or "0"), 100)
        return consolidation.with_deduction(project, part)


def price_lines(project: Project) -> list[Line]:
    """A line for each item that needs a price: its name, and that price."""
    attribute = (project.money and project.money.price) or PRICE
    return [
        Line(item.id, (_title(item.id, item.label), "" if cell is None else str(cell)))
        for item in project.items
        if item.aside not in ("barrier", "passage")
        for cell in [attribute_of(item, attribute)]
    ]


def take_prices(project: Project, lines: Sequence[Line]) -> Taken:
    attribute, problems = (project.money and project.money.price) or PRICE, list[str]()
    shown = {line.origin: line.cells[1] for line in price_lines(project)}
    items = dict(project.item_by_id)
    for line in lines:
        if line.origin and line.cells[1] != shown[line.origin]:
            item = items[line.origin]
            with noted(problems, f"{project.item_noun} {quoted(item.name)}"):
                price = _money(line.cells[1])
                kept = {
                    name: v for name, v in item.attributes.items() if name.casefold() != attribute.casefold()
                }
                entered = {} if price is None else {attribute: to_json(price)}
                items[item.id] = replace(item, attributes=kept | entered)
    return Taken(replace(project, items=tuple(items.values())), list(lines), problems)


def rate_texts(project: Project, attribute: str) -> dict[str, str]:
    """The price per m² of each class of land, read off the prices in force. Empty where they follow none."""
    price, texts = project.money and project.money.price, {}
    for kind, area in appraisal.classes(project, attribute).items():
        items = [item for item in project.divided if wishes.kind_of(item, attribute) == kind]
        prices = [amount_of(item, price) for item in items] if price and area else []
        rates = (round(Fraction(sum(prices), area), digits) for digits in range(7) if prices)
        fitting = (
            rate
            for rate in rates
            if all(
                100 * abs(rate * (item.area or 0) - own) < 1 for item, own in zip(items, prices, strict=True)
            )
        )
        text = _shown(next(fitting, None))
        # "1.125" would be refused as ambiguous.
        texts[kind] = text + "0" * (len(text.partition(".")[2]) == 3)
    return texts


def rates_in(texts: Mapping[str, str]) -> dict[str, Number]:
    """The prices that were typed for classes of land. An empty one is left out."""
    rates = {}
    for kind, text in texts.items():
        with within(f"the price of {quoted(kind)}"):
            if (rate := _money(text)) is not None:
                rates[kind] = rate
    return rates


def _money(text: str) -> Number | None:
    return schema.MAX_PAYMENT.parse(tidy(text), Names((), "item"))


# The graph, as tables of items and of links.


def attribute_columns(project: Project) -> list[str]:
    """The attributes that fit in a cell."""
    rows = [item.attributes for item in project.items]
    nested = {name for row in rows for name, value in row.items() if isinstance(value, list | dict)}
    return [name for name in attributes.columns_of(rows) if name not in nested]


def new_column(project: Project, name: str, shown: Sequence[str]) -> str:
    """The heading for one more attribute. Raises InputError if it is empty or taken."""
    if not (name := str(tidy(name))):
        raise InputError("the new column has no name. Type one, such as type or desks.")
    stored = attributes.columns_of(item.attributes for item in project.items)
    taken = (*(column.heading for column in schema.ITEMS), *shown, *stored)
    if folded(name) in map(folded, taken):
        raise InputError(f"there is a column {quoted(name)} already. Choose another name.")
    return name


def without_column(project: Project, name: str) -> Project:
    items = (
        replace(i, attributes={k: v for k, v in i.attributes.items() if k != name}) for i in project.items
    )
    return replace(project, items=tuple(items))


def item_lines(project: Project, columns: Sequence[str] = ()) -> list[Line]:
    """A line for each item: the cells of `schema.ITEMS`, then those of the attributes in `columns`."""
    lines = lines_of(project.item_by_id, schema.ITEMS, project.units)
    return [
        Line(line.origin, (*line.cells, *(_attribute_text(item.attributes.get(name)) for name in columns)))
        for line, item in zip(lines, project.items, strict=True)
    ]


def take_items(project: Project, lines: Sequence[Line], columns: Sequence[str] = ()) -> Taken:
    """The items become those of `lines`, which are laid out as by `item_lines`.

    A name keeps its values and links wherever it stands, so pasting the names in another order moves
    nothing. A line renames its item only if the new name is new and the old one is gone.
    """
    known = project.item_by_id
    mark = typed.decimal_mark(line.cells[1] for line in lines if line.origin is None)
    edit = Edit(lines, known, project.item_noun, schema.ITEMS, parser(project, mark), project.units)
    present, items = set(edit.names.values()), []
    renamed = {
        old: new
        for old, new in edit.renamed.items()
        if old in known and old not in present and new not in known
    }
    for row, name in edit.names.items():
        origin = lines[row].origin or ""
        item = edit.changed(
            row, replace(known[origin], id=name) if origin in renamed else known.get(name) or Item(name)
        )
        for column, text in zip(columns, lines[row].cells[len(schema.ITEMS) :], strict=True):
            if text != _attribute_text(item.attributes.get(column)):
                item = _with_attribute(item, column, tidy(text))
        items.append(item)
    links = ((renamed.get(a, a), renamed.get(b, b)) for a, b in project.edges)
    return edit.taken(edits.with_graph(project, items, filter(present.issuperset, links), renamed))


def link_lines(project: Project) -> list[Line]:
    shown = _short_names(project)
    return [Line(json.dumps([a, b]), (shown[a], shown[b])) for a, b in project.edges]


def take_links(project: Project, lines: Sequence[Line], add_items: bool = False) -> Taken:
    """The links become those of `lines`. With `add_items`, an unknown name is a new item and no mistake."""
    names, labels = Names.of_items(project), {item.label for item in project.items}
    new: dict[str, Item] = {}

    def end(cell: str) -> str:
        if cell in project.item_by_id:
            return cell
        if not (cell := tidy(cell)):
            raise InputError("a link needs two ends. Fill in the other one, or delete the row.")
        if add_items and cell not in project.item_by_id and cell not in labels:
            return new.setdefault(cell, Item(cell)).id
        return names.find(cell)

    problems, taken = list[str](), list(lines)
    for row, line in enumerate(lines):
        with noted(problems, f"row {row + 1}"):
            ends = list(map(end, line.cells)) if any(map(tidy, line.cells)) else None
            if ends and ends[0] == ends[1]:
                raise InputError(f"{quoted(ends[0])} is linked to itself. Change one end, or delete the row.")
            taken[row] = Line(json.dumps(ends) if ends else None, line.cells)
    links = edits.distinct_edges(tuple(json.loads(line.origin)) for line in taken if line.origin)
    linked = {item for link in links for item in link}
    items = (*project.items, *(item for item in new.values() if item.id in linked))
    return Taken(replace(project, items=items, edges=links), taken, problems)


def _attribute_text(value: object) -> str:
    return "" if value is None else ("no", "yes")[value] if isinstance(value, bool) else str(value)


def _with_attribute(item: Item, name: str, text: str) -> Item:
    """A plain number is stored as one, with a comma or a point. "007" and "1,234" stay text.

    So does the price "140.000", which is then refused as ambiguous.
    """
    if not text:
        return replace(item, attributes={key: each for key, each in item.attributes.items() if key != name})
    value = attributes.typed(text.replace(",", ".") if typed.decimal_mark([text]) == "," else text)
    if headings.is_price(name) and typed.is_ambiguous(text):
        value = text
    return replace(item, attributes={**item.attributes, name: str(text) if isinstance(value, str) else value})
