"""What goes into the crew's files, whatever their format."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from ..._arrays import Floats
from ..._errors import InputError
from ..._files.conversion import conversion
from ..._files.crs import full_turn
from ..._results.precision import DesignResult, EvaluationResult
from .antimeridian import cut_at_antimeridian

Cell = str | int | float | None
_STEPS_AROUND = 360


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
        """The plan in a system of degrees; None when it cannot be brought there."""
        if self.crs is None:
            return None
        centre = shapely.total_bounds(self.layers["zones"].geometries).reshape(2, 2).mean(axis=0)
        try:
            convert = conversion(self.crs, crs, centre).forward
        except InputError:
            return None
        layers = {}
        for name, layer in self.layers.items():
            moved = shapely.transform(layer.geometries, convert)
            if not np.isfinite(shapely.get_coordinates(moved)).all():
                return None
            if name != "holes":
                moved = self._kept_whole(layer.geometries, moved, convert, full_turn(crs))
            layers[name] = replace(layer, geometries=moved)
        return Plan(self.title, crs, layers)

    @staticmethod
    def _kept_whole(
        planar: Any, moved: Any, convert: Callable[[Floats], Floats], turn: float
    ) -> Any:
        """The areas, with those that span the 180th meridian or a pole cut there."""
        west, _, east, _ = shapely.bounds(moved).T
        for index in np.flatnonzero(east - west > turn / 2):
            # Beside a pole, a straight edge is far from straight in degrees.
            dense = shapely.segmentize(planar[index], planar[index].length / _STEPS_AROUND)
            moved[index] = cut_at_antimeridian(shapely.transform(dense, convert), turn)
        return moved


def plan_of(result: DesignResult | EvaluationResult) -> Plan:
    design = result.best if isinstance(result, DesignResult) else result
    holes = design.holes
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
