"""Colours: one for each agent, a scale for heat maps, and the neutral ones that follow the theme."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from cfd_core.model.numbers import Number
from cfd_core.model.project import Project

LIGHT = {
    "paper": "#ffffff",
    "ink": "#1f2430",
    "faint": "#aab0ba",
    "empty": "#d9dce1",
    "backdrop": "#eef0f3",
    "alert": "#c1121f",
    "link": "#1b62a8",
}
DARK = {
    "paper": "#0e1117",
    "ink": "#f2f4f8",
    "faint": "#687180",
    "empty": "#474e5a",
    "backdrop": "#232833",
    "alert": "#ff7b7b",
    "link": "#74b6f7",
}
"""A scene's colour is `#rrggbb` or one of these names. Exports use the light ones."""

ROAD, ROAD_OPACITY = "#7a5c3e", 0.7

RESERVE = "#d0d5dc"
"""The reserve is grey like all that nobody gets, and is hatched, bordered and named."""

NEUTRAL = "#5b6472"
"""Of every bundle's name, where the fills stand for something else."""

ALIKE = 16.0
"""Colours with a smaller `difference` need another sign to tell them apart."""

# Okabe and Ito's set without its black, and the wine red of Paul Tol's muted set.
_FIRST = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#882255")
# Picked to differ in hue for normal sight. A search that weighs colour-blind sight alone finds mostly blues.
_NEXT = (
    "#8a56e2", "#8fce3c", "#74451c", "#ffbfd0", "#1c5e2a", "#9cf2cf", "#e23bc4", "#8c8420",
    "#2f2c92", "#c3b1fa", "#f2545b", "#ffd9a0", "#14c9b8", "#b0121b", "#5f7f7a", "#6a1b9a",
)  # fmt: skip
_HEAT = ("#fff3c4", "#a8dbb4", "#45b0c4", "#2a6cb0", "#2b3a8c")

FOR_AND_AGAINST = ("#c8550f", "#f3b98a", "#d0d3d8", "#84bbe8", "#1b62a8")
"""A scale for a `Heat` whose middle means indifference."""

# Normal sight, protanopia and deuteranopia in linear RGB, after Viénot, Brettel and Mollon (1999).
_SIGHTS = np.array(
    [
        [[1, 0, 0], [0, 1, 0], [0, 0, 1]],
        [[0.11238, 0.88762, 0], [0.11238, 0.88762, 0], [0.00401, -0.00401, 1]],
        [[0.29275, 0.70725, 0], [0.29275, 0.70725, 0], [-0.02234, 0.02234, 1]],
    ]
)
_TO_XYZ_OVER_WHITE = np.array([[0.4339, 0.3762, 0.1899], [0.2126, 0.7152, 0.0722], [0.0177, 0.1095, 0.8728]])


@dataclass(frozen=True)
class Heat:
    """A number for each item. The scale runs from `low` to `high`, by default the least and the greatest.

    `ends` are words for the two ends of the legend, in place of the numbers. `stops` are the scale's colours.
    """

    values: Mapping[str, Number | float]
    title: str = ""
    low: float | None = None
    high: float | None = None
    ends: tuple[str, str] | None = None
    stops: tuple[str, ...] = _HEAT


def agent_colours(project: Project) -> dict[str, str]:
    """Each agent's colour. It depends only on her place in the list, so no plan ever changes it."""
    names = [agent.name for agent in project.agents]
    return dict(zip(names, colours(len(names)), strict=True))


@lru_cache(maxsize=32)
def colours(count: int) -> tuple[str, ...]:
    """`count` different colours. After the first 24, each is the one that differs most from all before it
    and from the greys, so a longer list starts with the shorter one."""
    chosen = list((*_FIRST, *_NEXT)[:count])
    if count > len(chosen):
        names, seen = _candidates()
        greys = [theme[role] for theme in (LIGHT, DARK) for role in ("paper", "empty")]
        room = np.min([_differences(seen, colour).mean(axis=1) for colour in (*chosen, *greys)], axis=0)
        while len(chosen) < count:
            chosen.append(names[int(room.round(6).argmax())])
            room = np.minimum(room, _differences(seen, chosen[-1]).mean(axis=1))
    return tuple(chosen)


@lru_cache(maxsize=4096)
def difference(one: str, other: str) -> float:
    """The distance in CIELAB for whoever sees the least of it: normal, red-blind or green-blind sight."""
    return float(_differences(_as_seen([one]), other).min())


def heat_colour(position: float, stops: Sequence[str] = _HEAT) -> str:
    """The colour at `position`, from 0 to 1. On the usual scale lightness alone carries the order."""
    along = min(1.0, max(0.0, position)) * (len(stops) - 1)
    stop = min(int(along), len(stops) - 2)
    return mixed(stops[stop], stops[stop + 1], along - stop)


def mixed(one: str, other: str, part: float) -> str:
    """`one` with `part` of it replaced by `other`."""
    pairs = zip(channels(one), channels(other), strict=True)
    return "#" + bytes(round(a + part * (b - a)) for a, b in pairs).hex()


def paled(colour: str) -> str:
    """A tint that steps back behind the full colours."""
    return mixed(colour, "#ffffff", 0.65)


@lru_cache(maxsize=4096)
def rim_colour(fill: str) -> str:
    """The line round a dot, which keeps a pale one from melting into the paper."""
    return "faint" if fill in LIGHT else mixed(fill, "#000000", 0.22)


@lru_cache(maxsize=4096)
def text_colour(fill: str) -> str:
    """Black or white, whichever reads better on `fill`."""
    if fill in LIGHT:
        return "ink"
    return "#000000" if _as_seen([fill])[0, 0, 0] > 52 else "#ffffff"


def channels(colour: str) -> bytes:
    """Red, green and blue, from 0 to 255."""
    return bytes.fromhex(LIGHT.get(colour, colour)[1:])


@cache
def _candidates() -> tuple[list[str], NDArray[np.float64]]:
    """Colours that show on both themes, and are neither grey nor garish."""
    names = ["#" + bytes(rgb).hex() for rgb in product(range(0, 256, 17), repeat=3)]
    seen = _as_seen(names)
    lightness, chroma = seen[:, 0, 0], np.hypot(seen[:, 0, 1], seen[:, 0, 2])
    usable = (lightness > 32) & (lightness < 88) & (chroma > 24) & (chroma < 68)
    return [name for name, keep in zip(names, usable, strict=True) if keep], seen[usable]


def _differences(seen: NDArray[np.float64], colour: str) -> NDArray[np.float64]:
    return np.linalg.norm(seen - _as_seen([colour]), axis=2)


def _as_seen(names: Sequence[str]) -> NDArray[np.float64]:
    """CIELAB coordinates, by colour and by kind of sight."""
    rgb = np.array([list(channels(name)) for name in names]) / 255
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    xyz = np.einsum("sij,cj->csi", _SIGHTS, linear).clip(0, 1) @ _TO_XYZ_OVER_WHITE.T
    x, y, z = np.moveaxis(np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116), 2, 0)
    return np.stack([116 * y - 16, 500 * (x - y), 200 * (y - z)], axis=2)
