import json
import tomllib

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist, pdist
from typer.testing import CliRunner

import sampledesign as sd
from sampledesign._cli.main import app
from sampledesign._report.fit import _all_directions
from sampledesign._variogram import experimental


def simulated(count, ranges, azimuth=0.0, nugget=0.1, side=1000.0, seed=1):
    """A spherical field of sill 1, by Cholesky factorisation."""
    random = np.random.default_rng(seed)
    points = random.uniform(0, side, (count, 2))
    sine, cosine = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
    reduced = points @ np.array([[sine, cosine], [cosine, -sine]]) / ranges
    r = np.minimum(cdist(reduced, reduced), 1)
    covariance = 1 - 1.5 * r + 0.5 * r**3 + nugget * np.eye(count)
    values = np.linalg.cholesky(covariance) @ random.standard_normal(count)
    return pd.DataFrame({"x": points[:, 0], "y": points[:, 1], "grade": values})


@pytest.fixture(scope="module")
def table():
    return simulated(300, 250)


def run(*arguments):
    return CliRunner().invoke(app, ["fit", *map(str, arguments)])


@pytest.mark.parametrize(
    ("model", "nugget", "sill", "reach"),
    [("spherical", 0.05066, 0.59061, 897.0), ("exponential", 0.0, 0.71866, 3 * 449.77)],
)
def test_meuse_gives_the_parameters_of_gstat(shared, model, nugget, sill, reach):
    result = sd.fit(shared / "data/meuse_samples.csv", "zinc", log=True, model=model)
    (entry,) = result.variogram["structures"]
    found = result.variogram["nugget"], entry["sill"], entry["range"]
    assert found == pytest.approx((nugget, sill, reach), rel=1e-3)


def test_meuse_gives_the_classes_of_gstat(shared):
    result = sd.fit(shared / "data/meuse_samples.csv", "zinc", log=True)
    assert [lag.pairs for lag in result.lags[:5]] == [57, 299, 419, 457, 547]
    assert result.lags[0].distance == pytest.approx(79.2924374558)
    assert [way.azimuth for way in result.directions] == [0, 45, 90, 135]
    assert [way.lags[0].semivariance for way in result.directions] == pytest.approx(
        [0.0532785723637, 0.0785157123816, 0.0813710015829, 0.2350878088757]
    )


def test_classes_match_a_plain_count_of_pairs(table):
    result = sd.fit(table, "grade", lags=8, cutoff=400)
    distances, halves = pdist(table[["x", "y"]]), pdist(table[["grade"]]) ** 2 / 2
    for index, lag in enumerate(result.lags):
        inside = (distances > 50 * index) & (distances <= 50 * (index + 1))
        expected = inside.sum(), distances[inside].mean(), halves[inside].mean()
        assert (lag.pairs, lag.distance, lag.semivariance) == pytest.approx(expected)


def test_a_known_anisotropy_is_recovered():
    ranges = []
    for seed, azimuth in enumerate([30, 75, 120, 178]):
        field = simulated(2000, (180, 60), azimuth, seed=seed)
        (entry,) = sd.fit(field, "grade", anisotropy=True).variogram["structures"]
        assert abs((entry["azimuth"] - azimuth + 90) % 180 - 90) < 10
        ranges.append(entry["range"])
    # One field's ranges scatter by a tenth, so this is three standard errors of the mean of four.
    assert np.mean(ranges, axis=0) == pytest.approx([180, 60], rel=0.15)


def test_a_trend_is_a_power_model_steepest_along_it():
    x, y = np.random.default_rng(0).uniform(0, 100, (2, 300))
    trend = pd.DataFrame({"x": x, "y": y, "grade": x})
    result = sd.fit(trend, "grade", model="power", anisotropy=True)
    (entry,) = result.variogram["structures"]
    assert entry["exponent"] == pytest.approx(1.9)
    assert result.model(10, 0) == pytest.approx(50, rel=0.15)
    assert result.model(0, 10) < 2


@pytest.mark.parametrize("model", ["best", "cubic", "matern", "linear", "spherical+gaussian"])
def test_every_model_follows_the_data_and_can_be_pasted(table, model):
    result = sd.fit(table, "grade", model=model)
    assert result.candidates[0].misfit < (0.25 if model == "linear" else 0.08)
    pasted = sd.Scenario(domain={"rectangle": [0, 0, 9, 9]}, **tomllib.loads(result.to_toml()))
    assert pasted.variogram.build()(40) == pytest.approx(result.model(40))


def test_a_large_table_is_thinned_and_its_cutoff_shortened(monkeypatch):
    monkeypatch.setattr(experimental, "MAX_PAIRS", 1_000_000)
    random = np.random.default_rng(2)
    points = random.uniform(0, 1000, (60_000, 2))
    waves = random.normal(0, np.sqrt(6) / 20, (2, 300))  # a gaussian model of range 20
    values = np.sqrt(2 / 300) * np.cos(points @ waves + random.uniform(0, 2 * np.pi, 300)).sum(1)
    large = pd.DataFrame({"x": points[:, 0], "y": points[:, 1], "grade": values})
    result = sd.fit(large, "grade", model="gaussian")
    assert result.variogram["structures"][0]["range"] == pytest.approx(20, rel=0.1)
    assert sum(lag.pairs for lag in result.lags) < 1_200_000
    assert "drawn at random" in " ".join(result.warnings)


def test_far_flung_clusters_show_their_short_structure():
    random = np.random.default_rng(4)
    centres = random.uniform(0, 50_000, (40, 2))
    patches = [simulated(50, 60, side=200, seed=seed) for seed in range(40)]
    patches = [p.assign(x=p.x + x, y=p.y + y) for p, (x, y) in zip(patches, centres, strict=True)]
    assert sd.fit(pd.concat(patches), "grade").model(20) == pytest.approx(0.58, rel=0.2)


def test_twins_are_reported_and_do_not_steer_the_fit(table):
    twins = table[:10].assign(grade=table.grade[:10] + 0.4)
    result = sd.fit(pd.concat([table, twins]), "grade")
    assert (result.twins.pairs, result.twins.semivariance) == pytest.approx((10, 0.08))
    assert result.model(50) == pytest.approx(sd.fit(table, "grade").model(50), rel=0.1)
    assert "10 pairs of samples on one spot" in " ".join(result.warnings)


def test_missing_values_are_reported_and_left_out(table):
    holed = table.copy()
    holed.loc[[3, 7], "grade"] = np.nan
    result = sd.fit(holed, "grade")
    assert result.count == 298
    assert "2 rows" in result.warnings[0]


def test_degrees_give_ranges_in_metres(table):
    # At the equator, a degree is 111,319 m east and 110,574 m north.
    in_degrees = pd.DataFrame(
        {"longitude": 20 + table.x / 111_319, "latitude": table.y / 110_574, "grade": table.grade}
    )
    result = sd.fit(in_degrees, "grade")
    assert result.frame.length_unit == "m"
    assert result.model(100) == pytest.approx(sd.fit(table, "grade").model(100), rel=0.01)


def test_a_logarithm_of_zero_needs_a_floor(table):
    grades = table.assign(grade=np.exp(table.grade))
    grades.loc[5, "grade"] = 0
    with pytest.raises(sd.InputError, match=r"zero or less in 1 sample.*--floor"):
        sd.fit(grades, "grade", log=True)
    result = sd.fit(grades, "grade", log=True, floor=0.01)
    assert result.mean == pytest.approx(np.log(grades.grade.clip(0.01)).mean())


@pytest.mark.parametrize(
    ("change", "settings", "message"),
    [
        (lambda t: t[:6], {}, "only 6 places"),
        (lambda t: t.assign(grade=2.0), {}, "never varies"),
        (lambda t: t, {"model": "sperical"}, 'Did you mean "spherical"'),
        (lambda t: t, {"cutoff": 0.001}, "another --cutoff"),
        (lambda t: t, {"cutoff": float("nan")}, "finite"),
        (lambda t: t, {"lags": 0}, "lags = 0"),
    ],
)
def test_what_cannot_be_fitted_is_refused(table, change, settings, message):
    with pytest.raises(sd.InputError, match=message):
        sd.fit(change(table), "grade", **settings)


def test_the_command_prints_toml_or_json(table, tmp_path):
    table.to_csv(tmp_path / "samples.csv", index=False)
    common = tmp_path / "samples.csv", "--value", "grade", "--out", tmp_path / "out", "--no-report"
    pasted, printed = tomllib.loads(run(*common).stdout), json.loads(run(*common, "--json").stdout)
    assert printed["format"] == 1
    assert pasted["variogram"] == printed["variogram"] == sd.load_result(tmp_path / "out").variogram
    assert len(printed["lags"]) == 15
    assert run(tmp_path / "samples.csv", "--value", "gold").exit_code == 2


def test_on_a_long_site_the_line_drawn_is_the_model_of_the_pairs():
    table = simulated(600, (2000, 300))
    strip = table[table.x < 300]
    result = sd.fit(strip, "grade", anisotropy=True, lags=6, cutoff=600)
    dx, dy = (np.subtract.outer(strip[key].values, strip[key].values) for key in "xy")
    last = (np.hypot(dx, dy) > 500) & (np.hypot(dx, dy) <= 600)
    line = _all_directions(result).axes[0].lines[0]
    drawn = np.interp(result.lags[-1].distance, *line.get_data())
    assert drawn == pytest.approx(result.model(dx[last], dy[last]).mean(), rel=0.01)
