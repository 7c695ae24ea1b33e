"""Cross-validation, and the warnings about an estimate. Every site here is invented."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

import sampledesign as sd
from sampledesign._averages.covariance_model import CovarianceModel
from sampledesign._kriging.cross_validation import leave_one_out
from sampledesign._report.page import render_page
from sampledesign._report.registry import view_of

SQUARE = {"rectangle": [0, 0, 100, 100]}
MODEL = sd.Nugget(0.1) + sd.Spherical(0.4, 40)
QUICK = {"patterns": ["square"], "effort": 0.1}


def spherical(distances, reach=40):
    r = np.minimum(distances / reach, 1)
    return 1 - 1.5 * r + 0.5 * r**3


def survey(count=80, seed=0):
    """A normal field with the variogram `MODEL`."""
    random = np.random.default_rng(seed)
    points = random.uniform(0, 100, (count, 2))
    covariance = 0.4 * spherical(cdist(points, points)) + 0.1 * np.eye(count)
    return points, 5 + np.linalg.cholesky(covariance) @ random.standard_normal(count)


def scenario(points, values, variogram=MODEL, **tables):
    samples = {"points": np.asarray(points).tolist(), "values": np.asarray(values).tolist()}
    return sd.Scenario(**{"domain": SQUARE, **tables}, variogram=variogram, samples=samples)


def sentence(result):
    return view_of(result).summary(result).sentence


@pytest.mark.parametrize("trend", [False, True])
@pytest.mark.parametrize("model", [MODEL, sd.Nugget(0.1) + sd.Power(0.02, 1.5)], ids=repr)
def test_the_closed_form_is_kriging_each_sample_in_turn(model, trend):
    points, values = survey(15)
    drift = np.column_stack([np.ones(15), points + 4e6]) if trend else np.ones((15, 1))
    found = leave_one_out(CovarianceModel.of(model), points, values, drift if trend else None)
    drift[:, 1:] -= 4e6
    system = np.block([[model(cdist(points, points)), drift], [drift.T, 0 * drift.T @ drift]])
    for row, error, variance in zip(found.rows, found.errors, found.variances, strict=True):
        others = np.delete(np.arange(len(system)), row)
        weights = np.linalg.solve(system[np.ix_(others, others)], system[others, row])
        assert error == pytest.approx(values[row] - weights[:14] @ values[others[:14]], abs=1e-6)
        assert variance == pytest.approx(weights @ system[others, row], rel=1e-6)
    assert len(found.rows) == 15


def test_twins_are_left_out_together():
    points = np.array([[0, 0], [0, 0], [10, 0], [20, 0.0]])
    found = leave_one_out(CovarianceModel.of(sd.Nugget(1)), points, np.array([1, 3, 6, 8.0]))
    assert (found.errors[0], found.variances[0]) == pytest.approx((2 - 7, 1 / 2 + 1 / 2))


def test_thousands_of_samples_are_all_checked():
    random = np.random.default_rng(1)
    points, values = random.uniform(0, 100, (5000, 2)), random.normal(0, 2, 5000)
    found = leave_one_out(CovarianceModel.of(sd.Nugget(4)), points, values)
    assert sorted(found.rows) == list(range(5000))
    assert found.squares.mean() == pytest.approx(values.var() / 4, rel=0.01)


@pytest.mark.parametrize("seed", range(5))
def test_sound_values_get_no_warning(seed):
    result = sd.evaluate(scenario(*survey(seed=seed), target={"relative_margin": 0.1}))
    assert (result.warnings, result.meets_target) == ([], True)
    assert result.cross_validation[0].verdict == "consistent"


def test_a_sill_three_times_too_low_is_doubted_and_still_answered():
    points, values = survey(200)
    result = sd.evaluate(scenario(points, 3**0.5 * values, target={"margin": 1}))
    assert result.warnings[0].startswith("The variogram may not describe these values.")
    assert result.cross_validation[0].ratio == pytest.approx(3, rel=0.25)
    assert result.meets_target


@pytest.mark.parametrize(
    ("change", "table", "cause"),
    [
        (np.exp, {}, 'add transform = "log"'),
        (lambda z: 10**z, {}, "base-10"),
        (lambda z: 1e4 * (z - 5), {}, "another unit"),
        (lambda z: z / 1e4, {}, "another unit"),
        (lambda z: z, {"transform": "log"}, "logarithms already"),
        (lambda z: np.append(z[:-1], 999), {}, 'from "80"'),
        (lambda z: 0 * z + 3, {}, "Every value is the same"),
    ],
)
def test_a_contradiction_comes_first_with_its_cause(change, table, cause):
    points, values = survey()
    given = scenario(points, change(values), MODEL.to_dict() | table, target={"margin": 100})
    result = sd.evaluate(given)
    assert sentence(result).startswith("The variogram does not describe these values.")
    assert cause in sentence(result)
    assert json.loads(result.to_json())["meets_target"] is False


def test_two_samples_can_contradict_a_variogram_but_not_by_being_equal():
    points = [(20, 20), (80, 80)]
    [check] = sd.evaluate(scenario(points, [400, 1200])).cross_validation
    assert (check.ratio, check.verdict) == (pytest.approx(800**2 / (2 * 0.5)), "contradicted")
    assert sd.evaluate(scenario(points, [5, 5])).warnings == []


def test_no_study_claims_anything_under_a_contradiction():
    points, values = survey()
    given = scenario(points, np.exp(values), target={"margin": 1}, search=QUICK)
    design = sd.design(given, jobs=1)
    assert (design.best.meets_target, design.bound) == (False, None)
    text = render_page(design) + sentence(design)
    assert "does not describe these values" in text
    assert not any(claim in text for claim in ("are needed", "already meet", "is met", "proved"))
    spacing = sd.spacing(given, blocks=[50], spacings=[25], patterns=["square"], jobs=1)
    assert (spacing.best, spacing.rows[0].meets_rule) == (None, False)
    sweep = sd.sweep(given, {"variogram.nugget": [0.1]}, study="evaluate", jobs=1)
    for result in (design, spacing, sweep):
        assert sentence(result).startswith("The variogram does not describe these values")


def test_an_unreachable_target_names_the_contradiction():
    points, values = survey()
    search = QUICK | {"max_count": 5}
    given = scenario(points, values / 1e4, target={"relative_margin": 0.1}, search=search)
    with pytest.raises(sd.UnreachableTargetError, match=r"^The variogram does not describe"):
        sd.design(given, jobs=1)


def test_zones_are_checked_about_their_own_means_and_variograms():
    points, values = survey(120)
    east = points[:, 0] > 50
    zones = [
        {"name": "west", "rectangle": [0, 0, 50, 100]},
        {"name": "east", "rectangle": [50, 0, 100, 100]},
    ]
    assert sd.evaluate(scenario(points, values + 100 * east, zones=zones)).warnings == []
    zones[1]["variogram"] = sd.Nugget(1e-3)
    checks = sd.evaluate(scenario(points, values, zones=zones)).cross_validation
    verdicts = [(check.zones, check.verdict) for check in checks]
    assert verdicts == [(["west"], "consistent"), (["east"], "contradicted")]


def test_a_smooth_model_on_close_samples_warns_of_its_weights_and_estimate():
    points = [(30, 30), (30, 30.05), (70, 35), (45, 70), (85, 80)]
    result = sd.evaluate(scenario(points, [20.3, 19.5, 20.1, 19.9, 20.2], sd.Gaussian(1, 90)))
    assert not 19.5 <= result.estimate.mean <= 20.3
    for words in ("lies outside the values", "weights are extreme", "nugget is probably"):
        assert any(words in warning for warning in result.warnings)


@pytest.mark.parametrize("nugget", [0, 0.1])
def test_twins_that_differ_are_held_against_the_nugget(nugget):
    points, values = survey(30)
    twinned = np.vstack([points, points[:2]]), np.append(values, values[:2] + 0.6)
    result = sd.evaluate(scenario(*twinned, sd.Nugget(nugget) + sd.Spherical(0.5, 25)))
    warned = ["semivariance is 0.18 against 0." in warning for warning in result.warnings]
    assert warned == [True] * (nugget == 0)


def clustered():
    """Poor ground on a grid, and 25 samples inside one of its 16 cells, which is rich."""
    grid = 12.5 + 25 * np.mgrid[:4, :4].reshape(2, -1).T
    cluster = 85.5 + np.mgrid[:5, :5].reshape(2, -1).T
    noise = np.random.default_rng(0).normal(0, 1, 40)
    return np.vstack([grid[:-1], cluster]), np.repeat([4.0, 20.0], [15, 25]) + noise


@pytest.mark.parametrize(
    ("model", "estimator", "remedy"),
    [
        (sd.Nugget(60), "kriging", "polygonal"),
        (sd.Nugget(1) + sd.Spherical(15, 30), "mean", "kriging"),
    ],
)
def test_clustering_that_moves_the_mean_is_named(model, estimator, remedy):
    points, values = clustered()
    result = sd.evaluate(scenario(points, values, model, search={"estimator": estimator}))
    assert result.estimate.mean == pytest.approx(values.mean())
    [warning] = result.warnings
    assert "clustered" in warning
    assert f'estimator = "{remedy}"' in warning


def test_a_relative_margin_is_a_share_of_the_estimate():
    points, values = clustered()
    model, target = sd.Nugget(1) + sd.Spherical(15, 30), {"relative_margin": 0.15}
    zones = [{"name": "all", **SQUARE, "target": target}]
    result = sd.evaluate(scenario(points, values, model, target=target, zones=zones))
    assert result.estimate.mean == pytest.approx(4 + 16 / 16, abs=0.5)
    assert 0.15 * result.estimate.mean < result.margin < 0.15 * values.mean()
    for judged in (result, result.zones[0]):
        assert judged.target.mean == pytest.approx(result.estimate.mean)
        assert judged.meets_target is False
    stated = sd.evaluate(scenario(points, values, model, target=target | {"mean": 14}))
    assert stated.target.mean == 14
    assert "looser than it reads" in stated.warnings[0]


@pytest.mark.parametrize(("key", "warned"), [("invented = true", True), ("", False)])
def test_an_invented_variogram_is_named(tmp_path, key, warned):
    (tmp_path / "s.toml").write_text(
        "domain.rectangle = [0, 0, 300, 300]\nsamples.points = [[150, 150]]\n"
        f"[variogram]\n{key}\nnugget = 0.1\n"
        'structures = [{ model = "spherical", sill = 0.9, range = 100 }]\n'
    )
    assert ["invented" in note for note in sd.evaluate(tmp_path / "s.toml").warnings] == [
        True
    ] * warned


def table(points):
    x, y = np.transpose(points)
    return pd.DataFrame({"x": x, "y": y, "v": 3 + np.sin(x / 9) + np.cos(y / 7 + x / 20)})


ALONG = np.arange(0, 200, 4.0)
WOBBLE = np.random.default_rng(0).normal(0, 1, 50)


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        (np.c_[ALONG, 0.6 * ALONG + WOBBLE], "one line"),
        (np.r_[np.c_[ALONG, WOBBLE], np.c_[ALONG, 30 + WOBBLE]], "two lines"),
        (np.r_[np.c_[ALONG, WOBBLE + 100], np.c_[WOBBLE + 101, ALONG]], "two lines"),
        (np.vstack([np.c_[ALONG, WOBBLE + y] for y in (0, 90, 180)]), "only 1 direction"),
    ],
)
def test_anisotropy_is_refused_where_the_samples_cannot_show_it(points, cause):
    with pytest.raises(sd.InputError, match=cause):
        sd.fit(table(points), "v", anisotropy=True, cutoff=70, crs="local")


def test_a_held_nugget_leaves_the_least_squares_sill():
    result = sd.fit(table(survey(150)[0]), "v", nugget=0.07, crs="local")
    [part] = result.model.structures
    h, gamma, pairs = np.array([(c.distance, c.semivariance, c.pairs) for c in result.lags]).T
    shape, weights = 1 - spherical(h, part.range), pairs / h**2
    assert result.model.nugget == 0.07
    sill = (weights * shape) @ (gamma - 0.07) / (weights @ shape**2)
    assert part.sill == pytest.approx(sill, rel=1e-3)
    assert result.cross_validation[0].count == 150
    with pytest.raises(sd.InputError, match="zero or more"):
        sd.fit(table(survey()[0]), "v", nugget=-1)
