"""Outlines from other Python libraries, through the `__geo_interface__` that they share."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from .table import cell_text


def has_geo_interface(value: object) -> bool:
    """Whether this is such an object, or the GeoJSON mapping that one gives."""
    # The class is asked first, since a GeoDataFrame builds every feature to answer.
    if hasattr(type(value), "__geo_interface__") or hasattr(value, "__geo_interface__"):
        return True
    contents = ("coordinates", "geometries", "geometry", "features")
    return isinstance(value, Mapping) and "type" in value and any(key in value for key in contents)


def geojson_text(value: Any, attributes: Sequence[str] = ()) -> str:
    """A copy of the shapes, with the attributes that are needed and none of the user's others."""
    document = getattr(value, "__geo_interface__", value)
    features = document.get("features", [document])
    copies = [
        {
            "type": "Feature",
            "geometry": feature.get("geometry", feature),
            "properties": _needed(feature.get("properties") or {}, attributes),
        }
        for feature in features
    ]
    collection = {"type": "FeatureCollection", "features": copies, "crs": document.get("crs")}
    return json.dumps({key: v for key, v in collection.items() if v is not None}, default=_plain)


def _needed(properties: Mapping[Any, Any], attributes: Sequence[str]) -> dict[str, str]:
    if not attributes:
        return {}
    names = {attribute.strip().lower() for attribute in attributes}
    texts = {cell_text(name): cell_text(entry) for name, entry in properties.items()}
    wanted = {name: text for name, text in texts.items() if name.lower() in names}
    return wanted if len(wanted) >= len(names) else texts  # The refusal then lists what there is.


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value.__geo_interface__
