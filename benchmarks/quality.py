"""How good the designs are, on invented shapes. Prints Markdown.

Every figure is an exact variance of the plain mean, which all the layouts compared can use.
"""

import numpy as np
import shapely
from scipy.cluster.vq import kmeans2
from tables import row, start_table
from workloads import lobed, scattered

import sampledesign as sd

PATTERNS = ["square", "triangular", "aligned", "stratified", "free"]
ISOTROPIC = sd.Nugget(0.1) + sd.Spherical(0.9, 250)
ANISOTROPIC = sd.Nugget(0.1) + sd.Spherical(0.9, (400, 100), azimuth=60)
RIBBON = shapely.LineString([(0, 0), (600, 250), (1100, 100), (1800, 500)]).buffer(45, quad_segs=2)
PARTS = shapely.MultiPolygon(
    [
        shapely.Polygon([(0, 0), (380, 30), (330, 340), (20, 280)]),
        shapely.Polygon([(480, 100), (720, 60), (640, 420)]),
        shapely.box(150, 450, 330, 560),
    ]
)
HOLED = shapely.Polygon(
    [(0, 0), (620, 0), (700, 300), (420, 520), (0, 430)],
    [[(100, 90), (280, 110), (230, 290), (90, 250)], [(400, 150), (560, 220), (430, 360)]],
)
SHAPES = {
    "Convex": (HOLED.convex_hull, ISOTROPIC),
    "Convex, anisotropic": (HOLED.convex_hull, ANISOTROPIC),
    "Thin": (RIBBON, ISOTROPIC),
    "Three parts": (PARTS, sd.Exponential(1, 300)),
    "Three parts, anisotropic": (PARTS, ANISOTROPIC),
    "Two cut-outs": (HOLED, ISOTROPIC),
    "Two cut-outs, anisotropic": (HOLED, ANISOTROPIC),
    "Lobed, 200 vertices": (lobed(250_000), ISOTROPIC),
}
TARGET = 0.004
CONVEX = HOLED.convex_hull
VEIN = CONVEX & shapely.LineString([(0, 150), (700, 330)]).buffer(8)
ZONED = {
    "Convex in 4 zones": {"domain": {"polygon": CONVEX, "split": 4}},
    "Convex in 20 benches": {"domain": {"polygon": CONVEX, "split": [1, 20]}},
    "A vein in its host, holes 30 apart": {
        "zones": [{"name": "vein", "polygon": VEIN}, {"name": "host", "polygon": CONVEX - VEIN}],
        "search": {"estimator": "mean", "min_distance": 30},
    },
    "Two zones, one three times as dear": {
        "domain": {"polygon": CONVEX, "split": [2, 1]},
        "zones": [{"name": "zone 1", "cost": 3}],
    },
}


def centroids_needed(outline: shapely.Polygon, model: sd.Variogram, start: int) -> int:
    """The fewest k-means centroids that meet the target, from the tightest of five runs."""
    cloud, rng = scattered(outline, 4000), np.random.default_rng(0)
    for count in range(start, 10 * start):
        runs = [kmeans2(cloud, count, iter=30, minit="++", seed=rng) for _ in range(5)]
        centres = min(runs, key=lambda run: np.sum((cloud - run[0][run[1]]) ** 2))[0]
        if sd.estimation_variance(model, centres, outline, estimator="mean").variance <= TARGET:
            return count
    raise RuntimeError("k-means never met the target")


def design(shape: str, target: dict[str, float], **search: object):
    outline, model = SHAPES[shape]
    search = {"estimator": "mean", **search}
    return sd.design(sd.Scenario(domain=outline, variogram=model, target=target, search=search))


def bound_gap(result: sd.DesignResult) -> float:
    return result.best.variance / result.bound.variance - 1


def main() -> None:
    title = f"Samples needed for a variance of {TARGET} of the sill"
    start_table(
        title, "Shape", *PATTERNS, "Random-origin square grid", "k-means centroids", "Lower bound"
    )
    counts, results = {}, {}
    for shape, (outline, model) in SHAPES.items():
        result = results[shape] = design(shape, {"variance": TARGET})
        counts[shape] = result.best.count
        rivals = result.baseline.count, centroids_needed(outline, model, result.best.count)
        row(shape, *(found.count for found in result.designs), *rivals, result.bound.count)

    title = "Variance of the best design above the lower bound for its count"
    start_table(title, "Shape", "Samples", "Variance", "Lower bound", "Gap")
    for shape, result in results.items():
        best, gap = result.best, f"{100 * bound_gap(result):.1f} %"
        row(shape, best.count, f"{best.variance:.6f}", f"{result.bound.variance:.6f}", gap)
    row("Mean", "", "", "", f"{100 * np.mean([*map(bound_gap, results.values())]):.1f} %")

    title = "Cost of the same target on zoned sites; a hole costs 1 unless the row says otherwise"
    start_table(title, "Site", *PATTERNS, "Lower bound", "Gap in variance")
    for name, tables in ZONED.items():
        tables = {"search": {"estimator": "mean"}} | tables
        result = sd.design(sd.Scenario(variogram=ISOTROPIC, target={"variance": TARGET}, **tables))
        costs = [f"{cost:.0f}" for cost in (*(d.cost for d in result.designs), result.bound.cost)]
        row(name, *costs, f"{100 * bound_gap(result):.1f} %")

    title = "Variance of the default search above that of 20 times the effort"
    start_table(title, "Shape", "Samples", *PATTERNS, "Best design")
    for shape, count in counts.items():
        default, patient = (
            np.array(
                [found.variance for found in design(shape, {"count": count}, effort=e).designs]
            )
            for e in (1, 20)
        )
        gaps = [*(default / patient), default.min() / patient.min()]
        row(shape, count, *(f"{round(100 * (gap - 1), 2) + 0:.2f} %" for gap in gaps))


if __name__ == "__main__":
    main()
