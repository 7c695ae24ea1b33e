"""The one kind of worker process. It ends when the process that started it does."""

import atexit
import math
import multiprocessing
import os
import pickle
import re
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from pathlib import PureWindowsPath
from typing import Any

from .threads import Item, Outcome, as_finished, made_once, results_of

_IDLE_SECONDS = 300
"""An idle pool then gives its memory back. Until then, the next sweep need not start one."""
_WATCH_SECONDS = 0.5
"""How often a worker looks for its parent: soon enough to pass for at once, at no cost."""
_ENVIRONMENT = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS", "PYTHONSAFEPATH"), "1"
)
"""A worker starts no BLAS threads, and takes no file in the current folder for a library."""
_PYTHON = re.compile(r"(platform-)?python[\d.]*[dtw]?(_d|-\w+)?(\.exe)?", re.IGNORECASE)

_lifeline = made_once(lambda pid: multiprocessing.Pipe(duplex=False))
"""A pipe that is never written to. The system closes it however this process ends."""
_idle_pools: dict[tuple[int, int], tuple[Any, threading.Timer]] = {}
atexit.register(_idle_pools.clear)  # Dropped any later, a pool would print an error.


@contextmanager
def process_pool(
    count: int, set_up: Callable[[], object] | None = None, *, keep: bool = False
) -> Iterator[Any]:
    """An executor whose workers have each called `set_up`; None where there can be no workers.

    If the block raises, they are killed. Otherwise `keep` leaves them for the next such block.
    """
    key = (os.getpid(), count)
    pool = (_taken(key) if keep else None) or _started(count, set_up)
    try:
        yield pool
    except BaseException:
        if pool:
            # loky would still try to pass on the jobs that it drops, and print a traceback.
            pool._call_queue.full = lambda: True
            pool.shutdown(wait=False, kill_workers=True)
        raise
    if pool and keep:
        _keep_idle(key, pool)
    elif pool:
        pool.shutdown(wait=False)


def process_map(
    work: Callable[[Item], Outcome], items: Sequence[Item], count: int
) -> Generator[Outcome, None, None]:
    """`work` on each item in `count` workers, as they finish. Raises `BrokenExecutor` if one dies.

    Where there can be no workers, the work is done here.
    """
    with process_pool(count, keep=True) as pool:
        if pool is None:
            yield from map(work, items)
        else:
            for future in as_finished([pool.submit(work, item) for item in items]):
                yield future.result()


def _keep_idle(key: tuple[int, int], pool: Any) -> None:
    """Not by loky's own timeout: that may leave the next worker unwatched, and if it then died,
    its job would be awaited for ever."""
    for other in list(_idle_pools):
        if older := _taken(other):
            older.shutdown(wait=False)
    timer = threading.Timer(_IDLE_SECONDS, pool.shutdown, (False,))
    timer.daemon = True
    _idle_pools[key] = pool, timer
    timer.start()


def _taken(key: tuple[int, int]) -> Any:
    """An idle pool that still answers, or None."""
    with suppress(KeyError, RuntimeError):  # There is none, its time was up or a worker has died.
        pool, timer = _idle_pools.pop(key)
        if key[0] == os.getpid():  # A fork has its parent's pools, but not their threads.
            timer.cancel()
            timer.join()
            results_of([pool.submit(int)])
            return pool
    return None


def _started(count: int, set_up: Callable[[], object] | None) -> Any:
    if count < 1 or multiprocessing.current_process().daemon:  # A daemon may have no children.
        return None
    if not _executable_is_python():
        return None
    with suppress(OSError, NotImplementedError):  # A sandbox may forbid processes.
        from joblib.externals.loky import ProcessPoolExecutor
        from joblib.externals.loky.backend.reduction import dumps

        # As bytes, so that the worker is already watching while it loads what `set_up` needs.
        start = _lifeline(os.getpid())[0], bytes(dumps(set_up))
        pool = ProcessPoolExecutor(count, initializer=_begin, initargs=start, env=_ENVIRONMENT)
        with _ctrl_c_held():
            pool.submit(int)  # The first job starts the processes.
        return pool
    return None


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """A process started in the block is deaf to Ctrl-C from its first moment, except on Windows."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # loky would start it in the block, and that lifts the hold.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _executable_is_python() -> bool:
    """A worker is `sys.executable` run again. Where Python is embedded, that is the host."""
    name = PureWindowsPath(sys.executable or "").name  # It splits at either kind of slash.
    return bool(_PYTHON.fullmatch(name)) and not getattr(sys, "frozen", False)


def _begin(lifeline: Any, pickled_set_up: bytes) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the main process's to answer.
    threading.Thread(target=_end_with_parent, args=(lifeline, os.getppid()), daemon=True).start()
    from joblib.externals.loky import process_executor

    # loky would take a search's caches for a leak, and start the worker again without them.
    process_executor._MAX_MEMORY_LEAK_SIZE = math.inf
    if set_up := pickle.loads(pickled_set_up):
        set_up()


def _end_with_parent(lifeline: Any, parent: int) -> None:
    with suppress(OSError):  # Windows reports a closed pipe as an error.
        # A fork of the parent holds the pipe open, but the worker's parent id still changes.
        while not lifeline.poll(_WATCH_SECONDS) and os.getppid() == parent:
            pass
    os._exit(1)
