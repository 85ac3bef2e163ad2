"""The project that one tab has in hand, with its undo history. Every change is saved at once."""

from __future__ import annotations

from collections import deque
from contextlib import suppress
from dataclasses import replace

from cfd_core.errors import InputError
from cfd_core.formats.project_file import LineCache
from cfd_core.model.project import Project
from cfd_core.runtime.storage import rounds
from cfd_core.runtime.storage.project_store import Deleted, ProjectStore, WriteConflict, new_key

UNDO_STEPS = 100
UNTITLED = "Untitled project"


class Session:
    """No method raises for a fault of the disk: the work stays in memory and `save_fault` says why.

    `epoch` counts the times that the project was replaced other than by `update`, and `opened` those that
    it was by another project. `former_keys` are those that this project had before it became a copy.
    `notices` are sentences for the user about the project in hand. `stranded` holds projects that were put
    away while they could not be saved.
    """

    def __init__(self, store: ProjectStore) -> None:
        self.store = store
        self.project = Project()
        self.key = new_key()
        self.former_keys: list[str] = []
        self.revision = 0
        self.epoch = 0
        self.opened = 0
        self.save_fault: str | None = None
        self.notices: list[str] = []
        self.stranded: list[Project] = []
        self.past: deque[Project] = deque(maxlen=UNDO_STEPS)
        self.future: list[Project] = []
        self._lines: LineCache = {}

    def update(self, project: Project, *, undoable: bool = True) -> None:
        if project == self.project:
            return
        if undoable:
            self.past.append(self.project)
            self.future.clear()
        self.project = project
        self.save()

    def undo(self) -> None:
        if self.past:
            self.future.append(self.project)
            self._go_to(self.past.pop())

    def redo(self) -> None:
        if self.future:
            self.past.append(self.project)
            self._go_to(self.future.pop())

    def open(self, project: Project) -> None:
        """Take up `project` as a new entry in the store. The one in hand keeps its own."""
        self._take_up(project, new_key(), 0)
        # A blank start is not worth a line in the list until it is changed.
        if project != Project(item_noun=project.item_noun, agent_noun=project.agent_noun):
            self.save()

    def resume(self, key: str) -> None:
        """Take up a project from the store. If it cannot be read, a notice says so and nothing changes."""
        try:
            found = self.store.load(key)
        except InputError as error:
            self.notices.append(str(error))
            return
        self._take_up(found.project, key, found.revision)
        if found.damaged:
            self.notices.append(
                "The last autosave was damaged, so the one before it is open. Check your latest change."
            )

    def delete(self, key: str) -> None:
        """Remove a project from the store for good, and put it down if it is the one in hand."""
        if key == self.key:
            self.save_fault = None
            self.open(Project())
        self.store.delete(key)
        with suppress(InputError):
            rounds.sweep()
        if self.save_fault:
            self.save()

    def is_behind(self) -> bool:
        """Whether another tab has saved this project since this one did."""
        return self.store.revision(self.key) > self.revision

    def save(self) -> None:
        try:
            try:
                self.revision = self.store.save(self.key, self.project, self.revision, self._lines)
            except Deleted:
                self._save_anew(
                    "This project was deleted in another tab. As you went on with it here, it is saved again."
                )
            except WriteConflict:
                self._retitle_as_copy()
                self._save_anew(
                    "Another tab changed this project too. Nothing is overwritten: this tab goes on with "
                    f'"{self.project.title}", and both are under recent projects on the Start page.'
                )
            self.save_fault = None
        except OSError as error:
            self.save_fault = error.strerror or str(error)
            return
        # The page of the round reports a fault of its database.
        with suppress(InputError):
            if current := self.round():
                current.follow(self.project, invite=False)

    def round(self) -> rounds.Round | None:
        """The round of private links that this project has, or had before it became a copy."""
        return rounds.Round.of([self.store.folder / key for key in (self.key, *reversed(self.former_keys))])

    def _save_anew(self, notice: str) -> None:
        self.former_keys.append(self.key)
        self.key, self.revision = new_key(), 0
        self.notices.append(notice)
        self.revision = self.store.save(self.key, self.project, 0)

    def _retitle_as_copy(self) -> None:
        """In the history too, or Undo would give the two projects one title again."""
        old, taken = self.project.title, {entry.title or UNTITLED for entry in self.store.recent()}
        title, number = old or UNTITLED, 0
        while title in taken:
            number += 1
            title = f"{old or UNTITLED} (copy{f' {number}' if number > 1 else ''})"
        self.project = replace(self.project, title=title)
        for steps in (self.past, self.future):
            for step, project in enumerate(list(steps)):
                if project.title == old:
                    steps[step] = replace(project, title=title)

    def _go_to(self, project: Project) -> None:
        self.project = project
        self.epoch += 1
        self.save()

    def _take_up(self, project: Project, key: str, revision: int) -> None:
        if self.save_fault:
            self.save()
        if self.save_fault and self.project not in self.stranded:
            self.stranded.append(self.project)
        self.project, self.key, self.revision = project, key, revision
        self.former_keys.clear()
        self.notices.clear()
        self.opened += 1
        self.epoch += 1
        self.save_fault = None
        self.past.clear()
        self.future.clear()
