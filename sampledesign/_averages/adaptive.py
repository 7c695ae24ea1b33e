"""Many one-dimensional integrals at once, each refined only where it needs to be."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

from .._arrays import Floats, Integers

Integrand = Callable[[Integers, Floats], Floats]
"""Takes, for each node, the integral that it belongs to and its position."""

_ORDER = 16
"""Gauss points on a panel: enough that most panels need no halving."""
_NODES, _WEIGHTS = legendre.leggauss(_ORDER)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
# The last two Legendre coefficients of a panel: their size estimates the error of the rule.
_TAIL = legendre.legvander(2 * _NODES - 1, _ORDER - 1)[:, -2:] * _WEIGHTS[:, None]
_DEEPEST = 40
"""Halvings. After these a panel is as narrow as the rounding of its ends."""
_PANELS_AT_ONCE = 4096
"""To bound the memory of nested integrals."""
_ROUNDING, _FINEST_SNAP = 1e-14, 2.0**-44
"""Relative errors, and gaps between cuts, below these are rounding."""
_GROWTH = 3
"""Each panel away from a cut is this many times longer, which one Gauss rule still resolves."""


def integrate(
    integrand: Integrand, owners: Integers, cuts: Floats, lengths: Floats, tolerance: Floats | float
) -> Floats:
    """Each integral from its lowest cut to its highest, to about `tolerance`.

    `cuts` are the places where integral number `owners` may change abruptly. `lengths` is, for
    each integral, the distance over which the covariance changes. Panels grow geometrically from
    that size away from every cut, so that no narrow peak falls between the nodes of a long one.
    """
    count = len(lengths)
    owners, low, high = _graded(*_between(owners, cuts), lengths)
    allowed = np.broadcast_to(tolerance, count)
    totals = np.zeros(count)
    for depth in range(_DEEPEST + 1):
        if not len(owners):
            break
        sums, errors = _panels(integrand, owners, low, high)
        settled = (errors <= allowed[owners]) | (depth == _DEEPEST)
        totals += np.bincount(owners[settled], sums[settled], count)
        owners, low, high = owners[~settled], low[~settled], high[~settled]
        middle = (low + high) / 2
        owners = np.concatenate([owners, owners])
        low, high = np.concatenate([low, middle]), np.concatenate([middle, high])
    return totals


def snapped(positions: Floats, slack: Floats) -> Floats:
    """Cuts moved onto a binary grid no coarser than their slack, so that close ones merge."""
    step = 2.0 ** np.floor(np.log2(np.maximum(slack, _FINEST_SNAP)))
    return np.asarray(np.round(positions / step) * step)


def _panels(
    integrand: Integrand, owners: Integers, low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    width = high - low
    values = np.empty((len(owners), _ORDER))
    for start in range(0, len(owners), _PANELS_AT_ONCE):
        batch = slice(start, start + _PANELS_AT_ONCE)
        nodes = low[batch, None] + width[batch, None] * _NODES
        values[batch] = integrand(owners[batch].repeat(_ORDER), nodes.ravel()).reshape(nodes.shape)
    if not np.isfinite(values).all():
        raise ArithmeticError("A mean covariance overflowed: check the units of the model.")
    tail = np.abs(values @ _TAIL).sum(axis=1)
    # A tail at the level of rounding can be halved for ever without shrinking.
    tail[tail < _ROUNDING * np.abs(values).max(axis=1)] = 0
    return width * (values @ _WEIGHTS), width * tail


def _between(owners: Integers, cuts: Floats) -> tuple[Integers, Floats, Floats]:
    order = np.lexsort((cuts, owners))
    owners, cuts = owners[order], cuts[order]
    kept = (owners[1:] == owners[:-1]) & (cuts[1:] > cuts[:-1])
    return owners[1:][kept], cuts[:-1][kept], cuts[1:][kept]


def _graded(
    owners: Integers, low: Floats, high: Floats, lengths: Floats
) -> tuple[Integers, Floats, Floats]:
    step = lengths[owners]
    panels = []
    while (long := high - low > _GROWTH * step).any():
        panels.append((owners[~long], low[~long], high[~long]))
        owners, low, high, step = owners[long], low[long], high[long], step[long]
        panels += [(owners, low, low + step), (owners, high - step, high)]
        low, high, step = low + step, high - step, _GROWTH * step
    panels.append((owners, low, high))
    all_owners, lows, highs = zip(*panels, strict=True)
    return np.concatenate(all_owners), np.concatenate(lows), np.concatenate(highs)
