"""Rewrite published-figures.md: `python docs/published_figures.py`."""

from pathlib import Path

import numpy as np
import shapely

import sampledesign as sd

PAGE = Path(__file__).with_name("published-figures.md")
UNIT = sd.Spherical(1, 1)
NOTES = sd.Nugget(5) + sd.Spherical(15, 100)
SLIDES = sd.Nugget(20) + sd.Spherical(40, 100)
CENTRE = sd.Box(0, 0)

INTRODUCTION = """\
# Published figures

The figures that geostatistics courses print, beside what sampledesign computes. Most printed
figures were read off charts, which are good to about 0.02 of the sill. Sph(C, a) is a spherical
structure of partial sill C and range a. The [toolkit](toolkit.md) has the functions.
"""

SOURCES = """\
## Sources

- D. Marcotte, course GLQ3401, École Polytechnique de Montréal: the notes on block, dispersion and
  estimation variances; the slides *Variance d'estimation* (2003); and, for the three zones, figures
  from the course's 2015 test.
- G. Matheron, *Exercices sur les grandes mailles*, Fontainebleau, 1969.
"""


def shown(value, digits=4):
    # Rounding twice keeps a value on a tie from printing differently on another machine.
    return f"{float(f'{value:.9g}'):#.{digits}g}"


def table(header, rows):
    lines = [header, ["---"] + ["---:"] * (len(header) - 1), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def side_by_side(title, remark, cases):
    rows = [[name, published, shown(value)] for name, published, value in cases]
    return f"## {title}\n\n{remark}\n\n" + table(["Case", "Published", "Computed"], rows)


def corners(side):
    return [(x * side / 2, y * side / 2) for x in (-1, 1) for y in (-1, 1)]


def cell_centres(columns, rows, width, height):
    return [((x + 0.5) * width, (y + 0.5) * height) for x in range(columns) for y in range(rows)]


def charts():
    within = {
        (0.2, 0.2): "0.16",
        (0.5, 0.5): "0.38",
        (0.5, 1): "0.54",
        (0.5, 2): "0.73",
        (1, 1): "0.68",
        (0.5, 0.5, 0.25): "0.4",
    }
    extensions = [
        ("Centre to segment 0.5", "0.13", CENTRE, (0.5, 0)),
        ("Centre to square 0.1", "0.038", CENTRE, (0.1, 0.1)),
        ("Centre to square 0.5", "0.19", CENTRE, (0.5, 0.5)),
        ("Centre to square 1", "0.41", CENTRE, (1, 1)),
        ("Four corners to square 0.1", "0.024", corners(0.1), (0.1, 0.1)),
        ("Four corners to square 1", "0.27", corners(1), (1, 1)),
        ("Middle segment to square 0.1", "0.009", sd.Box(0.1, 0), (0.1, 0.1)),
        ("Middle segment 0.25 to rectangle 0.5 × 0.25", "0.065", sd.Box(0, 0.25), (0.5, 0.25)),
        ("Axis 1 to box 0.5 × 0.5 × 1", "0.047", sd.Box(0, 0, 1), (0.5, 0.5, 1)),
        ("Middle square 0.5 to box 0.5 × 0.5 × 1", "0.1", sd.Box(0.5, 0.5), (0.5, 0.5, 1)),
    ]
    cases = [(f"F{s}", text, sd.mean_variogram(UNIT, sd.Box(*s))) for s, text in within.items()]
    for name, text, sample, sides in extensions:
        cases.append((name, text, sd.extension_variance(UNIT, sample, sd.Box(*sides))))
    return side_by_side("Chart readings", "Mean variograms and extensions of Sph(1, 1).", cases)


def block_variances():
    stretched = sd.Nugget(5) + sd.Spherical(15, (100, 50), azimuth=90)
    blocks = [
        ("20 × 20", "12.6", NOTES, (20, 20)),
        ("50 × 50", "9.3", NOTES, (50, 50)),
        ("50 × 100", "6.9", NOTES, (50, 100)),
        ("50 × 100, ranges 100 in x and 50 in y", "4.1", stretched, (50, 100)),
        ("100 × 50, ranges 100 in x and 50 in y", "4.8", stretched, (100, 50)),
        ("50 × 50 × 25", "9.0", NOTES, (50, 50, 25)),
    ]
    cases = [(name, text, sd.block_variance(model, sd.Box(*s))) for name, text, model, s in blocks]
    remark = "Nugget 5 + Sph(15, 100). The 4.8 comes from reading F(1, 1) as 0.68."
    return side_by_side("Block variances", remark, cases)


def extensions(title, remark, model, examples):
    cases = [
        (name, text, sd.extension_variance(model, sample, sd.Box(*sides), core_length=cores))
        for name, text, sample, sides, cores in examples
    ]
    return side_by_side(title, remark, cases)


def extensions_in_the_notes():
    examples = [
        ("Centre to square 10", "5.57", CENTRE, (10, 10), None),
        ("Centre to square 100", "11.15", CENTRE, (100, 100), None),
        ("Four corners to square 10", "1.61", corners(10), (10, 10), None),
        ("Four corners to square 100", "5.3", corners(100), (100, 100), None),
        ("Middle segment to square 10", "0.14", sd.Box(10, 0), (10, 10), None),
        ("The same, in cores of 1", "0.64", sd.Box(10, 0), (10, 10), 1),
    ]
    return extensions("Extensions in the notes", "Nugget 5 + Sph(15, 100).", NOTES, examples)


def extensions_in_the_slides():
    hole, block = sd.Box(0, 0, 100), (50, 50, 100)
    examples = [
        ("Centre to segment 50", "25.2", CENTRE, (50, 0), None),
        ("Centre to square 50", "27.6", CENTRE, (50, 50), None),
        ("Middle segment 25 to rectangle 50 × 25", "2.6", sd.Box(0, 25), (50, 25), None),
        ("The same, in cores of 5", "6.6", sd.Box(0, 25), (50, 25), 5),
        ("Axis 100 to box 50 × 50 × 100", "1.88", hole, block, None),
        ("The same, in cores of 5", "2.88", hole, block, 5),
        ("Middle square 50 to box 50 × 50 × 100", "4.0", sd.Box(50, 50), block, None),
    ]
    return extensions("Extensions in the slides", "Nugget 20 + Sph(40, 100).", SLIDES, examples)


def elementary_errors():
    def covariances(columns, rows):
        centres = cell_centres(columns, rows, 50, 50)
        return sd.error_covariance(SLIDES, [(c, sd.Box(50, 50, centre=c)) for c in centres])

    cases = [
        ("Two cells", "13.8", covariances(2, 1).mean()),
        ("4 × 3 cells", "2.3", covariances(4, 3).mean()),
        ("Covariance of two neighbours' errors", "0.02", covariances(2, 1)[0, 1]),
    ]
    remark = (
        "Nugget 20 + Sph(40, 100); cells of 50 × 50, each from its centre. The published variances "
        "ignore\nthe covariances, and the computed ones hold them."
    )
    return side_by_side("Elementary errors", remark, cases)


def five_estimators():
    published = {
        "Nugget 1 + linear, slope 1": (sd.Nugget(1) + sd.Linear(1), "4.0 2.72 2.88 2.89 2.65"),
        "Sph(1, 10)": (sd.Spherical(1, 10), "0.30 0.21 0.22 0.20 0.20"),
        "Nugget 1": (sd.Nugget(1), "2 1.36 1.43 1.56 1.33"),
        "Gaussian, sill 1, scale 2": (sd.Gaussian(1, scale=2), "0.44 0.36 0.37 0.32 0.31"),
    }
    order = ["polygonal", "inverse_distance 1", "inverse_distance 2", "triangle", "kriging"]
    rows = []
    for name, (model, texts) in published.items():
        computed = sd.compare_estimators(model, [(-1, 1), (-1, 0), (2, 0)], (0, 0))["variance"]
        pairs = zip(texts.split(), computed[order], strict=True)
        rows.append([name, *(f"{text} / {shown(value)}" for text, value in pairs)])
    header = ["Model", "Polygonal", "Inverse distance", "Inverse distance²", "Triangle", "Kriging"]
    remark = "The point (0, 0) from (−1, 1), (−1, 0) and (2, 0): published / computed."
    return f"## Five estimators\n\n{remark}\n\n" + table(header, rows)


def three_patterns():
    model = sd.Nugget(10) + sd.Spherical(40, (100, 25), azimuth=90)
    rows = []
    for columns, lines, text in [(10, 10, "0.24"), (20, 5, "0.36"), (5, 20, "0.19")]:
        cell = 300 / columns, 300 / lines
        points, pit = cell_centres(columns, lines, *cell), shapely.box(0, 0, 300, 300)
        values = [sd.extension_variance(model, CENTRE, sd.Box(*cell)) / 100]
        values += [
            sd.estimation_variance(model, points, pit, e).variance for e in ("mean", "kriging")
        ]
        rows.append([f"{columns} × {lines}", text, *map(shown, values)])
    remark = (
        "100 samples in 300 × 300, nugget 10 + spherical 40 with ranges 100 in x and 25 in y.\n"
        "The grids are those whose elementary variances match the published ones. Two are far\n"
        "from the exact variance: rows wider apart than the range repeat one error all along."
    )
    header = ["Columns × rows", "Published", "Elementary", "Exact, mean", "Exact, kriging"]
    return f"## Three patterns\n\n{remark}\n\n" + table(header, rows)


def three_zones():
    model = sd.Nugget(6) + sd.Spherical(30, 25)
    variances = [
        sd.dispersion_variance(model, CENTRE, sd.Box(10, 10)) / 48,
        sd.extension_variance(model, CENTRE, sd.Box(10, 10)) / 36,
        sd.extension_variance(model, CENTRE, sd.Box(5, 5)) / 64,
    ]
    cases = [
        ("Area 4,800, stratified in cells of 10", "0.319", variances[0]),
        ("Area 3,600, grid of 10", "0.292", variances[1]),
        ("Area 1,600, grid of 5", "0.129", variances[2]),
        ("Combined", "0.115", sd.combine([4800, 3600, 1600], variances)),
    ]
    return side_by_side("Three zones", "Nugget 6 + Sph(30, 25), by the elementary rules.", cases)


def large_meshes():
    mesh, square = sd.LargeMesh(UNIT), shapely.box(0, 0, 9, 9)
    scattered = [(2, 2), (5, 5), (7, 2), (12, 4), (4, 13)]
    on_line = [(x, 0) for x in np.linspace(-4.5, 4.5, 4)]
    extensions = [
        ("Centre to square 3", mesh.centre_of_square(3), CENTRE, sd.Box(3, 3)),
        ("Gallery 3 in 3 × 4", mesh.galleries(3, 4), sd.Box(3, 0), sd.Box(3, 4)),
        ("Four samples on a line of 12", mesh.samples_on_line(4, 12), on_line, sd.Box(12, 0)),
        (
            "3 × 3 grid in square 9",
            mesh.samples_in_area(9, square),
            cell_centres(3, 3, 3, 3),
            square,
        ),
    ]
    cases = [
        ("F(3, 5)", mesh.rectangle(3, 5).F, sd.mean_variogram(UNIT, sd.Box(3, 5))),
        *(
            (name, formula, sd.extension_variance(UNIT, *pair))
            for name, formula, *pair in extensions
        ),
        (
            "Kriging square 9 from three samples inside and two outside",
            mesh.kriging(scattered, square).variance,
            sd.estimation_variance(UNIT, scattered, square).variance,
        ),
    ]
    rows = [[name, shown(formula, 7), shown(value, 7)] for name, formula, value in cases]
    header = ["Case", "Matheron's formula", "Integrated"]
    return "## Large meshes\n\nSph(1, 1).\n\n" + table(header, rows)


def page():
    sections = [
        charts,
        block_variances,
        extensions_in_the_notes,
        extensions_in_the_slides,
        elementary_errors,
        five_estimators,
        three_patterns,
        three_zones,
        large_meshes,
    ]
    return "\n".join([INTRODUCTION, *(section() for section in sections), SOURCES])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
    print(f"Wrote {PAGE.name}")
