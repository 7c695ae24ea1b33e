"""The kriging system solved inside a compiled loop, where the first samples never move."""

import numpy as np

from .._arrays import Floats
from .._compiling.kernels import inner, leaf
from .lapack import extend_cholesky
from .system import eliminate, substitute

_BORDER = 1e250  # on the diagonal of the right-hand sides, so that factoring them cannot fail


@inner
def factor_system(
    matrix: Floats,
    known: int,
    total: int,
    within: float,
    on_support: Floats,
    multipliers: Floats,
    arguments: tuple[np.ndarray, np.ndarray, Floats],
) -> float:
    """Factor in place and set `multipliers`. Returns the variance; NaN for a singular system.

    The first `total` rows of `matrix` hold the lower triangle of K + noise, `known` of them
    factored already. The next holds k, and then there is a row for each function of the drift.
    Factored with the rest, those rows come out forward-substituted.
    """
    functions = len(on_support)
    for i in range(total, total + functions + 1):
        for j in range(total, i):
            matrix[i, j] = 0.0
        matrix[i, i] = _BORDER
    if not extend_cholesky(matrix, known, total + functions + 1, *arguments):
        return np.nan
    explained = 0.0
    for j in range(total):
        explained += matrix[total, j] * matrix[total, j]
    gram, shortfall = np.empty((functions, functions)), np.empty(functions)
    for a in range(functions):
        for b in range(-1, functions):
            product = 0.0
            for j in range(total):
                product += matrix[total + 1 + b, j] * matrix[total + 1 + a, j]
            if b < 0:
                shortfall[a] = multipliers[a] = on_support[a] - product
            else:
                gram[a, b] = product
    eliminate(gram, multipliers)
    substitute(gram, multipliers)
    variance = within - explained
    for a in range(functions):
        variance += multipliers[a] * shortfall[a]
    return variance


@leaf
def solve_weights(matrix: Floats, total: int, multipliers: Floats, weights: Floats) -> None:
    """After `factor_system`, set the first `total` weights."""
    for j in range(total):
        weights[j] = matrix[total, j]
        for a in range(len(multipliers)):
            weights[j] += multipliers[a] * matrix[total + 1 + a, j]
    _substitute_back(matrix, total, weights)


@leaf
def solve_contrast(matrix: Floats, total: int, values: Floats) -> None:
    """After `factor_system` with a constant drift, replace a change in the right-hand side by the
    change in the weights."""
    along = length = 0.0
    for i in range(total):
        value = values[i]
        for j in range(i):
            value -= matrix[i, j] * values[j]
        values[i] = value / matrix[i, i]
        along += values[i] * matrix[total + 1, i]
        length += matrix[total + 1, i] * matrix[total + 1, i]
    for i in range(total):
        values[i] -= along / length * matrix[total + 1, i]
    _substitute_back(matrix, total, values)


@leaf
def _substitute_back(matrix: Floats, total: int, values: Floats) -> None:
    for i in range(total - 1, -1, -1):
        value = values[i] / matrix[i, i]
        values[i] = value
        for j in range(i):
            values[j] -= value * matrix[i, j]
