"""How many rooms are found in real drawings, with and without their room lists, and how quickly.

Run `python -m tests.benchmarks.drawings FOLDER` on Linux or macOS. It reads each drawing or model
that has a `NAME.rooms.csv` beside it, whose first column lists the rooms.
"""

import csv
import os
import sys
from pathlib import Path

from cfd_core import InputError
from cfd_core.formats.load import load_with_notes


def measure(drawing, rooms, table):
    """The rooms that have an outline, the other spaces that are divided, whether a check is asked for, and
    the processor seconds with those of the reader's own processes."""
    start = sum(os.times()[:4])
    try:
        reading = load_with_notes(drawing, attributes=table)
    except InputError:
        return 0, 0, True, sum(os.times()[:4]) - start
    items = reading.project.items
    found = rooms & {item.label or item.id for item in items if item.outline}
    others = sum((item.label or item.id) not in rooms and not item.aside for item in items)
    asks = any("which spaces are rooms is a guess" in note for note in reading.notes)
    return len(found), others, asks, sum(os.times()[:4]) - start


if __name__ == "__main__":
    print("| Drawing | Rooms | Found with list | Others | Found without | Others | Asks for a check | Time |")
    print("| --- " * 8 + "|")
    met = []
    for table in sorted(Path(sys.argv[1]).glob("*.rooms.csv")):
        (drawing,) = set(table.parent.glob(table.name.replace("rooms.csv", "*"))) - {table}
        rooms = {row[0] for row in list(csv.reader(table.read_text("utf-8").splitlines()))[1:]}
        found, others, _, seconds = measure(drawing, rooms, table)
        alone, false, asks, _ = measure(drawing, rooms, None)
        met.append(
            (
                found >= 0.9 * len(rooms) and not others,
                alone >= 0.9 * len(rooms) and false <= 0.1 * (alone + false),
            )
        )
        cells = (
            drawing.name,
            len(rooms),
            found,
            others,
            alone,
            false,
            "yes" if asks else "no",
            f"{seconds:.1f} s",
        )
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)
    with_list, without = map(sum, zip(*met, strict=True))
    print(f"\nOf {len(met)}, {with_list} meet the target with the list, and {without} without.")
