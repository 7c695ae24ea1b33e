"""The polygons in a geometry of any type."""

from typing import Any

import shapely


def polygons_of(geometry: Any) -> list[Any]:
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return [part for part in parts if part.geom_type == "Polygon" and not part.is_empty]
