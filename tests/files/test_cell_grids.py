"""A site given as cells. Every grid here is invented."""

from pathlib import Path

import numpy as np
import pytest
import shapely

from sampledesign import InputError
from sampledesign._files import opening
from sampledesign._files.cells import read_cells
from sampledesign._files.notes import Notes
from sampledesign._scenario.loading import scenario_from_document
from sampledesign._scenario.site_geometry import read_ground

ASCII_GRID = """\
NCOLS 3
NROWS 2
XLLCORNER 1000
YLLCORNER 5000
CELLSIZE 10
NODATA_VALUE -1
1 1 2
1 -1 2
"""


def ground(**domain):
    notes = Notes()
    scenario = scenario_from_document({"domain": domain, "variogram": {"nugget": 1}}, Path())
    return read_ground(scenario, None, notes), notes


def table(path, rows, header="x,y"):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return path


@pytest.mark.parametrize("seed", range(4))
def test_the_domain_is_the_union_of_the_cells_with_no_needless_vertex(tmp_path, seed):
    rng = np.random.default_rng(seed)
    cells = rng.permutation(np.argwhere(rng.random((14, 11)) < 0.55))
    x, y = (cells * (25, 10) + (1000, 5000)).T
    site, notes = ground(cells=table(tmp_path / "grid.csv", zip(x, y, strict=True)))
    expected = shapely.union_all(shapely.box(x - 12.5, y - 5, x + 12.5, y + 5))
    assert site.domain.is_valid and site.domain.equals(expected) and not notes
    assert site.cells.size == (25, 10)
    assert site.cells.centres.tolist() == np.c_[x, y].tolist()
    for ring in shapely.get_rings(shapely.get_parts(site.domain)):
        runs_east = np.diff(shapely.get_coordinates(ring), axis=0)[:, 1] == 0
        assert (runs_east != np.roll(runs_east, 1)).all()


@pytest.mark.parametrize(("size", "decimals"), [(100 / 3, 2), (12.5, 0), (0.3048, 3)])
def test_rounded_centres_give_the_true_cell(tmp_path, size, decimals):
    centres = (np.argwhere(np.ones((40, 30))) * size + (307835.417, 4600248.861)).round(decimals)
    site, _ = ground(cells=table(tmp_path / "grid.csv", centres))
    assert site.domain.area == pytest.approx(1200 * size**2, rel=2e-4)
    assert len(site.domain.exterior.coords) == 5


def test_zones_where_and_numbers(tmp_path):
    rows = [
        (i * 20, j * 20, "NA" if i < 2 else "clay", "a" if j < 3 else "b", "" if i == 4 else i + j)
        for i in range(5)
        for j in range(4)
    ]
    path = table(tmp_path / "grid.csv", rows, "x,y,soil,farm,dem")
    site, _ = ground(cells=path, zones_by="soil", where={"farm": "a"})
    assert {name: zone.area for name, zone in site.zones.items()} == {"NA": 2400, "clay": 3600}
    assert site.cells.names == ("soil", "farm", "dem")
    expected = [np.nan if i == 4 else i + j for i in range(5) for j in range(3)]
    np.testing.assert_array_equal(site.cells.numbers("dem"), expected)
    with pytest.raises(InputError, match=r'Its columns are .*"dem"'):
        site.cells.numbers("slope")
    with pytest.raises(InputError, match='"clay" in column "soil" is not a number'):
        site.cells.numbers("soil")
    with pytest.raises(InputError, match='no "dem" for 4 cells'):
        ground(cells=path, zones_by="dem")


def test_zones_in_degrees_leave_no_crack_once_projected(tmp_path):
    rows = [
        (5 + i / 1000, 52 + j / 1000, "north" if j > 4 else f"south {i // 7}")
        for i in range(20)
        for j in range(10)
    ]
    site, _ = ground(cells=table(tmp_path / "grid.csv", rows, "lon,lat,zone"), zones_by="zone")
    assert site.domain.geom_type == "Polygon" and not site.domain.interiors
    # A degree of longitude and of latitude at 52°N, on the WGS 84 ellipsoid.
    assert site.domain.area == pytest.approx(200 * 68.678 * 111.267, rel=1e-3)
    assert shapely.contains_xy(site.domain, *site.cell_centres.T).all()


@pytest.mark.parametrize("kind", ["scattered", "turned", "staggered", "sub-blocked"])
def test_what_is_not_a_regular_grid_is_refused(tmp_path, kind):
    square = np.argwhere(np.ones((12, 12))) * 10.0
    points = {
        "scattered": np.random.default_rng(1).random((60, 2)) * 100,
        "turned": square @ [[0.8, 0.6], [-0.6, 0.8]],
        "staggered": square + np.c_[square[:, 1] % 20 / 2, np.zeros(144)],
        "sub-blocked": np.r_[square, [(117.5, -2.5), (122.5, -2.5), (117.5, 2.5), (122.5, 2.5)]],
    }[kind]
    with pytest.raises(InputError, match="not a regular grid"):
        read_cells(table(tmp_path / "grid.csv", points), Notes())


def test_the_levels_of_a_block_model_count_once(tmp_path):
    rows = [(i * 5, j * 5, k) for i in range(3) for j in range(2) for k in range(4)]
    site, notes = ground(cells=table(tmp_path / "blocks.csv", rows, "x,y,z"))
    assert site.domain.area == 150
    assert "24 rows fall in 6 cells" in notes[0]


@pytest.mark.parametrize(
    "text",
    [
        ASCII_GRID,
        ASCII_GRID.replace("CORNER 1000", "CENTER 1005,0").replace("CORNER 5000", "CENTER 5005"),
        "\ufeff" + ASCII_GRID.lower().replace("2\n1", "2 1").replace("\n", "\r\n"),
        ASCII_GRID.replace("NODATA_VALUE -1\n", "").replace("-1", "-9999"),
    ],
)
def test_an_ascii_grid_gives_its_valid_cells(tmp_path, text):
    (tmp_path / "soil.asc").write_bytes(text.encode())
    site, notes = ground(cells=tmp_path / "soil.asc", zones_by="soil")
    assert site.zones["1"].equals(
        shapely.box(1000, 5000, 1020, 5020) - shapely.box(1010, 5000, 1020, 5010)
    )
    assert site.zones["2"].equals(shapely.box(1020, 5000, 1030, 5020)) and not notes
    assert site.cells.centres[0].tolist() == [1005, 5015]
    assert ground(cells=tmp_path / "soil.asc", where={"soil": 2})[0].domain.area == 200


def test_an_ascii_grid_that_is_cut_short_is_refused(tmp_path):
    (tmp_path / "soil.asc").write_text(ASCII_GRID[:-3])
    with pytest.raises(InputError, match="3 by 2 values"):
        read_cells(tmp_path / "soil.asc", Notes())


def test_a_geotiff_gives_its_valid_cells_bands_and_system(tmp_path, monkeypatch):
    rasterio = pytest.importorskip("rasterio")
    path = tmp_path / "field.tif"
    with rasterio.open(
        path, "w", driver="GTiff", width=3, height=2, count=2, dtype="int16", nodata=-1,
        crs="EPSG:32631", transform=rasterio.Affine(10, 0, 500000, 0, -20, 5700040),
    ) as tiff:  # fmt: skip
        tiff.write(np.array([[[1, 2, 3], [4, -1, 6]], [[7, -1, 7], [7, -1, 7]]], dtype="int16"))
        tiff.descriptions, tiff.scales = ("dem", None), (0.5, 1)
    site, notes = ground(cells=path)
    assert (site.domain.area, site.frame.crs, notes) == (1000, "EPSG:32631", [])
    assert site.domain.bounds == (500000, 5700000, 500030, 5700040)
    assert site.cells.numbers("dem").tolist() == [0.5, 1, 1.5, 2, 3]
    np.testing.assert_array_equal(site.cells.numbers("field_2"), [7, np.nan, 7, 7, 7])
    monkeypatch.setattr(opening, "find_spec", lambda module: None)
    with pytest.raises(InputError, match=r"needs the package rasterio.*\[raster\]"):
        read_cells(path, Notes())
