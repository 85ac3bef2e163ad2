"""The verdict beside the picture."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction
from functools import partial

import streamlit as st

from cfd_core.classroom.practice import TASKS, misfit
from cfd_core.classroom.views import ANSWER
from cfd_core.concepts import CONCEPTS
from cfd_core.drawing.scene.palette import agent_colours
from cfd_core.errors import counted, people_listing
from cfd_core.model.instance import Instance
from cfd_core.model.numbers import Number, money_text
from cfd_core.model.project import Plan
from cfd_core.planning import alternative, claims
from cfd_core.planning.adjust import as_it_stands
from cfd_core.planning.decision import Decision, is_decision
from cfd_core.planning.in_hand import may_be_carried_out
from cfd_core.planning.payments import Settlement
from cfd_core.planning.report import PlanReport
from cfd_core.planning.summary import falls_short
from pages.ui import forms, frame, state
from pages.ui.classroom import place
from pages.ui.divide import ask, charts, columns, cuts
from pages.ui.text import plain
from pages.ui.verdicts import ticks

_MOST_BARS = 60
_MOST_NAMES = 20
_MOST_RULES = 100


def show(instance: Instance, report: PlanReport | None, in_hand: bool, asking: bool, may_cut: bool) -> None:
    project = state.project()
    if report is None:
        items = counted(len(instance.items), project.item_noun)
        agents = counted(len(instance.agents), project.agent_noun)
        shape = "" if instance.pieces else f", each {project.words.share} in one piece"
        ways = "Ask for a plan under “Make a plan”, or paint your own under “Adjust by hand”."
        st.info(plain(f"{items} to divide among {agents}{shape}. {ways}"), title="No plan yet")
        ask.offer_more_time()
        return
    with st.container(key="divide-verdict", gap="xsmall"):
        is_decided = in_hand and report.valid and not report.out_of_date and is_decision(project)
        decision = Decision(report) if is_decided else None
        if notes := [*decision.in_short(), *decision.remarks] if decision else report.notes:
            getattr(st, report.tone)(
                ("  \n" if decision else " ").join(map(plain, notes)), title=plain(report.headline)
            )
        else:
            getattr(st, report.tone)(f"**{plain(report.headline)}**")
        if may_cut:
            cuts.offer(instance, report)
        with st.container(key="divide-checks", gap="xxsmall"):
            ticks(report.checks)
        if report.project.people and not report.valid and (names := report.unseated):
            st.markdown(plain(f"Without a desk: {people_listing(names, _MOST_NAMES)}."))
            if unsuited := report.unsuited:
                whose = people_listing(unsuited, _MOST_NAMES)
                st.markdown(
                    plain(f"No room of the group meets the needs of {whose}. See Needs under People.")
                )
        if in_hand and (report.out_of_date or not report.valid):
            _offer_to_keep(instance, report)
        if report.origin.from_today and report.valid and not report.out_of_date and falls_short(report):
            st.caption("More moves can buy a fairer plan: allow them under “Start from today”.")
        if decision and (decision.search_notes or report.conditions):
            with st.expander("How the plan was found, and under which conditions", type="compact"):
                considered = [claims.CONSIDERED] if report.conditions else []
                st.markdown(plain(" ".join([*decision.search_notes, *considered])))
                st.markdown("\n".join(f"- {plain(sentence)}" for sentence in report.conditions))
        if report.rules:
            held = sum(bool(met) for met, _ in report.rules)
            with st.expander(f"Rules: {held} of {len(report.rules)} hold", key="divide-needs"):
                ticks(sorted(report.rules, key=lambda rule: bool(rule[0]))[:_MOST_RULES])
        if in_hand:
            with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
                if asking:
                    if len({choice.bundles for choice in report.origin.choices.values()}) > 1:
                        compare = partial(st.session_state.update, {"divide-view": "Compare"})
                        st.button("Fairer or more compact?", on_click=compare, size="small")
                    _why_not(report)
                ask.offer_more_time()


def _offer_to_keep(instance: Instance, report: PlanReport) -> None:
    project = state.project()
    if project.people and not may_be_carried_out(project, instance) and as_it_stands(project):
        label = "Keep this plan" if report.valid else "Allow the separate places"
        st.button(label, on_click=forms.edit, args=(lambda now: as_it_stands(now) or now,), size="small")


def options(instance: Instance) -> None:
    """The two options of a change side by side, if the plan in hand is one of them."""
    project = state.project()
    if not (found := project.plan and alternative.options(project, instance, project.plan)):
        return
    for option, column in zip(found, st.columns(len(found), gap="xsmall", border=True), strict=True):
        with column.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
            title = f"{option.label} (recommended)" if option.is_recommended else option.label
            st.markdown(f"**{plain(title)}:** {plain(option.line)}.", width="stretch")
            st.button(
                "Shown" if option.is_in_hand else "Take this",
                key=f"divide-option-{option.label}",
                icon=":material/check:" if option.is_in_hand else None,
                disabled=option.is_in_hand,
                on_click=_take_alternative,
                args=(project.plan,),
                size="small",
            )


def _take_alternative(shown: Plan) -> None:
    if state.project().plan is shown:
        state.update(alternative.take_alternative(state.project()))


def _why_not(report: PlanReport) -> None:
    """The classroom argues step by step why a small graph has no such allocation."""
    task = report.origin.goal
    is_taught = report.project.words.subject == "graph" and task in TASKS and not misfit(task, report.stated)
    if is_taught and report.origin.status == "impossible" and st.button("Show why", type="primary"):
        place.go(ANSWER, task)
        frame.go("Classroom")


def accounts(settlement: Settlement, key: str = "divide") -> None:
    rows, unit = settlement.accounts, f", {settlement.currency}" if settlement.currency else ""
    amounts = {
        f"Worth{unit}": [account.worth for account in rows],
        "Gift or debt": [account.advance for account in rows],
        "Due": [account.due for account in rows],
        "Pays": [max(account.payment, Decimal(0)) for account in rows],
        "Receives": [max(-account.payment, Decimal(0)) for account in rows],
        "Gains": [account.gain for account in rows if settlement.bids],
    }
    cents = "" if any(amount % 1 for column in amounts.values() for amount in column) else ".00"
    figures = {
        heading: [money_text(amount).removesuffix(cents) if amount else "" for amount in column]
        for heading, column in amounts.items()
        if any(column)
    }
    table = {"Name": [account.agent for account in rows], **figures}
    st.dataframe(table, hide_index=True, column_config=dict.fromkeys(figures, columns.figures()))
    if settlement.bids:
        st.caption("For you alone: each row is by that one's own bids. Settle through one account for all.")
        return
    lines = (
        f"{each.payer} pays {money_text(each.amount, settlement.currency)} "
        f"to {settlement.in_sentence(each.payee)}."
        for each in settlement.transfers
    )
    with st.container(key=f"{key}-transfers"):
        st.markdown("  \n".join(map(plain, lines)) or "Nobody needs to pay.")


def _provision(report: PlanReport) -> None:
    """Two columns of figures, as four do not fit beside the picture."""
    groups, units = Decision(report).groups.values(), report.project.units
    figures: dict[str, list[tuple[Number | None, Number | None]]] = {
        "Desks": [(group.planned.desks, group.need.desks if group.need else None) for group in groups],
        units.area: [(group.planned.area, group.need.area if group.need else None) for group in groups],
    }
    table = {"Name": [group.row.agent for group in groups]}
    looks = {"Name": columns.names(report.project.agent_noun.capitalize(), table["Name"], widest=230)}
    for unit, pairs in figures.items():
        if any(map(any, pairs)):
            heading = f"{unit} (need)" if any(need for _, need in pairs) else unit
            figure = units.figure if unit == units.area else round
            table[heading] = [
                f"{figure(has or 0)}{f' ({figure(need)})' if need else ''}" for has, need in pairs
            ]
            looks[heading] = columns.figures(width=92)
    st.dataframe(table, hide_index=True, column_config=looks, row_height=26)


def shares(report: PlanReport) -> None:
    origin = report.origin
    if report.settlement:
        accounts(report.settlement)
    elif report.goes_by_need or (report.project.people and report.by_need_alone):
        _provision(report)
    elif len(report.rows) <= _MOST_BARS and not report.project.has_bids:
        chores = report.chores
        target = "maximin share" if origin.targets else "fair load" if chores else "entitlement"
        st.caption(f"{'Load' if chores else 'Share'} in {report.its} own eyes (bar) vs {target} (tick)")
        charts.shares_chart(report, agent_colours(report.project))
    figures = (("Objective", origin.claim.value), ("Proven bound", origin.claim.bound))
    facts = [f"Method: {origin.method}."] if origin.method else []
    facts += [f"{name}: {_number(number, origin.goal)}." for name, number in figures if number is not None]
    if origin.claim.bound is not None:
        facts.append(claims.assumed(origin.claim.scope))
    if facts and (origin.goal in CONCEPTS or charts.is_exact()):
        st.caption(plain(" ".join(facts)))


def _number(number: Fraction | float, goal: str) -> str:
    # A Nash product is irrational, and known only as a float.
    return f"{float(number):.6g}" if goal == "nash" else charts.figure(Fraction(number), 2)
