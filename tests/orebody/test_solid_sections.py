"""Slices and silhouettes against closed forms, and where the sections are cut."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
import trimesh

import sampledesign as sd
from sampledesign._geometry.sections import silhouette, slice_of
from sampledesign._geometry.solid import Solid
from sampledesign._geometry.topography import Topography
from sampledesign._model.orebody import Composites, Orebody, Rig
from sampledesign._model.records import CoordinateFrame
from sampledesign._scenario.resolve import resolve
from sampledesign._studies.orebody.sections import orebody_map

EAST, ORIGIN = np.array([1.0, 0.0]), np.zeros(2)


def solid_of(*meshes):
    mesh = trimesh.util.concatenate(meshes)
    return Solid(np.array(mesh.vertices), np.array(mesh.faces))


def block(low, high):
    return trimesh.creation.box(bounds=[low, high])


def vein():
    """400 along y, 200 down its dip of 60° towards +x, and 2 thick."""
    turn = trimesh.transformations.rotation_matrix(np.radians(60), [0, 1, 0])
    return solid_of(trimesh.creation.box([200, 400, 2], turn))


def site_of(solid, traces=None, **changes):
    site = resolve(sd.Scenario(domain={"rectangle": [0, 0, 1, 1]}, variogram=sd.Nugget(1)))
    rig = Rig(Topography.level(120.0), (0, 360), (45, 90), None, 5, 1000, 1, 1)
    orebody = Orebody(Composites(), traces or {}, rig)
    return replace(site, zones=(replace(site.zones[0], solid=solid),), orebody=orebody, **changes)


def fences(offsets):
    return np.array([[[x + 150, y, 120], [x - 60, y, -90]] for y in offsets for x in (0, 30, 60)])


def test_a_thin_vein_keeps_its_width_in_a_slice():
    assert slice_of(vein(), ORIGIN, EAST).area == pytest.approx(400, rel=1e-3)
    oblique = np.array([0.8, 0.6])
    assert slice_of(vein(), ORIGIN, oblique).area == pytest.approx(400 / 0.8, rel=1e-3)
    assert slice_of(vein(), np.array([0.0, 300.0]), EAST).is_empty


def test_blocks_of_two_sizes_give_one_outline_with_its_void():
    ring = [
        block([x, 0, z], [x + 10, 10, z + 10])
        for x in (0, 10, 20)
        for z in (0, 10, 20)
        if (x, z) != (10, 10)
    ]
    solid = solid_of(*ring, block([30, 0, 3], [35, 10, 8]))
    for shape in (slice_of(solid, np.array([0.0, 5.0]), EAST), silhouette(solid, ORIGIN, EAST)):
        assert shape.area == pytest.approx(825, rel=2e-3)
        assert shape.geom_type == "Polygon" and len(shape.interiors) == 1


def test_the_silhouette_of_a_vein_is_its_height_by_its_length():
    height = 200 * np.sin(np.radians(60)) + 2 * np.cos(np.radians(60))
    shape = silhouette(vein(), ORIGIN, np.array([0.0, 1.0]))
    assert shape.area == pytest.approx(400 * height, rel=2e-3)


def test_sections_lie_on_the_fences_and_see_no_other():
    *cross, long = orebody_map(site_of(vein()), fences([-150, -50, 50, 150])).sections
    assert [section.origin[1] for section in cross] == pytest.approx([-150, -50, 50, 150])
    assert {(section.azimuth, section.half_width) for section in cross} == {(90, 50)}
    assert (long.kind, long.azimuth) == ("long", 0)
    for section in cross:
        outline = shapely.from_wkt(section.outlines[0])
        assert outline.area == pytest.approx(400, rel=0.01)
        assert section.origin[0] + outline.centroid.x == pytest.approx(0, abs=0.01)
        assert section.surface == [(0, 120), (pytest.approx(section.length, abs=0.01), 120)]


def test_without_holes_the_sections_cross_the_strike_by_the_compass():
    site = site_of(vein(), frame=CoordinateFrame(axes=("north", "east")))
    *cross, long = orebody_map(site, np.empty((0, 2, 3))).sections
    assert ([section.azimuth for section in cross], long.azimuth) == ([0, 0, 0], 90)


def test_a_steep_hole_keeps_its_bend():
    path = np.array([[0, 0, 100], [0, 0, 50], [0, 0, 0], [10, 0, -50], [20, 0, -100]], dtype=float)
    traces = orebody_map(site_of(vein(), {"D1": path}), fences([0])).traces
    assert traces["D1"] == [(0, 0, 100), (0, 0, 0), (20, 0, -100)]


def test_one_oblique_hole_among_steep_ones_does_not_turn_the_sections():
    holes = np.array([[[10, y, 120], [0, y, -10]] for y in (-150, 0, 150)], dtype=float)
    holes[1, 0] = [100, 60, 120]
    assert {each.azimuth for each in orebody_map(site_of(vein()), holes).sections[:-1]} == {90}
