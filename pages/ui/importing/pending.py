"""Files that are uploaded but not yet opened."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import streamlit as st

from cfd_core.errors import InputError
from cfd_core.formats.confined import one_reading
from cfd_core.formats.reading import Guess, Upload
from pages.ui import guesses

_Value = TypeVar("_Value")


@dataclass
class Pending:
    """`slot` names the uploader, and `key` starts the key of every widget that is about these files."""

    uploads: list[Upload]
    slot: str
    key: str
    _kept: dict[str, tuple[Hashable, Any]] = field(default_factory=dict)

    def kept(self, name: str, make: Callable[[], _Value], choices: Hashable = None) -> _Value:
        """What `make` gives or raises, made again only when `choices` change."""
        if name not in self._kept or self._kept[name][0] != choices:
            bar = st.empty()
            with st.spinner("Reading the file"), one_reading(bar.progress):
                try:
                    self._kept[name] = self._kept[f"{name}.last"] = (choices, make())
                except InputError as error:
                    self._kept[name] = (choices, error)
            bar.empty()
        if isinstance(made := self._kept[name][1], InputError):
            raise made
        return made

    def last(self, name: str) -> Any:
        """The latest that was made under `name` without an error, or None."""
        return self._kept.get(f"{name}.last", (None, None))[1]

    def offered(self, name: str) -> tuple[Guess, ...]:
        """The guesses of the reading under `name`, be it made or refused."""
        made = self._kept.get(name, (None, None))[1]
        return getattr(made, "guesses", ())

    def choices(self, about: str) -> dict[str, str]:
        """What the user has said on the guesses of one reading."""
        return st.session_state.setdefault(f"{self.key}.choices.{about}", {})

    def guesses(self, about: str, made: Iterable[Guess]) -> None:
        if open_ones := [guess for guess in made if len(guess.options) > 1]:
            guesses.show(open_ones, f"{self.key}-{about}", self.choices(about).update)


def uploader_key(slot: str) -> str:
    return f"upload-{slot}-{st.session_state.get(f'upload.round.{slot}', 0)}"


def discard(slot: str) -> None:
    """Forget the file. An uploader can only be emptied by giving it a new key."""
    st.session_state[f"upload.round.{slot}"] = st.session_state.get(f"upload.round.{slot}", 0) + 1
    st.session_state.pop(f"upload.pending.{slot}", None)
    st.session_state.pop(f"upload.kept.{slot}", None)
