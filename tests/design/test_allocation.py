"""Sharing holes out across zones, against exhaustive search."""

import itertools

import numpy as np
import oracle
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import sampledesign as sd
from sampledesign._scenario.resolve import resolve
from sampledesign._search.knapsack import choose
from sampledesign._search.zone_layouts import ZoneLayouts
from sampledesign._studies.design.problem import variance_problem


@settings(max_examples=150)
@given(st.integers(0, 2**32))
def test_the_choice_matches_exhaustive_search_on_ragged_curves(seed):
    rng = np.random.default_rng(seed)
    counts = [np.arange(1, rng.integers(2, 9)) for _ in range(rng.integers(1, 5))]
    prices = [rng.choice([1, 2.5, 7.3]) * menu for menu in counts]
    loads = [rng.uniform(0.3, 3) / menu * rng.uniform(0.6, 1.4, len(menu)) for menu in counts]
    if seed % 2:
        prices, loads = loads, prices
    totals = np.array(
        [
            np.sum(c, axis=0)
            for c in itertools.product(*map(np.column_stack, zip(prices, loads, strict=True)))
        ]
    )
    limit = rng.uniform(0.9 * totals[:, 1].min(), totals[:, 1].max())
    allowed = totals[totals[:, 1] <= limit]

    picks = choose(prices, loads, limit)

    assert (picks is None) == (not len(allowed))
    if picks is not None:
        assert sum(load[k] for load, k in zip(loads, picks, strict=True)) <= limit
        paid = sum(price[k] for price, k in zip(prices, picks, strict=True))
        assert paid == pytest.approx(allowed[:, 0].min())


ZONES = [shapely.box(0, 0, 100, 80), shapely.box(100, 0, 160, 80), shapely.box(160, 0, 200, 50)]
MODELS = [sd.Nugget(1) + sd.Spherical(3, 60), sd.Exponential(12, 90), sd.Nugget(20)]
COSTS = np.array([100, 260, 70])


@pytest.fixture(scope="module")
def every_allocation():
    """Counts, their cost, and each zone's and the site's variance for simple random samples."""
    spreads = np.array([oracle.within(m.to_dict(), z) for m, z in zip(MODELS, ZONES, strict=True)])
    counts = np.mgrid[1:60, 1:60, 5:60].reshape(3, -1).T
    shares = shapely.area(ZONES) / shapely.area(ZONES).sum()
    return counts, counts @ COSTS + 500, spreads / counts, (spreads / counts) @ shares**2


@pytest.mark.parametrize(
    "target", [{"variance": 0.2}, {"variance": 0.5}, {"budget": 6100}, {"count": 41}]
)
def test_random_samples_are_shared_out_as_exhaustive_search_would(every_allocation, target):
    counts, costs, zone_variances, variances = every_allocation
    zones = [
        {"name": name, "polygon": zone, "variogram": model, "cost": float(cost)}
        for name, zone, model, cost in zip("abc", ZONES, MODELS, COSTS, strict=True)
    ]
    zones[1]["target"], zones[2]["min_count"] = {"variance": 1.1}, 5
    scenario = sd.Scenario(
        zones=zones,
        variogram=MODELS[0],
        target=target,
        cost={"fixed": 500},
        search={"patterns": ["random"]},
    )
    allowed = (
        (zone_variances[:, 1] <= 1.1)
        & (variances <= target.get("variance", np.inf))
        & (costs <= target.get("budget", np.inf))
        & (counts.sum(axis=1) <= target.get("count", np.inf))
    )

    found = sd.design(scenario).best

    if "variance" in target:
        assert found.cost == costs[allowed].min()
    else:
        assert found.variance == pytest.approx(variances[allowed].min(), rel=1e-7)


@pytest.mark.parametrize("pattern", ["square", "free"])
def test_a_design_costs_no_more_than_the_best_of_every_count_in_every_zone(pattern):
    zones = [
        {"name": name, "polygon": zone, "cost": float(cost)}
        for name, zone, cost in zip("ab", ZONES, COSTS, strict=False)
    ]
    scenario = sd.Scenario(
        zones=zones,
        variogram=sd.Nugget(0.3) + sd.Spherical(4, 90),
        target={"variance": 0.1},
        search={"patterns": [pattern], "effort": 0.3},
    )
    problem = variance_problem(resolve(scenario))
    layouts = ZoneLayouts(problem, pattern)
    menus = [layouts.best([(zone, count) for count in range(1, 15)], 1) for zone in (0, 1)]
    plans = [problem.plan(options) for options in itertools.product(*menus)]

    assert sd.design(scenario).best.cost <= min(p.cost for p in plans if p.value <= 0.1)
