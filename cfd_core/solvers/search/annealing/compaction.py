"""The cheapest allocation that keeps the rules, by simulated annealing. It proves nothing.

Limits on sums and on pieces are penalties whose weight rises during a run, so a run first rearranges freely
and then mends what it broke. A round makes a fresh allocation and improves it, and then improves the best.
Its runs are of three kinds:

- on all items;
- on a few neighbouring bundles (large neighbourhood search);
- unchecked, from random owners and with no regard to shapes. Few cut links nearly imply connected bundles,
  and on large bundles such a run is many times quicker.
"""

from __future__ import annotations

import math
import random
from array import array
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, chain, product

import numpy as np

from cfd_core.model.allocation import NOBODY, Bundle, Bundles, from_owners, to_owners, worst_ratio
from cfd_core.model.budget import Budget, Progress
from cfd_core.model.graph import neighbours_from_edges, pieces
from cfd_core.model.instance import Instance
from cfd_core.solvers.search import reserve
from cfd_core.solvers.search.annealing.compaction_kernels import (
    FINISHED,
    Compactor,
    anneal_shapes,
    begin_shapes,
)
from cfd_core.solvers.search.annealing.engine import walker_for
from cfd_core.solvers.search.clauses import SUM
from cfd_core.solvers.search.encoding import Encoding
from cfd_core.solvers.search.goals import Goal
from cfd_core.solvers.search.jit.dialect import floats, ints
from cfd_core.solvers.search.jit.runner import Runner
from cfd_core.solvers.search.question import Question
from cfd_core.solvers.search.rounds import Rounds, Slot

Link = tuple[int, int]

_STAGES = 100
_STEPS_PER_TRIPLE, _STEPS_PER_PAIR, _STEPS_PER_ITEM = 80, 300, 100_000
"""A run over m items takes the least of these times m³, m² and m. Longer runs gain less than more of them."""
_UNCHECKED_STEPS_PER_ITEM = 42_000
_STEPS_TO_BEGIN = 50
"""What it takes, for each item, to set a run up."""
_RUNS_IN_A_ROUND = 10
"""A round takes the steps of so many runs over all items."""
_FIRST_STEPS, _GROWTH, _MOST_STEPS = 20_000_000, 1.6, 600_000_000
"""The first round is cut to about so many steps, so that there is soon an answer."""
_STALE_ROUNDS, _STALE_STEPS, _STALE_ROUNDS_OF_FEW_ITEMS = 30, 2_500_000_000, 4
"""After so many full rounds and steps that find nothing better, more time is unlikely to help."""
_FOUND_AGAIN = 20
"""A round in which both fresh allocations are just as cheap as the best counts as so many more."""
_FEW_ITEMS = 50
_MANY_AGENTS = 40
"""With more, a fresh allocation is seldom as good everywhere as the best."""
_NEARLY, _TRIES_FOR_AN_AGENT = 1.15, 5
"""A fresh allocation within this factor of the best gets so many runs that try to improve it."""
_NEIGHBOURHOOD = (2, 7)
"""The least and the most agents whose bundles one run rearranges, while the others stay."""


@dataclass(frozen=True, slots=True)
class Costs:
    """What an allocation costs. The reserve counts as a bundle.

    A link between two holders costs 1, or its entry in `links`. Beyond its first, each of a bundle's pieces
    costs `piece`, each of its `levels` costs `level`, and each block costs `block`. A `far` link joins no
    blocks. Links are (low, high).
    """

    piece: float = 0
    level: float = 0
    block: float = 0
    links: Mapping[Link, float] = field(default_factory=dict)
    far: Collection[Link] = ()
    levels: Sequence[int] = ()
    """Each item's level from 0, or -1, as from `rules.levels.level_numbers`."""
    gains: Sequence[Sequence[float]] = ()
    """By agent and item: what comes off the cost if she has it."""
    pulls: Sequence[Sequence[float]] = ()
    """By agent and item: what it costs if she has it. Those are high only far from her bundle, so unlike the
    gains they do not raise the temperature."""

    def of(self, instance: Instance, bundles: Bundles) -> float:
        """What an allocation costs. It need not be valid."""
        return _Cheapest(instance, Budget(0), self, 0, len(bundles)).cost_of(bundles)


@dataclass(frozen=True, slots=True)
class _Schedule:
    """The temperature, and the weight of a mean item of violation, at the start and the end of a run.

    A `reward` for value draws each agent to where she likes to be, which leaves slack for better shapes.
    All are in units of an ordinary move.
    """

    temperature: tuple[float, float]
    weight: tuple[float, float]
    reward: tuple[float, float] = (1e-9, 1e-9)
    scatter_weight: float = 1.0
    """With a high one, too many pieces are mended first, whatever that takes from a bundle."""
    unchecked: bool = False


_MENDING = (
    _Schedule(temperature=(0.25, 0.05), weight=(2.0, 30.0), scatter_weight=100.0),
    _Schedule(temperature=(0.5, 0.1), weight=(5.0, 30.0), scatter_weight=100.0),
    _Schedule(temperature=(0.3, 0.05), weight=(1.0, 30.0), scatter_weight=4.0),
)
_REARRANGING = (
    _Schedule(temperature=(3.0, 0.6), weight=(6.0, 20.0), reward=(6.0, 1.0)),
    _Schedule(temperature=(5.0, 0.8), weight=(10.0, 20.0), reward=(3.0, 0.5)),
    _Schedule(temperature=(4.0, 1.2), weight=(4.0, 8.0), reward=(3.0, 1.0)),
    _Schedule(temperature=(3.5, 1.2), weight=(4.0, 12.0), reward=(6.0, 3.0)),
    _Schedule(temperature=(3.0, 1.0), weight=(1.0, 30.0), scatter_weight=0.7),
)
_PRESSING = _Schedule(temperature=(1.7, 0.5), weight=(12.0, 300.0), reward=(2.0, 1.0))
"""For an allocation that is cheap, but breaks some limits by a little."""


def compact(
    instance: Instance, starts: Sequence[Bundles], budget: Budget, costs: Costs, effort: int | None = None
) -> Bundles | None:
    """The cheapest valid allocation found that gives out no fewer items than the first of `starts`.

    Of equally cheap ones it takes the best for the worst-off agent. The starts need not be valid. The search
    ends early once more runs have stopped paying.
    """
    agents = len(instance.agents)
    if instance.constraints.reserve:
        starts = [reserve.with_bundle(instance, start) for start in starts]
        instance, budget = reserve.as_agent(instance), reserve.hidden_from(budget)
    goal = _Cheapest(instance, budget, costs, sum(map(len, starts[0])), agents)
    for start in starts:
        goal.offer(start)
    runner = Runner(instance, budget, effort, is_long=True)
    if runner.left():
        _search(goal, runner, [start for start in starts if start is not goal.best])
    return goal.best and goal.best[:agents]


def _search(goal: _Cheapest, runner: Runner, starts: Sequence[Bundles]) -> None:
    """Ever longer rounds. On many items, two annealers work side by side after the first."""
    encoding, items = Encoding(goal.question, goal.envy, goal.welfare), len(goal.instance.items)
    first = _Annealer(encoding, goal, runner, starts)
    full = _RUNS_IN_A_ROUND * _full_steps(items)
    steps = min(full, max(full // 50, _FIRST_STEPS))
    first.run(steps)
    annealers, rounds, slots = [first], Rounds(goal, runner), []
    for number in (1, 2) if items > _FEW_ITEMS and runner.left() else ():
        own = goal.fork(), runner.fork()
        annealers.append(_Annealer(encoding, *own, starts, number))
        slots.append(Slot("compaction", annealers[-1], *own))
    patience, stale = _STALE_ROUNDS_OF_FEW_ITEMS * full, 0
    if slots and not first.stays_close:
        patience = max(_STALE_ROUNDS * full, _STALE_STEPS)
    while stale < patience and runner.left():
        before, steps = goal.cost, min(full, _MOST_STEPS, int(steps * _GROWTH))
        if slots:
            for slot in slots:
                rounds.update(slot)
            rounds.side_by_side((slot, steps) for slot in slots)
        else:
            first.run(steps)
        again = bool(slots) and all(math.isclose(each.fresh_cost, before) for each in annealers[1:])
        stale = stale + steps * (1 + _FOUND_AGAIN * again) if goal.cost == before else 0


class _Cheapest(Goal):
    """`losses` are the gains as costs of 0 or more, by item and holder, with nobody as the first holder."""

    def __init__(self, instance: Instance, budget: Budget, costs: Costs, given_out: int, agents: int) -> None:
        super().__init__(Question(instance), budget)
        self.costs, self.given_out = replace(costs, far=frozenset(costs.far)), given_out
        self.targets = [w * (agent < agents) for agent, w in enumerate(instance.entitlements)]
        size = len(instance.items)
        self._near = neighbours_from_edges(size, (e for e in instance.edges if e not in self.costs.far))
        gains = np.zeros((size, len(instance.agents) + 1))
        for agent, row in enumerate(costs.gains):
            gains[:, agent + 1] = row
        self.losses = gains.max(axis=1, keepdims=True) - gains
        self.usual_loss = float(self.losses[:, 1:].mean())
        for agent, row in enumerate(costs.pulls):
            self.losses[:, agent + 1] += row
        self.has_losses = bool(self.losses.any())

    def rank(self, bundles: Bundles, values: list[int]) -> tuple[float, object] | None:
        if sum(map(len, bundles)) < self.given_out:
            return None
        return -round(self.cost_of(bundles), 6), worst_ratio(self.instance, bundles, self.targets)

    def cost_of(self, bundles: Bundles) -> float:
        instance, links = self.instance, self.costs.links
        owners = to_owners(bundles, len(instance.items))
        return math.fsum(
            chain(
                (links.get((a, b), 1) for a, b in instance.edges if owners[a] != owners[b]),
                map(self.shape, bundles),
                self.losses[np.arange(len(owners)), np.array(owners) + 1],
            )
        )

    def shape(self, bundle: Bundle) -> float:
        if not bundle:
            return 0
        costs = self.costs
        levels = {costs.levels[item] for item in bundle} - {-1} if costs.levels else ()
        return (
            costs.piece * (len(pieces(self.instance.neighbours, bundle)) - 1)
            + costs.level * max(0, len(levels) - 1)
            + costs.block * (len(pieces(self._near, bundle)) - 1)
        )

    def progress(self) -> Progress:
        return Progress("Found a more compact plan.", self.best)

    @property
    def cost(self) -> float:
        return 1e200 if self.best is None else -self.score[0]


@dataclass
class _Incumbent:
    """The best allocation of some runs, as the kernels judge it. With no `owners` there is none yet."""

    owners: np.ndarray | None = None
    cost: float = 1e200
    ratio: float = 0.0


class _Annealer:
    """An engine whose turn is one round. Those with different numbers draw different random numbers."""

    def __init__(
        self, encoding: Encoding, goal: Goal, runner: Runner, starts: Sequence[Bundles] = (), number: int = 0
    ) -> None:
        assert isinstance(goal, _Cheapest)
        seed = runner.budget.seed + 7919 * number
        self._goal, self._runner, self._random = goal, runner, random.Random(seed)
        self._state = s = _compactor(encoding, goal, seed)
        self._starts = [self._owners(start) for start in starts]
        self._credit = Counter[str]()
        self._wins = [2] * len(_REARRANGING)
        self._most_steps = 0
        self.fresh_cost = math.inf
        self.stays_close = goal.usual_loss > 0.75 * s.scale and s.items > _FEW_ITEMS
        """Where the gains outweigh the links, a run that rearranges many items does not find its way back."""

    @staticmethod
    def supports(problem: Encoding) -> bool:
        return True

    def run(self, steps: int) -> bool:
        s, goal, rng = self._state, self._goal, self._random
        self._most_steps = steps // _RUNS_IN_A_ROUND
        best = _Incumbent(self._owners(goal.best) if goal.best else None, goal.cost)
        for start, schedule in product(self._starts, _MENDING):
            self._begin(start, unchecked=False)
            if self._present_cost() < best.cost:
                self._run_and_press(best, schedule, start, part=0.5)
                self._repair(best)
        afresh = 0 if best.owners is not None and (self.stays_close or s.agents > _MANY_AGENTS) else 0.8
        if afresh:
            fresh = self._fresh(best, round(afresh * steps))
            self.fresh_cost = math.inf if fresh.owners is None else fresh.cost
            best = fresh if fresh.cost < best.cost else best
        if best.owners is not None:
            self._run_and_press(best, rng.choice(_MENDING), best.owners, part=0.5)
            self._credit["best"] += round((1 - afresh) * steps)
            for _ in self._turns("best"):
                self._improve(best)
            if not goal.offer(from_owners(best.owners.tolist(), s.agents)) and best.cost < goal.cost - 1e-3:
                s.careful = 1
        return False

    def _fresh(self, best: _Incumbent, steps: int) -> _Incumbent:
        """A new allocation, which is improved if it comes near the best."""
        s, goal, rng, fresh = self._state, self._goal, self._random, _Incumbent(cost=best.cost * _NEARLY)
        # Unchecked runs need large bundles, and do not pay where levels, blocks or gains count too.
        is_plain = s.items > 4 * s.agents + 12 and not (goal.costs.far or goal.has_losses)
        large = (s.items / (s.items + 25 * s.agents)) ** 2 if is_plain else 0
        shares = {"unchecked": 0.9 * large, "whole": 0.7 * (1 - large), "fresh": 0.3 - 0.2 * large}
        self._credit.update({kind: round(steps * share) for kind, share in shares.items()})
        for _ in self._turns("unchecked"):
            start = self._allowed(np.array([rng.randrange(s.agents) for _ in range(s.items)]))
            weight = 0.1 * 8 ** rng.random(), 2 * 4 ** rng.random()
            temperature, part = rng.choice((((1.6, 0.5), 1 / 3), ((1.3, 0.36), 1)))
            self._run(fresh, _Schedule(temperature, weight, unchecked=True), start, part=part)
        for _ in self._turns("whole"):
            before, (kind,) = fresh.cost, rng.choices(range(len(_REARRANGING)), self._wins)
            self._run_and_press(
                fresh, _REARRANGING[kind], self._starts[0] if best.owners is None else best.owners
            )
            self._wins[kind] += fresh.cost < before and abs(fresh.cost - best.cost) > 1e-3
        if fresh.owners is not None:
            for _ in zip(range(_TRIES_FOR_AN_AGENT * s.agents), self._turns("fresh"), strict=False):
                self._improve(fresh)
        return fresh

    def _turns(self, kind: str) -> Iterator[None]:
        """Turns for runs of one kind, until they have taken its steps. An excess comes off the next round."""
        while self._credit[kind] > 0 and self._runner.left():
            before = self._runner.used
            yield
            self._credit[kind] -= self._runner.used - before

    def _improve(self, plan: _Incumbent) -> None:
        s, rng, owners = self._state, self._random, plan.owners
        assert owners is not None
        self._begin(owners, unchecked=False)
        costly = np.asarray(s.shape) > 0
        if usual := self._goal.usual_loss:
            losses = self._goal.losses[np.arange(s.items), owners + 1]
            costly = np.bincount(owners + 1, losses, s.agents + 1)[1:] > usual / 2
        schedules = _MENDING if rng.random() < (0.6 if self.stays_close else 0.15) else _REARRANGING
        self._run_and_press(plan, rng.choice(schedules), owners, self._neighbourhood(1 + 10 * costly))

    def _repair(self, plan: _Incumbent) -> None:
        """Among many bundles, a run leaves a few that break a limit. Rearrange the ones around each."""
        s = self._state
        for _ in range(_TRIES_FOR_AN_AGENT * (4 + sum(s.fault)) if s.agents > _MANY_AGENTS else 0):
            if any(s.fault) and self._present_cost() < plan.cost:
                owners, faults = np.array(s.owner), s.faults
                active = self._neighbourhood(np.array(s.fault))
                self._run_and_press(plan, self._random.choice(_REARRANGING), owners, active)
                if s.faults > faults:
                    self._begin(owners, unchecked=False)

    def _neighbourhood(self, weights: np.ndarray) -> np.ndarray:
        """By item, whether it is left over or in one of some bundles around one that is drawn by weight."""
        s, rng, neighbours = self._state, self._random, self._goal.instance.neighbours
        owners, (least, most) = np.asarray(s.owner), _NEIGHBOURHOOD
        chosen = set(rng.choices(range(s.agents), weights.tolist()))
        for _ in range(min(s.agents, rng.randint(least, max(least, min(most, s.agents * 3 // 4)))) - 1):
            near = {s.owner[u] for v in np.flatnonzero(np.isin(owners, [*chosen])) for u in neighbours[v]}
            chosen.add(rng.choice(sorted(near - chosen - {NOBODY} or set(range(s.agents)) - chosen)))
        return np.isin(owners, [*chosen, NOBODY])

    def _run_and_press(
        self,
        plan: _Incumbent,
        schedule: _Schedule,
        start: np.ndarray,
        active: np.ndarray | bool = True,
        part: float = 1,
    ) -> None:
        """A run that ends on a cheap allocation which is not valid goes on under higher penalties."""
        s = self._state
        self._run(plan, schedule, start, active, part)
        for _ in range(2):
            if s.faults and self._present_cost() < plan.cost - s.scale:
                self._run(plan, _PRESSING, np.array(s.owner), active, part / 3)

    def _run(
        self,
        plan: _Incumbent,
        schedule: _Schedule,
        start: np.ndarray,
        active: np.ndarray | bool = True,
        part: float = 1,
    ) -> None:
        """One run in which the `active` items may move, with a `part` of the usual steps."""
        s, runner = self._state, self._runner
        if not runner.left():
            return
        s.movable = array("q", np.flatnonzero(active & (np.asarray(s.pin) == NOBODY)).tolist())
        s.movable_count, steps = len(s.movable), min(self._most_steps, _full_steps(len(s.movable)))
        if schedule.unchecked:
            steps = s.items * _UNCHECKED_STEPS_PER_ITEM
        s.stages_left, s.stage_left = _STAGES if s.movable else 0, 0
        s.stage_steps, s.scatter_weight = 1 + int(part * steps) // _STAGES, schedule.scatter_weight
        s.temperature, s.cooling = _geometric(schedule.temperature, s.scale)
        s.pressure, s.pressing = _geometric(schedule.weight, s.scale)
        s.reward, s.fading = _geometric(schedule.reward, s.scale)
        self._begin(start, schedule.unchecked)
        if active is True and schedule in _REARRANGING:
            # Nothing counts until the start has melted.
            s.best_cost = -1.0
            runner.run(anneal_shapes, s, s.stage_steps * _STAGES // 10)
        status = 0
        while status != FINISHED and runner.left():
            s.best_cost, s.best_ratio, s.improved = plan.cost, plan.ratio, 0
            status = runner.run(anneal_shapes, s, _MOST_STEPS)
            if s.improved and (not s.careful or self._is_valid(from_owners(s.best, s.agents))):
                plan.owners, plan.cost, plan.ratio = np.array(s.best), s.best_cost, s.best_ratio

    def _begin(self, owners: np.ndarray, unchecked: bool) -> None:
        s = self._state
        s.best, s.unchecked = array("q", owners.tolist()), int(unchecked)
        self._runner.once(begin_shapes, s)
        self._runner.used += _STEPS_TO_BEGIN * s.items

    def _present_cost(self) -> float:
        return self._state.cost + math.fsum(self._state.shape)

    def _is_valid(self, bundles: Bundles) -> bool:
        question = self._goal.question
        self._runner.used += 500 * self._state.items
        return question.allows(bundles, question.values(bundles))

    def _owners(self, bundles: Bundles) -> np.ndarray:
        return self._allowed(np.array(to_owners(bundles, self._state.items)))

    def _allowed(self, owners: np.ndarray) -> np.ndarray:
        """`owners` within the pins and bans."""
        s = self._state
        is_allowed = np.asarray(s.worth).reshape(s.items, s.agents)[np.arange(s.items), owners] >= 0
        return np.where(is_allowed & (owners != NOBODY), owners, s.pin)


def _full_steps(items: int) -> int:
    return items * min(_STEPS_PER_TRIPLE * items**2, _STEPS_PER_PAIR * items, _STEPS_PER_ITEM)


def _geometric(ends: tuple[float, float], unit: float) -> tuple[float, float]:
    """The first value and the factor at each stage."""
    return ends[0] * unit, (ends[1] / ends[0]) ** (1 / _STAGES)


def _compactor(encoding: Encoding, goal: _Cheapest, seed: int) -> Compactor:
    """The kernels' state, with every item unowned."""
    instance, costs = goal.instance, goal.costs
    s = Compactor(**vars(walker_for(encoding, goal, seed)))
    arcs = [(a, b) for a, near in enumerate(instance.neighbours) for b in near]
    links = [(min(arc), max(arc)) for arc in arcs]
    s.link_cost = array("d", (costs.links.get(link, 1) for link in links))
    s.near_in_block = array(
        "q", (a if link in costs.far else b for (a, b), link in zip(arcs, links, strict=True))
    )
    s.has_far_links = int(bool(costs.far))
    s.level_of = array("q", costs.levels) if costs.levels else ints(s.items, -1)
    s.levels = max(s.level_of) + 1
    s.piece_cost, s.level_cost, s.block_cost = float(costs.piece), float(costs.level), float(costs.block)
    s.loss, s.cost = array("d", goal.losses.tobytes()), math.fsum(goal.losses[:, 0])
    s.most_unowned = s.items - goal.given_out
    s.scale = (sum(s.link_cost) / len(links) if any(s.link_cost) else 1.0) + goal.usual_loss

    s.owner, s.unowned, s.on_level = ints(s.items, NOBODY), s.items, ints(s.agents * s.levels)
    s.first_member, s.next_member, s.previous_member = ints(s.agents, NOBODY), ints(s.items), ints(s.items)
    s.urgency, s.violation, s.shape, s.smooth_shape, s.scatter = (floats(s.agents) for _ in range(5))
    _separate_limits(s)
    return s


def _separate_limits(s: Compactor) -> None:
    """Take the sums that most items add to out of the general clauses, which cost a walk to judge."""
    entries = np.asarray(s.clause_entry)
    is_limit = [
        measure == SUM and 2 * np.count_nonzero(entries[at : at + s.items]) > s.items
        for measure, at in zip(s.clause_measure, s.clause_column, strict=True)
    ]
    listed = [s.clause_list[s.first_clause[agent] : s.first_clause[agent + 1]] for agent in range(s.agents)]

    def table(wanted: bool) -> tuple[array[int], array[int]]:
        rows = [[c for c in clauses if is_limit[c] == wanted] for clauses in listed]
        return array("q", accumulate(map(len, rows), initial=0)), array("q", chain.from_iterable(rows))

    (s.first_limit, s.limit_list), (s.first_clause, s.clause_list) = table(True), table(False)
    s.clauses = s.clauses if s.clause_list else 0
