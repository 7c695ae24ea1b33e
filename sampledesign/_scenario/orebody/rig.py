"""From `[drilling]` to where and how a hole can be drilled."""

from __future__ import annotations

import math

import numpy as np
import shapely

from ..._arrays import Floats
from ..._errors import InputError
from ..._files.notes import Notes
from ..._files.opening import locate
from ..._files.projection import Source
from ..._files.solids.points import PointSet, read_points, read_surface
from ..._files.table import Request, table_of_rows
from ..._geometry.edges import Area
from ..._geometry.topography import Topography
from ..._messages import counted, figure, listed
from ..._model.orebody import Pads, Rig
from ..base_table import within
from ..drilling_tables import DrillingTable, PointsTable
from ..placing import refuse_elsewhere
from ..schema import Scenario
from .bodies import Bodies

SURFACE, PADS = "[drilling] surface", "[drilling] pads"
_FAR = 10.0  # times the solid's size: pads so far from it are in other coordinates
_MOST_POINTS = 60_000
_NOTED_ABOVE, _ALL_ABOVE, _NOTED_BARE = 0.01, 0.99, 0.1  # of the volume
_MISFIT = 0.03  # of the depth to the solid's base
_LEVEL = 0.02  # likewise


def read_drilling(scenario: Scenario, notes: Notes) -> dict[str, tuple[PointSet, Source]]:
    """The surface and the pads, by their keys, in their files' own coordinates."""
    drilling, found = scenario.drilling or DrillingTable(), {}
    for key, table in ((SURFACE, drilling.surface), (PADS, drilling.pads)):
        if table is not None and table._given("file", "points", "rows"):
            with within(key):
                read = _read(scenario, table, key, notes)
            claim = read.claim.overridden_by(table.crs)
            found[key] = read, Source(read.source, key, read.points[:, :2], claim)
    return found


def _read(scenario: Scenario, table: PointsTable, key: str, notes: Notes) -> PointSet:
    if table.points is not None:
        points = np.array([(*point, np.nan)[:3] for point in table.points])
        return PointSet(key, points, tuple(str(n + 1) for n in range(len(points))))
    read, request = read_points if key == PADS else read_surface, Request.of(dict(table))
    if table.file is None:
        return read(table_of_rows("the data frame", table.rows), request, notes)
    return read(locate(table.file, scenario._folder), request, notes)


def rig_of(
    scenario: Scenario,
    placed: dict[str, PointSet],
    bodies: Bodies,
    collars: Floats,
    excluded: Area,
    notes: Notes,
) -> Rig | None:
    """`placed` holds what `read_drilling` gave, in the site's coordinates."""
    table, listed_pads = scenario.drilling or DrillingTable(), placed.get(PADS)
    all_have_heights = listed_pads is not None and np.isfinite(listed_pads.points).all()
    elevation = table.surface.elevation if table.surface else None
    with within(SURFACE):
        surface = surface_of(
            elevation, placed.get(SURFACE), collars, bodies, notes, is_used=not all_have_heights
        )
    pads = None
    if listed_pads is not None:
        with within(PADS):
            pads = _pads(listed_pads, surface, bodies, excluded, notes)
        surface = surface or Topography.through(pads.points)
        _check_rising(table, pads, bodies, notes)
    if table.min_angle and all(solid.across is None for solid in bodies.solids.values()):
        raise InputError(
            "[drilling] min_angle is measured from the plane of a vein or a lens, and this solid "
            "is about as thick as it is wide. Remove it, and limit dip and azimuth instead."
        )
    if surface is None:
        return None
    if table.azimuth is not None and table.dips[0] == 90:
        notes.append(
            "[drilling] has an azimuth, but the holes are vertical. To incline them, give dip too, "
            "as in dip = [50, 90]."
        )
    start, end = table.azimuths
    if (
        isinstance(table.azimuth, tuple)
        and table.azimuth[0] > table.azimuth[1]
        and end - start > 180
    ):
        notes.append(
            f"[drilling] azimuth runs clockwise from {start:g}° to {end % 360:g}°, which allows "
            f"{end - start:g}° of the compass. For the shorter way round, swap the two."
        )
    return rig_on(scenario, surface, pads)


def rig_on(scenario: Scenario, surface: Topography, pads: Pads | None = None) -> Rig:
    table = scenario.drilling or DrillingTable()
    overrun = scenario.domain.core_length if table.overrun is None else table.overrun
    return Rig(
        surface=surface,
        azimuths=table.azimuths,
        dips=table.dips,
        pads=pads,
        overrun=overrun or 0.0,
        min_angle=table.min_angle,
        max_length=table.max_length or math.inf,
        per_hole=scenario.cost.sample_cost,
        per_length=scenario.cost.per_length,
    )


def _pads(
    read: PointSet, surface: Topography | None, bodies: Bodies, excluded: Area, notes: Notes
) -> Pads:
    points = read.points.copy()
    refuse_elsewhere(read.source, points, bodies.bounds, _FAR * bodies.size)
    if (bare := np.isnan(points[:, 2])).any():
        if surface is None:
            raise InputError(
                f"{read.source} gives no elevation for {counted(int(bare.sum()), 'pad')} "
                f"({listed(np.array(read.ids)[bare].tolist(), 5)}), and nothing says where the "
                "ground is. Add a column z, or give surface."
            )
        points[bare, 2] = surface.elevation(points[bare])
        if read.files:
            notes.append(
                f"{read.source} gives no z for {counted(int(bare.sum()), 'pad')}, so the surface "
                "gave the elevation."
            )
    barred = shapely.contains_xy(excluded, *points[:, :2].T)
    if barred.all():
        raise InputError(f"every pad of {read.source} is on excluded ground: add others.")
    if barred.any():
        notes.append(
            f"{read.source}: left out {counted(int(barred.sum()), 'pad')} on excluded ground "
            f"({listed(np.array(read.ids)[barred].tolist(), 8)})."
        )
    rows = np.flatnonzero(~barred)
    rows = rows[np.sort(np.unique(points[rows], axis=0, return_index=True)[1])]
    return Pads(points[rows], tuple(read.ids[row] for row in rows))


def _check_rising(table: DrillingTable, pads: Pads, bodies: Bodies, notes: Notes) -> None:
    """Most mine software writes −60 for a hole that goes down."""
    if table.dips[0] >= 0 or table.dips[1] > 0:
        return
    sign = "[drilling] dip is in degrees below the horizontal, so every hole would rise"
    cloud, lowest = bodies.cloud, pads.points[:, 2].min()
    below = cloud.share(cloud.points[:, 2] < lowest)
    if below > 0.5:
        raise InputError(
            f"{sign}, but most of the solid lies below the lowest pad, at {figure(lowest)}. For "
            "holes that go down, leave out the minus sign."
        )
    notes.append(f"{sign} from its pad. If they should go down, leave out the minus sign.")


def surface_of(
    elevation: float | None,
    read: PointSet | None,
    collars: Floats,
    bodies: Bodies,
    notes: list[str],
    *,
    is_used: bool,
) -> Topography | None:
    """It is not used, and so not checked, when every collar is a pad with its own elevation."""
    if elevation is not None:
        surface, name = Topography.level(elevation), f"the elevation {elevation:g}"
    elif read is not None:
        # A few large faces may cover the solid from afar.
        nearest = np.clip(bodies.bounds.mean(axis=0), read.points.min(0), read.points.max(0))
        refuse_elsewhere(read.source, nearest[None], bodies.bounds, bodies.size)
        surface, name = _topography(read, bodies.bounds), read.source
    elif len(collars):
        surface, name = Topography.through(collars), "the ground through the existing collars"
    else:
        return None
    if not is_used:
        return surface
    is_given, cloud = elevation is not None or read is not None, bodies.cloud
    heights = surface.elevation(cloud.points)
    above = cloud.share(cloud.points[:, 2] > heights)
    low, high = bodies.bounds[:, 2]
    if above > _ALL_ABOVE:
        finding = f"the solid, from {figure(low)} up to {figure(high)}, stands wholly above {name}"
        if is_given:
            raise InputError(
                f"{finding}. Give the ground's elevation in the solid's unit and datum, with z up."
            )
        notes.append(f"To design holes, give surface or pads under [drilling]: {finding}.")
        return None
    if above > _NOTED_ABOVE:
        notes.append(
            f"About {100 * above:.0f} % of the solid stands above {name}. It counts as ore, but no "
            "hole from the surface can sample it. "
            + (
                "Clip the solid to the ground, or check the surface."
                if is_given
                else "Give the topography as surface, under [drilling]; or pads, if underground."
            )
        )
    depth = float(np.median(heights)) - low
    if elevation is None and np.ptp(surface.vertices[:, 2]) > _LEVEL * depth:
        bare = cloud.share(np.isnan(surface.on_faces(cloud.points)))
        if bare > _NOTED_BARE:
            notes.append(
                f"About {100 * bare:.0f} % of the solid lies beyond the edge of {name}. The ground "
                "there was taken to be as high as that edge, so the elevations and lengths of new "
                "holes may be off. Give a topography that covers the site as surface, under "
                "[drilling]."
            )
    if is_given and len(collars):
        misfit = float(np.median(collars[:, 2] - surface.elevation(collars)))
        if abs(misfit) > _MISFIT * depth:
            notes.append(
                f"The existing collars lie about {figure(abs(misfit))} "
                f"{'above' if misfit > 0 else 'below'} {name}. Unless they are underground, or the "
                "ground has changed, check [drilling] surface for its datum and unit: the lengths "
                "and costs of new holes depend on it."
            )
    return surface


def _topography(read: PointSet, bounds: Floats) -> Topography:
    if len(read.faces):
        return Topography(read.points, read.faces)
    return Topography.through(_thinned(read.points, bounds))


def _thinned(points: Floats, bounds: Floats) -> Floats:
    """One point to a cell, of cells that grow with their distance from the solid."""
    if len(points) <= _MOST_POINTS:
        return points
    reach = float(np.linalg.norm(bounds[1] - bounds[0])) / 2
    squeezed = np.arcsinh((points[:, :2] - bounds[:, :2].mean(axis=0)) / reach)
    squeezed -= squeezed.min(axis=0)
    side = np.sqrt(np.prod(squeezed.max(axis=0)) / _MOST_POINTS) or squeezed.max() / _MOST_POINTS
    cells = (squeezed / (side or 1.0)).astype(np.int64)
    return points[np.unique(cells @ [cells[:, 1].max() + 1, 1], return_index=True)[1]]
