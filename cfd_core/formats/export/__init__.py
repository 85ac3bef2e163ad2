"""A plan as files for other people. A new kind of file is one function and one line in FORMATS."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import PurePath

from cfd_core.concepts.verdict import Verdict
from cfd_core.errors import InputError, listing, quoted
from cfd_core.formats.export import geojson, papers, pictures, tables
from cfd_core.formats.sheets import XLSX_TYPE
from cfd_core.model.budget import Budget
from cfd_core.model.project import Plan, Project
from cfd_core.planning import lots
from cfd_core.planning.report import PlanReport
from cfd_core.rules.payment import require_amounts


@dataclass(frozen=True, slots=True)
class Format:
    """A kind that `needs` one of some fields of a project is refused where all of them are empty."""

    title: str
    purpose: str
    mime: str
    write: Callable[[PlanReport], bytes]
    needs: tuple[str, ...] = ()

    def fits(self, project: Project) -> bool:
        return not self.needs or any(getattr(project, field) for field in self.needs)


FORMATS = {
    ".html": Format("Report", "One file that opens offline and prints on A4.", "text/html", papers.common),
    ".xlsx": Format("Workbook", "The plan as Excel sheets, with the verdicts.", XLSX_TYPE, tables.workbook),
    ".statements.zip": Format(
        "Statements",
        "A page for each, with nobody else's bids, payment or people.",
        "application/zip",
        papers.statements,
        ("money", "people", "today"),
    ),
    ".payments.xlsx": Format(
        "Payments", "For you alone: the payments give bids away.", XLSX_TYPE, tables.payments, ("has_bids",)
    ),
    ".seats.xlsx": Format(
        "Seats",
        "Who sits where, and who moves. It holds people's names.",
        XLSX_TYPE,
        tables.seats,
        ("people",),
    ),
    ".seats.html": Format(
        "With names",
        "The report, and who sits where.",
        "text/html",
        partial(papers.common, with_people=True),
        ("people",),
    ),
    ".csv": Format("CSV", "Who gets what, as one plain table.", "text/csv", tables.csv),
    ".geojson": Format(
        "GeoJSON", "For a GIS, in the file's own coordinates.", "application/geo+json", geojson.write
    ),
    ".lots.geojson": Format(
        "Lots", "GeoJSON with each share as one shape.", "application/geo+json", geojson.lots
    ),
    ".svg": Format("SVG", "The picture, sharp at any size.", "image/svg+xml", pictures.svg),
    ".png": Format("PNG", "The picture, for slides and e-mail.", "image/png", pictures.png),
}
SUFFIXES = tuple(suffix for suffix, kind in FORMATS.items() if not kind.needs)
"""The kinds that fit every project."""


def ending_of(name: str) -> str:
    """The key of FORMATS that a file's name ends in, or else its suffix."""
    return max(filter(name.lower().endswith, FORMATS), key=len, default=PurePath(name).suffix.lower())


def export(
    project: Project,
    plan: Plan,
    suffix: str,
    *,
    verdicts: Mapping[str, Verdict] | None = None,
    budget: Budget | None = None,
) -> bytes:
    """The file of the kind `suffix`, such as ".xlsx". The plan may be partial, in pieces or out of date.

    The report and the workbook say which concepts the plan meets. They take `verdicts` if those are known
    already, and search for them within `budget` otherwise. With neither, only the quick ones are decided.
    """
    if suffix.lower() not in FORMATS:
        kinds = listing(list(FORMATS), len(FORMATS))
        raise InputError(f"a plan cannot be written as {quoted(suffix)}. The kinds are {kinds}.")
    kind = FORMATS[suffix.lower()]
    if not kind.fits(project):
        missing = " or ".join(kind.needs).removeprefix("has_")
        raise InputError(f"the project has no {missing}, so there is no {suffix} to write.")
    require_amounts(project)
    project, plan, draws = lots.unnamed(project, plan)
    return kind.write(PlanReport(project, plan, searched=verdicts, budget=budget, draws=draws))
