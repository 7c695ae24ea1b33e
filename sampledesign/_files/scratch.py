"""A folder in which files are written before they take their places."""

import errno
import os
import shutil
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

DISK_FULL = (errno.ENOSPC, errno.EDQUOT)
_HELD_ON_WINDOWS = (5, 32, 33)
"""Windows' codes for access denied, a sharing violation and a lock violation."""
_PAUSES = (0.02, 0.1, 0.3, 0.6)
"""Seconds. A virus scanner or a syncing program lets go of a file in about this long."""
_PREFIX = ".sampledesign-"
_MARK = ".in-use"
"""A file that the folder's owner keeps open and locked. It is empty until the lock is held."""
_SIGNALS = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    if hasattr(signal, name)
]


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """A hidden folder in `parent`, removed afterwards, even if the process is told to end.

    Not `tempfile`'s: on Windows that retries for hours where it may not write (CPython issue
    66305), and files made in it stay private to their owner after they are moved out.
    """
    folder = parent / f"{_PREFIX}{os.urandom(4).hex()}"
    with signals_deferred(unwinding=True):
        try:
            folder.mkdir()
            with (folder / _MARK).open("wb", buffering=0) as mark:
                with suppress(OSError):  # Where nothing can be locked, nothing is cleared.
                    _lock(mark)
                    mark.write(b"1")
                yield folder
        finally:
            with signals_deferred():
                shutil.rmtree(folder, ignore_errors=True)


def clear_abandoned(parent: Path) -> None:
    """Remove the scratch folders of killed processes. The system frees a lock as its owner dies."""
    for path in list(parent.glob(f"{_PREFIX}*/{_MARK}")):
        with suppress(OSError):
            if path.stat().st_size:
                with path.open("r+b") as mark:
                    _lock(mark)
                path.unlink()
                shutil.rmtree(path.parent)


def _lock(file: IO[bytes]) -> None:
    """Fail if another holds it. Windows needs no lock, since it will not remove an open file."""
    if sys.platform != "win32":
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


@contextmanager
def signals_deferred(*, unwinding: bool = False) -> Iterator[None]:
    """Hold Ctrl-C and termination back until the block ends.

    With `unwinding`, hold only those that would end the process on the spot, and leave the block at
    once, through its `finally` clauses.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []

    def hold(number: int, _: object) -> None:
        received.append(number)
        if unwinding and len(received) == 1:
            raise SystemExit(128 + number)

    handlers = {
        number: handler
        for number in _SIGNALS
        if (handler := signal.getsignal(number)) is not None
        and (handler == signal.SIG_DFL or not unwinding)
    }
    try:
        for number in handlers:
            signal.signal(number, hold)
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if received:
            signal.raise_signal(received[0])


def move(source: Path, destination: Path) -> None:
    """Replace `destination`, waiting a moment if Windows says that either file is in use."""
    for pause in _PAUSES:
        try:
            source.replace(destination)
            return
        except PermissionError as error:
            if getattr(error, "winerror", None) not in _HELD_ON_WINDOWS:
                raise
        time.sleep(pause)
    source.replace(destination)
