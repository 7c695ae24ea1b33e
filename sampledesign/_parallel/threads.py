"""Work on threads, and the caches that they can share without a deadlock."""

import threading
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import suppress
from functools import cache
from queue import Empty, SimpleQueue
from typing import TypeVar

from .cores import LISTEN_SECONDS, Cores, core_lent, cores_set_aside, current_cores, rank

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def parallel_map(
    work: Callable[[Item], Outcome], items: Iterable[Item], *, all_at_once: bool = False
) -> list[Outcome]:
    """`work` on each item, in order. Calls may nest: together they keep to the cores allowed.

    `all_at_once` gives each item a thread, so that it may wait for an earlier one.
    """
    items, cores = list(items), current_cores.get()
    if cores:
        cores.stop_if_interrupted()
    if len(items) <= 1:
        return [work(item) for item in items]
    if cores is None:
        with cores_set_aside(0):
            return parallel_map(work, items, all_at_once=all_at_once)
    if cores.count == 1:
        return [work(item) for item in items]
    outcomes: list[Future[Outcome]] = [Future() for _ in items]
    waiting, own_rank = deque(zip(items, outcomes, strict=True)), rank.get()

    def take_turns(place: int) -> None:
        current_cores.set(cores)
        rank.set(own_rank)
        cores.take(place)
        try:
            while True:
                item, outcome = waiting.popleft()
                try:
                    cores.stop_if_interrupted()
                    outcome.set_result(work(item))
                except BaseException as error:
                    waiting.clear()
                    outcome.set_exception(error)
                if all_at_once:
                    break
        except IndexError:  # Nothing is left.
            pass
        finally:
            cores.give_back()

    with core_lent():
        try:
            # Plain threads: on macOS, a pool from multiprocessing launches `sys.executable`.
            # Spare ones take a core whenever another only waits.
            for place in range(len(items) if all_at_once else min(cores.count + 1, len(items))):
                turn = own_rank + place * all_at_once
                threading.Thread(target=take_turns, args=(turn,), daemon=True).start()
            return results_of(outcomes)
        finally:
            waiting.clear()


def as_finished(futures: Sequence[Future[Outcome]]) -> Iterator[Future[Outcome]]:
    """Like `as_completed`, which on Windows does not hear Ctrl-C until the next one finishes."""
    finished: SimpleQueue[Future[Outcome]] = SimpleQueue()
    for future in futures:
        future.add_done_callback(finished.put)
    for _ in futures:
        latest = None
        while latest is None:
            with suppress(Empty):
                latest = finished.get(timeout=LISTEN_SECONDS)
        yield latest


def results_of(futures: Sequence[Future[Outcome]]) -> list[Outcome]:
    """In order. The first failure is raised as soon as it comes."""
    for future in as_finished(futures):
        future.result()
    return [future.result() for future in futures]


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
