"""Choosing the solver for a kriging system."""

import numpy as np

from .._arrays import Floats, Integers
from .direct import direct_weights
from .system import Drift, KrigingSystem

_NOISY = 0.01  # of γ across the samples: a nugget that keeps the system well conditioned
# Iterations beat factoring beyond these sizes. With next to no nugget they converge slowly.
_MOST_DIRECT, _MOST_DIRECT_WHEN_SMOOTH = 1200, 4000
# A smooth field needs more neighbours to predict a sample from.
_NEIGHBOURS, _NEIGHBOURS_WHEN_SMOOTH = 10, 30


def kriging_weights(system: KrigingSystem) -> Floats:
    """The weights of any number of point samples. Twins, on one spot, share a weight equally."""
    merged, spot, twins = _without_twins(system)
    covariance, many = system.covariance, len(twins) > _MOST_DIRECT
    noisy = many and covariance.nugget > _NOISY * covariance.rise_over(system.points)
    if not noisy and len(twins) <= _MOST_DIRECT_WHEN_SMOOTH:
        weights = direct_weights(merged.matrix(), merged.to_support, merged.drift)
    else:
        from .iterative import iterative_weights

        weights = iterative_weights(merged, _NEIGHBOURS if noisy else _NEIGHBOURS_WHEN_SMOOTH)
    return (weights / twins)[spot]


def joint_weights(system: KrigingSystem) -> Floats:
    """A column of weights for each column of `to_support`, from one factorisation."""
    merged, spot, twins = _without_twins(system)
    weights = direct_weights(merged.matrix(), merged.to_support, merged.drift)
    return (weights / twins[:, None])[spot]


def _without_twins(system: KrigingSystem) -> tuple[KrigingSystem, Integers, Integers]:
    """The system of the distinct spots, each sample's spot, and the samples on each spot."""
    points, drift = system.points, system.drift
    spots = points[:, 0] + 1j * points[:, 1]
    if len(set(spots.tolist())) == len(points):
        return system, np.arange(len(points)), np.ones(len(points), np.int64)
    _, first, spot, twins = np.unique(
        spots, return_index=True, return_inverse=True, return_counts=True
    )
    merged = KrigingSystem(
        system.covariance,
        points[first],
        system.noise[first] / twins,
        system.to_support[first],
        Drift(drift.at_samples[:, first], drift.on_support),
    )
    return merged, spot, twins
