"""GeoPackage 1.2: an SQLite file with a table for each layer."""

import errno
import sqlite3
import struct
import tempfile
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

import numpy as np
import shapely

from ..._files.crs import parse_crs
from ..._files.layer import WGS84
from ..map.table import Names, NodeTable, batches, values_of
from .plan import Features, Plan
from .polygons import polygons_of

_PLANAR_UNDEFINED = -1
_OWN_SYSTEM = 100_000
"""The id of a system with no EPSG code: the first that GDAL gives to such a one."""
_COLUMN_TYPES = {str: "TEXT", int: "MEDIUMINT", float: "REAL"}
_KINDS = {"holes": "POINT", "traces": "LINESTRING"}
_NO_CLOCK = "1970-01-01T00:00:00.000Z"
"""Stands for the time of writing, so that one design always gives the same bytes."""

_SCHEMA = """
PRAGMA application_id = 0x47504B47;
PRAGMA user_version = 10200;
PRAGMA temp_store = MEMORY;
CREATE TABLE gpkg_spatial_ref_sys (
  srs_name TEXT NOT NULL, srs_id INTEGER NOT NULL PRIMARY KEY, organization TEXT NOT NULL,
  organization_coordsys_id INTEGER NOT NULL, definition TEXT NOT NULL, description TEXT);
CREATE TABLE gpkg_contents (
  table_name TEXT NOT NULL PRIMARY KEY, data_type TEXT NOT NULL, identifier TEXT UNIQUE,
  description TEXT DEFAULT '',
  last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
  min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE,
  srs_id INTEGER REFERENCES gpkg_spatial_ref_sys (srs_id));
CREATE TABLE gpkg_geometry_columns (
  table_name TEXT NOT NULL UNIQUE REFERENCES gpkg_contents (table_name), column_name TEXT NOT NULL,
  geometry_type_name TEXT NOT NULL,
  srs_id INTEGER NOT NULL REFERENCES gpkg_spatial_ref_sys (srs_id),
  z TINYINT NOT NULL, m TINYINT NOT NULL, PRIMARY KEY (table_name, column_name));
INSERT INTO gpkg_spatial_ref_sys VALUES
  ('Undefined Cartesian SRS', -1, 'NONE', -1, 'undefined', NULL),
  ('Undefined geographic SRS', 0, 'NONE', 0, 'undefined', NULL);
"""
_WGS84_DEFINITION = (
    'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],'
    'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]]'
)


def geopackage_bytes(plan: Plan, nodes: NodeTable | None = None) -> bytes:
    """`nodes` become the layer "map". Their points must be in the plan's system."""
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(_SCHEMA)
        _add_system(database, WGS84)  # The standard asks for it in every file.
        system = _PLANAR_UNDEFINED if plan.crs is None else _add_system(database, plan.crs)
        for name, layer in plan.layers.items():
            _add_layer(database, name, layer, system)
        if plan.traces is not None:
            _add_layer(database, "traces", plan.traces, system)
        if nodes is not None:
            _add_nodes(database, nodes, system)
        database.commit()
        return database.serialize() if hasattr(database, "serialize") else _through_a_file(database)


def _through_a_file(database: sqlite3.Connection) -> bytes:
    """SQLite before 3.36 may have no other way to give its bytes."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "design.gpkg")
        try:
            with closing(sqlite3.connect(path)) as copy:
                database.backup(copy)
        except sqlite3.OperationalError as error:
            raise OSError(errno.ENOSPC, str(error), tempfile.gettempdir()) from None
        return path.read_bytes()


def _add_system(database: sqlite3.Connection, crs: str) -> int:
    name, definition = "WGS 84", _WGS84_DEFINITION
    if crs != WGS84:
        from pyproj.exceptions import CRSError

        system = parse_crs(crs)
        try:
            name, definition = system.name, system.to_wkt("WKT1_GDAL")
        except CRSError:
            name, definition = system.name, system.to_wkt()
    has_code = crs.startswith("EPSG:")
    number = int(crs.removeprefix("EPSG:")) if has_code else _OWN_SYSTEM
    database.execute(
        "INSERT OR IGNORE INTO gpkg_spatial_ref_sys VALUES (?, ?, ?, ?, ?, NULL)",
        (name, number, "EPSG" if has_code else "NONE", number, definition),
    )
    return number


def _add_layer(database: sqlite3.Connection, name: str, layer: Features, system: int) -> None:
    kind, geometries = _KINDS.get(name, "MULTIPOLYGON"), layer.geometries
    if name not in _KINDS:
        geometries = [shapely.MultiPolygon(polygons_of(geometry)) for geometry in geometries]
    bounds = shapely.total_bounds(geometries).tolist() if len(geometries) else [None] * 4
    has_z = name in _KINDS and bool(shapely.has_z(geometries).any())
    insert = _new_table(database, name, kind, layer.fields, bounds, system, has_z=has_z)
    header = _header(system)
    shapes = shapely.to_wkb(geometries, byte_order=1, output_dimension=2 + has_z, flavor="iso")
    database.executemany(
        insert, ((header + shape, *row) for shape, row in zip(shapes, layer.rows, strict=True))
    )


def _add_nodes(database: sqlite3.Connection, nodes: NodeTable, system: int) -> None:
    points = nodes.points
    types: dict[str, type] = {
        name: str if isinstance(f, Names) else float for name, f in nodes.fields.items()
    }
    bounds = np.concatenate([points.min(axis=0), points.max(axis=0)]).tolist()
    insert = _new_table(database, "map", "POINT", types, bounds, system)
    header = _header(system)
    for rows in batches(len(points)):
        shapes = (header + struct.pack("<BIdd", 1, 1, x, y) for x, y in points[rows].tolist())
        values = (values_of(field, rows) for field in nodes.fields.values())
        database.executemany(insert, zip(shapes, *values, strict=True))  # NaN is stored as NULL.


def _header(system: int) -> bytes:
    return struct.pack("<2sBBi", b"GP", 0, 1, system)  # Version 1, little-endian, no envelope.


def _new_table(
    database: sqlite3.Connection,
    name: str,
    kind: str,
    fields: dict[str, type],
    bounds: Sequence[float | None],
    system: int,
    *,
    has_z: bool = False,
) -> str:
    """Create and register a layer, and return the statement that adds a row to it."""
    columns = ", ".join(f'"{field}" {_COLUMN_TYPES[t]}' for field, t in fields.items())
    database.execute(
        f"CREATE TABLE {name} (fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, geom {kind}, "
        f"{columns})"
    )
    database.execute(
        "INSERT INTO gpkg_contents VALUES (?, 'features', ?, '', ?, ?, ?, ?, ?, ?)",
        (name, name, _NO_CLOCK, *bounds, system),
    )
    database.execute(
        "INSERT INTO gpkg_geometry_columns VALUES (?, 'geom', ?, ?, ?, 0)",
        (name, kind, system, has_z),
    )
    return f"INSERT INTO {name} VALUES (NULL, ?{', ?' * len(fields)})"
