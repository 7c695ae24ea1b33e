"""`fit` and `init` on invented drillholes, in fields whose variogram is known."""

import csv
import tomllib

import numpy as np
import pytest
import trimesh
from drilled_fields import drilled, line, sheet_axes
from typer.testing import CliRunner

import sampledesign as sd
from sampledesign._cli.main import app
from sampledesign._scenario.resolve import resolve

RANGES = np.array([100, 35, 12])


def degrees_between(way, axis):
    return np.degrees(np.arccos(min(abs(line(way.azimuth, way.plunge) @ axis), 1)))


def test_a_dipping_fabric_is_recovered_as_the_printed_table_states_it(tmp_path):
    tables, axes = drilled(0, RANGES, dip=50, side=250, cores=12)
    result = sd.fit(tables, "grade")
    assert (result.core_length, result.hole_count, result.nugget_is_along_holes) == (2, 100, True)
    assert result.variogram["nugget"] == pytest.approx(0.2, abs=0.1)
    assert [way.range for way in result.directions] == pytest.approx(RANGES, rel=0.3)
    assert degrees_between(result.directions[0], axes[0]) < 15
    # At half of each true range, a spherical model has risen by 11/16 of its sill.
    table = tomllib.loads(result.to_toml())["variogram"]
    model = sd.Scenario(domain={"rectangle": [0, 0, 1, 1]}, variogram=table).variogram.build()
    assert model(*(axes * RANGES[:, None] / 2).T) == pytest.approx([0.2 + 11 / 16] * 3, rel=0.2)
    result.save(tmp_path)
    assert "Along the holes" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert sd.load_result(tmp_path / "result.json").directions == result.directions


def test_a_fabric_that_crosses_the_body_is_found():
    tables, axes = drilled(
        0, np.array([70, 70, 10]), fabric=(200, 35), side=120, holes=60, cores=20
    )
    assert degrees_between(sd.fit(tables, "grade").directions[2], axes[2]) < 8


def test_holes_farther_apart_than_the_range_cannot_tell_it():
    result = sd.fit(drilled(0, np.array([20, 20, 12]), holes=40, side=600)[0], "grade")
    assert [bool(way.doubt) for way in result.directions] == [True, True, False]
    assert any("cannot tell the first or second range" in note for note in result.warnings)


def test_one_composite_to_a_hole_cannot_give_the_nugget():
    result = sd.fit(drilled(0, RANGES, cores=1)[0], "grade")
    assert not result.nugget_is_along_holes
    assert result.directions[2].likely_ranges is None


@pytest.fixture
def mine(tmp_path, monkeypatch):
    """A sheet that dips 50° east, with its tables."""
    for key, rows in drilled(0, RANGES, dip=50, holes=30, side=100, cores=8)[0].items():
        if key != "crs":
            with (tmp_path / f"{key}.csv").open("w", newline="") as file:
                csv.writer(file).writerows(rows)
    sheet = trimesh.creation.box(bounds=[[0, 0, -6], [100, 100, 6]])
    sheet.vertices = sheet.vertices @ sheet_axes(90, 50, 0)
    sheet.export(tmp_path / "ore.obj")
    monkeypatch.chdir(tmp_path)
    return lambda words: CliRunner().invoke(app, words.split())


def test_init_writes_a_solid_with_the_variogram_that_fit_gives_for_it(mine):
    holes = "--collar collar.csv --assay assay.csv --value grade"
    assert mine(f"init ore.obj {holes} --out plans").exit_code == 0
    scenario = sd.load_scenario("plans/scenario.toml")
    assert (scenario.domain.core_length, scenario.drilling.azimuth) == (2, (250, 290))
    assert len(set(resolve(scenario).orebody.composites.holes)) == 30
    printed = mine("fit plans/scenario.toml --value grade --no-report").stdout
    ranges = tomllib.loads(printed)["variogram"]["structures"][0]["range"]
    assert scenario.variogram.structures[0].range == pytest.approx(ranges, rel=1e-3)


def test_init_takes_a_bare_solid_and_drillholes_in_plan(mine):
    assert mine("init ore.obj --out solid.toml").exit_code == 0
    assert resolve("solid.toml").orebody.rig is not None
    assert mine("init --collar collar.csv --assay assay.csv --value grade").exit_code == 0
    site = resolve("scenario.toml")
    assert np.isfinite(site.samples.values).sum() == 30
    assert not any("invented" in note for note in site.warnings)


@pytest.mark.parametrize("dip", [35, 60, 75, 90])
def test_init_guesses_only_angles_that_cross_a_vein(tmp_path, dip):
    axes = sheet_axes(170, dip, 0)
    vein = trimesh.creation.box([400, 240, 2])
    vein.vertices = vein.vertices @ axes
    vein.export(tmp_path / "vein.obj")
    out = tmp_path / "scenario.toml"
    CliRunner().invoke(app, ["init", str(tmp_path / "vein.obj"), "--out", str(out)])
    rig = sd.load_scenario(out).drilling
    assert min(abs(line(a, d) @ axes[2]) for a in rig.azimuth for d in rig.dip) > 0.5  # sin 30°
    assert "guesses" in out.read_text(encoding="utf-8")
