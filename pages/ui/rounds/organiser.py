"""Ask by link: hand out the links, see who has answered, publish the plan and hear the objections."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import streamlit as st

from cfd_core.errors import InputError, counted
from cfd_core.formats.sheets import to_csv
from cfd_core.model.project import Plan, Project
from cfd_core.planning.consultation import uphold
from cfd_core.planning.plan import digest
from cfd_core.planning.report import PlanReport
from cfd_core.runtime.storage.rounds import Link, Round
from cfd_core.runtime.storage.visitors import is_shared
from pages.ui import forms, frame, handover, state, visitor
from pages.ui.text import plain

_PLACE = "rounds"
_NOTES = "rounds.notes"


def is_possible() -> bool:
    """Links are of use only on a server that other people can reach."""
    return is_shared(st.get_option("server.address"))


@frame.attempt()
def show(project: Project) -> None:
    if current := _current(project):
        _round(current, project)
    else:
        st.write(
            f"Each {plain(project.agent_noun)} gets a private link, which needs no account and works on a "
            "phone. It shows the plan, and nobody else's answers."
        )
        folder = state.session().store.folder / state.session().key
        _button("Make the links", Round.begin, folder, project, primary=True)
    _messages()


@frame.attempt()
def publishing(project: Project) -> None:
    """For the plan in hand: publish it and hear the replies. Nothing where no links were made."""
    if not is_possible() or (current := _current(project)) is None:
        return
    links, strays = _links(current, project)
    with st.container(border=True, gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            _take_and_publish(current, links, project)
            shown = [link for link in links if link.shows_plan_of(project)]
            if not any(link.offer for link in links):
                st.caption("Each private link then shows its own share.")
            elif len(shown) < len(links):
                st.caption(f"{len(links) - len(shown)} of {len(links)} have not been shown this plan.")
            else:
                st.caption(
                    f"{sum(link.accepted for link in links)} of {len(links)} accept what is published."
                )
        _to_settle(current, links, strays, project)
        _messages()


def _current(project: Project) -> Round | None:
    """Every save updates the links. This catches up where that failed, or an earlier release saved last."""
    session = state.session()
    current = session.round()
    if current and st.session_state.get("rounds.followed") is not project and not session.is_behind():
        current.follow(project)
        st.session_state["rounds.followed"] = project
    return current


def _links(current: Round, project: Project) -> tuple[list[Link], list[Link]]:
    """The links of the project's agents, and the live links of former ones."""
    everyone, names = current.links(), project.agent_by_name
    _rerun_on_news(current, everyone)
    strays = [link for link in everyone if link.agent not in names and link.secret]
    return [link for link in everyone if link.agent in names], strays


@st.fragment(run_every=5)
def _rerun_on_news(current: Round, shown: list[Link]) -> None:
    def news(links: list[Link]) -> list[object]:
        return [(link.sent, link.accepted, link.objections) for link in links]

    with suppress(InputError):
        if news(current.links()) != news(shown):
            st.rerun()


def _round(current: Round, project: Project) -> None:
    links, strays = _links(current, project)
    closed, noun = current.is_closed(), project.agent_noun.capitalize()
    answered = sum(link.sent is not None for link in links)
    st.write(f"**{answered} of {len(links)}** have answered. The round is {'closed' if closed else 'open'}.")
    with st.container(horizontal=True, gap="xsmall"):
        _take_and_publish(current, links, project)
        _button("Open it again" if closed else "Close the round", current.close, not closed)
        table = to_csv([(noun, "Link"), *((link.agent, _address(link)) for link in links if link.secret)])
        st.download_button(
            "All links", table, "private-links.csv", "text/csv", icon=":material/download:", on_click="ignore"
        )
    _to_settle(current, links, strays, project)
    st.dataframe(
        {noun: [link.agent for link in links], "State": [_state(link, project) for link in links]},
        hide_index=True,
        height=min(220, 38 + 35 * len(links)),
    )
    _one_link(current, links)
    with st.container(horizontal=True, gap="xsmall"):
        _button("Take all answers again", _take, current, True, disabled=not answered)
        with st.popover("Delete the round"):
            new = sum(link.is_new(project) for link in links)
            st.write(
                f"This ends every link and erases what was sent, including {counted(new, 'answer')} that you "
                "have not taken. It cannot be undone."
            )
            _button("Delete for good", current.delete)


def _take_and_publish(current: Round, links: list[Link], project: Project) -> None:
    if new := sum(link.is_new(project) for link in links):
        _button(f"Take {counted(new, 'new answer')}", _take, current, False, primary=True)
    if project.plan is not None:
        _button("Publish the plan", _publish, current, project, project.plan, disabled=bool(new))


def _publish(current: Round, project: Project, plan: Plan) -> None:
    current.publish(PlanReport(project, plan))
    handover.drafts().discard(digest(plan.allocation))


def _state(link: Link, project: Project) -> str:
    text = link.standing(project)
    if state.session().save_fault:
        text = text.replace("answer taken", "answer not saved yet")
    return text if link.secret else f"{text}; link revoked"


def _one_link(current: Round, links: list[Link]) -> None:
    by_agent = {link.agent: link for link in links}
    if not (name := st.selectbox("The link of", list(by_agent), key="rounds-agent")):
        return
    with st.container(key="rounds-link"):
        st.code(_address(by_agent[name]) or "Revoked", language=None, wrap_lines=True)
    with st.container(horizontal=True, gap="xsmall"):
        _button("Revoke", current.renew, name, True, disabled=not by_agent[name].secret)
        _button("Replace with a new link", current.renew, name)


def _to_settle(current: Round, links: list[Link], strays: list[Link], project: Project) -> None:
    for link in links:
        for item, reason in link.objections.items():
            with st.container(border=True, gap="xsmall"):
                agent, is_loss = project.agent_by_name[link.agent], link.objects_to_losing(item)
                name = project.item_by_id[item].name if item in project.item_by_id else item
                what = f"{'losing ' if is_loss else ''}**{plain(name)}**"
                st.markdown(f"**{plain(link.agent)}** objects to {what}: {plain(reason)}")
                if item in (agent.pinned if is_loss else agent.forbidden):
                    st.caption("This is a rule now. Recommend again, then publish again.")
                else:
                    st.button(
                        "Let them keep it" if is_loss else "Make it a rule",
                        f"rounds-uphold-{link.agent!r}-{item!r}",
                        on_click=forms.edit,
                        args=(uphold, link.agent, item, is_loss),
                    )
    for link in strays:
        _stray(current, link.agent, project)


def _stray(current: Round, name: str, project: Project) -> None:
    key = f"rounds-stray-{name}"
    st.selectbox(
        f"{plain(name)} has a link, but is no longer among the {plain(project.words.agents)}.",
        list(project.agent_by_name),
        None,
        placeholder="If renamed, choose the new name",
        key=key,
        on_change=lambda: forms.attempt(current.reassign, name, st.session_state[key], place=_PLACE),
    )
    _button("Revoke it", current.renew, name, True, key=f"{key}-revoke")


def _address(link: Link) -> str:
    return visitor.address(f"group?link={link.secret}") if link.secret else ""


def _take(current: Round, again: bool) -> None:
    taken, st.session_state[_NOTES] = current.take(state.project(), again)
    state.update(taken)


def _button(
    label: str,
    action: Callable[..., object],
    *args: object,
    primary: bool = False,
    disabled: bool = False,
    key: str | None = None,
) -> None:
    st.button(
        label,
        key,
        on_click=lambda: forms.attempt(action, *args, place=_PLACE),
        type="primary" if primary else "secondary",
        disabled=disabled,
    )


def _messages() -> None:
    forms.show_error(_PLACE)
    if notes := st.session_state.pop(_NOTES, None):
        st.info("  \n".join(map(plain, notes)))
