"""The patterns by name. A new one needs a module and an entry here."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from .._model.feasible_region import FeasibleRegion
from .._model.layout import Layout
from .._objectives.protocol import Selection, Surrogate
from .drawn import lay_random, lay_stratified
from .free import lay_free
from .grids import lay_grid
from .request import Request


@dataclass(frozen=True)
class Pattern:
    lay: Callable[[FeasibleRegion, Surrogate, Request], list[Layout]]
    """One or more candidates, of which the exact assessment picks the best."""
    gridded: bool = False
    selection: Selection = "placed"

    @property
    def drawn(self) -> bool:
        return self.selection != "placed"


PATTERNS = {
    "square": Pattern(partial(lay_grid, "square"), gridded=True),
    "triangular": Pattern(partial(lay_grid, "triangular"), gridded=True),
    "aligned": Pattern(partial(lay_grid, "aligned"), gridded=True),
    "stratified": Pattern(lay_stratified, selection="stratified"),
    "free": Pattern(lay_free),
    "random": Pattern(lay_random, selection="random"),
}
