"""A solid as it is seen from above."""

import numpy as np
import shapely

from .edges import Area
from .probing import face_vectors
from .solid import UP, Solid

_DETAIL, _DETAIL_IF_NARROW = 5e-4, 0.02  # of its size, and of its usual half-width
_SNAP = 1e-7  # of its size: lines that nearly coincide would make countless slivers


def shadow_of(solid: Solid) -> Area:
    """The rims of the faces that look up cut the plane into pieces, each all in shade or not."""
    vectors = face_vectors(solid)
    upward = solid.faces[vectors[:, 2] > 1e-9 * np.linalg.norm(vectors, axis=1)]
    corner = solid.bounds[0, :2]
    spots, spot = np.unique((solid.vertices[:, :2] - corner) @ [1, 1j], return_inverse=True)
    edges = spot[upward[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)]
    keys, which = np.unique(np.sort(edges, axis=1) @ [len(spots), 1], return_inverse=True)
    rims = keys[np.bincount(which, np.sign(edges[:, 1] - edges[:, 0])) != 0]
    ends = spots[np.column_stack(np.divmod(rims, len(spots)))]
    lines = shapely.multilinestrings(shapely.linestrings(np.stack([ends.real, ends.imag], axis=-1)))
    grid = 2.0 ** np.floor(np.log2(_SNAP * solid.size))
    noded = shapely.union_all(shapely.line_merge(lines), grid_size=grid)
    pieces = shapely.get_parts(shapely.polygonize([noded]))
    inner = shapely.get_coordinates(shapely.point_on_surface(pieces)) + corner
    shaded = np.unique(solid.crossings(np.column_stack([inner, np.zeros(len(inner))]), UP).line)
    whole = shapely.coverage_union_all(pieces[shaded])
    whole = shapely.make_valid(whole, method="structure", keep_collapsed=False)
    detail = min(_DETAIL * solid.size, _DETAIL_IF_NARROW * whole.area / whole.length)
    placed = shapely.transform(whole.simplify(detail), lambda points: points + corner)
    return shapely.make_valid(placed, method="structure", keep_collapsed=False)
