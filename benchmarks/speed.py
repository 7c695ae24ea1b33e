"""The product and its peers on the same work, in one run. Prints Markdown.

G is the time of gstat's 40,000-node call on Meuse. Ratios to it carry over to other machines.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
from processes import Run, median_run, run
from tables import row, start_table
from workloads import MEUSE_MODEL, SHARED, meuse

HERE = Path(__file__).parent
COMMAND = (sys.executable, "-m", "sampledesign")
WORKLOAD = (sys.executable, HERE / "workloads.py")
MEUSE_VARIANCE = 1.734834e-3  # by adaptive quadrature, independently of the product
SIZES = [
    ("`design`, about {:,} holes in one zone", "one-zone", 2000),
    ("`design`, {:,} new holes among 15 times as many existing", "infill", 200),
    ("`design`, about 200 holes on {:,} vertices", "vertices", 20_000),
    ("`design`, about {:,} holes in 20 zones", "holes", 2000),
    ("`design` over {:,} zones of about ten holes", "zones", 200),
    ("`evaluate`, mean, {:,} samples", "mean", 100_000),
    ("`evaluate`, mean, {:,} samples, exponential", "mean-exponential", 100_000),
    ("`evaluate`, kriging, {:,} samples", "kriging", 20_000),
    ("`evaluate`, kriging, {:,} samples, exponential", "kriging-exponential", 20_000),
    ("`evaluate`, outline of {:,} vertices", "outline", 20_000),
]

REACH_IN_G = {"one-zone": 0.75, "infill": 0.75, "vertices": 0.75, "zones": 1.5}


class Aim(NamedTuple):
    """A figure, which is None where a peer is absent, and what it should reach."""

    work: str
    found: float | None
    reach: float
    unit: str = ""
    at_least: bool = False


def ratio(seconds: float, yardstick: float | None) -> float | None:
    return seconds / yardstick if yardstick else None


def figure(value: float | None, unit: str = "") -> str:
    return "absent" if value is None else f"{value:.3g} {unit}".strip()


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.1 else f"{seconds:.3g} s"


def peer(*command: object) -> Run | None:
    """None when the peer is not installed."""
    found = run(*command) if shutil.which(str(command[0])) else None
    return found if found and found.printed else None


def against_peers(scratch: Path, peers_python: str, shrink: int) -> tuple[float | None, Aim]:
    """G, and our call against gstat's default."""
    outline, samples = meuse()
    files = scratch / "outline.csv", scratch / "samples.csv"
    np.savetxt(files[0], outline.exterior.coords, delimiter=",", header="x,y", comments="")
    np.savetxt(files[1], samples, delimiter=",", header="x,y,z", comments="")
    title = f"Kriging variance of the Meuse mean: 155 samples, {MEUSE_MODEL!r}"
    start_table(title, "Tool", "Variance", "Error", "Call", "Times ours", "Process", "Memory")
    gstat = ("Rscript", HERE / "gstat_peer.R", *files)
    # The two quick calls take turns, so that a slow spell of the machine falls on both.
    pairs = [(run(*WORKLOAD, "meuse"), peer(*gstat, 500, 41)) for _ in range(9 // shrink or 1)]
    pairs.sort(key=lambda pair: (pair[1].seconds if pair[1] else 1) / pair[0].seconds)
    ours, default = pairs[len(pairs) // 2]
    finest = peer(*gstat, 40_000 // shrink, 1)
    for name, found in {
        "sampledesign": ours,
        "gstat, default 500 nodes": default,
        "gstat, 40,000 nodes": finest,
        "gstlearn, 40 m nodes": peer(peers_python, HERE / "gstlearn_peer.py", *files),
    }.items():
        if found is None:
            row(name, "absent", *[""] * 5)
            continue
        variance = found.printed["variance"]
        error = abs(variance / MEUSE_VARIANCE - 1)
        row(
            name,
            f"{variance:.6e}",
            "< 1e-6" if error < 1e-6 else f"{100 * error:.2g} %",
            duration(found.seconds),
            f"{found.seconds / ours.seconds:,.1f}",
            duration(found.wall),
            f"{found.megabytes:.0f} MB",
        )
    share = ratio(ours.seconds, default and default.seconds)
    aim = Aim("Kriging variance of the Meuse mean, against gstat's default", share, 0.25)
    return finest and finest.seconds, aim


def whole_designs(scratch: Path, g: float | None, shrink: int) -> Aim:
    title = "Whole designs, from process start to report"
    start_table(title, "Scenario", "Time", "In G", "Memory")
    repeats, walls = {"meuse": 5, "meuse-infill": 1, "meuse-soils": 1, "leest": 1}, {}
    for name in repeats if shrink == 1 else ["meuse"]:
        design = "design", SHARED / "scenarios" / f"{name}.toml", "--out", scratch / name
        whole = checked(median_run(repeats[name] // shrink or 1, *COMMAND, *design))
        walls[name] = ratio(whole.wall, g)
        row(f"{name}.toml", duration(whole.wall), figure(walls[name]), f"{whole.megabytes:.0f} MB")
    return Aim("The whole Meuse design, from process start to report", walls["meuse"], 0.15, "G")


def checked(found: Run, status: int = 0) -> Run:
    if found.status != status:
        raise SystemExit(f"A benchmark ended with status {found.status}, not {status}.")
    return found


def by_size(g: float | None, shrink: int) -> list[Aim]:
    headings = "Work", "Call", "In G", "Process", "Memory", "Call at a tenth", "In G", "Growth"
    start_table("Size, on two cores", *headings)
    aims = []
    for label, workload, whole in SIZES:
        size = max(whole // shrink, 1)
        full, tenth = (checked(run(*WORKLOAD, workload, n, 2)) for n in (size, size // 10 or 1))
        row(
            label.format(size),
            duration(full.seconds),
            figure(ratio(full.seconds, g)),
            duration(full.wall),
            f"{full.megabytes:.0f} MB",
            duration(tenth.seconds),
            figure(ratio(tenth.seconds, g)),
            f"× {full.seconds / tenth.seconds:.1f}",
        )
        if workload in REACH_IN_G:
            aims.append(Aim(label.format(size), ratio(full.seconds, g), REACH_IN_G[workload], "G"))
    return aims


def by_cores(shrink: int) -> Aim:
    holes = 2000 // shrink
    work = f"Two cores against one, on {holes:,} holes in 20 zones"
    start_table(work, "Pair", "One core", "Two cores", "Ratio")
    totals = np.zeros(2)
    # The second pair runs the other way round, so that a drift in the machine's speed cancels.
    for pair, order in enumerate([(1, 2), (2, 1)], 1):
        seconds = {jobs: checked(run(*WORKLOAD, "holes", holes, jobs)).seconds for jobs in order}
        totals += seconds[1], seconds[2]
        row(pair, duration(seconds[1]), duration(seconds[2]), figure(seconds[1] / seconds[2]))
    return Aim(work, totals[0] / totals[1], 1.7, at_least=True)


def start_up(scratch: Path) -> Aim:
    start_table("Start-up, whole process", "Work", "Time")
    row("`--help`", duration(checked(median_run(5, *COMMAND, "--help")).wall))
    scenario = HERE.parent / "scenarios" / "square-isotropic.toml"
    for label, old, new, status in [
        ("A misspelt key", "nugget", "nuget", 2),
        ("An unreachable target", "variance = 0.15", "variance = 1e-6", 3),
    ]:
        (scratch / "bad.toml").write_text(scenario.read_text("utf-8").replace(old, new), "utf-8")
        refusal = median_run(3, *COMMAND, "design", scratch / "bad.toml", "--out", scratch / "bad")
        row(label, duration(checked(refusal, status).wall))
    design = (*COMMAND, "design", scenario, "--out", scratch / "first")
    first, second = (checked(run(*design, NUMBA_CACHE_DIR=str(scratch / "cache"))) for _ in "12")
    row("Compiling: the first design less the second", duration(first.wall - second.wall))
    return Aim("Compiling before the first design, on two cores", first.wall - second.wall, 14, "s")


def against_aims(aims: list[Aim], g: float | None) -> None:
    title = f"Against the aims, with G = {figure(g, 's')}"
    start_table(title, "Work", "Measured", "Reach", "Reached")
    for work, found, reach, unit, at_least in aims:
        met = found is not None and (found >= reach if at_least else found <= reach)
        verdict = "" if found is None else "yes" if met else "no"
        row(work, figure(found, unit), figure(reach, unit), verdict)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers-python", default=sys.executable, help="a Python with gstlearn")
    parser.add_argument(
        "--shrink",
        type=int,
        default=1,
        help="divide the sizes by this, up to 100, only to see that the script runs",
    )
    arguments = parser.parse_args()
    shrink, g, aims = arguments.shrink, None, []
    print(f"{psutil.cpu_count()} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB")
    with tempfile.TemporaryDirectory() as folder:
        checked(run(*WORKLOAD, "zones", 2, 2))  # compiles the kernels, if need be
        if (SHARED / "data").is_dir():
            g, aim = against_peers(Path(folder), arguments.peers_python, shrink)
            aims += [aim, whole_designs(Path(folder), g, shrink)]
        else:
            print("\nThe Meuse data in ../shared are absent, so the peers are not run.")
        aims += [*by_size(g, shrink), by_cores(shrink), start_up(Path(folder))]
    against_aims(aims, g)


if __name__ == "__main__":
    main()
