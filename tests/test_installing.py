"""The package as users get it: built, installed elsewhere, and run from another folder."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

PROJECT = Path(__file__).parents[1]
SCENARIO = """
[domain]
rectangle = [0, 0, 300, 300]
[variogram]
nugget = 5
[target]
variance = 0.25
[search]
patterns = ["random"]
"""


def python(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout


def wheel(folder):
    python("-m", "build", "--wheel", "--no-isolation", "--outdir", folder, PROJECT)
    return next(folder.glob("*.whl"))


def git_url(folder):
    if not (PROJECT / ".git").exists() or not shutil.which("git"):
        pytest.skip("this copy of the project is not a git checkout")
    return f"git+{PROJECT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_installed_copy_designs_from_another_folder(source, tmp_path):
    installed, elsewhere = tmp_path / "installed", tmp_path / "elsewhere"
    options = "--no-deps", "--no-build-isolation", "--no-index", "--target", installed
    python("-m", "pip", "install", *options, source(tmp_path))
    elsewhere.mkdir()
    (elsewhere / "site.toml").write_text(SCENARIO)
    before = sorted(installed.rglob("*"))
    settings = {
        "cwd": elsewhere,
        "env": os.environ
        | {"PYTHONPATH": str(installed), "NUMBA_CACHE_DIR": str(tmp_path / "cache")},
    }

    origin = python("-c", "import sampledesign; print(sampledesign.__file__)", **settings)
    printed = python("-m", "sampledesign", "design", "site.toml", "--json", "--jobs", 1, **settings)

    assert Path(origin.strip()).is_relative_to(installed)
    assert json.loads(printed)["designs"][0]["count"] == 20
    assert (elsewhere / "reports" / "site" / "report.html").stat().st_size > 10_000
    assert sorted(installed.rglob("*")) == before, "an install may be read-only"
