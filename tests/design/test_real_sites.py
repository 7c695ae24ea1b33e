"""Designs on real sites, against published figures and other programs' best."""

import numpy as np
import pytest

import sampledesign as sd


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


def test_the_baseline_is_a_square_grid_from_a_random_origin(shared):
    scenario = sd.load_scenario(shared / "scenarios" / "leest.toml")
    search = {"patterns": ["free"], "estimator": "mean"}
    result = sd.design(scenario.replace(target={"variance": 8.3}, search=search))
    assert result.baseline.count == pytest.approx(25, abs=2)  # Brus: 8.3 for 25 nodes
    assert result.baseline.saving == result.baseline.count - result.best.count > 0
