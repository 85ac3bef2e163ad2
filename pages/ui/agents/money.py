"""Money to even a division out: one appraisal or sealed bids, and the account or the claims."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from cfd_core.errors import InputError, listing
from cfd_core.formats.tables import account, buildings
from cfd_core.formats.tables.edited import price_lines, rate_texts, rates_in, take_prices, with_deduction
from cfd_core.formats.tables.prices import from_attribute
from cfd_core.model.numbers import as_text
from cfd_core.model.project import Aside, Money, Project
from cfd_core.planning import appraisal, consolidation, needs, wishes
from cfd_core.planning.payments import with_money
from cfd_core.rules.payment import PRICE, missing_bids
from pages.ui import forms, state, table
from pages.ui.building.aside import aside_list
from pages.ui.table import Column
from pages.ui.text import plain, sentence

_WAYS = ("One appraisal for all", "Sealed bids")
_PLACE = "agents-money"
_NOT_GIVEN_OUT: dict[Aside, str] = {
    "sold": "Sold: the price is shared out as cash",
    "undivided": "Left undivided: in no lot, and not in the account",
}
_MOST_PRICES = 2_000


def offer() -> None:
    """All that a project without money shows of it."""
    st.button("Even it out in money", on_click=forms.edit, args=(with_money, Money()))
    st.caption("Whoever gets more than is due pays the others, as when an estate is divided.")


def show(project: Project, money: Money) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
        way = forms.key("agents-money-way", money.bids)
        st.segmented_control(
            "The amounts come from",
            _WAYS,
            default=_WAYS[money.bids],
            required=True,
            disabled=project.is_consolidation,
            key=way,
            on_change=lambda: _switch(replace(money, bids=st.session_state[way] == _WAYS[True])),
        )
        currency = forms.bound(_PLACE, money.currency, partial(_with_text, "currency"))
        st.text_input("Currency", money.currency, placeholder="EUR", max_chars=12, width=100, **currency)
        if money.price:
            appraiser = forms.bound("agents-appraiser", money.appraiser, partial(_with_text, "appraiser"))
            st.text_input("Appraised by", money.appraiser, placeholder="Name and date", **appraiser)
        else:
            st.space("stretch")
        st.button("Use no money", type="tertiary", on_click=_switch, args=(None,))
    with st.container(key="agents-money", gap="xsmall"):
        if money.bids:
            _bids(project, money)
        else:
            _appraisal(project, money)
        forms.show_error(_PLACE)
    if not project.is_consolidation:
        with st.expander("Cash and debts", bool(money.assets), key="agents-account", type="compact"):
            st.caption("One a row, with a minus for a debt. Cash fills the gaps before anyone pays.")
            columns = [Column(account.HEADINGS[0], 260), Column(account.HEADINGS[1], 140, right=True)]
            table.edit("agents-assets", columns, account.lines, account.take, grows=True)
    with st.expander(plain(f"{sentence(project.words.items)} that go to nobody"), type="compact"):
        for how, label in _NOT_GIVEN_OUT.items():
            aside_list(project, how, label)
    if project.is_land and money.price and not money.bids:
        with st.expander("Consolidation", project.is_consolidation, key="agents-owners", type="compact"):
            _consolidation(project, money)


def _consolidation(project: Project, money: Money) -> None:
    columns = dict.fromkeys(filter(None, [money.owner, *consolidation.columns(project)]))
    with st.container(horizontal=True, gap="xsmall", wrap=False):
        st.selectbox(
            "The column that names the owners",
            [None, *columns],
            1 if money.owner else 0,
            format_func=lambda column: column or "(none)",
            help="Each owner's claim is the worth of what the register lists under that name.",
            **forms.bound("agents-owner", money.owner, consolidation.with_owners),
        )
        if project.is_consolidation:
            part = as_text(100 * money.deduction)
            label = "Deduction for common works, %"
            st.text_input(label, part, **forms.bound("agents-deduction", part, with_deduction))
    forms.show_error("agents-owner")
    forms.show_error("agents-deduction")
    if project.is_consolidation:
        st.caption(plain(f'{consolidation.note(project)} Enter each farmstead under "Must have".'))
        aside_list(project, "common works", "Kept for common works: in no lot, but in its owner's claim")


def _bids(project: Project, money: Money) -> None:
    agent, item = plain(project.agent_noun), plain(project.item_noun)
    st.write(
        f"Each {agent} says what each {item} is worth to them, in money. Type the amounts under **Bids**, "
        "or ask for them under **Collect bids**. The surplus is shared by Knaster's procedure."
    )
    if money.price:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.write("The appraisal is the least bid, and stands in for an empty cell.")
            st.button("Drop the appraisal", on_click=_switch, args=(replace(money, price=None),))
    if money.price or any(item.aside == "sold" for item in project.items):
        with st.expander("Prices", key="agents-price-list", type="compact"):
            _price_table(project, money)
    if missing := missing_bids(project):
        st.info(plain(f"No bids yet from {listing(missing)}."), icon=":material/hourglass_top:")


def _appraisal(project: Project, money: Money) -> None:
    if money.price:
        # The warnings name an item that has no price.
        with suppress(InputError):
            st.markdown("  \n".join(map(plain, appraisal.notes(project))))
    with st.expander("Prices", not money.price, key="agents-price-list", type="compact"):
        _price_source(project, money)
        _price_table(project, money)


def _price_table(project: Project, money: Money) -> None:
    if money.price != wishes.AREA and len(project.items) <= _MOST_PRICES:
        columns = [Column(sentence(project.item_noun), 260, fixed=True), Column("Price", 140, right=True)]
        table.edit("agents-price-table", columns, price_lines, take_prices)


def _price_source(project: Project, money: Money) -> None:
    sources = {
        f'The column "{name}"': (name, False)
        for name in needs.measures(project)
        if name not in ("", wishes.AREA, appraisal.RATE, appraisal.BUILT)
    }
    sources |= {f'A price per m² for each "{name}"': (name, True) for name, _ in needs.kinds(project)}
    hint = "Upload a price list, or type the prices in the table below."
    if not sources:
        st.info(plain(f"The {project.words.items} have no prices or classes yet. {hint}"))
        return
    likeliest = (money.price or PRICE, False)
    index = list(sources.values()).index(likeliest) if likeliest in sources.values() else None
    source = st.selectbox("Take the prices from", list(sources), index, key="agents-prices", help=hint)
    if source is None:
        return
    attribute, by_class = sources[source]
    keys = {}
    with st.form("agents-appraise", border=False):
        with st.container(horizontal=True, gap="xsmall"):
            for kind, rate in rate_texts(project, attribute).items() if by_class else ():
                keys[kind] = f"agents-rate-{hash((attribute, kind, rate))}"
                st.text_input(plain(kind or "With no class"), rate, key=keys[kind], width=120)

        def appraised(now: Project) -> Project:
            typed = {kind: st.session_state[key] for kind, key in keys.items()}
            return (
                buildings.by_class(now, attribute, rates_in(typed))
                if by_class
                else from_attribute(now, attribute)
            )

        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.form_submit_button(
                "Use these prices",
                on_click=lambda: forms.edit(appraised, place=_PLACE),
                type="secondary" if money.price else "primary",
            )
            st.caption("They replace everyone's values and wishes. Undo brings those back.")


def _with_text(field: str, project: Project, text: str) -> Project:
    changes: dict[str, Any] = {field: text.strip()}
    return replace(project, money=replace(project.money or Money(), **changes))


def _switch(money: Money | None) -> None:
    before = state.project()
    if forms.edit(with_money, money, place=_PLACE) and state.project().agents != before.agents:
        gone = (
            "The bids are removed" if before.has_bids else "The earlier values are no bids, and are removed"
        )
        st.toast(f"{gone}. Undo brings them back.", duration="long")
