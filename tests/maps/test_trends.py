"""Universal kriging of the map and of the mean, and covariates as people supply them."""

import tracemalloc

import map_oracle
import numpy as np
import pandas as pd
import pytest
import shapely
from map_oracle import holes_of, nodes_of

import sampledesign as sd

MODEL = {"nugget": 1, "structures": [{"model": "spherical", "sill": 4, "range": 60}]}
SITE = shapely.box(0, 0, 200, 100)
SAMPLES = np.random.default_rng(3).uniform([0, 0], [140, 100], (20, 2))


def wetness(points):
    """Constant over cells of 10 × 10."""
    x, y = (points // 10).T
    return np.sin(x / 3) + (y > 6) * 2.0


@pytest.fixture
def grid(tmp_path):
    centres = np.mgrid[5:200:10, 5:100:10].reshape(2, -1).T
    table = pd.DataFrame(centres, columns=["x", "y"]).assign(wet=wetness(centres), flat=7)
    table = table.assign(damp=3 - 2 * table.wet, slope=table.x + table.y, clay=table.x > 100)
    table.astype({"clay": int}).to_csv(tmp_path / "grid.csv", index=False)
    return tmp_path / "grid.csv"


def scenario(trend, **tables):
    return sd.Scenario(
        **{"domain": SITE, "variogram": MODEL, "samples": SAMPLES, "trend": trend} | tables
    )


def quadratic(points):
    x, y = points.T / 100
    return np.column_stack([x**0, x, y, x * x, x * y, y * y])


def with_wetness(points):
    return np.column_stack([np.ones(len(points)), wetness(points)])


def test_a_polynomial_over_a_triangle():
    triangle = shapely.Polygon([(0, 0), (200, 0), (0, 100)])
    result = sd.evaluate(scenario({"degree": 2}, domain=triangle, map={"cell": 10}))
    moments = (1, 2 / 3, 1 / 3, 4 / 6, 2 / 12, 1 / 6)
    assert result.variance == pytest.approx(
        map_oracle.area_variance(MODEL, SAMPLES, triangle, quadratic, moments), rel=1e-5
    )
    assert result.node_map.variance == pytest.approx(
        map_oracle.point_variances(MODEL, SAMPLES, nodes_of(result), quadratic)
    )


def test_a_covariate_is_averaged_over_the_parts_of_cells_that_are_on_the_site(grid):
    site = shapely.box(3, 0, 184, 76)
    fine = np.mgrid[3.5:184, 0.5:76].reshape(2, -1).T
    result = sd.evaluate(scenario({"covariates": ["wet"], "file": grid}, domain=site))
    means = with_wetness(fine).mean(axis=0)
    assert result.variance == pytest.approx(
        map_oracle.area_variance(MODEL, SAMPLES, site, with_wetness, means), rel=1e-5
    )


@pytest.mark.parametrize("borders", ["hard", "soft"])
def test_values_that_follow_the_trend_exactly_give_the_true_means(borders):
    samples = {"points": SAMPLES, "values": 5 + SAMPLES @ [0.1, -0.02]}
    domain = {"polygon": SITE, "split": [2, 1]}
    result = sd.evaluate(
        scenario({"degree": 1}, domain=domain, samples=samples, search={"borders": borders})
    )
    assert [result.estimate.mean, *(zone.estimate.mean for zone in result.zones)] == pytest.approx(
        [14, 9, 19]
    )


def test_a_raster_gives_what_its_table_does(grid, tmp_path):
    rows = pd.read_csv(grid).pivot(index="y", columns="x", values="wet").to_numpy()[::-1]
    header = "ncols 20\nnrows 10\nxllcorner 0\nyllcorner 0\ncellsize 10"
    np.savetxt(tmp_path / "w.asc", rows, header=header, comments="")
    result = sd.evaluate(scenario({"covariates": {"wet": tmp_path / "w.asc"}}, map={"cell": 10}))
    assert result.node_map.variance == pytest.approx(
        map_oracle.point_variances(MODEL, SAMPLES, nodes_of(result), with_wetness)
    )
    assert result.warnings == []


def test_a_large_raster_is_never_listed_cell_by_cell(tmp_path):
    """Its cells hold their own x, so the mean over any polygon is nearly that of its centroid."""
    header = "ncols 2000\nnrows 1000\nxllcorner 0\nyllcorner 0\ncellsize 0.1\n"
    row = " ".join(f"{x:.2f}" for x in np.arange(0.05, 200, 0.1))
    (tmp_path / "x.asc").write_text(header + f"{row}\n" * 1000)
    site = shapely.Polygon([(3, 1), (198, 7), (20, 99)])
    sd.evaluate(scenario({"degree": 1}, domain=site))  # Whatever loads or compiles is not counted.
    tracemalloc.start()
    try:
        result = sd.evaluate(scenario({"covariates": {"x": tmp_path / "x.asc"}}, domain=site))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 40 * 2000 * 1000

    def functions(points):
        return np.column_stack([np.ones(len(points)), np.floor(10 * points[:, 0]) / 10 + 0.05])

    assert result.variance == pytest.approx(
        map_oracle.area_variance(MODEL, SAMPLES, site, functions, (1, site.centroid.x)), rel=1e-5
    )


@pytest.mark.parametrize(
    ("crs", "west", "south", "size"),
    [
        ("EPSG:32610", 499_700, 4_999_700, 7),
        ("EPSG:4326", -123.004, 45.15, 1e-4),
        ("EPSG:4326", 360 - 123.004, 45.15, 1e-4),
        ("EPSG:4267", -123.004, 45.15, 1e-4),
        ("EPSG:3857", -13_692_700, 5_645_300, 10),
    ],
)
def test_a_raster_with_gaps_gives_what_a_list_of_its_cells_does(tmp_path, crs, west, south, size):
    rng = np.random.default_rng(1)
    down, across = np.mgrid[:130, :150]
    values = np.sin(across / 9) + down / 40 + rng.random(down.shape)
    values[(np.hypot(down - 70, across - 70) < 6) | (rng.random(down.shape) < 0.02)] = -9999
    header = f"ncols 150\nnrows 130\nxllcorner {west}\nyllcorner {south}\ncellsize {size}"
    np.savetxt(tmp_path / "w.asc", values, header=header, comments="")
    cells = {"x": west + (across + 0.5) * size, "y": south + (129.5 - down) * size, "w": values}
    table = pd.DataFrame({name: own[values > -9999] for name, own in cells.items()})
    table.to_csv(tmp_path / "w.csv", index=False)
    corner = np.array([499_800.3, 4_999_800.7])
    tables = {
        "domain": {
            "polygon": corner + np.array([(0, 0), (790, 30), (750, 700), (20, 760)]),
            "crs": "EPSG:32610",
        },
        "samples": corner + rng.uniform(-400, 1200, (60, 2)),
        "map": {"nodes": corner + rng.uniform(50, 690, (300, 2))},
    }
    raster, listed = (
        sd.evaluate(scenario({"covariates": ["w"], "file": tmp_path / name, "crs": crs}, **tables))
        for name in ("w.asc", "w.csv")
    )
    assert raster.variance == pytest.approx(listed.variance, rel=1e-6)
    assert raster.node_map.variance == pytest.approx(listed.node_map.variance)


def test_samples_whose_own_covariate_is_in_another_unit_get_a_warning(grid):
    samples = pd.DataFrame(SAMPLES, columns=["x", "y"]).assign(Wet=100 * wetness(SAMPLES))
    result = sd.evaluate(scenario({"covariates": ["wet"], "file": grid}, samples=samples))
    assert any("one unit" in warning for warning in result.warnings)


def test_a_few_empty_cells_take_their_neighbours_values(grid):
    table = pd.read_csv(grid)
    table.loc[[12, 77], "wet"] = None
    table.to_csv(grid, index=False)
    (warning,) = sd.evaluate(scenario({"covariates": ["wet"], "file": grid})).warnings
    assert "2 cells" in warning and "wet" in warning


@pytest.mark.parametrize(
    ("trend", "tables", "words"),
    [
        ({"covariates": ["wett"]}, {}, 'Did you mean "wet"'),
        ({"covariates": ["flat"]}, {}, '"flat" is constant over the site'),
        ({"covariates": ["wet", "damp"]}, {}, '"damp" is collinear with "wet"'),
        ({"covariates": ["wet"]}, {"domain": shapely.box(0, 0, 400, 100)}, "of the site without"),
        (
            {"covariates": ["clay"]},
            {"domain": {"polygon": SITE, "split": [2, 1]}},
            "constant over zone",
        ),
        (
            {"covariates": ["clay"]},
            {"samples": SAMPLES[SAMPLES[:, 0] < 90]},
            "cannot tell the trend",
        ),
        ({"covariates": ["wet"]}, {"search": {"estimator": "mean"}}, 'needs estimator = "kriging"'),
        ({"covariates": ["wet"], "file": None}, {}, "no file holds them"),
        (
            {"degree": 1, "file": None},
            {"samples": [(9, 9), (50, 50), (70, 70), (90, 90)]},
            "on one line",
        ),
        ({"covariates": ["slope"], "degree": 1}, {}, "collinear with the polynomial"),
    ],
)
def test_a_trend_that_cannot_be_used_is_refused_with_its_cause(grid, trend, tables, words):
    with pytest.raises(sd.InputError, match=words):
        sd.evaluate(scenario({"file": grid} | trend, **tables))


def test_a_design_for_the_mean_heeds_the_covariate(grid):
    """The old samples miss the wet ground, which a design for a constant mean cannot know."""
    dry = SAMPLES[SAMPLES[:, 1] < 60]
    tables = {
        "samples": dry,
        "target": {"count": 3},
        "search": {"patterns": ["free"], "effort": 0.1},
    }
    heeding = sd.design(scenario({"covariates": ["wet"], "file": grid}, **tables), jobs=1).best
    heedless = sd.design(scenario(None, **tables), jobs=1).best
    means = with_wetness(pd.read_csv(grid)[["x", "y"]].to_numpy()).mean(axis=0)
    ours, other = (
        map_oracle.area_variance(MODEL, holes_of(d), SITE, with_wetness, means)
        for d in (heeding, heedless)
    )
    assert heeding.variance == pytest.approx(ours, rel=1e-5) and ours < other


def test_the_drilling_order_gives_no_variance_until_the_trend_can_be_told():
    tables = {
        "samples": None,
        "target": {"count": 6},
        "search": {"patterns": ["square"], "effort": 0.05},
    }
    holes = (best := sd.design(scenario({"degree": 1}, **tables), jobs=1).best).holes
    order = np.argsort(holes.order)
    after = [holes.variance_after[index] for index in order]
    expected = map_oracle.area_variance(
        MODEL, holes_of(best)[order[:4]], SITE, lambda p: quadratic(p)[:, :3], (1, 1, 0.5)
    )
    assert after[:2] == [None, None] and after[3] == pytest.approx(expected, rel=1e-4)
    with pytest.raises(sd.UnreachableTargetError, match="3 coefficients"):
        sd.design(scenario({"degree": 1}, **tables | {"target": {"count": 2}}))
