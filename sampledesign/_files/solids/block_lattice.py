"""The lattice behind a block model: its turn, the size of its blocks, and where their sides lie."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.spatial import KDTree

from ..._arrays import Floats, Integers
from ..._errors import InputError
from ..._messages import figure, place
from ..cell_lattice import regular_axis

_SAMPLED, _NEIGHBOURS = 20_000, 12
_ROUNDING = 0.1  # of a block: how far a rounded centre may lie off the lattice
_SNAP = 0.03  # of the smallest block: sides this close are one
_IN_LINE, _SQUARE = 1.0, 0.02  # degrees
_STRAYS = 0.05  # of the blocks
_MOST_PLANES = 2_000_000  # along one axis, so that three places make one 64-bit key
SIZES_REMEDY = (
    "Export the model with the size of each block, as columns dx, dy and dz; or, if all are of "
    "one size, give block_size = [dx, dy, dz]. For a model that is turned about the vertical, "
    "give rotation. One that is tilted must be exported as a wireframe."
)
_CUTS, _COARSEST, _FINEST = 1_000_000, 8, 1000
"""Each distinct cut is a plane through the model, so the more blocks, the fewer places for one."""


@dataclass(frozen=True, eq=False)
class BlockLattice:
    planes: tuple[Floats, ...]
    """Along each of the model's axes, the positions of the blocks' sides."""
    low: Integers
    high: Integers
    """Each block's sides, by their places among the planes."""
    size: Floats
    """Of the largest blocks."""
    corner: Floats
    """The lowest that those reach, along each axis."""

    @property
    def is_plain(self) -> bool:
        """Whether each block is one cell, and most rows of cells begin where another ends."""
        rows = [len(np.unique(places)) for places in self.low.T]
        abut = all(
            len(own) <= 1.5 * count + 1 for own, count in zip(self.planes, rows, strict=True)
        )
        return abut and bool((self.high - self.low == 1).all())


def turn_of(rotation: float) -> Floats:
    """Its rows are the model's axes, when those are turned clockwise by `rotation` degrees."""
    sine, cosine = np.sin(np.radians(rotation)), np.cos(np.radians(rotation))
    return np.array([[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]])


def rotation_of(centres: Floats, sizes: Floats | None, source: str) -> float:
    """From the directions between neighbouring blocks on one level."""
    span = float(np.ptp(centres, axis=0).max())
    apart = (centres - centres[0]) * [1, 1, 1e6]  # So that neighbours are on one level.
    own = np.arange(len(centres))[:: len(centres) // _SAMPLED + 1]
    distances, near = KDTree(apart, balanced_tree=False).query(
        apart[own], k=range(2, 2 + _NEIGHBOURS)
    )
    row, rank = np.nonzero((distances > 0) & (distances <= 2 * span))
    one, other = own[row], near[row, rank]
    steps = centres[other, :2] - centres[one, :2]
    nearest = (rank == 0) & steps.any(axis=1)
    if not nearest.any():
        return 0.0
    bearings = np.degrees(np.arctan2(*steps.T))
    square = np.mean(np.abs((bearings[nearest] + 45) % 90 - 45) < 1e-9)
    if square > 0.5:
        return 0.0
    counts = np.bincount(np.round(bearings[nearest]).astype(np.int64) % 90, minlength=90)
    angle = float((counts + np.roll(counts, 1) + np.roll(counts, -1) + counts / 2).argmax())
    for slack in (2 * _IN_LINE, _IN_LINE):
        off = (bearings - angle + 45) % 90 - 45
        if not (in_line := np.abs(off) < slack).any():
            return 0.0
        angle += float(off[in_line].mean())
    angle = (angle + 45) % 90 - 45
    error = 3 * off[in_line].std() / np.sqrt(in_line.sum())
    angle = next((r for n in range(6) if abs((r := round(angle, n)) - angle) <= error), angle)
    if abs(angle) < _SQUARE:
        return 0.0
    along = np.abs(steps[in_line] @ turn_of(angle)[:2, :2].T)
    # A thin vein that runs obliquely through a square model has oblique neighbours too. Its centres
    # keep to rows and columns, though, and it has neighbours one way only.
    gaps = np.concatenate([np.diff(np.unique(centres[:, axis].round(6))) for axis in (0, 1)])
    in_rows = gaps.min() > _ROUNDING * np.median(np.hypot(*steps[nearest].T))
    each_way = [len(np.unique(one[in_line][along.argmax(axis=1) == way])) for way in (0, 1)]
    is_one_way = min(each_way) < len(own) / 2
    if in_rows and (square > _STRAYS or (is_one_way and sizes is not None)):
        return 0.0
    if is_one_way:
        raise InputError(
            f"The blocks of {source} lie in oblique rows, too thin to show whether the model is "
            "turned. Give its angle in degrees clockwise, as rotation; or rotation = 0. A tilted "
            "model must be exported as a wireframe."
        )
    if sizes is None:
        return angle
    # A quarter turn more fits the centres as well, and swaps the blocks' sides.
    reach = (sizes[one, :2] + sizes[other, :2])[in_line] / 2
    fits = [np.isclose(along, own, rtol=_SNAP).sum() for own in (reach, reach[:, ::-1])]
    return angle + 90 * bool(fits[1] > fits[0])


def sized_lattice(centres: Floats, sizes: Floats, source: str) -> BlockLattice:
    sides = np.concatenate([centres - sizes / 2, centres + sizes / 2])
    planes, places = zip(
        *(_planes(sides[:, axis], _SNAP * sizes[:, axis].min()) for axis in range(3)), strict=True
    )
    if max(map(len, planes)) > _MOST_PLANES:
        raise InputError(f"The blocks of {source} do not line up. {SIZES_REMEDY}")
    low, high = np.split(np.column_stack(places), 2)
    largest = sizes == sizes.max(axis=0)
    corner = np.array([planes[axis][low[largest[:, axis], axis].min()] for axis in range(3)])
    return BlockLattice(planes, low, high, sizes.max(axis=0), corner)


def _planes(sides: Floats, snap: float) -> tuple[Floats, Integers]:
    values, index = np.unique(sides, return_inverse=True)
    for reach in (snap, 1e-4 * snap):
        opens = np.r_[True, np.diff(values) > reach]
        first, last = values[opens], values[np.r_[opens[1:], True]]
        # Sub-blocks of any height leave no gaps between their sides, and must not all run together.
        if (last - first).max() <= 3 * reach:
            break
    return (first + last) / 2, (np.cumsum(opens) - 1)[index]


def regular_lattice(centres: Floats, turn: Floats, source: str) -> BlockLattice:
    """For blocks of one size, which only their spacing shows. `centres` are on the model's axes."""
    distances = KDTree(centres, balanced_tree=False).query(
        centres[:: len(centres) // _SAMPLED + 1], 2
    )[0]
    apart = distances[(distances[:, 1] > 0) & np.isfinite(distances[:, 1]), 1]
    axes = [regular_axis(v, float(np.median(apart)) if len(apart) else 1.0) for v in centres.T]
    first, size = np.array([axis[:2] for axis in axes]).T
    if not size.all():
        raise InputError(
            f"{source} has no sizes, and only one layer of blocks along {'xyz'[size.argmin()]}, "
            "which does not show how thick they are: give block_size = [dx, dy, dz]."
        )
    low = np.column_stack([axis[2] for axis in axes])
    astray = np.abs((centres - first) / size - low).max(axis=1)
    opening = f"{source} has no sizes, and its centres are not those of blocks of one size"
    if astray.max() > _ROUNDING or low.max() > _MOST_PLANES - 10:
        where = place(*centres[astray.argmax()] @ turn)
        raise InputError(f"{opening}: {where} is out of step. {SIZES_REMEDY}")
    if _has_larger_blocks(low):
        sides = " by ".join(map(figure, size))
        raise InputError(
            f"{opening}: as blocks of {sides}, many would touch no other. {SIZES_REMEDY}"
        )
    corner = first - size / 2
    planes = tuple(corner[n] + size[n] * np.arange(low[:, n].max() + 2) for n in range(3))
    return BlockLattice(planes, low, low + 1, size, corner)


def _has_larger_blocks(places: Integers) -> bool:
    """Blocks of several sizes fit some finer lattice too, on which the large ones stand alone."""
    shape = places.max(axis=0) + 7
    strides = np.array([shape[1] * shape[2], shape[2], 1])
    keys = np.sort((places + 3) @ strides)
    alone = keys[:: len(keys) // _SAMPLED + 1]
    sampled = len(alone)

    def present(wanted: Integers) -> np.ndarray:
        return np.asarray(keys[np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)] == wanted)

    for step in product((-1, 0, 1), repeat=3):
        if any(step):
            alone = alone[~present(alone + strides @ step)]
    ringed = sum(
        present(alone + 2 * step) | present(alone + 3 * step) for step in (*strides, *-strides)
    )
    return bool(len(alone) > 0.2 * sampled or np.sum(ringed >= 5) > 1e-3 * sampled)


def cut_to_shares(
    low: Floats, high: Floats, shares: Floats
) -> tuple[list[Floats], Integers, Integers]:
    """Blocks that are only partly ore, as `solid_of_blocks` takes them.

    Each is cut down to its share on the side where its neighbours hold least, as a fluid's surface
    is rebuilt from the volumes in its cells (the SLIC method of Noh and Woodward, 1976).
    """
    centres, sides, rows = (low + high) / 2, high - low, np.flatnonzero(shares < 1)
    tree = KDTree(centres, balanced_tree=False)

    def beside(step: Floats) -> Floats:
        spots = centres[rows] + step * sides[rows]
        near = tree.query(spots)[1]
        return np.where(((spots > low[near]) & (spots < high[near])).all(axis=1), shares[near], 0)

    before, after = (np.column_stack([beside(way * step) for step in np.eye(3)]) for way in (-1, 1))
    own = shares[rows, None]
    axis = (abs(before - own) + abs(after - own)).argmax(axis=1)  # Across the ore's edge.
    before, after = (way[np.arange(len(rows)), axis] + 1e-9 for way in (before, after))
    steps = int(np.clip(_CUTS / max(len(rows), 1), _COARSEST, _FINEST))
    # Each rounding is carried over to the next block, so that none of the volume is lost.
    kept = np.diff(np.cumsum(shares[rows] * steps).round(), prepend=0)
    start = ((steps - kept) * after / (before + after)).round()
    low, high, unit = low.copy(), high.copy(), sides[rows, axis] / steps
    high[rows, axis] = low[rows, axis] + (start + kept) * unit
    low[rows, axis] += start * unit
    ends = np.concatenate([low, high]).round(6)
    planes, places = zip(*(np.unique(own, return_inverse=True) for own in ends.T), strict=True)
    first, last = np.split(np.column_stack(places), 2)
    is_left = (last > first).all(axis=1)
    return list(planes), first[is_left], last[is_left]
