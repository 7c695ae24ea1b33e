"""The patterns by name. Each turns a request into one or more candidate layouts."""

from collections.abc import Callable
from functools import partial

from .drawn import lay_random, lay_stratified
from .free import lay_free
from .grids import lay_grid
from .task import Layout, Request, Task

PATTERNS: dict[str, Callable[[Task, Request], list[Layout]]] = {
    "square": partial(lay_grid, "square"),
    "triangular": partial(lay_grid, "triangular"),
    "aligned": partial(lay_grid, "aligned"),
    "stratified": lay_stratified,
    "free": lay_free,
    "random": lay_random,
}
"""Simplest to stake first, which is how a tie in cost is broken."""
