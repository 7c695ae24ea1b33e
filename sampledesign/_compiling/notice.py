"""Tell the user when the kernels start to compile. Importing this does not import numba."""

from collections.abc import Callable

_waiting: list[Callable[[], None]] = []


def on_first_compile(callback: Callable[[], None]) -> None:
    """Call `callback` once, if a kernel has to be compiled rather than loaded."""
    _waiting[:] = [callback]


def announce_compile() -> None:
    """Call the callback that is waiting, if any."""
    while _waiting:
        _waiting.pop()()
