"""One timed call, in a process of its own. Arguments: the workload, its size, and the cores.

Kernels are compiled and loaded beforehand on another site; no integral is computed twice.
Every site but Meuse is invented.
"""

import json
import statistics
import sys
import time
from pathlib import Path

import numpy as np
import shapely

import sampledesign as sd

SHARED = Path(__file__).resolve().parents[2] / "shared"
MEUSE_MODEL = sd.Nugget(0.05) + sd.Spherical(0.59, 897)


def meuse() -> tuple[shapely.Polygon, np.ndarray]:
    """The outline, and rows of x, y and ln(zinc)."""
    outline = shapely.from_geojson((SHARED / "data" / "meuse_area.geojson").read_text()).geoms[0]
    path = SHARED / "data" / "meuse_samples.csv"
    table = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 1, 2))
    table[:, 2] = np.log(table[:, 2])
    return outline, table


def lobed(area: float, vertices: int = 200) -> shapely.Polygon:
    """An outline with bays at every scale down to its vertices."""
    rng = np.random.default_rng(1)
    waves = np.arange(vertices // 2 + 1)
    spectrum = np.exp(2j * np.pi * rng.random(len(waves))) * (waves > 1) / (waves + 1.0) ** 1.5
    radii = 1 + 0.3 * vertices * np.fft.irfft(spectrum, vertices)
    angles = np.arange(vertices) * 2 * np.pi / vertices
    ring = radii[:, None] * np.column_stack([1.4 * np.cos(angles), np.sin(angles)])
    return shapely.Polygon(ring * (area / shapely.Polygon(ring).area) ** 0.5)


def scattered(outline: shapely.Polygon, count: int) -> np.ndarray:
    """About `count` points on a jittered grid, so that no two lags are alike."""
    step = (outline.area / count) ** 0.5
    west, south, east, north = outline.bounds
    nodes = np.mgrid[west:east:step, south:north:step].reshape(2, -1).T
    nodes += np.random.default_rng(2).uniform(-0.45, 0.45, nodes.shape) * step
    return nodes[shapely.contains_xy(outline, *nodes.T)]


def design_of(holes: int, model: sd.Variogram, zones: int = 1, vertices: int = 200) -> sd.Scenario:
    """A precision that takes about this many holes, 120 apart."""
    outline = lobed(holes * 120**2, vertices)
    domain = {"polygon": outline, "split": zones} if zones > 1 else outline
    return sd.Scenario(domain=domain, variogram=model, target={"variance": 0.17 / holes})


def scenario_for(workload: str, size: int) -> sd.Scenario:
    structure = sd.Exponential if workload.endswith("-exponential") else sd.Spherical
    model = sd.Nugget(0.1) + structure(0.9, 500)
    kind = workload.removesuffix("-exponential")
    if kind == "one-zone":
        return design_of(size, model)
    if kind == "holes":
        return design_of(size, model, zones=20)
    if kind == "zones":
        return design_of(10 * size, model, zones=size)
    if kind == "vertices":
        return design_of(200, model, vertices=size)
    if kind == "infill":
        outline, target = lobed(15 * size * 120**2), {"count": size}
        samples = scattered(outline, 15 * size)
        return sd.Scenario(domain=outline, variogram=model, samples=samples, target=target)
    if kind == "outline":
        outline = lobed(4e6, size)
        return sd.Scenario(domain=outline, variogram=model, samples=scattered(outline, 200))
    outline = lobed(size * 50**2)
    samples, search = scattered(outline, size), {"estimator": kind}
    return sd.Scenario(domain=outline, variogram=model, samples=samples, search=search)


def warm_up() -> None:
    model, search = sd.Cubic(1, 40), {"effort": 0.01}
    sd.design(
        sd.Scenario(domain=lobed(1e4, 8), variogram=model, target={"count": 3}, search=search)
    )
    sd.mean_variogram(model, lobed(1e4, 1500))


def time_meuse_kriging() -> dict[str, float]:
    outline, table = meuse()
    seconds = []
    for _ in range(41):
        start = time.perf_counter()
        variance = sd.estimation_variance(MEUSE_MODEL, table[:, :2], outline).variance
        seconds.append(time.perf_counter() - start)
    return {"seconds": statistics.median(seconds), "variance": variance}


def time_study(workload: str, size: int, jobs: int) -> dict[str, float]:
    scenario = scenario_for(workload, size)
    study = sd.evaluate if scenario.target is None else sd.design
    start = time.perf_counter()
    result = study(scenario, jobs=jobs)
    seconds = time.perf_counter() - start
    found = getattr(result, "best", result)
    return {"seconds": seconds, "variance": found.variance, "count": found.count}


if __name__ == "__main__":
    if sys.argv[1] == "meuse":
        print(json.dumps(time_meuse_kriging()))
    else:
        warm_up()
        print(json.dumps(time_study(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))))
