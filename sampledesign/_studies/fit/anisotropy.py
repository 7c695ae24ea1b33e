"""Whether some samples can show how continuity changes with direction."""

import numpy as np
from scipy.spatial import KDTree

from ..._arrays import Booleans, Floats
from ..._averages.covariance_model import CovarianceModel
from ..._errors import InputError
from ..._kriging.cross_validation import leave_one_out
from ..._messages import counted, figure
from ..._variogram.experimental import PairClasses
from ..._variogram.nesting import Variogram

_DIRECTIONS, _FEWEST_DIRECTIONS = 6, 3  # an ellipse has three unknowns
_FEWEST_PAIRS, _LEAST_SHARE = 15, 0.02  # for a direction to count
_ON_LINES = 0.9  # of the samples: the few others would decide a range alone
_WIDTH_IN_SPANS, _WIDTH_IN_STEPS = 0.03, 1.5  # how far from its line a transect's sample may stray
_MOST_TESTED, _MOST_ENDS = 1000, 40  # samples; lines are tried through each pair of the second
_LEAST_GAIN = 6.0  # in deviance: what two idle parameters gain once in twenty
BY_CHANCE = (
    "The anisotropy may be chance: it {} hardly better than one range for all directions, if at "
    "all. Leave out --anisotropy, unless the geology supports this direction."
)


def check_directions(points: Floats, classes: PairClasses, source: str) -> None:
    if lines := _line_count(points):
        cause = f"the samples lie along {'one line' if lines == 1 else 'two lines'}"
    elif (filled := _directions_with_pairs(classes)) < _FEWEST_DIRECTIONS:
        cause = (
            f"up to the cutoff of {figure(classes.cutoff)}, the samples have enough pairs in only "
            f"{counted(filled, 'direction')} of {_DIRECTIONS}"
        )
    else:
        return
    raise InputError(
        f"{source}: {cause}, so they cannot show anisotropy, which takes pairs in at least "
        f"{_FEWEST_DIRECTIONS} directions. Leave out --anisotropy, or add samples across the site."
    )


def estimates_better(
    fitted: Variogram, isotropic: Variogram, points: Floats, values: Floats
) -> bool:
    """Least squares finds an ellipse in any samples. A real one also estimates them better."""
    return _deviance(isotropic, points, values) - _deviance(fitted, points, values) > _LEAST_GAIN


def _deviance(variogram: Variogram, points: Floats, values: Floats) -> float:
    """Of the leave-one-out errors, at the best sill: it is the shape that is on trial."""
    left_out = leave_one_out(CovarianceModel.of(variogram), points, values)
    return float(np.log(left_out.variances * left_out.squares.mean()).sum())


def _directions_with_pairs(classes: PairClasses) -> int:
    by_sector = classes.pairs.sum(axis=0)
    width = len(by_sector) // _DIRECTIONS
    # Around the commonest azimuth, so that one bundle of pairs does not count as two.
    pairs = np.roll(by_sector, width // 2 - by_sector.argmax()).reshape(-1, width).sum(axis=1)
    return int(np.sum(pairs >= max(_FEWEST_PAIRS, _LEAST_SHARE * pairs.sum())))


def _line_count(points: Floats) -> int:
    """1 or 2 if so few straight lines hold nearly all the samples; otherwise 0."""
    spots = np.unique(points - points[0], axis=0)
    step = float(np.median(KDTree(spots).query(spots, 2)[0][:, 1]))
    span = float(np.hypot(*np.ptp(spots, axis=0)))
    width = min(_WIDTH_IN_SPANS * span, _WIDTH_IN_STEPS * step)
    rest = np.random.default_rng(0).permutation(spots)[:_MOST_TESTED]
    allowed = (1 - _ON_LINES) * len(rest)
    for count in (1, 2):
        rest = rest[~_on_fullest_line(rest, width)]
        if len(rest) <= max(allowed, 1):
            return count
    return 0


def _on_fullest_line(spots: Floats, width: float) -> Booleans:
    places = spots @ [1, 1j]
    first, second = (places[ends] for ends in np.triu_indices(min(len(spots), _MOST_ENDS), 1))
    along = (second - first) / np.abs(second - first)
    near = np.abs(((places - first[:, None]) / along[:, None]).imag) <= width
    return np.asarray(near[near.sum(axis=1).argmax()])
