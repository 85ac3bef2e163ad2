"""From the features of a file and the user's choices to a project."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
import shapely

from cfd_core.adjacency.corridors import CORRIDOR_GAP, storey_links
from cfd_core.adjacency.neighbours import Pair, neighbours, with_barriers
from cfd_core.adjacency.stairs import stair_links
from cfd_core.drawing.scene.outlines import region
from cfd_core.errors import InputError, counted, listing, plural, quoted, within
from cfd_core.formats.attributes import Attributes, as_name
from cfd_core.formats.confined import confined, report
from cfd_core.formats.reading import NO_STAIRS, Guess, Reading, Upload, distinct
from cfd_core.formats.shapes import buildings, listed, naming, register
from cfd_core.formats.shapes.selection import Selection, select
from cfd_core.formats.shapes.sources import Source, by_building, read_source
from cfd_core.formats.shapes.survey import Survey, may_be_a_building, survey
from cfd_core.formats.spatial import geometry, kinds, levels
from cfd_core.formats.spatial.features import Feature
from cfd_core.formats.spatial.options import COLUMN_CHOICES, LIST_CHOICES, ShapeOptions
from cfd_core.formats.tracing import Traced, trace
from cfd_core.model.graph import neighbours_from_edges, pieces
from cfd_core.model.numbers import exact
from cfd_core.model.project import NO_ROADS, Item, Picture, Project, Shape, require_known
from cfd_core.planning.uses import USE_IN_DOUBT

_EDITING_HISTORY = frozenset(("timestamp", "version", "changeset", "user", "uid"))
# An item has an id and an area of its own, which these must not be taken for.
_RENAMED = {"id": "id in file", "area": "area in file"}
# Fewer are linked sooner than a process starts.
_MANY_CORNERS = 10_000
_ROAD_WIDTHS = (0.0, 15.0, 30.0)
# Open plan is so many times as large as an office off it.
_OPEN_PLAN = 3


@dataclass(frozen=True, slots=True)
class Preview:
    """A reading with what the user can change about it. `options` are the ones used, with every choice made.
    `kinds` counts the shapes of each kind, and `strays` those far from the rest.
    `doubt` is the note on a unit or scale that needs a check.
    `road_gap` is the gap that would link land across its roads, if it has none.
    `listed` are the numbers of the room list that were found, on any level.
    `buildings` are all that the file has, if it has several."""

    reading: Reading
    options: ShapeOptions
    columns: list[str]
    levels: list[str]
    kinds: Mapping[str, int]
    strays: int
    doubt: str = ""
    road_gap: float = 0
    listed: frozenset[str] = frozenset()
    buildings: tuple[str, ...] = ()


def source_of(uploads: Sequence[Upload]) -> Source:
    """As `read_source`, but an error names its file even if there is only one."""
    with within(uploads[0].name) if len(uploads) == 1 else nullcontext():
        return read_source(*uploads)


def read_plan(source: Source, options: ShapeOptions) -> Preview:
    """The rooms of drawings are sought again only if a choice has changed that bears on them."""
    if not source.sheets:
        if sum(one.points for one in source.features) > _MANY_CORNERS and may_be_a_building(source):
            return confined(_linked, source, options, (), what="plan")
        return _linked(source, options, ())
    columns: dict[str, Any] = dict.fromkeys(COLUMN_CHOICES.values())
    unlisted = (
        (kinds.UNLISTED,) if kinds.UNLISTED in (options.kinds or ()) and len(source.sheets) > 1 else None
    )
    key = replace(
        options, levels=None, gap=None, keep_strays=False, kinds=unlisted, buildings=None, **columns
    )
    drawn, shown = confined(_of_drawings, source, options, key, what="drawing")
    source.traces.clear()
    source.traces[key] = drawn
    return shown


def _of_drawings(source: Source, options: ShapeOptions, key: ShapeOptions) -> tuple[Traced, Preview]:
    drawn = source.traces.get(key) or trace(source.sheets, key)
    source = by_building(replace(source, features=drawn.features, notes=drawn.notes, pictures=drawn.pictures))
    shown = _linked(source, replace(options, **drawn.used), drawn.numbers)
    project = replace(shown.reading.project, guessed_areas=drawn.guessed_areas)
    reading = replace(shown.reading, project=project)
    return drawn, replace(shown, reading=reading, doubt=f"{drawn.doubt} {shown.doubt}".strip())


def _linked(source: Source, options: ShapeOptions, written: Collection[str]) -> Preview:
    """`written` are the listed numbers that stand on a drawing, in a room or not."""
    shown = _of_chosen_buildings(source, options) if source.buildings else _preview(source, options)
    project = shown.reading.project
    if project.is_land or not options.room_list:
        return shown
    found = shown.listed
    names = {name for item in project.items for name in (item.id, item.label or item.id)}
    if source.sheets and not found and 2 * sum(map(_has_number, source.features)) < len(source.features):
        # The numbers are drawn as lines, or not at all, so each listed room must be clicked into its space.
        numbers = list(dict.fromkeys(room.number for room in options.room_list))
        grey = (Shape(item.outline, item.levels, kinds.UNLISTED) for item in project.items)
        bare = replace(project, items=(), edges=(), backdrop=(*project.backdrop, *grey))
        return _with_rooms_not_found(replace(shown, reading=replace(shown.reading, project=bare)), numbers)
    seen = names if options.levels and not names.isdisjoint(found) else {*found, *written, *names}
    return _with_rooms_not_found(shown, listed.not_found(options.room_list, found, seen))


def _has_number(room: Feature) -> bool:
    return any(map(str.isdigit, str(room.properties.get("ref", ""))))


def _with_pictures(project: Project, pictures: Sequence[Picture]) -> Project:
    """`pictures` lie where the file has its shapes, which the project has moved."""
    first, shown = project.items[0], {level for item in project.items for level in item.levels}
    shift = np.array(region(first.outline).bounds) - shapely.geometry.shape(first.geometry).bounds
    x, y = shift[:2].tolist()
    behind = (one for one in pictures if shown.issuperset(one.levels))
    return replace(project, pictures=tuple(replace(p, x=p.x + x, y=p.y + y, traced=True) for p in behind))


def _with_rooms_not_found(shown: Preview, names: Sequence[str]) -> Preview:
    project = shown.reading.project
    missing = [name for name in names if name not in project.item_by_id]
    if not missing:
        return shown
    project = replace(project, items=(*project.items, *map(Item, missing)))
    note = (
        f"Did not find {counted(len(missing), 'room')} of the list: {listing(list(map(quoted, missing)))}. "
        "They are kept with no place and no links. Click them into place in the step Check."
    )
    reading = replace(
        shown.reading, project=project, notes=(headline(project), note, *shown.reading.notes[1:])
    )
    return replace(shown, reading=reading)


def _of_chosen_buildings(source: Source, options: ShapeOptions) -> Preview:
    """Unless the user chooses, the room list does. Not among drawings, whose numbers may be unread."""
    columns: dict[str, Any] = dict.fromkeys(COLUMN_CHOICES.values())
    usual = replace(options, levels=None, kinds=None, **columns)
    sources = {each.title: each for each in source.buildings}
    require_known(options.buildings or (), sources, "the chosen buildings", "building")
    whole = {name: _preview(sources[name], usual) for name in options.buildings or sources}
    if not (options.buildings or source.sheets):
        found = {name: each.listed for name, each in whole.items()}
        whole = {name: whole[name] for name in buildings.listed_in(options.room_list, found)}
    chosen = tuple(replace(sources[name], guesses=source.guesses, choices=source.choices) for name in whole)
    if len(chosen) == 1:
        shown = _preview(chosen[0], options)
    else:
        shown = _of_buildings(replace(source, buildings=chosen), options, usual, whole)
    notes = list(shown.reading.notes)
    if others := [quoted(name) for name in sources if name not in whole]:
        why = "" if options.buildings else ", as the room list fits only " + listing(list(map(quoted, whole)))
        notes.insert(1, f"Left out {listing(others)}{why}.")
    guess = Guess("buildings", "Buildings", source.choices.get("buildings", ",".join(whole)), tuple(sources))
    reading = replace(shown.reading, notes=tuple(notes), guesses=(*shown.reading.guesses, guess))
    used = replace(shown.options, buildings=tuple(whole))
    return replace(shown, reading=reading, options=used, buildings=tuple(sources))


def _of_buildings(
    source: Source, options: ShapeOptions, usual: ShapeOptions, whole: Mapping[str, Preview]
) -> Preview:
    """Each building has its own columns, levels and kinds, so a choice counts where it fits.

    `whole` has each as it is read with the `usual` options.
    """
    all_levels = list(dict.fromkeys(level for each in whole.values() for level in each.levels))
    all_kinds = sum((Counter(each.kinds) for each in whole.values()), Counter[str]())
    require_known(options.levels or (), all_levels, "the chosen levels", "level")
    require_known(options.kinds or (), all_kinds, "the shapes to divide", "kind")
    shown = {}
    for each, (name, seen) in zip(source.buildings, whole.items(), strict=True):
        own_levels = options.levels and tuple(level for level in options.levels if level in seen.levels)
        own_kinds = options.kinds and tuple(kind for kind in options.kinds if kind in seen.kinds)
        columns: dict[str, Any] = {
            key: None for key in COLUMN_CHOICES.values() if getattr(options, key) not in ("", *seen.columns)
        }
        own = replace(options, levels=own_levels, kinds=own_kinds, **columns)
        if (own_levels or not options.levels) and (own_kinds or not options.kinds):
            shown[name] = seen if own == usual else _preview(each, own)
    if not shown:
        raise InputError("the chosen levels have none of the shapes to divide. Choose others.")
    project = buildings.merged(source.title, {name: each.reading.project for name, each in shown.items()})
    notes = [
        headline(project),
        f"Read {listing(list(map(quoted, shown)))} as buildings, with no link between.",
    ]
    notes += [f"{name}: {note}" for name, each in shown.items() for note in each.reading.notes[1:]]
    first = next(iter(shown.values()))
    used = replace(
        first.options,
        levels=options.levels or tuple(all_levels),
        kinds=tuple(dict.fromkeys(kind for each in shown.values() for kind in each.options.kinds or ())),
    )
    guesses = distinct(
        [*source.guesses, *(guess for each in shown.values() for guess in each.reading.guesses)]
    )
    guesses = tuple(
        replace(guess, value=source.choices.get("divide", ",".join(used.kinds or ())))
        if guess.key == "divide"
        else guess
        for guess in guesses
    )
    all_columns = list(dict.fromkeys(column for each in whole.values() for column in each.columns))
    strays, doubt = sum(each.strays for each in shown.values()), max(each.doubt for each in shown.values())
    found = frozenset(number for each in whole.values() for number in each.listed)
    reading = Reading(project, tuple(notes), guesses)
    return Preview(reading, used, all_columns, all_levels, all_kinds, strays, doubt, listed=found)


def _preview(source: Source, options: ShapeOptions) -> Preview:
    found = survey(source, options)
    chosen, options = select(found), replace(options, id_column=found.options.id_column)
    gap = options.gap if options.gap is not None else CORRIDOR_GAP * found.indoors
    road_gap = 0.0 if found.indoors or gap else _gap_across_roads(found, chosen)
    features = [*(found.features[shape] for shape in chosen.items), *found.undrawn]
    if source.sheets and options.id_column is None and any(one.properties.get("ref") for one in features):
        options = replace(options, id_column="ref")
    rows = [feature.properties for feature in features]
    names = naming.names(
        rows,
        [feature.number for feature in features],
        options.id_column,
        options.label_column,
        [", ".join(found.levels[shape]) for shape in chosen.items] if source.unit and found.indoors else (),
        is_land=not found.indoors,
        listed=found.listed if options.id_column and not source.sheets else (),
    )
    drawn, area_column, area_notes = _items(found, chosen, names), "", list[str]()
    if not found.indoors:
        rows = [found.features[shape].properties for shape in chosen.items]
        areas, area_column, area_notes = register.areas(
            rows, [v.area or 0 for v in drawn], options.area_column
        )
        drawn = [replace(item, area=area) for item, area in zip(drawn, areas, strict=True)]
    items = dict(zip(chosen.items, drawn, strict=True))
    items |= {shape: replace(items[shape], aside="barrier") for shape in chosen.envelopes}
    undrawn = [
        Item(name, label=label, attributes=_attributes(feature.properties, [names.id_column]))
        for name, label, feature in list(zip(names.ids, names.labels, features, strict=True))[len(items) :]
    ]
    order = sorted(items, key=lambda shape: naming.natural_key(items[shape].id))
    rank = {shape: place for place, shape in enumerate(order)}
    on_levels, by_corridors, by_stairs = _links(found, chosen, gap)
    edges = sorted(
        (min(rank[a], rank[b]), max(rank[a], rank[b])) for a, b in on_levels | by_corridors | by_stairs
    )
    backdrop, backdrop_notes = _backdrop(found, chosen, names.id_column if found.indoors else "")
    project = Project(
        title=source.title + (f", level {next(iter(chosen.by_level))}" if _is_one_of_several(chosen) else ""),
        items=(*(items[shape] for shape in order), *undrawn),
        edges=tuple((items[order[a]].id, items[order[b]].id) for a, b in edges),
        item_noun="room" if found.indoors else "parcel",
        agent_noun="group" if found.indoors else "owner",
        backdrop=backdrop,
        crs=found.crs,
        gap=None if gap == CORRIDOR_GAP else gap,
        file_title="" if found.indoors else source.title,
    )
    if pictures := [one for building, one in source.pictures if building in ("", source.title)]:
        project = _with_pictures(project, pictures)
    piece_count = _piece_count(len(order), edges) - len(chosen.envelopes)
    notes = (
        *_summary(
            project, gap, len(by_corridors), len(by_stairs - on_levels), piece_count, len(chosen.by_level)
        ),
        *([f"A gap of {road_gap:g} m would link them across their roads."] if road_gap else []),
        *area_notes,
        *_warnings(project, [(items[a].id, items[b].id) for a, b in sorted(chosen.overlaps)]),
        # The columns of a drawing are of our own making, and would mean nothing to its owner.
        *(() if source.sheets else (names.source_note,)),
        *names.notes,
        *chosen.notes,
        *backdrop_notes,
        *listed.on_doubtful([found.doubtful[shape] for shape in chosen.items if shape in found.doubtful]),
        *found.notes,
    )
    used = replace(
        found.options,
        levels=tuple(filter(None, chosen.by_level)) or None,
        gap=gap,
        kinds=chosen.kinds,
        id_column=names.id_column,
        label_column=names.label_column,
        area_column=area_column,
    )
    reading = Reading(project, notes, (*source.guesses, *_guesses(source, used, found, chosen)))
    return Preview(
        reading,
        used,
        found.columns,
        chosen.all_levels,
        chosen.all_kinds,
        chosen.strays,
        doubt=found.doubt,
        road_gap=road_gap,
        listed=found.listed,
    )


def _gap_across_roads(found: Survey, chosen: Selection) -> float:
    """The least of the usual widths that leaves the land in the fewest pieces.

    It is 0 unless it halves their number: fields that are scattered are not parted by roads.
    """
    counts = {}
    members = np.array([shape for shape in chosen.items if shape not in chosen.envelopes])
    for gap in _ROAD_WIDTHS:
        counts[gap] = _piece_count(len(members), _neighbours(found, chosen, members, gap))
        if counts[gap] == 1:
            break
    best = min(counts, key=counts.__getitem__)
    return best if 2 * counts[best] <= counts[0] else 0.0


def _neighbours(found: Survey, chosen: Selection, members: np.ndarray, gap: float) -> set[Pair]:
    """The pairs of `members`, by their places in it. No gap reaches across a stream or a railway."""
    shapes = found.shapes[members]
    barriers = [shape for shape in chosen.others if found.kinds[shape] in NO_ROADS]
    if not (gap and barriers):
        return neighbours(shapes, gap)
    across = neighbours(with_barriers(shapes, found.shapes[barriers]), gap)
    return neighbours(shapes, 0) | {(a, b) for a, b in across if b < len(shapes)}


def _piece_count(size: int, links: Collection[Pair]) -> int:
    return len(pieces(neighbours_from_edges(size, links), range(size)))


def _guesses(source: Source, used: ShapeOptions, found: Survey, chosen: Selection) -> Iterator[Guess]:
    """The choices that `ShapeOptions.choosing` takes. One that was given is repeated as it was written."""
    for key, name in COLUMN_CHOICES.items():
        if name != "area_column" or not found.indoors:
            yield Guess(key, f"Column of the {key}", getattr(used, name) or "", ("", *found.columns))
    known = {"divide": tuple(chosen.all_kinds)}
    if source.sheets:
        lines, texts = source.drawing_layers
        known |= {"outlines": lines, "walls": lines, "text": texts}
        yield Guess("scale", "Metres in a unit", source.choices.get("scale", f"{used.scale:.6g}"), ())
    for key, options in known.items():
        value = source.choices.get(key, ",".join(getattr(used, LIST_CHOICES[key])))
        yield Guess(key, "Shapes to divide" if key == "divide" else f"Layers of the {key}", value, options)


def _is_one_of_several(chosen: Selection) -> bool:
    return len(chosen.by_level) == 1 < len(chosen.all_levels)


def _items(found: Survey, chosen: Selection, names: naming.Names) -> list[Item]:
    shapes = found.shapes[chosen.items]
    sizes = [found.features[shape].area or found.shapes[shape].area for shape in chosen.items]
    areas = np.maximum(1, np.rint(100 * np.array(sizes))).tolist()
    centres = (geometry.centres(shapes).round(3) + 0.0).tolist()
    unplaced = (levels.NO_LEVEL,) if levels.NO_LEVEL in chosen.by_level else ()
    return [
        Item(
            name,
            exact(Fraction(int(area), 100)),
            x,
            y,
            label=label,
            levels=_shown_levels(found, chosen, shape) or unplaced,
            outline=outline,
            use=found.uses[shape] or "common",
            doubts=(*found.features[shape].doubts, *(() if found.uses[shape] else (USE_IN_DOUBT,))),
            geometry=found.features[shape].geometry,
            attributes=_attributes(
                found.features[shape].properties, (names.id_column, found.options.level_column)
            ),
        )
        for shape, name, label, area, (x, y), outline in zip(
            chosen.items, names.ids, names.labels, areas, centres, geometry.outlines(shapes), strict=False
        )
    ]


def _shown_levels(found: Survey, chosen: Selection, shape: int) -> tuple[str, ...]:
    return tuple(level for level in found.levels[shape] if level in chosen.by_level)


def _attributes(properties: Attributes, used: Collection[str | None]) -> Attributes:
    is_osm = "indoor" in properties
    return {
        _RENAMED.get(key, key): value
        for key, value in properties.items()
        if key not in used and not (is_osm and key.lstrip("@") in _EDITING_HISTORY)
    }


def _links(found: Survey, chosen: Selection, gap: float) -> tuple[set[Pair], set[Pair], set[Pair]]:
    """The links between neighbours, those along corridors, and those by stairs and lifts."""
    within = set(chosen.overlaps)
    along = set()
    walked = [shape for shape in chosen.others if found.kinds[shape] in kinds.WALKED_THROUGH]
    for level, members in chosen.by_level.items():
        if found.indoors:
            report(0.9, "Linking the rooms")
            ways = [shape for shape in walked if level in (found.levels[shape] or (level,))]
            are_drawn = any(found.kinds[shape] not in (kinds.STAIRS, kinds.LIFT) for shape in ways)
            near, joins = storey_links(found.shapes[members], found.shapes[ways], gap, are_drawn=are_drawn)
        else:
            near, joins = _neighbours(found, chosen, members, gap), set()
        places = members.tolist()
        within |= {(places[a], places[b]) for a, b in near}
        along |= {(places[a], places[b]) for a, b in joins}
    walled_off = _walled_off(found, within | along)
    within, along = within - walled_off, along - walled_off
    stairs = [
        shape
        for shape, kind in enumerate(found.kinds)
        if (kind in (kinds.STAIRS, kinds.LIFT) and kind not in chosen.kinds) or found.uses[shape] == "stair"
    ]
    order = [level for level in chosen.all_levels if level != levels.NO_LEVEL]
    stair_levels = [found.levels[shape] or tuple(order) for shape in stairs]
    return (
        within,
        along - within,
        stair_links(found.shapes, chosen.by_level, found.shapes[stairs], stair_levels, order),
    )


def _walled_off(found: Survey, links: set[Pair]) -> set[Pair]:
    """An office whose only door is in a much larger workplace lies with that and with the other offices off
    it, and not with what is behind its walls."""
    features, areas = found.features, shapely.area(found.shapes)
    hosts = {}
    for room, host in (*links, *(link[::-1] for link in links)):
        is_open_plan = found.uses[host] == "workplace" and areas[host] > _OPEN_PLAN * areas[room]
        if is_open_plan and features[room].opens_to == {features[host].number}:
            hosts[room] = host
    return {(a, b) for a, b in links if (a in hosts or b in hosts) and hosts.get(a, a) != hosts.get(b, b)}


def _backdrop(found: Survey, chosen: Selection, id_column: str) -> tuple[tuple[Shape, ...], list[str]]:
    """The shapes that are not items, but for those that would widen the view by much. Roads are cut to it."""
    extent = shapely.total_bounds(found.shapes[chosen.items])
    margin = 20 + (extent[2:] - extent[:2]).max() / 4
    view = shapely.box(*(extent[:2] - margin), *(extent[2:] + margin))
    shapes = found.shapes.copy()
    roads = {shape for shape in chosen.others if found.kinds[shape] in (kinds.ROAD, kinds.ROAD_PARCEL)}
    long = [*roads, *(shape for shape in chosen.others if found.kinds[shape] in NO_ROADS)]
    shapes[long] = shapely.intersection(shapes[long], view.buffer(-1))
    inside = shapely.contains(view, shapes[chosen.others]) & (shapely.area(shapes[chosen.others]) > 0)
    drawn = [
        shape
        for shape, fits in zip(chosen.others, inside, strict=True)
        if fits and found.kinds[shape] != kinds.NOT_INDOORS
    ]
    backdrop = tuple(
        Shape(
            outline,
            _shown_levels(found, chosen, shape),
            kinds.ROAD if shape in roads else found.kinds[shape],
            as_name(found.features[shape].properties.get(id_column, "")),
            found.uses[shape] or "common",
        )
        for shape, outline in zip(drawn, geometry.outlines(shapes[drawn]), strict=True)
    )
    notes = []
    if unlisted := sum(shape.kind == kinds.UNLISTED for shape in backdrop):
        notes.append(
            f"{counted(unlisted, 'space')} that the room list lacks will not be divided. "
            "If the list is partial, take them in the step Check."
        )
    for some, lead in (
        (drawn, "Drawn, but not divided"),
        (set(chosen.others) - set(drawn), "Left out"),
    ):
        if counts := Counter(found.kinds[shape] for shape in sorted(some)).most_common():
            notes.append(f"{lead}: {listing([f'{count:,} × {kind}' for kind, count in counts])}.")
    return backdrop, notes


def headline(project: Project) -> str:
    read = project.divided if project.is_land else project.items
    area = float(sum(item.area or 0 for item in read))
    items, links = counted(len(read), project.item_noun), counted(len(project.edges), "link")
    return f"Read {items} ({project.units.text(area)}) and {links}."


def _summary(
    project: Project, gap: float, by_corridors: int, by_stairs: int, piece_count: int, level_count: int
) -> list[str]:
    noun = project.item_noun
    across = "a corridor" if gap == CORRIDOR_GAP and noun == "room" else f"at most {gap:g} m"
    rule = f"share a boundary or face each other across {across}" if gap else "share a boundary"
    notes = [
        headline(project),
        f"Linked {plural(noun)} that {rule}.",
    ]
    if by_corridors:
        notes.append(
            f"Joined {plural(noun)} that lie along one corridor by {counted(by_corridors, 'more link')}."
        )
    if level_count > 1 and not by_stairs:
        notes.append(f"{NO_STAIRS} {level_count} levels. Mark the stairs in the step Check.")
    if by_stairs:
        notes.append(f"Stairs and lifts join the levels by {counted(by_stairs, 'link')}.")
    if piece_count > (1 if by_stairs else level_count):
        between = "walls and corridors" if noun == "room" else "roads"
        notes.append(
            f"The {plural(noun)} are in {piece_count:,} pieces. A larger gap links them across {between}."
        )
    return notes


def _warnings(project: Project, overlaps: list[tuple[str, str]]) -> list[str]:
    notes = []
    if overlaps:
        pairs = listing([f"{quoted(a)} with {quoted(b)}" for a, b in overlaps], 3)
        floors = (
            "" if project.is_land else " If they are on different floors, choose the column of the level."
        )
        notes.append(
            f"Some shapes overlap: {pairs}. They are linked, and the common area counts for both.{floors}"
        )
    if uses := Counter(item.use for item in project.items if item.aside).most_common():
        counts = listing([counted(count, "common room" if use == "common" else use) for use, count in uses])
        notes.append(f"Not divided by their names or shapes, unless a room list gives a type: {counts}.")
    if undrawn := [quoted(item.id) for item in project.items if not item.outline]:
        notes.append(f"Kept with no outline, area or links, as the file has none: {listing(undrawn)}.")
    if split := [quoted(item.id) for item in project.items if len(item.outline) > 1]:
        notes.append(f"In several parts, but counted as one {project.item_noun} each: {listing(split)}.")
    return notes
