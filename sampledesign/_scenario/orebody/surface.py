"""The ground above a solid, and whether it can be believed."""

from __future__ import annotations

import numpy as np

from ..._arrays import Floats
from ..._errors import InputError
from ..._files.solids.points import PointSet
from ..._geometry.topography import Topography
from ..._messages import figure
from ..placing import refuse_elsewhere
from .bodies import Bodies

_MOST_POINTS = 60_000
_NOTED_ABOVE, _ALL_ABOVE, _NOTED_BARE = 0.01, 0.99, 0.1  # of the volume
_MISFIT = 0.03  # of the depth to the solid's base
_LEVEL = 0.02  # likewise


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
