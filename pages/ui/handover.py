"""The buttons that hand a plan over as files."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import streamlit as st

from cfd_core.concepts.verdict import Verdict
from cfd_core.errors import listing
from cfd_core.formats.export import FORMATS, export
from cfd_core.model.edits import share_pictures
from cfd_core.model.project import Plan, Project
from cfd_core.planning import lots
from cfd_core.planning.decision import is_decision
from cfd_core.planning.deed import Deed
from cfd_core.planning.plan import digest
from cfd_core.planning.report import PlanReport
from cfd_core.rules.payment import why_no_payments
from cfd_core.runtime.storage.names import file_stem
from pages.ui import forms
from pages.ui.text import plain

_SCHEDULE = "Schedule", "The schedule of lots, for all to read and sign."
_FOR_ROOMS = {
    ".html": ("Decision paper", "For whoever signs: what is decided, and why. It gives roles, but no names."),
    ".statements.zip": ("Notices", "One for each: what it gives up and gains, and who of its people moves."),
    ".seats.html": ("With names", "The decision paper, with who moves and who sits where."),
}
_MAIN = (".html", ".xlsx", ".statements.zip", ".payments.xlsx", ".seats.xlsx")


def drafts() -> set[str]:
    """The digests of the first plans that this tab has found, and has neither written out nor published."""
    return st.session_state.setdefault("handover.drafts", set())


def handover_panel(project: Project, plan: Plan, verdicts: Mapping[str, Verdict] | None) -> None:
    """A file is made only when its button is pressed. Without `verdicts`, the hard ones are "not known"."""
    if reason := why_no_payments(project):
        st.info(plain(f"No paper is written, as {reason}"))
        return
    if project.pictures:
        shared = all(picture.shared for picture in project.pictures)
        st.checkbox(
            "Show the scan behind the plan on papers and private links",
            shared,
            help="First make sure that no names are written on it.",
            **forms.bound("handover-pictures", shared, share_pictures),
        )
    if project.money and (groups := lots.equals(project)):
        st.checkbox(
            plain(f"Leave the lots of {'; '.join(map(listing, groups))} unnamed, to be drawn"),
            project.money.drawn,
            help="Their parts, gifts and rules are the same. All files then call these lots by number.",
            **forms.bound("handover-drawn", project.money.drawn, lots.with_draw),
        )
    if project.is_land:
        typed = "" if project.title == project.file_title else project.title
        retitle = forms.bound(
            "handover-title", typed, lambda now, text: replace(now, title=text.strip() or now.file_title)
        )
        heading = Deed(PlanReport(project, plan)).heading
        st.text_input("Heading of the papers", typed, placeholder=heading, **retitle)
    unseen = drafts()

    def written(suffix: str) -> bytes:
        # This runs outside the script, where there is no session state.
        unseen.discard(digest(plan.allocation))
        return export(project, plan, suffix, verdicts=verdicts)

    is_land = any(item.geometry for item in project.items) and not any(item.levels for item in project.items)
    with st.container(key="handover", gap="xsmall"):
        main = st.container(gap="xsmall")
        more = st.expander("Pictures and other formats", type="compact").container(gap="xsmall")
        for suffix, kind in FORMATS.items():
            if not kind.fits(project) or (suffix == ".lots.geojson" and not is_land):
                continue
            place = main if suffix in _MAIN else more
            title, purpose = _wording(project, suffix)
            with place.container(horizontal=True, vertical_alignment="center", gap="small", wrap=False):
                st.download_button(
                    title,
                    partial(written, suffix),
                    f"{file_stem(project.title)}-plan{suffix}",
                    kind.mime,
                    key=f"handover{suffix}",
                    on_click="ignore",
                    type="primary" if suffix == ".html" else "secondary",
                    icon=":material/download:",
                    width=150,
                )
                st.caption(purpose, width="stretch")
        if not project.is_land:
            main.caption("The papers are headed by the project's title: click it in the bar to change it.")
        more.caption("The workbook, the CSV and the GeoJSON load again as a plan or as today's occupancy.")


def _wording(project: Project, suffix: str) -> tuple[str, str]:
    kind = FORMATS[suffix]
    if is_decision(project) and suffix in _FOR_ROOMS:
        return _FOR_ROOMS[suffix]
    return _SCHEDULE if suffix == ".html" and project.money else (kind.title, kind.purpose)
