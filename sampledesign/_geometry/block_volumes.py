"""The part of a solid that lies in each block of a lattice, exactly.

By the divergence theorem, an integral over that part is a sum over the faces of the solid: each
adds what lies beneath it in the block if it looks up, and takes that away if it looks down.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from itertools import product

import numpy as np

from .._arrays import Floats, Integers
from .cutting import QUARTIC_RULE, cut_to_cells
from .probing import face_vectors
from .solid import Solid

CORNERS = np.array(list(product((-0.5, 0.5), repeat=3)))
_UNITS = np.eye(3, dtype=np.int64)
_POWERS = np.vstack([[0, 0, 0], _UNITS, (_UNITS[:, None] + _UNITS).reshape(9, 3)])
"""Of x, y and z, in the volume and in the first and second moments."""
_OF_A_CUBE = np.concatenate([[1, 0, 0, 0], np.eye(3).ravel() / 12])
_LEAST = 1e-6  # of the fullest block: less is rounding


@dataclass(frozen=True, eq=False)
class BlockParts:
    """A row for each block that holds some of a solid."""

    centres: Floats
    """Of the blocks. The rest describes the parts."""
    volumes: Floats
    centroids: Floats
    spreads: Floats
    """The covariance matrix of a point thrown into each."""
    bounds: Floats
    """The lowest corner, then the highest."""

    @staticmethod
    def joined(parts: Sequence[BlockParts]) -> BlockParts:
        names = [field.name for field in fields(BlockParts)]
        return BlockParts(*(np.concatenate([getattr(p, name) for p in parts]) for name in names))


def block_count(solid: Solid, size: Floats) -> float:
    """About how many blocks the solid touches."""
    facing = np.abs(face_vectors(solid)).sum(axis=0) / 2
    return float((solid.volume + facing @ size) / size.prod())


def block_parts(solid: Solid, origin: Floats, size: Floats) -> BlockParts:
    """`origin` is a corner of any block."""
    first = origin + (np.floor((solid.bounds[0] - origin) / size) - 0.5) * size
    cells, pieces = cut_to_cells(solid.triangles(first) / size)
    shape = tuple(cells.max(axis=0) + 1)
    keys, owners = np.unique(np.ravel_multi_index(tuple(cells.T), shape), return_inverse=True)
    own, beneath = _moments(pieces, owners)
    columns = keys // shape[2]
    running = beneath.cumsum(axis=0)
    from_above = running[np.searchsorted(columns, columns, side="right") - 1] - running
    # A block that no face enters is full if the faces above it, in all, look up.
    gaps = np.diff(keys) - 1
    gaps *= (np.diff(columns) == 0) & (from_above[:-1, 0] > 0.5)
    steps = np.arange(gaps.sum()) - np.repeat(gaps.cumsum() - gaps, gaps)
    keys = np.append(keys, np.repeat(keys[:-1] + 1, gaps) + steps)
    moments = np.vstack([own + from_above, np.tile(_OF_A_CUBE, (len(steps), 1))])
    centres = first + np.column_stack(np.unravel_index(keys, shape)) * size
    bounds = np.tile([[-0.5], [0.5]], (len(keys), 1, 3))
    bounds[: len(own)] = _bounds(solid, centres[: len(own)], size, pieces, owners)
    rows = np.argsort(keys)
    rows = rows[moments[rows, 0] > _LEAST * moments[:, 0].max()]
    means = moments[rows, 1:] / moments[rows, :1]
    spreads = means[:, 3:].reshape(-1, 3, 3) - means[:, :3, None] * means[:, None, :3]
    return BlockParts(
        centres[rows],
        moments[rows, 0] * solid.volume / moments[rows, 0].sum(),
        centres[rows] + means[:, :3] * size,
        spreads * np.outer(size, size),
        centres[rows, None] + bounds[rows] * size,
    )


def _moments(pieces: Floats, owners: Integers) -> tuple[Floats, Floats]:
    """What the faces in each cell add to its own moments, and to those of any cell beneath."""
    sides = pieces[:, 1:] - pieces[:, :1]
    shadows = np.cross(sides[:, 0], sides[:, 1])[:, 2] / 2
    x, y, z = (pieces[:, :1] + QUARTIC_RULE[:, :2] @ sides).transpose(2, 0, 1)
    own: list[np.ndarray] = []
    beneath: list[np.ndarray] = []
    for a, b, c in _POWERS.tolist():
        level = x**a * y**b * QUARTIC_RULE[:, 2]
        for sums, top in ((own, z), (beneath, 0.5)):
            upward = (top ** (c + 1) - (-0.5) ** (c + 1)) / (c + 1)
            sums.append(np.bincount(owners, shadows * (level * upward).sum(axis=1)))
    return np.column_stack(own), np.column_stack(beneath)


def _bounds(
    solid: Solid, centres: Floats, size: Floats, pieces: Floats, owners: Integers
) -> Floats:
    """Each part reaches as far as its faces, and as the corners of the block that are in it."""
    corners = centres[:, None] + (1 - _LEAST) * CORNERS * size
    inside = solid.contains(corners.reshape(-1, 3)).reshape(-1, len(CORNERS), 1)
    low = np.where(inside, CORNERS, 0.5).min(axis=1)
    high = np.where(inside, CORNERS, -0.5).max(axis=1)
    np.minimum.at(low, owners, pieces.min(axis=1))
    np.maximum.at(high, owners, pieces.max(axis=1))
    return np.stack([low, high], axis=1)
