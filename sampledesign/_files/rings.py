"""From drawn lines to areas: joining lines end to end, and settling rings inside rings."""

from typing import Any

import numpy as np
import shapely
from shapely import LineString, Polygon

from .._arrays import Booleans, Floats, Integers
from .._messages import counted, figure, place
from .layer import Rings
from .limits import MAX_NESTED_PAIRS, refuse_beyond

SNAP = 1e-4
"""The gap, as a fraction of its length, that a line closed by hand in CAD may leave."""
_ROUNDS = 6
"""Of joining. Each makes longer lines, which may then cross wider gaps."""
_UNSEEN = 1e-2
"""Of the gap allowed. A narrower one is rounding, and not worth a note."""
_SAME_HEIGHT = 0.05
_REDRAWN = 0.995
"""A ring that fills this much of another is the same line, drawn twice."""
_RINGS_AT_ONCE = 200


def is_closed(line: LineString, gap: float = SNAP) -> bool:
    """Whether a line ends where it began, or within this fraction of its length."""
    points = shapely.get_coordinates(line)
    return len(points) >= 4 and bool(np.hypot(*(points[0] - points[-1])) <= gap * line.length)


def ring_of(line: LineString) -> Polygon:
    points = shapely.get_coordinates(line, include_z=line.has_z)
    if np.hypot(*(points[0] - points[-1])[:2]) <= _UNSEEN * SNAP * line.length:
        points[-1] = points[0]
    return Polygon(points)


def join(
    lines: list[LineString], source: str, notes: list[str], *, crossing: bool = False
) -> tuple[list[Polygon], list[int]]:
    """The rings that open lines make by meeting end to end, and the lines that are in none.

    With `crossing`, lines that run past each other at the corners will do, failing all else.
    """
    if len(lines) < 2:
        return [], list(range(len(lines)))
    points, owner = shapely.get_coordinates(
        shapely.force_3d(lines), include_z=True, return_index=True
    )
    points[:, 2] = np.nan_to_num(points[:, 2], posinf=0, neginf=0)
    last = np.cumsum(np.bincount(owner)) - 1
    ends = np.column_stack([np.r_[0, last[:-1] + 1], last]).ravel()
    drawn = points[ends, :2]
    points[ends, :2], allowed = _snapped(drawn, shapely.length(lines))
    snapped = shapely.linestrings(points, indices=owner)
    distinct = {line.normalize().wkb: line for line in snapped[::-1]}
    faces = shapely.get_parts(shapely.polygonize(list(distinct.values())))
    if not len(faces) and crossing and len(points) < MAX_NESTED_PAIRS**0.5:
        faces = shapely.get_parts(shapely.polygonize([shapely.union_all(snapped)]))
        if len(faces):
            notes.append(f"{source}: lines that cross were trimmed into an outline. Check the map.")
    rings = [Polygon(face.exterior) for face in faces]
    edges = shapely.get_exterior_ring(np.array(rings, dtype=object))
    middles = shapely.line_interpolate_point(snapped, 0.5, normalized=True)
    rounding = 1e3 * np.spacing(np.abs(points).max())
    used = np.zeros(len(lines), dtype=bool)
    used[shapely.STRtree(middles).query(edges, "dwithin", distance=rounding)[1]] = True
    moved = np.hypot(*(points[ends, :2] - drawn).T) * np.repeat(used, 2)
    if (moved > _UNSEEN * allowed).any():
        notes.append(
            f"{source}: lines were joined into an outline across gaps of up to "
            f"{figure(moved.max())}, at {place(*drawn[moved.argmax()])}."
        )
    return rings, np.flatnonzero(~used).tolist()


def _runs(lines: list[LineString]) -> list[LineString]:
    """The lines joined end to end, as far as the next junction."""
    return list(shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines))))


def loops_of(lines: list[LineString]) -> list[Polygon]:
    """The rings that open lines make without passing a junction."""
    return [ring_of(run) for run in _runs(lines) if is_closed(run)]


def loose_end(lines: list[LineString]) -> str:
    """Where the longest run of open lines fails to close, as a sentence with a leading space."""
    runs = _runs(lines)
    if not runs:
        return ""
    start, end = shapely.get_coordinates(max(runs, key=lambda run: run.length))[[0, -1]]
    return f" The longest open line runs from {place(*start)} to {place(*end)}."


def _snapped(ends: Floats, lengths: Floats) -> tuple[Floats, Floats]:
    """Each line's loose ends, moved onto any that they nearly meet; and how far each might move."""
    from scipy.spatial import KDTree

    line = np.arange(len(ends)) // 2
    # Short pieces of a large outline are rounded as coarsely as long ones.
    least = SNAP / 10 * np.ptp(np.quantile(ends, [0.1, 0.9], axis=0), axis=0).max()
    for _ in range(_ROUNDS):
        nodes, node = np.unique(ends, axis=0, return_inverse=True)
        node = node.ravel()
        run = groups(len(nodes), node[0::2], node[1::2])
        reach = np.maximum(SNAP * np.bincount(run[node[0::2]], lengths)[run], least)
        links = np.unique(np.sort(node.reshape(-1, 2)), axis=0)
        loose = np.bincount(links.ravel()) == 1
        shortest = np.full(len(nodes), np.inf)
        np.minimum.at(shortest, node, np.where(lengths > 0, lengths, np.inf)[line])
        if len(nodes) < 2:
            break
        gaps, nearest = (found[:, 1] for found in KDTree(nodes).query(nodes, k=2))
        nearest = np.minimum(nearest, len(nodes) - 1)
        # No line is swallowed, however long the run that it belongs to.
        close = loose & (gaps <= 2 * (reach + reach[nearest])) & (gaps < shortest / 2)
        if not close.any():
            break
        group = groups(len(nodes), np.flatnonzero(close), nearest[close])
        firmest = np.argsort(loose, kind="stable")
        ends = nodes[firmest[np.unique(group[firmest], return_index=True)[1]]][group[node]]
    return ends, np.asarray(reach[node], dtype=float)


def groups(count: int, one: Integers, other: Integers) -> Integers:
    """For each of `count` things, its group among those that the pairs link."""
    from scipy.sparse import coo_array, csgraph

    links = coo_array((np.ones(len(one), bool), (one, other)), shape=(count, count))
    return np.asarray(csgraph.connected_components(links, directed=False)[1], dtype=np.int64)


def areas_of(
    polygons: list[Polygon], rings: list[Polygon], rule: Rings | None, source: str, notes: list[str]
) -> list[Polygon]:
    """The ground that filled polygons and bare rings cover. `rule` settles one inside another."""
    if rule == "outer":
        shells = [Polygon(shape.exterior) for shape in polygons + rings]
        return with_cut_outs(*nesting(shells, source), deepest=0)
    if rule == "holes":
        shapes = polygons + _not_tracing(rings, polygons)
        return with_cut_outs(*nesting(shapes, source, touching=True))
    rings, outer, inner = nesting(_not_tracing(rings, polygons), source)
    if len(twice := inner[_is_redrawn(rings, outer, inner)]):
        notes.append(
            f"{source}: left out {counted(len(set(twice.tolist())), 'ring')} drawn just inside "
            'another, as a copy of it. If the strip between them is meant, set rings = "holes".'
        )
        rings, outer, inner = nesting(np.delete(np.array(rings, object), twice).tolist(), source)
    _report_touching(rings, inner, source, notes)
    if not len(inner):
        return polygons + rings
    heights = [shapely.get_coordinates(ring, include_z=True)[:, 2] for ring in rings]
    low, high = np.array([(z.min(), z.max()) for z in heights]).T
    if (np.maximum(low[inner] - high[outer], low[outer] - high[inner]) > _SAME_HEIGHT).any():
        notes.append(
            f"{source}: left out {counted(len(set(inner.tolist())), 'ring')} inside another, since "
            'they lie at different heights, as a pit\'s crests and toes do. Set rings = "outer" '
            'to confirm that, or rings = "holes" to cut them out.'
        )
        return polygons + with_cut_outs(rings, outer, inner, deepest=0)
    count = int((np.bincount(inner) % 2).sum())
    notes.append(
        f"{source}: {counted(count, 'cut-out')} made from rings drawn inside another. Set rings = "
        '"holes" to confirm that, or rings = "outer" to take the outermost alone.'
    )
    return polygons + with_cut_outs(rings, outer, inner)


def _is_redrawn(rings: list[Polygon], outer: Integers, inner: Integers) -> Booleans:
    areas = shapely.area(np.array(rings, dtype=object))
    return np.asarray(areas[inner] > _REDRAWN * areas[outer])


def _report_touching(rings: list[Polygon], inner: Integers, source: str, notes: list[str]) -> None:
    """A ring against the inside of another's edge may be a pond, or a lot within the boundary."""
    if len(held := np.setdiff1d(nesting(rings, source, touching=True)[2], inner)):
        notes.append(
            f"{source}: {counted(len(held), 'ring')} inside another and touching its edge, as at "
            f"{place(*rings[held[0]].exterior.coords[0][:2])}, stayed part of the ground. Set "
            'rings = "outer" to confirm that, or rings = "holes" to cut out every inner ring.'
        )


def _not_tracing(rings: list[Polygon], polygons: list[Polygon]) -> list[Polygon]:
    """Without the rings that a hatch was made from: the hatch shows which side is meant."""
    if not (rings and polygons):
        return rings
    traced = shapely.polygons(shapely.get_rings(polygons))
    ring, other = shapely.STRtree(traced).query(rings)
    own, other = np.array(rings, dtype=object)[ring], traced[other]
    apart = np.abs(shapely.bounds(own) - shapely.bounds(other)).max(axis=1)
    alike = np.abs(shapely.area(own) - shapely.area(other)) <= 10 * SNAP * shapely.area(own)
    repeats = set(ring[alike & (apart <= SNAP * shapely.length(own))].tolist())
    return [shape for index, shape in enumerate(rings) if index not in repeats]


@np.errstate(all="ignore")
def nesting(
    rings: list[Polygon], source: str = "A hatch", *, touching: bool = False
) -> tuple[list[Polygon], Integers, Integers]:
    """The distinct rings, and the pairs of them in which the first holds the second."""
    rings = list({shapely.force_2d(ring).normalize().wkb: ring for ring in rings}.values())
    pairs = [np.empty((2, 0), dtype=np.int64)]
    if len(rings) > 1:
        filled = shapely.make_valid(np.array(rings, dtype=object))
        tree, count = shapely.STRtree(filled), 0
        for start in range(0, len(rings), _RINGS_AT_ONCE):
            holds = "contains" if touching else "contains_properly"
            found = tree.query(filled[start : start + _RINGS_AT_ONCE], holds)
            found = found + np.array([[start], [0]])
            # Only a smaller ring is held: one may be another with more vertices along its sides.
            areas = shapely.area(filled[found])
            found = found[:, areas[1] < (1 - _UNSEEN * SNAP) * areas[0]]
            pairs.append(found)
            count += found.shape[1]
            what = "pairs of nested rings"
            refuse_beyond(MAX_NESTED_PAIRS, count, what, source, "Export only the outline.")
    outer, inner = np.hstack(pairs)
    return rings, outer, inner


def with_cut_outs(
    rings: list[Polygon], outer: Integers, inner: Integers, deepest: int | None = None
) -> list[Polygon]:
    """A ring inside another is cut out, and one inside that is an island, down to `deepest`."""
    depth = np.bincount(inner, minlength=len(rings))
    kept = depth <= (len(rings) if deepest is None else deepest)
    cut_outs: dict[int, list[Polygon]] = {}
    direct = kept[inner] & (depth[inner] % 2 == 1) & (depth[inner] == depth[outer] + 1)
    for holder, held in zip(outer[direct].tolist(), inner[direct].tolist(), strict=True):
        cut_outs.setdefault(holder, []).append(rings[held])
    return [
        area
        for index in np.flatnonzero(kept & (depth % 2 == 0)).tolist()
        for area in _less(rings[index], cut_outs.get(index, []))
    ]


def _less(ring: Polygon, cut_outs: list[Polygon]) -> list[Any]:
    if not cut_outs:
        return [ring]
    flat = shapely.force_2d([ring, *cut_outs])
    area = Polygon(flat[0].exterior, [*flat[0].interiors, *(cut.exterior for cut in flat[1:])])
    if area.is_valid or not shapely.is_valid(flat).all():
        return [area]
    return list(shapely.get_parts(flat[0] - shapely.union_all(flat[1:])))  # The cut-outs touch.
