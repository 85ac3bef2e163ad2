"""One person's autosaves: a folder for each project, holding its last few revisions as project files.

A revision appears whole or not at all and is never written again. So a crash cannot tear one, a damaged
one leaves the one before it, and of two writers who start from the same revision only one succeeds.
"""

from __future__ import annotations

import errno
import json
import os
import re
import secrets
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from cfd_core.errors import InputError
from cfd_core.formats import project_file
from cfd_core.model.project import Project

KEPT_REVISIONS = 3
_ABANDONED_SECONDS = 600
_KEY = re.compile(r"[0-9a-f]{16}")
_REVISION = re.compile(r"([0-9]{1,12})\.json")
_TITLE = re.compile(rb'^ "title": (".*"),\r?$', re.MULTILINE)


class WriteConflict(Exception):
    """Another tab has saved the project since this one read it."""


class Deleted(WriteConflict):
    """Another tab has deleted the project. Its key is never used again, as a third tab may hold it too."""


@dataclass(frozen=True, slots=True)
class Entry:
    """A line in the list of recent projects. `saved` is in seconds since the epoch."""

    key: str
    title: str
    saved: float


@dataclass(frozen=True, slots=True)
class Autosave:
    """A project as read. `damaged` says that the newest revision was unreadable and this is an older one."""

    project: Project
    revision: int
    damaged: bool


def new_key() -> str:
    return secrets.token_hex(8)


@dataclass(frozen=True, slots=True)
class ProjectStore:
    """With `megabytes`, a save that would take the folder past that size fails as on a full disk."""

    folder: Path
    megabytes: int | None = None

    def revision(self, key: str) -> int:
        """The number of the newest revision, or 0 if there is none."""
        return max(self._revisions(key), default=0)

    def save(
        self, key: str, project: Project, after: int, cached: project_file.LineCache | None = None
    ) -> int:
        """Store the revision that follows `after`, and return its number. Raises WriteConflict or OSError."""
        if (newest := self.revision(key)) > after:
            raise WriteConflict
        if after and not newest and not self._is_out_of_reach(key):
            raise Deleted
        content = project_file.dumps(project, cached).encode()
        self._require_room(len(content) - _size(self._path(key, after + 1 - KEPT_REVISIONS)))
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        (self.folder / key).mkdir(exist_ok=True)
        draft = self.folder / key / f"{new_key()}.part"
        try:
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            _publish(draft, self._path(key, after + 1))
        finally:
            with suppress(OSError):
                draft.unlink()
        for old in self._revisions(key)[KEPT_REVISIONS:]:
            with suppress(OSError):
                self._path(key, old).unlink()
        self._sweep(key)
        return after + 1

    def load(self, key: str) -> Autosave:
        """The newest revision that can be read. Raises InputError if there is none."""
        revisions = self._revisions(key)
        if not revisions:
            raise InputError(
                "the project in this address is not among yours. If it is someone else's, "
                "ask for its project file."
            )
        faults: list[str | None] = []
        for revision in revisions:
            try:
                project = project_file.loads(self._path(key, revision).read_text(encoding="utf-8"))
                return Autosave(project, revisions[0], damaged=bool(faults))
            except (InputError, OSError, UnicodeError) as fault:
                faults.append(fault.strerror if isinstance(fault, OSError) else str(fault))
        raise InputError(
            f"the autosave is damaged and cannot be opened. Its files are left as they are, in the folder "
            f"{key}. Open a downloaded project file instead. The first fault: {faults[0]}"
        )

    def recent(self) -> list[Entry]:
        """All projects, the last changed first. Reads only the start of each file."""
        entries = []
        untouched = set()
        for key in _names(self.folder):
            self._sweep(key)
            revision = self.revision(key)
            with suppress(OSError):
                with self._path(key, revision).open("rb") as file:
                    title, facts = _title(file.read(4096)), os.fstat(file.fileno())
                entries.append((Entry(key, title, facts.st_mtime), revision, facts.st_size))
        listed = []
        for entry, revision, size in sorted(entries, key=lambda found: -found[0].saved):
            # An example that was opened five times and never changed is listed once.
            if revision == 1 and size < 1_000_000:
                with suppress(OSError):
                    content = self._path(entry.key, 1).read_bytes()
                    if content in untouched:
                        continue
                    untouched.add(content)
            listed.append(entry)
        return listed

    def delete(self, key: str) -> None:
        if _KEY.fullmatch(key):
            shutil.rmtree(self.folder / key, ignore_errors=True)

    def bring(self, other: ProjectStore) -> None:
        """Copy in the projects of `other`. One that differs from its namesake here gets a new key."""
        for entry in other.recent():
            newest = other._path(entry.key, other.revision(entry.key)).read_bytes()
            here = self._revisions(entry.key)
            if any(self._path(entry.key, revision).read_bytes() == newest for revision in here):
                continue
            self._require_room(_size(other.folder / entry.key))
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            key = new_key() if here else entry.key
            shutil.copytree(other.folder / entry.key, self.folder / key, dirs_exist_ok=True)

    def _require_room(self, growth: int) -> None:
        if self.megabytes and growth > 0 and _size(self.folder) + growth > self.megabytes * 1_000_000:
            raise OSError(
                errno.ENOSPC,
                f"this server keeps {self.megabytes:,} MB for each visitor: delete a project under Start",
            )

    def _is_out_of_reach(self, key: str) -> bool:
        """Whether the project's folder seems empty only because the disk is at fault."""
        try:
            list((self.folder / key).iterdir())
        except OSError as error:
            return not isinstance(error, FileNotFoundError)
        return False

    def _sweep(self, key: str) -> None:
        """Remove the drafts of a server that was killed while saving. A young one may still be in use."""
        for name in _names(self.folder / key) if _KEY.fullmatch(key) else []:
            draft = self.folder / key / name
            with suppress(OSError):
                if name.endswith(".part") and time.time() - draft.stat().st_mtime > _ABANDONED_SECONDS:
                    draft.unlink()

    def _path(self, key: str, revision: int) -> Path:
        return self.folder / key / f"{revision}.json"

    def _revisions(self, key: str) -> list[int]:
        # A key comes from the address bar, so it must not be able to name another folder.
        names = _names(self.folder / key) if _KEY.fullmatch(key) else []
        return sorted((int(match[1]) for match in map(_REVISION.fullmatch, names) if match), reverse=True)


def _publish(draft: Path, target: Path) -> None:
    try:
        # Unlike a rename, a link fails if another writer got there first.
        os.link(draft, target)
    except FileExistsError:
        raise WriteConflict from None
    except OSError:
        # FAT and some network drives have no links.
        if target.exists():
            raise WriteConflict from None
        draft.rename(target)


def _names(folder: Path) -> list[str]:
    try:
        return [path.name for path in folder.iterdir()]
    except OSError:
        return []


def _size(path: Path) -> int:
    """The bytes in a file or below a folder. What is not there counts 0."""
    try:
        return sum(map(_size, path.iterdir())) if path.is_dir() else path.stat().st_size
    except OSError:
        return 0


def _title(head: bytes) -> str:
    match = _TITLE.search(head)
    try:
        return json.loads(match[1]) if match else ""
    except ValueError:
        return ""
