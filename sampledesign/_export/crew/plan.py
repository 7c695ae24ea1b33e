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
from ..._report.orebody.traces import traces_of
from ..._results.common import SiteMap
from ..._results.design import Design, DesignResult
from ..._results.evaluation import EvaluationResult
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

    def with_column(self, name: str, texts: list[str]) -> Features:
        rows = [(*row, text) for row, text in zip(self.rows, texts, strict=True)]
        return Features(self.geometries, self.fields | {name: str}, rows)


@dataclass(frozen=True, eq=False)
class Plan:
    title: str
    crs: str | None
    layers: dict[str, Features]
    """The points under "holes", then the areas under "zones", "strata" and "excluded"."""
    traces: Features | None = None
    """In a solid, the path of each hole. The points are then the collars, and both have a z."""

    @property
    def areas(self) -> dict[str, Features]:
        return {name: layer for name, layer in self.layers.items() if name != "holes"}

    def converted(self, crs: str) -> Plan | None:
        """The plan in a system of degrees; None when it cannot be brought there.

        It is flat, since an elevation would be read as metres above the ellipsoid.
        """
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
    # A survey leaves out a zone that cannot be reached.
    outlines = [outline for outline in result.site.zones if outline.name in by_name]
    zones = [by_name[outline.name] for outline in outlines]
    layers = {
        "holes": Features(
            shapely.points(np.column_stack([holes.x, holes.y])),
            {"id": str, "zone": str, "status": str, "weight": float, "order": int},
            list(zip(holes.id, holes.zone, holes.status, holes.weight, holes.order, strict=True)),
        ),
        "zones": Features(
            shapely.from_wkt([outline.wkt for outline in outlines]),
            {"name": str, "area": float, "count": int, "variance": float},
            [(zone.name, zone.area, zone.count, zone.variance) for zone in zones],
        ),
    }
    traces = None
    if result.site.orebody:
        layers["holes"], traces = _collars_and_traces(result, design)
    if any(design.strata.values()):
        layers["strata"] = Features(
            shapely.from_wkt([wkt for strata in design.strata.values() for wkt in strata]),
            {"zone": str, "stratum": int},
            [(zone, n + 1) for zone, strata in design.strata.items() for n in range(len(strata))],
        )
    if isinstance(design, Design) and design.survey and holes.stratum and holes.composite:
        points = layers["holes"].with_column("stratum", holes.stratum)
        layers["holes"] = points.with_column("composite", holes.composite)
        names = [stratum.name for stratum in design.survey.strata]
        layers["strata"] = layers["strata"].with_column("name", names)
    layers |= excluded_layer(result.site)
    return Plan(result.title or "Sampling design", result.frame.crs, layers, traces)


def excluded_layer(site: SiteMap) -> dict[str, Features]:
    if not site.excluded_wkt or (excluded := shapely.from_wkt([site.excluded_wkt]))[0].is_empty:
        return {}
    return {"excluded": Features(excluded, {"name": str}, [("excluded",)])}


def _collars_and_traces(
    result: DesignResult | EvaluationResult, design: Design | EvaluationResult
) -> tuple[Features, Features]:
    holes = [trace for trace in traces_of(result, design) if len(trace.path) > 1]
    planned = {}
    if isinstance(design, Design) and (new := design.collars):
        settings = zip(new.azimuth, new.dip, new.order, strict=True)
        planned = dict(zip(new.id, settings, strict=True))
    fields: dict[str, type] = {"id": str, "zone": str, "status": str, "z": float, "length": float}
    fields |= {"azimuth": float, "dip_down": float, "order": int}
    rows: list[tuple[Cell, ...]] = [
        (
            hole.name,
            ", ".join(hole.zones),
            hole.status,
            float(hole.path[0, 2]),
            hole.length,
            *(planned.get(hole.name) or [None] * 3),
        )
        for hole in holes
    ]
    collars = shapely.points(np.reshape([hole.path[0] for hole in holes], (-1, 3)))
    lines = np.array([shapely.LineString(hole.path) for hole in holes], dtype=object)
    return Features(collars, fields, rows), Features(lines, fields, rows)
