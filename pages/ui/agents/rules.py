"""Rules: a sentence with blanks to fill, and the list of those that are in force."""

from __future__ import annotations

from typing import Any

import streamlit as st

from cfd_core import rules
from cfd_core.errors import plural
from cfd_core.formats import rule_sentence
from cfd_core.formats.rule_sentence import Blanks
from cfd_core.model.project import Project, StatedRule
from cfd_core.planning import needs
from cfd_core.rules.stated import Maximum, Pair
from cfd_core.rules.total import Total
from pages.ui import forms
from pages.ui.agents import readiness
from pages.ui.text import plain

_PLACE = "agents-rule"


def show(project: Project) -> Blanks | None:
    """Returns the sentence as it stands, if it is about a total that the picture can show."""
    with st.container(border=True, gap="xsmall", key="agents-rule"):
        _sentence(project)
        blanks = _blanks()
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.button("Add this rule", on_click=_add, type="primary", icon=":material/add:")
            st.caption(_hint(project, blanks))
        forms.show_error(_PLACE)
    readiness.warnings(project)
    with st.container(key="agents-rules", gap=None):
        for place, rule in enumerate(project.rules):
            words = rules.sentence(rule, project)
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.markdown(plain(f"{words}."), width="stretch")
                st.button(
                    "Remove",
                    # A second click must not reach the rule that has moved up into this place.
                    key=f"agents-rule-remove-{place}-{hash(words)}",
                    on_click=_remove,
                    args=(rule,),
                    type="tertiary",
                    icon=":material/close:",
                )
    if not project.rules:
        st.caption("There is no rule yet. Every plan keeps all rules, or says which of them conflict.")
    return blanks if rule_sentence.kind_with(blanks.verb) is Total else None


def _sentence(project: Project) -> None:
    names, items = list(project.agent_by_name), project.words.items
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        st.multiselect("Who", names, placeholder=f"Every {project.agent_noun}", **_blank("agents"))
        verb = st.selectbox("Kind of rule", rule_sentence.verbs(project), width=215, **_blank("verb"))
    kind = rule_sentence.kind_with(verb)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        if issubclass(kind, Pair):
            st.selectbox("Whom", names, None, placeholder=f"Choose a {project.agent_noun}", **_blank("other"))
            return
        st.text_input("Number", "1", width=60, **_blank("number"))
        if issubclass(kind, Maximum):
            st.markdown(plural(kind.unit))
            return
        measures, kinds = needs.measures(project), needs.kinds(project)
        st.selectbox("Of what", list(measures), format_func=measures.__getitem__, width=125, **_blank("of"))
        if kinds:
            st.multiselect(
                f"Which {plain(items)}",
                list(kinds),
                format_func=lambda each: f"whose {each[0]} is {each[1]}",
                placeholder=f"in any {items}" if st.session_state[_key("of")] else "of any kind",
                **_blank("where"),
            )
        st.checkbox("per head", key=_key("per_head"), help="The number is multiplied by the entitlement.")


def _hint(project: Project, blanks: Blanks) -> str:
    kind, items = rule_sentence.kind_with(blanks.verb), project.words.items
    if kind is Total and not any(item.attributes for item in project.items):
        return plain(
            f'To ask for kinds of {project.item_noun}, or desks, bring a list of the {items} under "Upload '
            f'or paste", or add a column under "Tables" on the {project.words.page("Graph")} page.'
        )
    return plain(kind.hint.format(item=project.item_noun, items=items))


def _key(field: str) -> str:
    return f"agents-rule-{field}"


def _blank(field: str) -> dict[str, Any]:
    return {"key": _key(field), "label_visibility": "collapsed"}


def _blanks() -> Blanks:
    fields = Blanks.__slots__
    return Blanks(**{f: st.session_state[_key(f)] for f in fields if _key(f) in st.session_state})


def _add() -> None:
    if forms.edit(rule_sentence.with_rule, _blanks(), place=_PLACE):
        # What is left standing would slip into the next rule unnoticed.
        blank: dict[str, Any] = {"agents": [], "number": "1", "of": "", "where": [], "per_head": False}
        st.session_state.update({_key(field): value for field, value in (blank | {"other": None}).items()})


def _remove(rule: StatedRule) -> None:
    forms.edit(rule_sentence.without_rule, rule)
