"""Where the crew's files put an invented site on the globe, and what is said of the accuracy."""

import json
from xml.etree import ElementTree

import numpy as np
import pyogrio
import pytest
import shapely
from invented_design import invented_design
from pyproj import Geod, Proj

import sampledesign as sd
from sampledesign._files.conversion import receiver_warnings
from sampledesign._scenario.resolve import resolve

GEOD = Geod(ellps="WGS84")
WGS84, CLARKE_ARC = (6378137, 298.257223563), (6378249.145, 293.4663077)
INTERNATIONAL = 6378388, 297


def shifted(longitude, latitude, ellipsoid, shift):
    """A position in WGS 84, by the geocentric translation of EPSG's Guidance Note 7-2."""
    lam, phi = np.radians([longitude, latitude])
    a, e2 = ellipsoid[0], (2 - 1 / ellipsoid[1]) / ellipsoid[1]
    radius = a / np.sqrt(1 - e2 * np.sin(phi) ** 2)
    ray = np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), (1 - e2) * np.sin(phi)
    x, y, z = radius * np.array(ray) + shift
    a, e2 = WGS84[0], (2 - 1 / WGS84[1]) / WGS84[1]
    for _ in range(8):
        radius = a / np.sqrt(1 - e2 * np.sin(phi) ** 2)
        phi = np.arctan2(z + e2 * radius * np.sin(phi), np.hypot(x, y))
    return np.degrees([np.arctan2(y, x), phi])


def around(x, y, crs, half=200):
    return {"rectangle": [x - half, y - half, x + half, y + half], "crs": crs}


def geometries(path):
    features = json.loads(path.read_text())["features"]
    return [shapely.geometry.shape(feature["geometry"]) for feature in features]


def metres_between(point, position):
    return GEOD.inv(point.x, point.y, *position)[2]


def test_a_site_beyond_its_datums_published_shifts_takes_the_nearest(tmp_path):
    """Cape's shifts are published for South Africa, and the site is in Botswana."""
    result = invented_design(around(410_000, 7_700_000, "EPSG:22235"))
    result.save(tmp_path, report=False)
    utm = Proj(proj="utm", zone=35, south=True, a=CLARKE_ARC[0], rf=CLARKE_ARC[1])
    holes = result.best.holes
    on_cape = utm(holes.x[0], holes.y[0], inverse=True)
    expected = shifted(*on_cape, CLARKE_ARC, (-136, -108, -292))
    found = geometries(tmp_path / "design.geojson")[0]
    assert metres_between(found, expected) < 0.05 < 90 < metres_between(found, on_cape)

    samples = {"points": [expected.tolist()], "crs": "EPSG:4326"}
    domain = around(410_000, 7_700_000, "EPSG:22235")
    site = resolve(sd.Scenario(domain=domain, variogram=sd.Nugget(1), samples=samples))
    np.testing.assert_allclose(site.samples.points[0], [holes.x[0], holes.y[0]], rtol=0, atol=0.05)
    assert "neighbouring region's was used, which is good to 9 m there" in site.warnings[0]


def test_a_site_on_the_edge_of_a_shifts_region_is_not_torn(tmp_path):
    """The region of Cape's shifts ends at 22.13°S, which runs through this site."""
    x, y = Proj("EPSG:22235")(26.0, -22.13)
    result = invented_design(around(x, y, "EPSG:22235", half=400))
    result.save(tmp_path, report=False)
    outer = geometries(tmp_path / "design-zones.geojson")[0].exterior
    assert GEOD.geometry_area_perimeter(outer)[0] == pytest.approx(800**2, rel=2e-3)


def test_a_shift_typed_into_a_system_of_degrees_is_used(tmp_path):
    crs = "+proj=longlat +ellps=intl +towgs84=-84,-107,-120"
    result = invented_design(around(-8.2, 39.5, crs, half=0.002))
    result.save(tmp_path, report=False)
    centre = geometries(tmp_path / "design.geojson")[2]
    assert metres_between(centre, shifted(-8.2, 39.5, INTERNATIONAL, (-84, -107, -120))) < 0.05
    own = shapely.from_wkb(pyogrio.raw.read(tmp_path / "design.gpkg", layer="holes")[2])
    assert metres_between(own[2], (-8.2, 39.5)) < 0.05


@pytest.mark.parametrize(
    ("crs", "centre", "warning"),
    [
        ("EPSG:32631", (500_000, 5_600_000), None),
        ("EPSG:26915", (450_000, 4_650_000), None),
        ("EPSG:28350", (500_000, 6_500_000), None),
        ("EPSG:27700", (400_000, 300_000), None),
        ("+proj=utm +zone=32 +ellps=GRS80 +towgs84=0,0,0", (500_000, 5_600_000), None),
        ("+proj=tmerc +lon_0=7 +datum=WGS84", (0, 5_600_000), None),
        ("EPSG:24879", (400_000, 7_400_000), "good to 17 m"),
        ("EPSG:22235", (410_000, 7_700_000), "tens of metres off"),
        ("+proj=utm +zone=31 +ellps=intl", (500_000, 5_600_000), "hundreds of metres off"),
        ("+proj=utm +zone=29 +ellps=intl +towgs84=-84,-107,-120", (5e5, 4.4e6), "unknown"),
    ],
)
def test_the_crew_is_warned_only_beyond_a_few_metres(crs, centre, warning):
    """The accuracies are those of the EPSG register."""
    frame = resolve(sd.Scenario(domain=around(*centre, crs), variogram=sd.Nugget(1))).frame
    found = receiver_warnings(frame.crs, np.array(centre))
    assert found == [] if warning is None else warning in found[0]


def test_a_projection_that_proj_lacks_still_gets_its_planar_files(tmp_path):
    result = invented_design(around(500_000, 500_000, "EPSG:3052"))
    names = {path.name for path in result.save(tmp_path, report=False)}
    warnings = receiver_warnings("EPSG:3052", np.array([5e5, 5e5]))
    assert result.frame.axes == ("west", "north") and "design.gpkg" in names
    assert ("design.gpx" not in names) == any("no KML or GPX" in each for each in warnings)


@pytest.mark.parametrize(
    "domain",
    [
        around(180, -16.8, "EPSG:4326", half=0.003),
        around(*Proj("EPSG:3460")(180, -16.8), "EPSG:3460"),
        around(0, 0, "EPSG:3031"),
    ],
    ids=["degrees", "projected", "pole"],
)
def test_areas_are_cut_at_the_180th_meridian(domain, tmp_path):
    result = invented_design(domain)
    result.save(tmp_path, report=False)
    at_pole = domain["crs"] == "EPSG:3031"
    from_kml = shapely.from_wkb(pyogrio.raw.read(tmp_path / "design.kml", layer="zones")[2])
    for areas in (geometries(tmp_path / "design-zones.geojson"), from_kml):
        for area, zone in zip(areas, result.best.zones, strict=True):
            assert area.is_valid and (area.bounds[0], area.bounds[2]) == (-180, 180)
            planar = shapely.transform(area, Proj(result.frame.crs), interleaved=False)
            assert planar.area == pytest.approx(zone.area, rel=1e-4)
            assert at_pole or area.area < 1e-4, "square degrees"
    for segment in ElementTree.parse(tmp_path / "design.gpx").iterfind(".//{*}trkseg"):
        longitudes = [float(point.get("lon")) for point in segment]
        assert max(longitudes) < 180 and (at_pole or np.ptp(longitudes) < 0.01)


def test_a_site_that_ends_on_the_180th_meridian_stays_whole(tmp_path):
    invented_design(around(179.997, 66, "EPSG:4326", half=0.003)).save(tmp_path, report=False)
    outer = geometries(tmp_path / "design-zones.geojson")[0]
    assert outer.geom_type == "Polygon"
    assert outer.bounds == pytest.approx((179.994, 65.997, 180, 66.003), abs=1e-7)


def test_an_outline_that_was_cut_at_the_180th_meridian_is_joined():
    halves = shapely.box(179.99, -16.81, 180, -16.8) | shapely.box(-180, -16.81, -179.98, -16.8)
    site = resolve(sd.Scenario(domain={"polygon": halves, "crs": 4326}, variogram=sd.Nugget(1)))
    whole = shapely.box(0, -16.81, 0.03, -16.8)
    assert site.domain.geom_type == "Polygon"
    assert site.domain.area == pytest.approx(GEOD.geometry_area_perimeter(whole)[0], rel=1e-5)


def test_samples_across_the_180th_meridian_fit_a_system_made_for_them():
    samples = {"points": [[179.99, -16.8], [-179.99, -16.8], [179.99, -16.81]], "crs": 4326}
    scenario = sd.Scenario(domain={"hull": 0, "crs": 3460}, variogram=sd.Nugget(1), samples=samples)
    assert not resolve(scenario).warnings
    assert "converted from EPSG:4326" in resolve(scenario).reading[0].facts[0]
