"""Asking each agent for her wishes and her verdict: what she may see, and how her answer enters the project.

Whatever goes to an agent is built here from what she may know, and never by hiding parts of the project.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from cfd_core.errors import InputError, counted, listing, quoted
from cfd_core.model import edits
from cfd_core.model.numbers import Number, money_text, percent
from cfd_core.model.project import Agent, Item, Money, Project, Wishes
from cfd_core.planning import lots, notices, wishes
from cfd_core.planning.decision import Decision, held_today, is_decision
from cfd_core.planning.notices import Notice
from cfd_core.planning.payments import Account
from cfd_core.planning.report import PlanReport
from cfd_core.planning.summary import rights_of_way
from cfd_core.rules.payment import require_amounts
from cfd_core.rules.seating import desk_attribute

Question = Literal["wishes", "amounts", "bids"]
"""What an agent is asked for: likings from -2 to 2, numbers on any scale, or amounts of money."""


@dataclass(frozen=True, slots=True)
class Offer:
    """An agent's part of a published plan, and why it is fair. `payment` is the sentence on what she pays."""

    items: tuple[str, ...]
    sentences: tuple[str, ...]
    payment: str = ""
    notice: Notice = field(default_factory=Notice)

    def has_terms_of(self, other: Offer | None) -> bool:
        """Whether a reply to `other` holds for this offer too."""
        return other is not None and self._terms == other._terms

    @property
    def _terms(self) -> object:
        return set(self.items), set(self.notice.lost), self.notice.movers, self.payment

    def is_part_of(self, project: Project, name: str) -> bool:
        """Whether the plan in hand has just these items, losses and moves for her."""
        bundle = project.plan and project.plan.allocation.get(name)
        divided = {item for item in bundle or () if not project.item_by_id[item].aside}
        if set(self.items) != divided or not is_decision(project):
            return set(self.items) == divided
        seats = project.plan.seats if project.plan else {}
        present = [p for p in project.people if p.agent == name and p.today and seats.get(p.name) in divided]
        return set(self.notice.lost) == held_today(project, name) - divided and all(
            self.notice.movers.get(person.name, person.today) == seats[person.name] for person in present
        )


def building(project: Project) -> Project:
    """The plan of the building, with no agent, rule, person, allocation or private picture.

    Of the attributes only the type, the desks and the least bid stay, as others may name people.
    """
    money = project.money and Money(
        project.money.price if project.has_bids else None, project.money.bids, project.money.currency
    )
    facts = {name.casefold() for name in ("type", desk_attribute(project), money and money.price) if name}
    items = tuple(
        Item(
            item.id,
            item.area,
            item.x,
            item.y,
            item.label,
            item.levels,
            item.outline,
            attributes={name: raw for name, raw in item.attributes.items() if name.casefold() in facts},
            aside=item.aside,
        )
        for item in project.items
    )
    return Project(
        project.title,
        items,
        project.edges,
        item_noun=project.item_noun,
        agent_noun=project.agent_noun,
        backdrop=tuple(replace(shape, name="", extra={}) for shape in project.backdrop),
        pictures=tuple(replace(picture, extra={}) for picture in project.pictures if picture.shared),
        kind=project.kind,
        money=money,
        feet=project.feet,
    )


def question_for(project: Project, agent: Agent) -> Question:
    if project.has_bids:
        return "bids"
    return "amounts" if agent.wishes is None or project.kind == "chores" else "wishes"


def entries(project: Project, agent: Agent, question: Question) -> dict[str, Number]:
    """What the project holds of her answer to `question`."""
    if question == "wishes":
        marks = agent.wishes or Wishes()
        return {item.id: liking for item in project.divided if (liking := wishes.liking(marks, item))}
    if agent.wishes:
        return dict(agent.wishes.typed)
    return {} if agent.ranked and question == "bids" else dict(agent.values)


def with_answer(
    project: Project, name: str, question: Question, answer: Mapping[str, Number]
) -> tuple[Project, list[str]]:
    """`project` with the entries that an agent has changed, and notes. All her other entries stay."""
    agent = project.agent_by_name[name]
    before = entries(project, agent, question)
    given = {item: entry for item, entry in answer.items() if item in project.item_by_id}
    notes = []
    if gone := sorted(answer.keys() - given.keys()):
        notes.append(f"{name}: left out {listing(gone)}, which the project no longer has.")
    typed = agent.wishes.typed if agent.wishes and question == "wishes" else {}
    if replaced := [item for item in given if item in typed or before.get(item, 0) not in (0, given[item])]:
        notes.append(f"{name}: the answer replaces what was entered for {listing(replaced)}.")
    if question != "wishes":
        return edits.change_agent(project, name, values=before | given, wishes=None, ranked=False), notes
    if agent.wishes is None:
        notes.append(f"{name}: the wishes that were sent take the place of typed values.")
    likings = {item: int(liking) for item, liking in given.items()}
    painted = wishes.painted(project, agent.wishes or Wishes(), likings)
    return wishes.with_wishes(project, name, replace(painted, returned=True)), notes


def offers(report: PlanReport) -> dict[str, Offer]:
    """For each agent, her own items and figures. No sentence states another's values or payment."""
    require_amounts(report.project)
    if lots.aliases(report.project):
        raise InputError("some lots are still to be drawn, so it is not known who gets them.")
    if not report.valid:
        raise InputError("the plan in hand is not valid yet. Correct it first.")
    if report.out_of_date and report.settlement and any(a.gain < 0 for a in report.settlement.accounts):
        raise InputError("this plan is older than the bids, and leaves somebody short. Recommend again.")
    if is_decision(report.project):
        return offers_of_rooms(Decision(report))
    found = {}
    for number, row in enumerate(report.rows):
        area = f", {report.project.units.short_text(row.area)} in all" if row.area else ""
        got = f"You get {counted(len(row.items), report.project.item_noun)}{area}."
        ways = rights_of_way(report, row)
        if settlement := report.settlement:
            worth, payment, *gain = _on_money(
                settlement.accounts[number], settlement.bids, settlement.currency
            )
            found[row.agent] = Offer(row.items, (got, worth, payment, *gain, *ways), payment)
        else:
            found[row.agent] = Offer(row.items, (got, *_on_fairness(report, number), *ways))
    return found


def offers_of_rooms(decision: Decision) -> dict[str, Offer]:
    """What both the notices and the private links show. The plan need not be valid."""
    report = decision.report
    return {
        row.agent: Offer(
            row.items,
            (*notices.in_short(decision, row.agent), *_on_fairness(report, number)),
            notice=notices.notice(decision, row.agent),
        )
        for number, row in enumerate(report.rows)
    }


def uphold(project: Project, name: str, item: str, is_loss: bool = False) -> Project:
    """Make an objection a rule: she must not have the item, or keeps it if she objects to its loss.

    A rule on this item or a lock that says the opposite goes.
    """
    if name not in project.agent_by_name or item not in project.item_by_id:
        raise InputError(f"{quoted(name)} or {quoted(item)} is no longer in the project.")
    return _pin(project, name, item) if is_loss else _forbid(project, name, item)


def _pin(project: Project, name: str, item: str) -> Project:
    if project.item_by_id[item].aside:
        raise InputError(f"{quoted(item)} is set aside. Take it back first.")
    held = project.plan.allocation if project.plan else {}
    agents = []
    for agent in project.agents:
        if agent.locked and (agent.name == name) != (item in held.get(agent.name, ())):
            raise InputError(f"the share of {quoted(agent.name)} is locked. Unlock it first.")
        pinned = tuple(each for each in agent.pinned if each != item)
        if agent.name == name:
            forbidden = tuple(each for each in agent.forbidden if each != item)
            agents.append(replace(agent, pinned=(*pinned, item), forbidden=forbidden))
        else:
            agents.append(replace(agent, pinned=pinned))
    locked = tuple(each for each in project.locked if each != item or item in held.get(name, ()))
    return replace(project, agents=tuple(agents), locked=locked)


def _forbid(project: Project, name: str, item: str) -> Project:
    agent = project.agent_by_name[name]
    holds = project.plan is not None and item in project.plan.allocation.get(name, ())
    if holds and agent.locked:
        raise InputError(f"the share of {quoted(name)} is locked. Unlock it first.")
    forbidden = tuple(dict.fromkeys((*agent.forbidden, item)))
    pinned = tuple(each for each in agent.pinned if each != item)
    project = replace(project, locked=tuple(each for each in project.locked if not (holds and each == item)))
    people = (replace(p, seat=None) if (p.agent, p.seat) == (name, item) else p for p in project.people)
    project = replace(project, people=tuple(people))
    return edits.change_agent(project, name, forbidden=forbidden, pinned=pinned)


def _on_fairness(report: PlanReport, number: int) -> list[str]:
    if report.by_need_alone:
        return []
    project, row = report.project, report.rows[number]
    envied, gain = len(report.envied[number]), report.gains.get(number)
    noun, chores = project.agent_noun, project.kind == "chores"
    worth = "figures, your share costs" if chores else "wishes, your share is worth"
    due = f"You are due {percent(row.entitlement)} of the whole."
    sentences = [f"{due} By your own {worth} {percent(row.ratio)} of that."]
    if envied:
        others = counted(envied, f"other {noun}")
        by = f", by at most {percent(gain)}" if gain else ""
        sentences.append(f"For their size, you would rate the share of {others} higher{by}.")
    else:
        sentences.append(f"For its size, no other {noun}'s share would suit you better.")
    if granted := wishes.granted(project, project.agent_by_name[row.agent], row.items):
        sentences.append(f"You get {granted}.")
    return sentences


def _on_money(account: Account, bids: bool, currency: str) -> list[str]:
    worth, due, paid, gain = (
        money_text(amount, currency)
        for amount in (account.worth, account.due, abs(account.payment), abs(account.gain))
    )
    sentences = [
        f"By {'your own amounts' if bids else 'the appraisal'} that is worth {worth}, and your due is {due}.",
        f"You {'pay' if account.payment > 0 else 'receive'} {paid}.",
    ]
    if bids:
        sentences.append(f"So you end {gain} {'above' if account.gain >= 0 else 'below'} your due.")
    return sentences
