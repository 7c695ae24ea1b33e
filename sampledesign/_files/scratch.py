"""A folder in which files are written before they take their places."""

import errno
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

DISK_FULL = (errno.ENOSPC, errno.EDQUOT)
_HELD_ON_WINDOWS = (5, 32, 33)
"""Windows' codes for access denied, a sharing violation and a lock violation."""
_PAUSES = (0.02, 0.1, 0.3, 0.6)
"""Seconds. A virus scanner or a syncing program lets go of a file in about this long."""


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """A hidden folder in `parent`, removed afterwards.

    Not `tempfile`'s: on Windows that retries for hours where it may not write (CPython issue
    66305), and files made in it stay private to their owner after they are moved out.
    """
    folder = parent / f".sampledesign-{os.urandom(4).hex()}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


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
