"""Floor plans and parcel maps: from files of shapes, or from drawings, to linked rooms or parcels."""

from __future__ import annotations

from collections.abc import Sequence

from cfd_core.formats.confined import one_reading
from cfd_core.formats.reading import Reading, Upload
from cfd_core.formats.spatial.options import ShapeOptions


def read_shapes(upload: Upload | Sequence[Upload], options: ShapeOptions | None = None) -> Reading:
    """The project of a file, or of several that are the storeys of one building. Each file's format is
    told from its content, and the first one's `choices` overrule the options."""
    # Shapely and PROJ take a while to import, and most commands need neither.
    from cfd_core.formats.shapes.plan import read_plan
    from cfd_core.formats.shapes.sources import read_source

    uploads = [upload] if isinstance(upload, Upload) else upload
    with one_reading():
        source = read_source(*uploads)
        return read_plan(source, (options or ShapeOptions()).choosing(uploads[0].choices)).reading
