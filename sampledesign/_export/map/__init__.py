"""A map's nodes as a table, a GeoPackage layer and a GeoTIFF."""
