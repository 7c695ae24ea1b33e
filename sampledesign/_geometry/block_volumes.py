"""How much of a solid lies in each block of a lattice."""

import numpy as np

from .._arrays import Floats, Integers
from .probing import face_vectors
from .solid import Solid

_LINES = 200_000  # along each axis
_FIBONACCI = ((5, 3), (13, 8), (34, 21), (89, 55), (233, 144))
"""The size and stride of patterns that fill a square evenly, with no two points in line."""
_MOST_LISTED = 4_000_000  # beyond this, it is quicker to take every column


def block_count(solid: Solid, size: Floats) -> float:
    """About how many blocks the solid touches."""
    facing = np.abs(face_vectors(solid)).sum(axis=0) / 2
    return float((solid.volume + facing @ size) / size.prod())


def block_volumes(solid: Solid, origin: Floats, size: Floats) -> tuple[Integers, Floats]:
    """The place of each block that holds some of the solid, and how much. They sum to its volume.

    Chords along each axis give an answer. Lines that run within a thin vein seldom meet it, so in
    each block the axes count by how often their lines cross the faces there.
    """
    low = np.floor((solid.bounds[0] - origin) / size).astype(np.int64)
    corner = origin + low * size
    shape = np.floor((solid.bounds[1] - corner) / size).astype(np.int64) + 1
    found = [_along(solid, corner, size, shape, axis) for axis in range(3)]
    keys = np.unique(np.concatenate([own for own, _, _ in found]))
    if not len(keys):
        return np.floor((solid.centroid - origin) / size).astype(np.int64)[None], np.array(
            [solid.volume]
        )
    shares, crossings = np.zeros((2, 3, len(keys)))
    for axis, (own, share, crossed) in enumerate(found):
        at = np.searchsorted(keys, own)
        shares[axis] = np.bincount(at, share, len(keys))
        crossings[axis] = np.bincount(at, crossed, len(keys))
    volumes = np.average(shares, axis=0, weights=crossings**2 + 1e-9)
    kept = volumes > 1e-6 * volumes.max()
    places = low + np.column_stack(np.unravel_index(keys[kept], tuple(shape)))
    return places, volumes[kept] * solid.volume / volumes[kept].sum()


def _along(
    solid: Solid, corner: Floats, size: Floats, shape: Integers, axis: int
) -> tuple[Integers, Floats, Floats]:
    """For each piece of chord: its block, its share of that, and its share of the crossings."""
    others = [other for other in range(3) if other != axis]
    columns = _columns((solid.triangles(corner) / size)[..., others], shape[others])
    count, stride = max([_FIBONACCI[0], *(f for f in _FIBONACCI if f[0] * len(columns) <= _LINES)])
    pattern = (np.outer(np.arange(count), [1, stride]) % count + 0.5) / count
    starts = np.zeros((len(columns) * count, 3))
    starts[:, others] = (columns[:, None] + pattern).reshape(-1, 2)
    chords = solid.chords(corner + starts * size, np.eye(3)[axis])
    start, end = chords.start / size[axis], chords.end / size[axis]
    first = np.floor(start + 1e-5).astype(np.int64)
    last = np.maximum(np.floor(end - 1e-5).astype(np.int64), first)
    pieces = last - first + 1
    chord = np.repeat(np.arange(len(pieces)), pieces)
    level = first[chord] + np.arange(len(chord)) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    places = np.empty((len(chord), 3), np.int64)
    places[:, others], places[:, axis] = columns[chords.line[chord] // count], level
    lengths = np.minimum(end[chord], level + 1) - np.maximum(start[chord], level)
    ends = (level == first[chord]) * 1.0 + (level == last[chord])
    keys = np.ravel_multi_index(tuple(places.T), tuple(shape), mode="clip")
    return np.asarray(keys), lengths / count, ends / count


def _columns(triangles: Floats, shape: Integers) -> Integers:
    """The columns of blocks that some face's bounding box reaches."""
    low = np.clip(triangles.min(axis=1).astype(np.int64), 0, shape - 1)
    widths = np.clip(triangles.max(axis=1).astype(np.int64), 0, shape - 1) - low + 1
    counts = widths.prod(axis=1)
    if counts.sum() > max(shape.prod(), _MOST_LISTED):
        return np.argwhere(np.ones(shape, bool))
    face = np.repeat(np.arange(len(counts)), counts)
    place = np.arange(len(face)) - np.repeat(np.cumsum(counts) - counts, counts)
    cells = low[face] + np.column_stack(np.divmod(place, widths[face, 1]))
    return np.column_stack(np.divmod(np.unique(cells @ [shape[1], 1]), shape[1]))
