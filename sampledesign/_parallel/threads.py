"""Work on threads, and the caches that they can share without a deadlock."""

import threading
from collections.abc import Callable, Hashable, Iterable
from functools import cache
from typing import Any, Generic, TypeVar

from .cores import Cores, core_lent, cores_set_aside, current_cores

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def parallel_map(work: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
    """`work` on each item, in order. Calls may nest: together they keep to the cores allowed."""
    items = list(items)
    if len(items) <= 1:
        return [work(item) for item in items]
    cores = current_cores.get()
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
            current_cores.set(cores)
            return work(item)

    with core_lent():
        # Spare threads take a core whenever another only waits.
        pool = Parallel(min(cores.count + 1, len(items)), backend="threading")
        return list(pool(delayed(on_a_core)(item) for item in items))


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
            token = current_cores.set(Cores(1))
            try:
                return made(*key)
            finally:
                current_cores.reset(token)

    return get
