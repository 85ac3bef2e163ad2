"""GAL, the neighbour lists of GeoDa and PySAL.

The first line is the number of units, or "0 number layer column". Each unit then has a line
"id count" and a line with that many neighbours, which is empty or missing if it has none.
"""

from __future__ import annotations

import re

from cfd_core.errors import InputError, counted, quoted
from cfd_core.formats.graphs.draft import Draft, finish
from cfd_core.formats.reading import Reading, Upload
from cfd_core.formats.text import decode
from cfd_core.limits import MAX_ITEMS, require_at_most

_MAX_LINES = 10 * MAX_ITEMS
_COUNT = re.compile(r"[0-9]{1,9}")


def read(upload: Upload) -> Reading:
    text = decode(upload)
    require_at_most(text.count("\n"), _MAX_LINES, "lines")
    lines = ((number, line.split(maxsplit=MAX_ITEMS)) for number, line in enumerate(text.split("\n"), 1))
    filled = ((number, words) for number, words in lines if words)
    number, header = next(filled, (1, [""]))
    stated = header[1] if len(header) > 1 and header[0] == "0" else header[0]
    if not _COUNT.fullmatch(stated):
        raise InputError(f"line {number}: a GAL file starts with the number of units. Add it.")
    require_at_most(int(stated), MAX_ITEMS, "units")
    draft = Draft(lists_both_ends=True)
    for number, words in filled:
        if len(words) != 2 or not _COUNT.fullmatch(words[1]):
            raise InputError(f"line {number}: expected an id and its number of neighbours. Correct it there.")
        unit, count = words[0], int(words[1])
        draft.declare(unit)
        neighbours = next(filled, (0, []))[1] if count else []
        if len(neighbours) != count:
            raise InputError(
                f"line {number}: {quoted(unit)} should have {counted(count, 'neighbour')}, "
                f"but the next line lists {len(neighbours)}. Correct one of the two."
            )
        for near in neighbours:
            draft.link(unit, near)
    if len(draft.nodes) != int(stated):
        raise InputError(
            f"the first line promises {counted(int(stated), 'unit')}, but the file lists {len(draft.nodes)}. "
            "It may be cut short: save it again."
        )
    return finish(draft, upload)
