"""Matheron's large-mesh formulas, against his figures and against the exact engine."""

import dataclasses
import math

import numpy as np
import pytest
import shapely

import sampledesign as sd

UNIT = sd.Spherical(1, 1)
SQUARE = shapely.box(0, 0, 9, 9)
GRID = [(x, y) for x in (1.5, 4.5, 7.5) for y in (1.5, 4.5, 7.5)]
SCATTERED = [(2, 2), (5, 5), (7, 2), (12, 4), (4, 13)]
compact_models = pytest.mark.parametrize(
    "model", [UNIT, sd.Nugget(2) + sd.Cubic(3, 1.4) + sd.Spherical(1, 0.5), sd.Nugget(2)]
)


def exact(value):
    return pytest.approx(value, abs=1e-9)


def test_moments():
    spherical, exponential = sd.LargeMesh(UNIT), sd.LargeMesh(sd.Exponential(2, scale=5))
    assert [spherical.moment(k) for k in range(4)] == exact([3 / 4, 1 / 5, 1 / 12, 3 / 70])
    for k in range(6):
        expected = 4 * math.factorial(k) * 5 ** (k + 1)
        assert exponential.moment(k) == pytest.approx(expected, rel=1e-7)


def test_reference_figures():
    mesh = sd.LargeMesh(UNIT)
    formulas = [
        mesh.rectangle(3, 5).F,
        mesh.centre_of_square(3),
        mesh.galleries(3, 4),
        mesh.samples_in_area(9, SQUARE),
        mesh.kriging(SCATTERED, SQUARE).variance,
        mesh.samples_on_line(4, 12),
    ]
    engine = [
        sd.mean_variogram(UNIT, sd.Box(3, 5)),
        sd.extension_variance(UNIT, sd.Box(0, 0), sd.Box(3, 3)),
        sd.extension_variance(UNIT, sd.Box(3, 0), sd.Box(3, 4)),
        sd.estimation_variance(UNIT, GRID, SQUARE, "mean").variance,
        sd.estimation_variance(UNIT, SCATTERED, SQUARE).variance,
        sd.extension_variance(UNIT, [(x, 0) for x in (-4.5, -1.5, 1.5, 4.5)], sd.Box(12, 0)),
    ]
    expected = [0.9638475, 0.9183703, 0.1768729, 0.1029034, 0.1979257, 0.1861111]
    assert formulas == pytest.approx(expected, abs=6e-8)
    assert engine == pytest.approx(expected, abs=6e-8)


@compact_models
def test_auxiliary_functions(model):
    mesh = sd.LargeMesh(model)
    for formula, sides in [(mesh.segment(1.4), (1.4,)), (mesh.rectangle(1.5, 4), (1.5, 4))]:
        engine = sd.auxiliary_functions(model, *sides)
        assert dataclasses.astuple(formula) == exact(dataclasses.astuple(engine))


@compact_models
def test_extension_variances(model):
    mesh, centre = sd.LargeMesh(model), sd.Box(0, 0)
    assert mesh.centre_of_segment(3) == exact(sd.extension_variance(model, centre, sd.Box(3, 0)))
    assert mesh.centre_of_square(3) == exact(sd.extension_variance(model, centre, sd.Box(3, 3)))
    for count in (1, 4):
        levels = (np.arange(count) + 0.5) * 3
        galleries = [shapely.LineString([(0, y), (2, y)]) for y in levels]
        engine = sd.estimation_variance(model, galleries, shapely.box(0, 0, 2, 3 * count), "mean")
        assert mesh.galleries(2, 3 * count, count) == exact(engine.variance)


@compact_models
def test_only_the_count_matters(model):
    mesh, positions = sd.LargeMesh(model), [1.5, 3, 8.2]
    engine = sd.extension_variance(model, [(x, 0) for x in positions], sd.Box(10, 0, centre=(5, 0)))
    assert mesh.samples_on_line(positions, 10) == mesh.samples_on_line(3, 10) == exact(engine)

    field = shapely.Polygon([(0, 0), (14, -2), (9, 9), (0, 9)])
    inside = SCATTERED[:3]
    engine = sd.estimation_variance(model, inside, field, "mean").variance
    assert mesh.samples_in_area(inside, field) == mesh.samples_in_area(3, field) == exact(engine)


@compact_models
def test_kriging(model):
    mesh, engine = sd.LargeMesh(model), sd.estimation_variance(model, SCATTERED, SQUARE)
    formula = mesh.kriging(SCATTERED, SQUARE)
    assert formula == mesh.kriging(3, SQUARE, outside=2)
    assert formula.variance == exact(engine.variance)
    assert [formula.inside_weight] * 3 + [formula.outside_weight] * 2 == exact(engine.weights)


def test_an_area_given_as_a_number_gives_the_approximation():
    mesh = sd.LargeMesh(UNIT)
    assert mesh.samples_in_area(9, 81) == exact(1 / 9 - math.pi / 5 / 81)
    assert mesh.samples_in_area(9, 81) == pytest.approx(0.1029034, rel=0.005)


def test_a_line_term_plus_a_slice_term_is_wrong_beyond_its_first_term():
    mesh, a, h, count, area = sd.LargeMesh(UNIT), 3, 3, 3, 81
    with pytest.warns(UserWarning, match="wrong at large meshes"):
        composed = mesh.line_and_slice(9, 9, count, a)
    matheron = (
        a * h / area
        - (h / (a * area) + math.pi / area + h**2 * count / area**2) / 5
        + (h * count / area**2 - 1 / (h * area)) / 6
        + 3 / 70 * count / area**2
    )
    assert composed == exact(matheron)
    right = mesh.samples_in_area(GRID, SQUARE)
    assert (1 / 9 - composed) / (1 / 9 - right) > 1.3


@pytest.mark.parametrize(
    "ask",
    [
        lambda mesh: mesh.segment(0.9),
        lambda mesh: mesh.rectangle(3, 0.9),
        lambda mesh: mesh.centre_of_segment(1.9),
        lambda mesh: mesh.centre_of_square(1.9),
        lambda mesh: mesh.galleries(0.9, 4),
        lambda mesh: mesh.galleries(3, 9, 5),
        lambda mesh: mesh.samples_on_line(7, 12),
        lambda mesh: mesh.samples_on_line([0.5, 4], 12),
        lambda mesh: mesh.samples_in_area(25, 81),
        lambda mesh: mesh.samples_in_area(2, sd.Box(100, 1)),
        lambda mesh: mesh.samples_in_area([(2, 2), (2.5, 2)], SQUARE),
        lambda mesh: mesh.kriging([(2, 2), (9.5, 2)], SQUARE),
    ],
)
def test_a_length_under_the_range_is_refused(ask):
    with pytest.raises(sd.InputError, match="under the range of 1"):
        ask(sd.LargeMesh(UNIT))
    with pytest.warns(UserWarning, match="under the range of 1") as caught:
        ask(sd.LargeMesh(UNIT, strict=False))
    assert caught[0].filename == __file__


def test_a_covariance_that_only_fades_gets_a_warning_until_it_has():
    model = sd.Exponential(1, 1)
    with pytest.warns(UserWarning, match="approximate"):
        sd.LargeMesh(model).rectangle(2, 2)
    assert sd.mean_variogram(model, sd.Box(8, 9)) == exact(sd.LargeMesh(model).rectangle(8, 9).F)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: sd.LargeMesh(sd.Linear(1)), "needs a sill"),
        (lambda: sd.LargeMesh(sd.Spherical(1, (2, 1), azimuth=0)), "isotropic"),
        (lambda: sd.LargeMesh(UNIT).samples_in_area(SCATTERED, SQUARE), "2 of the samples are out"),
        (lambda: sd.LargeMesh(UNIT).samples_in_area(GRID, 81), "with the area's polygon"),
        (lambda: sd.LargeMesh(UNIT).samples_on_line(2.5, 12), "whole number"),
        (lambda: sd.LargeMesh(UNIT).samples_on_line([3, 14], 12), "positions from 0 to 12"),
        (lambda: sd.LargeMesh(UNIT).moment(6), "give 0 to 5"),
        (lambda: sd.LargeMesh(UNIT).segment(math.nan), "finite"),
    ],
)
def test_other_conditions(ask, message):
    with pytest.raises(sd.InputError, match=message):
        ask()
