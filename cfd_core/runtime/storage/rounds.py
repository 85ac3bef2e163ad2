"""Rounds of private links, in one SQLite file. docs/wishes-and-rules.md says what is stored.

A link's holder writes only to her own rows, and never to the project. The organiser takes answers in herself,
and only the project records that, in each agent's `receipt`. So an Undo or a failed save loses no answer.
A round belongs to the projects whose folders name it, and is deleted when the last of those is gone.
"""

from __future__ import annotations

import json
import sqlite3
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from cfd_core.errors import InputError, listing, quoted, within
from cfd_core.formats import project_file, typed
from cfd_core.model import edits, numbers
from cfd_core.model.numbers import Number
from cfd_core.model.project import Agent, Project, require_known
from cfd_core.planning import consultation
from cfd_core.planning.consultation import Offer, Question
from cfd_core.planning.notices import Notice
from cfd_core.planning.report import PlanReport
from cfd_core.rules.payment import least_bids
from cfd_core.runtime.storage.database import database_path, transaction
from cfd_core.runtime.storage.visitors import data_folder, new_secret

MOST_WRITES_A_MINUTE = 240
MOST_OBJECTIONS = 20
MOST_REASON_CHARACTERS = 500
_POINTER = "round"
_LINKS = "SELECT * FROM links JOIN replies USING (link, question)"
_GONE = "this link does not work. It may be cut short or withdrawn. Ask the organiser for a new one."


@dataclass(frozen=True, slots=True)
class Link:
    """One agent's link, with her reply to its `question`. `secret` is None once it is revoked.

    `known` is what the project holds of her. It stays JSON, as it is long and only her own page reads it.
    `answer` has the entries that she has sent, and `draft` those that she has changed since. `sent` is the
    stamp of her last answer, and `stamps` say in which answer each entry came. `objections` are her reasons
    by item.
    """

    id: str
    secret: str | None
    agent: str
    question: Question
    known: str
    draft: Mapping[str, Number]
    answer: Mapping[str, Number]
    sent: int | None
    stamps: Mapping[str, int]
    offer: Offer | None
    accepted: bool
    objections: Mapping[str, str]

    @property
    def entries(self) -> dict[str, Number]:
        return {**_read(self.known), **self.answer, **self.draft}

    @property
    def receipt(self) -> str:
        return f"{self.id} {self.question} {self.sent}"

    def taken(self, agent: Agent) -> int:
        """The stamp of the last answer that is in `agent`, or 0."""
        source, _, stamp = (agent.receipt or "").rpartition(" ")
        return int(stamp) if source == f"{self.id} {self.question}" and stamp.isdecimal() else 0

    def is_new(self, project: Project) -> bool:
        """Whether she has sent an answer that is not in `project`."""
        agent = project.agent_by_name.get(self.agent)
        return agent is not None and (self.sent or 0) > self.taken(agent)

    def standing(self, project: Project) -> str:
        """Where she stands with `project`, in a few words."""
        if self.is_new(project):
            return "new answer"
        if self.offer and not self.shows_plan_of(project):
            return "was shown an earlier plan"
        if self.objections:
            return "objects"
        if self.offer:
            return "accepts" if self.accepted else "has not replied to the plan"
        if self.sent is None:
            return "waiting"
        held = consultation.entries(project, project.agent_by_name[self.agent], self.question)
        same = all(held.get(v.id, 0) == self.answer[v.id] for v in project.divided if v.id in self.answer)
        return "answer taken" if same else "answer taken, and changed here since"

    def shows_plan_of(self, project: Project) -> bool:
        return self.offer is not None and self.offer.is_part_of(project, self.agent)

    def objects_to_losing(self, item: str) -> bool:
        return self.offer is not None and item in self.objections and item in self.offer.notice.lost


class Round:
    """The organiser's side."""

    def __init__(self, identity: str) -> None:
        self._id = identity

    @classmethod
    def of(cls, folders: Sequence[Path]) -> Round | None:
        """The round of the project in the first folder. The others are those that it was copied from."""
        named = next((folder / _POINTER for folder in folders if (folder / _POINTER).is_file()), None)
        if named is None:
            return None
        identity = named.read_text(encoding="ascii", errors="replace")
        with transaction() as store:
            if not store.execute("SELECT 1 FROM rounds WHERE id = ?", [identity]).fetchone():
                return None
            if folders[0].is_dir():
                _attach(store, folders[0], identity)
        return cls(identity)

    @classmethod
    def begin(cls, folder: Path, project: Project) -> Round:
        """A link for each agent of the project that is saved in `folder`."""
        begun = cls(new_secret())
        with transaction() as store:
            store.execute("INSERT INTO rounds (id, building) VALUES (?, '')", [begun._id])
            _attach(store, folder, begun._id)
        begun.follow(project)
        return begun

    def follow(self, project: Project, invite: bool = True) -> None:
        """Show the present building, and ask what the project needs. `invite` gives new agents a link."""
        drawn = project_file.dumps(consultation.building(project))
        with transaction() as store:
            store.execute("UPDATE rounds SET building = ? WHERE id = ?", [drawn, self._id])
            for agent in project.agents:
                self._rename(store, (agent.receipt or "").partition(" ")[0], agent.name)
            links = {link.agent: link for link in self._links(store)}
            for agent in project.agents:
                link, question = links.get(agent.name), consultation.question_for(project, agent)
                if not (link or invite):
                    continue
                # Wishes and amounts both give values, so she goes on with what she has begun.
                if link and (link.draft or link.sent is not None) and "bids" not in (question, link.question):
                    question = link.question
                key = link.id if link else new_secret()
                known = _written(consultation.entries(project, agent, question))
                store.execute(
                    "INSERT INTO links (link, secret, round, agent, question, known) "
                    "VALUES (?, ?, ?, ?, ?, ?) "
                    "ON CONFLICT (link) DO UPDATE SET question = excluded.question, known = excluded.known",
                    [key, new_secret(), self._id, agent.name, question, known],
                )
                store.execute("INSERT OR IGNORE INTO replies (link, question) VALUES (?, ?)", [key, question])

    def links(self) -> list[Link]:
        with transaction() as store:
            return self._links(store)

    def is_closed(self) -> bool:
        with transaction() as store:
            return not store.execute(
                "SELECT 1 FROM rounds WHERE id = ? AND NOT closed", [self._id]
            ).fetchone()

    def close(self, closed: bool = True) -> None:
        self._run("UPDATE rounds SET closed = ? WHERE id = ?", closed, self._id)

    def renew(self, agent: str, revoke: bool = False) -> None:
        """End an agent's link, and unless `revoke`, give her a new one."""
        secret = None if revoke else new_secret()
        self._run("UPDATE links SET secret = ? WHERE round = ? AND agent = ?", secret, self._id, agent)

    def reassign(self, old: str, new: str) -> None:
        """Let the link of an agent who was renamed follow her, in place of the unused one that she got."""
        with transaction() as store:
            links = {link.agent: link for link in self._links(store)}
            if old not in links or new not in links:
                raise InputError("the links have changed meanwhile. Look at them again.")
            spare = links[new]
            if spare.draft or spare.sent is not None or spare.accepted or spare.objections:
                raise InputError(f"{quoted(new)} has answered under a link of its own.")
            store.execute("DELETE FROM links WHERE link = ?", [spare.id])
            self._rename(store, links[old].id, new)
            if spare.offer:
                _show(store, links[old], spare.offer)

    def take(self, project: Project, again: bool = False) -> tuple[Project, list[str]]:
        """`project` with the entries sent since it last took any, or `again` with all, and notes."""
        notes: list[str] = []
        for link in self.links():
            agent = project.agent_by_name.get(link.agent)
            if agent and link.sent is not None and (again or link.is_new(project)):
                taken = -1 if again else link.taken(agent)
                answer = {item: entry for item, entry in link.answer.items() if link.stamps[item] > taken}
                project, more = consultation.with_answer(project, agent.name, link.question, answer)
                project = edits.change_agent(project, agent.name, receipt=link.receipt)
                notes += more
        return project, notes

    def publish(self, report: PlanReport) -> None:
        """Close the round and show each agent her offer. Where its terms have changed, she is asked anew."""
        offers = consultation.offers(report)
        with transaction() as store:
            links = [link for link in self._links(store) if link.agent in offers]
            if late := [link.agent for link in links if link.is_new(report.project)]:
                raise InputError(f"there is a new answer from {listing(late)}. Take it first.")
            store.execute("UPDATE rounds SET closed = 1 WHERE id = ?", [self._id])
            for link in links:
                _show(store, link, offers[link.agent])

    def delete(self) -> None:
        self._run("DELETE FROM rounds WHERE id = ?", self._id)

    def _links(self, store: sqlite3.Connection) -> list[Link]:
        return list(map(_link, store.execute(f"{_LINKS} WHERE round = ? ORDER BY links.rowid", [self._id])))

    def _rename(self, store: sqlite3.Connection, identity: str, name: str) -> None:
        """Give a link this name. Another link that has it gets the old one, as when two agents swap names."""
        row = store.execute(
            "SELECT agent FROM links WHERE link = ? AND round = ?", [identity, self._id]
        ).fetchone()
        if row and row["agent"] != name:
            for before, after in ((name, identity), (row["agent"], name), (identity, row["agent"])):
                store.execute(
                    "UPDATE links SET agent = ? WHERE agent = ? AND round = ?", [after, before, self._id]
                )

    def _run(self, statement: str, *values: object) -> None:
        with transaction() as store:
            store.execute(statement, values)


@dataclass(frozen=True, slots=True)
class Visit:
    """All that a link opens. Every method asks the store again, so a revoked link fails at its next use."""

    building: Project
    link: Link
    closed: bool

    @classmethod
    def open(cls, secret: str) -> Visit:
        with transaction() as store:
            return _visit(store, secret)

    def now(self) -> Visit:
        return Visit.open(self.link.secret or "")

    def enter(self, entries: Mapping[str, Number], send: bool = False) -> None:
        """Keep these likings or amounts in her draft, and with `send` add the draft to her answer."""
        with self._writing() as (store, now):
            link = now.link
            if now.closed:
                raise InputError("the round is closed, so nothing can be changed. Ask the organiser.")
            if link.question != self.link.question:
                raise InputError("the organiser asks for something else now. Look at the page again.")
            require_known(entries, now.building.item_by_id, "the answer", now.building.item_noun)
            if any(n not in range(-2, 3) if link.question == "wishes" else n < 0 for n in entries.values()):
                raise InputError("an entry is out of range.")
            draft, answer, sent, stamps = {**link.draft, **entries}, link.answer, link.sent, link.stamps
            if send:
                table = link.entries | draft
                if link.question != "wishes" and not any(table.get(item.id) for item in now.building.divided):
                    raise InputError("the table is empty, so nothing was sent. Enter at least one amount.")
                # A time, so that an answer is still new if this file was restored from a backup.
                sent = max(int(time.time()), (sent or 0) + 1)
                draft, answer, stamps = {}, {**answer, **draft}, {**stamps, **dict.fromkeys(draft, sent)}
            store.execute(
                "REPLACE INTO replies VALUES (?, ?, ?, ?, ?, ?)",
                [link.id, link.question, _written(draft), _written(answer), sent, json.dumps(stamps)],
            )

    def enter_amounts(self, texts: Mapping[str, str]) -> list[str]:
        """Keep the amounts that she has typed for these items. Returns a message for each that is refused."""
        stored, least = self.now().link.entries, least_bids(self.building)
        changed, problems = {}, []
        for item, text in texts.items():
            if text == amount_text(stored.get(item, 0)):
                continue
            try:
                with within(f"the amount for {quoted(self.building.item_by_id[item].name)}"):
                    amount = typed.amount(text, trust_point=False) if text.strip() else 0
                    if text.strip() and amount < least[item]:
                        raise InputError(f"the least bid is {numbers.money_text(least[item], '')}.")
            except InputError as error:
                problems.append(str(error))
            else:
                if amount != stored.get(item, 0):
                    changed[item] = amount
        if changed:
            self.enter(changed)
        return problems

    def respond(self, objections: Mapping[str, str], accepted: bool = False) -> None:
        """Accept the offer that she was shown, or state all her objections to it."""
        with self._writing() as (store, now):
            if now.link.offer is None or not now.link.offer.has_terms_of(self.link.offer):
                raise InputError("the plan has changed meanwhile. Look at it again.")
            concerned = (*now.link.offer.items, *now.link.offer.notice.lost)
            require_known(objections, concerned, "the objection", now.building.item_noun)
            if len(objections) > MOST_OBJECTIONS:
                raise InputError(f"there can be {MOST_OBJECTIONS} objections. Talk to the organiser.")
            if not all(0 < len(reason.strip()) <= MOST_REASON_CHARACTERS for reason in objections.values()):
                raise InputError(f"give a reason, in at most {MOST_REASON_CHARACTERS} characters.")
            store.execute(
                "UPDATE links SET accepted = ?, objections = ? WHERE secret = ?",
                [accepted and not objections, json.dumps(dict(objections)), now.link.secret],
            )

    @contextmanager
    def _writing(self) -> Iterator[tuple[sqlite3.Connection, Visit]]:
        with transaction() as store:
            now = _visit(store, self.link.secret or "")
            counting = (
                "UPDATE links SET writes = CASE WHEN minute = ?1 THEN writes + 1 ELSE 1 END, minute = ?1 "
                "WHERE secret = ?2 AND (minute != ?1 OR writes < ?3)"
            )
            if not store.execute(
                counting, [int(time.time() // 60), now.link.secret, MOST_WRITES_A_MINUTE]
            ).rowcount:
                raise InputError("that is too many changes at once. Wait a minute, and try again.")
            yield store, now


def amount_text(amount: Number) -> str:
    """An amount as it stands in her table."""
    return numbers.as_text(amount) if amount else ""


def sweep() -> None:
    """Delete the rounds whose projects are all gone."""
    if not database_path().exists():
        return
    with transaction() as store:
        gone = [
            (row["path"],) for row in store.execute("SELECT path FROM folders") if not _is_there(row["path"])
        ]
        store.executemany("DELETE FROM folders WHERE path = ?", gone)
        store.execute("DELETE FROM rounds WHERE id NOT IN (SELECT round FROM folders)")


def _visit(store: sqlite3.Connection, secret: str) -> Visit:
    joined = f"{_LINKS} JOIN rounds ON round = id WHERE secret = ?"
    row = store.execute(joined, [secret]).fetchone() if secret.isascii() else None
    folders = store.execute("SELECT path FROM folders WHERE round = ?", [row["round"]]) if row else ()
    if row is None or not any(_is_there(folder["path"]) for folder in folders):
        raise InputError(_GONE)
    return Visit(_building(row["building"]), _link(row), bool(row["closed"]))


@lru_cache(maxsize=4)
def _building(text: str) -> Project:
    # Release 1.1.0 stored every picture.
    return edits.without_private_pictures(project_file.loads(text))


def _link(row: sqlite3.Row) -> Link:
    return Link(
        row["link"],
        row["secret"],
        row["agent"],
        row["question"],
        row["known"],
        _read(row["draft"]),
        _read(row["answer"]),
        row["sent"],
        json.loads(row["stamps"]),
        row["offer"] and _offer(json.loads(row["offer"])),
        bool(row["accepted"]),
        json.loads(row["objections"]),
    )


def _offer(stored: Mapping[str, Any]) -> Offer:
    # An offer that release 1.1.0 published has no notice.
    notice = Notice(**stored.get("notice", {}))
    notice = replace(notice, moves=tuple(notice.moves))
    return Offer(tuple(stored["items"]), tuple(stored["sentences"]), stored["payment"], notice)


def _read(text: str) -> dict[str, Number]:
    return {item: numbers.exact(entry) for item, entry in json.loads(text).items()}


def _written(entries: Mapping[str, Number]) -> str:
    return json.dumps({item: str(entry) for item, entry in entries.items()})


def _show(store: sqlite3.Connection, link: Link, offer: Offer) -> None:
    store.execute("UPDATE links SET offer = ? WHERE link = ?", [json.dumps(asdict(offer)), link.id])
    if not offer.has_terms_of(link.offer):
        store.execute("UPDATE links SET accepted = 0, objections = '{}' WHERE link = ?", [link.id])


def _attach(store: sqlite3.Connection, folder: Path, identity: str) -> None:
    # Relative, so that the data folder can be moved.
    path = folder.relative_to(data_folder()).as_posix()
    if not store.execute("SELECT 1 FROM folders WHERE path = ? AND round = ?", [path, identity]).fetchone():
        (folder / _POINTER).write_text(identity, encoding="ascii")
        store.execute("REPLACE INTO folders VALUES (?, ?)", [path, identity])


def _is_there(folder: str) -> bool:
    return (data_folder() / folder / _POINTER).exists()
