"""What a search has established, in words. Every sentence about a plan that says "proven" is made here."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

from cfd_core.errors import counted, listing, plural
from cfd_core.model.claim import Claim
from cfd_core.model.numbers import Number, percent
from cfd_core.model.project import Project
from cfd_core.model.units import METRES, Units
from cfd_core.rules.conflicts import Conflict

NOBODY_MOVES = "Nobody has to move."
CONSIDERED = "Only plans that keep these conditions were considered:"

# Scopes.


def assumed(scope: Sequence[str]) -> str:
    """What a claim rests on. It goes wherever the claim or its bound is shown."""
    return f"{CONSIDERED} {' '.join(scope)}" if scope else ""


def area_scope(level: Fraction, noun: str, most: Fraction | None = None) -> str:
    part = f"at least {percent(level)}" if most is None else f"{percent(level)} to {percent(most)}"
    return f"Each {noun} has {part} of the area earned."


def heads_scope(noun: str) -> str:
    return f"Those who sit alone by role keep {plural(noun)} as good as those found for them."


def headcount_scope(noun: str) -> str:
    return f"Each {noun} keeps about the number of offices that was found for its headcount."


def walks_scope(metres: int, noun: str, units: Units = METRES) -> str:
    return f"A walk within a {noun} is at most {units.length_text(metres)}, or no longer than today."


def new_walks_scope(metres: int, noun: str, units: Units = METRES) -> str:
    return f"No walk within a new {noun} is longer than {units.length_text(metres)}."


def crowding_scope(noun: str) -> str:
    return f"If another {noun} was found, seniors keep daylight; they and those usually alone avoid crowding."


def offices_scope(noun: str) -> str:
    return f"No {noun} shares its offices more than today, than is usual here, or than was found for it."


def together_scope(noun: str) -> str:
    return f"A new {noun} lies in one place."


BY_RANK = "No junior moves up to a head's office, or a larger one than her head's, if another was found."
HEADS_STAY = "No further head moves."


def blocks_scope(noun: str) -> str:
    return f"No {noun} is more scattered than today, or than was found for it."


def suites_scope(noun: str) -> str:
    return f"No {noun} gains a room that is entered through another {noun}'s."


def labs_scope(noun: str, exempt: Sequence[str] = ()) -> str:
    other = f", other than {listing(exempt, len(exempt))}," if exempt else ""
    return f"No {noun} is given a further lab{other} unless it needs one."


def near_need_scope(level: Fraction, noun: str) -> str:
    return f"Each {noun} has at least {percent(level)} of the area needed, or as much as today."


def squeeze_scope(level: Fraction, noun: str) -> str:
    kept = f"Each {noun} keeps {percent(level)} of its due or of the area it uses"
    return f"{kept}, and a new one gets a like part, if such a plan was found."


def buildings_scope(agents: Sequence[str], homes: Sequence[str]) -> str:
    held = {home: [a for a, own in zip(agents, homes, strict=True) if own == home] for home in homes}
    return " ".join(f"{home or 'The rest'} houses {listing(own, len(own))}." for home, own in held.items())


def reserve_scope(items: Sequence[str]) -> str:
    return f"The reserve is {listing(items, len(items))}, and shares are parts of the rest."


def links_scope(noun: str) -> str:
    """The verdict on a plan that was made by hand also joins pieces that are a few steps apart."""
    how = "by a wall or a short way along a corridor"
    return f"The search joins {plural(noun)} only where they are linked, {how}."


def uncut_scope(noun: str) -> str:
    return f"No further {noun} is cut."


def moves_scope(most: int) -> str:
    return f"There {'is' if most == 1 else 'are'} at most {counted(most, 'move')}."


# The worst-off agent.


def worst_off(claim: Claim, noun: str) -> str:
    """How near the score of a plan is to the bound. `met` says that the order after the first is proven."""
    if claim.bound is None or claim.value is None:
        return f"A better plan for the worst-off {noun} may exist."
    if claim.value >= claim.bound:
        rest = ", then for each next one" if claim.met and len(claim.bundles or ()) > 1 else ""
        return f"Proven the best for the worst-off {noun}{rest}."
    gap = _rounded_up(1 - Fraction(claim.value) / Fraction(claim.bound))
    return f"The worst-off {noun} is proven to be at most {gap} from the best possible."


def given_up(value: Fraction, fairest: Claim, aim: str, noun: str) -> str:
    """What the worst-off agent gives up for `aim`."""
    less = _rounded_up(1 - value / Fraction(fairest.value or 1))
    found = "" if fairest.proven else " found"
    return f"For {aim}, the worst-off {noun} gets {less} less than in the fairest plan{found}."


def envy(calm: Claim, best: Fraction, price: Fraction) -> str:
    """What it took to end all envy in a plan with the score `best`."""
    if calm.value is None:
        how = "There is no way" if calm.proven else "No way was found"
        keeping = " or what is due" if best * (1 - price) < 1 <= best else ""
        return f"{how} to end all envy without costing the worst-off over {percent(price)}{keeping}."
    if calm.value >= best:
        return ""
    return f"The worst-off gives up {_rounded_up(1 - Fraction(calm.value) / best)} so that nobody envies."


# Levels and pieces.


def share_terms(level: Fraction, noun: str) -> str:
    return f"every {noun} gets at least {percent(level)} of what is due"


def need_terms(level: Fraction, noun: str) -> str:
    return f"every {noun} has {'' if level == 1 else f'{percent(level)} of '}the area needed"


def payment_terms(tolerance: Fraction, is_consolidation: bool) -> str:
    if is_consolidation:
        return f"every lot is within {percent(tolerance)} of its owner's part of the land"
    return f"every payment is within {percent(tolerance)} of what is due"


def excess_terms(tolerance: Fraction, is_met: bool, is_consolidation: bool) -> str:
    most = f"more than {percent(tolerance)}"
    clause = f"gets {most} over their part of the land" if is_consolidation else f"pays {most} of what is due"
    return f"nobody {clause}" if is_met else f"nobody {clause}, except as far as in this plan"


def terms_scope(clause: str, is_complete: bool, noun: str) -> str:
    return f"Every {noun} is given out, and {clause}." if is_complete else f"{clause[0].upper()}{clause[1:]}."


def spread(found: Mapping[str, Claim], noun: str) -> str:
    """The levels and pieces beyond each share's first, with their bounds. A scope ends with its terms."""
    sentences, terms = [], ""
    for unit, claim in found.items():
        if claim.value:
            has = f"Beyond one for each {noun}, the plan uses {counted(int(claim.value), f'further {unit}')}"
            if claim.proven:
                sentences.append(f"{has}, and no plan that is fair enough has fewer (proven).")
            else:
                least = f", but not fewer than {claim.bound} (proven)" if claim.bound else ""
                sentences.append(f"{has}. Fewer might do{least}.")
            if claim.bound:
                terms = f"Fair enough means that {claim.scope[-1][0].lower()}{claim.scope[-1][1:]}"
    return " ".join(filter(None, (*sentences, terms)))


# The minimum area.


def area_lowered(wanted: Fraction, level: Fraction, proven: bool, scope: Sequence[str]) -> str:
    how = "No plan gives" if proven else "No plan was found in time that gives"
    how = f"With what was assumed, {how.lower()}" if scope else how
    return f"{how} everyone {percent(wanted)} of their due area, so that was lowered to {percent(level)}."


def area_dropped(level: Fraction, best: Fraction, noun: str) -> str:
    return (
        f"With a minimum area of {percent(level)} the worst-off {noun} got only {percent(best)} "
        "of what is due, so none is kept."
    )


def needs_met(level: Fraction, proven: bool, fairest: Fraction = Fraction(0), limited: bool = False) -> str:
    """Nothing where every need is met. The plan's `level` may be below that of the `fairest` one found.

    A search that was `limited` in moves or otherwise says nothing of what the building could hold.
    """
    if level == 1:
        return ""
    plan = "No plan within the conditions of the search" if limited else "No plan"
    how = f"{plan} meets" if proven else "No plan was found in time that meets"
    own, best = _rounded_down(level), _rounded_down(max(level, fairest))
    other = f"; a less practical plan reaches {best}" if best != own else ""
    return f"{how} every need for area. In this one the worst-off has {own} of it{other}."


def too_few_desks(lacking: int) -> str:
    proof = f": at least {counted(lacking, 'more desk')} would be needed" if lacking else ""
    return f"No plan has a desk for everyone{proof}. This is the best plan found."


def area_cost(best: Fraction, without: Fraction, noun: str) -> str:
    return f"With the minimum area, the worst-off {noun} gets {_rounded_up(1 - best / without)} less."


# Money.


def payments(claim: Claim, tolerance: Fraction, even: Claim, has_cash: bool, is_consolidation: bool) -> str:
    """`even` is the search for a plan with every payment within the tolerance."""
    what = "what each must raise" if has_cash else "every payment"
    within = f"{what} within {percent(tolerance)} of what is due"
    if is_consolidation:
        within = f"every lot within {percent(tolerance)} of its owner's part of the land"
    if claim.met:
        return f"This keeps {within}."
    none = f"No plan keeps {within} (proven)." if even.proven else f"No plan was found that keeps {within}."
    if claim.value is None or claim.value <= tolerance:
        return f"{none} Nobody pays more than that, but some receive more."
    most = percent(Fraction(claim.value))
    verb, whole = ("gets", "more than their part") if is_consolidation else ("pays", "of their due")
    if claim.proven:
        return f"{none} In every plan, somebody {verb} at least {most} {whole}."
    return f"{none} Somebody {verb} {most} {whole}, and less might do."


def uneven_cuts(tolerance: Fraction, is_met: bool, forced: Sequence[str]) -> str:
    """The `forced` agents pay more than the tolerance, though they have only what they must have."""
    if is_met:
        return (
            f"A payment of at most {percent(tolerance)} of what is due takes the place of further parts. "
            "For lots that are even to the cent, set the tolerance to 0."
        )
    if forced:
        return (
            f"{listing(forced)} must pay so much in every plan, for gifts, debts or land that must be kept."
        )
    return "Somebody pays more than the tolerance. Less might do with another cut, or with narrower parts."


def even_cuts(paid: Number) -> str:
    """`paid` is the sum of the payments, which the cash makes negative and the debts positive."""
    if paid > 0:
        return "Each pays only a part of what the estate owes."
    return "Nobody raises anything: the cash covers the rest." if paid else "The lots are even to the cent."


def surplus(claim: Claim, causes: Sequence[str]) -> str:
    """How near the surplus is to the greatest. No amount is named, as it would tell of the sealed bids."""
    if claim.value is not None and claim.value < 0:
        how = "Every plan" if claim.proven else "Every plan that was found"
        why = listing(causes, 20) if causes else "a share may not be in more pieces"
        return f"{how} leaves everyone below their due by their own bids, because {why}."
    aim = "Each part goes to whoever bids most, unless a rule, access or a small gain speaks against that."
    return aim if claim.proven else f"{aim} A plan with a greater surplus may exist."


# No plan.


def no_plan(project: Project, with_money: bool, conflict: Conflict) -> str:
    if not with_money:
        return f"The rules clash: {conflict.text}"
    remedy = " Allow a share to be in several pieces." if not conflict.rules else ""
    return f"Not every {project.item_noun} can be given out: {conflict.text}{remedy}"


def no_plan_in_time(project: Project, with_money: bool) -> str:
    whole = f" and gives out every {project.item_noun}" if with_money else ""
    return f"The search ended before it found a plan that keeps all the rules{whole}."


# Moves from today.


def fewest_moves(claim: Claim) -> str:
    if claim.value is None:
        if claim.proven:
            return "The rules allow no valid plan, however many move."
        return "No valid plan was found in time."
    if claim.value == 0:
        return "Today can be valid with no move."
    needs = f"Making today valid takes {counted(int(claim.value), 'move')}"
    return f"{needs}, and no fewer (proven)." if claim.proven else f"{needs}; fewer might do."


def people_scope(most: int, what: str) -> str:
    if not most:
        return "Everybody keeps the room of today." if what == "person" else f"No {what} is given up."
    return f"No more than {_moves(most, what)}."


def unlisted_scope(agents: Sequence[str], noun: str) -> str:
    return (
        f"Nobody of {listing(agents)} is on the staff list, so each {noun} that they lose counts as a person."
    )


def fewest_people(claim: Claim, most: int | None, what: str) -> str:
    """`what` moves is "person", or the noun of the items. `most` is the limit that was asked for."""
    bound = int(claim.bound or 0)
    if claim.value is None or (most is not None and claim.value > most):
        if most is None:
            return "The search ended before it found a plan that keeps all the rules."
        how = "There is no valid plan" if bound > most else "No valid plan was found"
        known = f" In the best one found, {_moves(int(claim.value), what)}." if claim.value else ""
        return f"{how} in which at most {_moves(most, what)}.{known}"
    if claim.value == 0:
        return NOBODY_MOVES if what == "person" else f"No {what} is given up."
    moves = _moves(int(claim.value), what)
    if claim.proven:
        return f"{moves}, and no valid plan does with fewer (proven)."
    if most is not None:
        return f"{moves}, where {most:,} may."
    return f"{moves}. Fewer might do" + (f", but not fewer than {bound:,} (proven)." if bound else ".")


def in_several_places(linked: Mapping[str, int], walked: Mapping[str, int], aim: str = "") -> str:
    """On those with more pieces than allowed by the links. Those in `walked` have more after short walks too.

    The verdict counts only the latter as places, so the sentence must as well.
    """
    why = f", as no plan with fewer places was found that {aim}" * bool(aim)
    close = [name for name in linked if name not in walked]
    near = f"A short walk parts the rooms of {listing(close)}, which still count as together."
    return " ".join([f"This puts {places(walked)}{why}."] * bool(walked) + [near] * bool(close))


SEATS_ALL, ENOUGH_AREA = "seats everybody", "leaves nobody far short of area"
FITTING_ROOMS = "has fitting rooms for all"
OFFICES_FOR_HEADS = "gives all who sit alone by role a fitting office"


def passed_over(moves: int, what: str, agent: str, part: Fraction) -> str:
    """A plan with fewer `moves` has given the `agent` only this `part` of her need."""
    few = _moves(moves, what) if moves else "nothing moves"
    return f"A plan in which {few} was rejected, as it gave {agent} {_rounded_down(part)} of the area needed."


def labs_unused(labs: Sequence[str]) -> str:
    return f"No group gets {counted(len(labs), 'lab')} ({listing(labs)}). Use as offices might save moves."


def places(counts: Mapping[str, int]) -> str:
    return listing([f"{name} in {count} places" for name, count in counts.items()])


def seated_in_haste(moves: int) -> str:
    return f"The search for seats was cut short, and with those found {_moves(moves, 'person')}."


def _moves(count: int, what: str) -> str:
    one, many = ("moves", "move") if what == "person" else ("is given up", "are given up")
    return f"{counted(count, what)} {one if count == 1 else many}"


def _rounded_down(part: Number) -> str:
    return percent(Fraction(math.floor(part * 100), 100))


def _rounded_up(part: Number) -> str:
    return percent(Fraction(math.ceil(part * 1000), 1000))
