"""The time of the lab's tools, and running many small tasks on all cores.

The workers are those of the app: they need no `__main__` guard in the caller's script, and each ends when
its parent does, however that comes about.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Generator, Iterable
from typing import Any, TypeVar

from cfd_core.lab.question import whole
from cfd_core.model.budget import Budget, Progress, all_cores
from cfd_core.runtime.jobs.job import Call
from cfd_core.runtime.jobs.process import WorkerProcess

Answer = TypeVar("Answer")
Time = float | Budget
"""A tool's `time_limit`. The page and the commands give a budget, with its seed, progress and Stop."""

_SECONDS_ALONE = 1.0
_POLL_SECONDS = 0.002
_MOST_WORKERS = 256


def as_budget(time_limit: Time, seed: int = 0) -> Budget:
    return time_limit if isinstance(time_limit, Budget) else Budget(time_limit, seed)


def run_tool(tool: Callable[..., Answer], *args: Any, budget: Budget, **kwargs: Any) -> Answer:
    """Call a tool in the way that a worker calls a job."""
    return tool(*args, time_limit=budget, **kwargs)


def within_seconds(budget: Budget, seconds: float) -> Budget:
    """A part of `budget` that lasts at most `seconds`, and reports nothing but the first compile."""

    def hear(progress: Progress) -> None:
        if progress.compiling:
            budget.report(progress)

    if math.isinf(left := budget.remaining()) and math.isfinite(seconds):
        return Budget(seconds, budget.seed, hear, budget.expired)
    return budget.part(seconds / left if left > seconds else 1, hear)


def parallel_map(
    function: Callable[..., Answer], tasks: Iterable[tuple[Any, ...]], workers: int | None, budget: Budget
) -> Generator[tuple[int, Answer]]:
    """Yield each task's number with `function(*task, budget=…)` as it ends, until the budget does.

    Work that is over within a second never starts a process. Close the generator to end the workers.
    """
    count = all_cores() if workers is None else whole(workers, "the number of workers", _MOST_WORKERS)
    waiting, start = enumerate(tasks), time.monotonic()
    while count == 1 or time.monotonic() - start < _SECONDS_ALONE:
        if budget.expired() or (entry := next(waiting, None)) is None:
            return
        answer = function(*entry[1], budget=within_seconds(budget, math.inf))
        if not budget.expired():
            yield entry[0], answer
    started: list[WorkerProcess] = []
    busy: dict[WorkerProcess, int] = {}
    try:
        while not budget.expired():
            while len(busy) < count and (entry := next(waiting, None)):
                if len(started) == len(busy):
                    started.append(WorkerProcess())
                worker = next(each for each in started if each not in busy)
                worker.begin(Call(function, entry[1], time_limit=math.inf, seed=budget.seed))
                busy[worker] = entry[0]
            if not busy:
                return
            for worker in list(busy):
                if (message := worker.receive(_POLL_SECONDS)) is None:
                    continue
                kind, content = message
                if kind == "fault":
                    raise ChildProcessError(content)
                if kind == "result":
                    yield busy.pop(worker), content
    finally:
        for worker in started:
            worker.kill()
