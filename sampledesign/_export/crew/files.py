"""Which files the crew gets, and in which coordinate system."""

from ..._files.layer import WGS84
from ..._results.precision import DesignResult
from .dxf import dxf_bytes
from .geojson import geojson_bytes
from .geopackage import geopackage_bytes
from .handheld import gpx_bytes, kml_bytes
from .plan import plan_of


def crew_files(result: DesignResult) -> dict[str, bytes]:
    planar = plan_of(result)
    input_crs = result.frame.input_crs
    as_input = (planar.converted(input_crs) if input_crs else None) or planar
    in_degrees = planar.converted(WGS84)
    files = {"design.gpkg": geopackage_bytes(as_input), "design.dxf": dxf_bytes(as_input)}
    for name, layer in (in_degrees or planar).layers.items():
        stem = "design" if name == "holes" else f"design-{name}"
        files[f"{stem}.geojson"] = geojson_bytes(layer)
    if in_degrees is not None:
        files |= {"design.kml": kml_bytes(in_degrees), "design.gpx": gpx_bytes(in_degrees)}
    return files
