"""All the ground that a site's rules allow. Where an arc must be drawn, it errs towards more."""

import numpy as np
import shapely

from ...._geometry.edges import Area, polygonal_part
from ...._model.feasible_region import FeasibleRegion
from ...._model.site import Site

_ARC_STEPS = 4  # to a quarter circle; the chords lie inside it
_SURE_MARGIN = 0.98  # GEOS may smooth an outline by a hundredth of the distance that it buffers
_HAIR = 1e-6  # of the ground's size: several times what a feasible region gives up


def permitted_ground(site: Site) -> list[Area]:
    """Each zone less the excluded ground, the edge margin and the surroundings of old holes."""
    search, barred = site.search, [site.excluded]
    if search.min_distance:
        holes = shapely.points(site.samples.points)
        barred += list(shapely.buffer(holes, search.min_distance, quad_segs=_ARC_STEPS))
    grounds = [zone.polygon for zone in site.zones]
    if search.edge_margin:
        inset = shapely.buffer(site.domain, -_SURE_MARGIN * search.edge_margin)
        grounds = [polygonal_part(ground & inset) for ground in grounds]
    no_go = shapely.union_all(barred)
    return grounds if no_go.is_empty else [polygonal_part(ground - no_go) for ground in grounds]


def with_its_edge(region: FeasibleRegion) -> Area:
    """A region's ground, with the hair that keeps holes off its outline put back."""
    ground = region.ground
    if ground.is_empty:
        return ground
    hair = _HAIR * max(ground.area**0.5, _HAIR**0.5 * float(np.abs(ground.bounds).max()))
    return polygonal_part(shapely.buffer(ground, hair, join_style="mitre"))
