"""GeoJSON: one layer to a file, one feature to a line."""

import json

import shapely

from .plan import Features


def geojson_bytes(layer: Features) -> bytes:
    geometries = shapely.to_geojson(shapely.orient_polygons(layer.geometries))
    features = ",\n".join(
        f'{{"type": "Feature", "properties": {json.dumps(record)}, "geometry": {geometry}}}'
        for record, geometry in zip(layer.records(), geometries, strict=True)
    )
    return f'{{"type": "FeatureCollection", "features": [\n{features}\n]}}\n'.encode()
