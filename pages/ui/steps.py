"""The row of steps at the top of a page."""

from __future__ import annotations

from collections.abc import Mapping

import streamlit as st


def pick(key: str, titles: Mapping[str, str]) -> str:
    """The step that is open, which is the first at first. A callback may set it under `key`."""
    first = next(iter(titles))
    # After a reconnect the step is not in the session yet, and setting it would overrule the browser's.
    known = key in st.session_state
    if known and st.session_state[key] not in titles:
        st.session_state[key] = first
    step = st.segmented_control(
        "Step",
        list(titles),
        default=None if known else first,
        required=True,
        format_func=titles.__getitem__,
        key=key,
        label_visibility="collapsed",
    )
    return step or first
