"""The mean covariance between a point and a block, for millions of pairs.

All the blocks of a map have one shape, so it depends on their offset alone. It is integrated
exactly on a lattice of offsets, and interpolated by cubics. The lattice is even in d / (d² + w²)^¼,
so it is finest within w of the block's centre, where the covariance curves most.
"""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from .._arrays import Floats
from .._compiling.kernels import inner, kernel
from .._remembering import remembered
from .covariance_model import CovarianceModel

_STEPS = 16  # across the block, or across a range if that is shorter
_HALF_COUNTS = 24, 400  # of the lattice's lines; the most bounds its cost to about a second


@dataclass(frozen=True, eq=False)
class BlockCovariances:
    """Like `PointCovariances`, where the others are the centres of blocks."""

    covariance: CovarianceModel
    lift: float
    block: tuple[float, float]
    longest: Floats
    """No offset is longer, along x and along y."""

    @remembered
    def _shape(self) -> shapely.Polygon:
        width, height = self.block
        return shapely.box(-width / 2, -height / 2, width / 2, height / 2)

    @remembered
    def within(self) -> float:
        return self.covariance.area_to_area(self._shape) + self.lift

    def between(self, points: Floats, others: Floats) -> Floats:
        out = np.empty((len(points), points.shape[1], others.shape[1]))
        _fill(*self._lattice, np.ascontiguousarray(points), np.ascontiguousarray(others), out)
        return out

    def pull(self, points: Floats, others: Floats, amounts: Floats) -> Floats:
        out = np.zeros(points.shape)
        points, others, amounts = map(np.ascontiguousarray, (points, others, amounts))
        _pull(*self._lattice, points, others, amounts, out)
        return out

    @remembered
    def _lattice(self) -> tuple[Floats, Floats]:
        """The covariances; and for each axis, w², the scale of the lattice and its middle."""
        widths, reach, finest = np.array(self.block), np.zeros(2), np.array(self.block)
        for term in self.covariance.terms:
            ranges = np.hypot(*np.linalg.inv(term.transform).T)
            reach = np.maximum(reach, math.sqrt(term.profile.reach_squared) * ranges)
            finest = np.minimum(finest, 1 / np.hypot(*term.transform))
        longest = np.maximum(np.minimum(self.longest, reach + widths / 2), widths)
        ends = longest / (longest**2 + widths**2) ** 0.25
        halves = np.clip(np.ceil(ends * _STEPS * widths**0.5 / finest), *_HALF_COUNTS)
        offsets = []
        for width, end, half in zip(widths, ends, halves, strict=True):
            even = np.arange(-half - 3, half + 4) * end / half
            squared = (even**4 + np.sqrt(even**8 + 4 * even**4 * width**2)) / 2
            offsets.append(np.sign(even) * np.sqrt(squared))
        points = np.stack(np.meshgrid(*offsets, indexing="ij"), axis=-1).reshape(-1, 2)
        # The covariance is even, so half of the lattice gives the rest.
        means = self.covariance.points_to_area(points[: len(points) // 2 + 1], self._shape)
        table = np.append(means, means[-2::-1]).reshape(len(offsets[0]), -1) + self.lift
        return table, np.column_stack([widths**2, halves / ends, halves + 3])


@inner
def _locate(axes: Floats, axis: int, offset: float) -> tuple[int, float, float]:
    """The first of four lines, the place between the middle two, and that place's derivative."""
    squared = offset * offset + axes[axis, 0]
    scale = axes[axis, 1] / math.sqrt(math.sqrt(squared))
    place = min(max(offset * scale + axes[axis, 2], 1.0), 2 * axes[axis, 2] - 2)
    line = int(place)
    return line - 1, place - line, scale * (1 - 0.5 * offset * offset / squared)


@inner
def _cubic(t: float) -> tuple[float, float, float, float]:
    """Lagrange's weights for the lines at −1, 0, 1 and 2."""
    inside, outside = t * (t - 1) / 6, (t + 1) * (t - 2) / 2
    return inside * (2 - t), outside * (t - 1), -outside * t, inside * (t + 1)


@inner
def _cubic_slope(t: float) -> tuple[float, float, float, float]:
    half = t * t / 2
    return t - half - 1 / 3, 3 * half - 2 * t - 0.5, 1 + t - 3 * half, half - 1 / 6


@inner
def _blend(
    table: Floats, i: int, j: int, in_x: tuple[float, ...], in_y: tuple[float, ...]
) -> float:
    total, column = 0.0, np.uint64(j)
    for k in range(4):
        row = np.uint64(i + k)
        total += in_x[k] * (
            in_y[0] * table[row, column]
            + in_y[1] * table[row, column + np.uint64(1)]
            + in_y[2] * table[row, column + np.uint64(2)]
            + in_y[3] * table[row, column + np.uint64(3)]
        )
    return total


@kernel
def _fill(table: Floats, axes: Floats, points: Floats, others: Floats, out: Floats) -> None:
    for group in range(len(points)):
        for a in range(points.shape[1]):
            for b in range(others.shape[1]):
                i, x, _ = _locate(axes, 0, points[group, a, 0] - others[group, b, 0])
                j, y, _ = _locate(axes, 1, points[group, a, 1] - others[group, b, 1])
                out[group, a, b] = _blend(table, i, j, _cubic(x), _cubic(y))


@kernel
def _pull(
    table: Floats, axes: Floats, points: Floats, others: Floats, amounts: Floats, out: Floats
) -> None:
    for group in range(len(points)):
        for a in range(points.shape[1]):
            for b in range(others.shape[1]):
                i, x, dx = _locate(axes, 0, points[group, a, 0] - others[group, b, 0])
                j, y, dy = _locate(axes, 1, points[group, a, 1] - others[group, b, 1])
                amount = amounts[group, a, b]
                out[group, a, 0] += amount * dx * _blend(table, i, j, _cubic_slope(x), _cubic(y))
                out[group, a, 1] += amount * dy * _blend(table, i, j, _cubic(x), _cubic_slope(y))
