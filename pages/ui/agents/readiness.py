"""What is still missing before dividing, rules that cannot be kept, and values that would mislead."""

from __future__ import annotations

import streamlit as st

from cfd_core.errors import InputError
from cfd_core.model.project import Project
from cfd_core.planning import needs, unmet_needs
from cfd_core.rules.obstacles import obstacles
from pages.ui import frame, state
from pages.ui.text import plain, sentence

_MOST_NAMED = 3


def next_step(project: Project) -> None:
    if project.agents:
        frame.link("Divide", "Next: {}")
    else:
        st.caption(f"Add the first {plain(project.agent_noun)} to go on.", width="content")


def warnings(project: Project) -> None:
    """The place is always there, so that a warning does not move what follows it and reset that."""
    with st.container(key="agents-warnings", gap="xsmall"):
        if project.agents:
            _warnings(project)


def _warnings(project: Project) -> None:
    try:
        in_the_way = list(obstacles(state.instance()))
    except InputError as missing:
        st.warning(plain(sentence(str(missing))), icon=":material/warning:")
    else:
        unkept = [obstacle.text for obstacle in in_the_way]
        for number, obstacle in enumerate(in_the_way[:_MOST_NAMED]):
            unkept[number] += f" {unmet_needs.by_counting(project, obstacle.rules)}".rstrip()
        _warn(unkept, "No plan can keep these rules")
    _warn(needs.unvalued(project))


def _warn(sentences: list[str], title: str | None = None) -> None:
    lines = [plain(each) for each in sentences[:_MOST_NAMED]]
    if len(sentences) > _MOST_NAMED:
        lines.append(f"And {len(sentences) - _MOST_NAMED:,} more.")
    if lines:
        st.warning("  \n".join(lines), title=title, icon=":material/warning:")
