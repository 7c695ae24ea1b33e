"""Weights, the three terms, the nugget on each support, and covariances between errors."""

import numpy as np
import pytest
import shapely

import sampledesign as sd

STRUCTURE = sd.Spherical(8, 100)
MODEL = sd.Nugget(2) + STRUCTURE
FIELD = shapely.box(0, 0, 90, 60)
POINTS = np.array([(10, 10), (50, 20), (80, 55), (30, 45)], float)


def weights_of(points, target, estimator, **options):
    return sd.estimation_variance(MODEL, points, target, estimator, **options).weights


def test_the_three_terms_are_mean_variograms():
    weights = np.array([0.1, 0.2, 0.3, 0.4])
    result = sd.estimation_variance(MODEL, POINTS, FIELD, weights)
    to_field = [sd.mean_variogram(MODEL, point, FIELD) for point in POINTS]
    gamma = MODEL(*np.moveaxis(POINTS[:, None] - POINTS, -1, 0))
    assert result.samples_to_target == pytest.approx(weights @ to_field)
    assert result.within_target == pytest.approx(sd.mean_variogram(MODEL, FIELD))
    assert result.between_samples == pytest.approx(weights @ gamma @ weights)
    assert (result.imbalance, result.std_error**2) == (0, pytest.approx(result.variance))


def test_weights_that_do_not_sum_to_one_use_the_covariance_form():
    weights, target = np.array([0.5, -0.1, 0.2, 0.1]), np.array([40.0, 30.0])
    everything, signed = np.vstack([POINTS, target]), np.append(weights, -1)
    covariance = 10 - MODEL(*np.moveaxis(everything[:, None] - everything, -1, 0))
    result = sd.estimation_variance(MODEL, POINTS, target, weights)
    assert result.variance == pytest.approx(signed @ covariance @ signed)
    terms = 2 * result.samples_to_target - result.within_target - result.between_samples
    assert (result.imbalance, result.variance) == pytest.approx((0.9, terms + 0.9))
    nothing = sd.estimation_variance(MODEL, POINTS, FIELD, np.zeros(4))
    assert nothing.variance == pytest.approx(sd.block_variance(MODEL, FIELD))
    with pytest.raises(sd.InputError, match=r"sum to 0\.7 needs a sill"):
        sd.estimation_variance(sd.Linear(1), POINTS, FIELD, weights)


@pytest.mark.parametrize("estimator", ["kriging", "polygonal", "inverse_distance", "triangle"])
def test_a_sample_on_a_point_target_is_the_answer(estimator):
    result = sd.estimation_variance(MODEL, POINTS, shapely.Point(POINTS[1]), estimator)
    assert result.weights == pytest.approx([0, 1, 0, 0], abs=1e-12)
    assert result.variance == pytest.approx(0, abs=1e-12)


def test_a_point_target_is_one_of_the_twins_on_its_spot():
    result = sd.estimation_variance(MODEL, [(1, 1), (1, 1)], (1, 1))
    assert result.weights == pytest.approx([0.5, 0.5])
    assert result.variance == pytest.approx(2 / 2)
    beside = sd.estimation_variance(MODEL, [(1, 1), (1, 1)], (1, 1 + 1e-9))
    assert beside.variance == pytest.approx(2 + 2 / 2)


def test_the_nugget_within_sets_of_points():
    nugget, twins = sd.Nugget(6), [(0, 0), (0, 0), (5, 0)]
    assert sd.mean_variogram(MODEL, (3, 4)) == 0
    assert sd.mean_variogram(nugget, twins) == pytest.approx(6 * (1 - 1 / 3))
    assert sd.mean_variogram(nugget, twins, twins) == pytest.approx(6 * (1 - 1 / 3))
    assert sd.mean_variogram(nugget, twins, sd.Box(1e-9, 0)) == 6
    assert sd.block_variance(MODEL, sd.Box(0, 0)) == 10
    composite = sd.estimation_variance(nugget, [shapely.MultiPoint(twins), (9, 9)], FIELD)
    assert composite.weights == pytest.approx([0.75, 0.25])


@pytest.mark.parametrize("size", [1, 16, 32, 64, 128])
def test_dispersion_is_the_expected_variance_of_a_regrouped_series(size):
    steps = np.arange(512)
    grouping = np.kron(np.eye(512 // size), np.full(size, 1 / size))
    covariance = grouping @ (10 - MODEL(steps[:, None] - steps)) @ grouping.T
    series = np.column_stack([steps, 0 * steps])
    expected = covariance.diagonal().mean() - covariance.mean()
    assert sd.dispersion_variance(MODEL, series[:size], series) == pytest.approx(expected)


def test_cores_are_weighed_by_their_number():
    holes = [sd.Box(0, 0, 30), sd.Box(0, 0, 10, centre=(5, 0)), sd.Box(0, 0, 1, centre=(9, 0))]
    result = sd.estimation_variance(sd.Nugget(6), holes, sd.Box(40, 40, 30), core_length=2)
    assert result.weights == pytest.approx(np.array([15, 5, 1]) / 21)
    assert result.variance == pytest.approx(6 / 21)


@pytest.mark.parametrize(
    ("block", "data_support", "ratio"),
    [
        (sd.Box(2, 2, 1), sd.Box(0.5, 0.5, 1), 1 / 16),
        (sd.Box(2, 2, 1), 0.25, 1 / 16),
        (shapely.box(0, 0, 3, 2), sd.Box(1, 1), 1 / 6),
        (sd.Box(0, 0, 6), 1.5, 1 / 4),
        (sd.Box(2, 2), sd.Box(2, 2), 1),
        (sd.Box(2, 2), sd.Box(0, 0), 0),
    ],
)
def test_micro_structure_reaches_a_small_block_and_measurement_error_does_not(
    block, data_support, ratio
):
    smooth = sd.block_variance(STRUCTURE, block)
    assert sd.block_variance(MODEL, block) == smooth
    for error in (0, 0.5, 2):
        value = sd.block_variance(MODEL, block, data_support=data_support, measurement_error=error)
        assert value == pytest.approx(smooth + (2 - error) * ratio)


def test_micro_structure_in_dispersion_variances_and_block_variograms():
    nugget = sd.Nugget(6)
    dispersion = sd.dispersion_variance(nugget, sd.Box(2, 1), sd.Box(6, 2), data_support=1)
    assert dispersion == pytest.approx(6 / 2 - 6 / 12)
    lags = [0, 1, 4, 9]
    for block in (sd.Box(4, 0), sd.Box(4, 1), shapely.box(0, 0, 4, 1), sd.Box(4, 1, 1)):
        values = sd.block_variogram(nugget, block, lags, data_support=1)
        assert values == pytest.approx([0, 6 / 16, 6 / 4, 6 / 4])
        assert sd.block_variogram(nugget, block, 1, 3, data_support=1) == pytest.approx(6 / 4)
        assert not sd.block_variogram(nugget, block, lags).any()


def test_polygonal_weights_are_shares_of_the_target():
    pair = [(10, 0), (50, 0)]
    for target in (FIELD, sd.Box(90, 0, centre=(45, 7))):
        assert weights_of(pair, target, "polygonal") == pytest.approx([1 / 3, 2 / 3], abs=1e-4)
    stacked = weights_of([(0, 0, -10), (0, 0, 1.3)], sd.Box(9, 9, 20), "polygonal")
    assert stacked == pytest.approx([0.2825, 0.7175], abs=1e-3)
    holes = [sd.Box(0, 0, 20, centre=(x, 0)) for x in (-4, 1, 1)]
    shares = weights_of(holes, sd.Box(10, 9, 20), "polygonal")
    assert shares == pytest.approx([0.35, 0.325, 0.325], abs=1e-3)
    assert weights_of(pair, (30, 9), "polygonal") == pytest.approx([0.5, 0.5])
    galleries = shapely.MultiLineString([[(0, y), (90, y)] for y in (5, 25, 55)])
    assert weights_of(galleries, FIELD, "polygonal") == pytest.approx(np.array([15, 25, 20]) / 60)


def test_inverse_distance_of_any_power():
    pair, target = [(1, 0), (0, 3)], (0, 0)
    assert weights_of(pair, target, "inverse_distance") == pytest.approx([0.9, 0.1])
    assert weights_of(pair, target, "inverse_distance", power=0) == pytest.approx([0.5, 0.5])
    assert weights_of(pair, target, "inverse_distance", power=900) == pytest.approx([1, 0])
    trenches = [sd.Box(50, 0, centre=(20, 1)), sd.Box(0, 2, centre=(0, -4))]
    assert weights_of(trenches, target, "inverse_distance", power=1) == pytest.approx([0.75, 0.25])
    # From 0 and 4 with power 1, the first weight at x is 1 − x/4: 7/8 on average up to x = 1.
    stretch = shapely.LineString([(0, 0), (1, 0)])
    averaged = weights_of([(0, 0), (4, 0)], stretch, "inverse_distance", power=1)
    assert averaged == pytest.approx([7 / 8, 1 / 8])


def test_triangles_reproduce_a_plane():
    patch = shapely.Polygon([(25, 20), (50, 25), (60, 45), (35, 40)])
    centroid = weights_of(POINTS, patch, "triangle") @ POINTS
    assert centroid == pytest.approx(patch.centroid.coords[0], abs=0.01)
    corners = np.array([(0, 0, 0), (9, 0, 0), (0, 9, 0), (0, 0, 9)])
    assert weights_of(corners, (1, 2, 3), "triangle") @ corners == pytest.approx([1, 2, 3])
    (note,) = sd.estimation_variance(MODEL, POINTS, FIELD, "triangle").warnings
    outside = 1 - shapely.MultiPoint(POINTS).convex_hull.area / FIELD.area
    assert f"{100 * outside:.0f} % of the target lies outside" in note


def test_kriging_in_space_matches_a_direct_solution():
    model = sd.Nugget(1) + sd.Exponential(3, (90, 50, 20), azimuth=40, dip=-20, rake=10)
    points = np.random.default_rng(0).uniform(-30, 30, (8, 3))
    system = np.ones((9, 9))
    system[:8, :8], system[8, 8] = model(*np.moveaxis(points[:, None] - points, -1, 0)), 0
    right = np.append(model(*points.T), 1)
    solution = np.linalg.solve(system, right)
    result = sd.estimation_variance(model, points, (0, 0, 0))
    assert result.weights == pytest.approx(solution[:8], abs=1e-10)
    assert result.variance == pytest.approx(solution @ right, abs=1e-10)


def test_a_comparison_says_why_an_estimator_is_missing():
    galleries = [sd.Box(90, 0, centre=(45, y)) for y in (15, 45)]
    table = sd.compare_estimators(MODEL, galleries, FIELD, powers=[3], weights={"half": [0.5, 0]})
    rows = ["polygonal", "triangle", "inverse_distance 3", "mean", "kriging", "half"]
    assert list(table.index) == rows
    assert np.isnan(table.loc["triangle", "variance"])
    assert "needs point samples" in table.loc["triangle", "note"]
    assert table.loc["half", "imbalance"] == pytest.approx(10 / 4)


def test_error_covariances_add_up_to_the_exact_variance():
    west, east = shapely.box(0, 0, 30, 60), shapely.box(30, 0, 90, 60)
    own = [POINTS[[0, 3]], POINTS[[1, 2, 3]]]
    shares = np.array([1 / 3, 2 / 3])
    weights = np.zeros(4)
    weights[[0, 3]] += shares[0] * weights_of(own[0], west, "kriging")
    weights[[1, 2, 3]] += shares[1] * weights_of(own[1], east, "kriging")
    matrix = sd.error_covariance(MODEL, zip(own, [west, east], strict=True), "kriging")
    whole = sd.estimation_variance(MODEL, POINTS, FIELD, weights)
    assert shares @ matrix @ shares == pytest.approx(whole.variance, abs=1e-9)


def test_error_covariances_of_blocks_that_share_a_cored_hole():
    holes = [sd.Box(0, 0, 20, centre=(x, 0)) for x in (-30, 0, 30)]
    blocks = [sd.Box(30, 30, 20, centre=(x, 0)) for x in (-15, 15)]
    cells = [(holes[:2], blocks[0]), (holes[1:], blocks[1])]
    matrix = sd.error_covariance(MODEL, cells, core_length=5)
    whole = sd.estimation_variance(MODEL, holes, blocks, [0.25, 0.5, 0.25], core_length=5)
    assert matrix.mean() == pytest.approx(whole.variance, abs=1e-6)


def test_rounding_below_zero_is_never_hidden():
    triangle = shapely.Polygon([(0, 0), (70, 10), (20, 50)])
    outcomes = [
        sd.estimation_variance(MODEL, [shapely.segmentize(triangle, step)], triangle)
        for step in (5, 9, 13, 17, 23, 31)
    ]
    assert all(0 <= one.variance < 1e-8 and "floor" in one.warnings[0] for one in outcomes)
