"""The plan as workbooks and as CSV. The table by item comes first, and loads again as an allocation."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from cfd_core.concepts import concept_named
from cfd_core.errors import plural
from cfd_core.formats.sheets import Cell, Form, distinct_titles, to_csv, to_xlsx
from cfd_core.model.numbers import Number, percent
from cfd_core.model.project import Person, Project
from cfd_core.model.result import Change
from cfd_core.planning.decision import Decision
from cfd_core.planning.deed import Deed
from cfd_core.planning.payments import Settlement
from cfd_core.planning.plan import replay_command
from cfd_core.planning.report import PlanReport
from cfd_core.planning.summary import ANSWERS, first_few

Table = list[Sequence[Cell]]
Columns = Mapping[str, Sequence[Cell]]

_DIRECTION_CONTROLS = re.compile("[\u202a-\u202e\u2066-\u2069]")


def csv(report: PlanReport) -> bytes:
    return to_csv(_by_item(report))


def workbook(report: PlanReport) -> bytes:
    project, settlement, changes = report.project, report.settlement, report.changes_by_item
    noun = project.agent_noun if project.agent_noun.casefold() != project.item_noun.casefold() else "agent"
    sheets: dict[str, Table] = {
        f"By {project.item_noun}": _by_item(report),
        f"By {noun}": _by_agent(report, _accounts(settlement) if settlement else _shares(report)),
        "Verdicts": [
            ("Question", "Answer", "Why"),
            *(tuple(map(undirected, row)) for row in _verdicts(report)),
        ],
    }
    if settlement and not settlement.bids:
        paid = [(each.payer, each.payee, each.amount) for each in settlement.transfers]
        sheets["Transfers"] = [("From", "To", _in(settlement, "Amount")), *paid]
    if settlement and len(account := Deed(report).account()) > (not settlement.bids):
        sheets["The estate"] = [("Entry", _in(settlement, "Sum")), *((a.name, a.amount) for a in account)]
    if changes is not None:
        rows = [(item, each["from"], each["to"], kind_of(each)) for item, each in changes.items()]
        sheets["Moves"] = [(project.item_noun.capitalize(), "From", "To", "Change"), *rows]
    return to_xlsx(sheets)


def payments(report: PlanReport) -> bytes:
    """Under bids only the organiser may see these: with her own statement, an agent could work out bids."""
    assert report.settlement is not None
    table = _by_agent(report, _paid(report.settlement))
    return to_xlsx({"Payments": Form(table, above=[[caution(report)]] if caution(report) else [])})


def seats(report: PlanReport) -> bytes:
    """Everybody's seat, who moves, and a sheet for each agent."""
    project, names = report.project, report.names
    agent_noun = project.agent_noun.capitalize()

    def listed(people: Sequence[Person]) -> Table:
        items = [project.item_by_id.get(report.seats.get(person.name, "")) for person in people]
        return _table(
            [
                ("Person", [person.name for person in people]),
                (agent_noun, [person.agent for person in people]),
                (project.item_noun.capitalize(), [names[item.id] if item else "No seat" for item in items]),
            ],
            {
                "Level": [", ".join(item.levels) or None if item else None for item in items],
                "Role": [person.role or None for person in people],
            },
        )

    sheets = {"Seats": listed(project.people)}
    if report.moved is not None:
        decision = Decision(report)
        last = max((step.number for step in decision.steps), default=0)
        order = [(step.person, step.number) for step in decision.steps]
        order += [(person, last + 1) for person in decision.newcomers]
        sheets["Who moves"] = [("Person", agent_noun, "From", "To", "Step")]
        sheets["Who moves"] += [
            (p.name, p.agent, names.get(p.today or ""), names.get(report.seats.get(p.name, "")), number)
            for p, number in order
        ]
    titles = distinct_titles(project.agent_by_name, [*sheets, "History"])  # Excel reserves that name.
    for agent, title in zip(project.agents, titles, strict=True):
        if own := [person for person in project.people if person.agent == agent.name]:
            sheets[title] = listed(own)
    return to_xlsx(sheets)


def _by_item(report: PlanReport) -> Table:
    project, items, reserve = report.project, report.project.items, set(report.reserve)
    changes = [(report.changes_by_item or {}).get(item.id) for item in items]
    return _table(
        [
            (project.item_noun.capitalize(), [item.id for item in items]),
            (project.agent_noun.capitalize(), [report.owners.get(item.id) for item in items]),
        ],
        {
            "Label": [item.label if item.label != item.id else None for item in items],
            "Level": [", ".join(item.levels) or None for item in items],
            "Reference": [item.reference if item.reference != item.id else None for item in items],
            f"Area ({project.units.area})": [_area(item.area, project) for item in items],
            "Appraised at": [report.prices.get(item.id) for item in items],
            "Set aside": [item.aside for item in items],
            "Reserve": ["yes" if item.id in reserve else None for item in items],
            "Change": [change and kind_of(change) for change in changes],
            "Taken from": [change and change["from"] for change in changes],
        },
    )


def _area(area: Number | None, project: Project) -> Number | None:
    return area and project.units.typed(area)


def _by_agent(report: PlanReport, more: Columns) -> Table:
    project, rows = report.project, report.rows
    names = (project.agent_noun.capitalize(), [row.agent for row in rows])
    parts = {"Part": [str(row.entitlement) for row in rows]} if report.settlement else {}
    return _table([names], {**holdings(report), **parts, **more})


def holdings(report: PlanReport) -> Columns:
    """What each agent has, with nothing that rests on her values."""
    project, rows, in_pieces = report.project, report.rows, report.rows if report.stated.pieces else ()
    return {
        f"Number of {plural(report.project.item_noun)}": [len(row.items) for row in rows],
        "Pieces": [row.pieces for row in in_pieces],
        "Pieces allowed": [row.most_pieces or "any" for row in in_pieces],
        f"Area ({project.units.area})": [_area(row.area, project) for row in rows],
        "Levels": [", ".join(row.levels) or None for row in rows],
        "Headcount": [row.headcount for row in rows],
        f"Area per head ({project.units.area})": [
            _rounded(row.area_per_head and row.area_per_head / project.units.stored(1)) for row in rows
        ],
        "Desks": [row.desks for row in rows],
    }


def _shares(report: PlanReport) -> Columns:
    rows, said = report.rows, zip(report.sentences, report.wishes, strict=True)
    share, due = ("Load", "fair load") if report.chores else ("Share", "entitlement")
    return {
        f"{share} by own values (%)": [_rounded(100 * row.share) for row in rows],
        f"{due.capitalize()} (%)": [_rounded(100 * row.entitlement) for row in rows],
        f"{share} against {due} (%)": [_rounded(100 * row.ratio) for row in rows],
        "Maximin share": maximin_shares(report),
        f"Exact {share.lower()}": [str(row.share) for row in rows],
        "In words": [undirected(f"{sentence} {wishes}".strip()) for sentence, wishes in said],
    }


def _accounts(settlement: Settlement) -> Columns:
    """Nothing under bids, as every amount rests on them."""
    if settlement.bids:
        return {}
    return {
        _in(settlement, "Worth"): [account.worth for account in settlement.accounts],
        _in(settlement, "Gift or debt"): [account.advance or None for account in settlement.accounts],
        _in(settlement, "Due"): [account.due for account in settlement.accounts],
        **_paid(settlement),
    }


def _paid(settlement: Settlement) -> Columns:
    return {
        _in(settlement, "Pays"): [max(account.payment, Decimal(0)) for account in settlement.accounts],
        _in(settlement, "Receives"): [max(-account.payment, Decimal(0)) for account in settlement.accounts],
    }


def _in(settlement: Settlement, heading: str) -> str:
    return f"{heading} ({settlement.currency})" if settlement.currency else heading


def _verdicts(report: PlanReport) -> Iterator[tuple[str, str, str]]:
    if report.settlement:
        yield "Status", ANSWERS[not caution(report)], caution(report) or "The plan is valid."
        yield from (("Rule", ANSWERS[met], text) for met, text in report.open_rules)
        return
    yield "Status", report.headline, " ".join(report.notes)
    yield from (("Check", ANSWERS[met], text) for met, text in report.checks)
    yield from (("Rule", ANSWERS[met], text) for met, text in report.rules)
    if report.ranking_rule:
        yield "Rankings", "as points", report.ranking_rule
    if not report.by_need_alone:
        yield from ((title, answer, why or meaning) for title, meaning, answer, why in findings(report))
    if command := replay_command(report.origin, report.bundles):
        yield "Replay", "", f"To make this plan again: {command}"


def _table(always: Sequence[tuple[str, Sequence[Cell]]], if_filled: Columns) -> Table:
    """Rows from columns, without those of `if_filled` that are empty."""
    filled = [(head, cells) for head, cells in if_filled.items() if any(cell is not None for cell in cells)]
    heads, columns = zip(*always, *filled, strict=True)
    return [heads, *zip(*columns, strict=True)]


# Texts that the workbook shares with the other files.


def findings(report: PlanReport) -> Iterator[tuple[str, str, str, str]]:
    """For each standard: its title, its meaning, "yes", "no" or "not known", and the reasons for a "no"."""
    for name, found in report.verdicts.items():
        concept = concept_named(name, report.chores)
        reasons = first_few([witness.text for witness in found.witnesses]) if found.answer == "no" else []
        yield concept.label, concept.sentence, found.answer.replace("unknown", "not known"), " ".join(reasons)


def caution(report: PlanReport) -> str:
    """What a paper that leaves the verdict out must still say."""
    if report.out_of_date:
        return "Out of date: the inputs have changed since this plan was made."
    seats = ", leaves somebody without a seat," if report.project.people else ""
    return (
        ""
        if report.valid
        else f"Not a valid plan yet: a share is in too many pieces{seats} or breaks a rule."
    )


def maximin_shares(report: PlanReport) -> list[str]:
    """Each agent's, if the plan was made for them."""
    return [
        percent(known.low, 2)
        if known.exact is not None
        else f"{percent(known.low, 2)} to {percent(known.high, 2)}"
        for known in report.origin.targets.values()
    ]


def kind_of(change: Change) -> str:
    if change["from"] is None:
        return "newly taken"
    return "given up" if change["to"] is None else "changes hands"


def undirected(text: str) -> str:
    """`text` without the invisible characters by which a name would reverse the figures after it."""
    return _DIRECTION_CONTROLS.sub("", text)


def rounded(number: Number, digits: int) -> str:
    """Any size of number, which entitlements that lie far apart can give."""
    near = Decimal(number.numerator) / number.denominator
    return f"{near:.{digits}f}" if near < 10**15 else f"{near:.2e}"


def _rounded(number: Number | None) -> Cell:
    """Text, where Excel holds no such number."""
    if number is None:
        return None
    return float(rounded(number, 2)) if number < 10**300 else rounded(number, 2)
