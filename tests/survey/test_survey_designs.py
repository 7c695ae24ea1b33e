"""The size of a survey, against closed forms; and what it refuses."""

import itertools
import math

import numpy as np
import pytest
import shapely
from scipy import stats

import sampledesign as sd

SQUARE = {"rectangle": [0, 0, 100, 100]}
MODEL = sd.Nugget(4) + sd.Spherical(12, 80)
HALVES = [
    {"name": "west", "rectangle": [0, 0, 70, 100]},
    {"name": "east", "rectangle": [70, 0, 100, 100]},
]
pytestmark = pytest.mark.usefixtures("one_core")


def design(search, target, **tables):
    tables = {"domain": None if "zones" in tables else SQUARE, "variogram": MODEL} | tables
    return sd.design(sd.Scenario(search={"effort": 0.05} | search, target=target, **tables), jobs=1)


def counts(result):
    return {found.pattern: found.count for found in result.designs}


def test_the_counts_are_those_of_a_t_test():
    """R's power.t.test gives 100.3 and 170.05 for one sample; the normal gives 98.9."""
    noise = {"variogram": sd.Nugget(16)}
    both = design({"patterns": ["random", "stratified"]}, {"detect": 1}, **noise)
    assert counts(both) == {"random": 101, "stratified": 99}
    random, stratified = both.designs
    assert random.power == pytest.approx(stats.nct.sf(stats.t.ppf(0.95, 100), 100, 101**0.5 / 4))
    assert stratified.power == pytest.approx(stats.norm.cdf(99**0.5 / 4 - stats.norm.ppf(0.95)))
    two_sided = design({"patterns": ["random"]}, {"detect": 1, "sides": 2, "power": 0.9}, **noise)
    assert counts(two_sided) == {"random": 171}


def test_a_margin_is_that_of_the_t_interval():
    best = design({"per_stratum": 3}, {"margin": 2}, variogram=sd.Nugget(16)).best
    margins = {3 * h: stats.t.ppf(0.975, 2 * h) * 4 / (3 * h) ** 0.5 for h in range(1, 20)}
    assert best.count == min(n for n, margin in margins.items() if margin <= 2)
    assert best.margin == pytest.approx(margins[best.count])


@pytest.mark.parametrize("target", [{"margin": 1.5}, {"std_error": 0.6}, {"budget": 700}])
def test_the_best_mix_is_the_best_of_all(target):
    """With a nugget alone, k bags of h cores have a variance of (13/h + 3)/k."""
    tables = {
        "variogram": {"nugget": 16, "measurement_error": 3},
        "cost": {"per_sample": 4, "per_assay": 30, "fixed": 100},
    }
    best = design({"composites": "best"}, target, **tables).best
    k, h = np.array(list(itertools.product(range(2, 60), range(1, 60)))).T
    errors, costs = np.sqrt((13 / h + 3) / k), 100 + k * (4 * h + 30)
    figures = {"std_error": errors, "margin": stats.t.ppf(0.975, k - 1) * errors, "budget": costs}
    ((kind, limit),) = target.items()
    allowed = figures[kind] <= limit
    if kind == "budget":
        assert best.margin == pytest.approx(figures["margin"][allowed].min())
    else:
        assert best.cost == costs[allowed].min()


def test_a_small_zone_gets_fewer_composites():
    zones = [
        {"name": "field", "rectangle": [0, 0, 90, 100]},
        {"name": "verge", "rectangle": [90, 0, 100, 100]},
    ]
    tables = {
        "variogram": {"nugget": 16, "measurement_error": 3},
        "cost": {"per_sample": 4, "per_assay": 30},
    }
    best = design({"composites": "best"}, {"std_error": 0.7}, zones=zones, **tables).best
    k, j, h, g = np.meshgrid(*[range(2, 20)] * 2, *[range(1, 20)] * 2)
    met = 0.81 * (13 / h + 3) / k + 0.01 * (13 / g + 3) / j <= 0.49
    costs = k * (4 * h + 30) + j * (4 * g + 30)
    assert best.cost == costs[met].min() < 0.8 * costs[met & (k == j)].min()
    holes = best.holes
    bags = [{bag for bag in holes.composite if bag.startswith(zone["name"])} for zone in zones]
    assert list(map(len, bags)) == best.survey.zone_composites
    assert best.cost == 4 * len(holes.id) + 30 * best.survey.assays
    assert sum(holes.weight) == pytest.approx(1)


def test_a_change_keeps_twice_the_nugget_and_a_share_of_the_rest():
    plan = SQUARE | {"sampling": {"pattern": "random", "count": 10}}
    once = sd.evaluate(sd.Scenario(domain=plan, variogram=MODEL)).variance
    target = {"detect": 1, "correlation": 0.9}
    change = sd.evaluate(sd.Scenario(domain=plan, variogram=MODEL, target=target)).variance
    assert change == pytest.approx(2 * (0.1 * (once - 0.4) + 0.4))


def test_one_core_to_a_bag_is_one_sample_even_for_logarithms():
    logs = {"transform": "log", "nugget": 0.3, "measurement_error": 0.2} | {
        "structures": [{"model": "spherical", "sill": 0.5, "range": 60}]
    }
    bulked, apart = (
        design({key: 4}, {"count": 4, "mean": 20}, variogram=logs).best.variance
        for key in ("composites", "per_stratum")
    )
    assert bulked == pytest.approx(apart)


def test_limits_are_in_points_and_weights_follow_the_tonnes():
    zones = [HALVES[0] | {"thickness": 1, "min_count": 11}, HALVES[1] | {"thickness": 7}]
    domain = {"weight_by": "volume", "core_length": 1}
    cost = {"per_sample": 2, "per_assay": 5}
    search = {"per_stratum": 2, "reserves": 2}
    best = design(search, {"count": 25}, zones=zones, domain=domain, cost=cost).best
    assert (best.count, best.cost, best.zones[0].count) == (24, 24 * 7, 12)
    east = np.array(best.holes.zone) == "east"
    assert np.sum(best.holes.weight, where=east) == pytest.approx(30 * 7 / (70 + 30 * 7))


def test_a_zone_meets_its_own_target_with_its_own_composites():
    zones = [HALVES[0], HALVES[1] | {"target": {"margin": 3}}]
    result = design({"composites": 4}, None, zones=zones, variogram=sd.Nugget(16))
    strata = math.ceil((stats.t.ppf(0.975, 3) * 4 / 3) ** 2 / 4)
    assert [zone.count for zone in result.best.zones] == [4, 4 * strata]
    assert (result.best.survey.assays, result.best.survey.degrees_of_freedom) == (8, 6)


def test_a_robust_survey_holds_in_every_case():
    plain, robust = (
        design({"per_stratum": 2, "robust": flag}, {"detect": 2}).best for flag in (False, True)
    )
    assert (plain.sensitivity.holds_target, robust.sensitivity.holds_target) == (False, True)
    assert robust.count > plain.count


def test_only_the_reachable_ground_is_sampled_and_weighted():
    zones = [*HALVES, {"name": "verge", "rectangle": [100, 0, 104, 100]}]
    search = {"per_stratum": 2, "edge_margin": 5, "exclude": {"rectangle": [20, 20, 40, 40]}}
    result = design(search, {"count": 20}, zones=zones)
    best, reachable = result.best, shapely.box(5, 5, 99, 95) - shapely.box(20, 20, 40, 40)
    assert shapely.contains_xy(reachable, best.holes.x, best.holes.y).all()
    assert best.survey.left_out == pytest.approx(10_400 - reachable.area, rel=1e-4)
    for stratum in best.survey.strata:
        assert stratum.weight == pytest.approx(stratum.area / reachable.area, rel=1e-4)
    assert any("reachable ground only" in w and '"verge"' in w for w in result.warnings)


def test_reserves_and_existing_samples_change_no_point():
    plain = design({"per_stratum": 2}, {"count": 12}).best
    other = design({"per_stratum": 2, "reserves": 3}, {"count": 12}, samples=[(5, 5), (50, 50)])
    assert (other.best.holes.x[:12], other.best.cost) == (plain.holes.x, plain.cost)
    assert other.best.holes.status == ["new"] * 12 + ["reserve"] * 18
    assert "2 existing samples" in other.warnings[0]
    assert (other.baseline, other.bound) == (None, None)


@pytest.mark.parametrize(
    ("search", "tables", "named"),
    [
        ({"min_distance": 5}, {}, "min_distance"),
        ({"candidates": [(1, 1), (2, 2)]}, {}, "candidates would"),
        ({"borders": "soft"}, {}, "borders"),
        ({"patterns": ["square"]}, {}, 'not for "square"'),
        ({"composites": 4}, {}, "cannot go together"),
        ({}, {"trend": {"degree": 1}}, "trend"),
        ({}, {"target": {"count": 8, "of": "map"}}, "map"),
        ({}, {"target": {"count": 8, "power": 0.9}}, "only applies with detect"),
        ({}, {"variogram": {"nugget": 2, "measurement_error": 3}}, "more than nugget"),
    ],
)
def test_what_would_spoil_the_sample_is_refused_by_name(search, tables, named):
    with pytest.raises(sd.InputError, match=named):
        design({"per_stratum": 2} | search, **{"target": {"count": 8}} | tables)


def test_cores_cannot_make_up_for_too_few_assays():
    noisy = {"nugget": 16, "measurement_error": 8}
    with pytest.raises(sd.UnreachableTargetError, match="more composites"):
        design({"composites": 2}, {"std_error": 1}, variogram=noisy)
    with pytest.raises(sd.UnreachableTargetError, match="at best that is 6 points"):
        design({"per_stratum": 3}, {"count": 5}, zones=HALVES)
