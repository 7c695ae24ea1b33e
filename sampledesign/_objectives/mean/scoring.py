"""The variance of a trial design and its gradient, quickly and to about a ten-thousandth.

Samples that are weighted together form a *pool*: one zone, or with soft borders several. Pools in
one field are *coupled*, since their errors are correlated, and are scored together with the
*frozen* samples of that field's other zones. A pool that is not coupled is scored alone.
"""

from typing import NamedTuple

import numpy as np

from ..._arrays import Floats, Integers
from ..._averages.pairs import linked_fill_covariances, linked_interact
from ..._compiling.kernels import kernel, leaf, linked
from ..._kriging.in_kernel import factor_system, solve_contrast, solve_weights
from ..protocol import FAILED
from .surface import linked_sample_surface

OLD, TERMS, FACTOR = range(3)
"""The columns of `firsts`."""
SILL, WITHIN, LIFT, NOISE, SHARE, AMONG_OLD = range(6)
"""The columns of `figures`: K(0), K̄(V, V), what makes K positive definite, a new sample's nugget,
the share of the site, and Σ wᵢ wⱼ K over pairs of distinct existing samples."""
X, Y, WEIGHT, OLD_NOISE, TO_AREA, TO_FIELD = range(6)
"""The columns of `old`."""


class MeanWorkspace(NamedTuple):
    """All that `score` needs. It is also scratch space, so threads cannot share one."""

    trial: Floats
    counts: Integers
    trial_weights: Floats
    """Unless kriged: relative weights, like those of the existing samples."""
    kriged: bool
    by_lags: bool
    """Whether this is the plain mean in one field, with no sample but the trial's."""
    coupled: int
    """The coupled pools come first. The field then has a last row in the tables of pools."""
    pool_of: Integers
    """For each zone."""
    firsts: Integers
    """Each pool's first row in `old`, in `terms` and in `factors`."""
    figures: Floats
    frames: Floats
    tile_index: Integers
    tiles: Floats
    terms: Floats
    tables: Floats
    old: Floats
    factors: Floats
    constant: Floats
    """One number: the part of the variance that no trial changes."""
    # The rest have a row for every sample: the frozen ones, then each pool's old and new.
    starts: Integers
    points: Floats
    weights: Floats
    """Within the pool."""
    site_weights: Floats
    to_area: Floats
    """K̄(x, V) and its gradient."""
    potential: Floats
    """Three rows for `interact`, with a column for every sample."""
    letters: np.ndarray
    sizes: np.ndarray
    signs: Floats


@kernel
def score(work: MeanWorkspace, gradient: Floats) -> float:
    """The variance of the trial; and if `gradient` has rows, its gradient at each point."""
    pools = len(work.starts) - 1
    rows = np.empty(len(work.trial) + pools, np.int64)
    _gather(work, rows[: len(work.trial)], rows[len(work.trial) :])
    pulls = np.empty((work.starts[pools] if len(gradient) > 0 else 0, 4))
    variance = work.constant[0]
    for pool in range(pools):
        own = _score_pool(work, pool, pulls)
        if own == FAILED:
            return FAILED
        if pool >= work.coupled:
            variance += work.figures[pool, SHARE] ** 2 * own
    if work.coupled > 0:
        shared = _score_field(work, pulls)
        if shared == FAILED:
            return FAILED
        variance += shared
    for k in range(len(gradient)):
        gradient[k, 0], gradient[k, 1] = pulls[rows[k], 2], pulls[rows[k], 3]
    return variance  # type: ignore[no-any-return]


@leaf
def _gather(work: MeanWorkspace, rows: Integers, ends: Integers) -> None:
    """Lay out each pool's old samples and then its new ones. `rows` gets each trial point's."""
    starts, firsts, old = work.starts, work.firsts, work.old
    pools = len(starts) - 1
    for pool in range(pools):
        ends[pool] = 0
    for zone in range(len(work.counts)):
        ends[work.pool_of[zone]] += work.counts[zone]
    for pool in range(pools):
        row = starts[pool]
        for k in range(firsts[pool, OLD], firsts[pool + 1, OLD]):
            work.points[row, 0], work.points[row, 1] = old[k, X], old[k, Y]
            work.weights[row], work.to_area[row, 0] = old[k, WEIGHT], old[k, TO_AREA]
            row += 1
        starts[pool + 1], ends[pool] = row + ends[pool], row
    k = 0
    for zone in range(len(work.counts)):
        for _ in range(work.counts[zone]):
            row = rows[k] = ends[work.pool_of[zone]]
            work.points[row, 0], work.points[row, 1] = work.trial[k, 0], work.trial[k, 1]
            work.weights[row] = work.trial_weights[k]
            ends[work.pool_of[zone]] += 1
            k += 1


@leaf
def _score_pool(work: MeanWorkspace, pool: int, pulls: Floats) -> float:
    """Set a pool's weights, and give its variance unless it is coupled.

    The first two columns of `pulls` get the gradient of the error's potential. The last two get
    that of the site's variance: kriging weights are optimal, so holding them fixed gives the true
    gradient.
    """
    start, end, figures = work.starts[pool], work.starts[pool + 1], work.figures[pool]
    first, after = work.firsts[pool], work.firsts[pool + 1]
    fixed, alone = after[OLD] - first[OLD], pool >= work.coupled
    points, weights, to_area = (
        work.points[start:end],
        work.weights[start:end],
        work.to_area[start:end],
    )
    if end == start:
        return FAILED
    slopes = len(pulls) > 0
    if (alone or work.kriged) and not linked_sample_surface(
        work.frames[pool], work.tile_index, work.tiles, points[fixed:], slopes, to_area[fixed:]
    ):
        return FAILED
    variance, mass = 0.0, 0.0
    if work.kriged:
        variance = _krige(work, pool, slopes or not alone)
        if not slopes or variance == FAILED:
            return variance
    else:
        for i in range(len(points)):
            mass += weights[i]
        for i in range(len(points)):
            weights[i] /= mass
        if not alone:
            return 0.0
    potential, terms = work.potential[: 3 if slopes else 1], slice(first[TERMS], after[TERMS])
    linked_interact(work.terms[terms], work.tables[terms], points, weights, fixed, 1, potential)
    if not work.kriged:
        variance = figures[WITHIN] + figures[AMONG_OLD] / (mass * mass)
        for i in range(len(points)):
            noise = work.old[first[OLD] + i, OLD_NOISE] if i < fixed else figures[NOISE]
            own = weights[i] * (figures[SILL] + noise)
            variance += weights[i] * (potential[0, i] + own - 2 * to_area[i, 0])
    for i in range(fixed, len(points) if slopes else 0):
        for axis in range(2):
            pull = pulls[start + i, axis] = potential[1 + axis, i] - to_area[i, 1 + axis]
            pulls[start + i, 2 + axis] = 2 * figures[SHARE] ** 2 * weights[i] * pull
    return variance


@linked
def _krige(work: MeanWorkspace, pool: int, with_weights: bool) -> float:
    start, end, figures = work.starts[pool], work.starts[pool + 1], work.figures[pool]
    first, after = work.firsts[pool], work.firsts[pool + 1]
    fixed, total, points = after[OLD] - first[OLD], end - start, work.points[start:end]
    factor = work.factors[first[FACTOR] : after[FACTOR]]
    if total + 2 > len(factor):
        return FAILED
    terms, tables = (
        work.terms[first[TERMS] : after[TERMS]],
        work.tables[first[TERMS] : after[TERMS]],
    )
    linked_fill_covariances(terms, tables, points[fixed:], points, fixed, factor[fixed:])
    lift = figures[LIFT]
    for i in range(fixed, total):
        factor[i, i] += figures[NOISE]
        for j in range(i + 1 if lift > 0.0 else 0):
            factor[i, j] += lift
    for j in range(total):
        factor[total, j], factor[total + 1, j] = work.to_area[start + j, 0], 1.0
    drift = np.empty((2, 1))
    drift[0, 0], arguments = 1.0, (work.letters, work.sizes, work.signs)
    variance = factor_system(factor, fixed, total, figures[WITHIN], drift[0], drift[1], arguments)
    if np.isnan(variance):
        return FAILED
    if with_weights:
        solve_weights(factor, total, drift[1], work.weights[start:end])
    return variance - lift  # type: ignore[no-any-return]


@linked
def _score_field(work: MeanWorkspace, pulls: Floats) -> float:
    """The variance that the coupled pools share, less a constant; its gradient goes in `pulls`."""
    field, starts, weights = len(work.starts) - 1, work.starts, work.site_weights
    last, sill, area = starts[work.coupled], work.figures[field, SILL], work.figures[field, SHARE]
    for pool in range(work.coupled):
        for i in range(starts[pool], starts[pool + 1]):
            weights[i] = work.figures[pool, SHARE] * work.weights[i]
    potential, terms = np.empty((3 if len(pulls) > 0 else 1, last)), work.firsts[field, TERMS]
    points = work.points[:last]
    linked_interact(
        work.terms[terms:], work.tables[terms:], points, weights, starts[0], 1, potential
    )
    variance, to_field = 0.0, np.empty((last, 3))
    for i in range(last):
        variance += weights[i] * potential[0, i]
    for pool in range(work.coupled):
        start, end, first = starts[pool], starts[pool + 1], work.firsts[pool, OLD]
        new = start + work.firsts[pool + 1, OLD] - first
        points = work.points[new:end]
        if not linked_sample_surface(
            work.frames[field], work.tile_index, work.tiles, points, len(pulls) > 0, to_field[new:]
        ):
            return FAILED
        by_weight = np.empty(end - start)
        for i in range(start, end):
            noise, ground = work.figures[pool, NOISE], to_field[i, 0]
            if i < new:
                noise, ground = (
                    work.old[first + i - start, OLD_NOISE],
                    work.old[first + i - start, TO_FIELD],
                )
            own = weights[i] * (sill + noise)
            variance += weights[i] * (own - 2 * area * ground)
            by_weight[i - start] = 2 * (potential[0, i] + own - area * ground)
        for i in range(new, end if len(pulls) > 0 else 0):
            for axis in range(2):
                pull = potential[1 + axis, i] - area * to_field[i, 1 + axis]
                pulls[i, 2 + axis] = 2 * weights[i] * pull
        if work.kriged and len(pulls) > 0:
            _add_reweighting(work, pool, new - start, by_weight, pulls)
    return variance


@leaf
def _add_reweighting(
    work: MeanWorkspace, pool: int, fixed: int, by_weight: Floats, pulls: Floats
) -> None:
    """A pool's kriging weights are best for the pool, not for the site. So the site's variance also
    changes as they follow a moving point. One more solve gives that for all the points."""
    start, end = work.starts[pool], work.starts[pool + 1]
    solve_contrast(work.factors[work.firsts[pool, FACTOR] :], end - start, by_weight)
    terms, potential = slice(work.firsts[pool, TERMS], work.firsts[pool + 1, TERMS]), work.potential
    points = work.points[start:end]
    linked_interact(work.terms[terms], work.tables[terms], points, by_weight, fixed, 1, potential)
    for i in range(fixed, end - start):
        for axis in range(2):
            change = by_weight[i] * pulls[start + i, axis]
            change += work.weights[start + i] * potential[1 + axis, i]
            pulls[start + i, 2 + axis] -= work.figures[pool, SHARE] * change
