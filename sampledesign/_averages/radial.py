"""Any radial function as a table of polynomials in x = r².

The panel is read straight from the bits of x, sixteen to an octave, so a look-up needs no root,
logarithm or search. The panels shrink geometrically towards r = 0 and, from below, towards r = 1:
the two places where a variogram is not smooth. Tables hold to about 1e-15.
"""

import numpy as np

from .._arrays import Floats
from .._compiling.kernels import kernel, leaf

_TERMS = 8
_PER_OCTAVE = 16
"""Eight terms on panels this narrow reach the rounding of a double."""
_SHIFT = 48  # the mantissa bits left once the top four have chosen the panel
_LOWEST, _HIGHEST, _LOWEST_GAP = -80, 80, -50
"""Powers of two: the ends of the table in r², and its nearest approach to r² = 1."""
_PLAIN_PANELS = (_HIGHEST - _LOWEST) * _PER_OCTAVE
_PLAIN_BASE = (1023 + _LOWEST) * _PER_OCTAVE
_GAP_BASE = (1023 + _LOWEST_GAP) * _PER_OCTAVE - _PLAIN_PANELS
_X_MIN, _X_MAX, _GAP_MIN = 2.0**_LOWEST, 0.999 * 2.0**_HIGHEST, 2.0**_LOWEST_GAP
_BELOW_ONE = 1.0 - 2.0**-53
WIDEST = 1e11
"""The longest distance accepted, at unit scale: the tables end at 2⁴⁰."""
_NARROWEST_SLOPED = 1e-12
"""Across a narrower panel a function changes only by rounding, so its slope is noise."""


@leaf
def look_up(table: Floats, x: float) -> float:
    """The tabulated function at r² = x."""
    key = x if x > _X_MIN else _X_MIN
    key = key if key < _X_MAX else _X_MAX
    gap = _BELOW_ONE - x
    gap = gap if gap > _GAP_MIN else _GAP_MIN
    near_one = (x >= 0.5) & (x < 1.0)
    bits = np.float64(gap if near_one else key).view(np.int64)
    row = np.uint64((bits >> _SHIFT) - (_GAP_BASE if near_one else _PLAIN_BASE))
    t = (bits & ((1 << _SHIFT) - 1)) * 2.0 ** (1 - _SHIFT) - 1.0
    t2 = t * t
    low = table[row, 0] + t * table[row, 1] + t2 * (table[row, 2] + t * table[row, 3])
    high = table[row, 4] + t * table[row, 5] + t2 * (table[row, 6] + t * table[row, 7])
    return low + t2 * t2 * high  # type: ignore[no-any-return]


@kernel
def _look_up_all(table: Floats, squared: Floats, out: Floats) -> None:
    for i in range(len(squared)):
        out[i] = look_up(table, squared[i])


def evaluate(table: Floats, squared: Floats) -> Floats:
    """The tabulated function at an array of squared radii."""
    out = np.empty(np.shape(squared))
    _look_up_all(table, np.array(squared, dtype=float).ravel(), out.reshape(-1))
    return out


def _panels(lowest: int, highest: int) -> tuple[Floats, Floats]:
    """The centres and half-widths of the panels between two powers of two."""
    octaves = 2.0 ** np.arange(lowest, highest).repeat(_PER_OCTAVE)
    steps = np.tile(np.arange(_PER_OCTAVE) + 0.5, highest - lowest)
    return octaves * (1 + steps / _PER_OCTAVE), octaves / (2 * _PER_OCTAVE)


_plain, _gaps = _panels(_LOWEST, _HIGHEST), _panels(_LOWEST_GAP, -1)
_CENTRES = np.concatenate([_plain[0], _BELOW_ONE - _gaps[0]])
_HALVES = np.concatenate([_plain[1], -_gaps[1]])  # signed: x = centre + half × t
_RISING = np.concatenate(
    [
        np.flatnonzero(_plain[0] < 0.5),
        np.arange(len(_CENTRES) - 1, _PLAIN_PANELS - 1, -1),
        np.flatnonzero(_plain[0] > 1),
    ]
)
_T = np.cos(np.pi * (np.arange(_TERMS) + 0.5) / _TERMS)
_POWERS = np.arange(1, _TERMS + 1)
_TO_COEFFICIENTS = np.linalg.inv(np.vander(_T, increasing=True)).T

NODES: Floats = _CENTRES[:, None] + _HALVES[:, None] * _T
"""The values of r² at which a function is sampled to make its table."""


def tabulate(values: Floats) -> Floats:
    """The table of a function, from its values at `NODES`."""
    # Fitting the departure from one value keeps the rounding to the size of that departure.
    table: Floats = (values - values[:, :1]) @ _TO_COEFFICIENTS
    table[:, 0] += values[:, 0]
    return table


def antiderivative(values: Floats) -> Floats:
    """∫₀ˣ f dx at `NODES`, from f at `NODES`."""
    terms = tabulate(values) / _POWERS * _HALVES[:, None]
    at_right, at_left = terms.sum(axis=1), terms @ (-1.0) ** _POWERS
    widths = (at_right - at_left) * np.sign(_HALVES)
    start = np.zeros(len(values))
    running = np.cumsum(widths[_RISING], dtype=np.longdouble)
    start[_RISING] = np.concatenate([[0.0], running[:-1]]) + _X_MIN * values[0, -1]
    start -= np.where(_HALVES > 0, at_left, at_right)
    return start[:, None] + terms @ _T ** _POWERS[:, None]


def derivative(table: Floats) -> Floats:
    """The table of df/dx, to the accuracy that a search needs."""
    slopes = np.zeros_like(table)
    slopes[:, :-1] = table[:, 1:] * _POWERS[:-1] / _HALVES[:, None]
    slopes[np.abs(_HALVES) < _NARROWEST_SLOPED] = 0.0
    return slopes


def panel_starts() -> Floats:
    """The lowest r² of each panel."""
    return np.asarray(_CENTRES - np.abs(_HALVES))
