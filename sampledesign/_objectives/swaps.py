"""What it would change to move any one sample to any of many places, all worked out at once.

Adding or removing a sample changes the posterior covariance by a term of rank one. That finds good
moves where there is no gradient to follow: among listed sites, and from one cell of a covariate to
another.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats, Integers
from .._kriging.node_kriging import Field
from .._kriging.whitening import squares, trend_root

MOST_SAMPLES = 1200
"""In one system. With more, each set of swaps would take seconds."""
_FIRST_GAIN = 1e100  # a very first sample is worth more than any other
_FLOPS, _PAIR, _OVERHEAD = 22e3, 0.008, 400  # in a microsecond; and two measured costs


@dataclass(frozen=True, eq=False)
class Estimated:
    """Some supports, whose variances count by `weights`."""

    covariances: Callable[[Floats], Floats]
    """From points, their covariance with each support, lifted as the field's are."""
    drift: Floats
    weights: Floats


@dataclass(frozen=True, eq=False)
class Swaps:
    """Changes in the score, to first order."""

    losses: Floats
    """From dropping each point."""
    gains: Floats
    """From adding each place."""
    changes: Floats
    """From moving each point to each place."""
    effects: Callable[[Integers, Integers], Floats] | None = None
    """For some points and a place for each, the exact change in every support's variance."""
    checked: Callable[[Floats], Floats] | None = None
    """Where the first order is a poor guide: `changes`, with the most promising worked out in full
    and the rest infinite."""


def swaps_in(
    field: Field, estimated: Estimated, fixed: Floats, points: Floats, places: Floats
) -> Swaps:
    samples, weights = np.vstack([fixed, points]), estimated.weights
    if not len(samples):
        return Swaps(np.empty(0), np.full(len(places), _FIRST_GAIN), np.empty((0, len(places))))
    system = field.whitened(samples)
    inverse, root = system.inverse[0], trend_root(system.drift[0])
    basis = system.drift[0] @ root.T
    own = inverse[:, len(fixed) :]

    def projected(covariances: Floats, drift: Floats) -> tuple[Floats, Floats, Floats]:
        """What the samples explain, what the trend adds, and the weights of the points."""
        whitened = inverse @ covariances
        missed = root @ drift - basis.T @ whitened
        return whitened, missed, own.T @ (whitened + basis @ missed)

    explained, added, to_supports = projected(estimated.covariances(samples), estimated.drift)
    between = field.kernel.between(system.points, (places - field.origin)[None])[0]
    explained_here, added_here, to_places = projected(between, field.trend.at_samples(places).T)
    posterior = estimated.covariances(places) - explained_here.T @ explained + added_here.T @ added
    variances = field.covariance.sill + field.kernel.lift - squares(explained_here)
    variances = np.maximum(variances + squares(added_here), 0.0) + field.noise
    precisions = np.maximum(squares(own) - squares(basis.T @ own), 1e-12 * squares(own))[:, None]
    uses, needs = (to_supports**2 @ weights)[:, None], posterior**2 @ weights
    overlaps = (to_supports * weights) @ posterior.T
    changes = uses * variances - precisions * needs - 2 * to_places * overlaps
    changes /= precisions * variances + to_places**2

    def effects(point: Integers, place: Integers) -> Floats:
        own, new, shared = to_supports[point], posterior[place], to_places[point, place][:, None]
        precision, variance = precisions[point], variances[place, None]
        change = own * (own * variance - 2 * shared * new) - precision * new * new
        return np.asarray(change / (precision * variance + shared**2))

    return Swaps((uses / precisions)[:, 0], needs / variances, changes, effects)


def swaps_cost(samples: int, supports: int, places: int) -> float:
    """Roughly its microseconds."""
    flops = 3 * samples * (samples * (supports + places + samples / 2) + supports * places)
    return _OVERHEAD + flops / _FLOPS + _PAIR * (samples + places) * (samples + supports)


def merged(parts: list[tuple[np.ndarray, np.ndarray, Swaps]], points: int, places: int) -> Swaps:
    """The swaps of separate systems, each with the indices of its points and its places."""
    losses, gains = np.zeros(points), np.zeros(places)
    for rows, columns, part in parts:
        losses[rows], gains[columns] = part.losses, part.gains
    changes = losses[:, None] - gains
    for rows, columns, part in parts:
        changes[np.ix_(rows, columns)] = part.changes
    return Swaps(losses, gains, changes)
