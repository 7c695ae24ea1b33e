import json

import numpy as np
import pytest
import shapely
from typer.testing import CliRunner

import sampledesign as sd
from sampledesign._cli.main import app
from sampledesign._scenario.resolve import resolve

OUTLINE = shapely.box(1000, 2000, 1400, 2300)


@pytest.fixture
def init(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "it's {a} pit.geojson").write_text(json.dumps(OUTLINE.__geo_interface__))
    random = np.random.default_rng(0)
    points = random.uniform((1000, 2000), (1400, 2300), (150, 2))
    grade = np.sin(points[:, 0] / 30) + np.cos(points[:, 1] / 30) + random.normal(0, 0.2, 150)
    np.savetxt("holes.csv", np.c_[points, grade], delimiter=",", header="s1,s2,au", comments="")
    return lambda *arguments: CliRunner().invoke(app, ["init", *arguments])


def test_init_never_overwrites(init, tmp_path):
    assert init().exit_code == 0
    assert resolve("scenario.toml").target.kind == "count"
    (tmp_path / "scenario.toml").write_text("mine")
    assert init().exit_code == 2
    assert (tmp_path / "scenario.toml").read_text() == "mine"


def test_init_fits_the_users_own_files_from_another_folder(init, tmp_path):
    files = ["it's {a} pit.geojson", "--samples", "holes.csv", "--out", "plans"]
    refused = init(*files)
    assert refused.exit_code == 2 and "use --x, --y" in refused.stderr
    assert not (tmp_path / "plans").exists()
    assert init(*files, "--x", "s1", "--y", "s2", "--value", "au").exit_code == 0
    site = resolve("plans/scenario.toml")
    assert site.domain.equals(OUTLINE) and len(site.samples.points) == 150
    assert "INVENTED" not in (tmp_path / "plans/scenario.toml").read_text()


def test_samples_given_as_the_outline_get_a_hull(init):
    assert init("holes.csv", "--x", "s1", "--y", "s2").exit_code == 0
    assert (resolve("scenario.toml").samples.zone_index == 0).sum() == 150


def test_what_init_writes_runs_at_once(init):
    assert init("it's {a} pit.geojson").exit_code == 0
    quick = sd.load_scenario("scenario.toml").replace(
        search={"patterns": ["square"], "effort": 0.1}
    )
    assert 0 < sd.design(quick, jobs=1).best.count <= 30
