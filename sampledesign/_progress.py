"""How a study tells its caller what it is doing."""

from collections.abc import Callable

Progress = Callable[[str, float], None]
"""Called with a few words on the current step and the fraction done, from any thread."""


def silent(step: str, fraction: float) -> None:
    """Report nothing."""
