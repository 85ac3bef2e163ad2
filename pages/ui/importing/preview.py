"""What a file would become, with what was read and left out, and the button that opens it."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import PurePath
from typing import TYPE_CHECKING, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from cfd_core.drawing.layout.positions import with_positions
from cfd_core.drawing.scene.build import Scene, scene
from cfd_core.errors import InputError, counted, listing, plural
from cfd_core.formats import load, picture
from cfd_core.formats.confined import one_reading
from cfd_core.formats.reading import Guess, Reading, Refusal, Upload, guesses_of, still_true
from cfd_core.formats.tables import importing, joining
from cfd_core.formats.tables.joining import Join, room_list
from cfd_core.formats.tables.staff import TO_CHECK
from cfd_core.formats.uses import WITHHELD
from cfd_core.mending.spaces import is_plan
from cfd_core.mending.view import plan_scene
from cfd_core.model.project import Project
from cfd_core.model.units import METRES
from cfd_core.planning import appraisal
from cfd_core.planning.building import with_agents_of
from cfd_core.planning.frontage import is_land
from cfd_core.planning.pieces import pieces_of
from cfd_core.planning.wishes import AREA, numeric_attributes
from pages.ui import forms, frame, state
from pages.ui.canvas.component import canvas
from pages.ui.guesses import need_a_look
from pages.ui.importing import shape_options
from pages.ui.importing.pending import Pending, discard
from pages.ui.text import plain, sentence

if TYPE_CHECKING:
    from cfd_core.formats.shapes.plan import Source

_Value = TypeVar("_Value")

_COLUMNS = (0.62, 0.38)
_HEIGHT = 470
_MOST_NAMED_PIECES = 12
_LEFT_OUT = (WITHHELD, *TO_CHECK)
"""The notes that start so stand above the folds, and the others below."""
_PLAN, _TABLE = "shapes", "tables"


def sorted_files(pending: Pending, uploads: Sequence[Upload]) -> dict[str, list[Upload]]:
    """The files by their format. Raises InputError if they cannot be opened together."""
    return pending.kept(f"formats {_names(uploads)}", partial(load.by_format, uploads))


def require_readable(pending: Pending) -> None:
    """Raises InputError where no choice in a preview could help."""
    files, first = sorted_files(pending, pending.uploads), pending.uploads[0]
    if _PLAN in files:
        plans, _ = _without_rates(pending, files[_PLAN])
        pending.kept("source", partial(_source, plans), _names(plans))
    elif "project" not in files and not _describes(pending, first, _TABLE in files):
        with suppress(Refusal):
            pending.kept("reading", partial(_placed, first), _names([first]))


def _without_rates(pending: Pending, maps: list[Upload]) -> tuple[list[Upload], Upload | None]:
    """The maps to divide, and the map of rates that prices them, if there is one."""
    rates = pending.kept("rates", partial(load.map_of_rates, maps), _names(maps))
    return [upload for upload in maps if upload != rates], rates and rates.choosing(pending.choices("table"))


def _prices_in_hand(pending: Pending, maps: list[Upload]) -> bool:
    """Whether the file is a map of rates that covers the parcels in hand."""
    in_hand = state.project()
    if len(maps) > 1 or not is_land(in_hand):
        return False
    return bool(_attempt(pending, "prices", partial(importing.read_into, in_hand, maps[0]), _names(maps))[0])


def _describes(pending: Pending, upload: Upload, is_table: bool) -> bool:
    """Whether the file is a table of prices or other data on the items in hand, or of their people."""
    in_hand = state.project()

    def describes() -> bool:
        has_rooms = in_hand.words.subject == "rooms"
        return importing.describes_items(in_hand, upload) or (
            has_rooms and importing.lists_people(in_hand, upload)
        )

    return is_table and bool(in_hand.items) and pending.kept("describes", describes)


def show(pending: Pending, as_picture: bool) -> None:
    """With `as_picture`, the files go behind the canvas of the project in hand."""
    if as_picture:
        _of_pictures(pending, pending.uploads, None, in_hand=True)
        return
    added = [Upload(file.name, file.getvalue()) for file in st.session_state.get(f"{pending.key}-more", ())]
    try:
        files = sorted_files(pending, [*pending.uploads, *added])
    except InputError as error:
        forms.error(error)
        files = sorted_files(pending, pending.uploads)
    tables = files.get(_TABLE, [])
    if (
        _PLAN in files
        and not tables
        and _prices_in_hand(pending, files[_PLAN])
        and _adds(pending, st.container(), "This map")
    ):
        _of_room_data(pending, files[_PLAN][0].choosing(pending.choices("table")), *st.columns(_COLUMNS))
    elif _PLAN in files:
        _of_plans(pending, *_without_rates(pending, files[_PLAN]), tables)
    elif "project" in files:
        _of_project(pending, files["project"][0], tables)
    else:
        _of_file(pending, pending.uploads[0].choosing(pending.choices("table")), is_table=bool(tables))


def _names(uploads: Sequence[Upload | None]) -> Hashable:
    """What tells one choice of files, and of how to read them, from another."""
    return tuple(one and (one.name, hash(one.data), *sorted(one.choices.items())) for one in uploads)


def _of_file(pending: Pending, upload: Upload, is_table: bool) -> None:
    in_hand = state.project()
    drawing, side = st.columns(_COLUMNS)
    side = side.container(gap="xsmall")
    if _describes(pending, upload, is_table) and _adds(pending, side, "This table"):
        _of_room_data(pending, upload, drawing, side)
        return
    reading, problem = _attempt(pending, "reading", partial(_placed, upload), _names([upload]))
    if reading:
        with drawing:
            canvas(
                pending.kept("scene", partial(_scene, reading.project), id(reading)),
                "import-preview",
                height=_HEIGHT,
            )
    with side:
        if problem:
            forms.error(problem)
        elif reading:
            # A plan that was put behind the canvas first has been waiting for these rooms.
            waiting = () if in_hand.items or not is_table else in_hand.pictures
            project = replace(reading.project, pictures=waiting) if waiting else reading.project
            _opener(pending, project, reading.notes[0] if reading.notes else "")
        _guesses(pending, pending.offered("reading"), "Columns, units and encoding", problem)
        if reading and not problem:
            _notes(reading.project, reading.notes[1:])


def _of_project(pending: Pending, upload: Upload, given: list[Upload]) -> None:
    """A project file with newer lists."""
    project = pending.kept("project", partial(load.read, upload)).project
    tables = {table.choosing(pending.choices(f"table-{n}")): f"table-{n}" for n, table in enumerate(given)}
    read = partial(load.read_lists, project, list(tables), None)
    steps = pending.kept("lists", lambda: list(read()), _names(list(tables)))
    taken = [step for _, step in steps if isinstance(step, Reading)]
    project = taken[-1].project if taken else project
    drawing, side = st.columns(_COLUMNS)
    with drawing:
        drawn = pending.kept("scene", lambda: _scene(with_positions(project)), id(project))
        canvas(drawn, "import-preview", height=_HEIGHT)
    with side.container(gap="xsmall"):
        _opener(pending, project, project.title or upload.name, frame.next_page(project))
        _outcomes(project, steps)
        _notes(project, [n for step in taken for n in step.notes[1:] if not n.startswith(_LEFT_OUT)])
        _list_guesses(pending, steps, tables)


def _list_guesses(
    pending: Pending, steps: Sequence[tuple[Upload, Reading | InputError]], places: Mapping[Upload, str]
) -> None:
    for upload, step in steps:
        made, refusal = (guesses_of(step), str(step)) if isinstance(step, InputError) else (step.guesses, "")
        _guesses(pending, made, f"Columns and units of {upload.name}", refusal, places[upload])


def _adds(pending: Pending, place: DeltaGenerator, label: str) -> bool:
    ways = ("Add to the project in hand", "Open as a new project")
    return place.radio(label, ways, key=f"{pending.key}-way", label_visibility="collapsed") == ways[0]


def _placed(upload: Upload) -> Reading:
    reading = load.read(upload)
    return replace(reading, project=with_positions(reading.project))


def _attempt(
    pending: Pending, name: str, make: Callable[[], _Value], choices: Hashable
) -> tuple[_Value | None, str]:
    """What `make` gives, or else the last that it gave, with the problem."""
    try:
        return pending.kept(name, make, choices), ""
    except InputError as error:
        return pending.last(name), sentence(str(error))


def _guesses(pending: Pending, made: Iterable[Guess], title: str, problem: str, about: str = "table") -> None:
    """If a reading met a `problem`, another choice may get past that. Choices are kept under `about`."""
    # The uses have their table in the step Check.
    made = [guess for guess in made if not guess.key.startswith("use of ")]
    if any(len(guess.options) > 1 for guess in made):
        in_doubt = bool(problem) or need_a_look(made) or any(guess.key == "encoding" for guess in made)
        is_open = pending.kept(f"in doubt {title}", lambda: in_doubt) or bool(pending.choices(about))
        with st.expander(plain(title), expanded=is_open), st.container(gap="xsmall"):
            pending.guesses(about, made)


def _of_room_data(pending: Pending, table: Upload, drawing: DeltaGenerator, side: DeltaGenerator) -> None:
    joined, problem = _attempt(
        pending, "join", partial(importing.read_into, state.project(), table), _names([table])
    )
    with side:
        if problem:
            forms.error(problem)
        elif joined:
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.markdown(f"**{plain(joined.notes[0])}**", width="stretch")
                if st.button("Add", type="primary", key="import-open"):
                    only_people = joined.project.items == state.project().items and joined.project.people
                    state.update(joined.project)
                    _leave(pending, "Divide" if only_people else "Graph")
        _guesses(pending, pending.offered("join"), "Columns, units and encoding", problem)
        if joined and not problem:
            _notes(joined.project, joined.notes[1:])
    if isinstance(joined, Join):
        with drawing:
            _matches(joined, _HEIGHT)


def _matches(joined: Join, height: int) -> None:
    """A line for each row and each item, those with no match first."""
    noun = sentence(joined.project.item_noun).rstrip(".")
    rows = [
        *((cell, "", f"Left out: {why} ({place})") for place, cell, why in joined.unmatched),
        *(("", item, "Has no row") for item in joined.missing),
        *((cell, item, "Matched") for cell, item in joined.matched),
    ]
    columns = zip(("In the table", noun, "Outcome"), map(list, zip(*rows, strict=True)), strict=True)
    with st.container(key="import-matches"):
        st.dataframe(dict(columns), hide_index=True, height=min(height, 38 + 35 * len(rows)))


def _source(plans: list[Upload]) -> Source:
    from cfd_core.formats.shapes.plan import source_of

    return source_of(plans)


def _of_plans(pending: Pending, plans: list[Upload], rates: Upload | None, given: list[Upload]) -> None:
    # Shapefiles and coordinate systems take a while to import, and most visits need neither.
    from cfd_core.formats.shapes.plan import headline, read_plan

    plans = [upload.choosing(pending.choices("plan")) for upload in plans]
    main = pending.kept("item list", partial(load.item_list, given), _names(given))
    places = {upload: "table" if upload == main else f"table-{n}" for n, upload in enumerate(given)}
    tables = {upload.choosing(pending.choices(place)): place for upload, place in places.items()}
    table = main and main.choosing(pending.choices("table"))
    listed, table_problem = _attempt(
        pending, "list", lambda: room_list(table) if table else (), _names([table])
    )
    options = replace(shape_options.chosen(pending), room_list=() if table_problem else listed or ())
    shown = pending.last("plan")
    with one_reading():
        source, problem = _attempt(pending, "source", partial(_source, plans), _names(plans))
        if source and not problem:
            make_plan = partial(read_plan, source, options)
            shown, problem = _attempt(pending, "plan", make_plan, (id(source), options))
    if source and all(map(picture.is_picture, plans)):
        is_scan = not shown and not any(drawing.strokes for drawing in source.sheets)
        if is_scan or st.session_state.get(f"{pending.key}.as-picture"):
            if others := [upload.name for upload in tables if upload != table]:
                st.warning(plain(f"Left out for now: {listing(others)}. Add it on the next page."))
            _of_pictures(pending, plans, table, in_hand=False)
            return
    if shown and table:
        find = partial(joining.better_key, shown.reading.project, table)
        if better := pending.kept("key", find, (id(shown), _names([table]))):
            pending.choices("table").update(better)
            _of_plans(pending, plans, rates, given)
            return
    steps: list[tuple[Upload, Reading | InputError]] = []
    if shown:
        read = partial(load.read_lists, shown.reading.project, list(tables), table)
        steps = pending.kept("lists", lambda: list(read()), (id(shown), _names(list(tables))))
    taken = [step for _, step in steps if isinstance(step, Reading)]
    project = shown and (taken[-1] if taken else shown.reading).project
    priced, rates_problem = None, ""
    if project and rates:
        appraise = partial(importing.read_into, project, rates)
        priced, rates_problem = _attempt(pending, "priced", appraise, (id(project), _names([rates])))

    drawing, side = st.columns(_COLUMNS)
    with drawing:
        if shown:
            # The room list may set rooms aside, and join storeys at their stairs.
            drawn = pending.kept("scene", partial(_scene, project), id(project))
            canvas(drawn, "import-preview", height=_HEIGHT)
        for join in [s for s in taken if isinstance(s, Join) and (s.unmatched or s.missing)][:1]:
            with st.expander("Which rows matched"):
                _matches(join, 250)
    with side.container(gap="xsmall"):
        with st.container(gap="xsmall"):
            if problem:
                forms.error(problem)
            else:
                _opener(
                    pending, priced.project if priced and not rates_problem else project, headline(project)
                )
                if rates_problem:
                    st.warning(
                        plain(f"The map of rates is left out. {rates_problem}"), icon=":material/warning:"
                    )
                elif priced:
                    st.markdown(plain(" ".join(priced.notes)))
                _outcomes(project, steps)
                if shown.doubt:
                    st.warning(plain(shown.doubt), icon=":material/rule:")
        with st.container(gap="xsmall"):
            _list_guesses(pending, steps, tables)
            _guesses(pending, pending.offered("priced"), "Column and unit of the rates", rates_problem)
        if source:
            shape_options.widgets(pending, source, shown, project.units if project else METRES)
        _more_files(pending, of_land=bool(shown) and shown.reading.project.item_noun != "room")
        if source and all(map(picture.is_picture, plans)):
            use = partial(st.session_state.update, {f"{pending.key}.as-picture": True})
            st.button(
                "Use it as a picture, and click on the rooms",
                type="tertiary",
                icon=":material/image:",
                on_click=use,
            )
        if not problem:
            of_list = [
                f"{upload.name}: {note}" if steps[1:] else note
                for upload, step in steps
                for note in (step.notes[1:] if isinstance(step, Reading) else ())
                if not note.startswith(_LEFT_OUT)
            ]
            of_map = [
                note for note in still_true(shown.reading.notes[1:], project) if note not in shown.doubt
            ]
            if len(project.items) == len(shown.reading.project.items):
                _notes(project, [*of_list, *of_map])
            else:
                _notes(project, of_list)
                st.expander("About the whole map").caption(_bullets(of_map))


def _outcomes(project: Project, steps: Sequence[tuple[Upload, Reading | InputError]]) -> None:
    """A line on each list, and one on the worth."""
    taken = [step for _, step in steps if isinstance(step, Reading)]
    said = [step.notes[0] for step in taken if step.notes[0] not in appraisal.notes(step.project)[:1]]
    for line in (*said, *appraisal.notes(project)[:1]) if taken else ():
        st.markdown(plain(line))
    if left_out := [note for step in taken for note in step.notes if note.startswith(_LEFT_OUT)]:
        st.caption(_bullets(left_out))
    for _, step in steps:
        if isinstance(step, InputError):
            st.warning(plain(f"A list is left out. {step}"), icon=":material/warning:")
        elif isinstance(step, Join) and step.doubt:
            st.warning(plain(step.doubt), icon=":material/warning:")


def _more_files(pending: Pending, of_land: bool = False) -> None:
    with st.expander(
        "Add prices, heirs, the roads or a soil map" if of_land else "Add the room list, or more storeys"
    ):
        st.file_uploader(
            "More files", accept_multiple_files=True, key=f"{pending.key}-more", label_visibility="collapsed"
        )


def _of_pictures(pending: Pending, images: list[Upload], table: Upload | None, *, in_hand: bool) -> None:
    from cfd_core.formats.tracing import lettering

    drawing, side = st.columns(_COLUMNS)
    base = Project(PurePath(images[0].name).stem, item_noun="room", agent_noun="group")
    listed, problem = (
        _attempt(pending, "reading", partial(load.read, table), _names([table])) if table else (None, "")
    )
    if in_hand:
        base = state.project()
    elif listed:
        base = listed.project

    def sheet(image: Upload, page: int) -> picture.Sheet:
        return pending.kept(f"sheet {_names([image])} {page}", partial(picture.read, image, page))

    with side.container(gap="xsmall"):
        top = st.container(gap="xsmall")
        project, pages = base, sheet(images[0], 1).pages if len(images) == 1 else 1
        chosen = [1]
        if pages > 1:
            key = f"{pending.key}-pages"
            chosen = st.multiselect(f"Pages (of {pages:,}), a level each", range(1, pages + 1), [1], key=key)
        for image, page in product(images, chosen):
            usual = picture.next_level(project) or ("1" if len(images) * len(chosen) > 1 else "")
            label = f"Level of {f'page {page}' if pages > 1 else image.name}"
            level = st.text_input(
                plain(label), usual, key=f"{pending.key}-level-{image.name}-{page}-{usual}"
            ).strip()
            if in_hand and base.pictures and (not level or any(level in one.levels for one in base.pictures)):
                st.warning("It takes the place of the picture that is there.", icon=":material/warning:")
            project = picture.with_picture(project, sheet(image, page), level)
        if not in_hand:
            _guesses(pending, pending.offered("reading"), "Columns and units of the room list", problem)
            _more_files(pending)
        with top:
            st.markdown(
                "The picture goes behind the canvas. A click inside a room then fills it to its walls."
            )
            if problem:
                st.warning(plain(f"The room list is left out. {problem}"), icon=":material/warning:")
            elif listed:
                st.markdown(f"The list has {counted(len(listed.project.items), 'room')} to place.")
                if not lettering.is_installed():
                    st.caption(lettering.HOW_TO_INSTALL)
            elif not in_hand:
                st.caption("Add the room list, and its numbers are sought in the picture.")
            label = "Use this picture" if in_hand else "Open"
            if st.button(label, type="primary", key="import-open", disabled=not chosen):
                (state.update if in_hand else state.open_project)(project)
                st.session_state["graph.next-view"] = "Check"
                _leave(pending)
    with drawing:
        canvas(scene(Project(pictures=project.pictures)), "import-preview", height=_HEIGHT)


def _scene(project: Project) -> Scene:
    if project.words.subject == "rooms" and is_plan(project):
        return replace(plan_scene(project), show_links=True)
    pieces = pieces_of(project)
    drawn = scene(project, pieces=pieces if len(pieces) > 1 else (), links=True)
    # The names of many small pieces would hide the shapes that the user is here to check.
    return drawn if len(pieces) <= _MOST_NAMED_PIECES else replace(drawn, tags=())


def _opener(pending: Pending, project: Project, summary: str, page: str = "Graph") -> None:
    in_hand = state.project()
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(f"**{plain(summary)}**", width="stretch")
        opens = st.button("Open", type="primary", key="import-open")
    takes_agents = (
        bool(in_hand.agents)
        and not project.agents
        and st.checkbox(
            plain(
                f"Bring along the {counted(len(in_hand.agents), in_hand.agent_noun)} of the project in hand"
            ),
            help=plain(
                f"Values, rules and plans stay for the {plural(project.item_noun)} whose ids are the same."
            ),
            key=f"{pending.key}-agents",
        )
    )
    if in_hand.items or in_hand.agents:
        st.caption("It opens as a new project. The one in hand stays on the Start page.")
    if opens:
        state.open_project(with_agents_of(project, in_hand) if takes_agents else project)
        _leave(pending, page)


def _notes(project: Project, notes: Sequence[str]) -> None:
    # The numbers that rooms carry are mostly door numbers and the like.
    if not project.agents and project.words.subject == "graph" and set(numeric_attributes(project)) - {AREA}:
        notes = [*notes, "On the Agents page, a numeric attribute can serve as the values."]
    with st.container(key="import-notes"):
        st.caption(_bullets(notes))


def _bullets(notes: Sequence[str]) -> str:
    return "\n".join(f"- {plain(note)}" for note in notes)


def _leave(pending: Pending, page: str = "Graph") -> None:
    discard(pending.slot)
    frame.go(page)
