"""Designs for a map, and among candidates, recomputed from their holes."""

from itertools import combinations

import map_oracle
import numpy as np
import oracle
import pytest
import shapely
from map_oracle import holes_of, nodes_of, point_variances
from scipy.spatial.distance import pdist

import sampledesign as sd
from sampledesign._objectives.protocol import load
from sampledesign._scenario.resolve import resolve
from sampledesign._studies.design.problem import variance_problem

MODEL = {"nugget": 1, "structures": [{"model": "spherical", "sill": 4, "range": 120}]}
SITE = shapely.box(0, 0, 200, 100)
OLD = np.array([[20.0, 20], [30, 25], [25, 70]])
PADS = np.random.default_rng(5).uniform(0, [200, 100], (14, 2)).round(1)


def scenario(target, search=(), **tables):
    tables = {"domain": SITE, "variogram": MODEL, "map": {"cell": 10}} | tables
    search = {"patterns": ["free"], "effort": 0.05} | dict(search)
    return sd.Scenario(target={"of": "map"} | target, search=search, **tables)


def designed(*arguments, **tables):
    return sd.design(scenario(*arguments, **tables), jobs=1)


def test_every_pattern_meets_a_quantile_within_the_ground_rules():
    pond = shapely.box(90, 40, 120, 60)
    patterns = ["square", "triangular", "aligned", "stratified", "random", "free"]
    search = {"patterns": patterns, "exclude": [pond], "min_distance": 8, "effort": 0.02}
    result = designed({"std_error": 1.9}, search, samples=OLD, map={"cell": 10, "statistic": 0.9})
    assert result.bound is None and len(result.designs) == 6
    for design in result.designs:
        holes = holes_of(design)
        expected = np.quantile(point_variances(MODEL, holes, nodes_of(result)), 0.9)
        assert design.map.variance == pytest.approx(expected) and expected <= 1.9**2
        assert design.variance == pytest.approx(
            map_oracle.area_variance(MODEL, holes, SITE), rel=1e-5
        )
        assert pdist(holes).min() >= 8 and not shapely.contains_xy(pond, *holes.T).any()
        assert (design.count, pytest.approx(expected)) in [
            (t.count, t.variance) for t in design.trade_off
        ]
    assert result.baseline.count >= result.best.count
    assert result.node_map.variance_before == pytest.approx(
        point_variances(MODEL, OLD, nodes_of(result))
    )


def test_the_drilling_order_and_the_sensitivity_are_the_maps():
    result = designed({"count": 6}, samples=OLD, map={"cell": 10, "statistic": "max"})
    best, nodes = result.best, nodes_of(result)
    order = np.argsort([place or 0 for place in best.holes.order], kind="stable")
    for count in range(4, 10):
        expected = point_variances(MODEL, holes_of(best)[order[:count]], nodes).max()
        assert best.holes.variance_after[order[count - 1]] == pytest.approx(expected)
    shorter = {"nugget": 1, "structures": [{"model": "spherical", "sill": 4, "range": 90}]}
    case = next(case for case in best.sensitivity.cases if case.name == "range −25%")
    assert case.variance == pytest.approx(point_variances(shorter, holes_of(best), nodes).max())


def test_each_statistic_is_best_served_by_its_own_design():
    maps = [
        designed({"count": 10}, map={"cell": 5, "statistic": s}).best.map for s in ("mean", "max")
    ]
    assert maps[0].mean_variance < maps[1].mean_variance
    assert maps[1].max_variance < maps[0].max_variance


def test_one_sample_goes_to_the_middle():
    best = designed(
        {"count": 1}, domain=shapely.box(0, 0, 100, 100), map={"cell": 10, "statistic": "max"}
    ).best
    assert holes_of(best)[0] == pytest.approx([50, 50], abs=0.5)


@pytest.mark.parametrize("borders", ["hard", "soft"])
def test_a_zone_keeps_its_own_target_under_a_budget(borders):
    zones = [
        {"name": "west", "rectangle": [0, 0, 60, 100], "cost": 2, "target": {"variance": 2.3}},
        {"name": "east", "rectangle": [60, 0, 200, 100]},
    ]
    result = designed({"budget": 22}, {"borders": borders, "effort": 0.02}, zones=zones)
    holes = holes_of(result.best, "west" if borders == "hard" else None)
    nodes = nodes_of(result)
    assert point_variances(MODEL, holes, nodes[nodes[:, 0] < 60]).mean() <= 2.3
    assert 21 <= result.best.cost <= 22 and result.best.meets_target


def test_a_robust_design_holds_under_every_doubted_variogram():
    result = designed({"variance": 4}, {"robust": True, "patterns": ["square"], "effort": 0.02})
    harsh = {"nugget": 1.25, "structures": [{"model": "spherical", "sill": 4, "range": 90}]}
    assert 3.7 < point_variances(harsh, holes_of(result.best), nodes_of(result)).mean() <= 4


@pytest.mark.parametrize(
    ("target", "search", "words"),
    [
        ({"variance": 0.99}, {}, "not above the nugget.*block"),
        ({"variance": 1.02}, {}, "even an endless grid"),
        ({"variance": 1.05}, {"max_count": 10}, "at most 10 new samples"),
        (
            {"variance": 2},
            {"exclude": [shapely.box(100, -1, 201, 101)]},
            "without error.*excluded ground",
        ),
    ],
)
def test_a_target_out_of_reach_is_explained_before_any_search(target, search, words):
    steps = []
    with pytest.raises(sd.UnreachableTargetError, match=words):
        sd.design(scenario(target, search, map={}), progress=lambda step, _: steps.append(step))
    assert not any("Searching" in step for step in steps)


@pytest.mark.parametrize(
    ("of", "statistic", "estimator"),
    [
        ("map", "mean", "kriging"),
        ("map", "max", "kriging"),
        ("mean", "mean", "kriging"),
        ("mean", "mean", "mean"),
    ],
)
def test_the_choice_among_candidates_is_the_best_of_all(of, statistic, estimator):
    pads = {"points": PADS, "ids": [f"P{k}" for k in range(14)]}
    search = {"candidates": pads, "min_distance": 25, "estimator": estimator, "effort": 0.3}
    result = designed(
        {"of": of, "count": 4}, search, samples=OLD, map={"cell": 20, "statistic": statistic}
    )
    every, within = np.vstack([OLD, PADS]), oracle.within(MODEL, SITE)
    to_site, nodes = oracle.to_polygon(MODEL, every, SITE), nodes_of(result)

    def value(chosen):
        rows = [0, 1, 2, *(3 + k for k in chosen)]
        if of == "map":
            return getattr(point_variances(MODEL, every[rows], nodes), statistic)()
        if estimator == "mean":
            return 2 * to_site[rows].mean() - within - oracle.between(MODEL, every[rows]).mean()
        return (
            map_oracle.solve(
                MODEL, every[rows], to_site[rows, None], map_oracle.constant, np.ones((1, 1))
            )[1][0]
            - within
        )

    clear = [k for k in range(14) if np.hypot(*(OLD - PADS[k]).T).min() >= 25]
    best = min((c for c in combinations(clear, 4) if pdist(PADS[list(c)]).min() >= 25), key=value)
    assert set(result.best.holes.id[3:]) == {f"P{k}" for k in best}
    assert {*map(tuple, holes_of(result.best)[3:])} == {*map(tuple, PADS[list(best)])}
    assert result.baseline is None


def test_too_few_candidates_are_named_as_the_cause():
    with pytest.raises(sd.UnreachableTargetError, match="candidates"):
        designed({"variance": 1.5}, {"candidates": PADS[:5]})


@pytest.mark.parametrize(
    ("tables", "of"),
    [
        ({"map": {"cell": 5, "statistic": 0.8}}, "map"),
        ({"map": {"block": 20, "statistic": "max"}, "trend": {"degree": 2}}, "map"),
        ({"trend": {"degree": 2}}, "mean"),
    ],
)
@pytest.mark.parametrize("count", [12, 150])
def test_the_gradient_is_that_of_the_score(tables, of, count):
    old = np.random.default_rng(0).uniform(0, 100, (count // 2, 2))
    problem = variance_problem(resolve(scenario({"of": of, "count": count}, samples=old, **tables)))
    scope = problem.scope([0], [count])
    scorer = problem.objective.surrogate(scope).free_scorers(count)[-1 if of == "mean" else 0]
    points, gradient = scope.region.sketch(count).cloud[:count], np.zeros((count, 2))
    load(scorer.workspace(), points, scope.counts)
    scorer.for_descent()[0].score(gradient)
    step, ends = 1e-4 * np.random.default_rng(1).normal(size=points.shape), []
    for sign in (1, -1):
        load(scorer, points + sign * step, scope.counts)
        ends.append(scorer.score(gradient[:0]))
    assert (ends[0] - ends[1]) / 2 == pytest.approx(np.sum(gradient * step), rel=1e-3)


def test_the_farm_design_beats_the_published_one(shared):
    farm = sd.load_scenario(shared / "scenarios/farm-map.toml")
    best = sd.design(farm.replace(search={"patterns": ["free"], "effort": 0.1})).best
    assert best.map.variance < 0.26333  # Brus's annealed points


def test_pooled_zones_need_only_as_many_samples_as_their_one_trend():
    tables = {"domain": {"polygon": SITE, "split": [2, 1]}, "trend": {"degree": 1}}
    search = {"borders": "soft", "patterns": ["square", "free"], "effort": 0.02}
    result = designed({"count": 3}, search, **tables)
    expected = point_variances(
        MODEL, holes_of(result.best), nodes_of(result), lambda p: np.c_[np.ones(len(p)), p]
    )
    assert result.best.map.variance == pytest.approx(expected.mean())


def test_a_single_node_is_sampled_on_the_spot():
    """n samples on the node leave the nugget times 1 + 1/n."""
    assert designed({"variance": 1.4}, {"effort": 0.02}, map={"nodes": [(50, 50)]}).best.count <= 4


def test_candidates_on_one_line_cannot_tell_a_plane():
    road = [(x, 0.3 * x + 5) for x in range(10, 200, 20)]
    with pytest.raises(sd.InputError, match="on one line"):
        designed({"count": 5}, {"candidates": road}, trend={"degree": 1})


def test_a_least_distance_does_not_jam_the_candidates():
    """Only every other one of these can be taken, and only from the first gives six."""
    road = [(x, 50) for x in range(25, 176, 15)]
    result = designed({"count": 6}, {"candidates": road, "min_distance": 30, "effort": 0.2})
    assert sorted(result.best.holes.x) == [25, 55, 85, 115, 145, 175]


@pytest.mark.parametrize(("count", "is_warned"), [(12, False), (20, True)])
def test_a_design_for_a_map_with_few_nodes_for_each_sample_gets_a_warning(count, is_warned):
    result = sd.design(scenario({"count": count}))
    notes = [note for note in result.warnings if f"only 200 nodes for {count} samples" in note]
    assert len(notes) == is_warned
