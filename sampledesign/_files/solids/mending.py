"""From loose triangles to a closed mesh: welding them, turning them outward, and closing gaps."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ..._arrays import Booleans, Floats, Integers
from ..._errors import InputError
from ..._geometry.mesh import Mesh
from ..._geometry.probing import face_vectors
from ..._messages import counted, figure, place
from ..rings import groups

_CRACK, _CRACK_IN_EDGES = 2e-5, 0.1  # of the mesh's size, and of its usual open edge
_VOTERS, _CLEAR_VOTE = 25, 0.5  # faces in each patch, and the least lead as a share of its votes
_TOUCHING = 1e-7  # of the size
_MOST_MENDED = 0.02  # of the area of the faces
_HAIRLINE = 1e-6  # of a gap's length squared: such is the seam where faces meet a longer edge
_OPEN_SHEET = 0.5
_MOST_OPEN_EDGES = 100_000


@dataclass(frozen=True, eq=False)
class Edges:
    """Of some faces. Side 3f + i is the i-th of face f."""

    ends: Integers
    """Each edge's vertices, the lesser first."""
    of_side: Integers
    sense: Integers
    """1 where a side runs from the lesser vertex to the greater, and otherwise −1."""
    uses: Integers

    @staticmethod
    def of(faces: Integers) -> Edges:
        sides, base = faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), int(faces.max(initial=0)) + 1
        keys, of_side, uses = np.unique(
            np.sort(sides, axis=1) @ [base, 1], return_inverse=True, return_counts=True
        )
        ends = np.column_stack(np.divmod(keys, base))
        return Edges(ends, of_side, np.sign(sides[:, 1] - sides[:, 0]), uses)


def distinct_rows(rows: np.ndarray) -> tuple[Integers, Integers]:
    """One row of each kind, and each row's kind. Far quicker than np.unique along an axis."""
    order = np.lexsort(rows.T)
    opens = np.r_[True, (rows[order[1:]] != rows[order[:-1]]).any(axis=1)][: len(rows)]
    kind = np.empty(len(rows), np.int64)
    kind[order] = np.cumsum(opens) - 1
    return order[opens], kind


def welded(vertices: Floats, faces: Integers) -> Mesh:
    """Equal vertices become one, and so do those that rounding has parted along a crack."""
    first, kind = distinct_rows(vertices)
    mesh = _without_spares(vertices[first], kind[faces])
    edges = Edges.of(mesh.faces)
    if not len(open_edges := edges.ends[edges.uses == 1]):
        return mesh
    lengths = np.linalg.norm(np.diff(mesh.vertices[open_edges], axis=1), axis=2)
    loose = np.unique(open_edges)
    reach = min(_CRACK * mesh.size, _CRACK_IN_EDGES * float(np.median(lengths)))
    pairs = loose[KDTree(mesh.vertices[loose]).query_pairs(reach, output_type="ndarray")]
    _, first, kind = np.unique(
        groups(len(mesh.vertices), *pairs.T), return_index=True, return_inverse=True
    )
    return _without_spares(mesh.vertices[first], kind[mesh.faces])


def without_doubles(mesh: Mesh) -> Mesh:
    """A face that stands twice is a copy, and one is kept; or it is a wall between two parts, or a
    flap, and neither is. Each patch of such faces is read in the way that leaves fewer open edges.
    """
    first, kind = distinct_rows(np.sort(mesh.faces, axis=1))
    faces, is_double = mesh.faces[first], np.bincount(kind) % 2 == 0
    edges = Edges.of(faces)
    sides, count = np.flatnonzero(np.repeat(is_double, 3)), len(faces)
    patch = groups(count + len(edges.uses), sides // 3, count + edges.of_side[sides])
    others = edges.uses - np.bincount(edges.of_side[sides], minlength=len(edges.uses))
    gain = np.bincount(patch[count:], edges.uses % 2 - others % 2, patch.max() + 1)
    is_attached = np.bincount(patch[count:], others, patch.max() + 1) > 0
    dropped = is_double & ((gain > 0) & is_attached)[patch[:count]]
    return _without_spares(mesh.vertices, faces[~dropped])


def _without_spares(vertices: Floats, faces: Integers) -> Mesh:
    faces = faces[(faces != faces[:, [1, 2, 0]]).all(axis=1)]
    used, renumbered = np.unique(faces.ravel(), return_inverse=True)
    return Mesh(vertices[used], renumbered.reshape(-1, 3))


def outward(mesh: Mesh) -> tuple[Integers, Floats | None]:
    """The faces; and a point on a void that the file has drawn as if it were a solid, if any.

    Neighbours settle each other. Between patches, a face looks outward if a ray from its front
    crosses an even number of others.
    """
    patch, flipped = _patches(mesh.faces)
    vectors = face_vectors(mesh)
    areas = np.linalg.norm(vectors, axis=1)
    flipped ^= (np.bincount(patch, areas * (2.0 * flipped - 1)) > 0)[patch]
    vectors[flipped] *= -1
    middles = mesh.triangles(mesh.bounds[0]).mean(axis=1)
    centres = np.column_stack([np.bincount(patch, axis) for axis in middles.T])
    arms = middles - (centres / np.bincount(patch)[:, None])[patch]
    volumes = np.bincount(patch, np.einsum("fi,fi->f", arms, vectors) / 3)
    turned = np.full(len(volumes), volumes.sum() < 0)
    doubtful = None
    if len(volumes) > 1:
        votes = _votes(mesh, patch, middles + mesh.bounds[0], vectors, areas)
        turned = np.where(np.abs(votes) > _CLEAR_VOTE, votes < 0, turned)
        voids = np.where(turned, -volumes, volumes) < -1e-3 * np.abs(volumes).max()
        unlike = np.flatnonzero(voids & (turned != turned[np.abs(volumes).argmax()]))
        if len(unlike):
            doubtful = mesh.bounds[0] + middles[patch == unlike[0]].mean(axis=0)
    return np.where((flipped ^ turned[patch])[:, None], mesh.faces[:, ::-1], mesh.faces), doubtful


def _patches(faces: Integers) -> tuple[Integers, Booleans]:
    """Each face's patch, of those joined two to an edge; and which to flip, so that they agree."""
    edges, count = Edges.of(faces), len(faces)
    sides = np.argsort(edges.of_side, kind="stable")
    one, other = sides[edges.uses[edges.of_side[sides]] == 2].reshape(-1, 2).T
    clash = count * (edges.sense[one] == edges.sense[other])
    # Each face stands twice, once each way round, and is linked to the neighbours that suit it.
    front, back = groups(
        2 * count,
        np.r_[one // 3, one // 3 + count],
        np.r_[other // 3 + clash, other // 3 + count - clash],
    ).reshape(2, -1)
    return np.unique(np.minimum(front, back), return_inverse=True)[1], front > back


def _votes(mesh: Mesh, patch: Integers, middles: Floats, vectors: Floats, areas: Floats) -> Floats:
    """For each patch, from 1 if it surely looks outward to −1 if inward."""
    luck = np.random.default_rng(0).random(len(areas)) * areas
    order = np.lexsort((-luck, patch))
    rank = np.arange(len(order)) - np.searchsorted(patch[order], patch[order])
    voters = order[(rank < _VOTERS) & (areas[order] > 0)]
    crossed = mesh.crossings(middles[voters], vectors[voters] / areas[voters, None])
    near = _TOUCHING * mesh.size
    ahead, behind, here = (
        np.bincount(crossed.line, where, len(voters))
        for where in (
            crossed.distance > near,
            crossed.distance < -near,
            abs(crossed.distance) <= near,
        )
    )
    # A ray that leaves by a gap, or starts between two faces, cannot tell.
    sure = (here == 1) & ((ahead + behind) % 2 == 1)
    patches = int(patch.max()) + 1
    lead = np.bincount(patch[voters], sure * (1 - 2 * (ahead % 2)), patches)
    return np.asarray(lead / np.maximum(np.bincount(patch[voters], sure, patches), 1))


def closed(mesh: Mesh, source: str, notes: list[str]) -> Integers:
    """The faces, which all look outward, and new ones across the gaps."""
    points, edges = mesh.vertices - mesh.bounds[0], Edges.of(mesh.faces)
    surplus = np.bincount(edges.of_side, edges.sense).astype(np.int64)
    wanted = np.where(surplus[:, None] > 0, edges.ends[:, ::-1], edges.ends)
    wanted = np.repeat(wanted, np.abs(surplus), axis=0)
    if not len(wanted):
        return mesh.faces
    if len(wanted) > _MOST_OPEN_EDGES:
        raise InputError(
            f"{source} is not closed: {len(wanted):,} edges have a face on one side only, as at "
            f"{place(*mesh.vertices[wanted[0, 0]])}. Weld its vertices in your modelling software, "
            "check that it is a valid solid, and export it again."
        )
    loops, whole = _loops(wanted, points), np.linalg.norm(face_vectors(mesh), axis=1).sum()
    # No cover is smaller than a loop's flat area, which is quick to find.
    areas = np.array([_flat_area(points[loop]) for loop in loops])
    covers: list[Integers] = []
    if areas.sum() <= _MOST_MENDED * whole:
        covers = [loop[_cover(points[loop])] for loop in loops]
        areas = np.array([_areas(*points[cover.T]).sum() for cover in covers])
    largest = mesh.vertices[loops[areas.argmax()]]
    share = areas.sum() / whole
    where = (
        f"{figure(math.hypot(*np.ptp(largest, axis=0)))} across, around "
        f"{place(*largest.mean(axis=0))}"
    )
    if share > _OPEN_SHEET:
        raise InputError(
            f"{source} is an open surface, such as a topography or one wall of a vein, and "
            f"encloses nothing: its open edge is {where}, and passes {place(*largest[0])}. Export "
            "a closed solid. A topography belongs under [drilling], as surface."
        )
    if share > _MOST_MENDED:
        raise InputError(
            f"{source} is not closed: it has a gap {where}, whose edge passes "
            f"{place(*largest[0])}. Its gaps amount to {100 * share:.2g} % of its surface, and "
            f"only up to {100 * _MOST_MENDED:g} % is mended. Close it in your modelling software, "
            "remove any inner walls, and export it again."
        )
    spans = np.array([np.ptp(points[loop], axis=0).max() for loop in loops])
    if count := int((areas > _HAIRLINE * spans**2).sum()):
        notes.append(
            f"{source}: closed {counted(count, 'small gap')}, amounting to "
            f"{np.format_float_positional(100 * share, 2, fractional=False, trim='-')} % of its "
            f"surface. {'It' if count == 1 else 'The largest'} is {where}."
        )
    return np.concatenate([mesh.faces, *covers])


def _loops(edges: Integers, points: Floats) -> list[Integers]:
    """At a fork, a loop takes the sharpest turn, which keeps the two lips of a slit together."""
    onward: dict[int, list[int]] = defaultdict(list)
    for start, end in edges.tolist():
        onward[start].append(end)
    loops = []
    for start in list(onward):
        path, index = [start], {start: 0}
        while choices := onward[here := path[-1]]:
            pick = 0
            if len(choices) > 1 and len(path) > 1:
                ways = points[choices] - points[here]
                back = ways @ (points[path[-2]] - points[here]) / np.linalg.norm(ways, axis=1)
                pick = int(back.argmax())
            if (step := choices.pop(pick)) in index:
                loops.append(np.array(path[index[step] :]))
                while path[-1] != step:
                    del index[path.pop()]
            else:
                index[step] = len(path)
                path.append(step)
    return loops


def _cover(points: Floats) -> Integers:
    """Triangles across a loop, made by cutting off the corner with the shortest cut each time."""
    count = len(points)
    before, after = np.roll(np.arange(count), 1), np.roll(np.arange(count), -1)
    cuts = np.linalg.norm(points[before] - points[after], axis=1)
    triangles = []
    for _ in range(count - 2):
        tip = int(cuts.argmin())
        left, right = before[tip], after[tip]
        triangles.append((left, tip, right))
        after[left], before[right], cuts[tip] = right, left, np.inf
        for corner in (left, right):
            cuts[corner] = np.linalg.norm(points[before[corner]] - points[after[corner]])
    return np.array(triangles, dtype=np.int64).reshape(-1, 3)


def _flat_area(loop: Floats) -> float:
    arms = loop - loop[0]
    return float(np.linalg.norm(np.cross(arms[:-1], arms[1:]).sum(axis=0)) / 2)


def _areas(a: Floats, b: Floats, c: Floats) -> Floats:
    return np.asarray(np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2)
