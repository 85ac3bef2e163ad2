"""Beneath a recommendation: what it changes, and the fairest and the most compact plan beside it."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from cfd_core.errors import counted
from cfd_core.formats.sheets import to_xlsx
from cfd_core.model.instance import Instance
from cfd_core.model.result import Change
from cfd_core.planning import in_hand
from cfd_core.planning.report import PlanReport
from pages.ui import state
from pages.ui.divide import ask, charts, columns, picture
from pages.ui.text import plain


def show(instance: Instance, report: PlanReport, level: str | None) -> None:
    project = state.project()
    if report.changes:
        st.subheader(f"It changes {plain(counted(len(report.changes), project.item_noun))}", anchor=False)
        change_list(report.changes, "changes")
    plans = in_hand.choices(project, instance)
    if len(plans) < 2:
        return
    st.subheader("Fairer or more compact?", anchor="choices")
    reports = {name: PlanReport(project, plan, instance) for name, plan in plans.items()}
    for column, (name, plan) in zip(st.columns(len(plans), border=True), plans.items(), strict=True):
        key = f"divide-choice-{name.replace(' ', '-')}"
        with column.container(gap="xsmall", key=key):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(f"**{name.capitalize()}**", width="stretch")
                is_in_hand = project.plan is not None and plan.allocation == project.plan.allocation
                label = "In hand" if is_in_hand else "Use this plan"
                ask.offer_plan(label, plan, f"{key}-take", disabled=is_in_hand)
            picture.small(plan, level, f"{key}-canvas", 340)
            st.markdown("  \n".join(map(plain, _facts(reports[name], list(reports.values())))))


def change_list(changes: Sequence[Change], name: str) -> None:
    project = state.project()
    rows = [
        [
            project.item_by_id[change["item"]].name if project.is_land else change["item"],
            change["from"],
            change["to"],
        ]
        for change in changes
    ]
    header = [project.item_noun.capitalize(), "From", "To"]
    looks = {"Item": header[0]} | {side: columns.names(side, project.agent_by_name) for side in header[1:]}
    table = pd.DataFrame(rows, columns=["Item", "From", "To"])
    st.dataframe(table, hide_index=True, column_config=looks, placeholder="(empty)")
    st.download_button(
        f"Download the {name}",
        lambda: to_xlsx({name.capitalize(): [header, *rows]}),
        f"{name}.xlsx",
        on_click="ignore",
    )


def _facts(one: PlanReport, every: Sequence[PlanReport]) -> list[str]:
    """What a plan costs, leaving out what is nothing in all of them."""
    noun, spread = state.project().agent_noun, one.spread
    facts = [f"The worst-off {noun} gets {charts.figure(one.worst_off.ratio)}"]
    if any(each.spread.extra_levels for each in every):
        facts.append(f"{counted(spread.extra_levels, 'extra level')}, beyond one for each {noun}")
    if any(each.spread.extra_blocks > each.spread.extra_levels for each in every):
        facts.append(f"{counted(spread.blocks, 'separate block')} in all")
    facts.append(f"{counted(spread.cut_links, 'link')} cut by borders")
    if any(each.gains for each in every) and not (one.project.money or one.by_need_alone):
        gain = f", to gain at most {charts.figure(one.most_gain)}" if one.most_gain else ""
        facts.append(f"{len(one.gains)} of {len(one.rows)} would rather swap{gain}")
    return facts
