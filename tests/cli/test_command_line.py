"""The command as a user or a script meets it."""

import json
import os
import signal
import subprocess
import sys

import pytest
import typer
from typer.testing import CliRunner

import sampledesign as sd
from sampledesign._cli.main import app

SCENARIO = """
title = "[bold]Łąka :smile: [/x] \\u001b[31m"
unit = "g/t"

[domain]
rectangle = [0, 0, 100, 100]

[variogram]
nugget = 4

[samples]
points = [[10, 10], [80, 30], [40, 70], [60, 60]]

[target]
variance = 0.41

[search]
patterns = ["square", "stratified"]
"""


@pytest.fixture
def scenario(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "field.toml"
    path.write_text(SCENARIO, encoding="utf-8")
    return path


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def process(*arguments, python=(), **environment):
    return subprocess.run(
        [sys.executable, *python, "-m", "sampledesign", *map(str, arguments)],
        capture_output=True,
        env=os.environ | environment,
        check=False,
    )


def imported(finished):
    lines = finished.stderr.decode().splitlines()
    return {line.rpartition("|")[2].strip() for line in lines if line.startswith("import time")}


def test_version():
    assert run("--version").stdout == f"sampledesign {sd.__version__}\n"


def test_help_loads_nothing_heavy():
    finished = process("--help", python=["-X", "importtime"])
    assert b"evaluate" in finished.stdout
    assert "typer" in imported(finished)
    assert not imported(finished) & {"numpy", "numba", "matplotlib", "pandas", "shapely"}


def test_design_prints_a_table_and_a_recommendation_and_writes_its_files(scenario, tmp_path):
    finished = run("design", scenario)
    assert finished.exit_code == 0
    # A pure nugget of 4 needs 10 samples for 0.41, and 4 are there.
    lines = finished.stdout.splitlines()
    assert [line.split()[:2] for line in lines if "met" in line] == [
        ["square", "6"],
        ["stratified", "6"],
    ]
    assert lines[-1].startswith("Recommended: ")
    assert "report.html" in finished.stderr
    written = {path.name for path in (tmp_path / "reports" / "field").iterdir()}
    assert written >= {"report.html", "result.json", "samples-square.csv"}


def test_a_title_is_neither_markup_nor_a_terminal_code(scenario):
    first_line = run("evaluate", scenario, "--no-report").stdout.splitlines()[0]
    assert first_line == "[bold]Łąka :smile: [/x] \\x1b[31m"


def test_json_is_the_file_byte_for_byte_on_any_code_page(scenario, tmp_path):
    arguments = ("evaluate", scenario, "--json", "--no-report", "--jobs", 1, "--out", "here")
    finished = process(*arguments, python=["-X", "importtime"], PYTHONIOENCODING="cp437")
    assert finished.stdout == (tmp_path / "here" / "result.json").read_bytes()
    assert json.loads(finished.stdout)["variance"] == pytest.approx(4 / 4)
    assert not (tmp_path / "here" / "report.html").exists()
    assert "matplotlib" not in imported(finished)


def test_the_table_survives_a_narrow_code_page(scenario):
    arguments = ["evaluate", str(scenario), "--no-report"]
    finished = CliRunner(charset="ascii").invoke(app, arguments, catch_exceptions=False)
    assert "+/-1.96 g/t" in finished.stdout
    assert "?aka" in finished.stdout


@pytest.mark.parametrize(
    ("old", "new", "status", "words"),
    [
        ("nugget = 4", "nuget = 4", 2, ["nuget", "nugget"]),
        ("nugget = 4", "nugget = -4", 2, ["nugget", "-4"]),
        ("[domain]", "[domain", 2, ["line 5"]),
        ("variance = 0.41", "variance = 1e-9", 3, ["Target not met"]),
    ],
)
def test_a_failure_has_its_status_and_a_message(scenario, tmp_path, old, new, status, words):
    scenario.write_text(SCENARIO.replace(old, new), encoding="utf-8")
    finished = run("design", scenario, "--json")
    assert (finished.exit_code, finished.stdout) == (status, "")
    assert all(word in finished.stderr for word in words)
    assert not (tmp_path / "reports" / "field").exists()


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        (["absent.toml"], "absent.toml"),
        (["."], "folder"),
        (["field.toml", "--jobs", "0"], "jobs"),
        (["field.toml", "--out", "field.toml/results"], "not a folder"),
    ],
)
def test_a_bad_argument_is_bad_input(scenario, arguments, word):
    finished = run("evaluate", *arguments)
    assert finished.exit_code == 2
    assert word in finished.stderr


def test_a_file_in_the_way_is_kept_and_named(scenario, tmp_path):
    (tmp_path / "result.json").write_text("mine")
    assert "result.kept.json" in run("evaluate", scenario, "--no-report", "--out", ".").stderr
    assert (tmp_path / "result.kept.json").read_text() == "mine"


def test_ctrl_c_leaves_earlier_results_whole(scenario, tmp_path, monkeypatch):
    run("evaluate", scenario, "--no-report")
    folder = tmp_path / "reports" / "field"
    before = {path: path.read_bytes() for path in folder.iterdir()}
    scenario.write_text(SCENARIO.replace("nugget = 4", "nugget = 5"), encoding="utf-8")
    monkeypatch.setattr(
        "sampledesign._report.page.templates",
        lambda: signal.default_int_handler(signal.SIGINT, None),
    )
    finished = run("evaluate", scenario)
    assert finished.exit_code == 130
    assert "Stopped" in finished.stderr
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_second_command_keeps_the_first_result_and_says_so(scenario):
    first = run("design", scenario, "--json", "--no-report")
    second = run("evaluate", scenario, "--json", "--no-report")
    folder = scenario.parent / "reports/field"
    assert "earlier design run in this folder is kept as result-design.json" in second.stderr
    assert json.loads((folder / "result-design.json").read_bytes()) == json.loads(first.stdout)
    assert json.loads((folder / "result.json").read_bytes()) == json.loads(second.stdout)


@pytest.mark.parametrize("name", typer.main.get_command(app).commands)
def test_no_option_is_dropped_for_being_repeated(name, scenario):
    parameters = typer.main.get_command(app).commands[name].params
    options = [p for p in parameters if p.param_type_name == "option"]
    needed = [word for p in options if p.required for word in (p.opts[0], 1)]
    for flag in (p.opts[0] for p in options if not (p.multiple or p.is_flag)):
        refused = run(name, flag, 1, scenario, *needed, f"{flag}=2")
        assert refused.exit_code == 2
        assert f"{flag} takes one value" in refused.output


def test_an_option_may_be_repeated_with_the_same_value(scenario):
    twice = ["--jobs", 1, "--no-report", "--out", "here"] * 2
    assert run("evaluate", scenario, *twice).exit_code == 0


@pytest.mark.parametrize("target", ["variance = 0.41", "variance = 1e-9"])
def test_a_contradicted_design_exits_with_4_and_gives_the_crew_nothing(scenario, tmp_path, target):
    out = tmp_path / "out"
    assert run("design", scenario, "--out", out).exit_code == 0
    points = [[x, y] for x in range(5, 100, 18) for y in range(5, 100, 18)]
    values = [100 * (number * 7 % 11) for number in range(len(points))]
    text = SCENARIO.replace(
        "[[10, 10], [80, 30], [40, 70], [60, 60]]", f"{points}\nvalues = {values}"
    )
    scenario.write_text(text.replace("variance = 0.41", target), encoding="utf-8")
    assert run("design", scenario, "--out", out).exit_code == 4
    if target == "variance = 0.41":
        assert sorted(path.name for path in out.glob("[!.]*")) == ["report.html", "result.json"]
