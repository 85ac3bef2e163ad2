"""Rooms that are large enough for those who sit alone by their role, who are called heads here.

A group's area is a sum, which small rooms can meet as well. So each group has steps, from "no head sits in a
lab or an open-plan office" and "one has two thirds of her norm" up to "all have nearly all of it". Each is a
seating rule that implies those before it.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache
from itertools import product
from statistics import median_low

from cfd_core.model.allocation import Bundle, Bundles, leftovers, with_bundle
from cfd_core.model.budget import Budget
from cfd_core.model.graph import pieces
from cfd_core.model.instance import Instance
from cfd_core.model.need import MOST_DESKS_OF_HEAD, NEARLY, norms_alone, offices_for_heads, room_posts
from cfd_core.model.numbers import Number
from cfd_core.model.project import Project
from cfd_core.model.ranks import Post, fit, post_of, rank_of
from cfd_core.model.rule import Rule
from cfd_core.planning.adjust import locked_sitters
from cfd_core.planning.minimum_area import area_kept, most_area
from cfd_core.rules import AtLeast, AtMost
from cfd_core.rules.obstacles import obstacles
from cfd_core.rules.seating import Seating, Sitter, desks_of, is_private, kinds_in_order, seating_rules
from cfd_core.rules.total import Quantity

PARTS_OF_NORM = Fraction(2, 3), NEARLY
_BEST_OFFICES, _ABOUT_AS_LARGE = 3, Fraction(95, 100)
"""The best offices are so many of the largest, and those that are about as large."""


@dataclass(frozen=True)
class Suitability:
    """The `steps` of each agent who has any, and how many of them are `wanted` of a fresh plan.

    If it `is_labelled`, the room list means an office for every head, and the steps are to have one as good,
    and then one of those.
    `by_post` are the rules that other rooms go to the people for whom they are meant. Under the `caps`,
    no group has more offices for heads than it has heads. Under the `bans`, no group without students has
    a room that is meant for them.
    """

    steps: Mapping[int, Sequence[Seating]] = field(default_factory=dict)
    wanted: Mapping[int, int] = field(default_factory=dict)
    is_labelled: bool = False
    by_post: tuple[Rule, ...] = ()
    caps: tuple[Rule, ...] = ()
    bans: tuple[Rule, ...] = ()

    def reached(self, instance: Instance, plan: Bundles) -> dict[int, int]:
        """How many steps each agent's bundle keeps."""

        def is_broken(rule: Seating) -> bool:
            return not rule.holds(instance, plan)

        return {agent: bisect_left(own, True, key=is_broken) for agent, own in self.steps.items()}

    def rules(self, counts: Mapping[int, int]) -> list[Seating]:
        return [self.steps[agent][count - 1] for agent, count in counts.items() if count]

    def kept(self, instance: Instance, plan: Bundles) -> Instance:
        """`instance` with the rules that no group's heads fare worse than in `plan`."""
        return instance.with_rules(*self.rules(self.reached(instance, plan)))

    def secured(
        self, instance: Instance, areas: Sequence[Number], level: Fraction, plan: Bundles, budget: Budget
    ) -> tuple[list[Rule], Bundles]:
        """The wanted rules that a plan was found to keep with the part `level` of the `areas`, and that plan.

        They are tried for all groups at once, then for one by one, and then with fewer steps. The rules
        `by_post` and the `bans` follow, and the `caps` unless every head has an office that is meant for her.
        """
        wanted, kept = self.wanted, dict[int, int]()
        order = sorted(wanted, key=wanted.__getitem__)
        tries = [wanted, *({a: wanted[a]} for a in order), *({a: 1} for a in order if wanted[a] > 1)]
        if self.is_labelled:
            tries.insert(1, dict.fromkeys(wanted, 1))

        def can_keep(rules: Sequence[Rule]) -> bool:
            nonlocal plan
            suited = instance.with_rules(*rules)
            if budget.expired() or any(obstacles(suited)):
                return False
            better = most_area(suited, areas, level, budget.part(0.4), [plan]).bundles
            if not better or area_kept(instance, areas, better, level) < level:
                return False
            plan = better
            return True

        for more in tries:
            is_new = any(kept.get(agent, 0) < count for agent, count in more.items())
            if is_new and can_keep(self.rules({**kept, **more})):
                kept |= more
        rules: list[Rule] = [*self.rules(kept)]
        caps = () if self.is_labelled and kept == wanted else self.caps
        for further in (caps, self.bans, *((rule,) for rule in self.by_post)):
            if further and can_keep([*rules, *further]):
                rules += further
        return rules, plan

    def with_large_rooms(self, instance: Instance, plan: Bundles, levels: Sequence[int]) -> Bundles:
        """In turn, each group takes the rooms nearby that bring it a step further, and sets nobody back."""
        while True:
            before, reached = plan, self.reached(instance, plan)
            for agent in sorted(reached, key=lambda a: (reached[a] / len(self.steps[a]), a)):
                if reached[agent] < len(self.steps[agent]):
                    step, kept = self.steps[agent][reached[agent]], self.kept(instance, plan)
                    plan = next(changes_towards(step, kept, plan, levels), plan)
            if plan == before:
                return plan


def changes_towards(
    step: Rule, instance: Instance, plan: Bundles, levels: Sequence[int]
) -> Iterator[Bundles]:
    """Valid plans near `plan` that also keep `step`, which binds one agent."""
    trials = _gains(instance, plan, step.agents[0], levels, step)
    return (trial for trial in trials if _is_valid_change(instance, plan, trial))


def _gains(
    instance: Instance, plan: Bundles, agent: int, levels: Sequence[int], step: Rule
) -> Iterator[Bundles]:
    """Plans that keep `step`: she takes empty rooms, or else one of a neighbour, who takes empty ones."""
    own = plan[agent]
    for more in within_reach(instance, plan, agent, levels):
        if step.holds(instance, trial := with_bundle(plan, agent, own | more)):
            yield trial
    beside = {u for v in own for u in instance.neighbours[v] if levels[u] == levels[v]} - own
    for other, item in [(a, v) for a, theirs in enumerate(plan) for v in sorted(beside & theirs)]:
        if step.holds(instance, trial := with_bundle(plan, agent, own | {item})):
            trial = with_bundle(trial, other, plan[other] - {item})
            for more in (frozenset[int](), *within_reach(instance, trial, other, levels)):
                yield with_bundle(trial, other, trial[other] | more)


def _is_valid_change(instance: Instance, plan: Bundles, trial: Bundles) -> bool:
    changed = {agent for agent, own in enumerate(trial) if own != plan[agent]}
    binding = (rule for rule in instance.rules if not changed.isdisjoint(rule.bound(len(plan))))
    is_whole = all(len(pieces(instance.neighbours, trial[a])) <= instance.most_pieces(a) for a in changed)
    return is_whole and all(rule.holds(instance, trial) for rule in binding)


def within_reach(instance: Instance, plan: Bundles, agent: int, levels: Sequence[int]) -> Iterator[Bundle]:
    """Each empty office beside her bundle and on one of its levels, then each with another beyond it."""
    own_levels = {levels[v] for v in plan[agent]}
    empty = {v for v in leftovers(instance, plan) if instance.areas[v] and levels[v] in own_levels}
    beside = empty.intersection(u for v in plan[agent] for u in instance.neighbours[v])
    order = sorted(beside, key=lambda v: (instance.areas[v], v))
    yield from (frozenset([v]) for v in order)
    yield from (frozenset([v, u]) for v in order for u in instance.neighbours[v] if u in empty - beside)


def in_large_room(kind: Sitter, least: Number, large: Bundle) -> Sitter:
    """`kind` with a need for one of the `large` rooms, which have the `least` area, if any suits her."""
    items = large if kind.items is None else large & kind.items
    return kind._replace(needs=f"{kind.needs} of {least} m²", items=items) if items else kind


def rooms_from(instance: Instance, least: Number) -> Bundle:
    return frozenset(v for v, area in enumerate(instance.areas) if area >= least)


def private_rooms(instance: Instance, desks: Sequence[int]) -> Bundle:
    closed = (v for v, item in enumerate(instance.items) if item not in instance.open_plan)
    return frozenset(v for v in closed if is_private(instance.areas[v], desks[v]))


def fit_for_heads(project: Project, instance: Instance) -> Bundle:
    """The offices that the room list means for heads, and the private ones that are about as large.

    A room for students is none of them.
    """
    meant, posts, desks = offices_for_heads(project), room_posts(project), desks_of(project)
    usual = NEARLY * median_low([instance.areas[v] for v in meant] or [0])
    others = private_rooms(instance, desks) & rooms_from(instance, usual)
    return meant.union(v for v in others if desks[v] and posts.get(v) != Post.STUDENT)


def office_staff(project: Project) -> set[str]:
    """A room of her own gives none of these a claim to a faculty office."""
    return {p.name for p in project.people if (post := post_of(p.role)) and post.broad == Post.STAFF}


def suitability_of(
    project: Project, instance: Instance, parts: Sequence[Number] = PARTS_OF_NORM
) -> Suitability:
    """Heads are wanted to have half of the large rooms at most. Else groups would sprawl to collect them."""
    kinds, norms, steps, wanted = locked_sitters(project, instance), norms_alone(project), {}, {}
    posts = room_posts(project)
    by_post = (*_best_office(project, instance, posts), *_rules_by_post(project, instance, posts))
    bans = tuple(_bans_on_student_rooms(project, instance, posts))
    if not norms:
        return Suitability(by_post=by_post, bans=bans)
    desks = desks_of(project)
    private = private_rooms(instance, desks)
    meant = private & offices_for_heads(project)
    is_labelled = len(meant) >= len(norms)
    fitting = [private]
    if is_labelled:
        as_good = {v for v in fit_for_heads(project, instance) if desks[v] <= MOST_DESKS_OF_HEAD}
        fitting = list(dict.fromkeys([meant | as_good, meant]))
    large = cache(lambda least: rooms_from(instance, least) & private)
    rooms = zip(project.divided, desks, strict=True)
    has_others = any(n and (item.use == "lab" or not is_private(item.area or 1, n)) for item, n in rooms)
    has_others |= any(desks[instance.item_index[item]] for item in instance.open_plan)
    staff = office_staff(project) if is_labelled else set()
    members: dict[str, list[str]] = defaultdict(list)
    for person in project.people:
        members[person.agent].append(person.name)
    for rule in seating_rules(project):
        agent = rule.agents[0]
        own = {name: kinds[name] for name in members[instance.agents[agent]] if kinds[name].part}
        heads = sorted(own.keys() & norms.keys(), key=lambda name: (-norms[name], name))
        found, wanted[agent] = [], 0
        if heads and (has_others or is_labelled) and sum(bool(desks[v]) for v in private) >= len(norms):
            for suitable in fitting:
                own |= {name: in_large_room(kinds[name], 0, suitable) for name in heads if name not in staff}
                found.append(replace(rule, people=kinds_in_order(Counter(own.values()))))
            wanted[agent] = len(found)
        # Where offices are meant for heads, any of them will do.
        for part, (place, name) in product(() if is_labelled else parts, enumerate(heads)):
            least = part * norms[name]
            kind = in_large_room(kinds[name], least, large(least))
            if len(large(least)) < len(private) and kind.items not in (kinds[name].items, own[name].items):
                own[name] = kind
                found.append(replace(rule, people=kinds_in_order(Counter(own.values()))))
                if 2 * place * len(norms) < len(large(least)) * len(heads):
                    wanted[agent] = len(found)
        if found:
            steps[agent] = found
    column, words = tuple(int(v in meant) for v in range(len(desks))), Quantity(None, project.item_noun)
    counts = {instance.agent_index[agent]: len(norms.keys() & names) for agent, names in members.items()}
    caps = tuple(AtMost((a,), count, column, words) for a, count in counts.items() if count < len(meant))
    return Suitability(steps, {agent: wanted[agent] for agent in steps}, is_labelled, by_post, caps, bans)


def _best_office(project: Project, instance: Instance, meant: Mapping[int, Post]) -> Iterator[Rule]:
    """The group of a chair who outranks all others has an office meant for a chair, or one of the best."""
    norms, desks = norms_alone(project), desks_of(project)
    heads = sorted((p for p in project.people if p.name in norms), key=lambda p: rank_of(p.role))
    tops = [p for p in heads if rank_of(p.role) == rank_of(heads[0].role)]
    chairs = [p for p in tops if post_of(p.role) == Post.CHAIR]
    if len({p.agent for p in chairs}) != 1 or chairs[0].seat or chairs[0].needs:
        return
    banned = instance.constraints.forbidden[agent := instance.agent_index[chairs[0].agent]]
    usable = (v for v in private_rooms(instance, desks) - banned if desks[v])
    fits = {
        v: (meant.get(v) == Post.CHAIR, desks[v] <= MOST_DESKS_OF_HEAD, meant.get(v) in (None, Post.HEAD))
        for v in usable
    }
    most = max(fits.values(), default=None)
    rooms = {v for v in fits if fits[v] == most}
    if largest := sorted(instance.areas[v] for v in rooms)[-_BEST_OFFICES:]:
        best = rooms & rooms_from(instance, _ABOUT_AS_LARGE * largest[0])
        column = tuple(int(v in best) for v in range(len(desks)))
        yield AtLeast((agent,), 1, column, Quantity(None, project.item_noun))


def _bans_on_student_rooms(project: Project, instance: Instance, meant: Mapping[int, Post]) -> Iterator[Rule]:
    column = tuple(int(meant.get(v) == Post.STUDENT) for v in range(len(instance.items)))
    with_students = {p.agent for p in project.people if post_of(p.role) == Post.STUDENT}
    for agent in sorted({p.agent for p in project.people} - with_students) if any(column) else ():
        yield AtMost((instance.agent_index[agent],), 0, column, Quantity(None, project.item_noun))


def _rules_by_post(project: Project, instance: Instance, meant: Mapping[int, Post]) -> Iterator[Rule]:
    """A group with most of the people of some kind has its part of the desks that are meant for them.

    The rule for one such desk comes first. Whoever has a locked seat does not count.
    """
    desks = desks_of(project)
    for post in sorted(set(meant.values()) - {Post.CHAIR, Post.HEAD}):
        best = 1 if post == post.broad else 2
        people = [p for p in project.people if fit(post, post_of(p.role)) == best and not p.seat]
        column = tuple(min(count, len(people)) * (meant.get(v) == post) for v, count in enumerate(desks))
        for agent, count in Counter(person.agent for person in people).items():
            due = min(count, sum(column) * count // len(people))
            for least in sorted({1, max(1, due)}) if 2 * count > len(people) else ():
                yield AtLeast((instance.agent_index[agent],), least, column, Quantity(None, "desk"))
