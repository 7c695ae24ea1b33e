"""One invented site, described on two sets of axes, gets the same answers by the compass."""

import numpy as np
import pytest
import shapely
from pandas.testing import assert_frame_equal
from pyproj import Geod
from shapely.affinity import translate

import sampledesign as sd
from sampledesign._report.assumptions import describe_frame
from sampledesign._scenario.resolve import resolve

CORNER = np.array([-470_000, -1_100_000])
OUTLINE = CORNER + np.array([[0, 0], [400, 0], [400, 120], [90, 300]])
HOLES = CORNER + np.array([[60, 40], [300, 70], [120, 210]])
MODEL = sd.Nugget(0.1) + sd.Spherical(1, range=(300, 50), azimuth=20.1)


def southing_and_westing(points):
    """EPSG:5513 is EPSG:5514 with x = -north and y = -east."""
    return -points[:, ::-1]


def both(model=MODEL, **tables):
    for crs, moved in (("EPSG:5514", np.asarray), ("EPSG:5513", southing_and_westing)):
        domain = {"polygon": moved(OUTLINE), "crs": crs}
        yield sd.Scenario(
            domain=domain,
            variogram=model,
            samples={"points": moved(HOLES), "values": [9, 10, 11]},
            **tables,
        )


@pytest.mark.parametrize(
    "model", [MODEL, sd.Spherical(1, range=(300, 80, 20), azimuth=70, dip=10, rake=25)]
)
def test_an_anisotropic_variance_is_the_same_on_mirrored_axes(model):
    plain, mirrored = map(sd.evaluate, both(model))
    assert mirrored.variance == pytest.approx(plain.variance, rel=1e-6)
    assert mirrored.site.zones[0].variogram == model.to_dict()


def test_a_grid_is_staked_by_the_compass():
    search = {"patterns": ["aligned"], "effort": 0.1}
    _, scenario = both(target={"count": 8}, search=search)
    best = sd.design(scenario, jobs=1).best
    grid, new = best.zones[0], np.array(best.holes.status) == "new"
    steps = southing_and_westing(np.c_[best.holes.x, best.holes.y][new] - grid.origin)
    sine, cosine = np.sin(np.radians(grid.azimuth)), np.cos(np.radians(grid.azimuth))
    lines = steps @ [-cosine, sine] / grid.spacing[1]
    places = steps @ [sine, cosine] / grid.spacing[0] - lines * grid.shear
    np.testing.assert_allclose([lines, places], np.round([lines, places]), atol=1e-6)


def test_a_spacing_study_is_the_same_on_mirrored_axes():
    settings = {"spacings": [50], "blocks": [[100, 25]], "patterns": ["square"], "azimuth": 10}
    plain, mirrored = (sd.spacing(each, jobs=1) for each in both(spacing=settings))
    assert_frame_equal(mirrored.to_frame(), plain.to_frame())


def test_a_fitted_azimuth_is_from_north(tmp_path):
    points = np.random.default_rng(0).uniform(0, 400, (300, 2))
    across = points @ [np.cos(np.radians(20)), -np.sin(np.radians(20))]
    table = np.c_[southing_and_westing(CORNER + points), np.sin(across / 30)]
    np.savetxt(tmp_path / "a.csv", table, "%.3f", ",", header="x,y,v", comments="")
    found = sd.fit(tmp_path / "a.csv", "v", anisotropy=True, crs="EPSG:5513")
    assert found.variogram["structures"][0]["azimuth"] == pytest.approx(20, abs=8)


def test_only_a_design_warns_of_its_files_for_receivers():
    scenario = sd.Scenario(
        domain={"rectangle": [400_000, 7_400_000, 400_300, 7_400_300], "crs": "EPSG:24879"},
        variogram=sd.Nugget(1),
        samples={"points": [[400_100, 7_400_100]]},
        target={"count": 3},
        search={"patterns": ["random"]},
    )
    assert any("good to 17 m" in warning for warning in sd.design(scenario, jobs=1).warnings)
    assert sd.evaluate(scenario).warnings == []


def test_a_system_with_its_own_shift_is_named_briefly():
    crs = "+proj=longlat +ellps=intl +towgs84=-84,-107,-120"
    domain = {"rectangle": [-8.2, 39.5, -8.19, 39.51], "crs": crs}
    frame = resolve(sd.Scenario(domain=domain, variogram=sd.Nugget(1))).frame
    assert "a custom system" in describe_frame(frame) and "[" not in describe_frame(frame)


def test_a_winding_outline_across_the_180th_meridian_needs_no_repair():
    east = np.array([(-10, 0), (10, 0), (10, 4), (2, 5), (10, 9), (-4, 10), (-9, 6), (-2, 3)]) / 1e3
    outline = translate(shapely.Polygon(east, [np.array([(-1, 6), (1, 6), (0, 8)]) / 1e3]), 0, -17)
    across = shapely.transform(outline, lambda xy: np.c_[xy[:, 0] % 360 - 180, xy[:, 1]])
    site = resolve(sd.Scenario(domain={"polygon": across, "crs": 4326}, variogram=sd.Nugget(1)))
    area = Geod(ellps="WGS84").geometry_area_perimeter(shapely.orient_polygons(outline))[0]
    assert site.domain.area == pytest.approx(area, rel=1e-5) and len(site.warnings) == 1


def test_a_variogram_of_logarithms_is_turned_too():
    plain, mirrored = map(sd.evaluate, both({**MODEL.to_dict(), "transform": "log"}))
    assert mirrored.variance == pytest.approx(plain.variance, rel=1e-6)
    assert mirrored.site.zones[0].variogram == plain.site.zones[0].variogram
