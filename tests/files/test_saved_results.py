"""Each output is read back with GDAL, which shares no code with the writers."""

import csv
import json

import numpy as np
import pyogrio
import pytest
import shapely
from pyproj import CRS, Transformer

import sampledesign as sd
from sampledesign._files.samples import read_samples
from sampledesign._results.common import Holes, SiteMap, ZoneOutline
from sampledesign._results.precision import Design, DesignResult, Sensitivity, ZoneDesign
from sampledesign._scenario.resolve import resolve

ZONES = ["=1+1", '../Forêt <b>&"']
IDS = ["@old", "é 100%% ^2", "N-2"]
SITES = {
    "projected": {"rectangle": [155000, 463000, 155400, 463300], "crs": "EPSG:28992"},
    "degrees": {"rectangle": [119.63, -32.37, 119.64, -32.36], "crs": "EPSG:4283"},
    "local": {"rectangle": [0, 0, 400, 300]},
}


def invented_design(kind):
    site = resolve(sd.Scenario(domain=SITES[kind], variogram=sd.Spherical(1, 100)))
    inner = site.domain.centroid.buffer(50, quad_segs=2)
    polygons = [site.domain - inner, inner]
    points = np.array(inner.centroid.coords) + np.array([[-90, 1 / 3], [80.1, 70], [1e-7, 0]])
    holes = Holes(
        id=IDS, x=points[:, 0].tolist(), y=points[:, 1].tolist(), zone=[ZONES[0], *ZONES],
        status=["existing", "new", "new"], weight=[-0.1, 23 / 30, 1 / 3], order=[None, 2, 1],
        variance_after=[None, 0.25, 0.5],
    )  # fmt: skip
    shared = {"variance": 0.25, "std_error": 0.5, "count": 1, "existing_count": 0, "cost": 1}
    design = Design(
        **shared, pattern="stratified", samples="samples-stratified.csv", holes=holes, margin=1,
        confidence=0.95, basis="exact", combined_variance=0.25, elementary_variance=None,
        meets_target=True, trade_off=[], strata={ZONES[1]: [inner.wkt]},
        zones=[
            ZoneDesign(**shared, name=name, area=polygon.area, share=0.5)
            for name, polygon in zip(ZONES, polygons, strict=True)
        ],
        sensitivity=Sensitivity(cases=[], worst_case="", worst_variance=0.3, holds_target=None),
    )  # fmt: skip
    outlines = [
        ZoneOutline(name=n, wkt=p.wkt, variogram={}) for n, p in zip(ZONES, polygons, strict=True)
    ]
    return DesignResult(
        frame=site.frame, recommended="stratified", designs=[design], target=None, robust=False,
        estimator="kriging", method="exact", currency="", existing_variance=None, baseline=None,
        site=SiteMap(zones=outlines, zoned=True),
    )  # fmt: skip


@pytest.fixture(scope="module", params=SITES)
def saved(request, tmp_path_factory):
    result, folder = invented_design(request.param), tmp_path_factory.mktemp("saved")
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
    result, path = invented_design("local"), tmp_path / "result.json"
    document = json.loads(result.to_json())
    path.write_text(json.dumps(document | {"added_later": 1}))
    assert sd.load_result(path) == result
    for change, message in [({"format": 2}, "upgrade"), ({"designs": 3}, "damaged at designs")]:
        path.write_text(json.dumps(document | change))
        with pytest.raises(sd.InputError, match=message):
            sd.load_result(path)


def test_a_loaded_result_cannot_steer_a_path(tmp_path):
    text = invented_design("local").to_json().replace('"samples-strat', '"../samples-strat')
    (tmp_path / "result.json").write_text(text, encoding="utf-8")
    with pytest.raises(sd.InputError, match="plain file name"):
        sd.load_result(tmp_path).save(tmp_path / "out", report=False)
    assert [path.name for path in tmp_path.iterdir()] == ["result.json"]
