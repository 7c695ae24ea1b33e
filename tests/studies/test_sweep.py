import csv
import os
import pickle
import shutil
import signal
import time
from dataclasses import dataclass

import pytest
from typer.testing import CliRunner

import sampledesign as sd
from sampledesign._cli.main import app
from sampledesign._files import opening
from sampledesign._report.page import render_page
from sampledesign._scenario.resolve import resolve
from sampledesign._studies.evaluate import study as evaluation
from sampledesign._studies.sweep import checkpoints, running
from sampledesign._studies.sweep.varying import parse_variations, with_value

SCENARIO = """
domain = { rectangle = [0, 0, 100, 100] }
variogram = { nugget = 6 }
samples = { file = "holes.csv" }
"""
NUGGETS = {"variogram.nugget": [3, 6, 9]}


@pytest.fixture
def scenario(tmp_path):
    """Three samples of a pure nugget, whose variance is a third of it."""
    (tmp_path / "site").mkdir()
    (tmp_path / "site/holes.csv").write_text("x,y\n10,10\n50,60\n80,20\n")
    (tmp_path / "site/plot.toml").write_text(SCENARIO)
    return tmp_path / "site/plot.toml"


@pytest.fixture
def ran(monkeypatch):
    """The nugget of each case that is computed."""
    nuggets, evaluate = [], evaluation.evaluate_site

    def recording(site, *settings):
        nuggets.append(site.zones[0].variogram.nugget)
        return evaluate(site, *settings)

    monkeypatch.setattr(evaluation, "evaluate_site", recording)
    return nuggets


def variances(result):
    return [case.best and case.best.variance for case in result.cases]


def test_values_are_read_as_toml_or_bare_words():
    texts = ["a=1,.5,true", "b=[1,2],[square,free]", 'c={count = 3, d = "x,y"},mean', "d=a=b"]
    assert parse_variations(texts) == {
        "a": [1, 0.5, True],
        "b": [[1, 2], ["square", "free"]],
        "c": [{"count": 3, "d": "x,y"}, "mean"],
        "d": ["a=b"],
    }


@pytest.mark.parametrize("texts", [["a"], ["=1"], ["a=1,,2"], ["a=[1,2"], ["a=1", "a=2"]])
def test_a_malformed_variation_is_refused(texts):
    with pytest.raises(sd.InputError, match="--vary"):
        parse_variations(texts)


@pytest.mark.parametrize(
    ("before", "key", "after"),
    [
        ({}, "search.seed", {"search": {"seed": 7}}),
        ({"a": [{"range": [1, 2]}]}, "a[0].range.1", {"a": [{"range": [1, 7]}]}),
        ({"target": {"margin": 1}}, "target.count", {"target": {"count": 7}}),
        ({"zones": [{"name": "b"}]}, "zones.b.cost", {"zones": [{"name": "b", "cost": 7}]}),
        ({"map": {"nodes": "a.csv"}}, "map.cell", {"map": {"cell": 7}}),
        ({}, "zones.soil 3.cost", {"zones": [{"name": "soil 3", "cost": 7}]}),
    ],
)
def test_any_key_can_be_set(before, key, after):
    original = repr(before)
    assert with_value(before, key, 7) == after
    assert repr(before) == original


def test_designs_are_compared_over_every_combination():
    noise = sd.Scenario(
        domain={"rectangle": [0, 0, 100, 100]},
        variogram=sd.Nugget(1),
        target={"count": 3},
        search={"patterns": ["random", "stratified"], "max_count": 50},
    )
    vary = {"variogram.nugget": [1, 2], "target.variance": [0.11, 0.021]}
    table = sd.sweep(noise, vary, jobs=1).to_frame()
    assert table["status"].tolist() == ["done", "done", "done", "unreachable"]
    assert table["count"].tolist()[:3] == table["random_count"].tolist()[:3] == [10, 48, 19]


def test_spacing_studies_are_compared(scenario):
    structure = {"model": "spherical", "sill": 5, "range": 60}
    vary = {
        "variogram.structures": [[structure]],
        "spacing.blocks": [30],
        "spacing.patterns": ["square"],
        "spacing.spacings": [30],
        "spacing.margin": [1.5, 2],
    }
    tight, loose = sd.sweep(scenario, vary, study="spacing", jobs=1).cases
    assert tight.best.spacing[0] < loose.best.spacing[0]


def test_a_failing_case_is_reported_and_the_others_go_on(scenario, monkeypatch):
    evaluate = evaluation.evaluate_site

    def faulty(site, *settings):
        return 1 / 0 if site.zones[0].variogram.nugget == 9 else evaluate(site, *settings)

    monkeypatch.setattr(evaluation, "evaluate_site", faulty)
    files = [scenario, scenario.with_name("absent.toml")]
    result = sd.sweep(files, {"variogram.nugget": [-1, 9, 3]}, jobs=1)
    assert [case.status for case in result.cases[:4]] == [
        "bad input",
        "failed",
        "done",
        "bad input",
    ]
    assert variances(result)[2] == pytest.approx(1)
    assert "ZeroDivisionError" in result.warnings[1]
    assert "(and 2 more)" in result.warnings[2]


def test_a_misspelt_key_stops_the_sweep(scenario):
    with pytest.raises(sd.InputError, match='Did you mean "nugget"'):
        sd.sweep(scenario, {"variogram.nuget": [1, 2]})


def test_a_stopped_sweep_resumes_and_redoes_what_changed(scenario, ran, tmp_path, monkeypatch):
    def stop_after_one(step, fraction):
        if step.startswith("Finished"):
            raise KeyboardInterrupt

    def again(**settings):
        ran.clear()
        return sd.sweep(scenario, NUGGETS, checkpoints=tmp_path / "cases", jobs=1, **settings)

    with pytest.raises(KeyboardInterrupt):
        again(progress=stop_after_one)
    resumed = again()
    assert ran == [6, 9]
    assert variances(resumed) == pytest.approx([1, 2, 3])

    scenario.write_text("# Only a comment.\n" + SCENARIO)
    (tmp_path / "cases" / resumed.cases[1].result).write_text('{"cut short')
    assert again().to_json() == resumed.to_json()
    assert ran == [6]

    scenario.with_name("holes.csv").write_text("x,y\n10,10\n50,60\n")
    assert variances(again()) == pytest.approx([1.5, 3, 4.5])
    monkeypatch.setattr(checkpoints, "__version__", "another")
    again()
    assert ran == [3, 6, 9]


def test_the_command_writes_one_table(scenario, tmp_path):
    command = ["sweep", str(scenario), "--vary", "variogram.nugget=3,6", "--vary", "title==1+1"]
    command += ["--out", str(tmp_path / "out"), "--jobs", "1", "--no-report"]
    first, second = (CliRunner().invoke(app, command) for _ in range(2))
    assert first.exit_code == 0
    assert "Reused 2 of 2" in second.stderr
    rows = list(csv.DictReader((tmp_path / "out/sweep.csv").read_text("utf-8-sig").splitlines()))
    assert [float(row["variance"]) for row in rows] == pytest.approx([1, 2])
    assert not rows[0]["title"].startswith("=")
    assert sd.load_result(tmp_path / "out/cases" / rows[1]["result"]).variance == pytest.approx(2)


def replies_to(keys):
    """On two cores. The process dies that takes the case "fatal"; the others tell their cores."""

    @dataclass
    class Case:
        key: str

        def run(self, jobs):
            if self.key == "fatal":
                os._exit(1)
            time.sleep(0.1)
            return running.Reply(self.key, "done", str(jobs))

    return list(running.run_locally([Case(key) for key in keys], jobs=2))


def test_a_process_that_dies_costs_only_its_own_case():
    replies = replies_to(["a", "fatal", "b"])
    assert {r.key: r.status for r in replies} == {"a": "done", "fatal": "failed", "b": "done"}


def test_after_a_process_has_died_the_other_cases_share_the_cores_again():
    replies = replies_to(["fatal", *"1234567"])
    assert sorted(reply.key for reply in replies) == [*"1234567", "fatal"]
    assert [reply.key for reply in replies if reply.status == "failed"] == ["fatal"]
    assert sum(reply.text == "2" for reply in replies) <= 1  # a case that runs alone has both


def test_a_worker_of_another_version_is_refused(scenario):
    reply = running.Task("key", "evaluate", resolve(scenario), version="0.0").run()
    assert (reply.status, "install 0.0" in reply.text) == ("failed", True)


def test_a_missing_cluster_extra_gives_the_install_command(scenario, monkeypatch):
    monkeypatch.setattr(opening, "find_spec", lambda module: None)
    with pytest.raises(sd.InputError, match=r'pip install "\.\[cluster\]"'):
        sd.sweep(scenario, scheduler="tcp://127.0.0.1:0")


def test_a_cluster_that_loses_a_worker_gives_the_same_table(scenario):
    distributed = pytest.importorskip("distributed")
    vary = {
        "variogram.structures": [[{"model": "spherical", "sill": 20, "range": 40}]],
        "search.patterns": [["square", "stratified"]],
        "search.effort": [0.1],
        "target.count": [4, 5, 6, 7, 8, 9],
    }
    local = sd.sweep(scenario, vary, jobs=2)
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address="127.0.0.1:0",
        local_directory=scenario.parents[1] / "dask",
    ) as cluster:
        lost_cases, stopped = [], []

        def meddle(step, fraction):
            if step.startswith("Running"):
                shutil.rmtree(scenario.parent)  # The workers must need no file.
            if step.startswith("Finished 1 "):
                busiest = max(cluster.scheduler.workers.values(), key=lambda w: len(w.processing))
                lost_cases.extend(busiest.processing)
                stopped.append(busiest.address)
                os.kill(cluster.workers[busiest.name].pid, signal.SIGTERM)

        remote = sd.sweep(scenario, vary, scheduler=cluster.scheduler_address, progress=meddle)
        assert lost_cases
        assert stopped[0] not in cluster.scheduler.workers
    assert {case.status for case in remote.cases} == {"done"}
    assert remote.to_json() == local.to_json()


def test_a_maps_figures_stand_beside_the_means(scenario):
    # From three samples of a pure nugget of 6, a point has 6 + 2, and a block or the mean has 2.
    vary = parse_variations(["map.cell=25", "map.block=none,25", "target.variance=3"])
    result = sd.sweep(scenario, vary | {"target.of": ["mean", "map"]}, study="evaluate", jobs=1)
    table = result.to_frame()
    assert table["variance"].tolist() == pytest.approx([2] * 4)
    assert table["map_variance"].tolist() == pytest.approx([8, 8, 2, 2], rel=1e-5)
    assert table["target_of"].tolist() == ["mean", "map"] * 2
    assert table["meets_target"].tolist() == [True, False, True, True]
    assert "1.41 to 2.83 on the map (mean), and of 1.41 on the site’s mean" in render_page(result)


@pytest.mark.parametrize(
    ("tables", "before", "after"),
    [
        ('map = { nodes = "side.csv" }', "20,20", "21,20"),
        ('search = { candidates = "side.csv" }', "20,20", "21,20"),
        ('search = { candidates = "side.csv" }', "a,", "z,"),
        ('trend = { covariates = ["dem"], file = "side.csv" }', ",7", ",8"),
    ],
)
def test_a_changed_side_file_is_noticed_and_travels_with_the_case(scenario, tables, before, after):
    scenario.write_text(SCENARIO + tables)
    side, text = (
        scenario.with_name("side.csv"),
        "id,x,y,dem\na,20,20,1\nb,80,20,2\nc,20,80,4\nd,80,80,7\n",
    )
    keys = []
    for contents in (text, text, text.replace(before, after)):
        side.write_text(contents)
        keys.append(checkpoints.key_of("evaluate", resolve(scenario)))
    assert keys[0] == keys[1] != keys[2]
    task = running.Task("key", "evaluate", resolve(scenario))
    side.unlink()
    reply = pickle.loads(pickle.dumps(task)).run()
    assert (reply.status, reply) == ("done", task.run())


def test_a_spacing_has_its_unit_and_is_the_sites_own():
    site = sd.Scenario(
        domain={"rectangle": [0, 0, 100, 100], "length_unit": "ft"},
        variogram=sd.Nugget(0.5) + sd.Spherical(1, 60),
        spacing={"blocks": [0], "std_error": 1, "patterns": ["square"], "spacings": [30]},
    )
    result, own = sd.sweep(site, study="spacing", jobs=1), sd.spacing(site, jobs=1).advice.site
    assert result.cases[0].best.count == own.count
    assert f"square {own.spacing:g} ft" in render_page(result)
