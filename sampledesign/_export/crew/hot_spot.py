"""The crew's layers for a hot spot, which have chances where others have weights and variances."""

import numpy as np
import shapely

from ..._results.hot_spot import HotSpotDesignResult
from .plan import Features, Plan, excluded_layer


def hot_spot_plan(result: HotSpotDesignResult) -> Plan:
    holes, zones = result.best.holes, result.best.zones
    layers = {
        "holes": Features(
            shapely.points(np.column_stack([holes.x, holes.y])),
            {"id": str, "zone": str, "status": str, "order": int},
            list(zip(holes.id, holes.zone, holes.status, holes.order, strict=True)),
        ),
        "zones": Features(
            shapely.from_wkt([outline.wkt for outline in result.site.zones]),
            {"name": str, "area": float, "count": int, "hit_probability": float},
            [(zone.name, zone.area, zone.count, zone.hit_probability) for zone in zones],
        ),
    }
    title = result.title or "Sampling design"
    return Plan(title, result.frame.crs, layers | excluded_layer(result.site))
