from itertools import combinations

import numpy as np
import pytest
import shapely

import sampledesign as sd
from sampledesign._scenario.resolve import resolve

SQUARE = shapely.box(0, 0, 300, 300)


def site(polygons=(), domain=SQUARE, **tables):
    zones = [{"name": chr(ord("a") + i), "polygon": p} for i, p in enumerate(polygons)]
    tables = {"domain": domain, "zones": zones, "variogram": sd.Spherical(1, 50)} | tables
    return resolve(sd.Scenario(**tables))


def strips(first_ends, second_starts):
    return [shapely.box(0, 0, first_ends, 300), shapely.box(second_starts, 0, 300, 300)]


@pytest.mark.parametrize("domain", [SQUARE, None])
def test_an_overlap_is_refused_with_its_area(domain):
    with pytest.raises(sd.InputError, match='"a" and "b" overlap over an area of 3,000'):
        site(strips(160, 150), domain)


def test_a_small_zone_inside_a_large_one_is_no_sliver():
    with pytest.raises(sd.InputError, match="overlap"):
        site([SQUARE, shapely.box(10, 10, 10.5, 10.5)])


def test_ground_in_no_zone_is_refused_with_its_area():
    with pytest.raises(sd.InputError, match=r"area of 3,000 .*\(145, 150\), is in no zone"):
        site(strips(140, 150))
    assert site(strips(140, 150), None).domain.area == 87000


def test_digitising_slivers_are_mended():
    wobble = np.c_[150 + 0.2 * np.sin(np.arange(31)), np.linspace(0, 300, 31)]
    found = site([shapely.Polygon([(0, 0), *wobble, (0, 300)]), strips(1, 150)[1]])
    west, east = (zone.polygon for zone in found.zones)
    assert west.intersection(east).area < 1e-9
    assert west.area + east.area == pytest.approx(90000, abs=1e-8)
    assert west.area == pytest.approx(45000, abs=60) and "Slivers" in found.warnings[0]


def test_a_zone_is_cut_to_the_domain_or_refused_outside_it():
    found = site([shapely.box(-100, 0, 150, 300), strips(1, 150)[1]])
    assert found.zones[0].polygon.area == 45000 and "30,000" in found.warnings[0]
    with pytest.raises(sd.InputError, match=r'"b".*outside the domain'):
        site([SQUARE, shapely.box(400, 0, 500, 100)])


def test_split_zones_tile_the_domain_and_take_settings_by_name():
    domain = {"polygon": SQUARE, "split": [3, 2], "sampling": {"pattern": "grid", "cell": 10}}
    found = site(domain=domain, zones=[{"name": "zone 2", "cost": 7}])
    assert [zone.polygon.area for zone in found.zones] == pytest.approx([15000] * 6)
    assert all(a.polygon.intersection(b.polygon).area == 0 for a, b in combinations(found.zones, 2))
    assert [zone.hole_cost for zone in found.zones] == [1, 7, 1, 1, 1, 1]
    assert found.zoned and found.zones[5].sampling.cell == (10, 10)
    with pytest.raises(sd.InputError, match='Did you mean "zone 2"'):
        site(domain=domain, zones=[{"name": "zone2"}])


@pytest.mark.parametrize("offset", [0, 7_000_000])
def test_a_sample_on_a_slanting_border_belongs_to_the_first_zone(offset):
    corners = np.array([(0, 0), (300, 0), (300, 100), (0, 100)]) + offset
    halves = [shapely.Polygon(corners[:3]), shapely.Polygon(corners[[0, 2, 3]])]
    on_border = np.linspace(0, 1, 48)[:, None] * [300, 100] + offset
    for zones in (halves, halves[::-1]):
        assert site(zones, None, samples=on_border).samples.zone_index.tolist() == [0] * 48


def test_samples_outside_are_reported_and_twins_are_kept():
    samples = {"points": [[10, 10], [10, 10], [200, 10], [301, 10]], "ids": [*"wxyz"]}
    found = site(strips(150, 150), samples=samples)
    assert found.samples.zone_index.tolist() == [0, 0, 1, -1]
    assert '1 sample of 4 lies outside the domain ("z")' in found.warnings[0]


def test_a_hull_is_widened_and_warns_of_strays():
    corners = [[0, 0], [100, 0], [100, 100], [0, 100], [50, 50]]
    found = site(domain={"hull": 10}, samples=corners)
    assert found.domain.area == pytest.approx(100**2 + 400 * 10 + np.pi * 10**2, rel=1e-4)
    assert '("6")' in site(domain={"hull": 10}, samples=[*corners, [9000, 50]]).warnings[0]
    with pytest.raises(sd.InputError, match="enclose no area"):
        site(domain={"hull": 0}, samples=corners[:2])


def test_a_long_outline_is_never_simplified():
    outline = shapely.Point(0, 0).buffer(1000, quad_segs=5000)
    assert site(domain=outline).domain.equals_exact(outline, 0)
