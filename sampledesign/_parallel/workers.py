"""Extra processes for a long search, in which threads would queue for the interpreter lock.

This process and the workers take jobs from one queue. So nothing waits for a worker to start,
and a worker that fails costs only time.
"""

import multiprocessing
import signal
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from threading import Semaphore
from typing import Any, Generic, TypeVar

from . import core_lent, cores_set_aside, parallel_map, using_cores

Shared = TypeVar("Shared")
Outcome = TypeVar("Outcome")

_MOST_WORKERS = 15
_JOBS_IN_HAND = 2  # so that a worker never waits for its next
_IDLE_SECONDS = 120  # so that a worker ends by itself if this process is killed

_worker_state: list[Any] = []


@dataclass
class _Job:
    function: Callable[..., Any]
    arguments: tuple[object, ...]
    outcome: Future[list[Any]] = field(default_factory=Future)
    """A list of the one value, or an empty list if the job failed."""


class Workers(Generic[Shared]):
    """Runs `function(shared, *arguments)` here, or on a worker's own copy of `shared`."""

    def __init__(self, shared: Shared) -> None:
        self._shared = shared
        self._queue: deque[_Job] = deque()
        self._openings = Semaphore(0)
        self._executor: Any = None

    @contextmanager
    def started(
        self, count: int, make: Callable[..., Shared], *arguments: object
    ) -> Iterator[None]:
        """Give `count` of the cores to workers, which build their copy with `make(*arguments)`."""
        count = 0 if multiprocessing.current_process().daemon else min(count, _MOST_WORKERS)
        with ExitStack() as stack:
            with suppress(OSError, NotImplementedError):  # a sandbox may forbid processes
                if count > 0:
                    from joblib.externals.loky import ProcessPoolExecutor

                    self._executor = ProcessPoolExecutor(
                        count,
                        timeout=_IDLE_SECONDS,
                        initializer=_set_up,
                        initargs=(make, arguments),
                    )
                    stack.callback(self._stop)
                    for _ in range(count * _JOBS_IN_HAND):
                        self._executor.submit(int).add_done_callback(partial(self._returned, None))
                    stack.enter_context(cores_set_aside(count))
            yield

    def map(
        self, function: Callable[..., Outcome], arguments: Iterable[tuple[object, ...]]
    ) -> list[Outcome]:
        if self._executor is None:
            return parallel_map(lambda each: function(self._shared, *each), arguments)
        jobs = [_Job(function, each) for each in arguments]
        self._queue.extend(jobs)
        self._hand_out()
        parallel_map(lambda _: self._do_next(), jobs)
        with core_lent():
            outcomes = [job.outcome.result() for job in jobs]
        # A job that failed runs again here, which raises if the fault is the job's own.
        return [
            outcome[0] if outcome else function(self._shared, *job.arguments)
            for job, outcome in zip(jobs, outcomes, strict=True)
        ]

    def _take(self) -> _Job | None:
        with suppress(IndexError):
            return self._queue.popleft()
        return None

    def _do_next(self) -> None:
        if job := self._take():
            found = []
            try:
                found.append(job.function(self._shared, *job.arguments))
            finally:
                job.outcome.set_result(found)

    def _hand_out(self) -> None:
        while self._openings.acquire(blocking=False):
            job = self._take()
            if job is None:
                self._openings.release()
                return
            try:
                sent = self._executor.submit(_run, job.function, job.arguments)
            except (RuntimeError, OSError):
                job.outcome.set_result([])
            else:
                sent.add_done_callback(partial(self._returned, job))

    def _returned(self, job: _Job | None, sent: Future[Any]) -> None:
        failed = sent.exception() is not None
        if job is not None:
            job.outcome.set_result([] if failed else [sent.result()])
        if not failed:
            self._openings.release()
            self._hand_out()

    def _stop(self) -> None:
        while job := self._take():
            job.outcome.set_result([])
        self._executor.shutdown(wait=False)


def _set_up(make: Callable[..., object], arguments: tuple[object, ...]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the main process's to answer
    lifetime = ExitStack()
    lifetime.enter_context(using_cores(1))
    _worker_state[:] = make(*arguments), lifetime


def _run(job: Callable[..., Outcome], arguments: tuple[object, ...]) -> Outcome:
    return job(_worker_state[0], *arguments)


_running: dict[int, Workers[Any]] = {}


@contextmanager
def worker_processes(
    count: int, shared: Shared, make: Callable[..., Shared], *arguments: object
) -> Iterator[None]:
    """Let `shared_map` use processes, which build their own `shared` with `make(*arguments)`."""
    workers = _running[id(shared)] = Workers(shared)
    try:
        with workers.started(count, make, *arguments):
            yield
    finally:
        del _running[id(shared)]


def shared_map(
    function: Callable[..., Outcome], shared: object, arguments: Iterable[tuple[object, ...]]
) -> list[Outcome]:
    """`function(shared, *each)` for each of `arguments`, in order, on threads or in workers."""
    return (_running.get(id(shared)) or Workers(shared)).map(function, arguments)
