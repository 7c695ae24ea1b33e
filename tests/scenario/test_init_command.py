import json
import re
import shlex
from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from typer.testing import CliRunner

import sampledesign as sd
from sampledesign._cli.main import app
from sampledesign._scenario.resolve import resolve
from sampledesign._studies import shell_words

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


def write_rows(path, points, header="x,y"):
    np.savetxt(path, points, delimiter=",", header=header, comments="", fmt="%g")


@pytest.mark.parametrize("shape", [(3, 2), (5, 3), (40, 30)])
def test_a_grid_of_any_size_becomes_cells(init, shape):
    write_rows("grid.csv", np.argwhere(np.ones(shape)) * 20 + 3000)
    assert init("grid.csv", "--out", "plans").exit_code == 0
    site = resolve("plans/scenario.toml")
    assert site.domain.area == 400 * np.prod(shape) and not len(site.samples.points)


def test_samples_and_corners_on_a_grid_stay_what_they_are(init):
    grid = np.argwhere(np.ones((6, 5))) * 20 + 3000
    write_rows("drilled.csv", grid)
    write_rows("named.csv", np.c_[np.arange(30), grid], "Hole ID,x,y")
    write_rows("corners.csv", [(0, 0), (200, 0), (200, 100), (100, 100), (100, 200), (0, 200)])
    for name, arguments in (("a", ["--samples", "drilled.csv"]), ("b", ["named.csv"])):
        assert init(*arguments, "--out", name).exit_code == 0
        assert len(resolve(f"{name}/scenario.toml").samples.points) == 30
    assert init("corners.csv").exit_code == 0
    assert resolve("scenario.toml").domain.area == 30_000


def test_a_raster_becomes_cells_with_its_zones(init, tmp_path):
    header = "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 50\n"
    (tmp_path / "soil.asc").write_text(header + "1 2\n-9999 2\n")
    assert init("soil.asc", "--zones-by", "soil").exit_code == 0
    assert [zone.polygon.area for zone in resolve("scenario.toml").zones] == [2500, 5000]


def test_one_site_of_many_is_offered_and_chosen(init, tmp_path):
    sites = {"Alto": (-70.5, -23.5), "Bajo Sur": (121.5, -30.5)}
    features = [
        {
            "type": "Feature",
            "properties": {"metal": "Cu", "name": name},
            "geometry": shapely.box(x, y, x + 0.01, y + 0.01).__geo_interface__,
        }
        for name, (x, y) in sites.items()
    ]
    collection = {"type": "FeatureCollection", "features": features}
    (tmp_path / "mines.geojson").write_text(json.dumps(collection))
    refused = init("mines.geojson")
    message = " ".join(refused.stderr.split())
    assert refused.exit_code == 2 and "crs" not in message
    assert 'where = { name = "Alto" }' in message and "--where NAME=VALUE" in message
    assert init("mines.geojson", "--where", "Alto").exit_code == 2
    assert init("mines.geojson", "--where", "name=Bajo Sur").exit_code == 0
    assert 'where = {name = "Bajo Sur"}' in (tmp_path / "scenario.toml").read_text()
    # A hundredth of a degree each way at 30.5°S, on the WGS 84 ellipsoid.
    assert resolve("scenario.toml").domain.area == pytest.approx(960.0 * 1108.6, rel=1e-3)


def as_cmd_reads(word):
    """Variables are expanded first; then carets escape, outside quotes; then quotes go."""
    word = re.sub(r"%(\w+)%", "EXPANDED", word)
    outside = word.split('"')[::2]
    assert not re.search(r"[ &|<>(),;=]", "".join(outside))
    return "".join(p if i % 2 else p.replace("^", "") for i, p in enumerate(word.split('"')))


def as_powershell_reads(word):
    if word[0] == "'":
        assert "'" not in word[1:-1].replace("''", "")
        return word[1:-1].replace("''", "'")
    assert not re.search(r"[$`]" if word[0] == '"' else r"[$`'(){}@,;&| ]", word)
    return word.strip('"')


@pytest.mark.parametrize("folder", ["plans", "Bob's pit (R&D)", "50% cut", "$5's `", "%TEMP% é"])
def test_the_printed_command_pastes_into_every_shell(init, monkeypatch, folder):
    path = f"{folder}/scenario.toml"
    assert shlex.split(shell_words.typed(path)[""]) == [path]
    monkeypatch.setattr(shell_words, "sys", SimpleNamespace(platform="win32"))
    words = re.findall(r"  sampledesign design (.*)", init("--out", folder).stdout)
    assert as_cmd_reads(words[0]) == as_powershell_reads(words[-1]) == path


def test_init_passes_on_the_samples_options(init, tmp_path):
    (tmp_path / "lab.csv").write_text("x,y,cu,farm\n0,0,<2,a\n90,5,3,a\n40,70,4,a\n9,50,4,b\n")
    options = ["--value", "cu", "--below-limit", "0.7", "--where", "farm=a"]
    assert init("--samples", "lab.csv", *options).exit_code == 0
    site = resolve("scenario.toml")
    assert site.samples.values.tolist() == [1.4, 3, 4]
    assert any("invented" in warning for warning in site.warnings)
