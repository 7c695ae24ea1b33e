"""The mean of a structure's covariance between polygons: −∮∮ Φ n·n′ ds ds′ over their areas."""

import math

import numpy as np

from .._arrays import Floats, Integers
from .edge_clusters import clustered_sum
from .edge_pairs import Form, run_sums
from .profile import NO_REACH, Profile, variation
from .radial import evaluate
from .segments import directed

TOLERANCE = 5e-10
"""Of the sill. The error estimates behind it are pessimistic by about a hundred."""

_MOST_DIRECT_PAIRS = 2_000_000
"""Of edges. With more, clustering repays its set-up."""
_SMALL_DIAMETER = 2
"""At unit scale. Across less, K stays near the sill, and K − sill cancels less."""


def mean_between(
    profile: Profile, first: Floats, second: Floats | None, area_product: float
) -> float:
    """The mean of K between two polygons, or within one. Edges are at unit scale."""
    both = first if second is None else np.vstack([first, second])
    diameter = float(np.hypot(*np.ptp(both[:, :2], axis=0)))
    form = _form(profile, diameter)
    rays, split = directed(both), len(first)
    other = 0 if second is None else split
    perimeters = rays[:split, 4].sum() * rays[other:, 4].sum()
    tolerance = TOLERANCE * variation(profile, diameter) * area_product / perimeters
    if split * (len(both) - other) <= _MOST_DIRECT_PAIRS:
        runs = np.array([[0, split, other, len(both)]])
        total = run_sums(form, rays, runs, np.array([tolerance]))[0]
    else:
        total = clustered_sum(form, rays, split, tolerance)
    return float(form.constant - total / area_product)


def means_within(profile: Profile, edges: Floats, owners: Integers, areas: Floats) -> Floats:
    """The mean of K within each of many polygons, each given about its own origin."""
    starts = np.searchsorted(owners, np.arange(len(areas) + 1))
    rays = directed(edges)
    diameter = 2 * float(np.median(np.maximum.reduceat(np.hypot(*edges[:, :2].T), starts[:-1])))
    form = _form(profile, diameter)
    perimeters = np.add.reduceat(rays[:, 4], starts[:-1])
    tolerances = TOLERANCE * variation(profile, diameter) * (areas / perimeters) ** 2
    runs = np.column_stack([starts[:-1], starts[1:]] * 2)
    intricate = np.flatnonzero(np.diff(starts) ** 2 > _MOST_DIRECT_PAIRS)
    runs[intricate] = 0
    means: Floats = form.constant - run_sums(form, rays, runs, tolerances) / areas**2
    for index in intricate:
        means[index] = mean_between(profile, edges[owners == index], None, areas[index] ** 2)
    return means


def _form(profile: Profile, diameter: float) -> Form:
    """The one that cancels least at this size."""
    shape, squared = (profile.kinked, profile.spherical), profile.reach_squared
    if profile.sill and diameter < _SMALL_DIAMETER:
        phi, psi = profile.short_potentials
        return Form(phi, psi, profile.sill, *shape, NO_REACH, 0.0, 0.0)
    phi, psi = profile.potentials
    level = float(evaluate(phi, np.array(squared))) - profile.tail * math.log(squared) / 2
    return Form(phi, psi, 0.0, *shape, squared**0.5, level, profile.tail)
