"""Settings that belong to the whole process, changed so that two threads can work at once."""

import re
import sys
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache
from types import SimpleNamespace
from typing import Any

settings_lock = threading.RLock()
"""Hold this from changing a library's global setting until it is put back."""

_blas_lock = threading.Lock()
_blas_limits: list[list[int]] = []
"""What each running study found on starting, oldest first. The oldest found the user's limits."""
_TURN_SECONDS = 2e-4  # Python's own 5 ms is longer than most calls of a kernel
_turns_lock = threading.Lock()
_switch_intervals: list[float] = []


@cache
def _blas_libraries() -> Any:
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded before it can be limited)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas").lib_controllers


def _set_limit(library: Any, count: int) -> None:
    # From threadpoolctl 3.8, the plain setter ignores every thread but the first that used it.
    getattr(library, "_real_set_num_threads", library.set_num_threads)(count)


def _has_limit_per_thread(library: Any) -> bool:
    """Whether another thread escapes the limit of one that this thread has set."""
    with ThreadPoolExecutor(1) as other:
        return bool(other.submit(library.get_num_threads).result() != 1)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Hold BLAS to one thread until the last of the blocks that overlap has ended."""
    with _blas_lock:
        libraries = _blas_libraries()
        found = [library.get_num_threads() for library in libraries]
        _blas_limits.append(found)
        for library in libraries:
            _set_limit(library, 1)
    try:
        yield
    finally:
        with _blas_lock:
            oldest = _blas_limits[0]
            _blas_limits.pop()
            for library, own, first in zip(libraries, found, oldest, strict=True):
                if not _blas_limits:
                    _set_limit(library, first if own == 1 else own)
                elif own != 1 and _has_limit_per_thread(library):
                    _set_limit(library, own)


@contextmanager
def quick_turns() -> Iterator[None]:
    """Pass the interpreter lock on sooner, until the last of the blocks that overlap has ended.

    A thread that comes back from a kernel, or brings a worker's answer, needs it only briefly.
    """
    with _turns_lock:
        _switch_intervals.append(sys.getswitchinterval())
        sys.setswitchinterval(min(_switch_intervals[0], _TURN_SECONDS))
    try:
        yield
    finally:
        with _turns_lock:
            # It is kept in whole microseconds, rounded down.
            sys.setswitchinterval(_switch_intervals.pop() + 1e-7)


@contextmanager
def warnings_ignored(pattern: str = "") -> Iterator[None]:
    """Ignore this thread's warnings that start with `pattern`.

    `warnings.catch_warnings` swaps the list of filters, so when two threads overlap, one puts back
    the other's. This adds one filter, which matches on this thread only, and takes it out again.
    """
    threads = {threading.get_ident()}

    def match(text: str) -> object:
        return threading.get_ident() in threads and re.match(pattern, text, re.IGNORECASE)

    entry = ("ignore", SimpleNamespace(match=match), Warning, None, 0)
    filters: Any = warnings.filters
    filters.insert(0, entry)
    try:
        yield
    finally:
        threads.clear()
        current: Any = warnings.filters  # Another thread may have swapped in a copy.
        for held in (filters, current):
            with suppress(ValueError):
                held.remove(entry)
