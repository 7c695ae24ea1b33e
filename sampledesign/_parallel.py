"""One owner for the cores.

The kernels release the interpreter lock, so joblib's threads run them side by side with no
copying. BLAS is held to one thread and the kernels start none, so nothing fights over a core and
the order of every sum, hence the result, is the same for any number of jobs.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar

from ._errors import InputError

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_jobs: ContextVar[int | None] = ContextVar("jobs", default=None)


@cache
def _blas_controller() -> Any:
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded before it can be limited)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def job_count(jobs: int | None) -> int:
    """The number of cores that `jobs` asks for; None and -1 mean all of them."""
    if jobs is None or jobs == -1:
        from joblib import cpu_count

        return int(cpu_count())
    if jobs < 1:
        raise InputError(f"jobs = {jobs}: give 1 or more, or leave it out to use every core.")
    return min(jobs, 4 * (os.cpu_count() or 1))


@contextmanager
def using_cores(jobs: int | None) -> Iterator[None]:
    """Let `parallel_map` use this many cores, and BLAS one."""
    token = _jobs.set(job_count(_jobs.get() if jobs is None else jobs))
    try:
        with _blas_controller().limit(limits=1, user_api="blas"):
            yield
    finally:
        _jobs.reset(token)


def parallel_map(work: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
    """`work` on each item, in order. A nested call runs in its caller's thread."""
    items = list(items)
    jobs = min(job_count(_jobs.get()), len(items))
    if jobs <= 1:
        return [work(item) for item in items]
    from joblib import Parallel, delayed

    def alone(item: Item) -> Outcome:
        _jobs.set(1)
        return work(item)

    return list(Parallel(jobs, backend="threading")(delayed(alone)(item) for item in items))
