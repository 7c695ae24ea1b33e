"""Results written down by hand, to present cases that would be slow or awkward to compute."""

import math

import numpy as np
import shapely

from sampledesign._model.records import CoordinateFrame, Target
from sampledesign._results.common import Holes, SiteMap, ZoneOutline
from sampledesign._results.design import (
    BaselineGrid,
    Design,
    DesignResult,
    Sensitivity,
    SensitivityCase,
    TradeOff,
    ZoneDesign,
)
from sampledesign._results.evaluation import EvaluationResult, ZoneEvaluation
from sampledesign._results.maps import MapPrecision, NodeMap

VARIOGRAM = {
    "nugget": 10.0,
    "structures": [{"model": "spherical", "sill": 40.0, "range": [100.0, 25.0], "azimuth": 60.0}],
}
ZONE_SIDE = 300.0


def site(names=("domain",), variograms=None, **settings):
    """Square zones, in rows."""
    columns = math.ceil(math.sqrt(len(names)))
    zones = []
    for index, name in enumerate(names):
        x, y = ZONE_SIDE * (index % columns), ZONE_SIDE * (index // columns)
        wkt = shapely.box(x, y, x + ZONE_SIDE, y + ZONE_SIDE).wkt
        variogram = variograms[index] if variograms else VARIOGRAM
        zones.append(ZoneOutline(name=name, wkt=wkt, variogram=variogram))
    return SiteMap(zones=zones, zoned=len(names) > 1, **settings)


def holes(site_map, new, existing=0):
    total = new + existing
    zones = [site_map.zones[index % len(site_map.zones)] for index in range(total)]
    corner_of = {zone.name: shapely.from_wkt(zone.wkt).bounds[:2] for zone in site_map.zones}
    corners = np.reshape([corner_of[zone.name] for zone in zones], (-1, 2))
    points = corners + np.random.default_rng(total).uniform(0, ZONE_SIDE, (total, 2))
    return Holes(
        id=[f"H{index}" for index in range(total)],
        x=points[:, 0].tolist(),
        y=points[:, 1].tolist(),
        zone=[zone.name for zone in zones],
        status=["existing"] * existing + ["new"] * new,
        weight=[1 / total for _ in zones],
        order=[None] * existing + list(range(1, new + 1)),
        variance_after=[None] * existing + [0.25 * total / (existing + n + 1) for n in range(new)],
    )


def _precision(variance):
    return {
        "variance": variance,
        "std_error": math.sqrt(variance),
        "margin": 1.959964 * math.sqrt(variance),
        "confidence": 0.95,
        "combined_variance": 0.9 * variance,
    }


def _zones(site_map, count, variance):
    number = len(site_map.zones)
    return [
        {
            "name": zone.name,
            "area": ZONE_SIDE**2,
            "count": len(range(index, count, number)),
            "variance": variance * number,
            "std_error": math.sqrt(variance * number),
            "share": 2 * (index + 1) / (number * (number + 1)),
        }
        for index, zone in enumerate(site_map.zones)
    ]


def design(site_map, pattern, count, *, variance=0.25, price=1.0, existing=0, **settings):
    grid = {"spacing": (30.0, 40.0), "azimuth": 60.0, "shear": 0.5, "origin": (5.0, 5.0)}
    layout = grid if pattern in ("square", "triangular", "aligned") else {}
    sizes = [size for size in range(count - 20, count + 21, 10) if size > 0] if count else []
    fields = _precision(variance) | {
        "pattern": pattern,
        "basis": "expected" if pattern in ("stratified", "random") else "exact",
        "elementary_variance": None if pattern == "free" else variance / 2,
        "count": count,
        "cost": price * count,
        "existing_count": existing,
        "meets_target": True,
        "samples": f"samples-{pattern}.csv",
        "holes": holes(site_map, count, existing),
        "zones": [
            ZoneDesign(**zone, **layout, existing_count=0, cost=price * zone["count"])
            for zone in _zones(site_map, count, variance)
        ],
        "trade_off": [
            TradeOff(
                count=size,
                cost=price * size,
                variance=variance * count / size,
                std_error=math.sqrt(variance * count / size),
            )
            for size in sizes
        ],
        "sensitivity": Sensitivity(
            cases=[
                SensitivityCase(name="range −25%", kind="variogram", variance=1.44 * variance),
                SensitivityCase(name="range +25%", kind="variogram", variance=0.81 * variance),
            ],
            worst_case="range −25%",
            worst_variance=1.44 * variance,
            holds_target=False,
        ),
    }
    return Design(**fields | settings)


def design_result(site_map, designs, **settings):
    """Recommends the first design."""
    fields = {
        "title": "Invented site",
        "unit": "g/t",
        "frame": CoordinateFrame(length_unit="m"),
        "recommended": designs[0].pattern,
        "designs": designs,
        "target": Target(kind="std_error", value=0.5, max_variance=0.25),
        "estimator": "kriging",
        "method": "exact",
        "robust": False,
        "currency": "",
        "existing_variance": None,
        "baseline": None,
        "site": site_map,
    }
    return DesignResult(**fields | settings)


def baseline(count, cost, saving):
    return BaselineGrid(spacing=25.0, count=count, cost=cost, variance=0.25, saving=saving)


def evaluation(site_map, count, /, **settings):
    fields = _precision(0.25) | {
        "title": "Invented site",
        "unit": "g/t",
        "basis": "exact",
        "elementary_variance": None,
        "count": count,
        "holes": holes(site_map, 0, count),
        "estimator": "mean",
        "pooled_variance": None,
        "estimate": None,
        "zones": [ZoneEvaluation(**zone) for zone in _zones(site_map, count, 0.25)],
        "target": None,
        "meets_target": None,
        "site": site_map,
    }
    return EvaluationResult(**fields | settings)


def map_precision(variance, **settings):
    """With `variance` as the chosen statistic."""
    spread = {"mean_variance": 3.0, "p90_variance": 5.0, "max_variance": 7.0, "nodes": 900}
    return MapPrecision(variance=variance, **spread | settings)


def node_map(side=30, **settings):
    """A square grid on the first zone, whose variance rises from 1 to 9 with x."""
    cell = ZONE_SIDE / side
    x, y = (each.ravel() for each in np.meshgrid(*[(np.arange(side) + 0.5) * cell] * 2))
    fields = {
        "x": x.tolist(),
        "y": y.tolist(),
        "zone": [0] * len(x),
        "variance": (1 + 8 * x / ZONE_SIDE).tolist(),
        "cell": (cell, cell),
        "confidence": 0.95,
    }
    return NodeMap(**fields | settings)
