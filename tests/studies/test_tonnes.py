"""Zones weighted by volume or by tonnes, and the metal that they hold."""

import numpy as np
import oracle
import pytest
import shapely

import sampledesign as sd
from sampledesign._model.units import metal_unit
from sampledesign._report.registry import view_of

pytestmark = pytest.mark.usefixtures("one_core")

HOLES = {"points": [[75, 150], [225, 150], [375, 150], [525, 150]], "values": [5, 5, 1, 1]}
LAYERED = {"nugget": 0.2, "structures": [{"model": "spherical", "sill": 0.8, "range": 150}]}
PLANAR = {"nugget": 0.1, "structures": [{"model": "spherical", "sill": 1, "range": 400}]}
WEST, EAST = [0, 0, 300, 300], [300, 0, 600, 300]


def lens(weight_by, *, densities=(4, 2.5), length_unit="m", **tables):
    """A thin zone and a thick one."""
    zones = [
        {"name": "thin", "rectangle": WEST, "thickness": 2, "density": densities[0]},
        {"name": "thick", "rectangle": EAST, "thickness": 20, "density": densities[1]},
    ]
    domain = {"core_length": 1, "weight_by": weight_by, "length_unit": length_unit}
    given = {"variogram": LAYERED, "samples": HOLES, "unit": "% Cu"} | tables
    return sd.Scenario(domain=domain, zones=zones, **given)


def sheet(borders, **tables):
    """So thin that its holes are points, for the oracle. The east weighs four times the west."""
    zones = [
        {"name": "light", "rectangle": WEST, "density": 1},
        {"name": "heavy", "rectangle": EAST, "density": 4},
    ]
    domain = {"thickness": 1e-4, "core_length": 1e-4, "weight_by": "tonnes"}
    search = {"borders": borders} | tables.pop("search", {})
    return sd.Scenario(domain=domain, zones=zones, variogram=PLANAR, search=search, **tables)


@pytest.fixture(scope="module")
def by_the_oracle():
    """γ̄ of the sheet with itself, and a function for γ̄ between points and the sheet."""
    west, east, both = shapely.box(*WEST), shapely.box(*EAST), shapely.box(0, 0, 600, 300)
    own = oracle.within(PLANAR, west, order=12)
    across = 2 * oracle.within(PLANAR, both, order=12) - own
    return (
        (0.2**2 + 0.8**2) * own + 2 * 0.2 * 0.8 * across,
        lambda points: (
            0.2 * oracle.to_polygon(PLANAR, points, west)
            + 0.8 * oracle.to_polygon(PLANAR, points, east)
        ),
    )


def variance_of(points, weights, by_the_oracle):
    within, towards = by_the_oracle
    return (
        2 * weights @ towards(points) - within - weights @ oracle.between(PLANAR, points) @ weights
    )


def kriged(points, by_the_oracle):
    system = np.pad(oracle.between(PLANAR, points), (0, 1), constant_values=1.0)
    system[-1, -1] = 0
    return np.linalg.solve(system, np.append(by_the_oracle[1](points), 1))[:-1]


@pytest.mark.parametrize(
    ("weight_by", "mean"), [("area", 3), ("volume", 30 / 22), ("tonnes", 90 / 58)]
)
def test_the_mean_and_its_relative_margin_follow_the_weights(weight_by, mean):
    result = sd.evaluate(lens(weight_by, target={"relative_margin": 0.1}))
    assert result.estimate.mean == pytest.approx(mean)
    assert result.target.mean == pytest.approx(mean)
    assert np.dot(result.holes.weight, HOLES["values"]) == pytest.approx(mean)
    assert any('weight_by = "volume"' in note for note in result.warnings) == (weight_by == "area")


def test_the_variance_under_a_pure_nugget():
    result = sd.evaluate(lens("volume", variogram={"nugget": 1}))
    assert result.variance == pytest.approx((1 / 11) ** 2 / 2 / 2 + (10 / 11) ** 2 / 20 / 2)


@pytest.mark.parametrize("borders", ["hard", "soft"])
def test_the_variance_across_two_densities(borders, by_the_oracle):
    points = np.array([[40, 60], [250, 200], [330, 90], [480, 260], [560, 30.0]])
    result = sd.evaluate(sheet(borders, samples={"points": points}))
    weights, best = np.array(result.holes.weight), kriged(points, by_the_oracle)
    assert result.variance == pytest.approx(variance_of(points, weights, by_the_oracle), rel=1e-4)
    assert result.pooled_variance == pytest.approx(variance_of(points, best, by_the_oracle), 1e-4)
    if borders == "soft":
        assert weights == pytest.approx(best, abs=1e-5)
    else:
        assert weights[:2].sum() == pytest.approx(0.2)


def test_a_design_goes_where_the_tonnes_are_and_its_order_and_bound_hold(by_the_oracle):
    search = {"patterns": ["free"], "effort": 0.1}
    result = sd.design(sheet("soft", target={"count": 8}, search=search), jobs=1)
    holes = result.best.holes
    assert result.best.zones[1].count >= 5
    points = np.column_stack([holes.x, holes.y])[np.argsort(holes.order)]
    for count in (3, 8):
        first = points[:count]
        expected = variance_of(first, kriged(first, by_the_oracle), by_the_oracle)
        assert holes.variance_after[holes.order.index(count)] == pytest.approx(expected, rel=1e-4)
    assert 0.6 * expected < result.bound.variance < expected


def test_simulation_confirms_the_variance_by_tonnes():
    by_area, by_tonnes = (sd.evaluate(lens(each)).variance for each in ("area", "tonnes"))
    assert by_tonnes > 1.3 * by_area
    check = sd.validate(lens("tonnes"), fields=1000, jobs=1)
    assert check.observed_variance.low < by_tonnes < check.observed_variance.high
    assert by_area < check.observed_variance.low


@pytest.mark.parametrize(("length_unit", "metres"), [("m", 1), ("ft", 0.3048), (None, 1)])
def test_tonnes_and_metal(length_unit, metres):
    result = sd.evaluate(lens("tonnes", length_unit=length_unit))
    thin, thick = 180_000 * 4 * metres**3, 1_800_000 * 2.5 * metres**3
    assert result.tonnage.volume == 1_980_000
    assert result.tonnage.tonnes == pytest.approx(thin + thick)
    assert result.tonnage.metal == pytest.approx(0.05 * thin + 0.01 * thick)
    assert result.tonnage.metal_margin == pytest.approx(result.margin / 100 * (thin + thick))
    assert [z.tonnage.metal for z in result.zones] == pytest.approx([0.05 * thin, 0.01 * thick])
    words = view_of(result).summary(result).sentence
    assert "t Cu" in words and "taken as known" in words
    assert ("in metres" in words) == (length_unit is None)


def test_metal_comes_only_from_a_mean_that_is_in_step_with_the_tonnes():
    unlike = sd.evaluate(lens("volume"))
    assert unlike.tonnage.metal is None and unlike.tonnage.metal_margin is None
    assert unlike.zones[0].tonnage.metal == pytest.approx(36_000)
    assert sd.evaluate(lens("volume", densities=(3, 3))).tonnage.metal == pytest.approx(81_000)


def test_the_shares_of_a_maps_classes_are_of_the_tonnes():
    table = {"block": [100, 100], "classes": {"measured": 0.6}}
    result = sd.evaluate(lens("tonnes", map=table))
    thin, thick = (zone.map.classes["measured"] for zone in result.zones)
    assert thin != thick
    assert result.map.classes["measured"] == pytest.approx((8 * thin + 50 * thick) / 58)


@pytest.mark.parametrize("place", ["domain", "spacing", "keywords"])
def test_a_years_production_takes_its_density_in_tonnes_per_cubic_metre(place):
    tables = {
        "domain": {"rectangle": WEST, "thickness": 10, "length_unit": "ft"},
        "spacing": {"annual_tonnes": 2.5 * 0.3048**3 * 10 * 80**2, "spacings": [100]},
        "keywords": {"jobs": 1},
    }
    tables[place]["density"] = 2.5
    keywords = tables.pop("keywords")
    result = sd.spacing(sd.Scenario(variogram=LAYERED, **tables), **keywords)
    assert result.panels[-1].width == pytest.approx(80)


def test_a_density_of_production_in_another_unit_is_questioned():
    domain = {"rectangle": WEST, "thickness": 10, "length_unit": "ft"}
    scenario = sd.Scenario(domain=domain, variogram=LAYERED)
    settings = {"annual_tonnes": 100, "spacings": [100], "patterns": ["square"], "jobs": 1}
    warnings = sd.spacing(scenario, density=0.07, **settings).warnings
    assert any("0.07 is read as t/m³" in warning for warning in warnings)
    with pytest.raises(sd.InputError, match=r"2\.5 if this is in kg/m³"):
        sd.spacing(scenario, density=2500, **settings)


@pytest.mark.parametrize(
    ("unit", "name", "per_tonne"),
    [
        ("%Cu", "t Cu", 0.01), ("wt% Fe2O3", "t Fe2O3", 0.01), ("Au (g / t)", "kg Au", 1e-3),
        ("mg/kg", "kg", 1e-3), ("g/kg SOC", "t SOC", 1e-3), ("μg/kg", "kg", 1e-6),
        ("oz/t gold", "oz gold", 1000 / 2000 / 0.45359237),
    ],
)  # fmt: skip
def test_units_of_grade(unit, name, per_tonne):
    assert (metal_unit(unit).name, metal_unit(unit).per_tonne) == (name, pytest.approx(per_tonne))


@pytest.mark.parametrize("unit", ["", "% of the mean", "ln(mg/kg)", "m%", "g/t m", "Vol %", "mg/L"])
def test_no_metal_for_a_unit_that_is_no_share_by_mass(unit):
    assert metal_unit(unit) is None


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"weight_by": "volume"}, "needs a thickness"),
        ({"density": 2.7}, "needs a thickness"),
        ({"thickness": 2, "weight_by": "tonnes"}, "needs a density"),
        ({"thickness": 2, "density": 2700}, "2.7 if this is in kg/m³"),
    ],
)
def test_what_the_weights_lack_is_named(keys, words):
    with pytest.raises(sd.InputError, match=words):
        sd.evaluate(sd.Scenario(domain={"rectangle": WEST} | keys, variogram=LAYERED))
