"""The searches against the best that other methods have found."""

import numpy as np
import pytest
import shapely

import sampledesign as sd

SQUARE = {"rectangle": [0, 0, 300, 300]}


def by_pattern(scenario):
    return {found.pattern: found for found in sd.design(scenario).designs}


@pytest.fixture
def meuse(shared):
    return sd.load_scenario(shared / "scenarios" / "meuse.toml")


def test_meuse_with_fifty_samples(meuse):
    search = {"estimator": "mean", "patterns": ["aligned", "free"]}
    found = by_pattern(meuse.replace(target={"count": 50}, search=search))
    assert found["aligned"].variance <= 2.66e-3
    assert found["free"].variance <= 2.39e-3


def test_meuse_needs_fewer_samples_than_equal_area_centroids(meuse):
    search = {"estimator": "mean", "patterns": ["free"]}
    assert sd.design(meuse.replace(target={"variance": 2.518e-3}, search=search)).best.count <= 48


@pytest.mark.parametrize("turn", [0, 37])
def test_the_anisotropic_square_however_it_is_turned(turn):
    found = by_pattern(
        sd.Scenario(
            domain=shapely.affinity.rotate(shapely.box(0, 0, 300, 300), -turn),
            variogram=sd.Nugget(10) + sd.Spherical(40, (100, 25), azimuth=90 + turn),
            target={"count": 100},
            search={"estimator": "mean", "patterns": ["aligned", "free"]},
        )
    )
    assert found["aligned"].variance <= 0.1772
    assert found["free"].variance <= 0.1720


def test_leest_needs_34_random_samples(shared):
    found = by_pattern(shared / "scenarios" / "leest.toml")
    assert found["random"].count == 34
    assert found["square"].count <= 13


def test_ten_more_samples_on_meuse(shared):
    result = sd.design(shared / "scenarios" / "meuse-infill.toml")
    assert result.existing_variance == pytest.approx(1.734834e-3, rel=1e-6)
    assert [found.count for found in result.designs] == [10] * 5
    assert result.best.pattern == "free"
    assert result.best.variance <= 9.85e-4


def test_meuse_soils_meets_both_targets(shared):
    scenario = sd.load_scenario(shared / "scenarios" / "meuse-soils.toml")
    result = sd.design(scenario.replace(search={"patterns": ["square", "free"], "effort": 0.3}))
    for found in result.designs:
        assert found.std_error <= 0.03
        assert found.zones[2].std_error <= 0.08
        assert found.cost == np.dot([zone.count for zone in found.zones], [80, 80, 240])


def test_an_infill_plan_from_a_collar_table_as_it_was_saved(shared):
    scenario = sd.Scenario(
        domain={"hull": 200},
        samples=shared / "data" / "collar_BABBITT.csv",
        variogram=sd.Nugget(0.02) + sd.Spherical(0.08, 1500),  # invented
        target={"count": 12},
        search={"patterns": ["square", "free"], "min_distance": 150, "effort": 0.2},
    )
    result = sd.design(scenario)
    assert (result.best.count, result.best.existing_count) == (12, 399)
    assert result.best.variance < 0.8 * result.existing_variance


def test_a_grid_continues_the_existing_one():
    angle = np.radians(20)
    basis = 40 * np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    nodes = np.mgrid[:8, :6].reshape(2, -1).T
    drilled = nodes[:, 0] < 5
    outline = shapely.Polygon(
        np.array([[-0.5, -0.5], [7.5, -0.5], [7.5, 5.5], [-0.5, 5.5]]) @ basis
    )
    surveyed = nodes[drilled] @ basis + np.random.default_rng(0).normal(0, 0.3, (30, 2))
    scenario = sd.Scenario(
        domain=outline,
        variogram=sd.Nugget(1) + sd.Spherical(9, 120),
        samples=surveyed,
        target={"count": 18},
        search={"patterns": ["square"], "effort": 0.01},
    )
    continued = np.vstack([surveyed, nodes[~drilled] @ basis])
    by_hand = sd.estimation_variance(sd.Nugget(1) + sd.Spherical(9, 120), continued, outline)
    assert sd.design(scenario).best.variance <= 1.005 * by_hand.variance


def test_the_elementary_method_sizes_by_the_rule_and_reports_the_exact_figure():
    scenario = sd.Scenario(
        domain=SQUARE,
        variogram=sd.Nugget(10) + sd.Spherical(40, 100),
        target={"variance": 0.1444},
        search={"patterns": ["square"], "method": "elementary", "estimator": "mean"},
    )
    found = sd.design(scenario).best
    assert found.count == 100
    assert found.elementary_variance == pytest.approx(0.1443354, abs=6e-8)
    assert found.variance == pytest.approx(0.1381027, rel=2e-3)


def test_the_baseline_is_a_square_grid_from_a_random_origin(shared):
    scenario = sd.load_scenario(shared / "scenarios" / "leest.toml")
    search = {"patterns": ["free"], "estimator": "mean"}
    result = sd.design(scenario.replace(target={"variance": 8.3}, search=search))
    assert result.baseline.count == pytest.approx(25, abs=2)  # Brus: 8.3 for 25 nodes
    assert result.baseline.saving == result.baseline.count - result.best.count > 0
