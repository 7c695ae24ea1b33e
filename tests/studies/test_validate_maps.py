"""Maps and trends, checked by simulation."""

import map_oracle
import numpy as np
import pandas as pd
import pytest
import shapely

pytest.importorskip("gstools")

import sampledesign as sd
from sampledesign._model.trend import Trend
from sampledesign._simulation import maps, weights
from sampledesign._simulation.spectra import spectrum_of
from sampledesign._simulation.trends import Functions
from sampledesign._studies.validate import map_check, study

QUICK = {"fields": 800, "cv": 0, "jobs": 1}
SITE = {"rectangle": [0, 0, 200, 100]}
MODEL = {
    "nugget": 1,
    "structures": [{"model": "spherical", "sill": 4, "range": [90, 50], "azimuth": 60}],
}
SAMPLES = np.random.default_rng(3).uniform([-5, 0], [170, 100], (24, 2))
ZONES = [
    {"name": "west", "rectangle": [0, 0, 80, 100]},
    {"name": "east", "rectangle": [80, 0, 200, 100]},
]


@pytest.fixture(autouse=True)
def few_waves(monkeypatch):
    """They widen the bars, and bias nothing."""
    monkeypatch.setattr(study, "_wave_count", lambda *_: 256)
    monkeypatch.setattr(map_check, "_WAVES", 256)


def scenario(**tables):
    ground = {} if "zones" in tables else {"domain": SITE}
    usual = {"variogram": MODEL, "samples": SAMPLES, "map": {"cell": 20}}
    return sd.Scenario(**ground | usual | tables)


def assert_confirmed(result):
    local = result.map
    assert local.agrees
    assert result.observed_variance.holds(result.variance)
    assert local.mean.observed_variance.high < 1.2 * local.mean.variance
    assert result.log or local.coverage.holds(0.95)


def test_the_worst_of_many_alike_nodes_is_not_overstated():
    # With pure nugget every node has the variance 1 + 1/n. The noisiest would show a third more.
    result = sd.validate(
        scenario(variogram=sd.Nugget(1), map={"cell": 5, "statistic": "max"}),
        **QUICK | {"fields": 200},
    )
    assert_confirmed(result)
    assert result.map.chosen.observed_variance.value == pytest.approx(1 + 1 / 24, rel=0.06)


@pytest.mark.parametrize("borders", ["hard", "soft"])
def test_blocks_in_zones_under_a_trend(borders, tmp_path):
    x, y = np.mgrid[-5:200:10, 5:100:10].reshape(2, -1)
    pd.DataFrame({"x": x, "y": y, "wet": np.sin(x / 30) + (y > 60)}).to_csv(
        tmp_path / "grid.csv", index=False
    )
    result = sd.validate(
        scenario(
            zones=ZONES,
            map={"cell": 20, "block": [20, 20], "statistic": 0.9},
            trend={"degree": 1, "covariates": ["wet"], "file": tmp_path / "grid.csv"},
            search={"borders": borders},
        ),
        **QUICK,
    )
    assert_confirmed(result)
    assert [(zone.name, zone.agrees) for zone in result.map.zones] == [
        ("west", True),
        ("east", True),
    ]


@pytest.mark.parametrize("block", [{}, {"block": [50, 50]}])
@pytest.mark.parametrize("transform", [{}, {"transform": "log"}])
def test_a_layer(block, transform, monkeypatch):
    monkeypatch.setattr("sampledesign._simulation.surveys._FEWEST_NODES", 100)
    structure = {"model": "exponential", "sill": 0.2, "range": [150, 100, 15], "azimuth": 20}
    layer = scenario(
        domain=SITE | {"thickness": 12, "core_length": 3},
        variogram={"nugget": 0.1, "structures": [structure]} | transform,
        samples=SAMPLES[:6],
        map={"cell": 50} | block,
    )
    assert_confirmed(sd.validate(layer, **QUICK))


@pytest.mark.parametrize("factor", [0.7, 1.3])
def test_a_map_that_is_30_per_cent_off_is_rejected(factor, monkeypatch):
    aimed = scenario(map={"cell": 20, "statistic": "max"}, target={"of": "map", "variance": 9})
    honest = sd.evaluate(aimed)
    nodes = {"variance": [factor * each for each in honest.node_map.variance]}
    summed = {key: factor * getattr(honest.map, key) for key in ("variance", "mean_variance")}
    wrong = {
        "node_map": honest.node_map.model_copy(update=nodes),
        "map": honest.map.model_copy(update=summed),
    }
    monkeypatch.setattr(study, "evaluate_site", lambda *_: honest.model_copy(update=wrong))
    result = sd.validate(aimed, pattern="existing", **QUICK)
    local = result.map
    assert not result.agrees
    assert not any(check.agrees for check in [local.chosen, local.mean, *local.bands])
    assert local.chosen.observed_variance.holds(honest.map.variance)
    assert not local.coverage.holds(0.95)
    assert "The prediction for the map lies outside" in " ".join(result.warnings)
    assert "do not confirm the map’s precision" in result._repr_html_()


def test_weights_that_ignore_the_trend_are_rejected(monkeypatch):
    ordinary = sd.evaluate(scenario())
    monkeypatch.setattr(study, "evaluate_site", lambda *_: ordinary)
    monkeypatch.setattr(
        maps,
        "node_weights",
        lambda *given: weights.node_weights(*given[:-1], [f[:, :1] for f in given[-1]]),
    )
    result = sd.validate(scenario(trend={"degree": 1}), **QUICK | {"fields": 200})
    assert result.observed_variance.low > 3 * result.variance
    assert result.map.mean.observed_variance.low > 3 * result.map.mean.variance


def test_a_drawn_design_that_is_not_recommended_is_checked_on_its_own_points(tmp_path):
    search = {"patterns": ["square", "random"], "effort": 0.02}
    aimed = scenario(samples=None, target={"of": "map", "count": 8}, search=search)
    result = sd.validate(aimed, pattern="random", **QUICK)
    assert_confirmed(result)
    assert (result.pattern, result.basis, result.of) == ("random", "exact", "map")
    names = list(result.to_frame().name)
    assert (names[0], names[-1]) == ("Map, typical", "Site’s average")
    result.save(tmp_path)
    assert sd.load_result(tmp_path).map == result.map


@pytest.mark.parametrize(
    "structure",
    [
        sd.Spherical(4, (90, 50), azimuth=30),
        sd.Exponential(4, 90),
        sd.Gaussian(4, 60),
        sd.Cubic(4, 90),
        sd.Matern(4, scale=30, smoothness=1.5),
        sd.Linear(0.1),
    ],
)
def test_the_weights_are_the_textbooks(structure, monkeypatch):
    model, nodes = (sd.Nugget(1) + structure).to_dict(), np.array([[50.0, 40], [190, 90]])
    ground = weights.Ground([spectrum_of(model["structures"][0])], 1, None, 0, 1)
    right, ones = map_oracle.gamma(model, SAMPLES[:, None] - nodes), map_oracle.constant
    expected = map_oracle.solve(model, SAMPLES, right, ones, ones(nodes))[0].T
    for most in (5000, 10):  # one system, and neighbourhoods that hold every sample
        monkeypatch.setattr(weights, "MOST_IN_ONE_SYSTEM", most)
        found = weights.node_weights(ground, SAMPLES, nodes, None, 30, (ones(SAMPLES), ones(nodes)))
        assert found == pytest.approx(expected, abs=1e-6)


def test_a_cubic_is_averaged_exactly():
    functions = Functions(Trend(degree=3), np.array([[-1, -1], [1, 1]]))
    # Over this triangle, the mean of xᵃyᵇ is 2 a! b! / (a + b + 2)!.
    assert functions.over(shapely.Polygon([(0, 0), (1, 0), (0, 1)])) == pytest.approx(
        [1, 1 / 3, 1 / 6, 1 / 10, 1 / 3, 1 / 12, 1 / 30, 1 / 6, 1 / 30, 1 / 10]
    )
