"""What is delivered, recomputed from its files by methods that share nothing with the engine."""

import csv
import pickle
import subprocess
import sys

import numpy as np
import oracle
import pytest
import shapely

import sampledesign as sd
from sampledesign._studies.design import comparison

EVERY_PATTERN = ["square", "triangular", "aligned", "stratified", "free", "random"]
WEST = shapely.Polygon([(0, 0), (170, 0), (150, 210), (0, 160)], [[(40, 40), (90, 50), (50, 95)]])
EAST = shapely.Polygon([(170, 0), (300, 40), (280, 180), (150, 210)])
SITE = WEST | EAST
MODEL = sd.Nugget(1) + sd.Spherical(6, (140, 60), azimuth=50) + sd.Exponential(3, 300)
DRILLED = [[20, 20], [25, 130], [120, 100], [230, 90], [230, 90], [340, 100]]
ZONES = [{"name": "west", "polygon": WEST}, {"name": "east", "polygon": EAST, "cost": 2}]
CASES = {
    "fresh": {"domain": SITE},
    "zoned": {"zones": ZONES, "search": {"estimator": "mean"}},
    "infill": {"domain": SITE, "samples": DRILLED, "search": {"min_distance": 12}},
    "zoned infill": {"zones": ZONES, "samples": DRILLED},
    "polygonal": {"zones": ZONES, "samples": DRILLED, "search": {"estimator": "polygonal"}},
}


@pytest.fixture(scope="module")
def own():
    return oracle.within(MODEL.to_dict(), SITE)


@pytest.fixture(scope="module", params=CASES)
def delivered(request, tmp_path_factory):
    case = CASES[request.param]
    search = {"patterns": EVERY_PATTERN, "effort": 0.05, **case.get("search", {})}
    result = sd.design(
        sd.Scenario(**case | {"search": search}, variogram=MODEL, target={"variance": 0.3})
    )
    folder = tmp_path_factory.mktemp("design")
    result.save(folder, report=False)
    return result, folder


def rows_of(folder, design):
    with (folder / design.samples).open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    numbers = np.array([[float(row[key]) for key in ("x", "y", "weight")] for row in rows])
    return rows, numbers[:, :2], numbers[:, 2]


def test_every_variance_follows_from_its_csv(delivered, own):
    result, folder = delivered
    table = MODEL.to_dict()
    assert [design.pattern for design in result.designs] == EVERY_PATTERN
    for design in result.designs:
        rows, points, weights = rows_of(folder, design)
        assert weights.sum() == pytest.approx(1, abs=1e-12)
        assert sum(row["status"] == "new" for row in rows) == design.count
        if design.basis == "exact":
            expected = oracle.variance(table, points, weights, SITE, own)
            assert design.variance == pytest.approx(expected, rel=1e-6)
            continue
        # One independent point from each stratum, or from the zone: Σ weight² γ̄(stratum, stratum).
        strata = [shapely.from_wkt(wkt) for zone in design.strata.values() for wkt in zone]
        strata = strata or [shapely.from_wkt(zone.wkt) for zone in result.site.zones]
        assert shapely.union_all(strata).symmetric_difference(SITE).area < 1e-6
        expected = 0.0
        for stratum in strata:
            inside = weights[shapely.contains_xy(stratum, *points.T)]
            assert inside.sum() == pytest.approx(stratum.area / SITE.area)
            expected += inside @ inside * oracle.within(table, stratum, order=6)
        assert design.variance == pytest.approx(expected, rel=1e-5)


def test_the_variance_after_each_hole_is_that_of_the_holes_so_far(delivered):
    result, _ = delivered
    settings = {key: value for key, value in result.scenario.items() if key != "samples"}
    for design in (design for design in result.designs if design.pattern in ("square", "free")):
        holes = design.holes
        order = np.array([place or 0 for place in holes.order])
        assert sorted(order[order > 0]) == list(range(1, design.count + 1))
        for stage in (2, 3, design.count // 2, design.count):
            so_far = np.column_stack([holes.x, holes.y])[order <= stage]
            expected = sd.evaluate(sd.Scenario(**settings, samples=so_far)).variance
            assert holes.variance_after[holes.order.index(stage)] == pytest.approx(
                expected, rel=1e-6
            )


def test_half_a_campaign_beats_most_other_halves(delivered):
    result, _ = delivered
    holes = next(design for design in result.designs if design.pattern == "free").holes
    points, order = np.column_stack([holes.x, holes.y]), np.array([k or 0 for k in holes.order])
    rng, half = np.random.default_rng(0), order.max() // 2

    def kriged(order):
        return sd.estimation_variance(MODEL, points[order <= half], SITE).variance

    shuffled = [np.r_[order[order == 0], rng.permutation(order[order > 0])] for _ in range(20)]
    assert kriged(order) < np.median([kriged(other) for other in shuffled])


def test_a_grid_is_where_its_spacing_azimuth_and_origin_say(delivered):
    result, _ = delivered
    for design in result.designs[:3]:
        holes = design.holes
        for zone in design.zones:
            new = (np.array(holes.zone) == zone.name) & (np.array(holes.status) == "new")
            lags = np.column_stack([holes.x, holes.y])[new] - zone.origin
            east, north = np.sin(np.radians(zone.azimuth)), np.cos(np.radians(zone.azimuth))
            lines = lags @ [-north, east] / zone.spacing[1]
            places = lags @ [east, north] / zone.spacing[0] - zone.shear * lines
            assert np.r_[lines, places] == pytest.approx(np.r_[lines, places].round(), abs=1e-6)
            assert np.all(np.diff(lines.round()) >= 0) or np.all(np.diff(lines.round()) <= 0)


def test_the_trade_off_surrounds_the_design_and_hides_nothing_cheaper(delivered):
    for design in delivered[0].designs:
        costs, variances = np.array([(point.cost, point.variance) for point in design.trade_off]).T
        assert (design.cost, design.variance) in zip(costs, variances, strict=True)
        assert costs[0] < design.cost < costs[-1]
        assert np.all(np.diff(costs) > 0) and np.all(np.diff(variances) < 0)
        if design.pattern not in ("stratified", "random"):
            assert np.all(variances[costs < design.cost] > 0.3)


def test_a_doubted_variogram_is_judged_with_the_delivered_weights(delivered):
    result, folder = delivered
    design = result.designs[0]
    _, points, weights = rows_of(folder, design)
    cases = {case.name: case.variance for case in design.sensitivity.cases}
    shorter = sd.Nugget(1.25) + sd.Spherical(6, (105, 45), azimuth=65) + sd.Exponential(3, 225)
    expected = sd.estimation_variance(shorter, points, SITE, estimator=weights).variance
    assert cases["range −25%, higher nugget, azimuth +15°"] == pytest.approx(expected, rel=1e-6)
    assert sum(case.kind == "origin" for case in design.sensitivity.cases) == 8
    doubts = [case.variance for case in design.sensitivity.cases if case.kind == "variogram"]
    assert design.sensitivity.worst_variance == max(doubts)


def test_one_seed_gives_one_result_on_any_number_of_cores():
    search = {"patterns": EVERY_PATTERN, "effort": 0.05}
    scenario = sd.Scenario(
        **CASES["zoned infill"], variogram=MODEL, target={"count": 15}, search=search
    )
    one = sd.design(scenario, jobs=1)
    # A process that compiled the kernels rounds differently from its workers, which load them. This
    # one may have, so the comparison is made in another.
    compare = (
        "import pickle, sys, sampledesign as sd; site = pickle.load(sys.stdin.buffer); "
        "assert sd.design(site, jobs=1).to_json() == sd.design(site, jobs=3).to_json()"
    )
    subprocess.run([sys.executable, "-c", compare], input=pickle.dumps(scenario), check=True)
    same, other = (
        sd.design(scenario.replace(search=search | {"patterns": ["random"], "seed": seed}), jobs=1)
        for seed in (0, 1)
    )
    assert same.best.holes.x == one.designs[EVERY_PATTERN.index("random")].holes.x
    assert other.best.holes.x != same.best.holes.x


def test_a_probability_sample_averages_its_stated_variance_over_seeds(monkeypatch):
    monkeypatch.setattr(comparison, "certify", lambda *_: None)  # nine tenths of the time
    scenario = sd.Scenario(domain=EAST, variogram=MODEL, target={"count": 6})
    ratios = []
    for seed in range(100):
        search = {"patterns": ["stratified"], "seed": seed, "effort": 0.01}
        design = sd.design(scenario.replace(search=search), jobs=1).best
        ratios.append(design.holes.variance_after[design.holes.order.index(6)] / design.variance)
    assert np.mean(ratios) == pytest.approx(1, abs=3 * np.std(ratios) / 100**0.5)
    assert min(ratios) < 1 < max(ratios)
