"""Redraw the manual's pictures, and rewrite the output that the tutorial quotes.

Run `python docs/illustrate.py`. The picture of the report needs Chromium on the PATH.

The tutorial's page is the script that is followed. A `toml` block is written to the file that its
first line names, and a `console` block is run and gets what its command printed.
"""

import io
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from PIL import Image
from shapely.plotting import patch_from_polygon

import sampledesign as sd
from sampledesign._report.orebody.drawing import SolidDrawing
from sampledesign._report.orebody.sheet import figure_of_views

DOCS = Path(__file__).resolve().parent
TUTORIAL = DOCS / "tutorial.md"
INPUTS = DOCS / "tutorial"
PICTURES = DOCS / "pictures"

PATTERNS = ["square", "triangular", "aligned", "stratified", "random", "free"]
GRID_DIRECTIONS = {"square": 2, "triangular": 3, "aligned": 2}
GROUND, WATER, INK, HOLE = "#f3eee2", "#bcd9ee", "#555555", "#b3401d"

BLOCK = re.compile(r"```(toml|console)\n(.*?)```", re.DOTALL)
TABLE_OF_HOLES = re.compile(r"(\| id \| x \| y .*\n.*\n)(?:\|.*\n)*")
PROGRESS = re.compile(r" *\d+%  |Compiling the numerical kernels")


def follow_tutorial(folder):
    """Do in `folder` what the tutorial says, and return its text with today's output."""
    shutil.copytree(INPUTS, folder, dirs_exist_ok=True)

    def follow(block):
        language, text = block.groups()
        first_line = text.splitlines()[0]
        if language == "console":
            return f"```console\n{first_line}\n{run(first_line, folder)}\n```"
        mode = "a" if first_line.startswith("# at the end of") else "w"
        with (folder / first_line.split()[-1]).open(mode, encoding="utf-8") as file:
            file.write(text)
        return block[0]

    page = BLOCK.sub(follow, TUTORIAL.read_text("utf-8"))
    return TABLE_OF_HOLES.sub(lambda table: table[1] + first_holes(folder), page)


def run(line, folder):
    """What a line such as `$ sampledesign design scenario.toml` prints, without the progress."""
    command = shlex.split(line.removeprefix("$ "))
    one_core = [] if command[1] == "init" else ["--jobs", "1"]
    done = subprocess.run(
        [sys.executable, "-m", *command, *one_core],
        cwd=folder,
        env=os.environ | {"COLUMNS": "88", "PYTHONUTF8": "1", "PYTHONUNBUFFERED": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    if done.returncode:
        raise RuntimeError(f"{line}\n{done.stdout}")
    lines = [line.rstrip() for line in done.stdout.splitlines() if not PROGRESS.match(line)]
    return "\n".join(lines).strip("\n")


def first_holes(folder):
    holes = pd.read_csv(folder / "stake-out" / "samples-square.csv").nsmallest(3, "order")
    return "".join(
        f"| {hole.id} | {hole.x:.1f} | {hole.y:.1f} | {hole.status} | {hole.order:.0f} |\n"
        for hole in holes.itertuples()
    )


def polygon_in(name):
    return shapely.Polygon(pd.read_csv(INPUTS / name).to_numpy())


def draw_ground(axes, outline):
    axes.add_patch(patch_from_polygon(outline, facecolor=GROUND, edgecolor=INK))
    axes.set_aspect("equal")
    axes.autoscale()


def outline_figure():
    figure = Figure(figsize=(5.6, 3.9), layout="constrained")
    axes = figure.subplots()
    pond = polygon_in("pond.csv")
    draw_ground(axes, polygon_in("outline.csv"))
    axes.add_patch(patch_from_polygon(pond, facecolor=WATER, edgecolor=INK))
    axes.text(pond.centroid.x, pond.centroid.y, "pond", ha="center", va="center")
    axes.set(title="Heron Flat (invented site)", xlabel="x (m)", ylabel="y (m)")
    axes.ticklabel_format(style="plain", useOffset=False)
    return figure


def grid_lines(holes, directions):
    """The segments that join a grid's neighbours, along its shortest few directions."""
    nodes = np.array(holes.x) + 1j * np.array(holes.y)
    steps = nodes[:, None] - nodes
    sides = []
    for step in sorted(steps[steps != 0], key=abs):
        if len(sides) < directions and all(abs((step / side).imag) > 1e-3 for side in sides):
            sides.append(step)
    pairs = np.vstack([np.argwhere(abs(steps / side - 1) < 1e-3) for side in sides])
    return np.column_stack([holes.x, holes.y])[pairs]


def patterns_figure():
    """The same number of holes in each pattern."""
    outline = polygon_in("outline.csv")
    scenario = sd.Scenario(
        domain=outline,
        variogram=sd.Nugget(0.1) + sd.Spherical(0.9, range=(600, 150), azimuth=65),
        target={"count": 30},
        search={"patterns": PATTERNS},
    )
    designs = {design.pattern: design for design in sd.design(scenario, jobs=1).designs}
    figure = Figure(figsize=(8.4, 4.6), layout="constrained")
    for axes, pattern in zip(figure.subplots(2, 3).flat, PATTERNS, strict=True):
        design = designs[pattern]
        draw_ground(axes, outline)
        for strata in design.strata.values():
            for stratum in shapely.from_wkt(strata):
                axes.add_patch(patch_from_polygon(stratum, fill=False, edgecolor=INK, lw=0.4))
        if pattern in GRID_DIRECTIONS:
            lines = grid_lines(design.holes, GRID_DIRECTIONS[pattern])
            axes.add_collection(LineCollection(lines, color=INK, lw=0.4))
        axes.plot(design.holes.x, design.holes.y, "o", color=HOLE, markersize=4)
        axes.set_title(f"{pattern}\nstandard error {design.std_error:.3f}", fontsize=11)
        axes.set_axis_off()
    return figure


def benches_figure():
    """Each bench designed alone, and all of them together."""
    model = sd.Nugget(0.1) + sd.Spherical(0.9, range=200)
    site = {"rectangle": [0, 0, 400, 300], "split": [1, 12]}
    search = {"patterns": ["free"]}
    whole = sd.Scenario(domain=site, variogram=model, target={"count": 24}, search=search)
    bench = whole.replace(domain={"rectangle": [0, 0, 400, 25]}, target={"count": 2})
    own = sd.design(bench, jobs=1).best.holes
    stacked = [(x, y + 25 * k) for k in range(12) for x, y in zip(own.x, own.y, strict=True)]
    cases = {
        "each bench alone": sd.evaluate(whole.replace(samples=stacked, target=None)),
        "all together": sd.design(whole, jobs=1).best,
    }
    figure = Figure(figsize=(7.6, 3.3), layout="constrained")
    for axes, (name, found) in zip(figure.subplots(1, 2), cases.items(), strict=True):
        draw_ground(axes, shapely.box(0, 0, 400, 300))
        axes.hlines(np.arange(25, 300, 25), 0, 400, color=INK, lw=0.4)
        axes.plot(found.holes.x, found.holes.y, "o", color=HOLE, markersize=4)
        axes.set_title(f"24 holes, {name}\nstandard error {found.std_error:.3f}", fontsize=11)
        axes.set_axis_off()
    figure.supxlabel("An invented site of twelve benches", fontsize=10)
    return figure


def objectives_figure():
    """The same number of holes, placed for the average and for two statistics of the map."""
    outline = polygon_in("outline.csv")
    model = sd.Nugget(0.1) + sd.Spherical(0.9, range=400)
    aims = {
        "the average": ("mean", "mean"),
        "the typical spot": ("map", "mean"),
        "the worst spot": ("map", "max"),
    }
    results = {
        aim: sd.design(
            sd.Scenario(
                domain=outline,
                variogram=model,
                map={"statistic": statistic},
                target={"of": of, "count": 24},
                search={"patterns": ["free"]},
            )
        )
        for aim, (of, statistic) in aims.items()
    }
    errors = np.sqrt([result.node_map.variance for result in results.values()])
    figure = Figure(figsize=(9.6, 3.7), layout="constrained")
    panels = figure.subplots(1, 3)
    for axes, (aim, result), own in zip(panels, results.items(), errors, strict=True):
        nodes, best = result.node_map, result.best
        cells = pd.DataFrame({"x": nodes.x, "y": nodes.y, "error": own})
        cells = cells.pivot(index="y", columns="x", values="error")
        shades = axes.pcolormesh(
            cells.columns, cells.index, cells, vmin=errors.min(), vmax=errors.max(), cmap="YlOrBr"
        )
        axes.plot(best.holes.x, best.holes.y, "o", color="black", markersize=3)
        figures = f"average {best.std_error:.3f}, typical {best.map.mean_variance**0.5:.3f}"
        axes.set_title(f"for {aim}\n{figures},\nworst {own.max():.3f}", fontsize=10)
        axes.set_aspect("equal")
        axes.set_axis_off()
    figure.colorbar(shades, ax=panels, label="standard error of a spot", shrink=0.8)
    figure.supxlabel("24 holes on an invented site, and their standard errors", fontsize=10)
    return figure


def lens_figures(result):
    """The plan and two sections of the dipping lens, as its report draws them."""
    drawing = SolidDrawing(result, result.best)
    views = {
        "plan": drawing.plan(6.4, 5.6),
        "cross-section": drawing.cross_section(6.4),
        "long-section": drawing.long_section(7.6),
    }
    return {name: figure_of_views([[view]], result.title, "") for name, view in views.items()}


def hot_spot_figure():
    return sd.design(DOCS.parent / "scenarios/old-gasworks.toml", jobs=1).plot()


def save_figure(figure, name, width=None):
    """Save at 100 dots to the inch, or at `width` pixels."""
    data = io.BytesIO()
    figure.savefig(data, dpi=width / figure.get_figwidth() if width else 100)
    save_small(data, name)


def save_small(source, name):
    with Image.open(source) as image:
        few_colours = image.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
        few_colours.save(PICTURES / f"{name}.png", optimize=True)


def save_first_screen(report, name):
    browser = os.environ.get("SAMPLEDESIGN_CHROMIUM") or shutil.which("chromium")
    if browser is None:
        print(f"No chromium on the PATH, so {name}.png is left as it was")
        return
    shot = report.with_suffix(".png")
    options = ["--headless", "--no-sandbox", "--disable-background-networking", "--hide-scrollbars"]
    subprocess.run(
        [browser, *options, "--window-size=920,570", f"--screenshot={shot}", report.as_uri()],
        check=True,
        capture_output=True,
    )
    save_small(shot, name)


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        TUTORIAL.write_text(follow_tutorial(folder), encoding="utf-8", newline="\n")
        save_figure(sd.load_result(folder / "reports/pilot").plot(), "tutorial-variogram", 600)
        save_figure(sd.load_result(folder / "stake-out").plot(), "tutorial-design", 680)
        save_first_screen(folder / "reports/scenario/report.html", "tutorial-report")
    save_figure(outline_figure(), "tutorial-outline")
    save_figure(patterns_figure(), "patterns")
    save_figure(benches_figure(), "benches")
    save_figure(objectives_figure(), "objectives")
    save_figure(sd.design(DOCS.parent / "scenarios/tern-marsh.toml").plot(), "tern-marsh", 860)
    for name, figure in lens_figures(
        sd.design(DOCS.parent / "scenarios/dipping-lens.toml")
    ).items():
        save_figure(figure, f"lens-{name}")
    survey = sd.design(DOCS.parent / "scenarios/larch-meadows.toml")
    save_figure(survey.plot(), "larch-meadows", 720)
    save_figure(hot_spot_figure(), "old-gasworks", 680)
    print(f"Wrote {TUTORIAL.name} and {PICTURES.name}/")


if __name__ == "__main__":
    main()
