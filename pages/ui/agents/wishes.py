"""Collect wishes: the brush, the weights of attributes, and the workbooks that go out and come back."""

from __future__ import annotations

from functools import partial

import streamlit as st

from cfd_core.drawing.scene.colouring import WISH_COLOURS
from cfd_core.errors import counted, listing
from cfd_core.formats.sheets import XLSX_TYPE
from cfd_core.formats.tables.wish_lists import file_name, handout, handouts
from cfd_core.model.project import LIKINGS, Agent, Project, Wishes
from cfd_core.planning import wishes
from cfd_core.rules.payment import missing_bids
from pages.ui import forms, state
from pages.ui.agents import files
from pages.ui.agents.picture import short_name, value_word
from pages.ui.canvas.component import Brush
from pages.ui.canvas.controls import dot
from pages.ui.rounds import organiser
from pages.ui.text import plain


def brush(agent: Agent | None) -> Brush | None:
    """The brush names its agent too, since a stroke may arrive after another one was chosen."""
    if agent is None or agent.wishes is None or state.project().has_bids:
        return None
    liking = st.segmented_control(
        "Brush",
        list(LIKINGS),
        default=2,
        required=True,
        format_func=lambda liking: f"{dot(WISH_COLOURS[liking])} {LIKINGS[liking].capitalize()}",
        key="agents-brush",
        label_visibility="collapsed",
    )
    return Brush(f"{liking} {agent.name}", WISH_COLOURS[liking])


def show(project: Project, agent: Agent) -> None:
    ways = ["Enter them here", "Ask by workbook"]
    if organiser.is_possible():
        ways.append("Ask by link")
    here, by_workbook, *by_link = st.tabs(ways, key="agents-wishes-way")
    for tab in by_link:
        with tab.container(gap="xsmall"):
            organiser.show(project)
    with here.container(gap="xsmall"):
        if project.has_bids:
            st.write("Sealed bids are amounts of money. Type those that reach you on paper under **Bids**.")
        elif agent.wishes is None:
            _typed(project, agent)
        else:
            _entered(project, agent.name, agent.wishes)
    with by_workbook.container(gap="xsmall"):
        _workbooks(project, agent)
    _who_is_missing(project)


def _typed(project: Project, agent: Agent) -> None:
    items = plain(project.words.items)
    outcome = (
        f"the costliest {items} become avoided or disliked"
        if project.kind == "chores"
        else f"the most valued {items} become loved or liked"
    )
    st.write(
        f"**{plain(agent.name)}** has {value_word(project).lower()}s as numbers, which the picture shows. "
        f"To paint, turn them into wishes: {outcome}."
    )
    st.button("Turn into wishes", on_click=forms.edit, args=(wishes.as_wishes, agent.name))


def _entered(project: Project, name: str, entered: Wishes) -> None:
    item = plain(project.item_noun)
    worth = "its area" if any(each.area for each in project.items) else "the same"
    scale = (
        f"costs **{plain(name)}** {worth}: a quarter less if loved, a quarter more if avoided"
        if project.kind == "chores"
        else f"is worth {worth} to **{plain(name)}**: a quarter more if loved, a quarter less if avoided"
    )
    st.write(
        f"Choose a brush, then click or drag over the {plain(project.words.items)}. Each {item} {scale}."
    )
    if entered.typed:
        st.caption(
            f"A typed number overrules these wishes for {plain(listing(list(entered.typed)))}. "
            f"Painting such a {item} drops its number."
        )
    if attributes := wishes.weighable(project):
        attribute = st.selectbox(
            "Or weigh an attribute",
            list(attributes),
            key="agents-attribute",
            help=f"The wishes for a {item}'s attributes add up. What you paint overrules them.",
        )
        for kind, count in attributes[attribute].items():
            liking = entered.attributes.get(attribute, {}).get(kind, 0)
            key = forms.key("agents-weight", name, attribute, kind, liking)
            shown = f"Level {kind}" if attribute == wishes.LEVEL else kind
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.markdown(
                    f"{plain(shown)} :gray[({plain(counted(count, project.item_noun))})]", width="stretch"
                )
                st.selectbox(
                    plain(f"Wish for {attribute} {kind}"),
                    list(LIKINGS)[::-1],
                    2 - liking,
                    format_func=lambda liking: LIKINGS[liking].capitalize(),
                    key=key,
                    on_change=_weigh,
                    args=(name, attribute, kind, key),
                    label_visibility="collapsed",
                    width=130,
                )
    st.button(
        "Clear these wishes",
        on_click=forms.edit,
        args=(wishes.by_area, [name]),
        disabled=wishes.is_plain(entered),
    )


def _weigh(name: str, attribute: str, kind: str, key: str) -> None:
    forms.edit(wishes.weigh, name, attribute, kind, st.session_state[key])


def _workbooks(project: Project, agent: Agent) -> None:
    purpose = "to write down its bids" if project.has_bids else "to mark what it loves or would avoid"
    st.write(f"Send each {plain(project.agent_noun)} its workbook, {purpose}.")
    with st.container(horizontal=True, gap="xsmall"):
        download = partial(st.download_button, on_click="ignore", icon=":material/download:")
        everyones = partial(handouts, project, project.agent_by_name)
        download("All workbooks", everyones, "wishes.zip", "application/zip")
        own = partial(handout, project, agent.name)
        download(f"Only {plain(short_name(agent))}", own, file_name(agent.name), XLSX_TYPE)
    files.uploader("Upload those that came back, all at once or as a zip", "agents-returned")


def _who_is_missing(project: Project) -> None:
    if project.has_bids:
        missing = missing_bids(project)
    elif project.money and project.money.price:
        return
    else:
        missing = [agent.name for agent in project.agents if wishes.is_missing(agent)]
    everyone = len(project.agents)
    heard = f"Heard from {everyone - len(missing)} of {counted(everyone, project.agent_noun)}."
    with st.container(key="agents-missing"):
        if missing:
            st.info(plain(f"{heard} Still missing: {listing(missing, 40)}."), icon=":material/hourglass_top:")
        else:
            st.success(plain(heard), icon=":material/check:")
