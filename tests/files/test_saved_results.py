"""Each output is read back with GDAL, which shares no code with the writers."""

import csv
import json

import numpy as np
import openpyxl
import pyogrio
import pytest
import shapely
from invented_design import IDS, ZONES, invented_design
from pyproj import CRS, Transformer

import sampledesign as sd
from sampledesign._files.samples import read_samples

SITES = {
    "projected": {"rectangle": [155000, 463000, 155400, 463300], "crs": "EPSG:28992"},
    "degrees": {"rectangle": [119.63, -32.37, 119.64, -32.36], "crs": "EPSG:4283"},
    "local": {"rectangle": [0, 0, 400, 300]},
}


@pytest.fixture(scope="module", params=SITES)
def saved(request, tmp_path_factory):
    result, folder = invented_design(SITES[request.param]), tmp_path_factory.mktemp("saved")
    result.save(folder, report=False)
    return result, folder


def read_back(path, layer=None):
    meta, _, shapes, fields = pyogrio.raw.read(path, layer=layer, force_2d=True)
    return shapely.from_wkb(shapes), dict(zip(meta["fields"], fields, strict=True)), meta["crs"]


def planar(result, geometries, crs):
    if result.frame.crs is None or crs is None:
        return geometries
    convert = Transformer.from_crs(crs, result.frame.crs, always_xy=True).transform
    return shapely.transform(geometries, convert, interleaved=False)


def assert_same_points(result, geometries, crs):
    found = shapely.get_coordinates(planar(result, geometries, crs))
    holes = result.best.holes
    np.testing.assert_allclose(found, np.c_[holes.x, holes.y], rtol=0, atol=2e-3)


def assert_same_zones(result, geometries, crs):
    areas = shapely.area(planar(result, geometries, crs))
    assert areas == pytest.approx([zone.area for zone in result.best.zones], rel=1e-5)


def test_the_samples_table_is_exact_and_safe_in_a_spreadsheet(saved):
    result, folder = saved
    with (folder / "samples-stratified.csv").open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    holes, columns = result.best.holes, dict(zip(header, zip(*rows, strict=True), strict=True))
    assert header[:8] == ["id", "x", "y", "zone", "status", "weight", "order", "variance_after"]
    for name in ("x", "y", "weight"):
        assert list(map(float, columns[name])) == getattr(holes, name)
    assert (columns["id"][0], columns["zone"][0], columns["order"]) == (
        "'@old",
        "'=1+1",
        ("", "2", "1"),
    )
    assert header[8:] == (["longitude", "latitude"] if result.frame.input_crs else [])
    if result.frame.input_crs:
        degrees = np.array([columns["longitude"], columns["latitude"]], dtype=float).T
        assert_same_points(result, shapely.points(degrees), "EPSG:4283")
    assert list(read_samples(folder / "samples-stratified.csv").ids) == IDS


def test_accents_reach_excel_in_a_workbook_and_the_csv_gets_no_byte_order_mark(saved):
    result, folder = saved
    with (folder / "samples-stratified.csv").open(encoding="utf-8", newline="") as file:
        assert [row["id"] for row in csv.DictReader(file)][1:] == IDS[1:]
    header, *rows = openpyxl.load_workbook(folder / "samples-stratified.xlsx").active.rows
    columns = {name.value: cells for name, *cells in zip(header, *rows, strict=True)}
    for name in ("id", "zone", "x", "weight", "order"):
        assert [cell.value for cell in columns[name]] == getattr(result.best.holes, name)
    assert {cell.data_type for cell in columns["zone"]} == {"s"}, "=1+1 is no formula"


def test_plain_text_needs_no_workbook(saved, tmp_path):
    result, _ = saved
    result.save(tmp_path, report=False)
    plain = result.to_json().replace("é", "e").replace("ê", "e")
    type(result).model_validate_json(plain).save(tmp_path, report=False)
    assert not list(tmp_path.glob("*.xlsx"))


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_geopackage(saved):
    result, folder = saved
    points, fields, crs = read_back(folder / "design.gpkg", "holes")
    if result.frame.crs is not None:
        assert CRS(crs) == CRS(result.frame.input_crs or result.frame.crs)
    assert_same_points(result, points, crs)
    assert list(fields["id"]) == IDS and list(fields["weight"]) == result.best.holes.weight
    zones, fields, _ = read_back(folder / "design.gpkg", "zones")
    assert_same_zones(result, zones, crs)
    assert list(fields["name"]) == ZONES
    assert read_back(folder / "design.gpkg", "strata")[0][0].area == pytest.approx(zones[1].area)


def test_geojson(saved):
    result, folder = saved
    points, fields, _ = read_back(folder / "design.geojson")
    assert_same_points(result, points, "EPSG:4326")
    assert list(fields["id"]) == IDS
    assert_same_zones(result, read_back(folder / "design-zones.geojson")[0], "EPSG:4326")
    assert len(read_back(folder / "design-strata.geojson")[0]) == 1


def test_dxf(saved):
    result, folder = saved
    shapes, fields, _ = read_back(folder / "design.dxf")
    layers = fields["Layer"].astype(str)
    assert_same_points(result, shapes[np.char.startswith(layers, "HOLES")], result.frame.input_crs)
    assert [text for text in fields["Text"] if text][::2] == IDS[::2]
    rings = shapes[np.char.startswith(layers, "ZONE")]
    zones = [shapely.Polygon(rings[0], [rings[1]]), shapely.Polygon(rings[2])]
    assert_same_zones(result, np.array(zones), result.frame.input_crs)
    assert read_samples(folder / "design.dxf").ids[::2] == tuple(IDS[::2])


def test_handheld_files_exist_only_where_the_site_can_be_placed(saved):
    result, folder = saved
    if result.frame.crs is None:
        assert not [*folder.glob("*.kml"), *folder.glob("*.gpx")]
        return
    for name, layer, field in (
        ("design.kml", "holes", "Name"),
        ("design.gpx", "waypoints", "name"),
    ):
        points, fields, crs = read_back(folder / name, layer)
        assert_same_points(result, points, crs)
        assert list(fields[field]) == list(read_samples(folder / name).ids) == IDS
    zones, fields, crs = read_back(folder / "design.kml", "zones")
    assert_same_zones(result, zones, crs)
    assert list(fields["Name"]) == ZONES


def test_a_result_loads_back_and_saves_to_the_same_bytes(saved, tmp_path):
    result, folder = saved
    assert sd.load_result(folder) == sd.load_result(folder / "result.json") == result
    for path in sd.load_result(folder).save(tmp_path, report=False):
        assert path.read_bytes() == (folder / path.name).read_bytes()


def test_later_keys_are_ignored_and_anything_else_is_refused(tmp_path):
    result, path = invented_design(SITES["local"]), tmp_path / "result.json"
    document = json.loads(result.to_json())
    path.write_text(json.dumps(document | {"added_later": 1}))
    assert sd.load_result(path) == result
    for change, message in [({"format": 2}, "upgrade"), ({"designs": 3}, "damaged at designs")]:
        path.write_text(json.dumps(document | change))
        with pytest.raises(sd.InputError, match=message):
            sd.load_result(path)


@pytest.mark.parametrize("start", ["../samples-strat", "NUL.", "com1."])
def test_a_loaded_result_cannot_steer_a_path(tmp_path, start):
    text = invented_design(SITES["local"]).to_json().replace('"samples-strat', f'"{start}')
    (tmp_path / "result.json").write_text(text, encoding="utf-8")
    with pytest.raises(sd.InputError, match="plain file name"):
        sd.load_result(tmp_path).save(tmp_path / "out", report=False)
    assert [path.name for path in tmp_path.iterdir()] == ["result.json"]
