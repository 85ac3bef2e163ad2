"""A scene as TikZ, which needs no package but tikz itself. A picture behind the canvas is left out."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping

import shapely

from cfd_core.drawing.render.figure import DASH, DASH_GAP, Disc, Figure, Part, figure
from cfd_core.drawing.render.latex_text import escape
from cfd_core.drawing.scene.elements import Scene, Stroke, Text
from cfd_core.model.project import Ring

_WIDEST_POINTS = 340
"""The text of LaTeX's article class is 345 points wide."""

_POINTS_A_PIXEL = 0.55
_MARGIN = 4


def to_tikz(scene: Scene, *, standalone: bool = False) -> str:
    """A `tikzpicture` at most 12 cm wide, or with `standalone` a whole document, cut to the picture."""
    drawn = figure(scene)
    scale = min(_POINTS_A_PIXEL, _WIDEST_POINTS / drawn.width)
    names = _colour_names(drawn)
    units = f"x={scale:.4f}pt, y=-{scale:.4f}pt"
    lines = [
        rf"\begin{{tikzpicture}}[{units}, line join=round, even odd rule, inner sep=0pt]",
        *(rf"\definecolor{{{name}}}{{HTML}}{{{colour[1:].upper()}}}" for colour, name in names.items()),
        rf"\clip (0,0) rectangle {_point(drawn.width, drawn.height)};",
        *filter(None, (_command(part, names, scale, drawn) for part in drawn.parts)),
        r"\end{tikzpicture}",
    ]
    if standalone:
        width, height = (length * scale + 2 * _MARGIN + 1 for length in (drawn.width, drawn.height))
        paper = f"paperwidth={width:.0f}pt, paperheight={height:.0f}pt, margin={_MARGIN}pt"
        start = [r"\documentclass{article}", r"\usepackage{tikz}", rf"\usepackage[{paper}]{{geometry}}"]
        lines = [*start, r"\pagestyle{empty}", r"\begin{document}", r"\noindent", *lines, r"\end{document}"]
    return "\n".join(lines) + "\n"


def _colour_names(drawn: Figure) -> dict[str, str]:
    used = (getattr(part, role, None) for part in drawn.parts for role in ("fill", "colour", "halo"))
    return {colour: f"cfd{number}" for number, colour in enumerate(dict.fromkeys(filter(None, used)), 1)}


def _command(part: Part, names: Mapping[str, str], scale: float, drawn: Figure) -> str:
    match part:
        case Stroke(lines, colour, width, dashed, fill):
            options = [f"draw={names[colour]}", f"line width={width * scale:.2f}pt"]
            options += [f"fill={names[fill]}"] if fill else []
            if dashed:
                options.append(
                    f"dash pattern=on {DASH * width * scale:.2f}pt off {DASH_GAP * width * scale:.2f}pt"
                )
            route = "\n  ".join(_route(line, drawn) + (" -- cycle" if fill else "") for line in lines)
            return rf"\path[{', '.join(options)}] {route};"
        case Disc(x, y, radius, colour, width, fill):
            pen = f"draw={names[colour]}, line width={width * scale:.2f}pt, fill={names[fill]}"
            return rf"\path[{pen}] {_point(x, y)} circle[radius={radius * scale:.2f}pt];"
        case Text(text, x, y, size, colour, halo, degrees=degrees):
            # One font size, scaled, because the default fonts come in only a few.
            font = rf"font=\sffamily\fontsize{{10}}{{10}}\selectfont, scale={size * scale / 10:.3f}"
            ground = f", fill={names[halo]}" if halo else ""
            font += f", rotate={degrees}" if degrees else ""
            base = complex(x, y) + cmath.rect(0.34 * size, math.radians(90 - degrees))
            place = _point(base.real, base.imag)
            return rf"\node[anchor=base, {font}, text={names[colour]}{ground}] at {place} {{{escape(text)}}};"
    return ""


def _route(line: Ring, drawn: Figure) -> str:
    """TeX has no lengths over 16,383 points and little memory, so far points move in and fine ones go."""
    if len(line) > 40:
        line = tuple(shapely.LineString(line).simplify(0.1).coords)
    reach = 4 * max(drawn.width, drawn.height)
    points = [_point(min(reach, max(-reach, x)), min(reach, max(-reach, y))) for x, y in line]
    return "\n  -- ".join(" -- ".join(points[start : start + 6]) for start in range(0, len(points), 6))


def _point(x: float, y: float) -> str:
    return f"({x:.1f},{y:.1f})"
