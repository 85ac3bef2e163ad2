"""A scene as PNG: our SVG, drawn by resvg."""

from __future__ import annotations

import base64
import io
from collections.abc import Sequence
from dataclasses import replace
from importlib.resources import files

import resvg_py
from PIL import Image

from cfd_core import limits
from cfd_core.drawing.render.figure import Figure, figure
from cfd_core.drawing.render.svg import document
from cfd_core.drawing.scene.elements import Scene, Text
from cfd_core.drawing.scene.lettering import width_of
from cfd_core.drawing.scene.palette import LIGHT
from cfd_core.model.project import Picture

_LONGER_SIDE = 3000
_UNASSIGNED = "\u0378"
_NO_FONT = "? is a letter that no font on this computer has. Use the SVG, or install the Noto fonts."


def to_png(scene: Scene) -> bytes:
    """At most 3,000 pixels on the longer side, on white."""
    drawn = _with_missing_letters_marked(figure(scene))
    parts = tuple(part for part in drawn.parts if not isinstance(part, Picture) or _is_drawable(part))
    return _rendered(
        replace(drawn, parts=parts), min(2.5, (_LONGER_SIDE - 1) / max(drawn.width, drawn.height))
    )


def _rendered(drawn: Figure, zoom: float) -> bytes:
    """Our font has Latin, Greek and Cyrillic. For other scripts resvg looks among the installed fonts."""
    folder = files("font_source_sans_pro") / "files"
    fonts = [str(folder / f"SourceSansPro-{weight}.ttf") for weight in ("Regular", "Semibold")]
    return bytes(resvg_py.svg_to_bytes(document(drawn), background="#ffffff", zoom=zoom, font_files=fonts))


def _with_missing_letters_marked(drawn: Figure) -> Figure:
    """A letter that no font has becomes "?", with a note under the picture."""
    letters = {letter for part in drawn.parts if isinstance(part, Text) for letter in part.text}
    marks = dict.fromkeys(map(ord, _in_no_font([letter for letter in letters if not letter.isascii()])), "?")
    if not marks:
        return drawn
    parts = [replace(p, text=p.text.translate(marks)) if isinstance(p, Text) else p for p in drawn.parts]
    size = min(12, 0.95 * drawn.width / width_of(_NO_FONT))
    parts.append(Text(_NO_FONT, drawn.width / 2, drawn.height + size, size, LIGHT["alert"]))
    return Figure(drawn.width, drawn.height + 2 * size, tuple(parts))


def _in_no_font(letters: Sequence[str]) -> list[str]:
    """Those that come out as the box of a missing letter."""
    if not letters:
        return []
    rows = (Text(text, 16, 32 * row + 16, 16, "#000000") for row, text in enumerate([_UNASSIGNED, *letters]))
    strip = Image.open(io.BytesIO(_rendered(Figure(32, 32 * len(letters) + 32, tuple(rows)), 1)))
    box, *cells = (strip.crop((0, top, 32, top + 32)).tobytes() for top in range(0, strip.height, 32))
    return [letter for letter, cell in zip(letters, cells, strict=True) if cell == box]


def _is_drawable(behind: Picture) -> bool:
    """A project file may hold a picture that is damaged, or that would unpack to gigabytes."""
    try:
        picture = Image.open(
            io.BytesIO(base64.b64decode(behind.data.partition(",")[2])), formats=("PNG", "JPEG")
        )
    except (OSError, ValueError, Image.DecompressionBombError):
        return False
    return picture.width * picture.height <= limits.MAX_PICTURE_PIXELS
