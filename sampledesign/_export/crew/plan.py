"""What goes into the crew's files, whatever their format."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from ..._files.crs import transform
from ..._results.precision import DesignResult

Cell = str | int | float | None


@dataclass(frozen=True, eq=False)
class Features:
    geometries: Any
    """An array of shapely geometries."""
    fields: dict[str, type]
    rows: list[tuple[Cell, ...]]

    def records(self) -> list[dict[str, Any]]:
        return [dict(zip(self.fields, row, strict=True)) for row in self.rows]


@dataclass(frozen=True, eq=False)
class Plan:
    title: str
    crs: str | None
    layers: dict[str, Features]
    """The points under "holes", then the areas under "zones", "strata" and "excluded"."""

    @property
    def areas(self) -> dict[str, Features]:
        return {name: layer for name, layer in self.layers.items() if name != "holes"}

    def converted(self, crs: str) -> Plan | None:
        """The plan in another system; None when it has none, or cannot be brought there."""
        source = self.crs
        if source is None:
            return None
        layers = {}
        for name, layer in self.layers.items():
            points = transform(shapely.get_coordinates(layer.geometries), source, crs)
            if not np.isfinite(points).all():
                return None
            moved = shapely.set_coordinates(layer.geometries.copy(), points)
            layers[name] = replace(layer, geometries=moved)
        return Plan(self.title, crs, layers)


def plan_of(result: DesignResult) -> Plan:
    design, holes = result.best, result.best.holes
    by_name = {zone.name: zone for zone in design.zones}
    zones = [by_name[outline.name] for outline in result.site.zones]
    layers = {
        "holes": Features(
            shapely.points(np.column_stack([holes.x, holes.y])),
            {"id": str, "zone": str, "status": str, "weight": float, "order": int},
            list(zip(holes.id, holes.zone, holes.status, holes.weight, holes.order, strict=True)),
        ),
        "zones": Features(
            shapely.from_wkt([outline.wkt for outline in result.site.zones]),
            {"name": str, "area": float, "count": int, "variance": float},
            [(zone.name, zone.area, zone.count, zone.variance) for zone in zones],
        ),
    }
    if any(design.strata.values()):
        layers["strata"] = Features(
            shapely.from_wkt([wkt for strata in design.strata.values() for wkt in strata]),
            {"zone": str, "stratum": int},
            [(zone, n + 1) for zone, strata in design.strata.items() for n in range(len(strata))],
        )
    if result.site.excluded_wkt:
        excluded = shapely.from_wkt([result.site.excluded_wkt])
        if not excluded[0].is_empty:
            layers["excluded"] = Features(excluded, {"name": str}, [("excluded",)])
    return Plan(result.title or "Sampling design", result.frame.crs, layers)


def polygons_of(geometry: Any) -> list[Any]:
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return [part for part in parts if part.geom_type == "Polygon" and not part.is_empty]
