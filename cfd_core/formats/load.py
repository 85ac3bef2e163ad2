"""Open any supported file. A new format is one module and one line in `FORMATS`."""

from __future__ import annotations

import logging
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial, reduce
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import cast

from cfd_core.errors import InputError, listing, quoted, within
from cfd_core.formats import archive, exact_json, preflib, project_file, signatures, text
from cfd_core.formats.attributes import columns_of
from cfd_core.formats.cells import folded
from cfd_core.formats.reading import Guess, Reading, Refusal, Upload, distinct, guesses_of
from cfd_core.formats.shapes import read_shapes
from cfd_core.formats.spatial.options import ShapeOptions
from cfd_core.formats.tables import (
    account,
    batch,
    delimited,
    groups,
    headings,
    importing,
    joining,
    prices,
    source,
    staff,
)
from cfd_core.formats.tables.table import Sheet
from cfd_core.model.numbers import amount
from cfd_core.model.project import Pieces, Project, require_known
from cfd_core.planning import appraisal, consolidation, wishes

FilePath = str | PathLike[str]


@dataclass(frozen=True, slots=True)
class Format:
    """`module` lies under cfd_core.formats and is imported on first need. `start` is a pattern that
    tells the format from the first part of a file's text, whatever the file is called."""

    module: str
    suffixes: tuple[str, ...]
    start: str = ""


_DRAWINGS = (".dxf", ".dwg", ".ifc", ".ifczip", ".svg", ".pdf")
_MAPS = (".geojson", ".zip", ".gpkg", ".kml", ".kmz", ".imdf", ".osm", ".shp", ".shx", ".dbf", ".prj")
FORMATS = {
    "project": Format("project_file", (".json",)),
    "networkx": Format("graphs.networkx_json", ()),
    "shapes": Format("shapes", (*_DRAWINGS, *_MAPS)),
    "graphml": Format("graphs.graphml", (".graphml", ".gexf"), r"(?=<).*?<(?:graphml|gexf)\b"),
    "gml": Format("graphs.gml", (".gml",), r"(?:(?:Creator|Version|#)[^\n]*+\s++)*+graph\s*+\["),
    "dot": Format("graphs.dot", (".gv", ".dot"), r'(?:strict\s+)?(?:di)?graph\s*+(?:"[^"]*"|\w*+)\s*+\{'),
    "graph6": Format("graphs.graph6", (".g6", ".graph6", ".s6"), r">>(?:graph|sparse)6<<"),
    "gal": Format("graphs.gal", (".gal",)),
    "tables": Format("tables.importing", (*source.SUFFIXES, ".dat", ".edges", ".edgelist")),
}

_LISTS = ("items", "prices", "people", "agents", "cash", "values", "")
"""What a table may be about. Each may need those before it."""

_JSON_START = re.compile(r'\{\s*["}]|\[\s*[\[{\]]')
_NETWORKX_START = re.compile(r'\{\s*"(?:directed|multigraph|nodes)"\s*:')
_GEOJSON_START = re.compile(r'\{\s*"type"\s*:\s*"FeatureCollection"')


def load(
    path: FilePath | Sequence[FilePath],
    values: FilePath | None = None,
    *,
    attributes: FilePath | None = None,
    people: FilePath | None = None,
    prices: FilePath | None = None,
    unit: str | None = None,
    encoding: str | None = None,
    level: str | Sequence[str] | None = None,
    gap: float | None = None,
    choose: Mapping[str, str] | None = None,
    pieces: Pieces | None = None,
    assets: Mapping[str, object] | None = None,
    owners: str | None = None,
    deduction: object = None,
) -> Project:
    """Open a project, a graph, a floor plan, a parcel map or a table of rooms or links.

    A list of floor plans gives the storeys of one building, or several buildings if each has its own storeys.
    Beside plans, a map or a project, the list may hold tables of rooms, staff, prices or heirs, in any order.
    `values` is a table of values or of agents, or the name of a numeric attribute such as "area".
    `attributes` is a table of data on the items, and `people` a staff list. `prices` is a table, a map of
    rates or a numeric attribute, by which differences are then settled in money.
    `unit` is the file's unit of length, and `encoding` that of
    any text that is not Unicode. `level` and `gap` (in metres) apply to plans and maps. `choose` overrules
    other guesses, as in {"area": "NetArea"}. `pieces` is how many pieces a bundle may have: a number, "today"
    or "any". Raises InputError for bad input.
    `assets` names the estate's cash and its debts, which are negative. For a consolidation, `owners` is the
    attribute that names each item's owner, and `deduction` the part of each claim for common works.
    The notes on what was read and left out go to the logger "cfd_core", at level INFO.
    """
    reading = load_with_notes(**locals())
    for note in reading.notes:
        logging.getLogger("cfd_core").info("%s", note)
    return reading.project


def load_with_notes(
    path: FilePath | Sequence[FilePath],
    values: FilePath | None = None,
    *,
    attributes: FilePath | None = None,
    people: FilePath | None = None,
    prices: FilePath | None = None,
    unit: str | None = None,
    encoding: str | None = None,
    level: str | Sequence[str] | None = None,
    gap: float | None = None,
    choose: Mapping[str, str] | None = None,
    pieces: Pieces | None = None,
    assets: Mapping[str, object] | None = None,
    owners: str | None = None,
    deduction: object = None,
) -> Reading:
    """Like `load`, with the sentences on what was read and left out, and with the guesses."""
    choices = choices_of(encoding, choose)
    paths = path if isinstance(path, list | tuple) and path else [path]
    uploads = [Upload.from_path(cast(FilePath, each)).choosing(choices) for each in paths]
    files = by_format(uploads)
    kind = min(files, key="tables".__eq__)
    upload, tables = files[kind][0], files.get("tables", []) if uploads[1:] else []
    table = None if attributes is None else Upload.from_path(attributes).choosing(choices)
    rates = listed = None
    if kind == "shapes":
        rates = map_of_rates(files[kind])
        plans = [each for each in files[kind] if each is not rates]
        plan = partial(read_shapes, plans) if plans[1:] else partial(read, plans[0])
        listed = table or item_list(tables)
        steps = [plan(_shape_options(unit, level, gap, listed))]
        if listed and (better := joining.better_key(steps[0].project, listed)):
            keyed = listed.choosing(better)
            steps = [plan(_shape_options(unit, level, gap, keyed))]
            table, tables = table and keyed, [keyed if each is listed else each for each in tables]
            listed = keyed
    elif level is not None or gap is not None:
        raise InputError(f"{path}: a level and a gap apply only to floor plans and maps. Leave them out.")
    elif unit is not None and kind == "tables":
        steps = [read(upload.choosing({"area-unit": _area_unit(unit)}))]
    elif unit is not None and table is None:
        raise InputError(f"{path}: a unit applies only to floor plans, maps and room lists. Leave it out.")
    else:
        steps = [read(upload)]
        table = table and table.choosing({} if unit is None else {"area-unit": _area_unit(unit)})
    if pieces is not None:
        steps.append(Reading(replace(steps[-1].project, pieces=pieces)))
    if table is not None:
        steps.append(joining.join(steps[-1].project, table))
    for _, step in read_lists(steps[-1].project, tables, listed):
        if isinstance(step, InputError):
            raise step
        steps.append(step)
    if people is not None:
        steps.append(staff.read(steps[-1].project, Upload.from_path(people).choosing(choices)))
    if values is not None:
        steps.append(_with_values(steps[-1].project, values, choices))
    if rates is not None:
        steps.append(read_values(steps[-1].project, rates))
    if prices is not None:
        steps.append(_with_prices(steps[-1].project, prices, choices))
    if assets:
        steps.append(account.stated(steps[-1].project, assets))
    if owners is not None or deduction is not None:
        steps.append(_as_consolidation(steps[-1].project, owners, deduction))
    _require_followed(choices, [guess for step in steps for guess in step.guesses])
    return reduce(Reading.then, steps)


def by_format(uploads: Sequence[Upload]) -> dict[str, list[Upload]]:
    """The files under the keys of `FORMATS`. Raises InputError if they cannot be opened together."""
    files: dict[str, list[Upload]] = {}
    for upload in uploads:
        files.setdefault(format_of(upload), []).append(upload)
    others = [name for name in files if name != "tables"]
    if uploads[1:] and others != ["shapes"] and (others != ["project"] or files["project"][1:]):
        raise InputError(
            f"{listing([upload.name for upload in uploads])} cannot be opened together. "
            "Choose a map, floor plans or one project with their lists, or open one file alone."
        )
    return files


def lists_beside_plans(uploads: Sequence[Upload]) -> list[Upload]:
    """The tables among some files, unless all of them are tables."""
    tables = [upload for upload in uploads if _is_in("tables", upload)]
    return tables if len(tables) < len(uploads) else []


def with_lists(uploads: Sequence[Upload], earlier: Sequence[Upload]) -> list[Upload]:
    """A plan gets the lists of an `earlier` one that was refused, but for those that come again."""
    has_plan = bool(earlier) and any(_is_in("shapes", upload) for upload in uploads)
    names = {upload.name for upload in uploads}
    return [*uploads, *(table for table in earlier if has_plan and table.name not in names)]


def _is_in(format_name: str, upload: Upload) -> bool:
    with suppress(InputError):
        return format_of(upload) == format_name
    return False


def item_list(tables: Sequence[Upload]) -> Upload | None:
    """The table that lists the rooms or parcels, and so guides the reading of their drawing.

    For want of another, a list of people or agents does so if it has a column of rooms or parcels.
    """
    sheets: dict[Upload, list[Sheet]] = {table: [] for table in tables}
    for table in tables:
        with suppress(InputError):
            sheets[table] = source.sheets_of(table)[0]

    def is_of_agents(table: Upload) -> bool:
        own = sheets[table]
        with suppress(InputError):
            if own and (tables[1:] or not any("item" in sheet.table().columns for sheet in own)):
                return all(staff.is_list(sheet) or groups.is_list(sheet.table(), Project()) for sheet in own)
        return False

    def size(table: Upload) -> tuple[bool, int, str]:
        with suppress(InputError):
            rooms = joining.room_list(table)
            has_staff = any(map(importing.names_roles, sheets[table]))
            return any(room.area or not has_staff for room in rooms), len(rooms), table.name
        return False, 0, table.name

    lists = [table for table in tables if not is_of_agents(table)]
    return max(lists, key=size) if lists[1:] else next(iter(lists), None)


def read_lists(
    project: Project, tables: Sequence[Upload], listed: Upload | None
) -> Iterator[tuple[Upload, Reading | InputError]]:
    """Each table, read into the last good project, in an order that their content decides.

    Data and prices come first, as they may pick an estate out of a cadastre. `listed` is the `item_list`.
    """
    waiting = sorted(tables, key=lambda table: table.name)
    while waiting:
        if listed in waiting and not project.is_land:
            tried = {listed: _attempt(importing.read_room_list, project, listed)}
        else:
            first = [table for table in waiting if importing.describes_items(project, table)]
            tried = {table: _read_list(project, table) for table in first or waiting}
        ranks = {t: (isinstance(step, InputError), _LISTS.index(_about(step))) for t, step in tried.items()}
        waiting.remove(table := min(ranks, key=ranks.__getitem__))
        yield table, (step := tried[table])
        project = project if isinstance(step, InputError) else step.project


def _read_list(project: Project, table: Upload) -> Reading | InputError:
    """While there are no agents, figures under unknown headings are data on the items, and not values."""
    step = _attempt(importing.read_into, project, table)
    is_data = _about(step) == "values" and not (project.agents or "about" in table.choices)
    if is_data and not importing.describes_items(project, table):
        return _attempt(joining.join, project, table)
    return step


def _attempt(
    read: Callable[[Project, Upload], Reading], project: Project, table: Upload
) -> Reading | InputError:
    try:
        return read(project, table)
    except InputError as error:
        return error


def _about(step: Reading | InputError) -> str:
    guesses = guesses_of(step) if isinstance(step, InputError) else step.guesses
    return next((g.value for g in guesses if g.key == "about" and g.value in _LISTS), "")


def map_of_rates(uploads: Sequence[Upload]) -> Upload | None:
    """The one among several maps that prices the parcels of the others, and is no further storey."""
    if len(uploads) < 2 or not all(map(signatures.is_map, uploads)):
        return None
    from cfd_core.formats.tables import rates

    return rates.find(uploads)


def choices_of(encoding: str | None, choose: Mapping[str, str] | None) -> dict[str, str]:
    """The choices of a caller, as the readers take them."""
    choices = {str(key): str(value) for key, value in (choose or {}).items()}
    if encoding is not None:
        choices["encoding"] = str(encoding)
    if "encoding" in choices:
        text.require_known(choices["encoding"])
    if "area-unit" in choices:
        choices["area-unit"] = _area_unit(choices["area-unit"])
    return choices


def _area_unit(unit: str) -> str:
    """A table's areas are in the square of a unit of length."""
    if found := headings.area_unit(str(unit)) or headings.area_unit(f"sq {unit}"):
        return found
    raise InputError(
        f"{quoted(unit)} is no unit for a table's areas. Use one of {', '.join(headings.AREA_UNITS)}."
    )


def _shape_options(
    unit: str | None, level: str | Sequence[str] | None, gap: float | None, table: Upload | None
) -> ShapeOptions:
    levels = None if level is None else (str(level),) if isinstance(level, str | int) else tuple(level)
    return ShapeOptions(levels, gap, unit=unit, room_list=joining.room_list(table) if table else ())


def _require_followed(choices: Mapping[str, str], guesses: Sequence[Guess]) -> None:
    """A choice that no reader took up is most likely mistyped."""
    known = {guess.key: guess for guess in distinct(guesses)}
    for key, value in choices.items():
        if key in ("encoding", "about", "currency") or any(
            g.key == key and folded(g.value) == folded(value) for g in guesses
        ):
            continue
        if key not in known:
            remedy = f"Choose one of {', '.join(known)}." if known else "Leave it out."
            raise InputError(f"there is no {quoted(key)} to choose in these files. {remedy}")
        options = listing([quoted(option) for option in known[key].options], 20)
        raise InputError(f"{quoted(value)} is no choice for {quoted(key)}. There are {options}.")


def _is_attribute(project: Project, name: str) -> bool:
    return not Path(name).is_file() and (name == "area" or any(name in i.attributes for i in project.items))


def _with_prices(project: Project, given: FilePath, choices: Mapping[str, str]) -> Reading:
    if isinstance(given, str) and _is_attribute(project, given):
        project = prices.from_attribute(project, given, choices.get("currency"))
        return Reading(project, tuple(appraisal.notes(project)))
    upload = Upload.from_path(given).choosing(choices)
    # One sheet may list the parcels with their classes, and another the rates.
    if project.is_land and signatures.is_workbook(upload) and importing.describes_items(project, upload):
        reading = importing.read_into(project, upload)
        if not isinstance(reading, joining.Join) and reading.project.money:
            return reading
    return prices.read(project, upload)


def _as_consolidation(project: Project, owners: str | None, deduction: object) -> Reading:
    if owners is not None:
        columns = columns_of(item.attributes for item in project.items)
        require_known([owners], columns, "the owners", "column")
        project = consolidation.with_owners(project, owners)
    if deduction is not None:
        with within("the deduction"):
            text = str(deduction).strip()
            part = Fraction(amount(text.removesuffix("%")), 100 if text.endswith("%") else 1)
            if part >= 1:
                raise InputError(f"{quoted(text)} would leave no claim. Write 4% as 0.04, or with its sign.")
            project = consolidation.with_deduction(project, part)
    return Reading(project, (consolidation.note(project),))


def _with_values(project: Project, given: FilePath, choices: Mapping[str, str]) -> Reading:
    if (
        isinstance(given, str)
        and _is_attribute(project, given)
        and given in wishes.numeric_attributes(project)
    ):
        if not project.agents:
            raise InputError(
                f'there are no agents to value the items by "{given}". Give a table of agents instead, '
                f'with the columns "agent" and "values from", and "{given}" in the second.'
            )
        filled = wishes.by_attribute(project, project.agent_by_name, given)
        return Reading(filled, (f'Every {project.agent_noun} values the {project.item_noun}s by "{given}".',))
    return read_values(project, Upload.from_path(given).choosing(choices))


def read(upload: Upload, shapes: ShapeOptions | None = None) -> Reading:
    """The project in a file of any supported format."""
    name = format_of(upload)
    with within(upload.name):
        if name == "shapes":
            return read_shapes(upload, shapes or ShapeOptions())
        if name == "tables":
            return importing.read(upload)
        module = import_module(f"cfd_core.formats.{FORMATS[name].module}")
        reading = Reading(*module.read(text.decode(upload))) if name == "project" else module.read(upload)
        return reading.adding(*text.guessed(upload))


def read_values(project: Project, upload: Upload) -> Reading:
    """`project` with the agents, values and wishes of a table, a workbook or a zip archive of such."""
    taken = batch.read(project, [upload])
    if taken.problems:
        raise Refusal.offering(taken.problems[0], taken.guesses)
    return taken


def format_of(upload: Upload) -> str:
    """The key in `FORMATS` of a file's format: by its content where that tells, else by its suffix."""
    with within(upload.name):
        if not upload.data:
            raise InputError("the file is empty. Choose another file.")
        if signatures.plan_kind(upload) or signatures.is_image(upload):
            return "shapes"
        if preflib.is_preflib(upload):
            raise InputError(
                "this PrefLib file has rankings, and no graph. Open a graph, then add it as the values."
            )
        if signatures.is_workbook(upload):
            return "tables"
        return "shapes" if archive.is_archive(upload) else _text_format(upload)


def _text_format(upload: Upload) -> str:
    by_suffix = next((name for name, known in FORMATS.items() if upload.suffix in known.suffixes), "")
    try:
        content = text.decode(upload).lstrip()
    except InputError:
        # The format's own reader knows better what is wrong.
        return by_suffix or "tables"
    if by_suffix == "project" or (_JSON_START.match(content) and by_suffix != "graph6"):
        return _json_format(content)
    for name, known in FORMATS.items():
        if known.start and re.match(known.start, content[:4000], re.DOTALL):
            return name
    if not by_suffix:
        signatures.refuse_lookalikes(upload)
        if not delimited.is_table(content):
            raise InputError(
                "this is no table, graph or plan of a known kind. If it is a table, end its name in .csv."
            )
    return by_suffix or "tables"


def _json_format(text: str) -> str:
    if _GEOJSON_START.match(text):
        return "shapes"
    if _NETWORKX_START.match(text) and f'"{project_file.FORMAT}"' not in text:
        return "networkx"
    if re.match(rf'\{{\s*"format"\s*:\s*"{project_file.FORMAT}"', text):
        return "project"
    document = exact_json.parse_foreign(text)
    first = document[0] if isinstance(document, list) and document else document
    keys = first.keys() if isinstance(first, dict) else set()
    if "format" in keys and first["format"] == project_file.FORMAT:
        return "project"
    if keys & {"features", "geometry", "geometries", "coordinates", "objects", "elements"}:
        return "shapes"
    if "nodes" in keys:
        return "networkx"
    if keys & {"items", "agents", "format"}:
        return "project"
    raise InputError(
        'this JSON is not a project ("items"), a map ("features") or a NetworkX graph ("nodes"). '
        "Choose another file."
    )
