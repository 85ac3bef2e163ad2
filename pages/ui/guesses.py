"""What a reader has guessed about a file, each with a way to overrule it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from cfd_core.formats.reading import Guess
from pages.ui.text import plain

_LISTS = {
    "items": "rooms or parcels",
    "agents": "groups or heirs",
    "people": "staff",
    "cash": "cash and debts",
}


def need_a_look(guesses: Sequence[Guess]) -> bool:
    return any(guess.rival or guess.by_cells for guess in guesses)


def show(guesses: Sequence[Guess], key: str, on_change: Callable[[dict[str, str]], object]) -> None:
    """`on_change` is a callback, and gets the choice as `Upload.choosing` takes it."""

    def changed(guess: Guess, widget: str) -> None:
        on_change({guess.key: st.session_state[widget]})

    with st.container(horizontal=True, gap="xsmall"):
        # What the table is comes first, and then what is in doubt.
        for guess in sorted(guesses, key=lambda guess: (guess.key != "about", not guess.rival)):
            options = list(dict.fromkeys((*guess.options, guess.value)))
            widget = f"{key}-{guess.key}-{hash(guess)}"
            st.selectbox(
                plain(guess.label),
                options,
                options.index(guess.value),
                format_func=partial(_shown, guess.key),
                key=widget,
                on_change=changed,
                args=(guess, widget),
                width=190,
            )


def _shown(key: str, option: str) -> str:
    if key == "about":
        return _LISTS.get(option, option)
    return option or "(none)"
