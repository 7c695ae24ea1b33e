"""From a site and the samples of a result to a survey that can be simulated."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import shapely

from .._arrays import Floats, Integers
from .._model.site import Site, Zone, home_zones
from .layouts import FixedLayout, Layout, RandomLayout, Triangles
from .spectra import spectrum_of
from .surveys import Deposit, Plot, SimulatedSite
from .trends import TREND_SIZE, Functions
from .weights import Ground

if TYPE_CHECKING:
    from .._results.common import SiteMap, ZoneOutline
    from .._results.design import Design
    from .._results.evaluation import EvaluationResult


def simulated_site(
    site: Site, claim: Design | EvaluationResult, outlines: SiteMap
) -> SimulatedSite:
    """Coordinates are taken from the middle of the site, so that phases keep their digits."""
    origin = np.reshape(site.domain.bounds, (2, 2)).mean(axis=0)
    points = np.column_stack([claim.holes.x, claim.holes.y]) - origin
    weights, rows = np.array(claim.holes.weight), rows_by_zone(site, claim)
    shares = site.amounts / site.amounts.sum()
    stated = np.zeros(len(shares))
    deposits: dict[tuple[int | None, float | None], Deposit] = {}
    for index, (zone, outcome) in enumerate(zip(site.zones, claim.zones, strict=True)):
        if zone.sampling and zone.sampling.variance:
            stated[index] = zone.sampling.variance
            continue
        own = rows[index]
        polygon = shapely.transform(zone.polygon, lambda xy: xy - origin)
        share = shares[index] if outcome.pooled else weights[own].sum()
        layout: Layout = FixedLayout(points[own], weights[own] / share)
        if outcome.basis == "expected":
            strata = shapely.from_wkt(claim.strata.get(zone.name, []))
            strata = shapely.transform(strata, lambda xy: xy - origin) if len(strata) else [polygon]
            layout = _redrawn(list(strata), points[own], layout.weights)
        table, mean = outlines.zones[index].variogram, outlines.zones[index].mean
        # A zone that was scaled to a mean of its own has left the shared field.
        key = (index if zone.independent else None, mean)
        if key not in deposits:
            spectra = [spectrum_of(entry) for entry in table["structures"]]
            deposits[key] = Deposit(spectra, {}, mean, table["nugget"])
        cores = _core_share(zone)
        deposits[key].plots[index] = Plot(
            polygon, zone.thickness or 0.0, table["nugget"] * cores, layout, outcome.pooled, cores
        )
    return SimulatedSite(list(deposits.values()), shares, stated)


def with_trend(
    simulated: SimulatedSite, site: Site, claim: Design | EvaluationResult
) -> SimulatedSite:
    """Every field gains a large random trend, which only the right weights cancel."""
    if site.trend.count == 1:
        return simulated
    functions = Functions(site.trend, np.reshape(site.domain.bounds, (2, 2)))
    values = functions.at_samples(np.column_stack([claim.holes.x, claim.holes.y]))
    rows, errors = rows_by_zone(site, claim), np.zeros((len(site.zones), site.trend.count))
    plots = {i: plot for deposit in simulated.deposits for i, plot in deposit.plots.items()}
    for index, plot in plots.items():
        errors[index] = plot.layout.weights @ values[rows[index]]
    for pool, weights in simulated.pools.items():
        errors[list(pool)] = weights @ values[np.concatenate([rows[zone] for zone in pool])]
    for index in plots:
        errors[index] -= functions.over(site.zones[index].polygon)
    return replace(simulated, trend_errors=TREND_SIZE * claim.std_error * errors)


def ground_of(zone: Zone, outline: ZoneOutline) -> Ground:
    table = outline.variogram
    spectra = [spectrum_of(entry) for entry in table["structures"]]
    return Ground(spectra, table["nugget"], outline.mean, zone.thickness or 0.0, _core_share(zone))


def rows_by_zone(site: Site, claim: Design | EvaluationResult) -> list[Integers]:
    """The samples that carry weight, as rows of the table, under the zone that brings them."""
    places = {zone.name: index for index, zone in enumerate(site.zones)}
    homes = np.array([places.get(name, -1) for name in claim.holes.zone], dtype=np.int64)
    hosts = [index for index, zone in enumerate(claim.zones) if zone.pooled or len(places) == 1]
    homes[: len(site.samples.points)] = home_zones(site, hosts)
    homes[np.array(claim.holes.weight) == 0] = -1
    return [np.flatnonzero(homes == index) for index in range(len(site.zones))]


def _redrawn(strata: list[shapely.Geometry], points: Floats, weights: Floats) -> RandomLayout:
    """Each sample keeps its weight and its stratum."""
    _, stratum = shapely.STRtree(strata).query_nearest(shapely.points(points), all_matches=False)
    return RandomLayout(Triangles(strata), stratum, weights)


def _core_share(zone: Zone) -> float:
    """A hole averages its cores."""
    return (
        min(zone.core_length / zone.thickness, 1.0) if zone.thickness and zone.core_length else 1.0
    )
