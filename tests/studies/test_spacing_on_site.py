"""A spacing study's figures for the real site, against plain kriging on invented sites."""

import numpy as np
import oracle
import pytest
import shapely

import sampledesign as sd
from sampledesign._report.page import render_page
from sampledesign._report.spacing import summary
from sampledesign._studies.spacing import curve
from sampledesign._studies.spacing import study as spacing_study
from sampledesign._studies.spacing.laying import origins
from sampledesign._studies.spacing.widest import widest_on_site

MODEL = sd.Nugget(0.5) + sd.Spherical(1, 60)
ELL = shapely.box(0, 0, 200, 200) - shapely.box(50, 50, 200, 200)
SQUARE = {"rectangle": [0, 0, 100, 100]}


@pytest.fixture(autouse=True)
def fewer_origins(monkeypatch):
    monkeypatch.setattr(spacing_study, "_SITE_WORK", 3e5)


def study(settings, variogram=MODEL, domain=SQUARE, **tables):
    scenario = sd.Scenario(domain=domain, variogram=variogram, **tables)
    return sd.spacing(scenario, jobs=1, patterns="square", **settings)


def grid_on(area, spacing, origin):
    steps = np.arange(-1, 250 / spacing)
    nodes = (np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2) + origin) * spacing
    return nodes[shapely.contains_xy(area, *nodes.T)]


def kriged(holes, nodes, degree=0):
    """The textbook system for points under MODEL."""

    def covariance(a, b):
        r = np.minimum(np.linalg.norm(a[:, None] - b, axis=2) / 60, 1)
        return 1 - 1.5 * r + 0.5 * r**3

    def drift(points):
        return np.column_stack([np.ones(len(points)), points])[:, : 1 + 2 * degree]

    own, terms = covariance(holes, holes) + 0.5 * np.eye(len(holes)), drift(holes)
    system = np.block([[own, terms], [terms.T, np.zeros((terms.shape[1],) * 2)]])
    towards = np.vstack([covariance(holes, nodes), drift(nodes).T])
    return 1.5 - (np.linalg.solve(system, towards) * towards).sum(axis=0)


def test_the_advice_meets_the_rule_on_a_narrow_site_where_the_endless_grid_fails():
    result = study(
        {"blocks": 0, "std_error": 1, "position": "average"}, domain={"polygon": ELL.wkt}
    )
    nodes, shifts = grid_on(ELL, 5, 0.5), np.random.default_rng(0).random((40, 2))

    def mean_variance(spacing):
        return np.mean([kriged(grid_on(ELL, spacing, shift), nodes).mean() for shift in shifts])

    site = result.advice.site
    assert mean_variance(site.spacing) == pytest.approx(1, rel=0.01)
    assert mean_variance(result.best.row.spacing) > 1.04
    assert site.count == pytest.approx(ELL.area / site.spacing**2, abs=1.5)
    assert summary(result).sentence.startswith(f"This site needs about {site.count} holes")
    assert {"site_count", "site_variance"} < set(result.to_frame())


def test_the_map_the_trend_the_old_samples_and_the_excluded_ground_all_count():
    old, pond = np.array([[20.0, 30], [70, 80]]), shapely.box(55, 5, 95, 45)
    result = study(
        {"spacings": 22},
        samples={"points": old.tolist()},
        search={"exclude": [pond.wkt]},
        map={"cell": 10, "statistic": 0.8},
        trend={"degree": 1},
    )
    (site,), square = [row.site for row in result.rows], shapely.box(0, 0, 100, 100)
    found = []
    for north, west in origins(site.origins):  # A grid's lines run north, the next to the west.
        new = grid_on(square - pond, 22, [1 - west, north])
        new = new[np.linalg.norm(new[:, None] - old, axis=2).min(axis=1) > 11]
        variances = kriged(np.vstack([old, new]), grid_on(square, 10, 0.5), degree=1)
        found.append([len(new), np.quantile(variances, 0.8), variances.mean(), variances.max()])
    count, *expected = np.mean(found, axis=0)
    assert site.count == round(count)
    assert [site.error.variance, site.mean.variance, site.worst.variance] == pytest.approx(expected)
    assert "universal kriging" in render_page(result)


def test_a_turned_panel_under_anisotropy_matches_the_oracle():
    model = sd.Nugget(0.2) + sd.Spherical(1, (90, 30), azimuth=70)
    old, barred = [[30, 40], [60, 70], [55, 35]], shapely.box(-1, -1, 101, 101).wkt
    result = study(
        {"spacings": 50, "blocks": [(10, 40)], "azimuth": 30},
        model,
        samples={"points": old},
        search={"exclude": [barred]},
        map={"nodes": {"points": [[50, 50]]}},
    )
    panel = shapely.affinity.rotate(shapely.box(45, 30, 55, 70), -30)
    table, system = model.to_dict(), np.ones((4, 4))
    system[:3, :3], system[3, 3] = oracle.between(table, np.array(old, float)), 0
    towards = np.append(oracle.to_polygon(table, np.array(old, float), panel), 1)
    expected = np.linalg.solve(system, towards) @ towards - oracle.within(table, panel, order=8)
    assert result.rows[0].site.error.variance == pytest.approx(expected, rel=1e-3)
    assert any("replace the point of [map]" in note for note in result.warnings)


def test_a_point_keeps_to_its_zone_and_a_panel_crosses_borders():
    zones = [
        {"name": "wide", "rectangle": [0, 0, 100, 100], "cost": 2},
        {"name": "speck", "rectangle": [100, 0, 102, 2], "cost": 50},
    ]
    scenario = sd.Scenario(zones=zones, variogram=sd.Nugget(8))
    point, panel = sd.spacing(scenario, jobs=1, patterns="square", spacings=50, blocks=[0, 20]).rows
    # Under a pure nugget, n holes give a point 8 (1 + 1/n), and a panel 8 / n.
    assert (point.site.count, point.site.cost, panel.site.count) == (5, 58, 4)
    assert point.site.worst.variance == pytest.approx(16)
    assert panel.site.worst.variance == pytest.approx(2, rel=0.02)


def test_a_target_for_the_map_is_the_rule_and_old_samples_may_be_enough():
    old = grid_on(shapely.box(0, 0, 100, 100), 20, 0.5)
    result = study(
        {"spacings": 30, "position": "worst"},
        samples={"points": old.tolist()},
        target={"of": "map", "relative_margin": 0.2, "mean": 10},
        search={"candidates": {"points": [[5, 5]]}},
    )
    assert result.rule.max_variance == pytest.approx((2 / 1.959964) ** 2)
    assert (result.main_panel, result.statistic, result.advice.site.count) == ("point", "mean", 0)
    sentence = summary(result).sentence
    assert sentence.startswith("No new hole is needed")
    assert "the site’s mean grade, 10, and not of each panel’s own" in sentence
    assert ["candidates" in note for note in result.warnings] == [False, True]
    assert "endless grid alone" in result.warnings[0]


def test_a_site_too_dense_to_krige_claims_only_the_endless_figure(monkeypatch):
    monkeypatch.setattr(curve, "_MOST_FOR_THE_ADVICE", 0)
    result = study({"blocks": 0, "std_error": 1, "spacings": 20})
    assert result.advice is None
    assert "The site’s own figure is not known" in summary(result).sentence


def test_ground_that_may_not_be_drilled_can_put_the_rule_out_of_reach():
    search = {"exclude": [shapely.box(20, -1, 101, 101).wkt], "min_distance": 8}
    result = study({"blocks": 0, "std_error": 1, "spacings": 20}, search=search)
    assert (result.widest[0].status, result.widest[0].site_status) == ("found", "none")
    assert summary(result).sentence.startswith("No spacing")


@pytest.mark.parametrize("guess", [3, 39, 100])
def test_the_search_finds_the_limit_from_any_guess(guess):
    assert widest_on_site(lambda s: (s / 40) ** 2, 1, guess, 100, None)[1] == pytest.approx(
        40, 0.007
    )
    assert widest_on_site(lambda s: s / 40, 1, guess, 100, 15) == ("found", 30)
    assert widest_on_site(lambda s: 0.1, 1, guess, 100, None) == ("any", 100)
    assert widest_on_site(lambda s: 2.0, 1, guess, 100, 5)[0] == "none"


def test_a_result_saved_without_the_sites_figures_is_still_shown():
    saved = study({"blocks": 0, "std_error": 1, "spacings": 20}).model_dump()
    for entry in (*saved["rows"], *saved["widest"]):
        entry.pop("site"), entry.pop("site_status", None)
    assert "Away from the edges" in render_page(sd.SpacingResult.model_validate(saved))
