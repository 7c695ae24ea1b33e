"""The elementary rules, which treat the errors of a zone's cells as independent."""

import numpy as np
import shapely

from .._arrays import Floats
from .._averages.covariance_model import CovarianceModel
from .._averages.radial import evaluate
from .._geometry.edges import Area
from .area_mean import AreaMean

FAR_OFF = 0.2
"""The relative difference from the exact variance at which a rule earns a warning."""
_RISE_BETWEEN = (0.25, 1.0)  # spacings: the lags that decide the shape of a cell
_TRACE = 1e-9  # of a sill: lets structures that have all levelled off still give a shape


def grid_rule(covariance: CovarianceModel, cell: Area, count: int) -> float:
    """σ²_E(node, cell) / n, for a cell drawn about its node."""
    return AreaMean(covariance, cell).variance(np.zeros((1, 2)), np.ones(1)) / count


def stratified_rule(covariance: CovarianceModel, cell: Area, count: int) -> float:
    """D²(·|cell) / n."""
    return (covariance.nugget + covariance.sill - covariance.area_to_area(cell)) / count


def rectangular_cell(width: float, height: float) -> Area:
    return shapely.box(-width / 2, -height / 2, width / 2, height / 2)


def compact_cell(covariance: CovarianceModel, area: float) -> Area:
    """A square of this area, stretched along the anisotropy."""
    side = area**0.5
    _, stretches, axes = np.linalg.svd(cell_metric(covariance, side))
    return shapely.transform(rectangular_cell(side, side), lambda xy: xy / stretches @ axes)


def cell_metric(covariance: CovarianceModel, spacing: float) -> Floats:
    """The map, of determinant 1, that makes the variogram most nearly isotropic at a spacing.

    Each structure counts by how much it still rises at that distance.
    """
    if covariance.is_isotropic:
        return np.eye(2)
    logarithm, total = np.zeros((2, 2)), 0.0
    for term in covariance.terms:
        _, stretches, axes = np.linalg.svd(term.transform)
        lags = np.outer(_RISE_BETWEEN, axes[0]) * spacing * (stretches[1] / stretches[0]) ** 0.5
        near, far = CovarianceModel((term,), 0.0, covariance.bounded).at(lags)
        rise = near - far + _TRACE * term.weight
        logarithm += rise * axes.T @ np.diag(np.log(stretches) - np.log(stretches).mean()) @ axes
        total += rise
    exponents, vectors = np.linalg.eigh(logarithm / (total or 1.0))
    return vectors @ np.diag(np.exp(exponents)) @ vectors.T  # type: ignore[no-any-return]


def rise_across(covariance: CovarianceModel, distances: Floats) -> Floats:
    """γ less the nugget at these distances, each structure taken at the mean of its ranges."""
    rise = np.zeros(len(distances))
    for term in covariance.terms:
        covariances = evaluate(term.profile.covariance, distances**2 * term.area_scale)
        rise += term.weight * (term.profile.sill - covariances)
    return rise


def far_off(elementary: float | None, exact: float) -> bool:
    return elementary is not None and abs(elementary - exact) > FAR_OFF * exact
