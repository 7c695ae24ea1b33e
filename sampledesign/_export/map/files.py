"""Which files a map is saved as."""

from importlib.util import find_spec

from ..._results.common import Result
from ..._results.design import DesignResult
from ..._results.evaluation import EvaluationResult
from .geotiff import geotiff_bytes, grid_of
from .table import NodeTable, node_csv, values_of

_MOST_IN_A_WORKBOOK = 50_000
"""Nodes. More are for a GIS, and would make the saving slow."""


def map_files(result: DesignResult | EvaluationResult, table: NodeTable) -> dict[str, bytes]:
    files = {"map.csv": node_csv(table)}
    if len(table.points) <= _MOST_IN_A_WORKBOOK and not files["map.csv"].isascii():
        from ..workbook import workbook_bytes

        rows = zip(*map(values_of, table.columns.values()), strict=True)
        files["map.xlsx"] = workbook_bytes(list(table.columns), rows)
    nodes = result.node_map
    if nodes and find_spec("rasterio") and (grid := grid_of(nodes, result.frame)):
        files["map.tif"] = geotiff_bytes(table, grid)
    return files


def why_no_geotiff(result: Result) -> str:
    """For a result whose map was saved without one. Blocks in space never have one."""
    assert isinstance(result, DesignResult | EvaluationResult)
    if result.node_map is None:
        return ""
    if grid_of(result.node_map, result.frame) is None:
        return (
            "The map is not saved as a GeoTIFF, because its nodes are not in rows along x and y. "
            "For one, give a cell under [map], in place of nodes."
        )
    return (
        "To save the map as a GeoTIFF too, run this in the folder that holds sampledesign's "
        'pyproject.toml: python -m pip install ".[raster]"'
    )
