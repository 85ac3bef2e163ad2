"""What every reader takes and gives."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Self

from cfd_core import limits
from cfd_core.errors import InputError, within
from cfd_core.model.project import Project

NO_STAIRS = "No stair or lift joins the"


@dataclass(frozen=True, slots=True)
class Upload:
    """A file's name and bytes. Readers see nothing else, so a file cannot make them open another.

    `choices` overrule the readers' guesses, by their keys.
    """

    name: str
    data: bytes
    choices: Mapping[str, str] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        with within(self.name):
            limits.require_at_most(len(self.data), limits.MAX_FILE_BYTES, "bytes")

    @property
    def suffix(self) -> str:
        return Path(self.name).suffix.lower()

    def choosing(self, choices: Mapping[str, str]) -> Upload:
        return replace(self, choices={**self.choices, **choices})

    @classmethod
    def from_path(cls, path: str | PathLike[str]) -> Upload:
        if not isinstance(path, str | PathLike):
            raise InputError(f"expected the path of a file, not a {type(path).__name__}.")
        try:
            if Path(path).is_dir():
                raise InputError(f"{path}: this is a folder. Choose a file in it, or zip it.")
            with within(str(path)):
                limits.require_at_most(Path(path).stat().st_size, limits.MAX_FILE_BYTES, "bytes")
            with Path(path).open("rb") as file:
                return cls(str(path), file.read(limits.MAX_FILE_BYTES + 1))
        except OSError as error:
            raise InputError(f"{path}: the file cannot be read ({error.strerror}). Check its name.") from None


@dataclass(frozen=True, slots=True)
class Guess:
    """Something that a reader decided and the user can change, such as a unit, a column or an encoding.

    The option "" means none. `rival` is the next likeliest option, where the reader was in doubt.
    A column that was found `by_cells` has a heading that said nothing, so the user should look at it.
    """

    key: str
    label: str
    value: str
    options: tuple[str, ...]
    rival: str = ""
    by_cells: bool = False


class Refusal(InputError):
    """Bad input that another choice may get past. `guesses` are those that had been made by then."""

    guesses: tuple[Guess, ...] = ()

    @classmethod
    def offering(cls, error: object, guesses: Iterable[Guess]) -> Refusal:
        refusal = cls(str(error))
        refusal.guesses = distinct((*guesses_of(error), *guesses))
        return refusal


def guesses_of(error: object) -> tuple[Guess, ...]:
    return error.guesses if isinstance(error, Refusal) else ()


def distinct(guesses: Iterable[Guess]) -> tuple[Guess, ...]:
    """One guess a key, with the options of all. Several sheets or files may each make the same one."""
    kept: dict[str, Guess] = {}
    for guess in guesses:
        first = kept.setdefault(guess.key, guess)
        options = tuple(dict.fromkeys((*first.options, *guess.options)))
        by_cells = first.by_cells or guess.by_cells
        shown = first if first.value or not guess.value else guess
        kept[guess.key] = replace(shown, options=options, by_cells=by_cells)
    return tuple(kept.values())


@dataclass(frozen=True, slots=True)
class Reading:
    """A project, with sentences on what was read, guessed and left out."""

    project: Project
    notes: tuple[str, ...] = ()
    guesses: tuple[Guess, ...] = ()

    def adding(self, notes: Iterable[str], guesses: Iterable[Guess] = ()) -> Self:
        return replace(self, notes=(*self.notes, *notes), guesses=distinct((*self.guesses, *guesses)))

    def then(self, later: Reading) -> Reading:
        """The project of a later step, with the notes and guesses of both."""
        notes = still_true(self.notes, later.project)
        return Reading(later.project, notes, self.guesses).adding(later.notes, later.guesses)


def still_true(notes: Iterable[str], project: Project) -> tuple[str, ...]:
    """The notes on a plan that hold in the `project` that its lists have made of it. They may name stairs."""
    rooms = project.item_by_id
    return tuple(
        note
        for note in notes
        if NO_STAIRS not in note or all(rooms[a].levels == rooms[b].levels for a, b in project.edges)
    )
