"""The forms that a support may take, and the message for each mistake."""

import math

import numpy as np
import pandas as pd
import pytest
import shapely

import sampledesign as sd

MODEL = sd.Nugget(2) + sd.Spherical(8, (100, 40), azimuth=30)
FIELD = shapely.box(0, 0, 90, 60)
POINTS = [(10, 10), (50, 20), (80, 55)]
HALVES = [shapely.box(0, 0, 30, 60), shapely.box(30, 0, 90, 60)]


@pytest.mark.parametrize(
    "points",
    [
        np.array(POINTS),
        np.asfortranarray(POINTS, dtype=np.float32),
        pd.DataFrame(POINTS, columns=["east", "north"]),
        shapely.MultiPoint(POINTS),
        shapely.points(POINTS),
        pd.Series(shapely.points(POINTS)),
        [(x, y, 0) for x, y in POINTS],
        [sd.Box(0, 0, centre=point) for point in POINTS],
    ],
)
def test_points_in_any_form(points):
    expected = sd.estimation_variance(MODEL, POINTS, FIELD).variance
    assert sd.estimation_variance(MODEL, points, FIELD).variance == expected


@pytest.mark.parametrize(
    "field",
    [
        sd.Box(90, 60, centre=(45, 30, 1200)),
        shapely.force_3d(FIELD, 1200),
        HALVES,
        shapely.MultiPolygon(HALVES),
        shapely.GeometryCollection([*HALVES, shapely.Polygon()]),
        [HALVES[0], sd.Box(60, 60, centre=(60, 30))],
    ],
)
def test_a_level_surface_in_any_form_needs_no_vertical_range(field):
    assert sd.mean_variogram(MODEL, field) == pytest.approx(sd.mean_variogram(MODEL, FIELD), 1e-10)


def test_a_support_without_z_against_one_far_above_it_gets_a_warning():
    bench = shapely.force_3d(FIELD, 1200)
    with pytest.warns(UserWarning, match="points has no z") as caught:
        sd.estimation_variance(sd.Spherical(1, 100), POINTS, bench)
    assert caught[0].filename == __file__


def test_a_box_is_an_immutable_value():
    assert sd.Box(1, 2, centre=[3, 4]) == sd.Box(1.0, 2.0, 0, centre=np.array([3, 4, 0]))
    assert len({sd.Box(1, 2), sd.Box(1, 2, 0)}) == 1
    with pytest.raises(AttributeError):
        sd.Box(1, 2).lx = 3


BOW_TIE = shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)])
WARPED = shapely.Polygon([(0, 0, 0), (9, 0, 0), (9, 9, 3), (0, 9, 0)])


@pytest.mark.parametrize(
    ("support", "message"),
    [
        (BOW_TIE, r"Self-intersection\[1 1\].*make_valid"),
        (WARPED, "not flat"),
        (shapely.Polygon([(0, 0, 0), (1, 1, 1), (2, 2, 2)]), "no area"),
        (shapely.Polygon(), "is empty"),
        ([], "is empty"),
        (shapely.LineString([(1, 1), (1, 1)]), "no length"),
        ([FIELD, shapely.Point(0, 0)], "mixes points and surfaces"),
        ([FIELD, shapely.box(80, 0, 100, 60)], "overlap by 600"),
        ([sd.Box(2, 2, 2), sd.Box(2, 2, 2, centre=(1, 0, 0))], "overlap by 4"),
        ([(0, 0), (math.nan, 1)], "position 1: give finite"),
        (np.zeros((3, 5)), r"shaped \(3, 5\)"),
        ("POINT (0 0)", "give a Box"),
        (20, "give a Box"),
        (None, "give a Box"),
        (sd.Box(1, 1, 1), "no vertical range"),
        (sd.Box(1e20, 1), "same unit"),
    ],
)
def test_a_bad_support(support, message):
    with pytest.raises(sd.InputError, match=message):
        sd.mean_variogram(MODEL, support)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"estimator": "idw"}, "inverse_distance"),
        ({"estimator": [0.5, 0.5]}, "3 finite weights"),
        ({"estimator": [0.5, 0.5, math.inf]}, "3 finite weights"),
        ({"power": 2}, "applies only to"),
        ({"estimator": "inverse_distance", "power": -1}, "power = -1"),
        ({"core_length": 2}, "applies to lines"),
        ({"points": [sd.Box(9, 0)], "core_length": 0}, "core_length = 0"),
        ({"points": np.empty((0, 2))}, "at least one sample"),
        ({"points": POINTS[:2], "estimator": "triangle"}, "three samples not in a line"),
        ({"target": (0, 50), "estimator": "triangle"}, "outside the hull"),
        ({"model": FIELD}, "give a variogram first"),
    ],
)
def test_a_bad_estimation(settings, message):
    with pytest.raises(sd.InputError, match=message):
        sd.estimation_variance(**{"model": MODEL, "points": POINTS, "target": FIELD} | settings)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: sd.Box(-1, 2), "lx = -1"),
        (lambda: sd.Box(1, math.nan), "ly = nan"),
        (lambda: sd.Box(1, 2, centre=(1,)), "centre"),
        (lambda: sd.block_variance(sd.Linear(1), FIELD), "needs a sill.*dispersion_variance"),
        (lambda: sd.block_variance(MODEL, sd.Box(1, 1), data_support=2), "more than the block"),
        (lambda: sd.block_variance(MODEL, FIELD, data_support=sd.Box(0, 1)), "has a length"),
        (lambda: sd.block_variance(MODEL, FIELD, measurement_error=1), "needs data_support"),
        (lambda: sd.block_variance(MODEL, FIELD, measurement_error=3), "at most 2"),
        (lambda: sd.dispersion_variance(MODEL, FIELD, sd.Box(5, 5)), "small support first"),
        (lambda: sd.block_variogram(MODEL, FIELD, [1, math.nan]), "finite"),
        (lambda: sd.combine([1, 2], [0.1]), "one of each"),
        (lambda: sd.combine([1, 2], [0.1, -0.1]), "variances"),
        (lambda: sd.combine([0, 0], [0.1, 0.1]), "all zero"),
        (lambda: sd.error_covariance(MODEL, HALVES), "list of pairs"),
    ],
)
def test_other_mistakes(ask, message):
    with pytest.raises(sd.InputError, match=message):
        ask()


@pytest.mark.parametrize("columns", [["y", "x"], ["Northing (m)", "Easting (m)"]])
def test_a_table_with_north_first_is_not_read_as_x_and_y(columns):
    with pytest.raises(sd.InputError, match="put x, or the easting, first"):
        sd.estimation_variance(MODEL, pd.DataFrame(POINTS, columns=columns), FIELD)
