"""Outlines from other libraries. `Features` has what is used of a GeoDataFrame."""

import datetime
import json

import pyproj
import pytest
import shapely

import sampledesign as sd
from sampledesign._scenario.resolve import resolve

STRIPS = [shapely.box(500_000 + x, 5_600_000, 500_100 + x, 5_600_100) for x in (0, 100, 200)]
UTM = pyproj.CRS(32631)


class Features:
    def __init__(self, shapes, crs=None):
        self.crs = crs
        features = [
            {
                "type": "Feature",
                "geometry": shape.__geo_interface__,
                "properties": {"Soil": soil, "owner": "private", "day": datetime.date.min},
            }
            for shape, soil in zip(shapes, ["clay", "sand", "clay"], strict=False)
        ]
        self.__geo_interface__ = {"type": "FeatureCollection", "features": features}


def site(**tables):
    return resolve(sd.Scenario(variogram=sd.Spherical(1, 50), **tables))


def areas(found):
    return {zone.name: zone.polygon.area for zone in found.zones}


def test_features_make_one_domain_in_their_own_system():
    found = site(domain=Features(STRIPS, UTM))
    assert (areas(found), found.frame.crs) == ({"domain": 30_000}, "EPSG:32631")


def test_a_column_makes_zones_and_the_record_runs_again_without_the_others():
    found = site(domain={"polygon": Features(STRIPS, UTM), "zones_by": "soil"})
    assert areas(found) == {"clay": 20_000, "sand": 10_000}
    assert areas(resolve(sd.Scenario(**found.resolved))) == areas(found)
    assert "private" not in json.dumps(found.resolved)


def test_zones_and_exclusions_in_other_systems_are_brought_together():
    to_degrees = pyproj.Transformer.from_crs(UTM, 4326, always_xy=True).transform
    east = shapely.transform(STRIPS[2], to_degrees, interleaved=False)
    in_degrees = Features([east], pyproj.CRS(4326))
    zones = [
        {"name": "west", "polygon": Features(STRIPS[:2], UTM)},
        {"name": "east", "polygon": in_degrees},
    ]
    found = site(zones=zones, search={"exclude": in_degrees})
    assert areas(found) == pytest.approx({"west": 20_000, "east": 10_000})
    assert found.excluded.area == pytest.approx(10_000)


@pytest.mark.parametrize("wrap", [lambda box: Features([box]), shapely.geometry.mapping])
def test_with_no_system_small_numbers_are_not_taken_for_degrees(wrap):
    found = site(domain=wrap(shapely.box(0, 0, 40, 40)))
    assert (found.domain.area, found.frame.crs) == (1600, None)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"domain": {"polygon": Features(STRIPS), "zones_by": "rock"}}, '"Soil", "owner"'),
        ({"domain": Features([])}, "holds no polygon"),
        ({"domain": {"type": "FeatureCollection", "features": [1]}}, "holds GeoJSON"),
        ({"zones": Features(STRIPS)}, "zones_by"),
        ({"zones": ["west"]}, r'^\[\[zones\]\] entry 1 = "west"'),
    ],
)
def test_a_mistake_gets_its_remedy(tables, message):
    with pytest.raises(sd.InputError, match=message):
        site(**tables)
