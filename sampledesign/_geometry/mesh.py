"""Triangles in space, and where straight lines cross them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._arrays import Floats, Integers
from .._compiling.kernels import kernel
from .._remembering import remembered

_LEAF = 4  # triangles
_NUDGE = np.array([0.7548776662, 0.5698402910, 0.4301597090]) * 1e-9
"""Of the mesh's size. Round coordinates put lines exactly on edges, which would count twice."""


@dataclass(frozen=True, eq=False)
class Crossings:
    """Sorted by line, and then along it."""

    line: Integers
    distance: Floats
    """From the line's origin, in units of its direction; negative behind it."""
    sense: Floats
    """1 where the line passes from the front of a triangle to its back, and otherwise −1."""


@dataclass(frozen=True, eq=False)
class Mesh:
    vertices: Floats
    faces: Integers
    """Three vertices each, anticlockwise when seen from the front."""

    @remembered
    def bounds(self) -> Floats:
        """The lowest corner, then the highest."""
        return np.array([self.vertices.min(axis=0), self.vertices.max(axis=0)])

    @remembered
    def size(self) -> float:
        return float(np.linalg.norm(self.bounds[1] - self.bounds[0]))

    def triangles(self, origin: Floats) -> Floats:
        """The corners of each face, measured from `origin`."""
        return np.asarray((self.vertices - origin)[self.faces])

    def crossings(self, origins: Floats, directions: Floats) -> Crossings:
        """Of endless lines. One direction may stand for all of them."""
        starts = np.ascontiguousarray(origins - self.bounds[0] + _NUDGE * self.size)
        ways = np.array(np.broadcast_to(directions, starts.shape), dtype=float, order="C")
        found = np.empty((4 * len(starts) + 64, 3))
        while (count := _cross(*self._tree, starts, ways, found)) > len(found):
            found = np.empty((count, 3))
        line, distance, sense = found[np.lexsort((found[:count, 1], found[:count, 0]))].T
        return Crossings(line.astype(np.int64), distance, sense)

    @remembered
    def _tree(self) -> tuple[Floats, Floats]:
        """The triangles in leaves, and the boxes of a heap over those."""
        triangles = self.triangles(self.bounds[0])
        leaves = 1 << max(int(np.ceil(np.log2(len(triangles) / _LEAF))), 0)
        # The leaves are filled with copies, collapsed to points that no line can cross.
        spare = triangles[np.arange(leaves * _LEAF - len(triangles)) % len(triangles)]
        triangles = np.concatenate([triangles, spare[:, [0, 0, 0]]])
        centres, order = triangles.mean(axis=1), np.arange(len(triangles))[None]
        while len(order) < leaves:
            longest = np.ptp(centres[order], axis=1).argmax(axis=1)
            halves = np.argpartition(centres[order, longest[:, None]], order.shape[1] // 2, axis=1)
            order = np.take_along_axis(order, halves, axis=1).reshape(2 * len(order), -1)
        triangles = np.ascontiguousarray(triangles[order.ravel()])
        corners = triangles.reshape(leaves, -1, 3)
        levels = [np.hstack([corners.min(axis=1), corners.max(axis=1)])]
        while len(levels[0]) > 1:
            pairs = levels[0].reshape(-1, 2, 6)
            levels.insert(0, np.hstack([pairs[..., :3].min(axis=1), pairs[..., 3:].max(axis=1)]))
        margin = np.repeat([-1.0, 1.0], 3) * 1e-12 * self.size
        return triangles, np.vstack([levels[0], *levels]) + margin


@kernel
def _cross(triangles: Floats, boxes: Floats, starts: Floats, ways: Floats, found: Floats) -> int:
    """Fill `found` as far as it goes, and give the number of crossings that there are."""
    count, leaves = 0, len(boxes) // 2
    stack = np.empty(64, np.int64)
    for line in range(len(starts)):
        ox, oy, oz = starts[line, 0], starts[line, 1], starts[line, 2]
        dx, dy, dz = ways[line, 0], ways[line, 1], ways[line, 2]
        stack[0], waiting = 1, 1
        while waiting:
            waiting -= 1
            node = stack[waiting]
            near, far = -1e300, 1e300
            for axis in range(3):
                step = 1.0 / (ways[line, axis] + 1e-200)
                one = (boxes[node, axis] - starts[line, axis]) * step
                other = (boxes[node, axis + 3] - starts[line, axis]) * step
                near, far = max(near, min(one, other)), min(far, max(one, other))
            if near > far:
                continue
            if node < leaves:
                stack[waiting], stack[waiting + 1] = 2 * node, 2 * node + 1
                waiting += 2
                continue
            for face in range((node - leaves) * _LEAF, (node - leaves + 1) * _LEAF):
                t = triangles[face]
                ax, ay, az = t[1, 0] - t[0, 0], t[1, 1] - t[0, 1], t[1, 2] - t[0, 2]
                bx, by, bz = t[2, 0] - t[0, 0], t[2, 1] - t[0, 1], t[2, 2] - t[0, 2]
                px, py, pz = dy * bz - dz * by, dz * bx - dx * bz, dx * by - dy * bx
                facing = ax * px + ay * py + az * pz
                if facing == 0.0:
                    continue
                sx, sy, sz = ox - t[0, 0], oy - t[0, 1], oz - t[0, 2]
                qx, qy, qz = sy * az - sz * ay, sz * ax - sx * az, sx * ay - sy * ax
                u = (sx * px + sy * py + sz * pz) / facing
                v = (dx * qx + dy * qy + dz * qz) / facing
                if u < 0.0 or v < 0.0 or u + v > 1.0:
                    continue
                if count < len(found):
                    found[count, 0] = line
                    found[count, 1] = (bx * qx + by * qy + bz * qz) / facing
                    found[count, 2] = 1.0 if facing > 0.0 else -1.0
                count += 1
    return count
