"""The bounds against a trial of the same theory, closed forms, and designs that are known."""

import math

import numpy as np
import pytest
import shapely
from bounded_sites import Rival, holes, one_zone, open_zones, quota

import sampledesign as sd
from sampledesign._geometry.packing import packing_limits
from sampledesign._kriging.zonal import Part
from sampledesign._model.ground_rules import GroundRules
from sampledesign._objectives.mean.bounds import LowerBounds
from sampledesign._scenario.resolve import resolve
from sampledesign._studies.design.problem import variance_problem

pytestmark = pytest.mark.usefixtures("one_core")

SQUARE, WEST, EAST = (
    shapely.box(0, 0, 300, 300),
    shapely.box(0, 0, 100, 300),
    shapely.box(100, 0, 300, 300),
)
MODEL = sd.Nugget(10) + sd.Spherical(40, 100)


@pytest.mark.parametrize(
    ("model", "count", "trial", "design"),
    [
        (MODEL, 16, 1.135, 1.189),
        (MODEL, 100, 0.1341, 0.1375),
        (sd.Nugget(10) + sd.Spherical(40, (100, 25), azimuth=90), 100, 0.1633, 0.1707),
        (sd.Nugget(0) + sd.Spherical(1, 150), 50, 1.713e-3, 1.845e-3),
    ],
)
def test_the_square(model, count, trial, design):
    assert 0.99 * trial <= one_zone(SQUARE, model).bounds("mean").proof(holes(count)) <= design


@pytest.mark.parametrize(
    ("name", "count", "signed", "trial", "design"),
    [
        ("meuse", 48, False, 2.336e-3, 2.491e-3),
        ("meuse", 45, False, 2.525e-3, 2.8e-3),
        ("meuse-infill", 10, True, 6.94e-4, 9.18e-4),
    ],
)
def test_meuse(shared, name, count, signed, trial, design):
    problem = variance_problem(resolve(shared / "scenarios" / f"{name}.toml"))
    bounds = LowerBounds(problem.variance.zonal, problem.regions, "kriging")
    found = bounds.fitted(np.array([count]), signed=signed).variance(holes(count))
    assert 0.99 * trial <= found <= design


@pytest.mark.parametrize(
    ("nugget", "estimator", "count", "least"),
    [(0.1, "kriging", 80, 0.0485), (0, "mean", 20_000, 0.045)],
)
def test_half_of_the_site_excluded(nugget, estimator, count, least):
    """Eighty holes reach 0.0524 with the nugget, and so less without it."""
    model = sd.Nugget(nugget) + sd.Spherical(0.9, 300)
    case = one_zone(shapely.box(0, 0, 400, 300), model, shapely.box(0, 0, 200, 300))
    assert least <= case.bounds(estimator).proof(holes(count)) <= 0.0524


def test_nine_hundred_holes_with_no_nugget():
    """A 30 × 30 grid gives 1.590235e-3."""
    found = one_zone(SQUARE, sd.Nugget(0) + sd.Spherical(40, 100)).bounds("mean").proof(holes(900))
    assert 0.75 <= found / 1.590235e-3 <= 1


def test_beyond_the_range_it_is_matherons_formula():
    """C/N − πA₁/S, but for the holes' own share of the edge."""
    case = one_zone(shapely.box(0, 0, 200, 200), sd.Nugget(0) + sd.Spherical(1, 1))
    formula = 1 / 400 - math.pi / 5 / 200**2
    assert 0.999 * formula <= case.bounds("mean").proof(holes(400)) <= formula


def test_a_pure_nugget_is_exact_with_existing_samples_and_cores():
    case = one_zone(
        SQUARE, sd.Nugget(6), existing=np.full((5, 2), 9.0), thickness=10, core_length=2
    )
    assert case.bounds().quick(holes(7)) == pytest.approx(6 / 5 / 12)
    assert case.bounds().proof(holes(7)) == pytest.approx(6 / 5 / 12)


@pytest.mark.parametrize("independent", [False, True])
def test_a_budget_is_shared_as_neyman_says(independent):
    bounds = open_zones([Part(area, sd.Nugget(9), independent) for area in (WEST, EAST)]).bounds()
    # Shares of 1/3 and 2/3 at prices of 4 and 1 take 10 and 40 holes.
    free, capped = (quota([1, 1], [99, most], [4, 1], 80) for most in (99, 20))
    assert bounds.quick(free) == pytest.approx(0.2)
    assert bounds.proof(free) == pytest.approx(0.2)
    assert bounds.proof(capped) == pytest.approx(1 / 15 + 4 / 20)
    assert bounds.proof(free, 0) == pytest.approx(9 / 19)
    fitted, ample = (
        bounds.fitted(np.array([10, 40]), signed=True),
        quota([1, 1], [999, 999], [4, 1]),
    )
    assert fitted.needs(ample, 0.2, np.full(2, np.inf)) == pytest.approx((45, 80))
    assert fitted.needs(ample, 0.2, np.array([9 / 20, np.inf])) == pytest.approx((47, 107), abs=0.4)
    assert fitted.needs(ample, 1e-4, np.full(2, np.inf)) == (math.inf, math.inf)


def test_soft_borders_put_every_hole_in_the_cheap_zone():
    parts, limits = (
        [Part(area, sd.Nugget(9)) for area in (WEST, EAST)],
        quota([0, 0], [99, 99], [4, 1], 80),
    )
    bounds = open_zones(parts, [(0, 1)]).bounds()
    for zone in (None, 0):
        assert bounds.quick(limits, zone) == pytest.approx(9 / 80)
        assert bounds.proof(limits, zone) == pytest.approx(9 / 80)


@pytest.mark.parametrize(("thicknesses", "share"), [((20, 20), 0.85), ((10, 20), 0.75)])
def test_zones_in_layers_are_bounded_closely(thicknesses, share):
    """Where they differ, each term takes the layer that is worse for the bound."""
    model = sd.Nugget(10) + sd.Spherical(40, 300)
    case = open_zones(
        [Part(area, model, False, t, 5) for area, t in zip((WEST, EAST), thicknesses, strict=True)]
    )
    best = Rival(case, np.random.default_rng(0)).least([4, 8], signed=False, trials=2000)
    assert share * best <= case.bounds("mean").proof(quota([4, 8], [4, 8])) <= best


def test_the_ground_includes_all_that_the_rules_allow():
    outline = shapely.Polygon([(0, 0), (300, 0), (300, 100), (100, 100), (100, 300), (0, 300)])
    rules = {"edge_margin": 20, "min_distance": 30}
    site = resolve(
        sd.Scenario(domain=outline, variogram=MODEL, samples={"points": [(50, 50)]}, search=rules)
    )
    angles = np.linspace(0, 2 * np.pi, 500)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    round_the_corner = 100 + 20 * circle[(circle < 0).all(axis=1)]
    [ground] = GroundRules(site).covers
    assert shapely.intersects_xy(
        ground, *np.vstack([50 + 30.000001 * circle, round_the_corner]).T
    ).all()
    assert not shapely.intersects_xy(ground, [50, 10], [75, 200]).any()
    # A triangular grid at the least distance is the densest there is.
    assert 1.155 * 900 <= packing_limits([SQUARE], 10, 20_000)[0] <= 1.4 * 900
