"""A queue of jobs in front of a few workers that stay warm between jobs.

No clock here ends a job: that is up to its budget. A worker is killed only when it does not heed a Stop,
and never while its budget is paused for the first compile.

Nobody knows beforehand which jobs are quick. So while all workers are busy, one more gives each waiting job
a short trial. A job that ends within it leaves the queue with its answer, and any other keeps its place.

The running jobs share the cores evenly, and each is told whenever its share changes.
"""

from __future__ import annotations

import logging
import os
import threading
import time
from collections import Counter

from cfd_core.model.budget import all_cores
from cfd_core.runtime.jobs.job import Job
from cfd_core.runtime.jobs.process import WorkerProcess

LONG_JOB_SECONDS = 60.0
"""Jobs with a higher time limit never take the last worker, so short ones always get their turn."""

TRIAL_SECONDS = 0.5
IDLE_SECONDS = 1800.0
STOPPED = "Stopped before there was an answer."
_TICK = 0.1


def default_size() -> int:
    """CFD_WORKERS, or a worker for each core, from 2 to 8."""
    asked = os.environ.get("CFD_WORKERS", "")
    if asked.isdecimal() and int(asked):
        return int(asked)
    return min(8, max(2, all_cores()))


def default_grace() -> float:
    """CFD_GRACE, or 30 seconds, which is time enough for a reload on a busy server."""
    asked = os.environ.get("CFD_GRACE", "")
    return int(asked) if asked.isdecimal() else 30


class Pool:
    """A worker gets `patience` seconds to heed a Stop, and a lost tab `grace` seconds to come back."""

    def __init__(
        self,
        size: int | None = None,
        patience: float = 5.0,
        grace: float | None = None,
        cores: int | None = None,
    ) -> None:
        self._size = size or default_size()
        self._patience = patience
        self._grace = default_grace() if grace is None else grace
        self._cores = cores or all_cores()
        self._changed = threading.Condition()
        self._waiting: list[Job] = []
        self._running: list[Job] = []
        self._idle: list[tuple[WorkerProcess, Job, float]] = []
        self._trial: Job | None = None
        self._closed = False
        self._dispatcher = threading.Thread(target=self._dispatch, daemon=True)
        self._dispatcher.start()

    def submit(self, job: Job) -> Job:
        with self._changed:
            self._waiting.append(job)
            self._changed.notify()
        return job

    def stop(self, job: Job) -> None:
        """Ask for the best answer so far. A job that is still in the queue ends at once."""
        with self._changed:
            job.stopping = True
            if job in self._waiting:
                self._waiting.remove(job)
                job.fail(STOPPED)

    def place(self, job: Job) -> int:
        """The job's place in the queue, from 1, or 0 if it is not waiting."""
        with self._changed:
            return self._waiting.index(job) + 1 if job in self._waiting else 0

    def is_cold(self) -> bool:
        """Whether there is no worker at all."""
        with self._changed:
            return not (self._waiting or self._running or self._trial or self._idle)

    def close(self) -> None:
        """Stop every job and wait until no worker is left."""
        with self._changed:
            self._closed = True
            for job in (*self._waiting, *self._running):
                self.stop(job)
            self._changed.notify()
        self._dispatcher.join()

    def _dispatch(self) -> None:
        with self._changed:
            while not (self._closed and self.is_cold()):
                for left in [job for job in self._waiting if job.unwanted_for() > self._grace]:
                    self.stop(left)
                while job := self._next():
                    self._waiting.remove(job)
                    self._running.append(job)
                    self._begin(job)
                if self._trial is None and (job := self._next_on_trial()):
                    job.tried = True
                    self._trial = Job(job.call, job.owner, job.wanted, trial_of=job)
                    self._begin(self._trial)
                self._retire()
                self._changed.wait(None if self.is_cold() and not self._closed else 5 * _TICK)

    def _next(self) -> Job | None:
        """The first job of those whose owners have the fewest running, if a worker is free for it."""
        if len(self._running) >= self._size:
            return None
        room_for_long = sum(map(_is_long, self._running)) < max(1, self._size - 1)
        busy = Counter(job.owner for job in self._running)
        ready = (job for job in self._waiting if room_for_long or not _is_long(job))
        return min(ready, key=lambda job: busy[job.owner], default=None)

    def _next_on_trial(self) -> Job | None:
        """The newest first, so that a quick job need not sit out the trials of a long queue."""
        return next((job for job in reversed(self._waiting) if not job.tried and not _is_long(job)), None)

    def _begin(self, job: Job) -> None:
        worker = self._idle.pop()[0] if self._idle else None
        threading.Thread(target=self._serve, args=(job, worker), daemon=True).start()

    def _retire(self) -> None:
        for entry in list(self._idle):
            worker, last_job, since = entry
            abandoned = last_job.unwanted_for() > self._grace
            if self._closed or abandoned or time.monotonic() - since > IDLE_SECONDS:
                self._idle.remove(entry)
                worker.kill()

    def _serve(self, job: Job, worker: WorkerProcess | None) -> None:
        try:
            if worker is not None and not worker.alive:
                worker.kill()
                worker = None
            worker = worker or WorkerProcess()
            worker.begin(job.call, self._share(job))
            self._follow(job, worker)
        except Exception as error:
            logging.getLogger(__name__).exception("A job could not be started")
            job.fail(f"The work could not be started ({error}). Your project is unchanged. Try again.")
        if worker is not None and not worker.alive:
            worker.kill()
        with self._changed:
            if job.trial_of is None:
                self._running.remove(job)
            else:
                self._end_trial(job, job.trial_of)
            if worker is not None and worker.alive:
                self._idle.append((worker, job, time.monotonic()))
            self._changed.notify()

    def _end_trial(self, trial: Job, job: Job) -> None:
        self._trial = None
        if not trial.stopping and trial.fault is None and job in self._waiting:
            self._waiting.remove(job)
            job.hear("result", trial.result)

    def _share(self, job: Job) -> int:
        """The cores that `job` may use. A trial gets one of its own, and the oldest jobs any odd ones."""
        with self._changed:
            if job not in self._running:
                return 1
            each, odd = divmod(max(0, self._cores - (self._trial is not None)), len(self._running))
            return max(1, each + (self._running.index(job) < odd))

    def _follow(self, job: Job, worker: WorkerProcess) -> None:
        asked_at: float | None = None
        while not job.done.is_set():
            if message := worker.receive(_TICK):
                job.hear(*message)
            if job.done.is_set():
                return
            worker.allow(self._share(job))
            if job.trial_of is not None and (job.paused or job.elapsed() > TRIAL_SECONDS):
                job.stopping = True
            if asked_at is None and (job.stopping or job.unwanted_for() > self._grace):
                job.stopping, asked_at = True, job.elapsed()
                worker.ask_to_stop()
            ignores_stop = asked_at is not None and job.elapsed() - asked_at > self._patience
            if ignores_stop or (job.trial_of is not None and job.paused):
                worker.kill()
                job.fail(STOPPED)


def _is_long(job: Job) -> bool:
    return job.call.time_limit > LONG_JOB_SECONDS
