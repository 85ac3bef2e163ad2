"""Floor plans that are lines and text (DXF, PDF, SVG) or only pixels, and how rooms are found in them."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from importlib import import_module
from typing import Any, NamedTuple

from cfd_core.errors import InputError, listing, quoted, within
from cfd_core.formats import signatures
from cfd_core.formats.confined import confined, report
from cfd_core.formats.names import common_prefix
from cfd_core.formats.reading import Upload
from cfd_core.formats.spatial.features import Feature
from cfd_core.formats.spatial.options import METRES_IN, RoomList, ShapeOptions
from cfd_core.formats.tracing.linework import MAX_POINTS, Drawing, layer_names
from cfd_core.limits import require_at_most
from cfd_core.model.project import Picture


class Traced(NamedTuple):
    """The rooms of some drawings, in metres. `used` has the options on layers, unit and scale as they were
    settled. `doubt` has the notes that ask for a check. Each of the `pictures` comes with its building.
    `numbers` are the listed ones that stand on the sheets."""

    features: list[Feature]
    notes: tuple[str, ...]
    used: dict[str, Any]
    doubt: str
    pictures: tuple[tuple[str, Picture], ...]
    numbers: set[str]
    guessed_areas: bool


def reader_of(upload: Upload) -> str | None:
    """The module of this package that reads a file, by its content or else by its suffix."""
    if signatures.is_image(upload):
        return "scan"
    kind = signatures.plan_kind(upload) or upload.suffix[1:]
    if kind == "dwg":
        raise InputError(
            "DWG files are not read. In the CAD program choose Save As and the type DXF, or print to a PDF."
        )
    return kind if kind in ("dxf", "pdf", "svg") else None


def read_drawings(uploads: Sequence[Upload]) -> list[list[Drawing]]:
    """The sheets of each file, read in a process of its own under caps on memory and time."""
    return confined(_read, uploads, what="drawing")


def trace(drawings: Sequence[Drawing], options: ShapeOptions) -> Traced:
    """The rooms on the sheets. A tangled drawing takes long, so call this in a confined process."""
    from cfd_core.formats.tracing.scan import with_numbers
    from cfd_core.formats.tracing.storeys import traced

    lines, texts = layer_names(drawings)
    choices = (options.outline_layers, lines), (options.wall_layers, lines), (options.text_layers, texts)
    for asked, known in choices:
        if unknown := [name for name in asked or () if name not in known]:
            names = listing(list(map(quoted, known)), 20)
            raise InputError(f"there is no layer {quoted(unknown[0])}. Choose among {names}.")
    if options.unit == "degrees":
        raise InputError(f"a drawing is not in degrees. Use one of {', '.join(METRES_IN)}.")
    prefix = _unwritten_prefix(drawings, options.room_list)
    rooms = tuple(room._replace(number=room.number.removeprefix(prefix)) for room in options.room_list)
    found = traced(with_numbers(drawings, rooms), replace(options, room_list=rooms))
    pairs = zip(options.room_list, rooms, strict=True)
    return found._replace(numbers={listed.number for listed, room in pairs if room.number in found.numbers})


def _unwritten_prefix(drawings: Sequence[Drawing], room_list: RoomList) -> str:
    """The building's code that the list has before each number, if the sheets' text does without it."""
    from cfd_core.formats.tracing.labels import key

    numbers = [room.number for room in room_list]
    prefix = common_prefix(numbers, or_number=True)
    written = {key(text.words) for sheet in drawings for text in sheet.texts}
    bare = sum(key(number.removeprefix(prefix)) in written for number in numbers)
    whole = sum(key(number) in written for number in numbers)
    return prefix if bare > max(2 * whole, len(numbers) / 3) else ""


def _read(uploads: Sequence[Upload]) -> list[list[Drawing]]:
    files: list[list[Drawing]] = []
    for upload in uploads:
        report(0.05 + 0.35 * len(files) / len(uploads), "Reading the lines")
        with within(upload.name) if len(uploads) > 1 else nullcontext():
            files.append(import_module(f"{__name__}.{reader_of(upload)}").read(upload))
        require_at_most(sum(one.points for sheets in files for one in sheets), MAX_POINTS, "or more corners")
    return files
