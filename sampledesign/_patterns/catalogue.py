"""The patterns by name, the plainest to stake first."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from .._objectives.protocol import Selection, Surrogate
from .drawn import lay_random, lay_stratified
from .free import lay_free, tidy_free
from .grids import lay_grid
from .request import Layouts, Request
from .tidy import tidy_grids


@dataclass(frozen=True)
class Pattern:
    lay: Callable[[Surrogate, Request], list[Layouts]]
    """Candidates, of which the exact assessment picks the best. A drawn pattern is given one zone
    at a time, and any other may be given several."""
    tidy: Callable[[Surrogate, Request, float], list[Layouts]] | None = None
    """Plainer layouts than the first hint, within a fraction of its score, the plainest first."""
    gridded: bool = False
    selection: Selection = "placed"
    scatter: float = 0.0
    """The fraction by which another search of the same count may well do better."""
    lumps: float = 0.0
    """The same across zones, times the root of the count: a point may do far better next door."""

    @property
    def drawn(self) -> bool:
        return self.selection != "placed"


def _grid(name: str) -> Pattern:
    return Pattern(partial(lay_grid, name), partial(tidy_grids, name), gridded=True, scatter=0.025)


PATTERNS = {
    "square": _grid("square"),
    "triangular": _grid("triangular"),
    "aligned": _grid("aligned"),
    "free": Pattern(lay_free, tidy_free, scatter=0.008, lumps=0.17),
    "stratified": Pattern(lay_stratified, selection="stratified"),
    "random": Pattern(lay_random, selection="random"),
}
