"""A scene as SVG. It has no script, style sheet or ids, so several can stand inside one HTML page."""

from __future__ import annotations

from html import escape

from cfd_core.drawing.render.figure import DASH, DASH_GAP, PICTURE_OPACITY, Disc, Figure, Part, figure
from cfd_core.drawing.scene import lettering
from cfd_core.drawing.scene.elements import Scene, Stroke, Text
from cfd_core.model.project import Picture

_FONTS = "'Source Sans 3', 'Source Sans Pro', 'Segoe UI', Helvetica, Arial, "
_FONTS += "'Liberation Sans', 'Noto Sans', 'DejaVu Sans', sans-serif"
_LONGEST_UNFITTED = 2


def to_svg(scene: Scene) -> str:
    """The `<svg>` element, which is a whole file as it is. Names stay text that can be searched."""
    return document(
        figure(scene),
        f"<title>{escape(lettering.one_line(scene.title, 200))}</title>",
        f"<desc>{escape(lettering.one_line(scene.description, 2000))}</desc>",
        '<rect width="100%" height="100%" fill="#ffffff"/>',
    )


def document(drawn: Figure, *first: str) -> str:
    width, height = _short(drawn.width), _short(drawn.height)
    start = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" role="img" font-family="{_FONTS}" text-anchor="middle" '
        'fill-rule="evenodd" stroke-linejoin="round">'
    )
    return "\n".join([start, *first, *map(_element, drawn.parts), "</svg>\n"])


def _element(part: Part) -> str:
    match part:
        case Stroke(lines, colour, width, dashed, fill):
            close = "Z" if fill else ""
            route = "".join(
                "M" + " ".join(f"{_short(x)},{_short(y)}" for x, y in line) + close for line in lines
            )
            dashes = (
                f' stroke-dasharray="{_short(DASH * width)} {_short(DASH_GAP * width)}"' if dashed else ""
            )
            return f'<path d="{route}" fill="{fill or "none"}" {_pen(colour, width)}{dashes}/>'
        case Disc(x, y, radius, colour, width, fill):
            place = f'cx="{_short(x)}" cy="{_short(y)}" r="{_short(radius)}"'
            return f'<circle {place} fill="{fill}" {_pen(colour, width)}/>'
        case Text(text, x, y, size, colour, halo, degrees=degrees, bold=bold):
            # Office programs ignore dominant-baseline, so the baseline is placed by hand.
            place = f'x="{_short(x)}" y="{_short(y + 0.34 * size)}" font-size="{_short(size)}"'
            place += f' transform="rotate({-degrees} {_short(x)} {_short(y)})"' if degrees else ""
            # The reader's font may be wider than the room or the plate that the words were fitted to.
            if len(text) > _LONGEST_UNFITTED:
                length = _short(lettering.width_of(text) * size)
                place += f' textLength="{length}" lengthAdjust="spacingAndGlyphs"'
            weight = ' font-weight="600"' if bold else ""
            under = f'<text {place} fill="none" {_pen(halo, size / 4)}>{escape(text)}</text>' if halo else ""
            return f'{under}<text {place} fill="{colour}"{weight}>{escape(text)}</text>'
        case Picture(uri, x, y, width, height):
            place = f'x="{_short(x)}" y="{_short(y)}" width="{_short(width)}" height="{_short(height)}"'
            look = f'opacity="{PICTURE_OPACITY}" preserveAspectRatio="none"'
            return f'<image {place} {look} href="{escape(uri)}"/>'


def _pen(colour: str, width: float) -> str:
    return f'stroke="{colour}" stroke-width="{_short(width)}"'


def _short(length: float) -> str:
    return f"{length:.2f}".rstrip("0").rstrip(".")
