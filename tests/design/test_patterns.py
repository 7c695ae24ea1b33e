"""The pieces of the search: gradients, lattices and strata."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import sampledesign as sd
from sampledesign._geometry import strata as strata_module
from sampledesign._geometry.continuation import continuing_lattices
from sampledesign._geometry.scatter import Scatter
from sampledesign._model.feasible_region import FeasibleRegion
from sampledesign._model.layout import Layout
from sampledesign._objectives.mean.scoring import score
from sampledesign._objectives.protocol import load
from sampledesign._scenario.resolve import resolve
from sampledesign._studies.design.problem import variance_problem

SITE = shapely.from_wkt(
    "MULTIPOLYGON (((0 0, 300 20, 260 200, 140 120, 10 240, 0 0), (50 40, 110 50, 60 110, 50 40)),"
    "((340 60, 420 50, 400 170, 340 60)))"
)
MODELS = [
    sd.Nugget(1) + sd.Spherical(8, (200, 90), azimuth=30),
    sd.Exponential(8, 150) + sd.Spherical(2, 90),
    sd.Nugget(0.5) + sd.Gaussian(8, 170),
    sd.Nugget(1) + sd.Linear(0.02),
]
seeds = st.integers(0, 2**32)


ZONINGS = {
    "whole": {},
    "hard": {"split": [3, 1]},
    "soft": {"split": [3, 1]},
    "one zone among others": {"split": [3, 1]},
    "two fields": {"split": [3, 1]},
}


@pytest.mark.parametrize("zoning", ZONINGS)
@settings(max_examples=12)
@given(seeds, st.sampled_from(MODELS), st.sampled_from(["mean", "kriging"]), st.integers(0, 4))
def test_quick_variances_and_gradients_match_the_exact_ones(
    zoning, seed, model, estimator, drilled
):
    rng, soft = np.random.default_rng(seed), zoning == "soft"
    scenario = sd.Scenario(
        domain={"polygon": SITE} | ZONINGS[zoning],
        zones=[{"name": "zone 2", "variogram": MODELS[1]}] if zoning == "two fields" else None,
        variogram=model,
        samples=Scatter([SITE]).draw(np.zeros(drilled, dtype=int), rng) if drilled else None,
        search={
            "estimator": "kriging" if soft else estimator,
            "borders": "soft" if soft else "hard",
        },
    )
    problem = variance_problem(resolve(scenario))
    standing = [Scatter([r.ground]).draw(np.zeros(4, dtype=int), rng) for r in problem.regions]
    zones = [1] if zoning == "one zone among others" else list(range(len(standing)))

    def exact(points):
        moved = dict(enumerate(standing)) | dict(
            zip(zones, np.split(points, len(zones)), strict=True)
        )
        return problem.plan([problem.objective.assess_zone(z, Layout(p)) for z, p in moved.items()])

    before = exact(np.vstack([standing[zone] for zone in zones]))
    scope = problem.scope(zones, [4] * len(zones), before if len(zones) < len(standing) else None)
    work = problem.objective.surrogate(scope).free_scorers(scope.count)[-1].workspace()
    points = np.vstack(
        [Scatter([problem.regions[z].ground]).draw(np.zeros(4, dtype=int), rng) for z in zones]
    )
    gradient = np.empty_like(points)

    def quick(points):
        load(work, points - scope.region.centre, scope.counts)
        return score(work, gradient)

    step = 1e-4 * rng.normal(size=points.shape)
    own = (quick(points + step) - quick(points - step)) / 2
    true = (exact(points + step).value - exact(points - step).value) / 2
    assert quick(points) == pytest.approx(exact(points).value, rel=1e-3)
    size = np.linalg.norm(gradient) * np.linalg.norm(step)
    assert np.sum(gradient * step) == pytest.approx(own, abs=1e-6 * size)
    assert np.sum(gradient * step) == pytest.approx(true, abs=3e-3 * size)


@given(seeds)
def test_scanning_finds_the_nodes_that_a_point_test_does(seed):
    rng = np.random.default_rng(seed)
    basis = rng.uniform(15, 60) * (np.eye(2) + rng.uniform(-0.4, 0.4, (2, 2)))
    origin = rng.uniform(0, 300, 2)
    every = origin + np.mgrid[-150:150, -150:150].reshape(2, -1).T @ basis
    expected = every[shapely.contains_xy(SITE, *every.T)]
    found = FeasibleRegion(SITE, SITE).grid_nodes(basis, origin)
    assert found[np.argsort(found[:, 0])] == pytest.approx(expected[np.argsort(expected[:, 0])])


def test_triangular_grids_with_random_origins_cover_a_square_evenly():
    square = shapely.box(0, 0, 1, 1)
    region = FeasibleRegion(square, square)
    basis = 0.1 * np.array([[1, 0], [0.5, 3**0.5 / 2]])
    origins = np.random.default_rng(0).random((3000, 2)) @ basis
    nodes = np.vstack([region.grid_nodes(basis, origin) for origin in origins])
    hits = np.histogram2d(*nodes.T, bins=20, range=[[0, 1], [0, 1]])[0]
    expected = 3000 / 400 / np.linalg.det(basis)
    assert np.abs(hits - expected).max() < 4.5 * expected**0.5


def test_an_existing_grid_is_recognised_despite_survey_error_and_strays():
    rng = np.random.default_rng(1)
    basis = np.array([[24.0, 7.0], [-14.0, 48.0]])
    nodes = np.mgrid[:9, :5].reshape(2, -1).T @ basis + [60, 0]
    existing = np.vstack([nodes + rng.normal(0, 0.5, nodes.shape), rng.uniform(0, 200, (6, 2))])
    same = continuing_lattices(existing)[0]
    assert np.abs(same[:4]) == pytest.approx(np.abs(basis).ravel(), abs=0.3)
    box = shapely.box(0, 0, 400, 300)
    new = FeasibleRegion(box, box, existing).grid_nodes(same[:4].reshape(2, 2), same[4:6], same[6])
    assert len(new) > 40
    assert np.linalg.norm(new[:, None] - nodes, axis=2).min() > 20
    assert not len(continuing_lattices(rng.uniform(0, 200, (60, 2))))


@pytest.mark.parametrize("count", [2, 7, 40, 260])
@pytest.mark.parametrize(
    "site", [SITE, SITE | shapely.box(30_000, 0, 30_100, 90)], ids=["near", "far"]
)
def test_strata_are_equal_and_fill_the_site(site, count):
    strata = strata_module.equal_area_strata(site, count, np.random.default_rng(0))
    assert shapely.area(strata) == pytest.approx([site.area / count] * count, rel=1e-6)
    assert shapely.union_all(strata).symmetric_difference(site).area < 1e-6 * site.area


@pytest.mark.parametrize("seed", range(4))
def test_strata_in_a_narrow_ring_are_as_compact_as_its_sectors(seed):
    """500 sectors of this ring are rectangles of 0.03 by 0.0124, to a close approximation."""
    ring = shapely.Point(0, 0).buffer(1, 64) - shapely.Point(0, 0).buffer(0.97, 64)
    strata = strata_module.equal_area_strata(ring, 500, np.random.default_rng(seed))
    widths = 2 * shapely.minimum_bounding_radius(strata)
    assert widths.mean() < np.hypot(0.03, ring.area / 500 / 0.03)
    assert widths.max() < 0.045


def test_straight_cuts_stand_in_when_the_diagram_does_not_balance(monkeypatch):
    monkeypatch.setattr(strata_module, "_EQUAL", 0.0)
    strata = strata_module.equal_area_strata(SITE, 5, np.random.default_rng(0))
    assert shapely.area(strata) == pytest.approx([SITE.area / 5] * 5)


def test_strata_follow_the_anisotropy():
    scenario = sd.Scenario(
        domain={"rectangle": [0, 0, 300, 300]},
        variogram=sd.Nugget(10) + sd.Spherical(40, (100, 25), azimuth=90),
        target={"count": 100},
        search={"patterns": ["stratified"]},
    )
    # Cells of 60 × 15 give 0.2773, and square ones 0.3206.
    assert sd.design(scenario).best.variance == pytest.approx(0.2773070, rel=0.01)
