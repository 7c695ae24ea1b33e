"""Mistakes about logarithms and means that a ratio alone lets pass. Every site here is invented."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

import sampledesign as sd
from sampledesign._report.registry import view_of

SQUARE = {"rectangle": [0, 0, 100, 100]}
HALVES = [
    {"name": "poor", "rectangle": [0, 0, 50, 100]},
    {"name": "rich", "rectangle": [50, 0, 100, 100]},
]
NUGGET = {"nugget": 0.2, "transform": "log"}


def field(seed, ranges=(30, 30), count=150):
    """Points, and normal values with a nugget of 0.3 and a spherical sill of 0.9."""
    random = np.random.default_rng(seed)
    points = random.uniform(0, 100, (count, 2))
    r = np.minimum(cdist(points / ranges, points / ranges), 1)
    covariance = 0.9 * (1 - 1.5 * r + 0.5 * r**3) + 0.3 * np.eye(count)
    return points, np.linalg.cholesky(covariance) @ random.standard_normal(count)


def samples(points, values):
    return {"points": points.tolist(), "values": values.tolist()}


def halves(factor):
    """Twenty samples in each half, whose means are 1 and `factor`."""
    points = np.mgrid[6:100:12.5, 10:100:20].reshape(2, -1).T
    values = np.tile([0.6, 1.4, 0.5, 1.5], 10) * np.where(points[:, 0] > 50, factor, 1)
    return samples(points, values)


def sentence(result):
    return view_of(result).summary(result).sentence


def test_zones_of_unlike_means_are_each_scaled_to_their_own():
    result = sd.evaluate(sd.Scenario(zones=HALVES, variogram=NUGGET, samples=halves(8)))
    each = np.expm1(0.2) / 20
    assert [zone.variance for zone in result.zones] == pytest.approx([each, 64 * each])
    assert result.variance == pytest.approx(65 * each / 4)
    assert result.warnings == []


def test_zones_of_like_means_share_one():
    result = sd.evaluate(sd.Scenario(zones=HALVES, variogram=NUGGET, samples=halves(1.4)))
    each = 1.2**2 * np.expm1(0.2) / 20
    assert [zone.variance for zone in result.zones] == pytest.approx([each, each])


def test_a_zone_with_one_low_sample_keeps_the_shared_mean():
    given = {"points": [(25, 50), (60, 20), (75, 50), (90, 80)], "values": [0.4, 2, 1, 3]}
    model = {"nugget": 1, "transform": "log"}
    poor, _ = sd.evaluate(sd.Scenario(zones=HALVES, variogram=model, samples=given)).zones
    assert poor.variance == pytest.approx(1.2**2 * np.expm1(1))


def test_stated_means_scale_zones_that_have_no_values():
    zones = [
        zone | {"target": {"relative_margin": 0.2, "mean": mean}}
        for zone, mean in zip(HALVES, (1, 8), strict=True)
    ]
    given = sd.Scenario(zones=zones, variogram=NUGGET, samples={"points": halves(1)["points"]})
    each = np.expm1(0.2) / 20
    assert [zone.variance for zone in sd.evaluate(given).zones] == pytest.approx([each, 64 * each])


def test_soft_borders_keep_one_mean_and_say_what_that_costs():
    model = NUGGET | {"structures": [{"model": "spherical", "sill": 0.8, "range": 50}]}
    given = sd.Scenario(
        zones=HALVES, variogram=model, samples=halves(20), search={"borders": "soft"}
    )
    assert any('zone "rich" may be 1.' in note for note in sd.evaluate(given).warnings)


def test_simulation_gives_each_zone_its_own_mean(monkeypatch):
    pytest.importorskip("gstools")
    monkeypatch.setattr("sampledesign._simulation.surveys._FEWEST_NODES", 100)
    given = sd.Scenario(zones=HALVES, variogram=NUGGET, samples=halves(8))
    result = sd.validate(given, fields=400, jobs=1)
    assert result.observed_variance.holds(65 * np.expm1(0.2) / 80)


@pytest.mark.parametrize("mean", [0.3, 1.6])
def test_a_variogram_of_logarithms_is_noticed_on_grades_near_one(mean):
    points, logs = field(0)
    given = samples(points, mean * np.exp(logs) / np.exp(logs).mean())
    model = sd.Nugget(0.3) + sd.Spherical(0.9, 30)
    result = sd.evaluate(sd.Scenario(domain=SQUARE, variogram=model, samples=given))
    assert 'add transform = "log"' in result.warnings[0]
    assert "may not describe these values" in sentence(result)
    raw = sd.Nugget(mean**2 * (np.exp(1.2) - np.exp(0.9))) + sd.Spherical(
        mean**2 * np.expm1(0.9), 25
    )
    assert sd.evaluate(sd.Scenario(domain=SQUARE, variogram=raw, samples=given)).warnings == []


def test_a_sill_far_beyond_the_site_is_said_to_widen_the_margins():
    """A structure that is flat over the site multiplies every variance by exp(sill)."""
    model = NUGGET | {"structures": [{"model": "spherical", "sill": 2, "range": 1e6}]}
    result = sd.evaluate(sd.Scenario(domain=SQUARE, variogram=model, samples=halves(1)))
    assert result.variance == pytest.approx(np.exp(2) * np.expm1(0.2) / 40, rel=1e-2)
    assert any("2.7 times too wide" in note for note in result.warnings)


@pytest.mark.parametrize(("ranges", "doubted"), [((30, 30), True), ((60, 12), False)])
def test_a_fit_doubts_an_anisotropy_that_estimates_no_better(ranges, doubted):
    points, values = field(0, ranges, count=300)
    table = pd.DataFrame({"x": points[:, 0], "y": points[:, 1], "v": values})
    result = sd.fit(table, "v", anisotropy=True, crs="local")
    assert any("may be chance" in note for note in result.warnings) == doubted


def test_a_fit_of_logarithms_does_not_extrapolate_its_sill():
    """These logarithms rise across the site, so their variogram never levels off."""
    points, noise = field(0, ranges=(1, 1))
    values = np.exp(points[:, 0] / 40 + 0.4 * noise)
    table = pd.DataFrame({"x": points[:, 0], "y": points[:, 1], "v": values})
    margins = [
        sd.evaluate(
            sd.Scenario(
                domain=SQUARE,
                variogram=sd.fit(table, "v", log=log, crs="local").to_dict(),
                samples=samples(points, values),
            )
        ).margin
        for log in (True, False)
    ]
    # The raw variogram needs no exponential, so its sill beyond the site does no harm.
    assert margins[0] == pytest.approx(margins[1], rel=0.3)


def test_a_contradicted_design_ends_by_saying_that_the_crew_gets_no_files():
    given = sd.Scenario(
        domain=SQUARE,
        variogram=sd.Nugget(0.2),
        samples=halves(1000),
        target={"count": 2},
        search={"patterns": ["square"], "effort": 0.1},
    )
    assert sentence(sd.design(given, jobs=1)).endswith("No files are written for the crew.")
