"""People: the staff list, the norms of each role, and the desks."""

from __future__ import annotations

import streamlit as st

from cfd_core.errors import counted
from cfd_core.formats.tables import schema
from cfd_core.formats.tables.edited import with_area_per_desk
from cfd_core.formats.tables.staff import person_lines, role_lines, take_people, take_roles
from cfd_core.model.numbers import as_text
from cfd_core.model.project import Project
from cfd_core.planning import needs
from pages.ui import forms, table
from pages.ui.agents import readiness
from pages.ui.table import Column
from pages.ui.text import plain


def show(project: Project) -> None:
    item, agent = plain(project.item_noun), plain(project.agent_noun)
    columns = table.columns_of(schema.people_columns(project), project)
    st.caption(
        f"{counted(len(project.people), 'person')}. A plan must seat them all in their own {agent}'s share."
    )
    table.edit("agents-people", columns, person_lines, take_people, grows=True, most_rows=6)
    readiness.warnings(project)
    roles, desks = st.columns([0.7, 0.3])
    with roles.container(gap="xsmall"):
        if role_lines(project):
            tip = f"The most people in the {item} of somebody with this role. Leave it empty for no limit."
            columns = [
                Column("Role", fixed=True),
                Column(f"Most per {project.item_noun}", 120, tip),
                Column(
                    project.units.area,
                    56,
                    f"The norm for a whole desk. With norms, each {agent} gets what it needs.",
                ),
                Column("Desk", 64, "The part of a desk for those who have no figure of their own: 2/3."),
            ]
            table.edit("agents-roles", columns, role_lines, take_roles)
    with desks.container(gap="xsmall"):
        _desks(project)


def _desks(project: Project) -> None:
    in_all = f"The picture shows {counted(sum(needs.desks(project).values()), 'desk')} in all."
    if not (unstated := needs.without_desks(project)):
        st.caption(in_all)
        return
    shown = "" if project.area_per_desk is None else as_text(project.units.typed(project.area_per_desk))
    usual = needs.usual_area_per_desk(project)
    st.text_input(
        f"Area per desk, in {project.units.area}",
        shown,
        placeholder=as_text(project.units.typed(usual)) if usual else "No estimate",
        **forms.bound("agents-desk", shown, with_area_per_desk),
    )
    forms.show_error("agents-desk")
    st.caption(
        plain(f"It counts for {counted(unstated, project.item_noun)} with no number of desks. {in_all}")
    )
