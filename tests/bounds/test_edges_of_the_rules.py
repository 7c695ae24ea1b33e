"""A hole may stand on the very edge of a rule, and both the search and the proofs know it."""

import itertools

import numpy as np
import pytest
import shapely

import sampledesign as sd

FIELD = {"rectangle": [0, 0, 240, 180]}
MODEL = sd.Nugget(0.1) + sd.Spherical(0.9, 260)


def scenario(target=None, samples=None, model=MODEL, **search):
    return sd.Scenario(domain=FIELD, variogram=model, target=target, samples=samples, search=search)


def test_candidates_on_the_outline_beside_excluded_ground_are_under_the_bound():
    fence = [(x, y) for x in (0, 80, 160, 240) for y in (0, 180)] + [(0, 90), (240, 90), (120, 0)]
    rules = {"candidates": fence, "exclude": [shapely.box(0, 0, 240, 180)]}
    best = min(
        sd.evaluate(scenario(samples=list(some))).variance
        for some in itertools.combinations(fence, 3)
    )
    result = sd.design(scenario({"count": 3}, **rules))
    assert result.bound.variance <= best <= result.best.variance * (1 + 1e-9)
    assert sd.design(scenario({"variance": 1.001 * best}, **rules)).best.count == 3


def test_a_gap_that_only_just_takes_a_hole_is_not_proved_full():
    """The middle of each square of old holes is 42.43 from its corners."""
    old = list(itertools.product(range(0, 241, 60), range(0, 181, 60)))
    gaps = list(itertools.product(range(30, 240, 60), range(30, 180, 60)))
    filled = sd.evaluate(scenario(samples=old + gaps)).variance
    result = sd.design(
        scenario({"variance": 1.1 * filled}, old, min_distance=42.3, patterns=["free"])
    )
    assert result.best.meets_target
    assert result.bound.count <= result.best.count and (result.bound.floor or 0) <= filled


def test_the_bound_covers_negative_weights_where_kriging_would_use_them():
    """Under a smooth model, holes on a narrow strip extrapolate into the ground that is barred."""
    smooth = sd.Nugget(0.002) + sd.Gaussian(1, 420)
    rules = {"exclude": [shapely.box(70, -5, 245, 185)], "model": smooth}
    rival = sd.evaluate(scenario(samples=list(itertools.product((0, 70), (30, 90, 150))), **rules))
    assert min(rival.holes.weight) < 0
    bound = sd.design(scenario({"count": 6}, patterns=["triangular"], **rules)).bound
    assert bound.assumes is None and bound.variance <= rival.variance


def test_the_last_row_stands_on_the_far_edge():
    rough = sd.Nugget(1) + sd.Spherical(0.01, 50)
    result = sd.design(
        scenario({"count": 20}, model=rough, min_distance=60, patterns=["square", "free"])
    )
    for design in result.designs:
        assert design.count == 5 * 4
        assert (np.ptp(design.holes.x), np.ptp(design.holes.y)) == pytest.approx((240, 180))
