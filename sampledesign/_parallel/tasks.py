"""Steps of a study that wait only for what they need, so that no core idles between its stages."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from functools import partial
from typing import Any, Generic

from .cores import core_lent, rank
from .threads import Outcome, parallel_map, results_of


class Task(Generic[Outcome]):
    def __init__(self, work: Callable[..., Outcome], *arguments: object) -> None:
        self._work = partial(work, *arguments)
        self._outcome: Future[Outcome] = Future()

    def result(self) -> Outcome:
        """Wait for it, while another task has the core."""
        if not self._outcome.done():
            with core_lent():
                results_of([self._outcome])
        return self._outcome.result()


def run_tasks(tasks: Sequence[Task[Any]]) -> None:
    """A task may ask for the results of earlier ones. A free core goes to the earliest that is
    ready, so put first those with the most work still behind them."""

    def run(place: int) -> None:
        token = rank.set(place)
        try:
            tasks[place]._outcome.set_result(tasks[place]._work())
        finally:
            rank.reset(token)

    try:
        parallel_map(run, range(len(tasks)), all_at_once=True)
    except BaseException as error:
        for task in tasks:
            with suppress(InvalidStateError):  # It had ended.
                task._outcome.set_exception(error)
        raise
