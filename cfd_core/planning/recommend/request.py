"""What passes between the stages of a recommendation."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from statistics import median_high, median_low
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cfd_core.model.allocation import NOBODY, Bundle, Bundles, to_owners
from cfd_core.model.claim import Claim
from cfd_core.model.instance import Instance
from cfd_core.model.need import NEARLY, goes_by_need, needs_of, room_posts
from cfd_core.model.numbers import Number
from cfd_core.model.project import Project
from cfd_core.model.ranks import fit, post_of
from cfd_core.model.rule import Rule
from cfd_core.planning.adjust import with_locks
from cfd_core.planning.compactness import AWAY, BLOCK_ON_ONE_LEVEL, CHANGE, Site, site_of
from cfd_core.planning.minimum_area import earned_areas
from cfd_core.planning.plan import DEFAULT_TOLERANCE
from cfd_core.planning.recommend.suitability import Suitability, suitability_of
from cfd_core.rules.items import Forbidden
from cfd_core.rules.payment import Amounts, amounts_of
from cfd_core.rules.seating import Sitter, desks_of
from cfd_core.solvers.search import Costs

if TYPE_CHECKING:
    from cfd_core.planning.recommend.change.today import Today

_SURPLUS_PER_BLOCK = 0.01
"""With money, one more block must raise the winners' own amounts by this part of the whole."""
_TIE_BREAK = 0.01
_LAB, _SMALL_ROOM = 200, 25
"""On the scale of `compactness`: a lab, and each m² by which a room is too small for the usual norm."""
_FOR_OTHERS = 20
"""On that scale, a room that is meant for nobody in its group. One that is meant for all saves as much."""


@dataclass(frozen=True)
class Request:
    """The question. A restriction adds rules to `instance`, says so in `scope`, and may leave a note.

    `in_hand` is the plan to stay close to, and `starts` are hints. `min_area` is None for the default, and
    is what is kept once the minimum area has been settled.
    `keeps_band` says that the band of area holds whatever it costs. With `today`, the plan is a change from
    it in which `max_people` may move, or else as few as can. `cohesion` weighs a new group's shape.
    Where roles have norms, `needs` has each agent's area. `suitability` says which rooms are large
    enough for those who sit alone. `institutes` are the agents who share a parent, and `regions` has the
    part of each one's institute once that is chosen. `split_for` says why some may have a second piece.
    """

    project: Project
    instance: Instance
    site: Site
    tolerance: Fraction = DEFAULT_TOLERANCE
    min_area: Fraction | None = None
    amounts: Amounts | None = None
    in_hand: Bundles | None = None
    starts: tuple[Bundles, ...] = ()
    today: Today | None = None
    max_people: int | None = None
    cohesion: float = 1
    keeps_band: bool = False
    needs: tuple[Number, ...] = ()
    suitability: Suitability = field(default_factory=Suitability)
    institutes: tuple[tuple[int, ...], ...] = ()
    regions: Mapping[int, Bundle] = field(default_factory=dict)
    split_for: str = ""
    scope: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def has_bids(self) -> bool:
        return bool(self.amounts and self.amounts.bids)

    @cached_property
    def idle_labs(self) -> Bundle:
        """The labs that count toward nobody's share. They are given only for a rule, a desk or a bridge."""
        labs = (v for v, item in enumerate(self.project.divided) if item.use == "lab" and not self.amounts)
        return frozenset(v for v in labs if self.needs or not any(row[v] for row in self.instance.values))

    @cached_property
    def areas_kept(self) -> tuple[Number, ...]:
        """Without norms, what a change should leave each agent: her due, or the rooms that she uses today.

        A new one gets the median part of her due. It is empty under a limit on moves, within which the
        fairest plan is sought anyway.
        """
        if self.today is None or self.needs or self.max_people is not None:
            return ()
        dues = earned_areas(self.instance)
        used = [self.instance.area(frozenset(group.losses)) for group in self.today.groups]
        parts = [Fraction(area) / due for area, due in zip(used, dues, strict=True) if area and due]
        usual = median_high(parts or [Fraction(0)])
        rows = zip(self.today.bundles, used, dues, strict=True)
        return tuple(min(due, area if own else usual * due) for own, area, due in rows)

    def bans_on(self, labs: Bundle) -> tuple[Forbidden, ...]:
        """Nobody gets these `labs`, except an agent with a rule that all other items cannot keep."""
        instance = self.instance
        labs = labs.difference(*instance.constraints.pinned)
        others = (frozenset(range(len(instance.items))) - labs,) * len(instance.agents)
        asking = (rule for rule in instance.rules if labs and rule.survives_growth)
        exempt = {a for rule in asking if not rule.holds(instance, others) for a in rule.bound(len(others))}
        return tuple(Forbidden((a,), labs) for a in range(len(others)) if labs and a not in exempt)

    @cached_property
    def unwelcome(self) -> list[float]:
        """What it costs to give each item out. Idle labs, and rooms too small or without desks, come last."""
        norms = [self.project.role_of(person).area or 0 for person in self.project.people]
        least = NEARLY * median_low(norms) if self.needs else 0
        rooms = zip(self.instance.areas, desks_of(self.project), strict=True)
        lacking = (max(0, float(least - (area if desks else 0))) if area else 0 for area, desks in rooms)
        return [_LAB if v in self.idle_labs else round(_SMALL_ROOM * m, 3) for v, m in enumerate(lacking)]

    @cached_property
    def misfits(self) -> np.ndarray:
        """By agent and item, what it costs that the room list means it for other people than hers."""
        instance, meant = self.instance, room_posts(self.project)
        costs = np.zeros((len(instance.agents), len(instance.items)))
        for agent, name in enumerate(instance.agents if meant else ()):
            if posts := [post_of(person.role) for person in self.project.people if person.agent == name]:
                mean = {post: np.mean([fit(post, own) for own in posts]) for post in set(meant.values())}
                costs[agent, list(meant)] = [-_FOR_OTHERS * mean[post] for post in meant.values()]
        return costs.round(3)

    @property
    def subject(self) -> str:
        """All that the answer depends on beside the seed and the clock. A replay is bound to it."""
        size, groups = len(self.instance.items), self.today.groups if self.today else ()
        plans = [plan and to_owners(plan, size) for plan in (self.in_hand, *self.starts)]
        settings = self.tolerance, self.min_area, self.max_people, self.institutes
        return str((self.instance.fingerprint, settings, plans, [group.losses for group in groups]))

    def costs(self, around: Bundles | None = None) -> Costs:
        """The one cost: pieces, levels, blocks and borders, changes, and the surplus that is forgone.

        With a plan to go `around`, also the walks from the middles of its bundles.
        """
        costs = self.site.costs(after_changes=self.in_hand is not None)
        gains = np.zeros((len(self.instance.agents), len(self.instance.items)))
        if self.in_hand is not None:
            owners = np.array(to_owners(self.in_hand, len(self.instance.items)))
            gains += CHANGE * (owners == np.arange(len(gains))[:, None]) - CHANGE / 2 * (owners == NOBODY)
        if self.amounts is not None:
            # Under an appraisal, values of her own only steer which parcels an heir gets.
            own = np.array(self.amounts.rows if self.has_bids else self.instance.values, float)
            wholes = own.sum(axis=1, keepdims=True)
            shares = own / (wholes.mean() if self.has_bids else wholes)
            gains += (shares - shares.min(axis=0)) * BLOCK_ON_ONE_LEVEL / _SURPLUS_PER_BLOCK
        if self.site.remoteness and self.in_hand is None:
            gains -= self.site.remoteness
        if self.in_hand is None:
            gains -= self.misfits
        if self.has_bids:
            costs = replace(costs, piece=0, links={link: _TIE_BREAK * w for link, w in costs.links.items()})
        pulls = self.site.pulls(around) if around and self.in_hand is None else np.zeros_like(gains)
        pulls += self.unwelcome
        for agent, region in self.regions.items():
            pulls[agent] += [0 if item in region else AWAY for item in range(pulls.shape[1])]
        return replace(costs, gains=gains.tolist(), pulls=pulls.tolist())


def request_of(project: Project, instance: Instance) -> Request:
    """The request for a fresh plan that keeps the locks. Nobody needs more than her own maximum."""
    members: dict[str, list[int]] = {}
    for number, agent in enumerate(project.agents):
        if agent.parent:
            members.setdefault(agent.parent, []).append(number)
    areas = (need.area or 0 for need in needs_of(project).values())
    needs = (
        area if cap is None else min(area, cap)
        for area, cap in zip(areas, instance.constraints.max_area, strict=True)
    )
    by_wishes = all(agent.wishes and not agent.wishes.typed for agent in project.agents)
    return Request(
        project,
        with_locks(project, instance),
        site_of(project, instance),
        amounts=amounts_of(project),
        keeps_band=by_wishes or project.words.subject == "rooms",
        needs=tuple(needs) if goes_by_need(project) else (),
        suitability=suitability_of(project, instance),
        institutes=tuple(tuple(own) for own in members.values() if len(own) > 1),
    )


class Terms(NamedTuple):
    """What every plan keeps that is fair enough, as rules and as a clause that follows "in which"."""

    rules: tuple[Rule, ...]
    clause: str


@dataclass(frozen=True)
class Fairness:
    """How fair a plan can be. `plan` is the fairest that we would hand over, or None if none was found.

    A plan is fair enough if it keeps the rules of `enough`. Those of `looser` bind the most compact plan,
    where one is offered. `note` says what else is known of `plan`, or why there is none. If `plan`
    `is_final`, the search for it has weighed the cost too. `assumed` is as in `Answer`.
    """

    claim: Claim
    plan: Bundles | None
    enough: Instance
    looser: Instance | None = None
    note: str = ""
    is_final: bool = False
    terms: Terms | None = None
    assumed: Mapping[str, Sitter] = field(default_factory=dict)


@dataclass(frozen=True)
class Recommendation:
    """`request` is the restricted one, `plans` has the choices, and `spread` is of the recommended plan."""

    request: Request
    fairness: Fairness
    plans: Mapping[str, Bundles]
    spread: Mapping[str, Claim] = field(default_factory=dict)
