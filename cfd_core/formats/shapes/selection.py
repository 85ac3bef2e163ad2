"""Which of a file's shapes are items, by the user's choice of kinds and levels."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
import shapely

from cfd_core import limits
from cfd_core.adjacency import neighbours
from cfd_core.adjacency.neighbours import Pair
from cfd_core.errors import InputError, counted, listing, quoted
from cfd_core.formats.shapes.survey import Survey
from cfd_core.formats.spatial import geometry, levels
from cfd_core.model.storeys import height


@dataclass(frozen=True, slots=True)
class Selection:
    """Shapes are places in the survey. `by_level` holds the items of each chosen level; a file without levels
    has the one level "". `all_levels` are those with a shape of a chosen kind, the lowest first.
    `envelopes` are the items of land that are only drawn around others."""

    items: list[int]
    others: list[int]
    by_level: dict[str, np.ndarray]
    overlaps: set[Pair]
    kinds: tuple[str, ...]
    all_kinds: dict[str, int]
    all_levels: list[str]
    strays: int
    envelopes: set[int]
    notes: list[str]


def select(survey: Survey) -> Selection:
    areas = np.flatnonzero(shapely.get_dimensions(survey.shapes) == 2).tolist()
    all_kinds = dict(Counter(survey.kinds[shape] for shape in areas).most_common())
    kinds = survey.options.kinds
    if kinds is None:
        kinds = tuple(kind for kind in all_kinds if kind in survey.usual_kinds) or tuple(all_kinds)
    wanted = set(kinds)
    candidates = [shape for shape in areas if survey.kinds[shape] in wanted]
    if not candidates:
        raise InputError(f"no shape counts as an item. Choose among {listing(list(map(quoted, all_kinds)))}.")
    unplaced = (levels.NO_LEVEL if any(survey.levels[shape] for shape in candidates) else "",)
    by_level: dict[str, list[int]] = {}
    for shape in candidates:
        for level in survey.levels[shape] or unplaced:
            by_level.setdefault(level, []).append(shape)
    all_levels = levels.in_order(filter(None, by_level), _elevations(survey, by_level))
    chosen = _chosen_levels(survey.options.levels, all_levels) or [""]
    items = np.unique([shape for level in chosen for shape in by_level[level]])
    limits.require_at_most(len(items), limits.MAX_ITEMS, "items")

    notes = []
    if skipped := [level for level in all_levels if level not in chosen]:
        notes.append(f"Left out {'level' if len(skipped) == 1 else 'levels'} {listing(skipped, 12)}.")
    far = set(items[geometry.strays(survey.shapes[items])].tolist())
    # Neither a parcel nor a listed room is left out on a guess.
    gone = far if survey.indoors and not (survey.options.keep_strays or survey.options.room_list) else set()
    overlaps, envelopes = _overlaps(
        survey, [[s for s in by_level[level] if s not in gone] for level in chosen]
    )
    for doubtful, why in ((far, "far away from all the rest"), (envelopes, "drawn around other shapes")):
        if doubtful and doubtful is envelopes and not survey.indoors:
            notes.append(f"Set aside {_numbered(survey, doubtful)}, {why}. Take it back if it is a parcel.")
        elif doubtful and not survey.indoors:
            notes.append(f"Kept {_numbered(survey, doubtful)}, {why}. Set aside what is not to be divided.")
        elif doubtful and (doubtful is envelopes or gone):
            notes.append(f"Left out {_numbered(survey, doubtful)}, {why}.")
    gone = gone | envelopes if survey.indoors else gone
    unlinked = gone | envelopes
    members = {level: [shape for shape in by_level[level] if shape not in unlinked] for level in chosen}
    return Selection(
        items=[shape for shape in items.tolist() if shape not in gone],
        others=[
            shape
            for shape in areas
            if survey.kinds[shape] not in wanted
            and (
                not all_levels
                or not survey.levels[shape]
                or not members.keys().isdisjoint(survey.levels[shape])
            )
        ],
        by_level={level: np.array(shapes) for level, shapes in members.items() if shapes},
        overlaps={pair for pair in overlaps if unlinked.isdisjoint(pair)},
        kinds=kinds,
        all_kinds=all_kinds,
        all_levels=all_levels,
        strays=len(far) if survey.indoors and not survey.options.room_list else 0,
        envelopes=envelopes - gone,
        notes=notes,
    )


def _elevations(survey: Survey, by_level: dict[str, list[int]]) -> dict[str, float]:
    stated = {level: survey.features[some[0]].properties.get("elevation") for level, some in by_level.items()}
    return {level: metres for level, metres in stated.items() if isinstance(metres, int | float)}


def _chosen_levels(asked: tuple[str, ...] | None, known: list[str]) -> list[str]:
    if asked is None:
        return known
    if not known:
        raise InputError("the file has no levels. Leave the level out, or choose the column that holds it.")
    by_fold = {level.casefold(): level for level in known}
    chosen = set()
    for text in asked:
        for level in (text,) if text in known else levels.parsed(text):
            # "2" also asks for the "2nd floor", and "-1" for the "Basement".
            alike = [name for name in known if height(name) == height(level) < math.inf]
            if level.casefold() not in by_fold and (len(alike) != 1 or level.startswith("page")):
                raise InputError(
                    f"there is no item on level {quoted(level)}. Choose among {listing(known, 12)}."
                )
            chosen.add(by_fold.get(level.casefold()) or alike[0])
    if not chosen:
        raise InputError(f"no level is chosen. Choose among {listing(known, 12)}.")
    return [level for level in known if level in chosen]


def _overlaps(survey: Survey, groups: list[list[int]]) -> tuple[set[Pair], set[int]]:
    """The pairs that overlap within a group, and the shapes that only enclose others."""
    pairs, envelopes = set(), set()
    for group in groups:
        found = neighbours.overlaps(survey.shapes[group])
        pairs |= {(group[a], group[b]) for a, b in found}
        envelopes |= {group[place] for place in neighbours.envelopes(survey.shapes[group], found)}
    return pairs, envelopes


def _numbered(survey: Survey, shapes: set[int]) -> str:
    numbers = [str(survey.features[shape].number) for shape in sorted(shapes)]
    return f"{counted(len(shapes), 'shape')} (number {listing(numbers)} in the file)"
