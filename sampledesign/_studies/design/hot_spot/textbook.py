"""The usual practice: one triangular grid, with lines running east, from a random origin."""

import math
from functools import cache

import numpy as np
import shapely
from scipy.optimize import brentq

from ...._arrays import Floats
from ...._objectives.hot_spot.chance import Ground, Spot
from ...._results.hot_spot import HotSpotOutcome
from ...._search.goal import Goal
from .problem import HotSpotProblem

TRIANGULAR = np.array([[1, 0], [0.5, 3**0.5 / 2]])
_AZIMUTHS = 2.5  # for each unit of length over width: the origins average out the rest
_SAMPLES_IN_ALL, _ORIGINS = 2000, (3, 24)
_GOLDEN_STEPS = 0.7548776662, 0.5698402910
_FEWEST = 4  # holes: fewer are no grid
_DENSEST, _WIDEST = 0.4, 4.0  # times the textbook's spacing


def endless_hit(spot: Spot, basis: Floats) -> float:
    """The chance of a hit on an endless grid, which is that within one of its cells."""
    reach = math.ceil(spot.long * np.linalg.norm(np.linalg.inv(basis), 2)) + 1
    steps = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1).T
    cell = shapely.Polygon(np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) @ basis)
    return 1 - Ground(spot, cell).miss(steps @ basis)


def endless_spacing(spot: Spot, unit_basis: Floats, probability: float) -> float:
    """At which an endless grid just reaches a probability."""
    widest = math.sqrt(spot.area / probability / abs(np.linalg.det(unit_basis)))
    return float(
        brentq(
            lambda spacing: endless_hit(spot, spacing * unit_basis) - probability,
            spot.short,
            1.01 * widest,
            rtol=1e-7,
        )
    )


def plain_grids(
    problem: HotSpotProblem, goal: Goal, probability: float
) -> tuple[HotSpotOutcome | None, HotSpotOutcome | None]:
    """At the textbook's spacing, and at the one that meets the targets on this site."""
    chance, search = problem.chance, problem.site.search
    spacing = endless_spacing(chance.spot, TRIANGULAR, probability)
    axes, cell = chance.spot.axes(_AZIMUTHS), spacing**2 * TRIANGULAR[1, 1]
    origins = int(np.clip(_SAMPLES_IN_ALL * cell / chance.sizes.sum(), *_ORIGINS))
    shifts = np.outer(np.arange(origins) + 0.5, _GOLDEN_STEPS) % 1
    corner = np.array(problem.site.domain.bounds[:2])

    @cache
    def laid(spacing: float) -> tuple[Floats, Floats]:
        """Each zone's count and chance of a miss, on average."""
        basis, counts, misses = spacing * TRIANGULAR, [], []
        for origin in corner + shifts @ basis:
            nodes = [region.grid_nodes(basis, origin) for region in problem.regions]
            points = np.vstack([*nodes, chance.existing])
            counts.append(list(map(len, nodes)))
            misses.append([1 - ground.hit(points, axes) for ground in chance.grounds])
        return np.mean(counts, axis=0), np.mean(misses, axis=0)

    def shortfall(spacing: float) -> float:
        values = [chance.gauge.of(miss) for miss in laid(spacing)[1]]
        return float(goal.misses(float(chance.zone_weights @ values), values).max() - 1)

    def outcome(spacing: float) -> HotSpotOutcome | None:
        counts, misses = laid(spacing)
        whole = np.diff(np.ceil(counts.cumsum().round(9)), prepend=0).astype(np.int64)
        if whole.sum() < _FEWEST or not goal.quota.allows(whole):
            return None
        return HotSpotOutcome(
            count=int(whole.sum()),
            cost=problem.cost(whole),
            hit_probability=float(1 - chance.zone_weights @ misses),
            spacing=spacing,
        )

    textbook = outcome(spacing) if spacing >= search.min_distance else None
    low, high = max(_DENSEST * spacing, search.min_distance), _WIDEST * spacing
    if low >= high or not shortfall(low) < 0 < shortfall(high):
        return textbook, None
    return textbook, outcome(brentq(shortfall, low, high, rtol=1e-3))
