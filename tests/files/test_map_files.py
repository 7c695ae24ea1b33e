"""A map's files, read back with pandas, GDAL and openpyxl. The sites are invented."""

import numpy as np
import openpyxl
import pandas as pd
import pyogrio.raw
import pyproj
import pytest
import rasterio
import shapely
from typer.testing import CliRunner

import sampledesign as sd
from sampledesign._cli.main import app
from sampledesign._export.map import files

NUGGET = {"nugget": 4.0}
MODEL = {"nugget": 1.0, "structures": [{"model": "spherical", "sill": 9.0, "range": 150.0}]}
EAST, NORTH = 500_000, 4_000_000
SCENARIO = """
[domain]
rectangle = [0, 0, 40, 30]
[variogram]
nugget = 4
[samples]
points = [[5, 5], [20, 20]]
[map]
"""


def layer_of(path):
    meta, _, shapes, columns = pyogrio.raw.read(path, layer="map")
    points = shapely.get_coordinates(shapely.from_wkb(shapes))
    return meta["crs"], points, pd.DataFrame(dict(zip(meta["fields"], columns, strict=True)))


def sampled(path, points):
    with rasterio.open(path) as raster:
        return pd.DataFrame(raster.sample(points), columns=raster.descriptions)


def run(folder, keys):
    (folder / "site.toml").write_text(SCENARIO + keys)
    arguments = ["evaluate", str(folder / "site.toml"), "--out", str(folder), "--no-report"]
    return CliRunner().invoke(app, [*arguments, "--jobs", "1"])


@pytest.fixture(scope="module")
def infill():
    """An L of two zones, with one sample in the first and none in the second."""
    boxes = {"=côte, north": (0, 100, 100, 200), "south": (0, 0, 200, 100)}
    scenario = sd.Scenario(
        domain={"crs": "EPSG:32633"},
        zones=[
            {"name": n, "rectangle": np.add(b, (EAST, NORTH) * 2).tolist()}
            for n, b in boxes.items()
        ],
        variogram=MODEL,
        samples={"points": [(EAST + 20, NORTH + 170)]},
        map={"cell": [20, 10], "classes": {"measured": 0.4, "indicated": 0.5}, "mean": 10},
        target={"count": 6},
        search={"patterns": ["square"], "effort": 0.02},
    )
    return sd.design(scenario, jobs=1)


def test_a_designs_map_is_the_same_in_every_file(infill, tmp_path):
    infill.save(tmp_path, report=False)
    table = pd.read_csv(tmp_path / "map.csv")
    assert list(table) == ["x", "y", "zone", "variance", "std_error", "variance_before", "class"]
    np.testing.assert_allclose(table.variance, infill.node_map.variance, rtol=1e-14)
    assert (table.zone == np.where(table.y > NORTH + 100, "'=côte, north", "south")).all()
    margin = 1.959964 * table.std_error / 10
    classes = np.select([margin <= 0.4, margin <= 0.5], ["measured", "indicated"], "unclassified")
    assert (table["class"] == classes).all()
    assert len(set(classes)) == 3
    # One sample gives 2γ(h); the other zone had none.
    r = np.hypot(table.x - EAST - 20, table.y - NORTH - 170) / 150
    before = np.where(table.zone == "south", np.nan, 2 * (1 + 9 * (1.5 * r - 0.5 * r**3)))
    np.testing.assert_allclose(table.variance_before, before, rtol=1e-5)

    crs, points, fields = layer_of(tmp_path / "design.gpkg")
    assert crs == "EPSG:32633"
    assert (points == table[["x", "y"]].to_numpy()).all()
    assert set(fields.zone) == {"=côte, north", "south"}
    pd.testing.assert_frame_equal(fields.iloc[:, 1:], table.iloc[:, 3:], check_dtype=False)

    with rasterio.open(tmp_path / "map.tif") as raster:
        assert (raster.crs.to_epsg(), raster.res, raster.nodata) == (32633, (20, 10), -9999)
        assert raster.bounds == pytest.approx((EAST, NORTH, EAST + 200, NORTH + 200), abs=1e-6)
        assert raster.read(1, masked=True).count() == len(table) == 150
        names = raster.tags(4)
    cells = sampled(tmp_path / "map.tif", points)
    np.testing.assert_allclose(cells.variance, table.variance, rtol=1e-6)
    np.testing.assert_allclose(cells.variance_before, np.nan_to_num(before, nan=-9999), rtol=1e-5)
    assert [names[f"CLASS_{number:.0f}"] for number in cells["class"]] == classes.tolist()

    sheet = openpyxl.load_workbook(tmp_path / "map.xlsx").active
    assert {cell.value for cell in sheet["C"]} == {"zone", "=côte, north", "south"}


def test_another_commands_map_is_set_aside_with_its_result(infill, tmp_path):
    infill.save(tmp_path, report=False)
    designed = (tmp_path / "map.csv").read_bytes()
    assert "map-design.csv" in run(tmp_path, "cell = 10").output
    assert (tmp_path / "map-design.csv").read_bytes() == designed
    infill.save(tmp_path, report=False)
    assert not (tmp_path / "map-design.csv").exists()


@pytest.mark.parametrize("west", [20.0, 179.98])
def test_cells_that_came_in_degrees_go_back_as_they_came(tmp_path, west):
    grid = np.array(
        [(west + 0.01 * (i + 0.5), 50.005 + 0.01 * j) for i in range(5) for j in range(4)]
    )
    given = np.column_stack([(grid[:, 0] + 180) % 360 - 180, grid[:, 1]])
    corners = [(west, 50), (west + 0.05, 50), (west + 0.05, 50.04), (west, 50.04)]
    scenario = sd.Scenario(
        domain={"polygon": [((x + 180) % 360 - 180, y) for x, y in corners], "crs": "EPSG:4326"},
        variogram={"structures": [{"model": "spherical", "sill": 1, "range": 4000}]},
        samples={"points": given[[1, 14]].tolist()},
        map={"nodes": {"points": given.tolist()}},
    )
    result = sd.evaluate(scenario, jobs=1)
    result.save(tmp_path, report=False)
    table = pd.read_csv(tmp_path / "map.csv")
    np.testing.assert_allclose(table[["longitude", "latitude"]], given, atol=1e-8, rtol=0)
    crs, points, _ = layer_of(tmp_path / "map.gpkg")
    assert crs == "EPSG:4326"
    np.testing.assert_allclose(points, given, atol=1e-8, rtol=0)
    with rasterio.open(tmp_path / "map.tif") as raster:
        assert (raster.crs.to_epsg(), raster.shape) == (4326, (4, 5))
        assert raster.bounds == pytest.approx((west, 50, west + 0.05, 50.04), abs=1e-6)
    np.testing.assert_allclose(
        sampled(tmp_path / "map.tif", grid).variance, table.variance, atol=1e-6
    )


def test_a_grid_laid_on_a_site_in_degrees_keeps_its_projection(tmp_path):
    domain = {"rectangle": [20, 50, 20.05, 50.04], "crs": "EPSG:4326"}
    samples = {"points": [(20.01, 50.01)]}
    result = sd.evaluate(
        sd.Scenario(domain=domain, variogram=NUGGET, samples=samples, map={"cell": 500})
    )
    result.save(tmp_path, report=False)
    table = pd.read_csv(tmp_path / "map.csv")
    with rasterio.open(tmp_path / "map.tif") as raster:
        onto = pyproj.Transformer.from_crs(4326, raster.crs.to_wkt(), always_xy=True)
        assert raster.res == (500, 500)
    points = np.column_stack(onto.transform(table.longitude, table.latitude))
    np.testing.assert_allclose(points, table[["x", "y"]], atol=1e-3)
    # A pure nugget and one sample: twice the nugget.
    assert sampled(tmp_path / "map.tif", points).variance.tolist() == [8.0] * len(table)


def test_a_node_added_for_a_small_zone_takes_no_other_nodes_cell(tmp_path):
    speck = shapely.box(1, 1, 3, 3)
    zones = [
        {"name": "speck", "polygon": speck.wkt, "variogram": {"nugget": 1.0}},
        {"name": "rest", "polygon": (shapely.box(0, 0, 40, 30) - speck).wkt},
    ]
    samples = {"points": [(1.5, 2.5), (20, 20)]}
    scenario = sd.Scenario(zones=zones, variogram=NUGGET, samples=samples, map={"cell": 10})
    sd.evaluate(scenario).save(tmp_path, report=False)
    assert sorted(pd.read_csv(tmp_path / "map.csv").variance) == pytest.approx([2] + [8] * 12)
    with rasterio.open(tmp_path / "map.tif") as raster:
        assert (raster.crs, tuple(raster.bounds)) == (None, (0, 0, 40, 30))
        assert raster.read(1).tolist() == [[8.0] * 4] * 3


def test_scattered_nodes_get_no_geotiff_and_the_reason(tmp_path):
    outcome = run(tmp_path, "nodes = { points = [[3, 4], [17, 9], [31.7, 26], [8, 22.3]] }")
    assert "not saved as a GeoTIFF" in outcome.output
    assert "Margins of 4 spots" in outcome.output
    assert {path.name for path in tmp_path.glob("map.*")} == {"map.csv", "map.gpkg"}


def test_without_the_extra_the_command_says_once_how_to_get_it(tmp_path, monkeypatch):
    assert "[raster]" not in run(tmp_path, "cell = 10").output
    monkeypatch.setattr(files, "find_spec", lambda _: None)
    assert run(tmp_path, "cell = 10").output.count('pip install ".[raster]"') == 1
    assert not (tmp_path / "map.tif").exists()


def test_nodes_read_from_map_csv_are_never_replaced(tmp_path):
    (tmp_path / "map.csv").write_text("x,y\n3,4\n17,9\n")
    outcome = run(tmp_path, 'nodes = "map.csv"')
    assert (outcome.exit_code, "is an input of this run" in outcome.output) == (2, True)
    assert (tmp_path / "map.csv").read_text() == "x,y\n3,4\n17,9\n"
