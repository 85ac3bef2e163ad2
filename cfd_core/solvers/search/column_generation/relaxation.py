"""The linear relaxation of a division, solved by column generation, with its bounds in whole numbers.

For any prices of 0 or more, no allocation is worth more than all prices plus each agent's greatest surplus,
which is her utility for a bundle less its price. Where the goal is to meet needs, a bundle that
meets hers has utility 0, so a negative sum proves that the needs cannot all be met.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from cfd_core.model.allocation import Bundles, from_owners, to_owners
from cfd_core.model.graph import Neighbours
from cfd_core.model.search_params import SearchParams
from cfd_core.solvers.search.column_generation import dual_ascent, master, pricing
from cfd_core.solvers.search.column_generation.diagram import Diagram
from cfd_core.solvers.search.column_generation.master import NONE, ONE
from cfd_core.solvers.search.column_generation.restriction import Restrictor
from cfd_core.solvers.search.column_generation.scaled import Numbers, Region, ScaledProblem, Vector
from cfd_core.solvers.search.jit.dialect import floats, ints
from cfd_core.solvers.search.problem import NO_WELFARE, NOBODY, UTILITARIAN
from cfd_core.solvers.search.turn import Turn, Work

_FIRST_STRIDE, _LEAST_STRIDE, _MOST_STRIDE = 0.12, 0.06, 2.0
"""The part by which a price rises if an item is wanted twice. It grows while the master's promises hold."""
_SWEEPS, _ROUGHNESS = 64, 0.3
"""A master that is solved more roughly promises too little, and so nodes are branched on too early."""
_SPREAD, _COLUMNS_PER_PASS = 1.08, 3
_STEPS_PER_ROUND = 100_000
"""What Python adds to a round."""
_ROUNDS_PER_PATIENCE = 4
_SETTLING_ROUNDS, _MOST_OVERFLOWS = 4, 2
"""The first rounds with whole bundles have poor prices, so too many labels are no bad sign there."""
_CUT_SIZE = 0.5
"""The usual price of a cut, in mean prices of an item."""
_MOST_LABELS = 2**21
_LAST_REGION = 2**61
_LEAST_SAVING = 0.7


class Node(NamedTuple):
    """What branching changes. In a relaxation the arrays are views of those of the kernels."""

    allowed: Numbers
    pin: Numbers
    regions: Numbers
    in_regions: Numbers
    contacts: Region  # By pair of neighbours: the items at which the first may touch the second.
    prices: Vector
    scales: Vector
    diagrams: list[Diagram]


class Relaxation:
    """Without a diagram, pricing is relaxed. With one, `apply_rules` comes first.

    The arrays by item have room for so many `cuts` after the `items`.
    """

    def __init__(self, scaled: ScaledProblem, diagram: Diagram | None, turn: Turn, cuts: int = 0) -> None:
        self.scaled, self.turn, self.items = scaled, turn, len(scaled.pin)
        self._wide = scaled = scaled.widened(cuts)
        agents, rows, items = scaled.amount.shape
        s = self.state = _pricer(agents, items, turn.params) if diagram else _ascent(scaled.neighbours)
        s.items, s.agents, s.rows, s.welfare = items, agents, rows, scaled.welfare
        self._pricing: Callable[[Any], int] = (
            pricing.price_by_diagram if diagram else dual_ascent.price_by_ascent
        )
        s.room = _room(items, agents)
        slots = agents * s.room
        for name in ("amount", "least", "most", "allowed", "pin"):
            setattr(s, name, array("q", getattr(scaled, name).tobytes()))
        s.weight, s.unit = array("d", scaled.weight.tobytes()), array("d", scaled.unit.tobytes())
        s.mean, s.scale, s.centre_scale = (floats(agents * rows) for _ in range(3))
        s.members, s.count, s.total = ints(slots * items), ints(slots, -1), ints(slots * rows)
        s.key, s.live, s.used_at = (ints(slots) for _ in range(3))
        s.gain, s.part, s.load = floats(slots), floats(slots), floats(agents * items)
        s.size, s.centre, s.raw = (floats(items) for _ in range(3))
        s.price, s.cost, s.profit, s.bundle, s.mark = (ints(items + 1) for _ in range(5))
        s.multiplier, s.ceiling, s.owner = ints(agents * rows), ints(agents), ints(items)
        self.allowed, self.pin = np.asarray(s.allowed).reshape(agents, items), np.asarray(s.pin)
        self.prices, self.scales = np.asarray(s.centre), np.asarray(s.centre_scale).reshape(agents, rows)
        s.regions, s.in_regions = ints(agents), ints(agents * items)
        self.contacts = np.ones((len(scaled.next_to), self.items), dtype=bool)
        self.restrictor, self.diagrams = Restrictor(items, turn), [diagram] * agents if diagram else []
        self.shared: list[Diagram] = []
        self._kinds: list[int] = []
        regions = np.asarray(s.regions), np.asarray(s.in_regions).reshape(agents, items)
        self._node = Node(
            self.allowed, self.pin, *regions, self.contacts, self.prices, self.scales, self.diagrams
        )
        bids = scaled.amount[:, 0] * scaled.unit[:, :1] * scaled.allowed
        self._sizes = bids.mean(axis=0) + 0.1 / self.items
        self._sizes[self.items :] = _CUT_SIZE / self.items
        self.prices[:], self.scales[:, 0] = bids.max(axis=0), 1.0
        s.capacity, s.stride, s.sweeps, s.roughness = 1.0, _FIRST_STRIDE, _SWEEPS, _ROUGHNESS
        self._rounds, self._has_few_columns = 0, False
        self.is_exact, self.ceiling, self.certificate = diagram is not None, -NONE, [0] * agents

    def apply_rules(self) -> Work[None]:
        """Restrict the diagrams. Agents with the same limit on levels start from one that is `shared`."""
        scaled, kinds = self.scaled, dict[tuple[bytes, int], int]()
        for whole, levels, most in zip(
            self.diagrams, scaled.levels, scaled.most_levels.tolist(), strict=False
        ):
            self._kinds.append(kinds.setdefault((levels.tobytes(), most), len(kinds)))
            if len(kinds) > len(self.shared):
                self.shared.append(self.restrictor.above(whole, 0, -1))
                if levels.any():
                    self.shared[-1] = self.restrictor.with_bits(self.shared[-1], levels, 0, most)
                yield from self.turn.spend(0)
        yield from self._apply_own_rules()

    def _apply_own_rules(self) -> Work[None]:
        """Each agent's pins, and the rare items of which she needs one."""
        scaled = self.scaled
        self._node.regions[:] = self._node.in_regions[:] = 0
        for agent, kind in enumerate(self._kinds):
            self.diagrams[agent] = self.shared[kind]
            if agent in self.pin:
                self._keep_pins(agent)
            for amounts, least in zip(scaled.amount[agent, 1:], scaled.least[agent, 1:], strict=True):
                if least and 4 * np.count_nonzero(amounts) < self.items:
                    self.meet(agent, amounts > 0)
            yield from self.turn.spend(0)

    def set_cuts(self, prices: Sequence[float], takes: Callable[[Numbers, Region], Region]) -> Work[None]:
        """At the root: start again from the `shared` diagrams, with a cut for each of the prices.

        Given the agent and the items of each column in the pool, `takes` says which cuts each of them takes.
        """
        s, first, end = self.state, self.items, self.items + len(prices)
        self.prices[first:], self.allowed[:, first:] = 0, 0
        self.prices[first:end], self.allowed[:, first:end] = prices, 1
        self.shared[:] = [self.restrictor.above(each, 0, -1) for each in self.shared]
        yield from self._apply_own_rules()
        count, members = np.asarray(s.count), np.asarray(s.members).reshape(-1, s.items)
        has = np.zeros(members.shape, dtype=bool)
        slots, places = np.nonzero(np.arange(s.items) < count[:, None])
        has[slots, members[slots, places]] = 1
        has[:, first:] = 0
        has[:, first:end] = takes(np.arange(len(has)) // s.room, has[:, :first])
        members[:] = np.argsort(~has, axis=1, kind="stable")
        count[:] = np.where(count < 0, -1, has.sum(axis=1))
        yield from self.turn.spend(10 * has.size)

    def add(self, bundles: Bundles) -> None:
        self.state.owner = array("q", to_owners(bundles, self.state.items))
        self.turn.once(master.take_plan, self.state)

    def use_whole_bundles(self) -> bool:
        """Go on with the configuration LP, if pricing is exact. For a sum of shares it is no tighter."""
        self.state.whole_bundles = int(self.is_exact and self.state.welfare != UTILITARIAN)
        # Few columns are of use now, and the master would propose wild prices from those.
        self.state.stride, self._has_few_columns = _FIRST_STRIDE, True
        return bool(self.state.whole_bundles)

    def solve(
        self, needs: Sequence[int], threshold: int, patience: int, tolerance: float = 1e-9
    ) -> Work[int]:
        """Lower the ceiling until it is below `threshold`, or `patience` more rounds would not get it there.

        It also ends if they would gain less than `tolerance`.
        Returns the least ceiling, and leaves its multipliers for the agents' values in `certificate`.
        """
        s = self.state
        self.restrict(needs)
        least, pace = -NONE, 0.0
        for _ in range(_ROUNDS_PER_PATIENCE * patience):
            promised = yield from self.step()
            if self.ceiling < least:
                least, self.certificate = self.ceiling, list(s.multiplier[:: s.rows])
            if least < threshold or self._has_too_many_labels():
                break
            pace = max(pace / 2, promised or 0.0)
            if promised is not None and patience * pace <= max(s.estimate - threshold / ONE, tolerance):
                break
        return least

    def restrict(self, needs: Sequence[int]) -> None:
        """Take up new needs, and any changes to `allowed`, `pin`, `prices` and `scales`."""
        s = self.state
        s.least[:: s.rows] = array("q", needs)
        if self._has_too_many_labels():
            s.whole_bundles = 0
        contested = self.allowed.sum(axis=0) > 1
        np.asarray(s.size)[:] = self._sizes * contested
        self.prices *= contested
        if s.welfare == NO_WELFARE and (total := self.prices.sum()) > 1e-3:
            self.prices /= total
            self.scales /= total
        s.scale[:] = s.centre_scale
        self.turn.once(master.refresh_pool, s)
        if isinstance(s, pricing.Pricer):
            _load_diagrams(self.diagrams, s)

    def step(self) -> Work[float | None]:
        """One round, which sets `ceiling`. Returns the fall that the master promised, if it had columns."""
        s = self.state
        self._rounds += s.whole_bundles
        if self._rounds == _SETTLING_ROUNDS and isinstance(s, pricing.Pricer):
            s.overflows = 0
        yield from self.turn.spend(_STEPS_PER_ROUND)
        has_columns = not self._has_few_columns and self.turn.once(master.propose_prices, s)
        self._has_few_columns = False
        if not has_columns:
            s.raw[:] = s.centre
        yield from self.price()
        if s.whole_bundles:
            s.centre_scale[:: s.rows] = s.scale[:: s.rows]
        if not has_columns:
            return None
        before = s.estimate
        moved = self.turn.once(master.judge_prices, s)
        factor = 1.4 if before - s.estimate > s.predicted / 2 else 1.0 if moved else 0.7
        s.stride = max(_LEAST_STRIDE, min(s.stride * factor, _MOST_STRIDE))
        # If the pool was wrong about the centre, there may be that much more to gain.
        return s.predicted + max(0.0, s.estimate - before)

    def price(self) -> Work[None]:
        """Price all agents at the master's prices."""
        s = self.state
        s.agent = 0
        yield from self.turn.run(self._pricing, s)
        self.ceiling = sum(s.price) + sum(s.ceiling)

    def _has_too_many_labels(self) -> bool:
        """Labels abound where bundles have many small items, and there the linear bound is about as tight."""
        s = self.state
        return (
            isinstance(s, pricing.Pricer)
            and self._rounds >= _SETTLING_ROUNDS
            and bool(s.whole_bundles)
            and s.overflows > _MOST_OVERFLOWS + self._rounds // 10
        )

    def save(self) -> Node:
        return Node._make(part.copy() for part in self._node)

    def load(self, node: Node) -> None:
        own: Any
        for own, saved in zip(self._node, node, strict=True):
            own[:] = saved

    def give(self, agent: int, item: int) -> None:
        self.allowed[:, item], self.allowed[agent, item], self.pin[item] = 0, 1, agent
        if self.diagrams:
            self._keep_pins(agent)

    def ban(self, agent: int, items: int | Region) -> None:
        self.allowed[agent, : self.items][items] = 0

    def _keep_pins(self, agent: int) -> None:
        pins = self.pin == agent
        profits = np.where(self.allowed[agent], pins, NONE)
        self.diagrams[agent] = self.restrictor.above(self.diagrams[agent], profits, int(pins.sum()) - 1)

    def meet(self, agent: int, region: Region) -> None:
        """Let her have only bundles with an item in the region."""
        node = self._node
        if self.may_meet()[agent]:
            bit = int(node.regions[agent]) + 1
            node.regions[agent] += bit
            node.in_regions[agent, : self.items] += bit * region
            self.diagrams[agent] = self.restrictor.with_bits(self.diagrams[agent], region, 1, 1)

    def may_meet(self) -> Region:
        """Which agents have a bit left for one more region."""
        return self._node.regions < _LAST_REGION

    def touch(self, pair: int, contacts: Region) -> None:
        """Let the first of two neighbours touch the second at one of these items of hers."""
        (a, b), self.contacts[pair] = self.scaled.next_to[pair], contacts
        self.meet(a, contacts)
        self.meet(b, self.scaled.beside(contacts))

    def fix_by_reduced_costs(self, threshold: int) -> Work[None]:
        """Right after `solve`: drop the arcs and ban the items that cost more than can be spared."""
        s = self.state
        assert isinstance(s, pricing.Pricer)
        slack = min(self.ceiling - threshold, -NONE // 4)
        multipliers = np.reshape(s.multiplier, (s.agents, s.rows, 1))
        profits = (multipliers * self._wide.amount).sum(axis=1) - np.asarray(s.price)[:-1]
        for agent, profit in enumerate(np.where(self.allowed, profits, NONE)):
            before, least = self.diagrams[agent], s.ceiling[agent] - slack - s.offset[agent] - 1
            after = self.restrictor.above(before, profit, least)
            self.allowed[agent] &= self.restrictor.taken
            # Open nodes keep their diagrams, and in this way all of those take a few times the root's.
            if len(after.arcs) < _LEAST_SAVING * len(before.arcs):
                self.diagrams[agent] = after
            yield from self.turn.spend(0)

    def columns(self, least_part: float) -> tuple[Numbers, Vector, Numbers, Numbers]:
        """The mixture's columns: their agents, weights and sizes, and all their items in one list.

        The weights are rounded, so that sums of them are exact and the same on any machine.
        """
        s = self.state
        slots = np.flatnonzero((np.asarray(s.part) > least_part) & (np.asarray(s.count) > 0))
        members = np.asarray(s.members).reshape(-1, s.items)[slots]
        is_item = (np.arange(s.items) < np.asarray(s.count)[slots, None]) & (members < self.items)
        parts = np.ceil(np.asarray(s.part)[slots] * 1024) / 1024
        return slots // s.room, parts, is_item.sum(axis=1), members[is_item]

    def mixture(self) -> tuple[Vector, Bundles | None]:
        """How much of each item each agent has in the master, and her heaviest column if none overlap."""
        s = self.state
        disjoint = self.turn.once(master.find_loads, s)
        bundles = from_owners(s.owner[: self.items], s.agents) if disjoint else None
        return np.asarray(s.load).reshape(self.allowed.shape)[:, : self.items], bundles


def pool_words(items: int, agents: int) -> int:
    return _room(items, agents) * agents * items


def _room(items: int, agents: int) -> int:
    """A basic solution has about one column for each item, and the pool keeps some idle ones too."""
    return 40 + min(120, 3 * items // agents)


def _pricer(agents: int, items: int, params: SearchParams) -> master.Master:
    s = pricing.Pricer(
        spread=_SPREAD, columns_per_pass=_COLUMNS_PER_PASS, longest_pass=params.longest_pricing_pass
    )
    s.origins, s.sizes, s.offset, s.scale_step, s.shortfall = (ints(agents) for _ in range(5))
    s.bucket, s.draft = ints(pricing.BUCKETS), ints(4 * pricing.MOST_DRAFTS + 4)
    s.costly_passes, s.stack = ints(agents, 2), ints(4 * items + 4)
    return s


def _load_diagrams(diagrams: Sequence[Diagram], s: pricing.Pricer) -> None:
    """Put the agents' diagrams end to end, each once, and make room for the largest."""
    s.first_arc, s.item, s.arcs, origins = ints(0), ints(0), ints(0), dict[int, int]()
    for agent, diagram in enumerate(diagrams):
        if id(diagram) not in origins:
            origins[id(diagram)] = len(s.item)
            s.first_arc += array("q", (np.asarray(diagram.first_arc) + len(s.arcs)).tobytes())
            s.item += diagram.item
            s.arcs += diagram.arcs
        s.origins[agent], s.sizes[agent] = origins[id(diagram)], len(diagram.item) - 1
    if len(s.score) <= (closings := max(len(each.arcs) - each.first_arc[-2] for each in diagrams)):
        s.score, s.source = ints(2 * closings + 1), ints(2 * closings + 1)
    if len(s.inside) < (cells := max(s.sizes)):
        s.inside, s.outside, s.first_label = ints(cells), ints(cells), ints(cells)
        s.other_outside, s.most_labels = (
            ints(2 * cells),
            min(_MOST_LABELS, 2 * pricing.MOST_DRAFTS + 40 * cells),
        )
        s.points, s.paid, s.made_of, s.of_item = (ints(s.most_labels) for _ in range(4))


def _ascent(neighbours: Neighbours) -> master.Master:
    s, items = dual_ascent.Ascent(root=NOBODY), len(neighbours)
    links = {pair: e for e, pair in enumerate((v, u) for v, near in enumerate(neighbours) for u in near)}
    s.first = array("q", accumulate(map(len, neighbours), initial=0))
    s.near, s.reverse = array("q", (u for _, u in links)), array("q", (links[u, v] for v, u in links))
    s.reduced, s.cut, s.heap = ints(len(links)), ints(len(links)), ints(4 * len(links) + items + 4)
    s.terminal, s.prize, s.unspent, s.cut_size, s.hope = (ints(items) for _ in range(5))
    s.stamp, s.queue, s.since, s.covered, s.distance, s.parent = (ints(items) for _ in range(6))
    return s
