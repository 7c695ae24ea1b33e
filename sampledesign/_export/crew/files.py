"""Which files the crew gets, and in which coordinate system."""

from dataclasses import replace

from ..._files.layer import WGS84
from ..._results.design import DesignResult
from ..._results.evaluation import EvaluationResult
from ..._results.hot_spot import HotSpotDesignResult
from ..map.table import NodeTable
from .dxf import dxf_bytes
from .geojson import geojson_bytes
from .geopackage import geopackage_bytes
from .handheld import gpx_bytes, kml_bytes
from .hot_spot import hot_spot_plan
from .plan import Plan, plan_of


def crew_files(
    result: DesignResult | HotSpotDesignResult, nodes: NodeTable | None = None
) -> dict[str, bytes]:
    planar = plan_of(result) if isinstance(result, DesignResult) else hot_spot_plan(result)
    as_input, nodes = _as_input(planar, nodes, result.frame.input_crs)
    in_degrees = planar.converted(WGS84)
    files = {"design.gpkg": geopackage_bytes(as_input, nodes), "design.dxf": dxf_bytes(as_input)}
    for name, layer in (in_degrees or planar).layers.items():
        stem = "design" if name == "holes" else f"design-{name}"
        files[f"{stem}.geojson"] = geojson_bytes(layer)
    if in_degrees is not None:
        files |= {"design.kml": kml_bytes(in_degrees), "design.gpx": gpx_bytes(in_degrees)}
    return files


def evaluation_geopackage(result: EvaluationResult, nodes: NodeTable) -> bytes:
    return geopackage_bytes(*_as_input(plan_of(result), nodes, result.frame.input_crs))


def _as_input(
    planar: Plan, nodes: NodeTable | None, input_crs: str | None
) -> tuple[Plan, NodeTable | None]:
    if input_crs is None or (converted := planar.converted(input_crs)) is None:
        return planar, nodes
    if nodes is not None and nodes.degrees is not None:
        nodes = replace(nodes, points=nodes.degrees)
    return converted, nodes
