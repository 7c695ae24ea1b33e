"""Designs for maps, and what a map's shortcuts cost in accuracy. Prints Markdown."""

import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import shapely
from processes import Run, median_run, run
from tables import row, start_table

import sampledesign as sd
from sampledesign._averages.covariance_model import CovarianceModel
from sampledesign._kriging.node_kriging import Field, NodeKriging
from sampledesign._model.trend import CONSTANT
from sampledesign._parallel import using_cores

SCENARIOS = Path(__file__).resolve().parents[2] / "shared" / "scenarios"
# The variances of the annealed points in Brus's Spatial Sampling with R, recomputed.
DESIGNS = [
    ("farm-map", '"mean"', 0.26333),
    ("farm-map", "0.9", 0.28775),
    ("farm-map", '"max"', None),
    ("farm-map-covariate", None, 0.17310),
    ("amhara-infill", None, 0.73824),
]
MODELS = {
    "Spherical, a fifth nugget": sd.Nugget(0.2) + sd.Spherical(0.8, 300),
    "Spherical, no nugget": sd.Spherical(1, 300),
    "Exponential, long range, half nugget": sd.Nugget(0.5) + sd.Exponential(0.5, 2000),
    "Gaussian, 1 % nugget": sd.Nugget(0.01) + sd.Gaussian(0.99, 300),
    "Linear, with a nugget": sd.Nugget(0.3) + sd.Linear(0.001),
}
SIDE = 2000
AMHARA = [SCENARIOS.parent / "data" / f"amhara_{name}.csv" for name in ("grid", "samples")]
AMHARA_MODEL = sd.Nugget(0.56) + sd.Spherical(0.68, 36.91)


def command(study: str, text: str, folder: Path):
    (folder / "s.toml").write_text(text, encoding="utf-8")
    done = run(sys.executable, "-m", "sampledesign", study, folder / "s.toml", "--out", folder)
    return sd.load_result(folder), f"{done.wall:.0f} s", f"{done.megabytes:.0f} MB"


def designs() -> None:
    start_table(
        "Designs", "Scenario", "Statistic", "Published", "Ours", "Best grid", "Time", "Memory"
    )
    for name, statistic, published in DESIGNS:
        text = (SCENARIOS / f"{name}.toml").read_text("utf-8")
        text = text.replace('"../', f'"{SCENARIOS.parent.as_posix()}/')
        text = text.replace('statistic = "mean"', f"statistic = {statistic}")
        with tempfile.TemporaryDirectory() as folder:
            result, *taken = command("design", text, Path(folder))
        grid = min(d.map.variance for d in result.designs if d.zones[0].spacing)
        figures = (f"{v:.5f}" if v else "" for v in (published, result.best.map.variance, grid))
        row(f"{name}.toml", result.node_map.statistic, *figures, *taken)


def map_call(nodes: np.ndarray, samples: np.ndarray) -> tuple[float, float]:
    """The median seconds for every node's variance, with nothing kept; and their mean."""
    seconds, points = [], np.vstack([nodes, samples])
    box = np.array([points.min(axis=0), points.max(axis=0)])
    for _ in range(11):
        start = time.perf_counter()
        with using_cores(None):
            field = Field.of(CovarianceModel.of(AMHARA_MODEL), CONSTANT, None, box)
            variances = NodeKriging(field, nodes, samples).variances(samples[:0])
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), variances.mean()


def infill(tables: list[np.ndarray], count: int, folder: Path) -> Run:
    """amhara-infill.toml on these cells and samples."""
    for path, table in zip(AMHARA, tables, strict=True):
        headings = path.read_text("utf-8").partition("\n")[0]
        np.savetxt(folder / path.name, table, "%.12g", ",", header=headings, comments="")
    text = (SCENARIOS / "amhara-infill.toml").read_text("utf-8").replace("../data/", "")
    (folder / "s.toml").write_text(text.replace("count = 100", f"count = {count}"), "utf-8")
    done = run(sys.executable, "-m", "sampledesign", "design", folder / "s.toml", "--out", folder)
    if done.status:
        raise SystemExit(f"A benchmark ended with status {done.status}.")
    return done


def against_gstat() -> None:
    """M is gstat's call for one map. A tenth is the central square with a tenth of the nodes."""
    whole = [np.loadtxt(path, delimiter=",", skiprows=1) for path in AMHARA]
    away = [np.abs(table[:, :2] - whole[0][:, :2].mean(axis=0)).max(axis=1) for table in whole]
    tenth = [
        table[own <= np.quantile(away[0], 0.1)] for table, own in zip(whole, away, strict=True)
    ]
    gstat = "Rscript", Path(__file__).with_name("gstat_map_peer.R"), *AMHARA
    peer = median_run(3, *gstat).printed if shutil.which("Rscript") else {}

    def times(seconds: float) -> tuple[str, str]:
        return f"{seconds:.3g} s", f"{seconds / peer['seconds']:.2g} M" if peer else "absent"

    start_table("Amhara", "Work", "Nodes", "Samples", "Mean variance", "Time", "Against gstat")
    if peer:
        sizes = (f"{len(table):,}" for table in whole)
        row("gstat, one map", *sizes, f"{peer['variance']:.6f}", *times(peer["seconds"]))
    for nodes, samples in whole, tenth:
        seconds, variance = map_call(nodes[:, :2], samples[:, :2])
        sizes = f"{len(nodes):,}", len(samples)
        row("One map, as a call", *sizes, f"{variance:.6f}", *times(seconds))
    for tables, count in (whole, 100), (tenth, 10):
        with tempfile.TemporaryDirectory() as folder:
            seconds = infill(tables, count, Path(folder)).wall
            variance = sd.load_result(folder).best.map.variance
        sizes = f"{len(tables[0]):,}", f"{len(tables[1])} + {count}"
        row("amhara-infill.toml, start to report", *sizes, f"{variance:.6f}", *times(seconds))


def million_nodes() -> None:
    points = np.random.default_rng(0).uniform(0, SIDE, (5000, 2)).round(2).tolist()
    text = (
        f"domain.rectangle = [0, 0, {SIDE}, {SIDE}]\nsamples.points = {points}\nmap.cell = 2\n"
        "variogram.nugget = 0.2\n"
        'variogram.structures = [{ model = "exponential", sill = 1, range = 300 }]'
    )
    with tempfile.TemporaryDirectory() as folder:
        result, *taken = command("evaluate", text, Path(folder))
    start_table("Size", "Nodes", "Samples", "Time", "Memory")
    row(f"{result.map.nodes:,}", "5,000", *taken)


def neighbourhoods() -> None:
    rng, box = np.random.default_rng(0), np.array([[0.0, 0], [SIDE, SIDE]])
    clusters = rng.choice(rng.uniform(0, SIDE, (25, 2)), 3000) + rng.normal(0, 40, (3000, 2))
    layouts = rng.uniform(0, SIDE, (3000, 2)), clusters.clip(0, SIDE)
    nodes, none = rng.uniform(0, SIDE, (4000, 2)), np.empty((0, 2))
    start_table(
        "Neighbourhoods",
        "Model",
        "Scattered: mean",
        "Worst node",
        "In 25 clusters: mean",
        "Worst node",
    )
    for name, model in MODELS.items():
        field, cells = Field.of(CovarianceModel.of(model), CONSTANT, None, box), []
        for samples in layouts:
            kriging = NodeKriging(field, nodes, samples)
            local, exact = kriging.variances(none), kriging.exact(none)
            worst = max(local / exact - 1, key=abs)
            cells += [f"{100 * e:+.2f} %" for e in (local.mean() / exact.mean() - 1, worst)]
        row(name, *cells)


def automatic_grid() -> None:
    """A design on the automatic grid, judged again on one four times as fine."""
    site, model = shapely.Point(0, 0).buffer(300, 2), MODELS["Spherical, a fifth nugget"]
    start_table("The automatic grid", "Samples", "Mean", "P90", "Maximum")
    for count in (30, 150):
        cells = []
        for statistic in ("mean", 0.9, "max"):
            search = {"patterns": ["free"], "effort": 0.2}
            target, tables = {"of": "map", "count": count}, {"domain": site, "variogram": model}
            found = sd.design(
                sd.Scenario(**tables, map={"statistic": statistic}, target=target, search=search)
            )
            holes = np.column_stack([found.best.holes.x, found.best.holes.y])
            finer = {"statistic": statistic, "cell": found.node_map.cell[0] / 4}
            again = sd.evaluate(sd.Scenario(**tables, map=finer, samples=holes))
            cells.append(f"{100 * (again.map.variance / found.best.map.variance - 1):+.1f} %")
        row(count, *cells)


if __name__ == "__main__":
    neighbourhoods()
    automatic_grid()
    million_nodes()
    if SCENARIOS.is_dir():
        designs()
        against_gstat()
