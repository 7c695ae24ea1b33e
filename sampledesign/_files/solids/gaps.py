"""Finding the gaps in a wireframe, and closing the small ones."""

import math
from collections import defaultdict

import numpy as np

from ..._arrays import Floats, Integers
from ..._errors import InputError
from ..._geometry.mesh import Mesh
from ..._geometry.probing import face_vectors
from ..._messages import counted, figure
from .places import spot
from .welding import Edges

_MOST_MENDED = 0.02  # of the area of the faces
_HAIRLINE = 1e-6  # of a gap's length squared: such is the seam where faces meet a longer edge
_OPEN_SHEET = 0.5
_MOST_OPEN_EDGES = 100_000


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
            f"{spot(mesh.vertices[wanted[0, 0]])}. Weld its vertices in your modelling software, "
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
        f"{spot(largest.mean(axis=0))}"
    )
    if share > _OPEN_SHEET:
        raise InputError(
            f"{source} is an open surface, such as a topography or one wall of a vein, and "
            f"encloses nothing: its open edge is {where}, and passes {spot(largest[0])}. Export a "
            "closed solid. A topography belongs under [drilling], as surface."
        )
    if share > _MOST_MENDED:
        raise InputError(
            f"{source} is not closed: it has a gap {where}, whose edge passes {spot(largest[0])}. "
            f"Its gaps amount to {100 * share:.2g} % of its surface, and only up to "
            f"{100 * _MOST_MENDED:g} % is mended. Close it in your modelling software, remove any "
            "inner walls, and export it again."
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
        path, place = [start], {start: 0}
        while choices := onward[here := path[-1]]:
            pick = 0
            if len(choices) > 1 and len(path) > 1:
                ways = points[choices] - points[here]
                back = ways @ (points[path[-2]] - points[here]) / np.linalg.norm(ways, axis=1)
                pick = int(back.argmax())
            if (step := choices.pop(pick)) in place:
                loops.append(np.array(path[place[step] :]))
                while path[-1] != step:
                    del place[path.pop()]
            else:
                place[step] = len(path)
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
