"""A change from today may come with a second plan: one moves fewer, the other keeps new groups together."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from operator import itemgetter
from typing import NamedTuple

from cfd_core.errors import InputError, counted, listing
from cfd_core.instances import as_instance
from cfd_core.model.allocation import bundles_of
from cfd_core.model.graph import pieces
from cfd_core.model.instance import Instance
from cfd_core.model.need import needs_of, norms_alone
from cfd_core.model.numbers import percent
from cfd_core.model.project import Plan, Project
from cfd_core.planning.occupancy import allowing_pieces, count_moves, occupancy, with_pieces
from cfd_core.planning.plan import Origin, origin_of, split_by, with_alternative
from cfd_core.planning.recommend.change.fit import LEAST_OF_NEED
from cfd_core.planning.recommend.change.today import counts_people
from cfd_core.planning.seats import seats_in
from cfd_core.planning.walks import NEAR, walks_of, with_short_walks


class Housing(NamedTuple):
    """How a new group lies. Its farthest `walk` is in metres, and 0 unless the rooms are drawn.

    `places` go by the links. The verdict counts the `walked_places`, in which a short walk joins two.
    """

    agent: str
    rooms: int
    places: int
    levels: int
    walk: float
    walked_places: int = 1


class Outcome(NamedTuple):
    """`moves` counts people or, where nobody's room is known, the items that are given up.

    `split` are the other groups that come to lie in more places, and `short` has the part of its need for
    each that the plan leaves with less than today and too little. `walked_split` is `split` as the verdict
    counts places.
    """

    moves: int
    heads: int
    new: tuple[Housing, ...]
    split: tuple[str, ...] = ()
    short: Mapping[str, Fraction] = {}
    walked_split: tuple[str, ...] = ()

    @property
    def spread(self) -> tuple[float, ...]:
        """The places, levels and walks of all new groups together."""
        return tuple(sum(getattr(new, name) for new in self.new) for name in ("places", "levels", "walk"))


class Option(NamedTuple):
    label: str
    line: str
    is_in_hand: bool
    is_recommended: bool


def outcome_of(project: Project, instance: Instance, plan: Plan) -> Outcome:
    bundles, today = bundles_of(instance, plan.allocation), occupancy(project, instance)
    walks = walks_of(project, instance)
    walked, walked_today = (with_short_walks(project, instance, each) for each in (bundles, today))
    new = tuple(
        Housing(
            name,
            len(own),
            len(pieces(instance.neighbours, own)),
            len({project.divided[v].levels[:1] for v in own}),
            walks.estimate(own) if walks else 0,
            len(pieces(walked.neighbours, own)),
        )
        for name, own, before in zip(instance.agents, bundles, today, strict=True)
        if own and not before
    )
    needs, split, walked_split, short = needs_of(project), [], [], {}
    for name, own, before in zip(instance.agents, bundles, today, strict=True):
        if 0 < len(pieces(instance.neighbours, before)) < len(pieces(instance.neighbours, own)):
            split.append(name)
        if 0 < len(pieces(walked_today.neighbours, before)) < len(pieces(walked.neighbours, own)):
            walked_split.append(name)
        area, need = instance.area(own), needs[name].area or 0
        if area < LEAST_OF_NEED * need and (not before or area < instance.area(before)):
            short[name] = Fraction(math.floor(100 * area / need), 100)
    if counts_people(project):
        seats = seats_in(project, instance, plan).by_person
        movers = {p.name for p in project.people if p.today and seats.get(p.name, p.today) != p.today}
        moves, heads = len(movers), len(movers.intersection(norms_alone(project)))
    else:
        moves, heads = count_moves(today, bundles), 0
    return Outcome(moves, heads, new, tuple(split), short, tuple(walked_split))


def options(project: Project, instance: Instance, plan: Plan) -> list[Option]:
    """`plan` and its alternative, the one that keeps new groups together last. Empty if it has none."""
    origin = origin_of(plan, instance)
    if origin.alternative is None or project.today is None:
        return []
    outcomes = {each is plan: outcome_of(project, instance, each) for each in (plan, origin.alternative)}
    order = sorted(outcomes, key=lambda is_own: outcomes[is_own].spread, reverse=True)
    moves_fewer = outcomes[order[0]].moves < outcomes[order[1]].moves
    is_joined = all(new.places == new.levels == 1 and new.walk <= NEAR for new in outcomes[order[1]].new)
    closer = f"New {project.agent_noun} {'together' if is_joined else 'closer'}"
    labels = "Fewer moves" if moves_fewer else "Spread out", closer
    return [
        Option(label, _line(project, outcomes[is_own]), is_own, is_own != origin.is_alternative)
        for label, is_own in zip(labels, order, strict=True)
    ]


def other_option(project: Project, instance: Instance, plan: Plan) -> str:
    """A sentence on the option that was not taken, if there is one."""
    others = (option for option in options(project, instance, plan) if not option.is_in_hand)
    return "".join(f"In the other option ({each.label.lower()}), {each.line}." for each in others)


def take_alternative(project: Project) -> Project:
    """`project` with the other option in hand, and with the pieces which that one needs."""
    plan = project.plan
    origin = origin_of(plan, as_instance(project)) if plan else Origin()
    if plan is None or origin.alternative is None:
        raise InputError("the plan in hand has no alternative. Recommend a change from today first.")
    stated = with_pieces(project, dict.fromkeys(split_by(plan)))
    instance = as_instance(stated)
    granted = allowing_pieces(stated, instance, bundles_of(instance, origin.alternative.allocation))
    return replace(granted, plan=with_alternative(instance, origin.alternative, plan))


def _line(project: Project, outcome: Outcome) -> str:
    moves, heads, new, _, short, split = outcome
    if not counts_people(project):
        who = f"{counted(moves, project.item_noun)} {'is' if moves == 1 else 'are'} given up"
    elif moves:
        who = f"{counted(moves, 'person')} {'moves' if moves == 1 else 'move'}"
        who += f" ({heads or 'none'} entitled to a private office)" if norms_alone(project) else ""
    else:
        who = "nobody moves"
    has_levels = len({item.levels[:1] for item in project.divided}) > 1
    lying = (
        f"{each.agent} has {counted(each.rooms, project.item_noun)} {_where(each)}"
        + (f" on {counted(each.levels, 'level')}" if has_levels else "")
        + (f", with walks of up to {project.units.length_text(round(each.walk))}" if each.walk else "")
        for each in new
    )
    harms = [f"{listing(split)} {'are' if split[1:] else 'is'} split"] if split else []
    harms += [
        f"{name} has only {percent(part)} of its need"
        for name, part in sorted(short.items(), key=itemgetter(1))[:1]
    ]
    return "; ".join([f"{who}, and {listing(list(lying), len(new))}", *harms])


def _where(new: Housing) -> str:
    if new.walked_places == 1 < new.places:
        return "a short walk apart"
    return f"in {counted(new.walked_places, 'place')}"
