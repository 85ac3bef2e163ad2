"""Processor time of each feature around the search, on a small input and on one ten times as large.

Run `python -m tests.benchmarks.features [--only PATTERN] [--seed N]` on Linux or macOS. The pattern is
sought in texts such as "land: Export `.csv`". The small input is the baseline.
"""

import argparse
import logging
import os
import re
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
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

SITES = {sites.campus: (300, 3_000), sites.land: (500, 5_000)}
TIME_LIMIT = 1
MEMORY = "Peak memory of all this, in MB"
VIEWS = [
    ("graph", "Draw or upload"),
    ("graph", "Tables"),
    *(("agents", view) for view in ("Agents", "Values", "Collect wishes", "Rules")),
    *(("divide", view) for view in ("Make a plan", "Compare", "Hand over")),
]
ON_A_CAMPUS = [("graph", "Check"), ("agents", "People"), ("divide", "Start from today"), ("divide", "Seats")]
ON_LAND = [("graph", "Pieces"), ("graph", "Roads"), ("divide", "Cut")]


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


def uploaded(path):
    return [(path.name, path.read_bytes(), "application/octet-stream")]


def on_pages(project, path, table, wanted):
    """A view is timed on its second run, as after any click."""
    first, second = project.agents[:2]
    held = project.plan.allocation[first.name]
    other = replace(project.plan, allocation={**project.plan.allocation, first.name: held[1:]})
    project, store = keep(project, other, "Other"), own_store()
    session = cache(lambda: Page("start", store, project).session)

    def opened(name, view):
        state = {"state.session": session(), f"{name}-view": view}
        page = Page(name, store, state=state).run()
        if page.widget(f"{name}-view").value != view:
            page.enter(f"{name}-view", view)
        return page

    for name, view in VIEWS + (ON_LAND if project.is_land else ON_A_CAMPUS):
        if wanted(label := f"Page {name.title()}, {view}"):
            yield label, opened(name, view).run
    if wanted(label := "Edit an entitlement, with autosave"):
        yield label, partial(opened("agents", "Agents").type, "agents-agents", 0, 1, first.entitlement + 1)
        session().undo()
    if wanted(label := "Adjust by hand, with autosave"):
        stroke = {"kind": "paint", "items": held[-1:], "brush": f"Give to {second.name}"}
        yield label, partial(opened("divide", "Adjust by hand").send, "canvas-divide-canvas", stroke)
        session().undo()
    if wanted(label := "Upload the staff list or the prices"):
        yield label, partial(opened("agents", "Upload or paste").enter, "agents-upload", uploaded(table))
    if wanted(label := "Upload the plan or map"):
        yield label, Page("start", store).run().file_uploader[0].set_value(uploaded(path)).run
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
    yield from on_pages(project, path, tables.get("people") or tables["prices"], wanted)
    yield "`cfd --version`", partial(cfd, "--version")
    yield "`cfd recommend`, with a limit of 0", partial(cfd, "recommend", saved, "--time-limit", 0)


def seconds(work):
    """With the time of commands, but not of the pages' workers, which search."""
    start = sum(os.times()[:4])
    work()
    return sum(os.times()[:4]) - start


def column(site, size, seed, only):
    """The figure of each feature. Run it in a process of its own, so that the peak memory is its own."""

    def wanted(name):
        return re.search(only, f"{site.__name__}: {name}")

    logging.disable(logging.WARNING)
    search.warm_up(budget.Budget(600))
    budget.time, budget.all_cores = SimpleNamespace(monotonic=time.process_time), lambda: 1
    jobs._REGISTER._is_open = lambda session: True
    figures = {}
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["CFD_DATA"] = scratch
        for name, work in features(Path(scratch), site, size, seed, wanted):
            if wanted(name):
                figures[name] = f"{seconds(work):.2f}"
                print(site.__name__, size, name, figures[name], file=sys.stderr)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return figures | {MEMORY: f"{peak:,.0f}"}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="")
    parser.add_argument("--seed", type=int, default=1)
    options, columns = parser.parse_args(), {}
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for site, sizes in SITES.items():
            for size in sizes:
                figures = pool.submit(column, site, size, options.seed, options.only).result()
                columns[f"{site.__name__.title()}, {size:,}"] = figures
    print(f"| Seconds | {' | '.join(columns)} |\n" + "| --- " * (len(columns) + 1) + "|")
    names = dict.fromkeys(name for figures in columns.values() for name in figures)
    for name in sorted(names, key=MEMORY.__eq__):
        print(f"| {name} |", " | ".join(figures.get(name, "") for figures in columns.values()), "|")


if __name__ == "__main__":
    main()
