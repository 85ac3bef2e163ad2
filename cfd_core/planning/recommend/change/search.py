"""The search for a change from today: the fewest moves, then the fairest plan, then the fewest changes.

Each aim alternates two integer programs that ask for a plan better than the best. The restricted one keeps
each agent near the best plan and connected, and finds plans. The relaxed one gets a cut for each way in which
its answers fall apart, and proves the best once it has no answer. Both model an agent only after an answer
has failed her, so they stay as small as the change. Annealing takes a turn after each round, and all the
time where the change is too wide for them. Every answer is checked exactly.
"""

from __future__ import annotations

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import count, islice, takewhile
from typing import Literal

from cfd_core.model.allocation import Bundle, Bundles, leftovers, with_bundle
from cfd_core.model.budget import Budget
from cfd_core.model.graph import distances, pieces
from cfd_core.model.instance import Instance
from cfd_core.model.numbers import Number
from cfd_core.planning.integer_program import Row
from cfd_core.planning.occupancy import nearest_valid
from cfd_core.planning.recommend.change.blocks import Blocks, cheapest_blocks
from cfd_core.planning.recommend.change.program import Program
from cfd_core.planning.recommend.change.today import Today
from cfd_core.planning.recommend.need import without_surplus
from cfd_core.planning.recommend.suitability import private_rooms
from cfd_core.rules import AtLeast
from cfd_core.rules.validity import violations

Aim = Literal["moves", "fairness", "changes"]

_NODES = 100
_REACH = 12
"""The items beyond her own that an agent may take in the restricted program. Both grow each round."""
_RELAXED_STEPS = 3
_RESTRICTED_STEPS = 15
_MOST_MODELLED, _MOST_CELLS = 30, 15_000
"""The most agents in a restricted program, and pairs of agent and item in a relaxed one."""
_FAIRNESS_WEIGHT = 2000
_HARDSHIP = 4
_MOST_OF_NEED = Fraction(3, 2)
"""An agent who has so much is not tight, whatever others have."""
_NEW_LEVEL = 3
"""What it costs, in items that change hands, to bring an agent to another level."""
_HEAD_MOVES = 0.4
"""Annealing adds so much to the move of somebody who sits alone by role, which decides among equals."""
_METRES_PER_CHANGE = 10
"""So much more of a newcomer's farthest walk costs as much as one item that changes hands."""


@dataclass(frozen=True)
class Scale:
    """A plan's level is the least ratio of an agent's `worth` to her target, and at most `enough`."""

    worth: Sequence[tuple[int, ...]]
    targets: Sequence[Fraction]
    enough: Fraction | None = None

    def level(self, bundles: Bundles) -> Fraction:
        rows = zip(self.worth, bundles, self.targets, strict=False)
        ratios = [sum(row[v] for v in bundle) / target for row, bundle, target in rows if target]
        return min(ratios if self.enough is None else [*ratios, self.enough])

    def rules(self, level: Fraction, above: bool) -> Iterator[AtLeast]:
        for agent, target in enumerate(self.targets):
            if target and (least := math.floor(level * target) + 1 if above else math.ceil(level * target)):
                yield AtLeast((agent,), least, self.worth[agent])


@dataclass(frozen=True)
class _Question:
    """A plan answers it if it keeps the rules of `instance` with at most `most` moves."""

    instance: Instance
    most: int
    aim: Aim


class Search:
    """`best` is the plan in hand, with so many `moves`. No valid plan has fewer than `bound`."""

    def __init__(self, instance: Instance, today: Today, on_plan: Callable[[Bundles], None]) -> None:
        self.instance, self.today, self.on_plan = instance, today, on_plan
        self.best: Bundles | None = None
        self.moves = today.most_moves + 1
        allowed = map(self._allowed, range(len(today.groups)))
        may_stay = (
            group.losses[v] for group, items in zip(today.groups, allowed, strict=True) for v in items
        )
        self.bound = today.most_moves - sum(may_stay)
        self._scale = Scale((), ())
        unseated = {agent for agent, group in enumerate(today.groups) if not group.is_seated}
        self._restricted, self._relaxed = set(unseated), set(unseated)
        self._cuts: dict[int, dict[Bundle, None]] = defaultdict(dict)
        self._excluded: list[dict[int, Bundle]] = []
        self._annealed, self._start = 0, today.bundles
        self._known_moves: dict[tuple[int, Bundle], int] = {}
        self._known_blocks: dict[tuple[int, _Question], Blocks] = {}

    def take(self, bundles: Bundles) -> None:
        """Make a valid plan the best."""
        self.best, self.moves = bundles, self.count(bundles)
        self.on_plan(bundles)

    def count(self, bundles: Bundles) -> int:
        """The moves that a valid plan takes."""
        return sum(self._moves_of(agent, bundle) for agent, bundle in enumerate(bundles))

    def fewest_moves(self, budget: Budget, enough: int = 0) -> None:
        """Go on until the best is proven, or has only `enough` moves."""

        def question() -> _Question | None:
            is_done = self.moves <= self.bound or (self.best is not None and self.moves <= enough)
            return None if is_done else _Question(self.instance, self.moves - 1, "moves")

        if not violations(self.instance, self.today.bundles) and self.count(self.today.bundles) < self.moves:
            self.take(self.today.bundles)
        self._optimise(question, budget, finding=0.35)

    def undo_needless_moves(self, budget: Budget) -> None:
        """Hand items back, alone or for one that was gained, while that is valid and saves a move."""
        while self.best is not None and self.moves > self.bound:
            trials = takewhile(lambda _: not budget.expired(), self._handed_back(self.best))
            valid = (plan for plan in trials if not violations(self.instance, plan))
            if (better := next((plan for plan in valid if self.count(plan) < self.moves), None)) is None:
                return
            self.take(better)

    def _handed_back(self, plan: Bundles) -> Iterator[Bundles]:
        for agent, (group, before) in enumerate(zip(self.today.groups, self.today.bundles, strict=True)):
            for v in sorted(group.losses.keys() - plan[agent]):
                for paid in (frozenset[int](), *(frozenset([u]) for u in sorted(plan[agent] - before))):
                    swapped = tuple(own - {v} | paid if v in own else own for own in plan)
                    yield with_bundle(swapped, agent, plan[agent] - paid | {v})

    def fairest(self, scale: Scale, most: int, budget: Budget) -> bool:
        """Raise the best plan's level within `most` moves, and say whether none is higher."""

        def question() -> _Question | None:
            assert self.best is not None
            if (level := scale.level(self.best)) == scale.enough:
                return None
            return _Question(self.instance.with_rules(*scale.rules(level, above=True)), most, "fairness")

        self._scale = scale
        return self._optimise(question, budget)

    def restricted(self, instance: Instance, today: Today) -> Search:
        """A search under more rules, and perhaps with more pieces. It starts from the best plan."""
        other = Search(instance, today, self.on_plan)
        other._start = self.best or self._start
        if all(instance.most_pieces(a) <= self.instance.most_pieces(a) for a in range(len(instance.agents))):
            other.bound = max(other.bound, self.bound)
        if self.best and not violations(instance, self.best):
            other.take(self.best)
        return other

    def narrowed(self, instance: Instance, today: Today, most: int, budget: Budget) -> Search | None:
        """A search under more rules that has a plan with at most `most` moves. None if none was found."""
        assert self.best is not None
        other = Search(instance, today, self.on_plan)
        if not violations(instance, self.best) and other.count(self.best) <= most:
            other.take(self.best)
        else:
            other.moves = most + 1
            other.fewest_moves(budget, most)
        return other if other.best else None

    def fewest_changes(self, scale: Scale, budget: Budget) -> None:
        """At the best plan's level, save moves, and then changes of hands and the walks of newcomers.

        So empty items are taken first, and then those of the agents with the most to spare.
        """
        assert self.best is not None
        self._excluded, self._scale = [], scale
        instance = self.instance.with_rules(*scale.rules(scale.level(self.best), above=False))
        for relocate in (False, True):
            self._find(_Question(instance, self.moves, "changes"), 1, relocate, budget)

    def without_surplus(self, needs: Sequence[Number]) -> Bundles:
        """The best plan less the items that an agent does not need, where nobody more has to move for that.

        She gives up none of today's to stand empty if she would then be tighter than another, nor one within
        her open-plan suite, nor a single one, which is of no use to anybody else.
        """
        best = self.best
        assert best is not None

        def moves_no_more(agent: int, bundle: Bundle) -> bool:
            is_vacant = (best[agent] - bundle).isdisjoint(self.today.groups[agent].losses)
            return is_vacant and self._moves_of(agent, bundle) <= self._moves_of(agent, best[agent])

        plan = without_surplus(self.instance, needs, best, moves_no_more)
        instance, private = self.instance, private_rooms(self.instance, self.today.desks)

        def part(agent: int) -> Fraction:
            return instance.area(plan[agent]) / Fraction(needs[agent])

        def is_due(agent: int, v: int) -> bool:
            around = instance.neighbours[v]
            is_enclosed = plan[agent].issuperset(around) and not private.issuperset(around)
            is_tighter = part(agent) < min(_MOST_OF_NEED, max(map(part, settled)))
            trial = with_bundle(plan, agent, plan[agent] | {v})
            is_stray = (
                empty.isdisjoint(around) and instance.area(trial[agent]) <= _MOST_OF_NEED * needs[agent]
            )
            return (is_enclosed or is_tighter or is_stray) and not violations(instance, trial)

        settled = [agent for agent, need in enumerate(needs) if need and self.today.bundles[agent]]
        while True:
            empty = leftovers(instance, plan)
            given_up = (
                (a, v) for a in sorted(settled, key=part) for v in sorted(self.today.bundles[a] & empty)
            )
            if (due := next((pair for pair in given_up if is_due(*pair)), None)) is None:
                return plan
            plan = with_bundle(plan, due[0], plan[due[0]] | {due[1]})

    def _optimise(self, question: Callable[[], _Question | None], budget: Budget, finding: float = 1) -> bool:
        """`finding` is the part of a round's time that the restricted program may take."""
        self._excluded = []
        for width in count(1):
            part = budget.part(finding)
            for relocate in (True, False):
                while (asked := question()) and self._find(asked, width, relocate, part):
                    pass
            # The programs are slow where many must shift, and there annealing does better.
            if part.expired() and (asked := question()):
                self._anneal(asked, budget.part(0.6))
            # One relaxed program can be slow, and must leave time for a wider restricted one.
            part = budget.part(0.6)
            for _ in range(_RELAXED_STEPS * width):
                if (asked := question()) is None or (
                    not part.expired() and self._rules_out(asked, width, part)
                ):
                    return True
            if asked := question():
                self._anneal(asked, budget.part(0.8 if len(self._restricted) > _MOST_MODELLED else 0.2))
            if budget.expired():
                return question() is None
        raise AssertionError

    def _anneal(self, asked: _Question, budget: Budget) -> None:
        today = self.today
        pairs = zip(today.bundles, today.groups, strict=True)
        losses = [{**dict.fromkeys(own, 0.0), **group.losses} for own, group in pairs]
        for own, group in zip(losses, today.groups, strict=True):
            for kind, room in group.people:
                if kind.per_room == 1 and room is not None and group.counts_people:
                    own[room] += _HEAD_MOVES
        self._annealed += 1
        budget.seed += self._annealed
        found = nearest_valid(asked.instance, losses, self.best or self._start, budget, today.levels)
        if found and self.count(found) <= asked.most:
            self.take(found)

    # The restricted program.

    def _find(self, asked: _Question, width: int, relocate: bool, budget: Budget) -> bool:
        """Look near the best plan. With `relocate`, newcomers may start anew in any cheap block."""
        anchor = self.best or self.today.bundles
        self._restricted |= self._failed(asked.instance, self.today.bundles)
        if not (relocate or any(map(self._is_newcomer, self._restricted))):
            return False
        # A block is enough as it is, unless a rule on two agents or a higher level calls for more.
        links = min(2, width - 1 + (asked.aim == "fairness"))
        for _ in range(_RESTRICTED_STEPS):
            if len(self._restricted) > _MOST_MODELLED or budget.expired():
                break
            domains: dict[int, Sequence[int]] = {}
            blocks = {}
            for agent in sorted(self._restricted):
                if self._is_newcomer(agent) and (relocate or not anchor[agent]):
                    blocks[agent] = [*self._blocks(agent, asked).found, anchor[agent]]
                    domains[agent] = self._near(agent, frozenset[int]().union(*blocks[agent]), _REACH * links)
                else:
                    domains[agent] = self._domain(agent, anchor[agent], width)
            program = self._program(asked, domains)
            spread: Row = {}
            for agent, order in domains.items():
                if agent in blocks:
                    chosen = program.connect_to_block(agent, blocks[agent], links)
                    if asked.aim == "changes":
                        spread.update(zip(chosen, map(self._spread, blocks[agent]), strict=True))
                else:
                    program.connect_in_order(agent, order)
            found = program.solve(self._objective(program, asked.aim) | spread, _NODES * width, budget)
            if found.bundles is None:
                break
            before = self.best
            if not self._learn(asked, found.bundles, found.moves, self._restricted):
                return self.best != before
        return False

    def _domain(self, agent: int, anchor: Bundle, width: int) -> list[int]:
        """Her items from the middle of each piece outward, then those nearby, then all that cost nothing."""
        neighbours, allowed = self.instance.neighbours, self._allowed(agent)
        order: dict[int, object] = {}
        for piece in pieces(neighbours, anchor & allowed):
            middle = min(sorted(piece), key=lambda v: sum(distances(neighbours, [v], piece).values()))
            order |= distances(neighbours, [middle], piece)
        group = self.today.groups[agent]
        homeless = sum(number for (_, room), number in group.people.items() if room not in anchor)
        order |= dict.fromkeys(self._near(agent, anchor & allowed, width * (_REACH + 2 * homeless)))
        own = self.today.bundles[agent] | self.instance.constraints.pinned[agent]
        may_leap = not anchor or self.instance.most_pieces(agent) > 1
        rest = {v for v in allowed if v in own or not anchor or (may_leap and not self.today.losses[v])}
        for piece in pieces(neighbours, rest - order.keys()):
            order |= distances(neighbours, [min(piece)], piece)
        return list(order)

    def _near(self, agent: int, items: Bundle, more: int) -> list[int]:
        """`items` and so many `more`, in the order of what it costs to reach them."""
        return [v for _, v in islice(self._by_cost(agent, items, self.today.losses, 1), len(items) + more)]

    def _by_cost(
        self, agent: int, start: Bundle, costs: Counter[int], step: int
    ) -> Iterator[tuple[int, int]]:
        """The items that she can reach from `start`, each with the cost of the way. Dijkstra's method."""
        allowed, queue, found = self._allowed(agent), [(0, v) for v in sorted(start)], set[int]()
        while queue:
            cost, v = heapq.heappop(queue)
            if v not in found:
                found.add(v)
                yield cost, v
                for u in allowed.intersection(self.instance.neighbours[v]):
                    heapq.heappush(queue, (cost + step + costs[u], u))

    # The relaxed program.

    def _rules_out(self, asked: _Question, width: int, budget: Budget) -> bool:
        """One step. It says whether the question is proven to have no answer."""
        self._relaxed |= self._failed(asked.instance, self.today.bundles)
        domains = {agent: self._within_reach(agent, asked.most) for agent in sorted(self._relaxed)}
        if sum(map(len, domains.values())) > _MOST_CELLS:
            return False
        program = self._program(asked, domains)
        for agent in program.holds:
            if self._is_newcomer(agent) and agent in self._failed(
                asked.instance, self.today.bundles, alone=True
            ):
                program.require_block(agent, self._blocks(agent, asked), self._costs(agent))
            if self.instance.most_pieces(agent) < len(self.instance.items):
                program.add_cuts(
                    agent, [*self._regions(agent, self.today.bundles[agent]), *self._cuts[agent]]
                )
        objective = self._objective(program, "moves") if asked.aim == "moves" else program.changes
        found = program.solve(objective, 5 * _NODES * width, budget)
        if asked.aim == "moves" and found.bound > 0:
            fewest = min(found.bound / self._move_weight + 1e-6, asked.most + 1)
            self.bound = max(self.bound, math.floor(fewest))
        if found.bundles is not None:
            self._learn(asked, found.bundles, found.moves, self._relaxed)
        return found.bound == math.inf

    def _within_reach(self, agent: int, most: int) -> Bundle:
        """The items that she can have in a plan with at most `most` moves.

        If she has one piece and cannot afford to leave all her items, a path leads from one of those to each
        item that she gets, and all others on that path move. So do those whose item is closed.
        """
        own, allowed, costs = self.today.groups[agent].losses, self._allowed(agent), self._costs(agent)
        spare = most - (self.today.most_moves - self.today.losses.total())
        if self.instance.most_pieces(agent) > 1 or own.total() <= spare:
            return frozenset(v for v in allowed if costs[v] <= spare)
        reached = self._by_cost(agent, allowed.intersection(own), costs, 0)
        return frozenset(v for _, v in takewhile(lambda each: each[0] <= spare, reached))

    def _regions(self, agent: int, bundle: Bundle) -> Iterator[Bundle]:
        """Sets whose borders part the pieces of `bundle`: each piece, with what it reaches for nothing."""
        neighbours, costs = self.instance.neighbours, self._costs(agent)
        allowed = self._allowed(agent)
        free = {v for v in allowed if not costs[v]}
        yield from pieces(neighbours, bundle)
        reached = frozenset(distances(neighbours, bundle, free))
        yield from pieces(neighbours, reached)
        for inner in (bundle, reached) if bundle else ():
            yield allowed.difference(inner, *(neighbours[v] for v in inner))

    # What both share.

    def _program(self, asked: _Question, domains: dict[int, Sequence[int]] | dict[int, Bundle]) -> Program:
        program = Program(asked.instance, self.today, domains)
        program.require(program.moves, high=asked.most)
        for bundles in self._excluded:
            if all(agent in domains and own.issubset(domains[agent]) for agent, own in bundles.items()):
                program.exclude(bundles)
        return program

    @property
    def _move_weight(self) -> int:
        """One move outweighs all changes."""
        return 2 * len(self.instance.items) + len(self.instance.agents) + 1

    def _objective(self, program: Program, aim: Aim) -> Row:
        objective: Row = defaultdict(float, program.changes)
        if aim == "fairness":
            objective[self._level(program)] = -_FAIRNESS_WEIGHT
            return objective
        for x, factor in program.moves.items():
            objective[x] += self._move_weight * factor
        if aim == "moves":
            return objective
        # Without this constant, the gap at which HiGHS stops would hide the small terms.
        objective[program.one] -= self._move_weight * self.moves
        for agent, own in enumerate(self.today.bundles):
            hardship = self._hardship(agent)
            if agent not in program.holds:
                for x in (x for v in sorted(own) for x in program.takers[v]):
                    objective[x] += hardship
                continue
            for v in sorted(own.intersection(program.holds[agent])):
                objective[program.holds[agent][v]] -= hardship
                objective[program.one] += hardship
            old = {self.today.levels[v] for v in own}
            for label, x in program.labels(agent, self.today.levels).items():
                objective[x] += 0 if label in old else _NEW_LEVEL
        return objective

    def _hardship(self, agent: int) -> float:
        """What it costs that she loses an item. The more she has today beyond her target, the less."""
        has = sum(self._scale.worth[agent][v] for v in self.today.bundles[agent])
        return _HARDSHIP * min(1.0, float(self._scale.targets[agent] / has)) if has else 0

    def _spread(self, bundle: Bundle) -> float:
        """What it costs that a newcomer's items lie far apart. It stays below the weight of a move."""
        walk = self.today.walks.farthest(bundle) if self.today.walks else 0
        return min(walk / _METRES_PER_CHANGE, len(self.instance.items))

    def _level(self, program: Program) -> int:
        """A variable that is at most the level of the plan."""
        scale = self._scale
        level = program.variable(math.inf if scale.enough is None else float(scale.enough), whole=False)
        for agent, (worth, target) in enumerate(zip(scale.worth, scale.targets, strict=True)):
            if not target:
                continue
            if agent in program.holds:
                row = {x: float(worth[v] / target) for v, x in program.holds[agent].items()}
            else:
                own = sorted(self.today.bundles[agent])
                row = {x: -float(worth[v] / target) for v in own for x in program.takers[v]}
                row[program.one] = float(sum(worth[v] for v in own) / target)
            program.require(row | {level: -1}, low=0)
        return level

    def _learn(self, asked: _Question, bundles: Bundles, promised: int, modelled: set[int]) -> bool:
        """Take `bundles` if they answer the question. Say whether the program has been told of a fault."""
        instance = asked.instance
        failed = self._failed(instance, bundles)
        if not failed:
            if (moves := self.count(bundles)) <= asked.most and self._is_tidier(asked, bundles, moves):
                self.take(bundles)
            if moves <= promised:
                return False
            # The people of a lost item have pushed others from their desks.
            groups = enumerate(zip(self.today.groups, self.today.bundles, bundles, strict=True))
            failed = {
                a
                for a, (g, old, new) in groups
                if self._moves_of(a, new) > sum(g.losses[v] for v in old - new)
            }
            if failed <= modelled:
                self._excluded.append({agent: bundles[agent] for agent in modelled})
        for agent in sorted(failed):
            if len(pieces(instance.neighbours, bundles[agent])) > instance.most_pieces(agent):
                self._cuts[agent] |= dict.fromkeys(self._regions(agent, bundles[agent]))
        for rule in instance.rules:
            if modelled.issuperset(bound := rule.bound(len(bundles))) and not rule.holds(instance, bundles):
                self._excluded.append({agent: bundles[agent] for agent in bound})
        modelled |= failed
        return True

    def _is_tidier(self, asked: _Question, bundles: Bundles, moves: int) -> bool:
        """Only the aim "changes" asks a question that the best plan answers too."""

        def changes(plan: Bundles) -> float:
            levels, pairs = self.today.levels, list(zip(self.today.bundles, plan, strict=True))
            new_levels = sum(len({levels[v] for v in new} - {levels[v] for v in old}) for old, new in pairs)
            losses = sum(self._hardship(agent) * len(old - new) for agent, (old, new) in enumerate(pairs))
            spread = sum(self._spread(new) for agent, new in enumerate(plan) if self._is_newcomer(agent))
            return sum(len(old ^ new) for old, new in pairs) + _NEW_LEVEL * new_levels + losses + spread

        return asked.aim != "changes" or (moves, changes(bundles)) < (self.moves, changes(self.best or ()))

    def _failed(self, instance: Instance, bundles: Bundles, alone: bool = False) -> set[int]:
        """The agents with too many pieces or a part in a broken rule. If `alone`, it must be their own."""
        counts = (len(pieces(instance.neighbours, bundle)) for bundle in bundles)
        failed = {agent for agent, number in enumerate(counts) if number > instance.most_pieces(agent)}
        for rule in instance.rules:
            bound = rule.bound(len(bundles))
            if not (alone and len(bound) > 1) and not rule.holds(instance, bundles):
                failed.update(bound)
        return failed

    def _moves_of(self, agent: int, bundle: Bundle) -> int:
        group = self.today.groups[agent]
        if not group.counts_people or (group.is_seated and bundle.issuperset(group.losses)):
            return sum(number for v, number in group.losses.items() if v not in bundle)
        if (agent, bundle) not in self._known_moves:
            alone = Today((bundle,), (group,), self.today.desks, self.today.levels)
            program = Program(replace(self.instance, rules=()), alone, {0: bundle})
            found = program.solve(program.moves, 100 * _NODES)
            self._known_moves[agent, bundle] = found.moves if found.bundles else group.most_moves
        return self._known_moves[agent, bundle]

    def _is_newcomer(self, agent: int) -> bool:
        return not self.today.bundles[agent] and self.instance.most_pieces(agent) == 1

    def _allowed(self, agent: int) -> Bundle:
        constraints = self.instance.constraints
        others = (items for other, items in enumerate(constraints.pinned) if other != agent)
        return frozenset(range(len(self.instance.items))).difference(constraints.forbidden[agent], *others)

    def _costs(self, agent: int) -> Counter[int]:
        """The moves of others if she has an item."""
        return self.today.losses - self.today.groups[agent].losses

    def _blocks(self, agent: int, asked: _Question) -> Blocks:
        if (agent, asked) not in self._known_blocks:
            found = cheapest_blocks(
                asked.instance, agent, self._allowed(agent), self._costs(agent), asked.most
            )
            self._known_blocks = {key: old for key, old in self._known_blocks.items() if key[1] == asked}
            self._known_blocks[agent, asked] = found
        return self._known_blocks[agent, asked]
