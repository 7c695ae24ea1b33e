"""Designs for maps, and what a map's shortcuts cost in accuracy. Prints Markdown."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import shapely
from processes import run
from tables import row, start_table

import sampledesign as sd
from sampledesign._averages.covariance_model import CovarianceModel
from sampledesign._kriging.node_kriging import Field, NodeKriging
from sampledesign._model.trend import CONSTANT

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
