"""Marcotte's charts and worked examples, against the printed and the independent exact figures."""

import numpy as np
import pytest
import shapely

import sampledesign as sd

UNIT = sd.Spherical(1, 1)
NOTES = sd.Nugget(5) + sd.Spherical(15, 100)
STRETCHED = sd.Nugget(5) + sd.Spherical(15, (100, 50), azimuth=90)
SLIDES = sd.Nugget(20) + sd.Spherical(40, 100)
CENTRE = sd.Box(0, 0)
CHART_READING = 0.02  # of the partial sill


def corners(side):
    return shapely.MultiPoint([(x * side / 2, y * side / 2) for x in (-1, 1) for y in (-1, 1)])


@pytest.mark.parametrize(
    ("sides", "published", "exact"),
    [
        ((0.2, 0.2), 0.16, 0.155459),
        ((0.5, 0.5), 0.38, 0.376009),
        ((0.5, 1), 0.54, 0.540535),
        ((0.5, 2), 0.73, 0.727634),
        ((1, 1), 0.68, 0.662158),
        ((0.5, 0.5, 0.25), 0.4, 0.407240),
    ],
)
def test_chart_of_f(sides, published, exact):
    value = sd.mean_variogram(UNIT, sd.Box(*sides))
    assert value == pytest.approx(exact, abs=6e-7)
    assert value == pytest.approx(published, abs=CHART_READING)
    assert value == sd.auxiliary_functions(UNIT, *sides).F


@pytest.mark.parametrize(
    ("sample", "block", "published", "exact"),
    [
        (CENTRE, sd.Box(0.5, 0), 0.13, 0.127344),
        (CENTRE, sd.Box(0.1, 0.1), 0.038, 0.036611),
        (CENTRE, sd.Box(0.5, 0.5), 0.19, 0.188088),
        (CENTRE, sd.Box(1, 1), 0.41, 0.407238),
        (corners(0.1), sd.Box(0.1, 0.1), 0.024, 0.023412),
        (corners(1), sd.Box(1, 1), 0.27, 0.273683),
        (sd.Box(0.1, 0), sd.Box(0.1, 0.1), 0.009, 0.008082),
        (sd.Box(0, 0.25), sd.Box(0.5, 0.25), 0.065, 0.064108),
        (sd.Box(0, 0, 1), sd.Box(0.5, 0.5, 1), 0.047, 0.045283),
        (sd.Box(0.5, 0.5), sd.Box(0.5, 0.5, 1), 0.1, 0.096164),
    ],
)
def test_extension_charts(sample, block, published, exact):
    value = sd.extension_variance(UNIT, sample, block)
    assert value == pytest.approx(exact, abs=6e-7)
    assert value == pytest.approx(published, abs=0.004)


@pytest.mark.parametrize(
    ("model", "sides", "published"),
    [
        (NOTES, (20, 20), 12.6),
        (NOTES, (50, 50), 9.3),
        (NOTES, (50, 100), 6.9),
        (STRETCHED, (50, 100), 4.1),
        (STRETCHED, (100, 50), 4.8),
        (NOTES, (50, 50, 25), 9.0),
    ],
)
def test_worked_block_variances(model, sides, published):
    assert sd.block_variance(model, sd.Box(*sides)) == pytest.approx(
        published, abs=15 * CHART_READING
    )


@pytest.mark.parametrize(
    ("model", "sample", "block", "core_length", "published"),
    [
        (NOTES, CENTRE, sd.Box(10, 10), None, 5.57),
        (NOTES, CENTRE, sd.Box(100, 100), None, 11.15),
        (NOTES, corners(10), sd.Box(10, 10), None, 1.61),
        (NOTES, corners(100), sd.Box(100, 100), None, 5.3),
        (NOTES, sd.Box(10, 0), sd.Box(10, 10), None, 0.14),
        (NOTES, sd.Box(10, 0), sd.Box(10, 10), 1, 0.64),
        (SLIDES, CENTRE, sd.Box(50, 0), None, 25.2),
        (SLIDES, CENTRE, sd.Box(50, 50), None, 27.6),
        (SLIDES, sd.Box(0, 25), sd.Box(50, 25), None, 2.6),
        (SLIDES, sd.Box(0, 25), sd.Box(50, 25), 5, 6.6),
        (SLIDES, sd.Box(0, 0, 100), sd.Box(50, 50, 100), None, 1.88),
        (SLIDES, sd.Box(0, 0, 100), sd.Box(50, 50, 100), 5, 2.88),
        (SLIDES, sd.Box(50, 50), sd.Box(50, 50, 100), None, 4.0),
    ],
)
def test_worked_extension_variances(model, sample, block, core_length, published):
    value = sd.extension_variance(model, sample, block, core_length=core_length)
    assert value == pytest.approx(published, abs=0.004 * (model.total_sill - model.nugget))


@pytest.mark.parametrize(
    ("columns", "rows", "published", "exact"),
    [(1, 1, 27.6, 27.52351), (2, 1, 13.8, 13.76333), (4, 3, 2.3, 2.298418)],
)
def test_cells_from_their_centres(columns, rows, published, exact):
    centres = [(50 * x + 25, 50 * y + 25) for x in range(columns) for y in range(rows)]
    whole = shapely.box(0, 0, 50 * columns, 50 * rows)
    variance = sd.estimation_variance(SLIDES, centres, whole, "mean").variance
    assert variance == pytest.approx(exact, rel=4e-7)
    cells = [(centre, sd.Box(50, 50, centre=centre)) for centre in centres]
    covariances = sd.error_covariance(SLIDES, cells)
    assert covariances.mean() == pytest.approx(exact, rel=4e-7)
    elementary = sd.combine([2500] * len(cells), covariances.diagonal())
    assert elementary == pytest.approx(published, rel=0.005)


def test_cored_hole_on_the_axis_of_a_block():
    block = sd.Box(50, 50, 100, centre=(1000, 2000, 350))
    hole = shapely.LineString([(1000, 2000, 400), (1000, 2000, 330), (1000, 2000, 300)])
    value = sd.extension_variance(SLIDES, hole, block, core_length=5)
    assert value == pytest.approx(2.81133, abs=6e-6)
    kriged = sd.estimation_variance(SLIDES, [hole], block, core_length=5)
    assert kriged.variance == pytest.approx(2.81133, abs=6e-6)


@pytest.mark.parametrize(
    ("model", "variances", "kriging_weights"),
    [
        (sd.Nugget(1) + sd.Linear(1), [4.0, 2.7125, 2.8765, 2.8889, 2.6503], [0.25, 0.43, 0.32]),
        (sd.Spherical(1, 10), [0.2990, 0.2050, 0.2183, 0.2027, 0.1951], [0.16, 0.53, 0.31]),
        (sd.Nugget(1), [2.0, 1.3592, 1.4286, 1.5556, 1.3333], [1 / 3] * 3),
        (sd.Gaussian(1, scale=2), [0.4424, 0.3579, 0.3650, 0.3187, 0.3116], [-0.01, 0.74, 0.27]),
    ],
)
def test_five_estimators(model, variances, kriging_weights):
    samples, target = [(-1, 1), (-1, 0), (2, 0)], shapely.Point(0, 0)
    cases = {
        "polygonal": ("polygonal", None, [0, 1, 0]),
        "inverse_distance 1": ("inverse_distance", 1, [0.32, 0.45, 0.23]),
        "inverse_distance 2": ("inverse_distance", 2, [0.29, 0.57, 0.14]),
        "triangle": ("triangle", None, [0, 2 / 3, 1 / 3]),
        "kriging": ("kriging", None, kriging_weights),
    }
    table = sd.compare_estimators(model, samples, target)
    for (row, (estimator, power, weights)), variance in zip(cases.items(), variances, strict=True):
        result = sd.estimation_variance(model, samples, target, estimator, power=power)
        assert result.variance == pytest.approx(variance, abs=5.1e-5)
        assert result.weights == pytest.approx(weights, abs=0.006)
        assert table.loc[row, "variance"] == result.variance
        assert np.array_equal(table.loc[row, "weights"], result.weights)


def test_three_zones_by_the_elementary_rules():
    model = sd.Nugget(6) + sd.Spherical(30, 25)
    variances = [
        sd.dispersion_variance(model, CENTRE, sd.Box(10, 10)) / 48,
        sd.extension_variance(model, CENTRE, sd.Box(10, 10)) / 36,
        sd.extension_variance(model, CENTRE, sd.Box(5, 5)) / 64,
    ]
    assert variances == pytest.approx([0.3157127, 0.2907997, 0.1281904], abs=6e-8)
    assert sd.combine([4800, 3600, 1600], variances) == pytest.approx(0.1137095, abs=6e-8)


@pytest.mark.parametrize("length", [0.3, 1.0, 7.0])
def test_auxiliary_functions_of_a_segment_match_their_closed_forms(length):
    if length < 1:
        expected = length / 2 - length**3 / 20, 0.75 * length - length**3 / 8
    else:
        expected = 1 - 0.75 / length + 0.2 / length**2, 1 - 0.375 / length
    chart = sd.auxiliary_functions(UNIT, length)
    assert (chart.F, chart.chi) == pytest.approx(expected, abs=1e-11)
    assert (chart.Q, chart.H, chart.gamma) == pytest.approx((chart.chi, chart.chi, UNIT(length)))


def test_auxiliary_functions_are_derivatives_of_one_another():
    a, b, step = 0.6, 0.4, 1e-4

    def slope(function, at):
        return (function(at + step) - function(at - step)) / (2 * step)

    def chart(a, b):
        return sd.auxiliary_functions(UNIT, a, b)

    here = chart(a, b)
    assert here.chi == pytest.approx(slope(lambda a: a**2 / 2 * chart(a, b).F, a) / a, abs=1e-7)
    assert here.gamma == pytest.approx(slope(lambda a: a * chart(a, b).chi, a), abs=1e-7)
    assert slope(lambda b: b**2 / 2 * chart(a, b).chi, b) / b == pytest.approx(here.Q, abs=1e-7)
