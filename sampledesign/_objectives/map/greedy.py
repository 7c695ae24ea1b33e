"""Samples chosen one at a time, each the one that lowers the mean of the nodes' variances most."""

import numpy as np

from ..._arrays import Floats, Integers
from ..._kriging.node_kriging import Field
from ..._kriging.whitening import inverse_factors
from ..swaps import Estimated

# Times a point's variance. With a prior on its coefficients a trend is dear, not impossible, while
# there are too few samples to fit it.
_TREND_PRIOR = 30.0


def greedy_choice(
    field: Field,
    estimated: Estimated,
    fixed: Floats,
    places: Floats,
    steps: int,
    prices: Floats | float = 1.0,
) -> Integers:
    """Indices of `places`. Each choice is the one that gains most for its price."""
    points, old = np.vstack([fixed, places]), len(fixed)
    drift, local = field.trend.at_samples(points), (points - field.origin)[None]
    prior = _TREND_PRIOR * (field.kernel.within - field.kernel.lift or field.kernel.lift) * drift
    among = field.kernel.between(local, local)[0] + prior @ drift.T
    among.flat[:: len(among) + 1] += field.noise
    effects = (estimated.covariances(points) + prior @ estimated.drift) * estimated.weights**0.5
    if old:
        inverse = inverse_factors(among[None, :old, :old], 0.0)[0]
        cross = among[old:, :old] @ inverse.T
        among, effects = (
            among[old:, old:] - cross @ cross.T,
            effects[old:] - cross @ inverse @ effects[:old],
        )
    # Each choice adds a row to a Cholesky factor, and the same row's effect on the nodes.
    rows, felt = np.zeros((steps, len(places))), np.zeros((steps, effects.shape[1]))
    variances, needs = among.diagonal().copy(), np.einsum("ij,ij->i", effects, effects)
    chosen = np.empty(steps, dtype=np.int64)
    for step in range(steps):
        gains = needs / np.maximum(variances, field.noise) / prices
        gains[chosen[:step]] = -np.inf
        chosen[step] = pick = np.argmax(gains)
        deviation = max(variances[pick], field.noise) ** 0.5
        row = rows[step] = (among[pick] - rows[:step, pick] @ rows[:step]) / deviation
        own = felt[step] = (effects[pick] - rows[:step, pick] @ felt[:step]) / deviation
        overlaps = effects @ own - felt[:step] @ own @ rows[:step]
        needs += row * (row * (own @ own) - 2 * overlaps)
        variances -= row * row
    return chosen
