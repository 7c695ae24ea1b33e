"""How a study tells its caller what it is doing."""

from collections.abc import Callable

Progress = Callable[[str, float], None]
"""Called with a few words on the current step and the fraction done, from any thread."""


class Notice(str):
    """A step that is worth keeping on the screen, such as how long the work will take."""


def silent(step: str, fraction: float) -> None:
    """Report nothing."""
