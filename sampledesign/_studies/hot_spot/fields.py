"""What a design and an evaluation for a hot spot both report."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._arrays import Floats
from ..._errors import InputError
from ..._messages import figure
from ..._model.records import Target
from ..._model.site import Site
from ..._objectives.hot_spot.chance import Spot
from ..._results.common import SiteMap, ZoneOutline
from ..._results.hot_spot import HotSpotHoles
from ..._scenario.record import exact_wkt
from ..result_fields import new_names

_SMALLEST, _LARGEST = 1e-6, 1e3  # of the site's diagonal
_UNUSED = {
    "target": ("confidence",),
    "search": ("estimator", "method", "borders", "robust", "uncertainty"),
}
"""Defaults that would suggest, among the settings of a result, that a variance had a part in it."""


def spot_of(site: Site) -> Spot:
    assert site.hot_spot is not None
    spot = Spot.of(site.hot_spot, site.frame)
    size = float(np.hypot(*np.ptp(np.reshape(site.domain.bounds, (2, 2)), axis=0)))
    if not _SMALLEST * size < spot.short <= spot.long < _LARGEST * size:
        raise InputError(
            f"[target] hot_spot reaches {spot.long:g} from its centre, which does not suit a site "
            f"{figure(size)} across. Give it in the unit of the coordinates."
        )
    return spot


def common_fields(site: Site) -> dict[str, Any]:
    outlines = [
        ZoneOutline(name=z.name, wkt=exact_wkt(z.polygon), variogram={}, thickness=z.thickness)
        for z in site.zones
    ]
    excluded = None if site.excluded.is_empty else exact_wkt(site.excluded)
    settings = dict(site.resolved)
    for table, keys in _UNUSED.items():
        settings[table] = {key: value for key, value in settings[table].items() if key not in keys}
    return {
        "input_files": site.inputs,
        "title": site.title,
        "seed": site.search.seed,
        "frame": site.frame,
        "scenario": settings,
        "hot_spot": site.hot_spot,
        "target": site.target,
        "site": SiteMap(zones=outlines, zoned=site.zoned, excluded_wkt=excluded),
    }


def reaches(target: Target | None, hit_probability: float) -> bool | None:
    return hit_probability >= target.value if target and target.kind == "probability" else None


def holes_of(
    site: Site, new: Sequence[Floats], stages: Sequence[tuple[int, float]] = ()
) -> HotSpotHoles:
    """`new` holds each zone's new samples, and `stages` their order and the chance after each."""
    samples, points = site.samples, np.vstack(new)
    names = [zone.name for zone in site.zones] + [""]
    homes = np.append(samples.zone_index, np.repeat(np.arange(len(new)), list(map(len, new))))
    x, y = np.vstack([samples.points, points]).T
    staged = [*[(None, None)] * (len(x) - len(stages)), *stages]
    return HotSpotHoles(
        id=[*samples.ids, *new_names(site, points @ [1, 1j])],
        x=x.tolist(),
        y=y.tolist(),
        zone=[names[home] for home in homes.tolist()],
        status=["existing" if k < len(samples.points) else "new" for k in range(len(x))],
        order=[order for order, _ in staged],
        hit_probability_after=[chance for _, chance in staged],
    )
