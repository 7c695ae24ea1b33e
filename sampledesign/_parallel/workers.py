"""Extra processes for a long search, in which threads would queue for the interpreter lock.

This process and the workers take each caller's jobs from opposite ends. So nothing waits for a
worker to start, a worker that fails costs only time, and each mostly meets the same zones again.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import partial
from threading import Event, Lock
from typing import Any, Generic, TypeVar

from .cores import (
    LISTEN_SECONDS,
    Cores,
    core_lent,
    cores_allowed,
    cores_set_aside,
    current_cores,
    rank,
    using_cores,
)
from .processes import process_pool
from .threads import Outcome, parallel_map, results_of

Shared = TypeVar("Shared")

_MOST_WORKERS = 15
"""Each holds its own copy of the problem, and one process has to feed them all."""
_BATCHES_IN_HAND = 2  # so that a worker never waits for its next
_BATCHES_PER_CORE = 4  # in what is left of a queue: larger ones would finish unevenly
_AFTER_ALL = 1_000_000  # added to a rank: a thread with new jobs to hand out gets the core first

_worker_state: list[Any] = []


@dataclass
class _Job:
    function: Callable[..., Any]
    arguments: tuple[object, ...]
    outcome: Future[list[Any]] = field(default_factory=Future)
    """A list of the one value, or an empty list if the job failed."""


@dataclass(eq=False)
class _Queue:
    rank: int
    jobs: deque[_Job]
    turn: Event = field(default_factory=Event)
    """Wakes the caller, when it gets the core or has no job left."""


class Workers(Generic[Shared]):
    """Runs `function(shared, *arguments)` here, or on a worker's own copy of `shared`."""

    def __init__(self, shared: Shared) -> None:
        self._shared = shared
        self._queues: list[_Queue] = []
        self._count, self._openings, self._lock = 0, 0, Lock()
        """The workers, and the batches that they have room for."""
        self._executor: Any = None
        self._cores = Cores(1)

    @contextmanager
    def started(
        self, count: int, make: Callable[..., Shared], *arguments: object
    ) -> Iterator[None]:
        """Give `count` of the cores to workers, which build their copy with `make(*arguments)`."""
        count = min(count, _MOST_WORKERS)
        with process_pool(count, partial(_set_up, make, arguments)) as pool, ExitStack() as stack:
            if pool:
                self._executor, self._count = pool, count
                self._cores = stack.enter_context(cores_set_aside(count))
                # A worker is given jobs only once it has answered, so none waits for it to start.
                for _ in range(count * _BATCHES_IN_HAND):
                    self._send([], int)
            yield

    def map(
        self, function: Callable[..., Outcome], arguments: Iterable[tuple[object, ...]]
    ) -> list[Outcome]:
        if self._executor is None or cores_allowed() == 1:
            return parallel_map(lambda each: function(self._shared, *each), arguments)
        jobs = [_Job(function, each) for each in arguments]
        queue = _Queue(rank.get(), deque(jobs))
        with self._lock:
            self._queues = sorted([*self._queues, queue], key=lambda each: each.rank)
        try:
            self._hand_out()
            with core_lent():
                self._work_off(queue)
                outcomes = results_of([job.outcome for job in jobs])
        finally:
            with self._lock:
                self._queues.remove(queue)
        # A job that failed runs again here, which raises if the fault is the job's own.
        return [
            outcome[0] if outcome else function(self._shared, *job.arguments)
            for job, outcome in zip(jobs, outcomes, strict=True)
        ]

    def _work_off(self, queue: _Queue) -> None:
        cores = current_cores.get() or Cores(2)
        while queue.jobs:
            with self._lock:
                turn = queue.turn = cores.ask(_AFTER_ALL + queue.rank)
            try:
                while queue.jobs and not turn.wait(LISTEN_SECONDS):
                    pass
                cores.stop_if_interrupted()
                with self._lock:
                    job = queue.jobs.pop() if queue.jobs else None
                if job:
                    job.outcome.set_result([job.function(self._shared, *job.arguments)])
            finally:
                cores.withdraw(turn)

    def _hand_out(self) -> None:
        while batch := self._next_batch():
            self._send(batch, _run, [(job.function, job.arguments) for job in batch])

    def _next_batch(self) -> list[_Job]:
        """Many jobs at once while the queue is long, since each message has to wait for the
        interpreter lock. The last few are kept for whichever core is free first."""
        with self._lock:
            waiting = sum(len(queue.jobs) for queue in self._queues)
            is_idle = self._openings > self._count
            if not (self._openings and waiting and (is_idle or waiting > self._count + 1)):
                return []
            queue = next(queue for queue in self._queues if queue.jobs)
            size = 1 + len(queue.jobs) // (_BATCHES_PER_CORE * (self._count + 1))
            batch = [queue.jobs.popleft() for _ in range(size)]
            self._open(-1)
            if not queue.jobs:
                queue.turn.set()
            return batch

    def _open(self, change: int) -> None:
        """An idle worker's core is lent to this process, whose threads may have more jobs."""
        before, self._openings = self._openings, self._openings + change
        self._cores.give_back(max(self._openings, self._count) - max(before, self._count))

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
                self._open(1)
            self._hand_out()
        for index, job in enumerate(batch):
            job.outcome.set_result([] if failed else [sent.result()[index]])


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
