"""How many cores a study may use, and which of its threads hold one."""

import heapq
import itertools
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

from .._errors import InputError
from .settings import one_blas_thread, quick_turns

_MOST_JOBS_PER_CORE = 4
"""More would only cost memory, so a mistyped `jobs` is cut down to this."""
LISTEN_SECONDS = 0.2
"""How often a thread that waits looks for Ctrl-C."""


class Cores:
    def __init__(self, count: int) -> None:
        self.count = count
        self.interrupted = False
        """By Ctrl-C, or because the study has ended."""
        self._free = count - 1  # the thread that asked holds one
        self._waiting: list[tuple[float, int, threading.Event]] = []
        self._lock, self._arrivals = threading.Lock(), itertools.count()

    def ask(self, rank: float) -> threading.Event:
        """Set once a core is the caller's. The lowest rank is served first."""
        turn = threading.Event()
        with self._lock:
            heapq.heappush(self._waiting, (rank, next(self._arrivals), turn))
            self._hand_out()
        return turn

    def take(self, rank: float) -> None:
        turn = self.ask(rank)
        try:
            while not turn.wait(LISTEN_SECONDS):
                pass
        except KeyboardInterrupt:
            self.interrupted = True
            self.withdraw(turn)
            raise

    def give_back(self, count: int = 1) -> None:
        """A negative count is a debt, paid by the next cores to come back."""
        with self._lock:
            self._free += count
            self._hand_out()

    def withdraw(self, turn: threading.Event) -> None:
        """Give back the core if it came, and stop waiting if it did not."""
        with self._lock:
            others = [each for each in self._waiting if each[2] is not turn]
            self._free += len(others) == len(self._waiting)
            self._waiting = sorted(others)
            self._hand_out()

    def stop_if_interrupted(self) -> None:
        if self.interrupted:
            raise KeyboardInterrupt

    def _hand_out(self) -> None:
        while (self._free > 0 or self.interrupted) and self._waiting:
            self._free -= 1
            heapq.heappop(self._waiting)[2].set()

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """A failure may leave threads at work, or waiting for a core. They then stop."""
        token = current_cores.set(self)
        try:
            yield
        finally:
            self.interrupted = True
            self.give_back()
            current_cores.reset(token)


current_cores: ContextVar[Cores | None] = ContextVar("cores", default=None)
rank: ContextVar[int] = ContextVar("rank", default=0)
"""The place of this thread's task in the queue for a core."""


@cache
def _all_cores() -> int:
    from joblib import cpu_count

    return int(cpu_count())


def job_count(jobs: int | None) -> int:
    """The number of cores that `jobs` asks for; None and -1 mean all of them."""
    if jobs is None or jobs == -1:
        return _all_cores()
    if jobs < 1:
        raise InputError(f"jobs = {jobs}: give 1 or more, or leave it out to use every core.")
    return min(jobs, _MOST_JOBS_PER_CORE * (os.cpu_count() or 1))


@contextmanager
def using_cores(jobs: int | None) -> Iterator[None]:
    """Let `parallel_map` use this many cores, and BLAS one. None keeps the caller's choice."""
    if jobs is None and current_cores.get() is not None:
        yield
        return
    with Cores(job_count(jobs)).in_use(), one_blas_thread(), quick_turns():
        yield


def cores_allowed() -> int:
    return (current_cores.get() or Cores(job_count(None))).count


@contextmanager
def core_lent() -> Iterator[None]:
    """Let another thread have this one's core while it only waits."""
    cores = current_cores.get() or Cores(1)
    cores.give_back()
    try:
        yield
    except KeyboardInterrupt:
        cores.interrupted = True
        raise
    finally:
        cores.take(rank.get())
    cores.stop_if_interrupted()


@contextmanager
def cores_set_aside(count: int) -> Iterator[Cores]:
    """Keep this process's threads off some of its cores, which other processes will use."""
    cores = Cores(cores_allowed())
    cores.give_back(-count)
    with cores.in_use():
        yield cores
