"""New samples in one zone, and how they were selected."""

from dataclasses import dataclass

from .._arrays import Floats
from .._geometry.basis import nearest_cell
from .._geometry.edges import Area


@dataclass(frozen=True, eq=False)
class Grid:
    """The nodes origin + i × basis[0] + j × basis[1], with lines along basis[0]."""

    basis: Floats
    origin: Floats
    metric: Floats
    """The map under which its cells are meant to be round."""
    clearance: float = 0.0
    """Nodes this close to an existing sample are left out."""

    @property
    def cell(self) -> Area:
        """The cell of the elementary rule, about its node."""
        return nearest_cell(self.basis, self.metric)


@dataclass(frozen=True, eq=False)
class Layout:
    points: Floats
    grid: Grid | None = None
    strata: tuple[Area, ...] = ()
    """The areas that the points were drawn from, in equal numbers; empty unless they were drawn."""
    redraws: tuple[Floats, ...] = ()
    """Other draws, to size a design by when its expected variance has no formula."""
