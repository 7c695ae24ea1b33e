"""Zones that share their samples, checked against the oracle's integrals and plain numpy."""

from functools import cache

import numpy as np
import oracle
import pytest
import shapely

import sampledesign as sd
from sampledesign._kriging import pool
from sampledesign._model.layout import Layout
from sampledesign._scenario.resolve import resolve
from sampledesign._studies.design.problem import variance_problem

MODEL = {"nugget": 1.0, "structures": [{"model": "spherical", "sill": 6.0, "range": 120.0}]}
SHORTER = {"nugget": 1.25, "structures": [{"model": "spherical", "sill": 6.0, "range": 90.0}]}
BOXES = {"west": [0, 0, 90, 100], "strip": [90, 0, 100, 100], "east": [100, 0, 200, 100]}
SHAPES = [shapely.box(*box) for box in BOXES.values()]
SITE = shapely.box(0, 0, 200, 100)
POINTS = np.array([(20, 30), (60, 80), (75, 15), (130, 40), (130, 40), (170, 75), (215, 50.0)])
VALUES = np.array([3.0, 5.0, 4.0, 8.0, 7.0, 9.0, 12.0])
DRILLED = {"points": POINTS, "values": VALUES}
NONE = np.empty((0, 2))


def scenario(search=None, own=None, **tables):
    zones = [{"name": k, "rectangle": box, **(own or {}).get(k, {})} for k, box in BOXES.items()]
    search = {"borders": "soft", "effort": 0.05, **(search or {})}
    return sd.Scenario(zones=zones, variogram=MODEL, search=search, **tables)


@cache
def within(shorter, polygon):
    return oracle.within(SHORTER if shorter else MODEL, polygon)


def variance_of(model, points, weights, polygon):
    return oracle.variance(model, points, weights, polygon, within(model is SHORTER, polygon))


def kriged(points, polygon):
    count = len(points)
    matrix = np.ones((count + 1, count + 1))
    matrix[:count, :count], matrix[-1, -1] = oracle.between(MODEL, points), 0
    sides = np.append(oracle.to_polygon(MODEL, points, polygon), 1)
    weights = np.linalg.solve(matrix, sides)[:count]
    return weights, variance_of(MODEL, points, weights, polygon)


def places(found):
    return np.column_stack([found.holes.x, found.holes.y])


def near(value):
    return pytest.approx(value, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize("lost", [[], [1]])
def test_the_site_and_each_zone_are_kriged_from_every_sample(lost):
    values = VALUES.copy()
    values[lost] = np.nan
    known = np.isfinite(values)
    result = sd.evaluate(scenario(samples={"points": POINTS, "values": values}), jobs=1)
    assert result.holes.weight == near(kriged(POINTS, SITE)[0])
    assert result.pooled_variance == result.variance
    assert [zone.count for zone in result.zones] == [3, 0, 3] and result.count == 7
    assert any("Kriging still uses" in note for note in result.warnings)
    for found, shape in zip([result, *result.zones], [SITE, *SHAPES], strict=True):
        weights, variance = kriged(POINTS[known], shape)
        assert found.variance == near(kriged(POINTS, shape)[1])
        assert found.estimate.mean == near(weights @ values[known])
        assert found.estimate.high - found.estimate.mean == near(1.959964 * variance**0.5)


def test_zones_with_one_cell_share_one_grid():
    plan = {"sampling": {"pattern": "grid", "cell": [50, 50]}}
    result = sd.evaluate(scenario(own=dict.fromkeys(BOXES, plan)), jobs=1)
    nodes = [(x, y) for x in (25, 75, 125, 175) for y in (25, 75)]
    assert sorted(map(tuple, places(result))) == nodes
    assert result.variance == near(kriged(np.array(nodes), SITE)[1])
    assert result.elementary_variance is None


def test_a_stated_variance_stays_out_of_the_pool():
    own = {"east": {"sampling": {"variance": 0.2}}}
    result = sd.evaluate(scenario(own=own, samples=POINTS[:3]), jobs=1)
    assert result.variance == near((kriged(POINTS[:3], shapely.box(0, 0, 100, 100))[1] + 0.2) / 4)
    assert [zone.pooled for zone in result.zones] == [True, True, False]
    assert any('zone "east" stay hard' in note for note in result.warnings)


@pytest.mark.parametrize("search", [{"estimator": "mean"}, {"method": "elementary"}])
def test_what_cannot_share_samples_is_refused(search):
    with pytest.raises(sd.InputError, match='or borders = "hard"'):
        scenario(search)


def test_zones_that_are_kept_apart_earn_a_warning():
    def warnings(**own):
        return " ".join(resolve(scenario(own=own)).warnings)

    assert not warnings()
    assert '"west", "strip"; "east"' in warnings(east={"thickness": 5, "core_length": 1})
    assert "shares nothing" in warnings(east={"variogram": MODEL}, west={"variogram": MODEL})


def test_a_pool_needs_a_sample_and_its_zones_do_not():
    problem = variance_problem(resolve(scenario()))
    objective = problem.objective
    bare = [objective.assess_zone(zone, Layout(NONE)) for zone in range(3)]
    assert problem.fewest == [0, 0, 0]
    nothing = objective.assess_site(bare)
    assert nothing.value == nothing.sizing_value == np.inf
    found = objective.assess_site([objective.assess_zone(0, Layout(POINTS[:1])), *bare[1:]])
    assert found.value == objective.assess_site(found.zones).value
    assert found.value == near(kriged(POINTS[:1], SITE)[1])
    assert found.zones[2].value <= bare[2].value * (1 + 1e-9) < np.inf


def test_a_lucky_draw_is_sized_by_its_redraws():
    objective = variance_problem(resolve(scenario())).objective
    redraws = (np.array([(5, 5), (9, 9.0)]), np.array([(5, 90), (9, 70.0)]))
    layouts = [Layout(POINTS[:2], None, (SHAPES[0],), redraws), Layout(NONE), Layout(POINTS[5:6])]
    found = objective.assess_site([objective.assess_zone(*job) for job in enumerate(layouts)])
    for judged, shape in [(found, SITE), (found.zones[0], SHAPES[0])]:
        usual = [kriged(np.vstack([draw, POINTS[5:6]]), shape)[1] for draw in redraws]
        assert judged.value == near(kriged(POINTS[[0, 1, 5]], shape)[1])
        assert judged.sizing_value == near(np.mean(usual))


@pytest.mark.parametrize(("few_zones", "slack"), [(4, 1e-6), (0, 0.01)])
def test_a_large_pool_gives_true_variances_close_to_the_best(monkeypatch, few_zones, slack):
    for name, value in {"MOST_JOINT": 10, "_NEIGHBOURS": 20, "_FEW_ZONES": few_zones}.items():
        monkeypatch.setattr(pool, name, value)
    points = np.random.default_rng(1).random((60, 2)) * (200, 100)
    zonal = variance_problem(resolve(scenario())).variance.zonal
    found = zonal.pool((0, 1, 2)).kriged(points)
    doubted = variance_problem(resolve(scenario().replace(variogram=SHORTER))).variance.zonal
    held = doubted.pool((0, 1, 2)).reassessed(found)
    columns = np.array([found.zone_means(unit) for unit in np.eye(60)])
    assert found.variance == near(kriged(points, SITE)[1])
    for zone, (shape, weights) in enumerate(zip(SHAPES, columns.T, strict=True)):
        assert found.zone_variances[zone] == near(variance_of(MODEL, points, weights, shape))
        assert held.zone_variances[zone] == near(variance_of(SHORTER, points, weights, shape))
        assert found.zone_variances[zone] == pytest.approx(kriged(points, shape)[1], rel=slack)


def test_robust_sizing_holds_the_weights_of_each_zone():
    objective = variance_problem(resolve(scenario({"robust": True}, samples=POINTS))).objective
    found = objective.assess_site([objective.assess_zone(z, Layout(NONE)) for z in range(3)])
    for judged in (found, objective.assess_site(found.zones)):
        for each, shape in zip([judged, *judged.zones], [SITE, *SHAPES], strict=True):
            held = variance_of(SHORTER, POINTS, kriged(POINTS, shape)[0], shape)
            assert each.sizing_value >= held * (1 - 1e-6)
            if each is not judged:
                assert each.cases[-1].value == near(held)


@pytest.mark.parametrize("pattern", ["square", "stratified"])
def test_a_design_is_true_of_its_holes_at_every_stage(pattern):
    tables = {"samples": DRILLED, "target": {"count": 8}, "own": {"east": {"cost": 3}}}
    result = sd.design(scenario({"patterns": [pattern]}, **tables), jobs=1)
    design, points = result.best, places(result.best)
    weights, variance = kriged(points, SITE)
    assert design.variance == near(variance) and design.holes.weight == near(weights)
    assert design.basis == "exact" and design.count > 0
    assert result.existing_variance == near(kriged(POINTS, SITE)[1])
    assert [z.existing_count for z in design.zones] == [3, 0, 3] and design.existing_count == 7
    assert [z.variance for z in design.zones] == near([kriged(points, s)[1] for s in SHAPES])
    order = np.array([place or 0 for place in design.holes.order])
    for place, after in zip(order[7:], design.holes.variance_after[7:], strict=True):
        assert after == near(kriged(points[order <= place], SITE)[1])
    gains = [
        (result.existing_variance - kriged(np.vstack([POINTS, point]), SITE)[1])
        / (3 if zone == "east" else 1)
        for point, zone in zip(points[7:], design.holes.zone[7:], strict=True)
    ]
    assert gains[np.argmin(order[7:])] == near(max(gains))
    cases = {case.name: case.variance for case in design.sensitivity.cases}
    held = variance_of(SHORTER, points, weights, SITE)
    assert cases["range −25%, higher nugget"] == near(held)


def test_simulated_fields_confirm_the_site_and_its_zones():
    pytest.importorskip("gstools")
    result = sd.validate(scenario(samples=DRILLED), fields=1000, cv=0, jobs=1)
    assert result.count == 7 and [zone.name for zone in result.zones] == list(BOXES)
    for check, shape in zip([result, *result.zones], [SITE, *SHAPES], strict=True):
        assert check.observed_variance.holds(kriged(POINTS, shape)[1])


def test_the_page_says_that_samples_are_shared(tmp_path):
    sd.evaluate(scenario(samples=DRILLED), jobs=1).save(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "borders between zones are soft" in page and "from its own samples" not in page


def test_a_pool_too_large_to_check_by_zone_is_checked_as_a_site(monkeypatch, tmp_path):
    pytest.importorskip("gstools")
    monkeypatch.setattr(pool, "MOST_JOINT", 5)
    result = sd.validate(scenario(samples=DRILLED), fields=1000, cv=0, jobs=1)
    assert result.observed_variance.holds(kriged(POINTS, SITE)[1]) and not result.zones
    result.save(tmp_path)
    assert "not one by one" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_pool_beside_an_independent_zone_is_true_at_every_stage():
    tables = {"own": {"west": {"variogram": MODEL}}, "target": {"count": 6}}
    design = sd.design(scenario({"patterns": ["square"]}, samples=POINTS, **tables), jobs=1).best
    points, west = places(design), np.array(design.holes.zone) == "west"
    order = np.array([place or 0 for place in design.holes.order])
    assert design.count > 0
    for place, after in zip(order[7:], design.holes.variance_after[7:], strict=True):
        alone = kriged(points[west & (order <= place)], SHAPES[0])[1]
        shared = kriged(points[~west & (order <= place)], shapely.box(90, 0, 200, 100))[1]
        assert after == near(0.45**2 * alone + 0.55**2 * shared)
