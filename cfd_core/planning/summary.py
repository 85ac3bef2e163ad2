"""A plan's report in words: a headline, notes, and guarantees that are checked on the plan itself."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import chain, groupby
from typing import TYPE_CHECKING, Literal

from cfd_core import rules
from cfd_core.concepts import ALL_CONCEPTS, RANKED, applicable
from cfd_core.errors import counted, listing, plural
from cfd_core.model.budget import Budget
from cfd_core.model.graph import pieces
from cfd_core.model.numbers import money_text, percent, percents_apart
from cfd_core.model.project import Item
from cfd_core.planning import frontage, provision
from cfd_core.planning.adjust import lock_note
from cfd_core.planning.cuts.edits import worth_cutting
from cfd_core.planning.payments import Account, Settlement, too_dear_note
from cfd_core.planning.plan import FEW_MOVES, RECOMMENDED
from cfd_core.planning.walks import NEAR, interruptions, usual_walk
from cfd_core.planning.wishes import nobody_wished
from cfd_core.rules.payment import why_no_payments
from cfd_core.rules.seating import ANY_NUMBER, Seating

if TYPE_CHECKING:
    from cfd_core.planning.report import PlanReport, Row

Tone = Literal["success", "info", "warning", "error"]

Check = tuple[bool | None, str]
"""Whether a guarantee is met, and a sentence on it. None marks a fact that is neither good nor bad."""
ANSWERS = {True: "yes", False: "no", None: "note"}

_MOST_FAULTS, _MOST_WAYS = 3, 5
_ROUNDING = Fraction(1, 50)
"""A payment is rounded to the cent, which must not take it over the tolerance."""


def first_few(faults: Sequence[str]) -> list[str]:
    if len(faults) <= _MOST_FAULTS:
        return list(faults)
    return [*faults[:_MOST_FAULTS], f"{counted(len(faults) - _MOST_FAULTS, 'more fault')} like these."]


def by_need_alone(report: PlanReport) -> bool:
    """Whether rooms are assigned with no wishes. Envy and the standards of fairness are then not at issue."""
    project = report.project
    are_rooms = bool(project.people) or project.item_noun == "room"
    return are_rooms and not (project.money or report.chores or report.for_concept) and nobody_wished(project)


def heading(report: PlanReport) -> tuple[Tone, str]:
    if report.out_of_date:
        return "warning", "Out of date"
    if report.plan is report.project.today:
        return ("info", "Today") if report.valid else ("warning", "Today is not a valid plan")
    if _is_short_of_desks(report):
        return "warning", "Not everyone fits"
    if not report.valid:
        return "warning", "Not a valid plan yet"
    tone, title = _outcome(report)
    is_judged = tone == "success" and report.origin.goal == RECOMMENDED and not report.project.money
    if is_judged and (crosses := sum(met is False for met, _ in report.checks)):
        return "warning", f"{title}, with {counted(crosses, 'shortcoming')}"
    is_unsettled = report.project.money and (report.unallocated or why_no_payments(report.project))
    return "warning" if tone == "success" and is_unsettled else tone, title


def _is_short_of_desks(report: PlanReport) -> bool:
    """Whether this is the best that Recommend found, where no plan seats everyone."""
    return (report.origin.goal, report.origin.status) == (
        RECOMMENDED,
        "impossible",
    ) and not report.out_of_date


def falls_short(report: PlanReport) -> bool:
    """Whether somebody lacks more than the tolerance of her need or, without norms, of her entitlement."""
    checks = provision.need_checks(report) if report.goes_by_need else [_proportionality(report)]
    return any(met is False for met, _ in checks)


def _outcome(report: PlanReport) -> tuple[Tone, str]:
    origin = report.origin
    if origin.status is None:
        return "info", "Made by hand"
    if origin.status == "impossible":
        return "error", "Impossible"
    if origin.stopped:
        return "warning", "Stopped early"
    if overpaid := _overpaid(report):
        return "warning", f"Uneven lots: {overpaid}"
    # The fairest plan is a good one, unless it is the fairest only among those with few moves.
    is_fairest = origin.status == "solved" and not (origin.from_today or report.goes_by_need)
    is_good = is_fairest or not falls_short(report)
    tone: Tone = "success" if is_good else "warning"
    if origin.from_today:
        short = "" if is_good else f": some {report.project.agent_noun} falls short"
        return tone, f"{'Alternative' if origin.is_alternative else 'Recommended'} change from today{short}"
    if origin.goal == RECOMMENDED:
        taken = [name for name, choice in origin.choices.items() if choice.bundles == report.bundles]
        title = "Recommended plan" if RECOMMENDED in taken or not taken else f"The {taken[0]} plan"
        return tone, title if tone == "success" else f"{title}: the best found"
    if origin.goal == FEW_MOVES:
        return tone, f"{'Solved' if origin.status == 'solved' else 'The best found'}, starting from today"
    concept = ALL_CONCEPTS.get(origin.goal)
    term = f" ({concept.term if origin.goal in ('mms', 'ef1') else concept.name})" if concept else ""
    if origin.status == "solved":
        return "success", f"Solved{term}"
    return ("info", f"The best found{term}") if origin.claim.value is not None else ("warning", "Undecided")


def _overpaid(report: PlanReport) -> str:
    """Who pays most, if that is over the tolerance beyond her part of the estate's debts."""
    settlement = report.settlement
    if not settlement or settlement.bids or report.project.is_consolidation or report.for_concept:
        return ""
    owed = [account for account in settlement.accounts if account.due > 0]
    if not owed:
        return ""
    most = max(owed, key=lambda account: account.payment / account.due)
    part = Fraction(most.payment) / Fraction(most.due)
    if part - _debts(settlement) - _ROUNDING / Fraction(most.due) <= report.tolerance:
        return ""
    return f"{most.agent} pays {percents_apart(part, report.tolerance)[0]} of {report.its} due"


def _debts(settlement: Settlement) -> Fraction:
    """The part of her due that everyone would pay towards the estate's debts, if the lots were even."""
    dues = sum(account.due for account in settlement.accounts if account.due > 0)
    return max(Fraction(settlement.balance), Fraction(0)) / Fraction(dues)


def to_cut(report: PlanReport) -> list[Item]:
    """The parcels to offer for a cut, where somebody pays too much."""
    if not (report.project.is_land and _overpaid(report)):
        return []
    return worth_cutting(report.project, report.stated, report.tolerance, report.settlement)


def _stands(report: PlanReport) -> bool:
    """Whether what the search said of the plan still holds."""
    return report.valid and not report.out_of_date and report.plan is not report.project.today


def findings(report: PlanReport) -> Iterator[str]:
    """What the search found and proved, under the `conditions`."""
    if _stands(report) or _is_short_of_desks(report):
        yield from report.origin.notes
    if _stands(report):
        for item in to_cut(report)[:1]:
            yield f"For a smaller payment, let {report.project.item_noun} {item.name} be cut."


def conditions(report: PlanReport) -> tuple[str, ...]:
    return report.origin.claim.scope if _stands(report) else ()


def remarks(report: PlanReport) -> Iterator[str]:
    project, origin, items = report.project, report.origin, plural(report.project.item_noun)
    if report.out_of_date:
        yield "The inputs have changed since this plan was made. Its figures are for the new inputs."
    if not _stands(report):
        return
    if origin.locked:
        yield lock_note(project) or "It was made around locks that have since been removed."
    if origin.stopped:
        yield "A search that runs to its end may find a better plan."
    if report.for_concept and report.reserve:
        yield "The goal counts the reserve as part of the whole; the figures below leave it out."
    if origin.status == "impossible":
        yield "The picture shows the closest plan found."
    elif report.chores or report.goes_by_need or report.worst_off.ratio >= 1 or origin.from_today:
        return
    elif report.unallocated and any(agent.max_area is not None for agent in project.agents):
        yield (
            f"This leaves {counted(len(report.unallocated), project.item_noun)} spare. An entitlement is a "
            f"part of all {items}, so spare ones make shares fall short unless you keep them as a reserve."
        )
    elif not project.money and origin.goal == RECOMMENDED and len(set(report.instance.values)) == 1:
        everyone = plural(project.agent_noun)
        yield f"All {everyone} value the {items} alike, so what one gets above 100%, another lacks."


def line(report: PlanReport, row: Row) -> str:
    if report.settlement:
        return _in_money(report, row, report.settlement)
    parts = [_holding(report, row, with_area=not report.goes_by_need)]
    parts += row.buildings if len(set(report.site.buildings)) > 1 else ()
    if row.levels:
        parts.append(f"{'levels' if len(row.levels) > 1 else 'level'} {listing(list(row.levels))}")
    if report.goes_by_need:
        return f"{', '.join(parts)}; {row.need_sentence}."
    due = "fair load" if report.chores else "entitlement"
    return f"{', '.join(parts)}; {report.apart(row.ratio, 1)[0]} of {report.its} {due}."


def sentence(report: PlanReport, row: Row, envied: Sequence[str]) -> str:
    if report.settlement:
        return f"{row.agent} gets {line(report, row)}"
    share, entitlement = report.apart(row.share, row.entitlement)
    gets = f"no {plural(report.project.item_noun)}"
    if row.items:
        worth = "a load of" if report.chores else "worth"
        gets = f"{_holding(report, row)}, {worth} {share} in {report.its} own eyes"
    swap = f"would rather be in the place of {listing(envied, 3)}" if envied else "would swap with nobody"
    it, it_is = ("it", "it is") if report.its == "its" else ("they", "they are")
    if report.chores:
        return f"{row.agent} does {gets}; {report.its} fair load is {entitlement}, and {it} {swap}."
    if report.by_need_alone:
        return f"{row.agent} gets {line(report, row) if row.items else f'{gets}.'}"
    # Envy of a lot says nothing once money evens the lots out.
    swap = "" if report.project.money else f", and {swap}"
    return f"{row.agent} gets {gets}; {it_is} entitled to {entitlement}{swap}."


def _holding(report: PlanReport, row: Row, with_area: bool = True) -> str:
    text = counted(len(row.items), report.project.item_noun)
    if row.pieces > 1:
        text += f" in {row.pieces} pieces"
    return f"{text}, {report.project.units.short_text(row.area)}" if row.area and with_area else text


def rule_checks(report: PlanReport, shown: Iterable[rules.Rule]) -> Iterator[Check]:
    """Each rule as the project states it, and where it is broken, how. Desks are among the `checks`."""
    project, instance, bundles = report.project, report.stated, report.bundles
    groups: dict[int | str, list[rules.Rule]] = {}
    for number, rule in enumerate(rule for rule in shown if not isinstance(rule, Seating)):
        source = rule.source if isinstance(rule.source, int) or rule.source == "lab" else str(number)
        groups.setdefault(source, []).append(rule)
    for source, own in groups.items():
        is_stated = isinstance(source, int)
        words = rules.sentence(project.rules[int(source)], project) if is_stated else own[0].phrase(instance)
        if project.is_land and isinstance(own[0], rules.Pinned) and own[0].source == "pinned":
            names = [report.names[instance.items[item]] for item in sorted(own[0].items)]
            words = f"{own[0].who(instance)} must have {listing(names, 20)}"
        if own[0].source == "reserve":
            words = words.capitalize()
        elif source == "lab" and own[1:]:
            words = f"Each {project.agent_noun} keeps its labs"
        broken = [rule.witness(instance, bundles).text for rule in own if not rule.holds(instance, bundles)]
        # Nobody has made a rule of it that labs stay, so that is told only where they do not.
        if broken or source != "lab":
            yield not broken, report.shortened(" ".join([f"{words}.", *first_few(broken)]))


def checks(report: PlanReport) -> Iterator[Check]:
    """The guarantees that the plan meets or misses."""
    project, left = report.project, report.unallocated
    if not any(report.bundles):
        yield False, f"Nobody has any {project.item_noun}."
        return
    yield from _desks(report)
    yield from ((False, text) for text in first_few(report.faults))
    if report.chores and left:
        yield False, f"Nobody does {listing(left)}."
    elif report.valid:
        houses_people = report.by_need_alone and project.people
        is_split = houses_people and (
            any(row.pieces > 1 for row in report.rows)
            or _far_apart(report)
            or _interrupted(report)
            or _skipping(report)
        )
        yield None if is_split else True, " ".join(_shape(report))
    if report.settlement and left:
        goes = f"{counted(len(left), project.item_noun)} {'goes' if len(left) == 1 else 'go'}"
        yield False, f"{goes} to nobody: {listing(left)}. No payment makes up for that."
    has_account = any(a.advance or a.debt for a in project.agents) or (project.money and project.money.assets)
    if has_account and not (report.settlement or why_no_payments(project)):
        yield False, f"Gifts, cash and debts do not count, as the {plural(project.item_noun)} have no prices."
    if project.is_land and frontage.is_checkable(project):
        yield from access(report)
        ways = rights_of_way(report)
        yield from ((False, way) for way in ways[:_MOST_WAYS])
        if ways[_MOST_WAYS:]:
            yield False, f"The schedule names all {len(ways):,} rights of way."
    yield from _maximin(report)
    if report.settlement:
        yield from _payments(report, report.settlement)
    elif reason := why_no_payments(project):
        yield False, f"No payment is worked out, as {reason}"
    else:
        if not (report.goes_by_need and report.by_need_alone):
            yield _proportionality(report)
        if not report.by_need_alone:
            yield _envy(report)
    for concept in applicable(RANKED if report.ranking_rule else {}, report.instance).values():
        met = concept.check(report.instance, report.bundles, Budget()).answer == "yes"
        yield met, f"{concept.label}." if met else f"Not met: {concept.label}."
    yield from _area(report)


def access(report: PlanReport, only: Row | None = None) -> list[Check]:
    """Whether a road reaches each lot, or `only` one. Where it takes a right of way, nothing is said."""
    if not frontage.has_frontage(report.project):
        return [(False, "Access to roads has not been checked.")]
    own = [way for way in report.ways if only is None or way.holder == only.agent]
    if never := "; ".join(_with_holders(report, way.block) for way in own if not way.over):
        return [(False, f"The map shows no road to {never}, even undivided. Check the right of way there.")]
    return [] if own else [(True, f"Every piece of {'your' if only else 'every'} lot lies on a road.")]


def rights_of_way(report: PlanReport, only: Row | None = None) -> list[str]:
    """All that the plan needs, or those that lead to or over `only` one lot."""
    return [
        f"A right of way is needed from {_with_holders(report, way.block)} to the road, "
        f"over {_with_holders(report, way.over)}."
        for way in report.ways
        if way.over and (only is None or not set(only.items).isdisjoint((*way.block, *way.over)))
    ]


def _with_holders(report: PlanReport, items: Sequence[str]) -> str:
    by_holder = groupby(items, lambda item: report.owners.get(item, "in no lot"))
    each = (([report.names[item] for item in own], holder) for holder, own in by_holder)
    return ", then ".join(f"{listing(names, len(names))} ({holder})" for names, holder in each)


def _desks(report: PlanReport) -> Iterator[Check]:
    """One line if all can be seated. Otherwise the faults name each agent who is short."""
    seating = [rule for rule in report.stated.rules if isinstance(rule, Seating)]
    if seating and all(rule.holds(report.stated, report.bundles) for rule in seating):
        when = "" if all(rule.is_whole for rule in seating) else " for their time on site"
        staffed = {person.agent for person in report.project.people}
        who = "Everyone" if len(staffed) == len(report.rows) else "Everyone on the staff list"
        if any(rule.desks[v] == ANY_NUMBER for rule in seating for v in report.bundles[rule.agents[0]]):
            yield None, f"{who} has a {report.project.item_noun}, but the number of desks is not known."
        else:
            yield True, f"{who} has a desk{when}."


def _far_apart(report: PlanReport) -> list[str]:
    """The agents on several levels whose farthest walk is long, and longer than their area calls for."""
    spread = (row for row in report.rows if len(row.levels) > 1)
    return [row.agent for row in spread if (row.walk or 0) > max(NEAR, usual_walk(row.area or 0))]


def _interrupted(report: PlanReport) -> dict[str, list[int]]:
    """Each agent whose rooms have those of others between them, with these rooms."""
    found = zip(report.rows, interruptions(report.project, report.instance, report.bundles), strict=True)
    return {row.agent: rooms for row, rooms in found if rooms}


def _skipping(report: PlanReport) -> list[str]:
    """The agents whose rooms only a short walk joins."""
    rows = zip(report.rows, report.bundles, strict=True)
    return [row.agent for row, own in rows if len(pieces(report.stated.neighbours, own)) > row.pieces]


def _shape(report: PlanReport) -> Iterator[str]:
    """A piece may still lie on several levels or in several blocks, and that is said."""
    rows, noun, share = report.rows, report.project.item_noun, report.project.words.share

    def some(count: int, one: str, many: str) -> str:
        return f"{count} of {len(rows)} {one if count == 1 else many}"

    rules_kept = " and keeps the rules" if report.instance.has_rules else ""
    scattered = sum(row.pieces > 1 for row in rows)
    if over := [row for row in rows if row.pieces > (row.most_pieces or row.pieces)]:
        split = [v for row in over for v in row.items if len(report.project.item_by_id[v].outline) > 1]
        yield f"Every {share} hangs together by its links{rules_kept}."
        yield f"But a {noun} that lies in several places ({listing([report.names[v] for v in split])}) leaves"
        yield f"{listing([f'{row.agent} with {row.pieces} pieces' for row in over])}."
    elif report.settlement and any(row.pieces > 1 for row in rows):
        and_rules = " and keep the rules" if rules_kept else ""
        yield f"The lots are in {sum(row.pieces for row in rows)} pieces{and_rules}."
        yield f"The most in one lot is {max(row.pieces for row in rows)}."
    elif report.by_need_alone and report.project.people:
        group = report.project.agent_noun
        if scattered:
            places = [f"{row.agent} is in {row.pieces} places" for row in rows if row.pieces > 1]
            yield f"Not every {group} lies together: {listing(places)}."
            if report.origin.split and not report.origin.from_today and _stands(report):
                yield "No plan with fewer places was found that has fitting rooms for all."
        elif far := _far_apart(report):
            yield f"The {plural(noun)} of each {group} are linked, but those of {listing(far)} lie far apart."
        elif interrupted := _interrupted(report):
            yield f"The {plural(noun)} of each {group} lie close together, but not all side by side."
            between = [
                report.names[report.instance.items[v]] for v in sorted({*chain(*interrupted.values())})
            ]
            yield f"Between those of {listing([*interrupted])}, others have {listing(between)}."
        elif skipping := _skipping(report):
            yield f"The {plural(noun)} of each {group} lie close together."
            yield f"A short walk parts those of {listing(skipping)}."
        else:
            yield f"The {plural(noun)} of each {group} lie together."
    elif scattered:
        yield f"Every {share} is in no more pieces than allowed{rules_kept}."
        yield f"{some(scattered, 'has', 'have')} several; the most is {max(row.pieces for row in rows)}."
    else:
        yield f"Every {share} is in one piece{rules_kept}."
    storeys = [row.agent for row in rows if len(row.levels) > 1]
    if storeys and report.by_need_alone and report.project.people:
        verb = "are" if storeys[1:] else "is"
        yield f"{listing(storeys)} {verb} on more than one level."
    elif storeys:
        yield f"{some(len(storeys), 'is', 'are')} on more than one level."
    elif len(report.levels) > 1:
        yield "Each is on one level."
    blocks = zip(rows, map(report.site.blocks, report.bundles), strict=True)
    apart = sum(count > max(1, row.pieces, len(row.levels)) for row, count in blocks)
    # For rooms, the farthest walk says this better.
    if apart and not (report.by_need_alone and any(row.walk for row in rows)):
        gap = "a road" if noun == "parcel" else "a passage or a gap"
        yield f"{some(apart, 'reaches', 'reach')} across {gap}."
    if report.reserve:
        area = report.project.units.short_text(report.reserve_area)
        yield f"The reserve has {counted(len(report.reserve), noun)}, {area}."


def _maximin(report: PlanReport) -> Iterator[Check]:
    """Nothing unless the maximin shares are known well enough to tell."""
    targets, rows = report.origin.targets, report.rows
    if not targets:
        return
    distinct = {known.exact for known in targets.values()}
    each = f" Every maximin share is {distinct.pop()}." if len(distinct) == 1 and None not in distinct else ""
    if report.chores:
        if all(row.share <= targets[row.agent].low for row in rows):
            yield True, f"Nobody carries more than their maximin share.{each}"
        elif over := [row.agent for row in rows if row.share > targets[row.agent].high]:
            yield False, f"The load of {listing(over, 3)} is over the maximin share.{each}"
    elif all(row.share >= targets[row.agent].high for row in rows):
        yield True, f"Everyone gets their maximin share.{each}"
    elif short := [row.agent for row in rows if row.share < targets[row.agent].low]:
        gets = f"gets less than {report.its}" if len(short) == 1 else "get less than their"
        yield False, f"{listing(short, 3)} {gets} maximin share.{each}"


def _proportionality(report: PlanReport) -> Check:
    worst, chores, tolerance = report.worst_off, report.chores, report.tolerance
    misses = [row.ratio - 1 if chores else 1 - row.ratio for row in report.rows]
    beyond = sum(miss > tolerance for miss in misses)
    limit = 1 + (tolerance if chores else -tolerance) if beyond else 1
    ratio = report.apart(worst.ratio, limit)[0]
    gets, due = ("carries", "fair load") if chores else ("gets", "entitlement")
    if max(misses) <= 0:
        everyone = "Nobody carries more than" if chores else "Everyone gets"
        return True, f"{everyone} their {due}; the worst-off, {worst.agent}, {gets} {ratio} of it."
    fact = f"worst-off, {worst.agent}, {gets} {ratio} of {report.its} {due}"
    if not beyond:
        return True, f"Fair enough: the {fact}, which is within the tolerance of {percent(tolerance)}."
    by = f" by over {percent(tolerance)}" if tolerance else ""
    others = f". In all, {beyond} {'exceed it' if chores else 'fall short'}{by}" if beyond > 1 else ""
    return False, f"The {fact}{others}."


def _envy(report: PlanReport) -> Check:
    """Names the greatest envy with its size, for a committee weighs 1% and 50% differently."""
    gains, gain, rows, tolerance = report.gains, report.most_gain, report.rows, report.tolerance
    if not gains and report.unallocated:
        left = counted(len(report.unallocated), report.project.item_noun)
        return True, f"Nobody would swap, with {left} left empty."
    if not gains:
        return True, "Nobody would swap with anyone else (envy-free)."
    agent = next(agent for agent in gains if gains[agent] == gain)
    views = report.envy[agent]
    name, envied = rows[agent].agent, rows[views.index((min if report.chores else max)(views))].agent
    beyond = sum(each is None or each > tolerance for each in gains.values())
    size = "" if gain is None else report.apart(gain, tolerance if beyond else 0)[0]
    if not beyond:
        return True, f"Fair enough: the most that anyone would gain by a swap is {size} ({name})."
    swap = f"would gain over {percent(tolerance)} by a swap" if tolerance else "would rather swap"
    several = f"{beyond} of {len(rows)} {swap}. Most of all, " if beyond > 1 else ""
    place = f" and would be {size} better off in {report.its} place" if size else ""
    return False, f"{several}{name} envies {envied}{place}."


def _payments(report: PlanReport, settlement: Settlement) -> Iterator[Check]:
    """With money, shares need not be even. What counts is where each ends, and how much must be paid."""
    accounts, currency = settlement.accounts, settlement.currency
    if settlement.bids:
        least = min(accounts, key=lambda account: account.gain)
        gain = money_text(abs(least.gain), currency)
        if least.gain >= 0:
            yield (
                True,
                f"With the payments, everyone ends at least {gain} above their due, by their own bids.",
            )
        else:
            yield False, f"{least.agent} ends {gain} short, by their own bids."
        return
    yield True, "With the payments, everyone has just what is due to them."
    check = _most_paid(report, settlement)
    if check:
        yield check
    if check and not check[0] and (note := too_dear_note(report.project, report.stated, report.tolerance)):
        yield False, note
    if report.project.is_consolidation and settlement.balance:
        amount = money_text(abs(settlement.balance), currency)
        if settlement.balance > 0:
            yield True, f"The lots exceed the claims by {amount}, which the fund receives."
        else:
            yield False, f"The lots fall short of the claims by {amount}, which the fund must raise."


def _most_paid(report: PlanReport, settlement: Settlement) -> Check | None:
    """The greatest payment against its due. Where the estate has cash, to receive is no fault."""
    owed = [account for account in settlement.accounts if account.due > 0]
    is_consolidation, tolerance = report.project.is_consolidation, report.tolerance
    only_payers = settlement.balance < 0 and not is_consolidation
    # The fund's balance falls on all owners alike, so it says nothing of how even the lots are.
    scale = Fraction(1)
    if is_consolidation and owed:
        scale += Fraction(settlement.balance) / Fraction(sum(account.due for account in owed))
    if not (owed and scale > 0):
        return None
    debts = 0 if is_consolidation else _debts(settlement)
    over = {each: (Fraction(each.payment) / Fraction(each.due) + 1) / scale - 1 - debts for each in owed}
    most = max(over, key=lambda each: over[each] if only_payers else abs(over[each]))
    if only_payers and most.payment <= 0:
        return True, "The cash fills every gap, so nobody has to pay."
    if abs(over[most]) <= (_ROUNDING / Fraction(most.due) if debts else 0):
        return None
    met = abs(over[most]) - _ROUNDING / Fraction(most.due) <= tolerance
    part = percent(abs(over[most])) if met else percents_apart(abs(over[most]), tolerance)[0]
    if is_consolidation:
        return met, f"Every lot is within {part} of its owner's part of the land."
    paid = f"{most.agent} {_pays(most, settlement.currency)}"
    if only_payers:
        return met, f"The most that anyone must raise is {part} of their due: {paid}."
    at_most = "Besides the estate's debts, at most" if debts else "At most"
    return met, f"{at_most} {part} of a share is settled in money: {paid}."


def _pays(account: Account, currency: str) -> str:
    if not account.payment:
        return "pays nothing"
    return f"{'pays' if account.payment > 0 else 'receives'} {money_text(abs(account.payment), currency)}"


def _in_money(report: PlanReport, row: Row, settlement: Settlement) -> str:
    account, currency = settlement.accounts[report.stated.agent_index[row.agent]], settlement.currency
    by = f" by {report.its} own bids" if settlement.bids else ""
    worth = f", worth {money_text(account.worth, currency)}{by}" if row.items else ""
    return f"{_holding(report, row)}{worth}; {_pays(account, currency)}."


def _area(report: PlanReport) -> Iterator[Check]:
    minimum = report.origin.min_area
    if not minimum or report.least_area is None:
        return
    least, agent = report.least_area
    basis = "entitlement" if report.rows[0].headcount is None else "headcount"
    if least >= minimum:
        part = percent(max(minimum, Fraction(math.floor(least * 100), 100)))
        yield True, f"Everyone has at least {part} of the area that their {basis} earns."
    else:
        name, (part, asked) = report.rows[agent].agent, percents_apart(least, minimum)
        yield False, f"{name} has {part} of the area that {report.its} {basis} earns, not {asked}."
