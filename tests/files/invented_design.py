"""A design on any outline, made without a search: three holes, and one zone inside another."""

import numpy as np

import sampledesign as sd
from sampledesign._results.common import Holes, SiteMap, ZoneOutline
from sampledesign._results.design import Design, DesignResult, Sensitivity, ZoneDesign
from sampledesign._scenario.resolve import resolve

ZONES = ["=1+1", '../Forêt <b>&"']
IDS = ["@old", "é 100%% ^2", "N-2"]


def invented_design(domain):
    site = resolve(sd.Scenario(domain=domain, variogram=sd.Spherical(1, 100)))
    inner = site.domain.centroid.buffer(50, quad_segs=2)
    polygons = [site.domain - inner, inner]
    points = np.array(inner.centroid.coords) + np.array([[-90, 1 / 3], [80.1, 70], [1e-7, 0]])
    holes = Holes(
        id=IDS, x=points[:, 0].tolist(), y=points[:, 1].tolist(), zone=[ZONES[0], *ZONES],
        status=["existing", "new", "new"], weight=[-0.1, 23 / 30, 1 / 3], order=[None, 2, 1],
        variance_after=[None, 0.25, 0.5],
    )  # fmt: skip
    shared = {"variance": 0.25, "std_error": 0.5, "count": 1, "existing_count": 0, "cost": 1}
    design = Design(
        **shared, pattern="stratified", samples="samples-stratified.csv", holes=holes, margin=1,
        confidence=0.95, basis="exact", combined_variance=0.25, elementary_variance=None,
        meets_target=True, trade_off=[], strata={ZONES[1]: [inner.wkt]},
        zones=[
            ZoneDesign(**shared, name=name, area=polygon.area, share=0.5)
            for name, polygon in zip(ZONES, polygons, strict=True)
        ],
        sensitivity=Sensitivity(cases=[], worst_case="", worst_variance=0.3, holds_target=None),
    )  # fmt: skip
    outlines = [
        ZoneOutline(name=n, wkt=p.wkt, variogram={}) for n, p in zip(ZONES, polygons, strict=True)
    ]
    return DesignResult(
        frame=site.frame, recommended="stratified", designs=[design], target=None, robust=False,
        estimator="kriging", method="exact", currency="", existing_variance=None, baseline=None,
        site=SiteMap(zones=outlines, zoned=True),
    )  # fmt: skip
