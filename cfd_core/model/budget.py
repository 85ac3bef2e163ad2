"""The time that a piece of work may take, and the callbacks of whoever waits for it."""

from __future__ import annotations

import math
import numbers
import os
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from cfd_core.errors import InputError, quoted
from cfd_core.model.allocation import Bundles
from cfd_core.model.replay import Record
from cfd_core.model.search_params import EngineStatistics, SearchParams

DEFAULT_TIME_LIMIT = 10.0


class GaveUp(Exception):
    """Some work ended without an answer. A message, if there is one, is a sentence that says why."""


class OutOfTime(GaveUp):
    """Time ran out, or the user stopped the work."""


class TooLarge(GaveUp):
    """A table or a list would be too large for this method, though another may do."""


@dataclass(frozen=True, slots=True)
class Progress:
    """News from running work: a sentence and, after an improvement, the best allocation so far.

    `compiling` marks the first compile, during which the clock stands still. Work that counts its rows gives
    the part that is `done`.
    """

    message: str
    bundles: Bundles | None = None
    score: float | None = None
    bound: float | None = None
    compiling: bool = False
    done: float = 0.0


class Budget:
    """A deadline, a seed, and the callbacks for progress and Stop.

    Work learns of the clock through `expired` alone, and counts all else in steps. So the same input and seed
    give the same answer whenever the work ends in time. With the `replay_text` of earlier work as `replay`,
    the same calls give the same answers in any case: the clock is ignored, though Stop is not.
    """

    def __init__(
        self,
        time_limit: float = DEFAULT_TIME_LIMIT,
        seed: int = 0,
        on_progress: Callable[[Progress], None] | None = None,
        should_stop: Callable[[], bool] | None = None,
        replay: str | None = None,
        params: SearchParams | None = None,
    ) -> None:
        if not isinstance(time_limit, numbers.Real) or math.isnan(time_limit) or time_limit < 0:
            raise InputError(f"the time limit is {quoted(time_limit)}. Give it in seconds, 0 or more.")
        if not isinstance(seed, numbers.Integral):
            raise InputError(f"the seed is {quoted(seed)}. Use a whole number.")
        self.seed: int = int(seed) % 2**32
        self.params: SearchParams = params or SearchParams()
        self.statistics: defaultdict[str, EngineStatistics] = defaultdict(EngineStatistics)
        """By engine, for the whole work."""
        self._deadline: float = time.monotonic() + time_limit
        self._on_progress: Callable[[Progress], None] | None = on_progress
        self._should_stop: Callable[[], bool] | None = should_stop
        self._muted: int = 0
        self._stopped: bool = False
        self._parent: Budget | None = None
        self._root: Budget = self
        self._seconds_paused: float = 0.0
        self._record: Record = Record(self.seed, replay)
        self._number: int = 0
        self._asked: int = 0
        self._expired: bool = False

    def part(
        self, fraction: float, on_progress: Callable[[Progress], None] | None = None, *, spare: float = 0.0
    ) -> Budget:
        """A budget for one of several questions: `fraction` of the time left, less `spare` seconds.

        It has the same seed and Stop. Parts must be made on the calling thread, in a fixed order.
        """
        part, now = Budget(0, self.seed, on_progress or self.report, params=self.params), self._now()
        part._deadline = now + (max(0.0, self._deadline - now) * fraction if fraction else 0.0) - spare
        self._record.parts += 1
        part._parent, part._root, part._record = self, self._root, self._record
        part._number, part._expired, part.statistics = self._record.parts, self._expired, self.statistics
        return part

    def cores(self) -> int:
        """How many cores the work may use now. In the app this changes as others come and go."""
        return all_cores() if self._parent is None else self._root.cores()

    def stop(self) -> None:
        self._stopped = True

    def stopped(self) -> bool:
        """Whether Stop, and not the clock, has ended the whole work."""
        root = self._root
        if root._should_stop is not None and root._should_stop():
            root._stopped = True
        return root._stopped

    def remaining(self) -> float:
        """Seconds left; 0 after Stop. A replay does not repeat it, so no answer may depend on it."""
        if self._expired or self.stopped() or self._is_stopped_part():
            return 0.0
        return max(0.0, self._deadline - self._now()) if self._record.replay is None else math.inf

    def expired(self, *, other_thread: bool = False) -> bool:
        """Whether the work must end. An `other_thread` needs a part of its own, and calls no callback."""
        if self._expired:
            return True
        record = self._record
        if not other_thread:
            record.count_question(self.stopped())
        self._asked += 1
        if record.replay is None:
            is_due = self._now() >= self._deadline
        else:
            is_due = record.planned_cuts.get(self._number) == self._asked
        if is_due or self._is_stopped_part():
            self._expired, record.cuts[self._number] = True, self._asked
        return self._expired

    def require_time(self) -> None:
        if self.expired():
            raise OutOfTime("Time ran out, or the search was stopped.")

    def bind(self, subject: str) -> None:
        """Say what the work is about. Raises InputError if `replay` was made for another subject or seed."""
        self._record.bind(subject)

    def replay_text(self) -> str:
        """A short text for the work so far. It ends a replay, with InputError if that was other work."""
        return self._record.finish(self.stopped())

    def _now(self) -> float:
        return time.monotonic() - self._root._seconds_paused

    def _is_stopped_part(self) -> bool:
        return self._stopped or (self._parent is not None and self._parent._is_stopped_part())

    def report(self, progress: Progress) -> None:
        if self._on_progress is not None and not (self._muted and progress.bundles is not None):
            self._on_progress(progress)

    @contextmanager
    def side_question(self) -> Iterator[None]:
        """Drop reports of allocations, which inside a side question are not answers to the user's."""
        self._muted += 1
        try:
            yield
        finally:
            self._muted -= 1

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock, as for the first compile."""
        if self._parent is not None:
            with self._root.paused():
                yield
            return
        start = time.monotonic()
        try:
            yield
        finally:
            self._seconds_paused += time.monotonic() - start


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
