"""Keeping plans by name, two side by side, and all in one table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import partial

import pandas as pd
import streamlit as st

from cfd_core.errors import counted
from cfd_core.formats.allocation import read_allocation
from cfd_core.formats.reading import Upload
from cfd_core.formats.sheets import to_xlsx
from cfd_core.model.numbers import money_text
from cfd_core.model.project import Plan
from cfd_core.model.result import Change
from cfd_core.planning import compare, lots
from cfd_core.planning.occupancy import changes
from cfd_core.planning.payments import Settlement
from pages.ui import forms, frame, state
from pages.ui.divide import ask, charts, columns, picture, summary
from pages.ui.text import plain

_NOTES = "divide.plan-notes"
_PAID, _MOST_PAID = "Paid in all", "Highest payment"
_WORST, _AREA = "Share ÷ entitlement", "Least area ÷ area earned"


def show(level: str | None) -> None:
    keeper, loader = st.columns([0.7, 0.3])
    with keeper:
        _keeper()
    with loader.container(horizontal_alignment="right"), st.popover("Load a plan from a file"):
        _loader()
    plans = compare.all_plans(state.project(), state.instance())
    read_into, notes = st.session_state.get(_NOTES, (None, ()))
    if notes and read_into is state.project().plans:
        st.caption(plain(" ".join(notes)))
    if len(plans) < 2:
        st.info("Keep the plan in hand under a name, then make or paint another: both will show here.")
    else:
        _side_by_side(plans, level)
    if plans:
        _table(plans)


def _keeper() -> None:
    project = state.project()
    with st.form("divide-keep", border=False), st.container(horizontal=True, gap="xsmall"):
        name = st.text_input(
            "Name for the plan in hand",
            placeholder=f"Name for the plan in hand, such as {compare.free_name(project)}",
            key=f"divide-name-{len(project.plans)}",
            label_visibility="collapsed",
            width=380,
        )
        wanted = st.form_submit_button("Keep this plan", type="primary", disabled=project.plan is None)
    if wanted and project.plan:
        with frame.attempt():
            state.update(compare.keep(project, project.plan, name))
            st.rerun()


def _loader() -> None:
    project = state.project()
    file = st.file_uploader(
        "A workbook, CSV or GeoJSON from “Hand over”, a result, or any table of who gets what",
        key=forms.key("divide-plan-file", len(project.plans)),
    )
    if file is not None:
        with frame.attempt():
            allocation, notes = read_allocation(project, Upload(file.name, file.getvalue()))
            state.update(
                compare.keep(project, Plan(file.name, allocation), compare.free_name(project, file.name))
            )
            st.session_state[_NOTES] = (state.project().plans, notes)
            st.rerun()


def _side_by_side(plans: Mapping[str, Plan], level: str | None) -> None:
    project, labels = state.project(), list(plans)
    sides = dict(zip(("Left plan", "Right plan"), st.columns(2), strict=True))
    chosen = []
    for (side, column), first in zip(sides.items(), compare.first_pair(project, plans), strict=True):
        with column.container(horizontal=True, gap="xsmall", wrap=False):
            label = st.selectbox(side, labels, labels.index(first), label_visibility="collapsed")
            _actions(side, plans[label], is_kept=any(plans[label] is kept for kept in project.plans))
        chosen.append(label)
    left, right = reports = [picture.report(plans[label]) for label in chosen]
    rows = changes(project, *(plans[label].allocation for label in chosen))
    for (side, column), label, report in zip(sides.items(), chosen, reports, strict=True):
        with column:
            key = f"divide-{side.split()[0].lower()}"
            picture.small(plans[label], level, key, [row["item"] for row in rows])
            if settlement := report.settlement:
                summary.accounts(settlement, key)
            if report.out_of_date:
                st.warning("The inputs have changed since this plan was made.", title="Out of date")
    if rows:
        with st.expander(
            plain(f"They differ in {counted(len(rows), project.item_noun)}, picked out in both")
        ):
            change_list(rows, chosen)
    elif left.project.items == right.project.items:
        st.caption("These two plans are the same.")
    else:
        st.caption("They differ only in their cuts.")


def change_list(found: Sequence[Change], sides: Sequence[str] = ("From", "To")) -> None:
    project = state.project()
    alias = lots.aliases(project)
    rows = [
        (
            project.item_by_id[change["item"]].name if project.is_land else change["item"],
            *(name and alias.get(name, name) for name in (change["from"], change["to"])),
        )
        for change in found
    ]
    header = [project.item_noun.capitalize(), *sides]
    looks = {"Item": header[0]}
    looks |= {key: columns.names(side, project.agent_by_name) for key, side in zip("AB", sides, strict=True)}
    table = pd.DataFrame(rows, columns=list(looks))
    st.dataframe(table, hide_index=True, column_config=looks, placeholder="(nobody)")
    workbook = partial(to_xlsx, {"Changes": [header, *rows]})
    st.download_button("Download the changes", workbook, "changes.xlsx", on_click="ignore")


def _actions(side: str, plan: Plan, is_kept: bool) -> None:
    ask.offer_plan(
        "Use this plan",
        plan,
        f"divide-take-{side}",
        help="Make this the plan that you adjust and hand over. Undo brings back the one before.",
        disabled=plan is state.project().plan,
    )
    if is_kept:
        # With the name in its key, a click that comes late cannot reach the plan that takes this one's place.
        st.button(
            "Remove",
            key=f"divide-remove-{side}-{plan.name}",
            on_click=lambda: state.update(compare.forget(state.project(), plan.name)),
        )


def _table(plans: Mapping[str, Plan]) -> None:
    reports = {label: picture.report(plan) for label, plan in plans.items()}
    in_theory = state.project().words.subject == "graph" or charts.is_exact()
    rows = [
        {
            "Plan": f"{label} (out of date)" if report.out_of_date else label,
            "Valid": "yes" if report.valid else "no",
            "Worst-off": report.worst_off.agent,
            _WORST: columns.figure(report.worst_off.ratio),
            "Average": columns.figure(report.mean_ratio),
            "How many envy": None if report.by_need_alone else len(report.gains),
            _AREA: report.least_area and columns.figure(report.least_area[0]),
            "Pieces": sum(row.pieces for row in report.rows) if report.stated.pieces else None,
            "Extra levels": report.spread.extra_levels if len(report.levels) > 1 else None,
            "Separate blocks": None if in_theory else report.spread.blocks,
            "Links cut": report.spread.cut_links if in_theory else None,
            "Given to nobody": len(report.empty),
            "Moves from today": report.moves,
        }
        | (_in_money(report.settlement) if report.settlement else {})
        for label, report in reports.items()
    ]
    st.subheader("All plans", anchor=False)
    table = pd.DataFrame(rows).dropna(axis="columns", how="all")
    looks = {name: columns.names(name, table[name]) for name in ("Plan", "Worst-off") if name in table}
    looks |= {name: columns.figures() for name in (_PAID, _MOST_PAID)}
    looks |= {name: columns.figures() for name in (_WORST, "Average", _AREA)}
    st.dataframe(table, hide_index=True, column_config=looks)


def _in_money(settlement: Settlement) -> dict[str, str | None]:
    """Money makes the shares even, so the payments take the place of the figures on fairness."""
    paid = [max(account.payment, Decimal(0)) for account in settlement.accounts]
    return dict.fromkeys(("Worst-off", _WORST, "Average", "How many envy", _AREA)) | {
        _PAID: money_text(sum(paid, Decimal(0)), settlement.currency),
        _MOST_PAID: money_text(max(paid), settlement.currency),
    }
