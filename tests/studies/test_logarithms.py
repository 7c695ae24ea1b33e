"""A variogram of logarithms gives the precision of the raw mean. Every site here is invented."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sampledesign as sd
from sampledesign._averages.covariance_model import CovarianceModel
from sampledesign._objectives.mean.bounds.field import radial
from sampledesign._objectives.perturbations import VariogramPerturbation
from sampledesign._variogram.lognormal import Lognormal

DATA = Path(__file__).parents[3] / "shared" / "data"
SQUARE = {"rectangle": [0, 0, 100, 100]}
POINTS = np.array([(20, 25), (70, 15), (45, 55), (85, 70), (15, 85.0)])
VALUES = [31, 64, 22, 90, 47]
MODELS = [
    sd.Nugget(0.1) + sd.Spherical(0.6, 60),
    sd.Nugget(0.2) + sd.Spherical(1.5, 150) + sd.Exponential(0.5, 20) + sd.Cubic(0.4, 35),
    sd.Gaussian(0.3, (30, 15), azimuth=40) + sd.Spherical(0.5, (45, 90), azimuth=130),
]


def of_logs(model):
    return model.to_dict() | {"transform": "log"}


def scenario(model=MODELS[0], values=None, **tables):
    samples = {"points": POINTS.tolist(), "values": values}
    return sd.Scenario(**{"domain": SQUARE, "samples": samples, **tables}, variogram=of_logs(model))


def kriged(model):
    """The weights and the variance over the squared mean, by the midpoint rule on exp C − 1."""

    def covariance(dx, dy):
        return np.expm1(model.total_sill - model(dx, dy))

    x, y = (np.mgrid[:300, :300].reshape(2, -1) + 0.5) / 3
    to_area = np.array([covariance(x - a, y - b).mean() for a, b in POINTS])
    within = np.mean(2 * (covariance(x, y) + covariance(x, -y)) * (1 - x / 100) * (1 - y / 100))
    matrix = covariance(*(POINTS[:, None] - POINTS).T)
    system = np.block([[matrix, np.ones((5, 1))], [np.ones(5), 0]])
    weights = np.linalg.solve(system, np.append(to_area, 1))[:5]
    return weights, weights @ matrix @ weights - 2 * weights @ to_area + within


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_the_estimate_and_variance_are_those_of_the_lognormal_covariance(model):
    weights, variance = kriged(model)
    result = sd.evaluate(scenario(model, VALUES))
    assert result.estimate.mean == pytest.approx(weights @ VALUES, rel=1e-4)
    assert result.variance == pytest.approx(variance * (weights @ VALUES) ** 2, rel=2e-4)


@pytest.mark.skipif(not DATA.is_dir(), reason="The Meuse data are not beside the project.")
def test_meuse_zinc():
    samples = {"file": DATA / "meuse_samples.csv", "value": "zinc"}
    pasted = tomllib.loads(sd.fit(samples["file"], "zinc", log=True).to_toml())
    given = sd.Scenario(domain={"file": DATA / "meuse_area.geojson"}, samples=samples, **pasted)
    result = sd.evaluate(given)
    assert (round(result.estimate.mean, 2), round(result.margin, 1)) == (408.07, 43.8)
    assert result.warnings == []


def test_with_no_values_the_mean_is_the_stated_one_or_the_results_are_relative():
    variance = kriged(MODELS[0])[1]
    stated = sd.evaluate(scenario(target={"margin": 9, "mean": 7}, unit="ppm"))
    assert (stated.variance, stated.unit) == (pytest.approx(49 * variance, rel=2e-4), "ppm")
    relative = sd.evaluate(scenario(target={"relative_margin": 0.5}, unit="ppm"))
    assert relative.std_error == pytest.approx(100 * variance**0.5, rel=2e-4)
    assert (relative.unit, relative.target.mean) == ("% of the mean", None)
    assert relative.meets_target == (1.96 * variance**0.5 < 0.5)
    with pytest.raises(sd.InputError, match="margin = 9 needs one"):
        sd.evaluate(scenario(target={"margin": 9}))


def test_a_zone_with_its_own_variogram_is_scaled_to_its_own_mean():
    zones = [
        {"name": "a", **SQUARE},
        {"name": "b", "rectangle": [100, 0, 200, 100], "variogram": of_logs(MODELS[0])},
    ]
    points = np.vstack([POINTS, POINTS + np.array([100, 0])]).tolist()
    samples = {"points": points, "values": VALUES + [10 * value for value in VALUES]}
    poor, rich = sd.evaluate(scenario(domain={}, zones=zones, samples=samples)).zones
    assert rich.variance == pytest.approx(100 * poor.variance)


def test_a_design_is_the_same_whatever_the_mean_and_keeps_above_its_bound():
    search, target = {"patterns": ["square"], "effort": 0.1}, {"relative_margin": 0.3}
    results = [
        sd.design(scenario(samples=None, target=target | mean, search=search), jobs=1)
        for mean in ({}, {"mean": 0.003})
    ]
    assert results[0].best.count == results[1].best.count >= results[1].bound.count > 1
    assert results[1].bound.variance <= results[1].best.variance <= (0.3 * 0.003 / 1.96) ** 2


def test_a_relative_spacing_rule_needs_no_mean():
    settings = {"blocks": [50], "spacings": [25], "patterns": ["square"], "jobs": 1}
    results = [sd.spacing(scenario(), **settings), sd.spacing(scenario(), mean=3, **settings)]
    assert results[0].best.row.spacing == results[1].best.row.spacing
    with pytest.raises(sd.InputError, match="--mean"):
        sd.spacing(scenario(), margin=2, **settings)


@pytest.mark.parametrize("thickness", [None, 10])
def test_each_term_has_the_shape_that_the_bounds_rely_on(thickness):
    """In the squared lag, its first three derivatives alternate in sign."""
    squared = np.geomspace(1e-5, 100, 300)[:, None] * (1 + 0.1 * np.arange(4))
    for term in CovarianceModel.of(Lognormal(MODELS[1]), thickness).terms:
        for order in (1, 2, 3):
            assert np.min((-1) ** order * np.diff(radial(term, squared), order)) > -1e-9


def test_a_doubt_about_the_variogram_is_applied_to_the_logarithms():
    doubted = VariogramPerturbation(-0.25, 0.5).applied(Lognormal(MODELS[0], 2))
    r = 30 / 45
    expected = 4 * (np.exp(0.75) - np.exp(0.6 * (1 - 1.5 * r + 0.5 * r**3)))
    assert doubted(30) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("model", "tables", "cause"),
    [
        (sd.Linear(1), {}, "needs a sill"),
        (sd.Spherical(7e4, 30), {}, "remove transform"),
        (sd.Spherical(1, 30) + sd.Spherical(1, (90, 40), azimuth=0), {}, "share one anisotropy"),
        (
            sd.Spherical(1, (30, 30, 3)) + sd.Spherical(1, (90, 90, 3)),
            {"domain": SQUARE | {"thickness": 5}},
            "the vertical one",
        ),
        (MODELS[0], {"values": [-1.2, 0.3, 1, 2, 0.5]}, "logarithms already"),
    ],
)
def test_what_has_no_lognormal_covariance_is_refused(model, tables, cause):
    with pytest.raises(sd.InputError, match=cause):
        sd.evaluate(scenario(model, **tables))


def test_a_fit_keeps_its_released_model_of_the_logarithms():
    x, y = np.mgrid[0:100:10, 0:100:10].reshape(2, -1)
    table = pd.DataFrame({"x": x, "y": y, "v": np.exp(np.sin(x / 7) + np.cos(y / 7))})
    logged = sd.fit(table, "v", log=True, crs="local")
    plain = sd.fit(table.assign(v=np.log(table.v)), "v", crs="local")
    assert (logged.model, logged.variogram) == (plain.model, plain.variogram)
    assert tomllib.loads(logged.to_toml())["variogram"] == of_logs(plain.model) == logged.to_dict()


@pytest.mark.parametrize("layer", [{}, {"thickness": 30, "core_length": 10}])
def test_lognormal_fields_confirm_the_variance(layer, monkeypatch):
    pytest.importorskip("gstools")
    monkeypatch.setattr("sampledesign._simulation.surveys._FEWEST_NODES", 100)
    monkeypatch.setattr("sampledesign._simulation.surveys.LOGNORMAL_WAVES", 512)
    given = scenario(values=VALUES, domain=SQUARE | layer)
    result = sd.validate(given, jobs=1)
    assert (result.log, result.agrees) == (True, True)
    # The variogram of the logarithms, merely scaled by the mean, would be rejected.
    naive = sd.evaluate(given.replace(variogram=MODELS[0], samples={"points": POINTS.tolist()}))
    assert not result.observed_variance.holds(
        naive.variance * sd.evaluate(given).estimate.mean ** 2
    )
