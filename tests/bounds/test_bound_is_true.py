"""No design goes below a bound that covers it. SAMPLEDESIGN_SEEDS sets how many sites are tried."""

import itertools
import math
import os

import numpy as np
import oracle
import pytest
import shapely
from bounded_sites import Rival, awkward_case, holes, one_zone, quota
from scipy.optimize import minimize

import sampledesign as sd
from sampledesign._objectives.mean.bounds import coverage, packing

pytestmark = pytest.mark.usefixtures("one_core")

SEEDS = int(os.environ.get("SAMPLEDESIGN_SEEDS", 8))


@pytest.fixture(autouse=True)
def coarse_rasters(monkeypatch):
    """Quicker, and harder on the slack that is taken off between nodes."""
    monkeypatch.setattr(packing, "_NODES", 60_000)
    monkeypatch.setattr(coverage, "_NODES", 60_000)
    monkeypatch.setattr(coverage, "_WEIGHTS", 300)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_no_layout_on_an_awkward_site_beats_the_bound(seed):
    rng = np.random.default_rng(seed)
    case = awkward_case(rng)
    drillable = np.array([not region.ground.is_empty for region in case.regions])
    counts = rng.integers(1, rng.choice([3, 6, 12]), len(drillable)) * drillable
    prices = rng.choice([0, 1, 1, 5], len(counts))
    limits = quota(0 * counts, counts + 3 * drillable, prices, prices @ counts, counts.sum())
    shared_out = [each for each in np.ndindex(*limits.most + 1) if limits.allows(np.array(each))]
    fullest = [each for each in shared_out if not limits.has_room(np.array(each)).any()]
    tried = [counts, *(fullest[pick] for pick in rng.integers(len(fullest), size=2))]
    bounds = case.bounds()
    for zone in (None, int(rng.integers(len(counts))))[: len(counts)]:
        rival = Rival(case, rng, zone)
        for signed in (False, True):
            best = min(rival.least(each, signed, 200) for each in tried)
            fitted = bounds.fitted(counts, signed=signed)
            assert bounds.quick(limits, zone) <= best
            assert 0 <= fitted.variance(limits, zone) <= max(best, 0)
            by_zone = np.where(np.arange(len(counts)) == zone, best, np.inf)
            count, money = fitted.needs(limits, best if zone is None else math.inf, by_zone)
            assert count <= limits.total and money <= limits.money


TINY = [
    {"nugget": 0.1, "structures": [{"model": "spherical", "sill": 1, "range": 80}]},
    {"structures": [{"model": "exponential", "sill": 1, "range": [200, 60], "azimuth": 30}]},
    {"structures": [{"model": "linear", "slope": 0.01}]},
]


def variogram_of(table):
    entry = dict(table["structures"][0])
    return sd.Nugget(table.get("nugget", 0)) + getattr(sd, entry.pop("model").title())(**entry)


@pytest.mark.parametrize("table", TINY)
def test_exhaustive_optima_of_one_two_and_three_holes(table):
    """Every choice among 63 spots, by the oracle's integrals; then the best, polished."""
    area = shapely.box(0, 0, 100, 60)
    spots = np.array([*itertools.product(np.linspace(10, 90, 9), np.linspace(6, 54, 7))])
    between, to_area = oracle.between(table, spots), oracle.to_polygon(table, spots, area)
    own, model = oracle.within(table, area), variogram_of(table)
    bounds = one_zone(area, model).bounds("mean")
    for count in (1, 2, 3):
        picks = np.array([*itertools.combinations(range(len(spots)), count)])
        pairs = between[picks[:, :, None], picks[:, None, :]].mean(axis=(1, 2))
        variances = 2 * to_area[picks].mean(axis=1) - pairs - own
        polished = minimize(
            lambda x: sd.estimation_variance(model, x.reshape(-1, 2), area).variance,
            spots[picks[variances.argmin()]].ravel(),
            options={"maxiter": 12},
        )
        best = min(variances.min(), polished.fun)
        assert 0.8 * best <= bounds.proof(holes(count)) <= best


def test_negative_weights_do_beat_the_bound_that_assumes_none():
    """A smooth field is extrapolated into excluded ground, so `proof` must not use that bound."""
    area, ground = shapely.box(0, 0, 100, 40), shapely.box(0, 0, 50, 40)
    case = one_zone(area, sd.Nugget(1e-4) + sd.Gaussian(1, 150), ground)
    best = Rival(case, np.random.default_rng(0)).least([8], signed=True)
    assert 0.5 * best < case.bounds("kriging").proof(holes(8)) <= best
    assert case.bounds("mean").proof(holes(8)) > 2 * best
