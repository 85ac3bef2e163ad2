"""The engine for bounds and proofs: the linear relaxation, the configuration LP, cuts and branching."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

from cfd_core.model.constraints import Measure
from cfd_core.solvers.search.column_generation.branching import branch_and_price
from cfd_core.solvers.search.column_generation.cuts import Cuts, room_for_cuts
from cfd_core.solvers.search.column_generation.diagram import FEW_ARCS, MOST_COUNTED, build_diagram
from cfd_core.solvers.search.column_generation.master import LOG_MARGIN, MOST_ITEMS, ONE
from cfd_core.solvers.search.column_generation.relaxation import Relaxation, pool_words
from cfd_core.solvers.search.column_generation.scaled import ScaledProblem, Vector, scaled_problem
from cfd_core.solvers.search.encoding import Encoding, nash_bonus
from cfd_core.solvers.search.goals import Goal, RatioGoal
from cfd_core.solvers.search.jit.runner import Runner
from cfd_core.solvers.search.problem import ANY_ENVY, NASH, NO_WELFARE
from cfd_core.solvers.search.turn import Turn, Work

_MOST_POOL_WORDS = 8_000_000
_MOST_ARCS_OF_ALL = 20_000_000
"""Each agent may come to have a diagram of her own."""
_LINEAR_PATIENCE, _ROOT_PATIENCE, _CUT_PATIENCE = 30, 12, 8
"""Linear rounds are cheap, and the better their prices, the fewer labels the configuration LP needs."""
_MOST_MIXTURES, _STEPS_PER_MIXTURE = 8, 200_000_000
_MOST_IDLE_ROUNDS = 8
"""Rounds of cuts in a row that leave the bound where it is. Cuts could be dropped and found again forever."""
_FEW_AGENTS = 9
"""With more, branching rarely ends before there are cuts."""
_LINEAR_PROBES, _ROOT_PROBES = 10, 1
_CUT_DROP, _FIRST_DROP, _LEAST_DROP = 1 / 8, 1 / 16, 1e-5


class DualSolution(NamedTuple):
    """For other engines: how much of each item each agent has, at the root and some nodes, and her scale."""

    mixtures: tuple[Vector, ...]
    scales: Vector
    is_narrow: bool


class Cutoff:
    """The aim of beating both the goal's best and a `level`."""

    def __init__(self, goal: Goal, scaled: ScaledProblem, level: Fraction | None = None) -> None:
        self._goal, self._scaled, self._level = goal, scaled, level
        self.offer = goal.offer
        self.bonus = len(goal.values) * Fraction(nash_bonus(goal.instance)) if goal.welfare == NASH else 0

    def needs(self) -> list[int]:
        return self._scaled.points(self._goal.needs(self._level))

    def threshold(self) -> int:
        if self._goal.welfare == NO_WELFARE:
            return 0
        return math.floor((Fraction(self._goal.threshold(self._level)) - self.bonus) * ONE)


def _has_unseen_rules(encoding: Encoding) -> bool:
    """Whether a rule that is likely to bind is left out of the relaxation."""
    rules = encoding.question.instance.constraints
    measures = {clause.measure for clause in rules.clauses}
    return encoding.relaxed and (not measures or Measure.DIAMETER in measures or bool(rules.reserve))


class ColumnGeneration:
    def __init__(self, encoding: Encoding, goal: Goal, runner: Runner) -> None:
        self._encoding, self._goal, self._turn = encoding, goal, Turn(runner)
        self._work: Work[bool] | None = self._prove()
        self.dual: DualSolution | None = None
        self.is_weak = _has_unseen_rules(encoding) or len(set(goal.instance.values)) == 1
        """Whether it cannot see some rule or limit on pieces, or all agents agree and branches are alike."""
        self._params, self._is_narrow = runner.budget.params, False
        self._branching: Relaxation | None = None

    @staticmethod
    def supports(problem: Encoding) -> bool:
        p = problem.problem
        fits = p.items <= MOST_ITEMS and pool_words(p.items, p.agents) <= _MOST_POOL_WORDS
        return fits and p.envy == ANY_ENVY and not problem.question.moves

    @property
    def is_far(self) -> bool:
        """Whether the relaxation is solved and branching has not given a quick proof."""
        return self._branching is not None

    def is_of_use(self) -> bool:
        """It needs an incumbent and a first bound. For Nash welfare, the incumbent must serve everyone."""
        goal = self._goal
        return bool(self._work and goal.span() and (goal.welfare != NASH or all(goal.values)))

    def run(self, steps: int) -> bool:
        """Work on for about `steps` steps. True once nothing better is left."""
        assert self._work is not None
        looks = 1 + min(_MOST_MIXTURES, steps // _STEPS_PER_MIXTURE)
        for _ in range(looks):
            if (proven := self._turn.advance(self._work, steps // looks)) is not None:
                self._work = None
                return proven
            if self._branching and self.dual:
                # A node that is still open at a high level is a good place to look for plans.
                (root, *nodes), node = self.dual.mixtures, self._branching.mixture()[0].copy()
                self.dual = self.dual._replace(mixtures=(root, node, *nodes[:_MOST_MIXTURES]))
        return False

    def _span(self) -> tuple[Fraction, Fraction]:
        span = self._goal.span()
        assert span is not None
        return span

    def _prove(self) -> Work[bool]:
        goal, scaled = self._goal, scaled_problem(self._encoding)
        most = int(scaled.most_pieces.max())
        most_arcs = min(self._params.most_arcs, _MOST_ARCS_OF_ALL // len(scaled.weight))
        diagram = yield from build_diagram(scaled.neighbours, most_arcs, self._turn, most)
        if diagram is None and most > 1:
            most = len(scaled.pin)
            diagram = yield from build_diagram(scaled.neighbours, FEW_ARCS, self._turn, most)
        self.is_weak |= int(scaled.most_pieces.min()) < (most if most <= MOST_COUNTED else len(scaled.pin))
        self._is_narrow = diagram is not None and len(diagram.arcs) <= FEW_ARCS
        r = Relaxation(scaled, diagram, self._turn, room_for_cuts(len(scaled.pin), diagram))
        yield from r.apply_rules()
        assert goal.best is not None
        r.add(goal.best)
        if (yield from self._bound(r, _LINEAR_PATIENCE, _LINEAR_PROBES)):
            return True
        if r.use_whole_bundles() and (yield from self._bound(r, _ROOT_PATIENCE, _ROOT_PROBES)):
            return True
        if not r.is_exact:
            # Relaxed pricing gives uneven ceilings, so further rounds still find lower ones.
            for _ in range(8):
                low, high = self._span()
                yield from self._lower(r, high - (high - low) / 4, 3 * _LINEAR_PATIENCE)
            return False
        return (yield from self._branch(r))

    def _lower(self, r: Relaxation, level: Fraction | None, patience: int) -> Work[int]:
        """Solve the relaxation for beating `level`, and take the bound. Returns by how much it failed."""
        goal, cutoff = self._goal, Cutoff(self._goal, r.scaled, level)
        needs, threshold, (low, high) = cutoff.needs(), cutoff.threshold(), self._span()
        tolerance = 1e-9 + (float(high - low) / 20 if level else 0.0)
        ceiling = yield from r.solve(needs, threshold, patience, tolerance)
        if ceiling >= threshold:
            self.dual = DualSolution((r.mixture()[0].copy(),), r.scales[:, 0].copy(), self._is_narrow)
        if not isinstance(goal, RatioGoal):
            goal.rule_out(Fraction(ceiling + LOG_MARGIN, ONE) + cutoff.bonus)
        elif not r.state.whole_bundles:
            # The agents' bids for their bundles add up to at most `bids`, whatever their needs.
            bids = ceiling + sum(r.certificate[i] * needs[i] for i in goal.owed)
            asked = (r.certificate[i] * owed / r.scaled.divisor[i] for i, owed in goal.owed.items())
            goal.rule_out(bids / sum(asked, Fraction(0)))
        if ceiling < threshold and level is not None:
            goal.rule_out(level)
        return ceiling - threshold

    def _bound(self, r: Relaxation, patience: int, probes: int) -> Work[bool]:
        """Bring the bound down to the relaxation's. True if that leaves nothing better."""
        if self._goal.welfare != NO_WELFARE:
            return (yield from self._lower(r, None, 3 * patience)) < 0
        # A ratio is asked for from above. Far below the bound, a rule could be tighter, and set the prices.
        part, has_failed = 1 / 8, False
        for _ in range(probes):
            low, high = self._span()
            level = high - Fraction(part) * (high - low)
            if (excess := (yield from self._lower(r, level, patience))) < 0:
                if part == 1 or has_failed:
                    break
                part = min(1.0, 2 * part)
            else:
                # The excess tells about how much more could be had.
                (low, high), has_failed = self._span(), True
                room = float(high - level * (1 + Fraction(excess, ONE)))
                if low == high or (part := min(part, room / float(high - low)) - 1 / 50) <= 0:
                    break
        return self._goal.is_reached()

    def _cut(self, r: Relaxation) -> Work[bool]:
        """Ask for a little less than the bound, and add cuts whenever the relaxation can give that."""
        cuts, idle_rounds = Cuts(r), 0
        while idle_rounds < _MOST_IDLE_ROUNDS:
            low, high = self._span()
            drop = max(float(high - low) * _CUT_DROP, _LEAST_DROP * float(high))
            level = max(low, Fraction(float(high) - drop))
            if (yield from self._lower(r, level, _CUT_PATIENCE)) < 0:
                if level == low:
                    return True
                idle_rounds = 0
            elif (yield from cuts.add()):
                idle_rounds += 1
            else:
                break
        return False

    def _branch(self, r: Relaxation) -> Work[bool]:
        """Try for a whole proof. Else lower the bound by cuts, then in drops that fit a growing allowance."""
        goal = self._goal
        # A proof tends to take up to forty times the steps of the relaxation.
        allowance, quick = float(self._turn.used), self._params.quick_proof_steps
        is_small = 40 * allowance < quick and len(r.allowed) <= _FEW_AGENTS
        if is_small and (yield from branch_and_price(r, Cutoff(goal, r.scaled), quick)):
            return True
        self._branching = r
        if (yield from self._cut(r)):
            return True
        (low, high), allowance = self._span(), float(self._turn.used) / 4
        drop = max(float(high - low) * _FIRST_DROP, _LEAST_DROP * float(high))
        while True:
            level, before = Fraction(float(self._span()[1]) - drop), self._turn.used
            if not (yield from branch_and_price(r, Cutoff(goal, r.scaled, level), allowance)):
                drop, allowance = drop / 2, allowance * 1.5
            elif self._span()[0] >= level:
                return True
            else:
                goal.rule_out(level)
                cost = self._turn.used - before
                drop, allowance = drop * (2 if cost < allowance / 8 else 1.3), max(allowance, 3 * cost)
