"""Files as their owners saved them. The expected figures are the owners' own."""

import numpy as np
import pytest

import sampledesign as sd
from sampledesign._scenario.resolve import resolve


def site(domain, samples=None):
    return resolve(sd.Scenario(domain=domain, samples=samples, variogram=sd.Spherical(1, 100)))


def test_outlines(shared):
    assert site(shared / "data/meuse_area.geojson").domain.area == 3103 * 40**2
    assert site(shared / "data/farmsum.shp").domain.area == pytest.approx(28357.8, rel=1e-3)
    assert len(site(shared / "data/S_100.dxf").domain.exterior.coords) == 5
    farm = site({"file": shared / "data/cottonresearchfarm_uzbekistan.gpkg", "zones_by": "name"})
    assert len(farm.zones) == 2 and farm.frame.length_unit == "m"


@pytest.mark.parametrize(
    ("name", "count"),
    [("collar_BABBITT.csv", 399), ("gswa_collars_first1000.csv", 1000), ("walker.dat", 470)],
)
def test_collars_with_a_hull(shared, name, count):
    found = site({"hull": 50}, shared / "data" / name)
    assert found.samples.zone_index.tolist() == [0] * count


def test_walker_lake_has_275_values_of_u(shared):
    found = site({"hull": 5}, {"file": shared / "data/walker.dat", "value": "U"})
    assert np.isfinite(found.samples.values).sum() == 275


def test_leest_needs_its_columns_named(shared):
    outline, samples = shared / "data/leest.gpkg", {"file": shared / "data/leest_samples.csv"}
    with pytest.raises(sd.InputError, match=r'x = .*"s1", "s2"'):
        site(outline, samples)
    assert (site(outline, samples | {"x": "s1", "y": "s2"}).samples.zone_index == 0).mean() > 0.9


def test_meuse_by_soil(shared):
    found = resolve(shared / "scenarios/meuse-soils.toml")
    assert np.bincount(found.samples.zone_index).tolist() == [97, 46, 12]
    assert [zone.hole_cost for zone in found.zones] == [80, 80, 240]
