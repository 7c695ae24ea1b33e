"""Extra processes for a long search, in which threads would queue for the interpreter lock.

This process keeps working too. A job goes to a worker only when one is up and idle, so nothing
waits for a start, and a worker that fails costs only time.
"""

import multiprocessing
import signal
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any, Generic, TypeVar

from ._parallel import using_cores

Shared = TypeVar("Shared")
Outcome = TypeVar("Outcome")

_MOST_WORKERS = 15
_IDLE_SECONDS = 120  # so that a worker ends by itself if this process is killed

_worker_state: list[Any] = []


class Workers(Generic[Shared]):
    """Runs `job(shared, *arguments)` here, or on a worker's own copy of `shared`."""

    def __init__(self, shared: Shared) -> None:
        self._shared = shared
        self._idle = threading.Semaphore(0)
        self._executor: Any = None

    def start(self, count: int, make: Callable[..., Shared], *arguments: object) -> None:
        """Start workers that each build their copy with `make(*arguments)`."""
        count = min(count, _MOST_WORKERS)
        if count < 1 or multiprocessing.current_process().daemon:
            return
        from joblib.externals.loky import ProcessPoolExecutor

        with suppress(OSError, NotImplementedError):  # a sandbox may forbid processes
            self._executor = ProcessPoolExecutor(
                count, timeout=_IDLE_SECONDS, initializer=_set_up, initargs=(make, arguments)
            )
            for _ in range(count):
                self._executor.submit(int).add_done_callback(lambda _: self._idle.release())

    def run(self, job: Callable[..., Outcome], *arguments: object) -> Outcome:
        if self._idle.acquire(blocking=False):
            # After any failure the job runs here, which raises again if the fault is the job's.
            with suppress(Exception):
                outcome: Outcome = self._executor.submit(_run, job, arguments).result()
                self._idle.release()
                return outcome
        return job(self._shared, *arguments)

    def stop(self) -> None:
        self._idle = threading.Semaphore(0)
        if self._executor is not None:
            self._executor.shutdown(wait=False)


def _set_up(make: Callable[..., object], arguments: tuple[object, ...]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the main process's to answer
    lifetime = ExitStack()
    lifetime.enter_context(using_cores(1))
    _worker_state[:] = make(*arguments), lifetime


def _run(job: Callable[..., Outcome], arguments: tuple[object, ...]) -> Outcome:
    return job(_worker_state[0], *arguments)
