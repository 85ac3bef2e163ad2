"""A plan on paper: an overview, and as many closer pictures as it takes to read every item's name."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from cfd_core.drawing.layout.levels import level_title
from cfd_core.drawing.render.png import to_png
from cfd_core.drawing.scene import outlines
from cfd_core.drawing.scene.arrangement import Viewport
from cfd_core.drawing.scene.build import scene
from cfd_core.drawing.scene.elements import Box, Scene, Spot
from cfd_core.model.edits import without_private_pictures
from cfd_core.model.project import Item, Project

LEAST_TEXT = 9
"""In pixels of 1/96 inch. It is 6.75 pt, and stays over 6 pt where names beside a picture make it shrink."""

MOST_PICTURES = 100
# Inside the margins of A4.
_PAGE = Viewport(620, 820, LEAST_TEXT)
_HALF_PAGE = Viewport(620, 390, LEAST_TEXT, tagged=False)
_STRIP = 230
_MOST_CALLOUTS = 0.2
_FEWEST_IN_A_PART, _SPARSE = 6, 0.1
_MOST_CALLOUTS_TO_SAVE_A_PAGE = 24

Draw = Callable[[str | None, Viewport], Scene]


@dataclass(frozen=True, slots=True)
class Detail:
    caption: str
    scene: Scene


def pictures(
    draw: Draw, overview_height: int, numbered: bool, skipped: Collection[str] = ()
) -> tuple[Scene, list[Detail]]:
    """The overview, and the details if it is too small to hold the names. `draw` takes a level.

    A level is halved until few of a part's names are too small for their items; those stand beside them.
    If that would take more than MOST_PICTURES, each level gets one. If `numbered`, an overview with details
    gives each agent's number for her name. The `skipped` levels get no details.
    """
    whole = draw(None, Viewport(_PAGE.width, overview_height, numbered=numbered))
    if _is_legible(_sizes(whole), whole.pixel):
        return draw(None, Viewport(_PAGE.width, overview_height, LEAST_TEXT)), []
    page = replace(_PAGE, least_text=0)
    wanted = [panel.level for panel in whole.panels if panel.level not in skipped]
    levels = [(level, draw(level, replace(page, draft=True))) for level in wanted]
    parts = {
        level: list(_parts([n.spot for n in drawn.nodes], _sizes(drawn), _PAGE)) for level, drawn in levels
    }
    if sum(map(len, parts.values())) > MOST_PICTURES:
        details = [Detail(_caption(level, 1, 1), draw(level, page)) for level, _ in levels[:MOST_PICTURES]]
    else:
        details = [
            Detail(
                _caption(level, number, len(own)), draw(level, replace(_PAGE, part=part if own[1:] else None))
            )
            for level, own in parts.items()
            for number, part in enumerate(own, 1)
        ]
    return replace(whole, texts=tuple(text for text in whole.texts if text.item is None)), details


def close_ups(draw: Draw, items: Sequence[Item], levels: Sequence[str], surrounded: bool) -> list[Detail]:
    """These items alone, on each of their `levels`, with those around them as a backdrop.

    If `surrounded`, a level's picture is as low as the names allow, and grows before it is split.
    """
    details = []
    on: list[str | None] = [*levels] or [None]
    pages = [_HALF_PAGE]
    if surrounded:
        heights = sorted((_STRIP, _HALF_PAGE.height, max(_STRIP, _PAGE.height / len(on))))
        pages = [replace(_HALF_PAGE, height=height, surrounded=True) for height in heights]
    for level in on:
        own = frozenset(item.id for item in items if item.levels[:1] in ((), (level,)))
        drawn = draw(level, replace(_HALF_PAGE, least_text=0, part=own, draft=True))
        spots, sizes = [node.spot for node in drawn.nodes], _sizes(drawn)
        page = next((each for each in pages[:-1] if _fits(spots, sizes, each)), pages[-1])
        parts = list(_parts(spots, sizes, page))[:MOST_PICTURES]
        details += [
            Detail(_caption(level, number, len(parts)), draw(level, replace(page, part=part)))
            for number, part in enumerate(parts, 1)
        ]
    return details


def poster(draw: Draw) -> Scene:
    """All levels in one picture, enlarged up to three times until the names can be read."""
    for zoom in (1, 1.5, 2, 3):
        viewport = Viewport(zoom * Viewport().width, zoom * Viewport().height)
        whole = draw(None, replace(viewport, draft=True))
        if _is_legible(_sizes(whole), whole.pixel):
            return draw(None, replace(viewport, least_text=LEAST_TEXT))
    return draw(None, viewport)


def blank_png(project: Project) -> bytes | None:
    """The items and their names with no plan on them, or None if there are too many to draw."""
    project = without_private_pictures(project)
    drawn = poster(lambda level, viewport: scene(project, level=level, viewport=viewport))
    return None if drawn.message else to_png(drawn)


def _caption(level: str | None, number: int, count: int) -> str:
    if level is None:
        return f"Part {number} of {count}" if count > 1 else ""
    return level_title(level) + (f", part {number} of {count}" if count > 1 else "")


def _sizes(drawn: Scene) -> dict[str, float]:
    return {text.item: text.size for text in drawn.texts if text.item is not None}


def _is_legible(sizes: Mapping[str, float], pixel: float, allowed: float = 0) -> bool:
    small = sum(size < LEAST_TEXT * pixel for size in sizes.values())
    return small <= max(allowed, _MOST_CALLOUTS * len(sizes))


def _fits(spots: Sequence[Spot], sizes: Mapping[str, float], page: Viewport) -> bool:
    box = Box.around([outlines.extent_of(spot) for spot in spots] or [Box(0, 0, 0, 0)])
    return _is_legible(sizes, max(box.width / page.width, box.height / page.height))


def _parts(spots: Sequence[Spot], sizes: Mapping[str, float], page: Viewport) -> Iterator[frozenset[str]]:
    """From the top left."""
    if not spots:
        return
    extents = [outlines.extent_of(spot) for spot in spots]
    box, drawn_area = Box.around(extents), sum(extent.width * extent.height for extent in extents)
    across, down = box.width / page.width, box.height / page.height
    here = {spot.id: sizes[spot.id] for spot in spots if spot.id in sizes}
    if across >= down:
        first = [spot for spot in spots if spot.x < box.centre[0]]
    else:
        first = [spot for spot in spots if spot.y > box.centre[1]]
    allowed = min(_MOST_CALLOUTS_TO_SAVE_A_PAGE, max(_FEWEST_IN_A_PART, 0.6 * len(spots)))
    if len(spots) <= _FEWEST_IN_A_PART and drawn_area < _SPARSE * box.width * box.height:
        # A few items that lie far apart are specks in one picture.
        allowed = 0
    if len(first) in (0, len(spots)) or _is_legible(here, max(across, down), allowed):
        yield frozenset(spot.id for spot in spots)
        return
    taken = {spot.id for spot in first}
    yield from _parts(first, sizes, page)
    yield from _parts([spot for spot in spots if spot.id not in taken], sizes, page)
