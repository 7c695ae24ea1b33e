"""Lines, polygons in space and boxes, against quadrature that shares no code with them."""

from itertools import combinations_with_replacement

import numpy as np
import pytest
import shapely
import space_oracle as oracle
from scipy.spatial.transform import Rotation

import sampledesign as sd

ANGLES = {"azimuth": 35, "dip": -25, "rake": 50}
RANGES = (2.0, 1.1, 0.6)
METRIC = oracle.metric_of(RANGES, **ANGLES)
TILTED = sd.Spherical(1, RANGES, **ANGLES)
ROUGH = sd.Matern(1, scale=RANGES, smoothness=0.15, **ANGLES)
FLAT_TOLERANCE, SPACE_TOLERANCE = 1e-10, 1e-7


def as_geometry(box, turn=None):
    """The same point, segment or rectangle as a shapely geometry with z, turned if asked."""
    sides = np.diag([box.lx, box.ly, box.lz])
    sides = sides[sides.any(axis=1)]
    kind, unit = [
        (shapely.MultiPoint, np.zeros((1, 0))),
        (shapely.LineString, np.array([[-1], [1]])),
        (shapely.Polygon, np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])),
    ][len(sides)]
    vertices = box.centre + unit @ sides / 2
    return kind(vertices if turn is None else turn.apply(vertices))


def test_the_angles_are_gslibs():
    # A negative dip points the first axis downward; a rake turns the other two about it.
    model = sd.Spherical(1, (100, 40, 10), azimuth=90, dip=-30, rake=90)
    down_dip, up_across = np.array([3**0.5, 0, -1]) / 2, np.array([1, 0, 3**0.5]) / 2
    for half_range in (50 * down_dip, 20 * up_across, (0, 5, 0)):
        hole = shapely.LineString([(0, 0, 0), half_range])
        assert sd.mean_variogram(model, hole) == pytest.approx(0.24375, abs=1e-11)
    for axis in np.linalg.inv(METRIC).T:
        hole = shapely.LineString([(0, 0, 0), axis / 2])
        assert sd.mean_variogram(TILTED, hole) == pytest.approx(0.24375, abs=1e-11)


def test_three_angles_give_gstats_variogram():
    # gstat 2.1: variogramLine(vgm(1, "Sph", 2, anis = c(35, 335, 50, 0.55, 0.3)), ...)
    lag = np.array([0.3, -0.5, 0.4]) / 2**0.5
    assert sd.mean_variogram(TILTED, (0, 0, 0), lag) == pytest.approx(0.877544146, abs=1e-9)


@pytest.mark.parametrize("model", [TILTED, ROUGH])
@pytest.mark.parametrize("height", [0, 1])
def test_a_point_against_a_polyline(model, height):
    vertices = np.array([(0, 0, 0), (3, 1, 0.5), (3.2, 1.3, 0.2), (-40, 9, 2)]) * (1, 1, height)
    lengths = np.linalg.norm(np.diff(vertices, axis=0), axis=1)
    for point in [vertices[1], vertices[1] / 3, vertices[1] / 2 + (0, 1e-7, 0), (2, 1.5, 0)]:
        pieces = [
            oracle.point_to_segment(model, METRIC, np.array(point), *vertices[k : k + 2])
            for k in range(3)
        ]
        computed = sd.mean_variogram(model, point, shapely.LineString(vertices))
        assert computed == pytest.approx(np.average(pieces, weights=lengths), abs=FLAT_TOLERANCE)


@pytest.mark.parametrize("model", [TILTED, sd.Linear((0.5, 1 / 1.1, 1 / 0.6), **ANGLES)])
@pytest.mark.parametrize(
    "other",
    [
        pytest.param([(1, -1, 0), (1, 2, 0)], id="crossing"),
        pytest.param([(4, 0, 0), (3, 2, 0)], id="end to end"),
        pytest.param([(1, 0, 0), (6, 0, 0)], id="overlapping"),
        pytest.param([(1, -1e-7, 0), (6, 2e-7, 0)], id="all but overlapping"),
        pytest.param([(1, -1, 0.5), (2, 2, -0.2)], id="skew"),
    ],
)
def test_two_segments(model, other):
    own, other = np.array([(0, 0, 0), (4, 0, 0)], float), np.array(other, float)
    expected = oracle.along_segment(
        lambda point: oracle.point_to_segment(model, METRIC, point, *other), *own, [0.25]
    )
    for first, second in ((own, other), (other, own)):
        computed = sd.mean_variogram(model, shapely.LineString(first), shapely.LineString(second))
        assert computed == pytest.approx(expected, abs=FLAT_TOLERANCE)


def test_a_crossing_of_very_long_lines_is_not_missed():
    length = 20_000.0
    first = sd.Box(length, 0, centre=(1234.5, 0))
    second = shapely.LineString([(-0.3 * length, -0.4 * length), (0.3 * length, 0.4 * length)])
    covariance = 1 - sd.mean_variogram(sd.Spherical(1, 1), first, second)
    assert covariance == pytest.approx(0.2 * np.pi / 0.8 / length**2, rel=1e-6)


@pytest.mark.parametrize("model", [sd.Spherical(1, (90, 40), azimuth=20), sd.Power(0.1, 0.7)])
def test_a_trench_through_a_polygon_with_a_hole(model):
    field = shapely.Polygon(
        [(0, 0), (200, 10), (120, 70), (150, 160), (0, 120)], [[(40, 40), (80, 45), (60, 90)]]
    )
    start, end = np.array([-60.0, 30.0]), np.array([260.0, 80.0])
    trench = shapely.LineString([start, end])
    crossings = shapely.get_parts(trench.intersection(field.boundary))
    expected = oracle.along_segment(
        lambda point: sd.mean_variogram(model, point, field),
        start,
        end,
        shapely.line_locate_point(trench, crossings, normalized=True),
        tolerance=1e-11,
    )
    assert sd.mean_variogram(model, trench, field) == pytest.approx(expected, abs=FLAT_TOLERANCE)


def _smooth_cases():
    rng = np.random.default_rng(4)
    point, line, triangle, other = (rng.normal(size=(size, 3)) * 0.4 for size in (1, 2, 3, 3))
    bench = triangle * (1, 1, 0) + (0, 0, 0.2)
    cases = {"point": (point, (point, np.ones(1)))}
    cases["line"] = shapely.LineString(line), oracle.cloud(line[0], line[1:] - line[0], 12)
    flat = {"triangle": triangle, "another": other, "bench": bench, "next": bench - (0.1, 0, 0.5)}
    for name, corners in flat.items():
        cloud = oracle.cloud(corners[0], corners[1:] - corners[0], 12, triangle=True)
        cases[name] = shapely.Polygon(corners), cloud
    for name, sides in {"section": (0.9, 0, 0.6), "box": (0.8, 1.1, 0.5)}.items():
        centre = rng.normal(size=3) * 0.2
        spans = np.diag(sides)[np.flatnonzero(sides)]
        cloud = oracle.cloud(centre - np.divide(sides, 2), spans, 8)
        cases[name] = sd.Box(*sides, centre=centre), cloud
    return cases


SMOOTH = _smooth_cases()


@pytest.mark.parametrize(("first", "second"), list(combinations_with_replacement(SMOOTH, 2)))
def test_every_kind_against_every_other_under_a_rotated_anisotropy(first, second):
    # A gaussian model has no kink, so a plain product rule converges whatever overlaps.
    model = sd.Gaussian(1, scale=RANGES, **ANGLES)
    expected = oracle.between_clouds(model, SMOOTH[first][1], SMOOTH[second][1])
    computed = sd.mean_variogram(model, SMOOTH[first][0], SMOOTH[second][0])
    assert computed == pytest.approx(expected, abs=SPACE_TOLERANCE)


@pytest.mark.parametrize(
    "other",
    [
        sd.Box(1.5, 1, 0.7),
        sd.Box(0, 0, centre=(0.3, -0.2, 0.1)),
        sd.Box(0, 0, centre=(0.75, 0.5, 0.35)),
        sd.Box(0, 0, centre=(1.1, 0.2, 0.5)),
        sd.Box(1.5, 1, 0.7, centre=(1.5, 0, 0)),
    ],
)
def test_boxes_under_a_rotated_spherical_model(other):
    box = sd.Box(1.5, 1, 0.7)
    expected = oracle.boxes_by_cones(TILTED, METRIC, box, other, order=14)
    assert sd.mean_variogram(TILTED, box, other) == pytest.approx(expected, abs=SPACE_TOLERANCE)


EXTREMES = [
    pytest.param(sd.Box(5e3, 2e3, 1e3), sd.Box(5e3, 2e3, 1e3), id="thousands of ranges"),
    pytest.param(sd.Box(30, 20, 1e-7), sd.Box(30, 20, 1e-7), id="very flat"),
    pytest.param(sd.Box(0, 0, centre=(1, 2, 0)), sd.Box(30, 20, 1e-6), id="point in a flat box"),
    pytest.param(sd.Box(0, 0, centre=(1, 0, 0)), sd.Box(9, 1e-5, 1e-6), id="point in a needle"),
    pytest.param(sd.Box(0, 0, 1e3, centre=(7, 9, 0)), sd.Box(4e3, 2e3, 1e3), id="hole, wide box"),
    pytest.param(sd.Box(0, 2, 1, centre=(0.5, 0, 0)), sd.Box(1, 2, 1), id="a face of a box"),
    pytest.param(sd.Box(0, 0, centre=(1, 1, 1)), sd.Box(1e-8, 1e-8, 1e-8), id="a distant speck"),
    pytest.param(sd.Box(0, 0, centre=(1, 1, 0)), sd.Box(1e-9, 1e-9), id="a distant flat speck"),
    pytest.param(sd.Box(3, 1e-9), sd.Box(2, 1, centre=(1, 0.2)), id="a sliver"),
    pytest.param(sd.Box(3, 1e-5), sd.Box(2e-5, 1e-3, centre=(1, 0.2)), id="two slivers"),
    pytest.param(sd.Box(2, 0, centre=(0, 0.5)), sd.Box(3e3, 1), id="a side of a long strip"),
    pytest.param(sd.Box(2, 1, centre=(0.3, 0, 0.4)), sd.Box(1, 3), id="two benches"),
    pytest.param(sd.Box(2, 0, 1), sd.Box(1, 3, centre=(0.2, 0.1, 0)), id="crossing sections"),
]


@pytest.mark.parametrize(("first", "second"), EXTREMES)
def test_extreme_shapes_however_they_are_given(first, second):
    model = sd.Exponential(1, scale=1)
    expected = oracle.boxes_by_mixture("exponential", first, second)
    flat = not any(box.lz or box.centre[2] for box in (first, second))
    pairs = [(first, second)]
    if first.dimension < 3:
        pairs.append((as_geometry(first), second))
    # Turned vertices are rounded, which changes the very shape of anything thinner than this.
    sides = [side for box in (first, second) for side in (box.lx, box.ly, box.lz) if side]
    if first.dimension < 3 and second.dimension < 3 and min(sides) >= 1e-5:
        turn = Rotation.from_euler("zx", [0.7, 0 if flat else 1.1])
        pairs.append((as_geometry(first, turn), as_geometry(second, turn)))
    for pair in pairs:
        computed = sd.mean_variogram(model, *pair)
        assert computed == pytest.approx(expected, abs=FLAT_TOLERANCE if flat else SPACE_TOLERANCE)


def test_a_model_with_no_sill_in_a_box():
    # Robbins' constant: the mean distance between two points of a unit cube.
    assert sd.mean_variogram(sd.Linear(1), sd.Box(1, 1, 1)) == pytest.approx(0.6617071823, abs=1e-8)
    hole, slab = sd.Box(0, 0, 5, centre=(30, 0, 1)), sd.Box(400, 300, 2)
    expected = oracle.boxes_by_mixture("power", hole, slab, 0.8)
    assert sd.mean_variogram(sd.Power(1, 0.8), hole, slab) == pytest.approx(expected, rel=1e-7)


def test_a_wide_block_keeps_the_digits_of_its_small_variance():
    a, b, c = 3000, 800, 40
    moments = [1 / (k + 1) - 1.5 / (k + 2) + 0.5 / (k + 4) for k in (2, 3, 4, 5)]
    terms = [4 * np.pi, -2 * np.pi * (1 / a + 1 / b + 1 / c), 8 / 3 * (a + b + c) / (a * b * c)]
    expected = np.dot([*terms, -1 / (a * b * c)], moments) / (a * b * c)
    assert sd.block_variance(sd.Spherical(1, 1), sd.Box(a, b, c)) == pytest.approx(expected, 1e-6)


@pytest.mark.parametrize("model", [TILTED, ROUGH])
def test_an_inclined_hole_through_a_box(model):
    box, start, end = sd.Box(3, 2, 1), np.array([-2, -0.5, 1.5]), np.array([1.5, 0.7, -1])
    expected = oracle.along_segment(
        lambda point: sd.mean_variogram(model, point, box), start, end, [0.4, 0.8], 1e-8
    )
    computed = sd.mean_variogram(model, shapely.LineString([start, end]), box)
    assert computed == pytest.approx(expected, abs=SPACE_TOLERANCE)


@pytest.mark.parametrize("model", [TILTED, sd.Linear(2)])
@pytest.mark.parametrize(
    "other", [sd.Box(1, 2, centre=(0.2, 0, 0.3)), sd.Box(0, 2, 1), sd.Box(1, 1, 0.8)]
)
def test_a_polygon_with_a_hole_is_the_difference_of_two_rectangles(model, other):
    outer, inner = sd.Box(3, 2), sd.Box(1, 0.5, centre=(0.4, 0.1))
    frame = shapely.Polygon(as_geometry(outer).exterior, [as_geometry(inner).exterior])
    whole, hole = (sd.mean_variogram(model, box, other) for box in (outer, inner))
    given = other if other.dimension == 3 else as_geometry(other)
    expected = (6 * whole - 0.5 * hole) / 5.5
    assert sd.mean_variogram(model, frame, given) == pytest.approx(expected, abs=SPACE_TOLERANCE)
