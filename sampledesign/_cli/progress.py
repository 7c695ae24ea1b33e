"""Progress on standard error: a moving bar on a terminal, a few plain lines in a log."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from .._progress import Notice, Progress
from . import terminal

_COMPILING = "Compiling the numerical kernels that this run is the first to need."
_SECONDS_BETWEEN_LINES = 2.0  # keeps a log short, and still shows that the run is alive


@contextmanager
def showing_progress() -> Iterator[Progress]:
    from .._compiling.notice import on_first_compile

    on_first_compile(lambda: terminal.note(_COMPILING))
    with _bar() if sys.stderr.isatty() else nullcontext(_Lines()) as progress:
        yield (
            lambda step, done: (
                terminal.note(step) if isinstance(step, Notice) else progress(step, done)
            )
        )


@contextmanager
def _bar() -> Iterator[Progress]:
    from rich import progress as bars

    with bars.Progress(
        bars.BarColumn(bar_width=20),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
        bars.TextColumn("{task.description}", markup=False),
        console=terminal.console_on(sys.stderr),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=5,
    ) as display:
        task = display.add_task("Reading the input", total=1.0)
        yield lambda step, fraction: display.update(
            task, description=terminal.printable(step), completed=fraction
        )


class _Lines:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._last_line = ""
        self._next_time = 0.0

    def __call__(self, step: str, fraction: float) -> None:
        line = f"{fraction:4.0%}  {step}"
        with self._lock:
            if line != self._last_line and time.monotonic() >= self._next_time:
                self._last_line = line
                self._next_time = time.monotonic() + _SECONDS_BETWEEN_LINES
                terminal.note(line)
