"""Mehrotra's interior-point method, for the small dense programmes behind the bounds."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ...._arrays import Floats
from ...._kriging.lapack import call_arguments, factored

_MOST_STEPS = 40  # it takes 10 to 25 where rounding lets it converge
_TO_BOUNDARY = 0.99  # of the longest step, to stay inside
_JITTER = 1e-13  # of the diagonal: lets a matrix that is singular to rounding be factored

Solver = Callable[[Floats], Floats]


class Programme(Protocol):
    """Minimise a convex quadratic or linear function of x, subject to A x ≥ `limits`."""

    limits: Floats

    def gradient(self, x: Floats) -> Floats: ...

    def apply(self, x: Floats) -> Floats:
        """A x."""

    def adjoint(self, y: Floats) -> Floats:
        """Aᵀ y."""

    def newton(self, weights: Floats) -> Solver:
        """The inverse of Hessian + Aᵀ diag(weights) A, among steps that keep any equalities."""


def minimise(programme: Programme, x: Floats, slack: Floats, dual: Floats, gap: float) -> Floats:
    """A point within about `gap` of the least value, or the last that could be computed."""
    for _ in range(_MOST_STEPS):
        if slack @ dual < gap:
            break
        try:
            moved = _step(programme, x, slack, dual)
        except np.linalg.LinAlgError:
            break
        if not all(np.isfinite(part).all() for part in moved):
            break
        x, slack, dual = moved
    return x


def least_cost(costs: Floats, rows: Floats, limits: Floats, gap: float) -> Floats:
    """The x ≥ 0 of least cost with `rows` x ≥ `limits`, all of which are of about unit size."""
    size = len(limits) + len(costs)
    start = np.zeros(len(costs)), np.ones(size), np.full(size, 1 / size)
    return np.maximum(minimise(_Linear(costs, rows, limits), *start, gap), 0.0)


def cholesky_solver(matrix: Floats) -> Solver:
    """The inverse of a positive definite matrix, which is overwritten."""
    from scipy.linalg.lapack import dpotrs

    matrix.flat[:: len(matrix) + 1] *= 1 + _JITTER
    # SciPy's own call would hold the interpreter lock, and stall the searches beside it.
    if not factored(matrix, *call_arguments()):
        raise np.linalg.LinAlgError("The matrix is not positive definite.")
    return lambda right: np.asarray(dpotrs(matrix.T, right, lower=False)[0])


class _Linear:
    def __init__(self, costs: Floats, rows: Floats, limits: Floats) -> None:
        self._costs, self._rows = costs, rows
        self.limits = np.append(limits, np.zeros(len(costs)))

    def gradient(self, x: Floats) -> Floats:
        return self._costs

    def apply(self, x: Floats) -> Floats:
        return np.append(self._rows @ x, x)

    def adjoint(self, y: Floats) -> Floats:
        return np.asarray(y[: len(self._rows)] @ self._rows + y[len(self._rows) :])

    def newton(self, weights: Floats) -> Solver:
        rows = self._rows * np.sqrt(weights[: len(self._rows), None])
        return cholesky_solver(rows.T @ rows + np.diag(weights[len(rows) :]))


def _step(
    programme: Programme, x: Floats, slack: Floats, dual: Floats
) -> tuple[Floats, Floats, Floats]:
    solve = programme.newton(dual / slack)
    gradient = programme.gradient(x)
    excess = programme.apply(x) - programme.limits - slack

    def towards(products: Floats) -> tuple[Floats, Floats, Floats, float]:
        dx = solve(programme.adjoint((products - dual * excess) / slack) - gradient)
        ds = programme.apply(dx) + excess
        dy = (products - dual * ds) / slack - dual
        shrinkage = max(float(np.max(-ds / slack)), float(np.max(-dy / dual)))
        return dx, ds, dy, _TO_BOUNDARY / max(shrinkage, _TO_BOUNDARY)

    _, ds, dy, length = towards(np.zeros(len(slack)))
    centring = ((slack + length * ds) @ (dual + length * dy) / (slack @ dual)) ** 3
    dx, ds, dy, length = towards(centring * (slack @ dual) / len(slack) - length * ds * dy)
    return x + length * dx, slack + length * ds, dual + length * dy
