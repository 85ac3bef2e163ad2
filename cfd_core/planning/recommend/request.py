"""What passes between the stages of a recommendation."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cfd_core.model.allocation import NOBODY, Bundle, Bundles, to_owners
from cfd_core.model.claim import Claim
from cfd_core.model.instance import Instance
from cfd_core.model.need import goes_by_need, needs_of
from cfd_core.model.numbers import Number
from cfd_core.model.project import Project
from cfd_core.model.rule import Rule
from cfd_core.planning.adjust import with_locks
from cfd_core.planning.compactness import AWAY, BLOCK_ON_ONE_LEVEL, CHANGE, Site, site_of
from cfd_core.planning.plan import DEFAULT_TOLERANCE
from cfd_core.rules.payment import Amounts, amounts_of
from cfd_core.rules.seating import seating_rules, sitters
from cfd_core.solvers.search import Costs

if TYPE_CHECKING:
    from cfd_core.planning.recommend.change.today import Today

_SURPLUS_PER_BLOCK = 0.01
"""With money, one more block must raise the winners' own amounts by this part of the whole."""
_TIE_BREAK = 0.01
_NEARLY, _AT_LEAST = Fraction(85, 100), Fraction(2, 3)


@dataclass(frozen=True)
class Request:
    """The question. A restriction adds rules to `instance`, says so in `scope`, and may leave a note.

    `in_hand` is the plan to stay close to, and `starts` are hints. `min_area` is None for the default, and
    is what is kept once the minimum area has been settled.
    `keeps_band` says that the band of area holds whatever it costs. With `today`, the plan is a change from
    it in which `max_people` may move, or else as few as can.
    Where roles have norms, `needs` has each agent's area, and the `suitable` rules seat people in rooms that
    are large enough for their roles. `institutes` are the agents who share a parent, and `regions` has the
    part of each one's institute once that is chosen.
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
    keeps_band: bool = False
    needs: tuple[Number, ...] = ()
    suitable: tuple[Rule, ...] = ()
    institutes: tuple[tuple[int, ...], ...] = ()
    regions: Mapping[int, Bundle] = field(default_factory=dict)
    scope: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def has_bids(self) -> bool:
        return bool(self.amounts and self.amounts.bids)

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
        if self.has_bids:
            costs = replace(costs, piece=0, links={link: _TIE_BREAK * w for link, w in costs.links.items()})
        pulls = self.site.pulls(around) if around and self.in_hand is None else np.zeros_like(gains)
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
        suitable=tuple(_suitable(project)) if goes_by_need(project) else (),
        institutes=tuple(tuple(own) for own in members.values() if len(own) > 1),
    )


def _suitable(project: Project) -> Iterator[Rule]:
    """Whoever has a room alone has one of nearly her norm, if there is any that meets her other needs.

    Where there are not two such rooms for each of them, smaller ones will do. Else groups would sprawl to
    collect the few.
    """
    plain = sitters(project, project.people)
    alone = sum(sitter.per_room == 1 == sitter.part for sitter in plain)
    plentiful = min(
        sorted((item.office_area for item in project.divided), reverse=True)[: 2 * alone], default=0
    )
    kinds = list(plain)
    for number, (person, sitter) in enumerate(zip(project.people, plain, strict=True)):
        if sitter.per_room == 1 and sitter.part == 1 and (norm := project.role_of(person).area):
            least = max(_AT_LEAST * norm, min(_NEARLY * norm, plentiful))
            large = {v for v, item in enumerate(project.divided) if item.office_area >= least}
            if items := frozenset(large if sitter.items is None else large & sitter.items):
                kinds[number] = sitter._replace(needs=f"{sitter.needs} of {norm} m²", items=items)
    stated = set(seating_rules(project))
    return (rule for rule in seating_rules(project, kinds) if rule not in stated)


class Terms(NamedTuple):
    """What every plan keeps that is fair enough, as rules and as a clause that follows "in which"."""

    rules: tuple[Rule, ...]
    clause: str


@dataclass(frozen=True)
class Fairness:
    """How fair a plan can be. `plan` is the fairest that we would hand over, or None if none was found.

    A plan is fair enough if it keeps the rules of `enough`. Those of `looser` bind the most compact plan,
    where one is offered. `note` says what else is known of `plan`, or why there is none. If `plan`
    `is_final`, the search for it has weighed the cost too.
    """

    claim: Claim
    plan: Bundles | None
    enough: Instance
    looser: Instance | None = None
    note: str = ""
    is_final: bool = False
    terms: Terms | None = None


@dataclass(frozen=True)
class Recommendation:
    """`request` is the restricted one, `plans` has the choices, and `spread` is of the recommended plan."""

    request: Request
    fairness: Fairness
    plans: Mapping[str, Bundles]
    spread: Mapping[str, Claim] = field(default_factory=dict)
