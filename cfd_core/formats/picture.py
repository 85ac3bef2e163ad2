"""A PNG, a JPEG or a page of a PDF as the picture behind a level of the canvas."""

from __future__ import annotations

import base64
import io
import math
import warnings
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import chain, count

from PIL import Image, ImageOps

from cfd_core import limits
from cfd_core.drawing.layout.turning import shapes_turned
from cfd_core.errors import InputError, counted, within
from cfd_core.formats.confined import confined
from cfd_core.formats.reading import Upload
from cfd_core.formats.signatures import is_image
from cfd_core.model.project import Picture, Project

SUFFIXES = (".png", ".jpg", ".jpeg", ".pdf")

# Room numbers on an A1 sheet stay legible at this size, and every autosave writes the picture again.
_LONGEST_SIDE = 3_200
_LARGEST_PNG = 1_500_000
_FIRST_WIDTH = 100.0
_FIRST_LEVEL = "1"
_DAMAGE = (OSError, ValueError, SyntaxError, EOFError, Image.DecompressionBombError)


@dataclass(frozen=True, slots=True)
class Sheet:
    """A picture that has no place yet. `aspect` is height over width, and `pages` those of its file."""

    data: str
    aspect: float
    pages: int = 1


def is_picture(upload: Upload) -> bool:
    return is_image(upload) or upload.data.startswith(b"%PDF")


def read(upload: Upload, page: int = 1) -> Sheet:
    """The pixels alone, upright and on white: what a camera notes beside them, such as where, is dropped."""
    with within(upload.name):
        if b"%PDF" in upload.data[:1024] and not is_image(upload):
            return confined(_page, upload.data, page, what="PDF")
        return sheet_of(decoded(upload.data))


def on_level(project: Project, level: str | None) -> Picture | None:
    """The picture of a level, or else the one that lies behind all levels, or else for None the only one."""
    own = [one for one in project.pictures if level in one.levels]
    behind_all = [
        one for one in project.pictures if not one.levels or (not level and len(project.pictures) == 1)
    ]
    return next(iter(own + behind_all), None)


def next_level(project: Project) -> str:
    """The level that one more picture is most likely of: "" for the only one of a project without levels."""
    pictured = {level for one in project.pictures for level in one.levels or (_FIRST_LEVEL,)}
    levels = dict.fromkeys(level for item in project.items for level in item.levels)
    if not pictured and not levels:
        return ""
    start = min((int(level) for level in pictured if level.isdecimal()), default=1)
    return next(level for level in chain(levels, map(str, count(start))) if level not in pictured)


def with_picture(project: Project, sheet: Sheet, level: str = "") -> Project:
    """Put `sheet` behind `level`, in the place of that level's picture, or where another level's lies, or
    else behind all of the items. With no `level` it lies behind all, and is the only picture."""
    if level and any(not one.levels for one in project.pictures):
        project = _on_first_level(project)
    points = [(item.x, item.y) for item in project.items if item.x is not None and item.y is not None]
    points += [point for item in project.items for polygon in item.outline for point in polygon[0]]
    if old := on_level(project, level) or next(iter(project.pictures), None):
        x, y, width = old.x + old.width / 2, old.y + old.height / 2, old.width
    elif points:
        (left, right), (bottom, top) = ((min(axis), max(axis)) for axis in zip(*points, strict=True))
        x, y = (left + right) / 2, (bottom + top) / 2
        width = 1.2 * max(right - left, (top - bottom) / sheet.aspect) or _FIRST_WIDTH
    else:
        x, y, width = _FIRST_WIDTH / 2, _FIRST_WIDTH * sheet.aspect / 2, _FIRST_WIDTH
    new = _centred(
        Picture(sheet.data, 0, 0, 1, 1, levels=(level,) if level else ()), x, y, width, width * sheet.aspect
    )
    return replace(
        project, pictures=(*(one for one in project.pictures if level and level not in one.levels), new)
    )


def _on_first_level(project: Project) -> Project:
    """A picture that was the only one gets a level once there is a second, and so do the rooms on it."""
    first = next((level for item in project.items for level in item.levels), _FIRST_LEVEL)
    is_traced = any(item.outline for item in project.items)
    items = (
        replace(item, levels=(first,))
        if not item.levels and (item.outline or (not is_traced and project.edges))
        else item
        for item in project.items
    )
    pictures = (replace(one, levels=one.levels or (first,)) for one in project.pictures)
    return replace(project, items=tuple(items), pictures=tuple(pictures))


def changed(project: Project, level: str | None, edit: Callable[[Picture], Picture | None]) -> Project:
    """With `edit` made to the picture of `level`. None from it takes the picture away."""
    old = on_level(project, level)
    pictures = (edit(one) if one is old else one for one in project.pictures)
    return replace(project, pictures=tuple(filter(None, pictures)))


def adjusted(picture: Picture, right: float = 0, up: float = 0, scale: float = 1) -> Picture:
    """Moved by parts of its width, and scaled about its middle."""
    x = picture.x + picture.width * (0.5 + right)
    y = picture.y + picture.height / 2 + picture.width * up
    return _centred(picture, x, y, picture.width * scale, picture.height * scale)


def moved(picture: Picture, dx: float = 0, dy: float = 0, factor: float = 1) -> Picture:
    """Scaled about the origin, and then shifted."""
    x, y = picture.x * factor + dx, picture.y * factor + dy
    return replace(picture, x=x, y=y, width=picture.width * factor, height=picture.height * factor)


def turned(picture: Picture) -> Picture:
    """A quarter turn clockwise about its middle."""
    sheet = sheet_of(pixels(picture.data).transpose(Image.Transpose.ROTATE_270))
    x, y = picture.x + picture.width / 2, picture.y + picture.height / 2
    return _centred(replace(picture, data=sheet.data), x, y, picture.height, picture.width)


def cropped(picture: Picture, bounds: Sequence[float]) -> Picture | None:
    """The part of a picture within (left, bottom, right, top), if there is any."""
    image = pixels(picture.data)
    across, up = image.width / picture.width, image.height / picture.height
    left, right = (min(max(round((x - picture.x) * across), 0), image.width) for x in bounds[::2])
    low, high = (min(max(round((y - picture.y) * up), 0), image.height) for y in bounds[1::2])
    if left >= right or low >= high:
        return None
    data = sheet_of(image.crop((left, image.height - high, right, image.height - low))).data
    x, y = picture.x + left / across, picture.y + low / up
    return replace(picture, data=data, x=x, y=y, width=(right - left) / across, height=(high - low) / up)


def one_for_each_level(pictures: Sequence[Picture]) -> tuple[Picture, ...]:
    """Pictures of one level become one, in which each keeps its place."""
    by_level: dict[tuple[str, ...], list[Picture]] = {}
    for one in pictures:
        by_level.setdefault(one.levels, []).append(one)
    return tuple(_pasted(own) if own[1:] else own[0] for own in by_level.values())


def _pasted(pictures: Sequence[Picture]) -> Picture:
    x, y = min(one.x for one in pictures), min(one.y for one in pictures)
    width = max(one.x + one.width for one in pictures) - x
    height = max(one.y + one.height for one in pictures) - y
    sharpest = max(pixels(one.data).width / one.width for one in pictures)
    zoom = min(sharpest, (_LONGEST_SIDE - 1) / max(width, height))
    whole = Image.new("RGB", (math.ceil(width * zoom), math.ceil(height * zoom)), "white")
    for one in pictures:
        part = pixels(one.data).resize((math.ceil(one.width * zoom), math.ceil(one.height * zoom)))
        whole.paste(part, (round((one.x - x) * zoom), round((y + height - one.y - one.height) * zoom)))
    return replace(pictures[0], data=sheet_of(whole).data, x=x, y=y, width=width, height=height)


def all_turned(project: Project) -> Project:
    """The whole drawing after a quarter turn clockwise, with its pictures."""
    pictures = tuple(replace(turned(old), x=old.y, y=-old.x - old.width) for old in project.pictures)
    return replace(shapes_turned(project), pictures=pictures)


def pixels(data: str) -> Image.Image:
    """The image in the `data` of a picture."""
    try:
        raw = base64.b64decode(data.partition(",")[2])
    except ValueError:
        raw = b""
    return decoded(raw)


def _centred(picture: Picture, x: float, y: float, width: float, height: float) -> Picture:
    if not all(map(math.isfinite, (x - width, x + width, y - height, y + height))):
        raise InputError("the items lie too far apart for a picture. Lay them out again first.")
    return replace(picture, x=x - width / 2, y=y - height / 2, width=width, height=height)


def decoded(data: bytes) -> Image.Image:
    """A PNG or a JPEG, upright and on white."""
    try:
        with warnings.catch_warnings(action="ignore"):
            image = Image.open(io.BytesIO(data), formats=("PNG", "JPEG"))
            if image.width * image.height > limits.MAX_PICTURE_PIXELS:
                raise Image.DecompressionBombError
            image.draft("RGB", (_LONGEST_SIDE, _LONGEST_SIDE))
            upright = ImageOps.exif_transpose(image)
            if upright.mode.startswith("I"):
                # Converting 16-bit greys would clip all but the darkest to white.
                upright = upright.point(lambda grey: grey / 257).convert("L")
            if upright.has_transparency_data:
                white = Image.new("RGBA", upright.size, "white")
                upright = Image.alpha_composite(white, upright.convert("RGBA"))
            return upright.convert("RGB")
    except Image.DecompressionBombError:
        raise InputError(
            f"the picture has over {limits.MAX_PICTURE_PIXELS:,} pixels. Save it at a lower resolution."
        ) from None
    except _DAMAGE:
        raise InputError("this is not a PNG, JPEG or PDF, or it is damaged. Save it again as PNG.") from None


def _page(data: bytes, number: int) -> Sheet:
    from cfd_core.formats.tracing.pdf import opened

    with opened(data) as document:
        if not 1 <= number <= len(document):
            raise InputError(f"the PDF has {counted(len(document), 'page')}. Choose one of them.")
        page = document[number - 1]
        with closing(page.render(scale=(_LONGEST_SIDE - 0.5) / max(*page.get_size(), 1))) as bitmap:
            return replace(sheet_of(bitmap.to_pil().convert("RGB")), pages=len(document))


def sheet_of(image: Image.Image) -> Sheet:
    aspect = image.height / image.width
    image.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
    flat = image.convert("RGB")
    # Line drawings are smallest and sharpest as PNG, and scans and photographs as JPEG.
    kind, data = "png", _saved(flat, "PNG", compress_level=3)
    if len(data) > _LARGEST_PNG:
        kind, data = min((kind, data), ("jpeg", _saved(flat, "JPEG", quality=82)), key=lambda f: len(f[1]))
    return Sheet(f"data:image/{kind};base64,{base64.b64encode(data).decode('ascii')}", aspect)


def _saved(image: Image.Image, kind: str, **options: int) -> bytes:
    file = io.BytesIO()
    image.save(file, kind, **options)
    return file.getvalue()
