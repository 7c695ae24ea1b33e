"""How many cores a study may use, and which of its threads hold one."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

from .._errors import InputError
from .settings import one_blas_thread

_MOST_JOBS_PER_CORE = 4
"""More would only cost memory, so a mistyped `jobs` is cut down to this."""


class Cores:
    def __init__(self, count: int) -> None:
        self.count = count
        self.free = threading.Semaphore(count - 1)  # the thread that asked holds one
        self.interrupted = False

    @contextmanager
    def in_use(self) -> Iterator[None]:
        token = current_cores.set(self)
        try:
            yield
        finally:
            current_cores.reset(token)


current_cores: ContextVar[Cores | None] = ContextVar("cores", default=None)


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
    with Cores(job_count(jobs)).in_use(), one_blas_thread():
        yield


def cores_allowed() -> int:
    return (current_cores.get() or Cores(job_count(None))).count


@contextmanager
def core_lent() -> Iterator[None]:
    """Let another thread have this one's core while it only waits."""
    cores = current_cores.get() or Cores(1)
    cores.free.release()
    try:
        yield
    except KeyboardInterrupt:
        cores.interrupted = True
        raise
    finally:
        if not cores.interrupted:
            cores.free.acquire()


@contextmanager
def cores_set_aside(count: int) -> Iterator[None]:
    """Keep this process's threads off some of its cores, which other processes will use."""
    cores = Cores(cores_allowed())
    for _ in range(count):
        cores.free.acquire()
    with cores.in_use():
        yield
