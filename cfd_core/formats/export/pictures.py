"""The plan as pictures for paper. A scan behind the plan shows only if the organiser has shared it."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from itertools import islice

from scipy.spatial import KDTree

from cfd_core.drawing import printing
from cfd_core.drawing.layout.positions import is_placed, with_positions
from cfd_core.drawing.render.figure import figure
from cfd_core.drawing.render.png import to_png
from cfd_core.drawing.render.svg import document, to_svg
from cfd_core.drawing.scene.arrangement import Viewport
from cfd_core.drawing.scene.build import scene
from cfd_core.drawing.scene.compass import with_compass
from cfd_core.drawing.scene.elements import KeyEntry, Scene
from cfd_core.drawing.scene.palette import ROAD, ROAD_OPACITY, agent_colours, mixed
from cfd_core.model.edits import without_private_pictures
from cfd_core.model.project import Agent, Project
from cfd_core.planning.deed import NOT_GIVEN_OUT
from cfd_core.planning.frontage import has_roads
from cfd_core.planning.report import PlanReport, Row

_OVERVIEW = Viewport(620, 380)
_NEIGHBOURS = 100
"""So many items around a share are drawn behind it."""


def svg(report: PlanReport) -> bytes:
    return to_svg(printing.poster(drawer(report))).encode()


def png(report: PlanReport) -> bytes:
    return to_png(printing.poster(drawer(report)))


def drawer(report: PlanReport) -> printing.Draw:
    """What draws the whole plan, with its changes and a key."""
    project, changed = with_positions(without_private_pictures(report.project)), report.changes_by_item or {}

    def draw(level: str | None, viewport: Viewport) -> Scene:
        allocation, reserve = report.plan.allocation, report.reserve
        drawn = scene(
            project,
            allocation,
            level=level,
            reserve=reserve,
            in_pieces=report.walked_pieces,
            marked=changed,
            viewport=viewport,
        )
        fills = {node.fill for node in drawn.nodes}
        items = (project.item_by_id[node.spot.id] for node in drawn.nodes)
        aside = {NOT_GIVEN_OUT[item.aside].lower() for item in items if item.aside}
        key = {
            KeyEntry(f"changes from {report.since}", dashed=True): any(
                n.spot.id in changed for n in drawn.nodes
            ),
            KeyEntry("given to nobody", "empty"): "empty" in fills,
            KeyEntry(" or ".join(sorted(aside)), "paper"): aside,
            KeyEntry("other land" if project.is_land else "shown in another part", "backdrop"): (
                viewport.part and drawn.backdrop
            ),
            KeyEntry("taken for a road", mixed("paper", ROAD, ROAD_OPACITY)): project.is_land
            and drawn.zones
            and has_roads(project),
        }
        return with_compass(replace(drawn, key=tuple(entry for entry in key if key[entry])), project)

    return draw


class OwnPictures:
    """Pictures of one agent's items. Their cost grows with her share, and not with the whole plan."""

    def __init__(self, report: PlanReport) -> None:
        self._project = project = with_positions(without_private_pictures(report.project))
        most = map(report.stated.most_pieces, range(len(project.agents)))
        self._agents = tuple(
            Agent(name, pieces=n) for name, n in zip(project.agent_by_name, most, strict=True)
        )
        self._points = [(item.x, item.y) if is_placed(item) else (0, 0) for item in project.items]
        self._passages = {item.id for item in project.items if item.aside == "passage"}
        blank = with_compass(scene(project, viewport=_OVERVIEW), project)
        self._blank = replace(blank, texts=tuple(text for text in blank.texts if text.item is None))
        self._blank_svg = to_svg(self._blank)

    def overview(self, row: Row) -> str:
        """SVG of the whole plan, with only her items in colour."""
        blank, own, colour = self._blank, set(row.items), agent_colours(self._project)[row.agent]
        if blank.message:
            return self._blank_svg
        nodes = tuple(replace(node, fill=colour) for node in blank.nodes if node.spot.id in own)
        return document(figure(Scene(blank.box, blank.spacing, blank.pixel, nodes=nodes)), self._blank_svg)

    def close_ups(
        self, row: Row, lost: Collection[str] = (), gained: Collection[str] = (), surrounded: bool = False
    ) -> list[printing.Detail]:
        """Her items, and in grey those that she loses. What she loses or gains has a dashed border."""
        project, items = self._project, [self._project.item_by_id[item] for item in (*row.items, *lost)]
        if not items:
            return []
        distances = KDTree([(item.x or 0, item.y or 0) for item in items]).query(self._points)[0]
        nearest = [project.items[number] for number in distances.argsort(kind="stable")]

        def draw(level: str | None, viewport: Viewport) -> Scene:
            on_level = (item.id for item in nearest if item.levels[:1] in ((), (level,)))
            kept = {*islice(on_level, len(items) + _NEIGHBOURS), *row.items, *lost, *self._passages}
            near = Project(
                project.title,
                tuple(item for item in project.items if item.id in kept),
                tuple((a, b) for a, b in project.edges if a in kept and b in kept),
                self._agents,
                project.item_noun,
                backdrop=project.backdrop,
                pictures=project.pictures,
                crs=project.crs,
            )
            drawn = scene(
                near, {row.agent: row.items}, level=level, marked={*lost, *gained}, viewport=viewport
            )
            shown = {node.spot.id for node in drawn.nodes}
            key = {
                KeyEntry("you give it up", "empty"): lost,
                KeyEntry("changes", dashed=True): [*lost, *gained],
            }
            return with_compass(replace(drawn, key=tuple(e for e in key if shown.intersection(key[e]))), near)

        levels = dict.fromkeys([*row.levels, *(level for item in items for level in item.levels[:1])])
        return printing.close_ups(draw, items, list(levels), surrounded)
