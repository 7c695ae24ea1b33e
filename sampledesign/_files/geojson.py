"""Reading GeoJSON.

GDAL is not used: it calls every file without a CRS WGS 84, follows CRS links over the network,
and takes longer to load than a small design takes to run.
"""

import json
import re
from typing import Any

import numpy as np
from shapely.errors import ShapelyError
from shapely.geometry import shape

from .._errors import InputError
from .._messages import QUOTED_ERROR, shown
from .layer import WGS84, CrsClaim, Layer, columns_of
from .limits import refuse_deep_brackets
from .table import cell_text

_DAMAGE = (ShapelyError, ValueError, TypeError, LookupError, AttributeError, OverflowError)
_NOT_BLANK = re.compile(r"\S")


def parse_geojson(text: str, source: str) -> Layer:
    return geojson_layer(parse_json(text, source), source)


def parse_json(text: str, source: str) -> Any:
    """One document; or, from a feature on each line, their collection."""
    refuse_deep_brackets(text, source)
    text = text.replace("\x1e", " ")  # What RFC 8142 puts before each feature.
    decoder, documents, end = json.JSONDecoder(), [], 0
    try:
        while start := _NOT_BLANK.search(text, end):
            document, end = decoder.raw_decode(text, start.start())
            documents.append(document)
    except ValueError as error:
        raise InputError(f"{source} is not valid JSON ({error}): export it again.") from None
    if len(documents) == 1:
        return documents[0]
    features = [feature for document in documents for feature in _features(document, source)]
    return {"type": "FeatureCollection", "features": features}


def is_other_json(document: Any) -> bool:
    """Whether this is TopoJSON, or the JSON that ArcGIS writes."""
    return isinstance(document, dict) and (
        document.get("type") == "Topology" or "geometryType" in document
    )


def geojson_layer(document: Any, source: str) -> Layer:
    features = _features(document, source)
    geometries = [_geometry(feature, number, source) for number, feature in enumerate(features, 1)]
    properties = [feature.get("properties") for feature in features]
    records = [own.items() if isinstance(own, dict) else () for own in properties]
    attributes = columns_of([{cell_text(k): cell_text(v) for k, v in own} for own in records])
    return Layer(source, geometries, attributes, _claim(document, source))


def _features(document: Any, source: str) -> list[dict[str, Any]]:
    kind = document.get("type") if isinstance(document, dict) else None
    if kind == "FeatureCollection":
        features = document.get("features")
        if isinstance(features, list) and all(isinstance(entry, dict) for entry in features):
            return features
    elif kind == "Feature":
        return [document]
    elif kind is not None and ("coordinates" in document or "geometries" in document):
        return [{"geometry": document}]
    raise InputError(
        f"{source} is JSON but not GeoJSON, which holds a FeatureCollection, a Feature or a "
        "geometry: export it again as GeoJSON."
    )


def _geometry(feature: dict[str, Any], number: int, source: str) -> Any:
    geometry = feature.get("geometry", feature if "coordinates" in feature else None)
    if geometry is None:
        return None
    try:
        with np.errstate(invalid="ignore"):
            return shape(_flattened(geometry))
    except _DAMAGE as error:
        raise InputError(
            f"{source}, feature {number}: its geometry is damaged "
            f"({shown(str(error), QUOTED_ERROR)}). Mend or remove it."
        ) from None


def _flattened(geometry: dict[str, Any]) -> dict[str, Any]:
    """The geometry without heights, which some files give for only a part of their vertices.

    A line keeps them if it has them all, since they tell a pit's strings from cut-outs.
    """

    def flat(nested: list[Any]) -> list[Any]:
        if nested and not isinstance(nested[0], list):
            return [float(nested[0]), float(nested[1])]
        return [flat(entry) for entry in nested]

    def has_heights(line: list[Any]) -> bool:
        return all(len(vertex) == 3 and isinstance(vertex[2], int | float) for vertex in line)

    if geometry.get("type") == "LineString" and has_heights(geometry["coordinates"]):
        return geometry
    if geometry.get("type") == "MultiLineString":
        lines = [{"type": "LineString", "coordinates": line} for line in geometry["coordinates"]]
        return _flattened({"type": "GeometryCollection", "geometries": lines})
    if "geometries" in geometry:
        return {**geometry, "geometries": [_flattened(part) for part in geometry["geometries"]]}
    return {**geometry, "coordinates": flat(geometry["coordinates"])}


def _claim(document: dict[str, Any], source: str) -> CrsClaim:
    member = document.get("crs")
    if member is None:
        return CrsClaim(WGS84, "convention")
    if isinstance(member, str):
        return CrsClaim(member)
    properties = member.get("properties") if isinstance(member, dict) else None
    if isinstance(properties, dict) and "code" in properties:
        return CrsClaim(f"EPSG:{properties['code']}")
    if isinstance(properties, dict) and isinstance(properties.get("name"), str):
        return CrsClaim(properties["name"])
    return CrsClaim(f"the crs member of {source}")  # Refused later, unless the user overrides it.
