import json

import numpy as np
import pytest
import shapely
from pyproj import Geod, Transformer

import sampledesign as sd
from sampledesign._scenario.resolve import resolve

IN_DEGREES = shapely.box(4.50, 51.00, 4.51, 51.01)
TO_UTM = Transformer.from_crs(4326, 32631, always_xy=True).transform
IN_UTM = shapely.transform(IN_DEGREES, TO_UTM, interleaved=False)
SAMPLES_IN_DEGREES = np.array([[4.502, 51.002], [4.508, 51.003], [4.505, 51.009], [4.503, 51.006]])
SAMPLES_IN_UTM = np.column_stack(TO_UTM(*SAMPLES_IN_DEGREES.T))
GEOD = Geod(ellps="WGS84")


def site(domain, range=100, **tables):
    return resolve(sd.Scenario(domain=domain, variogram=sd.Spherical(1, range), **tables))


@pytest.fixture
def geojson(tmp_path):
    def write(geometry, name="outline.geojson"):
        (tmp_path / name).write_text(json.dumps(geometry.__geo_interface__))
        return tmp_path / name

    return write


@pytest.fixture
def table(tmp_path):
    def write(header, points):
        np.savetxt(tmp_path / "holes.csv", points, "%.10f", ",", header=header, comments="")
        return tmp_path / "holes.csv"

    return write


def test_an_outline_in_degrees_is_projected_with_true_lengths_and_true_north(geojson, table):
    found = site(geojson(IN_DEGREES), samples=table("lon,lat", SAMPLES_IN_DEGREES))
    assert found.domain.area == pytest.approx(GEOD.geometry_area_perimeter(IN_DEGREES)[0], rel=1e-6)
    assert (found.frame.input_crs, found.frame.length_unit) == ("EPSG:4326", "m")
    assert "projected to a local transverse Mercator" in found.warnings[0]
    azimuth, _, distance = GEOD.inv(*SAMPLES_IN_DEGREES[0], *SAMPLES_IN_DEGREES[2])
    east, north = found.samples.points[2] - found.samples.points[0]
    assert np.hypot(east, north) == pytest.approx(distance, rel=1e-7)
    assert np.degrees(np.arctan2(east, north)) == pytest.approx(azimuth, abs=0.01)


def test_a_site_across_the_180th_meridian(geojson):
    outline = shapely.Polygon([(179.99, -17), (-179.99, -17), (-179.99, -16.99), (179.99, -16.99)])
    area = GEOD.geometry_area_perimeter(outline)[0]
    assert site(geojson(outline)).domain.area == pytest.approx(area, rel=1e-6)


def test_geojson_with_numbers_that_cannot_be_degrees_is_planar(geojson):
    lake = geojson(shapely.box(10, 10, 30, 30), "lake.geojson")
    found = site(geojson(shapely.box(0, 0, 300, 300)), search={"exclude": [lake]})
    assert (found.domain.area, found.excluded.area, found.frame.crs) == (90000, 400, None)


@pytest.mark.parametrize(("side", "range"), [(5, 1.2), (80, 30), (1, 20)])
def test_geojson_that_is_absurd_as_degrees_is_asked_about(geojson, side, range):
    path = geojson(shapely.box(0, 0, side, side))
    with pytest.raises(sd.InputError, match=r'km across.*crs = "local".*EPSG'):
        site(path, range)
    assert site({"file": path, "crs": "local"}, range).domain.area == side**2


def test_unlabelled_degrees_with_ranges_in_metres_are_asked_about():
    with pytest.raises(sd.InputError, match=r'looks like degrees.*crs = "EPSG:4326"'):
        site(IN_DEGREES)
    assert site({"polygon": IN_DEGREES, "crs": 4326}).domain.area > 7e5
    assert site(shapely.box(0, 0, 1, 1)).warnings == ()


def test_latitude_first_is_named_as_the_cause(geojson):
    with pytest.raises(sd.InputError, match="swapped"):
        site(geojson(shapely.box(-32.37, 119.63, -32.36, 119.64)))


def test_feet_stay_feet_and_other_layers_are_brought_to_them():
    to_feet = Transformer.from_crs(4326, 2263, always_xy=True).transform
    x, y = to_feet(-73.97, 40.78)
    outline = {"rectangle": [x - 500, y - 500, x + 500, y + 500], "crs": "EPSG:2263"}
    found = site(outline, samples={"points": [[-73.97, 40.78]], "crs": "EPSG:4326"})
    assert (found.frame.length_unit, found.domain.area) == ("ft", pytest.approx(1e6))
    np.testing.assert_allclose(found.samples.points, [[x, y]])


def test_layers_in_different_systems_are_brought_together(geojson, table):
    found = site(
        {"polygon": IN_UTM, "crs": "EPSG:32631"},
        samples=table("Longitude,Latitude", SAMPLES_IN_DEGREES),
        search={"exclude": geojson(shapely.box(4.50, 51.00, 4.505, 51.01))},
    )
    np.testing.assert_allclose(found.samples.points, SAMPLES_IN_UTM, rtol=0, atol=1e-4)
    assert found.excluded.area == pytest.approx(found.domain.area / 2, rel=1e-4)


def test_a_hull_can_be_asked_for_in_another_system(table):
    found = site({"hull": 0, "crs": 32631}, samples=table("lon,lat", SAMPLES_IN_DEGREES))
    np.testing.assert_allclose(found.samples.points, SAMPLES_IN_UTM, rtol=0, atol=1e-4)
    assert found.frame.crs == "EPSG:32631" and (found.samples.zone_index == 0).all()


def test_a_table_with_both_kinds_of_coordinates_follows_the_outline(geojson, table):
    both = table("x,y,longitude,latitude", np.c_[SAMPLES_IN_UTM, SAMPLES_IN_DEGREES])
    for outline in (geojson(IN_DEGREES), IN_UTM):
        assert (site(outline, samples=both).samples.zone_index == 0).all()


@pytest.mark.parametrize(
    ("outline", "header", "points", "cause"),
    [
        (IN_UTM, "x,y", SAMPLES_IN_DEGREES, "seems to be in degrees"),
        (IN_UTM, "lon,lat", SAMPLES_IN_DEGREES, "is in degrees, but"),
        (shapely.box(0, 0, 900, 900), "x,y", SAMPLES_IN_DEGREES, "seems to be in degrees"),
        (shapely.box(0, 0, 900, 900), "lon,lat", SAMPLES_IN_DEGREES, "is in degrees, but"),
        ({"polygon": IN_DEGREES, "crs": 4326}, "x,y", SAMPLES_IN_UTM, "names no system"),
        ({"polygon": IN_DEGREES, "crs": 4326}, "lat,lon", SAMPLES_IN_DEGREES, "swapped"),
        ({"polygon": IN_UTM, "crs": 32631}, "lat,lon", SAMPLES_IN_DEGREES, "probably swapped"),
        (IN_UTM, "y,x", SAMPLES_IN_UTM, 'probably swapped.*x = "y"'),
        (shapely.box(0, 0, 400, 90), "y,x", [[50, 9], [150, 70], [250, 9], [350, 70]], "swapped"),
        (IN_UTM, "x,y", SAMPLES_IN_UTM / 0.3048, "in feet"),
        (IN_UTM, "x,y", SAMPLES_IN_UTM - 400_000, "different coordinate systems"),
    ],
)
def test_samples_that_miss_the_site_are_refused_with_the_likely_cause(
    table, outline, header, points, cause
):
    with pytest.raises(sd.InputError, match=cause):
        site(outline, samples=table(header, points))


def test_excluded_ground_in_other_coordinates_is_refused():
    with pytest.raises(sd.InputError, match="nowhere near the domain"):
        site(IN_UTM, search={"exclude": [IN_DEGREES]})


@pytest.mark.parametrize(
    ("outline", "crs", "problem"),
    [
        (IN_UTM, "EPSG:4326", "is in degrees, but"),
        (IN_DEGREES, "EPSG:28992", "looks like degrees"),
        (IN_UTM, "EPSG:999999", "not a known coordinate system"),
        (IN_UTM, "EPSG:4978", "no east and north"),
    ],
)
def test_a_crs_that_does_not_fit_is_refused(outline, crs, problem):
    with pytest.raises(sd.InputError, match=problem):
        site({"polygon": outline, "crs": crs})


@pytest.mark.parametrize(
    "crs", ["EPSG:3857", "EPSG:6933", "+proj=merc +ellps=intl +towgs84=-87,-98,-121 +type=crs"]
)
def test_a_distorting_crs_gives_way_to_ground_distances(crs, table):
    to_map = Transformer.from_crs(4326, crs, always_xy=True).transform
    domain = {"polygon": shapely.transform(IN_DEGREES, to_map, interleaved=False), "crs": crs}
    on_map = np.column_stack(to_map(*SAMPLES_IN_DEGREES.T))
    # A design's own table has x and y of the local projection, beside its degrees.
    designed = np.c_[np.full((4, 2), 1e6), SAMPLES_IN_DEGREES]
    apart = GEOD.inv(*SAMPLES_IN_DEGREES[0], *SAMPLES_IN_DEGREES[1])[2]
    for header, points in (("x,y", on_map), ("x,y,longitude,latitude", designed)):
        found = site(domain, samples=table(header, points))
        assert found.domain.area == pytest.approx(GEOD.geometry_area_perimeter(IN_DEGREES)[0], 1e-4)
        assert np.hypot(*np.diff(found.samples.points[:2], axis=0)[0]) == pytest.approx(apart, 1e-4)
        assert shapely.contains_xy(found.domain, *found.samples.points.T).all()


def test_a_distorting_crs_in_feet_is_refused():
    with pytest.raises(sd.InputError, match=r'times those on the ground.*crs = "local"'):
        site({"rectangle": [0, 3e7, 900, 3e7 + 900], "crs": "+proj=merc +datum=WGS84 +units=ft"})


def test_a_misplaced_crs_is_warned_of():
    assert "label is probably wrong" in site({"polygon": IN_UTM, "crs": 28992}).warnings[0]
