"""Kriging weights for thousands of samples, by conjugate gradients with no matrix.

The preconditioner is Vecchia's sparse inverse: in a random order, each sample is predicted from
its nearest predecessors, and the prediction errors are taken as independent.
"""

from collections.abc import Callable
from itertools import groupby

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from .._arrays import Floats, Integers
from .._averages.covariance_model import CovarianceModel
from .._parallel import parallel_map
from .system import KrigingSystem

_DAMPING = 5e-10  # of the sill: half of what a variance is promised to
_BATCH = 1000  # samples predicted at once, which bounds the memory
_BATCH_SHARE = 10  # a batch cannot see its own members, so it adds at most a tenth
_MOST_STEPS = 400  # a guard: the weights are usable at any step
_PATIENCE = 4  # steps whose gains are added up, since single gains are erratic
# A gain is negligible against the nugget's share of the variance, or else against the sill.
_OF_NUGGET, _OF_SILL = 1e-9, 1e-13
# A sample's covariances with all the samples, in sills and in nuggets.
_UNCROWDED, _WELL_CONDITIONED = 25, 250


def iterative_weights(system: KrigingSystem, neighbours: int) -> Floats:
    """The weights of distinct points, each predicted from this many neighbours."""
    covariance, points, drift = system.covariance, system.points, system.drift
    yardstick = covariance.rise_over(points) + covariance.nugget
    # Undamped, a smooth model's weights would grow until they fit the rounding of K itself.
    noise = np.maximum(system.noise, _DAMPING * yardstick)
    potential = covariance.potentials_at(points)
    roughly_solved = _preconditioner(covariance, points, noise, neighbours, potential)
    towards_mean = roughly_solved(np.ones(len(points)))

    def product(vector: Floats) -> Floats:
        return potential(vector) + noise * vector

    def precondition(residual: Floats) -> Floats:
        step = roughly_solved(residual)
        if covariance.bounded:
            step -= towards_mean * (step.sum() / towards_mean.sum())
        return step - drift.part_of(step)

    weights = drift.evenest_weights
    residual = system.to_support - product(weights)
    residual -= drift.part_of(residual)
    direction = precondition(residual)
    size = float(residual @ direction)
    enough = max(_OF_NUGGET * float(noise.min()) / len(points), _OF_SILL * yardstick)
    gains: list[float] = []
    for _ in range(_MOST_STEPS):
        image = product(direction)
        curvature = float(direction @ image)
        if not (curvature > 0 and size > 0):
            break
        length = size / curvature
        weights += length * direction
        residual -= length * image
        residual -= drift.part_of(residual)
        gains.append(length * size)
        if len(gains) >= _PATIENCE and sum(gains[-_PATIENCE:]) < enough:
            break
        step = precondition(residual)
        size, previous = float(residual @ step), size
        direction = step + size / previous * direction
    return weights


def _preconditioner(
    covariance: CovarianceModel,
    points: Floats,
    noise: Floats,
    neighbours: int,
    potential: Callable[[Floats], Floats],
) -> Callable[[Floats], Floats]:
    """Where samples have few others in reach, more steps cost less than the sparse inverse."""
    if all(term.profile.kinked for term in covariance.terms):
        crowding = potential(np.ones(len(points))).max()
        if crowding <= min(_UNCROWDED * covariance.sill, _WELL_CONDITIONED * noise.min()):
            return lambda residual: residual / (covariance.sill + noise)
    errors = _prediction_errors(covariance, points, noise, neighbours)
    transposed = errors.T
    return lambda residual: transposed @ (errors @ residual)


def _prediction_errors(
    covariance: CovarianceModel, points: Floats, noise: Floats, neighbours: int
) -> sparse.csr_array:
    """A sparse matrix whose rows give each sample's standardised prediction error."""
    order = np.random.default_rng(0).permutation(len(points))
    metric = (
        max(covariance.terms, key=lambda term: term.weight).transform
        if covariance.terms
        else np.eye(2)
    )
    reduced = (points[order] - points[0]) @ metric.T
    bounds = [1]
    while bounds[-1] < len(points):
        bounds.append(min(len(points), bounds[-1] + min(_BATCH, 1 + bounds[-1] // _BATCH_SHARE)))

    def with_nearest(batch: int) -> Integers:
        start, end = bounds[batch : batch + 2]
        ranks = list(range(1, min(neighbours, start) + 1))
        tree = KDTree(reduced[:start], balanced_tree=False, compact_nodes=False)
        nearest = tree.query(reduced[start:end], k=ranks)[1]
        return order[np.column_stack([np.arange(start, end), nearest])]

    def rows(members: Integers) -> sparse.csr_array:
        values = _local_errors(covariance, points, noise, members)
        pointers = np.arange(len(members) + 1) * members.shape[1]
        return sparse.csr_array(
            (values.ravel(), members.ravel(), pointers), shape=(len(members), len(points))
        )

    # The early batches are tiny, so those with as many neighbours are solved together.
    found = parallel_map(with_nearest, range(len(bounds) - 1))
    alike = (np.vstack(list(same)) for _, same in groupby(found, lambda each: each.shape[1]))
    blocks = parallel_map(
        rows, [each[k : k + _BATCH] for each in alike for k in range(0, len(each), _BATCH)]
    )
    if covariance.bounded:
        deviation = (covariance.sill + noise[order[0]]) ** 0.5
        blocks.append(sparse.csr_array(([1 / deviation], order[:1], [0, 1]), (1, len(points))))
    return sparse.vstack(blocks, format="csr")


def _local_errors(
    covariance: CovarianceModel, points: Floats, noise: Floats, members: Integers
) -> Floats:
    """Each row's first member predicted from the others: a column of the local inverse."""
    cloud = points[members]
    batch, size = members.shape
    matrix, (i, j) = np.empty((batch, size, size)), np.triu_indices(size)
    matrix[:, i, j] = matrix[:, j, i] = covariance.at(cloud.take(i, axis=1) - cloud.take(j, axis=1))
    matrix[:, np.arange(size), np.arange(size)] += noise[members]
    if not covariance.bounded:
        matrix = np.pad(matrix, ((0, 0), (0, 1), (0, 1)), constant_values=1.0)
        matrix[:, -1, -1] = 0.0
    unit = np.zeros((batch, matrix.shape[1], 1))
    unit[:, 0] = 1.0
    column = np.linalg.solve(matrix, unit)[:, :size, 0]
    return column / np.sqrt(np.abs(column[:, :1]))  # type: ignore[no-any-return]
