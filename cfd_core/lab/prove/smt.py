"""A session with Z3 that heeds the budget. Formulas go in as SMT-LIB text, far quicker than objects.

Z3 is slow to load and most of the lab does without it, so it is imported where it is used.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from fractions import Fraction

from cfd_core.lab.verify import joined
from cfd_core.model.budget import Budget, GaveUp
from cfd_core.model.partitions import members

_POLL_SECONDS = 0.05
_PROGRAM_SECONDS = 2
_LINES_AT_ONCE = 2_000
_STEPS_A_CHECK = 10_000
_LARGEST_RLIMIT = 2**32 - 1


class OutOfSteps(GaveUp):
    """A side question used up its steps. The time may not be over."""


@dataclass(slots=True)
class StepLimit:
    """Steps that Z3 may still take, by its own count, which does not depend on the clock. None is no cap."""

    steps: int | None = None


class Session:
    """An incremental solver for linear arithmetic. After GaveUp it must not be asked again."""

    def __init__(self, budget: Budget, limit: StepLimit) -> None:
        import z3

        self.budget = budget
        self._limit = limit
        self._thread = ThreadPoolExecutor(1)
        self._context = z3.Context()
        # The garbage collector may free a term while the other thread is solving.
        z3.Z3_enable_concurrent_dec_ref(self._context.ref())
        self._solver = z3.SimpleSolver(ctx=self._context)
        # The plain simplex (2) was twice as quick as the default on these formulas. Without `ctrl_c` Z3
        # leaves the keyboard's interrupt to Python.
        self._solver.set("arith.solver", 2, "relevancy", 0, "ctrl_c", False)
        self._solver.set("random_seed", budget.seed % 2**31)
        self._lines: list[str] = []
        self._counted = 0

    def declare(self, name: str, sort: str = "Bool") -> str:
        self._write(f"(declare-const {name} {sort})")
        return name

    def require(self, formula: str) -> None:
        self._write(f"(assert {formula})")

    def satisfiable(self, *assumed: str) -> bool:
        """Whether the formula can hold with these Boolean constants true. Raises GaveUp if Z3 cannot say."""
        import z3

        self._flush()
        if self._limit.steps is not None:
            if self._limit.steps <= 0:
                raise OutOfSteps("Z3 used up its steps.")
            self._solver.set("rlimit", min(self._limit.steps, _LARGEST_RLIMIT))
        # Z3 works in a thread of its own, so that this one still hears Stop and Ctrl-C.
        check = self._thread.submit(self._solver.check, *(z3.Bool(name, self._context) for name in assumed))
        try:
            while not wait([check], _POLL_SECONDS).done:
                self.budget.require_time()
        finally:
            while not check.done():
                self._solver.interrupt()
                wait([check], _POLL_SECONDS)
        if self._limit.steps is not None:
            before, self._counted = self._counted, self._solver.statistics().get_key_value("rlimit count")
            self._limit.steps -= (self._counted - before) % 2**32 + _STEPS_A_CHECK
        if check.result() == z3.unknown:
            raise OutOfSteps(f"Z3 gave up ({self._solver.reason_unknown()}).")
        return bool(check.result() == z3.sat)

    def needed(self) -> set[str]:
        """After a no: assumptions that suffice for it."""
        return {literal.decl().name() for literal in self._solver.unsat_core()}

    def numbers(self, rows: Sequence[Sequence[str]]) -> list[list[Fraction]]:
        """After a yes: the exact values of these constants."""
        import z3

        model = self._solver.model()
        return [
            [Fraction(model.eval(z3.Real(name, self._context), True).as_string()) for name in row]
            for row in rows
        ]

    def _write(self, line: str) -> None:
        self._lines.append(line)
        if len(self._lines) >= _LINES_AT_ONCE:
            self._flush()

    def _flush(self) -> None:
        self.budget.require_time()
        self._solver.from_string("\n".join(self._lines))
        self._lines.clear()


def minimiser(
    names: Sequence[str], sort: str, formulas: Iterable[str], budget: Budget
) -> list[Fraction] | None:
    """Exact values of the constants `names` at which the last is least, or None if that is too hard."""
    import z3

    budget.require_time()
    context = z3.Context()
    program = z3.Optimize(ctx=context)
    program.set("timeout", 1 + int(1000 * min(budget.remaining(), _PROGRAM_SECONDS)), "ctrl_c", False)
    declarations = [f"(declare-const {name} {sort})" for name in names]
    program.from_string("\n".join([*declarations, *(f"(assert {formula})" for formula in formulas)]))
    constants = [(z3.Real if sort == "Real" else z3.Int)(name, context) for name in names]
    program.minimize(constants[-1])
    if program.check() != z3.sat:
        return None
    return [Fraction(program.model().eval(constant, True).as_string()) for constant in constants]


def total(names: Sequence[str], bundle: int) -> str:
    """The sum of the constants that stand for the items of `bundle`."""
    return joined("+", (names[item] for item in members(bundle)))
