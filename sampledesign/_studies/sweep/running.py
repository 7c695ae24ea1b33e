"""Running cases on this machine's cores or on a Dask cluster. A case needs no file."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import closing
from dataclasses import dataclass
from operator import methodcaller
from typing import Any, Literal, NamedTuple, cast

from ... import __version__
from ..._errors import InputError, UnreachableTargetError
from ..._messages import shown
from ..._model.site import Site
from ..._parallel import job_count, process_map
from ..._results.sweep import Study
from ..question import run_on_site

_CONNECTION_SECONDS = 10
"""Long enough for a busy scheduler, and short enough to wait out after a mistyped address."""


class Reply(NamedTuple):
    key: str
    status: Literal["done", "bad input", "unreachable", "failed"]
    text: str
    """The result's JSON, or what went wrong."""


@dataclass(frozen=True, eq=False)
class Task:
    key: str
    study: Study
    site: Site
    version: str = __version__

    def run(self, jobs: int | None = 1) -> Reply:
        if self.version != __version__:
            problem = f"The worker has version {__version__}: install {self.version}."
            return Reply(self.key, "failed", problem)
        try:
            result = run_on_site(self.study, self.site, jobs)
            return Reply(self.key, "done", result.to_json())
        except InputError as error:
            return Reply(self.key, "bad input", str(error))
        except UnreachableTargetError as error:
            return Reply(self.key, "unreachable", str(error))
        except Exception as error:  # One case's fault must not cost the others.
            return _failure(self, error)


def _failure(task: Task, error: BaseException) -> Reply:
    return Reply(task.key, "failed", f"{type(error).__name__}: {error}")


def run_locally(tasks: Sequence[Task], jobs: int | None) -> Generator[Reply, None, None]:
    """Each reply as soon as it is ready."""
    workers = min(job_count(jobs), len(tasks))
    if workers <= 1:
        yield from (task.run(jobs) for task in tasks)
        return
    waiting = {task.key: task for task in tasks}
    run = methodcaller("run", job_count(jobs) // workers)
    while waiting:
        try:
            with closing(process_map(run, list(waiting.values()), workers)) as replies:
                for reply in replies:
                    del waiting[reply.key]
                    yield reply
        except BrokenExecutor:
            # A process died. Cases start in order, so it had one of the first that are left.
            for key in list(waiting)[:workers]:
                yield _run_alone(waiting.pop(key), jobs)


def _run_alone(task: Task, jobs: int | None) -> Reply:
    try:
        (reply,) = process_map(methodcaller("run", jobs), [task], 1)
    except BrokenExecutor:
        return Reply(task.key, "failed", "Its process died, most likely out of memory.")
    return cast(Reply, reply)


def run_on_cluster(tasks: Sequence[Task], address: str) -> Generator[Reply, None, None]:
    """Each reply as soon as it is ready. Dask gives a lost worker's cases to the others."""
    from distributed import as_completed

    if not tasks:
        return
    with _connect(address) as client:
        waiting = {client.submit(task.run, pure=False): task for task in tasks}
        for future in as_completed(waiting, loop=client.loop):
            task = waiting.pop(future)
            try:
                reply = future.result()
            except CancelledError:
                reply = Reply(task.key, "failed", "The cluster dropped it: run the sweep again.")
            except Exception as error:
                reply = _failure(task, error)
            # Once released, it is not computed again when its worker leaves.
            future.release()
            yield reply


def _connect(address: str) -> Any:
    from distributed import Client

    try:
        return Client(address, timeout=_CONNECTION_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"scheduler = {shown(address)} does not answer ({error}). Give the address that "
            "`dask scheduler` prints, as in tcp://HOST:8786, or leave it out to use this machine."
        ) from None
