"""Fitting a trend with its variogram. The fields are invented, and the algebra is written anew."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import block_diag, null_space
from scipy.optimize import minimize
from scipy.spatial import distance_matrix
from scipy.stats import multivariate_normal
from typer.testing import CliRunner

import sampledesign as sd
from sampledesign._cli.main import app
from sampledesign._report.fit import page, summary
from sampledesign._scenario.resolve import resolve
from sampledesign._studies.fit.residuals import blocks_of
from sampledesign._variogram.likelihood import Likelihood, Spots
from sampledesign._variogram.reml import fit_likeliest


def exponential(points, nugget, sill, reach):
    h = distance_matrix(points, points)
    return sill * np.exp(-3 * h / reach) + nugget * np.eye(len(points))


def log_likelihood(covariance, drift, values):
    """By its definition: the density of orthonormal contrasts."""
    contrasts = null_space(drift.T)
    return multivariate_normal(cov=contrasts.T @ covariance @ contrasts).logpdf(values @ contrasts)


def height(x, y):
    return 900 + 40 * np.sin(x // 10) * np.cos(y // 10 / 2)


def survey(count=60, seed=0):
    random = np.random.default_rng(seed)
    points = random.uniform(0, 100, (count, 2))
    noise = np.linalg.cholesky(exponential(points, 0.2, 1, 40)) @ random.normal(size=count)
    x, y = points.T
    dem = height(x, y)
    return pd.DataFrame({"x": x, "y": y, "dem": dem, "z": 0.05 * x + 0.02 * dem + noise})


def write_grid(path, east=100):
    x, y = np.mgrid[5:east:10, 5:100:10].reshape(2, -1)
    pd.DataFrame({"x": x, "y": y, "dem": height(x, y)}).to_csv(path, index=False)


@pytest.fixture(scope="module")
def fitted():
    return sd.fit(survey(), "z", degree=1, covariates="dem", model="exponential", crs="local")


def test_the_fit_is_the_peak_of_the_likelihood_and_the_trend_is_by_gls(fitted):
    table = survey()
    points, z = table[["x", "y"]].to_numpy(), table.z.to_numpy()
    drift = np.c_[np.ones(60), points - fitted.trend.origin, table.dem]
    (part,) = fitted.model.structures
    found = fitted.model.nugget, part.sill, part.range
    covariance = exponential(points, *found)
    assert fitted.candidates[0].log_likelihood == pytest.approx(
        log_likelihood(covariance, drift, z), abs=1e-6
    )
    peak = minimize(
        lambda p: -log_likelihood(exponential(points, *np.exp(p)), drift, z), np.log([0.2, 1, 40])
    )
    assert found == pytest.approx(np.exp(peak.x), rel=0.01, abs=1e-3)
    weighted = np.linalg.solve(covariance, drift).T
    spread = np.linalg.inv(weighted @ drift)
    terms = fitted.trend.terms
    assert [term.name for term in terms] == ["constant", "x", "y", "dem"]
    assert [term.coefficient for term in terms] == pytest.approx(spread @ weighted @ z)
    assert [term.std_error for term in terms] == pytest.approx(np.diag(spread) ** 0.5)


def test_the_cross_validation_is_by_universal_kriging(fitted):
    table = survey()
    (part,) = fitted.model.structures
    covariance = exponential(table[["x", "y"]], fitted.model.nugget, part.sill, part.range)
    drift = np.c_[np.ones(60), table[["x", "y", "dem"]]]
    inverse = np.linalg.inv(np.block([[covariance, drift], [drift.T, np.zeros((4, 4))]]))[:60, :60]
    squares = (inverse @ table.z) ** 2 / np.diag(inverse)
    assert fitted.cross_validation[0].ratio == pytest.approx(squares.mean(), rel=1e-4)


def test_blocks_twins_and_a_model_with_no_sill():
    table = survey(40)
    points, z = table[["x", "y"]].to_numpy(), table.z.to_numpy()
    twins = np.r_[3, np.ones(39, int)]
    spots = Spots(points, z, np.c_[np.ones(40), table.dem], twins)
    halves = [np.arange(25), np.arange(25, 40)]
    whole = np.diag(0.3 / twins) - 0.1 * distance_matrix(points, points) ** 1.2
    drift = np.c_[block_diag(np.ones((25, 1)), np.ones((15, 1))), table.dem]
    expected = log_likelihood(block_diag(*(whole[np.ix_(h, h)] for h in halves)), drift, z)
    model = sd.Nugget(0.3) + sd.Power(0.1, exponent=1.2)
    assert Likelihood(spots, halves).deviance(model) == pytest.approx(-2 * expected)


@pytest.mark.parametrize("count", [501, 1234, 5000, 20_000])
def test_no_sample_is_in_two_blocks(count):
    rows = np.concatenate(blocks_of(np.random.default_rng(0).random((count, 2))))
    assert len(set(rows)) == len(rows) > 0.97 * min(count, 5000)


def test_less_bias_than_a_fit_to_least_squares_residuals(one_core):
    ours, theirs = [], []
    for seed in range(20):
        table = survey(50, seed)
        points, z = table[["x", "y"]].to_numpy(), table.z.to_numpy()
        x, y = points.T / 100
        drift = np.c_[np.ones(50), x, y, x * x, x * y, y * y, table.dem]
        likelihood = Likelihood(Spots.of(points, z, drift), [np.arange(50)])
        ours.append(fit_likeliest(likelihood, points, ["exponential"], False, None).variogram(40))
        table["left"] = z - drift @ np.linalg.lstsq(drift, z)[0]
        theirs.append(sd.fit(table, "left", model="exponential", crs="local").model(40))
    truth = 0.2 + 1 - np.exp(-3)
    assert np.mean(theirs) < 0.85 * truth
    assert abs(np.mean(ours) - truth) < abs(np.mean(theirs) - truth) / 2


def test_a_held_nugget_and_anisotropy(one_core):
    random = np.random.default_rng(1)
    points = random.uniform(0, 100, (250, 2))
    stretched = exponential(points / [4, 1], 0.05, 1, 15)
    z = np.linalg.cholesky(stretched) @ random.normal(size=250) + points[:, 1] / 10
    drift = np.c_[np.ones(250), points]
    likelihood = Likelihood(Spots.of(points, z, drift), [np.arange(250)])
    found = fit_likeliest(likelihood, points, ["exponential"], True, 0.05)
    (part,) = found.variogram.structures
    assert found.variogram.nugget == 0.05 and found.anisotropy_is_clear
    assert part.azimuth == pytest.approx(90, abs=15) and part.range[0] > 2 * part.range[1]
    assert found.log_likelihood > log_likelihood(stretched, drift, z)


def test_what_is_printed_runs_and_a_grid_gives_what_own_columns_do(fitted, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_grid("grid.csv")
    table = survey().drop(columns="dem")
    table.assign(z=np.exp(table.z)).to_csv("holes.csv", index=False)
    options = "--log --degree 1 --covariates dem --covariates-file grid.csv --model exponential"
    run = CliRunner().invoke(app, f"fit holes.csv --value z --no-report {options}")
    printed = tomllib.loads(run.stdout)
    assert "transform" not in printed["variogram"] and "must then be logarithms" in run.stderr
    (part,), (own,) = printed["variogram"]["structures"], fitted.model.structures
    assert (part["sill"], part["range"]) == pytest.approx((own.sill, own.range), rel=1e-3)
    Path("site.toml").write_text(f"[domain]\nrectangle = [0, 0, 100, 100]\n{run.stdout}", "utf-8")
    assert resolve("site.toml").trend.count == 4


def test_a_raster_is_named_with_its_covariate(tmp_path, monkeypatch):
    pytest.importorskip("rasterio")
    monkeypatch.chdir(tmp_path)
    x, y = np.meshgrid(np.arange(5, 100, 10), np.arange(95, 0, -10))
    header = "ncols 10\nnrows 10\nxllcorner 0\nyllcorner 0\ncellsize 10"
    np.savetxt("relief.asc", height(x, y), fmt="%.4f", header=header, comments="")
    survey(30).drop(columns="dem").to_csv("holes.csv", index=False)
    command = "fit holes.csv --value z --no-report --json --covariates dem=relief.asc"
    trend = json.loads(CliRunner().invoke(app, command).stdout)["trend"]
    own = sd.fit(survey(30), "z", covariates="dem").trend.terms[1]
    assert trend["table"] == {"covariates": {"dem": "relief.asc"}}
    assert trend["terms"][1]["coefficient"] == pytest.approx(own.coefficient, rel=1e-3)


def test_the_page_and_the_saved_result(fitted, tmp_path):
    shown = page(fitted)
    assert any("lie above" in part for part in shown.lead if isinstance(part, str))
    assert "The mean has no trend across the site." not in shown.assumptions
    assert tomllib.loads(summary(fitted).code)["trend"] == {"degree": 1, "covariates": ["dem"]}
    fitted.save(tmp_path, report=False)
    assert sd.load_result(tmp_path / "result.json").trend == fitted.trend


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"covariates": ["dme"]}, 'no value of "dme"'),
        ({"covariates": ["flat"]}, '"flat" is constant over the samples'),
        ({"covariates": ["dem", "feet"]}, '"feet" is collinear with "dem"'),
        ({"covariates": ["x"], "degree": 1}, "collinear with the polynomial"),
        ({"covariates": ["z"]}, "no residual is left"),
        ({"covariates": ["dem", "dem"]}, "each of them once"),
        ({"degree": 4}, "from 0 to 3"),
        ({"covariates_file": "grid.csv"}, "name one"),
    ],
)
def test_a_trend_that_cannot_be_fitted(settings, message):
    table = survey().assign(flat=0.1, feet=lambda table: table.dem / 0.3048)
    with pytest.raises(sd.InputError, match=message):
        sd.fit(table, "z", crs="local", **settings)


def test_samples_that_the_covariates_miss(tmp_path):
    write_grid(tmp_path / "west.csv", east=40)
    table = survey(30)
    with pytest.raises(sd.InputError, match="Give a grid that covers them"):
        sd.fit(table[["x", "y", "z"]], "z", covariates="dem", covariates_file=tmp_path / "west.csv")
    with pytest.raises(sd.InputError, match="too few lines"):
        sd.fit(table.assign(y=2 * table.x), "z", degree=1)
    table.loc[:1, "dem"] = np.nan
    result = sd.fit(table, "z", covariates="dem")
    assert result.count == 28 and any("Left out 2 samples" in note for note in result.warnings)


@pytest.mark.parametrize(("slope", "suggested"), [(0.1, True), (0.0, False)])
def test_a_plain_fit_suggests_a_trend_only_where_there_is_one(slope, suggested):
    table = survey(200)
    table["z"] += (slope - 0.05) * table.x - 0.02 * table.dem
    assert any("--degree 1" in note for note in sd.fit(table, "z").warnings) == suggested


def test_init_takes_the_advice_to_use_logarithms(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = survey(100)
    table["z"] = np.exp(table.z - 0.05 * table.x - 0.02 * table.dem)
    table.loc[0, "z"] = 0
    table.to_csv("holes.csv", index=False)
    command = "init --samples holes.csv --value z --log"
    refused = CliRunner().invoke(app, command)
    assert refused.exit_code == 2 and "--floor" in refused.stderr
    assert CliRunner().invoke(app, f"{command} --floor 0.1").exit_code == 0
    written = tomllib.loads(Path("scenario.toml").read_text("utf-8"))["variogram"]
    logs = sd.fit(table.assign(z=np.log(np.maximum(table.z, 0.1))), "z").model
    assert written["transform"] == "log"
    assert written["structures"][0]["sill"] == pytest.approx(logs.structures[0].sill, rel=1e-3)
