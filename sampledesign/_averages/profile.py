"""One structure's radial functions at unit scale and weight, tabulated.

With x = r², each function that the boundary integrals need is an antiderivative of the last:
g = ∫K dx / 2x, Φ = ∫g dx / 2, and Ψ = ∫Φ dx / 2x.
"""

import math
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from .._remembering import remembered
from .._variogram.models import Spherical
from .._variogram.structure import Structure
from .radial import NODES, antiderivative, derivative, evaluate, panel_starts, tabulate
from .segments import vertical_means

NO_REACH = 1e300
"""The squared reach of a covariance that never fades: finite, so that arithmetic on it is safe."""
NEGLIGIBLE = 1e-12
"""Of the sill. A smaller covariance is below every tolerance, and counts as zero."""
_MOST_KEPT = 64
"""Profiles in the cache. Each takes about a megabyte."""


@dataclass(frozen=True, eq=False)
class Profile:
    """A generalised covariance K = sill − γ, where the sill is 0 for a model with none."""

    gamma: Floats
    """γ at `NODES`."""
    sill: float
    kinked: bool
    """Whether K ends at r = 1, where it is not smooth."""
    spherical: bool = False
    """Whether it is the spherical model between points, which has closed forms."""

    @remembered
    def reach_squared(self) -> float:
        """The r² beyond which K is negligible."""
        if self.kinked:
            return 1.0
        faded = np.abs(self.sill - self.gamma).max(axis=1) < NEGLIGIBLE
        starts = panel_starts()
        faded &= starts >= 1
        return float(starts[faded].min()) if self.sill and faded.any() else NO_REACH

    @remembered
    def _values(self) -> Floats:
        return np.where(self.reach_squared < NODES, 0.0, self.sill - self.gamma)

    @remembered
    def covariance(self) -> Floats:
        """The table of K."""
        table = tabulate(self._values)
        table[0] = 0.0
        table[0, 0] = self.sill  # a rough model has not reached γ(0) = 0 by the first panel
        return table

    @remembered
    def slope(self) -> Floats:
        """The table of dK/dx."""
        return derivative(self.covariance)

    @remembered
    def flux(self) -> Floats:
        """The table of g, whose flux through a boundary is the integral of K inside it."""
        return tabulate(_radial_mean(self._values))

    @remembered
    def tail(self) -> float:
        """Out of reach, g = tail / r², and Φ is tail × ln r and a constant."""
        reach = self.reach_squared
        return reach * float(evaluate(self.flux, np.array(reach))) if reach < NO_REACH else 0.0

    @remembered
    def potentials(self) -> Floats:
        """The tables of Φ and Ψ for K: the form that does not cancel on wide supports."""
        return _potentials(self._values)

    @remembered
    def short_potentials(self) -> Floats:
        """The tables of Φ and Ψ for K − sill: the form that does not cancel on small supports."""
        return _potentials(-self.gamma)


def _radial_mean(values: Floats) -> Floats:
    return antiderivative(values) / (2 * NODES)


def _potentials(values: Floats) -> Floats:
    phi = antiderivative(_radial_mean(values)) / 2
    return np.stack([tabulate(phi), tabulate(_radial_mean(phi))])


_profiles: dict[tuple[object, ...], Profile] = {}


def profile_of(structure: Structure, lengths: tuple[float, float] = (0.0, 0.0)) -> Profile:
    """The profile between points, or between two vertical lines with the same middle.

    `lengths` are those of the lines, in units of the vertical scale.
    """
    key = (*structure._shape_key, *sorted(lengths))
    profile = _profiles.get(key)
    if profile is None:
        if max(lengths) > 0:
            profile = _through_layer(profile_of(structure), *sorted(lengths))
        else:
            sill = float(math.isfinite(structure._plateau))
            gamma = structure._shape(np.sqrt(NODES))
            profile = Profile(gamma, sill, structure._compact, isinstance(structure, Spherical))
        if len(_profiles) >= _MOST_KEPT:
            _profiles.clear()
        _profiles[key] = profile
    return profile


def _through_layer(point: Profile, shorter: float, longer: float) -> Profile:
    squared = np.append(NODES.ravel(), 0.0)
    means = np.zeros(len(squared))
    in_reach = squared < point.reach_squared
    means_in_reach = np.empty(in_reach.sum())
    vertical_means(
        point.covariance, point.kinked, squared[in_reach], shorter, longer, means_in_reach
    )
    means[in_reach] = means_in_reach
    gamma = (means[-1] - means[:-1]).reshape(NODES.shape)
    return Profile(gamma, float(means[-1]) if point.sill else 0.0, point.kinked)


def variation(profile: Profile, distance: float) -> float:
    """What a tolerance is relative to: the sill, or with none, γ at this distance."""
    return profile.sill or -float(evaluate(profile.covariance, np.array(distance**2)))
