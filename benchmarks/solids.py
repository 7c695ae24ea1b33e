"""Orebodies: how exact the variance is, and Babbitt's time and memory."""

import itertools
import sys
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
from processes import run
from tables import row, start_table

import sampledesign as sd

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import solid_oracle as oracle

BABBITT = Path(__file__).parents[2] / "shared" / "scenarios" / "babbitt.toml"
TURNED = oracle.rotation(110, 65)
BOXES = {
    "Massive, 300 × 300 × 100; range 100": ((300, 300, 100), 10, sd.Spherical(1, 100)),
    "The same; range 400": ((300, 300, 100), 10, sd.Spherical(1, 400)),
    "The same; range 4": ((300, 300, 100), 10, sd.Spherical(1, 4)),
    "The same; linear": ((300, 300, 100), 10, sd.Linear(1)),
    "Vein, 500 × 300 × 1; range 200": ((500, 300, 1), 1, sd.Spherical(1, 200)),
    "The same; exponential": ((500, 300, 1), 1, sd.Exponential(1, 200)),
}


def across(folder: Path, size: tuple[float, ...], side: int, axes: np.ndarray) -> dict[str, str]:
    """`side` by `side` holes, square to the plane of a body that is centred on the origin."""
    up = axes[2] * np.sign(axes[2, 2])
    azimuth, dip = np.degrees([np.arctan2(-up[0], -up[1]), np.arcsin(up[2])])
    ticks = (np.arange(side) + 0.5) / side - 0.5
    lines = ["id,x,y,z,azimuth,dip,length"]
    for number, spot in enumerate(itertools.product(ticks * size[0], ticks * size[1])):
        collar = np.array(spot) @ axes[:2] + 100 * up
        lines.append(",".join(map(str, (f"P{number}", *collar, azimuth % 360, dip, 200))))
    (folder / "planned.csv").write_text("\n".join(lines))
    return {"planned": str(folder / "planned.csv")}


def evaluated(folder, body, size, side, core_length, model, steps=(1, 1, 1)):
    solid = oracle.write_obj(folder / "body.obj", body, steps)
    domain, holes = {"solid": solid, "core_length": core_length}, across(folder, size, side, TURNED)
    result = sd.evaluate(sd.Scenario(domain=domain, variogram=model, drillholes=holes))
    return result, np.column_stack([result.holes.x, result.holes.y, result.holes.z])


def accuracy(folder: Path) -> None:
    start_table("The integral", "Solid", "Holes", "Error", "`integration_error`")

    def report(name: str, side: int, result: sd.EvaluationResult, expected: float) -> None:
        errors = abs(result.variance / expected - 1), result.integration_error
        row(name, side**2, *(f"{100 * error:.3f} %" for error in errors))

    for name, (size, core_length, model) in BOXES.items():
        body = oracle.box(size, axes=TURNED)
        result, points = evaluated(folder, body, size, 12, core_length, model)
        exact = sd.estimation_variance(model, points @ TURNED.T, sd.Box(*size), result.holes.weight)
        report(name, 12, result, exact.variance)
    vein, model = oracle.vein(top=(0, 0, 0)), sd.Spherical(1, 200)
    result, points = evaluated(folder, vein, (400, 250), 6, 1, model, (200, 100, 1))
    structures, nodes = [("spherical", 1, np.eye(3) / 200)], oracle.nodes_of(vein, (80, 50, 1))
    expected = oracle.variance(0, structures, points, result.holes.weight, *nodes)
    report("Folded vein, 1.5 to 4.5 thick; range 200", 6, result, expected)


def shared_weights(folder: Path) -> None:
    size, models = (300, 300, 100), {"A fifth nugget": sd.Nugget(0.25), "No nugget": sd.Nugget(0)}
    start_table("Shared weights", "Variogram", "2 composites", "5", "20, a whole hole")
    for name, nugget in models.items():
        variances = []
        for most in (2000, 1000, 400, 100):
            with mock.patch("sampledesign._drilling.pools.MOST_WEIGHTS", most):
                body, model = oracle.box(size, axes=TURNED), nugget + sd.Spherical(1, 100)
                variances.append(evaluated(folder, body, size, 10, 5, model)[0].variance)
        row(name, *(f"+{100 * (each / variances[0] - 1):.1f} %" for each in variances[1:]))


def babbitt(folder: Path) -> None:
    text = BABBITT.read_text("utf-8").replace('"../', f'"{BABBITT.parents[1].as_posix()}/')
    start_table("Babbitt", "Command", "Composites", "Time", "Memory", "Growth in time", "In memory")
    for study in ("evaluate", "design"):
        runs = []
        for core_length in (50, 5):
            path = folder / "babbitt.toml"
            path.write_text(text.replace("core_length = 50", f"core_length = {core_length}"))
            runs.append(
                run(sys.executable, "-m", "sampledesign", study, path, "--out", folder / "out")
            )
            result = sd.load_result(folder / "out" / "result.json")
            plan = result.best if study == "design" else result
            growths = runs[-1].wall / runs[0].wall, runs[-1].megabytes / runs[0].megabytes
            taken = f"{runs[-1].wall:.0f} s", f"{runs[-1].megabytes:.0f} MB"
            grown = (f"× {each:.1f}" * (len(runs) > 1) for each in growths)
            row(f"`{study}`", f"{plan.holes.status.count('existing'):,}", *taken, *grown)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        accuracy(Path(scratch))
        shared_weights(Path(scratch))
        if BABBITT.exists():
            babbitt(Path(scratch))
