"""The rows of a survey as a sheet of small pictures."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import jinja2

from cfd_core.drawing.layout.positions import with_positions
from cfd_core.lab.graphs import as_graph
from cfd_core.resources import ASSETS

_COLUMNS = 12
_REACH = 30


class _Picture(NamedTuple):
    points: list[tuple[float, ...]]
    lines: list[tuple[float, ...]]


def sheet(rows: Sequence[tuple[str, str, str]]) -> str:
    """SVG of the rows: each a graph6 code, a status and a caption."""
    cells = [(*row, _picture(row[0])) for row in rows]
    template = (ASSETS / "lab" / "gallery.svg").read_text(encoding="utf-8")
    return jinja2.Template(template, autoescape=True, trim_blocks=True).render(cells=cells, columns=_COLUMNS)


@lru_cache(maxsize=1_000)
def _picture(code: str) -> _Picture:
    """Coordinates from -_REACH to _REACH."""
    graph = with_positions(as_graph(code))
    xs, ys = [item.x or 0 for item in graph.items], [-(item.y or 0) for item in graph.items]
    scale = _REACH / (max(max(xs) - min(xs), max(ys) - min(ys)) or 1)
    at = {
        item.id: (
            round((2 * x - min(xs) - max(xs)) * scale, 1),
            round((2 * y - min(ys) - max(ys)) * scale, 1),
        )
        for item, x, y in zip(graph.items, xs, ys, strict=True)
    }
    return _Picture(list(at.values()), [(*at[a], *at[b]) for a, b in graph.edges])
