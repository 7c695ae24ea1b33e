"""Independently computed variances of whole domains, and inputs that have tripped other tools."""

import json

import numpy as np
import pytest
import shapely

import sampledesign as sd

AWKWARD = shapely.from_wkt(
    "MULTIPOLYGON(((0 0,400 0,400 100,150 120,130 300,0 280,0 0),(40 40,90 40,90 110,40 40)),"
    "((500 50,560 60,520 200,500 50)))"
)
SAMPLES = np.array([(20, 20), (100, 200), (300, 50), (525, 100), (400, 100), (250, 250)], float)
PIT = shapely.box(0, 0, 300, 300)


def cell_centres(columns, rows, side=300):
    x, y = np.meshgrid((np.arange(columns) + 0.5) / columns, (np.arange(rows) + 0.5) / rows)
    return side * np.column_stack([x.ravel(), y.ravel()])


@pytest.mark.parametrize("origin", [(0, 0), (650_000, 7_000_000)])
@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (sd.Nugget(2) + sd.Spherical(8, (200, 50), azimuth=30), (9.5803693, 1.6689708, 1.44012425)),
        (sd.Exponential(8, 150), (7.16665036, 1.28275734, 1.08880286)),
        (
            sd.Nugget(0.5) + sd.Gaussian(8, scale=(120, 60), azimuth=135),
            (7.15605321, 1.26119329, 1.00163250),
        ),
        (sd.Nugget(1) + sd.Linear(0.02), (4.89615829, 1.18756271, 0.50737534)),
        (
            sd.Nugget(1) + sd.Spherical(3, 30) + sd.Exponential(5, (600, 150), azimuth=70),
            (7.96684988, 1.46702797, 1.21450876),
        ),
    ],
)
def test_an_awkward_domain(model, expected, origin):
    domain, samples = shapely.transform(AWKWARD, lambda xy: xy + origin), SAMPLES + origin
    computed = (
        sd.mean_variogram(model, domain),
        sd.estimation_variance(model, samples[:5], domain, "mean").variance,
        sd.estimation_variance(model, samples, domain).variance,
    )
    assert computed == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("target", [PIT, sd.Box(300, 300, centre=(150, 150))])
@pytest.mark.parametrize(
    ("ranges", "columns", "rows", "expected"),
    [
        ((100, 100), 10, 10, (0.1443354, 0.1381027, 0.1380276, 0.1925531)),
        ((100, 25), 10, 10, (0.2382872, 0.4007397, 0.3984841, 0.3205666)),
        ((100, 25), 20, 5, (0.3617674, 1.2892247, 1.2499162, 0.3916203)),
        ((100, 25), 5, 20, (0.1913899, 0.1873164, 0.1870872, 0.2773070)),
        ((100, 25), 4, 25, (0.1960487, 0.1771174, 0.1764219, 0.2824431)),
    ],
)
def test_three_patterns(ranges, columns, rows, expected, target):
    model = sd.Nugget(10) + sd.Spherical(40, ranges, azimuth=90)
    points, cell = cell_centres(columns, rows), sd.Box(300 / columns, 300 / rows)
    computed = (
        sd.extension_variance(model, sd.Box(0, 0), cell) / 100,
        sd.estimation_variance(model, points, target, "mean").variance,
        sd.estimation_variance(model, points, target, "kriging").variance,
        sd.dispersion_variance(model, sd.Box(0, 0), cell) / 100,
    )
    assert computed == pytest.approx(expected, abs=6e-8)


@pytest.mark.parametrize(("side", "expected"), [(30, 1.590235e-3), (60, 1.960018e-4)])
def test_dense_grids_keep_their_digits(side, expected):
    result = sd.estimation_variance(sd.Spherical(40, 100), cell_centres(side, side), PIT, "mean")
    assert result.variance == pytest.approx(expected, rel=1e-6)


def test_meuse(shared):
    import pandas as pd

    (feature,) = json.loads((shared / "data/meuse_area.geojson").read_text())["features"]
    area = shapely.geometry.shape(feature["geometry"])
    table = pd.read_csv(shared / "data/meuse_samples.csv")
    model = sd.Nugget(0.05) + sd.Spherical(0.59, 897)
    kriged = sd.estimation_variance(model, table[["x", "y"]], area)
    assert sd.mean_variogram(model, area) == pytest.approx(0.59583527, abs=6e-9)
    assert kriged.variance == pytest.approx(1.734834e-3, rel=1e-6)
    assert kriged.weights @ np.log(table["zinc"]) == pytest.approx(5.70731, abs=6e-6)
    mean = sd.estimation_variance(model, table[["x", "y"]], area, "mean")
    assert mean.variance == pytest.approx(8.686139e-3, rel=1e-6)


def test_a_hundred_thousand_samples_beyond_the_range_of_each_other():
    count, side = 316**2, 316 * 2.5
    result = sd.estimation_variance(
        sd.Spherical(1, 1), cell_centres(316, 316, side), shapely.box(0, 0, side, side), "mean"
    )
    closed_form = 1 / count - np.pi * 0.2 / side**2 - 1 / (3 * side**3) + 3 / 70 / side**4
    assert result.variance == pytest.approx(closed_form, rel=1e-7)


@pytest.mark.parametrize(("key", "expected"), [("range", 3.136307), ("scale", 2.002507)])
def test_range_is_not_scale(key, expected):
    model = sd.Nugget(1) + sd.Exponential(3, **{key: 6})
    result = sd.estimation_variance(model, [(0, 0), (0, 2), (3, 1)], shapely.Point(1, 1))
    assert result.variance == pytest.approx(expected, abs=6e-7)


def test_the_long_range_points_east_of_north():
    model = sd.Spherical(1, (100, 10), azimuth=30)
    east, north = 0.5, 3**0.5 / 2
    along = shapely.LineString([(0, 0), (50 * east, 50 * north)])
    across = shapely.LineString([(0, 0), (5 * north, -5 * east)])
    for line in (along, across):
        assert sd.mean_variogram(model, line) == pytest.approx(0.5 / 2 - 0.5**3 / 20, abs=1e-11)
    with pytest.raises(sd.InputError, match="azimuth"):
        sd.Spherical(1, (100, 10))


@pytest.mark.parametrize("estimator", ["kriging", "mean"])
@pytest.mark.parametrize("count", [1, 6, 8, 49])
def test_a_pure_nugget_gives_the_classical_variance(count, estimator):
    points = np.random.default_rng(count).uniform(-200, 800, (count, 2))
    result = sd.estimation_variance(sd.Nugget(3), points, AWKWARD, estimator)
    assert result.variance == pytest.approx(3 / count, rel=1e-15)
    assert result.random_variance == 3 / count


def test_a_gaussian_model_on_a_dense_grid_is_stable_and_says_when_it_is_at_the_floor():
    model, points = sd.Gaussian(1, 150), cell_centres(25, 25)
    kriged = sd.estimation_variance(model, points, PIT)
    mean = sd.estimation_variance(model, points, PIT, "mean")
    assert 0 <= kriged.variance < 1e-9 < mean.variance
    assert "numerical floor" in kriged.warnings[0]
    assert mean.warnings == ()


@pytest.mark.parametrize("estimator", ["kriging", "polygonal", "triangle"])
def test_twin_holes_without_a_nugget_count_once(estimator):
    model = sd.Spherical(8, 200)
    once = sd.estimation_variance(model, SAMPLES, AWKWARD, estimator)
    twice = sd.estimation_variance(model, [*SAMPLES, SAMPLES[0]], AWKWARD, estimator)
    assert twice.variance == pytest.approx(once.variance, rel=1e-9)
    assert twice.weights[[0, -1]] == pytest.approx([once.weights[0] / 2] * 2)


@pytest.mark.parametrize(
    ("sample", "target", "core_length", "share"),
    [
        ((20, 20), AWKWARD, None, 1),
        ((1, 2, 3), sd.Box(40, 30, 20), None, 1),
        (sd.Box(0, 0, 20), sd.Box(40, 30, 20), 2, 0.1),
        (sd.Box(0, 0, 20), sd.Box(40, 30, 20), None, 0),
    ],
)
def test_twin_holes_halve_the_nugget(sample, target, core_length, share):
    structure = sd.Spherical(8, 200)
    twins = sd.estimation_variance(
        sd.Nugget(2) + structure, [sample, sample], target, core_length=core_length
    )
    assert twins.weights == pytest.approx([0.5, 0.5])
    assert twins.variance == pytest.approx(sd.extension_variance(structure, sample, target) + share)
