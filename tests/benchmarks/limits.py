"""Time and memory of the `cfd` command as the input grows to the limits, and of refusals past them.

Run `python -m tests.benchmarks.limits` on Linux or macOS. Each row is a process of its own, whose time limit
counts processor time. The smallest input is the baseline.
"""

import json
import math
import os
import random
import sys
import tempfile
import time
import zipfile
from contextlib import suppress
from pathlib import Path

import psutil

from cfd_core import limits

AGENTS = 25
TIME_LIMIT = 10
ON_ONE_CORE = """
import sys, time, types
from cfd_core import cli
from cfd_core.model import budget
budget.time, budget.all_cores = types.SimpleNamespace(monotonic=time.process_time), lambda: 1
sys.exit(cli.main())
"""


def measured(*words):
    """The processor seconds, peak megabytes, exit code and output of one command."""
    with tempfile.TemporaryFile() as output:
        start, peak = sum(os.times()[2:4]), 0
        process = psutil.Popen(
            [sys.executable, "-c", ON_ONE_CORE, *map(str, words)], stdout=output, stderr=output
        )
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.01)
        seconds = sum(os.times()[2:4]) - start
        output.seek(0)
        return seconds, peak / 1e6, process.returncode, output.read(10_000).decode(errors="replace")


def grid(path, size):
    rng, width = random.Random(size), math.isqrt(size)
    edges = [(v, v + 1) for v in range(size - 1) if (v + 1) % width] + [
        (v, v + width) for v in range(size - width)
    ]
    document = {
        "format": "cfd-project",
        "items": [{"id": str(v)} for v in range(size)],
        "edges": [[str(a), str(b)] for a, b in edges],
        "agents": [
            {"name": f"A{agent}", "values": {v: rng.randint(1, 99) for v in range(size)}}
            for agent in range(AGENTS)
        ],
    }
    path.write_text(json.dumps(document), encoding="utf-8")


def growth(folder):
    print("| Items | Values | File | `cfd convert` | `cfd solve … -o plan.csv` | Peak memory | Status |")
    print("| --- " * 7 + "|")
    for size in (limits.MAX_ITEMS // 100, limits.MAX_ITEMS // 10, limits.MAX_ITEMS):
        grid(path := folder / "grid.json", size)
        convert = measured("convert", path)
        words = ("--concept", "proportional", "--time-limit", TIME_LIMIT, "-o", folder / "plan.csv")
        seconds, peak, _, text = measured("solve", path, *words)
        print(
            f"| {size:,} | {size * AGENTS:,} | {path.stat().st_size / 1e6:.1f} MB | {convert[0]:.1f} s "
            f"| {seconds:.1f} s | {max(peak, convert[1]):,.0f} MB | {text.split()[1]} |"
        )


def oversized(folder):
    """Files that are past one limit each."""

    def written(name, text):
        (folder / name).write_text(text, encoding="utf-8")
        return folder / name

    with (folder / "large.csv").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    yield "A file of over 200 MB", folder / "large.csv"
    with (
        zipfile.ZipFile(folder / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("a.shp", "w") as part,
    ):
        for _ in range(1_000):
            part.write(bytes(1_000_000))
    yield "A zip that unpacks to 1 GB", folder / "a.zip"
    items = ",".join(f'{{"id":"{v}"}}' for v in range(10_000_000))
    yield "A project of 10 million items", written("items.json", f'{{"items":[{items}]}}')
    yield "190 MB of empty JSON lists", written("lists.json", '{"items":[' + "[]," * 63_000_000 + "[]]}")
    yield (
        "An edge list of 10 million items",
        written("links.csv", "".join(f"a{v},a{v + 1}\n" for v in range(10**7))),
    )
    nodes = "".join(f'<node id="{v}"/>' for v in range(5_000_000))
    yield "GraphML of 5 million items", written("a.graphml", f"<graphml><graph>{nodes}</graph></graphml>")
    yield "JSON nested a million deep", written("deep.json", '{"items":' + "[" * 10**6 + "]" * 10**6 + "}")
    yield "An area of `1e999999999`", written("far.json", '{"items":[{"id":"a","area":1e999999999}]}')
    yield (
        "An area of a million digits",
        written("long.json", '{"items":[{"id":"a","area":' + "9" * 10**6 + "}]}"),
    )


def refusals(folder):
    print("| Input | Refused after | Peak memory |\n| --- | --- | --- |")
    for name, path in oversized(folder):
        seconds, peak, code, text = measured("convert", path)
        if code != 2:
            sys.exit(f"{name} was not refused: {text[:500]}")
        print(text.strip(), file=sys.stderr)
        print(f"| {name} | {seconds:.1f} s | {peak:,.0f} MB |")
        path.unlink()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        refusals(Path(scratch))
        print()
        growth(Path(scratch))
