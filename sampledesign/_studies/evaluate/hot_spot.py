"""How likely are the samples in hand, or a grid written down, to hit a hot spot?"""

from dataclasses import replace

import numpy as np
import shapely

from ..._errors import InputError
from ..._model.site import Samples, Site
from ..._objectives.hot_spot.chance import Ground
from ..._parallel import parallel_map
from ..._results.hot_spot import HotSpotEvaluation, HotSpotZone
from ..hot_spot.fields import common_fields, holes_of, reaches, spot_of
from ..result_fields import named
from .plans import pooled_grids


def evaluate_for_hot_spot(site: Site) -> HotSpotEvaluation:
    spot, notes, zones = spot_of(site), list(site.warnings), tuple(range(len(site.zones)))
    grids, samples = pooled_grids(site, zones), site.samples
    if (replaced := np.isin(samples.zone_index, list(grids))).any():
        names = [site.zones[zone].name for zone in np.unique(samples.zone_index[replaced])]
        notes.append(f"In {named(names)}, `sampling` is evaluated instead of the existing samples.")
        ids = tuple(samples.ids[row] for row in np.flatnonzero(~replaced))
        samples = Samples(samples.points[~replaced], samples.zone_index[~replaced], ids)
    new = [grids.get(zone, np.empty((0, 2))) for zone in zones]
    points = np.vstack([samples.points, *new])
    if not len(points):
        raise InputError(
            "There is nothing to evaluate. Give [samples], or a plan such as sampling = { pattern "
            '= "grid", cell = [50, 50] }. To have samples proposed, run `design` instead.'
        )
    if barred := int(shapely.contains_xy(site.excluded, *np.vstack(new).T).sum()):
        notes.append(
            f"{barred:,} of the planned samples fall on excluded ground, and are counted all the "
            "same: `evaluate` takes a plan as written, and only `design` applies the ground rules."
        )
    hits = parallel_map(lambda zone: 1 - Ground(spot, zone.polygon).miss(points), site.zones)
    found = [
        HotSpotZone(
            name=zone.name,
            area=zone.polygon.area,
            count=len(new[index]) + int(np.sum(samples.zone_index == index)),
            hit_probability=hit,
            target=zone.target,
            meets_target=reaches(zone.target, hit),
        )
        for index, (zone, hit) in enumerate(zip(site.zones, hits, strict=True))
    ]
    hit = min(float(np.average(hits, weights=[zone.area for zone in found])), 1.0)
    verdicts = {reaches(site.target, hit), *(zone.meets_target for zone in found)} - {None}
    return HotSpotEvaluation(
        **common_fields(site),
        count=len(points),
        hit_probability=hit,
        meets_target=all(verdicts) if verdicts else None,
        holes=holes_of(replace(site, samples=samples), new),
        zones=found,
        warnings=notes,
    )
