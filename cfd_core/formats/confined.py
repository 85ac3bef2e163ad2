"""Reading with a library that a damaged file can crash or make greedy: in its own process, under caps."""

from __future__ import annotations

import gc
import math
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeVar

from cfd_core import limits
from cfd_core.errors import InputError

_Value = TypeVar("_Value")
_START = "import sys; sys.path[:] = sys.argv[1:]; {}from cfd_core.formats.confined import serve; serve()"
# A reader does without the package's __init__, which imports the solvers and takes longer than most readings.
_BARE = "import importlib.util as u; sys.modules['cfd_core'] = u.module_from_spec(u.find_spec('cfd_core')); "
# Each thread of a numeric library would reserve memory that counts against the cap.
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
_REMEDY = "Save it again, or use a smaller part of it."

Progress = Callable[[float, str], object]
"""Is told which part of a reading is done, from 0 to 1, and what comes next."""

_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)
_progress: ContextVar[Progress | None] = ContextVar("progress", default=None)


@contextmanager
def one_reading(progress: Progress | None = None) -> Iterator[None]:
    """All confined calls within share one limit on time, and what they `report` goes to `progress`."""
    deadline = _deadline.set(_deadline.get() or time.monotonic() + limits.MAX_READER_SECONDS)
    listener = _progress.set(progress or _progress.get())
    try:
        yield
    finally:
        _deadline.reset(deadline)
        _progress.reset(listener)


def report(done: float, step: str) -> None:
    """Raises InputError once the reading is over its limit on time."""
    if time.monotonic() >= (_deadline.get() or math.inf):
        raise InputError(f"reading the file takes over the limit of {limits.MAX_READER_SECONDS} s. {_REMEDY}")
    if progress := _progress.get():
        progress(done, step)


def confined(function: Callable[..., _Value], *args: Any, what: str = "file") -> _Value:
    """What a module-level `function` returns. Its InputError is raised here, and any other end becomes one.

    Only Linux enforces the cap on memory. Starting the process costs about half a second.
    """
    memory, seconds = limits.MAX_READER_BYTES, limits.MAX_READER_SECONDS
    deadline = _deadline.get() or time.monotonic() + seconds
    start = _START.format(_BARE if function.__module__.startswith("cfd_core.formats.") else "")
    try:
        child = subprocess.Popen(
            [sys.executable, "-P", "-c", start, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | _ONE_THREAD,
        )
    except OSError as error:
        raise InputError(f"the reader of the {what} did not start ({error.strerror}). Try again.") from None
    assert child.stdin and child.stdout
    timer = threading.Timer(deadline - time.monotonic(), child.kill)
    timer.start()
    try:
        with child.stdin:
            child.stdin.write(pickle.dumps((memory, seconds)) + pickle.dumps((function, args)))
        while (message := pickle.load(child.stdout))[0] == "progress":
            report(*message[1:])
    except (OSError, EOFError, pickle.UnpicklingError):
        problem = f"the {what} is damaged, or needs over the limit of {memory / 1e9:g} GB of memory"
        if time.monotonic() >= deadline:
            problem = f"reading the {what} takes over the limit of {seconds} s"
        raise InputError(f"{problem}. {_REMEDY}") from None
    finally:
        timer.cancel()
        child.kill()
        child.wait()
        child.stdout.close()
    if isinstance(message[1], InputError):
        raise message[1]
    return message[1]


def serve() -> None:
    # Native libraries print what they like, so the answer gets a channel of its own.
    out = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def send(*message: object) -> None:
        pickle.dump(message, out)
        out.flush()

    _progress.set(partial(send, "progress"))
    # A drawing is millions of small objects that all stay in use.
    gc.set_threshold(100_000)
    memory, seconds = pickle.load(sys.stdin.buffer)
    if sys.platform != "win32":
        import resource

        # The cap on processor time also ends a reader whose parent is gone.
        caps = {resource.RLIMIT_CORE: 0, resource.RLIMIT_DATA: memory, resource.RLIMIT_CPU: seconds + 1}
        for kind, cap in caps.items():
            with suppress(ValueError, OSError):
                resource.setrlimit(kind, (cap, cap))
    try:
        function, args = pickle.load(sys.stdin.buffer)
        answer = function(*args)
    except InputError as error:
        answer = error
    except ModuleNotFoundError as error:
        answer = InputError(
            f"reading it needs the library {error.name}, which is missing. Install it with pip."
        )
    send("answer", answer)
    # Freeing a large model takes long, and some libraries crash at it.
    os._exit(0)
