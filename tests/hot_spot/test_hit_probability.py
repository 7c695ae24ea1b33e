"""The chance of a hit, against closed forms and against polygons that stand for the ellipses."""

import numpy as np
import pytest
import shapely
from shapely import affinity

import sampledesign as sd
from sampledesign._geometry.edges import edges_of
from sampledesign._objectives.hot_spot.chance import ALLOWANCE, Ground, Spot
from sampledesign._objectives.hot_spot.cover import Outline, covered
from sampledesign._studies.design.hot_spot.textbook import TRIANGULAR, endless_hit, endless_spacing

ROUND = Spot(1.0, 1.0, np.array([1.0, 0.0]))
BOX = {"rectangle": [0, 0, 100, 100]}
COMB = shapely.MultiPolygon(
    [
        shapely.Polygon(
            [(0, 0), (12, 0), (12, 8), (9, 8), (9, 2), (8, 2), (8, 8), (0, 8)],
            [[(2, 2), (5, 2), (5, 5), (2, 5)]],
        ),
        shapely.Polygon([(13, 1), (16, 3), (13, 7)]),
    ]
)


def by_polygons(area, points, axes, azimuth):
    """With many-sided polygons of the ellipse's own area."""
    disc = shapely.Point(0, 0).buffer(1, quad_segs=128)
    across, along = np.multiply(axes[::-1], (np.pi / disc.area) ** 0.5)
    spot = affinity.rotate(affinity.scale(disc, across, along), -azimuth)
    spots = shapely.union_all([affinity.translate(spot, x, y) for x, y in points])
    return (spots & area).area / area.area


def evaluated(domain, points, **target):
    return sd.evaluate(sd.Scenario(domain=domain, samples={"points": points}, target=target))


@pytest.mark.parametrize(
    ("basis", "half_the_spacing", "radius_for_95"),
    [(np.eye(2), 0.785398, 0.599054), (TRIANGULAR, 0.906900, 0.517581)],
    ids=["square", "triangular"],
)
def test_the_figures_for_endless_grids(basis, half_the_spacing, radius_for_95):
    assert endless_hit(ROUND, 2 * basis) == pytest.approx(half_the_spacing, abs=5e-7)
    assert 1 / endless_spacing(ROUND, basis, 0.95) == pytest.approx(radius_for_95, abs=6e-7)


@pytest.mark.parametrize(("radius", "chance"), [(5, 0.785398), (5.99054, 0.95), (7.08, 1)])
def test_a_square_grid_that_fits_its_site_is_as_good_as_an_endless_one(radius, chance):
    plan = BOX | {"sampling": {"pattern": "grid", "cell": 10}}
    result = sd.evaluate(sd.Scenario(domain=plan, target={"hot_spot": radius}))
    assert (result.count, result.hit_probability) == (100, pytest.approx(chance, abs=1e-6))


@pytest.mark.parametrize("seed", range(12))
def test_twins_tangents_and_samples_on_the_outline(seed):
    """Whole coordinates and radii put circles through corners, and against edges and each other."""
    rng = np.random.default_rng(seed)
    points = rng.integers(-1, 15, (rng.choice([3, 15, 60]), 2)) * [1, 0.5]
    points = np.vstack([points, points[:2]]) + (seed % 3 == 2) * rng.normal(0, 1e-9, (1, 2))
    axes, azimuth = rng.choice([1, 2, 2.5], 2), rng.choice([0, 90, 37])
    angle = np.radians(azimuth + 90 * (axes[1] > axes[0]))
    spot = Spot(max(axes), min(axes), np.array([np.sin(angle), np.cos(angle)]))
    expected = by_polygons(COMB, points, axes, azimuth)
    assert 1 - Ground(spot, COMB).miss(points) == pytest.approx(expected, abs=2e-6)


def test_an_azimuth_is_clockwise_from_north():
    strip, points = shapely.LineString([(0, 0), (60, 100)]).buffer(6), [(20, 30), (45, 70)]
    for axes in ([20, 4], [4, 20]):
        found = evaluated(strip, points, hot_spot=axes, azimuth=31).hit_probability
        assert found == pytest.approx(by_polygons(strip, points, axes, 31), abs=2e-6)


def test_an_unknown_azimuth_is_averaged_over_and_never_flatters():
    """Two unit circles d apart cover 2π − 2 acos(d/2) + d √(1 − d²/4)."""
    angles = np.pi * (np.arange(200_000) + 0.5) / 200_000
    apart = np.minimum(15 * np.hypot(np.cos(angles) / 20, np.sin(angles) / 5), 2)
    areas = 2 * np.pi - 2 * np.arccos(apart / 2) + apart * np.sqrt(1 - apart**2 / 4)
    found = evaluated(BOX, [(40, 50), (55, 50)], hot_spot=[20, 5]).hit_probability
    assert 0 < areas.mean() * 20 * 5 / 100**2 - found < 2 * ALLOWANCE


def test_the_gradient_is_that_of_the_area():
    rng, outline = np.random.default_rng(0), Outline.of(edges_of(COMB))
    points, step = rng.random((25, 2)) * [16, 8], 1e-6 * rng.normal(size=(25, 2))
    axes, gradient = Spot(2.0, 1.0, None).axes(2), np.zeros((25, 2))
    ahead, behind, _ = (
        covered(outline, points + sign * step, 2.0, 1.0, axes, gradient) for sign in (1, -1, 0)
    )
    assert np.sum(gradient * step) == pytest.approx((ahead - behind) / 2, rel=1e-5)
