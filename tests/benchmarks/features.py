"""Processor time of each feature around the search, on a small input and on one ten times as large.

Run `python -m tests.benchmarks.features [--only PATTERN] [--seed N]` on Linux or macOS. The pattern is
sought in texts such as "land: Export `.csv`". The small input is the baseline.
"""

import argparse
import logging
import os
import re
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace

import cfd_core
from cfd_core.formats.export import FORMATS, export
from cfd_core.instances import as_instance
from cfd_core.model import budget
from cfd_core.planning.compare import keep
from cfd_core.planning.cuts.edits import mark
from cfd_core.planning.cuts.even import even_out
from cfd_core.planning.report import PlanReport
from cfd_core.planning.seats import seats_in
from cfd_core.runtime.storage.rounds import Round
from cfd_core.runtime.storage.visitors import own_store
from cfd_core.solvers import search
from pages.ui import jobs
from tests.benchmarks import sites
from tests.pages.app import Page

SITES = {sites.campus: (400, 4_000), sites.land: (500, 5_000)}
TIME_LIMIT = 1


def cfd(*words):
    subprocess.run([sys.executable, "-m", "cfd_core", *map(str, words)], check=True, capture_output=True)


def in_python(project):
    plan = project.plan

    def verdict():
        report = PlanReport(project, plan)
        assert report.valid, report.faults
        return report.headline, report.checks, report.notes, report.sentences

    yield "The verdict", verdict
    yield "`check`", partial(cfd_core.check, project, plan.allocation, time_limit=TIME_LIMIT)
    yield "`recommend`, afresh", partial(cfd_core.recommend, project, fresh=True, time_limit=TIME_LIMIT)
    yield "`recommend`, from the plan", partial(cfd_core.recommend, project, time_limit=TIME_LIMIT)
    if project.people:
        yield "Seats", lambda: seats_in(project, as_instance(project), plan)
    else:
        yield "Even out by a cut", lambda: even_out(mark(project, project.items[-1].id))
    for suffix, kind in FORMATS.items():
        if kind.fits(project):
            yield f"Export `{suffix}`", partial(export, project, plan, suffix)


def on_pages(project, wanted):
    """A view is timed on its second run, as after any click."""
    first, second = project.agents[:2]
    held = project.plan.allocation[first.name]
    other = replace(project.plan, allocation={**project.plan.allocation, first.name: held[1:]})
    project, store = keep(project, other, "Other"), own_store()
    session = cache(lambda: Page("start", store, project).session)

    def opened(name, view=None):
        state = {"state.session": session(), f"{name}-view": view}
        return Page(name, store, state=state).run()

    views = [("start", None), ("graph", "Draw or upload"), ("graph", "Tables"), ("agents", "Agents")]
    views += [("agents", view) for view in ("Values", "Rules", *["People"] * bool(project.people))]
    own = ("Start from today", "Seats") if project.people else ("Cut",)
    views += [("divide", view) for view in ("Make a plan", *own, "Compare", "Hand over")]
    for name, view in views:
        if wanted(label := f"Page {name.title()}" + (f", {view}" if view else "")):
            yield label, opened(name, view).run
    if wanted(label := "Edit an entitlement, with autosave"):
        yield label, partial(opened("agents", "Agents").type, "agents-agents", 0, 1, first.entitlement + 1)
        session().undo()
    if wanted(label := "Adjust by hand, with autosave"):
        stroke = {"kind": "paint", "items": held[-1:], "brush": f"Give to {second.name}"}
        yield label, partial(opened("divide", "Adjust by hand").send, "canvas-divide-canvas", stroke)
        session().undo()
    if wanted("Private links"):
        yield "Private links: make", partial(Round.begin, store.folder / session().key, project)
        yield "Private links: publish", partial(session().round().publish, PlanReport(project, project.plan))
        yield (
            "Private links: open one",
            Page("group", store, query={"link": session().round().links()[0].secret}).run,
        )


def features(folder, site, size, seed, wanted):
    """Each feature's name, and the work to time."""
    path, tables, plan = site(folder, size, seed)
    loaded = cache(partial(cfd_core.load, path, **tables))
    yield "`load` a plan or map, with its tables", loaded
    project, saved = replace(loaded(), plan=plan), folder / "project.json"
    cfd_core.save(project, saved)
    yield "`save` the project", partial(cfd_core.save, project, saved)
    yield "`load` the project", partial(cfd_core.load, saved)
    yield from in_python(project)
    yield from on_pages(project, wanted)
    yield "`cfd --version`", partial(cfd, "--version")
    yield "`cfd convert`", partial(cfd, "convert", saved)


def seconds(work):
    """With the time of commands, but not of the pages' workers, which search."""
    start = sum(os.times()[:4])
    work()
    return sum(os.times()[:4]) - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    search.warm_up(budget.Budget(600))
    budget.time, budget.all_cores = SimpleNamespace(monotonic=time.process_time), lambda: 1
    jobs._REGISTER._is_open = lambda session: True
    rows = defaultdict(dict)
    for site, sizes in SITES.items():

        def wanted(name, site=site):
            return re.search(options.only, f"{site.__name__}: {name}")

        for size in sizes:
            with tempfile.TemporaryDirectory() as scratch:
                os.environ |= {"CFD_DATA": scratch}
                for name, work in features(Path(scratch), site, size, options.seed, wanted):
                    if wanted(name):
                        rows[name][size] = f"{seconds(work):.2f}"
                        print(site.__name__, size, name, rows[name][size], file=sys.stderr)
    columns = [(site.__name__.title(), size) for site, sizes in SITES.items() for size in sizes]
    print(
        "| Seconds |", " | ".join(f"{name}, {size:,}" for name, size in columns), "|\n" + "| --- " * 5 + "|"
    )
    for name, row in rows.items():
        print(f"| {name} |", " | ".join(row.get(size, "") for _, size in columns), "|")


if __name__ == "__main__":
    main()
