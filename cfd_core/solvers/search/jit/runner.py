"""Running kernels against the clock and a number of steps, as plain Python or compiled."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from typing import Any

from cfd_core.model.budget import Budget
from cfd_core.model.instance import Instance
from cfd_core.solvers.search.jit import native
from cfd_core.solvers.search.jit.dialect import State

STEPS_PER_EFFORT = 30
"""Callers count in moves of the local search, and one takes about this many of the kernels' steps."""

_NEVER_COMPILE_ITEMS = 12
_CLASSROOM_ITEMS = 24
_LARGE_VALUES = 2_000
_LEAST_SLICE, _COMPILED_SLICE = 100_000, 5_000_000


def is_too_late(instance: Instance, budget: Budget) -> bool:
    """Whether judging and checking one more allocation would end well past the limit."""
    spare = _seconds_to_finish(instance, costly=False)
    return (budget.part(1, spare=spare) if spare else budget).expired()


def _seconds_to_finish(instance: Instance, costly: bool) -> float:
    """It is 0 up to some 500,000 values and 300 agents. Envy is `costly` to judge."""
    items, agents = len(instance.items), len(instance.agents)
    seconds = 6e-6 * items + 1e-7 * items * agents
    if costly:
        seconds += 5e-7 * items * agents + 2e-6 * agents**2
    return max(0.0, seconds - 0.5)


class Runner:
    """Both forms of a kernel do the same, and look at the clock after the same steps.

    So the choice between them changes neither an answer nor a replay.
    """

    def __init__(
        self,
        instance: Instance,
        budget: Budget,
        effort: int | None = None,
        costly: bool = False,
        *,
        is_long: bool = False,
    ) -> None:
        """Work that `is_long` takes many steps however few the items are, and so is worth a compile."""
        self.budget = budget.part(1, spare=_seconds_to_finish(instance, costly))
        self.used = 0
        self.wait_for_core: Callable[[], bool] | None = None
        """Set while it runs on a thread of its own. False means that its work is no longer needed."""
        self.is_limited = effort is not None
        self._most = math.inf if effort is None else effort * STEPS_PER_EFFORT
        items = len(instance.items)
        self._plain_steps: float = 10_000_000 if items <= _CLASSROOM_ITEMS else 1_000_000
        """After so many steps it waits for the compiler."""
        if items * len(instance.agents) > _LARGE_VALUES:
            self._plain_steps = 0
        elif is_long:
            self._plain_steps = 500_000
        elif items <= _NEVER_COMPILE_ITEMS:
            self._plain_steps = math.inf

    def fork(self) -> Runner:
        """A runner with its own count of steps and its own part of the budget, for one engine."""
        twin = copy.copy(self)
        twin.budget = self.budget.part(1)
        return twin

    def left(self) -> float:
        """The steps that may still be taken; none once the time is up."""
        if self.wait_for_core is not None and not self.wait_for_core():
            return 0
        is_over = self.budget.expired(other_thread=self.wait_for_core is not None)
        return 0 if is_over else max(0, self._most - self.used)

    def once(self, entry: Callable[[Any], int], state: State, steps: int = 0) -> int:
        """Call a kernel, whatever is left of the budget."""
        compiled = self._wants_compiled()
        state.steps = steps
        status = native.call(entry, state) if compiled else entry(state)
        self.used += steps - state.steps
        return status

    def run(self, entry: Callable[[Any], int], state: State, steps: int) -> int:
        """Call a kernel that can pause until it returns anything but 0, or steps or time are used up."""
        end = self.used + steps
        while self.used < end:
            # Stop may come during the compile, so that is done before the look at the budget.
            self._wants_compiled()
            if not (left := min(end - self.used, self.left())):
                break
            most = _COMPILED_SLICE if self.used >= self._plain_steps else _LEAST_SLICE + self.used // 32
            if status := self.once(entry, state, int(min(left, most, _COMPILED_SLICE))):
                return status
        return 0

    def _wants_compiled(self) -> bool:
        if not native.is_loaded() and (
            self.used >= self._plain_steps or (self.used >= 100_000 and native.is_cached())
        ):
            native.warm_up(self.budget)
        return native.is_loaded()
