"""Extra processes for a long search, in which threads would queue for the interpreter lock.

This process and the workers take jobs from one queue. So nothing waits for a worker to start,
and a worker that fails costs only time.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from threading import Lock
from typing import Any, Generic, TypeVar

from .cores import core_lent, cores_set_aside, using_cores
from .processes import process_pool
from .threads import Outcome, parallel_map, results_of

Shared = TypeVar("Shared")

_MOST_WORKERS = 15
"""Each holds its own copy of the problem, and one process has to feed them all."""
_BATCHES_IN_HAND = 2  # so that a worker never waits for its next
_BATCHES_PER_CORE = 8  # in what is left of the queue: larger ones would finish unevenly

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
        self._count, self._openings, self._lock = 0, 0, Lock()
        """The workers, and the batches that they have room for."""
        self._executor: Any = None

    @contextmanager
    def started(
        self, count: int, make: Callable[..., Shared], *arguments: object
    ) -> Iterator[None]:
        """Give `count` of the cores to workers, which build their copy with `make(*arguments)`."""
        count = min(count, _MOST_WORKERS)
        with process_pool(count, partial(_set_up, make, arguments)) as pool, ExitStack() as stack:
            if pool:
                self._executor, self._count = pool, count
                stack.callback(self._abandon_queue)
                stack.enter_context(cores_set_aside(count))
                # A worker is given jobs only once it has answered, so none waits for it to start.
                for _ in range(count * _BATCHES_IN_HAND):
                    self._send([], int)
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
            outcomes = results_of([job.outcome for job in jobs])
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
        while batch := self._next_batch():
            self._send(batch, _run, [(job.function, job.arguments) for job in batch])

    def _next_batch(self) -> list[_Job]:
        """Many jobs at once while the queue is long, since each message has to wait for the
        interpreter lock. The last few are kept for whichever core is free first."""
        with self._lock:
            waiting, is_idle = len(self._queue), self._openings > self._count
            if not self._openings or not (is_idle or waiting > self._count + 1):
                return []
            size = 1 + waiting // (_BATCHES_PER_CORE * (self._count + 1))
            batch = [job for _ in range(size) if (job := self._take())]
            self._openings -= bool(batch)
            return batch

    def _send(self, batch: list[_Job], *call: object) -> None:
        try:
            sent = self._executor.submit(*call)
        except (RuntimeError, OSError) as error:
            sent = Future()
            sent.set_exception(error)
        sent.add_done_callback(partial(self._returned, batch))

    def _returned(self, batch: list[_Job], sent: Future[Any]) -> None:
        failed = sent.exception() is not None
        if not failed:
            with self._lock:
                self._openings += 1
            self._hand_out()
        for index, job in enumerate(batch):
            job.outcome.set_result([] if failed else [sent.result()[index]])

    def _abandon_queue(self) -> None:
        while job := self._take():
            job.outcome.set_result([])


def _set_up(make: Callable[..., object], arguments: tuple[object, ...]) -> None:
    lifetime = ExitStack()
    lifetime.enter_context(using_cores(1))
    _worker_state[:] = make(*arguments), lifetime


def _run(jobs: list[tuple[Callable[..., Outcome], tuple[object, ...]]]) -> list[Outcome]:
    return [function(_worker_state[0], *arguments) for function, arguments in jobs]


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
        _running.pop(id(shared), None)  # Another thread may have started workers for it too.


def shared_map(
    function: Callable[..., Outcome], shared: object, arguments: Iterable[tuple[object, ...]]
) -> list[Outcome]:
    """`function(shared, *each)` for each of `arguments`, in order, on threads or in workers."""
    return (_running.get(id(shared)) or Workers(shared)).map(function, arguments)
