"""Kriging variances from the textbook's bordered system of variograms, node by node."""

import numpy as np
import oracle
import shapely


def gamma(variogram, lags):
    """Without the nugget."""
    return sum(
        oracle.weight(entry)
        * oracle.shape(entry, np.linalg.norm(oracle.reduce(entry, lags), axis=-1))
        for entry in variogram["structures"]
    ) + np.zeros(lags.shape[:-1])


def constant(points):
    return np.ones((len(points), 1))


def solve(variogram, samples, right, drift, means):
    """The weights and λ·γ + μ·f, for each column of `right` and each row of `means`."""
    border = drift(samples)
    system = np.block(
        [[oracle.between(variogram, samples), border], [border.T, np.zeros((border.shape[1],) * 2)]]
    )
    sides = np.vstack([right, means.T])
    solved = np.linalg.solve(system, sides)
    return solved[: len(samples)], np.sum(solved * sides, axis=0)


def point_variances(variogram, samples, nodes, drift=constant):
    right = variogram.get("nugget", 0) + gamma(variogram, samples[:, None] - nodes)
    return solve(variogram, samples, right, drift, drift(nodes))[1]


def area_variance(variogram, samples, polygon, drift=constant, means=(1,)):
    right = oracle.to_polygon(variogram, samples, polygon)[:, None]
    total = solve(variogram, samples, right, drift, np.array([means]))[1][0]
    return total - oracle.within(variogram, polygon)


def block_variance(variogram, samples, centre, block):
    corners = np.subtract(centre, np.divide(block, 2)), np.add(centre, np.divide(block, 2))
    return area_variance(variogram, samples, shapely.box(*np.ravel(corners)))


def nodes_of(result):
    return np.column_stack([result.node_map.x, result.node_map.y])


def holes_of(design, zone=None):
    holes = design.holes
    return np.column_stack([holes.x, holes.y])[[zone in (None, own) for own in holes.zone]]
