"""The patterns by name. A new one needs a module and an entry here."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from .drawn import lay_random, lay_stratified
from .free import lay_free
from .grids import lay_grid
from .task import Layout, Request, Task


@dataclass(frozen=True)
class Pattern:
    lay: Callable[[Task, Request], list[Layout]]
    """One or more candidates, of which the exact variance picks the best."""
    gridded: bool = False
    drawn: bool = False


PATTERNS = {
    "square": Pattern(partial(lay_grid, "square"), gridded=True),
    "triangular": Pattern(partial(lay_grid, "triangular"), gridded=True),
    "aligned": Pattern(partial(lay_grid, "aligned"), gridded=True),
    "stratified": Pattern(lay_stratified, drawn=True),
    "free": Pattern(lay_free),
    "random": Pattern(lay_random, drawn=True),
}
