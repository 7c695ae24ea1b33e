"""What a survey promises, against many surveys of known ground. `pytest -s` prints the figures."""

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import stats
from scipy.spatial import KDTree

import sampledesign as sd
from sampledesign._files.notes import Notes
from sampledesign._files.table import Request, table_from_frame
from sampledesign._patterns.drawn import draw_in_strata
from sampledesign._studies.estimate.visit import Settings, read_visit

SIDE, CELLS, SCALE, SILL, NUGGET, ASSAY = 100, 32, 30, 12.0, 4.0, 3.0
FIELDS = 10_000
MODEL = {
    "nugget": NUGGET,
    "measurement_error": ASSAY,
    "structures": [{"model": "gaussian", "sill": SILL, "scale": SCALE}],
}
pytestmark = pytest.mark.usefixtures("one_core")


def outlines_of(design):
    return shapely.from_wkt([wkt for own in design.strata.values() for wkt in own])


@pytest.fixture(scope="module")
def fields():
    """Two independent sets, less their true means. The covariance is a product of x's and y's."""
    centres = (np.arange(CELLS) + 0.5) * SIDE / CELLS
    values, vectors = np.linalg.eigh(np.exp(-(((centres[:, None] - centres) / SCALE) ** 2)))
    root = (vectors[:, -10:] * np.sqrt(values[-10:])).astype(np.float32)
    noise = np.random.default_rng(1).standard_normal((2, FIELDS, 10, 10), dtype=np.float32)
    made = SILL**0.5 * (root @ noise @ root.T)
    return made - made.mean(axis=(2, 3), keepdims=True)


def surveyed(design, fields, correlation=None):
    """The error of each survey, and its standard error from the data. Every draw is afresh."""
    rng, survey = np.random.default_rng(2), design.survey
    cloud = rng.uniform(0, SIDE, (40_000, 2))
    each = survey.strata[0].count
    pools = [cloud[shapely.contains_xy(outline, *cloud.T)] for outline in outlines_of(design)]
    points = np.stack([pool[rng.integers(len(pool), size=(FIELDS, each))] for pool in pools], 1)
    columns, rows = np.moveaxis((points * CELLS / SIDE).astype(int), -1, 0)
    weights = np.array([stratum.weight for stratum in survey.strata])

    def assays(field):
        cores = field[np.arange(FIELDS)[:, None, None], columns, rows]
        cores = cores + rng.normal(0, (NUGGET - ASSAY) ** 0.5, cores.shape)
        bags = cores.mean(axis=1, keepdims=True) if survey.composites else cores
        return bags + rng.normal(0, ASSAY**0.5, bags.shape)

    results = assays(fields[0])
    if correlation is not None:
        results -= assays(correlation * fields[0] + (1 - correlation**2) ** 0.5 * fields[1])
    weights = np.ones(1) if survey.composites else weights
    return results.mean(axis=2) @ weights, np.sqrt(results.var(axis=2, ddof=1) @ weights**2 / each)


UNEVEN = [
    {"name": "most", "rectangle": [0, 0, 75, SIDE], "target": {"count": 6}},
    {"name": "strip", "rectangle": [75, 0, SIDE, SIDE], "min_count": 40},
]


@pytest.mark.parametrize(
    ("search", "target", "zones"),
    [
        ({"per_stratum": 2}, {"detect": 1.5}, None),
        ({"per_stratum": 2}, {"detect": 1.5, "correlation": 0.8, "sides": 2, "power": 0.9}, None),
        ({"composites": 4}, {"detect": 3.5}, None),
        ({"composites": 6}, {"detect": 3.5, "correlation": 0.8}, None),
        ({"per_stratum": 2}, {"detect": 3.6}, UNEVEN),
    ],
    ids=["limit", "change", "composites", "composites-change", "uneven"],
)
def test_the_stated_variance_and_power_are_found(search, target, zones, fields):
    domain = None if zones else {"rectangle": [0, 0, SIDE, SIDE]}
    search = search | {"effort": 0.05}
    scenario = sd.Scenario(
        domain=domain, zones=zones, variogram=MODEL, search=search, target=target
    )
    design = sd.design(scenario, jobs=1).best
    errors, std_errors = surveyed(design, fields, target.get("correlation"))
    level = 1 - 0.05 / target.get("sides", 1)
    nominal, effective = (
        np.mean(errors + target["detect"] > stats.t.ppf(level, freedom) * std_errors)
        for freedom in (design.survey.degrees_of_freedom, design.survey.effective_freedom)
    )
    ratio = np.mean(errors**2) / design.variance
    print(f"\n{design.count} points: variance ratio {ratio:.3f}, stated power {design.power:.3f}")
    print(f"found {nominal:.3f}, and {effective:.3f} with the effective degrees of freedom")
    alarms = np.mean(errors > stats.t.ppf(level, design.survey.degrees_of_freedom) * std_errors)
    print(f"false alarms {alarms:.3f}, at {design.survey.effective_freedom:.1f} degrees")
    assert ratio == pytest.approx(1, abs=0.05)  # 3.5 standard errors
    assert np.mean(std_errors**2) == pytest.approx(design.variance, rel=0.04)
    assert design.power >= target.get("power", 0.8)
    assert effective == pytest.approx(design.power, abs=0.02)
    assert nominal >= effective


def test_voorst_is_estimated_without_bias(shared):
    draws = 2000
    design = sd.design(shared / "scenarios" / "voorst.toml", jobs=1).best
    grid = pd.read_csv(shared / "data" / "voorst_grid.csv")
    points = draw_in_strata(list(outlines_of(design)), 2 * draws, np.random.default_rng(3))
    # Each survey's values, stratum by stratum as the samples file has them.
    values = grid.z.to_numpy()[KDTree(grid[["x", "y"]]).query(points)[1]]
    values = values.reshape(draws, 2, -1).transpose(0, 2, 1).reshape(draws, -1)
    plan = {key: getattr(design.holes, key)[: design.count] for key in ("id", "stratum", "weight")}
    first = pd.DataFrame(plan).assign(z=values[0])
    settings = Settings(Request(), Request({"value": "z"}), None)
    sample = read_visit(table_from_frame(first), None, settings, Notes()).sample
    figures = [sample.mean(row) for row in values]
    whole = sd.estimate(first, "z")
    assert (whole.estimate, whole.std_error**2) == pytest.approx(
        (figures[0].value, figures[0].variance)
    )

    errors = np.array([figure.value for figure in figures]) - grid.z.mean()
    variances = np.array([figure.variance for figure in figures])
    halves = stats.t.ppf(0.975, whole.degrees_of_freedom) * np.sqrt(variances)
    covered = np.mean(abs(errors) <= halves)
    print(f"\n{design.count} points: bias {errors.mean():.3f}, variance {errors.var():.2f}")
    print(f"estimated {variances.mean():.2f}, planned {design.variance:.2f}, covered {covered:.4f}")
    print(f"truth above the interval {np.mean(-errors > halves):.4f}")
    gaps = variances - errors**2
    assert abs(errors.mean()) < 3 * stats.sem(errors)
    assert abs(gaps.mean()) < 3 * stats.sem(gaps)
    assert 0.92 < covered < 0.97
