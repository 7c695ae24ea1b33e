"""One owner for the cores.

The kernels release the interpreter lock, so joblib's threads run them side by side with no
copying. BLAS is held to one thread and the kernels start none, so nothing fights over a core and
the order of every sum, hence the result, is the same for any number of jobs.
"""

import os
import threading
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, Generic, TypeVar

from .._errors import InputError

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


class _Cores:
    def __init__(self, count: int) -> None:
        self.count = count
        self.free = threading.Semaphore(count - 1)  # the thread that asked holds one
        self.interrupted = False


_cores: ContextVar[_Cores | None] = ContextVar("cores", default=None)


@cache
def _blas_controller() -> Any:
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded before it can be limited)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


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
    return min(jobs, 4 * (os.cpu_count() or 1))


@contextmanager
def using_cores(jobs: int | None) -> Iterator[None]:
    """Let `parallel_map` use this many cores, and BLAS one. None keeps the caller's choice."""
    inherited = _cores.get()
    if jobs is None and inherited is not None:
        yield
        return
    token = _cores.set(_Cores(job_count(jobs)))
    try:
        with _blas_controller().limit(limits=1, user_api="blas"):
            yield
    finally:
        _cores.reset(token)


def cores_allowed() -> int:
    return (_cores.get() or _Cores(job_count(None))).count


def parallel_map(work: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
    """`work` on each item, in order. Calls may nest: together they keep to the cores allowed."""
    items = list(items)
    if len(items) <= 1:
        return [work(item) for item in items]
    cores = _cores.get()
    if cores is None:
        with cores_set_aside(0):
            return parallel_map(work, items)
    if cores.count == 1:
        return [work(item) for item in items]
    from joblib import Parallel, delayed

    def on_a_core(item: Item) -> Outcome:
        with cores.free:
            if cores.interrupted:
                raise KeyboardInterrupt
            _cores.set(cores)
            return work(item)

    with core_lent():
        # Spare threads take a core whenever another only waits.
        pool = Parallel(min(cores.count + 1, len(items)), backend="threading")
        return list(pool(delayed(on_a_core)(item) for item in items))


@contextmanager
def core_lent() -> Iterator[None]:
    """Let another thread have this one's core while it only waits."""
    cores = _cores.get() or _Cores(1)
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
    cores = _Cores(cores_allowed())
    for _ in range(count):
        cores.free.acquire()
    token = _cores.set(cores)
    try:
        yield
    finally:
        _cores.reset(token)


class remembered(Generic[Outcome]):
    """`cached_property` for a value that calls `parallel_map`.

    Python 3.11's own holds one lock for all instances, and waiting for a core under it deadlocks.
    """

    def __init__(self, compute: Callable[[Any], Outcome]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, instance: object, owner: type) -> Outcome:
        if instance is None:
            return self  # type: ignore[return-value]
        value = instance.__dict__[self._compute.__name__] = self._compute(instance)
        return value


def made_once(make: Callable[..., Outcome]) -> Callable[..., Outcome]:
    """`functools.cache` for a costly function that threads share."""
    made = cache(make)
    lock = threading.Lock()

    def get(*key: Hashable) -> Outcome:
        with lock:
            # Waiting for a core while holding the lock could deadlock, so ask for none.
            token = _cores.set(_Cores(1))
            try:
                return made(*key)
            finally:
                _cores.reset(token)

    return get
