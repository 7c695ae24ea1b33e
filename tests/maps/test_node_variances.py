"""The kriging variances of points and blocks, against independent methods."""

import shutil
import subprocess
from pathlib import Path

import map_oracle
import numpy as np
import pandas as pd
import pytest
import shapely
from map_oracle import holes_of, nodes_of

import sampledesign as sd

SITE = shapely.box(0, 0, 200, 100)
SAMPLES = np.random.default_rng(1).uniform([-10, 0], [200, 100], (30, 2))
NESTED = {
    "nugget": 1,
    "structures": [
        {"model": "spherical", "sill": 5, "range": [120, 60], "azimuth": 30},
        {"model": "exponential", "sill": 2, "scale": 30},
    ],
}
MODELS = [
    NESTED,
    {"nugget": 0.1, "structures": [{"model": "gaussian", "sill": 3, "range": 70}]},
    {"structures": [{"model": "matern", "sill": 3, "scale": 20, "smoothness": 1.2}]},
    {"nugget": 0.5, "structures": [{"model": "power", "slope": 0.02, "exponent": 1.4}]},
    {"structures": [{"model": "spherical", "sill": 1, "range": 9}]},
]


def evaluated(variogram=NESTED, samples=SAMPLES, domain=SITE, **tables):
    return sd.evaluate(
        sd.Scenario(domain=domain, variogram=variogram, samples=samples, **tables), jobs=1
    )


@pytest.mark.parametrize("variogram", MODELS)
def test_points_agree_with_the_bordered_system(variogram):
    result = evaluated(variogram, map={"cell": 10, "statistic": 0.75})
    expected = map_oracle.point_variances(variogram, SAMPLES, nodes_of(result))
    assert result.node_map.variance == pytest.approx(expected, rel=1e-6)
    found = result.map
    assert (found.nodes, found.neighbours) == (200, None)
    assert [
        found.variance,
        found.mean_variance,
        found.p90_variance,
        found.max_variance,
    ] == pytest.approx(
        [np.quantile(expected, 0.75), expected.mean(), np.quantile(expected, 0.9), expected.max()]
    )


@pytest.mark.parametrize("variogram", MODELS)
def test_blocks_agree_with_integrals_over_rays(variogram):
    result = evaluated(variogram, map={"block": [50, 25]})
    assert result.map.nodes == 16
    for node in (0, 6):
        expected = map_oracle.block_variance(variogram, SAMPLES, nodes_of(result)[node], (50, 25))
        assert result.node_map.variance[node] == pytest.approx(expected, rel=3e-4)


def test_a_pure_nugget_has_a_closed_form_even_on_a_sample():
    nodes = {"nodes": SAMPLES[SAMPLES[:, 0] > 0]}
    assert evaluated({"nugget": 3}, map=nodes).map.max_variance == pytest.approx(3 + 3 / 30)
    assert evaluated({"nugget": 3}, map={"block": 20}).map.max_variance == pytest.approx(3 / 30)


def test_twins_and_large_coordinates_change_nothing():
    plain, far = MODELS[2], np.array([7e6, 7e6])
    moved = shapely.transform(SITE, lambda xy: xy + far)
    twins = evaluated(plain, np.vstack([SAMPLES, SAMPLES[:5]]) + far, moved, map={"cell": 10})
    assert twins.node_map.variance == pytest.approx(
        evaluated(plain, map={"cell": 10}).node_map.variance, rel=1e-5
    )


def test_hard_borders_keep_each_zone_to_its_own_samples_and_soft_ones_share():
    domain, samples = {"polygon": SITE, "split": [2, 1]}, SAMPLES[SAMPLES[:, 0] > 0]
    hard = evaluated(samples=samples, domain=domain, map={"cell": 10})
    for index, zone in enumerate(hard.zones):
        own = np.equal(hard.node_map.zone, index)
        expected = map_oracle.point_variances(
            NESTED, holes_of(hard, zone.name), nodes_of(hard)[own]
        )
        assert np.array(hard.node_map.variance)[own] == pytest.approx(expected)
        assert zone.map.max_variance == pytest.approx(expected.max())
    soft = evaluated(samples=samples, domain=domain, map={"cell": 10}, search={"borders": "soft"})
    assert soft.node_map.variance == pytest.approx(
        map_oracle.point_variances(NESTED, samples, nodes_of(soft))
    )


def test_classes_share_out_the_nodes_by_their_margins():
    classes = {"indicated": 0.12, "measured": 0.1}
    result = evaluated(map={"cell": 5, "classes": classes, "mean": 40})
    margins = 1.959964 * map_oracle.point_variances(NESTED, SAMPLES, nodes_of(result)) ** 0.5 / 40
    measured, indicated = np.mean(margins <= 0.1), np.mean((margins > 0.1) & (margins <= 0.12))
    assert min(measured, indicated, 1 - measured - indicated) > 0.01
    assert result.map.classes == pytest.approx({"measured": measured, "indicated": indicated})


def test_the_target_is_held_against_what_it_is_about():
    worst = evaluated(map={"statistic": "max"}).map.variance
    for factor, met in ((1.001, True), (0.999, False)):
        target = {"of": "map", "variance": factor * worst}
        assert evaluated(map={"statistic": "max"}, target=target).meets_target is met
    assert evaluated(map={"statistic": "max"}, target={"variance": 0.5 * worst}).meets_target


def test_neighbourhoods_are_declared_and_their_error_is_measured():
    samples = np.random.default_rng(2).uniform(0, [1000, 500], (1400, 2))
    result = evaluated(samples=samples, domain=shapely.box(0, 0, 1000, 500), map={"cell": 7})
    some = np.arange(0, result.map.nodes, 20)
    exact = map_oracle.point_variances(NESTED, samples, nodes_of(result)[some])
    error = np.abs(np.array(result.node_map.variance)[some] / exact - 1).max()
    assert result.map.neighbours and 0 < error < 0.005
    assert error / 3 < result.node_map.neighbourhood_error < 3 * error


@pytest.mark.parametrize(
    ("nugget", "sill", "reach", "tables", "expected", "tolerance"),
    [
        (0.56, 0.68, 36.91, {"map": {}}, (0.8999253, 1.2244685, 1.2934419), 1e-7),
        # gstat's blocks are of 12 × 12 points, which reference.md calls a little off.
        (0.56, 0.68, 36.91, {"map": {"block": 5}}, (0.2772, 0.5932, 0.6619), 4e-4),
        (
            0.36, 0.44, 5.24,
            {"map": {}, "trend": {"covariates": ["dem", "rfl_NIR", "rfl_red", "lst"]}},
            (0.7731694, 0.8284207, 1.1315133), 1e-7,
        ),
    ],
)  # fmt: skip
def test_amhara(shared, nugget, sill, reach, tables, expected, tolerance):
    model = sd.Nugget(nugget) + sd.Spherical(sill=sill, range=reach)
    domain = {"cells": shared / "data/amhara_grid.csv"}
    found = evaluated(model, shared / "data/amhara_samples.csv", domain, **tables).map
    assert found.nodes == 10_843
    assert (found.mean_variance, found.p90_variance, found.max_variance) == pytest.approx(
        expected, abs=tolerance
    )


def test_points_blocks_and_drift_agree_with_gstat(tmp_path):
    has_gstat = (
        shutil.which("Rscript")
        and not subprocess.run(
            ["Rscript", "-e", "find.package('gstat')"], capture_output=True
        ).returncode
    )
    if not has_gstat:
        pytest.skip("R's gstat is not installed")
    x, y = np.mgrid[10:200:20, 5:100:10].reshape(2, -1)
    cells = pd.DataFrame({"x": x, "y": y, "wet": np.sin(x / 37) * y})
    samples = pd.DataFrame(SAMPLES, columns=["x", "y"]).assign(wet=lambda s: np.sin(s.x / 37) * s.y)
    files = [tmp_path / name for name in ("samples.csv", "cells.csv", "gstat.csv")]
    samples.to_csv(files[0], index=False)
    cells.to_csv(files[1], index=False)
    subprocess.run(["Rscript", Path(__file__).with_name("gstat_variances.R"), *files], check=True)
    theirs, trend = pd.read_csv(files[2]), {"degree": 1, "covariates": ["wet"]}
    for column, block, drift in [
        ("points", None, None), ("drift", None, trend),
        ("blocks", [20, 10], None), ("blocks_with_drift", [20, 10], trend),
    ]:  # fmt: skip
        nodes = {"nodes": files[1], "block": block}
        ours = evaluated(samples=files[0], domain={"cells": files[1]}, map=nodes, trend=drift)
        # gstat averages a block over points, 40 × 40 here.
        assert ours.node_map.variance == pytest.approx(theirs[column], rel=1e-3 if block else 1e-7)


@pytest.mark.parametrize("origin", [None, (5, 50)])
def test_coarse_cells_are_divided_so_that_samples_cannot_stand_on_every_node(tmp_path, origin):
    centres = np.mgrid[40:240:80, 40:240:80].reshape(2, -1).T
    points, names = centres, ["x", "y"]
    if origin:
        points, names = origin + centres / [71_696, 111_229], ["lon", "lat"]  # metres in a degree
    pd.DataFrame(points, columns=names).to_csv(path := tmp_path / "cells.csv", index=False)
    found = evaluated(sd.Spherical(1, 10), path, {"cells": path}, map={}).map
    # Beyond the range of every sample, a point's variance is the sill and that of their mean.
    assert found.nodes >= 16 * 9 and found.mean_variance == pytest.approx(1 + 1 / 9)


def test_the_levels_of_a_block_model_make_one_node(tmp_path):
    x, y = np.mgrid[10:200:20, 10:100:20].reshape(2, -1)
    cells = pd.DataFrame({"x": x, "y": y, "wet": np.sin(x / 37) * y})
    cells.to_csv(tmp_path / "flat.csv", index=False)
    pd.concat([cells, *[cells[cells.x < 60]] * 4]).to_csv(tmp_path / "levels.csv", index=False)
    flat, levels = (
        evaluated(
            NESTED, SAMPLES[:3], {"cells": tmp_path / name}, map={}, trend={"covariates": ["wet"]}
        )
        for name in ("flat.csv", "levels.csv")
    )
    assert levels.map.nodes == 50
    assert (levels.variance, levels.map.variance) == pytest.approx(
        (flat.variance, flat.map.variance)
    )
    assert evaluated(map={"nodes": tmp_path / "levels.csv"}).map.nodes == 50


def test_a_maximum_says_when_the_very_edge_is_worse():
    middle = np.array([[100.0, 50]])
    corner = map_oracle.point_variances(MODELS[3], middle, np.zeros((1, 2)))[0]
    (note,) = evaluated(MODELS[3], middle, map={"cell": 25, "statistic": "max"}).warnings
    assert "very edge" in note and f"{corner:.4g}" in note


def test_a_statistic_that_is_not_the_target_gets_a_word():
    (note,) = evaluated(map={"statistic": 0.9}, target={"variance": 1}, samples=[(9, 9)]).warnings
    assert 'of = "map"' in note
