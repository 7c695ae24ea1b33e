"""Where to cut the sections of a solid, and the geometry that their figures need."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..._arrays import Floats
from ..._geometry.sections import on_plane, silhouette, slice_of
from ..._geometry.solid import Solid
from ..._model.compass import azimuth_of, heading
from ..._model.orebody import Orebody
from ..._model.site import Site
from ..._results.orebody import OrebodyMap, OreSection

_MOST_SECTIONS = 4
_DETAIL = 1 / 2000  # of a section's length: finer than a figure shows
_TRACE_DETAIL = 1e-5  # of the solid's size: traces also go into the crew's files
_PROFILE_POINTS = 200
_PARALLEL, _ROUGHLY_PARALLEL = 0.999, 0.9
"""The mean cosine of twice the angle between holes and their common azimuth."""
_STEEP = np.tan(np.radians(2))  # a hole nearer the vertical has no azimuth to speak of
_SQUARE_ENOUGH = np.cos(np.radians(20))
_TABULAR = 0.3  # the ratio of the two least variances of position, below which a body has a dip
_FLAT = np.sin(np.radians(10))


def orebody_map(site: Site, new_traces: Floats, fence_azimuth: float | None = None) -> OrebodyMap:
    """`new_traces` is the collar and toe of each new hole. Vertical holes do not show the azimuth
    of their fences, so it can be given."""
    orebody = site.orebody
    assert orebody is not None
    solids = [zone.solid for zone in site.zones if zone.solid is not None]
    new = np.reshape(new_traces, (-1, 2, 3))
    size = float(np.linalg.norm(np.ptp(np.vstack([solid.bounds for solid in solids]), axis=0)))
    digits = max(3, 6 - int(np.log10(size)))
    traces = {name: _thinned(path, _TRACE_DETAIL * size) for name, path in orebody.traces.items()}
    cutter = _Cutter(site, orebody, solids, new, digits)

    centre, strike = _centre_and_strike(solids)
    across = _drilling_direction(site, orebody, new, fence_azimuth)
    if across is None:
        across = _square_to(strike)
    elif abs(_square_to(across) @ strike) > _SQUARE_ENOUGH:
        strike = _square_to(across)
    across, strike = _rightward(site, across), _rightward(site, strike)

    sideways = _square_to(across)
    reach = np.concatenate([(solid.vertices[:, :2] - centre) @ sideways for solid in solids])
    targets = _pierce_points(solids, new) if len(new) else _drilled_points(orebody)
    holes = len(new) + len(set(orebody.composites.holes))
    offsets, half_width = _busiest((targets - centre) @ sideways, holes, reach.min(), reach.max())
    # Lettered in the order in which the long section meets them.
    offsets.sort(reverse=bool(sideways @ strike < 0))
    sections = [
        cutter.section(letter, centre + offset * sideways, across, half_width)
        for letter, offset in zip("ABCDEFGH", offsets, strict=False)
    ]
    sections.append(cutter.section("L", centre, strike, None))
    pads = orebody.rig and orebody.rig.pads
    return OrebodyMap(
        traces={name: path.round(digits).tolist() for name, path in traces.items()},
        sections=sections,
        pads=dict(zip(pads.ids, pads.points.tolist(), strict=True)) if pads else {},
        straight_down=orebody.straight_down,
    )


class _Cutter:
    def __init__(
        self, site: Site, orebody: Orebody, solids: Sequence[Solid], new: Floats, digits: int
    ) -> None:
        self.frame, self.solids, self.new, self.digits = site.frame, solids, new, digits
        rig, drilling = orebody.rig, site.resolved.get("drilling") or {}
        # Pads may be underground, so with them only a surface that was given is the ground.
        self.ground = rig.surface if rig and (not rig.pads or drilling.get("surface")) else None

    def section(
        self, name: str, through: Floats, along: Floats, half_width: float | None
    ) -> OreSection:
        """A slice, or with no `half_width` the silhouette. It reaches past the new holes on it."""
        cut = silhouette if half_width is None else slice_of
        shapes = [cut(solid, through, along) for solid in self.solids]
        start, end = self._extent(shapes, through, along, half_width)
        origin, detail = through + start * along, _DETAIL * (end - start)
        shapes = [
            _simplified(shapely.transform(s, lambda p: p - [start, 0]), detail) for s in shapes
        ]
        return OreSection(
            kind="long" if half_width is None else "cross",
            name=name,
            origin=tuple(origin.tolist()),
            azimuth=azimuth_of(along, self.frame),
            length=end - start,
            half_width=half_width,
            outlines=shapely.to_wkt(shapes, rounding_precision=self.digits).tolist(),
            surface=self._profile(origin, along, end - start).round(self.digits).tolist(),
        )

    def _extent(
        self, shapes: list[BaseGeometry], through: Floats, along: Floats, half_width: float | None
    ) -> tuple[float, float]:
        holes = on_plane(self.new, through, along)
        width = np.inf if half_width is None else half_width
        holes = holes[(holes[..., 2].min(axis=1) <= width) & (holes[..., 2].max(axis=1) >= -width)]
        seen = [shapely.get_coordinates(shapes)[:, 0], holes[..., 0].ravel()]
        for solid in self.solids:
            distance, _, behind = on_plane(solid.vertices, through, along).T
            seen.append(distance[np.abs(behind) <= width] if len(seen[0]) else distance)
        distances = np.concatenate(seen)
        height = max(np.ptp(solid.bounds[:, 2]) for solid in self.solids)
        share = 0.06 if half_width is None else 0.11  # for the names at the toes
        spare = max(share * np.ptp(distances), (height - np.ptp(distances)) / 2)
        return float(distances.min() - spare), float(distances.max() + spare)

    def _profile(self, origin: Floats, along: Floats, length: float) -> Floats:
        if self.ground is None:
            return np.empty((0, 2))
        distances = np.linspace(0, length, _PROFILE_POINTS)
        heights = self.ground.elevation(origin + distances[:, None] * along)
        return _thinned(np.column_stack([distances, heights]), _DETAIL * length / 4)


def _square_to(direction: Floats) -> Floats:
    return np.array([-direction[1], direction[0]])


def _rightward(site: Site, direction: Floats) -> Floats:
    """East is on the right of a section, or else north."""
    return direction if azimuth_of(direction, site.frame) < 180 else -direction


def _centre_and_strike(solids: Sequence[Solid]) -> tuple[Floats, Floats]:
    """A body that is flat or stout has no strike, and its longest way in plan stands for one."""
    volumes = [solid.volume for solid in solids]
    centres = np.array([solid.centroid for solid in solids])
    # Each about its own centre: the step from one vein to the next says nothing of their dip.
    spread = np.average([solid.spread for solid in solids], axis=0, weights=volumes)
    variances, axes = np.linalg.eigh(spread)
    tilt = float(np.linalg.norm(axes[:2, 0]))
    centre = np.average(centres, axis=0, weights=volumes)[:2]
    if variances[0] < _TABULAR * variances[1] and tilt > _FLAT:
        return centre, _square_to(axes[:2, 0] / tilt)
    spread = spread + np.cov(centres.T, aweights=volumes, bias=True)
    return centre, np.linalg.eigh(spread[:2, :2])[1][:, 1]


def _drilling_direction(
    site: Site, orebody: Orebody, new: Floats, fence_azimuth: float | None
) -> Floats | None:
    """That of the new holes, of the rig, or of the old holes: the first that there is."""
    if fence_azimuth is not None:
        return heading(fence_azimuth, site.frame)
    if (common := _common_direction(new, _PARALLEL)) is not None:
        return common
    rig = orebody.rig
    if rig is not None and rig.azimuths[0] == rig.azimuths[1] and rig.dips[0] < 90:
        return heading(rig.azimuths[0], site.frame)
    old = np.reshape([path[[0, -1]] for path in orebody.traces.values()], (-1, 2, 3))
    return _common_direction(old, _ROUGHLY_PARALLEL)


def _common_direction(traces: Floats, agreement: float) -> Floats | None:
    steps = traces[:, 1] - traces[:, 0]
    runs = steps[:, 0] + 1j * steps[:, 1]
    runs = runs[np.abs(runs) > _STEEP * np.abs(steps[:, 2])]
    # Twice the angle, so that holes drilled towards each other agree.
    if not len(runs) or abs(mean := np.mean((runs / np.abs(runs)) ** 2)) < agreement:
        return None
    return np.array([np.cos(np.angle(mean) / 2), np.sin(np.angle(mean) / 2)])


def _pierce_points(solids: Sequence[Solid], new: Floats) -> Floats:
    """In plan, the middle of what each new hole cuts."""
    lengths = np.linalg.norm(new[:, 1] - new[:, 0], axis=1)
    ways = (new[:, 1] - new[:, 0]) / lengths[:, None]
    cut, moments = np.zeros(len(new)), np.zeros(len(new))
    for solid in solids:
        chords = solid.chords(new[:, 0], ways)
        start, end = np.clip([chords.start, chords.end], 0, lengths[chords.line])
        np.add.at(cut, chords.line, end - start)
        np.add.at(moments, chords.line, (end**2 - start**2) / 2)
    depths = np.divide(moments, cut, out=lengths, where=cut > 0)
    return np.asarray(new[:, 0, :2] + depths[:, None] * ways[:, :2])


def _drilled_points(orebody: Orebody) -> Floats:
    """In plan, the middle composite of each hole."""
    composites = orebody.composites
    _, first, counts = np.unique(composites.holes, return_index=True, return_counts=True)
    return composites.points[first + counts // 2, :2]


def _busiest(offsets: Floats, holes: int, low: float, high: float) -> tuple[list[float], float]:
    """The places of the sections that show the most holes, and how far each one sees: about half
    the spacing of all the `holes`."""
    extent = float(high - low)
    if not len(offsets):
        return [low + extent * share for share in (0.25, 0.5, 0.75)], float(f"{extent / 8:.2g}")
    offsets = np.sort(offsets)
    half_width = extent / (2 * max(np.sqrt(holes), _MOST_SECTIONS))
    gaps = np.diff(offsets)
    between = gaps[gaps > 1e-4 * extent]
    if 0 < len(between) < 0.75 * len(gaps) and between.min() > half_width / 2:  # fences
        half_width = min(half_width, float(between.min()) / 2)
    half_width = float(f"{half_width:.2g}")
    places = offsets[:: len(offsets) // 500 + 1]
    nearness = np.clip(1 - ((offsets - places[:, None]) / half_width) ** 2, 0, None)
    # Among equals, the middle of the body comes first.
    nearness *= 1 - 0.01 * np.abs(places[:, None] - (low + high) / 2) / extent
    chosen: list[float] = []
    while len(chosen) < _MOST_SECTIONS and nearness.any():
        chosen.append(place := float(places[nearness.sum(axis=1).argmax()]))
        nearness[:, np.abs(offsets - place) <= half_width] = 0
        nearness[np.abs(places - place) < extent / 10] = 0
    return chosen, half_width


def _simplified(shape: BaseGeometry, detail: float) -> BaseGeometry:
    """Without specks, and with a thin vein's width kept."""
    parts = shapely.get_parts(shape)
    parts = parts[shapely.length(parts) > 8 * detail]
    if not len(parts):
        return shapely.Polygon()
    shape = shapely.multipolygons(parts)
    return shape.simplify(min(detail, 0.2 * shape.area / shape.length))


def _thinned(path: Floats, tolerance: float) -> Floats:
    """Douglas and Peucker's rule. shapely's would ignore z, and so straighten a steep hole."""
    kept, waiting = {0, len(path) - 1}, [(0, len(path) - 1)]
    while waiting:
        first, last = waiting.pop()
        steps, chord = path[first:last] - path[first], path[last] - path[first]
        if len(steps) < 2:
            continue
        shares = steps @ chord / (chord @ chord or 1.0)
        misses = np.linalg.norm(steps - shares[:, None] * chord, axis=1)
        if misses.max() > tolerance:
            kept.add(worst := first + int(misses.argmax()))
            waiting += [(first, worst), (worst, last)]
    return path[sorted(kept)]
