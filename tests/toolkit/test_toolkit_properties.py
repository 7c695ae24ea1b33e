"""One set of invariants, run over every model on seeded random supports."""

import dataclasses
import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import affinity

import sampledesign as sd
from sampledesign._variogram.models import MODELS

EXTRA = {"matern": {"smoothness": 0.8}, "power": {"exponent": 1.4}}
every_model = pytest.mark.parametrize("name", MODELS)
seeded = given(rng=st.integers(0, 2**32).map(np.random.default_rng))
few = settings(max_examples=3)
POINT = sd.Box(0, 0)


def structure(name, rng):
    ranges = rng.uniform(20, 150, 3)
    size = {"sill": 1, "range": tuple(ranges)}
    if name in ("linear", "power"):
        size = {"slope": tuple(ranges ** -EXTRA.get(name, {}).get("exponent", 1))}
    azimuth, dip, rake = rng.uniform(-90, 90, 3)
    return MODELS[name](**size, **EXTRA.get(name, {}), azimuth=azimuth, dip=dip, rake=rake)


def star(rng, corners=7):
    angles = (np.arange(corners) + rng.uniform(0, 0.8, corners)) * 2 * np.pi / corners
    return rng.uniform(40, 100, (corners, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])


def scene(rng):
    """A polygon with a hole, a polyline across it, and samples in and around it."""
    polygon = shapely.Polygon(star(rng), [star(rng, 4) / 8])
    line = shapely.LineString(rng.uniform(-100, 100, (3, 2)))
    return polygon, line, shapely.MultiPoint(rng.uniform(-100, 100, (6, 2)))


def figures(model, polygon, line, points):
    model = sd.Nugget(0.1) + model
    return [
        sd.mean_variogram(model, polygon),
        sd.mean_variogram(model, line),
        sd.mean_variogram(model, line, polygon),
        sd.estimation_variance(model, points, polygon).variance,
        sd.estimation_variance(model, points, polygon, "polygonal").variance,
        sd.estimation_variance(model, points, line).variance,
    ]


def same(expected, tolerance=1e-9):
    return pytest.approx(expected, abs=tolerance, rel=tolerance)


@every_model
@few
@seeded
def test_moving_turning_or_scaling_everything_changes_nothing(name, rng):
    model, shapes = structure(name, rng), scene(rng)
    expected = figures(model, *shapes)

    moved = [affinity.translate(shape, 500_000, 7_000_000) for shape in shapes]
    assert figures(model, *moved) == same(expected)

    angle = rng.uniform(0, 360)
    turned = [affinity.rotate(shape, -angle, origin=(0, 0)) for shape in shapes]
    following = dataclasses.replace(model, azimuth=model.azimuth + angle)
    assert figures(following, *turned) == same(expected)

    factor = 10 ** rng.uniform(-4, 4)
    scaled = [affinity.scale(shape, factor, factor, origin=(0, 0)) for shape in shapes]
    if math.isfinite(model.total_sill):
        change = {"range": tuple(np.multiply(model.range, factor))}
    else:
        change = {"slope": tuple(np.divide(model.slope, factor ** getattr(model, "exponent", 1)))}
    assert figures(dataclasses.replace(model, **change), *scaled) == same(expected)


@every_model
@few
@seeded
def test_splitting_edges_or_reversing_rings_changes_nothing(name, rng):
    model, (polygon, line, points) = structure(name, rng), scene(rng)
    expected = figures(model, polygon, line, points)
    split = shapely.segmentize([polygon, line], rng.uniform(10, 40))
    assert figures(model, *split, points) == same(expected)
    assert figures(model, polygon.reverse(), line.reverse(), points) == same(expected)


@every_model
@few
@seeded
def test_a_support_is_the_sum_of_its_parts(name, rng):
    model, (polygon, line, _) = sd.Nugget(0.3) + structure(name, rng), scene(rng)
    left = shapely.box(-200, -200, rng.uniform(-20, 20), 200)
    cut, width = rng.uniform(0.1, 0.9), rng.uniform(10, 200)
    cases = [
        (polygon, [polygon & left, polygon - left], (polygon & left).area / polygon.area, 1e-9),
        (
            sd.Box(width, 60, 20, centre=(width / 2, 0, 0)),
            [
                sd.Box(cut * width, 60, 20, centre=(cut * width / 2, 0, 0)),
                sd.Box((1 - cut) * width, 60, 20, centre=((1 + cut) * width / 2, 0, 0)),
            ],
            cut,
            1e-7,
        ),
    ]
    legs = [shapely.LineString(line.coords[k : k + 2]) for k in range(2)]
    cases.append((line, legs, legs[0].length / line.length, 1e-9))
    for whole, (one, other), share, tolerance in cases:
        summed = (
            share**2 * sd.mean_variogram(model, one)
            + 2 * share * (1 - share) * sd.mean_variogram(model, one, other)
            + (1 - share) ** 2 * sd.mean_variogram(model, other)
        )
        assert sd.mean_variogram(model, whole) == same(summed, tolerance)
        assert sd.mean_variogram(model, [one, other]) == same(summed, tolerance)


@every_model
@settings(max_examples=2)
@seeded
def test_kriging_is_never_worse_than_another_estimator(name, rng):
    model = sd.Nugget(rng.choice([0, 0.2])) + structure(name, rng)
    polygon, line, points = scene(rng)
    holes = [shapely.LineString(ends) for ends in rng.uniform(-60, 60, (3, 2, 3))]
    cases = [(points, polygon), (points, (3, 4)), ([line, *points.geoms[:2].geoms], (3, 4))]
    for samples, target in [*cases, (holes, sd.Box(0, 50, 40))]:
        kriged = sd.estimation_variance(model, samples, target)
        nudge = rng.normal(size=len(kriged.weights)) * 0.01
        rivals = {"nudged": kriged.weights + nudge - nudge.mean()}
        table = sd.compare_estimators(model, samples, target, weights=rivals, powers=[2])
        table = table.dropna(subset="variance")
        assert (table["variance"] >= kriged.variance - 1e-10).all()
        assert [weights.sum() for weights in table["weights"]] == same([1] * len(table))
        terms = table.eval("2 * samples_to_target - within_target - between_samples")
        assert terms.tolist() == same(table["variance"].tolist())


@every_model
@few
@seeded
def test_dispersion_variances_add_up(name, rng):
    model = sd.Nugget(0.3) + structure(name, rng)
    sides = rng.uniform(5, 30, 3) * (1, 1, rng.integers(2))
    small, middle, large = (sd.Box(*(sides * factor)) for factor in (1, 2, 6))
    steps = [
        sd.dispersion_variance(model, *pair)
        for pair in [(POINT, small), (small, middle), (middle, large)]
    ]
    assert min(steps) > 0
    assert sd.dispersion_variance(model, POINT, large) == same(sum(steps))


@every_model
@few
@seeded
def test_dispersion_is_the_mean_error_of_the_blocks_that_tile_the_domain(name, rng):
    model, (lx, ly) = structure(name, rng), rng.uniform(5, 60, 2)
    domain = shapely.box(0, 0, 3 * lx, 2 * ly)
    centres = [((x + 0.5) * lx, (y + 0.5) * ly) for x in range(3) for y in range(2)]
    errors = [sd.extension_variance(model, sd.Box(lx, ly, centre=c), domain) for c in centres]
    assert sd.dispersion_variance(model, sd.Box(lx, ly), domain) == same(np.mean(errors))


@every_model
@few
@seeded
def test_the_limits_of_a_dispersion_variance(name, rng):
    model = structure(name, rng)
    sides = rng.uniform(20, 100, 3) * (1, rng.integers(2), rng.integers(2))
    domain, within = sd.Box(*sides), sd.mean_variogram(model, sd.Box(*sides))

    def dispersion(factor):
        return sd.dispersion_variance(model, sd.Box(*(sides * factor)), domain)

    falling = [dispersion(factor) for factor in (0, 1e-8, 0.3, 0.7, 1 - 1e-5, 1)]
    assert falling == sorted(falling, reverse=True)
    assert falling[:2] == same([within, within], 1e-6)
    assert falling[-2:] == [same(0, 1e-4 * within), 0]

    endless = sd.dispersion_variance(model, domain, sd.Box(*(sides * 1e8)))
    if math.isfinite(model.total_sill):
        assert endless == same(sd.block_variance(model, domain), 1e-6)
    else:
        assert endless > 1e7 * within
        with pytest.raises(sd.InputError, match="needs a sill"):
            sd.block_variance(model, domain)


@every_model
@few
@seeded
def test_the_block_variogram_is_half_the_error_between_two_blocks(name, rng):
    model = sd.Nugget(0.3) + structure(name, rng)
    sides, lag = rng.uniform(5, 40, 3), rng.uniform(-40, 40, 3)
    block = sd.Box(*sides)
    error = sd.extension_variance(model, block, sd.Box(*sides, centre=lag))
    assert sd.block_variogram(model, block, *lag) == same(error / 2, 1e-7)
    assert sd.block_variogram(model, POINT, *lag) == same(float(model(*lag)))
    if math.isfinite(model.total_sill):
        assert sd.block_variogram(model, block, 1e5) == same(sd.block_variance(model, block))
