import json

import pytest
from typer.testing import CliRunner

import sampledesign as sd
from sampledesign._cli.main import app
from sampledesign._files import opening
from sampledesign._studies.validate import study

pytest.importorskip("gstools")

SQUARE = {"rectangle": [0, 0, 300, 300]}
BANDED = sd.Nugget(10) + sd.Spherical(40, (100, 25), azimuth=90)
QUICK = {"fields": 2000, "cv": 0, "jobs": 1}


def planned(variogram, **sampling):
    return sd.Scenario(
        domain=SQUARE | {"sampling": sampling}, variogram=variogram, search={"estimator": "mean"}
    )


def assert_confirmed(result):
    observed = result.observed_variance
    assert result.agrees
    assert observed.low < result.variance < observed.high < 1.2 * observed.value
    assert all(zone.agrees for zone in result.zones)
    assert result.coverage.holds(0.95)
    assert result.mean_error.holds(0)


def test_the_elementary_figure_of_the_20_by_5_grid_is_caught():
    result = sd.validate(planned(BANDED, pattern="grid", cell=[15, 60]), **QUICK)
    assert_confirmed(result)
    assert result.observed_variance.holds(1.2892247)
    assert result.elementary_variance == pytest.approx(0.3617674)
    assert result.elementary_agrees is False
    assert result.observed_variance.low > 3 * 0.36


@pytest.mark.parametrize("pattern", ["square", "stratified", "random"])
def test_a_design_is_confirmed(pattern):
    scenario = sd.Scenario(
        domain=[[5e5, 7e6], [5e5 + 400, 7e6], [5e5 + 380, 7e6 + 250], [5e5 + 150, 7e6 + 120]],
        variogram=sd.Nugget(1) + sd.Exponential(8, (250, 100), azimuth=30) + sd.Cubic(2, 40),
        target={"count": 20},
        search={"patterns": [pattern], "effort": 0.2},
    )
    result = sd.validate(scenario, **QUICK)
    assert (result.pattern, result.basis == "exact") == (pattern, pattern == "square")
    assert_confirmed(result)


def test_a_zoned_design_with_layers_and_a_field_of_its_own_is_confirmed():
    scenario = sd.Scenario(
        zones=[
            {"name": "thin", "rectangle": [0, 0, 100, 200], "thickness": 4, "core_length": 1},
            {"name": "thick", "rectangle": [100, 0, 250, 200], "thickness": 30, "core_length": 1},
            {"name": "apart", "rectangle": [250, 0, 300, 200], "variogram": sd.Linear(0.05)},
        ],
        variogram=sd.Nugget(4) + sd.Exponential(10, (300, 150, 20), azimuth=70),
        samples=[[20, 30], [20, 30], [180, 100]],
        target={"count": 15},
        search={"patterns": ["triangular"], "effort": 0.2},
    )
    result = sd.validate(scenario, **QUICK)
    assert [zone.name for zone in result.zones] == ["thin", "thick", "apart"]
    assert_confirmed(result)


def test_a_wrong_prediction_is_rejected(monkeypatch):
    scenario = planned(sd.Exponential(40, 100), pattern="grid", cell=75)
    honest = sd.evaluate(scenario)
    flattering = honest.model_copy(update={"variance": 0.8 * honest.variance})
    monkeypatch.setattr(study, "evaluate_site", lambda *_: flattering)
    result = sd.validate(scenario, **QUICK)
    assert not result.agrees
    assert "outside the simulation's error bar" in " ".join(result.warnings)


def test_lognormal_noise_has_the_coverage_of_its_closed_form():
    # One sample of pure nugget: the error is a lognormal less its mean, of mean 1 and variance 4.
    scenario = sd.Scenario(domain=SQUARE, variogram=sd.Nugget(3), samples=[[10, 10]])
    skewed = sd.validate(scenario, fields=40_000, cv=2, jobs=1).lognormal
    # P(Y > 1 + 1.96 × 2) = 1 − Φ((ln 4.92 + s²/2) / s), with s² = ln 5.
    assert skewed.too_high == pytest.approx(0.0294, abs=0.005)
    assert skewed.too_low == 0


def test_skewed_grades_are_covered_less_where_they_are_rich():
    scenario = planned(sd.Exponential(40, 200), pattern="grid", cell=100)
    skewed = sd.validate(scenario, fields=1200, jobs=1).lognormal
    assert skewed.rich_coverage.high < 0.95
    assert skewed.truth_error < 0.01


@pytest.mark.parametrize(
    "settings", [{"pattern": "sqare"}, {"fields": 3}, {"cv": -1}, {"cv": float("nan")}]
)
def test_bad_settings_are_refused(settings):
    with pytest.raises(sd.InputError, match=next(iter(settings))):
        sd.validate(planned(BANDED, pattern="grid", cell=100), **settings)


def test_there_must_be_something_to_simulate():
    with pytest.raises(sd.InputError, match="no samples to simulate"):
        sd.validate(planned(BANDED, variance=0.3))


def test_a_missing_extra_gives_the_install_command(monkeypatch):
    monkeypatch.setattr(opening, "find_spec", lambda module: None)
    with pytest.raises(sd.InputError, match=r'pip install "\.\[validate\]"'):
        sd.validate(planned(BANDED, pattern="grid", cell=100))


def test_the_command_gives_one_result_for_any_number_of_jobs(tmp_path):
    (tmp_path / "plan.toml").write_text("""
        variogram = { structures = [{ model = "gaussian", sill = 4, range = 150 }] }
        zones = [
          { name = "a", rectangle = [0, 0, 90, 90], sampling = { pattern = "random", count = 9 } },
          { name = "b", rectangle = [90, 0, 200, 90], sampling = { variance = 0.1 } },
        ]
    """)
    command = ["validate", str(tmp_path / "plan.toml"), "--out", str(tmp_path / "out")]
    command += ["--fields", "200", "--cv", "0", "--no-report", "--json", "--jobs"]
    alone, shared = (CliRunner().invoke(app, [*command, jobs]).stdout for jobs in "12")
    assert alone == shared
    assert json.loads(alone)["agrees"]
    assert "taken on trust" in " ".join(sd.load_result(tmp_path / "out").warnings)
