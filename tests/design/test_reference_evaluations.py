"""`evaluate` against published and independently computed figures."""

import numpy as np
import oracle
import pytest
import shapely

import sampledesign as sd

SQUARE = [0, 0, 300, 300]


def square_model(across):
    return sd.Nugget(10) + sd.Spherical(40, (100, across), azimuth=90)


def on_square(model, sampling, estimator="mean"):
    domain = {"rectangle": SQUARE, "sampling": sampling}
    return sd.evaluate(sd.Scenario(domain=domain, variogram=model, search={"estimator": estimator}))


@pytest.mark.parametrize(
    "across, columns, rows, elementary, mean, kriging, stratified",
    [
        (100, 10, 10, 0.1443354, 0.1381027, 0.1380276, 0.1925531),
        (25, 10, 10, 0.2382872, 0.4007397, 0.3984841, 0.3205666),
        (25, 20, 5, 0.3617674, 1.2892247, 1.2499162, 0.3916203),
        (25, 5, 20, 0.1913899, 0.1873164, 0.1870872, 0.2773070),
        (25, 4, 25, 0.1960487, 0.1771174, 0.1764219, 0.2824431),
    ],
)
def test_three_patterns(across, columns, rows, elementary, mean, kriging, stratified):
    model, cell = square_model(across), [300 / columns, 300 / rows]
    grid = on_square(model, {"pattern": "grid", "cell": cell})
    strata = on_square(model, {"pattern": "stratified", "cell": cell})

    assert (grid.count, grid.basis, strata.count, strata.basis) == (100, "exact", 100, "expected")
    assert [
        grid.elementary_variance,
        grid.variance,
        on_square(model, {"pattern": "grid", "cell": cell}, "kriging").variance,
        grid.pooled_variance,
        strata.variance,
        strata.elementary_variance,
    ] == pytest.approx([elementary, mean, kriging, kriging, stratified, stratified], abs=6e-8)
    far_off = abs(elementary / mean - 1) > 0.2
    assert any("elementary rule" in warning for warning in grid.warnings) == far_off


@pytest.mark.parametrize("side, expected", [(30, 1.590235e-3), (60, 1.960018e-4)])
def test_dense_grids_with_no_nugget(side, expected):
    result = on_square(sd.Spherical(40, 100), {"pattern": "grid", "cell": [300 / side] * 2})
    assert result.variance == pytest.approx(expected, rel=1e-6)


def three_zones(*plans):
    rectangles = [[0, 0, 80, 60], [80, 0, 140, 60], [140, 0, 180, 40]]
    zones = [
        {"name": name, "rectangle": rectangle, "sampling": plan}
        for name, rectangle, plan in zip("abc", rectangles, plans, strict=True)
    ]
    return sd.evaluate(sd.Scenario(zones=zones, variogram=sd.Nugget(6) + sd.Spherical(30, 25)))


def test_zones_combine_by_squared_areas():
    result = three_zones(
        {"pattern": "stratified", "count": 48},
        {"pattern": "grid", "cell": [10, 10]},
        {"pattern": "grid", "cell": [5, 5]},
    )
    assert [zone.elementary_variance for zone in result.zones] == pytest.approx(
        [0.3157127, 0.2907997, 0.1281904], abs=6e-8
    )
    assert result.elementary_variance == pytest.approx(0.1137095, abs=6e-8)
    assert [zone.count for zone in result.zones] == [48, 36, 64]


def test_variances_known_from_elsewhere_are_combined_as_given():
    result = three_zones({"variance": 0.319}, {"variance": 0.292}, {"variance": 0.129})
    assert result.variance == pytest.approx(0.48**2 * 0.319 + 0.36**2 * 0.292 + 0.16**2 * 0.129)
    assert result.elementary_variance is None


def test_meuse_by_soil_zone(shared):
    scenario = sd.load_scenario(shared / "scenarios" / "meuse-soils.toml")
    result = sd.evaluate(scenario)
    assert [zone.count for zone in result.zones] == [97, 46, 12]
    assert [
        *(zone.variance for zone in result.zones),
        result.combined_variance,
        result.variance,
        result.pooled_variance,
    ] == pytest.approx(
        [2.633876e-3, 6.600309e-3, 1.556901e-2, 1.766452e-3, 1.858557e-3, 1.734834e-3], rel=1e-6
    )


def test_meuse_mean_and_its_interval(shared):
    x, y, zinc = np.loadtxt(
        shared / "data" / "meuse_samples.csv", delimiter=",", skiprows=1, usecols=(0, 1, 2)
    ).T
    scenario = sd.load_scenario(shared / "scenarios" / "meuse.toml").replace(
        samples={"points": np.column_stack([x, y]), "values": np.log(zinc).tolist()}
    )
    estimate = sd.evaluate(scenario).estimate
    assert estimate.mean == pytest.approx(5.70731, abs=6e-6)
    assert estimate.high - estimate.mean == pytest.approx(1.959964 * 1.734834e-3**0.5, rel=1e-6)
    plain = sd.evaluate(scenario.replace(search={"estimator": "mean"}))
    assert plain.variance == pytest.approx(8.686139e-3, rel=1e-6)


@pytest.mark.parametrize(
    "pattern, low, high", [("random", 35.0492, 35.0494), ("stratified", 13, 13.6)]
)
def test_leest_with_25_samples(shared, pattern, low, high):
    scenario = sd.load_scenario(shared / "scenarios" / "leest.toml")
    found = sd.design(scenario.replace(target={"count": 25}, search={"patterns": [pattern]})).best
    assert low <= found.variance <= high
    assert (found.count, found.basis) == (25, "expected")


def test_a_block_drilled_on_its_axis_as_a_layer():
    scenario = sd.Scenario(
        domain={"rectangle": [-25, -25, 25, 25], "thickness": 100, "core_length": 5},
        variogram=sd.Nugget(20) + sd.Spherical(40, 100),
        samples=[[0, 0]],
    )
    assert sd.evaluate(scenario).variance == pytest.approx(2.81133, abs=6e-6)


def test_zones_of_unlike_thickness_match_boxes_and_lines():
    model = sd.Spherical(4, (80, 50, 12), azimuth=20)
    zones = [
        {"name": "thin", "rectangle": [0, 0, 40, 40], "thickness": 6},
        {"name": "thick", "rectangle": [40, 0, 80, 40], "thickness": 20},
    ]
    result = sd.evaluate(sd.Scenario(zones=zones, variogram=model, samples=[[33, 12], [45, 25]]))
    signed = [
        (0.5, sd.Box(0, 0, 6, centre=(33, 12, 0))),
        (0.5, sd.Box(0, 0, 20, centre=(45, 25, 0))),
        (-0.5, sd.Box(40, 40, 6, centre=(20, 20, 0))),
        (-0.5, sd.Box(40, 40, 20, centre=(60, 20, 0))),
    ]
    expected = -sum(a * b * sd.mean_variogram(model, v, w) for a, v in signed for b, w in signed)
    assert result.variance == pytest.approx(expected, abs=1e-5)


def test_a_zone_with_its_own_variogram_is_independent():
    model = sd.Nugget(1) + sd.Exponential(5, 200)
    west, east, points = (
        shapely.box(0, 0, 60, 50),
        shapely.box(60, 0, 100, 50),
        [[55, 20], [65, 30]],
    )
    zones = [{"name": "west", "polygon": west}, {"name": "east", "polygon": east}]
    one_field = sd.evaluate(sd.Scenario(zones=zones, variogram=model, samples=points))
    zones[1]["variogram"] = model
    two_fields = sd.evaluate(sd.Scenario(zones=zones, variogram=model, samples=points))

    table = model.to_dict()
    assert one_field.variance == pytest.approx(
        oracle.variance(table, points, [0.6, 0.4], west | east), rel=1e-7
    )
    assert two_fields.variance == pytest.approx(
        0.36 * oracle.variance(table, points[:1], [1], west)
        + 0.16 * oracle.variance(table, points[1:], [1], east),
        rel=1e-7,
    )
    assert two_fields.pooled_variance is None


def test_a_sample_with_no_value_counts_for_precision_but_not_for_the_mean():
    samples = {"points": [[10, 10], [200, 50], [90, 250]], "values": [2, float("nan"), 5]}
    result = sd.evaluate(
        sd.Scenario(domain={"rectangle": SQUARE}, variogram=sd.Nugget(6), samples=samples)
    )
    assert result.variance == pytest.approx(2)
    assert result.estimate.mean == pytest.approx(3.5)
    assert result.estimate.high == pytest.approx(3.5 + 1.959964 * 3**0.5)


def test_a_zone_smaller_than_a_cell_still_gets_a_sample():
    assert on_square(square_model(100), {"pattern": "grid", "cell": [900, 900]}).count == 1


def test_a_cell_in_the_wrong_unit_is_refused():
    with pytest.raises(sd.InputError, match="limit"):
        on_square(square_model(100), {"pattern": "grid", "cell": [0.001, 0.001]})


def test_a_zone_with_no_sample_is_named():
    scenario = sd.Scenario(
        domain={"rectangle": SQUARE, "split": [2, 1]}, variogram=sd.Nugget(1), samples=[[5, 5]]
    )
    with pytest.raises(sd.InputError, match="zone 2"):
        sd.evaluate(scenario)


def test_a_variance_below_the_floor_is_said_to_be():
    result = on_square(sd.Gaussian(1, 200), {"pattern": "grid", "cell": [15, 15]}, "kriging")
    assert 0 <= result.variance < 1e-9
    assert any("numerical floor" in warning for warning in result.warnings)


def test_a_written_plan_that_enters_excluded_ground_is_flagged():
    scenario = sd.Scenario(
        domain={"rectangle": SQUARE, "sampling": {"pattern": "grid", "cell": [50, 50]}},
        variogram=sd.Nugget(1),
        search={"exclude": [shapely.box(0, 0, 300, 150)]},
    )
    assert any("18 of the planned" in warning for warning in sd.evaluate(scenario).warnings)
