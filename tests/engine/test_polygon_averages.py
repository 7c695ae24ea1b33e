"""The boundary integrals against chords and rays, closed forms and each other."""

import numba
import numpy as np
import oracle
import pytest
import shapely
from scipy import integrate

import sampledesign as sd
from sampledesign._averages import area_area
from sampledesign._averages.closed_forms import logarithm
from sampledesign._averages.covariance_model import CovarianceModel

MODELS = [
    sd.Spherical(1, 60),
    sd.Spherical(1, (300, 40), azimuth=25),
    sd.Cubic(1, 90),
    sd.Exponential(1, (150, 50), azimuth=110),
    sd.Gaussian(1, 70),
    sd.Matern(1, scale=30, smoothness=0.3),
    sd.Matern(1, scale=12, smoothness=2.5),
    sd.Linear(0.01),
    sd.Power(0.3, exponent=0.25),
    sd.Power(2e-4, exponent=1.8),
]
HOLED = shapely.Polygon(
    [(0, 0), (130, 10), (70, 55), (95, 120), (-10, 90)], [[(15, 20), (45, 25), (25, 60)]]
)


def gamma_within(model, polygon, **layer):
    field = CovarianceModel.of(model, **layer)
    return field.sill - field.area_to_area(polygon)


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_a_polygon_against_itself_matches_its_chords(model):
    assert gamma_within(model, HOLED) == pytest.approx(
        oracle.within(model.to_dict(), HOLED), abs=1e-9
    )


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_points_against_a_polygon_match_rays(model):
    special = [(0, 0), (65, 5), (65, 5 + 1e-6), (25, 30), (900, -400)]
    points = np.vstack([np.random.default_rng(1).uniform(-30, 150, (12, 2)), special])
    field = CovarianceModel.of(model)
    expected = oracle.to_polygon(model.to_dict(), points, HOLED)
    assert field.sill - field.points_to_area(points, HOLED) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("size", [3, 1e3, 1e6])
@pytest.mark.parametrize("turn", [0, 31])
def test_a_rectangle_of_any_width_matches_matherons_formula(size, turn):
    a, b = size, 1.7 * size
    expected = np.pi / 5 / (a * b) - (1 / a + 1 / b) / 6 / (a * b) + 3 / 70 / (a * b) ** 2
    rectangle = shapely.affinity.rotate(shapely.box(0, 0, a, b), turn)
    assert CovarianceModel.of(sd.Spherical(1, 1)).area_to_area(rectangle) == pytest.approx(
        expected, rel=1e-7
    )


@pytest.mark.parametrize("length, width", [(0.5, 5e-4), (40, 0.01), (1e-4, 1e-4), (3, 1e-3)])
@pytest.mark.parametrize("model", [sd.Spherical(1, 1), sd.Exponential(1, 1)], ids=repr)
def test_thin_and_tiny_rectangles_match_their_lag_density(model, length, width):
    def across(x):
        def density(y):
            return (width - y) * float(oracle.shape(model._entry(), np.hypot(x, y)))

        return (length - x) * integrate.fixed_quad(np.vectorize(density), 0, width, n=30)[0]

    breaks = [mark for mark in (width, 10 * width, 1) if mark < length]
    total = integrate.quad(across, 0, length, points=breaks, epsabs=0, epsrel=1e-12)[0]
    rectangle = shapely.affinity.rotate(shapely.box(0, 0, length, width), 17)
    assert gamma_within(model, rectangle) == pytest.approx(
        4 * total / (length * width) ** 2, abs=1e-9
    )


@pytest.mark.parametrize("wobble", [1e-11, 1e-7, 1e-3])
@pytest.mark.parametrize("model", [MODELS[0], MODELS[3], MODELS[8]], ids=repr)
def test_neighbours_whose_borders_almost_meet_add_up(model, wobble):
    west = shapely.box(0, 0, 50, 200)
    east = shapely.Polygon([(50 + wobble, 0), (90, 0), (90, 190), (50 + 1.001 * wobble, 190)])
    field, both = CovarianceModel.of(model), shapely.MultiPolygon([west, east])
    share = west.area / both.area
    parts = (
        share**2 * field.area_to_area(west)
        + 2 * share * (1 - share) * field.area_to_area(west, east)
        + (1 - share) ** 2 * field.area_to_area(east)
    )
    assert field.sill - parts == pytest.approx(oracle.within(model.to_dict(), both), abs=1e-9)


@pytest.mark.parametrize("model", [MODELS[0], MODELS[3], MODELS[4], MODELS[7]], ids=repr)
def test_a_long_outline_summed_by_clusters_matches_its_few_true_edges(model):
    dense = shapely.segmentize(HOLED, 0.12)
    assert shapely.get_num_coordinates(dense) ** 2 > 10 * area_area._MOST_DIRECT_PAIRS
    assert gamma_within(model, dense) == pytest.approx(gamma_within(model, HOLED), abs=1e-10)


def test_many_polygons_at_once_match_one_by_one():
    field = CovarianceModel.of(MODELS[1] + MODELS[7])
    cells = [shapely.affinity.scale(HOLED, k, 1) for k in (0.1, 0.5, 2)]
    assert field.within_each(cells) == pytest.approx(
        [field.area_to_area(cell) for cell in cells], abs=1e-10
    )


@pytest.mark.parametrize("thickness, facing", [(0.5, 0.5), (12, 12), (80, 80), (12, 30), (12, 0)])
@pytest.mark.parametrize("model", [sd.Spherical(1, (60, 60, 20)), sd.Exponential(1, (60, 60, 20))])
def test_a_layer_averages_over_two_vertical_lines(model, thickness, facing):
    def expected(h):
        def overlap(u):
            if not facing:
                return (u < thickness / 2) / thickness
            reach = (thickness + facing) / 2
            return min(thickness, facing, reach - u) / (thickness * facing)

        top = (thickness + facing) / 2
        kinks = [abs(thickness - facing) / 2, 20 * np.sqrt(max(1 - (h / 60) ** 2, 0))]
        return 2 * integrate.quad(
            lambda u: overlap(u) * (1 - float(model(h, 0, u))),
            0, top, points=[k for k in kinks if 0 < k < top], epsabs=1e-13, epsrel=1e-13,
        )[0]  # fmt: skip

    distances = np.array([0, 0.3, 20, 47.9, 59.2, 59.99, 75])
    field = CovarianceModel.of(model, thickness, None, facing)
    found = field.at(np.column_stack([distances, 0 * distances]))
    assert found == pytest.approx([expected(h) for h in distances], abs=1e-10)


def test_the_potential_of_many_points_matches_the_full_matrix():
    rng = np.random.default_rng(2)
    points, weights = rng.uniform(0, 900, (4500, 2)) + 7e6, rng.normal(size=4500)
    model = MODELS[1] + MODELS[4]
    some = 2 - model(*np.moveaxis(points[:40, None] - points, -1, 0))
    assert CovarianceModel.of(model).potential(points, weights)[:40] == pytest.approx(
        some @ weights, abs=1e-9
    )


def test_the_logarithm_for_vector_loops_is_the_librarys():
    numbers = np.concatenate([np.geomspace(1e-200, 1e200, 999), np.linspace(0.5, 2, 999)])
    found = numba.njit(lambda numbers: [logarithm(x) for x in numbers])(numbers)
    assert found == pytest.approx(np.log(numbers), rel=1e-15, abs=3e-16)
