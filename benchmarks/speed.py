"""The product and its peers on the same work, in one run. Prints Markdown."""

import argparse
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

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
    ("`design`, kriging, about {:,} holes in 20 zones", "holes", 2000),
    ("`design` over {:,} zones of about ten holes", "zones", 200),
    ("`evaluate`, mean, {:,} samples", "mean", 100_000),
    ("`evaluate`, mean, {:,} samples, exponential", "mean-exponential", 100_000),
    ("`evaluate`, kriging, {:,} samples", "kriging", 20_000),
    ("`evaluate`, kriging, {:,} samples, exponential", "kriging-exponential", 20_000),
    ("`evaluate`, outline of {:,} vertices", "outline", 20_000),
]


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.1 else f"{seconds:.3g} s"


def peer(*command: object) -> Run | None:
    """None when the peer is not installed."""
    found = run(*command) if shutil.which(str(command[0])) else None
    return found if found and found.printed else None


def against_peers(scratch: Path, peers_python: str) -> None:
    outline, samples = meuse()
    files = scratch / "outline.csv", scratch / "samples.csv"
    np.savetxt(files[0], outline.exterior.coords, delimiter=",", header="x,y", comments="")
    np.savetxt(files[1], samples, delimiter=",", header="x,y,z", comments="")
    title = f"Kriging variance of the Meuse mean: 155 samples, {MEUSE_MODEL!r}"
    start_table(title, "Tool", "Variance", "Error", "Call", "Times ours", "Process", "Memory")
    gstat = ("Rscript", HERE / "gstat_peer.R", *files)
    # The two quick calls take turns, so that a slow spell of the machine falls on both.
    pairs = [(run(*WORKLOAD, "meuse"), peer(*gstat, 500, 41)) for _ in range(9)]
    pairs.sort(key=lambda pair: (pair[1].seconds if pair[1] else 1) / pair[0].seconds)
    ours, default = pairs[len(pairs) // 2]
    finest = peer(*gstat, 40_000, 1)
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

    start_table(
        "Whole designs, from process start to report",
        "Scenario",
        "Time",
        "Of gstat's 40,000-node call",
        "Memory",
    )
    for name in ("meuse", "meuse-infill", "meuse-soils", "leest"):
        scenario = SHARED / "scenarios" / f"{name}.toml"
        whole = median_run(3, *COMMAND, "design", scenario, "--out", scratch / name)
        share = f"{whole.wall / finest.seconds:.2f}" if finest else "absent"
        row(f"{name}.toml", duration(checked(whole).wall), share, f"{whole.megabytes:.0f} MB")


def checked(found: Run, status: int = 0) -> Run:
    if found.status != status:
        raise SystemExit(f"A benchmark ended with status {found.status}, not {status}.")
    return found


def by_size() -> None:
    headings = "Work", "Call", "Process", "Memory", "Call at a tenth of the size", "Growth"
    start_table("Size, on two cores", *headings)
    for label, workload, size in SIZES:
        full, tenth = (checked(run(*WORKLOAD, workload, n, 2)) for n in (size, size // 10))
        row(
            label.format(size),
            duration(full.seconds),
            duration(full.wall),
            f"{full.megabytes:.0f} MB",
            duration(tenth.seconds),
            f"× {full.seconds / tenth.seconds:.1f}",
        )


def by_cores() -> None:
    start_table("Cores, on the 2,000-hole design", "Pair", "One core", "Two cores", "Ratio")
    ratios = []
    for pair in (1, 2, 3):
        one, two = (checked(run(*WORKLOAD, "holes", 2000, jobs)).seconds for jobs in (1, 2))
        ratios.append(one / two)
        row(pair, duration(one), duration(two), f"{one / two:.2f}")
    row("Median", "", "", f"{statistics.median(ratios):.2f}")


def start_up(scratch: Path) -> None:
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers-python", default=sys.executable, help="a Python with gstlearn")
    peers_python = parser.parse_args().peers_python
    print(f"{psutil.cpu_count()} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB")
    with tempfile.TemporaryDirectory() as folder:
        checked(run(*WORKLOAD, "zones", 2, 2))  # compiles the kernels, if need be
        if (SHARED / "data").is_dir():
            against_peers(Path(folder), peers_python)
        else:
            print("\nThe Meuse data in ../shared are absent, so the peers are not run.")
        by_size()
        by_cores()
        start_up(Path(folder))


if __name__ == "__main__":
    main()
