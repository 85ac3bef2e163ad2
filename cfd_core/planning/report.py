"""The figures of one plan, for the page and for every paper. Each is computed once, when it is asked for."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from cfd_core.check import check_within
from cfd_core.concepts import RANKED, STANDARDS, applicable
from cfd_core.concepts.verdict import Verdict
from cfd_core.errors import InputError
from cfd_core.instances import as_instance
from cfd_core.model import rankings
from cfd_core.model.allocation import Bundle, Bundles, bundles_of, item_names, leftovers, to_names
from cfd_core.model.budget import Budget
from cfd_core.model.envy import envies, envy_matrix
from cfd_core.model.graph import pieces
from cfd_core.model.instance import Instance
from cfd_core.model.need import Need, desk_part, goes_by_need, needs_of
from cfd_core.model.numbers import Number, amount, percents_apart
from cfd_core.model.project import Item, Plan, Project
from cfd_core.model.reserve import reserve_of
from cfd_core.model.result import Change, Move, Range
from cfd_core.model.units import METRES, Units
from cfd_core.planning import claims, provision, summary
from cfd_core.planning.access import Way, ways
from cfd_core.planning.compactness import Site, Spread, site_of
from cfd_core.planning.frontage import has_frontage
from cfd_core.planning.lots import Draw, places
from cfd_core.planning.minimum_area import least_area
from cfd_core.planning.moves import moved
from cfd_core.planning.occupancy import changes, count_moves, occupancy
from cfd_core.planning.payments import Settlement, settle
from cfd_core.planning.plan import BY_HAND, FEW_MOVES, RECOMMENDED, Origin, is_out_of_date, origin_of
from cfd_core.planning.reserve import divided
from cfd_core.planning.seats import seats_in
from cfd_core.planning.summary import Check, Tone
from cfd_core.planning.walks import Walks, walks_of, with_short_walks
from cfd_core.planning.wishes import granted
from cfd_core.rules.payment import PRICE, prices_of
from cfd_core.rules.seating import ANY_NUMBER, desk_attribute, desks_of
from cfd_core.rules.total import attribute_of, matches
from cfd_core.rules.validity import violations

_REFERENCE = re.compile(r"\w[\w./-]{6,}\w")
"""A word that is too long to be mistaken for a figure."""
_PERSONS = ("heir", "owner", "co-owner", "person", "child", "sibling", "partner", "farmer", "tenant")


@dataclass(frozen=True, slots=True)
class Row:
    """What one agent gets. A figure is None where the project does not hold what it is made from.

    `entitlement` is her part of 1. `headcount` is the entitlement as typed, where that can be a count.
    `most_pieces` is None for any number. `levels` has her area on each level that she is on, or without areas
    her number of items. Where plans go by need, `entitlement` is the part that her need is of all there is,
    so the surplus makes nobody look short. `walk` is the farthest within her bundle, in whole metres.
    """

    agent: str
    items: tuple[str, ...]
    pieces: int
    most_pieces: int | None
    share: Fraction
    entitlement: Fraction
    headcount: Number | None
    area: Number | None
    desks: Number | None
    levels: Mapping[str, Number]
    need: Need | None = None
    walk: int | None = None
    buildings: tuple[str, ...] = ()
    units: Units = METRES

    @property
    def need_sentence(self) -> str:
        return provision.need_sentence(self)

    @property
    def ratio(self) -> Fraction:
        """Share divided by entitlement; 1 is just proportional."""
        return self.share / self.entitlement

    @property
    def area_per_head(self) -> Fraction | None:
        return None if self.area is None or self.headcount is None else Fraction(self.area) / self.headcount

    @property
    def spare_desks(self) -> Number | None:
        """Desks less those needed, or less headcount; below 0 where some have none."""
        if self.desks is not None and self.need:
            return self.desks - math.ceil(self.need.desks)
        return None if self.desks is None or self.headcount is None else self.desks - self.headcount


class PlanReport:
    """A plan under the project's present inputs. It may be partial, invalid or out of date.

    Pass the project's `instance` if it is at hand. If `exact`, sentences hold fractions. The standards that
    need a search are taken from `searched`, or else sought within `budget`. Names stand in all texts as they
    were typed, so escape them before showing them.
    """

    def __init__(
        self,
        project: Project,
        plan: Plan,
        instance: Instance | None = None,
        exact: bool = False,
        searched: Mapping[str, Verdict] | None = None,
        budget: Budget | None = None,
        draws: tuple[Draw, ...] = (),
    ) -> None:
        self.draws = draws
        self.project, self.plan, self.exact = project, plan, exact
        self.chores = project.kind == "chores"
        self._given, self._searched, self._budget = instance, searched, budget

    @cached_property
    def stated(self) -> Instance:
        """The project's instance. This, and all that rests on it, raises InputError if it is unfinished."""
        return self._given or as_instance(self.project)

    @cached_property
    def is_finished(self) -> bool:
        try:
            return self.stated is not None
        except InputError:
            return False

    @cached_property
    def instance(self) -> Instance:
        """What is divided: here the reserve is fixed and worth nothing, so shares are parts of the rest."""
        return divided(self._walked, self.bundles)

    @cached_property
    def _walked(self) -> Instance:
        return with_short_walks(self.project, self.stated, self.bundles)

    @cached_property
    def walked_pieces(self) -> dict[str, list[list[str]]]:
        """Each bundle's pieces, for the picture. It is empty unless a short walk may have joined some."""
        if not self.is_finished or self._walked is self.stated:
            return {}
        near, items = self._walked.neighbours, self.stated.items
        rows = zip(self.stated.agents, self.bundles, strict=True)
        return {agent: [[items[v] for v in piece] for piece in pieces(near, own)] for agent, own in rows}

    @cached_property
    def bundles(self) -> Bundles:
        return bundles_of(self.stated, self.plan.allocation)

    # Who gets what.

    @cached_property
    def owners(self) -> Mapping[str, str]:
        """Each allocated item's agent. An item that has been set aside since belongs to nobody."""
        items, bundles = self.project.item_by_id, self.plan.allocation.items()
        return {item: agent for agent, bundle in bundles for item in bundle if not items[item].aside}

    @cached_property
    def names(self) -> Mapping[str, str]:
        """What the picture calls each item. Its id follows only where that is not enough to find it."""
        counts = Counter(item.name for item in self.project.items)

        def in_full(item: Item) -> str:
            return item.id if item.id.startswith(f"{item.name} (") else f"{item.name} ({item.id})"

        return {
            v.id: v.name if counts[v.name] == 1 or not v.label else in_full(v) for v in self.project.items
        }

    def shortened(self, text: str) -> str:
        """`text` with the short number of each parcel in place of its long reference."""
        short = self._short_names
        return _REFERENCE.sub(lambda found: short.get(found[0], found[0]), text) if short else text

    @cached_property
    def _short_names(self) -> Mapping[str, str]:
        items = self.project.items if self.project.is_land else ()
        return {item.id: item.name for item in items if item.label and self.names[item.id] == item.name}

    @cached_property
    def rows(self) -> tuple[Row, ...]:
        """One for each agent, in the project's order."""
        project, instance, size = self.project, self.instance, len(self.instance.items)
        heads = [agent.entitlement for agent in project.agents]
        are_groups = project.agent_noun.casefold() not in _PERSONS
        counts_heads = are_groups and max(heads) > 1 and all(head.denominator == 1 for head in heads)
        attribute = desk_attribute(project)
        desks = [_desks(item, attribute) for item in project.divided] if attribute else []
        needs = list(needs_of(project).values()) if project.people else []
        if project.people and ANY_NUMBER not in (counts := desks_of(project)):
            desks = list(counts)
        whole = sum(item.area or 0 for item in project.divided) - self.reserve_area
        entitlements = list(instance.entitlements)
        if self.goes_by_need and whole:
            pairs = zip(entitlements, needs, strict=True)
            entitlements = [min(part, Fraction(need.area or 1) / whole) for part, need in pairs]
        return tuple(
            Row(
                agent=instance.agents[agent],
                items=tuple(items := item_names(instance, bundle)),
                pieces=places(project, instance, bundle),
                most_pieces=None if 1 < instance.most_pieces(agent) == size else instance.most_pieces(agent),
                share=instance.share(agent, bundle),
                entitlement=entitlements[agent],
                headcount=heads[agent] if counts_heads else None,
                area=instance.area(bundle) if self.has_areas else None,
                desks=sum(desks[item] for item in bundle) if any(desks) else None,
                levels=self._by_level(items),
                need=needs[agent] if needs else None,
                walk=self._walk(bundle),
                units=project.units,
                buildings=tuple(filter(None, dict.fromkeys(project.item_by_id[v].building for v in items))),
            )
            for agent, bundle in enumerate(self.bundles)
        )

    @cached_property
    def goes_by_need(self) -> bool:
        return goes_by_need(self.project) and not self.for_concept

    @cached_property
    def _walks(self) -> Walks | None:
        return walks_of(self.project, self.stated)

    def _walk(self, bundle: Bundle) -> int | None:
        metres = self._walks.farthest(bundle) if self._walks and bundle else math.inf
        return round(metres) if math.isfinite(metres) else None

    @cached_property
    def unseated(self) -> list[str]:
        """The people who need a desk and get none. Papers that circulate must not name them."""
        people = self.project.people
        return [p.name for p in people if p.name not in self.seats and desk_part(self.project, p)]

    @cached_property
    def unsuited(self) -> list[str]:
        """Those of the `unseated` whose needs no room of their group meets."""
        items, held = self.project.item_by_id, self.plan.allocation
        return [
            p.name
            for p in self.project.people
            if p.needs and p.name in self.unseated
            if not any(matches(items[item], p.needs) for item in held.get(p.agent, ()))
        ]

    @cached_property
    def reserve(self) -> tuple[str, ...]:
        if not (self.project.reserve and self.is_finished):
            return ()
        return tuple(item_names(self.stated, reserve_of(self.stated, self.bundles)))

    @property
    def reserve_area(self) -> Number:
        return sum(self.project.item_by_id[item].area or 0 for item in self.reserve)

    @cached_property
    def unallocated(self) -> tuple[str, ...]:
        """The items outside the reserve that nobody gets."""
        left = leftovers(self.stated, self.bundles) - reserve_of(self.stated, self.bundles)
        return tuple(item_names(self.stated, left))

    @cached_property
    def open_labs(self) -> tuple[str, ...]:
        return tuple(item for item in self.unallocated if self.project.item_by_id[item].use == "lab")

    @cached_property
    def empty(self) -> tuple[str, ...]:
        """The unallocated items but for labs, on which a plan need not decide."""
        return tuple(item for item in self.unallocated if self.project.item_by_id[item].use != "lab")

    @property
    def left_over(self) -> dict[str, tuple[str, ...]]:
        """The items outside the reserve that nobody gets, under their headings."""
        heading = "Left empty" if self.goes_by_need else "Given to nobody"
        return {heading: self.empty, "Labs given to nobody": self.open_labs}

    @cached_property
    def has_areas(self) -> bool:
        return any(self.stated.areas)

    @cached_property
    def levels(self) -> list[str]:
        """From the lowest up. An item counts for its first."""
        from cfd_core.drawing.layout.levels import levels_of

        used = {level for item in self.project.divided for level in item.levels[:1]}
        return [level for level in levels_of(self.project) if level in used]

    @cached_property
    def stack(self) -> dict[str, list[tuple[str, Number, bool]]]:
        """For each level: who has how much of it, and whether that is an agent."""
        holders = [(row.agent, row.levels, True) for row in self.rows]
        holders.append(("Reserve", self._by_level(self.reserve), False))
        holders.append(("Spare", self._by_level(self.unallocated), False))
        return {
            level: [(name, sizes[level], is_agent) for name, sizes, is_agent in holders if level in sizes]
            for level in self.levels
        }

    def _by_level(self, ids: Iterable[str]) -> dict[str, Number]:
        totals: dict[str, Number] = {}
        for item in map(self.project.item_by_id.__getitem__, ids):
            for level in item.levels[:1]:
                totals[level] = totals.get(level, 0) + ((item.area or 0) if self.has_areas else 1)
        return {level: totals[level] for level in self.levels if level in totals} if totals else {}

    @cached_property
    def seats(self) -> Mapping[str, str]:
        """Each seated person's item."""
        if not self.project.people:
            return {}
        return seats_in(self.project, self.instance, self.plan).by_person

    @cached_property
    def occupants(self) -> Counter[str]:
        return Counter(self.seats.values())

    @cached_property
    def moved(self) -> list[Move] | None:
        """In an order in which the moves can be made. None if nobody's room of today is known."""
        return moved(self.project, self.seats)

    @cached_property
    def site(self) -> Site:
        return site_of(self.project, self.instance)

    @cached_property
    def spread(self) -> Spread:
        return self.site.spread(self.bundles)

    @cached_property
    def ways(self) -> list[Way]:
        """To the land that lies on no road, if the frontage is known."""
        lots = {row.agent: row.items for row in self.rows}
        return list(ways(self.project, lots)) if has_frontage(self.project) else []

    # How it came about, and what it changes.

    @cached_property
    def origin(self) -> Origin:
        return origin_of(self.plan, self.stated)

    @property
    def out_of_date(self) -> bool:
        return is_out_of_date(self.plan, self.stated)

    @property
    def for_concept(self) -> bool:
        return self.origin.goal not in (RECOMMENDED, FEW_MOVES, BY_HAND)

    @cached_property
    def by_need_alone(self) -> bool:
        return summary.by_need_alone(self)

    @cached_property
    def changes(self) -> list[Change] | None:
        """From the plan that this one was to stay close to, if there was one."""
        if not self.is_finished or self.origin.before is None:
            return None
        return changes(self.project, to_names(self.stated, self.origin.before), self.plan.allocation)

    @cached_property
    def changes_by_item(self) -> dict[str, Change] | None:
        """What the papers list: the changes from today or, where that is not known, the `changes`."""
        today = self.project.today
        found = changes(self.project, today.allocation, self.plan.allocation) if today else self.changes
        return None if found is None else {str(change["item"]): change for change in found}

    @property
    def since(self) -> str:
        return "today" if self.project.today else "the plan before"

    @cached_property
    def moves(self) -> int | None:
        if self.chores or self.project.today is None:
            return None
        return count_moves(occupancy(self.project, self.stated), self.bundles)

    # How fair it is.

    @cached_property
    def faults(self) -> list[str]:
        return [self.shortened(witness.text) for witness in violations(self._walked, self.bundles)]

    @property
    def valid(self) -> bool:
        return not self.faults

    @property
    def tolerance(self) -> Fraction:
        """A shortfall or an envy within this is fair enough."""
        return Fraction(0) if self.for_concept else self.origin.tolerance

    @property
    def targets(self) -> tuple[Range, ...]:
        """The maximin shares if the plan was made for them, and else the entitlements."""
        shares = self.origin.targets
        return tuple(shares.get(row.agent, Range(row.entitlement, row.entitlement)) for row in self.rows)

    @property
    def worst_off(self) -> Row:
        return (max if self.chores else min)(self.rows, key=lambda row: row.ratio)

    @property
    def mean_ratio(self) -> Fraction:
        return sum((row.ratio for row in self.rows), Fraction(0)) / len(self.rows)

    @cached_property
    def least_area(self) -> tuple[Fraction, int] | None:
        """The least ratio of area to earned area, and whose it is."""
        return None if self.chores else least_area(self.instance, self.bundles)

    @cached_property
    def envy(self) -> tuple[tuple[Fraction, ...], ...]:
        """`envy[i][j]` is j's bundle in i's eyes, divided by j's entitlement. The diagonal has the ratios."""
        return envy_matrix(self.instance, self.bundles)

    @cached_property
    def envied(self) -> list[list[str]]:
        """For each agent, those whom she envies."""
        found: list[list[str]] = [[] for _ in self.bundles]
        for envy in envies(self.instance, self.bundles):
            found[envy.agent].append(self.instance.agents[envy.other])
        return found

    @cached_property
    def gains(self) -> dict[int, Fraction | None]:
        """For each envious agent, the part by which the best swap would help her. None if she has nothing."""

        def gain(own: Fraction, views: Iterable[Fraction]) -> Fraction | None:
            if not own:
                return None
            return 1 - min(views) / own if self.chores else max(views) / own - 1

        return {i: gain(views[i], views) for i, views in enumerate(self.envy) if self.envied[i]}

    @cached_property
    def most_gain(self) -> Fraction | None:
        gains = self.gains.values()
        return None if None in gains else max(filter(None, gains), default=Fraction(0))

    @cached_property
    def verdicts(self) -> dict[str, Verdict]:
        """By name, the standards that have a meaning here. An invalid plan meets none."""
        instance, origin = self.instance, self.origin
        concepts = applicable(STANDARDS | (RANKED if self.ranking_rule else {}), instance)
        if not self.valid:
            return dict(check_within(self._walked, self.bundles, Budget(0), concepts).verdicts)
        searched = self._searched
        if searched is None and self._budget:
            searched = check_within(instance, self.bundles, self._budget, concepts).verdicts
        # What was proven within a scope, with locks or with the reserve counted in holds among other plans.
        is_proven = origin.status == "solved" and not (origin.claim.scope or origin.locked or self.reserve)
        verdicts = {}
        for name, concept in concepts.items():
            if searched and name in searched and searched[name].answer != "unknown":
                verdicts[name] = searched[name]
            elif concept.quick:
                verdicts[name] = concept.check(instance, self.bundles, Budget())
            else:
                verdicts[name] = Verdict("yes" if is_proven and name == origin.goal else "unknown")
        return verdicts

    @property
    def ranking_rule(self) -> str:
        """How rankings were turned into values, or "" if nobody gave one."""
        return rankings.rule(self.project) if any(agent.ranked for agent in self.project.agents) else ""

    # Money.

    @cached_property
    def settlement(self) -> Settlement | None:
        return settle(self.project, self.bundles)

    @cached_property
    def prices(self) -> Mapping[str, Number]:
        """The appraisal, which all agents know, and any price of an item that is set aside."""
        price = self.project.money and self.project.money.price
        prices = prices_of(self.project, price) if price and self.is_finished else {}
        for item in self.project.items if self.project.money else ():
            if item.aside:
                with suppress(InputError):
                    prices |= prices_of(self.project, price or PRICE, [item])
        return prices

    # In words.

    @property
    def tone(self) -> Tone:
        return self._heading[0]

    @property
    def headline(self) -> str:
        return self._heading[1]

    @cached_property
    def _heading(self) -> tuple[Tone, str]:
        return summary.heading(self)

    @cached_property
    def findings(self) -> tuple[str, ...]:
        return tuple(map(self.shortened, summary.findings(self)))

    @cached_property
    def conditions(self) -> tuple[str, ...]:
        return tuple(map(self.shortened, summary.conditions(self)))

    @cached_property
    def remarks(self) -> tuple[str, ...]:
        plan = None if self.plan is self.project.today else self.plan
        remarks = map(self.shortened, summary.remarks(self))
        return (*remarks, *provision.shared_today(self.project, plan, "The plan gives it to"))

    @property
    def notes(self) -> tuple[str, ...]:
        assumed = [claims.assumed(self.conditions)] if self.conditions else []
        return (*self.findings, *assumed, *self.remarks)

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        checks = ((met, self.shortened(text)) for met, text in summary.checks(self))
        of_space = provision.need_checks, provision.seat_checks, provision.place_checks
        return (*checks, *(check for checks_of in of_space for check in checks_of(self)))

    @cached_property
    def rules(self) -> tuple[Check, ...]:
        return tuple(summary.rule_checks(self, self.stated.rules))

    @cached_property
    def open_rules(self) -> tuple[Check, ...]:
        """The rules that all agents may read: not how much one of them can pay."""
        return tuple(summary.rule_checks(self, [r for r in self.stated.rules if r.source != "max_payment"]))

    @cached_property
    def lines(self) -> list[str]:
        """For each agent, one short line without her name."""
        return [summary.line(self, row) for row in self.rows]

    @cached_property
    def sentences(self) -> list[str]:
        return [
            summary.sentence(self, row, envied) for row, envied in zip(self.rows, self.envied, strict=True)
        ]

    @cached_property
    def wishes(self) -> list[str]:
        """For each agent, a sentence on how many of her wishes are met, or "" if she has none."""
        project, pairs = self.project, zip(self.project.agents, self.rows, strict=True)
        found = (granted(project, agent, row.items) for agent, row in pairs)
        return [f"Gets {words}." if words else "" for words in found]

    @property
    def its(self) -> str:
        """The word for "its" share: a group is a thing, but an heir is not, and an agent may not be."""
        return "their" if self.project.agent_noun.casefold() in ("agent", *_PERSONS) else "its"

    def apart(self, first: Number, second: Number) -> tuple[str, ...]:
        """Two shares as text, in a form that tells them apart."""
        return (str(first), str(second)) if self.exact else percents_apart(first, second)


def _desks(item: Item, attribute: str) -> Number:
    """What is not a count is no desk."""
    try:
        return amount(attribute_of(item, attribute) or 0)
    except InputError:
        return 0
