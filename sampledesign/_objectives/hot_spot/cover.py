"""The exact area of a polygon that ellipses about some points cover, and its gradient.

Each ellipse is mapped to a unit circle. The covered part is bounded by arcs that no other circle
covers, and by stretches of the polygon's edges, so Green's theorem gives its area.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._arrays import Floats, Integers
from ..._compiling.kernels import inner, kernel

_TWINS = 1e-18  # a squared distance, in radii: such circles are one
_GRAZING = 1e-12  # nearer to a tangent than this, rounding could put two crossings out of order
_OFF_CENTRE = 0.437  # along an arc: no symmetry of a grid puts this point on an edge
_FEW = 24  # events, which are quicker sorted in place
_SURROUNDED = 255  # a near neighbour in each of eight directions leaves no arc bare
_STRIPS_PER_EDGE, _ENTRIES_PER_EDGE = 0.5, 8


class Outline(NamedTuple):
    """A polygon's edges, listed by the horizontal strips that they reach."""

    edges: Floats
    starts: Integers
    members: Integers
    bottom: float
    height: float

    @staticmethod
    def of(edges: Floats) -> "Outline":
        low, high = np.sort(edges[:, 1::2], axis=1).T
        bottom, span = float(low.min()), float(high.max() - low.min())
        per_edge = min(_STRIPS_PER_EDGE, _ENTRIES_PER_EDGE * span / (high - low).sum())
        count = max(int(per_edge * len(edges)), 1)
        first, last = (
            np.minimum(((ends - bottom) / (span / count)).astype(np.int64), count - 1)
            for ends in (low, high)
        )
        sizes = last - first + 1
        strips = np.repeat(first - sizes.cumsum() + sizes, sizes) + np.arange(sizes.sum())
        members = np.repeat(np.arange(len(edges)), sizes)[np.argsort(strips, kind="stable")]
        starts = np.append(0, np.bincount(strips, minlength=count).cumsum())
        return Outline(np.ascontiguousarray(edges), starts, members, bottom, span / count)


@inner
def _strip(outline: Outline, y: float) -> int:
    return int(min(max((y - outline.bottom) / outline.height, 0.0), len(outline.starts) - 2.0))


@inner
def _contains(outline: Outline, x: float, y: float) -> bool:
    strip, edges, inside = _strip(outline, y), outline.edges, False
    for entry in range(outline.starts[strip], outline.starts[strip + 1]):
        k = outline.members[entry]
        if (edges[k, 1] > y) != (edges[k, 3] > y):
            along = (y - edges[k, 1]) / (edges[k, 3] - edges[k, 1])
            inside ^= edges[k, 0] + along * (edges[k, 2] - edges[k, 0]) > x
    return inside


@inner
def _edges_near(outline: Outline, points: Floats, reach: float) -> tuple[list[int], Integers]:
    """The edges within reach of each point, and where each point's begin."""
    edges, starts = outline.edges, np.zeros(len(points) + 1, np.int64)
    found = [0][:0]
    for i in range(len(points)):
        x, y = points[i, 0], points[i, 1]
        first = _strip(outline, y - reach)
        for strip in range(first, _strip(outline, y + reach) + 1):
            for entry in range(outline.starts[strip], outline.starts[strip + 1]):
                k = outline.members[entry]
                ax, ay = edges[k, 0] - x, edges[k, 1] - y
                dx, dy = edges[k, 2] - edges[k, 0], edges[k, 3] - edges[k, 1]
                t = min(max(-(ax * dx + ay * dy) / (dx * dx + dy * dy), 0.0), 1.0)
                is_near = (ax + t * dx) ** 2 + (ay + t * dy) ** 2 <= reach * reach
                if is_near and strip == max(first, _strip(outline, min(edges[k, 1], edges[k, 3]))):
                    found.append(k)
        starts[i + 1] = len(found)
    return found, starts


@inner
def _turn(x: float, y: float) -> float:
    """A stand-in for a vector's angle, which runs from 0 to 4 in the same order."""
    slant = x / (abs(x) + abs(y))
    return 1 - slant if y >= 0 else 3 + slant


@inner
def _add(events: Floats, count: int, x: float, y: float, change: float) -> int:
    """A place on the unit circle where the number of circles over it changes, or an edge cuts."""
    events[count, 0], events[count, 1], events[count, 2] = _turn(x, y), x, y
    events[count, 3] = change
    return count + 1


@inner
def _sort(events: Floats, count: int, order: Integers) -> None:
    if count > _FEW:
        many = np.argsort(events[:count, 0].copy())
        for k in range(count):
            order[k] = many[k]
        return
    for k in range(count):
        place = k
        while place > 0 and events[order[place - 1], 0] > events[k, 0]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = k


@inner
def _along_edges(edges: Floats, chords: Floats, count: int) -> float:
    """Twice Green's integral along the union of the chords: rows of an edge, a start and an end."""
    keys = np.empty(count)
    for k in range(count):
        keys[k] = 2 * chords[k, 0] + chords[k, 1]
    total, edge, reached = 0.0, -1, 0.0
    for k in np.argsort(keys):
        if int(chords[k, 0]) != edge:
            edge, reached = int(chords[k, 0]), 0.0
        fresh = chords[k, 2] - max(chords[k, 1], reached)
        if fresh > 0:
            total += fresh * (edges[edge, 0] * edges[edge, 3] - edges[edge, 1] * edges[edge, 2])
            reached = chords[k, 2]
    return total


@kernel
def covered(
    outline: Outline, points: Floats, long: float, short: float, axes: Floats, gradient: Floats
) -> float:
    """The mean covered area over `axes`, the unit vectors along which the ellipses may lie.

    `gradient` is filled for as many of the first points as it has rows.
    """
    count, edges, reach = len(points), outline.edges, long * (1 + 1e-9)
    near, starts = _edges_near(outline, points, reach)
    # Neighbours are sought in order along the axis on which the points spread most.
    spread_x = spread_y = 0.0
    for i in range(count):
        spread_x += abs(points[i, 0] - points[0, 0])
        spread_y += abs(points[i, 1] - points[0, 1])
    places = points[:, int(spread_y > spread_x)].copy()
    ranked, first = np.argsort(places), 0
    most_edges = 0
    for i in range(count):
        most_edges = max(most_edges, starts[i + 1] - starts[i])
    events, others = np.empty((2 * (count + most_edges) + 1, 4)), np.empty(count, np.int64)
    order = np.empty(len(events), np.int64)
    chords, cut = np.empty((len(axes), len(near), 3)), np.zeros(len(axes), np.int64)
    total = 0.0
    for i in ranked:
        x, y, pull_x, pull_y = points[i, 0], points[i, 1], 0.0, 0.0
        at_edge = starts[i + 1] > starts[i]
        while places[ranked[first]] < places[i] - 2 * long:
            first += 1
        neighbours = 0
        for rank in range(first, count):
            j = ranked[rank]
            if places[j] > places[i] + 2 * long:
                break
            others[neighbours] = j
            neighbours += j != i and (points[j, 0] - x) ** 2 + (points[j, 1] - y) ** 2 < 4 * long**2
        for k in range(len(axes) if at_edge or _contains(outline, x, y) else 0):
            c, s, found = axes[k, 0], axes[k, 1], 0
            ux, uy, vx, vy = c / long, s / long, -s / short, c / short
            for entry in range(starts[i], starts[i + 1]):
                e = near[entry]
                px, py = edges[e, 0] - x, edges[e, 1] - y
                qx, qy = edges[e, 2] - edges[e, 0], edges[e, 3] - edges[e, 1]
                au, av = ux * px + uy * py, vx * px + vy * py
                du, dv = ux * qx + uy * qy, vx * qx + vy * qy
                squared = du * du + dv * dv
                middle = -(au * du + av * dv) / squared
                room = 1 - (au * dv - av * du) ** 2 / squared
                if room < -_GRAZING:
                    continue
                half = math.sqrt(max(room, 0.0) / squared)
                for t in (middle - half, middle + half):
                    if -1e-9 <= t <= 1 + 1e-9:
                        found = _add(events, found, au + t * du, av + t * dv, 0.0)
                chords[k, cut[k], 0] = e
                chords[k, cut[k], 1] = max(middle - half, 0.0)
                chords[k, cut[k], 2] = min(middle + half, 1.0)
                cut[k] += chords[k, cut[k], 2] > chords[k, cut[k], 1]
            depth, around = 0.0, 0
            for entry in range(neighbours):
                j = others[entry]
                px, py = points[j, 0] - x, points[j, 1] - y
                u, v = ux * px + uy * py, vx * px + vy * py
                squared = u * u + v * v
                if squared < _TWINS:
                    around |= _SURROUNDED * (j < i)
                elif squared < 4 - _GRAZING:
                    side = math.sqrt(1 / squared - 0.25)
                    found = _add(events, found, u / 2 + side * v, v / 2 - side * u, 1.0)
                    found = _add(events, found, u / 2 - side * v, v / 2 + side * u, -1.0)
                    depth += events[found - 2, 0] > events[found - 1, 0]
                    if squared < 1:
                        around |= 1 << min(int(2 * _turn(u, v)), 7)
                if around == _SURROUNDED:
                    break
            if around == _SURROUNDED:
                continue
            if found == 0:
                found = _add(events, 0, 1.0, 0.0, 0.0)
            _sort(events, found, order)
            for place in range(found):
                a, b = order[place], order[(place + 1) % found]
                depth += events[a, 3]
                turn = events[b, 0] - events[a, 0] + 4 * (place + 1 == found)
                if depth > 0 or turn <= 0:
                    continue
                u0, v0, u1, v1 = events[a, 1], events[a, 2], events[b, 1], events[b, 2]
                angle = math.atan2(u0 * v1 - v0 * u1, u0 * u1 + v0 * v1)
                if turn > 3 or (turn > 1 and angle < 0):
                    angle += 2 * math.pi
                if at_edge:
                    cosine, sine = math.cos(_OFF_CENTRE * angle), math.sin(_OFF_CENTRE * angle)
                    u, v = long * (u0 * cosine - v0 * sine), short * (u0 * sine + v0 * cosine)
                    if not _contains(outline, x + c * u - s * v, y + s * u + c * v):
                        continue
                u, v = long * (u1 - u0), short * (v1 - v0)
                dx, dy = c * u - s * v, s * u + c * v
                total += long * short * angle + x * dy - y * dx
                pull_x, pull_y = pull_x + dy, pull_y - dx
        if i < len(gradient):
            gradient[i, 0], gradient[i, 1] = pull_x / len(axes), pull_y / len(axes)
    for k in range(len(axes)):
        total += _along_edges(edges, chords[k], cut[k])
    return total / (2 * len(axes))
