"""Experimental variograms: pairs of samples, classed by distance and direction."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from .._arrays import Floats

SECTORS = 36  # of 5° each
SECTOR_AZIMUTHS = np.arange(SECTORS) * 180.0 / SECTORS
MAX_PAIRS = 6_000_000  # bounds the memory; more pairs would hardly change a class
_CHUNK = 500_000  # pairs at a time, to keep the working arrays small
_PROBES, _PROBED = 1000, 100_000  # samples; enough to estimate the share of pairs that are close


@dataclass(frozen=True)
class PairClasses:
    """Sums over the pairs in each class, shaped (lags, SECTORS). Twin samples are kept apart."""

    cutoff: float
    pairs: Floats
    distances: Floats
    half_squares: Floats
    twin_pairs: int
    twin_half_squares: float
    sample_count: int
    """Fewer than were given, when they had to be thinned."""

    @property
    def lag_width(self) -> float:
        return self.cutoff / len(self.pairs)

    @property
    def first_semivariance(self) -> float:
        return float(self.half_squares[0].sum() / self.pairs[0].sum())


def class_pairs(points: Floats, values: Floats, cutoff: float, lag_count: int) -> PairClasses:
    """Class every pair up to `cutoff` apart. As in gstat, a class includes its upper bound."""
    points, values = _thinned(points, values, cutoff)
    found = KDTree(points).query_pairs(cutoff, output_type="ndarray")
    twins = lag_count * SECTORS
    sums = np.zeros((3, twins + 1))
    for start in range(0, len(found), _CHUNK):
        heads, tails = found[start : start + _CHUNK].T
        east, north = (points[heads] - points[tails]).T
        distance = np.hypot(east, north)
        lag = np.clip(np.ceil(distance * lag_count / cutoff) - 1, 0, lag_count - 1)
        sector = np.rint(np.arctan2(east, north) * SECTORS / np.pi) % SECTORS
        place = np.where(distance > 0, lag * SECTORS + sector, twins).astype(int)
        terms = (None, distance, 0.5 * (values[heads] - values[tails]) ** 2)
        sums += [np.bincount(place, term, minlength=twins + 1) for term in terms]
    pairs, distances, half_squares = sums[:, :twins].reshape(3, lag_count, SECTORS)
    return PairClasses(
        cutoff, pairs, distances, half_squares, int(sums[0, -1]), float(sums[2, -1]), len(points)
    )


def _thinned(points: Floats, values: Floats, cutoff: float) -> tuple[Floats, Floats]:
    """A seeded random subset with about MAX_PAIRS pairs, if the whole has more."""
    count = len(points)
    if count * (count - 1) / 2 <= MAX_PAIRS:
        return points, values
    order = np.random.default_rng(0).permutation(count)
    probes, others = points[order[:_PROBES]], points[order[_PROBES : _PROBES + _PROBED]]
    close_share = KDTree(others).query_ball_point(probes, cutoff, return_length=True).mean()
    close_share = max(close_share, 1 / _PROBES) / len(others)
    kept = order[: int(np.sqrt(2 * MAX_PAIRS / close_share))]
    return points[kept], values[kept]


def sectors_around(azimuth: float, tolerance: float) -> Floats:
    """1 for each sector whose middle is within `tolerance` of a direction, else 0."""
    return (np.abs((SECTOR_AZIMUTHS - azimuth + 90) % 180 - 90) < tolerance).astype(float)
